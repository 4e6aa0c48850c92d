//! Repair histories, gaps and counts per period. It also hands on the reader of lives.

use std::collections::HashMap;

use aerorel_checks::{Finding, Remedy};
use aerorel_contracts::fleet::v1::RepairHistory;
use aerorel_tables::{BadCell, Column, Error, Holds, Options, Read, Row, Source, Table, Unit};

use crate::lives::columns::COUNT;
pub use crate::lives::lives;
use crate::lives::settle_count;
use crate::log::{self, DefectLog, LogUse};
use crate::refusal::{IGNORE, ambiguous};
use crate::status::{CENSOR, CENSORED, STATUS, Status, Statuses};

/// What `fleet trend` takes.
#[derive(Debug)]
pub enum LogOrHistories {
    Log(Box<DefectLog>),
    Histories(Read<Vec<RepairHistory>>),
}

const ALL_REPAIRS: &str = "every row is a repair";
#[rustfmt::skip]
const UNIT: Column = Column::optional(
    "unit",
    &["system", "tail", "registration", "aircraft", "engine", "serial number", "machine", "asset", "equipment", "vehicle"],
)
.or_lastly(&["id", "sys"])
.holding(Holds::Text)
.qualified_by(&["id", "name"])
.never(&["type", "model", "hours", "time", "cycle", "age", "units", "failure"])
.decisive("all rows are of one unit");
/// Read only to check the order of the rows against it.
const DATE: Column = Column::optional(
    "date",
    &[
        "failure date",
        "repair date",
        "reported",
        "raised",
        "created",
        "opened",
    ],
)
.holding(Holds::Dates)
.incidental();
#[rustfmt::skip]
const HISTORIES: &[Column] = &[
    Column::required("time", &["age", "hours", "cumulative hours", "aircraft hours", "cycles", "days", "time to event"])
        .holding(Holds::Numbers)
        .qualified_by(&["at", "repair", "failure", "operating", "flight", "total"])
        .never(&["labor", "labour", "man", "between", "since", "to repair", "repair time", "repair hours"]),
    UNIT, STATUS.decisive(ALL_REPAIRS), CENSORED.decisive(ALL_REPAIRS), CENSOR,
    COUNT.decisive("every row is one repair"), DATE,
];
const GAP: Column = Column::required(
    "hours_since_previous",
    &[
        "time between failures",
        "tbf",
        "gap",
        "interval",
        "interarrival time",
    ],
)
.holding(Holds::Numbers)
.unit(Unit::Hours)
.qualified_by(&["failure", "flight", "operating"]);
const PERIODS: &[Column] =
    &[
        Column::required("failures", &["defects", "count", "number of failures"])
            .holding(Holds::Counts)
            .or_the_only_column(),
    ];
/// So many ages fit in one message.
const MAX_REPAIRS: usize = 5_000_000;

/// Reads a defect log, one system's gaps, or the ages of units at their repairs.
pub fn log_or_histories(source: Source, options: &Options) -> Result<LogOrHistories, Error> {
    let [coded, uncoded] = log::columns::layouts(LogUse::Rates);
    let table = Table::read(
        source,
        &[&coded, &gap_layout(GAP), HISTORIES, &uncoded],
        options,
    )?;
    Ok(match table.layout() {
        1 => LogOrHistories::Histories(histories_of_gaps(table)?),
        2 => LogOrHistories::Histories(histories(table)?),
        _ => LogOrHistories::Log(Box::new(DefectLog::of(table, LogUse::Rates)?)),
    })
}

/// Reads one system's gaps between failures, oldest first.
pub fn gaps(source: Source, options: &Options) -> Result<Read<Vec<f64>>, Error> {
    let table = Table::read(source, &[&gap_layout(GAP.or_the_only_column())], options)?;
    let (table, statuses) = settle_gaps(table.giving("gap_hours"))?;
    let units = table.values("unit");
    if let (Some(heading), [first, _, ..]) = (
        table.heading("unit"),
        &units.distinct().collect::<Vec<_>>()[..],
    ) && units.repeats()
    {
        let message =
            format!("the column \"{heading}\" names several units, but a forecast is of one");
        let remedy = Remedy::option_to("where", format!("{heading}={first}"));
        return Err(table.refuse(
            Finding::doubt("several_units", message)
                .about(heading)
                .remedy(remedy),
        ));
    }
    let mut value = Vec::new();
    let warnings = table.for_each(|row| {
        let gap = row.need("hours_since_previous", Row::hours)?;
        if statuses.get(row)?.is_none_or(Status::is_failure) {
            value.push(gap);
        } else {
            row.leave_out("gaps that no failure ended");
        }
        Ok(())
    })?;
    Ok(Read { value, warnings })
}

/// Reads the failures of each period.
pub fn period_failures(source: Source, options: &Options) -> Result<Read<Vec<f64>>, Error> {
    Table::read(source, &[PERIODS], options)?
        .giving("failures")
        .collect(|row| row.need("failures", Row::number))
}

/// A gap file's "system" or "aircraft" may be where each of one fleet's failures fell, so only "unit" parts it.
fn gap_layout(gap: Column) -> [Column; 6] {
    let assumption = "a failure ended every gap";
    let unit = Column::optional("unit", &["unit id", "serial number"]).incidental();
    [
        gap,
        unit,
        STATUS.decisive(assumption),
        CENSORED.decisive(assumption),
        CENSOR,
        DATE,
    ]
}

