//! Durable background work: one row for each dirty key, run under a lease.

use std::sync::Arc;
use std::time::Duration;

use tokio::sync::Semaphore;
use tracing::Instrument;

use super::operations;
use crate::base::error::contained;
use crate::base::names::new_id;
use crate::base::sync::Opaque;
use crate::base::time::{self, StoredTime};
use crate::base::trace::Trace;
use crate::db::values;
use crate::service::Hosted;
use crate::store::lease::{Lease, THIS_LEASE};
use crate::{Context, Error, Result};

const MAX_BACKOFF: Duration = Duration::from_secs(300);

/// A task's row, as it was when this replica leased it.
struct Claim {
    lease: Opaque<Lease>,
    marks: i64,
    attempts: i64,
    trace: Trace,
}

enum Next {
    Run(Claim),
    Wait(Duration),
}

enum Outcome {
    Done,
    Failed(Error),
    /// The lease was lost, or the host is stopping.
    Interrupted,
}

/// Runs the named tasks, a few at a time. Others are left for the replicas that know them.
pub(crate) async fn work(service: Hosted, tasks: Vec<&'static str>) {
    let process = service.process();
    let names = format!("'{}'", tasks.join("', '"));
    let slots = Arc::new(Semaphore::new(process.settings.compute_threads));
    let mut marked = service.signals().marked.subscribe();
    while let Some(Ok(slot)) = process
        .stopping
        .run_until_cancelled(slots.clone().acquire_owned())
        .await
    {
        marked.mark_unchanged();
        let wait = match claim(&service, &names).await {
            Ok(Next::Run(claim)) => {
                let service = service.clone();
                process.spawn_worker(Box::pin(async move {
                    run(&service, claim).await;
                    drop(slot);
                    service.signals().marked.send_replace(());
                }));
                continue;
            }
            Ok(Next::Wait(wait)) => wait,
            Err(error) => {
                tracing::warn!(service = service.name(), %error, "cannot look for tasks");
                process.settings.poll
            }
        };
        if process.pause_until(&mut marked, wait).await {
            // This keeps a burst of marks from becoming a burst of queries.
            process.pause(process.settings.quiet / 4).await;
        }
    }
}

/// Takes the task that has been due longest, or says how long to wait for one.
async fn claim(context: &Context, names: &str) -> Result<Next> {
    let _step = context.step("task runner");
    let (store, now, token) = (context.system(), StoredTime::now(), new_id());
    let settings = &context.process().settings;
    let sql =
        format!("SELECT MIN(due_at) FROM rt_tasks WHERE task IN ({names}) AND leased_until <= $1");
    let first_due = store.row::<Option<StoredTime>>(&sql, values![now]).await?;
    match first_due.flatten() {
        None => return Ok(Next::Wait(settings.poll)),
        Some(due) if due > now => return Ok(Next::Wait(settings.poll.min(due.since(now)))),
        Some(_) => {}
    }
    let sql = format!(
        "UPDATE rt_tasks SET lease = $1, leased_until = $2, latest_at = $3, attempts = attempts + 1
         WHERE (tenant, task, name) = (
             SELECT tenant, task, name FROM rt_tasks WHERE task IN ({names}) AND due_at <= $4 AND leased_until <= $4
             ORDER BY due_at LIMIT 1 {})
         RETURNING tenant, task, name, marks, attempts, trace",
        context.skip_locked()
    );
    let latest = StoredTime::after(settings.max_delay);
    let values = values![&token, Lease::expiry(context), latest, now];
    let Some((tenant, task, key, marks, attempts, trace)) = store.row(&sql, values).await? else {
        // Another replica was quicker.
        return Ok(Next::Wait(settings.poll / 10));
    };
    Ok(Next::Run(Claim {
        lease: Opaque::new(Lease {
            tenant,
            task,
            key,
            token,
        }),
        marks,
        attempts,
        trace: Trace(trace),
    }))
}

async fn run(service: &Hosted, claim: Claim) {
    let (process, lease, name) = (service.process(), &*claim.lease, service.name());
    let span = tracing::info_span!(
        parent: None,
        "task",
        otel.name = format!("{name} {}", lease.task),
        tenant = lease.tenant,
        key = lease.key,
    );
    let work = contained(Box::pin(call_handler(service, &claim)));
    let outcome = tokio::select! {
        result = work.instrument(claim.trace.adopt(span)) => match result {
            Ok(()) => Outcome::Done,
            Err(error) => Outcome::Failed(error),
        },
        () = renew_until_lost(service, lease) => Outcome::Interrupted,
        () = process.stopping.cancelled() => Outcome::Interrupted,
    };
    let label = match &outcome {
        Outcome::Done => "done",
        Outcome::Failed(error) => {
            let Lease {
                task, tenant, key, ..
            } = lease;
            tracing::warn!(service = name, task, tenant, key, %error, "a task failed");
            "failed"
        }
        Outcome::Interrupted => "interrupted",
    };
    process.metrics.task_run(name, &lease.task, label);
    // On SQLite a lease never runs out, so giving it back has to succeed.
    while let Err(error) = release(service, &claim, &outcome).await {
        tracing::warn!(service = name, %error, "cannot release a task");
        if !process.pause(process.settings.poll).await {
            break;
        }
    }
}

async fn call_handler(service: &Hosted, claim: &Claim) -> Result<()> {
    let Lease {
        tenant, task, key, ..
    } = &*claim.lease;
    let mut store = service.background(tenant);
    store.lease = Some(claim.lease.clone());
    match service.declared.task_handler(task) {
        Some(handler) => {
            let _step = service.step("task runner");
            handler(store, key.clone()).await
        }
        // Liveness does not watch an operation: it may take any time, and its caller can cancel it.
        None => operations::run(&service.declared, store, key, claim.attempts).await,
    }
}

async fn renew_until_lost(context: &Context, lease: &Lease) {
    loop {
        tokio::time::sleep(context.process().settings.lease / 3).await;
        if let Err(Error::Aborted(_)) = context.system().renew(lease).await {
            return;
        }
    }
}

async fn release(context: &Context, claim: &Claim, outcome: &Outcome) -> Result<()> {
    let store = context.system();
    let (attempts, not_before) = match outcome {
        Outcome::Interrupted => (claim.attempts - 1, StoredTime::EPOCH),
        Outcome::Failed(error) if !error.is_permanent() => {
            let first = context.process().settings.first_retry;
            let wait = time::backoff(first, MAX_BACKOFF, claim.attempts);
            (claim.attempts, StoredTime::after(wait))
        }
        Outcome::Done | Outcome::Failed(_) => {
            // The row stays if the key was marked again during the run.
            let sql = format!("DELETE FROM rt_tasks WHERE {THIS_LEASE} AND marks = $5");
            let values = claim.lease.values(values![claim.marks]);
            if store.execute(&sql, values).await? == 1 {
                return Ok(());
            }
            (0, StoredTime::EPOCH)
        }
    };
    let waiting = match outcome {
        Outcome::Done => "waiting_since = due_at,",
        _ => "",
    };
    let sql = format!(
        "UPDATE rt_tasks SET lease = '', leased_until = 0, attempts = $5, {waiting}
             due_at = CASE WHEN due_at < $6 THEN $6 ELSE due_at END WHERE {THIS_LEASE}"
    );
    let values = claim.lease.values(values![attempts, not_before]);
    store.execute(&sql, values).await?;
    Ok(())
}
