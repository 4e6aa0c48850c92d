//! The columns of life data, in the layouts of Weibull++, Minitab, JMP, R, `reliability` and `surpyval`.

use aerorel_tables::{Column, Holds, Likeness, Values};

use crate::status::{self, CENSOR, CENSORED, STATUS};

/// What a row holds. The order is that of [`LAYOUTS`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Layout {
    /// The two ends of an interval.
    Intervals,
    /// An age, with its numbers of failures and of suspensions.
    Tallies,
    /// An age.
    Ages,
    /// A start and an end, which may or may not bound a failure.
    StartAndEnd,
    /// The age of a failure beside that of a suspension.
    TwoLists,
}

impl Layout {
    pub const ALL: [Self; 5] = [
        Self::Intervals,
        Self::Tallies,
        Self::Ages,
        Self::StartAndEnd,
        Self::TwoLists,
    ];
}

const UNITS_OF_AGE: &[&str] = &[
    "time",
    "age",
    "at",
    "hours",
    "hrs",
    "hr",
    "h",
    "fh",
    "flight",
    "operating",
    "running",
    "service",
    "cycles",
    "fc",
    "minutes",
    "min",
    "seconds",
    "days",
    "weeks",
    "months",
    "years",
    "km",
    "miles",
];
/// The conditions of a test, and counts of engine starts.
const NOT_AGES: &[&str] = &[
    "starts", "temp", "celsius", "kelvin", "volt", "stress", "load", "humidity",
];
/// Beside the two ends, T is the age at truncation.
const ENTRY_BESIDE_ENDS: &[&str] = &["entry", "enter", "trun", "start", "initial age", "t"];
const BY_ENDS: &str = "a row with an upper end is a failure, and one without is a suspension";

#[rustfmt::skip]
const TIME: Column = Column::required(
    "time",
    &[
        "age", "part age", "life", "hours", "time to failure", "state end time", "tsi", "hours since previous", "cycles",
        "days", "ttf", "lifetime", "failure time", "event time", "survival time", "time to event", "time to f or s",
        "time failed", "tso",
    ],
)
.or_lastly(&[
    "x", "t", "duration", "survival", "futime", "miles", "mileage", "km", "kilometers", "kilometres", "distance",
    "kilocycles", "megacycles", "minutes", "weeks", "months", "years", "stop", "tstop", "end",
])
.holding(Holds::Measures)
.qualified_by(UNITS_OF_AGE)
.never(&["suspen", "censored", "date", "start", "entry"])
.or_the_only_column();
#[rustfmt::skip]
const LOWER: Column = Column::optional(
    "lower",
    &["last inspected", "last good", "last ok", "last inspection", "previous inspection", "interval start", "lower bound", "xl"],
)
.holding(Holds::Numbers)
.qualified_by(UNITS_OF_AGE)
.hinted_by(&["inspect", "start", "from", "begin", "last seen"])
.never(NOT_AGES)
.meaning("it is the age at which the unit was last seen working")
.unless(&["upper"])
.decisive("each failure came at its exact time");
const UPPER: Column = Column::optional(
    "upper",
    &["found failed", "interval end", "upper bound", "xr"],
)
.holding(Holds::Numbers)
.qualified_by(UNITS_OF_AGE)
.hinted_by(&["time2"])
.never(NOT_AGES)
.meaning("it is the age at which the unit was found failed")
.unless(&["lower"])
.decisive("each failure came at its exact time");
#[rustfmt::skip]
pub(crate) const COUNT: Column = Column::optional(
    "count",
    &["quantity", "qty", "units", "frequency", "number of units", "number in state", "number of events", "number of items",
      "n events", "n units", "n items", "n obs"],
)
.or_lastly(&["n", "no", "number"])
.holding(Holds::Counts)
.qualified_by(&["case", "observations", "parts"])
.hinted_by(&["weight", "wt", "failures", "failed", "multiplicity", "sample size"])
.never(&["cycle", "landing", "hz", "kg", "lb", "start", "previous", "prior", "per", "loss", "t", "futime"])
.known_by(could_be_counts)
.meaning("it is the number of units in the row")
.decisive("every row is one unit");
#[rustfmt::skip]
const ENTRY: Column = Column::optional(
    "entry",
    &["entry time", "entry age", "age at entry", "truncation", "left truncation", "tl", "tstart"],
)
.holding(Holds::Numbers)
.qualified_by(UNITS_OF_AGE)
.hinted_by(&["entry", "enter", "trun", "start", "initial age"])
.never(NOT_AGES)
.meaning("it is the age at which observation began")
.decisive("every unit was watched from new");
/// No fit allows for it, so it is read only to be refused.
const RIGHT_TRUNCATION: Column = Column::optional("right_truncation", &["tr"]).incidental();
const MODE: Column = Column::optional("mode", &["failure mode"])
    .holding(Holds::Text)
    .qualified_by(&["code"])
    .known_by(status::has_suspensions_among_modes)
    .unless(&["status", "censored", "censor"])
    .incidental();
