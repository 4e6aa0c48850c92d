//! Limits in calendar months, as days.

use crate::{Invalid, within};

const MONTH_LENGTHS: [u32; 12] = [31, 28, 31, 30, 31, 30, 31, 31, 30, 31, 30, 31];

/// The fewest days that so many calendar months can have, so that a limit holds whenever it starts.
///
/// days = 365 y + d(m) + 28 f, for y whole years, m further whole months and the fraction f of a month. d(m) is the
/// length of the shortest run of m months in a year without a leap day. The rule is this project's own.
pub fn fewest_days(months: f64) -> f64 {
    let further_months = (months % 12.0) as usize;
    let days_from = |start: usize| -> u32 {
        let run = MONTH_LENGTHS.iter().cycle().skip(start);
        run.take(further_months).sum()
    };
    let further_days = (0..12).map(days_from).min().unwrap_or(0);
    365.0 * (months / 12.0).floor() + f64::from(further_days) + 28.0 * months.fract()
}

/// [`fewest_days`] of a number of months that a user gave as `field`.
pub(crate) fn checked_days(field: &str, months: f64) -> Result<f64, Invalid> {
    within(field, months, 0.001..=1e7).map(fewest_days)
}

#[cfg(test)]
mod tests {
    use chrono::{Days, Months, NaiveDate};

    use super::*;

    #[test]
    fn months_are_counted_from_their_worst_start() {
        assert_eq!(
            [0.5, 1.0, 3.0, 6.0, 12.0, 18.0].map(fewest_days),
            [14.0, 28.0, 89.0, 181.0, 365.0, 546.0]
        );
    }

    #[test]
    fn the_calendar_has_no_shorter_run_of_months() {
        // Eight years without a leap day surround 2100.
        let first = NaiveDate::from_ymd_opt(2096, 1, 1).unwrap();
        for months in 1..=60 {
            let lengths = (0..3000).map(|day| {
                let start = first + Days::new(day);
                (start + Months::new(months) - start).num_days()
            });
            let shortest = lengths.min().unwrap() as f64;
            assert_eq!(fewest_days(months.into()), shortest, "{months} months");
        }
    }
}
