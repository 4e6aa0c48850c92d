//! A table's cell: the text that people read, and the value, unit and link behind it.
//!
//! The constructors show their values as the functions of [`format`] with the same names do.

mod json;

use chrono::{DateTime, Utc};

use crate::format;

/// The unit of a share, which is held as a fraction of 1 and shown as a percentage.
pub const FRACTION: &str = "fraction";

/// One cell of a [`Table`](crate::Table).
#[derive(Clone, Debug, PartialEq)]
pub struct Cell {
    text: String,
    quantity: Quantity,
    parts: Vec<(String, Quantity)>,
    link: Option<Link>,
}

/// A value with its unit.
#[derive(Clone, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Quantity {
    pub value: Value,
    /// Such as "h" or [`FRACTION`]. Empty for a count, a ratio, or a figure whose heading is its unit.
    pub unit: String,
}

/// What a cell holds, at full precision.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Value {
    #[default]
    Absent,
    /// Always finite.
    Number(f64),
    Time(DateTime<Utc>),
    /// Never read as a number, whatever it looks like.
    Text(String),
}

/// What a cell leads to. The page that hosts the report knows the address.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Link {
    /// By its ATA code, or by its group in a log without codes.
    Chapter(String),
    /// By its registration.
    Aircraft(String),
    /// By its part number.
    Part(String),
    /// By its name.
    Recommendation(String),
}

impl Cell {
    fn new(text: String, value: Value) -> Self {
        let unit = String::new();
        Self {
            text,
            quantity: Quantity { value, unit },
            parts: Vec::new(),
            link: None,
        }
    }

    /// What people read.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// The cell's own value. That of an interval is absent, as its ends are [`Cell::parts`].
    pub fn quantity(&self) -> &Quantity {
        &self.quantity
    }

    /// The further values that the text shows, by name. An export gives each a column.
    pub fn parts(&self) -> &[(String, Quantity)] {
        &self.parts
    }

    pub fn link(&self) -> Option<&Link> {
        self.link.as_ref()
    }

    /// Whether it aligns to the right, as everything but text does.
    pub fn is_figure(&self) -> bool {
        !matches!(self.quantity.value, Value::Text(_))
    }

    /// Changes the text, and keeps the values.
    pub fn shown(mut self, text: impl Into<String>) -> Self {
        self.text = text.into();
        self
    }

    /// Sets the unit of the numbers that it has so far, as its value or as parts.
    pub fn unit(mut self, unit: &str) -> Self {
        let parts = self.parts.iter_mut().map(|(_, part)| part);
        for quantity in parts.chain([&mut self.quantity]) {
            if matches!(quantity.value, Value::Number(_)) {
                quantity.unit = unit.into();
            }
        }
        self
    }

    /// Adds the value of `other` as a part. The text does not change.
    pub fn with(mut self, name: &str, other: Cell) -> Self {
        self.parts.push((name.into(), other.quantity));
        self
    }

    /// Adds the ends of an interval, such as the bounds of an estimate. The text does not change.
    pub fn with_ends(self, lower: f64, upper: Option<f64>) -> Self {
        self.with("lower", number(lower))
            .with("upper", optional(upper))
    }

    /// Adds the words that qualify a figure, so that an export keeps them. The text does not change.
    pub fn with_note(self, note: &str) -> Self {
        self.with("note", text(note))
    }

    pub fn linked(mut self, link: Link) -> Self {
        self.link = Some(link);
        self
    }
}

/// Words, a name or a code.
pub fn text(text: impl Into<String>) -> Cell {
    let text = text.into();
    Cell::new(text.clone(), Value::Text(text))
}

/// A dash.
pub fn absent() -> Cell {
    Cell::new("-".into(), Value::Absent)
}

/// A number as `show` writes it, or a dash when absent.
pub fn formatted(value: impl Into<Option<f64>>, show: impl FnOnce(f64) -> String) -> Cell {
    match value.into() {
        Some(value) if value.is_finite() => Cell::new(show(value), Value::Number(value)),
        Some(value) => Cell::new(show(value), Value::Absent),
        None => absent(),
    }
}

/// See [`format::number`].
pub fn number(value: f64) -> Cell {
    optional(Some(value))
}

/// See [`format::optional`].
pub fn optional(value: Option<f64>) -> Cell {
    formatted(value, format::number)
}

/// [`optional`], in hours.
pub fn hours(value: impl Into<Option<f64>>) -> Cell {
    optional(value.into()).unit("h")
}

/// A whole number with all its digits, ungrouped.
pub fn count(count: impl TryInto<i64>) -> Cell {
    match count.try_into() {
        Ok(count) => Cell::new(count.to_string(), Value::Number(count as f64)),
        Err(_) => absent(),
    }
}

/// A number with so many decimals, or a dash when absent.
pub fn fixed(value: impl Into<Option<f64>>, decimals: usize) -> Cell {
    formatted(value, |value| format!("{value:.decimals$}"))
}

/// See [`format::percent`]. The value stays a fraction.
pub fn percent(share: impl Into<Option<f64>>) -> Cell {
    formatted(share, format::percent).unit(FRACTION)
}

/// A share as a percentage with so many decimals. The value stays a fraction.
pub fn fixed_percent(share: impl Into<Option<f64>>, decimals: usize) -> Cell {
    formatted(share, |share| format!("{:.decimals$} %", 100.0 * share)).unit(FRACTION)
}

/// See [`format::range`]. The ends are the parts "lower" and "upper".
pub fn range(lower: f64, upper: Option<f64>) -> Cell {
    absent()
        .with_ends(lower, upper)
        .shown(format::range(lower, upper))
}

/// An instant in a form of `chrono`'s, such as "%Y-%m-%d", or a dash when absent.
pub fn time(time: Option<DateTime<Utc>>, form: &str) -> Cell {
    match time {
        Some(time) => Cell::new(time.format(form).to_string(), Value::Time(time)),
        None => absent(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_text_is_rounded_and_the_value_is_not() {
        let share = percent(0.123_456_789_012_345_67);
        assert_eq!(share.text(), "12.3 %");
        assert_eq!(
            share.quantity().value,
            Value::Number(0.123_456_789_012_345_67)
        );
        assert_eq!(share.quantity().unit, FRACTION);
        assert_eq!(number(f64::NAN), absent());
    }

    #[test]
    fn the_type_settles_the_alignment() {
        assert!(!text("00123").is_figure());
        assert!(range(3.0, None).is_figure());
        assert!(absent().shown("infinite").is_figure());
    }
}
