//! Dates as people spell them.

use std::ops::Range;

use chrono::{DateTime, Datelike, Month, NaiveDate, NaiveDateTime, NaiveTime, TimeDelta};

use crate::DateOrder;
use crate::formats::NATIVE_NUMBER;

const NOT_A_DATE: &str = "is not a date from 1950 to 2099";
pub(crate) const YEAR_IN_DOUBT: &str =
    "could start or end with the year; write the year in full, or give --date-order";

/// Reads a date and optional time. `of_column` is asked about every day/month/year form.
pub(crate) fn parse(
    text: &str,
    given: Option<DateOrder>,
    of_column: impl FnOnce() -> Result<DateOrder, &'static str>,
) -> Result<NaiveDateTime, &'static str> {
    let text = text.trim_start_matches(NATIVE_NUMBER);
    let order_of = |is_symmetric: bool| {
        let of_column = of_column();
        match given.or_else(|| evident_order(text)) {
            _ if is_symmetric => Ok(DateOrder::DayFirst),
            order => order.map_or(of_column, Ok),
        }
    };
    let time = if let Some((figures, clock)) = in_figures(text.as_bytes()) {
        let [year, month, day] = match figures {
            [year, _, _] if year >= 1000 => figures,
            [first, second, year] => match order_of(first == second)? {
                DateOrder::DayFirst => [year, second, first],
                DateOrder::MonthFirst => [year, first, second],
            },
        };
        let day = NaiveDate::from_ymd_opt(year.cast_signed(), month, day);
        day.ok_or(NOT_A_DATE)?.and_time(clock)
    } else if let Some(time) = zoned(text)
        .or_else(|| serial(text))
        .or_else(|| unix_time(text))
    {
        time
    } else {
        let (date, clock) = split_clock(text).ok_or(NOT_A_DATE)?;
        let day = match fields(date).ok_or(NOT_A_DATE)? {
            [year, month, day] if year.len() == 4 => calendar(year, month, day),
            [month, day, year] if month_name(month).is_some() => calendar(year, month, day),
            [day, month, year] if month_name(month).is_some() => calendar(year, month, day),
            [_, _, year] if year.len() == 2 && date.contains('-') && given.is_none() => {
                return Err(YEAR_IN_DOUBT);
            }
            [first, second, year] => {
                match order_of(first.parse::<u32>().ok() == second.parse().ok())? {
                    DateOrder::DayFirst => calendar(year, second, first),
                    DateOrder::MonthFirst => calendar(year, first, second),
                }
            }
        };
        day.ok_or(NOT_A_DATE)?.and_time(clock)
    };
    if (1950..2100).contains(&time.year()) {
        Ok(time)
    } else {
        Err(NOT_A_DATE)
    }
}

/// The order of a day/month/year date that can be read one way only.
pub(crate) fn evident_order(text: &str) -> Option<DateOrder> {
    match leading_pair(text)? {
        (13..=31, 1..=12) => Some(DateOrder::DayFirst),
        (1..=12, 13..=31) => Some(DateOrder::MonthFirst),
        _ => None,
    }
}

/// The first two numbers of a date that starts with its day and month, in either order.
pub(crate) fn leading_pair(text: &str) -> Option<(u32, u32)> {
    let (first, [b'/' | b'.' | b'-' | b' ', rest @ ..]) = take_number(text.as_bytes(), 2)? else {
        return None;
    };
    match take_number(rest, 2)? {
        (second, [] | [b'/' | b'.' | b'-' | b' ', ..]) => Some((first, second)),
        _ => None,
    }
}

/// Reads 2024-03, 03/2024, Mar 2024, Mar-24, MAR24, 202403 or 2024M03.
pub(crate) fn month(text: &str) -> Option<NaiveDateTime> {
    let joined = || match text.split_at_checked(3)? {
        (month, year) if month_name(month).is_some() => Some((month, year)),
        _ => text
            .split_at_checked(4)
            .map(|(year, month)| (year, month.trim_start_matches('M')))
            .filter(|(_, month)| month.len() == 2),
    };
    let day = match text.split_once(['-', '/', '.', ' ']).or_else(joined)? {
        (year, month) if year.len() == 4 && month_name(year).is_none() => {
            calendar(year, month, "1")
        }
        (month, year) if year.len() == 4 || month_name(month).is_some() => {
            calendar(year, month, "1")
        }
        _ => None,
    };
    day.filter(|day| (1950..2100).contains(&day.year()))
        .map(Into::into)
}

