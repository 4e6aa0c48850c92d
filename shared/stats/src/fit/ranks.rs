//! Probability paper, and the straight line through its points.

use super::empirical::{Empirical, risk_sets};
use super::{Family, Fit, FitError, Sample};

/// A failure on probability paper.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PlotPoint {
    pub age: f64,
    /// The estimated share failed, strictly between 0 and 1.
    pub failed: f64,
    /// The failures that the point stands for.
    weight: f64,
}

/// A larger group of tied failures is drawn with this many points.
const MAX_TIES: f64 = 100.0;

/// Benard's median ranks with Johnson's adjustment for suspensions. With intervals or truncation there
/// are no ranks, and the points are the steps of `empirical`.
///
/// Among n units, each failure raises the rank by (n + 1 - the rank before) / (the units at risk + 1). Its share failed
/// is then (rank - 0.3) / (n + 0.4).
pub fn plot_points(sample: &Sample, empirical: Option<&Empirical>) -> Vec<PlotPoint> {
    let mut points = Vec::new();
    if sample.has_intervals() || sample.is_truncated() {
        let mut before = 0.0;
        for step in empirical.iter().flat_map(|empirical| &empirical.steps) {
            let failed = if step.from < step.age {
                step.failed
            } else {
                step.failed.midpoint(before)
            };
            if failed < 1.0 - 1e-9 {
                points.push(PlotPoint {
                    age: step.age,
                    failed,
                    weight: 1.0,
                });
            }
            before = step.failed;
        }
        return points;
    }
    let units: f64 = sample.ends().map(|age| age.count).sum();
    let mut rank = 0.0;
    for (age, failures, at_risk) in risk_sets(sample, units) {
        let increment = (units + 1.0 - rank) / (at_risk + 1.0);
        let drawn = failures.min(MAX_TIES);
        let weight = failures / drawn;
        points.extend((0..drawn as u32).map(|index| {
            let rank = rank + increment * ((f64::from(index) + 0.5) * weight + 0.5);
            PlotPoint {
                age,
                failed: (rank - 0.3) / (units + 0.4),
                weight,
            }
        }));
        rank += increment * failures;
    }
    points
}

/// Regresses age on rank (X on Y), since the ages carry the error.
///
/// On the [paper](Family::paper) of the family, with the age coordinate y and the share coordinate w, it fits
/// y = position + sigma w by least squares. The shape is 1 / sigma.
pub fn rank_regression<'a>(
    sample: &'a Sample,
    points: &[PlotPoint],
    family: Family,
) -> Result<Fit<'a>, FitError> {
    if matches!(family, Family::Gamma | Family::Weibull3) {
        return Err(FitError::NoPaper);
    }
    if sample.is_truncated() {
        return Err(FitError::Truncated);
    }
    let line = Line::through(points, |point| {
        (family.offset(0.0, point.failed), family.y(point.age))
    })
    .ok_or(FitError::TooFewPoints)?;
    let slope = if family == Family::Exponential {
        1.0
    } else {
        line.slope
    };
    let theta = [line.centre.1 - slope * line.centre.0, slope.ln(), 0.0];
    let log_likelihood = family.log_likelihood(sample, theta);
    let life = family
        .life(theta)
        .filter(|_| log_likelihood.is_finite())
        .ok_or(FitError::NoMaximum)?;
    Ok(Fit {
        family,
        life,
        log_likelihood,
        sample,
        theta,
        axes: Vec::new(),
    })
}

/// The correlation of the points on the paper of the fit: 1 when they lie on a straight line.
pub fn plot_correlation(fit: &Fit, points: &[PlotPoint]) -> Option<f64> {
    // A gamma quantile is slow, and some hundreds of points fix the figure.
    let kept: Vec<_> = points
        .iter()
        .copied()
        .step_by(points.len() / 500 + 1)
        .collect();
    let (family, [_, ln_sigma, location]) = (fit.family, fit.theta);
    let line = Line::through(&kept, |point| {
        (
            family.offset(ln_sigma, point.failed),
            family.y(point.age - location),
        )
    })?;
    if kept.len() > 2 {
        Some(line.correlation)
    } else {
        None
    }
}

struct Line {
    centre: (f64, f64),
    slope: f64,
    correlation: f64,
}

impl Line {
    fn through(points: &[PlotPoint], place: impl Fn(&PlotPoint) -> (f64, f64)) -> Option<Self> {
        let placed: Vec<_> = points
            .iter()
            .map(|point| (place(point), point.weight))
            .collect();
        let sum = |f: &dyn Fn(f64, f64) -> f64| {
            placed
                .iter()
                .map(|&((x, y), weight)| weight * f(x, y))
                .sum::<f64>()
        };
        let total = sum(&|_, _| 1.0);
        let centre = (sum(&|x, _| x) / total, sum(&|_, y| y) / total);
        let xx = sum(&|x, _| (x - centre.0).powi(2));
        let yy = sum(&|_, y| (y - centre.1).powi(2));
        let xy = sum(&|x, y| (x - centre.0) * (y - centre.1));
        let correlation = xy / (xx * yy).sqrt();
        let rises = points.first()?.age < points.last()?.age && correlation > 0.0;
        if !rises {
            return None;
        }
        Some(Self {
            centre,
            slope: xy / xx,
            correlation,
        })
    }
}
