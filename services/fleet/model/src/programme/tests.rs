use super::*;
use crate::log::{Log, Report, Reporter, ShopFinding};
use crate::testing::{defect, fly, install, remove};
use crate::time::{DAY, month_start};

fn first_day(month: u32) -> i64 {
    month_start(0, month) / DAY
}

/// For 18 months, A flies 300 hours and 150 cycles a month with two pilot reports in chapter 32, and
/// B flies 200 and 50 with one maintenance report in chapter 21.
fn steady_fleet() -> Log {
    let mut log = Log::default();
    for month in 0..18 {
        let days = first_day(month)..first_day(month + 1);
        fly(&mut log, "A", days.clone(), 300.0, Some(150));
        fly(&mut log, "B", days.clone(), 200.0, Some(50));
        for (day, tail, ata, reporter) in [
            (0, "A", "32-41", Reporter::Pilot),
            (20, "A", "32-10", Reporter::Pilot),
            (5, "B", "21", Reporter::Maintenance),
        ] {
            log.add_defect(Report {
                reporter: Some(reporter),
                cancelled: Some(false),
                ..defect(days.start + day, tail, ata)
            });
        }
    }
    log
}

fn run(log: Log) -> Programme {
    whole(log, &Options::default()).programme
}

fn whole(log: Log, options: &Options) -> super::Report {
    report(&log.settle(), options, &false.into()).unwrap()
}

/// The last month's rates over 1, 3 and 12 months: the count, per 1,000 hours and per 100 cycles.
fn latest(programme: &Programme, key: &str, measure: Measure) -> [Option<(u32, f64, f64)>; 3] {
    let series = programme
        .series
        .iter()
        .find(|series| series.key == key && series.measure == measure)
        .unwrap();
    let round = |rate: Option<f64>| (rate.unwrap() * 1e3).round() / 1e3;
    series.months[11].rates.map(|rate| {
        rate.map(|rate| {
            (
                rate.count,
                round(rate.per_thousand_hours),
                round(rate.per_hundred_cycles),
            )
        })
    })
}

#[test]
fn rates_are_over_the_right_flying() {
    let programme = run(steady_fleet());
    assert_eq!(
        latest(&programme, "", Measure::Defects),
        [
            Some((3, 6.0, 1.5)),
            Some((9, 6.0, 1.5)),
            Some((36, 6.0, 1.5))
        ]
    );
    assert_eq!(
        latest(&programme, "32", Measure::PilotReports)[0],
        Some((2, 4.0, 1.0))
    );
    assert_eq!(
        latest(&programme, "B", Measure::MaintenanceReports)[2],
        Some((12, 5.0, 2.0))
    );
    assert_eq!(
        latest(&programme, "B", Measure::PilotReports)[0],
        Some((0, 0.0, 0.0))
    );
    assert!(programme.series[0].months[4].rates[2].is_none());
    assert!(programme.series[0].months[5].rates[2].is_some());
    assert!(programme.alerts.is_empty(), "{programme:?}");
    assert!(programme.repeats.is_empty(), "{programme:?}");
    let findings = whole(steady_fleet(), &Options::default()).findings;
    let codes: Vec<&str> = findings.iter().map(|it| &*it.code).collect();
    assert_eq!(codes, ["dispatch_reliability_withheld"]);
}

#[test]
fn a_burst_is_an_alert_and_a_repeat_defect_but_not_before_its_month() {
    let burst = || {
        let mut log = steady_fleet();
        for day in 0..14 {
            log.add_defect(Report {
                part_number: "12/B",
                ..defect(first_day(17) + day, "B", "21-50")
            });
        }
        log
    };
    let programme = run(burst());
    let [chapter, part] = &programme.alerts[..] else {
        panic!("{:?}", programme.alerts)
    };
    assert_eq!(
        (chapter.name.as_str(), chapter.count, chapter.baseline_start),
        ("defects:ata:21", 17, month_start(0, 3))
    );
    assert!((chapter.baseline_rate - 2.0).abs() < 1e-9);
    assert!(chapter.summary.contains("1970-04 to 1971-03"));
    assert!(part.name.starts_with("defects:part:12-B~"));
    assert_eq!(part.part, "12/B");
    assert_eq!(
        (programme.repeats.len(), programme.repeats[0].defects),
        (1, 14)
    );
    let earlier = whole(
        burst(),
        &Options {
            month: Some(month_start(0, 16)),
            ..Options::default()
        },
    )
    .programme;
    assert!(earlier.alerts.is_empty());
    assert!(earlier.repeats.is_empty());
    assert!(!earlier.warnings.concat().contains("outside"));
}

#[test]
fn defects_wait_for_their_aircrafts_utilisation() {
    let mut log = steady_fleet();
    fly(
        &mut log,
        "A",
        first_day(18)..first_day(19),
        300.0,
        Some(150),
    );
    log.add_defect(defect(first_day(18), "A", "32"));
    (0..20).for_each(|day| log.add_defect(defect(first_day(18) + day, "B", "21")));
    let programme = run(log);
    assert!(programme.alerts.is_empty());
    assert!(programme.warnings[0].starts_with("20 records lie outside"));
}

#[test]
fn a_defect_without_a_tail_counts_for_the_fleet_alone() {
    let mut log = steady_fleet();
    log.add_defect(defect(first_day(17), "", "32"));
    let programme = run(log);
    assert_eq!(
        latest(&programme, "", Measure::Defects)[0],
        Some((4, 8.0, 2.0))
    );
    assert!(programme.warnings[0].starts_with("1 records name no aircraft"));
}

