//! Turns a file's bytes into numbered rows of text. The content decides the format, never the name.

mod delimited;
mod html;
mod spaced;
mod text;
mod workbook;

use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use aerorel_checks::{Finding, Reading};

pub(crate) use self::text::plain;
use self::text::{decode, mend_stray_bytes};
pub(crate) use self::workbook::{Sheet, Workbook};
use crate::Refusal;
use crate::limits::{self, UploadLimits};
use crate::{Error, Options};

/// A file's name and content.
#[derive(Clone, Debug)]
pub struct Source {
    pub name: String,
    pub bytes: Vec<u8>,
}

const MAX_BYTES: u64 = 1 << 30;

/// Starts the text of a spreadsheet's numeric cell, whose decimal mark is not in doubt. A percentage follows as 95%,
/// and a duration as 1234:30:00.
pub(crate) const NATIVE_NUMBER: char = '\u{1}';

/// Takes a row's number and cells, and says whether to go on.
pub(crate) type Visit<'a> = &'a mut dyn FnMut(u32, &[&str]) -> Result<bool, String>;

/// What a file holds.
pub(crate) enum Content {
    Text(Text),
    Workbook(Workbook),
}

/// A whole text file, which the columns of its table share.
#[derive(Clone, Debug, Default)]
pub(crate) struct Text {
    pub all: Arc<String>,
    pub is_ascii: bool,
}

/// One way to see the file as a table: a worksheet, or the text split at one separator.
pub(crate) enum Grid<'a> {
    Delimited(&'a Text, u8),
    Spaced(&'a str),
    Html(&'a str),
    Sheet(&'a Sheet),
}

impl Source {
    /// The content as text, in whatever encoding it was saved, for a file that is not a table.
    pub fn text(&self) -> Result<crate::Read<String>, Error> {
        let file = &self.name;
        let advised = |finding: &Finding| format!("{}; save it as UTF-8", finding.message);
        let (text, warning) = decode(self.bytes.clone(), None).map_err(|finding| Error {
            file: file.clone(),
            reason: advised(&finding),
        })?;
        let located = |warning| format!("{file}: {}", advised(&warning));
        Ok(crate::Read {
            value: plain(&text)
                .trim_start_matches('\u{feff}')
                .trim_end_matches(['\u{1a}', '\0'])
                .into(),
            warnings: warning.into_iter().map(located).collect(),
        })
    }

    /// Reads a file of at most 1 GiB.
    pub fn open(path: &Path) -> Result<Self, Error> {
        let name = path.display().to_string();
        let read = || {
            let file = std::fs::File::open(path)?;
            let size = file.metadata()?.len();
            let mut bytes = Vec::new();
            if size <= MAX_BYTES {
                bytes.reserve(size as usize + 1);
                file.take(MAX_BYTES + 1).read_to_end(&mut bytes)?;
            }
            if size.max(bytes.len() as u64) > MAX_BYTES {
                Err(std::io::Error::other(
                    "the file is larger than the limit of 1 GiB; split it",
                ))
            } else {
                Ok(bytes)
            }
        };
        match read() {
            Ok(bytes) => Ok(Self { name, bytes }),
            Err(error) => Err(Error {
                file: name,
                reason: error.to_string(),
            }),
        }
    }
}

impl Content {
    /// Notes in `reading` what was guessed or mended.
    pub fn open(bytes: Vec<u8>, options: &Options, reading: &mut Reading) -> Result<Self, Refusal> {
        let is_upload = options
            .survey
            .as_ref()
            .is_some_and(|it| it.limits.is_some());
        if bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"\xD0\xCF\x11\xE0") {
            return Workbook::open(&bytes, options.sheet.as_deref(), is_upload).map(Self::Workbook);
        }
        let (mut text, guess) = decode(bytes, options.encoding.as_deref())?;
        text.truncate(text.trim_end_matches(['\u{1a}', '\0']).len());
        if u32::try_from(text.len()).is_err() {
            return Err(
                Finding::doubt("file_too_large", "the text is over 4 GiB; split it").into(),
            );
        }
        if is_upload && text.len() > UploadLimits::MAX_UNPACKED_BYTES {
            let limit = format!("{} MiB as UTF-8", UploadLimits::MAX_UNPACKED_BYTES >> 20);
            return Err(Finding::doubt("file_too_large", UploadLimits::refusal(&limit)).into());
        }
        let mended = mend_stray_bytes(&mut text, options.skip_bad_rows)?;
        reading.findings.extend(guess.into_iter().chain(mended));
        Ok(Self::Text(Text {
            is_ascii: without_bom(&text).is_ascii(),
            all: Arc::new(text),
        }))
    }

    /// Every grid that it might be.
    pub fn grids(&self) -> Vec<Grid<'_>> {
        match self {
            Self::Workbook(book) => book.sheets.iter().map(Grid::Sheet).collect(),
            Self::Text(text) if without_bom(&text.all).trim_start().starts_with('<') => {
                vec![Grid::Html(without_bom(&text.all))]
            }
            Self::Text(text) if spaced::recognises(without_bom(&text.all)) => {
                vec![Grid::Spaced(without_bom(&text.all))]
            }
            // Of separators that fit equally, the last wins: a lone column is then not split at decimal commas.
            Self::Text(text) => [b',', b'|', b'\t', b';']
                .map(|separator| Grid::Delimited(text, separator))
                .into(),
        }
    }
}

impl Grid<'_> {
    pub fn visit(&self, visit: Visit) -> Result<(), String> {
        let mut checked = |number, cells: &[&str]| {
            limits::check_row(number, cells.len(), limits::text_bytes(cells))?;
            visit(number, cells)
        };
        match self {
            // It checks its rows itself, with no need to add up their cells.
            Self::Delimited(text, separator) => {
                delimited::rows(without_bom(&text.all), *separator, visit)
            }
            Self::Spaced(text) => spaced::rows(text, &mut checked),
            Self::Html(text) => html::rows(text, &mut checked),
            Self::Sheet(sheet) => sheet.rows(&mut checked),
        }
    }

    pub fn sheet(&self) -> Option<&Sheet> {
        match self {
            Self::Sheet(sheet) => Some(sheet),
            _ => None,
        }
    }

    /// The text that its cells may be slices of.
    pub fn text(&self) -> Text {
        match self {
            Self::Delimited(text, _) => Text::clone(text),
            _ => Text::default(),
        }
    }
}

fn without_bom(text: &str) -> &str {
    text.trim_start_matches('\u{feff}')
}
