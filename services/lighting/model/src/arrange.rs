//! Works out rows, barrettes and neighbours from positions, which are all that AIXM and many
//! spreadsheets give.

use std::collections::BTreeMap;

use aerorel_checks::{CalculationError, Finding, Invalid, WithFindings};

use crate::aerodrome::MAX_LIGHTS_PER_RUNWAY;
use crate::geo::{Frame, Location, Point, centroid, chain, median};
use crate::junction::Network;
use crate::{Place, System, stop_bars};

/// Lights closer than this along the runway stand in one barrette or crossbar.
const STATION_DEPTH: f64 = 3.0;
/// A station that reaches further than this from the centre line has a crossbar.
const MAX_BARRETTE_HALF_WIDTH: f64 = 5.0;
/// Half the widest gap that a threshold may have in its middle.
const MAX_THRESHOLD_HALF_GAP: f64 = 11.25;
/// The fewest lights that Annex 14 allows a threshold, and a wing bar.
pub(crate) const MIN_THRESHOLD_LIGHTS: usize = 6;
const MIN_WING_BAR_LIGHTS: usize = 5;
/// Ends the row of a wing bar that the inventory called threshold lights, so that the doubt outlives an export.
pub(crate) const LISTED_AS_THRESHOLD: &str = ", listed as threshold";
/// Edge lights that are no further apart than this, across the runway, stand in one row.
const MIN_RUNWAY_WIDTH: f64 = 5.0;
/// Leaves room for the number of a branch or a stop bar within the 200 bytes of a row's name.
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
}

/// An arrangement, with the lights' points: x along the runway's axis, and y across it.
pub(crate) struct Arranged {
    pub places: Vec<Place>,
    pub points: Vec<Point>,
    findings: Vec<Finding>,
    frame: Frame,
    turn: Turn,
}

/// Takes a point of a frame to the runway's axis.
#[derive(Clone, Copy)]
struct Turn {
    middle: Point,
    sin: f64,
    cos: f64,
}

/// The lights of each row, by its system and its name.
type Rows = BTreeMap<(System, String), Vec<usize>>;

struct Survey<'a> {
    lights: &'a [Surveyed],
    /// x runs along the runway's axis, either way, and y across it.
    points: Vec<Point>,
    places: Vec<Place>,
}

/// `runway` is a designator such as "09L", or the name of a taxi route.
pub fn arrange(runway: &str, lights: &[Surveyed]) -> Result<Arrangement, CalculationError> {
    Ok(arrange_with_findings(runway, lights)?.value)
}

/// [`arrange`], with what was assumed as findings.
pub fn arrange_with_findings(
    runway: &str,
    lights: &[Surveyed],
) -> Result<WithFindings<Arrangement>, Invalid> {
    let Arranged {
        places, findings, ..
    } = arrange_on_axis(runway, lights)?;
    let warnings = findings.iter().map(Finding::to_string).collect();
    Ok(WithFindings {
        value: Arrangement { places, warnings },
        findings,
    })
}

/// The number of a runway direction, and its L, C or R if it has one.
pub fn designator(runway: &str) -> Option<(u8, &str)> {
    let digits = runway.trim_end_matches(['L', 'C', 'R']);
    let number = digits
        .parse()
        .ok()
        .filter(|number| (1..=36).contains(number))?;
    Some((number, &runway[digits.len()..]))
}

/// The designator of the opposite direction, such as "27R" for number 9 and side "L".
pub fn reciprocal(number: u8, side: &str) -> String {
    let opposite = match side {
        "L" => "R",
        "R" => "L",
        same => same,
    };
    format!("{:02}{opposite}", (u32::from(number) + 17) % 36 + 1)
}

