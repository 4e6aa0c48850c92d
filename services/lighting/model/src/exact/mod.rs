//! The exact probability that a pattern is broken, when every light and every supply fails
//! independently with a probability of its own.

mod renew;
mod sweep;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::atomic::AtomicBool;

use aerorel_checks::{CalculationError, Invalid, stop_if_cancelled};
use rand::RngExt;

#[allow(deprecated)]
pub use crate::deprecated::Chances;
use crate::pattern::{Limit, Pattern};
use crate::wear::either;
pub use renew::Renewal;
use sweep::Sweep;

/// Bound the combinations of tolerated supply failures in one part of a pattern, and the cost of them all.
const MAX_SCENARIOS: usize = 4096;
const MAX_CELLS: usize = 100_000_000;
/// Bounds the memory of the sweeps of all the parts, at 24 bytes a cell at most.
const MAX_SWEEP_CELLS: usize = 8_000_000;

/// The lights that go dark together: those of a circuit, or of the circuits that share a cause.
pub type Supply = BTreeSet<usize>;

/// The probability of failing for each light of the aerodrome, and for each supply.
#[derive(Clone, Copy, Debug)]
pub struct FailureProbabilities<'a> {
    pub lights: &'a [f64],
    pub supplies: &'a [f64],
}

/// The probability that a pattern is broken, in two parts that exclude each other.
#[derive(Clone, Copy, Debug)]
pub struct Loss {
    /// Failed supplies break it, whatever the lights do.
    pub by_supply: f64,
    /// The supplies alone do not, but with the failed lights it is broken.
    pub by_lights: f64,
}

/// A pattern and its supplies, prepared for any number of evaluations.
pub struct Exact<'a> {
    pattern: &'a Pattern,
    supplies: &'a [Supply],
    /// The supplies that each break the pattern on their own. With two interleaved circuits, all do.
    fatal: Vec<usize>,
    parts: Vec<Part>,
}

/// Quotas that fail independently of all others once the fatal supplies are known to work.
struct Part {
    sweep: Sweep,
    /// Outcomes of the part's other supplies; they exclude each other and cover every case.
    scenarios: Vec<Scenario>,
}

#[derive(Clone, Default)]
struct Scenario {
    /// Supplies, and whether each has failed.
    outcomes: Vec<(usize, bool)>,
    dark: BTreeSet<usize>,
    broken: bool,
}

impl Loss {
    pub fn total(&self) -> f64 {
        (self.by_supply + self.by_lights).min(1.0)
    }
}

impl<'a> Exact<'a> {
    /// Refuses a pattern that is too wide, or that has too many combinations of supply failures.
    pub fn new(pattern: &'a Pattern, supplies: &'a [Supply]) -> Result<Self, CalculationError> {
        let quotas: Vec<&Limit> = pattern.quotas.iter().map(|quota| &quota.limit).collect();
        let mut quota_of = BTreeMap::new();
        for (index, quota) in quotas.iter().enumerate() {
            quota_of.extend(quota.lights.iter().map(|&light| (light, index)));
        }
        // Each tolerated supply, with those of its lights that the pattern has.
        let (mut fatal, mut tolerated) = (Vec::new(), Vec::new());
        for (index, supply) in supplies.iter().enumerate() {
            let counted = supply.iter().filter(|light| quota_of.contains_key(light));
            let counted: Supply = counted.copied().collect();
            if counted.is_empty() {
                continue;
            }
            if pattern.is_met(|light| counted.contains(&light)) {
                tolerated.push((index, counted));
            } else {
                fatal.push(index);
            }
        }
        let part_of = join_quotas(pattern, &quota_of, &tolerated);
        let (mut parts, mut cells_left) = (Vec::new(), MAX_SWEEP_CELLS);
        for label in BTreeSet::from_iter(part_of.iter().copied()) {
            let is_inside = |light: Option<&usize>| {
                let quota = light.and_then(|light| quota_of.get(light));
                quota.is_some_and(|&quota| part_of[quota] == label)
            };
            let mut own = quotas.clone();
            own.retain(|quota| is_inside(quota.lights.first()));
            let neighbours = pattern.neighbours.iter();
            let neighbours = Vec::from_iter(neighbours.filter(|set| is_inside(set.lights.first())));
            let sweep = Sweep::new(&own, &neighbours, cells_left)?;
            cells_left -= sweep.cells;
            let feeding = tolerated
                .iter()
                .filter(|(_, lights)| is_inside(lights.first()));
            let max_scenarios = MAX_SCENARIOS.min(MAX_CELLS / sweep.cells);
            parts.push(Part {
                scenarios: scenarios(pattern, feeding, max_scenarios)?,
                sweep,
            });
        }
        Ok(Self {
            pattern,
            supplies,
            fatal,
            parts,
        })
    }

    /// The probability that the pattern is broken: S + (1 − S)(1 − ∏(1 − Lₖ)).
    ///
    /// S is the probability that failed supplies alone break it. Lₖ is the probability that the lights of its independent
    /// part k do, averaged over the combinations of failed supplies that leave that part whole. The method is our own.
    pub fn loss(&self, probabilities: FailureProbabilities) -> Loss {
        let by_supply = self.supply_loss(probabilities.supplies);
        let lights = self
            .parts
            .iter()
            .map(|part| part.loss(probabilities))
            .fold(0.0, either);
        Loss {
            by_supply,
            by_lights: (1.0 - by_supply) * lights,
        }
    }

