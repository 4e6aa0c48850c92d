//! The verdicts now, and the forecast.

use std::collections::BTreeSet;

use aerorel_charts::format::number;
use aerorel_charts::{Block, Chart, Report, Series, Table, cell};
use aerorel_contracts::lighting::v1::*;

use super::{
    MAX_SERIES, explained, line, listed, probability_cell, probability_text, time, verdict,
};
use crate::plan;

/// The report of `lighting status`. With the aerodrome, it draws the failed lights on its plan.
pub fn status(found: &EvaluateServiceabilityResponse, aerodrome: Option<&Aerodrome>) -> Report {
    let mut blocks = vec![Block::Paragraph(format!(
        "At {}, by the rule set {}.",
        time(found.evaluate_time),
        found.rule_set
    ))];
    let actions: Vec<String> = found.runways.iter().flat_map(actions).collect();
    if !actions.is_empty() {
        blocks.push(Block::Actions(actions));
    }
    let rows = found.runways.iter().flat_map(|runway| {
        runway.operations.iter().map(|operation| {
            let margin = operation
                .failures_to_miss
                .map_or_else(cell::absent, cell::count);
            [
                cell::text(&runway.runway),
                cell::text(&operation.operation),
                verdict(operation.serviceability()),
                margin,
            ]
        })
    });
    blocks.push(Block::cells(
        [
            "Runway",
            "Operation",
            "Objectives",
            "Further failures to miss",
        ],
        rows,
    ));
    let troubled = |runway: &&RunwayStatus| {
        !runway.failed_lights.is_empty()
            || runway.operations.iter().any(|one| !one.reasons.is_empty())
    };
    for runway in found.runways.iter().filter(troubled) {
        blocks.push(Block::Heading(runway.runway.clone()));
        blocks.extend(findings(runway));
        if let Some(aerodrome) = aerodrome {
            let plan = plan::runway(aerodrome, &runway.runway, Some(runway), "Plan");
            blocks.extend(plan.map(Block::Chart));
        }
    }
    explained("Serviceability", blocks, &found.explanation)
}

/// The report of `lighting forecast`.
pub fn forecast(found: &ForecastServiceabilityResponse) -> Report {
    let horizon = number(found.horizon_hours);
    let mut blocks = vec![Block::Paragraph(format!(
        "The probability of missing the objectives within {horizon} h of {}.",
        time(found.evaluate_time)
    ))];
    if let Some(limit) = found.risk_limit {
        let actions: Vec<String> = found
            .operations
            .iter()
            .filter_map(|operation| renewal(operation, limit))
            .collect();
        if actions.is_empty() {
            let limit = probability_text(limit);
            blocks.push(Block::Paragraph(format!(
                "No lamp needs renewing to stay within {limit}."
            )));
        } else {
            blocks.push(Block::Actions(actions));
        }
    }
    let plans = found
        .operations
        .iter()
        .filter_map(|operation| operation.renewals.as_ref())
        .filter(|plan| !plan.lights.is_empty());
    if plans.clone().count() > 1 {
        let all = Vec::from_iter(plans.flat_map(|plan| &plan.lights).collect::<BTreeSet<_>>());
        blocks.push(Block::Paragraph(format!(
            "Lamps to renew in all, {}: {}.",
            all.len(),
            listed(&all)
        )));
    }
    blocks.push(loss_table(&found.operations));

    let mut open: Vec<_> = found
        .operations
        .iter()
        .filter(|operation| operation.loss_probability < 1.0 && !operation.curve.is_empty())
        .collect();
    open.sort_by(|a, b| b.loss_probability.total_cmp(&a.loss_probability));
    let series: Vec<Series> = open
        .iter()
        .take(MAX_SERIES)
        .map(|one| line(format!("{} {}", one.runway, one.operation), &one.curve))
        .collect();
    if !series.is_empty() {
        blocks.push(Block::Chart(Chart::lines(
            "The operations most at risk",
            "Hours from now",
            "Probability of loss",
            &series,
        )));
    }
    explained("Serviceability forecast", blocks, &found.explanation)
}

