//! The lighting service: gRPC handlers, stored aerodromes and event handlers.

mod colour;
mod costing;
mod design;
mod doubts;
mod draft;
mod equipment;
mod events;
mod forecast;
mod inventory;
mod live;
mod observations;
mod places;
mod risk;
mod rules;
mod specification;
mod status;
mod store;
mod subject;
mod subsystems;
#[cfg(test)]
mod tests;
mod wire;

use aerorel_contracts::events::v1::ServiceabilityChanged;
use aerorel_contracts::lighting::v1::lighting_service_server::{
    LightingService, LightingServiceServer,
};
use aerorel_contracts::lighting::v1::*;
use aerorel_runtime::{Caller, Context, Result, Service, sized};
use tonic::{Request, Response, Status, Streaming};

/// The service, for a host to run.
pub fn service() -> Service {
    Service::new(live::SERVICE)
        .grpc(|context| sized!(LightingServiceServer::new(Api(context))))
        .calls("power")
        .inbound(events::lights_reported)
        .inbound(events::regulator_reported)
        .inbound(events::generator_reported)
        .subscribe(events::work_order_completed)
        .subscribe(store::supply_assessed)
        .task(live::EXPIRE, live::expire)
        .publishes::<ServiceabilityChanged>()
}

struct Api(Context);

type Reply<T> = tonic::Result<Response<T>>;

fn reply<T>(outcome: Result<T>) -> Reply<T> {
    Ok(Response::new(outcome?))
}

impl Api {
    async fn report(
        &self,
        caller: &Caller,
        request: ReportStatesRequest,
    ) -> Result<ReportStatesResponse> {
        let ReportStatesRequest {
            aerodrome,
            observations,
            request_id,
        } = request;
        let work = |tx| async move {
            live::report(&tx, &aerodrome, observations.unwrap_or_default()).await
        };
        Box::pin(self.0.write(caller, &request_id, work)).await
    }
}

#[tonic::async_trait]
impl LightingService for Api {
    async fn assess_subsystems(
        &self,
        request: Request<AssessSubsystemsRequest>,
    ) -> Reply<AssessSubsystemsResponse> {
        reply(
            self.0
                .compute(move |cancel| subsystems::assess(request.get_ref(), cancel))
                .await,
        )
    }

    async fn design_layouts(
        &self,
        request: Request<DesignLayoutsRequest>,
    ) -> Reply<DesignLayoutsResponse> {
        let (caller, request) = Caller::accept(request)?;
        reply(design::compare(&self.0, &caller, request).await)
    }

    async fn check_colour(
        &self,
        request: Request<CheckColourRequest>,
    ) -> Reply<CheckColourResponse> {
        reply(
            self.0
                .compute(move |_| colour::check(request.get_ref()))
                .await,
        )
    }

    async fn list_rule_sets(&self, _: Request<ListRuleSetsRequest>) -> Reply<ListRuleSetsResponse> {
        reply(Ok(ListRuleSetsResponse {
            rule_sets: rules::built_in(),
        }))
    }

    async fn describe_aerodrome(
        &self,
        request: Request<DescribeAerodromeRequest>,
    ) -> Reply<DescribeAerodromeResponse> {
        let (caller, mut request) = Caller::accept(request)?;
        let loaded = subject::load(&self.0.store(&caller), request.subject.take()).await?;
        reply(
            self.0
                .compute(move |_| Ok(status::describe(loaded.check()?)))
                .await,
        )
    }

    async fn assess_risk(&self, request: Request<AssessRiskRequest>) -> Reply<AssessRiskResponse> {
        let (caller, mut request) = Caller::accept(request)?;
        let loaded = subject::load(&self.0.store(&caller), request.subject.take()).await?;
        reply(
            self.0
                .compute(move |cancel| risk::assess(&loaded.check()?, &request, cancel))
                .await,
        )
    }

    async fn evaluate_serviceability(
        &self,
        request: Request<EvaluateServiceabilityRequest>,
    ) -> Reply<EvaluateServiceabilityResponse> {
        let (caller, mut request) = Caller::accept(request)?;
        let loaded = subject::load(&self.0.store(&caller), request.subject.take()).await?;
        reply(
            self.0
                .compute(move |_| Ok(status::evaluate(&loaded.check()?)))
                .await,
        )
    }

