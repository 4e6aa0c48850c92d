//! The limits that keep the reading of any upload within the 2 GiB that the chart gives a gateway.
//!
//! They are checked before a file is parsed, or while its rows are loaded.
//! Each rests on the most memory that a byte of its format was seen to take.

use aerorel_contracts::protection::v1::LogicModel;
use aerorel_contracts::{MAX_MESSAGE_BYTES, decoded};
use aerorel_protection_client::read::BINARY_ENDING;
use aerorel_tables::{Error, Source, UploadLimits};
use prost::Name;

use crate::failure::Result;
use crate::form::MAX_UPLOAD_BYTES;

/// Of files that are read together.
const MAX_FILES: usize = 20;
/// A row of a few bytes takes several hundred as a record.
const MAX_RECORDS: usize = 1_000_000;
/// An .xls workbook is decoded whole, with every sheet and shared text.
const MAX_XLS_BYTES: usize = 64 << 20;
/// TOML's parser takes some 50 bytes for each token, and a kilobyte for each table.
const MAX_TOML_BYTES: usize = 8 << 20;
const MAX_TOML_MARKS: usize = 1_000_000;
/// Each table and each value needs one of these.
const TOML_MARKS: &[u8] = b"=,.[{";

const XLS_SIGNATURE: &[u8] = b"\xD0\xCF\x11\xE0";
const GZIP_SIGNATURE: &[u8] = b"\x1F\x8B";

/// What the files of one reading may hold together.
#[derive(Clone, Copy)]
pub struct FileLimits {
    max_bytes: usize,
    max_rows: usize,
}

impl FileLimits {
    /// For a defect log, whose rows are never all held as records.
    pub const DEFECTS: Self = Self {
        max_bytes: MAX_UPLOAD_BYTES,
        max_rows: 10_000_000,
    };
    /// For a fleet's other records, which travel as a stream of messages.
    pub const STREAMED: Self = Self {
        max_bytes: MAX_UPLOAD_BYTES,
        max_rows: MAX_RECORDS,
    };
    /// For everything else.
    pub const ONE_MESSAGE: Self = Self {
        max_bytes: MAX_MESSAGE_BYTES,
        max_rows: MAX_RECORDS,
    };

    /// What the reader of tables may take from each of so many files.
    pub fn share_of(self, files: usize) -> UploadLimits {
        UploadLimits {
            max_rows: self.max_rows / files,
            max_text_bytes: self.max_bytes / files,
        }
    }

    pub fn check(self, files: &[Source]) -> Result<(), Error> {
        let (mut bytes, mut gzipped, mut documents) = (0, 0, Vec::new());
        for (index, file) in files.iter().enumerate() {
            bytes += file.bytes.len();
            gzipped += usize::from(file.bytes.starts_with(GZIP_SIGNATURE));
            if index == MAX_FILES {
                return Err(past_limit(file, &format!("{MAX_FILES} files")));
            }
            if bytes > self.max_bytes {
                let limit = format!("{} MiB for this kind of file", self.max_bytes >> 20);
                return Err(past_limit(file, &limit));
            }
            if file.bytes.starts_with(XLS_SIGNATURE) && file.bytes.len() > MAX_XLS_BYTES {
                let limit = format!("{} MiB for an .xls workbook", MAX_XLS_BYTES >> 20);
                return Err(past_limit(file, &limit));
            }
            if gzipped > 1 {
                return Err(past_limit(file, "one gzipped file"));
            }
            if is_toml(file) {
                documents.push(file);
            }
        }
        check_toml(&documents)
    }
}

pub fn is_toml(file: &Source) -> bool {
    file.name.to_lowercase().ends_with(".toml")
}

pub fn check_toml(files: &[&Source]) -> Result<(), Error> {
    let (mut bytes, mut marks) = (0, 0);
    for file in files {
        bytes += file.bytes.len();
        if bytes > MAX_TOML_BYTES {
            return Err(past_limit(
                file,
                &format!("{} MiB of TOML", MAX_TOML_BYTES >> 20),
            ));
        }
        marks += file
            .bytes
            .iter()
            .filter(|byte| TOML_MARKS.contains(byte))
            .count();
        if marks > MAX_TOML_MARKS {
            let limit = format!("{MAX_TOML_MARKS} of the characters = , . [ and {{ in TOML");
            return Err(past_limit(file, &limit));
        }
    }
    Ok(())
}

/// The text of a logic model is only passed on, but its binary files are decoded here, into one message.
pub fn check_logic_model(files: &[Source]) -> Result<()> {
    let mut encoded = Vec::new();
    for file in files {
        if file.name.ends_with(BINARY_ENDING) {
            encoded.extend_from_slice(&file.bytes);
        }
    }
    Ok(decoded::check(&LogicModel::full_name(), &encoded)?)
}

fn past_limit(file: &Source, limit: &str) -> Error {
    Error {
        file: file.name.clone(),
        reason: format!(
            "the upload is past the limit of {limit}; split it, or use the command line"
        ),
    }
}
