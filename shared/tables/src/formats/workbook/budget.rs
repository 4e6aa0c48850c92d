//! The limits of a workbook's decoded size. A file of a few kilobytes can stand for gigabytes of cells.

use crate::Refusal;
use aerorel_checks::{Finding, Remedy};

const MAX_CELLS: u64 = 20_000_000;
const MAX_TEXT_BYTES: u64 = 256 << 20;
/// Beside this, one empty cell may be held for each filled one.
const EMPTY_CELL_ALLOWANCE: u64 = 5_000_000;
/// Empty cells that are passed over cost time, but no memory.
const MAX_PASSED_CELLS: u64 = 500_000_000;

/// What the sheets have taken so far.
#[derive(Default)]
pub(super) struct Budget {
    cells: u64,
    text_bytes: u64,
    passed_cells: u64,
}

impl Budget {
    /// Counts so many cells, each with so much text.
    pub fn spend(&mut self, cells: u64, text_bytes: usize) -> Result<(), Refusal> {
        self.cells = self.cells.saturating_add(cells);
        self.text_bytes = self
            .text_bytes
            .saturating_add(cells.saturating_mul(text_bytes as u64));
        if self.cells > MAX_CELLS {
            return Err(too_large(&format!("{MAX_CELLS} cells")));
        } else if self.text_bytes > MAX_TEXT_BYTES {
            return Err(too_large(&format!(
                "{} MiB of text in its cells",
                MAX_TEXT_BYTES >> 20
            )));
        }
        Ok(())
    }

    /// Refuses sheets that must be held whole, from the first filled cell to the last, if that takes `area` cells.
    pub fn check_area(&self, area: u64) -> Result<(), Refusal> {
        let limit = (EMPTY_CELL_ALLOWANCE + 2 * self.cells).min(MAX_CELLS);
        if area > limit {
            Err(too_large(&format!(
                "{limit} cells, counting the empty ones before each sheet's farthest cell"
            )))
        } else {
            Ok(())
        }
    }

    pub fn pass_over(&mut self, cells: u64) -> Result<(), Refusal> {
        self.passed_cells += cells;
        if self.passed_cells > MAX_PASSED_CELLS {
            Err(too_large(&format!(
                "{MAX_PASSED_CELLS} empty or merged cells"
            )))
        } else {
            Ok(())
        }
    }
}

pub(super) fn too_large(limit: &str) -> Refusal {
    let finding = Finding::doubt(
        "workbook_too_large",
        format!("the workbook is past the limit of {limit}"),
    );
    finding
        .remedy(Remedy::advice("Save the sheet as CSV."))
        .into()
}
