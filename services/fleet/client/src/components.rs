//! Installations and removals. A history with both dates on each row serves as both files.

use aerorel_contracts::common::v1::{Finding, Installation, Removal};
use aerorel_contracts::time::to_timestamp;
use aerorel_tables::{
    BadCell, Column, Error, Holds, Likeness, Options, Read, Row, Source, Table, Unit, Values,
    as_word,
};

use crate::log::columns::{ATA, PART_AGE, PART_NAME, PART_NUMBER, TAIL};

const INSTALLED_ON: &[&str] = &[
    "installation date",
    "install date",
    "date installed",
    "date on",
    "fitted",
    "date",
];
const REMOVED_ON: &[&str] = &["removal date", "date removed", "date off", "date"];
const ID: Column = Column::optional("id", &[]).incidental();
const POSITION: Column = Column::optional("position", &["pos"])
    .holding(Holds::Text)
    .qualified_by(&["number"])
    .incidental();
/// Beside "at installation", these show a column to be something else than the part's age.
const NOT_HOURS: &[&str] = &["aircraft", "airframe", "ata", "cycle", "days"];
#[rustfmt::skip]
const INSTALLATIONS: &[Column] = &[
    Column::required("installed", INSTALLED_ON).holding(Holds::Dates).never(&["remov", "off"]),
    Column::optional("removed", without_bare_date(REMOVED_ON)).holding(Holds::Dates).incidental(),
    ID,
    TAIL.as_required(),
    POSITION,
    Column::required("part_number", &["pn on", "pn", "part no"]).holding(Holds::Text).qualified_by(&["installed"]),
    Column::optional("serial_number", &["sn on", "sn", "serial", "serial no"]).holding(Holds::Text).qualified_by(&["installed"]).incidental(),
    Column::optional("age_at_installation", &["tso at installation", "tso at install", "age at install", "tso on"])
        .holding(Holds::Numbers)
        .unit(Unit::FlightHours)
        .qualified_by(&["part"])
        .hinted_by(&["at install", "tsn", "tso"])
        .never(NOT_HOURS)
        .unless(&["part_age"])
        .decisive("every unit was new or renewed when fitted"),
    Column::optional("part_age", &["tso", "time since overhaul"]).holding(Holds::Numbers).unit(Unit::FlightHours).incidental(),
    // A life in cycles or days says so when a used unit lacks these.
    Column::optional("cycles_at_installation", &["cso at installation", "cso at install"]).holding(Holds::Numbers).incidental(),
    Column::optional("days_at_installation", &["days at install"]).holding(Holds::Numbers).incidental(),
];
const ALL_UNSCHEDULED: &str = "every removal counts as unscheduled";
#[rustfmt::skip]
const REMOVAL_TYPES: &[&str] = &[
    "scheduled", "sched", "sch", "planned", "preventive", "time expired", "hard time", "life limit", "s",
    // Unscheduled, from here on.
    "unscheduled", "unsched", "uns", "unplanned", "corrective", "failure", "failed", "defect", "fault", "u",
];
const SCHEDULED: &[&str] = REMOVAL_TYPES.split_at(9).0;
#[rustfmt::skip]
const SHOP_FINDINGS: &[&str] = &[
    "nff", "no fault", "no fault found", "ntf", "no trouble found", "not confirmed", "unconfirmed",
    // Confirmed, from here on.
    "confirmed", "fault confirmed", "fault found", "failed",
    // Not known yet, from here on.
    "", "pending", "open", "unknown", "n/a", "na", "null",
];
const NO_FAULT: &[&str] = SHOP_FINDINGS.split_at(7).0;
const NOT_KNOWN: &[&str] = SHOP_FINDINGS.split_at(11).1;
#[rustfmt::skip]
const REMOVALS: &[Column] = &[
    Column::required("removed", REMOVED_ON).holding(Holds::Dates).never(&["install", "fitted"]),
    Column::optional("installed", without_bare_date(INSTALLED_ON)).holding(Holds::Dates).incidental(),
    ID,
    TAIL,
    POSITION,
    ATA,
    PART_NUMBER.as_required(),
    PART_NAME,
    Column::optional("serial_number", &["sn off", "sn", "serial", "serial no"]).holding(Holds::Text).qualified_by(&["removed"]).incidental(),
    Column::optional("scheduled", &["planned"])
        .holding(Holds::Flags)
        .qualified_by(&["removal", "y", "n"])
        .hinted_by(&["sched"])
        .never(&["unsched", "unplanned"])
        .meaning("yes marks a scheduled removal")
        .unless(&["removal_type", "unscheduled"])
        .decisive(ALL_UNSCHEDULED),
    Column::optional("unscheduled", &["unplanned"])
        .holding(Holds::Flags)
        .qualified_by(&["removal", "y", "n"])
        .hinted_by(&["unsched"])
        .meaning("yes marks an unscheduled removal")
        .unless(&["scheduled", "removal_type"])
        .decisive(ALL_UNSCHEDULED),
    Column::optional("removal_type", &["type"])
        .holding(Holds::Words(REMOVAL_TYPES))
        .never(&["aircraft", "part", "engine", "component"])
        .known_by(likeness_to_removal_types)
        .unless(&["scheduled", "unscheduled"])
        .decisive(ALL_UNSCHEDULED),
    Column::optional("finding", &["shop finding", "shop result"])
        .holding(Holds::Words(SHOP_FINDINGS))
        .known_by(likeness_to_findings)
        .unless(&["nff"])
        .decisive("every unscheduled removal counts as a failure"),
    Column::optional("nff", &["no fault found"]).holding(Holds::Flags).qualified_by(&["y", "n"]).incidental(),
    PART_AGE.decisive("a removal's age is known only from its installation"),
];

