//! Holds a fleet's records against what the methods assume of them.

use std::f64::consts::TAU;

use aerorel_checks::{Finding, Remedy};
use aerorel_stats::inference::{Confidence, binomial_at_least};
use rustc_hash::FxHashSet;

use crate::SIGNIFICANCE;
use crate::ata::Ata;
use crate::component_ages::AgeUnit;
use crate::exposure::Exposure;
use crate::forecast::{Forecast, Model, Record};
use crate::log::{Defect, Log};
use crate::time::{DAY, day};
use crate::trend::{Direction, Laplace};

/// Over fewer, one step of the rate can pass for a season.
const MIN_SEASONAL_MONTHS: usize = 36;

pub(crate) fn utilisation_end(log: &Log) -> Option<i64> {
    log.periods.iter().map(|period| period.end).max()
}

/// Whether the removals stop well before the utilisation does, although they are taken to be complete.
pub(crate) fn of_removals(log: &Log, utilisation_end: Option<i64>) -> Option<Finding> {
    const MIN_SILENCE: i64 = 92 * DAY;
    let times = || log.removals.iter().map(|removal| removal.unit.time);
    let (first, last) = times().min().zip(times().max())?;
    let end = utilisation_end?;
    if end - last < MIN_SILENCE {
        return None;
    }
    // The chance that n removals, spread evenly from the first to the end, all fall by the last.
    let share = (last - first + DAY) as f64 / (end - first) as f64;
    let p_value = share.powf(log.removals.len() as f64 - 1.0);
    if p_value >= SIGNIFICANCE {
        return None;
    }
    let message = format!(
        "The removals stop on {}, but the utilisation runs to {}. If later removals are missing, lives and mean times are overstated.",
        day(last),
        day(end - 1)
    );
    let remedy = Remedy::advice("Add them, or end the utilisation with the removals.");
    Some(Finding::warning("removals_end_early", message).remedy(remedy))
}

/// Whether units that were fitted used are taken to be new, for want of their age in `unit`.
pub(crate) fn of_installations(log: &Log, unit: AgeUnit) -> Option<Finding> {
    let is_used = |ages: &[Option<f64>; 3]| ages.iter().flatten().any(|age| *age > 0.0);
    let installations = log.installations.iter();
    let count = installations
        .filter(|it| it.ages[unit as usize].is_none() && is_used(&it.ages))
        .count();
    if count == 0 {
        return None;
    }
    let message = format!(
        "{count} units were fitted used, but their age then is given only in another unit. They count from zero, which understates the life and hides wear-out."
    );
    Some(Finding::warning("used_units_taken_as_new", message))
}

/// Whether a forecast from `gaps` rests on what they refute. `record` is that of its intervals at `confidence`.
pub(crate) fn of_forecast(
    gaps: &[f64],
    forecast: &Forecast,
    record: Option<Record>,
    confidence: Confidence,
) -> Vec<Finding> {
    let mut findings = Vec::new();
    let mut times = crate::running_sums(gaps);
    // The last failure ends the observation, so is not free to fall early or late.
    let end = times.pop().unwrap_or(0.0);
    let drift = match Laplace::test(&times, end).as_ref().map(Laplace::direction) {
        Some(Direction::Rising) => Some(("shortening", "sooner")),
        Some(Direction::Falling) => Some(("lengthening", "later")),
        Some(Direction::Steady) | None => None,
    };
    let follows_trend = matches!(
        forecast.model,
        Model::RecentRate | Model::RecentMedianGap | Model::PowerLaw | Model::Segmented
    );
    if !follows_trend && let Some((change, error)) = drift {
        let message = format!(
            "The gaps are {change}, but the model takes them to be alike. The failure may come {error} than forecast."
        );
        findings.push(Finding::warning("rate_not_constant", message));
    }
    if let Some(Record {
        forecasts, covered, ..
    }) = record
    {
        let misses = (forecasts - covered) as u64;
        if binomial_at_least(misses, forecasts as u64, 1.0 - confidence.level()) < 0.01 {
            let message = format!(
                "The interval missed {misses} of the last {forecasts} gaps, more than its confidence allows, so it is too narrow."
            );
            findings.push(Finding::warning("interval_undercovers", message));
        }
    }
    findings
}

