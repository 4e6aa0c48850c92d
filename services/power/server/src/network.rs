//! A network on the wire, as the model's.

use std::collections::{HashMap, HashSet};
use std::ops::RangeInclusive;

use aerorel_contracts::power::v1 as wire;
use aerorel_power_model::HOURS_PER_YEAR;
use aerorel_power_model::network::*;
use aerorel_runtime::{Error, Result};
use prost::Message;

use crate::input::{PROBABILITY, Subject};

const PER_YEAR: RangeInclusive<f64> = 0.0..=10_000.0;
const HOURS: RangeInclusive<f64> = 0.001..=100_000.0;
const SECONDS: RangeInclusive<f64> = SHORTEST_TRANSFER_SECONDS..=1e6;

/// The request's `network` field.
pub fn subject() -> Subject<'static> {
    Subject::at("network.")
}

pub fn required<T>(network: Option<T>) -> Result<T> {
    network.ok_or_else(|| Error::invalid("network", "is required"))
}

/// The network, with every number in range, and the method that it asks for.
pub fn convert(given: &wire::Network) -> Result<(Network, Option<Method>)> {
    let root = subject();
    root.count("elements", given.elements.len(), 1..=200_000)?;
    root.count("loads", given.loads.len(), 1..=100_000)?;
    let mut buses = Buses::default();
    let mut indices = HashMap::new();
    let mut elements = Vec::new();
    for (index, own) in given.elements.iter().enumerate() {
        let subject = root.item("elements", index, &own.name)?;
        if own.name.is_empty() || indices.insert(own.name.as_str(), index).is_some() {
            return Err(subject.refuse("name", "needs a name that no other element has"));
        }
        elements.push(element(&subject, &with_type(given, index)?, &mut buses)?);
    }
    let mut names = HashSet::new();
    let mut common_causes = Vec::new();
    for (index, own) in given.common_causes.iter().enumerate() {
        let subject = root.item("common_causes", index, &own.name)?;
        if own.name.is_empty()
            || indices.contains_key(own.name.as_str())
            || !names.insert(&own.name)
        {
            return Err(subject.refuse(
                "name",
                "needs a name that no element or other common cause has",
            ));
        }
        common_causes.push(common_cause(&subject, own, &indices)?);
    }
    names.clear();
    let mut loads = Vec::new();
    for (index, own) in given.loads.iter().enumerate() {
        let subject = root.item("loads", index, &own.name)?;
        if own.name.is_empty() || !names.insert(&own.name) {
            return Err(subject.refuse("name", "needs a name that no other load has"));
        }
        loads.push(Load {
            name: own.name.clone(),
            bus: buses.index(if own.bus.is_empty() {
                &own.name
            } else {
                &own.bus
            }),
            customers: own.customers.unwrap_or(1),
            average_kw: subject.within("average_kw", own.average_kw, 0.0..=1e7)?,
            lighting: lighting(&subject, own)?,
        });
    }
    let method = match root.choice("method", given.method)? {
        wire::Method::Unspecified => None,
        wire::Method::Exact => Some(Method::Exact),
        wire::Method::Feeder => Some(Method::Feeder),
        wire::Method::Combined => Some(Method::Combined),
    };
    let mission_hours = root.or(
        "mission_hours",
        given.mission_hours,
        HOURS_PER_YEAR,
        0.001..=1e7,
    )?;
    let momentary_seconds =
        root.or("momentary_seconds", given.momentary_seconds, 180.0, SECONDS)?;
    Ok((
        Network {
            buses: buses.names,
            elements,
            loads,
            common_causes,
            mission_hours,
            momentary_seconds,
        },
        method,
    ))
}

