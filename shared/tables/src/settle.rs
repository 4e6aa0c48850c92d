//! Settles the optional fields that have no usual heading: takes a column that is clear, refuses one that is in doubt,
//! and otherwise says what is assumed.

use std::collections::HashSet;

use aerorel_checks::{Finding, Remedy};

use crate::header::{Basis, Header, Match};
use crate::values::as_number;
use crate::words::quoted_list;
use crate::{Column, Likeness, Mapping, Options, Role, Values};

/// A refusal lists so many doubtful columns.
const LISTED_SUSPECTS: usize = 10;
/// More assumptions than this open the answer as one finding.
const MAX_SEPARATE: usize = 2;
/// That finding spells out so many.
const MAX_SPELT_OUT: usize = 4;
const WANT_OF_COLUMN: &str = "assumed_for_want_of_column";

/// A file whose rows have been seen.
pub(crate) struct Unsettled<'a> {
    pub header: &'a Header,
    pub layout: &'a [Column],
    /// For each column of the file.
    pub values: &'a [Values],
    pub options: &'a Options,
}

/// An unread column, and the decisive fields that it could be.
pub(crate) struct Suspect {
    place: usize,
    fields: Vec<Column>,
}

/// A decisive field that the file lacks.
struct Lack<'a> {
    field: &'static str,
    assumption: &'static str,
    message: String,
    /// The unread columns that have values of its kind.
    unread: Vec<&'a str>,
}

