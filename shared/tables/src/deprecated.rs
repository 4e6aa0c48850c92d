//! Released names that have been replaced.

use aerorel_checks::Finding;

use crate::Table;
use crate::words::simplify;

#[deprecated(note = "use `RowIndex`")]
pub type Trail = crate::RowIndex;

impl Table {
    /// Warns of each unread column whose heading holds one of these lower-case words.
    #[deprecated(note = "declare the field with Column::decisive and Column::hinted_by")]
    pub fn warning_of_unread(mut self, words: &[&str]) -> Self {
        for heading in self.unread_headings().to_owned() {
            if words.iter().any(|word| simplify(&heading).contains(word)) {
                let message = format!("the column \"{heading}\" is not read");
                self = self.noting(Finding::warning("unread_column", message).about(heading));
            }
        }
        self
    }
}
