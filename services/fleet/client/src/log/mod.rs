//! Defect logs and exports of work orders.

pub(crate) mod columns;
mod narratives;
#[cfg(test)]
mod tests;
mod words;
mod work_orders;

use std::collections::HashSet;

use aerorel_checks::{Finding, Remedy};
use aerorel_contracts::common::v1::Defect;
use aerorel_contracts::defects::DefectView;
use aerorel_contracts::fleet::v1::DefectColumns;
use aerorel_contracts::time::to_timestamp;
use aerorel_tables::{BadCell, Error, Holds, Options, Read, Row, Source, Table};

use crate::refusal::{IGNORE, ambiguous};

/// A defect log whose rows are yet to be converted.
#[derive(Debug)]
pub struct DefectLog {
    table: Table,
    has: GivenFields,
    /// The field that names each defect's group.
    group: Option<&'static str>,
    /// The kinds of order that are left out.
    planned_kinds: HashSet<String>,
    /// Beside delays, a column of cancellations without a single mark says that there were none.
    has_no_cancellations: bool,
}

/// What a log is read for. A doubt about a column that is not used refuses nothing.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum LogUse {
    /// A summary, a trend or a comparison.
    Rates,
    /// A plan, or part lives.
    Lives,
    /// The monthly report.
    Report,
    /// A stored fleet, which serves all of these.
    Storage,
}

/// The optional fields that the file has. The search for an absent one would cost every row.
#[derive(Debug)]
struct GivenFields {
    ata: bool,
    id: bool,
    failures: bool,
    in_flight: bool,
    stage: bool,
    aircraft_hours: bool,
    part_age: bool,
    part_total_time: bool,
    repair_hours: bool,
    operator: bool,
    description: bool,
    reporter: bool,
    delay_minutes: bool,
    cancelled: bool,
}

/// The fields of a defect that may be empty without changing what is counted.
const MAY_BE_UNKNOWN: &[&str] = &[
    "in_flight",
    "aircraft_hours",
    "part_age",
    "part_total_time",
    "repair_hours",
];
const BATCH_DEFECTS: usize = 5000;
const BATCH_TEXT_BYTES: usize = 1 << 20;
/// The group of the rows whose cell is empty.
const BLANK_GROUP: &str = "(blank)";

impl LogUse {
    fn needs_ages(self) -> bool {
        matches!(self, Self::Lives | Self::Storage)
    }

    fn needs_delays(self) -> bool {
        matches!(self, Self::Report | Self::Storage)
    }
}

impl DefectLog {
    /// Reads a log for any use.
    pub fn read(source: Source, options: &Options) -> Result<Self, Error> {
        Self::reader(LogUse::Storage)(source, options)
    }

    /// [`DefectLog::read`], for one use.
    pub fn reader(purpose: LogUse) -> impl Fn(Source, &Options) -> Result<Self, Error> {
        move |source, options| {
            let [coded, uncoded] = columns::layouts(purpose);
            Self::of(Table::read(source, &[&coded, &uncoded], options)?, purpose)
        }
    }

    pub(crate) fn of(mut table: Table, purpose: LogUse) -> Result<Self, Error> {
        let mut findings = Vec::new();
        let group = group_field(&table);
        let is_coded = table.heading("ata").is_some() && group != Some("ata");
        if !is_coded && group.is_none() {
            check_is_not_utilisation(&table)?;
            findings.push(one_system());
        }
        if !is_coded {
            work_orders::check_cancellations_are_of_flights(&table)?;
        }
        let planned_kinds = work_orders::planned_kinds(&table, is_coded, &mut findings)?;
        if purpose.needs_delays() {
            findings.extend(check_delay_unit(&table)?);
        }
        for finding in findings {
            table = table.noting(finding);
        }
        let has = GivenFields::of(&table, purpose, is_coded);
        Ok(Self {
            has_no_cancellations: has.cancelled && table.values("cancelled").is_empty(),
            table: table.giving("defects").tolerating_gaps(MAY_BE_UNKNOWN),
            has,
            group,
            planned_kinds,
        })
    }

    /// No analysis reads them, and they are most of a real log's bytes.
    pub fn without_descriptions(mut self) -> Self {
        self.table = self.table.without("description");
        self.has.description = false;
        self
    }

    pub fn rows(&self) -> usize {
        self.table.row_count()
    }

