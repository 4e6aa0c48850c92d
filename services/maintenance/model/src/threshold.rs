//! Thresholds: the limits on a task's first accomplishment, which count from the aircraft's entry into service.

use crate::packaging::Clocks;
use crate::{Invalid, within};

/// All that a task's row states.
#[derive(Clone, Copy, Debug)]
pub struct Limits {
    interval: Clocks,
    threshold: Clocks,
}

impl Limits {
    /// Refuses a threshold on a clock for which `daily` has no rate.
    pub fn new(interval: Clocks, threshold: Clocks, daily: &Clocks) -> Result<Self, Invalid> {
        for (field, amount, rate, clock) in [
            ("threshold_hours", threshold.hours, daily.hours, "hours"),
            ("threshold_cycles", threshold.cycles, daily.cycles, "cycles"),
            ("threshold_days", threshold.days, daily.days, "days"),
        ] {
            let Some(amount) = amount else { continue };
            within(field, amount, 0.001..=1e9)?;
            if rate.is_none() {
                return Err(Invalid::new(
                    field,
                    format!("needs the {clock} flown in a day"),
                ));
            }
        }
        Ok(Self {
            interval,
            threshold,
        })
    }

    /// Whether it has a threshold and no interval.
    pub fn has_threshold_only(&self) -> bool {
        self.interval == Clocks::default() && self.threshold != Clocks::default()
    }

    /// Between one accomplishment and the next. A task with no interval repeats at its threshold.
    pub fn repeat(&self) -> Clocks {
        if self.has_threshold_only() {
            self.threshold
        } else {
            self.interval
        }
    }

    /// Up to the first accomplishment; `None` without a threshold. A clock that has no threshold keeps its interval.
    pub fn first(&self) -> Option<Clocks> {
        if self.threshold == Clocks::default() {
            return None;
        }
        Some(Clocks {
            hours: self.threshold.hours.or(self.interval.hours),
            cycles: self.threshold.cycles.or(self.interval.cycles),
            days: self.threshold.days.or(self.interval.days),
        })
    }

    /// The limits that hold whether or not the task has been done before.
    pub fn strictest(&self) -> Clocks {
        // `f64::min` would hide an interval that is NaN from the check that refuses it.
        let least = |interval: Option<f64>, threshold: Option<f64>| match (interval, threshold) {
            (Some(interval), Some(threshold)) if threshold < interval => Some(threshold),
            _ => interval.or(threshold),
        };
        Clocks {
            hours: least(self.interval.hours, self.threshold.hours),
            cycles: least(self.interval.cycles, self.threshold.cycles),
            days: least(self.interval.days, self.threshold.days),
        }
    }

    /// Whether the threshold is reached in fewer days than the interval.
    pub fn has_early_threshold(&self, daily: &Clocks) -> bool {
        match (self.threshold.in_days(daily), self.interval.in_days(daily)) {
            (Some((threshold, _)), Some((interval, _))) => threshold < interval,
            _ => false,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn clocks(hours: Option<f64>, cycles: Option<f64>, days: Option<f64>) -> Clocks {
        Clocks {
            hours,
            cycles,
            days,
        }
    }

    #[test]
    fn a_threshold_replaces_the_interval_of_its_own_clock_only() {
        let daily = Clocks::daily(Some(10.0), None).unwrap();
        let interval = clocks(Some(5000.0), None, Some(730.0));
        let late = Limits::new(interval, clocks(Some(20_000.0), None, None), &daily).unwrap();
        assert_eq!(
            late.first(),
            Some(clocks(Some(20_000.0), None, Some(730.0)))
        );
        assert_eq!(late.strictest(), interval);
        assert!(!late.has_early_threshold(&daily));
        let early = Limits::new(interval, clocks(None, None, Some(365.0)), &daily).unwrap();
        assert_eq!(early.strictest(), clocks(Some(5000.0), None, Some(365.0)));
        assert_eq!(early.repeat(), interval);
        assert!(early.has_early_threshold(&daily));
        let unrated = Limits::new(interval, clocks(None, Some(900.0), None), &daily);
        assert_eq!(unrated.unwrap_err().field, "threshold_cycles");
    }
}
