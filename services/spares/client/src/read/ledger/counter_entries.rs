//! A ledger may cancel a row by marking it, by posting its opposite, or both. When it does both, neither row counts.

use std::collections::{HashMap, HashSet};

use aerorel_tables::Row;

use super::Ledger;
use crate::read::ledger_columns::is_cancelled;
use crate::read::movement_type::{Purpose, is_worded_as_return};

/// What a row and its counter-entry share.
#[derive(PartialEq, Eq, Hash)]
struct Posting {
    /// In capitals.
    part: String,
    is_issue: bool,
    /// The bits of the quantity, without its sign.
    size: u64,
}

impl Ledger<'_> {
    /// The numbers of the unmarked rows that each reverse a cancelled issue or receipt of the same part and size.
    pub(super) fn find_counter_entries(&self) -> HashSet<u32> {
        let mut unreversed: HashMap<Posting, i32> = HashMap::new();
        for row in self.table.rows().filter(is_cancelled) {
            if let Some((posting, is_reversal)) = self.posting(&row) {
                *unreversed.entry(posting).or_default() += if is_reversal { -1 } else { 1 };
            }
        }
        let mut counter_entries = HashSet::new();
        if unreversed.is_empty() {
            return counter_entries;
        }
        for row in self.table.rows().filter(|row| !is_cancelled(row)) {
            if let Some((posting, true)) = self.posting(&row)
                && let Some(count @ 1..) = unreversed.get_mut(&posting)
            {
                *count -= 1;
                counter_entries.insert(row.line());
            }
        }
        counter_entries
    }

    /// With whether the row goes against its kind. A row that is called a return is a movement of its own.
    fn posting(&self, row: &Row) -> Option<(Posting, bool)> {
        if is_worded_as_return(row.text("movement_type")) {
            return None;
        }
        let entry = self.entry_as_written(row).ok()?;
        let change = entry.change?;
        let (is_issue, is_reversal) = match entry.purpose {
            Purpose::Use => (true, change > 0.0),
            Purpose::Supply => (false, change < 0.0),
            _ => return None,
        };
        let posting = Posting {
            part: row.name("part").to_uppercase(),
            is_issue,
            size: change.abs().to_bits(),
        };
        Some((posting, is_reversal))
    }
}
