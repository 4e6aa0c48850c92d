//! Finding fields by their words and values, and the account of a file.

use aerorel_checks::{Reading, Severity};

use crate::{Column, Holds, Likeness, Mapping, Options, Row, Source, Table, Unit, Values};

const STATES: Holds = Holds::Words(&["open", "closed"]);
const LOG: &[Column] = &[
    Column::required("date", &[])
        .holding(Holds::Dates)
        .never(&["due"]),
    Column::optional("delay_minutes", &[])
        .holding(Holds::Numbers)
        .unit(Unit::Minutes)
        .hinted_by(&["late"])
        .decisive("no flight was delayed"),
    Column::optional("quantity", &["quantity per aircraft"])
        .holding(Holds::Counts)
        .or_lastly(&["value"])
        .decisive("each row is one unit"),
    Column::optional("state", &[])
        .holding(STATES)
        .known_by(by_state_words)
        .decisive("all are open"),
];

fn by_state_words(values: &Values) -> Likeness {
    match (values.all_are(STATES), values.all_are(Holds::Flags)) {
        (true, false) => Likeness::Clear,
        (true, true) if values.distinct().len() == 2 => Likeness::Possible,
        _ => Likeness::Unlike,
    }
}

/// The total of delay times quantity, and the account.
fn read(text: &str, mapping: Vec<Mapping>) -> Result<(f64, Reading), String> {
    let options = Options {
        mapping,
        ..Options::default()
    };
    let source = Source {
        name: "log".into(),
        bytes: text.into(),
    };
    let table = Table::read(source, &[LOG], &options).map_err(|it| it.reason)?;
    let read = table.collect(|row| {
        row.need("date", Row::time)?;
        let quantity = f64::from(row.count("quantity")?.unwrap_or(1));
        Ok(row.hours("delay_minutes")?.unwrap_or(0.0) * quantity)
    });
    let total = read.map_err(|it| it.reason)?.value.iter().sum();
    Ok((total, options.trail.readings().remove(0)))
}

fn assumptions(reading: &Reading) -> Vec<&str> {
    let opening = reading
        .findings
        .iter()
        .filter(|it| it.severity == Severity::Assumption);
    opening.map(|it| it.message.as_str()).collect()
}

#[test]
fn a_heading_is_matched_by_its_words_and_its_unit_is_converted() {
    for (headings, cells) in [
        ("delay_minutes,quantity", "90,2"),
        ("Delay Duration (min),Qty/AC", "90,2"),
        ("DelayHrs,QtyPerA/C", "1.5,2"),
        ("Length of delay [s],Qty", "5400,2"),
        ("Delay (h),Value", "1:30,2"),
        ("Delay (min),Value,Qty/AC,Unit price", "90,170,2,85"),
    ] {
        let text = format!("date,{headings}\n2024-01-01,{cells}\n");
        assert_eq!(read(&text, vec![]).map(|it| it.0), Ok(180.0), "{headings}");
    }
}

#[test]
fn a_doubtful_column_is_refused_with_the_flags_that_settle_it() {
    for (heading, cell, flag) in [
        ("Delay", "30", "--column delay_minutes=Delay "),
        ("Late by", "30", "--column 'delay_minutes=Late by' "),
        (
            "Gate delay (min)",
            "30",
            "--column 'delay_minutes=Gate delay (min)' ",
        ),
        ("Delay (min)", "1h 20m", "--ignore-column 'Delay (min)' "),
        (
            "Delay (cycles)",
            "3",
            "it is in cycles, and delay_minutes must be in minutes",
        ),
    ] {
        let text = format!("date,{heading}\n2024-01-01,{cell}\n");
        let refusal = read(&text, vec![]).unwrap_err();
        assert!(refusal.contains(flag), "{refusal}");
        let ignored = read(&text, vec![Mapping::ignoring(heading)]).unwrap();
        assert_eq!(
            (ignored.0, ignored.1.unread_columns),
            (0.0, vec![heading.into()])
        );
    }
    let mapping = vec![Mapping::new("delay_minutes", "Late by (h)")];
    assert_eq!(
        read("date,Late by (h)\n2024-01-01,2\n", mapping).unwrap().0,
        120.0
    );
}

#[test]
fn a_column_is_judged_by_the_whole_file() {
    let text = format!("date,Z\n{}2024-01-02,0\n", "2024-01-01,1\n".repeat(3000));
    assert!(
        read(&text, vec![])
            .unwrap_err()
            .contains("--column state=Z")
    );
    let (_, reading) = read("date,Z\n2024-01-01,Open\n2024-01-02,CLOSED\n", vec![]).unwrap();
    assert_eq!(
        assumptions(&reading),
        ["the column \"Z\" is read as state, going by its values"]
    );
    let hidden = "date,delay_minutes,Late by\n2024-01-01,,30\n";
    assert!(read(hidden, vec![]).unwrap_err().contains("\"Late by\""));
}

