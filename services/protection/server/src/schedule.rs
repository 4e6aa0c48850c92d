//! A schedule of tests on the wire.

use aerorel_contracts::protection::v1::{LimitExceedance, PlannedTest, Schedule, Switchgear};
use aerorel_contracts::time::to_timestamp;
use aerorel_protection_model::schedule::{Capacity, Outcome};
use aerorel_protection_model::switchgear::hours_after;
use chrono::{DateTime, Utc};

pub fn wire_schedule(
    given: &Switchgear,
    outcome: Outcome,
    capacity: &Capacity,
    start: DateTime<Utc>,
) -> Schedule {
    let stamp = |hours| Some(to_timestamp(hours_after(start, hours)));
    let test = |&(hours, cell): &(f64, usize)| PlannedTest {
        cell: given.cells[cell].name.clone(),
        test_time: stamp(hours),
    };
    let exceedances = outcome.exceedances.iter().map(|found| LimitExceedance {
        cell: given.cells[found.cell].name.clone(),
        start_time: stamp(found.start_hours),
        hours: found.hours,
        peak_probability: found.peak_probability,
    });
    let found = outcome.comparison;
    Schedule {
        tests: found.best.tests.iter().map(test).collect(),
        mean_risk: found.best.mean_risk,
        fixed_period_mean_risk: found.fixed_period.mean_risk,
        fixed_period_hours: capacity.fixed_period_hours,
        lowest_possible_mean_risk: found.lowest_possible_mean_risk,
        horizon_hours: capacity.horizon_hours(),
        longest_gap_hours: capacity.longest_gap_hours,
        start_time: Some(to_timestamp(start)),
        risk_curve: found.best.curve.into_iter().map(Into::into).collect(),
        fixed_period_risk_curve: found
            .fixed_period
            .curve
            .into_iter()
            .map(Into::into)
            .collect(),
        exceedances: exceedances.collect(),
    }
}
