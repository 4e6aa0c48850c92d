//! The calculations that take one series of numbers, as they go on the wire.

use aerorel_contracts::fleet::v1::*;
use aerorel_fleet_model::forecast::Forecast;
use aerorel_fleet_model::segmented::Regression;
use aerorel_fleet_model::small_sample::{self, Settings, SmallSample};
use aerorel_fleet_model::{prediction, records};
use aerorel_runtime::Result;

use crate::wire::{estimated, missing, next_failure};

pub fn predict(request: &PredictFailureRequest) -> Result<PredictFailureResponse> {
    use predict_failure_response::Next;
    let confidence = records::confidence(request.confidence)?;
    let prediction = prediction::predict(&request.gap_hours, confidence)?;
    let (next, backtest) = match &prediction.forecast {
        Ok(forecast) => {
            let next = next_failure(
                forecast,
                request.gap_hours.len(),
                confidence,
                prediction.findings,
            );
            (Next::NextFailure(next), backtest(forecast))
        }
        Err(why) => (Next::Missing(missing(why)), Vec::new()),
    };
    let fitted_gaps = prediction.cumulative_hours.len();
    let history = prediction.cumulative_hours.into_iter().zip(1_u32..);
    Ok(PredictFailureResponse {
        explanation: None,
        next: Some(next),
        backtest,
        record: prediction.record.map(|record| ForecastRecord {
            forecasts: record.forecasts as u32,
            mean_absolute_error_hours: record.mean_absolute_error,
            covered: record.covered as u32,
        }),
        regressions: prediction
            .regressions
            .into_iter()
            .map(|fit| regression(fit, fitted_gaps))
            .collect(),
        history: history
            .map(|(hours, number)| (f64::from(number), hours).into())
            .collect(),
    })
}

pub fn small_sample(request: &FitSmallSampleRequest) -> Result<FitSmallSampleResponse> {
    use fit_small_sample_response::Outcome;
    let mut settings = Settings {
        as_printed: request.as_printed,
        ..Settings::default()
    };
    if request.tail_points > 0 {
        settings.tail_points = request.tail_points as usize;
    }
    let analysis = small_sample::analyse(&request.failures, settings)?;
    let method = "Quantile curves through both tails of the sample, after Chauvenet's criterion.";
    Ok(FitSmallSampleResponse {
        outcome: Some(match analysis.value {
            Ok(fit) => Outcome::Fit(small_sample_fit(fit)),
            Err(why) => Outcome::Missing(missing(&why)),
        }),
        explanation: Some(estimated(method, request.failures.len(), analysis.findings)),
    })
}

fn backtest(forecast: &Forecast) -> Vec<BacktestScore> {
    let scores = forecast.scores.iter().map(|score| BacktestScore {
        model: score.model.name().into(),
        mean_absolute_error_hours: score.mean_absolute_error,
        forecasts: forecast.trials as u32,
        in_the_past: score.in_the_past,
    });
    scores.collect()
}

/// The fitted hours run one failure past the `gaps`.
fn regression(fit: Regression, gaps: usize) -> SegmentedRegression {
    SegmentedRegression {
        model: fit.model.name().into(),
        switch_point: fit.switch,
        sigma_hours: fit.sigma,
        fitted_hours: (1..=gaps + 1).map(|number| fit.at(number)).collect(),
        coefficients: fit.coefficients,
    }
}

fn small_sample_fit(fit: SmallSample) -> SmallSampleFit {
    let mut points = Vec::new();
    for (index, failures) in fit.kept.iter().enumerate() {
        let position = fit.position(index);
        points.push(SmallSamplePoint {
            failures: *failures,
            position,
            k: fit.score(position),
            q1: fit.smooth_quantile(position),
            q2: fit.piecewise_quantile(position),
            probability_at_most: fit.probability_at_most(*failures),
        });
    }
    SmallSampleFit {
        median: fit.median,
        variation: fit.variation,
        beta1: fit.beta1,
        beta2: fit.beta2,
        outliers: fit.outliers,
        points,
    }
}
