//! Removal of bookkeeping that has served its purpose.

use std::time::Duration;

use crate::base::time::StoredTime;
use crate::db::values;
use crate::store::{ENDED_VERSION, OPERATIONS};
use crate::{Context, Result};

const BATCH: u64 = 5000;

pub(crate) async fn run(context: Context) {
    while context.process().pause(Duration::from_secs(60)).await {
        let _step = context.step("pruning");
        let before = StoredTime::ago(context.process().settings.retention);
        if let Err(error) = prune(&context, before).await {
            tracing::warn!(service = context.name(), %error, "cannot prune");
        }
    }
}

/// Unsent and refused events, dead letters and the audit trail stay.
pub(crate) async fn prune(context: &Context, before: StoredTime) -> Result<()> {
    let ended = format!(
        "kind = '{}' AND version = {} AND updated_at",
        OPERATIONS.name(),
        ENDED_VERSION
    );
    let delivered =
        "NOT EXISTS (SELECT 1 FROM rt_refused WHERE rt_refused.tenant = rt_outbox.tenant
        AND rt_refused.type = rt_outbox.type AND rt_refused.place = rt_outbox.place) AND sent_at";
    let store = context.system();
    for (table, key, time) in [
        ("rt_outbox", "tenant, place", delivered),
        ("rt_inbox", "tenant, digest", "created_at"),
        ("rt_requests", "tenant, method, id", "created_at"),
        ("rt_resources", "tenant, kind, name", &ended),
    ] {
        let sql = format!(
            "DELETE FROM {table} WHERE ({key}) IN (SELECT {key} FROM {table} WHERE {time} < $1 LIMIT {BATCH})"
        );
        while store.execute(&sql, values![before]).await? == BATCH {}
    }
    Ok(())
}
