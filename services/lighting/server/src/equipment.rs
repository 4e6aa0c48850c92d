//! An inventory's lights, lamps and circuits from the wire.

use std::collections::HashMap;

use aerorel_checks::{Invalid, Within, within};
use aerorel_contracts::lighting::v1 as api;
use aerorel_lighting_model::System;
use aerorel_lighting_model::aerodrome::{Circuit, Light, Outage};
use aerorel_lighting_model::lamps::{self, LampKind};
use aerorel_lighting_model::wear::Wear;
use aerorel_stats::life::Life;
use chrono::{DateTime, Utc};

use crate::wire::{self, Checked, each};

pub const MAX_CIRCUITS: usize = 1000;

/// Finds things of one kind by their ID.
#[derive(Default)]
pub struct Index(HashMap<String, usize>);

pub struct Equipment {
    pub lights: Vec<Light>,
    pub light_index: Index,
    /// Those that are listed, and then those that only a light names.
    pub circuits: Vec<Circuit>,
    pub circuit_index: Index,
    /// For each light, the index of its kind of lamp.
    pub lamps: Vec<Option<usize>>,
}

/// How a kind of lamp, and the fitting around it, fail.
#[derive(Clone, Copy, Default)]
struct LampReliability {
    life: Option<Life>,
    fitting_rate: f64,
}

impl Index {
    pub fn get(&self, id: &str) -> Option<usize> {
        self.0.get(id).copied()
    }

    pub fn find(&self, id: &str, field: &str) -> Result<usize, Invalid> {
        self.get(id).ok_or_else(|| {
            let shown: String = id.chars().take(200).collect();
            Invalid::new(field, format!("{shown:?} is not in the inventory"))
        })
    }

    pub fn add(&mut self, id: &str, field: &str) -> Result<usize, Invalid> {
        wire::identifier(id, field)?;
        let index = self.0.len();
        if self.0.insert(id.into(), index).is_some() {
            return Err(Invalid::new(field, format!("{id:?} is listed twice")));
        }
        Ok(index)
    }
}

impl Equipment {
    /// Every light has its places. `age_time` is the instant that their ages in hours are as of.
    pub fn new(given: &api::Aerodrome, age_time: DateTime<Utc>) -> Checked<Self> {
        let mut circuit_index = Index::default();
        let circuits = each("circuits", &given.circuits, |given| {
            circuit_index.add(&given.id, "id")?;
            Ok(circuit(given)?)
        })?;
        let mut part_numbers = Index::default();
        let described = each("lamps", &given.lamps, |given| {
            if !given.part_number.is_empty() {
                part_numbers.add(&given.part_number, "part_number")?;
            }
            Ok(lamp(given)?)
        })?;
        let (kinds, reliabilities): (Vec<_>, Vec<_>) = described.into_iter().unzip();
        let mut equipment = Self {
            lights: Vec::new(),
            light_index: Index::default(),
            circuits,
            circuit_index,
            lamps: Vec::new(),
        };
        equipment.lights = each("lights", &given.lights, |given| {
            equipment.light_index.add(&given.id, "id")?;
            let circuit = equipment.circuit_named(&given.circuit)?;
            let system = wire::system(given.places[0].system, "system")?.unwrap_or(System::Other);
            let kind = lamps::kind_of(&kinds, &given.lamp, system);
            equipment.lamps.push(kind);
            let lamp = kind.map(|kind| reliabilities[kind]).unwrap_or_default();
            Ok(light(given, lamp, circuit, age_time)?)
        })?;
        Ok(equipment)
    }

    /// A circuit that is not listed is added, with no failures of its own.
    fn circuit_named(&mut self, id: &str) -> Result<Option<usize>, Invalid> {
        if !id.is_empty() && self.circuit_index.get(id).is_none() {
            let index = self.circuit_index.add(id, "circuit")?;
            Invalid::unless(
                index < MAX_CIRCUITS,
                "circuit",
                "there may be 1,000 circuits at most",
            )?;
            self.circuits.push(Circuit {
                id: id.into(),
                outage: None,
            });
        }
        Ok(self.circuit_index.get(id))
    }
}

fn circuit(given: &api::Circuit) -> Result<Circuit, Invalid> {
    let repair_hours = given.repair_hours.unwrap_or(0.0);
    let outage = given.mtbf_hours.map(|mtbf| Outage::new(mtbf, repair_hours));
    Ok(Circuit {
        id: given.id.clone(),
        outage: outage.transpose()?,
    })
}

fn check_intensities(specified: Option<f64>, design: Option<f64>) -> Result<(), Invalid> {
    within("specified_candela", specified.unwrap_or(1.0), 0.1..=1e7)?;
    within("design_candela", design.unwrap_or(1.0), 0.1..=1e7)?;
    Ok(())
}

fn lamp(given: &api::Lamp) -> Result<(LampKind<'_>, LampReliability), Invalid> {
    check_intensities(given.specified_candela, given.design_candela)?;
    within("power_w", given.power_w.unwrap_or(1.0), 0.1..=1000.0)?;
    within("lamp_price", given.lamp_price.unwrap_or(0.0), 0.0..=1e12)?;
    within(
        "fitting_price",
        given.fitting_price.unwrap_or(0.0),
        0.0..=1e12,
    )?;
    let kind = LampKind {
        part_number: &given.part_number,
        systems: wire::systems(&given.systems, "systems")?,
    };
    let reliability = LampReliability {
        life: given.life.as_ref().map(wire::life).transpose()?,
        fitting_rate: wire::rate(given.fitting_mtbf_hours, "fitting_mtbf_hours")?,
    };
    Ok((kind, reliability))
}

fn light(
    given: &api::Light,
    lamp: LampReliability,
    circuit: Option<usize>,
    age_time: DateTime<Utc>,
) -> Result<Light, Invalid> {
    check_intensities(given.specified_candela, given.design_candela)?;
    for (index, place) in given.places.iter().enumerate() {
        check_intensities(place.specified_candela, place.design_candela)
            .within(format_args!("places[{index}]"))?;
    }
    Invalid::unless(given.lamp.len() <= 200, "lamp", "must be 200 bytes at most")?;
    let own_life = given.life.as_ref().map(wire::life).transpose()?;
    let age = match (given.age_hours, &given.install_time) {
        (Some(age), _) => Some((age_time, within("age_hours", age, 0.0..=1e7)?)),
        (None, Some(installed)) => Some((wire::time(Some(installed), "install_time")?, 0.0)),
        (None, None) => None,
    };
    Ok(Light {
        id: given.id.clone(),
        circuit,
        wear: own_life.or(lamp.life).map(|life| Wear {
            lamp: life,
            fitting_rate: lamp.fitting_rate,
        }),
        age: age.map(|(time, hours)| (time.timestamp_micros(), hours)),
    })
}
