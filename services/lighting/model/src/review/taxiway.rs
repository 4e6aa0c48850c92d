//! Checks a taxiway's centre line. The neighbours of located lights are already in the patterns, so it has no likelier
//! reading.

use std::collections::BTreeMap;

use super::line::Line;
use super::room::Room;
use super::{Group, coordinates, ends, names, spacing};
use crate::junction::Route;

pub(super) fn check(group: &mut Group, route: Option<&Route>) {
    for lights in route.iter().flat_map(|route| &route.doubles) {
        group.doubts.push(coordinates::doubled(group, lights));
    }
    match route {
        Some(route) if route.is_whole => check_located(group, route),
        _ => {
            names::check_branches(group);
            spacing::check_numbers(group);
        }
    }
    for doubt in ends::late_starts(group) {
        group.add_gap(doubt);
    }
    // A taxiway's pattern has links that places cannot express, so each room lies between two of its lights.
    for doubt in &mut group.doubts {
        if let Some(Room::Along { .. } | Room::Across { .. }) = doubt.room {
            let sides = [doubt.lights[0], doubt.lights[doubt.lights.len() - 1]];
            doubt.room = Some(Room::Between(sides));
        }
    }
}

fn check_located(group: &mut Group, route: &Route) {
    let skipped = skipped_numbers(group);
    for (sides, missing) in &route.gaps {
        let pair = (sides[0], sides[1]);
        if route.last_wide_steps.contains(&pair) && skipped.get(&pair) == Some(&0) {
            continue;
        }
        let doubt = spacing::gap(group, sides, *missing, Room::Between(*sides));
        group.doubts.push(doubt);
    }
    for &(a, b) in &route.changes {
        let is_known = route.gaps.iter().any(|(sides, _)| *sides == [a, b]);
        if !is_known && skipped.get(&(a, b)) == Some(&1) {
            let doubt = spacing::gap(group, &[a, b], 1, Room::Between([a, b]));
            group.doubts.push(doubt);
        }
    }
    for &end in &route.short_ends {
        let what = format!(
            "the centre line stops at {}, with room for 1 more before the next taxiway",
            group.named(&[end])
        );
        let doubt = group.doubt("gap", &[end], &what).suspecting(&[end], &[]);
        group.add_gap(doubt.missing(1, Room::Between([end, end])));
    }
    if !route.strays.is_empty() {
        let what = format!(
            "the centre line does not run evenly through {}",
            group.named(&route.strays)
        );
        let doubt = group.doubt("off_line", &route.strays, &what);
        let suspects = [route.strays.as_slice(), &route.parted].concat();
        group.doubts.push(doubt.suspecting(&suspects, &group.all()));
    }
}

/// For each two consecutive lights of an evenly numbered row, the lower index first, how many numbers they skip.
/// Numbers that start at 0 may have been worked out from the coordinates, so they are no evidence.
fn skipped_numbers(group: &Group) -> BTreeMap<(usize, usize), u32> {
    let mut skipped = BTreeMap::new();
    if group.placed.iter().any(|(_, place)| place.station == 0) {
        return skipped;
    }
    for row in group.rows().into_values() {
        let line = Line::along(&row);
        let Some(usual) = line.even_step() else {
            continue;
        };
        for stop in 0..line.last() {
            let step = line.number(stop + 1) - line.number(stop);
            if let [a, b] = line.lights(stop..=stop + 1)[..]
                && step.is_multiple_of(usual)
            {
                skipped.insert((a.min(b), a.max(b)), step / usual - 1);
            }
        }
    }
    skipped
}
