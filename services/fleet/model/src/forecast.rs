//! The next failure, by the model that has forecast this history best.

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
const LEAST_GAPS: usize = 8;
const LEAST_TRIALS: usize = 5;
const MAX_TRIALS: usize = 39;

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
            Self::MedianGap | Self::RecentMedianGap => Some(remainders(window, elapsed))
                .filter(|rest| rest.len() >= LEAST_GAPS)
                .map(|rest| quantile(&rest, 0.5)),
            Self::WeibullRenewal => gap_law(window, Family::Weibull).map(renewal),
            Self::LognormalRenewal => gap_law(window, Family::Lognormal).map(renewal),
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
        .max(LEAST_GAPS + LEAST_TRIALS);
    for (known, gap) in gaps.iter().enumerate().skip(first) {
        if let Ok(Forecast { hours, bounds, .. }) = backtest.forecast(known, 0.0, confidence) {
            forecasts += 1;
            error += (hours - gap).abs();
            covered += usize::from((bounds.0..=bounds.1).contains(gap));
        }
    }
    (forecasts >= LEAST_TRIALS).then(|| Record {
        forecasts,
        mean_absolute_error: error / forecasts as f64,
        covered,
    })
}

impl<'a> Backtest<'a> {
    fn run(gaps: &'a [f64], trials: usize, regression_gaps: usize) -> Self {
        let first = gaps.len().saturating_sub(trials).max(LEAST_GAPS);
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
        if known < 2
            || Model::ConstantRate
                .window(gaps, 0)
                .iter()
                .all(|gap| *gap == 0.0)
        {
            return Err(Missing::new(
                &[],
                "A forecast needs at least three failures at different times.",
            ));
        }
        let trials = Some(known.saturating_sub(LEAST_GAPS).min(MAX_TRIALS))
            .filter(|trials| *trials >= LEAST_TRIALS)
            .unwrap_or(0);
        let score = |(column, model): (usize, Model)| {
            let tried = (known - trials..known)
                .map(|gap| (self.forecasts[gap - self.first][column], gaps[gap]));
            Score {
                model,
                mean_absolute_error: tried
                    .clone()
                    .map(|(forecast, gap)| (forecast - gap).abs())
                    .sum::<f64>()
                    / trials as f64,
                in_the_past: tried.filter(|(forecast, _)| *forecast < 0.0).count() as u32,
            }
        };
        let mut scores: Vec<Score> = MODELS
            .into_iter()
            .enumerate()
            .filter(|_| trials > 0)
            .map(score)
            .collect();
        scores.sort_by(|a, b| a.mean_absolute_error.total_cmp(&b.mean_absolute_error));
        // A model whose forecast is not in the future gives way to the next best.
        let (model, hours) = (scores
            .iter()
            .map(|score| score.model)
            .chain([Model::ConstantRate]))
        .map(|model| {
            (
                model,
                model.wait(model.window(gaps, self.regression_gaps), elapsed),
            )
        })
        .find(|(_, hours)| *hours > 0.0)
        .ok_or_else(|| Missing::new(&[], "The gaps are too short to forecast from."))?;
        let bounds = self.interval(model, gaps, elapsed, (1.0 - confidence) / 2.0);
        Ok(Forecast {
            model,
            hours,
            bounds: (bounds.0.min(hours), bounds.1.max(hours)),
            scores,
            trials,
        })
    }

