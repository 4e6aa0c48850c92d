//! Typed values from one row.

use chrono::NaiveDateTime;

use crate::bad_cell::{BadCell, Cause};
use crate::cells::Cells;
use crate::formats::NATIVE_NUMBER;
use crate::gaps::{self, Gap, IS_ERROR, IS_MERGED};
use crate::swapped::{self, Swap};
use crate::{Column, Decimal, Holds, Table, Unit, ata, date, number, values};

/// One row of a [`Table`]. An empty cell, or a column that the file lacks, reads as `None`. So does an error such as
/// #N/A, unless that could change the answer; it then makes the row bad.
#[derive(Clone, Copy, Debug)]
pub struct Row<'a> {
    pub(crate) table: &'a Table,
    pub(crate) index: usize,
}

const NOT_CLOCK_HOURS: &str = "is not hours and minutes, such as 1234:30";

type Parsed<T> = Result<Option<T>, BadCell>;

impl<'a> Row<'a> {
    /// The cell's text, trimmed.
    #[inline]
    pub fn text(&self, name: &str) -> &'a str {
        let Some(cells) = self.table.cells(name) else {
            return "";
        };
        let text = cells.get(self.index);
        text.strip_prefix(NATIVE_NUMBER).unwrap_or(text)
    }

    /// The cell's text with each run of white space as one space, for a name that other rows or files refer to.
    pub fn name(&self, name: &str) -> String {
        self.text(name)
            .split_whitespace()
            .collect::<Vec<_>>()
            .join(" ")
    }

    /// The text of a code, such as a serial number. A data frame writes 12 as 12.0 once its column has a gap.
    pub fn code(&self, name: &str) -> &'a str {
        let text = self.text(name);
        let is_whole = |rest: &&str| !rest.is_empty() && rest.bytes().all(|b| b.is_ascii_digit());
        text.strip_suffix(".0").filter(is_whole).unwrap_or(text)
    }

    /// The cell's text as [`Holds::Words`](crate::Holds::Words) lists it.
    pub fn word(&self, name: &str) -> String {
        values::as_word(self.text(name))
    }

    /// Whether the cell is empty, or stands for no value as "N/A" does.
    pub fn is_blank(&self, name: &str) -> bool {
        is_absent(self.text(name))
    }

    /// The row's number, as a spreadsheet shows it.
    pub fn line(&self) -> u32 {
        self.table.rows[self.index].0
    }

    /// Reads a part of a cell, such as the 2,000 of "2,000 C", with the column's decimal mark and no change of unit.
    pub fn number_in(&self, name: &str, part: &str) -> Parsed<f64> {
        self.parse(name, |cells, text| {
            self.check_own(cells)?;
            match text.strip_prefix(NATIVE_NUMBER) {
                Some(shown) if shown.contains(':') => duration_hours(shown),
                Some(_) => self.figure(cells, text.trim_end_matches('%')),
                None => self.figure(cells, part),
            }
        })
    }

    /// A finite number of zero or more, in the field's unit.
    pub fn number(&self, name: &str) -> Parsed<f64> {
        self.parse(name, |cells, text| self.quantity(cells, text))
    }

    /// The numbers under [`Column::MONTHS`], oldest first.
    pub fn by_month(&self) -> Result<Vec<Option<f64>>, BadCell> {
        let months = self
            .table
            .columns
            .iter()
            .filter(|cells| cells.name == Column::MONTHS.name);
        months
            .map(|cells| self.parse_in(cells, |cells, text| self.quantity(cells, text)))
            .collect()
    }

    /// A finite number of either sign. Ledgers write minus three as -3, 3- or (3).
    pub fn signed(&self, name: &str) -> Parsed<f64> {
        self.parse(name, |cells, text| {
            let unmarked = text.trim_start_matches(NATIVE_NUMBER);
            let marker = &text[..text.len() - unmarked.len()];
            let (sign, size) = number::split_sign(unmarked);
            Ok(sign * self.quantity(cells, &[marker, size].concat())?)
        })
    }

    /// A number of zero or more that may end in a percent sign, which does not scale it.
    pub fn percent(&self, name: &str) -> Parsed<f64> {
        self.parse(name, |cells, text| {
            self.quantity(cells, text.trim_end_matches('%'))
        })
    }

    /// A whole number of zero or more.
    pub fn count(&self, name: &str) -> Parsed<u32> {
        self.parse(name, |cells, text| match self.quantity(cells, text)? {
            value if value.fract() == 0.0 && value <= f64::from(u32::MAX) => Ok(value as u32),
            _ => Err("is not a whole number below 4.29 billion"),
        })
    }

    /// Hours, or the field's own unit of time, written as a number or as 1234:30.
    pub fn hours(&self, name: &str) -> Parsed<f64> {
        self.parse(name, |cells, text| {
            // A cost that is read as hours may be labour.
            if cells.holds == Holds::Money && text.contains(':') {
                self.check_own(cells)?;
                return duration_hours(text.trim_start_matches(NATIVE_NUMBER))
                    .map_err(|_| NOT_CLOCK_HOURS);
            }
            if text.starts_with(NATIVE_NUMBER) || !text.bytes().any(|byte| byte == b':') {
                return self.quantity(cells, text.trim_end_matches('h'));
            }
            self.check_own(cells)?;
            number::clock_hours(text)
                .and_then(|hours| in_wanted_unit(hours, cells))
                .ok_or(NOT_CLOCK_HOURS)
        })
    }

    /// A date with or without a time of day; UTC unless it gives an offset.
    pub fn time(&self, name: &str) -> Parsed<NaiveDateTime> {
        self.parse(name, |cells, text| {
            let time = date::parse(text, self.table.options.date_order, || cells.date_order())?;
            match cells.swap.get_or_init(|| swapped::judge(cells.iter())) {
                Swap::Certain => Ok(swapped::mend(text, time)),
                Swap::Absent | Swap::Possible => Ok(time),
            }
        })
    }

    /// The start of the month that the cell names, as 2024-03, Mar 2024 or any date within it.
    pub fn month(&self, name: &str) -> Parsed<NaiveDateTime> {
        let month = date::month(self.text(name))
            .map_or_else(|| self.time(name), |start| Ok(Some(start)))?;
        Ok(month
            .and_then(|time| chrono::Datelike::with_day(&time.date(), 1))
            .map(Into::into))
    }

    /// Yes or no, in the usual spellings.
    pub fn flag(&self, name: &str) -> Parsed<bool> {
        self.parse(name, |cells, text| {
            self.check_own(cells)?;
            parse_flag(text).ok_or("is neither yes nor no")
        })
    }

    /// An ATA code in the form "32" or "32-41".
    pub fn ata(&self, name: &str) -> Parsed<String> {
        self.parse(name, |_, text| ata::parse(text))
    }

    /// Reads a cell with one of the methods above, and refuses an empty one.
    pub fn need<T>(
        &self,
        name: &str,
        read: impl Fn(&Self, &str) -> Parsed<T>,
    ) -> Result<T, BadCell> {
        read(self, name)?.ok_or_else(|| self.lacking(name))
    }

    /// [`Row::name`], refusing an empty cell.
    pub fn need_name(&self, name: &str) -> Result<String, BadCell> {
        self.need(name, |row, name| {
            Ok(Some(row.name(name)).filter(|text| !text.is_empty()))
        })
    }

    /// Says that this row, though good, adds no item to the list of [`Table::giving`].
    pub fn gives_no_item(&self) {
        self.table.gives_item.set(false);
    }

    /// Says that this row is sound but not wanted, such as a receipt among issues. The account counts it under `reason`.
    pub fn leave_out(&self, reason: &str) {
        self.gives_no_item();
        self.table.is_left_out.set(true);
        self.table
            .account
            .borrow_mut()
            .leave_out(self.line(), reason);
    }

    /// Refuses the row for a reason of the caller's, which reads on from the cell's text.
    pub fn bad(&self, name: &str, why: &str) -> BadCell {
        let (bad, cause) = match self.table.cells(name) {
            Some(cells) => (self.bad_in(cells, why), Cause::Rule),
            None => (BadCell::new(name, "", why), Cause::Absent(name.into())),
        };
        BadCell { cause, ..bad }
    }

    /// Refuses a row that is unfit for any reader: one with too many cells, or with a gap that matters.
    pub(crate) fn check(&self, gapped: &[&Cells]) -> Result<(), BadCell> {
        if self.table.rows[self.index].1 {
            return Err(BadCell {
                text: "more cells than the header has; is a separator unquoted?".into(),
                ambiguity: None,
                cause: Cause::Cell,
            });
        }
        for cells in gapped {
            if let Some(why) = gaps::objection(cells, self.index) {
                return Err(self.bad_in(cells, why));
            }
        }
        Ok(())
    }

    fn lacking(&self, name: &str) -> BadCell {
        match self.table.cells(name) {
            None => self.bad(name, "is needed"),
            Some(cells) if self.shown(cells).is_empty() => self.bad_in(cells, "is needed"),
            Some(cells) => self.bad_in(cells, "stands where a value is needed"),
        }
    }

    fn bad_in(&self, cells: &Cells, why: &str) -> BadCell {
        BadCell::new(&cells.heading, self.shown(cells), why)
    }

    /// The cell as the file has it.
    fn shown<'b>(&self, cells: &'b Cells) -> &'b str {
        match cells.gap(self.index) {
            Some(Gap::Error(text)) => text,
            _ => cells.get(self.index),
        }
    }

    #[inline]
    fn parse<T>(
        &self,
        name: &str,
        parse: impl FnOnce(&Cells, &str) -> Result<T, &'static str>,
    ) -> Parsed<T> {
        match self.table.cells(name) {
            Some(cells) => self.parse_in(cells, parse),
            None => Ok(None),
        }
    }

    fn parse_in<T>(
        &self,
        cells: &Cells,
        parse: impl FnOnce(&Cells, &str) -> Result<T, &'static str>,
    ) -> Parsed<T> {
        let text = cells.get(self.index);
        let parsed = if !is_absent(text) {
            parse(cells, text)
        } else if matches!(cells.gap(self.index), Some(Gap::Error(_)))
            && cells.holds != Holds::AtaCodes
        {
            Err(IS_ERROR)
        } else {
            return Ok(None);
        };
        match parsed {
            Ok(value) => Ok(Some(value)),
            Err(IS_ERROR | IS_MERGED) if cells.tolerates_gaps => Ok(None),
            Err(why) => Err(self.bad_in(cells, why)),
        }
    }

    /// Refuses an amount that the row shares with the one above.
    fn check_own(&self, cells: &Cells) -> Result<(), &'static str> {
        match cells.gap(self.index) {
            Some(Gap::Merged) => Err(IS_MERGED),
            _ => Ok(()),
        }
    }

    fn quantity(&self, cells: &Cells, text: &str) -> Result<f64, &'static str> {
        self.check_own(cells)?;
        if let Some(percent) = text.strip_suffix('%') {
            return self.percentage(cells, percent);
        }
        // A duration says its own unit, whatever the heading says.
        if let Some(shown) = text
            .strip_prefix(NATIVE_NUMBER)
            .filter(|it| it.contains(':'))
        {
            return in_wanted_unit(duration_hours(shown)?, cells)
                .ok_or("is formatted as a duration, which this column cannot hold");
        }
        let figure = self.figure(cells, text)?;
        match cells.conversion {
            None => Ok(figure),
            Some((from, to)) => from
                .convert(figure, to)
                .filter(|it| it.is_finite())
                .ok_or("is too large"),
        }
    }

    /// A spreadsheet's 95% is 95 to a field in percent, and the fraction 0.95 to one without a unit.
    fn percentage(&self, cells: &Cells, figure: &str) -> Result<f64, &'static str> {
        let percent = self.figure(cells, figure)?;
        let may_be_fraction = figure.starts_with(NATIVE_NUMBER)
            && !matches!(cells.holds, Holds::Counts | Holds::Money);
        let is_rate = |unit: Unit| unit.converts_to(Unit::PerHour) && cells.conversion.is_none();
        match cells.wanted_unit {
            Some(Unit::Percent) => Ok(percent),
            unit if may_be_fraction && unit.is_none_or(is_rate) => {
                Ok(number::shift_point(percent, -2))
            }
            _ => Err("is a percentage, which this column cannot hold"),
        }
    }

    fn figure(&self, cells: &Cells, text: &str) -> Result<f64, &'static str> {
        let text = match cells.holds {
            Holds::Money => crate::currency::figure(text),
            _ => text,
        };
        let of_column = || {
            let evident = *cells
                .decimal
                .get_or_init(|| number::column_mark(cells.iter()));
            if evident.is_none() && self.table.comma_separated && !text.contains(',') {
                return Some(Decimal::Point);
            }
            evident
        };
        number::parse(text, self.table.options.decimal, of_column)
    }
}

