//! The indices, tests and forecast of one system.

use aerorel_stats::inference::Confidence;
use aerorel_stats::rng::Rng;
use chrono::{DateTime, Utc};
use rand::RngExt;

use crate::Missing;
use crate::ata::Ata;
use crate::exposure::Exposure;
use crate::forecast::{Forecast, forecast};
use crate::goodness::{ChiSquare, LARGE_SAMPLE, test_exponential};
use crate::indices::Indices;
use crate::log::Defect;
use crate::plan_estimates::{self, LifeEstimate};
use crate::small_sample::{self, SmallSample};
use crate::time::{DAY, instant};
use crate::trend::Laplace;

/// How far an analysis goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Depth {
    /// No forecasts, lives or parts, which take most of the time. The findings are the same.
    Indices,
    Whole,
}

/// One system, or the whole fleet.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SystemAnalysis {
    pub indices: Indices,
    /// Of the fleet's failures, from 0 to 1.
    pub share: f64,
    pub in_flight_failures: Option<u32>,
    pub availability: Option<f64>,
    pub check: Result<Check, Missing>,
    pub trend: Option<Laplace>,
    /// Each month's start, failures and hours.
    pub months: Vec<(DateTime<Utc>, Indices)>,
    pub recent: Indices,
    pub next_failure: Result<Forecast, Missing>,
    pub life: Result<LifeEstimate, Missing>,
}

/// The method that the sample size selects.
#[derive(Clone, Debug)]
pub enum Check {
    /// The test of the real gaps.
    ChiSquare(ChiSquare),
    /// The distribution of the failures in a period of `months`.
    SmallSample { fit: SmallSample, months: u32 },
}

/// What the systems of one analysis share.
pub(super) struct Context<'a> {
    pub depth: Depth,
    pub exposure: &'a Exposure,
    pub is_one_aircraft: bool,
    pub confidence: Confidence,
    pub fleet_failures: u32,
}

/// Keeps the backtest of a hundred systems within a fraction of a second.
const REGRESSION_GAPS: usize = 24;

impl Check {
    /// The number of failures that nine periods in ten do not exceed. Only the small-sample method gives it.
    pub fn period_failures_p90(&self) -> Option<f64> {
        match self {
            Self::ChiSquare(_) => None,
            Self::SmallSample { fit, .. } => Some(fit.smooth_quantile(0.9)),
        }
    }

    /// What the check shows, in a sentence.
    pub fn conclusion(&self) -> String {
        match self {
            Self::ChiSquare(test) if test.rejects() => {
                "The gaps do not fit a constant rate, so the bounds may be too narrow.".into()
            }
            Self::ChiSquare(_) => {
                "The gaps, whatever their order, fit the exponential distribution.".into()
            }
            Self::SmallSample { fit, months } => format!(
                "Nine in ten {months}-month periods have at most {:.1} failures.",
                fit.smooth_quantile(0.9)
            ),
        }
    }
}

impl Context<'_> {
    /// `defects` are in order of time.
    pub fn analyse(&self, defects: &[&Defect], rng: &mut Rng) -> SystemAnalysis {
        let exposure = self.exposure;
        // One system's defects lie far apart in memory, so they are visited only once.
        let mut moments = Vec::with_capacity(defects.len());
        let (mut repairs, mut repair_hours, mut in_flight_failures) = (0_u32, 0.0, None);
        for defect in defects {
            moments.push(defect.time);
            if let Some(hours) = defect.repair_hours.get() {
                repairs += 1;
                repair_hours += hours;
            }
            if let Some(in_flight) = defect.in_flight {
                *in_flight_failures.get_or_insert(0) += u32::from(in_flight);
            }
        }
        let indices = Indices {
            failures: defects.len() as u32,
            hours: exposure.hours(),
        };
        // With a whole fleet's calendar time in place of operating time the ratio would mean nothing.
        let mut availability = None;
        if repairs > 0 && (exposure.in_flight_hours || self.is_one_aircraft) {
            availability = Some(indices.availability(repair_hours / f64::from(repairs)));
        }

        let times = hours_of(moments, exposure, rng);
        let trend = Laplace::test(&times, indices.hours);
        let since_last = (indices.hours - times.last().unwrap_or(&0.0)).max(0.0);
        let gaps = into_gaps(times);
        let (next_failure, life) = match self.depth {
            Depth::Indices => {
                let why = Missing::new(&[], "Only the indices were asked for.");
                (Err(why.clone()), Err(why))
            }
            Depth::Whole => (
                forecast(&gaps, since_last, self.confidence.level(), REGRESSION_GAPS),
                self.life(defects, trend),
            ),
        };
        SystemAnalysis {
            indices,
            share: f64::from(indices.failures) / f64::from(self.fleet_failures),
            in_flight_failures,
            availability,
            check: check(defects, &gaps, exposure),
            trend,
            months: by_month(defects, exposure),
            recent: Indices {
                failures: count_within(defects, exposure.recent_start(), exposure.end),
                hours: exposure.recent_hours(),
            },
            next_failure,
            life,
        }
    }

    fn life(&self, defects: &[&Defect], trend: Option<Laplace>) -> Result<LifeEstimate, Missing> {
        if !self.is_one_aircraft {
            let reason = "Gaps between a fleet's defects are not lives. An interval needs part ages, or the log of one aircraft with its tail.";
            return Err(Missing::new(&["part_number", "part_age"], reason));
        }
        if defects.iter().all(|defect| defect.ata == Ata::UNCODED) {
            let reason = "Defects without a code may be of any system, so their gaps are no life.";
            return Err(Missing::new(&["ata"], reason));
        }
        if trend.is_some_and(|trend| trend.is_significant()) {
            let reason = "The rate has a trend, so the gaps do not come from one life.";
            return Err(Missing::new(&["part_number", "part_age"], reason));
        }
        plan_estimates::system_life(defects, self.exposure, self.confidence)
    }
}

