//! Refuses amounts of money that are in several currencies, since they would be added and compared as if in one.

use aerorel_checks::{Finding, Remedy};

use crate::cells::Cells;
use crate::heading::Heading;
use crate::{Holds, Values};

/// ISO 4217 codes, each with the sign that it may be written with.
#[rustfmt::skip]
const CODES: &[(&str, &str)] = &[
    ("USD", "$"), ("CAD", "$"), ("AUD", "$"), ("NZD", "$"), ("SGD", "$"), ("HKD", "$"), ("MXN", "$"), ("BRL", "$"),
    ("EUR", "€"), ("GBP", "£"), ("UAH", "₴"), ("JPY", "¥"), ("CNY", "¥"), ("INR", "₹"), ("INR", "Rs"),
    ("CHF", ""), ("SEK", "kr"), ("NOK", "kr"), ("DKK", "kr"), ("PLN", "zł"), ("CZK", "Kč"), ("AED", ""), ("ZAR", "R"),
    ("KRW", ""), ("MYR", "RM"), ("KES", "KSh"),
];
const SIGNS: [&str; 6] = ["$", "€", "£", "₴", "¥", "₹"];
const CURRENCY_HEADINGS: &[&str] = &["currency", "ccy", "crcy", "curr", "waers"];
const CODE: &str = "currencies_mixed";
const CONVERT: &str = "Convert the amounts to one currency.";

/// The doubts about the amounts among `columns`, which are none if they are in one currency.
pub(crate) fn doubts(columns: &[Cells], unread: &[(&Heading, &Values)]) -> Vec<Finding> {
    let amounts: Vec<&Cells> = columns.iter().filter(|it| has_amounts(it)).collect();
    let mut named: Vec<(&str, &str)> = Vec::new();
    for cells in &amounts {
        let heading = cells.heading.as_str();
        for currency in currencies_of(cells) {
            if let Some((other, place)) = named.iter().find(|it| differ(it.0, currency)) {
                let message = format!(
                    "\"{place}\" has amounts in {other}, and \"{heading}\" has amounts in {currency}"
                );
                let finding = Finding::doubt(CODE, message).about(heading);
                return vec![finding.remedy(Remedy::advice(CONVERT))];
            }
            named.push((currency, heading));
        }
    }
    // An amount whose heading names its currency has been converted already.
    let Some(amount) = amounts.iter().find(|it| in_heading(&it.heading).is_none()) else {
        return Vec::new();
    };
    let Some((heading, values)) = unread.iter().find(|it| lists_currencies(it.0, it.1)) else {
        return Vec::new();
    };
    let message = format!(
        "the column \"{}\" has several currencies ({}), so the amounts of \"{}\" cannot be compared",
        heading.label,
        values.examples(),
        amount.heading
    );
    let name = heading.unique_name();
    let converted = format!("or perhaps they are all in one, whatever \"{name}\" says");
    vec![
        Finding::doubt(CODE, message)
            .about(name)
            .remedy(Remedy::advice(CONVERT)),
        Finding::doubt(CODE, converted)
            .about(name)
            .remedy(Remedy::IgnoreColumn(name.into())),
    ]
}

/// A cost may also be given in hours of labour, which have no currency.
fn has_amounts(cells: &Cells) -> bool {
    let heading = cells.heading.to_lowercase();
    let is_labour = ["hour", "hrs", "mh"].iter().any(|it| heading.contains(it));
    cells.holds == Holds::Money && !is_labour && cells.iter().any(|cell| !cell.is_empty())
}

/// The currency of the heading, and each sign or code that stands in a cell.
fn currencies_of(cells: &Cells) -> Vec<&'static str> {
    let mut currencies = Vec::from_iter(in_heading(&cells.heading));
    for sign in SIGNS {
        if cells.iter().any(|cell| cell.contains(sign)) {
            currencies.push(sign);
        }
    }
    for (mark, _) in cells.iter().filter_map(split_mark) {
        if !currencies.contains(&mark) {
            currencies.push(mark);
        }
    }
    currencies
}

/// The figure of an amount such as R200, USD 1,200 or 35 kr. Any other text is returned whole.
pub(crate) fn figure(text: &str) -> &str {
    split_mark(text).map_or(text, |(_, figure)| figure)
}

/// The code or sign that stands before or after a figure, and that figure.
fn split_mark(text: &str) -> Option<(&'static str, &str)> {
    let start = text.find(|c: char| c.is_ascii_digit())?;
    let end = text.rfind(|c: char| c.is_ascii_digit())? + 1;
    let mark = match (text[..start].trim(), text[end..].trim()) {
        ("", "") => return None,
        (mark, "") | ("", mark) => mark,
        _ => return None,
    };
    let mut known = CODES.iter().flat_map(|&(code, sign)| [code, sign]);
    let mark = known.find(|it| it.eq_ignore_ascii_case(mark))?;
    Some((mark, &text[start..end]))
}

fn in_heading(heading: &str) -> Option<&'static str> {
    let mut words = heading.split(|c: char| !c.is_alphabetic());
    let code = words.find_map(currency);
    code.or(SIGNS.into_iter().find(|sign| heading.contains(sign)))
}

/// The code or the sign that this text is.
fn currency(text: &str) -> Option<&'static str> {
    let mut known = CODES.iter().map(|(code, _)| *code).chain(SIGNS);
    known.find(|it| it.eq_ignore_ascii_case(text))
}

/// A sign agrees with each code that is written with it.
fn differ(one: &str, other: &str) -> bool {
    one != other && !CODES.contains(&(one, other)) && !CODES.contains(&(other, one))
}

fn lists_currencies(heading: &Heading, values: &Values) -> bool {
    let is_headed_so = heading.has_any(CURRENCY_HEADINGS) && values.share(Holds::Numbers) == 0.0;
    if !is_headed_so && !values.distinct().all(|text| currency(text).is_some()) {
        return false;
    }
    let names: Vec<String> = values.distinct().map(str::to_uppercase).collect();
    let differs_from_another = |one: &String| names.iter().any(|other| differ(one, other));
    names.iter().any(differs_from_another)
}
