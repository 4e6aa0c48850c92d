//! What a workbook shows beside its values. The workbooks are synthetic.

use std::io::{Cursor, Write};

use aerorel_checks::{Reading, Remedy, Severity};
use rust_xlsxwriter::{Format, Formula, Workbook, Worksheet};

use crate::{Column, Holds, Options, Row, Source, Table, Unit};

const TASKS: &[Column] = &[
    Column::required("task", &[]).holding(Holds::Text),
    Column::optional("quantity", &[])
        .holding(Holds::Counts)
        .decisive("each is one"),
    Column::optional("limit", &[])
        .holding(Holds::Measures)
        .decisive("none has a limit"),
    Column::optional("interval_hours", &["interval fh"])
        .holding(Holds::Numbers)
        .unit(Unit::FlightHours)
        .incidental(),
    Column::optional("intensity", &[])
        .holding(Holds::Numbers)
        .unit(Unit::Percent)
        .decisive("all are bright"),
    Column::optional("delay", &[])
        .holding(Holds::Numbers)
        .unit(Unit::Minutes)
        .decisive("none is late"),
    Column::optional("share", &[])
        .holding(Holds::Numbers)
        .incidental(),
    Column::optional("zone", &[])
        .holding(Holds::Text)
        .incidental(),
    Column::optional("due", &[])
        .holding(Holds::Dates)
        .incidental(),
];

/// Each row in brief, or the refusal; and the account.
pub(super) fn read_with(bytes: &[u8], options: Options) -> (Result<String, String>, Reading) {
    let source = Source {
        name: "tasks".into(),
        bytes: bytes.into(),
    };
    let brief = |row: Row| {
        let mut words = vec![
            row.need_name("task")?,
            format!("x{}", row.count("quantity")?.unwrap_or(1)),
        ];
        for name in ["interval_hours", "intensity", "delay", "share"] {
            words.extend(row.number(name)?.map(|value| format!("{name}={value}")));
        }
        words.extend(row.time("due")?.map(|time| time.date().to_string()));
        words.extend([row.text("limit"), row.text("zone")].map(String::from));
        words.retain(|word| !word.is_empty());
        Ok(words.join(" "))
    };
    let read = Table::read(source, &[TASKS], &options).and_then(|table| table.collect(brief));
    let outcome = read
        .map(|read| read.value.join("|"))
        .map_err(|error| error.reason);
    (outcome, options.trail.readings().remove(0))
}

pub(super) fn read(bytes: &[u8]) -> (Result<String, String>, Reading) {
    read_with(bytes, Options::default())
}

/// Of the findings that are more than notes, but for the want of a column.
pub(super) fn codes(reading: &Reading) -> Vec<&str> {
    let findings = reading
        .findings
        .iter()
        .filter(|it| it.severity > Severity::Note);
    findings
        .map(|it| it.code.as_str())
        .filter(|it| *it != "assumed_for_want_of_column")
        .collect()
}

fn read_sheet(bytes: &[u8], name: &str) -> (Result<String, String>, Reading) {
    let sheet = Some(name.into());
    read_with(
        bytes,
        Options {
            sheet,
            ..Options::default()
        },
    )
}

/// Writes lines of comma-separated cells. `A1:B2` before a cell's text and a space merges it.
fn fill(sheet: &mut Worksheet, lines: &str) {
    for (line, row) in lines.lines().zip(0..) {
        for (mut text, column) in line
            .split(',')
            .zip(0..)
            .filter(|(text, _)| !text.is_empty())
        {
            if let [b'A'..=b'Z', _, b':', right, bottom, b' ', ..] = *text.as_bytes() {
                let (bottom, right) = (u32::from(bottom - b'1'), u16::from(right - b'A'));
                sheet
                    .merge_range(row, column, bottom, right, "", &Format::new())
                    .unwrap();
                text = &text[6..];
            }
            match text.parse::<f64>() {
                Ok(number) => sheet.write(row, column, number),
                Err(_) => sheet.write(row, column, text),
            }
            .unwrap();
        }
    }
}

