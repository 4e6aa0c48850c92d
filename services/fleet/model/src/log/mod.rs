//! A fleet's records, held compactly.

mod compact;
#[cfg(test)]
mod tests;

use std::ops::Deref;

use aerorel_checks::Invalid;
use rustc_hash::FxHashSet;

pub(crate) use self::compact::{Defect, Installation, Movement, Removal, Suspension};
use crate::ata::Ata;
#[allow(deprecated)]
pub use crate::deprecated::{Finding, Flying};
use crate::groups::Groups;
use crate::names::{Label, Names, PartRef};
use crate::registration;
use crate::report_ids::{ReportIds, hash};

/// The most records, of all kinds together, that one calculation takes.
pub const MAX_RECORDS: usize = 20_000_000;
/// The most memory that a log's distinct texts may be counted as taking.
const MAX_TEXT_BYTES: usize = 2 << 30;
/// What an analysis of the most records takes without their texts, with a margin.
const MAX_RECORD_BYTES: u64 = 8 << 30;
/// A utilisation record holds its own copy of its tail. The size of any record allows for so many bytes of it.
const UNCOUNTED_TAIL_BYTES: usize = 24;

/// A defect as reported. Empty text is unknown.
#[derive(Clone, Copy, Debug)]
pub struct Report<'a> {
    pub id: &'a str,
    /// Seconds since 1970, from 1950 to 2099.
    pub time: i64,
    pub tail: &'a str,
    pub ata: Ata,
    pub in_flight: Option<bool>,
    pub aircraft_hours: Option<f64>,
    pub part_number: &'a str,
    pub part_name: &'a str,
    pub part_age_hours: Option<f64>,
    pub repair_hours: Option<f64>,
    pub operator: &'a str,
    pub reporter: Option<Reporter>,
    pub delay_minutes: Option<f64>,
    pub cancelled: Option<bool>,
}

/// Where a defect report comes from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reporter {
    Pilot,
    Maintenance,
}

/// A unit of a part as it goes on or comes off an aircraft. Empty text is unknown.
#[derive(Clone, Copy, Debug)]
pub struct PartUnit<'a> {
    /// Of the record.
    pub id: &'a str,
    pub time: i64,
    pub tail: &'a str,
    pub part_number: &'a str,
    pub serial_number: &'a str,
    pub position: &'a str,
}

/// A removal as reported.
#[derive(Clone, Copy, Debug)]
pub struct RemovalReport<'a> {
    pub unit: PartUnit<'a>,
    pub part_name: &'a str,
    pub ata: Ata,
    pub scheduled: bool,
    pub finding: Option<ShopFinding>,
    pub age_hours: Option<f64>,
}

/// The shop's verdict on a removed unit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum ShopFinding {
    Confirmed,
    NoFault,
}

/// The hours and cycles of one aircraft, or of the fleet if `tail` is empty, over `start..end` in seconds since 1970.
#[derive(Clone, Debug, PartialEq)]
pub struct UtilisationPeriod {
    pub tail: String,
    pub start: i64,
    pub end: i64,
    pub hours: f64,
    pub cycles: Option<u32>,
}

/// The records to analyse, while they are being gathered.
#[derive(Clone, Debug, Default)]
pub struct Log {
    pub(crate) defects: Vec<Defect>,
    pub(crate) periods: Vec<UtilisationPeriod>,
    pub(crate) suspensions: Vec<Suspension>,
    pub(crate) installations: Vec<Installation>,
    pub(crate) removals: Vec<Removal>,
    pub(crate) names: Names,
    pub(crate) groups: Groups,
    ids: ReportIds,
    /// The hashes of installations and removals.
    movements: FxHashSet<u64>,
    /// Records that repeat an earlier one, ID and all, and are left out.
    repeats: usize,
    /// What the tails of the utilisation take beyond [`UNCOUNTED_TAIL_BYTES`] each.
    long_tail_bytes: usize,
    /// What the texts may take, where that is more than [`MAX_TEXT_BYTES`].
    raised_text_limit: usize,
}

