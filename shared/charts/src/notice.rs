//! A report's findings and warnings as people read them: the gravest first, and like ones folded into one.

use std::collections::{HashMap, HashSet};

use aerorel_checks::{Finding, Remedy, Severity, listed};

use crate::Report;

/// More findings of one kind than this are folded.
const MAX_UNFOLDED: usize = 5;
/// The same, for the findings that open an answer, each of which may change it.
const MAX_UNFOLDED_OPENING: usize = 10;
const MAX_LISTED_SUBJECTS: usize = 8;

/// Words a remedy as a sentence for one front end's users. `Remedy::to_string` is the command line's.
pub type Wording = fn(&Remedy) -> String;

/// A finding, a warning without one, or many like findings.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Notice {
    pub severity: Severity,
    /// The first finding with its remedy, then the number and the subjects of those that are folded into it.
    pub text: String,
    /// Those others, in full.
    pub folded: Vec<String>,
}

impl Notice {
    /// Whether it stands before the answer.
    pub fn opens_answer(&self) -> bool {
        self.severity >= Severity::Assumption
    }

    fn single(severity: Severity, text: String) -> Self {
        Self {
            severity,
            text,
            folded: Vec::new(),
        }
    }
}

/// A finding's message, then its remedy.
pub fn worded(finding: &Finding, wording: Wording) -> String {
    match &finding.remedy {
        None => finding.message.clone(),
        Some(remedy) => {
            let message = finding.message.trim_end_matches('.');
            format!("{message}. {}", wording(remedy))
        }
    }
}

impl Report {
    /// Every finding and warning once, the gravest first.
    pub fn notices(&self, wording: Wording) -> Vec<Notice> {
        let mut notices = Vec::new();
        for like in like_findings(&self.findings) {
            let severity = like[0].severity;
            let limit = if severity >= Severity::Assumption {
                MAX_UNFOLDED_OPENING
            } else {
                MAX_UNFOLDED
            };
            if like.len() > limit {
                notices.push(fold(like[0], &like[1..], wording));
                continue;
            }
            for finding in like {
                notices.push(Notice::single(severity, worded(finding, wording)));
            }
        }
        for warning in self.warnings_without_finding() {
            notices.push(Notice::single(Severity::Warning, warning.into()));
        }
        let mut shown = HashSet::new();
        notices.retain(|notice| shown.insert(notice.text.clone()));
        notices.sort_by_key(|notice| std::cmp::Reverse(notice.severity));
        notices
    }

    /// The warnings that are not the plain form of one of the findings.
    pub fn warnings_without_finding(&self) -> Vec<&str> {
        let typed: HashSet<String> = self.findings.iter().map(Finding::to_string).collect();
        let warnings = self.warnings.iter().map(String::as_str);
        warnings.filter(|it| !typed.contains(*it)).collect()
    }
}

/// Groups by code and severity, in order of first appearance, and drops repeats. No group is empty.
fn like_findings(findings: &[Finding]) -> Vec<Vec<&Finding>> {
    let mut groups: Vec<Vec<&Finding>> = Vec::new();
    let (mut places, mut seen) = (HashMap::new(), HashSet::new());
    for finding in findings {
        if !seen.insert((&finding.subject, finding.to_string())) {
            continue;
        }
        let kind = (&finding.code, finding.severity as u8);
        let place = *places.entry(kind).or_insert(groups.len());
        if place == groups.len() {
            groups.push(Vec::new());
        }
        groups[place].push(finding);
    }
    groups
}

fn fold(first: &Finding, others: &[&Finding], wording: Wording) -> Notice {
    let mut seen = HashSet::new();
    let mut subjects: Vec<&str> = others.iter().map(|it| it.subject.as_str()).collect();
    subjects.retain(|subject| !subject.is_empty() && seen.insert(*subject));
    let mut text = format!(
        "{}. There are {} more like it",
        worded(first, wording).trim_end_matches('.'),
        others.len()
    );
    if !subjects.is_empty() {
        text += &format!(", about {}", listed(&subjects, MAX_LISTED_SUBJECTS));
    }
    Notice {
        severity: first.severity,
        text: text + ".",
        folded: others.iter().map(|it| worded(it, wording)).collect(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Block;

    fn report(findings: Vec<Finding>) -> Report {
        let mut warnings: Vec<String> = findings.iter().map(Finding::to_string).collect();
        warnings.push("An old server's warning.".into());
        let blocks = vec![Block::Actions(vec!["Renew at 1,348 h".into()])];
        let mut report = Report::new("Plan", blocks, warnings);
        report.findings = findings;
        report
    }

    #[test]
    fn a_hundred_like_findings_become_one_and_a_few_stay_apart() {
        let finding = |code, part: u32| {
            Finding::warning(code, format!("P{part} has {code}."))
                .about(format!("P{part}"))
                .remedy(Remedy::input("parts"))
        };
        let mut findings: Vec<_> = (0..100).map(|part| finding("no_survivors", part)).collect();
        findings.extend([1, 2, 2].map(|part| finding("no_cost", part)));
        let report = report(findings);
        let notices = report.notices(Remedy::to_string);
        assert_eq!(
            Vec::from_iter(notices.iter().map(|it| it.text.as_str())),
            [
                "P0 has no_survivors. Give --parts. There are 99 more like it, \
                 about P1, P2, P3, P4, P5, P6, P7, P8 and 91 more.",
                "P1 has no_cost. Give --parts.",
                "P2 has no_cost. Give --parts.",
                "An old server's warning.",
            ]
        );
        assert!(report.to_html().contains("P99 has no_survivors"));
    }

    #[test]
    fn doubts_and_assumptions_stand_before_every_figure_in_the_front_ends_words() {
        let report = report(vec![
            Finding::warning("few", "Few failures."),
            Finding::assumption("utilisation", "No <hours> are known.")
                .remedy(Remedy::input("hours")),
            Finding::doubt("order", "The dates run backwards."),
        ]);
        let text = report.to_text();
        let opening = "Doubt: The dates run backwards.\n\
                       Assumption: No <hours> are known. Give --hours.\n\nPlan\n";
        assert!(text.starts_with(opening), "{text}");
        assert!(!text.contains("Few failures"), "{text}");
        let page = report.to_html();
        let places = ["backwards", "&lt;hours&gt;", "1,348", "Few", "old server"]
            .map(|words| page.find(words).unwrap());
        assert!(places.is_sorted(), "{page}");
        assert_eq!(page.matches("Few failures").count(), 1);

        let wording: Wording = |_| "Import them.".into();
        let hosted = report.opening_html(wording).0 + &report.answer_html(&|_| None, wording).0;
        assert!(hosted.contains("are known. Import them."), "{hosted}");
        assert!(!hosted.contains("--"), "{hosted}");
    }
}
