//! The stored state of operations, and their start.

use aerorel_contracts::runtime::v1::{Operation, OperationState};
use futures::future::BoxFuture;
use prost::{Message, Name};

use super::OPERATION_TASK;
use crate::base::names::new_id;
use crate::base::time::StoredTime;
use crate::db::values;
use crate::{Error, Kind, Result, Tx};

pub(crate) const OPERATIONS: Kind<Operation> = Kind::new("operation");
/// The encoded request of each operation that has not ended.
pub(crate) const OPERATION_REQUESTS: Kind<Vec<u8>> = Kind::new("operation request");
/// The stored version of an operation that has ended, by which pruning knows it.
pub(crate) const ENDED_VERSION: u64 = 1;
const MAX_WAITING: i64 = 1000;

impl Tx {
    /// Queues the request for the handler declared with [`Service::operation`](crate::Service::operation).
    pub async fn start_operation<Q: Message + Name>(&self, request: &Q) -> Result<Operation> {
        self.start_encoded(Q::full_name(), request.encode_to_vec())
            .await
    }

    fn start_encoded(&self, kind: String, request: Vec<u8>) -> BoxFuture<'_, Result<Operation>> {
        Box::pin(async move {
            if !self.context.outline().operations.contains(&kind) {
                return Err(Error::Internal(format!(
                    "{} declares no operation for {kind}",
                    self.context.name()
                )));
            }
            let sql = "SELECT COUNT(*) FROM rt_tasks WHERE tenant = $1 AND task = $2";
            let waiting: Option<i64> = self
                .row(sql, values![self.tenant(), OPERATION_TASK])
                .await?;
            if waiting >= Some(MAX_WAITING) {
                return Err(Error::ResourceExhausted(
                    "1,000 operations are waiting; try again later".into(),
                ));
            }
            let operation = Operation {
                name: format!("{}/operations/{}", self.context.name(), new_id()),
                kind,
                state: OperationState::Queued.into(),
                create_time: Some(StoredTime::now().timestamp()),
                ..Operation::default()
            };
            self.create(OPERATIONS, &operation.name, &operation).await?;
            self.create(OPERATION_REQUESTS, &operation.name, &request)
                .await?;
            self.mark_dirty(OPERATION_TASK, &operation.name);
            Ok(operation)
        })
    }
}
