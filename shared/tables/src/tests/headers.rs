//! Finding the header among titles, sheets and spaces, and the ways out of what it leaves open.

use aerorel_checks::{Reading, Remedy, Severity};
use rust_xlsxwriter::Workbook;

use crate::{Column, Holds, Mapping, Options, Row, Source, Table};

const DATE: Column = Column::required("date", &["report date"]).holding(Holds::Dates);
const TIME: Column = Column::required("time", &["failure time"])
    .holding(Holds::Measures)
    .or_the_only_column();
const STATUS: Column = Column::optional("status", &[]).incidental();

fn open(bytes: &[u8], layouts: &[&[Column]], options: &Options) -> Result<Table, String> {
    let source = Source {
        name: "file".into(),
        bytes: bytes.into(),
    };
    Table::read(source, layouts, options).map_err(|it| it.reason)
}

/// The text of each field in each row.
fn cells(text: &str, layout: &[Column], mapping: Vec<Mapping>) -> Result<String, String> {
    let options = Options {
        mapping,
        ..Options::default()
    };
    let table = open(text.as_bytes(), &[layout], &options)?;
    let read = table
        .collect(|row| Ok(Vec::from_iter(layout.iter().map(|it| row.text(it.name))).join("/")));
    Ok(read.map_err(|it| it.reason)?.value.join(" | "))
}

fn account(text: &str, layout: &[Column]) -> Reading {
    let options = Options::default();
    open(text.as_bytes(), &[layout], &options).unwrap();
    options.trail.readings().remove(0)
}

#[test]
fn a_title_that_names_a_field_is_not_the_header() {
    for (title, header) in [
        ("Report date:,2024-05-01", "date,status"),
        ("Report date:,2024-05-01", "date,remark"),
        ("Report date:,2024-05-01", "Datum,remark"),
        ("Report date,first of May", "date,status"),
    ] {
        let text = format!("{title}\n{header}\n2024-01-13,a\n2024-01-14,b\n");
        let reading = account(&text, &[DATE, STATUS]);
        assert_eq!(
            (reading.rows_read, &reading.rows_left_out[0].first_rows[..]),
            (2, &[1][..]),
            "{text}"
        );
    }
}

#[test]
fn utilisation_beside_a_log_gives_way_and_two_logs_are_refused() {
    let read = |sheets: [(&str, [&str; 2]); 2]| {
        let mut book = Workbook::new();
        for (name, headings) in sheets {
            let sheet = book.add_worksheet().set_name(name).unwrap();
            sheet.write_row(0, 0, headings).unwrap();
            sheet.write_row(1, 0, ["2024-01-13", "32"]).unwrap();
        }
        let (coded, options) = ([DATE, Column::required("ata", &[])], Options::default());
        open(
            &book.save_to_buffer().unwrap(),
            &[&coded, &[DATE]],
            &options,
        )?;
        let reading = options.trail.readings().remove(0);
        Ok::<_, String>((reading.sheet, reading.unread_sheets))
    };
    let (flying, log) = (("Flying", ["date", "hours"]), ("Log", ["date", "ata"]));
    for sheets in [[flying, log], [log, flying]] {
        assert_eq!(read(sheets), Ok(("Log".into(), vec!["Flying".into()])));
    }
    assert!(
        read([log, ("Older", log.1)])
            .unwrap_err()
            .contains("--sheet")
    );
}

#[test]
fn spaces_part_the_cells_of_a_table_that_has_no_other_separator() {
    for text in [
        "time status\n10 worn\n25.5 NA\n40 ok\n",
        "  time   status\r\n    10   worn\r\n\r\n  25.5   NA\r\n    40   ok\r\n",
        "\"time\" \"status\"\n\"1\" 10 \"worn\"\n\"4\" 25.5 NA\n\"9\" 40 \"ok\"\n",
        "time status\n1 10 worn\n2 25.5 NA\n3 40 ok\n",
        "\"a, b\" \"time\" \"status\"\n\"c d\" 10 worn\n\"\" 25.5 NA\ne 40 ok\n",
    ] {
        assert_eq!(
            cells(text, &[TIME, STATUS], vec![]).as_deref(),
            Ok("10/worn | 25.5/NA | 40/ok"),
            "{text}"
        );
    }
    let ragged = cells("time status\n10 a\n20\n30 b\n", &[TIME, STATUS], vec![]);
    assert!(ragged.unwrap_err().starts_with("row 3: spaces part it"));
}

#[test]
fn one_column_is_not_split_at_its_spaces() {
    for values in [["1 200", "2 500"], ["120 h", "90 h"], ["1 200+", "2 500"]] {
        let text = format!("Failure time\n{}\n", values.join("\n"));
        assert_eq!(cells(&text, &[TIME], vec![]), Ok(values.join(" | ")));
    }
}

#[test]
fn a_repeated_heading_is_named_by_its_place() {
    let layout = [
        Column::required("interval", &[]),
        Column::optional("unit", &[]).incidental(),
        Column::optional("threshold_unit", &[])
            .hinted_by(&["unit"])
            .decisive("the units agree"),
    ];
    let read = |mapping: &[Mapping]| {
        cells(
            "Threshold,Unit,Interval,Unit\n24,MO,600,FH\n",
            &layout,
            mapping.into(),
        )
    };
    let refusal = read(&[]).unwrap_err();
    assert!(refusal.contains("--column 'unit=column 2'"), "{refusal}");
    assert!(refusal.contains("--column 'unit=column 4'"), "{refusal}");
    let (unit, threshold) = (
        Mapping::new("unit", "column 4"),
        Mapping::new("threshold_unit", "Column 2"),
    );
    let refusal = read(std::slice::from_ref(&unit)).unwrap_err();
    assert!(refusal.contains("'threshold_unit=column 2'"), "{refusal}");
    assert!(refusal.contains("--ignore-column 'column 2'"), "{refusal}");
    assert_eq!(
        read(&[unit.clone(), threshold.clone()]).unwrap(),
        "600/FH/MO"
    );
    assert!(unit.is_used());
    assert!(threshold.is_used());
    assert_eq!(read(&[threshold]).unwrap(), "600/FH/MO");
    assert_eq!(read(&[Mapping::ignoring("column 2")]).unwrap(), "600/FH/");
    // The same mapping is offered to a command's other files.
    let other = cells(
        "interval,unit\n600,FH\n",
        &layout,
        vec![Mapping::ignoring("column 2")],
    );
    assert_eq!(other.unwrap(), "600/FH/");
}

