//! The fields of the three tables.

use aerorel_tables::{Column, Holds, Likeness, Unit, Values};

use super::unread_evidence::says_failed;

const KINDS: &[&str] = &[
    "ct",
    "current transformer",
    "relay",
    "trip coil",
    "breaker",
    "other",
];
/// Those that a table of measurements may name.
#[rustfmt::skip]
pub(super) const UNITS: &[&str] = &[
    "%", "percent", "pu", "ω", "ohm", "kω", "kohm", "mω", "mohm", "megohm", "gω", "gohm", "mv", "v", "vdc", "kv", "ma", "va",
    "kilohm", "kiloohm", "megaohm", "gigaohm", "ом", "ком", "мом", "гом", "volt", "volts", "vac", "в",
];

const CELL: Column = Column::required("cell", &["feeder", "bay", "cubicle"])
    .holding(Holds::Text)
    .qualified_by(&["name", "id", "number", "switchgear"]);
const ELEMENT: Column = Column::required("element", &["component", "device"])
    .holding(Holds::Text)
    .qualified_by(&["name", "id", "protection"])
    .watching_for(says_failed);
const LIKELIHOODS: &str = "the likelihoods come from each element's condition";

pub(super) const ELEMENTS: &[Column] = &[
    CELL,
    ELEMENT,
    Column::optional("kind", &["element type"])
        .holding(Holds::Words(KINDS))
        .qualified_by(&["component", "device"])
        .known_by(kinds)
        .decisive("each element's name tells its kind"),
    Column::optional("prior_failure", &["prior", "prior probability"])
        .holding(Holds::Numbers)
        .hinted_by(&["prob", "pfd", "unavailability", "failure rate"])
        .never(&["likelihood", "posterior", "tolerable"])
        .decisive("each prior comes from the failure records"),
    Column::optional("condition", &[])
        .holding(Holds::Numbers)
        .qualified_by(&["element", "technical"])
        .hinted_by(&["health", "wear", "degrad"])
        .unless(&["likelihood_if_failing"])
        .decisive("only measurements tell an element's condition"),
    Column::optional("likelihood_if_failing", &[])
        .holding(Holds::Numbers)
        .hinted_by(&["likelihood"])
        .decisive(LIKELIHOODS),
    Column::optional("likelihood_if_sound", &[])
        .holding(Holds::Numbers)
        .hinted_by(&["likelihood"])
        .unless(&["likelihood_if_failing"])
        .decisive(LIKELIHOODS),
    Column::optional("in_service", &["in service time", "installed"])
        .holding(Holds::Dates)
        .qualified_by(&["since", "from", "entered"])
        .hinted_by(&["install", "commission", "fitted"])
        .never(&["last", "next", "due"])
        .decisive("a prior from the failure records pools all ages"),
    Column::optional("consequence", &["damage"])
        .holding(Holds::Money)
        .qualified_by(&[
            "failure", "cell", "cost", "currency", "eur", "usd", "gbp", "uah",
        ])
        .hinted_by(&[
            "loss",
            "impact",
            "severity",
            "criticality",
            "importance",
            "weight",
            "outage cost",
        ])
        .decisive("every cell has the consequence 1"),
    Column::optional("last_test", &["last test time", "last tested"])
        .holding(Holds::Dates)
        .qualified_by(&["proof", "trip", "periodic", "cell"])
        .hinted_by(&["test", "last", "inspect", "check", "maint", "serviced"])
        .never(&["next", "due"])
        .decisive("no cell is overdue, and a schedule starts with every cell just tested"),
    Column::optional("scheme", &[])
        .holding(Holds::Text)
        .known_by(formulas)
        .decisive("a cell fails when all its current transformers do, or any other element"),
];

pub(super) const MEASUREMENTS: &[Column] = &[
    CELL,
    ELEMENT,
    Column::required("quantity", &[])
        .holding(Holds::Text)
        .qualified_by(&["name", "measured"]),
    Column::required("value", &[])
        .holding(Holds::Numbers)
        .qualified_by(&["measured", "reading"]),
    Column::optional("unit", &["units", "uom"])
        .holding(Holds::Words(UNITS))
        .qualified_by(&["measure", "measurement"])
        .known_by(units)
        .decisive("each value is in the unit that ends its quantity's name"),
    Column::optional("time", &["date", "measure time"])
        .holding(Holds::Dates)
        .qualified_by(&["measured", "measurement", "reading", "test"])
        .hinted_by(&["when", "measured", "taken", "stamp"])
        .never(&["next", "due"])
        .decisive("every value is the latest of its quantity"),
];

pub(super) const FAILURES: &[Column] = &[
    Column::required("kind", &["element type", "element"]).holding(Holds::Words(KINDS)),
    Column::required("units", &[])
        .holding(Holds::Counts)
        .qualified_by(&["watched", "observed", "installed", "service"]),
    Column::required("failures", &[])
        .holding(Holds::Counts)
        .qualified_by(&["observed", "recorded", "total"]),
    Column::required("period_hours", &["hours", "period"])
        .holding(Holds::Numbers)
        .unit(Unit::Hours)
        .qualified_by(&["observation", "observed", "watched"]),
    Column::optional("age_hours", &["age"])
        .holding(Holds::Numbers)
        .unit(Unit::Hours)
        .qualified_by(&["start", "initial", "from", "at"])
        .hinted_by(&["old"])
        .decisive("the failure intensity is the same at every age"),
];

fn kinds(values: &Values) -> Likeness {
    clear_if(values, |text| {
        KINDS.contains(&text.replace(['_', '-'], " ").as_str())
    })
}

fn units(values: &Values) -> Likeness {
    clear_if(values, |text| UNITS.contains(&text))
}

fn formulas(values: &Values) -> Likeness {
    clear_if(values, |text| {
        ["and(", "or(", "atleast("]
            .iter()
            .any(|gate| text.starts_with(gate))
    })
}

/// Clear when this holds of every value in lower case.
fn clear_if(values: &Values, holds: impl Fn(&str) -> bool) -> Likeness {
    if !values.is_empty() && values.distinct().all(|text| holds(&text.to_lowercase())) {
        Likeness::Clear
    } else {
        Likeness::Unlike
    }
}
