//! Whether a row's units failed: status words, codes, and which way the codes point.

mod columns;
mod vocabulary;

use aerorel_checks::Finding;
use aerorel_tables::{BadCell, Error, Row, Table, as_word};

pub(crate) use self::columns::{ALL_FAILED, CENSOR, CENSORED, STATUS, has_suspensions_among_modes};
use self::vocabulary::{MEANINGS, legend, may_be_sound, suspension_in, words};
use crate::refusal::{IGNORE, ambiguous};

/// What a row says of its units.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Status {
    Failed,
    /// Found failed at the first inspection.
    FailedBefore,
    /// Found failed at a later one.
    FailedBetween,
    Suspended,
    /// Left service without failing.
    Retired,
    /// Observation of a repairable unit began.
    Start,
}

/// How one file gives the status of its rows.
#[derive(Debug)]
pub(crate) struct Statuses {
    /// `None` when only the modes can tell.
    field: Option<&'static str>,
    /// The status of each code.
    codes: Vec<(i8, Status)>,
    /// That of an empty cell, in a column that marks only failures or only suspensions.
    blank: Option<Status>,
    /// The values of the column, as words.
    words: Vec<String>,
    /// The field of the failure modes, if the file has any.
    modes: Option<&'static str>,
}

const FIELDS: [&str; 3] = ["status", "censored", "censor"];

impl Status {
    pub fn is_failure(self) -> bool {
        matches!(
            self,
            Self::Failed | Self::FailedBefore | Self::FailedBetween
        )
    }

    fn of_failure(is_failure: bool) -> Self {
        if is_failure {
            Self::Failed
        } else {
            Self::Suspended
        }
    }

    fn named(word: &str) -> Option<Self> {
        MEANINGS.iter().find(|it| it.0 == word).map(|it| it.1)
    }
}

impl Statuses {
    /// Settles what the file's codes and blanks mean, and adds what it assumes to `findings`.
    pub fn of(table: &Table, findings: &mut Vec<Finding>) -> Result<Self, Error> {
        let has_values = |field: &&str| !table.values(field).is_empty();
        let field = FIELDS.into_iter().find(has_values);
        let modes = ["mode_if_failed", "mode"].into_iter().find(has_values);
        let mut statuses = Self {
            field,
            codes: Vec::new(),
            blank: None,
            words: words(&table.values(field.or(modes).unwrap_or("status"))),
            modes,
        };
        match (field, modes) {
            (Some(field), _) => {
                statuses.codes = statuses.settle_codes(table, field, findings)?;
                statuses.blank = statuses.settle_blank(table, field, findings);
            }
            (None, Some("mode_if_failed")) => statuses.blank = Some(Status::Suspended),
            (None, Some(_)) => statuses.check_modes(table)?,
            (None, None) => findings.extend(empty_column(table)),
        }
        Ok(statuses)
    }

    /// Whether a column gives every row's status.
    pub fn are_given(&self) -> bool {
        self.field.is_some()
    }

