//! The maintenance service's responses, for reading.

mod interval;
mod packaging;
mod plan;
mod workflow;

use aerorel_reports::explained;
pub use interval::interval;
pub use packaging::packaging;
pub use plan::plan;
pub use workflow::{recommendation, recommendations, work_order, work_orders};

/// The last word of an enum value's name, in lower case.
fn word(name: &str) -> String {
    name.rsplit('_').next().unwrap_or(name).to_lowercase()
}
