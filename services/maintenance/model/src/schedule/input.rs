//! The lists that a programme is made from, and their checks.

use std::collections::HashMap;

use aerorel_checks::{Hours, Within};
use chrono::{DateTime, Utc};

use crate::calendar::checked_days;
use crate::packaging::{Clocks, Setups, Task};
use crate::sizes::{check_count, check_name_bytes, quoted};
use crate::threshold::Limits;
use crate::{Invalid, within};

/// Costs are in any one currency, or in labour hours.
#[derive(Clone, Debug, Default)]
pub struct ScheduleInput<'a> {
    pub tasks: Vec<TaskRow<'a>>,
    pub setups: Vec<SetupRow<'a>>,
    pub tails: Vec<Tail<'a>>,
    /// Of several records of one task on one tail, the latest counts.
    pub accomplishments: Vec<Accomplishment<'a>>,
    /// The cost of taking the aircraft in for any check.
    pub check_cost: f64,
    /// Fixes the days between checks.
    pub check_days: Option<u32>,
    /// The daily utilisation to plan for; by default that of the busiest tail.
    pub hours_per_day: Option<f64>,
    pub cycles_per_day: Option<f64>,
}

/// A recurring task, due at whichever of its limits comes first.
#[derive(Clone, Copy, Debug, Default)]
pub struct TaskRow<'a> {
    pub name: &'a str,
    pub interval: Clocks,
    /// A further limit on the interval, in calendar months.
    pub interval_months: Option<f64>,
    /// The limits on its first accomplishment, counted from new.
    pub threshold: Clocks,
    pub threshold_months: Option<f64>,
    pub cost: f64,
    pub setup: Option<&'a str>,
}

/// Work that tasks share, such as opening a panel.
#[derive(Clone, Copy, Debug)]
pub struct SetupRow<'a> {
    pub name: &'a str,
    pub cost: f64,
    pub parent: Option<&'a str>,
}

/// An aircraft's counters on one day.
#[derive(Clone, Copy, Debug, Default)]
pub struct Tail<'a> {
    pub name: &'a str,
    /// When the counters were read. Only the day counts.
    pub time: DateTime<Utc>,
    pub in_service: Option<DateTime<Utc>>,
    pub hours: Option<Hours>,
    pub cycles: Option<f64>,
    pub hours_per_day: Option<f64>,
    pub cycles_per_day: Option<f64>,
}

/// A task done on a tail, with the aircraft's counters then.
#[derive(Clone, Copy, Debug, Default)]
pub struct Accomplishment<'a> {
    pub tail: &'a str,
    pub task: &'a str,
    pub time: Option<DateTime<Utc>>,
    pub hours: Option<Hours>,
    pub cycles: Option<f64>,
}

/// The tasks and set-ups of an input, in its order.
pub(super) struct CheckedTasks {
    /// The daily utilisation that the programme plans for.
    pub daily: Clocks,
    pub limits: Vec<Limits>,
    pub tasks: Vec<Task>,
    pub setups: Setups,
}

/// The place of each name in its list.
struct Places<'a>(HashMap<&'a str, usize>);

const MAX_TASKS: usize = 10_000;
const MAX_SETUPS: usize = 1000;
const MAX_TAILS: usize = 10_000;
/// Tails times tasks.
const MAX_DUE_TASKS: usize = 500_000;
const MAX_ACCOMPLISHMENTS: usize = 1_500_000;
/// Every due list repeats the name of every task.
const MAX_DUE_NAME_BYTES: usize = 32 << 20;

/// Refuses lists that are too long. A caller can use it before it builds a [`ScheduleInput`] from them.
pub fn check_counts(
    tasks: usize,
    setups: usize,
    tails: usize,
    accomplishments: usize,
) -> Result<(), Invalid> {
    check_count("tasks", tasks, MAX_TASKS)?;
    check_count("setups", setups, MAX_SETUPS)?;
    check_count("tails", tails, MAX_TAILS.min(MAX_DUE_TASKS / tasks.max(1)))?;
    check_count("accomplishments", accomplishments, MAX_ACCOMPLISHMENTS)
}

