//! Logic models, switchgears, measurements and failure records.

mod columns;
mod names;
#[cfg(test)]
mod tests;
mod unread_evidence;

use std::collections::BTreeSet;

use aerorel_checks::{Finding, Reading};
use aerorel_contracts::events::v1::MeasurementRecorded;
use aerorel_contracts::protection::v1::*;
use aerorel_contracts::time::to_timestamp;
use aerorel_tables::{BadCell, Error, Options, Read, Row, Source, Table};
use prost::Message;
use prost_types::Timestamp;

use self::columns::{ELEMENTS, FAILURES, MEASUREMENTS};
use self::names::{name_words, split_cell};

/// The ending of a file that holds a binary `LogicModel`.
pub const BINARY_ENDING: &str = ".binpb";

const MAX_MODEL_BYTES: usize = 60 << 20;
const MAX_CELLS: usize = 1000;
const MAX_ELEMENTS: usize = 32;

/// The files of one logic model: MEF, the short form, or binary protobuf.
pub fn logic_model(sources: &[Source]) -> Result<Read<ConvertModelRequest>, Error> {
    let (mut files, mut typed, mut warnings) = (Vec::new(), None, Vec::new());
    let total_bytes: usize = sources.iter().map(|source| source.bytes.len()).sum();
    for source in sources {
        let refuse = |reason: String| Error {
            file: source.name.clone(),
            reason,
        };
        if total_bytes > MAX_MODEL_BYTES {
            return Err(refuse(
                "the model is larger than the limit of 60 MiB".into(),
            ));
        } else if source.name.ends_with(BINARY_ENDING) {
            typed
                .get_or_insert_with(LogicModel::default)
                .merge(source.bytes.as_slice())
                .map_err(|error| refuse(format!("this is not a LogicModel: {error}")))?;
        } else {
            let text = source.text()?;
            if text.value.trim().is_empty() {
                return Err(refuse("the file is empty".into()));
            }
            warnings.extend(text.warnings);
            files.push(ModelFile {
                name: source.name.clone(),
                text: text.value.replace("\r\n", "\n").replace('\r', "\n"),
            });
        }
    }
    Ok(Read {
        value: ConvertModelRequest {
            files,
            model: typed,
        },
        warnings,
    })
}

/// The account of one file of a logic model. The service parses it, and so reports what it finds in it.
pub fn logic_model_reading(source: &Source) -> Reading {
    let mut reading = Reading::new(&source.name);
    let message = format!(
        "its {} bytes are read whole, as a logic model",
        source.bytes.len()
    );
    reading.findings.push(Finding::note("model_read", message));
    reading
}

/// A table with a row for each element. What belongs to the cell need stand in only one of its rows.
pub fn cells(source: Source, options: &Options) -> Result<Read<Vec<Cell>>, Error> {
    let table = Table::read(source, &[ELEMENTS], options)?;
    unread_evidence::check_elements(&table)?;
    let mut cells: Vec<Cell> = Vec::new();
    let read = table.collect(|row| {
        let (name, element) = (row.need_name("cell")?, element(&row)?);
        let known = cells.iter().rposition(|cell| cell.name == name);
        let mut cell = known.map_or_else(
            || Cell {
                name,
                ..Default::default()
            },
            |index| cells[index].clone(),
        );
        let words = name_words(&element.name);
        if cell
            .elements
            .iter()
            .any(|other| name_words(&other.name) == words)
        {
            return Err(row.bad("element", "is given twice for this cell"));
        } else if cell.elements.len() == MAX_ELEMENTS
            || (known.is_none() && cells.len() == MAX_CELLS)
        {
            return Err(row.bad(
                "cell",
                "is past the limit of 1,000 cells with 32 elements each",
            ));
        }
        cell.elements.push(element);
        cell.consequence = agreed(
            &row,
            "consequence",
            cell.consequence,
            row.number("consequence")?,
        )?;
        cell.last_test_time = agreed(
            &row,
            "last_test",
            cell.last_test_time,
            time(&row, "last_test")?,
        )?;
        let written = |text: &str| match text {
            "" => None,
            _ => Some(text.to_owned()),
        };
        cell.scheme = agreed(
            &row,
            "scheme",
            written(&cell.scheme),
            written(row.text("scheme")),
        )?
        .unwrap_or_default();
        match known {
            Some(index) => cells[index] = cell,
            None => cells.push(cell),
        }
        Ok(())
    })?;
    if let Some(finding) = split_cell(&cells) {
        return Err(table.refuse(finding));
    }
    Ok(Read {
        value: cells,
        warnings: read.warnings,
    })
}

