//! The words that programs and people use for a status.

use aerorel_tables::{Values, as_word};

use super::Status;

#[rustfmt::skip]
pub(super) const MEANINGS: &[(&str, Status)] = {
    use Status::*;
    &[
        ("failed", Failed), ("failure", Failed), ("fail", Failed), ("f", Failed), ("exact", Failed),
        ("exact failure", Failed), ("uncensored", Failed), ("not censored", Failed), ("event", Failed), ("dead", Failed),
        ("died", Failed), ("death", Failed), ("broken", Failed), ("repair", Failed), ("repaired", Failed),
        ("replacement", Failed),
        ("left", FailedBefore), ("left censored", FailedBefore), ("lc", FailedBefore),
        ("interval", FailedBetween), ("interval censored", FailedBetween), ("ic", FailedBetween),
        ("censored", Suspended), ("censor", Suspended), ("cens", Suspended), ("c", Suspended), ("right", Suspended),
        ("right censored", Suspended), ("rc", Suspended), ("suspended", Suspended), ("suspension", Suspended),
        ("suspend", Suspended), ("susp", Suspended), ("s", Suspended), ("running", Suspended),
        ("still running", Suspended), ("survived", Suspended), ("survivor", Suspended), ("surviving", Suspended),
        ("alive", Suspended), ("still alive", Suspended), ("working", Suspended), ("operating", Suspended),
        ("in service", Suspended), ("ok", Suspended), ("unfailed", Suspended), ("not failed", Suspended),
        ("did not fail", Suspended), ("no failure", Suspended), ("no fail", Suspended), ("runout", Suspended), ("run out", Suspended),
        ("end", Suspended), ("e", Suspended), ("+", Suspended),
        ("retired", Retired), ("start", Start),
    ]
};
pub(super) const WORDS: [&str; MEANINGS.len()] = {
    let (mut words, mut index) = ([""; MEANINGS.len()], 0);
    while index < words.len() {
        words[index] = MEANINGS[index].0;
        index += 1;
    }
    words
};
/// These may as well be a side, a grade or the name of a mode.
#[rustfmt::skip]
pub(super) const WEAK_WORDS: &[&str] = &["left", "right", "lc", "ic", "rc", "c", "s", "e", "end", "start", "operating", "ok"];
/// A mode that starts with one of these may say that the unit did not fail.
#[rustfmt::skip]
const SOUND_MODES: &[&str] = &[
    "suspen", "censor", "right censor", "surviv", "not fail", "no fail", "no fault", "nff", "did not", "still ",
    "end of test", "test end", "scheduled", "planned", "preventive", "good", "pass", "serviceable", "intact",
];

/// The status of a mode such as "Suspended".
pub(super) fn suspension_in(mode: &str) -> Option<Status> {
    Status::named(mode).filter(|status| !status.is_failure() && !WEAK_WORDS.contains(&mode))
}

pub(super) fn may_be_sound(mode: &str) -> bool {
    SOUND_MODES.iter().any(|start| mode.starts_with(start))
}

/// Whether a heading such as "Censor (1 = failed)" says that `code` marks a failure.
pub(super) fn legend(heading: &str, code: i8) -> Option<bool> {
    let heading = heading.to_lowercase();
    let parts = heading.split(|c: char| !c.is_alphanumeric());
    let parts: Vec<&str> = parts.filter(|part| !part.is_empty()).collect();
    let place = parts.iter().position(|part| *part == code.to_string())?;
    // A legend that ends in a code, as "failed = 1, censored = 0" does, has each word before its code.
    let ends_in_code = parts.last()?.parse::<i8>().is_ok();
    let word = if ends_in_code {
        parts.get(
            place
                .checked_sub(1)
                .filter(|_| heading.contains(['=', ':']))?,
        )?
    } else {
        parts.get(place + 1)?
    };
    Status::named(word).map(Status::is_failure)
}

pub(super) fn words(values: &Values) -> Vec<String> {
    values.distinct().map(as_word).collect()
}
