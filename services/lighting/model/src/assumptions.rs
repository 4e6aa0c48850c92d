//! What an aerodrome and its reports show to be amiss with the assumptions of a verdict, a forecast or a risk.

use std::collections::{BTreeMap, BTreeSet};

use aerorel_checks::{Finding, Hours, Remedy, listed};

use crate::aerodrome::{Aerodrome, Circuit, Light, Runway};
use crate::beams::Reports;
use crate::condition::State;
use crate::status::Snapshot;

/// A lamp that its life distribution gives a lower probability than this of being lit contradicts that distribution.
const MIN_SURVIVAL: f64 = 1e-4;
/// Lamps that are this many times likelier to fail than the long-run mix are not that mix.
const MAX_EXCESS_FAILURES: f64 = 1.5;
/// So many dark lights, and no lit one, point to their circuit.
const MIN_DARK_ON_A_CIRCUIT: usize = 4;

/// A few of `names`, as "A, B, C and 4 more"; `None` when there are none.
pub fn abridged_list<'a>(names: impl IntoIterator<Item = &'a str>) -> Option<String> {
    let names = Vec::from_iter(names);
    if names.is_empty() {
        return None;
    }
    Some(listed(&names, 3))
}

/// What an inventory is allowed, but is more likely a slip.
pub fn of_inventory(aerodrome: &Aerodrome) -> Vec<Finding> {
    let used = BTreeSet::from_iter(aerodrome.lights.iter().filter_map(|light| light.circuit));
    let mut findings = Vec::new();
    for (index, Circuit { id, .. }) in aerodrome.circuits.iter().enumerate() {
        if !used.contains(&index) {
            let message = format!("No light is on the circuit {id}.");
            findings.push(Finding::warning("circuit_without_lights", message).about(id));
        }
    }
    for Runway {
        name, operations, ..
    } in &aerodrome.runways
    {
        if operations.is_empty() {
            let message = format!(
                "No operation of the rule set has all the systems that it needs on {name}."
            );
            findings.push(Finding::warning("runway_not_equipped", message).about(name));
        }
    }
    findings
}

/// Says how many lights lack a fresh report towards some runway, and whether they were taken as working.
pub fn of_freshness(
    reports: &Reports,
    snapshot: &Snapshot,
    assumes_working: bool,
) -> Option<Finding> {
    let mut unknown = BTreeSet::new();
    for runway in &snapshot.aerodrome.runways {
        let states = reports.towards(snapshot, runway).lights;
        let lights = runway.lights.iter().map(|(light, _)| *light);
        unknown.extend(lights.filter(|&light| states[light] == State::Unknown));
    }
    let (unknown, all) = (unknown.len(), snapshot.lights.len());
    if assumes_working {
        let message = format!(
            "This is a what-if: {unknown} lights, and any source, without a fresh report were taken as working."
        );
        Some(Finding::assumption("assumed_working", message))
    } else if unknown > 0 {
        let message = format!("{unknown} of {all} lights lack a fresh report.");
        Some(Finding::warning("no_fresh_report", message))
    } else {
        None
    }
}

/// A verdict takes each light's circuit as known, and a failed light as a failed lamp.
pub fn of_verdicts(snapshot: &Snapshot) -> Vec<Finding> {
    let aerodrome = snapshot.aerodrome;
    let mut findings = Vec::new();
    if let Some(ids) = lights_that(aerodrome, |index, _| snapshot.may_be_unfed(index)) {
        let message = format!(
            "A regulator has failed, and the lights {ids} name no circuit, so they are unknown until they are seen lit again."
        );
        let remedy = Remedy::advice("Give every light its circuit.");
        findings.push(Finding::doubt("circuit_unknown", message).remedy(remedy));
    }
    let mut on_circuit: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
    for (index, light) in aerodrome.lights.iter().enumerate() {
        if let Some(circuit) = light.circuit {
            on_circuit.entry(circuit).or_default().push(index);
        }
    }
    for (circuit, lights) in on_circuit {
        let is_dark = |&light: &usize| matches!(snapshot.record(light).lamp(), Some((_, false)));
        if lights.len() >= MIN_DARK_ON_A_CIRCUIT
            && lights.iter().all(is_dark)
            && snapshot.circuits[circuit] != State::Failed
        {
            let id = &aerodrome.circuits[circuit].id;
            let message = format!(
                "Every light of the circuit {id} is dark, and each is taken as a failed lamp."
            );
            let remedy = Remedy::advice("Check the regulator and the cable first.");
            findings.push(
                Finding::warning("circuit_dark", message)
                    .about(id)
                    .remedy(remedy),
            );
        }
    }
    findings
}

