//! The parts that pages are made of. Templates escape all text.

use aerorel_charts::format::{number, range};
use aerorel_charts::{Chart, Report, UrlOf, cell};
use aerorel_contracts::common::v1::{Bounds, Explanation};
use aerorel_reports::{time_cell, with_findings_of};
use maud::{Markup, Render, html};
use prost::{Message, Name};
use prost_types::Timestamp;
use tonic::Code;

use super::wording;
use crate::failure::{Failure, Result};
use crate::form::Form;
use crate::links::url;

/// How much something matters, most first. Each has a sign as well as a colour.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Tone {
    Bad,
    Watch,
    Plain,
    Good,
}

/// A table's cell.
pub struct Cell {
    content: Markup,
    is_figure: bool,
    /// What the export takes in place of the text.
    value: Option<String>,
}

impl<T: Render> From<T> for Cell {
    fn from(content: T) -> Self {
        Self {
            content: content.render(),
            is_figure: false,
            value: None,
        }
    }
}

/// A row of anything that renders.
macro_rules! row {
    ($($cell:expr),* $(,)?) => { [$($crate::console::widgets::Cell::from($cell)),*] };
}
pub(super) use row;

/// A number aligned to the right, or a dash.
pub fn figure(value: impl Into<Option<f64>>) -> Cell {
    valued(cell::optional(value.into()))
}

/// A cell that is exported by its values, as those of a report are.
pub fn valued(cell: aerorel_charts::Cell) -> Cell {
    Cell {
        content: cell.text().render(),
        is_figure: cell.is_figure(),
        value: Some(cell.to_json()),
    }
}

/// `otherwise` stands in for a table without rows.
pub fn table<const N: usize>(
    headings: [&str; N],
    rows: impl IntoIterator<Item = [Cell; N]>,
    otherwise: impl Render,
) -> Markup {
    let rows: Vec<_> = rows.into_iter().collect();
    if rows.is_empty() {
        return empty(otherwise);
    }
    let figures: [bool; N] =
        std::array::from_fn(|column| rows.iter().all(|row| row[column].is_figure));
    html! {
        .table { table {
            thead { tr { @for (heading, is_figure) in headings.iter().zip(figures) { th.figure[is_figure] { (heading) } } } }
            tbody { @for row in &rows { tr { @for (cell, is_figure) in row.iter().zip(figures) {
                td.figure[is_figure] data-value=[&cell.value] { (cell.content) }
            } } } }
        } }
    }
}

pub fn badge(tone: Tone, text: &str) -> Markup {
    let (class, sign) = match tone {
        Tone::Bad => ("bad", "✕ "),
        Tone::Watch => ("watch", "▲ "),
        Tone::Plain => ("plain", ""),
        Tone::Good => ("good", "✓ "),
    };
    html! { span.badge.(class) { (sign) (text) } }
}

/// A headline figure. `detail` gives its unit and its uncertainty.
pub fn card(label: &str, value: impl Render, detail: impl Render) -> Markup {
    html! { .card { span { (label) } strong { (value) } small { (detail) } } }
}

pub fn empty(advice: impl Render) -> Markup {
    html! { .empty { (advice) } }
}

pub fn report(report: &Report) -> Markup {
    linked(report, &|_| None)
}

/// The report of a response that keeps findings in its parts, such as each circuit's.
pub fn report_of<M: Message + Name>(response: &M, lay_out: fn(&M) -> Report) -> Markup {
    report(&with_findings_of(lay_out(response), response))
}

/// A report whose cells' links lead to pages.
pub fn linked(report: &Report, url_of: UrlOf) -> Markup {
    html! { (opening(report)) (linked_answer(report, url_of)) }
}

/// A report's doubts and assumptions, for a page that has figures of its own between them and the [`answer`].
pub fn opening(report: &Report) -> Markup {
    report.opening_html(wording::remedy)
}

/// A report less its [`opening`].
pub fn answer(report: &Report) -> Markup {
    linked_answer(report, &|_| None)
}

/// A [`linked`] report less its [`opening`].
pub fn linked_answer(report: &Report, url_of: UrlOf) -> Markup {
    report.answer_html(url_of, wording::remedy)
}

pub fn chart(chart: &Chart) -> Markup {
    chart.render()
}

pub fn warnings(warnings: &[String]) -> Markup {
    report(&Report::new("", Vec::new(), warnings.into()))
}

/// The doubts and assumptions of a result that has no report, for the top of its page.
pub fn doubts(explanation: &Option<Explanation>) -> Markup {
    opening(&findings_of(explanation))
}

