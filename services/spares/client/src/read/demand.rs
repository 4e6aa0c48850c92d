//! Demand by month: a wide table with a column for each month, or a ledger with a row for each movement.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::ops::RangeInclusive;

use aerorel_checks::{Finding, Remedy};
use aerorel_contracts::spares::v1::DemandHistory;
use aerorel_tables::{
    BadCell, Column, Error, Holds, Options, Read, Row, Source, Table, Unit, month_number,
};

use super::ledger::Ledger;
use super::ledger_columns::{
    self, BALANCE, CANCELLATION, DIRECTION, MOVEMENT_TYPE, QUANTITY, RECEIVED, RETURNED, REVERSAL,
    SUPPLIER, UNIT, WORK_ORDER,
};
use super::movement_type::Purpose;
use super::{CONDITION, PART, PRICE, hidden_receipts, part};

const DAYS_PER_MONTH: f64 = 365.25 / 12.0;
/// More would not fit in one request.
const MAX_CELLS: usize = 7_500_000;
const LEAD_WORDS: &[&str] = &["purchase", "supplier", "procurement", "average"];
const NO_LEAD_TIME: &str = "no part has a lead time of its own";
#[rustfmt::skip]
const LEAD_MONTHS: Column = Column::optional("lead_time_months", &["lead months", "leadtime months", "lt months"])
    .holding(Holds::Numbers)
    .unit(Unit::Months)
    .qualified_by(LEAD_WORDS)
    .hinted_by(&["lead"])
    .never(&["day", "d", "week", "wk", "wks", "hour", "hrs", "value", "amount", "hand", "balance", "ata", "document", "doc", "plant", "after", "centre", "center"])
    .unless(&["lead_time_days"])
    .decisive(NO_LEAD_TIME);
#[rustfmt::skip]
const LEAD_DAYS: Column = Column::optional("lead_time_days", &["lead days", "leadtime days", "lt days"])
    .holding(Holds::Numbers)
    .unit(Unit::Days)
    .qualified_by(LEAD_WORDS)
    .hinted_by(&["lead"])
    .never(&["month", "mo", "mos", "mth", "year", "yr", "yrs", "value", "amount", "hand", "balance", "ata", "document", "doc", "plant", "after", "centre", "center"])
    .unless(&["lead_time_months"])
    .decisive(NO_LEAD_TIME);
#[rustfmt::skip]
const LONG: &[Column] = &[
    PART,
    Column::required("month", &[
        "date", "period", "issue date", "ds", "posting date", "pstng date", "budat", "transaction date", "movement date",
    ])
    .holding(Holds::Dates)
    .never(&["expir", "due"])
    .or_lastly(&["document date"]),
    QUANTITY,
    MOVEMENT_TYPE,
    DIRECTION,
    RETURNED,
    RECEIVED.incidental(),
    UNIT,
    CANCELLATION,
    REVERSAL,
    CONDITION,
    SUPPLIER,
    WORK_ORDER,
    BALANCE,
    LEAD_MONTHS,
    LEAD_DAYS,
    PRICE,
];
const WIDE: &[Column] = &[PART, LEAD_MONTHS, LEAD_DAYS, PRICE, Column::MONTHS];

/// An empty cell is missing, not zero. In a ledger, demand is the issues less their returns, and a month without one is zero.
pub fn demand(source: Source, options: &Options) -> Result<Read<Vec<DemandHistory>>, Error> {
    let file = source.name.clone();
    let table = Table::read(source, &[LONG, WIDE], options).map_err(|mut error| {
        if error.reason.starts_with("no column for") {
            error.reason += ". A table needs part, month and quantity; or part and a column for each month, headed like 2024-03";
        }
        error
    })?;
    let table = ledger_columns::without_namesakes(table).giving("parts");
    let (parts, span) = if table.layout() == 0 {
        long(&table, options)?
    } else {
        wide(&table)?
    };
    if parts.len() * span.clone().count() > MAX_CELLS {
        return Err(Error {
            file,
            reason: format!(
                "parts times months is past the limit of {MAX_CELLS}; check the dates, or split the file"
            ),
        });
    }
    let filled = |(mut history, months): (DemandHistory, Months)| {
        for (month, place) in span.clone().zip(0..) {
            let units = months.get(&month).copied().unwrap_or(Some(0.0));
            if units.is_none() {
                history.missing.push(place);
            }
            history.demand.push(units.unwrap_or(0.0));
        }
        history
    };
    Ok(Read {
        value: parts.into_iter().map(filled).collect(),
        warnings: table.warnings(),
    })
}

/// Units by the number of the month; `None` where they are unknown.
type Months = BTreeMap<i32, Option<f64>>;
/// With the months that the file covers.
type Parts = (Vec<(DemandHistory, Months)>, RangeInclusive<i32>);

fn wide(table: &Table) -> Result<Parts, Error> {
    let mut seen = HashSet::new();
    let read = table.collect(|row| match (described(&row)?, row.by_month()?) {
        (part, months) if seen.insert(part.part.to_uppercase()) => {
            Ok((part, (0..).zip(months).collect::<Months>()))
        }
        _ => Err(row.bad("part", "stands twice")),
    })?;
    let months = read
        .value
        .first()
        .map_or(0, |(_, months)| months.len() as i32);
    Ok((read.value, 0..=months - 1))
}

