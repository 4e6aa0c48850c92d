//! The mathematics and rules of airfield lighting. Durations are in hours and lengths in metres.

pub mod aerodrome;
pub mod arrange;
pub mod beams;
pub mod colour;
pub mod condition;
mod deprecated;
pub mod design;
mod error;
pub mod exact;
pub mod forecast;
pub mod geo;
pub mod junction;
pub mod pattern;
mod place;
pub mod premises;
pub mod restore;
pub mod review;
pub mod rules;
pub mod status;
pub mod wear;

pub use error::{Error, check};
pub use place::{Place, System};
