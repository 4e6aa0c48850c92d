//! The lives of a part's units, from its installations and removals and the utilisation.

#[cfg(test)]
mod tests;

use std::collections::HashMap;

use aerorel_checks::{Finding, Invalid, Remedy};
use aerorel_stats::fit::Observation;
use chrono::{DateTime, Utc};

use crate::Missing;
use crate::life_fitting::Unit;
use crate::log::{Defect, Log, SettledLog, Suspension};
use crate::names::Label;
use crate::on_wing::{Component, OnWingPeriod, components};
use crate::time::{DAY, day, end_of_day, month_start};
use crate::utilisation::{self, FleetUtilisation};

/// What ages are counted in. The order is that of an installation's ages.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum AgeUnit {
    Hours,
    Cycles,
    /// On an aircraft.
    Days,
}

/// Which ages to build.
#[derive(Clone, Debug)]
pub struct Selection {
    /// One part number, or `None` for every part.
    pub part: Option<String>,
    pub unit: AgeUnit,
    /// The removals are complete from then on. By default that is the start of the utilisation.
    pub since: Option<DateTime<Utc>>,
}

/// The units of one part number.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ComponentAges {
    pub part: String,
    pub name: String,
    pub ages: Result<Ages, Missing>,
}

/// Failures and suspensions (survivors), and what could not be used.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Ages {
    pub units: Vec<Unit<'static>>,
    pub findings: Vec<Finding>,
}

/// Builds lives from one log.
pub(crate) struct Builder<'a> {
    utilisation: &'a FleetUtilisation,
    unit: AgeUnit,
    /// Removals are complete from then on.
    since: i64,
    /// The same for a part whose installations are evidently incomplete.
    since_if_incomplete: i64,
    /// The installed parts, by number.
    suspensions: HashMap<Label, Vec<&'a Suspension>>,
    /// The end of the records.
    now: i64,
}

/// The ages of the selected parts. In a log without installations or removals, each defect with a part number is a
/// failure at its part age.
pub fn build(log: SettledLog, selection: &Selection) -> Result<Vec<ComponentAges>, Invalid> {
    let mut log = log.log;
    utilisation::check_input(&log.periods)?;
    let defects = std::mem::take(&mut log.defects);
    if log.installations.is_empty() && log.removals.is_empty() {
        log.removals = defects.iter().map(Defect::implied_removal).collect();
    }
    drop(defects);
    let mut components = components(&log);
    let mut of_part = String::new();
    if let Some(part) = &selection.part {
        let wanted = log.names.find(part);
        components.retain(|number, _| *number == wanted);
        of_part = format!(" of the part {part:?}");
    }
    if components.is_empty() {
        let reason = format!("there are no installations, removals or numbered defects{of_part}");
        return Err(Invalid::new("input", reason));
    }
    let utilisation = FleetUtilisation::of(&log.periods, &log.names);
    let since = selection.since.map(|since| since.timestamp());
    let builder = Builder::new(&log, &utilisation, selection.unit, since);
    let mut built = Vec::new();
    for (number, component) in components {
        built.push(ComponentAges {
            part: log.names.text(number).into(),
            name: component.name(&log).into(),
            ages: builder.ages(number, &component),
        });
    }
    Ok(built)
}

/// The age that a unit had when observation began, if it has run for `watched` since.
pub(crate) fn entry_age(age: f64, watched: f64) -> f64 {
    // Flying is spread evenly over its month, so a unit fitted at the very start may seem older.
    let entry = age - watched;
    if entry > 0.02 * age && entry < age {
        entry
    } else {
        0.0
    }
}

impl<'a> Builder<'a> {
    pub fn new(
        log: &'a Log,
        utilisation: &'a FleetUtilisation,
        unit: AgeUnit,
        since: Option<i64>,
    ) -> Self {
        let flown = utilisation.fleet.hours.span();
        let times = (log.installations.iter().map(|record| record.unit.time))
            .chain(log.removals.iter().map(|record| record.unit.time));
        let last_record = times.max().map(end_of_day);
        let start = flown.map_or(i64::MIN, |span| span.0);
        let first_removal = log.removals.iter().map(|removal| removal.unit.time).min();
        let mut suspensions = HashMap::<Label, Vec<&Suspension>>::new();
        for units in &log.suspensions {
            suspensions
                .entry(units.part.number)
                .or_default()
                .push(units);
        }
        Self {
            utilisation,
            unit,
            since: since.unwrap_or(start),
            since_if_incomplete: since
                .unwrap_or(first_removal.map_or(start, |first| month_start(first, 0).max(start))),
            suspensions,
            now: last_record.max(flown.map(|span| span.1)).unwrap_or(0),
        }
    }

