//! Schema migration.
//!
//! sea-orm's own migrator takes no lock, refuses a database with migrations it does not know, and
//! uses no transaction on SQLite. Replicas need the opposite of each.

use std::sync::Arc;

use sea_orm::{ConnectionTrait, DatabaseTransaction, DbBackend, DbErr, Statement};
use sea_orm_migration::{MigrationName, MigrationTrait, SchemaManager};

use super::{Transaction, values};
use crate::{Error, Result};

/// A service's own migrations, in the order in which they run.
pub(crate) type Migrations = Vec<Arc<dyn MigrationTrait>>;

/// A migration in SQL that both databases accept. SQLite gets `BLOB` for `BYTEA`, and no
/// `COLLATE "C"`, which is how it sorts anyway.
pub struct Sql {
    name: &'static str,
    statements: &'static str,
}

impl Sql {
    pub const fn new(name: &'static str, statements: &'static str) -> Self {
        Self { name, statements }
    }
}

impl MigrationName for Sql {
    fn name(&self) -> &str {
        self.name
    }
}

#[async_trait::async_trait]
impl MigrationTrait for Sql {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        let statements = match manager.get_database_backend() {
            DbBackend::Postgres => self.statements.to_owned(),
            _ => self
                .statements
                .replace("BYTEA", "BLOB")
                .replace(" COLLATE \"C\"", ""),
        };
        manager
            .get_connection()
            .execute_unprepared(&statements)
            .await
            .map(drop)
    }
}

static RUNTIME: [Sql; 2] = [
    Sql::new("runtime_001", include_str!("schema.sql")),
    Sql::new("runtime_002", include_str!("runtime_002.sql")),
];

/// Applies what is missing or, unless `apply`, only checks that nothing is.
pub(super) async fn run(
    transaction: Transaction,
    service: &str,
    migrations: &Migrations,
    apply: bool,
) -> Result<()> {
    let tx = transaction.unwatched();
    let applied = applied(tx, service).await?;
    let mut missing: Vec<&dyn MigrationTrait> = Vec::new();
    for migration in &RUNTIME {
        missing.push(migration);
    }
    for migration in migrations {
        missing.push(migration.as_ref());
    }
    missing.retain(|migration| !applied.iter().any(|name| name == migration.name()));
    if !apply && !missing.is_empty() {
        let message = format!("the {service} schema is out of date; run `aerorel migrate`");
        return Err(Error::FailedPrecondition(message));
    }
    if applied.is_empty() {
        // An owner without the right to create schemas may have been given this one.
        let exists = "SELECT nspname::text FROM pg_namespace WHERE nspname = $1";
        if tx.get_database_backend() == DbBackend::Postgres
            && texts(tx, exists, values![service]).await?.is_empty()
        {
            tx.execute_unprepared(&format!("CREATE SCHEMA \"{service}\""))
                .await?;
        }
        tx.execute_unprepared("CREATE TABLE rt_migrations (name TEXT PRIMARY KEY)")
            .await?;
    }
    for migration in missing {
        migration.up(&SchemaManager::new(tx)).await?;
        texts(
            tx,
            "INSERT INTO rt_migrations VALUES ($1) RETURNING name",
            values![migration.name()],
        )
        .await?;
        tracing::debug!(service, migration = migration.name(), "migrated");
    }
    transaction.commit().await
}

/// Waits for any other migrator, then lists what has been applied.
async fn applied(tx: &DatabaseTransaction, service: &str) -> Result<Vec<String>> {
    let table = if tx.get_database_backend() == DbBackend::Postgres {
        tx.execute_unprepared("SET LOCAL lock_timeout = 0").await?;
        let lock = "SELECT pg_advisory_xact_lock(hashtextextended($1, 0))::text";
        texts(tx, lock, values![format!("migrate {service}")]).await?;
        let sql = "SELECT tablename::text FROM pg_tables WHERE schemaname = $1 AND tablename = 'rt_migrations'";
        texts(tx, sql, values![service]).await?
    } else {
        texts(
            tx,
            "SELECT name FROM sqlite_master WHERE name = 'rt_migrations'",
            vec![],
        )
        .await?
    };
    if table.is_empty() {
        Ok(Vec::new())
    } else {
        texts(tx, "SELECT name FROM rt_migrations", vec![]).await
    }
}

async fn texts(
    tx: &DatabaseTransaction,
    sql: &str,
    values: Vec<sea_orm::Value>,
) -> Result<Vec<String>> {
    let rows = tx
        .query_all_raw(Statement::from_sql_and_values(
            tx.get_database_backend(),
            sql,
            values,
        ))
        .await?;
    rows.iter()
        .map(|row| Ok(row.try_get_by_index(0)?))
        .collect()
}
