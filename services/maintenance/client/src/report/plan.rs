//! A plan, for reading.

use aerorel_charts::format::{number, optional, percent};
use aerorel_charts::{Block, Cell, Chart, Link, Report, Series, Table, cell};
use aerorel_contracts::fleet::v1::{FleetAnalysis, part_analysis::PartLife};
use aerorel_contracts::maintenance::v1::{Binding, IntervalAdvice, Plan, Verdict, plan::StockStep};
use aerorel_fleet_client::report::{basis, forecast_blocks, reliability_blocks, unit};
use aerorel_reports::bounds_cell;
use aerorel_spares_client::report::named_kit_blocks;

use super::explained;
use super::interval::{cost_curve, interval_text, near_range};

const SHOWN_ROWS: usize = 15;
const MAX_COST_CURVES: usize = 6;
const LIVES: &str = "Weibull lives, from part ages or one aircraft's history. An interval is given only when the shape's lower bound is above 1. It weighs cost alone, within any limit_hours that the costs give.";
const COST_RATIOS: &str = "Without costs, here is the interval in hours against the cost of a failure over that of a planned change. A dash means run to failure.";

/// The report of `plan`.
pub fn plan(plan: &Plan) -> Report {
    let analysis = plan.analysis.clone().unwrap_or_default();
    let heading = |text: &str| Block::Heading(text.into());
    let mut blocks = vec![
        Block::Paragraph(basis(
            analysis.total.as_ref().map_or(0, |total| total.failures),
            analysis.exposure.as_ref(),
        )),
        heading("What to act on"),
        Block::Actions(plan.actions.clone()),
        heading("1. How reliable each system is"),
    ];
    blocks.extend(reliability_blocks(&analysis));
    blocks.push(heading("2. When it fails next"));
    blocks.extend(forecast_blocks(&analysis));
    blocks.push(heading("3. How often to service it"));
    blocks.extend(interval_blocks(plan, &analysis));
    blocks.push(heading("4. What to stock"));
    match &plan.stock_step {
        Some(StockStep::Stock(kit)) => {
            let days = optional(
                plan.settings
                    .as_ref()
                    .and_then(|settings| settings.stock_days),
            );
            blocks.push(Block::Paragraph(format!("For {days} days, taking each logged defect of a part to use one spare. The intervals above add their planned replacements at the long-run rate; units that are already past them come on top.")));
            let mut names = Vec::new();
            for part in &analysis.parts {
                let name = cell::text(label(&part.part, &part.name));
                names.push(name.linked(Link::Part(part.part.clone())));
            }
            blocks.extend(named_kit_blocks(kit, SHOWN_ROWS, &names));
        }
        Some(StockStep::StockMissing(missing)) => {
            blocks.push(Block::Paragraph(missing.reason.clone()))
        }
        None => {}
    }
    explained("Maintenance plan", blocks, &plan.explanation)
}

fn interval_blocks(plan: &Plan, analysis: &FleetAnalysis) -> Vec<Block> {
    if let Some(missing) = &plan.intervals_missing {
        return vec![Block::Paragraph(missing.reason.clone())];
    }
    let intervals = &plan.intervals;
    let header = [
        "Part or system",
        "Failures",
        "Suspensions",
        "Shape",
        "Its bounds",
        "Scale, h",
        "Advice",
    ];
    let mut blocks = vec![
        Block::Paragraph(LIVES.into()),
        Block::cells(header, intervals.iter().map(life_row)),
    ];
    let ageless = analysis
        .parts
        .iter()
        .filter(|part| !matches!(part.part_life, Some(PartLife::Life(_))))
        .count();
    if ageless > 0 {
        blocks.push(Block::Paragraph(format!(
            "{ageless} other parts have no life: it takes five failures with a part_age."
        )));
    }
    let robustness: Vec<_> = intervals.iter().filter_map(robustness_row).collect();
    if !robustness.is_empty() {
        let header = [
            "Part or system",
            "Within 1 %, h",
            "Over the fit's bounds, h",
            "Saving on the current",
        ];
        blocks.push(Block::cells(header, robustness));
    }
    blocks.extend(cost_ratio_blocks(intervals));
    blocks.extend(
        intervals
            .iter()
            .filter_map(cost_chart)
            .take(MAX_COST_CURVES),
    );
    let notes = Block::cells(["Part or system", "Notes"], intervals.iter().map(notes_row));
    blocks.push(Block::Details(
        "The reasons and cautions for each".into(),
        vec![notes],
    ));
    blocks
}

fn life_row(advice: &IntervalAdvice) -> [Cell; 7] {
    let life = advice.life.clone().unwrap_or_default();
    let parameters = life.life.unwrap_or_default().parameters;
    [
        name_cell(advice),
        cell::count(life.failures),
        cell::count(life.survivors),
        cell::optional(parameters.get("shape").copied()),
        bounds_cell(life.shape_bounds),
        cell::hours(parameters.get("scale").copied()),
        advice_cell(advice),
    ]
}