fn loss_table(operations: &[OperationForecast]) -> Block {
    let header = [
        "Runway",
        "Operation",
        "Now",
        "Probability",
        "By supply alone",
        "If unknown lights are dark",
    ];
    let mut headings = Vec::from(header.map(String::from));
    if operations
        .iter()
        .any(|it| it.simulated_loss_probability.is_some())
    {
        headings.push("Simulated".into());
    }
    let row = |operation: &OperationForecast| {
        vec![
            cell::text(&operation.runway),
            cell::text(&operation.operation),
            verdict(operation.serviceability()),
            probability_cell(operation.loss_probability),
            probability_cell(operation.supply_loss_probability),
            probability_cell(operation.worst_case_probability),
            probability_cell(operation.simulated_loss_probability),
        ]
    };
    Block::Cells(Table::new(headings, operations.iter().map(row).collect()))
}

fn actions(runway: &RunwayStatus) -> Vec<String> {
    let name = &runway.runway;
    let mut actions = Vec::new();
    if !runway.failed_circuits.is_empty() {
        let circuits = listed(&runway.failed_circuits);
        actions.push(format!("{name}: repair the regulator of {circuits}."));
    }
    if !runway.failed_sources.is_empty() {
        actions.push(format!(
            "{name}: restore {}.",
            listed(&runway.failed_sources)
        ));
    }
    if let Some(repairs) = &runway.repairs
        && !repairs.lights.is_empty()
    {
        let (lights, proof) = (listed(&repairs.lights), minimality(repairs.smallest));
        actions.push(format!(
            "{name}: repair {lights} to restore its objectives; {proof}."
        ));
    }
    actions
}

fn minimality(is_smallest: bool) -> &'static str {
    if is_smallest {
        "no fewer will do"
    } else {
        "fewer may do"
    }
}

fn findings(runway: &RunwayStatus) -> Vec<Block> {
    let mut blocks = Vec::new();
    if !runway.failed_lights.is_empty() {
        blocks.push(Block::Paragraph(format!(
            "Failed: {}.",
            listed(&runway.failed_lights)
        )));
    }
    for operation in &runway.operations {
        let finding = if !operation.reasons.is_empty() {
            operation.reasons.join(" ")
        } else if !operation.critical_lights.is_empty() {
            format!(
                "It is lost if one of these fails: {}.",
                listed(&operation.critical_lights)
            )
        } else {
            continue;
        };
        blocks.push(Block::Paragraph(format!(
            "{}: {finding}",
            operation.operation
        )));
    }
    let rows = runway.operations.iter().flat_map(|operation| {
        operation.objectives.iter().map(|margin| {
            let [lights, allowed, failed, unknown] =
                [margin.lights, margin.allowed, margin.failed, margin.unknown].map(cell::count);
            [
                cell::text(&operation.operation),
                cell::text(&margin.group),
                lights,
                allowed,
                failed,
                unknown,
            ]
        })
    });
    blocks.push(Block::cells(
        [
            "Operation",
            "Group",
            "Lights",
            "Allowed",
            "Failed",
            "Unknown",
        ],
        rows,
    ));
    blocks
}

/// `None` when there is nothing to do.
fn renewal(operation: &OperationForecast, limit: f64) -> Option<String> {
    let after = operation.renewed_loss_probability?;
    let advice = match &operation.renewals {
        None => format!(
            "even with every lamp new the probability is {}, above the limit of {}",
            probability_text(after),
            probability_text(limit)
        ),
        Some(renewals) if !renewals.lights.is_empty() => {
            let proof = minimality(renewals.smallest);
            format!(
                "renew {} to reach {}; {proof}",
                listed(&renewals.lights),
                probability_text(after)
            )
        }
        Some(_) if operation.loss_probability > limit => format!(
            "repair the failed regulator or source to reach {}",
            probability_text(after)
        ),
        Some(_) if operation.worst_case_probability > limit => {
            "inspect what lacks a fresh report, and settle any doubt about the inventory".into()
        }
        Some(_) => return None,
    };
    Some(format!(
        "{} {}: {advice}.",
        operation.runway, operation.operation
    ))
}
