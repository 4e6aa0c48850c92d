//! The share failed by each age, assuming no distribution.

use super::sample::{Age, Sample};
use crate::inference::{Confidence, Interval};
use crate::life::Life;

/// Kaplan and Meier's estimate, or Turnbull's (1976) when the sample has intervals.
///
/// Kaplan and Meier's share failed by an age is 1 - S. S is the product of 1 - d / r over the ages of failure up to
/// it, where d of the r units at risk failed. Greenwood's variance of ln S is the sum of d / (r (r - d)).
#[derive(Clone, Debug, PartialEq)]
pub struct Empirical {
    pub steps: Vec<Step>,
    /// With left truncation the shares are those of the units that reached this age.
    pub from_age: f64,
}

/// A rise of the share failed, somewhere after `from` and by `age`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Step {
    pub from: f64,
    pub age: f64,
    pub failed: f64,
    /// Greenwood's bounds on the log-log scale. Turnbull's estimate has none.
    pub bounds: Option<Interval>,
}

/// Turnbull's iteration gives up after visiting this many observations.
const MAX_VISITS: usize = 400_000_000;

impl Empirical {
    /// `None` when Turnbull's iteration does not converge.
    pub fn of(sample: &Sample, confidence: Confidence) -> Option<Self> {
        let entered: f64 = sample.entries.iter().map(|age| age.count).sum();
        let from_new = sample.ends().map(|age| age.count).sum::<f64>() - entered;
        let first_entry = sample.entries.iter().map(|age| age.t).reduce(f64::min);
        let steps = if sample.has_intervals() {
            turnbull(sample, from_new)?
        } else {
            kaplan_meier(sample, from_new, confidence.z())
        };
        Some(Self {
            steps,
            from_age: if from_new == 0.0 {
                first_entry.unwrap_or(0.0)
            } else {
                0.0
            },
        })
    }

    /// Kolmogorov's distance: the widest gap in share failed between this estimate and `life`.
    pub fn distance(&self, life: &Life) -> f64 {
        let reached = if self.from_age > 0.0 {
            life.survival(self.from_age)
        } else {
            1.0
        };
        let cdf = |age| {
            if age > 0.0 {
                1.0 - life.survival(age) / reached
            } else {
                0.0
            }
        };
        let (mut before, mut widest) = (0.0, 0.0_f64);
        for step in &self.steps {
            widest = widest
                .max((cdf(step.from) - before).abs())
                .max((cdf(step.age) - step.failed).abs());
            before = step.failed;
        }
        widest
    }
}

/// For each distinct age of failure: the age, the failures, and the units at risk just before it.
pub(super) fn risk_sets(sample: &Sample, from_new: f64) -> Vec<(f64, f64, f64)> {
    let sorted = |ages: &[Age]| {
        let mut ages = ages.to_vec();
        ages.sort_unstable_by(|a, b| a.t.total_cmp(&b.t));
        ages
    };
    let mut entries = sorted(&sample.entries).into_iter().peekable();
    let mut suspensions = sorted(&sample.suspensions).into_iter().peekable();
    let mut at_risk = from_new;
    let set = |ties: &[Age]| {
        let (age, failures) = (ties[0].t, ties.iter().map(|tie| tie.count).sum::<f64>());
        while let Some(entry) = entries.next_if(|entry| entry.t < age) {
            at_risk += entry.count;
        }
        while let Some(suspension) = suspensions.next_if(|suspension| suspension.t < age) {
            at_risk -= suspension.count;
        }
        at_risk -= failures;
        (age, failures, at_risk + failures)
    };
    sorted(&sample.exact)
        .chunk_by(|a, b| a.t == b.t)
        .map(set)
        .collect()
}

