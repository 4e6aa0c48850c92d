//! Checks the names of rows, where no coordinates say better.

use std::collections::{BTreeMap, BTreeSet};

use super::Group;
use super::line::MIN_BAR_LIGHTS;
use crate::System;
use crate::pattern::Placed;

const SIDES: [&str; 10] = [
    "left",
    "right",
    "l",
    "r",
    "lh",
    "rh",
    "lhs",
    "rhs",
    "port",
    "starboard",
];
/// Bounds the search for the row that a stray belongs to. A runway's approach has about a dozen.
const MAX_ROWS_COMPARED: usize = 64;

pub(super) fn check_rows(group: &mut Group) {
    match group.system {
        System::Edge => check_count(group, 2),
        System::CentreLine => check_count(group, 1),
        System::Threshold | System::End => check_one_bar(group),
        System::StopBar => check_stop_bars(group),
        System::SideRow | System::TouchdownZone => check_barrettes(group, 2),
        _ => check_barrettes(group, 1),
    }
}

/// A row's name in lower case, without punctuation and without any word for a side.
pub(super) fn without_side(row: &str) -> String {
    let row = row.to_lowercase();
    let words = row.split(|c: char| !c.is_alphanumeric());
    words.filter(|word| !SIDES.contains(word)).collect()
}

pub(super) fn names_a_side(row: &str) -> bool {
    let row = row.to_lowercase();
    let mut words = row.split(|c: char| !c.is_alphanumeric());
    words.any(|word| SIDES.contains(&word))
}

pub(super) fn check_both_edges(group: &mut Group) {
    if group.system == System::Edge && group.rows().len() == 1 {
        let all = group.all();
        let what = "all the edge lights are in one row, though a runway has a left and a right";
        let doubt = group.doubt("one_edge_row", &all, what);
        group.doubts.push(doubt.suspecting(&all, &[]));
    }
}

/// Without coordinates nothing says where the rows of a taxi route meet.
pub(super) fn check_branches(group: &mut Group) {
    let rows = group.rows();
    if rows.len() > 1 {
        let ends = ends(rows.values());
        let what = format!(
            "the centre line has {} rows, and no coordinates to show where they meet",
            rows.len()
        );
        let doubt = group.doubt("unknown_junction", &ends, &what);
        group.doubts.push(doubt.suspecting(&ends, &group.all()));
    }
}

/// The smallest rows beyond the `expected` number are strays. Each goes to the row that has room for it.
fn check_count(group: &mut Group, expected: usize) {
    let rows = by_size(group);
    let Some((kept, strays @ [_, ..])) = rows.split_at_checked(expected) else {
        return;
    };
    let lights: Vec<usize> = strays.iter().flatten().map(|(light, _)| *light).collect();
    let names: Vec<String> = strays
        .iter()
        .take(3)
        .map(|row| format!("{:?}", name(row)))
        .collect();
    let what = format!(
        "the {} lights are in {} rows where a runway has {expected}: {} holds {}",
        group.kind(),
        rows.len(),
        names.join(" or "),
        group.named(&lights)
    );
    let doubt = group.doubt("stray_row", &lights, &what);
    group.doubts.push(doubt.suspecting(&lights, &group.all()));
    let mut homes = kept.to_vec();
    for stray in strays.iter().take(MAX_ROWS_COMPARED) {
        let likeness = |home: &&mut Vec<Placed>| {
            let has_its_initial = name(home).chars().next() == name(stray).chars().next();
            (lies_along(stray, home), has_its_initial)
        };
        let with_room = homes.iter_mut().filter(|home| has_room(home, stray));
        if let Some(home) = with_room.max_by_key(likeness) {
            rename(group, name(stray), name(home));
            home.extend(stray.iter().cloned());
        }
    }
}

/// Approach, side row and touchdown zone lights may have many rows. A stray is one that fills a hole in another.
fn check_barrettes(group: &mut Group, expected: usize) {
    let mut rows = by_size(group);
    rows.truncate(MAX_ROWS_COMPARED);
    for (index, stray) in rows.iter().enumerate().skip(expected) {
        if is_a_wing(stray, &rows) {
            continue;
        }
        let fills = |home: &&Vec<Placed>| {
            let positions: BTreeSet<u32> = home.iter().map(|(_, place)| place.position).collect();
            let is_one_bar = home[0].1.station == home[home.len() - 1].1.station;
            let fits = |(_, place): &Placed| {
                if !is_one_bar {
                    return positions.contains(&place.position);
                }
                let is_beside = |&position: &u32| position.abs_diff(place.position) == 1;
                stray.len() < MIN_BAR_LIGHTS
                    && place.station == home[0].1.station
                    && positions.iter().any(is_beside)
            };
            has_room(home, stray) && lies_along(stray, home) && stray.iter().all(fits)
        };
        let Some(home) = rows[..index].iter().find(fills) else {
            continue;
        };
        let lights: Vec<usize> = stray.iter().map(|(light, _)| *light).collect();
        let what = format!(
            "the {} row {:?} ({}) fills a hole in the row {:?}",
            group.kind(),
            name(stray),
            group.named(&lights),
            name(home)
        );
        let doubt = group.doubt("stray_row", &lights, &what);
        group.doubts.push(doubt.suspecting(&lights, &group.all()));
        rename(group, name(stray), name(home));
    }
}

