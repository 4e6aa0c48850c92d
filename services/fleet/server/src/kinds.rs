//! The names of what the service stores, and of its background work.

use aerorel_contracts::fleet::v1::{AlertPolicy, Amendment, Fleet};
use aerorel_runtime::Kind;

pub const FLEETS: Kind<Fleet> = Kind::new("fleet");
/// Named "fleet/number".
pub const AMENDMENTS: Kind<Amendment> = Kind::new("amendment");
/// Named as their fleet.
pub const POLICIES: Kind<AlertPolicy> = Kind::new("alert_policy");
/// Brings a fleet's estimate, alerts and cached summary up to date.
pub const ESTIMATE_TASK: &str = "estimate";