/// A table with a row for each value measured.
pub fn measurements(
    source: Source,
    options: &Options,
) -> Result<Read<Vec<MeasurementRecorded>>, Error> {
    measurement_table(source, options)?.collect(|row| measurement(&row))
}

/// Gives the cells' elements the latest values of such a table. For each row it returns the path, within the
/// switchgear, of the value that it set; an empty one for a value that was already out of date.
pub fn measure(
    cells: &mut [Cell],
    source: Source,
    options: &Options,
) -> Result<Read<Vec<String>>, Error> {
    let mut seen = BTreeSet::new();
    measurement_table(source, options)?.collect(|row| {
        let MeasurementRecorded {
            cell,
            element,
            values,
            measure_time,
            ..
        } = measurement(&row)?;
        let (cell_index, found) = cells
            .iter_mut()
            .enumerate()
            .find(|(_, known)| known.name == cell)
            .ok_or_else(|| row.bad("cell", "is not a cell of the switchgear"))?;
        let (index, found) = found
            .elements
            .iter_mut()
            .enumerate()
            .find(|(_, known)| known.name == element)
            .ok_or_else(|| row.bad("element", "is not an element of this cell"))?;
        let instant = |stamp: Option<&Timestamp>| stamp.map(|stamp| (stamp.seconds, stamp.nanos));
        let mut path = String::new();
        for (quantity, value) in values {
            let when = instant(measure_time.as_ref());
            let untimed = (cell.clone(), element.clone(), quantity.clone(), None);
            if when.is_some() && seen.contains(&untimed) {
                return Err(row.bad(
                    "time",
                    "cannot be set against an earlier row of this quantity, which has no time",
                ));
            } else if when.is_none() && found.measure_times.contains_key(&quantity) {
                return Err(row.bad(
                    "time",
                    "is needed, to tell whether this value is the latest",
                ));
            } else if !seen.insert((cell.clone(), element.clone(), quantity.clone(), when)) {
                return Err(row.bad("quantity", "is given twice for this element and time"));
            } else if when >= instant(found.measure_times.get(&quantity)) {
                found
                    .measure_times
                    .extend(measure_time.map(|stamp| (quantity.clone(), stamp)));
                path = format!("cells[{cell_index}].elements[{index}].measurements.{quantity}");
                found.measurements.insert(quantity, value);
            }
        }
        Ok(path)
    })
}

fn measurement_table(source: Source, options: &Options) -> Result<Table, Error> {
    let table = Table::read(source, &[MEASUREMENTS], options)?;
    unread_evidence::check_no_element_is_failed(&table)?;
    Ok(table.giving("measurements"))
}

/// A table with a row for each kind of element and age.
pub fn failures(source: Source, options: &Options) -> Result<Read<Vec<FailureRecord>>, Error> {
    Table::read(source, &[FAILURES], options)?
        .giving("failures")
        .collect(|row| {
            let record = FailureRecord {
                kind: row.need("kind", |row, _| kind(row))?.into(),
                units: row.need("units", Row::count)?,
                failures: row.need("failures", Row::count)?,
                period_hours: row.need("period_hours", Row::hours)?,
                age_hours: row.hours("age_hours")?.unwrap_or(0.0),
            };
            match record {
                FailureRecord { units: 0, .. } => Err(row.bad("units", "must be at least 1")),
                FailureRecord {
                    period_hours: 0.0, ..
                } => Err(row.bad("period_hours", "must be above zero")),
                _ => Ok(record),
            }
        })
}

/// Rewords a service's complaint about `switchgear.cells[2].elements[0]` with the names of the two.
pub fn name_place(switchgear: &Switchgear, complaint: &str) -> Option<String> {
    fn item<'a, T>(items: &'a [T], opening: &str, text: &'a str) -> Option<(&'a T, &'a str)> {
        let (index, rest) = text.strip_prefix(opening)?.split_once("].")?;
        Some((items.get(index.parse::<usize>().ok()?)?, rest))
    }
    let (cell, rest) = item(&switchgear.cells, "switchgear.cells[", complaint)?;
    Some(match item(&cell.elements, "elements[", rest) {
        Some((element, rest)) => format!("cell {}, element {}: {rest}", cell.name, element.name),
        None => format!("cell {}: {rest}", cell.name),
    })
}

