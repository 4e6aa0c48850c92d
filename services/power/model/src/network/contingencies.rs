//! The longest break of each lighting load, over every single failure.

use std::collections::HashSet;

use aerorel_checks::{Finding, Remedy};

use super::flow::Hold;
use super::verdict::{Break, Contingency, LongestBreak, Role, Verdict};
use super::zones::Zones;
use super::{Declarations, Element, Kind, Network, Onset, SECONDS_PER_HOUR, Switch};
use crate::{Limits, Result};

/// A verdict does not count on plant that fails on demand with a greater probability than this.
const MAX_DEMAND_FAILURE: f64 = 0.5;

impl Network {
    /// The plant that fails on demand more often than it works, and what the switch-over verdicts make of it.
    pub(super) fn undependable_plant(&self) -> Vec<Finding> {
        let mut findings = Vec::new();
        for (element, is_dependable) in self.elements.iter().zip(self.dependable()) {
            let name = &element.name;
            if !is_dependable {
                let message = format!(
                    "{name:?} fails to take over more often than not, so no switch-over verdict counts on it"
                );
                let remedy =
                    Remedy::advice("Check its start_failure_probability and its common causes.");
                findings.push(
                    Finding::warning("standby_not_dependable", message)
                        .about(name)
                        .remedy(remedy),
                );
            }
            if element.protection_failure > MAX_DEMAND_FAILURE {
                let message = format!(
                    "the switch-over verdicts take {name:?} to clear each fault, though it fails to more often than not"
                );
                let remedy = Remedy::advice("Check its protection_failure_probability.");
                findings.push(
                    Finding::assumption("protection_not_dependable", message)
                        .about(name)
                        .remedy(remedy),
                );
            }
        }
        findings
    }

    /// By element, whether it runs already, or takes over from standby at least as often as it fails to.
    fn dependable(&self) -> Vec<bool> {
        let mut takes_over = Vec::from_iter(self.elements.iter().map(enough_units_start));
        for cause in &self.common_causes {
            if let Onset::OnDemand(probability) = cause.onset {
                for &element in &cause.elements {
                    takes_over[element] *= 1.0 - probability;
                }
            }
        }
        let is_dependable = |probability: &f64| 1.0 - probability <= MAX_DEMAND_FAILURE;
        takes_over.iter().map(is_dependable).collect()
    }

    /// Each lighting load's longest break after any single failure.
    pub(super) fn check_switch_overs(
        &self,
        zones: &Zones,
        declarations: &Declarations,
        limits: &Limits,
    ) -> Result<Vec<Verdict>> {
        let mut lights: Vec<LongestBreak> = (0..self.loads.len())
            .filter_map(|load| LongestBreak::new(self, load, declarations))
            .collect();
        if lights.is_empty() {
            return Ok(Vec::new());
        }
        let mut lights_at = vec![Vec::new(); self.buses.len()];
        for (light, longest) in lights.iter().enumerate() {
            lights_at[longest.load.bus].push(light);
        }
        let dependable = self.dependable();
        // Nothing can lengthen the breaks of the lights before this one.
        let mut unsettled = 0;
        for contingency in self.contingencies(zones, &lights, declarations) {
            limits.stop_if_spent()?;
            for (bus, found) in self.breaks(zones, &dependable, &contingency.lost) {
                for &light in &lights_at[bus] {
                    lights[light].include(self, &contingency, found);
                }
            }
            let rest = &lights[unsettled..];
            match rest.iter().position(|it| it.found.seconds.is_finite()) {
                Some(settled) => unsettled += settled,
                None => break,
            }
        }
        Ok(lights.into_iter().map(LongestBreak::verdict).collect())
    }

