//! The best interval that the constraints allow.

#[cfg(test)]
mod tests;

use aerorel_stats::life::{Distribution, Life};
use aerorel_stats::solve::bisect;

use crate::erlang::Erlang2;
use crate::{Analysis, Invalid, Policy, Rates, Terms, Weights, golden_section};

/// A policy on a life, with checked terms.
#[derive(Clone, Copy, Debug)]
pub struct Problem<'a> {
    pub(crate) analysis: &'a Analysis,
    pub(crate) terms: Terms,
    /// The longest interval that is allowed, and what sets it.
    cap: Option<(f64, Binding)>,
}

/// What to do.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Decision {
    /// `None` to run to failure.
    pub hours: Option<f64>,
    pub rates: Rates,
    /// `None` at a free optimum.
    pub binding: Option<Binding>,
}

/// What keeps an interval from being longer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Binding {
    Limit,
    Reliability,
    /// No longer interval can be computed.
    Horizon,
}

/// An interval must save this share of the loss of running to failure; less is numerical noise.
const MIN_SAVING: f64 = 1e-6;
/// The ratio of neighbouring intervals in a scan.
const SCAN_RATIO: f64 = 1.02;
/// No interval under this share of the mean life is considered.
const MIN_SHARE_OF_MEAN: f64 = 1e-14;

impl<'a> Problem<'a> {
    pub fn new(analysis: &'a Analysis, terms: Terms) -> Result<Self, Invalid> {
        terms.check(&analysis.policy)?;
        let floor = terms
            .min_reliability
            .map(|floor| longest_reliable(analysis, floor))
            .transpose()?;
        let caps = [
            terms.limit.map(|hours| (hours, Binding::Limit)),
            floor.map(|hours| (hours, Binding::Reliability)),
        ];
        Ok(Self {
            analysis,
            terms,
            cap: caps
                .into_iter()
                .flatten()
                .min_by(|a, b| a.0.total_cmp(&b.0)),
        })
    }

    /// The least maintenance that the constraints allow.
    pub fn longest(&self) -> Decision {
        let (hours, binding) = self.cap.unzip();
        Decision {
            hours,
            rates: hours.map_or(self.analysis.run_to_failure(), |hours| {
                self.analysis.rates(hours)
            }),
            binding,
        }
    }

    /// The allowed interval with the least [`Terms::loss`], or running to failure if none is better.
    ///
    /// Age replacement of a Weibull life solves h(T) M(T) - F(T) = Cm / (Cr - Cm), where the loss has no slope. h is the hazard,
    /// F the distribution function and M(T) the integral of 1 - F from 0 to T. Block replacement of Erlang-2 gaps has a closed
    /// form (Okoro 2023). Every other case is scanned in steps of 2 %, and the deepest dip is refined.
    pub fn decide(&self) -> Decision {
        let analysis = self.analysis;
        let longest = self.longest();
        let to_beat = self.allowed_loss(&longest.rates);
        let is_computable = longest.rates.failures.is_finite();
        if is_computable && !analysis.can_gain() {
            return longest;
        }
        let top = self
            .cap
            .map_or(analysis.horizon, |cap| cap.0.min(analysis.horizon));
        let hours = self
            .closed_form()
            .map_or_else(|| self.scan(top, to_beat), |hours| hours.min(top));
        let is_at_top = hours >= top * (1.0 - 1e-6);
        let dip = Decision {
            hours: Some(hours),
            rates: analysis.rates(hours),
            binding: if is_at_top {
                Some(Binding::Horizon)
            } else {
                None
            },
        };
        if !is_computable || self.allowed_loss(&dip.rates) < to_beat * (1.0 - MIN_SAVING) {
            dip
        } else {
            longest
        }
    }

    /// The allowed intervals around `hours` whose loss is within `share` of its own. There is no upper end if every
    /// longer interval qualifies.
    pub fn near(&self, hours: f64, share: f64) -> (f64, Option<f64>) {
        let worst = self.loss(hours) * (1.0 + share);
        (
            self.shortest_within(hours, worst),
            self.longest_within(hours, worst),
        )
    }

    /// Walks down from `hours` to where the loss passes `worst`.
    fn shortest_within(&self, hours: f64, worst: f64) -> f64 {
        const RATIO: f64 = 0.9;
        let is_outside = |hours: f64| self.loss(hours) > worst;
        let (shortest, mut next) = (MIN_SHARE_OF_MEAN * self.analysis.life.mean(), hours);
        while next > shortest {
            if is_outside(next) {
                return bisect(next, (next / RATIO).min(hours), |hours| !is_outside(hours));
            }
            next *= RATIO;
        }
        hours
    }

