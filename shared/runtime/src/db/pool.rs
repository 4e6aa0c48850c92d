//! A pool of connections that is replaced when they go silent, turn read-only or fill the disk.
//!
//! sqlx has no time limit on a statement, or on its ping of a connection that is given back, and cannot close a
//! connection that is in use. So every statement is watched, and a pool that has gone bad is dropped whole.

use std::sync::atomic::{AtomicU32, Ordering};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use futures::future::BoxFuture;
use sea_orm::sqlx::ConnectOptions as _;
use sea_orm::sqlx::sqlite::{SqliteConnectOptions, SqlitePoolOptions};
use sea_orm::{
    ConnectionTrait, DatabaseConnection, DbBackend, DbErr, RuntimeErr, SqlxPostgresConnector,
    SqlxSqliteConnector, Statement,
};
use tokio::time::{Instant, sleep, timeout};

use super::errors::{READ_ONLY, is_disk_fault, sql_state};
use super::postgres;
use crate::base::sync::{locked, spawn};

/// Longer than a statement may wait for a connection or for a lock.
const FIRST_INQUIRY: Duration = Duration::from_secs(18);
const NEXT_INQUIRY: Duration = Duration::from_secs(10);
/// A new PostgreSQL pool is kept so long, so that a lasting fault does not cause a storm of connections.
const MIN_POOL_AGE: Duration = Duration::from_secs(1);

pub(crate) enum Source {
    /// A database in memory ends with its last connection, so its pool is never replaced.
    Memory(SqliteConnectOptions),
    /// With the number of connections.
    File(SqliteConnectOptions, u32),
    Postgres(postgres::Server),
}

pub(crate) struct Pool {
    source: Source,
    current: Mutex<Generation>,
    /// Connections in a transaction, or in a statement that the server is known to work on.
    held: Arc<AtomicU32>,
}

/// The pool as it is between two replacements.
#[derive(Clone)]
pub(crate) struct Generation {
    pub connection: DatabaseConnection,
    born: Instant,
}

/// Counts a connection as rightly in use while it lives.
pub(super) struct Held(Arc<AtomicU32>);

impl Source {
    fn connect(&self) -> Generation {
        let sqlite = |options: &SqliteConnectOptions, connections| {
            let pool = SqlitePoolOptions::new()
                .max_connections(connections)
                .acquire_timeout(Duration::from_secs(120))
                .idle_timeout(None)
                .max_lifetime(None)
                .test_before_acquire(false)
                .connect_lazy_with(options.clone().disable_statement_logging());
            SqlxSqliteConnector::from_sqlx_sqlite_pool(pool)
        };
        let connection = match self {
            Self::Memory(options) => sqlite(options, 1),
            Self::File(options, connections) => sqlite(options, *connections),
            Self::Postgres(server) => SqlxPostgresConnector::from_sqlx_postgres_pool(server.pool()),
        };
        let born = Instant::now();
        Generation { connection, born }
    }
}

impl Generation {
    pub fn close(self) -> BoxFuture<'static, Result<(), DbErr>> {
        Box::pin(self.connection.close())
    }
}

impl Pool {
    pub fn new(source: Source) -> Arc<Self> {
        Arc::new(Self {
            current: Mutex::new(source.connect()),
            source,
            held: Arc::default(),
        })
    }

    pub fn backend(&self) -> DbBackend {
        match self.source {
            Source::Postgres(_) => DbBackend::Postgres,
            _ => DbBackend::Sqlite,
        }
    }

    pub fn current(&self) -> Generation {
        locked(&self.current).clone()
    }

    pub(super) fn hold(&self) -> Held {
        self.held.fetch_add(1, Ordering::Relaxed);
        Held(self.held.clone())
    }

    /// Runs a statement of this generation. It fails if PostgreSQL neither answers it nor works on it.
    pub async fn watch<T>(
        &self,
        generation: &Generation,
        statement: BoxFuture<'_, Result<T, DbErr>>,
    ) -> Result<T, DbErr> {
        let outcome = match &self.source {
            Source::Postgres(server) => tokio::select! {
                biased;
                outcome = statement => outcome,
                error = self.silence(server, generation) => Err(error),
            },
            _ => statement.await,
        };
        if let Err(error) = &outcome {
            self.learn_from(error, generation);
        }
        outcome
    }

    /// Has later statements use new connections, unless that has happened since this generation.
    pub fn replace(&self, old: &Generation, why: &str) {
        let mut current = locked(&self.current);
        let is_postgres = self.backend() == DbBackend::Postgres;
        if current.born != old.born || (is_postgres && old.born.elapsed() < MIN_POOL_AGE) {
            return;
        }
        tracing::warn!("connecting to the database anew, since {why}");
        *current = self.source.connect();
        if is_postgres {
            // This marks the pool closed at once, so that it pings no connection that comes back.
            drop(old.connection.get_postgres_connection_pool().close());
        }
        let closing = timeout(Duration::from_secs(60), old.clone().close());
        spawn(Box::pin(async move {
            let _ = closing.await;
        }));
    }

    /// Completes when a statement is found to be lost.
    fn silence<'a>(
        &'a self,
        server: &'a postgres::Server,
        generation: &'a Generation,
    ) -> BoxFuture<'a, DbErr> {
        Box::pin(async move {
            let issued = Instant::now();
            sleep(FIRST_INQUIRY).await;
            let _held = self.hold();
            while Box::pin(server.is_working(issued.elapsed())).await {
                sleep(NEXT_INQUIRY).await;
            }
            // The statement may have ended just before the inquiry, and its answer be on the way.
            sleep(Duration::from_secs(2)).await;
            self.replace(generation, "a connection has gone silent");
            DbErr::Conn(RuntimeErr::Internal("it does not answer".into()))
        })
    }

    fn learn_from(&self, error: &DbErr, generation: &Generation) {
        let state = sql_state(error).unwrap_or_default();
        match &self.source {
            Source::Postgres(_) if state == READ_ONLY => {
                self.replace(generation, "it is read-only")
            }
            // A pool that is truly busy is kept, or the limit on connections would mean nothing.
            Source::Postgres(server)
                if matches!(error, DbErr::ConnectionAcquire(_))
                    && self.held.load(Ordering::Relaxed) < server.connections() =>
            {
                self.replace(generation, "no connection answers");
            }
            // SQLite may have ended the transaction by itself, which the driver does not notice.
            Source::File(..) if is_disk_fault(&state) => {
                self.replace(generation, "a write to the disk failed");
                spawn(Box::pin(truncate_log(self.current().connection)));
            }
            _ => {}
        }
    }
}

impl Drop for Held {
    fn drop(&mut self) {
        self.0.fetch_sub(1, Ordering::Relaxed);
    }
}

/// Gives back the space that a failed write took in SQLite's log. It has to wait for that write, and readers, to end.
async fn truncate_log(connection: DatabaseConnection) {
    for _ in 0..60 {
        let statement =
            Statement::from_string(DbBackend::Sqlite, "PRAGMA wal_checkpoint(TRUNCATE)");
        match connection.query_one_raw(statement).await {
            Ok(Some(row)) if row.try_get_by_index::<i32>(0).is_ok_and(|busy| busy == 0) => return,
            Err(DbErr::ConnectionAcquire(_)) => return,
            _ => sleep(Duration::from_secs(1)).await,
        }
    }
    tracing::warn!("cannot shorten SQLite's log; free some space on the disk");
}