#[test]
fn dispatch_reliability_counts_long_delays_and_cancellations() {
    let mut log = steady_fleet();
    for (delay_minutes, cancelled) in [
        (Some(15.0), None),
        (Some(16.0), None),
        (Some(90.0), Some(true)),
        (None, Some(true)),
    ] {
        log.add_defect(Report {
            delay_minutes,
            cancelled,
            ..defect(first_day(17), "A", "52")
        });
    }
    let months = run(log).months;
    assert_eq!(
        (months[11].interruptions, months[10].dispatch_reliability()),
        (Some((1, 2)), Some(1.0))
    );
    assert!((months[11].dispatch_reliability().unwrap() - 199.0 / 202.0).abs() < 1e-9);
}

#[test]
fn dispatch_reliability_is_withheld_where_the_log_is_silent() {
    let silent = whole(steady_fleet(), &Options::default());
    let last = silent.interruptions[11];
    assert_eq!((last.delays, last.cancellations), (None, Some(0)));
    assert_eq!(silent.programme.months[11].dispatch_reliability(), None);
    // The last month's export lacks the column that the others fill with zeros.
    let mut log = steady_fleet();
    let earlier = log
        .defects
        .iter_mut()
        .filter(|it| it.time < first_day(17) * DAY);
    earlier.for_each(|defect| defect.delay_minutes = Some(0.0).into());
    let months = run(log).months;
    let shares = [10, 11].map(|month| months[month].dispatch_reliability());
    assert_eq!(shares, [Some(1.0), None]);
}

#[test]
fn one_delay_on_two_defects_is_pointed_out() {
    for (second_day, is_doubled) in [(0, true), (1, false)] {
        let mut log = steady_fleet();
        for (day, ata) in [(0, "52"), (second_day, "33")] {
            log.add_defect(Report {
                delay_minutes: Some(47.0),
                ..defect(first_day(17) + day, "A", ata)
            });
        }
        let has_finding = whole(log, &Options::default())
            .findings
            .iter()
            .any(|it| it.code == "delay_repeated");
        assert_eq!(has_finding, is_doubled);
    }
}

#[test]
fn removals_give_mtbur_and_a_rogue() {
    let mut log = steady_fleet();
    let start = first_day(6);
    for (tail, serial, position) in [
        ("A", "S1", "LH"),
        ("A", "S2", "RH"),
        ("B", "S3", "LH"),
        ("B", "S4", "RH"),
    ] {
        install(&mut log, 0, tail, serial, position);
    }
    remove(
        &mut log,
        start,
        "A",
        "S1",
        "LH",
        Some(ShopFinding::Confirmed),
    );
    for (day, finding) in [
        (0, Some(ShopFinding::NoFault)),
        (10, Some(ShopFinding::NoFault)),
        (20, None),
    ] {
        install(&mut log, start + day, "A", "BAD", "LH");
        remove(&mut log, start + day + 10, "A", "BAD", "LH", finding);
    }
    install(&mut log, start + 30, "A", "S1", "LH");
    let programme = run(log);
    let pump = &programme.parts[0];
    assert!((pump.unit_hours.unwrap() - 12_000.0).abs() < 1e-6);
    assert_eq!(
        (pump.unscheduled, pump.confirmed, pump.no_fault_found),
        (4, 1, 2)
    );
    let [rogue] = &programme.rogues[..] else {
        panic!("{:?}", programme.rogues)
    };
    assert_eq!(
        (
            rogue.serial_number.as_str(),
            rogue.removals,
            rogue.no_fault_found
        ),
        ("BAD", 3, 2)
    );
    assert!((rogue.mean_hours.unwrap() - 3000.0 / 31.0).abs() < 1e-6);
    assert!((rogue.part_mean_hours.unwrap() - 4500.0).abs() < 1e-6);
}

#[test]
fn removals_that_start_late_have_no_baseline_of_zeros() {
    let mut log = steady_fleet();
    (0..10).for_each(|day| remove(&mut log, first_day(17) + day, "A", "", "", None));
    let programme = run(log);
    assert!(programme.alerts.is_empty());
    assert_eq!(
        latest(&programme, "PUMP", Measure::Removals),
        [Some((10, 20.0, 5.0)), None, None]
    );
}

#[test]
fn a_cancelled_review_gives_no_result() {
    let (log, cancel) = (steady_fleet().settle(), true.into());
    assert_eq!(
        report(&log, &Options::default(), &cancel).err(),
        Some(CalculationError::Cancelled)
    );
    assert_eq!(
        standing_alerts(&log, Policy::default(), &cancel),
        Err(CalculationError::Cancelled)
    );
}

#[test]
fn a_report_lists_three_million_months_at_most() {
    assert_eq!(rates::check_listed_months(50_000, 60), Ok(()));
    assert_eq!(
        rates::check_listed_months(50_001, 60).unwrap_err().field,
        "options.months"
    );
}

#[test]
fn over_a_million_repeat_defects_are_refused() {
    // Each of 1,001 aircraft has two defects in one day, on each of 1,000 days.
    let mut log = Log::default();
    for tail in (0..1001).map(|number| format!("T{number}")) {
        for day in 0..1000 {
            let report = defect(day, &tail, "32");
            log.add_defect(report);
            log.add_defect(report);
        }
    }
    let options = Options {
        months: 60,
        repeat_count: 2,
        repeat_days: 1,
        ..Options::default()
    };
    let refusal = repeats::find(&log, 0..1000 * DAY, &options).unwrap_err();
    assert!(
        refusal.reason.starts_with("finds 1001000 repeat"),
        "{refusal}"
    );
}
