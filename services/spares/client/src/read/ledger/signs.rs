//! Settles from a whole ledger what the sign of a quantity means.

use std::collections::HashMap;

use aerorel_checks::{Finding, Remedy};
use aerorel_tables::Error;

use super::{Ledger, Signs};
use crate::read::ledger_columns::{is_headed_as_issues, quantity};
use crate::read::movement_type::{IN, MovementType, OUT, Purpose};

/// Returns and reversals are rare. Rows against the flow that pass this share of the issues are something else.
const MAX_RETURNED_SHARE: f64 = 0.25;

impl Ledger<'_> {
    pub(super) fn settle_signs_by_types(&mut self) -> Result<(), Error> {
        let (mut outward, mut receipts) = (Tally::default(), Tally::default());
        for row in self.table.rows() {
            let (Some(quantity), Ok(kind)) = (quantity(&row), self.movement_type(&row)) else {
                continue;
            };
            if kind.direction == OUT {
                outward.add(quantity);
            } else if kind == MovementType::new(Purpose::Supply, IN) {
                receipts.add(quantity);
            } else if kind.purpose == Purpose::Adjustment && quantity < 0.0 {
                self.has_signed_adjustments = true;
            }
        }
        let (few, most) = (
            outward.negative.min(outward.positive),
            outward.negative.max(outward.positive),
        );
        if few > 2 && few as f64 > MAX_RETURNED_SHARE * most as f64 && !self.has("direction") {
            let message = format!(
                "of the rows whose type takes stock out, {} are positive and {} negative: too many of each for the others to be reversals",
                outward.positive, outward.negative
            );
            let remedy =
                Remedy::advice("Give all issues one sign, and reversals a type of their own.");
            return Err(self
                .table
                .refuse(Finding::doubt("signs_unclear", message).remedy(remedy)));
        }
        if outward.is_mostly_negative() {
            self.signs = Signs::IntoStock;
        } else if outward.positive > 0 && receipts.negative > receipts.positive {
            self.signs = Signs::OutOfStock;
        }
        Ok(())
    }

    /// Issues are the commonest rows of a ledger.
    pub(super) fn settle_signs_alone(&mut self) -> Result<(), Error> {
        let mut tally = Tally::default();
        for units in self.table.rows().filter_map(|row| quantity(&row)) {
            tally.add(units);
        }
        self.signs = if tally.is_mostly_negative() {
            Signs::IntoStock
        } else {
            Signs::OutOfStock
        };

        let (mut issued, mut came_in) = (0.0, 0.0);
        // Each part's largest issue and largest inflow.
        let mut largest: HashMap<String, (f64, f64)> = HashMap::new();
        for row in self.table.rows() {
            let Some(flow) = self.untyped_flow(&row) else {
                continue;
            };
            let (issue, inflow) = largest.entry(row.name("part").to_uppercase()).or_default();
            (*issue, *inflow) = (issue.max(-flow), inflow.max(flow));
            issued += (-flow).max(0.0);
            came_in += flow.max(0.0);
        }
        let are_few = came_in <= MAX_RETURNED_SHARE * issued;
        let are_small = largest.values().all(|(issue, inflow)| inflow <= issue);
        self.inflows_are_returns =
            !self.has("direction") && (is_headed_as_issues(self.table) || (are_few && are_small));
        if !are_few && !self.shows_direction() {
            let message = format!(
                "{} quantities are positive and {} negative, and nothing says which are the issues",
                tally.positive, tally.negative
            );
            let remedy =
                Remedy::advice("Add a column of movement types, or keep the issues alone.");
            return Err(self
                .table
                .refuse(Finding::doubt("signs_unclear", message).remedy(remedy)));
        }
        Ok(())
    }

    /// Refuses rows that all look like issues, while some add their quantity to the balance and others take it off.
    pub(super) fn check_balances(&self) -> Result<(), Error> {
        if !self.has("balance") || self.shows_direction() {
            return Ok(());
        }
        let (mut balances, mut rises, mut falls) = (HashMap::new(), 0, 0);
        for row in self.table.rows() {
            let (Some(quantity), Ok(Some(balance))) = (quantity(&row), row.signed("balance"))
            else {
                continue;
            };
            let earlier = balances.insert(row.name("part").to_uppercase(), balance);
            if let Some(earlier) = earlier.filter(|_| quantity > 0.0) {
                rises += usize::from(balance == earlier + quantity);
                falls += usize::from(balance == earlier - quantity);
            }
        }
        if rises == 0 || falls == 0 {
            return Ok(());
        }
        let message = format!(
            "{rises} rows add their quantity to the balance and {falls} take it off, and nothing else says which are the issues"
        );
        let remedy = Remedy::advice("Add a column of movement types, or keep the issues alone.");
        Err(self
            .table
            .refuse(Finding::doubt("signs_unclear", message).remedy(remedy)))
    }
}

/// Rows by their sign.
#[derive(Default)]
struct Tally {
    positive: usize,
    negative: usize,
}

impl Tally {
    fn add(&mut self, quantity: f64) {
        self.positive += usize::from(quantity > 0.0);
        self.negative += usize::from(quantity < 0.0);
    }

    fn is_mostly_negative(&self) -> bool {
        self.negative > 0 && self.negative >= self.positive
    }
}
