//! Choosing a stock of each item, for the least cost at a value or the most value within a budget.
//!
//! Marginal analysis gives the efficient points, and a bound. Its last step overshoots, so a dynamic programme
//! then tries the few changes whose reduced cost is below the gap to that bound. If it finishes, the choice is
//! proven best; if it runs out of work, the gap is reported.

use std::cmp::Reverse;

use crate::Invalid;

/// One thing to stock. Values add over items.
#[derive(Clone, Copy, Debug)]
pub struct Item<'a> {
    pub price: f64,
    /// The least stock that is considered.
    pub first: u32,
    /// The value of each stock from `first`; it never falls.
    pub values: &'a [f64],
}

#[derive(Clone, Copy, Debug)]
pub enum Goal {
    /// The least cost with at least this value.
    Value(f64),
    /// The most value at no more than `budget`. Spending stops at the value `ample`.
    Budget { budget: f64, ample: f64 },
}

#[derive(Clone, Debug)]
pub struct Choice {
    pub stock: Vec<u32>,
    /// The most money that a better choice could save at the same value; zero when there is none.
    pub gap: f64,
    /// Efficient (cost, value) points, in order.
    pub frontier: Vec<(f64, f64)>,
}

/// A move of one item to the next corner of its concave hull.
#[derive(Clone, Copy)]
struct Step {
    /// Value for money.
    slope: f64,
    cost: f64,
    item: u32,
    from: u32,
    to: u32,
}

/// A change to the efficient point that lies just short of the goal.
#[derive(Clone, Copy, Default)]
struct Change {
    cost: f64,
    value: f64,
    /// The last of its moves in [`Search::moves`].
    last: Option<usize>,
}

struct Search<'a> {
    items: &'a [Item<'a>],
    /// The goal, counted from the efficient point.
    goal: Goal,
    /// Value for money at the margin.
    slope: f64,
    /// The move before, the item, and its new level.
    moves: Vec<(Option<usize>, usize, usize)>,
    best: Change,
    gap: f64,
}

/// Over all items. Each level takes about 60 bytes during the search.
const MAX_LEVELS: usize = 8_000_000;
const MAX_CHANGES: usize = 1_500_000;
/// Sums of prices are off by rounding; a budget of exactly the kit's cost must still buy it.
const ROUNDING: f64 = 1e-12;

/// Refuses a choice among more stock levels, over all items, than can be searched in bounded memory.
pub fn check_levels(levels: usize) -> Result<(), Invalid> {
    if levels > MAX_LEVELS {
        let reason = format!("have over {MAX_LEVELS} stock levels to choose among; split the list");
        return Err(Invalid::new("parts", reason));
    }
    Ok(())
}

/// The stock levels of all the items.
pub fn levels(items: &[Item]) -> usize {
    items.iter().map(|item| item.values.len()).sum()
}

/// `None` when the goal is out of reach. The frontier goes on to the value `frontier_end` at least. Values are never positive.
pub fn optimise(items: &[Item], goal: Goal, frontier_end: f64) -> Option<Choice> {
    match (choose(items, goal, frontier_end), goal) {
        // The frontier's running total drifts, so it may have ended just short of the goal.
        (None, Goal::Value(wanted)) => choose(items, goal, frontier_end.max(wanted / 2.0)),
        (choice, _) => choice,
    }
}

fn choose(items: &[Item], goal: Goal, frontier_end: f64) -> Option<Choice> {
    let common_price = common_price(items);
    let goal = match goal {
        Goal::Budget { budget, ample } => {
            let usable = common_price.map_or(budget, |price| {
                (budget / price * (1.0 + ROUNDING)).floor() * price
            });
            Goal::Budget {
                budget: usable * (1.0 + ROUNDING),
                ample,
            }
        }
        Goal::Value(_) => goal,
    };
    let is_past = |(cost, value): (f64, f64)| match goal {
        Goal::Value(wanted) => value >= wanted,
        Goal::Budget { budget, ample } => cost > budget || value >= ample,
    };
    let (steps, frontier) = climb(items, |point| is_past(point) && point.1 >= frontier_end);
    let crossing = frontier
        .iter()
        .position(|point| is_past(*point))
        .unwrap_or(steps.len());
    let mut levels = vec![0; items.len()];
    let is_limited = match goal {
        Goal::Value(_) => true,
        Goal::Budget { budget, .. } => frontier[crossing].0 > budget,
    };
    let taken = if is_limited {
        crossing.saturating_sub(1)
    } else {
        crossing
    };
    steps[..taken]
        .iter()
        .for_each(|step| levels[step.item as usize] = step.to as usize);

    // Summed afresh, since the running totals have drifted over many steps.
    let (cost, value) = totals(items, &levels);
    let remaining = match goal {
        Goal::Value(wanted) => Goal::Value(wanted - value),
        Goal::Budget { budget, ample } => Goal::Budget {
            budget: budget - cost,
            ample,
        },
    };
    let gap = match remaining {
        Goal::Budget { budget, .. } if crossing == 0 && budget < 0.0 => return None,
        Goal::Value(short) if crossing == 0 && short <= 0.0 => 0.0,
        _ if !is_limited => 0.0,
        _ => {
            let mut search = Search::new(items, remaining, &levels, &steps[taken..])?;
            let least_gain = match (goal, common_price) {
                (Goal::Value(_), Some(price)) => price * (1.0 - 1e-9),
                _ => 4.0 * ROUNDING * cost,
            };
            let is_proven = search.improve(&levels, least_gain);
            search.apply(&mut levels);
            if is_proven { 0.0 } else { search.gap }
        }
    };
    let stock = items
        .iter()
        .zip(levels)
        .map(|(item, level)| item.first + level as u32)
        .collect();
    Some(Choice {
        stock,
        gap,
        frontier,
    })
}

