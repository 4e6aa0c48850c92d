//! Solves many top events of one graph: the easy ones first, and what they share only once.
//!
//! A shared part is a gate beneath two or more top events that has no basic event in common with
//! the rest of the one in hand. It gets a diagram of its own, and stands in the rest as one event.

use rustc_hash::FxHashMap;

use crate::bounds::{self, Bounds, Span};
use crate::diagram::{Diagram, Input, Module};
use crate::graph::{Gate, Graph, Lit, Substitute};
use crate::limits::{Error, Limits, with_stack};
use crate::modules;

/// The nodes that each top event may take in the first round.
const FIRST_BUDGET: usize = if cfg!(test) { 200 } else { 100_000 };
/// Each round allows this many times the nodes of the one before.
const GROWTH: usize = 12;
/// A gate with fewer paths to basic events is quicker to solve again than to share.
const MIN_SHARED_PATHS: usize = if cfg!(test) { 2 } else { 64 };
/// The variables of all the diagrams that are kept at once. Each takes from 16 to 50 bytes.
pub(crate) const MAX_HELD_VARIABLES: usize = 10_000_000;

pub(crate) struct Batch<'g> {
    graph: &'g Graph,
    /// For each gate, how many paths lead from it to basic events.
    paths: Vec<usize>,
    /// For each gate, whether it is worth sharing; empty when none is.
    is_shared: Vec<bool>,
    /// The first index that no basic event has. Shared parts stand as the events from here on.
    first_stand_in: usize,
    /// By gate, not negated.
    solved: FxHashMap<usize, Diagram>,
    /// The gates that were tried in vain in this round, or that no round can solve.
    failed: FxHashMap<usize, Error>,
    held_nodes: usize,
    held_variables: usize,
}

impl<'g> Batch<'g> {
    /// Compiles as many of `tops` as the limits allow. It gives up once `idle_share`, a share of the
    /// time left, passes without a success.
    pub fn compile(
        graph: &'g Graph,
        tops: &[Lit],
        idle_share: f64,
        limits: &Limits,
    ) -> Result<Self, Error> {
        Self::compile_within(MAX_HELD_VARIABLES, graph, tops, idle_share, limits)
    }

    /// It is refused once the diagrams together have more than `max_variables`.
    pub fn compile_within(
        max_variables: usize,
        graph: &'g Graph,
        tops: &[Lit],
        idle_share: f64,
        limits: &Limits,
    ) -> Result<Self, Error> {
        let mut pending: Vec<usize> = tops.iter().map(|top| top.index()).collect();
        pending.sort_unstable();
        pending.dedup();
        let mut batch = Self::new(graph, &pending);
        pending.sort_by_key(|&gate| batch.paths[gate]);

        let (mut budget, mut until_idle) = (FIRST_BUDGET, limits.share(idle_share));
        while !pending.is_empty() {
            let is_last_round = pending.len() == 1 || budget >= limits.nodes;
            batch.failed.retain(|_, cause| *cause == Error::OutOfTime);
            let round = std::mem::take(&mut pending);
            for (position, &gate) in round.iter().enumerate() {
                let mut allowed = if budget == FIRST_BUDGET && !is_last_round {
                    limits.share(idle_share / 2.0)
                } else if position + 1 < round.len() || !pending.is_empty() {
                    until_idle.share(0.5)
                } else {
                    until_idle.clone()
                };
                allowed.nodes = limits.beside(batch.held_nodes).nodes;
                if !is_last_round {
                    allowed.nodes = allowed.nodes.min(budget);
                }
                match batch.solve(gate, true, &allowed) {
                    Ok(()) => until_idle = limits.share(idle_share),
                    Err(Error::TooLarge(_)) if !is_last_round => pending.push(gate),
                    Err(Error::TooLarge(_) | Error::OutOfTime) => {}
                    Err(other) => return Err(other),
                }
                if batch.held_variables > max_variables {
                    return Err(Error::TooLarge(max_variables));
                }
            }
            budget = budget.saturating_mul(GROWTH);
        }
        Ok(batch)
    }

