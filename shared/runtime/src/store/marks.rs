//! Marks a key of a task as due.

use std::time::Duration;

use crate::base::names::check_text;
use crate::base::time::StoredTime;
use crate::base::trace::Trace;
use crate::db::values;
use crate::{Error, Result, Store};

/// The task whose keys are the names of operations.
pub(crate) const OPERATION_TASK: &str = "operation";

pub(super) async fn mark(tx: &Store, task: &str, key: &str) -> Result<()> {
    let settings = &tx.context.process().settings;
    let quiet = if task == OPERATION_TASK {
        Duration::ZERO
    } else if tx.context.outline().tasks.contains(&task) {
        settings.quiet
    } else {
        let service = tx.context.name();
        return Err(Error::Internal(format!(
            "{service} declares no task {task}"
        )));
    };
    if !key.is_empty() {
        check_text("name", key, 600)?;
    }
    let sql = "INSERT INTO rt_tasks (tenant, task, name, marks, due_at, latest_at, lease, leased_until, attempts, trace, waiting_since)
               VALUES ($1, $2, $3, 1, $4, $5, '', 0, 0, $6, $4)
               ON CONFLICT (tenant, task, name) DO UPDATE SET marks = rt_tasks.marks + 1, trace = $6,
                   waiting_since = CASE WHEN rt_tasks.waiting_since < $4 THEN rt_tasks.waiting_since ELSE $4 END,
                   due_at = CASE WHEN $4 < rt_tasks.latest_at THEN $4 ELSE rt_tasks.latest_at END";
    let row = values![
        tx.tenant(),
        task,
        key,
        StoredTime::after(quiet),
        StoredTime::after(settings.max_delay),
        Trace::current().0
    ];
    tx.execute(sql, row).await.map(drop)
}

pub(super) async fn set_timer(tx: &Store, task: &str, key: &str, wait: Duration) -> Result<()> {
    mark(tx, task, key).await?;
    let sql = "UPDATE rt_tasks SET due_at = $4, waiting_since = $4 WHERE tenant = $1 AND task = $2 AND name = $3";
    tx.execute(
        sql,
        values![tx.tenant(), task, key, StoredTime::after(wait)],
    )
    .await
    .map(drop)
}
