//! The risk per landing.

use aerorel_charts::format::number;
use aerorel_charts::{Block, Cell, Chart, Report, Series, Table, cell};
use aerorel_contracts::common::v1::Bounds;
use aerorel_contracts::lighting::v1::{
    AssessRiskResponse, AssessSubsystemsResponse, LandingRisk, OperationRisk, Shares,
    SubsystemAssessment,
};

use super::{MAX_SERIES, explained, line, probability_cell, probability_text, yes_or_no};

const SINCE_INSPECTION: &str = "Hours since an inspection";

/// The report of `lighting assess`.
pub fn subsystems(found: &AssessSubsystemsResponse) -> Report {
    let opening = format!(
        "With an inspection every {} h, the risk per landing from these subsystems is {}; the whole system is allowed {}. {}",
        number(found.inspection_interval_hours),
        probability_text(found.risk_per_landing),
        probability_text(found.system_risk_norm),
        shares(found.shares),
    );
    let mut blocks = vec![Block::Paragraph(opening)];
    for group in found.subsystems.chunks(4) {
        blocks.push(side_by_side(group, found.required_availability));
    }
    let shown = || found.subsystems.iter().take(MAX_SERIES - 1);
    let chart = |title: &str, series: Vec<Series>| {
        Block::Chart(Chart::lines(
            title,
            SINCE_INSPECTION,
            "Probability",
            &series,
        ))
    };
    blocks.push(risk_chart(shown().filter_map(|subsystem| {
        Some((subsystem.name.clone(), subsystem.risk.as_ref()?))
    })));
    // Both stay so close to 1 that only their complements can be seen.
    let complement = |name: &str, curve: &[aerorel_contracts::common::v1::Point]| {
        Series::line(name, curve.iter().map(|point| (point.x, 1.0 - point.y)))
    };
    blocks.push(chart(
        "Unavailability: 1 - availability",
        shown()
            .map(|one| complement(&one.name, &one.availability_curve))
            .collect(),
    ));
    blocks.push(chart(
        "Failure: 1 - survival",
        shown()
            .map(|one| complement(&one.name, &one.survival_curve))
            .collect(),
    ));
    explained("Lighting subsystems", blocks, &found.explanation)
}

/// The report of `lighting risk`.
pub fn risk(found: &AssessRiskResponse) -> Report {
    let opening = format!(
        "With an inspection every {} h. {}",
        number(found.inspection_interval_hours),
        shares(found.shares)
    );
    let mut blocks = vec![Block::Paragraph(opening)];
    blocks.extend(operation_blocks(&found.operations));
    explained("Risk per landing", blocks, &found.explanation)
}

pub(super) fn operation_blocks(operations: &[OperationRisk]) -> [Block; 2] {
    let risks = || {
        operations
            .iter()
            .filter_map(|operation| Some((operation, operation.risk.as_ref()?)))
    };
    let row = |(operation, risk): (&OperationRisk, &LandingRisk)| {
        [
            cell::text(&operation.runway),
            cell::text(&operation.operation),
            cell::fixed(risk.availability, 6),
            bounded(risk.risk_per_landing, risk.risk_bounds),
            yes_or_no(risk.meets_norm),
            interval(risk.longest_interval_hours),
        ]
    };
    let mut worst: Vec<_> = risks().collect();
    worst.sort_by(|a, b| b.1.risk_per_landing.total_cmp(&a.1.risk_per_landing));
    let named = worst
        .into_iter()
        .take(MAX_SERIES - 1)
        .map(|(operation, risk)| {
            (
                format!("{} {}", operation.runway, operation.operation),
                risk,
            )
        });
    [
        Block::cells(
            [
                "Runway",
                "Operation",
                "Availability",
                "Risk per landing",
                "Meets target",
                "Longest interval, h",
            ],
            risks().map(row),
        ),
        risk_chart(named),
    ]
}

pub(super) fn shares(shares: Option<Shares>) -> String {
    let Shares {
        poor_weather,
        poor_weather_bounds,
        critical,
        critical_bounds,
    } = shares.unwrap_or_default();
    format!(
        "The share of landings in poor weather is {}, and of those {} cannot go around.",
        bounded(poor_weather, poor_weather_bounds).text(),
        bounded(critical, critical_bounds).text(),
    )
}

