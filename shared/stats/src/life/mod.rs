//! Distributions of the time to failure.

#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::f64::consts::{PI, SQRT_2};

use rand::RngExt;
use rand_distr::{Distribution as _, Open01};
use statrs::function::erf::{erfc, erfc_inv};
use statrs::function::gamma::{checked_gamma_lr, checked_gamma_ur, ln_gamma};

pub use crate::deprecated::Law;
use crate::rng::Rng;
use crate::solve::{bisect, gauss};

/// A life distribution whose parameters have been checked.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Life(Distribution);

/// A distribution and its parameters. Scales, means and locations share the unit of time, and shapes have no unit.
/// The definitions are the usual ones, with t for the age.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Distribution {
    /// Survival exp(-((t - location) / scale)^shape).
    Weibull {
        shape: f64,
        scale: f64,
        location: f64,
    },
    /// Survival exp(-t / mean).
    Exponential { mean: f64 },
    /// Density t^(shape - 1) exp(-t / scale) / (Gamma(shape) scale^shape), and so mean shape x scale. The Erlang distribution is the case of a whole shape.
    Gamma { shape: f64, scale: f64 },
    /// ln t is normal with mean `mu` and deviation `sigma`.
    Lognormal { mu: f64, sigma: f64 },
    /// t is normal with mean `mu` and deviation `sigma`. It puts some probability on negative times.
    Normal { mu: f64, sigma: f64 },
    /// Survival 1 / (1 + (t / scale)^shape).
    LogLogistic { shape: f64, scale: f64 },
}

/// Why a distribution was refused.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum LifeError {
    #[error(
        "unknown distribution \"{0}\": use weibull, exponential, erlang, gamma, lognormal, normal or loglogistic"
    )]
    UnknownDistribution(String),
    #[error("{distribution} takes the parameters {expected}, but got: {found}")]
    Parameters {
        distribution: String,
        expected: &'static str,
        found: String,
    },
    #[error("{name} must be {range}, not {value}")]
    OutOfRange {
        name: &'static str,
        range: &'static str,
        value: f64,
    },
}

/// The incomplete gamma function needs about sqrt(shape) terms, and loses digits, past this.
const MAX_GAMMA_SHAPE: f64 = 1e6;

impl Life {
    /// Checks that every parameter is finite and in its range.
    pub fn new(distribution: Distribution) -> Result<Self, LifeError> {
        match distribution {
            Distribution::Weibull {
                shape,
                scale,
                location,
            } => {
                positive("shape", shape)?;
                positive("scale", scale)?;
                require("location", location, location >= 0.0, "zero or more")?;
            }
            Distribution::Exponential { mean } => positive("mean", mean)?,
            Distribution::Gamma { shape, scale } => {
                let in_range = shape > 0.0 && shape <= MAX_GAMMA_SHAPE;
                require("shape", shape, in_range, "above zero and at most 1,000,000")?;
                positive("scale", scale)?;
            }
            Distribution::LogLogistic { shape, scale } => {
                positive("shape", shape)?;
                positive("scale", scale)?;
            }
            Distribution::Lognormal { mu, sigma } | Distribution::Normal { mu, sigma } => {
                require("mu", mu, true, "a finite number")?;
                positive("sigma", sigma)?;
            }
        }
        Ok(Self(distribution))
    }

    /// The two-parameter Weibull distribution.
    pub fn weibull(shape: f64, scale: f64) -> Result<Self, LifeError> {
        Self::new(Distribution::Weibull {
            shape,
            scale,
            location: 0.0,
        })
    }

