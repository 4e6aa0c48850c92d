//! Works out rows, barrettes and neighbours from positions, which are all that AIXM and many
//! spreadsheets give.

use std::collections::BTreeMap;

use aerorel_checks::Finding;

use crate::aerodrome::MAX_LIGHTS_PER_RUNWAY;
use crate::check::require;
use crate::geo::{Frame, Location, Point, centroid, chain};
use crate::junction::Network;
use crate::{Error, Place, System};

/// Lights closer than this along the runway stand in one barrette or crossbar.
const STATION_DEPTH: f64 = 3.0;
/// A station that reaches further than this from the centre line has a crossbar.
const WIDEST_BARRETTE_HALF: f64 = 5.0;
/// Half the widest gap that a threshold may have in its middle.
const WIDEST_THRESHOLD_GAP_HALF: f64 = 11.25;
/// The fewest lights that Annex 14 allows a threshold, and a wing bar.
pub(crate) const MIN_THRESHOLD_LIGHTS: usize = 6;
const MIN_WING_BAR_LIGHTS: usize = 5;
/// Ends the row of a wing bar that the inventory called threshold lights, so that the doubt outlives an export.
pub(crate) const LISTED_AS_THRESHOLD: &str = ", listed as threshold";
/// Edge lights that are no further apart than this, across the runway, stand in one row.
const MIN_RUNWAY_WIDTH: f64 = 5.0;
/// Leaves room for a branch's number within the 200 bytes of a row's name.
const MAX_BRANCHED_NAME: usize = 180;

/// A light of one runway direction.
#[derive(Clone, Debug)]
pub struct Surveyed {
    /// `None` for an approach light whose part of the approach is yet to be found.
    pub system: Option<System>,
    /// Tells apart two lines of one system, such as two stop bars.
    pub group: String,
    pub red: bool,
    pub location: Location,
}

#[derive(Clone, Debug)]
pub struct Arrangement {
    /// One for each light, in order.
    pub places: Vec<Place>,
    /// The findings as plain text.
    pub warnings: Vec<String>,
    pub findings: Vec<Finding>,
}

struct Survey<'a> {
    lights: &'a [Surveyed],
    /// x runs along the runway's axis, either way, and y across it.
    points: Vec<Point>,
    places: Vec<Place>,
}

/// `runway` is a designator such as "09L", or the name of a taxi route.
pub fn arrange(runway: &str, lights: &[Surveyed]) -> Result<Arrangement, Error> {
    arrange_on_axis(runway, lights).map(|(arrangement, _)| arrangement)
}

/// The number of a runway direction, and its L, C or R if it has one.
pub(crate) fn designator(runway: &str) -> Option<(u8, &str)> {
    let digits = runway.trim_end_matches(['L', 'C', 'R']);
    let number = digits
        .parse()
        .ok()
        .filter(|number| (1..=36).contains(number))?;
    Some((number, &runway[digits.len()..]))
}

