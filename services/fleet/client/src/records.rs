//! Counts per chapter, utilisation and installed parts. It also hands on the reader of defect logs.

use aerorel_checks::{Finding, Remedy};
use aerorel_contracts::common::v1::{InstalledPart, Utilisation};
use aerorel_contracts::fleet::v1::ChapterCount;
use aerorel_contracts::time::to_timestamp;
use aerorel_tables::{Column, Error, Holds, Options, Read, Row, Source, Table, Unit};
use chrono::{Months, NaiveDateTime, TimeDelta};

use crate::log::columns::{ATA, PART_NAME, PART_NUMBER, TAIL, layouts};
pub use crate::log::{DefectLog, LogUse, defects};

const COUNTS: &[Column] = &[
    ATA.as_required(),
    Column::required(
        "failures",
        &[
            "defects",
            "count",
            "number of failures",
            "number of defects",
        ],
    )
    .holding(Holds::Counts)
    .qualified_by(&["total"]),
    Column::optional("in_flight", &["in flight failures"])
        .holding(Holds::Counts)
        .incidental(),
];
const FLIGHT_HOURS: Column = Column::required(
    "flight_hours",
    &[
        "fh",
        "hours",
        "flying hours",
        "hours flown",
        "flight time",
        "air time",
    ],
)
.holding(Holds::Numbers)
.unit(Unit::FlightHours)
.qualified_by(&["monthly", "daily", "hh", "mm"]);
const CYCLES: Column = Column::optional(
    "cycles",
    &["fc", "flight cycles", "landings", "departures", "sectors"],
)
.holding(Holds::Counts)
.qualified_by(&["monthly", "daily", "flown"])
.incidental();
/// Without it, the rows of two aircraft overlap and are refused. "Number of aircraft" is the size of the fleet.
const FLOWN_TAIL: Column = TAIL.never(&["number aircraft"]);
const UTILISATION: [&[Column]; 3] = [
    &[
        Column::required("start", &["from", "start date"])
            .holding(Holds::Dates)
            .qualified_by(&["period"]),
        Column::required("end", &["to", "end date"])
            .holding(Holds::Dates)
            .qualified_by(&["period"]),
        FLIGHT_HOURS,
        FLOWN_TAIL,
        CYCLES,
    ],
    &[
        Column::required("month", &["period", "year month", "month year"])
            .holding(Holds::Dates)
            .qualified_by(&["reporting"]),
        FLIGHT_HOURS,
        FLOWN_TAIL,
        CYCLES,
    ],
    &[
        Column::required("date", &["day", "flight date"]).holding(Holds::Dates),
        FLIGHT_HOURS,
        FLOWN_TAIL,
        CYCLES,
    ],
];
#[rustfmt::skip]
const INSTALLED: &[Column] = &[
    Column::required(
        "part_age",
        &["age", "tsi", "time since installation", "tso", "time since overhaul", "part hours", "hours", "tsn"],
    )
    .holding(Holds::Numbers)
    .unit(Unit::FlightHours)
    .qualified_by(&["current", "component", "unit", "install"]),
    PART_NUMBER,
    PART_NAME,
    TAIL,
    Column::optional("serial_number", &["sn", "serial", "position"]).incidental(),
    Column::optional("quantity", &["qty", "count", "units", "number installed", "number fitted"])
        .holding(Holds::Counts)
        .qualified_by(&["service", "on", "wing"])
        .hinted_by(&["qpa", "n"])
        .never(&["cycle", "landing", "overhaul", "repair", "stock", "spare"])
        .decisive("every row is one unit"),
];

/// What `fleet summary` takes.
#[derive(Debug)]
pub enum LogOrCounts {
    Log(Box<DefectLog>),
    Counts(Read<Vec<ChapterCount>>),
}

