//! Ages at failure, the intervals that hold failures, and the ages of suspensions.

pub(crate) mod columns;
mod doubts;
#[cfg(test)]
mod tests;
mod unread;

use std::collections::HashSet;

use aerorel_checks::Finding;
use aerorel_contracts::fleet::v1::LifeObservation;
use aerorel_stats::fit::Observation;
use aerorel_tables::{BadCell, Error, Holds, Options, Read, Row, Source, Table};

use self::columns::{LAYOUTS, Layout};
pub(crate) use self::doubts::settle_count;
use crate::status::{Status, Statuses, is_open_end};

/// A file of life data, with its doubts settled.
struct LifeTable {
    table: Table,
    layout: Layout,
    statuses: Statuses,
}

/// Reads ages at failure or the intervals that hold them, and the ages of suspensions.
pub fn lives(source: Source, options: &Options) -> Result<Read<Vec<LifeObservation>>, Error> {
    let file = LifeTable::settle(Table::read(source, &LAYOUTS, options)?)?;
    let (mut value, mut units) = (Vec::new(), HashSet::new());
    let warnings = file.table.for_each(|row| {
        let observations = file.observations(row)?;
        if !row.text("unit").is_empty() && !units.insert(row.text("unit").to_owned()) {
            return Err(row.bad(
                "unit",
                "stands twice; a repaired unit's ages are not lives, so use fleet trend",
            ));
        }
        let before = value.len();
        value.extend(observations.into_iter().filter(|it| it.count > 0));
        if value.len() == before {
            row.leave_out("no units");
        }
        Ok(())
    })?;
    Ok(Read { value, warnings })
}

impl LifeTable {
    fn settle(mut table: Table) -> Result<Self, Error> {
        let (layout, mut findings) = (Layout::ALL[table.layout()], Vec::new());
        let last_inspected = table.values("lower");
        if layout == Layout::Ages
            && last_inspected.share(Holds::Dates) > 0.5
            && last_inspected.share(Holds::Numbers) == 0.0
        {
            table = table.without("lower");
            let message = "the last inspections are dates and not ages, so each failure is taken to have come at its exact time";
            findings.push(Finding::assumption("inspections_are_dates", message));
        }
        table = settle_count(table, &mut findings)?;
        let statuses = Statuses::of(&table, &mut findings)?;
        doubts::check_one_unit(&table)?;
        match layout {
            Layout::StartAndEnd => doubts::check_ends_bound_failures(&table, &statuses)?,
            Layout::TwoLists => doubts::check_lists_are_ages(&table)?,
            Layout::Ages => {
                doubts::check_first_age_is_read(&table)?;
                doubts::check_age_is_the_life(&table)?;
            }
            Layout::Intervals => doubts::check_initials_are_ends(&table)?,
            Layout::Tallies => {}
        }
        if layout == Layout::Ages && !statuses.are_given() {
            unread::check_for_failure_marks(&table)?;
        }
        if !matches!(layout, Layout::Tallies | Layout::TwoLists) {
            unread::check_for_counts(&table)?;
        }
        for finding in findings {
            table = table.noting(finding);
        }
        // A row of the other layouts may give two observations.
        if layout != Layout::Tallies && table.heading("suspension_time").is_none() {
            table = table.giving("observations");
        }
        Ok(Self {
            table,
            layout,
            statuses,
        })
    }

    fn has(&self, field: &str) -> bool {
        self.table.heading(field).is_some()
    }

    fn observations(&self, row: Row) -> Result<Vec<LifeObservation>, BadCell> {
        if !is_open_end(row.text("right_truncation")) {
            return Err(row.bad(
                "right_truncation",
                "is a right truncation, for which no fit allows",
            ));
        }
        let count = row.count("count")?.unwrap_or(1);
        if self.layout == Layout::Tallies {
            let tally = |field, status| {
                let units = row
                    .count(field)
                    .or_else(|bad| row.flag(field).map(|it| it.map(u32::from)).map_err(|_| bad))?;
                let units = units
                    .unwrap_or(0)
                    .checked_mul(count)
                    .ok_or_else(|| row.bad(field, "is too large"))?;
                self.observation(row, "time", Some(status), units)
            };
            return Ok(vec![
                tally("failures", Status::Failed)?,
                tally("suspensions", Status::Suspended)?,
            ]);
        } else if self.has("suspension_time") && !self.statuses.are_given() {
            return self.side_by_side(row, count);
        }
        Ok(vec![self.observation(
            row,
            "time",
            self.statuses.get(row)?,
            count,
        )?])
    }

