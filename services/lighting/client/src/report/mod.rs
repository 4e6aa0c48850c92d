//! Responses, for reading.

mod colour;
mod design;
mod inventory;
mod risk;
mod serviceability;
mod stored;

use aerorel_charts::{Cell, cell};
use aerorel_contracts::events::v1::Serviceability;
use aerorel_reports::{explained, line};
pub use colour::colour;
pub use design::design;
pub use inventory::{inventory, rule_sets};
use prost_types::Timestamp;
pub use risk::{risk, subsystems};
pub use serviceability::{forecast, status};
pub use stored::{aerodromes, history, reported, saved};

/// A chart's key holds no more series than this.
const MAX_SERIES: usize = 6;

fn verdict(serviceability: Serviceability) -> Cell {
    cell::text(match serviceability {
        Serviceability::Met => "met",
        Serviceability::Missed => "MISSED",
        Serviceability::Unknown => "unknown",
        Serviceability::Unspecified => "new",
    })
}

/// Three digits of a probability, which is never rounded up to certainty.
fn probability_text(probability: f64) -> String {
    match probability {
        0.0 | 1.0 => format!("{probability}"),
        0.9995.. => ">0.999".into(),
        0.1.. => format!("{probability:.3}"),
        _ => format!("{probability:.2e}"),
    }
}

fn probability_cell(probability: impl Into<Option<f64>>) -> Cell {
    cell::formatted(probability, probability_text)
}

fn yes_or_no(holds: bool) -> Cell {
    cell::text(if holds { "yes" } else { "NO" })
}

fn time(stamp: Option<Timestamp>) -> String {
    aerorel_reports::time(stamp, aerorel_reports::SECOND)
}

/// The first names, and how many more the JSON has.
fn listed(names: &[impl AsRef<str>]) -> String {
    const MAX_NAMED: usize = 30;
    aerorel_checks::listed(names, MAX_NAMED)
}
