//! Unread columns that seem to give a field which was not looked for, because the file has an alternative to it.

use aerorel_checks::{Finding, Remedy};

use crate::cells::Cells;
use crate::header::Match;
use crate::row::is_absent;
use crate::settle::Unsettled;
use crate::{Column, Holds, Likeness, Role};

/// An assumption for each such column. `columns` are those of `matches`.
pub(crate) fn findings(file: &Unsettled, matches: &[Match], columns: &[Cells]) -> Vec<Finding> {
    let (mut open, mut findings) = (file.header.open_places(matches), Vec::new());
    for field in file.layout {
        let is_sought = matches!(field.role, Role::Decisive(_))
            && !file.options.leaves_unread(field.name)
            && columns.iter().all(|it| it.name != field.name);
        if !is_sought {
            continue;
        }
        let is_alternative = |cells: &&Cells| {
            field.alternatives.contains(&cells.name) && !file.values[cells.place].is_empty()
        };
        let Some(alternative) = columns.iter().find(is_alternative) else {
            continue;
        };
        for place in open.extract_if(.., |place| adds_to(file, *place, field, alternative)) {
            findings.push(passed_over(file.header.label(place), field, alternative));
        }
    }
    findings
}

fn passed_over(label: &str, field: &Column, alternative: &Cells) -> Finding {
    let message = format!(
        "the column \"{label}\" is not read. It could be {}, but is taken to add nothing to \"{}\"",
        field.name, alternative.heading
    );
    let remedy = Remedy::MapColumn {
        field: field.name.into(),
        heading: String::new(),
    };
    Finding::assumption("column_passed_over", message)
        .about(label)
        .remedy(remedy)
}

/// A figure is often given twice, as in candela and in percent, so it adds something only where the alternative is blank.
fn adds_to(file: &Unsettled, place: usize, field: &Column, alternative: &Cells) -> bool {
    let values = &file.values[place];
    let judgement = file.header.headings[place].judge(&field.hinted_by(&[]), values);
    if !judgement.is_conceivable {
        return false;
    }
    let has_its_words = matches!(field.holds, Holds::Words(_))
        && values.all_are(field.holds)
        && !values.all_are(Holds::Flags);
    let looks_like_it =
        judgement.by_heading || judgement.likeness == Likeness::Clear || has_its_words;
    if looks_like_it && field.holds != Holds::Numbers {
        return true;
    }
    (looks_like_it || values.has_blanks()) && alternative.iter().any(is_absent)
}
