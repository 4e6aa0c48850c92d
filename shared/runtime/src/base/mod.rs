//! The parts that know nothing of services, databases or brokers.

pub(crate) mod caller;
pub(crate) mod certificates;
pub(crate) mod compute;
pub(crate) mod config;
pub(crate) mod config_file;
pub(crate) mod container;
pub(crate) mod error;
pub(crate) mod fair_limit;
pub(crate) mod liveness;
pub(crate) mod methods;
pub(crate) mod metrics;
pub(crate) mod names;
pub(crate) mod paging;
pub(crate) mod role;
pub mod schema;
pub(crate) mod sync;
pub(crate) mod time;
pub(crate) mod trace;
