//! Released items that have been replaced.
#![allow(deprecated)]

use std::sync::atomic::AtomicBool;

use crate::schedule::{Capacity, Comparison, ScheduledCell, plan_within};

#[deprecated(note = "use `intensity`")]
pub mod flow {
    pub use crate::intensity::{Band, Intensities as Flows, Record};
}

#[deprecated(note = "use `ScheduledCell`")]
pub struct Subject<'a> {
    /// The time since its last test, at the start.
    pub untested_hours: f64,
    /// The risk at some time after a test. It must not fall with time.
    pub risk_after: &'a dyn Fn(f64) -> f64,
}

/// A schedule without a tolerable probability. `None` when cancelled.
#[deprecated(note = "use `plan_within`")]
pub fn plan(cells: &[Subject], capacity: &Capacity, cancelled: &AtomicBool) -> Option<Comparison> {
    let cells: Vec<ScheduledCell> = cells
        .iter()
        .map(|cell| ScheduledCell {
            untested_hours: cell.untested_hours,
            is_overdue: false,
            consequence: 1.0,
            probability_after: cell.risk_after,
            probability_until_repair: None,
        })
        .collect();
    Some(
        plan_within(&cells, capacity, None, cancelled)
            .ok()?
            .comparison,
    )
}
