//! The cheapest extra units that bring a load to a target availability.

use aerorel_checks::Invalid;

use super::{Cheapest, Scheme};
use crate::network::diagrams::{self, Compiled};
use crate::network::{AssessmentMethod, Element, MAX_UNITS, Network};
use crate::{Limits, Result};

/// Where the search stops and returns the best that it has.
const MAX_EVALUATIONS: usize = 100_000;

impl Network {
    /// The cheapest extra units, up to `max_added` on each element that has a cost, that reach an availability.
    pub fn cheapest_additions_by(
        &self,
        method: AssessmentMethod,
        load: usize,
        target: f64,
        max_added: u32,
        limits: &Limits,
    ) -> Result<Cheapest> {
        self.validate()?;
        diagrams::check_size(self, 1)?;
        let bus = self.loads[load].bus;
        let candidate = |element: usize| {
            let Element { cost, units, .. } = self.elements[element];
            Some(Candidate {
                element,
                cost: cost?,
                max_added: max_added.min(MAX_UNITS - units),
            })
        };
        let mut candidates: Vec<Candidate> = diagrams::supplying(self, bus, limits)?
            .into_iter()
            .filter_map(candidate)
            .collect();
        if candidates.is_empty() {
            return Err(Invalid::new(
                "elements",
                format!(
                    "nothing that supplies {:?} has a cost; give one to each element that may be added to",
                    self.loads[load].name
                ),
            ).into());
        }
        // Deciding the dear ones first lets the cost prune early.
        candidates.sort_by(|a, b| b.cost.total_cmp(&a.cost));
        let everything: Vec<(usize, u32)> = candidates
            .iter()
            .map(|candidate| (candidate.element, candidate.max_added))
            .collect();
        let fullest = self.with_units(&everything, None);
        let built: Vec<u32> = self.elements.iter().map(|element| element.units).collect();
        let mut search = Search {
            compiled: Compiled::new(&fullest, method, bus, limits)?,
            candidates: &candidates,
            allowed: 1.0 - target,
            decided: built.clone(),
            hoped: fullest
                .elements
                .iter()
                .map(|element| element.units)
                .collect(),
            best: None,
            evaluations: 0,
            limits,
        };
        search.start_greedily()?;
        search.branch(0, 0.0)?;
        let mut added = match &search.best {
            Some((_, units)) => (0..built.len())
                .map(|element| (element, units[element] - built[element]))
                .collect(),
            None => everything,
        };
        added.retain(|&(_, units)| units > 0);
        let improved = self.with_units(&added, None);
        let supply = Compiled::new(&improved, method, bus, limits)?.supply()?;
        Ok(Cheapest {
            variant: self.variant(Scheme::Cheapest, false, added, supply),
            target_met: search.best.is_some(),
            proved: search.evaluations < MAX_EVALUATIONS,
        })
    }
}

struct Candidate {
    element: usize,
    cost: f64,
    max_added: u32,
}

/// Branch and bound over the number of units of each candidate.
struct Search<'a> {
    compiled: Compiled<'a>,
    candidates: &'a [Candidate],
    allowed: f64,
    /// Units by element, with the undecided candidates as built and at their most.
    decided: Vec<u32>,
    hoped: Vec<u32>,
    best: Option<(f64, Vec<u32>)>,
    evaluations: usize,
    limits: &'a Limits,
}

impl Search<'_> {
    /// Adds whichever unit gains most for its cost, until the target is met: a first answer to prune with.
    fn start_greedily(&mut self) -> Result<()> {
        let (mut units, mut cost) = (self.decided.clone(), 0.0);
        loop {
            let present = self.compiled.unavailability(&units, &units)?;
            if present <= self.allowed {
                self.best = Some((cost, units));
                return Ok(());
            }
            let mut choice: Option<(f64, &Candidate)> = None;
            for candidate in self.candidates {
                self.limits.stop_if_spent()?;
                if units[candidate.element] < self.hoped[candidate.element] {
                    units[candidate.element] += 1;
                    let worth =
                        (present - self.compiled.unavailability(&units, &units)?) / candidate.cost;
                    units[candidate.element] -= 1;
                    if worth > choice.map_or(0.0, |(best, _)| best) {
                        choice = Some((worth, candidate));
                    }
                }
            }
            let Some((_, candidate)) = choice else {
                return Ok(());
            };
            units[candidate.element] += 1;
            cost += candidate.cost;
        }
    }

    fn branch(&mut self, depth: usize, cost: f64) -> Result<()> {
        self.limits.stop_if_spent()?;
        if self.evaluations >= MAX_EVALUATIONS
            || self.best.as_ref().is_some_and(|(best, _)| cost >= *best)
        {
            return Ok(());
        }
        self.evaluations += 1;
        if self.compiled.unavailability(&self.hoped, &self.decided)? > self.allowed {
            return Ok(());
        }
        let Some(&Candidate {
            element,
            cost: each,
            max_added,
        }) = self.candidates.get(depth)
        else {
            self.best = Some((cost, self.decided.clone()));
            return Ok(());
        };
        let built = self.decided[element];
        for added in 0..=max_added {
            (self.decided[element], self.hoped[element]) = (built + added, built + added);
            self.branch(depth + 1, cost + each * f64::from(added))?;
        }
        self.decided[element] = built;
        Ok(())
    }
}