/// Of a log whose defects are in order of time, and within the exposure.
pub(crate) fn of_log(log: &Log, exposure: &Exposure) -> Vec<Finding> {
    // One pass counts for three findings, since a large log takes long to go through.
    let (all, mut uncoded, mut unmarked, mut timed) = (log.defects.len(), 0, 0, 0);
    for defect in &log.defects {
        uncoded += usize::from(defect.ata == Ata::UNCODED);
        unmarked += usize::from(defect.in_flight.is_none());
        timed += usize::from(defect.repair_hours.get().is_some());
    }
    let findings = [
        of_uncoded(uncoded, all),
        of_removals(log, utilisation_end(log)),
        of_flight_hours(log, exposure),
        of_flight_marks(unmarked, all),
        of_repair_times(timed, all),
        of_seasons(&log.defects, exposure),
    ];
    findings.into_iter().flatten().collect()
}

/// Whether some defects, but not all, are in no system.
pub(crate) fn of_codes(log: &Log) -> Option<Finding> {
    let uncoded = log.defects.iter().filter(|it| it.ata == Ata::UNCODED);
    of_uncoded(uncoded.count(), log.defects.len())
}

fn of_uncoded(uncoded: usize, all: usize) -> Option<Finding> {
    if uncoded == 0 || uncoded == all {
        return None;
    }
    let message = format!(
        "{uncoded} of {all} defects have no ATA code or group. They count as \"uncoded\", so the rates of the other systems are too low."
    );
    Some(Finding::warning("defects_without_code", message))
}

/// Whether a total of flight hours is more than the aircraft of the log could fly in its span.
fn of_flight_hours(log: &Log, exposure: &Exposure) -> Option<Finding> {
    if !exposure.in_flight_hours || !log.periods.is_empty() {
        return None;
    }
    let mut tails = FxHashSet::default();
    for defect in &log.defects {
        tails.insert(defect.tail);
    }
    let (aircraft, days) = (tails.len(), (exposure.end - exposure.start) / DAY);
    if tails.contains(&None) || exposure.hours() <= 24.0 * days as f64 * aircraft as f64 {
        return None;
    }
    let message = format!(
        "The {aircraft} aircraft of the log cannot fly {:.0} hours in its {days} days. If the hours are of a longer time, the trends and forecasts are wrong.",
        exposure.hours()
    );
    Some(Finding::warning("flight_hours_exceed_span", message).remedy(Remedy::input("utilisation")))
}

fn of_flight_marks(unmarked: usize, all: usize) -> Option<Finding> {
    if unmarked == 0 || unmarked == all {
        return None;
    }
    let message = format!(
        "{unmarked} of {all} defects do not say whether they showed in flight. The in-flight figures leave them out, and so may flatter."
    );
    Some(Finding::note("flight_stage_unknown", message))
}

fn of_repair_times(timed: usize, all: usize) -> Option<Finding> {
    if timed == 0 || 2 * timed >= all {
        return None;
    }
    let message = format!(
        "Only {timed} of {all} defects have a repair time. Availability takes the others to be like them."
    );
    Some(Finding::note("few_repair_times", message))
}

fn of_seasons(defects: &[Defect], exposure: &Exposure) -> Option<Finding> {
    let before = |time: i64| defects.partition_point(|defect| defect.time < time);
    let mut rates = Vec::new();
    for (index, month) in exposure.period_edges(1).windows(2).enumerate() {
        let hours = exposure.hours_at(month[1] as f64) - exposure.hours_at(month[0] as f64);
        if month[0] >= exposure.start && month[1] <= exposure.end && hours > 0.0 {
            rates.push((
                index as f64,
                (before(month[1]) - before(month[0])) as f64 / hours,
            ));
        }
    }
    if !is_seasonal(&rates) {
        return None;
    }
    let message = "The rate of defects follows the seasons, which the tests of trend do not know. A trend, a change or a forecast may only reflect the time of year.";
    Some(Finding::warning("seasonal_rate", message))
}

