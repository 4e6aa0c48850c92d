//! The time over which failures are counted, and the clock that measures it.

use aerorel_checks::{Finding, Invalid, Remedy};
use chrono::Datelike;

#[allow(deprecated)]
pub use crate::deprecated::check_no_overlap;
use crate::log::UtilisationPeriod;
use crate::time::{DAY, day, end_of_day, month_start};
use crate::utilisation::{self, RunningTotal};

/// What calendar time hides.
pub const CALENDAR_TIME: &str = "No flight hours were given, so rates are in calendar time for the whole fleet, and a trend may only reflect more flying or reporting.";

/// A stretch of time in seconds since 1970, with the hours that pass in it.
#[derive(Clone, Debug)]
pub struct Exposure {
    pub start: i64,
    /// Excluded.
    pub end: i64,
    /// False in calendar time.
    pub in_flight_hours: bool,
    running_total: RunningTotal,
}

impl Exposure {
    /// The whole days from the first defect to the last, with any flight hours spread evenly.
    pub(crate) fn even(first: i64, last: i64, flight_hours: Option<f64>) -> Self {
        let (start, end) = (first.div_euclid(DAY) * DAY, end_of_day(last));
        let hours = flight_hours.unwrap_or((end - start) as f64 / 3600.0);
        Self {
            start,
            end,
            in_flight_hours: flight_hours.is_some(),
            running_total: RunningTotal::of([(start, end, hours)].into_iter()),
        }
    }

    /// The flying that falls within the months of the log. Flying outside them is left out, since
    /// its defects may simply not be in the log.
    pub(crate) fn flown(
        first: i64,
        last: i64,
        flying: &[UtilisationPeriod],
    ) -> Result<Self, Invalid> {
        utilisation::check_input(flying)?;
        let running_total = RunningTotal::of(
            flying
                .iter()
                .map(|period| (period.start, period.end, period.hours)),
        );
        let flown = running_total.span().unwrap_or_default();
        let (start, end) = (
            month_start(first, 0).max(flown.0),
            month_start(last, 1).min(flown.1),
        );
        let exposure = Self {
            start,
            end,
            in_flight_hours: true,
            running_total,
        };
        if start >= end || exposure.hours() <= 1e-3 {
            return Err(Invalid::new(
                "input",
                "the utilisation has no flight hours in the months of the defects",
            ));
        }
        Ok(exposure)
    }

    /// What a clock other than the utilisation's hides. Hours that were spread evenly matter only when there is a trend.
    pub(crate) fn clock_finding(&self, has_trend_on_even_clock: bool) -> Option<Finding> {
        let finding = if !self.in_flight_hours {
            Finding::warning("no_utilisation", CALENDAR_TIME)
        } else if has_trend_on_even_clock {
            let message = "The flight hours were spread evenly, so the trend may only reflect a change in the flying.";
            Finding::warning("flight_hours_spread_evenly", message)
        } else {
            return None;
        };
        Some(finding.remedy(Remedy::input("utilisation")))
    }

    /// The hours from the start to the end.
    pub fn hours(&self) -> f64 {
        self.hours_at(self.end as f64)
    }

    /// The start of the last year, or of the second half if there are under two years.
    pub fn recent_start(&self) -> i64 {
        self.end - ((self.end - self.start) / DAY / 2).clamp(1, 365) * DAY
    }

    /// The hours since [`Exposure::recent_start`].
    pub fn recent_hours(&self) -> f64 {
        self.hours() - self.hours_at(self.recent_start() as f64)
    }

    /// The daily utilisation: the hours since [`Exposure::recent_start`], over the days since then.
    pub fn hours_per_day(&self) -> f64 {
        self.recent_hours() * DAY as f64 / (self.end - self.recent_start().max(self.start)) as f64
    }

    /// The hours from the start to `time`, in seconds since 1970.
    pub(crate) fn hours_at(&self, time: f64) -> f64 {
        self.clock()(time)
    }

    /// [`Exposure::hours_at`], for many times.
    pub(crate) fn clock(&self) -> impl Fn(f64) -> f64 {
        let (start, end) = (self.start as f64, self.end as f64);
        let at_start = self.running_total.at(start);
        move |time| self.running_total.at(time.clamp(start, end)) - at_start
    }

    /// The time, to the second, at which so many hours had passed.
    pub fn time_at(&self, hours: f64) -> i64 {
        aerorel_stats::solve::bisect(self.start as f64, self.end as f64, |time| {
            self.hours_at(time) >= hours
        }) as i64
    }

    /// The edges of the calendar periods of `months` that touch the exposure.
    pub(crate) fn period_edges(&self, months: u32) -> Vec<i64> {
        let into_period = day(self.start).month0() % months;
        let mut edge = month_start(self.start, 0);
        for _ in 0..into_period {
            edge = month_start(edge - 1, 0);
        }
        let mut edges = vec![edge];
        while edge < self.end {
            edge = month_start(edge, months);
            edges.push(edge);
        }
        edges
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::utilisation::check_no_overlap;

    fn flying(tail: &str, from: i64, to: i64, hours: f64) -> UtilisationPeriod {
        UtilisationPeriod {
            tail: tail.into(),
            start: from * DAY,
            end: to * DAY,
            hours,
            cycles: None,
        }
    }

    #[test]
    fn only_the_months_of_the_log_count() {
        let exposure = Exposure::flown(
            40 * DAY,
            45 * DAY,
            &[flying("A", 0, 100, 1000.0), flying("B", 45, 59, 14.0)],
        )
        .unwrap();
        assert_eq!((exposure.start, exposure.end), (31 * DAY, 59 * DAY));
        assert!((exposure.hours() - 294.0).abs() < 1e-9);
        assert!((exposure.hours_per_day() - 11.0).abs() < 1e-9);
    }

    #[test]
    fn flying_given_twice_is_refused() {
        for second in ["A", ""] {
            assert!(
                check_no_overlap(&[flying("A", 0, 10, 1.0), flying(second, 9, 20, 1.0)]).is_err()
            );
            assert!(
                check_no_overlap(&[flying("A", 0, 10, 1.0), flying(second, 10, 20, 1.0)]).is_ok()
            );
        }
    }
}
