//! The layouts of an .xls workbook, from its records (Microsoft's MS-XLS, section 2.4).
//!
//! calamine decodes every sheet whole on opening, with a copy of a shared text for each of its cells. So the size that
//! this would take is checked here.

use std::collections::HashMap;
use std::io::{Cursor, Read};

use calamine::Dimensions;

use super::budget::Budget;
use super::layout::{Extent, Layout, is_percent_format};
use crate::Refusal;

const FORMULA: u16 = 0x0006;
const EOF: u16 = 0x000A;
const CONTINUE: u16 = 0x003C;
const BOUND_SHEET: u16 = 0x0085;
const MUL_RK: u16 = 0x00BD;
const R_STRING: u16 = 0x00D6;
const XF: u16 = 0x00E0;
const MERGE_CELLS: u16 = 0x00E5;
const SST: u16 = 0x00FC;
const LABEL_SST: u16 = 0x00FD;
const RECALC_ID: u16 = 0x01C1;
const NUMBER: u16 = 0x0203;
const LABEL: u16 = 0x0204;
const BOOL_ERR: u16 = 0x0205;
const ROW: u16 = 0x0208;
const RK: u16 = 0x027E;
const FORMAT: u16 = 0x041E;
const BOF: u16 = 0x0809;

const BIFF8: u32 = 0x0600;
const ROW_IS_HIDDEN: u32 = 0x20;
/// An empty text and a zero, which a program that calculates nothing saves for every formula.
const PLACEHOLDERS: [&[u8]; 2] = [&[3, 0, 0, 0, 0, 0, 0xFF, 0xFF], &[0; 8]];

/// What the sheets share.
#[derive(Default)]
struct Globals {
    /// Where each sheet's records start.
    offsets: Vec<usize>,
    /// For each cell format.
    is_percent: Vec<bool>,
    /// The most bytes that each shared text can take when decoded.
    text_sizes: Vec<usize>,
    /// Whether it names the program that calculated its formulas.
    is_calculated: bool,
}

/// The body of a record and of those that continue it.
struct Pieces<'a> {
    current: &'a [u8],
    later: std::vec::IntoIter<&'a [u8]>,
}

/// One for each sheet of any kind, in order; `None` if this is no such workbook.
pub(super) fn layouts(bytes: &[u8]) -> Result<Option<Vec<Layout>>, Refusal> {
    let Some(stream) = workbook_stream(bytes) else {
        return Ok(None);
    };
    let globals = Globals::read(&stream);
    let (mut layouts, mut budget, mut area) = (Vec::new(), Budget::default(), 0);
    for offset in &globals.offsets {
        let (layout, extent) =
            globals.sheet(stream.get(*offset..).unwrap_or_default(), &mut budget)?;
        area += extent.cells();
        budget.check_area(area)?;
        layouts.push(layout);
    }
    Ok(Some(layouts))
}

impl Globals {
    fn read(stream: &[u8]) -> Self {
        let (mut globals, mut codes, mut is_biff8) = (Self::default(), HashMap::new(), true);
        let (mut formats, mut records) = (Vec::new(), records(stream).peekable());
        while let Some((kind, body)) = records.next() {
            match kind {
                BOF => is_biff8 = word(body, 0) == BIFF8,
                BOUND_SHEET => globals.offsets.push(double_word(body, 0)),
                FORMAT => _ = codes.insert(word(body, 0), format_code(body, is_biff8)),
                RECALC_ID => globals.is_calculated = true,
                XF => formats.push(word(body, 2)),
                SST => {
                    let later =
                        std::iter::from_fn(|| records.next_if(|(kind, _)| *kind == CONTINUE));
                    let mut pieces = Pieces {
                        current: body.get(8..).unwrap_or_default(),
                        later: later.map(|(_, body)| body).collect::<Vec<_>>().into_iter(),
                    };
                    globals.text_sizes = std::iter::from_fn(|| pieces.pass_text()).collect();
                }
                EOF => break,
                _ => {}
            }
        }
        globals.is_percent = formats
            .iter()
            .map(|id| is_percent_format(*id, codes.get(id)))
            .collect();
        globals
    }

