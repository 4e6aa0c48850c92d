//! The small messages that the responses share.

use aerorel_checks::Finding;
use aerorel_contracts::common::v1::{Bounds, Exactness, Explanation, MissingData};
use aerorel_contracts::fleet::v1::{Clock, Exposure, NextFailure};
use aerorel_fleet_model::Missing;
use aerorel_fleet_model::exposure::{self as model, CALENDAR_TIME};
use aerorel_fleet_model::forecast::Forecast;
use aerorel_fleet_model::indices::Indices;
use aerorel_stats::inference::{Confidence, Interval};
use prost_types::Timestamp;

pub fn estimated(method: &str, observations: usize, findings: Vec<Finding>) -> Explanation {
    Explanation {
        method: method.into(),
        exactness: Exactness::Estimate.into(),
        observations: u32::try_from(observations).unwrap_or(u32::MAX),
        ..Explanation::default()
    }
    .with_findings(findings)
}

pub fn explain_indices(failures: u32, seed: u64, findings: Vec<Finding>) -> Explanation {
    let method = "MTBF is hours over failures, with two-sided chi-square bounds for a time-terminated observation.";
    Explanation {
        seed: Some(seed),
        ..estimated(method, failures as usize, findings)
    }
}

pub fn mtbf_bounds(indices: Indices, confidence: Confidence) -> Bounds {
    let (lower, upper) = indices.mtbf_bounds(confidence.level());
    bounds(lower, upper, confidence)
}

/// `None` without a finite lower bound, which the message cannot express.
pub fn interval(interval: Interval, confidence: Confidence) -> Option<Bounds> {
    if !interval.lower.is_finite() {
        return None;
    }
    Some(bounds(interval.lower, Some(interval.upper), confidence))
}

pub fn exposure(exposure: &model::Exposure, aircraft: u32) -> Exposure {
    let mut flight_hours_missing = None;
    if !exposure.in_flight_hours {
        flight_hours_missing = Some(MissingData {
            columns: vec!["flight_hours".into()],
            reason: CALENDAR_TIME.into(),
        });
    }
    Exposure {
        clock: clock(exposure.in_flight_hours),
        hours: exposure.hours(),
        start_time: timestamp(exposure.start),
        end_time: timestamp(exposure.end),
        aircraft,
        hours_per_day: exposure.hours_per_day(),
        flight_hours_missing,
    }
}

pub fn next_failure(
    forecast: &Forecast,
    gaps: usize,
    confidence: Confidence,
    findings: Vec<Finding>,
) -> NextFailure {
    let method = match forecast.trials {
        0 => {
            "The median wait at a constant rate; there are too few failures for a backtest.".into()
        }
        trials => format!(
            "The median wait by the best of {} models at forecasting the last {trials} gaps.",
            forecast.scores.len()
        ),
    };
    let (lower, upper) = forecast.bounds;
    NextFailure {
        model: forecast.model.name().into(),
        hours: forecast.hours,
        hours_bounds: Some(bounds(lower, Some(upper), confidence)),
        backtest_error_hours: forecast.backtest_error(),
        explanation: Some(estimated(&method, gaps, findings)),
    }
}

pub fn missing(missing: &Missing) -> MissingData {
    MissingData {
        columns: missing
            .columns
            .iter()
            .map(|column| (*column).into())
            .collect(),
        reason: missing.reason.clone(),
    }
}

pub fn clock(in_flight_hours: bool) -> i32 {
    if in_flight_hours {
        Clock::FlightHours
    } else {
        Clock::CalendarHours
    }
    .into()
}

pub fn timestamp(seconds: i64) -> Option<Timestamp> {
    Some(Timestamp { seconds, nanos: 0 })
}

/// At most `most` of the items, evenly spread, with the first and the last.
pub fn thinned<T>(items: &[T], most: usize) -> impl Iterator<Item = &T> {
    let kept = items.len().min(most);
    (0..kept).map(move |place| &items[place * (items.len() - 1) / (kept - 1).max(1)])
}

fn bounds(lower: f64, upper: Option<f64>, confidence: Confidence) -> Bounds {
    Bounds {
        lower,
        upper: upper.filter(|upper| upper.is_finite()),
        confidence: confidence.level(),
    }
}