/// Names the dark lights that no operation of these runways counts. Each snapshot is that towards its runway.
pub fn of_uncounted(runways: &[(&Runway, &Snapshot)]) -> Option<Finding> {
    let mut dark = BTreeSet::new();
    for (runway, snapshot) in runways {
        let lights = runway.lights.iter().map(|(light, _)| *light);
        dark.extend(lights.filter(|&light| snapshot.is_dark(light)));
    }
    for (_, pattern) in runways.iter().flat_map(|(runway, _)| &runway.operations) {
        for light in pattern.lights() {
            dark.remove(&light);
        }
    }
    let lights = &runways.first()?.1.aerodrome.lights;
    let ids = abridged_list(dark.iter().map(|&light| lights[light].id.as_str()))?;
    let message = format!("No verdict covers the failure of {ids}, which no operation counts.");
    let remedy = Remedy::advice("Check that the runway lists every system that it has.");
    Some(Finding::warning("failure_not_counted", message).remedy(remedy))
}

/// A forecast takes each lamp's age and life distribution on trust.
pub fn of_forecasts(snapshot: &Snapshot) -> Vec<Finding> {
    let aerodrome = snapshot.aerodrome;
    let mut findings = Vec::from_iter(without_circuit_failures(aerodrome));
    let ages = |light: &Light| light.wear.is_some_and(|wear| wear.ages());
    let age = |index| snapshot.age(index, snapshot.now);
    if let Some(ids) = lights_that(aerodrome, |index, light| {
        ages(light) && age(index).is_none()
    }) {
        let message = format!(
            "The lights {ids} have no age, and are taken as a random pick from lamps replaced on failure."
        );
        findings.push(Finding::assumption("lamp_age_unknown", message));
    }
    let is_yet_to_come = |light: &Light| {
        light
            .age
            .is_some_and(|(time, hours)| hours == 0.0 && time > snapshot.now)
    };
    if let Some(ids) = lights_that(aerodrome, |_, light| ages(light) && is_yet_to_come(light)) {
        let message = format!(
            "The lamps of {ids} were fitted after the time of the forecast, and are taken as new."
        );
        let remedy = Remedy::advice("Check the dates, and the order of day and month.");
        findings.push(Finding::assumption("lamp_fitted_later", message).remedy(remedy));
    }
    let has_outlived = |index: usize, light: &Light| {
        let known = light.wear.zip(age(index));
        snapshot.lights[index] == State::Serviceable
            && known.is_some_and(|(wear, age)| wear.lamp.survival(age) < MIN_SURVIVAL)
    };
    if let Some(ids) = lights_that(aerodrome, has_outlived) {
        let message = format!(
            "The lights {ids} work at an age that their life distribution all but rules out."
        );
        let remedy = Remedy::advice("Check the ages, the life and burning_share.");
        findings.push(Finding::warning("lamp_outlives_its_life", message).remedy(remedy));
    }
    let mut supplies = snapshot.circuits.iter().chain(&snapshot.sources);
    if supplies.any(|state| *state == State::Failed) {
        let message = "A regulator or a power source has failed. Renewals take it as repaired, and the supply's own risk is that of a whole network.";
        findings.push(Finding::warning("supply_failed", message));
    }
    findings
}

