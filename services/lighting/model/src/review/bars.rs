//! Checks each threshold, end and stop bar for symmetry, against its like, and for lights that stand apart.

use std::collections::BTreeSet;

use super::Group;
use super::barrettes::doubt_lone_light;
use super::ends::{beyond, beyond_either};
use super::ground::Landmarks;
use super::line::{Line, MIN_BAR_LIGHTS, MIN_STEPS, Points, usual};
use crate::System;
use crate::aerodrome::Runway;
use crate::arrange::MIN_THRESHOLD_LIGHTS;
use crate::geo::{Point, centroid};

/// In metres. A light further than this from its bar's line is not in the bar.
const MAX_SETBACK: f64 = 2.0;
/// A bar that reaches this many spacings further on one side than on the other lacks a light.
const LOPSIDED: f64 = 0.6;
/// So many lights of a taxiway's centre line show where it crosses a stop bar, if they stand within this many metres
/// of one straight line.
const CROSSING_LIGHTS: usize = 4;
const STRAIGHT: f64 = 0.3;

/// The straight line through two different points.
#[derive(Clone, Copy)]
struct Chord(Point, Point);

/// The lights that stand off their bar's line, or in a piece of a stop bar far from any other.
pub(super) fn strays(group: &Group, points: &Points) -> Vec<usize> {
    let bars = bars(group);
    let has_a_whole_bar = bars.iter().any(|bar| bar.stops.len() >= MIN_BAR_LIGHTS);
    let mut strays = Vec::new();
    for bar in &bars {
        let lights = bar.lights(0..=bar.last());
        if lights.len() < MIN_BAR_LIGHTS && has_a_whole_bar {
            strays.extend(lights);
        } else if lights.len() > MIN_STEPS {
            strays.extend(off_the_line(&lights, points));
        }
    }
    strays
}

/// Finds a row of the `written` stop bars that holds several of the bars that `group` has from the coordinates.
pub(super) fn check_merged(group: &mut Group, written: &Group) {
    if group.system != System::StopBar {
        return;
    }
    let mut first_lights = BTreeSet::new();
    for bar in group.rows().into_values() {
        if bar.len() >= MIN_BAR_LIGHTS {
            first_lights.insert(bar[0].0);
        }
    }
    for row in written.rows().into_values() {
        let mut lights = Vec::from_iter(row.iter().map(|(light, _)| *light));
        lights.retain(|light| first_lights.contains(light));
        if lights.len() > 1 {
            let what = format!(
                "the stop bar lights {} are counted as one bar, but stand in different ones by their coordinates",
                group.named(&lights)
            );
            let doubt = group.doubt("merged_bars", &lights, &what);
            group.doubts.push(doubt);
        }
    }
}

/// Finds a bar that reaches further on one side of the centre line. Says whether every bar could be checked.
pub(super) fn check_symmetry(group: &mut Group, points: &Points, landmarks: &Landmarks) -> bool {
    let mut are_all_checked = true;
    for bar in bars(group) {
        let ends = bar.outermost_lights().map(|light| points[&light]);
        let sides = if group.system == System::StopBar {
            let crossing = crossing(&landmarks.taxiway, centroid(&ends));
            crossing.map(|chord| ends.map(|end| chord.side_of(end)))
        } else {
            let centre = landmarks.centre;
            centre.map(|axis| ends.map(|end| axis.side_of(end)))
        };
        let (Some([first, last]), Some(usual)) = (sides, usual(&bar.distances(points))) else {
            are_all_checked = false;
            continue;
        };
        // A stop bar that the centre line does not cross stands on another branch.
        if group.system == System::StopBar && first * last > 0.0 {
            are_all_checked = false;
            continue;
        }
        let excess = (first + last).abs() / usual;
        if excess > LOPSIDED {
            let short_end = if first.abs() < last.abs() {
                0
            } else {
                bar.last()
            };
            let stops = excess.round() as usize;
            let what = format!(
                "the {} stops at {}, {stops} short of its other side",
                group.kind(),
                group.named(&bar.lights(short_end..=short_end))
            );
            group.add_gap(beyond(group, &bar, short_end, stops, &what));
        }
    }
    are_all_checked
}

/// Where no centre line shows its symmetry, a bar is in doubt if it has one light fewer than its like. That is another
/// stop bar of the route, the same bar of the runway's other direction, or the smallest that Annex 14 allows.
pub(super) fn check_against_like(group: &mut Group, reverse: Option<&Runway>) {
    let bars = bars(group);
    let mut like_sizes = Vec::from_iter(bars.iter().map(|bar| bar.stops.len()));
    if group.system != System::StopBar {
        if bars.len() != 1 {
            return;
        }
        like_sizes.push(MIN_THRESHOLD_LIGHTS);
        like_sizes.extend(reverse.map(|runway| runway.lights_of(group.system).len()));
    }
    for bar in &bars {
        let size = bar.stops.len();
        if like_sizes.contains(&(size + 1)) && !has_a_gap(group, bar) {
            let what = format!(
                "the {} from {} has {size} lights, where its like has {}",
                group.kind(),
                group.named(&bar.outermost_lights()),
                size + 1
            );
            let doubt = beyond_either(group, bar, 1, &what);
            group.doubts.push(doubt);
        }
    }
}

