//! Plans for stored fleets: as operations, and saved ones that follow their fleets.

use aerorel_contracts::fleet::v1::{AnalysisOptions, FleetInput};
use aerorel_contracts::maintenance::v1::*;
use aerorel_runtime::{Caller, Context, Job, Kind, Progress, Result, Store, check_name};
use tonic::Code;

use crate::plan::{Purpose, compute_plan};
use crate::recommend::{self, SETTINGS};

pub const PLANS: Kind<Plan> = Kind::new("plan");
pub const TASK: &str = "replan";

pub async fn run_operation(job: Job, request: StartPlanRequest) -> Result<ComputePlanResponse> {
    Ok(ComputePlanResponse {
        plan: Some(
            plan(
                &job,
                &request.fleet,
                request.settings,
                job.progress(),
                Purpose::Answer,
            )
            .await?,
        ),
    })
}

pub async fn save(context: &Context, caller: &Caller, request: SavePlanRequest) -> Result<Plan> {
    let SavePlanRequest {
        fleet,
        settings,
        request_id,
    } = request;
    check_name("fleet", &fleet)?;
    // Outsize settings are refused before they are copied.
    crate::settings::checked(settings.as_ref())?;
    let plan = plan(
        &context.store(caller),
        &fleet,
        settings.clone(),
        Progress::default(),
        Purpose::Answer,
    )
    .await?;
    let write = context.write(caller, &request_id, |tx| async move {
        recommend::replace_settings(&tx, &fleet, &settings.unwrap_or_default()).await?;
        tx.put(PLANS, &fleet, &plan).await?;
        Ok(plan)
    });
    write.await
}

/// Brings a fleet's plan, if it has one, up to date. A save also causes a run, which mends any race with it.
pub async fn follow(store: Store, fleet: String) -> Result<()> {
    let Some(old_etag) = store.find(PLANS, &fleet).await?.map(|old| old.etag) else {
        return Ok(());
    };
    let settings = store
        .find(SETTINGS, &fleet)
        .await?
        .map(|stored| stored.value);
    let plan = match plan(
        &store,
        &fleet,
        settings.clone(),
        Progress::default(),
        Purpose::FollowFleet,
    )
    .await
    {
        Err(error) if error.code() == Code::NotFound => None,
        // The old figures must not pass for current ones.
        Err(error) if error.code() == Code::InvalidArgument => {
            let actions = vec![format!(
                "Mend the fleet's records, which no longer give a plan: {error}"
            )];
            Some(Plan {
                actions,
                settings,
                ..Plan::default()
            })
        }
        outcome => Some(outcome?),
    };
    let write = store.transaction(|tx| async move {
        let stored = tx.find(PLANS, &fleet).await?;
        if stored.is_none_or(|stored| stored.etag != old_etag) {
            return Ok(());
        }
        match plan {
            None => tx.delete(PLANS, &fleet, "").await,
            Some(plan) => tx.put(PLANS, &fleet, &plan).await.map(drop),
        }
    });
    write.await
}

async fn plan(
    store: &Store,
    fleet: &str,
    settings: Option<PlanSettings>,
    progress: Progress,
    purpose: Purpose,
) -> Result<Plan> {
    let options = Some(AnalysisOptions {
        fleet: fleet.into(),
        ..AnalysisOptions::default()
    });
    let request = ComputePlanRequest {
        input: Some(FleetInput {
            options,
            ..FleetInput::default()
        }),
        settings,
    };
    compute_plan(
        store,
        &mut tokio_stream::once(Ok(request)),
        progress,
        purpose,
    )
    .await
}
