//! The verdicts now, and the forecast.

use std::collections::BTreeSet;

use aerorel_charts::format::number;
use aerorel_charts::{Block, Chart, Report, Series};
use aerorel_contracts::lighting::v1::*;

use super::{MAX_SERIES, chance, explained, line, listed, time, verdict};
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
                .map_or("-".into(), |count| count.to_string());
            [
                runway.runway.clone(),
                operation.operation.clone(),
                verdict(operation.serviceability()),
                margin,
            ]
        })
    });
    blocks.push(Block::table(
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
        blocks.extend(
            aerodrome
                .and_then(|all| plan::runway(all, &runway.runway, Some(runway), "Plan"))
                .map(Block::Chart),
        );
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
        blocks.push(match actions.is_empty() {
            true => Block::Paragraph(format!(
                "No lamp needs renewing to stay within {}.",
                chance(limit)
            )),
            false => Block::Actions(actions),
        });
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
    let simulated = found
        .operations
        .iter()
        .any(|operation| operation.simulated_loss_probability.is_some());
    let header = [
        "Runway",
        "Operation",
        "Now",
        "Probability",
        "By supply alone",
        "If unknown lights are dark",
        "Simulated",
    ]
    .map(String::from);
    let row = |operation: &OperationForecast| {
        [
            operation.runway.clone(),
            operation.operation.clone(),
            verdict(operation.serviceability()),
            chance(operation.loss_probability),
            chance(operation.supply_loss_probability),
            chance(operation.worst_case_probability),
            operation
                .simulated_loss_probability
                .map_or("-".into(), chance),
        ]
    };
    let rows = [header].into_iter().chain(found.operations.iter().map(row));
    blocks.push(Block::Table(
        rows.map(|row| row[..row.len() - usize::from(!simulated)].to_vec())
            .collect(),
    ));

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

fn actions(runway: &RunwayStatus) -> impl Iterator<Item = String> {
    let Repairs { lights, smallest } = runway.repairs.clone().unwrap_or_default();
    let enough = if smallest {
        " to restore its objectives; no fewer will do"
    } else {
        " to restore its objectives; fewer may do"
    };
    [
        (
            "repair the regulator of",
            runway.failed_circuits.clone(),
            "",
        ),
        ("restore", runway.failed_sources.clone(), ""),
        ("repair", lights, enough),
    ]
    .into_iter()
    .filter(|(_, ids, _)| !ids.is_empty())
    .map(|(verb, ids, why)| format!("{}: {verb} {}{why}.", runway.runway, listed(&ids)))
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
        let finding = match (
            operation.reasons.is_empty(),
            operation.critical_lights.is_empty(),
        ) {
            (false, _) => operation.reasons.join(" "),
            (true, false) => format!(
                "It is lost if one of these fails: {}.",
                listed(&operation.critical_lights)
            ),
            (true, true) => continue,
        };
        blocks.push(Block::Paragraph(format!(
            "{}: {finding}",
            operation.operation
        )));
    }
    let rows = runway.operations.iter().flat_map(|operation| {
        operation.objectives.iter().map(|margin| {
            let [lights, allowed, failed, unknown] =
                [margin.lights, margin.allowed, margin.failed, margin.unknown]
                    .map(|count| count.to_string());
            [
                operation.operation.clone(),
                margin.group.clone(),
                lights,
                allowed,
                failed,
                unknown,
            ]
        })
    });
    blocks.push(Block::table(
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
            chance(after),
            chance(limit)
        ),
        Some(renewals) if !renewals.lights.is_empty() => {
            let proof = if renewals.smallest {
                "no fewer will do"
            } else {
                "fewer may do"
            };
            format!(
                "renew {} to reach {}; {proof}",
                listed(&renewals.lights),
                chance(after)
            )
        }
        Some(_) if operation.loss_probability > limit => format!(
            "repair the failed regulator or source to reach {}",
            chance(after)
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
