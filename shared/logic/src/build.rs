//! Builds the diagram of one module, with several variable orders competing.

use crate::bdd::{Bdd, TRUE};
use crate::circuit::Circuit;
use crate::diagram::Module;
use crate::limits::{Error, Limits};
use crate::order::ORDERS;
use crate::plan::Plan;
use crate::sweep::{Exact, Sweep};

/// The steps that an order gets before the next one starts. Most modules need no more.
const FIRST_SLICE: usize = if cfg!(test) { 4 } else { 20_000 };
const MAX_SLICE: usize = 1 << 20;
/// An order gets this much less of the time for each rival that has come further.
const HANDICAP: usize = 8;
/// Unused nodes are dropped when there are this many in all, and then whenever they have doubled.
pub(crate) const FIRST_COLLECTION: usize = if cfg!(test) { 16 } else { 1 << 22 };

struct Attempt {
    plan: Plan,
    bdd: Bdd,
    registers: Vec<u32>,
    /// The step under way, if it is a large one.
    sweep: Option<Sweep>,
    collect_at: usize,
}

/// `held` is the number of nodes that other modules take.
pub(crate) fn build(circuit: &Circuit, held: usize, limits: &Limits) -> Result<Module, Error> {
    let mut attempts: Vec<Attempt> = Vec::new();
    let mut orders = ORDERS.into_iter();
    loop {
        let next = match orders.next() {
            Some(order) => {
                attempts.push(Attempt::new(Plan::new(circuit, order, limits)?));
                attempts.len() - 1
            }
            None => most_promising(&attempts),
        };
        if let Some(root) = attempts[next].advance() {
            let Attempt { plan, mut bdd, .. } = attempts.swap_remove(next);
            drop(attempts);
            let mut roots = [root];
            let nodes = bdd.extract(&mut roots);
            limits.check(held + nodes.len())?;
            return Ok(Module {
                nodes: nodes.into(),
                root: roots[0],
                inputs: plan.inputs,
                monotone: circuit.is_monotone(),
            });
        }
        match limits.check(held + attempts.iter().map(Attempt::size).sum::<usize>()) {
            Err(Error::TooLarge(_)) if attempts.len() > 1 => {
                attempts.sort_by_key(|attempt| std::cmp::Reverse(attempt.registers.len()));
                attempts.pop();
            }
            outcome => outcome?,
        }
    }
}

/// The attempt that has spent least, after its handicap.
fn most_promising(attempts: &[Attempt]) -> usize {
    let cost = |&index: &usize| {
        let rank = |index: usize| (attempts[index].registers.len(), attempts[index].bdd.steps);
        let ahead = (0..attempts.len())
            .filter(|&rival| rank(rival) > rank(index))
            .count();
        attempts[index].bdd.steps * (1 + HANDICAP * ahead)
    };
    (0..attempts.len()).min_by_key(cost).unwrap_or(0)
}

impl Attempt {
    fn new(plan: Plan) -> Self {
        let mut bdd = Bdd::new(plan.inputs.len());
        let registers = plan.start(&mut bdd);
        Self {
            plan,
            bdd,
            registers,
            sweep: None,
            collect_at: FIRST_COLLECTION,
        }
    }

    fn size(&self) -> usize {
        self.bdd.len() + self.sweep.as_ref().map_or(0, Sweep::size)
    }

    fn edge(&self, operand: u32) -> u32 {
        self.registers[(operand >> 1) as usize] ^ operand & 1
    }

    /// Builds on for one slice of time, and gives the root if that is reached.
    fn advance(&mut self) -> Option<u32> {
        let until = self.bdd.steps + (self.bdd.steps / 8).clamp(FIRST_SLICE, MAX_SLICE);
        let max_nodes = self.bdd.len() + 4 * MAX_SLICE;
        while let Some([a, b]) = self.plan.next(self.registers.len()) {
            if self.bdd.steps >= until || self.bdd.len() >= max_nodes {
                return None;
            } else if let Some(sweep) = &mut self.sweep {
                if let Some(edge) = sweep.advance(&mut self.bdd, &mut Exact) {
                    self.registers.push(edge);
                    self.sweep = None;
                }
            } else if self.bdd.len() >= self.collect_at {
                self.plan.forget(&mut self.registers, TRUE);
                self.bdd.collect(&mut self.registers);
                self.collect_at = FIRST_COLLECTION.max(2 * self.bdd.len());
            } else {
                let (f, g) = (self.edge(a), self.edge(b));
                match self.bdd.small_and(f, g) {
                    Some(edge) => self.registers.push(edge),
                    None => self.sweep = Some(Sweep::new(&self.bdd, f, g)),
                }
            }
        }
        Some(self.edge(self.plan.root))
    }
}
