//! Settles the time that a log covers, and says what does not fit within it.

use aerorel_checks::{Finding, Hours, Invalid};

use crate::exposure::Exposure;
use crate::log::{Defect, Log, Removal};
use crate::time::{DAY, day};
use crate::{assumptions, order};

/// Puts the records in order, settles the exposure, and drops the defects outside it.
pub(crate) fn settle_exposure(
    log: &mut Log,
    flight_hours: Option<Hours>,
    findings: &mut Vec<Finding>,
) -> Result<Exposure, Invalid> {
    if log.defects.is_empty() {
        log.defects = log
            .removals
            .iter()
            .filter_map(Removal::implied_defect)
            .collect();
    }
    order::sort(&mut log.defects);
    log.periods
        .sort_by(|a, b| (a.start, &a.tail).cmp(&(b.start, &b.tail)));
    let (Some(first), Some(last)) = (log.defects.first(), log.defects.last()) else {
        return Err(Invalid::new("input", "there are no defects"));
    };
    let (first, last) = (first.time, last.time);
    let exposure = if log.periods.is_empty() {
        findings.extend(long_gap(&log.defects, last - first));
        Exposure::even(first, last, flight_hours.map(Hours::get))
    } else if flight_hours.is_some() {
        return Err(Invalid::new(
            "input",
            "give either flight hours or utilisation records, not both",
        ));
    } else {
        let exposure = Exposure::flown(first, last, &log.periods)?;
        keep_within(log, &exposure, findings)?;
        findings.extend(month_without_utilisation(&log.defects, &exposure));
        exposure
    };
    findings.extend(assumptions::of_log(log, &exposure));
    Ok(exposure)
}

/// One mistyped year stretches the span, and every rate with it.
fn long_gap(defects: &[Defect], span_seconds: i64) -> Option<Finding> {
    let gaps = defects
        .windows(2)
        .map(|pair| (pair[1].time - pair[0].time, pair[0].time));
    let (gap, from) = gaps.max()?;
    if defects.len() < 20 || 3 * gap <= span_seconds || gap <= 30 * DAY {
        return None;
    }
    let message = format!(
        "No defect from {} to {}, a third of the log or more. If a date is mistyped, the rates are too low.",
        day(from),
        day(from + gap)
    );
    Some(Finding::warning("long_gap_in_log", message))
}

fn keep_within(
    log: &mut Log,
    exposure: &Exposure,
    findings: &mut Vec<Finding>,
) -> Result<(), Invalid> {
    let span = format!("{} to {}", day(exposure.start), day(exposure.end - 1));
    let all = log.defects.len();
    log.defects
        .retain(|defect| (exposure.start..exposure.end).contains(&defect.time));
    Invalid::unless(
        !log.defects.is_empty(),
        "input",
        "no defect falls within the utilisation",
    )?;
    let outside = all - log.defects.len();
    if outside > 0 {
        let message =
            format!("{outside} defects lie outside the utilisation ({span}) and were left out.");
        findings.push(Finding::warning("records_outside_utilisation", message));
    }
    let mut periods = log.periods.iter();
    if periods.any(|period| period.start < exposure.start || period.end > exposure.end) {
        let message = format!("Flying outside the months of the log ({span}) was left out.");
        findings.push(Finding::note("utilisation_outside_log", message));
    }
    Ok(())
}

fn month_without_utilisation(defects: &[Defect], exposure: &Exposure) -> Option<Finding> {
    let before = |time: i64| defects.partition_point(|defect| defect.time < time);
    for month in exposure.period_edges(1).windows(2) {
        let hours = exposure.hours_at(month[1] as f64) - exposure.hours_at(month[0] as f64);
        if hours < 1e-6 && before(month[1]) > before(month[0]) {
            let start = day(month[0]);
            let message = format!(
                "The month from {start} has defects but no flight hours. If utilisation is missing, the rates are too high."
            );
            return Some(
                Finding::warning("month_without_utilisation", message).about(start.to_string()),
            );
        }
    }
    None
}
