//! Reliability indicators from field records.

use aerorel_checks::{Finding, Hours, Invalid, Remedy};
use aerorel_stats::inference::{Confidence, Interval, poisson_bounds};
use statrs::function::gamma::gamma_ur;

use crate::{HOURS_PER_YEAR, Result};

/// The one-sided 5 % point of the normal distribution.
const TREND_LIMIT: f64 = 1.645;
const SIGNIFICANCE: f64 = 0.05;

/// Units that are not repaired, followed from age 0.
#[derive(Clone, Debug)]
pub struct LifeTable {
    pub rows: Vec<LifeRow>,
    /// Time worked per failure, with each failure at the middle of its interval.
    pub mean_life_hours: Option<f64>,
    pub survivors: u32,
}

#[derive(Clone, Copy, Debug)]
pub struct LifeRow {
    pub survival: f64,
    pub hazard_per_hour: Option<f64>,
}

/// The pooled record of repairable units.
#[derive(Clone, Copy, Debug, Default)]
pub struct Service {
    pub failures: u32,
    pub up_hours: f64,
    pub down_hours: f64,
}

impl LifeTable {
    /// `intervals` holds the age at the end of each interval, and the failures in it.
    ///
    /// By the usual actuarial estimate, the survival is 1 - n / N, with n of the N units failed so far. The hazard per hour
    /// is d / ((s + d / 2) Δt), where d units fail in the interval's Δt hours and s survive it.
    pub fn new(units: u32, intervals: &[(f64, u32)]) -> Result<Self> {
        let (mut rows, mut start, mut survivors, mut worked) = (Vec::new(), 0.0, units, 0.0);
        for (index, &(end, failures)) in intervals.iter().enumerate() {
            if end <= start {
                let why = format!(
                    "is {end}, but the interval starts at {start}; give the intervals in order of age"
                );
                return Err(Invalid::new(format!("intervals[{index}].end_hours"), why).into());
            }
            survivors = survivors.checked_sub(failures).ok_or_else(|| {
                Invalid::new(
                    format!("intervals[{index}].failures"),
                    format!("by {end} h more have failed than the {units} units"),
                )
            })?;
            let hours = (f64::from(survivors) + f64::from(failures) / 2.0) * (end - start);
            rows.push(LifeRow {
                survival: f64::from(survivors) / f64::from(units),
                hazard_per_hour: (hours > 0.0).then(|| f64::from(failures) / hours),
            });
            (start, worked) = (end, worked + hours);
        }
        let mean_life_hours = (survivors < units).then(|| worked / f64::from(units - survivors));
        Ok(Self {
            rows,
            mean_life_hours,
            survivors,
        })
    }

    /// While units survive, the mean life holds only for a constant hazard. It is withheld if the hazard rises, since it
    /// would then be too long. The arguments are those that gave the table.
    pub fn check_mean_life(&mut self, units: u32, intervals: &[(f64, u32)]) -> Option<Finding> {
        if self.mean_life_hours.is_none() || self.survivors == 0 {
            return None;
        }
        let survivors = self.survivors;
        if !hazard_rises(units, intervals) {
            let message = format!(
                "{survivors} units have not failed, so the mean life holds only if the hazard stays constant"
            );
            return Some(Finding::warning("constant_hazard_assumed", message));
        }
        self.mean_life_hours = None;
        let message = format!(
            "the hazard rises with age and {survivors} units have not failed, so the mean life is unknown"
        );
        let remedy = Remedy::advice("Fit a life distribution to the records.");
        Some(Finding::doubt("hazard_rises", message).remedy(remedy))
    }
}

/// What the records of one kind of equipment show against its pooled figures.
pub fn doubts(equipment: &str, records: &[Service]) -> Vec<Finding> {
    let mut findings = Vec::new();
    if rates_differ(records) {
        let message = format!(
            "the records of {equipment:?} differ by more than a constant rate allows, so its bounds are too narrow"
        );
        let remedy = Remedy::advice("Give the unlike records names of their own.");
        findings.push(Finding::warning("rates_differ", message).remedy(remedy));
    }
    if records
        .iter()
        .any(|it| it.failures > 0 && it.down_hours == 0.0)
    {
        let message = format!(
            "{equipment:?} has failures without downtime, so its repair time and availability may be too good"
        );
        findings.push(Finding::warning("no_downtime", message));
    }
    findings.into_iter().map(|it| it.about(equipment)).collect()
}

/// Whether the hazard rises with age, by the score test for a trend in a Poisson rate:
///
/// z = Σ d (t - m) / sqrt(Σ e (t - m)²)
///
/// For each interval, d is its failures, t its middle in hours, and e the failures expected in its unit-hours at a
/// constant hazard; m is the mean of t, weighted by e.
fn hazard_rises(units: u32, intervals: &[(f64, u32)]) -> bool {
    let (mut rows, mut start, mut survivors) = (Vec::new(), 0.0, f64::from(units));
    for &(end, failures) in intervals {
        let failures = f64::from(failures);
        let hours = (survivors - failures / 2.0) * (end - start);
        rows.push((failures, (start + end) / 2.0, hours));
        (start, survivors) = (end, survivors - failures);
    }
    let worked: f64 = rows.iter().map(|&(_, _, hours)| hours).sum();
    let rate = (f64::from(units) - survivors) / worked;
    let mean_age = rows.iter().map(|&(_, age, hours)| age * hours).sum::<f64>() / worked;
    let (mut score, mut variance) = (0.0, 0.0);
    for (failures, age, hours) in rows {
        score += failures * (age - mean_age);
        variance += rate * hours * (age - mean_age).powi(2);
    }
    intervals.len() > 1 && score > TREND_LIMIT * variance.sqrt()
}

