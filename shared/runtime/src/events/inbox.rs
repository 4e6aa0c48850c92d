//! Handles each event exactly once, and tries again those that fail.

use std::time::Duration;

use futures::future::BoxFuture;
use tracing::Instrument;

use super::envelope::{MAX_ORIGIN_BYTES, encoded_body};
use super::failures::{FAILURE_COLUMNS, Failure, next_attempt, set_aside};
use super::{Envelope, short_name, structured};
use crate::base::error::contained;
use crate::base::names::check_text;
use crate::base::time::StoredTime;
use crate::db::values;
use crate::service::Hosted;
use crate::store::Action;
use crate::{Caller, Error, Result, Role, Tx};

/// Takes responsibility for an event: it is handled, or else stored with its error. Only an
/// unreachable database makes this fail.
pub(crate) async fn accept(service: &Hosted, envelope: &Envelope) -> Result<()> {
    match handle(service, envelope).await {
        Ok(()) => Ok(()),
        Err(error) => set_aside(service, envelope, &error).await,
    }
}

/// Runs the handler in a transaction that also records the event, unless it has been recorded.
pub(crate) fn handle<'a>(service: &'a Hosted, envelope: &'a Envelope) -> BoxFuture<'a, Result<()>> {
    Box::pin(async move {
        let work = Box::pin(decode_and_handle(service, envelope));
        let outcome = contained(work).await;
        let label = outcome.as_ref().unwrap_or(&"failed");
        service.process().metrics.events(service.name(), label, 1);
        outcome.map(drop)
    })
}

/// Returns the outcome's label in the metrics.
async fn decode_and_handle(service: &Hosted, received: &Envelope) -> Result<&'static str> {
    let mut body = encoded_body(received);
    let mut unwrapped = None;
    if body.is_err()
        && let Some(inner) = structured::unwrap(received)?
    {
        body = encoded_body(&inner);
        unwrapped = Some(inner);
    }
    let envelope = unwrapped.as_ref().unwrap_or(received);
    let span = tracing::info_span!(
        parent: None,
        "process",
        otel.name = format!("process {}", short_name(&envelope.kind)),
        otel.kind = "consumer",
        tenant = envelope.tenant,
        messaging.message.id = envelope.id,
    );
    let work = run_handler(service, envelope, body);
    work.instrument(envelope.trace.adopt(span)).await
}

async fn run_handler(
    service: &Hosted,
    envelope: &Envelope,
    body: Result<Vec<u8>>,
) -> Result<&'static str> {
    let Envelope { id, kind, .. } = envelope;
    // During an upgrade, a newer replica may know the type. So this comes before any fault of the body.
    let Some(subscription) = service.declared.subscription(kind) else {
        let why = format!("{} has no handler for {kind}", service.name());
        return Err(Error::Unavailable(why));
    };
    check_text("message_id", id, 255)?;
    if let Some(origin) = &envelope.origin
        && !origin.is_empty()
    {
        check_text("source", origin, MAX_ORIGIN_BYTES)?;
    }
    let body = body?;
    let mut caller = Caller::new(&envelope.tenant, &envelope.source, Role::Editor);
    caller.event_id = id.clone();
    caller.event_source = envelope.origin.clone().filter(|it| !it.is_empty());
    let tx = Tx::begin(&service.store(&caller)).await?;
    if !record(&tx, envelope).await? {
        return Ok("duplicate");
    }
    (subscription.handler)(tx.clone(), body).await?;
    let action = Action {
        name: kind,
        request_id: id,
    };
    // The services' own events are not audited.
    tx.commit(subscription.inbound.then_some(action)).await?;
    Ok("handled")
}

/// Records an event, and says whether it is new.
///
/// Release 0.1.0 knows no origins, and its replicas may run beside these. So the first event of an ID takes the row
/// that they would look for, and only those of further origins get rows of their own.
async fn record(tx: &Tx, envelope: &Envelope) -> Result<bool> {
    const INSERT: &str = "INSERT INTO rt_inbox (tenant, digest, created_at, origin) VALUES ($1, $2, $3, $4) ON CONFLICT DO NOTHING";
    let row = |digest: String| {
        values![
            tx.tenant(),
            digest,
            StoredTime::now(),
            envelope.origin.clone()
        ]
    };
    if tx.execute(INSERT, row(envelope.digest(&[]))).await? == 1 {
        return Ok(true);
    }
    let Some(origin) = &envelope.origin else {
        return Ok(false);
    };
    // The first row must be kept as long as the later ones. NULL differs from no origin.
    let renew =
        "UPDATE rt_inbox SET created_at = $3 WHERE tenant = $1 AND digest = $2 AND origin <> $4";
    if tx.execute(renew, row(envelope.digest(&[]))).await? == 0 {
        return Ok(false);
    }
    let own = envelope.digest(format!("from {origin}").as_bytes());
    Ok(tx.execute(INSERT, row(own)).await? == 1)
}

/// Tries failed events again as they fall due.
pub(crate) async fn retry(service: Hosted) {
    let process = service.process();
    let mut failed = service.signals().event_failed.subscribe();
    while !process.stopping.is_cancelled() {
        failed.mark_unchanged();
        let wait = retry_one(&service).await.unwrap_or_else(|error| {
            tracing::warn!(service = service.name(), %error, "cannot retry events");
            process.settings.poll
        });
        if !wait.is_zero() {
            process.pause_until(&mut failed, wait).await;
        }
    }
}

/// Returns how long to wait before the next.
async fn retry_one(service: &Hosted) -> Result<Duration> {
    let _step = service.step("retrying of events");
    let (store, settings, now) = (
        service.system(),
        &service.process().settings,
        StoredTime::now(),
    );
    let sql = "SELECT MIN(retry_at) FROM rt_failures WHERE retry_at IS NOT NULL";
    match store
        .row::<Option<StoredTime>>(sql, vec![])
        .await?
        .flatten()
    {
        None => return Ok(settings.poll),
        Some(due) if due > now => {
            return Ok(settings.poll.min(due.since(now)));
        }
        Some(_) => {}
    }
    // Should two replicas try one event all the same, the inbox lets only one succeed.
    let sql = format!(
        "UPDATE rt_failures SET retry_at = $1, attempts = attempts + 1 WHERE (tenant, id) = (
             SELECT tenant, id FROM rt_failures WHERE retry_at <= $2 ORDER BY retry_at LIMIT 1 {})
         RETURNING {FAILURE_COLUMNS}",
        service.skip_locked()
    );
    let Some(row) = store
        .row(&sql, values![StoredTime::after(settings.lease), now])
        .await?
    else {
        return Ok(settings.poll / 10);
    };
    let failure = Failure::from_row(row);
    let outcome = if failure.attempts > settings.event_attempts {
        Err(Error::internal("the last attempt did not end"))
    } else {
        handle(service, &failure.envelope).await
    };
    match outcome {
        Ok(()) => failure.delete(&store).await?,
        Err(error) => {
            let retry_at = next_attempt(service, &failure.envelope, &error, failure.attempts);
            failure.record(&store, &error, retry_at).await?;
        }
    }
    Ok(Duration::ZERO)
}
