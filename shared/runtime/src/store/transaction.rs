//! A write, with its audit entry, events and marks, as one transaction.

use std::collections::BTreeSet;
use std::ops::Deref;
use std::sync::Mutex;
use std::sync::atomic::Ordering;
use std::time::Duration;

use futures::future::BoxFuture;
use prost::{Message, Name};

use super::tenant_store::Purpose;
use super::{marks, outbox};
use crate::base::error::clipped;
use crate::base::names::{check_text, new_id};
use crate::base::sync::{Opaque, locked, uninterrupted};
use crate::base::time::StoredTime;
use crate::db::values;
use crate::{Error, Result, Store};

const MAX_NOTES: usize = 20;
/// RabbitMQ 4 takes messages of up to 16 MiB.
const MAX_EVENT_BYTES: usize = 15 << 20;

/// An open transaction. It commits when the closure or handler that received it returns `Ok`.
#[derive(Clone)]
pub struct Tx {
    store: Store,
    pending: Opaque<Mutex<Pending>>,
}

/// Written last, so that the rows which all writers share stay locked only briefly.
#[derive(Default)]
struct Pending {
    events: Vec<(String, Vec<u8>)>,
    marks: BTreeSet<(&'static str, String)>,
    notes: Vec<String>,
    further_notes: usize,
}

/// What the audit trail calls a write.
pub(crate) struct Action<'a> {
    pub name: &'a str,
    pub request_id: &'a str,
}

impl Deref for Tx {
    type Target = Store;

    fn deref(&self) -> &Store {
        &self.store
    }
}

impl Store {
    /// Runs background work's write as one transaction. An RPC uses [`Context::write`](crate::Context::write).
    pub async fn transaction<T, F>(&self, work: impl FnOnce(Tx) -> F) -> Result<T>
    where
        F: Future<Output = Result<T>>,
    {
        let tx = Tx::begin(self).await?;
        let result = Box::pin(work(tx.clone())).await?;
        tx.commit(None).await?;
        Ok(result)
    }
}

impl Tx {
    /// Sends the event if, and only if, the transaction commits.
    pub fn publish<E: Message + Name>(&self, event: &E) -> Result<()> {
        self.publish_encoded(E::full_name(), event.encode_to_vec())
    }

    /// Has the task's handler run for the key after the commit, once for a whole burst of marks.
    pub fn mark_dirty(&self, task: &'static str, key: &str) {
        locked(&self.pending).marks.insert((task, key.to_owned()));
    }

    /// Has the task's handler run for the key once `wait` has passed, in place of any earlier timer for it.
    /// The handler may set the next.
    pub async fn set_timer(&self, task: &'static str, key: &str, wait: Duration) -> Result<()> {
        self.store_timer(task, key, wait).await
    }

    /// Adds a line to the audit entry. Changes to resources add their own.
    pub fn note(&self, text: impl AsRef<str>) {
        self.add_note(text.as_ref());
    }

    /// Waits for every other transaction that holds the key, on any replica. Take few: PostgreSQL
    /// has room for some thousands in all.
    pub async fn lock(&self, key: &str) -> Result<()> {
        self.take_lock(key).await
    }

    /// The next of 1, 2, 3, ... for the key. The counter stays locked until the commit.
    pub async fn next_version(&self, key: &str) -> Result<u64> {
        self.count_version(key).await
    }