/// A column for each subsystem. The first gives the rows their names.
fn side_by_side(subsystems: &[SubsystemAssessment], required_availability: f64) -> Block {
    let mut headings = vec!["Indicator".to_owned()];
    let mut rows: Vec<Vec<Cell>> = Vec::new();
    for subsystem in subsystems {
        headings.push(subsystem.name.clone());
        let column = indicators(subsystem, required_availability);
        for (index, (name, value)) in column.into_iter().enumerate() {
            if index == rows.len() {
                rows.push(vec![cell::text(name)]);
            }
            rows[index].push(value);
        }
    }
    Block::Cells(Table::new(headings, rows))
}

fn indicators(subsystem: &SubsystemAssessment, required_availability: f64) -> Vec<(String, Cell)> {
    let risk = subsystem.risk.clone().unwrap_or_default();
    let nine = |probability: f64| cell::fixed(probability, 9);
    let required = format!("Availability at least {required_availability:.6}");
    [
        ("Failures allowed", cell::count(subsystem.failures_allowed)),
        (
            "MTBF of a light, h",
            cell::hours(subsystem.light_mtbf_hours),
        ),
        (
            "MTBF of a circuit, h",
            cell::hours(subsystem.circuit_mtbf_hours),
        ),
        ("Survival of a light", nine(subsystem.light_survival)),
        ("Survival of the lights", nine(subsystem.lights_survival)),
        ("Survival of the supply", nine(subsystem.supply_survival)),
        (
            "Availability of the supply",
            nine(subsystem.supply_availability),
        ),
        ("Survival", nine(subsystem.survival)),
        ("Availability", nine(risk.availability)),
        ("Forced outage", probability_cell(risk.forced_outage)),
        (
            "Undetected failure",
            probability_cell(risk.undetected_failure),
        ),
        ("MTBF, h", cell::hours(subsystem.mtbf_hours)),
        (
            "Mean repair time, h",
            cell::hours(subsystem.mean_repair_hours),
        ),
        (
            "Risk per landing",
            bounded(risk.risk_per_landing, risk.risk_bounds),
        ),
        (
            &format!("Risk within {:.4e}", risk.norm),
            yes_or_no(risk.meets_norm),
        ),
        (
            "Longest interval by risk, h",
            interval(risk.longest_interval_hours),
        ),
        (&required, yes_or_no(subsystem.meets_availability)),
        (
            "Longest interval by availability, h",
            interval(subsystem.longest_interval_by_availability_hours),
        ),
    ]
    .map(|(name, value)| (name.to_owned(), value))
    .into()
}

fn risk_chart<'a>(risks: impl Iterator<Item = (String, &'a LandingRisk)>) -> Block {
    let risks: Vec<_> = risks.collect();
    let end = risks
        .iter()
        .filter_map(|(_, risk)| risk.curve.last())
        .map(|point| point.x)
        .fold(0.0, f64::max);
    // A target far above the curves would flatten them.
    let highest = risks
        .iter()
        .flat_map(|(_, risk)| &risk.curve)
        .map(|point| point.y)
        .fold(0.0, f64::max);
    let mut series: Vec<Series> = risks
        .iter()
        .map(|(name, risk)| line(name, &risk.curve))
        .collect();
    if let Some((_, risk)) = risks.first()
        && risk.norm < 10.0 * highest
    {
        let target = [(0.0, risk.norm), (end, risk.norm)];
        series.push(Series::line("Target level of safety", target));
    }
    Block::Chart(Chart::lines(
        "Risk per landing",
        SINCE_INSPECTION,
        "Probability",
        &series,
    ))
}

/// A probability, with its bounds if it has any.
fn bounded(value: f64, bounds: Option<Bounds>) -> Cell {
    let estimate = probability_cell(value);
    let Some(bounds) = bounds else {
        return estimate;
    };
    let upper = bounds.upper.unwrap_or(1.0);
    let text = format!(
        "{} ({:.0} %: {} to {})",
        estimate.text(),
        100.0 * bounds.confidence,
        probability_text(bounds.lower),
        probability_text(upper)
    );
    estimate
        .with_ends(bounds.lower, Some(upper))
        .with("confidence", cell::percent(bounds.confidence))
        .shown(text)
}

/// The service looks no further than 100,000 hours.
fn interval(hours: Option<f64>) -> Cell {
    match hours {
        Some(hours) => cell::hours(hours),
        None => cell::absent()
            .with("more than", cell::hours(100_000.0))
            .shown(">100,000"),
    }
}
