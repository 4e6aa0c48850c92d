//! From the state of the lights to the risk of a hazardous event per landing (Ilyenko 2013).

use aerorel_checks::{CalculationError, Invalid, Probability};
use aerorel_stats::solve::bisect;
use statrs::function::beta::checked_beta_reg;

#[allow(deprecated)]
pub use crate::deprecated::{LONGEST_INTERVAL, SHORTEST_INTERVAL, subsystem_norm};

/// The inspection intervals that are searched, in hours.
pub const MIN_INTERVAL_HOURS: f64 = 1e-3;
pub const MAX_INTERVAL_HOURS: f64 = 1e5;
/// The confidence of a share's bounds.
pub const CONFIDENCE: f64 = 0.95;

/// How landings depend on the lights.
#[derive(Clone, Copy, Debug)]
pub struct Exposure {
    /// Kw: the share of landings in poor weather.
    pub poor_weather: Share,
    /// Pc: of the landings in poor weather, those that cannot go around.
    pub critical: Share,
    /// Qm: the probability that lamp monitoring has failed; 1 without monitoring.
    pub monitoring_failure: f64,
    /// Qv: the probability of failing during the seconds of visual flight.
    pub visual_flight_failure: f64,
}

/// A probability, with its bounds if it comes from counts.
#[derive(Clone, Copy, Debug)]
pub struct Share {
    pub value: f64,
    pub bounds: Option<(f64, f64)>,
}

/// The two ways of being unavailable, which exclude each other.
#[derive(Clone, Copy, Debug)]
pub struct Unavailability {
    /// Kf: a supply is down, which is known at once.
    pub forced_outage: f64,
    /// Ku: the lights miss their objective, which only monitoring or an inspection shows.
    pub undetected_failure: f64,
}

impl Share {
    pub fn given(value: f64, field: &str) -> Result<Self, CalculationError> {
        Ok(Self {
            value: Probability::new(field, value)?.get(),
            bounds: None,
        })
    }

    /// The observed share, with exact (Clopper-Pearson) bounds.
    ///
    /// For k events in n trials the share is k / n. The lower bound is the α/2 quantile of Beta(k, n − k + 1), and the upper
    /// the 1 − α/2 quantile of Beta(k + 1, n − k), where α = 1 − [`CONFIDENCE`].
    pub fn counted(events: u32, trials: u32, field: &str) -> Result<Self, CalculationError> {
        Invalid::unless(
            (1..=10_000_000).contains(&trials),
            field,
            "must be counted among 1 to 10,000,000 landings",
        )?;
        Invalid::unless(
            events <= trials,
            field,
            "cannot exceed the landings that they are counted among",
        )?;
        let (k, n, tail) = (
            f64::from(events),
            f64::from(trials),
            (1.0 - CONFIDENCE) / 2.0,
        );
        let quantile = |a, b, p| {
            bisect(0.0, 1.0, |x| {
                checked_beta_reg(a, b, x).is_ok_and(|below| below >= p)
            })
        };
        let lower = if events == 0 {
            0.0
        } else {
            quantile(k, n - k + 1.0, tail)
        };
        let upper = if events == trials {
            1.0
        } else {
            quantile(k + 1.0, n - k, 1.0 - tail)
        };
        Ok(Self {
            value: k / n,
            bounds: Some((lower, upper)),
        })
    }
}

impl Unavailability {
    /// Kf + Ku, which is 1 − A.
    pub fn total(&self) -> f64 {
        (self.forced_outage + self.undetected_failure).min(1.0)
    }
}

impl Exposure {
    /// The probability Q, per landing, of a hazardous event that the lights cause (Ilyenko 2013; the Rivne report):
    ///
    /// ```text
    /// Q = Kw [(1 − Pc)(Ku Qm + A Qv) + Pc (Kf + Ku)]
    /// ```
    ///
    /// | Symbol | Meaning | Field |
    /// |---|---|---|
    /// | Kw | the share of landings in poor weather | `poor_weather` |
    /// | Pc | the share of those that cannot go around | `critical` |
    /// | Qm | the probability that lamp monitoring has failed | `monitoring_failure` |
    /// | Qv | the probability of failing during visual flight | `visual_flight_failure` |
    /// | Kf | the probability that a supply is down | `state.forced_outage` |
    /// | Ku | the probability that the lights are in use with an undetected failure | `state.undetected_failure` |
    /// | A | the availability, 1 − Kf − Ku | |
    ///
    /// All are pure numbers from 0 to 1. An aircraft that can go around is at risk only from a failure of which it has no
    /// warning. One that cannot is at risk from any.
    pub fn risk(&self, state: Unavailability) -> f64 {
        self.risk_at(state, self.poor_weather.value, self.critical.value)
    }

