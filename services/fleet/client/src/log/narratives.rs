//! Free text that shows a row of a log to be an inspection or other planned work.

use aerorel_checks::{Finding, Remedy};
use aerorel_tables::{Error, Mapping, Table, heading_has};

#[rustfmt::skip]
const PLANNED_WORK: &[&str] = &[
    "inspect", "inspected", "inspection", "insp", "scheduled", "routine", "preventive", "preventative", "periodic",
    "planned", "calibration", "lubrication", "servicing", "ppm",
];
/// These say that work was done because it was due.
#[rustfmt::skip]
const SCHEDULES: &[&str] = &["scheduled", "schedule", "routine", "preventive", "preventative", "ppm"];
#[rustfmt::skip]
const PERIODS: &[&str] = &[
    "daily", "weekly", "monthly", "quarterly", "annual", "yearly", "hour", "hours", "hr", "hrs", "h", "fh", "day", "month",
    "transit", "preflight", "phase",
];
/// Work that may or may not have been planned.
#[rustfmt::skip]
const WORK: &[&str] = &[
    "check", "checks", "service", "serviced", "servicing", "maintenance", "inspection", "insp", "inspected", "lube",
    "lubricated", "lubrication", "greased", "cleaned", "calibrated", "calibration", "change", "changed", "replacement",
    "overhaul", "task", "pm",
];
/// These say that work was finished, and no more.
#[rustfmt::skip]
const FINISHED: &[&str] = &["completed", "complete", "carried", "performed", "accomplished", "done", "passed", "satisfactory"];
const REPAIRS: &[&str] = &[
    "replaced",
    "renewed",
    "removed",
    "changed",
    "adjusted",
    "tightened",
];
const FILLERS: &[&str] = &[
    "a", "b", "c", "d", "out", "as", "per", "and", "the", "ok", "due",
];
/// A column with one of these in its heading tells what was done about a report.
#[rustfmt::skip]
const ACTIONS: &[&str] = &["action", "rectification", "resolution", "remedy", "correction", "corrective"];
/// Before such a word, these say where a defect was found, as in "crack at inspection".
const OCCASIONS: &[&str] = &[
    "at", "during", "on", "in", "after", "before", "while", "from", "by", "non", "for",
];
/// The starts of words that tell of a defect or of its repair.
#[rustfmt::skip]
const DEFECT_STEMS: &[&str] = &[
    "fail", "fault", "defect", "issue", "problem", "finding", "found", "reveal", "discover", "leak", "crack", "broke",
    "damage", "worn", "corro", "inop", "loose", "missing", "stuck", "jam", "seiz", "burn", "chaf", "repair", "fix",
];
const NEGATIONS: &[&str] = &["no", "nil", "without", "nothing"];
/// A negation reaches so many words, as in "no obvious defects found".
const NEGATED_WORDS: usize = 3;
/// These alone say that nothing was wrong. "No fault found" does not: a fault was reported.
const ALL_CLEAR: &[&str] = &["issues", "defects", "findings", "problems"];
/// A column with one of these in its heading says how, where or by whom a defect was dealt with.
#[rustfmt::skip]
const CIRCUMSTANCES: &[&str] = &[
    "found", "discovered", "detected", "priority", "urgency", "severity", "criticality", "status", "shift", "stage", "phase",
    "site", "station", "location", "department", "team", "shop", "trade", "by", "next", "due", "when", "during",
];
const MAX_LISTED_TEXTS: usize = 5;
const CODE: &str = "planned_work_counted";

