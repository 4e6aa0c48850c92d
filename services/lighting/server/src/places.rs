//! Sorts lights into runways, working out the places that an inventory leaves open.

use std::collections::BTreeMap;

use aerorel_checks::{Finding, Invalid, Within};
use aerorel_contracts::lighting::v1 as api;
use aerorel_lighting_model::Place;
use aerorel_lighting_model::arrange::{Surveyed, arrange_with_findings};
use aerorel_lighting_model::pattern::Placed;

use crate::wire::{self, Checked};

const MAX_PLACES: usize = 100_000;
const MAX_RUNWAYS: usize = 500;

/// Fills in the lights' places, and lists each runway's.
pub fn complete(
    lights: &mut [api::Light],
    findings: &mut Vec<Finding>,
) -> Checked<BTreeMap<String, Vec<Placed>>> {
    Invalid::unless(
        lights.iter().map(|light| light.places.len()).sum::<usize>() <= MAX_PLACES,
        "lights",
        "may have 100,000 places at most",
    )?;
    // Each place, as the index of its light and its own among the light's.
    let mut slots: BTreeMap<String, Vec<(usize, usize)>> = BTreeMap::new();
    for (index, light) in lights.iter().enumerate() {
        check(light).within(format!("lights[{index}]"))?;
        for (slot, place) in light.places.iter().enumerate() {
            slots
                .entry(place.runway.clone())
                .or_default()
                .push((index, slot));
        }
    }
    Invalid::unless(
        slots.len() <= MAX_RUNWAYS,
        "lights",
        "may name 500 runways and taxi routes at most",
    )?;
    let mut runways = BTreeMap::new();
    for (runway, slots) in slots {
        let given = || {
            slots
                .iter()
                .map(|&(light, slot)| (&lights[light], &lights[light].places[slot]))
        };
        let places: Vec<Place> = if given().all(|(_, place)| place.station.is_none()) {
            let arrangement = arrange_with_findings(
                &runway,
                &given().map(surveyed).collect::<Checked<Vec<_>>>()?,
            )?;
            findings.extend(arrangement.findings);
            arrangement.value.places
        } else {
            given().map(numbered).collect::<Checked<_>>()?
        };
        for (&(light, slot), place) in slots.iter().zip(&places) {
            let open = &mut lights[light].places[slot];
            *open = api::Place {
                specified_candela: open.specified_candela,
                design_candela: open.design_candela,
                ..to_wire(runway.clone(), place, open.colour())
            };
        }
        runways.insert(
            runway,
            slots.iter().map(|slot| slot.0).zip(places).collect(),
        );
    }
    Ok(runways)
}

pub fn to_wire(runway: String, place: &Place, colour: api::Colour) -> api::Place {
    let Place {
        system,
        row,
        station,
        position,
    } = place.clone();
    api::Place {
        runway,
        system: wire::system_number(system),
        row,
        station: Some(station),
        position,
        colour: colour.into(),
        ..Default::default()
    }
}

fn check(light: &api::Light) -> Checked<()> {
    wire::identifier(&light.id, "id")?;
    Invalid::unless(!light.places.is_empty(), "places", "must name a runway")?;
    if let Some(location) = &light.location {
        wire::location(location).within("location")?;
    }
    wire::each("places", &light.places, |place| {
        wire::identifier(&place.runway, "runway")?;
        Invalid::unless(
            !place.runway.contains('/'),
            "runway",
            "must be one direction, such as 09L; list a light once for each that it serves",
        )?;
        Invalid::unless(place.row.len() <= 200, "row", "must be 200 bytes at most")?;
        wire::system(place.system, "system")?;
        Ok(())
    })?;
    Ok(())
}

fn surveyed((light, place): (&api::Light, &api::Place)) -> Checked<Surveyed> {
    let location = light
        .location
        .as_ref()
        .ok_or_else(|| locate(light, "needs a station, or a latitude and longitude"))?;
    Ok(Surveyed {
        system: wire::system(place.system, "system")?,
        group: place.row.clone(),
        red: place.colour() == api::Colour::Red,
        location: wire::location(location)?,
    })
}

fn numbered((light, place): (&api::Light, &api::Place)) -> Checked<Place> {
    let unsorted = || {
        locate(
            light,
            "has a station, so its system must be inner approach, outer approach or side row",
        )
    };
    Ok(Place {
        system: wire::system(place.system, "system")?.ok_or_else(unsorted)?,
        row: place.row.clone(),
        station: place
            .station
            .ok_or_else(|| locate(light, "has no station, though others of its runway have"))?,
        position: place.position,
    })
}

fn locate(light: &api::Light, problem: &str) -> Invalid {
    Invalid::new(format!("light {}", light.id), problem)
}
