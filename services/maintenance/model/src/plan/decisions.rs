//! What people have been asked and have decided about a fleet's intervals, and when to ask them again.

use std::collections::{BTreeMap, BTreeSet};

use aerorel_checks::Hours;

use super::{Advice, Item};

/// The recommendations of one fleet, each under the name of its item.
#[derive(Clone, Debug)]
pub struct DecisionState {
    pub latest: BTreeMap<String, LatestRecommendation>,
    /// The intervals in use; `None` to run to failure.
    pub accepted: BTreeMap<String, Option<Hours>>,
    /// Turns an [`Item::key`] into its name in those maps.
    pub name_for: fn(&str) -> String,
}

#[derive(Clone, Copy, Debug)]
pub struct LatestRecommendation {
    pub state: RecommendationState,
    /// `None` to run to failure.
    pub interval: Option<Hours>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RecommendationState {
    Proposed,
    Accepted,
    Rejected,
    Superseded,
}

/// A change to what awaits a decision on the item `name`, with a note for its history.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Change {
    /// Propose the interval of the advice at the place `advice`.
    Propose {
        name: String,
        advice: usize,
        note: String,
    },
    Withdraw {
        name: String,
        note: &'static str,
    },
}

/// Nobody has been asked anything.
impl Default for DecisionState {
    fn default() -> Self {
        Self {
            latest: BTreeMap::new(),
            accepted: BTreeMap::new(),
            name_for: str::to_owned,
        }
    }
}

impl DecisionState {
    /// Proposes each interval that differs from the last one put to people, and withdraws the proposals that the evidence
    /// no longer supports.
    pub fn changes(&self, all: &[Advice]) -> Vec<Change> {
        let (mut changes, mut supported) = (Vec::new(), BTreeSet::new());
        for (index, advice) in all.iter().enumerate() {
            if advice.interval().is_none() {
                continue;
            }
            let name = self.name(&advice.item);
            supported.insert(name.clone());
            if self.still_valid(advice).is_some() {
                continue;
            }
            let mut note = advice.reason.clone();
            if advice.is_provisional() {
                note += " It is provisional: the life has no suspensions (survivors).";
            }
            changes.push(Change::Propose {
                name,
                advice: index,
                note,
            });
        }
        for (name, latest) in &self.latest {
            if latest.state == RecommendationState::Proposed && !supported.contains(name) {
                changes.push(Change::Withdraw {
                    name: name.clone(),
                    note: "The fleet's latest estimate gives no interval.",
                });
            }
        }
        changes
    }

    /// The advised interval, or the one in use if there is none or a person has rejected it. It never passes a limit.
    pub fn interval_to_plan_for(&self, advice: &Advice) -> Option<Hours> {
        let is_rejected = self.still_valid(advice) == Some(RecommendationState::Rejected);
        let mut chosen = advice.interval();
        if chosen.is_none() || is_rejected {
            let given = advice.input.as_ref().and_then(|input| input.current);
            chosen = self.interval_in_use(&advice.item, given);
        }
        match advice.limit() {
            Some(limit) if chosen.is_none_or(|hours| hours.get() > limit) => {
                Hours::new("limit_hours", limit).ok()
            }
            _ => chosen,
        }
    }

    /// The accepted interval, or else the one that was `given` with the costs.
    pub(super) fn interval_in_use(&self, item: &Item, given: Option<Hours>) -> Option<Hours> {
        self.accepted
            .get(&self.name(item))
            .copied()
            .unwrap_or(given)
    }

    fn name(&self, item: &Item) -> String {
        (self.name_for)(item.key())
    }

    /// The state of the item's latest recommendation, if that is still near-optimal. Every new defect moves the optimum a
    /// little, and nobody should be asked again for that.
    fn still_valid(&self, advice: &Advice) -> Option<RecommendationState> {
        let latest = self.latest.get(&self.name(&advice.item))?;
        let (interval, (lower, upper)) = (latest.interval?, advice.optimum.as_ref()?.near_optimal?);
        let is_near = interval >= lower && upper.is_none_or(|upper| interval <= upper);
        if is_near && latest.state != RecommendationState::Superseded {
            Some(latest.state)
        } else {
            None
        }
    }
}