fn settle_gaps(table: Table) -> Result<(Table, Statuses), Error> {
    if !rises_with_dates(&table, |row| Some(f64::from(row.line()))) {
        let message = "by their dates the gaps are not oldest first; sort them";
        return Err(table.refuse(Finding::doubt("gaps_out_of_order", message)));
    }
    let mut findings = Vec::new();
    let statuses = Statuses::of(&table, &mut findings)?;
    Ok((findings.into_iter().fold(table, Table::noting), statuses))
}

fn histories_of_gaps(table: Table) -> Result<Read<Vec<RepairHistory>>, Error> {
    let (mut table, statuses) = settle_gaps(table)?;
    if !table.values("unit").repeats() {
        table = table.without("unit");
    }
    let mut units = Units::default();
    let warnings = table.for_each(|row| {
        let (gap, status) = (
            row.need("hours_since_previous", Row::hours)?,
            statuses.get(row)?,
        );
        let unit = units.of(&table, row)?;
        if unit.end_age.is_some() {
            return Err(row.bad(
                "hours_since_previous",
                "follows a gap that no failure ended",
            ));
        }
        let age = unit.repair_ages.last().unwrap_or(&0.0) + gap;
        if status.is_none_or(Status::is_failure) {
            unit.repair_ages.push(age);
        } else {
            unit.end_age = Some(age);
        }
        Ok(())
    })?;
    Ok(Read {
        value: units.histories,
        warnings,
    })
}

fn histories(table: Table) -> Result<Read<Vec<RepairHistory>>, Error> {
    // A work order's hours of labour, or its time of day, is no age.
    if !table.is_mapped("time") && !rises_with_dates(&table, |row| row.hours("time").ok()?) {
        let ways = [
            (IGNORE, "the file is a log of dated defects"),
            ("time", "it holds the ages at repair"),
        ];
        return Err(ambiguous(
            &table,
            "time",
            "does not rise with the dates, as an age would",
            &ways,
        ));
    }
    let mut findings = Vec::new();
    let table = settle_count(table, &mut findings)?;
    let statuses = Statuses::of(&table, &mut findings)?;
    let table = findings.into_iter().fold(table, Table::noting);
    let (mut units, mut repairs) = (Units::default(), 0);
    let warnings = table.for_each(|row| {
        let (age, status) = (row.need("time", Row::hours)?, statuses.get(row)?);
        let count = row.count("count")?.unwrap_or(1) as usize;
        let unit = units.of(&table, row)?;
        match status.unwrap_or(Status::Failed) {
            Status::FailedBefore | Status::FailedBetween => return Err(row.bad("status", "gives no age of a repair")),
            Status::Failed if age == 0.0 => return Err(row.bad("time", "must be above zero for a repair")),
            Status::Failed if repairs + count > MAX_REPAIRS => {
                return Err(row.bad("count", "takes the repairs past the limit of 5,000,000"));
            }
            Status::Failed => {
                repairs += count;
                unit.repair_ages.extend(std::iter::repeat_n(age, count));
            }
            Status::Start if unit.start_age == 0.0 => unit.start_age = age,
            Status::Suspended | Status::Retired if unit.end_age.is_none() && count <= 1 => unit.end_age = Some(age),
            _ => {
                let why = "is a second start or end of one unit; name each unit in a column \"unit\", or use fleet fit for lives";
                return Err(row.bad("time", why));
            }
        }
        Ok(())
    })?;
    Ok(Read {
        value: units.histories,
        warnings,
    })
}

/// Whether, from one date of a unit to its next, `value` falls at most one time in ten. True without dates.
fn rises_with_dates(table: &Table, value: impl Fn(Row) -> Option<f64>) -> bool {
    let dated = |row: Row| {
        Some((
            row.text("unit").to_uppercase(),
            row.time("date").ok()??,
            value(row)?,
        ))
    };
    let mut rows: Vec<_> = table.rows().filter_map(dated).collect();
    rows.sort_by(|a, b| (&a.0, a.1).cmp(&(&b.0, b.1)).then(a.2.total_cmp(&b.2)));
    let steps = || rows.windows(2).filter(|pair| pair[0].0 == pair[1].0);
    10 * steps().filter(|pair| pair[1].2 < pair[0].2).count() <= steps().count()
}

/// The histories so far, in the order of the file.
#[derive(Default)]
struct Units {
    histories: Vec<RepairHistory>,
    places: HashMap<String, usize>,
}

impl Units {
    /// The history of the row's unit.
    fn of(&mut self, table: &Table, row: Row) -> Result<&mut RepairHistory, BadCell> {
        let name = row.text("unit").to_uppercase();
        if name.is_empty() && table.heading("unit").is_some() {
            return Err(row.bad("unit", "is needed"));
        }
        let place = *self
            .places
            .entry(name.clone())
            .or_insert(self.histories.len());
        if place == self.histories.len() {
            self.histories.push(RepairHistory {
                name,
                ..RepairHistory::default()
            });
        }
        Ok(&mut self.histories[place])
    }
}
