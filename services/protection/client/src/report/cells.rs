//! The risk of a switchgear's cells, and their test schedule.

use aerorel_charts::format::{number, percent};
use aerorel_charts::{Bar, Block, Cell, Chart, Report, cell};
use aerorel_contracts::protection::v1::{
    AssessCellsResponse, CellAssessment, FailureFlow, Schedule,
};
use aerorel_reports::{DAY, explained, time, time_cell};

use super::{kind_name, line, precise};

/// The report of `protection cells`, `schedule` and `show`.
pub fn cells(response: &AssessCellsResponse) -> Report {
    let mut ranked: Vec<&CellAssessment> = response.cells.iter().collect();
    ranked.sort_by(|a, b| b.risk.total_cmp(&a.risk));
    let actions: Vec<String> = ranked.iter().filter_map(|cell| action(cell)).collect();
    let mut blocks = Vec::new();
    if !actions.is_empty() {
        blocks.push(Block::Actions(actions));
    }
    let row = |cell: &CellAssessment| {
        [
            cell::text(&cell.name),
            cell::formatted(cell.probability, precise),
            cell::number(cell.prior_probability),
            cell::number(cell.consequence),
            cell::number(cell.risk),
            cell::formatted(cell.untested_hours, |hours| number(hours.round())).unit("h"),
            weakest(cell).map_or_else(cell::absent, cell::text),
        ]
    };
    let bar = |cell: &&CellAssessment| Bar {
        label: cell.name.clone(),
        value: cell.risk,
        range: None,
        note: number(cell.risk),
    };
    let bars: Vec<Bar> = ranked.iter().take(15).map(bar).collect();
    let basis = format!(
        "The probability that each cell's protection fails on demand, {} h after its last test, or on {} if that is later. The risks add up to {}.",
        number(response.interval_hours),
        time(response.assess_time, DAY),
        number(response.total_risk)
    );
    let header = [
        "Cell",
        "Probability",
        "Prior",
        "Consequence",
        "Risk",
        "Untested, h",
        "Most critical",
    ];
    blocks.extend([
        Block::Paragraph(basis),
        Block::cells(header, response.cells.iter().map(row)),
        Block::Chart(Chart::bars(
            "The cells most at risk",
            "Probability times consequence",
            &bars,
        )),
    ]);
    blocks.extend(evidence(response));
    if let Some(plan) = &response.schedule {
        blocks.extend(schedule(plan, &response.cells));
    }
    explained("Relay protection", blocks, &response.explanation)
}

/// Why the cell needs attention, as a sentence about it; `None` when it needs none.
pub fn concern(cell: &CellAssessment) -> Option<String> {
    let dead = cell
        .elements
        .iter()
        .filter(|element| !element.dead_quantities.is_empty());
    let dead = dead
        .map(|element| element.name.as_str())
        .collect::<Vec<_>>()
        .join(", ");
    if cell.failed {
        return Some(format!("it has failed, and cannot trip without {dead}."));
    }
    let mut reasons = Vec::new();
    if !dead.is_empty() {
        reasons.push(format!("it has lost {dead}"));
    }
    if cell.overdue {
        let hours = number(cell.untested_hours().round());
        reasons.push(format!("it is overdue, after {hours} h without a test"));
    }
    if cell.intolerable {
        reasons.push(format!(
            "its probability of {} is above the tolerable one, chiefly through {}",
            number(cell.probability),
            weakest(cell).unwrap_or("-")
        ));
    }
    if reasons.is_empty() {
        return None;
    }
    Some(reasons.join("; ") + ".")
}

fn action(cell: &CellAssessment) -> Option<String> {
    Some(format!("Attend to {}: {}", cell.name, concern(cell)?))
}

fn weakest(cell: &CellAssessment) -> Option<&str> {
    let rated = cell
        .elements
        .iter()
        .filter_map(|element| Some((element.criticality?, element.name.as_str())));
    rated
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .map(|(_, name)| name)
}

fn evidence(response: &AssessCellsResponse) -> Vec<Block> {
    /// Rules that add less than this are only in the folded table.
    const MIN_TELLING_WEIGHT: f64 = 0.3;
    let mut blocks = vec![Block::Heading("Evidence".into())];
    if !response.flows.is_empty() {
        let header = [
            "Kind",
            "From age, h",
            "Failures per hour",
            "95 % confidence",
        ];
        blocks.push(Block::cells(
            header,
            response.flows.iter().map(intensity_row),
        ));
    }
    blocks.extend(fired_rules(&response.cells, MIN_TELLING_WEIGHT));
    if let Some(all) = fired_rules(&response.cells, 0.0) {
        blocks.push(Block::Details("Every rule that fired".into(), vec![all]));
    }
    blocks.push(Block::Details(
        "Each element's steps".into(),
        vec![element_steps(&response.cells)],
    ));
    let fit = response.likelihood_fit.unwrap_or_default();
    blocks.push(Block::Paragraph(format!(
        "The relation from condition to likelihoods misses the 27 published points by {} (root mean square), at most by {}, and in the ratio of the two at most by {}.",
        number(fit.rms_error),
        number(fit.largest_error),
        percent(fit.largest_ratio_error),
    )));
    blocks
}