/// The price of the items, if they all have the same.
fn common_price(items: &[Item]) -> Option<f64> {
    let price = items.first()?.price;
    if items.iter().all(|item| item.price == price) {
        Some(price)
    } else {
        None
    }
}

/// About 200 of the points whose value lies in `from..=to`, with those on either side.
pub fn thinned(frontier: &[(f64, f64)], from: f64, to: f64) -> impl Iterator<Item = (f64, f64)> {
    let start = frontier
        .partition_point(|point| point.1 < from)
        .saturating_sub(1);
    let end = (frontier.partition_point(|point| point.1 <= to) + 1).min(frontier.len());
    frontier[start..end]
        .iter()
        .copied()
        .step_by((end - start) / 200 + 1)
}

impl Item<'_> {
    /// The cost and value of a move between two levels.
    fn change(&self, from: usize, to: usize) -> (f64, f64) {
        (
            self.price * (to as f64 - from as f64),
            self.values[to] - self.values[from],
        )
    }

    /// The steps along the concave hull of the values that gain anything, last first.
    fn steps(&self, item: u32) -> impl Iterator<Item = Step> {
        let mut hull: Vec<Step> = Vec::with_capacity(self.values.len());
        let step = |from: u32, to: u32| {
            let (cost, value) = self.change(from as usize, to as usize);
            Step {
                slope: value / cost,
                cost,
                item,
                from,
                to,
            }
        };
        for to in (1..self.values.len() as u32).rev() {
            let mut own = step(to - 1, to);
            while let Some(next) = hull.pop_if(|next| own.slope < next.slope) {
                own = step(own.from, next.to);
            }
            hull.push(own);
        }
        hull.into_iter().filter(|step| step.slope > 0.0)
    }
}

fn totals(items: &[Item], levels: &[usize]) -> (f64, f64) {
    let add = |(cost, value), (item, level): (&Item, &usize)| {
        (
            cost + item.price * (f64::from(item.first) + *level as f64),
            value + item.values[*level],
        )
    };
    items.iter().zip(levels).fold((0.0, 0.0), add)
}

/// Takes the step with most value for money until `is_done`. There is one more point than steps.
fn climb(items: &[Item], is_done: impl Fn((f64, f64)) -> bool) -> (Vec<Step>, Vec<(f64, f64)>) {
    let mut steps = Vec::with_capacity(levels(items));
    for (index, item) in (0..).zip(items) {
        steps.extend(item.steps(index));
    }
    // Positive numbers sort as their bits do. One sort is quicker than a heap, which misses the cache at every step.
    steps.sort_unstable_by_key(|step| (Reverse(step.slope.to_bits()), step.item, step.from));
    let mut point = totals(items, &vec![0; items.len()]);
    let mut frontier = vec![point];
    for step in &steps {
        if is_done(point) {
            break;
        }
        point = (point.0 + step.cost, point.1 + step.slope * step.cost);
        frontier.push(point);
    }
    steps.truncate(frontier.len() - 1);
    (steps, frontier)
}

