//! Columns that tell of an element's state in a form that the tables do not take.

use aerorel_checks::{Finding, Remedy};
use aerorel_tables::{Error, Holds, Table, Values, as_word, heading_has};

use super::names::name_words;

/// Whole words and phrases that say that an element does not work.
#[rustfmt::skip]
const FAILED: &[&str] = &[
    "fail", "failed", "dead", "defective", "faulty", "broken", "burnt", "burned", "inoperative", "inop", "unserviceable",
    "u s", "nok", "not ok", "unsatisfactory", "rejected", "not working", "out of service", "out of order", "no trip",
    "did not trip", "does not trip", "no output", "no supply",
];
/// These say so only when they are the whole cell.
const FAILED_ALONE: &[&str] = &["bad", "fault", "failure", "defect", "down", "ng"];
/// Beside these, the element works after all.
const WORKING_AGAIN: &[&str] = &[
    "not failed",
    "not faulty",
    "fail safe",
    "replaced",
    "repaired",
];
/// Headings under which a yes marks a failed element, and those under which a no does.
const FAILED_FLAGS: &[&str] = &["fail", "failed", "dead", "defective", "faulty", "fault"];
const WORKING_FLAGS: &[&str] = &[
    "ok",
    "pass",
    "passed",
    "working",
    "healthy",
    "serviceable",
    "result",
    "status",
];
const YES: &[&str] = &["1", "1.0", "y", "yes", "true", "x"];

const GIVE_AS_FAILED: &str = "Give each failed element the prior_failure 1, or a reading that shows it dead in the table of measurements, and then leave the column out.";

/// Refuses a table of elements in which such a column could show a cell overdue or an element dead.
pub(super) fn check_elements(table: &Table) -> Result<(), Error> {
    if let Some(heading) = table.heading("condition") {
        // Skipping such a row as bad would take the element out of its cell, and make the cell look safer.
        let mut conditions = table.rows().map(|row| row.text("condition"));
        if let Some(text) = conditions.find(|text| says_failed(text)) {
            return Err(refuse_failed(table, heading, text));
        }
    }
    check_no_element_is_failed(table)?;
    for (heading, _) in table.unread_values() {
        let letters = name_words(heading).remove(0);
        let has = |parts: &[&str]| parts.iter().any(|part| letters.contains(part));
        let is_time_untested =
            has(&["untested"]) || (has(&["since", "ago"]) && has(&["test", "inspect", "check"]));
        let what = if is_time_untested && table.values("last_test").is_empty() {
            "could show a cell overdue. Only the date of the last test counts, under last_test"
        } else if has(&["supplyvoltagep", "ratioerror", "corecurrentdiff"]) {
            "could show an element dead. Only readings in a table of measurements count"
        } else {
            continue;
        };
        let message = format!("the column {heading:?} is not read, but {what}");
        let finding = Finding::doubt("unread_column", message).about(heading);
        return Err(table.refuse(finding.remedy(Remedy::IgnoreColumn(heading.into()))));
    }
    Ok(())
}

/// Refuses a table in which an unread column says that an element has failed.
pub(super) fn check_no_element_is_failed(table: &Table) -> Result<(), Error> {
    for (heading, values) in table.unread_values() {
        if let Some(text) = mark_of_failure(heading, values) {
            return Err(refuse_failed(table, heading, text));
        }
    }
    Ok(())
}

pub(super) fn says_failed(text: &str) -> bool {
    let words = as_word(&text.replace(|c: char| !c.is_alphanumeric(), " "));
    let padded = format!(" {words} ");
    let has = |list: &[&str]| {
        list.iter()
            .any(|phrase| padded.contains(&format!(" {phrase} ")))
    };
    let is_still_failed = has(&["not replaced", "not repaired", "be replaced", "be repaired"]);
    FAILED_ALONE.contains(&words.as_str())
        || (has(FAILED) && (is_still_failed || !has(WORKING_AGAIN)))
}

fn mark_of_failure<'a>(heading: &str, values: &'a Values) -> Option<&'a str> {
    // A failure mode is how an element could fail, and a maker may be from the U.S.
    if heading_has(heading, &["mode", "effect", "country", "manufacturer"]) {
        return None;
    }
    if !values.all_are(Holds::Flags) {
        return values.with_noticed().find(|text| says_failed(text));
    }
    let is_yes = |text: &&str| YES.contains(&as_word(text).as_str());
    if heading_has(heading, FAILED_FLAGS) {
        values.distinct().find(is_yes)
    } else if heading_has(heading, WORKING_FLAGS) {
        values.distinct().find(|text| !is_yes(text))
    } else {
        None
    }
}

fn refuse_failed(table: &Table, heading: &str, text: &str) -> Error {
    let failed = format!(
        "the column {heading:?} has {text:?}, so an element may have failed, which the figures would not show"
    );
    let working = format!("or perhaps every element works, whatever {heading:?} says");
    let doubts = [
        (failed, Remedy::advice(GIVE_AS_FAILED)),
        (working, Remedy::IgnoreColumn(heading.into())),
    ]
    .map(|(message, remedy)| {
        Finding::doubt("element_may_be_failed", message)
            .about(heading)
            .remedy(remedy)
    });
    table.refuse_with(doubts.into())
}
