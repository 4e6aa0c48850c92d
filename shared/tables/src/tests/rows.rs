//! Which rows count: conditions, void rows and currencies. The tables are synthetic.

use aerorel_checks::{Reading, Severity};

use crate::{Column, Holds, Likeness, Mapping, Options, Row, Source, Table, Values};

const ORDERS: &[Column] = &[
    Column::required("date", &[]).holding(Holds::Dates),
    Column::optional("quantity", &[])
        .holding(Holds::Counts)
        .incidental(),
    Column::optional("price", &[])
        .holding(Holds::Money)
        .qualified_by(&["usd", "eur"])
        .incidental(),
    Column::optional("fee", &[])
        .holding(Holds::Money)
        .qualified_by(&["usd", "eur"])
        .incidental(),
    Column::optional("shift", &[])
        .known_by(has_both_shifts)
        .incidental(),
    Column::optional("group", &[])
        .sharing_its_column()
        .incidental(),
];

fn has_both_shifts(values: &Values) -> Likeness {
    if values.distinct().eq(["day", "night"]) {
        Likeness::Clear
    } else {
        Likeness::Unlike
    }
}

/// The dates of the rows that count, and the account.
fn read(text: &str, mapping: &[Mapping]) -> Result<(Vec<String>, Reading), String> {
    let options = Options {
        mapping: mapping.into(),
        ..Options::default()
    };
    let source = Source {
        name: "orders".into(),
        bytes: text.into(),
    };
    let table = Table::read(source, &[ORDERS], &options).map_err(|it| it.reason)?;
    let dates = table.collect(|row| Ok(row.need("date", Row::time)?.to_string()));
    let dates = dates.map_err(|it| it.reason)?.value;
    Ok((dates, options.trail.readings().remove(0)))
}

/// A table with a date and these cells, parted by bars, in each row.
fn table(headings: &str, rows: &str) -> String {
    let rows = rows.split('|').map(|cells| format!("2024-01-15,{cells}\n"));
    format!("date,{headings}\n{}", rows.collect::<String>())
}

fn opening_codes(reading: &Reading) -> Vec<&str> {
    let findings = reading.findings.iter();
    let opening = findings.filter(|it| it.severity == Severity::Assumption);
    opening.map(|it| it.code.as_str()).collect()
}

#[test]
fn rows_that_are_certainly_void_are_left_out_unless_the_user_says_otherwise() {
    for (heading, rows) in [
        ("Status", "Closed|Cancelled|Void|Open|Duplicate|Rejected"),
        (
            "WO Status",
            "COMP|VOID|void|In progress|Entered-in-error|Duplicate of 7",
        ),
        ("Is deleted", "0|1|1|0|1|1"),
        ("Void", "|X|X||X|X"),
    ] {
        let text = table(heading, rows);
        let (dates, reading) = read(&text, &[]).unwrap();
        assert_eq!(dates.len(), 2, "{heading}");
        assert_eq!(reading.rows_left_out[0].count, 4, "{heading}");
        assert_eq!(opening_codes(&reading), ["void_rows_left_out"]);

        let (dates, reading) = read(&text, &[Mapping::ignoring(heading)]).unwrap();
        assert_eq!(dates.len(), 6, "{heading}");
        assert_eq!(opening_codes(&reading), ["column_ignored"]);
    }
    let chosen = [Mapping::keeping("Status", "Void")];
    assert_eq!(
        read(&table("Status", "Open|Void|Void"), &chosen)
            .unwrap()
            .0
            .len(),
        2
    );
}

#[test]
fn rows_that_may_be_void_are_refused_with_a_way_out_that_works() {
    let remarks: String = (0..300).map(|it| format!("note {it}|")).collect();
    for (heading, rows, way_out, kept) in [
        (
            "Status",
            "Closed|Test|Closed",
            Mapping::dropping("Status", "Test"),
            2,
        ),
        (
            "Status",
            "In service|Rejected",
            Mapping::dropping("Status", "Rejected"),
            1,
        ),
        (
            "Basis",
            "Actual|Planned",
            Mapping::dropping("Basis", "Planned"),
            1,
        ),
        (
            "Xyzzy",
            "A|cancelled|B",
            Mapping::dropping("Xyzzy", "cancelled"),
            2,
        ),
        ("Valid", "Y|N|Y", Mapping::dropping("Valid", "N"), 2),
        (
            "Deleted at",
            "|2024-02-01|NULL",
            Mapping::keeping("Deleted at", ""),
            2,
        ),
        (
            "Remarks",
            &format!("{remarks}VOID"),
            Mapping::dropping("Remarks", "VOID"),
            300,
        ),
    ] {
        let text = table(heading, rows);
        let refusal = read(&text, &[]).unwrap_err();
        assert!(refusal.contains(&way_out.to_string()), "{refusal}");
        assert_eq!(read(&text, &[way_out]).unwrap().0.len(), kept, "{heading}");
    }
}