/// Takes each month's number and rate. A yearly wave must explain a third of the variance that a straight line
/// leaves, and pass the F test of its two terms: p = (RSS with the wave / RSS without)^((n - 4) / 2).
fn is_seasonal(rates: &[(f64, f64)]) -> bool {
    if rates.len() < MIN_SEASONAL_MONTHS {
        return false;
    }
    let terms: [fn(f64) -> f64; 4] = [
        |_| 1.0,
        |month| month,
        |month| (TAU * month / 12.0).cos(),
        |month| (TAU * month / 12.0).sin(),
    ];
    // Least squares by Gram and Schmidt, a term at a time.
    let mut residuals: Vec<f64> = rates.iter().map(|(_, rate)| *rate).collect();
    let total = dot(&residuals, &residuals);
    let (mut basis, mut squares) = (Vec::<Vec<f64>>::new(), Vec::new());
    for term in terms {
        let mut values: Vec<f64> = rates.iter().map(|(month, _)| term(*month)).collect();
        for earlier in &basis {
            remove_projection(&mut values, earlier);
        }
        remove_projection(&mut residuals, &values);
        squares.push(dot(&residuals, &residuals));
        basis.push(values);
    }
    let (is_level, unexplained) = (squares[1] <= 1e-12 * total, squares[3] / squares[1]);
    let p_value = unexplained.powf((rates.len() - 4) as f64 / 2.0);
    !is_level && unexplained < 2.0 / 3.0 && p_value < SIGNIFICANCE
}

fn remove_projection(values: &mut [f64], direction: &[f64]) {
    let weight = dot(values, direction) / dot(direction, direction);
    for (value, along) in values.iter_mut().zip(direction) {
        *value -= weight * along;
    }
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::forecast::forecast;
    use crate::testing::{fly, install, remove};

    #[test]
    fn a_yearly_wave_is_a_season_but_noise_a_slope_and_a_step_are_not() {
        let mut rng = aerorel_stats::rng::seeded(15);
        let mut found = |rate: fn(f64) -> f64| {
            let mut history = || {
                let months = (0..36).map(f64::from);
                months
                    .map(|month| (month, rate(month) + rng.random_range(-3.0..3.0)))
                    .collect::<Vec<_>>()
            };
            (0..100).filter(|_| is_seasonal(&history())).count()
        };
        assert!(found(|month| 20.0 + 5.0 * (TAU * month / 12.0 + 1.0).sin()) >= 99);
        assert!(found(|_| 20.0) <= 1);
        assert!(found(|month| 20.0 + month) <= 1);
        assert!(found(|month| if month < 18.0 { 20.0 } else { 40.0 }) <= 1);
    }

    #[test]
    fn removals_that_stop_while_the_flying_goes_on_are_pointed_out() {
        for (flown_days, is_early) in [(400, false), (800, true)] {
            let mut log = Log::default();
            fly(&mut log, "A", 0..flown_days, 1000.0, None);
            (1..20).for_each(|number| remove(&mut log, 20 * number, "A", "", "", None));
            assert_eq!(of_removals(&log, utilisation_end(&log)).is_some(), is_early);
        }
    }

    #[test]
    fn a_unit_fitted_with_hours_is_not_new_in_cycles() {
        let mut log = Log::default();
        install(&mut log, 0, "A", "S1", "");
        assert_eq!(of_installations(&log, AgeUnit::Cycles), None);
        log.installations[0].ages[0] = Some(800.0);
        assert_eq!(of_installations(&log, AgeUnit::Hours), None);
        assert!(of_installations(&log, AgeUnit::Cycles).is_some());
    }

    #[test]
    fn a_constant_rate_is_not_taken_in_silence_for_gaps_that_shorten() {
        let codes = |gaps: &[f64], covered| {
            let record = Record {
                forecasts: 39,
                mean_absolute_error: 1.0,
                covered,
            };
            let forecast = forecast(gaps, 0.0, 0.95, 10).unwrap();
            let findings = of_forecast(gaps, &forecast, Some(record), Confidence::default());
            findings.into_iter().map(|it| it.code).collect::<Vec<_>>()
        };
        let shortening = [900.0, 90.0, 70.0, 60.0, 50.0, 40.0, 30.0, 20.0, 10.0, 10.0];
        assert_eq!(codes(&shortening, 37), ["rate_not_constant"]);
        assert_eq!(codes(&[50.0, 70.0].repeat(5), 37), [""; 0]);
        assert_eq!(codes(&[50.0, 70.0].repeat(5), 30), ["interval_undercovers"]);
    }
}
