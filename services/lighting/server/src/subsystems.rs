//! `AssessSubsystems`

use aerorel_checks::{CalculationError, Hours, Invalid, Probability};
use aerorel_contracts::lighting::v1 as api;
use aerorel_lighting_model::aerodrome::Outage;
use aerorel_lighting_model::design::assessment::{self, SubsystemAssessment};
use aerorel_lighting_model::design::subsystem::{Cable, CircuitParts, Subsystem};
use aerorel_lighting_model::rules::check_percent;
use aerorel_lighting_model::wear::mean_time;
use aerorel_runtime::{Cancel, Result};

use crate::risk::RiskTerms;
use crate::wire::{self, Checked, rate};

const METHOD: &str = "Closed forms for identical lights with constant failure rates, just before an inspection. \
                      Circuits are repaired at once, and lights at the inspection.";

pub fn assess(
    request: &api::AssessSubsystemsRequest,
    cancel: &Cancel,
) -> Result<api::AssessSubsystemsResponse> {
    let has_subsystems = (1..=100).contains(&request.subsystems.len());
    Invalid::unless(has_subsystems, "subsystems", "must number 1 to 100")?;
    let terms = RiskTerms::new(
        request.inspection_interval_hours,
        &request.exposure,
        request.system_risk_norm,
    )?;
    let required = request.required_availability;
    let required = required
        .map(|it| Probability::new("required_availability", it))
        .transpose()?;
    let subsystems = wire::each("subsystems", &request.subsystems, subsystem)?;

    let (criterion, count) = (&terms.criterion, request.subsystem_count);
    let system = assessment::assess(&subsystems, criterion, count, required, cancel.flag())?;

    let (mut assessed, mut findings) = (Vec::new(), Vec::new());
    for (index, found) in system.subsystems.iter().enumerate() {
        let name = &request.subsystems[index].name;
        findings.extend(found.risk.unproven(name));
        assessed.push(to_wire(name, &subsystems[index], found, &terms));
    }
    Ok(api::AssessSubsystemsResponse {
        subsystems: assessed,
        inspection_interval_hours: criterion.interval.get(),
        shares: terms.shares(),
        risk_per_landing: system.risk_per_landing.get(),
        system_risk_norm: criterion.target.get(),
        required_availability: system.required_availability.get(),
        explanation: terms.explanation(METHOD, findings),
    })
}

pub fn circuit_parts(given: &api::CircuitReliability) -> Checked<CircuitParts> {
    let (regulator, cable) = match (
        given.mtbf_hours,
        given.regulator_mtbf_hours,
        given.cable_mtbf_hours,
        given.segment_mtbf_hours,
    ) {
        (whole @ Some(_), None, None, None) => (rate(whole, "mtbf_hours")?, Cable::Whole(0.0)),
        (None, regulator @ Some(_), cable @ Some(_), None) => (
            rate(regulator, "regulator_mtbf_hours")?,
            Cable::Whole(rate(cable, "cable_mtbf_hours")?),
        ),
        (None, regulator @ Some(_), None, segment @ Some(_)) => (
            rate(regulator, "regulator_mtbf_hours")?,
            Cable::Segment(rate(segment, "segment_mtbf_hours")?),
        ),
        _ => {
            return Err(CalculationError::invalid(
                "mtbf_hours",
                "give either it, or regulator_mtbf_hours with cable_mtbf_hours or segment_mtbf_hours",
            ));
        }
    };
    let repair_hours = mean_time("repair_hours", given.repair_hours)?.get();
    let cable_repair_hours = mean_time(
        "cable_repair_hours",
        given.cable_repair_hours.unwrap_or(repair_hours),
    )?
    .get();
    Ok(CircuitParts {
        regulator: Outage {
            rate: regulator,
            repair_hours,
        },
        cable,
        cable_repair_hours,
    })
}

fn to_wire(
    name: &str,
    subsystem: &Subsystem,
    found: &SubsystemAssessment,
    terms: &RiskTerms,
) -> api::SubsystemAssessment {
    let (at, trace) = (found.indicators, &found.trace);
    api::SubsystemAssessment {
        name: name.into(),
        failures_allowed: subsystem.failures_allowed() as u32,
        light_mtbf_hours: subsystem.light_rate.recip(),
        circuit_mtbf_hours: subsystem.circuit_mtbf(),
        light_survival: at.light_survival,
        lights_survival: at.lights_survival,
        supply_survival: at.supply_survival,
        supply_availability: at.supply_availability,
        survival: at.survival,
        mtbf_hours: at.mtbf,
        mean_repair_hours: subsystem.mean_repair_hours(),
        risk: Some(terms.landing_risk(&found.risk)),
        meets_availability: found.meets_availability,
        longest_interval_by_availability_hours: found
            .longest_interval_by_availability
            .map(Hours::get),
        survival_curve: wire::points(trace.iter().map(|(t, at)| (*t, at.survival))),
        availability_curve: wire::points(trace.iter().map(|(t, at)| (*t, at.availability))),
    }
}

fn subsystem(given: &api::Subsystem) -> Checked<Subsystem> {
    Invalid::unless(
        (1..=10_000).contains(&given.lights),
        "lights",
        "must be 1 to 10,000",
    )?;
    Invalid::unless(
        (1..=given.lights.min(100)).contains(&given.circuits),
        "circuits",
        "must be 1 to 100, and no more than the lights",
    )?;
    let percent = given
        .serviceable_percent
        .ok_or_else(|| CalculationError::invalid("serviceable_percent", "is required"))?;
    let (light_rate, light_repair_hours) = wire::nested("light", &given.light, light)?;
    let CircuitParts {
        regulator,
        cable,
        cable_repair_hours,
    } = wire::nested("circuit", &given.circuit, circuit_parts)?;
    let in_parts = given
        .circuit
        .is_some_and(|circuit| circuit.regulator_mtbf_hours.is_some());
    Invalid::unless(
        in_parts || !given.regulators_only_repaired,
        "regulators_only_repaired",
        "needs the regulator's and the cable's MTBF apart",
    )?;
    Ok(Subsystem {
        lights: given.lights,
        serviceable_percent: check_percent(percent)?,
        no_failed_neighbours: given.no_failed_neighbours,
        light_rate,
        light_repair_hours,
        circuits: given.circuits,
        regulator,
        cable,
        cable_repair_hours,
        cable_repaired: !given.regulators_only_repaired,
    })
}

/// The light's failure rate and repair time.
fn light(given: &api::LightReliability) -> Checked<(f64, Option<f64>)> {
    let whole = rate(given.mtbf_hours, "mtbf_hours")?;
    let lamp = rate(given.lamp_mtbf_hours, "lamp_mtbf_hours")?;
    let parts = lamp
        + rate(given.optics_mtbf_hours, "optics_mtbf_hours")?
        + rate(given.transformer_mtbf_hours, "transformer_mtbf_hours")?;
    let one_way = if whole > 0.0 {
        parts == 0.0
    } else {
        lamp > 0.0
    };
    Invalid::unless(
        one_way,
        "mtbf_hours",
        "give either it, or lamp_mtbf_hours and those of the other parts",
    )?;
    let repair = given
        .repair_hours
        .map(|hours| mean_time("repair_hours", hours));
    Ok((whole + parts, repair.transpose()?.map(Hours::get)))
}
