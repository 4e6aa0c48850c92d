//! The columns of a stock ledger, and how each is told from its namesakes.

use std::collections::HashMap;

use aerorel_checks::{Finding, Remedy};
use aerorel_tables::{Column, Error, Holds, Likeness, Row, Table, Values};

use super::hidden_receipts;
use super::movement_type::{self, MovementType};

#[rustfmt::skip]
pub const QUANTITY: Column = Column::required("quantity", &[
    "demand", "qty", "qty issued", "quantity issued", "issued qty", "issue qty", "qty used", "qty out", "quantity out",
    "qty in un of entry", "qty in unit of entry", "quantity in unit of entry", "menge", "erfmg", "units", "issued", "issues",
    "usage", "consumption", "y",
])
.holding(Holds::Numbers)
.qualified_by(&["transaction", "movement", "net", "total", "sold", "consumed", "change", "ea", "pcs"])
.hinted_by(&["sold", "consum", "pieces"])
.never(&["value", "amount", "hand", "balance", "level", "receiv", "receipt", "return", "order", "min", "max", "pack"])
.or_lastly(&["out", "sales", "value"]);
#[rustfmt::skip]
pub const MOVEMENT_TYPE: Column = Column::optional("movement_type", &[
    "transaction type", "mvt", "mvt type", "mvmt type", "bwart", "trans type", "txn type", "entry type", "movement type text",
])
.holding(Holds::Text)
.qualified_by(&["code", "stock", "inventory"])
.hinted_by(&["movement", "transaction", "txn", "action"])
.known_by(movement_type::likeness)
.watching_for(hidden_receipts::tells_of_supply)
.or_lastly(VAGUE_TYPE_HEADINGS)
.never(&[
    "number", "id", "date", "time", "quantity", "value", "amount", "balance", "hand", "remark", "comment", "note", "location",
    "bin", "plant", "store", "site", "user", "by", "condition", "part", "item", "material", "ata", "name", "transaction status",
    "year", "month", "period", "week", "day", "ref",
])
.decisive("every row is an issue, unless its sign or direction says otherwise");
pub const DIRECTION: Column = Column::optional(
    "direction",
    &["in/out", "shkzg", "debit/credit ind", "d/c indicator"],
)
.holding(Holds::Words(&["in", "out", "s", "h"]))
.known_by(direction_likeness)
.unless(&["movement_type"])
.decisive("no column tells what went in from what went out");
#[rustfmt::skip]
pub const RETURNED: Column = Column::optional("returned", &["qty returned", "returns", "return qty", "returned qty", "quantity returned"])
    .holding(Holds::Numbers)
    .never(&["value", "amount", "vendor", "supplier", "hand", "balance", "ata"])
    .unless(&["movement_type"])
    .decisive("no column takes returns off the issues");
pub const RECEIVED: Column =
    Column::optional("received", &["qty received", "receipts", "receipt qty"])
        .holding(Holds::Numbers)
        .never(&["value", "amount", "hand", "balance", "ata"])
        .or_lastly(&["qty in", "quantity in", "in"]);
#[rustfmt::skip]
pub const UNIT: Column = Column::optional("unit_of_measure", &["uom", "base unit of measure", "meins", "bun", "unit of entry", "eun"])
    .holding(Holds::Words(&["ea", "each", "pc", "pcs", "box", "kg", "l", "m", "set", "kit"]))
    .or_lastly(&["unit"])
    .decisive("each part is counted in one unit throughout");
/// A status, or a flag. The ledger reads it itself, since a cancelled row may have a counter-entry.
pub const CANCELLATION: Column = Column::optional(
    "cancellation",
    &["cancelled", "canceled", "void", "voided", "reversed"],
)
.holding(Holds::Words(CANCELLED))
.known_by(|values| {
    let has_cancelled = values
        .distinct()
        .any(|text| CANCELLED.contains(&text.to_lowercase().as_str()));
    if has_cancelled {
        Likeness::Clear
    } else {
        Likeness::Unlike
    }
})
.never(&["type", "movement", "item", "line", "plant"])
.decisive("no row is cancelled");
/// Marks the rows that undo an earlier one: by a flag, by that row's number, or in words.
#[rustfmt::skip]
pub const REVERSAL: Column = Column::optional("reversal", &["reversal of", "reverses", "storno", "cancels"])
    .holding(Holds::Text)
    .qualified_by(&["document", "doc", "entry", "transaction", "voucher", "reference", "ref", "id", "number", "flag", "indicator"])
    .known_by(reversal_likeness)
    .watching_for(tells_of_reversal)
    .incidental();
/// This and the next are read only to see whether rows without types or signs hide receipts.
pub const SUPPLIER: Column = Column::optional("supplier", &["vendor"])
    .holding(Holds::Text)
    .qualified_by(&["name", "code", "number", "id"])
    .incidental();
pub const WORK_ORDER: Column = Column::optional("work_order", &["wo", "job"])
    .holding(Holds::Text)
    .qualified_by(&["number", "id", "ref"])
    .incidental();
/// Read only to see whether rows without types or signs went both ways.
pub const BALANCE: Column = Column::optional(
    "balance",
    &["running balance", "stock after", "closing balance"],
)
.holding(Holds::Numbers)
.incidental();

const VAGUE_TYPE_HEADINGS: &[&str] = &["type", "kind", "typ", "tipo"];
const CANCELLED: &[&str] = &[
    "cancelled",
    "canceled",
    "void",
    "voided",
    "deleted",
    "rejected",
    "reversed",
    "duplicate",
    "draft",
];
const ISSUE_HEADINGS: &[&str] = &[
    "issue", "demand", "usage", "used", "consum", "sold", "sales", "out",
];

