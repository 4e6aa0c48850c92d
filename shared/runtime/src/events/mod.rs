//! Events, from the outbox of the service that publishes one to the transaction that handles it.

mod envelope;
pub(crate) mod failures;
pub(crate) mod inbox;
pub(crate) mod outbox;
mod structured;

pub(crate) use envelope::{Envelope, descriptor, full_name, short_name, to_json};