/// A complete log, in which each report stands once and each aircraft has one registration.
#[derive(Clone, Debug)]
pub struct SettledLog {
    pub(crate) log: Log,
    /// Of repeats, and of registrations that are spelt in several ways.
    pub(crate) findings: Vec<aerorel_checks::Finding>,
}

impl Log {
    /// Adds a defect. One that repeats an earlier one with the same ID will count once.
    pub fn add_defect(&mut self, report: Report) {
        self.add_under(report.ata, &report);
    }

    /// [`Log::add_defect`], counting it under `group` unless that is empty.
    pub fn add_grouped_defect(&mut self, report: &Report, group: &str) -> Result<(), Invalid> {
        let system = self.groups.system(report.ata, group)?;
        self.add_under(system, report);
        Ok(())
    }

    pub fn add_utilisation(&mut self, period: UtilisationPeriod) {
        self.names.add_listed(&period.tail);
        let tail = period.tail.trim().to_uppercase();
        self.long_tail_bytes += tail.len().saturating_sub(UNCOUNTED_TAIL_BYTES);
        self.periods.push(UtilisationPeriod { tail, ..period });
    }

    /// Adds units that are in service at `age_hours`.
    pub fn add_suspensions(
        &mut self,
        tail: &str,
        part_number: &str,
        part_name: &str,
        age_hours: f64,
        quantity: u32,
    ) {
        let part = self.part(part_number, part_name);
        self.suspensions.push(Suspension {
            tail: self.names.add_listed(tail),
            part,
            age_hours,
            quantity,
        });
    }

    /// Adds a unit that was fitted at these ages in hours, cycles and days.
    pub fn add_installation(&mut self, unit: PartUnit, ages: [Option<f64>; 3]) {
        if let Some(unit) = self.new_movement("on", unit) {
            self.installations.push(Installation { unit, ages });
        }
    }

    pub fn add_removal(&mut self, report: RemovalReport) {
        if let Some(unit) = self.new_movement("off", report.unit) {
            self.removals.push(Removal {
                unit,
                name: self.names.add_part_name(report.part_name),
                ata: report.ata,
                scheduled: report.scheduled,
                finding: report.finding,
                age_hours: report.age_hours,
            });
        }
    }

    pub fn groups(&self) -> &Groups {
        &self.groups
    }

    pub fn utilisation(&self) -> &[UtilisationPeriod] {
        &self.periods
    }

    /// The number of records that were added, repeats included.
    pub fn records(&self) -> usize {
        self.defects.len()
            + self.periods.len()
            + self.suspensions.len()
            + self.installations.len()
            + self.removals.len()
            + self.repeats
    }

    /// For records that are stored already, perhaps by a release that did not limit their texts.
    /// The limit becomes what `memory_bytes` leaves beside the most records, if that is more.
    pub fn fit_text_limit_to(&mut self, memory_bytes: u64) {
        let spare = memory_bytes.saturating_sub(MAX_RECORD_BYTES);
        self.raised_text_limit = usize::try_from(spare).unwrap_or(usize::MAX);
    }

    /// Refuses a log that has grown past what one calculation may take. Call it after each batch of records.
    pub fn check_size(&self) -> Result<(), Invalid> {
        self.check_size_within(MAX_RECORDS, MAX_TEXT_BYTES)
    }

    /// Ends the gathering. Repeated reports are dropped, each aircraft gets one registration, and the groups are put in
    /// an order that does not depend on that of the records.
    pub fn settle(mut self) -> SettledLog {
        use aerorel_checks::Finding;
        self.movements = FxHashSet::default();
        let reused_ids = self.drop_repeated_defects();
        let mut findings = Vec::new();
        if self.repeats > 0 {
            let message = format!(
                "{} reports repeat an earlier one, ID and all, and were counted once.",
                self.repeats
            );
            findings.push(Finding::warning("repeated_reports", message));
        }
        if reused_ids > 0 {
            let message = format!(
                "{reused_ids} reports share their ID with a different report. All were counted."
            );
            findings.push(Finding::warning("reused_ids", message));
        }
        findings.extend(registration::unify(&mut self));
        self.renumber_groups();
        SettledLog {
            log: self,
            findings,
        }
    }