    /// The diagram of one of the top events, or why there is none.
    pub fn diagram(&self, top: Lit) -> Result<Diagram, Error> {
        let Some(solved) = self.solved.get(&top.index()) else {
            let cause = self.failed.get(&top.index());
            return Err(cause.cloned().unwrap_or(Error::OutOfTime));
        };
        Ok(Diagram {
            modules: solved.modules.clone(),
            true_at_rest: solved.true_at_rest ^ top.negated(),
        })
    }

    /// Bounds on each of `tops`. A probability that is NaN may be anything in 0..1.
    pub fn bounds(
        &self,
        tops: &[Lit],
        probabilities: &[f64],
        limits: &Limits,
    ) -> Result<Vec<Bounds>, Error> {
        let limits = limits.beside(self.held_nodes);
        let mut gates: Vec<usize> = tops.iter().map(|top| top.index()).collect();
        gates.sort_unstable();
        gates.dedup();
        let mut parts_of = FxHashMap::default();
        for &gate in &gates {
            parts_of.insert(gate, self.parts(gate)?);
        }
        let mut parts: Vec<usize> = parts_of.values().flatten().copied().collect();
        parts.sort_unstable();
        parts.dedup();

        let known = |&probability: &f64| {
            if probability.is_nan() {
                bounds::UNKNOWN
            } else {
                bounds::exactly(probability)
            }
        };
        let mut events: Vec<Span> = probabilities.iter().map(known).collect();
        events.resize(self.first_stand_in, bounds::UNKNOWN);
        let mut spans: FxHashMap<usize, Span> = FxHashMap::default();
        // What is left of a top event without its parts is mostly small.
        let undivided = |gate: &&usize| parts_of[*gate].is_empty() && !parts.contains(gate);
        let later_shares = gates.iter().filter(undivided).count() as f64 + 0.25;
        for (done, &part) in parts.iter().enumerate() {
            let allowed = limits.share(1.0 / ((parts.len() - done) as f64 + later_shares));
            let span = match self.exact_span(part, probabilities) {
                Some(span) => span,
                None => bounds::span(self.graph, Lit::of_gate(part), &events, &allowed)?,
            };
            spans.insert(part, span);
        }
        gates.retain(|gate| !spans.contains_key(gate));
        for (done, &gate) in gates.iter().enumerate() {
            let allowed = limits.share(1.0 / (gates.len() - done) as f64);
            let parts = &parts_of[&gate];
            let span = match self.exact_span(gate, probabilities) {
                Some(span) => span,
                None => {
                    events.truncate(self.first_stand_in);
                    events.extend(parts.iter().map(|part| spans[part]));
                    let (outer, top) = self.around(gate, parts, |_| false);
                    bounds::span(&outer, top, &events, &allowed)?
                }
            };
            spans.insert(gate, span);
        }
        let of_top = |top: &Lit| Bounds::around(spans[&top.index()][usize::from(top.negated())]);
        Ok(tops.iter().map(of_top).collect())
    }

    fn new(graph: &'g Graph, tops: &[usize]) -> Self {
        let (mut paths, mut first_stand_in) = (Vec::<usize>::new(), 0);
        for gate in &graph.gates {
            if let Gate::Event(event) = gate {
                first_stand_in = first_stand_in.max(event + 1);
            }
            let beneath = gate.args().iter().map(|arg| paths[arg.index()]);
            paths.push(beneath.fold(0, usize::saturating_add).max(1));
        }
        let mut is_shared = beneath_several(graph, tops);
        for (shared, &paths) in is_shared.iter_mut().zip(&paths) {
            *shared &= paths >= MIN_SHARED_PATHS;
        }
        if !is_shared.contains(&true) {
            is_shared.clear();
        }
        Self {
            graph,
            paths,
            is_shared,
            first_stand_in,
            solved: FxHashMap::default(),
            failed: FxHashMap::default(),
            held_nodes: 0,
            held_variables: 0,
        }
    }

