//! The monthly reliability report and the alert policy, as they go on the wire.

use aerorel_checks::{Hours, Invalid, Within};
use aerorel_contracts::fleet::v1::*;
use aerorel_fleet_model::groups::Groups;
use aerorel_fleet_model::programme::alert::Method;
use aerorel_fleet_model::programme::{
    self as model, Measure, Options, PartRemovals, Policy, Series,
};
use aerorel_runtime::{Cancel, Result};
use aerorel_stats::inference::Confidence;

use crate::input::{self, Input, choice};
use crate::wire::{clock, estimated, mtbf_bounds, timestamp};

const METHOD: &str = "Events over the flying of the same months. A tail's rates are over its own flying, and all others over the fleet's.";

pub fn report(
    input: Input,
    given: &ReportOptions,
    cancel: &Cancel,
) -> Result<ReportReliabilityResponse> {
    let analysis_options = input.analysis_options()?;
    let options = options(given, analysis_options.flight_hours)?;
    let log = input.log.settle();
    let model::Report {
        programme,
        interruptions,
        findings,
        ..
    } = model::report(&log, &options, cancel.flag())?;
    let groups = log.groups();
    let month = |(month, interruptions): (&model::Month, model::Interruptions)| FleetMonth {
        start_time: timestamp(month.start),
        hours: month.hours,
        cycles: month.cycles,
        delays: interruptions.delays,
        cancellations: interruptions.cancellations,
        dispatch_reliability: month.dispatch_reliability(),
    };
    let repeat = |repeat: model::Repeat| RepeatDefect {
        tail: repeat.tail,
        ata: groups.key(repeat.ata),
        defects: repeat.defects,
        first_time: timestamp(repeat.first_time),
        last_time: timestamp(repeat.last_time),
    };
    let rogue = |rogue: model::Rogue| RogueUnit {
        part: rogue.part,
        serial_number: rogue.serial_number,
        removals: rogue.removals,
        no_fault_found: rogue.no_fault_found,
        mean_hours: rogue.mean_hours,
        part_mean_hours: rogue.part_mean_hours,
        last_time: timestamp(rogue.last_time),
    };
    Ok(ReportReliabilityResponse {
        fleet: input.options.fleet,
        clock: clock(programme.in_flight_hours),
        months: programme
            .months
            .iter()
            .zip(interruptions)
            .map(month)
            .collect(),
        series: programme.series.into_iter().map(series).collect(),
        alerts: programme
            .alerts
            .into_iter()
            .map(|each| alert(each, groups))
            .collect(),
        alert_policy: Some(spelled_out(&options.policy)),
        components: programme
            .parts
            .into_iter()
            .map(|part| component(part, analysis_options.confidence))
            .collect(),
        repeat_defects: programme.repeats.into_iter().map(repeat).collect(),
        rogue_units: programme.rogues.into_iter().map(rogue).collect(),
        explanation: Some(estimated(METHOD, programme.records, findings)),
    })
}

/// The policy, checked.
pub fn policy(given: &AlertPolicy) -> Result<Policy> {
    Ok(checked_policy(given).within("alert_policy")?)
}

fn checked_policy(given: &AlertPolicy) -> std::result::Result<Policy, Invalid> {
    let defaults = Policy::default();
    let threshold_or = |default| given.threshold.unwrap_or(default);
    let mut measures = defaults.measures;
    if !given.measures.is_empty() {
        measures.clear();
        for name in &given.measures {
            measures.push(Measure::named(name)?);
        }
    }
    let policy = Policy {
        method: match choice("method", given.method)? {
            AlertMethod::Unspecified | AlertMethod::Poisson => {
                Method::Poisson(threshold_or(Method::DEFAULT_RISK))
            }
            AlertMethod::Deviations => Method::Deviations(threshold_or(Method::DEFAULT_DEVIATIONS)),
            AlertMethod::Multiple => Method::Multiple(threshold_or(Method::DEFAULT_MULTIPLE)),
        },
        window_months: count_or(given.window_months, defaults.window_months),
        baseline_months: count_or(given.baseline_months, defaults.baseline_months),
        baseline_start: input::optional_seconds("baseline_start", given.baseline_start)?,
        measures,
    };
    policy.check()?;
    Ok(policy)
}

