//! The risk per landing.

use aerorel_charts::format::{number, optional};
use aerorel_charts::{Block, Chart, Report, Series};
use aerorel_contracts::common::v1::Bounds;
use aerorel_contracts::lighting::v1::{
    AssessRiskResponse, AssessSubsystemsResponse, LandingRisk, OperationRisk, Shares,
    SubsystemAssessment,
};

use super::{MAX_SERIES, chance, explained, line, yes_or_no};

const SINCE_INSPECTION: &str = "Hours since an inspection";

/// The report of `lighting assess`.
pub fn subsystems(found: &AssessSubsystemsResponse) -> Report {
    let opening = format!(
        "With an inspection every {} h, the risk per landing from these subsystems is {}; the whole system is allowed {}. {}",
        number(found.inspection_interval_hours),
        chance(found.risk_per_landing),
        chance(found.system_risk_norm),
        shares(found.shares),
    );
    let mut blocks = vec![Block::Paragraph(opening)];
    for group in found.subsystems.chunks(4) {
        let columns: Vec<_> = group
            .iter()
            .map(|subsystem| indicators(subsystem, found.required_availability))
            .collect();
        let row = |index: usize| {
            [columns[0][index].0.clone()]
                .into_iter()
                .chain(columns.iter().map(|column| column[index].1.clone()))
                .collect()
        };
        blocks.push(Block::Table((0..columns[0].len()).map(row).collect()));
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
            operation.runway.clone(),
            operation.operation.clone(),
            format!("{:.6}", risk.availability),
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
        Block::table(
            [
                "Runway",
                "Operation",
                "Availability",
                "Risk per landing",
                "Meets norm",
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
    let (weather, critical) = (
        bounded(poor_weather, poor_weather_bounds),
        bounded(critical, critical_bounds),
    );
    format!(
        "The share of landings in poor weather is {weather}, and of those {critical} cannot go around."
    )
}

fn indicators(
    subsystem: &SubsystemAssessment,
    required_availability: f64,
) -> Vec<(String, String)> {
    let risk = subsystem.risk.clone().unwrap_or_default();
    let nine = |probability: f64| format!("{probability:.9}");
    let required = format!("Availability at least {required_availability:.6}");
    [
        ("Indicator", subsystem.name.clone()),
        ("Failures allowed", subsystem.failures_allowed.to_string()),
        ("MTBF of a light, h", number(subsystem.light_mtbf_hours)),
        ("MTBF of a circuit, h", number(subsystem.circuit_mtbf_hours)),
        ("Survival of a light", nine(subsystem.light_survival)),
        ("Survival of the lights", nine(subsystem.lights_survival)),
        ("Survival of the supply", nine(subsystem.supply_survival)),
        (
            "Availability of the supply",
            nine(subsystem.supply_availability),
        ),
        ("Survival", nine(subsystem.survival)),
        ("Availability", nine(risk.availability)),
        ("Forced outage", chance(risk.forced_outage)),
        ("Undetected failure", chance(risk.undetected_failure)),
        ("MTBF, h", optional(subsystem.mtbf_hours)),
        ("Mean repair time, h", number(subsystem.mean_repair_hours)),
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
    // A norm far above the curves would flatten them.
    let highest = risks
        .iter()
        .flat_map(|(_, risk)| &risk.curve)
        .map(|point| point.y)
        .fold(0.0, f64::max);
    let norm = risks
        .first()
        .filter(|(_, risk)| risk.norm < 10.0 * highest)
        .map(|(_, risk)| Series::line("Norm", [(0.0, risk.norm), (end, risk.norm)]));
    let series: Vec<Series> = risks
        .iter()
        .map(|(name, risk)| line(name, &risk.curve))
        .chain(norm)
        .collect();
    Block::Chart(Chart::lines(
        "Risk per landing",
        SINCE_INSPECTION,
        "Probability",
        &series,
    ))
}

fn bounded(value: f64, bounds: Option<Bounds>) -> String {
    let range = |bounds: Bounds| {
        format!(
            " ({:.0} %: {} to {})",
            100.0 * bounds.confidence,
            chance(bounds.lower),
            chance(bounds.upper.unwrap_or(1.0))
        )
    };
    chance(value) + &bounds.map(range).unwrap_or_default()
}

fn interval(hours: Option<f64>) -> String {
    hours.map_or(">100,000".into(), number)
}
