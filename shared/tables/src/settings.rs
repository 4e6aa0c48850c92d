//! Lays what the user says now over a saved mapping, and checks that all of it met the files.

use aerorel_checks::{Finding, Remedy, Severity};

use crate::words::simplify;
use crate::{Error, Mapping, MappingKind, Options, SavedMapping};

/// How to read the files of one command or upload. Its clones share one row index.
#[derive(Clone, Debug, Default)]
pub struct ReadingSettings {
    given: Options,
    /// Less what `given` contradicts.
    saved: SavedMapping,
}

/// A mapping that met no column of the files, without which the answer could be wrong.
#[derive(Clone, Debug)]
pub enum Unmatched {
    /// The user has just given it, so it is mistyped.
    Given(Mapping),
    /// It was saved, and the export has changed since.
    Saved { file: String, finding: Box<Finding> },
}

impl ReadingSettings {
    pub fn new(given: Options, saved: Option<SavedMapping>) -> Self {
        let mut saved = saved.unwrap_or_default();
        let is_overruled = |old: &Mapping| given.mapping.iter().any(|new| overrules(new, old));
        saved.mappings.retain(|old| !is_overruled(old));
        Self { given, saved }
    }

    /// What each reader is given.
    pub fn options(&self) -> Options {
        let (mut options, saved) = (self.given.clone(), self.saved.clone());
        options.mapping.extend(saved.mappings);
        options.sheet = options.sheet.or(saved.sheet);
        options.date_order = options.date_order.or(saved.date_order);
        options.decimal = options.decimal.or(saved.decimal);
        options.encoding = options.encoding.or(saved.encoding);
        options
    }

    /// The mappings that did not come from the saved one.
    pub fn given(&self) -> &[Mapping] {
        &self.given.mapping
    }

    /// Once the files are read: the mapping that reads the next such files alike.
    pub fn to_save(&self) -> SavedMapping {
        SavedMapping::of(&self.options())
    }

    /// Once the files are read: refuses a mapping that met nothing, or says what the saved one leaves unsure.
    pub fn check(&self) -> Result<Vec<Finding>, Unmatched> {
        for mapping in &self.given.mapping {
            let is_met = if leaves_unread(mapping) {
                self.is_declared(&mapping.column)
            } else {
                mapping.is_used()
            };
            if !is_met {
                return Err(Unmatched::Given(mapping.clone()));
            }
        }
        let (file, mut findings) = (&self.saved.file, Vec::new());
        for mapping in self.saved.mappings.iter().filter(|it| !it.is_used()) {
            let Some(mut finding) = self.judge_saved(mapping) else {
                continue;
            };
            if finding.severity == Severity::Doubt {
                let (file, finding) = (file.clone(), Box::new(finding));
                return Err(Unmatched::Saved { file, finding });
            }
            finding.message = format!("{file}: {}", finding.message);
            findings.push(finding);
        }
        Ok(findings)
    }

    /// What it means that no file was read through this saved mapping. A doubt refuses the files.
    fn judge_saved(&self, mapping: &Mapping) -> Option<Finding> {
        const CODE: &str = "saved_column_missing";
        let (field, heading) = (&mapping.column, &mapping.heading);
        match mapping.kind() {
            MappingKind::Where(value) => {
                let heading = mapping.filtered_column();
                let verb = if mapping.drops_rows() {
                    "drops"
                } else {
                    "keeps"
                };
                let message = format!(
                    "it {verb} the rows in which \"{heading}\" is \"{value}\", but no file has that column"
                );
                let remedy = Remedy::advice("Correct the mapping, or do without it.");
                Some(Finding::doubt(CODE, message).about(heading).remedy(remedy))
            }
            MappingKind::Ignore => {
                let message = format!(
                    "it ignores \"{heading}\", which no file has, so that column is taken to be gone. \
                     If it has a new heading, it may have been read"
                );
                Some(Finding::assumption(CODE, message).about(heading))
            }
            MappingKind::Field if heading.is_empty() => {
                if !self.is_declared(field) {
                    return None;
                }
                let message =
                    format!("it says that no column holds {field}, so none was looked for");
                let finding = Finding::assumption("saved_field_unread", message);
                Some(finding.about(field))
            }
            MappingKind::Field => {
                let is_replaced = self.given.mapping.iter().any(|it| it.column == *field);
                let is_for_other_files = !self.is_declared(field) && !self.has_heading(heading);
                if is_replaced || is_for_other_files {
                    return None;
                }
                if !self.is_declared(field) {
                    let message = format!(
                        "it reads \"{heading}\" as {field}, which is no field of these files"
                    );
                    let remedy = Remedy::IgnoreColumn(heading.clone());
                    return Some(
                        Finding::doubt("saved_field_unknown", message)
                            .about(field)
                            .remedy(remedy),
                    );
                }
                let message =
                    format!("it reads {field} from \"{heading}\", but no file has that column");
                let remedy = Remedy::MapColumn {
                    field: field.clone(),
                    heading: String::new(),
                };
                Some(Finding::doubt(CODE, message).about(field).remedy(remedy))
            }
        }
    }

    /// Whether a reader of this run knows the field.
    fn is_declared(&self, field: &str) -> bool {
        let declarations = self.given.trail.declarations();
        let mut columns = declarations.iter().flat_map(|it| &it.layouts).flatten();
        columns.any(|column| column.name == field)
    }

    fn has_heading(&self, heading: &str) -> bool {
        let readings = self.given.trail.readings();
        let mut unread = readings.iter().flat_map(|it| &it.unread_columns);
        unread.any(|it| simplify(it) == simplify(heading))
    }
}