    pub(crate) fn begin(store: &Store) -> BoxFuture<'_, Result<Self>> {
        Box::pin(async move {
            if store.open.is_some() {
                return Err(Error::internal("a transaction was begun inside another"));
            }
            let transaction = store.context.database().await?.begin().await?;
            Ok(Self {
                store: store.clone().inside(transaction, Purpose::Write),
                pending: Opaque::new(Mutex::default()),
            })
        })
    }

    /// Adds an audit entry only if it is given an action.
    pub(crate) fn commit(self, audited: Option<Action<'_>>) -> BoxFuture<'_, Result<()>> {
        Box::pin(async move {
            let pending = std::mem::take(&mut *locked(&self.pending));
            let (marked, published) = (!pending.marks.is_empty(), !pending.events.is_empty());
            self.write_pending(pending, audited).await?;

            let Store { context, open, .. } = self.store;
            let open = open.and_then(Opaque::into_inner);
            let open =
                open.ok_or_else(|| Error::internal("a transaction was kept past its end"))?;
            let commit = async move {
                open.transaction.commit().await?;
                context.process().commits.fetch_add(1, Ordering::SeqCst);
                if marked {
                    context.signals().marked.send_replace(());
                }
                if published {
                    context.signals().published.send_replace(());
                }
                Ok(())
            };
            uninterrupted(Box::pin(commit)).await
        })
    }

    async fn write_pending(&self, mut pending: Pending, audited: Option<Action<'_>>) -> Result<()> {
        if let Some(open) = &self.open
            && open.reserved.load(Ordering::Relaxed)
        {
            let sql = "DELETE FROM rt_resources WHERE tenant = $1 AND body IS NULL";
            self.execute(sql, values![self.tenant()]).await?;
        }
        if let Some(action) = audited {
            self.audit(action, &mut pending).await?;
        }
        if let Some(lease) = &self.lease {
            self.renew(lease).await?;
        }
        for (task, key) in pending.marks {
            marks::mark(self, task, &key).await?;
        }
        outbox::append(self, pending.events).await
    }

    fn store_timer<'a>(
        &'a self,
        task: &'a str,
        key: &'a str,
        wait: Duration,
    ) -> BoxFuture<'a, Result<()>> {
        Box::pin(marks::set_timer(self, task, key, wait))
    }

    fn add_note(&self, text: &str) {
        let mut pending = locked(&self.pending);
        if pending.notes.len() < MAX_NOTES {
            pending.notes.push(clipped(text, 600).replace('\n', " "));
        } else {
            pending.further_notes += 1;
        }
    }

    fn take_lock<'a>(&'a self, key: &'a str) -> BoxFuture<'a, Result<()>> {
        Box::pin(async move {
            // SQLite has one writer at a time.
            if self.context.is_postgres() {
                let key = format!("{}/{}/{key}", self.context.name(), self.tenant());
                let sql = "SELECT pg_advisory_xact_lock(hashtextextended($1, 0))";
                self.execute(sql, values![key]).await?;
            }
            Ok(())
        })
    }

    fn count_version<'a>(&'a self, key: &'a str) -> BoxFuture<'a, Result<u64>> {
        Box::pin(async move {
            check_text("name", key, 600)?;
            let version = self.count_up(&format!("version/{key}"), 1).await?;
            Ok(version.unsigned_abs())
        })
    }

    async fn audit(&self, action: Action<'_>, pending: &mut Pending) -> Result<()> {
        if pending.further_notes > 0 {
            pending
                .notes
                .push(format!("and {} more", pending.further_notes));
        }
        let sql =
            "INSERT INTO rt_audit (tenant, id, created_at, subject, action, request_id, changes)
                   VALUES ($1, $2, $3, $4, $5, $6, $7)";
        let (subject, changes) = (
            clipped(self.caller().subject(), 300),
            pending.notes.join("\n"),
        );
        let entry = values![
            self.tenant(),
            new_id(),
            StoredTime::now(),
            subject,
            action.name,
            action.request_id,
            changes
        ];
        self.execute(sql, entry).await.map(drop)
    }

    fn publish_encoded(&self, kind: String, body: Vec<u8>) -> Result<()> {
        if !self.context.outline().published.contains(&kind) {
            return Err(Error::Internal(format!(
                "{} does not declare that it publishes {kind}",
                self.context.name()
            )));
        }
        if body.len() > MAX_EVENT_BYTES {
            return Err(Error::ResourceExhausted(format!(
                "a {kind} of {} bytes is over the limit of 15 MiB",
                body.len()
            )));
        }
        locked(&self.pending).events.push((kind, body));
        Ok(())
    }
}
