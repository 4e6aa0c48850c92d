//! What the databases' errors mean to a caller.

use sea_orm::{DbErr, RuntimeErr, sqlx};

use crate::Error;

/// PostgreSQL's SQLSTATE for a write to a standby.
pub(super) const READ_ONLY: &str = "25006";
const SERIALISATION_FAILURE: &str = "40001";
const DEADLOCK: &str = "40P01";
const BAD_CHARACTER: &str = "22021";
const LOCK_TIMEOUT: &str = "55P03";
const IDLE_TRANSACTION_TIMEOUT: &str = "25P03";
const SQLITE_BUSY: &str = "5";
const SQLITE_LOCKED: &str = "6";

impl From<DbErr> for Error {
    fn from(error: DbErr) -> Self {
        let state = sql_state(&error).unwrap_or_default();
        match state.as_str() {
            SERIALISATION_FAILURE | DEADLOCK => {
                Self::Aborted("another write got in the way; try again".into())
            }
            LOCK_TIMEOUT => {
                Self::Aborted("another write holds what this one needs; try again".into())
            }
            BAD_CHARACTER => Self::invalid("request", "a text holds a NUL character"),
            _ if is_connection_fault(&error) || is_passing_fault(&state) => {
                Self::Unavailable(format!("the database is unavailable: {error}"))
            }
            _ => Self::internal(error),
        }
    }
}

/// The database's own code for an error. PostgreSQL's SQLSTATE has five characters, and SQLite's result code is a
/// shorter number.
pub(super) fn sql_state(error: &DbErr) -> Option<String> {
    Some(driver_error(error)?.as_database_error()?.code()?.into())
}

/// Whether SQLite's result code is SQLITE_IOERR or SQLITE_FULL, which are in its low byte.
pub(super) fn is_disk_fault(state: &str) -> bool {
    state.len() < 5
        && state
            .parse::<u16>()
            .is_ok_and(|code| matches!(code & 0xff, 10 | 13))
}

fn driver_error(error: &DbErr) -> Option<&sqlx::Error> {
    match error {
        DbErr::Exec(RuntimeErr::SqlxError(cause)) | DbErr::Query(RuntimeErr::SqlxError(cause)) => {
            Some(cause)
        }
        _ => None,
    }
}

fn is_connection_fault(error: &DbErr) -> bool {
    use sqlx::Error::{Io, PoolTimedOut, Protocol, Tls};
    matches!(error, DbErr::ConnectionAcquire(_) | DbErr::Conn(_))
        || matches!(
            driver_error(error),
            Some(Io(_) | Tls(_) | Protocol(_) | PoolTimedOut)
        )
}

fn is_passing_fault(state: &str) -> bool {
    // PostgreSQL's classes for a connection's failure, a lack of resources and an operator's intervention.
    let is_of_server = state.len() == 5 && matches!(state.get(..2), Some("08" | "53" | "57"));
    is_of_server
        || is_disk_fault(state)
        || matches!(
            state,
            SQLITE_BUSY | SQLITE_LOCKED | IDLE_TRANSACTION_TIMEOUT | READ_ONLY
        )
}
