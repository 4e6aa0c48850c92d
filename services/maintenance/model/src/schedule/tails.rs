//! Each tail's records, and its due list.

use aerorel_checks::Hours;
use chrono::{DateTime, NaiveTime, TimeDelta, Utc};

use super::input::{Accomplishment, CheckedTasks, Tail};
use crate::Invalid;
use crate::due::due_list;
use crate::packaging::{Clock, Clocks, Programme};
use crate::sizes::quoted;

/// The next accomplishment of a task on a tail. Each time is the start of a day.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct DueTask {
    /// Its place among the input's tasks.
    pub task: usize,
    /// The check that takes it; the day of the counters if it is overdue or unrecorded.
    pub planned: DateTime<Utc>,
    /// The last day within every limit, and the limit that comes first. `None` if it is unrecorded.
    pub due: Option<(DateTime<Utc>, Clock)>,
    pub is_overdue: bool,
    /// The aircraft's total hours at the limit in hours.
    pub due_hours: Option<f64>,
    /// The aircraft's total cycles at the limit in cycles.
    pub due_cycles: Option<f64>,
}

/// One tail's past.
pub(super) struct TailHistory<'a> {
    pub tail: &'a Tail<'a>,
    /// Its own daily utilisation, or else the programme's.
    pub daily: Clocks,
    /// What it has used since each task was last done; `None` for a task without a record.
    pub since_done: Vec<Option<Clocks>>,
    since_new: Clocks,
    last_done: &'a [Option<&'a Accomplishment<'a>>],
    /// The start of the day of its counters.
    today: DateTime<Utc>,
}

/// Why a time of a tail or an accomplishment is refused.
pub const TIME_OUT_OF_RANGE: &str = "must be a time between the years 1700 and 2240";
/// It leaves room for due dates a century to either side.
const MAX_DAYS_FROM_1970: i64 = 100_000;

impl<'a> TailHistory<'a> {
    /// `index` is the tail's place in the input, and `planned` the programme's daily utilisation.
    pub fn new(
        index: usize,
        tail: &'a Tail<'a>,
        last_done: &'a [Option<&'a Accomplishment<'a>>],
        planned: &Clocks,
    ) -> Result<Self, Invalid> {
        let today = start_of_day(&format!("tails[{index}].time"), tail.time)?;
        let mut since_new = Clocks {
            hours: tail.hours.map(Hours::get),
            cycles: tail.cycles,
            days: None,
        };
        if let Some(time) = tail.in_service {
            let field = format!("tails[{index}].in_service_time");
            let age = (today - start_of_day(&field, time)?).num_days();
            Invalid::unless(age >= 0, &field, "is after the day of the counters")?;
            since_new.days = Some(age as f64);
        }
        let mut since_done = Vec::new();
        for done in last_done {
            since_done.push(match done {
                Some(done) => Some(used_since(done, tail, today)?),
                None => None,
            });
        }
        let daily = Clocks {
            hours: tail.hours_per_day.or(planned.hours),
            cycles: tail.cycles_per_day.or(planned.cycles),
            days: planned.days,
        };
        Ok(Self {
            tail,
            daily,
            since_done,
            since_new,
            last_done,
            today,
        })
    }

    /// A task that has no record is due at its threshold, if it has one.
    pub fn due_list(&self, checked: &CheckedTasks, programme: &Programme) -> Vec<DueTask> {
        let (mut tasks, mut used) = (checked.tasks.clone(), Vec::new());
        // The aircraft's hours and cycles from which each task's limits count.
        let mut origins = Vec::new();
        for (index, task) in tasks.iter_mut().enumerate() {
            if let Some(done) = self.last_done[index] {
                used.push(self.since_done[index].unwrap_or_default());
                origins.push((done.hours.map(Hours::get), done.cycles));
            } else if let Some(first) = checked.limits[index].first() {
                task.limits = first;
                used.push(self.since_new);
                origins.push((Some(0.0), Some(0.0)));
            } else {
                used.push(Clocks::default());
                origins.push((None, None));
            }
        }
        let day = |days: i64| self.today + TimeDelta::days(days);
        let sum = |origin: Option<f64>, limit: Option<f64>| Some(origin? + limit?);
        let dues = due_list(&tasks, &checked.setups, programme, &self.daily, &used);
        let mut list = Vec::with_capacity(dues.len());
        for (index, due) in dues.into_iter().enumerate() {
            let ((hours, cycles), limits) = (origins[index], tasks[index].limits);
            list.push(DueTask {
                task: index,
                planned: day(due.planned),
                due: due.limit.map(|(days, clock)| (day(days), clock)),
                is_overdue: due.limit.is_some_and(|(days, _)| days < 0),
                due_hours: sum(hours, limits.hours),
                due_cycles: sum(cycles, limits.cycles),
            });
        }
        list.sort_by_key(|task| (task.planned, task.due.map(|(time, _)| time)));
        list
    }
}

fn start_of_day(field: &str, time: DateTime<Utc>) -> Result<DateTime<Utc>, Invalid> {
    let start = time.date_naive().and_time(NaiveTime::MIN).and_utc();
    let days = (start - DateTime::UNIX_EPOCH).num_days();
    Invalid::unless(days.abs() < MAX_DAYS_FROM_1970, field, TIME_OUT_OF_RANGE)?;
    Ok(start)
}

fn used_since(done: &Accomplishment, tail: &Tail, today: DateTime<Utc>) -> Result<Clocks, Invalid> {
    let since = |now: Option<f64>, then: Option<f64>| Some(now? - then?);
    let mut used = Clocks {
        hours: since(tail.hours.map(Hours::get), done.hours.map(Hours::get)),
        cycles: since(tail.cycles, done.cycles),
        days: None,
    };
    if let Some(time) = done.time {
        used.days = Some((today - start_of_day("accomplishments.time", time)?).num_days() as f64);
    }
    let amounts = [used.hours, used.cycles, used.days];
    if amounts.into_iter().flatten().any(|amount| amount < 0.0) {
        let (task, tail) = (quoted(done.task), quoted(done.tail));
        let reason = format!("{task} on {tail} was done after the tail's counters were read");
        return Err(Invalid::new("accomplishments", reason));
    }
    Ok(used)
}
