//! A list of parts with their failure rates or lives, and the ages of the units in service.

use std::collections::BTreeMap;

use aerorel_checks::{Finding, Remedy};
use aerorel_contracts::common::v1::Life;
use aerorel_contracts::spares::v1::{Ageing, InstalledUnits, ObservedFailures, PartDemand};
use aerorel_tables::{BadCell, Error, Options, Read, Row, Source, Table};

use super::kit_columns::{HOURS, INSTALLED, OTHERS, SOURCES};
use super::{part, positive, price, with_way_out};

/// The units in service, by part in capitals.
pub type Installed = BTreeMap<String, Vec<InstalledUnits>>;

/// Reads parts with a failure rate, an MTBF, failures in so many hours, or a Weibull life for their `installed` units.
pub fn parts(
    source: Source,
    options: &Options,
    installed: &Installed,
) -> Result<Read<Vec<PartDemand>>, Error> {
    // The layouts in the order in which a refusal offers them.
    let layouts = [1, 2, 0, 3, 4].map(|needed: usize| {
        let mut sources = SOURCES;
        sources[needed] = sources[needed].as_required();
        [&sources, OTHERS].concat()
    });
    let table =
        Table::read(source, &layouts.each_ref().map(Vec::as_slice), options)?.giving("parts");
    let read = table.collect(|row| {
        let unit = row.word("life_unit");
        if !unit.is_empty() && !HOURS.contains(&unit.as_str()) {
            return Err(row.bad(
                "life_unit",
                "is not flight hours; convert the row's life or rate, and put a limit under replace_at_cycles or replace_at_days",
            ));
        }
        Ok(PartDemand {
            price: price(&row, table.heading("price").is_some())?,
            planned_replacements: row.count("planned_replacements")?.unwrap_or(0),
            deferral_days: deferral(&row)?,
            shelf_life_days: positive(&row, "shelf_life_days")?,
            storage_life_days: positive(&row, "storage_life_days")?,
            units_per_aircraft: row.count("units_per_aircraft")?,
            ..failures(&table, &row, installed)?
        })
    });
    let mut read =
        read.map_err(|error| with_way_out(&table, error, lack_of_ages(&table, installed)))?;
    let mut unused = installed.clone();
    for part in read.value.iter().filter(|part| part.ageing.is_some()) {
        unused.remove(&part.part.to_uppercase());
    }
    for part in unused.keys() {
        let message =
            format!("the ages of {part} are not used, as the list gives it no Weibull life");
        table.note(Finding::warning("ages_unused", message).about(part));
    }
    read.warnings = table.warnings();
    Ok(read)
}

/// Reads the ages in hours of the units in service.
pub fn installed(source: Source, options: &Options) -> Result<Read<Installed>, Error> {
    let mut value = Installed::new();
    let warnings = Table::read(source, &[INSTALLED], options)?.for_each(|row| {
        let units = InstalledUnits {
            age_hours: row.need("age", Row::hours)?,
            quantity: row.count("quantity")?.unwrap_or(1),
        };
        let of_part = value.entry(part(&row)?.to_uppercase()).or_default();
        if units.quantity > 0 {
            of_part.push(units);
        }
        Ok(())
    })?;
    Ok(Read { value, warnings })
}

fn lack_of_ages(table: &Table, installed: &Installed) -> Option<Finding> {
    let lacks_ages = |row: Row| {
        matches!(row.number("weibull_shape"), Ok(Some(_)))
            && !installed.contains_key(&row.name("part").to_uppercase())
    };
    if !table.rows().any(lacks_ages) {
        return None;
    }
    let message = "A part with a life needs the ages of its installed units";
    let finding = Finding::doubt("no_installed_units", message).about("weibull_shape");
    Some(finding.remedy(Remedy::input("installed")))
}

/// Takes the most informative source that the row has: a life, then counted failures, then a rate.
fn failures(table: &Table, row: &Row, installed: &Installed) -> Result<PartDemand, BadCell> {
    let mut demand = PartDemand {
        part: part(row)?,
        ..PartDemand::default()
    };
    let part = &demand.part;
    if let Some(shape) = positive(row, "weibull_shape")? {
        let Some(units) = installed.get(&part.to_uppercase()) else {
            return Err(row.bad("part", "has a life but no installed units"));
        };
        let scale = row.need("weibull_scale", positive)?;
        demand.ageing = Some(Ageing {
            life: Some(Life {
                distribution: "weibull".into(),
                parameters: [("shape".into(), shape), ("scale".into(), scale)].into(),
            }),
            installed: units.clone(),
            replace_at_hours: replacement_age(table, row, part)?,
        });
        return Ok(demand);
    }
    if row.text("units_per_aircraft").is_empty() && table.heading("units_per_aircraft").is_some() {
        let message = format!("{part} has no quantity per aircraft, so one is assumed");
        table.note(Finding::assumption("one_per_aircraft", message).about(part));
    }
    let rate = highest_rate(table, row)?;
    // Planned replacements, where they are given, already count the removals at this age.
    let mut replace_at = None;
    if row.text("planned_replacements").is_empty() {
        replace_at = replacement_age(table, row, part)?.filter(|hours| *hours > 0.0);
    }
    if let Some(failures) = row.count("failures")? {
        if replace_at.is_some() {
            let why = "brings removals that the failures do not count; give the period's planned_replacements";
            return Err(row.bad("replace_at", why));
        }
        demand.observed = Some(observed(row, failures, rate)?);
        return Ok(demand);
    }
    let Some(mut rate) = rate else {
        let why = "is needed, or an mtbf, or failures with unit_hours, or a Weibull life";
        return Err(row.bad("failure_rate_per_hour", why));
    };
    if let Some(hours) = replace_at {
        let message = format!(
            "{part} is replaced at {hours} h. Without its units' ages, those removals are taken to come at random, at their long-run rate"
        );
        table.note(Finding::assumption("replacements_at_random", message).about(part));
        rate = removal_rate(rate, hours);
    }
    demand.failure_rate_per_hour = rate;
    Ok(demand)
}

