//! Packaging tasks into checks that share set-up costs.
//!
//! Set-ups form a tree under the check itself. Each comes round every whole number of its parent's intervals, and
//! so does each task under its set-up (van Dijkhuizen and van Harten 1997). Over whole days, dynamic programming on
//! that tree finds the cheapest such programme exactly.

use crate::{Invalid, within};

/// Flight hours, cycles and days: of a task's limits, a counter, or a day's utilisation. Any may be unknown.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Clocks {
    pub hours: Option<f64>,
    pub cycles: Option<f64>,
    pub days: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Clock {
    Hours,
    Cycles,
    Days,
}

/// A task, due at whichever of its limits comes first.
#[derive(Clone, Copy, Debug)]
pub struct Task {
    pub limits: Clocks,
    /// The days that those limits allow, and which comes first.
    pub allowed: (f64, Clock),
    pub cost: f64,
    /// Its node in [`Setups`].
    pub setup: usize,
}

/// The tree of set-ups. Node 0 is the check itself.
#[derive(Clone, Debug)]
pub struct Setups {
    costs: Vec<f64>,
    pub(crate) parents: Vec<usize>,
    /// Every node but the first, each after its parent.
    pub(crate) downwards: Vec<usize>,
}

/// The cheapest programme. Costs are per day.
#[derive(Clone, Debug)]
pub struct Programme {
    /// The interval of each node in days; `None` for a set-up that no task needs.
    pub setup_days: Vec<Option<u32>>,
    pub task_days: Vec<u32>,
    pub cost: f64,
    /// No schedule of any kind costs less: each task at its limit, and each set-up as rarely as its tasks allow.
    pub lower_bound: f64,
    /// With each task done alone at its limit, paying for all its set-ups.
    pub separate_cost: f64,
}

/// Forty years. A longer limit is cut to this.
pub const MAX_DAYS: f64 = 14_610.0;
const MAX_COST: f64 = 1e12;

impl Clocks {
    pub(crate) fn each(&self) -> [(Clock, Option<f64>); 3] {
        [
            (Clock::Hours, self.hours),
            (Clock::Cycles, self.cycles),
            (Clock::Days, self.days),
        ]
    }

    /// A daily utilisation.
    pub fn daily(hours: Option<f64>, cycles: Option<f64>) -> Result<Self, Invalid> {
        Ok(Self {
            hours: hours
                .map(|hours| within("hours_per_day", hours, 0.001..=24.0))
                .transpose()?,
            cycles: cycles
                .map(|cycles| within("cycles_per_day", cycles, 0.001..=1000.0))
                .transpose()?,
            days: Some(1.0),
        })
    }

    /// The days until the first of these amounts is used up. `None` if there is none, or `daily` lacks a rate.
    pub(crate) fn in_days(&self, daily: &Self) -> Option<(f64, Clock)> {
        let amounts = self
            .each()
            .into_iter()
            .zip(daily.each())
            .filter_map(|((clock, amount), (_, rate))| Some((clock, amount?, rate)));
        let days: Option<Vec<_>> = amounts
            .map(|(clock, amount, rate)| Some((amount / rate?, clock)))
            .collect();
        days?.into_iter().min_by(|a, b| a.0.total_cmp(&b.0))
    }
}

impl Task {
    pub fn new(limits: Clocks, cost: f64, setup: usize, daily: &Clocks) -> Result<Self, Invalid> {
        for ((_, limit), field) in
            limits
                .each()
                .into_iter()
                .zip(["limit_hours", "limit_cycles", "limit_days"])
        {
            if let Some(limit) = limit {
                within(field, limit, 0.001..=1e9)?;
            }
        }
        let allowed = limits.in_days(daily).ok_or_else(|| {
            match (limits.hours, daily.hours, limits.cycles) {
                (Some(_), None, _) => Invalid::new("limit_hours", "needs the hours flown in a day"),
                (_, _, Some(_)) => Invalid::new("limit_cycles", "needs the cycles flown in a day"),
                _ => Invalid::new("limit_days", "is needed, or a limit in hours or cycles"),
            }
        })?;
        if whole_days(allowed.0) < 1.0 {
            return Err(Invalid::new(
                "limit_days",
                "comes to under a day, so the task belongs to the turnaround and not to a check",
            ));
        }
        Ok(Self {
            limits,
            allowed,
            cost: within("cost", cost, 0.0..=MAX_COST)?,
            setup,
        })
    }

