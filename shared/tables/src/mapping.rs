//! What the user says of a file's columns.

use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use aerorel_checks::{Remedy, shell_word};

use crate::Options;

/// The user's word on a column. One mapping may be offered to several files, of which only some have the heading.
#[derive(Clone, Debug)]
pub struct Mapping {
    /// The field; empty unless the kind is [`MappingKind::Field`].
    pub column: String,
    pub heading: String,
    kind: MappingKind,
    used: Arc<AtomicBool>,
}

/// What a [`Mapping`] says of the column with its heading.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum MappingKind {
    /// It holds the field. An empty heading leaves the field unread.
    Field,
    /// It does not matter.
    Ignore,
    /// Only the rows in which it has this value are read. Several values for one column are alternatives. If the
    /// mapping [drops rows](Mapping::drops_rows), only the others are read.
    Where(String),
}

impl Mapping {
    pub fn new(column: impl Into<String>, heading: impl Into<String>) -> Self {
        Self {
            column: column.into(),
            heading: heading.into(),
            kind: MappingKind::Field,
            used: Arc::default(),
        }
    }

    pub fn ignoring(heading: impl Into<String>) -> Self {
        Self {
            kind: MappingKind::Ignore,
            ..Self::new("", heading)
        }
    }

    /// `column` is a heading or the name of a field. With a `!` after it, as in `Status!=Void`, the rows are dropped.
    pub fn keeping(column: impl Into<String>, value: impl Into<String>) -> Self {
        Self {
            kind: MappingKind::Where(value.into()),
            ..Self::new("", column)
        }
    }

    /// Leaves out the rows in which the column has this value.
    pub fn dropping(column: &str, value: impl Into<String>) -> Self {
        Self::keeping(format!("{column}!"), value)
    }

    /// Whether it is a condition that leaves out the rows with its value.
    pub fn drops_rows(&self) -> bool {
        matches!(self.kind, MappingKind::Where(_)) && self.heading.ends_with('!')
    }

    /// The heading or field that a condition looks at.
    pub(crate) fn filtered_column(&self) -> &str {
        self.heading.trim_end_matches('!').trim()
    }

    /// The advice to give this mapping.
    pub fn as_remedy(&self) -> Remedy {
        let heading = self.heading.clone();
        match &self.kind {
            MappingKind::Field => Remedy::MapColumn {
                field: self.column.clone(),
                heading,
            },
            MappingKind::Ignore => Remedy::IgnoreColumn(heading),
            MappingKind::Where(value) => Remedy::option_to("where", format!("{heading}={value}")),
        }
    }

    pub fn kind(&self) -> &MappingKind {
        &self.kind
    }

    /// Whether any table has been read through this mapping or a clone of it. If not, it is mistyped.
    pub fn is_used(&self) -> bool {
        self.used.load(Ordering::Relaxed)
    }

    pub(crate) fn note_use(&self) {
        self.used.store(true, Ordering::Relaxed);
    }
}

/// The flag that says the same.
impl fmt::Display for Mapping {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let (flag, value) = match &self.kind {
            MappingKind::Field => ("column", format!("{}={}", self.column, self.heading)),
            MappingKind::Ignore => ("ignore-column", self.heading.clone()),
            MappingKind::Where(value) => ("where", format!("{}={value}", self.heading)),
        };
        write!(out, "--{flag} {}", shell_word(&value))
    }
}

impl Options {
    pub(crate) fn mappings_of(&self, field: &str) -> impl Iterator<Item = &Mapping> {
        self.mapping
            .iter()
            .filter(move |it| it.kind == MappingKind::Field && it.column == field)
    }

    /// Whether the user has said that no column holds the field.
    pub(crate) fn leaves_unread(&self, field: &str) -> bool {
        self.mappings_of(field).any(|it| it.heading.is_empty())
    }
}