    /// Builds a life from the names used on the command line and in the API.
    pub fn named(
        distribution: &str,
        parameters: &BTreeMap<String, f64>,
    ) -> Result<Self, LifeError> {
        let given: Vec<_> = parameters
            .iter()
            .map(|(name, value)| (name.as_str(), *value))
            .collect();
        let wrong = |expected| LifeError::Parameters {
            distribution: distribution.to_owned(),
            expected,
            found: given
                .iter()
                .map(|(name, _)| *name)
                .collect::<Vec<_>>()
                .join(", "),
        };
        let inverse = |rate: f64| positive("rate", rate).map(|()| 1.0 / rate);
        let family = distribution.to_ascii_lowercase().replace(['-', '_'], "");
        // The map is sorted, so each pattern lists its names alphabetically.
        Self::new(match (family.as_str(), given.as_slice()) {
            ("weibull", &[("scale", scale), ("shape", shape)]) => Distribution::Weibull {
                shape,
                scale,
                location: 0.0,
            },
            ("weibull", &[("location", location), ("scale", scale), ("shape", shape)]) => {
                Distribution::Weibull {
                    shape,
                    scale,
                    location,
                }
            }
            ("weibull", _) => return Err(wrong("shape, scale and optionally location")),
            ("exponential", &[("mean", mean)]) => Distribution::Exponential { mean },
            ("exponential", &[("rate", rate)]) => Distribution::Exponential {
                mean: inverse(rate)?,
            },
            ("exponential", _) => return Err(wrong("mean or rate")),
            ("erlang", &[("k", k), ("rate", rate)]) => {
                require(
                    "k",
                    k,
                    k >= 1.0 && k.fract() == 0.0,
                    "a whole number from 1",
                )?;
                Distribution::Gamma {
                    shape: k,
                    scale: inverse(rate)?,
                }
            }
            ("erlang", _) => return Err(wrong("k and rate")),
            ("gamma", &[("scale", scale), ("shape", shape)]) => {
                Distribution::Gamma { shape, scale }
            }
            ("loglogistic", &[("scale", scale), ("shape", shape)]) => {
                Distribution::LogLogistic { shape, scale }
            }
            ("gamma" | "loglogistic", _) => return Err(wrong("shape and scale")),
            ("lognormal", &[("mu", mu), ("sigma", sigma)]) => Distribution::Lognormal { mu, sigma },
            ("normal", &[("mu", mu), ("sigma", sigma)]) => Distribution::Normal { mu, sigma },
            ("lognormal" | "normal", _) => return Err(wrong("mu and sigma")),
            _ => return Err(LifeError::UnknownDistribution(distribution.to_owned())),
        })
    }

    pub fn distribution(&self) -> Distribution {
        self.0
    }

