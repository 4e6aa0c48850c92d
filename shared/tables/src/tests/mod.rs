mod headers;
mod matching;
mod refusals;
mod rows;
mod workbooks;

use super::*;

const LOG: &[Column] = &[
    Column::required("date", &[]),
    Column::required("ata", &["глава"]),
    Column::optional("hours", &[]),
];
const CLEAN: &str = "2024-01-28 32-41 1234.5|2024-02-01 05-10 1.234";

fn read_with(bytes: &[u8], options: &Options) -> Result<Read<String>, Error> {
    let table = Table::read(
        Source {
            name: "log".into(),
            bytes: bytes.to_vec(),
        },
        &[LOG],
        options,
    )?;
    let read = table.collect(|row| {
        let (date, ata) = (
            row.need("date", Row::time)?.date(),
            row.need("ata", Row::ata)?,
        );
        Ok(format!(
            "{date} {ata} {}",
            row.hours("hours")?.unwrap_or(0.0)
        ))
    })?;
    Ok(Read {
        value: read.value.join("|"),
        warnings: read.warnings,
    })
}

fn read(text: &str) -> Result<String, String> {
    read_with(text.as_bytes(), &Options::default())
        .map(|read| read.value)
        .map_err(|error| error.to_string())
}

#[test]
fn every_form_reads_like_the_clean_file() {
    for text in [
        "date,ata,hours\n2024-01-28,32-41,1234.5\n2024-02-01,05-10,1.234\n",
        "\u{feff}Fleet log\r\n\r\nDATE;Ata;Hours (h)\r\n28.01.2024;3241.0;1 234,5\r\n;;\r\n01.02.2024;510;1,234\r\nTotal;;1235\r\n",
        "sep=,\rdate,ata,hours\r1/28/2024 0:00:00,32-41-00,1234:30\r2/1/24 3:05 PM,ATA 05-10,1.234",
        "date\tata\thours\n28JAN24\t324100\t1,234.5\ndate\tata\thours\nFebruary 1, 2024\t0510\t1.234\n",
        "date,ata,hours,note\n45319,32.41,1234.5,\"two\nlines\"\n2024-01-31T23:00:00-05:00,05 10,1.234,5\" gap\n",
        "<table><tr><th>date<th>note<th>ata<th>hours</tr><tr><td>28-Jan-2024</td><td>R&R <MIN</td><td><b>3241</b></td>\
         <td>1234.5</td></tr><TR><td colspan=2>20240201</td><td>0510&nbsp;</td><td>1.234</td></tr></table>",
    ] {
        assert_eq!(read(text).as_deref(), Ok(CLEAN), "{text}");
    }
}

#[test]
fn workbooks_and_encodings_read_alike() {
    let text = "date;Глава;hours;примечание\n28.01.2024;3241;1234,5;замена колеса\n01.02.2024;0510;1,234;отказ\n";
    let utf16: Vec<u8> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    let (xlsx, xls) = (
        include_bytes!("../../fixtures/synthetic.xlsx"),
        include_bytes!("../../fixtures/synthetic.xls"),
    );
    for bytes in [
        &xlsx[..],
        &xls[..],
        &utf16,
        &encoding_rs::WINDOWS_1251.encode(text).0,
    ] {
        assert_eq!(read_with(bytes, &Options::default()).unwrap().value, CLEAN);
    }
}

