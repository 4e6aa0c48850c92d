//! The pools of one service's database.

use std::sync::Arc;

use futures::future::BoxFuture;
use sea_orm::sqlx::sqlite::{SqliteConnectOptions, SqliteJournalMode};
use sea_orm::{
    ConnectionTrait, DbBackend, IsolationLevel, SqliteTransactionMode, Statement,
    TransactionOptions,
};

use super::pool::{Pool, Source};
use super::{Connection, Location, Migrations, Transaction, migrate, postgres};
use crate::{Error, Result};

pub(crate) struct DatabaseOptions {
    pub location: Location,
    /// The most connections to PostgreSQL, for each service, if the operator has said.
    pub connections: Option<u32>,
    /// Whether to bring an old schema up to date, or else to refuse it.
    pub migrate: bool,
}

pub(crate) struct Database {
    pub writer: Arc<Pool>,
    pub reader: Arc<Pool>,
    /// The most that the writer opens.
    pub connections: u32,
    /// A database in memory ends with its last connection, and a pool may replace its own.
    _keeper: Option<Arc<Pool>>,
}

impl Database {
    pub async fn open(
        settings: &DatabaseOptions,
        service: &'static str,
        migrations: &Migrations,
    ) -> Result<Self> {
        let (mut reader, mut keeper) = (None, None);
        let mut connections = 1;
        let writer = match &settings.location {
            Location::Memory => {
                let options: SqliteConnectOptions =
                    "sqlite::memory:".parse().map_err(Error::internal)?;
                let keeper = keeper.insert(Pool::new(Source::Memory(options.clone())));
                Connection::to(keeper)
                    .execute_unprepared("SELECT 1")
                    .await?;
                Pool::new(Source::Memory(options))
            }
            Location::Folder(folder) => {
                let options = SqliteConnectOptions::new()
                    .filename(folder.join(format!("{service}.sqlite")))
                    .create_if_missing(true)
                    .journal_mode(SqliteJournalMode::Wal)
                    .pragma("cache_size", "-16384")
                    .pragma("journal_size_limit", "16777216");
                reader = Some(Pool::new(Source::File(options.clone(), 4)));
                Pool::new(Source::File(options, 1))
            }
            Location::Postgres(url) => {
                let server = postgres::Server::new(url, service, settings.connections).await?;
                connections = server.connections();
                let pool = Pool::new(Source::Postgres(server));
                postgres::check(pool.current().connection.get_postgres_connection_pool()).await?;
                pool
            }
        };
        let database = Self {
            reader: reader.unwrap_or_else(|| writer.clone()),
            writer,
            connections,
            _keeper: keeper,
        };
        migrate::run(
            database.begin().await?,
            service,
            migrations,
            settings.migrate,
        )
        .await?;
        if !database.is_postgres() {
            // One process owns a SQLite file, so any lease in it is a dead process's.
            Connection::to(&database.writer)
                .execute_unprepared("UPDATE rt_tasks SET lease = '', leased_until = 0")
                .await?;
        }
        Ok(database)
    }

    fn is_postgres(&self) -> bool {
        self.writer.backend() == DbBackend::Postgres
    }

    pub fn begin_snapshot(&self) -> BoxFuture<'static, Result<Transaction>> {
        let mut options = TransactionOptions::default();
        if self.is_postgres() {
            options.isolation_level = Some(IsolationLevel::RepeatableRead);
        }
        Transaction::begin(self.reader.clone(), options)
    }

    pub fn begin(&self) -> BoxFuture<'static, Result<Transaction>> {
        let mut options = TransactionOptions::default();
        if !self.is_postgres() {
            options.sqlite_transaction_mode = Some(SqliteTransactionMode::Immediate);
        }
        Transaction::begin(self.writer.clone(), options)
    }

    /// Empties SQLite's log into its file before a large write. Should that write fill the disk, the log can then be
    /// cut back without any further space.
    pub async fn prepare_for_bulk(&self) -> Result<()> {
        if !self.is_postgres() {
            Connection::to(&self.writer)
                .execute_unprepared("PRAGMA wal_checkpoint(PASSIVE)")
                .await?;
        }
        Ok(())
    }

    /// Whether the database takes writes. If not, the next statements connect anew, and so follow a failover.
    pub async fn is_writable(&self) -> Result<bool> {
        let sql = if self.is_postgres() {
            "SELECT current_setting('transaction_read_only')"
        } else {
            "SELECT 'off'"
        };
        let generation = self.reader.current();
        let statement = Statement::from_string(self.reader.backend(), sql);
        let row = Connection::to(&self.reader)
            .query_one_raw(statement)
            .await?;
        let is_read_only =
            row.is_some_and(|row| row.try_get_by_index::<String>(0).is_ok_and(|it| it == "on"));
        if is_read_only {
            self.reader.replace(&generation, "it is read-only");
        }
        Ok(!is_read_only)
    }

    /// What was committed is safe however the connections end.
    pub async fn close(&self) {
        for pool in [&self.reader, &self.writer] {
            let _ = pool.current().close().await;
        }
    }
}
