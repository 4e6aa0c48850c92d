//! A request for a kit and its answer, to and from the model.

use aerorel_checks::{Hours, Invalid};
use aerorel_contracts::common::v1::{Exactness, Explanation};
use aerorel_contracts::spares::v1::{
    self as wire, Allocation, PartDemand, SizeKitRequest, SizeKitResponse,
};
use aerorel_runtime::{Cancel, Result};
use aerorel_spares_model::evidence::Observed;
use aerorel_spares_model::invalid_part;
use aerorel_spares_model::kit::Goal;
use aerorel_spares_model::kit_sizing::{
    Ageing, KitInput, KitResult, PartRow, StockItem, check_sizes, checked_hours, size_kit,
};
use aerorel_stats::life::Life;

pub fn size(request: &SizeKitRequest, cancel: &Cancel) -> Result<SizeKitResponse> {
    let result = size_kit(&input(request)?, cancel.flag())?;
    Ok(response(request, result))
}

fn input(request: &SizeKitRequest) -> Result<KitInput<'_>, Invalid> {
    let goal = goal(request)?;
    let name_bytes = request.parts.iter().map(name_bytes).sum();
    let ageing = request.parts.iter().filter_map(|part| part.ageing.as_ref());
    check_sizes(
        request.parts.len(),
        name_bytes,
        ageing.map(|it| it.installed.len()).sum(),
    )?;
    let hours = checked_hours(request.hours)?;
    let mut parts = Vec::new();
    for (index, part) in request.parts.iter().enumerate() {
        parts.push(part_row(part).map_err(|error| invalid_part(index, &part.part, error))?);
    }
    Ok(KitInput {
        parts,
        hours,
        aircraft: request.aircraft,
        period_days: request.period_days,
        goal,
        seed: request.seed,
    })
}

fn goal(request: &SizeKitRequest) -> Result<Goal, Invalid> {
    let allocation = Allocation::try_from(request.allocation)
        .map_err(|why| Invalid::new("allocation", why.to_string()))?;
    match (request.budget, allocation) {
        (None, Allocation::Equal) => Ok(Goal::EqualShares(request.confidence)),
        (None, _) => Ok(Goal::Confidence(request.confidence)),
        (Some(_), Allocation::Equal) => Err(Invalid::new(
            "allocation",
            "can be equal only with a confidence, not a budget",
        )),
        (Some(budget), _) if request.confidence == 0.0 => Ok(Goal::Budget(budget)),
        (Some(_), _) => Err(Invalid::new("budget", "cannot be given with a confidence")),
    }
}

/// With the names in its life, which a refusal may quote.
fn name_bytes(part: &PartDemand) -> usize {
    let mut bytes = part.part.len();
    if let Some(ageing) = &part.ageing
        && let Some(life) = &ageing.life
    {
        bytes += life.distribution.len() + life.parameters.keys().map(String::len).sum::<usize>();
    }
    bytes
}

fn part_row(part: &PartDemand) -> Result<PartRow<'_>, Invalid> {
    Ok(PartRow {
        name: &part.part,
        failure_rate_per_hour: part.failure_rate_per_hour,
        observed: part.observed.map(observed).transpose()?,
        ageing: part.ageing.as_ref().map(ageing).transpose()?,
        units_per_aircraft: part.units_per_aircraft,
        price: part.price,
        planned_replacements: part.planned_replacements,
        deferral_days: part.deferral_days,
        shelf_life_days: part.shelf_life_days,
        storage_life_days: part.storage_life_days,
    })
}

fn observed(sent: wire::ObservedFailures) -> Result<Observed, Invalid> {
    Ok(Observed {
        failures: sent.failures,
        exposure: Hours::new("observed.unit_hours", sent.unit_hours)?,
    })
}

fn ageing(sent: &wire::Ageing) -> Result<Ageing, Invalid> {
    let life = Life::try_from(sent.life.as_ref().unwrap_or(&Default::default()));
    let installed = sent.installed.iter();
    Ok(Ageing {
        life: life.map_err(|why| Invalid::new("ageing.life", why.to_string()))?,
        installed: installed
            .map(|units| (units.age_hours, units.quantity.max(1)))
            .collect(),
        replace_at_hours: sent.replace_at_hours,
    })
}

fn response(request: &SizeKitRequest, result: KitResult) -> SizeKitResponse {
    let exactness = match result.cost_gap {
        Some(gap) if gap > 0.0 => Exactness::Bound,
        _ => Exactness::Exact,
    };
    let explanation = Explanation {
        method: result.method,
        exactness: exactness.into(),
        observations: result.observations,
        seed: result.simulated.map(|check| check.seed),
        ..Explanation::default()
    };
    SizeKitResponse {
        items: request
            .parts
            .iter()
            .zip(result.items)
            .map(stock_item)
            .collect(),
        total_quantity: result.total_quantity,
        total_cost: result.total_cost,
        cost_gap: result.cost_gap,
        priced: result.is_priced,
        kit_confidence: result.confidence.get(),
        simulated_confidence: result.simulated.map(|check| check.confidence.get()),
        simulated_periods: result.simulated.map_or(0, |check| check.periods),
        curve: result.curve.into_iter().map(Into::into).collect(),
        explanation: Some(explanation.with_findings(result.findings)),
    }
}

fn stock_item((part, item): (&PartDemand, StockItem)) -> wire::StockItem {
    let table = item.table.into_iter();
    wire::StockItem {
        part: part.part.clone(),
        quantity: item.quantity,
        mean_demand: item.mean_demand,
        confidence: item.confidence.get(),
        table: table
            .map(|(stock, p)| (f64::from(stock), p).into())
            .collect(),
        cost: item.cost,
        lots: item.lots,
    }
}