    /// The least and greatest risk within the shares' bounds; `None` when neither was counted.
    pub fn risk_bounds(&self, state: Unavailability) -> Option<(f64, f64)> {
        self.poor_weather.bounds.or(self.critical.bounds)?;
        let ends =
            |share: Share| <[f64; 2]>::from(share.bounds.unwrap_or((share.value, share.value)));
        let corners = ends(self.poor_weather).map(|weather| {
            ends(self.critical).map(|critical| self.risk_at(state, weather, critical))
        });
        let risks = corners.as_flattened().iter().copied();
        Some((risks.clone().fold(1.0, f64::min), risks.fold(0.0, f64::max)))
    }

    /// The least confidence with which [`Exposure::risk_bounds`] holds: by the elementary Bonferroni inequality,
    /// 1 − m (1 − [`CONFIDENCE`]) for m counted shares.
    pub fn confidence(&self) -> f64 {
        let counted = [self.poor_weather, self.critical]
            .iter()
            .filter(|share| share.bounds.is_some())
            .count();
        1.0 - counted as f64 * (1.0 - CONFIDENCE)
    }

    /// Q = Kw [(1 − Pc)(Ku Qm + A Qv) + Pc (Kf + Ku)] of [`Exposure::risk`], with Kw = `poor_weather` and Pc = `critical`.
    fn risk_at(&self, state: Unavailability, poor_weather: f64, critical: f64) -> f64 {
        let unwarned = state.undetected_failure * self.monitoring_failure
            + (1.0 - state.total()) * self.visual_flight_failure;
        poor_weather * ((1.0 - critical) * unwarned + critical * state.total())
    }
}

/// One subsystem's equal share of the whole system's target level of safety: 1 − (1 − Q)^(1/n), where Q is the system's
/// target per landing and n the number of subsystems (Ilyenko 2013).
pub fn subsystem_target(system_target: f64, subsystems: u32) -> f64 {
    -((-system_target).ln_1p() / f64::from(subsystems)).exp_m1()
}

/// The interval at which `passes` first fails, to nine digits: 0 if even the shortest does, and
/// `None` if the longest passes. Risk can fall again at long intervals, so the search walks upwards.
pub fn longest_interval(
    mut passes: impl FnMut(f64) -> Result<bool, CalculationError>,
) -> Result<Option<f64>, CalculationError> {
    let (mut low, mut high) = (0.0, MIN_INTERVAL_HOURS);
    while passes(high)? {
        if high >= MAX_INTERVAL_HOURS {
            return Ok(None);
        }
        (low, high) = (high, (2.0 * high).min(MAX_INTERVAL_HOURS));
    }
    while low > 0.0 && high - low > 1e-9 * low {
        let middle = f64::midpoint(low, high);
        if passes(middle)? {
            low = middle
        } else {
            high = middle
        }
    }
    Ok(Some(low))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counted_shares_match_scipy() {
        // scipy.stats.binomtest(k, n).proportion_ci()
        for (events, trials, lower, upper) in [
            (0, 50, 0.00000000e+00, 7.11217365e-02),
            (6, 120, 1.85675868e-02, 1.05653855e-01),
            (120, 12000, 8.29775406e-03, 1.19458241e-02),
            (3000000, 10000000, 2.99715982e-01, 3.00284134e-01),
        ] {
            let (low, high) = Share::counted(events, trials, "").unwrap().bounds.unwrap();
            assert!((low - lower).abs() <= 1e-6 * lower, "{events} {low} {high}");
            assert!(
                (high - upper).abs() <= 1e-6 * upper,
                "{events} {low} {high}"
            );
        }
        assert!(Share::counted(5, 4, "").is_err());
        assert!(Share::counted(0, 0, "").is_err());
    }

    #[test]
    fn the_search_reports_both_ends() {
        let found = [1e-9, 40.0, 1e9].map(|most| {
            longest_interval(|t| Ok(t <= most))
                .unwrap()
                .map(|t| (t * 1e6).round())
        });
        assert_eq!(found, [Some(0.0), Some(4e7), None]);
    }
}
