//! Checks a runway's rows and numbers against the lights' coordinates.

use std::collections::{BTreeMap, BTreeSet};

use aerorel_checks::Finding;

use super::ground::{Axis, Landmarks};
use super::line::Points;
use super::numbering::{compare, neighbours};
use super::{Doubt, Group, barrettes, bars, ends, names, spacing};
use crate::aerodrome::Runway;
use crate::arrange::{MIN_THRESHOLD_LIGHTS, Surveyed, arrange_on_axis};
use crate::geo::{Frame, Location, Point, first_at_each_spot, is_most};
use crate::pattern::Placed;
use crate::rules::Adjacency;
use crate::{Place, System, stop_bars};

/// In metres from the middle of the lights. It keeps them within the span that can be arranged.
const MAX_DISTANCE: f64 = 9000.0;
/// An approach light is surely of the inner 450 m within this many metres of the threshold.
const SURELY_INNER: f64 = 445.0;

/// What the coordinates of a runway's systems give.
struct Ground {
    places: BTreeMap<usize, Place>,
    points: Points,
    landmarks: Landmarks,
    /// For each group, the lights of each spot that has several.
    doubles: Vec<Vec<Vec<usize>>>,
}

/// Checks each system by its coordinates, by its names and numbers where some light has none, or in both ways where
/// most have them.
pub(super) fn check(
    groups: &mut [Group],
    runway: &Runway,
    locations: &[Option<Location>],
) -> Vec<Finding> {
    let written = groups.to_vec();
    let ground = survey(groups, runway, locations);
    let mut findings = Vec::new();
    for ((group, written), doubles) in groups.iter_mut().zip(written).zip(&ground.doubles) {
        let arranged = |light: usize| Some((light, ground.places.get(&light)?.clone()));
        let arranged: Vec<Placed> = group.all().into_iter().filter_map(arranged).collect();
        let doubled: usize = doubles.iter().map(|spot| spot.len() - 1).sum();
        group.is_located = !arranged.is_empty() && arranged.len() + doubled == written.placed.len();
        if group.is_located {
            compare(group, arranged, &ground.points);
            check_doubles(group, doubles);
            bars::check_merged(group, &written);
            findings.extend(check_located(group, &ground));
            for doubt in ends::late_starts(&written) {
                group.add_gap(doubt);
            }
        } else {
            let mut located = written.clone();
            located.placed.clone_from(&arranged);
            compare_some(group, arranged, &ground.points, doubles);
            group.placed = written.placed;
            check_numbered(group, runway);
            check_partly_located(group, located, &ground);
        }
        names::check_both_edges(group);
    }
    findings
}

/// Arranges the lights by their coordinates. Each group keeps the lights that it has located, one at each spot.
fn survey(groups: &mut [Group], runway: &Runway, locations: &[Option<Location>]) -> Ground {
    let taxiway = runway.lights_of(System::TaxiwayCentreLine);
    let lights: Vec<usize> = groups.iter().flat_map(Group::all).collect();
    let frame = Frame::amid(lights.iter().filter_map(|&light| locations[light]));
    let (mut surveyed, mut order, mut doubles) = (Vec::new(), Vec::new(), Vec::new());
    for group in groups {
        let Some(mut points) = frame.and_then(|frame| locate(group, &frame, locations)) else {
            doubles.push(Vec::new());
            continue;
        };
        doubles.push(drop_doubles(group, &mut points));
        let bars = stop_bar_names(group, &points);
        for ((light, place), bar) in group.placed.iter().zip(bars) {
            order.push(*light);
            surveyed.extend(locations[*light].map(|location| Surveyed {
                system: Some(place.system),
                group: bar,
                red: false,
                location,
            }));
        }
    }
    let (mut places, mut points, mut taxiway_points) = (BTreeMap::new(), Points::new(), Vec::new());
    // This fails only when nothing is located.
    if let Ok(arranged) = arrange_on_axis(&runway.name, &surveyed) {
        let located = taxiway.iter().filter_map(|&light| locations[light]);
        taxiway_points.extend(located.map(|location| arranged.point(location)));
        places.extend(order.iter().copied().zip(arranged.places));
        points.extend(order.iter().copied().zip(arranged.points));
    }
    Ground {
        landmarks: Landmarks::new(&places, &points, taxiway_points),
        places,
        points,
        doubles,
    }
}

/// The checks of a group that is placed by its coordinates.
fn check_located(group: &mut Group, ground: &Ground) -> Vec<Finding> {
    let (points, landmarks) = (&ground.points, &ground.landmarks);
    check_lines(group, points);
    spacing::check_distances(group, points);
    ends::check_reach(group, points, landmarks);
    let short_approach = ends::check_located_approach(group, points, landmarks);
    group.is_symmetry_checked = bars::check_symmetry(group, points, landmarks);
    barrettes::check_widths(group);
    barrettes::check_offsets(group, points);
    barrettes::check_wings(group, Some(points));
    check_outboard(group, points, landmarks);
    check_inner_approach(group, points, landmarks);
    let wide_spacing = spacing::too_wide(group, points);
    short_approach.into_iter().chain(wide_spacing).collect()
}

