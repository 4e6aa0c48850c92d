//! An inventory for other tools.

use aerorel_contracts::lighting::v1::{Aerodrome, Light, Place};
use serde_json::json;

use crate::names;
use crate::read::INVENTORY_COLUMNS;

/// A point for each located light, with its place on each runway. `None` when no light has a location.
pub fn geojson(aerodrome: &Aerodrome) -> Option<String> {
    let place = |place: &Place| {
        json!({
            "runway": place.runway,
            "system": names::system(place.system),
            "row": place.row,
            "station": place.station,
            "position": place.position,
            "colour": names::colour(place.colour),
        })
    };
    let feature = |light: &Light| {
        let (location, first) = (light.location?, light.places.first()?);
        // GIS tools style by flat properties, so the first place is given flat as well.
        let mut properties = place(first);
        properties["light"] = json!(light.id);
        properties["circuit"] = json!(light.circuit);
        properties["lamp"] = json!(light.lamp);
        properties["places"] = light.places.iter().map(place).collect();
        let geometry =
            json!({ "type": "Point", "coordinates": [location.longitude, location.latitude] });
        Some(
            json!({ "type": "Feature", "id": light.id, "geometry": geometry, "properties": properties }),
        )
    };
    let features: Vec<_> = aerodrome.lights.iter().filter_map(feature).collect();
    if features.is_empty() {
        return None;
    }
    Some(json!({ "type": "FeatureCollection", "features": features }).to_string() + "\n")
}

/// The table that [`crate::read::aerodrome`] reads.
pub fn csv(aerodrome: &Aerodrome) -> Result<String, csv::Error> {
    // A spreadsheet would run a cell that starts like a formula.
    let text = |text: &str| {
        if text.starts_with(['=', '+', '-', '@', '\t', '\r']) {
            format!("'{text}")
        } else {
            text.into()
        }
    };
    let number = |value: Option<f64>| value.map(|value| value.to_string()).unwrap_or_default();
    let degrees = |value: Option<f64>| value.map(|value| format!("{value:.8}")).unwrap_or_default();
    let mut bytes = Vec::new();
    let mut writer = csv::Writer::from_writer(&mut bytes);
    writer.write_record(INVENTORY_COLUMNS)?;
    for (light, place) in aerodrome
        .lights
        .iter()
        .flat_map(|light| light.places.iter().map(move |place| (light, place)))
    {
        let design = match place.specified_candela {
            Some(_) => place.design_candela,
            None => place.design_candela.or(light.design_candela),
        };
        writer.write_record([
            text(&light.id),
            text(&place.runway),
            names::system(place.system).into(),
            text(&place.row),
            number(place.station.map(f64::from)),
            place.position.to_string(),
            names::colour(place.colour).into(),
            text(&light.circuit),
            text(&light.lamp),
            degrees(light.location.map(|location| location.latitude)),
            degrees(light.location.map(|location| location.longitude)),
            number(light.age_hours),
            light
                .install_time
                .map(|time| time.to_string())
                .unwrap_or_default(),
            number(place.specified_candela.or(light.specified_candela)),
            number(design),
        ])?;
    }
    writer.flush()?;
    drop(writer);
    Ok(String::from_utf8_lossy(&bytes).into())
}
