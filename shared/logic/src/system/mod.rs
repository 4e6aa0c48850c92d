//! A model made ready for analysis: names resolved, groups expanded and event trees walked.

mod analysis;
mod breaks;
mod common_cause;
mod deviates;
mod event_trees;
mod failure_models;
mod forks;
mod histograms;
mod importances;
mod link;
mod names;
mod outline;
mod over_time;
mod program;
mod ranges;
mod slips;
#[cfg(test)]
mod tests;
mod uncertainty;
mod units;

pub use analysis::{Solution, Solved};
pub use forks::SequenceSum;
pub use histograms::HistogramReading;
pub use importances::{HardEvent, Importances};
pub use outline::{OutlineNode, Shape};
pub use over_time::{HighDemand, OverTime, sil_on_demand, sil_per_hour};
pub use uncertainty::Uncertainty;

use aerorel_checks::{Finding, Invalid, Probability};

use crate::model::{Model, ModelError, Place};
use crate::{Error, Graph, Lit};
use names::Names;
use program::{Program, Slot};

/// A checked model at one mission time.
pub struct System<'m> {
    /// Cut sets and importance name an event by its index here.
    pub events: Vec<BasicEvent>,
    /// The sequences of each initiating event, then the gates that no other gate uses, then the
    /// sequences of event trees that nothing starts.
    pub targets: Vec<Target>,
    /// The findings as plain sentences.
    pub warnings: Vec<String>,
    pub findings: Vec<Finding>,
    model: &'m Model,
    names: Names<'m>,
    graph: Graph,
    program: Program,
    /// The logic of each definition that is an event.
    lits: Vec<Lit>,
    /// The value of each definition that has one.
    slots: Vec<Option<Slot>>,
    walks: Vec<forks::Walk>,
}

/// How to read a model.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// Whether gates may use basic events that have no probability, which cut sets do not need.
    pub allow_missing_probabilities: bool,
    /// `None` takes for each histogram the reading that its numbers suggest.
    pub histogram_reading: Option<HistogramReading>,
}

/// A basic event, or a set of a common-cause group's members failing together, named `[a b]`.
#[derive(Clone, Debug)]
pub struct BasicEvent {
    pub name: String,
    /// At the mission time, with random deviates at their means. NaN when
    /// [`Options::allow_missing_probabilities`] let the model give none.
    pub probability: f64,
    slot: Slot,
    place: Place,
}

/// A gate or an event-tree sequence to analyse.
#[derive(Clone, Debug)]
pub struct Target {
    /// A gate's name, or `sequence:NAME`.
    pub name: String,
    pub label: String,
    /// Empty for a gate, and for a sequence of a tree that nothing starts.
    pub initiating_event: String,
    /// The event tree in which a sequence's paths begin; empty for a gate.
    pub event_tree: String,
    /// The frequency of the initiating event, when the model gives one.
    pub initiating_frequency: Option<f64>,
    /// The probability is the sum over these of the factor times the probability of the logic.
    terms: Vec<(Slot, Lit)>,
    gate: Option<usize>,
    /// Where the paths to a sequence depend on a condition that changes with time.
    timed_condition: Option<Place>,
}

/// Why a model could not be linked or analysed.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Failure {
    #[error(transparent)]
    Flawed(#[from] ModelError),
    #[error(transparent)]
    Stopped(#[from] Error),
}

impl Target {
    /// The target's solved probability, checked. The paths to a sequence are added, so a faulty tree can give more than 1.
    pub fn checked_probability(&self, field: &str, sum: f64) -> Result<Probability, Invalid> {
        if sum > 1.0 + 1e-9 {
            let reason = format!(
                "the paths to {} have probabilities that add up to {sum}",
                self.name
            );
            return Err(Invalid::new(field, reason));
        }
        Probability::new(field, sum.min(1.0))
    }

    /// The frequency of a sequence: that of its initiating event, in the same unit, times its probability.
    pub fn sequence_frequency(&self, probability: Probability) -> Option<f64> {
        Some(self.initiating_frequency? * probability.get())
    }

    /// The logic of each term.
    fn logic(&self) -> impl Iterator<Item = Lit> {
        self.terms.iter().map(|&(_, logic)| logic)
    }
}

impl System<'_> {
    /// The gate with this name as a target, whether or not other gates use it.
    pub fn gate(&self, name: &str) -> Option<Target> {
        self.names.gate(name).map(|gate| self.gate_target(gate))
    }

    /// Whether any expression holds a random deviate.
    pub fn is_uncertain(&self) -> bool {
        self.program.has_deviates()
    }

    /// Says that a target has no probability, if it uses basic events that have none.
    pub fn missing_probabilities(&self, target: &Target) -> Option<Finding> {
        if !self.events.iter().any(|event| event.probability.is_nan()) {
            return None;
        }
        let events = self
            .events_of(target)
            .into_iter()
            .map(|at| &self.events[at]);
        let missing = events.filter(|event| event.probability.is_nan());
        let names: Vec<String> = missing.map(|event| event.name.clone()).collect();
        if names.is_empty() {
            return None;
        }
        let message = format!(
            "{} has cut sets and no other figure, since the model gives no probability for {}.",
            target.name,
            slips::listed(&names)
        );
        Some(Finding::doubt("no_probability", message).about(&target.name))
    }

    /// The rising indices of the basic events in a target's logic.
    fn events_of(&self, target: &Target) -> Vec<usize> {
        self.graph.events(&Vec::from_iter(target.logic()))
    }

    fn gate_target(&self, gate: usize) -> Target {
        let definition = &self.model.definitions[gate];
        Target {
            name: definition.id(),
            label: definition.label.clone(),
            initiating_event: String::new(),
            event_tree: String::new(),
            initiating_frequency: None,
            terms: vec![(Program::ONE, self.lits[gate])],
            gate: Some(gate),
            timed_condition: None,
        }
    }

    /// The probability of each basic event, from the values of the program's steps at `hours`.
    fn probabilities(&self, values: &[f64], hours: f64) -> Result<Vec<f64>, ModelError> {
        let checked = |event: &BasicEvent| {
            if event.probability.is_nan() {
                return Ok(f64::NAN);
            }
            let model_error = |reason| {
                event.place.error(format!(
                    "the probability of {} at {hours} h {reason}",
                    event.name
                ))
            };
            self.program
                .probability(event.slot, values)
                .map_err(model_error)
        };
        self.events.iter().map(checked).collect()
    }
}
