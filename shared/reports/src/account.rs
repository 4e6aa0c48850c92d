//! What the reading of files adds to an answer.

use std::collections::HashSet;

use aerorel_charts::Report;
use aerorel_checks::{Finding, Reading, Severity};
use aerorel_contracts::common::v1::Explanation;
use aerorel_contracts::json::bare_pool;
use prost::Message;

/// The code of a warning that came without a finding.
const UNCLASSIFIED: &str = "unclassified";

/// The account of each file of a run, and the findings that belong beside the answer's own.
#[derive(Clone, Debug, Default)]
pub struct Account {
    readings: Vec<Reading>,
    /// Each message starts with its file. Notes stay in their readings.
    findings: Vec<Finding>,
    /// The warnings that no finding stands behind.
    warnings: Vec<String>,
}

impl Account {
    /// `warnings` are the readers' plain ones, most of which repeat a finding of the `readings`.
    pub fn new(readings: Vec<Reading>, mut warnings: Vec<String>) -> Self {
        let (mut findings, mut said) = (Vec::new(), HashSet::new());
        for reading in &readings {
            for finding in &reading.findings {
                let mut located = finding.clone();
                if !reading.file.is_empty() {
                    located.message = format!("{}: {}", reading.file, finding.message);
                }
                let is_new = said.insert(located.to_string());
                said.insert(finding.to_string());
                if is_new && finding.severity > Severity::Note {
                    findings.push(located);
                }
            }
        }
        warnings.retain(|warning| said.insert(warning.clone()));
        Self {
            readings,
            findings,
            warnings,
        }
    }

    /// Adds findings that are about no one file.
    pub fn with_findings(mut self, findings: Vec<Finding>) -> Self {
        let said: HashSet<String> = findings.iter().map(Finding::to_string).collect();
        self.warnings.retain(|warning| !said.contains(warning));
        self.findings.extend(findings);
        self
    }

    /// Every finding, with one made for each warning that had none.
    pub fn findings(&self) -> Vec<Finding> {
        let plain = self.warnings.iter();
        let made = plain.map(|warning| Finding::warning(UNCLASSIFIED, warning));
        self.findings.iter().cloned().chain(made).collect()
    }

    /// The account alone, as it goes on the wire.
    pub fn explanation(&self) -> Explanation {
        let explanation = Explanation {
            readings: self.readings.iter().cloned().map(Into::into).collect(),
            ..Explanation::default()
        };
        explanation.with_findings(self.findings())
    }

    /// Gives the report the readings, and puts these findings before its own.
    pub fn add_to_report(&self, mut report: Report) -> Report {
        let typed = self.findings.iter().map(Finding::to_string);
        let warnings = typed.chain(self.warnings.iter().cloned());
        report.warnings.splice(0..0, warnings);
        report.findings.splice(0..0, self.findings.iter().cloned());
        report.readings.clone_from(&self.readings);
        report
    }

    /// Does the same to the `explanation` of an encoded response, or to that of its `plan`. `name` is the full name of
    /// the response's message. One that has no explanation is left as it is.
    pub fn add_to_response(&self, name: &str, encoded: Vec<u8>) -> Vec<u8> {
        let mut bytes = self.explanation().encode_to_vec();
        if bytes.is_empty() {
            return encoded;
        }
        let Some(path) = explanation_path(name) else {
            return encoded;
        };
        for &number in path.iter().rev() {
            let inner = std::mem::take(&mut bytes);
            prost::encoding::bytes::encode(number, &inner, &mut bytes);
        }
        // Protobuf merges messages that stand end to end: lists are joined, and the later one's other fields are kept.
        bytes.extend(encoded);
        bytes
    }
}

/// The numbers of the fields that lead from a message to its explanation.
fn explanation_path(message: &str) -> Option<Vec<u32>> {
    let message = bare_pool().get_message_by_name(message)?;
    if let Some(field) = message.get_field_by_name("explanation") {
        return Some(vec![field.number()]);
    }
    let plan = message.get_field_by_name("plan")?;
    let field = plan.kind().as_message()?.get_field_by_name("explanation")?;
    Some(vec![plan.number(), field.number()])
}

#[cfg(test)]
mod tests {
    use aerorel_checks::Remedy;
    use aerorel_contracts::maintenance::v1::{ComputePlanResponse, Plan};
    use prost::Name;

    use super::*;

    #[test]
    fn a_readers_findings_join_the_response_once_and_leave_the_rest_alone() {
        let assumed = Finding::assumption("assumed", "one unit").remedy(Remedy::input("parts"));
        let mut reading = Reading::new("log.csv");
        reading.findings = vec![assumed.clone(), Finding::note("aside", "a note")];
        let warnings = vec![format!("log.csv: {assumed}"), "a.toml: odd".into()];
        let account = Account::new(vec![reading], warnings);

        let own = Explanation {
            method: "Weibull".into(),
            observations: 7,
            ..Explanation::default()
        };
        let plan = Plan {
            actions: vec!["Renew".into()],
            explanation: Some(own.with_findings([Finding::warning("few", "few failures")])),
            ..Plan::default()
        };
        let response = ComputePlanResponse { plan: Some(plan) };
        let joined =
            account.add_to_response(&ComputePlanResponse::full_name(), response.encode_to_vec());
        let plan = ComputePlanResponse::decode(&joined[..])
            .unwrap()
            .plan
            .unwrap();
        let explanation = plan.explanation.unwrap();
        assert_eq!(
            explanation.warnings,
            [
                "log.csv: one unit. Give --parts.",
                "a.toml: odd",
                "few failures"
            ]
        );
        let codes = Vec::from_iter(explanation.findings.iter().map(|it| it.code.as_str()));
        assert_eq!(codes, ["assumed", UNCLASSIFIED, "few"]);
        assert_eq!(explanation.readings[0].findings.len(), 2);
        assert_eq!(
            (explanation.method, explanation.observations, plan.actions),
            ("Weibull".into(), 7, vec!["Renew".into()])
        );
    }
}
