//! Generates the lights of a runway and its taxiways, on interleaved circuits.

use std::collections::BTreeMap;

use aerorel_checks::CalculationError;

use super::approach::{self, SIDE_BARRETTE};
use super::bar::{Bar, evenly_spaced};
use super::specification::{Approach, Scheme, Specification, Taxiway};
use crate::colour::Colour;
use crate::geo::{Point, chain};
use crate::{Place, System};

#[derive(Clone, Debug, Default)]
pub struct Layout {
    pub lights: Vec<Fitting>,
    pub circuits: Vec<Circuit>,
}

#[derive(Clone, Debug)]
pub struct Fitting {
    pub id: String,
    pub point: Point,
    pub circuit: usize,
    /// Each runway direction or taxiway that it serves, and the colour that it shows there.
    pub places: Vec<(String, Place, Colour)>,
}

#[derive(Clone, Debug)]
pub struct Circuit {
    pub id: String,
    /// Regulators of one set share a spare.
    pub set: String,
    /// Its regulator's number within the set. Two circuits with the same are switched.
    pub regulator: u32,
    pub lights: Vec<usize>,
    pub cable: f64,
    /// Whether it is lit only while its direction is in use.
    pub one_direction: bool,
}

/// Lights whose circuits are interleaved with each other.
struct Group<'a> {
    name: String,
    set: String,
    runway: &'a str,
    one_direction: bool,
}

struct Builder<'a> {
    spec: &'a Specification,
    layout: Layout,
    /// How many lights have taken each prefix of an ID.
    numbered: BTreeMap<String, u32>,
}

impl Specification {
    pub fn generate(&self) -> Result<Layout, CalculationError> {
        self.check()?;
        let mut builder = Builder {
            spec: self,
            layout: Layout::default(),
            numbered: BTreeMap::new(),
        };
        builder.edge();
        builder.centre_line();
        for (index, runway) in self.directions.iter().enumerate() {
            builder.direction(runway, index == 1);
        }
        for taxiway in &self.taxiways {
            builder.taxiway(taxiway);
        }
        let Layout {
            lights,
            mut circuits,
        } = builder.layout;
        for circuit in &mut circuits {
            let points: Vec<Point> = circuit
                .lights
                .iter()
                .map(|&light| lights[light].point)
                .collect();
            circuit.cable = loop_length(&points) + 2.0 * self.feeder;
        }
        Ok(Layout { lights, circuits })
    }
}

