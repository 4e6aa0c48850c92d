//! Days and months of times that are held as seconds since 1970.

use chrono::{DateTime, Datelike, Months, NaiveDate, NaiveTime, Utc};

pub(crate) const DAY: i64 = 86_400;

pub(crate) fn instant(time: i64) -> DateTime<Utc> {
    DateTime::from_timestamp(time, 0).unwrap_or_default()
}

pub(crate) fn day(time: i64) -> NaiveDate {
    instant(time).date_naive()
}

/// The midnight that follows `time`.
pub(crate) fn end_of_day(time: i64) -> i64 {
    (time.div_euclid(DAY) + 1) * DAY
}

/// The start of the month that lies `ahead` months after that of `time`.
pub(crate) fn month_start(time: i64, ahead: u32) -> i64 {
    let first = day(time)
        .with_day(1)
        .and_then(|first| first.checked_add_months(Months::new(ahead)));
    first
        .unwrap_or(NaiveDate::MAX)
        .and_time(NaiveTime::MIN)
        .and_utc()
        .timestamp()
}
