//! What a plan needs beside the records: costs, mandatory limits, and how long the stock must last.

use std::collections::BTreeMap;

use aerorel_checks::{Hours, Probability, Within};

use super::Item;
use super::names::cost_label;
use crate::calendar::checked_days;
use crate::interval::checked_interval;
use crate::packaging::Clocks;
use crate::sizes::{check_count, check_name_bytes, quoted};
use crate::{Invalid, Policy, Terms};

/// Checked settings, with the defaults filled in.
#[derive(Clone, Debug)]
pub struct Settings {
    stock_days: f64,
    stock_confidence: Probability,
    /// By the label of their item.
    pub(super) costs: BTreeMap<String, Cost>,
}

/// What it costs to replace something, as a user gave it.
#[derive(Clone, Copy, Debug, Default)]
pub struct CostRow<'a> {
    /// A part's number or name, an ATA code, or a system.
    pub item: &'a str,
    pub preventive: f64,
    pub corrective: f64,
    pub limit_hours: Option<f64>,
    /// It needs `hours_per_day`. With `limit_hours`, the shorter holds.
    pub limit_months: Option<f64>,
    pub hours_per_day: Option<f64>,
    pub current_interval_hours: Option<f64>,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Cost {
    /// With the mandatory limit that comes first.
    pub terms: Terms,
    /// The limit in calendar months, if that one comes first.
    pub limiting_months: Option<f64>,
    pub current: Option<Hours>,
}

const DEFAULT_STOCK_DAYS: f64 = 90.0;
const DEFAULT_STOCK_CONFIDENCE: f64 = 0.95;
const MAX_COSTS: usize = 100_000;

/// Refuses a list of `count` costs, whose items take `name_bytes` in all, if it is too large for a plan.
pub fn check_cost_sizes(count: usize, name_bytes: usize) -> Result<(), Invalid> {
    check_count("costs", count, MAX_COSTS)?;
    check_name_bytes("costs", name_bytes)
}

impl Settings {
    pub fn new(
        stock_days: Option<f64>,
        stock_confidence: Option<f64>,
        rows: &[CostRow],
    ) -> Result<Self, Invalid> {
        let stock_days = stock_days.unwrap_or(DEFAULT_STOCK_DAYS);
        let confidence = stock_confidence.unwrap_or(DEFAULT_STOCK_CONFIDENCE);
        Invalid::unless(
            (0.01..=3650.0).contains(&stock_days),
            "stock_days",
            "must be from 0.01 to 3650",
        )?;
        Invalid::unless(
            (0.01..=0.999_999).contains(&confidence),
            "stock_confidence",
            "must be from 0.01 to 0.999999, such as 0.95",
        )?;
        let mut costs = BTreeMap::new();
        for (index, row) in rows.iter().enumerate() {
            let cost = Cost::new(row).within(format_args!("costs[{index}]"))?;
            let earlier = costs.insert(cost_label(row.item), cost);
            if row.item.trim().is_empty() || earlier.is_some() {
                let reason = format!("{} is empty or given twice", quoted(row.item));
                return Err(Invalid::new(format!("costs[{index}].item"), reason));
            }
        }
        Ok(Self {
            stock_days,
            stock_confidence: Probability::new("stock_confidence", confidence)?,
            costs,
        })
    }

    /// The days that the stock must last.
    pub fn stock_days(&self) -> f64 {
        self.stock_days
    }

    /// The wanted probability that no part runs out.
    pub fn stock_confidence(&self) -> Probability {
        self.stock_confidence
    }

    /// The most exact costs that apply to `item`.
    pub(super) fn cost_of(&self, item: &Item) -> Option<&Cost> {
        let labels = item.cost_labels();
        labels.iter().find_map(|label| self.costs.get(label))
    }
}

impl Cost {
    fn new(row: &CostRow) -> Result<Self, Invalid> {
        let mut cost = Self {
            terms: Terms {
                limit: row.limit_hours,
                ..Terms::costing(row.preventive, row.corrective)
            },
            limiting_months: None,
            current: None,
        };
        cost.terms.check(&Policy::Age)?;
        if let Some(hours) = row.current_interval_hours {
            cost.current = Some(checked_interval("current_interval_hours", hours)?);
        }
        let daily = Clocks::daily(row.hours_per_day, None)?;
        if let Some(months) = row.limit_months {
            let Some(hours_per_day) = daily.hours else {
                let reason = "is needed, to turn limit_months into flight hours";
                return Err(Invalid::new("hours_per_day", reason));
            };
            let hours = checked_days("limit_months", months)? * hours_per_day;
            if row.limit_hours.is_none_or(|limit| hours < limit) {
                cost.terms.limit = Some(hours);
                cost.limiting_months = Some(months);
            }
        }
        Ok(cost)
    }
}
