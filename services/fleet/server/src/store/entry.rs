//! What identifies each kind of record, so that importing it again is harmless.

use aerorel_contracts::fleet::v1::record::Body;
use aerorel_contracts::fleet::v1::{self as wire, Fleet, Record};
use aerorel_runtime::Result;
use prost::Message;
use sha2::{Digest as _, Sha256};

use super::rows::{Row, Rows};
use crate::input;

/// A kind of record that can be amended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum RecordKind {
    Defect,
    Utilisation,
    Installation,
    Removal,
}

/// A checked record as it is stored.
#[derive(Clone, Debug)]
pub struct Entry {
    pub kind: RecordKind,
    pub key: Vec<u8>,
    pub body: Vec<u8>,
    /// With neither an ID nor a serial number, an equal record may be another event. The key then
    /// ends in the number of its occurrence.
    pub is_anonymous: bool,
}

/// The hash of the fields that identify a record.
pub type Digest = [u8; DIGEST_BYTES];
/// The key of any record but utilisation: its digest, and the number of its occurrence.
pub type HashedKey = [u8; DIGEST_BYTES + 4];

const DIGEST_BYTES: usize = 20;

impl RecordKind {
    pub const ALL: [Self; 4] = [
        Self::Defect,
        Self::Utilisation,
        Self::Installation,
        Self::Removal,
    ];

    pub fn named(field: &str, kind: i32) -> Result<Self> {
        Ok(match input::choice(field, kind)? {
            wire::RecordKind::Unspecified | wire::RecordKind::Defect => Self::Defect,
            wire::RecordKind::Utilisation => Self::Utilisation,
            wire::RecordKind::Installation => Self::Installation,
            wire::RecordKind::Removal => Self::Removal,
        })
    }

    pub fn of_body(body: &Body) -> Self {
        match body {
            Body::Defect(_) => Self::Defect,
            Body::Utilisation(_) => Self::Utilisation,
            Body::Installation(_) => Self::Installation,
            Body::Removal(_) => Self::Removal,
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Defect => "defect",
            Self::Utilisation => "utilisation",
            Self::Installation => "installation",
            Self::Removal => "removal",
        }
    }

    pub fn of(self, fleet: &str) -> Rows<'_> {
        Rows {
            fleet,
            kind: self.name(),
        }
    }

    pub fn count_in(self, fleet: &mut Fleet) -> &mut u32 {
        match self {
            Self::Defect => &mut fleet.defects,
            Self::Utilisation => &mut fleet.utilisation_records,
            Self::Installation => &mut fleet.installations,
            Self::Removal => &mut fleet.removals,
        }
    }

    pub fn record_name(self, key: &[u8]) -> String {
        format!("{}/{}", self.name(), hex::encode(key))
    }

    /// The kind and key of a record's name.
    pub fn parse(name: &str) -> Option<(Self, Vec<u8>)> {
        let (kind, key) = name.split_once('/')?;
        Self::ALL
            .into_iter()
            .find(|known| known.name() == kind)
            .zip(hex::decode(key).ok())
    }

    pub fn decode(self, body: &[u8]) -> Result<Body> {
        Ok(match self {
            Self::Defect => Body::Defect(Message::decode(body)?),
            Self::Utilisation => Body::Utilisation(Message::decode(body)?),
            Self::Installation => Body::Installation(Message::decode(body)?),
            Self::Removal => Body::Removal(Message::decode(body)?),
        })
    }

    pub fn record(self, (key, body): &Row) -> Result<Record> {
        Ok(Record {
            name: self.record_name(key),
            etag: etag(body),
            body: Some(self.decode(body)?),
        })
    }
}

impl Entry {
    /// Checks the record at `index` of its list. Stored keys depend on the fields hashed here, so they
    /// must never change. Figures that a later export may fill in, such as a finding or a group, are left out.
    pub fn new(body: Body, index: usize) -> Result<Self> {
        let hashed = |kind, texts: &[&str], is_anonymous, body| Self {
            kind,
            key: key(texts),
            body,
            is_anonymous,
        };
        Ok(match body {
            Body::Defect(mut defect) => {
                let view = (&defect).into();
                let report = input::report(&view, index)?;
                let time = report.time.to_string();
                if !defect.ata.is_empty() {
                    defect.ata = report.ata.to_string();
                }
                // Without an ID, only the narrative may tell two defects of one day apart.
                let narrative = if defect.id.is_empty() {
                    defect.description.as_str()
                } else {
                    ""
                };
                let texts = [
                    &defect.id,
                    &time,
                    &defect.tail,
                    &defect.ata,
                    &defect.part_number,
                    &defect.part_name,
                    narrative,
                ];
                hashed(
                    RecordKind::Defect,
                    &texts,
                    defect.id.is_empty(),
                    defect.encode_to_vec(),
                )
            }
            Body::Utilisation(record) => {
                let period = input::utilisation(&record, index)?;
                let key = format!("{} {} {}", period.start, period.end, period.tail).into();
                Self {
                    kind: RecordKind::Utilisation,
                    key,
                    body: record.encode_to_vec(),
                    is_anonymous: false,
                }
            }
            Body::Installation(record) => Self::of_unit(
                RecordKind::Installation,
                input::installation(&record, index)?.0,
                record.encode_to_vec(),
            ),
            Body::Removal(record) => Self::of_unit(
                RecordKind::Removal,
                input::removal(&record, index)?.unit,
                record.encode_to_vec(),
            ),
        })
    }

    /// Of an anonymous record.
    pub fn digest(&self) -> Digest {
        std::array::from_fn(|index| self.key[index])
    }

    /// Makes the key that of the record's `occurrence`, counted from 0.
    pub fn number(&mut self, occurrence: u32) {
        self.key.splice(DIGEST_BYTES.., occurrence.to_be_bytes());
    }

    /// Whether `key` is this record's, or that of another occurrence of it.
    pub fn is_like(&self, key: &[u8]) -> bool {
        self.key == key || (self.is_anonymous && key.starts_with(&self.key[..DIGEST_BYTES]))
    }

    fn of_unit(kind: RecordKind, unit: aerorel_fleet_model::log::PartUnit, body: Vec<u8>) -> Self {
        let texts = [
            unit.id,
            &unit.time.to_string(),
            unit.tail,
            unit.part_number,
            unit.serial_number,
            unit.position,
        ];
        Self {
            kind,
            key: key(&texts),
            body,
            is_anonymous: unit.id.is_empty() && unit.serial_number.is_empty(),
        }
    }
}

pub fn etag(body: &[u8]) -> String {
    hex::encode(&Sha256::digest(body)[..8])
}

/// A record's ID and tail, in the form in which they are compared.
pub fn labels(body: &Body) -> [String; 2] {
    match body {
        Body::Defect(record) => [record.id.as_str(), &record.tail],
        Body::Utilisation(record) => ["", &record.tail],
        Body::Installation(record) => [record.id.as_str(), &record.tail],
        Body::Removal(record) => [record.id.as_str(), &record.tail],
    }
    .map(fold)
}

pub fn fold(text: &str) -> String {
    text.trim().to_uppercase()
}

fn key(texts: &[&str]) -> Vec<u8> {
    let mut hasher = Sha256::new();
    for text in texts.iter().map(|text| fold(text)) {
        hasher.update((text.len() as u64).to_be_bytes());
        hasher.update(text);
    }
    [&hasher.finalize()[..DIGEST_BYTES], &0_u32.to_be_bytes()].concat()
}
