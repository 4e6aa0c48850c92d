//! The parts that pages are made of. Templates escape all text; only shared/charts, which escapes its
//! own, is passed through.

use aerorel_charts::format::{number, range};
use aerorel_charts::{Chart, Links, Report};
use aerorel_contracts::common::v1::{Bounds, Explanation};
use aerorel_reports::with_findings_of;
use maud::{Markup, PreEscaped, Render, html};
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
}

impl<T: Render> From<T> for Cell {
    fn from(content: T) -> Self {
        Self {
            content: content.render(),
            is_figure: false,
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
    aligned(number(value.into().unwrap_or(f64::NAN)))
}

pub fn aligned(content: impl Render) -> Cell {
    Cell {
        is_figure: true,
        ..content.into()
    }
}

/// `otherwise` stands in for a table without rows.
pub fn table<const N: usize>(
    headings: [&str; N],
    rows: impl IntoIterator<Item = [Cell; N]>,
    otherwise: impl Render,
) -> Markup {
    let rows: Vec<_> = rows.into_iter().collect();
    let Some(first) = rows.first() else {
        return empty(otherwise);
    };
    html! {
        .table { table {
            thead { tr { @for (heading, cell) in headings.iter().zip(first) { th.figure[cell.is_figure] { (heading) } } } }
            tbody { @for row in &rows { tr { @for cell in row { td.figure[cell.is_figure] { (cell.content) } } } } }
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
    linked(report, [])
}

/// The report of a response that keeps findings in its parts, such as each circuit's.
pub fn report_of<M: Message + Name>(response: &M, lay_out: fn(&M) -> Report) -> Markup {
    report(&with_findings_of(lay_out(response), response))
}

/// A report whose rows lead to URLs, by the text of their first cells.
pub fn linked(report: &Report, links: impl IntoIterator<Item = (String, String)>) -> Markup {
    html! { (opening(report)) (answer(report, links)) }
}

/// A report's doubts and assumptions, for a page that has figures of its own between them and the [`answer`].
pub fn opening(report: &Report) -> Markup {
    PreEscaped(report.opening_html(wording::remedy))
}

/// A report less its [`opening`].
pub fn answer(report: &Report, links: impl IntoIterator<Item = (String, String)>) -> Markup {
    PreEscaped(report.answer_html(&Links::from_iter(links), wording::remedy))
}

pub fn chart(chart: &Chart) -> Markup {
    PreEscaped(chart.to_html())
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
        (answer(&findings_of(explanation), []))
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
    html! { time { (aerorel_reports::time(*time, "%Y-%m-%d")) } }
}

pub fn minute(time: &Option<Timestamp>) -> Markup {
    html! { time { (aerorel_reports::time(*time, "%Y-%m-%d %H:%M UTC")) } }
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
