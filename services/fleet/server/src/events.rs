//! Records that arrive as events.

use aerorel_contracts::events::v1::{DefectReported, PartRemoved, UtilisationRecorded};
use aerorel_contracts::fleet::v1::ImportRecordsRequest;
use aerorel_contracts::fleet::v1::record::Body;
use aerorel_runtime::{Error, Result, Tx};

use crate::store;

pub async fn defect_reported(
    tx: Tx,
    DefectReported { fleet, defect }: DefectReported,
) -> Result<()> {
    let mut defect = defect.ok_or_else(|| Error::invalid("defect", "is required"))?;
    if defect.id.is_empty() {
        defect.id = tx.caller().event_id().into();
        if let Some(id) = id_with_source(&tx, &fleet, Body::Defect(defect.clone())).await? {
            defect.id = id;
        }
    }
    import(
        tx,
        ImportRecordsRequest {
            fleet,
            defects: vec![defect],
            ..Default::default()
        },
    )
    .await
}

pub async fn part_removed(tx: Tx, PartRemoved { fleet, removal }: PartRemoved) -> Result<()> {
    let mut removal = removal.ok_or_else(|| Error::invalid("removal", "is required"))?;
    if removal.id.is_empty() {
        removal.id = tx.caller().event_id().into();
        if let Some(id) = id_with_source(&tx, &fleet, Body::Removal(removal.clone())).await? {
            removal.id = id;
        }
    }
    import(
        tx,
        ImportRecordsRequest {
            fleet,
            removals: vec![removal],
            ..Default::default()
        },
    )
    .await
}

pub async fn utilisation_recorded(
    tx: Tx,
    UtilisationRecorded { fleet, utilisation }: UtilisationRecorded,
) -> Result<()> {
    let record = utilisation.ok_or_else(|| Error::invalid("utilisation", "is required"))?;
    import(
        tx,
        ImportRecordsRequest {
            fleet,
            utilisation: vec![record],
            ..Default::default()
        },
    )
    .await
}

/// An event's ID is unique only within its source. So where a record that has taken that ID would replace
/// another record, it needs the source in its ID too.
async fn id_with_source(tx: &Tx, fleet: &str, record: Body) -> Result<Option<String>> {
    let Some(source) = tx.caller().event_source() else {
        return Ok(None);
    };
    if !store::would_replace(tx, fleet, record).await? {
        return Ok(None);
    }
    Ok(Some(format!("{} from {source}", tx.caller().event_id())))
}

async fn import(tx: Tx, records: ImportRecordsRequest) -> Result<()> {
    let mut import = store::Import::default();
    import.add(records)?;
    import.store(tx).await.map(drop)
}
