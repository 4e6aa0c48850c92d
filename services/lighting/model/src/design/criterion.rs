//! The risk per landing, judged against a target level of safety.

use std::sync::atomic::AtomicBool;

use aerorel_checks::{CalculationError, Finding, Hours, Invalid, Probability, Remedy, within};

use super::landing::{Exposure, MAX_INTERVAL_HOURS, MIN_INTERVAL_HOURS, Unavailability};
use super::risk;
use crate::aerodrome::Aerodrome;
use crate::pattern::Pattern;

/// Per landing, for the whole lighting system (Ilyenko 2013).
const DEFAULT_TARGET: f64 = 5e-4;

/// What every assessment of risk is given.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct RiskCriterion {
    /// Between inspections.
    pub interval: Hours,
    pub exposure: Exposure,
    /// The target level of safety: the greatest acceptable probability of a hazardous event per landing.
    pub target: Probability,
}

/// The risk just before an inspection.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct LandingRisk {
    pub unavailability: Unavailability,
    /// Q of [`Exposure::risk`].
    pub per_landing: Probability,
    /// As [`Exposure::risk_bounds`] gives them.
    pub bounds: Option<(f64, f64)>,
    pub target: Probability,
    /// The longest inspection interval that meets the target; `None` if every one that is searched does.
    pub longest_interval: Option<Hours>,
    /// Hours since the inspection, and the risk per landing.
    pub curve: Vec<(f64, f64)>,
}

/// The risk of one operation of a runway.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct OperationRisk {
    /// The probability of having missed the objectives at any time in the interval.
    pub loss: Probability,
    pub risk: LandingRisk,
}

/// Refuses an inspection interval outside those that are searched.
pub fn inspection_interval(hours: f64) -> Result<Hours, Invalid> {
    let field = "inspection_interval_hours";
    within(field, hours, MIN_INTERVAL_HOURS..=MAX_INTERVAL_HOURS)?;
    Hours::new(field, hours)
}

/// Refuses a target level of safety of 0 or 1, and gives the usual one for `None`.
pub fn target_level_of_safety(given: Option<f64>) -> Result<Probability, Invalid> {
    let (field, target) = ("system_risk_norm", given.unwrap_or(DEFAULT_TARGET));
    let is_open = target > 0.0 && target < 1.0;
    Invalid::unless(is_open, field, "must be a probability above 0 and below 1")?;
    Probability::new(field, target)
}

impl RiskCriterion {
    pub fn new(interval: Hours, exposure: Exposure, target: Probability) -> Self {
        Self {
            interval,
            exposure,
            target,
        }
    }

    /// The risk of one pattern of an aerodrome, by the exact calculation.
    pub fn assess(
        &self,
        aerodrome: &Aerodrome,
        pattern: &Pattern,
        cancel: &AtomicBool,
    ) -> Result<OperationRisk, CalculationError> {
        let (interval, target) = (self.interval.get(), self.target.get());
        let found = risk::assess(aerodrome, pattern, interval, &self.exposure, target, cancel)?;
        Ok(OperationRisk {
            loss: Probability::new("loss_probability", found.loss)?,
            risk: self.landing_risk(found.unavailability, found.longest_interval, found.curve)?,
        })
    }

    /// Says where the exposure leaves the risk without meaning.
    pub fn findings(&self) -> Vec<Finding> {
        let mut findings = Vec::new();
        if self.exposure.poor_weather.value == 0.0 {
            let message = "No landing is in poor weather, so every risk is zero.";
            let remedy = Remedy::advice("With counts, go by the risk's upper bound.");
            findings.push(Finding::warning("no_poor_weather", message).remedy(remedy));
        }
        let never_lit = Unavailability {
            forced_outage: 0.0,
            undetected_failure: 1.0,
        };
        if self.exposure.risk(never_lit) <= self.target.get() {
            let message = "At this exposure even lights that never work meet the target level of safety, so it sets no inspection interval.";
            let remedy = Remedy::advice("Go by availability.");
            findings.push(Finding::warning("norm_always_met", message).remedy(remedy));
        }
        findings
    }

    pub(super) fn landing_risk(
        &self,
        unavailability: Unavailability,
        longest_interval: Option<f64>,
        curve: Vec<(f64, f64)>,
    ) -> Result<LandingRisk, Invalid> {
        // Rounding may take a certain event a little over 1.
        let per_landing = self.exposure.risk(unavailability).clamp(0.0, 1.0);
        let longest_interval =
            longest_interval.map(|hours| Hours::new("longest_interval_hours", hours));
        Ok(LandingRisk {
            unavailability,
            per_landing: Probability::new("risk_per_landing", per_landing)?,
            bounds: self.exposure.risk_bounds(unavailability),
            target: self.target,
            longest_interval: longest_interval.transpose()?,
            curve,
        })
    }
}

impl LandingRisk {
    /// The verdict goes by the estimate of the exposure, and not by its bounds.
    pub fn meets_target(&self) -> bool {
        self.per_landing <= self.target
    }

    /// Warns where the estimate meets the target, but the landings counted leave room for a miss.
    pub fn unproven(&self, subject: &str) -> Option<Finding> {
        let (_, upper) = self.bounds?;
        if !self.meets_target() || upper <= self.target.get() {
            return None;
        }
        let message = format!(
            "{subject} meets the target level of safety by its estimate, but the landings counted allow a risk of {upper:.2e}, which does not."
        );
        let remedy = Remedy::advice("Count more landings, or shorten the interval.");
        let finding = Finding::warning("norm_within_bounds", message);
        Some(finding.about(subject).remedy(remedy))
    }
}

impl OperationRisk {
    /// The figures that hold whichever of two readings of an inventory is true.
    pub(crate) fn or_worse(self, other: Self) -> Self {
        let (mut worse, better) = if other.risk.per_landing > self.risk.per_landing {
            (other, self)
        } else {
            (self, other)
        };
        if better.loss > worse.loss {
            worse.loss = better.loss;
        }
        if let Some(interval) = better.risk.longest_interval
            && worse.risk.longest_interval.is_none_or(|own| interval < own)
        {
            worse.risk.longest_interval = Some(interval);
        }
        worse
    }
}
