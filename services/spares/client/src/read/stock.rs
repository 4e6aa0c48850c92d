//! An inventory's opening balances and stocking policies.

use std::collections::HashSet;

use aerorel_contracts::spares::v1::{StockMovement, StockPolicy};
use aerorel_tables::{BadCell, Column, Error, Holds, Options, Read, Row, Source, Table, Unit};

use super::{CONDITION, PART, PERCENT, Shares, check_not_money, is_unserviceable, part, positive};

#[rustfmt::skip]
const BALANCES: &[Column] = &[
    PART,
    Column::required("on_hand", &[
        "stock", "in stock", "qty on hand", "quantity on hand", "on hand qty", "stock on hand", "soh", "unrestricted",
        "quantity", "qty",
    ])
    .holding(Holds::Counts).qualified_by(&["current", "serviceable"]).never(&["value", "amount", "order", "min", "max", "safety"]),
    Column::optional("on_order", &["ordered", "open po qty", "due in"])
        .holding(Holds::Counts).hinted_by(&["open order", "open po", "transit", "incoming"])
        .never(&["value", "amount", "reorder", "min", "max", "ata", "invoice"])
        .decisive("nothing is on order"),
    CONDITION,
];
const NO_SETTING: &[&str] = &["value", "amount", "hand", "ata"];
/// A file needs one of these.
#[rustfmt::skip]
const SETTINGS: [Column; 4] = [
    Column::optional("reorder_point", &["reorder level", "rop"])
        .holding(Holds::Counts).hinted_by(&["min", "minimum", "safety stock"]).never(NO_SETTING)
        .decisive("no part has a reorder point"),
    Column::optional("order_quantity", &["reorder quantity", "lot size", "eoq"])
        .holding(Holds::Counts).hinted_by(&["moq", "multiple"]).never(&["value", "amount", "hand", "ata", "on order"])
        .decisive("parts are ordered one at a time"),
    Column::optional("cover_days", &[])
        .holding(Holds::Numbers).unit(Unit::Days).hinted_by(&["cover", "days supply"]).never(NO_SETTING)
        .decisive("stock lasts 90 days"),
    Column::optional("confidence", &[])
        .holding(Holds::Numbers).qualified_by(PERCENT).hinted_by(&["service level", "protection level"]).never(NO_SETTING)
        .decisive("stock is enough with probability 0.95"),
];

/// Reads what is on hand and on order, as movements with the ID "opening balance". Empty bins and unserviceable units give none.
pub fn balances(source: Source, options: &Options) -> Result<Read<Vec<StockMovement>>, Error> {
    let mut seen = HashSet::new();
    let is_stocked = |movement: &StockMovement| movement.quantity > 0 || movement.on_order > 0;
    let mut read = Table::read(source, &[BALANCES], options)?
        .giving("movements")
        .collect(|row| {
            if is_unserviceable(&row) {
                row.leave_out("unserviceable");
                return Ok(StockMovement::default());
            }
            check_not_money(&row, "on_hand")?;
            check_not_money(&row, "on_order")?;
            let signed =
                |name, units: u32| i32::try_from(units).map_err(|_| row.bad(name, "is too large"));
            let movement = StockMovement {
                quantity: signed("on_hand", row.need("on_hand", Row::count)?)?,
                on_order: signed("on_order", row.count("on_order")?.unwrap_or(0))?,
                part: distinct_part(&row, &mut seen)?,
                id: "opening balance".into(),
            };
            if !is_stocked(&movement) {
                row.gives_no_item();
            }
            Ok(movement)
        })?;
    read.value.retain(is_stocked);
    Ok(read)
}

/// Reads how each part is stocked.
pub fn policies(source: Source, options: &Options) -> Result<Read<Vec<StockPolicy>>, Error> {
    let layouts = [0, 1, 2, 3].map(|needed: usize| {
        let mut settings = SETTINGS;
        settings[needed] = settings[needed].as_required();
        [&[PART][..], &settings].concat()
    });
    let table =
        Table::read(source, &layouts.each_ref().map(Vec::as_slice), options)?.giving("policies");
    let (confidences, mut seen) = (Shares::of(&table, "confidence"), HashSet::new());
    table.collect(|row| {
        Ok(StockPolicy {
            cover_days: positive(&row, "cover_days")?,
            confidence: confidences.read(&table, &row)?,
            reorder_point: row.count("reorder_point")?,
            order_quantity: row.count("order_quantity")?.unwrap_or(0),
            part: distinct_part(&row, &mut seen)?,
        })
    })
}

fn distinct_part(row: &Row, seen: &mut HashSet<String>) -> Result<String, BadCell> {
    let part = part(row)?;
    if seen.insert(part.to_uppercase()) {
        Ok(part)
    } else {
        Err(row.bad("part", "stands twice"))
    }
}