fn long(table: &Table, options: &Options) -> Result<Parts, Error> {
    let ledger = Ledger::new(table, options)?;
    ledger.check_returns()?;
    let mut findings = Vec::new();
    if !ledger.shows_direction() {
        findings.extend(hidden_receipts::check(table)?);
    }
    let (mut parts, mut places) = (Vec::<(DemandHistory, Months)>::new(), HashMap::new());
    // The month of each row that shows the inventory in use, and the days since that month began.
    let mut dates = Vec::new();
    table
        .for_each(|row| {
            let (start, entry) = (row.need("month", Row::month)?, ledger.entry(&row)?);
            let month = month_number(start);
            let day = row
                .time("month")
                .ok()
                .flatten()
                .map_or(0, |time| (time - start).num_days());
            if entry.purpose != Purpose::Use {
                if matches!(entry.purpose, Purpose::Supply | Purpose::Transfer) {
                    dates.push((month, day));
                }
                row.leave_out(entry.kind());
                return Ok(());
            }
            let part = described(&row)?;
            dates.push((month, day));
            let place = *places
                .entry(part.part.to_uppercase())
                .or_insert(parts.len());
            if place == parts.len() {
                parts.push((part.clone(), Months::new()));
            } else {
                row.gives_no_item();
            }
            let (known, months) = &mut parts[place];
            known.price = part.price.or(known.price);
            known.lead_time_months = part.lead_time_months.or(known.lead_time_months);
            let total = months.entry(month).or_insert(Some(0.0));
            *total = total.zip(entry.demand).map(|(total, units)| total + units);
            Ok(())
        })
        .map_err(|error| ledger.explain(error))?;
    let (Some(&(first, _)), Some(&(last, _)), false) =
        (dates.iter().min(), dates.iter().max(), parts.is_empty())
    else {
        return Err(table.refuse(Finding::doubt(
            "no_issues",
            "no row is an issue, so there is no demand to forecast",
        )));
    };
    findings.extend(ledger_columns::quantity_assumption(table));
    findings.extend(ledger.inflow_assumption());
    findings.extend(ledger.counter_entry_assumption());
    findings.extend(ledger.reversal_assumption());
    findings.extend(unfinished_month(&dates));
    for (part, months) in &mut parts {
        findings.extend(unmatched_returns(&part.part, net_returns(months)));
    }
    findings.extend(absent_months(&parts, (first..=last).count()));
    for finding in findings {
        table.note(finding);
    }
    Ok((parts, first..=last))
}

fn unmatched_returns(part: &str, units: f64) -> Option<Finding> {
    if units < 1e-6 {
        return None;
    }
    let message = format!(
        "{units} returned units of {part} have no earlier issue in the file, and are left out"
    );
    Some(Finding::warning("return_without_issue", message).about(part))
}

/// `span` is the number of months that the file covers.
fn absent_months(parts: &[(DemandHistory, Months)], span: usize) -> Option<Finding> {
    let absent: usize = parts.iter().map(|(_, months)| span - months.len()).sum();
    if absent == 0 {
        return None;
    }
    let message = format!(
        "the file spans {span} months, and a month without a row for a part is taken as zero ({absent} in all)"
    );
    let remedy = Remedy::advice("To mark a month unknown, give it a row with no quantity.");
    Some(Finding::warning("absent_months_are_zero", message).remedy(remedy))
}

/// Takes what a month's returns exceed its issues by off the latest earlier issues. Gives the units that are left over.
fn net_returns(months: &mut Months) -> f64 {
    /// What the rounding of fractions leaves.
    const DUST: f64 = 1e-9;
    let mut returned = 0.0;
    for units in months.values_mut().rev().flatten() {
        let net = *units - returned;
        (*units, returned) = if net > DUST {
            (net, 0.0)
        } else {
            (0.0, (-net).max(0.0))
        };
    }
    returned
}

/// Notices a ledger that stops on a day of the month after which, in its other months, much still happened.
fn unfinished_month(dates: &[(i32, i64)]) -> Option<Finding> {
    let &(last_month, last_day) = dates.iter().max()?;
    let earlier = dates.iter().filter(|(month, _)| *month < last_month);
    let later_in_month = earlier.clone().filter(|(_, day)| *day > last_day).count();
    // A month's last day says nothing, since some tables date each month by it.
    if last_day >= 27 || 3 * later_in_month <= earlier.count() {
        return None;
    }
    let message = format!(
        "the file ends on day {} of its last month, which is counted as whole, so the forecasts may be too low",
        last_day + 1
    );
    Some(
        Finding::warning("last_month_unfinished", message)
            .remedy(Remedy::advice("Export whole months.")),
    )
}

fn described(row: &Row) -> Result<DemandHistory, BadCell> {
    let lead_time_months = row.number("lead_time_months")?.or(row
        .number("lead_time_days")?
        .map(|days| days / DAYS_PER_MONTH));
    Ok(DemandHistory {
        part: part(row)?,
        lead_time_months,
        // A ledger's negative cost is that of a whole row.
        price: row.signed("price")?.filter(|price| *price >= 0.0),
        ..DemandHistory::default()
    })
}
