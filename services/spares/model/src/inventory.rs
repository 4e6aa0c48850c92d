//! The rules of a tenant's inventory: what a movement and a policy may be, and what to order of each part.

use std::collections::BTreeMap;

use aerorel_checks::{Finding, Probability, Remedy};

use crate::kit::CONFIDENCES;
use crate::position::{COVER_DAYS, DailyDemand, order_quantity};
use crate::sizes::check_list;
use crate::{Invalid, within};

/// Units of one part: a movement, or the sum of its movements.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Quantities {
    pub on_hand: i32,
    pub on_order: i32,
}

/// How one part is stocked.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct StockPolicy {
    /// The days that the stock must last.
    pub cover_days: f64,
    /// The wanted probability that it does.
    pub confidence: Probability,
    /// An order is due at or below this position, even if the estimates ask for less.
    pub reorder_point: Option<u32>,
    /// Orders are multiples of this.
    pub order_quantity: u32,
}

/// All that is known of one part's stock and demand.
#[derive(Clone, Debug, Default)]
pub struct PartStock {
    pub demand: DailyDemand,
    pub balance: Quantities,
    /// The units promised to each open work order.
    pub reservations: BTreeMap<String, u32>,
}

/// What there is of a part, and what to order.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Position {
    pub on_order: u32,
    pub reserved: u32,
    /// On hand and on order, less reserved.
    pub position: i32,
    /// What the position should be at least.
    pub stock_level: u32,
    pub reorder_quantity: u32,
    /// Why the estimates give no stock level, in a sentence.
    pub problem: Option<String>,
    pub findings: Vec<Finding>,
}

const DEFAULT_COVER_DAYS: f64 = 90.0;
const DEFAULT_CONFIDENCE: f64 = 0.95;
const MAX_ORDER_QUANTITY: u32 = 1_000_000;
const MAX_MOVEMENTS: usize = 10_000;
const MAX_POLICIES: usize = 100_000;
/// Of a part's name, and of a movement's ID.
const MAX_NAME_BYTES: usize = 2000;

/// A part as the inventory spells it.
pub fn part_key(part: &str) -> String {
    part.trim().to_uppercase()
}

/// [`part_key`] of a part that a user named.
pub fn checked_part_key(part: &str) -> Result<String, Invalid> {
    check_name("part", part.trim())?;
    Ok(part_key(part))
}

/// Refuses a batch of `count` movements that is empty or too large. `name_bytes` counts their parts and IDs.
pub fn check_movement_sizes(count: usize, name_bytes: usize) -> Result<(), Invalid> {
    check_list("movements", count, MAX_MOVEMENTS, name_bytes)
}

/// The same for a batch of policies.
pub fn check_policy_sizes(count: usize, name_bytes: usize) -> Result<(), Invalid> {
    check_list("policies", count, MAX_POLICIES, name_bytes)
}

/// Refuses a movement that has no document's number `id`, or moves nothing.
pub fn check_movement(id: &str, moved: Quantities) -> Result<(), Invalid> {
    check_name("id", id)?;
    Invalid::unless(moved != Quantities::default(), "quantity", "is required")
}

fn check_name(field: &str, name: &str) -> Result<(), Invalid> {
    Invalid::unless(!name.is_empty(), field, "is required")?;
    Invalid::unless(
        name.len() <= MAX_NAME_BYTES,
        field,
        "must be at most 2,000 bytes",
    )
}

impl Quantities {
    /// The movement that issues so many units.
    pub fn issue(units: u32) -> Result<Self, Invalid> {
        let units = i32::try_from(units).map_err(|_| too_large())?;
        Ok(Self {
            on_hand: -units,
            on_order: 0,
        })
    }

    /// This balance after a movement.
    pub fn after(self, moved: Self) -> Result<Self, Invalid> {
        Ok(Self {
            on_hand: self
                .on_hand
                .checked_add(moved.on_hand)
                .ok_or_else(too_large)?,
            on_order: self
                .on_order
                .checked_add(moved.on_order)
                .ok_or_else(too_large)?,
        })
    }
}

fn too_large() -> Invalid {
    Invalid::new("quantity", "is too large")
}

