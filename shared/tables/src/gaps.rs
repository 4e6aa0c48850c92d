//! Cells that hold no value of their own: a spreadsheet's errors, formulas that were never calculated, and the later
//! rows of a merged cell.

use aerorel_checks::{Finding, Remedy};

use crate::cells::Cells;
use crate::header::{Header, Match};
use crate::{Column, Holds, Likeness, Role};

/// Stands for a formula whose value was not saved.
pub(crate) const UNSAVED: &str = "#UNSAVED!";
pub(crate) const IS_ERROR: &str =
    "is an error of the spreadsheet, and no value can be assumed in its place";
pub(crate) const IS_MERGED: &str = "is merged with the row above, and could be each row's value or their total; unmerge it and give each row its own";
const RECALCULATE: &str = "Open the workbook in Excel or LibreOffice, recalculate it and save it.";

/// Why a cell has no value of its own.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Gap {
    /// With its text. The cell reads as empty.
    Error(Box<str>),
    /// The cell reads as the one that it is merged with.
    Merged,
}

/// Whether this is how a spreadsheet shows an error, in any language: #N/A, #DIV/0!, #WERT!, #ИМЯ?, Err:502 or #####.
#[inline]
pub(crate) fn is_error(text: &str) -> bool {
    match text.as_bytes() {
        [b'#', ..] => is_error_name(&text[1..]),
        [b'E', b'r', b'r', b':', b'5', b'0'..=b'9', b'0'..=b'9'] => true,
        _ => false,
    }
}

fn is_error_name(name: &str) -> bool {
    #[rustfmt::skip]
    const UNMARKED: [&str; 14] = [
        "N/A", "NA", "NV", "N/D", "N/B", "I/T", "Н/Д", "SAKNAS", "PUUTTUU", "HIÁNYZIK", "YOK", "NENÍ_K_DISPOZICI",
        "GETTING_DATA", "ERROR",
    ];
    let is_marked = name.len() > 3
        && name.ends_with(['!', '?'])
        && !name.starts_with(|c: char| c.is_ascii_digit())
        && !name.contains(|c: char| c.is_lowercase() || c.is_whitespace());
    let is_too_narrow = name.len() > 1 && name.bytes().all(|byte| byte == b'#');
    is_marked || is_too_narrow || UNMARKED.iter().any(|it| it.eq_ignore_ascii_case(name))
}

/// What makes a row bad whichever way its cell is read. An empty limit is no limit, and an empty count is one.
pub(crate) fn objection(cells: &Cells, index: usize) -> Option<&'static str> {
    let is_label = matches!(cells.holds, Holds::Anything | Holds::Text | Holds::AtaCodes);
    match cells.gap(index)? {
        _ if cells.tolerates_gaps => None,
        Gap::Error(_) if !is_label => Some(IS_ERROR),
        Gap::Merged if holds_amounts(cells.holds) => Some(IS_MERGED),
        Gap::Error(_) | Gap::Merged => None,
    }
}

/// What the user should hear of a column's gaps. `rows` are the numbers of the table's rows.
pub(crate) fn findings(cells: &Cells, rows: &[(u32, bool)]) -> Vec<Finding> {
    let heading = &cells.heading;
    let place = |is_wanted: fn(&Gap) -> bool| {
        let mut wanted = cells.gaps.iter().filter(|(_, gap)| is_wanted(gap));
        let (first, gap) = wanted.next()?;
        Some((gap, rows_from(1 + wanted.count(), rows[*first].0)))
    };
    let mut findings = Vec::new();
    if let Some((_, rows)) = place(is_unsaved) {
        let message = format!(
            "the column \"{heading}\" has formulas without saved values in {rows}, which count as missing"
        );
        findings.push(
            Finding::warning("formulas_without_values", message)
                .remedy(Remedy::advice(RECALCULATE)),
        );
    }
    if let Some((Gap::Error(example), rows)) = place(|gap| *gap != Gap::Merged && !is_unsaved(gap))
    {
        let message = format!(
            "the column \"{heading}\" has errors such as {example} in {rows}, which count as missing"
        );
        findings.push(Finding::warning("error_cells", message));
    }
    if let Some((_, rows)) = place(|gap| *gap == Gap::Merged) {
        let merged = format!("the column \"{heading}\" is merged with the row above in {rows}");
        if cells.tolerates_gaps && (holds_amounts(cells.holds) || cells.holds == Holds::Anything) {
            let message = format!("{merged}; a merged amount counts once, in its first row");
            findings.push(Finding::warning("merged_cells", message));
        } else if !holds_amounts(cells.holds) {
            findings.push(Finding::note(
                "merged_cells",
                format!("{merged}, and reads as it does"),
            ));
        }
    }
    findings.into_iter().map(|it| it.about(heading)).collect()
}

/// The refusal of a column that matters and whose formulas were never calculated.
pub(crate) fn unsaved_refusal(cells: &Cells, rows: &[(u32, bool)]) -> Option<Finding> {
    if cells.tolerates_gaps {
        return None;
    }
    let (first, _) = cells.gaps.iter().find(|(_, gap)| is_unsaved(gap))?;
    let message = format!(
        "the column \"{}\" has formulas without saved values, from row {}",
        cells.heading, rows[*first].0
    );
    Some(unsaved_formulas(message).about(&cells.heading))
}

pub(crate) fn unsaved_formulas(message: String) -> Finding {
    Finding::doubt("formulas_without_values", message).remedy(Remedy::advice(RECALCULATE))
}

/// Judges an unread column that holds nothing but errors, such as `example`. It has no values to be matched by, so its
/// heading alone must show whether it could be a field that is still wanted.
pub(crate) fn of_unread_column(
    header: &Header,
    place: usize,
    example: &str,
    layout: &[Column],
    matches: &[Match],
) -> Option<Finding> {
    let heading = &header.headings[place];
    let could_be = |column: &&Column| {
        let gives_it = |it: &Match| {
            it.column.name == column.name || column.alternatives.contains(&it.column.name)
        };
        !matches.iter().any(gives_it)
            && !heading.is_excluded(column)
            && heading.likeness_by_words(column) != Likeness::Unlike
    };
    let is_decisive = |column: &&Column| matches!(column.role, Role::Decisive(_));
    let field = layout.iter().filter(could_be).max_by_key(is_decisive)?;
    let (code, content) = match example {
        UNSAVED => (
            "formulas_without_values",
            "formulas without saved values, which Excel or LibreOffice would add on saving".into(),
        ),
        _ => ("error_cells", format!("errors such as {example}")),
    };
    let label = &heading.label;
    let message = format!(
        "the column \"{label}\" could be {}, but has only {content}",
        field.name
    );
    let finding = if is_decisive(&field) {
        Finding::doubt(code, message).remedy(Remedy::IgnoreColumn(label.clone()))
    } else {
        Finding::warning(code, message)
    };
    Some(finding.about(label))
}

/// Such as "row 7", or "3 rows from row 7".
pub(crate) fn rows_from(count: usize, first: u32) -> String {
    match count {
        1 => format!("row {first}"),
        _ => format!("{count} rows from row {first}"),
    }
}

fn is_unsaved(gap: &Gap) -> bool {
    matches!(gap, Gap::Error(text) if &**text == UNSAVED)
}

/// Whether the values may be added up or counted, so that a copy would count twice.
fn holds_amounts(holds: Holds) -> bool {
    matches!(
        holds,
        Holds::Numbers | Holds::Counts | Holds::Money | Holds::Measures | Holds::Flags
    )
}
