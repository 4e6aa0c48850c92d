//! The analysis of life data: ranked fits, Weibayes, competing modes and the failures to come.

mod findings;
mod modes;
mod sample;
mod settings;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::atomic::AtomicBool;

use aerorel_checks::{CalculationError, Invalid, WithFindings, stop_if_cancelled};
use aerorel_stats::fit::{
    self, BoundsMethod, Empirical, Family, Fit, FitError, Observation, PlotPoint, SampleError,
};
use aerorel_stats::inference::Interval;
use aerorel_stats::life::Life;

use self::modes::{combine, modes};
use self::sample::Data;
pub use self::settings::{Settings, b_life_shares, families_named};
use crate::plain;

/// An observation, with what the likelihood does not need.
#[derive(Clone, Copy, Debug)]
pub struct Unit<'a> {
    pub observation: Observation,
    /// Of a failure; empty when unknown.
    pub mode: &'a str,
    /// Whether a suspension is still running.
    pub in_service: bool,
}

/// The result.
#[derive(Clone, Debug)]
pub struct LifeAnalysis {
    pub failures: f64,
    /// The suspensions: the units that had not failed when they were last seen.
    pub survivors: f64,
    /// Least AICc first.
    pub fits: Vec<Fitted>,
    pub not_fitted: Vec<(Family, FitError)>,
    pub has_intervals: bool,
    pub empirical: Option<Empirical>,
    pub points: Vec<PlotPoint>,
    pub weibayes: Vec<WeibayesEstimate>,
    /// Empty unless there are two or more.
    pub modes: Vec<Mode>,
    /// Of a unit exposed to every mode.
    pub b_lives_of_modes: Vec<BLife>,
    pub expected_of_modes: Option<Expected>,
    /// The findings, as plain text.
    pub warnings: Vec<String>,
}

/// One family's fit.
#[derive(Clone, Debug)]
pub struct Fitted {
    pub family: Family,
    pub life: Life,
    pub log_likelihood: f64,
    /// Akaike's criterion, corrected for small samples.
    pub aicc: Option<f64>,
    /// Akaike's weight: exp(-(AICc - least AICc) / 2), over the sum of the same for all the fits.
    pub weight: Option<f64>,
    pub bounds: BTreeMap<String, Interval>,
    pub b_lives: Vec<BLife>,
    /// The line of the probability plot; for the best fit only.
    pub line: Vec<BLife>,
    pub distance: Option<f64>,
    pub correlation: Option<f64>,
    pub p_value: Option<f64>,
    pub expected: Option<Expected>,
}

/// The age by which `share` has failed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct BLife {
    pub share: f64,
    pub age: f64,
    pub bounds: Option<Interval>,
}

/// The failures due within `horizon` among the `units` in service.
///
/// They are the sum, over those units, of 1 - S(t + h) / S(t): the chance that a unit of age t fails within h more,
/// where S is the survival function. The formula is elementary, and t and h are in the unit of the ages.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Expected {
    pub horizon: f64,
    pub units: f64,
    pub failures: f64,
    pub bounds: Option<Interval>,
}

/// A Weibayes estimate. Without a failure, its figures are those of the least scale.
#[derive(Clone, Debug)]
pub struct WeibayesEstimate {
    pub shape: f64,
    pub scale: fit::Weibayes,
    pub b_lives: Vec<BLife>,
    pub expected: Option<Expected>,
}

/// One failure mode, fitted with the others as suspensions.
#[derive(Clone, Debug)]
pub struct Mode {
    pub name: String,
    pub failures: f64,
    pub fit: Result<Fitted, FitError>,
}

/// Each mode takes a pass over all the units.
pub const MAX_MODES: usize = 50;
/// With no more failures than this, a shape from experience beats a fitted one.
const FEW_FAILURES: f64 = 3.0;
/// Random failure, and mild and marked wear-out.
const TRIAL_SHAPES: [f64; 3] = [1.0, 2.0, 3.0];

/// Each likelihood-ratio bound takes about a hundred passes over the observations.
const MAX_PROFILED_ROWS: usize = 20_000;

/// Fits and ranks the families, and adds what the data allow of Weibayes and of competing modes.
pub fn analyse(
    units: &[Unit],
    settings: &Settings,
    cancel: &AtomicBool,
) -> Result<WithFindings<LifeAnalysis>, CalculationError> {
    settings.check()?;
    check_size(units, settings)?;
    check_units(units).map_err(refusal)?;
    analyse_checked(units, settings, cancel)
}

/// Finds the first unit that makes no sense, or whose mode is one too many.
pub(crate) fn check_units(units: &[Unit]) -> Result<(), SampleError> {
    let mut modes = BTreeSet::new();
    for (index, unit) in units.iter().enumerate() {
        unit.observation
            .check()
            .map_err(|reason| SampleError { index, reason })?;
        if unit.observation.is_failure() {
            modes.insert(unit.mode);
        }
        if modes.len() > MAX_MODES {
            return Err(SampleError {
                index,
                reason: "there are more than 50 failure modes; group them",
            });
        }
    }
    Ok(())
}

