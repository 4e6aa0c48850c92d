//! The limits that bound the memory of a reading: those of any row, and the lower ones of an upload to a server.

use crate::body::Body;

/// As many as a worksheet has.
pub(crate) const MAX_COLUMNS: usize = 16_384;
/// Headings and sample values are kept in several copies.
const MAX_ROW_BYTES: usize = 1 << 20;

/// What the tables of an upload may hold. See [`Survey::within`](crate::Survey::within).
#[derive(Clone, Copy, Debug)]
pub struct UploadLimits {
    pub max_rows: usize,
    /// Of all the cells together. A workbook's cells may share one text, so this can be more than the file's size.
    pub max_text_bytes: usize,
}

impl UploadLimits {
    /// Of a workbook's XML, or of text once it is UTF-8.
    pub(crate) const MAX_UNPACKED_BYTES: usize = 256 << 20;
    /// The headings of every sheet are held while the table is sought.
    pub(crate) const MAX_SHEETS: usize = 100;
    /// An OpenDocument workbook is decoded whole, at up to 200 bytes a cell.
    pub(crate) const MAX_ODS_CELLS: u64 = 4_000_000;
    /// A cell that is read takes 8 bytes, and one that holds an error ten times as many.
    const MAX_CELLS: usize = 60_000_000;
    const ERROR_WEIGHT: usize = 10;
    /// Each has a finding.
    const MAX_TOTALS: usize = 50_000;

    /// Checks what has been loaded so far, from rows with so much text.
    pub(crate) fn check(self, body: &Body, text_bytes: usize) -> Result<(), String> {
        let mut cells = body.rows.len() * body.columns.len();
        for column in &body.columns {
            cells += (Self::ERROR_WEIGHT - 1) * column.gaps.len();
        }
        let limit = if body.rows.len() > self.max_rows {
            format!("{} rows", self.max_rows)
        } else if text_bytes > self.max_text_bytes {
            format!("{} MiB of text in its cells", self.max_text_bytes >> 20)
        } else if cells > Self::MAX_CELLS {
            format!("{} cells in the columns that are read", Self::MAX_CELLS)
        } else if body.reading.findings.len() > Self::MAX_TOTALS {
            format!("{} rows of totals", Self::MAX_TOTALS)
        } else {
            return Ok(());
        };
        Err(Self::refusal(&limit))
    }

    pub(crate) fn refusal(limit: &str) -> String {
        format!("the upload is past the limit of {limit}; split it, or use the command line")
    }
}

/// A format stops splitting a row once it has more than [`MAX_COLUMNS`] cells, and leaves the refusal to this.
#[inline]
pub(crate) fn check_row(number: u32, cells: usize, bytes: usize) -> Result<(), String> {
    if cells > MAX_COLUMNS || bytes > MAX_ROW_BYTES {
        return Err(format!(
            "row {number} is past the limit of {MAX_COLUMNS} cells or {} MiB",
            MAX_ROW_BYTES >> 20
        ));
    }
    Ok(())
}

pub(crate) fn text_bytes(cells: &[&str]) -> usize {
    cells.iter().map(|cell| cell.len()).sum()
}
