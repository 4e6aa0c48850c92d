//! Ways to improve one load's supply.

mod search;
#[cfg(test)]
mod tests;

use aerorel_checks::{Finding, Probability, Remedy};

use super::diagrams::{self, Compiled};
use super::zones::Zones;
use super::{AssessmentMethod, Declarations, Element, Kind, MIN_TRANSFER_SECONDS, Network, Supply};
use crate::{Limits, Result, abridged};

/// Which load to improve, and how far.
#[derive(Clone, Copy, Debug)]
pub struct RedundancyGoal {
    pub load: usize,
    /// How many of the weakest elements [`Scheme::SeveralElements`] doubles.
    pub several: usize,
    /// That a standby addition fails to take over.
    pub start_failure: Probability,
    /// `None` when the cheapest additions are not sought.
    pub target_availability: Option<Probability>,
    /// On each element.
    pub max_added_units: u32,
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RedundancyPlan {
    /// The feeder method knows no spare units, so the combined one stands in for it.
    pub method: AssessmentMethod,
    pub variants: Vec<Variant>,
    pub cheapest: Option<Cheapest>,
    pub findings: Vec<Finding>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scheme {
    AsBuilt,
    WeakestElement,
    SeveralElements,
    SecondChain,
    Cheapest,
}

#[derive(Clone, Debug)]
pub struct Variant {
    pub scheme: Scheme,
    pub standby: bool,
    /// Elements, each with the units added to it.
    pub added: Vec<(usize, u32)>,
    pub cost: Option<f64>,
    pub supply: Supply,
}

#[derive(Clone, Debug)]
pub struct Cheapest {
    /// With all that may be added, if the target is out of reach.
    pub variant: Variant,
    pub target_met: bool,
    /// Whether the search ran to its end.
    pub proved: bool,
}

impl Network {
    /// The usual schemes of redundancy for one load and, given a target, the cheapest additions that reach it.
    pub fn plan_redundancy(
        &self,
        wanted: AssessmentMethod,
        goal: RedundancyGoal,
        declarations: &Declarations,
        limits: &Limits,
    ) -> Result<RedundancyPlan> {
        let method = match wanted {
            AssessmentMethod::Feeder => AssessmentMethod::Combined,
            other => other,
        };
        let variants = self.compare_redundancy_by(
            method,
            goal.load,
            goal.several,
            goal.start_failure.get(),
            limits,
        )?;
        let mut findings = self.doubts();
        if method == AssessmentMethod::Exact {
            findings.extend(self.left_out_by(method));
        } else {
            findings.extend(Zones::new(self, limits)?.assumptions());
        }
        findings.extend(self.omissions(declarations));
        let mut cheapest = None;
        if let Some(target) = goal.target_availability {
            let found = self.cheapest_additions_by(
                method,
                goal.load,
                target.get(),
                goal.max_added_units,
                limits,
            )?;
            findings.extend(self.shortfall(&found, goal));
            cheapest = Some(found);
        }
        Ok(RedundancyPlan {
            method,
            variants,
            cheapest,
            findings: abridged(findings),
        })
    }

    fn shortfall(&self, cheapest: &Cheapest, goal: RedundancyGoal) -> Option<Finding> {
        if !cheapest.proved {
            let message =
                "the search stopped at its limit, so a cheaper set of additions may exist";
            return Some(Finding::warning("search_stopped", message));
        }
        if cheapest.target_met {
            return None;
        }
        let units = goal.max_added_units;
        let message = format!("{units} more units of everything that has a cost miss the target");
        let advice =
            "Look to common causes, to faults on other branches, and to elements without a cost.";
        let finding = Finding::warning("target_out_of_reach", message);
        Some(
            finding
                .about(&self.loads[goal.load].name)
                .remedy(Remedy::advice(advice)),
        )
    }

    /// The network as built, then each scheme, permanent and standby. The feeder method knows no spare units, so the
    /// combined one stands in for it.
    pub fn compare_redundancy_by(
        &self,
        method: AssessmentMethod,
        load: usize,
        several: usize,
        start_failure: f64,
        limits: &Limits,
    ) -> Result<Vec<Variant>> {
        self.validate()?;
        diagrams::check_size(self, 1)?;
        let bus = self.loads[load].bus;
        let supply = |network: &Self, bus| Compiled::new(network, method, bus, limits)?.supply();
        let mut variants =
            vec![self.variant(Scheme::AsBuilt, false, Vec::new(), supply(self, bus)?)];

        // Doubling one element changes which is the weakest, so they are chosen one by one.
        let mut weakest: Vec<(usize, u32)> = Vec::new();
        while weakest.len() < several {
            let improved = self.with_units(&weakest, None);
            let compiled = Compiled::new(&improved, method, bus, limits)?;
            let mut elements = compiled.weakest_elements(limits)?.into_iter();
            let Some(next) = elements.find(|&element| !weakest.contains(&(element, 1))) else {
                break;
            };
            weakest.push((next, 1));
        }
        let first = &weakest[..weakest.len().min(1)];
        for (scheme, added) in [
            (Scheme::WeakestElement, first),
            (Scheme::SeveralElements, &weakest),
        ] {
            for standby in [false, true] {
                let improved = self.with_units(added, standby.then_some(start_failure));
                variants.push(self.variant(
                    scheme,
                    standby,
                    added.to_vec(),
                    supply(&improved, bus)?,
                ));
            }
        }
        let chain = diagrams::supplying(self, bus, limits)?;
        for standby in [false, true] {
            let (doubled, joint) =
                self.with_second_chain(&chain, bus, standby.then_some(start_failure));
            let added = chain
                .iter()
                .map(|&element| (element, self.elements[element].units))
                .collect();
            variants.push(self.variant(
                Scheme::SecondChain,
                standby,
                added,
                supply(&doubled, joint)?,
            ));
        }
        Ok(variants)
    }

    fn variant(
        &self,
        scheme: Scheme,
        standby: bool,
        added: Vec<(usize, u32)>,
        supply: Supply,
    ) -> Variant {
        let cost = added.iter().try_fold(0.0, |sum, &(element, units)| {
            Some(sum + self.elements[element].cost? * f64::from(units))
        });
        Variant {
            scheme,
            standby,
            added,
            cost,
            supply,
        }
    }

    /// With `cold`, a start failure probability, the new units are cold spares. An element that has spares
    /// already, or waits in standby, gains units like those that it has.
    fn with_units(&self, added: &[(usize, u32)], cold: Option<f64>) -> Self {
        let mut network = self.clone();
        for &(element, units) in added {
            let element = &mut network.elements[element];
            if let Some(start_failure) = cold
                && element.units == element.units_needed
                && !element.is_standby()
            {
                (element.cold_spares, element.start_failure) = (true, start_failure);
            }
            element.units += units;
        }
        network
    }

    /// The network with a copy of `chain`, and the new bus where the two meet. Common causes strike the copies too.
    /// A standby chain is kept energised, behind a changeover that fails with the probability given.
    fn with_second_chain(
        &self,
        chain: &[usize],
        bus: usize,
        standby: Option<f64>,
    ) -> (Self, usize) {
        let mut network = self.clone();
        let offset = self.buses.len();
        let joint = 2 * offset;
        network.buses.resize(joint + 1, String::new());
        for &original in chain {
            let element = &self.elements[original];
            for cause in network
                .common_causes
                .iter_mut()
                .filter(|cause| cause.elements.contains(&original))
            {
                cause.elements.push(network.elements.len());
            }
            network.elements.push(Element {
                from: element.from.map(|from| from + offset),
                to: element.to + offset,
                ..element.clone()
            });
        }
        let joining = |from| Element {
            one_way: true,
            ..Element::new("changeover", Kind::Link, Some(from), joint)
        };
        let second = Element {
            transfer_seconds: standby.map(|_| MIN_TRANSFER_SECONDS),
            start_failure: standby.unwrap_or(0.0),
            ..joining(bus + offset)
        };
        network.elements.extend([joining(bus), second]);
        (network, joint)
    }
}
