//! Reads a request's files, and keeps the account of them.

use aerorel_charts::{Wording, worded};
use aerorel_checks::{Finding, Reading, Remedy, Severity};
use aerorel_reports::Account;
use aerorel_tables::{
    Error, Findings, Mapping, MappingKind, Options, Read, ReadingSettings, Source, Survey,
    Unmatched,
};

use super::limits::FileLimits;
use super::settings;
use crate::blocking::blocking;
use crate::failure::{Failure, Result};
use crate::form::Form;

/// Each takes several kilobytes on its way into an answer.
const MAX_FINDINGS: usize = 50_000;

/// The files of one request. Refusals come worded for its front end.
pub struct Uploads {
    settings: ReadingSettings,
    wording: Wording,
    /// Each table as its reader saw it, with the name of its file.
    pub surveys: Vec<(String, Findings)>,
    /// The ways out of a refusal.
    pub doubts: Vec<Finding>,
    warnings: Vec<String>,
    /// What the saved mapping leaves unsure.
    findings: Vec<Finding>,
}

/// With no settings, and none of the files read yet.
impl Default for Uploads {
    fn default() -> Self {
        Self {
            settings: ReadingSettings::default(),
            wording: Remedy::to_string,
            surveys: Vec::new(),
            doubts: Vec::new(),
            warnings: Vec::new(),
            findings: Vec::new(),
        }
    }
}

impl Uploads {
    pub fn new(form: &Form, wording: Wording) -> Result<Self> {
        Ok(Self {
            settings: settings::of(form)?,
            wording,
            ..Self::default()
        })
    }

    /// Reads a file that travels in one message, off the async threads. Call [`Uploads::check`] after the last file.
    pub async fn read<T: Send + 'static>(
        &mut self,
        file: Source,
        reader: impl FnOnce(Source, &Options) -> Result<Read<T>, Error> + Send + 'static,
    ) -> Result<T> {
        let read = |mut files: Vec<Source>, options: &Options| reader(files.remove(0), options);
        self.read_several(vec![file], FileLimits::ONE_MESSAGE, read)
            .await
    }

    /// The same for files that are read together.
    pub(super) async fn read_several<T: Send + 'static>(
        &mut self,
        files: Vec<Source>,
        limits: FileLimits,
        reader: impl FnOnce(Vec<Source>, &Options) -> Result<Read<T>, Error> + Send + 'static,
    ) -> Result<T> {
        let survey = Survey::within(limits.share_of(files.len()));
        let earlier = self.readings().len();
        let options = Options {
            survey: Some(survey.clone()),
            ..self.settings.options()
        };
        let read = move || {
            limits.check(&files)?;
            Ok(reader(files, &options))
        };
        let outcome = blocking(read).await?;
        let readings = self.keep_survey(&survey, earlier)?;
        match outcome {
            Ok(mut read) => {
                self.warnings.append(&mut read.warnings);
                Ok(read.value)
            }
            Err(error) => Err(self.refuse(error, readings)),
        }
    }

    /// Returns the accounts of the files just read, which follow the `earlier` ones.
    fn keep_survey(&mut self, survey: &Survey, earlier: usize) -> Result<Vec<Reading>> {
        let readings = self.readings().split_off(earlier);
        let findings: usize = readings.iter().map(|it| it.findings.len()).sum();
        if findings > MAX_FINDINGS {
            // The refusal must not come with the account that is too long to show.
            *self = Self::default();
            let why = format!(
                "gives rise to over {MAX_FINDINGS} findings; split it, or use the command line"
            );
            return Err(Failure::invalid("file", why));
        }
        let found = survey.findings();
        if !found.headings.is_empty() {
            // A survey is of the last table, and a file that is no table has an account without columns.
            let table = readings.iter().rfind(|it| !it.columns.is_empty());
            let name = table.or(readings.last()).map(|it| it.file.clone());
            self.surveys.push((name.unwrap_or_default(), found));
        }
        Ok(readings)
    }

    /// Words a reader's refusal for this front end, and keeps the ways out of it.
    fn refuse(&mut self, mut error: Error, readings: Vec<Reading>) -> Failure {
        self.doubts.clear();
        for mut reading in readings {
            self.doubts.append(&mut reading.findings);
        }
        self.doubts.retain(|it| it.severity == Severity::Doubt);
        error.reason = reword(&error.reason, &self.doubts, self.wording);
        error.into()
    }

    /// Refuses a mapping that met none of the files.
    pub fn check(&mut self) -> Result<()> {
        match self.settings.check() {
            Ok(findings) => {
                self.findings = findings;
                Ok(())
            }
            Err(Unmatched::Given(mapping)) => Err(unmatched_refusal(&mapping)),
            Err(Unmatched::Saved { file, finding }) => {
                let reason = worded(&finding, self.wording);
                self.doubts = vec![*finding];
                Err(Error { file, reason }.into())
            }
        }
    }

    /// Adds what a service said when it stored the files.
    pub fn note(&mut self, warnings: Vec<String>, findings: Vec<Finding>) {
        self.warnings.extend(warnings);
        self.findings.extend(findings);
    }

    pub fn readings(&self) -> Vec<Reading> {
        self.settings.options().trail.readings()
    }

    pub fn account(&self) -> Account {
        Account::new(self.readings(), self.warnings.clone()).with_findings(self.findings.clone())
    }

    /// What the request itself says of the columns, beside any saved mapping.
    pub fn given(&self) -> &[Mapping] {
        self.settings.given()
    }

    /// The text of a mapping that reads the next such files alike.
    pub fn mapping_to_save(&self) -> String {
        self.settings.to_save().to_toml()
    }
}

