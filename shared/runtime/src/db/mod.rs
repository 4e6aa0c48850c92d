//! A service's database: a SQLite file, SQLite in memory, or a PostgreSQL schema.

mod connection;
mod database;
mod errors;
mod location;
mod migrate;
mod pool;
mod postgres;
mod statements;

pub use connection::Connection;
pub(crate) use connection::Transaction;
pub(crate) use database::{Database, DatabaseOptions};
pub(crate) use location::Location;
pub(crate) use migrate::Migrations;
pub use migrate::Sql;
pub use statements::MAX_BINDS;
pub(crate) use statements::{placeholders, values};
