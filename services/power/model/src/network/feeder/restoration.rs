//! How ties bring supply back to the sections below a fault.

use aerorel_checks::Finding;

use super::effects::Effect;
use super::{Backfeed, Feeders};
use crate::{Limits, Result};

/// A way to restore supply before the repair. The quicker, then the surer, is the lesser.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub(super) struct Restoration {
    pub hours: f64,
    pub failure: f64,
    /// How often the supply that it brings fails in its turn, per hour.
    pub lapses: f64,
}

/// What can befall each section's supply if no tie is closed.
pub(super) struct Exposure {
    pub felt: Vec<Effect>,
    /// The part of its unavailability that comes from faults in itself and in the sections above it.
    pub on_path: Vec<f64>,
}

impl Restoration {
    pub const NONE: Self = Self {
        hours: f64::INFINITY,
        failure: 0.0,
        lapses: 0.0,
    };

    pub fn after(hours: f64) -> Self {
        Self {
            hours,
            ..Self::NONE
        }
    }

    /// Both must succeed, and they run at the same time.
    fn and(self, other: Self) -> Self {
        Self {
            hours: self.hours.max(other.hours),
            failure: self.failure + (1.0 - self.failure) * other.failure,
            lapses: self.lapses + other.lapses,
        }
    }

    fn improve(&mut self, other: Self) -> bool {
        let better = other < *self;
        if better {
            *self = other;
        }
        better
    }
}

impl Feeders<'_> {
    /// For each section, the quickest way to feed it and all below it while its parent is faulty.
    pub(super) fn restorations(
        &self,
        exposure: Option<&Exposure>,
        limits: &Limits,
        findings: &mut Vec<Finding>,
    ) -> Result<Vec<Restoration>> {
        let mut best = vec![Restoration::NONE; self.sections.len()];
        let mut between_siblings = Vec::new();
        let mut reversing = None;
        for backfeed in self.backfeeds() {
            limits.stop_if_spent()?;
            // Climb from both ends to the section that they share. The tie helps with any fault below that.
            let (mut near, mut far) = (backfeed.to.section, backfeed.from.section);
            let (mut near_branch, mut far_branch) = (None, None);
            while near != far {
                let (near_section, far_section) = (&self.sections[near], &self.sections[far]);
                if let Some(entry) = far_section
                    .entry
                    .filter(|_| far_section.depth > near_section.depth)
                {
                    (far_branch, far) = (Some(far), entry.parent);
                    continue;
                }
                if let Some(branch) = near_branch {
                    self.offer(&mut best, branch, self.closing(&backfeed, branch, exposure));
                    if self.reverses(&backfeed, branch) {
                        reversing = Some(&backfeed.tie.name);
                    }
                }
                let Some(entry) = near_section.entry else {
                    break;
                };
                (near_branch, near) = (Some(near), entry.parent);
            }
            if let (true, Some(near), Some(far)) = (near == far, near_branch, far_branch) {
                between_siblings.push((near, far, self.closing(&backfeed, near, exposure)));
            }
        }
        // A branch that has been restored can feed its sibling in turn.
        let mut changed = true;
        while std::mem::take(&mut changed) {
            limits.stop_if_spent()?;
            for &(near, far, closing) in &between_siblings {
                let onward = best[far].and(closing);
                changed |= self.offer(&mut best, near, onward);
            }
        }
        if let Some(tie) = reversing {
            let message = format!(
                "the tie {tie:?} is taken to feed backwards through a transformer or other one-way element; if it may not, the figures above that element are too good"
            );
            findings.push(Finding::assumption("tie_feeds_backwards", message).about(tie));
        }
        Ok(best)
    }

    /// What a tie offers to `branch`. The supply behind it, and the way from it into the branch, may be down when
    /// they are needed or fail while they are used. The sums of all their outages bound that.
    fn closing(
        &self,
        backfeed: &Backfeed,
        branch: usize,
        exposure: Option<&Exposure>,
    ) -> Restoration {
        if !self.allows_reverse_flow && self.reverses(backfeed, branch) {
            return Restoration::NONE;
        }
        let (tie, hours) = (backfeed.tie, backfeed.hours());
        let closing = Restoration {
            hours,
            failure: tie.start_failure,
            lapses: 0.0,
        };
        let (Some(exposure), Some(entry)) = (exposure, self.sections[branch].entry) else {
            return closing;
        };
        let [donor, inward] = [backfeed.from, backfeed.to].map(|end| &exposure.felt[end.section]);
        let down = donor.unavailability
            + (inward.unavailability - exposure.on_path[entry.parent]).max(0.0)
            + tie.failures_per_hour * tie.repair_hours;
        closing.and(Restoration {
            hours,
            failure: down.min(1.0),
            lapses: donor.outages + inward.outages + tie.failures_per_hour,
        })
    }

    /// Takes a supply for `branch` if it is the best so far. The faulty parent must first be isolated on both sides.
    fn offer(&self, best: &mut [Restoration], branch: usize, supply: Restoration) -> bool {
        self.sections[branch].entry.is_some_and(|entry| {
            let isolation = entry
                .switching_hours
                .max(self.sections[entry.parent].isolation_hours());
            best[branch].improve(supply.and(Restoration::after(isolation)))
        })
    }
}
