//! What changes a stock: movements, and the parts of work orders. Every order of arrival gives the same result.

use aerorel_checks::{Invalid, Within};
use aerorel_contracts::events::v1::{
    StockMoved, WorkOrderCancelled, WorkOrderCompleted, WorkOrderOpened, WorkPart,
};
use aerorel_runtime::{Error, Kind, Result, Tx, name_for};
use aerorel_spares_model::inventory::{Quantities, check_movement, checked_part_key, part_key};

use crate::reorder;

/// Under `part/id`.
const MOVEMENTS: Kind<StockMoved> = Kind::new("movement");
/// The sum of a part's movements.
pub const BALANCES: Kind<StockMoved> = Kind::new("position");
/// The highest version seen of each work order.
const ORDERS_SEEN: Kind<()> = Kind::new("work order seen");
/// The open work orders that need parts.
pub const RESERVATIONS: Kind<WorkOrderOpened> = Kind::new("reservation");

pub fn quantities(movement: &StockMoved) -> Quantities {
    Quantities {
        on_hand: movement.quantity,
        on_order: movement.on_order,
    }
}

pub async fn stock_moved(tx: Tx, movement: StockMoved) -> Result<()> {
    record(&tx, "", movement).await.map(drop)
}

/// Says whether the movement is new. `path` leads to it in the request.
pub async fn record(tx: &Tx, path: &str, movement: StockMoved) -> Result<bool> {
    let part = part_key(&movement.part);
    // Release 0.1.0 stored names of any length, and such a part must still move.
    if let Err(error) = checked_part_key(&movement.part)
        && (part.is_empty() || tx.find(BALANCES, &name_for(&part)).await?.is_none())
    {
        return Err(refuse(path, error));
    }
    check_movement(&movement.id, quantities(&movement)).map_err(|error| refuse(path, error))?;
    let movement = StockMoved { part, ..movement };
    match add(tx, path, &movement).await? {
        Some(earlier) if earlier != movement => Err(Error::invalid(
            [path, "id"].concat(),
            format!(
                "{:?} was already used for another quantity of {}",
                movement.id, movement.part
            ),
        )),
        earlier => Ok(earlier.is_none()),
    }
}

fn refuse(path: &str, error: Invalid) -> Error {
    Error::invalid([path, &error.field].concat(), error.reason)
}

pub async fn work_order_opened(tx: Tx, order: WorkOrderOpened) -> Result<()> {
    reserve(
        &tx,
        WorkOrderOpened {
            scope: None,
            ..order
        },
    )
    .await
    .map(drop)
}

pub async fn work_order_cancelled(
    tx: Tx,
    WorkOrderCancelled {
        work_order,
        version,
    }: WorkOrderCancelled,
) -> Result<()> {
    reserve(
        &tx,
        WorkOrderOpened {
            work_order,
            version,
            ..Default::default()
        },
    )
    .await
    .map(drop)
}

/// Issues the parts under the order's name, so that a stores system which reports the same issue is not counted twice.
pub async fn work_order_completed(
    tx: Tx,
    WorkOrderCompleted {
        work_order,
        version,
        parts,
        ..
    }: WorkOrderCompleted,
) -> Result<()> {
    if reserve(
        &tx,
        WorkOrderOpened {
            work_order: work_order.clone(),
            version,
            ..Default::default()
        },
    )
    .await?
    {
        for WorkPart { part, quantity } in parts {
            let issue = Quantities::issue(quantity).within("parts")?;
            add(
                &tx,
                "parts.",
                &StockMoved {
                    part: part_key(&part),
                    quantity: issue.on_hand,
                    id: work_order.clone(),
                    on_order: issue.on_order,
                },
            )
            .await?;
        }
    }
    Ok(())
}

/// Gives the earlier movement of that part and ID, if there is one, and then changes nothing.
async fn add(tx: &Tx, path: &str, movement: &StockMoved) -> Result<Option<StockMoved>> {
    // One lock for the whole inventory: batches name their parts in any order, and could otherwise deadlock.
    tx.lock("ledger").await?;
    let part = name_for(&movement.part);
    let name = format!("{part}/{}", name_for(&movement.id));
    if let Some(earlier) = tx.find(MOVEMENTS, &name).await? {
        return Ok(Some(earlier.value));
    }
    let before = tx
        .find(BALANCES, &part)
        .await?
        .map(|stored| stored.value)
        .unwrap_or_default();
    let after = quantities(&before)
        .after(quantities(movement))
        .map_err(|error| refuse(path, error))?;
    tx.put(MOVEMENTS, &name, movement).await?;
    tx.put(
        BALANCES,
        &part,
        &StockMoved {
            part: movement.part.clone(),
            quantity: after.on_hand,
            on_order: after.on_order,
            id: String::new(),
        },
    )
    .await?;
    tx.mark_dirty(reorder::TASK, "");
    Ok(None)
}

/// Replaces the order's reservation, unless a later version has been seen. Says whether it did.
async fn reserve(tx: &Tx, order: WorkOrderOpened) -> Result<bool> {
    let name = name_for(&order.work_order);
    if !tx
        .put_if_newer(ORDERS_SEEN, &name, order.version.into(), &())
        .await?
    {
        return Ok(false);
    }
    if !order.parts.is_empty() {
        tx.put(RESERVATIONS, &name, &order).await?;
    } else if tx.find(RESERVATIONS, &name).await?.is_some() {
        tx.delete(RESERVATIONS, &name, "").await?;
    } else {
        return Ok(true);
    }
    tx.mark_dirty(reorder::TASK, "");
    Ok(true)
}
