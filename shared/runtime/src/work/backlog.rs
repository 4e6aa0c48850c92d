//! Reads what a service has yet to do.

use std::time::Duration;

use futures::future::BoxFuture;

use crate::base::metrics::Backlog;
use crate::base::time::StoredTime;
use crate::db::values;
use crate::store::OPERATION_TASK;
use crate::{Context, Result};

const SQL: &str = "SELECT (SELECT COUNT(*) FROM rt_outbox WHERE sent_at IS NULL),
    (SELECT MIN(created_at) FROM rt_outbox WHERE sent_at IS NULL),
    (SELECT COUNT(*) FROM rt_failures WHERE retry_at IS NOT NULL),
    (SELECT COUNT(*) FROM rt_failures WHERE retry_at IS NULL),
    (SELECT COUNT(*) FROM rt_tasks WHERE attempts > 0 OR due_at <= $1),
    (SELECT MIN(COALESCE(waiting_since, due_at)) FROM rt_tasks WHERE task <> $2),
    (SELECT COUNT(*) FROM rt_refused)";

pub(crate) fn read(context: &Context) -> BoxFuture<'_, Result<Backlog>> {
    Box::pin(async move {
        // A timer that is further off than a marked task can be is no backlog.
        let settings = &context.process().settings;
        let soon = StoredTime::after(settings.max_delay.max(settings.quiet));
        let row = context
            .system()
            .row(SQL, values![soon, OPERATION_TASK])
            .await?;
        let (unsent, oldest_event, retrying, dead, tasks, oldest_task, refused) =
            row.unwrap_or_default();
        Ok(Backlog {
            unsent,
            lag: age(oldest_event),
            retrying,
            dead,
            tasks,
            oldest_task_age: age(oldest_task),
            refused,
        })
    })
}

fn age(oldest: Option<StoredTime>) -> Duration {
    oldest.map_or(Duration::ZERO, |oldest| StoredTime::now().since(oldest))
}
