//! Knows a stored record again when an import gives what it left blank, such as its tail or its ID.
//!
//! Those texts are part of a record's key. Without this, an export that is read more fully than before would be
//! stored twice.

use std::collections::{BTreeSet, HashSet};

use aerorel_contracts::fleet::v1::record::Body;
use aerorel_runtime::{Result, Tx};

use super::entry::{Entry, HashedKey, RecordKind};
use super::rows::Row;
use super::superseded::{Superseded, bar};
use crate::kinds::AMENDMENTS;

/// The keys of all the rows that an import brings, in order.
pub struct Offered(Vec<HashedKey>);

/// Which of a record's [`optional_texts`] are blank. The fewest blanks sort first, so the closest match is tried first.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Blanks {
    count: u8,
    /// One bit for each text.
    bits: u8,
}

/// The earlier records that the import does not bring as they are, and that a fuller row could complete.
#[derive(Default)]
struct Incomplete {
    keys: BTreeSet<HashedKey>,
    patterns: BTreeSet<Blanks>,
    /// Those of the keys whose records were corrected or withdrawn.
    amended: HashSet<HashedKey>,
}

impl Offered {
    pub fn of(rows: &[Row]) -> Self {
        let mut keys: Vec<HashedKey> = rows.iter().filter_map(|(key, _)| hashed(key)).collect();
        keys.sort_unstable();
        keys.dedup();
        Self(keys)
    }

    fn index(&self, key: &[u8]) -> Option<usize> {
        self.0.binary_search(&hashed(key)?).ok()
    }
}

/// Deletes the stored records that `rows` complete, and says how many they were. A row that completes a corrected or
/// withdrawn record is superseded as that record is, and is taken out of `rows`.
pub async fn give_way(
    tx: &Tx,
    kind: RecordKind,
    fleet: &str,
    rows: &mut Vec<Row>,
    offered: &Offered,
    superseded: &Superseded,
) -> Result<u32> {
    let (mut is_known, mut incomplete) = (vec![false; offered.0.len()], Incomplete::default());
    let mut gather = |stored: Vec<Row>| {
        for (key, body) in stored {
            match offered.index(&key) {
                Some(index) => is_known[index] = true,
                None => incomplete.add_stored(&key, kind.decode(&body)?),
            }
        }
        Ok(true)
    };
    kind.of(fleet).scan(tx, Vec::new(), &mut gather).await?;
    let mut amended = superseded.keys(kind);
    amended.retain(|key| offered.index(key).is_none());
    incomplete.add_amended(tx, fleet, kind, &amended).await?;
    if incomplete.keys.is_empty() {
        return Ok(0);
    }

    let (mut replaced, mut barred) = (Vec::new(), HashSet::new());
    for (key, body) in rows.iter() {
        // A report that the export repeats is one record, and completes one.
        let Some(index) = offered.index(key) else {
            continue;
        };
        if std::mem::replace(&mut is_known[index], true) {
            continue;
        }
        match incomplete.take_completed_by(&kind.decode(body)?)? {
            Some(earlier) if incomplete.amended.contains(&earlier) => {
                barred.insert(key.clone());
            }
            Some(earlier) => replaced.push(earlier),
            None => {}
        }
    }
    rows.retain(|(key, _)| !barred.contains(key));
    bar(tx, fleet, kind, barred).await?;
    kind.of(fleet).delete_all(tx, &replaced).await?;
    Ok(replaced.len() as u32)
}

impl Incomplete {
    fn add_stored(&mut self, key: &[u8], body: Body) {
        if let Some(blanks) = Blanks::of(body) {
            self.patterns.insert(blanks);
            self.keys.extend(hashed(key));
        }
    }

    /// A withdrawn record leaves only its key among the rows, so its blanks come from the fleet's history.
    async fn add_amended(
        &mut self,
        tx: &Tx,
        fleet: &str,
        kind: RecordKind,
        keys: &[Vec<u8>],
    ) -> Result<()> {
        if keys.is_empty() {
            return Ok(());
        }
        self.amended
            .extend(keys.iter().filter_map(|key| hashed(key)));
        self.keys.extend(&self.amended);
        let (prefix, mut page_token) = (format!("{fleet}/"), String::new());
        loop {
            let page = tx.list(AMENDMENTS, &prefix, 1000, &page_token).await?;
            for amendment in page.items {
                let Some(before) = amendment.value.before else {
                    continue;
                };
                if before.name.starts_with(kind.name()) {
                    self.patterns.extend(before.body.and_then(Blanks::of));
                }
            }
            page_token = page.next_page_token;
            if page_token.is_empty() {
                return Ok(());
            }
        }
    }

    /// Takes out the first key under which the record stands with one of the patterns of blanks.
    fn take_completed_by(&mut self, body: &Body) -> Result<Option<HashedKey>> {
        for blanks in &self.patterns {
            let plainer = blanks.applied_to(body.clone());
            if plainer == *body {
                continue;
            }
            let entry = Entry::new(plainer, 0)?;
            let Some(from) = hashed(&entry.key) else {
                continue;
            };
            if let Some(&key) = self.keys.range(from..).next()
                && entry.is_like(&key)
            {
                self.keys.remove(&key);
                return Ok(Some(key));
            }
        }
        Ok(None)
    }
}

impl Blanks {
    /// `None` if no text of the key is blank.
    fn of(mut body: Body) -> Option<Self> {
        // The narrative is part of a defect's key only when it has no ID.
        let has_id = matches!(&body, Body::Defect(defect) if !defect.id.is_empty());
        let texts = optional_texts(&mut body).into_iter().enumerate();
        let mut blanks = Self::default();
        for (place, text) in texts.skip(usize::from(has_id)) {
            if text.trim().is_empty() {
                blanks.count += 1;
                blanks.bits |= 1 << place;
            }
        }
        if blanks.count == 0 {
            None
        } else {
            Some(blanks)
        }
    }

    fn applied_to(self, mut body: Body) -> Body {
        for (place, text) in optional_texts(&mut body).into_iter().enumerate() {
            if self.bits & (1 << place) != 0 {
                text.clear();
            }
        }
        body
    }
}

/// The texts of a key that a record may leave blank. A defect's narrative comes first.
fn optional_texts(body: &mut Body) -> Vec<&mut String> {
    match body {
        Body::Defect(it) => vec![
            &mut it.description,
            &mut it.id,
            &mut it.tail,
            &mut it.ata,
            &mut it.part_number,
            &mut it.part_name,
        ],
        Body::Installation(it) => vec![&mut it.id, &mut it.serial_number, &mut it.position],
        Body::Removal(it) => vec![
            &mut it.id,
            &mut it.tail,
            &mut it.serial_number,
            &mut it.position,
        ],
        Body::Utilisation(_) => Vec::new(),
    }
}

/// `None` for the key of a utilisation record, which is no hash.
fn hashed(key: &[u8]) -> Option<HashedKey> {
    key.try_into().ok()
}
