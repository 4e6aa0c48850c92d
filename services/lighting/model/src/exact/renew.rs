//! The fewest lights to renew so that the loss probability comes under a limit.
//!
//! The parts' hazards, -ln(1 - loss), add up. A greedy choice gives a first answer, and branch and
//! bound then improves it or proves it. The bound: renewing a set of lights can only save outcomes
//! in which one of them had failed, so it lowers the loss by no more than the sum, over the set, of
//! the fall in a light's own probability times the loss given that it has failed.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;
use std::sync::atomic::AtomicBool;

use aerorel_checks::{CalculationError, stop_if_cancelled};

use super::{Exact, FailureProbabilities};
use crate::restore::{Repairs, fewest_repairs};

/// The sweep cells that one proof may cost.
const PROOF_BUDGET: usize = 20_000_000;
/// What an analysis costs besides its sweep, for each light, in cells.
const CELLS_PER_LIGHT: usize = 30;

/// What renewing lights can achieve.
#[derive(Clone, Debug)]
pub struct Renewal {
    /// `None` when the limit is out of reach even with every light new.
    pub repairs: Option<Repairs>,
    /// The loss probability after the repairs, or else with every light new.
    pub loss: f64,
}

struct Search<'a> {
    exact: &'a Exact<'a>,
    now: FailureProbabilities<'a>,
    renewed: &'a [f64],
    /// The most that the parts' hazards may add up to.
    target: f64,
    /// Each light's probability of failing under the choices made so far.
    lights: Vec<f64>,
    chosen: Vec<usize>,
    work: usize,
    cancel: &'a AtomicBool,
}

struct Analysis {
    hazard: f64,
    candidates: Vec<Candidate>,
}

#[derive(Clone, Copy)]
struct Candidate {
    light: usize,
    part: usize,
    /// The fall in hazard from renewing this light alone, to first order.
    gain: f64,
    /// The most that it can add to the gain of any set.
    ceiling: f64,
}

impl Exact<'_> {
    /// `renewed` is each light's probability of failing if it is renewed. One of 1 in `now` has failed.
    pub fn renewal(
        &self,
        now: FailureProbabilities,
        renewed: &[f64],
        limit: f64,
        cancel: &AtomicBool,
    ) -> Result<Renewal, CalculationError> {
        let loss = |lights: &[f64]| self.loss(FailureProbabilities { lights, ..now }).total();
        let all_new: Vec<f64> = now
            .lights
            .iter()
            .zip(renewed)
            .map(|(old, new)| old.min(*new))
            .collect();
        let floor = loss(&all_new);
        if floor > limit {
            return Ok(Renewal {
                repairs: None,
                loss: floor,
            });
        }
        let target = (-self.supply_loss(now.supplies)).ln_1p() - (-limit).ln_1p();
        let lights = now.lights.to_vec();
        let mut search = Search {
            exact: self,
            now,
            renewed: &all_new,
            target,
            lights,
            chosen: Vec::new(),
            work: 0,
            cancel,
        };
        let restoring = fewest_repairs(&[self.pattern], |light| now.lights[light] == 1.0);
        let mut best = search.greedy(&restoring.lights)?;
        let mut smallest = restoring.smallest && best.len() == restoring.lights.len();
        if !smallest {
            search.choose_only(&[]);
            search.work = 0;
            let analyses = search.analyse_all();
            smallest = search.improve(&analyses, &mut BTreeSet::new(), &mut best)?;
        }
        best.sort_unstable();
        search.choose_only(&best);
        Ok(Renewal {
            loss: loss(&search.lights),
            repairs: Some(Repairs {
                lights: best,
                smallest,
            }),
        })
    }
}

