//! The model's advice, as a message.

use aerorel_checks::Hours;
use aerorel_contracts::fleet::v1::{FleetAnalysis, LifeEstimate};
use aerorel_contracts::maintenance::v1::{self as wire, IntervalAdvice, OptimiseIntervalRequest};
use aerorel_maintenance_model::interval::IntervalInput;
use aerorel_maintenance_model::plan::{Advice, RatioInterval, Verdict};

use crate::analysis::life_at;
use crate::interval::{Output, wire_policy};

/// `analysis` is the one that the advice was given on.
pub fn wire_advice(advice: Advice, analysis: &FleetAnalysis) -> IntervalAdvice {
    let life = life_at(analysis, advice.origin)
        .cloned()
        .unwrap_or_default();
    let verdict = match advice.verdict {
        None => wire::Verdict::Unspecified,
        Some(Verdict::Replace) => wire::Verdict::Replace,
        Some(Verdict::RunToFailure) => wire::Verdict::RunToFailure,
        Some(Verdict::NeedsCosts) => wire::Verdict::NeedsCosts,
    };
    IntervalAdvice {
        provisional: advice.is_provisional(),
        part: advice.item.part.unwrap_or_default(),
        name: advice.item.name,
        ata: advice.item.ata,
        policy: wire_policy(advice.policy).into(),
        verdict: verdict.into(),
        reason: advice.reason,
        optimum: advice.optimum.map(|optimum| Output(optimum).into()),
        by_cost_ratio: advice.by_cost_ratio.iter().map(ratio_interval).collect(),
        inputs: advice.input.map(|input| request_for(&input, &life)),
        life: Some(life),
    }
}

/// The request that reproduces the optimum of an advice.
fn request_for(input: &IntervalInput, life: &LifeEstimate) -> OptimiseIntervalRequest {
    let mut request = OptimiseIntervalRequest {
        life: life.life.clone(),
        policy: wire_policy(input.policy).into(),
        preventive_cost: input.terms.costs.preventive,
        corrective_cost: input.terms.costs.corrective,
        limit_hours: input.terms.limit,
        current_interval_hours: input.current.map(Hours::get),
        seed: input.seed,
        ..OptimiseIntervalRequest::default()
    };
    for (name, bounds) in [("shape", life.shape_bounds), ("scale", life.scale_bounds)] {
        if let Some(bounds) = bounds
            && input.parameter_bounds.contains_key(name)
        {
            request.parameter_bounds.insert(name.into(), bounds);
        }
    }
    request
}

fn ratio_interval(row: &RatioInterval) -> wire::RatioInterval {
    wire::RatioInterval {
        cost_ratio: row.cost_ratio,
        interval_hours: row.interval.map(Hours::get),
        saving: row.saving,
    }
}