/// Without a column of kinds, refuses a log in which a row's own words tell of planned work. The words are too loose a
/// guide to leave such rows out unasked. With ATA codes, planned work is usually where a defect was found, so the row
/// must also say that none was, or name nothing but the work.
pub(super) fn check(table: &Table, is_coded: bool) -> Result<Option<Finding>, Error> {
    let tells = if is_coded {
        tells_of_clean_inspection
    } else {
        tells_of_planned_work
    };
    let mut columns: Vec<(&str, Vec<&str>)> = Vec::new();
    for (heading, values) in table.unread_values() {
        if heading_has(heading, CIRCUMSTANCES) {
            continue;
        }
        let mut texts: Vec<&str> = values.with_noticed().filter(|it| tells(it)).collect();
        // An inspection may answer a complaint. Work that was due does not.
        if !texts.is_empty() && heading_has(heading, ACTIONS) && every_row_reports(table) {
            texts.retain(|text| was_due(&words_of(&text.to_lowercase())));
        }
        texts.truncate(MAX_LISTED_TEXTS);
        columns.push((heading, texts));
    }
    if let Some(heading) = table.heading("description") {
        let texts = table.rows().map(|row| row.text("description"));
        columns.push((heading, planned_texts(texts, tells)));
    }
    columns.retain(|(_, texts)| !texts.is_empty());
    let Some((heading, texts)) = columns.first() else {
        return Ok(None);
    };
    if table.is_said_absent("order_type") {
        let message = format!(
            "every row is counted as a defect, though \"{heading}\" has \"{}\"",
            texts[0]
        );
        return Ok(Some(Finding::assumption(CODE, message).about(*heading)));
    }
    let mut doubts = Vec::new();
    for (heading, texts) in &columns {
        let mut doubt = |message: String, remedy| {
            doubts.push(Finding::doubt(CODE, message).about(*heading).remedy(remedy));
        };
        for text in texts {
            let message = format!(
                "the column \"{heading}\" has \"{text}\", so such rows may be planned work and no defects. If so, leave them out"
            );
            doubt(message, Mapping::dropping(heading, *text).as_remedy());
        }
        let message = format!("or perhaps every row is a defect, whatever \"{heading}\" says");
        doubt(message, Remedy::IgnoreColumn((*heading).into()));
    }
    Err(table.refuse_with(doubts))
}

/// The first few different texts that tell of planned work.
fn planned_texts<'a>(
    texts: impl Iterator<Item = &'a str>,
    tells: fn(&str) -> bool,
) -> Vec<&'a str> {
    let mut planned = Vec::new();
    for text in texts {
        if tells(text) && !planned.contains(&text) {
            planned.push(text);
        }
        if planned.len() == MAX_LISTED_TEXTS {
            break;
        }
    }
    planned
}

fn every_row_reports(table: &Table) -> bool {
    table.rows().all(|row| !row.text("description").is_empty())
}

fn words_of(text: &str) -> Vec<&str> {
    let words = text.split(|c: char| !c.is_alphanumeric());
    words.filter(|word| !word.is_empty()).collect()
}

fn has_any(words: &[&str], list: &[&str]) -> bool {
    words.iter().any(|word| list.contains(word))
}

fn is_figure(word: &str) -> bool {
    word.starts_with(|c: char| c.is_ascii_digit())
}

/// Whether the words name work together with its schedule, its period or the letter of a check.
fn was_due(words: &[&str]) -> bool {
    let is_letter_check = matches!(words, ["a" | "b" | "c" | "d", "check", ..]);
    // After a figure, PM is the time of day.
    let is_pm = |index: usize| words[index] == "pm" && (index == 0 || !is_figure(words[index - 1]));
    let names_work = (0..words.len()).any(|it| words[it] != "pm" && WORK.contains(&words[it]));
    is_letter_check
        || (0..words.len()).any(is_pm)
        || (names_work && (has_any(words, SCHEDULES) || has_any(words, PERIODS)))
}

/// Whether the words name work that was due and nothing else, as "Weekly PM" and "A-check carried out" do.
fn names_only_due_work(words: &[&str]) -> bool {
    let lists = [SCHEDULES, PERIODS, WORK, FINISHED, FILLERS];
    let is_known = |word: &&str| is_figure(word) || lists.iter().any(|it| it.contains(word));
    words.len() > 1 && words.iter().all(is_known) && was_due(words)
}

