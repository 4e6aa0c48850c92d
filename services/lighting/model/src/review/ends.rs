//! Finds lights that are missing from the end of a row, where no long step shows them.

use std::collections::BTreeSet;

use aerorel_checks::Finding;

use super::ground::Landmarks;
use super::line::{Line, Points, lines, usual_distance};
use super::room::Room;
use super::spacing::LONG_STEP;
use super::{Doubt, Group};
use crate::System;

/// A row that starts further on than this is numbered from a base of its own, such as 101.
const MAX_SKIPPED_FIRST_NUMBERS: u32 = 2;
/// A row that stops this many spacings short of its like has room for a light.
const SHORT_BY_ONE: f64 = 0.75;
/// A row that ends within this many spacings of a bar reaches it.
const REACHES: f64 = 0.4;
/// In metres.
const APPROACH_SPACING: f64 = 30.0;
/// The stations of the standard approach lines of 420, 720 and 900 m, each with the most that may be missing from it.
const APPROACH_LENGTHS: [(usize, usize); 3] = [(14, 2), (24, 2), (30, 5)];
/// Full approach lights are 720 m or longer.
const MIN_FULL_APPROACH_STATIONS: usize = 24;

/// A doubt that `stops` more stops belong beyond the stop of index `end`, which is the first or the last of its line.
pub(super) fn beyond(group: &Group, line: &Line, end: usize, stops: usize, what: &str) -> Doubt {
    let lights = line.lights(end..=end);
    let room = if line.is_across {
        Room::Across { beside: lights[0] }
    } else {
        Room::Along {
            beside: lights[0],
            is_after: end > 0,
            width: lights.len(),
        }
    };
    let doubt = group.doubt("gap", &lights, what).suspecting(&lights, &[]);
    doubt.missing(stops * lights.len(), room)
}

/// The same, where nothing shows which end is short.
pub(super) fn beyond_either(group: &Group, line: &Line, stops: usize, what: &str) -> Doubt {
    let doubt = beyond(group, line, line.last(), stops, what);
    let mut doubt = doubt.suspecting(&line.end_lights(), &[]);
    doubt.lights = line.end_lights();
    doubt
}

/// Finds rows whose numbers start at 2 or 3, or at their second or third step.
pub(super) fn late_starts(group: &Group) -> Vec<Doubt> {
    let lines = lines(group);
    let along = lines
        .iter()
        .filter(|line| !line.is_across && line.stops.len() > 1);
    let last_numbers = BTreeSet::from_iter(along.map(|line| line.number(line.last())));
    let mut doubts = Vec::new();
    for line in &lines {
        // A barrette or crossbar may take up the numbers of the lights beside it.
        if line.is_across && !group.is_bar() {
            continue;
        }
        let Some(step) = line.even_step() else {
            continue;
        };
        let first = line.number(0);
        let skipped = first.saturating_sub(1) / step;
        // Each branch of a taxiway runs on from the numbers of another.
        if !(1..=MAX_SKIPPED_FIRST_NUMBERS).contains(&skipped)
            || (!group.is_bar() && last_numbers.contains(&(first - step)))
        {
            continue;
        }
        let what = format!(
            "the {} numbers start at {first}, with room for {skipped} more before {}",
            group.kind(),
            group.named(&line.lights(0..=0))
        );
        doubts.push(beyond(group, line, 0, skipped as usize, &what));
    }
    doubts
}

/// Without coordinates, the left and right rows of a system show each other's length.
pub(super) fn compare_numbered_rows(group: &mut Group) {
    let Some([a, b]) = left_and_right(group) else {
        return;
    };
    let [length_a, length_b] = [&a, &b].map(|line| line.stops.len() + missing_stops(group, line));
    if length_a == length_b {
        check_same_start(group, &a, &b);
        return;
    }
    let (short, long) = if length_a < length_b { (a, b) } else { (b, a) };
    let stops = length_a.abs_diff(length_b);
    let what = format!(
        "the {} row from {} is {stops} short of the other",
        group.kind(),
        group.named(&short.outermost_lights())
    );
    let doubt = if short.number(0) == long.number(0) {
        beyond(group, &short, short.last(), stops, &what)
    } else {
        beyond_either(group, &short, stops, &what)
    };
    group.add_gap(doubt);
}

