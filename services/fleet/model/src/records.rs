//! What a record or a setting must hold to be accepted. A refusal names the field, and the caller adds the record's place.

use std::ops::RangeInclusive;

use aerorel_checks::{Hours, Invalid};
use aerorel_stats::inference::Confidence;
use chrono::{DateTime, Utc};

use crate::ata::Ata;
use crate::log::{PartUnit, RemovalReport, Report, UtilisationPeriod};
use crate::time::instant;

const AMOUNTS: RangeInclusive<f64> = 1e-9..=1e9;
const MAX_LABEL_BYTES: usize = 500;
/// 1950 to the end of 2099, in seconds since 1970.
const TIMES: RangeInclusive<i64> = -631_152_000..=4_102_444_800;

/// A record's ATA code, which may be empty.
pub fn code(text: &str) -> Result<Ata, Invalid> {
    if text.is_empty() {
        return Ok(Ata::UNCODED);
    }
    let reason = "must be an ATA code such as 32, 32-41, 3241 or 32-41-00";
    Ata::parse(text).ok_or_else(|| Invalid::new("ata", reason))
}

/// The instant so many seconds after the start of 1970.
pub fn time(field: &str, seconds: i64) -> Result<DateTime<Utc>, Invalid> {
    check_time(field, seconds)?;
    Ok(instant(seconds))
}

/// A fleet's total of flight hours.
pub fn flight_hours(hours: f64) -> Result<Hours, Invalid> {
    let is_in_range = (1e-3..=1e12).contains(&hours);
    Invalid::unless(is_in_range, "flight_hours", "must be from 0.001 to 1e12")?;
    Hours::new("flight_hours", hours)
}

/// The confidence level that was asked for, or else the default.
pub fn confidence(level: Option<f64>) -> Result<Confidence, Invalid> {
    let Some(level) = level else {
        return Ok(Confidence::default());
    };
    Confidence::new(level).ok_or_else(|| Invalid::new("confidence", "must be from 0.5 to 0.9999"))
}

pub fn check_defect(report: &Report, group: &str) -> Result<(), Invalid> {
    check_label("group", group)?;
    check_label("id", report.id)?;
    check_time("time", report.time)?;
    check_label("tail", report.tail)?;
    check_amount("aircraft_hours", report.aircraft_hours)?;
    check_label("part_number", report.part_number)?;
    check_label("part_name", report.part_name)?;
    check_amount("part_age_hours", report.part_age_hours)?;
    check_amount("repair_hours", report.repair_hours)?;
    check_label("operator", report.operator)?;
    check_amount("delay_minutes", report.delay_minutes)
}

/// `ages` are in hours, cycles and days.
pub fn check_installation(unit: &PartUnit, ages: [Option<f64>; 3]) -> Result<(), Invalid> {
    check_unit(unit)?;
    Invalid::unless(!unit.tail.trim().is_empty(), "tail", "is required")?;
    for (field, age) in ["age_hours", "age_cycles", "age_days"]
        .into_iter()
        .zip(ages)
    {
        check_amount(field, age)?;
    }
    Ok(())
}

pub fn check_removal(report: &RemovalReport) -> Result<(), Invalid> {
    check_unit(&report.unit)?;
    check_label("part_name", report.part_name)?;
    check_amount("age_hours", report.age_hours)
}

/// The period, with its tail trimmed and in capitals.
pub fn checked_utilisation(period: UtilisationPeriod) -> Result<UtilisationPeriod, Invalid> {
    let UtilisationPeriod {
        start, end, hours, ..
    } = period;
    check_time("start_time", start)?;
    check_time("end_time", end)?;
    check_label("tail", &period.tail)?;
    check_amount("flight_hours", Some(hours))?;
    Invalid::unless(end > start, "end_time", "must be after the start")?;
    let tail = period.tail.trim().to_uppercase();
    if !tail.is_empty() && hours > (end - start) as f64 / 3600.0 {
        let reason = format!("{tail} cannot fly {hours} hours in so short a period");
        return Err(Invalid::new("flight_hours", reason));
    }
    Ok(UtilisationPeriod { tail, ..period })
}

/// Checks units that are in service.
pub fn check_installed(
    tail: &str,
    part_number: &str,
    part_name: &str,
    age_hours: f64,
) -> Result<(), Invalid> {
    check_amount("age_hours", Some(age_hours))?;
    check_label("tail", tail)?;
    check_label("part_number", part_number)?;
    check_label("part_name", part_name)?;
    let is_named = !part_number.is_empty() || !part_name.is_empty();
    Invalid::unless(is_named, "part_number", "this or part_name is required")
}

/// Checks a series of gaps or counts.
pub(crate) fn check_series(field: &str, values: &[f64]) -> Result<(), Invalid> {
    for (index, value) in values.iter().enumerate() {
        if *value != 0.0 && !(1e-30..=1e30).contains(value) {
            let reason = "must be zero, or from 1e-30 to 1e30";
            return Err(Invalid::new(format!("{field}[{index}]"), reason));
        }
    }
    Ok(())
}

/// Checks a text that names something.
pub fn check_label(field: &str, text: &str) -> Result<(), Invalid> {
    if text.len() > MAX_LABEL_BYTES {
        return Err(Invalid::new(
            field,
            format!("is longer than {MAX_LABEL_BYTES} bytes"),
        ));
    }
    Ok(())
}

fn check_unit(unit: &PartUnit) -> Result<(), Invalid> {
    check_label("id", unit.id)?;
    check_time("time", unit.time)?;
    check_label("tail", unit.tail)?;
    Invalid::unless(
        !unit.part_number.trim().is_empty(),
        "part_number",
        "is required",
    )?;
    check_label("part_number", unit.part_number)?;
    check_label("serial_number", unit.serial_number)?;
    check_label("position", unit.position)
}

fn check_time(field: &str, seconds: i64) -> Result<(), Invalid> {
    if !TIMES.contains(&seconds) {
        return Err(Invalid::new(field, "must be a time from 1950 to 2099"));
    }
    Ok(())
}

fn check_amount(field: &str, amount: Option<f64>) -> Result<(), Invalid> {
    if amount.is_some_and(|amount| amount != 0.0 && !AMOUNTS.contains(&amount)) {
        return Err(Invalid::new(field, "must be 0, or from 1e-9 to 1e9"));
    }
    Ok(())
}
