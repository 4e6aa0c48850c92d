//! The declaration of a service, and the list of those that run in this process.

mod declaration;
mod hosted;
mod job;
pub(crate) mod route;

pub use declaration::Service;
pub(crate) use hosted::{Hosted, Services};
pub use job::{Job, Progress};
