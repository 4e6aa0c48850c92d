//! A network on the wire, as the model's.

use std::collections::{HashMap, HashSet};
use std::ops::RangeInclusive;

use aerorel_contracts::power::v1 as wire;
use aerorel_power_model::HOURS_PER_YEAR;
use aerorel_power_model::network::*;
use aerorel_runtime::{Error, Result};
use prost::Message;

use crate::input::{Fields, MAX_NAME_BYTES, PROBABILITY};

const PER_YEAR: RangeInclusive<f64> = 0.0..=10_000.0;
const HOURS: RangeInclusive<f64> = 0.001..=100_000.0;
const SECONDS: RangeInclusive<f64> = MIN_TRANSFER_SECONDS..=1e6;

/// The request's `network` field.
pub fn fields() -> Fields<'static> {
    Fields::at("network.")
}

pub fn required<T>(network: Option<T>) -> Result<T> {
    network.ok_or_else(|| Error::invalid("network", "is required"))
}

/// A network with every number in range, and what its message says besides.
pub struct Converted {
    pub network: Network,
    pub method: AssessmentMethod,
    pub declarations: Declarations,
}

pub fn convert(given: &wire::Network) -> Result<Converted> {
    let root = fields();
    root.count("elements", given.elements.len(), 1..=200_000)?;
    root.count("loads", given.loads.len(), 1..=100_000)?;
    let mut buses = Buses::default();
    let mut indices = HashMap::new();
    let mut elements = Vec::with_capacity(given.elements.len());
    let mut declarations = Declarations::default();
    for (index, own) in given.elements.iter().enumerate() {
        let fields = root.item("elements", index, &own.name)?;
        if own.name.is_empty() || indices.insert(own.name.as_str(), index).is_some() {
            return Err(fields.refuse("name", "needs a name that no other element has"));
        }
        let merged = with_type(given, index)?;
        elements.push(element(&fields, &merged, &mut buses)?);
        declarations.elements.push(stated_figures(&merged));
    }
    let mut names = HashSet::new();
    let mut common_causes = Vec::new();
    for (index, own) in given.common_causes.iter().enumerate() {
        let fields = root.item("common_causes", index, &own.name)?;
        if own.name.is_empty()
            || indices.contains_key(own.name.as_str())
            || !names.insert(&own.name)
        {
            return Err(fields.refuse(
                "name",
                "needs a name that no element or other common cause has",
            ));
        }
        common_causes.push(common_cause(&fields, own, &indices)?);
    }
    names.clear();
    let mut loads = Vec::new();
    for (index, own) in given.loads.iter().enumerate() {
        let fields = root.item("loads", index, &own.name)?;
        if own.name.is_empty() || !names.insert(&own.name) {
            return Err(fields.refuse("name", "needs a name that no other load has"));
        }
        check_bus_name(&fields, "bus", &own.bus)?;
        let (aid, category) = visual_aid(&fields, own)?;
        if let (Some(aid), Some(category)) = (aid, category)
            && let Some(limit) = aid.limit(category, own.hazardous_terrain, own.no_centre_line)
        {
            declarations.category_limit_seconds.insert(index, limit);
        }
        if own.own_busbar_accepted {
            declarations.own_busbar_accepted.insert(index);
        }
        loads.push(Load {
            name: own.name.clone(),
            bus: buses.index(if own.bus.is_empty() {
                &own.name
            } else {
                &own.bus
            }),
            customers: own.customers.unwrap_or(1),
            average_kw: fields.within("average_kw", own.average_kw, 0.0..=1e7)?,
            lighting: lighting(&fields, own)?,
        });
    }
    let method = match root.choice("method", given.method)? {
        wire::Method::Unspecified | wire::Method::Combined => AssessmentMethod::Combined,
        wire::Method::Exact => AssessmentMethod::Exact,
        wire::Method::Feeder => AssessmentMethod::Feeder,
    };
    let mission_hours = root.or(
        "mission_hours",
        given.mission_hours,
        HOURS_PER_YEAR,
        0.001..=1e7,
    )?;
    let momentary_seconds =
        root.or("momentary_seconds", given.momentary_seconds, 180.0, SECONDS)?;
    let network = Network {
        buses: buses.names,
        elements,
        loads,
        common_causes,
        mission_hours,
        momentary_seconds,
    };
    Ok(Converted {
        network,
        method,
        declarations,
    })
}

fn stated_figures(given: &wire::Element) -> StatedFigures {
    use wire::ElementKind::{Busbar, Line, Transformer, Ups};
    StatedFigures {
        is_plant: matches!(given.kind(), Line | Transformer | Busbar | Ups),
        failure_rate: has_failure_rate(given),
        repair_time: given.repair_hours.is_some(),
        start_failure: given.start_failure_probability.is_some(),
        switching_time: given.switching_hours.is_some(),
    }
}

