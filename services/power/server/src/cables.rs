//! A request to size low-voltage cables, checked and answered.

use aerorel_contracts::common::v1::{Exactness, Explanation};
use aerorel_contracts::power::v1::*;
use aerorel_power_model::abridged;
use aerorel_power_model::cable::{
    self as model, Catalogue, CheckKind, Demand, Device, Family, FaultDuty, Insulation, Phases,
    Rating,
};
use aerorel_power_model::conductor::Material;
use aerorel_runtime::{Cancel, Result};

use crate::input::{FACTOR, Fields};

pub fn size(request: &SizeCablesRequest, cancel: &Cancel) -> Result<SizeCablesResponse> {
    let root = Fields::at("");
    root.count("cables", request.cables.len(), 1..=50_000)?;
    root.count("catalogue", request.catalogue.len(), 0..=10_000)?;
    let catalogue = if request.catalogue.is_empty() {
        Catalogue::standard()
    } else {
        catalogue(&root, &request.catalogue)?
    };
    let (mut cables, mut findings) = (Vec::new(), Vec::new());
    for (index, given) in request.cables.iter().enumerate() {
        cancel.check()?;
        let fields = root.item("cables", index, &given.name)?;
        let cable = cable(&fields, given)?;
        let hertz = fields.or(
            "frequency_hz",
            given.frequency_hz,
            model::DEFAULT_FREQUENCY_HZ,
            0.0..=60.0,
        )?;
        let sizing = cable
            .size_at(hertz, &catalogue)
            .map_err(|error| fields.locate(error))?;
        findings.extend(cable.findings(&given.name, &sizing));
        if given.phases.is_none() {
            findings.extend(model::unlikely_phases(&given.name, cable.voltage_v));
        }
        cables.push(answer(given, cable.current_a, &sizing));
    }
    let ratings = if request.catalogue.is_empty() {
        "the standard's copper ratings, from second-hand copies"
    } else {
        "the ratings of the catalogue given"
    };
    Ok(SizeCablesResponse {
        cables,
        explanation: Some(Explanation {
            method: format!(
                "IEC 60364-5-52, with {ratings}. Voltage drop is from the AC resistance at the conductor's greatest working temperature. Earth-fault loop impedance and harmonics are not checked."
            ),
            exactness: Exactness::Exact.into(),
            ..Explanation::default()
        }.with_findings(abridged(findings))),
    })
}

fn catalogue(root: &Fields, entries: &[CatalogueEntry]) -> Result<Catalogue> {
    let mut catalogue = Catalogue::default();
    for (index, entry) in entries.iter().enumerate() {
        let name = format!("{} mm2, method {}", entry.section_mm2 as f32, entry.method);
        let fields = root.item("catalogue", index, &name)?;
        let loaded = fields.within("loaded_conductors", entry.loaded_conductors, 2..=3)?;
        let family = family(
            &fields,
            &entry.method,
            &entry.insulation,
            &entry.material,
            loaded,
        )?;
        let section_mm2 = fields.within("section_mm2", entry.section_mm2, 0.5..=2500.0)?;
        let ohm_per_km = family
            .material
            .checked_resistance(section_mm2, entry.ohm_per_km)
            .map_err(|it| fields.locate(it))?;
        let rating = Rating {
            section_mm2,
            ampacity_a: fields.within("ampacity_a", entry.ampacity_a, 1.0..=5000.0)?,
            ohm_per_km,
            reactance_ohm_per_km: fields.or(
                "reactance_ohm_per_km",
                entry.reactance_ohm_per_km,
                model::DEFAULT_REACTANCE_OHM_PER_KM,
                0.0..=1.0,
            )?,
        };
        if !catalogue.insert(family, rating) {
            return Err(fields.refuse("section_mm2", "stands twice"));
        }
    }
    Ok(catalogue)
}

fn family(
    fields: &Fields,
    method: &str,
    insulation: &str,
    material: &str,
    loaded_conductors: u32,
) -> Result<Family> {
    if !(1..=20).contains(&method.len()) {
        return Err(fields.refuse("method", "needs an installation method, such as C"));
    }
    let insulation = match insulation.to_lowercase().as_str() {
        "" | "pvc" => Insulation::Pvc,
        "xlpe" | "epr" => Insulation::Xlpe,
        other => {
            return Err(fields.refuse(
                "insulation",
                format!("has {other:?}, which is neither pvc nor xlpe"),
            ));
        }
    };
    let material = match material.to_lowercase().as_str() {
        "" | "copper" | "cu" => Material::Copper,
        "aluminium" | "aluminum" | "al" => Material::Aluminium,
        other => {
            return Err(fields.refuse(
                "material",
                format!("has {other:?}, which is neither copper nor aluminium"),
            ));
        }
    };
    Ok(Family {
        method: method.to_uppercase(),
        insulation,
        material,
        loaded_conductors,
    })
}

