//! The probability of losing an operation within the coming hours, and what to change to lower it.

use std::sync::atomic::AtomicBool;

use aerorel_checks::{CalculationError, Invalid, stop_if_cancelled, within};

use crate::aerodrome::{Aerodrome, Outage};
use crate::condition::{State, UnixMicros, hours_between};
#[allow(deprecated)]
pub use crate::deprecated::Question;
use crate::exact::{Exact, FailureProbabilities, Renewal, Supply};
use crate::pattern::Pattern;
use crate::review::Filled;
use crate::rules::Operation;
use crate::status::{Snapshot, Verdict};

/// What a forecast is asked for.
#[derive(Clone, Copy, Debug)]
pub struct ForecastInput {
    /// In hours from now.
    pub horizon: f64,
    /// Asks for the fewest renewals that bring the probability down to this.
    pub risk_limit: Option<f64>,
    /// The number of equal steps in which to trace the probability over the horizon.
    pub curve_steps: u32,
    pub simulation_trials: u32,
    pub seed: u64,
}

#[derive(Clone, Debug)]
pub struct Forecast {
    /// With each light as it was last seen, and exposed to failure ever since. It is 1 if the operation is lost.
    pub probability: f64,
    /// The part of it that failing supplies cause by themselves.
    pub by_supply: f64,
    /// With everything that lacks a fresh report taken as failed.
    pub worst_case: f64,
    /// Hours from now, and the probability by then.
    pub curve: Vec<(f64, f64)>,
    /// It takes failed regulators and sources as repaired.
    pub renewal: Option<Renewal>,
    /// The simulated trials that lost the operation; `None` if none were run.
    pub simulated_losses: Option<u32>,
}

/// Makes the same forecast for any operation of an aerodrome.
pub struct Forecaster<'a> {
    snapshot: &'a Snapshot<'a>,
    input: ForecastInput,
    supplies: Vec<Supply>,
    outages: Vec<Outage>,
    /// The lights from this index on are stand-ins, which nobody can renew.
    listed: usize,
}

impl Forecast {
    /// The forecast that holds whichever of two readings of an inventory is true.
    pub(crate) fn or_worse(self, other: Self) -> Self {
        let (mut worse, better) = if other.probability > self.probability {
            (other, self)
        } else {
            (self, other)
        };
        worse.by_supply = worse.by_supply.max(better.by_supply);
        worse.worst_case = worse.worst_case.max(better.worst_case);
        if let (Some(plan), Some(other)) = (&mut worse.renewal, better.renewal) {
            plan.loss = plan.loss.max(other.loss);
            plan.repairs = plan
                .repairs
                .take()
                .zip(other.repairs)
                .map(|(a, b)| a.and(b));
        }
        worse
    }
}

impl<'a> Forecaster<'a> {
    pub fn new(snapshot: &'a Snapshot<'a>, input: ForecastInput) -> Result<Self, CalculationError> {
        within("horizon_hours", input.horizon, 1e-6..=1e5)?;
        let limit_is_open = input
            .risk_limit
            .is_none_or(|limit| limit > 0.0 && limit < 1.0);
        Invalid::unless(
            limit_is_open,
            "risk_limit",
            "must be a probability above 0 and below 1",
        )?;
        Invalid::unless(
            input.curve_steps <= 100,
            "curve_steps",
            "must be 100 at most",
        )?;
        Invalid::unless(
            input.simulation_trials <= 1_000_000,
            "simulation_trials",
            "must be 1,000,000 at most",
        )?;
        let (supplies, outages) = snapshot.aerodrome.supplies();
        Ok(Self {
            snapshot,
            input,
            supplies,
            outages,
            listed: snapshot.lights.len(),
        })
    }

    pub(crate) fn aerodrome(&self) -> &Aerodrome {
        self.snapshot.aerodrome
    }

