//! A stock ledger: what each row's type and sign say of demand and of stock.

mod counter_entries;
mod reversals;
mod signs;
mod units;

use std::collections::{HashMap, HashSet};

use aerorel_checks::{Finding, Remedy};
use aerorel_tables::{BadCell, Error, MappingKind, Options, Row, Table};

use self::reversals::Reversal;
use self::units::{first_units, unit};
use super::ledger_columns::{check_quantity_column, is_cancelled, is_headed_as_issues, quantity};
use super::movement_type::{self, IN, MovementType, OUT, Purpose};
use super::{check_not_money, is_unserviceable, with_way_out};

/// How a file's rows are to be read.
pub struct Ledger<'a> {
    table: &'a Table,
    signs: Signs,
    /// Without types: whether what comes in is returned issues, not receipts.
    inflows_are_returns: bool,
    /// Whether some adjustment is negative, so that the positive ones are gains.
    has_signed_adjustments: bool,
    /// The values that the user has chosen rows by, in lower case.
    chosen: Vec<String>,
    /// Each part's first unit of measure, by part in capitals.
    units: HashMap<String, String>,
    /// The numbers of the rows that only undo a cancelled one.
    counter_entries: HashSet<u32>,
    /// The marked reversals whose type and sign do not show them, by the number of the row.
    reversals: HashMap<u32, Reversal>,
}

/// One row's meaning.
pub struct Entry {
    pub purpose: Purpose,
    /// Units used, negative for a return; `None` when the quantity is empty.
    pub demand: Option<f64>,
    /// Units into stock; `None` when the quantity is empty, or its direction is unknown.
    pub change: Option<f64>,
}

/// What a positive quantity means.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Signs {
    IntoStock,
    OutOfStock,
    /// It goes the way of its type.
    ByType,
}

impl Entry {
    /// The row's kind, as the account of the file counts it.
    pub fn kind(&self) -> &'static str {
        match self.purpose {
            Purpose::Use => "issues",
            Purpose::Supply => "receipts and returns to suppliers",
            Purpose::Transfer => "transfers",
            Purpose::Scrap => "scrapped stock",
            Purpose::Adjustment | Purpose::Count => "adjustments",
            Purpose::NoStock => "cancelled, or moving no usable stock",
        }
    }
}

impl<'a> Ledger<'a> {
    /// Settles the signs from the whole file, or refuses it.
    pub fn new(table: &'a Table, options: &Options) -> Result<Self, Error> {
        check_quantity_column(table)?;
        let chosen = options
            .mapping
            .iter()
            .filter_map(|mapping| match mapping.kind() {
                MappingKind::Where(value) if !mapping.drops_rows() => {
                    Some(value.trim().to_lowercase())
                }
                _ => None,
            });
        let mut ledger = Self {
            table,
            signs: Signs::ByType,
            inflows_are_returns: false,
            has_signed_adjustments: false,
            chosen: chosen.collect(),
            units: first_units(table),
            counter_entries: HashSet::new(),
            reversals: HashMap::new(),
        };
        if ledger.is_typed() {
            ledger.settle_signs_by_types()?;
        } else {
            ledger.settle_signs_alone()?;
            ledger.check_balances()?;
        }
        ledger.reversals = ledger.find_reversals();
        ledger.counter_entries = ledger.find_counter_entries();
        Ok(ledger)
    }

    /// Whether anything in the file says which way its rows went.
    pub fn shows_direction(&self) -> bool {
        self.is_typed()
            || self.has("direction")
            || self.signs == Signs::IntoStock
            || is_headed_as_issues(self.table)
    }

    pub fn entry(&self, row: &Row) -> Result<Entry, BadCell> {
        if is_cancelled(row) || self.counter_entries.contains(&row.line()) {
            return Ok(Entry {
                purpose: Purpose::NoStock,
                demand: None,
                change: None,
            });
        }
        self.entry_as_written(row)
    }

