//! A report as one page that loads nothing and runs nothing, or as a part of a host's page.

use aerorel_checks::Remedy;
use maud::{DOCTYPE, Markup, PreEscaped, Render, html};

use crate::cell::Value;
use crate::{Block, Cell, Chart, Link, Notice, Report, Table, Wording, account};

/// Gives the address that a cell's link leads to, if the host has such a page.
pub type UrlOf<'a> = &'a dyn Fn(&Link) -> Option<String>;

/// A page that holds a report. It pages long tables itself, follows links and exports values.
#[derive(Clone, Copy)]
pub(crate) struct Host<'a> {
    /// By the cell and its column.
    pub url_of: &'a dyn Fn(usize, &Cell) -> Option<String>,
}

impl Report {
    /// The page.
    pub fn to_html(&self) -> String {
        let page = html! {
            (DOCTYPE) "\n"
            html lang="en" {
                meta charset="utf-8";
                meta name="viewport" content="width=device-width";
                title { (self.title) }
                style { (PreEscaped(include_str!("report.css"))) }
                main {
                    h1 { (self.title) } "\n"
                    (self.opening_html(Remedy::to_string))
                    (self.body(None, Remedy::to_string))
                }
            }
            "\n"
        };
        page.into_string()
    }

    /// The doubts and assumptions, which a host page puts before any figure.
    pub fn opening_html(&self, wording: Wording) -> Markup {
        let mut notices = self.notices(wording);
        notices.retain(Notice::opens_answer);
        notice_box(Some("opening"), "Doubts and assumptions", &notices)
    }

    /// The rest of the report, for a host page. A cell that is more than text has [`Cell::to_json`] as its `data-value`.
    pub fn answer_html(&self, url_of: UrlOf, wording: Wording) -> Markup {
        let url_of = |_: usize, cell: &Cell| url_of(cell.link()?);
        self.body(Some(Host { url_of: &url_of }), wording)
    }

    /// Warnings follow the list of actions, or else open the body.
    pub(crate) fn body(&self, host: Option<Host>, wording: Wording) -> Markup {
        let is_actions = |block: &Block| matches!(block, Block::Actions(_));
        let actions = self.blocks.iter().position(is_actions);
        let (first, rest) = self.blocks.split_at(actions.map_or(0, |place| place + 1));
        let mut notices = self.notices(wording);
        notices.retain(|notice| !notice.opens_answer());
        html! {
            (blocks(first, host))
            (notice_box(None, "Before you act", &notices))
            (blocks(rest, host))
            (self.account_html(wording))
        }
    }

    fn account_html(&self, wording: Wording) -> Markup {
        html! {
            @if !self.readings.is_empty() {
                h2 { (account::HEADING) }
                .readings {
                    @for reading in &self.readings {
                        @let account = account::of(reading, wording);
                        p { (account.summary) }
                        @if !account.details.is_empty() { ul { (items(&account.details)) } }
                    }
                }
                "\n"
            }
        }
    }
}

impl Chart {
    /// The chart under its title.
    pub fn to_html(&self) -> String {
        self.render().into_string()
    }
}

impl Render for Chart {
    fn render(&self) -> Markup {
        html! { figure { figcaption { (self.title) } (self.svg) } }
    }
}

fn notice_box(class: Option<&str>, title: &str, notices: &[Notice]) -> Markup {
    html! {
        @if !notices.is_empty() {
            aside role="note" class=[class] {
                strong { (title) }
                ul { @for notice in notices { (notice_item(notice)) } }
            }
            "\n"
        }
    }
}

fn notice_item(notice: &Notice) -> Markup {
    html! {
        li {
            (notice.text)
            @if !notice.folded.is_empty() {
                details {
                    summary { "The other " (notice.folded.len()) }
                    ul { (items(&notice.folded)) }
                }
            }
        }
    }
}

fn blocks(all: &[Block], host: Option<Host>) -> Markup {
    html! { @for one in all { (block(one, host)) "\n" } }
}

fn block(block: &Block, host: Option<Host>) -> Markup {
    match block {
        Block::Heading(text) => html! { h2 { (text) } },
        Block::Paragraph(text) => html! { p { (text) } },
        Block::Actions(actions) => html! { ol { (items(actions)) } },
        Block::Cells(cells) => table(cells, host),
        Block::Table(rows) => table(&Table::of_text(rows, usize::MAX), host),
        Block::LongTable(rows, shown) => table(&Table::of_text(rows, *shown), host),
        Block::Chart(chart) => chart.render(),
        Block::Details(summary, inner) => html! {
            details { summary { (summary) } (blocks(inner, host)) }
        },
    }
}

fn items(texts: &[String]) -> Markup {
    html! { @for text in texts { li { (text) } } }
}

fn table(table: &Table, host: Option<Host>) -> Markup {
    let (first, rest) = table.split();
    if host.is_some() || rest.is_empty() {
        return grid(table, &table.rows, host);
    }
    html! {
        (grid(table, first, None)) "\n"
        details {
            summary { "The other " (rest.len()) " rows" }
            (grid(table, rest, None))
        }
    }
}

/// Some of a table's rows under its headings.
fn grid(table: &Table, rows: &[Vec<Cell>], host: Option<Host>) -> Markup {
    let classes: Vec<Option<&str>> = table.figures.iter().copied().map(column_class).collect();
    html! {
        .table { table {
            thead { tr {
                @for (heading, class) in table.headings.iter().zip(&classes) {
                    th class=[class] { (heading) }
                }
            } }
            "\n"
            @for row in rows {
                tr {
                    @for (column, cell) in row.iter().enumerate() {
                        (table_cell(cell, column, classes[column], host))
                    }
                }
                "\n"
            }
        } }
    }
}

fn column_class(holds_figures: bool) -> Option<&'static str> {
    if holds_figures { Some("figure") } else { None }
}

fn table_cell(cell: &Cell, column: usize, class: Option<&str>, host: Option<Host>) -> Markup {
    let Some(host) = host else {
        return html! { td class=[class] { (cell.text()) } };
    };
    // The browser exports a cell without a value as its text, trimmed.
    let value = match &cell.quantity().value {
        Value::Text(text) if cell.parts().is_empty() && text == cell.text().trim() => None,
        _ => Some(cell.to_json()),
    };
    html! {
        td class=[class] data-value=[value] {
            @if let Some(url) = (host.url_of)(column, cell) {
                a href=(url) { (cell.text()) }
            } @else {
                (cell.text())
            }
        }
    }
}
