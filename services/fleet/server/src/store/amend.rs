//! Corrections and withdrawals.

use std::collections::{HashMap, HashSet};

use aerorel_contracts::fleet::v1::record_change::Target;
use aerorel_contracts::fleet::v1::{
    AmendRecordsRequest, AmendRecordsResponse, Amendment, RecordChange,
};
use aerorel_runtime::{Error, Result, Tx};
use prost::Message;

use super::entry::{Entry, RecordKind, etag, fold, labels};
use super::fleets::check_stored_utilisation;
use super::rows::{Row, Rows};
use super::superseded::{marks, marks_of};
use crate::kinds::{AMENDMENTS, ESTIMATE_TASK, FLEETS};

const MAX_CHANGES: usize = 10_000;
const MAX_REASON_BYTES: usize = 2000;
/// The response holds every record as it was and as it is, with its narrative.
const MAX_AMENDED_BYTES: usize = 256 << 20;

/// A checked change.
struct Change<'a> {
    given: &'a RecordChange,
    kind: RecordKind,
    replacement: Option<Entry>,
}

pub async fn amend(tx: Tx, request: &AmendRecordsRequest) -> Result<AmendRecordsResponse> {
    let AmendRecordsRequest {
        fleet: name,
        changes,
        reason,
        ..
    } = request;
    if !(1..=MAX_CHANGES).contains(&changes.len()) {
        return Err(Error::invalid(
            "changes",
            format!("must be from 1 to {MAX_CHANGES} in number"),
        ));
    } else if reason.trim().is_empty() || reason.len() > MAX_REASON_BYTES {
        return Err(Error::invalid(
            "reason",
            format!("is required, in at most {MAX_REASON_BYTES} bytes"),
        ));
    }
    let changes: Vec<Change> = changes
        .iter()
        .enumerate()
        .map(Change::check)
        .collect::<Result<_>>()?;
    let mut fleet = tx.get(FLEETS, name).await?.value;
    let keys = keys_by_id(&tx, name, &changes).await?;
    let (mut changed, mut amendments, mut bytes) = (HashSet::new(), Vec::new(), 0);
    for (index, change) in changes.into_iter().enumerate() {
        let before = change.target(&tx, name, &keys).await?;
        if before
            .as_ref()
            .is_some_and(|(key, _)| !changed.insert((change.kind, key.clone())))
        {
            return Err(Error::invalid(
                format!("changes[{index}]"),
                "is to a record that an earlier change was to",
            ));
        }
        let amendment = Amendment {
            reason: reason.clone(),
            ..change.apply(&tx, name, before).await?
        };
        bytes += amendment.encoded_len();
        if bytes > MAX_AMENDED_BYTES {
            return Err(Error::invalid(
                "changes",
                "are to records that are past the limit of 256 MiB together; split them",
            ));
        }
        let number = tx.next_version(&format!("{name}/amendments")).await?;
        tx.put(AMENDMENTS, &format!("{name}/{number:012}"), &amendment)
            .await?;
        amendments.push(amendment);
    }
    check_stored_utilisation(&tx, name).await?;
    for kind in RecordKind::ALL {
        *kind.count_in(&mut fleet) = kind.of(name).count(&tx).await?;
    }
    tx.put(FLEETS, name, &fleet).await?;
    tx.mark_dirty(ESTIMATE_TASK, name);
    tx.note(format!("{} records amended", amendments.len()));
    Ok(AmendRecordsResponse {
        explanation: None,
        amendments,
    })
}

type KeysById = HashMap<(RecordKind, String), Vec<Vec<u8>>>;

