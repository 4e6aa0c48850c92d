//! The columns of a kit's list of parts, and of the ages of its installed units.

use aerorel_tables::{Column, Holds, Likeness, Unit, Values};

use super::{PART, PRICE};

/// The words of columns that do not bear on a kit's demand, and any others.
macro_rules! beside_the_point {
    ($($word:literal),*) => {
        &["ata", "chapter", "zone", "weight", "stock", "hand", "order", "lead", "recommended", "value", "tat", "turnaround",
            "essentiality", "criticality", $($word),*]
    };
}

/// A file needs one of these.
#[rustfmt::skip]
pub const SOURCES: [Column; 5] = [
    // Its absence is assumed first, and speaks for the next two.
    Column::optional("mtbur", &["mtbr", "mean time between unscheduled removals", "mean time between removals"])
        .holding(Holds::Numbers).unit(Unit::FlightHours).never(beside_the_point![])
        .decisive("removals come at the rates that are read"),
    Column::optional("failure_rate_per_hour", &["failure rate", "rate per hour", "failures per hour", "lambda", "removals per hour"])
        .holding(Holds::Numbers).unit(Unit::PerHour).qualified_by(&["unscheduled", "removal"])
        .never(beside_the_point!["year", "yr", "annum", "annual", "month", "day", "scrap", "fill", "mtbf", "mtbur", "mttf", "between"])
        .unless(&["mtbur"]).decisive("no part has a failure rate"),
    Column::optional("mtbf", &["mttf", "mean time between failures"])
        .holding(Holds::Numbers).unit(Unit::FlightHours).never(beside_the_point!["storage"])
        .unless(&["mtbur"]).decisive("no part has an MTBF"),
    Column::optional("unit_hours", &["observed hours", "exposure", "component hours"])
        .holding(Holds::Numbers).unit(Unit::FlightHours).never(beside_the_point!["aircraft", "quantity"])
        .decisive("failures were counted over the hours that their rate implies"),
    Column::optional("weibull_shape", &["shape", "weibull beta"])
        .holding(Holds::Numbers).never(beside_the_point![]).hinted_by(&["beta"])
        .decisive("no part wears out"),
];
#[rustfmt::skip]
pub const OTHERS: &[Column] = &[
    PART,
    PRICE,
    Column::optional("units_per_aircraft", &[
        "qpa", "units", "quantity per aircraft", "qty per aircraft", "number per aircraft", "qty per shipset", "shipset qty",
        "qty per ship", "qty per helicopter",
    ])
    .holding(Holds::Counts).qualified_by(&["installed", "fitted"])
    .hinted_by(&["quantity", "installed", "fitted", "per aircraft", "shipset", "qpe", "positions", "population"])
    .known_by(fitment_likeness)
    .never(beside_the_point![
        "min", "max", "spare", "pack", "hours", "fh", "removal", "fail", "priority", "level", "rank", "rev", "mttr", "time",
        "day", "week", "month", "year", "moq"
    ])
    .decisive("each aircraft has one unit of each part"),
    Column::optional("failures", &["observed failures", "removals", "unscheduled removals"])
        .holding(Holds::Counts).never(beside_the_point!["rate", "planned"])
        .decisive("the rates are known exactly"),
    // A shape is refused without it.
    Column::optional("weibull_scale", &["scale", "weibull eta", "eta", "characteristic life"])
        .holding(Holds::Numbers).unit(Unit::FlightHours).incidental(),
    Column::optional("replace_at", &["tbo", "life limit", "hard time", "limit hours", "overhaul interval"])
        .holding(Holds::Numbers).unit(Unit::FlightHours).hinted_by(&["limit", "overhaul", "retire", "interval"])
        .never(beside_the_point!["shelf", "storage", "mel", "rectification"])
        .decisive("no part is replaced before it fails"),
    Column::optional("replace_at_cycles", &["tbo cycles", "life limit cycles", "hard time cycles", "limit cycles", "overhaul interval cycles"])
        .holding(Holds::Numbers).unit(Unit::Cycles)
        .never(beside_the_point!["hour", "hrs", "hr", "h", "fh", "day", "week", "month", "mo", "year", "yr", "yrs"])
        .decisive("no part has a limit in cycles"),
    Column::optional("replace_at_days", &["tbo days", "life limit days", "hard time days", "limit days", "overhaul interval days"])
        .holding(Holds::Numbers).unit(Unit::Days).qualified_by(&["calendar"])
        .never(beside_the_point!["hour", "hrs", "hr", "h", "fh", "cycle", "fc", "shelf", "storage", "mel", "rectification"])
        .decisive("no part has a calendar limit"),
    // A limit that needs one of these is refused without it.
    Column::optional("hours_per_cycle", &["fh per fc", "fh per cycle"]).holding(Holds::Numbers).incidental(),
    Column::optional("hours_per_day", &["fh per day", "daily hours"]).holding(Holds::Numbers).incidental(),
    Column::optional("planned_replacements", &["planned", "scheduled removals", "scheduled replacements"])
        .holding(Holds::Counts).never(beside_the_point!["unscheduled", "unplanned"])
        .decisive("no replacements are planned"),
    Column::optional("mel_category", &["mel", "mel cat"])
        .holding(Holds::Words(&["a", "b", "c", "d", "no go", "nogo"])).qualified_by(&["repair", "rectification"])
        .never(&["ref", "item", "number", "essentiality", "criticality"])
        .decisive("no failure can be deferred by its category"),
    Column::optional("deferral_days", &["mel days"])
        .holding(Holds::Numbers).unit(Unit::Days).hinted_by(&["defer"]).never(beside_the_point!["ref", "item", "number"])
        .decisive("no part has a deferral of its own"),
    Column::optional("shelf_life_days", &[])
        .holding(Holds::Numbers).unit(Unit::Days).hinted_by(&["shelf", "expir"]).never(beside_the_point![])
        .decisive("no part expires on the shelf"),
    Column::optional("storage_life_days", &["storage mtbf days"])
        .holding(Holds::Numbers).unit(Unit::Days).hinted_by(&["storage"]).never(beside_the_point![])
        .decisive("no spare fails in storage"),
    Column::optional("life_unit", &["mtbf unit", "mtbur unit", "tbo unit", "rate unit"])
        .holding(Holds::Words(OTHER_CLOCKS)).known_by(clock_likeness).never(beside_the_point!["shelf", "storage", "mel", "warranty"])
        .decisive("lives and rates count flight hours"),
];
pub const HOURS: &[&str] = &["fh", "h", "hr", "hrs", "hour", "hours", "flight hours"];
#[rustfmt::skip]
const OTHER_CLOCKS: &[&str] = &[
    "fc", "cy", "cyc", "cycle", "cycles", "flight cycles", "landings", "ldg", "ldgs", "days", "mo", "months", "yr", "years",
];
#[rustfmt::skip]
pub const INSTALLED: &[Column] = &[
    PART,
    Column::required("age", &["part age", "tsn", "tso", "time since new", "time since overhaul"])
        .holding(Holds::Numbers).unit(Unit::FlightHours),
    Column::optional("quantity", &["qty", "count", "units"])
        .holding(Holds::Counts).qualified_by(&["installed", "fitted"]).never(beside_the_point!["position", "cycles", "csn"])
        .decisive("every row is one unit"),
];

