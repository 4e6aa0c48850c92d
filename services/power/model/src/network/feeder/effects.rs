//! Every load's outages, in two passes over the sections.
//!
//! A load feels the faults of its own section, those of the sections above it, and those that spread
//! from side branches. One pass up sums what spreads; one pass down hands each section the rest.

use std::collections::HashMap;

use aerorel_checks::{Finding, Remedy};

use super::Feeders;
use super::restoration::{Exposure, Restoration};
use crate::network::{CutSet, Kind, LoadSupply, Network, Supply, Weakness};
use crate::{HOURS_PER_YEAR, Limits, Result};

/// The bound on overlaps is tight if it adds no more than this share to the sum over single faults.
const MAX_OVERLAP_SHARE: f64 = 0.005;
/// That sum is itself too high, by a share of about the unavailability.
const MAX_TIGHT_UNAVAILABILITY: f64 = 0.004;

/// What a set of faults does to a load. Rates are per hour.
#[derive(Clone, Default)]
pub(super) struct Effect {
    interruptions: f64,
    pub outages: f64,
    pub unavailability: f64,
    causes: usize,
    /// The causes of most outage time, worst first.
    worst: Vec<Cause>,
}

#[derive(Clone, Copy)]
struct Cause {
    element: usize,
    /// Its protection failed to clear a fault, rather than the element itself failing.
    uncleared: bool,
    outages: f64,
    unavailability: f64,
}

impl Effect {
    fn add(&mut self, other: &Self, listed: usize) {
        self.interruptions += other.interruptions;
        self.outages += other.outages;
        self.unavailability += other.unavailability;
        self.causes += other.causes;
        self.worst.extend(&other.worst);
        self.trim(listed);
    }

    fn include(&mut self, rate: f64, cause: Cause) {
        self.interruptions += rate;
        self.outages += cause.outages;
        self.unavailability += cause.unavailability;
        if cause.outages > 0.0 {
            self.causes += 1;
            self.worst.push(cause);
        }
    }

    fn trim(&mut self, listed: usize) {
        self.worst.sort_by(|a, b| {
            b.unavailability
                .total_cmp(&a.unavailability)
                .then(a.element.cmp(&b.element))
        });
        self.worst.truncate(listed);
        // Every section keeps one of these lists, so spare room adds up.
        if self.worst.capacity() > 2 * listed {
            self.worst.shrink_to_fit();
        }
    }
}

