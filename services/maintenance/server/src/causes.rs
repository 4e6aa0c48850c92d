//! The events that open work orders. Each cause has at most one open order, which follows the cause's latest state.

use std::collections::BTreeMap;

use aerorel_checks::Probability;
use aerorel_contracts::events::v1::{
    AlertCleared, AlertRaised, ProtectionRiskChanged, ServiceabilityChanged,
};
use aerorel_contracts::maintenance::v1::{WorkItem, WorkOrder};
use aerorel_contracts::time::{from_timestamp, to_timestamp};
use aerorel_maintenance_model::plan::system_key;
use aerorel_maintenance_model::work_orders::{
    CauseChange, CellRisk, is_fault_current, items_to_add,
};
use aerorel_runtime::{Kind, Result, Tx, name_for};
use chrono::Utc;
use prost_types::Timestamp;

use crate::work_orders::{self as orders, LOCK, model_items};

/// The highest version seen of each alert and cell.
const SEEN: Kind<()> = Kind::new("cause seen");
/// Under `aerodrome/runway`.
const RUNWAYS: Kind<ServiceabilityChanged> = Kind::new("runway state");
/// When work on an asset was last completed, under `aerodrome/asset`.
const WORKED_ON: Kind<Timestamp> = Kind::new("worked on");

pub async fn alert_raised(tx: Tx, alert: AlertRaised) -> Result<()> {
    let Some(cause) = newer(&tx, ["alert", &alert.fleet, &alert.alert], alert.version).await?
    else {
        return Ok(());
    };
    let asset = if alert.part.is_empty() {
        system_key(&alert.ata, "").into()
    } else {
        alert.part
    };
    let title = format!("Investigate: {}", alert.summary);
    keep_open(
        &tx,
        WorkOrder {
            title,
            service: "fleet".into(),
            resource: alert.fleet,
            items: vec![unstocked(asset)],
            cause,
            ..Default::default()
        },
    )
    .await
}

pub async fn alert_cleared(tx: Tx, alert: AlertCleared) -> Result<()> {
    match newer(&tx, ["alert", &alert.fleet, &alert.alert], alert.version).await? {
        Some(cause) => clear(&tx, &cause, &alert.summary).await,
        None => Ok(()),
    }
}

/// Keeps the cell's next test as an order, and moves its date.
pub async fn protection_risk_changed(tx: Tx, risk: ProtectionRiskChanged) -> Result<()> {
    let Some(cause) = newer(&tx, ["test", &risk.switchgear, &risk.cell], risk.version).await?
    else {
        return Ok(());
    };
    let open = orders::open_for(&tx, &cause).await?;
    let already_due = open
        .as_ref()
        .and_then(|order| from_timestamp(&order.due_time?));
    let due_time = cell_risk(&risk)?
        .test_due(already_due, Utc::now())
        .map(to_timestamp);
    if due_time.is_some() {
        let title = format!(
            "Test the protection of cell {} of {}.",
            risk.cell, risk.switchgear
        );
        keep_open(
            &tx,
            WorkOrder {
                title,
                service: "protection".into(),
                resource: risk.switchgear,
                items: vec![unstocked(risk.cell)],
                due_time,
                cause,
                ..Default::default()
            },
        )
        .await?;
    } else if let Some(order) = open {
        orders::cancel(
            &tx,
            order,
            if risk.removed {
                "The cell was removed."
            } else {
                "The schedule no longer holds this test."
            },
        )
        .await?;
    }
    Ok(())
}

fn cell_risk(risk: &ProtectionRiskChanged) -> Result<CellRisk> {
    // A probability that was rounded out of its range must not cost the cell its order.
    let probability = |field, value: f64| Probability::new(field, value.clamp(0.0, 1.0));
    let tolerable = risk
        .tolerable_probability
        .map(|value| probability("tolerable_probability", value));
    Ok(CellRisk {
        has_failed: risk.failed,
        next_test: risk.next_test_time.as_ref().and_then(from_timestamp),
        failure_probability: probability("failure_probability", risk.failure_probability)?,
        tolerable_probability: tolerable.transpose()?,
    })
}

pub async fn serviceability_changed(tx: Tx, runway: ServiceabilityChanged) -> Result<()> {
    tx.lock(LOCK).await?;
    if tx
        .put_if_newer(
            RUNWAYS,
            &path([&runway.aerodrome, &runway.runway]),
            runway.version,
            &runway,
        )
        .await?
    {
        review_aerodrome(&tx, &runway.aerodrome).await?;
    }
    Ok(())
}

