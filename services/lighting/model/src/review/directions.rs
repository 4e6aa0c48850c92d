//! Finds lights that a runway direction does not count, though they may be its own.

use std::collections::BTreeSet;

use super::numbering::{lights_of, neighbours};
use super::{Group, bars, ends};
use crate::System;
use crate::aerodrome::Runway;
use crate::arrange::{LISTED_AS_THRESHOLD, MIN_THRESHOLD_LIGHTS, designator};
use crate::rules::Adjacency;

pub(super) const ONE_DIRECTION: &str = "one_direction";

pub(super) fn check(groups: &mut [Group], runway: &Runway, all: &[Runway]) {
    let edge: BTreeSet<usize> = runway.lights_of(System::Edge).into_iter().collect();
    let listed: BTreeSet<usize> = runway.lights.iter().map(|(light, _)| *light).collect();
    let (reverse, misnamed) = if edge.is_empty() {
        (
            reverse_with_the_edge(runway, all),
            other_spellings_of_route(runway, all),
        )
    } else {
        reverse_and_other_spellings(runway, &edge, all)
    };
    for group in groups {
        if !group.is_symmetry_checked {
            bars::check_against_like(group, reverse);
        }
        if !edge.is_empty() {
            check_wing_bars(group, runway);
        }
        if !edge.is_empty() || !group.placed.is_empty() {
            for other in &misnamed {
                check_misnamed(group, other, &listed);
            }
        }
        if let Some(reverse) = reverse
            && matches!(group.system, System::Edge | System::CentreLine)
        {
            check_reverse_numbers(group, reverse);
            check_reverse(group, runway, reverse, &listed);
        }
    }
}

/// The other direction of one that lists no edge lights, though it has lights to land or take off by.
fn reverse_with_the_edge<'a>(runway: &Runway, all: &'a [Runway]) -> Option<&'a Runway> {
    let in_use = [System::InnerApproach, System::Threshold, System::End];
    let mut places = runway.lights.iter();
    if !places.any(|(_, place)| in_use.contains(&place.system)) {
        return None;
    }
    let centre_line = BTreeSet::from_iter(runway.lights_of(System::CentreLine));
    let is_reverse = |other: &&Runway| {
        let mut shared = other.lights_of(System::CentreLine);
        shared.retain(|light| centre_line.contains(light));
        are_reciprocal(&runway.name, &other.name) || 2 * shared.len() > centre_line.len()
    };
    let mut reverses = all.iter().filter(is_reverse);
    reverses.find(|other| !other.lights_of(System::Edge).is_empty())
}

fn other_spellings_of_route<'a>(route: &Runway, all: &'a [Runway]) -> Vec<&'a Runway> {
    let name = route_name(&route.name);
    if name.is_empty() {
        return Vec::new();
    }
    let others = all.iter().filter(|other| other.name != route.name);
    others
        .filter(|other| route_name(&other.name) == name)
        .collect()
}

fn reverse_and_other_spellings<'a>(
    runway: &Runway,
    edge: &BTreeSet<usize>,
    all: &'a [Runway],
) -> (Option<&'a Runway>, Vec<&'a Runway>) {
    // Runways that cross may share a light or two.
    let shares_the_edge = |other: &Runway| {
        let shared = other
            .lights
            .iter()
            .filter(|(light, _)| edge.contains(light));
        2 * shared.count() > edge.len()
    };
    let (mut reverse, mut misnamed) = (None, Vec::new());
    for other in all.iter().filter(|other| other.name != runway.name) {
        if other.operations.is_empty() && is_misspelling(&other.name, &runway.name) {
            misnamed.push(other);
        } else if are_reciprocal(&runway.name, &other.name)
            || (reverse.is_none() && shares_the_edge(other))
        {
            reverse = Some(other);
        }
    }
    (reverse, misnamed)
}

