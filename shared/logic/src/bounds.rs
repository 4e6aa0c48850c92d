//! Certain bounds on the probability of logic that is too large to solve exactly.
//!
//! Every gate gets two diagrams: one that implies it, and one that it implies. They are built like
//! an exact one, except that an unlikely pair of nodes f, g is not opened: the first takes false for
//! their conjunction, and the second takes f or g. That is sound whatever is pruned, with or without
//! negation. Passes prune ever less until the bounds meet or the limits are reached.

use crate::bdd::{Bdd, FALSE, TRUE};
use crate::build::FIRST_COLLECTION;
use crate::circuit::{Circuit, circuits};
use crate::diagram::Input;
use crate::graph::{Graph, Lit};
use crate::limits::{Error, Limits, with_stack};
use crate::order::ORDERS;
use crate::plan::Plan;
use crate::sweep::{Pruning, Sweep};
use crate::table::Node;

/// The probability lies between the two, for certain.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Bounds {
    pub lower: f64,
    pub upper: f64,
}

/// The first pass prunes a pair that can change its gate's probability by less than this. It is
/// coarse, so that even the tightest limits leave room for some passes.
const FIRST_THRESHOLD: f32 = 0.27;
/// Each pass prunes this much less than the one before.
const REFINEMENT: f32 = 30.0;
/// The orders compete in every pass until one pass takes a module this many steps.
const COMPETING_STEPS: usize = 2_000_000;
/// The bounds are widened by this share. They are sums of products without subtraction, so
/// rounding moves them by less until a path has a million nodes.
const ROUNDING: f64 = 1e-9;

/// Bounds on the probabilities of true and of false, as `[negated][upper]`.
pub(crate) type Span = [[f64; 2]; 2];

pub(crate) const UNKNOWN: Span = [[0.0, 1.0]; 2];
const CERTAIN: Span = [[1.0; 2], [0.0; 2]];

impl Bounds {
    /// The closest bounds on the probability of `top` that `limits` allow; at worst 0 and 1.
    pub fn of(
        graph: &Graph,
        top: Lit,
        probabilities: &[f64],
        limits: &Limits,
    ) -> Result<Self, Error> {
        let events: Vec<Span> = probabilities.iter().copied().map(exactly).collect();
        Ok(Self::around(span(graph, top, &events, limits)?[0]))
    }

    /// Widened for rounding.
    pub(crate) fn around([lower, upper]: [f64; 2]) -> Self {
        Self {
            lower: lower * (1.0 - ROUNDING),
            upper: (upper * (1.0 + ROUNDING)).min(1.0),
        }
    }
}

pub(crate) fn exactly(probability: f64) -> Span {
    [[probability; 2], [1.0 - probability; 2]]
}

/// What `limits` allow to be known of `top`, from what is known of each event.
pub(crate) fn span(
    graph: &Graph,
    top: Lit,
    events: &[Span],
    limits: &Limits,
) -> Result<Span, Error> {
    with_stack(graph.gates.len(), || {
        let (circuits, true_at_rest) = circuits(graph, top);
        let mut modules = circuits
            .iter()
            .map(|circuit| Rough::new(circuit, events, limits))
            .collect::<Result<Vec<_>, _>>()?;
        let (mut threshold, mut held) = (FIRST_THRESHOLD, 0);
        while modules.iter().any(|module| !module.plans.is_empty()) {
            for index in 0..modules.len() {
                let (inner, rest) = modules.split_at_mut(index);
                let before = rest[0].size();
                rest[0].refine(inner, events, threshold, held, limits)?;
                held = held - before + rest[0].size();
            }
            threshold /= REFINEMENT;
        }
        let mut span = modules.last().map_or(exactly(0.0), |module| module.span);
        if true_at_rest {
            span.reverse();
        }
        Ok(span.map(|side| side.map(|bound| bound.min(1.0))))
    })?
}

/// What is known of one module.
struct Rough {
    /// The orders still in use; none once the diagrams can get no better.
    plans: Vec<Plan>,
    best: Option<Approximation>,
    span: Span,
}