impl<'a> Builder<'a> {
    fn shared(&self, name: &str) -> Group<'a> {
        Group {
            name: name.into(),
            set: name.into(),
            runway: &self.spec.directions[0],
            one_direction: false,
        }
    }

    fn edge(&mut self) {
        let Specification { length, width, .. } = *self.spec;
        let colour = |to_go: f64| {
            if to_go <= (length / 3.0).min(600.0) {
                Colour::Yellow
            } else {
                Colour::White
            }
        };
        for (row, opposite, y) in [
            ("left", "right", -width / 2.0),
            ("right", "left", width / 2.0),
        ] {
            // The threshold and end lights stand where the first and last would.
            let stations = (length / 60.0).ceil() as u32;
            for station in 1..stations {
                let x = length * f64::from(station) / f64::from(stations);
                let place = |row: &str, station| Place {
                    system: System::Edge,
                    row: row.into(),
                    station,
                    position: 0,
                };
                self.add(
                    &self.shared("edge"),
                    station,
                    Point { x, y },
                    place(row, station),
                    colour(length - x),
                );
                self.serve_reverse(place(opposite, stations - station), colour(x));
            }
        }
    }

    fn centre_line(&mut self) {
        let Specification {
            length,
            centre_line_spacing: Some(spacing),
            ..
        } = *self.spec
        else {
            return;
        };
        let stations = (length / spacing).ceil() as u32;
        for station in 1..stations {
            let x = length * f64::from(station) / f64::from(stations);
            // Colours alternate by pairs, so that either circuit alone still shows red and white in turn.
            let red_pair = (station / 2).is_multiple_of(2);
            let colour = |to_go: f64| {
                let alternates = to_go <= (length / 2.0).min(900.0);
                if to_go <= 300.0 || (alternates && red_pair) {
                    Colour::Red
                } else {
                    Colour::White
                }
            };
            let place = |station| Place {
                system: System::CentreLine,
                row: String::new(),
                station,
                position: 0,
            };
            self.add(
                &self.shared("centre-line"),
                station,
                Point { x, y: 0.0 },
                place(station),
                colour(length - x),
            );
            self.serve_reverse(place(stations - station), colour(x));
        }
    }

    /// The lights that only one direction uses.
    fn direction(&mut self, runway: &'a str, reverse: bool) {
        let spec = self.spec;
        let own = |system: &str| {
            let name = format!("{system}-{runway}");
            let set = if spec.scheme == Scheme::Switched {
                system.into()
            } else {
                name.clone()
            };
            Group {
                name,
                set,
                runway,
                one_direction: true,
            }
        };
        let half = spec.width / 2.0;
        let across = |spacing: f64| {
            evenly_spaced(
                -half,
                half,
                ((spec.width / spacing).ceil() as u32 + 1).max(6),
            )
        };
        let low_visibility = spec.approach.is_some_and(Approach::has_side_rows);
        let threshold = if spec.approach.is_some() {
            across(3.0)
        } else {
            evenly_spaced(-half, half, 6)
        };
        let end = if low_visibility {
            across(6.0)
        } else {
            evenly_spaced(-half, half, 6)
        };
        let mut ends = vec![
            Bar::new(System::Threshold, "", 0, 0.0, threshold, Colour::Green),
            Bar::new(System::End, "", 0, spec.length, end, Colour::Red),
        ];
        if spec.wing_bars {
            ends.extend(
                Bar::new(
                    System::WingBar,
                    "",
                    0,
                    0.0,
                    evenly_spaced(half + 2.5, half + 12.5, 5),
                    Colour::Green,
                )
                .on_both_sides(),
            );
        }
        self.add_bars(
            &Group {
                runway,
                ..self.shared("edge")
            },
            ends,
            reverse,
        );
        self.add_bars(
            &own("approach"),
            spec.approach.map(approach::bars).unwrap_or_default(),
            reverse,
        );

        let Some(spacing) = spec.touchdown_zone_spacing else {
            return;
        };
        let pair = |station| {
            let bar = Bar::new(
                System::TouchdownZone,
                "",
                station,
                spacing * f64::from(station),
                SIDE_BARRETTE.into(),
                Colour::White,
            );
            bar.on_one_circuit().on_both_sides()
        };
        let stations = ((spec.length / 2.0).min(900.0) / spacing) as u32;
        self.add_bars(
            &own("touchdown-zone"),
            (1..=stations).flat_map(pair).collect(),
            reverse,
        );
    }

    fn taxiway(&mut self, taxiway: &'a Taxiway) {
        let group = |name: &str| Group {
            name: format!("{name}-{}", taxiway.name),
            set: name.into(),
            runway: &taxiway.name,
            one_direction: false,
        };
        let gaps = (taxiway.length() / taxiway.spacing).ceil() as u32;
        for (station, distance) in (0..).zip(evenly_spaced(0.0, taxiway.length(), gaps + 1)) {
            let place = Place {
                system: System::TaxiwayCentreLine,
                row: String::new(),
                station,
                position: 0,
            };
            self.add(
                &group("taxiway"),
                station,
                taxiway.point(distance, 0.0),
                place,
                Colour::Green,
            );
        }
        let lights = (taxiway.width / 3.0).ceil() as u32 + 1;
        for (number, &distance) in (1..).zip(&taxiway.stop_bars) {
            for (position, offset) in (0..).zip(evenly_spaced(
                -taxiway.width / 2.0,
                taxiway.width / 2.0,
                lights,
            )) {
                let place = Place {
                    system: System::StopBar,
                    row: format!("{number}"),
                    station: 0,
                    position,
                };
                self.add(
                    &group("stop-bar"),
                    position,
                    taxiway.point(distance, offset),
                    place,
                    Colour::Red,
                );
            }
        }
    }

    fn add_bars(&mut self, group: &Group, bars: Vec<Bar>, reverse: bool) {
        for Bar {
            system,
            row,
            station,
            x,
            offsets,
            colour,
            one_circuit,
        } in bars
        {
            for (position, y) in (0..).zip(offsets) {
                let point = if reverse {
                    Point {
                        x: self.spec.length - x,
                        y: -y,
                    }
                } else {
                    Point { x, y }
                };
                let turn = if one_circuit { station } else { position };
                self.add(
                    group,
                    turn,
                    point,
                    Place {
                        system,
                        row: row.clone(),
                        station,
                        position,
                    },
                    colour,
                );
            }
        }
    }

    /// Adds a light on the circuit whose `turn` it is.
    fn add(&mut self, group: &Group, turn: u32, point: Point, place: Place, colour: Colour) {
        let phase = turn % self.spec.circuits;
        let id = format!("{}-{}", group.name, phase + 1);
        let circuits = &mut self.layout.circuits;
        let circuit = circuits
            .iter()
            .position(|circuit| circuit.id == id)
            .unwrap_or_else(|| {
                // Circuits that can be lit at the same time need a regulator each.
                let in_set = circuits
                    .iter()
                    .filter(|other| other.set == group.set)
                    .count() as u32;
                let regulator = if group.one_direction { phase } else { in_set };
                circuits.push(Circuit {
                    id,
                    set: group.set.clone(),
                    regulator,
                    lights: Vec::new(),
                    cable: 0.0,
                    one_direction: group.one_direction,
                });
                circuits.len() - 1
            });
        circuits[circuit].lights.push(self.layout.lights.len());
        let prefix = format!("{}-{}", group.runway, code(place.system));
        let number = self.numbered.entry(prefix.clone()).or_default();
        *number += 1;
        let places = vec![(group.runway.into(), place, colour)];
        self.layout.lights.push(Fitting {
            id: format!("{prefix}-{number:03}"),
            point,
            circuit,
            places,
        });
    }

    /// Has the light just added serve the second direction too, if that is lit.
    fn serve_reverse(&mut self, place: Place, colour: Colour) {
        if let (Some(runway), Some(light)) =
            (self.spec.directions.get(1), self.layout.lights.last_mut())
        {
            light.places.push((runway.clone(), place, colour));
        }
    }
}

fn loop_length(points: &[Point]) -> f64 {
    let order = chain(points);
    order
        .iter()
        .zip(order.iter().cycle().skip(1))
        .map(|(&from, &to)| points[from].distance(points[to]))
        .sum()
}

fn code(system: System) -> &'static str {
    match system {
        System::InnerApproach | System::OuterApproach => "APP",
        System::SideRow => "SIDE",
        System::Threshold => "THR",
        System::WingBar => "WING",
        System::Edge => "EDGE",
        System::CentreLine | System::TaxiwayCentreLine => "CL",
        System::TouchdownZone => "TDZ",
        System::End => "END",
        System::StopBar => "STOP",
        System::Flasher | System::Papi | System::Other => "MISC",
    }
}

#[cfg(test)]
pub(crate) mod tests;
