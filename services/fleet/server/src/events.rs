//! Records that arrive as events.

use aerorel_contracts::events::v1::{DefectReported, PartRemoved, UtilisationRecorded};
use aerorel_contracts::fleet::v1::ImportRecordsRequest;
use aerorel_runtime::{Error, Result, Tx};

use crate::store;

pub async fn defect_reported(
    tx: Tx,
    DefectReported { fleet, defect }: DefectReported,
) -> Result<()> {
    let mut defect = defect.ok_or_else(|| Error::invalid("defect", "is required"))?;
    if defect.id.is_empty() {
        defect.id = tx.caller().event_id().into();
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

async fn import(tx: Tx, records: ImportRecordsRequest) -> Result<()> {
    let mut import = store::Import::default();
    import.add(records)?;
    import.store(tx).await.map(drop)
}
