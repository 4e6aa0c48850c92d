//! An upload of records, stored all or none.

use std::collections::{BTreeMap, HashMap};

use aerorel_checks::{Finding, Within};
use aerorel_contracts::common::v1::{self as wire, Explanation, Removal};
use aerorel_contracts::fleet::v1::record::Body;
use aerorel_contracts::fleet::v1::{Fleet, ImportRecordsRequest, ImportRecordsResponse};
use aerorel_fleet_model::ata::Ata;
use aerorel_fleet_model::groups::Groups;
use aerorel_fleet_model::log::{MAX_RECORDS, UtilisationPeriod};
use aerorel_fleet_model::utilisation::check_no_overlap;
use aerorel_runtime::{Caller, Context, Error, Result, Tx, check_name};
use prost::Message;

use super::complete::{self, Offered};
use super::entry::{Digest, Entry, RecordKind};
use super::fleets::{check_stored_utilisation, installed};
use super::rows::Row;
use super::superseded::Superseded;
use crate::input;
use crate::kinds::{ESTIMATE_TASK, FLEETS};

const MAX_IMPORT_BYTES: usize = 1 << 30;

/// An upload, held back until it is complete.
#[derive(Default)]
pub struct Import {
    fleet: Option<String>,
    request_id: String,
    records: BTreeMap<RecordKind, Vec<Row>>,
    installed: Vec<Row>,
    periods: Vec<UtilisationPeriod>,
    /// Kept to refuse more than an analysis takes.
    groups: Groups,
    /// How often each anonymous record has occurred.
    occurrences: HashMap<(RecordKind, Digest), u32>,
    bytes: usize,
    /// The final message has come. An event's record has none.
    complete: bool,
}

/// What became of the rows of one kind.
struct Outcome {
    added: u32,
    /// Stored already, as they are or with blanks.
    known: u32,
    /// Those of the known that replaced a record with blanks.
    completed: u32,
    superseded: u32,
}

/// The fleet that is being written to.
struct Target<'a> {
    tx: &'a Tx,
    fleet: &'a str,
    superseded: Superseded,
    /// Only a whole export may complete stored records. An event's record never does.
    may_complete: bool,
}

impl Import {
    pub fn add(&mut self, message: ImportRecordsRequest) -> Result<()> {
        self.bytes += message.encoded_len();
        if self.bytes > MAX_IMPORT_BYTES {
            return Err(Error::invalid(
                "defects",
                "the import is past the limit of 1 GiB; split it",
            ));
        }
        if self.fleet.is_none() {
            self.request_id = message.request_id;
        }
        check_name("fleet", self.fleet.get_or_insert(message.fleet))?;
        for record in &message.utilisation {
            self.periods
                .push(input::utilisation(record, self.periods.len())?);
        }
        let first = self.records.get(&RecordKind::Defect).map_or(0, Vec::len);
        for (defect, index) in message.defects.iter().zip(first..) {
            self.groups
                .system(Ata::UNCODED, &defect.group)
                .within(format_args!("defects[{index}]"))?;
        }
        let bodies = (message.defects.into_iter().map(Body::Defect))
            .chain(message.utilisation.into_iter().map(Body::Utilisation))
            .chain(message.installations.into_iter().map(Body::Installation))
            .chain(message.removals.into_iter().map(Body::Removal));
        for body in bodies {
            self.add_record(body)?;
        }
        for part in message.installed_parts {
            let index = self.installed.len();
            input::check_installed(&part, index)?;
            self.installed
                .push(((index as u64).to_be_bytes().into(), part.encode_to_vec()));
        }
        self.complete = message.last;
        let rows: usize = self.records.values().map(Vec::len).sum();
        check_growth(0, rows + self.installed.len())
    }

    pub async fn commit(self, context: &Context, caller: &Caller) -> Result<ImportRecordsResponse> {
        // A server cannot always tell a cancelled stream from a finished one.
        if !self.complete {
            return Err(Error::invalid(
                "last",
                "must be set on the final message; nothing was stored",
            ));
        }
        context
            .write(caller, &self.request_id.clone(), |tx| self.store(tx))
            .await
    }

    pub async fn store(self, tx: Tx) -> Result<ImportRecordsResponse> {
        check_no_overlap(&self.periods)?;
        let has_utilisation = !self.periods.is_empty();
        drop((self.periods, self.occurrences));
        let name = &self.fleet.unwrap_or_default();
        // Finding the fleet locks it, new or old.
        let mut fleet = match tx.find(FLEETS, name).await? {
            Some(stored) => stored.value,
            None => Fleet {
                name: name.clone(),
                ..Fleet::default()
            },
        };
        let records_before = records_of(&fleet);
        let target = Target {
            tx: &tx,
            fleet: name,
            superseded: Superseded::read(&tx, name).await?,
            may_complete: self.complete,
        };
        let (mut response, mut completed) = (ImportRecordsResponse::default(), 0);
        for (kind, rows) in self.records {
            let stored = kind.count_in(&mut fleet);
            let outcome = target.merge(kind, rows, *stored).await?;
            *stored += outcome.added;
            completed += outcome.completed;
            response.records_superseded += outcome.superseded;
            if kind == RecordKind::Defect {
                response.defects_added = outcome.added;
                response.defects_known = outcome.known;
            }
        }
        if !self.installed.is_empty() {
            fleet.installed_part_records = self.installed.len() as u32;
            installed(name).clear(&tx).await?;
            installed(name).fill(&tx, self.installed).await?;
        }
        check_growth(records_before, records_of(&fleet))?;
        if has_utilisation {
            check_stored_utilisation(&tx, name).await?;
        }
        tx.put(FLEETS, name, &fleet).await?;
        tx.mark_dirty(ESTIMATE_TASK, name);
        tx.note(format!("{} defects added", response.defects_added));
        response.fleet = Some(fleet);
        response.explanation = explain_completed(completed);
        Ok(response)
    }