/// The long-run risk, with `interval` hours between inspections, takes the lamps to be of mixed ages.
pub fn of_risk(snapshot: &Snapshot, interval: Hours) -> Vec<Finding> {
    let aerodrome = snapshot.aerodrome;
    let mut findings = Vec::from_iter(without_circuit_failures(aerodrome));
    let span = interval.get() * aerodrome.burning_share;
    let (mut by_age, mut by_mix) = (0.0, 0.0);
    for (index, light) in aerodrome.lights.iter().enumerate() {
        if let Some((wear, age)) = light.wear.zip(snapshot.age(index, snapshot.now)) {
            by_age += wear.failure(age, span);
            by_mix += wear.steady_failure(span);
        }
    }
    if by_mix > 0.0 && by_age > MAX_EXCESS_FAILURES * by_mix {
        let message = format!(
            "The risk is that of lamps of mixed ages. At their present ages they fail {:.1} times as often, so today's risk is higher.",
            by_age / by_mix
        );
        let remedy = Remedy::advice("Go by the forecast, which uses each lamp's age.");
        findings.push(Finding::assumption("lamp_ages_not_mixed", message).remedy(remedy));
    }
    findings
}

fn without_circuit_failures(aerodrome: &Aerodrome) -> Option<Finding> {
    let is_uncovered = |light: &Light| {
        light
            .circuit
            .is_none_or(|circuit| aerodrome.circuits[circuit].outage.is_none())
    };
    let ids = lights_that(aerodrome, |_, light| is_uncovered(light))?;
    let message = format!(
        "The lights {ids} are on no circuit with an MTBF, so their circuits' failures are left out."
    );
    Some(Finding::assumption("circuit_failures_left_out", message))
}

fn lights_that(aerodrome: &Aerodrome, holds: impl Fn(usize, &Light) -> bool) -> Option<String> {
    let lights = aerodrome.lights.iter().enumerate();
    let chosen = lights.filter(|(index, light)| holds(*index, light));
    abridged_list(chosen.map(|(_, light)| light.id.as_str()))
}

#[cfg(test)]
mod tests {
    use aerorel_stats::life::Life;

    use super::*;
    use crate::aerodrome::Outage;
    use crate::aerodrome::samples::{inspected, strip};
    use crate::wear::Wear;

    fn codes(findings: Vec<Finding>) -> Vec<String> {
        findings.into_iter().map(|finding| finding.code).collect()
    }

    #[test]
    fn a_light_of_no_circuit_may_be_on_the_one_that_failed() {
        let mut strip = strip();
        strip.lights[3].circuit = None;
        let mut records = inspected(&strip, &[]);
        assert!(of_verdicts(&Snapshot::new(&strip, &records, 9)).is_empty());
        records.circuits[1].observe(5, false);
        let snapshot = Snapshot::new(&strip, &records, 9);
        assert_eq!(snapshot.lights[3], State::Unknown);
        assert_eq!(codes(of_verdicts(&snapshot)), ["circuit_unknown"]);
    }

    #[test]
    fn a_wholly_dark_circuit_is_pointed_out() {
        let strip = strip();
        let records = inspected(&strip, &Vec::from_iter((0..48).step_by(2)));
        let findings = of_verdicts(&Snapshot::new(&strip, &records, 0));
        assert_eq!((findings.len(), findings[0].subject.as_str()), (1, "A"));
    }

    #[test]
    fn ages_that_belie_the_method_are_pointed_out() {
        // A Weibull life of shape 3 and scale 1,000 h has a hazard of 3e-9 t^2, against 1/893 in the long run.
        for (age, of_forecast, of_the_risk) in [
            ((0, 600.0), None, None),
            ((0, 900.0), None, Some("lamp_ages_not_mixed")),
            (
                (0, 2500.0),
                Some("lamp_outlives_its_life"),
                Some("lamp_ages_not_mixed"),
            ),
            ((9, 0.0), Some("lamp_fitted_later"), None),
        ] {
            let mut strip = strip();
            for circuit in &mut strip.circuits {
                circuit.outage = Some(Outage {
                    rate: 1e-5,
                    repair_hours: 1.0,
                });
            }
            for light in &mut strip.lights {
                let lamp = Life::weibull(3.0, 1000.0).unwrap();
                (light.wear, light.age) = (
                    Some(Wear {
                        lamp,
                        fitting_rate: 0.0,
                    }),
                    Some(age),
                );
            }
            let records = inspected(&strip, &[]);
            let snapshot = Snapshot::new(&strip, &records, 0);
            assert_eq!(codes(of_forecasts(&snapshot)), of_forecast.as_slice());
            assert_eq!(
                codes(of_risk(&snapshot, Hours::new("", 12.0).unwrap())),
                of_the_risk.as_slice()
            );
        }
    }
}
