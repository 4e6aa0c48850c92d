//! A request for rotables and its answer, to and from the model.

use aerorel_checks::{Invalid, Probability};
use aerorel_contracts::common::v1::{Exactness, Explanation};
use aerorel_contracts::spares::v1::{
    self as wire, PipelineMethod, SizeRotablesRequest, SizeRotablesResponse, size_rotables_request,
};
use aerorel_runtime::{Cancel, Result};
use aerorel_spares_model::rotable_sizing::{
    RotablesInput, RotablesResult, check_sizes, size_rotables,
};
use aerorel_spares_model::rotables::{BaseStock, Goal, Holding, Method, Rotable, Site};

pub fn size(request: &SizeRotablesRequest, cancel: &Cancel) -> Result<SizeRotablesResponse> {
    let input = input(request)?;
    let result = size_rotables(&input, cancel.flag())?;
    Ok(response(request, input.method, result))
}

fn input(request: &SizeRotablesRequest) -> Result<RotablesInput<'_>, Invalid> {
    let name_bytes = request.parts.iter().map(|part| part.part.len()).sum();
    let sites = request.parts.iter().map(|part| part.sites.len()).sum();
    check_sizes(request.parts.len(), name_bytes, sites)?;
    let goal = match request.goal {
        Some(size_rotables_request::Goal::Budget(budget)) => Goal::Budget(budget),
        Some(size_rotables_request::Goal::Backorders(most)) => Goal::Backorders(most),
        None => return Err(Invalid::new("budget", "is required, or else backorders")),
    };
    let method = match PipelineMethod::try_from(request.method) {
        Ok(PipelineMethod::Metric) => Method::Metric,
        Ok(PipelineMethod::VariMetric | PipelineMethod::Unspecified) => Method::VariMetric,
        Ok(PipelineMethod::Exact) => Method::Exact,
        Err(why) => return Err(Invalid::new("method", why.to_string())),
    };
    let parts = request.parts.iter();
    Ok(RotablesInput {
        parts: parts
            .map(|part| (part.part.as_str(), rotable(part)))
            .collect(),
        goal,
        method,
        aircraft: request.aircraft,
    })
}

fn response(
    request: &SizeRotablesRequest,
    method: Method,
    result: RotablesResult,
) -> SizeRotablesResponse {
    let allocation = result.allocation;
    let (name, exactness) = match method {
        Method::Metric => ("METRIC", Exactness::Estimate),
        Method::VariMetric => ("VARI-METRIC", Exactness::Estimate),
        Method::Exact => ("Exact pipelines", Exactness::Exact),
    };
    let mut explanation = Explanation {
        method: format!(
            "{name}: Poisson removals, one-for-one resupply, ample repair capacity and no supply between bases."
        ),
        exactness: exactness.into(),
        ..Explanation::default()
    };
    if allocation.gap > 0.0 {
        explanation.set_exactness(Exactness::Bound);
    }
    let item = |index: usize| {
        stock(
            &request.parts[index],
            &allocation.holdings[index],
            result.costs[index],
        )
    };
    SizeRotablesResponse {
        items: (0..request.parts.len()).map(item).collect(),
        total_cost: allocation.cost,
        expected_backorders: allocation.backorders,
        availability: result.availability.map(Probability::get),
        cost_gap: allocation.gap,
        curve: allocation.curve.into_iter().map(Into::into).collect(),
        explanation: Some(explanation.with_findings(result.findings)),
    }
}

fn rotable(part: &wire::Rotable) -> Rotable {
    let site = |site: &wire::RotableSite| Site {
        demand: site.demand_per_year,
        local_share: site.base_repair_probability,
        local_repair: site.base_repair_years,
        order_ship: site.order_ship_years,
    };
    Rotable {
        price: part.price,
        depot_repair: part.depot_repair_years,
        scrap: part.scrap_probability,
        purchase: part.purchase_years,
        sites: part.sites.iter().map(site).collect(),
    }
}

fn stock(part: &wire::Rotable, holding: &Holding, cost: f64) -> wire::RotableStock {
    let base = |(site, base): (&wire::RotableSite, &BaseStock)| wire::BaseStock {
        base: site.base.clone(),
        quantity: base.stock,
        pipeline: base.pipeline,
        expected_backorders: base.backorders,
        fill_rate: base.fill_rate,
    };
    wire::RotableStock {
        part: part.part.clone(),
        quantity: holding.quantity(),
        depot_quantity: holding.depot_stock,
        depot_backorders: holding.depot_backorders,
        expected_backorders: holding.backorders(),
        bases: part.sites.iter().zip(&holding.bases).map(base).collect(),
        cost,
    }
}
