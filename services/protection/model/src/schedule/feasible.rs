//! Any order of tests that meets every deadline. This is pinwheel scheduling, for which no quick method is complete.

use std::collections::HashSet;
use std::sync::atomic::AtomicBool;

use aerorel_checks::{CalculationError, stop_if_cancelled};

use super::{Problem, ScheduledCell};

/// Bounds the backtracking, counted in cells looked at. The largest switchgear needs 5 million for one pass.
const MAX_WORK: usize = 6_000_000;
const MAX_DEAD_ENDS: usize = 5000;

impl Problem<'_> {
    /// An order in which no gap is too long, and no cell passes the limit unless every order lets it. `None` when
    /// there is none, or none is found within the bounds.
    pub(super) fn order_within_limits(
        &self,
        cancel: &AtomicBool,
    ) -> Result<Option<Vec<usize>>, CalculationError> {
        let (mut deadlines, mut gaps) = (Vec::new(), Vec::new());
        for (cell, cost) in self.costs.iter().enumerate() {
            let mut deadline = self.deadline(self.first_due[cell]);
            let mut gap = self.capacity.longest_gap_hours;
            if !self.beyond_reach[cell] {
                gap = gap.min(cost.table(true).limit_hours);
                if self.deadline(cost.first_limit()) > 0 {
                    deadline = deadline.min(self.deadline(cost.first_limit()));
                }
            }
            deadlines.push(deadline);
            gaps.push(gap);
        }
        if let Some(order) = self.rotation(&deadlines, &gaps) {
            return Ok(Some(order));
        }
        self.backtrack(deadlines, &gaps, cancel)
    }

    /// For each cell, whether the tests that would hold it within the limit are more than the slots that the others'
    /// longest gaps leave. Both counts are lower bounds, so a cell that could be held is never given up.
    pub(super) fn cells_beyond_reach(&self, cells: &[ScheduledCell]) -> Vec<bool> {
        let capacity = self.capacity;
        // With the first test by `first`, and no more than `gap` from each to the next or to the end.
        let min_tests = |first: f64, gap: f64| {
            let (rest, gap) = (capacity.horizon_hours() - first, gap + capacity.rounding());
            let step = (gap / capacity.spacing).floor() * capacity.spacing;
            if rest <= capacity.rounding() {
                0.0
            } else if rest <= gap {
                1.0
            } else {
                1.0 + ((rest - gap) / step).ceil()
            }
        };
        let mut for_gaps = Vec::new();
        for (cell, &due) in cells.iter().zip(&self.first_due) {
            for_gaps.push(min_tests(
                due.max(self.gap_deadline(cell)),
                capacity.longest_gap_hours,
            ));
        }
        let spare = capacity.slots as f64 - for_gaps.iter().sum::<f64>();
        let mut beyond_reach = Vec::new();
        for (cell, cost) in self.costs.iter().enumerate() {
            let first = match self.deadline(cost.first_limit()) {
                0 => self.first_due[cell],
                _ => cost.first_limit(),
            };
            let for_limit = min_tests(first, cost.table(true).limit_hours);
            beyond_reach.push(for_limit > for_gaps[cell] + spare.max(0.0));
        }
        beyond_reach
    }

    /// The deadline of a cell that needs no further test.
    fn never(&self) -> usize {
        self.capacity.slots + 1
    }

    /// The first slot that is too late for a test that is due so many hours from the start.
    fn deadline(&self, hours: f64) -> usize {
        if hours + self.capacity.rounding() >= self.capacity.horizon_hours() {
            self.never()
        } else {
            self.capacity.slots_until(hours)
        }
    }

    /// Gives each cell a fixed period, which is a base number of slots times a power of two. Such periods nest, so a
    /// cell whose first slot is free finds all its later ones free.
    fn rotation(&self, deadlines: &[usize], gaps: &[f64]) -> Option<Vec<usize>> {
        let capacity = self.capacity;
        let in_slots = |hours: f64| ((hours + capacity.rounding()) / capacity.spacing) as usize;
        let longest: Vec<usize> = gaps
            .iter()
            .map(|&gap| in_slots(gap).clamp(1, 2 * self.never()))
            .collect();
        let mut cells: Vec<usize> = (0..gaps.len())
            .filter(|&cell| deadlines[cell] < self.never())
            .collect();
        let shortest = cells.iter().map(|&cell| longest[cell]).min()?;
        let with_base = |base: usize| {
            let period = |cell: usize| base << (longest[cell] / base).ilog2();
            cells.sort_by_key(|&cell| (period(cell), deadlines[cell]));
            let mut order = vec![None; capacity.slots];
            for &cell in &cells {
                let in_time = deadlines[cell].min(period(cell));
                let first = order.iter().take(in_time).rposition(Option::is_none)?;
                for slot in order.iter_mut().skip(first).step_by(period(cell)) {
                    *slot = Some(cell);
                }
            }
            let filled = order
                .iter()
                .enumerate()
                .map(|(slot, cell)| cell.unwrap_or(slot % gaps.len()));
            Some(filled.collect())
        };
        let bases = (shortest / 2 + 1..shortest + 1).rev();
        bases.step_by(shortest.div_ceil(64)).find_map(with_base)
    }

    /// Tries the earliest deadline first. For a few cells it is exhaustive.
    fn backtrack(
        &self,
        mut deadlines: Vec<usize>,
        gaps: &[f64],
        cancel: &AtomicBool,
    ) -> Result<Option<Vec<usize>>, CalculationError> {
        let mut dead_ends: HashSet<(usize, Vec<usize>)> = HashSet::new();
        // For each slot so far: the cell, its former deadline, and its rank among the choices.
        let mut path: Vec<(usize, usize, usize)> = Vec::new();
        let mut rank = 0;
        for _ in 0..MAX_WORK / deadlines.len().max(32) {
            stop_if_cancelled(cancel)?;
            if dead_ends.len() > MAX_DEAD_ENDS {
                return Ok(None);
            }
            let slot = path.len();
            let mut by_deadline: Vec<usize> = (0..deadlines.len()).collect();
            by_deadline.sort_by_key(|&cell| deadlines[cell]);
            let is_in_time = |(turn, &cell): (usize, &usize)| {
                deadlines[cell] == self.never() || slot + turn < deadlines[cell]
            };
            let is_open = by_deadline.iter().enumerate().all(is_in_time);
            if is_open && slot == self.capacity.slots {
                return Ok(Some(path.into_iter().map(|(cell, ..)| cell).collect()));
            }
            let is_known = rank == 0 && dead_ends.contains(&(slot, deadlines.clone()));
            if is_open
                && !is_known
                && let Some(&cell) = by_deadline.get(rank)
            {
                path.push((cell, deadlines[cell], rank));
                deadlines[cell] = self.deadline(self.capacity.time(slot) + gaps[cell]);
                rank = 0;
                continue;
            }
            if is_open {
                dead_ends.insert((slot, deadlines.clone()));
            }
            let Some((cell, former, tried)) = path.pop() else {
                return Ok(None);
            };
            (deadlines[cell], rank) = (former, tried + 1);
        }
        Ok(None)
    }
}
