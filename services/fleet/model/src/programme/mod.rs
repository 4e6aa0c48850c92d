//! The reliability programme: the figures of a monthly report.

pub mod alert;
mod calendar;
mod components;
mod coverage;
mod dispatch;
mod events;
mod options;
mod rates;
mod repeats;
mod series;
#[cfg(test)]
mod tests;

use std::sync::atomic::AtomicBool;

use aerorel_checks::{CalculationError, Finding, Invalid, Remedy, stop_if_cancelled};
use calendar::Calendar;
pub use components::{PartRemovals, Rogue};
pub use dispatch::{Interruptions, Month};
pub use options::{Measure, Options, Policy};
use rates::Tables;
pub use repeats::Repeat;
pub use series::{Alert, MonthlyRates, Rate, Scope, Series};

#[allow(deprecated)]
pub use crate::deprecated::review;
use crate::log::SettledLog;
use crate::{assumptions, plain};

/// The result.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    pub programme: Programme,
    /// One for each of the programme's months.
    pub interruptions: Vec<Interruptions>,
    pub findings: Vec<Finding>,
}

/// The figures of a report.
#[derive(Clone, Debug)]
pub struct Programme {
    pub in_flight_hours: bool,
    pub months: Vec<Month>,
    pub series: Vec<Series>,
    pub alerts: Vec<Alert>,
    pub parts: Vec<PartRemovals>,
    pub repeats: Vec<Repeat>,
    pub rogues: Vec<Rogue>,
    /// The defects and removals behind the figures.
    pub records: usize,
    /// The findings, as plain text.
    pub warnings: Vec<String>,
}

/// Every part is replayed through every month.
const MAX_SERIES_MONTHS: usize = 200_000_000;

/// Reports on the log. The result does not depend on the order of its records.
pub fn report(
    log: &SettledLog,
    options: &Options,
    cancel: &AtomicBool,
) -> Result<Report, CalculationError> {
    options.check()?;
    report_with_any_options(log, options, cancel)
}

/// The alerts that stand in the last month of the records. Records that give no rates give none.
pub fn standing_alerts(
    log: &SettledLog,
    policy: Policy,
    cancel: &AtomicBool,
) -> Result<Vec<Alert>, CalculationError> {
    policy.check()?;
    let options = Options {
        months: 1,
        policy,
        ..Options::default()
    };
    let Ok(calendar) = calendar_of(log, &options, &mut Vec::new()) else {
        return Ok(Vec::new());
    };
    Ok(Tables::of(log, &calendar, &options, cancel)?.alerts)
}

/// The released [`review`] holds the options to no ranges.
pub(crate) fn report_with_any_options(
    log: &SettledLog,
    options: &Options,
    cancel: &AtomicBool,
) -> Result<Report, CalculationError> {
    let mut findings = log.findings.clone();
    let calendar = calendar_of(log, options, &mut findings)?;
    let records = coverage::count_records(log, &calendar, &mut findings);
    let shown_from = calendar.edges[calendar.last(options.months).start];
    let repeats = repeats::find(log, shown_from..calendar.end(), options)?;
    let tables = Tables::of(log, &calendar, options, cancel)?;
    let (parts, rogues) = components::review(log, &calendar, cancel)?;
    stop_if_cancelled(cancel)?;
    if parts
        .iter()
        .any(|part| part.units_per_aircraft.is_none() && part.unit_hours.is_some())
    {
        let message = "For some parts one unit on each aircraft is assumed; if there are more, MTBUR and MTBF are too low. The installations, or the installed parts, would tell.";
        findings.push(
            Finding::assumption("one_unit_per_aircraft", message).remedy(Remedy::input("parts")),
        );
    }
    findings.extend(tables.findings);
    findings.extend(assumptions::of_codes(log));
    let utilisation_end = calendar.utilisation.fleet.hours.span().map(|(_, end)| end);
    findings.extend(assumptions::of_removals(log, utilisation_end));
    let (months, interruptions) =
        dispatch::months(log, &calendar, &tables.series, options, &mut findings);
    let programme = Programme {
        in_flight_hours: calendar.in_flight_hours,
        months,
        series: tables.series,
        alerts: tables.alerts,
        parts,
        repeats,
        rogues,
        records,
        warnings: plain(&findings),
    };
    Ok(Report {
        programme,
        interruptions,
        findings,
    })
}

fn calendar_of(
    log: &SettledLog,
    options: &Options,
    findings: &mut Vec<Finding>,
) -> Result<Calendar, Invalid> {
    let calendar = Calendar::of(log, options, findings)?;
    if log.names.len() * calendar.len() > MAX_SERIES_MONTHS {
        let reason = format!(
            "{} parts, units and aircraft over {} months are past the limit of a report; split the records",
            log.names.len(),
            calendar.len()
        );
        return Err(Invalid::new("input", reason));
    }
    Ok(calendar)
}
