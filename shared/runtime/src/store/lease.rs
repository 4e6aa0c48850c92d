//! The right to run a task for a key.

use sea_orm::Value;

use super::Context;
use crate::base::time::StoredTime;
use crate::db::values;

/// Picks a task's row while the lease is held. [`Lease::values`] gives the values.
pub(crate) const THIS_LEASE: &str = "tenant = $1 AND task = $2 AND name = $3 AND lease = $4";

pub(crate) struct Lease {
    pub tenant: String,
    pub task: String,
    pub key: String,
    pub token: String,
}

impl Lease {
    /// The values of [`THIS_LEASE`], followed by `further`.
    pub fn values(&self, further: Vec<Value>) -> Vec<Value> {
        let mut values = values![&self.tenant, &self.task, &self.key, &self.token];
        values.extend(further);
        values
    }

    /// When a lease that is taken or renewed now runs out. SQLite has no other replica to take over, and a long
    /// write there would delay renewal.
    pub fn expiry(context: &Context) -> StoredTime {
        if context.is_postgres() {
            StoredTime::after(context.process().settings.lease)
        } else {
            StoredTime::NEVER
        }
    }
}