/// The checks of a group that is placed by its names and numbers.
fn check_numbered(group: &mut Group, runway: &Runway) {
    names::check_rows(group);
    spacing::check_numbers(group);
    for doubt in ends::late_starts(group) {
        group.add_gap(doubt);
    }
    ends::compare_numbered_rows(group);
    ends::check_numbered_approach(group);
    bars::check_one_station(group);
    bars::check_first_position(group, runway);
    barrettes::check_widths(group);
    barrettes::check_positions(group);
    barrettes::check_wings(group, None);
}

/// Adds each gap among the `located` lights of a group that its numbers do not fill with lights without coordinates.
fn check_partly_located(group: &mut Group, mut located: Group, ground: &Ground) {
    if located.placed.is_empty() {
        return;
    }
    let runs = unlocated_runs(group, &located);
    check_located(&mut located, ground);
    group.is_symmetry_checked = located.is_symmetry_checked;
    for doubt in located.doubts {
        let mut filled = 0;
        for (unlocated, touched) in &runs {
            let sides = doubt.lights.iter().filter(|light| touched.contains(light));
            let is_between_two = doubt.lights.len() == 2 && doubt.is_between_its_lights;
            if sides.count() > usize::from(is_between_two) {
                filled += unlocated;
            }
        }
        if filled < doubt.missing {
            // The light that belongs here may be one without coordinates, under a wrong number.
            group.add_gap(doubt);
        }
    }
}

/// For each run of lights that are neighbours by their numbers and have no coordinates, how many they are, and the
/// located lights that the run touches.
fn unlocated_runs(group: &Group, located: &Group) -> Vec<(usize, BTreeSet<usize>)> {
    let mut beside: BTreeMap<usize, Vec<usize>> = BTreeMap::new();
    for (a, b) in neighbours(&group.placed, Adjacency::NoPair) {
        beside.entry(a).or_default().push(b);
        beside.entry(b).or_default().push(a);
    }
    let located = BTreeSet::from_iter(located.all());
    let mut left = &BTreeSet::from_iter(group.all()) - &located;
    let mut runs = Vec::new();
    while let Some(start) = left.pop_first() {
        let (mut open, mut count, mut touched) = (vec![start], 0, BTreeSet::new());
        while let Some(light) = open.pop() {
            count += 1;
            for &other in beside.get(&light).into_iter().flatten() {
                if located.contains(&other) {
                    touched.insert(other);
                } else if left.remove(&other) {
                    open.push(other);
                }
            }
        }
        runs.push((count, touched));
    }
    runs
}

pub(super) fn doubled(group: &Group, lights: &[usize]) -> Doubt {
    let what = format!(
        "the {} lights {} stand at one spot",
        group.kind(),
        group.named(lights)
    );
    group
        .doubt("doubled_point", lights, &what)
        .surplus(lights.len() - 1)
}

/// Keeps the lights that are located at the aerodrome, and gives their points in order; `None` unless most are.
fn locate(group: &mut Group, frame: &Frame, locations: &[Option<Location>]) -> Option<Vec<Point>> {
    let all = group.all();
    let is_far =
        |&light: &usize| locations[light].is_some_and(|at| frame.distance(at) > MAX_DISTANCE);
    let far: Vec<usize> = all.iter().copied().filter(is_far).collect();
    if !far.is_empty() {
        let what = format!(
            "the coordinates of {} are far from the other lights",
            group.named(&far)
        );
        let doubt = group.doubt("off_line", &far, &what).suspecting(&far, &all);
        group.doubts.push(doubt);
    }
    let is_located = |light: &usize| locations[*light].is_some() && !is_far(light);
    if !is_most(
        all.iter().filter(|light| is_located(light)).count(),
        all.len(),
    ) {
        return None;
    }
    group.placed.retain(|(light, _)| is_located(light));
    let point = |(light, _): &Placed| Some(frame.point(locations[*light]?));
    group.placed.iter().map(point).collect()
}

/// Compares the located lights of a system that has others. No likelier reading can be made of a part, so the lights
/// in doubt become suspects.
fn compare_some(group: &mut Group, arranged: Vec<Placed>, points: &Points, doubles: &[Vec<usize>]) {
    if arranged.is_empty() {
        return;
    }
    let earlier = group.doubts.len();
    compare(group, arranged, points);
    for doubt in group.doubts.split_off(earlier) {
        let lights = doubt.lights.clone();
        group.doubts.push(doubt.suspecting(&lights, &[]));
    }
    check_doubles(group, doubles);
}