    /// The name that [`Life::named`] takes.
    pub fn name(&self) -> &'static str {
        match self.0 {
            Distribution::Weibull { .. } => "weibull",
            Distribution::Exponential { .. } => "exponential",
            Distribution::Gamma { .. } => "gamma",
            Distribution::Lognormal { .. } => "lognormal",
            Distribution::Normal { .. } => "normal",
            Distribution::LogLogistic { .. } => "loglogistic",
        }
    }

    /// The parameters that [`Life::named`] takes.
    pub fn parameters(&self) -> BTreeMap<String, f64> {
        let pairs = match self.0 {
            Distribution::Weibull {
                shape,
                scale,
                location,
            } if location > 0.0 => {
                vec![("shape", shape), ("scale", scale), ("location", location)]
            }
            Distribution::Weibull { shape, scale, .. }
            | Distribution::Gamma { shape, scale }
            | Distribution::LogLogistic { shape, scale } => {
                vec![("shape", shape), ("scale", scale)]
            }
            Distribution::Exponential { mean } => vec![("mean", mean)],
            Distribution::Lognormal { mu, sigma } | Distribution::Normal { mu, sigma } => {
                vec![("mu", mu), ("sigma", sigma)]
            }
        };
        pairs
            .into_iter()
            .map(|(name, value)| (name.to_owned(), value))
            .collect()
    }

    /// F(t), the probability of failing by `t`, precise when it is tiny. [`Distribution`] has the formulas.
    pub fn cdf(&self, t: f64) -> f64 {
        match self.0 {
            Distribution::Normal { mu, sigma } => normal_cdf((t - mu) / sigma),
            _ if t <= 0.0 => 0.0,
            Distribution::Weibull {
                shape,
                scale,
                location,
            } => -(-((t - location).max(0.0) / scale).powf(shape)).exp_m1(),
            Distribution::Exponential { mean } => -(-t / mean).exp_m1(),
            Distribution::Gamma { shape, scale } => lower_gamma(shape, t / scale),
            Distribution::Lognormal { mu, sigma } => normal_cdf((t.ln() - mu) / sigma),
            Distribution::LogLogistic { shape, scale } => 1.0 / (1.0 + (scale / t).powf(shape)),
        }
    }

    /// S(t) = 1 - F(t), the probability of outliving `t`, precise when it is tiny.
    pub fn survival(&self, t: f64) -> f64 {
        match self.0 {
            Distribution::Normal { mu, sigma } => normal_cdf((mu - t) / sigma),
            _ if t <= 0.0 => 1.0,
            Distribution::Weibull {
                shape,
                scale,
                location,
            } => (-((t - location).max(0.0) / scale).powf(shape)).exp(),
            Distribution::Exponential { mean } => (-t / mean).exp(),
            Distribution::Gamma { shape, scale } => upper_gamma(shape, t / scale),
            Distribution::Lognormal { mu, sigma } => normal_cdf((mu - t.ln()) / sigma),
            Distribution::LogLogistic { shape, scale } => 1.0 / (1.0 + (t / scale).powf(shape)),
        }
    }

    /// The natural logarithm of the density at `t`; minus infinity outside the open support.
    pub fn ln_pdf(&self, t: f64) -> f64 {
        let ln_normal_pdf = |z: f64, sigma: f64| -z * z / 2.0 - sigma.ln() - (2.0 * PI).ln() / 2.0;
        match self.0 {
            Distribution::Normal { mu, sigma } => ln_normal_pdf((t - mu) / sigma, sigma),
            Distribution::Weibull { location, .. } if t <= location => f64::NEG_INFINITY,
            _ if t <= 0.0 => f64::NEG_INFINITY,
            Distribution::Weibull {
                shape,
                scale,
                location,
            } => {
                let z = (t - location) / scale;
                (shape / scale).ln() + (shape - 1.0) * z.ln() - z.powf(shape)
            }
            Distribution::Exponential { mean } => -mean.ln() - t / mean,
            Distribution::Gamma { shape, scale } => {
                (shape - 1.0) * (t / scale).ln() - t / scale - ln_gamma(shape) - scale.ln()
            }
            Distribution::Lognormal { mu, sigma } => {
                ln_normal_pdf((t.ln() - mu) / sigma, sigma) - t.ln()
            }
            Distribution::LogLogistic { shape, scale } => {
                let z = (shape * (t / scale).ln()).abs();
                (shape / t).ln() - z - 2.0 * (-z).exp().ln_1p()
            }
        }
    }

    /// The age t at which F(t) = `p`, so by which the share `p` has failed, for `p` strictly between 0 and 1.
    pub fn quantile(&self, p: f64) -> f64 {
        let z = || -SQRT_2 * erfc_inv(2.0 * p);
        match self.0 {
            Distribution::Weibull {
                shape,
                scale,
                location,
            } => location + scale * (-(-p).ln_1p()).powf(1.0 / shape),
            Distribution::Exponential { mean } => -mean * (-p).ln_1p(),
            Distribution::Gamma { shape, scale } => {
                let past = |ln_x: f64| {
                    if p < 0.5 {
                        lower_gamma(shape, ln_x.exp()) >= p
                    } else {
                        upper_gamma(shape, ln_x.exp()) <= 1.0 - p
                    }
                };
                // Shifted away from zero, where bisection to the last bit would take 1,000 steps.
                scale * (bisect(20.0, 780.0, |shifted| past(shifted - 760.0)) - 760.0).exp()
            }
            Distribution::Lognormal { mu, sigma } => (mu + sigma * z()).exp(),
            Distribution::Normal { mu, sigma } => mu + sigma * z(),
            Distribution::LogLogistic { shape, scale } => scale * (p / (1.0 - p)).powf(1.0 / shape),
        }
    }

    /// The mean life, in the unit of time. It is location + scale Gamma(1 + 1 / shape) for the Weibull, and
    /// exp(mu + sigma^2 / 2) for the lognormal. For the log-logistic it is scale b / sin b with b = pi / shape, and
    /// infinite for a shape of 1 or less.
    pub fn mean(&self) -> f64 {
        match self.0 {
            Distribution::Weibull {
                shape,
                scale,
                location,
            } => location + scale * ln_gamma(1.0 + 1.0 / shape).exp(),
            Distribution::Exponential { mean } => mean,
            Distribution::Gamma { shape, scale } => shape * scale,
            Distribution::Lognormal { mu, sigma } => (mu + sigma * sigma / 2.0).exp(),
            Distribution::Normal { mu, .. } => mu,
            Distribution::LogLogistic { shape, .. } if shape <= 1.0 => f64::INFINITY,
            Distribution::LogLogistic { shape, scale } => scale * (PI / shape) / (PI / shape).sin(),
        }
    }

    /// The mean service of a unit that is removed at age `t` at the latest: the integral of the
    /// survival function over `0..t`.
    pub fn restricted_mean(&self, t: f64) -> f64 {
        if t <= 0.0 {
            return 0.0;
        }
        let of_suspensions = t * self.survival(t);
        match self.0 {
            Distribution::Weibull {
                shape,
                scale,
                location,
            } => {
                let hazard_sum = ((t - location).max(0.0) / scale).powf(shape);
                let of_failed =
                    (self.mean() - location) * lower_gamma(1.0 + 1.0 / shape, hazard_sum);
                of_suspensions + location * self.cdf(t) + of_failed
            }
            Distribution::Exponential { mean } => mean * self.cdf(t),
            Distribution::Gamma { shape, scale } => {
                of_suspensions + self.mean() * lower_gamma(shape + 1.0, t / scale)
            }
            Distribution::Lognormal { mu, sigma } => {
                of_suspensions + self.mean() * normal_cdf((t.ln() - mu) / sigma - sigma)
            }
            Distribution::Normal { mu, sigma } => {
                let density_change = self.ln_pdf(t).exp() - self.ln_pdf(0.0).exp();
                of_suspensions + mu * (self.cdf(t) - self.cdf(0.0)) - sigma * sigma * density_change
            }
            Distribution::LogLogistic { shape, scale } => {
                // No elementary form. In u = ln(age) the integrand is smooth over a width of
                // 1 / shape; below `start` survival is 1 to working precision, or the ages negligible.
                let end = t.ln();
                let start = (scale.ln().min(end) - 36.0 / shape.max(1.0)).min(end);
                let end = if shape > 2.0 {
                    end.min(scale.ln() + 72.0 / shape)
                } else {
                    end
                };
                let pieces = ((end - start) * shape.max(1.0) * 2.0).ceil().max(1.0);
                let width = (end - start) / pieces;
                let piece = |index: u32| {
                    let from = start + f64::from(index) * width;
                    gauss(from, from + width, |u| u.exp() * self.survival(u.exp()))
                };
                start.exp() + (0..pieces as u32).map(piece).sum::<f64>()
            }
        }
    }

    /// Draws one life.
    pub fn sample(&self, rng: &mut Rng) -> f64 {
        // Inverting the gamma distribution is slow. `rand_distr` takes its shape, then its scale.
        if let Distribution::Gamma { shape, scale } = self.0
            && let Ok(gamma) = rand_distr::Gamma::new(shape, scale)
        {
            return gamma.sample(rng);
        }
        self.quantile(rng.sample(Open01))
    }
}

fn positive(name: &'static str, value: f64) -> Result<(), LifeError> {
    require(name, value, value > 0.0, "a finite number above zero")
}

fn require(
    name: &'static str,
    value: f64,
    holds: bool,
    range: &'static str,
) -> Result<(), LifeError> {
    if holds && value.is_finite() {
        Ok(())
    } else {
        Err(LifeError::OutOfRange { name, range, value })
    }
}

pub(crate) fn normal_cdf(z: f64) -> f64 {
    erfc(-z / SQRT_2) / 2.0
}

/// The regularised lower incomplete gamma function P(a, x), for any x from 0 to infinity.
pub(crate) fn lower_gamma(a: f64, x: f64) -> f64 {
    // `statrs` takes a tiny x for zero, which is far off when `a` is small.
    if x < 1e-12 {
        return (a * x.ln() - ln_gamma(a + 1.0)).exp();
    }
    checked_gamma_lr(a, x).unwrap_or(1.0)
}

/// 1 - P(a, x).
pub(crate) fn upper_gamma(a: f64, x: f64) -> f64 {
    if x < 1e-12 {
        return 1.0 - lower_gamma(a, x);
    }
    checked_gamma_ur(a, x).unwrap_or(0.0)
}