/// Drops the columns whose headings suit a ledger but whose values show them to be something else, such as a date received.
pub fn without_namesakes(mut table: Table) -> Table {
    for field in ["returned", "received"] {
        if table.values(field).share(Holds::Numbers) < 0.5 && !table.is_mapped(field) {
            table = table.without(field);
        }
    }
    for field in ["movement_type", "direction"] {
        if table.values(field).is_empty() {
            table = table.without(field);
        }
    }
    if let Some(heading) = heading_of_other_types(&table) {
        let message = format!(
            "the column \"{heading}\" is taken to hold no movement types, so every row is an issue, unless its sign or direction says otherwise"
        );
        let finding = Finding::assumption("types_not_movements", message).about(heading);
        table = table.without("movement_type").noting(finding);
    }
    table
}

/// A column headed "Type" may sort parts or aircraft. With unknown values, it holds movement types only if they vary
/// within a part, and nothing else says which way the rows went.
fn heading_of_other_types(table: &Table) -> Option<&str> {
    let heading = table.heading("movement_type")?;
    let values = table.values("movement_type");
    if !VAGUE_TYPE_HEADINGS.contains(&heading.to_lowercase().as_str())
        || table.is_mapped("movement_type")
        || movement_type::likeness(&values) != Likeness::Unlike
        || values
            .distinct()
            .any(|text| MovementType::parse(text).is_some())
    {
        return None;
    }
    let (mut types, mut varies, mut has_signs) = (HashMap::new(), false, false);
    for row in table.rows() {
        let kind = row.word("movement_type");
        varies |= *types
            .entry(row.name("part").to_uppercase())
            .or_insert(kind.clone())
            != kind;
        has_signs |= quantity(&row).is_some_and(|quantity| quantity < 0.0);
    }
    let shows_direction =
        has_signs || is_headed_as_issues(table) || table.heading("direction").is_some();
    if varies && !shows_direction {
        return None;
    }
    Some(heading)
}

pub fn is_headed_as_issues(table: &Table) -> bool {
    let heading = table.heading("quantity").unwrap_or("").to_lowercase();
    ISSUE_HEADINGS.iter().any(|word| heading.contains(word))
}

/// Clear for a pair of marks that mean nothing but in and out. A lone minus reads as an empty cell.
fn direction_likeness(values: &Values) -> Likeness {
    let mut marks: Vec<String> = values.distinct().map(str::to_lowercase).collect();
    marks.sort();
    match marks.join(" ").as_str() {
        "i o" | "cr dr" | "credit debit" => Likeness::Clear,
        "h s" | "+" => Likeness::Possible,
        _ => Likeness::Unlike,
    }
}

/// Whether a text starts by calling its row a reversal. A thrust reverser does not.
pub fn tells_of_reversal(text: &str) -> bool {
    const STARTS: [&str; 6] = [
        "reversal",
        "reverses ",
        "reversing entry",
        "storno",
        "cancels ",
        "cancellation of ",
    ];
    STARTS.iter().any(|start| {
        text.get(..start.len())
            .is_some_and(|it| it.eq_ignore_ascii_case(start))
    })
}

/// A column of types or of states is left to its own field.
fn reversal_likeness(values: &Values) -> Likeness {
    let are_types = !values.has_blanks() && movement_type::likeness(values) == Likeness::Clear;
    let are_states = values
        .distinct()
        .any(|text| CANCELLED.contains(&text.to_lowercase().as_str()));
    if values.with_noticed().any(tells_of_reversal) && !are_types && !are_states {
        Likeness::Clear
    } else {
        Likeness::Unlike
    }
}

/// "Value" and "Sales" are quantities in a table of series, and money in a ledger.
pub fn check_quantity_column(table: &Table) -> Result<(), Error> {
    let Some(heading) = vague_quantity_heading(table) else {
        return Ok(());
    };
    let has_cents = |text: &str| {
        text.rsplit_once(['.', ','])
            .is_some_and(|(_, cents)| cents.len() == 2)
    };
    let has_currency = table
        .unread_headings()
        .iter()
        .any(|it| it.to_lowercase().contains("currency"));
    if table.heading("movement_type").is_none()
        && !has_currency
        && !table.values("quantity").distinct().any(has_cents)
    {
        return Ok(());
    }
    let message =
        format!("the column \"{heading}\" looks like money, and no other gives the quantity");
    let remedy = Remedy::MapColumn {
        field: "quantity".into(),
        heading: String::new(),
    };
    Err(table.refuse(
        Finding::doubt("money_as_quantity", message)
            .about(heading)
            .remedy(remedy),
    ))
}

/// What is assumed of a quantity whose heading could be money's.
pub fn quantity_assumption(table: &Table) -> Option<Finding> {
    let heading = vague_quantity_heading(table)?;
    let message = format!("the column \"{heading}\" is taken to count units, not money");
    Some(Finding::assumption("units_assumed", message).about(heading))
}

fn vague_quantity_heading(table: &Table) -> Option<&str> {
    let is_vague = |heading: &&str| ["value", "sales"].contains(&heading.to_lowercase().as_str());
    table
        .heading("quantity")
        .filter(is_vague)
        .filter(|_| !table.is_mapped("quantity"))
}

/// For a look at the whole file, which passes over bad and cancelled rows.
pub fn quantity(row: &Row) -> Option<f64> {
    row.signed("quantity").ok()?.filter(|_| !is_cancelled(row))
}

pub fn is_cancelled(row: &Row) -> bool {
    // A reason may follow the state, as in "Cancelled - duplicate".
    let text = row.text("cancellation");
    let state = text.split(['-', ':', '(', ',']).next().unwrap_or(text);
    CANCELLED
        .iter()
        .any(|it| it.eq_ignore_ascii_case(state.trim()))
        || row.flag("cancellation") == Ok(Some(true))
}