/// The keys of the records that have the IDs which the changes name.
async fn keys_by_id(tx: &Tx, fleet: &str, changes: &[Change<'_>]) -> Result<KeysById> {
    let mut keys = KeysById::new();
    for change in changes {
        if let Some(Target::Id(id)) = &change.given.target {
            keys.insert((change.kind, fold(id)), Vec::new());
        }
    }
    for kind in keys.keys().map(|(kind, _)| *kind).collect::<HashSet<_>>() {
        let mut gather = |rows: Vec<Row>| {
            for (key, body) in rows {
                let [id, _] = labels(&kind.decode(&body)?);
                // A second key is enough to show that the ID is ambiguous.
                if let Some(found) = keys.get_mut(&(kind, id))
                    && found.len() < 2
                {
                    found.push(key);
                }
            }
            Ok(true)
        };
        kind.of(fleet).scan(tx, Vec::new(), &mut gather).await?;
    }
    Ok(keys)
}

impl<'a> Change<'a> {
    fn check((index, given): (usize, &'a RecordChange)) -> Result<Self> {
        let field = |name: &str| format!("changes[{index}].{name}");
        let mut replacement = None;
        if let Some(record) = &given.replacement {
            let Some(body) = record.body.clone() else {
                return Err(Error::invalid(field("replacement"), "has no body"));
            };
            replacement = Some(Entry::new(body, index)?);
        }
        let kind = match (&given.target, &replacement) {
            (Some(Target::Name(name)), _) => {
                RecordKind::parse(name)
                    .ok_or_else(|| Error::invalid(field("name"), "is not the name of a record"))?
                    .0
            }
            (Some(Target::Id(id)), _) if id.trim().is_empty() => {
                return Err(Error::invalid(field("id"), "is empty"));
            }
            (_, Some(entry)) => entry.kind,
            (Some(_), None) => RecordKind::named(&field("kind"), given.kind)?,
            (None, None) => {
                return Err(Error::invalid(
                    field("target"),
                    "is required, or else a replacement",
                ));
            }
        };
        if replacement.as_ref().is_some_and(|entry| entry.kind != kind) {
            return Err(Error::invalid(
                field("replacement"),
                "is another kind of record",
            ));
        }
        Ok(Self {
            given,
            kind,
            replacement,
        })
    }

    async fn target(&self, tx: &Tx, fleet: &str, keys: &KeysById) -> Result<Option<Row>> {
        let kind = self.kind.name();
        let key = match &self.given.target {
            None => return Ok(None),
            Some(Target::Name(name)) => RecordKind::parse(name)
                .map(|(_, key)| key)
                .unwrap_or_default(),
            Some(Target::Id(id)) => match keys.get(&(self.kind, fold(id))).map(Vec::as_slice) {
                Some([key]) => key.clone(),
                Some([_, ..]) => {
                    return Err(Error::invalid(
                        "changes",
                        format!(
                            "several {kind} records have the ID {id:?}; list them, and change one by its name"
                        ),
                    ));
                }
                _ => {
                    return Err(Error::NotFound(format!(
                        "no {kind} record has the ID {id:?}"
                    )));
                }
            },
        };
        let name = self.kind.record_name(&key);
        let body = self
            .kind
            .of(fleet)
            .find(tx, &key)
            .await?
            .ok_or_else(|| Error::NotFound(format!("there is no record {name}")))?;
        if !self.given.etag.is_empty() && self.given.etag != etag(&body) {
            return Err(Error::Aborted(format!(
                "the record {name} has changed; read it again"
            )));
        }
        Ok(Some((key, body)))
    }

    async fn apply(self, tx: &Tx, fleet: &str, before: Option<Row>) -> Result<Amendment> {
        let (kind, rows) = (self.kind, self.kind.of(fleet));
        let after = match self.replacement {
            Some(entry) => Some(place(tx, rows, entry, before.as_ref()).await?),
            None => None,
        };
        if let Some(row) = &before {
            // A period's flying may be given anew, so only the withdrawn figures are barred.
            let is_gone = kind != RecordKind::Utilisation
                && after.as_ref().is_none_or(|after| after.0 != row.0);
            let [whole, version] = marks_of(kind, row);
            rows.delete(tx, &row.0).await?;
            marks(fleet)
                .write(
                    tx,
                    vec![(if is_gone { whole } else { version }, Vec::new())],
                )
                .await?;
        }
        if let Some(row) = &after {
            rows.write(tx, vec![row.clone()]).await?;
            for mark in marks_of(kind, row) {
                marks(fleet).delete(tx, &mark).await?;
            }
        }
        let record = |row: Option<Row>| row.map(|row| kind.record(&row)).transpose();
        Ok(Amendment {
            before: record(before)?,
            after: record(after)?,
            ..Amendment::default()
        })
    }
}

/// The row of a replacement, which must not overwrite another record.
async fn place(tx: &Tx, rows: Rows<'_>, mut entry: Entry, before: Option<&Row>) -> Result<Row> {
    if let Some((key, _)) = before.filter(|(key, _)| entry.is_like(key)) {
        return Ok((key.clone(), entry.body));
    }
    let mut occurrence = 0;
    while rows.find(tx, &entry.key).await?.is_some() {
        if !entry.is_anonymous {
            return Err(Error::AlreadyExists(format!(
                "the replacement is stored already, as {}",
                entry.kind.record_name(&entry.key)
            )));
        }
        occurrence += 1;
        entry.number(occurrence);
    }
    Ok((entry.key, entry.body))
}