    /// The number of `trials` in which the pattern is broken. It shares no code with [`Exact::loss`].
    pub fn simulate(
        &self,
        probabilities: FailureProbabilities,
        trials: u32,
        seed: u64,
        cancel: &AtomicBool,
    ) -> Result<u32, CalculationError> {
        let mut rng = aerorel_stats::rng::seeded(seed);
        let lights: Vec<usize> = self.pattern.lights().collect();
        let mut dark = vec![false; probabilities.lights.len()];
        let mut losses = 0;
        for _ in 0..trials {
            stop_if_cancelled(cancel)?;
            for &light in &lights {
                dark[light] = rng.random::<f64>() < probabilities.lights[light];
            }
            for (supply, &probability) in self.supplies.iter().zip(probabilities.supplies) {
                if rng.random::<f64>() < probability {
                    for &light in supply {
                        dark[light] = true;
                    }
                }
            }
            losses += u32::from(!self.pattern.is_met(|light| dark[light]));
        }
        Ok(losses)
    }

    fn supply_loss(&self, probabilities: &[f64]) -> f64 {
        let broken = |part: &Part| {
            part.scenarios
                .iter()
                .filter(|case| case.broken)
                .map(|case| case.weight(probabilities))
                .sum()
        };
        self.fatal
            .iter()
            .map(|&supply| probabilities[supply])
            .chain(self.parts.iter().map(broken))
            .fold(0.0, either)
    }
}

impl Part {
    /// The scenarios that leave the pattern whole, with their probabilities given that it is.
    fn whole(&self, probabilities: &[f64]) -> impl Iterator<Item = (&Scenario, f64)> {
        let whole = || {
            self.scenarios
                .iter()
                .filter(|case| !case.broken)
                .map(|case| (case, case.weight(probabilities)))
        };
        let total: f64 = whole().map(|(_, weight)| weight).sum();
        whole()
            .filter(|(_, weight)| *weight > 0.0)
            .map(move |(case, weight)| (case, weight / total))
    }

    fn loss(&self, probabilities: FailureProbabilities) -> f64 {
        let losses = self
            .whole(probabilities.supplies)
            .map(|(case, weight)| weight * self.sweep.loss(case.failure(probabilities.lights)));
        losses.fold(0.0, |sum, loss| sum + loss).min(1.0)
    }
}

impl Scenario {
    fn weight(&self, probabilities: &[f64]) -> f64 {
        self.outcomes
            .iter()
            .map(|&(supply, failed)| {
                if failed {
                    probabilities[supply]
                } else {
                    1.0 - probabilities[supply]
                }
            })
            .product()
    }

    fn failure(&self, probabilities: &[f64]) -> impl Fn(usize) -> f64 {
        move |light| {
            if self.dark.contains(&light) {
                1.0
            } else {
                probabilities[light]
            }
        }
    }
}

/// For each quota, a label that it shares with those joined to it by neighbours or by a tolerated supply.
fn join_quotas(
    pattern: &Pattern,
    quota_of: &BTreeMap<usize, usize>,
    tolerated: &[(usize, Supply)],
) -> Vec<usize> {
    let mut part_of = Vec::from_iter(0..pattern.quotas.len());
    let neighbours = pattern.neighbours.iter().map(|set| set.lights.clone());
    let fed_together = tolerated
        .iter()
        .map(|(_, lights)| Vec::from_iter(lights.iter().copied()));
    for lights in neighbours.chain(fed_together) {
        let quotas = lights.iter().filter_map(|light| quota_of.get(light));
        let mut joined = BTreeSet::from_iter(quotas.map(|&quota| part_of[quota]));
        let Some(first) = joined.pop_first().filter(|_| !joined.is_empty()) else {
            continue;
        };
        for part in &mut part_of {
            if joined.contains(part) {
                *part = first;
            }
        }
    }
    part_of
}

/// `feeding` has the index of each supply, and the lights of the pattern that it feeds.
fn scenarios<'a>(
    pattern: &Pattern,
    feeding: impl Iterator<Item = &'a (usize, Supply)>,
    max_scenarios: usize,
) -> Result<Vec<Scenario>, Invalid> {
    let mut all = vec![Scenario::default()];
    for (supply, lights) in feeding {
        for index in 0..all.len() {
            if all[index].broken || lights.is_subset(&all[index].dark) {
                continue;
            }
            if all.len() >= max_scenarios {
                let reason = format!(
                    "over {max_scenarios} combinations of their failures would have to be examined; merge the smallest circuits"
                );
                return Err(Invalid::new("circuits", reason));
            }
            let mut failed = all[index].clone();
            failed.outcomes.push((*supply, true));
            failed.dark.extend(lights);
            failed.broken = !pattern.is_met(|light| failed.dark.contains(&light));
            all[index].outcomes.push((*supply, false));
            all.push(failed);
        }
    }
    Ok(all)
}