/// Whether the row is one side of a crossbar whose other side is listed too.
fn is_a_wing(row: &[Placed], rows: &[Vec<Placed>]) -> bool {
    let crossbar = without_side(name(row));
    let is_the_other_wing = |other: &Vec<Placed>| {
        name(other) != name(row)
            && names_a_side(name(other))
            && without_side(name(other)) == crossbar
    };
    row.len() >= MIN_BAR_LIGHTS
        && !crossbar.is_empty()
        && names_a_side(name(row))
        && rows.iter().any(is_the_other_wing)
}

/// A threshold or an end is one bar, whose pieces meet at their ends.
fn check_one_bar(group: &mut Group) {
    let rows = by_size(group);
    if rows.len() < 2 {
        return;
    }
    let ends = ends(rows.iter());
    let has_a_stray = rows.iter().any(|row| row.len() < MIN_BAR_LIGHTS);
    let partners = if has_a_stray { group.all() } else { Vec::new() };
    let doubt = group.doubt("split_bar", &ends, &split(group, &rows));
    group.doubts.push(doubt.suspecting(&ends, &partners));
    join(group, &rows);
}

/// Rows whose names differ only by a side are one stop bar, and so is a row too small to be one.
fn check_stop_bars(group: &mut Group) {
    let rows = by_size(group);
    let mut bars: BTreeMap<String, Vec<Vec<Placed>>> = BTreeMap::new();
    for row in &rows {
        let is_piece = row.len() < MIN_BAR_LIGHTS;
        let home = rows
            .iter()
            .take(MAX_ROWS_COMPARED)
            .find(|home| is_piece && has_room(home, row));
        let bar = without_side(name(home.unwrap_or(row)));
        bars.entry(bar).or_default().push(row.clone());
    }
    for pieces in bars.values().filter(|pieces| pieces.len() > 1) {
        let lights: Vec<usize> = pieces.iter().flatten().map(|(light, _)| *light).collect();
        let doubt = group.doubt("split_bar", &lights, &split(group, pieces));
        group.doubts.push(doubt.suspecting(&lights, &[]));
        join(group, pieces);
    }
}

fn split(group: &Group, pieces: &[Vec<Placed>]) -> String {
    format!(
        "one {} seems to be split into the rows {:?} and {:?}",
        group.kind(),
        name(&pieces[0]),
        name(&pieces[1])
    )
}

/// Makes one row of the pieces whose numbers run on from each other.
fn join(group: &mut Group, pieces: &[Vec<Placed>]) {
    let mut whole = pieces[0].clone();
    for piece in pieces.iter().skip(1).take(MAX_ROWS_COMPARED) {
        if has_room(&whole, piece) {
            rename(group, name(piece), name(&whole));
            whole.extend(piece.iter().cloned());
        }
    }
}

/// The rows, from the largest down.
fn by_size(group: &Group) -> Vec<Vec<Placed>> {
    let mut rows: Vec<Vec<Placed>> = group.rows().into_values().collect();
    rows.sort_by_key(|row| std::cmp::Reverse(row.len()));
    rows
}

fn name(row: &[Placed]) -> &str {
    row.first().map_or("", |(_, place)| &place.row)
}

fn ends<'a>(rows: impl Iterator<Item = &'a Vec<Placed>>) -> Vec<usize> {
    let mut ends: Vec<usize> = rows
        .flat_map(|row| [row[0].0, row[row.len() - 1].0])
        .collect();
    ends.dedup();
    ends
}

fn has_room(home: &[Placed], stray: &[Placed]) -> bool {
    let slot = |(_, place): &Placed| (place.station, place.position);
    let wanted: BTreeSet<(u32, u32)> = stray.iter().map(slot).collect();
    !home.iter().any(|placed| wanted.contains(&slot(placed)))
}

/// Whether the stray's stations reach those of `home`, or come next to them.
fn lies_along(stray: &[Placed], home: &[Placed]) -> bool {
    let span = |row: &[Placed]| {
        let stations = || row.iter().map(|(_, place)| i64::from(place.station));
        (stations().min().unwrap_or(0), stations().max().unwrap_or(0))
    };
    let ((first, last), (home_first, home_last)) = (span(stray), span(home));
    first <= home_last + 1 && last >= home_first - 1
}

fn rename(group: &mut Group, from: &str, to: &str) {
    for (_, place) in &mut group.placed {
        if place.row == from {
            place.row = to.into();
        }
    }
}