    /// The aircraft of every record but the utilisation, which holds its own as text.
    pub(crate) fn tails_mut(&mut self) -> impl Iterator<Item = &mut Label> {
        (self.defects.iter_mut().map(|it| &mut it.tail))
            .chain(self.suspensions.iter_mut().map(|it| &mut it.tail))
            .chain(self.installations.iter_mut().map(|it| &mut it.unit.tail))
            .chain(self.removals.iter_mut().map(|it| &mut it.unit.tail))
    }

    fn check_size_within(&self, max_records: usize, max_text_bytes: usize) -> Result<(), Invalid> {
        if self.records() > max_records {
            let reason = format!("is past the limit of {max_records} records");
            return Err(Invalid::new("input", reason));
        }
        let text_bytes = self.names.counted_bytes() + self.long_tail_bytes;
        if text_bytes > max_text_bytes.max(self.raised_text_limit) {
            let reason = format!(
                "has {} distinct tails, operators, parts, serial numbers and positions, which are past the limit of {} MiB of memory; see that no column of IDs or narratives is read as one of these, or split the records",
                self.names.len(),
                max_text_bytes >> 20
            );
            return Err(Invalid::new("input", reason));
        }
        Ok(())
    }

    fn add_under(&mut self, system: Ata, report: &Report) {
        if !report.id.is_empty() {
            self.ids.add(self.defects.len(), report.id, report.ata);
        }
        let defect = Defect {
            time: report.time,
            ata: system,
            in_flight: report.in_flight,
            tail: self.names.add_listed(report.tail),
            operator: self.names.add_listed(report.operator),
            part: self.part(report.part_number, report.part_name),
            aircraft_hours: report.aircraft_hours.into(),
            part_age_hours: report.part_age_hours.into(),
            repair_hours: report.repair_hours.into(),
            reporter: report.reporter,
            delay_minutes: report.delay_minutes.into(),
            cancelled: report.cancelled,
        };
        self.defects.push(defect);
    }

    /// Keeps the first of equal reports. Returns the number of reports that only share an ID with an earlier one.
    fn drop_repeated_defects(&mut self) -> u32 {
        let shared = std::mem::take(&mut self.ids).find_shared(|index, code| {
            let defect = &self.defects[index];
            let aircraft = registration::fingerprint(self.names.text(defect.tail));
            hash((defect.time, code, aircraft, defect.part))
        });
        if !shared.repeats.is_empty() {
            self.repeats += shared.repeats.len();
            let mut repeats = shared.repeats.into_iter().peekable();
            let mut index = 0;
            self.defects.retain(|_| {
                let is_repeat = repeats.next_if_eq(&index).is_some();
                index += 1;
                !is_repeat
            });
        }
        shared.reused
    }

    fn renumber_groups(&mut self) {
        let renumbered = self.groups.sort();
        if renumbered.is_empty() {
            return;
        }
        for defect in &mut self.defects {
            if let Some(index) = defect.ata.group_index() {
                defect.ata = renumbered[index];
            }
        }
    }

    /// `None` for a record that repeats an earlier one. Only an ID or a serial number can show that.
    fn new_movement(&mut self, direction: &str, unit: PartUnit) -> Option<Movement> {
        let movement = Movement {
            time: unit.time,
            tail: self.names.add_listed(unit.tail),
            part: self.names.add_listed(unit.part_number),
            serial: self.names.add(unit.serial_number),
            position: self.names.add(unit.position),
        };
        if unit.id.is_empty() && movement.serial.is_none() {
            return Some(movement);
        }
        let aircraft = registration::fingerprint(self.names.text(movement.tail));
        let without_tail = Movement {
            tail: None,
            ..movement
        };
        let identity = hash((direction, unit.id, aircraft, without_tail));
        if !self.movements.insert(identity) {
            self.repeats += 1;
            return None;
        }
        Some(movement)
    }

    fn part(&mut self, number: &str, name: &str) -> PartRef {
        PartRef {
            number: self.names.add_listed(number),
            name: self.names.add_part_name(name),
        }
    }
}

impl Deref for SettledLog {
    type Target = Log;

    fn deref(&self) -> &Log {
        &self.log
    }
}
