//! One tenant's view of a service's database.

use std::sync::OnceLock;
use std::sync::atomic::AtomicBool;

use futures::future::BoxFuture;
use sea_orm::{
    ConnectionTrait, DatabaseConnection, DatabaseExecutor, QueryResult, Statement, TryGetableMany,
    Value,
};

use super::lease::{Lease, THIS_LEASE};
use crate::base::compute::{Output, Work, typed, untyped};
use crate::base::sync::Opaque;
use crate::db::{Transaction, values};
use crate::{Caller, Cancel, Channel, Connection, Context, Error, Result, Role};

/// The data of one tenant in one service. Cheap to clone.
#[derive(Clone)]
pub struct Store {
    pub(crate) context: Context,
    caller: Opaque<Caller>,
    pub(super) open: Option<Opaque<OpenTransaction>>,
    /// Held by a task's store. Its transactions commit only while it is.
    pub(crate) lease: Option<Opaque<Lease>>,
    /// What [`Store::unwatched_connection`] lends.
    unwatched: OnceLock<Opaque<DatabaseConnection>>,
}

pub(super) struct OpenTransaction {
    pub transaction: Transaction,
    /// False for a snapshot, which locks nothing.
    pub writes: bool,
    /// Whether rows were inserted only to lock the names of absent resources.
    pub reserved: AtomicBool,
}

impl Context {
    /// The data of the caller's tenant.
    pub fn store(&self, caller: &Caller) -> Store {
        Store::new(self.clone(), caller.clone())
    }

    /// A store for the runtime's own statements, which span tenants.
    pub(crate) fn system(&self) -> Store {
        self.background("")
    }

    pub(crate) fn background(&self, tenant: &str) -> Store {
        Store::new(self.clone(), Caller::new(tenant, self.name(), Role::Editor))
    }
}

impl Store {
    pub fn tenant(&self) -> &str {
        self.caller.tenant()
    }

    pub fn caller(&self) -> &Caller {
        &self.caller
    }

