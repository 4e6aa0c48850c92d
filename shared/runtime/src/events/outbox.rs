//! Reads the events that writes have stored, and relays them.

use std::sync::Arc;
use std::time::Duration;

use futures::future::BoxFuture;
use tracing::Instrument;

use super::{Envelope, inbox, short_name};
use crate::base::time::{self, StoredTime};
use crate::base::trace::Trace;
use crate::db::values;
use crate::service::Services;
use crate::{Context, Result, Store, Tx};

const BATCH: usize = 64;

/// A stored event.
pub(crate) struct Outgoing {
    /// Counts a tenant's events without gaps, in the order of their commits.
    pub place: i64,
    pub time: StoredTime,
    pub envelope: Envelope,
}

/// Where a relay hands events over.
pub(crate) trait Transport: Send {
    /// Whether it leads to a broker, and not to handlers in this process.
    fn is_broker(&self) -> bool;

    /// Returns only once every event is safe with the services that take it. Gives those that outside systems lack.
    fn send<'a>(
        &'a mut self,
        context: &'a Context,
        events: &'a [Outgoing],
    ) -> BoxFuture<'a, Result<Vec<&'a Outgoing>>>;
}

pub(crate) fn read<'a>(
    store: &'a Store,
    condition: &str,
    values: Vec<sea_orm::Value>,
) -> BoxFuture<'a, Result<Vec<Outgoing>>> {
    let sql = format!(
        "SELECT tenant, place, id, type, trace, created_at, body FROM rt_outbox WHERE {condition}"
    );
    Box::pin(async move {
        let source = format!("/aerorel/{}", store.context.name());
        let mut events = Vec::new();
        for (tenant, place, id, kind, trace, time, body) in store.rows(&sql, values).await? {
            let envelope = Envelope {
                tenant,
                id,
                source: source.clone(),
                origin: None,
                kind,
                is_json: false,
                body,
                trace: Trace(trace),
            };
            events.push(Outgoing {
                place,
                time,
                envelope,
            });
        }
        Ok(events)
    })
}

pub(crate) async fn relay(context: Context, mut transport: Box<dyn Transport>) {
    let process = context.process();
    let mut published = context.signals().published.subscribe();
    let mut failures = 0;
    loop {
        let stopping = process.stopping.is_cancelled();
        published.mark_unchanged();
        match relay_batch(&context, transport.as_mut()).await {
            Ok(BATCH) => failures = 0,
            _ if stopping => return,
            Ok(_) => {
                failures = 0;
                process
                    .pause_until(&mut published, process.settings.poll)
                    .await;
            }
            Err(error) => {
                failures += 1;
                tracing::warn!(service = context.name(), %error, "cannot relay events");
                process
                    .pause(time::backoff(
                        Duration::from_millis(200),
                        Duration::from_secs(5),
                        failures,
                    ))
                    .await;
            }
        }
    }
}

async fn relay_batch(context: &Context, transport: &mut dyn Transport) -> Result<usize> {
    let _step = context.step("relay");
    let store = context.system();
    // Row locks keep replicas from sending the same events. Delivery in process needs connections
    // of its own, and SQLite's only writer must not wait for a broker, so neither holds any.
    if !context.is_postgres() || !transport.is_broker() {
        return send_unsent(&store, transport, "").await;
    }
    let any_unsent = "SELECT place FROM rt_outbox WHERE sent_at IS NULL LIMIT 1";
    if store.row::<i64>(any_unsent, vec![]).await?.is_none() {
        return Ok(0);
    }
    let tx = Tx::begin(&store).await?;
    let count = send_unsent(&tx, transport, context.skip_locked()).await?;
    tx.commit(None).await?;
    Ok(count)
}

async fn send_unsent(store: &Store, transport: &mut dyn Transport, lock: &str) -> Result<usize> {
    let mut events = read(
        store,
        &format!("sent_at IS NULL ORDER BY created_at, place LIMIT {BATCH} {lock}"),
        vec![],
    )
    .await?;
    if events.is_empty() {
        return Ok(0);
    }
    let mut spans = Vec::new();
    for Outgoing { envelope, .. } in &mut events {
        let name = format!("send {}", short_name(&envelope.kind));
        let span = tracing::info_span!(parent: None, "send", otel.name = name, otel.kind = "producer", messaging.message.id = envelope.id);
        let span = envelope.trace.adopt(span);
        envelope.trace = span.in_scope(Trace::current);
        spans.push(span);
    }
    let sent = transport.send(&store.context, &events).await;
    // A span ends when it was last left.
    for span in spans {
        std::future::ready(()).instrument(span).await;
    }
    for Outgoing {
        envelope, place, ..
    } in sent?
    {
        let sql = "INSERT INTO rt_refused (tenant, type, place) VALUES ($1, $2, $3) ON CONFLICT DO NOTHING";
        store
            .execute(
                sql,
                values![envelope.tenant.as_str(), envelope.kind.as_str(), *place],
            )
            .await?;
    }
    for event in &events {
        let sql = "UPDATE rt_outbox SET sent_at = $3 WHERE tenant = $1 AND place = $2";
        store
            .execute(
                sql,
                values![
                    event.envelope.tenant.as_str(),
                    event.place,
                    StoredTime::now()
                ],
            )
            .await?;
    }
    store
        .context
        .process()
        .metrics
        .events(store.context.name(), "sent", events.len());
    Ok(events.len())
}

/// Delivery to the subscribers in this process.
pub(crate) struct InProcess(pub Arc<Services>);

impl Transport for InProcess {
    fn is_broker(&self) -> bool {
        false
    }

    fn send<'a>(
        &'a mut self,
        _: &'a Context,
        events: &'a [Outgoing],
    ) -> BoxFuture<'a, Result<Vec<&'a Outgoing>>> {
        Box::pin(async move {
            for event in events {
                for subscriber in self.0.subscribers(&event.envelope.kind) {
                    inbox::accept(&subscriber, &event.envelope).await?;
                }
            }
            Ok(Vec::new())
        })
    }
}