    fn solve(&mut self, gate: usize, by_parts: bool, limits: &Limits) -> Result<(), Error> {
        if self.solved.contains_key(&gate) {
            return Ok(());
        }
        if let Some(cause) = self.failed.get(&gate) {
            return Err(cause.clone());
        }
        match self.build(gate, by_parts, limits) {
            Ok(diagram) => {
                self.held_variables += diagram.variables();
                self.solved.insert(gate, diagram);
                Ok(())
            }
            Err(cause) => {
                self.failed.insert(gate, cause.clone());
                Err(cause)
            }
        }
    }

    fn build(&mut self, gate: usize, by_parts: bool, limits: &Limits) -> Result<Diagram, Error> {
        let parts = if by_parts {
            self.parts(gate)?
        } else {
            Vec::new()
        };
        for &part in &parts {
            self.solve(part, false, limits)?;
        }
        let (outer, top) = self.around(gate, &parts, |part| self.solved[&part].true_at_rest);
        let outer = Diagram::compile(&outer, top, limits)?;
        self.held_nodes += outer.size();
        Ok(self.join(outer, &parts))
    }

    /// The outermost shared parts beneath a gate, rising.
    fn parts(&self, top: usize) -> Result<Vec<usize>, Error> {
        if self.is_shared.is_empty() {
            return Ok(Vec::new());
        }
        let (graph, lit) = (self.graph, Lit::of_gate(top));
        let is_module = with_stack(top, || modules::find(graph, lit))?;
        let is_part = |gate: usize| gate != top && self.is_shared[gate] && is_module[gate];
        let mut parts = graph.beneath(&[lit], is_part);
        parts.retain(|&gate| is_part(gate));
        Ok(parts)
    }

    /// The logic of a gate, with an event in place of each part, or the event's negation.
    fn around(
        &self,
        top: usize,
        parts: &[usize],
        is_negated: impl Fn(usize) -> bool,
    ) -> (Graph, Lit) {
        let stand_in = |gate: usize| {
            let position = parts.binary_search(&gate).ok()?;
            Some(Substitute::Event {
                index: self.first_stand_in + position,
                negated: is_negated(gate),
            })
        };
        let mut outer = Graph::new();
        let top = outer.copy(self.graph, &[Lit::of_gate(top)], stand_in)[0];
        (outer, top)
    }

    /// Puts the modules of each part where the event that stands for it is tested.
    fn join(&self, outer: Diagram, parts: &[usize]) -> Diagram {
        let mut modules: Vec<Module> = Vec::new();
        let mut moved = Vec::new();
        for mut module in outer.modules {
            for input in &mut module.inputs {
                match *input {
                    Input::Module(inner) => *input = Input::Module(moved[inner]),
                    Input::Event(event) if event >= self.first_stand_in => {
                        let part = &self.solved[&parts[event - self.first_stand_in]];
                        *input = Input::Module(part.append_to(&mut modules));
                    }
                    Input::Event(_) => {}
                }
            }
            moved.push(modules.len());
            modules.push(module);
        }
        Diagram {
            modules,
            true_at_rest: outer.true_at_rest,
        }
    }

    fn exact_span(&self, gate: usize, probabilities: &[f64]) -> Option<Span> {
        let of = |lit: Lit| self.diagram(lit).ok()?.probability(probabilities).ok();
        let lit = Lit::of_gate(gate);
        Some([[of(lit)?; 2], [of(!lit)?; 2]])
    }
}

/// For each gate, whether it is, or lies beneath, two or more of `tops`.
fn beneath_several(graph: &Graph, tops: &[usize]) -> Vec<bool> {
    let mut first_top = vec![None; graph.gates.len()];
    let mut several = vec![false; graph.gates.len()];
    for &top in tops {
        first_top[top] = Some(top);
    }
    for (index, gate) in graph.gates.iter().enumerate().rev() {
        let Some(top) = first_top[index] else {
            continue;
        };
        for arg in gate.args() {
            let earlier = *first_top[arg.index()].get_or_insert(top);
            several[arg.index()] |= several[index] || earlier != top;
        }
    }
    several
}