/// Also gives each light's point: x along the runway's axis, and y across it.
pub(crate) fn arrange_on_axis(
    runway: &str,
    lights: &[Surveyed],
) -> Result<(Arrangement, Vec<Point>), Error> {
    let field = format!("runway {runway}");
    require(
        (1..=MAX_LIGHTS_PER_RUNWAY).contains(&lights.len()),
        &field,
        "must have 1 to 5,000 lights",
    )?;
    let heading = designator(runway).map(|(number, _)| number);
    let frame = Frame::new(
        lights[0].location,
        heading.map_or(0.0, |number| 10.0 * f64::from(number)),
    );
    let points: Vec<Point> = lights
        .iter()
        .map(|light| frame.point(light.location))
        .collect();
    let compact = points
        .iter()
        .all(|point| point.distance(Point::default()) < 20_000.0);
    require(
        compact,
        &field,
        "has lights over 20 km apart; are latitude and longitude swapped somewhere?",
    )?;
    let place = |light: &Surveyed| Place {
        system: light.system.unwrap_or(System::InnerApproach),
        row: String::new(),
        station: 0,
        position: 0,
    };
    let mut survey = Survey {
        lights,
        points,
        places: lights.iter().map(place).collect(),
    };
    survey.align();

    let mut findings = Vec::new();
    survey.find_wing_bars();
    let mut approach =
        survey.of(|system| matches!(system, System::InnerApproach | System::OuterApproach));
    let threshold = survey.of(|system| system == System::Threshold);
    let origin = if threshold.is_empty() {
        if approach.iter().any(|&light| lights[light].system.is_none()) {
            require(
                heading.is_some(),
                &field,
                "needs threshold lights, or a designator such as 09L, to place its approach",
            )?;
            let message = format!(
                "Runway {runway} has no threshold lights, so its approach is taken to end 30 m before the threshold."
            );
            findings.push(Finding::assumption("no_threshold", message).about(runway));
        }
        approach
            .iter()
            .map(|&light| survey.points[light].x + 30.0)
            .fold(f64::MIN, f64::max)
    } else {
        centroid(&survey.points_of(&threshold)).x
    };
    for &light in approach
        .iter()
        .filter(|&&light| lights[light].system.is_none())
    {
        let distance = (origin - survey.points[light].x).abs();
        survey.places[light].system = if lights[light].red {
            System::SideRow
        } else {
            System::approach(distance)
        };
    }
    approach.retain(|&light| survey.places[light].system != System::SideRow);
    survey.place_approach(approach, origin);
    survey.place_the_rest();
    let arrangement = Arrangement {
        places: survey.places,
        warnings: findings.iter().map(Finding::to_string).collect(),
        findings,
    };
    Ok((arrangement, survey.points))
}

