//! Stored aerodromes, their history, and the assessments of their supply.

use std::collections::BTreeSet;

use aerorel_checks::{Finding, Hours, Within};
use aerorel_contracts::events::v1::SupplyAssessed;
use aerorel_contracts::lighting::v1::*;
use aerorel_contracts::time::to_timestamp;
use aerorel_lighting_model::aerodrome::SizeLimits;
use aerorel_lighting_model::lamps::repeats_ages;
use aerorel_runtime::{Error, Kind, Result, Store, Tx, check_name, name_for};
use prost_types::Timestamp;

use crate::doubts;
use crate::inventory::Inventory;
use crate::live::{self, Update};
use crate::wire;

/// Reading this in a transaction is what locks an aerodrome.
pub const AERODROMES: Kind<Aerodrome> = Kind::new("aerodrome");
pub const STATES: Kind<Observations> = Kind::new("states");
pub const SUMMARIES: Kind<AerodromeSummary> = Kind::new("summary");
/// Since when the summary's verdicts have allowed for doubts.
pub const REVIEWED: Kind<Timestamp> = Kind::new("reviewed");
pub const HISTORY: Kind<HistoryEntry> = Kind::new("history");
const SUPPLIES: Kind<SupplyAssessed> = Kind::new("supply");

pub enum Save {
    Create,
    Update { etag: String },
    Put,
}

/// A checked aerodrome.
pub struct Prepared {
    aerodrome: Aerodrome,
    findings: Vec<Finding>,
    ages_dated: bool,
}

/// Checks an aerodrome and works out its places, before any transaction.
pub fn prepare(aerodrome: Option<Aerodrome>) -> Result<Prepared> {
    let aerodrome = aerodrome.ok_or_else(|| Error::invalid("aerodrome", "is required"))?;
    check_name("aerodrome.name", &aerodrome.name)?;
    let ages_dated = aerodrome.age_time.is_some();
    let inventory =
        Inventory::new(aerodrome, wire::now(), SizeLimits::Enforced).within("aerodrome")?;
    let doubts = doubts::findings(&inventory, inventory.model.runways.iter(), |_| true);
    Ok(Prepared {
        aerodrome: inventory.wire,
        findings: [inventory.findings, doubts].concat(),
        ages_dated,
    })
}

/// Gives the summary and the inventory's findings.
pub async fn save(
    tx: &Tx,
    prepared: Prepared,
    how: Save,
) -> Result<(AerodromeSummary, Vec<Finding>)> {
    let Prepared {
        mut aerodrome,
        mut findings,
        ages_dated,
    } = prepared;
    let name = aerodrome.name.clone();
    // Saving the same table again must not make its lamps young again.
    if let Some(old) = tx.find(AERODROMES, &name).await?
        && !ages_dated
        && repeats_ages(&ages(&old.value), &ages(&aerodrome))
    {
        aerodrome.age_time = old.value.age_time;
        let message =
            "Most lamp ages are as stored, so they all still date from when they were first saved.";
        findings.push(Finding::assumption("lamp_ages_kept", message));
    }
    let etag = match how {
        Save::Create => tx.create(AERODROMES, &name, &aerodrome).await?,
        Save::Update { etag } => tx.update(AERODROMES, &name, &etag, &aerodrome).await?,
        Save::Put => tx.put(AERODROMES, &name, &aerodrome).await?,
    };
    let runways = tx
        .find(SUMMARIES, &name)
        .await?
        .map(|stored| stored.value.runways)
        .unwrap_or_default();
    let (lights, update_time) = (
        aerodrome.lights.len() as u32,
        Some(to_timestamp(wire::now())),
    );
    tx.put(
        SUMMARIES,
        &name,
        &AerodromeSummary {
            name: name.clone(),
            etag,
            lights,
            runways,
            update_time,
        },
    )
    .await?;
    live::refresh(tx, aerodrome, Update::Inventory).await?;
    Ok((tx.get(SUMMARIES, &name).await?.value, findings))
}

/// The age of each lamp that has one in hours, by the ID of its light.
fn ages(aerodrome: &Aerodrome) -> Vec<(&str, Hours)> {
    let mut ages = Vec::new();
    for light in &aerodrome.lights {
        if let Some(Ok(age)) = light.age_hours.map(|hours| Hours::new("age_hours", hours)) {
            ages.push((light.id.as_str(), age));
        }
    }
    ages
}

