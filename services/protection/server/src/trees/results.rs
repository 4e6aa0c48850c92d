//! The result for one gate or sequence, with whatever else the request asks of it.

use aerorel_checks::{Finding, Remedy};
use aerorel_contracts::common::v1::Bounds;
use aerorel_contracts::protection::v1::*;
use aerorel_logic::Limits;
use aerorel_logic::system::{self, Failure, Shape, Solution, Solved, System, Target};
use aerorel_runtime::{Error, MAX_MESSAGE_BYTES, Result};
use aerorel_stats::inference::Confidence;
use aerorel_stats::rng::{DEFAULT_SEED, seeded};
use prost::Message;

use super::refusal;
use crate::logic;

const MAX_CURVE_POINTS: usize = 2000;

pub struct Analysis<'a> {
    pub request: &'a AnalyseTreeRequest,
    pub system: &'a System<'a>,
    pub result_count: usize,
    pub findings: Vec<Finding>,
    /// The encoded size of the results so far.
    pub response_bytes: usize,
}

impl Analysis<'_> {
    pub fn result(&mut self, target: &Target, solution: &Solution) -> Result<TreeResult> {
        let mut result = TreeResult {
            name: target.name.clone(),
            label: target.label.clone(),
            initiating_event: target.initiating_event.clone(),
            event_tree: target.event_tree.clone(),
            ..Default::default()
        };
        if self.request.outline_nodes > 0 {
            result.outline = self
                .system
                .outline(target, self.request.outline_nodes as usize)
                .into_iter()
                .map(outline_node)
                .collect();
        }
        if let Some(finding) = self.system.missing_probabilities(target) {
            result.probabilities_missing = true;
            self.findings.push(finding);
            if let Solution::Bounded(_, cause) = solution {
                self.lacks(&target.name, "cut sets", cause);
            }
            return Ok(result);
        }
        match solution {
            Solution::Exact(solved) => {
                let sum = solved.probability().map_err(refusal)?;
                let probability = target.checked_probability("files", sum)?;
                result.probability = Some(probability.get());
                result.sequence_frequency = target.sequence_frequency(probability);
                result.frequency_per_hour = solved.frequency();
            }
            Solution::Bounded(bounds, cause) => {
                result.probability_bounds = Some(Bounds {
                    lower: bounds.lower,
                    upper: Some(bounds.upper),
                    confidence: 1.0,
                });
                let message = format!(
                    "{} has only bounds on its probability, and no other figure: for the exact one, {cause}. Higher limits narrow them.",
                    target.name
                );
                let mut finding = Finding::warning("only_bounds", message).about(&target.name);
                finding.remedy = higher_limit(cause);
                self.findings.push(finding);
            }
        }
        Ok(result)
    }

    /// Refuses the request once its results are more than a message can hold, before they fill the memory.
    pub fn count_bytes(&mut self, bytes: usize) -> Result<()> {
        self.response_bytes += bytes;
        if self.response_bytes > MAX_MESSAGE_BYTES {
            return Err(Error::ResourceExhausted(format!(
                "the results would be over {} MiB; ask for fewer gates, cut sets or measures",
                MAX_MESSAGE_BYTES >> 20
            )));
        }
        Ok(())
    }

    /// Adds what else the request asks for to each exact result. Small ones go first, and none may
    /// take all the time from those that follow.
    pub fn add_extras(
        &mut self,
        results: &mut [TreeResult],
        solutions: &[Solution],
        limits: &Limits,
    ) -> Result<()> {
        let mut exact = Vec::new();
        for (result, solution) in results.iter_mut().zip(solutions) {
            if let Solution::Exact(solved) = solution {
                exact.push((result, solved));
            }
        }
        exact.sort_by_key(|(_, solved)| solved.size());
        let limits = limits.beside(exact.iter().map(|(_, solved)| solved.size()).sum());
        let mut waiting = exact.len();
        for (result, solved) in exact {
            let share = match waiting {
                1 => 1.0,
                _ => f64::min(0.5, 4.0 / waiting as f64),
            };
            let before = result.encoded_len();
            self.complete(result, solved, &limits.share(share))?;
            self.count_bytes(result.encoded_len() - before)?;
            waiting -= 1;
        }
        Ok(())
    }

    /// The extras that unfold events of probability 0 or 1, which can take long, come last.
    fn complete(
        &mut self,
        result: &mut TreeResult,
        solved: &Solved,
        limits: &Limits,
    ) -> Result<()> {
        let (name, request) = (result.name.clone(), self.request);
        let has_numbers = !result.probabilities_missing;
        if has_numbers
            && request.over_time
            && let Some(found) =
                self.or_warn(&name, "average over time", solved.over_time(limits))?
        {
            let high_demand = solved.high_demand(&found);
            self.findings.extend(high_demand.findings);
            result.over_time = Some(over_time(found, high_demand.sil));
        }
        if has_numbers && request.trials > 0 && self.system.is_uncertain() {
            let mut rng = seeded(request.seed.unwrap_or(DEFAULT_SEED));
            let found = solved.uncertainty(request.trials, &mut rng, limits);
            if let Some(found) = self.or_warn(&name, "uncertainty analysis", found)? {
                result.uncertainty = Some(self.uncertainty(&name, found));
            }
        }
        let wants_importance = has_numbers && request.importance;
        if let Some(options) = &request.cut_sets {
            let limits = limits.share(if wants_importance { 0.8 } else { 1.0 });
            let found = self.cut_sets(solved, options, result, &limits);
            self.or_warn(&name, "cut sets", found)?;
        }
        if wants_importance {
            let found = solved.importances_within(limits);
            if let Some(found) = self.or_warn(&name, "importance measures", found)? {
                result.importance = self.importance(&name, result.probability(), found);
            }
        }
        Ok(())
    }

    /// A limit that stops an extra costs only that extra.
    fn or_warn<T>(
        &mut self,
        name: &str,
        what: &str,
        outcome: std::result::Result<T, impl Into<Failure>>,
    ) -> Result<Option<T>> {
        match outcome.map_err(Into::into) {
            Ok(value) => Ok(Some(value)),
            Err(Failure::Stopped(cause)) if cause != aerorel_logic::Error::Cancelled => {
                self.lacks(name, what, &cause);
                Ok(None)
            }
            Err(failure) => Err(refusal(failure)),
        }
    }

    fn lacks(&mut self, name: &str, what: &str, cause: &aerorel_logic::Error) {
        let code = format!("no_{}", what.replace(' ', "_"));
        let message = format!("{name} lacks its {what}: {cause}.");
        let mut finding = Finding::warning(&code, message).about(name);
        finding.remedy = higher_limit(cause);
        self.findings.push(finding);
    }

    fn importance(&mut self, name: &str, top: f64, found: system::Importances) -> Vec<Importance> {
        let events = &self.system.events;
        for hard in &found.unknown {
            let (event, cause) = (&events[hard.event], &hard.cause);
            let message = format!(
                "{name} has only bounds on the importance of {}, whose probability is {}. {} For exact measures, {cause}.",
                event.name,
                event.probability,
                hard.importance_bounds(top, event.probability == 0.0)
            );
            let mut finding = Finding::warning("no_event_importance", message).about(&event.name);
            finding.remedy = higher_limit(cause);
            self.findings.push(finding);
        }
        let convert = |found: aerorel_logic::Importance| Importance {
            event: events[found.event].name.clone(),
            probability: events[found.event].probability,
            birnbaum: found.birnbaum,
            criticality: found.criticality,
            fussell_vesely: found.criticality,
            diagnosis: found.diagnosis,
            risk_achievement_worth: found.achievement_worth,
            risk_reduction_worth: found.reduction_worth,
        };
        let mut all: Vec<Importance> = found.known.into_iter().map(convert).collect();
        all.sort_by(|a, b| {
            b.criticality
                .unwrap_or(0.0)
                .total_cmp(&a.criticality.unwrap_or(0.0))
        });
        all
    }

    fn uncertainty(&mut self, name: &str, found: system::Uncertainty) -> Uncertainty {
        self.findings.extend(found.findings(name));
        let (trials, confidence) = (self.request.trials - found.discarded, Confidence::default());
        let bounds = found.mean_bounds(trials, confidence.z());
        Uncertainty {
            trials,
            mean: found.mean,
            standard_deviation: found.standard_deviation,
            mean_bounds: Some(Bounds {
                lower: *bounds.start(),
                upper: Some(*bounds.end()),
                confidence: confidence.level(),
            }),
            percentiles: found.percentiles,
        }
    }
}

