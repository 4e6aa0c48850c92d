//! Hands a table's rows to its reader, and accounts for the bad ones.

use aerorel_checks::{Finding, Remedy};

use super::Table;
use crate::bad_rows::BadRows;
use crate::cells::Cells;
use crate::header::Basis;
use crate::row::Row;
use crate::swapped::Swap;
use crate::{BadCell, Error, Read, date, gaps};

impl Table {
    /// Converts every row. See [`Table::for_each`].
    pub fn collect<T>(
        &self,
        mut convert: impl FnMut(Row) -> Result<T, BadCell>,
    ) -> Result<Read<Vec<T>>, Error> {
        let mut value = Vec::new();
        let warnings = self.for_each(|row| convert(row).map(|item| value.push(item)))?;
        Ok(Read { value, warnings })
    }

    /// Visits every row, and returns the warnings. Any bad row is an error, which lists the bad
    /// rows, unless the options say to skip them.
    pub fn for_each(
        &self,
        mut visit: impl FnMut(Row) -> Result<(), BadCell>,
    ) -> Result<Vec<String>, Error> {
        self.visit_rows(&mut visit)
    }

    fn visit_rows(
        &self,
        visit: &mut dyn FnMut(Row) -> Result<(), BadCell>,
    ) -> Result<Vec<String>, Error> {
        self.account.replace(self.reading.clone());
        let gapped: Vec<&Cells> = self
            .columns
            .iter()
            .filter(|it| !it.gaps.is_empty())
            .collect();
        let (mut bad_rows, mut used, mut items) = (BadRows::default(), 0, Vec::new());
        for (index, (number, _)) in self.rows.iter().enumerate() {
            self.gives_item.set(self.list.is_some());
            self.is_left_out.set(false);
            let row = Row { table: self, index };
            if let Err(bad) = row.check(&gapped).and_then(|()| visit(row)) {
                self.account.borrow_mut().leave_out(*number, "bad rows");
                if let Some(survey) = &self.options.survey {
                    survey.note_bad_row(bad_rows.count + 1, *number, &bad.text);
                }
                bad_rows.add(*number, bad);
                continue;
            }
            used += u32::from(!self.is_left_out.get());
            if self.gives_item.get() {
                items.push(*number);
            }
        }
        if let Some(list) = self.list {
            self.options.trail.note(list, &self.reading.file, items);
        }
        self.account.borrow_mut().rows_read = used;
        self.options
            .trail
            .account(self.slot, self.account.borrow().clone());
        for cells in self.columns.iter() {
            self.note_dates(cells)?;
        }
        let (findings, refusal) =
            bad_rows.judge(self.rows.len(), self.options.skip_bad_rows, &self.unread);
        findings.into_iter().for_each(|finding| self.note(finding));
        if let Some(mut reason) = refusal {
            // A column that was taken for the wrong field may be what makes the rows bad.
            for cells in self.columns.iter().filter(|it| it.basis == Basis::Values) {
                reason += &format!(
                    "\n  \"{}\" was read as {}, going by its values",
                    cells.heading, cells.name
                );
            }
            return Err(self.error(reason));
        }
        for finding in gapped.iter().flat_map(|it| gaps::findings(it, &self.rows)) {
            self.note(finding);
        }
        Ok(self.warnings())
    }

    /// Says what the visit found of a column's order of day and month, and refuses dates that may be swapped.
    fn note_dates(&self, cells: &Cells) -> Result<(), Error> {
        let heading = &cells.heading;
        if cells.date_orders.get() == Some(&(true, true)) {
            let message = format!("column \"{heading}\" mixes day-first and month-first dates");
            self.note(Finding::warning("mixed_date_orders", message).about(heading));
        }
        let are_dates_read = cells.swap.get().is_some();
        if are_dates_read
            && let Some(first) = cells.iter().find(|cell| !cell.is_empty())
            && let Some(time) = date::unix_time(first)
        {
            let message = format!(
                "the numbers in the column \"{heading}\" are read as Unix time, the first being {time} UTC"
            );
            self.note(Finding::assumption("unix_time_assumed", message).about(heading));
        }
        let sign = || {
            format!(
                "in the column \"{heading}\", the dates up to the 12th of a month were converted by a spreadsheet and the later ones are text"
            )
        };
        match cells.swap.get() {
            None | Some(Swap::Absent) => {}
            Some(Swap::Certain) => {
                let message = format!(
                    "{}. The converted ones fit the others only with day and month swapped back, and were read so",
                    sign()
                );
                self.note(Finding::assumption("swapped_dates_mended", message).about(heading));
            }
            Some(Swap::Possible) => {
                let message = format!("{}, so day and month may have been swapped", sign());
                let advice = "Use the original export, or check the dates and write them all as year-month-day.";
                let finding = Finding::doubt("swapped_dates", message).about(heading);
                return Err(self.refuse(finding.remedy(Remedy::advice(advice))));
            }
        }
        Ok(())
    }
}
