//! What a plan needs to know of a fleet's analysis.

use std::sync::Arc;

use aerorel_checks::{Finding, Hours};
use aerorel_stats::inference::Interval;

use super::Item;
use crate::Invalid;
use crate::interval::NamedLife;

#[derive(Clone, Debug, Default)]
pub struct Fleet {
    pub exposure: Exposure,
    /// The one with the most defects comes first.
    pub systems: Vec<System>,
    pub parts: Vec<Part>,
}

/// The time in which the log's defects were counted.
#[derive(Clone, Copy, Debug, Default)]
pub struct Exposure {
    pub total: Hours,
    /// What the whole fleet has lately added in a day.
    pub daily: Hours,
    /// False if they are calendar hours.
    pub is_flight_hours: bool,
    /// 0 if the log names no tails.
    pub aircraft: u32,
}

#[derive(Clone, Debug)]
pub struct System {
    pub item: Item,
    pub failures: u32,
    /// Of all the fleet's defects, from 0 to 1.
    pub share: f64,
    pub trend: Trend,
    /// Only the log of a single aircraft gives one.
    pub life: Option<Arc<FittedLife>>,
}

/// The trend of a system's defect rate.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Trend {
    /// None is shown.
    Steady,
    Improving,
    /// With the failures and the length of the log's recent stretch.
    Worsening {
        recent_failures: u32,
        recent: Hours,
    },
}

#[derive(Clone, Debug)]
pub struct Part {
    pub item: Item,
    /// Over the whole fleet; `None` if they are unknown.
    pub installed_units: Option<u32>,
    /// The failures that the stock assumes for each hour of the exposure.
    pub logged_failures_per_hour: f64,
    pub life: Option<Arc<FittedLife>>,
}

/// A Weibull life, and how well the data support it.
#[derive(Clone, Debug)]
pub struct FittedLife {
    /// A fit that cannot be used withholds only its own item's advice.
    pub distribution: Result<NamedLife, Invalid>,
    /// False if it is in flight hours.
    pub is_calendar_hours: bool,
    /// The units that had not failed when the records ended.
    pub suspensions: u32,
    pub shape_bounds: Option<Interval>,
    pub scale_bounds: Option<Interval>,
    /// The greatest age in the data.
    pub oldest: Hours,
    pub findings: Vec<Finding>,
}

const MAX_PARTS: usize = 250_000;

/// Refuses a fleet with too many parts for a plan. Use it before a [`Fleet`] is built of them.
pub fn check_part_count(parts: usize) -> Result<(), Invalid> {
    let reason = format!("names {parts} parts, and a plan can hold {MAX_PARTS}; split the log");
    Invalid::unless(parts <= MAX_PARTS, "input", &reason)
}

impl FittedLife {
    /// Whether the data show a failure rate that rises with age: the lower bound of the shape is above 1.
    pub fn wears_out(&self) -> bool {
        self.shape_bounds.is_some_and(|shape| shape.lower > 1.0)
    }
}
