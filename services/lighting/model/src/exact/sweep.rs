//! One pass over the lights that remembers only the count of failures, and the failed lights that
//! have a neighbour still to come. It sums positive terms alone, so a tiny result keeps its digits.

use std::collections::{BTreeMap, HashMap};

use aerorel_checks::Invalid;

use crate::pattern::Limit;

pub(super) struct Sweep {
    steps: Vec<Step>,
    /// The number of states summed over the steps: the cost of one pass.
    pub cells: usize,
}

/// The loss probability given that one light works, and given that it has failed.
pub(super) struct Conditional {
    pub light: usize,
    pub if_working: f64,
    pub if_failed: f64,
}

struct Step {
    light: usize,
    /// The values that the count can take before this light.
    counts: usize,
    /// The values after it: 1 at the end of a quota, which forgets its count.
    next_counts: usize,
    allowed: usize,
    /// For each memory, the next one if the light works and, unless that breaks a rule, if it fails.
    moves: Vec<(usize, Option<usize>)>,
}

impl Sweep {
    /// Every light of `neighbours` is in one of `quotas`. A pass may cost `max_cells`.
    pub fn new(
        quotas: &[&Limit],
        neighbours: &[&Limit],
        max_cells: usize,
    ) -> Result<Self, Invalid> {
        let order: Vec<usize> = quotas
            .iter()
            .flat_map(|quota| quota.lights.iter().copied())
            .collect();
        let rank: HashMap<usize, usize> = order.iter().copied().zip(0..).collect();
        let mut needed_until: Vec<usize> = (0..order.len()).collect();
        let mut completed_by = vec![Vec::new(); order.len()];
        for set in neighbours {
            let ranks: Vec<usize> = set.lights.iter().map(|light| rank[light]).collect();
            let last = ranks.iter().copied().max().unwrap_or(0);
            for &member in &ranks {
                needed_until[member] = needed_until[member].max(last);
            }
            completed_by[last].push(ranks);
        }

        let too_large = || {
            let advice = "are too wide for the exact calculation; give each crossbar and each line of barrettes a row of its own";
            Invalid::new("rows", advice)
        };
        let (mut steps, mut cells) = (Vec::new(), 0);
        let mut bits = vec![0_u32; order.len()];
        let (mut remembered, mut keep, mut memories) = (Vec::new(), 0_u32, vec![0_u32]);
        for quota in quotas {
            let can_break = quota.allowed < quota.lights.len();
            let counts_after = |seen: usize| {
                if can_break && seen < quota.lights.len() {
                    seen.min(quota.allowed) + 1
                } else {
                    1
                }
            };
            for (seen, &light) in quota.lights.iter().enumerate() {
                let here = steps.len();
                let bit = 1_u32
                    .checked_shl(keep.trailing_ones())
                    .ok_or_else(too_large)?;
                bits[here] = bit;
                remembered.push(here);
                remembered.retain(|&earlier| needed_until[earlier] > here);
                keep = remembered.iter().map(|&earlier| bits[earlier]).sum();
                let forbidden: Vec<u32> = completed_by[here]
                    .iter()
                    .map(|set| set.iter().map(|&i| bits[i]).sum())
                    .collect();

                let (mut index, mut next) = (BTreeMap::new(), Vec::new());
                let mut number = |memory: u32| {
                    *index.entry(memory & keep).or_insert_with(|| {
                        next.push(memory & keep);
                        next.len() - 1
                    })
                };
                let moves: Vec<_> = memories
                    .iter()
                    .map(|&memory| {
                        let tolerated = forbidden.iter().all(|set| set & !(memory | bit) != 0);
                        (number(memory), tolerated.then(|| number(memory | bit)))
                    })
                    .collect();
                memories = next;
                cells += moves.len() * counts_after(seen);
                if cells > max_cells || memories.len() > 1 << 14 {
                    return Err(too_large());
                }
                let (counts, next_counts) = (counts_after(seen), counts_after(seen + 1));
                steps.push(Step {
                    light,
                    counts,
                    next_counts,
                    allowed: quota.allowed,
                    moves,
                });
            }
        }
        Ok(Self { steps, cells })
    }

    /// The probability that a limit is broken, when each light fails with its own probability.
    pub fn loss(&self, failure: impl Fn(usize) -> f64) -> f64 {
        self.steps.iter().rev().fold(vec![0.0], |later, step| {
            step.back(&later, failure(step.light))
        })[0]
    }

    /// Every light's conditional losses, from one pass each way.
    pub fn conditionals(&self, failure: impl Fn(usize) -> f64) -> Vec<Conditional> {
        let mut tables = vec![vec![0.0]];
        for (done, step) in self.steps.iter().skip(1).rev().enumerate() {
            tables.push(step.back(&tables[done], failure(step.light)));
        }
        let (mut reached, mut lost) = (vec![1.0], 0.0);
        let mut found = Vec::new();
        for (step, later) in self.steps.iter().zip(tables.iter().rev()) {
            let q = failure(step.light);
            let mut next = vec![0.0; later.len()];
            let (mut if_working, mut if_failed) = (lost, lost);
            step.each_state(|state, working, failed| {
                let weight = reached[state];
                if_working += weight * later[working];
                if_failed += weight * failed.map_or(1.0, |failed| later[failed]);
                next[working] += weight * (1.0 - q);
                match failed {
                    Some(failed) => next[failed] += weight * q,
                    None => lost += weight * q,
                }
            });
            found.push(Conditional {
                light: step.light,
                if_working,
                if_failed,
            });
            reached = next;
        }
        found
    }
}

impl Step {
    /// The loss from each state before this light, given that from each state after it.
    fn back(&self, later: &[f64], q: f64) -> Vec<f64> {
        let mut loss = vec![0.0; self.moves.len() * self.counts];
        self.each_state(|state, working, failed| {
            loss[state] =
                (1.0 - q) * later[working] + q * failed.map_or(1.0, |failed| later[failed]);
        });
        loss
    }

    /// Visits each state with its successors if the light works and if it fails.
    fn each_state(&self, mut visit: impl FnMut(usize, usize, Option<usize>)) {
        let next = |memory: usize, count: usize| {
            memory * self.next_counts + count.min(self.next_counts - 1)
        };
        for (memory, &(working, failed)) in self.moves.iter().enumerate() {
            for count in 0..self.counts {
                let failed = failed
                    .filter(|_| count < self.allowed)
                    .map(|failed| next(failed, count + 1));
                visit(memory * self.counts + count, next(working, count), failed);
            }
        }
    }
}
