//! Unread columns whose values say that some rows should not count, such as a status of "Void".

use aerorel_checks::{Finding, Remedy};

use crate::heading::{Heading, is_aside};
use crate::row::parse_flag;
use crate::values::as_word;
use crate::{Holds, Mapping, Values};

/// These void a row under almost any heading.
#[rustfmt::skip]
const VOID: &[&str] = &[
    "void", "voided", "cancelled", "canceled", "deleted", "duplicate", "duplicated", "entered in error", "raised in error",
    "created in error", "opened in error", "logged in error", "duplicate entry", "duplicate record", "test entry",
    "test record", "dummy entry", "dummy record",
];
const VOID_PREFIX: &str = "duplicate of ";
/// One of these anywhere in a record's state may void it, as in "Closed as duplicate".
#[rustfmt::skip]
const VOID_WORDS: &[&str] = &["void", "voided", "cancelled", "canceled", "deleted", "duplicate", "cncl", "canc", "dlfl"];
/// Beside one of these, such a word is not said of the record. A duplicate inspection is a second inspector's.
const NOT_OF_RECORDS: &[&str] = &["not", "flight", "inspection", "insp"];
/// These part a state from its reason, as in "Cancelled - duplicate".
const BEFORE_REASON: [char; 7] = ['-', '–', ':', '(', ',', '/', ';'];
/// These have other meanings too, so they count only in a column of the records' states.
#[rustfmt::skip]
const PERHAPS_VOID: &[&str] = &[
    "rejected", "reversed", "invalid", "withdrawn", "superseded", "test", "dummy", "draft", "planned", "proposed",
    "forecast", "budget", "dup", "cancel", "can", "canc", "cncl", "dlfl",
];
/// The states of a record that has run its course. Beside them, "rejected" is said of the record and not of a unit.
#[rustfmt::skip]
const FINISHED: &[&str] = &["closed", "close", "complete", "completed", "comp", "done", "finished", "resolved", "posted", "approved"];
/// The other states of a record that counts.
#[rustfmt::skip]
const LIVE: &[&str] = &[
    "open", "new", "active", "valid", "actual", "live", "in progress", "in work", "pending", "deferred", "on hold", "released",
];
/// Beside these, it is the flight that was cancelled.
#[rustfmt::skip]
const OF_FLIGHTS: &[&str] = &["delayed", "delay", "diverted", "diversion", "on time", "departed", "air turn back", "aog"];

const STATUS_WORDS: &[&str] = &["status", "state", "stat"];
/// What a status may be the status of, if it is to void the row.
#[rustfmt::skip]
const RECORD_WORDS: &[&str] = &[
    "record", "row", "line", "entry", "work", "order", "wo", "job", "task", "ticket", "notification", "report", "defect",
    "document", "doc", "transaction", "posting", "system", "user", "current", "code",
];
/// A column about one of these says nothing of its row: a part may have a void, and a claim may be cancelled.
#[rustfmt::skip]
const OTHER_SUBJECTS: &[&str] = &[
    "flight", "departure", "dispatch", "delay", "effect", "impact", "consequence", "interruption", "disruption", "next",
    "due", "warranty", "claim", "invoice", "payment", "part", "component", "material", "condition", "damage", "finding",
    "mode", "cause", "fault", "failure",
];
/// Headings of a yes that voids its row.
const VOID_FLAGS: &[&str] = &["void", "voided", "deleted", "duplicate"];
/// Headings of a yes that may do so.
#[rustfmt::skip]
const PERHAPS_VOID_FLAGS: &[&str] = &[
    "cancelled", "canceled", "reversed", "deletion", "test", "dummy", "invalid", "exclude", "excluded", "ignore",
];
/// Headings of a no that may do so.
const VALID_FLAGS: &[&str] = &["valid", "include", "included"];
const FLAG_WORDS: &[&str] = &["flag", "indicator", "ind", "y", "n", "yn"];
/// "Deleted at" and "Duplicate of" are filled only in the rows that are void.
#[rustfmt::skip]
const VOIDING_EVENTS: &[&str] = &["void", "voided", "deleted", "deletion", "duplicate", "reversed", "cancelled", "canceled"];
const EVENT_WORDS: &[&str] = &["date", "time", "at", "on", "by", "id", "number"];
const MAX_LISTED_MARKS: usize = 10;

/// What a column says against some of its rows.
pub(crate) enum VoidMarks {
    /// The rows with these values do not count.
    Certain(Vec<String>),
    /// Only the user can say whether the rows with these values count.
    Doubtful(Vec<String>),
    /// Or whether the rows with any value do.
    AnyValue,
}

/// Whether the cell alone says that its row is void. It is asked of every cell of an unread column.
#[inline]
pub(crate) fn is_void(cell: &str) -> bool {
    let bytes = cell.as_bytes();
    if !bytes.first().is_some_and(u8::is_ascii_alphabetic) {
        return false;
    }
    let start = bytes.get(..VOID_PREFIX.len()).unwrap_or_default();
    start.eq_ignore_ascii_case(VOID_PREFIX.as_bytes())
        || VOID.iter().any(|word| word.eq_ignore_ascii_case(cell))
}

/// The start of a state that is void whatever reason follows: the "Cancelled -" of "Cancelled - duplicate".
fn void_before_reason(text: &str) -> Option<&str> {
    let state = text.split_inclusive(BEFORE_REASON).next()?;
    if is_void(state.strip_suffix(BEFORE_REASON)?.trim()) {
        Some(state)
    } else {
        None
    }
}