#[test]
fn doubt_is_refused_with_its_cause() {
    for (text, cause) in [
        (
            "date,ata\n01/02/2024,32\n",
            "row 2: date: \"01/02/2024\" could be day-first or month-first",
        ),
        (
            "date,ata\n13/02/2024,32\n02/13/2024,32\n01/02/2024,32\n",
            "row 4: date: \"01/02/2024\" could be either",
        ),
        ("date;ata;hours\n2024-01-01;32;1,234\n", "give --decimal"),
        (
            "date,ata,hours\r\n\r\n2024-01-01,32,1\r\n2024-01-01,32,NaN\r\n",
            "row 4: hours: \"NaN\" is not a number",
        ),
        (
            "date,ata,hours\n2024-01-01,32,1,5\n",
            "more cells than the header",
        ),
        ("date,ata\n2024-02-30,32\n", "is not a date"),
        ("date,ata\n2024-02-03,32.1\n", "is not an ATA code"),
        (
            "date,ata,note\n2024-01-01,32,\"open\n2024-01-02,32,x\n",
            "row 2: a quotation mark",
        ),
        ("when,ata\n2024-01-01,32\n", "--column date=when"),
        ("date,ata,ATA\n2024-01-01,32,33\n", "stands twice"),
        (
            "<table><tr><td>date<td>ata<tr><td>2024-01-01<td>3",
            "breaks off",
        ),
        ("", "no table"),
    ] {
        let message = read(text).unwrap_err();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn options_settle_doubt_and_mixed_orders_warn() {
    let mapping = vec![Mapping::new("date", "When")];
    let options = Options {
        mapping,
        date_order: Some(DateOrder::MonthFirst),
        skip_bad_rows: true,
        ..Options::default()
    };
    let read = read_with(b"when,ata\n01/02/2024,32\n2024-01-01,x\n", &options).unwrap();
    assert_eq!(read.value, "2024-01-02 32 0");
    assert!(read.warnings[0].contains("row 3: ata"));
    let mixed = read_with(
        b"date,ata\n13/02/2024,32\n02/14/2024,32\n",
        &Options::default(),
    )
    .unwrap();
    assert!(mixed.warnings[0].contains("mixes day-first and month-first"));
}

#[test]
fn a_survey_shows_the_columns_and_bad_rows_of_a_refused_file() {
    let look = |mapping| {
        let survey = Survey::default();
        let options = Options {
            mapping,
            survey: Some(survey.clone()),
            ..Options::default()
        };
        let text = b"Raised,ATA,Hours\n2024-01-28,32,x\n2024-02-30,32,1\n";
        assert!(read_with(text, &options).is_err());
        survey.findings()
    };
    let headings = |found: &Findings| {
        Vec::from_iter(
            found
                .fields
                .iter()
                .map(|it| it.heading.clone().unwrap_or_default()),
        )
    };
    let unmapped = look(vec![]);
    assert_eq!(unmapped.headings, ["Raised", "ATA", "Hours"]);
    assert_eq!(headings(&unmapped), ["", "ATA", "Hours"]);

    let mapped = look(vec![
        Mapping::new("date", "Raised"),
        Mapping::new("hours", ""),
    ]);
    assert_eq!(headings(&mapped), ["Raised", "ATA", ""]);
    assert_eq!(mapped.sample[0], ["2024-01-28", "32", "x"]);
    assert_eq!(
        (mapped.rows, mapped.bad_row_count, mapped.bad_rows[0].0),
        (2, 1, 3)
    );
}

fn names(bytes: &[u8]) -> Result<Vec<String>, String> {
    let source = Source {
        name: "units".into(),
        bytes: bytes.into(),
    };
    Table::read(
        source,
        &[&[Column::required("serial", &[])]],
        &Options::default(),
    )
    .and_then(|table| table.collect(|row| Ok(row.code("serial").to_owned())))
    .map(|read| read.value)
    .map_err(|error| error.to_string())
}

#[test]
fn a_name_is_the_same_however_a_program_spells_it() {
    let text = "serial\nЛівии\u{306}\nMain\u{a0}gear\n12.0\n12.01\nA1.0\n";
    let expected = ["Лівий", "Main gear", "12", "12.01", "A1.0"];
    assert_eq!(names(text.as_bytes()).unwrap(), expected);
}

#[test]
fn a_stray_byte_in_utf8_is_refused_by_its_line_and_not_taken_for_a_code_page() {
    let bytes = ["serial\nНасос\n".as_bytes(), b"caf\xe9\n"].concat();
    assert!(
        names(&bytes)
            .unwrap_err()
            .starts_with("units: line 3 is not UTF-8")
    );
}