fn kaplan_meier(sample: &Sample, from_new: f64, z: f64) -> Vec<Step> {
    let (mut ln_survival, mut variance) = (0.0, 0.0);
    let step = |(age, failures, at_risk): (f64, f64, f64)| {
        ln_survival += (-failures / at_risk).ln_1p();
        variance += failures / (at_risk * (at_risk - failures));
        let failed =
            |sign: f64| -(ln_survival * (sign * z * variance.sqrt() / ln_survival).exp()).exp_m1();
        let bounds = ln_survival
            .is_finite()
            .then(|| Interval::between(failed(1.0), failed(-1.0)));
        Step {
            from: age,
            age,
            failed: -ln_survival.exp_m1(),
            bounds,
        }
    };
    risk_sets(sample, from_new).into_iter().map(step).collect()
}

/// Turnbull (1976), with Frydman's (1994) correction that an entry also ends an innermost interval.
fn turnbull(sample: &Sample, from_new: f64) -> Option<Vec<Step>> {
    // Closed ranges of floats: "after t" starts at the next float.
    let mut ranges: Vec<(f64, f64, f64)> =
        (sample.exact.iter().map(|age| (age.t, age.t, age.count)))
            .chain(
                sample
                    .intervals
                    .iter()
                    .map(|(from, to)| (from.t.next_up(), to.t, to.count)),
            )
            .chain(
                sample
                    .suspensions
                    .iter()
                    .map(|age| (age.t.next_up(), f64::INFINITY, age.count)),
            )
            .collect();
    ranges.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
    let mut ends: Vec<(f64, bool)> = ranges
        .iter()
        .flat_map(|range| [(range.0, false), (range.1, true)])
        .collect();
    ends.extend(sample.entries.iter().map(|entry| (entry.t, true)));
    ends.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
    let cells: Vec<(f64, f64)> = ends
        .windows(2)
        .filter(|pair| !pair[0].1 && pair[1].1)
        .map(|pair| (pair[0].0, pair[1].0))
        .collect();

    let first_from = |age: f64| cells.partition_point(|cell| cell.0 < age);
    let spans: Vec<(usize, usize, f64)> = ranges
        .chunk_by(|a, b| (a.0, a.1) == (b.0, b.1))
        .map(|same| {
            (
                first_from(same[0].0),
                cells.partition_point(|cell| cell.1 <= same[0].1),
                same.iter().map(|range| range.2).sum(),
            )
        })
        .collect();
    let mut entering = vec![0.0; cells.len() + 1];
    entering[0] = from_new;
    for entry in &sample.entries {
        entering[first_from(entry.t.next_up())] += entry.count;
    }

    // Each round shares every unit among its cells, then takes the product-limit estimate.
    let mut beyond: Vec<f64> = (0..=cells.len())
        .map(|cell| 1.0 - cell as f64 / cells.len() as f64)
        .collect();
    for _ in 0..(MAX_VISITS / spans.len()).min(200_000) {
        let mut changes = vec![0.0; cells.len() + 1];
        for &(first, past, count) in &spans {
            let density = count / (beyond[first] - beyond[past]);
            changes[first] += density;
            changes[past] -= density;
        }
        let (mut density, mut at_risk, mut before, mut moved) = (0.0, 0.0, 1.0, 0.0_f64);
        for cell in 0..cells.len() {
            density += changes[cell];
            at_risk += entering[cell];
            let failures = density * (before - beyond[cell + 1]);
            before = beyond[cell + 1];
            beyond[cell + 1] = beyond[cell] * (1.0 - failures / at_risk).clamp(0.0, 1.0);
            at_risk -= failures;
            moved += (beyond[cell + 1] - before).abs();
        }
        if moved.is_nan() {
            return None;
        }
        if moved < 1e-9 * (cells.len() as f64).powf(1.5) {
            let rises = cells
                .iter()
                .zip(beyond.windows(2))
                .filter(|(cell, pair)| cell.1.is_finite() && pair[0] - pair[1] > 1e-9);
            let step = |(&(from, age), pair): (&(f64, f64), &[f64])| Step {
                from: if from < age { from.next_down() } else { age },
                age,
                failed: 1.0 - pair[1],
                bounds: None,
            };
            return Some(rises.map(step).collect());
        }
    }
    None
}
