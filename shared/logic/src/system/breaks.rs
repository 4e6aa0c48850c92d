//! Cuts the mission into pieces within which every probability changes smoothly.
//!
//! The failure models name their own break points. For any other expression of time, interval
//! arithmetic shows where it may jump, and halving closes in on each such place.

use super::program::{Course, Program, Slot};
use super::ranges::Range;
use crate::{Error, Limits};

pub(super) const MAX_BREAKS: usize = 200_000;
/// The most stretches of time that the search may look at.
const MAX_STRETCHES: usize = 100 * MAX_BREAKS;
/// The mission is cut at least this finely, which also gives the curve its points.
const MIN_PIECES: u32 = 32;
/// Within a piece, an expression passes its sampled values by at most this share of its size.
const UNSEEN_SHARE: f64 = 0.01;
/// A change of probability that is not worth a piece of its own.
const NEGLIGIBLE: f64 = 1e-18;

/// Break points are known to within this many hours.
pub(super) fn margin(mission_hours: f64) -> f64 {
    mission_hours * 1e-13
}

/// The rising times, from 0 to the mission time, between which the values of `slots` are smooth.
pub(super) fn find(program: &Program, slots: &[Slot], limits: &Limits) -> Result<Vec<f64>, Error> {
    let mission = program.mission_hours();
    let mut times = program
        .failure_model_breaks(&program.timed_steps(slots), MAX_BREAKS)
        .ok_or(Error::TooManyTests(MAX_BREAKS))?;
    times.extend((0..=MIN_PIECES).map(|piece| mission * f64::from(piece) / f64::from(MIN_PIECES)));
    times.sort_by(f64::total_cmp);

    let mut watched = slots.to_vec();
    watched.retain(|&slot| program.course(slot) == Course::Irregular);
    watched.sort_unstable();
    watched.dedup();
    if watched.is_empty() {
        return Ok(times);
    }
    let mut search = Search {
        program,
        limits,
        steps: program.timed_steps(&watched),
        ranges: program.values().iter().copied().map(Range::point).collect(),
        sizes: vec![0.0; watched.len()],
        watched,
        stretches: 0,
        times,
    };
    search.measure_sizes()?;
    for (from, to) in pieces(&search.times, mission) {
        search.find_jumps(from, to)?;
    }
    search.times.sort_by(f64::total_cmp);
    for (from, to) in pieces(&search.times, mission) {
        search.find_turns(from, to)?;
    }
    search.times.sort_by(f64::total_cmp);
    Ok(search.times)
}

/// The stretches between rising times. They stop short of their ends, so that rounding cannot put
/// one past a break.
pub(super) fn pieces(times: &[f64], mission_hours: f64) -> Vec<(f64, f64)> {
    let margin = margin(mission_hours);
    times
        .windows(2)
        .filter(|piece| piece[1] - piece[0] > 4.0 * margin)
        .map(|piece| (piece[0] + margin, piece[1] - margin))
        .collect()
}

struct Search<'a> {
    program: &'a Program,
    limits: &'a Limits,
    /// The probabilities that change with time other than by a built-in failure model.
    watched: Vec<Slot>,
    /// The usual size of each.
    sizes: Vec<f64>,
    /// The steps that they need.
    steps: Vec<Slot>,
    /// For every step, over the last stretch looked at.
    ranges: Vec<Range>,
    stretches: usize,
    times: Vec<f64>,
}

impl Search<'_> {
    /// The range of each watched probability.
    fn over(&mut self, from: f64, to: f64) -> Result<Vec<Range>, Error> {
        self.stretches += 1;
        if self.stretches > MAX_STRETCHES || self.times.len() > MAX_BREAKS {
            return Err(Error::TooManyTests(MAX_BREAKS));
        }
        if self.stretches.is_multiple_of(64) {
            self.limits.stop_if_spent()?;
        }
        self.program
            .enclose(&self.steps, Range::new(from, to), &mut self.ranges);
        Ok(self.watched.iter().map(|&slot| self.ranges[slot]).collect())
    }

    fn measure_sizes(&mut self) -> Result<(), Error> {
        for sample in 1..=MIN_PIECES {
            // An irrational step cannot keep time with a sawtooth.
            let share = (f64::from(sample) * std::f64::consts::FRAC_1_SQRT_2).fract();
            let hours = share * self.program.mission_hours();
            let values = self.over(hours, hours)?;
            for (size, value) in self.sizes.iter_mut().zip(values) {
                *size += value.low.clamp(0.0, 1.0) / f64::from(MIN_PIECES);
            }
        }
        Ok(())
    }

    fn find_jumps(&mut self, from: f64, to: f64) -> Result<(), Error> {
        if !self.over(from, to)?.iter().any(|range| range.may_jump) {
            return Ok(());
        }
        let middle = from.midpoint(to);
        if to - from <= margin(self.program.mission_hours()) {
            // Where a probability has no value, every instant would count as a jump.
            let beyond = self.over(to, to)?;
            if beyond.iter().any(|value| !value.low.is_finite()) {
                return Err(Error::TooManyTests(MAX_BREAKS));
            }
            self.times.push(middle);
            return Ok(());
        }
        self.find_jumps(from, middle)?;
        self.find_jumps(middle, to)
    }

    /// Cuts until three samples show each probability's course: no pulse hides between them, and
    /// no steep rise, which could make a pulse with another event's fall.
    fn find_turns(&mut self, from: f64, to: f64) -> Result<(), Error> {
        if to - from <= 64.0 * margin(self.program.mission_hours()) {
            return Ok(());
        }
        let middle = from.midpoint(to);
        let ranges = self.over(from, to)?;
        let samples = [
            self.over(from, from)?,
            self.over(middle, middle)?,
            self.over(to, to)?,
        ];
        let is_seen = |index: usize| {
            let [start, half_way, end] = [0, 1, 2].map(|sample| samples[sample][index].low);
            let (low, high) = (start.min(half_way).min(end), start.max(half_way).max(end));
            let slack = UNSEEN_SHARE * high.max(self.sizes[index]) + NEGLIGIBLE;
            let bend = (half_way - start.midpoint(end)).abs();
            ranges[index].low >= low - slack
                && ranges[index].high <= high + slack
                && bend <= (high - low) / 4.0 + slack
        };
        if (0..self.watched.len()).all(is_seen) {
            return Ok(());
        }
        self.times.push(middle);
        self.find_turns(from, middle)?;
        self.find_turns(middle, to)
    }
}
