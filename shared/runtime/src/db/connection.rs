//! Statements and transactions whose every wait is watched.

use std::sync::{Arc, Mutex, Weak};
use std::time::Duration;

use futures::future::BoxFuture;
use sea_orm::{
    ConnectionTrait, DatabaseExecutor, DatabaseTransaction, DbBackend, DbErr, ExecResult,
    QueryResult, Statement, TransactionOptions, TransactionTrait,
};
use tokio::time::Instant;
use tokio_util::task::AbortOnDropHandle;

use super::pool::{Generation, Held, Pool};
use crate::base::sync::{locked, spawn, uninterrupted};
use crate::{Error, Result};

/// Well within the time after which PostgreSQL ends an idle transaction.
const HEARTBEAT: Duration = Duration::from_secs(4);
/// A transaction that waits longer, as for a caller who has stalled, is left to be ended.
const MAX_IDLE: Duration = Duration::from_secs(300);

/// What sea-orm's queries run on. A statement fails with `UNAVAILABLE` when the database stops answering.
#[derive(Clone, Copy)]
pub struct Connection<'a>(Target<'a>);

#[derive(Clone, Copy)]
enum Target<'a> {
    Pool(&'a Pool),
    Transaction(&'a Begun),
}

/// Rolls back when dropped. While this process runs it keeps the transaction alive, so that PostgreSQL can end the idle
/// transactions of a frozen one soon.
pub(crate) struct Transaction {
    begun: Arc<Begun>,
    /// Held by a heartbeat, and by the commit.
    turn: Arc<tokio::sync::Mutex<()>>,
    _heartbeat: Option<AbortOnDropHandle<()>>,
}

struct Begun {
    transaction: DatabaseTransaction,
    pool: Arc<Pool>,
    generation: Generation,
    /// When the last statement ended; `None` during one.
    idle_since: Mutex<Option<Instant>>,
    _held: Held,
}

impl Transaction {
    /// Begins in a task of its own: a caller dropped halfway could return the connection to the pool
    /// inside a transaction.
    pub(super) fn begin(
        pool: Arc<Pool>,
        options: TransactionOptions,
    ) -> BoxFuture<'static, Result<Self>> {
        Box::pin(uninterrupted(Box::pin(async move {
            let generation = pool.current();
            let begin = Box::pin(generation.connection.begin_with_options(options));
            let transaction = pool.watch(&generation, begin).await?;
            Ok(Self::kept_alive(Arc::new(Begun {
                transaction,
                _held: pool.hold(),
                pool,
                generation,
                idle_since: Mutex::new(Some(Instant::now())),
            })))
        })))
    }

    fn kept_alive(begun: Arc<Begun>) -> Self {
        let turn = Arc::new(tokio::sync::Mutex::new(()));
        let mut heartbeat = None;
        if begun.pool.backend() == DbBackend::Postgres {
            let beating = spawn(Box::pin(beat(Arc::downgrade(&begun), turn.clone())));
            heartbeat = Some(AbortOnDropHandle::new(beating));
        }
        Self {
            begun,
            turn,
            _heartbeat: heartbeat,
        }
    }

    pub fn connection(&self) -> Connection<'_> {
        Connection(Target::Transaction(&self.begun))
    }

    /// For statements that may take any time.
    pub fn unwatched(&self) -> &DatabaseTransaction {
        &self.begun.transaction
    }

    pub fn commit(self) -> BoxFuture<'static, Result<()>> {
        Box::pin(async move {
            let Self {
                begun,
                turn,
                _heartbeat,
            } = self;
            let _turn = turn.lock().await;
            let begun = Arc::into_inner(begun);
            let begun =
                begun.ok_or_else(|| Error::internal("a transaction was kept past its end"))?;
            let commit = Box::pin(begun.transaction.commit());
            Ok(begun.pool.watch(&begun.generation, commit).await?)
        })
    }
}

async fn beat(begun: Weak<Begun>, turn: Arc<tokio::sync::Mutex<()>>) {
    loop {
        tokio::time::sleep(HEARTBEAT).await;
        let _turn = turn.lock().await;
        let Some(begun) = begun.upgrade() else {
            return;
        };
        let idle = locked(&begun.idle_since).map(|since| since.elapsed());
        if idle.is_some_and(|idle| (HEARTBEAT..MAX_IDLE).contains(&idle)) {
            let ping = begun.transaction.execute_unprepared("SELECT 1");
            if begun.pool.watch(&begun.generation, ping).await.is_err() {
                return;
            }
        }
    }
}

impl<'a> Connection<'a> {
    pub(crate) fn to(pool: &'a Pool) -> Self {
        Self(Target::Pool(pool))
    }

    async fn run<T>(
        &self,
        statement: impl for<'e> FnOnce(&'e DatabaseExecutor<'e>) -> BoxFuture<'e, Result<T, DbErr>>,
    ) -> Result<T, DbErr> {
        match self.0 {
            Target::Pool(pool) => {
                let generation = pool.current();
                let executor = (&generation.connection).into();
                pool.watch(&generation, statement(&executor)).await
            }
            Target::Transaction(begun) => {
                let executor = (&begun.transaction).into();
                *locked(&begun.idle_since) = None;
                let outcome = begun
                    .pool
                    .watch(&begun.generation, statement(&executor))
                    .await;
                *locked(&begun.idle_since) = Some(Instant::now());
                outcome
            }
        }
    }
}

#[async_trait::async_trait]
impl ConnectionTrait for Connection<'_> {
    fn get_database_backend(&self) -> DbBackend {
        match self.0 {
            Target::Pool(pool) => pool.backend(),
            Target::Transaction(begun) => begun.pool.backend(),
        }
    }

    async fn execute_raw(&self, statement: Statement) -> Result<ExecResult, DbErr> {
        self.run(|db| db.execute_raw(statement)).await
    }

    async fn execute_unprepared(&self, sql: &str) -> Result<ExecResult, DbErr> {
        let sql = sql.to_owned();
        self.run(|db| Box::pin(async move { db.execute_unprepared(&sql).await }))
            .await
    }

    async fn query_one_raw(&self, statement: Statement) -> Result<Option<QueryResult>, DbErr> {
        self.run(|db| db.query_one_raw(statement)).await
    }

    async fn query_all_raw(&self, statement: Statement) -> Result<Vec<QueryResult>, DbErr> {
        self.run(|db| db.query_all_raw(statement)).await
    }
}
