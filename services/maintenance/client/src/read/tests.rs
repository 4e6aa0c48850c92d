//! Synthetic task lists and costs, laid out as people keep them.

use aerorel_contracts::maintenance::v1::Task;
use aerorel_tables::{Error, Mapping, Options, Source};

use super::*;

fn source(text: &str) -> Source {
    Source {
        name: "table.csv".into(),
        bytes: text.into(),
    }
}

fn task(headings: &str, cells: &str, mapping: &[Mapping]) -> Result<Task, Error> {
    let options = Options {
        mapping: mapping.into(),
        ..Options::default()
    };
    Ok(
        tasks_without_setups(source(&format!("Task,{headings}\nT-1,{cells}\n")), &options)?
            .value
            .remove(0),
    )
}

fn limits(task: &Task) -> [Option<f64>; 3] {
    [task.limit_hours, task.limit_cycles, task.limit_days]
}

#[test]
fn every_layout_gives_the_same_three_limits() {
    for (headings, cells) in [
        ("FH,CY,CAL,CODE", "6000,2000,24,MO"),
        ("PER FH,PER FC,PER CALEND", "6000,2000,2 Y"),
        ("Interval (FH),Interval (FC),Interval (MO)", "6000,2000,24"),
        ("Hours,Landings,Years", "6000,2000,2"),
        (
            "Frequency Hrs,Max cycles,Calendar interval (days)",
            "6000,2000,730",
        ),
        ("Interval", "6000 FH / 2000 C / 24 MO"),
        (
            "100% INTERVAL,ZONE,ACCESS,MEN",
            "\"6,000 FH OR 2,000 FC OR 2 YE\",100,191AB,2",
        ),
        ("Hours,Months", "6000,2000 C or 24 M"),
        (
            "Interval 1,Unit 1,Interval 2,Unit 2,Cycles",
            "6000,FH,24,MO,2000",
        ),
        ("FH,Sectors,Elapsed months", "6000,2000,24"),
        (
            "FH,Interval_Flights,Interval_Time,window_days,Duration",
            "6000,2000,24_months,7,2 days",
        ),
        ("FH,Ldgs,Xyz", "6000,2000,24 MO"),
        (
            "FH,FC,Months,Years,Last done hours,Remarks,Tolerance",
            "6000,2000,36,2,512,30 MO on others,50 FH",
        ),
    ] {
        let task = task(headings, cells, &[]).unwrap_or_else(|error| panic!("{headings}: {error}"));
        assert_eq!(
            limits(&task),
            [Some(6000.0), Some(2000.0), Some(730.0)],
            "{headings}"
        );
        assert_eq!((task.cost, task.threshold_hours), (1.0, None));
    }
}

#[test]
fn thresholds_are_kept_apart_from_intervals() {
    for (headings, cells) in [
        ("Threshold,Interval", "9000 FH / 4 YR,6000 FH"),
        ("Threshold (FH),Threshold (MO),Interval FH", "9000,48,6000"),
        ("Interval", "T: 9000 FH or 48 MO I: 6000 FH"),
        (
            "Threshold FH,Threshold,Threshold Unit,Interval,Unit",
            "9000,48,MO,6000,FH",
        ),
    ] {
        let task = task(headings, cells, &[]).unwrap_or_else(|error| panic!("{headings}: {error}"));
        assert_eq!(limits(&task), [Some(6000.0), None, None], "{headings}");
        assert_eq!(
            (task.threshold_hours, task.threshold_days),
            (Some(9000.0), Some(1460.0)),
            "{headings}"
        );
    }
}

