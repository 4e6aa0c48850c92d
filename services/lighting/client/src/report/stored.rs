//! Stored aerodromes and their history.

use aerorel_charts::{Block, Report, cell};
use aerorel_contracts::common::v1::{Explanation, ResultFinding};
use aerorel_contracts::events::v1::{LightState, ServiceabilityChanged};
use aerorel_contracts::lighting::v1::*;

use super::{explained, listed, time, verdict};

/// The report of `lighting save`.
pub fn saved(found: &UpdateAerodromeResponse) -> Report {
    let summary = found.summary.clone().unwrap_or_default();
    let blocks = vec![
        Block::Paragraph(format!("{} lights.", summary.lights)),
        verdicts(&summary.runways),
    ];
    let explanation = Explanation {
        warnings: found.warnings.clone(),
        ..explanation(
            "The inventory was checked against its own geometry.",
            &found.findings,
        )
    };
    explained(
        format!("Saved {}", summary.name),
        blocks,
        &Some(explanation),
    )
}

/// The report of `lighting report`.
pub fn reported(found: &ReportStatesResponse) -> Report {
    let mut blocks = vec![Block::Paragraph(format!(
        "Observations taken: {}. Runways changed: {}.",
        found.observations,
        found.changes.len()
    ))];
    if !found.changes.is_empty() {
        blocks.push(verdicts(&found.changes));
    }
    let explanation = explanation(
        "The latest observation of each beam holds.",
        &found.findings,
    );
    explained("States reported", blocks, &Some(explanation))
}

/// The report of `lighting list`.
pub fn aerodromes(found: &ListAerodromesResponse) -> Report {
    let blocks = found.aerodromes.iter().flat_map(|one| {
        [
            Block::Heading(format!("{}: {} lights", one.name, one.lights)),
            verdicts(&one.runways),
        ]
    });
    Report::new(
        format!("Stored aerodromes: {}", found.aerodromes.len()),
        blocks.collect(),
        Vec::new(),
    )
}

/// The report of `lighting history`.
pub fn history(found: &ListHistoryResponse) -> Report {
    let mut blocks = Vec::new();
    for entry in &found.entries {
        blocks.push(Block::Heading(format!(
            "{}. {}: {}",
            entry.sequence,
            time(entry.record_time),
            entry.cause
        )));
        if let Some(observations) = &entry.observations {
            let states = observed_states(observations);
            if !states.is_empty() {
                blocks.push(Block::Paragraph(listed(&states)));
            }
        }
        if !entry.changes.is_empty() {
            blocks.push(verdicts(&entry.changes));
        }
    }
    let mut warnings = Vec::new();
    if !found.next_page_token.is_empty() {
        warnings.push("There are older entries.".into());
    }
    Report::new("Serviceability history", blocks, warnings)
}

/// The equipment first, and the lights that simply work last.
fn observed_states(observations: &Observations) -> Vec<String> {
    let (mut states, mut working) = (Vec::new(), Vec::new());
    for state in observations.regulators.iter().chain(&observations.sources) {
        let word = match state.working {
            Some(true) => "working",
            Some(false) => "failed",
            None => "unknown",
        };
        states.push(format!("{} {word}", state.id));
    }
    for state in &observations.lights {
        let words = state_words(state);
        let list = if words == "working" {
            &mut working
        } else {
            &mut states
        };
        list.push(format!("{} {words}", state.light));
    }
    states.extend(working);
    states
}

fn explanation(method: &str, findings: &[ResultFinding]) -> Explanation {
    let explanation = Explanation {
        method: method.into(),
        ..Default::default()
    };
    explanation.with_findings(findings.iter().cloned().map(Into::into))
}

fn state_words(state: &LightState) -> String {
    let mut words: Vec<String> = Vec::new();
    if state.renewed {
        words.push("renewed".into());
    }
    if let Some(working) = state.working {
        words.push(if working { "working" } else { "failed" }.into());
    }
    if let Some(candela) = state.intensity_candela {
        words.push(format!("{candela} cd"));
    }
    if let Some(percent) = state.intensity_percent {
        words.push(format!("{percent} %"));
    }
    if state.wrong_colour() {
        words.push("wrong colour".into());
    }
    if state.unknown {
        words.push("unknown".into());
    }
    match state.runway.as_str() {
        "" => words.join(" and "),
        runway => format!("{} towards {runway}", words.join(" and ")),
    }
}

fn verdicts(events: &[ServiceabilityChanged]) -> Block {
    let rows = events.iter().flat_map(|event| {
        let row = |one: &aerorel_contracts::events::v1::OperationVerdict| {
            [
                cell::text(&event.runway),
                cell::text(&one.operation),
                verdict(one.previous()),
                verdict(one.serviceability()),
                cell::text(one.reasons.join(" ")),
            ]
        };
        event.operations.iter().map(row)
    });
    Block::cells(["Runway", "Operation", "Was", "Is", "Why"], rows)
}