impl Search<'_> {
    fn greedy(&mut self, start: &[usize]) -> Result<Vec<usize>, CalculationError> {
        self.choose_only(start);
        let mut analyses = self.analyse_all();
        while hazard(&analyses) > self.target {
            stop_if_cancelled(self.cancel)?;
            let candidates = analyses.iter().flat_map(|analysis| &analysis.candidates);
            let Some(&best) = candidates.max_by(|a, b| a.gain.total_cmp(&b.gain)) else {
                break;
            };
            self.choose(best.light);
            analyses[best.part] = self.analyse(best.part);
        }
        // Later choices can make an earlier one needless.
        for light in self.chosen.clone() {
            stop_if_cancelled(self.cancel)?;
            self.lights[light] = self.now.lights[light];
            let hazards = self
                .exact
                .parts
                .iter()
                .map(|part| -(-part.loss(self.probabilities())).ln_1p());
            if hazards.sum::<f64>() <= self.target {
                self.chosen.retain(|&other| other != light);
            } else {
                self.lights[light] = self.renewed[light];
            }
        }
        Ok(self.chosen.clone())
    }

    /// Looks for a smaller set that extends the choices so far, and says whether the search was complete.
    fn improve(
        &mut self,
        analyses: &[Rc<Analysis>],
        excluded: &mut BTreeSet<usize>,
        best: &mut Vec<usize>,
    ) -> Result<bool, CalculationError> {
        stop_if_cancelled(self.cancel)?;
        let excess = hazard(analyses) - self.target;
        if excess <= 0.0 {
            best.clone_from(&self.chosen);
            return Ok(true);
        }
        let mut open: Vec<Candidate> = analyses
            .iter()
            .flat_map(|analysis| analysis.candidates.iter().copied())
            .collect();
        self.work += CELLS_PER_LIGHT * open.len();
        open.retain(|candidate| !excluded.contains(&candidate.light));
        let broken = self
            .exact
            .pattern
            .limits()
            .find(|limit| limit.is_broken(|light| self.lights[light] == 1.0));
        if let Some(limit) = broken {
            open.retain(|candidate| {
                self.lights[candidate.light] == 1.0 && limit.lights.contains(&candidate.light)
            });
        }
        open.sort_by(|a, b| b.ceiling.total_cmp(&a.ceiling));

        let mut tried = 0;
        while let Some(next) = open.get(tried) {
            let room = best.len().saturating_sub(self.chosen.len() + 1);
            let reach: f64 = open[tried..]
                .iter()
                .take(room)
                .map(|candidate| candidate.ceiling)
                .sum();
            if room == 0 || (broken.is_none() && reach < excess) {
                break;
            } else if self.work > PROOF_BUDGET {
                return Ok(false);
            }
            self.choose(next.light);
            let mut after = analyses.to_vec();
            after[next.part] = self.analyse(next.part);
            if !self.improve(&after, excluded, best)? {
                return Ok(false);
            }
            self.chosen.pop();
            self.lights[next.light] = self.now.lights[next.light];
            excluded.insert(next.light);
            tried += 1;
        }
        for candidate in &open[..tried] {
            excluded.remove(&candidate.light);
        }
        Ok(true)
    }

    fn analyse_all(&mut self) -> Vec<Rc<Analysis>> {
        (0..self.exact.parts.len())
            .map(|part| self.analyse(part))
            .collect()
    }

    fn analyse(&mut self, index: usize) -> Rc<Analysis> {
        let part = &self.exact.parts[index];
        // For each light, how far its failure raises the loss, and the loss given its failure.
        let mut effects: BTreeMap<usize, (f64, f64)> = BTreeMap::new();
        for (scenario, weight) in part.whole(self.now.supplies) {
            let conditionals = part.sweep.conditionals(scenario.failure(&self.lights));
            self.work += part.sweep.cells + CELLS_PER_LIGHT * conditionals.len();
            for given in conditionals
                .iter()
                .filter(|given| !scenario.dark.contains(&given.light))
            {
                let effect = effects.entry(given.light).or_default();
                effect.0 += weight * (given.if_failed - given.if_working);
                effect.1 += weight * given.if_failed;
            }
        }
        let loss = part.loss(self.probabilities());
        let candidate = |(light, (rise, if_failed)): (usize, (f64, f64))| {
            let fall = self.lights[light] - self.renewed[light];
            // Where loss is certain no single renewal shows a gain, so the weakest light goes first.
            let survival = 1.0 - loss;
            let (gain, ceiling) = if survival > 1e-12 {
                (fall * rise / survival, fall * if_failed / survival)
            } else {
                (fall * 1e300, f64::INFINITY)
            };
            (fall > 1e-9 * self.lights[light]).then_some(Candidate {
                light,
                part: index,
                gain,
                ceiling,
            })
        };
        Rc::new(Analysis {
            hazard: -(-loss).ln_1p(),
            candidates: effects.into_iter().filter_map(candidate).collect(),
        })
    }

    fn probabilities(&self) -> FailureProbabilities<'_> {
        FailureProbabilities {
            lights: &self.lights,
            supplies: self.now.supplies,
        }
    }

    fn choose(&mut self, light: usize) {
        self.lights[light] = self.renewed[light];
        self.chosen.push(light);
    }

    fn choose_only(&mut self, lights: &[usize]) {
        self.lights.copy_from_slice(self.now.lights);
        self.chosen.clear();
        for &light in lights {
            self.choose(light);
        }
    }
}

fn hazard(analyses: &[Rc<Analysis>]) -> f64 {
    analyses.iter().map(|analysis| analysis.hazard).sum()
}