    /// The forecast if the inventory's gaps hold lights. Like any that were never reported, they are taken as working now.
    pub(crate) fn forecast_filled(
        &self,
        operation: &Operation,
        filled: &Filled,
        cancel: &AtomicBool,
    ) -> Result<Forecast, CalculationError> {
        let mut records = self.snapshot.records.clone();
        records
            .lights
            .resize(filled.aerodrome.lights.len(), Default::default());
        let snapshot = self.snapshot.extended(&filled.aerodrome, &records);
        let forecaster = Forecaster {
            listed: self.listed,
            ..Forecaster::new(&snapshot, self.input)?
        };
        let mut found = forecaster.forecast(operation, &filled.pattern, cancel)?;
        if let Some(repairs) = found
            .renewal
            .as_mut()
            .and_then(|plan| plan.repairs.as_mut())
        {
            repairs.lights.retain(|&light| light < self.listed);
        }
        Ok(found)
    }

    /// The probability of missing the operation's objectives by the end of the horizon, with no repair meanwhile.
    ///
    /// Each light fails with the probability of [`Wear::failure`](crate::wear::Wear::failure), over its burning hours
    /// since it was last seen, and each supply with that of [`Outage::failure`]. [`Exact::loss`] combines them.
    pub fn forecast(
        &self,
        operation: &Operation,
        pattern: &Pattern,
        cancel: &AtomicBool,
    ) -> Result<Forecast, CalculationError> {
        let ForecastInput {
            horizon,
            simulation_trials,
            seed,
            ..
        } = self.input;
        let exact = Exact::new(pattern, &self.supplies)?;
        let verdict = self.snapshot.verdict(operation, pattern);
        let own = self.each_light(pattern, |light| self.failure(light, horizon))?;
        let supplies = self.supply_failures(horizon);
        let lights = self.with_unfed_dark(own.clone());
        let probabilities = FailureProbabilities {
            lights: &lights,
            supplies: &supplies,
        };
        let loss = exact.loss(probabilities);
        let mut found = Forecast {
            probability: loss.total(),
            by_supply: loss.by_supply,
            worst_case: 1.0,
            curve: self.curve(&exact, pattern, cancel)?,
            renewal: None,
            simulated_losses: None,
        };
        if verdict == Verdict::Met {
            found.worst_case = self
                .with_unknown_failed(&exact, pattern, probabilities)
                .unwrap_or(loss.total());
        }
        if let Some(limit) = self.input.risk_limit {
            let renewed = self.each_light(pattern, |light| self.failure_if_renewed(light))?;
            let with_supplies_repaired = FailureProbabilities {
                lights: &own,
                ..probabilities
            };
            found.renewal = Some(exact.renewal(with_supplies_repaired, &renewed, limit, cancel)?);
        }
        if verdict == Verdict::Missed {
            found.probability = 1.0;
            for (_, probability) in &mut found.curve {
                *probability = 1.0;
            }
        } else if simulation_trials > 0 {
            let losses = exact.simulate(probabilities, simulation_trials, seed, cancel)?;
            found.simulated_losses = Some(losses);
        }
        Ok(found)
    }

    /// The loss if every light without a fresh report has failed; `None` when the pattern has no such light.
    fn with_unknown_failed(
        &self,
        exact: &Exact,
        pattern: &Pattern,
        probabilities: FailureProbabilities,
    ) -> Option<f64> {
        let is_unknown = |light: &usize| self.snapshot.lights[*light] == State::Unknown;
        let unknown = Vec::from_iter(pattern.lights().filter(is_unknown));
        if unknown.is_empty() {
            return None;
        }
        let mut lights = probabilities.lights.to_vec();
        for light in unknown {
            lights[light] = 1.0;
        }
        Some(
            exact
                .loss(FailureProbabilities {
                    lights: &lights,
                    ..probabilities
                })
                .total(),
        )
    }

