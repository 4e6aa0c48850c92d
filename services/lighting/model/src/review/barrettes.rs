//! Checks each barrette against the others of its row, and each wing of a crossbar against the other wing.

use std::collections::BTreeMap;

use super::ends::{approach_centre_line, beyond_either, check_same_start};
use super::ground::Axis;
use super::line::{Line, Points, lines, usual};
use super::room::Room;
use super::{Group, names};
use crate::geo::median;
use crate::pattern::Placed;

/// So many like barrettes show what one should be.
const MIN_LIKE_BARRETTES: usize = 3;
/// In metres. The lights of a barrette stand a metre or more apart, so a lesser error cannot change their order.
const MAX_OFFSET_ERROR: f64 = 0.75;
/// In metres. A barrette whose middle is further off the line of its row is lopsided.
const MAX_MIDDLE_ERROR: f64 = 0.45;
/// A single light this many spacings from the next barrette, or fewer, is no station of its own.
const MAX_STRAY_STEP: f64 = 0.8;
/// A distance-coded approach of 30 stations changes its width only after each ten.
const CODED_STATIONS: usize = 30;
const STATIONS_OF_ONE_WIDTH: usize = 10;

/// The single lights that stand between the stations of a row of barrettes.
pub(super) fn strays(group: &Group, points: &Points) -> Vec<usize> {
    let mut strays = Vec::new();
    for line in rows_of_barrettes(group) {
        let along = Vec::from_iter((0..=line.last()).map(|stop| line.middle(stop, points).x));
        let steps = Vec::from_iter(along.windows(2).map(|pair| (pair[1] - pair[0]).abs()));
        let Some(usual) = usual(&steps) else { continue };
        for (stop, lights) in line.stops.iter().enumerate() {
            let before = stop.saturating_sub(1);
            let beside = &steps[before..steps.len().min(stop + 1)];
            let is_out_of_step = beside.iter().any(|&step| step <= MAX_STRAY_STEP * usual);
            let is_among_barrettes = line.stops[before..].iter().take(3).any(|it| it.len() > 1);
            if lights.len() == 1 && is_out_of_step && is_among_barrettes {
                strays.push(lights[0].0);
            }
        }
    }
    strays
}

/// Finds a barrette that is a light or two narrower than its like, or one light wider.
pub(super) fn check_widths(group: &mut Group) {
    for line in rows_of_barrettes(group) {
        let widths = Vec::from_iter(line.stops.iter().map(Vec::len));
        for (stop, &width) in widths.iter().enumerate() {
            let likes = like_widths(&widths, stop);
            // A reduced pattern has single lights between barrettes.
            let is_a_little_wider =
                |like: &&usize| (width + 1..=width + width.min(2)).contains(like);
            if let Some(&like) = likes.iter().find(is_a_little_wider) {
                doubt_narrow(group, &line, stop, like);
            } else if is_wider_by_one(&widths, stop) {
                let what = format!(
                    "the {} barrette with {} has one light more than those next to it",
                    group.kind(),
                    group.named(&line.lights(stop..=stop)[..1])
                );
                let doubt = group.doubt("extra_light", &line.lights(stop..=stop), &what);
                let doubt = doubt.suspecting(&line.lights_around(stop), &[]);
                group.doubts.push(doubt.surplus(1));
            } else if width == 1 && widths_around(&widths, stop).all(|other| other >= 3) {
                doubt_lone_light(group, &line, stop);
            }
        }
    }
}

/// Finds a barrette whose lights do not stand in line with those of its like.
pub(super) fn check_offsets(group: &mut Group, points: &Points) {
    for line in rows_of_barrettes(group) {
        let middles = Vec::from_iter((0..=line.last()).map(|stop| line.middle(stop, points)));
        let Some(axis) = Axis::through(&middles) else {
            continue;
        };
        let offset = |(light, _): &Placed| axis.side_of(points[light]);
        for (stop, errors) in errors_against_like(&line, offset) {
            if errors.iter().any(|error| error.abs() > MAX_OFFSET_ERROR) {
                doubt_order(group, &line, stop, "off_line", "stand");
            }
        }
        // Where the row widens, only its lopsidedness shows a barrette that lacks an outer light.
        for (stop, lights) in line.stops.iter().enumerate() {
            let mut beside = line.stops[stop.saturating_sub(1)..].iter().take(3);
            let is_narrower = beside.any(|other| other.len() == lights.len() + 1);
            if is_narrower && axis.side_of(middles[stop]).abs() > MAX_MIDDLE_ERROR {
                doubt_narrow(group, &line, stop, lights.len() + 1);
            }
        }
    }
}

/// Finds a barrette whose positions are not those of its like, as one wrong number makes them.
pub(super) fn check_positions(group: &mut Group) {
    for line in rows_of_barrettes(group) {
        let mut odd = Vec::new();
        for (stop, errors) in errors_against_like(&line, |(_, place)| f64::from(place.position)) {
            // Within a crossbar, a barrette may take up the numbers of the wing beside it.
            let is_shifted_whole = errors.iter().all(|&error| error == errors[0]);
            if !is_shifted_whole || errors[0].abs() == 1.0 {
                odd.push(stop);
            }
        }
        // If many differ, the positions follow no pattern.
        if 3 * odd.len() <= line.stops.len() {
            for stop in odd {
                doubt_order(group, &line, stop, "numbering", "are numbered");
            }
        }
    }
}

