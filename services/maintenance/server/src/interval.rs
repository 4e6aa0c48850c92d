//! A request for an interval and its answer, to and from the model.

use std::collections::BTreeMap;

use aerorel_checks::{Hours, Invalid, Probability};
use aerorel_contracts::common::v1::{Bounds, Exactness, Explanation, Life};
use aerorel_contracts::maintenance::v1::{
    self as wire, IntervalUncertainty, OptimiseIntervalRequest, OptimiseIntervalResponse,
};
use aerorel_maintenance_model::interval::{
    self as model, CurrentInterval, IntervalInput, IntervalResult, NamedLife, checked_interval,
};
use aerorel_maintenance_model::{Binding, Objective, Policy, Terms, Weights};
use aerorel_runtime::Result;

// The messages and the model's types are both of other crates, so their conversions need types of this one.
struct Input(IntervalInput);
pub struct Output(pub IntervalResult);

pub fn optimise(request: &OptimiseIntervalRequest) -> Result<OptimiseIntervalResponse> {
    let Input(input) = request.try_into()?;
    Ok(Output(model::optimise(&input)?).into())
}

/// `field` names the life in a refusal.
pub fn named_life(field: &str, life: Option<&Life>) -> Result<NamedLife, Invalid> {
    let life = life.ok_or_else(|| Invalid::new(field, "is required"))?;
    NamedLife::new(field, &life.distribution, &life.parameters)
}

pub fn wire_policy(policy: Policy) -> wire::Policy {
    match policy {
        Policy::Age => wire::Policy::Age,
        Policy::Block => wire::Policy::Block,
        Policy::MinimalRepair => wire::Policy::MinimalRepair,
        Policy::ImperfectRepair { .. } => wire::Policy::ImperfectRepair,
        Policy::FailureFinding => wire::Policy::FailureFinding,
        Policy::DelayTime { .. } => wire::Policy::DelayTime,
    }
}

impl TryFrom<&OptimiseIntervalRequest> for Input {
    type Error = Invalid;

    fn try_from(request: &OptimiseIntervalRequest) -> Result<Self, Invalid> {
        let current = request.current_interval_hours;
        Ok(Self(IntervalInput {
            life: named_life("life", request.life.as_ref())?,
            terms: terms(request)?,
            policy: policy(request)?,
            current: current
                .map(|hours| checked_interval("current_interval_hours", hours))
                .transpose()?,
            parameter_bounds: parameter_bounds(request)?,
            seed: request.seed,
        }))
    }
}

fn terms(request: &OptimiseIntervalRequest) -> Result<Terms, Invalid> {
    let objective = wire::Objective::try_from(request.objective)
        .map_err(|why| Invalid::new("objective", why.to_string()))?;
    Ok(Terms {
        objective: match objective {
            wire::Objective::Cost | wire::Objective::Unspecified => Objective::Cost,
            wire::Objective::Availability => Objective::Availability,
        },
        costs: Weights {
            preventive: request.preventive_cost,
            corrective: request.corrective_cost,
            inspection: request.inspection_cost,
        },
        failed_cost_per_hour: request.failed_cost_per_hour,
        downtimes: Weights {
            preventive: request.preventive_hours,
            corrective: request.corrective_hours,
            inspection: request.inspection_hours,
        },
        min_reliability: request.min_reliability,
        limit: request.limit_hours,
    })
}

fn policy(request: &OptimiseIntervalRequest) -> Result<Policy, Invalid> {
    let named = wire::Policy::try_from(request.policy)
        .map_err(|why| Invalid::new("policy", why.to_string()))?;
    for (field, is_given, user) in [
        (
            "restoration",
            request.restoration.is_some(),
            wire::Policy::ImperfectRepair,
        ),
        ("delay", request.delay.is_some(), wire::Policy::DelayTime),
    ] {
        if named == user {
            Invalid::unless(is_given, field, "is needed for this policy")?;
        } else {
            Invalid::unless(!is_given, field, "has no part in this policy")?;
        }
    }
    Ok(match named {
        wire::Policy::Age | wire::Policy::Unspecified => Policy::Age,
        wire::Policy::Block => Policy::Block,
        wire::Policy::MinimalRepair => Policy::MinimalRepair,
        wire::Policy::ImperfectRepair => Policy::ImperfectRepair {
            restoration: request.restoration(),
        },
        wire::Policy::FailureFinding => Policy::FailureFinding,
        wire::Policy::DelayTime => Policy::DelayTime {
            delay: named_life("delay", request.delay.as_ref())?.life(),
        },
    })
}