fn element(row: &Row) -> Result<Element, BadCell> {
    let share = |column| match row.number(column)? {
        Some(value) if value > 1.0 => Err(row.bad(column, "must be in 0..1")),
        value => Ok(value),
    };
    let (likelihood_if_failing, likelihood_if_sound) = (
        share("likelihood_if_failing")?,
        share("likelihood_if_sound")?,
    );
    if likelihood_if_failing.is_some() != likelihood_if_sound.is_some() {
        let absent = if likelihood_if_sound.is_none() {
            "likelihood_if_sound"
        } else {
            "likelihood_if_failing"
        };
        return Err(row.bad(absent, "is needed beside the other likelihood"));
    }
    Ok(Element {
        name: row.need_name("element")?,
        kind: kind(row)?.unwrap_or_default().into(),
        prior_failure: share("prior_failure")?,
        in_service_time: time(row, "in_service")?,
        condition: share("condition")?,
        likelihood_if_failing,
        likelihood_if_sound,
        ..Default::default()
    })
}

fn measurement(row: &Row) -> Result<MeasurementRecorded, BadCell> {
    let quantity = row
        .need_name("quantity")?
        .to_lowercase()
        .replace([' ', '-'], "_");
    let value = row.need("value", Row::signed)? * unit_factor(row, &quantity)?;
    let values = [(quantity, value)].into();
    Ok(MeasurementRecorded {
        switchgear: String::new(),
        cell: row.need_name("cell")?,
        element: row.need_name("element")?,
        values,
        measure_time: time(row, "time")?,
    })
}

/// From the row's unit to the one that ends the quantity's name. Other words, such as the name of a
/// generating unit, change nothing.
fn unit_factor(row: &Row, quantity: &str) -> Result<f64, BadCell> {
    let unit = row.word("unit").replace([' ', '.'], "");
    let Some(wanted) = ["percent", "megohm"]
        .into_iter()
        .find(|it| quantity.ends_with(it))
    else {
        return Ok(1.0);
    };
    let unit = unit.trim_end_matches('s');
    if let ("megohm", Some(factor)) = (wanted, to_megohm(unit)) {
        return Ok(factor);
    }
    match (wanted, unit) {
        ("percent", "%" | "percent") => Ok(1.0),
        ("percent", "pu" | "perunit") => Ok(100.0),
        (_, other) if is_electrical(other) => {
            Err(row.bad("unit", &format!("does not convert to {wanted}")))
        }
        _ => Ok(1.0),
    }
}

/// For a resistance with its prefix. Insulation is never in milliohms.
fn to_megohm(unit: &str) -> Option<f64> {
    let mut endings = ["ohm", "ω", "ом"].into_iter();
    let prefix = endings.find_map(|ending| unit.strip_suffix(ending));
    match prefix.unwrap_or(unit) {
        "" if prefix.is_some() => Some(1e-6),
        "k" | "kil" | "kilo" | "к" => Some(1e-3),
        "m" | "meg" | "mega" | "м" => Some(1.0),
        "g" | "gig" | "giga" | "г" if prefix.is_some() => Some(1e3),
        _ => None,
    }
}

/// Whether a word is a unit of measure. "% of rated volts" is a percentage.
fn is_electrical(unit: &str) -> bool {
    let has = |parts: &[&str]| parts.iter().any(|part| unit.contains(part));
    columns::UNITS.contains(&unit) || (has(&["ohm", "ω", "volt"]) && !has(&["%", "percent"]))
}

fn time(row: &Row, column: &str) -> Result<Option<Timestamp>, BadCell> {
    Ok(row.time(column)?.map(|time| to_timestamp(time.and_utc())))
}

fn kind(row: &Row) -> Result<Option<ElementKind>, BadCell> {
    match row
        .text("kind")
        .to_uppercase()
        .replace([' ', '-'], "_")
        .as_str()
    {
        "" => Ok(None),
        "CT" => Ok(Some(ElementKind::CurrentTransformer)),
        word => ElementKind::from_str_name(&format!("ELEMENT_KIND_{word}"))
            .map(Some)
            .ok_or_else(|| {
                row.bad(
                    "kind",
                    "is not current transformer, relay, trip coil, breaker or other",
                )
            }),
    }
}

fn agreed<T: PartialEq>(
    row: &Row,
    column: &str,
    known: Option<T>,
    given: Option<T>,
) -> Result<Option<T>, BadCell> {
    match (known, given) {
        (Some(known), Some(given)) if known != given => {
            Err(row.bad(column, "differs from an earlier row of this cell"))
        }
        (known, given) => Ok(known.or(given)),
    }
}