pub async fn get(store: &Store, name: &str) -> Result<GetAerodromeResponse> {
    let store = store.snapshot().await?;
    let stored = store.get(AERODROMES, name).await?;
    Ok(GetAerodromeResponse {
        aerodrome: Some(stored.value),
        etag: stored.etag,
        observations: store.find(STATES, name).await?.map(|stored| stored.value),
        supplies: supplies(&store, name).await?,
    })
}

/// The assessments of the loads that feed an aerodrome's lights.
pub async fn supplies(store: &Store, aerodrome: &str) -> Result<Vec<SupplyAssessed>> {
    let feeds = |supply: &SupplyAssessed| {
        supply.lighting && !supply.withdrawn && supply.aerodrome_id == aerodrome
    };
    let all = store.all(SUPPLIES, "").await?.into_iter();
    Ok(all.map(|stored| stored.value).filter(feeds).collect())
}

pub async fn list(
    store: &Store,
    request: &ListAerodromesRequest,
) -> Result<ListAerodromesResponse> {
    let page = store
        .list(SUMMARIES, "", request.page_size, &request.page_token)
        .await?;
    let mut aerodromes = Vec::from_iter(page.items.into_iter().map(|stored| stored.value));
    for summary in &mut aerodromes {
        live::review_summary(store, summary).await?;
    }
    Ok(ListAerodromesResponse {
        aerodromes,
        next_page_token: page.next_page_token,
    })
}

pub async fn delete(tx: &Tx, name: &str, etag: &str) -> Result<DeleteAerodromeResponse> {
    tx.delete(AERODROMES, name, etag).await?;
    let changes = live::publish(tx, name, Vec::new(), wire::now()).await?;
    record(
        tx,
        name,
        HistoryEntry {
            cause: "aerodrome deleted".into(),
            changes,
            ..Default::default()
        },
    )
    .await?;
    tx.delete(STATES, name, "").await?;
    tx.delete(SUMMARIES, name, "").await?;
    if tx.find(REVIEWED, name).await?.is_some() {
        tx.delete(REVIEWED, name, "").await?;
    }
    Ok(DeleteAerodromeResponse {})
}

/// Adds an entry to the history, under a name that sorts the newest first.
pub async fn record(tx: &Tx, aerodrome: &str, entry: HistoryEntry) -> Result<()> {
    let sequence = tx.next_version(aerodrome).await?;
    let entry = HistoryEntry {
        sequence,
        record_time: Some(to_timestamp(wire::now())),
        ..entry
    };
    tx.put(
        HISTORY,
        &format!("{aerodrome}/{:020}", u64::MAX - sequence),
        &entry,
    )
    .await
    .map(drop)
}

pub async fn history(store: &Store, request: ListHistoryRequest) -> Result<ListHistoryResponse> {
    check_name("aerodrome", &request.aerodrome)?;
    let prefix = format!("{}/", request.aerodrome);
    let page = store
        .list(HISTORY, &prefix, request.page_size, &request.page_token)
        .await?;
    if page.items.is_empty() {
        store.get(SUMMARIES, &request.aerodrome).await?;
    }
    Ok(ListHistoryResponse {
        entries: page.items.into_iter().map(|stored| stored.value).collect(),
        next_page_token: page.next_page_token,
    })
}

/// Keeps each load's newest assessment, which every later verdict, forecast and risk reads. It may come before its aerodrome.
pub async fn supply_assessed(tx: Tx, event: SupplyAssessed) -> Result<()> {
    if !((0.0..=1.0).contains(&event.unavailability)
        && (0.0..=1e9).contains(&event.outages_per_year))
    {
        return Err(Error::invalid(
            "unavailability",
            "must lie in 0..1, with a finite outages_per_year",
        ));
    }
    let name = format!("{}/{}", name_for(&event.network), name_for(&event.load));
    let before = tx.find(SUPPLIES, &name).await?.map(|stored| stored.value);
    tx.put_if_newer(SUPPLIES, &name, event.version.into(), &event)
        .await?;
    let slow = before
        .into_iter()
        .chain([event])
        .filter(|it| it.switch_over_met == Some(false));
    for aerodrome in BTreeSet::from_iter(slow.map(|it| it.aerodrome_id)) {
        live::supply_changed(&tx, &aerodrome).await?;
    }
    Ok(())
}
