//! The geometry of 900 m approach lighting systems.

use super::bar::{Bar, evenly_spaced};
use super::specification::Approach;
use crate::System;
use crate::colour::Colour;

const STATIONS: u32 = 30;
const SPACING: f64 = 30.0;
const CROSSBAR_SPACING: f64 = 2.7;
const MAX_GAP: f64 = 6.0;
/// The offsets of a side row's lights, and of a touchdown zone barrette's.
pub(super) const SIDE_BARRETTE: [f64; 3] = [9.0, 10.5, 12.0];

/// The bars before a threshold at x = 0.
pub(super) fn bars(approach: Approach) -> Vec<Bar> {
    let mut bars = Vec::new();
    for station in 1..=STATIONS {
        let distance = SPACING * f64::from(station);
        let white = |row: String, offsets| {
            Bar::new(
                System::approach(distance),
                row,
                station,
                -distance,
                offsets,
                Colour::White,
            )
        };
        let centre = centre(approach, station);
        let wing = crossbar_wing(approach, station, centre[centre.len() - 1]);
        bars.push(white("centre".into(), centre).on_one_circuit());
        if !wing.is_empty() {
            bars.extend(white(format!("crossbar {distance}"), wing).on_both_sides());
        }
        if approach.has_side_rows() && station <= 9 {
            let side = Bar::new(
                System::SideRow,
                "",
                station,
                -distance,
                SIDE_BARRETTE.into(),
                Colour::Red,
            );
            bars.extend(side.on_one_circuit().on_both_sides());
        }
    }
    bars
}

fn centre(approach: Approach, station: u32) -> Vec<f64> {
    let third = (station - 1) / 10;
    match (approach, third) {
        (Approach::Barrette | Approach::CatIiIiiBarrette, _) | (Approach::CatIiIiiCalvert, 0) => {
            evenly_spaced(-2.0, 2.0, 5)
        }
        (Approach::SimplifiedCalvert, _) | (_, 0) => vec![0.0],
        _ => evenly_spaced(-0.75 * f64::from(third), 0.75 * f64::from(third), third + 1),
    }
}

/// The right wing of the crossbar at a station; empty where there is none.
fn crossbar_wing(approach: Approach, station: u32, centre_half_width: f64) -> Vec<f64> {
    let distance_coded = !matches!(approach, Approach::Barrette | Approach::CatIiIiiBarrette);
    let has_crossbar =
        station == 10 || (distance_coded && station.is_multiple_of(5) && station < STATIONS);
    if station == 5 && approach.has_side_rows() {
        return vec![3.75, 5.5, 7.25];
    } else if !has_crossbar {
        return Vec::new();
    }
    // The crossbars' ends converge on a point 300 m beyond the threshold, and that at 300 m is 30 m long.
    let end = 15.0 * (SPACING * f64::from(station) + 300.0) / 600.0;
    let lights = 3 + station / 5;
    let start = end - CROSSBAR_SPACING * f64::from(lights - 1);
    evenly_spaced(start.min(centre_half_width + MAX_GAP), end, lights)
}