/// Finds a crossbar whose wings differ. With `points`, they must mirror each other too.
pub(super) fn check_wings(group: &mut Group, points: Option<&Points>) {
    let Some(centre) = approach_centre_line(group) else {
        return;
    };
    let axis = points.and_then(|points| {
        let middles = (0..=centre.last()).map(|stop| centre.middle(stop, points));
        Axis::through(&Vec::from_iter(middles))
    });
    for Crossbar {
        wings,
        has_sides,
        is_own_row,
    } in crossbars(group, &centre.stops[0][0].1.row)
    {
        let earlier = group.doubts.len();
        match wings.as_slice() {
            [only] if has_sides => doubt_short_wing(group, only, only.stops.len()),
            [a, b] if a.stops.len() != b.stops.len() => {
                let short = if a.stops.len() < b.stops.len() { a } else { b };
                let missing = a.stops.len().abs_diff(b.stops.len());
                // Two rows that name no side may be two whole crossbars.
                if has_sides || missing == 1 {
                    doubt_short_wing(group, short, missing);
                }
            }
            [a, b] => match points.zip(axis) {
                Some((points, axis)) => check_mirrored(group, [a, b], points, axis),
                None => check_same_numbers(group, a, b),
            },
            _ => {}
        }
        for doubt in &mut group.doubts[earlier..] {
            doubt.is_within_a_crossbar = is_own_row;
        }
    }
}

struct Crossbar {
    wings: Vec<Line>,
    /// Whether the names of its rows say left or right.
    has_sides: bool,
    /// Whether no wing has lights before or behind it in its row.
    is_own_row: bool,
}

fn crossbars(group: &Group, centre_row: &str) -> impl Iterator<Item = Crossbar> + use<> {
    let mut crossbars = BTreeMap::new();
    for (name, row) in group.rows() {
        if name == centre_row {
            continue;
        }
        let stem = names::without_side(&name);
        let has_sides = names::names_a_side(&name);
        let stations = Line::along(&row).stops;
        for station in &stations {
            let number = station[0].1.station;
            let key = match (has_sides, stations.len()) {
                (true, 1) => (Some(stem.clone()), None),
                (true, _) => (Some(stem.clone()), Some(number)),
                (false, _) => (None, Some(number)),
            };
            let crossbar = crossbars.entry(key).or_insert(Crossbar {
                wings: Vec::new(),
                has_sides,
                is_own_row: true,
            });
            crossbar.wings.push(Line::across(station));
            crossbar.is_own_row &= stations.len() == 1;
        }
    }
    crossbars.into_values()
}

fn doubt_short_wing(group: &mut Group, wing: &Line, missing: usize) {
    let lights = wing.lights(0..=wing.last());
    let found_so_far = group
        .doubts
        .iter()
        .filter(|doubt| lights.contains(&doubt.lights[0]));
    if found_so_far.map(|doubt| doubt.missing).sum::<usize>() >= missing {
        return;
    }
    let what = format!(
        "the wings of the crossbar with {} differ by {missing} in their number of lights",
        group.named(&lights[..1])
    );
    let doubt = beyond_either(group, wing, missing, &what);
    group.doubts.push(doubt.suspecting(&lights, &[]));
}

/// The wings of a crossbar may be numbered outwards from the middle, or from one end to the other.
fn check_same_numbers(group: &mut Group, a: &Line, b: &Line) {
    let (steps, other_steps) = (a.number_steps(), b.number_steps());
    if steps == other_steps || steps.iter().eq(other_steps.iter().rev()) {
        check_same_start(group, a, b);
        return;
    }
    let lights = [a.lights(0..=a.last()), b.lights(0..=b.last())].concat();
    let what = format!(
        "the wings of the crossbar with {} are numbered in different steps",
        group.named(&lights[..1])
    );
    let doubt = group.doubt("numbering", &lights, &what);
    group.doubts.push(doubt.suspecting(&lights, &[]));
}

fn check_mirrored(group: &mut Group, wings: [&Line; 2], points: &Points, axis: Axis) {
    let [left, right] = wings.map(|wing| wing.lights(0..=wing.last()));
    let reaches = |lights: &[usize]| {
        let mut reaches = Vec::from_iter(lights.iter().map(|it| axis.side_of(points[it]).abs()));
        reaches.sort_by(f64::total_cmp);
        reaches
    };
    // Either wing may be off by the error that is allowed.
    let mut pairs = reaches(&left).into_iter().zip(reaches(&right));
    if pairs.any(|(a, b)| (a - b).abs() > 2.0 * MAX_OFFSET_ERROR) {
        let lights = [left, right].concat();
        let what = format!(
            "the wings of the crossbar with {} do not mirror each other",
            group.named(&lights[..1])
        );
        let doubt = group.doubt("off_line", &lights, &what);
        group.doubts.push(doubt.suspecting(&lights, &[]));
    }
}

