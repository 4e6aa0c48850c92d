//! The layouts of an OpenDocument workbook (OASIS ODF 1.3, part 3, section 9).
//!
//! calamine decodes every sheet whole on opening, with a copy of each repeated cell. So the size that this would take
//! is checked here.

use std::collections::HashMap;
use std::ops::Range;

use calamine::Dimensions;

use super::budget::{Budget, too_large};
use super::layout::{Extent, Layout};
use super::package::{Attributes, Node, Package};
use crate::{Refusal, UploadLimits};

/// A walk through all the sheets.
#[derive(Default)]
struct Walk {
    layouts: HashMap<String, Layout>,
    budget: Budget,
    area: u64,
    /// These are of the sheet under way.
    name: String,
    layout: Layout,
    extent: Extent,
    /// The rows and columns that the cell under way stands for.
    rows: Range<u32>,
    columns: Range<u32>,
    cell: Cell,
}

#[derive(Default)]
struct Cell {
    has_value: bool,
    has_formula: bool,
    is_percent: bool,
    text_bytes: usize,
}

/// By the sheet's name; `None` if the package is of another kind.
pub(super) fn layouts(
    package: &mut Package,
    is_upload: bool,
) -> Result<Option<HashMap<String, Layout>>, Refusal> {
    let mut walk = Walk::default();
    let is_whole = package.walk("content.xml", &mut |node| walk.visit(node))?;
    if is_upload && walk.area > UploadLimits::MAX_ODS_CELLS {
        return Err(too_large(&format!("{} cells", UploadLimits::MAX_ODS_CELLS)));
    }
    if !is_whole {
        return Ok(None);
    }
    Ok(Some(walk.layouts))
}

impl Walk {
    fn visit(&mut self, node: Node) -> Result<(), Refusal> {
        match node {
            Node::Start("table", it) => {
                (self.name, self.rows) = (it.text("name").unwrap_or_default().into(), 0..0)
            }
            Node::End("table") => {
                self.area = self
                    .area
                    .saturating_add(std::mem::take(&mut self.extent).cells());
                self.budget.check_area(self.area)?;
                let layout = std::mem::take(&mut self.layout);
                self.layouts.insert(std::mem::take(&mut self.name), layout);
            }
            Node::Start("table-row", it) => {
                (self.rows, self.columns) =
                    (after(&self.rows, it.number("number-rows-repeated")), 0..0);
                if it.is("visibility", &["collapse", "filter"]) {
                    self.layout.hidden_rows.push(self.rows.clone());
                }
            }
            Node::Start("table-cell" | "covered-table-cell", it) => self.start_cell(it),
            Node::Start("p", _) => self.cell.has_value = true,
            // A run of spaces.
            Node::Start("s", it) => {
                self.cell.text_bytes += usize::from(it.number("c").unwrap_or(1_u16))
            }
            Node::Text(text) => self.cell.text_bytes += text.len(),
            Node::End("table-cell" | "covered-table-cell") => self.end_cell()?,
            _ => {}
        }
        Ok(())
    }

    fn start_cell(&mut self, attributes: Attributes) {
        self.columns = after(&self.columns, attributes.number("number-columns-repeated"));
        let length = |name| attributes.text(name).map_or(0, |text| text.len());
        self.cell = Cell {
            has_value: attributes.text("value-type").is_some(),
            has_formula: length("formula") > 0,
            is_percent: attributes.is("value-type", &["percentage"]),
            text_bytes: length("formula") + length("string-value"),
        };
        let [down, across] = ["number-rows-spanned", "number-columns-spanned"]
            .map(|name| attributes.number(name).unwrap_or(1_u32).saturating_sub(1));
        if down > 0 || across > 0 {
            let (row, column) = (self.rows.start, self.columns.start);
            let end = (row.saturating_add(down), column.saturating_add(across));
            self.layout.merges.push(Dimensions::new((row, column), end));
        }
    }

    fn end_cell(&mut self) -> Result<(), Refusal> {
        let cell = std::mem::take(&mut self.cell);
        let copies = self.rows.len() as u64 * self.columns.len() as u64;
        if copies == 0 || !(cell.has_value || cell.has_formula) {
            return Ok(());
        }
        self.budget.spend(copies, cell.text_bytes)?;
        self.extent.include((self.rows.start, self.columns.start));
        self.extent
            .include((self.rows.end - 1, self.columns.end - 1));
        let columns = &self.columns;
        let positions = self
            .rows
            .clone()
            .flat_map(|row| columns.clone().map(move |column| (row, column)));
        if cell.is_percent {
            self.layout.percentages.extend(positions);
        } else if !cell.has_value {
            self.layout.unsaved.extend(positions);
        }
        Ok(())
    }
}

/// The rows or columns that follow `before`: one, unless they are repeated.
fn after(before: &Range<u32>, repeats: Option<u32>) -> Range<u32> {
    before.end..before.end.saturating_add(repeats.unwrap_or(1))
}
