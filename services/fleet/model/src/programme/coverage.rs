//! How far the utilisation covers the records of a report.

use std::collections::BTreeSet;

use aerorel_checks::Finding;

use super::calendar::Calendar;
use crate::log::Log;
use crate::time::day;

/// Counts the records that the rates use, and warns of those that are left out or may mislead.
pub(super) fn count_records(log: &Log, calendar: &Calendar, findings: &mut Vec<Finding>) -> usize {
    let records = log.defects.iter().map(|defect| (defect.time, defect.tail));
    let records = records.chain(
        log.removals
            .iter()
            .map(|removal| (removal.unit.time, removal.unit.tail)),
    );
    let (utilisation, mut used, mut outside, mut without_tail) = (&calendar.utilisation, 0, 0, 0);
    let flown_until = utilisation.fleet.hours.span().unwrap_or_default().1;
    let (hours, mut without_utilisation, mut idle) = (
        calendar.monthly(Some(&utilisation.fleet)).hours,
        BTreeSet::new(),
        BTreeSet::new(),
    );
    // Records after an earlier month that was asked for are not missed.
    for (time, tail) in
        records.filter(|(time, _)| *time < calendar.end() || calendar.end() == flown_until)
    {
        let Some(month) = calendar.month_of(time, tail) else {
            outside += 1;
            continue;
        };
        used += 1;
        without_tail += usize::from(tail.is_none());
        if tail.is_some() && !utilisation.tails.is_empty() && !utilisation.tails.contains_key(&tail)
        {
            without_utilisation.insert(log.names.text(tail));
        }
        if hours[month] == 0.0 {
            idle.insert(month);
        }
    }
    if outside > 0 {
        let message = format!(
            "{outside} records lie outside the utilisation of their aircraft, and are not in the rates."
        );
        findings.push(Finding::warning("records_outside_utilisation", message));
    }
    if without_tail > 0 && (without_tail < used || !utilisation.tails.is_empty()) {
        let message =
            format!("{without_tail} records name no aircraft, so the rates of tails are too low.");
        findings.push(Finding::warning("records_without_tail", message));
    }
    if let Some(example) = without_utilisation.first() {
        let message = format!(
            "{} aircraft, such as {example}, have records but no utilisation, which overstates the rates.",
            without_utilisation.len()
        );
        findings.push(Finding::warning("aircraft_without_utilisation", message).about(*example));
    }
    if let Some(month) = idle.first() {
        let start = day(calendar.start(*month));
        let message = format!(
            "The month from {start} has records but no flight hours. If utilisation is missing, the rolling rates are too high."
        );
        findings
            .push(Finding::warning("month_without_utilisation", message).about(start.to_string()));
    }
    let unclassed = log
        .defects
        .iter()
        .filter(|defect| defect.reporter.is_none())
        .count();
    if (1..log.defects.len()).contains(&unclassed) {
        let message = format!(
            "{unclassed} defects are marked as neither a pilot's nor a maintenance report."
        );
        findings.push(Finding::warning("defects_without_reporter", message));
    }
    used
}
