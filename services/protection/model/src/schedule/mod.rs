//! Which cell to test in each of a crew's evenly spaced slots, so that none passes the tolerable
//! probability and the mean risk is least.
//!
//! A test finds hidden failures, so a cell's risk starts again from zero and rises. Without the
//! slots, equal gaps would be best for each cell, and tests would go where they gain most. That
//! gives a lower bound and a first schedule, which moving and swapping tests then improves.

mod cost;
mod deadlines;
mod feasible;
mod problem;
mod search;
#[cfg(test)]
mod tests;

use std::sync::atomic::AtomicBool;

use aerorel_checks::{CalculationError, Probability, stop_if_cancelled};

use crate::Invalid;
#[allow(deprecated)]
pub use crate::deprecated::{Subject, plan};
use cost::Cost;
use problem::{Problem, Score, Stretch};

pub const HOURS_PER_YEAR: f64 = 8760.0;
const MAX_TESTS: f64 = 5000.0;

/// A cell, with what decides how soon it is tested. No probability may fall with time.
pub struct ScheduledCell<'a> {
    /// The time since its last test, at the start.
    pub untested_hours: f64,
    pub is_overdue: bool,
    pub consequence: f64,
    /// The probability of failure on demand at some time after a test.
    pub probability_after: &'a dyn Fn(f64) -> f64,
    /// The same until its first test in the plan, if that test has a known fault to repair.
    pub probability_until_repair: Option<&'a dyn Fn(f64) -> f64>,
}

/// A crew's capacity for a number of cells, checked.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Capacity {
    /// The time between the crew's tests.
    spacing: f64,
    slots: usize,
    pub longest_gap_hours: f64,
    /// Between tests of one cell, when all take turns.
    pub fixed_period_hours: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Plan {
    /// Hours from the start, and the cell tested.
    pub tests: Vec<(f64, usize)>,
    pub mean_risk: f64,
    /// Hours from the start, and the summed risk.
    pub curve: Vec<(f64, f64)>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Comparison {
    pub best: Plan,
    pub fixed_period: Plan,
    /// No plan with this many tests does better.
    pub lowest_possible_mean_risk: f64,
}

/// A schedule, and where it falls short.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Outcome {
    pub comparison: Comparison,
    /// Of the best plan, earliest first.
    pub exceedances: Vec<Exceedance>,
    /// The cells that the best plan reaches only after the longest gap, and the hours from the start when it ends.
    pub late: Vec<(usize, f64)>,
    /// The sum over cells of 8,760 / h, where h is the hours from a test to the limit. A crew with fewer tests a year
    /// cannot keep every cell within the limit for long.
    pub min_tests_per_year: f64,
}

/// The time that one cell spends above the tolerable probability.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Exceedance {
    pub cell: usize,
    /// Hours from the start until it first passes the limit.
    pub start_hours: f64,
    pub hours: f64,
    pub peak_probability: f64,
    /// Whether it passes the limit so soon after each test that no plan of this crew could hold it.
    pub is_beyond_reach: bool,
}

impl Capacity {
    /// By default the crew tests every cell once in `interval_hours`.
    pub fn new(
        cells: usize,
        interval_hours: f64,
        tests_per_year: Option<f64>,
        horizon_hours: Option<f64>,
        longest_gap_hours: Option<f64>,
    ) -> Result<Self, Invalid> {
        Invalid::unless(
            tests_per_year.is_none_or(|tests| (0.01..=1e6).contains(&tests)),
            "tests_per_year",
            "must be from 0.01 to 1,000,000",
        )?;
        let spacing = tests_per_year.map_or(interval_hours / cells as f64, |tests| {
            HOURS_PER_YEAR / tests
        });
        let fixed_period_hours = spacing * cells as f64;
        let horizon = horizon_hours.unwrap_or(
            HOURS_PER_YEAR
                .max(fixed_period_hours)
                .min(MAX_TESTS * spacing),
        );
        let slots = (horizon / spacing).round();
        if !(1.0..=MAX_TESTS).contains(&slots) || horizon > 200.0 * HOURS_PER_YEAR {
            return Err(Invalid::new(
                "horizon_hours",
                format!(
                    "must hold 1 to {MAX_TESTS} tests, which are {spacing:.4} h apart, within 200 years"
                ),
            ));
        }
        let longest_gap_hours = longest_gap_hours.unwrap_or(3.0 * fixed_period_hours);
        if !(fixed_period_hours * (1.0 - 1e-9)..=1e12).contains(&longest_gap_hours) {
            return Err(Invalid::new(
                "longest_gap_hours",
                format!(
                    "must be at least {fixed_period_hours:.0}, the time the crew needs to test every cell once"
                ),
            ));
        }
        Ok(Self {
            spacing,
            slots: slots as usize,
            longest_gap_hours,
            fixed_period_hours,
        })
    }

    /// The horizon, rounded to a whole number of tests.
    pub fn horizon_hours(&self) -> f64 {
        self.spacing * self.slots as f64
    }

    pub fn tests_per_year(&self) -> f64 {
        HOURS_PER_YEAR / self.spacing
    }

    /// The start of the crew's slot that is nearest to `hours`, both counted from the start of the first.
    pub fn nearest_slot_hours(&self, hours: f64) -> f64 {
        self.spacing * (hours / self.spacing).round()
    }

    fn time(&self, slot: usize) -> f64 {
        (slot as f64 + 0.5) * self.spacing
    }

    /// How many slots come no later than so many hours from the start, were there no horizon.
    fn slots_until(&self, hours: f64) -> usize {
        ((hours + self.rounding()) / self.spacing + 0.5) as usize
    }

    /// Times this close are the same.
    fn rounding(&self) -> f64 {
        1e-6 * self.spacing
    }
}

/// The plan that keeps to the longest gap, then to the tolerable probability `limit`, and then has the least mean risk.
/// `capacity` must have been made for this many cells.
pub fn plan_within(
    cells: &[ScheduledCell],
    capacity: &Capacity,
    limit: Option<Probability>,
    cancel: &AtomicBool,
) -> Result<Outcome, CalculationError> {
    let mut costs = Vec::new();
    for cell in cells {
        stop_if_cancelled(cancel)?;
        costs.push(Cost::new(cell, capacity, limit.map(Probability::get)));
    }
    let highest_risks = costs.iter().map(|cost| cost.table(false).highest_risk());
    let highest_risk = highest_risks.fold(0.0, f64::max);
    let mut problem = Problem {
        costs,
        capacity,
        first_due: Vec::new(),
        beyond_reach: Vec::new(),
        excess_unit: (1e-6 * highest_risk).max(f64::MIN_POSITIVE),
    };
    let order = problem.best_order(cells, cancel)?;
    let best = problem.describe(&order);
    let longest_untested_first = problem.in_turn(|cell| -cells[cell].untested_hours);
    let lowest_possible_mean_risk =
        (problem.lower_bound() / capacity.horizon_hours()).min(best.mean_risk);
    let test_rates = problem
        .costs
        .iter()
        .map(|cost| HOURS_PER_YEAR / cost.table(true).limit_hours);
    Ok(Outcome {
        exceedances: problem.exceedances(cells, &order),
        late: problem.late(&order),
        min_tests_per_year: test_rates.sum::<f64>().min(f64::MAX),
        comparison: Comparison {
            best,
            fixed_period: problem.describe(&longest_untested_first),
            lowest_possible_mean_risk,
        },
    })
}
