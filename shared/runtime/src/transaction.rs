//! A write, with its request ID, audit entry, events and marks, as one transaction.

use std::collections::BTreeSet;
use std::ops::Deref;
use std::sync::atomic::Ordering;
use std::sync::{Arc, Mutex};

use futures::future::BoxFuture;
use prost::{Message, Name};

use crate::db::{Transaction, values};
use crate::error::clipped;
use crate::events::{MAX_EVENT_BYTES, outbox};
use crate::names::check_text;
use crate::{Error, Result, Store, locked, new_id, tasks, time};

const MAX_NOTES: usize = 20;

/// An open transaction. It commits when the closure or handler that received it returns `Ok`.
#[derive(Clone)]
pub struct Tx {
    store: Store,
    pending: Arc<Mutex<Pending>>,
}

pub(crate) struct Open {
    pub transaction: Transaction,
    /// False for a snapshot, which locks nothing.
    pub writes: bool,
    /// Whether rows were inserted only to lock the names of absent resources.
    pub reserved: std::sync::atomic::AtomicBool,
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
    pub async fn set_timer(
        &self,
        task: &'static str,
        key: &str,
        wait: std::time::Duration,
    ) -> Result<()> {
        tasks::set_timer(self, task, key, wait).await
    }

    /// Adds a line to the audit entry. Changes to resources add their own.
    pub fn note(&self, text: impl AsRef<str>) {
        let mut pending = locked(&self.pending);
        if pending.notes.len() < MAX_NOTES {
            pending
                .notes
                .push(clipped(text.as_ref(), 600).replace('\n', " "));
        } else {
            pending.further_notes += 1;
        }
    }

    /// Waits for every other transaction that holds the key, on any replica. Take few: PostgreSQL
    /// has room for some thousands in all.
    pub async fn lock(&self, key: &str) -> Result<()> {
        // SQLite has one writer at a time.
        if self.is_postgres().await? {
            let key = format!("{}/{}/{key}", self.context.name(), self.tenant());
            self.execute(
                "SELECT pg_advisory_xact_lock(hashtextextended($1, 0))",
                values![key],
            )
            .await?;
        }
        Ok(())
    }

    /// The next of 1, 2, 3, ... for the key. The counter stays locked until the commit.
    pub async fn next_version(&self, key: &str) -> Result<u64> {
        check_text("name", key, 600)?;
        Ok(self
            .count_up(&format!("version/{key}"), 1)
            .await?
            .unsigned_abs())
    }

    pub(crate) async fn count_up(&self, counter: &str, step: i64) -> Result<i64> {
        let sql = "INSERT INTO rt_counters (tenant, name, value) VALUES ($1, $2, $3)
                   ON CONFLICT (tenant, name) DO UPDATE SET value = rt_counters.value + $3 RETURNING value";
        let value = self.row(sql, values![self.tenant(), counter, step]).await?;
        value.ok_or_else(|| Error::internal("a counter returned no value"))
    }

