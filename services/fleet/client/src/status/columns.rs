//! The columns that may give a status, and how each is known.

use aerorel_tables::{Column, Holds, Likeness, Values};

use super::Status;
use super::vocabulary::{WEAK_WORDS, WORDS, may_be_sound, suspension_in, words};

/// A heading may spell out its codes, as in "Status (1 = failed)".
#[rustfmt::skip]
const LEGEND_WORDS: &[&str] = &[
    "0", "1", "2", "failed", "failure", "fail", "censored", "suspended", "suspension", "running", "yes", "no", "f", "s",
    "c", "or", "per", "type", "value",
];
pub(crate) const ALL_FAILED: &str = "every row is a failure, unless its mode or a + says otherwise";

#[rustfmt::skip]
pub(crate) const STATUS: Column = Column::optional(
    "status",
    &["state", "event", "failed", "state f or s", "f or s", "failed or suspended", "failed or censored", "is failure", "is dead", "is observed"],
)
.or_lastly(&["delta", "fustat"])
.holding(Holds::Words(&WORDS))
.qualified_by(LEGEND_WORDS)
.hinted_by(&["fail", "dead", "death", "observed", "outcome", "result", "censor", "suspen", "surviv"])
.never(&["side", "position", "hand"])
.known_by(likeness_to_statuses)
.meaning("1 marks a failure")
.unless(&["censored", "censor", "suspension_time", "mode_if_failed"])
.decisive(ALL_FAILED);
pub(crate) const CENSORED: Column = Column::optional("censored", &["suspended", "right censored"])
    .holding(Holds::Words(&WORDS))
    .qualified_by(&["1", "0", "yes", "no", "y", "n"])
    .hinted_by(&["censor", "suspen", "surviv"])
    .never(&["side", "position", "hand", "left", "interval"])
    .known_by(likeness_to_flags)
    .meaning("1 marks a suspension")
    .unless(&["status", "censor", "suspension_time", "mode_if_failed"])
    .decisive(ALL_FAILED);
/// Minitab, JMP and R users head a column so whichever way its codes point.
pub(crate) const CENSOR: Column = Column::optional(
    "censor",
    &["censoring", "cens", "censor code", "censoring indicator"],
)
.or_lastly(&["c"])
.holding(Holds::Words(&WORDS))
.qualified_by(LEGEND_WORDS)
.unless(&["status", "censored"])
.incidental();

/// Clear for a column of causes or remarks in which some rows say, or may say, that the unit did not fail.
pub(crate) fn has_suspensions_among_modes(values: &Values) -> Likeness {
    let words = words(values);
    let has_suspension = words
        .iter()
        .any(|word| suspension_in(word).is_some() || may_be_sound(word));
    if has_suspension && words.iter().any(|word| Status::named(word).is_none()) {
        Likeness::Clear
    } else {
        Likeness::Unlike
    }
}

fn likeness_to_statuses(values: &Values) -> Likeness {
    let words = words(values);
    let Some(statuses) = words
        .iter()
        .map(|word| Status::named(word))
        .collect::<Option<Vec<_>>>()
    else {
        return likeness_to_flags(values);
    };
    let has_suspension = statuses.iter().any(|status| !status.is_failure());
    if !has_suspension {
        Likeness::Unlike
    } else if words
        .iter()
        .any(|word| !WEAK_WORDS.contains(&word.as_str()))
    {
        Likeness::Clear
    } else {
        Likeness::Possible
    }
}

fn likeness_to_flags(values: &Values) -> Likeness {
    if values.all_are(Holds::Flags) && values.distinct().len() > 1 {
        Likeness::Possible
    } else {
        Likeness::Unlike
    }
}
