//! Stores events with the write that caused them.

use crate::base::names::new_id;
use crate::base::time::StoredTime;
use crate::base::trace::Trace;
use crate::db::values;
use crate::{Result, Store};

/// The counter that gives each of a tenant's events its place.
pub(crate) const PLACE_COUNTER: &str = "events";

/// The counter stays locked until the commit, so no later place can become visible first.
pub(super) async fn append(tx: &Store, events: Vec<(String, Vec<u8>)>) -> Result<()> {
    if events.is_empty() {
        return Ok(());
    }
    let count = events.len() as i64;
    let first = tx.count_up(PLACE_COUNTER, count).await? - count + 1;
    let sql = "INSERT INTO rt_outbox (tenant, place, id, type, trace, created_at, body) VALUES ($1, $2, $3, $4, $5, $6, $7)";
    for (place, (kind, body)) in (first..).zip(events) {
        tx.execute(
            sql,
            values![
                tx.tenant(),
                place,
                new_id(),
                kind,
                Trace::current().0,
                StoredTime::now(),
                body
            ],
        )
        .await?;
    }
    Ok(())
}
