//! A result laid out for reading.

use aerorel_checks::{Finding, Reading};

use crate::{Cell, Chart, Table};

/// A titled sequence of blocks.
#[derive(Clone, Debug)]
pub struct Report {
    pub(crate) title: String,
    pub(crate) blocks: Vec<Block>,
    /// Shown in the page. The terminal form leaves them to standard error.
    pub warnings: Vec<String>,
    /// Each is shown in place of the warning that is its plain form. Doubts and assumptions open the report.
    pub findings: Vec<Finding>,
    /// The account of each file, which ends the report.
    pub readings: Vec<Reading>,
}

/// One part of a report.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Block {
    Heading(String),
    Paragraph(String),
    /// A numbered list of things to do.
    Actions(Vec<String>),
    /// A table of plain text, whose first row is the header. Figures belong in [`Block::Cells`].
    Table(Vec<Vec<String>>),
    /// The same, of which the terminal shows so many rows, and the page folds the rest away.
    LongTable(Vec<Vec<String>>, usize),
    /// In the page only.
    Chart(Chart),
    /// Folded away under a summary, in the page only.
    Details(String, Vec<Block>),
    /// A table whose cells carry their values, units and links.
    Cells(Table),
}

impl Report {
    pub fn new(title: impl Into<String>, blocks: Vec<Block>, warnings: Vec<String>) -> Self {
        Self {
            title: title.into(),
            blocks,
            warnings,
            findings: Vec::new(),
            readings: Vec::new(),
        }
    }

    pub fn title(&self) -> &str {
        &self.title
    }
}

impl Block {
    /// Makes a table of more than `shown` rows a long one.
    pub fn folded(self, shown: usize) -> Self {
        match self {
            Self::Table(rows) if rows.len().saturating_sub(1) > shown => {
                Self::LongTable(rows, shown)
            }
            Self::Cells(table) => Self::Cells(Table { shown, ..table }),
            other => other,
        }
    }

    /// A table whose cells carry their values. [`Table::new`] makes one with a varying number of columns.
    pub fn cells<const N: usize>(
        header: [&str; N],
        rows: impl IntoIterator<Item = [Cell; N]>,
    ) -> Self {
        let rows = rows.into_iter().map(Vec::from).collect();
        Self::Cells(Table::new(header.map(String::from).into(), rows))
    }

    /// A table of plain text.
    pub fn table<const N: usize>(
        header: [&str; N],
        rows: impl IntoIterator<Item = [String; N]>,
    ) -> Self {
        Self::Table(
            [header.map(String::from)]
                .into_iter()
                .chain(rows)
                .map(Vec::from)
                .collect(),
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Bar, Link, Series, cell};

    #[test]
    fn a_long_table_is_cut_in_text_folded_in_a_page_and_whole_in_a_fragment() {
        let row = |part: &str| [cell::text(part).linked(Link::Part(part.into()))];
        let table = Block::cells(["Part"], ["one", "two", "three"].map(row));
        let report = Report::new("", vec![table.folded(1)], Vec::new());
        assert_eq!(
            report.to_text(),
            "\n\nPart\none\n\n2 more rows are in the report and the JSON.\n"
        );
        let page = report.to_html();
        let (_, folded) = page.split_once("The other 2 rows").unwrap();
        assert!(folded.contains("<td>three</td>"), "{folded}");

        let url_of = |link: &Link| match link {
            Link::Part(part) => Some(format!("/a?\"{part}")),
            _ => None,
        };
        let fragment = report.answer_html(&url_of, ToString::to_string).0;
        assert!(
            fragment.contains("<a href=\"/a?&quot;three\">three</a>"),
            "{fragment}"
        );
        assert!(!fragment.contains("<details"), "{fragment}");
    }

    #[test]
    fn a_column_aligns_by_its_type_and_only_a_host_gets_the_values() {
        let rows = [
            [cell::text("A"), cell::text("7"), cell::number(2.0 / 3.0)],
            [cell::text("B"), cell::text("00123"), cell::absent()],
        ];
        let report = Report::new(
            "",
            vec![Block::cells(["Row", "Part", "Rate"], rows)],
            Vec::new(),
        );
        assert_eq!(
            report.to_text(),
            "\n\nRow  Part     Rate\nA    7      0.6667\nB    00123       -\n"
        );
        assert!(!report.to_html().contains("data-value"));
        let fragment = report.answer_html(&|_| None, ToString::to_string).0;
        let cells = "<td>7</td><td class=\"figure\" data-value=\"0.6666666666666666\">0.6667</td>";
        assert!(fragment.contains(cells), "{fragment}");
    }

    #[test]
    fn text_stays_text_and_odd_data_draws() {
        let name = "<script>'\u{1b}[2J";
        let blocks = vec![
            Block::table([name], [[name.to_owned()]]),
            Block::cells([name], [[cell::text(name)]]),
            Block::Details(name.into(), vec![Block::Actions(vec![name.into()])]),
            Block::Chart(Chart::lines(
                name,
                name,
                name,
                &[
                    Series::line(name, [(1.0, 0.0), (1.0, f64::NAN)]),
                    Series::line("", []),
                ],
            )),
            Block::Chart(Chart::bars(
                name,
                name,
                &[Bar {
                    label: name.into(),
                    value: 0.0,
                    range: None,
                    note: name.into(),
                }],
            )),
        ];
        let report = Report::new(name, blocks, vec![name.into()]);
        let page = report.to_html();
        assert!(page.contains("&lt;script&gt;"), "{page}");
        assert!(!page.contains("<script"), "{page}");
        assert!(!page.contains("NaN"), "{page}");
        assert!(!report.to_text().contains('\u{1b}'));
    }
}
