//! Slow work that clients poll and cancel. An operation is a task with a stored state.

use std::ops::Deref;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use aerorel_contracts::runtime::v1::operation_service_client::OperationServiceClient;
use aerorel_contracts::runtime::v1::operation_service_server::OperationService;
use aerorel_contracts::runtime::v1::{
    CancelOperationRequest, CancelOperationResponse, GetOperationRequest, GetOperationResponse,
    ListOperationsRequest, ListOperationsResponse, Operation, OperationState,
};
use futures::future::BoxFuture;
use prost::{Message, Name};
use tonic::{Code, Request, Response, Status};

use crate::error::contained;
use crate::host::Shared;
use crate::{Caller, Channel, Error, Kind, Result, Store, Tx, locked, new_id, sized, time};

pub(crate) const TASK: &str = "operation";
pub(crate) const STATES: Kind<Operation> = Kind::new("operation");
/// The stored version of an operation that has ended, by which pruning knows it.
pub(crate) const ENDED: u64 = 1;
const REQUESTS: Kind<Vec<u8>> = Kind::new("operation request");
/// Work that keeps killing its replica must not go round for ever.
const MAX_ATTEMPTS: i64 = 5;

/// A running operation's store and progress.
#[derive(Clone)]
pub struct Job {
    store: Store,
    progress: Progress,
}

/// Cheap to clone and to call, from any thread.
#[derive(Clone, Default)]
pub struct Progress(Arc<Mutex<(f64, String)>>);

impl Job {
    pub fn progress(&self) -> Progress {
        self.progress.clone()
    }
}

impl Deref for Job {
    type Target = Store;

    fn deref(&self) -> &Store {
        &self.store
    }
}

impl Progress {
    /// `fraction` runs from 0 to 1.
    pub fn report(&self, fraction: f64, activity: &str) {
        let fraction = if fraction.is_nan() {
            0.0
        } else {
            fraction.clamp(0.0, 1.0)
        };
        *locked(&self.0) = (fraction, activity.to_owned());
    }
}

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

impl Tx {
    /// Queues the request for the handler declared with [`Service::operation`](crate::Service::operation).
    pub async fn start_operation<Q: Message + Name>(&self, request: &Q) -> Result<Operation> {
        self.start_encoded(Q::full_name(), request.encode_to_vec())
            .await
    }

    fn start_encoded(&self, kind: String, request: Vec<u8>) -> BoxFuture<'_, Result<Operation>> {
        Box::pin(async move {
            if !self.context.0.service.operations.contains_key(&kind) {
                return Err(Error::Internal(format!(
                    "{} declares no operation for {kind}",
                    self.context.name()
                )));
            }
            let sql = "SELECT COUNT(*) FROM rt_tasks WHERE tenant = $1 AND task = $2";
            let waiting: Option<i64> = self
                .row(sql, crate::db::values![self.tenant(), TASK])
                .await?;
            if waiting >= Some(1000) {
                return Err(Error::ResourceExhausted(
                    "1,000 operations are waiting; try again later".into(),
                ));
            }
            let operation = Operation {
                name: format!("{}/operations/{}", self.context.name(), new_id()),
                kind,
                state: OperationState::Queued.into(),
                create_time: Some(time::timestamp(time::now())),
                ..Operation::default()
            };
            self.create(STATES, &operation.name, &operation).await?;
            self.create(REQUESTS, &operation.name, &request).await?;
            self.mark_dirty(TASK, &operation.name);
            Ok(operation)
        })
    }
}

/// The handler of [`TASK`]. An error has the operation tried again.
pub(crate) async fn run(store: Store, name: &str, attempts: i64) -> Result<()> {
    let Some(request) = store.find(REQUESTS, name).await? else {
        return Ok(());
    };
    let operation = change(&store, name, |operation| {
        operation.set_state(OperationState::Running);
        operation.attempts += 1;
    })
    .await?;
    if operation.end_time.is_some() {
        return Ok(());
    }
    let job = Job {
        store: store.clone(),
        progress: Progress::default(),
    };
    let outcome = match store.context.0.service.operations.get(&operation.kind) {
        _ if attempts > MAX_ATTEMPTS => Err(Error::Aborted(format!(
            "given up after {MAX_ATTEMPTS} attempts"
        ))),
        None => Err(Error::Unavailable(format!(
            "this version cannot run a {}",
            operation.kind
        ))),
        Some(handler) => tokio::select! {
            outcome = contained(handler(job.clone(), request.value)) => outcome,
            () = follow(&job, name) => return Ok(()),
        },
    };
    let outcome = match outcome {
        Err(error) if error.code() == Code::Unavailable && attempts < MAX_ATTEMPTS => {
            return Err(error);
        }
        outcome => outcome.map_err(Status::from),
    };
    let ended = change(&store, name, |operation| match outcome {
        Ok(response) => {
            operation.set_state(OperationState::Succeeded);
            (operation.progress, operation.activity) = (1.0, String::new());
            (operation.response_type, operation.response) = (response.type_url, response.value);
        }
        Err(status) => {
            operation.set_state(OperationState::Failed);
            (operation.error_code, operation.error_message) =
                (status.code().into(), status.message().into());
        }
    });
    ended.await.map(drop)
}

/// Stores the job's progress now and then, and returns once it has been cancelled.
async fn follow(job: &Job, name: &str) {
    loop {
        tokio::time::sleep(job.context.host().settings.poll / 4).await;
        // A failure here is made good at the next turn.
        let Ok(stored) = job.get(STATES, name).await else {
            continue;
        };
        if stored.value.end_time.is_some() {
            return;
        }
        let progress = locked(&job.progress.0).clone();
        if progress != (stored.value.progress, stored.value.activity) {
            let _ = change(job, name, |operation| {
                (operation.progress, operation.activity) = progress
            })
            .await;
        }
    }
}

async fn change(store: &Store, name: &str, edit: impl FnOnce(&mut Operation)) -> Result<Operation> {
    store
        .transaction(|tx| async move { change_in(&tx, name, edit).await })
        .await
}

/// Edits an operation, unless it has ended.
async fn change_in(tx: &Tx, name: &str, edit: impl FnOnce(&mut Operation)) -> Result<Operation> {
    let mut operation = tx.get(STATES, name).await?.value;
    if operation.end_time.is_some() {
        return Ok(operation);
    }
    edit(&mut operation);
    if matches!(
        operation.state(),
        OperationState::Queued | OperationState::Running
    ) {
        tx.put(STATES, name, &operation).await?;
    } else {
        operation.end_time = Some(time::timestamp(time::now()));
        tx.put_if_newer(STATES, name, ENDED, &operation).await?;
        tx.delete_all(REQUESTS, name).await?;
    }
    Ok(operation)
}

pub(crate) struct Api(pub Arc<Shared>);

impl Api {
    fn owner(&self, name: &str) -> Result<crate::Context> {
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
            .get(STATES, &request.name)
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
            .list(STATES, "", request.page_size, &request.page_token)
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
            let operation = change_in(&tx, &request.name, |it| {
                it.set_state(OperationState::Cancelled)
            })
            .await?;
            Ok(CancelOperationResponse {
                operation: Some(operation),
            })
        });
        Ok(Response::new(write.await?))
    }
}
