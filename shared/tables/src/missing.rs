//! The refusal of a file that lacks a required field, with the columns that could give it.

use aerorel_checks::{Finding, Remedy};

use crate::heading::Heading;
use crate::search::{Candidate, LayoutFit};
use crate::{Column, Holds, Likeness, Options};

/// Of a list of headings in a message.
const MAX_LIST_CHARS: usize = 400;

/// Names what the nearest layout lacks in the likeliest header.
pub(crate) fn missing_columns(
    candidates: &[Candidate],
    layouts: &[&[Column]],
    options: &Options,
) -> Option<Finding> {
    let (candidate, fit) = nearest(candidates, layouts, options)?;
    if let Some(survey) = &options.survey {
        survey.begin(layouts, &candidate.header, &fit.matches);
    }
    let first = fit.missing.first()?;
    let names: Vec<&str> = fit.missing.iter().map(|column| column.name).collect();
    let labels = candidate.header.headings.iter().map(|it| it.label.clone());
    let mut message = format!(
        "no column for {} among the headings {}",
        names.join(" or "),
        shortened(labels, ", ")
    );
    if candidate.header.number == 0 {
        message += " (the first row holds values, so the columns go by their places)";
    }
    let mut suggestion = "";
    for field in &fit.missing {
        match possible_columns(candidate, &fit, field)[..] {
            [] => {}
            // The remedy names it.
            [only] if field.name == first.name => suggestion = only.unique_name(),
            ref possible => {
                let quoted = possible
                    .iter()
                    .map(|it| format!("\"{}\"", it.unique_name()));
                message += &format!("; {} could be {}", field.name, shortened(quoted, " or "));
            }
        }
    }
    let remedy = if first.is_months() {
        Remedy::advice("Head each month's column as 2024-03, or give a row for each date.")
    } else {
        Remedy::MapColumn {
            field: first.name.into(),
            heading: suggestion.into(),
        }
    };
    let finding = Finding::doubt("missing_column", message);
    Some(finding.about(first.name).remedy(remedy))
}

/// The header and the layout that share most fields.
fn nearest<'c, 'a, 'b>(
    candidates: &'c [Candidate<'a, 'b>],
    layouts: &[&[Column]],
    options: &Options,
) -> Option<(&'c Candidate<'a, 'b>, LayoutFit)> {
    let (mut nearest, mut best_rank) = (None, None);
    for candidate in candidates {
        for layout in layouts {
            let fit = candidate.fit(layout, options, false);
            let required = fit.matches.iter().filter(|it| it.column.is_required());
            let rank = Some((
                required.count(),
                fit.matches.len(),
                candidate.header.width(),
                usize::MAX - fit.missing.len(),
            ));
            if rank > best_rank {
                (nearest, best_rank) = (Some((candidate, fit)), rank);
            }
        }
    }
    nearest
}

/// The open columns that look like the field or, if none does, those that have its kind of values.
fn possible_columns<'c>(
    candidate: &'c Candidate,
    fit: &LayoutFit,
    field: &Column,
) -> Vec<&'c Heading> {
    let (mut alike, mut conceivable) = (Vec::new(), Vec::new());
    if field.is_months() {
        return alike;
    }
    for place in candidate.header.open_places(&fit.matches) {
        let heading = &candidate.header.headings[place];
        let judgement = heading.judge(field, &candidate.values[place]);
        if judgement.likeness != Likeness::Unlike {
            alike.push(heading);
        } else if judgement.is_conceivable {
            conceivable.push(heading);
        }
    }
    // Any number of an order or a part would pass for a count.
    if alike.is_empty() && field.holds != Holds::Counts {
        alike = conceivable;
    }
    alike.retain(|heading| heading.foreign_unit(field).is_none());
    alike
}

fn shortened(texts: impl Iterator<Item = String>, separator: &str) -> String {
    let list = texts.collect::<Vec<_>>().join(separator);
    let printable = list.chars().filter(|c| !c.is_control());
    printable.take(MAX_LIST_CHARS).collect()
}
