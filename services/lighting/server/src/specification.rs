//! A layout's specification from the wire.

use aerorel_checks::{Invalid, Within, within};
use aerorel_contracts::lighting::v1 as api;
use aerorel_lighting_model::arrange::{designator, reciprocal};
use aerorel_lighting_model::design::specification::{Approach, Scheme, Specification, Taxiway};
use aerorel_lighting_model::geo::{Frame, Point};

use crate::wire::{self, Checked};

/// The runway, the names of its lit directions, and the frame of its first threshold.
pub fn geometry(
    runway: &api::RunwayGeometry,
) -> Checked<(&api::RunwayGeometry, Vec<String>, Frame)> {
    let Some((number, side)) = designator(&runway.designator) else {
        let reason = "must be 01 to 36, and optionally L, C or R";
        return Err(Invalid::new("designator", reason).into());
    };
    Invalid::unless(
        side.len() <= 1,
        "designator",
        "may end in one of L, C and R",
    )?;
    let mut directions = vec![format!("{number:02}{side}")];
    if runway.both_directions {
        directions.push(reciprocal(number, side));
    }
    let threshold = wire::location(&runway.threshold.unwrap_or_default()).within("threshold")?;
    let bearing = within(
        "bearing_degrees",
        runway.bearing_degrees.unwrap_or(10.0 * f64::from(number)),
        0.0..=360.0,
    )?;
    Ok((runway, directions, Frame::new(threshold, bearing)))
}

pub fn specification(
    runway: &api::RunwayGeometry,
    directions: Vec<String>,
    taxiways: &[api::Taxiway],
    given: &api::Alternative,
) -> Checked<Specification> {
    let approach = match given.approach() {
        api::Approach::Unspecified => {
            return Err(Invalid::new("approach", "is required").into());
        }
        api::Approach::None => None,
        api::Approach::Calvert => Some(Approach::Calvert),
        api::Approach::Barrette => Some(Approach::Barrette),
        api::Approach::SimplifiedCalvert => Some(Approach::SimplifiedCalvert),
        api::Approach::CatIiIiiBarrette => Some(Approach::CatIiIiiBarrette),
        api::Approach::CatIiIiiCalvert => Some(Approach::CatIiIiiCalvert),
    };
    let taxiway = |taxiway: &api::Taxiway| Taxiway {
        name: taxiway.name.clone(),
        path: taxiway
            .path
            .iter()
            .map(|point| Point {
                x: point.x,
                y: point.y,
            })
            .collect(),
        spacing: taxiway.spacing_m.unwrap_or(15.0),
        width: taxiway.width_m.unwrap_or(23.0),
        stop_bars: taxiway.stop_bars_at_m.clone(),
    };
    Ok(Specification {
        directions,
        length: runway.length_m,
        width: runway.width_m,
        approach,
        centre_line_spacing: given
            .centre_line_spacing_m
            .or(approach.and_then(Approach::centre_line_spacing)),
        touchdown_zone_spacing: given
            .touchdown_zone_spacing_m
            .or(approach.and_then(Approach::touchdown_zone_spacing)),
        wing_bars: given.wing_bars,
        taxiways: taxiways.iter().map(taxiway).collect(),
        circuits: given.circuits_per_system.unwrap_or(2),
        scheme: if given.regulator_scheme() == api::RegulatorScheme::Switched {
            Scheme::Switched
        } else {
            Scheme::PerDirection
        },
        feeder: runway.feeder_m,
    })
}
