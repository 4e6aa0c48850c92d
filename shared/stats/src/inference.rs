//! Tail probabilities and exact bounds for counts.

use std::f64::consts::SQRT_2;

use statrs::function::erf::erfc_inv;
use statrs::function::gamma::ln_gamma;

use crate::life::{Distribution, Life, normal_cdf, upper_gamma};

/// A two-sided confidence level, from 0.5 to 0.9999.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Confidence(f64);

/// A two-sided interval. An end without a finite bound is infinite.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Interval {
    pub lower: f64,
    pub upper: f64,
}

impl Confidence {
    pub fn new(level: f64) -> Option<Self> {
        (0.5..=0.9999).contains(&level).then_some(Self(level))
    }

    pub fn level(self) -> f64 {
        self.0
    }

    /// The probability beyond each bound.
    pub fn tail(self) -> f64 {
        (1.0 - self.0) / 2.0
    }

    /// The normal deviate of the upper bound: 1.96 at 95 %.
    pub fn z(self) -> f64 {
        -normal_quantile(self.tail())
    }
}

impl Default for Confidence {
    fn default() -> Self {
        Self(0.95)
    }
}

impl Interval {
    /// The interval between two values in either order.
    pub fn between(a: f64, b: f64) -> Self {
        Self {
            lower: a.min(b),
            upper: a.max(b),
        }
    }

    /// The image under a monotonic function.
    pub fn map(self, f: impl Fn(f64) -> f64) -> Self {
        Self::between(f(self.lower), f(self.upper))
    }

    pub fn contains(self, value: f64) -> bool {
        (self.lower..=self.upper).contains(&value)
    }
}

/// The value below which a standard normal variable falls with probability `p`: -sqrt(2) erfc^-1(2p).
pub fn normal_quantile(p: f64) -> f64 {
    -SQRT_2 * erfc_inv(2.0 * p)
}

/// The probability that a standard normal variable is further from zero than `z`: erfc(|z| / sqrt 2).
pub fn two_sided_p(z: f64) -> f64 {
    2.0 * normal_cdf(-z.abs())
}

/// The quantile of the gamma distribution of scale 1, for a positive shape: the x at which the regularised
/// incomplete gamma function P(shape, x) is `p`.
pub fn gamma_quantile(shape: f64, p: f64) -> f64 {
    match Life::new(Distribution::Gamma { shape, scale: 1.0 }) {
        Ok(life) if shape < 1e5 => life.quantile(p),
        // Wilson and Hilferty's cube, whose relative error is below 1e-8 here.
        _ => {
            shape * (1.0 - 1.0 / (9.0 * shape) + normal_quantile(p) / (9.0 * shape).sqrt()).powi(3)
        }
    }
}

/// The `p` quantile of chi-square: twice the [`gamma_quantile`] of shape `degrees` / 2.
pub fn chi_square_quantile(degrees: f64, p: f64) -> f64 {
    2.0 * gamma_quantile(degrees / 2.0, p)
}

/// The probability that chi-square exceeds `statistic`: 1 - P(`degrees` / 2, `statistic` / 2), where P is the
/// regularised incomplete gamma function.
pub fn chi_square_survival(degrees: f64, statistic: f64) -> f64 {
    upper_gamma(degrees / 2.0, statistic / 2.0)
}

/// Garwood's exact bounds on the mean of a Poisson count n: from chi2(a, 2n) / 2 to chi2(1 - a, 2n + 2) / 2. Here a is
/// the [tail](Confidence::tail), and chi2(p, v) the p quantile on v degrees of freedom. For n = 0 the lower bound is 0.
pub fn poisson_bounds(count: f64, confidence: Confidence) -> Interval {
    let tail = confidence.tail();
    Interval {
        lower: if count > 0.0 {
            gamma_quantile(count, tail)
        } else {
            0.0
        },
        upper: gamma_quantile(count + 1.0, 1.0 - tail),
    }
}

/// The probability of `k` or more successes in `n` trials of chance `p`: the sum of
/// C(n, i) p^i (1 - p)^(n - i) for i from k to n.
pub fn binomial_at_least(k: u64, n: u64, p: f64) -> f64 {
    if k > n {
        return 0.0;
    }
    if k == 0 || p >= 1.0 {
        return 1.0;
    }
    let (mut at, trials) = (k as f64, n as f64);
    if at < trials * p {
        // Sum the side whose terms fall from the first.
        return 1.0 - binomial_at_least(n - k + 1, n, 1.0 - p);
    }
    let ways = ln_gamma(trials + 1.0) - ln_gamma(at + 1.0) - ln_gamma(trials - at + 1.0);
    let mut term = (ways + at * p.ln() + (trials - at) * (-p).ln_1p()).exp();
    let mut sum = 0.0;
    while term > sum * 1e-16 {
        sum += term;
        term *= (trials - at) / (at + 1.0) * p / (1.0 - p);
        at += 1.0;
    }
    sum.min(1.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn table_values() {
        assert!((Confidence::default().z() - 1.959964).abs() < 1e-6);
        assert!((chi_square_quantile(11.0, 0.95) - 19.675).abs() < 1e-3);
        assert!((chi_square_survival(11.0, 19.675) - 0.05).abs() < 1e-5);
        let ten = poisson_bounds(10.0, Confidence::default());
        assert!((ten.lower - 4.7954).abs() < 1e-4);
        assert!((ten.upper - 18.3904).abs() < 1e-4);
    }

    #[test]
    fn the_gamma_quantile_is_continuous_where_its_method_changes() {
        let ratio = gamma_quantile(1e5, 0.025) / gamma_quantile(1e5 - 1e-6, 0.025);
        assert!((ratio - 1.0).abs() < 1e-8);
    }

    #[test]
    fn binomial_tails_match_counting() {
        assert!((binomial_at_least(8, 10, 0.5) - 56.0 / 1024.0).abs() < 1e-12);
        assert!((binomial_at_least(2, 10, 0.5) - 1013.0 / 1024.0).abs() < 1e-12);
        assert!((binomial_at_least(500_001, 1_000_001, 0.5) - 0.5).abs() < 1e-7);
        assert_eq!(binomial_at_least(1, 5, 0.0), 0.0);
    }
}
