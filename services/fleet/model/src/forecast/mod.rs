//! The next failure, by the model that has forecast this history best.

#[cfg(test)]
mod tests;

use std::ops::Range;

use aerorel_stats::fit::{Family, Observation, Sample, maximum_likelihood};
use aerorel_stats::life::Life;

use crate::{Missing, quantile, segmented, sorted};

/// A way to forecast the next gap from past ones. Each forecasts a median.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Model {
    ConstantRate,
    RecentRate,
    MedianGap,
    RecentMedianGap,
    WeibullRenewal,
    LognormalRenewal,
    PowerLaw,
    Segmented,
}

/// A model's record in the backtest.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Score {
    pub model: Model,
    pub mean_absolute_error: f64,
    /// How often it put the next failure before the last one.
    pub in_the_past: u32,
}

/// The time from now to the next failure.
#[derive(Clone, Debug, PartialEq)]
pub struct Forecast {
    pub model: Model,
    pub hours: f64,
    pub bounds: (f64, f64),
    /// Best first; empty when there are too few gaps for a backtest.
    pub scores: Vec<Score>,
    /// The number of forecasts behind each score.
    pub trials: usize,
}

/// How the whole procedure did on the latest gaps, each forecast from the gaps before it alone.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Record {
    pub forecasts: usize,
    pub mean_absolute_error: f64,
    /// The gaps that fell within their interval.
    pub covered: usize,
}

/// Each model's forecast of each gap from `first` on.
struct Backtest<'a> {
    gaps: &'a [f64],
    first: usize,
    forecasts: Vec<[f64; MODELS.len()]>,
    regression_gaps: usize,
}

const MODELS: [Model; 8] = [
    Model::ConstantRate,
    Model::RecentRate,
    Model::MedianGap,
    Model::RecentMedianGap,
    Model::WeibullRenewal,
    Model::LognormalRenewal,
    Model::PowerLaw,
    Model::Segmented,
];
const RECENT_GAPS: usize = 20;
const FITTED_GAPS: usize = 200;
/// Older gaps than this many say nothing more about the next one.
const MAX_GAPS: usize = 1000;
/// The regression needs so many, and the backtest starts after them.
const MIN_GAPS: usize = 8;
const MIN_TRIALS: usize = 5;
const MAX_TRIALS: usize = 39;

impl Forecast {
    /// The mean absolute error of its model in the backtest, in hours; `None` without a backtest.
    pub fn backtest_error(&self) -> Option<f64> {
        let score = self.scores.iter().find(|score| score.model == self.model)?;
        Some(score.mean_absolute_error)
    }
}

impl Model {
    pub fn name(self) -> &'static str {
        match self {
            Self::ConstantRate => "constant rate",
            Self::RecentRate => "rate of the last 20 gaps",
            Self::MedianGap => "median gap",
            Self::RecentMedianGap => "median of the last 20 gaps",
            Self::WeibullRenewal => "Weibull renewal",
            Self::LognormalRenewal => "lognormal renewal",
            Self::PowerLaw => "power law",
            Self::Segmented => "segmented regression",
        }
    }

    fn window(self, gaps: &[f64], regression_gaps: usize) -> &[f64] {
        let length = match self {
            Self::RecentRate | Self::RecentMedianGap => RECENT_GAPS,
            Self::WeibullRenewal | Self::LognormalRenewal => FITTED_GAPS,
            Self::ConstantRate | Self::MedianGap | Self::PowerLaw => MAX_GAPS,
            Self::Segmented => regression_gaps,
        };
        &gaps[gaps.len().saturating_sub(length)..]
    }

    /// The median wait from `elapsed` after the last failure; zero when the model has none.
    fn wait(self, window: &[f64], elapsed: f64) -> f64 {
        let renewal = |life: Life| life.quantile(life.cdf(elapsed).midpoint(1.0)) - elapsed;
        let wait = match self {
            Self::ConstantRate | Self::RecentRate => Some(poisson_wait(window, elapsed, 0.5)),
            Self::MedianGap | Self::RecentMedianGap => median_remainder(window, elapsed),
            Self::WeibullRenewal => gap_distribution(window, Family::Weibull).map(renewal),
            Self::LognormalRenewal => gap_distribution(window, Family::Lognormal).map(renewal),
            Self::PowerLaw => Some(power_law_wait(window, elapsed, 0.5)),
            Self::Segmented => {
                let now = window.iter().sum::<f64>() + elapsed;
                segmented::fit(window)
                    .first()
                    .map(|fit| fit.at(window.len() + 1) - now)
            }
        };
        wait.filter(|wait| wait.is_finite()).unwrap_or(0.0)
    }
}

