//! CSV and its relatives. Rows are numbered by the line on which they start.
//!
//! A cell is handed on as a slice of the text, which a large log needs for its speed.

use super::Visit;
use crate::limits::{MAX_COLUMNS, check_row};

/// A place in the text.
struct Scanner<'a> {
    text: &'a str,
    separator: u8,
    at: usize,
    line: u32,
}

#[derive(Default)]
struct Record<'a> {
    cells: Vec<&'a str>,
    /// The place and text of each cell that is no slice, as it doubles a quotation mark or runs on after the closing one.
    rewritten: Vec<(usize, String)>,
    /// Whether a quoted cell lacks a closing mark that stands before a separator or a line end.
    has_loose_quote: bool,
}

pub(super) fn rows(text: &str, separator: u8, visit: Visit) -> Result<(), String> {
    let mut scanner = Scanner {
        text,
        separator,
        at: 0,
        line: 1,
    };
    let mut record = Record::default();
    while scanner.find_record() {
        let (number, start) = (scanner.line, scanner.at);
        scanner.read(&mut record);
        if record.has_loose_quote && scanner.line > number {
            return Err(format!(
                "row {number}: a quotation mark is never closed, which would swallow the rows after it"
            ));
        }
        check_row(number, record.cells.len(), scanner.at - start)?;
        let goes_on = if record.rewritten.is_empty() {
            visit(number, &record.cells)?
        } else {
            let mut cells = record.cells.clone();
            for (place, text) in &record.rewritten {
                cells[*place] = text;
            }
            visit(number, &cells)?
        };
        if !goes_on {
            break;
        }
    }
    Ok(())
}

impl<'a> Scanner<'a> {
    /// Passes over line ends, and says whether any text is left.
    fn find_record(&mut self) -> bool {
        while matches!(self.byte(0), Some(b'\r' | b'\n')) {
            self.pass_line_end();
        }
        self.at < self.text.len()
    }

    fn read(&mut self, record: &mut Record<'a>) {
        record.cells.clear();
        record.rewritten.clear();
        record.has_loose_quote = false;
        loop {
            if self.byte(0) == Some(b'"') {
                self.read_quoted(record);
            } else {
                record.cells.push(self.take_until(self.separator));
            }
            if self.byte(0) != Some(self.separator) || record.cells.len() > MAX_COLUMNS {
                return;
            }
            self.at += 1;
        }
    }

    fn read_quoted(&mut self, record: &mut Record<'a>) {
        self.at += 1;
        let (start, mut doubles_a_mark) = (self.at, false);
        loop {
            self.take_until(b'"');
            match (self.byte(0), self.byte(1)) {
                (Some(b'"'), Some(b'"')) => (self.at, doubles_a_mark) = (self.at + 2, true),
                (Some(b'"') | None, _) => break,
                _ => self.pass_line_end(),
            }
        }
        let inside = &self.text[start..self.at];
        let is_closed = self.byte(0).is_some();
        self.at += usize::from(is_closed);
        let rest = self.take_until(self.separator);
        record.has_loose_quote |= !is_closed || !rest.is_empty();
        if doubles_a_mark || !rest.is_empty() {
            let text = inside.replace("\"\"", "\"") + rest;
            record.rewritten.push((record.cells.len(), text));
        }
        record.cells.push(inside);
    }

    /// The text up to `stop`, a line end or the end of the file.
    #[inline]
    fn take_until(&mut self, stop: u8) -> &'a str {
        let start = self.at;
        self.at += run_length(&self.text.as_bytes()[start..], stop);
        &self.text[start..self.at]
    }

    fn pass_line_end(&mut self) {
        let is_pair = (self.byte(0), self.byte(1)) == (Some(b'\r'), Some(b'\n'));
        self.at += 1 + usize::from(is_pair);
        self.line = self.line.saturating_add(1);
    }

    #[inline]
    fn byte(&self, ahead: usize) -> Option<u8> {
        self.text.as_bytes().get(self.at + ahead).copied()
    }
}

/// The number of bytes before the first `stop`, CR or LF. Most cells are too short to repay a call of `memchr`, so
/// eight bytes are tested at once in a word.
#[inline]
fn run_length(bytes: &[u8], stop: u8) -> usize {
    const ONES: u64 = 0x0101_0101_0101_0101;
    // Subtracting one sets the top bit of a zero byte. A borrow can mark further bytes, but only after a true one.
    let zero_bytes = |word: u64| word.wrapping_sub(ONES) & !word & (ONES << 7);
    let mut length = 0;
    while let Some(chunk) = bytes[length..].first_chunk::<8>() {
        let word = u64::from_le_bytes(*chunk);
        let equal = |byte: u8| zero_bytes(word ^ (ONES * u64::from(byte)));
        let found = equal(stop) | equal(b'\r') | equal(b'\n');
        if found != 0 {
            return length + found.trailing_zeros() as usize / 8;
        }
        length += 8;
    }
    let is_plain = |byte: &&u8| ![stop, b'\r', b'\n'].contains(byte);
    length + bytes[length..].iter().take_while(is_plain).count()
}

#[cfg(test)]
mod tests {
    use rand::{RngExt, SeedableRng};

    use super::*;

    fn split(text: &str) -> Result<Vec<(u32, Vec<String>)>, String> {
        let mut found = Vec::new();
        rows(text, b',', &mut |number, cells| {
            found.push((number, cells.iter().map(|it| it.to_string()).collect()));
            Ok(true)
        })?;
        Ok(found)
    }

    #[test]
    fn random_text_splits_as_the_csv_crate_splits_it() {
        let pieces = [
            ",", ",", "\"", "\"\"", "\n", "\r\n", "\r", "a", "й", " ", "-", "0123456", "\u{b}",
        ];
        let (mut rng, mut compared) = (rand::rngs::ChaCha12Rng::seed_from_u64(1), 0);
        for _ in 0..400 {
            let text: String = (0..rng.random_range(0..24))
                .map(|_| pieces[rng.random_range(0..pieces.len())])
                .collect();
            let mut peer = csv::ReaderBuilder::new();
            let peer = peer.has_headers(false).flexible(true);
            let expected: Vec<Vec<String>> = (peer.from_reader(text.as_bytes()).records())
                .map(|record| record.unwrap().iter().map(Into::into).collect())
                .collect();
            match split(&text) {
                Ok(rows) => {
                    let cells: Vec<_> = rows.into_iter().map(|(_, cells)| cells).collect();
                    assert_eq!(cells, expected, "{text:?}");
                    compared += 1;
                }
                Err(_) => assert!(expected.concat().concat().contains(['\r', '\n'])),
            }
        }
        assert!(compared > 200, "{compared}");
    }

    #[test]
    fn rows_are_numbered_by_their_first_line() {
        let rows = split("a\r\n\r\n\"b\r\nc\nd\"\re\n\n\nf").unwrap();
        assert_eq!(Vec::from_iter(rows.iter().map(|row| row.0)), [1, 3, 6, 9]);
    }
}
