//! What makes a fit less sure than it looks.

use std::collections::BTreeSet;

use aerorel_checks::{Finding, Remedy};
use aerorel_stats::fit::{self, BoundsMethod, Family};
use aerorel_stats::inference::Confidence;

use super::sample::Data;
use super::{FEW_FAILURES, Fitted, Mode, Unit};
use crate::SIGNIFICANCE;

/// From this many failures on, Fisher bounds and the tests of a sample can be trusted.
const MANY_FAILURES: f64 = 20.0;

pub(super) fn of_sample(data: &Data, units: &[Unit]) -> Vec<Finding> {
    let (mut findings, failures) = (Vec::new(), data.sample.failures());
    if failures > 0.0 && failures == data.sample.units() {
        let message = "No suspensions (survivors) were given. If other units are still working, the life is understated.";
        findings.push(Finding::warning("no_suspensions", message));
    }
    if !data.sample.has_intervals() && failures >= MANY_FAILURES && has_few_ages(units, failures) {
        let message = "The failures fall at only a few ages, which are taken to be exact. If they were found at inspections, the life is overstated.";
        let remedy =
            Remedy::advice("Give each failure the age at which its unit was last seen working.");
        findings.push(Finding::warning("failures_tied", message).remedy(remedy));
    }
    if data.empirical.is_none() && data.sample.has_intervals() {
        let message = "Turnbull's iteration did not converge, so there is no empirical estimate.";
        findings.push(Finding::warning("no_empirical_estimate", message));
    }
    findings
}

/// `fits` are in order, best first.
pub(super) fn of_fits(data: &Data, fits: &[Fitted], has_no_scatter: bool) -> Vec<Finding> {
    let Some(best) = fits.first() else {
        return Vec::new();
    };
    let (mut findings, failures) = (Vec::new(), data.sample.failures());
    let bounds = if data.settings.rank_regression {
        None
    } else {
        Some(data.settings.bounds)
    };
    let of_best = |code, message| Finding::warning(code, message).about(best.family.name());
    if failures <= FEW_FAILURES {
        let message =
            "So few failures hardly fix a shape. If you know it from experience, rely on Weibayes.";
        findings.push(Finding::warning("few_failures", message).remedy(Remedy::option("shape")));
    }
    if bounds == Some(BoundsMethod::Fisher) && failures < MANY_FAILURES {
        let message =
            "Below 20 failures Fisher bounds can be too narrow. Likelihood-ratio bounds are truer.";
        let remedy = Remedy::option_to("bounds", "likelihood-ratio");
        findings.push(Finding::warning("fisher_bounds_narrow", message).remedy(remedy));
    }
    if bounds == Some(BoundsMethod::LikelihoodRatio)
        && fits.iter().any(|fit| fit.family == Family::Weibull3)
    {
        let message = "The likelihood of weibull3 is unbounded, so its bounds are Fisher bounds.";
        findings.push(Finding::note("fisher_bounds_kept", message).about(Family::Weibull3.name()));
    }
    let second_aicc = fits.get(1).and_then(|fit| fit.aicc);
    if best
        .aicc
        .zip(second_aicc)
        .is_some_and(|(first, second)| second - first < 2.0)
    {
        let message = "The data cannot tell the best distributions apart (AICc within 2). Compare their B-lives before extrapolating.";
        findings.push(of_best("distributions_tied", message));
    }
    if best.p_value.is_some_and(|p| p < 0.01) {
        let message = "The chi-square test refutes even the best fit. The data may mix failure modes or batches.";
        findings.push(of_best("fit_refuted", message));
    }
    if best.life.cdf(0.0) > 0.001 {
        let message = "The best fit is normal, and puts over 0.1 % of failures before age zero. Do not use its early B-lives.";
        findings.push(of_best("failures_before_age_zero", message));
    }
    if best
        .expected
        .is_some_and(|due| due.failures > 0.2 * due.units)
    {
        let message = "Over a fifth of the units are due to fail. Their replacements may fail too, which is not counted.";
        findings.push(Finding::warning("replacements_not_counted", message));
    }
    if has_no_scatter {
        let message = "These data give no finite estimate of a shape. The exponential fit only assumes a constant rate; see Weibayes for other shapes.";
        findings.push(Finding::warning("no_shape_estimate", message));
    }
    findings
}

/// Whether the shape that Weibayes takes as known lies outside the bounds of the one that the data give.
pub(super) fn of_known_shape(data: &Data) -> Option<Finding> {
    let shape = data.settings.known_shape?;
    if data.sample.failures() <= FEW_FAILURES {
        return None;
    }
    let fit = fit::maximum_likelihood(&data.sample, Family::Weibull).ok()?;
    let confidence = Confidence::new(1.0 - SIGNIFICANCE)?;
    let bounds = fit.parameter_bounds("shape", BoundsMethod::Fisher, confidence)?;
    if bounds.contains(shape) {
        return None;
    }
    let message = format!(
        "The data refute the shape {shape}: theirs lies from {:.2} to {:.2}. Do not rely on Weibayes.",
        bounds.lower, bounds.upper
    );
    Some(Finding::warning("shape_refuted", message))
}

pub(super) fn of_trial_shapes() -> Finding {
    let message = "Without a fit, the Weibayes estimates are for trial shapes. Choose the shape that you know from experience.";
    Finding::warning("trial_shapes", message).remedy(Remedy::option("shape"))
}

pub(super) fn of_modes(data: &Data, modes: &[Mode]) -> Vec<Finding> {
    if modes.is_empty() {
        return Vec::new();
    }
    let message = "The ranked fits pool several failure modes. Judge wear-out, and extrapolate, by the fits of the modes.";
    let mut findings = vec![Finding::warning("modes_pooled", message)];
    if let Some(unnamed) = modes.iter().find(|mode| mode.name.is_empty()) {
        let message = format!(
            "{} failures have no mode, and are fitted as a mode of their own. If they belong to the others, the lives of those are overstated.",
            unnamed.failures
        );
        findings.push(Finding::warning("failures_without_mode", message));
    }
    if data.sample.has_intervals() {
        let message = "A unit that failed within an interval survives the other modes only to its start, so the fits of the modes are approximate.";
        findings.push(Finding::note("modes_within_intervals", message));
    }
    findings
}

/// Whether there are five failures or more to each age, on average.
fn has_few_ages(units: &[Unit], failures: f64) -> bool {
    const MAX_INSPECTIONS: usize = 30;
    let mut ages = BTreeSet::new();
    for unit in units.iter().filter(|unit| unit.observation.is_failure()) {
        ages.insert(unit.observation.lower.to_bits());
        if ages.len() > MAX_INSPECTIONS {
            return false;
        }
    }
    5.0 * ages.len() as f64 <= failures
}