    /// What the row would mean if it were not cancelled.
    fn entry_as_written(&self, row: &Row) -> Result<Entry, BadCell> {
        check_not_money(row, "quantity")?;
        self.check_unit(row)?;
        let (returned, received) = (
            row.signed("returned")?.map(f64::abs),
            row.signed("received")?,
        );
        let quantity = row
            .signed("quantity")?
            .or(returned.or(received).map(|_| 0.0));
        let kind = if self.is_typed() {
            Some(self.movement_type(row)?)
        } else {
            None
        };
        let flow = match quantity {
            Some(quantity) => self.flow(row, quantity, kind)?,
            None => None,
        };
        if let Some(reversal) = self.reversals.get(&row.line()) {
            return reversal.entry(row);
        }
        let is_inflow = flow.is_some_and(|flow| flow > 0.0);
        let purpose = match kind {
            _ if is_inflow && is_unserviceable(row) => Purpose::NoStock,
            // What leaves the inventory as a "return" goes to a supplier.
            Some(MovementType {
                purpose: Purpose::Use,
                direction: IN,
            }) if flow.is_some_and(|flow| flow < 0.0) => Purpose::Supply,
            Some(kind) => kind.purpose,
            None if is_inflow && !self.inflows_are_returns => Purpose::Supply,
            None => Purpose::Use,
        };
        let (returned, received) = (returned.unwrap_or(0.0), received.unwrap_or(0.0));
        let change = flow.map(|flow| flow + returned + received);
        let is_return = kind == Some(MovementType::new(Purpose::Use, IN));
        let net = if is_return {
            change
        } else {
            flow.map(|flow| flow + returned)
        };
        Ok(Entry {
            purpose,
            demand: net.map(|units| 0.0 - units),
            change,
        })
    }

    /// Refuses a ledger in which nearly every issue comes back. Those are more likely the failed units than unused spares.
    pub fn check_returns(&self) -> Result<(), Error> {
        const MAX_SHARE: f64 = 0.75;
        let (mut issued, mut returned, mut returns) = (0.0, 0.0, 0);
        for row in self.table.rows().filter(|_| self.is_typed()) {
            let Ok(Entry {
                purpose: Purpose::Use,
                demand: Some(units),
                ..
            }) = self.entry(&row)
            else {
                continue;
            };
            if units >= 0.0 {
                issued += units;
            } else {
                returned -= units;
                returns += 1;
            }
        }
        if returns < 3 || returned <= MAX_SHARE * issued {
            return Ok(());
        }
        let message = format!(
            "{returned} of the {issued} units issued are returned, so the returns may be the removed units, which do not lessen the demand"
        );
        let remedy = Remedy::advice(
            "If they are, keep only the rows of issues, or give the returns the type \"unserviceable return\".",
        );
        Err(self
            .table
            .refuse(Finding::doubt("returns_unclear", message).remedy(remedy)))
    }

    /// Adds the way out of unknown types to a refusal of bad rows.
    pub fn explain(&self, error: Error) -> Error {
        let is_unknown =
            |row: Row| !row.text("movement_type").is_empty() && self.movement_type(&row).is_err();
        if !self.table.rows().any(is_unknown) {
            return error;
        }
        let heading = self.table.heading("movement_type").unwrap_or("");
        let message = "If the unknown types are the issues, keep only their rows";
        let way_out = Finding::doubt("unknown_movement_type", message)
            .about("movement_type")
            .remedy(Remedy::option_to("where", format!("{heading}=VALUE")));
        with_way_out(self.table, error, Some(way_out))
    }

    /// What is assumed of the rows that are left out beside the cancelled ones.
    pub fn counter_entry_assumption(&self) -> Option<Finding> {
        let first = self.counter_entries.iter().min()?;
        let message = format!(
            "a row that is the exact opposite of a cancelled one is taken as its counter-entry, and both are left out ({} in all, from row {first})",
            self.counter_entries.len()
        );
        Some(Finding::assumption("counter_entries_left_out", message).about("cancellation"))
    }