#[test]
fn the_same_words_about_something_else_void_nothing() {
    for (heading, rows) in [
        ("Flight status", "Cancelled|Flown"),
        ("Status", "Cancelled|Delayed"),
        ("Status", "Open|Closed"),
        ("Status", "Draft|Draft"),
        ("PartCondition", "VOID|CRACKED"),
        ("How found", "Test|Walk-round"),
        ("Remarks", "void in the laminate|test passed"),
        ("Test", "1|1"),
    ] {
        let (dates, reading) = read(&table(heading, rows), &[]).unwrap();
        assert_eq!(dates.len(), 2, "{heading}");
        assert_eq!(opening_codes(&reading), [""; 0], "{heading}");
    }
}

#[test]
fn amounts_in_several_currencies_are_refused() {
    for (headings, rows) in [
        ("price", "$10|€12"),
        ("price,Currency", "10,USD|12,EUR"),
        ("price,Xyzzy", "10,usd|12,CAD"),
        ("Price (USD),Fee (EUR)", "10,1|12,2"),
        ("Price (USD)", "10|£12"),
    ] {
        let refusal = read(&table(headings, rows), &[]).unwrap_err();
        assert!(refusal.contains("to one currency"), "{headings}: {refusal}");
    }
    for (headings, rows) in [
        ("Price (USD)", "$10|12"),
        ("price,Currency", "10,USD|12,usd"),
        ("Price (USD),Currency", "10,USD|12,EUR"),
        ("quantity,Currency", "10,USD|12,EUR"),
    ] {
        assert_eq!(
            read(&table(headings, rows), &[]).unwrap().0.len(),
            2,
            "{headings}"
        );
    }
}

#[test]
fn a_condition_takes_stars_and_may_name_an_inferred_field() {
    let text = table("Ref,Xyzzy", "WO-1,day|PO-2,night|wo-3,night|,night");
    for (mapping, kept) in [
        (Mapping::keeping("Ref", "WO*"), 2),
        (Mapping::dropping("Ref", "*o-*"), 1),
        (Mapping::keeping("Ref", "*"), 3),
        (Mapping::keeping("Ref", "*-2"), 1),
        (Mapping::keeping("shift", "night"), 3),
    ] {
        let (dates, _) = read(&text, std::slice::from_ref(&mapping)).unwrap();
        assert_eq!(dates.len(), kept, "{mapping}");
        assert!(mapping.is_used(), "{mapping}");
    }
}

#[test]
fn a_column_is_judged_by_all_its_rows_and_not_by_the_first() {
    let days = "day|".repeat(600);
    for (rows, fields) in [
        (format!("{days}night"), 2),
        (format!("day|night|{days}dusk"), 1),
    ] {
        let (_, reading) = read(&table("Xyzzy", &rows), &[]).unwrap();
        assert_eq!(reading.columns.len(), fields);
    }
}

#[test]
fn a_column_that_the_user_names_gives_only_that_field() {
    let fields = |field: &str| {
        let mapping = [Mapping::new(field, "quantity")];
        let (_, reading) = read(&table("quantity", "3"), &mapping).unwrap();
        Vec::from_iter(reading.columns.into_iter().map(|it| it.field))
    };
    assert_eq!(fields("price"), ["date", "price"]);
    assert_eq!(fields("group"), ["date", "quantity", "group"]);
    assert_eq!(fields("of_another_file"), ["date", "quantity"]);
}

#[test]
fn a_missing_field_is_refused_with_every_column_that_could_give_it() {
    let refusal = read("Begun,Site,Ended\n2024-01-15,A,2024-01-17\n", &[]).unwrap_err();
    assert!(
        refusal.contains("date could be \"Begun\" or \"Ended\""),
        "{refusal}"
    );
}

#[test]
fn unix_time_is_read_in_seconds_and_milliseconds() {
    // By `date -u -d @1706452200`.
    for number in ["1706452200", "1706452200.4", "1706452200123"] {
        let (dates, reading) = read(&format!("date,quantity\n{number},1\n"), &[]).unwrap();
        assert_eq!(dates, ["2024-01-28 14:30:00"]);
        assert_eq!(opening_codes(&reading), ["unix_time_assumed"]);
    }
    for number in ["2024012814", "2401281430", "202401281430", "1234567"] {
        let refusal = read(&format!("date,quantity\n{number},1\n"), &[]).unwrap_err();
        assert!(refusal.contains("is not a date"), "{refusal}");
    }
}