/// The verdict in words. The interval and the saving that it names are its parts.
fn advice_cell(advice: &IntervalAdvice) -> Cell {
    let mark = if advice.provisional {
        " (provisional)"
    } else {
        ""
    };
    let words = match (advice.verdict(), &advice.optimum) {
        (Verdict::Replace, Some(optimum)) => {
            let why = match optimum.binding() {
                Binding::Limit => "the limit".into(),
                _ => format!("saves {}", percent(optimum.saving_against_run_to_failure())),
            };
            let interval = interval_text(optimum.interval_hours(), optimum.binding());
            return cell::text(format!(
                "renew at {interval} {}, {why}{mark}",
                hours_name(advice)
            ))
            .with("interval", cell::hours(optimum.interval_hours))
            .with(
                "saving",
                cell::percent(optimum.saving_against_run_to_failure),
            );
        }
        (Verdict::NeedsCosts, _) => "wears out; see the cost ratios",
        (Verdict::RunToFailure, None) => "no interval: wear-out not shown",
        (Verdict::RunToFailure, Some(_)) => "no interval: it would not pay",
        _ => &advice.reason,
    };
    cell::text(format!("{words}{mark}"))
}

/// How far a recommended interval may move, and what it saves.
fn robustness_row(advice: &IntervalAdvice) -> Option<[Cell; 4]> {
    if advice.verdict() != Verdict::Replace {
        return None;
    }
    let optimum = advice.optimum.as_ref()?;
    let uncertainty = optimum.uncertainty.unwrap_or_default();
    let over_bounds = match uncertainty.shortest_hours {
        Some(shortest) => cell::range(shortest, uncertainty.longest_hours).unit("h"),
        None => cell::absent(),
    };
    let saving = match optimum.current {
        Some(now) => cell::percent(now.saving)
            .with("interval", cell::hours(now.interval_hours))
            .shown(format!(
                "{} on {} h",
                percent(now.saving),
                number(now.interval_hours)
            )),
        None => cell::absent(),
    };
    let near = near_range(optimum.near_optimal_hours?);
    Some([name_cell(advice), near, over_bounds, saving])
}

/// The intervals of the parts that wear out and have no costs.
fn cost_ratio_blocks(intervals: &[IntervalAdvice]) -> Vec<Block> {
    let uncosted: Vec<&IntervalAdvice> = intervals
        .iter()
        .filter(|advice| !advice.by_cost_ratio.is_empty())
        .collect();
    let Some(first) = uncosted.first() else {
        return Vec::new();
    };
    let mut headings = vec!["Cost ratio".to_owned()];
    headings.extend(first.by_cost_ratio.iter().map(|it| number(it.cost_ratio)));
    let (mut rows, mut curves) = (Vec::new(), Vec::new());
    for advice in uncosted {
        let ratios = || advice.by_cost_ratio.iter();
        let mut row = vec![name_cell(advice)];
        row.extend(ratios().map(|it| cell::hours(it.interval_hours)));
        rows.push(row);
        let points = ratios().filter_map(|it| Some((it.cost_ratio, it.interval_hours?)));
        curves.push(Series::line(name(advice), points));
    }
    curves.truncate(MAX_COST_CURVES);
    vec![
        Block::Paragraph(COST_RATIOS.into()),
        Block::Cells(Table::new(headings, rows)),
        Block::Chart(Chart::lines(
            "Cost curve: the interval against the cost ratio",
            "Cost of a failure / cost of a planned change",
            "Interval, h",
            &curves,
        )),
    ]
}

fn cost_chart(advice: &IntervalAdvice) -> Option<Block> {
    let optimum = advice.optimum.as_ref()?;
    let title = format!("Cost curve: {}", name(advice));
    Some(cost_curve(&title, hours_name(advice), optimum))
}

fn notes_row(advice: &IntervalAdvice) -> [Cell; 2] {
    let explanation = advice
        .life
        .as_ref()
        .and_then(|life| life.explanation.as_ref());
    let findings = explanation.iter().flat_map(|it| &it.findings);
    let warnings: Vec<&str> = findings.map(|it| it.message.as_str()).collect();
    let notes = format!("{} {}", advice.reason, warnings.join(" "));
    [name_cell(advice), cell::text(notes.trim_end())]
}

fn name(advice: &IntervalAdvice) -> String {
    if advice.part.is_empty() {
        label(&advice.ata, &advice.name)
    } else {
        label(&advice.part, &advice.name)
    }
}

fn name_cell(advice: &IntervalAdvice) -> Cell {
    let link = if advice.part.is_empty() {
        Link::Chapter(advice.ata.clone())
    } else {
        Link::Part(advice.part.clone())
    };
    cell::text(name(advice)).linked(link)
}

/// "flight hours" or "calendar hours".
fn hours_name(advice: &IntervalAdvice) -> &'static str {
    unit(advice.life.clone().unwrap_or_default().clock())
}

fn label(key: &str, name: &str) -> String {
    if key.is_empty() && name.is_empty() {
        "All defects".into()
    } else if key.is_empty() {
        name.into()
    } else if name.is_empty() || name == key {
        key.into()
    } else {
        format!("{key} {name}")
    }
}