/// Its other warnings, and its method.
pub fn explained(explanation: &Option<Explanation>) -> Markup {
    html! {
        (answer(&findings_of(explanation)))
        @if let Some(it) = explanation { p.method { "Method: " (it.method) } }
    }
}

fn findings_of(explanation: &Option<Explanation>) -> Report {
    let Explanation {
        warnings, findings, ..
    } = explanation.clone().unwrap_or_default();
    let mut report = Report::new("", Vec::new(), warnings);
    report.findings = findings.into_iter().map(Into::into).collect();
    report
}

/// What went wrong, and what to do about it.
pub fn failure(failure: &Failure) -> Markup {
    let advice = match failure.0.code() {
        Code::InvalidArgument | Code::OutOfRange => "Correct it and try again.",
        Code::Unauthenticated => "Check the key, or ask your administrator for a new one.",
        Code::PermissionDenied => "Ask your administrator for a key that allows it.",
        Code::NotFound => "It may have been deleted. Choose another from the menu, or import it.",
        Code::Aborted | Code::AlreadyExists | Code::FailedPrecondition => {
            "Reload the page to see how things stand now."
        }
        Code::Cancelled => "Start it again if you still need it.",
        _ => "Try again shortly. If it goes on, tell whoever runs this server.",
    };
    html! { .notice.bad role="alert" { p { strong { (failure.0.message()) } } p { (advice) } } }
}

/// The part of a page that answers its form, which stays to be corrected after a failure.
pub fn result(outcome: Result<Markup>) -> Markup {
    html! { #result tabindex="-1" { (outcome.unwrap_or_else(|it| failure(&it))) } }
}

/// The part of a page that the browser keeps up to date, for as long as `follow` holds.
pub fn live(follow: bool, content: Markup) -> Markup {
    html! { #live tabindex="-1" data-follow=[follow.then_some("yes")] { (content) } }
}

/// Stands in for an assessment that is on its way, and gives way to it.
pub fn being_assessed() -> Markup {
    live(
        true,
        html! { p role="status" { "It is being assessed. " progress aria-label="Progress" {} } },
    )
}

/// The stored resource that the query's `key` names, or else the first, with a form to choose another.
pub fn choose(form: &Form, key: &str, label: &str, names: &[String]) -> Option<(String, Markup)> {
    let chosen = form.get(key).or(names.first().map(String::as_str))?;
    let chooser = html! {
        @if names.len() > 1 {
            form.row {
                label { (label) select name=(key) { @for name in names { option value=(name) selected[name == chosen] { (name) } } } }
                button { "Show" }
            }
        }
    };
    Some((chosen.into(), chooser))
}

pub fn link(text: impl Render, path: &str, query: &[(&str, &str)]) -> Markup {
    html! { a href=(url(path, query)) { (text) } }
}

/// "Import a defect log", as a link that presets the kind of file.
pub fn import_link(text: &str, kind: &str) -> Markup {
    link(text, "/import", &[("kind", kind)])
}

/// "12 to 30 (95 %)".
pub fn bounds(bounds: &Option<Bounds>) -> String {
    bounds.map_or("-".into(), |it| {
        format!(
            "{} ({} %)",
            range(it.lower, it.upper),
            number(100.0 * it.confidence)
        )
    })
}

pub fn day(time: &Option<Timestamp>) -> Markup {
    instant(time, aerorel_reports::DAY)
}

pub fn minute(time: &Option<Timestamp>) -> Markup {
    instant(time, "%Y-%m-%d %H:%M UTC")
}

/// In a table, it is exported as a time.
fn instant(time: &Option<Timestamp>, form: &str) -> Markup {
    let cell = time_cell(*time, form);
    html! { time data-value=(cell.to_json()) { (cell.text()) } }
}

/// "1 light", "2 lights".
pub fn count(count: usize, noun: &str) -> String {
    format!(
        "{} {noun}{}",
        number(count as f64),
        if count == 1 { "" } else { "s" }
    )
}

/// The link to the rest of a list that is too long for one page.
pub fn more(next: &str, path: &str, form: &Form) -> Markup {
    let kept = form
        .values()
        .filter(|(key, _)| *key != "from" && !key.starts_with("page"));
    let query = Vec::from_iter(kept.chain([("from", next)]));
    html! { @if !next.is_empty() {
        p.notice { "The list goes on, and sorting, filters and exports cover only this part. " (link("Show the next part", path, &query)) }
    } }
}