impl<'a> Search<'a> {
    /// Starts from the best that the `later` steps give in order, passing over each that would cross the goal.
    fn new(items: &'a [Item<'a>], goal: Goal, levels: &[usize], later: &[Step]) -> Option<Self> {
        let slope = later.first()?.slope;
        let mut search = Self {
            items,
            goal,
            slope,
            moves: Vec::new(),
            best: Change::default(),
            gap: 0.0,
        };
        search.gap = search.gap_of(search.best).unwrap_or(f64::INFINITY);
        let (mut levels, mut filled) = (levels.to_vec(), Change::default());
        for step in later {
            let [item, from, to] = [step.item, step.from, step.to].map(|index| index as usize);
            if levels[item] != from {
                continue;
            }
            let change = search.moved(filled, item, to, items[item].change(from, to));
            if let Some(gap) = search.gap_of(change)
                && gap < search.gap * (1.0 - 1e-9)
            {
                (search.best, search.gap) = (change, gap);
            }
            let is_short = match goal {
                Goal::Value(short) => change.value < short,
                Goal::Budget { budget, .. } => change.cost <= budget,
            };
            if is_short {
                (levels[item], filled) = (to, change);
            }
        }
        if search.gap.is_finite() {
            Some(search)
        } else {
            None
        }
    }

    /// Says whether the search was complete.
    fn improve(&mut self, levels: &[usize], least_gain: f64) -> bool {
        let (items, slope) = (self.items, self.slope);
        // What a change wastes against buying value at the marginal rate. It is never negative, it adds over
        // items, and no change ends nearer to the bound than its waste.
        let waste = |(cost, value): (f64, f64)| (cost - value / slope).max(0.0);
        let options = |item: usize| {
            let others = (0..items[item].values.len()).filter(move |to| *to != levels[item]);
            others.map(move |to| (to, items[item].change(levels[item], to)))
        };
        let least_waste = |item| {
            options(item)
                .map(|(_, change)| waste(change))
                .fold(f64::INFINITY, f64::min)
        };
        let mut order: Vec<(f64, usize)> = (0..items.len())
            .map(|item| (least_waste(item), item))
            .collect();
        order.sort_by(|a, b| a.0.total_cmp(&b.0));

        let (mut changes, mut tried) = (vec![Change::default()], 0);
        for (least, item) in order {
            if least >= self.gap - least_gain {
                break;
            }
            let known = changes.len();
            for (to, step) in options(item) {
                if waste(step) >= self.gap - least_gain {
                    continue;
                }
                tried += known;
                if tried > MAX_CHANGES {
                    return false;
                }
                for index in 0..known {
                    let before = changes[index];
                    if waste((before.cost + step.0, before.value + step.1)) < self.gap - least_gain
                    {
                        let change = self.moved(before, item, to, step);
                        if let Some(gap) = self.gap_of(change)
                            && gap < self.gap - least_gain
                        {
                            (self.best, self.gap) = (change, gap);
                        }
                        changes.push(change);
                    }
                }
            }
            changes.sort_by(|a, b| a.cost.total_cmp(&b.cost).then(b.value.total_cmp(&a.value)));
            let mut best_value = f64::NEG_INFINITY;
            changes.retain(|change| {
                let is_undominated = change.value > best_value;
                best_value = best_value.max(change.value);
                is_undominated && waste((change.cost, change.value)) < self.gap - least_gain
            });
        }
        true
    }

    /// How far a change is from the bound, in money; `None` if it misses the goal.
    fn gap_of(&self, change: Change) -> Option<f64> {
        match self.goal {
            Goal::Value(short) if change.value >= short => Some(change.cost - short / self.slope),
            Goal::Budget { budget, .. } if change.cost <= budget.max(0.0) => {
                Some(budget - change.value / self.slope)
            }
            _ => None,
        }
    }

    fn moved(
        &mut self,
        before: Change,
        item: usize,
        to: usize,
        (cost, value): (f64, f64),
    ) -> Change {
        self.moves.push((before.last, item, to));
        Change {
            cost: before.cost + cost,
            value: before.value + value,
            last: Some(self.moves.len() - 1),
        }
    }

    fn apply(&self, levels: &mut [usize]) {
        let path: Vec<usize> =
            std::iter::successors(self.best.last, |index| self.moves[*index].0).collect();
        for (_, item, to) in path.into_iter().rev().map(|index| self.moves[index]) {
            levels[item] = to;
        }
    }
}

#[cfg(test)]
mod tests {
    use aerorel_stats::rng::seeded;
    use rand::RngExt;

    use super::*;

    #[test]
    fn choices_are_those_of_brute_force_even_without_concavity() {
        let mut rng = seeded(2);
        for case in 0..400 {
            let tables: Vec<Vec<f64>> = (0..4)
                .map(|_| {
                    let mut values: Vec<f64> =
                        (0..5).map(|_| -rng.random::<f64>().powi(3)).collect();
                    values.sort_by(f64::total_cmp);
                    values
                })
                .collect();
            let mut price = || {
                if case % 4 == 0 {
                    2.5
                } else {
                    rng.random_range(1.0..20.0)
                }
            };
            let items: Vec<Item> = tables
                .iter()
                .map(|values| Item {
                    price: price(),
                    first: 1,
                    values,
                })
                .collect();
            let all: Vec<(f64, f64)> = (0..625)
                .map(|code| totals(&items, &[code % 5, code / 5 % 5, code / 25 % 5, code / 125]))
                .collect();
            let outcome = |goal| {
                let choice = optimise(&items, goal, f64::NEG_INFINITY)?;
                assert_eq!(choice.gap, 0.0);
                Some(totals(
                    &items,
                    &choice
                        .stock
                        .iter()
                        .map(|stock| *stock as usize - 1)
                        .collect::<Vec<_>>(),
                ))
            };
            let (wanted, budget) = (-2.0 * rng.random::<f64>(), rng.random_range(5.0..150.0));
            let cheapest = all
                .iter()
                .filter(|point| point.1 >= wanted)
                .map(|point| point.0)
                .min_by(f64::total_cmp);
            assert_eq!(
                outcome(Goal::Value(wanted)).map(|point| point.0),
                cheapest,
                "case {case}"
            );
            let best = all
                .iter()
                .filter(|point| point.0 <= budget)
                .map(|point| point.1)
                .max_by(f64::total_cmp);
            assert_eq!(
                outcome(Goal::Budget { budget, ample: 0.0 }).map(|point| point.1),
                best,
                "case {case}"
            );
        }
    }
}
