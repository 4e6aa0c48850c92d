//! What every service shares: access control, storage, events, background work and hosting.
//!
//! `docs/developing/writing-a-service.md` shows a whole service built on it.

pub mod operations;
pub mod schema;
pub mod testing;

mod admin;
mod auth;
mod balance;
mod broker;
mod caller;
mod certificates;
mod channel;
mod compute;
mod config;
mod context;
mod db;
mod error;
mod events;
mod gate;
mod host;
mod methods;
mod metrics;
mod names;
mod paging;
mod pulse;
mod rate;
mod resources;
mod server;
mod service;
mod settings;
mod share;
mod store;
mod tasks;
#[cfg(test)]
mod tests;
mod time;
mod trace;
mod transaction;

pub use aerorel_contracts::MAX_MESSAGE_BYTES;
pub use auth::new_key;
pub use caller::{Caller, Role};
pub use channel::{Channel, Remote};
pub use compute::Cancel;
pub use config::Config;
pub use context::Context;
pub use db::{Connection, MAX_BINDS, Sql};
pub use error::{Error, Result, Violation};
pub use events::asyncapi::asyncapi;
pub use host::Host;
pub use names::{check_name, name_for};
pub use operations::{Job, Progress};
pub use paging::MAX_PAGE_BYTES;
pub use resources::{Kind, Page, Stored};
pub use sea_orm;
pub use server::{Entrance, Server};
pub use service::Service;
pub use share::{FairLimit, Portion};
pub use store::Store;
pub use transaction::Tx;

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

/// Locks data that stays valid even if a holder panicked.
fn locked<T>(mutex: &std::sync::Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    mutex
        .lock()
        .unwrap_or_else(std::sync::PoisonError::into_inner)
}

/// A unique ID that sorts by the time of its making.
fn new_id() -> String {
    uuid::Uuid::now_v7().to_string()
}
