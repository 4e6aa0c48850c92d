//! Steps 1 and 2 of the plan.

use aerorel_charts::format::number;
use aerorel_charts::{Bar, Block, Cell, Chart, Link, Series, cell};
use aerorel_contracts::fleet::v1::system_analysis::Next;
use aerorel_contracts::fleet::v1::{FleetAnalysis, NextFailure, SystemAnalysis, TrendDirection};
use aerorel_reports::bounds_cell;

use super::{is_ata_code, level, pareto, unit};

/// How reliable each system is.
pub fn reliability_blocks(analysis: &FleetAnalysis) -> Vec<Block> {
    let unit = unit(analysis.exposure.clone().unwrap_or_default().clock());
    let systems = || analysis.systems.iter().chain(&analysis.total);
    let level = level(analysis.total.as_ref().and_then(|total| total.mtbf_bounds));
    let caveat = constant_rate_caveat(&analysis.systems);
    vec![
        Block::Paragraph(format!(
            "MTBF and rates are in {unit} of the whole fleet.{caveat}"
        )),
        pareto(
            analysis
                .systems
                .iter()
                .map(|system| (name(system), system.failures, system.share)),
        ),
        Block::cells(
            [
                "System",
                "Defects",
                "Share",
                "MTBF, h",
                &level,
                "Per 1,000 h",
                "Trend",
            ],
            systems().map(reliability_row),
        ),
        trend_chart(analysis, unit),
        Block::Details(
            "In-flight defects, availability and the check of each sample".into(),
            vec![Block::cells(
                [
                    "System",
                    "In flight",
                    "Availability",
                    "Method",
                    "p",
                    "Finding",
                ],
                systems().map(sample_check_row),
            )],
        ),
    ]
}

fn reliability_row(system: &SystemAnalysis) -> [Cell; 7] {
    let trend = match system.trend.as_ref().map(|trend| trend.direction()) {
        Some(TrendDirection::Worsening) => "WORSENING",
        Some(TrendDirection::Improving) => "improving",
        Some(TrendDirection::Steady) => "no trend shown",
        _ => "too few",
    };
    [
        name_cell(system),
        cell::count(system.failures),
        cell::percent(system.share),
        cell::hours(system.mtbf_hours),
        bounds_cell(system.mtbf_bounds).unit("h"),
        cell::number(system.failures_per_thousand_hours),
        cell::text(trend),
    ]
}

fn sample_check_row(system: &SystemAnalysis) -> [Cell; 6] {
    let check = system.sample_check.clone().unwrap_or_default();
    [
        name_cell(system),
        cell::optional(system.in_flight_failures.map(f64::from)),
        cell::percent(system.availability),
        cell::text(check.method),
        cell::optional(check.p_value),
        cell::text(check.finding),
    ]
}

/// Names the systems whose gaps fail their check at the 5 % level. Empty if none does.
fn constant_rate_caveat(systems: &[SystemAnalysis]) -> String {
    let mut irregular = Vec::new();
    for system in systems {
        let p_value = system.sample_check.as_ref().and_then(|check| check.p_value);
        if p_value.is_some_and(|p| p < 0.05) {
            irregular.push(system.ata.as_str());
        }
    }
    if irregular.is_empty() {
        return String::new();
    }
    format!(
        " The gaps of {} do not fit a constant rate, so those bounds may be too narrow.",
        listed(&irregular)
    )
}

