//! The failures that a part's demand is estimated from.

use aerorel_checks::Hours;

/// Failures, and the time in which they were counted.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Observed {
    pub failures: u32,
    pub exposure: Hours,
}

impl Observed {
    /// Failures over exposure. It is not finite without any exposure.
    pub fn per_hour(self) -> f64 {
        f64::from(self.failures) / self.exposure.get()
    }
}

/// Chooses between a part's whole log and, if its system is getting worse, the log's recent stretch. The whole log would
/// understock such a part, so the recent stretch counts if its rate is higher. Plans and the inventory share this rule.
pub fn demand_evidence(whole_log: Observed, while_worsening: Option<Observed>) -> Observed {
    if let Some(recent) = while_worsening
        && recent.exposure.get() > 0.0
        && recent.per_hour() > whole_log.per_hour()
    {
        return recent;
    }
    whole_log
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_recent_stretch_counts_only_if_its_rate_is_higher() {
        let observed = |failures, hours| Observed {
            failures,
            exposure: Hours::new("hours", hours).unwrap(),
        };
        let (whole_log, higher) = (observed(8, 1000.0), observed(3, 250.0));
        assert_eq!(demand_evidence(whole_log, Some(higher)), higher);
        for recent in [None, Some(observed(2, 250.0)), Some(observed(1, 0.0))] {
            assert_eq!(demand_evidence(whole_log, recent), whole_log);
        }
    }
}
