//! The families that can be fitted, and their likelihood.
//!
//! Each is written in location-scale form, y = position + sigma W. Here y is the logarithm of the age (the age itself
//! for the normal distribution), W is a standard variable, and sigma is the scale of y, which is 1 / shape. A change of
//! the unit of time then only moves the position. For the gamma distribution, W itself depends on the shape.

use std::f64::consts::{LN_2, PI};

use statrs::function::gamma::ln_gamma;

use super::sample::{Age, Sample};
use crate::inference::{gamma_quantile, normal_quantile};
use crate::life::{Distribution, Life, lower_gamma, normal_cdf, upper_gamma};

/// A family of life distributions.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Family {
    Weibull,
    /// The Weibull distribution with an age before which nothing fails.
    Weibull3,
    Exponential,
    Lognormal,
    Normal,
    Gamma,
    LogLogistic,
}

/// The position, ln sigma (which is -ln shape) and the age before which nothing fails. A family ignores those that
/// it lacks.
pub(super) type Theta = [f64; 3];

impl Family {
    pub const ALL: [Self; 7] = [
        Self::Weibull,
        Self::Weibull3,
        Self::Exponential,
        Self::Lognormal,
        Self::Normal,
        Self::Gamma,
        Self::LogLogistic,
    ];

    pub fn name(self) -> &'static str {
        match self {
            Self::Weibull => "weibull",
            Self::Weibull3 => "weibull3",
            Self::Exponential => "exponential",
            Self::Lognormal => "lognormal",
            Self::Normal => "normal",
            Self::Gamma => "gamma",
            Self::LogLogistic => "loglogistic",
        }
    }

    /// The family of a name, whatever its case and hyphens.
    pub fn named(name: &str) -> Option<Self> {
        let name = name.to_ascii_lowercase().replace(['-', '_'], "");
        Self::ALL.into_iter().find(|family| family.name() == name)
    }

    pub(super) fn parameter_count(self) -> usize {
        match self {
            Self::Exponential => 1,
            Self::Weibull3 => 3,
            _ => 2,
        }
    }

    pub(super) fn life(self, [position, ln_sigma, location]: Theta) -> Option<Life> {
        let (shape, scale) = ((-ln_sigma).exp(), position.exp());
        let (mu, sigma) = (position, ln_sigma.exp());
        Life::new(match self {
            Self::Weibull | Self::Weibull3 => Distribution::Weibull {
                shape,
                scale,
                location,
            },
            Self::Exponential => Distribution::Exponential { mean: scale },
            Self::Lognormal => Distribution::Lognormal { mu, sigma },
            Self::Normal => Distribution::Normal { mu, sigma },
            Self::Gamma => Distribution::Gamma { shape, scale },
            Self::LogLogistic => Distribution::LogLogistic { shape, scale },
        })
        .ok()
    }

    /// Where an age and a share failed lie on the family's probability paper, on which its members
    /// are straight lines. The gamma distribution has no paper of its own, and takes the Weibull's.
    ///
    /// The first coordinate is ln t, or the age t itself on normal paper. For the share failed F, the second is
    /// ln(-ln(1 - F)) on Weibull paper, the normal quantile of F on normal and lognormal paper, and ln(F / (1 - F)) on
    /// log-logistic paper.
    pub fn paper(self, age: f64, failed: f64) -> (f64, f64) {
        let family = if self == Self::Gamma {
            Self::Weibull
        } else {
            self
        };
        (family.y(age), family.offset(0.0, failed))
    }

    pub(super) fn y(self, age: f64) -> f64 {
        if self == Self::Normal { age } else { age.ln() }
    }

    pub(super) fn age(self, y: f64) -> f64 {
        if self == Self::Normal { y } else { y.exp() }
    }

    /// How far the quantile `p` of y lies from the position.
    pub(super) fn offset(self, ln_sigma: f64, p: f64) -> f64 {
        let standard = match self {
            Self::Gamma => return gamma_quantile((-ln_sigma).exp(), p).ln(),
            Self::Weibull | Self::Weibull3 | Self::Exponential => (-(-p).ln_1p()).ln(),
            Self::Lognormal | Self::Normal => normal_quantile(p),
            Self::LogLogistic => (p / (1.0 - p)).ln(),
        };
        ln_sigma.exp() * standard
    }

    /// Uses the density in t and drops no constant. Minus infinity where it cannot be evaluated.
    pub(super) fn log_likelihood(self, sample: &Sample, theta: Theta) -> f64 {
        let [position, ln_sigma, location] = theta;
        let shape = (-ln_sigma).exp();
        if self == Self::Weibull3 {
            if location < sample.first_failure() {
                return Self::Weibull.log_likelihood(&sample.shifted(location), theta);
            }
            return f64::NEG_INFINITY;
        }
        if self == Self::Gamma && !(1e-9..1e6).contains(&shape) {
            return f64::NEG_INFINITY;
        }
        let ln_norm = if self == Self::Gamma {
            ln_gamma(shape)
        } else {
            ln_sigma
        };
        let terms = Terms {
            family: self,
            position,
            shape,
            ln_norm,
        };
        let total = |ages: &[Age], term: fn(&Terms, &Age) -> f64| -> f64 {
            kahan_sum(ages.iter().map(|age| age.count * term(&terms, age)))
        };
        let inspected = sample
            .intervals
            .iter()
            .map(|(from, to)| to.count * terms.ln_between(from, to));
        let sum = total(&sample.exact, Terms::ln_density)
            + total(&sample.suspensions, Terms::ln_survival)
            - total(&sample.entries, Terms::ln_survival)
            + kahan_sum(inspected);
        if sum.is_finite() {
            sum
        } else {
            f64::NEG_INFINITY
        }
    }
}

