//! The analysis of fault trees and event trees.

use aerorel_charts::format::{number, optional};
use aerorel_charts::{Bar, Block, Cell, Chart, Report, Series, Table, cell};
use aerorel_contracts::protection::v1::{
    AnalyseTreeResponse, Importance, OverTime, SequenceSum, TreeResult, Uncertainty,
};
use aerorel_reports::explained;

use super::{drawing, line, precise};

const IMPORTANCE_ROWS: usize = 20;
const DEFINITIONS: &str = "With P the top probability, p the event's, and P1 and P0 the top probability when the event is certain and impossible: Birnbaum is P1 - P0; criticality is p (P1 - P0) / P, which equals Fussell-Vesely, (P - P0) / P; diagnosis is p P1 / P; RAW is P1 / P; and RRW is P / P0.";

/// The report of `protection tree`. The flag says which kind of set was asked for.
pub fn trees(response: &AnalyseTreeResponse, prime_implicants: bool) -> Report {
    let explanation = response.explanation.clone().unwrap_or_default();
    let noun = if prime_implicants {
        "Prime implicants"
    } else {
        "Minimal cut sets"
    };
    let mut blocks = vec![
        Block::Paragraph(format!(
            "{} basic events, at a mission time of {} h.",
            number(response.basic_events.into()),
            number(response.mission_time_hours),
        )),
        summary(&response.results, noun),
    ];
    blocks.extend(response.sequence_sums.iter().filter_map(sequence_sum));
    for result in &response.results {
        let details = details(result, noun, explanation.seed());
        if !details.is_empty() {
            let mut names = vec![given(result), &result.name, &result.label];
            names.retain(|name| !name.is_empty());
            blocks.push(Block::Heading(names.join(": ")));
            blocks.extend(details);
        }
    }
    if response
        .results
        .iter()
        .any(|result| !result.importance.is_empty())
    {
        blocks.push(Block::Paragraph(DEFINITIONS.into()));
    }
    explained("Fault-tree analysis", blocks, &response.explanation)
}

fn details(result: &TreeResult, noun: &str, seed: u64) -> Vec<Block> {
    let mut blocks = Vec::new();
    if let Some(tree) = drawing::tree(&result.outline) {
        blocks.push(Block::Chart(tree));
    }
    if let Some(over) = &result.over_time {
        blocks.extend(over_time(over));
    }
    if let Some(trials) = &result.uncertainty {
        blocks.extend(uncertainty(trials, seed));
    }
    blocks.extend(cut_sets(result, noun));
    blocks.extend(importance(&result.importance));
    blocks
}

/// What a sequence follows; empty for a gate.
fn given(result: &TreeResult) -> &str {
    if result.initiating_event.is_empty() {
        &result.event_tree
    } else {
        &result.initiating_event
    }
}

fn sequence_sum(sum: &SequenceSum) -> Option<Block> {
    let name = if sum.initiating_event.is_empty() {
        &sum.event_tree
    } else {
        &sum.initiating_event
    };
    // The last digits are those of the arithmetic.
    let probability = match sum.probability? {
        nearly_one if (nearly_one - 1.0).abs() < 1e-12 => 1.0,
        other => other,
    };
    let mut text = format!(
        "The sequences of {name} add up to {}.",
        precise(probability)
    );
    if !sum.complete && probability < 1.0 {
        text += " Its tree leaves the other outcomes out.";
    }
    Some(Block::Paragraph(text))
}

/// Has only the columns that some result fills.
fn summary(results: &[TreeResult], noun: &str) -> Block {
    type Column = fn(&TreeResult) -> Option<Cell>;
    let columns: [(&str, Column); 7] = [
        ("Top event", |result| Some(cell::text(&result.name))),
        ("Given", given_cell),
        ("Probability", |result| {
            Some(cell::formatted(result.probability?, precise))
        }),
        ("Certain bounds", certain_bounds),
        ("Failures per hour", |result| {
            result.frequency_per_hour.map(cell::number)
        }),
        ("Sequence frequency", |result| {
            result.sequence_frequency.map(cell::number)
        }),
        (noun, cut_set_count),
    ];
    let mut headings = Vec::new();
    let mut rows = vec![Vec::new(); results.len()];
    for (heading, column) in columns {
        if results.iter().all(|result| column(result).is_none()) {
            continue;
        }
        headings.push(heading.to_owned());
        for (row, result) in rows.iter_mut().zip(results) {
            row.push(column(result).unwrap_or_else(cell::absent));
        }
    }
    Block::Cells(Table::new(headings, rows))
}

fn given_cell(result: &TreeResult) -> Option<Cell> {
    match given(result) {
        "" => None,
        name => Some(cell::text(name)),
    }
}

/// A huge count has more digits than a number holds, so they are a part of their own.
fn cut_set_count(result: &TreeResult) -> Option<Cell> {
    let count = result.cut_set_count?;
    if count < 1e12 {
        return Some(cell::number(count));
    }
    let digits = &result.cut_set_count_digits;
    Some(
        cell::number(count)
            .with("digits", cell::text(digits))
            .shown(digits),
    )
}

