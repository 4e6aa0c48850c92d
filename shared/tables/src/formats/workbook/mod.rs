//! Excel and OpenDocument workbooks.
//!
//! calamine gives the values. What it does not tell, such as hidden rows and percent formats, is the sheet's
//! [`Layout`], which each format's own module finds in a second pass.

mod budget;
mod headings;
mod layout;
mod ods;
mod package;
mod sheet;
mod xls;
mod xlsx;

use std::collections::HashMap;
use std::io::Cursor;

use aerorel_checks::{Finding, Reading, Remedy};
use calamine::{Data, DataRef, Reader, SheetType, SheetVisible, Sheets};

use self::budget::{Budget, too_large};
use self::layout::Layout;
use self::package::Package;
pub(crate) use self::sheet::Sheet;
use self::sheet::SheetBuilder;
use crate::Refusal;
use crate::{UploadLimits, gaps};

/// The sheets that may hold the table.
pub(crate) struct Workbook {
    /// The one that the user named, or else the visible ones.
    pub sheets: Vec<Sheet>,
    /// Every worksheet's name, and whether it is hidden.
    names: Vec<(String, bool)>,
}

type Book<'a> = Sheets<Cursor<&'a [u8]>>;

/// Where the sheets' layouts come from.
enum Layouts<'a> {
    Xls(Vec<Layout>),
    Ods(HashMap<String, Layout>),
    Xlsx(xlsx::Parts<'a>),
    Unknown,
}

impl Workbook {
    pub fn open(bytes: &[u8], wanted: Option<&str>, is_upload: bool) -> Result<Self, Refusal> {
        // This comes first, as it refuses a file that calamine could not open within the limits.
        let mut layouts = Layouts::find(bytes, is_upload)?;
        let mut book =
            calamine::open_workbook_auto_from_rs(Cursor::new(bytes)).map_err(unreadable)?;
        let (mut sheets, mut names, mut budget) = (Vec::new(), Vec::new(), Budget::default());
        for (index, about) in book.sheets_metadata().to_vec().into_iter().enumerate() {
            if about.typ != SheetType::WorkSheet {
                continue;
            }
            let is_hidden = about.visible != SheetVisible::Visible;
            if wanted.map_or(!is_hidden, |wanted| {
                wanted.eq_ignore_ascii_case(&about.name)
            }) {
                if is_upload && sheets.len() == UploadLimits::MAX_SHEETS {
                    return Err(too_large(&format!("{} visible sheets", sheets.len())));
                }
                let layout = layouts.take(index, &about.name)?;
                sheets.push(read_sheet(&mut book, &about.name, layout, &mut budget)?);
            }
            names.push((about.name, is_hidden));
        }
        if sheets.is_empty() {
            let names: Vec<&str> = names.iter().map(|(name, _)| name.as_str()).collect();
            let fault = wanted.map_or("no sheet is visible", |_| "no such sheet");
            let message = format!("{fault}; the workbook has: {}", names.join(", "));
            return Err(Finding::doubt("no_such_sheet", message)
                .remedy(Remedy::option("sheet"))
                .into());
        }
        Ok(Self { sheets, names })
    }

    /// Notes which sheet is read, and which are not.
    pub fn account(&self, chosen: &Sheet, reading: &mut Reading) {
        reading.sheet = chosen.name.clone();
        for (name, is_hidden) in self.names.iter().filter(|(name, _)| *name != chosen.name) {
            reading.unread_sheets.push(name.clone());
            if *is_hidden {
                let message = format!("the sheet \"{name}\" is hidden, and was not read");
                reading
                    .findings
                    .push(Finding::note("hidden_sheet", message).about(name));
            }
        }
        if !chosen.has_known_layout {
            let message = "hidden rows, percent formats and formulas without saved values cannot be seen in this workbook";
            let finding = Finding::warning("layout_unknown", message).about(&chosen.name);
            reading
                .findings
                .push(finding.remedy(Remedy::advice("Save it as an .xlsx file.")));
        }
    }

    /// The refusal of a workbook in which no table was found, with what else may be the cause.
    pub fn explain(&self, refusal: Finding) -> Vec<Finding> {
        let is_lacking = matches!(refusal.code.as_str(), "missing_column" | "no_table");
        let mut findings = vec![refusal];
        if !is_lacking {
            return findings;
        }
        if let Some(sheet) = self.sheets.iter().find(|sheet| sheet.has_unsaved_formulas) {
            let message = format!(
                "the sheet \"{}\" has formulas without saved values",
                sheet.name
            );
            findings.push(gaps::unsaved_formulas(message).about(&sheet.name));
        }
        for (name, is_hidden) in &self.names {
            if *is_hidden && self.sheets.iter().all(|sheet| sheet.name != *name) {
                let message =
                    format!("the sheet \"{name}\" is hidden, and is read only when it is named");
                let finding = Finding::doubt("hidden_sheet", message).about(name);
                findings.push(finding.remedy(Remedy::option_to("sheet", name)));
            }
        }
        findings
    }
}

impl<'a> Layouts<'a> {
    fn find(bytes: &'a [u8], is_upload: bool) -> Result<Self, Refusal> {
        let Some(mut package) = Package::open(bytes, is_upload)? else {
            return Ok(xls::layouts(bytes)?.map_or(Self::Unknown, Self::Xls));
        };
        if let Some(layouts) = ods::layouts(&mut package, is_upload)? {
            return Ok(Self::Ods(layouts));
        }
        Ok(xlsx::Parts::read(package)?.map_or(Self::Unknown, Self::Xlsx))
    }

    fn take(&mut self, index: usize, name: &str) -> Result<Option<Layout>, Refusal> {
        match self {
            Self::Xls(layouts) => Ok(layouts.get_mut(index).map(std::mem::take)),
            Self::Ods(layouts) => Ok(layouts.remove(name)),
            Self::Xlsx(parts) => parts.layout(name),
            Self::Unknown => Ok(None),
        }
    }
}

/// Reads cell by cell where the format allows it: one stray far cell makes a dense range enormous.
fn read_sheet(
    book: &mut Book,
    name: &str,
    layout: Option<Layout>,
    budget: &mut Budget,
) -> Result<Sheet, Refusal> {
    let mut sheet = SheetBuilder::new(name, layout, budget);
    let mut add = |cell: calamine::Cell<DataRef>| {
        sheet.add(cell.get_position(), &Data::from(cell.get_value().clone()))
    };
    match book {
        Sheets::Xlsx(book) => {
            let mut reader = book.worksheet_cells_reader(name).map_err(unreadable)?;
            while let Some(cell) = reader.next_cell().map_err(unreadable)? {
                add(cell)?;
            }
        }
        Sheets::Xlsb(book) => {
            let merges = book.merge_cells_by_sheet_name(name).map_err(unreadable)?;
            let mut reader = book.worksheet_cells_reader(name).map_err(unreadable)?;
            while let Some(cell) = reader.next_cell().map_err(unreadable)? {
                add(cell)?;
            }
            sheet.layout.merges = merges;
        }
        _ => {
            let range = book.worksheet_range(name).map_err(unreadable)?;
            let (top, left) = range.start().unwrap_or_default();
            for (row, column, value) in range.used_cells() {
                sheet.add((top + row as u32, left + column as u32), value)?;
            }
        }
    }
    sheet.finish()
}

fn unreadable(error: impl Into<calamine::Error>) -> Refusal {
    let message = format!("the workbook cannot be read: {}", error.into());
    Finding::doubt("workbook_unreadable", message).into()
}
