//! The client's side: channels to services, in this process or behind URLs.

pub(crate) mod balance;
mod channel;
mod polling;
mod remote;

pub use channel::Channel;
pub use polling::wait;
pub use remote::Remote;