impl Survey<'_> {
    fn of(&self, wanted: impl Fn(System) -> bool) -> Vec<usize> {
        (0..self.places.len())
            .filter(|&light| wanted(self.places[light].system))
            .collect()
    }

    fn points_of(&self, lights: &[usize]) -> Vec<Point> {
        lights.iter().map(|&light| self.points[light]).collect()
    }

    /// Turns the points so that x is the principal axis of the lengthwise systems, by under a right angle.
    fn align(&mut self) {
        use System::*;
        let mut along = self.of(|system| {
            matches!(
                system,
                InnerApproach | OuterApproach | SideRow | Edge | CentreLine | TouchdownZone
            )
        });
        if along.is_empty() {
            along = self.of(|_| true);
        }
        let along = self.points_of(&along);
        let middle = centroid(&along);
        let moment = |of: fn(f64, f64) -> f64| {
            along
                .iter()
                .map(|point| of(point.x - middle.x, point.y - middle.y))
                .sum::<f64>()
        };
        let (sin, cos) =
            (moment(|x, y| 2.0 * x * y).atan2(moment(|x, y| x * x - y * y)) / 2.0).sin_cos();
        for point in &mut self.points {
            let (x, y) = (point.x - middle.x, point.y - middle.y);
            *point = Point {
                x: x * cos + y * sin,
                y: y * cos - x * sin,
            };
        }
    }

    /// AIXM gives wing bars the threshold's code. They are known only as a group of their own, wholly beside another
    /// that is a full threshold across the runway.
    fn find_wing_bars(&mut self) {
        let threshold = self.of(|system| system == System::Threshold);
        let middle = centroid(&self.points_of(&threshold));
        let reach = |light: usize| self.points[light].distance(middle);
        let mut groups: BTreeMap<&str, Vec<usize>> = BTreeMap::new();
        for &light in &threshold {
            groups
                .entry(&self.lights[light].group)
                .or_default()
                .push(light);
        }
        let is_across = |lights: &&Vec<usize>| {
            lights.len() >= MIN_THRESHOLD_LIGHTS
                && centroid(&self.points_of(lights)).distance(middle) <= STATION_DEPTH
                && lights
                    .iter()
                    .any(|&light| reach(light) <= WIDEST_THRESHOLD_GAP_HALF + 1.0)
        };
        let Some(across) = groups.values().find(is_across) else {
            return;
        };
        let edge = self.points_of(&self.of(|system| system == System::Edge));
        let half_width = across
            .iter()
            .map(|&light| reach(light))
            .chain(edge.iter().map(|point| point.y.abs()))
            .fold(WIDEST_THRESHOLD_GAP_HALF, f64::max);
        // A wing bar may begin at the very end of the threshold.
        groups.retain(|_, lights| {
            lights.len() >= MIN_WING_BAR_LIGHTS
                && lights.iter().all(|&light| reach(light) > half_width - 1.0)
        });
        for light in groups.into_values().flatten() {
            self.places[light].system = System::WingBar;
        }
    }

    /// Splits each station into the centre line's lights and the wings of a crossbar.
    fn place_approach(&mut self, lights: Vec<usize>, threshold_x: f64) {
        let stations = self.stations(lights);
        let half_widths: Vec<f64> = stations
            .iter()
            .map(|station| {
                station
                    .iter()
                    .map(|&light| self.points[light].y.abs())
                    .fold(0.0, f64::max)
            })
            .collect();
        for (number, station) in stations.iter().enumerate() {
            let around = &half_widths[number.saturating_sub(1)..half_widths.len().min(number + 2)];
            let narrow = around
                .iter()
                .copied()
                .filter(|half| *half <= WIDEST_BARRETTE_HALF);
            let centre_half = narrow.reduce(f64::max).unwrap_or(2.0) + 0.5;
            let distance = (threshold_x - self.points[station[0]].x).abs();
            for (position, &light) in (0..).zip(station) {
                let y = self.points[light].y;
                let row = if y.abs() <= centre_half {
                    "centre".into()
                } else {
                    format!("crossbar {distance:.0} {}", side(y))
                };
                self.places[light] = Place {
                    row,
                    station: number as u32,
                    position,
                    ..self.places[light].clone()
                };
            }
        }
    }

    fn place_the_rest(&mut self) {
        use System::*;
        let mut rows: BTreeMap<(System, String), Vec<usize>> = BTreeMap::new();
        let edge = self.points_of(&self.of(|system| system == Edge));
        let has_two_edges = edge
            .iter()
            .any(|point| (point.y - edge[0].y).abs() > MIN_RUNWAY_WIDTH);
        for light in self.of(|system| !matches!(system, InnerApproach | OuterApproach)) {
            let side = side(self.points[light].y);
            let row = match self.places[light].system {
                Edge if !has_two_edges => String::new(),
                WingBar if self.lights[light].system == Some(Threshold) => {
                    format!("{side}{LISTED_AS_THRESHOLD}")
                }
                SideRow | Edge | TouchdownZone | WingBar => side.into(),
                CentreLine | Threshold | End | Flasher => String::new(),
                _ => self.lights[light].group.clone(),
            };
            rows.entry((self.places[light].system, row))
                .or_default()
                .push(light);
        }
        for ((system, row), lights) in rows {
            let in_line = || {
                chain(&self.points_of(&lights))
                    .into_iter()
                    .map(|index| lights[index])
            };
            let stations = match system {
                SideRow | TouchdownZone => self.stations(lights.clone()),
                Threshold | End | WingBar | StopBar | Papi => vec![in_line().collect()],
                _ => in_line().map(|light| vec![light]).collect(),
            };
            for (station, lights) in (0..).zip(stations) {
                for (position, light) in (0..).zip(lights) {
                    self.places[light] = Place {
                        system,
                        row: row.clone(),
                        station,
                        position,
                    };
                }
            }
            if system == TaxiwayCentreLine && row.len() <= MAX_BRANCHED_NAME {
                self.part_branches(&row, lights);
            }
        }
    }

    /// Gives each branch of a taxiway a row of its own, so that a row never jumps from one to another.
    fn part_branches(&mut self, row: &str, mut lights: Vec<usize>) {
        lights.sort_by_key(|&light| self.places[light].station);
        let points = self.points_of(&lights);
        let network = Network::new(&points);
        if !network.branches() {
            return;
        }
        let mut branch = 1;
        for (index, &light) in lights.iter().enumerate().skip(1) {
            if !network.are_neighbours(index - 1, index) {
                branch += 1;
            }
            if branch > 1 {
                self.places[light].row = format!("{row} branch {branch}").trim_start().into();
            }
        }
    }

    /// Groups lights by their distance along the runway, each group from left to right.
    fn stations(&self, mut lights: Vec<usize>) -> Vec<Vec<usize>> {
        let points = &self.points;
        lights.sort_by(|&a, &b| points[a].x.total_cmp(&points[b].x));
        let mut stations: Vec<Vec<usize>> = lights
            .chunk_by(|&a, &b| points[b].x - points[a].x < STATION_DEPTH)
            .map(Vec::from)
            .collect();
        stations
            .iter_mut()
            .for_each(|station| station.sort_by(|&a, &b| points[a].y.total_cmp(&points[b].y)));
        stations
    }
}