/// The result of one pass over one module.
struct Approximation {
    inputs: Vec<Input>,
    nodes: Vec<Node>,
    /// The diagram that implies the module, and the one that it implies.
    roots: [u32; 2],
    steps: usize,
}

impl Rough {
    fn new(circuit: &Circuit, events: &[Span], limits: &Limits) -> Result<Self, Error> {
        for item in &circuit.items {
            let is_sound = |span: &Span| span[0].iter().all(|p| (0.0..=1.0).contains(p));
            if let Some(Input::Event(event)) = item.input
                && !events.get(event).is_some_and(is_sound)
            {
                return Err(Error::Probability(event));
            }
        }
        let plans = ORDERS
            .into_iter()
            .filter_map(|order| Plan::new(circuit, order, limits).ok())
            .collect();
        Ok(Self {
            plans,
            best: None,
            span: UNKNOWN,
        })
    }

    fn refine(
        &mut self,
        inner: &[Self],
        events: &[Span],
        threshold: f32,
        held: usize,
        limits: &Limits,
    ) -> Result<(), Error> {
        let spans = |inputs: &[Input]| -> Vec<Span> {
            let span = |input: &Input| match *input {
                Input::Event(event) => events[event],
                Input::Module(module) => inner[module].span,
            };
            inputs.iter().map(span).collect()
        };
        let mut finished = Vec::new();
        for plan in std::mem::take(&mut self.plans) {
            let levels = spans(&plan.inputs);
            match approximate(&plan, &levels, threshold, held, limits) {
                Ok(result) => {
                    let span = result.span(&levels);
                    self.narrow(span);
                    if result.roots[0] == result.roots[1] {
                        self.best = Some(result);
                        return Ok(());
                    }
                    // Halving the gap roughly doubles the work, so their product ranks the orders.
                    finished.push((
                        (span[0][1] - span[0][0]) * result.steps as f64,
                        plan,
                        result,
                    ));
                }
                Err(Error::TooLarge(_) | Error::OutOfTime) => {}
                Err(other) => return Err(other),
            }
        }
        finished.sort_by(|a, b| b.0.total_cmp(&a.0));
        match finished.pop() {
            Some((_, plan, result)) => {
                self.plans.push(plan);
                self.plans.extend(
                    finished
                        .into_iter()
                        .map(|(_, plan, _)| plan)
                        .filter(|_| result.steps < COMPETING_STEPS),
                );
                self.best = Some(result);
            }
            // The inner modules may have got better.
            None => self.narrow(
                self.best
                    .as_ref()
                    .map_or(UNKNOWN, |best| best.span(&spans(&best.inputs))),
            ),
        }
        Ok(())
    }

    fn size(&self) -> usize {
        self.best.as_ref().map_or(0, |best| best.nodes.len())
    }

    fn narrow(&mut self, other: Span) {
        self.span = [0, 1].map(|side| {
            [
                self.span[side][0].max(other[side][0]),
                self.span[side][1].min(other[side][1]),
            ]
        });
    }
}

impl Approximation {
    /// A node's probability is linear in its variable's, so it is extreme at an end of that one's span.
    fn span(&self, levels: &[Span]) -> Span {
        let along = |edge: u32, spans: &[Span]| {
            [0, 1].map(|side| spans[(edge >> 1) as usize][side ^ (edge & 1) as usize])
        };
        let mut spans = vec![CERTAIN];
        for node in &self.nodes[1..] {
            let ([p, q], high, low) = (
                levels[node.level as usize],
                along(node.high, &spans),
                along(node.low, &spans),
            );
            let ends = |side: usize, bound: usize| {
                [0, 1].map(|end| p[end] * high[side][bound] + q[1 - end] * low[side][bound])
            };
            spans.push([0, 1].map(|side| {
                let (lower, upper) = (ends(side, 0), ends(side, 1));
                [lower[0].min(lower[1]), upper[0].max(upper[1])]
            }));
        }
        let [inside, around] = self.roots.map(|root| along(root, &spans));
        [[inside[0][0], around[0][1]], [around[1][0], inside[1][1]]]
    }
}

