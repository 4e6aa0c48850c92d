//! MTBUR, MTBF and no-fault-found rates, and rogue units.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::atomic::AtomicBool;

use aerorel_checks::{CalculationError, stop_if_cancelled};

use super::calendar::Calendar;
use crate::ata::Ata;
use crate::commonest;
use crate::component_ages::{AgeUnit, Builder};
use crate::indices::Indices;
use crate::log::{Log, Removal, ShopFinding};
use crate::names::Label;
use crate::on_wing::{self, Component};
use crate::time::DAY;

/// One part over the last twelve months.
#[derive(Clone, Debug, PartialEq)]
pub struct PartRemovals {
    pub part: String,
    pub name: String,
    pub ata: Ata,
    /// When `None`, one is assumed.
    pub units_per_aircraft: Option<f64>,
    /// `None` without flight hours.
    pub unit_hours: Option<f64>,
    pub scheduled: u32,
    pub unscheduled: u32,
    /// Of the unscheduled removals.
    pub confirmed: u32,
    pub no_fault_found: u32,
}

/// A unit that keeps coming off early.
#[derive(Clone, Debug, PartialEq)]
pub struct Rogue {
    pub part: String,
    pub serial_number: String,
    pub removals: u32,
    pub no_fault_found: u32,
    pub mean_hours: Option<f64>,
    pub part_mean_hours: Option<f64>,
    pub last_time: i64,
}

const ROGUE_RUN: usize = 3;
/// At a constant failure rate, three on-wing periods in a row fall below this share of the mean once in 92.
const SHORT_SHARE: f64 = 0.25;
const YEAR: i64 = 365 * DAY;

impl PartRemovals {
    /// An unscheduled removal is a failure until the shop finds no fault.
    pub fn failures(&self) -> u32 {
        self.unscheduled - self.no_fault_found
    }

    /// N / (N + C), where the shop found no fault in N unscheduled removals and confirmed one in C. `None` without a
    /// finding.
    pub fn no_fault_found_rate(&self) -> Option<f64> {
        let examined = self.confirmed + self.no_fault_found;
        if examined == 0 {
            return None;
        }
        Some(f64::from(self.no_fault_found) / f64::from(examined))
    }

    /// The unscheduled removals over the unit hours. Their mean time is the MTBUR.
    pub fn removal_indices(&self) -> Option<Indices> {
        Some(Indices {
            failures: self.unscheduled,
            hours: self.unit_hours?,
        })
    }

    /// The [failures](Self::failures) over the unit hours. Their mean time is the MTBF.
    pub fn failure_indices(&self) -> Option<Indices> {
        Some(Indices {
            failures: self.failures(),
            hours: self.unit_hours?,
        })
    }
}

/// The parts, most unscheduled removals first, and the rogue units.
pub(super) fn review(
    log: &Log,
    calendar: &Calendar,
    cancel: &AtomicBool,
) -> Result<(Vec<PartRemovals>, Vec<Rogue>), CalculationError> {
    let first = log
        .removals
        .iter()
        .filter_map(|removal| calendar.month_of(removal.unit.time, removal.unit.tail))
        .min();
    let from = calendar.edges[calendar.last(12).start.max(first.unwrap_or(0))];
    let review = Review {
        log,
        calendar,
        from,
        aircraft: aircraft(log, calendar),
        hours: Builder::new(log, &calendar.utilisation, AgeUnit::Hours, None),
    };
    let (mut parts, mut rogues) = (Vec::new(), Vec::new());
    for (part, component) in on_wing::components(log) {
        stop_if_cancelled(cancel)?;
        parts.extend(review.removals(part, &component));
        rogues.extend(review.rogues(part, &component));
    }
    parts.sort_by(|a, b| {
        b.unscheduled
            .cmp(&a.unscheduled)
            .then_with(|| a.part.cmp(&b.part))
    });
    rogues.sort_by(|a, b| {
        (b.removals, &a.part, &a.serial_number).cmp(&(a.removals, &b.part, &b.serial_number))
    });
    Ok((parts, rogues))
}