    /// Hands out the defects a batch at a time, so that a large log is never whole in memory as
    /// messages, and returns the warnings. After an error, discard the batches.
    pub fn batches(&self, mut take: impl FnMut(Vec<Defect>)) -> Result<Vec<String>, Error> {
        let new_batch = || Vec::with_capacity(BATCH_DEFECTS.min(self.rows()));
        let (mut batch, mut text_bytes) = (new_batch(), 0);
        let warnings = self.for_each(|defect| {
            text_bytes += defect.description.len();
            batch.push(defect.into());
            if batch.len() == BATCH_DEFECTS || text_bytes > BATCH_TEXT_BYTES {
                take(std::mem::replace(&mut batch, new_batch()));
                text_bytes = 0;
            }
        })?;
        take(batch);
        Ok(warnings)
    }

    /// [`DefectLog::batches`] for an analysis, which is much quicker with columns.
    pub fn column_batches(
        &self,
        mut take: impl FnMut(DefectColumns),
    ) -> Result<Vec<String>, Error> {
        let mut batch = DefectColumns::default();
        let warnings = self.for_each(|defect| {
            batch.push(&defect);
            if batch.time.len() == BATCH_DEFECTS || batch.text_bytes() > BATCH_TEXT_BYTES {
                take(std::mem::take(&mut batch));
            }
        })?;
        take(batch);
        Ok(warnings)
    }

    fn for_each(&self, mut take: impl FnMut(DefectView)) -> Result<Vec<String>, Error> {
        self.table.for_each(|row| {
            if !self.planned_kinds.is_empty() && self.planned_kinds.contains(row.text("order_type"))
            {
                row.leave_out("planned work");
            } else {
                take(self.defect(row)?);
            }
            Ok(())
        })
    }

    fn defect<'a>(&self, row: Row<'a>) -> Result<DefectView<'a>, BadCell> {
        let has = &self.has;
        let text = |is_present: bool, field| if is_present { row.text(field) } else { "" };
        let hours = |is_present: bool, field| {
            if is_present {
                row.hours(field)
            } else {
                Ok(None)
            }
        };
        let flag = |is_present: bool, field| {
            if is_present {
                row.flag(field)
            } else {
                Ok(None)
            }
        };
        if has.failures && row.count("failures")?.is_some_and(|count| count != 1) {
            return Err(row.bad(
                "failures",
                "is not 1, but a log has one row for each defect",
            ));
        }
        let since = hours(has.part_age, "part_age")?;
        let total = hours(has.part_total_time, "part_total_time")?;
        // In the FAA's reports, code I marks a time since inspection, which renews nothing.
        let is_inspection = since != total && row.text("part_since_code").eq_ignore_ascii_case("I");
        let mut defect = DefectView {
            id: text(has.id, "id").into(),
            time: Some(to_timestamp(row.need("date", Row::time)?.and_utc())),
            tail: row.text("tail").into(),
            in_flight: flag(has.in_flight, "in_flight")?,
            aircraft_hours: hours(has.aircraft_hours, "aircraft_hours")?,
            part_number: row.text("part_number").into(),
            part_name: row.text("part_name").into(),
            part_age_hours: since.or(total).filter(|_| !is_inspection),
            repair_hours: hours(has.repair_hours, "repair_hours")?,
            operator: text(has.operator, "operator").into(),
            description: text(has.description, "description").into(),
            cancelled: flag(has.cancelled, "cancelled")?,
            ..DefectView::default()
        };
        if has.ata {
            defect.ata = row.ata("ata")?.unwrap_or_default().into();
        }
        if let Some(field) = self.group {
            let group = Some(row.code(field)).filter(|group| !group.is_empty());
            defect.group = group.unwrap_or(BLANK_GROUP).into();
        }
        if has.stage && defect.in_flight.is_none() {
            defect.in_flight = words::is_in_flight(row.text("stage"));
        }
        if has.reporter {
            defect.reporter = words::reporter(row.text("reporter")).into();
        }
        if has.delay_minutes {
            defect.delay_minutes = if row.text("delay_minutes").contains(':') {
                row.hours("delay_minutes")?
            } else {
                row.number("delay_minutes")?
            };
        }
        if self.has_no_cancellations && defect.delay_minutes.is_some() {
            defect.cancelled = Some(false);
        }
        Ok(defect)
    }
}

