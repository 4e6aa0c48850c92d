//! Users' tables, as parts of requests.

mod demand;
mod hidden_receipts;
mod kit;
mod kit_columns;
mod ledger;
mod ledger_columns;
mod movement_type;
mod movements;
mod rotables;
mod stock;
#[cfg(test)]
mod tests;

use aerorel_checks::Finding;
use aerorel_tables::{BadCell, Column, Error, Holds, Likeness, Row, Table};
pub use demand::demand;
pub use kit::{Installed, installed, parts};
pub use movements::movements;
pub use rotables::rotables;
pub use stock::{balances, policies};

#[rustfmt::skip]
const PART: Column = Column::required("part", &[
    "part number", "pn", "part no", "item ref no", "item no", "part id", "part name", "item", "sku", "unique id",
    "material", "material number", "matnr", "item number", "item code", "item id", "part code", "stock code", "product id",
    "material id", "name", "component",
])
.holding(Holds::Text)
.or_lastly(&["product", "article", "nsn"]);
#[rustfmt::skip]
const PRICE: Column = Column::optional("price", &["unit price", "unit cost", "cost", "price usd", "price eur", "price gbp"])
    .holding(Holds::Money)
    .qualified_by(&["currency", "per", "each", "list", "purchase", "standard", "average", "moving", "usd", "eur", "gbp", "chf", "cad", "aud", "uah", "inr", "cny", "jpy"])
    .never(&[
        "total", "extended", "line", "value", "amount", "centre", "center", "repair", "holding", "order", "ata", "quantity",
        "stock", "balance", "weight", "document", "doc", "plant", "tat", "essentiality", "criticality",
    ])
    .decisive("the parts have no prices");
#[rustfmt::skip]
const CONDITION: Column = Column::optional("condition", &["cond", "serviceability"])
    .holding(Holds::Words(&["sv", "us", "u/s", "serviceable", "unserviceable", "new", "good", "damaged"]))
    .qualified_by(&["part", "stock", "item"])
    .known_by(|values| {
        let mut words = values.distinct().map(str::to_lowercase);
        if words.any(|word| ["unserviceable", "u/s"].contains(&word.as_str())) { Likeness::Clear } else { Likeness::Unlike }
    })
    .decisive("every unit is serviceable");
/// What is said of a unit that cannot be issued.
#[rustfmt::skip]
const UNFIT: &[&str] = &[
    "unserviceable", "u/s", "us", "unsvc", "unserv", "defective", "faulty", "failed", "damaged", "broken", "scrap", "ber",
    "ar", "as removed", "removed", "removal", "core", "expired",
];
/// Lets a heading say that its shares are in hundredths.
const PERCENT: &[&str] = &["percent", "pct"];

/// A column of shares, from 0 to 1 or in per cent.
#[derive(Clone, Copy)]
struct Shares {
    name: &'static str,
    are_percent: bool,
}

impl Shares {
    /// A spreadsheet holds 4 % as 0.04, whatever its heading says, so only a value above 1 shows hundredths.
    fn of(table: &Table, name: &'static str) -> Self {
        let heading = table.heading(name).unwrap_or("").to_lowercase();
        let says_percent =
            heading.contains('%') || PERCENT.iter().any(|word| heading.contains(word));
        let mut shares = table.rows().filter_map(|row| row.percent(name).ok()?);
        Self {
            name,
            are_percent: says_percent && shares.any(|share| share > 1.0),
        }
    }

    fn read(self, table: &Table, row: &Row) -> Result<Option<f64>, BadCell> {
        let Some(number) = row.percent(self.name)? else {
            return Ok(None);
        };
        let is_percent = self.are_percent || row.text(self.name).ends_with('%');
        let heading = table.heading(self.name).unwrap_or("");
        if !is_percent && number > 0.0 && heading.contains('%') {
            let message = format!(
                "the {number} under \"{heading}\" in row {} is taken as a share of 1",
                row.line()
            );
            table.note(Finding::assumption("share_assumed", message).about(row.name("part")));
        }
        let share = if is_percent { number / 100.0 } else { number };
        if share > 1.0 {
            return Err(row.bad(
                self.name,
                "must be a share from 0 to 1, or a percentage such as 95%",
            ));
        }
        Ok(Some(share))
    }
}

fn part(row: &Row) -> Result<String, BadCell> {
    row.need_name("part")
}

fn is_unserviceable(row: &Row) -> bool {
    UNFIT.contains(&row.word("condition").as_str())
}

/// Adds a way out to a refusal of bad rows, as a finding that each front end can word.
fn with_way_out(table: &Table, mut error: Error, way_out: Option<Finding>) -> Error {
    if let Some(finding) = way_out {
        error.reason += &format!("\n{}", table.refuse(finding).reason);
    }
    error
}

/// A number above zero.
fn positive(row: &Row, name: &str) -> Result<Option<f64>, BadCell> {
    match row.number(name)? {
        Some(0.0) => Err(row.bad(name, "must be above zero")),
        number => Ok(number),
    }
}

/// A price for every row, or for none if the file lacks the column.
fn price(row: &Row, is_priced: bool) -> Result<Option<f64>, BadCell> {
    if !is_priced {
        return Ok(None);
    }
    row.need("price", positive).map(Some)
}

/// Refuses a quantity that is written as money.
fn check_not_money(row: &Row, name: &str) -> Result<(), BadCell> {
    if row.text(name).contains(['$', '€', '£', '₴', '¥']) {
        return Err(row.bad(name, "is money, not a quantity"));
    }
    Ok(())
}