/// When each system fails next.
pub fn forecast_blocks(analysis: &FleetAnalysis) -> Vec<Block> {
    let exposure = analysis.exposure.clone().unwrap_or_default();
    let days = |hours: f64| hours / exposure.hours_per_day;
    let (mut forecasts, mut without) = (Vec::new(), Vec::new());
    for system in &analysis.systems {
        match &system.next {
            Some(Next::NextFailure(next)) => forecasts.push((name_cell(system), next)),
            Some(Next::NextFailureMissing(missing)) => {
                without.push((system.ata.as_str(), &missing.reason))
            }
            None => {}
        }
    }
    let mut blocks = vec![Block::Paragraph(format!(
        "The median wait for the next defect anywhere in the fleet, in {} from the end of the log. Each system uses the model that best forecast its own past.",
        unit(exposure.clock()),
    ))];
    if let Some((_, first)) = forecasts.first() {
        let row = |(name, next): &(Cell, &NextFailure)| {
            [
                name.clone(),
                cell::hours(next.hours),
                bounds_cell(next.hours_bounds).unit("h"),
                cell::number(days(next.hours)),
                cell::hours(next.backtest_error_hours),
                cell::text(&next.model),
            ]
        };
        blocks.push(Block::cells(
            [
                "System",
                "Hours",
                &level(first.hours_bounds),
                "Days",
                "Backtest error, h",
                "Model",
            ],
            forecasts.iter().map(row),
        ));
        let bar = |(name, next): &(Cell, &NextFailure)| Bar {
            label: name.text().into(),
            value: next.hours,
            range: next
                .hours_bounds
                .and_then(|bounds| Some((bounds.lower, bounds.upper?))),
            note: format!("median {} days", number(days(next.hours))),
        };
        blocks.push(Block::Chart(Chart::bars(
            "Forecast: the wait for the next defect, with its bounds",
            unit(exposure.clock()),
            &forecasts.iter().take(10).map(bar).collect::<Vec<_>>(),
        )));
    }
    if let Some((_, reason)) = without.first() {
        let systems: Vec<&str> = without.iter().map(|(ata, _)| *ata).collect();
        blocks.push(Block::Paragraph(format!(
            "No forecast for {}. {reason}",
            listed(&systems)
        )));
    }
    blocks
}

/// The worsening systems, and then the largest.
fn trend_chart(analysis: &FleetAnalysis, unit: &str) -> Block {
    let mut systems: Vec<_> = analysis
        .systems
        .iter()
        .filter_map(|system| Some((system, system.trend.as_ref()?)))
        .collect();
    systems.sort_by_key(|(_, trend)| trend.direction() != TrendDirection::Worsening);
    let months = systems.first().map_or(&[][..], |(_, trend)| &trend.periods);
    let window = if months.len() > 60 {
        12
    } else if months.len() > 8 {
        3
    } else {
        1
    };
    let series: Vec<Series> = systems
        .iter()
        .take(4)
        .map(|(system, trend)| {
            let points = trend
                .periods
                .windows(window)
                .zip(window - 1..)
                .map(|(periods, index)| {
                    let (failures, hours) = periods.iter().fold((0.0, 0.0), |(n, h), period| {
                        (n + f64::from(period.failures), h + period.hours)
                    });
                    (index as f64, 1000.0 * failures / hours)
                });
            Series::line(name(system), points)
        })
        .collect();
    let month = |index: f64| match months.get(index as usize) {
        Some(period) if index.fract() == 0.0 => super::month(period.start_time),
        _ => String::new(),
    };
    Block::Chart(Chart::labelled_lines(
        &format!("Trend: the rolling {window}-month defect rate"),
        "Month",
        &format!("Per 1,000 {unit}"),
        &series,
        month,
    ))
}

/// Systems by their keys, such as "ATA 21, 32".
fn listed(keys: &[&str]) -> String {
    let has_codes = keys.first().is_some_and(|key| is_ata_code(key));
    format!("{}{}", if has_codes { "ATA " } else { "" }, keys.join(", "))
}

fn name(system: &SystemAnalysis) -> String {
    format!("{} {}", system.ata, system.title).trim().into()
}

/// The total has no key, and leads nowhere.
fn name_cell(system: &SystemAnalysis) -> Cell {
    let name = cell::text(name(system));
    if system.ata.is_empty() {
        return name;
    }
    name.linked(Link::Chapter(system.ata.clone()))
}
