//! Which lights of a taxiway's centre line are neighbours, through its branches and into the next taxiway.
//!
//! Two lights are neighbours when they stand about a spacing apart with no light between them, or when one
//! carries the other's line straight on at its spacing, as past the mouth of an exit.

mod network;

use std::collections::{BTreeMap, BTreeSet, VecDeque};

pub(crate) use network::Network;
use network::{MAX_STRETCH, SAME_SPOT, STRAIGHT_ON, nearest, turn};

use crate::System;
use crate::aerodrome::Runway;
use crate::geo::{Frame, Location, Point, is_most, median};
use crate::pattern::{Limit, Pattern, Quota};
use crate::rules::Adjacency;

/// A line that resumes within this many spacings has a gap; beyond that it has ended.
const MAX_GAP_SPACINGS: f64 = 6.0;
/// The cosine of 60 degrees, within which a line that lacks a light may resume on a bend.
const ROUND_A_BEND: f64 = 0.5;
/// A step of up to this many spacings has room for one light.
const ONE_MISSING_SPACINGS: f64 = 2.4;

/// The centre line of each taxi route whose lights mostly have a location, by the index of its runway.
#[derive(Clone, Debug, Default)]
pub struct Junctions(pub(crate) BTreeMap<usize, Route>);

/// Lights are known by their index in the aerodrome.
#[derive(Clone, Debug, Default)]
pub(crate) struct Route {
    links: BTreeSet<(usize, usize)>,
    /// A light at an end of the route, and the light of another route that comes next.
    onward: Vec<(usize, usize)>,
    /// The lights on either side, and how many would fit between them.
    pub gaps: Vec<([usize; 2], usize)>,
    /// The two lights of each step that is next to one of another length. Their places alone cannot tell such a
    /// change of spacing from a missing light.
    pub changes: BTreeSet<(usize, usize)>,
    /// The last step of each run of three or more even ones, where a much closer spacing follows.
    pub last_wide_steps: BTreeSet<(usize, usize)>,
    /// The ends that stop two spacings before another route, which carries their line on.
    pub short_ends: Vec<usize>,
    /// Lights that stand far from the others, off their line, or between two that are one spacing apart.
    pub strays: Vec<usize>,
    /// The lights that a stray stands between.
    pub parted: Vec<usize>,
    /// Lights that stand at one spot.
    pub doubles: Vec<Vec<usize>>,
    /// Whether every light is located. If not, a gap may be only a light without coordinates.
    pub is_whole: bool,
}

impl Junctions {
    /// `locations` has an entry for each light of the aerodrome.
    pub fn find(runways: &[Runway], locations: &[Option<Location>]) -> Self {
        let mut lines = BTreeMap::new();
        for (index, runway) in runways.iter().enumerate() {
            let mut lights = runway.lights_of(System::TaxiwayCentreLine);
            let listed = lights.len();
            lights.retain(|&light| locations[light].is_some());
            if listed > 0 && is_most(lights.len(), listed) {
                lines.insert(index, lights);
            }
        }
        let located = |&light: &usize| Some((light, locations[light]?));
        let all: BTreeMap<usize, Location> = lines.values().flatten().filter_map(located).collect();
        let Some(frame) = Frame::amid(all.values().copied()) else {
            return Self::default();
        };
        let points: BTreeMap<usize, Point> = all
            .into_iter()
            .map(|(light, location)| (light, frame.point(location)))
            .collect();
        let route = |(index, lights): (usize, Vec<usize>)| {
            (index, Route::new(&runways[index], &lights, &points))
        };
        Self(lines.into_iter().map(route).collect())
    }

    /// Adds the neighbours that rows cannot express to each operation that forbids them.
    pub fn link(&self, runways: &mut [Runway]) {
        for (&index, route) in &self.0 {
            for (operation, pattern) in &mut runways[index].operations {
                let forbids = operation.objectives.iter().any(|objective| {
                    objective.systems.contains(&System::TaxiwayCentreLine)
                        && objective.adjacency != Adjacency::Ignored
                });
                if forbids {
                    route.add_to(pattern);
                }
            }
        }
    }
}

impl Route {
    fn new(runway: &Runway, lights: &[usize], all: &BTreeMap<usize, Point>) -> Self {
        let points: Vec<Point> = lights.iter().map(|light| all[light]).collect();
        let network = Network::new(&points);
        let mut spots = vec![Vec::new(); lights.len()];
        for (&light, &first) in lights.iter().zip(&network.first) {
            spots[first].push(light);
        }
        let mut route = Self {
            is_whole: lights.len() == runway.lights_of(System::TaxiwayCentreLine).len(),
            ..Self::default()
        };
        for (from, &light) in lights.iter().enumerate() {
            for &to in &network.links[network.first[from]] {
                route.links.insert(ordered(light, lights[to]));
            }
        }
        route.doubles = spots.into_iter().filter(|spot| spot.len() > 1).collect();
        let own: BTreeSet<usize> = runway.lights.iter().map(|(light, _)| *light).collect();
        let others = all.iter().filter(|(light, _)| !own.contains(light));
        let others = Vec::from_iter(others.map(|(light, point)| (*light, *point)));
        route.follow_ends(&network, lights, &others);
        route.find_strays(&network, lights, &others);
        route.find_changes(&network, lights);
        route.gaps.sort_unstable();
        route.gaps.dedup_by_key(|(sides, _)| *sides);
        route
    }

