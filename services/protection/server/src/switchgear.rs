//! A switchgear from the wire, checked.

use aerorel_checks::{Hours, Probability};
use aerorel_contracts::protection::v1::{self as wire, ElementKind};
use aerorel_contracts::time::from_timestamp;
use aerorel_protection_model::cell::{Basis, Cell, Element};
use aerorel_protection_model::intensity::{Intensities, Record};
use aerorel_protection_model::likelihood::Likelihoods;
use aerorel_protection_model::schedule::Capacity;
use aerorel_protection_model::switchgear::{InstalledCell, Switchgear, hours_between};
use aerorel_protection_model::{Invalid, Kind, Within, check_names};
use chrono::{DateTime, TimeDelta, Utc};
use prost_types::Timestamp;

use crate::method;

/// Three months, as in the study.
const DEFAULT_INTERVAL_HOURS: f64 = 2190.0;

const KINDS: [(Kind, ElementKind); 5] = [
    (Kind::CurrentTransformer, ElementKind::CurrentTransformer),
    (Kind::Relay, ElementKind::Relay),
    (Kind::TripCoil, ElementKind::TripCoil),
    (Kind::Breaker, ElementKind::Breaker),
    (Kind::Other, ElementKind::Other),
];

/// Ages count until `start`. `assumed_test` stands in for the last test of a cell that gives none.
pub fn read(
    given: &wire::Switchgear,
    start: DateTime<Utc>,
    assumed_test: Option<DateTime<Utc>>,
) -> Result<Switchgear, Invalid> {
    Invalid::unless(
        (1..=1000).contains(&given.cells.len()),
        "cells",
        "needs 1 to 1,000 cells",
    )?;
    Invalid::unless(
        given
            .tolerable_probability
            .is_none_or(|limit| (0.0..=1.0).contains(&limit)),
        "tolerable_probability",
        "must be in 0..1",
    )?;
    check_names("cells", given.cells.iter().map(|cell| cell.name.as_str()))?;
    let record = |&wire::FailureRecord {
                      kind: given,
                      units,
                      failures,
                      period_hours,
                      age_hours,
                  }: &_| {
        Ok(Record {
            kind: kind(given)?,
            units,
            failures,
            period_hours,
            age_hours,
        })
    };
    let basis = Basis {
        interval_hours: interval_hours(given)?,
        flows: Intensities::new(&each("failures", &given.failures, record)?)?,
        method: method::read(given.method.as_ref()).within("method")?,
    };
    basis
        .method
        .environment_factor(&given.environment)
        .within("environment")?;
    let cells = each("cells", &given.cells, |own| cell(own, given, start))?;
    let longest_gap_hours = given.crew.and_then(|crew| crew.longest_gap_hours);
    Invalid::unless(
        longest_gap_hours.is_none_or(|hours| hours > 0.0 && hours <= 1e12),
        "crew.longest_gap_hours",
        "must be above 0, and at most 1e12",
    )?;
    let max_gap = longest_gap_hours.map(|hours| Hours::new("crew.longest_gap_hours", hours));
    let tolerable =
        (given.tolerable_probability).map(|limit| Probability::new("tolerable_probability", limit));
    Ok(Switchgear {
        basis,
        dead_limits: method::dead_limits(given.method.as_ref()).within("method")?,
        own_method: method::own_parts(given.method.as_ref()).within("method")?,
        cells,
        time: start,
        assumed_test,
        max_gap: max_gap.transpose()?,
        tolerable_probability: tolerable.transpose()?,
    })
}

fn cell(
    given: &wire::Cell,
    switchgear: &wire::Switchgear,
    start: DateTime<Utc>,
) -> Result<InstalledCell, Invalid> {
    check_name(&given.name)?;
    let elements = each("elements", &given.elements, |own| element(own, start))?;
    let mut reading_times = Vec::new();
    for (own, element) in given.elements.iter().zip(&elements) {
        let stamps = (element.measurements.keys()).filter_map(|it| own.measure_times.get(it));
        reading_times.push(stamps.filter_map(from_timestamp).collect());
    }
    let mut environment = switchgear.environment.clone();
    environment.extend(given.environment.clone());
    let last_test = (given.last_test_time.as_ref()).map(|stamp| past_time("last_test_time", stamp));
    Ok(InstalledCell {
        name: given.name.clone(),
        cell: Cell {
            elements,
            consequence: given.consequence.unwrap_or(1.0),
            scheme: given.scheme.clone(),
            environment,
        },
        has_consequence: given.consequence.is_some(),
        last_test: last_test.transpose()?,
        reading_times,
    })
}