    fn longest(&self) -> usize {
        whole_days(self.allowed.0).min(MAX_DAYS) as usize
    }
}

/// Rounds down, except for the last bits of a quotient such as 660 / 6.6.
pub(crate) fn whole_days(days: f64) -> f64 {
    (days + days.abs() * 4.0 * f64::EPSILON).floor()
}

impl Setups {
    /// Each set-up is a cost and its parent's node; they become the nodes from 1.
    pub fn new(check_cost: f64, setups: &[(f64, usize)]) -> Result<Self, Invalid> {
        let mut tree = Self {
            costs: vec![within("check_cost", check_cost, 0.0..=MAX_COST)?],
            parents: vec![0],
            downwards: vec![0],
        };
        for (cost, parent) in setups {
            tree.costs
                .push(within("setups.cost", *cost, 0.0..=MAX_COST)?);
            tree.parents.push(*parent);
        }
        let mut next = 0;
        while let Some(&node) = tree.downwards.get(next) {
            tree.downwards
                .extend((1..=setups.len()).filter(|child| tree.parents[*child] == node));
            next += 1;
        }
        tree.downwards.remove(0);
        if tree.downwards.len() < setups.len() {
            return Err(Invalid::new("setups.parent", "forms a loop"));
        }
        Ok(tree)
    }

    /// For each node, the least of `value` over the tasks beneath it; infinite without any.
    pub(crate) fn least(&self, tasks: &[Task], value: impl Fn(usize) -> f64) -> Vec<f64> {
        let mut least = vec![f64::INFINITY; self.costs.len()];
        for (index, task) in tasks.iter().enumerate() {
            least[task.setup] = least[task.setup].min(value(index));
        }
        for &node in self.downwards.iter().rev() {
            least[self.parents[node]] = least[self.parents[node]].min(least[node]);
        }
        least
    }
}

/// The cheapest programme. `check_days` fixes the interval of the check itself.
///
/// The cost per day is the sum of c / d over the check, the set-ups and the tasks, where c is the cost of one turn and d the
/// interval in days. Each d is a whole multiple of the one above it in the tree, and no task's passes its limit (van Dijkhuizen
/// and van Harten 1997).
pub fn package(
    tasks: &[Task],
    setups: &Setups,
    check_days: Option<u32>,
) -> Result<Programme, Invalid> {
    let longest = setups.least(tasks, |task| tasks[task].longest() as f64);
    if longest[0].is_infinite() {
        return Err(Invalid::new("tasks", "must not be empty"));
    }
    // `costs[node][d - 1]` is the least cost of the node and all beneath it, if it comes round every d days.
    let mut costs: Vec<Vec<f64>> = Vec::new();
    for (longest, cost) in longest.iter().zip(&setups.costs) {
        // A set-up that no task needs has no interval to choose.
        let choices = if longest.is_finite() {
            *longest as u32
        } else {
            0
        };
        costs.push((1..=choices).map(|days| cost / f64::from(days)).collect());
    }
    let task_days = |task: &Task, setup_days: usize| task.longest() / setup_days * setup_days;
    for task in tasks {
        for (days, cost) in (1..).zip(&mut costs[task.setup]) {
            *cost += task.cost / task_days(task, days) as f64;
        }
    }
    for &node in setups.downwards.iter().rev() {
        let child = std::mem::take(&mut costs[node]);
        for (days, cost) in (1..).zip(&mut costs[setups.parents[node]]) {
            *cost += cheapest_multiple(&child, days).map_or(0.0, |days| child[days - 1]);
        }
        costs[node] = child;
    }
    let base = match check_days {
        Some(days) => within("check_days", days.into(), 1.0..=longest[0])? as usize,
        None => cheapest_multiple(&costs[0], 1).unwrap_or(1),
    };
    let mut days = vec![Some(base); costs.len()];
    let mut with_parents = setups.costs.clone();
    for &node in &setups.downwards {
        days[node] =
            days[setups.parents[node]].and_then(|parent| cheapest_multiple(&costs[node], parent));
        with_parents[node] += with_parents[setups.parents[node]];
    }
    let allowed = setups.least(tasks, |task| tasks[task].allowed.0);
    let at_limits = |cost: &dyn Fn(&Task) -> f64| {
        tasks
            .iter()
            .map(|task| cost(task) / task.allowed.0)
            .sum::<f64>()
    };
    Ok(Programme {
        task_days: tasks
            .iter()
            .map(|task| task_days(task, days[task.setup].unwrap_or(1)) as u32)
            .collect(),
        setup_days: days
            .into_iter()
            .map(|days| days.map(|days| days as u32))
            .collect(),
        cost: costs[0][base - 1],
        lower_bound: at_limits(&|task| task.cost)
            + setups
                .costs
                .iter()
                .zip(allowed)
                .map(|(cost, days)| cost / days)
                .sum::<f64>(),
        separate_cost: at_limits(&|task| task.cost + with_parents[task.setup]),
    })
}

