//! A stock ledger, as movements of a server's inventory.

use std::collections::HashMap;

use aerorel_checks::{Finding, Remedy};
use aerorel_contracts::spares::v1::StockMovement;
use aerorel_tables::{BadCell, Column, Error, Holds, Options, Read, Row, Source, Table};

use super::ledger::{Entry, Ledger};
use super::ledger_columns::{
    self, CANCELLATION, DIRECTION, MOVEMENT_TYPE, QUANTITY, RECEIVED, RETURNED, REVERSAL, UNIT,
};
use super::movement_type::Purpose;
use super::{CONDITION, PART, part};

#[rustfmt::skip]
const COLUMNS: &[Column] = &[
    PART,
    QUANTITY,
    MOVEMENT_TYPE,
    DIRECTION,
    RETURNED,
    RECEIVED.decisive("no column of receipts stands beside the quantity"),
    UNIT,
    CANCELLATION,
    REVERSAL,
    CONDITION,
    Column::optional("document", &[
        "material document", "mat doc", "mblnr", "document number", "document no", "doc no", "transaction id", "transaction no",
        "movement id", "voucher",
    ])
    .holding(Holds::Text)
    .never(&["date", "year", "item", "text", "type", "value", "amount"])
    .decisive("a movement is known by its date and quantity"),
    // A row that has no document is refused without it.
    Column::optional("date", &["posting date", "transaction date", "movement date", "budat", "issue date"])
        .holding(Holds::Dates)
        .incidental(),
];

/// Reads a ledger. The rows of one part and document are one movement, whose ID is the document's number.
pub fn movements(source: Source, options: &Options) -> Result<Read<Vec<StockMovement>>, Error> {
    let table = ledger_columns::without_namesakes(Table::read(source, &[COLUMNS], options)?)
        .giving("movements");
    let ledger = Ledger::new(&table, options)?;
    if !ledger.shows_direction() {
        let message = "nothing says whether the rows are receipts or issues";
        let remedy = Remedy::MapColumn {
            field: "movement_type".into(),
            heading: String::new(),
        };
        return Err(table.refuse(Finding::doubt("signs_unclear", message).remedy(remedy)));
    }
    let (mut totals, mut value) = (document_totals(&table, &ledger), Vec::new());
    let (mut alike, mut has_receipts) = (HashMap::new(), false);
    table
        .for_each(|row| {
            let (part, entry) = (part(&row)?, ledger.entry(&row)?);
            let Some(quantity) = change(&row, &entry)? else {
                row.leave_out(entry.kind());
                return Ok(());
            };
            has_receipts |= entry.purpose == Purpose::Supply && quantity > 0;
            let document = row.code("document");
            let (id, quantity) = if document.is_empty() {
                let date = row
                    .time("date")?
                    .ok_or_else(|| row.bad("document", "is needed, or a date"))?;
                let count: &mut u32 = alike
                    .entry((part.to_uppercase(), date, quantity))
                    .or_default();
                *count += 1;
                (format!("{date} {quantity:+} #{count}"), quantity)
            } else if let Some(total) = totals.remove(&(part.to_uppercase(), document.to_owned())) {
                let total =
                    i32::try_from(total).map_err(|_| row.bad("quantity", "is too large"))?;
                (document.to_owned(), total)
            } else {
                row.gives_no_item();
                return Ok(());
            };
            if quantity == 0 {
                row.gives_no_item();
            } else {
                value.push(StockMovement {
                    part,
                    id,
                    quantity,
                    on_order: 0,
                });
            }
            Ok(())
        })
        .map_err(|error| ledger.explain(error))?;
    if has_receipts {
        let message = "receipts add to what is on hand, and leave what is on order as it is";
        table.note(
            Finding::warning("orders_not_closed", message).remedy(Remedy::advice(
                "Take each receipt off any purchase that the inventory has on order.",
            )),
        );
    }
    if let Some(finding) = ledger_columns::quantity_assumption(&table) {
        table.note(finding);
    }
    if let Some(finding) = ledger.counter_entry_assumption() {
        table.note(finding);
    }
    if let Some(finding) = ledger.reversal_assumption() {
        table.note(finding);
    }
    Ok(Read {
        value,
        warnings: table.warnings(),
    })
}

/// The net change of the good rows, by part in capitals and document.
fn document_totals(table: &Table, ledger: &Ledger) -> HashMap<(String, String), i64> {
    let mut totals = HashMap::new();
    for row in table.rows() {
        if let Ok(Some(units)) = ledger.entry(&row).and_then(|entry| change(&row, &entry)) {
            *totals
                .entry((
                    row.name("part").to_uppercase(),
                    row.code("document").to_owned(),
                ))
                .or_default() += i64::from(units);
        }
    }
    totals
}

/// The change of stock; `None` for a row that makes none. All of a tenant's stock is one inventory, so a transfer
/// without a direction makes none.
fn change(row: &Row, entry: &Entry) -> Result<Option<i32>, BadCell> {
    let change = match (entry.purpose, entry.change) {
        (Purpose::NoStock, _) | (Purpose::Transfer, None) => return Ok(None),
        (Purpose::Count, _) => {
            return Err(row.bad(
                "movement_type",
                "may give the level or the difference; enter the difference as an adjustment",
            ));
        }
        (_, Some(change)) => change,
        (_, None) => {
            row.need("quantity", Row::signed)?;
            return Err(row.bad(
                "movement_type",
                "does not say whether stock went in or out, and the quantities have no signs",
            ));
        }
    };
    if change.fract() != 0.0 || change.abs() > f64::from(i32::MAX) {
        return Err(row.bad(
            "quantity",
            "is not a whole number of units below 2.1 billion",
        ));
    }
    Ok(Some(change as i32))
}
