//! The fleet service: gRPC handlers and stored records.
//!
//! The modules stand on floors, and each imports only from lower ones:
//!
//! | Floor | Modules | Job |
//! |---|---|---|
//! | 5 | this file | The service and its RPCs |
//! | 4 | `estimate`, `events` | Background work and inbound events |
//! | 3 | `alerts`, `summary_cache` | What is stored beside a fleet's records |
//! | 2 | `store` | Stored fleets and their records |
//! | 2 | `analysis`, `calculations`, `compare`, `life`, `programme`, `summary`, `trend` | Convert, call the model, and convert back |
//! | 1 | `input` | Records from the wire |
//! | 0 | `kinds`, `wire` | The names of stored things, and the messages that responses share |

mod alerts;
mod analysis;
mod calculations;
mod compare;
mod estimate;
mod events;
mod input;
mod kinds;
mod life;
mod programme;
mod store;
mod summary;
mod summary_cache;
#[cfg(test)]
mod tests;
mod trend;
mod wire;

use aerorel_contracts::events::v1::{AlertCleared, AlertRaised, EstimateUpdated};
use aerorel_contracts::fleet::v1::fleet_service_server::{FleetService, FleetServiceServer};
use aerorel_contracts::fleet::v1::*;
use aerorel_fleet_model::repairable::Histories;
use aerorel_fleet_model::summary::Counts;
use aerorel_runtime::{Caller, Context, Error, Result, Service, Store, sized};
use tonic::{Request, Response, Streaming};

use crate::input::Input;
use crate::kinds::{ESTIMATE_TASK, FLEETS};

/// The service, for a host to run.
pub fn service() -> Service {
    Service::new("fleet")
        .migration(store::RECORDS)
        .grpc(|context| sized!(FleetServiceServer::new(Api(context))))
        .inbound(events::defect_reported)
        .inbound(events::part_removed)
        .inbound(events::utilisation_recorded)
        .task(ESTIMATE_TASK, estimate::update)
        .publishes::<EstimateUpdated>()
        .publishes::<AlertRaised>()
        .publishes::<AlertCleared>()
}

struct Api(Context);

impl Api {
    /// Gathers the records of a streamed call, or of the stored fleet that it names. `take` keeps
    /// whatever else a message holds, and hands back its records.
    async fn gather<M>(
        &self,
        request: Request<Streaming<M>>,
        take: impl FnMut(M) -> Result<Option<FleetInput>>,
    ) -> tonic::Result<(Store, Input)> {
        let (store, mut input) = self.receive(request, take).await?;
        store::load(&store, &mut input).await?;
        Ok((store, input))
    }

    /// The same, without reading a stored fleet.
    async fn receive<M>(
        &self,
        request: Request<Streaming<M>>,
        mut take: impl FnMut(M) -> Result<Option<FleetInput>>,
    ) -> tonic::Result<(Store, Input)> {
        let store = self.0.store(&Caller::of(&request)?);
        let (mut messages, mut input) = (request.into_inner(), Input::default());
        while let Some(message) = messages.message().await? {
            let records = take(message)?.unwrap_or_default();
            input.add(records).map_err(Error::from)?;
        }
        Ok((store, input))
    }
}

#[tonic::async_trait]
impl FleetService for Api {
    async fn analyse_fleet(
        &self,
        request: Request<Streaming<AnalyseFleetRequest>>,
    ) -> tonic::Result<Response<AnalyseFleetResponse>> {
        let (_, input) = self.gather(request, |message| Ok(message.input)).await?;
        let analysis = self
            .0
            .compute(move |cancel| analysis::analyse(input, cancel))
            .await?;
        Ok(Response::new(AnalyseFleetResponse {
            analysis: Some(analysis),
        }))
    }

