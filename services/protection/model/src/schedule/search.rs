//! Local search over the assignment of cells to slots.

use std::collections::BTreeSet;
use std::sync::atomic::AtomicBool;

use aerorel_checks::{CalculationError, stop_if_cancelled};
use aerorel_stats::rng::{DEFAULT_SEED, seeded};
use rand::RngExt;

use super::{Problem, Score, Stretch};

/// Bounds the work on the largest switchgears, where the first schedule is already close.
const MAX_TRIALS: usize = 4_000_000;
/// A small schedule has coarse slots and poor local optima, so it is shaken while this many trials last.
const SHAKING_TRIALS: usize = 60_000;
const MAX_SHAKES: usize = 60;
const MAX_SWAP_DISTANCE: usize = 40;

impl Problem<'_> {
    /// The best order found from this one.
    pub fn improve(
        &self,
        order: Vec<usize>,
        cancel: &AtomicBool,
    ) -> Result<Vec<usize>, CalculationError> {
        let (mut trials, mut rng) = (0, seeded(DEFAULT_SEED));
        let mut best = Search::new(self, order).descend(&mut trials, cancel)?;
        for _ in 0..MAX_SHAKES {
            if trials > SHAKING_TRIALS {
                break;
            }
            // Shifts a stretch by one slot, and gives the slot that comes free to any cell.
            let mut order = best.order.clone();
            order.remove(rng.random_range(0..order.len()));
            order.insert(
                rng.random_range(0..=order.len()),
                rng.random_range(0..self.costs.len()),
            );
            let rival = Search::new(self, order).descend(&mut trials, cancel)?;
            let (old, new) = (best.score(), rival.score());
            if best.is_gain(minus(old, new)) {
                best = rival;
            }
        }
        Ok(best.order)
    }
}

struct Search<'a> {
    problem: &'a Problem<'a>,
    /// The cell in each slot, and the slots of each cell.
    order: Vec<usize>,
    slots: Vec<BTreeSet<usize>>,
    /// A gain below this is rounding.
    noise: f64,
}

impl<'a> Search<'a> {
    fn new(problem: &'a Problem<'a>, order: Vec<usize>) -> Self {
        let mut slots = vec![BTreeSet::new(); problem.costs.len()];
        for (slot, &cell) in order.iter().enumerate() {
            slots[cell].insert(slot);
        }
        let search = Self {
            problem,
            order,
            slots,
            noise: 0.0,
        };
        Self {
            noise: 1e-12 * search.score()[2],
            ..search
        }
    }

    /// Swaps slots, and gives them to other cells, while that helps.
    fn descend(
        mut self,
        trials: &mut usize,
        cancel: &AtomicBool,
    ) -> Result<Self, CalculationError> {
        let mut improved = true;
        while std::mem::take(&mut improved) && *trials < MAX_TRIALS {
            for slot in 0..self.order.len() {
                stop_if_cancelled(cancel)?;
                let others = slot + 1..self.order.len().min(slot + 1 + MAX_SWAP_DISTANCE);
                *trials += others.len() + self.slots.len().div_ceil(4);
                for other in others {
                    improved |=
                        self.try_moves(&[(slot, self.order[other]), (other, self.order[slot])]);
                }
                improved |= self.try_other_cells(slot);
            }
        }
        Ok(self)
    }

    fn score(&self) -> Score {
        self.problem.score(&self.order)
    }

    /// What a test of `cell` in `slot` saves, given its other tests.
    fn worth(&self, cell: usize, slot: usize) -> Score {
        let (before, after) = (
            self.slots[cell].range(..slot).next_back().copied(),
            self.slots[cell].range(slot + 1..).next().copied(),
        );
        let [whole, first, second] = [(before, after), (before, Some(slot)), (Some(slot), after)]
            .map(|(from, to)| self.problem.score_of(Stretch { cell, from, to }));
        minus(minus(whole, first), second)
    }

    /// The first part of the score that changes by more than rounding decides.
    fn is_gain(&self, [late, excess, risk]: Score) -> bool {
        let rounding = self.problem.capacity.rounding();
        if late.abs() > 1e-3 * rounding {
            late > 0.0
        } else if excess.abs() > 0.5 * rounding {
            excess > 0.0
        } else {
            risk > self.noise
        }
    }

    /// Gives a slot to a cell, and says what that saves.
    fn give(&mut self, slot: usize, cell: usize) -> Score {
        let former = std::mem::replace(&mut self.order[slot], cell);
        let (lost, won) = (self.worth(former, slot), self.worth(cell, slot));
        self.slots[former].remove(&slot);
        self.slots[cell].insert(slot);
        minus(won, lost)
    }

    fn try_moves(&mut self, moves: &[(usize, usize); 2]) -> bool {
        let undo = moves.map(|(slot, _)| (slot, self.order[slot]));
        if undo == *moves {
            return false;
        }
        let [first, second] = moves.map(|(slot, cell)| self.give(slot, cell));
        let gained = self.is_gain([0, 1, 2].map(|part| first[part] + second[part]));
        if !gained {
            for (slot, cell) in undo {
                self.give(slot, cell);
            }
        }
        gained
    }

    fn try_other_cells(&mut self, slot: usize) -> bool {
        let (first, mut kept) = (self.order[slot], self.worth(self.order[slot], slot));
        for cell in 0..self.slots.len() {
            let worth = self.worth(cell, slot);
            if self.is_gain(minus(worth, kept)) {
                self.give(slot, cell);
                kept = worth;
            }
        }
        self.order[slot] != first
    }
}

fn minus(a: Score, b: Score) -> Score {
    [0, 1, 2].map(|part| a[part] - b[part])
}
