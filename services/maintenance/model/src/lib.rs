//! When to maintain. [`interval`] chooses the interval of one task, and [`schedule`] packages many tasks into checks. [`plan`]
//! turns a fleet's analysis into advice, and [`work_orders`] has the rules of the work that follows.

pub mod calendar;
#[cfg(test)]
mod conformance;
pub mod due;
pub mod erlang;
mod inspection;
pub mod interval;
mod optimise;
pub mod packaging;
pub mod plan;
mod policy;
mod repair;
pub mod schedule;
mod simulate;
mod sizes;
mod terms;
pub mod threshold;
pub mod uncertainty;
pub mod work_orders;

pub use aerorel_checks::{Invalid, within};
pub use optimise::{Binding, Decision, Problem};
pub use policy::{Analysis, Policy, Rates};
pub use terms::{Objective, Terms, Weights};

/// The point of `low..high` at which `f`, having one dip there, is least.
fn golden_section(mut low: f64, mut high: f64, f: impl Fn(f64) -> f64) -> f64 {
    let share = (5f64.sqrt() - 1.0) / 2.0;
    for _ in 0..45 {
        let (left, right) = (high - share * (high - low), low + share * (high - low));
        if f(left) <= f(right) {
            high = right
        } else {
            low = left
        }
    }
    low
}
