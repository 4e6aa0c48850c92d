//! A compiled top event: its exact probability and frequency.

use std::sync::Arc;

use crate::bdd::FALSE;
use crate::build::build;
use crate::circuit::circuits;
use crate::cut_sets::CutSets;
use crate::graph::{Graph, Lit};
use crate::limits::{Error, Limits, with_stack};
use crate::table::{BOTTOM, Node};

/// A top event compiled once, to be evaluated for any probabilities of its basic events.
#[derive(Clone, Debug)]
pub struct Diagram {
    /// Inner modules first. Each is false at rest, when no event has occurred.
    pub(crate) modules: Vec<Module>,
    /// Whether the top event is true at rest, and so the negation of the last module.
    pub(crate) true_at_rest: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Module {
    /// Shared by all diagrams that have this module.
    pub nodes: Arc<Vec<Node>>,
    pub root: u32,
    /// What each level tests.
    pub inputs: Vec<Input>,
    pub monotone: bool,
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum Input {
    Event(usize),
    Module(usize),
}

/// The probabilities of true and of false. Carrying both avoids subtracting from one, which would
/// lose the digits of a rare event behind a negated edge.
pub(crate) type TruthProbabilities = [f64; 2];

impl Diagram {
    pub fn compile(graph: &Graph, top: Lit, limits: &Limits) -> Result<Self, Error> {
        limits.stop_if_spent()?;
        with_stack(graph.gates.len(), || {
            let (circuits, true_at_rest) = circuits(graph, top);
            let (mut modules, mut held) = (Vec::new(), 0);
            for circuit in &circuits {
                let module = build(circuit, held, limits)?;
                held += module.nodes.len();
                modules.push(module);
            }
            Ok(Self {
                modules,
                true_at_rest,
            })
        })?
    }

    /// The exact probability of the top event, given that of each basic event.
    ///
    /// At each node, Shannon's expansion gives P = p P1 + (1 - p) P0. p is the probability of the node's event, and P1 and
    /// P0 are those of its two branches.
    pub fn probability(&self, probabilities: &[f64]) -> Result<f64, Error> {
        self.check(probabilities)?;
        Ok(self.top(&self.evaluate(probabilities)))
    }

    /// How often the top event begins, given each basic event's unconditional failure frequency.
    ///
    /// w = Σ Bᵢ wᵢ, where Bᵢ is the Birnbaum importance of event i and wᵢ its failure intensity, in the unit of the result.
    pub fn frequency(&self, probabilities: &[f64], frequencies: &[f64]) -> Result<f64, Error> {
        self.check(probabilities)?;
        if !self.is_coherent() {
            return Err(Error::NotCoherent);
        }
        let share = |(event, birnbaum): (usize, f64)| match frequencies.get(event) {
            Some(frequency) if (0.0..f64::INFINITY).contains(frequency) => Ok(birnbaum * frequency),
            _ => Err(Error::Frequency(event)),
        };
        self.birnbaum(probabilities).into_iter().map(share).sum()
    }

    /// The minimal sets of events that give the top event while all other events are absent.
    pub fn cut_sets(&self, limits: &Limits) -> Result<CutSets, Error> {
        with_stack(self.depth(), || CutSets::minimal(self, limits))?
    }

    /// The minimal sets of events, present or absent, that give the top event whatever the others do.
    /// Without negation they are the minimal cut sets.
    pub fn prime_implicants(&self, limits: &Limits) -> Result<CutSets, Error> {
        if self.is_coherent() {
            return self.cut_sets(limits);
        }
        with_stack(2 * self.depth(), || CutSets::prime(self, limits))?
    }

    /// The nodes that it holds.
    pub(crate) fn size(&self) -> usize {
        self.modules.iter().map(|module| module.nodes.len()).sum()
    }

    /// The variables of all its modules. Unlike the nodes, they are copied with the diagram.
    pub(crate) fn variables(&self) -> usize {
        self.modules.iter().map(|module| module.inputs.len()).sum()
    }

    /// Adds its modules to those of another diagram, and gives the index of the outermost.
    pub(crate) fn append_to(&self, modules: &mut Vec<Module>) -> usize {
        let offset = modules.len();
        for module in &self.modules {
            let mut moved = module.clone();
            for input in &mut moved.inputs {
                if let Input::Module(inner) = input {
                    *inner += offset;
                }
            }
            modules.push(moved);
        }
        if self.modules.is_empty() {
            modules.push(Module::never());
        }
        modules.len() - 1
    }

    fn is_coherent(&self) -> bool {
        self.modules.iter().all(|module| module.monotone)
            && (self.modules.is_empty() || !self.true_at_rest)
    }

    fn depth(&self) -> usize {
        self.modules
            .iter()
            .map(|module| module.inputs.len())
            .max()
            .unwrap_or(0)
    }

    fn check(&self, probabilities: &[f64]) -> Result<(), Error> {
        self.modules
            .iter()
            .flat_map(|module| &module.inputs)
            .try_for_each(|input| match *input {
                Input::Event(event) => probability_of(event, probabilities).map(drop),
                Input::Module(_) => Ok(()),
            })
    }

    pub(crate) fn top(&self, modules: &[TruthProbabilities]) -> f64 {
        modules.last().unwrap_or(&[0.0, 1.0])[usize::from(self.true_at_rest)].min(1.0)
    }

    pub(crate) fn evaluate(&self, probabilities: &[f64]) -> Vec<TruthProbabilities> {
        let mut roots = Vec::with_capacity(self.modules.len());
        for module in &self.modules {
            let values = module.values(&module.levels(probabilities, &roots));
            roots.push(along(module.root, &values));
        }
        roots
    }
}

impl Module {
    fn never() -> Self {
        let terminal = Node {
            level: BOTTOM,
            low: 0,
            high: 0,
        };
        Self {
            nodes: vec![terminal].into(),
            root: FALSE,
            inputs: Vec::new(),
            monotone: true,
        }
    }

    pub(crate) fn levels(
        &self,
        probabilities: &[f64],
        modules: &[TruthProbabilities],
    ) -> Vec<TruthProbabilities> {
        let of_input = |input: &Input| match *input {
            Input::Event(event) => [probabilities[event], 1.0 - probabilities[event]],
            Input::Module(inner) => modules[inner],
        };
        self.inputs.iter().map(of_input).collect()
    }

    pub(crate) fn values(&self, levels: &[TruthProbabilities]) -> Vec<TruthProbabilities> {
        let mut values = Vec::with_capacity(self.nodes.len());
        values.push([1.0, 0.0]);
        for node in &self.nodes[1..] {
            let [p, q] = levels[node.level as usize];
            let (high, low) = (along(node.high, &values), along(node.low, &values));
            values.push([p * high[0] + q * low[0], p * high[1] + q * low[1]]);
        }
        values
    }
}

pub(crate) fn probability_of(event: usize, probabilities: &[f64]) -> Result<f64, Error> {
    probabilities
        .get(event)
        .copied()
        .filter(|p| (0.0..=1.0).contains(p))
        .ok_or(Error::Probability(event))
}

pub(crate) fn along(edge: u32, values: &[TruthProbabilities]) -> TruthProbabilities {
    let (value, sign) = (values[(edge >> 1) as usize], (edge & 1) as usize);
    [value[sign], value[sign ^ 1]]
}
