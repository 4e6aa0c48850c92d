//! The power service: series circuits, low-voltage cables and the reliability of supply.

mod assessment;
mod cables;
mod circuits;
mod input;
mod network;

mod records;
mod redundancy;
mod stored;
#[cfg(test)]
mod tests;

use aerorel_contracts::events::v1::SupplyAssessed;
use aerorel_contracts::power::v1::power_service_server::{PowerService, PowerServiceServer};
use aerorel_contracts::power::v1::*;
use aerorel_runtime::{Caller, Cancel, Context, Result, Service, sized};
use tonic::{Request, Response};

type Reply<T> = tonic::Result<Response<T>>;

pub fn service() -> Service {
    Service::new("power")
        .migration(stored::REASSESS)
        .grpc(|context| sized!(PowerServiceServer::new(Api { context })))
        .publishes::<SupplyAssessed>()
        .subscribe(stored::protection_risk_changed)
        .task(stored::ASSESS, stored::assess)
}

struct Api {
    context: Context,
}

impl Api {
    async fn calculate<Q: prost::Message + 'static, R: Send + 'static>(
        &self,
        request: Request<Q>,
        work: fn(&Q, &Cancel) -> Result<R>,
    ) -> Reply<R> {
        let (_, request) = Caller::accept(request)?;
        Ok(Response::new(
            self.context
                .compute(move |cancel| work(&request, cancel))
                .await?,
        ))
    }
}

#[tonic::async_trait]
impl PowerService for Api {
    async fn size_circuits(
        &self,
        request: Request<SizeCircuitsRequest>,
    ) -> Reply<SizeCircuitsResponse> {
        if circuits::is_slight(request.get_ref()) {
            let answer = circuits::size(request.get_ref(), &Cancel::default())?;
            return Ok(Response::new(answer));
        }
        self.calculate(request, circuits::size).await
    }

    async fn size_cables(&self, request: Request<SizeCablesRequest>) -> Reply<SizeCablesResponse> {
        self.calculate(request, cables::size).await
    }

    async fn assess_network(
        &self,
        request: Request<AssessNetworkRequest>,
    ) -> Reply<AssessNetworkResponse> {
        self.calculate(request, assessment::assess).await
    }

    async fn plan_redundancy(
        &self,
        request: Request<PlanRedundancyRequest>,
    ) -> Reply<PlanRedundancyResponse> {
        self.calculate(request, redundancy::plan).await
    }

    async fn estimate_indicators(
        &self,
        request: Request<EstimateIndicatorsRequest>,
    ) -> Reply<EstimateIndicatorsResponse> {
        self.calculate(request, records::estimate).await
    }

    async fn create_network(
        &self,
        request: Request<CreateNetworkRequest>,
    ) -> Reply<CreateNetworkResponse> {
        let (
            caller,
            CreateNetworkRequest {
                network,
                request_id,
            },
        ) = Caller::accept(request)?;
        let checked = self.context.compute(|_| stored::check(network)).await?;
        let write = |tx| async move {
            Ok(CreateNetworkResponse {
                etag: stored::save(&tx, &checked, None).await?,
            })
        };
        Ok(Response::new(
            self.context.write(&caller, &request_id, write).await?,
        ))
    }

    async fn get_network(&self, request: Request<GetNetworkRequest>) -> Reply<GetNetworkResponse> {
        let (caller, request) = Caller::accept(request)?;
        let found = self
            .context
            .store(&caller)
            .get(stored::NETWORKS, &request.name)
            .await?;
        Ok(Response::new(GetNetworkResponse {
            network: Some(found.value),
            etag: found.etag,
        }))
    }

    async fn list_networks(
        &self,
        request: Request<ListNetworksRequest>,
    ) -> Reply<ListNetworksResponse> {
        let (caller, request) = Caller::accept(request)?;
        let page = self
            .context
            .store(&caller)
            .list(
                stored::SUMMARIES,
                "",
                request.page_size,
                &request.page_token,
            )
            .await?;
        let networks = page
            .items
            .into_iter()
            .map(|summary| summary.value)
            .collect();
        Ok(Response::new(ListNetworksResponse {
            networks,
            next_page_token: page.next_page_token,
        }))
    }

    async fn update_network(
        &self,
        request: Request<UpdateNetworkRequest>,
    ) -> Reply<UpdateNetworkResponse> {
        let (
            caller,
            UpdateNetworkRequest {
                network,
                etag,
                request_id,
            },
        ) = Caller::accept(request)?;
        let checked = self.context.compute(|_| stored::check(network)).await?;
        let write = |tx| async move {
            Ok(UpdateNetworkResponse {
                explanation: None,
                etag: stored::save(&tx, &checked, Some(&etag)).await?,
            })
        };
        Ok(Response::new(
            self.context.write(&caller, &request_id, write).await?,
        ))
    }

    async fn delete_network(
        &self,
        request: Request<DeleteNetworkRequest>,
    ) -> Reply<DeleteNetworkResponse> {
        let (
            caller,
            DeleteNetworkRequest {
                name,
                etag,
                request_id,
            },
        ) = Caller::accept(request)?;
        let write = |tx| async move {
            stored::delete(&tx, &name, &etag)
                .await
                .map(|()| DeleteNetworkResponse {})
        };
        Ok(Response::new(
            self.context.write(&caller, &request_id, write).await?,
        ))
    }

    async fn get_assessment(
        &self,
        request: Request<GetAssessmentRequest>,
    ) -> Reply<GetAssessmentResponse> {
        let (caller, request) = Caller::accept(request)?;
        Ok(Response::new(
            stored::assessment(&self.context.store(&caller), &request.name).await?,
        ))
    }
}
