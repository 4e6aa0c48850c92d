//! A request for forecasts and its answer, to and from the model.

use aerorel_checks::Invalid;
use aerorel_contracts::common::v1::{Exactness, Explanation};
use aerorel_contracts::spares::v1::{
    self as wire, DemandForecast, DemandHistory, ForecastDemandRequest, ForecastDemandResponse,
    ForecastMethod,
};
use aerorel_runtime::{Cancel, Result};
use aerorel_spares_model::catalogue::{
    self, Backtest, CatalogueForecast, CatalogueInput, PartForecast, PartHistory, Reorder,
};
use aerorel_spares_model::forecast::{Accuracy, Method, auto};
use aerorel_spares_model::replay::Outcome;

pub fn forecast(
    request: &ForecastDemandRequest,
    cancel: &Cancel,
) -> Result<ForecastDemandResponse> {
    let input = input(request)?;
    let result = catalogue::forecast(&input, cancel.flag())?;
    Ok(response(&input, result))
}

fn input(request: &ForecastDemandRequest) -> Result<CatalogueInput<'_>, Invalid> {
    let wanted = ForecastMethod::try_from(request.method)
        .map_err(|why| Invalid::new("method", why.to_string()))?;
    let method = Method::ALL
        .into_iter()
        .find(|method| named(*method).0 == wanted);
    let name_bytes = request.parts.iter().map(|part| part.part.len()).sum();
    catalogue::check_sizes(request.parts.len(), name_bytes)?;
    Ok(CatalogueInput {
        parts: request.parts.iter().map(history).collect(),
        method: method.unwrap_or(Method::Auto),
        holdout_months: request.holdout_months,
        fill_rate: request.fill_rate,
        lead_time_months: request.lead_time_months,
        order_cost: request.order_cost,
        holding_rate: request.holding_rate,
    })
}

fn history(part: &DemandHistory) -> PartHistory<'_> {
    PartHistory {
        name: &part.part,
        demand: &part.demand,
        missing: &part.missing,
        lead_time_months: part.lead_time_months,
        price: part.price,
    }
}

/// On the wire, and in words.
fn named(method: Method) -> (ForecastMethod, &'static str) {
    match method {
        Method::Auto => (
            ForecastMethod::Auto,
            "A combination of forecasts, weighted on the parts' own past",
        ),
        Method::Croston => (ForecastMethod::Croston, "Croston's method"),
        Method::Sba => (ForecastMethod::Sba, "The Syntetos-Boylan approximation"),
        Method::Tsb => (
            ForecastMethod::Tsb,
            "The method of Teunter, Syntetos and Babai",
        ),
        Method::Ses => (ForecastMethod::Ses, "Simple exponential smoothing"),
        Method::Mean => (ForecastMethod::Mean, "The average"),
        Method::Adida => (
            ForecastMethod::Adida,
            "Smoothing of aggregated demand (ADIDA)",
        ),
        Method::Imapa => (
            ForecastMethod::Imapa,
            "Smoothing at several levels of aggregation (IMAPA)",
        ),
    }
}

fn response(input: &CatalogueInput, result: CatalogueForecast) -> ForecastDemandResponse {
    let (method, description) = named(input.method);
    let explanation = Explanation {
        method: format!(
            "{description}. Demand is negative binomial, reviewed monthly, and backordered when short."
        ),
        exactness: Exactness::Estimate.into(),
        observations: result.observations,
        ..Explanation::default()
    };
    ForecastDemandResponse {
        items: input.parts.iter().zip(result.parts).map(item).collect(),
        backtest: result.backtest.map(|it| backtest(input.holdout_months, it)),
        method: method.into(),
        fill_rate: result.fill_rate.get(),
        combinations: result
            .weights
            .into_iter()
            .flatten()
            .map(combination)
            .collect(),
        explanation: Some(explanation.with_findings(result.findings)),
    }
}

fn item((part, forecast): (&PartHistory, PartForecast)) -> DemandForecast {
    DemandForecast {
        part: part.name.into(),
        demand_per_month: forecast.demand_per_month,
        standard_deviation: forecast.standard_deviation,
        observed_months: forecast.observed_months,
        lead_time_months: forecast.lead_time_months,
        reorder: forecast.reorder.map(reorder_rule),
        holdout_forecast: forecast.holdout_forecast,
    }
}

fn reorder_rule(reorder: Reorder) -> wire::ReorderRule {
    let [demand_p50, demand_p90, demand_p99] = reorder.demand_percentiles;
    wire::ReorderRule {
        point: reorder.rule.point,
        quantity: reorder.rule.quantity,
        fill_rate: reorder.rule.fill_rate,
        demand_p50,
        demand_p90,
        demand_p99,
    }
}

fn combination(weights: auto::Weights) -> wire::Combination {
    let components = auto::COMPONENTS.map(String::from).into_iter();
    wire::Combination {
        demand_class: weights.class.into(),
        parts: weights.parts,
        weights: components.zip(weights.weights).collect(),
    }
}

fn backtest(holdout_months: u32, backtest: Backtest) -> wire::Backtest {
    wire::Backtest {
        holdout_months,
        parts: backtest.parts,
        rmse: backtest.accuracy.rmse,
        mae: backtest.accuracy.mae,
        mean_error: backtest.accuracy.mean_error,
        methods: backtest.methods.into_iter().map(method_accuracy).collect(),
        replay: backtest.replay.map(|replay| wire::Replay {
            forecast: Some(outcome(replay.forecast)),
            poisson: Some(outcome(replay.poisson)),
            poisson_matched: Some(outcome(replay.poisson_matched)),
        }),
    }
}

fn method_accuracy((method, accuracy): (Method, Accuracy)) -> wire::MethodAccuracy {
    wire::MethodAccuracy {
        method: named(method).0.into(),
        rmse: accuracy.rmse,
        mae: accuracy.mae,
        mean_error: accuracy.mean_error,
    }
}

fn outcome(outcome: Outcome) -> wire::ReplayOutcome {
    wire::ReplayOutcome {
        fill_rate: outcome.fill_rate,
        stock_value: outcome.stock_value,
    }
}
