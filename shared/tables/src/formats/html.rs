//! HTML tables, such as the FAA exports under the name .xls.
//!
//! Those exports leave `&` and `<` unescaped in their narratives, so only known tag names count as
//! markup. An HTML parser would take "PRESSURE <MIN" for a tag and lose the text after it.

use super::Visit;
use crate::limits::check_row;

const INLINE: [&str; 10] = [
    "a", "b", "br", "div", "em", "font", "i", "p", "span", "strong",
];
/// Stands in the later rows of a cell that spans several. It reads as an error does, so it is never counted twice.
const COVERED: &str = "#MERGED!";
const STRUCTURE: [&str; 7] = ["table", "tbody", "td", "tfoot", "th", "thead", "tr"];

pub(super) fn rows(text: &str, visit: Visit) -> Result<(), String> {
    let (mut cells, mut in_cell, mut number, mut span) = (Vec::<String>::new(), false, 0, 1);
    let mut open = false;
    // For each column, the number of the last row that a cell from above covers.
    let mut covered_to = Vec::<u32>::new();
    for (index, piece) in text.split('<').enumerate() {
        let tag = piece
            .split_once('>')
            .filter(|_| index > 0)
            .and_then(|(tag, rest)| {
                let name = tag
                    .trim_start_matches('/')
                    .split([' ', '/', '\t', '\r', '\n'])
                    .next()?;
                let known = INLINE
                    .iter()
                    .chain(&STRUCTURE)
                    .find(|known| known.eq_ignore_ascii_case(name))?;
                Some((*known, tag, rest))
            });
        let (lead, content) = match tag {
            None => ("<", piece),
            Some(("br" | "p" | "div", _, rest)) => (" ", rest),
            Some((name, _, rest)) if INLINE.contains(&name) => ("", rest),
            Some((name @ ("td" | "th"), tag, rest)) => {
                in_cell = !tag.starts_with('/');
                if in_cell {
                    check_row(number + 1, cells.len(), 0)?;
                    cells.resize(cells.len() + span - 1, String::new());
                    while covered_to
                        .get(cells.len())
                        .is_some_and(|last| *last > number)
                    {
                        cells.push(COVERED.into());
                    }
                    span = span_of("colspan=", &tag[name.len()..], 100) as usize;
                    if let rows @ 2.. = span_of("rowspan=", &tag[name.len()..], 1 << 20) {
                        covered_to.resize(covered_to.len().max(cells.len() + span), 0);
                        covered_to[cells.len()..][..span].fill(number + rows);
                    }
                    cells.push(String::new());
                }
                ("", rest)
            }
            Some((name, tag, _)) => {
                open = !(name == "table" && tag.starts_with('/'));
                let end_of_row = cells.len() + span - 1;
                (in_cell, span) = (false, 1);
                if !cells.is_empty() {
                    number += 1;
                    for (place, last) in covered_to.iter().enumerate().skip(cells.len()) {
                        let is_own = place < end_of_row;
                        cells.push(
                            if *last >= number && !is_own {
                                COVERED
                            } else {
                                ""
                            }
                            .into(),
                        );
                    }
                    let decoded: Vec<_> = cells
                        .iter()
                        .map(html_escape::decode_html_entities)
                        .collect();
                    if !visit(
                        number,
                        &decoded.iter().map(AsRef::as_ref).collect::<Vec<_>>(),
                    )? {
                        return Ok(());
                    }
                    cells.clear();
                }
                if name == "table" {
                    covered_to.clear();
                }
                continue;
            }
        };
        if in_cell && let Some(cell) = cells.last_mut() {
            cell.extend([lead, content]);
        }
    }
    if open {
        Err(format!(
            "the table breaks off after row {number}; the download may be incomplete"
        ))
    } else {
        Ok(())
    }
}

/// The number in an attribute such as `colspan=`; 1 without it.
fn span_of(attribute: &str, attributes: &str, max: u32) -> u32 {
    let lower = attributes.to_ascii_lowercase();
    let value = lower
        .split_once(attribute)
        .map(|(_, rest)| rest.trim_start_matches(['"', '\'']));
    let digits = value.and_then(|value| value.split(|c: char| !c.is_ascii_digit()).next());
    digits
        .and_then(|digits| digits.parse().ok())
        .map_or(1, |span: u32| span.clamp(1, max))
}