/// Finds a bar that is numbered from 0 where most of the runway's others are from 1, or the reverse.
pub(super) fn check_first_position(group: &mut Group, runway: &Runway) {
    let mut sorted = Vec::from_iter(runway.lights.iter().map(|(_, place)| place));
    sorted.sort_by_key(|place| (place.row_key(), place.station, place.position));
    // How many stations of several lights start at position 0, and at position 1.
    let mut starts = [0_usize; 2];
    for station in sorted.chunk_by(|a, b| (a.row_key(), a.station) == (b.row_key(), b.station)) {
        if station.len() > 1 && station[0].position <= 1 {
            starts[station[0].position as usize] += 1;
        }
    }
    for bar in bars(group) {
        let first = bar.number(0) as usize;
        if !bar.is_across || first > 1 || bar.even_step() != Some(1) {
            continue;
        }
        // The bar itself is among those that start as it does.
        if starts[1 - first] < starts[first].max(1) {
            continue;
        }
        let what = format!(
            "the {} from {} is numbered from {first}, and most other bars from {}",
            group.kind(),
            group.named(&bar.outermost_lights()),
            1 - first
        );
        if first == 1 {
            group.add_gap(beyond(group, &bar, 0, 1, &what));
        }
        // Either end light may bear the number beyond the other end.
        let doubt = group.doubt("numbering", &bar.end_lights(), &what);
        let doubt = doubt.suspecting(&bar.end_lights(), &bar.lights_near_ends());
        group.doubts.push(doubt);
    }
}

/// Finds a light that is not at the station of the rest of its bar.
pub(super) fn check_one_station(group: &mut Group) {
    if !group.is_bar() {
        return;
    }
    for row in group.rows().into_values() {
        let line = Line::along(&row);
        if line.stops.iter().all(|stop| stop.len() < MIN_BAR_LIGHTS) {
            continue;
        }
        for (stop, lights) in line.stops.iter().enumerate() {
            if lights.len() == 1 {
                doubt_lone_light(group, &line, stop);
            }
        }
    }
}

/// Each row of a threshold, an end or a stop bar, whether its lights are numbered by position or by station.
fn bars(group: &Group) -> Vec<Line> {
    let mut bars = Vec::new();
    if !group.is_bar() {
        return bars;
    }
    for row in group.rows().into_values() {
        let along = Line::along(&row);
        if along.stops.len() == 1 {
            bars.push(Line::across(&row));
        } else if along.stops.len() == row.len() {
            bars.push(along);
        }
    }
    bars
}

fn has_a_gap(group: &Group, bar: &Line) -> bool {
    let lights = bar.lights(0..=bar.last());
    let mut gaps = group.doubts.iter().filter(|doubt| doubt.missing > 0);
    gaps.any(|doubt| lights.contains(&doubt.lights[0]))
}

/// The few lights that the line through the most of the others passes by.
fn off_the_line(lights: &[usize], points: &Points) -> Vec<usize> {
    // Of three chords between different lights, one avoids any two strays.
    const CHORDS: usize = 3;
    let mut fewest = lights.to_vec();
    for (a, b) in lights.iter().zip(&lights[lights.len() / 2..]).take(CHORDS) {
        let chord = Chord(points[a], points[b]);
        let mut off = lights.to_vec();
        off.retain(|light| chord.side_of(points[light]).abs() > MAX_SETBACK);
        if off.len() < fewest.len() {
            fewest = off;
        }
    }
    // A bar that is bent or curved has many.
    if 3 * fewest.len() > lights.len() {
        fewest.clear();
    }
    fewest
}

/// The taxiway's centre line near `at`; `None` unless it is straight there.
fn crossing(taxiway: &[Point], at: Point) -> Option<Chord> {
    if taxiway.len() < CROSSING_LIGHTS {
        return None;
    }
    let mut near = taxiway.to_vec();
    near.sort_by(|a, b| at.distance(*a).total_cmp(&at.distance(*b)));
    near.truncate(CROSSING_LIGHTS);
    let from = near[CROSSING_LIGHTS - 1];
    let further = |a: &Point, b: &Point| from.distance(*a).total_cmp(&from.distance(*b));
    let to = near.iter().copied().max_by(further)?;
    let chord = Chord(from, to);
    let is_straight = near.iter().all(|&it| chord.side_of(it).abs() <= STRAIGHT);
    let is_near = at.distance(near[0]) <= from.distance(to) / 3.0;
    (is_straight && is_near).then_some(chord)
}

impl Chord {
    /// The distance of a point from the line, with a sign for its side.
    fn side_of(self, point: Point) -> f64 {
        let Self(a, b) = self;
        ((b.x - a.x) * (point.y - a.y) - (b.y - a.y) * (point.x - a.x)) / a.distance(b)
    }
}
