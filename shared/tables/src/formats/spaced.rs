//! Tables whose cells are parted by spaces, as R's `write.table` and SMRD write them.
//!
//! A space may as well stand within a cell, and an empty cell leaves no trace. So every row must have the header's cells.

use super::Visit;
use crate::limits::MAX_COLUMNS;
use crate::values::as_number;
use crate::{Unit, Values};

const SAMPLE_ROWS: usize = 50;

/// Whether the first line has no other separator, and most rows split at their spaces as it does.
pub(super) fn recognises(text: &str) -> bool {
    let Some((_, first)) = lines(text).next() else {
        return false;
    };
    let mut unquoted = first.split('"').step_by(2);
    if unquoted.any(|part| part.contains([',', ';', '|', '\t', '\r'])) {
        return false;
    }
    let header = split(first);
    if header.len() < 2 {
        return false;
    }
    let width = header.len() + usize::from(has_row_names(text));
    let sample: Vec<&str> = lines(text)
        .skip(1)
        .take(SAMPLE_ROWS)
        .map(|it| it.1)
        .collect();
    let fitting: Vec<&str> = sample
        .iter()
        .copied()
        .filter(|line| split(line).len() == width)
        .collect();
    // One column may have spaces too: in names, in 1 200, or in 120 h.
    let has_columns = |line: &&str| {
        split(line).iter().any(|cell| as_number(cell).is_some()) && !is_one_value(line)
    };
    2 * fitting.len() > sample.len() && (first.starts_with('"') || fitting.iter().any(has_columns))
}

pub(super) fn rows(text: &str, visit: Visit) -> Result<(), String> {
    let mut width = None;
    for (number, line) in lines(text) {
        let mut cells = split(line);
        if width.is_none() && has_row_names(text) {
            cells.insert(0, "");
        }
        let width = *width.get_or_insert(cells.len());
        if cells.len() != width {
            return Err(format!(
                "row {number}: spaces part it into {} cells, and the other rows into {width}; write NA in an empty cell, and put quotation marks round text that has spaces",
                cells.len()
            ));
        }
        if !visit(number, &cells)? {
            break;
        }
    }
    Ok(())
}

/// R gives its column of row names no heading. They are quoted, or count the rows.
fn has_row_names(text: &str) -> bool {
    let mut lines = lines(text).map(|it| it.1).take(SAMPLE_ROWS);
    let width = lines.next().map_or(0, |header| split(header).len() + 1);
    let sample: Vec<&str> = lines.collect();
    let longer = sample
        .iter()
        .filter(|line| split(line).len() == width)
        .count();
    let names = Values::of(
        sample
            .iter()
            .filter_map(|line| split(line).first().copied()),
    );
    let are_quoted = sample.iter().all(|line| line.starts_with('"')) && !names.repeats();
    2 * longer > sample.len() && (are_quoted || names.are_row_numbers())
}

fn is_one_value(line: &str) -> bool {
    let figure = match line.rsplit_once(' ') {
        Some((figure, unit)) if Unit::parse(unit).is_some() => figure,
        _ => line.trim_end_matches('+'),
    };
    as_number(figure).is_some() || Values::of([line].into_iter()).are_written_dates()
}

/// Those that are not blank, with their numbers.
fn lines(text: &str) -> impl Iterator<Item = (u32, &str)> {
    (1..=u32::MAX)
        .zip(text.lines().map(str::trim))
        .filter(|(_, line)| !line.is_empty())
}

/// A quoted cell ends at the first quotation mark before a space or the end of the line.
fn split(line: &str) -> Vec<&str> {
    let (mut cells, mut rest) = (Vec::new(), line);
    while !rest.is_empty() && cells.len() <= MAX_COLUMNS {
        let (cell, after) = match rest.strip_prefix('"') {
            Some(inner) => inner
                .split_once("\" ")
                .unwrap_or((inner.trim_end_matches('"'), "")),
            None => rest.split_once([' ', '\t']).unwrap_or((rest, "")),
        };
        cells.push(cell);
        rest = after.trim_start();
    }
    cells
}
