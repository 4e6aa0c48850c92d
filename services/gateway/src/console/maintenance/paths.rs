//! The addresses of the maintenance pages, which link to each other.

use crate::links::url;

pub const RECOMMENDATIONS: &str = "/maintenance";
pub const RECOMMENDATION: &str = "/maintenance/recommendation";
pub const COSTS: &str = "/maintenance/costs";
pub const INTERVAL: &str = "/maintenance/interval";
pub const DUE_LISTS: &str = "/maintenance/due";
pub const WORK_ORDERS: &str = "/maintenance/work-orders";
pub const WORK_ORDER: &str = "/maintenance/work-order";

pub fn recommendation(name: &str) -> String {
    url(RECOMMENDATION, &[("name", name)])
}

pub fn work_order(name: &str) -> String {
    url(WORK_ORDER, &[("name", name)])
}