fn options(given: &ReportOptions, flight_hours: Option<Hours>) -> Result<Options> {
    let defaults = Options::default();
    Ok(Options {
        month: input::optional_seconds("options.month", given.month)?,
        months: count_or(given.months, defaults.months),
        policy: policy(&given.alert_policy.clone().unwrap_or_default())?,
        repeat_count: count_or(given.repeat_count, defaults.repeat_count),
        repeat_days: count_or(given.repeat_days, defaults.repeat_days as usize) as i64,
        delay_minutes: given.delay_minutes.unwrap_or(defaults.delay_minutes),
        flight_hours: flight_hours.map(Hours::get),
    })
}

/// The policy with every default filled in.
pub fn spelled_out(policy: &Policy) -> AlertPolicy {
    let (method, threshold) = match policy.method {
        Method::Poisson(risk) => (AlertMethod::Poisson, risk),
        Method::Deviations(deviations) => (AlertMethod::Deviations, deviations),
        Method::Multiple(factor) => (AlertMethod::Multiple, factor),
    };
    AlertPolicy {
        method: method.into(),
        threshold: Some(threshold),
        window_months: policy.window_months as u32,
        baseline_months: policy.baseline_months as u32,
        baseline_start: policy.baseline_start.and_then(timestamp),
        measures: Measure::ALL
            .iter()
            .filter(|measure| policy.measures.contains(measure))
            .map(|measure| measure.name().into())
            .collect(),
    }
}

pub fn alert(alert: model::Alert, groups: &Groups) -> Alert {
    Alert {
        name: alert.name,
        measure: alert.measure.name().into(),
        ata: groups.key(alert.ata),
        part: alert.part,
        since_month: timestamp(alert.since),
        month: timestamp(alert.month),
        count: alert.count,
        rate: alert.rate,
        level: alert.level,
        baseline_start: timestamp(alert.baseline_start),
        baseline_months: alert.baseline_months as u32,
        baseline_rate: alert.baseline_rate,
        summary: alert.summary,
    }
}

fn series(series: Series) -> RateSeries {
    let rate = |rate: model::Rate| Rate {
        count: rate.count,
        per_thousand_hours: rate.per_thousand_hours,
        per_hundred_cycles: rate.per_hundred_cycles,
    };
    let rates = |rates: model::MonthlyRates| {
        let [month, three_months, twelve_months] = rates.rates.map(|each| each.map(rate));
        MonthlyRates {
            month,
            three_months,
            twelve_months,
            alert_level: rates.alert_level,
            alert: rates.is_alert,
        }
    };
    RateSeries {
        scope: match series.scope {
            model::Scope::Fleet => Scope::Fleet,
            model::Scope::Chapter => Scope::Chapter,
            model::Scope::Tail => Scope::Tail,
            model::Scope::Part => Scope::Part,
        }
        .into(),
        key: series.key,
        title: series.title,
        measure: series.measure.name().into(),
        months: series.months.into_iter().map(rates).collect(),
    }
}

fn component(part: PartRemovals, confidence: Confidence) -> ComponentReliability {
    let (removals, failures) = (part.removal_indices(), part.failure_indices());
    let limits = |indices| mtbf_bounds(indices, confidence);
    ComponentReliability {
        ata: part.ata.to_string(),
        units_per_aircraft: part.units_per_aircraft,
        unit_hours: part.unit_hours,
        scheduled_removals: part.scheduled,
        unscheduled_removals: part.unscheduled,
        no_fault_found: part.no_fault_found,
        no_fault_found_rate: part.no_fault_found_rate(),
        mtbur_hours: removals.and_then(|indices| indices.mtbf()),
        mtbur_bounds: removals.map(limits),
        mtbf_hours: failures.and_then(|indices| indices.mtbf()),
        mtbf_bounds: failures.map(limits),
        part: part.part,
        name: part.name,
    }
}

/// On the wire, zero stands for the default.
fn count_or(given: u32, default: usize) -> usize {
    if given == 0 { default } else { given as usize }
}
