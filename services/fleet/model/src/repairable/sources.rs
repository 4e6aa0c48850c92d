//! The two sources of a trend: the repair histories of like units, or a fleet's defects as one history.

use std::sync::atomic::AtomicBool;

use aerorel_checks::{CalculationError, Finding, Invalid, stop_if_cancelled};
use aerorel_stats::rng;

use super::{History, TREND_SIGNIFICANCE, Trend, analyse};
use crate::analysis::Options;
use crate::analysis::span::settle_exposure;
use crate::analysis::system::hours_of;
use crate::ata::Ata;
use crate::exposure::Exposure;
use crate::log::SettledLog;

/// Checked repair histories.
#[derive(Clone, Debug, Default)]
pub struct Histories {
    units: Vec<History>,
    repairs: usize,
}

/// A trend, with what it rests on.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct TrendAnalysis {
    pub trend: Trend,
    pub units: usize,
    /// The clock of a log. Repair histories have none.
    pub exposure: Option<Exposure>,
    pub findings: Vec<Finding>,
}

/// A log's defects as the history of one unit.
pub(crate) struct LogHistory {
    pub history: History,
    pub exposure: Exposure,
    pub findings: Vec<Finding>,
}

const MAX_UNITS: usize = 1_000_000;
const MAX_REPAIRS: usize = 10_000_000;

impl Histories {
    /// Adds a unit, as [`History::checked`] takes it. `name` is only for a refusal.
    pub fn add(
        &mut self,
        name: &str,
        start: f64,
        repairs: Vec<f64>,
        end: Option<f64>,
    ) -> Result<(), Invalid> {
        self.repairs += repairs.len();
        if self.repairs > MAX_REPAIRS || self.units.len() == MAX_UNITS {
            let reason =
                format!("are past the limit of {MAX_UNITS} units or {MAX_REPAIRS} repairs");
            return Err(Invalid::new("units", reason));
        }
        let history = History::checked(start, repairs, end).map_err(|refusal| {
            let name: String = name.chars().take(60).collect();
            Invalid::new(
                format!("units[{}]", self.units.len()),
                format!("{name:?}: {}", refusal.reason),
            )
        })?;
        self.units.push(history);
        Ok(())
    }
}

/// Analyses the histories or, if there are none, the log's defects under `system`: a code, a group, or empty for all.
pub fn analyse_trend(
    log: SettledLog,
    system: &str,
    histories: Histories,
    options: Options,
    cancel: &AtomicBool,
) -> Result<TrendAnalysis, CalculationError> {
    if histories.units.is_empty() {
        return of_log(log, system, options, cancel);
    }
    let stand_alone = log.records() == 0 && system.is_empty() && options.flight_hours.is_none();
    Invalid::unless(
        stand_alone,
        "units",
        "repair histories take no records, ATA code or flight hours",
    )?;
    stop_if_cancelled(cancel)?;
    let trend = analyse(&histories.units, options.confidence);
    Ok(TrendAnalysis {
        findings: trend.findings(&histories.units),
        trend,
        units: histories.units.len(),
        exposure: None,
    })
}

fn of_log(
    log: SettledLog,
    system: &str,
    options: Options,
    cancel: &AtomicBool,
) -> Result<TrendAnalysis, CalculationError> {
    let ata = log.groups().find(system);
    let reason = "must be an ATA code such as 32, 32-41, 3241 or 32-41-00, or a group of the log";
    Invalid::unless(ata.is_some() || system.is_empty(), "ata", reason)?;
    let LogHistory {
        history,
        exposure,
        mut findings,
    } = LogHistory::of(log, ata, options)?;
    stop_if_cancelled(cancel)?;
    let units = [history];
    let trend = analyse(&units, options.confidence);
    findings.extend(trend.findings(&units));
    let has_trend = trend.segments.len() > 1
        || trend
            .laplace
            .is_some_and(|test| test.p_value < TREND_SIGNIFICANCE);
    findings.extend(exposure.clock_finding(options.flight_hours.is_some() && has_trend));
    Ok(TrendAnalysis {
        trend,
        units: 1,
        exposure: Some(exposure),
        findings,
    })
}

impl LogHistory {
    /// The defects under a chapter, section or group, or all of them, on the exposure's clock.
    pub fn of(log: SettledLog, ata: Option<Ata>, options: Options) -> Result<Self, Invalid> {
        let SettledLog {
            mut log,
            mut findings,
        } = log;
        let exposure = settle_exposure(&mut log, options.flight_hours, &mut findings)?;
        if let Some(ata) = ata {
            log.defects.retain(|defect| ata.covers(defect.ata));
            if log.defects.is_empty() {
                return Err(Invalid::new(
                    "input",
                    format!("no defect is under {}", log.groups.label(ata)),
                ));
            }
        }
        let times = log.defects.iter().map(|defect| defect.time).collect();
        let mut ages = hours_of(times, &exposure, &mut rng::seeded(options.seed));
        let end = exposure.hours();
        for age in &mut ages {
            // A defect before any flying counts just after its start.
            *age = age.max(1e-6 * end).min(end);
        }
        let history = History::checked(0.0, ages, Some(end))
            .map_err(|refusal| Invalid::new("input", refusal.reason))?;
        Ok(Self {
            history,
            exposure,
            findings,
        })
    }
}