fn cable(fields: &Fields, given: &Cable) -> Result<model::Cable> {
    let phases = match given.phases.unwrap_or(3) {
        1 => Phases::One,
        3 => Phases::Three,
        _ => return Err(fields.refuse("phases", "must have 1 or 3 phases")),
    };
    let family = family(
        fields,
        &given.method,
        &given.insulation,
        &given.material,
        phases.loaded_conductors(),
    )?;
    let voltage_v = fields.or(
        "voltage_v",
        given.voltage_v,
        phases.usual_voltage_v(),
        12.0..=1000.0,
    )?;
    let power_factor = fields.or("power_factor", given.power_factor, 0.8, FACTOR)?;
    let demand = Demand {
        current_a: fields.optional("current_a", given.current_a, 0.001..=10_000.0)?,
        power_kw: fields.optional("power_kw", given.power_kw, 0.001..=10_000.0)?,
        power_kva: fields.optional("power_kva", given.power_kva, 0.001..=10_000.0)?,
    };
    let current_a = demand
        .current_a(phases, voltage_v, power_factor)
        .map_err(|it| fields.locate(it))?;
    let fault = FaultDuty {
        fault_ka: fields.optional("fault_ka", given.fault_ka, 0.01..=200.0)?,
        clearing_seconds: given.clearing_seconds,
        let_through_a2s: fields.optional("let_through_a2s", given.let_through_a2s, 1.0..=1e12)?,
    };
    let let_through = fault.energy_a2s().map_err(|it| fields.locate(it))?;
    Ok(model::Cable {
        current_a,
        voltage_v,
        power_factor,
        length_m: fields.within("length_m", given.length_m, 0.1..=50_000.0)?,
        ambient_c: given.ambient_c.unwrap_or(family.reference_c()),
        grouped_circuits: fields.or("grouped_circuits", given.grouped_circuits, 1, 1..=1000)?,
        grouping_factor: fields.optional("grouping_factor", given.grouping_factor, FACTOR)?,
        derating_factor: fields.or("derating_factor", given.derating_factor, 1.0, 0.05..=2.0)?,
        device: match given.device.to_lowercase().as_str() {
            "" | "breaker" | "mcb" | "mccb" => Device::Breaker,
            "fuse" | "gg" => Device::Fuse,
            other => {
                return Err(fields.refuse(
                    "device",
                    format!("has {other:?}, which is neither breaker nor fuse"),
                ));
            }
        },
        device_rating_a: fields.optional(
            "device_rating_a",
            given.device_rating_a,
            0.1..=10_000.0,
        )?,
        max_drop_percent: fields.or("max_drop_percent", given.max_drop_percent, 3.0, 0.2..=25.0)?,
        let_through,
        parallel_runs: fields.optional("parallel_runs", given.parallel_runs, 1..=12)?,
        section_mm2: given.section_mm2,
        family,
    })
}

fn answer(given: &Cable, current_a: f64, sizing: &model::Sizing) -> CableSizing {
    let kind = |kind| match kind {
        CheckKind::Ampacity => CableCheckKind::Ampacity,
        CheckKind::Overload => CableCheckKind::Overload,
        CheckKind::VoltageDrop => CableCheckKind::VoltageDrop,
        CheckKind::ShortCircuit => CableCheckKind::ShortCircuit,
    };
    let check = |check: &model::Check| CableCheck {
        kind: kind(check.kind).into(),
        demand: check.demand,
        limit: check.limit,
        margin: check.margin(),
    };
    CableSizing {
        name: given.name.clone(),
        passes: sizing.passes(),
        section_mm2: sizing.section_mm2,
        parallel_runs: sizing.parallel_runs,
        current_a,
        device_rating_a: sizing.device_rating_a,
        ambient_factor: sizing.ambient_factor,
        grouping_factor: sizing.grouping_factor,
        checks: sizing.checks.iter().map(check).collect(),
        governing: kind(sizing.governing).into(),
    }
}
