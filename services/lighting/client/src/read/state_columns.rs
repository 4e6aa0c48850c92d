//! The fields of a table of states, and the words that it may use.

use aerorel_contracts::lighting::v1::Aerodrome;
use aerorel_tables::{Column, Holds, Likeness, Unit, Values};

use crate::names;

#[derive(Clone, Copy, PartialEq)]
pub enum Word {
    Working,
    Failed,
    Renewed,
    Unknown,
    /// Nobody looked, so the light stays as it was.
    Unchecked,
}

/// "Off" is left out: it may mean failed, or merely switched off.
#[rustfmt::skip]
const WORDS: [(Word, &[&str]); 5] = [
    (Word::Working, &["ok", "working", "serviceable", "lit", "on", "good", "pass", "passed", "yes", "y", "true", "1"]),
    (Word::Failed, &["failed", "fail", "unserviceable", "u/s", "dark", "out", "fault", "faulty", "no", "n", "false", "0"]),
    (Word::Renewed, &["renewed", "replaced"]),
    (Word::Unknown, &["unknown", "n/a", "not known", "no data", "no reply", "no response", "no comms", "offline"]),
    (Word::Unchecked, &["not checked", "", "not inspected", "not measured"]),
];
/// Those that are not also yes or no, by which a column of states is known.
#[rustfmt::skip]
const STATE_WORDS: &[&str] = &[
    "ok", "working", "serviceable", "lit", "on", "off", "good", "pass", "passed", "failed", "fail", "unserviceable", "u/s",
    "dark", "out", "fault", "faulty", "renewed", "replaced", "unknown",
];

#[rustfmt::skip]
const ID: Column = Column::required(
    "id",
    &["light", "light id", "fitting", "fitting id", "fixture", "asset", "asset id", "tag", "equipment"],
)
.holding(Holds::Text)
.qualified_by(&["name", "number", "ref", "reference"]);

const RUNWAY: Column = Column::optional(
    "runway",
    &["rwy", "runway direction", "direction", "towards"],
)
.holding(Holds::Text)
.qualified_by(&["beam", "survey", "run", "served", "designator", "facing"])
.hinted_by(&["face", "facing", "dir", "run", "heading"])
.never(&[
    "wind",
    "surface",
    "condition",
    "state",
    "visual range",
    "date",
    "time",
    "number",
])
.known_by(names_both_directions)
.meaning("it names the runway direction that each beam serves");

#[rustfmt::skip]
const TIME: Column = Column::optional(
    "time",
    &["observe time", "observed", "timestamp", "date time", "time utc", "inspection time", "survey time", "date", "inspected",
      "measured", "inspection date", "survey date"],
)
.holding(Holds::Dates)
.qualified_by(&["inspection", "survey", "measurement", "observation", "check", "checked", "test", "report", "reported"])
.hinted_by(&["when"])
.known_by(holds_dates)
.never(&["due", "next", "install", "replace", "previous", "print", "export"])
.decisive("every row has the time that is given for the inspection");

/// The day, beside a time that is only the time of day. A file that has no other time gives the same column to both.
const DATE: Column = Column::optional("date", &["inspection date", "survey date"])
    .unless(&["time"])
    .incidental();

/// The time of day, beside a time that is only a date.
const TIME_OF_DAY: Column = Column::optional("time_of_day", &["clock time"])
    .unless(&["time"])
    .incidental();

/// Free text, which is searched for words of a fault.
#[rustfmt::skip]
const REMARKS: Column = Column::optional(
    "remarks",
    &["remark", "comments", "comment", "notes", "note", "observations", "findings"],
)
.incidental();

const STATE: Column = Column::optional(
    "state",
    &["status", "working", "serviceable", "condition", "result"],
)
.holding(Holds::Words(STATE_WORDS))
.qualified_by(&["light", "lamp", "fitting", "inspection", "test", "overall"])
.hinted_by(&[
    "fail",
    "fault",
    "defect",
    "serviceab",
    "pass",
    "ok",
    "lit",
    "dark",
    "verdict",
    "outcome",
])
.never(&["colo", "filter", "weather", "surface", "runway", "order"])
.known_by(holds_states)
.meaning("yes, 1 or ok means that the light works")
.decisive("a light that is measured is taken as lit");