#[test]
fn a_limit_that_is_not_understood_is_refused() {
    for (headings, cells, cause) in [
        ("FH,CAL", "6000,24", "has no unit"),
        ("Interval,Xyz", "2000 FC,24 MO", "--column second_limit=Xyz"),
        (
            "FH,Interval,Unit",
            "6000,500,APU H",
            "cannot be turned into days",
        ),
        ("FH,Xyz,CODE", "6000,24,MO", "no column gives"),
        ("FH,Interval", "6000,2C", "letter check"),
        (
            "FH,APU hours",
            "6000,500",
            "--column 'extra_limit=APU hours'",
        ),
        (
            "FH,Sample interval",
            "6000,500",
            "--ignore-column 'Sample interval'",
        ),
        ("FH,Elapsed time", "6000,24 MO", "limit_months=Elapsed time"),
        ("FH,Zyklen", "6000,200\nT-2,900,750", "limit_cycles=Zyklen"),
        ("FH,Monate", "6000,24\nT-2,900,6", "limit_months=Monate"),
        ("Hours,Interval", "2.5,24 MO", "--column cost=Hours"),
        ("FH,Calendar days", "0,", "needs a limit"),
        ("Zone", "100", "no column gives a limit"),
    ] {
        let error = task(headings, cells, &[]).unwrap_err().to_string();
        assert!(error.contains(cause), "{headings}: {error}");
    }
}

#[test]
fn mapping_one_extra_limit_does_not_hide_the_next() {
    let (headings, cells) = ("Interval,APU hours,Engine cycles", "24 MO,500,300");
    let mut mapping = vec![Mapping::new("extra_limit", "APU hours")];
    assert!(
        task(headings, cells, &mapping)
            .unwrap_err()
            .reason
            .contains("extra_limit_2=Engine cycles")
    );
    mapping.push(Mapping::new("extra_limit_2", "Engine cycles"));
    assert_eq!(
        limits(&task(headings, cells, &mapping).unwrap()),
        [Some(500.0), Some(300.0), Some(730.0)]
    );
}

#[test]
fn skipping_bad_rows_cannot_drop_a_second_limit_of_a_task() {
    let options = Options {
        skip_bad_rows: true,
        ..Options::default()
    };
    let error = tasks(source("Task,Interval\nA,6000 FH\nA,24 MO\n"), &options).unwrap_err();
    assert!(error.reason.contains("A stands in several rows"));
}

#[test]
fn short_plain_hours_beside_flight_hours_are_elapsed_time() {
    let read = |text| tasks(source(text), &Options::default()).unwrap().value;
    assert_eq!(
        limits(&read("Task,Interval\nA,48 HR\nB,600 FH\n")[0]),
        [None, None, Some(2.0)]
    );
    assert_eq!(
        limits(&read("Task,Interval\nA,50 HR\nB,100 HR\n")[0]),
        [Some(50.0), None, None]
    );
}

#[test]
fn a_task_without_a_cost_gets_the_median_and_the_answer_says_so() {
    let read = tasks(
        source("Task,MH,Days\nA,1,9\nB,,9\nC,2:30,9\nD,40,9\n"),
        &Options::default(),
    )
    .unwrap();
    assert_eq!(read.value[1].cost, 2.5);
    assert!(read.warnings.concat().contains("B has no cost"));
}

#[test]
fn the_first_limit_of_a_part_governs_or_the_row_is_refused() {
    let limit = |headings: &str, cells: &str| {
        let text = format!("Part No,Planned Cost,Failure Cost,{headings}\nP,1,5,{cells}\n");
        costs(source(&text), &Options::default()).map(|read| read.value[0].limit_hours)
    };
    for (headings, cells) in [
        ("TBO (hrs),Life Limit", "2000,9000"),
        ("TBO,Life Limit (FH)", "On condition,2000"),
        ("Hard Time,MTBUR,Repair hours", "2000 FH,500,4"),
        ("TBO,Life limit (cycles),hours_per_cycle", "3000,1000,2"),
        ("TBO,Xyz,hours_per_day", "500,DY,4"),
    ] {
        assert_eq!(limit(headings, cells), Ok(Some(2000.0)), "{headings}");
    }
    for (headings, cells, cause) in [
        ("TBO", "2000 FH / 12 YR", "hours_per_day: a value is needed"),
        ("Overhaul at", "2000", "extra_limit=Overhaul at"),
        ("TBO (cycles)", "2000", "hours_per_cycle: a value is needed"),
        ("TBO,Discard life", "3000,2000", "\"Discard life\""),
    ] {
        let error = limit(headings, cells).unwrap_err().to_string();
        assert!(error.contains(cause), "{headings}: {error}");
    }
}