/// Modes, of which a row has none just when it is a suspension.
const MODE_IF_FAILED: Column = Column::optional("mode_if_failed", &[]).incidental();
/// Marks repair histories, whose times are not lives.
const UNIT: Column = Column::optional("unit", &[]).incidental();
const SUSPENSION_TIME: Column = Column::optional(
    "suspension_time",
    &["suspension times", "censored time", "censored times"],
)
.holding(Holds::Numbers)
.qualified_by(UNITS_OF_AGE)
.hinted_by(&["suspen", "censor", "survivor", "unfailed", "at risk"])
.meaning("it lists the ages of suspensions")
.unless(&["status", "censored", "censor"])
.decisive(status::ALL_FAILED);
const SUSPENSION_COUNT: Column = Column::optional(
    "suspension_count",
    &["number of right censored", "number of suspensions"],
)
.incidental();

#[rustfmt::skip]
pub(super) const LAYOUTS: [&[Column]; 5] = [
    &[
        Column::required("lower", &["left", "last inspected", "last good", "last ok", "lower bound", "interval start", "xl", "l"])
            .holding(Holds::Numbers).qualified_by(UNITS_OF_AGE),
        Column::required("upper", &["right", "found failed", "upper bound", "interval end", "xr", "u", "r"])
            .holding(Holds::Numbers).qualified_by(UNITS_OF_AGE),
        STATUS.decisive(BY_ENDS), CENSORED.decisive(BY_ENDS), CENSOR, COUNT, ENTRY.hinted_by(ENTRY_BESIDE_ENDS),
        RIGHT_TRUNCATION, MODE, UNIT,
    ],
    &[
        TIME,
        Column::required("failures", &["failed", "number failed", "no failed", "n failed", "qty failed", "number of failures", "n event"])
            .holding(Holds::Counts),
        Column::required(
            "suspensions",
            &[
                "suspended", "censored", "number suspended", "no suspended", "n suspended", "qty suspended", "number censored",
                "no censored", "n censored", "number of suspensions", "n censor",
            ],
        ).holding(Holds::Counts),
        COUNT, LOWER, ENTRY, MODE.unless(&["failures"]),
    ],
    &[TIME, STATUS, CENSORED, CENSOR, SUSPENSION_TIME, COUNT, SUSPENSION_COUNT, LOWER, UPPER, ENTRY, RIGHT_TRUNCATION, MODE, MODE_IF_FAILED, UNIT],
    &[
        Column::required("lower", &["start", "start time", "from", "time1"]).unless(&["entry"]),
        Column::required("upper", &["end", "end time", "stop", "to", "time2"]),
        STATUS.decisive(BY_ENDS), CENSORED.decisive(BY_ENDS), CENSOR, COUNT, ENTRY, MODE, UNIT,
    ],
    &[
        Column::required("failure_time", &["failures", "failure times", "failed"]),
        Column::required("suspension_time", &["right censored", "suspensions", "suspension times", "suspended", "censored"]),
        Column::optional("count", &["number of failures"]).holding(Holds::Counts).decisive("every age is that of one unit"),
        SUSPENSION_COUNT,
    ],
];

/// Mostly ones with a few large numbers, as grouped suspensions give. Positions and batches have no such gaps.
fn could_be_counts(values: &Values) -> Likeness {
    let numbers = values.numbers().unwrap_or_default();
    let greatest = numbers.iter().copied().fold(0.0, f64::max);
    let are_counts = values.all_are(Holds::Counts) && numbers.iter().all(|number| *number >= 1.0);
    let is_sparse = greatest >= 10.0 && greatest > 2.0 * numbers.len() as f64;
    if are_counts && is_sparse && numbers.contains(&1.0) && values.repeats() {
        Likeness::Possible
    } else {
        Likeness::Unlike
    }
}
