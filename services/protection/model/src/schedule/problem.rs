//! An order of tests: how it is scored, where the search for it starts, and what it comes to.

use std::sync::atomic::AtomicBool;

use aerorel_checks::CalculationError;

use super::cost::Cost;
use super::deadlines::Overdue;
use super::{Capacity, Exceedance, Plan, ScheduledCell};

pub(super) struct Problem<'a> {
    pub costs: Vec<Cost>,
    pub capacity: &'a Capacity,
    /// The latest time for each cell's first test.
    pub first_due: Vec<f64>,
    /// The cells that no order can hold within the limit. Chasing one would only starve the others, so its risk alone counts.
    pub beyond_reach: Vec<bool>,
    /// An hour above the limit counts as this much excess risk besides, so that it counts without a consequence too.
    pub excess_unit: f64,
}

/// In order of weight: hours beyond a deadline, the excess over the tolerable probability, and the integral of the risk.
pub(super) type Score = [f64; 3];

/// One cell from a test, or the start, until the next test, or the end.
#[derive(Clone, Copy)]
pub(super) struct Stretch {
    pub cell: usize,
    pub from: Option<usize>,
    pub to: Option<usize>,
}

impl Problem<'_> {
    pub fn best_order(
        &mut self,
        cells: &[ScheduledCell],
        cancel: &AtomicBool,
    ) -> Result<Vec<usize>, CalculationError> {
        self.first_due = self.first_deadlines(cells, Overdue::GoesFirst);
        self.beyond_reach = self.cells_beyond_reach(cells);
        let mut best = self.in_turn(|cell| self.first_due[cell]);
        for start in [self.ideal_order(), best.clone()] {
            best = self.better(best, self.improve(start, cancel)?);
        }
        if self.score(&best)[1] == 0.0 {
            return Ok(best);
        }
        if let Some(start) = self.order_within_limits(cancel)? {
            return Ok(self.better(best, self.improve(start, cancel)?));
        }
        // Keeping every cell within the limit matters more than which overdue cell goes first.
        self.first_due = self.first_deadlines(cells, Overdue::MayWait);
        match self.order_within_limits(cancel)? {
            Some(start) if self.score(&start)[1] == 0.0 => self.improve(start, cancel),
            _ => Ok(best),
        }
    }

    /// The rival, if it meets every deadline and scores lower.
    fn better(&self, best: Vec<usize>, rival: Vec<usize>) -> Vec<usize> {
        let score = self.score(&rival);
        if score[0] == 0.0 && score < self.score(&best) {
            rival
        } else {
            best
        }
    }

    /// Every cell in turn, by rising key.
    pub fn in_turn(&self, key: impl Fn(usize) -> f64) -> Vec<usize> {
        let mut turns: Vec<usize> = (0..self.costs.len()).collect();
        turns.sort_by(|&a, &b| key(a).total_cmp(&key(b)));
        turns
            .into_iter()
            .cycle()
            .take(self.capacity.slots)
            .collect()
    }

    /// How many tests each cell gets when, from `counts` on, each further test goes where it gains most.
    fn allot(&self, mut counts: Vec<usize>) -> Vec<usize> {
        let gain = |cell: usize, count: usize| {
            self.costs[cell].least(count) - self.costs[cell].least(count + 1)
        };
        let mut gains: Vec<f64> = counts
            .iter()
            .enumerate()
            .map(|(cell, &count)| gain(cell, count))
            .collect();
        for _ in counts.iter().sum()..self.capacity.slots {
            let best = (0..gains.len())
                .max_by(|&a, &b| gains[a].total_cmp(&gains[b]))
                .unwrap_or(0);
            counts[best] += 1;
            gains[best] = gain(best, counts[best]);
        }
        counts
    }

    /// By duality, at the price of a test at which the allotment stops.
    pub fn lower_bound(&self) -> f64 {
        let counts = self.allot(vec![0; self.costs.len()]);
        let price = self
            .costs
            .iter()
            .zip(counts)
            .map(|(cost, count)| cost.least(count) - cost.least(count + 1))
            .fold(0.0, f64::max);
        let priced = |cost: &Cost| {
            (0..=self.capacity.slots)
                .map(|tests| cost.least(tests) + price * tests as f64)
                .fold(f64::INFINITY, f64::min)
        };
        (self.costs.iter().map(priced).sum::<f64>() - price * self.capacity.slots as f64).max(0.0)
    }

    /// The cells in the order of their ideal test times.
    fn ideal_order(&self) -> Vec<usize> {
        let (horizon, longest) = (
            self.capacity.horizon_hours(),
            self.capacity.longest_gap_hours,
        );
        let required = self
            .first_due
            .iter()
            .map(|due| ((horizon - due) / longest).ceil().max(0.0) as usize)
            .collect();
        let mut tests = Vec::new();
        for (cell, count) in self.allot(required).into_iter().enumerate() {
            let (first, gap) = self.costs[cell].ideal(count);
            tests.extend((0..count).map(|test| (first + gap * test as f64, cell)));
        }
        tests.sort_by(|a, b| a.0.total_cmp(&b.0));
        tests
            .into_iter()
            .take(self.capacity.slots)
            .map(|(_, cell)| cell)
            .collect()
    }

    /// Those of each cell come in order of time.
    fn stretches(&self, order: &[usize]) -> Vec<Stretch> {
        let (mut last, mut stretches) = (vec![None; self.costs.len()], Vec::new());
        for (slot, &cell) in order.iter().enumerate() {
            let (from, to) = (last[cell].replace(slot), Some(slot));
            stretches.push(Stretch { cell, from, to });
        }
        for (cell, from) in last.into_iter().enumerate() {
            stretches.push(Stretch {
                cell,
                from,
                to: None,
            });
        }
        stretches
    }

    /// In hours from the start: the test before a stretch, which may lie in the past, and its end.
    fn times(&self, Stretch { cell, from, to }: Stretch) -> (f64, f64) {
        let time = |slot| self.capacity.time(slot);
        (
            from.map_or(-self.costs[cell].untested, time),
            to.map_or(self.capacity.horizon_hours(), time),
        )
    }

    /// The hours at the end of a stretch that are above the limit.
    fn hours_above_limit(&self, stretch: Stretch) -> f64 {
        let (tested, end) = self.times(stretch);
        let table = self.costs[stretch.cell].table(stretch.from.is_some());
        let hours = end - (tested + table.limit_hours).max(0.0);
        if hours > self.capacity.rounding() {
            hours
        } else {
            0.0
        }
    }

    pub fn score_of(&self, stretch: Stretch) -> Score {
        let (tested, end) = self.times(stretch);
        let table = self.costs[stretch.cell].table(stretch.from.is_some());
        let due = match stretch.from {
            Some(_) => tested + self.capacity.longest_gap_hours,
            None => self.first_due[stretch.cell],
        };
        let (gap, above) = (end - tested, self.hours_above_limit(stretch));
        let mut excess = 0.0;
        if above > 0.0 && !self.beyond_reach[stretch.cell] {
            // A dead element is above the limit from the first, and all of its risk is in excess.
            let tolerated = table.at(table.limit_hours).0 - table.at(0.0).0;
            let risk = table.integral(gap - above, gap) - tolerated * above;
            excess = above + risk.max(0.0) / self.excess_unit;
        }
        [
            (end - due - self.capacity.rounding()).max(0.0),
            excess,
            table.integral(-tested, gap),
        ]
    }

    pub fn score(&self, order: &[usize]) -> Score {
        let mut sum = [0.0; 3];
        for stretch in self.stretches(order) {
            let score = self.score_of(stretch);
            sum = [0, 1, 2].map(|part| sum[part] + score[part]);
        }
        sum
    }

    pub fn exceedances(&self, cells: &[ScheduledCell], order: &[usize]) -> Vec<Exceedance> {
        let mut by_cell: Vec<Option<Exceedance>> = vec![None; cells.len()];
        for stretch in self.stretches(order) {
            let (cell, hours) = (stretch.cell, self.hours_above_limit(stretch));
            if hours == 0.0 {
                continue;
            }
            let (tested, end) = self.times(stretch);
            let probability = match cells[cell].probability_until_repair {
                Some(until_repair) if stretch.from.is_none() => until_repair,
                _ => cells[cell].probability_after,
            };
            let found = by_cell[cell].get_or_insert(Exceedance {
                cell,
                start_hours: end - hours,
                hours: 0.0,
                peak_probability: 0.0,
                is_beyond_reach: self.beyond_reach[cell],
            });
            found.hours += hours;
            found.peak_probability = found.peak_probability.max(probability(end - tested));
        }
        let mut exceedances: Vec<Exceedance> = by_cell.into_iter().flatten().collect();
        exceedances.sort_by(|a, b| a.start_hours.total_cmp(&b.start_hours));
        exceedances
    }

    pub fn late(&self, order: &[usize]) -> Vec<(usize, f64)> {
        let mut late = Vec::new();
        for stretch in self.stretches(order) {
            let (tested, end) = self.times(stretch);
            let due = tested + self.capacity.longest_gap_hours;
            if end > due + self.capacity.rounding() {
                late.push((stretch.cell, due));
            }
        }
        late
    }

    pub fn describe(&self, order: &[usize]) -> Plan {
        const POINTS: u32 = 400;
        let horizon = self.capacity.horizon_hours();
        let tests: Vec<(f64, usize)> = order
            .iter()
            .enumerate()
            .map(|(slot, &cell)| (self.capacity.time(slot), cell))
            .collect();
        let mut tested: Vec<f64> = self.costs.iter().map(|cost| -cost.untested).collect();
        let mut coming = tests.iter().peekable();
        let point = |index: u32| {
            let time = horizon * f64::from(index) / f64::from(POINTS);
            while let Some(&(when, cell)) = coming.next_if(|test| test.0 <= time) {
                tested[cell] = when;
            }
            (
                time,
                self.costs
                    .iter()
                    .zip(&tested)
                    .map(|(cost, &when)| cost.table(when > 0.0).at(time - when).0)
                    .sum(),
            )
        };
        let curve = (0..=POINTS).map(point).collect();
        Plan {
            tests,
            mean_risk: self.score(order)[2] / horizon,
            curve,
        }
    }
}
