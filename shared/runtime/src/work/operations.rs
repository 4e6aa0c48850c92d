//! Runs operations, and stores their progress and their outcome.

use aerorel_contracts::runtime::v1::{Operation, OperationState};
use futures::future::BoxFuture;
use prost_types::Any;
use tonic::{Code, Status};

use crate::base::error::contained;
use crate::base::time::StoredTime;
use crate::store::{ENDED_VERSION, OPERATION_REQUESTS, OPERATIONS};
use crate::{Error, Job, Result, Service, Store, Tx};

/// Work that keeps killing its replica must not go round for ever.
const MAX_ATTEMPTS: i64 = 5;

/// What can happen to an operation that has not ended.
pub(crate) enum Change {
    Started,
    Progressed { fraction: f64, activity: String },
    Succeeded(Any),
    Failed(Status),
    Cancelled,
}

/// Makes one attempt at an operation. An error has it tried again.
pub(super) async fn run(service: &Service, store: Store, name: &str, attempts: i64) -> Result<()> {
    let Some(request) = store.find(OPERATION_REQUESTS, name).await? else {
        return Ok(());
    };
    let operation = commit_change(&store, name, Change::Started).await?;
    if operation.end_time.is_some() {
        return Ok(());
    }
    let job = Job::new(store.clone());
    let outcome = if attempts > MAX_ATTEMPTS {
        Err(Error::Aborted(format!(
            "given up after {MAX_ATTEMPTS} attempts"
        )))
    } else if let Some(handler) = service.operation_handler(&operation.kind) {
        tokio::select! {
            outcome = contained(handler(job.clone(), request.value)) => outcome,
            () = follow(&job, name) => return Ok(()),
        }
    } else {
        let why = format!("this version cannot run a {}", operation.kind);
        Err(Error::Unavailable(why))
    };
    let end = match outcome {
        Ok(response) => Change::Succeeded(response),
        Err(error) if error.code() == Code::Unavailable && attempts < MAX_ATTEMPTS => {
            return Err(error);
        }
        Err(error) => Change::Failed(error.into()),
    };
    commit_change(&store, name, end).await?;
    Ok(())
}

/// Stores the job's progress now and then, and returns once it has been cancelled.
async fn follow(job: &Job, name: &str) {
    loop {
        tokio::time::sleep(job.context.process().settings.poll / 4).await;
        // A failure here is made good at the next turn.
        let Ok(stored) = job.get(OPERATIONS, name).await else {
            continue;
        };
        if stored.value.end_time.is_some() {
            return;
        }
        let (fraction, activity) = job.progress().latest();
        if fraction != stored.value.progress || activity != stored.value.activity {
            let _ = commit_change(job, name, Change::Progressed { fraction, activity }).await;
        }
    }
}

fn commit_change<'a>(
    store: &'a Store,
    name: &'a str,
    change: Change,
) -> BoxFuture<'a, Result<Operation>> {
    Box::pin(store.transaction(move |tx| store_change(tx, name, change)))
}

/// Changes an operation, unless it has ended, and returns it.
pub(crate) fn store_change(tx: Tx, name: &str, change: Change) -> BoxFuture<'_, Result<Operation>> {
    Box::pin(async move {
        let mut operation = tx.get(OPERATIONS, name).await?.value;
        if operation.end_time.is_some() {
            return Ok(operation);
        }
        change.apply_to(&mut operation);
        if matches!(
            operation.state(),
            OperationState::Queued | OperationState::Running
        ) {
            tx.put(OPERATIONS, name, &operation).await?;
        } else {
            operation.end_time = Some(StoredTime::now().timestamp());
            tx.put_if_newer(OPERATIONS, name, ENDED_VERSION, &operation)
                .await?;
            tx.delete_all(OPERATION_REQUESTS, name).await?;
        }
        Ok(operation)
    })
}

impl Change {
    fn apply_to(self, operation: &mut Operation) {
        match self {
            Self::Started => {
                operation.set_state(OperationState::Running);
                operation.attempts += 1;
            }
            Self::Progressed { fraction, activity } => {
                operation.progress = fraction;
                operation.activity = activity;
            }
            Self::Succeeded(response) => {
                operation.set_state(OperationState::Succeeded);
                operation.progress = 1.0;
                operation.activity.clear();
                operation.response_type = response.type_url;
                operation.response = response.value;
            }
            Self::Failed(status) => {
                operation.set_state(OperationState::Failed);
                operation.error_code = status.code().into();
                operation.error_message = status.message().into();
            }
            Self::Cancelled => operation.set_state(OperationState::Cancelled),
        }
    }
}