/// What a completed lighting order left undone gets an order of its own.
pub async fn completed(tx: &Tx, order: &WorkOrder) -> Result<()> {
    if order.service != "lighting" {
        return Ok(());
    }
    let worked_on = |item: &WorkItem| {
        (
            path([&order.resource, &item.asset]),
            order.complete_time.unwrap_or_default(),
        )
    };
    tx.put_all(
        WORKED_ON,
        &order.items.iter().map(worked_on).collect::<Vec<_>>(),
    )
    .await?;
    review_aerodrome(tx, &order.resource).await
}

/// Both directions of a runway share lights, so an aerodrome has one order for its lamps and one for their supply.
async fn review_aerodrome(tx: &Tx, aerodrome: &str) -> Result<()> {
    let prefix = name_for(aerodrome) + "/";
    let worked_on: BTreeMap<_, _> = tx
        .all(WORKED_ON, &prefix)
        .await?
        .into_iter()
        .map(|stored| (stored.name, from_timestamp(&stored.value)))
        .collect();
    let (mut lamps, mut supply) = (Vec::new(), Vec::new());
    for runway in tx
        .all(RUNWAYS, &prefix)
        .await?
        .into_iter()
        .map(|stored| stored.value)
    {
        let evaluated = runway.evaluate_time.as_ref().and_then(from_timestamp);
        let is_current = |item: &WorkItem| {
            let worked = worked_on.get(&path([aerodrome, &item.asset]));
            is_fault_current(evaluated, worked.copied().flatten())
        };
        let lights = runway.lights_at_fault.into_iter().map(|light| WorkItem {
            asset: light.light,
            part: light.lamp_part_number,
            quantity: 1,
        });
        lamps.extend(lights.filter(is_current));
        supply.extend(
            runway
                .circuits_at_fault
                .into_iter()
                .chain(runway.sources_at_fault)
                .map(unstocked)
                .filter(is_current),
        );
    }
    for (kind, items, title) in [
        ("lamps", lamps, "Replace the failed lights"),
        (
            "supply",
            supply,
            "Repair the failed regulators and power sources",
        ),
    ] {
        let cause = path([kind, aerodrome]);
        if items.is_empty() {
            clear(tx, &cause, "No runway reports them at fault any more.").await?;
        } else {
            let title = format!("{title} at {aerodrome}.");
            keep_open(
                tx,
                WorkOrder {
                    title,
                    service: "lighting".into(),
                    resource: aerodrome.into(),
                    items,
                    cause,
                    ..Default::default()
                },
            )
            .await?;
        }
    }
    Ok(())
}

/// Takes the lock, and gives the cause's key unless a later event of it has been seen.
async fn newer(tx: &Tx, cause: [&str; 3], version: u64) -> Result<Option<String>> {
    tx.lock(LOCK).await?;
    let cause = path(cause);
    if tx.put_if_newer(SEEN, &cause, version, &()).await? {
        Ok(Some(cause))
    } else {
        Ok(None)
    }
}

/// Opens the order, or brings the cause's open one up to date.
async fn keep_open(tx: &Tx, wanted: WorkOrder) -> Result<()> {
    let Some(open) = orders::open_for(tx, &wanted.cause).await? else {
        let items = with_reported(&[], &wanted.items);
        return orders::open(tx, WorkOrder { items, ..wanted })
            .await
            .map(drop);
    };
    let items = with_reported(&open.items, &wanted.items);
    let change = CauseChange {
        is_back: open.cause_cleared,
        adds_assets: items.len() > open.items.len(),
        moves_due_time: wanted.due_time != open.due_time,
        changes_title: wanted.title != open.title,
    };
    if let Some(note) = change.note() {
        let order = WorkOrder {
            title: wanted.title,
            due_time: wanted.due_time,
            items,
            cause_cleared: false,
            ..open
        };
        orders::save(tx, order, &note).await?;
    }
    Ok(())
}

fn with_reported(listed: &[WorkItem], reported: &[WorkItem]) -> Vec<WorkItem> {
    let mut items = listed.to_vec();
    for item in items_to_add(&model_items(listed), &model_items(reported)) {
        items.push(WorkItem {
            asset: item.asset.into(),
            part: item.part.into(),
            quantity: item.quantity,
        });
    }
    items
}

async fn clear(tx: &Tx, cause: &str, why: &str) -> Result<()> {
    if let Some(mut order) = orders::open_for(tx, cause).await?
        && !order.cause_cleared
    {
        order.cause_cleared = true;
        orders::save(tx, order, &format!("The cause has gone. {why}")).await?;
    }
    Ok(())
}

fn unstocked(asset: String) -> WorkItem {
    WorkItem {
        asset,
        ..Default::default()
    }
}

fn path<const N: usize>(parts: [&str; N]) -> String {
    parts.map(name_for).join("/")
}
