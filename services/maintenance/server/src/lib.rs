//! The maintenance service: intervals, checks, the four-step plan, recommendations and work orders.

mod advice;
mod analysis;
mod causes;
mod decisions;
mod interval;
mod packaging;
mod plan;
mod proposals;
mod recommend;
mod saved;
mod settings;
mod stock;
#[cfg(test)]
mod tests;
mod work_orders;

use aerorel_checks::Invalid;
use aerorel_contracts::events::v1::{
    IntervalRecommended, WorkOrderCancelled, WorkOrderCompleted, WorkOrderOpened,
};
use aerorel_contracts::maintenance::v1::maintenance_service_server::{
    MaintenanceService, MaintenanceServiceServer,
};
use aerorel_contracts::maintenance::v1::recommendation_service_server::RecommendationServiceServer;
use aerorel_contracts::maintenance::v1::work_order_service_server::WorkOrderServiceServer;
use aerorel_contracts::maintenance::v1::*;
use aerorel_contracts::time::to_timestamp;
use aerorel_runtime::{Caller, Context, Error, Result, Service, check_name, sized};
use chrono::Utc;
use tonic::{Request, Response, Streaming};

use crate::saved::PLANS;

/// The service, for a host to run.
pub fn service() -> Service {
    Service::new("maintenance")
        .grpc(|context| sized!(MaintenanceServiceServer::new(Api(context))))
        .grpc(|context| sized!(RecommendationServiceServer::new(proposals::Api(context))))
        .grpc(|context| sized!(WorkOrderServiceServer::new(work_orders::Api(context))))
        .calls("fleet")
        .calls("spares")
        .operation(saved::run_operation)
        .inbound(recommend::settings_changed)
        .subscribe(recommend::estimate_updated)
        .subscribe(causes::alert_raised)
        .subscribe(causes::alert_cleared)
        .subscribe(causes::serviceability_changed)
        .subscribe(causes::protection_risk_changed)
        .task(recommend::TASK, recommend::run)
        .task(saved::TASK, saved::follow)
        .publishes::<IntervalRecommended>()
        .publishes::<WorkOrderOpened>()
        .publishes::<WorkOrderCompleted>()
        .publishes::<WorkOrderCancelled>()
}

/// Accepts what a person writes into a history.
fn check_note(field: &str, note: &str) -> Result<()> {
    Ok(Invalid::unless(
        note.len() <= 2000,
        field,
        "must be at most 2,000 bytes",
    )?)
}

fn now() -> prost_types::Timestamp {
    to_timestamp(Utc::now())
}

struct Api(Context);

#[tonic::async_trait]
impl MaintenanceService for Api {
    async fn optimise_interval(
        &self,
        request: Request<OptimiseIntervalRequest>,
    ) -> tonic::Result<Response<OptimiseIntervalResponse>> {
        Ok(Response::new(
            self.0
                .compute(move |_| interval::optimise(request.get_ref()))
                .await?,
        ))
    }

    async fn package_tasks(
        &self,
        request: Request<PackageTasksRequest>,
    ) -> tonic::Result<Response<PackageTasksResponse>> {
        let packaged = self
            .0
            .compute(move |cancel| packaging::package(request.get_ref(), cancel));
        Ok(Response::new(packaged.await?))
    }

    async fn compute_plan(
        &self,
        request: Request<Streaming<ComputePlanRequest>>,
    ) -> tonic::Result<Response<ComputePlanResponse>> {
        let store = self.0.store(&Caller::of(&request)?);
        let plan = plan::compute_plan(
            &store,
            &mut request.into_inner(),
            Default::default(),
            plan::Purpose::Answer,
        )
        .await?;
        Ok(Response::new(ComputePlanResponse { plan: Some(plan) }))
    }

    async fn start_plan(
        &self,
        request: Request<StartPlanRequest>,
    ) -> tonic::Result<Response<StartPlanResponse>> {
        let (caller, request) = Caller::accept(request)?;
        check_name("fleet", &request.fleet)?;
        settings::checked(request.settings.as_ref()).map_err(Error::from)?;
        let request = &request;
        let write = self.0.write(&caller, &request.request_id, |tx| async move {
            tx.start_operation(request).await
        });
        Ok(Response::new(StartPlanResponse {
            operation: Some(write.await?),
        }))
    }

    async fn save_plan(
        &self,
        request: Request<SavePlanRequest>,
    ) -> tonic::Result<Response<SavePlanResponse>> {
        let (caller, request) = Caller::accept(request)?;
        Ok(Response::new(SavePlanResponse {
            plan: Some(saved::save(&self.0, &caller, request).await?),
        }))
    }

    async fn get_plan(
        &self,
        request: Request<GetPlanRequest>,
    ) -> tonic::Result<Response<GetPlanResponse>> {
        let (caller, request) = Caller::accept(request)?;
        let plan = self
            .0
            .store(&caller)
            .get(PLANS, &request.fleet)
            .await?
            .value;
        Ok(Response::new(GetPlanResponse { plan: Some(plan) }))
    }

    async fn get_plan_settings(
        &self,
        request: Request<GetPlanSettingsRequest>,
    ) -> tonic::Result<Response<GetPlanSettingsResponse>> {
        let (caller, request) = Caller::accept(request)?;
        let store = self.0.store(&caller);
        let found = store.find(recommend::SETTINGS, &request.fleet).await?;
        Ok(Response::new(GetPlanSettingsResponse {
            settings: found.map(|stored| stored.value),
        }))
    }

    async fn list_plans(
        &self,
        request: Request<ListPlansRequest>,
    ) -> tonic::Result<Response<ListPlansResponse>> {
        let (caller, request) = Caller::accept(request)?;
        let (names, next_page_token) = self
            .0
            .store(&caller)
            .names(PLANS, "", request.page_size, &request.page_token)
            .await?;
        Ok(Response::new(ListPlansResponse {
            names,
            next_page_token,
        }))
    }

    async fn delete_plan(
        &self,
        request: Request<DeletePlanRequest>,
    ) -> tonic::Result<Response<DeletePlanResponse>> {
        let (caller, DeletePlanRequest { fleet, request_id }) = Caller::accept(request)?;
        self.0
            .write(&caller, &request_id, |tx| async move {
                tx.delete(PLANS, &fleet, "").await
            })
            .await?;
        Ok(Response::new(DeletePlanResponse {}))
    }
}
