//! Slow work that clients poll and cancel. An operation is a task with a stored state.

pub use crate::client::wait;
pub use crate::service::{Job, Progress};
