//! The findings that stand behind a report's plain warnings, wherever its response keeps them.

use std::collections::HashMap;

use aerorel_charts::Report;
use aerorel_checks::Finding;
use aerorel_contracts::common::v1::ResultFinding;
use aerorel_contracts::json::bare_pool;
use prost::{Message, Name};
use prost_reflect::{DynamicMessage, ReflectMessage, Value};

/// Gives each plain warning of the report its finding, if the response has it at any depth. A report may have put the
/// name of a part or a circuit before the warning, as in "Edge 1: ...".
pub fn with_findings_of<M: Message + Name>(mut report: Report, response: &M) -> Report {
    let plain = report.warnings_without_finding();
    if plain.is_empty() {
        return report;
    }
    let known: HashMap<String, Finding> = findings_in(response)
        .into_iter()
        .map(|finding| (finding.to_string(), finding))
        .collect();
    let found: Vec<Finding> = plain
        .into_iter()
        .filter_map(|warning| finding_behind(warning, &known))
        .collect();
    report.findings.extend(found);
    report
}

/// Every finding in a message, at any depth.
pub fn findings_in<M: Message + Name>(message: &M) -> Vec<Finding> {
    let mut findings = Vec::new();
    // A generated message has a descriptor, and decodes by it.
    if let Some(descriptor) = bare_pool().get_message_by_name(&M::full_name())
        && let Ok(dynamic) = DynamicMessage::decode(descriptor, message.encode_to_vec().as_slice())
    {
        let wanted = ResultFinding::full_name();
        collect(&Value::Message(dynamic), &wanted, &mut findings);
    }
    findings
}

fn collect(value: &Value, wanted: &str, findings: &mut Vec<Finding>) {
    match value {
        Value::Message(message) if message.descriptor().full_name() == wanted => {
            if let Ok(finding) = message.transcode_to::<ResultFinding>() {
                findings.push(finding.into());
            }
        }
        Value::Message(message) => {
            for (_, field) in message.fields() {
                collect(field, wanted, findings);
            }
        }
        Value::List(items) => {
            for item in items {
                collect(item, wanted, findings);
            }
        }
        _ => {}
    }
}

fn finding_behind(warning: &str, known: &HashMap<String, Finding>) -> Option<Finding> {
    let after_names = warning.match_indices(": ").map(|(place, _)| place + 2);
    for start in [0].into_iter().chain(after_names) {
        let (name, rest) = warning.split_at(start);
        let Some(mut finding) = known.get(rest).cloned() else {
            continue;
        };
        finding.message.insert_str(0, name);
        if !name.is_empty() {
            finding.subject = name.trim_end_matches(": ").into();
        }
        return Some(finding);
    }
    None
}

#[cfg(test)]
mod tests {
    use aerorel_checks::{Remedy, Severity};
    use aerorel_contracts::common::v1::Explanation;
    use aerorel_contracts::fleet::v1::{FitLifeResponse, FitPartLivesResponse, PartLife};

    use super::*;

    #[test]
    fn a_warning_under_a_parts_name_gets_its_finding_from_deep_in_the_response() {
        let finding =
            Finding::assumption("alone", "No suspensions.").remedy(Remedy::input("parts"));
        let life = FitLifeResponse {
            explanation: Some(Explanation::default().with_findings([finding.clone()])),
            ..FitLifeResponse::default()
        };
        let response = FitPartLivesResponse {
            parts: vec![PartLife {
                life: Some(life),
                ..PartLife::default()
            }],
            ..FitPartLivesResponse::default()
        };
        let warnings = vec![format!("Pump: left: {finding}"), "Pump: no data".into()];
        let report = with_findings_of(Report::new("", Vec::new(), warnings), &response);
        let notices = report.notices(|_| "Import them.".into());
        assert_eq!(
            Vec::from_iter(notices.iter().map(|it| (it.severity, it.text.as_str()))),
            [
                (
                    Severity::Assumption,
                    "Pump: left: No suspensions. Import them."
                ),
                (Severity::Warning, "Pump: no data")
            ]
        );
    }
}
