//! Responses, for reading.

mod colour;
mod design;
mod inventory;
mod risk;
mod serviceability;
mod stored;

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

fn verdict(serviceability: Serviceability) -> String {
    match serviceability {
        Serviceability::Met => "met",
        Serviceability::Missed => "MISSED",
        Serviceability::Unknown => "unknown",
        Serviceability::Unspecified => "new",
    }
    .into()
}

/// Three digits of a probability, which is never rounded up to certainty.
fn chance(probability: f64) -> String {
    match probability {
        0.0 | 1.0 => format!("{probability}"),
        0.9995.. => ">0.999".into(),
        0.1.. => format!("{probability:.3}"),
        _ => format!("{probability:.2e}"),
    }
}

fn yes_or_no(holds: bool) -> String {
    if holds { "yes" } else { "NO" }.into()
}

fn time(stamp: Option<Timestamp>) -> String {
    aerorel_reports::time(stamp, aerorel_reports::SECOND)
}

/// The first names, and how many more the JSON has.
fn listed<T: AsRef<str>>(names: &[T]) -> String {
    const SHOWN: usize = 30;
    let first: Vec<&str> = names.iter().take(SHOWN).map(AsRef::as_ref).collect();
    match names.len() - first.len() {
        0 => first.join(", "),
        more => format!("{} and {more} more", first.join(", ")),
    }
}
