//! Released items that have been replaced.

use std::sync::atomic::AtomicBool;

use aerorel_checks::CalculationError;

use crate::Invalid;
use crate::forecast::{Forecast, Holdout};
use crate::reorder::{Ordering, Supply};
use crate::replay::{Replay, replay_until_cancelled};

#[deprecated(note = "use `replay_until_cancelled`")]
pub fn replay(
    holdout: &Holdout,
    forecasts: &[Forecast],
    supplies: &[Supply],
    ordering: Option<Ordering>,
    fill_rate: f64,
) -> Result<Option<Replay>, Invalid> {
    let never = AtomicBool::new(false);
    match replay_until_cancelled(holdout, forecasts, supplies, ordering, fill_rate, &never) {
        Ok(replay) => Ok(replay),
        Err(CalculationError::Invalid { field, problem }) => Err(Invalid::new(field, problem)),
        Err(cancelled) => Err(Invalid::new("replay", cancelled.to_string())),
    }
}
