//! The analysis and conversion of logic models.

mod cut_sets;
mod memory;
mod results;
#[cfg(test)]
mod tests;

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

use aerorel_checks::{Finding, Invalid, Severity};
use aerorel_contracts::common::v1::{Exactness, Explanation};
use aerorel_contracts::protection::v1::*;
use aerorel_logic::Limits;
use aerorel_logic::model::mef;
use aerorel_logic::system::{self, Failure, Options, Solution, System, Target};
use aerorel_runtime::{Error, Result};
use aerorel_stats::rng::DEFAULT_SEED;
use prost::Message;

use self::memory::DiagramMemory;
use self::results::Analysis;
use crate::logic;

const DEFAULT_MISSION_HOURS: f64 = 8760.0;
const DEFAULT_TIMEOUT_SECONDS: f64 = 50.0;
/// The memory of the results for the gates that a request names, which may be one gate many times.
const MAX_NAMED_GATE_BYTES: usize = 256 << 20;
const MAX_LISTED: usize = 1_000_000;
const METHOD: &str = "Binary decision diagrams over independent basic events, without cut-offs or approximation; random deviates are at their means.";

pub fn convert(
    request: &ConvertModelRequest,
    cancelled: &Arc<AtomicBool>,
) -> Result<ConvertModelResponse> {
    let model = logic::read(&request.files, request.model.as_ref())?;
    let limits = Limits {
        cancelled: cancelled.clone(),
        ..Limits::default()
    };
    let mut options = Options::default();
    options.allow_missing_probabilities = true;
    let system =
        System::link_with(&model, DEFAULT_MISSION_HOURS, options, &limits).map_err(refusal)?;
    let mut findings = system.findings.clone();
    // A histogram is written as it was read, whichever reading is meant.
    findings.retain(|finding| finding.code != "histogram_reading");
    for target in &system.targets {
        findings.extend(system.missing_probabilities(target));
    }
    // Readers of protobuf stop at 100 levels, and this must also fit into a request within a request.
    let nested = StartTreeAnalysisRequest {
        analysis: Some(AnalyseTreeRequest {
            model: Some(logic::to_wire(&model)),
            ..Default::default()
        }),
        ..Default::default()
    };
    let encoded = nested.encode_to_vec();
    drop(nested);
    let decoded = StartTreeAnalysisRequest::decode(encoded.as_slice()).ok();
    let typed = decoded.and_then(|nested| nested.analysis?.model);
    Ok(ConvertModelResponse {
        explanation: None,
        mef: mef::write(&model),
        model: typed,
        warnings: findings.iter().map(Finding::to_string).collect(),
        findings: findings.into_iter().map(Into::into).collect(),
    })
}

pub fn analyse(
    request: &AnalyseTreeRequest,
    cancelled: &Arc<AtomicBool>,
) -> Result<AnalyseTreeResponse> {
    let memory = DiagramMemory::in_this_container(request.memory_limit_mib);
    let (hours, limits) = checked(request, &memory, cancelled)?;
    let model = logic::read(&request.files, request.model.as_ref())?;
    let system = System::link_with(&model, hours, options(request), &limits).map_err(refusal)?;
    let targets = targets(request, &system)?;
    let mut analysis = Analysis {
        request,
        system: &system,
        result_count: targets.len(),
        findings: system.findings.clone(),
        response_bytes: 0,
    };
    if request.trials > 0 && !system.is_uncertain() {
        let message = "The model has no random deviates, so there is no uncertainty to analyse.";
        analysis
            .findings
            .push(Finding::warning("no_deviates", message));
    }
    // Every probability comes before any extra, which could use up the time.
    let solutions = system.solve_all(&targets, &limits).map_err(refusal)?;
    let mut sequence_sums = Vec::new();
    if request.gates.is_empty() {
        sequence_sums = checked_sums(&system, &solutions, &mut analysis.findings)?;
    }
    let mut results = Vec::new();
    for (target, solution) in targets.iter().zip(&solutions) {
        let result = analysis.result(target, solution)?;
        analysis.count_bytes(result.encoded_len())?;
        results.push(result);
    }
    analysis.add_extras(&mut results, &solutions, &limits)?;

    let is_bounded = |result: &TreeResult| result.probability_bounds.is_some();
    let has_bounds = results.iter().any(is_bounded);
    if has_bounds || request.memory_limit_mib > 0 {
        analysis.findings.extend(memory.finding());
    }
    let exactness = if has_bounds {
        Exactness::Bound
    } else {
        Exactness::Exact
    };
    let is_sampled = results.iter().any(|result| result.uncertainty.is_some());
    let explanation = Explanation {
        method: METHOD.into(),
        exactness: exactness.into(),
        seed: is_sampled.then(|| request.seed.unwrap_or(DEFAULT_SEED)),
        ..Explanation::default()
    };
    Ok(AnalyseTreeResponse {
        results,
        mission_time_hours: hours,
        basic_events: system.events.len() as u32,
        explanation: Some(explanation.with_findings(analysis.findings)),
        sequence_sums,
    })
}

