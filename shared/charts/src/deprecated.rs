//! Released names that have been replaced.

#![allow(deprecated)]

use std::collections::HashMap;

use aerorel_checks::Remedy;
use maud::PreEscaped;

use crate::html::Host;
use crate::{Cell, Chart, Report};

/// The URL that a table's row leads to, by the text of its first cell.
#[deprecated(note = "use `Cell::linked`")]
pub type Links = HashMap<String, String>;

impl Report {
    /// What stands below the title, for a host page that pages long tables itself.
    #[deprecated(note = "use `opening_html` and `answer_html`")]
    pub fn to_html_fragment(&self, links: &Links) -> String {
        let url_of = |column: usize, cell: &Cell| match column {
            0 => links.get(cell.text()).cloned(),
            _ => None,
        };
        let answer = self.body(Some(Host { url_of: &url_of }), Remedy::to_string);
        self.opening_html(Remedy::to_string).into_string() + &answer.into_string()
    }
}

impl Chart {
    /// Any SVG content, 860 units wide. The caller escapes the text in it.
    #[deprecated(note = "use `Chart::svg`")]
    pub fn drawing(title: &str, height: f64, body: &str) -> Self {
        Self::svg(title, height, PreEscaped(body.into()))
    }
}

#[cfg(test)]
mod tests {
    use crate::{Block, Report, cell};

    #[test]
    fn a_map_of_links_still_leads_from_the_first_cells_of_both_kinds_of_table() {
        let blocks = vec![
            Block::table(["Part", "Twin"], [["pump".into(), "pump".into()]]),
            Block::cells(["Part"], [[cell::text("pump")]]),
        ];
        let links = [("pump".into(), "/a?b=\"".into())].into();
        let page = Report::new("", blocks, Vec::new()).to_html_fragment(&links);
        assert_eq!(page.matches("<a href=\"/a?b=&quot;\">pump</a>").count(), 2);
    }
}