/// Forecasts from `elapsed` hours after the last failure. The regression sees the last
/// `regression_gaps` gaps, and takes time in proportion to their square.
///
/// Each [`Model`] forecasts each of the latest gaps from those before it, and the least mean absolute error wins. The
/// regression is Okoro's (2023); choosing by this backtest is our own method. With n gaps in T hours, a constant rate
/// has the median wait T (2^(1/n) - 1). A renewal model F has the wait w at which F(`elapsed` + w) is halfway between
/// F(`elapsed`) and 1.
pub fn forecast(
    gaps: &[f64],
    elapsed: f64,
    confidence: f64,
    regression_gaps: usize,
) -> Result<Forecast, Missing> {
    Backtest::run(gaps, MAX_TRIALS, regression_gaps).forecast(gaps.len(), elapsed, confidence)
}

/// Replays [`forecast`] on the latest gaps. The winner's own score flatters it, since it won by that
/// score; this does not. `None` with too few gaps.
pub fn record(gaps: &[f64], confidence: f64, regression_gaps: usize) -> Option<Record> {
    let backtest = Backtest::run(gaps, 2 * MAX_TRIALS, regression_gaps);
    let (mut forecasts, mut error, mut covered) = (0, 0.0, 0);
    let first = gaps
        .len()
        .saturating_sub(MAX_TRIALS)
        .max(MIN_GAPS + MIN_TRIALS);
    for (known, gap) in gaps.iter().enumerate().skip(first) {
        if let Ok(Forecast { hours, bounds, .. }) = backtest.forecast(known, 0.0, confidence) {
            forecasts += 1;
            error += (hours - gap).abs();
            covered += usize::from((bounds.0..=bounds.1).contains(gap));
        }
    }
    if forecasts < MIN_TRIALS {
        return None;
    }
    Some(Record {
        forecasts,
        mean_absolute_error: error / forecasts as f64,
        covered,
    })
}

impl<'a> Backtest<'a> {
    fn run(gaps: &'a [f64], trials: usize, regression_gaps: usize) -> Self {
        let first = gaps.len().saturating_sub(trials).max(MIN_GAPS);
        let of_gap = |known| {
            MODELS.map(|model| model.wait(model.window(&gaps[..known], regression_gaps), 0.0))
        };
        Self {
            gaps,
            first,
            forecasts: (first..gaps.len()).map(of_gap).collect(),
            regression_gaps,
        }
    }

    /// The forecast of someone who has seen only the first `known` gaps.
    fn forecast(&self, known: usize, elapsed: f64, confidence: f64) -> Result<Forecast, Missing> {
        let gaps = &self.gaps[..known];
        let considered = Model::ConstantRate.window(gaps, 0);
        if known < 2 || considered.iter().all(|gap| *gap == 0.0) {
            return Err(Missing::new(
                &[],
                "A forecast needs at least three failures at different times.",
            ));
        }
        let mut trials = known.saturating_sub(MIN_GAPS).min(MAX_TRIALS);
        let mut scores = Vec::new();
        if trials < MIN_TRIALS {
            trials = 0;
        } else {
            scores = self.scores(known - trials..known);
        }
        let Some((model, hours)) = self.best_ahead(&scores, gaps, elapsed) else {
            return Err(Missing::new(
                &[],
                "The gaps are too short to forecast from.",
            ));
        };
        let bounds = self.interval(model, gaps, elapsed, (1.0 - confidence) / 2.0);
        Ok(Forecast {
            model,
            hours,
            bounds: (bounds.0.min(hours), bounds.1.max(hours)),
            scores,
            trials,
        })
    }

