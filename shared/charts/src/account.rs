//! The account of a file in words: a line when all is ordinary, and otherwise the whole of it.

use aerorel_checks::{ColumnRead, Reading, RowsLeftOut, Severity};

use crate::format::number;
use crate::notice::{Wording, worded};

pub(crate) const HEADING: &str = "How the files were read";

/// A line names no more unread columns than this.
const MAX_BRIEF_UNREAD: usize = 8;
const MAX_NOTES: usize = 20;

const WANT_OF_COLUMN: &str = "assumed_for_want_of_column";
/// The list of columns says the same.
const COLUMN_INFERRED: &str = "column_inferred";

pub(crate) struct Account {
    pub summary: String,
    /// Empty when the summary says it all.
    pub details: Vec<String>,
}

/// Findings that are graver than notes are left to the report's notices.
pub(crate) fn of(reading: &Reading, wording: Wording) -> Account {
    let mut summary = reading.file.clone();
    if !reading.sheet.is_empty() {
        summary += &format!(", sheet \"{}\"", reading.sheet);
    }
    if reading.rows_read > 0 || !reading.columns.is_empty() {
        summary += &format!(": {} read", rows(reading.rows_read));
    }
    summary.push('.');
    let unread = unread(reading);
    if !is_ordinary(reading) {
        let mut details = columns(reading, whole_column);
        details.extend(unread);
        details.extend(reading.rows_left_out.iter().map(rows_left_out));
        details.extend(notes(reading, wording));
        return Account { summary, details };
    }
    if !reading.columns.is_empty() {
        summary += &format!(" Columns: {}.", columns(reading, brief_column).join(", "));
    }
    for sentence in unread.into_iter().chain(assumptions(reading)) {
        summary += &format!(" {sentence}.");
    }
    Account {
        summary,
        details: Vec::new(),
    }
}

/// Whether every field had a usual heading and its own unit, every row was read, and nothing is in doubt.
fn is_ordinary(reading: &Reading) -> bool {
    let is_usual = |column: &ColumnRead| !column.inferred && column.conversion.is_empty();
    let mut findings = reading.findings.iter();
    reading.columns.iter().all(is_usual)
        && reading.rows_left_out.is_empty()
        && reading.unread_columns.len() <= MAX_BRIEF_UNREAD
        && findings.all(|it| it.severity == Severity::Note && it.code == WANT_OF_COLUMN)
}

/// A field that many columns give, as the months of a wide table do, is named once.
fn columns(reading: &Reading, describe: fn(&ColumnRead) -> String) -> Vec<String> {
    let fields = reading
        .columns
        .chunk_by(|one, next| one.field == next.field);
    let field = |columns: &[ColumnRead]| match columns {
        [first, .., last] => format!(
            "{} from {} columns, \"{}\" to \"{}\"",
            first.field,
            columns.len(),
            first.heading,
            last.heading
        ),
        _ => columns.iter().map(describe).collect(),
    };
    fields.map(field).collect()
}

fn brief_column(column: &ColumnRead) -> String {
    if column.heading.to_lowercase().replace(' ', "_") == column.field {
        return column.field.clone();
    }
    format!("{} from \"{}\"", column.field, column.heading)
}

fn whole_column(column: &ColumnRead) -> String {
    let mut line = format!("{} from \"{}\"", column.field, column.heading);
    if column.inferred {
        line += ", inferred";
    }
    if !column.conversion.is_empty() {
        line += &format!(", converted from {}", column.conversion);
    }
    line
}

fn unread(reading: &Reading) -> Vec<String> {
    let mut sentences = Vec::new();
    for (what, names) in [
        ("Columns", &reading.unread_columns),
        ("Sheets", &reading.unread_sheets),
    ] {
        if !names.is_empty() {
            let quoted: Vec<String> = names.iter().map(|name| format!("\"{name}\"")).collect();
            sentences.push(format!("{what} not read: {}", quoted.join(", ")));
        }
    }
    sentences
}

