//! The importance of each basic event to a target, also of the events that were folded away.

use std::collections::BTreeMap;

use super::Solved;
use crate::batch::Batch;
use crate::importance::Conditional;
use crate::{Bounds, Error, Graph, Importance, Limits, Lit};

/// The logic is unfolded all at once if that takes at most this many nodes.
const MAX_UNFOLDED_NODES: usize = if cfg!(test) { 8 } else { 100_000 };
/// The nodes that bounds may take for an event that is too hard.
const MAX_BOUNDING_NODES: usize = 1_000_000;

/// The importance of as many events as the limits allow.
#[derive(Clone, Debug, PartialEq)]
pub struct Importances {
    /// By rising event index.
    pub known: Vec<Importance>,
    /// Events of probability 0 or 1 whose other state makes the logic too hard.
    pub unknown: Vec<HardEvent>,
}

/// An event of probability 0 or 1 whose importance is known only within bounds.
#[derive(Clone, Debug, PartialEq)]
pub struct HardEvent {
    pub event: usize,
    /// The target's probability with the event in its other state.
    pub otherwise: Bounds,
    pub cause: Error,
}

impl HardEvent {
    /// What follows for an impossible or a certain event from bounds on the top probability in its other state.
    /// With P the top probability and Q that in the other state, the Birnbaum importance is Q - P for an impossible event and
    /// P - Q for a certain one. The risk achievement worth of an impossible event is Q / P.
    pub fn importance_bounds(&self, top: f64, is_impossible: bool) -> String {
        // Widened by a last digit, so that rounding leaves the bounds certain.
        let range = |lower: f64, upper: f64| {
            let (lower, upper) = (lower - 1e-3 * lower.abs(), upper + 1e-3 * upper.abs());
            format!("{lower:.3e} to {upper:.3e}")
        };
        let Bounds { lower, upper } = self.otherwise;
        let birnbaum = if is_impossible {
            range(lower - top, upper - top)
        } else {
            range(top - upper, top - lower)
        };
        let mut text = format!("Its Birnbaum importance is {birnbaum}");
        if is_impossible && top > 0.0 {
            let worth = range(lower / top, upper / top);
            text += &format!(", and its risk achievement worth {worth}");
        }
        text + "."
    }
}

impl Solved<'_> {
    /// By rising event index.
    pub fn importances(&self, limits: &Limits) -> Result<Vec<Importance>, Error> {
        let mut found = self.importances_within(limits)?;
        match found.unknown.pop() {
            Some(hard) => Err(hard.cause),
            None => Ok(found.known),
        }
    }

    /// [`Solved::importances`], where an event that is too hard costs only its own measures.
    pub fn importances_within(&self, limits: &Limits) -> Result<Importances, Error> {
        let top = self.probability()?;
        let quick = Limits {
            nodes: limits.nodes.min(MAX_UNFOLDED_NODES),
            ..limits.share(0.25)
        };
        let solved = match self.unfold(|_| true, &quick) {
            Err(Error::TooLarge(_) | Error::OutOfTime) => self.clone(),
            unfolded => unfolded?,
        };
        let mut conditionals = solved.conditionals(limits)?;
        let mut unknown = Vec::new();
        if solved.is_folded() {
            for event in self.system.events_of(&self.target) {
                conditionals.entry(event).or_insert(Conditional {
                    event,
                    slope: 0.0,
                    given: [top; 2],
                });
            }
            for outcome in solved.folded_conditionals(limits)? {
                match outcome {
                    Ok(conditional) => drop(conditionals.insert(conditional.event, conditional)),
                    Err(hard) => {
                        conditionals.remove(&hard.event);
                        unknown.push(hard);
                    }
                }
            }
        }
        let importance = |given: &Conditional| {
            given.importance(self.system.events[given.event].probability, top)
        };
        Ok(Importances {
            known: conditionals.values().map(importance).collect(),
            unknown,
        })
    }

    /// For each event that the diagrams test.
    fn conditionals(&self, limits: &Limits) -> Result<BTreeMap<usize, Conditional>, Error> {
        let probabilities = self.system.point_probabilities();
        let (mut sums, mut parts) = (BTreeMap::new(), Vec::new());
        for (factor, diagram) in self.factors().zip(&self.diagrams) {
            let mut by_event = BTreeMap::new();
            for part in diagram.conditionals(&probabilities, limits)? {
                sums.insert(part.event, Conditional::zero(part.event));
                by_event.insert(part.event, part);
            }
            let factor = self.system.program.values()[factor];
            parts.push((factor, diagram.probability(&probabilities)?, by_event));
        }
        for (event, sum) in &mut sums {
            limits.stop_if_spent()?;
            for (factor, probability, by_event) in &parts {
                match by_event.get(event) {
                    Some(part) => sum.add(*factor, part.slope, part.given),
                    None => sum.add(*factor, 0.0, [*probability; 2]),
                }
            }
        }
        Ok(sums)
    }

    /// For each folded event, from the logic with that one alone unfolded.
    fn folded_conditionals(&self, limits: &Limits) -> Result<Vec<Outcome>, Error> {
        let (mut graph, mut tops) = (Graph::new(), Vec::new());
        for position in 0..self.folded.len() {
            limits.check(graph.gates.len())?;
            let mut others = self.folded.clone();
            others.remove(position);
            tops.extend(self.fold_into(&mut graph, &others));
        }
        let batch = Batch::compile(&graph, &tops, 0.6, limits)?;
        let mut probabilities = self.system.point_probabilities();
        let (mut outcomes, mut hard) = (Vec::new(), Vec::new());
        for (&event, tops) in self.folded.iter().zip(tops.chunks(self.diagrams.len())) {
            let outcome = self.conditional(event, &batch, tops, &mut probabilities);
            probabilities[event] = self.system.events[event].probability;
            match outcome {
                Ok(conditional) => outcomes.push(Ok(conditional)),
                Err(cause) => hard.push((event, cause, tops)),
            }
        }
        // Each copy of the logic has one folded event left, so all can take their other state at once.
        for &event in &self.folded {
            probabilities[event] = 1.0 - probabilities[event];
        }
        let unsolved = Vec::from_iter(hard.iter().flat_map(|(.., tops)| tops.iter().copied()));
        let modest = Limits {
            nodes: limits.nodes.min(MAX_BOUNDING_NODES),
            ..limits.clone()
        };
        let mut bounds = batch
            .bounds(&unsolved, &probabilities, &modest)?
            .into_iter();
        for (event, cause, _) in hard {
            outcomes.push(Err(HardEvent {
                event,
                otherwise: self.system.weighted_sum(&self.target, &mut bounds),
                cause,
            }));
        }
        Ok(outcomes)
    }

    fn conditional(
        &self,
        event: usize,
        batch: &Batch,
        tops: &[Lit],
        probabilities: &mut [f64],
    ) -> Result<Conditional, Error> {
        let mut sum = Conditional::zero(event);
        for (factor, &top) in self.factors().zip(tops) {
            let diagram = batch.diagram(top)?;
            probabilities[event] = 0.0;
            let without = diagram.probability(probabilities)?;
            probabilities[event] = 1.0;
            let with = diagram.probability(probabilities)?;
            // The derivative keeps digits that the difference of the two would lose.
            let slopes = diagram.birnbaum(probabilities);
            let own = slopes.iter().find(|&&(tested, _)| tested == event);
            let slope = own.map_or(0.0, |&(_, slope)| slope);
            sum.add(self.system.program.values()[factor], slope, [without, with]);
        }
        Ok(sum)
    }
}

/// How the target depends on an event, or what is known in place of that.
type Outcome = Result<Conditional, HardEvent>;
