//! Finds gaps and extra lights from the steps along a row or across a bar.

use std::collections::BTreeSet;

use aerorel_checks::Finding;

use super::line::{Line, Points, lines, usual, usual_distance};
use super::room::Room;
use super::{Doubt, Group};
use crate::System;
use crate::arrange::MIN_THRESHOLD_LIGHTS;

/// A step this many times the usual one has room for another light.
pub(super) const LONG_STEP: f64 = 1.6;
/// More long steps in a run than this are a change of spacing.
const MAX_GAPS_IN_A_RUN: usize = 2;
/// In metres. Two groups of threshold lights stand as far apart as the touchdown zone's barrettes, 18 m or more.
const MIN_SPACE_BETWEEN_GROUPS: f64 = 17.0;

/// What the steps of a line are measured in.
#[derive(Clone, Copy, PartialEq)]
enum Measure {
    Metres,
    Numbers,
}

pub(super) fn gap(group: &Group, sides: &[usize], missing: usize, room: Room) -> Doubt {
    let ends = [sides[0], sides[sides.len() - 1]];
    let what = format!(
        "the {} has a gap between {}, with room for {missing} more",
        group.kind(),
        group.named(&ends)
    );
    let mut doubt = group.doubt("gap", sides, &what);
    doubt.is_between_its_lights = true;
    doubt.suspecting(sides, &[]).missing(missing, room)
}

/// Numbers may skip at will, so a skip is a gap only in a row that is otherwise numbered evenly.
pub(super) fn check_numbers(group: &mut Group) {
    let stations = BTreeSet::from_iter(group.placed.iter().map(|(_, place)| place.station));
    for line in lines(group) {
        let Some(usual) = line.even_step().map(f64::from) else {
            continue;
        };
        let steps = line.number_steps();
        let earlier = group.doubts.len();
        for (index, missing) in gaps(group, &steps, usual, Measure::Numbers) {
            let skipped = line.number(index) + 1..line.number(index + 1);
            // A crossbar that is a row of its own takes the place of the centre line's station.
            let is_taken = group.system == System::InnerApproach
                && !line.is_across
                && stations.range(skipped).count() >= missing;
            if is_taken {
                continue;
            }
            if steps[index] % usual == 0.0 && missing <= steps.len() {
                group.doubts.push(gap_after(group, &line, index, missing));
            } else if index == 0 {
                doubt_outlying_number(group, &line, 0);
            } else if index + 1 == steps.len() {
                doubt_outlying_number(group, &line, index + 1);
            }
        }
        // A number between two steps is how a light is added later, unless it has left a hole elsewhere.
        if group.doubts.len() > earlier {
            check_extra_lights(group, &line, &steps, usual);
        }
    }
}

pub(super) fn check_distances(group: &mut Group, points: &Points) {
    for line in lines(group) {
        let steps = line.distances(points);
        let Some(usual) = usual(&steps) else { continue };
        for (index, missing) in gaps(group, &steps, usual, Measure::Metres) {
            group.doubts.push(gap_after(group, &line, index, missing));
        }
        check_extra_lights(group, &line, &steps, usual);
    }
}

/// Notes a spacing wider than Annex 14 allows an instrument runway, which the objectives take for granted.
pub(super) fn too_wide(group: &Group, points: &Points) -> Option<Finding> {
    let max_spacing = match group.system {
        System::Edge => 60.0,
        System::CentreLine => 30.0,
        _ => return None,
    };
    let spacing = usual_distance(group, points)?;
    // The slack lets 200 ft pass for 60 m.
    if spacing <= 1.05 * max_spacing {
        return None;
    }
    let message = format!(
        "On {}, the {} lights are {spacing:.0} m apart, and an instrument runway needs {max_spacing} m or less. The verdicts cover only the lights that are fitted.",
        group.runway,
        group.kind()
    );
    Some(Finding::warning("wide_spacing", message).about(group.runway))
}

fn check_extra_lights(group: &mut Group, line: &Line, steps: &[f64], usual: f64) {
    let is_short = |index: usize| steps.get(index).is_some_and(|&step| step < 0.95 * usual);
    for index in 1..steps.len() {
        let fills_one_step = (steps[index - 1] + steps[index] - usual).abs() <= 0.1 * usual;
        let is_alone = !is_short(index + 1) && (index < 2 || !is_short(index - 2));
        if fills_one_step && is_alone {
            let extra = line.lights(index..=index);
            let what = format!(
                "the {} has {} between two lights that are only one spacing apart",
                group.kind(),
                group.named(&extra)
            );
            let doubt = group.doubt("extra_light", &extra, &what);
            let doubt = doubt.suspecting(&line.lights_around(index), &[]);
            group.doubts.push(doubt.surplus(extra.len()));
        }
    }
}

/// An end light whose number is far from the rest may belong anywhere in its row.
fn doubt_outlying_number(group: &mut Group, line: &Line, stop: usize) {
    let lights = line.lights(stop..=stop);
    let what = format!(
        "the number of {} is far from those of the other {} lights",
        group.named(&lights),
        group.kind()
    );
    let doubt = group.doubt("numbering", &lights, &what);
    let doubt = doubt.suspecting(&lights, &line.lights(0..=line.last()));
    group.doubts.push(doubt);
}

/// The index of each step that is a gap, and how many stops would fit in it.
fn gaps(group: &Group, steps: &[f64], usual: f64, measure: Measure) -> Vec<(usize, usize)> {
    let is_long = |index: usize| steps[index] > LONG_STEP * usual;
    let may_have_groups = matches!(group.system, System::Threshold | System::End);
    let indices = Vec::from_iter(0..steps.len());
    let mut gaps = Vec::new();
    for run in indices.chunk_by(|&a, &b| is_long(a) == is_long(b)) {
        if !is_long(run[0]) || run.len() > MAX_GAPS_IN_A_RUN {
            continue;
        }
        for &index in run {
            if !(may_have_groups && parts_two_groups(steps, index, usual, measure)) {
                gaps.push((index, (steps[index] / usual).round() as usize - 1));
            }
        }
    }
    gaps
}

/// A threshold or an end may stand in groups that are symmetrical about the centre line. A space that the row's even
/// spacing would fill with a light or two is no such design.
fn parts_two_groups(steps: &[f64], index: usize, usual: f64, measure: Measure) -> bool {
    let (step, mirrored) = (steps[index], steps[steps.len() - 1 - index]);
    if (step - mirrored).abs() > 0.5 * usual || steps.len() + 1 < MIN_THRESHOLD_LIGHTS {
        return false;
    }
    let spacings = step / usual;
    if measure == Measure::Numbers {
        return spacings > 3.0;
    }
    let lacks_one = (spacings - 2.0).abs() <= 0.15;
    let continues_the_spacing = (spacings - spacings.round()).abs() <= 0.15;
    !lacks_one && (step >= MIN_SPACE_BETWEEN_GROUPS || !continues_the_spacing)
}

/// A missing station is taken to be as wide as the narrower of those beside it.
fn gap_after(group: &Group, line: &Line, index: usize, stops: usize) -> Doubt {
    let width = line.stops[index].len().min(line.stops[index + 1].len());
    let beside = line.stops[index][0].0;
    let room = if line.is_across {
        Room::Across { beside }
    } else {
        Room::Along {
            beside,
            is_after: true,
            width,
        }
    };
    gap(group, &line.lights(index..=index + 1), stops * width, room)
}