    pub(crate) fn begin(mut store: Store) -> BoxFuture<'static, Result<Self>> {
        Box::pin(async move {
            if store.open.is_some() {
                return Err(Error::internal("a transaction was begun inside another"));
            }
            let transaction = store.context.database().await?.begin().await?;
            store.open = Some(Arc::new(Open {
                transaction,
                writes: true,
                reserved: false.into(),
            }));
            Ok(Self {
                store,
                pending: Arc::default(),
            })
        })
    }

    /// Commits what [`begin_write`] began.
    pub(crate) fn commit_write(
        self,
        request_id: &str,
        response: Vec<u8>,
    ) -> BoxFuture<'_, Result<()>> {
        Box::pin(async move {
            let name = method_name(&self);
            if !request_id.is_empty() {
                let sql = "UPDATE rt_requests SET response = $4 WHERE tenant = $1 AND method = $2 AND id = $3";
                self.execute(sql, values![self.tenant(), name, request_id, response])
                    .await?;
            }
            self.commit(Some(Action { name, request_id })).await
        })
    }

    pub(crate) fn commit(self, audited: Option<Action<'_>>) -> BoxFuture<'_, Result<()>> {
        Box::pin(async move {
            let mut pending = std::mem::take(&mut *locked(&self.pending));
            let (marked, published) = (!pending.marks.is_empty(), !pending.events.is_empty());
            if self
                .open
                .as_ref()
                .is_some_and(|open| open.reserved.load(Ordering::Relaxed))
            {
                let sql = "DELETE FROM rt_resources WHERE tenant = $1 AND body IS NULL";
                self.execute(sql, values![self.tenant()]).await?;
            }
            if let Some(action) = audited {
                self.audit(action, &mut pending).await?;
            }
            if let Some(lease) = &self.lease {
                lease.renew(&self).await?;
            }
            for (task, key) in pending.marks {
                tasks::mark(&self, task, &key).await?;
            }
            outbox::append(&self, pending.events).await?;

            let Store { context, open, .. } = self.store;
            let open = open.and_then(Arc::into_inner);
            let open =
                open.ok_or_else(|| Error::internal("a transaction was kept past its end"))?;
            // In a task of its own, so that a caller who leaves cannot interrupt it halfway.
            let committed = tokio::spawn(async move {
                open.transaction.commit().await?;
                context.host().commits.fetch_add(1, Ordering::SeqCst);
                if marked {
                    context.0.marked.send_replace(());
                }
                if published {
                    context.0.published.send_replace(());
                }
                Ok(())
            });
            committed.await.map_err(|_| Error::Cancelled)?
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
            clipped(self.caller.subject(), 300),
            pending.notes.join("\n"),
        );
        let entry = values![
            self.tenant(),
            new_id(),
            time::now(),
            subject,
            action.name,
            action.request_id,
            changes
        ];
        self.execute(sql, entry).await.map(drop)
    }

    fn publish_encoded(&self, kind: String, body: Vec<u8>) -> Result<()> {
        if !self.context.0.service.published.contains(&kind) {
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

/// Begins an RPC's write, and finds the response to an earlier request with the same ID.
pub(crate) fn begin_write(
    store: Store,
    request_id: &str,
) -> BoxFuture<'_, Result<(Tx, Option<Vec<u8>>)>> {
    Box::pin(async move {
        if store.caller.role() == crate::Role::Reader {
            return Err(tonic::Status::permission_denied("a write needs the editor role").into());
        }
        // A stream of requests with one response is an import.
        if store
            .caller
            .method
            .is_some_and(|it| it.streams_requests && !it.streams_responses)
        {
            store.context.database().await?.prepare_for_bulk().await?;
        }
        if request_id.is_empty() {
            return Ok((Tx::begin(store).await?, None));
        }
        check_text("request_id", request_id, 200)?;
        let tx = Tx::begin(store).await?;
        let (method, fingerprint) = (method_name(&tx), tx.caller.fingerprint.clone());
        // A concurrent twin waits here until the first has ended.
        let sql = "INSERT INTO rt_requests (tenant, method, id, created_at, fingerprint, response)
                   VALUES ($1, $2, $3, $4, $5, $6) ON CONFLICT DO NOTHING";
        let row = values![
            tx.tenant(),
            method,
            request_id,
            time::now(),
            fingerprint.clone(),
            Vec::<u8>::new()
        ];
        if tx.execute(sql, row).await? == 1 {
            return Ok((tx, None));
        }
        let sql = "SELECT fingerprint, response FROM rt_requests WHERE tenant = $1 AND method = $2 AND id = $3";
        match tx
            .row::<(Vec<u8>, Vec<u8>)>(sql, values![tx.tenant(), method, request_id])
            .await?
        {
            Some((first, response)) if first == fingerprint => Ok((tx, Some(response))),
            Some(_) => Err(Error::invalid(
                "request_id",
                "was already used for a different request",
            )),
            None => Err(Error::Aborted(
                "the request ID has just expired; try again".into(),
            )),
        }
    })
}

fn method_name(store: &Store) -> &'static str {
    store.caller.method.map_or("", |method| &method.name)
}