#[test]
fn counters_are_found_among_the_columns_of_a_due_list() {
    let text = "Registration,Item Number,Interval Hours,Last Done Date,Last Done Hours,Next Due Hours\nA,T-1,100,2026-01-05,8420.5,8520.5\n";
    let done = accomplishments(source(text), &Options::default())
        .unwrap()
        .value
        .remove(0);
    assert!(done.task == "T-1");
    assert!(done.hours == Some(8420.5));
    assert!(done.time.is_some());
    let text =
        "A/C Reg,As of,Delivery Date,TSN,CSN,Avg FH/day\nA,2026-01-05,2020-01-05,9000,5000,7:30\n";
    let tail = tails(source(text), &Options::default())
        .unwrap()
        .value
        .remove(0);
    assert_eq!(
        (tail.hours, tail.cycles, tail.hours_per_day),
        (Some(9000.0), Some(5000.0), Some(7.5))
    );
    assert!(tail.in_service_time.is_some());
}

#[test]
fn the_user_settles_what_hours_are() {
    let read = |headings, field, heading| {
        task(headings, "12,24 hours", &[Mapping::new(field, heading)]).unwrap()
    };
    let labour = read("Hours,Calendar", "cost", "Hours");
    assert_eq!(
        (labour.cost, limits(&labour)),
        (12.0, [None, None, Some(1.0)])
    );
    for flown in [
        read("Hours,Calendar", "limit_hours", "Hours"),
        read("FH,Interval_Calendar", "extra_limit", "Interval_Calendar"),
    ] {
        assert_eq!(limits(&flown), [Some(12.0), None, Some(1.0)]);
    }
}

#[test]
fn work_that_was_not_done_is_no_accomplishment() {
    let hours = |headings: &str| {
        let text = format!(
            "Tail,Task,Date,{headings}\nA,T-1,2025-01-20,2000,Closed\nA,T-2,2025-05-20,2950,Deferred\n"
        );
        let done = accomplishments(source(&text), &Options::default())
            .unwrap()
            .value;
        Vec::from_iter(done.iter().filter_map(|it| it.hours))
    };
    assert_eq!(hours("Hours,Status"), [2000.0]);
    assert_eq!(hours("Hours,Outcome"), [2000.0]);
    assert_eq!(hours("Last done hours,Status"), [2000.0, 2950.0]);
}

#[test]
fn months_are_sent_as_they_are_and_in_the_field_that_an_older_server_reads() {
    let task = task("Threshold,Interval", "4 YR,6 MO or 200 DY", &[]).unwrap();
    assert_eq!(
        (task.limit_months, task.limit_days),
        (Some(6.0), Some(181.0))
    );
    assert_eq!(
        (task.threshold_months, task.threshold_days),
        (Some(48.0), Some(1460.0))
    );

    let text = "Part No,Planned Cost,Failure Cost,TBO,hours_per_day\nP,1,5,9000 FH / 2 YR,4\n";
    let cost = costs(source(text), &Options::default())
        .unwrap()
        .value
        .remove(0);
    assert_eq!(
        (cost.limit_months, cost.hours_per_day, cost.limit_hours),
        (Some(24.0), Some(4.0), Some(2920.0))
    );
}

#[test]
fn a_cost_is_read_beside_its_currency_or_else_refused() {
    let cost = |cell| task("FH,Cost Estimate", &format!("600,{cell}"), &[]);
    for cell in ["R1200", "\"USD 1,200.00\"", "1 200 kr", "₹1200"] {
        assert_eq!(cost(cell).unwrap().cost, 1200.0, "{cell}");
    }
    let refusal = cost("about 1200").unwrap_err().reason;
    assert!(refusal.contains("Cost Estimate"), "{refusal}");
    let mixed = source("Task,FH,Cost\nT-1,600,R200\nT-2,600,USD 20\n");
    let refusal = tasks(mixed, &Options::default()).unwrap_err().reason;
    assert!(refusal.contains("amounts in USD"), "{refusal}");
}