impl Unsettled<'_> {
    /// Adds each field that has one clear column, unless that column is as clearly another field.
    pub fn take_clear(&self, matches: &mut Vec<Match>) {
        let open = self.header.open_places(matches);
        let wanted = self
            .layout
            .iter()
            .filter(|column| self.is_wanting(column, matches));
        let clear: Vec<Match> = wanted
            .filter(|column| matches.iter().all(|it| it.column.name != column.name))
            .filter_map(|column| self.header.clear_match(*column, &open, self.values))
            .collect();
        for found in &clear {
            let is_rival = |other: &Match| {
                other.place == found.place
                    && other.column.name != found.column.name
                    && (other.basis != Basis::Values || found.basis == Basis::Values)
            };
            if !clear.iter().any(is_rival) {
                matches.push(*found);
            }
        }
    }

    /// The unread columns that could be a decisive field which the file seems to lack.
    pub fn suspects(&self, matches: &[Match]) -> Vec<Suspect> {
        let wanting: Vec<&Column> = self
            .decisive_wanting(matches)
            .map(|(column, _)| column)
            .collect();
        let mut suspects = Vec::new();
        for place in self.header.open_places(matches) {
            let judge =
                |column: &Column| self.header.headings[place].judge(column, &self.values[place]);
            let could_be = |column: &&&Column| judge(column).likeness != Likeness::Unlike;
            let mut fields: Vec<Column> = wanting.iter().filter(could_be).map(|it| **it).collect();
            // The field that the heading points to is offered first.
            fields.sort_by_key(|column| !judge(column).by_heading);
            if !fields.is_empty() {
                suspects.push(Suspect { place, fields });
            }
        }
        suspects
    }

    /// The refusal in the words of the command line, and a finding for each way out.
    pub fn refusal(&self, suspects: &[Suspect]) -> (String, Vec<Finding>) {
        let (mut lines, mut findings) = (Vec::new(), Vec::new());
        for Suspect { place, fields } in suspects.iter().take(LISTED_SUSPECTS) {
            let heading = &self.header.headings[*place];
            let (label, name) = (&heading.label, heading.unique_name());
            let names: Vec<&str> = fields.iter().map(|column| column.name).collect();
            let mut message = format!(
                "the column \"{label}\" ({}) is not read, but could be {}, which would change the answer",
                self.values[*place].examples(),
                names.join(" or ")
            );
            let (mut flags, mut remedies) = (Vec::new(), Vec::new());
            for column in fields {
                if let (Some(unit), Some(wanted)) = (heading.foreign_unit(column), column.unit) {
                    message += &format!(
                        "; it is in {}, and {} must be in {}, so convert it if it is that",
                        unit.name(),
                        column.name,
                        wanted.name()
                    );
                    continue;
                }
                let flag = Mapping::new(column.name, name);
                flags.push(match column.meaning {
                    "" => format!("{flag} to read it"),
                    meaning => format!("{flag} if {meaning}"),
                });
                let (field, heading) = (column.name.into(), name.into());
                remedies.push((column.meaning, Remedy::MapColumn { field, heading }));
            }
            flags.push(format!("{} if it does not matter", Mapping::ignoring(name)));
            remedies.push(("", Remedy::IgnoreColumn(name.into())));
            lines.push(format!("{message}. Give {}", flags.join(", or ")));
            for (meaning, remedy) in remedies {
                let message = match meaning {
                    "" => message.clone(),
                    meaning => format!("{message}. Perhaps {meaning}"),
                };
                findings.push(
                    Finding::doubt("unread_column", message)
                        .about(name)
                        .remedy(remedy),
                );
            }
        }
        (lines.join("\n  "), findings)
    }

    /// What is assumed for each decisive field that the file lacks. It opens the answer when an unread column has
    /// values of the right kind, and is otherwise a note.
    pub fn assumptions(&self, matches: &[Match]) -> Vec<Finding> {
        let lacks = self.lacks(matches);
        let opening: Vec<&Lack> = lacks.iter().filter(|it| !it.unread.is_empty()).collect();
        let folds = opening.len() > MAX_SEPARATE;
        let mut findings = Vec::new();
        if folds {
            findings.push(folded(&opening));
        }
        for lack in &lacks {
            findings.push(if folds || lack.unread.is_empty() {
                Finding::note(WANT_OF_COLUMN, &lack.message).about(lack.field)
            } else {
                assumed(lack)
            });
        }
        findings
    }

    /// An assumption for each column that the user has set aside, since a refusal may have offered that as its way out.
    pub fn ignored_columns(&self, matches: &[Match]) -> Vec<Finding> {
        let (mut findings, is_read) = (Vec::new(), self.header.taken_by(matches));
        for (place, heading) in self.header.headings.iter().enumerate() {
            let values = &self.values[place];
            if !self.header.ignored[place] || is_read[place] || values.is_empty() {
                continue;
            }
            let mut message = format!(
                "the column \"{}\" ({}) is ignored, and taken not to matter",
                heading.label,
                values.examples()
            );
            let mut wanting = self.decisive_wanting(matches);
            let could_be =
                |field: &Column| heading.judge(field, values).likeness != Likeness::Unlike;
            if let Some((_, assumption)) = wanting.find(|(field, _)| could_be(field)) {
                message += &format!(", so {assumption}");
            }
            findings.push(Finding::assumption("column_ignored", message).about(&heading.label));
        }
        findings
    }

    fn lacks(&self, matches: &[Match]) -> Vec<Lack<'_>> {
        let open = self.header.open_places(matches);
        let mut lacks: Vec<Lack> = Vec::new();
        for (column, assumption) in self.decisive_wanting(matches) {
            if lacks
                .iter()
                .any(|it| column.alternatives.contains(&it.field))
            {
                continue;
            }
            let message = match matches.iter().find(|it| it.column.name == column.name) {
                Some(empty) => format!(
                    "the column \"{}\" is empty, so {assumption}",
                    self.header.label(empty.place)
                ),
                None => format!("no column gives {}, so {assumption}", column.name),
            };
            let alternatives = self
                .layout
                .iter()
                .filter(|it| column.alternatives.contains(&it.name));
            let fields: Vec<&Column> = [column].into_iter().chain(alternatives).collect();
            let is_conceivable = |place: &&usize| {
                let heading = &self.header.headings[**place];
                fields
                    .iter()
                    .any(|field| heading.judge(field, &self.values[**place]).is_conceivable)
            };
            let unread: Vec<&str> = open
                .iter()
                .filter(is_conceivable)
                .map(|it| self.header.label(*it))
                .collect();
            lacks.push(Lack {
                field: column.name,
                assumption,
                message,
                unread,
            });
        }
        lacks
    }

    fn decisive_wanting(&self, matches: &[Match]) -> impl Iterator<Item = (&Column, &'static str)> {
        self.layout
            .iter()
            .filter_map(move |column| match column.role {
                Role::Decisive(assumption) if self.is_wanting(column, matches) => {
                    Some((column, assumption))
                }
                _ => None,
            })
    }

    /// Whether neither the field nor an alternative has a column with values, and the user has not said that none has.
    fn is_wanting(&self, column: &Column, matches: &[Match]) -> bool {
        let gives_it = |found: &Match| {
            let name = found.column.name;
            let is_relevant = name == column.name || column.alternatives.contains(&name);
            is_relevant && (found.basis == Basis::Mapping || !self.values[found.place].is_empty())
        };
        !column.is_required()
            && !self.options.leaves_unread(column.name)
            && !matches.iter().any(gives_it)
    }
}