fn mentions_void(text: &str) -> bool {
    let text = text.to_lowercase();
    let words: Vec<&str> = text.split(|c: char| !c.is_alphanumeric()).collect();
    let has = |list: &[&str]| words.iter().any(|word| list.contains(word));
    has(VOID_WORDS) && !has(NOT_OF_RECORDS)
}

impl VoidMarks {
    pub fn of(heading: &Heading, values: &Values) -> Option<Self> {
        if values.is_empty() {
            return None;
        }
        if values.all_are(Holds::Flags) {
            return Self::of_flags(heading, values);
        }
        if let Some(marks) = Self::of_words(heading, values) {
            return Some(marks);
        }
        if values.has_blanks() && heading.is_one_of(VOIDING_EVENTS, &[RECORD_WORDS, EVENT_WORDS]) {
            return Some(Self::AnyValue);
        }
        None
    }

    fn of_flags(heading: &Heading, values: &Values) -> Option<Self> {
        let is_headed = |words| heading.is_one_of(words, &[RECORD_WORDS, FLAG_WORDS]);
        let is_certain = is_headed(VOID_FLAGS);
        let voiding_flag = if is_certain || is_headed(PERHAPS_VOID_FLAGS) {
            true
        } else if is_headed(VALID_FLAGS) {
            false
        } else {
            return None;
        };
        let (marks, others): (Vec<&str>, Vec<&str>) = values
            .distinct()
            .partition(|text| parse_flag(text) == Some(voiding_flag));
        let has_other_rows = !others.is_empty() || values.has_blanks();
        if marks.is_empty() || !(is_certain || has_other_rows) {
            return None;
        }
        Some(Self::new(&marks, is_certain && has_other_rows))
    }

    fn of_words(heading: &Heading, values: &Values) -> Option<Self> {
        let is_record_status = heading.is_one_of(STATUS_WORDS, &[RECORD_WORDS]);
        if !is_record_status && heading.has_any(OTHER_SUBJECTS) {
            return None;
        }
        let words: Vec<String> = values.distinct().map(as_word).collect();
        let has = |list: &[&str]| words.iter().any(|word| list.contains(&word.as_str()));
        let (has_finished, is_of_flights) = (has(FINISHED), has(OF_FLIGHTS));
        let holds_states = heading.has_any(STATUS_WORDS) || has_finished || has(LIVE);
        let holds_only_states = holds_states && !is_aside(&heading.label);

        let (mut marks, mut others) = (Vec::new(), Vec::new());
        let (mut has_void, mut are_all_void) = (false, true);
        for text in values.with_noticed() {
            let word = as_word(text);
            if is_of_flights && word.starts_with("cancel") {
                others.push(word);
            } else if is_void(&word) || (word == "rejected" && has_finished) {
                has_void = true;
                marks.push(text);
            } else if holds_only_states && mentions_void(text) {
                has_void = true;
                are_all_void &= void_before_reason(text).is_some();
                marks.push(text);
            } else if holds_states && PERHAPS_VOID.contains(&word.as_str()) {
                are_all_void = false;
                marks.push(text);
            } else {
                others.push(word);
            }
        }
        let has_other_rows = !others.is_empty() || values.has_blanks();
        // A list that is all drafts is the list that the user means.
        if marks.is_empty() || !(has_void || has_other_rows) {
            return None;
        }
        let is_known = |word: &String| [FINISHED, LIVE].concat().contains(&word.as_str());
        let is_understood = !others.is_empty() && others.iter().all(is_known);
        let is_certain = is_record_status && are_all_void && is_understood;
        Some(Self::new(&marks, is_certain))
    }

    fn new(marks: &[&str], is_certain: bool) -> Self {
        let mut patterns: Vec<String> = Vec::new();
        for mark in marks {
            let pattern = if mark.to_lowercase().starts_with(VOID_PREFIX) {
                format!("{VOID_PREFIX}*")
            } else if let Some(state) = void_before_reason(mark) {
                format!("{state}*")
            } else {
                (*mark).into()
            };
            if !patterns.iter().any(|it| it.eq_ignore_ascii_case(&pattern)) {
                patterns.push(pattern);
            }
        }
        if is_certain {
            Self::Certain(patterns)
        } else {
            Self::Doubtful(patterns)
        }
    }

    /// The assumption under which certain marks leave their rows out, or a doubt for each way to settle the others.
    pub fn findings(&self, heading: &Heading) -> Vec<Finding> {
        let (label, name) = (&heading.label, heading.unique_name());
        let keep_all = Remedy::IgnoreColumn(name.into());
        let mut doubts = Vec::new();
        let mut doubt = |message: String, remedy| {
            let finding = Finding::doubt("rows_may_be_void", message);
            doubts.push(finding.about(name).remedy(remedy));
        };
        match self {
            Self::Certain(marks) => {
                let message = format!(
                    "the rows in which \"{label}\" is {} are left out. Without that column, they would count",
                    marks.join(" or ")
                );
                let finding = Finding::assumption("void_rows_left_out", message);
                return vec![finding.about(name).remedy(keep_all)];
            }
            Self::Doubtful(marks) => {
                for mark in marks.iter().take(MAX_LISTED_MARKS) {
                    let message = format!(
                        "the column \"{label}\" is not read, but has \"{mark}\". Perhaps those rows should not count"
                    );
                    doubt(message, Mapping::dropping(name, mark).as_remedy());
                }
            }
            Self::AnyValue => {
                let message = format!(
                    "the column \"{label}\" is not read, but is filled in some rows. Perhaps those rows should not count"
                );
                doubt(message, Mapping::keeping(name, "").as_remedy());
            }
        }
        let message = format!("or perhaps every row counts, whatever \"{label}\" says");
        doubt(message, keep_all);
        doubts
    }
}
