//! Drop a file, see how it is read, correct the mapping, confirm. The browser sends the file each time.

use aerorel_charts::{Block, Report};
use aerorel_contracts::MAX_MESSAGE_BYTES;
use aerorel_tables::Findings;
use maud::{Markup, html};

use super::page::Page;
use super::widgets::{self, count, figure, row, table};
use super::{columns, fleet, wording};
use crate::failure::{Failure, Result};
use crate::form::{Form, MAX_UPLOAD_BYTES};
use crate::import::{Content, Destination, KINDS, Kind, Uploads};
use crate::user::SignedInUser;

const SAMPLE_CHARACTERS: usize = 60;

pub async fn page(_: SignedInUser, form: Form) -> Page {
    frame(&form, Ok(html! {}))
}

pub async fn answer(user: SignedInUser, mut form: Form) -> Page {
    let outcome = respond(&user, &mut form).await;
    frame(&form, outcome)
}

fn frame(form: &Form, outcome: Result<Markup>) -> Page {
    Page::new(
        "Import",
        html! {
            form id=(columns::FORM) method="post" action="/import" enctype="multipart/form-data" data-preview {
                .panel {
                    .fields {
                        label.wide { "What the file holds" select name="kind" {
                            @for kind in KINDS { option value=(kind.key) selected[kind.key == form.text("kind")] { (kind.title) } }
                        } }
                    }
                    label.drop {
                        "Drop a file here, or choose one"
                        input type="file" name="file" multiple required;
                        small { "Tables may be CSV, Excel or the FAA's export. A fleet's records may have " (MAX_UPLOAD_BYTES >> 20) " MiB, and other tables " (MAX_MESSAGE_BYTES >> 20) " MiB. Nothing is stored until you confirm." }
                    }
                    (columns::settings())
                    .row { button { "Preview" } (columns::skip_bad_rows()) }
                }
                (widgets::result(outcome))
            }
        },
    )
}

async fn respond(user: &SignedInUser, form: &mut Form) -> Result<Markup> {
    let files = form.take_files("file");
    let mut uploads = Uploads::new(form, wording::remedy)?;
    let mut destination = None;
    if form.get("confirm").is_some() {
        destination = Some(Destination {
            clients: &user.clients,
            name: form.text("name").trim(),
        });
    }
    let content = Kind::named(form.text("kind"))?
        .read(files, &mut uploads, destination)
        .await;
    let survey = uploads
        .surveys
        .last()
        .map(|(_, it)| it.clone())
        .unwrap_or_default();
    let rows = html! { (bad_rows(&survey)) (sample(&survey)) };
    let content = match content {
        Ok(content) => content,
        Err(mut failure) => {
            if survey.bad_row_count > 0 {
                failure = Failure(tonic::Status::invalid_argument(without_rows(
                    failure.0.message(),
                )));
            }
            return Ok(html! { (columns::refusal(&uploads, &failure)) (rows) });
        }
    };
    let mut verdict = confirmation(user, form, &content, &uploads).await;
    if let Some(destination) = destination {
        match content.store(destination).await {
            Err(failure) => verdict = html! { (widgets::failure(&form.locate(failure))) (verdict) },
            Ok(stored) => {
                uploads.note(stored.warnings, stored.findings);
                let report = account(&uploads);
                return Ok(html! {
                    (widgets::opening(&report))
                    .notice.good role="status" { p { strong { "Imported. " } (stored.summary) } }
                    p { a.button.primary href=(stored.page) { "Open " (stored.page_title) } }
                    (widgets::answer(&report))
                    (columns::mapping_to_save(&uploads))
                });
            }
        }
    }
    let report = account(&uploads);
    Ok(html! {
        (widgets::opening(&report))
        (verdict)
        (widgets::answer(&report))
        (columns::controls(&uploads))
        (columns::mapping_to_save(&uploads))
        (rows)
    })
}

fn account(uploads: &Uploads) -> Report {
    let empty = Report::new("", Vec::new(), Vec::new());
    uploads.account().add_to_report(empty)
}

/// A refusal without its list of rows, which the preview has as a table.
fn without_rows(message: &str) -> String {
    let is_row = |line: &&str| line.starts_with("  row ") || line.starts_with("  and ");
    let lines: Vec<&str> = message.lines().filter(|line| !is_row(line)).collect();
    lines.join("\n").trim_end_matches(':').into()
}

async fn confirmation(
    user: &SignedInUser,
    form: &Form,
    content: &Content,
    uploads: &Uploads,
) -> Markup {
    // The names are only suggestions, so the page can do without them.
    let known = match content.owner() {
        Some("fleet") => fleet::names(&user.clients).await.unwrap_or_default(),
        _ => Vec::new(),
    };
    let readings = uploads.readings();
    let tables = readings.iter().filter(|it| !it.columns.is_empty());
    let good: usize = tables.map(|it| it.rows_read as usize).sum();
    html! {
        .notice.good {
            p { strong { @if good > 0 { (count(good, "row")) " ready to import. " } @else { "Ready to import. " } } (content.effect()) }
            .row {
                @if let Some(owner) = content.owner() {
                    label { "Name of the " (owner) input name="name" list="names" value=(form.get("name").unwrap_or(content.own_name())); }
                    datalist #names { @for name in &known { option value=(name) {} } }
                }
                button.primary name="confirm" { "Confirm the import" }
            }
        }
    }
}

fn bad_rows(findings: &Findings) -> Markup {
    let rows = findings
        .bad_rows
        .iter()
        .map(|(number, problem)| row![figure(f64::from(*number)), problem]);
    html! { @if findings.bad_row_count > 0 {
        h2 { (count(findings.bad_row_count, "bad row")) @if findings.bad_row_count > rows.len() { ", of which the first " (rows.len()) } }
        (table(["Row", "Problem"], rows, ""))
    } }
}

fn sample(findings: &Findings) -> Markup {
    let cut = |row: &Vec<String>| {
        let cell = |place: usize| {
            row.get(place).map_or(String::new(), |text: &String| {
                text.chars().take(SAMPLE_CHARACTERS).collect()
            })
        };
        (0..findings.headings.len()).map(cell).collect()
    };
    let rows = [&findings.headings]
        .into_iter()
        .chain(&findings.sample)
        .map(cut)
        .collect();
    let blocks = vec![Block::Heading("The first rows".into()), Block::Table(rows)];
    html! { @if !findings.sample.is_empty() { (widgets::report(&Report::new("", blocks, Vec::new()))) } }
}
