//! Tells the planned work in an export of work orders from the defects.

use std::collections::{BTreeMap, HashSet};

use aerorel_checks::{Finding, Remedy, listed};
use aerorel_tables::{Column, Error, Holds, Likeness, Mapping, Table, Values, as_word};

use super::narratives;

/// What a kind of order is, by its name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Corrective,
    Planned,
    Unknown,
}

#[rustfmt::skip]
const KINDS: &[&str] = &[
    "corrective", "corrective maintenance", "cm", "unscheduled", "unscheduled maintenance", "unplanned", "breakdown",
    "emergency", "em", "reactive", "repair", "defect", "non routine", "nonroutine",
    // Planned work, from here on.
    "preventive", "preventive maintenance", "preventative", "preventative maintenance", "pm", "ppm", "planned",
    "planned maintenance", "scheduled", "scheduled maintenance", "routine", "inspection", "insp", "predictive", "pdm",
    "calibration", "lubrication", "modification",
];
const CORRECTIVE: &[&str] = KINDS.split_at(14).0;
const PLANNED: &[&str] = KINDS.split_at(14).1;
/// What was done, as a column of actions has it. An inspection may follow a complaint and a replacement may be planned,
/// so these tell a kind only in a column that is named as the kinds.
#[rustfmt::skip]
const CORRECTIVE_ACTIONS: &[&str] = &[
    "repaired", "replace", "replaced", "fix", "fixed", "rectify", "rectified", "troubleshoot", "troubleshooting",
];
#[rustfmt::skip]
const PLANNED_ACTIONS: &[&str] = &[
    "inspect", "inspected", "check", "service", "servicing", "lubricate", "calibrate", "clean", "cleaning",
];
/// Words that leave a kind what it is. Any other may turn it, as in "Inspection finding" or "PM follow-up".
#[rustfmt::skip]
const FILLERS: &[&str] = &[
    "maintenance", "maint", "work", "order", "task", "service", "check", "daily", "weekly", "monthly", "quarterly",
    "annual", "yearly",
];
/// SAP's order type for planned maintenance, as delivered. Each site may give the codes other meanings.
const SAP_PLANNED: &str = "PM02";
const MAX_KINDS_NAMED: usize = 8;

#[rustfmt::skip]
pub(super) const ORDER_TYPE: Column = Column::optional(
    "order_type",
    &["work type", "wo type", "work order type", "maintenance type", "job type", "task type", "activity type", "action type"],
)
.holding(Holds::Words(KINDS))
.known_by(likeness_to_kinds)
.never(&[
    "description", "remark", "comment", "note", "corrective action", "action taken", "found", "discovered", "detected", "priority", "urgency",
    "severity", "critical", "status", "shift",
])
.meaning("it tells planned work from defects")
.decisive("every row is a defect, and none is planned work");

/// Gives the kinds of order that are left out, as they are spelt, and adds what is assumed to `findings`. With ATA
/// codes, the planned work may be where a defect was found, so it stays.
pub(super) fn planned_kinds(
    table: &Table,
    is_coded: bool,
    findings: &mut Vec<Finding>,
) -> Result<HashSet<String>, Error> {
    let Some(heading) = table.heading("order_type") else {
        findings.extend(narratives::check(table, is_coded)?);
        return Ok(HashSet::new());
    };
    let mut rows_by_name = BTreeMap::<&str, usize>::new();
    for row in table.rows() {
        *rows_by_name.entry(row.text("order_type")).or_default() += 1;
    }
    rows_by_name.remove("");
    let names_of = |kind| -> Vec<&str> {
        let names = rows_by_name.keys().copied();
        names.filter(|name| Kind::of(name) == kind).collect()
    };
    let [corrective, planned, unknown] =
        [Kind::Corrective, Kind::Planned, Kind::Unknown].map(names_of);
    let planned_rows: usize = planned.iter().map(|name| rows_by_name[name]).sum();
    let all = table.row_count();
    let seen = format!("{planned_rows} of {all} rows are planned work by their \"{heading}\"");
    let other = corrective.iter().chain(&unknown).next().unwrap_or(&"");
    let only_other = Remedy::option_to("where", format!("{heading}={other}"));

    if is_coded {
        if (1..all).contains(&planned_rows) {
            let message = format!(
                "{seen}, and are counted as defects found in it. If they are not, take only the others"
            );
            let finding = Finding::assumption("planned_work_counted", message);
            findings.push(finding.about(heading).remedy(only_other));
        }
        return Ok(HashSet::new());
    }
    if !unknown.is_empty() && rows_by_name.len() > 1 {
        check_has_no_planned_code(table, heading, &unknown)?;
        let message = format!(
            "the column \"{heading}\" has kinds of order that may or may not be defects, and they are counted: {}. If some are not, take only the others",
            listed(&unknown, MAX_KINDS_NAMED)
        );
        let finding = Finding::assumption("order_types_unknown", message);
        findings.push(finding.about(heading).remedy(only_other));
    }
    if planned_rows == 0 {
        return Ok(HashSet::new());
    } else if planned_rows == all {
        let message = format!("{seen}. No other row remains, so they are counted as defects");
        findings.push(Finding::assumption("planned_work_counted", message).about(heading));
        return Ok(HashSet::new());
    }
    let message =
        format!("{seen}, and are not counted as defects. Without that column, all would be");
    let finding = Finding::assumption("planned_work_left_out", message).about(heading);
    findings.push(finding.remedy(Remedy::IgnoreColumn(heading.into())));
    Ok(planned.into_iter().map(String::from).collect())
}

