//! A report for the terminal.

use aerorel_checks::{Remedy, Severity};
use unicode_width::UnicodeWidthStr;

use crate::{Block, Cell, Report, Table, account};

const LINE_WIDTH: usize = 100;

impl Report {
    /// Plain text: the doubts and assumptions, the answer and the account of the files. It has no charts, details or
    /// other warnings.
    pub fn to_text(&self) -> String {
        let mut out = self.opening_text() + &wrap("", &self.title);
        for block in &self.blocks {
            let text = match block {
                Block::Heading(heading) => underlined(heading),
                Block::Paragraph(text) => wrap("", text),
                Block::Actions(actions) => actions
                    .iter()
                    .zip(1..)
                    .map(|(action, n)| wrap(&format!("{n:2}. "), action))
                    .collect(),
                Block::Cells(cells) => table(cells),
                Block::Table(rows) => table(&Table::of_text(rows, usize::MAX)),
                Block::LongTable(rows, shown) => table(&Table::of_text(rows, *shown)),
                Block::Chart(_) | Block::Details(..) => continue,
            };
            out.extend(["\n", &text]);
        }
        out + &self.account_text()
    }

    /// The lines are not wrapped, so that a flag can be copied whole.
    fn opening_text(&self) -> String {
        let mut out = String::new();
        for notice in self.notices(Remedy::to_string) {
            let label = match notice.severity {
                Severity::Doubt => "Doubt",
                Severity::Assumption => "Assumption",
                Severity::Warning | Severity::Note => continue,
            };
            out += &format!("{label}: {}\n", plain(&notice.text));
        }
        if !out.is_empty() {
            out.push('\n');
        }
        out
    }

    fn account_text(&self) -> String {
        if self.readings.is_empty() {
            return String::new();
        }
        let mut out = format!("\n{}", underlined(account::HEADING));
        for reading in &self.readings {
            let account = account::of(reading, Remedy::to_string);
            out += &format!("{}\n", plain(&account.summary));
            for detail in &account.details {
                out += &format!("  {}\n", plain(detail));
            }
        }
        out
    }
}

fn underlined(heading: &str) -> String {
    format!("{}\n{}\n", plain(heading), "-".repeat(heading.width()))
}

/// Control characters in a user's text could drive the terminal.
fn plain(text: &str) -> String {
    text.replace(char::is_control, " ")
}

fn wrap(lead: &str, text: &str) -> String {
    let (mut out, mut width) = (lead.to_owned(), 0);
    for word in plain(text).split_whitespace() {
        if width > 0 && width + word.width() >= LINE_WIDTH {
            out.extend(["\n", &" ".repeat(lead.len())]);
            width = 0;
        }
        out.extend([if width > 0 { " " } else { "" }, word]);
        width += word.width() + 1;
    }
    out + "\n"
}

fn table(table: &Table) -> String {
    let (shown, rest) = table.split();
    let mut lines: Vec<Vec<String>> = vec![table.headings.iter().map(|it| plain(it)).collect()];
    for row in shown {
        lines.push(row.iter().map(Cell::text).map(plain).collect());
    }
    let mut widths = vec![0; table.headings.len()];
    for line in &lines {
        for (width, text) in widths.iter_mut().zip(line) {
            *width = text.width().max(*width);
        }
    }
    let mut out = String::new();
    for line in &lines {
        out += &aligned(line, &widths, &table.figures);
    }
    if !rest.is_empty() {
        out += &format!(
            "\n{} more rows are in the report and the JSON.\n",
            rest.len()
        );
    }
    out
}

fn aligned(texts: &[String], widths: &[usize], figures: &[bool]) -> String {
    let mut cells = Vec::new();
    for (column, text) in texts.iter().enumerate() {
        let padding = " ".repeat(widths[column] - text.width());
        if figures[column] {
            cells.push(format!("{padding}{text}"));
        } else {
            cells.push(format!("{text}{padding}"));
        }
    }
    format!("{}\n", cells.join("  ").trim_end())
}
