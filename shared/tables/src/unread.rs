//! The columns that gave no field, kept to explain rows that seem to lack one.

use aerorel_checks::{Finding, Remedy};

use crate::filter::Filter;
use crate::header::Match;
use crate::heading::Heading;
use crate::settle::Unsettled;
use crate::words::quoted_list;
use crate::{Column, Values};

#[derive(Debug)]
pub(crate) struct Unread {
    /// Less those that the user has set aside.
    columns: Vec<(Heading, Values)>,
    /// The headings of those by whose values the user has chosen rows.
    chosen_by: Vec<String>,
    /// The fields that no column gives, less those of which the user has said so.
    absent: Vec<Column>,
    /// The one field for want of which the file is not of another layout.
    of_other_layout: Option<Column>,
}

impl Unread {
    pub fn of(file: &Unsettled, matches: &[Match], layouts: &[&[Column]], filter: &Filter) -> Self {
        let column = |place: usize| {
            (
                file.header.headings[place].clone(),
                file.values[place].clone(),
            )
        };
        let is_absent = |field: &&Column| {
            matches.iter().all(|it| it.column.name != field.name)
                && !file.options.leaves_unread(field.name)
        };
        let chosen_places = filter.places().filter(|place| filter.chooses_by(*place));
        Self {
            chosen_by: chosen_places
                .map(|it| file.header.label(it).into())
                .collect(),
            of_other_layout: layouts.iter().find_map(|it| only_lack(file, matches, it)),
            columns: file
                .header
                .open_places(matches)
                .into_iter()
                .map(column)
                .collect(),
            absent: file.layout.iter().filter(is_absent).copied().collect(),
        }
    }

    pub fn columns(&self) -> impl Iterator<Item = (&str, &Values)> {
        self.columns
            .iter()
            .filter(|(heading, _)| !self.chosen_by.contains(&heading.label))
            .map(|(heading, values)| (heading.label.as_str(), values))
    }

    /// Names the columns that could give a field for want of which rows are bad.
    pub fn for_field(&self, name: &str) -> Option<Finding> {
        let field = self.absent.iter().find(|it| it.name == name)?;
        self.naming(
            field,
            &format!("the bad rows need {name}, which no column gives"),
        )
    }

    /// Names the columns that could make the file one of another layout.
    pub fn for_other_layout(&self) -> Option<Finding> {
        self.changing_layout(self.of_other_layout.as_ref()?)
    }

    /// Names the columns that could make the file one of the `preferred` layouts, in which a doubtful column may be a field.
    pub fn for_preferred_layout(
        &self,
        preferred: &[&[Column]],
        matches: &[Match],
    ) -> Option<Finding> {
        let is_lacking = |field: &&Column| {
            field.is_required() && matches.iter().all(|it| it.column.name != field.name)
        };
        let lacking: Vec<&Column> = preferred.first()?.iter().filter(is_lacking).collect();
        match lacking[..] {
            [field] => self.changing_layout(field),
            _ => None,
        }
    }

    fn changing_layout(&self, field: &Column) -> Option<Finding> {
        let want = format!(
            "the table would be read another way if a column gave {}",
            field.name
        );
        self.naming(field, &want)
    }

    /// Names the columns that could give any absent field, since a reader's rule may rest on several.
    pub fn for_any_field(&self) -> Option<Finding> {
        let labels = self.could_give(&self.absent);
        let message = format!(
            "the rows may be bad for want of a column that is not read: {}",
            quoted_list(&labels)
        );
        let remedy = Remedy::advice("If so, say which field it holds.");
        Some(
            Finding::doubt("unread_column", message)
                .about(*labels.first()?)
                .remedy(remedy),
        )
    }

    fn naming(&self, field: &Column, want: &str) -> Option<Finding> {
        let labels = self.could_give(std::slice::from_ref(field));
        if labels.is_empty() {
            return None;
        }
        let message = format!("{want}. Not read: {}", quoted_list(&labels));
        let remedy = Remedy::MapColumn {
            field: field.name.into(),
            heading: String::new(),
        };
        Some(
            Finding::doubt("unread_column", message)
                .about(field.name)
                .remedy(remedy),
        )
    }

    pub fn could_give(&self, fields: &[Column]) -> Vec<&str> {
        let mut labels = Vec::new();
        for (heading, values) in &self.columns {
            if fields
                .iter()
                .any(|field| heading.judge(field, values).is_conceivable)
            {
                labels.push(heading.label.as_str());
            }
        }
        labels
    }
}

/// The one required field that has no heading, in a layout which requires some heading that `matches` do not take so.
fn only_lack(file: &Unsettled, matches: &[Match], layout: &[Column]) -> Option<Column> {
    let is_unmatched = |field: &&Column| {
        field.is_required() && matches.iter().all(|it| it.column.name != field.name)
    };
    let (named, lacking): (Vec<&Column>, Vec<&Column>) = layout
        .iter()
        .filter(is_unmatched)
        .partition(|it| file.header.names(it, layout, file.options));
    match lacking[..] {
        [field] if !named.is_empty() && !field.is_months() => Some(*field),
        _ => None,
    }
}