/// In a log without codes or delays, a bare "Cancelled" may mark orders that were withdrawn, and not lost flights.
pub(super) fn check_cancellations_are_of_flights(table: &Table) -> Result<(), Error> {
    let Some(heading) = table.heading("cancelled") else {
        return Ok(());
    };
    let is_bare = ["cancelled", "canceled"].contains(&as_word(heading).as_str());
    if !is_bare || table.is_mapped("cancelled") || table.heading("delay_minutes").is_some() {
        return Ok(());
    }
    let Some(marked) = table
        .rows()
        .find(|row| row.flag("cancelled") == Ok(Some(true)))
    else {
        return Ok(());
    };
    let doubts = [
        (
            format!("the column \"{heading}\" may mark cancelled orders, which are no defects. If so, leave them out"),
            Mapping::dropping(heading, marked.text("cancelled")),
        ),
        ("or perhaps it marks the defects that cancelled a flight".into(), Mapping::new("cancelled", heading)),
    ]
    .map(|(message, mapping)| Finding::doubt("rows_may_be_void", message).about(heading).remedy(mapping.as_remedy()));
    Err(table.refuse_with(doubts.into()))
}

impl Kind {
    pub(super) fn of(name: &str) -> Self {
        let name = as_word(&name.replace(|c: char| !c.is_alphanumeric(), " "));
        let words = name.split(' ').filter(|word| !FILLERS.contains(word));
        let words: Vec<&str> = words.collect();
        if PLANNED_ACTIONS.contains(&name.as_str()) {
            Self::Planned
        } else if CORRECTIVE.contains(&name.as_str())
            || CORRECTIVE_ACTIONS.contains(&name.as_str())
            || words.iter().any(|word| CORRECTIVE.contains(word))
        {
            Self::Corrective
        } else if !words.is_empty() && words.iter().all(|word| PLANNED.contains(word)) {
            Self::Planned
        } else {
            Self::Unknown
        }
    }
}

/// Only the user knows which of a site's SAP codes are defects.
fn check_has_no_planned_code(table: &Table, heading: &str, codes: &[&str]) -> Result<(), Error> {
    let is_planned = |code: &&str| code.eq_ignore_ascii_case(SAP_PLANNED);
    if !codes.iter().any(is_planned) {
        return Ok(());
    }
    let message = format!(
        "the column \"{heading}\" has SAP's order types ({}), of which {SAP_PLANNED} is usually planned work",
        listed(codes, MAX_KINDS_NAMED)
    );
    let other = codes.iter().find(|code| !is_planned(code));
    let filter = format!("{heading}={}", other.unwrap_or(&"PM01"));
    let doubt = |remedy| {
        let finding = Finding::doubt("order_types_unknown", message.clone());
        table.refuse(finding.about(heading).remedy(remedy))
    };
    doubt(Remedy::option_to("where", filter.clone()));
    let file = doubt(Remedy::IgnoreColumn(heading.into())).file;
    let reason = format!(
        "{message}. Give --where '{filter}', and likewise each other type that is a defect, or {} if all are",
        Mapping::ignoring(heading)
    );
    Err(Error { file, reason })
}

fn likeness_to_kinds(values: &Values) -> Likeness {
    let is_sap_code = |text: &str| {
        let digits = text.strip_prefix("PM").unwrap_or("");
        digits.len() == 2 && digits.bytes().all(|byte| byte.is_ascii_digit())
    };
    if values.distinct().len() > 1 && values.distinct().all(is_sap_code) {
        return Likeness::Clear;
    }
    let words: Vec<String> = values.distinct().map(as_word).collect();
    let among = |kinds: &[&str]| -> Vec<&str> {
        let words = words.iter().map(String::as_str);
        words.filter(|word| kinds.contains(word)).collect()
    };
    let (corrective, planned) = (among(CORRECTIVE), among(PLANNED));
    let has_planned = !planned.is_empty() || !among(PLANNED_ACTIONS).is_empty();
    let has_corrective = !corrective.is_empty() || !among(CORRECTIVE_ACTIONS).is_empty();
    let is_preventive = planned.iter().any(|word| word.starts_with("prevent"));
    if corrective == ["emergency"] && planned == ["routine"] {
        // These are priorities as often as kinds.
        Likeness::Possible
    } else if !corrective.is_empty() && !planned.is_empty() {
        Likeness::Clear
    } else if (has_planned && has_corrective)
        || (planned.len() < words.len() && (is_preventive || planned.len() > 1))
    {
        Likeness::Possible
    } else {
        Likeness::Unlike
    }
}
