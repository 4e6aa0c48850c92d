//! Solves targets: exactly if the limits allow, and else within certain bounds.
//!
//! Events of probability 0 or 1 are folded into the logic as constants, which can make a plant
//! model thousands of times smaller. A figure that depends on more than their probability at the
//! mission time unfolds them again.

use super::program::{Course, Program, Slot};
use super::{System, Target};
use crate::batch::{Batch, MAX_HELD_VARIABLES};
use crate::{Bounds, CutSets, Diagram, Error, Graph, Limits, Lit};

/// The share of the time left that may pass without an exact solution before bounds are sought.
const EXACT_SHARE: f64 = 0.4;
/// The nodes that all results together may spend on unfolding their logic.
const UNFOLDING_NODES: usize = 2_000_000;
/// One result may spend this many at least, or so many times the nodes of its folded diagram.
const MIN_UNFOLDING_NODES: usize = 100_000;
const UNFOLDING_GROWTH: usize = 10;
/// Logic that loses a smaller share of its events by folding is about as easy unfolded.
const SLIGHT_FOLDING: f64 = 0.05;

pub enum Solution<'s> {
    Exact(Solved<'s>),
    /// The limits did not allow a decision diagram, for the reason given.
    Bounded(Bounds, Error),
}

/// A target whose logic is compiled.
#[derive(Clone)]
pub struct Solved<'s> {
    pub(super) system: &'s System<'s>,
    pub(super) target: Target,
    /// One for each term of the target.
    pub(super) diagrams: Vec<Diagram>,
    /// The events of the target's logic that the diagrams take as constants, rising.
    pub(super) folded: Vec<usize>,
}

impl System<'_> {
    pub fn solve(&self, target: &Target, limits: &Limits) -> Result<Solution<'_>, Error> {
        let mut only = self.solve_all(std::slice::from_ref(target), limits)?;
        Ok(only.remove(0))
    }

    /// A solution for each target, in their order. Easy targets are solved first, so that hard ones
    /// cannot take their time, and an independent part of several targets is solved once.
    pub fn solve_all(
        &self,
        targets: &[Target],
        limits: &Limits,
    ) -> Result<Vec<Solution<'_>>, Error> {
        let states = self.certain_states();
        let logic: Vec<Lit> = targets.iter().flat_map(Target::logic).collect();
        let mut graph = Graph::new();
        let tops = graph.fold(&self.graph, &logic, |event| states[event]);
        let batch = Batch::compile(&graph, &tops, EXACT_SHARE, limits)?;

        let (mut remaining, mut compiled, mut unsolved) = (&tops[..], Vec::new(), Vec::new());
        let mut variables = 0;
        for target in targets {
            let (own, rest) = remaining.split_at(target.terms.len());
            let diagrams: Result<Vec<_>, _> = own.iter().map(|&top| batch.diagram(top)).collect();
            match &diagrams {
                Ok(diagrams) => variables += diagrams.iter().map(Diagram::variables).sum::<usize>(),
                Err(_) => unsolved.extend(own),
            }
            if variables > MAX_HELD_VARIABLES {
                return Err(Error::TooLarge(MAX_HELD_VARIABLES));
            }
            compiled.push(diagrams);
            remaining = rest;
        }
        let mut bounds = batch
            .bounds(&unsolved, &self.point_probabilities(), limits)?
            .into_iter();

        let is_any_folded = states.iter().any(Option::is_some);
        let mut solutions = Vec::new();
        for (target, diagrams) in targets.iter().zip(compiled) {
            solutions.push(match diagrams {
                Ok(diagrams) => {
                    let mut folded = Vec::new();
                    if is_any_folded {
                        folded = self.events_of(target);
                        folded.retain(|&event| states[event].is_some());
                    }
                    Solution::Exact(Solved {
                        system: self,
                        target: target.clone(),
                        diagrams,
                        folded,
                    })
                }
                Err(cause) => Solution::Bounded(self.weighted_sum(target, &mut bounds), cause),
            });
        }
        Ok(solutions)
    }

    /// The probability of each basic event at the mission time; NaN where the model gives none.
    pub fn point_probabilities(&self) -> Vec<f64> {
        self.events.iter().map(|event| event.probability).collect()
    }

    /// The state of each event that is certain or impossible at the mission time, and not about to change.
    fn certain_states(&self) -> Vec<Option<bool>> {
        let frequencies = self.program.frequencies(self.program.values());
        let state = |event: &super::BasicEvent| match event.probability {
            _ if frequencies[event.slot] > 0.0 => None,
            0.0 => Some(false),
            1.0 => Some(true),
            _ => None,
        };
        self.events.iter().map(state).collect()
    }

    /// Takes the bounds of as many terms as the target has.
    pub(super) fn weighted_sum(
        &self,
        target: &Target,
        terms: impl Iterator<Item = Bounds>,
    ) -> Bounds {
        let (mut lower, mut upper) = (0.0, 0.0);
        for (&(factor, _), term) in target.terms.iter().zip(terms) {
            lower += self.program.values()[factor] * term.lower;
            upper += self.program.values()[factor] * term.upper;
        }
        Bounds {
            lower: f64::min(lower, 1.0),
            upper: f64::min(upper, 1.0),
        }
    }
}

