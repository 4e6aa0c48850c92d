//! A request to size series circuits, checked and answered.

use aerorel_checks::WithFindings;
use aerorel_contracts::common::v1::{Exactness, Explanation};
use aerorel_contracts::power::v1::*;
use aerorel_power_model::circuit::{self as model, Circuit, Group, LoadRating, Primary};
use aerorel_power_model::conductor;
use aerorel_runtime::{Cancel, Result};

use crate::input::{FACTOR, Fields, PROBABILITY};

const HOURS_IN_A_LEAP_YEAR: f64 = 8784.0;

/// Whether the work takes microseconds, which is less than handing it to another thread does.
pub fn is_slight(request: &SizeCircuitsRequest) -> bool {
    matches!(&request.circuits[..], [circuit] if circuit.loads.len() <= 8)
}

pub fn size(request: &SizeCircuitsRequest, cancel: &Cancel) -> Result<SizeCircuitsResponse> {
    let root = Fields::at("");
    root.count("circuits", request.circuits.len(), 1..=10_000)?;
    let mut circuits = Vec::with_capacity(request.circuits.len());
    for (index, given) in request.circuits.iter().enumerate() {
        cancel.check()?;
        let fields = root.item("circuits", index, &given.name)?;
        circuits.push(answer(given, &circuit(&fields, given)?));
    }
    let mut loads = request.circuits.iter().flat_map(|circuit| &circuit.loads);
    let mut findings = Vec::new();
    if loads.any(|load| rating(load).takes_defaults()) {
        findings.push(model::default_transformers());
    }
    Ok(SizeCircuitsResponse {
        circuits,
        explanation: Some(Explanation {
            method: "The transformers' voltages and the cable's resistive drop add, and its inductive drop adds in quadrature. \
                     The regulator is the smallest that covers the highest voltage of any step, plus the margin."
                .into(),
            exactness: Exactness::Exact.into(),
            ..Explanation::default()
        }.with_findings(findings)),
    })
}

fn circuit(fields: &Fields, given: &SeriesCircuit) -> Result<Circuit> {
    fields.count("loads", given.loads.len(), 1..=1000)?;
    fields.count(
        "regulator_ratings_kva",
        given.regulator_ratings_kva.len(),
        0..=100,
    )?;
    let current_a = fields.or(
        "current_a",
        given.current_a,
        model::STANDARD_CURRENT,
        1.0..=30.0,
    )?;
    let section_mm2 = fields.or(
        "cable_section_mm2",
        given.cable_section_mm2,
        6.0,
        1.0..=100.0,
    )?;
    let steps = match given.steps.unwrap_or(5) {
        3 => model::THREE_STEPS,
        5 => model::FIVE_STEPS,
        _ => return Err(fields.refuse("steps", "must have 3 or 5 steps")),
    };
    if !given.annual_hours.is_empty() {
        fields.count(
            "annual_hours",
            given.annual_hours.len(),
            steps.len()..=steps.len(),
        )?;
        for &hours in given
            .annual_hours
            .iter()
            .chain([&given.annual_hours.iter().sum()])
        {
            fields.within("annual_hours", hours, 0.0..=HOURS_IN_A_LEAP_YEAR)?;
        }
    }
    let ratings = match (
        &given.regulator_ratings_kva[..],
        fields.choice("regulator_series", given.regulator_series)?,
    ) {
        ([], RegulatorSeries::Faa) => model::faa_ratings_kva(current_a),
        ([], RegulatorSeries::Iec | RegulatorSeries::Unspecified) => model::IEC_RATINGS_KVA,
        (own, _) => own,
    };
    let load = |(index, load): (usize, &CircuitLoad)| {
        group(&fields.item("loads", index, &load.name)?, load)
    };
    Ok(Circuit {
        loads: given
            .loads
            .iter()
            .enumerate()
            .map(load)
            .collect::<Result<_>>()?,
        cable: Primary {
            length_m: fields.within("cable_length_m", given.cable_length_m, 10.0..=200_000.0)?,
            section_mm2,
            ohm_per_km: fields.or(
                "cable_ohm_per_km",
                given.cable_ohm_per_km,
                conductor::copper(section_mm2),
                0.1..=30.0,
            )?,
            temperature_c: fields.or(
                "cable_temperature_c",
                given.cable_temperature_c,
                20.0,
                -60.0..=120.0,
            )?,
            mh_per_km: fields.optional("cable_mh_per_km", given.cable_mh_per_km, 0.0..=20.0)?,
            rating_v: fields.or(
                "cable_rating_v",
                given.cable_rating_v,
                5000.0,
                100.0..=50_000.0,
            )?,
        },
        current_a,
        frequency_hz: fields.or("frequency_hz", given.frequency_hz, 50.0, 0.0..=1000.0)?,
        margin: fields.or("margin", given.margin, 0.1, PROBABILITY)?,
        ratings_kva: ratings
            .iter()
            .map(|&kva| fields.within("regulator_ratings_kva", kva, 0.1..=200.0))
            .collect::<Result<_>>()?,
        regulator_efficiency: fields.or(
            "regulator_efficiency",
            given.regulator_efficiency,
            0.9,
            FACTOR,
        )?,
        steps,
        annual_hours: given.annual_hours.clone(),
    })
}

