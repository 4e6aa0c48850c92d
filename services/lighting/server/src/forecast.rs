//! `ForecastServiceability`

use aerorel_contracts::common::v1::{Exactness, Explanation};
use aerorel_contracts::lighting::v1::{
    ForecastServiceabilityRequest, ForecastServiceabilityResponse, OperationForecast, Repairs,
};
use aerorel_contracts::time::to_timestamp;
use aerorel_lighting_model::assumptions;
use aerorel_lighting_model::forecast::{Forecast, ForecastInput, Forecaster};
use aerorel_runtime::{Cancel, Result};
use aerorel_stats::rng::DEFAULT_SEED;

use crate::inventory::Inventory;
use crate::subject::Case;
use crate::wire;

const METHOD: &str = "Exact over every combination of failed lights, circuits and common causes, each light ageing by its own life \
                      distribution, with no repair within the horizon.";

pub fn forecast(
    case: &Case,
    request: &ForecastServiceabilityRequest,
    cancel: &Cancel,
) -> Result<ForecastServiceabilityResponse> {
    let input = ForecastInput {
        horizon: request.horizon_hours,
        risk_limit: request.risk_limit,
        curve_steps: request.curve_steps,
        simulation_trials: request.simulation_trials,
        seed: request.seed.unwrap_or(DEFAULT_SEED),
    };
    let snapshot = case.snapshot();
    let of_inventory = case.reliability_findings()?;
    let mut operations = Vec::new();
    for runway in case.runways() {
        let (beams, review) = (
            case.towards(&snapshot, runway),
            case.inventory.review(runway),
        );
        let forecaster = Forecaster::new(&beams, input)?;
        for equipped @ (operation, _) in case.operations(runway) {
            cancel.check()?;
            let verdict = case
                .inventory
                .judge(&beams, runway, equipped)
                .status
                .verdict;
            let found = review.forecast(&forecaster, equipped, verdict, cancel.flag())?;
            operations.push(OperationForecast {
                runway: runway.name.clone(),
                operation: operation.name.clone(),
                serviceability: wire::serviceability(verdict),
                ..figures(found, &case.inventory, input.simulation_trials)
            });
        }
    }
    let seed = (input.simulation_trials > 0).then_some(input.seed);
    let findings = [
        of_inventory,
        case.state_findings(&snapshot),
        assumptions::of_forecasts(&snapshot),
    ];
    let mut method = METHOD.to_owned();
    if case.needs_standby() {
        method += " The loss of standby power is not forecast.";
    }
    let explanation =
        wire::explanation(&method, Exactness::Exact, case.reported, findings.concat());
    Ok(ForecastServiceabilityResponse {
        operations,
        horizon_hours: input.horizon,
        risk_limit: input.risk_limit,
        evaluate_time: Some(to_timestamp(case.now)),
        explanation: explanation.map(|explanation| Explanation {
            seed,
            ..explanation
        }),
    })
}

fn figures(found: Forecast, inventory: &Inventory, trials: u32) -> OperationForecast {
    let renewed_loss_probability = found.renewal.as_ref().map(|renewal| renewal.loss);
    let repairs = found.renewal.and_then(|renewal| renewal.repairs);
    let share_of_trials = |losses: u32| f64::from(losses) / f64::from(trials);
    OperationForecast {
        loss_probability: found.probability,
        supply_loss_probability: found.by_supply,
        worst_case_probability: found.worst_case,
        curve: wire::points(found.curve),
        renewed_loss_probability,
        renewals: repairs.map(|repairs| Repairs {
            lights: inventory.ids(repairs.lights),
            smallest: repairs.smallest,
        }),
        simulated_loss_probability: found.simulated_losses.map(share_of_trials),
        ..Default::default()
    }
}
