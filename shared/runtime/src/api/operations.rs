//! Shows operations, and cancels them.

use std::sync::Arc;

use aerorel_contracts::runtime::v1::operation_service_server::OperationService;
use aerorel_contracts::runtime::v1::{
    CancelOperationRequest, CancelOperationResponse, GetOperationRequest, GetOperationResponse,
    ListOperationsRequest, ListOperationsResponse, Operation,
};
use tonic::{Request, Response};

use crate::service::{Hosted, Services};
use crate::store::OPERATIONS;
use crate::work::operations::{Change, store_change};
use crate::{Caller, Error, Result};

pub(super) struct Api(pub Arc<Services>);

impl Api {
    fn owner(&self, name: &str) -> Result<Hosted> {
        let (service, _) = name
            .split_once('/')
            .ok_or_else(|| Error::invalid("name", "must be <service>/operations/<id>"))?;
        self.0.named(service)
    }
}

#[tonic::async_trait]
impl OperationService for Api {
    async fn get_operation(
        &self,
        request: Request<GetOperationRequest>,
    ) -> tonic::Result<Response<GetOperationResponse>> {
        let (caller, request) = Caller::accept(request)?;
        let stored = self
            .owner(&request.name)?
            .store(&caller)
            .get(OPERATIONS, &request.name)
            .await?;
        Ok(Response::new(GetOperationResponse {
            operation: Some(stored.value),
        }))
    }

    async fn list_operations(
        &self,
        request: Request<ListOperationsRequest>,
    ) -> tonic::Result<Response<ListOperationsResponse>> {
        let (caller, request) = Caller::accept(request)?;
        let store = self.0.named(&request.service)?.store(&caller);
        let page = store
            .list(OPERATIONS, "", request.page_size, &request.page_token)
            .await?;
        let operations = page
            .items
            .into_iter()
            .map(|item| Operation {
                response: Vec::new(),
                ..item.value
            })
            .collect();
        Ok(Response::new(ListOperationsResponse {
            operations,
            next_page_token: page.next_page_token,
        }))
    }

    async fn cancel_operation(
        &self,
        request: Request<CancelOperationRequest>,
    ) -> tonic::Result<Response<CancelOperationResponse>> {
        let (caller, request) = Caller::accept(request)?;
        let context = self.owner(&request.name)?;
        let write = context.write(&caller, "", |tx| async move {
            let operation = store_change(tx, &request.name, Change::Cancelled).await?;
            Ok(CancelOperationResponse {
                operation: Some(operation),
            })
        });
        Ok(Response::new(write.await?))
    }
}