/// Keeps the first light at each spot, and gives the lights of each spot that has several.
fn drop_doubles(group: &mut Group, points: &mut Vec<Point>) -> Vec<Vec<usize>> {
    let same_spot = match group.system {
        System::Edge => 5.0,
        System::CentreLine => 2.0,
        _ => 0.25,
    };
    let first = first_at_each_spot(points, same_spot);
    let mut spots = vec![Vec::new(); first.len()];
    for (&first, (light, _)) in first.iter().zip(&group.placed) {
        spots[first].push(*light);
    }
    let kept = || (0..first.len()).filter(|&index| first[index] == index);
    *points = kept().map(|index| points[index]).collect();
    group.placed = kept().map(|index| group.placed[index].clone()).collect();
    spots.retain(|spot| spot.len() > 1);
    spots
}

fn check_doubles(group: &mut Group, doubles: &[Vec<usize>]) {
    if doubles.is_empty() {
        return;
    }
    let pairs = neighbours(&group.placed, Adjacency::NoPair);
    for lights in doubles {
        let touching = pairs
            .iter()
            .filter(|(a, b)| lights[0] == *a || lights[0] == *b);
        let near: BTreeSet<usize> = touching.flat_map(|&(a, b)| [a, b]).collect();
        // The neighbours may be doubled too.
        let twins = doubles
            .iter()
            .filter(|spot| near.contains(&spot[0]))
            .flatten();
        let near: Vec<usize> = near.iter().chain(twins).copied().collect();
        group
            .doubts
            .push(doubled(group, lights).suspecting(&near, &[]));
    }
}

/// For each light, a name for the stop bar that it stands in; empty for other systems.
fn stop_bar_names(group: &Group, points: &[Point]) -> Vec<String> {
    let mut bars = vec![String::new(); points.len()];
    if group.system != System::StopBar {
        return bars;
    }
    for piece in stop_bars::pieces(points) {
        let name = format!("with {}", group.lights[group.placed[piece[0]].0].id);
        for light in piece {
            bars[light].clone_from(&name);
        }
    }
    bars
}

/// Finds lights that stand off the line of their row or bar, and so may part two true neighbours.
fn check_lines(group: &mut Group, points: &Points) {
    let off = match group.system {
        System::Edge => off_their_rows(group, points, 5.0),
        System::CentreLine => off_their_rows(group, points, 2.0),
        _ if group.is_bar() => bars::strays(group, points),
        _ => barrettes::strays(group, points),
    };
    if off.is_empty() {
        return;
    }
    let what = format!(
        "the {} row does not run through {}",
        group.kind(),
        group.named(&off)
    );
    let doubt = group.doubt("off_line", &off, &what);
    let all = group.all();
    // A barrette that lacks the light is doubted in its turn, so its row need not be.
    let is_in_barrettes =
        !group.is_bar() && !matches!(group.system, System::Edge | System::CentreLine);
    let suspects = if is_in_barrettes { &off } else { &all };
    group
        .doubts
        .push(doubt.suspecting(suspects, &all).surplus(off.len()));
    group.placed.retain(|(light, _)| !off.contains(light));
}

/// The lights that stand over `tolerance` metres from the line of their row.
fn off_their_rows(group: &Group, points: &Points, tolerance: f64) -> Vec<usize> {
    let mut off = Vec::new();
    for row in group.rows().values() {
        let at: Vec<Point> = row.iter().map(|(light, _)| points[light]).collect();
        let Some(axis) = Axis::through(&at) else {
            continue;
        };
        for (light, _) in row {
            if axis.side_of(points[light]).abs() > tolerance {
                off.push(*light);
            }
        }
    }
    off
}

/// Lights beside a whole threshold may be its wing bars, which would earn it no allowance.
fn check_outboard(group: &mut Group, points: &Points, landmarks: &Landmarks) {
    let (System::Threshold, Some(half_width)) = (group.system, landmarks.half_width) else {
        return;
    };
    let mut outboard = group.all();
    outboard.retain(|light| points[light].y.abs() > half_width + 1.0);
    if !outboard.is_empty() && group.placed.len() - outboard.len() >= MIN_THRESHOLD_LIGHTS {
        let what = format!(
            "the threshold lights outside the edge rows ({}) are counted, but may be wing bars",
            group.named(&outboard)
        );
        let doubt = group.doubt("wing_bars", &outboard, &what);
        group.doubts.push(doubt.surplus(outboard.len()));
    }
}

fn check_inner_approach(group: &mut Group, points: &Points, landmarks: &Landmarks) {
    let Some(threshold) = landmarks.threshold else {
        return;
    };
    let mut inner = Vec::new();
    for (light, place) in &mut group.placed {
        if place.system == System::OuterApproach
            && (points[light].x - threshold).abs() < SURELY_INNER
        {
            place.system = System::InnerApproach;
            inner.push(*light);
        }
    }
    if !inner.is_empty() {
        let what = format!(
            "the outer approach includes {}, within 450 m of the threshold",
            group.named(&inner)
        );
        group
            .doubts
            .push(group.doubt("approach_part", &inner, &what));
    }
}
