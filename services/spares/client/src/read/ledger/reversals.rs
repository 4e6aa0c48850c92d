//! A reversal may be written like any other row, with only a mark or a remark to show what it is.

use std::collections::HashMap;

use aerorel_checks::Finding;
use aerorel_tables::{BadCell, Row};

use super::{Entry, Ledger};
use crate::read::ledger_columns::tells_of_reversal;
use crate::read::movement_type::Purpose;

/// What a marked row does.
pub(super) enum Reversal {
    /// It undoes a row of this purpose, and so brings these units into stock.
    Undoes { purpose: Purpose, change: f64 },
    /// No row, or more than one kind of row, could be its original.
    Unclear,
}

impl Reversal {
    pub(super) fn entry(&self, row: &Row) -> Result<Entry, BadCell> {
        match *self {
            Self::Undoes { purpose, change } => Ok(Entry {
                purpose,
                demand: Some(-change),
                change: Some(change),
            }),
            Self::Unclear => Err(row.bad(
                "reversal",
                "marks a reversal, but the rows of this part and size do not show what it undoes; give it the type \"issue reversal\" or \"receipt reversal\"",
            )),
        }
    }
}

impl Ledger<'_> {
    /// The marked rows that read as plain issues or receipts. Each undoes an unmarked row of the same part and size.
    pub(super) fn find_reversals(&self) -> HashMap<u32, Reversal> {
        let mut reversals = HashMap::new();
        if !self.has("reversal") {
            return reversals;
        }
        let is_worded = self
            .table
            .rows()
            .any(|row| tells_of_reversal(row.text("reversal")));
        // The purpose and the change of each kind of unmarked row, by part in capitals and the bits of the size.
        let mut originals: HashMap<(String, u64), Vec<(Purpose, f64)>> = HashMap::new();
        let mut marked = Vec::new();
        for row in self.table.rows() {
            let Some((purpose, change)) = self.plain_movement(&row) else {
                continue;
            };
            let key = (row.name("part").to_uppercase(), change.abs().to_bits());
            if is_marked(&row, is_worded) {
                marked.push((row.line(), key));
                continue;
            }
            let kinds = originals.entry(key).or_default();
            if !kinds.contains(&(purpose, change)) {
                kinds.push((purpose, change));
            }
        }
        for (line, key) in marked {
            let reversal = match originals.get(&key).map(Vec::as_slice) {
                Some(&[(purpose, change)]) => Reversal::Undoes {
                    purpose,
                    change: -change,
                },
                _ => Reversal::Unclear,
            };
            reversals.insert(line, reversal);
        }
        reversals
    }

    /// What is assumed of the marked rows.
    pub fn reversal_assumption(&self) -> Option<Finding> {
        let (first, heading) = (
            self.reversals.keys().min()?,
            self.table.heading("reversal")?,
        );
        let message = format!(
            "a row that \"{heading}\" marks as a reversal is taken to undo a row of the same part and size ({} in all, from row {first})",
            self.reversals.len()
        );
        Some(Finding::assumption("reversals_inferred", message).about(heading))
    }

    /// The purpose and the change of an issue that goes out, or of a receipt that comes in.
    fn plain_movement(&self, row: &Row) -> Option<(Purpose, f64)> {
        let entry = self.entry_as_written(row).ok()?;
        match (entry.purpose, entry.change?) {
            (Purpose::Use, change) if change < 0.0 => Some((Purpose::Use, change)),
            (Purpose::Supply, change) if change > 0.0 => Some((Purpose::Supply, change)),
            _ => None,
        }
    }
}

/// In a column of remarks the words mark a row. In any other, whatever is not a no does.
fn is_marked(row: &Row, is_worded: bool) -> bool {
    if is_worded {
        return tells_of_reversal(row.text("reversal"));
    }
    !matches!(row.flag("reversal"), Ok(None | Some(false)))
}