    async fn forecast_serviceability(
        &self,
        request: Request<ForecastServiceabilityRequest>,
    ) -> Reply<ForecastServiceabilityResponse> {
        let (caller, mut request) = Caller::accept(request)?;
        let loaded = subject::load(&self.0.store(&caller), request.subject.take()).await?;
        reply(
            self.0
                .compute(move |cancel| forecast::forecast(&loaded.check()?, &request, cancel))
                .await,
        )
    }

    async fn create_aerodrome(
        &self,
        request: Request<CreateAerodromeRequest>,
    ) -> Reply<CreateAerodromeResponse> {
        let (caller, request) = Caller::accept(request)?;
        let inventory = self
            .0
            .compute(move |_| store::prepare(request.aerodrome))
            .await?;
        let work = |tx| async move {
            let (summary, findings) = store::save(&tx, inventory, store::Save::Create).await?;
            let (warnings, findings) = wire::findings(findings);
            Ok(CreateAerodromeResponse {
                summary: Some(summary),
                warnings,
                findings,
            })
        };
        reply(Box::pin(self.0.write(&caller, &request.request_id, work)).await)
    }

    async fn get_aerodrome(
        &self,
        request: Request<GetAerodromeRequest>,
    ) -> Reply<GetAerodromeResponse> {
        let (caller, request) = Caller::accept(request)?;
        reply(store::get(&self.0.store(&caller), &request.name).await)
    }

    async fn list_aerodromes(
        &self,
        request: Request<ListAerodromesRequest>,
    ) -> Reply<ListAerodromesResponse> {
        let (caller, request) = Caller::accept(request)?;
        reply(store::list(&self.0.store(&caller), &request).await)
    }

    async fn update_aerodrome(
        &self,
        request: Request<UpdateAerodromeRequest>,
    ) -> Reply<UpdateAerodromeResponse> {
        let (caller, request) = Caller::accept(request)?;
        let how = if request.allow_missing && request.etag.is_empty() {
            store::Save::Put
        } else {
            store::Save::Update { etag: request.etag }
        };
        let inventory = self
            .0
            .compute(move |_| store::prepare(request.aerodrome))
            .await?;
        let work = |tx| async move {
            let (summary, findings) = store::save(&tx, inventory, how).await?;
            let (warnings, findings) = wire::findings(findings);
            Ok(UpdateAerodromeResponse {
                explanation: None,
                summary: Some(summary),
                warnings,
                findings,
            })
        };
        reply(Box::pin(self.0.write(&caller, &request.request_id, work)).await)
    }

    async fn delete_aerodrome(
        &self,
        request: Request<DeleteAerodromeRequest>,
    ) -> Reply<DeleteAerodromeResponse> {
        let (caller, request) = Caller::accept(request)?;
        let work = |tx| async move { store::delete(&tx, &request.name, &request.etag).await };
        reply(Box::pin(self.0.write(&caller, &request.request_id, work)).await)
    }

    async fn report_states(
        &self,
        request: Request<ReportStatesRequest>,
    ) -> Reply<ReportStatesResponse> {
        let (caller, request) = Caller::accept(request)?;
        reply(self.report(&caller, request).await)
    }

    async fn stream_states(
        &self,
        request: Request<Streaming<StreamStatesRequest>>,
    ) -> Reply<StreamStatesResponse> {
        let caller = Caller::of(&request)?;
        let (mut stream, mut totals) = (request.into_inner(), StreamStatesResponse::default());
        while let Some(StreamStatesRequest {
            aerodrome,
            observations,
            request_id,
        }) = stream.message().await?
        {
            let taken = self
                .report(
                    &caller,
                    ReportStatesRequest {
                        aerodrome,
                        observations,
                        request_id,
                    },
                )
                .await
                .map_err(|error| {
                    let status = Status::from(error);
                    let message = format!(
                        "{} ({} earlier observations were stored)",
                        status.message(),
                        totals.observations
                    );
                    Status::new(status.code(), message)
                })?;
            totals.observations += u64::from(taken.observations);
            totals.changes = totals.changes.saturating_add(taken.changes.len() as u32);
        }
        reply(Ok(totals))
    }

    async fn list_history(
        &self,
        request: Request<ListHistoryRequest>,
    ) -> Reply<ListHistoryResponse> {
        let (caller, request) = Caller::accept(request)?;
        reply(store::history(&self.0.store(&caller), request).await)
    }
}
