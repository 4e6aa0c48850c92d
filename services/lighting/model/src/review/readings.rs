//! Forecasts, risks and repairs that hold for every reading of an inventory that is in doubt.

use std::sync::atomic::AtomicBool;

use aerorel_checks::CalculationError;

use super::Review;
use crate::aerodrome::Aerodrome;
use crate::design::criterion::{OperationRisk, RiskCriterion};
use crate::forecast::{Forecast, Forecaster};
use crate::pattern::Pattern;
use crate::rules::Operation;
use crate::status::{Snapshot, Verdict};

impl Review {
    /// The risk of the worst reading: as written, the likelier one, or that with its gaps filled.
    pub fn risk(
        &self,
        aerodrome: &Aerodrome,
        equipped: &(Operation, Pattern),
        criterion: &RiskCriterion,
        cancel: &AtomicBool,
    ) -> Result<OperationRisk, CalculationError> {
        let (operation, pattern) = equipped;
        let mut found = criterion.assess(aerodrome, pattern, cancel)?;
        if let Some(likelier) = self.likelier(operation) {
            found = found.or_worse(criterion.assess(aerodrome, likelier, cancel)?);
        }
        if let Some(filled) = self.filled(aerodrome, equipped)? {
            found = found.or_worse(criterion.assess(&filled.aerodrome, &filled.pattern, cancel)?);
        }
        Ok(found)
    }

    /// The forecast of the worst of the same readings. `verdict` is the operation's now, with every doubt allowed for.
    pub fn forecast(
        &self,
        forecaster: &Forecaster,
        equipped: &(Operation, Pattern),
        verdict: Verdict,
        cancel: &AtomicBool,
    ) -> Result<Forecast, CalculationError> {
        let (operation, pattern) = equipped;
        let mut found = forecaster.forecast(operation, pattern, cancel)?;
        if let Some(likelier) = self.likelier(operation) {
            found = found.or_worse(forecaster.forecast(operation, likelier, cancel)?);
        }
        if let Some(filled) = self.filled(forecaster.aerodrome(), equipped)? {
            found = found.or_worse(forecaster.forecast_filled(operation, &filled, cancel)?);
        }
        if verdict != Verdict::Met {
            found.worst_case = 1.0;
        }
        Ok(found)
    }

    /// The limits that repairs must restore, over the failed lights alone: as written, and in the likelier reading.
    pub fn to_restore(&self, snapshot: &Snapshot, equipped: &(Operation, Pattern)) -> Vec<Pattern> {
        let (operation, pattern) = equipped;
        let readings = [pattern].into_iter().chain(self.likelier(operation));
        let among_failed = |reading: &Pattern| reading.among(|light| snapshot.has_failed(light));
        readings.map(among_failed).collect()
    }
}