fn rating(given: &CircuitLoad) -> LoadRating {
    LoadRating {
        power_w: given.power_w,
        primary_va: given.primary_va,
        efficiency: given.efficiency,
        loss_share: given.loss_share,
        power_factor: given.power_factor,
        has_lead: given.lead_length_m != 0.0,
    }
}

fn group(fields: &Fields, given: &CircuitLoad) -> Result<Group> {
    fields.optional("power_factor", given.power_factor, FACTOR)?;
    fields.optional("efficiency", given.efficiency, FACTOR)?;
    fields.optional("loss_share", given.loss_share, 0.0..=2.0)?;
    fields.optional("power_w", given.power_w, 0.5..=10_000.0)?;
    fields.optional("primary_va", given.primary_va, 0.5..=10_000.0)?;
    let rating = rating(given);
    let (power_w, efficiency) = rating
        .power_and_efficiency()
        .map_err(|it| fields.locate(it))?;
    let kind = match fields.choice("kind", given.kind)? {
        LoadKind::Halogen | LoadKind::Unspecified => model::LoadKind::Halogen,
        LoadKind::Led => model::LoadKind::Led,
        LoadKind::Sign => model::LoadKind::Sign,
    };
    Ok(Group {
        count: fields.within("count", given.count, 1..=100_000)?,
        power_w,
        efficiency,
        power_factor: rating.power_factor(),
        lead_length_m: fields.within("lead_length_m", given.lead_length_m, 0.0..=1000.0)?,
        lead_section_mm2: fields.or("lead_section_mm2", given.lead_section_mm2, 2.5, 0.5..=50.0)?,
        dimming_exponent: fields.or(
            "dimming_exponent",
            given.dimming_exponent,
            kind.dimming_exponent(),
            0.0..=10.0,
        )?,
    })
}

fn answer(given: &SeriesCircuit, circuit: &Circuit) -> CircuitSizing {
    let WithFindings {
        value: sizing,
        findings,
    } = circuit.size_with_findings();
    let load = |(index, load): (usize, &CircuitLoad)| CircuitLoadSizing {
        name: load.name.clone(),
        count: load.count,
        primary_voltage_v: sizing.primary_voltages[index],
        power_va: circuit.group_va(&circuit.loads[index]),
    };
    let step = |step: &model::Step| StepLoading {
        current_a: step.current_a,
        voltage_v: step.voltage_v,
        power_va: step.power_va,
        power_w: step.power_w,
        loading: sizing.regulator.map(|regulator| regulator.loading(step)),
    };
    CircuitSizing {
        name: given.name.clone(),
        loads: given.loads.iter().enumerate().map(load).collect(),
        cable_resistance_ohm: sizing.resistance_ohm,
        cable_inductance_h: sizing.inductance_h,
        resistive_drop_v: sizing.top.resistive_drop_v,
        inductive_drop_v: sizing.top.inductive_drop_v,
        voltage_v: sizing.top.voltage_v,
        power_va: sizing.top.power_va,
        required_va: sizing.required_va,
        regulator_kva: sizing.regulator.map(|regulator| regulator.kva),
        regulator_voltage_v: sizing.regulator.map(|regulator| regulator.voltage_v),
        cable_voltage_ok: sizing.cable_voltage_ok,
        steps: sizing.steps.iter().map(step).collect(),
        split: sizing.split.map(|split| CircuitSplit {
            circuits: split.circuits,
            counts: split.counts,
            required_va: split.required_va,
            regulator_kva: split.regulator.kva,
        }),
        annual_energy_kwh: sizing.annual_energy_kwh,
        warnings: sizing.warnings,
        findings: findings.into_iter().map(Into::into).collect(),
    }
}
