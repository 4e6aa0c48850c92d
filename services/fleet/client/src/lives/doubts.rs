//! Columns of life data that can be read in more than one way.

use aerorel_checks::{Finding, Remedy};
use aerorel_tables::{Error, Mapping, Table, Unit, as_word};

use crate::refusal::{IGNORE, ambiguous};
use crate::status::Statuses;

/// "N", "No." and "Number" may as well number the rows or the specimens.
pub(crate) fn settle_count(table: Table, findings: &mut Vec<Finding>) -> Result<Table, Error> {
    let heading = table.heading("count").unwrap_or("").to_owned();
    let is_vague = ["n", "no", "number"].contains(&heading.to_lowercase().trim_end_matches('.'))
        && !table.is_mapped("count");
    let values = table.values("count");
    if !is_vague {
        return Ok(table);
    }
    let numbers = values.numbers().unwrap_or_default();
    let ways = [("count", "it counts units"), (IGNORE, "it numbers them")];
    if values.repeats() && !values.number_each_group() {
        if !heading.eq_ignore_ascii_case("n") && may_be_labels(&numbers, table.row_count()) {
            let doubt = "may number batches, or the units of each group, and so not be a count";
            return Err(ambiguous(&table, "count", doubt, &ways));
        }
        return Ok(table);
    }
    if !values.are_row_numbers()
        && !values.number_each_group()
        && ![&[1.0][..], &[1.0, 2.0]].contains(&&numbers[..])
    {
        // Numbers of specimens lie close together, or are all large.
        let rows = table.row_count() as f64;
        let is_spread =
            numbers.iter().any(|it| *it <= 2.0 * rows) && numbers.iter().any(|it| *it > 5.0 * rows);
        if is_spread {
            return Ok(table);
        }
        return Err(ambiguous(
            &table,
            "count",
            "has no number twice, so it may not be a count",
            &ways,
        ));
    }
    let message =
        format!("the column \"{heading}\" only numbers the rows, so every row is one unit");
    findings.push(Finding::assumption("count_is_row_number", message).about(heading));
    Ok(table.without("count"))
}

/// The numbers of batches, of machines, or of the units in each group lie close together, or are all large.
fn may_be_labels(numbers: &[f64], rows: usize) -> bool {
    let least = numbers.iter().copied().fold(f64::INFINITY, f64::min);
    let greatest = numbers.iter().copied().fold(0.0, f64::max);
    let are_close = greatest - least < 2.0 * numbers.len() as f64;
    greatest > 1.0 && (are_close || least > 2.0 * rows as f64)
}

/// Beside a time of follow-up, "age" is most often the age at the start.
pub(super) fn check_age_is_the_life(table: &Table) -> Result<(), Error> {
    const FOLLOW_UP: &[&str] = &[
        "t",
        "futime",
        "follow up",
        "followup",
        "survival",
        "week",
        "stop",
        "tstop",
    ];
    if table.is_mapped("time") || as_word(table.heading("time").unwrap_or("")) != "age" {
        return Ok(());
    }
    let mut unread = table.unread_headings().iter();
    let Some(other) = unread.find(|heading| FOLLOW_UP.contains(&as_word(heading).as_str())) else {
        return Ok(());
    };
    let message = format!("the column \"{other}\" may hold the lives");
    let remedy = Remedy::MapColumn {
        field: "time".into(),
        heading: other.clone(),
    };
    table.note(
        Finding::doubt("ambiguous_column", message)
            .about(other)
            .remedy(remedy),
    );
    let doubt = format!(
        "may be the age at the start, with the lives in \"{other}\". If so, give {}",
        Mapping::new("time", other)
    );
    let ways = [("time", "it holds the lives")];
    Err(ambiguous(table, "time", &doubt, &ways))
}

/// L and U, or L and R, bound a failure. Beside a column that may hold the ages, they may be a load and its ratio.
pub(super) fn check_initials_are_ends(table: &Table) -> Result<(), Error> {
    let is_initial = |field| table.heading(field).is_some_and(|it| it.len() == 1);
    let mut unread = table.unread_headings().iter();
    let has_other = unread.any(|heading| !is_index(heading));
    if !is_initial("lower") || table.is_mapped("lower") || !has_other {
        return Ok(());
    }
    let ways = [
        (
            "lower",
            "it is the age at which the unit was last seen working",
        ),
        (IGNORE, "another column holds the ages"),
    ];
    Err(ambiguous(table, "lower", "could start an interval", &ways))
}

/// Whether a heading is that of the row names which R and pandas write.
fn is_index(heading: &str) -> bool {
    heading == "column 1" || heading.starts_with("Unnamed")
}

/// Ages are in any one unit, so none is converted.
pub(super) fn check_one_unit(table: &Table) -> Result<(), Error> {
    let unit_of = |field: &'static str| {
        let heading = table.heading(field)?;
        let words = heading.split(|c: char| !c.is_alphanumeric());
        let unit = words
            .filter(|word| word.len() > 1)
            .filter_map(Unit::parse)
            .next_back()?;
        Some((
            heading,
            if unit == Unit::FlightHours {
                Unit::Hours
            } else {
                unit
            },
        ))
    };
    let units: Vec<_> = ["time", "lower", "upper", "entry", "suspension_time"]
        .into_iter()
        .filter_map(unit_of)
        .collect();
    let Some([(one, _), (other, _)]) = units.windows(2).find(|pair| pair[0].1 != pair[1].1) else {
        return Ok(());
    };
    let message = format!(
        "the columns \"{one}\" and \"{other}\" are in different units; give all ages in one"
    );
    Err(table.refuse(Finding::doubt("units_differ", message).about(*other)))
}

/// Minitab's Start and End bound a failure. R's start and stop are the ages at entry and at exit.
pub(super) fn check_ends_bound_failures(table: &Table, statuses: &Statuses) -> Result<(), Error> {
    let has_star = table
        .rows()
        .any(|row| row.text("lower") == "*" || row.text("upper") == "*");
    let is_minitab = has_star || (table.heading("count").is_some() && !statuses.are_given());
    if is_minitab || table.is_mapped("lower") {
        return Ok(());
    }
    let ways = [
        ("lower", "each failure came between the start and the end"),
        ("entry", "it is the age at which observation began"),
    ];
    Err(ambiguous(
        table,
        "lower",
        "could start an interval, or the observation",
        &ways,
    ))
}

/// Beside any other column, "Failures" and "Suspensions" may be the counts at an age that was not found.
pub(super) fn check_lists_are_ages(table: &Table) -> Result<(), Error> {
    let other = table
        .unread_headings()
        .iter()
        .find(|heading| !is_index(heading) && !aerorel_tables::is_aside(heading));
    let Some(other) = other.filter(|_| !table.is_mapped("failure_time")) else {
        return Ok(());
    };
    let doubt = format!(
        "could hold ages, or the counts at the ages in \"{other}\". For counts, name the column of the field time"
    );
    Err(ambiguous(
        table,
        "failure_time",
        &doubt,
        &[("failure_time", "it holds ages")],
    ))
}

/// A bare column that starts with 120+ would lose that unit to its heading.
pub(super) fn check_first_age_is_read(table: &Table) -> Result<(), Error> {
    let heading = table.heading("time").unwrap_or("");
    if !heading.ends_with('+') || !heading.starts_with(|c: char| c.is_ascii_digit()) {
        return Ok(());
    }
    let message = format!(
        "the first row, \"{heading}\", would be lost as a heading; put the heading time above it"
    );
    Err(table.refuse(Finding::doubt("no_heading", message)))
}
