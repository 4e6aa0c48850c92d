//! The set-ups of tasks, the aircraft's counters, and when each task was last done.

use std::collections::HashSet;

use aerorel_contracts::maintenance::v1::{Accomplishment, Setup, Tail};
use aerorel_contracts::time::to_timestamp;
use aerorel_tables::{
    BadCell, Column, Error, Holds, Likeness, Options, Read, Row, Source, Table, Unit, as_word,
};

#[rustfmt::skip]
pub(super) const TASK: Column = Column::required("task", &[
    "task number", "task no", "task id", "task card", "task code", "task ref", "mpd item number", "mpd task", "mpd item",
])
.holding(Holds::Text)
.qualified_by(&["amp", "maintenance", "reference"])
.never(&["type", "block", "category", "interval", "hours"])
.or_lastly(&["item number", "item no", "item", "task name", "inspection id", "id", "name", "task description", "description"]);
/// In money or in labour hours.
#[rustfmt::skip]
pub(super) const COST: Column = Column::optional("cost", &["man hours", "labour hours", "labor hours", "mh", "man hrs", "mhrs", "mhr", "mxh"])
    .holding(Holds::Money)
    .qualified_by(&["task", "est", "estimate", "estimated", "total", "planned", "currency", "usd", "eur", "gbp"])
    .hinted_by(&["manhour", "labour", "labor"])
    .never(&["last", "next", "due", "ata", "chapter", "zone", "centre", "center"]);
pub(super) const SETUP: Column =
    Column::optional("setup", &["access", "panel"]).holding(Holds::Text);
const TAIL: Column = Column::required("tail", &["registration", "aircraft", "reg"])
    .holding(Holds::Text)
    .qualified_by(&["number"]);
#[rustfmt::skip]
const NO_COUNTER: &[&str] = &[
    "day", "daily", "week", "month", "year", "annual", "interval", "limit", "threshold", "next", "due", "remaining", "man",
    "labour", "labor", "engine", "apu",
];
const COUNTER_WORDS: &[&str] = &["last", "done", "at", "current", "airframe", "exec"];
#[rustfmt::skip]
const HOURS: Column = Column::optional("hours", &["flight hours", "total hours", "aircraft hours", "fh", "tsn", "ttsn", "tah", "ttaf"])
    .holding(Holds::Numbers)
    .unit(Unit::FlightHours)
    .qualified_by(COUNTER_WORDS)
    .never(NO_COUNTER)
    .decisive("every task with a limit in hours is planned at once");
#[rustfmt::skip]
const CYCLES: Column = Column::optional("cycles", &["flight cycles", "total cycles", "aircraft cycles", "landings", "fc", "csn", "tcsn", "tac"])
    .holding(Holds::Numbers)
    .unit(Unit::Cycles)
    .qualified_by(COUNTER_WORDS)
    .never(NO_COUNTER)
    .decisive("every task with a limit in cycles is planned at once");
const SETUPS: &[Column] = &[
    SETUP.as_required(),
    COST.as_required(),
    Column::optional("parent", &["needs"])
        .holding(Holds::Text)
        .qualified_by(&["setup"])
        .hinted_by(&["requires", "depends", "prerequisite"])
        .decisive("no set-up needs another"),
];
#[rustfmt::skip]
const TAILS: &[Column] = &[
    TAIL,
    Column::required("date", &["as of"]).holding(Holds::Dates).never(&["service", "deliver", "manufacture", "built"]),
    HOURS,
    CYCLES,
    Column::optional("hours_per_day", &["fh per day", "daily hours", "hrs per day", "daily fh"])
        .holding(Holds::Numbers)
        .qualified_by(&["flight", "average", "utilisation", "utilization"])
        .hinted_by(&["utilisation", "utilization", "hours per", "fh per", "hours day", "fh day"])
        .decisive("every aircraft flies the hours that are planned for"),
    Column::optional("cycles_per_day", &["fc per day", "daily cycles", "landings per day", "flights per day", "daily fc"])
        .holding(Holds::Numbers)
        .qualified_by(&["flight", "average", "utilisation", "utilization"])
        .hinted_by(&["cycles per", "fc per", "cycles day", "fc day"])
        .decisive("every aircraft flies the cycles that are planned for"),
    // Without it a task that waits for a calendar threshold is planned at once, and the answer says so.
    Column::optional("in_service", &["entry into service", "eis", "delivery date", "date of manufacture"])
        .holding(Holds::Dates)
        .incidental(),
];
const DONE: &[Column] = &[
    TAIL,
    TASK,
    Column::optional(
        "date",
        &[
            "last done date",
            "last done",
            "done",
            "accomplished",
            "completed",
            "performed",
        ],
    )
    .holding(Holds::Dates)
    .qualified_by(&["exec"])
    .never(&["next", "due", "limit", "hours", "fh", "cycles", "fc"])
    .decisive("every task with a calendar limit is planned at once"),
    HOURS,
    CYCLES,
    Column::optional("status", &["state"])
        .holding(Holds::Words(NOT_DONE))
        .known_by(|values| {
            let mut words = values.distinct().map(as_word);
            if words.any(|word| NOT_DONE.contains(&word.as_str())) {
                Likeness::Clear
            } else {
                Likeness::Unlike
            }
        })
        .never(&["next", "due"])
        .decisive("the task of every row was done"),
];
#[rustfmt::skip]
const NOT_DONE: &[&str] = &[
    "open", "deferred", "postponed", "pending", "planned", "in progress", "in work", "incomplete", "not done",
    "not performed", "cancelled", "canceled", "void", "voided", "deleted", "rejected", "draft",
];

