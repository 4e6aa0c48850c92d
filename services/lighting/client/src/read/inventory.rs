//! A table of lights, with a row for each runway direction that a light serves.

use std::collections::{HashMap, HashSet};

use aerorel_checks::{Finding, Remedy};
use aerorel_contracts::lighting::v1::{Colour, Light, Location, Place};
use aerorel_contracts::time::to_timestamp;
use aerorel_tables::{BadCell, Error, Options, Row, Source, Table};

use super::inventory_columns::layout;
use crate::names;

/// The headings of an exported inventory.
pub const COLUMNS: [&str; 15] = [
    "light",
    "runway",
    "system",
    "row",
    "station",
    "position",
    "colour",
    "circuit",
    "lamp",
    "latitude",
    "longitude",
    "age_hours",
    "installed",
    "specified_candela",
    "design_candela",
];

#[derive(Default)]
pub struct Lights {
    pub lights: Vec<Light>,
    /// Whether the tables come with settings.
    pub has_settings: bool,
    index: HashMap<String, usize>,
}

impl Lights {
    /// Adds a table's lights, and gives its warnings.
    pub fn add(&mut self, source: Source, options: &Options) -> Result<Vec<String>, Error> {
        let table = Table::read(source, &[&layout(self.has_settings)], options)?;
        let (mut places, mut shares_a_place) = (HashSet::new(), false);
        let warnings = table.for_each(|row| {
            let light = light(&row)?;
            for place in light.places.iter().filter(|place| place.station.is_some()) {
                let row = (place.runway.clone(), place.system, place.row.clone());
                shares_a_place |= !places.insert((row, place.station, place.position));
            }
            let Some(&known) = self.index.get(&light.id) else {
                self.index.insert(light.id.clone(), self.lights.len());
                self.lights.push(light);
                return Ok(());
            };
            self.lights[known] = join(&row, self.lights[known].clone(), light)?;
            Ok(())
        })?;
        if shares_a_place {
            refuse_for_unread_columns(&table)?;
        }
        Ok(warnings)
    }
}

/// Lights that share a place point to a column of rows or positions that was not read.
fn refuse_for_unread_columns(table: &Table) -> Result<(), Error> {
    let unread = table.unread_headings();
    let lacking = ["row", "position"]
        .into_iter()
        .find(|field| table.heading(field).is_none());
    let Some(field) = lacking.filter(|_| !unread.is_empty()) else {
        return Ok(());
    };
    let message = format!(
        "several lights have the same station, and no column gives their {field}. Not read: {:?}",
        unread.join(", ")
    );
    let remedy = Remedy::MapColumn {
        field: field.into(),
        heading: String::new(),
    };
    Err(table.refuse(
        Finding::doubt("lights_share_a_place", message)
            .about(field)
            .remedy(remedy),
    ))
}

fn light(row: &Row) -> Result<Light, BadCell> {
    for name in ["light", "runway"] {
        if row.text(name).is_empty() {
            return Err(row.bad(name, "is needed"));
        }
    }
    if row.text("runway").contains('/') {
        return Err(row.bad(
            "runway",
            "must be one direction; give a light one row for each that it serves",
        ));
    }
    let colour = match row.text("colour") {
        "" => Colour::Unspecified,
        word => names::parse_colour(word).map_err(|why| row.bad("colour", &why))?,
    };
    let place = Place {
        runway: names::runway(row.text("runway")),
        system: names::parse_system(row.text("system"))
            .map_err(|why| row.bad("system", &why))?
            .into(),
        row: row.text("row").to_lowercase(),
        station: row.count("station")?,
        position: row.count("position")?.unwrap_or(0),
        colour: colour.into(),
        ..Default::default()
    };
    let location = match (
        degrees(row, "latitude", 90.0)?,
        degrees(row, "longitude", 180.0)?,
    ) {
        (Some(latitude), Some(longitude)) => Some(Location {
            latitude,
            longitude,
        }),
        (None, None) if place.station.is_some() => None,
        (None, None) => {
            return Err(row.bad("station", "is needed, or else a latitude and longitude"));
        }
        (None, _) => return Err(row.bad("latitude", "is needed")),
        (_, None) => return Err(row.bad("longitude", "is needed")),
    };
    Ok(Light {
        id: row.text("light").into(),
        places: vec![place],
        circuit: row.text("circuit").into(),
        lamp: row.text("lamp").into(),
        location,
        age_hours: row.hours("age_hours")?,
        install_time: row
            .time("installed")?
            .map(|time| to_timestamp(time.and_utc())),
        life: None,
        specified_candela: row.number("specified_candela")?,
        design_candela: row.number("design_candela")?,
    })
}

fn degrees(row: &Row, name: &str, most: f64) -> Result<Option<f64>, BadCell> {
    match row.signed(name)? {
        Some(degrees) if degrees.abs() > most => Err(row.bad(
            name,
            &format!("must be decimal degrees within {most} of zero"),
        )),
        degrees => Ok(degrees),
    }
}

/// Takes a second row of one light. It may leave the light's own cells empty, but not contradict them; only the
/// intensities may differ, and then belong to the beams.
fn join(row: &Row, mut first: Light, mut second: Light) -> Result<Light, BadCell> {
    fn agree<T: Default + PartialEq>(
        row: &Row,
        name: &str,
        first: T,
        second: T,
    ) -> Result<T, BadCell> {
        if first == T::default() {
            Ok(second)
        } else if second == T::default() || second == first {
            Ok(first)
        } else {
            Err(row.bad(name, "differs from this light's earlier row"))
        }
    }
    if first
        .places
        .iter()
        .any(|place| place.runway == second.places[0].runway)
    {
        return Err(row.bad("light", "is listed twice for this runway"));
    }
    if have_beams_of_their_own(&first, &second) {
        for light in [&mut first, &mut second] {
            let (specified, design) = (light.specified_candela.take(), light.design_candela.take());
            for place in &mut light.places {
                place.specified_candela = place.specified_candela.or(specified);
                place.design_candela = place.design_candela.or(design);
            }
        }
    }
    Ok(Light {
        places: [first.places, second.places].concat(),
        circuit: agree(row, "circuit", first.circuit, second.circuit)?,
        lamp: agree(row, "lamp", first.lamp, second.lamp)?,
        location: agree(row, "latitude", first.location, second.location)?,
        age_hours: agree(row, "age_hours", first.age_hours, second.age_hours)?,
        install_time: agree(row, "installed", first.install_time, second.install_time)?,
        specified_candela: first.specified_candela.or(second.specified_candela),
        design_candela: first.design_candela.or(second.design_candela),
        ..first
    })
}

fn have_beams_of_their_own(first: &Light, second: &Light) -> bool {
    let differ = |a: Option<f64>, b: Option<f64>| a.zip(b).is_some_and(|(a, b)| a != b);
    let has_its_own = |place: &Place| place.specified_candela.or(place.design_candela).is_some();
    differ(first.specified_candela, second.specified_candela)
        || differ(first.design_candela, second.design_candela)
        || first.places.iter().any(has_its_own)
}
