//! Step 4 of the plan: asks the spares service for the kit that covers the model's demand.

use aerorel_checks::{Invalid, Probability};
use aerorel_contracts::common::v1::MissingData;
use aerorel_contracts::fleet::v1::FleetAnalysis;
use aerorel_contracts::maintenance::v1::plan::StockStep;
use aerorel_contracts::spares::v1::spares_service_client::SparesServiceClient;
use aerorel_contracts::spares::v1::{ObservedFailures, PartDemand, SizeKitRequest};
use aerorel_maintenance_model::plan::{Settings, StockDemand, StockOutcome};
use aerorel_runtime::{Result, Store, sized};
use aerorel_spares_model::evidence::Observed;
use tonic::Code;

/// `evidence` has an entry for each part of the analysis.
pub async fn stock(
    store: &Store,
    analysis: &FleetAnalysis,
    evidence: &[Observed],
    demand: &StockDemand,
    settings: &Settings,
) -> Result<StockStep> {
    if let Some(missing) = &analysis.parts_missing {
        return Ok(StockStep::StockMissing(missing.clone()));
    }
    let request = SizeKitRequest {
        parts: parts(analysis, evidence, demand),
        hours: demand.exposure.get(),
        confidence: settings.stock_confidence().get(),
        seed: analysis.explanation.as_ref().and_then(|it| it.seed),
        ..SizeKitRequest::default()
    };
    let mut spares = sized!(SparesServiceClient::new(store.peer("spares")?));
    match spares.size_kit(request).await {
        Ok(response) => {
            let mut kit = response.into_inner();
            let explanation = kit.explanation.unwrap_or_default();
            kit.explanation = Some(explanation.with_findings(demand.findings.clone()));
            Ok(StockStep::Stock(kit))
        }
        Err(status) if status.code() == Code::InvalidArgument => {
            Ok(StockStep::StockMissing(MissingData {
                columns: Vec::new(),
                reason: format!("The stock cannot be sized: {}.", status.message()),
            }))
        }
        Err(status) => Err(status.into()),
    }
}

pub fn outcome(step: &StockStep) -> Result<StockOutcome, Invalid> {
    Ok(match step {
        StockStep::Stock(kit) => StockOutcome::Kit {
            quantities: kit.items.iter().map(|item| item.quantity).collect(),
            confidence: Probability::new("kit_confidence", kit.kit_confidence)?,
        },
        StockStep::StockMissing(missing) => StockOutcome::Missing(missing.reason.clone()),
    })
}

fn parts(analysis: &FleetAnalysis, evidence: &[Observed], demand: &StockDemand) -> Vec<PartDemand> {
    let part = |index: usize| PartDemand {
        part: analysis.parts[index].part.clone(),
        observed: Some(ObservedFailures {
            failures: evidence[index].failures,
            unit_hours: evidence[index].exposure.get(),
        }),
        planned_replacements: demand.planned_replacements[index],
        ..PartDemand::default()
    };
    (0..analysis.parts.len()).map(part).collect()
}
