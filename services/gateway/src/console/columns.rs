//! The controls that say how to read an upload, alike on every page that takes one.

use aerorel_charts::Report;
use aerorel_checks::{Finding, Remedy};
use aerorel_tables::{Field, Findings, MappingKind};
use maud::{Markup, html};

use super::{widgets, wording};
use crate::failure::Failure;
use crate::form::MAPPING;
use crate::import::{CHOICE, Uploads};

/// The ID of a page's form with files. The controls below its answer belong to it.
pub const FORM: &str = "upload";

/// Every field has a list of the headings, so these two bound the size of the page.
const MAX_OFFERED_COLUMNS: usize = 1000;
const MAX_OFFERED_HEADING_BYTES: usize = 500;

/// The settings that need no sight of the file.
pub fn settings() -> Markup {
    html! {
        details {
            summary { "Rows to keep, saved mapping, dates, decimals, worksheet and encoding" }
            .fields {
                label.wide {
                    "Only the rows where" textarea name="where" rows="2" placeholder="Operator=ABC" {}
                    small { "COLUMN=VALUE, one on each line." }
                }
                label.wide { "Saved mapping" input type="file" name=(MAPPING) accept=".toml"; }
                label { "Date order" select name="date-order" {
                    option value="" { "Detect" } option value="day-first" { "Day first" } option value="month-first" { "Month first" }
                } }
                label { "Decimal mark" select name="decimal" {
                    option value="" { "Detect" } option value="point" { "Point" } option value="comma" { "Comma" }
                } }
                label { "Worksheet" input name="sheet" placeholder="Detect" data-reading; }
                label { "Encoding" input name="encoding" placeholder="Detect" data-reading; }
            }
        }
    }
}

pub fn skip_bad_rows() -> Markup {
    html! { label.check { input type="checkbox" name="skip-bad-rows" value="true"; "Skip bad rows" } }
}

/// A refusal, what was read of the files before it, and the controls that may settle it.
pub fn refusal(uploads: &Uploads, failure: &Failure) -> Markup {
    let mut report = Report::new("", Vec::new(), Vec::new());
    report.readings = uploads.readings();
    report.readings.retain(|it| !it.columns.is_empty());
    html! {
        (widgets::failure(failure))
        (ways_out(&uploads.doubts))
        (widgets::report(&report))
        (controls(uploads))
    }
}

/// For each table, the column of each field and the columns to ignore.
pub fn controls(uploads: &Uploads) -> Markup {
    html! { @if !uploads.surveys.is_empty() {
        h2 { "Columns" }
        p { "Each field is read from the column shown. Change any that is wrong or missing." }
        @for (index, (file, survey)) in uploads.surveys.iter().enumerate() {
            @let headings = headings(survey);
            fieldset {
                legend { (file) }
                .fields { @for field in &survey.fields { (chooser(uploads, index, field, &headings)) } }
                @let any_ignored = headings.iter().any(|it| is_ignored(uploads, it));
                details open[any_ignored] {
                    summary { "Columns to ignore in " (file) }
                    .row { @for heading in &headings {
                        label.check {
                            input type="checkbox" form=(FORM) name="ignore-column" value=(heading) checked[is_ignored(uploads, heading)];
                            (heading)
                        }
                    } }
                }
            }
        }
    } }
}

/// The mapping that reads the next export as this one was read.
pub fn mapping_to_save(uploads: &Uploads) -> Markup {
    html! { @if !uploads.surveys.is_empty() {
        details {
            summary { "Save this mapping for the next export" }
            pre #mapping-text { (uploads.mapping_to_save()) }
            button type="button" data-save="mapping-text" { "Save as mapping.toml" }
        }
    } }
}

/// A button for each way to settle a doubtful column. The answer to it has that choice among its controls.
fn ways_out(doubts: &[Finding]) -> Markup {
    let mut buttons = Vec::new();
    for doubt in doubts {
        match &doubt.remedy {
            Some(Remedy::MapColumn { field, heading }) if !heading.is_empty() => {
                let label = format!("Read \"{heading}\" as {}", wording::words(field));
                buttons.push((format!("column.{field}={heading}"), label));
            }
            Some(Remedy::IgnoreColumn(heading)) => {
                let label = format!("Ignore \"{heading}\"");
                buttons.push((format!("ignore-column={heading}"), label));
            }
            _ => {}
        }
    }
    html! { @if !buttons.is_empty() {
        .row { @for (setting, label) in buttons { button form=(FORM) name={ (CHOICE) "settle" } value=(setting) { (label) } } }
    } }
}

