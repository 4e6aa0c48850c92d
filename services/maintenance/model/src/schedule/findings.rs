//! What a programme assumes, and where its input says otherwise.

use aerorel_checks::{Finding, Remedy};

use super::input::{CheckedTasks, ScheduleInput};
use super::tails::{DueTask, TailHistory};
use crate::packaging::{Clocks, MAX_DAYS, Programme};

/// A shorter stretch of records says little of an aircraft's utilisation.
const MIN_RECORDED_DAYS: f64 = 60.0;
/// Recorded utilisation may be this multiple of the planned without remark.
const MAX_UTILISATION_RATIO: f64 = 1.1;

pub fn of_programme(
    input: &ScheduleInput,
    checked: &CheckedTasks,
    programme: &Programme,
) -> Vec<Finding> {
    let CheckedTasks {
        daily,
        limits,
        tasks,
        ..
    } = checked;
    let mut findings = Vec::new();
    for (setup, days) in input.setups.iter().zip(&programme.setup_days[1..]) {
        if days.is_none() {
            let message = format!("No task needs the set-up {}.", setup.name);
            findings.push(Finding::warning("unused_setup", message).about(setup.name));
        }
    }
    for ((named, limits), task) in input.tasks.iter().zip(limits).zip(tasks) {
        let name = named.name;
        if limits.has_threshold_only() {
            let message = format!(
                "{name} has a threshold and no interval, so it is repeated at its threshold."
            );
            findings.push(Finding::assumption("threshold_as_interval", message).about(name));
        } else if limits.has_early_threshold(daily) && input.tails.is_empty() {
            let message = format!(
                "{name} has a threshold before its interval. Without the aircraft's counters, every turn of it is held to the threshold."
            );
            findings.push(
                Finding::warning("held_to_threshold", message)
                    .about(name)
                    .remedy(Remedy::input("tails")),
            );
        } else if limits.has_early_threshold(daily) {
            let message = format!(
                "{name} has a threshold before its interval, so its first turn is on the day that the due list gives."
            );
            findings.push(Finding::warning("early_threshold", message).about(name));
        }
        if task.allowed.0 > MAX_DAYS {
            let message = format!("The limits of {name} allow over 40 years, and are cut to that.");
            findings.push(Finding::note("limit_cut", message).about(name));
        }
    }
    if input.check_cost == 0.0 && input.check_days.is_none() {
        let message = "A check costs nothing in itself, so there may be one every day.";
        findings
            .push(Finding::warning("free_checks", message).remedy(Remedy::option("check_cost")));
    }
    findings
}

/// `planned` is the daily utilisation of the programme.
pub fn of_tail(
    input: &ScheduleInput,
    history: &TailHistory,
    list: &[DueTask],
    planned: &Clocks,
) -> Vec<Finding> {
    let (tail, mut findings) = (history.tail, Vec::new());
    let name = tail.name;
    let overdue = list.iter().filter(|task| task.is_overdue).count();
    if overdue > 0 {
        let message = format!("Tasks past a limit on {name}: {overdue}.");
        findings.push(Finding::warning("tasks_overdue", message));
    }
    let unrecorded = list.iter().filter(|task| task.due.is_none()).count();
    if unrecorded > 0 {
        let message = format!(
            "Tasks planned at once on {name} because their last accomplishment is not fully recorded: {unrecorded}."
        );
        findings.push(Finding::warning("tasks_unrecorded", message).remedy(Remedy::input("done")));
    }
    if history.daily.hours > planned.hours || history.daily.cycles > planned.cycles {
        let message = format!(
            "{name} flies more than is planned for, and so needs its checks sooner than the intervals in days."
        );
        findings.push(Finding::warning("utilisation_above_plan", message));
    }
    let lacks_hours =
        tail.hours_per_day.or(input.hours_per_day).is_none() && planned.hours.is_some();
    let lacks_cycles =
        tail.cycles_per_day.or(input.cycles_per_day).is_none() && planned.cycles.is_some();
    if lacks_hours || lacks_cycles {
        let message = format!(
            "{name} does not say how much it flies in a day, and is taken to fly as much as the busiest."
        );
        findings.push(Finding::assumption("utilisation_assumed", message));
    }
    findings.extend(understated_utilisation(history, "hours", |it| it.hours));
    findings.extend(understated_utilisation(history, "cycles", |it| it.cycles));
    findings.into_iter().map(|it| it.about(name)).collect()
}

/// Compares the planned utilisation with that of the latest stretch of records that is long enough.
fn understated_utilisation(
    history: &TailHistory,
    unit: &str,
    clock: fn(&Clocks) -> Option<f64>,
) -> Option<Finding> {
    let stretches = history
        .since_done
        .iter()
        .flatten()
        .filter_map(|used| used.days.zip(clock(used)));
    let (days, flown) = stretches
        .filter(|(days, _)| *days >= MIN_RECORDED_DAYS)
        .min_by(|a, b| a.0.total_cmp(&b.0))?;
    let (recorded, planned) = (flown / days, clock(&history.daily)?);
    if recorded <= MAX_UTILISATION_RATIO * planned {
        return None;
    }
    let message = format!(
        "{} flew {recorded:.1} {unit} a day in the last {days} days, but its due dates assume {planned:.1}. If that goes on, it reaches its limits before those dates.",
        history.tail.name
    );
    let advice = format!("Raise its {unit} per day, or go by the counters at which tasks are due.");
    Some(Finding::warning("utilisation_understated", message).remedy(Remedy::advice(advice)))
}
