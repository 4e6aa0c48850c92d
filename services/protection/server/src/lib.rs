//! The protection service: fault trees and event trees, and the risk of relay protection.

mod assessment;
mod events;
mod logic;
mod method;
mod schedule;
mod stored;
mod switchgear;
#[cfg(test)]
mod tests;
mod trees;
#[cfg(test)]
mod untidy_tests;

use aerorel_contracts::events::v1::ProtectionRiskChanged;
use aerorel_contracts::protection::v1::protection_service_server::{
    ProtectionService, ProtectionServiceServer,
};
use aerorel_contracts::protection::v1::*;
use aerorel_protection_model::dead::DeadLimits;
use aerorel_protection_model::method::Method;
use aerorel_runtime::{Caller, Context, Error, Job, Result, Service, sized};
use tonic::{Request, Response};

use crate::stored::{ASSESS, NEW_DAY, SWITCHGEARS};

const NAME: &str = "protection";

pub fn service() -> Service {
    Service::new(NAME)
        .grpc(|context| sized!(ProtectionServiceServer::new(Api { context })))
        .publishes::<ProtectionRiskChanged>()
        .inbound(events::measurement_recorded)
        .subscribe(events::work_order_completed)
        .task(ASSESS, stored::assess)
        .task(NEW_DAY, stored::new_day)
        .operation(analyse_tree)
}

struct Api {
    context: Context,
}

type Reply<T> = tonic::Result<Response<T>>;

#[tonic::async_trait]
impl ProtectionService for Api {
    async fn analyse_tree(
        &self,
        request: Request<AnalyseTreeRequest>,
    ) -> Reply<AnalyseTreeResponse> {
        let (_, request) = Caller::accept(request)?;
        Ok(Response::new(
            self.context
                .compute(move |cancel| trees::analyse(&request, cancel.flag()))
                .await?,
        ))
    }

    async fn start_tree_analysis(
        &self,
        request: Request<StartTreeAnalysisRequest>,
    ) -> Reply<StartTreeAnalysisResponse> {
        let (
            caller,
            StartTreeAnalysisRequest {
                analysis,
                request_id,
            },
        ) = Caller::accept(request)?;
        let analysis = required("analysis", analysis)?;
        let write = self.context.write(&caller, &request_id, |tx| async move {
            Ok(StartTreeAnalysisResponse {
                operation: Some(tx.start_operation(&analysis).await?),
            })
        });
        Ok(Response::new(write.await?))
    }

    async fn convert_model(
        &self,
        request: Request<ConvertModelRequest>,
    ) -> Reply<ConvertModelResponse> {
        let (_, request) = Caller::accept(request)?;
        Ok(Response::new(
            self.context
                .compute(move |cancel| trees::convert(&request, cancel.flag()))
                .await?,
        ))
    }

    async fn assess_cells(
        &self,
        request: Request<AssessCellsRequest>,
    ) -> Reply<AssessCellsResponse> {
        let (_, request) = Caller::accept(request)?;
        Ok(Response::new(
            self.context
                .compute(move |cancel| assessment::assess(&request, cancel.flag()))
                .await?,
        ))
    }

    async fn get_default_method(
        &self,
        request: Request<GetDefaultMethodRequest>,
    ) -> Reply<GetDefaultMethodResponse> {
        Caller::accept(request)?;
        let defaults = Method::defaults().map_err(Error::internal)?;
        Ok(Response::new(GetDefaultMethodResponse {
            method: Some(method::to_wire(&defaults, &DeadLimits::default())),
        }))
    }

    async fn create_switchgear(
        &self,
        request: Request<CreateSwitchgearRequest>,
    ) -> Reply<CreateSwitchgearResponse> {
        let (caller, request) = Caller::accept(request)?;
        let switchgear = stored::checked(&self.context, request.switchgear).await?;
        let write = self
            .context
            .write(&caller, &request.request_id, |tx| async move {
                let etag = tx
                    .create(SWITCHGEARS, &switchgear.name, &switchgear)
                    .await?;
                tx.mark_dirty(ASSESS, &switchgear.name);
                Ok(CreateSwitchgearResponse {
                    explanation: None,
                    etag,
                })
            });
        Ok(Response::new(write.await?))
    }

