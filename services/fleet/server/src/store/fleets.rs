//! Reads, checks and deletes a stored fleet as a whole.

use aerorel_contracts::fleet::v1::FleetInput;
use aerorel_fleet_model::utilisation::check_no_overlap;
use aerorel_runtime::{Error, Result, Store, Tx};
use prost::Message;

use super::entry::RecordKind;
use super::rows::{self, Row, Rows};
use crate::input::Input;
use crate::kinds::{AMENDMENTS, ESTIMATE_TASK, FLEETS, POLICIES};

/// The rows that hold a fleet's snapshot of installed parts.
pub fn installed(fleet: &str) -> Rows<'_> {
    Rows {
        fleet,
        kind: "installed",
    }
}

/// Adds the records of the stored fleet that the input names, if it names one.
pub async fn load(store: &Store, input: &mut Input) -> Result<()> {
    let fleet = &input.options.fleet.clone();
    if fleet.is_empty() {
        return Ok(());
    }
    if input.log.records() > 0 {
        return Err(Error::invalid(
            "input.options.fleet",
            "give either a stored fleet or records, not both",
        ));
    }
    let store = &store.snapshot().await?;
    store.get(FLEETS, fleet).await?;
    let tables: [(Rows, Decode); 5] = [
        (RecordKind::Defect.of(fleet), |page, body| {
            push(&mut page.defects, body)
        }),
        (RecordKind::Utilisation.of(fleet), decode_utilisation),
        (RecordKind::Installation.of(fleet), |page, body| {
            push(&mut page.installations, body)
        }),
        (RecordKind::Removal.of(fleet), |page, body| {
            push(&mut page.removals, body)
        }),
        (installed(fleet), |page, body| {
            push(&mut page.installed_parts, body)
        }),
    ];
    for (rows, decode) in tables {
        fold(store, rows, decode, input).await?;
    }
    Ok(())
}

/// Refuses a change after which some flying would be stored twice.
pub async fn check_stored_utilisation(tx: &Tx, fleet: &str) -> Result<()> {
    let mut input = Input::default();
    fold(
        tx,
        RecordKind::Utilisation.of(fleet),
        decode_utilisation,
        &mut input,
    )
    .await?;
    Ok(check_no_overlap(input.log.utilisation())?)
}

/// The estimate that follows clears the fleet's alerts.
pub async fn delete(tx: Tx, name: &str) -> Result<()> {
    tx.delete(FLEETS, name, "").await?;
    rows::delete_fleet(&tx, name).await?;
    tx.delete_all(AMENDMENTS, &format!("{name}/")).await?;
    if tx.find(POLICIES, name).await?.is_some() {
        tx.delete(POLICIES, name, "").await?;
    }
    tx.mark_dirty(ESTIMATE_TASK, name);
    Ok(())
}

/// Decodes a row's body into its list of a message.
type Decode = fn(&mut FleetInput, &[u8]) -> Result<()>;

/// Adds the rows a page at a time, so that only the log's compact records pile up.
async fn fold(store: &Store, rows: Rows<'_>, decode: Decode, input: &mut Input) -> Result<()> {
    input.log.fit_text_limit_to(aerorel_runtime::memory_limit());
    let mut add_page = |rows: Vec<Row>| {
        let mut page = FleetInput::default();
        for (_, body) in rows {
            decode(&mut page, &body)?;
        }
        input.add(page)?;
        Ok(true)
    };
    rows.scan(store, Vec::new(), &mut add_page).await
}

fn decode_utilisation(page: &mut FleetInput, body: &[u8]) -> Result<()> {
    push(&mut page.utilisation, body)
}

fn push<M: Message + Default>(list: &mut Vec<M>, body: &[u8]) -> Result<()> {
    list.push(M::decode(body)?);
    Ok(())
}
