//! Unread columns of life data whose shape is that of a count, or of a mark that only the failures have.

use aerorel_tables::{Error, Holds, Table, Unit, Values, heading_has, is_aside};

use super::columns::COUNT;
use crate::refusal::{IGNORE, ambiguous_heading};

/// A column with one of these in its heading sorts the units or describes them, whatever its values.
#[rustfmt::skip]
const ATTRIBUTES: &[&str] = &[
    "position", "pos", "side", "engine", "aircraft", "tail", "registration", "operator", "customer", "owner", "fleet",
    "machine", "line", "rig", "shift", "zone", "stage", "grade", "level", "severity", "priority", "rank", "order", "sex",
    "gender", "age", "treatment", "trt", "arm", "dose", "temp", "temperature", "voltage", "stress", "load", "version",
    "revision", "mod", "model", "batch", "lot", "material", "design", "ata", "chapter", "mode", "run", "replicate",
];
/// A column with one of these in its heading tells why or when a unit came off.
#[rustfmt::skip]
const REMOVALS: &[&str] = &[
    "reason", "cause", "failure", "failed", "fault", "defect", "damage", "finding", "symptom", "scrap", "scrapped",
    "removal", "removed",
];

/// Without a count, refuses a column of small whole numbers.
pub(super) fn check_for_counts(table: &Table) -> Result<(), Error> {
    if table.heading("count").is_some() || table.is_said_absent("count") {
        return Ok(());
    }
    let conceivable = table.unread_like(COUNT);
    for (heading, values) in table.unread_values() {
        let is_described = heading_has(heading, ATTRIBUTES) || names_a_unit(heading);
        if conceivable.contains(&heading) && !is_described && are_like_counts(values) {
            let ways = [
                ("count", "it is the number of units in the row"),
                (IGNORE, "every row is one unit"),
            ];
            let doubt = "is not read, but has small whole numbers, which could be counts";
            return Err(ambiguous_heading(table, heading, doubt, &ways));
        }
    }
    Ok(())
}

/// Without a status, refuses a column that only some rows fill. Those rows may be the failures.
pub(super) fn check_for_failure_marks(table: &Table) -> Result<(), Error> {
    /// Fewer empty cells under a heading that says nothing are more likely slips.
    const MIN_BLANK_SHARE: f64 = 0.2;
    let tells_otherwise = |field: &&str| !table.values(field).is_empty();
    if ["mode_if_failed", "suspension_time", "upper"]
        .iter()
        .any(tells_otherwise)
        || table.is_said_absent("status")
        || table.rows().any(|row| row.text("time").ends_with('+'))
    {
        return Ok(());
    }
    for (heading, values) in table.unread_values() {
        if values.is_empty() || !values.has_blanks() {
            continue;
        }
        let is_like_modes = values.repeats()
            && values.blank_share() >= MIN_BLANK_SHARE
            && values.share(Holds::Numbers) < 0.5
            && !values.are_written_dates()
            && !is_aside(heading)
            && !heading_has(heading, ATTRIBUTES);
        if is_like_modes || heading_has(heading, REMOVALS) {
            let ways = [
                (
                    "mode_if_failed",
                    "the rows that it leaves empty are suspensions",
                ),
                (IGNORE, "every unit failed"),
            ];
            let doubt = "is filled in only some rows, and no column gives their status";
            return Err(ambiguous_heading(table, heading, doubt, &ways));
        }
    }
    Ok(())
}

fn names_a_unit(heading: &str) -> bool {
    let mut words = heading.split(|c: char| !c.is_alphanumeric());
    words.any(|word| word.len() > 1 && Unit::parse(word).is_some())
}

/// Whole numbers from 1 up that vary, of which some are small. Numbers of specimens are all different, or run in order.
fn are_like_counts(values: &Values) -> bool {
    const MAX_LEAST: f64 = 5.0;
    const MAX_ALL_DIFFERENT: usize = 7;
    let numbers = values.numbers().unwrap_or_default();
    let least = numbers.iter().copied().fold(f64::INFINITY, f64::min);
    let are_specimens = values.number_each_group()
        || (!values.repeats() && (numbers.len() > MAX_ALL_DIFFERENT || numbers == [1.0, 2.0]));
    values.all_are(Holds::Counts)
        && numbers.len() > 1
        && (1.0..=MAX_LEAST).contains(&least)
        && !are_specimens
}