    /// Each model's record on these gaps, best first.
    fn scores(&self, tried: Range<usize>) -> Vec<Score> {
        let mut scores = Vec::new();
        for (column, model) in MODELS.into_iter().enumerate() {
            let (mut error, mut in_the_past) = (0.0, 0);
            for gap in tried.clone() {
                let forecast = self.forecasts[gap - self.first][column];
                error += (forecast - self.gaps[gap]).abs();
                in_the_past += u32::from(forecast < 0.0);
            }
            scores.push(Score {
                model,
                mean_absolute_error: error / tried.len() as f64,
                in_the_past,
            });
        }
        scores.sort_by(|a, b| a.mean_absolute_error.total_cmp(&b.mean_absolute_error));
        scores
    }

    /// The best model whose forecast lies in the future, and its wait.
    fn best_ahead(&self, scores: &[Score], gaps: &[f64], elapsed: f64) -> Option<(Model, f64)> {
        let ranked = scores.iter().map(|score| score.model);
        for model in ranked.chain([Model::ConstantRate]) {
            let hours = model.wait(model.window(gaps, self.regression_gaps), elapsed);
            if hours > 0.0 {
                return Some((model, hours));
            }
        }
        None
    }

    /// Past gaps give an interval that assumes no distribution. It is widened to a Poisson process's while
    /// they are too few for its tails, and to the power law's when that finds the rate moving.
    fn interval(&self, model: Model, gaps: &[f64], elapsed: f64, tail: f64) -> (f64, f64) {
        let (past, window) = (
            remainders(Model::MedianGap.window(gaps, 0), elapsed),
            model.window(gaps, self.regression_gaps),
        );
        let is_thin = ((past.len() + 1) as f64) * tail < 0.999;
        let waits = |p: f64| {
            let mut waits = Vec::new();
            if !past.is_empty() {
                waits.push(quantile(&past, p));
            }
            if is_thin {
                waits.push(poisson_wait(window, elapsed, p));
            }
            if model == Model::PowerLaw {
                waits.push(power_law_wait(window, elapsed, p));
            }
            waits.into_iter()
        };
        (
            waits(tail).fold(f64::INFINITY, f64::min),
            waits(1.0 - tail).fold(0.0, f64::max),
        )
    }
}

/// `None` when too few past gaps lasted longer than the present one has so far.
fn median_remainder(gaps: &[f64], elapsed: f64) -> Option<f64> {
    let remainders = remainders(gaps, elapsed);
    if remainders.len() < MIN_GAPS {
        return None;
    }
    Some(quantile(&remainders, 0.5))
}

/// What remains of each past gap that lasted longer than the present one has so far, least first.
fn remainders(gaps: &[f64], elapsed: f64) -> Vec<f64> {
    sorted(
        &gaps
            .iter()
            .map(|gap| gap - elapsed)
            .filter(|rest| *rest >= 0.0)
            .collect::<Vec<_>>(),
    )
}

/// A gap of zero was too short to record, and counts as half the shortest of the others.
fn gap_distribution(gaps: &[f64], family: Family) -> Option<Life> {
    let least = gaps
        .iter()
        .copied()
        .filter(|gap| *gap > 0.0)
        .reduce(f64::min)?;
    let sample = Sample::new(
        gaps.iter()
            .map(|gap| Observation::failed(gap.max(least / 2.0))),
    )
    .ok()?;
    maximum_likelihood(&sample, family).ok().map(|fit| fit.life)
}

/// [`poisson_wait`] on the clock t^beta, on which a power-distribution process has a constant rate.
fn power_law_wait(gaps: &[f64], elapsed: f64, p: f64) -> f64 {
    let now = gaps.iter().sum::<f64>() + elapsed;
    let (mut time, mut count, mut sum) = (0.0, 0.0, 0.0);
    for gap in gaps {
        time += gap;
        if time > 0.0 {
            count += 1.0;
            sum += (now / time).ln();
        }
    }
    let beta = count / sum;
    now * (-(-p).ln_1p() / (count * beta)).exp_m1()
}

/// The `p` quantile of the wait in a Poisson process whose rate is estimated from n failures in
/// time T: it outlasts x with probability (1 + x / T)^-n.
fn poisson_wait(gaps: &[f64], elapsed: f64, p: f64) -> f64 {
    (gaps.iter().sum::<f64>() + elapsed) * (-(-p).ln_1p() / gaps.len() as f64).exp_m1()
}
