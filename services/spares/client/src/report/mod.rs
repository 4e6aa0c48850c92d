//! The spares service's responses, for reading.

mod forecast;
mod kit;
mod rotables;
mod stock;

use aerorel_charts::format::number;
pub use forecast::forecast;
pub use kit::{kit, kit_blocks, named_kit_blocks};
pub use rotables::rotables;
pub use stock::positions;

fn optimality(gap: f64) -> String {
    if gap == 0.0 {
        "No other choice does better.".into()
    } else {
        format!("No other choice could save more than {}.", number(gap))
    }
}
