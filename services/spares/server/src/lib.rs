//! The spares service: kits, rotables, forecasts and the inventory.

mod forecast;
mod kit;
mod ledger;
mod positions;
mod reorder;
mod rotables;
mod stock;
#[cfg(test)]
mod tests;

use aerorel_contracts::events::v1::ReorderRecommended;
use aerorel_contracts::spares::v1::spares_service_server::{SparesService, SparesServiceServer};
use aerorel_contracts::spares::v1::stock_service_server::StockServiceServer;
use aerorel_contracts::spares::v1::*;
use aerorel_runtime::{Caller, Context, Kind, Service, check_name, sized};
use tonic::{Request, Response};

const KITS: Kind<Kit> = Kind::new("kit");

/// The service, for a host to run.
pub fn service() -> Service {
    Service::new("spares")
        .grpc(|context| sized!(SparesServiceServer::new(Api(context))))
        .grpc(|context| sized!(StockServiceServer::new(stock::Api(context))))
        .inbound(ledger::stock_moved)
        .subscribe(ledger::work_order_opened)
        .subscribe(ledger::work_order_completed)
        .subscribe(ledger::work_order_cancelled)
        .subscribe(reorder::estimate_updated)
        .subscribe(reorder::interval_recommended)
        .task(reorder::TASK, reorder::run)
        .publishes::<ReorderRecommended>()
}

struct Api(Context);

#[tonic::async_trait]
impl SparesService for Api {
    async fn size_kit(
        &self,
        request: Request<SizeKitRequest>,
    ) -> tonic::Result<Response<SizeKitResponse>> {
        Ok(Response::new(
            self.0
                .compute(move |cancel| kit::size(request.get_ref(), cancel))
                .await?,
        ))
    }

    async fn size_rotables(
        &self,
        request: Request<SizeRotablesRequest>,
    ) -> tonic::Result<Response<SizeRotablesResponse>> {
        let sized = self
            .0
            .compute(move |cancel| rotables::size(request.get_ref(), cancel));
        Ok(Response::new(sized.await?))
    }

    async fn forecast_demand(
        &self,
        request: Request<ForecastDemandRequest>,
    ) -> tonic::Result<Response<ForecastDemandResponse>> {
        let forecast = self
            .0
            .compute(move |cancel| forecast::forecast(request.get_ref(), cancel));
        Ok(Response::new(forecast.await?))
    }

    async fn save_kit(
        &self,
        request: Request<SaveKitRequest>,
    ) -> tonic::Result<Response<SaveKitResponse>> {
        let (
            caller,
            SaveKitRequest {
                name,
                inputs,
                request_id,
            },
        ) = Caller::accept(request)?;
        check_name("name", &name)?;
        let sized = self.0.compute(move |cancel| {
            let result = kit::size(
                inputs.as_ref().unwrap_or(&SizeKitRequest::default()),
                cancel,
            )?;
            Ok(Kit {
                name,
                inputs,
                result: Some(result),
            })
        });
        let kit = sized.await?;
        let write = self.0.write(&caller, &request_id, |tx| async move {
            tx.put(KITS, &kit.name, &kit).await?;
            Ok(SaveKitResponse { kit: Some(kit) })
        });
        Ok(Response::new(write.await?))
    }

    async fn get_kit(
        &self,
        request: Request<GetKitRequest>,
    ) -> tonic::Result<Response<GetKitResponse>> {
        let (caller, request) = Caller::accept(request)?;
        let kit = self.0.store(&caller).get(KITS, &request.name).await?.value;
        Ok(Response::new(GetKitResponse { kit: Some(kit) }))
    }

    async fn list_kits(
        &self,
        request: Request<ListKitsRequest>,
    ) -> tonic::Result<Response<ListKitsResponse>> {
        let (caller, request) = Caller::accept(request)?;
        let (names, next_page_token) = self
            .0
            .store(&caller)
            .names(KITS, "", request.page_size, &request.page_token)
            .await?;
        Ok(Response::new(ListKitsResponse {
            names,
            next_page_token,
        }))
    }

    async fn delete_kit(
        &self,
        request: Request<DeleteKitRequest>,
    ) -> tonic::Result<Response<DeleteKitResponse>> {
        let (caller, DeleteKitRequest { name, request_id }) = Caller::accept(request)?;
        self.0
            .write(&caller, &request_id, |tx| async move {
                tx.delete(KITS, &name, "").await
            })
            .await?;
        Ok(Response::new(DeleteKitResponse {}))
    }
}
