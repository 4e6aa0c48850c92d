//! Change points of the rate, by binary segmentation of the total time on test.

use std::f64::consts::TAU;
use std::ops::Range;

use aerorel_stats::inference::{Confidence, Interval, poisson_bounds};

use super::History;
use crate::trend::Laplace;

/// A stretch of age with one rate.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Segment {
    pub start: f64,
    pub end: f64,
    pub events: usize,
    /// Of one unit: the events over the time that all units ran within the stretch, per unit of age.
    pub rate: f64,
    pub bounds: Interval,
    /// Of the change at `start`; `None` for the first segment.
    pub p_value: Option<f64>,
}

/// Every repair in order of age, with the time that all units had run by then. At a constant rate
/// these times are one Poisson process, however the units came and went.
pub(super) struct Pooled {
    ages: Vec<f64>,
    run: Vec<f64>,
    span: (f64, f64),
    total: f64,
}

const SIGNIFICANCE: f64 = 0.01;
const MIN_EVENTS: usize = 5;
const MAX_SEGMENTS: usize = 20;

impl Pooled {
    pub fn of(units: &[History]) -> Self {
        // Each age, with the change in the units at risk; no change marks a repair.
        let mut changes = Vec::<(f64, i8)>::new();
        for unit in units {
            changes.extend([(unit.start, 1), (unit.end, -1)]);
            changes.extend(unit.repairs.iter().map(|age| (*age, 0)));
        }
        changes.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));
        let start = changes.first().map_or(0.0, |change| change.0);
        let mut pooled = Self {
            ages: Vec::new(),
            run: Vec::new(),
            span: (start, start),
            total: 0.0,
        };
        let mut at_risk = 0.0;
        for (age, change) in changes {
            pooled.total += at_risk * (age - pooled.span.1);
            pooled.span.1 = age;
            at_risk += f64::from(change);
            if change == 0 {
                pooled.ages.push(age);
                pooled.run.push(pooled.total);
            }
        }
        pooled
    }

    /// The segments, and the test for a trend within the last of them.
    pub fn segments(&self, confidence: Confidence) -> (Vec<Segment>, Option<Laplace>) {
        if self.total <= 0.0 {
            return (Vec::new(), None);
        }
        // The first repair of each segment, and the p-value of the cut before it.
        let mut cuts = vec![(0, None)];
        let mut open = std::collections::VecDeque::new();
        open.push_back(0..self.run.len());
        while cuts.len() < MAX_SEGMENTS
            && let Some(range) = open.pop_front()
        {
            if let Some((cut, p_value)) = self.best_cut(&range) {
                cuts.push((cut, Some(p_value)));
                open.extend([range.start..cut, cut..range.end]);
            }
        }
        cuts.sort_unstable_by_key(|cut| cut.0);
        let ends = cuts.iter().skip(1).map(|cut| cut.0).chain([self.run.len()]);
        let segment = |(&(first, p_value), past): (&(usize, Option<f64>), usize)| {
            let (events, time) = (past - first, self.time(&(first..past)));
            Segment {
                start: first
                    .checked_sub(1)
                    .map_or(self.span.0, |before| self.ages[before]),
                end: if past == self.run.len() {
                    self.span.1
                } else {
                    self.ages[past - 1]
                },
                events,
                rate: events as f64 / time,
                bounds: poisson_bounds(events as f64, confidence).map(|count| count / time),
                p_value,
            }
        };
        let last = cuts.last().map_or(0, |cut| cut.0);
        let free = self.run[last..].iter().filter(|run| **run < self.total);
        let since: Vec<f64> = free.map(|run| run - self.run_before(last)).collect();
        (
            cuts.iter().zip(ends).map(segment).collect(),
            Laplace::test(&since, self.total - self.run_before(last)),
        )
    }

    fn run_before(&self, repair: usize) -> f64 {
        repair.checked_sub(1).map_or(0.0, |before| self.run[before])
    }

    /// A segment runs from the repair before it to its own last repair, or to the end of observation.
    fn time(&self, repairs: &Range<usize>) -> f64 {
        let end = if repairs.end == self.run.len() {
            self.total
        } else {
            self.run[repairs.end - 1]
        };
        end - self.run_before(repairs.start)
    }

    /// The likeliest cut and its p-value, if it is significant.
    fn best_cut(&self, range: &Range<usize>) -> Option<(usize, f64)> {
        let rate = |part: &Range<usize>| part.len() as f64 / self.time(part);
        let score = |part: &Range<usize>| 2.0 * part.len() as f64 * rate(part).ln();
        let sides = |cut: usize| [range.start..cut, cut..range.end];
        let (cut, best) = (range.start + MIN_EVENTS..=range.end.checked_sub(MIN_EVENTS)?)
            .filter(|cut| self.run[*cut] > self.run[cut - 1])
            .map(|cut| (cut, sides(cut).iter().map(score).sum::<f64>()))
            .filter(|(_, score)| score.is_finite())
            .max_by(|a, b| a.1.total_cmp(&b.1))?;

        // Repairs that come in bursts would pass for changes, so the deviance is divided by the
        // squared variation of the gaps when that is above an exponential gap's 1.
        let squares = |side: &Range<usize>| {
            let rate = rate(side);
            side.clone()
                .map(|repair| ((self.run[repair] - self.run_before(repair)) * rate - 1.0).powi(2))
                .sum::<f64>()
        };
        let dispersion = sides(cut).iter().map(squares).sum::<f64>() / (range.len() - 2) as f64;
        let z = ((best - score(range)) / dispersion.max(1.0)).sqrt();
        // Miller and Siegmund's (1982) tail of the greatest of these statistics, which errs high.
        let odds = (range.len() - MIN_EVENTS) as f64 / MIN_EVENTS as f64;
        let p_value =
            (-z * z / 2.0).exp() / TAU.sqrt() * (2.0 * (z - 1.0 / z) * odds.ln() + 4.0 / z);
        if z > 2.0 && p_value < SIGNIFICANCE {
            Some((cut, p_value))
        } else {
            None
        }
    }
}
