//! Replacement costs, and the mandatory limits beside them.

use std::collections::HashSet;

use aerorel_checks::Finding;
use aerorel_contracts::maintenance::v1::ReplacementCost;
use aerorel_tables::{BadCell, Column, Error, Holds, Options, Read, Row, Source, Table, Unit};

use super::limits::{self, LimitColumns, LimitField, Limits, unit_likeness};

#[rustfmt::skip]
const NO_LIMIT: &[&str] = &[
    "current", "man", "manhour", "mh", "labour", "labor", "downtime", "duration", "repair", "mtbf", "mtbur", "mttr", "lead",
    "tat", "turnaround", "shelf", "warranty", "quantity", "qpa", "ata",
];
const LIMIT_WORDS: &[&str] = &[
    "mandatory",
    "max",
    "maximum",
    "component",
    "part",
    "service",
];
const NO_OTHER: &str = "the parts have no such limit";
const CURRENCIES: &[&str] = &[
    "currency",
    "usd",
    "eur",
    "gbp",
    "replacement",
    "maintenance",
    "removal",
    "per",
    "total",
];

#[rustfmt::skip]
const LIMITS: &[LimitField] = &[
    LimitField::new(
        Column::optional("limit_hours", &["limit", "life limit", "mandatory limit", "hard time", "retirement life", "ht"])
            .qualified_by(LIMIT_WORDS).never(NO_LIMIT).decisive(NO_OTHER),
    ).unit(Unit::FlightHours).units_in(&["limit_unit"]),
    LimitField::new(
        Column::optional("tbo_hours", &["tbo", "time between overhauls", "time between overhaul", "overhaul interval", "overhaul life"])
            .qualified_by(LIMIT_WORDS).never(NO_LIMIT).decisive(NO_OTHER),
    ).unit(Unit::FlightHours).units_in(&["limit_unit"]),
    LimitField::new(
        Column::optional("limit_cycles", &["life limit cycles", "tbo cycles", "hard time cycles"])
            .qualified_by(LIMIT_WORDS).never(NO_LIMIT).decisive(NO_OTHER),
    ).unit(Unit::Cycles),
    LimitField::new(
        Column::optional("limit_calendar", &[
            "limit days", "limit months", "limit years", "life limit months", "life limit years", "tbo months", "tbo years",
            "tbo calendar",
        ])
        .never(NO_LIMIT).decisive(NO_OTHER),
    ).units_in(&["limit_unit"]).calendar(),
];
#[rustfmt::skip]
const COSTS: &[Column] = &[
    Column::required("preventive_cost", &["planned cost", "cost planned", "scheduled cost", "preventive", "pm cost"])
        .holding(Holds::Money).qualified_by(CURRENCIES),
    Column::required("corrective_cost", &[
        "failure cost", "cost failure", "unscheduled cost", "corrective", "unplanned cost", "cm cost",
    ])
    .holding(Holds::Money).qualified_by(CURRENCIES),
    Column::optional("part_number", &["pn", "part no", "part", "item", "material"])
        .holding(Holds::Text).never(&["name"]).decisive("costs are filed by name or by ATA code"),
    Column::optional("part_name", &["name", "component"])
        .holding(Holds::Text).unless(&["part_number"]).decisive("no cost is filed by name"),
    Column::optional("ata", &["ata chapter", "chapter"]).holding(Holds::AtaCodes).incidental(),
    Column::optional("system", &["group"]).holding(Holds::Text).incidental(),
    Column::optional("current_interval_hours", &["current interval"])
        .holding(Holds::Numbers).unit(Unit::FlightHours).hinted_by(&["interval"])
        .decisive("no interval is in use"),
    Column::optional("limit_unit", &["tbo unit", "limit uom", "life limit unit"])
        .holding(Holds::Words(&["fh", "hours", "fc", "cycles", "mo", "months", "yr", "years"]))
        .known_by(unit_likeness)
        .decisive("a limit without a unit is in flight hours"),
    // A limit that needs one of these is refused without it.
    Column::optional("hours_per_cycle", &["fh per fc", "fh per cycle"]).holding(Holds::Numbers).incidental(),
    Column::optional("hours_per_day", &["fh per day", "daily hours"]).holding(Holds::Numbers).incidental(),
];

/// Reads costs, each filed under the first that its row gives of part number, part name, ATA code and system.
pub fn costs(source: Source, options: &Options) -> Result<Read<Vec<ReplacementCost>>, Error> {
    let fields = limits::with_extra_fields(LIMITS, NO_LIMIT, options);
    let table = Table::read(source, &[&limits::layout(COSTS, &fields)], options)?.giving("costs");
    let (columns, mut seen) = (LimitColumns::new(&table, &fields, options), HashSet::new());
    table.collect(|row| {
        let mut keys = ["part_number", "part_name", "ata", "system"].into_iter();
        let key = keys.find(|key| !row.text(key).is_empty());
        let key =
            key.ok_or_else(|| row.bad("part_number", "is needed, or a part_name, ata or system"))?;
        let item = if key == "ata" {
            row.need("ata", Row::ata)?
        } else {
            row.text(key).to_owned()
        };
        let limits = columns.read(&row, &item)?;
        columns.check_unit_is_used(&row, "limit_unit", &limits)?;
        let mut cost = ReplacementCost {
            preventive_cost: row.need("preventive_cost", |row, name| {
                above_zero(row, name, Row::number)
            })?,
            corrective_cost: row.need("corrective_cost", |row, name| {
                above_zero(row, name, Row::number)
            })?,
            limit_hours: limit_hours(&table, &row, &item, &limits)?,
            current_interval_hours: above_zero(&row, "current_interval_hours", Row::hours)?,
            item,
            ..Default::default()
        };
        let months = [limits.interval.months, limits.threshold.months];
        if let Some(months) = months.into_iter().flatten().reduce(f64::min) {
            cost.limit_months = Some(months);
            cost.hours_per_day = row.hours("hours_per_day")?;
        }
        if !seen.insert(cost.item.to_uppercase()) {
            return Err(row.bad(key, "has a cost already"));
        }
        Ok(cost)
    })
}

/// The first of a row's limits, in flight hours. It takes in those in months, which a server of release 0.1.0 ignores.
fn limit_hours(
    table: &Table,
    row: &Row,
    item: &str,
    limits: &Limits,
) -> Result<Option<f64>, BadCell> {
    let mut hours = Vec::new();
    for clocks in [limits.interval, limits.threshold] {
        hours.extend(clocks.hours);
        for (limit, unit, rate_field) in [
            (clocks.cycles, "cycles", "hours_per_cycle"),
            (clocks.days, "days", "hours_per_day"),
        ] {
            let Some(limit) = limit else { continue };
            let rate = above_zero(row, rate_field, Row::hours)?.ok_or_else(|| {
                row.bad(
                    rate_field,
                    &format!("is needed, to turn the limit of {limit} {unit} into flight hours"),
                )
            })?;
            let message = format!(
                "the limit of {limit} {unit} on {item} is taken as {:.0} flight hours; a unit that flies less reaches it sooner",
                (limit * rate).floor()
            );
            table.note(Finding::assumption("limit_converted", message).about(item));
            hours.push(limit * rate);
        }
    }
    Ok(hours.into_iter().reduce(f64::min))
}

fn above_zero<'a>(
    row: &Row<'a>,
    name: &str,
    read: fn(&Row<'a>, &str) -> Result<Option<f64>, BadCell>,
) -> Result<Option<f64>, BadCell> {
    match read(row, name)? {
        Some(0.0) => Err(row.bad(name, "must be above zero")),
        number => Ok(number),
    }
}
