//! Rewords each heading of each reader's files in turn. The answer must stay, or the file be refused by that heading,
//! or the answer open with what is assumed. [`coverage`] makes every reader and field take part.

mod coverage;
mod readers;
mod sample;

use aerorel_checks::{Finding, Severity};
use aerorel_tables::Role;

use self::sample::{Outcome, Sample};

const OPAQUE: &str = "Xyzzy";

#[test]
fn of_defect_logs() {
    check("logs");
}

#[test]
fn of_life_data() {
    check("lives");
}

#[test]
fn of_fleet_records() {
    check("fleet");
}

#[test]
fn of_maintenance() {
    check("maintenance");
}

#[test]
fn of_spares() {
    check("spares");
}

#[test]
fn of_lighting() {
    check("lighting");
}

#[test]
fn of_power() {
    check("power");
}

#[test]
fn of_protection() {
    check("protection");
}

fn check(group: &str) {
    let mut faults = Vec::new();
    for sample in sample::group(group) {
        let tidy = sample.read();
        if let Err(refusal) = &tidy.answer {
            faults.push(format!("{sample}: is refused: {refusal}"));
            continue;
        }
        let mut found = Vec::from_iter(fault_of_asides(&sample, &tidy));
        for heading in &sample.headings {
            for wording in rewordings(heading) {
                let fault = fault_of_rewording(&sample, &tidy, heading, &wording);
                found.extend(fault.map(|fault| format!("\"{heading}\" as \"{wording}\" {fault}")));
            }
        }
        faults.extend(found.iter().map(|fault| format!("{sample}: {fault}")));
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}

/// An opaque word, a foreign one, an added qualifier, and another case with other punctuation.
fn rewordings(heading: &str) -> [String; 4] {
    [
        OPAQUE.into(),
        "Показник".into(),
        format!("Vetted {}", heading.replace('_', " ")),
        format!("{}.", heading.to_uppercase().replace(['_', ' '], "-")),
    ]
}

fn fault_of_rewording(
    sample: &Sample,
    tidy: &Outcome,
    heading: &str,
    wording: &str,
) -> Option<String> {
    let Some(field) = tidy.field_of(heading) else {
        return Some("gives no field even in the sample".into());
    };
    let reworded = sample.reworded(heading, wording);
    let outcome = reworded.read();
    if outcome.answer == tidy.answer {
        return None;
    }
    let is_told = match &outcome.answer {
        Err(refusal) => refusal.contains(wording),
        Ok(_) if opening(&outcome).any(|it| it.message.contains(wording)) => true,
        Ok(_) => {
            field.role() == Role::Incidental
                && outcome
                    .reading
                    .unread_columns
                    .iter()
                    .any(|it| it == wording)
        }
    };
    if !is_told {
        return Some(match outcome.answer {
            Err(refusal) => format!("is refused without being named: {refusal}"),
            Ok(_) => "changes the answer in silence".into(),
        });
    }
    // The way out must lead back to the answer. A month has no field to be mapped to.
    if wording == OPAQUE && field.name() != aerorel_tables::Column::MONTHS.name() {
        let mapped = reworded.mapping(field.name(), wording).read();
        if mapped.answer != tidy.answer {
            return Some(format!(
                "gives another answer when mapped: {:?}",
                mapped.answer
            ));
        }
    }
    None
}

fn fault_of_asides(sample: &Sample, tidy: &Outcome) -> Option<String> {
    let outcome = sample.with_asides().read();
    let is_new = |finding: &&Finding| !tidy.reading.findings.contains(finding);
    if outcome.answer != tidy.answer {
        return Some(format!(
            "a site, remarks and row numbers change the answer to {:?}",
            outcome.answer
        ));
    }
    // A remark beside a light's state is no aside, as it may tell of a fault.
    let mut of_asides = opening(&outcome).filter(|it| it.code != "remark_not_understood");
    let finding = of_asides.find(is_new)?;
    Some(format!("a site, remarks and row numbers raise: {finding}"))
}

/// The findings that stand before the answer.
fn opening(outcome: &Outcome) -> impl Iterator<Item = &Finding> {
    let findings = outcome.reading.findings.iter();
    findings.filter(|it| it.severity >= Severity::Assumption)
}