    async fn summarise_fleet(
        &self,
        request: Request<Streaming<SummariseFleetRequest>>,
    ) -> tonic::Result<Response<SummariseFleetResponse>> {
        let (mut counts, mut draws) = (Counts::default(), None);
        let take = |message: SummariseFleetRequest| {
            draws.get_or_insert(message.simulated_failures);
            input::add_counts(&mut counts, &message.counts)?;
            Ok(message.input)
        };
        let (store, mut input) = self.receive(request, take).await?;
        if draws == Some(0)
            && counts.is_empty()
            && let Some(cached) = summary_cache::find(&store, &input).await?
        {
            return Ok(Response::new(cached));
        }
        store::load(&store, &mut input).await?;
        Ok(Response::new(
            self.0
                .compute(move |cancel| {
                    summary::summarise(input, counts, draws.unwrap_or(0), cancel)
                })
                .await?,
        ))
    }

    async fn fit_life(
        &self,
        request: Request<FitLifeRequest>,
    ) -> tonic::Result<Response<FitLifeResponse>> {
        Ok(Response::new(
            self.0
                .compute(move |cancel| life::fit(request.get_ref(), cancel))
                .await?,
        ))
    }

    async fn fit_part_lives(
        &self,
        request: Request<Streaming<FitPartLivesRequest>>,
    ) -> tonic::Result<Response<FitPartLivesResponse>> {
        let mut options = None;
        let take = |message: FitPartLivesRequest| {
            options.get_or_insert(message.options.unwrap_or_default());
            Ok(message.input)
        };
        let (store, input) = self.gather(request, take).await?;
        let work = store
            .compute(move |cancel| life::fit_parts(input, &options.unwrap_or_default(), cancel));
        Ok(Response::new(work.await?))
    }

    async fn analyse_trend(
        &self,
        request: Request<Streaming<AnalyseTrendRequest>>,
    ) -> tonic::Result<Response<AnalyseTrendResponse>> {
        let (mut units, mut ata) = (Histories::default(), None);
        let take = |message: AnalyseTrendRequest| {
            ata.get_or_insert(message.ata);
            trend::add_histories(&mut units, message.units)?;
            Ok(message.input)
        };
        let (store, input) = self.gather(request, take).await?;
        let work = store
            .compute(move |cancel| trend::analyse(input, units, &ata.unwrap_or_default(), cancel));
        Ok(Response::new(work.await?))
    }

    async fn report_reliability(
        &self,
        request: Request<Streaming<ReportReliabilityRequest>>,
    ) -> tonic::Result<Response<ReportReliabilityResponse>> {
        let mut options = None;
        let take = |message: ReportReliabilityRequest| {
            options.get_or_insert(message.options.unwrap_or_default());
            Ok(message.input)
        };
        let (store, input) = self.gather(request, take).await?;
        let mut options = options.unwrap_or_default();
        if options.alert_policy.is_none() && !input.options.fleet.is_empty() {
            options.alert_policy = alerts::policy(&store, &input.options.fleet).await?.policy;
        }
        Ok(Response::new(
            store
                .compute(move |cancel| programme::report(input, &options, cancel))
                .await?,
        ))
    }

    async fn compare_fleets(
        &self,
        request: Request<CompareFleetsRequest>,
    ) -> tonic::Result<Response<CompareFleetsResponse>> {
        Ok(Response::new(
            self.0
                .compute(move |cancel| compare::fleets(request.get_ref(), cancel))
                .await?,
        ))
    }

    async fn predict_failure(
        &self,
        request: Request<PredictFailureRequest>,
    ) -> tonic::Result<Response<PredictFailureResponse>> {
        Ok(Response::new(
            self.0
                .compute(move |_| calculations::predict(request.get_ref()))
                .await?,
        ))
    }

    async fn fit_small_sample(
        &self,
        request: Request<FitSmallSampleRequest>,
    ) -> tonic::Result<Response<FitSmallSampleResponse>> {
        Ok(Response::new(
            self.0
                .compute(move |_| calculations::small_sample(request.get_ref()))
                .await?,
        ))
    }

