//! A forecast and a small sample.

use aerorel_charts::format::{number, percent};
use aerorel_charts::{Block, Cell, Chart, Report, Series, cell};
use aerorel_contracts::fleet::v1::*;
use aerorel_reports::explained;

use super::{bounds, level};

/// The report of `fleet predict`.
pub fn prediction(response: &PredictFailureResponse) -> Report {
    let answer = match &response.next {
        Some(predict_failure_response::Next::NextFailure(next)) => format!(
            "Expected {} h after the last failure ({}: {} h). Model: {}.",
            number(next.hours),
            level(next.hours_bounds),
            bounds(next.hours_bounds),
            next.model,
        ),
        Some(predict_failure_response::Next::Missing(missing)) => missing.reason.clone(),
        None => String::new(),
    };
    let mut blocks = vec![Block::Paragraph(answer)];
    if let Some(record) = response.record {
        blocks.push(Block::Paragraph(format!(
            "Choosing from the past alone each time, the last {} forecasts missed by {} h on average, and {} of the gaps ({}) fell within their interval.",
            record.forecasts,
            number(record.mean_absolute_error_hours),
            record.covered,
            percent(f64::from(record.covered) / f64::from(record.forecasts)),
        )));
    }
    if !response.backtest.is_empty() {
        blocks.push(backtest(response));
    }
    if !response.regressions.is_empty() {
        blocks.push(regressions(response));
    }
    blocks.push(history_chart(response));
    let explanation = match &response.next {
        Some(predict_failure_response::Next::NextFailure(next)) => &next.explanation,
        _ => &None,
    };
    explained("Next failure", blocks, explanation)
}

fn backtest(response: &PredictFailureResponse) -> Block {
    let rows = response.backtest.iter().map(|score| {
        let in_the_past = cell::count(score.in_the_past)
            .with("out of", cell::count(score.forecasts))
            .shown(format!("{} of {}", score.in_the_past, score.forecasts));
        [
            cell::text(&score.model),
            cell::hours(score.mean_absolute_error_hours),
            in_the_past,
        ]
    });
    Block::cells(["Backtest", "Mean error, h", "Forecasts in the past"], rows)
}

fn regressions(response: &PredictFailureResponse) -> Block {
    let rows = response.regressions.iter().map(|fit| {
        [
            cell::text(&fit.model),
            cell::count(fit.switch_point),
            cell::hours(fit.sigma_hours),
            cell::hours(fit.fitted_hours.last().copied()),
            coefficients(&fit.coefficients),
        ]
    });
    Block::cells(
        [
            "Regression",
            "Switch",
            "Sigma, h",
            "Next, cumulative h",
            "Coefficients",
        ],
        rows,
    )
}

/// Each is a part, numbered from 1.
fn coefficients(values: &[f64]) -> Cell {
    let texts: Vec<String> = values.iter().copied().map(number).collect();
    let mut all = cell::absent().shown(texts.join("; "));
    for (index, value) in values.iter().enumerate() {
        all = all.with(&(index + 1).to_string(), cell::number(*value));
    }
    all
}

fn history_chart(response: &PredictFailureResponse) -> Block {
    let observed = response.history.iter().map(|point| (point.x, point.y));
    let mut series = vec![Series::points("Observed", observed)];
    for fit in &response.regressions {
        let fitted = (1..).map(f64::from).zip(fit.fitted_hours.iter().copied());
        series.push(Series::line(&fit.model, fitted));
    }
    Block::Chart(Chart::lines(
        "The history and its regressions",
        "Failure number",
        "Cumulative hours",
        &series,
    ))
}

/// The report of `fleet small-sample`.
pub fn small_sample(response: &FitSmallSampleResponse) -> Report {
    let blocks = match &response.outcome {
        Some(fit_small_sample_response::Outcome::Fit(fit)) => {
            let [median, variation, beta1, beta2] =
                [fit.median, fit.variation, fit.beta1, fit.beta2].map(number);
            let rows = fit.points.iter().map(|p| {
                [
                    cell::number(p.failures),
                    cell::number(p.k),
                    cell::number(p.q1),
                    cell::number(p.q2),
                    cell::percent(p.probability_at_most),
                ]
            });
            let against = |value: fn(&SmallSamplePoint) -> f64| {
                fit.points
                    .iter()
                    .map(move |point| (value(point), 100.0 * point.position))
            };
            let series = [
                Series::line("Q1", against(|p| p.q1)),
                Series::line("Q2", against(|p| p.q2)),
                Series::points("Observed", against(|p| p.failures)),
            ];
            vec![
                Block::Paragraph(format!(
                    "Median {median}, variation {variation}, beta1 {beta1}, beta2 {beta2}. Outliers removed: {:?}.",
                    fit.outliers
                )),
                Block::cells(["Failures", "K", "Q1", "Q2", "At most so many"], rows),
                Block::Chart(Chart::lines(
                    "Failures in a period",
                    "Failures",
                    "At most so many, %",
                    &series,
                )),
            ]
        }
        Some(fit_small_sample_response::Outcome::Missing(missing)) => {
            vec![Block::Paragraph(missing.reason.clone())]
        }
        None => Vec::new(),
    };
    explained("Small sample", blocks, &response.explanation)
}