    pub fn ages(&self, part: Label, component: &Component) -> Result<Ages, Missing> {
        if component.is_ambiguous {
            let reason = "An aircraft carries several units of the part, and the records do not say which one was removed.";
            return Err(Missing::new(&["serial_number", "position"], reason));
        }
        let mut lives = Ages::default();
        let since = if component.unmatched.is_empty() {
            self.since
        } else {
            self.since_if_incomplete
        };
        let has_periods = !component.periods.is_empty();
        // Without any suspensions short lives are favoured already, and truncation would add to that.
        let truncation = if has_periods || !self.installed(part).is_empty() {
            Some(since)
        } else {
            None
        };
        self.add_periods(component, since, &mut lives);
        self.add_unmatched(component, since, truncation, &mut lives);
        // The snapshot gives only hours, and would repeat the units that installations tell of.
        if !has_periods && self.unit == AgeUnit::Hours {
            for units in self.installed(part) {
                let entry = self.entry(units.tail, units.age_hours, truncation, self.now);
                let observation = Observation::survived(units.age_hours).times(units.quantity);
                lives.add(observation.entered_at(entry), true);
            }
        }
        if lives.units.is_empty() {
            let reason = match self.unit {
                AgeUnit::Hours => {
                    "No unit's hours are known. They need installations and each aircraft's utilisation, or the ages of the removed units."
                }
                AgeUnit::Cycles => {
                    "No unit's cycles are known. They need installations, and each aircraft's utilisation with its cycles."
                }
                AgeUnit::Days => "No unit's days are known. They need installations.",
            };
            return Err(Missing::new(&[], reason));
        }
        Ok(lives)
    }

    /// The snapshot's units of a part.
    pub fn installed(&self, part: Label) -> &[&'a Suspension] {
        self.suspensions.get(&part).map_or(&[], Vec::as_slice)
    }

    fn add_periods(&self, component: &Component, since: i64, lives: &mut Ages) {
        let mut final_ages = Vec::<Option<f64>>::new();
        let (mut unknown, mut too_early, mut at_once, mut unrecorded) = (0, 0, 0, 0);
        for period in &component.periods {
            let (tail, start) = (period.installation.unit.tail, period.installation.unit.time);
            // A removal after the aircraft's last known flying cannot be aged yet.
            let known_until = self.known_until(tail).max(start);
            let end = period.end.unwrap_or(known_until).min(known_until);
            let age_at = |time| self.age_at(period, &final_ages, time);
            let ages = age_at(since.clamp(start, end)).zip(age_at(end));
            final_ages.push(ages.map(|ages| ages.1));
            let failed = period.end == Some(end)
                && period.removal.is_some_and(|removal| removal.is_failure());
            unrecorded += u32::from(period.end.is_some() && period.removal.is_none());
            match ages {
                _ if end < since => too_early += 1,
                None => unknown += 1,
                Some((entry, age)) if failed && age <= entry => at_once += 1,
                Some((entry, age)) => {
                    let in_service =
                        period.end.is_none() && self.utilisation.retired(tail, self.now).is_none();
                    lives.add(observation(age, failed).entered_at(entry), in_service);
                }
            }
        }
        lives.warn(unknown, "installations_not_covered", "installations were left out, as the aircraft's utilisation does not cover them. Date one that precedes it at its start, with the unit's age then.");
        if too_early > 0 {
            let message = format!(
                "{too_early} units came off before {}, when the records begin, and were left out. An earlier start would take them in.",
                day(since)
            );
            lives.findings.push(
                Finding::warning("removed_before_records", message).remedy(Remedy::option("since")),
            );
        }
        lives.warn(
            at_once,
            "failed_at_installation",
            "units failed before running at all, and were left out.",
        );
        lives.warn(unrecorded, "removals_unrecorded", "units were replaced without a removal record. They count as suspensions (survivors), which overstates the life if they had failed.");
    }

