//! The best interval that the constraints allow.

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
const LEAST_SAVING: f64 = 1e-6;
/// The ratio of neighbouring intervals in a scan.
const SCAN_RATIO: f64 = 1.02;
/// No interval under this share of the mean life is considered.
const SHORTEST: f64 = 1e-14;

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
            binding: is_at_top.then_some(Binding::Horizon),
        };
        if !is_computable || self.allowed_loss(&dip.rates) < to_beat * (1.0 - LEAST_SAVING) {
            dip
        } else {
            longest
        }
    }

    /// The allowed intervals around `hours` whose loss is within `share` of its own. There is no upper end if every
    /// longer interval qualifies.
    pub fn near(&self, hours: f64, share: f64) -> (f64, Option<f64>) {
        let worst = self.loss(hours) * (1.0 + share);
        let is_outside = |hours: f64| self.loss(hours) > worst;
        let walk =
            |ratio: f64| std::iter::successors(Some(hours), move |hours| Some(hours * ratio));
        let shortest = SHORTEST * self.analysis.life.mean();
        let lower = walk(0.9)
            .take_while(|hours| *hours > shortest)
            .find(|hours| is_outside(*hours));
        let lower = lower.map_or(hours, |outside| {
            bisect(outside, (outside / 0.9).min(hours), |hours| {
                !is_outside(hours)
            })
        });
        let end = self.cap.map_or(self.analysis.horizon, |cap| cap.0);
        let searched = walk(SCAN_RATIO).take_while(|hours| *hours < end.min(self.analysis.horizon));
        let upper = searched
            .chain([end])
            .scan(hours, |inside, next| {
                Some((std::mem::replace(inside, next), next))
            })
            .find(|(_, next)| is_outside(*next));
        (
            lower,
            upper
                .map(|(inside, outside)| bisect(inside, outside, is_outside).next_down())
                .or(self.cap.map(|cap| cap.0)),
        )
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
        let (early, shortest) = (life.quantile(0.1), SHORTEST * life.mean());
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
    let shortest = SHORTEST * analysis.life.mean();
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Objective;

    fn weibull(shape: f64, scale: f64) -> Life {
        Life::weibull(shape, scale).unwrap()
    }

    fn decide(life: Life, policy: Policy, terms: Terms) -> Decision {
        Problem::new(&Analysis::new(life, policy).unwrap(), terms)
            .unwrap()
            .decide()
    }

    #[track_caller]
    fn assert_close(found: f64, expected: f64, tolerance: f64) {
        assert!(
            (found / expected - 1.0).abs() < tolerance,
            "{found} against {expected}"
        );
    }

    /// Terms that give each policy an optimum.
    fn terms_for(policy: Policy, mean: f64) -> Terms {
        let costs = |preventive, inspection| Weights {
            preventive,
            corrective: 8.0,
            inspection,
        };
        match policy {
            Policy::FailureFinding => Terms {
                costs: costs(0.0, 0.2),
                failed_cost_per_hour: 90.0 / mean,
                ..Terms::default()
            },
            Policy::DelayTime { .. } => Terms {
                costs: costs(1.0, 0.1),
                ..Terms::default()
            },
            _ => Terms::costing(1.0, 8.0),
        }
    }

    fn policies(mean: f64) -> [Policy; 6] {
        let delay = weibull(1.5, 0.3 * mean);
        [
            Policy::Age,
            Policy::Block,
            Policy::MinimalRepair,
            Policy::ImperfectRepair { restoration: 0.6 },
            Policy::FailureFinding,
            Policy::DelayTime { delay },
        ]
    }

    #[test]
    fn the_worked_cases() {
        let terms = Terms::costing(1.0, 5.0);
        let age = decide(weibull(2.5, 1000.0), Policy::Age, terms);
        assert_close(age.hours.unwrap(), 493.04696, 1e-8);
        assert_close(terms.cost_per_hour(&age.rates), 0.00346204, 1e-6);

        let (erlang, terms) = (
            Life::new(Distribution::Gamma {
                shape: 2.0,
                scale: 2000.0,
            })
            .unwrap(),
            Terms::costing(200.0, 1000.0),
        );
        let analysis = Analysis::new(erlang, Policy::Block).unwrap();
        let problem = Problem::new(&analysis, terms).unwrap();
        assert_close(problem.decide().hours.unwrap(), 2994.308347, 1e-9);
        assert_close(problem.scan(analysis.horizon, 0.25), 2994.308347, 1e-5);
        assert_close(
            terms.cost_per_hour(&problem.decide().rates),
            0.237482188,
            2e-8,
        );
        assert_eq!(
            decide(erlang, Policy::Block, Terms::costing(250.0, 1000.0)).hours,
            None
        );
    }

    #[test]
    fn minimal_repair_has_barlow_and_hunters_optimum() {
        for replacement in [0.2, 5000.0] {
            let found = decide(
                weibull(2.5, 1000.0),
                Policy::MinimalRepair,
                Terms::costing(replacement, 1.0),
            );
            assert_close(
                found.hours.unwrap(),
                1000.0 * (replacement / 1.5_f64).powf(0.4),
                1e-6,
            );
        }
    }

    #[test]
    fn a_hidden_failure_is_sought_at_twice_the_mtbf_times_the_unavailability() {
        let terms = Terms {
            costs: Weights {
                inspection: 1.0,
                ..Weights::default()
            },
            min_reliability: Some(0.9999),
            ..Terms::default()
        };
        let found = decide(
            Life::new(Distribution::Exponential { mean: 1e6 }).unwrap(),
            Policy::FailureFinding,
            terms,
        );
        assert_close(found.hours.unwrap(), 200.0, 1e-4);
        assert!(found.binding == Some(Binding::Reliability) && found.rates.reliability >= 0.9999);
    }

    #[test]
    fn availability_is_cost_with_downtime_for_money() {
        let terms = Terms {
            objective: Objective::Availability,
            downtimes: Terms::costing(1.0, 5.0).costs,
            ..Terms::default()
        };
        let found = decide(weibull(2.5, 1000.0), Policy::Age, terms);
        assert_close(found.hours.unwrap(), 493.04696, 1e-8);
        assert_close(
            terms.unavailability(&found.rates),
            0.00346204 / 1.00346204,
            1e-6,
        );
    }

    #[test]
    fn without_wear_out_the_answer_is_run_to_failure_or_the_limit() {
        let terms = Terms::costing(1.0, 50.0);
        for policy in &policies(100.0)[..4] {
            let random = decide(
                Life::new(Distribution::Exponential { mean: 100.0 }).unwrap(),
                *policy,
                terms,
            );
            assert_eq!(
                (random.hours, terms.cost_per_hour(&random.rates)),
                (None, 0.5)
            );
            assert_eq!(decide(weibull(0.8, 100.0), *policy, terms).hours, None);
            let limited = decide(
                weibull(0.8, 100.0),
                *policy,
                Terms {
                    limit: Some(5000.0),
                    ..terms
                },
            );
            assert_eq!(
                (limited.hours, limited.binding),
                (Some(5000.0), Some(Binding::Limit))
            );
        }
    }

    #[test]
    fn optima_beat_a_fine_scan_keep_their_constraints_and_agree_with_simulation() {
        let others = [
            Distribution::Lognormal {
                mu: 6.0,
                sigma: 0.4,
            },
            Distribution::Normal {
                mu: 900.0,
                sigma: 150.0,
            },
            Distribution::Gamma {
                shape: 4.0,
                scale: 9.0,
            },
        ];
        for life in others
            .map(|law| Life::new(law).unwrap())
            .into_iter()
            .chain([weibull(1.6, 3e-3), weibull(40.0, 5e6)])
        {
            for policy in policies(life.mean()) {
                let (analysis, terms) = (
                    Analysis::new(life, policy).unwrap(),
                    terms_for(policy, life.mean()),
                );
                let problem = Problem::new(&analysis, terms).unwrap();
                let (best, case) = (problem.decide(), format!("{life:?} {policy:?}"));
                let (hours, least) = (best.hours.unwrap(), terms.loss(&best.rates));
                for step in 1..=150 {
                    assert!(
                        problem.loss(1.4 * life.mean() * f64::from(step) / 150.0)
                            >= least * (1.0 - 1e-9),
                        "{case}"
                    );
                }
                if let Some(check) = problem.simulate(hours, 20_000, 5) {
                    assert!(
                        (check.mean - least).abs() < 4.0 * check.standard_error,
                        "{case}: {check:?} {least}"
                    );
                }
                let (lower, upper) = problem.near(hours, 0.01);
                assert_close(problem.loss(lower), 1.01 * least, 1e-6);
                assert_close(problem.loss(upper.unwrap()), 1.01 * least, 1e-6);

                let limited = Problem::new(
                    &analysis,
                    Terms {
                        limit: Some(0.8 * hours),
                        ..terms
                    },
                )
                .unwrap();
                let chosen = limited.decide().hours.unwrap();
                assert!(
                    chosen <= 0.8 * hours && limited.near(chosen, 0.01).1.unwrap() <= 0.8 * hours,
                    "{case}"
                );
                let floor = f64::midpoint(best.rates.reliability, 1.0);
                let safer = Problem::new(
                    &analysis,
                    Terms {
                        min_reliability: Some(floor),
                        ..terms
                    },
                )
                .unwrap()
                .decide();
                assert!(
                    safer.rates.reliability >= floor && terms.loss(&safer.rates) > least,
                    "{case}"
                );
            }
        }
    }

    #[test]
    fn senseless_input_is_refused() {
        let field = |terms: Terms, policy| terms.check(&policy).unwrap_err().field;
        assert_eq!(
            field(Terms::costing(0.0, 1.0), Policy::Age),
            "preventive_cost"
        );
        assert_eq!(
            field(Terms::costing(1.0, f64::NAN), Policy::Age),
            "corrective_cost"
        );
        assert_eq!(
            field(
                Terms {
                    failed_cost_per_hour: 0.0,
                    ..terms_for(Policy::FailureFinding, 1.0)
                },
                Policy::FailureFinding
            ),
            "failed_cost_per_hour"
        );
        for law in [
            Distribution::Normal {
                mu: 1.0,
                sigma: 1.0,
            },
            Distribution::LogLogistic {
                shape: 0.9,
                scale: 1.0,
            },
            Distribution::Lognormal {
                mu: 1.0,
                sigma: 1e-12,
            },
        ] {
            assert!(Analysis::new(Life::new(law).unwrap(), Policy::Age).is_err());
        }
    }
}