#[test]
fn columns_that_cannot_matter_cause_no_refusal_and_open_no_answer() {
    let text = ",date,Site,Delay remarks,Delay code,Delay cost,Row\n\
                1,2024-01-01,1,10 late,41,900,1\n2,2024-01-02,0,5 late,42,100,2\n3,2024-01-02,0,,42,100,3\n";
    let (total, reading) = read(text, vec![]).unwrap();
    assert_eq!((total, assumptions(&reading)), (0.0, vec![]));
    assert_eq!(reading.unread_columns.len(), 6);
    assert_eq!(
        reading.findings[0].message,
        "no column gives delay_minutes, so no flight was delayed"
    );
}

#[test]
fn an_unknown_column_of_the_right_kind_makes_the_assumption_open_the_answer() {
    let (_, reading) = read("date,Verspätung\n2024-01-01,12.5\n", vec![]).unwrap();
    assert_eq!(
        assumptions(&reading),
        ["no column gives delay_minutes, so no flight was delayed. Not read: \"Verspätung\""]
    );
}

#[test]
fn the_only_column_of_dates_is_taken_and_two_are_refused() {
    let (_, reading) = read(
        "Our log\nRaised,Site,Note\n2024-01-01,A,x y\n2024-01-02,B,z\n",
        vec![],
    )
    .unwrap();
    assert_eq!(reading.columns[0].heading, "Raised");
    assert_eq!(reading.rows_left_out[0].first_rows, [1]);
    for text in [
        "Raised,Closed\n2024-01-01,2024-01-02\n",
        "Due\n2024-01-01\n",
    ] {
        assert!(
            read(text, vec![])
                .unwrap_err()
                .contains("no column for date"),
            "{text}"
        );
    }
}

#[test]
fn a_bare_column_is_read_with_or_without_a_heading() {
    let layout = [Column::required("time", &[])
        .holding(Holds::Numbers)
        .or_the_only_column()];
    for text in ["TTF\n5\n7.5\n", "5\n7.5\n", ",x\n1,5\n2,7.5\n3,\n"] {
        let source = Source {
            name: "ages".into(),
            bytes: text.into(),
        };
        let table = Table::read(source, &[&layout], &Options::default()).unwrap();
        let ages = table.collect(|row| row.number("time")).unwrap().value;
        assert_eq!(ages[..2], [Some(5.0), Some(7.5)], "{text}");
    }
}

#[test]
fn a_filter_keeps_the_wanted_rows_and_accounts_for_the_rest() {
    let text = "date,Operator,delay_minutes\n2024-01-01,AB,1\n2024-01-01,cd,2\n2024-01-01,EF,4\nTotal,,7\n";
    let keep = |value: &str| Mapping::keeping("operator", value);
    let (total, reading) = read(text, vec![keep("ab"), keep("CD")]).unwrap();
    assert_eq!((total, reading.rows_read), (3.0, 2));
    let left_out: Vec<_> = reading
        .rows_left_out
        .iter()
        .map(|it| (it.reason.as_str(), it.count))
        .collect();
    assert_eq!(
        left_out,
        [("Operator is not \"ab\" or \"CD\"", 1), ("totals", 1)]
    );
    assert!(
        read(text, vec![keep("XY")])
            .unwrap_err()
            .ends_with("the rows have AB, cd, EF")
    );
    let (_, unfiltered) = read("date\n2024-01-01\n", vec![keep("AB")]).unwrap();
    assert_eq!(assumptions(&unfiltered).len(), 1);
}

#[test]
fn a_slip_in_one_column_of_dates_does_not_make_the_other_the_only_one() {
    let text = "A,B\n2024-01-28,2024-01-29\n2024-02-30,2024-03-01\n2024-03-01,2024-03-02\n";
    assert!(
        read(text, vec![])
            .unwrap_err()
            .contains("no column for date")
    );
}

#[test]
fn a_table_of_the_greatest_width_names_each_unread_column_once() {
    let headings: String = (1..16_384).map(|place| format!(",x{place}")).collect();
    let text = format!("date{headings}\n2024-01-01{}\n", ",1".repeat(16_383));
    let (_, reading) = read(&text, vec![]).unwrap();
    let [folded] = &assumptions(&reading)[..] else {
        panic!("{:?}", reading.findings);
    };
    assert!(folded.contains("\"x5\" and 16378 more"), "{folded}");
}

#[test]
fn values_that_were_judged_follow_a_later_cell() {
    let mut values = Values::of(["7"].into_iter());
    assert_eq!(values.numbers(), Some(vec![7.0]));
    assert_eq!(values.share(Holds::Dates), 0.0);
    values.add("2024-01-28");
    assert_eq!(values.share(Holds::Numbers), 0.5);
    assert_eq!(values.share(Holds::Dates), 0.5);
}

#[test]
fn a_column_that_two_fields_share_is_accounted_for_once_when_one_is_dropped() {
    let layout = [
        Column::optional("time", &["date"]),
        Column::optional("date", &[]),
    ];
    let source = Source {
        name: "states".into(),
        bytes: b"Date,Light\n2024-01-28,A\n".to_vec(),
    };
    let options = Options::default();
    let table = Table::read(source, &[&layout], &options).unwrap();
    assert_eq!(options.trail.readings()[0].columns.len(), 2);
    table.without("date").for_each(|_| Ok(())).unwrap();
    let columns = options.trail.readings().remove(0).columns;
    assert_eq!(Vec::from_iter(columns.iter().map(|it| &it.field)), ["time"]);
}