/// The age in flight hours at which a unit reaches the first of its limits.
fn replacement_age(table: &Table, row: &Row, part: &str) -> Result<Option<f64>, BadCell> {
    let mut first = row.hours("replace_at")?;
    for (field, unit, utilisation_field) in [
        ("replace_at_cycles", "cycles", "hours_per_cycle"),
        ("replace_at_days", "days", "hours_per_day"),
    ] {
        let Some(limit) = row.number(field)?.filter(|limit| *limit > 0.0) else {
            continue;
        };
        let Some(utilisation) = row.hours(utilisation_field)?.filter(|hours| *hours > 0.0) else {
            let why = format!(
                "is needed above zero, in a column of that name, to turn the limit of {limit} {unit} into flight hours"
            );
            return Err(row.bad(utilisation_field, &why));
        };
        let hours = limit * utilisation;
        let message =
            format!("the limit of {limit} {unit} on {part} is taken as {hours:.0} flight hours");
        table.note(Finding::assumption("limit_converted", message).about(part));
        if first.is_none_or(|other| other == 0.0 || hours < other) {
            first = Some(hours);
        }
    }
    Ok(first)
}

/// Without `unit_hours`, the failures were counted over the hours that the `rate` implies.
fn observed(row: &Row, failures: u32, rate: Option<f64>) -> Result<ObservedFailures, BadCell> {
    let implied = rate.map(|rate| f64::from(failures) / rate);
    match row.hours("unit_hours")?.or(implied) {
        Some(unit_hours) if unit_hours > 0.0 && unit_hours.is_finite() => Ok(ObservedFailures {
            failures,
            unit_hours,
        }),
        _ => Err(row.bad(
            "unit_hours",
            "is needed above zero, to say over what time the failures were counted",
        )),
    }
}

/// Every removal takes a spare, so of a failure rate, an MTBF and an MTBUR the highest rate counts.
fn highest_rate(table: &Table, row: &Row) -> Result<Option<f64>, BadCell> {
    /// Rounding explains a smaller difference.
    const MAX_RATIO: f64 = 1.05;
    let stated = row.number("failure_rate_per_hour")?;
    let heading = table.heading("failure_rate_per_hour").unwrap_or("");
    let has_unit = table.heading_unit("failure_rate_per_hour").is_some()
        || heading.to_lowercase().contains("hour");
    if !has_unit && stated.is_some_and(|rate| rate >= 1.0) {
        let why = "is too high for a rate per hour; put its unit in the heading, such as (per 1000 FH) or (FPMH)";
        return Err(row.bad("failure_rate_per_hour", why));
    }
    let mut highest = stated;
    for field in ["mtbf", "mtbur"] {
        let rate = match (row.hours(field)?, highest) {
            (Some(0.0), None) => return Err(row.bad(field, "must be above zero")),
            (Some(0.0) | None, _) => continue,
            (Some(hours), _) => hours.recip(),
        };
        if field == "mtbf"
            && stated.is_some_and(|stated| stated.max(rate) > MAX_RATIO * stated.min(rate))
        {
            let part = row.name("part");
            let message = format!(
                "the failure rate and the MTBF of {part} disagree, so the higher rate is taken"
            );
            table.note(Finding::warning("rates_disagree", message).about(part));
        } else if field == "mtbf" && stated.is_some() {
            continue;
        }
        highest = Some(highest.map_or(rate, |other| other.max(rate)));
    }
    Ok(highest)
}

/// Removals an hour of a unit that fails at the constant `rate` and is replaced at the age T = `hours`: one over the mean
/// time on wing, rate / (1 - exp(-rate T)) (Barlow and Proschan 1965, age replacement).
fn removal_rate(rate: f64, hours: f64) -> f64 {
    if rate * hours == 0.0 {
        hours.recip()
    } else {
        rate / -(-rate * hours).exp_m1()
    }
}

/// The rectification intervals of a minimum equipment list. That of category A is stated item by item.
fn deferral(row: &Row) -> Result<Option<f64>, BadCell> {
    let by_category = match row
        .text("mel_category")
        .to_lowercase()
        .replace([' ', '-', '_'], "")
        .as_str()
    {
        "" | "a" | "nogo" | "n/a" | "na" => None,
        "b" => Some(3.0),
        "c" => Some(10.0),
        "d" => Some(120.0),
        _ => return Err(row.bad("mel_category", "is not A, B, C, D or no-go")),
    };
    Ok(row.number("deferral_days")?.or(by_category))
}
