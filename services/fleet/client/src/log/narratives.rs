//! Free text that shows a row of a log to be an inspection or other planned work.

use aerorel_checks::{Finding, Remedy};
use aerorel_tables::{Error, Mapping, Table, heading_has};

#[rustfmt::skip]
const PLANNED_WORK: &[&str] = &[
    "inspect", "inspected", "inspection", "insp", "scheduled", "routine", "preventive", "preventative", "periodic",
    "planned", "calibration", "lubrication", "servicing", "ppm",
];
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
    "site", "station", "location", "department", "team", "shop", "trade", "by", "next", "due",
];
const MAX_LISTED_TEXTS: usize = 5;
const CODE: &str = "planned_work_counted";

/// Without a column of kinds, refuses a log in which a row's own words tell of planned work. The words are too loose a
/// guide to leave such rows out unasked. With ATA codes, planned work is usually where a defect was found, so the row
/// must also say that none was.
pub(super) fn check(table: &Table, is_coded: bool) -> Result<Option<Finding>, Error> {
    let tells = if is_coded {
        tells_of_clean_inspection
    } else {
        tells_of_planned_work
    };
    let mut columns: Vec<(&str, Vec<&str>)> = Vec::new();
    for (heading, values) in table.unread_values() {
        if !heading_has(heading, CIRCUMSTANCES) {
            columns.push((heading, planned_texts(values.with_noticed(), tells)));
        }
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

/// Whether the text names planned work or says that all was well, and tells of no defect.
pub(super) fn tells_of_planned_work(text: &str) -> bool {
    let text = text.to_lowercase();
    let words = text.split(|c: char| !c.is_alphanumeric());
    let words: Vec<&str> = words.filter(|word| !word.is_empty()).collect();
    // Later in a text, PM is the time of day.
    let mut is_planned = words.first() == Some(&"pm");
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

/// Whether a short text starts with planned work and says that all was well. It is asked of every row of a large log,
/// so most texts are dismissed by their length or their first letters.
pub(super) fn tells_of_clean_inspection(text: &str) -> bool {
    const MAX_BYTES: usize = 60;
    const ALL_WELL: [&str; 4] = ["passed", "satisfactory", "no ", "nil "];
    let Some(start) = text.as_bytes().first_chunk::<4>() else {
        return false;
    };
    let start = start.map(|byte| byte.to_ascii_lowercase());
    let starts_with_planned_work = matches!(
        &start,
        b"insp" | b"rout" | b"sche" | b"prev" | b"peri" | b"plan"
    );
    if text.len() > MAX_BYTES || !starts_with_planned_work {
        return false;
    }
    let lower = text.to_lowercase();
    ALL_WELL.iter().any(|it| lower.contains(&format!(" {it}"))) && tells_of_planned_work(text)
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
        ] {
            assert!(!tells_of_planned_work(text), "{text}");
        }
    }
}
