//! A header row, and the place of each field in it.

use std::collections::{HashMap, HashSet};

use aerorel_checks::{Finding, Remedy};

use crate::heading::Heading;
use crate::words::simplify;
use crate::{Column, Holds, Likeness, MappingKind, Options, Values, months};

pub(crate) struct Header {
    /// The row's number; 0 when the file has no header.
    pub number: u32,
    /// As the file has them.
    pub texts: Vec<String>,
    pub headings: Vec<Heading>,
    /// For each column, whether the user has said that it does not matter.
    pub ignored: Vec<bool>,
    /// The labels that a mapping names letter for letter.
    mapped_labels: HashSet<String>,
}

/// A field, and the column that gives it.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Match {
    pub column: Column,
    pub place: usize,
    pub basis: Basis,
}

impl PartialEq for Match {
    fn eq(&self, other: &Self) -> bool {
        (self.column.name, self.place, self.basis) == (other.column.name, other.place, other.basis)
    }
}

/// Why a column was taken for a field.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Basis {
    Mapping,
    UsualHeading,
    Words,
    Values,
    /// No other column could be it.
    OnlyCandidate,
}

impl Header {
    pub fn new(number: u32, cells: &[impl AsRef<str>], options: &Options) -> Self {
        let mut texts: Vec<String> = cells.iter().map(|it| it.as_ref().trim().into()).collect();
        while texts.last().is_some_and(String::is_empty) {
            texts.pop();
        }
        Self::of_texts(number, texts, options)
    }

    /// For a file that starts with its first record. Its columns go by their places.
    pub fn missing(width: usize, options: &Options) -> Self {
        Self::of_texts(0, vec![String::new(); width], options)
    }

    fn of_texts(number: u32, texts: Vec<String>, options: &Options) -> Self {
        let mut headings: Vec<Heading> = texts
            .iter()
            .zip(0..)
            .map(|(text, place)| Heading::new(text, place))
            .collect();
        let mut counts: HashMap<String, usize> = HashMap::new();
        for heading in &headings {
            *counts.entry(heading.simple.clone()).or_default() += 1;
        }
        for (place, heading) in headings.iter_mut().enumerate() {
            if counts[&heading.simple] > 1 {
                heading.mark_repeated(place);
            }
        }
        let is_ignored = |heading: &Heading| {
            let mut mappings = options.mapping.iter();
            mappings.any(|it| *it.kind() == MappingKind::Ignore && heading.is(&it.heading))
        };
        let mapped: HashSet<&str> = options.mapping.iter().map(|it| it.heading.trim()).collect();
        let labels = headings.iter().map(|it| it.label.as_str());
        Self {
            number,
            mapped_labels: labels
                .filter(|it| mapped.contains(it))
                .map(String::from)
                .collect(),
            ignored: headings.iter().map(is_ignored).collect(),
            texts,
            headings,
        }
    }

    pub fn width(&self) -> usize {
        self.headings.len()
    }

    pub fn label(&self, place: usize) -> &str {
        &self.headings[place].label
    }

    /// Whether the user's mapping or a usual heading gives the field.
    pub fn names(&self, column: &Column, layout: &[Column], options: &Options) -> bool {
        if column.is_months() {
            return months::places(&self.texts, options) != Ok(Vec::new());
        }
        !self.named_places(column, layout, options).1.is_empty()
    }

    /// The places of the best heading that the user or the reader names; more than one if it is repeated.
    fn named_places(
        &self,
        column: &Column,
        layout: &[Column],
        options: &Options,
    ) -> (Basis, Vec<usize>) {
        if options.leaves_unread(column.name) {
            return (Basis::Mapping, Vec::new());
        }
        for mapping in options.mappings_of(column.name) {
            // Punctuation alone may tell two headings apart, as in "Intensity" and "Intensity %".
            let mut places = self.places(|_, heading| heading.label == mapping.heading.trim());
            if places.is_empty() {
                places = self.places(|_, heading| heading.is(&mapping.heading));
            }
            if places.iter().any(|place| !self.ignored[*place]) {
                places.retain(|place| !self.ignored[*place]);
            }
            if !places.is_empty() {
                return (Basis::Mapping, places);
            }
        }
        let is_free = |place: usize, heading: &Heading| {
            !self.ignored[place] && !self.is_claimed(heading, column, layout, options)
        };
        for alias in [&column.name].into_iter().chain(column.aliases) {
            let alias = simplify(alias);
            let places = self
                .places(|place, heading| heading.spells(&alias, column) && is_free(place, heading));
            if !places.is_empty() {
                return (Basis::UsualHeading, places);
            }
        }
        (Basis::UsualHeading, Vec::new())
    }

