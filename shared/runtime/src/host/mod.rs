//! The services of one process, the gate before them, and their workers.

mod gate;
mod handle;
mod links;
mod owner;
mod shared;
mod workers;

pub(crate) use gate::Gate;
pub use handle::HostHandle;
pub(crate) use links::Links;
pub use owner::Host;
pub(crate) use shared::Shared;
