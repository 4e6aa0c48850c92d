//! The hours and cycles flown between any two times, by the fleet and by each aircraft.

use std::collections::{BTreeMap, HashMap};

use aerorel_checks::Invalid;

use crate::log::UtilisationPeriod;
use crate::names::{Label, Names};
use crate::time::{DAY, day};

/// A running total, which rises evenly within each period. Times are seconds since 1970.
#[derive(Clone, Debug, Default)]
pub(crate) struct RunningTotal(Vec<(i64, f64)>);

/// The hours and cycles of an aircraft or a fleet. Time between its records is time on the ground.
#[derive(Debug)]
pub(crate) struct CumulativeUtilisation {
    pub hours: RunningTotal,
    cycles: RunningTotal,
    hours_without_cycles: RunningTotal,
}

/// The utilisation of a fleet, and of each of its aircraft.
#[derive(Debug)]
pub(crate) struct FleetUtilisation {
    pub fleet: CumulativeUtilisation,
    /// Empty when any flying is given for the fleet as a whole, since each aircraft's is then incomplete.
    pub tails: HashMap<Label, CumulativeUtilisation>,
}

/// Less is the rounding error of a difference of totals.
const NEGLIGIBLE: f64 = 1e-6;
/// An aircraft whose utilisation stops this long before the fleet's has left the fleet.
const RETIRED_AFTER: i64 = 92 * DAY;

/// Refuses periods that would count the same flying twice.
pub fn check_no_overlap(periods: &[UtilisationPeriod]) -> Result<(), Invalid> {
    let mut periods: Vec<&UtilisationPeriod> = periods.iter().collect();
    periods.sort_by_key(|period| period.start);
    let (mut ends, mut latest_end) = (BTreeMap::<&str, i64>::new(), i64::MIN);
    for period in periods {
        let (owner, busy_until) = match period.tail.as_str() {
            "" => ("the fleet", Some(latest_end)),
            tail => (tail, ends.get(tail).max(ends.get("")).copied()),
        };
        if busy_until.is_some_and(|end| end > period.start) {
            let reason = format!(
                "the utilisation of {owner} on {} is given twice",
                day(period.start)
            );
            return Err(Invalid::new("utilisation", reason));
        }
        ends.insert(&period.tail, period.end);
        latest_end = latest_end.max(period.end);
    }
    Ok(())
}

/// [`check_no_overlap`] for a calculation, whose refusals are all of its `input`.
pub(crate) fn check_input(periods: &[UtilisationPeriod]) -> Result<(), Invalid> {
    check_no_overlap(periods).map_err(|overlap| Invalid::new("input", overlap.reason))
}

impl RunningTotal {
    /// From each period's start, end and amount.
    pub fn of(periods: impl Iterator<Item = (i64, i64, f64)>) -> Self {
        // The change of rate, and of the number of periods under way.
        let mut changes = BTreeMap::<i64, (f64, i32)>::new();
        for (start, end, amount) in periods {
            for (time, sign) in [(start, 1), (end, -1)] {
                let change = changes.entry(time).or_default();
                change.0 += f64::from(sign) * amount / (end - start) as f64;
                change.1 += sign;
            }
        }
        let (mut knots, mut rate, mut under_way) = (Vec::<(i64, f64)>::new(), 0.0_f64, 0);
        for (time, change) in changes {
            let total = knots
                .last()
                .map_or(0.0, |(before, total)| total + rate * (time - before) as f64);
            knots.push((time, total));
            under_way += change.1;
            rate = if under_way > 0 {
                (rate + change.0).max(0.0)
            } else {
                0.0
            };
        }
        Self(knots)
    }

    /// The start of the first period and the end of the last.
    pub fn span(&self) -> Option<(i64, i64)> {
        Some((self.0.first()?.0, self.0.last()?.0))
    }

    pub fn at(&self, time: f64) -> f64 {
        let after = self.0.partition_point(|knot| knot.0 as f64 <= time);
        match (
            after.checked_sub(1).map(|before| self.0[before]),
            self.0.get(after),
        ) {
            (Some((t0, total0)), Some((t1, total1))) => {
                total0 + (total1 - total0) * (time - t0 as f64) / (t1 - t0) as f64
            }
            (last, _) => last.map_or(0.0, |knot| knot.1),
        }
    }

    pub fn between(&self, from: i64, to: i64) -> f64 {
        let amount = self.at(to as f64) - self.at(from as f64);
        if amount > NEGLIGIBLE { amount } else { 0.0 }
    }
}

impl CumulativeUtilisation {
    fn of(periods: &[&UtilisationPeriod]) -> Self {
        let running_total = |amount: fn(&UtilisationPeriod) -> Option<f64>| {
            RunningTotal::of(
                periods
                    .iter()
                    .filter_map(|period| Some((period.start, period.end, amount(period)?))),
            )
        };
        Self {
            hours: running_total(|period| Some(period.hours)),
            cycles: running_total(|period| period.cycles.map(f64::from)),
            hours_without_cycles: running_total(|period| {
                if period.cycles.is_none() {
                    Some(period.hours)
                } else {
                    None
                }
            }),
        }
    }

    /// `None` when some of the flying between the times was given without its cycles.
    pub fn cycles(&self, from: i64, to: i64) -> Option<f64> {
        if self.cycles.span().is_none() || self.hours_without_cycles.between(from, to) > 0.0 {
            return None;
        }
        Some(self.cycles.between(from, to))
    }
}

impl FleetUtilisation {
    pub fn of(periods: &[UtilisationPeriod], names: &Names) -> Self {
        let mut all: Vec<&UtilisationPeriod> = periods.iter().collect();
        // The last digits of a sum depend on the order of its terms.
        all.sort_by_key(|period| (period.start, &period.tail));
        let mut tails = HashMap::<Label, Vec<&UtilisationPeriod>>::new();
        for period in &all {
            tails
                .entry(names.find(&period.tail))
                .or_default()
                .push(period);
        }
        if tails.contains_key(&None) {
            tails.clear();
        }
        Self {
            fleet: CumulativeUtilisation::of(&all),
            tails: tails
                .iter()
                .map(|(tail, periods)| (*tail, CumulativeUtilisation::of(periods)))
                .collect(),
        }
    }

    /// The start of an aircraft's first period and the end of its last.
    pub fn span_of(&self, tail: Label) -> Option<(i64, i64)> {
        self.tails.get(&tail)?.hours.span()
    }

    /// When the aircraft left the fleet, if it had by `now`.
    pub fn retired(&self, tail: Label, now: i64) -> Option<i64> {
        let (_, end) = self.span_of(tail)?;
        let (_, fleet_end) = self.fleet.hours.span()?;
        if end < now.min(fleet_end) - RETIRED_AFTER {
            Some(end)
        } else {
            None
        }
    }
}