    /// The sources and the elements at the lights come first, since they most often settle the verdict. An element with
    /// a spare unit in service makes no break, nor does one far from the lights.
    fn contingencies(
        &self,
        zones: &Zones,
        lights: &[LongestBreak],
        declarations: &Declarations,
    ) -> Vec<Contingency<'_>> {
        let near = self.exposing_buses(zones, lights);
        let single = |index: usize, role| Contingency {
            name: &self.elements[index].name,
            lost: vec![index],
            role,
        };
        let (mut counted, mut uncertain) = (Vec::new(), Vec::new());
        for (index, element) in self.elements.iter().enumerate() {
            let has_spare = element.units > element.units_needed;
            if element.is_standby() || !element.ends().any(|bus| near[bus]) {
                continue;
            } else if has_spare {
                if element.cold_spares {
                    uncertain.push(single(index, Role::HasColdSpare));
                }
            } else if element.is_source() || element.failures_per_hour > 0.0 {
                counted.push(single(index, Role::Counts));
            } else if declarations.lacks_rate(index) {
                uncertain.push(single(index, Role::LacksRate));
            } else {
                uncertain.push(single(index, Role::NeverFails));
            }
        }
        let lit: HashSet<usize> = lights.iter().map(|light| light.load.bus).collect();
        counted.sort_by_key(|it| {
            let element = &self.elements[it.lost[0]];
            (
                !element.is_source(),
                !element.ends().any(|bus| lit.contains(&bus)),
            )
        });
        let causes = self.common_causes.iter().filter(|cause| cause.is_random());
        counted.extend(causes.map(|cause| Contingency {
            name: &cause.name,
            lost: cause.elements.clone(),
            role: Role::Counts,
        }));
        counted.push(Contingency {
            name: "all feeds",
            lost: (0..self.elements.len())
                .filter(|&index| self.elements[index].kind == Kind::Source)
                .collect(),
            role: Role::CountsIfCovered,
        });
        counted.extend(uncertain);
        counted
    }

    /// Marks the buses on one path of normal supply to each light, and those whose faults can spread to such a path.
    fn exposing_buses(&self, zones: &Zones, lights: &[LongestBreak]) -> Vec<bool> {
        let fed_from = zones.flow.fed(|_| true, |_| false);
        let mut on_path = vec![false; self.buses.len()];
        for light in lights {
            let mut next = Some(light.load.bus);
            while let Some(bus) = next.filter(|&bus| !on_path[bus]) {
                (on_path[bus], next) = (true, fed_from[bus]);
            }
        }
        let passes_faults = |index: usize| {
            let element = &self.elements[index];
            !element.is_standby() && element.device() != Some(Switch::Protective)
        };
        let path = (0..on_path.len()).filter(|&bus| on_path[bus]);
        let reached = zones.flow.downstream(path, passes_faults, |_| false);
        reached.iter().map(Option::is_some).collect()
    }

    /// Of each bus that is disturbed. A battery makes the break zero if it outlasts the transfer, or if it is all that is left.
    fn breaks(&self, zones: &Zones, dependable: &[bool], lost: &[usize]) -> Vec<(usize, Break)> {
        let holds: Vec<Hold> = lost.iter().flat_map(|&it| zones.when_cleared(it)).collect();
        let region = (zones.normal).region(&zones.flow, lost, holds.iter().map(|it| it.bus));
        let lost: HashSet<usize> = lost.iter().copied().collect();
        let delays = |charged: &dyn Fn(usize) -> bool| {
            self.delays_after(
                |it| dependable[it] && !lost.contains(&it),
                &holds,
                |allows, held| region.delays(allows, held, charged),
            )
        };
        let unaided = delays(&|_| false);
        let bridges = |index: usize| {
            let ups = &self.elements[index];
            let input = ups.from.and_then(|bus| region.place(bus));
            input.is_none_or(|place| unaided[place] <= ups.autonomy_hours * SECONDS_PER_HOUR)
        };
        let (bridged, on_battery) = (delays(&bridges), delays(&|_| true));
        let of_bus = |(bridged, on_battery): (f64, f64)| Break {
            seconds: if bridged.is_finite() {
                bridged
            } else {
                on_battery
            },
            battery_only: bridged.is_infinite() && on_battery.is_finite(),
        };
        let breaks = bridged.into_iter().zip(on_battery).map(of_bus);
        region.buses().iter().copied().zip(breaks).collect()
    }
}

/// The probability that enough units of a standby element start, which is the tail of a binomial distribution. It is 1
/// for an element that runs already.
fn enough_units_start(element: &Element) -> f64 {
    if !element.is_standby() {
        return 1.0;
    }
    let (units, fails) = (element.units, element.start_failure);
    let (mut ways, mut probability) = (1.0, 0.0);
    for failed in 0..=units.saturating_sub(element.units_needed) {
        let started = units - failed;
        probability += ways * fails.powi(failed as i32) * (1.0 - fails).powi(started as i32);
        ways *= f64::from(started) / f64::from(failed + 1);
    }
    probability
}