/// Of equally cheap intervals, the longest.
fn cheapest_multiple(costs: &[f64], of: usize) -> Option<usize> {
    (1..=costs.len() / of)
        .rev()
        .map(|times| times * of)
        .min_by(|a, b| costs[a - 1].total_cmp(&costs[b - 1]))
}

#[cfg(test)]
mod tests {
    use aerorel_stats::rng::seeded;
    use rand::RngExt;

    use super::*;

    fn gcd(a: u32, b: u32) -> u32 {
        if b == 0 { a } else { gcd(b, a % b) }
    }

    /// Each set-up comes round as rarely as it can while still meeting every task beneath it.
    fn cost_of(tasks: &[Task], setups: &Setups, days: &[u32]) -> f64 {
        let mut every = vec![0; setups.costs.len()];
        for (task, days) in tasks.iter().zip(days) {
            for node in std::iter::successors(Some(task.setup), |node| {
                (*node > 0).then(|| setups.parents[*node])
            }) {
                every[node] = gcd(every[node], *days);
            }
        }
        let all = tasks
            .iter()
            .map(|task| &task.cost)
            .zip(days)
            .chain(setups.costs.iter().zip(&every));
        all.filter(|(_, days)| **days > 0)
            .map(|(cost, days)| cost / f64::from(*days))
            .sum()
    }

    #[test]
    fn programmes_are_those_of_brute_force() {
        let (mut rng, daily) = (seeded(9), Clocks::daily(None, None).unwrap());
        for case in 0..60 {
            let mut cost = || rng.random_range(0.0..10.0);
            let setups = Setups::new(cost(), &[(cost(), 3), (cost(), 0), (cost(), 0)]).unwrap();
            let mut task = || {
                let limits = Clocks {
                    days: Some(rng.random_range(2.0..15.0)),
                    ..Clocks::default()
                };
                Task::new(
                    limits,
                    rng.random_range(0.0..30.0),
                    rng.random_range(0..4),
                    &daily,
                )
                .unwrap()
            };
            let tasks = [task(), task(), task(), task()];
            let choices = (0..14u32.pow(4))
                .map(|code| [0, 1, 2, 3].map(|place| code / 14u32.pow(place) % 14 + 1));
            let is_allowed = |days: &[u32]| {
                tasks
                    .iter()
                    .zip(days)
                    .all(|(task, days)| f64::from(*days) <= task.allowed.0)
            };
            let least = choices
                .filter(|days| is_allowed(days))
                .map(|days| cost_of(&tasks, &setups, &days))
                .fold(f64::INFINITY, f64::min);
            let programme = package(&tasks, &setups, None).unwrap();
            assert!((programme.cost - least).abs() < 1e-9, "case {case}");
            assert!(programme.lower_bound <= least, "case {case}");
            assert!(is_allowed(&programme.task_days));
            assert!((cost_of(&tasks, &setups, &programme.task_days) - least).abs() < 1e-9);
        }
    }

    #[test]
    fn the_first_limit_governs() {
        let daily = Clocks::daily(Some(6.6), Some(4.0)).unwrap();
        let task = |hours, cycles, days| {
            Task::new(
                Clocks {
                    hours,
                    cycles,
                    days,
                },
                1.0,
                0,
                &daily,
            )
        };
        let by_hours = task(Some(660.0), Some(500.0), Some(120.0)).unwrap();
        assert_eq!(
            (by_hours.longest(), by_hours.allowed.1),
            (100, Clock::Hours)
        );
        assert_eq!(
            task(Some(660.0), Some(300.0), None).unwrap().allowed,
            (75.0, Clock::Cycles)
        );
        assert!(task(None, None, None).is_err());
        assert!(task(Some(3.0), None, None).is_err());
        assert!(task(Some(f64::NAN), None, None).is_err());
        assert!(Setups::new(1.0, &[(1.0, 2), (1.0, 1)]).is_err());
        assert!(package(&[by_hours], &Setups::new(1.0, &[]).unwrap(), Some(101)).is_err());
    }
}