/// An element, with what it leaves out taken from its type.
pub fn with_type(network: &wire::Network, index: usize) -> Result<wire::Element> {
    let own = &network.elements[index];
    if own.r#type.is_empty() {
        return Ok(own.clone());
    }
    let subject = subject().item("elements", index, &own.name)?;
    let shared = network.types.get(&own.r#type).ok_or_else(|| {
        subject.refuse(
            "type",
            format!("has the type {:?}, which types lacks", own.r#type),
        )
    })?;
    if !shared.r#type.is_empty() {
        return Err(subject.refuse("type", "has a type that itself names a type"));
    }
    let mut merged = shared.clone();
    if own
        .failures_per_year
        .or(own.failures_per_km_year)
        .or(own.mtbf_hours)
        .is_some()
    {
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

fn element(subject: &Subject, given: &wire::Element, buses: &mut Buses) -> Result<Element> {
    use wire::ElementKind as Given;
    let given_kind = subject.choice("kind", given.kind)?;
    let kind = match given_kind {
        Given::Unspecified => return Err(subject.refuse("kind", "needs a kind, such as line")),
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
        return Err(subject.refuse("to_bus", "needs a bus"));
    }
    let failures_per_hour = failures_per_year(subject, given)? / HOURS_PER_YEAR;
    if failures_per_hour > 0.0 && given.repair_hours.is_none() {
        return Err(subject.refuse("repair_hours", "can fail, so it needs a repair time"));
    }
    let element = Element {
        name: given.name.clone(),
        kind,
        from: (!given.from_bus.is_empty()).then(|| buses.index(&given.from_bus)),
        to: buses.index(&given.to_bus),
        failures_per_hour,
        repair_hours: subject.or("repair_hours", given.repair_hours, 1.0, HOURS)?,
        switch: match subject.choice("switch", given.switch)? {
            wire::Switch::Unspecified => None,
            wire::Switch::Breaker | wire::Switch::Fuse => Some(Switch::Protective),
            wire::Switch::Disconnector => Some(Switch::Disconnector),
        },
        switching_hours: subject.or("switching_hours", given.switching_hours, 1.0, HOURS)?,
        protection_failure: subject.or(
            "protection_failure_probability",
            given.protection_failure_probability,
            0.0,
            PROBABILITY,
        )?,
        transfer_seconds: subject.optional("transfer_seconds", given.transfer_seconds, SECONDS)?,
        start_failure: subject.or(
            "start_failure_probability",
            given.start_failure_probability,
            0.0,
            PROBABILITY,
        )?,
        autonomy_hours: subject
            .optional("autonomy_minutes", given.autonomy_minutes, 0.01..=100_000.0)?
            .unwrap_or(0.0)
            / 60.0,
        units: subject.or("units", given.units, 1, 1..=MAX_UNITS)?,
        units_needed: subject.or("units_needed", given.units_needed, 1, 1..=MAX_UNITS)?,
        cold_spares: given.cold_spares.unwrap_or(false),
        one_way: given
            .one_way
            .unwrap_or(matches!(given_kind, Given::Transformer | Given::Ups)),
        cost: subject.optional("cost", given.cost, 0.0..=1e15)?,
    };
    if given.switchgear.is_empty() != given.cell.is_empty() {
        return Err(subject.refuse("cell", "needs both switchgear and cell, or neither"));
    } else if !given.cell.is_empty() && element.device() != Some(Switch::Protective) {
        return Err(subject.refuse("cell", "has no breaker or fuse"));
    }
    Ok(element)
}

fn failures_per_year(subject: &Subject, given: &wire::Element) -> Result<f64> {
    match (
        given.failures_per_year,
        given.failures_per_km_year,
        given.mtbf_hours,
    ) {
        (rate, None, None) => subject.or("failures_per_year", rate, 0.0, PER_YEAR),
        (None, None, Some(hours)) => {
            Ok(HOURS_PER_YEAR / subject.within("mtbf_hours", hours, 1.0..=1e12)?)
        }
        (None, Some(rate), None) => {
            let km = subject.optional("length_km", given.length_km, 0.0..=2000.0)?;
            let km = km.ok_or_else(|| {
                subject.refuse(
                    "length_km",
                    "has a rate per kilometre, so it needs a length",
                )
            })?;
            Ok(km * subject.within("failures_per_km_year", rate, 0.0..=100.0)?)
        }
        _ => Err(subject.refuse(
            "failures_per_year",
            "has more than one of failures_per_year, failures_per_km_year and mtbf_hours",
        )),
    }
}

fn common_cause(
    subject: &Subject,
    given: &wire::CommonCause,
    indices: &HashMap<&str, usize>,
) -> Result<CommonCause> {
    subject.count("elements", given.elements.len(), 1..=1000)?;
    let index = |name: &String| {
        indices.get(name.as_str()).copied().ok_or_else(|| {
            subject.refuse(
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
            per_hour: subject.within("failures_per_year", rate, PER_YEAR)? / HOURS_PER_YEAR,
            repair_hours: subject.within("repair_hours", hours, HOURS)?,
        },
        (None, None, Some(probability)) => {
            Onset::OnDemand(subject.within("probability", probability, PROBABILITY)?)
        }
        _ => {
            return Err(subject.refuse(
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

pub fn visual_aid(
    subject: &Subject,
    given: &wire::Load,
) -> Result<(Option<Aid>, Option<Category>)> {
    let aid = match subject.choice("aid", given.aid)? {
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
    let category = match subject.choice("category", given.category)? {
        wire::Category::Unspecified => None,
        wire::Category::NonPrecision => Some(Category::NonPrecision),
        wire::Category::CatI => Some(Category::CatI),
        wire::Category::CatIi | wire::Category::CatIii => Some(Category::CatIiOrIii),
        wire::Category::TakeOff => Some(Category::TakeOff),
    };
    Ok((aid, category))
}

fn lighting(subject: &Subject, given: &wire::Load) -> Result<Option<Lighting>> {
    let (aid, category) = visual_aid(subject, given)?;
    let restart_seconds = subject.within("restart_seconds", given.restart_seconds, 0.0..=3600.0)?;
    let limit_seconds = match (
        subject.optional(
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
        _ => return Err(subject.refuse("category", "needs both aid and category, or neither")),
    };
    Ok(Some(Lighting {
        limit_seconds,
        restart_seconds,
    }))
}
