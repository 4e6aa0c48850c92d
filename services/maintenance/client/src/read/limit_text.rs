//! A limit as a cell words it: "2000 C", "6000 FH / 24 MO", "T: 12 YE I: 6 YE" or "weekly".

use aerorel_tables::Unit;

/// One amount of a cell.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Term<'a> {
    /// As written. Its decimal mark is the column's to settle.
    pub amount: &'a str,
    pub unit: Option<Unit>,
    /// `None` unless the cell says which it is.
    pub is_threshold: Option<bool>,
}

#[rustfmt::skip]
const CLOCKS: &[(Unit, &[&str])] = &[
    (Unit::FlightHours, &["fh", "fhrs", "afh", "flighthour", "flighthours", "flighthrs", "flthrs", "flthours", "flyinghours", "airframehours"]),
    (Unit::Hours, &["h", "hr", "hrs", "hour", "hours", "hourly"]),
    (Unit::Cycles, &["c", "cy", "cyc", "cycle", "cycles", "fc", "flightcycle", "flightcycles", "fltcycles", "flights", "landing", "landings", "ldg", "ldgs"]),
    (Unit::Days, &["d", "dy", "dys", "day", "days"]),
    (Unit::Weeks, &["w", "wk", "wks", "week", "weeks", "weekly"]),
    (Unit::Months, &["m", "mo", "mos", "mon", "mth", "mths", "month", "months", "monthly"]),
    (Unit::Years, &["y", "ye", "yr", "yrs", "year", "years", "yearly"]),
];
const PERIODS: &[(&str, &str, Unit)] = &[
    ("daily", "1", Unit::Days),
    ("weekly", "1", Unit::Weeks),
    ("monthly", "1", Unit::Months),
    ("quarterly", "3", Unit::Months),
    ("yearly", "1", Unit::Years),
    ("annual", "1", Unit::Years),
    ("annually", "1", Unit::Years),
];
/// The first limit always governs, so "whichever is later" errs on the safe side.
#[rustfmt::skip]
const FILLERS: &[&str] = &[
    "or", "and", "every", "each", "at", "whichever", "which", "ever", "comes", "occurs", "is", "first", "earlier", "sooner",
    "later", "wcf", "wof", "calendar", "cal",
];
#[rustfmt::skip]
const NO_LIMIT: &[&str] = &[
    "", "na", "nan", "null", "nil", "none", "nolimit", "oc", "oncondition", "cm", "conditionmonitored",
];
/// Up to these amounts, "4C" and "1D" are more likely letter checks than cycles and days.
const LETTER_CHECKS: [(&str, f64); 2] = [("c", 16.0), ("d", 2.0)];

/// The clock that a word or a phrase names.
pub fn clock(text: &str) -> Option<Unit> {
    let spelt = letters(text);
    let spelt = spelt.strip_prefix("calendar").unwrap_or(&spelt);
    let known = CLOCKS
        .iter()
        .find(|(_, spellings)| spellings.contains(&spelt));
    known.map(|(unit, _)| *unit)
}

/// The clock that a heading names, if it names just one.
pub fn heading_clock(heading: &str) -> Option<Unit> {
    let words = heading.split(|c: char| !c.is_alphabetic());
    let mut clocks = words.filter(|word| word.len() > 1).filter_map(clock);
    let first = clocks.next()?;
    if clocks.any(|other| other != first) {
        return None;
    }
    Some(first)
}

/// The terms of a cell; none if it states no limit. The error reads on from the cell's text.
pub fn terms(text: &str) -> Result<Vec<Term<'_>>, String> {
    if NO_LIMIT.contains(&letters(text).as_str()) && !text.contains(['?', '*']) {
        return Ok(Vec::new());
    }
    if text.parse::<f64>().is_ok() || text.chars().all(|c| c.is_ascii_digit() || c == ':') {
        return Ok(vec![Term {
            amount: text,
            unit: None,
            is_threshold: None,
        }]);
    }
    // Each amount, with the letters that follow it.
    let mut found: Vec<(Term, String)> = Vec::new();
    let mut is_threshold = None;
    for token in tokens(text)? {
        let word = token.to_lowercase();
        let awaits_unit = found
            .last()
            .is_some_and(|(term, spelt)| term.unit.is_none() && spelt.is_empty());
        let period = PERIODS
            .iter()
            .find(|(name, ..)| *name == word)
            .filter(|_| !awaits_unit);
        if token.starts_with(|c: char| c.is_ascii_digit()) {
            found.push((
                Term {
                    amount: token,
                    unit: None,
                    is_threshold,
                },
                String::new(),
            ));
        } else if let Some(&(_, amount, unit)) = period {
            found.push((
                Term {
                    amount,
                    unit: Some(unit),
                    is_threshold,
                },
                String::new(),
            ));
        } else if ["t", "threshold"].contains(&word.as_str()) {
            is_threshold = Some(true);
        } else if ["i", "interval"].contains(&word.as_str()) {
            is_threshold = Some(false);
        } else if !FILLERS.contains(&word.as_str()) {
            match found.last_mut() {
                Some((term, spelt)) if term.unit.is_none() => spelt.push_str(&word),
                _ => return Err(not_a_limit()),
            }
        }
    }
    let terms = found
        .into_iter()
        .map(with_unit)
        .collect::<Result<Vec<_>, _>>()?;
    if terms.is_empty() {
        return Err(not_a_limit());
    } else if terms.len() > 1 && terms.iter().any(|term| term.unit.is_none()) {
        return Err("has several amounts, and one lacks its unit".into());
    }
    Ok(terms)
}