    fn curve(
        &self,
        exact: &Exact,
        pattern: &Pattern,
        cancel: &AtomicBool,
    ) -> Result<Vec<(f64, f64)>, CalculationError> {
        let (steps, mut curve) = (self.input.curve_steps, Vec::new());
        if steps == 0 {
            return Ok(curve);
        }
        for step in 0..=steps {
            stop_if_cancelled(cancel)?;
            let hours = self.input.horizon * f64::from(step) / f64::from(steps);
            let own = self.each_light(pattern, |light| self.failure(light, hours))?;
            let loss = exact.loss(FailureProbabilities {
                lights: &self.with_unfed_dark(own),
                supplies: &self.supply_failures(hours),
            });
            curve.push((hours, loss.total()));
        }
        Ok(curve)
    }

    /// A value for every light of the aerodrome; 0 for those outside the pattern.
    fn each_light(
        &self,
        pattern: &Pattern,
        value: impl Fn(usize) -> Result<f64, CalculationError>,
    ) -> Result<Vec<f64>, CalculationError> {
        let mut values = vec![0.0; self.snapshot.lights.len()];
        for light in pattern.lights() {
            values[light] = value(light)?;
        }
        Ok(values)
    }

    fn with_unfed_dark(&self, mut probabilities: Vec<f64>) -> Vec<f64> {
        for (light, probability) in probabilities.iter_mut().enumerate() {
            if self.snapshot.is_dark(light) {
                *probability = 1.0;
            }
        }
        probabilities
    }

    fn supply_failures(&self, hours: f64) -> Vec<f64> {
        self.outages
            .iter()
            .map(|outage| outage.failure(hours))
            .collect()
    }

    fn failure(&self, light: usize, hours: f64) -> Result<f64, CalculationError> {
        let wear = self.snapshot.aerodrome.wear(light)?;
        if self.snapshot.has_failed(light) {
            return Ok(1.0);
        }
        let span = self.span(light, hours);
        Ok(self
            .snapshot
            .age(light, self.last_seen(light))
            .map_or_else(|| wear.steady_failure(span), |age| wear.failure(age, span)))
    }

    /// A working lamp's successor is exposed for as long as it would have been, so that merely
    /// looking at a light is not counted as a reason to replace it.
    fn failure_if_renewed(&self, light: usize) -> Result<f64, CalculationError> {
        if light >= self.listed {
            return self.failure(light, self.input.horizon);
        }
        Ok(self
            .snapshot
            .aerodrome
            .wear(light)?
            .failure(0.0, self.span(light, self.input.horizon)))
    }

    /// The burning hours from when the light was last seen until `hours` from now.
    fn span(&self, light: usize, hours: f64) -> f64 {
        (hours_between(self.last_seen(light), self.snapshot.now) + hours)
            * self.snapshot.aerodrome.burning_share
    }

    /// Now, for a light that has failed, was never reported, or is assumed to work.
    fn last_seen(&self, light: usize) -> UnixMicros {
        let snapshot = self.snapshot;
        if snapshot.has_failed(light) || snapshot.is_assumed(light) {
            return snapshot.now;
        }
        let seen = snapshot.record(light).last_lit();
        seen.map_or(snapshot.now, |time| time.min(snapshot.now))
    }
}

impl Snapshot<'_> {
    /// The lamp's burning hours at `time`: by the inventory or by its last renewal, whichever are fewer.
    pub(crate) fn age(&self, light: usize, time: UnixMicros) -> Option<f64> {
        let aerodrome = self.aerodrome;
        let renewal = self.record(light).renewed().map(|renewed| (renewed, 0.0));
        let age = |(since, hours): (UnixMicros, f64)| {
            (hours + hours_between(since, time) * aerodrome.burning_share).max(0.0)
        };
        aerodrome.lights[light]
            .age
            .into_iter()
            .chain(renewal)
            .map(age)
            .reduce(f64::min)
    }
}