/// The hours on the exposure's clock of each time, in seconds since 1970, in order.
pub(crate) fn hours_of(moments: Vec<i64>, exposure: &Exposure, rng: &mut Rng) -> Vec<f64> {
    // A bare date is given a random time of day. Otherwise the gaps of zero between one day's
    // reports would refute any constant rate.
    let with_time_of_day = |time: i64| {
        if time % DAY == 0 {
            time as f64 + rng.random::<f64>() * DAY as f64
        } else {
            time as f64
        }
    };
    let mut times: Vec<f64> = moments.into_iter().map(with_time_of_day).collect();
    // The days are in order already, so these short sorts leave the last one little to do.
    let day_of = |time: &f64| (time / DAY as f64) as i64;
    for of_one_day in times.chunk_by_mut(|a, b| day_of(a) == day_of(b)) {
        of_one_day.sort_unstable_by(f64::total_cmp);
    }
    let clock = exposure.clock();
    for time in &mut times {
        *time = clock(*time);
    }
    times.sort_unstable_by(f64::total_cmp);
    times
}

/// The differences between neighbours, in the memory that held the times.
fn into_gaps(mut times: Vec<f64>) -> Vec<f64> {
    for index in 1..times.len() {
        times[index - 1] = times[index] - times[index - 1];
    }
    times.pop();
    times
}

fn check(defects: &[&Defect], gaps: &[f64], exposure: &Exposure) -> Result<Check, Missing> {
    if defects.len() >= LARGE_SAMPLE {
        return match test_exponential(gaps) {
            Some(test) => Ok(Check::ChiSquare(test)),
            None => Err(Missing::new(&[], "All failures fall at one time.")),
        };
    }
    // The shortest whole periods that all have a failure.
    for months in [1, 3, 6, 12] {
        let mut counts = Vec::new();
        for period in exposure.period_edges(months).windows(2) {
            if period[0] >= exposure.start && period[1] <= exposure.end {
                counts.push(f64::from(count_within(defects, period[0], period[1])));
            }
        }
        if let Ok(fit) = SmallSample::fit(&counts, small_sample::Settings::default()) {
            return Ok(Check::SmallSample { fit, months });
        }
    }
    Err(Missing::new(
        &[],
        "Too few failures for the small-sample method; rely on the bounds.",
    ))
}

fn by_month(defects: &[&Defect], exposure: &Exposure) -> Vec<(DateTime<Utc>, Indices)> {
    let mut months = Vec::new();
    for month in exposure.period_edges(1).windows(2) {
        let indices = Indices {
            failures: count_within(defects, month[0], month[1]),
            hours: exposure.hours_at(month[1] as f64) - exposure.hours_at(month[0] as f64),
        };
        months.push((instant(month[0]), indices));
    }
    months
}

/// Counts the defects, which are in order of time, in `from..to`.
fn count_within(defects: &[&Defect], from: i64, to: i64) -> u32 {
    let before = |time: i64| defects.partition_point(|defect| defect.time < time);
    (before(to) - before(from)) as u32
}