/// [`analyse`], for units that have passed [`check_units`].
pub(crate) fn analyse_checked(
    units: &[Unit],
    settings: &Settings,
    cancel: &AtomicBool,
) -> Result<WithFindings<LifeAnalysis>, CalculationError> {
    stop_if_cancelled(cancel)?;
    let data = Data::new(units, settings)?;
    let Ranking { fits, not_fitted } = Ranking::of(&data, cancel)?;
    let modes = modes(units, settings, cancel)?;

    let failures = data.sample.failures();
    let has_no_scatter = not_fitted
        .iter()
        .any(|(_, why)| *why == FitError::NoScatter);
    let shapes = match settings.known_shape {
        Some(shape) => vec![shape],
        None if failures <= FEW_FAILURES || fits.is_empty() || has_no_scatter => {
            TRIAL_SHAPES.into()
        }
        None => Vec::new(),
    };
    let weibayes: Vec<_> = shapes
        .into_iter()
        .filter_map(|shape| data.weibayes(shape))
        .collect();

    let mut findings = findings::of_sample(&data, units);
    findings.extend(findings::of_fits(&data, &fits, has_no_scatter));
    findings.extend(findings::of_known_shape(&data));
    findings.extend(findings::of_modes(&data, &modes));
    let has_only_weibayes = fits.is_empty() && !not_fitted.is_empty() && !weibayes.is_empty();
    if has_only_weibayes && settings.known_shape.is_none() {
        findings.push(findings::of_trial_shapes());
    }

    let lives = lives_of(&modes);
    let analysis = LifeAnalysis {
        failures,
        survivors: data.sample.units() - failures,
        warnings: plain(&findings),
        weibayes,
        b_lives_of_modes: combine(&lives, &settings.shares),
        expected_of_modes: if lives.is_empty() {
            None
        } else {
            data.expected(&lives, |_| None)
        },
        has_intervals: data.sample.has_intervals(),
        fits,
        not_fitted,
        modes,
        empirical: data.empirical,
        points: data.points,
    };
    Ok(WithFindings {
        value: analysis,
        findings,
    })
}

struct Ranking {
    /// Least AICc first.
    fits: Vec<Fitted>,
    not_fitted: Vec<(Family, FitError)>,
}

impl Ranking {
    fn of(data: &Data, cancel: &AtomicBool) -> Result<Self, CalculationError> {
        let (mut found, mut not_fitted) = (Vec::new(), Vec::new());
        for family in &data.settings.families {
            stop_if_cancelled(cancel)?;
            match data.fit(*family) {
                Ok(fit) => found.push(fit),
                Err(why) => not_fitted.push((*family, why)),
            }
        }
        // A fit with too few units for an AICc has too few for its parameters, and comes last.
        let rank = |fit: &Fit| fit.aicc().unwrap_or(f64::INFINITY);
        found.sort_by(|a, b| rank(a).total_cmp(&rank(b)));
        let mut fits = Vec::new();
        for fit in &found {
            stop_if_cancelled(cancel)?;
            fits.push(data.describe(fit));
        }
        weigh(&mut fits);
        if let Some(best) = found.first() {
            fits[0].line = data.line(best);
        }
        Ok(Self { fits, not_fitted })
    }
}

fn check_size(units: &[Unit], settings: &Settings) -> Result<(), Invalid> {
    let count: u64 = units
        .iter()
        .map(|unit| u64::from(unit.observation.count))
        .sum();
    Invalid::unless(
        count <= u32::MAX.into(),
        "observations",
        "count more than 4.29 billion units",
    )?;
    if settings.bounds == BoundsMethod::LikelihoodRatio && units.len() > MAX_PROFILED_ROWS {
        let reason = format!(
            "likelihood-ratio bounds take at most {MAX_PROFILED_ROWS} rows; with so many, Fisher bounds serve as well"
        );
        return Err(Invalid::new("bounds", reason));
    }
    Ok(())
}

fn refusal(error: SampleError) -> Invalid {
    Invalid::new(format!("observations[{}]", error.index), error.reason)
}

/// Empty unless every mode has a fit.
fn lives_of(modes: &[Mode]) -> Vec<Life> {
    let mut lives = Vec::new();
    for mode in modes {
        match &mode.fit {
            Ok(fit) => lives.push(fit.life),
            Err(_) => return Vec::new(),
        }
    }
    lives
}

/// Sets the Akaike weights of fits that are in order.
fn weigh(fits: &mut [Fitted]) {
    let Some(least) = fits.first().and_then(|fit| fit.aicc) else {
        return;
    };
    let odds = |fit: &Fitted| fit.aicc.map(|aicc| ((least - aicc) / 2.0).exp());
    let total: f64 = fits.iter().filter_map(odds).sum();
    for fit in fits {
        fit.weight = odds(fit).map(|odds| odds / total);
    }
}
