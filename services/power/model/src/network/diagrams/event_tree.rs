//! What follows when a load loses its normal supply.
//!
//! Each sequence is one Boolean function of the whole network at the instant of the loss, so a cause
//! that takes out both the mains and a defence is counted as it should be.

use aerorel_checks::listed;
use aerorel_logic::{Diagram, Lit};

use super::compiled::probabilities;
use super::distinct;
use super::events::INSTANT_SECONDS;
use super::faults::Repairs;
use super::logic::{Batteries, Logic, Stage};
use crate::network::flow::Flow;
use crate::network::{Element, EventTree, Outcome, SECONDS_PER_HOUR, Sequence};
use crate::{HOURS_PER_YEAR, Limits, Result};

const MAX_NAMES_IN_A_BRANCH: usize = 5;
/// A sequence with a smaller share comes of two failures within one instant.
const MIN_SHARE: f64 = 1e-14;

/// `None` when nothing stands behind the normal supply.
pub fn loss_of_mains(
    logic: &mut Logic,
    bus: usize,
    repairs: Repairs,
    limits: &Limits,
) -> Result<Option<EventTree>> {
    let network = logic.network;
    let upstream = Flow::new(network).upstream(bus);
    let serves = |element: &&Element| upstream[element.to];
    let batteries: Vec<&Element> = network
        .batteries()
        .map(|(_, ups)| ups)
        .filter(serves)
        .collect();
    let times = distinct(
        network
            .elements
            .iter()
            .filter(serves)
            .filter_map(|element| element.transfer_seconds),
    );
    if batteries.is_empty() && times.is_empty() {
        return Ok(None);
    }
    let normal = Stage::within(0.0, Batteries::Ignored);
    let lost = logic.dead(bus, normal)?;
    let lost_before = logic.dead(
        bus,
        Stage {
            older_than: INSTANT_SECONDS,
            ..normal
        },
    )?;
    let begins = logic.graph.and([lost, !lost_before]);

    let mut defences = Vec::new();
    // The paths so far: which defences worked, the battery's autonomy if it holds, and the condition.
    let mut paths = vec![(Vec::new(), None, begins)];
    if let Some(autonomy) = batteries
        .iter()
        .map(|ups| ups.autonomy_hours * SECONDS_PER_HOUR)
        .reduce(f64::min)
    {
        let holds = !logic.dead(bus, Stage::within(0.0, Batteries::Full))?;
        defences.push(format!("battery of {}", names(&batteries)));
        paths = vec![
            (vec![true], Some(autonomy), logic.graph.and([begins, holds])),
            (vec![false], None, logic.graph.and([begins, !holds])),
        ];
    }
    let mut sequences = Vec::new();
    for seconds in times {
        let fails = logic.dead(bus, Stage::within(seconds, Batteries::Ignored))?;
        let mut taken_over = Vec::new();
        for (works, autonomy, condition) in &paths {
            let outcome = if autonomy.is_some_and(|autonomy| seconds <= autonomy) {
                Outcome::NoBreak
            } else {
                Outcome::SwitchOver { seconds }
            };
            taken_over.extend(sequence(
                logic,
                [*condition, !fails],
                [works, &[true][..]].concat(),
                outcome,
                repairs,
                limits,
            )?);
        }
        if taken_over.is_empty() {
            continue;
        }
        let stage: Vec<&Element> = network
            .elements
            .iter()
            .filter(serves)
            .filter(|element| element.transfer_seconds == Some(seconds))
            .collect();
        defences.push(format!("{} in {seconds} s", names(&stage)));
        sequences.extend(taken_over);
        for (works, _, condition) in &mut paths {
            works.push(false);
            *condition = logic.graph.and([*condition, fails]);
        }
    }
    for (works, autonomy, condition) in paths {
        let outcome = autonomy.map_or(Outcome::Outage, |seconds| Outcome::BatteryOnly { seconds });
        sequences.extend(sequence(
            logic,
            [condition],
            works,
            outcome,
            repairs,
            limits,
        )?);
    }
    sequences.sort_by(|a, b| b.works.cmp(&a.works));
    let per_year: f64 = sequences.iter().map(|sequence| sequence.per_year).sum();
    sequences.retain(|sequence| sequence.per_year > MIN_SHARE * per_year);
    if defences.is_empty() || sequences.is_empty() {
        return Ok(None);
    }
    Ok(Some(EventTree {
        per_year,
        defences,
        sequences,
    }))
}

/// `None` when it cannot happen.
fn sequence(
    logic: &mut Logic,
    conditions: impl IntoIterator<Item = Lit>,
    works: Vec<bool>,
    outcome: Outcome,
    repairs: Repairs,
    limits: &Limits,
) -> Result<Option<Sequence>> {
    let top = logic.graph.and(conditions);
    let probability = Diagram::compile(&logic.graph, top, limits)?
        .probability(&probabilities(&logic.events.as_built(repairs)))?;
    if probability <= 0.0 {
        return Ok(None);
    }
    Ok(Some(Sequence {
        works,
        outcome,
        per_year: probability / INSTANT_SECONDS * SECONDS_PER_HOUR * HOURS_PER_YEAR,
    }))
}

/// The first few names, and the count of the rest.
fn names(elements: &[&Element]) -> String {
    let names = Vec::from_iter(elements.iter().map(|element| &element.name));
    listed(&names, MAX_NAMES_IN_A_BRANCH)
}