fn unmatched_refusal(mapping: &Mapping) -> Failure {
    let (field, heading) = (format!("column.{}", mapping.column), &mapping.heading);
    let absent = format!("no file has the column \"{heading}\"");
    match mapping.kind() {
        MappingKind::Field if heading.is_empty() => {
            Failure::invalid(field, "is no field of this kind of file")
        }
        MappingKind::Field => Failure::invalid(
            field,
            format!(
                "was not read from \"{heading}\"; check both names, and map the columns that go with it"
            ),
        ),
        MappingKind::Where(_) => Failure::invalid("where", absent),
        _ => Failure::invalid("ignore-column", absent),
    }
}

/// A reader refuses in the words of the command line, and leaves the same as findings. The lines of the refusal that
/// state a finding give way to it, with all its ways out. Any other way out follows.
fn reword(reason: &str, doubts: &[Finding], wording: Wording) -> String {
    let (mut lines, mut subjects) = (Vec::new(), Vec::new());
    let mut original = reason.lines();
    while let Some(line) = original.next() {
        let Some(stated) = doubts.iter().find(|it| line.contains(headline(it))) else {
            lines.push(line.to_owned());
            continue;
        };
        lines.push(ways_out(stated, doubts, wording));
        subjects.push(&stated.subject);
        for row in stated.message.lines().skip(1) {
            original.next();
            lines.push(row.into());
        }
    }
    for doubt in doubts {
        if doubt.remedy.is_some() && !subjects.contains(&&doubt.subject) {
            lines.push(ways_out(doubt, doubts, wording));
            subjects.push(&doubt.subject);
        }
    }
    lines.join("\n")
}

/// A finding's message, without any list of rows.
fn headline(finding: &Finding) -> &str {
    let first = finding.message.lines().next().unwrap_or_default();
    first.trim_end_matches(['.', ':'])
}

/// The findings about one subject share the start of their message, which is said once.
fn ways_out(stated: &Finding, doubts: &[Finding], wording: Wording) -> String {
    let start = headline(stated);
    let mut text = format!("{start}.");
    for doubt in doubts.iter().filter(|it| it.subject == stated.subject) {
        let (Some(rest), Some(remedy)) = (headline(doubt).strip_prefix(start), &doubt.remedy)
        else {
            continue;
        };
        let condition = rest.trim_start_matches(['.', ' ']);
        if !condition.is_empty() {
            text += &format!(" {condition}.");
        }
        text += &format!(" {}", wording(remedy));
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_refusal_of_rows_keeps_its_list_and_gains_each_way_out() {
        let row = "row 2: Date: \"01/02/2024\" could be either";
        let doubts = [
            Finding::doubt("date_order_unknown", row)
                .about("Date")
                .remedy(Remedy::option("date_order")),
            Finding::doubt("bad_rows", format!("1 of 9 rows are bad:\n  {row}"))
                .remedy(Remedy::option("skip_bad_rows")),
        ];
        let wording: Wording = |remedy| match remedy {
            Remedy::SetOption { name, .. } => format!("Use {name}."),
            _ => String::new(),
        };
        let reason = format!(
            "1 of 9 rows are bad; mend them, or give --skip-bad-rows:\n  {row}; give --date-order"
        );
        assert_eq!(
            reword(&reason, &doubts, wording),
            format!("1 of 9 rows are bad. Use skip_bad_rows.\n  {row}\n{row}. Use date_order.")
        );
        assert_eq!(reword("it is empty", &[], wording), "it is empty");
    }
}
