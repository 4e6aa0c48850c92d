//! Headings that name a unit or a measure which nothing converts.

use aerorel_checks::{Finding, Remedy};
use aerorel_tables::{Error, Table};

/// Each field, the phrases that show its heading to hold something else, and what it must hold.
#[rustfmt::skip]
const FOREIGN: &[(&str, &[&str], &str)] = &[
    ("length_m", &["yd", "yds", "yard", "yards", "mi", "mile", "miles", "kft", "cm", "mm", "nm"], "metres, kilometres or feet"),
    ("section_mm2", &["awg", "kcmil", "mcm", "in2", "cm2", "diameter"], "mm2"),
    ("current_a", &["ma", "hp", "kvar", "kwh"], "amperes"),
    ("power_kw", &["hp", "bhp", "horsepower", "kvar", "kwh", "mwh"], "the kilowatts drawn"),
    ("power_kva", &["hp", "bhp", "horsepower", "kvar", "kwh", "kvah", "mva"], "kVA"),
    ("ambient_c", &["f", "degf", "fahrenheit", "k", "kelvin"], "degrees Celsius"),
    ("max_drop_percent", &["v"], "per cent"),
    ("clearing_seconds", &["ms", "msec", "milliseconds", "cycles"], "seconds"),
    ("let_through_a2s", &["ka", "ka2s", "ka²s", "ka2", "ka²", "ma2s", "ma²s", "x1000", "1000", "10³", "x10"], "A2s"),
    ("ohm_per_km", PER_OTHER_LENGTH, "ohm/km"),
    ("reactance_ohm_per_km", PER_OTHER_LENGTH, "ohm/km"),
    ("period", &["unit years", "unit hours", "unit months", "unit days"], "the time for which each unit was observed"),
    ("downtime", &["mttr", "mean", "average", "avg", "per failure"], "the downtime of all the failures together"),
    ("failures", &["%", "percent", "rate", "cumulative", "to date"], "the number of failures in each row"),
    ("end", &["kh", "khours"], "hours"),
];
#[rustfmt::skip]
const PER_OTHER_LENGTH: &[&str] = &[
    "ohm m", "ohms m", "ω m", "ohm per m", "mohm km", "mω km", "ft", "kft", "1000ft", "mile", "mi", "mh", "mv",
];

/// Refuses such a column even if the user named it, since its numbers would be taken in the field's own unit.
pub fn refuse_foreign<'a>(
    table: &Table,
    fields: impl IntoIterator<Item = &'a str>,
) -> Result<(), Error> {
    for field in fields {
        let Some(heading) = table.heading(field) else {
            continue;
        };
        if table.heading_unit(field).is_some() {
            continue;
        }
        let is_foreign = |(name, phrases, _): &&(&str, &[&str], &str)| {
            *name == field && phrases.iter().any(|it| has(heading, it))
        };
        let Some((.., wanted)) = FOREIGN.iter().find(is_foreign) else {
            continue;
        };
        let advice = format!("Convert the column to {wanted}, and change its heading.");
        let message =
            format!("the column \"{heading}\" is not in a unit that {field} can be read in");
        let finding = Finding::doubt("unit_not_converted", message).about(heading);
        return Err(table.refuse(finding.remedy(Remedy::advice(advice))));
    }
    Ok(())
}

/// Whether the heading has these whole words, one after the other.
pub fn has(heading: &str, phrase: &str) -> bool {
    let heading = heading.to_lowercase().replace('%', " % ");
    let words: Vec<&str> = (heading.split(|it: char| !it.is_alphanumeric() && it != '%'))
        .filter(|word| !word.is_empty())
        .collect();
    format!(" {} ", words.join(" ")).contains(&format!(" {phrase} "))
}
