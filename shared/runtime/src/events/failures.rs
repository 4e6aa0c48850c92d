//! Events that failed: their storage, and when they are tried again.

use std::sync::atomic::Ordering;
use std::time::Duration;

use futures::future::BoxFuture;

use super::Envelope;
use super::envelope::MAX_ORIGIN_BYTES;
use crate::base::error::clipped;
use crate::base::names::new_id;
use crate::base::time::{self, StoredTime};
use crate::base::trace::Trace;
use crate::db::values;
use crate::{Context, Error, Result, Store};

const MAX_BACKOFF: Duration = Duration::from_secs(300);
const MAX_REASON_BYTES: usize = 2000;
/// What [`Failure::from_row`] reads.
pub(crate) const FAILURE_COLUMNS: &str =
    "tenant, id, event_id, source, type, is_json, trace, attempts, body, origin";

type FailureRow = (
    String,
    String,
    String,
    String,
    String,
    bool,
    String,
    i64,
    Vec<u8>,
    Option<String>,
);

/// An event kept for another attempt, or as a dead letter.
pub(crate) struct Failure {
    pub id: String,
    pub attempts: i64,
    pub envelope: Envelope,
}

impl Failure {
    pub fn from_row(row: FailureRow) -> Self {
        let (tenant, id, event_id, source, kind, is_json, trace, attempts, body, origin) = row;
        let envelope = Envelope {
            tenant,
            id: event_id,
            source,
            origin,
            kind,
            is_json,
            body,
            trace: Trace(trace),
        };
        Self {
            id,
            attempts,
            envelope,
        }
    }

    pub async fn delete(&self, store: &Store) -> Result<()> {
        let sql = "DELETE FROM rt_failures WHERE tenant = $1 AND id = $2";
        store
            .execute(
                sql,
                values![self.envelope.tenant.as_str(), self.id.as_str()],
            )
            .await
            .map(drop)
    }

    pub async fn record(
        &self,
        store: &Store,
        error: &Error,
        retry_at: Option<StoredTime>,
    ) -> Result<()> {
        let sql = "UPDATE rt_failures SET reason = $3, retry_at = $4, attempts = $5 WHERE tenant = $1 AND id = $2";
        let reason = clipped(&error.to_string(), MAX_REASON_BYTES);
        let row = values![
            self.envelope.tenant.as_str(),
            self.id.as_str(),
            reason,
            retry_at,
            self.attempts
        ];
        store.execute(sql, row).await.map(drop)
    }
}

/// Stores a failed event, so that it holds up no other.
pub(crate) fn set_aside<'a>(
    context: &'a Context,
    envelope: &Envelope,
    error: &Error,
) -> BoxFuture<'a, Result<()>> {
    let sql = "INSERT INTO rt_failures
                   (tenant, id, digest, event_id, source, type, is_json, trace, reason, attempts, created_at, retry_at, body, origin)
               VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, 1, $10, $11, $12, $13) ON CONFLICT DO NOTHING";
    let origin = envelope.origin.as_deref().unwrap_or_default();
    let row = values![
        envelope.tenant.as_str(),
        new_id(),
        envelope.digest(&[origin.as_bytes(), &envelope.body].concat()),
        clipped(&envelope.id, 300),
        clipped(&envelope.source, 400),
        envelope.kind.as_str(),
        envelope.is_json,
        envelope.trace.0.as_str(),
        clipped(&error.to_string(), MAX_REASON_BYTES),
        StoredTime::now(),
        next_attempt(context, envelope, error, 1),
        envelope.body.clone(),
        envelope
            .origin
            .as_ref()
            .map(|it| clipped(it, MAX_ORIGIN_BYTES)),
    ];
    Box::pin(async move {
        context.system().execute(sql, row).await?;
        context.process().commits.fetch_add(1, Ordering::SeqCst);
        context.signals().event_failed.send_replace(());
        Ok(())
    })
}

/// `None` makes the event a dead letter.
pub(super) fn next_attempt(
    context: &Context,
    envelope: &Envelope,
    error: &Error,
    attempts: i64,
) -> Option<StoredTime> {
    let settings = &context.process().settings;
    let dead = error.is_permanent() || attempts >= settings.event_attempts;
    let Envelope {
        tenant, id, kind, ..
    } = envelope;
    tracing::warn!(service = context.name(), tenant, id, kind, attempts, dead, %error, "an event failed");
    if dead {
        return None;
    }
    let wait = time::backoff(settings.first_retry, MAX_BACKOFF, attempts);
    Some(StoredTime::after(wait))
}