    fn add_record(&mut self, body: Body) -> Result<()> {
        let kind = RecordKind::of_body(&body);
        let rows = self.records.entry(kind).or_default();
        let mut entry = Entry::new(body, rows.len())?;
        if entry.is_anonymous {
            let earlier = self.occurrences.entry((kind, entry.digest())).or_default();
            entry.number(*earlier);
            *earlier += 1;
        }
        rows.push((entry.key, entry.body));
        Ok(())
    }
}

/// Whether a different record is stored under this one's key. The fleet stays locked until the commit.
pub async fn would_replace(tx: &Tx, fleet: &str, record: Body) -> Result<bool> {
    check_name("fleet", fleet)?;
    tx.find(FLEETS, fleet).await?;
    let entry = Entry::new(record, 0)?;
    let stored = entry.kind.of(fleet).find(tx, &entry.key).await?;
    Ok(stored.is_some_and(|body| body != entry.body))
}

impl Target<'_> {
    /// Merges the rows with the `stored` ones of their kind.
    async fn merge(&self, kind: RecordKind, mut rows: Vec<Row>, stored: u32) -> Result<Outcome> {
        let brought = rows.len() as u32;
        let mut offered = None;
        if self.may_complete && stored > 0 && kind != RecordKind::Utilisation {
            offered = Some(Offered::of(&rows));
        }
        rows.retain(|row| !self.superseded.holds(kind, row));
        let mut completed = 0;
        if let Some(offered) = offered
            && !rows.is_empty()
        {
            completed = complete::give_way(
                self.tx,
                kind,
                self.fleet,
                &mut rows,
                &offered,
                &self.superseded,
            )
            .await?;
        }
        let taken = rows.len() as u32;
        let added = self.write(kind, rows, stored).await? - completed;
        Ok(Outcome {
            added,
            known: taken - added,
            completed,
            superseded: brought - taken,
        })
    }

    /// Writes the rows, and says how many were new to the `stored` ones.
    async fn write(&self, kind: RecordKind, rows: Vec<Row>, stored: u32) -> Result<u32> {
        let (tx, table) = (self.tx, kind.of(self.fleet));
        match &rows[..] {
            [] => Ok(0),
            _ if stored == 0 => table.fill(tx, rows).await,
            [(key, body)] => {
                let known = table.find(tx, key).await?;
                // The event of a removal may arrive after the one that adds its finding.
                let would_lose_finding = kind == RecordKind::Removal
                    && !has_finding(body)
                    && known.as_deref().is_some_and(has_finding);
                if !would_lose_finding {
                    table.write(tx, rows).await?;
                }
                Ok(known.is_none().into())
            }
            _ => table.write(tx, rows).await,
        }
    }
}

fn has_finding(removal: &[u8]) -> bool {
    Removal::decode(removal).is_ok_and(|removal| removal.finding() != wire::Finding::Unspecified)
}

fn records_of(fleet: &Fleet) -> usize {
    let counts = [
        fleet.defects,
        fleet.utilisation_records,
        fleet.installed_part_records,
        fleet.installations,
        fleet.removals,
    ];
    counts.iter().map(|count| *count as usize).sum()
}

/// A fleet that is past the limit could never be analysed. One that is past it already may still be updated.
fn check_growth(records_before: usize, records_after: usize) -> Result<()> {
    if records_after > MAX_RECORDS && records_after > records_before {
        let reason = format!("would be past the limit of {MAX_RECORDS} records; split it");
        return Err(Error::invalid("fleet", reason));
    }
    Ok(())
}

fn explain_completed(records: u32) -> Option<Explanation> {
    if records == 0 {
        return None;
    }
    let message = format!(
        "{records} rows differ from a stored record only in what that record left blank, such as an ID, a tail or a code, so each replaced its record. If they are other events, the fleet now lacks the earlier ones."
    );
    Some(Explanation::default().with_findings([Finding::warning("records_completed", message)]))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_fleet_may_reach_the_limit_and_may_be_updated_past_it_but_not_grow() {
        assert!(check_growth(0, 20_000_000).is_ok());
        assert!(check_growth(20_000_000, 20_000_001).is_err());
        assert!(check_growth(20_000_005, 20_000_005).is_ok());
    }
}