    async fn import_records(
        &self,
        request: Request<Streaming<ImportRecordsRequest>>,
    ) -> tonic::Result<Response<ImportRecordsResponse>> {
        let caller = Caller::of(&request)?;
        let (mut messages, mut import) = (request.into_inner(), store::Import::default());
        while let Some(message) = messages.message().await? {
            import.add(message)?;
        }
        Ok(Response::new(import.commit(&self.0, &caller).await?))
    }

    async fn get_fleet(
        &self,
        request: Request<GetFleetRequest>,
    ) -> tonic::Result<Response<GetFleetResponse>> {
        let (caller, request) = Caller::accept(request)?;
        let fleet = self
            .0
            .store(&caller)
            .get(FLEETS, &request.name)
            .await?
            .value;
        Ok(Response::new(GetFleetResponse { fleet: Some(fleet) }))
    }

    async fn list_fleets(
        &self,
        request: Request<ListFleetsRequest>,
    ) -> tonic::Result<Response<ListFleetsResponse>> {
        let (caller, request) = Caller::accept(request)?;
        let (names, next_page_token) = self
            .0
            .store(&caller)
            .names(FLEETS, "", request.page_size, &request.page_token)
            .await?;
        Ok(Response::new(ListFleetsResponse {
            names,
            next_page_token,
        }))
    }

    async fn list_records(
        &self,
        request: Request<ListRecordsRequest>,
    ) -> tonic::Result<Response<ListRecordsResponse>> {
        let (caller, request) = Caller::accept(request)?;
        Ok(Response::new(
            store::list_records(&self.0.store(&caller), &request).await?,
        ))
    }

    async fn amend_records(
        &self,
        request: Request<AmendRecordsRequest>,
    ) -> tonic::Result<Response<AmendRecordsResponse>> {
        let (caller, request) = Caller::accept(request)?;
        let write = self.0.write(&caller, &request.request_id, |tx| {
            store::amend(tx, &request)
        });
        Ok(Response::new(write.await?))
    }

    async fn list_amendments(
        &self,
        request: Request<ListAmendmentsRequest>,
    ) -> tonic::Result<Response<ListAmendmentsResponse>> {
        let (caller, request) = Caller::accept(request)?;
        Ok(Response::new(
            store::list_amendments(&self.0.store(&caller), &request).await?,
        ))
    }

    async fn list_alerts(
        &self,
        request: Request<ListAlertsRequest>,
    ) -> tonic::Result<Response<ListAlertsResponse>> {
        let (caller, request) = Caller::accept(request)?;
        Ok(Response::new(
            alerts::list(&self.0.store(&caller), &request).await?,
        ))
    }

    async fn get_alert_policy(
        &self,
        request: Request<GetAlertPolicyRequest>,
    ) -> tonic::Result<Response<GetAlertPolicyResponse>> {
        let (caller, request) = Caller::accept(request)?;
        Ok(Response::new(
            alerts::policy(&self.0.store(&caller), &request.fleet).await?,
        ))
    }

    async fn update_alert_policy(
        &self,
        request: Request<UpdateAlertPolicyRequest>,
    ) -> tonic::Result<Response<UpdateAlertPolicyResponse>> {
        let (caller, request) = Caller::accept(request)?;
        let write = self.0.write(&caller, &request.request_id, |tx| {
            alerts::update_policy(tx, &request)
        });
        Ok(Response::new(write.await?))
    }

    async fn delete_fleet(
        &self,
        request: Request<DeleteFleetRequest>,
    ) -> tonic::Result<Response<DeleteFleetResponse>> {
        let (caller, request) = Caller::accept(request)?;
        self.0
            .write(&caller, &request.request_id, |tx| {
                store::delete(tx, &request.name)
            })
            .await?;
        Ok(Response::new(DeleteFleetResponse {}))
    }
}
