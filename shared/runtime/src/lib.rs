//! What every service shares: access control, storage, events, background work and hosting.
//!
//! `docs/developing/writing-a-service.md` shows a whole service built on it.
//!
//! # Floors
//!
//! A module imports only those on lower floors, which `scripts/floors.py` checks. From the bottom:
//!
//! | Floor | Holds |
//! |---|---|
//! | `base` | errors, callers, names, times, traces, configuration, limits and metrics |
//! | `auth`, `client`, `db` | credentials; channels to services; connections and migration |
//! | `store` | a tenant's data, transactions, and the context that a handler holds |
//! | `service` | the declaration of a service, and the list of those that run here |
//! | `events`, `work` | the inbox and the relay; tasks, operations and pruning |
//! | `broker` | RabbitMQ |
//! | `api` | the runtime's own RPCs |
//! | `host` | the gate, and the services of one process with their workers |
//! | `server`, `testing` | ports, probes and telemetry; the test harness |
//!
//! # Build time
//!
//! The body of an `async fn` or a generic function is compiled again in every crate that calls it. So a
//! public one only converts its arguments, and calls a plain function that works on bytes and returns a
//! boxed future. For the same reason, a public type holds its state in an `Opaque`.

pub mod operations;
pub mod testing;

mod api;
mod auth;
mod base;
mod broker;
mod client;
mod db;
mod deprecated;
mod events;
mod host;
mod server;
mod service;
mod store;
#[cfg(test)]
mod tests;
mod work;

pub use aerorel_contracts::MAX_MESSAGE_BYTES;
pub use auth::new_key;
pub use base::caller::Caller;
pub use base::compute::Cancel;
pub use base::config::{Config, FurtherConfig};
pub use base::container::memory_limit;
pub use base::error::{Error, Result, Violation};
pub use base::fair_limit::{FairLimit, Portion};
pub use base::names::{check_name, name_for};
pub use base::paging::MAX_PAGE_BYTES;
pub use base::role::Role;
pub use base::schema;
pub use broker::asyncapi::asyncapi;
pub use client::{Channel, Remote};
pub use db::{Connection, MAX_BINDS, Sql};
#[expect(deprecated, reason = "released names keep their paths")]
pub use deprecated::Entrance;
pub use host::{Host, HostHandle};
pub use sea_orm;
pub use server::Server;
pub use service::{Job, Progress, Service};
pub use store::{Context, Kind, Page, Store, Stored, Tx};

#[doc(hidden)]
pub const GZIP: tonic::codec::CompressionEncoding = tonic::codec::CompressionEncoding::Gzip;

/// Raises a generated server's or client's limit from tonic's 4 MiB to [`MAX_MESSAGE_BYTES`], and lets it accept gzip.
#[macro_export]
macro_rules! sized {
    ($generated:expr) => {
        $generated
            .max_decoding_message_size($crate::MAX_MESSAGE_BYTES)
            .accept_compressed($crate::GZIP)
    };
}
