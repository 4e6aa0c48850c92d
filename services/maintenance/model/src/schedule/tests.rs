//! Synthetic task lists.

use aerorel_checks::Hours;
use chrono::{DateTime, Utc};

use super::*;

fn time(day: &str) -> DateTime<Utc> {
    format!("{day}T00:00:00Z").parse().unwrap()
}

fn run(input: &ScheduleInput) -> Result<Schedule, CalculationError> {
    schedule(input, &AtomicBool::new(false))
}

fn one_task(task: TaskRow) -> ScheduleInput {
    ScheduleInput {
        tasks: vec![TaskRow {
            name: "raft",
            cost: 1.0,
            ..task
        }],
        check_cost: 5.0,
        ..ScheduleInput::default()
    }
}

fn calendar(days: Option<f64>, months: f64) -> ScheduleInput<'static> {
    one_task(TaskRow {
        interval: Clocks {
            days,
            ..Clocks::default()
        },
        interval_months: Some(months),
        ..TaskRow::default()
    })
}

fn tail(name: &str) -> Tail<'_> {
    Tail {
        name,
        time: time("2026-03-01"),
        ..Tail::default()
    }
}

#[test]
fn of_days_and_months_the_shorter_holds() {
    // September to February has 181 days.
    for (days, allowed) in [(None, 181), (Some(200.0), 181), (Some(100.0), 100)] {
        assert_eq!(
            run(&calendar(days, 6.0)).unwrap().tasks[0].interval_days,
            allowed
        );
    }
    for (days, months, field) in [
        (None, -1.0, "tasks[0].limit_months"),
        (Some(100.0), f64::NAN, "tasks[0].limit_months"),
        (Some(f64::NAN), 6.0, "tasks[0].limit_days"),
    ] {
        let refusal = run(&calendar(days, months)).unwrap_err().to_string();
        assert!(refusal.starts_with(field), "{refusal}");
    }
}

#[test]
fn a_threshold_in_months_counts_from_entry_into_service_until_the_task_is_done() {
    let mut input = calendar(None, 24.0);
    input.tasks[0].threshold_months = Some(12.0);
    assert_eq!(run(&input).unwrap().tasks[0].interval_days, 365);

    input.tails.push(Tail {
        in_service: Some(time("2025-02-20")),
        ..tail("A")
    });
    let first = run(&input).unwrap().due_lists[0][0];
    assert_eq!(first.due, Some((time("2026-02-20"), Clock::Days)));
    assert!(first.is_overdue);

    for day in ["2026-01-10", "2025-06-01"] {
        let done = Accomplishment {
            tail: "A",
            task: "raft",
            time: Some(time(day)),
            ..Accomplishment::default()
        };
        input.accomplishments.push(done);
    }
    let next = run(&input).unwrap().due_lists[0][0];
    assert_eq!(next.due, Some((time("2028-01-10"), Clock::Days)));
}

#[test]
fn a_tail_that_flies_more_than_it_says_is_reported() {
    let hours = |hours| Hours::new("hours", hours).ok();
    let interval = Clocks {
        hours: Some(3000.0),
        ..Clocks::default()
    };
    let mut input = one_task(TaskRow {
        interval,
        ..TaskRow::default()
    });
    input.tails.push(Tail {
        hours: hours(2000.0),
        hours_per_day: Some(10.0),
        ..tail("A")
    });
    // The record is 100 days old.
    for (then, is_reported) in [(910.0, false), (890.0, true)] {
        let time = Some(time("2025-11-21"));
        input.accomplishments = vec![Accomplishment {
            tail: "A",
            task: "raft",
            time,
            hours: hours(then),
            cycles: None,
        }];
        let schedule = run(&input).unwrap();
        assert_eq!(schedule.due_lists[0][0].due_hours, Some(then + 3000.0));
        let mut codes = schedule.findings.iter().map(|finding| &finding.code);
        assert_eq!(
            codes.any(|code| code == "utilisation_understated"),
            is_reported
        );
    }
}

#[test]
fn lists_whose_answer_would_be_outsize_are_refused() {
    assert_eq!(check_counts(50, 1000, 10_000, 1_500_000), Ok(()));
    assert_eq!(check_counts(1, 0, 10_001, 0).unwrap_err().field, "tails");
    assert_eq!(check_counts(10_000, 0, 51, 0).unwrap_err().field, "tails");
    assert_eq!(
        check_counts(1, 0, 1, 1_500_001).unwrap_err().field,
        "accomplishments"
    );

    let name = "x".repeat(1 << 20);
    let mut input = calendar(None, 6.0);
    input.tasks[0].name = &name;
    input.tails = vec![tail("A"); 33];
    assert!(run(&input).unwrap_err().to_string().contains("32 MiB"));
}
