//! How the combined method is calculated: by decision diagrams or, for a large radial network, in linear time.

use aerorel_checks::{Finding, Invalid, Remedy};

use super::feeder::Feeders;
use super::flow::Flow;
use super::{AssessmentMethod, Kind, LoadSupply, Network, SimulatedLoad, diagrams};
use crate::{Error, Limits, Result};

/// A radial network with switches and more links than this that can fail is left to the radial passes.
const MAX_RADIAL_FAULTS: usize = 200;
/// So is one for which some load needs more diagram nodes than this.
const MAX_RADIAL_NODES: usize = 500_000;

/// So is one with more links than this that can fail, if the passes can show that they err by under 1 %.
const MAX_SMALL_RADIAL_FAULTS: usize = 100;

pub enum Plan {
    Diagrams,
    Passes {
        /// The network without its standby sources and batteries.
        radial: Network,
        /// The loads that those can reach.
        backed: Vec<usize>,
        /// Whether diagrams can assess those loads. If not, they get no credit for what backs them.
        is_credited: bool,
    },
}

impl Plan {
    pub fn new(network: &Network) -> Result<Self, Invalid> {
        let fits = diagrams::check_size(network, network.loads.len());
        if fits.is_ok() && !network.has_switches_and_faults_past(MAX_RADIAL_FAULTS) {
            return Ok(Self::Diagrams);
        }
        match (Self::passes(network), fits) {
            (Ok(passes), _) => Ok(passes),
            (Err(_), Ok(())) => Ok(Self::Diagrams),
            (Err(obstacle), Err(Invalid { field, reason })) => {
                let reason = format!(
                    "{reason}, and the network is not a plain radial one: {}",
                    obstacle.reason
                );
                Err(Invalid::new(field, reason))
            }
        }
    }

    /// [`Plan::new`], but with the passes wherever they save time and lose no accuracy that matters.
    pub fn quickest(network: &Network, limits: &Limits) -> Result<Self> {
        let plan = Self::new(network)?;
        if matches!(plan, Self::Diagrams)
            && network.has_switches_and_faults_past(MAX_SMALL_RADIAL_FAULTS)
            && let Ok(passes) = Self::passes(network)
            && let Self::Passes { radial, .. } = &passes
            && Feeders::bound_is_tight(radial, limits)?
        {
            return Ok(passes);
        }
        Ok(plan)
    }

    fn passes(network: &Network) -> Result<Self, Invalid> {
        let radial = network.without_standby_sources();
        Feeders::new(&radial)?;
        let starts = (network.standby_sources().chain(network.batteries())).map(|(_, it)| it.to);
        let reached = Flow::new(network).downstream(starts, |_| true, |_| false);
        let backed: Vec<usize> = (0..network.loads.len())
            .filter(|&load| reached[network.loads[load].bus].is_some())
            .collect();
        Ok(Self::Passes {
            radial,
            is_credited: diagrams::check_size(network, backed.len()).is_ok(),
            backed,
        })
    }

    /// Whether the figures are upper bounds on the outages.
    pub fn is_bound(&self) -> bool {
        match self {
            Self::Diagrams => false,
            Self::Passes {
                radial,
                backed,
                is_credited,
            } if *is_credited => radial.has_ties() && backed.len() < radial.loads.len(),
            Self::Passes { radial, backed, .. } => radial.has_ties() || !backed.is_empty(),
        }
    }