    /// Past gaps give an interval that assumes no law. It is widened to a Poisson process's while
    /// they are too few for its tails, and to the power law's when that finds the rate moving.
    fn interval(&self, model: Model, gaps: &[f64], elapsed: f64, tail: f64) -> (f64, f64) {
        let (past, window) = (
            remainders(Model::MedianGap.window(gaps, 0), elapsed),
            model.window(gaps, self.regression_gaps),
        );
        let is_thin = ((past.len() + 1) as f64) * tail < 0.999;
        let waits = |p: f64| {
            let waits = [
                (!past.is_empty()).then(|| quantile(&past, p)),
                is_thin.then(|| poisson_wait(window, elapsed, p)),
                (model == Model::PowerLaw).then(|| power_law_wait(window, elapsed, p)),
            ];
            waits.into_iter().flatten()
        };
        (
            waits(tail).fold(f64::INFINITY, f64::min),
            waits(1.0 - tail).fold(0.0, f64::max),
        )
    }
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
fn gap_law(gaps: &[f64], family: Family) -> Option<Life> {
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

/// [`poisson_wait`] on the clock t^beta, on which a power-law process has a constant rate.
fn power_law_wait(gaps: &[f64], elapsed: f64, p: f64) -> f64 {
    let now = gaps.iter().sum::<f64>() + elapsed;
    let times = gaps.iter().scan(0.0, |time, gap| {
        *time += gap;
        Some(*time)
    });
    let (count, sum) = times
        .filter(|time| *time > 0.0)
        .fold((0.0, 0.0), |(count, sum), time| {
            (count + 1.0, sum + (now / time).ln())
        });
    let beta = count / sum;
    now * (-(-p).ln_1p() / (count * beta)).exp_m1()
}

/// The `p` quantile of the wait in a Poisson process whose rate is estimated from n failures in
/// time T: it outlasts x with probability (1 + x / T)^-n.
fn poisson_wait(gaps: &[f64], elapsed: f64, p: f64) -> f64 {
    (gaps.iter().sum::<f64>() + elapsed) * (-(-p).ln_1p() / gaps.len() as f64).exp_m1()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_backtest_of_the_published_gaps() {
        let gaps = crate::testing::published("time-between-failures.csv");
        assert!((gaps.iter().sum::<f64>() - 2068.496).abs() < 1e-3);
        let result = forecast(&gaps, 0.0, 0.95, 100).unwrap();
        let score = |model| {
            *result
                .scores
                .iter()
                .find(|score| score.model == model)
                .unwrap()
        };
        assert!(
            (score(Model::Segmented).mean_absolute_error - 40.1).abs() < 0.05,
            "{result:?}"
        );
        assert_eq!(
            (score(Model::Segmented).in_the_past, result.trials),
            (15, 39)
        );
        assert!((score(Model::MedianGap).mean_absolute_error - 9.8).abs() < 0.05);
        assert!(score(result.model).mean_absolute_error < 9.85);
    }

    #[test]
    fn choosing_from_the_past_alone_misses_by_under_twelve_hours() {
        let gaps = crate::testing::published("time-between-failures.csv");
        let (mut error, mut covered) = (0.0, 0);
        for known in 30..=68 {
            let Forecast { hours, bounds, .. } = forecast(&gaps[..known], 0.0, 0.95, 100).unwrap();
            error += (hours - gaps[known]).abs();
            covered += usize::from((bounds.0..=bounds.1).contains(&gaps[known]));
        }
        assert!(
            error / 39.0 <= 12.0 && covered >= 35,
            "{} h, {covered} of 39",
            error / 39.0
        );
        assert_eq!(
            record(&gaps, 0.95, 100),
            Some(Record {
                forecasts: 39,
                mean_absolute_error: error / 39.0,
                covered
            })
        );
    }

    #[test]
    fn a_growing_rate_is_followed() {
        // Failures at the square roots: a power law with beta 2, whose next gap is the shortest yet.
        let gaps: Vec<f64> = (1..=60)
            .map(|number| f64::from(number).sqrt() - f64::from(number - 1).sqrt())
            .collect();
        let result = forecast(&gaps, 0.0, 0.95, 60).unwrap();
        let error = |model| {
            result
                .scores
                .iter()
                .find(|score| score.model == model)
                .unwrap()
                .mean_absolute_error
        };
        assert!(
            error(Model::PowerLaw) < error(Model::WeibullRenewal),
            "{result:?}"
        );
        assert!(
            (result.hours / (61f64.sqrt() - 60f64.sqrt()) - 1.0).abs() < 0.35,
            "{result:?}"
        );
    }

    #[test]
    fn forecasts_lie_ahead_and_intervals_cover() {
        let (life, mut rng) = (
            aerorel_stats::life::Life::weibull(1.0, 50.0).unwrap(),
            aerorel_stats::rng::seeded(9),
        );
        let mut covered = 0;
        for (count, elapsed) in [(3, 0.0), (15, 400.0), (25, 30.0), (60, 0.0)].repeat(75) {
            let gaps: Vec<f64> = (0..count).map(|_| life.sample(&mut rng)).collect();
            let Forecast { hours, bounds, .. } = forecast(&gaps, elapsed, 0.95, 10).unwrap();
            assert!(hours > 0.0 && bounds.0 <= hours && hours <= bounds.1);
            covered += u32::from((bounds.0..bounds.1).contains(&life.sample(&mut rng)));
        }
        assert!((272..=296).contains(&covered), "{covered} of 300");
    }
}
