//! Follows the demand that events report, and publishes what to order.

use std::collections::BTreeMap;

use aerorel_contracts::events::v1::{EstimateUpdated, IntervalRecommended, ReorderRecommended};
use aerorel_contracts::spares::v1::StockPosition;
use aerorel_runtime::{Kind, Result, Store, Tx, name_for};

use crate::positions::{ESTIMATES, INTERVALS, gather, position};

pub const TASK: &str = "reorder";
/// What was last published, without its version.
const PUBLISHED: Kind<ReorderRecommended> = Kind::new("published reorder");

pub async fn estimate_updated(tx: Tx, event: EstimateUpdated) -> Result<()> {
    if tx
        .put_if_newer(ESTIMATES, &event.fleet, event.version, &event)
        .await?
    {
        tx.mark_dirty(TASK, "");
    }
    Ok(())
}

pub async fn interval_recommended(tx: Tx, event: IntervalRecommended) -> Result<()> {
    let name = format!("{}/{}", event.fleet, name_for(&event.item));
    if tx
        .put_if_newer(
            INTERVALS,
            &name,
            event.version,
            &IntervalRecommended {
                advice: None,
                ..event
            },
        )
        .await?
    {
        tx.mark_dirty(TASK, "");
    }
    Ok(())
}

/// Reviews every part, since fleets share one inventory.
pub async fn run(store: Store, _: String) -> Result<()> {
    let mut parts = gather(&store, "", usize::MAX).await?;
    let published = store.all(PUBLISHED, "").await?;
    let changed = store.compute(move |cancel| {
        let outstanding: BTreeMap<_, _> = published
            .into_iter()
            .filter(|old| old.value.quantity > 0)
            .map(|old| (old.value.part.clone(), old.value))
            .collect();
        // A part that nothing names any more still needs its recommendation withdrawn.
        for part in outstanding.keys() {
            parts.entry(part.clone()).or_default();
        }
        let mut changed = Vec::new();
        for (part, facts) in parts {
            cancel.check()?;
            let new = recommendation(position(part, facts)?);
            if outstanding
                .get(&new.part)
                .map_or(new.quantity > 0, |old| *old != new)
            {
                changed.push((name_for(&new.part), new));
            }
        }
        Ok(changed)
    });
    let changed = changed.await?;
    if changed.is_empty() {
        return Ok(());
    }
    let publish = store.transaction(|tx| async move {
        let version = tx.next_version(TASK).await?;
        tx.put_all(PUBLISHED, &changed).await?;
        changed
            .into_iter()
            .try_for_each(|(_, event)| tx.publish(&ReorderRecommended { version, ..event }))
    });
    publish.await
}

fn recommendation(stock: StockPosition) -> ReorderRecommended {
    let policy = stock.policy.unwrap_or_default();
    ReorderRecommended {
        part: stock.part,
        version: 0,
        quantity: stock.reorder_quantity,
        position: stock.position,
        stock_level: stock.stock_level,
        cover_days: policy.cover_days(),
        confidence: policy.confidence(),
        failures_per_day: stock.failures_per_day,
        planned_per_day: stock.planned_per_day,
    }
}
