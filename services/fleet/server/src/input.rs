//! Converts records from the wire, has the model check them, and gathers them in a log.

use aerorel_checks::{Invalid, Within};
use aerorel_contracts::common::v1::{
    self as wire, Installation, InstalledPart, Removal, Utilisation,
};
use aerorel_contracts::defects::DefectView;
use aerorel_contracts::fleet::v1::{AnalysisOptions, ChapterCount, DefectColumns, FleetInput};
use aerorel_fleet_model::analysis::Options;
use aerorel_fleet_model::log::{
    Log, PartUnit, RemovalReport, Report, Reporter, ShopFinding, UtilisationPeriod,
};
use aerorel_fleet_model::records;
use aerorel_fleet_model::summary::Counts;
use aerorel_stats::rng::DEFAULT_SEED;
use prost_types::Timestamp;

/// The messages of one call so far.
#[derive(Default)]
pub struct Input {
    pub options: AnalysisOptions,
    pub log: Log,
    started: bool,
    next: Indices,
}

/// The index of the next record of each list, counted over the whole stream.
#[derive(Default)]
struct Indices {
    defect: usize,
    utilisation: usize,
    installed_part: usize,
    installation: usize,
    removal: usize,
}

impl Input {
    pub fn add(&mut self, message: FleetInput) -> Result<(), Invalid> {
        if let Some(options) = message.options {
            Invalid::unless(
                !self.started,
                "input.options",
                "belongs in the first message only",
            )?;
            self.options = options;
        }
        self.started = true;
        for defect in &message.defects {
            self.add_defect(&defect.into())?;
        }
        if let Some(columns) = &message.defect_columns {
            self.add_columns(columns)?;
        }
        for record in &message.utilisation {
            self.log
                .add_utilisation(utilisation(record, self.next.utilisation)?);
            self.next.utilisation += 1;
        }
        for part in &message.installed_parts {
            check_installed(part, self.next.installed_part)?;
            self.log.add_suspensions(
                &part.tail,
                &part.part_number,
                &part.part_name,
                part.age_hours,
                part.quantity.max(1),
            );
            self.next.installed_part += 1;
        }
        for record in &message.installations {
            let (unit, ages) = installation(record, self.next.installation)?;
            self.log.add_installation(unit, ages);
            self.next.installation += 1;
        }
        for record in &message.removals {
            self.log.add_removal(removal(record, self.next.removal)?);
            self.next.removal += 1;
        }
        self.log.check_size()
    }

    /// The options, as the model takes them.
    pub fn analysis_options(&self) -> Result<Options, Invalid> {
        Ok(Options {
            flight_hours: self
                .options
                .flight_hours
                .map(records::flight_hours)
                .transpose()?,
            confidence: records::confidence(self.options.confidence)?,
            seed: self.options.seed.unwrap_or(DEFAULT_SEED),
        })
    }

    fn add_columns(&mut self, columns: &DefectColumns) -> Result<(), Invalid> {
        let defects = columns.views().map_err(|column| {
            let reason = "is malformed, or has more values than there are times";
            Invalid::new(format!("input.defect_columns.{column}"), reason)
        })?;
        for defect in defects {
            self.add_defect(&defect)?;
            // In columns, one message can hold more defects than a whole log may.
            self.log.check_size()?;
        }
        Ok(())
    }

    fn add_defect(&mut self, defect: &DefectView) -> Result<(), Invalid> {
        let index = self.next.defect;
        self.next.defect += 1;
        let report = report(defect, index)?;
        self.log
            .add_grouped_defect(&report, &defect.group)
            .within(format_args!("defects[{index}]"))
    }
}

pub fn add_counts(counts: &mut Counts, given: &[ChapterCount]) -> Result<(), Invalid> {
    for (index, count) in given.iter().enumerate() {
        counts
            .add(
                &count.ata,
                &count.group,
                count.failures,
                count.in_flight_failures,
            )
            .within(format_args!("counts[{index}]"))?;
    }
    Ok(())
}