    /// What a forecast assumes of the rows that have no type but go into stock.
    pub fn inflow_assumption(&self) -> Option<Finding> {
        if self.is_typed() {
            return None;
        }
        let is_inflow = |row: &Row| self.untyped_flow(row).is_some_and(|flow| flow > 0.0);
        let inflows = self.table.rows().filter(is_inflow).count();
        if inflows == 0 {
            return None;
        }
        let meaning = if self.inflows_are_returns {
            "returns, which come off the demand"
        } else {
            "receipts, and left out"
        };
        let message = format!(
            "no column gives the movement type, so the {inflows} rows that go against the issues are taken as {meaning}"
        );
        Some(Finding::assumption("inflows_assumed", message).about("movement_type"))
    }

    fn has(&self, field: &str) -> bool {
        self.table.heading(field).is_some()
    }

    fn is_typed(&self) -> bool {
        self.has("movement_type")
    }

    /// A type that is not known is an issue if the user has chosen its rows.
    fn movement_type(&self, row: &Row) -> Result<MovementType, BadCell> {
        let text = row.code("movement_type");
        if let Some(kind) = MovementType::parse(text) {
            return Ok(kind);
        } else if self.chosen.contains(&text.to_lowercase()) {
            return Ok(MovementType::new(Purpose::Use, OUT));
        } else if text.is_empty() {
            return Err(row.bad("movement_type", "is needed"));
        }
        let why = "is not a known movement type; reword it as issue, return, receipt, transfer, scrap or adjustment";
        Err(row.bad("movement_type", why))
    }

    /// The quantity as units into stock.
    fn flow(
        &self,
        row: &Row,
        quantity: f64,
        kind: Option<MovementType>,
    ) -> Result<Option<f64>, BadCell> {
        if let Some(sign) = stated_direction(row)? {
            return Ok(Some(sign * quantity.abs()));
        }
        Ok(match (self.signs, kind) {
            (Signs::IntoStock, _) => Some(quantity),
            (Signs::OutOfStock, _) | (Signs::ByType, None) => Some(-quantity),
            // Some ledgers write a return as a negative issue.
            (
                _,
                Some(MovementType {
                    purpose: Purpose::Use,
                    direction: IN,
                }),
            ) => Some(quantity.abs()),
            (
                _,
                Some(MovementType {
                    direction: Some(sign),
                    ..
                }),
            ) => Some(sign * quantity),
            (
                _,
                Some(MovementType {
                    purpose: Purpose::Adjustment,
                    ..
                }),
            ) if self.has_signed_adjustments => Some(quantity),
            _ => None,
        })
    }

    fn untyped_flow(&self, row: &Row) -> Option<f64> {
        self.flow(row, quantity(row)?, None).ok()?
    }

    fn check_unit(&self, row: &Row) -> Result<(), BadCell> {
        if self.units.is_empty() {
            return Ok(());
        }
        match (unit(row), self.units.get(&row.name("part").to_uppercase())) {
            (Some(unit), Some(first)) if unit != *first => {
                Err(row.bad("unit_of_measure", &format!("differs from the part's unit above, {first:?}, so the quantities cannot be added")))
            }
            _ => Ok(()),
        }
    }
}

/// SAP marks a debit to stock S, and a credit H.
fn stated_direction(row: &Row) -> Result<Option<f64>, BadCell> {
    match row.text("direction").to_lowercase().as_str() {
        "" => Ok(None),
        "s" | "i" | "+" | "dr" | "debit" => Ok(IN),
        "h" | "o" | "-" | "cr" | "credit" => Ok(OUT),
        word => movement_type::direction(word)
            .map(Some)
            .ok_or_else(|| row.bad("direction", "is neither in nor out")),
    }
}
