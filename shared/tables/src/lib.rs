//! Reads CSV, Excel and HTML tables as people save them.
//!
//! A caller declares its [`Column`]s, reads a [`Table`], and takes typed values from each [`Row`].
//! Whatever a single cell leaves open, such as the order of day and month, is settled from its whole
//! column, or else refused. The options' [`RowIndex`] receives an account of the whole file.

mod ata;
mod bad_cell;
mod bad_rows;
mod body;
mod cells;
mod column;
mod currency;
mod date;
mod deprecated;
mod filter;
mod formats;
mod gaps;
mod header;
mod heading;
mod limits;
mod mapping;
mod missing;
mod months;
mod number;
mod overlooked;
mod row;
mod row_index;
mod saved;
mod search;
mod settings;
mod settle;
mod survey;
mod swapped;
mod table;
#[cfg(test)]
mod tests;
mod units;
mod unread;
mod values;
mod void_rows;
mod words;

pub use bad_cell::BadCell;
pub use column::{Column, Holds, Likeness, Role};
#[allow(deprecated)]
pub use deprecated::Trail;
pub use formats::Source;
pub use heading::{heading_has, is_aside};
pub use limits::UploadLimits;
pub use mapping::{Mapping, MappingKind};
pub use months::month_number;
pub use row::Row;
pub use row_index::{Declaration, RowIndex};
pub use saved::SavedMapping;
pub use settings::{ReadingSettings, Unmatched};
pub use survey::{Field, Findings, Survey};
pub use table::Table;
pub use units::Unit;
pub use values::{Values, as_word};

/// What the user may say about a file.
#[derive(Clone, Debug, Default)]
pub struct Options {
    /// Headings to try before the usual ones, columns to ignore, and rows to keep.
    pub mapping: Vec<Mapping>,
    /// The worksheet; by default the only one with the wanted columns.
    pub sheet: Option<String>,
    pub date_order: Option<DateOrder>,
    pub decimal: Option<Decimal>,
    /// A WHATWG encoding label, such as `windows-1251`.
    pub encoding: Option<String>,
    /// Take the good rows and warn of the others, instead of refusing the file.
    pub skip_bad_rows: bool,
    /// Where to note the columns and bad rows that are found.
    pub survey: Option<Survey>,
    /// The row index, in which to note the account of each file and the row that each item came from.
    pub trail: RowIndex,
}

/// How to read 01/02/2024.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DateOrder {
    DayFirst,
    MonthFirst,
}

/// The mark before a number's fraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Decimal {
    Point,
    Comma,
}

/// Why a file was refused.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{file}: {reason}")]
pub struct Error {
    pub file: String,
    pub reason: String,
}

/// Why a file was refused, before its name is added.
type Refusal = Box<aerorel_checks::Finding>;

/// What was read from a file, and what the user should know about it.
#[derive(Clone, Debug)]
pub struct Read<T> {
    pub value: T,
    pub warnings: Vec<String>,
}
