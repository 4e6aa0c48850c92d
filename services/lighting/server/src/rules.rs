//! Rule sets between their wire and domain forms.

use aerorel_checks::{CalculationError, Invalid};
use aerorel_contracts::lighting::v1 as api;
use aerorel_lighting_model::System;
use aerorel_lighting_model::rules::{Adjacency, Objective, Operation, RuleSet};

use crate::wire::{self, Checked, each};

const ADJACENCIES: [(api::Adjacency, Adjacency); 4] = [
    (api::Adjacency::Ignored, Adjacency::Ignored),
    (api::Adjacency::Lengthwise, Adjacency::Lengthwise),
    (
        api::Adjacency::PairInBarTolerated,
        Adjacency::PairInBarTolerated,
    ),
    (api::Adjacency::NoPair, Adjacency::NoPair),
];

pub fn built_in() -> Vec<api::RuleSet> {
    let numbers = |systems: &[System]| systems.iter().copied().map(wire::system_number).collect();
    let objective = |objective: &Objective| api::Objective {
        systems: numbers(&objective.systems),
        serviceable_percent: objective.serviceable_percent,
        most_failed: objective.most_failed,
        per_row: objective.per_row,
        adjacency: ADJACENCIES
            .iter()
            .find(|pair| pair.1 == objective.adjacency)
            .map_or(0, |pair| pair.0.into()),
    };
    let operation = |operation: &Operation| api::OperationRules {
        name: operation.name.clone(),
        needs: numbers(&operation.needs),
        objectives: operation.objectives.iter().map(objective).collect(),
        standby_power: operation.standby_power,
    };
    let rule_set = |rules: RuleSet| api::RuleSet {
        operations: rules.operations.iter().map(operation).collect(),
        name: rules.name,
        least_intensity_percent: Some(rules.least_intensity_percent),
        wrong_colour_fails: rules.wrong_colour_fails,
    };
    RuleSet::built_in().map(rule_set).into()
}

/// The built-in set of that name, or the user's own.
pub fn choose(name: &str, own: &Option<api::RuleSet>) -> Checked<RuleSet> {
    if own.is_some() {
        Invalid::unless(
            name.is_empty(),
            "rule_set",
            "must be left out when rules are given",
        )?;
        return wire::nested("rules", own, rule_set);
    }
    let named = RuleSet::built_in()
        .into_iter()
        .find(|rules| name.is_empty() || rules.name.eq_ignore_ascii_case(name));
    named.ok_or_else(|| CalculationError::invalid("rule_set", "must be icao or eu"))
}

fn rule_set(rules: &api::RuleSet) -> Checked<RuleSet> {
    Invalid::unless(
        rules.operations.len() <= 20,
        "operations",
        "must number 1 to 20",
    )?;
    let rules = RuleSet {
        name: if rules.name.is_empty() {
            "own".into()
        } else {
            rules.name.clone()
        },
        least_intensity_percent: rules.least_intensity_percent.unwrap_or(50.0),
        wrong_colour_fails: rules.wrong_colour_fails,
        operations: each("operations", &rules.operations, operation)?,
    };
    rules.check()?;
    Ok(rules)
}

fn operation(operation: &api::OperationRules) -> Checked<Operation> {
    wire::identifier(&operation.name, "name")?;
    wire::at_most(20, &operation.needs, "needs")?;
    wire::at_most(20, &operation.objectives, "objectives")?;
    // Every approach has an inner part, but not every one has the others.
    let need = |&number: &i32| Ok(wire::system(number, "needs")?.unwrap_or(System::InnerApproach));
    Ok(Operation {
        name: operation.name.clone(),
        needs: operation.needs.iter().map(need).collect::<Checked<_>>()?,
        objectives: each("objectives", &operation.objectives, objective)?,
        standby_power: operation.standby_power,
    })
}

fn objective(objective: &api::Objective) -> Checked<Objective> {
    let adjacency = ADJACENCIES
        .iter()
        .find(|pair| pair.0 == objective.adjacency());
    Ok(Objective {
        systems: wire::systems(&objective.systems, "systems")?,
        serviceable_percent: objective.serviceable_percent,
        most_failed: objective.most_failed,
        per_row: objective.per_row,
        adjacency: adjacency
            .ok_or_else(|| CalculationError::invalid("adjacency", "is required"))?
            .1,
    })
}
