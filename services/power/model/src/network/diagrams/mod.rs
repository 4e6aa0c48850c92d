//! Any topology, with any number of failures at once, through decision diagrams.

mod compiled;
mod connect;
mod event_tree;
mod events;
mod faults;
mod logic;
mod protected_zones;
mod simulate;
mod spares;
#[cfg(test)]
mod tests;

use aerorel_checks::Invalid;
use aerorel_logic::Diagram;

pub use self::compiled::Compiled;
use self::compiled::Compiler;
use self::faults::Faults;
use self::logic::{Ages, Logic};
pub use self::simulate::simulate;
use super::{AssessmentMethod, Kind, LoadSupply, Network, SECONDS_PER_HOUR};
use crate::{Limits, Result};

const MAX_ELEMENTS: usize = 1000;
const MAX_LOADS: usize = 200;
const MAX_COMMON_CAUSES: usize = 200;
/// Each different time adds a copy of the network's logic.
const MAX_TRANSFER_TIMES: usize = 16;
const MAX_AUTONOMIES: usize = 8;
/// The names in the listed cut sets of all loads. More would not fit in a message.
const MAX_LISTED_BYTES: usize = 64 << 20;

/// Refuses a network that is too large to assess `loads` of its loads.
pub fn check_size(network: &Network, loads: usize) -> Result<(), Invalid> {
    let sizes = [
        ("elements", "elements", network.elements.len(), MAX_ELEMENTS),
        ("loads", "loads", loads, MAX_LOADS),
        (
            "common_causes",
            "common causes",
            network.common_causes.len(),
            MAX_COMMON_CAUSES,
        ),
        (
            "elements",
            "different transfer times",
            transfer_times(network).len(),
            MAX_TRANSFER_TIMES,
        ),
        (
            "elements",
            "different autonomies",
            autonomies(network).len(),
            MAX_AUTONOMIES,
        ),
    ];
    for (field, what, size, max) in sizes {
        if size > max {
            let reason = format!("{size} {what} are past the decision diagrams' limit of {max}");
            return Err(Invalid::new(field, reason));
        }
    }
    Ok(())
}

impl Network {
    /// Whether the length of an outage decides anything: a battery runs down, or a manual tie is closed.
    pub fn has_timers(&self) -> bool {
        self.batteries().next().is_some() || !manual_times(self).is_empty()
    }
}

/// The supply of each of `buses`, by the exact or the combined method.
pub fn assess(
    network: &Network,
    method: AssessmentMethod,
    buses: impl IntoIterator<Item = usize>,
    listed: usize,
    limits: &Limits,
) -> Result<Vec<LoadSupply>> {
    let faults = Faults::new(network, method, limits)?;
    let mut compiler = Compiler::new(&faults);
    let mut at_onset = Logic::new(&faults, Ages::SwitchingAndOnset);
    let (mut loads, mut listed_bytes) = (Vec::new(), 0);
    for bus in buses {
        let compiled = compiler.compile(bus, limits)?;
        let supply = compiled.supply()?;
        let (cut_set_count, cut_sets) = compiled.cut_sets(listed, limits)?;
        let names = cut_sets.iter().flat_map(|set| &set.failures);
        listed_bytes += names.map(String::len).sum::<usize>();
        Invalid::unless(
            listed_bytes <= MAX_LISTED_BYTES,
            "loads",
            "their cut sets are too long to list; ask for fewer",
        )?;
        let interruptions = compiler.interruptions_per_year(bus, limits)?;
        loads.push(LoadSupply {
            supply,
            interruptions_per_year: interruptions.max(supply.outages_per_year),
            survival_with_repair: compiled.survival_with_repair(supply, network.mission_hours),
            cut_set_count,
            cut_sets,
            weakest: compiled.weakest(listed, limits)?,
            loss_of_mains: event_tree::loss_of_mains(
                &mut at_onset,
                bus,
                faults.repairs(bus),
                limits,
            )?,
            switch_over: None,
        });
    }
    Ok(loads)
}

/// The elements that lie on some path of supply to `bus`, whether or not they can fail.
pub fn supplying(network: &Network, bus: usize, limits: &Limits) -> Result<Vec<usize>> {
    let mut fallible = network.clone();
    for element in &mut fallible.elements {
        (
            element.failures_per_hour,
            element.repair_hours,
            element.start_failure,
        ) = (1e-3, 1.0, 0.0);
    }
    let faults = Faults::new(&fallible, AssessmentMethod::Exact, limits)?;
    let mut logic = Logic::new(&faults, Ages::Ignored);
    let blackout = logic.blackout(bus)?;
    let events = logic.events.all();
    let importances =
        Diagram::compile(&logic.graph, blackout, limits)?.importances(&vec![0.05; events.len()])?;
    let mut elements: Vec<usize> = (importances.iter())
        .filter(|importance| importance.birnbaum != 0.0)
        .filter_map(|importance| events[importance.event].owner()?.element())
        .collect();
    elements.sort_unstable();
    elements.dedup();
    Ok(elements)
}

fn distinct(values: impl Iterator<Item = f64>) -> Vec<f64> {
    let mut values: Vec<f64> = values.collect();
    values.sort_by(f64::total_cmp);
    values.dedup();
    values
}

/// In seconds, rising.
fn transfer_times(network: &Network) -> Vec<f64> {
    distinct(
        network
            .elements
            .iter()
            .filter_map(|element| element.transfer_seconds),
    )
}

/// The transfer times that are long enough to be outages.
fn manual_times(network: &Network) -> Vec<f64> {
    transfer_times(network)
        .into_iter()
        .filter(|&seconds| seconds > network.momentary_seconds)
        .collect()
}

/// In seconds, rising.
fn autonomies(network: &Network) -> Vec<f64> {
    distinct(
        network
            .elements
            .iter()
            .filter(|element| element.kind == Kind::Ups)
            .map(|ups| ups.autonomy_hours * SECONDS_PER_HOUR),
    )
}
