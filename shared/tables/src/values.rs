//! What the values of a column look like.

use std::collections::HashSet;
use std::sync::OnceLock;

use crate::formats::NATIVE_NUMBER;
use crate::row::{is_absent, parse_flag};
use crate::{DateOrder, Decimal, Holds, ata, currency, date, number, void_rows};

/// Says whether a cell must not be overlooked. See [`Column::watching_for`](crate::Column::watching_for).
pub(crate) type Watcher = fn(&str) -> bool;

/// What other programs write for the open end of an interval.
const OPEN_ENDS: [&str; 7] = ["inf", "+inf", "-inf", "infinity", "∞", "*", "."];

/// The values of a column, in brief: its first 100 different ones, from the whole file.
#[derive(Clone, Debug, Default)]
pub struct Values {
    /// Each with the mark of a spreadsheet's number, if it has one.
    distinct: Vec<String>,
    seen: HashSet<String>,
    /// The cells that held something, up to the last of `distinct`.
    filled: usize,
    /// The cells among those that held nothing.
    blanks: usize,
    has_blanks: bool,
    numbering: Numbering,
    /// The first few values after `distinct` that must not be overlooked.
    noticed: Vec<String>,
    /// Each of `distinct` as a number, and how many are dates. A column is judged many times for every field, so its values
    /// are parsed only once.
    parsed: OnceLock<Vec<Option<f64>>>,
    dates: OnceLock<usize>,
}

/// Follows a column for as long as each cell is one more than the last, or starts again at 1.
#[derive(Clone, Debug, Default)]
struct Numbering {
    last: u32,
    greatest: u32,
    is_broken: bool,
}

impl Numbering {
    /// Counts of units may run 1, 2, 1 by chance.
    const MIN_GROUP: u32 = 3;
    const MIN_GREATEST: u32 = 5;

    fn add(&mut self, cell: &str) {
        if self.is_broken {
            return;
        }
        let number = cell.trim_start_matches(NATIVE_NUMBER).parse().unwrap_or(0);
        let starts_again = number == 1 && self.last >= Self::MIN_GROUP;
        self.is_broken = number != self.last + 1 && !starts_again;
        self.last = number;
        self.greatest = self.greatest.max(number);
    }
}

impl Values {
    const MAX_DISTINCT: usize = 100;
    const MAX_NOTICED: usize = 20;

