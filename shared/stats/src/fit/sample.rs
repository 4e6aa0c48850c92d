//! Checked life data.

/// What is known of `count` like units: they failed after `lower` and by `upper`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Observation {
    pub lower: f64,
    /// Equal to `lower` for a failure at a known age, and infinite for a suspension (survivor).
    pub upper: f64,
    /// The age at which observation began: an earlier failure would not be in the data.
    pub entry: f64,
    pub count: u32,
}

/// Observations, sorted by the term that each adds to the likelihood.
#[derive(Clone, Debug, Default)]
pub struct Sample {
    pub(super) exact: Vec<Age>,
    pub(super) suspensions: Vec<Age>,
    pub(super) intervals: Vec<(Age, Age)>,
    pub(super) entries: Vec<Age>,
    failures: f64,
    units: f64,
}

/// The observation at `index` makes no sense.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{reason}")]
pub struct SampleError {
    pub index: usize,
    pub reason: &'static str,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Age {
    pub t: f64,
    pub ln: f64,
    pub count: f64,
}

/// Squares of ages within this range neither overflow nor vanish.
const AGES: std::ops::RangeInclusive<f64> = 1e-100..=1e100;

impl Observation {
    /// A failure at a known age.
    pub fn failed(age: f64) -> Self {
        Self::between(age, age)
    }

    /// A suspension: a unit that had not failed at `age`.
    pub fn survived(age: f64) -> Self {
        Self::between(age, f64::INFINITY)
    }

    /// A failure found at the inspection at `upper`; `lower` is 0 when that was the first.
    pub fn between(lower: f64, upper: f64) -> Self {
        Self {
            lower,
            upper,
            entry: 0.0,
            count: 1,
        }
    }

    pub fn times(self, count: u32) -> Self {
        Self { count, ..self }
    }

    pub fn entered_at(self, entry: f64) -> Self {
        Self { entry, ..self }
    }

    pub fn is_failure(&self) -> bool {
        self.upper.is_finite()
    }

    /// Says what is wrong with the observation, if anything.
    #[inline]
    pub fn check(&self) -> Result<(), &'static str> {
        let is_age = |age: f64| age == 0.0 || AGES.contains(&age);
        if !(is_age(self.lower)
            && is_age(self.entry)
            && (is_age(self.upper) || self.upper == f64::INFINITY))
        {
            Err("an age must be zero or a number from 1e-100 to 1e100")
        } else if self.upper < self.lower {
            Err("the interval ends before it starts")
        } else if self.upper == 0.0 {
            Err(
                "a failure at age zero fits no life distribution: leave it out, or give the interval in which it failed",
            )
        } else if self.entry >= self.upper || (!self.is_failure() && self.entry > self.lower) {
            Err("the age at entry must be below the age at the end")
        } else {
            Ok(())
        }
    }
}

impl Age {
    pub fn new(t: f64, count: f64) -> Self {
        Self {
            t,
            ln: t.ln(),
            count,
        }
    }
}

impl Sample {
    pub fn new(observations: impl IntoIterator<Item = Observation>) -> Result<Self, SampleError> {
        let observations = observations.into_iter();
        let mut sample = Self::default();
        sample.exact.reserve(observations.size_hint().0);
        sample.suspensions.reserve(observations.size_hint().0);
        for (index, observation) in observations.enumerate() {
            observation
                .check()
                .map_err(|reason| SampleError { index, reason })?;
            let Observation {
                lower,
                upper,
                entry,
                count,
            } = observation;
            sample.add(lower.max(entry), upper, entry, count.into());
        }
        // In a pass of their own, the logarithms do not wait on the branch between failure and suspension.
        sample
            .exact
            .iter_mut()
            .chain(&mut sample.suspensions)
            .for_each(|age| age.ln = age.t.ln());
        Ok(sample)
    }

    pub fn units(&self) -> f64 {
        self.units
    }

    pub fn failures(&self) -> f64 {
        self.failures
    }

    /// The greatest age in the data.
    pub fn oldest(&self) -> f64 {
        self.ends().map(|age| age.t).fold(0.0, f64::max)
    }

    /// Whether some failure is known only to lie between two ages.
    pub fn has_intervals(&self) -> bool {
        !self.intervals.is_empty()
    }

    /// Whether some unit came under observation after it was new.
    pub fn is_truncated(&self) -> bool {
        !self.entries.is_empty()
    }

    #[inline]
    fn add(&mut self, lower: f64, upper: f64, entry: f64, count: f64) {
        self.units += count;
        // A suspension that was watched for no time says nothing about the life.
        if count == 0.0 || (upper.is_infinite() && lower <= entry) {
            return;
        }
        if entry > 0.0 {
            self.entries.push(Age::new(entry, count));
        }
        let from = Age {
            t: lower,
            ln: f64::NAN,
            count,
        };
        if upper.is_infinite() {
            self.suspensions.push(from);
            return;
        }
        self.failures += count;
        if lower == upper {
            self.exact.push(from);
        } else {
            self.intervals
                .push((Age::new(lower, count), Age::new(upper, count)));
        }
    }

    /// The last age of every unit.
    pub(super) fn ends(&self) -> impl Iterator<Item = &Age> {
        self.failed_by().chain(&self.suspensions)
    }

    fn failed_by(&self) -> impl Iterator<Item = &Age> {
        self.exact
            .iter()
            .chain(self.intervals.iter().map(|(_, to)| to))
    }

    /// The least age by which some unit had failed.
    pub(super) fn first_failure(&self) -> f64 {
        self.failed_by()
            .map(|age| age.t)
            .fold(f64::INFINITY, f64::min)
    }

    /// Whether some unit is known to have outlived another. If none did, a life without any
    /// scatter explains everything, and the likelihood has no finite maximum.
    pub(super) fn shows_scatter(&self) -> bool {
        // Two failures at different ages settle it at once.
        if self.exact.windows(2).any(|pair| pair[0].t != pair[1].t) {
            return true;
        }
        let first = self.first_failure();
        let reached = self.intervals.iter().map(|(from, _)| from);
        reached
            .chain(&self.exact)
            .chain(&self.suspensions)
            .any(|age| age.t > first)
    }

    /// The failures, with those of an interval put at its middle.
    pub(super) fn midpoints(&self) -> Vec<Age> {
        let middles = self
            .intervals
            .iter()
            .map(|(from, to)| Age::new(from.t.midpoint(to.t), to.count));
        self.exact.iter().copied().chain(middles).collect()
    }

    /// The same units with ages counted from `location`, which precedes every failure.
    pub(super) fn shifted(&self, location: f64) -> Self {
        let shift = |age: &Age| Age::new((age.t - location).max(0.0), age.count);
        let past = |ages: &[Age]| {
            ages.iter()
                .filter(|age| age.t > location)
                .map(shift)
                .collect()
        };
        Self {
            exact: self.exact.iter().map(shift).collect(),
            suspensions: past(&self.suspensions),
            intervals: self
                .intervals
                .iter()
                .map(|(from, to)| (shift(from), shift(to)))
                .collect(),
            entries: past(&self.entries),
            ..*self
        }
    }
}