fn rows_of_barrettes(group: &Group) -> Vec<Line> {
    let mut rows = lines(group);
    rows.retain(|line| {
        let has_barrettes = line.stops.iter().any(|stop| stop.len() > 1);
        !line.is_across && has_barrettes && line.stops.len() >= MIN_LIKE_BARRETTES
    });
    rows
}

/// The widths that the barrettes around a stop agree on.
fn like_widths(widths: &[usize], stop: usize) -> Vec<usize> {
    let at = |offset: isize| widths.get(stop.checked_add_signed(offset)?).copied();
    let agreed = |a: isize, b: isize| at(a).filter(|_| at(a) == at(b));
    let mut likes = Vec::from_iter(agreed(-1, 1));
    // A barrette as wide as one next to it may be where the row changes its width.
    if at(-1) != at(0) && at(1) != at(0) {
        likes.extend(
            [agreed(-2, -1), agreed(1, 2), agreed(-2, 2)]
                .into_iter()
                .flatten(),
        );
    }
    if widths.len() == CODED_STATIONS {
        let first = stop - stop % STATIONS_OF_ONE_WIDTH;
        let mut others = widths[first..first + STATIONS_OF_ONE_WIDTH].to_vec();
        others.remove(stop - first);
        if others.iter().all(|&width| width == others[0]) {
            likes.push(others[0]);
        }
    }
    likes
}

/// The widths of the two barrettes on either side of a stop, as far as the row goes.
fn widths_around(widths: &[usize], stop: usize) -> impl Iterator<Item = usize> {
    let around = stop.saturating_sub(2)..widths.len().min(stop + 3);
    around
        .filter(move |&other| other != stop)
        .map(|other| widths[other])
}

fn is_wider_by_one(widths: &[usize], stop: usize) -> bool {
    widths_around(widths, stop).max() == Some(widths[stop] - 1)
}

/// A light that has a station to itself, among barrettes, may belong in any of them.
pub(super) fn doubt_lone_light(group: &mut Group, line: &Line, stop: usize) {
    let light = line.lights(stop..=stop);
    let what = format!(
        "the {} light {} has a station to itself, unlike the others of its row",
        group.kind(),
        group.named(&light)
    );
    let doubt = group.doubt("numbering", &light, &what);
    let doubt = doubt.suspecting(&line.lights_around(stop), &line.lights(0..=line.last()));
    group.doubts.push(doubt);
}

/// For each barrette that has enough of its width in the row, how far each light's value is from their median.
fn errors_against_like(line: &Line, value: impl Fn(&Placed) -> f64) -> Vec<(usize, Vec<f64>)> {
    let mut by_width: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
    for (stop, lights) in line.stops.iter().enumerate() {
        by_width.entry(lights.len()).or_default().push(stop);
    }
    let mut errors = Vec::new();
    for (width, stops) in by_width {
        if width == 1 || stops.len() < MIN_LIKE_BARRETTES {
            continue;
        }
        let value_at = |stop: usize, light: usize| value(&line.stops[stop][light]);
        let usual = |light| median(stops.iter().map(|&stop| value_at(stop, light)));
        let usual: Vec<f64> = (0..width).filter_map(usual).collect();
        for &stop in &stops {
            let error = |light: usize| value_at(stop, light) - usual[light];
            errors.push((stop, (0..width).map(error).collect()));
        }
    }
    errors
}

fn doubt_narrow(group: &mut Group, line: &Line, stop: usize, like: usize) {
    let (lights, around) = (line.lights(stop..=stop), line.lights_around(stop));
    for doubt in &mut group.doubts {
        if matches!(doubt.room, Some(Room::Across { beside }) if lights.contains(&beside)) {
            // The gap is known. The light that it has room for has neighbours in the next barrettes too.
            doubt.suspects.extend(around);
            return;
        }
    }
    let what = format!(
        "the {} barrette with {} has {} of the {like} lights that those next to it have",
        group.kind(),
        group.named(&lights[..1]),
        lights.len()
    );
    let room = Room::Across {
        beside: lights[lights.len() - 1],
    };
    let doubt = group.doubt("gap", &lights, &what).suspecting(&around, &[]);
    group.doubts.push(doubt.missing(like - lights.len(), room));
}

/// Doubts the order of a barrette's lights, which `verb` unlike those of the others.
fn doubt_order(group: &mut Group, line: &Line, stop: usize, code: &'static str, verb: &str) {
    let lights = line.lights(stop..=stop);
    let what = format!(
        "the {} lights {} {verb} unlike those of the other barrettes",
        group.kind(),
        group.named(&lights)
    );
    let doubt = group.doubt(code, &lights, &what);
    let doubt = doubt.suspecting(&lights, &line.lights_around(stop));
    group.doubts.push(doubt);
}