    /// A radial network whose ties prove too many for the diagrams falls back on the passes.
    pub fn assess(
        &mut self,
        network: &Network,
        listed: usize,
        limits: &Limits,
        findings: &mut Vec<Finding>,
    ) -> Result<Vec<LoadSupply>> {
        let is_too_large = |outcome: &Result<Vec<LoadSupply>>| {
            matches!(
                outcome,
                Err(Error::Stopped(aerorel_logic::Error::TooLarge(_)))
            )
        };
        if matches!(self, Self::Diagrams)
            && let Ok(passes) = Self::passes(network)
        {
            let mut modest = limits.clone();
            modest.nodes = limits.nodes.min(MAX_RADIAL_NODES);
            let outcome = self.try_to_assess(network, listed, &modest, findings);
            if !is_too_large(&outcome) {
                return outcome;
            }
            *self = passes;
        }
        let outcome = self.try_to_assess(network, listed, limits, findings);
        if is_too_large(&outcome)
            && let Self::Passes { is_credited, .. } = self
        {
            *is_credited = false;
            return self.try_to_assess(network, listed, limits, findings);
        }
        outcome
    }

    fn try_to_assess(
        &self,
        network: &Network,
        listed: usize,
        limits: &Limits,
        findings: &mut Vec<Finding>,
    ) -> Result<Vec<LoadSupply>> {
        let by_diagrams = |loads: &[usize]| {
            let buses = loads.iter().map(|&load| network.loads[load].bus);
            diagrams::assess(network, AssessmentMethod::Combined, buses, listed, limits)
        };
        let Self::Passes {
            radial,
            backed,
            is_credited,
        } = self
        else {
            return by_diagrams(&Vec::from_iter(0..network.loads.len()));
        };
        let mut loads = Feeders::new(radial)?.assess_with_overlaps(listed, limits)?;
        if !is_credited {
            findings.extend(
                backed
                    .iter()
                    .map(|&load| uncredited(&network.loads[load].name)),
            );
        } else if !backed.is_empty() {
            for (&load, found) in backed.iter().zip(by_diagrams(backed)?) {
                loads[load] = found;
            }
        }
        findings.extend(network.overcounts(&loads)?);
        if radial.has_ties() && self.is_bound() {
            findings.push(Finding::note(
                "overlaps_bounded",
                "the network is large, so only the quickest tie is tried, once the fault is isolated, and failures that overlap are bounded; the outages err high",
            ));
        }
        Ok(loads)
    }

    pub fn simulate(
        &self,
        network: &Network,
        years: u32,
        seed: u64,
        limits: &Limits,
    ) -> Result<Vec<SimulatedLoad>> {
        match self {
            Self::Passes {
                radial,
                backed,
                is_credited,
            } if backed.is_empty() || !is_credited => {
                (Feeders::new(radial)?.without_reverse_flow()).simulate(years, seed, limits)
            }
            _ => diagrams::simulate(network, AssessmentMethod::Combined, years, seed, limits),
        }
    }
}

impl Network {
    /// Whether it is no block diagram, and more than `count` of its closed links can fail.
    fn has_switches_and_faults_past(&self, count: usize) -> bool {
        let faults = (self.elements.iter())
            .filter(|it| it.kind == Kind::Link && !it.is_standby() && it.failures_per_hour > 0.0);
        faults.count() > count && !self.is_block_diagram()
    }

    pub(super) fn has_ties(&self) -> bool {
        self.elements.iter().any(|it| it.kind == Kind::Tie)
    }

    /// A network that is no better, with each UPS as a plain link and each standby link as a tie.
    fn without_standby_sources(&self) -> Self {
        let is_left_out = |index: usize| {
            let element = &self.elements[index];
            element.is_source() && element.is_standby()
        };
        let mut radial = self.clone();
        (radial.common_causes).retain(|cause| !cause.elements.iter().all(|&it| is_left_out(it)));
        (radial.elements).retain(|element| !(element.is_source() && element.is_standby()));
        for element in &mut radial.elements {
            if element.is_standby() {
                element.kind = Kind::Tie;
            } else if element.kind == Kind::Ups {
                element.kind = Kind::Link;
            }
        }
        radial
    }
}

fn uncredited(load: &str) -> Finding {
    let message = format!(
        "the network is too large to credit {load:?} with its standby source or battery, so its outages err high"
    );
    Finding::warning("standby_not_credited", message)
        .about(load)
        .remedy(Remedy::advice("Assess its part of the network alone."))
}
