//! Rows of cells under their headings.

use crate::cell::{self, Cell};

/// A table whose cells carry their values.
#[derive(Clone, Debug)]
pub struct Table {
    pub(crate) headings: Vec<String>,
    pub(crate) rows: Vec<Vec<Cell>>,
    /// Whether each column aligns to the right.
    pub(crate) figures: Vec<bool>,
    /// The terminal shows so many rows, and a page of its own folds the rest away.
    pub(crate) shown: usize,
}

impl Table {
    /// A column aligns to the right unless it holds text, or is the first, which names the row. Cells beyond the last
    /// heading are dropped, so a table leaves out its last columns by leaving out their headings.
    pub fn new(headings: Vec<String>, mut rows: Vec<Vec<Cell>>) -> Self {
        for row in &mut rows {
            row.truncate(headings.len());
        }
        let figures = columns_where(&rows, headings.len(), Cell::is_figure);
        Self {
            headings,
            rows,
            figures,
            shown: usize::MAX,
        }
    }

    pub fn headings(&self) -> &[String] {
        &self.headings
    }

    pub fn rows(&self) -> &[Vec<Cell>] {
        &self.rows
    }

    /// A table of plain text, whose first row is the header. Having no types, it is aligned by its looks.
    pub(crate) fn of_text(rows: &[Vec<String>], shown: usize) -> Self {
        let headings = rows.first().cloned().unwrap_or_default();
        let cells = |row: &Vec<String>| row.iter().map(cell::text).collect();
        let mut table = Self::new(headings, rows.iter().skip(1).map(cells).collect());
        table.figures = columns_where(&table.rows, table.headings.len(), looks_like_figure);
        table.shown = shown;
        table
    }

    /// The rows that are shown at once, and the rest.
    pub(crate) fn split(&self) -> (&[Vec<Cell>], &[Vec<Cell>]) {
        self.rows.split_at(self.shown.min(self.rows.len()))
    }
}

/// For each column, whether it follows the first and all its cells pass the test.
fn columns_where(rows: &[Vec<Cell>], columns: usize, test: fn(&Cell) -> bool) -> Vec<bool> {
    let passes = |column: usize| rows.iter().filter_map(|row| row.get(column)).all(test);
    (0..columns)
        .map(|column| column > 0 && passes(column))
        .collect()
}

fn looks_like_figure(cell: &Cell) -> bool {
    cell.text()
        .starts_with(|c: char| c.is_ascii_digit() || c == '-' || c == '>')
}