/// A survey's pass or fail, beside a column of states.
const RESULT: Column = Column::optional(
    "result",
    &["photometry", "photometric result", "photometry result"],
)
.unless(&["state", "candela", "percent"])
.incidental();

/// It points the other way from a state.
#[rustfmt::skip]
const FAULT: Column = Column::optional(
    "fault",
    &["failed", "faulty", "defect", "defective", "unserviceable", "u/s", "dim", "dark", "lamp out", "lamp fault", "lamp failed",
      "below 50", "below minimum", "low intensity", "low output"],
)
.unless(&["state"])
.meaning("yes, 1 or x means that the light has failed")
.incidental();

/// Words that leave a heading the main beam's average.
#[rustfmt::skip]
const OF_THE_BEAM: &[&str] = &[
    "main", "beam", "average", "mean", "measured", "intensity", "luminous", "light", "output", "actual", "reading",
];

#[rustfmt::skip]
const CANDELA: Column = Column::optional(
    "candela",
    &["intensity candela", "intensity cd", "cd", "average cd", "avg cd", "average intensity cd"],
)
.holding(Holds::Numbers)
.unit(Unit::Candela)
.qualified_by(OF_THE_BEAM)
.hinted_by(&["intens", "candel", "cd", "kcd", "beam", "bright", "photometr", "lumin", "output", "reading", "measured", "lux", "iavg", "imean", "average", "value"])
.never(&["spec", "requir", "design", "limit", "nominal", "target", "previous", "percent", "step", "setting", "angle", "current", "volt"])
.unless(&["percent", "intensity"])
.meaning("it is the main beam's average in candela")
.decisive("a light that is lit is taken as bright enough");

#[rustfmt::skip]
const PERCENT: Column = Column::optional(
    "percent",
    &["intensity percent", "intensity pct", "percentage", "percent of specified"],
)
.holding(Holds::Numbers)
.unit(Unit::Percent)
.qualified_by(&[
    "main", "beam", "average", "mean", "measured", "luminous", "light", "output", "required", "requirement", "spec",
    "specification", "icao", "standard", "nominal",
])
.hinted_by(&["intens", "beam", "bright", "photometr", "lumin", "output", "reading", "measured", "performance", "complian", "score", "ratio"])
.never(&["humid", "battery", "limit", "previous", "cd", "candela", "step", "setting", "angle", "current", "volt"])
.unless(&["candela", "intensity"])
.meaning("it is the percentage of the required intensity")
.decisive("a light that is lit is taken as bright enough");

/// Headings are matched without punctuation, so "Intensity %" lands here. The reader then looks for its unit.
const INTENSITY: Column = Column::optional("intensity", &["average intensity", "avg intensity"])
    .holding(Holds::Numbers)
    .incidental();

const WRONG_COLOUR: Column = Column::optional(
    "wrong_colour",
    &["wrong color", "colour fault", "color fault"],
)
.holding(Holds::Flags)
.hinted_by(&[
    "colo wrong",
    "colo fail",
    "colo defect",
    "colo bad",
    "discolo",
    "filter",
])
.unless(&["right_colour"])
.meaning("yes means that the colour is wrong");

#[rustfmt::skip]
const RIGHT_COLOUR: Column = Column::optional(
    "right_colour",
    &["right color", "colour ok", "color ok", "colour result", "color result", "colour status", "color status"],
)
.holding(Holds::Words(STATE_WORDS))
.hinted_by(&["colo check", "colo test", "colo pass", "colo correct", "chromatic"])
.unless(&["wrong_colour"])
.meaning("yes or pass means that the colour is right");

const RENEWED: Column = Column::optional("renewed", &["replaced", "relamped"])
    .holding(Holds::Flags)
    .qualified_by(&["lamp", "light", "fitting"])
    .never(&["by", "date"])
    .decisive("only a state of renewed marks a new lamp");

