//! Circuits and networks from TOML; cable schedules, catalogues and field records from tables.

mod columns;
#[cfg(test)]
mod tests;
mod units;

use aerorel_checks::{Finding, Remedy};
use aerorel_contracts::power::v1::*;
pub use aerorel_documents::{Document, Places};
use aerorel_tables::{Column, Error, Options, Read, Role, Row, Source, Table};

use self::columns::{CATALOGUE, INTERVALS, SCHEDULE, SERVICE};

/// A schedule leaves these empty as a matter of course: one of several is given, or the result shows what was chosen.
const OFTEN_EMPTY: [&str; 8] = [
    "current_a",
    "power_kw",
    "power_kva",
    "grouping_factor",
    "fault_ka",
    "clearing_seconds",
    "let_through_a2s",
    "parallel_runs",
];

/// The usual symbols of correction factors.
const FACTOR_SYMBOLS: [&str; 9] = ["k1", "k2", "k3", "k4", "kt", "ca", "cf", "ci", "cs"];
/// Words in a schedule's heading for conditions that the ratings take as standard.
const CONDITIONS: [&str; 6] = [
    "resistivity",
    "depth",
    "thd",
    "harmonic",
    "harmonics",
    "efficiency",
];

/// Reads `[[circuits]]`.
pub fn circuits(source: &Source) -> Result<Read<Document<SizeCircuitsRequest>>, Error> {
    aerorel_documents::read(source)
}

pub fn network(source: &Source) -> Result<Read<Document<Network>>, Error> {
    aerorel_documents::read(source)
}

/// Reads a cable schedule, a row for each cable.
pub fn schedule(source: Source, options: &Options) -> Result<Read<Vec<Cable>>, Error> {
    let mut table = Table::read(source, &[SCHEDULE], options)?.giving("cables");
    units::refuse_foreign(&table, SCHEDULE.iter().map(Column::name))?;
    refuse_rivals(&table)?;
    let mut findings = empty_cells(&table);
    if table.heading("derating_factor").is_none() {
        let advice = "Allow for it in the load, or in a column of derating factors.";
        findings.extend(unread_conditions(&table, &CONDITIONS, advice));
    }
    // A fuse protects a cable less well than a breaker of its rating.
    let rating = table.heading("device_rating_a").unwrap_or_default();
    let rates_fuses = rating.to_lowercase().contains("fuse");
    if rates_fuses && table.heading("device").is_none() {
        let message = format!("the devices of the column \"{rating}\" are taken to be gG fuses");
        findings.push(Finding::assumption("fuses_assumed", message).about(rating));
    }
    for finding in findings {
        table = table.noting(finding);
    }
    table.collect(|row| {
        let cable = Cable {
            name: row.need_name("name")?,
            current_a: row.number("current_a")?,
            power_kw: row.number("power_kw")?,
            power_kva: row.number("power_kva")?,
            length_m: row.need("length_m", Row::number)?,
            method: row.need_name("method")?,
            insulation: word(&row, "insulation"),
            material: word(&row, "material"),
            phases: row.count("phases")?,
            voltage_v: row.number("voltage_v")?,
            power_factor: row.number("power_factor")?,
            ambient_c: row.signed("ambient_c")?,
            grouped_circuits: row.count("grouped_circuits")?,
            grouping_factor: row.number("grouping_factor")?,
            derating_factor: row.number("derating_factor")?,
            device: match word(&row, "device") {
                device if device.is_empty() && rates_fuses => "fuse".into(),
                device => device,
            },
            device_rating_a: row.number("device_rating_a")?,
            max_drop_percent: row.percent("max_drop_percent")?,
            fault_ka: row.number("fault_ka")?,
            clearing_seconds: row.number("clearing_seconds")?,
            let_through_a2s: row.number("let_through_a2s")?,
            parallel_runs: row.count("parallel_runs")?,
            section_mm2: row.number("section_mm2")?,
            frequency_hz: row.number("frequency_hz")?,
        };
        match cable.current_a.or(cable.power_kw).or(cable.power_kva) {
            Some(_) => Ok(cable),
            None => Err(row.bad("current_a", "is needed here, or in power_kw or power_kva")),
        }
    })
}

/// Reads a maker's ratings, a row for each section and method.
pub fn catalogue(source: Source, options: &Options) -> Result<Read<Vec<CatalogueEntry>>, Error> {
    let mut table = Table::read(source, &[CATALOGUE], options)?.giving("catalogue");
    units::refuse_foreign(&table, CATALOGUE.iter().map(Column::name))?;
    let conditions = ["ambient", "temp", "temperature"];
    let advice = "The ratings must be for air at 30 C, or ground at 20 C.";
    for finding in unread_conditions(&table, &conditions, advice) {
        table = table.noting(finding);
    }
    table.collect(|row| {
        Ok(CatalogueEntry {
            method: row.need_name("method")?,
            insulation: word(&row, "insulation"),
            material: word(&row, "material"),
            loaded_conductors: row.need("loaded_conductors", Row::count)?,
            section_mm2: row.need("section_mm2", Row::number)?,
            ampacity_a: row.need("ampacity_a", Row::number)?,
            ohm_per_km: row.number("ohm_per_km")?,
            reactance_ohm_per_km: row.number("reactance_ohm_per_km")?,
        })
    })
}

