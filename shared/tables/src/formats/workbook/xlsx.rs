//! The layouts of an .xlsx workbook (ECMA-376, part 1, section 18).

use std::collections::{HashMap, HashSet};

use calamine::Dimensions;

use super::budget::{Budget, too_large};
use super::layout::{Layout, Position, is_percent_format};
use super::package::{Attributes, Node, Package};
use crate::Refusal;

/// Excel allows 65,490 formats, each of a few elements.
const MAX_STYLE_ELEMENTS: usize = 1_000_000;
const TRUE: &[&str] = &["1", "true"];

/// What the workbook's own parts say of its sheets.
pub(super) struct Parts<'a> {
    package: Package<'a>,
    /// By the sheet's name.
    paths: HashMap<String, String>,
    /// For each cell format.
    is_percent: Vec<bool>,
    /// Whether the program that wrote it left the formulas for Excel to calculate.
    awaits_calculation: bool,
    budget: Budget,
}

/// A walk through one sheet.
#[derive(Default)]
struct Walk {
    layout: Layout,
    /// Of the cell under way, or the next.
    position: Position,
    cell: Cell,
    is_in_value: bool,
    /// The formulas whose saved value is 0, and the columns in which one has another.
    zeros: Vec<Position>,
    calculated_columns: HashSet<u32>,
}

#[derive(Default)]
struct Cell {
    is_percent: bool,
    /// Whether its value is text, which may be empty.
    is_text: bool,
    has_formula: bool,
    value: Option<Saved>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Saved {
    Empty,
    Zero,
    Other,
}

impl<'a> Parts<'a> {
    /// `None` if the package is of another kind.
    pub fn read(mut package: Package<'a>) -> Result<Option<Self>, Refusal> {
        let roots = targets(&mut package, "", "")?;
        let main = roots
            .into_iter()
            .find(|(_, kind, _)| kind.ends_with("/officeDocument"));
        let main = main.map_or("xl/workbook.xml".into(), |(_, _, path)| path);
        let (folder, file) = main.split_at(main.rfind('/').map_or(0, |slash| slash + 1));
        let is_percent = percent_formats(&mut package, &format!("{folder}styles.xml"))?;
        let parts: HashMap<String, String> = (targets(&mut package, folder, file)?.into_iter())
            .map(|(id, _, path)| (id, path))
            .collect();

        let (mut paths, mut awaits_calculation) = (HashMap::new(), false);
        package.walk(&main, &mut |node| {
            match node {
                Node::Start("calcPr", it) => awaits_calculation = it.is("fullCalcOnLoad", TRUE),
                Node::Start("sheet", it) => {
                    let path = it.text("id").and_then(|id| parts.get(id.as_ref()).cloned());
                    paths.extend(it.text("name").map(String::from).zip(path));
                }
                _ => {}
            }
            Ok(())
        })?;
        if paths.is_empty() {
            return Ok(None);
        }
        Ok(Some(Self {
            package,
            paths,
            is_percent,
            awaits_calculation,
            budget: Budget::default(),
        }))
    }

    pub fn layout(&mut self, sheet: &str) -> Result<Option<Layout>, Refusal> {
        let Some(path) = self.paths.get(sheet) else {
            return Ok(None);
        };
        let mut walk = Walk::default();
        let is_whole = self.package.walk(path, &mut |node| {
            if matches!(node, Node::Start("v" | "f" | "row" | "mergeCell", _)) {
                self.budget.spend(1, 0)?;
            }
            walk.visit(node, &self.is_percent);
            Ok(())
        })?;
        if !is_whole {
            return Ok(None);
        }
        // Such a program may write 0 for every formula, in place of its value.
        if self.awaits_calculation {
            let is_uncalculated =
                |(_, column): &Position| !walk.calculated_columns.contains(column);
            walk.layout
                .unsaved
                .extend(walk.zeros.iter().copied().filter(is_uncalculated));
        }
        Ok(Some(walk.layout))
    }
}

impl Walk {
    fn visit(&mut self, node: Node, is_percent: &[bool]) {
        match node {
            Node::Start("row", it) => self.start_row(it),
            Node::End("row") => self.position = (self.position.0.saturating_add(1), 0),
            Node::Start("c", it) => {
                self.position = it
                    .text("r")
                    .and_then(|it| position(&it))
                    .unwrap_or(self.position);
                self.cell = Cell {
                    is_percent: is_percent.get(it.number("s").unwrap_or(0_usize)) == Some(&true),
                    is_text: it.is("t", &["str", "inlineStr"]),
                    ..Cell::default()
                };
            }
            Node::Start("f", _) => self.cell.has_formula = true,
            Node::Start("v" | "is", _) => {
                (self.cell.value, self.is_in_value) = (Some(Saved::Empty), true)
            }
            Node::Text("0") if self.is_in_value && !self.cell.is_text => {
                self.cell.value = Some(Saved::Zero)
            }
            Node::Text(_) if self.is_in_value => self.cell.value = Some(Saved::Other),
            Node::End("v" | "is") => self.is_in_value = false,
            Node::End("c") => self.end_cell(),
            Node::Start("mergeCell", it) => self
                .layout
                .merges
                .extend(it.text("ref").and_then(|it| area(&it))),
            _ => {}
        }
    }

