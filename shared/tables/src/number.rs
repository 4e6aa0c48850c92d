//! Numbers with either decimal mark, and with or without grouped thousands.

use crate::Decimal;
use crate::formats::NATIVE_NUMBER;

const MINUS: [char; 2] = ['-', '−'];
const NOT_A_NUMBER: &str = "is not a number";
pub(crate) const MARK_IN_DOUBT: &str =
    "could hold a decimal mark or a thousands separator; give --decimal point or comma";

/// Reads a finite number of zero or more. `of_column` is asked only about forms such as 1,234.
pub(crate) fn parse(
    text: &str,
    given: Option<Decimal>,
    of_column: impl FnOnce() -> Option<Decimal>,
) -> Result<f64, &'static str> {
    // Only three decimals could be a group of thousands.
    if let Some((value, decimals)) = short_decimal(text)
        && (decimals == 0 || given.map_or(decimals != 3, |mark| mark == Decimal::Point))
    {
        return Ok(value);
    }
    let (native, text) = text
        .strip_prefix(NATIVE_NUMBER)
        .map_or((false, bare(text)), |rest| (true, rest));
    let mark = match given {
        _ if native || !text.contains(['.', ',']) => Decimal::Point,
        Some(mark) => mark,
        None => evident_mark(text).or_else(of_column).ok_or(MARK_IN_DOUBT)?,
    };
    let (decimal, grouping) = if mark == Decimal::Point {
        ('.', ',')
    } else {
        (',', '.')
    };
    let separators = [grouping, ' ', '\u{a0}', '\u{202f}', '\'', '’'];
    let value = if mark == Decimal::Point && !text.contains(separators) {
        text.parse::<f64>()
    } else {
        let (whole, fraction) = text.split_once(decimal).unwrap_or((text, ""));
        let groups: Vec<&str> = whole.split(separators).collect();
        if groups.len() > 1
            && (groups[0].len() > 3 || groups[1..].iter().any(|group| group.len() != 3))
        {
            return Err(NOT_A_NUMBER);
        }
        format!("{}.{fraction}", groups.concat()).parse()
    };
    match value.map_err(|_| NOT_A_NUMBER)? {
        value if !value.is_finite() => Err(NOT_A_NUMBER),
        value if value < 0.0 => Err("is negative"),
        value => Ok(value.abs()),
    }
}

/// The sign as 1 or -1, and the rest. A minus may stand before or after the number, or as brackets round it.
pub(crate) fn split_sign(text: &str) -> (f64, &str) {
    let bracketed = text
        .strip_prefix('(')
        .and_then(|rest| rest.strip_suffix(')'));
    match bracketed
        .or(text.strip_prefix(MINUS))
        .or(text.strip_suffix(MINUS))
    {
        Some(size) => (-1.0, size),
        None => (1.0, text),
    }
}

/// The mark that all the unambiguous numbers of a column agree on.
pub(crate) fn column_mark<'a>(cells: impl Iterator<Item = &'a str>) -> Option<Decimal> {
    let mut marks = cells
        .filter(|text| !text.starts_with(NATIVE_NUMBER))
        .flat_map(|text| figures(bare(split_sign(text).1.trim_end_matches('%'))))
        .filter_map(evident_mark);
    let first = marks.next()?;
    if marks.any(|mark| mark != first) {
        return None;
    }
    Some(first)
}

/// `value` times ten to the `power`, as moving the decimal point gives it: 0.07 becomes 7 and not 7.000000000000001.
pub(crate) fn shift_point(value: f64, power: i32) -> f64 {
    format!("{value}e{power}").parse().unwrap_or(value)
}

/// Reads 1234:30 or 1234:30:15.
pub(crate) fn clock_hours(text: &str) -> Option<f64> {
    let mut parts = text.split(':');
    let hours = f64::from(parts.next()?.parse::<u32>().ok()?);
    let sixtieths = |part: &str| {
        part.parse::<u8>()
            .ok()
            .filter(|n| *n < 60 && part.len() == 2)
            .map(f64::from)
    };
    let (minutes, seconds) = (
        sixtieths(parts.next()?)?,
        parts.next().map_or(Some(0.0), sixtieths)?,
    );
    if parts.next().is_some() {
        return None;
    }
    Some(hours + minutes / 60.0 + seconds / 3600.0)
}

/// The value of a form such as 1234 or 1234.5, and its number of decimals. Up to 15 digits and their power of ten are
/// exact, so the quotient is rounded correctly.
fn short_decimal(text: &str) -> Option<(f64, usize)> {
    const POWERS: [f64; 15] = [
        1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14,
    ];
    if text.is_empty() || text.len() > POWERS.len() {
        return None;
    }
    let (mut digits, mut decimals) = (0_i64, 0);
    for (place, byte) in text.bytes().enumerate() {
        match byte {
            b'0'..=b'9' => digits = digits * 10 + i64::from(byte - b'0'),
            b'.' if decimals == 0 && place + 1 < text.len() => decimals = text.len() - place - 1,
            _ => return None,
        }
    }
    Some((digits as f64 / POWERS[decimals], decimals))
}

fn bare(text: &str) -> &str {
    text.trim_matches(|c: char| c.is_whitespace() || "$€£₴".contains(c))
}

/// The cell if it is one number, and else the numbers within it, such as the 6,000 of "6,000 FH" or "6,000+".
fn figures(text: &str) -> impl Iterator<Item = &str> {
    let is_of_figure = |c: char| c.is_ascii_digit() || c.is_whitespace() || ".,'’".contains(c);
    let is_one = text.ends_with(|c: char| c.is_ascii_digit())
        && text.chars().all(|c| is_of_figure(c) || "eE+-".contains(c));
    let runs = text.split(move |c| !is_one && !is_of_figure(c));
    runs.map(move |run| run.trim_matches(|c: char| !is_one && !c.is_ascii_digit()))
}

fn evident_mark(text: &str) -> Option<Decimal> {
    let last = text.rfind(['.', ','])?;
    let (before, after) = (&text[..last], &text[last + 1..]);
    let (mark, own, other) = match &text[last..=last] {
        "." => ('.', Decimal::Point, Decimal::Comma),
        _ => (',', Decimal::Comma, Decimal::Point),
    };
    let digits = |part: &str| part.bytes().all(|byte| byte.is_ascii_digit());
    let could_group = after.len() == 3
        && digits(after)
        && (1..=3).contains(&before.len())
        && digits(before)
        && !before.starts_with('0');
    if before.contains(mark) {
        Some(other)
    } else if could_group {
        None
    } else {
        Some(own)
    }
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;

    #[test]
    fn a_short_decimal_has_the_bits_that_the_standard_library_gives_it() {
        let mut rng = rand::rngs::ChaCha12Rng::seed_from_u64(2);
        for _ in 0..5000 {
            let limit = 10_u64.pow(rng.random_range(1..=14));
            let mut text = rng.random_range(0..limit).to_string();
            text.insert(rng.random_range(0..text.len()), '.');
            assert_eq!(
                short_decimal(&text).map(|it| it.0),
                text.parse().ok(),
                "{text}"
            );
        }
        for text in ["", ".", "1.", "1.2.3", "1e3", "-1", "1234567890123456"] {
            assert_eq!(short_decimal(text), None, "{text}");
        }
    }
}
