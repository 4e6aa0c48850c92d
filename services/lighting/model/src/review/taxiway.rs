//! Checks a taxiway's centre line. The neighbours of located lights are already in the patterns, so it has no likelier
//! reading.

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
    for (sides, missing) in &route.gaps {
        let doubt = spacing::gap(group, sides, *missing, Room::Between(*sides));
        group.doubts.push(doubt);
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
