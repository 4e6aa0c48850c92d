//! Waiting for an operation.

use std::time::Duration;

use aerorel_contracts::runtime::v1::operation_service_client::OperationServiceClient;
use aerorel_contracts::runtime::v1::{GetOperationRequest, Operation, OperationState};
use futures::future::BoxFuture;
use prost::Message;
use tonic::Status;

use crate::base::time;
use crate::{Channel, Error, Result, sized};

/// Polls an operation until it ends, showing each state to `observe`.
pub async fn wait<R: Message + Default>(
    channel: Channel,
    name: &str,
    mut observe: impl FnMut(&Operation) + Send,
) -> Result<R, Status> {
    let response = poll(channel, name, &mut observe).await?;
    R::decode(response.as_slice()).map_err(|error| Status::internal(error.to_string()))
}

fn poll<'a>(
    channel: Channel,
    name: &'a str,
    observe: &'a mut (dyn FnMut(&Operation) + Send),
) -> BoxFuture<'a, Result<Vec<u8>, Status>> {
    Box::pin(async move {
        let mut client = sized!(OperationServiceClient::new(channel));
        let mut polls = 0;
        loop {
            let response = client
                .get_operation(GetOperationRequest { name: name.into() })
                .await?;
            let operation = response.into_inner().operation.unwrap_or_default();
            observe(&operation);
            match operation.state() {
                OperationState::Succeeded => return Ok(operation.response),
                OperationState::Failed => {
                    return Err(Status::new(
                        operation.error_code.into(),
                        operation.error_message,
                    ));
                }
                OperationState::Cancelled => return Err(Error::Cancelled.into()),
                _ => polls += 1,
            }
            tokio::time::sleep(time::backoff(
                Duration::from_millis(5),
                Duration::from_millis(200),
                polls,
            ))
            .await;
        }
    })
}
