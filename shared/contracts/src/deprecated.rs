//! Released items that have been replaced.

use crate::fleet::v1::{FleetAnalysis, PartAnalysis, TrendDirection};
use crate::spares::v1::ObservedFailures;

impl FleetAnalysis {
    /// The failures that a part's demand is estimated from, with the whole fleet as one unit on the exposure's
    /// clock. The whole log would understock a system that is getting worse, so there the recent stretch counts if
    /// its rate is higher.
    #[deprecated(note = "use `aerorel_spares_model::evidence::demand_evidence`")]
    pub fn demand_evidence(&self, part: &PartAnalysis) -> ObservedFailures {
        let overall = ObservedFailures {
            failures: part.failures,
            unit_hours: self
                .exposure
                .as_ref()
                .map_or(0.0, |exposure| exposure.hours),
        };
        let trend = self
            .systems
            .iter()
            .find(|system| system.ata == part.ata)
            .and_then(|system| system.trend.as_ref());
        let worsening = trend.filter(|trend| {
            trend.direction() == TrendDirection::Worsening && trend.recent_hours > 0.0
        });
        let recent = worsening.map(|trend| ObservedFailures {
            failures: part.recent_failures,
            unit_hours: trend.recent_hours,
        });
        let rate = |observed: &ObservedFailures| f64::from(observed.failures) / observed.unit_hours;
        recent
            .filter(|recent| rate(recent) > rate(&overall))
            .unwrap_or(overall)
    }
}
