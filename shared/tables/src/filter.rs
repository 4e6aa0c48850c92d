//! Keeps the rows in which a column has a wanted value, and drops those in which it has an unwanted one.

use aerorel_checks::Finding;

use crate::formats::{NATIVE_NUMBER, plain};
use crate::header::{Header, Match};
use crate::row::is_absent;
use crate::{Mapping, MappingKind, Options};

/// The conditions on the columns that this file has.
#[derive(Default)]
pub(crate) struct Filter {
    conditions: Vec<Condition>,
    /// The names in the user's conditions that are neither a heading nor a field of this file, spelt as fields.
    pub unknown_fields: Vec<String>,
    /// One for each such condition.
    pub findings: Vec<Finding>,
}

struct Condition {
    place: usize,
    /// Whether a row that matches is left out, instead of kept.
    drops: bool,
    /// A row matches if its cell matches any of these.
    patterns: Vec<String>,
    /// For the account.
    reason: String,
}

impl Filter {
    pub fn new(header: &Header, matches: &[Match], options: &Options) -> Self {
        let mut filter = Self::default();
        for mapping in &options.mapping {
            let MappingKind::Where(value) = mapping.kind() else {
                continue;
            };
            let name = mapping.filtered_column();
            let field = name.to_lowercase().replace(['-', ' '], "_");
            let by_heading = header.headings.iter().position(|heading| heading.is(name));
            let by_field = matches.iter().find(|it| it.column.name == field);
            if let Some(place) = by_heading.or(by_field.map(|it| it.place)) {
                mapping.note_use();
                filter.add(header, place, mapping.drops_rows(), value);
            } else {
                filter.unknown_fields.push(field);
                filter.findings.push(not_filtered(mapping, value));
            }
        }
        filter
    }

    /// Keeps the rows that match `value` in this column or, if it `drops`, the others.
    pub fn add(&mut self, header: &Header, place: usize, drops: bool, value: &str) {
        let mut conditions = self.conditions.iter_mut();
        if let Some(condition) = conditions.find(|it| it.place == place && it.drops == drops) {
            condition.patterns.push(comparable(value));
            condition.reason += &format!(" or \"{value}\"");
            return;
        }
        let verb = if drops { "is" } else { "is not" };
        self.conditions.push(Condition {
            place,
            drops,
            patterns: vec![comparable(value)],
            reason: format!("{} {verb} \"{value}\"", header.label(place)),
        });
    }

    /// Why the row is left out, if it is.
    pub fn objection(&self, cells: &[&str]) -> Option<&str> {
        for condition in &self.conditions {
            let cell = comparable(cells.get(condition.place).copied().unwrap_or(""));
            let is_match = condition.patterns.iter().any(|it| matches(it, &cell));
            if is_match == condition.drops {
                return Some(&condition.reason);
            }
        }
        None
    }

    /// The columns that it looks at.
    pub fn places(&self) -> impl Iterator<Item = usize> {
        self.conditions.iter().map(|condition| condition.place)
    }

    /// Whether the user has named the values to keep in this column, and so has settled what they mean.
    pub fn chooses_by(&self, place: usize) -> bool {
        let mut conditions = self.conditions.iter();
        conditions.any(|it| it.place == place && !it.drops)
    }
}

fn not_filtered(mapping: &Mapping, value: &str) -> Finding {
    let name = mapping.filtered_column();
    let assumption = if mapping.drops_rows() {
        "none of its rows is"
    } else {
        "all its rows are"
    };
    let message = format!("it has no column \"{name}\", so {assumption} taken to be of {value}");
    Finding::assumption("not_filtered", message).about(name)
}

/// A star at either end of a pattern stands for any text. An empty pattern matches a missing value, and a lone star
/// any other.
fn matches(pattern: &str, cell: &str) -> bool {
    match pattern {
        "" => return is_absent(cell),
        "*" => return !is_absent(cell),
        _ => {}
    }
    let text = pattern.trim_matches('*');
    match (pattern.starts_with('*'), pattern.ends_with('*')) {
        (false, false) => cell == text,
        (false, true) => cell.starts_with(text),
        (true, false) => cell.ends_with(text),
        (true, true) => cell.contains(text),
    }
}

/// Case and spacing do not count, and a data frame's 261.0 is 261.
fn comparable(text: &str) -> String {
    let text = plain(text.trim().trim_start_matches(NATIVE_NUMBER)).to_lowercase();
    let text = text.strip_suffix(".0").unwrap_or(&text);
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}