/// Without coordinates, the other direction's numbers for the same lights show where they start, and their order.
fn check_reverse_numbers(group: &mut Group, reverse: &Runway) {
    if group.is_located {
        return;
    }
    let own = BTreeSet::from_iter(group.all());
    let theirs = Group::new(reverse, group.lights, group.system);
    for doubt in ends::late_starts(&theirs) {
        if own.contains(&doubt.lights[0]) {
            group.add_gap(doubt);
        }
    }
    let pairs = |group: &Group| neighbours(&group.placed, Adjacency::NoPair);
    let mut parted = &pairs(&theirs) - &pairs(group);
    parted.retain(|(a, b)| own.contains(a) && own.contains(b));
    if let Some(&(a, b)) = parted.first() {
        let what = format!(
            "the {} lights {} are not consecutive, though they are for {}",
            group.kind(),
            group.named(&[a, b]),
            reverse.name
        );
        let lights = lights_of(&parted);
        let doubt = group.doubt("numbering", &lights, &what);
        group.doubts.push(doubt.suspecting(&lights, &[]));
    }
}

/// The edge and the centre line serve both directions, so one that has fewer of them may have lost some.
fn check_reverse(group: &mut Group, runway: &Runway, reverse: &Runway, listed: &BTreeSet<usize>) {
    let mut theirs = Group::new(reverse, group.lights, group.system);
    let own = runway.lights_of(group.system);
    let has_more = theirs.placed.len() > own.len();
    theirs.placed.retain(|(light, _)| !listed.contains(light));
    let lights = theirs.all();
    if !has_more || lights.is_empty() {
        return;
    }
    let what = format!(
        "the {} lacks {}, listed only for {}, the other direction of the same runway",
        group.kind(),
        group.named(&lights),
        reverse.name
    );
    let doubt = group.doubt(ONE_DIRECTION, &lights, &what);
    group
        .doubts
        .push(doubt.suspecting(&lights, &own).surplus(lights.len()));
    if own.is_empty() {
        group.placed = theirs.placed;
    }
}

fn check_misnamed(group: &mut Group, other: &Runway, listed: &BTreeSet<usize>) {
    let mut lights = Group::new(other, group.lights, group.system).all();
    lights.retain(|light| !listed.contains(light));
    if lights.is_empty() {
        return;
    }
    let what = format!(
        "the {} may lack {}, listed under the runway {:?}",
        group.kind(),
        group.named(&lights),
        other.name
    );
    let doubt = group.doubt("stray_runway", &lights, &what);
    group.doubts.push(
        doubt
            .suspecting(&lights, &group.all())
            .surplus(lights.len()),
    );
}

/// Doubts wing bars that were listed as threshold lights, or that leave too few of those.
fn check_wing_bars(group: &mut Group, runway: &Runway) {
    let threshold = group.all();
    if group.system != System::Threshold || threshold.is_empty() {
        return;
    }
    let is_thin = threshold.len() < MIN_THRESHOLD_LIGHTS;
    let doubtful = runway.lights.iter().filter(|(_, place)| {
        place.system == System::WingBar && (is_thin || place.row.ends_with(LISTED_AS_THRESHOLD))
    });
    let wings: Vec<usize> = doubtful.map(|(light, _)| *light).collect();
    if !wings.is_empty() {
        let what = format!(
            "the wing bars ({}) are not counted, but may be threshold lights",
            group.named(&wings)
        );
        let doubt = group.doubt("wing_bars", &wings, &what);
        group
            .doubts
            .push(doubt.suspecting(&wings, &threshold).surplus(wings.len()));
    }
}

/// A taxi route's name without what people write or leave out at will, so that "TWY A-1" is "a1".
fn route_name(name: &str) -> String {
    let plain = name
        .to_lowercase()
        .replace(|c: char| !c.is_alphanumeric(), "");
    plain
        .trim_start_matches("taxiway")
        .trim_start_matches("twy")
        .into()
}

fn are_reciprocal(a: &str, b: &str) -> bool {
    match (designator(a), designator(b)) {
        (Some((a, a_side)), Some((b, b_side))) => {
            let sides = [("", ""), ("C", "C"), ("L", "R"), ("R", "L")];
            a.abs_diff(b) == 18 && sides.contains(&(a_side, b_side))
        }
        _ => false,
    }
}

/// Whether `name` has the number of `runway` without being a parallel runway, as "RWY 9" or "09" beside "09L".
fn is_misspelling(name: &str, runway: &str) -> bool {
    let number = |name: &str| {
        name.replace(|c: char| !c.is_ascii_digit(), "")
            .parse::<u8>()
            .ok()
    };
    let has_side = |name: &str| designator(name).is_some_and(|(_, side)| !side.is_empty());
    number(name).is_some()
        && number(name) == number(runway)
        && !(has_side(name) && has_side(runway))
}