    fn sheet(&self, stream: &[u8], budget: &mut Budget) -> Result<(Layout, Extent), Refusal> {
        let (mut layout, mut extent, mut depth) = (Layout::default(), Extent::default(), 0);
        let mut is_calculated = self.is_calculated;
        for (kind, body) in records(stream) {
            budget.pass_over(1)?;
            let (row, column) = (word(body, 0), word(body, 2));
            let mut add_cell = |column: u32, format: u32, text_bytes: usize| {
                extent.include((row, column));
                if self.is_percent.get(format as usize) == Some(&true) {
                    layout.percentages.insert((row, column));
                }
                budget.spend(1, text_bytes)
            };
            match kind {
                BOF => depth += 1,
                EOF if depth <= 1 => break,
                EOF => depth -= 1,
                // These are an embedded chart's.
                _ if depth > 1 => {}
                NUMBER | RK | LABEL | R_STRING | BOOL_ERR => add_cell(column, word(body, 4), 0)?,
                LABEL_SST => {
                    let size = self.text_sizes.get(double_word(body, 6));
                    add_cell(column, word(body, 4), size.copied().unwrap_or(0))?;
                }
                MUL_RK => {
                    let cells = body.get(4..).unwrap_or_default().chunks_exact(6);
                    for (cell, column) in cells.zip(column..) {
                        add_cell(column, word(cell, 0), 0)?;
                    }
                }
                FORMULA => {
                    add_cell(column, word(body, 4), 0)?;
                    layout.unsaved.insert((row, column));
                    is_calculated |= body
                        .get(6..14)
                        .is_some_and(|value| !PLACEHOLDERS.contains(&value));
                }
                ROW if word(body, 12) & ROW_IS_HIDDEN != 0 => layout.hidden_rows.push(row..row + 1),
                MERGE_CELLS => {
                    for area in body.get(2..).unwrap_or_default().chunks_exact(8) {
                        let [top, bottom, left, right] = [0, 2, 4, 6].map(|at| word(area, at));
                        budget.spend(1, 0)?;
                        layout
                            .merges
                            .push(Dimensions::new((top, left), (bottom, right)));
                    }
                }
                _ => {}
            }
        }
        if is_calculated {
            layout.unsaved.clear();
        }
        Ok((layout, extent))
    }
}

impl Pieces<'_> {
    /// Passes over one shared text, and gives the most bytes that it can take as UTF-8.
    fn pass_text(&mut self) -> Option<usize> {
        const WIDE: usize = 1;
        const HAS_PHONETICS: usize = 4;
        const HAS_RUNS: usize = 8;
        let (mut characters, mut flags) = (self.number(2)?, self.number(1)?);
        let runs = if flags & HAS_RUNS != 0 {
            self.number(2)?
        } else {
            0
        };
        let phonetics = if flags & HAS_PHONETICS != 0 {
            self.number(4)?
        } else {
            0
        };
        let mut size = 0;
        loop {
            let width = 1 + (flags & WIDE);
            let here = characters.min(self.current.len() / width);
            let (text, rest) = self.current.split_at(here * width);
            size += if width == 1 && text.is_ascii() {
                here
            } else {
                here * (width + 1)
            };
            (self.current, characters) = (rest, characters - here);
            if characters == 0 {
                break;
            }
            // The next piece says anew how wide its characters are.
            self.current = self.later.next()?;
            flags = self.number(1)?;
        }
        for _ in 0..4 * runs + phonetics {
            self.number(1)?;
        }
        Some(size)
    }

    /// A little-endian number of so many bytes.
    fn number(&mut self, bytes: usize) -> Option<usize> {
        let mut number = 0;
        for place in 0..bytes {
            while self.current.is_empty() {
                self.current = self.later.next()?;
            }
            number |= usize::from(self.current[0]) << (8 * place);
            self.current = &self.current[1..];
        }
        Some(number)
    }
}

fn workbook_stream(bytes: &[u8]) -> Option<Vec<u8>> {
    let mut file = cfb::CompoundFile::open(Cursor::new(bytes)).ok()?;
    let mut stream = file
        .open_stream("Workbook")
        .or_else(|_| file.open_stream("Book"))
        .ok()?;
    let mut content = Vec::new();
    stream.read_to_end(&mut content).ok()?;
    Some(content)
}

/// Each record's kind and body.
fn records(mut stream: &[u8]) -> impl Iterator<Item = (u16, &[u8])> {
    std::iter::from_fn(move || {
        let (head, rest) = stream.split_at_checked(4)?;
        let (body, rest) = rest.split_at_checked(word(head, 2) as usize)?;
        stream = rest;
        Some((word(head, 0) as u16, body))
    })
}

fn format_code(body: &[u8], is_biff8: bool) -> String {
    let is_wide = is_biff8 && body.get(4).is_some_and(|flags| flags & 1 != 0);
    let text = body.get(if is_biff8 { 5 } else { 3 }..).unwrap_or_default();
    if is_wide {
        encoding_rs::UTF_16LE
            .decode_without_bom_handling(text)
            .0
            .into()
    } else {
        text.iter().copied().map(char::from).collect()
    }
}

/// Two bytes; zero past the end.
fn word(body: &[u8], at: usize) -> u32 {
    let bytes = body.get(at..).and_then(|rest| rest.first_chunk());
    bytes.map_or(0, |bytes| u16::from_le_bytes(*bytes).into())
}

fn double_word(body: &[u8], at: usize) -> usize {
    (word(body, at) | (word(body, at + 2) << 16)) as usize
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_shared_text_may_change_its_width_between_records() {
        // "ab" with one formatting run, then "cd" and two wide characters, then "e".
        let first = [2, 0, 8, 1, 0, b'a', b'b', 0, 0, 0, 0, 4, 0, 0, b'c', b'd'];
        let second = [1, 0x16, 4, 0x16, 4, 1, 0, 0, b'e'];
        let mut pieces = Pieces {
            current: &first,
            later: vec![&second[..]].into_iter(),
        };
        assert_eq!(
            Vec::from_iter(std::iter::from_fn(|| pieces.pass_text())),
            [2, 8, 1]
        );
    }
}