fn parameter_bounds(
    request: &OptimiseIntervalRequest,
) -> Result<BTreeMap<String, (f64, f64)>, Invalid> {
    // No distribution has nearly so many, and a longer map should not be copied.
    const MAX_PARAMETERS: usize = 10;
    Invalid::unless(
        request.parameter_bounds.len() <= MAX_PARAMETERS,
        "parameter_bounds",
        "name more parameters than the life has",
    )?;
    let mut all = BTreeMap::new();
    for (name, bounds) in &request.parameter_bounds {
        all.insert(
            name.clone(),
            (bounds.lower, bounds.upper.unwrap_or(f64::INFINITY)),
        );
    }
    Ok(all)
}

impl From<Output> for OptimiseIntervalResponse {
    fn from(Output(result): Output) -> Self {
        let explanation = Explanation {
            method: method(result.policy).into(),
            exactness: Exactness::Exact.into(),
            seed: result.simulated.map(|(_, seed)| seed),
            ..Explanation::default()
        };
        let objective = match result.objective {
            Objective::Cost => wire::Objective::Cost,
            Objective::Availability => wire::Objective::Availability,
        };
        let binding = match result.binding {
            None => wire::Binding::Unspecified,
            Some(Binding::Limit) => wire::Binding::Limit,
            Some(Binding::Reliability) => wire::Binding::Reliability,
            Some(Binding::Horizon) => wire::Binding::Horizon,
        };
        Self {
            interval_hours: result.interval.map(Hours::get),
            cost_per_hour: result.cost_per_hour,
            run_to_failure_cost_per_hour: result.run_to_failure_cost_per_hour,
            curve: result.curve.into_iter().map(Into::into).collect(),
            simulated_cost_per_hour: result.simulated.map(|(check, _)| check.mean),
            simulated_standard_error: result.simulated.map(|(check, _)| check.standard_error),
            shortcut: result.shortcut.map(Into::into),
            policy: wire_policy(result.policy).into(),
            objective: objective.into(),
            binding: binding.into(),
            availability: result.availability.map(Probability::get),
            reliability: result.reliability.map(Probability::get),
            planned_per_hour: result.rates.planned,
            failures_per_hour: result.rates.failures,
            saving_against_run_to_failure: result.saving_against_run_to_failure,
            current: result.current.map(current_interval),
            near_optimal_hours: result.near_optimal.map(|(lower, upper)| Bounds {
                lower: lower.get(),
                upper: upper.map(Hours::get),
                confidence: 1.0,
            }),
            uncertainty: result.uncertainty.map(|spread| IntervalUncertainty {
                shortest_hours: spread.shortest,
                longest_hours: spread.longest,
                regret: spread.regret,
                lowest_reliability: result.interval.and(Some(spread.reliability)),
            }),
            explanation: Some(explanation.with_findings(result.findings)),
        }
    }
}

fn current_interval(current: CurrentInterval) -> wire::CurrentInterval {
    wire::CurrentInterval {
        interval_hours: current.interval.get(),
        cost_per_hour: current.cost_per_hour,
        availability: current.availability.map(Probability::get),
        reliability: current.reliability.get(),
        saving: current.saving,
    }
}

fn method(policy: Policy) -> &'static str {
    match policy {
        Policy::Age => "Age replacement: the cost of a cycle over its mean length.",
        Policy::Block => "Block replacement, through the renewal function.",
        Policy::MinimalRepair => {
            "Periodic replacement, with repairs that leave the unit as old as it was."
        }
        Policy::ImperfectRepair { .. } => {
            "Periodic replacement, with repairs under Kijima's type I virtual age."
        }
        Policy::FailureFinding => "Periodic tests for a hidden failure, which miss nothing.",
        Policy::DelayTime { .. } => {
            "Periodic inspection by the delay-time model; an inspection misses nothing."
        }
    }
}