/// A direction matters only where some light serves several, and a colour only where the rules ask for it.
pub fn layout(aerodrome: &Aerodrome) -> [Column; 15] {
    let declare = |column: Column, matters: bool, assumption| {
        if matters {
            column.decisive(assumption)
        } else {
            column.incidental()
        }
    };
    let has_beams = aerodrome.lights.iter().any(|light| light.places.len() > 1);
    let colour = |column| {
        declare(
            column,
            colour_matters(aerodrome),
            "no light has the wrong colour",
        )
    };
    [
        ID,
        declare(
            RUNWAY,
            has_beams,
            "each row holds for every direction that its light serves",
        ),
        TIME,
        DATE,
        TIME_OF_DAY,
        STATE,
        RESULT,
        FAULT,
        CANDELA,
        PERCENT,
        INTENSITY,
        colour(WRONG_COLOUR),
        colour(RIGHT_COLOUR),
        RENEWED,
        REMARKS,
    ]
}

pub fn colour_matters(aerodrome: &Aerodrome) -> bool {
    match &aerodrome.rules {
        Some(rules) => rules.wrong_colour_fails,
        None => aerodrome.rule_set.eq_ignore_ascii_case("eu"),
    }
}

/// Fails with the end of a sentence about the cell.
pub fn parse_word(cell: &str) -> Result<Word, String> {
    // A question mark has no letters, so the table of words cannot hold it.
    if cell == "?" {
        return Ok(Word::Unknown);
    }
    names::parse(&WORDS, cell.trim_end_matches(".0"))
}

/// A runway's designator as a survey writes it, such as "RWY 9L".
pub fn direction(cell: &str) -> String {
    let upper = cell.to_uppercase();
    let bare = ["RUNWAY", "RWY", "RW"]
        .iter()
        .find_map(|word| upper.strip_prefix(word));
    names::runway(bare.map_or(cell, |bare| bare.trim_start_matches([' ', '-', '_', '.'])))
}

/// The number of the runway direction that a cell names.
pub fn runway_number(cell: &str) -> Option<u8> {
    let name = direction(cell.trim_start_matches(char::is_control));
    let number = name.trim_end_matches(['L', 'C', 'R']).parse::<u8>().ok();
    number.filter(|number| (1..=36).contains(number))
}

/// Whether a cell in a column of faults marks one; `None` for a cell that is empty or says something else.
pub fn marks_a_fault(cell: &str) -> Option<bool> {
    match cell.trim_end_matches(".0").to_lowercase().as_str() {
        "yes" | "y" | "true" | "1" | "x" => Some(true),
        "no" | "n" | "false" | "0" => Some(false),
        _ => None,
    }
}

/// Whether two headings differ only in a runway, a side or a number, as "cd 09" and "cd 27" do.
pub fn are_two_beams(a: &str, b: &str) -> bool {
    const SIDES: [&str; 6] = ["a", "b", "north", "south", "east", "west"];
    let stem = |heading: &str| {
        let heading = heading.to_lowercase();
        let words = heading.split(|c: char| !c.is_alphanumeric() && c != '%');
        let kept = words.filter(|word| !SIDES.contains(word) && runway_number(word).is_none());
        kept.collect::<String>()
    };
    stem(a) == stem(b)
}

fn names_both_directions(values: &Values) -> Likeness {
    let numbers: Option<Vec<u8>> = values.distinct().map(runway_number).collect();
    match numbers.as_deref() {
        Some([a, b]) if a.abs_diff(*b) == 18 => Likeness::Clear,
        Some(all)
            if all.len() <= 8
                && values.repeats()
                && all.iter().any(|a| all.contains(&(a + 18))) =>
        {
            Likeness::Possible
        }
        _ => Likeness::Unlike,
    }
}

fn holds_dates(values: &Values) -> Likeness {
    if values.all_are(Holds::Dates) && values.numbers().is_none() {
        Likeness::Possible
    } else {
        Likeness::Unlike
    }
}

fn holds_states(values: &Values) -> Likeness {
    if values.all_are(Holds::Words(STATE_WORDS)) && !values.all_are(Holds::Flags) {
        Likeness::Possible
    } else {
        Likeness::Unlike
    }
}
