//! How many spares to hold: kits, rotables, and reorder points from a history of demand.
//!
//! [`kit_sizing`], [`rotable_sizing`], [`catalogue`] and [`inventory`] take whole inputs, with names and defaults. The other
//! modules hold their mathematics.

pub mod ageing;
pub mod catalogue;
#[cfg(test)]
mod conformance;
mod counts;
pub mod demand;
mod deprecated;
pub mod evidence;
pub mod forecast;
mod frontier;
pub mod inventory;
pub mod kit;
pub mod kit_sizing;
pub mod position;
pub mod reorder;
pub mod replay;
pub mod rotable_sizing;
pub mod rotables;
mod sizes;

use std::ops::RangeInclusive;

pub use aerorel_checks::{Invalid, within};

/// The arithmetic that one request may still use, so that an outsize one is refused within seconds.
#[derive(Debug)]
pub struct Work(usize);

impl Default for Work {
    fn default() -> Self {
        Self(4_000_000_000)
    }
}

impl Work {
    /// Takes `steps` multiplications, or their like, from what is left.
    fn spend(&mut self, steps: usize) -> Result<(), Invalid> {
        let left = self.0.checked_sub(steps);
        self.0 = left.ok_or_else(|| {
            Invalid::new(
                "demand",
                "is too large or too scattered to tabulate; shorten the period or split the list",
            )
        })?;
        Ok(())
    }
}

/// Makes the refusal of a part's field into that of the list `parts`, in which the part `name` has the place `index`.
pub fn invalid_part(index: usize, name: &str, error: Invalid) -> Invalid {
    let reason = format!("{} (part {name:?})", error.reason);
    Invalid::new(format!("parts[{index}].{}", error.field), reason)
}

/// The prices and budgets that are accepted, in any one currency.
const MONEY: RangeInclusive<f64> = 1e-6..=1e15;