impl Solved<'_> {
    /// The nodes that its diagrams hold.
    pub fn size(&self) -> usize {
        self.diagrams.iter().map(Diagram::size).sum()
    }

    /// The exact probability at the mission time.
    pub fn probability(&self) -> Result<f64, Error> {
        self.probability_with(
            self.system.program.values(),
            &self.system.point_probabilities(),
        )
    }

    /// How often per hour the top event begins at the mission time. `None` for a sequence,
    /// when nothing fails with time, when the logic has negation, or when a basic event's probability
    /// changes with time by no known failure model.
    pub fn frequency(&self) -> Option<f64> {
        let System {
            program, events, ..
        } = self.system;
        let is_irregular = |&event: &usize| program.course(events[event].slot) == Course::Irregular;
        if self.folded.iter().any(is_irregular) {
            return None;
        }
        self.frequency_with(program.values(), &self.system.point_probabilities())
    }

    /// The minimal cut sets of the logic as it is written, or its prime implicants. `None` for a
    /// sequence whose paths collect no formula.
    pub fn cut_sets(
        &self,
        prime_implicants: bool,
        limits: &Limits,
    ) -> Result<Option<CutSets>, Error> {
        self.sets(prime_implicants, &[], limits)
    }

    /// The limits within which the cut sets are sought with the logic unfolded, when `results` results share them.
    /// Without this budget, a plant model would spend all its time on events that are switched off.
    pub fn unfolding_limits(&self, results: usize, limits: &Limits) -> Limits {
        let mut allowed = limits.clone();
        if self.folded_share() >= SLIGHT_FOLDING {
            let budget = (UNFOLDING_NODES / results)
                .max(MIN_UNFOLDING_NODES)
                .max(UNFOLDING_GROWTH * self.size());
            allowed.nodes = allowed.nodes.min(budget);
        }
        allowed
    }

    /// Whether the logic has events of probability 0 or 1, which [`Solved::folded_cut_sets`] leaves out.
    pub fn is_folded(&self) -> bool {
        !self.folded.is_empty()
    }

    /// The share of the logic's basic events, in 0..1, that folding takes out of it.
    pub fn folded_share(&self) -> f64 {
        let mut graph = Graph::new();
        let tops = self.fold_into(&mut graph, &self.folded);
        let written = self.system.events_of(&self.target).len();
        (written - graph.events(&tops).len()) as f64 / written.max(1) as f64
    }

    /// [`Solved::cut_sets`], with the events of probability 0 or 1 taken as house events.
    pub fn folded_cut_sets(
        &self,
        prime_implicants: bool,
        limits: &Limits,
    ) -> Result<Option<CutSets>, Error> {
        self.sets(prime_implicants, &self.folded, limits)
    }

    fn sets(
        &self,
        prime_implicants: bool,
        folded: &[usize],
        limits: &Limits,
    ) -> Result<Option<CutSets>, Error> {
        let find = if prime_implicants {
            Diagram::prime_implicants
        } else {
            Diagram::cut_sets
        };
        if self.target.gate.is_none() && self.target.logic().all(|logic| logic == Lit::TRUE) {
            return Ok(None);
        }
        if let [only] = &self.diagrams[..]
            && folded == self.folded
        {
            return find(only, limits).map(Some);
        }
        let mut graph = Graph::new();
        let tops = self.fold_into(&mut graph, folded);
        let any = graph.or(tops);
        find(&Diagram::compile(&graph, any, limits)?, limits).map(Some)
    }

    /// Copies the logic of each term, with these rising events, which are folded here, as constants.
    pub(super) fn fold_into(&self, graph: &mut Graph, folded: &[usize]) -> Vec<Lit> {
        let state = |event: usize| {
            folded.binary_search(&event).ok()?;
            Some(self.system.events[event].probability == 1.0)
        };
        graph.fold(
            &self.system.graph,
            &Vec::from_iter(self.target.logic()),
            state,
        )
    }

    /// The same target, with the folded events whose steps pass `is_wanted` made variables again.
    pub(super) fn unfold(
        &self,
        is_wanted: impl Fn(Slot) -> bool,
        limits: &Limits,
    ) -> Result<Self, Error> {
        let mut folded = self.folded.clone();
        folded.retain(|&event| !is_wanted(self.system.events[event].slot));
        if folded == self.folded {
            return Ok(self.clone());
        }
        let mut graph = Graph::new();
        let tops = self.fold_into(&mut graph, &folded);
        let batch = Batch::compile(&graph, &tops, 1.0, limits)?;
        Ok(Self {
            system: self.system,
            target: self.target.clone(),
            diagrams: Result::from_iter(tops.iter().map(|&top| batch.diagram(top)))?,
            folded,
        })
    }

    pub(super) fn probability_with(
        &self,
        values: &[f64],
        probabilities: &[f64],
    ) -> Result<f64, Error> {
        self.factors()
            .zip(&self.diagrams)
            .map(|(factor, diagram)| Ok(values[factor] * diagram.probability(probabilities)?))
            .sum()
    }

    /// w = Σ Bᵢ wᵢ, with Bᵢ the Birnbaum importance of event i and wᵢ its unconditional failure
    /// intensity per hour.
    pub(super) fn frequency_with(&self, values: &[f64], probabilities: &[f64]) -> Option<f64> {
        let System {
            program, events, ..
        } = self.system;
        let ([(Program::ONE, _)], [diagram]) = (&self.target.terms[..], &self.diagrams[..]) else {
            return None;
        };
        if !program.uses_time() {
            return None;
        }
        let by_step = program.frequencies(values);
        let frequencies: Vec<f64> = events.iter().map(|event| by_step[event.slot]).collect();
        let frequency = diagram.frequency(probabilities, &frequencies).ok()?;
        // An empty sum is -0.
        frequency.is_finite().then_some(frequency.abs())
    }

    /// The steps whose values are collected probabilities.
    pub(super) fn factors(&self) -> impl Iterator<Item = Slot> {
        self.target.terms.iter().map(|&(factor, _)| factor)
    }
}
