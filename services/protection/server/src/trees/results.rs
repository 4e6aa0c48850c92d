//! The result for one gate or sequence, with whatever else the request asks of it.

use aerorel_checks::{Finding, Remedy};
use aerorel_contracts::common::v1::Bounds;
use aerorel_contracts::protection::v1::*;
use aerorel_logic::Limits;
use aerorel_logic::system::{self, Failure, Shape, Solution, Solved, System, Target};
use aerorel_runtime::{Error, Result};
use aerorel_stats::inference::Confidence;
use aerorel_stats::rng::{DEFAULT_SEED, seeded};

use super::refusal;
use crate::logic;

const MAX_CURVE_POINTS: usize = 2000;

pub struct Analysis<'a> {
    pub request: &'a AnalyseTreeRequest,
    pub system: &'a System<'a>,
    pub result_count: usize,
    pub findings: Vec<Finding>,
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
                let probability = solved.probability().map_err(refusal)?;
                if probability > 1.0 + 1e-9 {
                    return Err(Error::invalid(
                        "files",
                        format!(
                            "the paths to {} have probabilities that add up to {probability}",
                            target.name
                        ),
                    ));
                }
                result.probability = Some(probability.min(1.0));
                result.sequence_frequency = target
                    .initiating_frequency
                    .map(|frequency| frequency * probability.min(1.0));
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
            self.complete(result, solved, &limits.share(share))?;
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
                importance_bounds(top, event.probability == 0.0, hard.otherwise)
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
        let system::Uncertainty {
            mean,
            standard_deviation,
            percentiles,
            clamped,
            discarded,
        } = found;
        if clamped > 0 {
            let message = format!(
                "In {clamped} trials of {name}, a drawn probability fell outside 0..1 and was moved to the nearer end."
            );
            let finding = Finding::warning("trials_clamped", message);
            self.findings.push(finding.about(name));
        }
        if discarded > 0 {
            let message = format!(
                "{discarded} trials of {name} were left out, because a draw fell outside a function's domain."
            );
            let finding = Finding::warning("trials_left_out", message);
            self.findings.push(finding.about(name));
        }
        let (trials, confidence) = (self.request.trials - discarded, Confidence::default());
        let margin = confidence.z() * standard_deviation / f64::from(trials).sqrt();
        let mean_bounds = Some(Bounds {
            lower: (mean - margin).max(0.0),
            upper: Some((mean + margin).min(1.0)),
            confidence: confidence.level(),
        });
        Uncertainty {
            trials,
            mean,
            standard_deviation,
            mean_bounds,
            percentiles,
        }
    }
}

/// What follows for an impossible or a certain event from bounds on the top probability in its other state.
fn importance_bounds(top: f64, is_impossible: bool, otherwise: aerorel_logic::Bounds) -> String {
    // Widened by a last digit, so that rounding leaves the bounds certain.
    let range = |lower: f64, upper: f64| {
        let (lower, upper) = (lower - 1e-3 * lower.abs(), upper + 1e-3 * upper.abs());
        format!("{lower:.3e} to {upper:.3e}")
    };
    let aerorel_logic::Bounds { lower, upper } = otherwise;
    let birnbaum = if is_impossible {
        range(lower - top, upper - top)
    } else {
        range(top - upper, top - lower)
    };
    let mut text = format!("Its Birnbaum importance is {birnbaum}");
    if is_impossible && top > 0.0 {
        let worth = range(lower / top, upper / top);
        text += &format!(", and its risk achievement worth {worth}");
    }
    text + "."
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
    let system::OverTime {
        mut curve,
        average,
        peak,
        average_frequency,
    } = found;
    curve.dedup_by(|later, earlier| {
        later.0 == earlier.0 && (later.1 - earlier.1).abs() <= 1e-9 * earlier.1
    });
    if curve.len() > MAX_CURVE_POINTS {
        // Keeping the lowest and highest of each stretch keeps the outline of a sawtooth.
        let extremes = |stretch: &[(f64, f64)]| {
            let pick = |wins: fn(&f64, &f64) -> bool| {
                stretch.iter().fold(stretch[0], |best, &point| {
                    if wins(&point.1, &best.1) { point } else { best }
                })
            };
            let (low, high) = (pick(f64::lt), pick(f64::gt));
            if low.0 < high.0 {
                [low, high]
            } else {
                [high, low]
            }
        };
        curve = curve
            .chunks(curve.len().div_ceil(MAX_CURVE_POINTS / 2))
            .flat_map(extremes)
            .collect();
    }
    OverTime {
        curve: curve.into_iter().map(Into::into).collect(),
        average,
        peak,
        sil: system::sil_on_demand(average),
        average_frequency_per_hour: average_frequency,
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