fn has_failure_rate(given: &wire::Element) -> bool {
    given.failures_per_year.is_some()
        || given.failures_per_km_year.is_some()
        || given.mtbf_hours.is_some()
}

/// A finding may name a bus once for each standby source, so a long name would be copied many times.
fn check_bus_name(fields: &Fields, field: &str, name: &str) -> Result<()> {
    if name.len() > MAX_NAME_BYTES {
        return Err(fields.refuse(
            field,
            format!("has a bus name of over {MAX_NAME_BYTES} bytes"),
        ));
    }
    Ok(())
}

/// An element, with what it leaves out taken from its type.
pub fn with_type(network: &wire::Network, index: usize) -> Result<wire::Element> {
    let own = &network.elements[index];
    if own.r#type.is_empty() {
        return Ok(own.clone());
    }
    let fields = fields().item("elements", index, &own.name)?;
    let shared = network.types.get(&own.r#type).ok_or_else(|| {
        fields.refuse(
            "type",
            format!("has the type {:?}, which types lacks", own.r#type),
        )
    })?;
    if !shared.r#type.is_empty() {
        return Err(fields.refuse("type", "has a type that itself names a type"));
    }
    let mut merged = shared.clone();
    if has_failure_rate(own) {
        (
            merged.failures_per_year,
            merged.failures_per_km_year,
            merged.mtbf_hours,
        ) = (None, None, None);
    }
    merged.merge(own.encode_to_vec().as_slice())?;
    Ok(merged)
}

#[derive(Default)]
struct Buses {
    names: Vec<String>,
    indices: HashMap<String, usize>,
}

impl Buses {
    fn index(&mut self, name: &str) -> usize {
        *self.indices.entry(name.into()).or_insert_with(|| {
            self.names.push(name.into());
            self.names.len() - 1
        })
    }
}

fn element(fields: &Fields, given: &wire::Element, buses: &mut Buses) -> Result<Element> {
    use wire::ElementKind as Given;
    let given_kind = fields.choice("kind", given.kind)?;
    let kind = match given_kind {
        Given::Unspecified => return Err(fields.refuse("kind", "needs a kind, such as line")),
        Given::Source => Kind::Source,
        Given::Generator => Kind::Generator,
        Given::Busbar => Kind::Busbar,
        Given::Line | Given::Transformer | Given::Switchgear => Kind::Link,
        Given::Breaker | Given::Fuse => Kind::Switch(Switch::Protective),
        Given::Disconnector => Kind::Switch(Switch::Disconnector),
        Given::Tie => Kind::Tie,
        Given::Ups => Kind::Ups,
    };
    if given.to_bus.is_empty() {
        return Err(fields.refuse("to_bus", "needs a bus"));
    }
    check_bus_name(fields, "from_bus", &given.from_bus)?;
    check_bus_name(fields, "to_bus", &given.to_bus)?;
    let failures_per_hour = failures_per_year(fields, given)? / HOURS_PER_YEAR;
    if failures_per_hour > 0.0 && given.repair_hours.is_none() {
        return Err(fields.refuse("repair_hours", "can fail, so it needs a repair time"));
    }
    let element = Element {
        name: given.name.clone(),
        kind,
        from: (!given.from_bus.is_empty()).then(|| buses.index(&given.from_bus)),
        to: buses.index(&given.to_bus),
        failures_per_hour,
        repair_hours: fields.or("repair_hours", given.repair_hours, 1.0, HOURS)?,
        switch: match fields.choice("switch", given.switch)? {
            wire::Switch::Unspecified => None,
            wire::Switch::Breaker | wire::Switch::Fuse => Some(Switch::Protective),
            wire::Switch::Disconnector => Some(Switch::Disconnector),
        },
        switching_hours: fields.or("switching_hours", given.switching_hours, 1.0, HOURS)?,
        protection_failure: fields.or(
            "protection_failure_probability",
            given.protection_failure_probability,
            0.0,
            PROBABILITY,
        )?,
        transfer_seconds: fields.optional("transfer_seconds", given.transfer_seconds, SECONDS)?,
        start_failure: fields.or(
            "start_failure_probability",
            given.start_failure_probability,
            0.0,
            PROBABILITY,
        )?,
        autonomy_hours: fields
            .optional("autonomy_minutes", given.autonomy_minutes, 0.01..=100_000.0)?
            .unwrap_or(0.0)
            / 60.0,
        units: fields.or("units", given.units, 1, 1..=MAX_UNITS)?,
        units_needed: fields.or("units_needed", given.units_needed, 1, 1..=MAX_UNITS)?,
        cold_spares: given.cold_spares.unwrap_or(false),
        one_way: given
            .one_way
            .unwrap_or(matches!(given_kind, Given::Transformer | Given::Ups)),
        cost: fields.optional("cost", given.cost, 0.0..=1e15)?,
    };
    if given.switchgear.is_empty() != given.cell.is_empty() {
        return Err(fields.refuse("cell", "needs both switchgear and cell, or neither"));
    } else if !given.cell.is_empty() && element.device() != Some(Switch::Protective) {
        return Err(fields.refuse("cell", "has no breaker or fuse"));
    }
    Ok(element)
}

