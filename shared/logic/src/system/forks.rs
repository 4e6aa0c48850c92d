//! Checks that the paths of an event tree exclude each other and leave nothing out: fork by fork
//! while the tree is walked, and by the sum of its sequences once they are solved.

use std::ops::Range;

use aerorel_checks::{Finding, Remedy};

use super::link::Linker;
use super::program::Slot;
use super::{Solution, System};
use crate::model::{Definition, ModelError};
use crate::{Bounds, Lit};

/// Written probabilities may miss a sum of 1 by this much through rounding.
const WRITTEN_ROUNDING: f64 = 0.01;
/// The sum of exact probabilities may miss 1 by this much through the arithmetic.
const ARITHMETIC_ROUNDING: f64 = 1e-12;
/// A miss below this share of the least likely outcome changes no figure that matters.
const NEGLIGIBLE_SHARE: f64 = 1e-4;

/// Paths that take more than this are a fork's usual outcomes, and not a list of rare ones.
const USUAL_SHARE: f64 = 0.5;

/// A fork with a state from each list has all the states of its functional event.
const SUCCESS: &[&str] = &[
    "success",
    "succeeds",
    "works",
    "working",
    "ok",
    "up",
    "available",
    "yes",
    "true",
    "s",
    "w",
];
const FAILURE: &[&str] = &[
    "failure",
    "fails",
    "failed",
    "fail",
    "down",
    "unavailable",
    "no",
    "false",
    "f",
];

/// What one path of a fork collects before it goes on.
pub(super) struct Split<'m> {
    pub state: &'m str,
    pub logic: Vec<Lit>,
    pub factors: Vec<Slot>,
}

/// One walk through an event tree.
pub(super) struct Walk {
    pub initiating_event: String,
    pub event_tree: String,
    /// Whether every fork has two or more paths.
    pub is_complete: bool,
    /// A functional event whose success and failure do not collect a formula and its negation.
    pub unopposed_fork: Option<String>,
    /// Its sequences among the system's targets.
    pub targets: Range<usize>,
}

/// The sum of the sequences of one event tree.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SequenceSum {
    /// Empty for a tree that no initiating event starts.
    pub initiating_event: String,
    pub event_tree: String,
    /// Whether every fork has two or more paths, so that the sum should be 1.
    pub is_complete: bool,
    /// `None` unless every sequence has an exact probability.
    pub probability: Option<f64>,
    /// Why the sum is wrong, if it is. With a doubt, the sequences cannot be used.
    pub finding: Option<Finding>,
}

impl Linker<'_, '_> {
    /// Whether the fork is sound, as far as its own paths show.
    pub(super) fn check_fork(
        &mut self,
        tree: &Definition,
        functional_event: &str,
        splits: &[Split],
    ) -> Result<bool, ModelError> {
        let has_state = |words: &[&str]| {
            let is_listed = |state: &str| words.iter().any(|word| state.eq_ignore_ascii_case(word));
            splits.iter().any(|split| is_listed(split.state))
        };
        let has_every_state = has_state(SUCCESS) && has_state(FAILURE);
        let is_by_chance = |split: &Split| split.logic.is_empty() && split.factors.len() == 1;
        if splits.len() > 1 && splits.iter().all(is_by_chance) {
            self.check_chances(tree, functional_event, splits, has_every_state)?;
        }
        if let [first, second] = splits
            && has_every_state
            && let ([one], [other]) = (&first.logic[..], &second.logic[..])
            && *one != !*other
        {
            let what = format!(
                "has a fork on {functional_event} whose paths {} and {} do not collect a formula and its negation",
                first.state, second.state
            );
            self.warn("fork_not_opposite", tree, what);
            return Ok(false);
        }
        Ok(true)
    }

