//! An inventory checked against its own geometry.
//!
//! Each doubt leaves the inventory as it is written. Beside it stands the likelier reading, where one can be made out,
//! and both are judged. A doubt that neither reading settles keeps a verdict from "met" whenever it could hide a miss.

mod barrettes;
mod bars;
mod coordinates;
mod directions;
mod doubt;
mod ends;
mod ground;
mod group;
mod lacking;
mod line;
mod names;
mod numbering;
mod readings;
mod room;
mod spacing;
mod taxiway;
#[cfg(test)]
mod tests;

use std::collections::{BTreeMap, BTreeSet};

use aerorel_checks::{CalculationError, Finding, Invalid, Remedy};
pub use doubt::Doubt;
use group::Group;
use lacking::Unequipped;
pub(crate) use room::Filled;

use crate::System;
use crate::aerodrome::{Aerodrome, Runway, SizeLimits};
use crate::assumptions::abridged_list;
use crate::geo::Location;
use crate::junction::Junctions;
use crate::pattern::{Pattern, Placed};
use crate::rules::{Operation, RuleSet};
use crate::status::{OperationStatus, Snapshot, Verdict};

/// The systems whose neighbours and numbers matter. The inner approach stands for the outer too.
const CHECKED: [System; 8] = [
    System::InnerApproach,
    System::SideRow,
    System::Threshold,
    System::Edge,
    System::CentreLine,
    System::TouchdownZone,
    System::End,
    System::StopBar,
];
const MAX_DOUBTS_IN_REASONS: usize = 5;
/// These bound the memory of an aerodrome's doubts: their number, and the lights that they refer to in all.
const MAX_DOUBTS: usize = 10_000;
const MAX_LIGHTS_IN_DOUBTS: usize = 2_000_000;
/// Bounds the lights of the operations that lack a system, with a light once for each.
const MAX_LIGHTS_OF_UNEQUIPPED: usize = 200_000;

/// What the check found on one runway direction or taxi route.
#[derive(Clone, Debug, Default)]
pub struct Review {
    /// Settled ones too.
    pub doubts: Vec<Doubt>,
    /// What it noticed beside them.
    pub findings: Vec<Finding>,
    /// By the name of each operation that an open doubt bears on, the likelier reading.
    likelier: BTreeMap<String, Pattern>,
    /// The places of the likelier reading.
    placed: Vec<Placed>,
    /// The operations that are judged only because the lack of a system is in doubt.
    unequipped: Vec<Unequipped>,
}

/// An operation's status, whichever way the inventory is read.
#[derive(Clone, Debug)]
pub struct Judgement<'a> {
    pub status: OperationStatus,
    /// The open doubts that make the verdict worse than the inventory as written gives.
    pub doubts: Vec<&'a Doubt>,
}

/// Gives a review for each runway, in order. `locations` has an entry for each light, and `settled` holds the keys of
/// the doubts of which the user has said that the inventory is right as written.
///
/// Each runway gains the operations that it is meant for but lacks a system of, while that lack is in doubt.
pub fn review(
    aerodrome: &mut Aerodrome,
    locations: &[Option<Location>],
    junctions: &Junctions,
    settled: &BTreeSet<&str>,
    limits: SizeLimits,
) -> Result<Vec<Review>, Invalid> {
    let (mut reviews, mut doubts, mut lights_in_doubts) = (Vec::new(), 0, 0);
    let (mut operations, mut lights_of_unequipped) = (Vec::new(), 0);
    for (index, runway) in aerodrome.runways.iter().enumerate() {
        let group = |system| Group::new(runway, &aerodrome.lights, system);
        let mut groups = Vec::from(CHECKED.map(group));
        let findings = coordinates::check(&mut groups, runway, locations);
        let mut centre_line = group(System::TaxiwayCentreLine);
        taxiway::check(&mut centre_line, junctions.0.get(&index));
        groups.push(centre_line);
        directions::check(&mut groups, runway, &aerodrome.runways);
        let unequipped = lacking::check(&mut groups, runway, &aerodrome.rules);
        lights_of_unequipped += unequipped.len() * runway.lights.len();
        for doubt in groups.iter().flat_map(|group| &group.doubts) {
            doubts += 1;
            lights_in_doubts += doubt.size();
        }
        limits.check(
            doubts <= MAX_DOUBTS && lights_in_doubts <= MAX_LIGHTS_IN_DOUBTS && lights_of_unequipped <= MAX_LIGHTS_OF_UNEQUIPPED,
            "lights",
            "contradict each other too often to be judged (10,000 doubts at most); check the columns of rows, numbers and coordinates",
        )?;
        let mut review = Review::new(runway, groups.into_iter(), unequipped, settled);
        review.findings = findings;
        operations.push(review.unequipped_operations(runway));
        reviews.push(review);
    }
    for (runway, more) in aerodrome.runways.iter_mut().zip(operations) {
        add_operations(runway, more, &aerodrome.rules);
    }
    Ok(reviews)
}

