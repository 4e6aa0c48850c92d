//! What a run has read: the account of each file, and which row gave each item of a request.

use std::collections::HashMap;
use std::panic::Location;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use aerorel_checks::{Finding, Reading};

use crate::{Column, Error};

/// Filled in by each reading whose options hold a clone of it. See [`Table::giving`](crate::Table::giving).
#[derive(Clone, Debug, Default)]
pub struct RowIndex(Arc<Mutex<Notes>>);

/// The fields that a reader declared, for a test that goes through them all.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Declaration {
    /// Where the reader calls [`Table::read`](crate::Table::read).
    pub reader: &'static Location<'static>,
    pub layouts: Vec<Vec<Column>>,
    /// The index of the layout that the file had.
    pub layout: usize,
}

#[derive(Debug, Default)]
struct Notes {
    /// For each list, its file and the row of each item.
    lists: HashMap<&'static str, (String, Vec<u32>)>,
    readings: Vec<Reading>,
    declarations: Vec<Declaration>,
}

impl RowIndex {
    /// The account of each file, in the order of reading. That of a refused file has the ways out among its findings.
    pub fn readings(&self) -> Vec<Reading> {
        self.notes().readings.clone()
    }

    /// Adds the account of a file that is not a table, or of what was found by comparing files.
    pub fn add_reading(&self, reading: Reading) {
        self.begin(reading);
    }

    pub fn declarations(&self) -> Vec<Declaration> {
        self.notes().declarations.clone()
    }

    /// Puts the file and row to a complaint such as "input.tails[2].hours: why". `None` when it is about no
    /// list that was read.
    pub fn locate(&self, complaint: &str) -> Option<Error> {
        let (path, why) = complaint.split_once(": ")?;
        let (notes, mut rest) = (self.notes(), path);
        while !rest.is_empty() {
            let (step, inner) = rest.split_once('.').unwrap_or((rest, ""));
            let (list, index) = step.split_once('[').unwrap_or((step, ""));
            if let Some((file, rows)) = notes.lists.get(list) {
                let index = index.trim_end_matches(']').parse::<usize>().ok();
                let reason = match (index.and_then(|index| rows.get(index)), inner) {
                    (None, _) => complaint.to_owned(),
                    (Some(row), "") => format!("row {row}: {why}"),
                    (Some(row), field) => format!("row {row}: {field}: {why}"),
                };
                let file = file.clone();
                return Some(Error { file, reason });
            }
            rest = inner;
        }
        None
    }

    pub(crate) fn note(&self, list: &'static str, file: &str, rows: Vec<u32>) {
        self.notes().lists.insert(list, (file.into(), rows));
    }

    /// Returns the account's slot.
    pub(crate) fn begin(&self, reading: Reading) -> usize {
        let readings = &mut self.notes().readings;
        readings.push(reading);
        readings.len() - 1
    }

    pub(crate) fn account(&self, slot: usize, reading: Reading) {
        self.notes().readings[slot] = reading;
    }

    pub(crate) fn add_finding(&self, slot: usize, finding: Finding) {
        self.notes().readings[slot].findings.push(finding);
    }

    pub(crate) fn declare(
        &self,
        reader: &'static Location<'static>,
        layouts: &[&[Column]],
        layout: usize,
    ) {
        let layouts = layouts.iter().map(|columns| columns.to_vec()).collect();
        self.notes().declarations.push(Declaration {
            reader,
            layouts,
            layout,
        });
    }

    fn notes(&self) -> MutexGuard<'_, Notes> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[cfg(test)]
mod tests {
    use crate::{Column, Options, Row, Source, Table};

    #[test]
    fn an_item_is_traced_past_titles_gaps_bad_rows_and_rows_that_give_none() {
        let source = Source {
            name: "tails.csv".into(),
            bytes: b"Our fleet\ntail,hours\nA,1\n\nB,many\nC,0\nD,4\n".into(),
        };
        let columns = [
            Column::required("tail", &[]),
            Column::required("hours", &[]),
        ];
        let options = Options {
            skip_bad_rows: true,
            ..Options::default()
        };
        let table = Table::read(source, &[&columns], &options).unwrap();
        let read = table.giving("tails").for_each(|row| {
            if row.need("hours", Row::number)? == 0.0 {
                row.gives_no_item();
            }
            Ok(())
        });
        read.unwrap();
        let located = |complaint| options.trail.locate(complaint).map(|it| it.to_string());
        for (complaint, expected) in [
            ("tails[0].hours: few", "tails.csv: row 3: hours: few"),
            ("input.tails[1]: odd: very", "tails.csv: row 7: odd: very"),
            ("tails: too many", "tails.csv: tails: too many"),
            ("tails[2].hours: few", "tails.csv: tails[2].hours: few"),
        ] {
            assert_eq!(located(complaint).as_deref(), Some(expected));
        }
        assert_eq!(located("tasks[0].hours: few"), None);
    }
}