/// The text is widened by a last digit, so that rounding leaves the bounds certain.
fn certain_bounds(result: &TreeResult) -> Option<Cell> {
    let bounds = result.probability_bounds?;
    let (lower, upper) = (bounds.lower, bounds.upper.unwrap_or(1.0));
    let text = format!(
        "{} to {}",
        precise(lower * (1.0 - 1e-6)),
        precise((upper * (1.0 + 1e-6)).min(1.0))
    );
    Some(cell::range(lower, Some(upper)).shown(text))
}

fn over_time(over: &OverTime) -> [Block; 2] {
    let band = |sil| {
        if sil == 0 {
            "no SIL band".into()
        } else {
            format!("the band of SIL {sil}")
        }
    };
    let mut text = format!(
        "The average probability (PFDavg) is {}, in {} for low demand; the peak is {}.",
        number(over.average),
        band(over.sil),
        number(over.peak)
    );
    if let Some(frequency) = over.average_frequency_per_hour {
        let verdict = match over.sil_high_demand {
            Some(sil) => format!("in {} for high demand", band(sil)),
            None => "and its band is withheld".into(),
        };
        text += &format!(
            " The average frequency (PFH) is {} per hour, {verdict}.",
            number(frequency)
        );
    }
    let average = Series::line(
        "Average",
        [over.curve.first(), over.curve.last()]
            .into_iter()
            .flatten()
            .map(|point| (point.x, over.average)),
    );
    [
        Block::Paragraph(text),
        Block::Chart(Chart::lines(
            "Probability over the mission",
            "Hours",
            "Probability",
            &[line("Probability", &over.curve), average],
        )),
    ]
}

fn uncertainty(uncertainty: &Uncertainty, seed: u64) -> [Block; 2] {
    let percentile = |percent: usize| optional(uncertainty.percentiles.get(percent - 1).copied());
    let bounds = uncertainty.mean_bounds.unwrap_or_default();
    let text = format!(
        "Over {} trials with seed {seed}, the mean is {} (95 % confidence: {} to {}) and the standard deviation {}. The 5th, 50th and 95th percentiles are {}, {} and {}.",
        number(uncertainty.trials.into()),
        number(uncertainty.mean),
        number(bounds.lower),
        optional(bounds.upper),
        number(uncertainty.standard_deviation),
        percentile(5),
        percentile(50),
        percentile(95),
    );
    let curve = Series::line(
        "Trials",
        uncertainty
            .percentiles
            .iter()
            .zip(1..)
            .map(|(&probability, percent)| (probability, f64::from(percent))),
    );
    [
        Block::Paragraph(text),
        Block::Chart(Chart::lines(
            "Uncertainty of the probability",
            "Probability",
            "Trials at or below, %",
            &[curve],
        )),
    ]
}

fn cut_sets(result: &TreeResult, noun: &str) -> Vec<Block> {
    let mut blocks = Vec::new();
    if !result.cut_sets.is_empty() {
        let rows = result.cut_sets.iter().map(|set| {
            let mut parts = set.events.clone();
            parts.extend(set.absent_events.iter().map(|event| format!("not {event}")));
            let events = if parts.is_empty() {
                "(no event is needed)".into()
            } else {
                parts.join(", ")
            };
            let probability = if result.probabilities_missing {
                cell::absent()
            } else {
                cell::number(set.probability)
            };
            [cell::text(events), cell::count(parts.len()), probability]
        });
        blocks.push(Block::cells([noun, "Order", "Probability"], rows));
    }
    if !result.next_page_token.is_empty() {
        blocks.push(Block::Paragraph(format!(
            "More follow, from the page token {}.",
            result.next_page_token
        )));
    }
    let mut counts = Vec::new();
    for (order, &count) in result.cut_set_count_by_order.iter().enumerate() {
        if count > 0.0 {
            counts.push(format!("{} of order {order}", number(count)));
        }
    }
    if !counts.is_empty() {
        blocks.push(Block::Paragraph(format!("{noun}: {}.", counts.join("; "))));
    }
    blocks
}

fn importance(events: &[Importance]) -> Vec<Block> {
    if events.is_empty() {
        return Vec::new();
    }
    let header = [
        "Event",
        "Probability",
        "Birnbaum",
        "Criticality, F-V",
        "Diagnosis",
        "RAW",
        "RRW",
    ];
    let table = Block::cells(header, events.iter().map(importance_row));
    let mut blocks = vec![table.folded(IMPORTANCE_ROWS)];
    let mut bars = Vec::new();
    for event in events.iter().take(12) {
        if let Some(value) = event.criticality
            && value > 0.0
        {
            bars.push(Bar {
                label: event.event.clone(),
                value,
                range: None,
                note: number(value),
            });
        }
    }
    if !bars.is_empty() {
        blocks.push(Block::Chart(Chart::bars(
            "The most critical events",
            "Criticality",
            &bars,
        )));
    }
    blocks
}

fn importance_row(event: &Importance) -> [Cell; 7] {
    [
        cell::text(&event.event),
        cell::number(event.probability),
        cell::number(event.birnbaum),
        cell::optional(event.criticality),
        cell::optional(event.diagnosis),
        worth(event.risk_achievement_worth),
        worth(event.risk_reduction_worth),
    ]
}

/// A spreadsheet has no number for infinity, so it stays a word.
fn worth(value: Option<f64>) -> Cell {
    if value == Some(f64::INFINITY) {
        cell::text("infinite")
    } else {
        cell::optional(value)
    }
}