fn failures_per_year(fields: &Fields, given: &wire::Element) -> Result<f64> {
    match (
        given.failures_per_year,
        given.failures_per_km_year,
        given.mtbf_hours,
    ) {
        (rate, None, None) => fields.or("failures_per_year", rate, 0.0, PER_YEAR),
        (None, None, Some(hours)) => {
            Ok(HOURS_PER_YEAR / fields.within("mtbf_hours", hours, 1.0..=1e12)?)
        }
        (None, Some(rate), None) => {
            let km = fields.optional("length_km", given.length_km, 0.0..=2000.0)?;
            let km = km.ok_or_else(|| {
                fields.refuse(
                    "length_km",
                    "has a rate per kilometre, so it needs a length",
                )
            })?;
            Ok(km * fields.within("failures_per_km_year", rate, 0.0..=100.0)?)
        }
        _ => Err(fields.refuse(
            "failures_per_year",
            "has more than one of failures_per_year, failures_per_km_year and mtbf_hours",
        )),
    }
}

fn common_cause(
    fields: &Fields,
    given: &wire::CommonCause,
    indices: &HashMap<&str, usize>,
) -> Result<CommonCause> {
    fields.count("elements", given.elements.len(), 1..=1000)?;
    let index = |name: &String| {
        indices.get(name.as_str()).copied().ok_or_else(|| {
            fields.refuse(
                "elements",
                format!("names {name:?}, which is not an element"),
            )
        })
    };
    let onset = match (
        given.failures_per_year,
        given.repair_hours,
        given.probability,
    ) {
        (Some(rate), Some(hours), None) => Onset::Random {
            per_hour: fields.within("failures_per_year", rate, PER_YEAR)? / HOURS_PER_YEAR,
            repair_hours: fields.within("repair_hours", hours, HOURS)?,
        },
        (None, None, Some(probability)) => {
            Onset::OnDemand(fields.within("probability", probability, PROBABILITY)?)
        }
        _ => {
            return Err(fields.refuse(
                "failures_per_year",
                "needs failures_per_year with repair_hours, or a probability alone",
            ));
        }
    };
    Ok(CommonCause {
        name: given.name.clone(),
        elements: given.elements.iter().map(index).collect::<Result<_>>()?,
        onset,
    })
}

fn visual_aid(fields: &Fields, given: &wire::Load) -> Result<(Option<Aid>, Option<Category>)> {
    let aid = match fields.choice("aid", given.aid)? {
        wire::Aid::Unspecified => None,
        wire::Aid::ApproachInner => Some(Aid::ApproachInner),
        wire::Aid::ApproachOuter => Some(Aid::ApproachOuter),
        wire::Aid::SlopeIndicator => Some(Aid::SlopeIndicator),
        wire::Aid::RunwayEdge => Some(Aid::RunwayEdge),
        wire::Aid::Threshold => Some(Aid::Threshold),
        wire::Aid::RunwayEnd => Some(Aid::RunwayEnd),
        wire::Aid::CentreLine => Some(Aid::CentreLine),
        wire::Aid::TouchdownZone => Some(Aid::TouchdownZone),
        wire::Aid::StopBar => Some(Aid::StopBar),
        wire::Aid::Taxiway => Some(Aid::Taxiway),
        wire::Aid::Obstacle => Some(Aid::Obstacle),
    };
    let category = match fields.choice("category", given.category)? {
        wire::Category::Unspecified => None,
        wire::Category::NonPrecision => Some(Category::NonPrecision),
        wire::Category::CatI => Some(Category::CatI),
        wire::Category::CatIi | wire::Category::CatIii => Some(Category::CatIiOrIii),
        wire::Category::TakeOff => Some(Category::TakeOff),
    };
    Ok((aid, category))
}

fn lighting(fields: &Fields, given: &wire::Load) -> Result<Option<Lighting>> {
    let (aid, category) = visual_aid(fields, given)?;
    let restart_seconds = fields.within("restart_seconds", given.restart_seconds, 0.0..=3600.0)?;
    let limit_seconds = match (
        fields.optional(
            "max_switch_over_seconds",
            given.max_switch_over_seconds,
            0.0..=1e6,
        )?,
        aid,
        category,
    ) {
        (Some(own), ..) => Some(own),
        (None, Some(aid), Some(category)) => {
            aid.limit(category, given.hazardous_terrain, given.no_centre_line)
        }
        (None, None, None) => return Ok(None),
        _ => return Err(fields.refuse("category", "needs both aid and category, or neither")),
    };
    Ok(Some(Lighting {
        limit_seconds,
        restart_seconds,
    }))
}