/// Its first option sends nothing, and leaves the field to the reader.
fn chooser(uploads: &Uploads, file: usize, field: &Field, headings: &[String]) -> Markup {
    let is_here = |heading: &String| heading.is_empty() || headings.contains(heading);
    let mut given = uploads.given().iter();
    let chosen = given.find(|it| it.column == field.name && is_here(&it.heading));
    let chosen = chosen.map(|it| it.heading.as_str());
    let setting = |heading: &str| format!("column.{}={heading}", field.name);
    html! {
        label {
            (wording::words(field.name)) @if field.required { " (required)" }
            select form=(FORM) name={ (CHOICE) (file) "." (field.name) } {
                option value="" {
                    @match (chosen, &field.heading) {
                        (Some(_), _) => "Detect",
                        (None, Some(heading)) => { "Found: " (heading) }
                        (None, None) => "Not found",
                    }
                }
                @for heading in headings {
                    option value=(setting(heading)) selected[chosen == Some(heading.as_str())] { (heading) }
                }
                @if !field.required { option value=(setting("")) selected[chosen == Some("")] { "No column holds it" } }
            }
        }
    }
}

fn is_ignored(uploads: &Uploads, heading: &str) -> bool {
    let mut given = uploads.given().iter();
    given.any(|it| *it.kind() == MappingKind::Ignore && it.heading == heading)
}

/// Each column by the name that a mapping gives it.
fn headings(survey: &Findings) -> Vec<String> {
    let mut labels = Vec::new();
    for (index, heading) in survey.headings.iter().enumerate().take(MAX_OFFERED_COLUMNS) {
        if heading.is_empty() {
            labels.push(format!("column {}", index + 1));
        } else if heading.len() <= MAX_OFFERED_HEADING_BYTES {
            labels.push(heading.clone());
        }
    }
    labels
}

#[cfg(test)]
mod tests {
    use aerorel_tables::{Column, Holds, Options, Source, Table};

    use super::*;
    use crate::form::Form;

    const LIVES: &[Column] = &[
        Column::required("time", &[]),
        Column::optional("failed", &[])
            .holding(Holds::Flags)
            .hinted_by(&["censor"])
            .meaning("1 marks a failure")
            .decisive("every unit failed"),
    ];

    /// The headings that were read, or the refusal as the page shows it.
    async fn read(query: &str) -> Result<Vec<String>, String> {
        let mut uploads = Uploads::new(&Form::of_query(query), wording::remedy).unwrap();
        let source = Source {
            name: "lives.csv".into(),
            bytes: b"time,<Censor>\n10,1\n20,0\n30,0\n".into(),
        };
        let reader = |source: Source, options: &Options| {
            Table::read(source, &[LIVES], options)?.collect(|_| Ok(()))
        };
        if let Err(failure) = uploads.read(source, reader).await {
            return Err(refusal(&uploads, &failure).into_string());
        }
        uploads.check().unwrap();
        let columns = uploads.readings().remove(0).columns;
        Ok(columns.into_iter().map(|it| it.heading).collect())
    }

    #[tokio::test]
    async fn a_doubtful_column_is_settled_by_a_button_and_never_by_an_untouched_control() {
        let page = read("choice.0.failed=").await.unwrap_err();
        for words in [
            "Perhaps 1 marks a failure. To read it, choose &quot;&lt;Censor&gt;&quot; for failed",
            "name=\"choice.settle\" value=\"column.failed=&lt;Censor&gt;\"",
            "name=\"choice.settle\" value=\"ignore-column=&lt;Censor&gt;\"",
        ] {
            assert!(page.contains(words), "{words}: {page}");
        }
        assert!(!page.contains("--"), "it names a flag: {page}");
        assert!(!page.contains("<Censor>"), "it is not escaped: {page}");
        assert_eq!(page.matches("which would change the answer").count(), 1);
        let taken = read("choice.settle=column.failed=<Censor>").await;
        assert_eq!(taken.unwrap(), ["time", "<Censor>"]);
        let ignored = read("choice.settle=ignore-column=<Censor>").await;
        assert_eq!(ignored.unwrap(), ["time"]);
    }
}
