//! The next failure of one system, with the evidence for the forecast.

use aerorel_checks::{Finding, Invalid};
use aerorel_stats::inference::Confidence;

use crate::forecast::{Forecast, Record, forecast, record};
use crate::segmented::{self, Regression};
use crate::{Missing, assumptions, records};

/// The result.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Prediction {
    pub forecast: Result<Forecast, Missing>,
    /// How the whole procedure did on the latest gaps.
    pub record: Option<Record>,
    /// Of the latest gaps, least sigma first.
    pub regressions: Vec<Regression>,
    /// The hours from the start of those gaps to the end of each.
    pub cumulative_hours: Vec<f64>,
    /// Of the forecast.
    pub findings: Vec<Finding>,
}

/// The regression takes time in proportion to the square of this.
const REGRESSION_GAPS: usize = 200;

/// Forecasts the gap that follows `gap_hours`, which are oldest first.
pub fn predict(gap_hours: &[f64], confidence: Confidence) -> Result<Prediction, Invalid> {
    records::check_series("gap_hours", gap_hours)?;
    let level = confidence.level();
    let forecast = forecast(gap_hours, 0.0, level, REGRESSION_GAPS);
    let record = record(gap_hours, level, REGRESSION_GAPS);
    let findings = match &forecast {
        Ok(forecast) => assumptions::of_forecast(gap_hours, forecast, record, confidence),
        Err(_) => Vec::new(),
    };
    let latest = &gap_hours[gap_hours.len().saturating_sub(REGRESSION_GAPS)..];
    Ok(Prediction {
        forecast,
        record,
        regressions: segmented::fit(latest),
        cumulative_hours: crate::running_sums(latest),
        findings,
    })
}
