//! The rows below a header: the cells of the wanted columns, and a sketch of every column.

use aerorel_checks::{Finding, Reading};

use crate::cells::Cells;
use crate::filter::Filter;
use crate::formats::Grid;
use crate::gaps::is_error;
use crate::header::{Header, Match};
use crate::limits::{self, UploadLimits};
use crate::values::{Watcher, as_number};
use crate::{Survey, Values};

const MAX_ROWS: usize = 10_000_000;
const TOTALS: [&str; 8] = [
    "total",
    "totals",
    "grand total",
    "subtotal",
    "sub total",
    "sum",
    "Итого",
    "Всього",
];

/// What to load of a grid.
pub(crate) struct Selection<'a> {
    /// The columns whose cells are kept.
    pub matches: &'a [Match],
    /// The places of the columns whose values are sketched.
    pub sketched: Vec<usize>,
    pub watchers: Vec<Watcher>,
    pub filter: &'a Filter,
    /// Loading stops after so many rows.
    pub max_rows: usize,
    pub survey: Option<&'a Survey>,
    /// They also hold for a trial load, which has no survey.
    pub upload: Option<UploadLimits>,
}

pub(crate) struct Body {
    pub columns: Vec<Cells>,
    /// Each row's number, and whether it has more cells than the header.
    pub rows: Vec<(u32, bool)>,
    /// For each column of the file. That of a column which is not sketched stops at its first value.
    pub values: Vec<Values>,
    /// For each sketched column, the first error that stands before any value.
    pub first_errors: Vec<Option<String>>,
    /// The rows that were left out, and the findings about them.
    pub reading: Reading,
    /// The values of the filter's columns in the rows that it left out.
    filtered_out: Values,
}

impl Body {
    pub fn load(grid: &Grid, header: &Header, selection: &Selection) -> Result<Self, String> {
        let (matches, filter) = (selection.matches, selection.filter);
        let mut body = Self {
            columns: matches
                .iter()
                .map(|found| Cells::new(found, header, grid.text()))
                .collect(),
            rows: Vec::new(),
            values: vec![Values::default(); header.width()],
            first_errors: vec![None; header.width()],
            reading: Reading::default(),
            filtered_out: Values::default(),
        };
        let sheet = grid.sheet();
        let mut text_bytes = 0;
        grid.visit(&mut |number, cells| {
            if body.is_data(header, filter, number, cells) {
                body.take(header, selection, number, cells)?;
                for place in sheet.iter().flat_map(|it| it.merged_from_above(number)) {
                    let merged = body.columns.iter_mut().filter(|it| it.place == place);
                    merged.for_each(Cells::mark_merged);
                }
                if let Some(survey) = selection.survey {
                    survey.note_row(cells);
                }
            }
            if let Some(upload) = selection.upload {
                text_bytes += limits::text_bytes(cells);
                upload.check(&body, text_bytes)?;
            }
            Ok(body.rows.len() < selection.max_rows)
        })?;
        if body.rows.is_empty() && !body.filtered_out.is_empty() {
            let found = body.filtered_out.examples();
            return Err(format!(
                "no row has the wanted value; the rows have {found}"
            ));
        }
        for cells in &body.columns {
            let values = &mut body.values[cells.place];
            for cell in cells.iter() {
                if !values.is_empty() {
                    break;
                }
                values.add(cell);
            }
        }
        Ok(body)
    }

    /// Accounts for the row if it is a title, a repeated header, a total or formulas filled down past the records,
    /// or if the filter leaves it out.
    fn is_data(&mut self, header: &Header, filter: &Filter, number: u32, cells: &[&str]) -> bool {
        let mut filled = cells
            .iter()
            .map(|cell| trimmed(cell))
            .filter(|cell| !cell.is_empty());
        let Some(first) = filled.next().filter(|_| number != header.number) else {
            return false;
        };
        let repeats_heading =
            |column: &Cells| cell(cells, column.place) == header.texts[column.place];
        // A record may equal a header of numbers.
        let has_worded_heading = |column: &Cells| as_number(&header.texts[column.place]).is_none();
        let lacks_required =
            |column: &Cells| column.is_required && cell(cells, column.place).is_empty();
        let label = first.trim_end_matches(':');
        let reason = if number < header.number {
            "above the header"
        } else if header.number > 0
            && self.columns.iter().all(repeats_heading)
            && self.columns.iter().any(has_worded_heading)
        {
            "the header again"
        } else if TOTALS.iter().any(|word| word.eq_ignore_ascii_case(label)) {
            let message = format!("row {number} is a total, and was left out");
            self.reading
                .findings
                .push(Finding::warning("total_left_out", message).about(format!("row {number}")));
            "totals"
        } else if is_error(first) && filled.all(is_error) && self.columns.iter().any(lacks_required)
        {
            "only formulas, with no record"
        } else if let Some(objection) = filter.objection(cells) {
            filter
                .places()
                .for_each(|place| self.filtered_out.add(cell(cells, place)));
            objection
        } else {
            return true;
        };
        self.reading.leave_out(number, reason);
        false
    }

    fn take(
        &mut self,
        header: &Header,
        selection: &Selection,
        number: u32,
        cells: &[&str],
    ) -> Result<(), String> {
        if self.rows.len() == MAX_ROWS {
            return Err(format!(
                "the file is past the limit of {MAX_ROWS} rows; split it"
            ));
        }
        let is_overlong = (header.width()..cells.len()).any(|place| !cell(cells, place).is_empty());
        self.rows.push((number, is_overlong));
        for column in &mut self.columns {
            column.push(cell(cells, column.place))?;
        }
        for &place in &selection.sketched {
            let (cell, values) = (cell(cells, place), &mut self.values[place]);
            values.add_watched(cell, &selection.watchers);
            if values.is_empty() && is_error(cell) {
                self.first_errors[place].get_or_insert_with(|| cell.into());
            }
        }
        Ok(())
    }
}

#[inline]
fn cell<'a>(cells: &[&'a str], place: usize) -> &'a str {
    cells.get(place).map_or("", |cell| trimmed(cell))
}

/// Two bytes show that most cells need no trimming.
#[inline]
fn trimmed(cell: &str) -> &str {
    let bytes = cell.as_bytes();
    match bytes.first().zip(bytes.last()) {
        Some((b'!'..=b'~', b'!'..=b'~')) => cell,
        _ => cell.trim(),
    }
}
