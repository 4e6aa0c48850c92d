//! A stored fleet's imports, records, amendments and alerts.

use aerorel_charts::format::number;
use aerorel_charts::{Block, Cell, Report, cell};
use aerorel_contracts::fleet::v1::record::Body;
use aerorel_contracts::fleet::v1::*;
use aerorel_reports::{DAY, time_cell};

use super::day;
use super::monthly::{alert_list, policy_text};

/// The report of `fleet import`.
pub fn import(response: &ImportRecordsResponse) -> Report {
    let Fleet {
        name,
        defects,
        utilisation_records,
        installed_part_records,
        installations,
        removals,
    } = response.fleet.clone().unwrap_or_default();
    let outcome = format!(
        "Added {} defects; {} were stored already. The fleet has {defects}, with {utilisation_records} utilisation records, {installed_part_records} of installed parts, {installations} installations and {removals} removals.",
        response.defects_added, response.defects_known
    );
    let left_out = response.records_superseded;
    let mut warnings = Vec::new();
    if left_out > 0 {
        warnings.push(format!(
            "{left_out} records were left out, as they had been corrected or withdrawn."
        ));
    }
    Report::new(
        format!("Import into {name}"),
        vec![Block::Paragraph(outcome)],
        warnings,
    )
}

/// The report of `fleet records`.
pub fn records(response: &ListRecordsResponse) -> Report {
    let rows = response
        .records
        .iter()
        .map(|record| [cell::text(&record.name), describe(Some(record))]);
    let mut warnings = Vec::new();
    if !response.next_page_token.is_empty() {
        warnings.push(
            "There are more records. Narrow the list with --id or --tail, or raise --limit.".into(),
        );
    }
    Report::new(
        "Records",
        vec![Block::cells(["Name", "Record"], rows)],
        warnings,
    )
}

/// The report of `fleet correct`, `fleet withdraw` and `fleet amendments`.
pub fn amendments(amendments: &[Amendment]) -> Report {
    let rows = amendments.iter().map(|each| {
        let when = match each.create_time {
            Some(_) => time_cell(each.create_time, DAY),
            None => cell::text("now"),
        };
        [
            when,
            describe(each.before.as_ref()),
            describe(each.after.as_ref()),
            cell::text(&each.reason),
        ]
    });
    Report::new(
        "Amendments",
        vec![Block::cells(["When", "Before", "After", "Reason"], rows)],
        Vec::new(),
    )
}

/// The report of `fleet alerts`.
pub fn alerts(response: &ListAlertsResponse) -> Report {
    Report::new("Alerts", vec![alert_list(&response.alerts)], Vec::new())
}

/// The report of `fleet alert-policy`.
pub fn alert_policy(response: &GetAlertPolicyResponse) -> Report {
    Report::new(
        "Alert policy",
        response
            .policy
            .iter()
            .map(|policy| Block::Paragraph(policy_text(policy)))
            .collect(),
        Vec::new(),
    )
}

fn describe(record: Option<&Record>) -> Cell {
    let words = match record.and_then(|record| record.body.clone()) {
        None => return cell::absent(),
        Some(Body::Defect(it)) => [
            it.id,
            day(it.time),
            it.tail,
            if it.ata.is_empty() {
                it.group
            } else {
                format!("ATA {}", it.ata)
            },
            it.part_number,
        ],
        Some(Body::Utilisation(it)) => [
            it.tail,
            day(it.start_time),
            "until".into(),
            day(it.end_time),
            format!("{} h", number(it.flight_hours)),
        ],
        Some(Body::Installation(it)) => [
            it.id,
            day(it.time),
            it.tail,
            it.part_number,
            it.serial_number,
        ],
        Some(Body::Removal(it)) => [
            it.id,
            day(it.time),
            it.tail,
            it.part_number,
            it.serial_number,
        ],
    };
    let words: Vec<String> = words.into_iter().filter(|word| !word.is_empty()).collect();
    cell::text(words.join(" "))
}
