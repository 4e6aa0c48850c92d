//! The four-step plan: asks the fleet service for steps 1 and 2, and the spares service for step 4.

use aerorel_contracts::common::v1::{Explanation, MissingData};
use aerorel_contracts::fleet::v1::fleet_service_client::FleetServiceClient;
use aerorel_contracts::fleet::v1::{AnalyseFleetRequest, FleetAnalysis, FleetInput};
use aerorel_contracts::maintenance::v1::{ComputePlanRequest, Plan, PlanSettings, plan::StockStep};
use aerorel_maintenance_model::plan::{
    self as model, Advice, DecisionState, Fleet, Settings, StockDemand,
};
use aerorel_runtime::{Cancel, Error, Progress, Result, Store, sized};
use aerorel_spares_model::evidence::Observed;
use tokio_stream::wrappers::ReceiverStream;
use tokio_stream::{Stream, StreamExt};
use tokio_util::task::AbortOnDropHandle;
use tracing::Instrument;

use crate::advice::wire_advice;
use crate::analysis::{self, findings_of};
use crate::{settings, stock};

/// The messages of a call, or the one that names a stored fleet.
pub type Messages<'a> =
    &'a mut (dyn Stream<Item = tonic::Result<ComputePlanRequest>> + Send + Unpin);

/// Why a plan is made.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    /// To answer a request, which is held to the limits on size.
    Answer,
    /// To keep a saved plan up to date. A release without those limits may have saved it.
    FollowFleet,
}

/// A plan after step 3.
struct Draft {
    analysis: FleetAnalysis,
    settings: Settings,
    fleet: Fleet,
    evidence: Vec<Observed>,
    advice: Vec<Advice>,
    demand: StockDemand,
}

const METHOD: &str = "Indices and trend, next failure by backtest, intervals from Weibull lives, and gamma-Poisson stock.";

pub async fn compute_plan(
    store: &Store,
    messages: Messages<'_>,
    progress: Progress,
    purpose: Purpose,
) -> Result<Plan> {
    let first = messages.next().await.transpose()?.unwrap_or_default();
    let settings = match purpose {
        Purpose::Answer => settings::checked(first.settings.as_ref())?,
        Purpose::FollowFleet => settings::of_any_size(first.settings.as_ref())?,
    };
    let used = settings::with_defaults(first.settings, &settings);
    progress.report(0.0, "analysing the fleet");
    let analysis = analyse(store, first.input, messages).await?;
    progress.report(0.6, "finding intervals");
    let draft = store
        .compute(move |cancel| Draft::new(analysis, settings, purpose, cancel))
        .await?;
    progress.report(0.9, "sizing the stock");
    let stock = stock::stock(
        store,
        &draft.analysis,
        &draft.evidence,
        &draft.demand,
        &draft.settings,
    )
    .await?;
    draft.finish(stock, used)
}

impl Draft {
    fn new(
        analysis: FleetAnalysis,
        settings: Settings,
        purpose: Purpose,
        cancel: &Cancel,
    ) -> Result<Self> {
        if purpose == Purpose::Answer {
            model::check_part_count(analysis.parts.len())?;
        }
        let (fleet, evidence) = analysis::fleet(&analysis)?;
        if purpose == Purpose::Answer {
            model::check_advice_size(&fleet)?;
        }
        let seed = analysis.explanation.as_ref().and_then(|it| it.seed);
        let advice = model::advise(
            &fleet,
            &settings,
            &DecisionState::default(),
            seed,
            cancel.flag(),
        )?;
        let demand = model::stock_demand(&fleet, &advice, &settings)?;
        Ok(Self {
            analysis,
            settings,
            fleet,
            evidence,
            advice,
            demand,
        })
    }

    fn finish(self, stock: StockStep, used: PlanSettings) -> Result<Plan> {
        let Self {
            analysis,
            settings,
            fleet,
            advice,
            ..
        } = self;
        let mut findings = findings_of(analysis.explanation.as_ref());
        findings.extend(model::findings(&fleet, &advice, &settings));
        if let StockStep::Stock(kit) = &stock {
            findings.extend(findings_of(kit.explanation.as_ref()));
        }
        let explanation = Explanation {
            method: METHOD.into(),
            warnings: Vec::new(),
            findings: Vec::new(),
            ..analysis.explanation.clone().unwrap_or_default()
        };
        let mut plan = Plan {
            actions: model::actions(&fleet, &advice, &stock::outcome(&stock)?, &settings),
            intervals: advice
                .into_iter()
                .map(|advice| wire_advice(advice, &analysis))
                .collect(),
            intervals_missing: None,
            analysis: Some(analysis),
            stock_step: Some(stock),
            settings: Some(used),
            explanation: Some(explanation.with_findings(findings)),
        };
        if plan.intervals.is_empty() {
            plan.intervals_missing = Some(MissingData {
                columns: model::NO_INTERVAL_COLUMNS.map(String::from).into(),
                reason: model::NO_INTERVAL_REASON.into(),
            });
        }
        Ok(plan)
    }
}

/// Passes the records on as they arrive.
async fn analyse(
    store: &Store,
    first: Option<FleetInput>,
    rest: Messages<'_>,
) -> Result<FleetAnalysis> {
    let (sender, receiver) = tokio::sync::mpsc::channel(2);
    let forward = async move {
        let mut input = first;
        // The send fails only when the fleet service has answered already, with an error.
        while sender.send(AnalyseFleetRequest { input }).await.is_ok()
            && let Some(message) = rest.next().await.transpose()?
        {
            if message.settings.is_some() {
                return Err(Error::invalid(
                    "settings",
                    "belongs in the first message only",
                ));
            }
            input = message.input;
        }
        Ok(())
    };
    let mut fleet = sized!(FleetServiceClient::new(store.peer("fleet")?));
    // In one process the call does the fleet service's work, so it gets a task, and a core, of its own.
    let call = async move { fleet.analyse_fleet(ReceiverStream::new(receiver)).await };
    let call = AbortOnDropHandle::new(tokio::spawn(call.in_current_span()));
    let call = async { Ok(call.await.map_err(Error::internal)??) };
    let ((), response) = tokio::try_join!(forward, call)?;
    Ok(response.into_inner().analysis.unwrap_or_default())
}
