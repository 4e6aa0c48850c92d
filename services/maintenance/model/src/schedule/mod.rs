//! From named tasks, set-ups and tails to a programme of checks, and each tail's due list.

mod findings;
mod input;
mod tails;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::sync::atomic::AtomicBool;

use aerorel_checks::{CalculationError, Finding, stop_if_cancelled};

use self::input::CheckedTasks;
pub use self::input::{Accomplishment, ScheduleInput, SetupRow, Tail, TaskRow, check_counts};
use self::tails::TailHistory;
pub use self::tails::{DueTask, TIME_OUT_OF_RANGE};
use crate::packaging::{self, Clock, Clocks, Programme, Task};

/// A programme and its due lists. Costs are for one aircraft and a year of 365.25 days.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Schedule {
    /// The days between checks.
    pub check_days: u32,
    pub cost_per_year: f64,
    /// See [`Programme::lower_bound`].
    pub lower_bound_per_year: f64,
    /// The cost over that bound, less 1.
    pub gap: f64,
    /// See [`Programme::separate_cost`].
    pub separate_cost_per_year: f64,
    /// Shortest interval first.
    pub packages: Vec<Package>,
    /// In the order of the input.
    pub tasks: Vec<PackagedTask>,
    /// The interval of each of the input's set-ups; `None` for one that no task needs.
    pub setup_days: Vec<Option<u32>>,
    /// For each of the input's tails, by planned day and then by due day.
    pub due_lists: Vec<Vec<DueTask>>,
    pub findings: Vec<Finding>,
}

/// The tasks that share an interval.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Package {
    /// They are done at every check of this number.
    pub multiple: u32,
    pub interval_days: u32,
    /// At the planned utilisation; `None` if that is unknown.
    pub interval_hours: Option<f64>,
    pub interval_cycles: Option<f64>,
    pub tasks: u32,
    /// Of doing them once, without set-ups.
    pub cost: f64,
}

/// A task's place in the programme.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct PackagedTask {
    pub interval_days: u32,
    /// The days in which its first limit is reached, at the planned utilisation.
    pub allowed_days: f64,
    /// The clock of that limit.
    pub clock: Clock,
}

const DAYS_PER_YEAR: f64 = 365.25;

/// Packages the tasks as [`packaging::package`] does, and lists what is due on each tail.
pub fn schedule(input: &ScheduleInput, cancel: &AtomicBool) -> Result<Schedule, CalculationError> {
    let checked = CheckedTasks::new(input)?;
    let programme = packaging::package(&checked.tasks, &checked.setups, input.check_days)?;
    let mut findings = findings::of_programme(input, &checked, &programme);
    let mut due_lists = Vec::new();
    for (index, last_done) in input.last_done()?.iter().enumerate() {
        stop_if_cancelled(cancel)?;
        let history = TailHistory::new(index, &input.tails[index], last_done, &checked.daily)?;
        let list = history.due_list(&checked, &programme);
        findings.extend(findings::of_tail(input, &history, &list, &checked.daily));
        due_lists.push(list);
    }
    let check_days = programme.setup_days[0].unwrap_or(1);
    let packaged = |(task, days): (&Task, &u32)| PackagedTask {
        interval_days: *days,
        allowed_days: task.allowed.0,
        clock: task.allowed.1,
    };
    Ok(Schedule {
        check_days,
        cost_per_year: programme.cost * DAYS_PER_YEAR,
        lower_bound_per_year: programme.lower_bound * DAYS_PER_YEAR,
        // With no costs at all the ratio is NaN, which `max` passes over.
        gap: (programme.cost / programme.lower_bound - 1.0).max(0.0),
        separate_cost_per_year: programme.separate_cost * DAYS_PER_YEAR,
        packages: packages(&checked.tasks, &programme, check_days, &checked.daily),
        tasks: checked
            .tasks
            .iter()
            .zip(&programme.task_days)
            .map(packaged)
            .collect(),
        setup_days: programme.setup_days[1..].to_vec(),
        due_lists,
        findings,
    })
}

fn packages(
    tasks: &[Task],
    programme: &Programme,
    check_days: u32,
    daily: &Clocks,
) -> Vec<Package> {
    let mut packages = BTreeMap::new();
    for (task, &days) in tasks.iter().zip(&programme.task_days) {
        let package = packages.entry(days).or_insert(Package {
            multiple: days / check_days,
            interval_days: days,
            interval_hours: daily.hours.map(|hours| hours * f64::from(days)),
            interval_cycles: daily.cycles.map(|cycles| cycles * f64::from(days)),
            tasks: 0,
            cost: 0.0,
        });
        package.tasks += 1;
        package.cost += task.cost;
    }
    packages.into_values().collect()
}