impl StockPolicy {
    /// Fills in the defaults: 90 days, 0.95, and orders of single units.
    pub fn new(
        cover_days: Option<f64>,
        confidence: Option<f64>,
        reorder_point: Option<u32>,
        order_quantity: u32,
    ) -> Result<Self, Invalid> {
        let cover_days = within(
            "cover_days",
            cover_days.unwrap_or(DEFAULT_COVER_DAYS),
            COVER_DAYS,
        )?;
        let confidence = within(
            "confidence",
            confidence.unwrap_or(DEFAULT_CONFIDENCE),
            CONFIDENCES,
        )?;
        if order_quantity > MAX_ORDER_QUANTITY {
            return Err(Invalid::new(
                "order_quantity",
                format!("must be at most {MAX_ORDER_QUANTITY}"),
            ));
        }
        Ok(Self {
            cover_days,
            confidence: Probability::new("confidence", confidence)?,
            reorder_point,
            order_quantity: order_quantity.max(1),
        })
    }
}

impl PartStock {
    /// The stock level is [`DailyDemand::stock_level`], and at least one above the policy's reorder point.
    pub fn position(&self, name: &str, policy: &StockPolicy) -> Position {
        let mut stock_level = policy
            .reorder_point
            .map_or(0, |point| point.saturating_add(1));
        let mut problem = None;
        match self
            .demand
            .stock_level(policy.cover_days, policy.confidence.get())
        {
            Ok(level) => stock_level = stock_level.max(level),
            Err(error) => problem = Some(format!("The {error}.")),
        }
        let reserved = self
            .reservations
            .values()
            .copied()
            .fold(0, u32::saturating_add);
        // A receipt may be reported before its purchase.
        let on_order = self.balance.on_order.max(0);
        let position = self
            .balance
            .on_hand
            .saturating_add(on_order)
            .saturating_sub_unsigned(reserved);
        Position {
            on_order: on_order.unsigned_abs(),
            reserved,
            position,
            stock_level,
            reorder_quantity: order_quantity(stock_level, position, policy.order_quantity),
            findings: self.findings(name, problem.as_deref()),
            problem,
        }
    }

    fn findings(&self, name: &str, problem: Option<&str>) -> Vec<Finding> {
        let mut findings = Vec::new();
        if let Some(problem) = problem {
            findings
                .push(Finding::doubt("no_stock_level", format!("{name}: {problem}")).about(name));
        }
        if self.balance.on_hand < 0 {
            let message =
                format!("More of {name} was issued than received, so its position is too low.");
            let remedy = Remedy::advice("Record its opening balance, or the missing receipt.");
            findings.push(
                Finding::warning("negative_stock", message)
                    .about(name)
                    .remedy(remedy),
            );
        }
        findings
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_order_lifts_the_position_to_the_higher_of_the_two_levels() {
        let mut stock = PartStock {
            balance: Quantities {
                on_hand: 5,
                on_order: -2,
            },
            reservations: [("A".to_owned(), 3), ("B".to_owned(), 4)].into(),
            ..PartStock::default()
        };
        stock.demand.observe(7, 180.0);
        // scipy.stats.nbinom.ppf(0.95, 7.5, 2 / 3) is 8.
        for (reorder_point, level, order) in [(None, 8, 12), (Some(7), 8, 12), (Some(10), 11, 16)] {
            let position = stock.position(
                "LAMP",
                &StockPolicy::new(None, None, reorder_point, 4).unwrap(),
            );
            assert_eq!(
                (
                    position.position,
                    position.stock_level,
                    position.reorder_quantity
                ),
                (-2, level, order)
            );
        }
    }

    #[test]
    fn a_position_that_cannot_be_trusted_says_so() {
        let mut stock = PartStock {
            balance: Quantities::issue(1).unwrap(),
            ..PartStock::default()
        };
        stock.demand.planned = 1e6;
        let findings = stock
            .position("LAMP", &StockPolicy::new(None, None, None, 0).unwrap())
            .findings;
        assert_eq!(
            [&findings[0].code, &findings[1].code],
            ["no_stock_level", "negative_stock"]
        );
    }

    #[test]
    fn outsize_names_and_sums_are_refused() {
        assert_eq!(checked_part_key(" lamp "), Ok("LAMP".into()));
        assert!(checked_part_key(&"x".repeat(2001)).is_err());
        let full = Quantities {
            on_hand: i32::MAX,
            on_order: 0,
        };
        assert!(check_movement(&"x".repeat(2001), full).is_err());
        assert!(full.after(full).is_err());
    }
}
