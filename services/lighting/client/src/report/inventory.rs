//! What an aerodrome has, and what the rules allow.

use std::collections::HashSet;

use aerorel_charts::{Block, Cell, Report, cell};
use aerorel_contracts::lighting::v1::{
    Adjacency, DescribeAerodromeResponse, InventoryDoubt, ListRuleSetsResponse, Objective,
    OperationAllowance, RunwayDescription,
};

use super::explained;
use crate::{names, plan};

/// A runway with fewer lights is not worth a drawing, unless it is in doubt.
const MIN_LIGHTS_DRAWN: u32 = 30;

/// The report of `lighting inventory`.
pub fn inventory(found: &DescribeAerodromeResponse) -> Report {
    let fittings = found
        .aerodrome
        .as_ref()
        .map_or(0, |aerodrome| aerodrome.lights.len());
    let mut blocks = vec![Block::Paragraph(format!(
        "{fittings} fittings. One that serves both directions of a runway is counted under each below."
    ))];
    blocks.extend(doubts(&found.doubts));
    let is_in_doubt = |runway: &RunwayDescription| {
        let mut open = found.doubts.iter().filter(|doubt| !doubt.settled);
        open.any(|doubt| doubt.runway == runway.runway)
    };
    let size =
        |runway: &RunwayDescription| runway.systems.iter().map(|count| count.lights).sum::<u32>();
    let (large, small): (Vec<_>, Vec<_>) = found
        .runways
        .iter()
        .partition(|runway| size(runway) >= MIN_LIGHTS_DRAWN || is_in_doubt(runway));
    for runway in large {
        blocks.extend([
            Block::Heading(runway.runway.clone()),
            Block::Paragraph(systems(runway) + "."),
        ]);
        if let Some(aerodrome) = &found.aerodrome {
            let plan =
                plan::runway_with_doubts(aerodrome, &runway.runway, None, &found.doubts, "Plan");
            blocks.extend(plan.map(Block::Chart));
        }
        if !runway.operations.is_empty() {
            blocks.push(Block::cells(
                ["Operation", "Group", "Lights", "Failures allowed"],
                runway.operations.iter().flat_map(allowances),
            ));
        }
    }
    if !small.is_empty() {
        let row = |runway: &RunwayDescription| {
            let operations: Vec<&str> = runway
                .operations
                .iter()
                .map(|operation| operation.operation.as_str())
                .collect();
            [
                cell::text(&runway.runway),
                cell::text(systems(runway)),
                cell::text(operations.join(", ")),
            ]
        };
        blocks.extend([
            Block::Heading("Small groups".into()),
            Block::cells(
                ["Route", "Lights", "Operations"],
                small.into_iter().map(row),
            ),
        ]);
    }
    explained("Lighting inventory", blocks, &found.explanation)
}

/// The report of `lighting rules`.
pub fn rule_sets(found: &ListRuleSetsResponse) -> Report {
    let mut blocks = Vec::new();
    for rules in &found.rule_sets {
        let colour = if rules.wrong_colour_fails {
            ", or has the wrong colour"
        } else {
            ""
        };
        let standby: Vec<&str> = rules
            .operations
            .iter()
            .filter(|operation| operation.standby_power)
            .map(|operation| operation.name.as_str())
            .collect();
        let rows = rules.operations.iter().flat_map(|operation| {
            operation
                .objectives
                .iter()
                .map(|one| objective(&operation.name, one))
        });
        blocks.extend([
            Block::Heading(rules.name.clone()),
            Block::Paragraph(format!(
                "A light has failed when it is under {} % of its required intensity{colour}. Standby power is needed for {}.",
                rules.least_intensity_percent(),
                standby.join(", ")
            )),
            Block::cells(["Operation", "Lights", "Must work", "Failed neighbours"], rows),
        ]);
    }
    Report::new("Serviceability rules", blocks, Vec::new())
}

/// Such as "60 edge, 12 threshold".
fn systems(runway: &RunwayDescription) -> String {
    let mut counts = Vec::new();
    for count in &runway.systems {
        counts.push(format!("{} {}", count.lights, names::system(count.system)));
    }
    counts.join(", ")
}

/// Lists each doubt once, though both directions of a runway may have it.
fn doubts(all: &[InventoryDoubt]) -> Vec<Block> {
    if all.is_empty() {
        return Vec::new();
    }
    let mut listed = HashSet::new();
    let row = |doubt: &InventoryDoubt| {
        let state = if doubt.settled { "settled" } else { "OPEN" };
        [doubt.key.as_str(), state, &doubt.message].map(cell::text)
    };
    let rows = all
        .iter()
        .filter(|doubt| listed.insert(&doubt.key))
        .map(row);
    vec![
        Block::Heading("Doubts".into()),
        Block::Paragraph("No verdict that an open doubt could change is given as met.".into()),
        Block::cells(["Key", "State", "Doubt"], rows),
    ]
}

fn allowances(operation: &OperationAllowance) -> impl Iterator<Item = [Cell; 4]> {
    operation.objectives.iter().map(|one| {
        [
            cell::text(&operation.operation),
            cell::text(&one.group),
            cell::count(one.lights),
            cell::count(one.allowed),
        ]
    })
}

fn objective(operation: &str, objective: &Objective) -> [Cell; 4] {
    let systems: Vec<&str> = objective
        .systems
        .iter()
        .copied()
        .map(names::system)
        .collect();
    let share = match objective.most_failed {
        Some(most) => cell::text(format!("all but {most}")),
        None => cell::number(objective.serviceable_percent)
            .unit("%")
            .shown(format!("{} %", objective.serviceable_percent)),
    };
    let neighbours = match objective.adjacency() {
        Adjacency::Unspecified | Adjacency::Ignored => "any",
        Adjacency::Lengthwise => "only across a bar",
        Adjacency::PairInBarTolerated => "only a pair across a bar",
        Adjacency::NoPair => "none",
    };
    [
        cell::text(operation),
        cell::text(systems.join(", ")),
        share,
        cell::text(neighbours),
    ]
}