    /// For the service's own tables: the transaction in a [`Tx`](crate::Tx), otherwise a connection to read from.
    pub async fn connection(&self) -> Result<Connection<'_>> {
        self.connect(Purpose::Read).await
    }

    /// A store whose reads all see one moment, for as long as it lives. It holds a connection.
    pub async fn snapshot(&self) -> Result<Self> {
        self.begin_snapshot().await
    }

    /// As [`Context::compute`], except that background work waits its turn.
    pub async fn compute<T: Send + 'static>(
        &self,
        work: impl FnOnce(&Cancel) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        typed(self.compute_untyped(untyped(work)).await)
    }

    /// As [`Context::peer`].
    pub fn peer(&self, service: &str) -> Result<Channel> {
        self.context.peer(service, &self.caller)
    }

    /// Returns the number of rows changed.
    pub(crate) fn execute<'a>(
        &'a self,
        sql: &'a str,
        values: Vec<Value>,
    ) -> BoxFuture<'a, Result<u64>> {
        Box::pin(async move {
            let db = self.connect(Purpose::Write).await?;
            let statement = Statement::from_sql_and_values(db.get_database_backend(), sql, values);
            Ok(db.execute_raw(statement).await?.rows_affected())
        })
    }

    /// Runs a `SELECT`, or a write with `RETURNING`.
    pub(crate) fn query<'a>(
        &'a self,
        sql: &'a str,
        values: Vec<Value>,
    ) -> BoxFuture<'a, Result<Vec<QueryResult>>> {
        Box::pin(async move {
            let purpose = if sql.starts_with("SELECT") {
                Purpose::Read
            } else {
                Purpose::Write
            };
            let db = self.connect(purpose).await?;
            let statement = Statement::from_sql_and_values(db.get_database_backend(), sql, values);
            Ok(db.query_all_raw(statement).await?)
        })
    }

    pub(crate) async fn rows<T: TryGetableMany>(
        &self,
        sql: &str,
        values: Vec<Value>,
    ) -> Result<Vec<T>> {
        let mut rows = Vec::new();
        for row in &self.query(sql, values).await? {
            rows.push(row.try_get_many_by_index()?);
        }
        Ok(rows)
    }

    /// For a statement that gives one row at most.
    pub(crate) async fn row<T: TryGetableMany>(
        &self,
        sql: &str,
        values: Vec<Value>,
    ) -> Result<Option<T>> {
        match self.query(sql, values).await?.last() {
            Some(row) => Ok(Some(row.try_get_many_by_index()?)),
            None => Ok(None),
        }
    }

    /// Adds to one of the tenant's counters, and returns its new value. It stays locked until the commit.
    pub(crate) async fn count_up(&self, counter: &str, step: i64) -> Result<i64> {
        let sql = "INSERT INTO rt_counters (tenant, name, value) VALUES ($1, $2, $3)
                   ON CONFLICT (tenant, name) DO UPDATE SET value = rt_counters.value + $3 RETURNING value";
        let value = self.row(sql, values![self.tenant(), counter, step]).await?;
        value.ok_or_else(|| Error::internal("a counter returned no value"))
    }

    pub(crate) async fn counter(&self, counter: &str) -> Result<Option<i64>> {
        let sql = "SELECT value FROM rt_counters WHERE tenant = $1 AND name = $2";
        self.row(sql, values![self.tenant(), counter]).await
    }

    /// Inside a transaction, this also keeps a replica that lost its lease from committing.
    pub(crate) async fn renew(&self, lease: &Lease) -> Result<()> {
        let sql = format!("UPDATE rt_tasks SET leased_until = $5 WHERE {THIS_LEASE}");
        let values = lease.values(values![Lease::expiry(&self.context)]);
        if self.execute(&sql, values).await? == 0 {
            return Err(Error::Aborted(
                "another replica has taken the task over".into(),
            ));
        }
        Ok(())
    }

    /// A connection whose statements may wait for ever on a silent database.
    pub(crate) fn unwatched_connection(&self) -> BoxFuture<'_, Result<DatabaseExecutor<'_>>> {
        Box::pin(async move {
            if let Some(open) = &self.open {
                return Ok(open.transaction.unwatched().into());
            }
            let reader = &self.context.database().await?.reader;
            let lend = || Opaque::new(reader.current().connection);
            let connection: &DatabaseConnection = self.unwatched.get_or_init(lend);
            Ok(connection.into())
        })
    }

    pub(super) fn inside(mut self, transaction: Transaction, purpose: Purpose) -> Self {
        self.open = Some(Opaque::new(OpenTransaction {
            transaction,
            writes: purpose == Purpose::Write,
            reserved: AtomicBool::new(false),
        }));
        self
    }

    fn new(context: Context, caller: Caller) -> Self {
        Self {
            context,
            caller: Opaque::new(caller),
            open: None,
            lease: None,
            unwatched: OnceLock::new(),
        }
    }

    fn connect(&self, purpose: Purpose) -> BoxFuture<'_, Result<Connection<'_>>> {
        Box::pin(async move {
            if let Some(open) = &self.open {
                return Ok(open.transaction.connection());
            }
            let database = self.context.database().await?;
            Ok(Connection::to(match purpose {
                Purpose::Read => &database.reader,
                Purpose::Write => &database.writer,
            }))
        })
    }

    fn begin_snapshot(&self) -> BoxFuture<'_, Result<Self>> {
        Box::pin(async move {
            if self.open.is_some() {
                return Ok(self.clone());
            }
            let transaction = self.context.database().await?.begin_snapshot().await?;
            Ok(self.clone().inside(transaction, Purpose::Read))
        })
    }

    fn compute_untyped(&self, work: Work) -> BoxFuture<'_, Result<Output>> {
        let pool = &self.context.process().compute;
        match self.caller.method {
            Some(method) => pool.run(&method.name, Some(self.tenant().to_owned()), work),
            None => pool.run(self.context.name(), None, work),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Purpose {
    Read,
    Write,
}