impl Feeders<'_> {
    /// One fault at a time.
    pub fn assess(
        &self,
        listed: usize,
        limits: &Limits,
        findings: &mut Vec<Finding>,
    ) -> Result<Vec<LoadSupply>> {
        for tie in self
            .network
            .elements
            .iter()
            .filter(|it| it.kind == Kind::Tie)
        {
            let name = &tie.name;
            if tie.failures_per_hour > 0.0 {
                let message = format!(
                    "{name:?} is an open tie, whose failure rate the feeder method leaves out"
                );
                let remedy = Remedy::advice("The combined method counts it.");
                findings.push(
                    Finding::warning("tie_rate_left_out", message)
                        .about(name)
                        .remedy(remedy),
                );
            }
            if tie.delay_seconds() <= self.network.momentary_seconds {
                let message = format!(
                    "{name:?} is an automatic tie, but the feeder method closes a tie only once the fault is isolated"
                );
                let remedy = Remedy::advice("Check the switching_hours of the switches around it.");
                findings.push(
                    Finding::warning("tie_waits_for_isolation", message)
                        .about(name)
                        .remedy(remedy),
                );
            }
        }
        self.loads(&self.restorations(None, limits, findings)?, listed, limits)
    }

    /// With a bound on the failures that overlap a back-feed, and with no flow against a one-way element.
    pub fn assess_with_overlaps(self, listed: usize, limits: &Limits) -> Result<Vec<LoadSupply>> {
        let feeders = self.without_reverse_flow();
        feeders.loads(&feeders.restorations_with_overlaps(limits)?, listed, limits)
    }

    /// Whether [`Feeders::assess_with_overlaps`] errs by under 1 % at every load. It is compared with the sum over
    /// single faults in which every tie may feed either way, which no other order of switching can beat.
    pub fn bound_is_tight(network: &Network, limits: &Limits) -> Result<bool> {
        // With any of these, the diagrams find ways that the passes do not try, so that sum is no lower bound.
        let has_other_ways = network.elements.iter().any(|it| {
            let is_automatic = it.is_standby() && it.delay_seconds() <= network.momentary_seconds;
            is_automatic || it.start_failure > 0.0 || it.protection_failure > 0.0
        });
        if has_other_ways {
            return Ok(false);
        }
        let feeders = Feeders::new(network)?;
        let lower = feeders.felt(
            &feeders.restorations(None, limits, &mut Vec::new())?,
            0,
            limits,
        )?;
        let feeders = feeders.without_reverse_flow();
        let upper = feeders.felt(&feeders.restorations_with_overlaps(limits)?, 0, limits)?;
        let is_tight = |section: usize| {
            let (lower, upper) = (&lower[section], &upper[section]);
            upper.unavailability <= MAX_TIGHT_UNAVAILABILITY
                && upper.unavailability <= (1.0 + MAX_OVERLAP_SHARE) * lower.unavailability
                && upper.outages <= (1.0 + MAX_OVERLAP_SHARE) * lower.outages
        };
        Ok(feeders.load_sections().all(is_tight))
    }

    fn restorations_with_overlaps(&self, limits: &Limits) -> Result<Vec<Restoration>> {
        let none = vec![Restoration::NONE; self.sections.len()];
        if !self.network.has_ties() {
            return Ok(none);
        }
        let mut on_path: Vec<f64> = Vec::with_capacity(none.len());
        for (index, section) in self.sections.iter().enumerate() {
            let above = section.entry.map_or(0.0, |entry| on_path[entry.parent]);
            on_path.push(above + self.faults(index, Restoration::NONE, 0).unavailability);
        }
        let felt = self.felt(&none, 0, limits)?;
        self.restorations(Some(&Exposure { felt, on_path }), limits, &mut Vec::new())
    }

    fn loads(
        &self,
        restorations: &[Restoration],
        listed: usize,
        limits: &Limits,
    ) -> Result<Vec<LoadSupply>> {
        let felt = self.felt(restorations, listed, limits)?;
        let loads = self
            .load_sections()
            .map(|section| self.describe(&felt[section]));
        Ok(loads.collect())
    }

    /// By section.
    fn felt(
        &self,
        restorations: &[Restoration],
        listed: usize,
        limits: &Limits,
    ) -> Result<Vec<Effect>> {
        let spreading = self.spreading(listed);

        // Until its turn, a section's entry holds what it feels from outside its own subtree.
        let mut felt = vec![Effect::default(); self.sections.len()];
        for (index, section) in self.sections.iter().enumerate() {
            let mut before = std::mem::take(&mut felt[index]);
            let mut own_faults = HashMap::new();
            for &child in &section.children {
                limits.stop_if_spent()?;
                let restoration = restorations[child];
                let own = own_faults.entry(
                    [restoration.hours, restoration.failure, restoration.lapses].map(f64::to_bits),
                );
                felt[child] = before.clone();
                felt[child].add(
                    own.or_insert_with(|| self.faults(index, restoration, listed)),
                    listed,
                );
                before.add(&spreading[child], listed);
            }
            let mut after = Effect::default();
            for &child in section.children.iter().rev() {
                felt[child].add(&after, listed);
                after.add(&spreading[child], listed);
            }
            before.add(&self.faults(index, Restoration::NONE, listed), listed);
            felt[index] = before;
        }
        Ok(felt)
    }

    /// The effect of a section's own faults on a load that `restoration` can bring back.
    fn faults(&self, section: usize, restoration: Restoration, listed: usize) -> Effect {
        let mut effect = Effect::default();
        for &element in &self.sections[section].faults {
            let faulty = &self.network.elements[element];
            let (rate, repair) = (faulty.failures_per_hour, faulty.repair_hours);
            let waiting = if restoration.hours < repair {
                rate * restoration.failure
            } else {
                rate
            };
            let switched = if self.is_sustained(restoration.hours) {
                rate - waiting
            } else {
                0.0
            };
            let unavailability = waiting * repair + switched * restoration.hours.min(repair);
            let lapses = (rate - waiting) * repair * restoration.lapses;
            effect.include(
                rate,
                Cause {
                    element,
                    uncleared: false,
                    outages: waiting + switched + lapses,
                    unavailability,
                },
            );
        }
        effect.trim(listed);
        effect
    }

    /// For each section, what the faults in and below it do to the loads of its parent.
    fn spreading(&self, listed: usize) -> Vec<Effect> {
        let mut spreading = vec![Effect::default(); self.sections.len()];
        for (index, section) in self.sections.iter().enumerate().rev() {
            let Some(entry) = section.entry else { continue };
            let mut effect = self.faults(index, Restoration::after(entry.switching_hours), listed);
            section
                .children
                .iter()
                .for_each(|&child| effect.add(&spreading[child], listed));
            if entry.protective {
                let rate = std::mem::take(&mut effect).interruptions
                    * self.network.elements[entry.element].protection_failure;
                let outages = if self.is_sustained(entry.switching_hours) {
                    rate
                } else {
                    0.0
                };
                effect.include(
                    rate,
                    Cause {
                        element: entry.element,
                        uncleared: true,
                        outages,
                        unavailability: outages * entry.switching_hours,
                    },
                );
            }
            spreading[index] = effect;
        }
        spreading
    }

    fn describe(&self, effect: &Effect) -> LoadSupply {
        let name = |cause: &Cause| {
            let name = &self.network.elements[cause.element].name;
            if cause.uncleared {
                format!("protection of {name}")
            } else {
                name.clone()
            }
        };
        let cut_set = |cause: &Cause| CutSet {
            failures: vec![name(cause)],
            per_year: cause.outages * HOURS_PER_YEAR,
            hours_per_year: cause.unavailability * HOURS_PER_YEAR,
        };
        // Every cut set is a single failure, so repair makes no difference to survival.
        let survival = (-effect.outages * self.network.mission_hours).exp();
        let weighty = effect
            .worst
            .iter()
            .filter(|cause| cause.unavailability > 0.0);
        LoadSupply {
            supply: Supply {
                unavailability: effect.unavailability,
                outages_per_year: effect.outages * HOURS_PER_YEAR,
                survival,
            },
            interruptions_per_year: effect.interruptions.max(effect.outages) * HOURS_PER_YEAR,
            survival_with_repair: survival,
            cut_set_count: effect.causes as f64,
            cut_sets: effect.worst.iter().map(cut_set).collect(),
            weakest: weighty
                .map(|cause| Weakness {
                    name: name(cause),
                    share: cause.unavailability / effect.unavailability,
                })
                .collect(),
            loss_of_mains: None,
            switch_over: None,
        }
    }
}