/// An optional time that is no record's, in seconds since 1970.
pub fn optional_seconds(field: &str, time: Option<Timestamp>) -> Result<Option<i64>, Invalid> {
    match time {
        Some(time) => Ok(Some(records::time(field, time.seconds)?.timestamp())),
        None => Ok(None),
    }
}

/// The value of an enum field, which must be one that this version knows.
pub fn choice<E: TryFrom<i32>>(field: &str, value: i32) -> Result<E, Invalid> {
    E::try_from(value).map_err(|_| Invalid::new(field, "is not one of the listed values"))
}

pub fn report<'a>(defect: &'a DefectView, index: usize) -> Result<Report<'a>, Invalid> {
    checked_report(defect).within(format_args!("defects[{index}]"))
}

/// The unit, and its ages in hours, cycles and days.
pub fn installation(
    on: &Installation,
    index: usize,
) -> Result<(PartUnit<'_>, [Option<f64>; 3]), Invalid> {
    let unit = PartUnit {
        id: &on.id,
        time: seconds(on.time),
        tail: &on.tail,
        part_number: &on.part_number,
        serial_number: &on.serial_number,
        position: &on.position,
    };
    let ages = [on.age_hours, on.age_cycles, on.age_days];
    records::check_installation(&unit, ages).within(format_args!("installations[{index}]"))?;
    Ok((unit, ages))
}

pub fn removal(off: &Removal, index: usize) -> Result<RemovalReport<'_>, Invalid> {
    checked_removal(off).within(format_args!("removals[{index}]"))
}

pub fn utilisation(record: &Utilisation, index: usize) -> Result<UtilisationPeriod, Invalid> {
    let period = UtilisationPeriod {
        tail: record.tail.clone(),
        start: seconds(record.start_time),
        end: seconds(record.end_time),
        hours: record.flight_hours,
        cycles: record.cycles,
    };
    records::checked_utilisation(period).within(format_args!("utilisation[{index}]"))
}

pub fn check_installed(part: &InstalledPart, index: usize) -> Result<(), Invalid> {
    records::check_installed(
        &part.tail,
        &part.part_number,
        &part.part_name,
        part.age_hours,
    )
    .within(format_args!("installed_parts[{index}]"))
}

fn checked_report<'a>(defect: &'a DefectView) -> Result<Report<'a>, Invalid> {
    let report = Report {
        id: &defect.id,
        time: seconds(defect.time),
        tail: &defect.tail,
        ata: records::code(&defect.ata)?,
        in_flight: defect.in_flight,
        aircraft_hours: defect.aircraft_hours,
        part_number: &defect.part_number,
        part_name: &defect.part_name,
        part_age_hours: defect.part_age_hours,
        repair_hours: defect.repair_hours,
        operator: &defect.operator,
        reporter: match choice("reporter", defect.reporter)? {
            wire::Reporter::Unspecified => None,
            wire::Reporter::Pilot => Some(Reporter::Pilot),
            wire::Reporter::Maintenance => Some(Reporter::Maintenance),
        },
        delay_minutes: defect.delay_minutes,
        cancelled: defect.cancelled,
    };
    records::check_defect(&report, &defect.group)?;
    Ok(report)
}

fn checked_removal(off: &Removal) -> Result<RemovalReport<'_>, Invalid> {
    let report = RemovalReport {
        unit: PartUnit {
            id: &off.id,
            time: seconds(off.time),
            tail: &off.tail,
            part_number: &off.part_number,
            serial_number: &off.serial_number,
            position: &off.position,
        },
        part_name: &off.part_name,
        ata: records::code(&off.ata)?,
        scheduled: off.scheduled,
        finding: match choice("finding", off.finding)? {
            wire::Finding::Unspecified => None,
            wire::Finding::Confirmed => Some(ShopFinding::Confirmed),
            wire::Finding::NoFault => Some(ShopFinding::NoFault),
        },
        age_hours: off.age_hours,
    };
    records::check_removal(&report)?;
    Ok(report)
}

/// A record needs its time, so an absent one becomes a time that the model refuses.
fn seconds(time: Option<Timestamp>) -> i64 {
    time.map_or(i64::MIN, |time| time.seconds)
}