impl<'a> ScheduleInput<'a> {
    /// The latest record of each task, by tail and then by task.
    pub(super) fn last_done(&self) -> Result<Vec<Vec<Option<&Accomplishment<'a>>>>, Invalid> {
        let tasks = Places::new("tasks", "task", self.tasks.iter().map(|task| task.name))?;
        let tails = Places::new("tails", "tail", self.tails.iter().map(|tail| tail.name))?;
        let locate = |done: &Accomplishment| {
            check_counters(done.hours, done.cycles)?;
            Ok::<_, Invalid>((tails.of("tail", done.tail)?, tasks.of("task", done.task)?))
        };
        let order = |done: &Accomplishment| {
            (
                done.time.map(|time| time.timestamp()),
                done.hours,
                done.cycles,
            )
        };
        let mut last = vec![vec![None; self.tasks.len()]; self.tails.len()];
        for (index, done) in self.accomplishments.iter().enumerate() {
            let (tail, task) = locate(done).within(format_args!("accomplishments[{index}]"))?;
            let slot: &mut Option<&Accomplishment> = &mut last[tail][task];
            if slot.is_none_or(|earlier| order(earlier) < order(done)) {
                *slot = Some(done);
            }
        }
        Ok(last)
    }

    fn check_sizes(&self) -> Result<(), Invalid> {
        check_counts(
            self.tasks.len(),
            self.setups.len(),
            self.tails.len(),
            self.accomplishments.len(),
        )?;
        let task_bytes = self.tasks.iter().map(|task| task.name.len()).sum();
        check_name_bytes("tasks", task_bytes)?;
        check_name_bytes(
            "setups",
            self.setups.iter().map(|setup| setup.name.len()).sum(),
        )?;
        check_name_bytes("tails", self.tails.iter().map(|tail| tail.name.len()).sum())?;
        Invalid::unless(
            task_bytes * self.tails.len() <= MAX_DUE_NAME_BYTES,
            "tails",
            "would have due lists with over 32 MiB of task names; shorten the names or give fewer tails",
        )
    }

    fn planned_utilisation(&self) -> Result<Clocks, Invalid> {
        for (index, tail) in self.tails.iter().enumerate() {
            tail.check().within(format_args!("tails[{index}]"))?;
        }
        let busiest =
            |rate: fn(&Tail) -> Option<f64>| self.tails.iter().filter_map(rate).reduce(f64::max);
        Clocks::daily(
            self.hours_per_day.or(busiest(|tail| tail.hours_per_day)),
            self.cycles_per_day.or(busiest(|tail| tail.cycles_per_day)),
        )
    }
}

impl CheckedTasks {
    pub fn new(input: &ScheduleInput) -> Result<Self, Invalid> {
        input.check_sizes()?;
        let daily = input.planned_utilisation()?;
        let places = Places::new(
            "setups",
            "setup",
            input.setups.iter().map(|setup| setup.name),
        )?;
        let mut tree = Vec::new();
        for (index, setup) in input.setups.iter().enumerate() {
            let parent = places
                .node("parent", setup.parent)
                .within(format_args!("setups[{index}]"))?;
            tree.push((setup.cost, parent));
        }
        let (mut limits, mut tasks) = (Vec::new(), Vec::new());
        for (index, row) in input.tasks.iter().enumerate() {
            let setup = places
                .node("setup", row.setup)
                .within(format_args!("tasks[{index}]"))?;
            let (own_limits, task) = row
                .checked(setup, &daily, !input.tails.is_empty())
                .map_err(|error| {
                    let reason = format!("{} (task {})", error.reason, quoted(row.name));
                    Invalid::new(format!("tasks[{index}].{}", error.field), reason)
                })?;
            limits.push(own_limits);
            tasks.push(task);
        }
        let setups = Setups::new(input.check_cost, &tree)?;
        Ok(Self {
            daily,
            limits,
            tasks,
            setups,
        })
    }
}

impl TaskRow<'_> {
    fn checked(
        &self,
        setup: usize,
        daily: &Clocks,
        has_due_lists: bool,
    ) -> Result<(Limits, Task), Invalid> {
        let interval = with_months(self.interval, "limit_months", self.interval_months)?;
        let threshold = with_months(self.threshold, "threshold_months", self.threshold_months)?;
        let limits = Limits::new(interval, threshold, daily)?;
        // Only a due list can bring the first accomplishment forward to a threshold.
        let repeat = if has_due_lists {
            limits.repeat()
        } else {
            limits.strictest()
        };
        Ok((limits, Task::new(repeat, self.cost, setup, daily)?))
    }
}

impl Tail<'_> {
    fn check(&self) -> Result<(), Invalid> {
        check_counters(self.hours, self.cycles)?;
        Clocks::daily(self.hours_per_day, self.cycles_per_day).map(drop)
    }
}

/// Of a limit in days and one in months, the shorter holds. Days that are NaN stay, for the check that refuses them.
fn with_months(mut limits: Clocks, field: &str, months: Option<f64>) -> Result<Clocks, Invalid> {
    if let Some(months) = months {
        let days = checked_days(field, months)?;
        if limits.days.is_none_or(|given| days < given) {
            limits.days = Some(days);
        }
    }
    Ok(limits)
}

fn check_counters(hours: Option<Hours>, cycles: Option<f64>) -> Result<(), Invalid> {
    within("hours", hours.unwrap_or_default().get(), 0.0..=1e9)?;
    within("cycles", cycles.unwrap_or(0.0), 0.0..=1e9)?;
    Ok(())
}

impl<'a> Places<'a> {
    fn new(list: &str, field: &str, names: impl Iterator<Item = &'a str>) -> Result<Self, Invalid> {
        let mut places = HashMap::new();
        for (index, name) in names.enumerate() {
            if name.is_empty() || places.insert(name, index).is_some() {
                let reason = format!("{} is empty or given twice", quoted(name));
                return Err(Invalid::new(format!("{list}[{index}].{field}"), reason));
            }
        }
        Ok(Self(places))
    }

    fn of(&self, field: &str, name: &str) -> Result<usize, Invalid> {
        let unknown = || Invalid::new(field, format!("{} is not in its list", quoted(name)));
        self.0.get(name).copied().ok_or_else(unknown)
    }

    /// The node of a set-up in [`Setups`]; without one, that of the check itself.
    fn node(&self, field: &str, name: Option<&str>) -> Result<usize, Invalid> {
        match name {
            None => Ok(0),
            Some(name) => Ok(self.of(field, name)? + 1),
        }
    }
}
