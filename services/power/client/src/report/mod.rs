//! The power service's responses, for reading.

mod cables;
mod circuits;
mod network;
mod one_line;
mod records;
mod redundancy;

use aerorel_charts::{Cell, cell};
use aerorel_reports::explained;
pub use cables::cables;
pub use circuits::circuits;
pub use network::{network, networks};
pub use one_line::one_line;
pub use records::indicators;
pub use redundancy::redundancy;

/// A probability near 1, with three digits after its nines.
fn near_one(probability: f64) -> String {
    let nines = (-(1.0 - probability).log10()).clamp(1.0, 12.0) as usize;
    if probability == 1.0 {
        "1".into()
    } else {
        format!("{probability:.*}", nines + 3)
    }
}

fn near_one_cell(probability: f64) -> Cell {
    cell::formatted(probability, near_one)
}
