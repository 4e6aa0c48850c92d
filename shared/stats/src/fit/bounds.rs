//! Confidence bounds of a maximum-likelihood fit (Meeker and Escobar 1998, chapter 8).

use std::cell::Cell;

use super::family::Theta;
use super::newton::{maximise, moved};
use super::{Family, Fit, weibull};
use crate::inference::{Confidence, Interval};
use crate::life::Life;

/// How bounds are found.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum BoundsMethod {
    /// Wald bounds from the observed information, on the logarithm of a positive quantity: the estimate plus or
    /// minus z standard errors, where z is the normal deviate of the confidence.
    Fisher,
    /// The values whose profile log-likelihood is within z^2 / 2 of the maximum: slower, and truer with few failures.
    /// The three-parameter Weibull likelihood is unbounded, so it gets Fisher bounds all the same.
    LikelihoodRatio,
}

#[derive(Clone, Copy)]
enum Quantity {
    Position,
    LnSigma,
    Quantile(f64),
}

impl Fit<'_> {
    /// The bounds of a parameter of [`Life::parameters`]. `None` after rank regression.
    pub fn parameter_bounds(
        &self,
        name: &str,
        method: BoundsMethod,
        confidence: Confidence,
    ) -> Option<Interval> {
        let of = |quantity| self.bounds(quantity, method, confidence);
        Some(match name {
            "mu" => of(Quantity::Position)?,
            "scale" | "mean" => of(Quantity::Position)?.map(f64::exp),
            "sigma" => of(Quantity::LnSigma)?.map(f64::exp),
            "shape" => of(Quantity::LnSigma)?.map(|ln_sigma| (-ln_sigma).exp()),
            "location" => self
                .wald(|theta| theta[2], confidence)?
                .map(|age| age.clamp(0.0, self.sample.first_failure())),
            _ => return None,
        })
    }

    /// The bounds of the age by which the share `p` has failed.
    pub fn quantile_bounds(
        &self,
        p: f64,
        method: BoundsMethod,
        confidence: Confidence,
    ) -> Option<Interval> {
        Some(
            self.bounds(Quantity::Quantile(p), method, confidence)?
                .map(|y| self.family.age(y)),
        )
    }

    /// Fisher bounds of any positive function of the life.
    pub fn bounds_of(&self, f: impl Fn(&Life) -> f64, confidence: Confidence) -> Option<Interval> {
        let ln = |theta| {
            self.family
                .life(theta)
                .map_or(f64::NAN, |life| f(&life).ln())
        };
        Some(self.wald(ln, confidence)?.map(f64::exp))
    }

    fn wald(&self, f: impl Fn(Theta) -> f64, confidence: Confidence) -> Option<Interval> {
        const STEP: f64 = 1e-4;
        let slope = |axis: &Theta| {
            (f(moved(self.theta, *axis, STEP)) - f(moved(self.theta, *axis, -STEP))) / (2.0 * STEP)
        };
        let margin = confidence.z()
            * self
                .axes
                .iter()
                .map(|axis| slope(axis).powi(2))
                .sum::<f64>()
                .sqrt();
        let centre = f(self.theta);
        if self.axes.is_empty() || !(centre + margin).is_finite() {
            return None;
        }
        Some(Interval::between(centre - margin, centre + margin))
    }

    fn bounds(
        &self,
        quantity: Quantity,
        method: BoundsMethod,
        confidence: Confidence,
    ) -> Option<Interval> {
        let family = self.family;
        let value = |[position, ln_sigma, location]: Theta| match quantity {
            Quantity::Position => position,
            Quantity::LnSigma => ln_sigma,
            Quantity::Quantile(p) if location > 0.0 => {
                (location + (position + family.offset(ln_sigma, p)).exp()).ln()
            }
            Quantity::Quantile(p) => position + family.offset(ln_sigma, p),
        };
        let wald = self.wald(value, confidence)?;
        if method == BoundsMethod::Fisher || family == Family::Weibull3 {
            return Some(wald);
        }
        let centre = value(self.theta);
        let end = |margin: f64| {
            let nearest = Cell::new(self.theta);
            let excess = |margins: f64| {
                let drop = self.log_likelihood
                    - self.profile(quantity, centre + margins * margin, &nearest);
                (2.0 * drop.max(0.0)).sqrt() / confidence.z() - 1.0
            };
            centre + margin * crossing(excess)
        };
        Some(Interval::between(
            end(wald.lower - centre),
            end(wald.upper - centre),
        ))
    }

    /// The highest log-likelihood with `quantity` held at `value`, searched from `nearest`.
    fn profile(&self, quantity: Quantity, value: f64, nearest: &Cell<Theta>) -> f64 {
        let (family, sample) = (self.family, self.sample);
        let held = |[position, ln_sigma, _]: Theta| match quantity {
            Quantity::Position => [value, ln_sigma, 0.0],
            Quantity::LnSigma => [position, value, 0.0],
            Quantity::Quantile(p) => [value - family.offset(ln_sigma, p), ln_sigma, 0.0],
        };
        let f = |theta| family.log_likelihood(sample, held(theta));
        let error = sample.failures().sqrt().recip();
        let free = match quantity {
            _ if family == Family::Exponential => return f(self.theta),
            Quantity::LnSigma if family == Family::Weibull && !sample.has_intervals() => {
                return f([weibull::best_position(sample, value), value, 0.0]);
            }
            Quantity::LnSigma => [value.exp() * error, 0.0, 0.0],
            _ => [0.0, error, 0.0],
        };
        let optimum = maximise(f, nearest.get(), vec![free]);
        if optimum.axes.is_some() {
            nearest.set(optimum.theta);
        }
        optimum.value
    }
}

/// Where `excess`, which is -1 at zero and nearly straight, reaches zero; infinite if it never does.
fn crossing(excess: impl Fn(f64) -> f64) -> f64 {
    let (mut inside, mut outside) = ((0.0, -1.0), (1.0, excess(1.0)));
    while outside.1 < 0.0 {
        if outside.0 > 1e4 {
            return f64::INFINITY;
        }
        inside = outside;
        outside = (2.0 * inside.0, excess(2.0 * inside.0));
    }
    // The Illinois form of false position; capping the excess keeps an infinite one usable.
    let (mut kept, mut latest) = (inside, (outside.0, outside.1.min(10.0)));
    for _ in 0..60 {
        if latest.1.abs() < 1e-7 {
            break;
        }
        let at = (kept.0 * latest.1 - latest.0 * kept.1) / (latest.1 - kept.1);
        let next = (at, excess(at).min(10.0));
        if next.1 * latest.1 < 0.0 {
            kept = latest
        } else {
            kept.1 /= 2.0
        }
        latest = next;
    }
    latest.0
}
