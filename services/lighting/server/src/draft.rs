//! The alternatives of `DesignLayouts`, checked and generated, before their circuits are sized.

use std::collections::{BTreeMap, BTreeSet};

use aerorel_checks::{CalculationError, Invalid, Within, stop_if_cancelled};
use aerorel_contracts::lighting::v1::{self as api, DesignLayoutsRequest};
use aerorel_contracts::power::v1::{CircuitLoad, LoadKind, SeriesCircuit};
use aerorel_lighting_model::aerodrome::SizeLimits;
use aerorel_lighting_model::design::criterion::inspection_interval;
use aerorel_lighting_model::design::economics::{Economics, LightPrices};
use aerorel_lighting_model::design::layout::{Circuit, Fitting, Layout};
use aerorel_lighting_model::design::specification::Specification;
use aerorel_lighting_model::geo::Frame;
use aerorel_runtime::Cancel;
use chrono::DateTime;
use prost::Message;

use crate::inventory::Inventory;
use crate::risk::RiskTerms;
use crate::specification::{geometry, specification};
use crate::subsystems::circuit_parts;
use crate::wire::{self, Checked};
use crate::{costing, places, rules};

/// Each alternative holds a copy of the request's lamps and rules, so these bound the memory of them all.
const MAX_REQUEST_BYTES: usize = 1 << 20;
const MAX_LIGHTS: usize = 50_000;

/// The checked alternatives of a request, of which there is at least one.
pub struct Drafts {
    pub all: Vec<Draft>,
    pub economics: Option<Economics>,
}

pub struct Draft {
    pub name: String,
    pub spec: Specification,
    pub layout: Layout,
    pub inventory: Inventory,
    pub terms: RiskTerms,
    /// One for each light. They are zero when the request has no economics.
    pub prices: Vec<LightPrices>,
}

impl Drafts {
    pub fn new(request: &DesignLayoutsRequest, cancel: &Cancel) -> Checked<Self> {
        check(request)?;
        let economics = request.economics.as_ref().map(costing::economics);
        let economics = economics.transpose().within("economics")?;
        let (mut all, mut lights_left) = (Vec::new(), MAX_LIGHTS);
        for (index, alternative) in request.alternatives.iter().enumerate() {
            stop_if_cancelled(cancel.flag())?;
            let draft = Draft::new(request, alternative, lights_left);
            let draft = draft.map_err(|error| locate(error, index, alternative))?;
            lights_left -= draft.layout.lights.len();
            all.push(draft);
        }
        Ok(Self { all, economics })
    }

    /// Every circuit of every alternative, for the power service to size.
    pub fn series_circuits(&self) -> Vec<SeriesCircuit> {
        let mut circuits = Vec::new();
        for draft in &self.all {
            for circuit in &draft.layout.circuits {
                circuits.push(draft.series_circuit(circuit, self.economics.as_ref()));
            }
        }
        circuits
    }
}

impl Draft {
    fn new(
        request: &DesignLayoutsRequest,
        alternative: &api::Alternative,
        max_lights: usize,
    ) -> Checked<Self> {
        let (runway, directions, frame) = wire::nested("runway", &request.runway, geometry)?;
        let spec = specification(runway, directions, &request.taxiways, alternative)?;
        let layout = spec.generate()?;
        Invalid::unless(
            layout.lights.len() <= max_lights,
            "alternatives",
            "may have 50,000 lights in all at most",
        )?;
        let mut lamps = &alternative.lamps;
        if lamps.is_empty() {
            lamps = &request.lamps;
        }
        let aerodrome = api::Aerodrome {
            circuits: circuits(request, &layout)?,
            lights: Vec::from_iter(layout.lights.iter().map(|it| light(it, &layout, &frame))),
            lamps: lamps.clone(),
            rule_set: request.rule_set.clone(),
            rules: request.rules.clone(),
            burning_share: request.burning_share,
            ..Default::default()
        };
        let mut inventory = Inventory::new(aerodrome, DateTime::UNIX_EPOCH, SizeLimits::Enforced)?;
        inventory.wire.age_time = None;
        let mut prices = Vec::new();
        for (light, fitting) in layout.lights.iter().enumerate() {
            prices.push(check_lamp(
                inventory.lamp(light),
                fitting,
                request.economics.is_some(),
            )?);
            inventory.wire.lights[light].lamp = inventory.part_number(light).into();
        }
        let interval = alternative
            .inspection_interval_hours
            .unwrap_or(request.inspection_interval_hours);
        Ok(Self {
            name: alternative.name.clone(),
            terms: RiskTerms::new(interval, &request.exposure, request.system_risk_norm)?,
            spec,
            layout,
            inventory,
            prices,
        })
    }