/// Whether a cell stands for no value.
pub(crate) fn is_absent(text: &str) -> bool {
    match text.as_bytes().first() {
        Some(b'0'..=b'9') => false,
        _ => {
            let words = ["", "-", "n/a", "na", "null", "unknown"];
            words.iter().any(|word| word.eq_ignore_ascii_case(text)) || gaps::is_error(text)
        }
    }
}

pub(crate) fn parse_flag(text: &str) -> Option<bool> {
    let text = text.trim_start_matches(NATIVE_NUMBER);
    if let [digit @ (b'0' | b'1')] = text.as_bytes() {
        return Some(*digit == b'1');
    }
    match text.to_lowercase().as_str() {
        "1.0" | "1,0" | "1.00" | "y" | "yes" | "true" | "x" | "да" | "так" => Some(true),
        "0.0" | "0,0" | "0.00" | "n" | "no" | "false" | "нет" | "ні" => Some(false),
        _ => None,
    }
}

/// The hours of a spreadsheet's duration, which is a whole number of seconds.
fn duration_hours(shown: &str) -> Result<f64, &'static str> {
    let hours = number::clock_hours(shown).ok_or("is a negative or endless duration")?;
    Ok((hours * 3600.0).round() / 3600.0)
}

/// `None` for a field that is no length of time. One without a unit is in hours, unless it counts things or money.
fn in_wanted_unit(hours: f64, cells: &Cells) -> Option<f64> {
    match cells.wanted_unit {
        Some(unit) => Unit::Hours.convert(hours, unit),
        None if matches!(cells.holds, Holds::Counts | Holds::Money) => None,
        None => Some(hours),
    }
}