fn interval_hours(given: &wire::Switchgear) -> Result<f64, Invalid> {
    let hours = given.interval_hours.unwrap_or(DEFAULT_INTERVAL_HOURS);
    Invalid::unless(
        (1.0..=1e6).contains(&hours),
        "interval_hours",
        "must be from 1 to 1,000,000",
    )
    .map(|()| hours)
}

pub fn capacity(given: &wire::Switchgear) -> Result<Capacity, Invalid> {
    let wire::Crew {
        tests_per_year,
        horizon_hours,
        longest_gap_hours,
    } = given.crew.unwrap_or_default();
    Capacity::new(
        given.cells.len(),
        interval_hours(given)?,
        tests_per_year,
        horizon_hours,
        longest_gap_hours,
    )
    .within("crew")
}

fn element(given: &wire::Element, start: DateTime<Utc>) -> Result<Element, Invalid> {
    check_name(&given.name)?;
    let likelihoods = match (given.likelihood_if_failing, given.likelihood_if_sound) {
        (Some(if_failing), Some(if_sound)) => Some(Likelihoods {
            if_failing,
            if_sound,
        }),
        (None, None) => None,
        _ => {
            return Err(Invalid::new(
                "likelihood_if_sound",
                format!("{} needs both likelihoods or neither", given.name),
            ));
        }
    };
    let renewed = given
        .renew_time
        .map(|stamp| past_time("renew_time", &stamp))
        .transpose()?;
    let mut measurements = given.measurements.clone();
    for (quantity, stamp) in &given.measure_times {
        if Some(past_time("measure_times", stamp)?) <= renewed {
            measurements.remove(quantity);
        }
    }
    Ok(Element {
        name: given.name.clone(),
        kind: element_kind(given)?,
        prior: given.prior_failure,
        age_hours: hours_since("in_service_time", given.in_service_time, start)?,
        measurements,
        condition: given.condition,
        likelihoods,
    })
}

pub fn element_kind(element: &wire::Element) -> Result<Kind, Invalid> {
    if element.kind != i32::from(ElementKind::Unspecified) {
        return kind(element.kind);
    }
    Kind::by_name(&element.name).ok_or_else(|| {
        Invalid::new(
            "kind",
            format!(
                "is needed, since the name {:?} does not open with ct, relay, trip_coil or breaker",
                element.name
            ),
        )
    })
}

pub fn kind(given: i32) -> Result<Kind, Invalid> {
    let found = KINDS
        .iter()
        .find(|&&(_, known)| i32::from(known) == given)
        .map(|&(kind, _)| kind);
    found.ok_or_else(|| {
        Invalid::new(
            "kind",
            "must be a current transformer, relay, trip coil, breaker or other",
        )
    })
}

pub fn wire_kind(kind: Kind) -> i32 {
    KINDS
        .iter()
        .find(|&&(known, _)| known == kind)
        .map_or(0, |&(_, wire)| wire.into())
}

/// Converts a list, and puts the item's place before a complaint.
pub fn each<A, B>(
    field: &str,
    items: &[A],
    mut convert: impl FnMut(&A) -> Result<B, Invalid>,
) -> Result<Vec<B>, Invalid> {
    items
        .iter()
        .enumerate()
        .map(|(index, item)| convert(item).within(format_args!("{field}[{index}]")))
        .collect()
}

/// A time in the future would make every true report look out of date. A day allows for clocks and zones.
pub fn past_time(field: &str, stamp: &Timestamp) -> Result<DateTime<Utc>, Invalid> {
    let time = from_timestamp(stamp).filter(|&time| time <= Utc::now() + TimeDelta::days(1));
    time.ok_or_else(|| Invalid::new(field, "must be a time that is not in the future"))
}

fn hours_since(
    field: &str,
    stamp: Option<Timestamp>,
    start: DateTime<Utc>,
) -> Result<Option<f64>, Invalid> {
    stamp
        .map(|stamp| Ok(hours_between(past_time(field, &stamp)?, start)))
        .transpose()
}

/// Other services join these names with a slash.
fn check_name(name: &str) -> Result<(), Invalid> {
    let sound = name.len() <= 200 && !name.contains(|c: char| c == '/' || c.is_control());
    if sound {
        Ok(())
    } else {
        Err(Invalid::new(
            "name",
            format!("{name:?} may hold at most 200 bytes, and no / or control character"),
        ))
    }
}