/// The three numbers and the time of day of the forms that most exports use: 2024-01-28, 28.01.2024 and 1/28/2024,
/// each perhaps with 14:30 or 14:30:15. They are read without the general rules, which take ten times as long.
fn in_figures(bytes: &[u8]) -> Option<([u32; 3], NaiveTime)> {
    let (first, [b'-' | b'/' | b'.', rest @ ..]) = take_number(bytes, 4)? else {
        return None;
    };
    let first_digits = bytes.len() - rest.len() - 1;
    let (second, [b'-' | b'/' | b'.', rest @ ..]) = take_number(rest, 2)? else {
        return None;
    };
    let (third, rest) = take_number(rest, 4)?;
    let has_full_year = first >= 1000 || (first_digits <= 2 && third >= 1000);
    let clock = match rest {
        [] => NaiveTime::MIN,
        [b' ' | b'T', clock @ ..] => clock_in_figures(clock)?,
        _ => return None,
    };
    if !has_full_year {
        return None;
    }
    Some(([first, second, third], clock))
}

fn clock_in_figures(bytes: &[u8]) -> Option<NaiveTime> {
    let (hour, [b':', rest @ ..]) = take_number(bytes, 2)? else {
        return None;
    };
    let (minute, rest) = take_number(rest, 2)?;
    let (second, rest) = match rest {
        [b':', rest @ ..] => take_number(rest, 2)?,
        _ => (0, rest),
    };
    NaiveTime::from_hms_opt(hour, minute, second).filter(|_| matches!(rest, [] | [b'Z']))
}

/// The number of up to `max_digits` that the bytes start with, and the bytes after it.
#[inline]
fn take_number(bytes: &[u8], max_digits: usize) -> Option<(u32, &[u8])> {
    let (mut value, mut digits) = (0, 0);
    while digits < max_digits
        && let Some(byte @ b'0'..=b'9') = bytes.get(digits)
    {
        (value, digits) = (value * 10 + u32::from(byte - b'0'), digits + 1);
    }
    if digits == 0 {
        return None;
    }
    Some((value, &bytes[digits..]))
}

fn zoned(text: &str) -> Option<NaiveDateTime> {
    // A failed parse is slow, and most dates have no time of day.
    if !text.contains(':') {
        return None;
    }
    DateTime::parse_from_rfc3339(text)
        .or_else(|_| DateTime::parse_from_str(text, "%Y-%m-%dT%H:%M%#z"))
        .ok()
        .map(|time| time.naive_utc())
}

/// 20240128, or Excel's count of days.
fn serial(text: &str) -> Option<NaiveDateTime> {
    if text.len() == 8 && text.bytes().all(|byte| byte.is_ascii_digit()) {
        return calendar(&text[..4], &text[4..6], &text[6..]).map(Into::into);
    }
    let days = text
        .parse::<f64>()
        .ok()
        .filter(|days| (18_000.0..80_000.0).contains(days))?;
    let epoch = NaiveDateTime::from(NaiveDate::from_ymd_opt(1899, 12, 30)?);
    Some(epoch + TimeDelta::seconds((days * 86_400.0).round() as i64))
}

/// Seconds or milliseconds since 1970, from 1980 on. A smaller number may be a code, or a date and time in figures.
pub(crate) fn unix_time(text: &str) -> Option<NaiveDateTime> {
    const SECONDS: Range<f64> = 315_532_800.0..4_102_444_800.0;
    /// From here on, ten digits may start with a year, as 2024012814 and 2401281430 do.
    const MIN_YEAR_FIRST: f64 = 1_950_000_000.0;
    let text = text.trim_start_matches(NATIVE_NUMBER);
    let number = text.parse::<f64>().ok()?;
    if number >= MIN_YEAR_FIRST && text.len() == 10 && text.is_ascii() {
        let starts_with_date = calendar(&text[..4], &text[4..6], &text[6..8]).is_some()
            || calendar(&text[..2], &text[2..4], &text[4..6]).is_some();
        if starts_with_date {
            return None;
        }
    }
    let seconds = [number, number / 1000.0]
        .into_iter()
        .find(|it| SECONDS.contains(it))?;
    DateTime::from_timestamp(seconds as i64, 0).map(|time| time.naive_utc())
}