    pub(crate) fn of<'a>(cells: impl Iterator<Item = &'a str>) -> Self {
        let mut values = Self::default();
        cells.for_each(|cell| values.add(cell));
        values
    }

    pub(crate) fn add(&mut self, cell: &str) {
        if self.distinct.len() == Self::MAX_DISTINCT {
            return;
        }
        let cell = cell.trim();
        if is_absent(cell) {
            self.has_blanks = true;
            self.blanks += 1;
            return;
        }
        self.filled += 1;
        self.numbering.add(cell);
        if !self.seen.contains(cell) {
            self.seen.insert(cell.into());
            self.distinct.push(cell.into());
            self.parsed.take();
            self.dates.take();
        }
    }

    /// Adds a trimmed cell. Once the sketch is full, it keeps only one that voids its row or that a watcher wants.
    #[inline]
    pub(crate) fn add_watched(&mut self, cell: &str, watchers: &[Watcher]) {
        if self.distinct.len() < Self::MAX_DISTINCT {
            self.add(cell);
        } else if cell.is_empty() {
            self.has_blanks = true;
        } else if self.noticed.len() < Self::MAX_NOTICED
            && (void_rows::is_void(cell) || watchers.iter().any(|is_wanted| is_wanted(cell)))
            && self.seen.insert(cell.into())
        {
            self.noticed.push(cell.into());
        }
    }

    /// The different values, and then the later ones that a field was watching for.
    pub fn with_noticed(&self) -> impl Iterator<Item = &str> {
        self.distinct()
            .chain(self.noticed.iter().map(String::as_str))
    }

    /// Whether some cell holds nothing.
    pub fn has_blanks(&self) -> bool {
        self.has_blanks
    }

    /// The share of the cells that hold nothing, as far down as the last of the different values.
    pub fn blank_share(&self) -> f64 {
        self.blanks as f64 / (self.blanks + self.filled).max(1) as f64
    }

    /// The different values, in the order of the file.
    pub fn distinct(&self) -> impl ExactSizeIterator<Item = &str> {
        let distinct = self.distinct.iter();
        distinct.map(|text| text.trim_start_matches(NATIVE_NUMBER))
    }

    pub fn is_empty(&self) -> bool {
        self.distinct.is_empty()
    }

    /// Whether some value stands more than once.
    pub fn repeats(&self) -> bool {
        self.filled > self.distinct.len()
    }

    /// The different values as numbers; `None` if there are none, or one is not a number.
    pub fn numbers(&self) -> Option<Vec<f64>> {
        let numbers = self.parsed().iter().copied();
        numbers.collect::<Option<_>>().filter(|_| !self.is_empty())
    }

    /// Whether there are values, and all are of this kind.
    pub fn all_are(&self, kind: Holds) -> bool {
        self.share(kind) == 1.0
    }

    /// The share of the different values that are of this kind; 0 when there are none.
    pub fn share(&self, kind: Holds) -> f64 {
        let count = || {
            let values = self.distinct.iter().zip(self.parsed());
            values
                .filter(|(text, number)| fits(text, **number, kind))
                .count()
        };
        let mut fitting = match kind {
            Holds::Dates => *self.dates.get_or_init(count),
            _ => count(),
        };
        if kind == Holds::Numbers && fitting > 0 {
            let is_open_end =
                |text: &&str| OPEN_ENDS.iter().any(|it| it.eq_ignore_ascii_case(text));
            fitting += self.distinct().filter(is_open_end).count();
        }
        fitting as f64 / self.distinct.len().max(1) as f64
    }

    /// Whether they count the rows: three or more whole numbers, each one more than the last.
    pub fn are_row_numbers(&self) -> bool {
        let numbers = self.numbers().unwrap_or_default();
        numbers.len() >= 3
            && !self.repeats()
            && numbers.windows(2).all(|pair| pair[1] == pair[0] + 1.0)
    }

    /// Whether they count the rows from 1, perhaps afresh in each group of rows.
    pub fn number_each_group(&self) -> bool {
        !self.numbering.is_broken && self.numbering.greatest >= Numbering::MIN_GREATEST
    }

    /// Whether they are dates that are written as dates, and so cannot be plain numbers.
    pub fn are_written_dates(&self) -> bool {
        self.share(Holds::Dates) >= 0.9 && self.share(Holds::Numbers) < 0.5
    }

    /// Whether half or more are. Such a column leaves no other the only one of dates.
    pub(crate) fn are_mostly_written_dates(&self) -> bool {
        self.share(Holds::Dates) >= 0.5 && self.share(Holds::Numbers) < 0.5
    }

    fn parsed(&self) -> &[Option<f64>] {
        let parse = || self.distinct.iter().map(|text| as_number(text)).collect();
        self.parsed.get_or_init(parse)
    }

    /// The first few, for a message.
    pub(crate) fn examples(&self) -> String {
        let shown = self.distinct().take(3).map(|text| {
            let plain = text.chars().filter(|c| !c.is_control());
            plain.take(20).collect::<String>()
        });
        let more = if self.distinct.len() > 3 { ", ..." } else { "" };
        shown.collect::<Vec<_>>().join(", ") + more
    }
}

/// A cell's text as [`Holds::Words`] lists it.
pub fn as_word(text: &str) -> String {
    let text = text.trim_start_matches(NATIVE_NUMBER).to_lowercase();
    let parts = text
        .split(|c: char| c.is_whitespace() || c == '-' || c == '_')
        .filter(|part| !part.is_empty());
    parts.collect::<Vec<_>>().join(" ")
}

/// Whichever mark is meant, 1,234 is a number.
pub(crate) fn as_number(text: &str) -> Option<f64> {
    let text = text.trim_start_matches(NATIVE_NUMBER).trim_end_matches('%');
    let (sign, size) = number::split_sign(text);
    let value = number::parse(size, None, || Some(Decimal::Point)).ok();
    value
        .or_else(|| number::clock_hours(size))
        .map(|value| sign * value)
}

/// `number` is the text as a number, if it is one.
fn fits(text: &str, number: Option<f64>, kind: Holds) -> bool {
    let bare = text.trim_start_matches(NATIVE_NUMBER);
    match kind {
        Holds::Anything | Holds::Text => true,
        Holds::Dates => {
            let is_date = |order| date::parse(text, Some(order), || Ok(order)).is_ok();
            is_date(DateOrder::DayFirst)
                || is_date(DateOrder::MonthFirst)
                || date::month(bare).is_some()
        }
        Holds::Numbers => number.is_some(),
        Holds::Money => number.is_some() || as_number(currency::figure(text)).is_some(),
        Holds::Counts => number.is_some_and(|value| value.fract() == 0.0),
        Holds::Measures => number.is_some() || bare.starts_with(|c: char| c.is_ascii_digit()),
        Holds::Flags => parse_flag(text).is_some(),
        Holds::Words(words) => {
            words.contains(&as_word(text).as_str()) || parse_flag(text).is_some()
        }
        Holds::AtaCodes => ata::parse(text).is_ok(),
    }
}