    /// A list of failures beside a list of suspensions. One count serves a row that has only one of them.
    fn side_by_side(&self, row: Row, count: u32) -> Result<Vec<LifeObservation>, BadCell> {
        let failure = if self.has("time") {
            "time"
        } else {
            "failure_time"
        };
        let mut observations = Vec::new();
        if !is_open_end(row.text(failure)) {
            observations.push(self.observation(row, failure, Some(Status::Failed), count)?);
        }
        if !is_open_end(row.text("suspension_time")) {
            let count = match row.count("suspension_count")? {
                Some(own) => own,
                None if observations.is_empty() || count == 1 => count,
                None => {
                    return Err(
                        row.bad("count", "could count the row's failures or its suspensions")
                    );
                }
            };
            observations.push(self.observation(
                row,
                "suspension_time",
                Some(Status::Suspended),
                count,
            )?);
        }
        Ok(observations)
    }

    fn observation(
        &self,
        row: Row,
        time: &str,
        status: Option<Status>,
        count: u32,
    ) -> Result<LifeObservation, BadCell> {
        if status == Some(Status::Start) {
            return Err(row.bad(
                "status",
                "belongs to a repair history, whose ages are not lives",
            ));
        }
        let (field, seen) = match (self.has("lower"), self.has("upper")) {
            (true, true) => ("upper", interval(row, "lower", status)?),
            (false, true) => ("upper", interval(row, time, status)?),
            (_, false) => (time, at_age(row, time, status)?),
        };
        let entry_time = end(row, "entry")?.unwrap_or(0.0);
        for (field, seen) in [(field, seen), ("entry", seen.entered_at(entry_time))] {
            // A life table may start with a row of no failures at age zero.
            if let Err(why) = seen.check()
                && count > 0
            {
                return Err(row.bad(field, &format!("cannot be used: {why}")));
            }
        }
        let is_failure = seen.is_failure();
        Ok(LifeObservation {
            time: seen.lower,
            censored: !is_failure,
            count,
            found_time: if is_failure && seen.upper > seen.lower {
                Some(seen.upper)
            } else {
                None
            },
            entry_time,
            mode: if is_failure {
                self.statuses.mode(row).to_lowercase()
            } else {
                String::new()
            },
            retired: status == Some(Status::Retired),
        })
    }
}

/// A row with one age, and perhaps that of the inspection before. R prints a suspension as 120+.
fn at_age(row: Row, field: &str, status: Option<Status>) -> Result<Observation, BadCell> {
    if let Some(figure) = row.text(field).strip_suffix('+') {
        if status.is_some_and(Status::is_failure) {
            return Err(row.bad(field, "marks a suspension, but the row is a failure"));
        }
        return row
            .need(field, |row, field| row.number_in(field, figure))
            .map(Observation::survived);
    }
    let age = row.need(field, Row::hours)?;
    match (status.unwrap_or(Status::Failed), end(row, "lower")?) {
        (Status::Suspended | Status::Retired | Status::Start, _) => Ok(Observation::survived(age)),
        (Status::FailedBefore, _) => Ok(Observation::between(0.0, age)),
        (_, Some(last_inspected)) => Ok(Observation::between(last_inspected, age)),
        (Status::FailedBetween, None) => Err(row.bad(
            field,
            "is of an interval, which needs the columns lower and upper",
        )),
        (Status::Failed, None) => Ok(Observation::failed(age)),
    }
}

/// A row with two ends. SMRD and R write the age of a unit that is censored on one side in both, or in the first.
fn interval(row: Row, lower_field: &str, status: Option<Status>) -> Result<Observation, BadCell> {
    let (lower, upper) = (end(row, lower_field)?, end(row, "upper")?);
    match (status, lower, upper) {
        (_, None, None) => Err(row.bad(lower_field, "is needed, or an upper end")),
        (Some(Status::FailedBefore), Some(age), _) if upper.is_none_or(|upper| upper == age) => {
            Ok(Observation::between(0.0, age))
        }
        (Some(status), _, None) if status.is_failure() => {
            Err(row.bad("upper", "is needed for a failure"))
        }
        (_, Some(age), None) => Ok(Observation::survived(age)),
        (Some(status), _, Some(age)) if !status.is_failure() => {
            if lower == upper {
                Ok(Observation::survived(age))
            } else {
                Err(row.bad("upper", "must be empty for a suspension (a survivor)"))
            }
        }
        (_, _, Some(upper)) => Ok(Observation::between(lower.unwrap_or(0.0), upper)),
    }
}

fn end(row: Row, field: &str) -> Result<Option<f64>, BadCell> {
    if is_open_end(row.text(field)) {
        Ok(None)
    } else {
        row.hours(field)
    }
}
