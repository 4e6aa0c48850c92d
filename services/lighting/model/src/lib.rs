//! The mathematics and rules of airfield lighting. Durations are in hours and lengths in metres.

pub mod aerodrome;
pub mod arrange;
pub mod assumptions;
pub mod beams;
pub mod colour;
pub mod condition;
mod deprecated;
pub mod design;
pub mod exact;
pub mod forecast;
pub mod geo;
pub mod junction;
pub mod lamps;
pub mod pattern;
mod place;
pub mod power;
pub mod restore;
pub mod review;
pub mod rules;
pub mod status;
mod stop_bars;
pub mod wear;

#[allow(deprecated)]
pub use deprecated::{Error, check};
pub use place::{Place, System};
