//! What a reading found, for a preview in which the user corrects the mapping.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::formats::NATIVE_NUMBER;
use crate::header::{Header, Match};
use crate::{Column, UploadLimits};

const SAMPLE_ROWS: usize = 5;
const KEPT_BAD_ROWS: usize = 1000;

/// Filled in by a reading whose options hold a clone of it, whether or not the file is refused.
#[derive(Clone, Debug, Default)]
pub struct Survey {
    findings: Arc<Mutex<Findings>>,
    pub(crate) limits: Option<UploadLimits>,
}

/// A file as the reader saw it.
#[derive(Clone, Debug, Default)]
pub struct Findings {
    /// The header row or, if none fitted, the row most like one.
    pub headings: Vec<String>,
    /// Every column of every layout that the reader knows.
    pub fields: Vec<Field>,
    /// The first rows below the header.
    pub sample: Vec<Vec<String>>,
    pub rows: usize,
    pub bad_row_count: usize,
    /// The number and the fault of the first 1,000. What would settle a fault is among the reading's findings.
    pub bad_rows: Vec<(u32, String)>,
}

/// A wanted column, and the heading that it was taken from.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Field {
    pub name: &'static str,
    /// Whether every layout needs it.
    pub required: bool,
    pub heading: Option<String>,
}

impl Survey {
    /// The survey of an upload to a server, which refuses a table that is past the limits.
    pub fn within(limits: UploadLimits) -> Self {
        Self {
            limits: Some(limits),
            ..Self::default()
        }
    }

    pub fn findings(&self) -> Findings {
        self.edit().clone()
    }

    pub(crate) fn begin(&self, layouts: &[&[Column]], header: &Header, matches: &[Match]) {
        let mut fields: Vec<Field> = Vec::new();
        for column in layouts.iter().copied().flatten() {
            let needs = |layout: &&[Column]| {
                layout
                    .iter()
                    .any(|it| it.name == column.name && it.is_required())
            };
            if fields.iter().all(|field| field.name != column.name) {
                fields.push(Field {
                    name: column.name,
                    required: layouts.iter().all(needs),
                    heading: None,
                });
            }
        }
        *self.edit() = Findings {
            headings: header.texts.iter().map(|it| as_shown(it)).collect(),
            fields,
            ..Findings::default()
        };
        self.restart(header, matches);
    }

    /// Forgets the rows, which are about to be loaded for these fields.
    pub(crate) fn restart(&self, header: &Header, matches: &[Match]) {
        let mut findings = self.edit();
        findings.rows = 0;
        findings.sample.clear();
        for field in &mut findings.fields {
            let found = matches.iter().find(|it| it.column.name == field.name);
            field.heading = found.map(|it| header.label(it.place).into());
        }
    }

    pub(crate) fn note_row(&self, cells: &[&str]) {
        let mut findings = self.edit();
        findings.rows += 1;
        if findings.rows <= SAMPLE_ROWS {
            findings
                .sample
                .push(cells.iter().map(|it| as_shown(it)).collect());
        }
    }

    /// `count` includes this row. A second pass over the rows replaces the first.
    pub(crate) fn note_bad_row(&self, count: usize, number: u32, why: &str) {
        let mut findings = self.edit();
        findings.bad_row_count = count;
        if count <= KEPT_BAD_ROWS {
            findings.bad_rows.truncate(count - 1);
            findings.bad_rows.push((number, less_flags(why).into()));
        }
    }

    fn edit(&self) -> MutexGuard<'_, Findings> {
        self.findings.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn as_shown(cell: &str) -> String {
    cell.trim().trim_start_matches(NATIVE_NUMBER).into()
}

/// A fault, less a last clause that advises a flag of the command line.
fn less_flags(fault: &str) -> &str {
    match fault.rsplit_once("; ") {
        Some((start, advice)) if advice.contains(" --") => start,
        _ => fault,
    }
}