/// Whether the text names planned work or says that all was well, and tells of no defect.
pub(super) fn tells_of_planned_work(text: &str) -> bool {
    let text = text.to_lowercase();
    let words = words_of(&text);
    if names_only_due_work(&words) {
        return true;
    }
    // A search that found no fault followed the report of one.
    if text.contains("no fault") && !was_due(&words) {
        return false;
    }
    // Later in a text, hours are those of the part or of the job.
    let opening = &words[..words.len().min(3)];
    let mut is_planned = words.first() == Some(&"pm")
        || (has_any(&words, FINISHED) && was_due(opening) && !has_any(&words, OCCASIONS))
        || text.contains("per schedule");
    for (index, word) in words.iter().enumerate() {
        let before = &words[index.saturating_sub(NEGATED_WORDS)..index];
        let follows = |list: &[&str]| before.iter().any(|it| list.contains(it));
        if follows(NEGATIONS) {
            is_planned |= ALL_CLEAR.contains(word);
        } else if DEFECT_STEMS.iter().any(|stem| word.starts_with(stem)) {
            return false;
        }
        is_planned |= PLANNED_WORK.contains(word) && !follows(OCCASIONS);
    }
    is_planned
}

/// Whether a short text tells of planned work, and shows that the work found nothing. It is asked of every row of a
/// large log, so most texts are dismissed by their length and their ends.
pub(super) fn tells_of_clean_inspection(text: &str) -> bool {
    const MAX_BYTES: usize = 60;
    if text.len() > MAX_BYTES || !has_an_end_of_planned_work(text.as_bytes()) {
        return false;
    }
    let lower = text.to_lowercase();
    let words = words_of(&lower);
    // An inspection also follows a repair.
    let is_all_well =
        (has_any(&words, FINISHED) || has_any(&words, NEGATIONS)) && !has_any(&words, REPAIRS);
    // After a colon or a dash comes what was found.
    let is_scheduled_task = has_any(&words, SCHEDULES)
        && has_any(&words, WORK)
        && !lower.contains([':', '-', ',', ';']);
    names_only_due_work(&words)
        || ((is_all_well || is_scheduled_task) && tells_of_planned_work(text))
}

/// Whether the first or the last four letters are those of a word with which such a text starts or ends.
#[rustfmt::skip]
fn has_an_end_of_planned_work(text: &[u8]) -> bool {
    let text = text.strip_suffix(b".").unwrap_or(text);
    let (Some(start), Some(end)) = (text.first_chunk::<4>(), text.last_chunk::<4>()) else {
        return false;
    };
    let [start, end] = [start, end].map(|it| it.map(|byte| byte.to_ascii_lowercase()));
    let is_inspection = || text.last_chunk::<8>().is_some_and(|it| it.eq_ignore_ascii_case(b"spection"));
    matches!(
        &start,
        b"insp" | b"rout" | b"sche" | b"prev" | b"peri" | b"plan" | b"dail" | b"week" | b"mont" | b"quar" | b"annu" | b"year"
            | [b'p', b'm', b' ', _] | [b'a'..=b'd', b' ' | b'-', b'c', b'h']
    ) || matches!(
        &end,
        b"heck" | b"vice" | b"dule" | b"eted" | b"rmed" | b"done" | b"ssed" | b"tory" | b"ects" | [_, b' ', b'p', b'm']
    ) || (&end == b"tion" && is_inspection())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn planned_work_is_told_from_a_defect_that_it_found() {
        for text in [
            "Routine inspection",
            "500 h inspection of pump 3, no defects found",
            "Inspected and passed",
            "PM completed",
            "Scheduled oil change",
            "Checked, nil defects",
            "Weekly PM",
            "Lubricated per schedule",
            "100 hour check",
        ] {
            assert!(tells_of_planned_work(text), "{text}");
        }
        for text in [
            "Found cracked at inspection",
            "Noise during scheduled inspection",
            "Inspected and repaired the seal",
            "Unscheduled stop at 3 PM",
            "Non-routine card",
            "No fault found",
            "Inspected, no fault found",
            "A check valve replaced",
            "3 PM",
        ] {
            assert!(!tells_of_planned_work(text), "{text}");
        }
    }
}