/// Reads the records of repairable equipment, or failures by interval of age. The caller adds the latter's units.
pub fn records(
    source: Source,
    options: &Options,
) -> Result<Read<EstimateIndicatorsRequest>, Error> {
    let table = Table::read(source, &[SERVICE, INTERVALS], options)?;
    units::refuse_foreign(&table, SERVICE.iter().chain(INTERVALS).map(Column::name))?;
    let list = ["records", "intervals"][table.layout()];
    let table = table.giving(list);
    let mut value = EstimateIndicatorsRequest::default();
    let warnings = table.for_each(|row| {
        let failures = row.need("failures", Row::count)?;
        match table.layout() {
            0 => value.records.push(ServiceRecord {
                equipment: row.need_name("equipment")?,
                units: Some(row.need("units", Row::count)?),
                period_hours: row.need("period", Row::hours)?,
                failures,
                downtime_hours: row.need("downtime", Row::hours)?,
            }),
            _ => {
                // They are sorted below, so a place in the list says nothing of the row.
                row.gives_no_item();
                if row.count("suspensions")?.is_some_and(|count| count > 0) {
                    let why = "counts suspensions, which these indicators cannot allow for; fit a life distribution instead";
                    return Err(row.bad("suspensions", why));
                }
                value.intervals.push(FailureInterval {
                    end_hours: row.need("end", Row::hours)?,
                    failures,
                });
            }
        }
        Ok(())
    })?;
    value
        .intervals
        .sort_by(|a, b| a.end_hours.total_cmp(&b.end_hours));
    Ok(Read { value, warnings })
}

fn letters(text: &str) -> String {
    text.to_lowercase()
        .replace(|it: char| !it.is_alphanumeric(), "")
}

/// Names the unread columns that show a condition which the calculation has no field for.
fn unread_conditions(table: &Table, words: &[&str], advice: &str) -> Vec<Finding> {
    let mut findings = Vec::new();
    for (heading, _) in table.unread_values() {
        if words.iter().any(|word| units::has(heading, word)) {
            let message = format!("the checks make no allowance for the column \"{heading}\"");
            let finding = Finding::assumption("condition_not_allowed_for", message).about(heading);
            findings.push(finding.remedy(Remedy::advice(advice)));
        }
    }
    findings
}

/// A field has one column, so a second derating factor, or an installed size beside another size, must not pass unread.
fn refuse_rivals(table: &Table) -> Result<(), Error> {
    for (heading, _) in table.unread_values() {
        let words = letters(heading);
        let has = |list: &[&str]| list.iter().any(|word| words.contains(word));
        let is_symbol = FACTOR_SYMBOLS.contains(&words.as_str());
        let is_factor = (is_symbol || has(&["derat", "correction", "reduction", "factor"]))
            && !has(&[
                "derated",
                "power",
                "demand",
                "diversity",
                "load",
                "utili",
                "factory",
            ]);
        let is_installed_size = has(&["installed", "existing", "actual", "fitted", "built"])
            && has(&["size", "section", "csa", "mm"])
            && !has(&[
                "cpc", "earth", "neutral", "fuse", "breaker", "conduit", "comment",
            ]);
        let (message, remedy) = if is_factor && let Some(taken) = table.heading("derating_factor") {
            (
                format!(
                    "could be a derating factor beside \"{taken}\"; multiply the factors into one column"
                ),
                Remedy::IgnoreColumn(heading.into()),
            )
        } else if is_installed_size
            && let Some(taken) = table.heading("section_mm2")
            && !table.is_mapped("section_mm2")
        {
            let (field, heading) = ("section_mm2".into(), heading.into());
            (
                format!("could be the size to check in place of \"{taken}\""),
                Remedy::MapColumn { field, heading },
            )
        } else {
            continue;
        };
        let message = format!("the column \"{heading}\" is not read, but {message}");
        return Err(table.refuse(
            Finding::doubt("unread_column", message)
                .about(heading)
                .remedy(remedy),
        ));
    }
    Ok(())
}

/// Says where a column that other rows fill is empty, since the default may be kinder than the row's true value.
fn empty_cells(table: &Table) -> Vec<Finding> {
    let is_empty = |row: &Row, name: &str| matches!(row.number(name), Ok(None));
    let mut findings = Vec::new();
    for column in SCHEDULE {
        let (name, Role::Decisive(assumption)) = (column.name(), column.role()) else {
            continue;
        };
        if OFTEN_EMPTY.contains(&name) || table.values(name).is_empty() {
            continue;
        }
        // A device is chosen along with a new cable, but an installed cable has one already.
        let is_assumed = |row: &Row| {
            is_empty(row, name) && (name != "device_rating_a" || !is_empty(row, "section_mm2"))
        };
        let lines: Vec<u32> = table
            .rows()
            .filter(is_assumed)
            .map(|row| row.line())
            .collect();
        let place = match lines[..] {
            [] => continue,
            [only] => format!("row {only}"),
            [first, ..] => format!("{} rows, the first being row {first}", lines.len()),
        };
        let heading = table.heading(name).unwrap_or(name);
        let message =
            format!("the column \"{heading}\" is empty in {place}, so there {assumption}");
        findings.push(Finding::assumption("assumed_for_empty_cell", message).about(name));
    }
    findings
}

/// Empty for the default.
fn word(row: &Row, name: &str) -> String {
    row.text(name).trim_matches('-').into()
}
