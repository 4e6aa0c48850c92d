//! Credentials, and the limit on how often one may be used.

mod grant;
mod identify;
mod jwt;
mod key_set;
mod keys;
pub(crate) mod rate;
mod signatures;
pub(crate) mod stream;

pub(crate) use identify::Auth;
pub use keys::new_key;
