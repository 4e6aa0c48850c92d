//! How to read a request's files. The settings have the names of the command line's flags.

use aerorel_tables::{DateOrder, Decimal, Mapping, Options, ReadingSettings, SavedMapping, Source};

use crate::failure::{Failure, Result};
use crate::form::{Form, MAPPING};

/// Starts the name of a console's control whose value is a whole setting, such as `column.count=Qty`, or nothing. A
/// control named `column.count` could not be left alone, since its empty value says that no column holds the field.
pub const CHOICE: &str = "choice.";

/// Each is tried against every heading of every row that could be the header.
const MAX_MAPPINGS: usize = 1000;

pub fn of(form: &Form) -> Result<ReadingSettings> {
    let given = |name| match form.text(name).trim() {
        "" => None,
        text => Some(text.to_owned()),
    };
    let options = Options {
        mapping: mappings(form)?,
        sheet: given("sheet"),
        encoding: given("encoding"),
        date_order: match form.text("date-order") {
            "" => None,
            "day-first" => Some(DateOrder::DayFirst),
            "month-first" => Some(DateOrder::MonthFirst),
            _ => {
                return Err(Failure::invalid(
                    "date-order",
                    "must be day-first or month-first",
                ));
            }
        },
        decimal: match form.text("decimal") {
            "" => None,
            "point" => Some(Decimal::Point),
            "comma" => Some(Decimal::Comma),
            _ => return Err(Failure::invalid("decimal", "must be point or comma")),
        },
        skip_bad_rows: form.flag("skip-bad-rows")?,
        survey: None,
        trail: form.row_index.clone(),
    };
    let as_text = given(MAPPING).map(|text| Source {
        name: MAPPING.into(),
        bytes: text.into(),
    });
    let saved = form.mapping.as_ref().or(as_text.as_ref());
    let saved = saved.map(SavedMapping::read).transpose()?;
    Ok(ReadingSettings::new(options, saved))
}

fn mappings(form: &Form) -> Result<Vec<Mapping>> {
    let mut mappings = Vec::new();
    for (name, value) in form.values() {
        let (name, value) = match value.split_once('=') {
            Some(setting) if name.starts_with(CHOICE) => setting,
            _ => (name, value),
        };
        if let Some(field) = name.strip_prefix("column.") {
            mappings.push(Mapping::new(field, value));
        } else if name == "ignore-column" {
            mappings.push(Mapping::ignoring(value));
        } else if name == "where" {
            let lines = value.lines().filter(|line| !line.trim().is_empty());
            for line in lines.take(MAX_MAPPINGS + 1) {
                mappings.push(condition(line)?);
            }
        }
        if mappings.len() > MAX_MAPPINGS {
            let why = format!("is past the limit of {MAX_MAPPINGS} columns and conditions");
            return Err(Failure::invalid(name, why));
        }
    }
    Ok(mappings)
}

fn condition(text: &str) -> Result<Mapping> {
    match text.split_once('=') {
        Some((column, value)) if !column.trim().is_empty() => {
            Ok(Mapping::keeping(column.trim(), value.trim()))
        }
        _ => Err(Failure::invalid(
            "where",
            "write it as COLUMN=VALUE, such as operator=ABC",
        )),
    }
}