    fn start_row(&mut self, attributes: Attributes) {
        let number = attributes
            .number::<u32>("r")
            .and_then(|number| number.checked_sub(1));
        let row = number.unwrap_or(self.position.0);
        self.position = (row, 0);
        if attributes.is("hidden", TRUE) {
            self.layout.hidden_rows.push(row..row.saturating_add(1));
        }
    }

    fn end_cell(&mut self) {
        let Cell {
            is_percent,
            is_text,
            has_formula,
            value,
        } = std::mem::take(&mut self.cell);
        if is_percent && value.is_some() {
            self.layout.percentages.insert(self.position);
        }
        match value {
            _ if !has_formula => {}
            Some(Saved::Zero) => self.zeros.push(self.position),
            Some(saved) if is_text || saved == Saved::Other => {
                _ = self.calculated_columns.insert(self.position.1)
            }
            _ => _ = self.layout.unsaved.insert(self.position),
        }
        self.position.1 = self.position.1.saturating_add(1);
    }
}

/// The ID, kind and path of each part that the part `file` in `folder` refers to.
fn targets(
    package: &mut Package,
    folder: &str,
    file: &str,
) -> Result<Vec<(String, String, String)>, Refusal> {
    let mut targets = Vec::new();
    package.walk(&format!("{folder}_rels/{file}.rels"), &mut |node| {
        if let Node::Start("Relationship", it) = node
            && let [Some(id), Some(kind), Some(target)] =
                ["Id", "Type", "Target"].map(|name| it.text(name))
        {
            let path = target
                .strip_prefix('/')
                .map_or(format!("{folder}{target}"), Into::into);
            targets.push((id.into(), kind.into(), path));
        }
        Ok(())
    })?;
    Ok(targets)
}

fn percent_formats(package: &mut Package, path: &str) -> Result<Vec<bool>, Refusal> {
    let (mut codes, mut is_percent) = (HashMap::<u32, String>::new(), Vec::new());
    let (mut is_in_cell_formats, mut elements) = (false, 0);
    package.walk(path, &mut |node| {
        elements += usize::from(matches!(node, Node::Start(..)));
        match node {
            _ if elements > MAX_STYLE_ELEMENTS => {
                return Err(too_large(&format!("{MAX_STYLE_ELEMENTS} styles")));
            }
            Node::Start("numFmt", it) => codes.extend(
                it.number("numFmtId")
                    .zip(it.text("formatCode").map(String::from)),
            ),
            Node::Start("cellXfs", _) => is_in_cell_formats = true,
            Node::End("cellXfs") => is_in_cell_formats = false,
            Node::Start("xf", it) if is_in_cell_formats => {
                let id = it.number("numFmtId").unwrap_or(0);
                is_percent.push(is_percent_format(id, codes.get(&id)));
            }
            _ => {}
        }
        Ok(())
    })?;
    Ok(is_percent)
}

/// Reads A1:C2.
fn area(reference: &str) -> Option<Dimensions> {
    let (start, end) = reference.split_once(':')?;
    Some(Dimensions::new(position(start)?, position(end)?))
}

/// Reads AB12.
fn position(reference: &str) -> Option<Position> {
    let (letters, digits) = reference.split_at(reference.find(|c: char| c.is_ascii_digit())?);
    let mut column = 0_u32;
    for letter in letters.chars() {
        column = column
            .checked_mul(26)?
            .checked_add(letter.to_digit(36)? - 9)?;
    }
    Some((
        digits.parse::<u32>().ok()?.checked_sub(1)?,
        column.checked_sub(1)?,
    ))
}
