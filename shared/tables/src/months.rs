//! Wide tables, which have a column for each month.

use std::collections::BTreeSet;

use aerorel_checks::{Finding, Remedy};
use chrono::{Datelike, NaiveDateTime};

use crate::formats::NATIVE_NUMBER;
use crate::header::{Header, Match};
use crate::words::{mentions, quoted_list, words};
use crate::{Column, DateOrder, Holds, Options, Values, date};

/// The columns that often stand beside the months.
#[rustfmt::skip]
const NO_MONTH: &[&str] = &[
    "total", "sum", "average", "mean", "min", "max", "stock", "hand", "balance", "lead", "order", "ata", "number", "per",
];

/// The places of the headings that name months, oldest first; empty if there are none. Months may be named or
/// numbered, and must be consecutive: columns of weeks or quarters would otherwise pass for months.
pub(crate) fn places(headings: &[String], options: &Options) -> Result<Vec<usize>, String> {
    let orders = options
        .date_order
        .map_or(vec![DateOrder::DayFirst, DateOrder::MonthFirst], |order| {
            vec![order]
        });
    let found = |month: &dyn Fn(&str) -> Option<i32>| {
        let months = headings
            .iter()
            .map(|heading| month(heading.trim_start_matches(NATIVE_NUMBER)));
        let mut found: Vec<(i32, usize)> = months
            .zip(0..)
            .filter_map(|(month, place)| Some((month?, place)))
            .collect();
        found.sort_unstable();
        found
    };
    let mut readings: Vec<_> = orders
        .into_iter()
        .map(|order| found(&|heading| named(heading, order)))
        .collect();
    if readings.iter().all(Vec::is_empty) {
        // A lone number is more likely a cell of a title than a heading.
        let numbered = found(&numbered);
        if numbered.len() > 1 {
            readings = vec![numbered];
        }
    }
    let break_in = |months: &[(i32, usize)]| {
        months
            .windows(2)
            .find(|pair| pair[1].0 != pair[0].0 + 1)
            .map(|pair| [pair[0].1, pair[1].1])
    };
    let best = readings
        .into_iter()
        .max_by_key(|months| (months.len(), break_in(months).is_none()))
        .unwrap_or_default();
    match break_in(&best) {
        None => Ok(best.into_iter().map(|(_, place)| place).collect()),
        Some(pair) => {
            let [before, after] =
                pair.map(|place| headings[place].trim_start_matches(NATIVE_NUMBER));
            let inner = headings.get(pair[0] + 1..pair[1]).unwrap_or_default();
            let inner: Vec<&str> = inner
                .iter()
                .map(|it| it.trim_start_matches(NATIVE_NUMBER))
                .collect();
            let between = if inner.is_empty() {
                String::new()
            } else {
                format!(", and have {} between them", quoted_list(&inner))
            };
            Err(format!(
                "the headings \"{before}\" and \"{after}\" are not consecutive months{between}; give every month one column, and leave unknown ones empty"
            ))
        }
    }
}

/// An assumption for each unread column that may be a month: it names a year, or has numbers and stands next to a month.
pub(crate) fn unread(header: &Header, matches: &[Match], values: &[Values]) -> Vec<Finding> {
    let months: BTreeSet<usize> = matches
        .iter()
        .filter(|it| it.column.is_months())
        .map(|it| it.place)
        .collect();
    if months.is_empty() {
        return Vec::new();
    }
    let mut findings = Vec::new();
    for place in header.open_places(matches) {
        let (heading, text) = (&header.headings[place], &header.texts[place]);
        let stands_like_one = months
            .range(place.saturating_sub(1)..=place + 1)
            .next()
            .is_some()
            && heading
                .judge(&Column::MONTHS.holding(Holds::Numbers), &values[place])
                .is_conceivable
            && !NO_MONTH.iter().any(|word| mentions(&words(text), word));
        if stands_like_one || text.contains("19") || text.contains("20") {
            let label = &heading.label;
            let message = format!("the column \"{label}\" is not read, though it may be a month");
            let remedy = Remedy::advice("If it is one, head it like 2024-03.");
            findings.push(
                Finding::assumption("month_not_read", message)
                    .about(label)
                    .remedy(remedy),
            );
        }
    }
    findings
}

/// Months since the year 0.
pub fn month_number(time: NaiveDateTime) -> i32 {
    time.year() * 12 + time.month0().cast_signed()
}

fn named(heading: &str, order: DateOrder) -> Option<i32> {
    // A long number among the cells of a row is more likely that of a document.
    if date::unix_time(heading).is_some() {
        return None;
    }
    date::month(heading)
        .or_else(|| date::parse(heading, Some(order), || Ok(order)).ok())
        .map(month_number)
}

/// Reads 7, M7 or "period 7".
fn numbered(heading: &str) -> Option<i32> {
    let (word, digits) = heading.split_at(heading.find(|c: char| c.is_ascii_digit())?);
    let is_month = ["", "m", "p", "t", "month", "period"]
        .contains(&word.trim_end_matches([' ', '_']).to_lowercase().as_str());
    digits
        .parse()
        .ok()
        .filter(|number| is_month && *number < 1900)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(header: &str) -> Result<Vec<usize>, String> {
        places(
            &header.split(',').map(String::from).collect::<Vec<_>>(),
            &Options::default(),
        )
    }

    #[test]
    fn months_are_found_in_their_usual_spellings() {
        for header in [
            "part,1998-11,1998-12,1999-01",
            "part,NOV98,DEC98,JAN99,total",
            "part,Nov-98,December 1998,01/1999",
            "part,199811,1998M12,1999-01-01 00:00:00",
            "part,01/11/1998,01/12/1998,01/01/1999",
            "part,11/01/1998,12/01/1998,01/01/1999",
            "part,M1,M2,M3",
        ] {
            assert_eq!(read(header), Ok(vec![1, 2, 3]), "{header}");
        }
        assert_eq!(read("2024-02,2024-01,part"), Ok(vec![1, 0]));
        assert_eq!(read("part,2022,2023,week 1,week 2"), Ok(vec![]));
    }

    #[test]
    fn quarters_and_weeks_are_refused() {
        assert!(read("part,2024-01,2024-04").is_err());
        assert!(read("part,2024-01-01,2024-01-08").is_err());
    }
}