    /// Finds what comes after each end of a line: a light of another route, a gap, or nothing.
    fn follow_ends(&mut self, network: &Network, lights: &[usize], others: &[(usize, Point)]) {
        let points = network.points;
        for (before, end) in network.ends() {
            let (from, at) = (points[before], points[end]);
            let spacings_to = |point: Point| at.distance(point) / from.distance(at);
            let onward = nearest(at, others.iter().copied().map(|it| (it, it.1)), |point| {
                spacings_to(point) <= MAX_STRETCH && turn(from, at, point) > -0.2
            });
            if let Some((next, point)) = onward {
                if at.distance(point) > SAME_SPOT {
                    self.onward.push((lights[end], next));
                }
                continue;
            }
            let lies_ahead = |point: Point, max_spacings: f64, min_cosine: f64| {
                (MAX_STRETCH..=max_spacings).contains(&spacings_to(point))
                    && turn(from, at, point) > min_cosine
            };
            let straight_on = nearest(at, points.iter().copied().enumerate(), |point| {
                lies_ahead(point, MAX_GAP_SPACINGS, STRAIGHT_ON)
            });
            let other_ends = network.ends().map(|(_, end)| (end, points[end]));
            let round_a_bend = nearest(at, other_ends, |point| {
                lies_ahead(point, ONE_MISSING_SPACINGS, ROUND_A_BEND)
            });
            let is_one_short =
                |other: &(usize, Point)| lies_ahead(other.1, ONE_MISSING_SPACINGS, STRAIGHT_ON);
            if let Some(next) = straight_on.or(round_a_bend) {
                let missing = spacings_to(points[next]).round() as usize - 1;
                self.gaps
                    .push((ordered(lights[end], lights[next]).into(), missing));
            } else if others.iter().any(is_one_short) {
                self.short_ends.push(lights[end]);
            }
        }
    }

    /// Finds the lights that do not fit their line. One that carries a line straight on after a long step shows a gap.
    fn find_strays(&mut self, network: &Network, lights: &[usize], others: &[(usize, Point)]) {
        let points = network.points;
        let closest = Vec::from_iter((0..points.len()).map(|point| network.closest(point)));
        let step = |point: usize| closest[point].map(|other| network.distance(point, other));
        let Some(usual) = median((0..points.len()).filter_map(step)) else {
            return;
        };
        for (point, &at) in points.iter().enumerate() {
            let Some(next) = closest[point].filter(|_| network.first[point] == point) else {
                continue;
            };
            let distance = network.distance(point, next);
            let spacings = distance / usual.max(step(next).unwrap_or(usual));
            let is_far = spacings > MAX_STRETCH;
            if is_far && network.carries_on(next, point) && spacings <= MAX_GAP_SPACINGS {
                let sides = ordered(lights[point], lights[next]).into();
                self.gaps.push((sides, spacings.round() as usize - 1));
            } else if is_far || network.is_spur(point) {
                // A route may start with one light that branches towards the next route.
                let max_distance = MAX_STRETCH * usual;
                if others
                    .iter()
                    .all(|other| at.distance(other.1) > max_distance)
                {
                    self.strays.push(lights[point]);
                }
            } else if let Some(sides) = network.parted_by(point) {
                self.strays.push(lights[point]);
                self.parted.extend(sides.map(|side| lights[side]));
            }
        }
    }

    fn find_changes(&mut self, network: &Network, lights: &[usize]) {
        let is_like = |a: f64, b: f64| (a - b).abs() <= 0.1 * a.max(b);
        for (from, links) in network.links.iter().enumerate() {
            for &to in links {
                let Some(next) = network.onward(from, to) else {
                    continue;
                };
                let (step, next_step) = (network.distance(from, to), network.distance(to, next));
                if is_like(step, next_step) {
                    continue;
                }
                let sides = ordered(lights[from], lights[to]);
                self.changes.insert(sides);
                let like_before = |(ahead, at): (usize, usize)| {
                    let before = network.onward(ahead, at)?;
                    is_like(step, network.distance(at, before)).then_some((at, before))
                };
                let ends_a_run = like_before((to, from)).and_then(like_before).is_some();
                if ends_a_run && step > MAX_STRETCH * next_step {
                    self.last_wide_steps.insert(sides);
                }
            }
        }
    }

    fn add_to(&self, pattern: &mut Pattern) {
        let mut new = self.links.clone();
        for set in &pattern.neighbours {
            if let [a, b] = set.lights[..] {
                new.remove(&ordered(a, b));
            }
        }
        if !new.is_empty() {
            let rank = self.breadth_first();
            for quota in &mut pattern.quotas {
                quota.limit.lights.sort_by_key(|light| rank.get(light));
            }
        }
        let pair = |&(a, b): &(usize, usize)| Limit {
            lights: vec![a, b],
            allowed: 1,
        };
        pattern
            .neighbours
            .extend(new.iter().chain(&self.onward).map(pair));
        let adjoining: BTreeSet<usize> = self.onward.iter().map(|link| link.1).collect();
        if !adjoining.is_empty() {
            pattern.quotas.push(Quota {
                name: "adjoining taxiway centre line".into(),
                limit: Limit {
                    allowed: adjoining.len(),
                    lights: adjoining.into_iter().collect(),
                },
            });
        }
    }

    /// An order of the lights in which neighbours lie close together, as the exact calculation needs.
    fn breadth_first(&self) -> BTreeMap<usize, usize> {
        let mut neighbours: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
        for &(a, b) in &self.links {
            neighbours.entry(a).or_default().push(b);
            neighbours.entry(b).or_default().push(a);
        }
        let mut rank = BTreeMap::new();
        for &start in neighbours.keys() {
            let mut queue = VecDeque::from([start]);
            while let Some(light) = queue.pop_front() {
                if !rank.contains_key(&light) {
                    rank.insert(light, rank.len());
                    queue.extend(&neighbours[&light]);
                }
            }
        }
        rank
    }
}

fn ordered(a: usize, b: usize) -> (usize, usize) {
    (a.min(b), a.max(b))
}
