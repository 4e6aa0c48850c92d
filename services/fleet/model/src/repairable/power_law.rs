//! The Crow-AMSAA model: a Poisson process with lambda t^beta repairs of a unit by age t.

use aerorel_stats::inference::{Confidence, Interval};
use aerorel_stats::solve::bisect;

use super::History;
use crate::Missing;

/// The maximum-likelihood fit of the Crow-AMSAA model, without correction for bias.
///
/// With N repairs at the ages t, and each unit watched from age a to age b, the log-likelihood is
/// N ln(lambda beta) + (beta - 1) sum(ln t) - lambda sum(b^beta - a^beta). At its maximum,
/// lambda = N / sum(b^beta - a^beta). Beta has no unit, and lambda is in repairs per (unit of age)^beta.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PowerLaw {
    pub beta: f64,
    /// By the likelihood ratio.
    pub beta_bounds: Interval,
    pub lambda: f64,
    pub log_likelihood: f64,
    /// Of one unit, at the greatest age T observed: 1 / (lambda beta T^(beta - 1)), in the unit of age.
    pub current_mtbf: f64,
    pub current_mtbf_bounds: Interval,
}

/// The betas searched. An estimate outside them describes no real system.
const BETAS: (f64, f64) = (1e-3, 1e3);

impl PowerLaw {
    pub(super) fn fit(units: &[History], confidence: Confidence) -> Result<Self, Missing> {
        let none = || {
            Missing::new(
                &[],
                "The power law has no finite estimate: it needs two repairs, not all at the greatest age.",
            )
        };
        // Logarithms of ages relative to the greatest, so that no power overflows.
        let top = units.iter().map(|unit| unit.end).fold(0.0, f64::max);
        let repairs = || units.iter().flat_map(|unit| &unit.repairs);
        let count = repairs().count() as f64;
        let repair_mean = repairs().map(|age| (age / top).ln()).sum::<f64>() / count;
        let edges = units
            .iter()
            .flat_map(|unit| [(unit.end, 1.0), (unit.start, -1.0)]);
        let edges: Vec<(f64, f64)> = edges
            .filter(|edge| edge.0 > 0.0)
            .map(|(age, sign)| ((age / top).ln(), sign))
            .collect();
        // The sum of end^beta - start^beta, and the first two derivatives of its logarithm.
        let exposure = |beta: f64| {
            let [total, first, second] =
                edges
                    .iter()
                    .fold([0.0; 3], |[total, first, second], (y, sign)| {
                        let weight = sign * (beta * y).exp();
                        [total + weight, first + weight * y, second + weight * y * y]
                    });
            (
                total,
                first / total,
                second / total - (first / total).powi(2),
            )
        };
        let profile = |beta: f64| {
            count
                * ((count * beta / exposure(beta).0 / top).ln() + (beta - 1.0) * repair_mean - 1.0)
        };

        let beta = bisect(BETAS.0, BETAS.1, |beta| {
            1.0 / beta + repair_mean < exposure(beta).1
        });
        if count < 2.0 || beta <= BETAS.0.next_up() || beta >= BETAS.1 {
            return Err(none());
        }
        let (total, slope, second_derivative) = exposure(beta);
        let lambda = ((count / total).ln() - beta * top.ln()).exp();
        let floor = profile(beta) - confidence.z().powi(2) / 2.0;
        let lower = bisect(BETAS.0, beta, |beta| profile(beta) > floor);
        let upper = bisect(beta, BETAS.1, |beta| profile(beta) < floor);
        let current_mtbf = top * total / (count * beta);
        let variance =
            (1.0 + (1.0 / beta - slope).powi(2) / (beta.powi(-2) + second_derivative)) / count;
        let margin = (confidence.z() * variance.sqrt()).exp();
        let fit = Self {
            beta,
            beta_bounds: Interval {
                lower: if lower > BETAS.0.next_up() {
                    lower
                } else {
                    0.0
                },
                upper: if upper < BETAS.1 {
                    upper
                } else {
                    f64::INFINITY
                },
            },
            lambda,
            log_likelihood: profile(beta),
            current_mtbf,
            current_mtbf_bounds: Interval::between(current_mtbf / margin, current_mtbf * margin),
        };
        if !lambda.is_normal() || !margin.is_finite() {
            return Err(none());
        }
        Ok(fit)
    }
}
