//! Offers events again that a queue of an outside system has refused.
//!
//! The broker cannot say which queue refused, so every queue that is bound to the key gets the event again. Each key is
//! therefore tried with one event, and only goes on while they are taken.

use std::time::Duration;

use super::publisher::{Exchange, Publisher};
use crate::base::time;
use crate::db::values;
use crate::events::outbox;
use crate::{Context, Result, Tx};

const FIRST_PAUSE: Duration = Duration::from_secs(2);
const MAX_PAUSE: Duration = Duration::from_secs(30);
const MAX_BATCH: usize = 64;

pub(crate) async fn offer_again(context: Context, mut publisher: Publisher) {
    let process = context.process();
    let mut refusals = 0;
    while process
        .pause(time::backoff(FIRST_PAUSE, MAX_PAUSE, refusals + 1))
        .await
    {
        match offer_all(&context, &mut publisher).await {
            Ok(true) => refusals = 0,
            Ok(false) => refusals += 1,
            Err(error) => {
                refusals += 1;
                tracing::warn!(service = context.name(), %error, "cannot offer refused events again");
            }
        }
    }
}

/// Says whether nothing was refused.
async fn offer_all(context: &Context, publisher: &mut Publisher) -> Result<bool> {
    let sql = "SELECT DISTINCT tenant, type FROM rt_refused";
    let keys: Vec<(String, String)> = context.system().rows(sql, vec![]).await?;
    let mut all_taken = true;
    for (tenant, kind) in keys {
        let mut size = 1;
        while !context.process().stopping.is_cancelled() {
            let (offered, taken) = offer(context, publisher, &tenant, &kind, size).await?;
            if taken < offered {
                tracing::warn!(
                    service = context.name(),
                    tenant,
                    kind,
                    "an outside queue refuses events"
                );
                all_taken = false;
            }
            if taken < size {
                break;
            }
            size = MAX_BATCH.min(2 * size);
        }
    }
    Ok(all_taken)
}

/// Offers the oldest events of one key. Returns how many there were, and how many were taken.
async fn offer(
    context: &Context,
    publisher: &mut Publisher,
    tenant: &str,
    kind: &str,
    size: usize,
) -> Result<(usize, usize)> {
    let _step = context.step("relay");
    // Row locks keep replicas from offering the same events. SQLite's only writer must not wait for a broker.
    let mut tx = None;
    if context.is_postgres() {
        tx = Some(Tx::begin(&context.system()).await?);
    }
    let store = tx.as_deref().cloned().unwrap_or_else(|| context.system());
    let condition = format!(
        "tenant = $1 AND place IN (SELECT place FROM rt_refused WHERE tenant = $1 AND type = $2 ORDER BY place LIMIT {size} {})
         ORDER BY place",
        context.skip_locked()
    );
    let events = outbox::read(&store, &condition, values![tenant, kind]).await?;
    let all: Vec<_> = events.iter().collect();
    let answers = publisher.publish(context, Exchange::Events, &all).await?;
    let mut taken = 0;
    for (event, _) in events
        .iter()
        .zip(answers)
        .filter(|(_, answer)| answer.is_taken())
    {
        let sql = "DELETE FROM rt_refused WHERE tenant = $1 AND type = $2 AND place = $3";
        store
            .execute(sql, values![tenant, kind, event.place])
            .await?;
        taken += 1;
    }
    drop(store);
    if let Some(tx) = tx {
        tx.commit(None).await?;
    }
    Ok((events.len(), taken))
}