/// The aircraft in the fleet at the end of the report.
fn aircraft(log: &Log, calendar: &Calendar) -> BTreeSet<Label> {
    let (utilisation, end) = (&calendar.utilisation, calendar.end());
    if !utilisation.tails.is_empty() {
        let has_joined = |tail: &Label| {
            utilisation
                .span_of(*tail)
                .is_some_and(|(start, _)| start < end)
        };
        return utilisation
            .tails
            .keys()
            .copied()
            .filter(|tail| has_joined(tail) && utilisation.retired(*tail, end).is_none())
            .collect();
    }
    (log.defects.iter().map(|defect| defect.tail))
        .chain(log.suspensions.iter().map(|suspension| suspension.tail))
        .chain(log.installations.iter().map(|record| record.unit.tail))
        .chain(log.removals.iter().map(|record| record.unit.tail))
        .filter(|tail| tail.is_some())
        .collect()
}

struct Review<'a> {
    log: &'a Log,
    calendar: &'a Calendar,
    /// The start of the twelve months, or of the removal records.
    from: i64,
    aircraft: BTreeSet<Label>,
    hours: Builder<'a>,
}

impl Review<'_> {
    fn removals(&self, part: Label, component: &Component) -> Option<PartRemovals> {
        let counts = |removal: &&Removal| {
            removal.unit.time >= self.from
                && self
                    .calendar
                    .month_of(removal.unit.time, removal.unit.tail)
                    .is_some()
        };
        let lately: Vec<&Removal> = component.removals.iter().copied().filter(counts).collect();
        let unscheduled = || lately.iter().filter(|removal| !removal.scheduled);
        let found = |finding| {
            unscheduled()
                .filter(|removal| removal.finding == Some(finding))
                .count() as u32
        };
        let fleet_hours = self
            .calendar
            .utilisation
            .fleet
            .hours
            .between(self.from, self.calendar.end());
        let units_per_aircraft = self.units_per_aircraft(part, component, fleet_hours);
        let mut unit_hours = None;
        if self.calendar.in_flight_hours && fleet_hours > 0.0 {
            unit_hours = Some(fleet_hours * units_per_aircraft.unwrap_or(1.0));
        }
        Some(PartRemovals {
            part: self.log.names.text(part).into(),
            name: component.name(self.log).into(),
            ata: commonest(lately.iter().map(|removal| removal.ata.chapter()))?,
            units_per_aircraft,
            unit_hours,
            scheduled: (lately.len() - unscheduled().count()) as u32,
            unscheduled: unscheduled().count() as u32,
            confirmed: found(ShopFinding::Confirmed),
            no_fault_found: found(ShopFinding::NoFault),
        })
    }

    /// From the hours of the on-wing periods when every removal has one, and otherwise from the units now fitted.
    fn units_per_aircraft(
        &self,
        part: Label,
        component: &Component,
        fleet_hours: f64,
    ) -> Option<f64> {
        let (end, tails) = (self.calendar.end(), &self.calendar.utilisation.tails);
        let (mut unit_hours, mut fitted) = (0.0, 0.0);
        for period in component
            .periods
            .iter()
            .filter(|period| period.installation.unit.time < end)
        {
            let (unit, until) = (period.installation.unit, period.end.unwrap_or(end));
            unit_hours += tails.get(&unit.tail).map_or(0.0, |flown| {
                flown
                    .hours
                    .between(unit.time.max(self.from), until.min(end))
            });
            fitted += f64::from(until >= end && self.aircraft.contains(&unit.tail));
        }
        let is_complete = unit_hours > 0.0
            && component
                .unmatched
                .iter()
                .all(|removal| removal.unit.time < self.from);
        let units = if is_complete {
            unit_hours / fleet_hours
        } else {
            let snapshot = self.hours.installed(part).iter();
            let installed: f64 = snapshot.map(|units| f64::from(units.quantity)).sum();
            fitted.max(installed) / self.aircraft.len() as f64
        };
        if units.is_normal() { Some(units) } else { None }
    }

    fn rogues(&self, part: Label, component: &Component) -> Vec<Rogue> {
        let end = self.calendar.end();
        let mut history = PartHistory::default();
        for period in &component.periods {
            let unit = period.installation.unit;
            let hours = self
                .hours
                .run(unit.tail, unit.time, period.end.unwrap_or(end).min(end));
            history.add(period.removal, unit.serial, hours, end);
        }
        for removal in &component.unmatched {
            history.add(Some(removal), None, removal.age_hours, end);
        }
        let part_mean_hours = history.mean_hours();
        let mut rogues = Vec::new();
        for (serial, mut services) in history.by_serial {
            services.sort_by_key(|service| service.removal.unit.time);
            let run = latest_short_run(&services, part_mean_hours);
            let Some(last) = run.first() else { continue };
            if run.len() < ROGUE_RUN || last.removal.unit.time < self.from {
                continue;
            }
            let without_fault = run
                .iter()
                .filter(|service| service.removal.finding == Some(ShopFinding::NoFault));
            let hours: Option<f64> = run.iter().map(|service| service.hours).sum();
            rogues.push(Rogue {
                part: self.log.names.text(part).into(),
                serial_number: self.log.names.text(serial).into(),
                removals: run.len() as u32,
                no_fault_found: without_fault.count() as u32,
                mean_hours: hours.map(|hours| hours / run.len() as f64),
                part_mean_hours,
                last_time: last.removal.unit.time,
            });
        }
        rogues
    }
}