    fn add_unmatched(
        &self,
        component: &Component,
        since: i64,
        truncation: Option<i64>,
        lives: &mut Ages,
    ) {
        let is_in_hours = self.unit == AgeUnit::Hours;
        let (mut aged, mut lost, mut without_utilisation) = (0, 0, 0);
        for removal in &component.unmatched {
            let (tail, time) = (removal.unit.tail, removal.unit.time);
            if removal.age_hours.is_some() && !self.utilisation.tails.contains_key(&tail) {
                without_utilisation += 1;
            }
            if time < since {
                continue;
            }
            match removal.age_hours {
                Some(age) if age > 0.0 && is_in_hours => {
                    let entry = self.entry(tail, age, truncation, time + DAY);
                    lives.add(
                        observation(age, removal.is_failure()).entered_at(entry),
                        false,
                    );
                    aged += u32::from(!component.periods.is_empty());
                }
                _ => lost += u32::from(removal.is_failure()),
            }
        }
        if truncation.is_some() && is_in_hours {
            lives.warn(without_utilisation, "entry_ages_unknown", "removals have an age but no utilisation of their aircraft, so count as watched from new. If the units are older than the records, the life is overstated.");
        }
        lives.warn(aged, "removals_unmatched", "removals match no installation, and count at their own age. If units as old are still flying unlisted, the life is understated.");
        lives.warn(lost, "failures_without_age", "failures match no installation and have no age, so were left out. The life may be overstated.");
    }

    /// A unit's age at a time within its period. `final_ages` are those at the ends of the earlier periods.
    fn age_at(&self, period: &OnWingPeriod, final_ages: &[Option<f64>], time: i64) -> Option<f64> {
        let installation = period.installation;
        let when_fitted = match (installation.ages[self.unit as usize], period.continues) {
            (Some(given), _) => given,
            (None, Some(before)) => final_ages[before]?,
            (None, None) => 0.0,
        };
        Some(when_fitted + self.run(installation.unit.tail, installation.unit.time, time)?)
    }

    /// The age at `since` of a unit that had `age` hours at `time`; 0 when the flying is unknown.
    fn entry(&self, tail: Label, age: f64, since: Option<i64>, time: i64) -> f64 {
        match (self.utilisation.tails.get(&tail), since) {
            (Some(flown), Some(since)) => entry_age(age, flown.hours.between(since, time)),
            _ => 0.0,
        }
    }

    fn known_until(&self, tail: Label) -> i64 {
        let end = match self.unit {
            AgeUnit::Days => self.utilisation.retired(tail, self.now),
            AgeUnit::Hours | AgeUnit::Cycles => self.utilisation.span_of(tail).map(|(_, end)| end),
        };
        end.unwrap_or(self.now)
    }

    /// What the aircraft ran between the times, if it is known.
    pub fn run(&self, tail: Label, from: i64, to: i64) -> Option<f64> {
        if self.unit == AgeUnit::Days {
            return Some((to - from) as f64 / DAY as f64);
        }
        let (first_flown, _) = self.utilisation.span_of(tail)?;
        if from < first_flown {
            return None;
        }
        let flown = self.utilisation.tails.get(&tail)?;
        if self.unit == AgeUnit::Cycles {
            flown.cycles(from, to)
        } else {
            Some(flown.hours.between(from, to))
        }
    }
}

impl Ages {
    fn add(&mut self, observation: Observation, in_service: bool) {
        self.units.push(Unit {
            observation,
            mode: "",
            in_service,
        });
    }

    fn warn(&mut self, count: u32, code: &str, what: &str) {
        if count > 0 {
            self.findings
                .push(Finding::warning(code, format!("{count} {what}")));
        }
    }
}

fn observation(age: f64, has_failed: bool) -> Observation {
    if has_failed {
        Observation::failed(age)
    } else {
        Observation::survived(age)
    }
}