/// Keeps the runway's operations in the order of the rule set.
fn add_operations(runway: &mut Runway, more: Vec<(Operation, Pattern)>, rules: &RuleSet) {
    runway.operations.extend(more);
    runway.operations.sort_by_key(|(operation, _)| {
        let mut in_order = rules.operations.iter();
        in_order.position(|it| it.name == operation.name)
    });
}

/// Warns of the `settled` keys that belong to no doubt.
pub fn unused_keys(mut settled: BTreeSet<&str>, reviews: &[Review]) -> Option<Finding> {
    for doubt in reviews.iter().flat_map(|review| &review.doubts) {
        settled.remove(doubt.key.as_str());
    }
    let message = format!(
        "The inventory has no doubt with the key {}, so that settles nothing.",
        abridged_list(settled)?
    );
    let remedy = Remedy::advice("Check the key, or remove it if the inventory has been mended.");
    Some(Finding::warning("nothing_to_settle", message).remedy(remedy))
}

impl Review {
    fn new<'a>(
        runway: &Runway,
        groups: impl Iterator<Item = Group<'a>>,
        mut unequipped: Vec<Unequipped>,
        settled: &BTreeSet<&str>,
    ) -> Self {
        let mut review = Self::default();
        let mut placed = runway.lights.clone();
        let mut mended = Vec::new();
        for mut group in groups {
            for doubt in &mut group.doubts {
                doubt.make_key(group.lights);
                doubt.settled = settled.contains(doubt.key.as_str());
            }
            let is_open = group.doubts.iter().any(|doubt| !doubt.settled);
            if is_open && group.system != System::TaxiwayCentreLine {
                placed.retain(|(_, place)| place.row_key().0 != group.system);
                placed.extend(group.placed);
                mended.push(group.system);
            }
            review.doubts.extend(group.doubts);
        }
        // To settle the lack of a system is to say that the direction is not meant for the operation.
        unequipped.retain(|it| it.open_doubts(&review.doubts).len() == it.lacks.len());
        let equipped = runway.operations.iter().map(|(operation, _)| operation);
        for operation in equipped.chain(unequipped.iter().map(|it| &it.operation)) {
            if mended.iter().any(|&system| counts(operation, system))
                && let Some(pattern) = Pattern::new(&placed, operation)
            {
                review.likelier.insert(operation.name.clone(), pattern);
            }
        }
        review.placed = placed;
        review.unequipped = unequipped;
        review
    }

    /// Each operation that lacks a system, with its pattern over the lights that the runway does list.
    fn unequipped_operations(&self, runway: &Runway) -> Vec<(Operation, Pattern)> {
        let mut operations = Vec::new();
        for Unequipped { operation, .. } in &self.unequipped {
            if let Some(pattern) = Pattern::new(&runway.lights, operation) {
                operations.push((operation.clone(), pattern));
            }
        }
        operations
    }

    /// The likelier reading with a light wherever an open gap has room for one; `None` when the operation has no gap.
    fn filled(
        &self,
        aerodrome: &Aerodrome,
        equipped: &(Operation, Pattern),
    ) -> Result<Option<Filled>, CalculationError> {
        let open = self.open_for(&equipped.0).into_iter();
        let rooms = Vec::from_iter(open.filter_map(|doubt| Some((doubt.room?, doubt.missing))));
        if rooms.is_empty() {
            return Ok(None);
        }
        room::fill(aerodrome, self.placed.clone(), equipped, &rooms).map(Some)
    }

    /// The operation's pattern in the likelier reading of the inventory; `None` when no open doubt bears on it.
    fn likelier(&self, operation: &Operation) -> Option<&Pattern> {
        self.likelier.get(&operation.name)
    }

    /// The open doubts about lights that the operation counts.
    fn open_for(&self, operation: &Operation) -> Vec<&Doubt> {
        let bears = |doubt: &&Doubt| !doubt.settled && counts(operation, doubt.system);
        self.doubts.iter().filter(bears).collect()
    }

    /// `snapshot` is that towards `runway`, which is the runway of this review.
    pub fn judge(
        &self,
        snapshot: &Snapshot,
        runway: &Runway,
        (operation, pattern): &(Operation, Pattern),
    ) -> Judgement<'_> {
        let open = self.open_for(operation);
        let mut status = snapshot.status(operation, pattern);
        let mut doubts = Vec::new();
        if let Some(likelier) = self.likelier(operation) {
            let mut other = snapshot.status(operation, likelier);
            if other.verdict > status.verdict {
                std::mem::swap(&mut status, &mut other);
                doubts.clone_from(&open);
            }
            status.at_fault.extend(other.at_fault);
            status.critical.extend(other.critical);
            let margins = [status.failures_to_miss, other.failures_to_miss];
            status.failures_to_miss = margins.into_iter().flatten().min();
        }
        if status.verdict == Verdict::Met {
            let is_out = |light| snapshot.is_dark(light) || snapshot.is_unknown(light);
            for objective in &operation.objectives {
                doubts.extend(doubt::hiding_a_miss(&open, objective, runway, is_out));
            }
            if !doubts.is_empty() {
                status.verdict = Verdict::Unknown;
            }
            // The light beside a gap may have a dark neighbour already.
            for gap in open.iter().filter(|doubt| doubt.missing > 0) {
                status
                    .critical
                    .extend(gap.lights.iter().filter(|&&light| !snapshot.is_dark(light)));
                status.failures_to_miss = Some(1);
            }
        }
        let mut unequipped = self.unequipped.iter();
        if let Some(unequipped) = unequipped.find(|it| it.operation.name == operation.name) {
            status.verdict = status.verdict.max(Verdict::Unknown);
            let lacks = unequipped.open_doubts(&self.doubts);
            doubts.retain(|doubt| lacks.iter().all(|lack| lack.key != doubt.key));
            doubts = [lacks, doubts].concat();
        }
        status.reasons.extend(reasons(&doubts));
        Judgement { status, doubts }
    }
}

fn reasons(doubts: &[&Doubt]) -> Vec<String> {
    let mut reasons = Vec::new();
    for Doubt { key, message, .. } in doubts.iter().take(MAX_DOUBTS_IN_REASONS) {
        reasons.push(format!("The inventory is in doubt ({key}). {message}"));
    }
    if doubts.len() > MAX_DOUBTS_IN_REASONS {
        let more = doubts.len() - MAX_DOUBTS_IN_REASONS;
        reasons.push(format!("There are {more} more doubts."));
    }
    reasons
}

fn counts(operation: &Operation, system: System) -> bool {
    let mut objectives = operation.objectives.iter();
    objectives.any(|objective| doubt::is_about(system, objective))
}
