//! A database, broker names and a folder for one test.

use std::path::Path;
use std::process::Command;

use aerorel_runtime::sea_orm::{self, ConnectionTrait, DbBackend, Statement, TransactionTrait};
use aerorel_runtime::testing::TestDatabase;
use tempfile::TempDir;

use super::amqp::Client;
use super::{Process, in_time, run, succeeds};

/// Removes what it made when dropped, so declare it before its processes.
pub struct Cluster {
    pub database: TestDatabase,
    pub broker: String,
    pub prefix: String,
    folder: TempDir,
}

impl Cluster {
    pub async fn new() -> Self {
        let broker = std::env::var("AEROREL_TEST_RABBITMQ");
        Self::on_broker(
            broker
                .as_deref()
                .unwrap_or("amqp://guest:guest@127.0.0.1:5672/%2f"),
        )
        .await
    }

    pub async fn on_broker(broker: &str) -> Self {
        let prefix = format!("aerorel-test-{:x}", rand::random::<u64>());
        Self {
            database: TestDatabase::create().await,
            broker: broker.into(),
            prefix,
            folder: TempDir::new().unwrap(),
        }
    }

    /// Starts `aerorel serve` with the arguments, and waits until it is ready.
    pub async fn serve(&self, arguments: &str) -> Process {
        self.spawn(arguments, self.database.url.as_str(), &self.broker)
            .ready()
            .await
    }

    /// With other routes to the database and the broker, and without waiting.
    pub fn spawn(&self, arguments: &str, database: &str, broker: &str) -> Process {
        let prefix = &self.prefix;
        Process::spawn(&format!(
            "{arguments} --database {database} --database-connections 5 --broker {broker} --broker-prefix {prefix}"
        ))
    }

    /// Fleet, spares and maintenance, a process each.
    pub async fn serve_planning(&self, arguments: &str) -> [Process; 3] {
        let (fleet, spares) = (
            self.serve(&format!("fleet {arguments}")).await,
            self.serve(&format!("spares {arguments}")).await,
        );
        let maintenance = self
            .serve(&format!(
                "maintenance --peer fleet={},spares={} {arguments}",
                fleet.url, spares.url
            ))
            .await;
        [fleet, spares, maintenance]
    }

    pub fn client(&self) -> Client {
        Client::new(&self.broker, &self.prefix)
    }

    /// The path of a file in the test's folder.
    pub fn path(&self, name: &str) -> String {
        self.folder.path().join(name).display().to_string()
    }

    /// Adds a key to `keys.toml`, and returns it.
    pub async fn key(&self, tenant: &str, role: &str) -> String {
        let file = self.path("keys.toml");
        succeeds(&format!(
            "new-key {role}-key --tenant {tenant} --role {role} --api-keys {file}"
        ))
        .await
        .trim()
        .into()
    }

    /// Backs the database up, as docs/operating/operations.md says.
    pub fn dump(&self, file: &Path) {
        run(Command::new("pg_dump")
            .args(["--format=custom", self.database.url.as_str(), "--file"])
            .arg(file));
    }

    pub fn restore(&self, file: &Path) {
        run(Command::new("pg_restore")
            .args(["--single-transaction", "--no-owner", "--no-privileges"])
            .args(["--dbname", self.database.url.as_str()])
            .arg(file));
    }

    /// Locks a table against writes until the result is dropped, which stops a service within its transaction.
    pub async fn lock(&self, table: &str) -> sea_orm::DatabaseTransaction {
        let locking = async {
            let db = sea_orm::Database::connect(self.database.url.as_str())
                .await
                .unwrap();
            let tx = db.begin().await.unwrap();
            tx.execute_unprepared(&format!("LOCK TABLE {table} IN SHARE MODE"))
                .await
                .unwrap();
            tx
        };
        in_time(table, locking).await
    }

    /// The first value of a query, which must be a `BIGINT`.
    pub async fn count(&self, sql: &str) -> i64 {
        self.query(sql).await[0].try_get_by_index(0).unwrap()
    }

    /// The first column of a query.
    pub async fn texts(&self, sql: &str) -> Vec<String> {
        self.query(sql)
            .await
            .iter()
            .map(|row| row.try_get_by_index(0).unwrap())
            .collect()
    }

    async fn query(&self, sql: &str) -> Vec<sea_orm::QueryResult> {
        let query = async {
            let db = sea_orm::Database::connect(self.database.url.as_str())
                .await
                .unwrap();
            let statement = Statement::from_string(DbBackend::Postgres, sql);
            let rows = db.query_all_raw(statement).await.unwrap();
            db.close().await.unwrap();
            rows
        };
        in_time(sql, query).await
    }
}

impl Drop for Cluster {
    fn drop(&mut self) {
        let clean = || {
            tokio::runtime::Runtime::new().unwrap().block_on(async {
                in_time("the database's removal", self.database.remove()).await;
                in_time("the queues' removal", self.client().remove_topology()).await;
            });
        };
        std::thread::scope(|scope| drop(scope.spawn(clean)));
    }
}