impl Unmatched {
    /// The refusal in the words of the command line. A mistyped flag is reported against `files`.
    pub fn into_error(self, files: &str) -> Error {
        match self {
            Self::Saved { file, finding } => Error {
                file,
                reason: finding.to_string(),
            },
            Self::Given(mapping) => {
                let complaint = match mapping.kind() {
                    MappingKind::Field => "matches no field and heading; check both spellings",
                    _ => "matches no column; check its spelling",
                };
                Error {
                    file: files.into(),
                    reason: format!("{mapping} {complaint}"),
                }
            }
        }
    }
}

fn leaves_unread(mapping: &Mapping) -> bool {
    *mapping.kind() == MappingKind::Field && mapping.heading.is_empty()
}

/// Whether the new mapping says something else of the old one's column, or names a column for a field that had none.
fn overrules(new: &Mapping, old: &Mapping) -> bool {
    if leaves_unread(new) || leaves_unread(old) {
        return new.column == old.column;
    }
    let is_filter = |mapping: &Mapping| matches!(mapping.kind(), MappingKind::Where(_));
    is_filter(new) == is_filter(old) && simplify(&new.heading) == simplify(&old.heading)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Column, Holds, Source, Table};

    const LIVES: &[Column] = &[
        Column::required("time", &[]).holding(Holds::Numbers),
        Column::optional("count", &["units failed"])
            .holding(Holds::Counts)
            .decisive("every row is one unit"),
    ];

    fn source(name: &str, text: &str) -> Source {
        Source {
            name: name.into(),
            bytes: text.into(),
        }
    }

    fn after_reading(files: &[&str], given: Vec<Mapping>, saved: &str) -> ReadingSettings {
        let given = Options {
            mapping: given,
            ..Options::default()
        };
        let saved = SavedMapping::read(&source("m.toml", saved)).unwrap();
        let settings = ReadingSettings::new(given, Some(saved));
        for text in files {
            Table::read(source("lives.csv", text), &[LIVES], &settings.options()).unwrap();
        }
        settings
    }

    fn verdict(file: &str, given: Vec<Mapping>, saved: &str) -> String {
        match after_reading(&[file], given, saved).check() {
            Err(unmatched) => format!("refused: {}", unmatched.into_error("lives.csv")),
            Ok(findings) if findings.is_empty() => "read".into(),
            Ok(findings) => {
                assert_eq!(findings[0].severity, Severity::Assumption);
                format!("assumed: {}", findings[0])
            }
        }
    }

    #[test]
    fn a_saved_mapping_that_the_file_does_not_meet_is_never_passed_over() {
        let file = "time,Zq,Site\n10,3,A\n20,5,B\n";
        for (saved, expected) in [
            ("columns.count = 'Zq'", "read"),
            ("columns.count = 'Qty'", "refused: m.toml: it reads count"),
            ("columns.cuont = 'Zq'", "refused: m.toml: it reads \"Zq\""),
            ("where.Base = 'A'", "refused: m.toml: it keeps the rows"),
            ("ignore = 'Qty'", "assumed: m.toml: it ignores \"Qty\""),
            ("columns.count = ''", "assumed: m.toml: it says that no"),
            // A field and a column of a file that this command does not read.
            ("columns.price = 'Each'", "read"),
        ] {
            let verdict = verdict(file, Vec::new(), saved);
            assert!(verdict.starts_with(expected), "{saved}: {verdict}");
        }
    }

    #[test]
    fn what_is_given_overrules_what_was_saved_and_must_be_spelt_rightly() {
        let file = "time,Zq,Site\n10,3,A\n20,5,B\n30,7,B\n";
        let read = |given: Mapping, saved| {
            let settings = after_reading(&[file], vec![given], saved);
            assert!(settings.check().unwrap().is_empty());
            let reading = settings.options().trail.readings().remove(0);
            (reading.columns.len(), reading.rows_read)
        };
        let count = || Mapping::new("count", "Zq");
        assert_eq!(read(count(), "columns.count = 'Qty'"), (2, 3));
        assert_eq!(read(count(), "columns.count = ''"), (2, 3));
        assert_eq!(
            read(Mapping::new("count", ""), "columns.count = 'Zq'"),
            (1, 3)
        );
        assert_eq!(
            read(Mapping::ignoring("zq"), "columns.count = 'Zq'"),
            (1, 3)
        );
        assert_eq!(
            read(Mapping::keeping("site", "B"), "where.Site = 'A'"),
            (1, 2)
        );
        for mistyped in [
            Mapping::new("cuont", ""),
            Mapping::new("count", "Zz"),
            Mapping::ignoring("Zz"),
            Mapping::keeping("Zz", "A"),
        ] {
            let verdict = verdict(file, vec![mistyped.clone()], "");
            assert!(
                verdict.contains(&format!("{mistyped} matches no")),
                "{verdict}"
            );
        }
    }

    #[test]
    fn an_inferred_column_is_saved_unless_another_file_means_something_else_by_it() {
        let inferred = "time,Failed units\n10,3\n20,5\n";
        let saved = |files| after_reading(files, Vec::new(), "").to_save().to_toml();
        let (alone, beside) = ([inferred], [inferred, "time,count,Failed units\n10,3,9\n"]);
        assert!(saved(&alone[..]).contains("count = \"Failed units\""));
        assert!(!saved(&beside[..]).contains("count"));
    }
}
