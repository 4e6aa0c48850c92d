//! The columns of a defect log, and those that other records share with it.

use aerorel_tables::{Column, Holds, Likeness, Unit, Values};

use super::LogUse;
use super::narratives::{tells_of_clean_inspection, tells_of_planned_work};
use super::work_orders::ORDER_TYPE;

#[rustfmt::skip]
pub(crate) const ATA: Column = Column::optional(
    "ata",
    &["ata code", "jasc code", "jasc", "ata chapter", "chapter", "ata100", "глава"],
)
.holding(Holds::AtaCodes)
.qualified_by(&["system", "subsystem", "sub", "subchapter", "section", "ref", "reference", "spec", "100"])
.incidental();
#[rustfmt::skip]
pub(crate) const TAIL: Column = Column::optional(
    "tail",
    &[
        "tail number", "registration", "reg", "aircraft registration", "ac reg", "registry n number", "n number",
        "aircraft", "борт", "aircraft no", "aircraft number", "tail no", "reg no",
    ],
)
.holding(Holds::Text)
.qualified_by(&["id", "mark"])
.incidental();
pub(crate) const PART_NUMBER: Column =
    Column::optional("part_number", &["pn", "part no", "pn off"])
        .holding(Holds::Text)
        .qualified_by(&["removed", "failed"])
        .incidental();
pub(crate) const PART_NAME: Column = Column::optional(
    "part_name",
    &["part", "component name", "component", "part description"],
)
.incidental();
/// A bare "age" is left out: in a log it may be the aircraft's.
#[rustfmt::skip]
pub(crate) const PART_AGE: Column = Column::optional(
    "part_age",
    &[
        "tsi", "time since installation", "tso", "time since overhaul", "part time since", "time since install",
        "hours since installation", "hours since overhaul", "component age", "time on wing",
    ],
)
.or_lastly(&["part hours", "component hours"])
.holding(Holds::Numbers)
.unit(Unit::FlightHours)
.qualified_by(&["unit", "at", "removal", "failure"])
.never(&["aircraft", "airframe", "cycle", "landing", "days", "month", "year"])
.incidental();

#[rustfmt::skip]
const DATE: Column = Column::required(
    "date",
    &[
        "difficulty date", "defect date", "occurrence date", "event date", "failure date", "report date",
        "date reported", "reported", "date time", "timestamp", "дата", "raised", "occurred", "opened", "open date",
        "created", "creation date", "logged", "discovered", "malfunction start",
    ],
)
.holding(Holds::Dates)
.qualified_by(&["work", "order", "wo", "notification", "fault", "breakdown"])
.never(&["due", "next", "expiry", "target", "planned", "scheduled"]);
const ID: Column = Column::optional(
    "id",
    &[
        "defect id",
        "report id",
        "report number",
        "operator control number",
        "unique control",
    ],
)
.incidental();
/// In a work-order export, what an order is raised on takes the place of the aircraft.
#[rustfmt::skip]
const ASSET: Column = TAIL.or_lastly(&[
    "asset id", "asset number", "asset no", "equipment id", "equipment number", "equipment no", "unit id",
    "machine id", "asset", "equipment", "machine",
]);
/// Only the user says what to group by.
const GROUP_BY: Column = Column::optional("group_by", &[])
    .sharing_its_column()
    .incidental();
#[rustfmt::skip]
const DELAY: Column = Column::optional(
    "delay_minutes",
    &["delay min", "delay mins", "delay duration", "delay time", "delay length", "minutes late"],
)
.or_lastly(&["delay", "technical delay", "tech delay", "departure delay"])
.holding(Holds::Numbers)
.unit(Unit::Minutes)
.qualified_by(&["technical", "departure", "dep", "total", "flight", "delayed", "hh", "mm"])
.hinted_by(&["delay", "dly"])
.never(&["weather", "atc", "cycle", "part number"])
.incidental();
const CANCELLED: Column = Column::optional(
    "cancelled",
    &["canceled", "cancellation", "cancel", "cnx", "canx"],
)
.holding(Holds::Flags)
.qualified_by(&["flight", "technical", "y", "n"])
.hinted_by(&["cancel", "cnl", "cxl"])
.never(&["order", "date", "reason", "by"])
.incidental();
const FAILURES: Column = Column::optional(
    "failures",
    &["number of failures", "number of defects", "occurrences"],
)
.or_lastly(&["count"])
.hinted_by(&["defects"])
.holding(Holds::Counts)
.never(&[
    "previous",
    "prior",
    "repeat",
    "open",
    "rate",
    "since",
    "cycle",
    "hours",
    "total time",
    "part number",
    "office",
    "priority",
])
.decisive("every row is one defect");

/// The layouts of a log with ATA codes, and of one without. A file is tried against the second last of all, since it
/// needs only a date.
pub(crate) fn layouts(purpose: LogUse) -> [Vec<Column>; 2] {
    let coded = [
        DATE.known_by(likeness_to_dates),
        ATA.as_required(),
        TAIL,
        ORDER_TYPE
            .incidental()
            .watching_for(tells_of_clean_inspection),
    ];
    let ata = ATA
        .hinted_by(&["ata", "jasc"])
        .decisive("no defect has an ATA code");
    let uncoded = [
        DATE.known_by(likeness_to_dates),
        ata,
        ASSET,
        ORDER_TYPE.watching_for(tells_of_planned_work),
    ];
    [coded, uncoded].map(|own| [&own[..], &common(purpose)].concat())
}

/// A column is decisive only where its field is used, so that no other command is refused over it.
fn common(purpose: LogUse) -> Vec<Column> {
    let decisive_if = |is_used: bool, column: Column, assumption| {
        if is_used {
            column.decisive(assumption)
        } else {
            column
        }
    };
    vec![
        GROUP_BY,
        PART_NUMBER,
        PART_NAME,
        ID,
        Column::optional("in_flight", &[])
            .holding(Holds::Flags)
            .incidental(),
        Column::optional(
            "stage",
            &[
                "stage of operation code",
                "stage of operation",
                "flight phase",
                "phase of flight",
            ],
        )
        .incidental(),
        Column::optional(
            "aircraft_hours",
            &["aircraft total time", "airframe hours", "tah"],
        )
        .incidental(),
        decisive_if(
            purpose.needs_ages(),
            PART_AGE,
            "no part's age since its last renewal is known",
        ),
        Column::optional("part_since_code", &[]).incidental(),
        Column::optional("part_total_time", &["part tsn"]).incidental(),
        Column::optional(
            "repair_hours",
            &["repair time", "time to repair", "downtime"],
        )
        .holding(Holds::Numbers)
        .unit(Unit::Hours)
        .incidental(),
        Column::optional("operator", &["operator designator", "airline"]).incidental(),
        Column::optional(
            "reporter",
            &["reported by", "report type", "defect source", "source"],
        )
        .incidental(),
        decisive_if(purpose.needs_delays(), DELAY, "no delay is known"),
        decisive_if(
            purpose.needs_delays(),
            CANCELLED,
            "no cancellation is known",
        ),
        Column::optional("description", &["discrepancy", "defect", "narrative"]).incidental(),
        FAILURES,
    ]
}

fn likeness_to_dates(values: &Values) -> Likeness {
    if values.are_written_dates() {
        Likeness::Clear
    } else {
        Likeness::Unlike
    }
}