    /// Whether the user has given this heading to another field than `column`. A mapping of a field that the layout lacks
    /// is meant for another file, and claims nothing.
    fn is_claimed(
        &self,
        heading: &Heading,
        column: &Column,
        layout: &[Column],
        options: &Options,
    ) -> bool {
        for mapping in &options.mapping {
            let field = mapping.column.as_str();
            if *mapping.kind() != MappingKind::Field || field == column.name {
                continue;
            }
            let is_rival = column.alternatives.contains(&field)
                || layout
                    .iter()
                    .any(|it| it.name == field && !it.shares_column);
            let label = mapping.heading.trim();
            let is_named = if self.mapped_labels.contains(label) {
                heading.label == label
            } else {
                heading.is(label)
            };
            if heading.is_at(label) || (is_rival && is_named) {
                return true;
            }
        }
        false
    }

    /// Every field of the layout that the user's mapping or a usual heading gives.
    pub fn named_matches(
        &self,
        layout: &[Column],
        options: &Options,
    ) -> Result<Vec<Match>, Vec<Finding>> {
        let mut matches = Vec::new();
        for &column in layout {
            let (basis, places) = if column.is_months() {
                match months::places(&self.texts, options) {
                    Ok(places) => (Basis::UsualHeading, places),
                    Err(reason) => {
                        return Err(vec![Finding::doubt("months_not_consecutive", reason)]);
                    }
                }
            } else {
                self.named_places(&column, layout, options)
            };
            if places.len() > 1 && !column.is_months() {
                return Err(self.choices(column.name, &places));
            }
            matches.extend(places.into_iter().map(|place| Match {
                column,
                place,
                basis,
            }));
        }
        Ok(matches)
    }

    /// The places that give no field, and that the user has not set aside.
    pub fn open_places(&self, matches: &[Match]) -> Vec<usize> {
        let is_taken = self.taken_by(matches);
        self.places(|place, _| !self.ignored[place] && !is_taken[place])
    }

    /// For each column, whether it gives one of these fields. A table of months has as many matches as columns.
    pub fn taken_by(&self, matches: &[Match]) -> Vec<bool> {
        let mut is_taken = vec![false; self.width()];
        for found in matches {
            is_taken[found.place] = true;
        }
        is_taken
    }

    /// The one open column that is clearly the field. A heading outweighs values. A vague heading comes last.
    pub fn clear_match(&self, column: Column, open: &[usize], values: &[Values]) -> Option<Match> {
        let judged: Vec<_> = open
            .iter()
            .map(|&place| (place, self.headings[place].judge(&column, &values[place])))
            .filter(|(_, judgement)| judgement.likeness != Likeness::Unlike)
            .collect();
        for (by_heading, basis) in [(true, Basis::Words), (false, Basis::Values)] {
            let mut clear = judged.iter().filter(|(_, judgement)| {
                judgement.likeness == Likeness::Clear && judgement.by_heading == by_heading
            });
            if let Some(&(place, _)) = clear.next() {
                let has_other_dates = |other: &usize| {
                    *other != place
                        && values[*other].are_mostly_written_dates()
                        && !self.headings[*other].is_excluded(&column)
                };
                let is_one_of_dates =
                    !by_heading && column.holds == Holds::Dates && open.iter().any(has_other_dates);
                let is_alone = clear.next().is_none() && !is_one_of_dates;
                if !is_alone {
                    return None;
                }
                return Some(Match {
                    column,
                    place,
                    basis,
                });
            }
        }
        let place = column.last_aliases.iter().find_map(|alias| {
            let alias = simplify(alias);
            open.iter()
                .copied()
                .find(|place| self.headings[*place].spells(&alias, &column))
        })?;
        if judged.iter().any(|(other, _)| *other != place) {
            return None;
        }
        let basis = Basis::UsualHeading;
        Some(Match {
            column,
            place,
            basis,
        })
    }

    /// Tells each mapping that names one of these columns that it has been of use.
    pub fn note_uses(&self, matches: &[Match], options: &Options) {
        for mapping in &options.mapping {
            let is_named = |place: usize| self.headings[place].is(&mapping.heading);
            let is_used = match mapping.kind() {
                MappingKind::Field => matches
                    .iter()
                    .any(|it| it.column.name == mapping.column && is_named(it.place)),
                MappingKind::Ignore => (0..self.width()).any(is_named),
                MappingKind::Where(_) => false,
            };
            if is_used {
                mapping.note_use();
            }
        }
    }

    /// A doubt for each of the first few columns that have a field's heading.
    fn choices(&self, field: &str, places: &[usize]) -> Vec<Finding> {
        const MAX_CHOICES: usize = 10;
        let label = self.label(places[0]);
        let choice = |place: &usize| {
            let message = format!(
                "row {}: the heading \"{label}\" stands twice. Perhaps column {} gives {field}",
                self.number,
                place + 1
            );
            let remedy = Remedy::MapColumn {
                field: field.into(),
                heading: self.headings[*place].unique_name().into(),
            };
            Finding::doubt("heading_repeated", message)
                .about(format!("column {}", place + 1))
                .remedy(remedy)
        };
        places.iter().take(MAX_CHOICES).map(choice).collect()
    }

    fn places(&self, is_wanted: impl Fn(usize, &Heading) -> bool) -> Vec<usize> {
        (0..self.width())
            .filter(|place| is_wanted(*place, &self.headings[*place]))
            .collect()
    }
}
