//! Compares the neighbours that rows and numbers give with those on the ground.

use std::collections::{BTreeMap, BTreeSet};

use super::Group;
use super::line::Points;
use super::spacing::LONG_STEP;
use crate::System;
use crate::geo::median;
use crate::pattern::{Pattern, Placed};
use crate::rules::{Adjacency, Operation, objective};

/// Each with the lower index first.
pub(super) type Pairs = BTreeSet<(usize, usize)>;

/// Doubts the rows and numbers where they part lights that are neighbours on the ground, and takes the ground's.
pub(super) fn compare(group: &mut Group, arranged: Vec<Placed>, points: &Points) {
    let written = std::mem::replace(&mut group.placed, arranged);
    if group.placed == written {
        return;
    }
    let parted_under = |rule| &neighbours(&group.placed, rule) - &neighbours(&written, rule);
    let mut parted = parted_under(Adjacency::NoPair);
    if matches!(
        group.system,
        System::InnerApproach | System::SideRow | System::TouchdownZone
    ) {
        parted.extend(parted_under(Adjacency::Lengthwise));
    }
    let rows: BTreeMap<usize, &str> = written
        .iter()
        .map(|(light, place)| (*light, place.row.as_str()))
        .collect();
    if matches!(group.system, System::Threshold | System::End) {
        // These may stand in two groups with a space between.
        let length = |&(a, b): &(usize, usize)| points[&a].distance(points[&b]);
        let pairs = neighbours(&group.placed, Adjacency::NoPair);
        let max_length = LONG_STEP * median(pairs.iter().map(length)).unwrap_or(0.0);
        parted.retain(|pair| rows[&pair.0] == rows[&pair.1] || length(pair) <= max_length);
    }
    let (across_rows, in_a_row): (Pairs, Pairs) =
        parted.into_iter().partition(|(a, b)| rows[a] != rows[b]);
    if let Some((a, b)) = across_rows.first() {
        let code = if group.is_bar() {
            "split_bar"
        } else {
            "stray_row"
        };
        let how = format!(
            "they are listed in the rows {:?} and {:?}",
            rows[a], rows[b]
        );
        doubt_parted(group, code, &across_rows, &how);
    }
    doubt_parted(
        group,
        "numbering",
        &in_a_row,
        "the inventory does not place them next to each other",
    );
}

/// The pairs of lights that `adjacency` forbids to fail together.
pub(super) fn neighbours(placed: &[Placed], adjacency: Adjacency) -> Pairs {
    let systems: BTreeSet<System> = placed.iter().map(|(_, place)| place.system).collect();
    let operation = Operation {
        name: String::new(),
        needs: Vec::new(),
        objectives: vec![objective(&Vec::from_iter(systems), 0.0, adjacency)],
        standby_power: false,
    };
    let sets = Pattern::new(placed, &operation).map_or(Vec::new(), |pattern| pattern.neighbours);
    let pair = |lights: &[usize]| (lights[0].min(lights[1]), lights[0].max(lights[1]));
    sets.iter().map(|set| pair(&set.lights)).collect()
}

/// Each light of the pairs, once.
pub(super) fn lights_of(pairs: &Pairs) -> Vec<usize> {
    let lights = pairs.iter().flat_map(|&(a, b)| [a, b]);
    Vec::from_iter(BTreeSet::from_iter(lights))
}

fn doubt_parted(group: &mut Group, code: &'static str, pairs: &Pairs, how: &str) {
    let Some(&(a, b)) = pairs.first() else {
        return;
    };
    let mut what = format!(
        "the {} lights {} are consecutive by their coordinates, but {how}",
        group.kind(),
        group.named(&[a, b])
    );
    if pairs.len() > 1 {
        what += &format!(" ({} such pairs in all)", pairs.len());
    }
    group
        .doubts
        .push(group.doubt(code, &lights_of(pairs), &what));
}