/// The option that would let a stopped analysis go further.
pub fn higher_limit(cause: &aerorel_logic::Error) -> Option<Remedy> {
    match cause {
        aerorel_logic::Error::TooLarge(_) => Some(Remedy::option("memory_limit")),
        aerorel_logic::Error::OutOfTime => Some(Remedy::option("time_limit")),
        _ => None,
    }
}

fn over_time(found: system::OverTime, sil_high_demand: Option<u32>) -> OverTime {
    OverTime {
        curve: found
            .thinned_curve(MAX_CURVE_POINTS)
            .into_iter()
            .map(Into::into)
            .collect(),
        average: found.average,
        peak: found.peak,
        sil: system::sil_on_demand(found.average),
        average_frequency_per_hour: found.average_frequency,
        sil_high_demand,
    }
}

fn outline_node(node: system::OutlineNode) -> OutlineNode {
    let plain = |kind: &str, probability| OutlineNode {
        parent: node.parent.map(|parent| parent as u32),
        name: node.name,
        label: node.label,
        kind: kind.into(),
        probability,
        ..Default::default()
    };
    match node.shape {
        Shape::Gate(connective, arguments) => {
            let (min, max) = logic::counts(connective);
            OutlineNode {
                arguments: arguments as u32,
                min,
                max,
                ..plain(connective.name(), None)
            }
        }
        Shape::BasicEvent(probability) => plain("basic-event", probability),
        Shape::HouseEvent(state) => plain("house-event", Some(state.into())),
        Shape::Transfer => plain("transfer", None),
    }
}