/// Reads set-ups, each with its cost and any that it needs in turn.
pub fn setups(source: Source, options: &Options) -> Result<Read<Vec<Setup>>, Error> {
    let mut seen = HashSet::new();
    Table::read(source, &[SETUPS], options)?
        .giving("setups")
        .collect(|row| {
            Ok(Setup {
                cost: row.need("cost", cost_or_labour)?,
                setup: distinct(&row, "setup", &mut seen)?,
                parent: row.name("parent"),
            })
        })
}

/// Reads each aircraft's counters and daily utilisation.
pub fn tails(source: Source, options: &Options) -> Result<Read<Vec<Tail>>, Error> {
    let mut seen = HashSet::new();
    Table::read(source, &[TAILS], options)?
        .giving("tails")
        .collect(|row| {
            Ok(Tail {
                time: Some(to_timestamp(row.need("date", Row::time)?.and_utc())),
                hours: row.hours("hours")?,
                cycles: row.number("cycles")?,
                hours_per_day: row.hours("hours_per_day")?,
                cycles_per_day: row.number("cycles_per_day")?,
                in_service_time: row
                    .time("in_service")?
                    .map(|time| to_timestamp(time.and_utc())),
                tail: distinct(&row, "tail", &mut seen)?,
            })
        })
}

/// Reads when tasks were done, with the aircraft's counters then.
pub fn accomplishments(
    source: Source,
    options: &Options,
) -> Result<Read<Vec<Accomplishment>>, Error> {
    let table = Table::read(source, &[DONE], options)?.giving("accomplishments");
    // The status in a due list is that of the next turn.
    let mut headings = ["date", "hours", "cycles"]
        .into_iter()
        .filter_map(|it| table.heading(it));
    let is_due_list = headings.any(|heading| heading.to_lowercase().contains("last"));
    let mut value = Vec::new();
    let warnings = table.for_each(|row| {
        if !is_due_list && NOT_DONE.contains(&row.word("status").as_str()) {
            row.leave_out("not done");
            return Ok(());
        }
        value.push(Accomplishment {
            tail: row.need_name("tail")?,
            task: row.need_name("task")?,
            time: row.time("date")?.map(|time| to_timestamp(time.and_utc())),
            hours: row.hours("hours")?,
            cycles: row.number("cycles")?,
        });
        Ok(())
    })?;
    Ok(Read { value, warnings })
}

/// An amount of money, or labour hours, which may be written as 2:30.
pub(super) fn cost_or_labour(row: &Row, name: &str) -> Result<Option<f64>, BadCell> {
    let parts: Result<Vec<u32>, _> = row.text(name).split(':').map(str::parse).collect();
    let (hours, minutes, seconds) = match parts.as_deref() {
        Ok(&[hours, minutes @ ..60]) => (hours, minutes, 0),
        Ok(&[hours, minutes @ ..60, seconds @ ..60]) => (hours, minutes, seconds),
        _ => return row.hours(name),
    };
    Ok(Some(
        f64::from(hours) + f64::from(60 * minutes + seconds) / 3600.0,
    ))
}

pub(super) fn distinct(
    row: &Row,
    column: &str,
    seen: &mut HashSet<String>,
) -> Result<String, BadCell> {
    let name = row.need_name(column)?;
    if seen.insert(name.clone()) {
        Ok(name)
    } else {
        Err(row.bad(column, "stands twice"))
    }
}
