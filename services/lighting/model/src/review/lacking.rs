//! Finds the operations that a runway direction is meant for, though it lists no lights of a system that they need.

use std::collections::BTreeSet;

use super::directions::ONE_DIRECTION;
use super::{Doubt, Group};
use crate::System;
use crate::aerodrome::Runway;
use crate::rules::{Operation, RuleSet};

const MISSING_SYSTEM: &str = "missing_system";

/// An operation that a direction is meant for, and the systems that it needs and the direction lacks.
#[derive(Clone, Debug)]
pub(super) struct Unequipped {
    /// It needs only the systems that are fitted.
    pub operation: Operation,
    pub lacks: Vec<System>,
}

impl Unequipped {
    /// The open doubts that say what is lacking, one for each system at most.
    pub fn open_doubts<'a>(&self, doubts: &'a [Doubt]) -> Vec<&'a Doubt> {
        let tells_of_a_lack = |doubt: &&Doubt| {
            [ONE_DIRECTION, MISSING_SYSTEM].contains(&doubt.code)
                && self.lacks.contains(&doubt.system)
                && !doubt.settled
        };
        doubts.iter().filter(tells_of_a_lack).collect()
    }
}

/// A direction is meant for an operation if the other direction lists all that it lacks. It is so too if it has the
/// operation's own system, and lacks just one that the other direction does not list.
pub(super) fn check(groups: &mut [Group], runway: &Runway, rules: &RuleSet) -> Vec<Unequipped> {
    let fitted = BTreeSet::from_iter(runway.lights.iter().map(|(_, place)| place.system));
    let mut found = Vec::new();
    for operation in &rules.operations {
        let needs = BTreeSet::from_iter(operation.needs.iter().copied());
        let lacks = Vec::from_iter(&needs - &fitted);
        if lacks.is_empty() {
            continue;
        }
        let mut nowhere = lacks.clone();
        nowhere.retain(|&system| !is_listed_for_the_reverse(groups, system));
        let is_meant = match nowhere[..] {
            [] => true,
            [system] => doubt_missing_system(groups, runway, operation, system),
            _ => false,
        };
        if is_meant {
            let mut operation = operation.clone();
            operation.needs.retain(|system| fitted.contains(system));
            found.push(Unequipped { operation, lacks });
        }
    }
    found
}

fn is_listed_for_the_reverse(groups: &[Group], system: System) -> bool {
    let mut doubts = groups.iter().flat_map(|group| &group.doubts);
    doubts.any(|doubt| doubt.system == system && doubt.code == ONE_DIRECTION)
}

/// Doubts the lack of `system` if the direction has the operation's own system, and says whether it has.
fn doubt_missing_system(
    groups: &mut [Group],
    runway: &Runway,
    operation: &Operation,
    system: System,
) -> bool {
    let Some(own) = own_system(operation) else {
        return false;
    };
    let Some(&light) = runway.lights_of(own).iter().min() else {
        return false;
    };
    let Some(group) = groups.iter_mut().find(|group| group.system == system) else {
        return false;
    };
    if group.doubts.iter().all(|it| it.code != MISSING_SYSTEM) {
        let what = format!(
            "there are {own} lights, as for {}, but no {system} lights",
            operation.name
        );
        let doubt = group.doubt(MISSING_SYSTEM, &[light], &what);
        group.doubts.push(doubt);
    }
    true
}

/// The system that is fitted for this operation and for no lesser one. A threshold, a centre line or a touchdown zone
/// is no such sign, as runways of any category may have them.
fn own_system(operation: &Operation) -> Option<System> {
    let mut signs = [System::SideRow, System::InnerApproach].into_iter();
    signs.find(|system| operation.needs.contains(system))
}