impl GivenFields {
    fn of(table: &Table, purpose: LogUse, is_coded: bool) -> Self {
        let has = |field| table.heading(field).is_some();
        Self {
            ata: is_coded,
            id: has("id"),
            failures: has("failures"),
            in_flight: has("in_flight"),
            stage: has("stage"),
            aircraft_hours: has("aircraft_hours"),
            part_age: purpose.needs_ages() && has("part_age"),
            part_total_time: purpose.needs_ages() && has("part_total_time"),
            repair_hours: has("repair_hours"),
            operator: has("operator"),
            description: has("description"),
            reporter: has("reporter"),
            delay_minutes: purpose.needs_delays() && has("delay_minutes"),
            cancelled: purpose.needs_delays() && has("cancelled"),
        }
    }
}

/// Reads a log that is small enough to hold whole.
pub fn defects(source: Source, options: &Options) -> Result<Read<Vec<Defect>>, Error> {
    let mut value = Vec::new();
    let warnings = DefectLog::read(source, options)?.batches(|batch| value.extend(batch))?;
    Ok(Read { value, warnings })
}

/// A column that the user gives as `ata`, but which holds no code, names groups.
fn group_field(table: &Table) -> Option<&'static str> {
    if table.heading("group_by").is_some() {
        return Some("group_by");
    }
    if table.is_mapped("ata") && table.values("ata").share(Holds::AtaCodes) == 0.0 {
        return Some("ata");
    }
    None
}

fn one_system() -> Finding {
    let message =
        "the defects have no ATA codes, so they count as one system. Any column can group them";
    Finding::warning("no_ata_codes", message).remedy(Remedy::MapColumn {
        field: "group_by".into(),
        heading: String::new(),
    })
}

/// Daily flying has dates too, and each day would pass for a defect.
fn check_is_not_utilisation(table: &Table) -> Result<(), Error> {
    let is_flying = |heading: &String| {
        let letters = heading.to_lowercase().replace([' ', '_'], "");
        [
            "flighthours",
            "fh",
            "flyinghours",
            "hoursflown",
            "cycles",
            "fc",
            "landings",
        ]
        .contains(&letters.as_str())
    };
    let tells_of_defects = [
        "description",
        "id",
        "part_number",
        "part_name",
        "order_type",
    ]
    .iter()
    .any(|field| table.heading(field).is_some());
    let unread = table.unread_headings();
    if tells_of_defects || unread.is_empty() || !unread.iter().all(is_flying) {
        return Ok(());
    }
    let message = format!(
        "it has \"{}\" but nothing of a defect, so it seems to be utilisation. If it is a log, group it by a column",
        unread[0]
    );
    let remedy = Remedy::MapColumn {
        field: "group_by".into(),
        heading: String::new(),
    };
    Err(table.refuse(Finding::doubt("not_a_defect_log", message).remedy(remedy)))
}

/// Under a heading without a unit, delays are minutes only if their values show it.
fn check_delay_unit(table: &Table) -> Result<Option<Finding>, Error> {
    const FIELD: &str = "delay_minutes";
    const HOURS_IN_A_DAY: f64 = 24.0;
    let Some(heading) = table.heading(FIELD) else {
        return Ok(None);
    };
    if table.heading_unit(FIELD).is_some() || table.is_mapped(FIELD) {
        return Ok(None);
    }
    let (mut longest, mut has_fractions, mut is_clock) = (0.0_f64, false, false);
    for row in table.rows() {
        is_clock |= row.text(FIELD).contains(':');
        if let Ok(Some(value)) = row.number(FIELD) {
            longest = longest.max(value);
            has_fractions |= value.fract() != 0.0;
        }
    }
    if table.values(FIELD).is_empty()
        || (longest == 0.0 && (is_clock || table.values(FIELD).all_are(Holds::Numbers)))
    {
        return Ok(None);
    } else if longest > HOURS_IN_A_DAY && !has_fractions {
        let message = format!(
            "the column \"{heading}\" names no unit, and is read as minutes, going by its values"
        );
        return Ok(Some(
            Finding::assumption("unit_assumed", message).about(heading),
        ));
    }
    let doubt = "names no unit, and could hold minutes, hours or marks. A heading that ends in (h) is read as hours";
    let ways = [
        (FIELD, "it holds minutes"),
        (IGNORE, "the delays are not wanted"),
    ];
    Err(ambiguous(table, FIELD, doubt, &ways))
}
