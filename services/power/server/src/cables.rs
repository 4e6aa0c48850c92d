//! A request to size low-voltage cables, checked and answered.

use aerorel_checks::{Finding, Remedy};
use aerorel_contracts::common::v1::{Exactness, Explanation};
use aerorel_contracts::power::v1::*;
use aerorel_power_model::abridged;
use aerorel_power_model::cable::{
    self as model, Catalogue, CheckKind, Device, Family, Insulation, Rating,
};
use aerorel_power_model::conductor::{self, Material};
use aerorel_runtime::{Cancel, Result};

use crate::input::{FACTOR, Subject};

const MAX_SINGLE_PHASE_V: f64 = 277.0;

pub fn size(request: &SizeCablesRequest, cancel: &Cancel) -> Result<SizeCablesResponse> {
    let root = Subject::at("");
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
        let subject = root.item("cables", index, &given.name)?;
        let cable = cable(&subject, given)?;
        let hertz = subject.or(
            "frequency_hz",
            given.frequency_hz,
            model::DEFAULT_FREQUENCY_HZ,
            0.0..=60.0,
        )?;
        let sizing = cable
            .size_at(hertz, &catalogue)
            .map_err(|error| subject.locate(error))?;
        findings.extend(cable.findings(&given.name, &sizing));
        findings.extend(unlikely_phases(given));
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

/// The default of three phases gives too low a current and drop for a circuit of one.
fn unlikely_phases(given: &Cable) -> Option<Finding> {
    let volts = given.voltage_v?;
    if given.phases.is_some() || volts > MAX_SINGLE_PHASE_V {
        return None;
    }
    let message = format!(
        "{:?} is taken to have three phases, though {volts} V is usual for one",
        given.name
    );
    let finding = Finding::assumption("phases_assumed", message).about(&given.name);
    Some(finding.remedy(Remedy::advice("Give its number of phases.")))
}

fn catalogue(root: &Subject, entries: &[CatalogueEntry]) -> Result<Catalogue> {
    let mut catalogue = Catalogue::default();
    for (index, entry) in entries.iter().enumerate() {
        let name = format!("{} mm2, method {}", entry.section_mm2 as f32, entry.method);
        let subject = root.item("catalogue", index, &name)?;
        let loaded = subject.within("loaded_conductors", entry.loaded_conductors, 2..=3)?;
        let family = family(
            &subject,
            &entry.method,
            &entry.insulation,
            &entry.material,
            loaded,
        )?;
        let section_mm2 = subject.within("section_mm2", entry.section_mm2, 0.5..=2500.0)?;
        let standard =
            conductor::standard_copper(section_mm2).filter(|_| family.material == Material::Copper);
        let ohm_per_km = entry
            .ohm_per_km
            .or(standard)
            .ok_or_else(|| subject.refuse("ohm_per_km", "needs its resistance"))?;
        // Resistance times section lies a little above the metal's resistivity, in ohm mm2/km.
        let (metal, plausible) = match family.material {
            Material::Copper => ("copper", 15.0..=23.0),
            Material::Aluminium => ("aluminium", 25.0..=38.0),
        };
        if !plausible.contains(&(ohm_per_km * section_mm2)) {
            return Err(subject.refuse("ohm_per_km", format!("has {ohm_per_km} ohm/km, which no {metal} conductor of that section has; check the unit and the material")));
        }
        let rating = Rating {
            section_mm2,
            ampacity_a: subject.within("ampacity_a", entry.ampacity_a, 1.0..=5000.0)?,
            ohm_per_km,
            reactance_ohm_per_km: subject.or(
                "reactance_ohm_per_km",
                entry.reactance_ohm_per_km,
                model::DEFAULT_REACTANCE_OHM_PER_KM,
                0.0..=1.0,
            )?,
        };
        if !catalogue.insert(family, rating) {
            return Err(subject.refuse("section_mm2", "stands twice"));
        }
    }
    Ok(catalogue)
}

fn family(
    subject: &Subject,
    method: &str,
    insulation: &str,
    material: &str,
    loaded_conductors: u32,
) -> Result<Family> {
    if !(1..=20).contains(&method.len()) {
        return Err(subject.refuse("method", "needs an installation method, such as C"));
    }
    let insulation = match insulation.to_lowercase().as_str() {
        "" | "pvc" => Insulation::Pvc,
        "xlpe" | "epr" => Insulation::Xlpe,
        other => {
            return Err(subject.refuse(
                "insulation",
                format!("has {other:?}, which is neither pvc nor xlpe"),
            ));
        }
    };
    let material = match material.to_lowercase().as_str() {
        "" | "copper" | "cu" => Material::Copper,
        "aluminium" | "aluminum" | "al" => Material::Aluminium,
        other => {
            return Err(subject.refuse(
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

fn cable(subject: &Subject, given: &Cable) -> Result<model::Cable> {
    let (loaded_conductors, usual_voltage, phase_factor) = match given.phases.unwrap_or(3) {
        1 => (2, 230.0, 1.0),
        3 => (3, 400.0, 3.0_f64.sqrt()),
        _ => return Err(subject.refuse("phases", "must have 1 or 3 phases")),
    };
    let family = family(
        subject,
        &given.method,
        &given.insulation,
        &given.material,
        loaded_conductors,
    )?;
    let voltage_v = subject.or("voltage_v", given.voltage_v, usual_voltage, 12.0..=1000.0)?;
    let power_factor = subject.or("power_factor", given.power_factor, 0.8, FACTOR)?;
    let amperes = |kva: f64| 1000.0 * kva / (phase_factor * voltage_v);
    let currents = [
        subject.optional("current_a", given.current_a, 0.001..=10_000.0)?,
        subject
            .optional("power_kw", given.power_kw, 0.001..=10_000.0)?
            .map(|kw| amperes(kw / power_factor)),
        subject
            .optional("power_kva", given.power_kva, 0.001..=10_000.0)?
            .map(amperes),
    ];
    let current_a = currents
        .into_iter()
        .flatten()
        .reduce(f64::max)
        .ok_or_else(|| subject.refuse("current_a", "needs current_a, power_kw or power_kva"))?;
    let let_through =
        match (
            subject.optional("fault_ka", given.fault_ka, 0.01..=200.0)?,
            given.clearing_seconds,
            given.let_through_a2s,
        ) {
            (_, _, Some(energy)) => Some(subject.within("let_through_a2s", energy, 1.0..=1e12)?),
            (Some(ka), Some(seconds @ 0.1..=5.0), None) => Some((1000.0 * ka).powi(2) * seconds),
            (Some(_), _, None) => return Err(subject.refuse(
                "clearing_seconds",
                "needs a clearing time of 0.1 to 5 s; for a quicker device give let_through_a2s",
            )),
            (None, Some(_), None) => {
                return Err(subject.refuse("fault_ka", "has a clearing time, but no fault current"));
            }
            (None, None, None) => None,
        };
    Ok(model::Cable {
        current_a,
        voltage_v,
        power_factor,
        length_m: subject.within("length_m", given.length_m, 0.1..=50_000.0)?,
        ambient_c: given.ambient_c.unwrap_or(family.reference_c()),
        grouped_circuits: subject.or("grouped_circuits", given.grouped_circuits, 1, 1..=1000)?,
        grouping_factor: subject.optional("grouping_factor", given.grouping_factor, FACTOR)?,
        derating_factor: subject.or("derating_factor", given.derating_factor, 1.0, 0.05..=2.0)?,
        device: match given.device.to_lowercase().as_str() {
            "" | "breaker" | "mcb" | "mccb" => Device::Breaker,
            "fuse" | "gg" => Device::Fuse,
            other => {
                return Err(subject.refuse(
                    "device",
                    format!("has {other:?}, which is neither breaker nor fuse"),
                ));
            }
        },
        device_rating_a: subject.optional(
            "device_rating_a",
            given.device_rating_a,
            0.1..=10_000.0,
        )?,
        max_drop_percent: subject.or(
            "max_drop_percent",
            given.max_drop_percent,
            3.0,
            0.2..=25.0,
        )?,
        let_through,
        parallel_runs: subject.optional("parallel_runs", given.parallel_runs, 1..=12)?,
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