    /// The row's failure mode, as written.
    pub fn mode<'a>(&self, row: Row<'a>) -> &'a str {
        self.modes.map_or("", |field| row.text(field))
    }

    /// `None` when the row does not say.
    pub fn get(&self, row: Row) -> Result<Option<Status>, BadCell> {
        let mode = as_word(self.mode(row));
        let Some(field) = self.field else {
            return Ok(suspension_in(&mode).or(self.blank.filter(|_| self.is_no_mode(&mode))));
        };
        let status = self.in_column(row, field)?;
        // A vehicle's suspension may fail.
        if status.is_failure() && suspension_in(&mode).is_some() && mode != "suspension" {
            return Err(row.bad("mode", "contradicts the status, which is a failure"));
        }
        if field == "status" && row.flag("censored") == Ok(Some(true)) && status == Status::Failed {
            return Err(row.bad("censored", "contradicts the status, which is a failure"));
        }
        Ok(Some(status))
    }

    fn in_column(&self, row: Row, field: &str) -> Result<Status, BadCell> {
        let word = row.word(field);
        let status = match self.code(row, field) {
            Some(code) => self.codes.iter().find(|it| it.0 == code).map(|it| it.1),
            None if word.is_empty() => self.blank,
            // Weibull++ marks the start and the end of a repair history so.
            None if word == "s" && self.has_word("e") => Some(Status::Start),
            None => Status::named(&word),
        };
        status.ok_or_else(|| row.bad(field, "must be failed or censored"))
    }

    fn has_word(&self, word: &str) -> bool {
        self.words.iter().any(|it| it == word)
    }

    /// Yes is 1 and no is 0. Beside T, F is false and no failure.
    fn code(&self, row: Row, field: &str) -> Option<i8> {
        match row.code(field) {
            "2" => Some(2),
            "-1" => Some(-1),
            "T" | "t" => Some(1),
            "F" | "f" if self.has_word("t") => Some(0),
            _ => row.flag(field).ok()?.map(i8::from),
        }
    }

    /// The codes are 0 and 1, or 1 and 2.
    fn settle_codes(
        &self,
        table: &Table,
        field: &str,
        findings: &mut Vec<Finding>,
    ) -> Result<Vec<(i8, Status)>, Error> {
        let has = |code| table.rows().any(|row| self.code(row, field) == Some(code));
        let heading = table.heading(field).unwrap_or(field);
        if self.words.iter().all(|word| Status::named(word).is_some()) {
            return Ok(Vec::new());
        } else if is_surpyval(table, field) {
            let message = "the columns x and c are read as surpyval writes them: 0 is a failure, and 1 a suspension";
            findings.push(Finding::assumption("censoring_inferred", message).about(heading));
            let statuses = [
                Status::FailedBefore,
                Status::Failed,
                Status::Suspended,
                Status::FailedBetween,
            ];
            return Ok((-1..).zip(statuses).collect());
        } else if ![0, 1, 2].into_iter().any(has) {
            return Ok(Vec::new());
        }
        let (low, high) = if has(2) && !has(0) { (1, 2) } else { (0, 1) };
        let is_yes_or_no = ["y", "yes", "n", "no"]
            .iter()
            .any(|word| self.has_word(word));
        let by_name = match field {
            _ if high == 2 => None,
            "status" => Some(true),
            "censored" => Some(false),
            _ if is_yes_or_no => Some(false),
            _ => None,
        };
        let by_heading = legend(heading, high)
            .or(legend(heading, low).map(|is_failure| !is_failure))
            .or(by_name);
        let by_rows = self.shown_by_rows(table, field, high);
        let is_high_failure = match (by_heading, by_rows) {
            _ if table.is_mapped(field) && field != "censor" => field == "status",
            (Some(said), None) => said,
            (Some(said), Some(shown)) if said == shown => said,
            (None, Some(shown)) => {
                let code = if shown { high } else { low };
                let message = format!(
                    "in the column \"{heading}\", {code} is read as a failure, since just those rows have a mode or an upper end"
                );
                findings.push(Finding::assumption("censoring_inferred", message).about(heading));
                shown
            }
            _ => {
                let doubt = match by_rows {
                    None => format!("has the codes {low} and {high}, and nothing in the file shows which marks a failure"),
                    Some(_) => "points one way by its heading, and the other by the rows' modes or intervals".into(),
                };
                let [failure, suspension] =
                    ["failure", "suspension"].map(|what| format!("{high} marks a {what}"));
                return Err(ambiguous(
                    table,
                    field,
                    &doubt,
                    &[("status", &failure), ("censored", &suspension)],
                ));
            }
        };
        Ok(vec![
            (low, Status::of_failure(!is_high_failure)),
            (high, Status::of_failure(is_high_failure)),
        ])
    }

    /// Whether `high` marks the failures, if the modes or the upper ends part the rows exactly as the codes do.
    fn shown_by_rows(&self, table: &Table, field: &str, high: i8) -> Option<bool> {
        let has_upper = table.heading("upper").is_some();
        let mut pairs = Vec::new();
        for row in table.rows() {
            let mode = as_word(self.mode(row));
            let seems_failed = if self.modes.is_some() {
                suspension_in(&mode).is_none() && !self.is_no_mode(&mode)
            } else {
                has_upper && !is_open_end(row.text("upper"))
            };
            let pair = (self.code(row, field)? == high, seems_failed);
            if !pairs.contains(&pair) {
                pairs.push(pair);
            }
        }
        match pairs[..] {
            [one, other] if one.0 != other.0 && one.1 != other.1 => Some(one.0 == one.1),
            _ => None,
        }
    }

    fn settle_blank(
        &self,
        table: &Table,
        field: &str,
        findings: &mut Vec<Finding>,
    ) -> Option<Status> {
        let mut marks = table
            .rows()
            .filter_map(|row| self.in_column(row, field).ok());
        let marks_failures = marks.next()?.is_failure();
        let is_one_kind = marks.all(|status| status.is_failure() == marks_failures);
        let blanks = table.rows().filter(|row| row.text(field).is_empty());
        // One gap among failures is as likely a slip, and a false suspension lengthens the life.
        if !is_one_kind || blanks.count() <= usize::from(marks_failures) {
            return None;
        }
        let (marked, others) = if marks_failures {
            ("failures", "suspensions")
        } else {
            ("suspensions", "failures")
        };
        let heading = table.heading(field)?;
        let message = format!(
            "the column \"{heading}\" marks only {marked}, so the rows that it leaves empty are read as {others}"
        );
        findings.push(Finding::assumption("censoring_inferred", message).about(heading));
        Some(Status::of_failure(!marks_failures))
    }

    /// Without a status, a row that has no mode may be a suspension or a failure of unknown mode.
    fn check_modes(&self, table: &Table) -> Result<(), Error> {
        let is_marked = |row: &Row| {
            row.text("time").ends_with('+') || suspension_in(&row.word("mode")).is_some()
        };
        let tells_otherwise = table
            .heading("upper")
            .or(table.heading("failures"))
            .is_some();
        if tells_otherwise
            || table
                .rows()
                .all(|row| is_marked(&row) || !self.is_no_mode(&row.word("mode")))
        {
            return Ok(());
        }
        let ways = [
            ("mode_if_failed", "those are suspensions"),
            (IGNORE, "every unit failed"),
        ];
        Err(ambiguous(
            table,
            "mode",
            "names no failure in some rows, and no column gives their status",
            &ways,
        ))
    }

    /// Beside B, C is the name of a mode.
    fn is_no_mode(&self, mode: &str) -> bool {
        let is_filler = [
            "", "0", "0.0", "none", "n/a", "na", "null", "s", "right", "ok",
        ]
        .contains(&mode);
        is_filler || may_be_sound(mode) || (mode == "c" && !self.has_word("b"))
    }
}

/// A column of statuses without a value may have lost them.
fn empty_column(table: &Table) -> Option<Finding> {
    let heading = FIELDS.into_iter().find_map(|field| table.heading(field))?;
    let message = format!("the column \"{heading}\" is empty, so it marks no suspension");
    Some(Finding::assumption("statuses_empty", message).about(heading))
}

/// Whether a cell says that an interval has no such end. Minitab writes *, JMP a point, and WeibullR -1.
pub(crate) fn is_open_end(text: &str) -> bool {
    let marks = [
        "", "*", ".", "-", "-1", "-1.0", "na", "n/a", "nan", "null", "inf", "+inf", "-inf",
        "infinity", "∞",
    ];
    marks.iter().any(|mark| mark.eq_ignore_ascii_case(text))
}

fn is_surpyval(table: &Table, field: &str) -> bool {
    let has_x = table.heading("time") == Some("x") || table.heading("lower") == Some("xl");
    has_x && table.heading(field) == Some("c") && !table.is_mapped(field)
}
