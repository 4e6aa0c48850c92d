//! What an interval is judged by.

use crate::{Invalid, Policy, Rates, within};

/// What one of each event counts for: its whole cost in any one currency, or its hours of downtime.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Weights {
    /// A planned replacement, or the repair of a defect that an inspection found.
    pub preventive: f64,
    /// The replacement or repair after a failure.
    pub corrective: f64,
    pub inspection: f64,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Objective {
    /// The least cost per operating hour.
    #[default]
    Cost,
    /// The greatest availability.
    Availability,
}

/// The objective, its prices and its constraints.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Terms {
    pub objective: Objective,
    pub costs: Weights,
    /// The cost of each hour for which a hidden failure goes unfound.
    pub failed_cost_per_hour: f64,
    pub downtimes: Weights,
    /// A floor on [`Rates::reliability`].
    pub min_reliability: Option<f64>,
    /// A mandatory limit on the interval, in hours.
    pub limit: Option<f64>,
}

const MIN_WEIGHT: f64 = 1e-9;
const MAX_WEIGHT: f64 = 1e15;

impl Weights {
    fn per_hour(&self, rates: &Rates) -> f64 {
        // An endless rate of failures that count for nothing is nothing, not NaN.
        let failures = if self.corrective > 0.0 {
            self.corrective * rates.failures
        } else {
            0.0
        };
        self.preventive * rates.planned + self.inspection * rates.inspections + failures
    }
}

impl Terms {
    /// The least cost of replacement, without constraints.
    pub fn costing(preventive: f64, corrective: f64) -> Self {
        Self {
            costs: Weights {
                preventive,
                corrective,
                inspection: 0.0,
            },
            ..Self::default()
        }
    }

    /// Checks the ranges, and that the objective pulls the interval both ways.
    pub fn check(&self, policy: &Policy) -> Result<(), Invalid> {
        let inspects = matches!(policy, Policy::FailureFinding | Policy::DelayTime { .. });
        let is_hidden = *policy == Policy::FailureFinding;
        for (objective, weights, [preventive, corrective, inspection]) in [
            (
                Objective::Cost,
                self.costs,
                ["preventive_cost", "corrective_cost", "inspection_cost"],
            ),
            (
                Objective::Availability,
                self.downtimes,
                ["preventive_hours", "corrective_hours", "inspection_hours"],
            ),
        ] {
            for (field, value, is_needed, is_used) in [
                (preventive, weights.preventive, !inspects, !is_hidden),
                (corrective, weights.corrective, !is_hidden, true),
                (inspection, weights.inspection, inspects, inspects),
            ] {
                let is_needed = is_needed && objective == self.objective;
                if is_needed && value == 0.0 {
                    return Err(Invalid::new(
                        field,
                        "is needed for this policy and objective, and must be above zero",
                    ));
                }
                within(
                    field,
                    value,
                    if is_needed { MIN_WEIGHT } else { 0.0 }..=MAX_WEIGHT,
                )?;
                if !is_used && value > 0.0 {
                    return Err(Invalid::new(field, "has no part in this policy"));
                }
            }
        }
        within(
            "failed_cost_per_hour",
            self.failed_cost_per_hour,
            0.0..=MAX_WEIGHT,
        )?;
        if let Some(limit) = self.limit {
            within("limit_hours", limit, 1e-9..=1e15)?;
        }
        if let Some(floor) = self.min_reliability {
            within("min_reliability", floor, 0.01..=0.999_999_999)?;
        }
        let is_unbounded =
            self.objective == Objective::Cost && self.limit.or(self.min_reliability).is_none();
        match (is_hidden, self.failed_cost_per_hour > 0.0) {
            (false, true) => Err(Invalid::new(
                "failed_cost_per_hour",
                "has no part in this policy",
            )),
            (true, false) if is_unbounded => Err(Invalid::new(
                "failed_cost_per_hour",
                "is needed, or else a reliability floor or a limit: otherwise it is cheapest never to look",
            )),
            _ => Ok(()),
        }
    }

    /// C = Cm p + Cr f + Ci i + Ch h, for each operating hour.
    ///
    /// p, f and i are the planned replacements, failures and inspections in an operating hour, and Cm, Cr and Ci the cost of
    /// each. h is the share of time spent failed and unfound, and Ch its cost an hour. The sum is elementary.
    pub fn cost_per_hour(&self, rates: &Rates) -> f64 {
        self.costs.per_hour(rates) + self.failed_cost_per_hour * rates.hidden
    }

    /// The share of time spent in maintenance, or failed and unfound.
    ///
    /// U = (d + h) / (1 + d). d is the hours of downtime for each operating hour, summed as [`Terms::cost_per_hour`] sums
    /// costs, and h the share of operating time spent failed and unfound. The ratio is elementary.
    pub fn unavailability(&self, rates: &Rates) -> f64 {
        let down = self.downtimes.per_hour(rates);
        if down.is_finite() {
            (down + rates.hidden) / (1.0 + down)
        } else {
            1.0
        }
    }

    /// What the objective minimises.
    pub fn loss(&self, rates: &Rates) -> f64 {
        match self.objective {
            Objective::Cost => self.cost_per_hour(rates),
            Objective::Availability => self.unavailability(rates),
        }
    }

    /// Where nothing is hidden, the loss rises and falls with the sum of these per hour.
    pub(crate) fn weights(&self) -> Weights {
        match self.objective {
            Objective::Cost => self.costs,
            Objective::Availability => self.downtimes,
        }
    }
}