/// Possible for small whole numbers with the gaps of 1, 2, 4 and 8, which a rating from 1 up has not.
fn fitment_likeness(values: &Values) -> Likeness {
    const MAX_UNITS: f64 = 64.0;
    let numbers = values.numbers().unwrap_or_default();
    let are_small = numbers
        .iter()
        .all(|it| it.fract() == 0.0 && (1.0..=MAX_UNITS).contains(it));
    let has_gaps = numbers.iter().any(|it| *it > numbers.len() as f64);
    let pairs = numbers
        .iter()
        .filter(|it| **it == 1.0 || **it % 2.0 == 0.0)
        .count();
    let has_few = numbers.iter().any(|it| *it <= 4.0);
    if are_small && has_gaps && has_few && pairs >= 2 && 4 * pairs >= 3 * numbers.len() {
        Likeness::Possible
    } else {
        Likeness::Unlike
    }
}

/// Clear when every value names a clock, and not all are hours.
fn clock_likeness(values: &Values) -> Likeness {
    let mut words: Vec<String> = values.distinct().map(str::to_lowercase).collect();
    words.retain(|word| !HOURS.contains(&word.as_str()));
    if !words.is_empty()
        && words
            .iter()
            .all(|word| OTHER_CLOCKS.contains(&word.as_str()))
    {
        Likeness::Clear
    } else {
        Likeness::Unlike
    }
}