/// The gates that the request names, or else the model's own targets.
fn targets(request: &AnalyseTreeRequest, system: &System) -> Result<Vec<Target>> {
    if request.gates.is_empty() {
        Invalid::unless(
            !system.targets.is_empty(),
            "files",
            "the model has no gate and no event tree to analyse",
        )?;
        return Ok(system.targets.clone());
    }
    let (mut targets, mut bytes) = (Vec::new(), 0);
    for name in &request.gates {
        let Some(target) = system.gate(name) else {
            return Err(Error::invalid(
                "gates",
                format!("the model has no gate {name}"),
            ));
        };
        bytes += size_of::<TreeResult>() + target.name.len() + target.label.len();
        Invalid::unless(
            bytes <= MAX_NAMED_GATE_BYTES,
            "gates",
            "are too many for one response",
        )?;
        targets.push(target);
    }
    Ok(targets)
}

/// The sum of each event tree's sequences. A sum that the model doubts refuses the request.
fn checked_sums(
    system: &System,
    solutions: &[Solution],
    findings: &mut Vec<Finding>,
) -> Result<Vec<SequenceSum>> {
    let mut sums = Vec::new();
    for sum in system.sequence_sums(solutions) {
        if let Some(finding) = &sum.finding
            && finding.severity == Severity::Doubt
        {
            return Err(Error::invalid("files", finding.to_string()));
        }
        findings.extend(sum.finding);
        sums.push(SequenceSum {
            initiating_event: sum.initiating_event,
            event_tree: sum.event_tree,
            complete: sum.is_complete,
            probability: sum.probability,
        });
    }
    Ok(sums)
}

fn options(request: &AnalyseTreeRequest) -> Options {
    let mut options = Options::default();
    options.allow_missing_probabilities = request.cut_sets.is_some();
    options.histogram_reading = match request.histogram_reading() {
        HistogramReading::Unspecified => None,
        HistogramReading::Mef => Some(system::HistogramReading::Mef),
        HistogramReading::Scram => Some(system::HistogramReading::Scram),
    };
    options
}

/// The mission time and the limits.
fn checked(
    request: &AnalyseTreeRequest,
    memory: &DiagramMemory,
    cancelled: &Arc<AtomicBool>,
) -> Result<(f64, Limits)> {
    let hours = request.mission_time_hours.unwrap_or(DEFAULT_MISSION_HOURS);
    let seconds = request
        .time_limit_seconds
        .unwrap_or(DEFAULT_TIMEOUT_SECONDS);
    let cut_sets = request.cut_sets.clone().unwrap_or_default();
    let checks = [
        (
            (0.0..=1e12).contains(&hours),
            "mission_time_hours",
            "must be from 0 to 1e12",
        ),
        (
            seconds > 0.0 && seconds <= 86_400.0,
            "time_limit_seconds",
            "must be above 0 and at most 86,400",
        ),
        (
            request.memory_limit_mib <= 16_384,
            "memory_limit_mib",
            "may be at most 16,384",
        ),
        (
            request.trials != 1 && request.trials <= 10_000_000,
            "trials",
            "must be from 2 to 10,000,000",
        ),
        (
            request.outline_nodes <= 1000,
            "outline_nodes",
            "may be at most 1,000",
        ),
        (
            cut_sets.page_size <= 100_000,
            "cut_sets.page_size",
            "may be at most 100,000",
        ),
        (
            (0.0..=1.0).contains(&cut_sets.min_probability),
            "cut_sets.min_probability",
            "must be in 0..1",
        ),
        (
            HistogramReading::try_from(request.histogram_reading).is_ok(),
            "histogram_reading",
            "is not one that this service knows",
        ),
        (
            page_start(&cut_sets).is_some(),
            "cut_sets.page_token",
            "is not one that this service gave",
        ),
    ];
    if let Some((_, field, reason)) = checks.into_iter().find(|(sound, ..)| !sound) {
        return Err(Error::invalid(field, reason));
    }
    let deadline = Some(Instant::now() + Duration::from_secs_f64(seconds));
    Ok((
        hours,
        Limits {
            nodes: memory.nodes(),
            deadline,
            cancelled: cancelled.clone(),
        },
    ))
}

fn page_start(options: &CutSetOptions) -> Option<usize> {
    if options.page_token.is_empty() {
        Some(0)
    } else {
        options
            .page_token
            .parse()
            .ok()
            .filter(|&start| start < MAX_LISTED)
    }
}

fn refusal(failure: impl Into<Failure>) -> Error {
    match failure.into() {
        Failure::Flawed(model_error) => logic::refusal(model_error),
        Failure::Stopped(aerorel_logic::Error::Cancelled) => Error::Cancelled,
        Failure::Stopped(other) => Error::ResourceExhausted(other.to_string()),
    }
}