/// A removal, with the hours of service before it.
#[derive(Clone, Copy)]
struct Service<'a> {
    removal: &'a Removal,
    hours: Option<f64>,
}

/// The service of a part's units.
#[derive(Default)]
struct PartHistory<'a> {
    by_serial: BTreeMap<Label, Vec<Service<'a>>>,
    hours: f64,
    /// Those whose hours are known.
    unscheduled_removals: f64,
}

impl<'a> PartHistory<'a> {
    /// Adds one time on an aircraft. A removal from `end` on has not happened yet.
    fn add(
        &mut self,
        removal: Option<&'a Removal>,
        fitted_serial: Label,
        hours: Option<f64>,
        end: i64,
    ) {
        self.hours += hours.unwrap_or(0.0);
        let Some(removal) = removal.filter(|removal| removal.unit.time < end) else {
            return;
        };
        self.unscheduled_removals += f64::from(!removal.scheduled && hours.is_some());
        let serial = fitted_serial.or(removal.unit.serial);
        if serial.is_some() {
            self.by_serial
                .entry(serial)
                .or_default()
                .push(Service { removal, hours });
        }
    }

    fn mean_hours(&self) -> Option<f64> {
        let mean = self.hours / self.unscheduled_removals;
        if mean.is_normal() { Some(mean) } else { None }
    }
}

/// The unbroken run of early, unscheduled removals with which the `services` end, latest first. Only this run counts: a
/// unit that has since served well is no rogue.
fn latest_short_run<'a>(
    services: &[Service<'a>],
    part_mean_hours: Option<f64>,
) -> Vec<Service<'a>> {
    let mut run = Vec::new();
    let Some(last) = services.last() else {
        return run;
    };
    for service in services.iter().rev() {
        let is_short = match (service.hours, part_mean_hours) {
            (Some(hours), Some(mean)) => hours < SHORT_SHARE * mean,
            _ => last.removal.unit.time - service.removal.unit.time < YEAR,
        };
        if service.removal.scheduled || !is_short {
            break;
        }
        run.push(*service);
    }
    run
}
