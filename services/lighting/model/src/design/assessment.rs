//! Subsystems judged by their shares of the target level of safety, and by the simpler test of availability.

use std::sync::atomic::AtomicBool;

use aerorel_checks::{CalculationError, Hours, Invalid, Probability, stop_if_cancelled};

use super::criterion::{LandingRisk, RiskCriterion};
use super::landing::{longest_interval, subsystem_target};
use super::subsystem::{Indicators, Subsystem};

const CURVE_STEPS: u32 = 48;

/// The subsystems of one lighting system.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SystemAssessment {
    /// In the order given.
    pub subsystems: Vec<SubsystemAssessment>,
    /// 1 − ∏(1 − Qᵢ), the elementary probability of a hazardous event from any of the independent subsystems.
    pub risk_per_landing: Probability,
    pub required_availability: Probability,
}

/// One subsystem just before an inspection.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SubsystemAssessment {
    pub indicators: Indicators,
    pub risk: LandingRisk,
    pub meets_availability: bool,
    /// `None` if every interval that is searched gives the required availability.
    pub longest_interval_by_availability: Option<Hours>,
    /// Hours since the inspection, and the indicators then.
    pub trace: Vec<(f64, Indicators)>,
}

/// The system's target is shared among `subsystem_count` subsystems, by default those given.
///
/// The required availability defaults to A = 1 − Qₛ / Kw, where Qₛ is a subsystem's target per landing and Kw the share
/// of landings in poor weather (Ilyenko 2013).
pub fn assess(
    subsystems: &[Subsystem],
    system: &RiskCriterion,
    subsystem_count: Option<u32>,
    required_availability: Option<Probability>,
    cancel: &AtomicBool,
) -> Result<SystemAssessment, CalculationError> {
    let count = subsystem_count.unwrap_or(subsystems.len() as u32);
    Invalid::unless(
        count as usize >= subsystems.len(),
        "subsystem_count",
        "cannot be below the number of subsystems given",
    )?;
    let share = subsystem_target(system.target.get(), count);
    let criterion = RiskCriterion {
        target: Probability::new("system_risk_norm", share)?,
        ..*system
    };
    // The test is made on unavailability, where the digits are.
    let max_unavailability = match required_availability {
        Some(required) => 1.0 - required.get(),
        None => (share / system.exposure.poor_weather.value).min(1.0),
    };
    let (mut assessed, mut ln_safe) = (Vec::new(), 0.0_f64);
    for subsystem in subsystems {
        stop_if_cancelled(cancel)?;
        let found = assess_one(subsystem, &criterion, max_unavailability)?;
        ln_safe += (-found.risk.per_landing.get()).ln_1p();
        assessed.push(found);
    }
    Ok(SystemAssessment {
        subsystems: assessed,
        risk_per_landing: Probability::new("risk_per_landing", ln_safe.exp_m1().abs())?,
        required_availability: Probability::new("required_availability", 1.0 - max_unavailability)?,
    })
}

fn assess_one(
    subsystem: &Subsystem,
    criterion: &RiskCriterion,
    max_unavailability: f64,
) -> Result<SubsystemAssessment, CalculationError> {
    let interval = criterion.interval.get();
    let risk = |at: &Indicators| criterion.exposure.risk(at.unavailability);
    let is_available = |at: &Indicators| at.unavailability.total() <= max_unavailability;
    let by_risk = longest_interval(|t| Ok(risk(&subsystem.at(t)) <= criterion.target.get()))?;
    let by_availability = longest_interval(|t| Ok(is_available(&subsystem.at(t))))?;
    let by_availability = by_availability.map(|hours| Hours::new("longest_interval_hours", hours));
    // The curves reach past the point where the target is crossed, unless that would hide the interval in use.
    let end = (1.25 * by_risk.unwrap_or(0.0)).clamp(2.0 * interval, 10.0 * interval);
    let times = (0..=CURVE_STEPS).map(|step| end * f64::from(step) / f64::from(CURVE_STEPS));
    let trace = Vec::from_iter(times.map(|t| (t, subsystem.at(t))));
    let curve = trace.iter().map(|(t, at)| (*t, risk(at))).collect();
    let indicators = subsystem.at(interval);
    Ok(SubsystemAssessment {
        risk: criterion.landing_risk(indicators.unavailability, by_risk, curve)?,
        meets_availability: is_available(&indicators),
        longest_interval_by_availability: by_availability.transpose()?,
        indicators,
        trace,
    })
}
