//! Reads a TOML file into a protobuf message, so that a file and the API have the same fields.
//!
//! For people's sake, a file may also:
//! - give a quantity in another unit: `length_m` as `length_km = 9` or `length = "9 km"`;
//! - leave the last word off the name of a text field, as in `from` for `from_bus`;
//! - name an enum value without its prefix, in any case: `"cat-i"` for `CATEGORY_CAT_I`.

mod deprecated;
#[cfg(test)]
mod tests;
mod units;
mod values;

use std::collections::HashMap;

use aerorel_checks::{Finding, Reading};
use aerorel_contracts::json::bare_pool;
use aerorel_tables::{Error, Read, Source};
use prost::{Message, Name};
use toml::de::DeTable;
use tonic::{Code, Status};

const MAX_BYTES: usize = 64 << 20;

/// A message, and where its parts stand in the file.
#[derive(Clone, Debug)]
pub struct Document<M> {
    pub message: M,
    pub places: Places,
}

/// The line of each field, by a path such as `loads[2].bus`.
#[derive(Clone, Debug)]
pub struct Places {
    file: String,
    lines: HashMap<String, usize>,
    /// How the file was read.
    notes: Vec<Finding>,
}

/// Refuses an unknown key, a wrong type or a wrong unit, naming the line.
pub fn read<M: Message + Name + Default>(source: &Source) -> Result<Read<Document<M>>, Error> {
    let refuse = |reason: String| Error {
        file: source.name.clone(),
        reason,
    };
    if source.bytes.len() > MAX_BYTES {
        return Err(refuse("the file is larger than the limit of 64 MiB".into()));
    }
    let Read {
        value: text,
        warnings,
    } = source.text()?;
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    let mut reader = values::Reader::new(&text);
    let table = DeTable::parse(&text).map_err(|error| {
        let line = reader.line(error.span().map_or(0, |span| span.start));
        refuse(format!(
            "line {line}: this is not valid TOML: {}",
            error.message()
        ))
    })?;
    let descriptor = bare_pool()
        .get_message_by_name(&M::full_name())
        .ok_or_else(|| refuse(format!("{} is unknown", M::full_name())))?;
    let message = reader
        .message(descriptor, table.get_ref(), "")
        .map_err(refuse)?;
    let message = message
        .transcode_to()
        .map_err(|error| refuse(error.to_string()))?;
    let places = Places {
        file: source.name.clone(),
        notes: reader.notes(),
        lines: reader.lines,
    };
    Ok(Read {
        value: Document { message, places },
        warnings,
    })
}

impl Places {
    /// The account of the file: how many values were read, and which were converted from another unit.
    pub fn reading(&self) -> Reading {
        let mut reading = Reading::new(&self.file);
        reading.findings.clone_from(&self.notes);
        reading
    }

    /// Rewords a refusal with [`Places::locate`], and leaves any other status as it is.
    pub fn locate_status(&self, prefix: &str, status: Status) -> Status {
        match self.locate(prefix, status.message()) {
            Some(error) if status.code() == Code::InvalidArgument => {
                Status::invalid_argument(error.to_string())
            }
            _ => status,
        }
    }

    /// Puts the file and line to a service's complaint, "PATH: why". `prefix` leads from the request to the
    /// document, such as `network.`. `None` when the complaint is about something else.
    pub fn locate(&self, prefix: &str, complaint: &str) -> Option<Error> {
        let complaint = complaint.strip_prefix(prefix)?;
        let mut path = complaint.split_once(": ")?.0;
        // A field that is missing is located at the table that lacks it.
        while !self.lines.contains_key(path)
            && let Some(end) = path.rfind(['.', '['])
        {
            path = &path[..end];
        }
        let line = match self.lines.get(path) {
            Some(line) => format!("line {line}: "),
            None => String::new(),
        };
        Some(Error {
            file: self.file.clone(),
            reason: format!("{line}{complaint}"),
        })
    }
}
