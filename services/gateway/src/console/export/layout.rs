//! A page's cells as a spreadsheet's columns, each of which holds one value a row.

use std::collections::HashMap;

use aerorel_charts::Cell;
use aerorel_charts::cell::{self, Quantity, Value};
use aerorel_checks::Invalid;

const MAX_COLUMNS: usize = 1000;
const MAX_CELLS: usize = 2_000_000;

/// A column of the file.
pub struct Column {
    pub heading: String,
    pub cells: Vec<Quantity>,
}

/// A table that is being laid out.
pub struct Sheet {
    groups: Vec<Group>,
    rows: usize,
    columns: usize,
}

/// What one column of the page becomes: its cells' own values, and a column for each name among their parts.
struct Group {
    own: Column,
    parts: Vec<Column>,
    places: HashMap<String, usize>,
}

impl Sheet {
    pub fn new(headings: Vec<String>, rows: usize) -> Result<Self, Invalid> {
        let columns = headings.len();
        check_size(rows, columns)?;
        let group = |heading| Group {
            own: Column::empty(heading, rows),
            parts: Vec::new(),
            places: HashMap::new(),
        };
        Ok(Self {
            groups: headings.into_iter().map(group).collect(),
            rows,
            columns,
        })
    }

    pub fn set_row(&mut self, row: usize, cells: &[Cell]) -> Result<(), Invalid> {
        let is_whole = cells.len() == self.groups.len();
        Invalid::unless(is_whole, "cells", "must be as many as the headings")?;
        for (group, cell) in self.groups.iter_mut().zip(cells) {
            group.own.cells[row] = cell.quantity().clone();
            for (name, part) in cell.parts() {
                if !group.places.contains_key(name) {
                    self.columns += 1;
                    check_size(self.rows, self.columns)?;
                    group.add_part(name, self.rows)?;
                }
                group.parts[group.places[name]].cells[row] = part.clone();
            }
        }
        Ok(())
    }

    /// A column whose numbers differ in unit is followed by a column of their units.
    pub fn into_columns(self) -> Vec<Column> {
        let mut columns = Vec::new();
        for Group { own, mut parts, .. } in self.groups {
            // A column of intervals has only their ends.
            let has_values = own.cells.iter().any(|it| it.value != Value::Absent);
            if has_values || parts.is_empty() {
                parts.insert(0, own);
            }
            for column in parts {
                let units = column.units_if_mixed();
                columns.push(column);
                columns.extend(units);
            }
        }
        columns
    }
}

impl Group {
    fn add_part(&mut self, name: &str, rows: usize) -> Result<(), Invalid> {
        // The heading is repeated for every part.
        const MAX_HEADING_BYTES: usize = 10_000;
        let is_short = self.own.heading.len() <= MAX_HEADING_BYTES;
        Invalid::unless(is_short, "heading", "is too long")?;
        self.places.insert(name.into(), self.parts.len());
        let heading = format!("{}, {name}", self.own.heading);
        self.parts.push(Column::empty(heading, rows));
        Ok(())
    }
}

impl Column {
    fn empty(heading: String, rows: usize) -> Self {
        let cells = vec![Quantity::default(); rows];
        Self { heading, cells }
    }

    /// The unit of all its numbers, which may be empty. `None` if they differ in it.
    pub fn unit(&self) -> Option<&str> {
        let is_number = |it: &&Quantity| matches!(it.value, Value::Number(_));
        let mut units = self
            .cells
            .iter()
            .filter(is_number)
            .map(|it| it.unit.as_str());
        let first = units.next().unwrap_or("");
        if units.all(|unit| unit == first) {
            Some(first)
        } else {
            None
        }
    }

    /// The heading, with the unit unless that is one of its words already.
    pub fn heading_with_unit(&self) -> String {
        let unit = self.unit().unwrap_or("");
        if unit.is_empty() || self.heading.split([' ', ',']).any(|word| word == unit) {
            return self.heading.clone();
        }
        format!("{}, {unit}", self.heading)
    }

    fn units_if_mixed(&self) -> Option<Self> {
        if self.unit().is_some() {
            return None;
        }
        let unit = |it: &Quantity| cell::text(&it.unit).quantity().clone();
        Some(Self {
            heading: format!("{}, unit", self.heading),
            cells: self.cells.iter().map(unit).collect(),
        })
    }
}

fn check_size(rows: usize, columns: usize) -> Result<(), Invalid> {
    if columns <= MAX_COLUMNS && rows * columns <= MAX_CELLS {
        return Ok(());
    }
    let reason = format!("must be at most {MAX_COLUMNS} columns and {MAX_CELLS} cells");
    Err(Invalid::new("size", reason))
}
