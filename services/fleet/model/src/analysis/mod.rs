//! A fleet, system by system: how reliable each is, and when it fails next.

mod census;
pub(crate) mod span;
pub(crate) mod system;
#[cfg(test)]
mod tests;

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::sync::atomic::AtomicBool;

use aerorel_checks::{CalculationError, Finding, Hours, stop_if_cancelled};
use aerorel_stats::inference::Confidence;
use aerorel_stats::rng;
use rustc_hash::FxHashMap;

use self::census::Census;
use self::system::Context;
pub use self::system::{Check, Depth, SystemAnalysis};
use crate::ata::Ata;
#[allow(deprecated)]
pub use crate::deprecated::{Analysis, Settings, System, analyse, history};
use crate::exposure::Exposure;
use crate::groups::Groups;
use crate::log::{Defect, Log, SettledLog};
use crate::plan_estimates::{PartAnalysis, PartCensus, PartRecords};

/// How to analyse.
#[derive(Clone, Copy, Debug)]
pub struct Options {
    /// The fleet's hours over the span of the log, when there are no utilisation records.
    pub flight_hours: Option<Hours>,
    pub confidence: Confidence,
    /// Of the times of day that defects with a bare date are given.
    pub seed: u64,
}

/// The result.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct FleetAnalysis {
    pub exposure: Exposure,
    pub aircraft: u32,
    pub total: SystemAnalysis,
    /// Most failures first.
    pub systems: Vec<(Ata, SystemAnalysis)>,
    pub parts: Vec<PartAnalysis>,
    /// Failures by the most exact code that each report gives.
    pub failures_by_code: BTreeMap<Ata, u32>,
    /// Failures by operator; the empty name stands for unknown.
    pub failures_by_operator: BTreeMap<String, u32>,
    pub without_tail: u32,
    /// Gives the names of the systems.
    pub groups: Groups,
    pub findings: Vec<Finding>,
}

/// Systems and parts are analysed side by side up to this size. In a larger log they take turns, to save memory.
const MAX_DEFECTS_IN_PARALLEL: usize = 5_000_000;

/// Analyses the log as far as `depth`. The result does not depend on the order of its records.
pub fn analyse_fleet(
    log: SettledLog,
    options: Options,
    depth: Depth,
    cancel: &AtomicBool,
) -> Result<FleetAnalysis, CalculationError> {
    let SettledLog {
        mut log,
        mut findings,
    } = log;
    let exposure = span::settle_exposure(&mut log, options.flight_hours, &mut findings)?;
    stop_if_cancelled(cancel)?;
    let census = Census::of(&log);
    let part_census = PartCensus::of(&log, &exposure);
    findings.extend(census.findings_of_tails());
    findings.extend(part_census.findings());
    findings.extend(census.finding_of_operators());

    let system_of = if census.has_one_chapter() {
        Ata::subsystem
    } else {
        Ata::chapter
    };
    let context = Context {
        depth,
        exposure: &exposure,
        is_one_aircraft: census.only_tail().is_some(),
        confidence: options.confidence,
        fleet_failures: log.defects.len() as u32,
    };
    let records = PartRecords {
        log: &log,
        exposure: &exposure,
        aircraft: census.aircraft(),
        system_of,
        confidence: options.confidence,
    };
    let systems = || analyse_systems(&log, &context, system_of, options.seed, cancel);
    let parts = || records.analyse(&part_census, cancel);
    let (systems, parts) = match depth {
        Depth::Indices => (systems(), Ok(Vec::new())),
        Depth::Whole if log.defects.len() > MAX_DEFECTS_IN_PARALLEL => (systems(), parts()),
        Depth::Whole => std::thread::scope(|scope| {
            let parts = scope.spawn(parts);
            let systems = systems();
            let parts = parts
                .join()
                .unwrap_or_else(|panic| std::panic::resume_unwind(panic));
            (systems, parts)
        }),
    };
    let (Systems { total, each }, parts) = (systems?, parts?);

    let has_trend = total.trend.is_some_and(|test| test.is_significant());
    findings.extend(exposure.clock_finding(options.flight_hours.is_some() && has_trend));
    Ok(FleetAnalysis {
        aircraft: census.aircraft() as u32,
        exposure,
        total,
        systems: each,
        parts,
        failures_by_code: census.by_code,
        failures_by_operator: census.by_operator,
        without_tail: census.without_tail,
        groups: log.groups.clone(),
        findings,
    })
}

struct Systems {
    total: SystemAnalysis,
    each: Vec<(Ata, SystemAnalysis)>,
}

fn analyse_systems(
    log: &Log,
    context: &Context,
    system_of: fn(Ata) -> Ata,
    seed: u64,
    cancel: &AtomicBool,
) -> Result<Systems, CalculationError> {
    let mut rng = rng::seeded(seed);
    let total = context.analyse(&Vec::from_iter(&log.defects), &mut rng);
    let mut by_system = FxHashMap::<Ata, Vec<&Defect>>::default();
    for defect in &log.defects {
        by_system
            .entry(system_of(defect.ata))
            .or_default()
            .push(defect);
    }
    let mut each = Vec::new();
    // The systems share one generator, so they are taken in a fixed order.
    for (ata, defects) in BTreeMap::from_iter(by_system) {
        stop_if_cancelled(cancel)?;
        each.push((ata, context.analyse(&defects, &mut rng)));
    }
    each.sort_by_key(|(_, system)| Reverse(system.indices.failures));
    Ok(Systems { total, each })
}
