//! Faults in time order, each followed through the whole network. It shares only the sections with the analysis.

use aerorel_stats::rng::{self, Rng};
use rand::RngExt;

use super::Feeders;
use crate::network::SimulatedLoad;
use crate::network::tally::{Tally, draw, waiting_time};
use crate::{Limits, Result};

/// What one fault does to a section.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum FaultEffect {
    Untouched,
    Switched { hours: f64 },
    AwaitsRepair,
}

impl Feeders<'_> {
    pub fn simulate(&self, years: u32, seed: u64, limits: &Limits) -> Result<Vec<SimulatedLoad>> {
        let elements = &self.network.elements;
        let faults: Vec<(usize, usize)> = (self.sections.iter().enumerate())
            .flat_map(|(index, section)| {
                section.faults.iter().map(move |&element| (index, element))
            })
            .collect();
        let rates: Vec<f64> = faults
            .iter()
            .map(|&(_, element)| elements[element].failures_per_hour)
            .collect();
        let total: f64 = rates.iter().sum();
        let loads: Vec<usize> = self.load_sections().collect();
        let mut tally = Tally::new(
            loads.len(),
            years,
            total * (elements.len() + loads.len()) as f64 / 10.0,
        )?;
        let mut rng = rng::seeded(seed);
        let mut back_at = vec![0.0_f64; loads.len()];
        let mut now = waiting_time(&mut rng, total);
        while now < tally.horizon_hours {
            limits.stop_if_spent()?;
            let (section, element) = faults[draw(&mut rng, &rates)];
            let mean_repair = elements[element].repair_hours;
            let repair = waiting_time(&mut rng, 1.0 / mean_repair);
            let effects = self.effects(section, mean_repair, &mut rng);
            for (load, &section) in loads.iter().enumerate() {
                let end = match effects[section] {
                    FaultEffect::Switched { hours } if self.is_sustained(hours) => now + hours,
                    FaultEffect::Switched { .. } | FaultEffect::Untouched => continue,
                    FaultEffect::AwaitsRepair => now + repair,
                };
                let back = back_at[load];
                tally.add(load, now, back <= now, (end - back.max(now)).max(0.0));
                back_at[load] = back.max(end);
            }
            now += waiting_time(&mut rng, total);
        }
        Ok(tally.finish())
    }

    /// The crew switches only where that is quicker than the mean repair.
    pub(super) fn effects(
        &self,
        faulty: usize,
        mean_repair: f64,
        rng: &mut Rng,
    ) -> Vec<FaultEffect> {
        let switched = |hours: f64| {
            if hours < mean_repair {
                FaultEffect::Switched { hours }
            } else {
                FaultEffect::AwaitsRepair
            }
        };
        let mut effects = vec![None; self.sections.len()];
        effects[faulty] = Some(FaultEffect::AwaitsRepair);

        // The fault spreads upwards until a breaker or fuse holds.
        let (mut reached, mut effect) = (faulty, switched(self.sections[faulty].switching_hours()));
        while let Some(entry) = self.sections[reached].entry {
            if entry.protective {
                if !rng.random_bool(self.network.elements[entry.element].protection_failure) {
                    break;
                }
                effect = FaultEffect::Switched {
                    hours: entry.switching_hours,
                };
            }
            reached = entry.parent;
            effects[reached] = Some(effect);
        }

        // Each child of the faulty section heads an island, which only a tie can feed.
        let mut islands = vec![None; self.sections.len()];
        for (index, section) in self.sections.iter().enumerate() {
            islands[index] = section.entry.and_then(|entry| {
                if entry.parent == faulty {
                    Some(index)
                } else {
                    islands[entry.parent]
                }
            });
        }
        let closing: Vec<_> = self
            .backfeeds()
            .filter(|backfeed| !rng.random_bool(backfeed.tie.start_failure))
            .collect();
        let mut fed_after = vec![f64::INFINITY; self.sections.len()];
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for backfeed in closing
                .iter()
                .filter(|backfeed| backfeed.from.section != faulty)
            {
                let Some(island) = islands[backfeed.to.section] else {
                    continue;
                };
                if !self.allows_reverse_flow && self.reverses(backfeed, island) {
                    continue;
                }
                let donor = islands[backfeed.from.section]
                    .map_or(self.sections[faulty].isolation_hours(), |donor| {
                        fed_after[donor]
                    });
                let hours = donor
                    .max(backfeed.hours())
                    .max(self.sections[island].switching_hours());
                if hours < fed_after[island] {
                    (fed_after[island], changed) = (hours, true);
                }
            }
        }

        let mut settled: Vec<FaultEffect> = Vec::with_capacity(effects.len());
        for (index, section) in self.sections.iter().enumerate() {
            let inherited = section
                .entry
                .map_or(FaultEffect::Untouched, |entry| settled[entry.parent]);
            settled.push(
                effects[index]
                    .or(islands[index].map(|island| switched(fed_after[island])))
                    .unwrap_or(inherited),
            );
        }
        settled
    }
}