fn split_clock(text: &str) -> Option<(&str, NaiveTime)> {
    let Some(colon) = text.find(':') else {
        return Some((text, NaiveTime::MIN));
    };
    let gap = text[..colon].rfind([' ', 'T'])?;
    let clock = text[gap + 1..]
        .trim_end_matches("UTC")
        .trim_end_matches(['Z', ' ']);
    let forms = ["%H:%M:%S%.f", "%H:%M", "%I:%M:%S %p", "%I:%M %p"];
    Some((
        &text[..gap],
        forms
            .iter()
            .find_map(|form| NaiveTime::parse_from_str(clock, form).ok())?,
    ))
}

fn fields(date: &str) -> Option<[&str; 3]> {
    // 28JAN24 and 28JAN2024
    if date.is_ascii()
        && matches!(date.len(), 7 | 9)
        && date.bytes().all(|b| b.is_ascii_alphanumeric())
    {
        return month_name(&date[2..5]).map(|_| [&date[..2], &date[2..5], &date[5..]]);
    }
    let mut parts = date
        .split(['/', '.', '-', ' ', ','])
        .filter(|part| !part.is_empty());
    let fields = [parts.next()?, parts.next()?, parts.next()?];
    if parts.next().is_some() {
        return None;
    }
    // June and July are as long as a year, so a leading month is cut to three letters.
    if month_name(fields[0]).is_some() {
        return Some([&fields[0][..3], fields[1], fields[2]]);
    }
    Some(fields)
}

fn month_name(word: &str) -> Option<u32> {
    let word = if word.eq_ignore_ascii_case("sept") {
        "sep"
    } else {
        word
    };
    word.parse::<Month>()
        .ok()
        .map(|month| month.number_from_month())
}

fn calendar(year: &str, month: &str, day: &str) -> Option<NaiveDate> {
    let year = match (year.len(), year.parse::<i32>().ok()?) {
        (4, year) => year,
        (2, year) => year + if year < 70 { 2000 } else { 1900 },
        _ => return None,
    };
    let day = day
        .trim_end_matches(['s', 't', 'n', 'd', 'r', 'h'])
        .parse()
        .ok()?;
    NaiveDate::from_ymd_opt(year, month.parse().ok().or_else(|| month_name(month))?, day)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dates_in_figures_read_back_as_chrono_wrote_them() {
        let start = NaiveDateTime::from(NaiveDate::from_ymd_opt(1950, 1, 1).unwrap());
        for step in 0..1000 {
            let time = start + TimeDelta::seconds(step * 4_700_011);
            let (day, minute) = (
                time.date().into(),
                time - TimeDelta::seconds(step * 4_700_011 % 60),
            );
            for (form, order, expected) in [
                ("%Y-%m-%d", DateOrder::DayFirst, day),
                ("%Y-%m-%dT%H:%M:%SZ", DateOrder::DayFirst, time),
                ("%d.%m.%Y %H:%M", DateOrder::DayFirst, minute),
                ("%-m/%-d/%Y %-H:%M:%S", DateOrder::MonthFirst, time),
                ("%-m/%-d/%Y %-I:%M:%S %p", DateOrder::MonthFirst, time),
            ] {
                let text = time.format(form).to_string();
                assert_eq!(parse(&text, None, || Ok(order)), Ok(expected), "{text}");
            }
        }
        for text in ["2023-02-29", "2024-01-01 24:00", "1/2/20245"] {
            assert_eq!(
                parse(text, None, || Ok(DateOrder::DayFirst)),
                Err(NOT_A_DATE),
                "{text}"
            );
        }
    }
}