    async fn get_switchgear(
        &self,
        request: Request<GetSwitchgearRequest>,
    ) -> Reply<GetSwitchgearResponse> {
        let (caller, request) = Caller::accept(request)?;
        let stored = self
            .context
            .store(&caller)
            .get(SWITCHGEARS, &request.name)
            .await?;
        Ok(Response::new(GetSwitchgearResponse {
            switchgear: Some(stored.value),
            etag: stored.etag,
        }))
    }

    async fn list_switchgears(
        &self,
        request: Request<ListSwitchgearsRequest>,
    ) -> Reply<ListSwitchgearsResponse> {
        let (caller, request) = Caller::accept(request)?;
        let (names, next_page_token) = self
            .context
            .store(&caller)
            .names(SWITCHGEARS, "", request.page_size, &request.page_token)
            .await?;
        Ok(Response::new(ListSwitchgearsResponse {
            names,
            next_page_token,
        }))
    }

    async fn update_switchgear(
        &self,
        request: Request<UpdateSwitchgearRequest>,
    ) -> Reply<UpdateSwitchgearResponse> {
        let (
            caller,
            UpdateSwitchgearRequest {
                switchgear,
                etag,
                request_id,
            },
        ) = Caller::accept(request)?;
        let switchgear = stored::checked(&self.context, switchgear).await?;
        let write = self.context.write(&caller, &request_id, |tx| async move {
            let etag = tx
                .update(SWITCHGEARS, &switchgear.name, &etag, &switchgear)
                .await?;
            tx.mark_dirty(ASSESS, &switchgear.name);
            Ok(UpdateSwitchgearResponse {
                explanation: None,
                etag,
            })
        });
        Ok(Response::new(write.await?))
    }

    async fn delete_switchgear(
        &self,
        request: Request<DeleteSwitchgearRequest>,
    ) -> Reply<DeleteSwitchgearResponse> {
        let (
            caller,
            DeleteSwitchgearRequest {
                name,
                etag,
                request_id,
            },
        ) = Caller::accept(request)?;
        let write = self.context.write(&caller, &request_id, |tx| async move {
            tx.delete(SWITCHGEARS, &name, &etag).await?;
            stored::replace_assessment(&tx, &name, None).await?;
            Ok(DeleteSwitchgearResponse {})
        });
        Ok(Response::new(write.await?))
    }

    async fn record_measurements(
        &self,
        request: Request<RecordMeasurementsRequest>,
    ) -> Reply<RecordMeasurementsResponse> {
        let (
            caller,
            RecordMeasurementsRequest {
                measurements,
                request_id,
            },
        ) = Caller::accept(request)?;
        let write = self.context.write(&caller, &request_id, |tx| async move {
            Ok(RecordMeasurementsResponse {
                explanation: None,
                etag: events::record(&tx, &measurements).await?,
            })
        });
        Ok(Response::new(write.await?))
    }

    async fn get_assessment(
        &self,
        request: Request<GetAssessmentRequest>,
    ) -> Reply<GetAssessmentResponse> {
        let (caller, request) = Caller::accept(request)?;
        Ok(Response::new(
            stored::current(&self.context.store(&caller), &request.name).await?,
        ))
    }
}

async fn analyse_tree(job: Job, request: AnalyseTreeRequest) -> Result<AnalyseTreeResponse> {
    job.compute(move |cancel| trees::analyse(&request, cancel.flag()))
        .await
}

fn required<T>(field: &str, value: Option<T>) -> Result<T> {
    value.ok_or_else(|| Error::invalid(field, "is required"))
}