/// Kahan's compensated sum. The rounding error of a plain sum of a million terms drowns the differences that the
/// search steers by.
fn kahan_sum(terms: impl Iterator<Item = f64>) -> f64 {
    let (mut sum, mut excess) = (0.0, 0.0);
    for term in terms {
        let owed = term - excess;
        let next = sum + owed;
        (sum, excess) = (next, (next - sum) - owed);
    }
    sum
}

/// The logarithms of one distribution's functions, precise far into both tails.
struct Terms {
    family: Family,
    position: f64,
    shape: f64,
    /// The logarithm of what divides the density: sigma, or the gamma function of the shape.
    ln_norm: f64,
}

impl Terms {
    fn z(&self, age: &Age) -> f64 {
        match self.family {
            Family::Normal => (age.t - self.position) * self.shape,
            Family::Gamma => age.ln - self.position,
            _ => (age.ln - self.position) * self.shape,
        }
    }

    fn ln_density(&self, age: &Age) -> f64 {
        let z = self.z(age);
        let kernel = match self.family {
            Family::Normal => ln_normal_pdf(z),
            Family::Lognormal => ln_normal_pdf(z) - age.ln,
            Family::Gamma => self.shape * z - z.exp() - age.ln,
            Family::LogLogistic => z - 2.0 * softplus(z) - age.ln,
            Family::Weibull | Family::Weibull3 | Family::Exponential => z - z.exp() - age.ln,
        };
        kernel - self.ln_norm
    }

    fn ln_survival(&self, age: &Age) -> f64 {
        let z = self.z(age);
        match self.family {
            Family::Normal | Family::Lognormal => ln_normal_cdf(-z),
            Family::Gamma => match upper_gamma(self.shape, z.exp()) {
                tail if tail > 1e-300 => tail.ln(),
                _ => self.shape * z - z.exp() - self.ln_norm - (z.exp() + 1.0 - self.shape).ln(),
            },
            Family::LogLogistic => -softplus(z),
            Family::Weibull | Family::Weibull3 | Family::Exponential => -z.exp(),
        }
    }

    fn ln_cdf(&self, age: &Age) -> f64 {
        let z = self.z(age);
        match self.family {
            Family::Normal | Family::Lognormal => ln_normal_cdf(z),
            Family::Gamma => match lower_gamma(self.shape, z.exp()) {
                tail if tail > 1e-300 => tail.ln(),
                _ => self.shape * z - z.exp() - self.ln_norm - (self.shape - z.exp()).ln(),
            },
            Family::LogLogistic => -softplus(-z),
            _ if z < -40.0 => z,
            _ => (-(-z.exp()).exp_m1()).ln(),
        }
    }

    fn ln_between(&self, from: &Age, to: &Age) -> f64 {
        if from.t == 0.0 {
            return self.ln_cdf(to);
        }
        // Subtract within the nearer tail, where no digits are lost.
        let (larger, smaller) = match self.ln_survival(from) {
            beyond if beyond < -LN_2 => (beyond, self.ln_survival(to)),
            _ => (self.ln_cdf(to), self.ln_cdf(from)),
        };
        larger + (-(smaller - larger).exp_m1()).ln()
    }
}

fn ln_normal_pdf(z: f64) -> f64 {
    -(z * z + (2.0 * PI).ln()) / 2.0
}

fn ln_normal_cdf(z: f64) -> f64 {
    if z > -35.0 {
        return normal_cdf(z).ln();
    }
    let small = 1.0 / (z * z);
    ln_normal_pdf(z) - (-z).ln() + (-small * (1.0 - 3.0 * small * (1.0 - 5.0 * small))).ln_1p()
}

/// ln(1 + e^z).
fn softplus(z: f64) -> f64 {
    z.max(0.0) + (-z.abs()).exp().ln_1p()
}