/// The remedy names no heading: only the kind of its values speaks for an unread column, and an order number has that too.
fn assumed(lack: &Lack) -> Finding {
    let message = format!("{}. Not read: {}", lack.message, quoted_list(&lack.unread));
    let remedy = Remedy::MapColumn {
        field: lack.field.into(),
        heading: String::new(),
    };
    Finding::assumption(WANT_OF_COLUMN, message)
        .about(lack.field)
        .remedy(remedy)
}

fn folded(lacks: &[&Lack]) -> Finding {
    let (mut unread, mut assumptions) = (Vec::new(), Vec::new());
    let mut seen = HashSet::new();
    for lack in lacks {
        for label in &lack.unread {
            if seen.insert(*label) {
                unread.push(*label);
            }
        }
        if !assumptions.contains(&lack.assumption) {
            assumptions.push(lack.assumption);
        }
    }
    let fields: Vec<&str> = lacks
        .iter()
        .take(MAX_SPELT_OUT)
        .map(|it| it.field)
        .collect();
    let fields = fields.join(", ");
    let lacking = match lacks.len().saturating_sub(MAX_SPELT_OUT) {
        0 => format!("any of {fields}, so {}", assumptions.join("; ")),
        more => {
            format!("{fields} or {more} more, so each is assumed as the account of the file says")
        }
    };
    let message = format!(
        "no column gives {lacking}. Not read: {}",
        quoted_list(&unread)
    );
    let remedy = Remedy::advice("Say which field each of those holds, or that it does not matter.");
    Finding::assumption(WANT_OF_COLUMN, message)
        .about(unread[0])
        .remedy(remedy)
}

/// What the user should hear of a match that was not by a usual heading, or whose unit is not the field's.
pub(crate) fn findings_of_match(found: &Match, header: &Header) -> Option<Finding> {
    let heading = &header.headings[found.place];
    let (label, field) = (&heading.label, found.column.name);
    if let (Some(unit), Some(wanted)) = (heading.foreign_unit(&found.column), found.column.unit) {
        let message = format!(
            "the column \"{label}\" names {}, but is read as {field} in {}",
            unit.name(),
            wanted.name()
        );
        return Some(Finding::assumption("unit_differs", message).about(label));
    }
    let finding = match found.basis {
        Basis::Mapping if as_number(label).is_some() => {
            let message = format!(
                "row {} is taken as the header, so its {label} is not read as a value of {field}",
                header.number
            );
            Finding::assumption("number_as_heading", message)
        }
        Basis::Mapping | Basis::UsualHeading => return None,
        Basis::Words => Finding::note(
            "column_inferred",
            format!("the column \"{label}\" is read as {field}"),
        ),
        Basis::Values => {
            let message = format!("the column \"{label}\" is read as {field}, going by its values");
            Finding::assumption("column_inferred", message)
        }
        Basis::OnlyCandidate => {
            let message =
                format!("the column \"{label}\" is read as {field}, as no other could be");
            Finding::assumption("column_inferred", message)
        }
    };
    Some(finding.about(label))
}