fn approximate(
    plan: &Plan,
    levels: &[Span],
    threshold: f32,
    held: usize,
    limits: &Limits,
) -> Result<Approximation, Error> {
    let mut bdd = Bdd::new(levels.len());
    let mut registers: Vec<[u32; 2]> = plan
        .start(&mut bdd)
        .into_iter()
        .map(|edge| [edge; 2])
        .collect();
    let edges = |registers: &[[u32; 2]], operand: u32| {
        let [inside, around] = registers[(operand >> 1) as usize];
        if operand & 1 == 0 {
            [inside, around]
        } else {
            [around ^ 1, inside ^ 1]
        }
    };
    let branches = levels
        .iter()
        .map(|&[p, q]| [q[0].midpoint(q[1]) as f32, p[0].midpoint(p[1]) as f32])
        .collect();
    let mut pruner = Pruner {
        branches,
        estimates: Vec::new(),
        threshold,
        from_above: false,
    };
    let mut collect_at = FIRST_COLLECTION;
    while let Some([a, b]) = plan.next(registers.len()) {
        if bdd.len() >= collect_at {
            plan.forget(&mut registers, [TRUE; 2]);
            bdd.collect(registers.as_flattened_mut());
            pruner.estimates.clear();
            collect_at = FIRST_COLLECTION.max(2 * bdd.len());
        }
        let (f, g, mut both) = (edges(&registers, a), edges(&registers, b), [TRUE; 2]);
        for side in 0..2 {
            both[side] = match bdd.small_and(f[side], g[side]) {
                Some(exact) => exact,
                None => {
                    pruner.prepare(&bdd, side == 1);
                    Sweep::new(&bdd, f[side], g[side]).finish(
                        &mut bdd,
                        &mut pruner,
                        held,
                        limits,
                    )?
                }
            };
        }
        registers.push(both);
        // Small modules are finished even when the time is up, so that the top still gets bounds.
        if bdd.steps > 1000 {
            limits.check(held + bdd.len())?;
        }
    }
    let mut roots = edges(&registers, plan.root);
    Ok(Approximation {
        inputs: plan.inputs.clone(),
        nodes: bdd.extract(&mut roots),
        roots,
        steps: bdd.steps,
    })
}

struct Pruner {
    branches: Vec<[f32; 2]>,
    /// For each edge, roughly the probability that it is true.
    estimates: Vec<f32>,
    threshold: f32,
    from_above: bool,
}

impl Pruner {
    fn prepare(&mut self, bdd: &Bdd, from_above: bool) {
        self.from_above = from_above;
        if self.estimates.is_empty() {
            self.estimates.extend([1.0, 0.0]);
        }
        for node in &bdd.table.nodes[self.estimates.len() / 2..] {
            let [q, p] = self.branches[node.level as usize];
            let estimates = [0, 1].map(|sign| {
                q * self.estimates[(node.low ^ sign) as usize]
                    + p * self.estimates[(node.high ^ sign) as usize]
            });
            self.estimates.extend(estimates);
        }
    }
}

impl Pruning for Pruner {
    fn branches(&self, level: u32) -> [f32; 2] {
        self.branches[level as usize]
    }

    fn substitute(&mut self, f: u32, g: u32, reach: f32) -> Option<u32> {
        let estimate = |edge: u32| self.estimates[edge as usize];
        let (rarer, other) = if estimate(f) < estimate(g)
            || (estimate(f) == estimate(g) && estimate(f ^ 1) > estimate(g ^ 1))
        {
            (f, g)
        } else {
            (g, f)
        };
        let (substitute, max_error) = if self.from_above {
            (rarer, estimate(rarer).min(estimate(other ^ 1)))
        } else {
            (FALSE, estimate(rarer))
        };
        (reach * max_error < self.threshold).then_some(substitute)
    }
}
