//! The exact probability that a pattern is broken, when every light and every supply fails
//! independently with a probability of its own.

mod renew;
mod sweep;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, BTreeSet};
use std::sync::atomic::AtomicBool;

use rand::RngExt;

use crate::Error;
use crate::check::not_cancelled;
use crate::pattern::{Limit, Pattern};
use crate::wear::either;
pub use renew::Renewal;
use sweep::Sweep;

/// Bound the combinations of tolerated supply failures in one part of a pattern, and the cost of them all.
const MAX_SCENARIOS: usize = 4096;
const MAX_CELLS: usize = 100_000_000;

/// The lights that go dark together: those of a circuit, or of the circuits that share a cause.
pub type Supply = BTreeSet<usize>;

/// The probability of failing for each light of the aerodrome, and for each supply.
#[derive(Clone, Copy, Debug)]
pub struct Chances<'a> {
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
    pub fn new(pattern: &'a Pattern, supplies: &'a [Supply]) -> Result<Self, Error> {
        let quotas: Vec<&Limit> = pattern.quotas.iter().map(|quota| &quota.limit).collect();
        let quota_of: BTreeMap<usize, usize> = quotas
            .iter()
            .enumerate()
            .flat_map(|(index, quota)| quota.lights.iter().map(move |&light| (light, index)))
            .collect();
        let (fatal, tolerated): (Vec<usize>, Vec<usize>) = (0..supplies.len())
            .filter(|&supply| {
                supplies[supply]
                    .iter()
                    .any(|light| quota_of.contains_key(light))
            })
            .partition(|&supply| !pattern.is_met(|light| supplies[supply].contains(&light)));

        // Quotas are joined by the neighbours and the tolerated supplies that they share.
        let mut part_of: Vec<usize> = (0..quotas.len()).collect();
        let links = pattern.neighbours.iter().map(|set| set.lights.clone());
        for lights in links.chain(
            tolerated
                .iter()
                .map(|&supply| supplies[supply].iter().copied().collect()),
        ) {
            let joined: BTreeSet<usize> = lights
                .iter()
                .filter_map(|light| Some(part_of[*quota_of.get(light)?]))
                .collect();
            if let (Some(&first), 2..) = (joined.first(), joined.len()) {
                part_of
                    .iter_mut()
                    .filter(|part| joined.contains(part))
                    .for_each(|part| *part = first);
            }
        }
        let part = |label: usize| {
            let inside = |light: &usize| {
                quota_of
                    .get(light)
                    .is_some_and(|&quota| part_of[quota] == label)
            };
            let own: Vec<&Limit> = quotas
                .iter()
                .copied()
                .filter(|quota| quota.lights.iter().take(1).any(inside))
                .collect();
            let neighbours: Vec<&Limit> = pattern
                .neighbours
                .iter()
                .filter(|set| inside(&set.lights[0]))
                .collect();
            let sweep = Sweep::new(&own, &neighbours)?;
            let feeding = tolerated
                .iter()
                .copied()
                .filter(|&supply| supplies[supply].iter().any(inside));
            let most = MAX_SCENARIOS.min(MAX_CELLS / sweep.cells);
            Ok(Part {
                scenarios: scenarios(pattern, supplies, feeding, most)?,
                sweep,
            })
        };
        let labels: BTreeSet<usize> = part_of.iter().copied().collect();
        let parts = labels.into_iter().map(part).collect::<Result<_, Error>>()?;
        Ok(Self {
            pattern,
            supplies,
            fatal,
            parts,
        })
    }

    pub fn loss(&self, chances: Chances) -> Loss {
        let by_supply = self.supply_loss(chances.supplies);
        let lights = self
            .parts
            .iter()
            .map(|part| part.loss(chances))
            .fold(0.0, either);
        Loss {
            by_supply,
            by_lights: (1.0 - by_supply) * lights,
        }
    }

    /// The number of `trials` in which the pattern is broken. It shares no code with [`Exact::loss`].
    pub fn simulate(
        &self,
        chances: Chances,
        trials: u32,
        seed: u64,
        cancel: &AtomicBool,
    ) -> Result<u32, Error> {
        let mut rng = aerorel_stats::rng::seeded(seed);
        let lights: Vec<usize> = self.pattern.lights().collect();
        let mut dark = vec![false; chances.lights.len()];
        let mut losses = 0;
        for _ in 0..trials {
            not_cancelled(cancel)?;
            for &light in &lights {
                dark[light] = rng.random::<f64>() < chances.lights[light];
            }
            for (supply, &chance) in self.supplies.iter().zip(chances.supplies) {
                if rng.random::<f64>() < chance {
                    supply.iter().for_each(|&light| dark[light] = true);
                }
            }
            losses += u32::from(!self.pattern.is_met(|light| dark[light]));
        }
        Ok(losses)
    }

    fn supply_loss(&self, chances: &[f64]) -> f64 {
        let broken = |part: &Part| {
            part.scenarios
                .iter()
                .filter(|case| case.broken)
                .map(|case| case.weight(chances))
                .sum()
        };
        self.fatal
            .iter()
            .map(|&supply| chances[supply])
            .chain(self.parts.iter().map(broken))
            .fold(0.0, either)
    }
}

impl Part {
    /// The scenarios that leave the pattern whole, with their probabilities given that it is.
    fn whole(&self, chances: &[f64]) -> impl Iterator<Item = (&Scenario, f64)> {
        let whole = || {
            self.scenarios
                .iter()
                .filter(|case| !case.broken)
                .map(|case| (case, case.weight(chances)))
        };
        let total: f64 = whole().map(|(_, weight)| weight).sum();
        whole()
            .filter(|(_, weight)| *weight > 0.0)
            .map(move |(case, weight)| (case, weight / total))
    }

    fn loss(&self, chances: Chances) -> f64 {
        let losses = self
            .whole(chances.supplies)
            .map(|(case, weight)| weight * self.sweep.loss(case.failure(chances.lights)));
        losses.fold(0.0, |sum, loss| sum + loss).min(1.0)
    }
}

impl Scenario {
    fn weight(&self, chances: &[f64]) -> f64 {
        self.outcomes
            .iter()
            .map(|&(supply, failed)| {
                if failed {
                    chances[supply]
                } else {
                    1.0 - chances[supply]
                }
            })
            .product()
    }

    fn failure(&self, chances: &[f64]) -> impl Fn(usize) -> f64 {
        move |light| {
            if self.dark.contains(&light) {
                1.0
            } else {
                chances[light]
            }
        }
    }
}

fn scenarios(
    pattern: &Pattern,
    supplies: &[Supply],
    feeding: impl Iterator<Item = usize>,
    most: usize,
) -> Result<Vec<Scenario>, Error> {
    let mut all = vec![Scenario::default()];
    for supply in feeding {
        for index in 0..all.len() {
            if all[index].broken || supplies[supply].is_subset(&all[index].dark) {
                continue;
            }
            let mut failed = all[index].clone();
            failed.outcomes.push((supply, true));
            failed.dark.extend(&supplies[supply]);
            failed.broken = !pattern.is_met(|light| failed.dark.contains(&light));
            all[index].outcomes.push((supply, false));
            all.push(failed);
        }
        if all.len() > most {
            let problem = format!(
                "over {most} combinations of their failures would have to be examined; merge the smallest circuits"
            );
            return Err(Error::invalid("circuits", problem));
        }
    }
    Ok(all)
}