fn with_unit<'a>((term, spelt): (Term<'a>, String)) -> Result<Term<'a>, String> {
    if spelt.is_empty() {
        return Ok(term);
    }
    for (letter, most) in LETTER_CHECKS {
        if spelt == letter
            && term
                .amount
                .parse::<u8>()
                .is_ok_and(|amount| f64::from(amount) <= most)
        {
            return Err(
                "may be a multiple of a letter check; write its limit in FH, FC, DY, MO or YR"
                    .into(),
            );
        }
    }
    let unit = clock(&spelt).ok_or_else(not_a_limit)?;
    Ok(Term {
        unit: Some(unit),
        ..term
    })
}

fn not_a_limit() -> String {
    "is not a limit in flight hours, cycles or calendar time, such as 6000 FH / 24 MO, so it cannot be turned into days".into()
}

/// Numbers and words.
fn tokens(text: &str) -> Result<Vec<&str>, String> {
    let (mut tokens, mut rest) = (Vec::new(), text);
    while let Some(first) = rest.chars().next() {
        let length = if first.is_ascii_digit() {
            number_length(rest)
        } else if first.is_alphabetic() {
            rest.find(|c: char| !c.is_alphabetic())
                .unwrap_or(rest.len())
        } else {
            // A sign or a point before a number would change it.
            let after = &rest[first.len_utf8()..];
            let changes_number =
                "-.".contains(first) && after.starts_with(|c: char| c.is_ascii_digit());
            if changes_number || !(first.is_whitespace() || "/,;:()|-._".contains(first)) {
                return Err(not_a_limit());
            }
            rest = after;
            continue;
        };
        tokens.push(&rest[..length]);
        rest = &rest[length..];
    }
    Ok(tokens)
}

/// A number goes on over a point or a comma before digits, and over a space before three digits.
fn number_length(text: &str) -> usize {
    let digits = |text: &str| text.bytes().take_while(u8::is_ascii_digit).count();
    let mut length = digits(text);
    while let Some(mark) = text[length..].chars().next() {
        let following = digits(&text[length + mark.len_utf8()..]);
        let goes_on = match mark {
            '.' | ',' => following > 0,
            ' ' | '\u{a0}' | '\u{202f}' | '\'' => following == 3,
            _ => false,
        };
        if !goes_on {
            break;
        }
        length += mark.len_utf8() + following;
    }
    length
}

fn letters(text: &str) -> String {
    text.chars()
        .filter(|c| c.is_alphanumeric())
        .flat_map(char::to_lowercase)
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> String {
        let shown = |term: &Term| {
            let mark = if term.is_threshold == Some(true) {
                "first "
            } else {
                ""
            };
            format!(
                "{mark}{} {}",
                term.amount,
                term.unit.map_or("?", Unit::name)
            )
        };
        terms(text)
            .unwrap()
            .iter()
            .map(shown)
            .collect::<Vec<_>>()
            .join("; ")
    }

    #[test]
    fn every_amount_of_a_cell_is_read_with_its_clock() {
        for (text, expected) in [
            ("2000 C", "2000 cycles"),
            ("6000FH/24MO", "6000 flight hours; 24 months"),
            (
                "12 000 F/H or 6 calendar years, whichever comes first",
                "12 000 flight hours; 6 years",
            ),
            ("100-hour / Annual", "100 hours; 1 years"),
            ("6-monthly", "6 months"),
            ("18_months", "18 months"),
            (
                "T: 12 YE\nI: 6 YE OR 4,500 FC",
                "first 12 years; 6 years; 4,500 cycles",
            ),
            ("1234:30", "1234:30 ?"),
            ("N/A", ""),
            ("—", ""),
        ] {
            assert_eq!(read(text), expected, "{text}");
        }
    }

    #[test]
    fn what_is_not_understood_is_refused() {
        for text in [
            "2C",
            "1D",
            "4A",
            "500 APU hours",
            "6000 FH NOTE",
            "6000/24",
            "2000-3000 FH",
            "semi-annual",
            "annual APU",
            "-5 FH",
            ".5 YR",
            "600 FH ±10%",
            "unknown",
            "?",
            "every",
        ] {
            assert!(terms(text).is_err(), "{text}");
        }
    }
}
