//! What the power service's assessments of the loads that feed an aerodrome mean for its lights.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use aerorel_checks::{Finding, Invalid, Probability};

use crate::aerodrome::{Aerodrome, Cause, HOURS_PER_YEAR, MAX_LIGHTS_IN_CAUSES, Outage};
use crate::exact::Supply;
use crate::status::SlowLoad;

/// One assessed load.
#[derive(Clone, Debug)]
pub struct PowerLoad<'a> {
    pub name: &'a str,
    pub network: &'a str,
    /// The circuits that name it. Without any, it feeds the lights of `runway`, or every light.
    pub circuits: BTreeSet<usize>,
    pub runway: &'a str,
    pub outages_per_year: f64,
    pub unavailability: Probability,
    pub misses_switch_over: bool,
}

/// What the loads bring to a verdict, a forecast or a risk, besides their common causes.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct LoadEffects {
    pub slow_loads: Vec<SlowLoad>,
    pub findings: Vec<Finding>,
    share_a_network: bool,
    are_too_many: bool,
}

/// Makes the loss of each load a cause common to the lights that it feeds.
pub fn connect(aerodrome: &mut Aerodrome, loads: &[PowerLoad]) -> LoadEffects {
    let networks = BTreeSet::from_iter(loads.iter().map(|load| load.network));
    let mut effects = LoadEffects {
        share_a_network: networks.len() < loads.len(),
        ..LoadEffects::default()
    };
    // The aerodrome's own causes do not count, as a stored one's may be past the limit by themselves.
    let mut lights_in_causes = 0;
    // Many loads may feed the same lights, and then share one list of them.
    let mut fed = BTreeMap::new();
    for load in loads {
        let mut runway = None;
        if load.circuits.is_empty() {
            runway = aerodrome
                .runways
                .iter()
                .position(|it| it.name == load.runway);
            if runway.is_none() && !load.runway.is_empty() {
                effects.findings.push(unknown_runway(load));
            }
        }
        let lights = fed.entry((&load.circuits, runway));
        let lights = lights.or_insert_with(|| Arc::new(lights_of(aerodrome, load, runway)));
        if load.misses_switch_over {
            effects.findings.push(missed_switch_over(load));
            effects.slow_loads.push(SlowLoad {
                name: load.name.into(),
                lights: Arc::clone(lights),
            });
        }
        if load.outages_per_year > 0.0 {
            lights_in_causes += lights.len();
            effects.are_too_many = lights_in_causes > MAX_LIGHTS_IN_CAUSES;
            if !effects.are_too_many {
                let (lights, outage) = (Supply::clone(lights), load.outage());
                aerodrome.causes.push(Cause { lights, outage });
            }
        } else if load.unavailability.get() > 0.0 {
            effects.findings.push(left_out(load));
        }
    }
    effects
}

impl LoadEffects {
    /// What a probability of loss assumes of the loads. It refuses loads that are too many to become common causes; a
    /// verdict does not need them.
    pub fn for_reliability(&self) -> Result<Option<Finding>, Invalid> {
        Invalid::unless(
            !self.are_too_many,
            "subject",
            "has power loads that feed over 2,000,000 lights in all; name each circuit's supply_load",
        )?;
        let message = "Power loads of one network are taken as independent, which overstates the risk where they share a feed.";
        Ok(self
            .share_a_network
            .then(|| Finding::note("loads_share_a_network", message)))
    }
}

impl PowerLoad<'_> {
    /// The repair time r, in hours, is that which gives the assessed unavailability U at the failure rate λ, per hour:
    /// r = U / ((1 − U) λ). This inverts the elementary U = λ r / (1 + λ r).
    fn outage(&self) -> Outage {
        let rate = self.outages_per_year / HOURS_PER_YEAR;
        let down = self.unavailability.get().min(1.0 - 1e-9);
        Outage {
            rate,
            repair_hours: (down / (1.0 - down) / rate).clamp(1e-9, 1e18),
        }
    }
}

fn lights_of(aerodrome: &Aerodrome, load: &PowerLoad, runway: Option<usize>) -> Supply {
    match runway {
        Some(runway) => aerodrome.runways[runway]
            .lights
            .iter()
            .map(|it| it.0)
            .collect(),
        None => aerodrome.lights_on(&load.circuits),
    }
}

fn unknown_runway(load: &PowerLoad) -> Finding {
    let message = format!(
        "The power load {} names the unknown runway {}; it is taken to feed every light.",
        load.name, load.runway
    );
    Finding::assumption("supply_runway_unknown", message).about(load.name)
}

fn missed_switch_over(load: &PowerLoad) -> Finding {
    let message = format!(
        "The power load {} misses its switch-over time, so no operation that needs its standby power is met. The verdicts of the others do not cover switch-over.",
        load.name
    );
    Finding::warning("switch_over_missed", message).about(load.name)
}

fn left_out(load: &PowerLoad) -> Finding {
    let message = format!(
        "The power load {} is unavailable without a rate of outages, and was left out.",
        load.name
    );
    Finding::warning("supply_left_out", message).about(load.name)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::aerodrome::samples::strip;

    #[test]
    fn loads_past_the_limit_still_hold_a_verdict_but_give_no_probability() {
        let load = PowerLoad {
            name: "vault",
            network: "airport",
            circuits: BTreeSet::new(),
            runway: "",
            outages_per_year: 1.0,
            unavailability: Probability::new("", 1e-4).unwrap(),
            misses_switch_over: true,
        };
        // Each load feeds the strip's 48 lights.
        for (count, is_refused) in [(41_666, false), (41_667, true)] {
            let effects = connect(&mut strip(), &vec![load.clone(); count]);
            assert_eq!(effects.slow_loads.len(), count);
            assert_eq!(effects.for_reliability().is_err(), is_refused);
        }
    }
}