    /// Walks up from `hours` to where the loss passes `worst`, or else to the cap, if there is one.
    fn longest_within(&self, hours: f64, worst: f64) -> Option<f64> {
        let is_outside = |hours: f64| self.loss(hours) > worst;
        let cap = self.cap.map(|cap| cap.0);
        let end = cap.unwrap_or(self.analysis.horizon);
        let (mut inside, mut next) = (hours, hours);
        while next < end.min(self.analysis.horizon) {
            if is_outside(next) {
                return Some(bisect(inside, next, is_outside).next_down());
            }
            (inside, next) = (next, next * SCAN_RATIO);
        }
        if is_outside(end) {
            return Some(bisect(inside, end, is_outside).next_down());
        }
        cap
    }

    /// Rates against the interval, around `hours` or else around the mean life.
    pub fn curve(&self, hours: Option<f64>) -> Vec<(f64, Rates)> {
        let centre = hours.unwrap_or(self.analysis.life.mean());
        let (from, to) = (
            centre / 4.0,
            (centre * 3.0).min(self.analysis.horizon.max(centre)),
        );
        let points = (0..=55).map(|index| from + (to - from) * f64::from(index) / 55.0);
        points
            .map(|hours| (hours, self.analysis.rates(hours)))
            .filter(|(_, rates)| rates.failures.is_finite())
            .collect()
    }

    fn loss(&self, hours: f64) -> f64 {
        self.allowed_loss(&self.analysis.rates(hours))
    }

    /// Under inspection a narrow life can dip below the floor short of the cap, so every interval is checked.
    fn allowed_loss(&self, rates: &Rates) -> f64 {
        match self.terms.min_reliability {
            Some(floor) if rates.reliability < floor => f64::INFINITY,
            _ => self.terms.loss(rates),
        }
    }

    /// The free optimum of the two cases whose loss is known to have one dip.
    fn closed_form(&self) -> Option<f64> {
        let (life, weights) = (&self.analysis.life, self.terms.weights());
        match self.analysis.policy {
            Policy::Age => weibull_age(life, weights),
            Policy::Block => Erlang2::of(life)?.optimum(weights),
            _ => None,
        }
    }

    /// Scans down from `top` until the scheduled work alone is worse than the best so far, then refines.
    fn scan(&self, top: f64, to_beat: f64) -> f64 {
        let life = &self.analysis.life;
        let (early, shortest) = (life.quantile(0.1), MIN_SHARE_OF_MEAN * life.mean());
        let (mut best, mut least, mut hours) = (top, f64::INFINITY, top);
        while hours > shortest {
            let rates = self.analysis.rates(hours);
            if self.allowed_loss(&rates) < least {
                (best, least) = (hours, self.allowed_loss(&rates));
            }
            let scheduled = self.terms.loss(&Rates {
                failures: 0.0,
                hidden: 0.0,
                ..rates
            });
            if hours < early && scheduled >= least.min(to_beat) {
                break;
            }
            hours /= SCAN_RATIO;
        }
        let refined = golden_section(best / SCAN_RATIO, (best * SCAN_RATIO).min(top), |hours| {
            self.loss(hours)
        });
        if self.loss(refined) < least {
            refined
        } else {
            best
        }
    }
}

/// The interval at which reliability first falls to `floor`.
fn longest_reliable(analysis: &Analysis, floor: f64) -> Result<f64, Invalid> {
    let is_unreliable = |hours: f64| analysis.reliability(hours) < floor;
    let shortest = MIN_SHARE_OF_MEAN * analysis.life.mean();
    let mut doubling = std::iter::successors(Some(shortest), |hours| Some(2.0 * hours)).take(200);
    match doubling.find(|hours| is_unreliable(*hours)) {
        Some(past) if past > shortest => Ok(bisect(past / 2.0, past, is_unreliable).next_down()),
        _ => Err(Invalid::new(
            "min_reliability",
            "cannot be met by any interval under this life",
        )),
    }
}

/// Solves h(T) x the integral of R - F(T) = Cm / (Cr - Cm) by Newton's method. In logarithms the left side is
/// nearly straight, so a few steps do. `None` if the case does not apply or they do not settle.
fn weibull_age(life: &Life, weights: Weights) -> Option<f64> {
    let Distribution::Weibull {
        shape,
        scale,
        location: 0.0,
    } = life.distribution()
    else {
        return None;
    };
    let wanted = weights.preventive / (weights.corrective - weights.preventive);
    let mut hours = scale * (wanted / (shape - 1.0)).powf(1.0 / shape);
    if !(shape > 1.0 && wanted > 0.0) {
        return None;
    }
    for _ in 0..30 {
        let exposure = shape / hours * (hours / scale).powf(shape) * life.restricted_mean(hours);
        let excess = exposure - life.cdf(hours);
        let step = (wanted / excess).ln() * excess / ((shape - 1.0) * exposure);
        hours *= step.exp();
        // Convergence is quadratic, so the error is now about the square of this step.
        if step.abs() < 1e-7 {
            return Some(hours);
        }
    }
    None
}
