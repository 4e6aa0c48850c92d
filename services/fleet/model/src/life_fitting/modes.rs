//! Competing failure modes: each by itself, and the unit that must outlive them all.

use std::collections::BTreeMap;
use std::sync::atomic::AtomicBool;

use aerorel_checks::{CalculationError, stop_if_cancelled};
use aerorel_stats::fit::{Family, Observation};
use aerorel_stats::life::Life;
use aerorel_stats::solve::bisect;

use super::sample::Data;
use super::{BLife, Fitted, Mode, Settings, Unit};

/// Most failures first. Empty unless there are two modes or more.
pub(super) fn modes(
    units: &[Unit],
    settings: &Settings,
    cancel: &AtomicBool,
) -> Result<Vec<Mode>, CalculationError> {
    let mut counts = BTreeMap::<&str, f64>::new();
    for unit in units.iter().filter(|unit| unit.observation.is_failure()) {
        *counts.entry(unit.mode).or_default() += f64::from(unit.observation.count);
    }
    if counts.len() < 2 {
        return Ok(Vec::new());
    }
    let family = if let [only] = settings.families[..] {
        only
    } else {
        Family::Weibull
    };
    let mut modes = Vec::new();
    for (name, failures) in counts {
        stop_if_cancelled(cancel)?;
        let units: Vec<Unit> = units
            .iter()
            .map(|unit| seen_from_mode(unit, name))
            .collect();
        let data = Data::new(&units, settings)?;
        // A mode's expected failures would ignore the units that other modes take first.
        let fit = data.fit(family).map(|fit| Fitted {
            expected: None,
            ..data.describe(&fit)
        });
        modes.push(Mode {
            name: name.into(),
            failures,
            fit,
        });
    }
    modes.sort_by(|a, b| b.failures.total_cmp(&a.failures));
    Ok(modes)
}

/// For one mode, a failure by another is a suspension.
fn seen_from_mode<'a>(unit: &Unit<'a>, mode: &str) -> Unit<'a> {
    if !unit.observation.is_failure() || unit.mode == mode {
        return *unit;
    }
    let Observation { lower, entry, .. } = unit.observation;
    Unit {
        observation: Observation {
            lower: lower.max(entry),
            upper: f64::INFINITY,
            ..unit.observation
        },
        mode: "",
        in_service: false,
    }
}

/// The B-lives of a unit that must outlive every mode. The modes are independent, so their survivals multiply.
pub(super) fn combine(lives: &[Life], shares: &[f64]) -> Vec<BLife> {
    let b_life = |&share: &f64| {
        let earliest = |share| {
            lives
                .iter()
                .map(|life| life.quantile(share))
                .reduce(f64::min)
        };
        let ln_survival = |age| {
            lives
                .iter()
                .map(|life| (-life.cdf(age)).ln_1p())
                .sum::<f64>()
        };
        let (low, high) = (earliest(share / lives.len() as f64)?, earliest(share)?);
        let age = bisect(low, high, |age| ln_survival(age) <= (-share).ln_1p());
        if !age.is_finite() {
            return None;
        }
        Some(BLife {
            share,
            age,
            bounds: None,
        })
    };
    shares.iter().filter_map(b_life).collect()
}