fn intensity_row(intensity: &FailureFlow) -> [Cell; 4] {
    let bounds = intensity.bounds.unwrap_or_default();
    [
        cell::text(kind_name(intensity.kind())),
        cell::hours(intensity.age_hours),
        cell::number(intensity.per_hour),
        cell::range(bounds.lower, bounds.upper).unit("per hour"),
    ]
}

/// The rules whose strength times severity is at least `min_weight`, if there are any.
fn fired_rules(cells: &[CellAssessment], min_weight: f64) -> Option<Block> {
    let mut rows = Vec::new();
    for cell in cells {
        for element in &cell.elements {
            for rule in &element.fired_rules {
                if rule.strength * rule.severity >= min_weight {
                    rows.push([
                        cell::text(format!("{} {}", cell.name, element.name)),
                        cell::text(&rule.block),
                        cell::text(&rule.when),
                        cell::number(rule.strength),
                        cell::number(rule.severity),
                    ]);
                }
            }
        }
    }
    if rows.is_empty() {
        return None;
    }
    let header = [
        "Element",
        "Block",
        "Rule that fired",
        "Strength",
        "Severity",
    ];
    Some(Block::cells(header, rows))
}

fn element_steps(cells: &[CellAssessment]) -> Block {
    let mut rows = Vec::new();
    for cell in cells {
        for element in &cell.elements {
            rows.push([
                cell::text(format!("{} {}", cell.name, element.name)),
                cell::number(element.prior_failure),
                cell::number(cell.environment_factor),
                cell::optional(element.condition),
                cell::optional(element.likelihood_if_failing),
                cell::optional(element.likelihood_if_sound),
                cell::number(element.failure_probability),
                cell::text(element.missing_quantities.join(", ")),
            ]);
        }
    }
    let header = [
        "Element",
        "Prior",
        "Surroundings",
        "Condition",
        "If failing",
        "If sound",
        "Probability",
        "Not measured",
    ];
    Block::cells(header, rows)
}

fn schedule(plan: &Schedule, cells: &[CellAssessment]) -> Vec<Block> {
    let saving = if plan.fixed_period_mean_risk > 0.0 {
        1.0 - plan.mean_risk / plan.fixed_period_mean_risk
    } else {
        0.0
    };
    let row = |cell: &CellAssessment| {
        let tests = plan.tests.iter().filter(|test| test.cell == cell.name);
        [
            cell::text(&cell.name),
            cell::count(tests.count()),
            time_cell(cell.next_test_time, DAY),
        ]
    };
    let curves = [
        line("This schedule", &plan.risk_curve),
        line("Fixed period", &plan.fixed_period_risk_curve),
    ];
    let mut blocks = vec![
        Block::Heading("Test schedule".into()),
        Block::Paragraph(format!(
            "{} tests in the {} h from {} give a mean risk of {}. That is {} {} the {} of the same tests at a fixed period of {} h, and no schedule gets below {}. The longest gap allowed is {} h.",
            plan.tests.len(),
            number(plan.horizon_hours),
            time(plan.start_time, DAY),
            number(plan.mean_risk),
            percent(saving.abs()),
            if saving < 0.0 { "above" } else { "below" },
            number(plan.fixed_period_mean_risk),
            number(plan.fixed_period_hours),
            number(plan.lowest_possible_mean_risk),
            number(plan.longest_gap_hours),
        )),
        Block::cells(["Cell", "Tests", "Next test"], cells.iter().map(row)),
    ];
    if !plan.exceedances.is_empty() {
        let rows = plan.exceedances.iter().map(|found| {
            [
                cell::text(&found.cell),
                time_cell(found.start_time, DAY),
                cell::formatted(found.hours, |hours| number(hours.ceil())).unit("h"),
                cell::number(found.peak_probability),
            ]
        });
        blocks.extend([
            Block::Paragraph(
                "The schedule lets these cells pass the tolerable probability.".into(),
            ),
            Block::cells(["Cell", "From", "Hours above", "Highest probability"], rows),
        ]);
    }
    blocks.extend([
        Block::Chart(Chart::lines(
            "The switchgear's risk",
            "Hours from the start",
            "Risk",
            &curves,
        )),
        Block::Details(
            "Every test".into(),
            vec![Block::cells(
                ["Date", "Cell"],
                plan.tests
                    .iter()
                    .map(|test| [time_cell(test.test_time, DAY), cell::text(&test.cell)]),
            )],
        ),
    ]);
    blocks
}
