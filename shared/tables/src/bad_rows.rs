//! The bad rows of one visit, and what becomes of them.

use aerorel_checks::{Finding, Remedy, Severity};

use crate::BadCell;
use crate::bad_cell::Cause;
use crate::cells::{ORDER_IN_DOUBT, ORDERS_MIXED};
use crate::date::YEAR_IN_DOUBT;
use crate::number::MARK_IN_DOUBT;
use crate::unread::Unread;

const LISTED: usize = 20;

/// A fault that an option settles.
#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Ambiguity {
    /// As the list of bad rows gives it, in the words of the command line.
    fault: &'static str,
    code: &'static str,
    option: &'static str,
    /// As a finding gives it.
    message: &'static str,
}

static AMBIGUITIES: [Ambiguity; 4] = [
    Ambiguity {
        fault: ORDER_IN_DOUBT,
        code: "date_order_unknown",
        option: "date_order",
        message: "could be day-first or month-first",
    },
    Ambiguity {
        fault: ORDERS_MIXED,
        code: "date_order_unknown",
        option: "date_order",
        message: "could be either, as the column mixes day-first and month-first dates",
    },
    Ambiguity {
        fault: YEAR_IN_DOUBT,
        code: "date_order_unknown",
        option: "date_order",
        message: "could start or end with the year",
    },
    Ambiguity {
        fault: MARK_IN_DOUBT,
        code: "decimal_mark_unknown",
        option: "decimal",
        message: "could hold a decimal mark or a thousands separator",
    },
];

#[derive(Default)]
pub(crate) struct BadRows {
    pub count: usize,
    /// The number and fault of the first few.
    listed: Vec<(u32, BadCell)>,
    /// One for each column that an option would settle.
    ambiguous: Vec<Finding>,
    /// Each that some row has.
    causes: Vec<Cause>,
}

impl Ambiguity {
    pub fn of(fault: &str) -> Option<&'static Self> {
        AMBIGUITIES.iter().find(|it| it.fault == fault)
    }

    /// A bad cell's text, without the flag.
    fn reword(&self, text: &str) -> String {
        [text.trim_end_matches(self.fault), self.message].concat()
    }
}

impl BadRows {
    pub fn add(&mut self, number: u32, bad: BadCell) {
        self.count += 1;
        if let Some((heading, ambiguity)) = &bad.ambiguity
            && self.ambiguous.iter().all(|it| it.subject != *heading)
        {
            let message = format!("row {number}: {}", ambiguity.reword(&bad.text));
            let finding = Finding::doubt(ambiguity.code, message).about(heading);
            self.ambiguous
                .push(finding.remedy(Remedy::option(ambiguity.option)));
        }
        if !self.causes.contains(&bad.cause) {
            self.causes.push(bad.cause.clone());
        }
        if self.listed.len() < LISTED {
            self.listed.push((number, bad));
        }
    }

    /// The findings for the account and, if the file is refused, the reason in the words of the command line.
    pub fn judge(
        self,
        total: usize,
        skips: bool,
        unread: &Unread,
    ) -> (Vec<Finding>, Option<String>) {
        if total == 0 {
            let reason = "there are no rows below the header";
            return (vec![Finding::doubt("no_rows", reason)], Some(reason.into()));
        } else if self.count == 0 {
            return (Vec::new(), None);
        }
        let count = self.count;
        let (with_flags, plain) = (self.list(false), self.list(true));
        let mut columns = self.wanted_columns(unread);
        let may_break_rules = self.causes.iter().any(|it| *it != Cause::Cell);
        let mut findings = self.ambiguous;
        if skips && count < total {
            for finding in &mut findings {
                finding.severity = Severity::Warning;
            }
            let message = format!("skipped {count} bad rows of {total}:{plain}");
            findings.insert(0, Finding::warning("bad_rows_skipped", message));
            for mut finding in columns {
                finding.severity = Severity::Assumption;
                findings.push(finding);
            }
            return (findings, None);
        }

        let mut reason = if count == total {
            "every row is bad".into()
        } else {
            format!("{count} of {total} rows are bad")
        };
        let mut finding = Finding::doubt("bad_rows", format!("{reason}:{plain}"));
        // Skipping the rows that only lack a column would lose sound records.
        if count < total && columns.is_empty() {
            finding = finding.remedy(Remedy::option("skip_bad_rows"));
            reason += "; mend them, or give --skip-bad-rows";
        }
        findings.push(finding);
        reason += &format!(":{with_flags}");
        if columns.is_empty() {
            columns.extend(unread.for_other_layout());
        }
        if columns.is_empty() && may_break_rules {
            columns.extend(unread.for_any_field());
        }
        for finding in columns {
            reason += &format!("\n  {}", finding.to_string().trim_end_matches('.'));
            findings.push(finding);
        }
        (findings, Some(reason))
    }

    /// A finding for each absent field that some row needs, and that an unread column could give.
    fn wanted_columns(&self, unread: &Unread) -> Vec<Finding> {
        let mut findings = Vec::new();
        for cause in &self.causes {
            if let Cause::Absent(field) = cause {
                findings.extend(unread.for_field(field));
            }
        }
        findings
    }

    fn list(&self, without_flags: bool) -> String {
        let mut list = String::new();
        for (number, bad) in &self.listed {
            let text = match &bad.ambiguity {
                Some((_, ambiguity)) if without_flags => ambiguity.reword(&bad.text),
                _ => bad.text.clone(),
            };
            list += &format!("\n  row {number}: {text}");
        }
        if self.count > LISTED {
            list += &format!("\n  and {} more", self.count - LISTED);
        }
        list
    }
}
