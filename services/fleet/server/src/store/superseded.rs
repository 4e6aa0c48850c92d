//! The marks that keep an old export from undoing a correction or a withdrawal.

use std::collections::HashSet;

use aerorel_runtime::{Result, Store, Tx};

use super::entry::{RecordKind, etag};
use super::rows::{Row, Rows};

/// The records that an import must leave out. A mark is a record's name when it is gone altogether,
/// and its name and etag when only that version is.
pub struct Superseded(HashSet<Vec<u8>>);

impl Superseded {
    pub async fn read(store: &Store, fleet: &str) -> Result<Self> {
        let mut all = HashSet::new();
        let mut gather = |rows: Vec<Row>| {
            all.extend(rows.into_iter().map(|(mark, _)| mark));
            Ok(true)
        };
        marks(fleet).scan(store, Vec::new(), &mut gather).await?;
        Ok(Self(all))
    }

    pub fn holds(&self, kind: RecordKind, row: &Row) -> bool {
        !self.0.is_empty() && marks_of(kind, row).iter().any(|mark| self.0.contains(mark))
    }

    /// The keys of the records that were corrected or withdrawn.
    pub fn keys(&self, kind: RecordKind) -> Vec<Vec<u8>> {
        let mut keys = Vec::new();
        for mark in &self.0 {
            let mark = String::from_utf8_lossy(mark);
            let name = mark.split(' ').next().unwrap_or_default();
            if let Some((its_kind, key)) = RecordKind::parse(name)
                && its_kind == kind
            {
                keys.push(key);
            }
        }
        keys
    }
}

/// Keeps the records with these keys out of every import.
pub async fn bar(tx: &Tx, fleet: &str, kind: RecordKind, keys: HashSet<Vec<u8>>) -> Result<()> {
    let mark = |key: &Vec<u8>| (kind.record_name(key).into(), Vec::new());
    marks(fleet)
        .write(tx, keys.iter().map(mark).collect())
        .await?;
    Ok(())
}

pub fn marks(fleet: &str) -> Rows<'_> {
    Rows {
        fleet,
        kind: "superseded",
    }
}

/// The mark of the whole record, and that of this version of it.
pub fn marks_of(kind: RecordKind, (key, body): &Row) -> [Vec<u8>; 2] {
    let name = kind.record_name(key);
    [name.clone().into(), format!("{name} {}", etag(body)).into()]
}
