//! Repairable systems: whether, how and when the rate of repairs changes with age.

mod assumptions;
mod change;
mod mcf;
mod power_law;
mod sources;
#[cfg(test)]
mod tests;

use aerorel_checks::{Finding, Invalid};
use aerorel_stats::inference::{Confidence, two_sided_p};
pub use change::Segment;
pub use mcf::McfPoint;
pub use power_law::PowerLaw;
pub(crate) use sources::LogHistory;
pub use sources::{Histories, TrendAnalysis, analyse_trend};

use crate::Missing;
use crate::trend::Laplace;

/// One unit's repairs over the ages at which it was watched.
#[derive(Clone, Debug)]
pub struct History {
    start: f64,
    end: f64,
    /// In order.
    repairs: Vec<f64>,
    /// The last repair then fixes the end, and is not free to fall early or late.
    ends_with_repair: bool,
}

/// The result.
#[derive(Clone, Debug)]
pub struct Trend {
    pub events: usize,
    /// The plain test, pooled over the units: U = sum(t - (a + b) / 2) / sqrt(sum((b - a)^2 / 12)). The sums are over
    /// the repairs, where t is a repair's age and its unit was watched from age a to age b.
    pub laplace: Option<Laplace>,
    pub power_law: Result<PowerLaw, Missing>,
    pub mcf: Vec<McfPoint>,
    pub segments: Vec<Segment>,
    pub phase: Option<Phase>,
    pub finding: &'static str,
}

/// A stretch of the bathtub curve.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Phase {
    EarlyLife,
    UsefulLife,
    WearOut,
}

/// The level at which one history's Laplace test shows a trend.
const TREND_SIGNIFICANCE: f64 = 0.05;

impl History {
    /// Without an `end`, the unit was watched until its last repair.
    pub fn checked(start: f64, repairs: Vec<f64>, end: Option<f64>) -> Result<Self, Invalid> {
        Self::in_order(start, repairs, end).map_err(|reason| Invalid::new("", reason))
    }

    /// The released constructor returns these reasons as they are.
    pub(crate) fn in_order(
        start: f64,
        mut repairs: Vec<f64>,
        end: Option<f64>,
    ) -> Result<Self, &'static str> {
        let is_age = |age: &f64| *age == 0.0 || (1e-30..=1e30).contains(age);
        if !repairs.iter().chain(&end).chain([&start]).all(is_age) {
            return Err("an age must be zero, or from 1e-30 to 1e30");
        }
        repairs.sort_unstable_by(f64::total_cmp);
        let last = repairs.last().copied().unwrap_or(start);
        if repairs.first().is_some_and(|first| *first <= start) {
            Err("a repair must come after the start of observation, and so after age zero")
        } else if end.is_some_and(|end| end < last) {
            Err("the observation ends before its start or its last repair")
        } else {
            Ok(Self {
                start,
                end: end.unwrap_or(last),
                ends_with_repair: end.is_none(),
                repairs,
            })
        }
    }
}

/// Analyses the histories of like units.
pub fn analyse(units: &[History], confidence: Confidence) -> Trend {
    let pooled = change::Pooled::of(units);
    let (segments, latest) = pooled.segments(confidence);
    let (phase, finding) = phase(&segments, latest);
    Trend {
        events: units.iter().map(|unit| unit.repairs.len()).sum(),
        laplace: laplace(units),
        power_law: PowerLaw::fit(units, confidence),
        mcf: mcf::estimate(units, confidence),
        segments,
        phase,
        finding,
    }
}

impl Trend {
    /// The assumptions of its methods that the `units`, from which it was made, do not meet.
    pub fn findings(&self, units: &[History]) -> Vec<Finding> {
        assumptions::check(units, self)
    }
}

fn laplace(units: &[History]) -> Option<Laplace> {
    let (mut lateness, mut variance) = (0.0, 0.0);
    for unit in units {
        let free = &unit.repairs[..unit
            .repairs
            .len()
            .saturating_sub(unit.ends_with_repair.into())];
        lateness += free
            .iter()
            .map(|age| age - unit.start.midpoint(unit.end))
            .sum::<f64>();
        variance += free.len() as f64 * (unit.end - unit.start).powi(2) / 12.0;
    }
    if variance <= 0.0 {
        return None;
    }
    let statistic = lateness / variance.sqrt();
    Some(Laplace {
        statistic,
        p_value: two_sided_p(statistic),
    })
}

/// Judges by the trend since the last change point, and failing that by the change itself.
fn phase(segments: &[Segment], latest: Option<Laplace>) -> (Option<Phase>, &'static str) {
    let trend = latest
        .filter(|test| test.p_value < TREND_SIGNIFICANCE)
        .map(|test| test.statistic);
    let (phase, finding) = match (trend, segments) {
        (Some(lateness), _) if lateness > 0.0 => (Phase::WearOut, "Wear-out: the rate is rising."),
        (Some(_), _) => (Phase::EarlyLife, "Early life: the rate is falling."),
        (None, [.., before, last]) if last.rate > before.rate => (
            Phase::WearOut,
            "Wear-out: the rate rose at the last change point, and has stayed up.",
        ),
        (None, [_, .., _]) => (
            Phase::UsefulLife,
            "Useful life: the rate fell at the last change point, and shows no trend since.",
        ),
        _ if latest.is_some() => (
            Phase::UsefulLife,
            "Useful life: the rate shows no trend and no change.",
        ),
        _ => {
            return (
                None,
                "There are too few repairs to place the units on the bathtub curve.",
            );
        }
    };
    (Some(phase), finding)
}