    fn series_circuit(&self, circuit: &Circuit, economics: Option<&Economics>) -> SeriesCircuit {
        let mut loads = BTreeMap::new();
        for lamp in circuit
            .lights
            .iter()
            .filter_map(|&light| self.inventory.lamp(light))
        {
            let key = (&lamp.part_number, lamp.power_w.map(f64::to_bits), lamp.led);
            let kind = if lamp.led {
                LoadKind::Led
            } else {
                LoadKind::Halogen
            };
            let load = loads.entry(key).or_insert_with(|| CircuitLoad {
                name: lamp.part_number.clone(),
                kind: kind.into(),
                power_w: lamp.power_w,
                ..Default::default()
            });
            load.count += 1;
        }
        let annual_hours = economics.map(|economics| economics.step_hours_of(&self.spec, circuit));
        SeriesCircuit {
            name: format!("{}: {}", self.name, circuit.id),
            loads: loads.into_values().collect(),
            // The power service takes no circuit without a cable.
            cable_length_m: circuit.cable.max(1.0),
            annual_hours: annual_hours.unwrap_or_default(),
            ..Default::default()
        }
    }
}

fn check(request: &DesignLayoutsRequest) -> Checked<()> {
    Invalid::unless(
        (1..=12).contains(&request.alternatives.len()),
        "alternatives",
        "must number 1 to 12",
    )?;
    Invalid::unless(
        request.encoded_len() <= MAX_REQUEST_BYTES,
        "request",
        "may be 1 MiB at most",
    )?;
    let mut names = BTreeSet::new();
    wire::each("alternatives", &request.alternatives, |alternative| {
        wire::identifier(&alternative.name, "name")?;
        Invalid::unless(names.insert(&alternative.name), "name", "is used twice")?;
        Ok(())
    })?;
    wire::each("taxiways", &request.taxiways, |taxiway| {
        let is_plain = taxiway.name.len() <= 50
            && !taxiway.name.contains(|c: char| c == '/' || c.is_control());
        Invalid::unless(
            is_plain,
            "name",
            "must be 50 bytes at most, without a slash",
        )?;
        Ok(())
    })?;
    inspection_interval(request.inspection_interval_hours)?;
    let rules = rules::choose(&request.rule_set, &request.rules)?;
    let known = Vec::from_iter(rules.operations.iter().map(|it| it.name.as_str()));
    let are_all_known = request
        .operations
        .iter()
        .all(|name| known.contains(&name.as_str()));
    let reason = format!("must be among {}", known.join(", "));
    Invalid::unless(are_all_known, "operations", &reason)?;
    Ok(())
}

/// An alternative is checked with the request around it, so each refusal is led back to its field.
fn locate(
    error: CalculationError,
    index: usize,
    alternative: &api::Alternative,
) -> CalculationError {
    let CalculationError::Invalid { field, .. } = &error else {
        return error;
    };
    let outermost = field.split(['.', '[']).next().unwrap_or_default();
    let is_the_alternative_s = match outermost {
        "length_m" | "width_m" | "feeder_m" => return error.within("runway"),
        "lamps" => !alternative.lamps.is_empty(),
        "approach" | "circuits_per_system" | "inspection_interval_hours" => true,
        other => other.ends_with("_spacing_m"),
    };
    if is_the_alternative_s {
        return error.within(&format!("alternatives[{index}]"));
    }
    error
}

fn circuits(request: &DesignLayoutsRequest, layout: &Layout) -> Checked<Vec<api::Circuit>> {
    let parts = wire::nested("circuit", &request.circuit, circuit_parts)?;
    let selector_rate = wire::rate(request.selector_mtbf_hours, "selector_mtbf_hours")?;
    let mut circuits = Vec::new();
    for (index, circuit) in layout.circuits.iter().enumerate() {
        let outage = layout.outage(index, &parts, selector_rate);
        circuits.push(api::Circuit {
            id: circuit.id.clone(),
            mtbf_hours: Some(outage.rate.recip()),
            repair_hours: Some(outage.repair_hours),
            supply_load: String::new(),
        });
    }
    Ok(circuits)
}

fn light(fitting: &Fitting, layout: &Layout, frame: &Frame) -> api::Light {
    let mut places = Vec::new();
    for (runway, place, colour) in &fitting.places {
        places.push(places::to_wire(
            runway.clone(),
            place,
            wire::colour(*colour),
        ));
    }
    let location = frame.location(fitting.point);
    api::Light {
        id: fitting.id.clone(),
        places,
        circuit: layout.circuits[fitting.circuit].id.clone(),
        location: Some(api::Location {
            latitude: location.latitude,
            longitude: location.longitude,
        }),
        ..Default::default()
    }
}

/// Refuses a light whose lamp lacks what a design needs, and gives its prices.
fn check_lamp(
    lamp: Option<&api::Lamp>,
    fitting: &Fitting,
    needs_prices: bool,
) -> Result<LightPrices, Invalid> {
    let is_described = lamp.is_some_and(|lamp| lamp.life.is_some() && lamp.power_w.is_some());
    let prices = lamp.and_then(costing::light_prices);
    if is_described && (prices.is_some() || !needs_prices) {
        return Ok(prices.unwrap_or_default());
    }
    let reason = format!(
        "the {} lights need one with life and power_w, and with economics also lamp_price and fitting_price",
        fitting.places[0].1.system
    );
    Err(Invalid::new("lamps", reason))
}