/// Whether records differ by more than one constant rate allows, by Pearson's test at 5 %: Σ (d - e)² / e is chi-square,
/// with one degree of freedom fewer than there are records. d is a record's failures, and e those expected in its hours.
fn rates_differ(records: &[Service]) -> bool {
    let failures: f64 = records.iter().map(|it| f64::from(it.failures)).sum();
    let hours: f64 = records.iter().map(|it| it.up_hours).sum();
    let mut statistic = 0.0;
    for record in records {
        let expected = failures * record.up_hours / hours;
        statistic += (f64::from(record.failures) - expected).powi(2) / expected;
    }
    // With under one failure for each record, the statistic is not chi-square.
    let is_testable = records.len() > 1 && failures >= records.len() as f64;
    is_testable
        && statistic.is_normal()
        && gamma_ur((records.len() - 1) as f64 / 2.0, statistic / 2.0) < SIGNIFICANCE
}

impl Service {
    /// The record of `units` that were each watched for `period`. The reason of a refusal reads on from their name.
    pub fn of_units(
        units: u32,
        period: Hours,
        failures: u32,
        down_hours: f64,
    ) -> Result<Self, Invalid> {
        let hours = f64::from(units) * period.get();
        if !(0.0..hours).contains(&down_hours) {
            let reason = format!("has {down_hours} h of downtime in {hours} unit-hours");
            return Err(Invalid::new("downtime_hours", reason));
        }
        Ok(Self {
            failures,
            up_hours: hours - down_hours,
            down_hours,
        })
    }

    pub fn pooled(records: &[Self]) -> Self {
        let mut pooled = Self::default();
        for record in records {
            pooled.failures = pooled.failures.saturating_add(record.failures);
            pooled.up_hours += record.up_hours;
            pooled.down_hours += record.down_hours;
        }
        pooled
    }

    /// The failure intensity, by definition: 8,760 n / T a year, for n failures in T unit-hours of work.
    pub fn failures_per_year(&self) -> f64 {
        f64::from(self.failures) * HOURS_PER_YEAR / self.up_hours
    }

    /// The same, with the exact [`poisson_bounds`] on n in its place.
    pub fn failures_per_year_bounds(&self, confidence: Confidence) -> Interval {
        poisson_bounds(self.failures.into(), confidence)
            .map(|count| count * HOURS_PER_YEAR / self.up_hours)
    }

    /// MTBF = T / n, in hours. `None` without a failure.
    pub fn mtbf_hours(&self) -> Option<f64> {
        self.per_failure(self.up_hours)
    }

    /// D / n, in hours, where D is the unit-hours of downtime. `None` without a failure.
    pub fn repair_hours(&self) -> Option<f64> {
        self.per_failure(self.down_hours)
    }

    /// T / (T + D): the share of the time in which a unit worked.
    pub fn availability(&self) -> f64 {
        1.0 - self.forced_outage()
    }

    /// D / (T + D): the share of the time in which a unit was down.
    pub fn forced_outage(&self) -> f64 {
        self.down_hours / (self.up_hours + self.down_hours)
    }

    fn per_failure(&self, hours: f64) -> Option<f64> {
        (self.failures > 0).then(|| hours / f64::from(self.failures))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::assert_close;

    #[test]
    fn a_life_table_by_hand() {
        let table = LifeTable::new(10, &[(100.0, 2), (300.0, 8), (400.0, 0)]).unwrap();
        let rows: Vec<_> = table
            .rows
            .iter()
            .map(|row| (row.survival, row.hazard_per_hour))
            .collect();
        assert_eq!(
            rows,
            [(0.8, Some(2.0 / 900.0)), (0.0, Some(0.01)), (0.0, None)]
        );
        assert_eq!(
            table.mean_life_hours,
            Some((2.0 * 50.0 + 8.0 * 200.0) / 10.0)
        );
        assert!(LifeTable::new(9, &[(100.0, 2), (300.0, 8)]).is_err());
        assert!(LifeTable::new(10, &[(100.0, 2), (100.0, 1)]).is_err());
    }

    #[test]
    fn wear_out_and_unlike_records_are_noticed() {
        let halving = [(100.0, 64), (200.0, 32), (300.0, 16)];
        assert!(!hazard_rises(128, &halving));
        assert!(hazard_rises(128, &[(100.0, 1), (200.0, 4), (300.0, 15)]));
        assert!(!hazard_rises(128, &[(100.0, 15), (200.0, 4), (300.0, 1)]));

        // In equal times the statistic is (a - b)² / (a + b), against the table's 3.841.
        let differ = |counts: [u32; 2]| {
            rates_differ(&counts.map(|failures| Service {
                failures,
                up_hours: 1000.0,
                down_hours: 0.0,
            }))
        };
        assert!(differ([60, 40]));
        assert!(!differ([59, 41]));
        assert!(!differ([0, 0]));
        assert!(!differ([7, 7]));
    }

    #[test]
    fn repairable_units_by_hand() {
        let service = Service {
            failures: 10,
            up_hours: 87_600.0,
            down_hours: 400.0,
        };
        assert_eq!(
            (
                service.failures_per_year(),
                service.mtbf_hours(),
                service.repair_hours()
            ),
            (1.0, Some(8760.0), Some(40.0))
        );
        assert_close(service.forced_outage(), 1.0 / 220.0, 1e-12);
        // Garwood's bounds on a count of 10 are 4.795 and 18.39.
        let bounds = service.failures_per_year_bounds(Confidence::default());
        assert_close(bounds.lower, 0.4795, 1e-4);
        assert_close(bounds.upper, 1.839, 1e-4);
    }
}
