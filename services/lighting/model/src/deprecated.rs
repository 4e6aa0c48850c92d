//! Released names that have been replaced.

#[deprecated(note = "use `aerorel_checks::CalculationError`")]
pub use aerorel_checks::CalculationError as Error;

use crate::design::landing;

#[deprecated(note = "use `MAX_LIGHTS_PER_RUNWAY`")]
pub const MOST_LIGHTS_PER_RUNWAY: usize = crate::aerodrome::MAX_LIGHTS_PER_RUNWAY;

#[deprecated(note = "use `MIN_INTERVAL_HOURS`")]
pub const SHORTEST_INTERVAL: f64 = landing::MIN_INTERVAL_HOURS;

#[deprecated(note = "use `MAX_INTERVAL_HOURS`")]
pub const LONGEST_INTERVAL: f64 = landing::MAX_INTERVAL_HOURS;

#[deprecated(note = "use `UnixMicros`")]
pub type Time = crate::condition::UnixMicros;

#[deprecated(note = "use `ForecastInput`")]
pub type Question = crate::forecast::ForecastInput;

#[deprecated(note = "use `FailureProbabilities`")]
pub type Chances<'a> = crate::exact::FailureProbabilities<'a>;

#[deprecated(note = "use `subsystem_target`")]
pub fn subsystem_norm(system_norm: f64, subsystems: u32) -> f64 {
    landing::subsystem_target(system_norm, subsystems)
}

/// The checks that `aerorel_checks` has replaced.
pub mod check {
    use std::sync::atomic::AtomicBool;

    use aerorel_checks::{CalculationError, Invalid, Probability, stop_if_cancelled, within};

    #[deprecated(note = "use `aerorel_checks::Invalid::unless`")]
    pub fn require(holds: bool, field: &str, problem: &str) -> Result<(), CalculationError> {
        Ok(Invalid::unless(holds, field, problem)?)
    }

    #[deprecated(note = "use `aerorel_checks::within`")]
    pub fn between(value: f64, low: f64, high: f64, field: &str) -> Result<f64, CalculationError> {
        Ok(within(field, value, low..=high)?)
    }

    #[deprecated(note = "use `aerorel_checks::Probability::new`")]
    pub fn probability(value: f64, field: &str) -> Result<f64, CalculationError> {
        Ok(Probability::new(field, value)?.get())
    }

    #[deprecated(note = "use `wear::mean_time`")]
    pub fn hours(value: f64, field: &str) -> Result<f64, CalculationError> {
        Ok(crate::wear::mean_time(field, value)?.get())
    }

    #[deprecated(note = "use `aerorel_checks::stop_if_cancelled`")]
    pub fn not_cancelled(cancel: &AtomicBool) -> Result<(), CalculationError> {
        stop_if_cancelled(cancel)
    }
}