fn side(y: f64) -> &'static str {
    if y < 0.0 { "left" } else { "right" }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use rand::RngExt;
    use rand::seq::SliceRandom;

    use super::*;
    use crate::colour::Colour;
    use crate::design::layout::tests::runway;
    use crate::design::specification::Approach::*;
    use crate::pattern::Pattern;
    use crate::rules::RuleSet;

    /// Every limit of every operation.
    fn limits(places: Vec<Place>) -> BTreeSet<(BTreeSet<usize>, usize)> {
        let placed: Vec<_> = places.into_iter().enumerate().collect();
        let patterns: Vec<_> = RuleSet::built_in()[1]
            .operations
            .iter()
            .filter_map(|operation| Pattern::new(&placed, operation))
            .collect();
        patterns
            .iter()
            .flat_map(Pattern::limits)
            .map(|limit| (limit.lights.iter().copied().collect(), limit.allowed))
            .collect()
    }

    #[test]
    fn a_shuffled_and_noisy_survey_gives_back_the_designed_pattern() {
        let mut rng = aerorel_stats::rng::seeded(6);
        for (approach, bearing) in [
            (Calvert, 84.0),
            (Barrette, 101.0),
            (SimplifiedCalvert, 90.0),
            (CatIiIiiBarrette, 75.0),
            (CatIiIiiCalvert, 93.0),
        ] {
            let frame = Frame::new(
                Location {
                    latitude: -33.9,
                    longitude: 18.6,
                },
                bearing,
            );
            let mut lights = runway(approach).generate().unwrap().lights;
            lights.retain(|light| light.places[0].0 == "09");
            lights.shuffle(&mut rng);
            let mut survey = Vec::new();
            for light in &lights {
                let (_, place, colour) = &light.places[0];
                let system = match place.system {
                    System::InnerApproach | System::OuterApproach | System::SideRow => None,
                    System::WingBar => Some(System::Threshold),
                    system => Some(system),
                };
                let [x, y] =
                    [light.point.x, light.point.y].map(|value| value + rng.random_range(-0.1..0.1));
                survey.push(Surveyed {
                    system,
                    group: if place.system == System::WingBar {
                        "wings"
                    } else {
                        ""
                    }
                    .into(),
                    red: *colour == Colour::Red,
                    location: frame.location(Point { x, y }),
                });
            }
            let designed = limits(
                lights
                    .iter()
                    .map(|light| light.places[0].1.clone())
                    .collect(),
            );
            assert!(
                designed.len() > 150 && limits(arrange("09", &survey).unwrap().places) == designed,
                "{approach:?}"
            );
        }
    }
}