/// Of two like rows whose numbers are one step apart, one may have an end light under the other end's number.
pub(super) fn check_same_start(group: &mut Group, a: &Line, b: &Line) {
    if a.stops.len() != b.stops.len() || a.even_step() != Some(a.number(0).abs_diff(b.number(0))) {
        return;
    }
    let what = format!(
        "two like {} rows are numbered from {} and from {}",
        group.kind(),
        a.number(0),
        b.number(0)
    );
    let ends = [a.end_lights(), b.end_lights()].concat();
    let next = [a.lights_near_ends(), b.lights_near_ends()].concat();
    let doubt = group.doubt("numbering", &ends, &what);
    group.doubts.push(doubt.suspecting(&ends, &next));
}

/// Finds rows that stop short of the threshold lights, of the end lights, or of the rows beside them.
pub(super) fn check_reach(group: &mut Group, points: &Points, landmarks: &Landmarks) {
    let Some(usual) = usual_distance(group, points) else {
        return;
    };
    for line in rows_along_the_runway(group) {
        for (end, other_end) in [(0, line.last()), (line.last(), 0)] {
            let [here, there] = [end, other_end].map(|stop| line.middle(stop, points).x);
            let (stops, landmark) = shortfall(group.system, landmarks, here, there, usual);
            if stops > 0 {
                let what = format!(
                    "the {} stops at {}, with room for {stops} more before the {landmark}",
                    group.kind(),
                    group.named(&line.lights(end..=end))
                );
                group.add_gap(beyond(group, &line, end, stops, &what));
            }
        }
    }
    compare_located_rows(group, points, usual);
}

/// Doubts an approach line that is a little shorter than a standard one, and notes one that is short by design.
pub(super) fn check_located_approach(
    group: &mut Group,
    points: &Points,
    landmarks: &Landmarks,
) -> Option<Finding> {
    let (line, threshold) = (approach_centre_line(group)?, landmarks.threshold?);
    // Without edge lights the runway has no category.
    landmarks.edge_reach?;
    let distance = |stop: usize| (line.middle(stop, points).x - threshold).abs();
    let mut far_end = 0;
    if distance(line.last()) > distance(0) {
        far_end = line.last();
    }
    let length = distance(far_end);
    let stations = (length / APPROACH_SPACING).round() as usize;
    let mut missing = stations_short_of_a_standard(stations);
    if missing == 0 && landmarks.has_side_rows {
        missing = MIN_FULL_APPROACH_STATIONS.saturating_sub(stations);
    }
    if missing > 0 {
        let what = format!(
            "the approach stops at {}, {length:.0} m out and {missing} short of a standard length",
            group.named(&line.lights(far_end..=far_end))
        );
        group.add_gap(beyond(group, &line, far_end, missing, &what));
    } else if stations < MIN_FULL_APPROACH_STATIONS {
        let message = format!(
            "On {}, the approach lights reach {length:.0} m, and full approach lights reach 720 m or more. The verdicts cover only the lights that are fitted.",
            group.runway
        );
        return Some(Finding::warning("short_approach", message).about(group.runway));
    }
    None
}

/// Without coordinates, the number of stations shows an approach line that is a little shorter than a standard one.
pub(super) fn check_numbered_approach(group: &mut Group) {
    let Some(line) = approach_centre_line(group) else {
        return;
    };
    let mut stations = line.stops.len() + missing_stops(group, &line);
    if let Some(step) = line.even_step() {
        // A crossbar that is a row of its own may take the place of a station.
        let span = (line.number(line.last()) - line.number(0)) / step;
        stations = stations.max(span as usize + 1);
    }
    let missing = stations_short_of_a_standard(stations);
    // Twelve stations are 720 m at a spacing of 60 m.
    if missing > 0 && stations != 12 {
        let what = format!(
            "the approach from {} has {stations} stations, {missing} short of a standard length",
            group.named(&line.outermost_lights())
        );
        let doubt = beyond_either(group, &line, missing, &what);
        group.doubts.push(doubt);
    }
}

/// The row of the approach that has the most stations; `None` for any other system.
pub(super) fn approach_centre_line(group: &Group) -> Option<Line> {
    if group.system != System::InnerApproach {
        return None;
    }
    let along = lines(group).into_iter().filter(|line| !line.is_across);
    along.max_by_key(|line| line.stops.len())
}

