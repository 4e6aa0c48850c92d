//! A row or a bar as a sequence of stops, with the steps between them.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use super::Group;
use crate::geo::{Point, centroid, median};
use crate::pattern::Placed;
pub(super) use crate::stop_bars::MIN_BAR_LIGHTS;

/// Fewer steps than this show no usual one.
pub(super) const MIN_STEPS: usize = 3;

/// Each light's position: x along the runway's axis, and y across it.
pub(super) type Points = BTreeMap<usize, Point>;

/// The stations of a row, or the single lights of a bar, in order. There is at least one.
pub(super) struct Line {
    pub stops: Vec<Vec<Placed>>,
    pub is_across: bool,
}

/// Each row along its stations, and each bar that is unlike the stations next to it across its lights.
pub(super) fn lines(group: &Group) -> Vec<Line> {
    let mut lines = Vec::new();
    for row in group.rows().into_values() {
        let along = Line::along(&row);
        for (index, station) in along.stops.iter().enumerate() {
            // A barrette that is as wide as the next along its row is whole, however its lights are spaced.
            let beside = [index.wrapping_sub(1), index + 1].map(|index| along.stops.get(index));
            let is_like_the_next = beside
                .iter()
                .flatten()
                .any(|next| next.len() == station.len());
            if station.len() > MIN_STEPS && !is_like_the_next {
                lines.push(Line::across(station));
            }
        }
        lines.push(along);
    }
    lines
}

/// The median step, if there are enough to show one.
pub(super) fn usual(steps: &[f64]) -> Option<f64> {
    if steps.len() < MIN_STEPS {
        return None;
    }
    median(steps.iter().copied()).filter(|&usual| usual > 0.0)
}

/// The usual distance between the stations of a system, in metres.
pub(super) fn usual_distance(group: &Group, points: &Points) -> Option<f64> {
    let along = lines(group).into_iter().filter(|line| !line.is_across);
    let distances = Vec::from_iter(along.flat_map(|line| line.distances(points)));
    usual(&distances)
}

impl Line {
    /// `row` is in order, and not empty.
    pub fn along(row: &[Placed]) -> Self {
        let stations = row.chunk_by(|a, b| a.1.station == b.1.station);
        Self {
            stops: stations.map(Vec::from).collect(),
            is_across: false,
        }
    }

    /// `station` is in order, and not empty.
    pub fn across(station: &[Placed]) -> Self {
        Self {
            stops: station.chunks(1).map(Vec::from).collect(),
            is_across: true,
        }
    }

    /// The index of the last stop.
    pub fn last(&self) -> usize {
        self.stops.len() - 1
    }

    /// A stop's position across a bar, or its station along a row.
    pub fn number(&self, stop: usize) -> u32 {
        let place = &self.stops[stop][0].1;
        if self.is_across {
            place.position
        } else {
            place.station
        }
    }

    pub fn number_steps(&self) -> Vec<f64> {
        let step = |stop: usize| f64::from(self.number(stop + 1) - self.number(stop));
        (0..self.last()).map(step).collect()
    }

    /// The step of the numbers, if at least two thirds of the steps are the same.
    pub fn even_step(&self) -> Option<u32> {
        let steps = self.number_steps();
        let usual = usual(&steps)?;
        let even = steps.iter().filter(|&&step| step == usual).count();
        (3 * even >= 2 * steps.len()).then_some(usual as u32)
    }

    pub fn middle(&self, stop: usize, points: &Points) -> Point {
        let lights = self.stops[stop].iter();
        centroid(&Vec::from_iter(lights.map(|(light, _)| points[light])))
    }

    pub fn distances(&self, points: &Points) -> Vec<f64> {
        let middles = Vec::from_iter((0..=self.last()).map(|stop| self.middle(stop, points)));
        let pairs = middles.windows(2);
        pairs.map(|pair| pair[0].distance(pair[1])).collect()
    }

    pub fn lights(&self, stops: RangeInclusive<usize>) -> Vec<usize> {
        let placed = self.stops[stops].iter().flatten();
        placed.map(|(light, _)| *light).collect()
    }

    /// The lights of a stop and of those on either side of it.
    pub fn lights_around(&self, stop: usize) -> Vec<usize> {
        self.lights(stop.saturating_sub(1)..=self.last().min(stop + 1))
    }

    /// The lights of the first and the last stop.
    pub fn end_lights(&self) -> Vec<usize> {
        let mut lights = self.lights(0..=0);
        if self.last() > 0 {
            lights.extend(self.lights(self.last()..=self.last()));
        }
        lights
    }

    /// The lights of the first two stops and of the last two.
    pub fn lights_near_ends(&self) -> Vec<usize> {
        [self.lights_around(0), self.lights_around(self.last())].concat()
    }

    /// One light of each end, to name the line by.
    pub fn outermost_lights(&self) -> [usize; 2] {
        [0, self.last()].map(|stop| self.stops[stop][0].0)
    }
}
