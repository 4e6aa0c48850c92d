//! A tenant's data, transactions, and the context through which a handler reaches them.

pub(crate) mod context;
pub(crate) mod lease;
mod marks;
mod operations;
pub(crate) mod outbox;
mod process;
mod requests;
mod resources;
mod settings;
mod tenant_store;
mod transaction;
mod typed;

pub use context::Context;
pub(crate) use marks::OPERATION_TASK;
pub(crate) use operations::{ENDED_VERSION, OPERATION_REQUESTS, OPERATIONS};
pub(crate) use process::Process;
pub use resources::{Page, Stored};
pub(crate) use settings::Settings;
pub use tenant_store::Store;
pub(crate) use transaction::Action;
pub use transaction::Tx;
pub use typed::Kind;
