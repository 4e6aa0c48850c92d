//! A file's wanted columns, and the account of it.

mod contents;
mod load;
mod visit;

use std::cell::{Cell, RefCell};

use aerorel_checks::{Finding, Reading, Severity};

use crate::cells::{Cells, Columns};
use crate::header::Basis;
use crate::row::Row;
use crate::unread::Unread;
use crate::{Column, Error, Options, Unit, Values};

/// The wanted columns of a file.
#[derive(Debug)]
pub struct Table {
    layout: usize,
    pub(crate) options: Options,
    pub(crate) columns: Columns,
    /// Each row's number, and whether it has more cells than the header.
    pub(crate) rows: Vec<(u32, bool)>,
    /// In a comma-separated file, 1.234 is a decimal fraction.
    pub(crate) comma_separated: bool,
    unread: Unread,
    /// What is known before the rows are visited.
    reading: Reading,
    /// The same, with what the latest visit of the rows added.
    pub(crate) account: RefCell<Reading>,
    /// The account's place in the row index.
    slot: usize,
    /// The request's list that the rows fill.
    list: Option<&'static str>,
    /// Whether the row being visited adds an item to it.
    pub(crate) gives_item: Cell<bool>,
    /// Whether the reader has left the row being visited out.
    pub(crate) is_left_out: Cell<bool>,
}

impl Table {
    /// Says that each good row becomes the next item of a request's list of this name, which lets the
    /// options' [`RowIndex`](crate::RowIndex) lead a refusal back to its row.
    pub fn giving(mut self, list: &'static str) -> Self {
        self.list = Some(list);
        self
    }

    /// Drops a column, which then reads as empty.
    pub fn without(mut self, name: &str) -> Self {
        let mut list = self.columns.into_list();
        let dropped = list.iter().find(|it| it.name == name).map(|it| it.place);
        list.retain(|cells| cells.name != name);
        // A column that still gives another field stands in the account once, as that field.
        if list.iter().any(|cells| Some(cells.place) == dropped) {
            let account = self.account.get_mut();
            account.columns.retain(|column| column.field != name);
            self.reading.columns.clone_from(&account.columns);
            self.options.trail.account(self.slot, account.clone());
        }
        self.columns = Columns::new(list);
        self
    }

    /// Names the fields in which an empty cell means only that the value is unknown. An error such as #N/A, or a later
    /// row of a merged amount, then reads as empty with a warning, as in an incidental field, and makes no bad row.
    pub fn tolerating_gaps(mut self, names: &[&str]) -> Self {
        let mut list = self.columns.into_list();
        for cells in &mut list {
            cells.tolerates_gaps |= names.contains(&cells.name);
        }
        self.columns = Columns::new(list);
        self
    }

    /// Adds a finding to the account, before the rows are visited.
    pub fn noting(mut self, finding: Finding) -> Self {
        self.reading.findings.push(finding.clone());
        self.note(finding);
        self
    }

    /// Adds a finding to the account, during or after a visit of the rows. The next visit starts afresh.
    pub fn note(&self, finding: Finding) {
        self.options.trail.add_finding(self.slot, finding.clone());
        self.account.borrow_mut().findings.push(finding);
    }

    /// The findings so far that are more than notes, as plain warnings.
    pub fn warnings(&self) -> Vec<String> {
        let account = self.account.borrow();
        let findings = account
            .findings
            .iter()
            .filter(|it| it.severity > Severity::Note);
        findings
            .map(|it| format!("{}: {it}", account.file))
            .collect()
    }

    /// Refuses the whole file. The finding joins the account, so that each front end can word its remedy.
    pub fn refuse(&self, finding: Finding) -> Error {
        let reason = finding.to_string().trim_end_matches('.').into();
        self.note(finding);
        self.error(reason)
    }

    /// Refuses the whole file with a finding for each way out, a line each.
    pub fn refuse_with(&self, findings: Vec<Finding>) -> Error {
        let reason = load::reason_of(&findings);
        for finding in findings {
            self.note(finding);
        }
        self.error(reason)
    }

    /// The index of the layout that matched.
    pub fn layout(&self) -> usize {
        self.layout
    }

    /// The file's heading for a column, if it has the column.
    pub fn heading(&self, name: &str) -> Option<&str> {
        self.cells(name).map(|cells| cells.heading.as_str())
    }

    /// The unit that a column's heading names, for a field that has a unit.
    pub fn heading_unit(&self, name: &str) -> Option<Unit> {
        self.cells(name)?.unit
    }

    /// Whether the user named the field's column.
    pub fn is_mapped(&self, name: &str) -> bool {
        self.cells(name)
            .is_some_and(|cells| cells.basis == Basis::Mapping)
    }

    /// Whether the user has said that no column holds the field.
    pub fn is_said_absent(&self, name: &str) -> bool {
        self.options.leaves_unread(name)
    }

    /// The values of a column in brief; none if the file lacks it.
    pub fn values(&self, name: &str) -> Values {
        Values::of(self.cells(name).into_iter().flat_map(Cells::iter))
    }

    /// The headings of the columns that give no field.
    pub fn unread_headings(&self) -> &[String] {
        &self.reading.unread_columns
    }

    /// Those of them whose values are of the field's kind, and which the user has not set aside.
    pub fn unread_like(&self, field: Column) -> Vec<&str> {
        self.unread.could_give(&[field])
    }

    /// The heading and the values of each column that gives no field, less those that the user has set aside or has
    /// chosen rows by.
    pub fn unread_values(&self) -> impl Iterator<Item = (&str, &Values)> {
        self.unread.columns()
    }

    /// The number of rows below the header, bad ones included.
    pub fn row_count(&self) -> usize {
        self.rows.len()
    }

    /// Every row, for a look at the whole file before the visit that converts it.
    pub fn rows(&self) -> impl Iterator<Item = Row<'_>> {
        (0..self.rows.len()).map(|index| Row { table: self, index })
    }

    #[inline]
    pub(crate) fn cells(&self, name: &str) -> Option<&Cells> {
        self.columns.find(name)
    }

    fn error(&self, reason: String) -> Error {
        Error {
            file: self.reading.file.clone(),
            reason,
        }
    }
}