#[test]
fn rows_that_lack_a_field_name_the_unread_column_and_not_the_skipping_of_rows() {
    let layout = [
        TIME,
        STATUS,
        Column::optional("scale", &[])
            .holding(Holds::Numbers)
            .incidental(),
    ];
    let read = |text: &str, skip_bad_rows| {
        let options = Options {
            skip_bad_rows,
            ..Options::default()
        };
        let read = open(text.as_bytes(), &[&layout], &options)
            .unwrap()
            .for_each(|row| {
                row.need("time", Row::number)?;
                match row.text("status") {
                    "worn" => row.need("scale", Row::number).map(drop),
                    "odd" => Err(row.bad("status", "needs more")),
                    _ => Ok(()),
                }
            });
        read.map_or_else(|error| error.reason, |warnings| warnings.join("\n"))
    };
    let lacking = "time,status,Xyz,Remarks\n5,worn,70,1\n9,ok,,2\n";
    for said in [read(lacking, false), read(lacking, true)] {
        assert!(
            said.contains("Not read: \"Xyz\". Name it with --column scale="),
            "{said}"
        );
        assert!(!said.contains("--skip-bad-rows"), "{said}");
    }
    assert!(read("time,status,Xyz\n5,odd,70\n9,ok,\n", false).contains("not read: \"Xyz\""));
    let mistyped = read("time,status,Xyz\nfive,ok,70\n9,ok,\n", false);
    assert!(mistyped.contains("--skip-bad-rows"), "{mistyped}");
    assert!(!mistyped.contains("Xyz"), "{mistyped}");
}

#[test]
fn one_unread_column_opens_the_answer_once_and_is_not_offered_as_the_remedy() {
    let fields = ["a", "b", "c", "d", "e", "f"].map(|name| {
        Column::optional(name, &[])
            .holding(Holds::Counts)
            .decisive("it is 1")
    });
    for (count, message) in [
        (1, "no column gives a, so it is 1"),
        (3, "no column gives any of a, b, c, so it is 1"),
        (
            6,
            "no column gives a, b, c, d or 2 more, so each is assumed as the account of the file says",
        ),
    ] {
        let findings = account(
            "time,WO\n5,4711\n9,4802\n",
            &[&[TIME], &fields[..count]].concat(),
        )
        .findings;
        let (opening, notes): (Vec<_>, Vec<_>) =
            findings.iter().partition(|it| it.severity > Severity::Note);
        assert_eq!(
            Vec::from_iter(opening.iter().map(|it| &it.message)),
            [&format!("{message}. Not read: \"WO\"")]
        );
        assert!(
            !matches!(&opening[0].remedy, Some(Remedy::MapColumn { heading, .. }) if heading == "WO")
        );
        assert_eq!(notes.len(), if count == 1 { 0 } else { count });
    }
}

#[test]
fn a_word_after_a_number_is_no_evidence_of_its_decimal_mark() {
    let read = |cells: [&str; 2]| {
        let text = format!("time;status\n{};a\n{};b\n", cells[0], cells[1]);
        let table = open(text.as_bytes(), &[&[TIME]], &Options::default()).unwrap();
        let first = table.rows().next().unwrap();
        first
            .number_in("time", "6,000")
            .map_err(|bad| bad.text.contains("--decimal"))
    };
    for cell in ["6,000 FH", "6,000+", "6,000FH,24MO"] {
        assert_eq!(read([cell, "n.a."]), Err(true), "{cell}");
        assert_eq!(read([cell, "1.5 YR"]), Ok(Some(6000.0)), "{cell}");
        assert_eq!(read([cell, "1,5"]), Ok(Some(6.0)), "{cell}");
    }
}

#[test]
fn a_column_of_numbers_next_to_the_months_may_be_one() {
    let layout = [Column::required("part", &[]), Column::MONTHS];
    for (heading, findings) in [("Mär", 1), ("Total", 0), ("Unit price", 0), ("Site", 0)] {
        let text = format!("part,2024-01,2024-02,{heading}\nA,1,2,7\n");
        assert_eq!(
            account(&text, &layout).findings.len(),
            findings,
            "{heading}"
        );
    }
}

#[test]
fn a_figure_beside_its_alternative_opens_the_answer_only_if_it_could_fill_a_blank() {
    let figure = |name, other| {
        Column::optional(name, &[])
            .holding(Holds::Numbers)
            .unless(other)
            .decisive("all are bright")
    };
    let layout = [
        Column::required("id", &[]),
        figure("candela", &["percent"]),
        figure("percent", &["candela"]),
    ];
    for (text, findings) in [
        ("id,candela,Percent of spec\nA,4000,40\nB,9000,90\n", 0),
        ("id,candela,Xyz\nA,4000,40\nB,,90\n", 0),
        ("id,candela,Percent of spec\nA,4000,40\nB,,15\n", 1),
        ("id,candela,Xyz\nA,4000,\nB,,15\n", 1),
    ] {
        assert_eq!(account(text, &layout).findings.len(), findings, "{text}");
    }
}