fn stations_short_of_a_standard(stations: usize) -> usize {
    for (standard, max_missing) in APPROACH_LENGTHS {
        if (standard - max_missing..standard).contains(&stations) {
            return standard - stations;
        }
    }
    0
}

/// How many stops fit beyond the end of a row at x = `here`, whose other end is at `there`, and what lies beyond them.
fn shortfall(
    system: System,
    landmarks: &Landmarks,
    here: f64,
    there: f64,
    usual: f64,
) -> (usize, &'static str) {
    let outwards = (here - there).signum();
    let steps_to = |x: f64| outwards * (x - here) / usual;
    let room_before = |x: f64| {
        if steps_to(x) > LONG_STEP {
            steps_to(x).round() as usize - 1
        } else {
            0
        }
    };
    let is_on_this_side = |x: &f64| (x - here).abs() < (x - there).abs();
    let threshold = landmarks.threshold.filter(is_on_this_side);
    if !matches!(system, System::Edge | System::CentreLine) {
        return (threshold.map_or(0, room_before), "threshold");
    }
    let outer_end = |[low, high]: [f64; 2]| if outwards > 0.0 { high } else { low };
    let bar = threshold.or(landmarks.end.filter(is_on_this_side));
    if system == System::CentreLine
        && let Some([low, high]) = landmarks.edge_reach
    {
        // A centre line that runs out to the edge rows' last lights at one end should do so at the other.
        let is_flush_there = (low - there).abs().min((high - there).abs()) < REACHES * usual;
        let edge_end = outer_end([low, high]);
        let edges_reach_the_bar = bar.is_none_or(|x| (x - edge_end).abs() < REACHES * usual);
        if is_flush_there && edges_reach_the_bar && steps_to(edge_end) > SHORT_BY_ONE {
            let stops = steps_to(edge_end).round() as usize;
            return (stops, "end of the edge rows");
        }
    }
    if let Some(x) = bar {
        return (room_before(x), "lights across the runway");
    }
    let (other_rows, name) = if system == System::Edge {
        (landmarks.centre_line_reach, "end of the centre line")
    } else {
        (landmarks.edge_reach, "end of the edge rows")
    };
    (other_rows.map(outer_end).map_or(0, room_before), name)
}

/// A gap at the end of the left or right row shows against the opposite one.
fn compare_located_rows(group: &mut Group, points: &Points, usual: f64) {
    let Some([a, b]) = left_and_right(group) else {
        return;
    };
    for sign in [-1.0, 1.0] {
        let outer_end = |line: &Line| {
            let [first, last] = [0, line.last()].map(|stop| sign * line.middle(stop, points).x);
            if first > last {
                (0, first)
            } else {
                (line.last(), last)
            }
        };
        for (line, other) in [(&a, &b), (&b, &a)] {
            let (end, reach) = outer_end(line);
            let short_by = (outer_end(other).1 - reach) / usual;
            if short_by > SHORT_BY_ONE {
                let stops = short_by.round() as usize;
                let what = format!(
                    "one {} row stops at {}, {stops} short of the other",
                    group.kind(),
                    group.named(&line.lights(end..=end))
                );
                group.add_gap(beyond(group, line, end, stops, &what));
            }
        }
    }
}

fn rows_along_the_runway(group: &Group) -> Vec<Line> {
    if group.is_bar() {
        return Vec::new();
    }
    if group.system == System::InnerApproach {
        return Vec::from_iter(approach_centre_line(group));
    }
    let mut rows = lines(group);
    rows.retain(|line| !line.is_across && line.stops.len() > 1);
    rows
}

fn left_and_right(group: &Group) -> Option<[Line; 2]> {
    use System::{Edge, SideRow, TouchdownZone};
    if !matches!(group.system, Edge | SideRow | TouchdownZone) {
        return None;
    }
    rows_along_the_runway(group).try_into().ok()
}

/// The stops that the doubts so far have found missing from a line along the runway.
fn missing_stops(group: &Group, line: &Line) -> usize {
    let lights = BTreeSet::from_iter(line.lights(0..=line.last()));
    let mut stops = 0;
    for doubt in &group.doubts {
        if let Some(Room::Along { beside, width, .. }) = doubt.room
            && lights.contains(&beside)
        {
            stops += doubt.missing / width;
        }
    }
    stops
}