/// Reads the units fitted.
pub fn installations(source: Source, options: &Options) -> Result<Read<Vec<Installation>>, Error> {
    let table = Table::read(source, &[INSTALLATIONS], options)?.giving("installations");
    // Beside a date of removal, a plain age is the age at removal.
    let is_history = table.heading("removed").is_some();
    table.collect(|row| {
        Ok(Installation {
            id: row.text("id").into(),
            time: Some(to_timestamp(row.need("installed", Row::time)?.and_utc())),
            tail: needed(row, "tail")?,
            part_number: needed(row, "part_number")?,
            serial_number: row.code("serial_number").into(),
            position: row.code("position").into(),
            age_hours: row.hours("age_at_installation")?.or(if is_history {
                None
            } else {
                row.hours("part_age")?
            }),
            age_cycles: row.number("cycles_at_installation")?,
            age_days: row.number("days_at_installation")?,
        })
    })
}

/// Reads the units taken off.
pub fn removals(source: Source, options: &Options) -> Result<Read<Vec<Removal>>, Error> {
    let mut table = Table::read(source, &[REMOVALS], options)?.giving("removals");
    let has_types = ["scheduled", "unscheduled", "removal_type"]
        .iter()
        .any(|field| table.heading(field).is_some());
    if !has_types {
        let message = "no removal is marked as scheduled, so any that was planned counts as a failure, and shortens the life";
        table = table.noting(aerorel_checks::Finding::warning(
            "removal_types_unknown",
            message,
        ));
    }
    let Read { value, warnings } = table.collect(|row| {
        if table.heading("installed").is_some() && row.time("removed")?.is_none() {
            row.leave_out("units still fitted");
            return Ok(None);
        } else if row.text("removed").is_empty() {
            return Err(row.bad("removed", "is needed, unless a column of installation dates shows the unit to be still fitted"));
        }
        Ok(Some(Removal {
            id: row.text("id").into(),
            time: Some(to_timestamp(row.need("removed", Row::time)?.and_utc())),
            tail: row.text("tail").into(),
            part_number: needed(row, "part_number")?,
            serial_number: row.code("serial_number").into(),
            position: row.code("position").into(),
            part_name: row.text("part_name").into(),
            ata: row.ata("ata")?.unwrap_or_default(),
            scheduled: is_scheduled(&table, row)?,
            finding: finding(row)?.into(),
            age_hours: row.hours("part_age")?,
        }))
    })?;
    Ok(Read {
        value: value.into_iter().flatten().collect(),
        warnings,
    })
}

/// A bare "date", the last alias, is that of whichever record the file is given as.
const fn without_bare_date(aliases: &'static [&'static str]) -> &'static [&'static str] {
    aliases.split_at(aliases.len() - 1).0
}

fn needed(row: Row, name: &str) -> Result<String, BadCell> {
    match row.text(name) {
        "" => Err(row.bad(name, "is needed")),
        text => Ok(text.into()),
    }
}

fn is_scheduled(table: &Table, row: Row) -> Result<bool, BadCell> {
    let has = |field: &&str| table.heading(field).is_some();
    let Some(field) = ["scheduled", "removal_type", "unscheduled"]
        .into_iter()
        .find(has)
    else {
        return Ok(false);
    };
    // A heading such as "Scheduled / Unscheduled" has words below it.
    let word = row.word(field);
    if REMOVAL_TYPES.contains(&word.as_str()) {
        return Ok(SCHEDULED.contains(&word.as_str()));
    }
    match field {
        "scheduled" => Ok(row.flag(field)?.unwrap_or(false)),
        "unscheduled" => Ok(!row.need(field, Row::flag)?),
        _ => Err(row.bad(field, "must be scheduled or unscheduled")),
    }
}

fn finding(row: Row) -> Result<Finding, BadCell> {
    match row.word("finding").as_str() {
        word if NO_FAULT.contains(&word) => Ok(Finding::NoFault),
        word if NOT_KNOWN.contains(&word) => Ok(match row.flag("nff")? {
            Some(true) => Finding::NoFault,
            Some(false) => Finding::Confirmed,
            None => Finding::Unspecified,
        }),
        word if SHOP_FINDINGS.contains(&word) => Ok(Finding::Confirmed),
        _ => Err(row.bad("finding", "must be confirmed, NFF, pending or empty")),
    }
}

fn likeness_to_removal_types(values: &Values) -> Likeness {
    likeness(values, SCHEDULED, REMOVAL_TYPES)
}

fn likeness_to_findings(values: &Values) -> Likeness {
    likeness(values, NO_FAULT, SHOP_FINDINGS)
}

/// A column with one of the `telling` words could be the field, and is clearly so if it has only `known` ones.
fn likeness(values: &Values, telling: &[&str], known: &[&str]) -> Likeness {
    let words: Vec<String> = values.distinct().map(as_word).collect();
    let are_all_known = words.iter().all(|word| known.contains(&word.as_str()));
    // A lone S may be anything, so it tells only beside U.
    let tells = |word: &String| {
        telling.contains(&word.as_str()) && (word.len() > 1 || (are_all_known && words.len() > 1))
    };
    match (words.iter().any(tells), are_all_known) {
        (false, _) => Likeness::Unlike,
        (true, false) => Likeness::Possible,
        (true, true) => Likeness::Clear,
    }
}