fn workbook(lines: &str, change: impl FnOnce(&mut Worksheet)) -> Vec<u8> {
    let mut book = Workbook::new();
    let sheet = book.add_worksheet();
    fill(sheet, lines);
    change(sheet);
    book.save_to_buffer().unwrap()
}

fn outcome(lines: &str) -> Result<String, String> {
    read(&workbook(lines, |_| {})).0
}

fn archive(parts: &[(&str, &str)]) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (name, content) in parts {
        zip.start_file(*name, zip::write::SimpleFileOptions::default())
            .unwrap();
        zip.write_all(content.as_bytes()).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

fn open_document(rows: &str) -> Vec<u8> {
    let content = format!(
        r#"<office:document-content><office:body><office:spreadsheet><table:table table:name="S">{rows}</table:table></office:spreadsheet></office:body></office:document-content>"#
    );
    archive(&[
        ("mimetype", "application/vnd.oasis.opendocument.spreadsheet"),
        ("META-INF/manifest.xml", "<manifest:manifest/>"),
        ("content.xml", &content),
    ])
}

#[test]
fn a_hidden_sheet_is_read_only_when_it_is_named() {
    let book = |visible| {
        let mut book = Workbook::new();
        fill(book.add_worksheet().set_name("New").unwrap(), visible);
        fill(
            book.add_worksheet()
                .set_name("Old")
                .unwrap()
                .set_hidden(true),
            "task\nZ",
        );
        book.save_to_buffer().unwrap()
    };
    let (outcome, reading) = read(&book("task\nA"));
    assert_eq!(
        (outcome.unwrap().as_str(), reading.sheet.as_str()),
        ("A x1", "New")
    );
    assert_eq!(reading.unread_sheets, ["Old"]);
    let (outcome, reading) = read_sheet(&book("task\nA"), "old");
    assert_eq!(
        (outcome.unwrap(), reading.unread_sheets),
        ("Z x1".into(), vec!["New".into()])
    );

    let (outcome, reading) = read(&book("a,b\n1,2"));
    assert!(outcome.unwrap_err().ends_with("Give --sheet Old"));
    assert_eq!(
        reading.findings[1].remedy,
        Some(Remedy::option_to("sheet", "Old"))
    );
    let (_, reading) = read_sheet(&book("task\nA"), "Other");
    assert_eq!(reading.findings[0].remedy, Some(Remedy::option("sheet")));
}

#[test]
fn hidden_rows_are_read_and_open_the_answer() {
    let (outcome, reading) = read(&workbook("task\nA\nB\nC\nD", |sheet| {
        sheet
            .set_row_hidden(2)
            .unwrap()
            .set_row_hidden(4)
            .unwrap()
            .set_row_hidden(9)
            .unwrap();
    }));
    assert_eq!(outcome.unwrap(), "A x1|B x1|C x1|D x1");
    let finding = reading
        .findings
        .iter()
        .find(|it| it.code == "hidden_rows")
        .unwrap();
    assert!(finding.severity == Severity::Assumption);
    assert!(finding.message.contains("2 rows from row 3"));
}

#[test]
fn a_merged_name_holds_for_its_rows_and_a_merged_amount_never_counts_twice() {
    assert_eq!(
        outcome("task,quantity\nA2:A3 A,2\n,3\nB,4").unwrap(),
        "A x2|A x3|B x4"
    );
    // A record that is two rows tall is one record, even if a covered cell keeps a value.
    assert_eq!(
        outcome("task,quantity\nA2:A3 A,B2:B3 2\n,2\nB,4").unwrap(),
        "A x2|B x4"
    );
    for field in ["quantity", "limit"] {
        let refusal = outcome(&format!("task,{field}\nA,B2:B3 6\nB")).unwrap_err();
        assert!(
            refusal.contains(&format!(
                "row 3: {field}: \"6\" is merged with the row above"
            )),
            "{refusal}"
        );
    }
    let (outcome, reading) = read(&workbook("task,share\nA,B2:B3 6\nB", |_| {}));
    assert_eq!(
        (outcome.unwrap().as_str(), codes(&reading)),
        ("A x1 share=6|B x1", vec!["merged_cells"])
    );
}

#[test]
fn a_header_of_several_rows_is_joined_unless_its_last_row_stands_alone() {
    for lines in [
        "A1:A2 Task,B1:C1 Interval,,D1:D2 Zone\n,FH,FC\nA,500,9,Wing",
        "A1:D1 Programme\nTask,B2:C2 Interval,,Zone\n,FH,FC\nA,500,9,Wing",
        "A1:A2 Task,Interval,C1:C2 Zone\n,(FH)\nA,500,Wing",
        "A1:B1 Item,,C1:D1 Done,,E1:F1 Interval\nTask,Zone,FH,FC,FH,FC\nA,Wing,1,2,500,9",
        "A1:A3 Task,B1:C1 Interval,,D1:D3 Zone\n,Flight,Flight\n,hours,cycles\nA,500,9,Wing",
        "A1:B1 Item,,C1:D1 Limits\nTask,Zone,Interval FH,Notes\nA,Wing,500,None",
        "A1:A2 Task,B1:B2 Zone,C1:C2 Interval FH\n\nA,Wing,500",
    ] {
        assert_eq!(
            outcome(lines).as_deref(),
            Ok("A x1 interval_hours=500 Wing"),
            "{lines}"
        );
    }
}

#[test]
fn formulas_without_values_are_refused_where_they_matter() {
    let book = |heading: &str, results: [&str; 2]| {
        workbook(&format!("task,{heading}\nA\nB"), |sheet| {
            for (result, row) in results.into_iter().zip(1..) {
                sheet
                    .write(row, 1, Formula::new("=Z1").set_result(result))
                    .unwrap();
            }
        })
    };
    assert_eq!(read(&book("quantity", ["0", "2"])).0.unwrap(), "A x0|B x2");
    // The writer saves 0 for want of a result.
    for heading in ["quantity", "Qty"] {
        let (outcome, reading) = read(&book(heading, ["", ""]));
        assert!(
            outcome
                .unwrap_err()
                .contains("formulas without saved values")
        );
        assert_eq!(codes(&reading), ["formulas_without_values"]);
    }
    let (outcome, reading) = read(&book("share", ["", ""]));
    assert_eq!(
        (outcome.unwrap().as_str(), codes(&reading)),
        ("A x1|B x1", vec!["formulas_without_values"])
    );
    let heading = workbook("task\nA,2", |sheet| {
        _ = sheet.write(0, 1, Formula::new("=Z1")).unwrap()
    });
    assert!(
        read(&heading)
            .0
            .unwrap_err()
            .contains("the heading of column 2 is a formula")
    );
    assert_eq!(read(&book("remarks", ["", ""])).0.unwrap(), "A x1|B x1");
}

#[test]
fn a_format_gives_a_cell_its_own_unit() {
    let read = |heading: &str, value: f64, format: &str| {
        let book = workbook(&format!("task,{heading}\nA"), |sheet| {
            sheet
                .write_with_format(1, 1, value, &Format::new().set_num_format(format))
                .unwrap();
        });
        read(&book).0
    };
    for (heading, value, format, expected) in [
        ("intensity", 0.07, "0%", "intensity=7"),
        ("Intensity (%)", 0.855, "0.0 %", "intensity=85.5"),
        ("intensity", 85.0, "0\"%\"", "intensity=85"),
        ("share", 0.07, "0.00%", "share=0.07"),
        ("delay", 45.0 / 1440.0, "h:mm", "delay=45"),
        ("Delay (min)", 1.25, "[h]:mm", "delay=1800"),
        ("Interval (min)", 0.0625, "[h]:mm", "interval_hours=1.5"),
    ] {
        assert_eq!(
            read(heading, value, format),
            Ok(format!("A x1 {expected}")),
            "{heading}"
        );
    }
    assert!(
        read("quantity", 1.0, "[h]:mm")
            .unwrap_err()
            .contains("\"24:00:00\" is formatted as a duration")
    );
    assert!(
        read("delay", 0.5, "0%")
            .unwrap_err()
            .contains("\"50%\" is a percentage")
    );
}

#[test]
fn the_older_and_the_open_format_show_the_same() {
    let text = |text| {
        format!(
            r#"<table:table-cell office:value-type="string"><text:p>{text}</text:p></table:table-cell>"#
        )
    };
    let value = |kind, value| {
        format!(r#"<table:table-cell office:value-type="{kind}" office:value="{value}"/>"#)
    };
    let rows = [
        format!(
            "<table:table-row>{}",
            ["task", "quantity", "intensity", "delay"]
                .map(text)
                .concat()
        ),
        format!(
            r#"<table:table-row>{}{}{}<table:table-cell office:value-type="time" office:time-value="PT00H45M00S"/>"#,
            text("A").replacen(' ', r#" table:number-rows-spanned="2" "#, 1),
            value("float", 2.0),
            value("percentage", 0.07)
        ),
        format!(
            r#"<table:table-row table:visibility="filter"><table:covered-table-cell/>{}{}"#,
            value("float", 3.0),
            value("percentage", 0.5)
        ),
    ];
    let ods = open_document(&rows.map(|row| row + "</table:table-row>").concat());
    let xls = include_bytes!("../../fixtures/synthetic-layout.xls");
    for bytes in [&xls[..], &ods] {
        let (outcome, reading) = read(bytes);
        assert_eq!(
            outcome.unwrap(),
            "A x2 intensity=7 delay=45|A x3 intensity=50"
        );
        assert_eq!(codes(&reading), ["hidden_rows"]);
    }
    assert!(
        read_sheet(xls, "Formulas")
            .0
            .unwrap_err()
            .contains("without saved values")
    );
}

/// An xlsx file whose 100,000 cells all refer to one text of 32,000 letters.
fn cells_sharing_one_text() -> Vec<u8> {
    const RELATIONS: &str = "http://schemas.openxmlformats.org/officeDocument/2006/relationships";
    let relation = |kind: &str, target: &str| {
        format!(
            r#"<Relationships><Relationship Id="rId1" Type="{RELATIONS}/{kind}" Target="{target}"/></Relationships>"#
        )
    };
    let book = format!(
        r#"<workbook xmlns:r="{RELATIONS}"><sheets><sheet name="Log" sheetId="1" r:id="rId1"/></sheets></workbook>"#
    );
    let rows = r#"<row><c t="s"><v>0</v></c></row>"#.repeat(100_000);
    archive(&[
        (
            "_rels/.rels",
            &relation("officeDocument", "xl/workbook.xml"),
        ),
        ("xl/workbook.xml", &book),
        (
            "xl/_rels/workbook.xml.rels",
            &relation("worksheet", "worksheets/sheet1.xml"),
        ),
        (
            "xl/sharedStrings.xml",
            &format!("<sst><si><t>{}</t></si></sst>", "x".repeat(32_000)),
        ),
        (
            "xl/worksheets/sheet1.xml",
            &format!("<worksheet><sheetData>{rows}</sheetData></worksheet>"),
        ),
    ])
}

#[test]
fn a_small_file_that_stands_for_gigabytes_is_refused() {
    let repeated = r#"<table:table-row table:number-rows-repeated="1000000"><table:table-cell table:number-columns-repeated="90" office:value-type="float" office:value="1"/></table:table-row>"#;
    let long_text = "x".repeat(32_000);
    let shared = workbook("", |sheet| {
        sheet.write(0, 0, &long_text).unwrap();
        sheet
            .merge_range(1, 0, 9000, 0, &long_text, &Format::new())
            .unwrap();
        sheet.write_column(1, 1, 0..9000).unwrap();
    });
    for (bytes, limit) in [
        (
            &include_bytes!("../../fixtures/synthetic-far-cells.xls")[..],
            "farthest cell",
        ),
        (&open_document(repeated), "20000000 cells"),
        (&shared, "256 MiB of text"),
        (&cells_sharing_one_text(), "256 MiB of text"),
    ] {
        let (outcome, reading) = read(bytes);
        assert!(outcome.unwrap_err().contains(limit), "{limit}");
        assert_eq!(codes(&reading), ["workbook_too_large"]);
    }
}