    fn check_chances(
        &mut self,
        tree: &Definition,
        functional_event: &str,
        splits: &[Split],
        has_every_state: bool,
    ) -> Result<(), ModelError> {
        let values = self.system.program.values();
        let chances: Vec<f64> = splits.iter().map(|it| values[it.factors[0]]).collect();
        let sum: f64 = chances.iter().sum();
        let least = chances.iter().copied().fold(1.0, f64::min);
        let missing = 1.0 - sum;
        // Success is often rounded up to 1 on purpose, which lowers nothing.
        let is_too_high =
            -missing > WRITTEN_ROUNDING + ARITHMETIC_ROUNDING && !chances.contains(&1.0);
        let is_too_low = missing > least.min(WRITTEN_ROUNDING) + ARITHMETIC_ROUNDING;
        let what = format!(
            "has a fork on {functional_event} whose paths have probabilities that add up to {}",
            rounded(sum)
        );
        if is_too_high || (is_too_low && has_every_state) {
            return Err(tree
                .place
                .error(format!("the event tree {} {what}, not 1", tree.name)));
        }
        if is_too_low && sum > USUAL_SHARE {
            return Err(tree.place.error(format!(
                "the event tree {} {what}, not 1. Mend them, or give the rest a path to a sequence of its own",
                tree.name
            )));
        }
        if missing > ARITHMETIC_ROUNDING.max(NEGLIGIBLE_SHARE * least) {
            let message = format!(
                "{}: {} {what}. The rest is taken to lead to none of its sequences.",
                tree.place, tree.name
            );
            self.report(Finding::assumption("fork_falls_short", message).about(&tree.name));
        }
        Ok(())
    }
}

impl System<'_> {
    /// The sum for each event tree. `solutions` are those of all [`System::targets`], in their order.
    pub fn sequence_sums(&self, solutions: &[Solution]) -> Vec<SequenceSum> {
        let of_walk = |walk: &Walk| Some(walk.sum(solutions.get(walk.targets.clone())?));
        self.walks.iter().filter_map(of_walk).collect()
    }
}

impl Walk {
    fn sum(&self, sequences: &[Solution]) -> SequenceSum {
        let (mut lower, mut upper, mut least) = (0.0, 0.0, 1.0_f64);
        for sequence in sequences {
            let bounds = match sequence {
                Solution::Bounded(bounds, _) => *bounds,
                Solution::Exact(solved) => {
                    let probability = solved.probability().ok();
                    Bounds {
                        lower: probability.unwrap_or(0.0),
                        upper: probability.unwrap_or(1.0),
                    }
                }
            };
            lower += bounds.lower;
            upper += bounds.upper;
            if bounds.lower > 0.0 {
                least = least.min(bounds.lower);
            }
        }
        let allowed = ARITHMETIC_ROUNDING.max(NEGLIGIBLE_SHARE * least);
        let name = if self.initiating_event.is_empty() {
            &self.event_tree
        } else {
            &self.initiating_event
        };
        let finding = if lower > 1.0 + allowed {
            let message = format!(
                "The sequences of {name} add up to {}, more than 1, so its paths overlap and some sequences are too high.",
                rounded(lower)
            );
            let advice = "Make the paths of each fork exclude each other.";
            Some(Finding::warning("sequences_overlap", message).remedy(Remedy::advice(advice)))
        } else if self.is_complete
            && 1.0 - upper > least.min(WRITTEN_ROUNDING) + allowed
            && let Some(fork) = &self.unopposed_fork
        {
            let message = format!(
                "The sequences of {name} add up to {}, not 1, and its fork on {fork} does not collect a formula and its negation.",
                rounded(upper)
            );
            let advice = "Mend that fork, or give the rest a path to a sequence of its own.";
            Some(Finding::doubt("sequences_fall_short", message).remedy(Remedy::advice(advice)))
        } else if self.is_complete && upper < 1.0 - allowed {
            let message = format!(
                "The sequences of {name} add up to {}, not 1. The missing {:.3e} is taken to lead to none of them, so any may be too low by that much.",
                rounded(upper),
                1.0 - upper
            );
            let advice = "Give each fork a path for every outcome.";
            Some(
                Finding::assumption("sequences_fall_short", message).remedy(Remedy::advice(advice)),
            )
        } else {
            None
        };
        SequenceSum {
            initiating_event: self.initiating_event.clone(),
            event_tree: self.event_tree.clone(),
            is_complete: self.is_complete,
            probability: (lower == upper).then_some(lower),
            finding: finding.map(|finding| finding.about(name)),
        }
    }
}

/// Without the last digits, which are those of the arithmetic.
fn rounded(sum: f64) -> f64 {
    (sum * 1e13).round() / 1e13
}
