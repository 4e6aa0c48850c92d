//! What is special to the Weibull distribution: its scale follows in closed form from its shape.

use super::family::Theta;
use super::newton::Optimum;
use super::sample::{Age, Sample};
use crate::inference::{Confidence, Interval, poisson_bounds};

/// The scale of a Weibull life whose shape is known from experience (Abernethy's Weibayes).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Weibayes {
    /// `None` without failures, when only the lower bound says anything.
    pub scale: Option<f64>,
    pub bounds: Interval,
}

/// The scale is (sum of (end^shape - entry^shape) / failures)^(1 / shape), in the unit of the ages. The sum is over all
/// units, each watched from its age at entry to its age at the end (Abernethy and others 1983).
///
/// Ages raised to the shape are exponential, so the count of failures has Poisson bounds. A failure
/// within an interval counts at its middle. `None` when no unit has run at all.
pub fn weibayes(sample: &Sample, shape: f64, confidence: Confidence) -> Option<Weibayes> {
    let ln_exposure = ln_exposure(sample, &sample.midpoints(), shape);
    let scale = |failures: f64| ((ln_exposure - failures.ln()) / shape).exp();
    let bounds = poisson_bounds(sample.failures(), confidence).map(scale);
    let scale = Some(scale(sample.failures())).filter(|scale| scale.is_finite());
    (bounds.lower.is_finite() && bounds.lower > 0.0).then_some(Weibayes { scale, bounds })
}

/// The most likely position at a given ln_sigma, for a sample without intervals.
pub(super) fn best_position(sample: &Sample, ln_sigma: f64) -> f64 {
    (ln_exposure(sample, &sample.exact, (-ln_sigma).exp()) - sample.failures().ln())
        * ln_sigma.exp()
}

/// The logarithm of the sum over units of end^shape - entry^shape.
fn ln_exposure(sample: &Sample, failures: &[Age], shape: f64) -> f64 {
    let top = sample.oldest().ln();
    let sum = |ages: &[Age]| {
        ages.iter()
            .map(|age| age.count * (shape * (age.ln - top)).exp())
            .sum::<f64>()
    };
    shape * top + (sum(failures) + sum(&sample.suspensions) - sum(&sample.entries)).ln()
}

/// The fit to failures and suspensions that show scatter, by Halley's method on the profile score
/// 1 / shape + mean ln(failure age) - (mean ln(age), weighted by age^shape), which only falls.
pub(super) fn solve(failures: &[Age], suspensions: &[Age]) -> Option<Optimum> {
    let top = failures
        .iter()
        .chain(suspensions)
        .map(|age| age.ln)
        .fold(f64::MIN, f64::max);
    let (count, sum) = failures.iter().fold((0.0, 0.0), |(count, sum), age| {
        (count + age.count, sum + age.count * (age.ln - top))
    });
    let failed_mean = sum / count;
    // The weighted mean is at most `top`, which bounds the shape from below.
    let (mut low, mut high) = (-1.0 / failed_mean, f64::INFINITY);
    let mut shape = rough_shape(failures, suspensions)
        .unwrap_or(1.5 * low)
        .max(low);
    for _ in 0..200 {
        let [ln_total, mean, variance, skew] = cumulants(failures, suspensions, top, shape);
        let score = 1.0 / shape + failed_mean - mean;
        let (slope, second_derivative) = (-shape.powi(-2) - variance, 2.0 * shape.powi(-3) - skew);
        let step =
            -score / slope / (1.0 - score * second_derivative / (2.0 * slope * slope)).max(0.5);
        if step.abs() < 1e-4 * shape {
            // The error is now of the order of step^3, so a Taylor series replaces another pass.
            shape += step;
            let ln_total = ln_total + step * (mean + step * (variance / 2.0 + step * skew / 6.0));
            let position = (ln_total - count.ln()) / shape;
            let lever = mean + step * variance - position;
            let error = (count * (1.0 + shape * shape * (variance + step * skew)))
                .sqrt()
                .recip();
            let theta: Theta = [top + position, -shape.ln(), 0.0];
            return Some(Optimum {
                theta,
                value: count
                    * (shape.ln() + shape * (failed_mean - position) - failed_mean - top - 1.0),
                axes: Some(vec![
                    [1.0 / (shape * count.sqrt()), 0.0, 0.0],
                    [-lever * error, error, 0.0],
                ]),
            });
        }
        if score > 0.0 {
            low = shape
        } else {
            high = shape
        }
        shape = match shape + step {
            next if next > low && next < high => next,
            _ => (low * high.min(16.0 * low)).sqrt(),
        };
    }
    None
}

/// The shape of a thinned copy of a large sample, from which two full passes converge.
fn rough_shape(failures: &[Age], suspensions: &[Age]) -> Option<f64> {
    const KEPT: usize = 8192;
    if failures.len() + suspensions.len() < 8 * KEPT {
        return None;
    }
    let thin = |ages: &[Age]| -> Vec<Age> {
        let stride = ages.len() / KEPT + 1;
        ages.iter()
            .step_by(stride)
            .map(|age| Age {
                count: age.count * stride as f64,
                ..*age
            })
            .collect()
    };
    solve(&thin(failures), &thin(suspensions)).map(|optimum| (-optimum.theta[1]).exp())
}

/// The logarithm of the total weight, and the first three cumulants of ln(age) - top.
fn cumulants(failures: &[Age], suspensions: &[Age], top: f64, shape: f64) -> [f64; 4] {
    let (mut total, mut first, mut second, mut third) = (0.0, 0.0, 0.0, 0.0);
    for ages in [failures, suspensions] {
        for age in ages {
            let y = age.ln - top;
            let weight = age.count * (shape * y).exp();
            total += weight;
            first += weight * y;
            second += weight * y * y;
            third += weight * y * y * y;
        }
    }
    let mean = first / total;
    let variance = (second / total - mean * mean).max(0.0);
    [
        total.ln(),
        mean,
        variance,
        third / total - mean * (3.0 * variance + mean * mean),
    ]
}