/// Reads a defect log if the file has dates, and else counts per chapter.
pub fn log_or_counts(source: Source, options: &Options) -> Result<LogOrCounts, Error> {
    let [coded, uncoded] = layouts(LogUse::Rates);
    let table = Table::read(source, &[&coded, COUNTS, &uncoded], options)?;
    if table.layout() != 1 {
        return DefectLog::of(table, LogUse::Rates).map(|log| LogOrCounts::Log(Box::new(log)));
    }
    let counts = noting_dates(table).giving("counts").collect(|row| {
        let (failures, in_flight_failures) =
            (row.need("failures", Row::count)?, row.count("in_flight")?);
        if in_flight_failures > Some(failures) {
            return Err(row.bad("in_flight", "exceeds the failures"));
        }
        Ok(ChapterCount {
            ata: row.need("ata", Row::ata)?,
            failures,
            in_flight_failures,
            group: String::new(),
        })
    });
    counts.map(LogOrCounts::Counts)
}

/// A log with a column of counts passes for counts per chapter when its dates have no usual heading.
fn noting_dates(table: Table) -> Table {
    let dates = table.unread_like(Column::required("date", &[]).holding(Holds::Dates));
    let Some(heading) = dates.first() else {
        return table;
    };
    let message = format!(
        "the rows are taken as totals of chapters and not as dated defects. Not read: \"{}\"",
        dates.join("\", \"")
    );
    let remedy = Remedy::MapColumn {
        field: "date".into(),
        heading: String::new(),
    };
    let finding = Finding::assumption("dates_not_read", message).about(*heading);
    table.noting(finding.remedy(remedy))
}

/// Reads flight hours by month, by day, or from a first to a last day.
pub fn utilisation(source: Source, options: &Options) -> Result<Read<Vec<Utilisation>>, Error> {
    let file = source.name.clone();
    let table = Table::read(source, &UTILISATION, options)?.giving("utilisation");
    let day = |time: NaiveDateTime| NaiveDateTime::from(time.date());
    let read = table.collect(|row| {
        let (start, end) = match table.layout() {
            0 => (day(row.need("start", Row::time)?), day(row.need("end", Row::time)?) + TimeDelta::days(1)),
            1 => row.need("month", Row::month).map(|start| (start, start + Months::new(1)))?,
            _ => row.need("date", Row::time).map(|time| (day(time), day(time) + TimeDelta::days(1)))?,
        };
        let (tail, flight_hours) = (row.text("tail"), row.need("flight_hours", Row::hours)?);
        if end <= start {
            return Err(row.bad("end", "is before the start"));
        } else if !tail.is_empty() && flight_hours > (end - start).num_hours() as f64 {
            return Err(row.bad("flight_hours", "is more than the period holds; give hours flown in it, not totals, and head a column of months \"month\""));
        }
        let [start_time, end_time] = [start, end].map(|time| Some(to_timestamp(time.and_utc())));
        Ok(Utilisation { tail: tail.into(), start_time, end_time, flight_hours, cycles: row.count("cycles")? })
    })?;
    // Monthly totals under the heading "date" would pass for single days of flying.
    let mut days: Vec<i64> = read
        .value
        .iter()
        .filter_map(|record| Some(record.start_time?.seconds / 86_400))
        .collect();
    days.sort_unstable();
    days.dedup();
    if table.layout() == 2 && days.windows(2).all(|pair| pair[1] - pair[0] >= 7) {
        let reason = "the dates are a week or more apart, so the rows may be totals of periods; use the column month, or start and end".into();
        return Err(Error { file, reason });
    }
    Ok(read)
}

/// Reads the ages of the units in service.
pub fn installed_parts(
    source: Source,
    options: &Options,
) -> Result<Read<Vec<InstalledPart>>, Error> {
    Table::read(source, &[INSTALLED], options)?
        .giving("installed_parts")
        .collect(|row| {
            let quantity = row.count("quantity")?.unwrap_or(1);
            if row.text("part_number").is_empty() && row.text("part_name").is_empty() {
                return Err(row.bad("part_number", "is needed, or a part_name"));
            } else if quantity == 0 {
                return Err(row.bad("quantity", "must be 1 or more"));
            }
            Ok(InstalledPart {
                part_number: row.text("part_number").into(),
                part_name: row.text("part_name").into(),
                tail: row.text("tail").into(),
                serial_number: row.code("serial_number").into(),
                age_hours: row.need("part_age", Row::hours)?,
                quantity,
            })
        })
}