fn rows_left_out(left_out: &RowsLeftOut) -> String {
    let mut line = format!("{} left out ({})", rows(left_out.count), left_out.reason);
    let numbers: Vec<String> = left_out.first_rows.iter().map(u32::to_string).collect();
    if !numbers.is_empty() {
        line += &format!(": {}", numbers.join(", "));
    }
    if !numbers.is_empty() && left_out.count as usize > numbers.len() {
        line += " and others";
    }
    line
}

fn notes(reading: &Reading, wording: Wording) -> Vec<String> {
    let mut notes = Vec::new();
    for finding in &reading.findings {
        if finding.severity == Severity::Note && finding.code != COLUMN_INFERRED {
            notes.push(worded(finding, wording));
        }
    }
    if notes.len() > MAX_NOTES {
        let more = notes.len() - MAX_NOTES;
        notes.truncate(MAX_NOTES);
        notes.push(format!("and {more} more notes"));
    }
    notes
}

/// Each such note reads "no column gives count, so every row is one unit". A line keeps the second half.
fn assumptions(reading: &Reading) -> Option<String> {
    let messages = reading.findings.iter().map(|it| it.message.as_str());
    let assumed: Vec<&str> = messages
        .map(|message| message.split_once(", so ").map_or(message, |(_, so)| so))
        .collect();
    if assumed.is_empty() {
        return None;
    }
    Some(format!("Assumed: {}", assumed.join("; ")))
}

fn rows(count: u32) -> String {
    let noun = if count == 1 { "row" } else { "rows" };
    format!("{} {noun}", number(count.into()))
}

#[cfg(test)]
mod tests {
    use aerorel_checks::{Finding, Remedy};

    use super::*;
    use crate::Report;

    fn ordinary() -> Reading {
        let mut reading = Reading::new("lives.csv");
        reading.rows_read = 1200;
        reading.columns = vec![
            ColumnRead::new("time", "Time"),
            ColumnRead::new("status", "State"),
        ];
        reading.unread_columns = vec!["<Site>".into()];
        let assumed = "no column gives count, so every row is one unit";
        reading.findings = vec![Finding::note(WANT_OF_COLUMN, assumed)];
        reading
    }

    #[test]
    fn an_ordinary_file_takes_a_line() {
        let account = of(&ordinary(), Remedy::to_string);
        assert_eq!(
            account.summary,
            "lives.csv: 1,200 rows read. Columns: time, status from \"State\". \
             Columns not read: \"<Site>\". Assumed: every row is one unit."
        );
        assert!(account.details.is_empty());
    }

    #[test]
    fn any_other_file_is_accounted_for_whole_and_its_text_stays_text() {
        let mut reading = ordinary();
        reading.sheet = "Data".into();
        reading.unread_sheets = vec!["Notes\u{1b}".into()];
        reading.columns[0].inferred = true;
        reading.columns[0].conversion = "minutes to hours".into();
        (2..14).for_each(|row| reading.leave_out(row, "totals"));
        let account = of(&reading, Remedy::to_string);
        assert_eq!(
            account.summary,
            "lives.csv, sheet \"Data\": 1,200 rows read."
        );
        assert_eq!(
            account.details,
            [
                "time from \"Time\", inferred, converted from minutes to hours",
                "status from \"State\"",
                "Columns not read: \"<Site>\"",
                "Sheets not read: \"Notes\u{1b}\"",
                "12 rows left out (totals): 2, 3, 4, 5, 6, 7, 8, 9, 10, 11 and others",
                "no column gives count, so every row is one unit",
            ]
        );
        let mut report = Report::new("Fit", Vec::new(), Vec::new());
        report.readings = vec![reading];
        let (text, page) = (report.to_text(), report.to_html());
        assert!(text.contains("12 rows left out"), "{text}");
        assert!(!text.contains('\u{1b}'));
        assert!(page.contains("&lt;Site&gt;"), "{page}");
        assert!(!page.contains("<Site>"));
    }
}