#[cfg(test)]
mod tests {
    use aerorel_stats::life::Life;

    use super::*;
    use crate::aerodrome::Cause;
    use crate::aerodrome::samples::{inspected, strip};
    use crate::condition::{Observation, Records, expiry};
    use crate::wear::Wear;

    fn take_off(
        aerodrome: &Aerodrome,
        records: &Records,
        hour: f64,
        horizon: f64,
        risk_limit: Option<f64>,
    ) -> Forecast {
        let snapshot = Snapshot::new(aerodrome, records, expiry(0, hour));
        let input = ForecastInput {
            horizon,
            risk_limit,
            curve_steps: 2,
            simulation_trials: 0,
            seed: 1,
        };
        let (operation, pattern) = &aerodrome.runways[0].operations[0];
        Forecaster::new(&snapshot, input)
            .unwrap()
            .forecast(operation, pattern, &AtomicBool::new(false))
            .unwrap()
    }

    /// Only lights 7 and 8 can fail; 8 is 900 hours old.
    fn one_old_lamp() -> Aerodrome {
        let mut strip = strip();
        for (index, light) in strip.lights.iter_mut().enumerate() {
            let scale = if [7, 8].contains(&index) {
                1000.0
            } else {
                1e18
            };
            light.wear = Some(Wear {
                lamp: Life::weibull(2.0, scale).unwrap(),
                fitting_rate: 0.0,
            });
            light.age = Some((0, if index == 8 { 900.0 } else { 0.0 }));
        }
        strip
    }

    #[test]
    fn a_lamp_ages_while_it_burns_and_is_exposed_since_it_was_seen() {
        let strip = Aerodrome {
            burning_share: 0.5,
            ..one_old_lamp()
        };
        let mut records = inspected(&strip, &[7]);
        // Seen 6 hours ago and 14 to go make 10 burning hours.
        let found = take_off(&strip, &records, 6.0, 14.0, None);
        assert!((found.probability - (1.0 - (0.81_f64 - 0.8281).exp())).abs() < 1e-12);
        assert_eq!(
            (found.worst_case, found.curve[2]),
            (found.probability, (14.0, found.probability))
        );
        records.lights[8].observe(&Observation {
            renewed: true,
            ..Observation::default()
        });
        assert!(
            (take_off(&strip, &records, 6.0, 14.0, None).probability - (1.0 - (-1e-4_f64).exp()))
                .abs()
                < 1e-12
        );
    }

    #[test]
    fn a_tighter_limit_takes_the_old_lamp_too() {
        let strip = one_old_lamp();
        let records = inspected(&strip, &[7, 30]);
        let plan = |limit| {
            take_off(&strip, &records, 0.0, 10.0, Some(limit))
                .renewal
                .unwrap()
                .repairs
                .map(|plan| plan.lights)
        };
        assert_eq!(
            [0.1, 1e-5, 1e-7, 1e-9].map(plan),
            [Some(vec![]), Some(vec![7]), Some(vec![7, 8]), None]
        );
    }

    #[test]
    fn a_common_cause_and_the_circuits_add_their_rates() {
        let mut strip = strip();
        strip.circuits[0].outage = Some(Outage {
            rate: 1e-4,
            repair_hours: 1.0,
        });
        strip.causes.push(Cause {
            lights: (0..48).collect(),
            outage: Outage {
                rate: 2e-5,
                repair_hours: 1.0,
            },
        });
        let found = take_off(&strip, &inspected(&strip, &[]), 0.0, 10.0, None);
        assert!((found.by_supply - (1.0 - (-1.2e-3_f64).exp())).abs() < 1e-15);
    }

    #[test]
    fn stale_lights_make_the_worst_case_certain() {
        let strip = strip();
        let found = take_off(&strip, &inspected(&strip, &[]), 30.0, 10.0, None);
        assert!(found.probability < 0.01);
        assert!(found.worst_case == 1.0);
    }
}
