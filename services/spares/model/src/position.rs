//! The stock that an inventory should hold of a part that several fleets draw on, and what to order.

use std::ops::RangeInclusive;

use crate::counts::Counts;
use crate::evidence::Observed;
use crate::kit::CONFIDENCES;
use crate::{Invalid, Work, within};
use aerorel_checks::Hours;

/// The days that a stock may be asked to last.
pub(crate) const COVER_DAYS: RangeInclusive<f64> = 0.01..=3650.0;

/// A part's demand, summed over fleets.
#[derive(Clone, Copy, Debug, Default)]
pub struct DailyDemand {
    /// The mean of the uncertain failure rate.
    pub failures: f64,
    /// Its variance.
    uncertainty: f64,
    pub planned: f64,
}

impl DailyDemand {
    /// Adds a fleet that had `failures` in `days` at its present utilisation. Under Jeffreys' prior its daily rate is
    /// gamma, with the mean (failures + 1/2) / days and the variance (failures + 1/2) / days².
    pub fn observe(&mut self, failures: u32, days: f64) {
        let rate = (f64::from(failures) + 0.5) / days;
        self.failures += rate;
        self.uncertainty += rate / days;
    }

    /// [`DailyDemand::observe`], for a fleet that now adds `daily` to its exposure in a day.
    pub fn observe_fleet(&mut self, observed: Observed, daily: Hours) {
        self.observe(observed.failures, observed.exposure.get() / daily.get());
    }

    /// The least stock that lasts `days` with the probability `confidence`.
    ///
    /// Over d days the failures are negative binomial, with the mean m d and the variance m d + v d², where m and v are the
    /// mean and variance of the daily rate. That is exact for one fleet, and has the right two moments for several. The
    /// planned replacements of those days, rounded up, come on top of the quantile.
    pub fn stock_level(&self, days: f64, confidence: f64) -> Result<u32, Invalid> {
        within("cover_days", days, COVER_DAYS)?;
        within("confidence", confidence, CONFIDENCES)?;
        let planned = within("planned_per_day", self.planned, 0.0..=1e5)? * days;
        let mean = self.failures * days;
        let failures = Counts::with_moments(
            mean,
            mean + self.uncertainty * days * days,
            &mut Work::default(),
        )?;
        Ok(failures.quantile(confidence) + planned.ceil() as u32)
    }
}

/// The least multiple of `batch` that lifts `position` to `level`.
pub fn order_quantity(level: u32, position: i32, batch: u32) -> u32 {
    let short = u64::try_from(i64::from(level) - i64::from(position)).unwrap_or(0);
    u32::try_from(short.next_multiple_of(batch.max(1).into())).unwrap_or(u32::MAX)
}

#[cfg(test)]
mod tests {
    use statrs::distribution::{DiscreteCDF, NegativeBinomial};

    use super::*;

    #[test]
    fn the_level_is_a_gamma_poisson_quantile_with_planned_replacements_on_top() {
        let mut demand = DailyDemand {
            planned: 0.05,
            ..DailyDemand::default()
        };
        demand.observe(7, 180.0);
        let failures = NegativeBinomial::new(7.5, 180.0 / 270.0)
            .unwrap()
            .inverse_cdf(0.95) as u32;
        assert_eq!(demand.stock_level(90.0, 0.95), Ok(failures + 5));
        assert_eq!(DailyDemand::default().stock_level(90.0, 0.95), Ok(0));
    }

    #[test]
    fn orders_come_in_batches() {
        assert_eq!(
            [(5, 5, 0), (5, 4, 0), (5, -2, 3), (0, -1, 1)]
                .map(|(level, position, batch)| order_quantity(level, position, batch)),
            [0, 1, 9, 1]
        );
    }
}