pub(crate) fn arrange_on_axis(runway: &str, lights: &[Surveyed]) -> Result<Arranged, Invalid> {
    let field = format!("runway {runway}");
    Invalid::unless(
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
    Invalid::unless(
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
    let turn = survey.align();
    survey.find_wing_bars();
    let mut approach =
        survey.of(|system| matches!(system, System::InnerApproach | System::OuterApproach));
    let mut findings = Vec::new();
    let threshold = survey.threshold_x();
    if threshold.is_none() && approach.iter().any(|&light| lights[light].system.is_none()) {
        Invalid::unless(
            heading.is_some(),
            &field,
            "needs threshold lights, or a designator such as 09L, to place its approach",
        )?;
        let message = format!(
            "Runway {runway} has no threshold lights, so its approach is taken to end 30 m before the threshold."
        );
        findings.push(Finding::assumption("no_threshold", message).about(runway));
    }
    let beyond_the_approach = approach.iter().map(|&light| survey.points[light].x + 30.0);
    let origin = threshold.unwrap_or(beyond_the_approach.fold(f64::MIN, f64::max));
    survey.sort_approach(&approach, origin);
    approach.retain(|&light| survey.places[light].system != System::SideRow);
    survey.place_approach(approach, origin);
    survey.place_the_rest();
    Ok(Arranged {
        places: survey.places,
        points: survey.points,
        findings,
        frame,
        turn,
    })
}

impl Arranged {
    /// The point of a location that was not among the lights.
    pub fn point(&self, location: Location) -> Point {
        self.turn.apply(self.frame.point(location))
    }
}

impl Turn {
    fn apply(self, point: Point) -> Point {
        let (x, y) = (point.x - self.middle.x, point.y - self.middle.y);
        Point {
            x: x * self.cos + y * self.sin,
            y: y * self.cos - x * self.sin,
        }
    }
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
    fn align(&mut self) -> Turn {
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
        let turn = Turn { middle, sin, cos };
        for point in &mut self.points {
            *point = turn.apply(*point);
        }
        turn
    }

    /// Where the threshold lights stand along the runway. One with a wrong coordinate does not move it.
    fn threshold_x(&self) -> Option<f64> {
        let mut points = self.points_of(&self.of(|system| system == System::Threshold));
        let usual = median(points.iter().map(|point| point.x))?;
        points.retain(|point| (point.x - usual).abs() <= STATION_DEPTH);
        Some(centroid(&points).x)
    }

    /// Gives each approach light that names no part of the approach its part.
    fn sort_approach(&mut self, approach: &[usize], threshold_x: f64) {
        for &light in approach {
            if self.lights[light].system.is_some() {
                continue;
            }
            self.places[light].system = if self.lights[light].red {
                System::SideRow
            } else {
                System::approach((threshold_x - self.points[light].x).abs())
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
                    .any(|&light| reach(light) <= MAX_THRESHOLD_HALF_GAP + 1.0)
        };
        let Some(across) = groups.values().find(is_across) else {
            return;
        };
        let edge = self.points_of(&self.of(|system| system == System::Edge));
        let half_width = across
            .iter()
            .map(|&light| reach(light))
            .chain(edge.iter().map(|point| point.y.abs()))
            .fold(MAX_THRESHOLD_HALF_GAP, f64::max);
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
                .filter(|half| *half <= MAX_BARRETTE_HALF_WIDTH);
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
        let mut rows = Rows::new();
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
        for ((system, row), lights) in self.part_stop_bars(rows) {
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

    /// Gives each stop bar a row of its own, where one row holds several.
    fn part_stop_bars(&self, rows: Rows) -> Rows {
        let mut parted = Rows::new();
        for ((system, row), lights) in rows {
            let mut bars = Vec::new();
            if system == System::StopBar && row.len() <= MAX_BRANCHED_NAME {
                bars = stop_bars::bars(&self.points_of(&lights));
            }
            if bars.len() < 2 {
                parted.entry((system, row)).or_default().extend(lights);
                continue;
            }
            for (index, bar) in bars.into_iter().enumerate() {
                let name = format!("{row} no. {}", index + 1).trim_start().to_owned();
                let of_bar = bar.into_iter().map(|light| lights[light]);
                parted.entry((system, name)).or_default().extend(of_bar);
            }
        }
        parted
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
        for station in &mut stations {
            station.sort_by(|&a, &b| points[a].y.total_cmp(&points[b].y));
        }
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
            assert!(designed.len() > 150, "{approach:?}");
            assert!(
                limits(arrange("09", &survey).unwrap().places) == designed,
                "{approach:?}"
            );
        }
    }
}
