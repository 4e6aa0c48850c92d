//! What is known of each light, circuit and source, from observations that arrive in any order.

use aerorel_checks::Invalid;
use chrono::{DateTime, TimeDelta, Utc};

#[allow(deprecated)]
pub use crate::deprecated::Time;
use crate::rules::RuleSet;

/// An instant in the records: microseconds since the start of 1970, UTC. [`instant`] gives its date and time.
pub type UnixMicros = i64;

const MICROSECONDS_PER_HOUR: f64 = 3.6e9;

/// How far a reporter's clock may run ahead. A report from further on would outrank every true one.
const MAX_CLOCK_SKEW: TimeDelta = TimeDelta::minutes(5);

/// What to do with an observation of a time still to come.
#[derive(Clone, Copy, Debug)]
pub enum TimePolicy {
    RefuseAfter(DateTime<Utc>),
    IgnoreAfter(DateTime<Utc>),
}

impl TimePolicy {
    /// Whether an observation of this time is to be taken.
    pub fn admits(self, time: DateTime<Utc>) -> Result<bool, Invalid> {
        match self {
            Self::IgnoreAfter(now) => Ok(time <= now),
            Self::RefuseAfter(now) => {
                let reason = "is in the future; check the clock, and note that a time without an offset is UTC";
                Invalid::unless(time - now <= MAX_CLOCK_SKEW, "observe_time", reason)?;
                Ok(true)
            }
        }
    }
}

/// An instant beyond the range of dates is taken as the end of that range.
pub fn instant(time: UnixMicros) -> DateTime<Utc> {
    let end_of_range = if time < 0 {
        DateTime::<Utc>::MIN_UTC
    } else {
        DateTime::<Utc>::MAX_UTC
    };
    DateTime::from_timestamp_micros(time).unwrap_or(end_of_range)
}

pub fn hours_between(from: UnixMicros, to: UnixMicros) -> f64 {
    (to - from) as f64 / MICROSECONDS_PER_HOUR
}

/// When an observation made at `time` stops being fresh.
pub fn expiry(time: UnixMicros, fresh_hours: f64) -> UnixMicros {
    time.saturating_add((fresh_hours * MICROSECONDS_PER_HOUR) as UnixMicros)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum State {
    Serviceable,
    Failed,
    /// Never reported, reported unknown, or last reported sound too long ago.
    Unknown,
}

/// The latest value of one quantity, of which more is better.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Latest<T>(pub Option<(UnixMicros, T)>);

/// One observation of a light. After a renewal, its readings are of the new lamp.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Observation {
    pub time: UnixMicros,
    pub working: Option<bool>,
    pub intensity_percent: Option<f64>,
    pub right_colour: Option<bool>,
    pub renewed: bool,
}

/// A light's quantities are kept apart, so that a monitor's "lit" cannot erase a survey's "dim".
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct LightRecord {
    working: Latest<bool>,
    intensity_percent: Latest<f64>,
    right_colour: Latest<bool>,
    renewed: Option<UnixMicros>,
    /// When it was reported unknown, unless it has been seen since.
    unknown: Option<UnixMicros>,
}

/// The records of an aerodrome, in the order of its inventory.
#[derive(Clone, Debug)]
pub struct Records {
    pub lights: Vec<LightRecord>,
    pub circuits: Vec<Latest<bool>>,
    pub sources: Vec<Latest<bool>>,
}

/// For how many hours a sound report holds.
#[derive(Clone, Copy, Debug)]
pub struct Freshness {
    pub report: f64,
    /// `None` when lights need no photometry to count as serviceable.
    pub photometry: Option<f64>,
}

impl<T> Default for Latest<T> {
    fn default() -> Self {
        Self(None)
    }
}

impl<T: Copy + PartialOrd> Latest<T> {
    /// Keeps the later value, or of two at one time the worse. Says whether the value differs from that held.
    pub fn observe(&mut self, time: UnixMicros, value: T) -> bool {
        let differs = self.0.is_none_or(|(_, held)| held != value);
        if self
            .0
            .is_none_or(|(at, held)| time > at || (time == at && value < held))
        {
            self.0 = Some((time, value));
        }
        differs
    }

    fn forget_before(&mut self, time: UnixMicros) {
        self.0 = self.0.filter(|(at, _)| *at >= time);
    }
}

impl Latest<bool> {
    /// A failure stands, however old, until a later report.
    pub fn state(&self, fresh_hours: f64, now: UnixMicros) -> State {
        match self.0 {
            Some((_, false)) => State::Failed,
            Some((time, true)) if now < expiry(time, fresh_hours) => State::Serviceable,
            _ => State::Unknown,
        }
    }
}

impl Observation {
    /// Only what shows a failure. That much of a beam's report is kept when its light loses that direction.
    pub fn failures_only(self, rules: &RuleSet) -> Self {
        Self {
            time: self.time,
            working: self.working.filter(|&working| !working),
            intensity_percent: self
                .intensity_percent
                .filter(|&percent| rules.is_dim(percent)),
            right_colour: self.right_colour.filter(|&right| !right),
            renewed: false,
        }
    }
}

impl LightRecord {
    /// Says whether the observation is more than a confirmation of what was held.
    pub fn observe(&mut self, seen: &Observation) -> bool {
        let mut changed = seen.renewed;
        // A measured or new lamp was lit at the time. How brightly is for the rules to judge.
        let was_lit = seen.renewed || seen.intensity_percent.is_some_and(|percent| percent > 0.0);
        if seen.working.is_some() || was_lit {
            changed |= self
                .working
                .observe(seen.time, seen.working.unwrap_or(true));
        }
        if let Some(percent) = seen.intensity_percent {
            changed |= self.intensity_percent.observe(seen.time, percent);
        }
        if let Some(is_right) = seen.right_colour {
            changed |= self.right_colour.observe(seen.time, is_right);
        }
        if seen.renewed {
            self.renewed = self.renewed.max(Some(seen.time));
        }
        if let Some(renewed) = self.renewed {
            self.intensity_percent.forget_before(renewed);
            self.right_colour.forget_before(renewed);
        }
        if self.unknown.is_some_and(|time| self.is_seen_after(time)) {
            self.unknown = None;
            changed = true;
        }
        changed
    }

    /// Takes a report that the light's state could not be told, which replaces "lit" but not a failure. Says whether
    /// that is a change.
    pub(crate) fn observe_unknown(&mut self, time: UnixMicros) -> bool {
        if self.is_seen_after(time) {
            return false;
        }
        let changed = self.unknown.is_none();
        self.unknown = self.unknown.max(Some(time));
        changed
    }

    pub(crate) fn unknown_since(&self) -> Option<UnixMicros> {
        self.unknown
    }

    fn is_seen_after(&self, time: UnixMicros) -> bool {
        self.working.0.is_some_and(|(seen, _)| seen > time)
    }

    /// The latest report of whether the light works.
    pub(crate) fn working(&self) -> Option<(UnixMicros, bool)> {
        self.working.0
    }

    /// When the lamp was last seen, and whether it burned. One that fails a survey, but gives some light, does.
    pub(crate) fn lamp(&self) -> Option<(UnixMicros, bool)> {
        let (time, working) = self.working.0?;
        let is_dim = self
            .intensity_percent
            .0
            .is_some_and(|(at, percent)| at == time && percent > 0.0);
        let is_discoloured = self.right_colour.0 == Some((time, false));
        let burns = working || is_dim || is_discoloured;
        if burns && self.unknown.is_some() {
            return None;
        }
        Some((time, burns))
    }

    /// The observations that rebuild this record, oldest first, but for a report that its state is unknown.
    pub fn observations(&self) -> Vec<Observation> {
        let mut times = vec![
            self.working.0.map(|reading| reading.0),
            self.intensity_percent.0.map(|reading| reading.0),
            self.right_colour.0.map(|reading| reading.0),
            self.renewed,
        ];
        times.sort_unstable();
        times.dedup();
        fn at<T: Copy>(latest: Latest<T>, time: UnixMicros) -> Option<T> {
            latest
                .0
                .filter(|reading| reading.0 == time)
                .map(|reading| reading.1)
        }
        let observation = |time| Observation {
            time,
            working: at(self.working, time),
            intensity_percent: at(self.intensity_percent, time),
            right_colour: at(self.right_colour, time),
            renewed: self.renewed == Some(time),
        };
        times.into_iter().flatten().map(observation).collect()
    }

    pub fn state(&self, rules: &RuleSet, freshness: Freshness, now: UnixMicros) -> State {
        let dim = self
            .intensity_percent
            .0
            .is_some_and(|(_, percent)| rules.is_dim(percent));
        let discoloured =
            rules.wrong_colour_fails && matches!(self.right_colour.0, Some((_, false)));
        if dim || discoloured || matches!(self.working.0, Some((_, false))) {
            State::Failed
        } else if self.fresh_until(freshness).is_some_and(|end| now < end) {
            State::Serviceable
        } else {
            State::Unknown
        }
    }

    /// When the light stops counting as serviceable unless it is reported again.
    pub fn fresh_until(&self, freshness: Freshness) -> Option<UnixMicros> {
        if self.unknown.is_some() {
            return None;
        }
        let reported = expiry(self.last_lit()?, freshness.report);
        let Some(hours) = freshness.photometry else {
            return Some(reported);
        };
        let measured = self
            .intensity_percent
            .0
            .map(|reading| reading.0)
            .or(self.renewed)?;
        Some(reported.min(expiry(measured, hours)))
    }

    pub fn last_lit(&self) -> Option<UnixMicros> {
        self.working
            .0
            .filter(|reading| reading.1)
            .map(|reading| reading.0)
    }

    pub fn renewed(&self) -> Option<UnixMicros> {
        self.renewed
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;
    use rand::seq::SliceRandom;

    use super::*;

    const HOUR: UnixMicros = 3_600_000_000;
    const DAY: Freshness = Freshness {
        report: 24.0,
        photometry: None,
    };

    fn at(hour: UnixMicros) -> Observation {
        Observation {
            time: hour * HOUR,
            ..Observation::default()
        }
    }

    fn lit(hour: UnixMicros, working: bool) -> Observation {
        Observation {
            working: Some(working),
            ..at(hour)
        }
    }

    fn measured(hour: UnixMicros, percent: f64) -> Observation {
        Observation {
            intensity_percent: Some(percent),
            ..at(hour)
        }
    }

    fn record(seen: &[Observation]) -> LightRecord {
        let mut record = LightRecord::default();
        for seen in seen {
            record.observe(seen);
        }
        record
    }

    #[test]
    fn states_follow_the_rules() {
        use State::*;
        let renewed = |hour| Observation {
            renewed: true,
            ..at(hour)
        };
        let cases: [(&[Observation], State); 11] = [
            (&[], Unknown),
            (&[lit(77, true)], Serviceable),
            (&[lit(76, true)], Unknown),
            (&[lit(1, false)], Failed),
            (&[lit(99, true), lit(98, false)], Serviceable),
            (&[lit(99, false), lit(99, true)], Failed),
            (&[measured(99, 50.0)], Serviceable),
            (&[measured(1, 49.9), lit(99, true)], Failed),
            (&[lit(90, false), measured(99, 80.0)], Serviceable),
            (
                &[renewed(95), measured(90, 10.0), lit(94, false)],
                Serviceable,
            ),
            (&[renewed(95), lit(96, false)], Failed),
        ];
        for (seen, expected) in cases {
            assert_eq!(
                record(seen).state(&RuleSet::built_in()[0], DAY, 100 * HOUR),
                expected,
                "{seen:?}"
            );
        }
    }

    #[test]
    fn colour_and_old_photometry_count_where_asked() {
        let [icao, eu] = RuleSet::built_in();
        let pink = record(&[Observation {
            right_colour: Some(false),
            ..lit(1, true)
        }]);
        assert_eq!(
            [&icao, &eu].map(|rules| pink.state(rules, DAY, HOUR)),
            [State::Serviceable, State::Failed]
        );
        let yearly = Freshness {
            photometry: Some(8760.0),
            ..DAY
        };
        let state =
            |hour| record(&[measured(0, 90.0), lit(hour, true)]).state(&icao, yearly, hour * HOUR);
        assert_eq!(
            [state(8759), state(8760)],
            [State::Serviceable, State::Unknown]
        );
    }

    #[test]
    fn order_does_not_matter_and_a_record_survives_storage() {
        let mut rng = aerorel_stats::rng::seeded(5);
        for _ in 0..2000 {
            let mut draw = || Observation {
                time: rng.random_range(0..4),
                working: rng.random_bool(0.5).then(|| rng.random()),
                intensity_percent: rng
                    .random_bool(0.4)
                    .then(|| [0.0, 40.0, 90.0][rng.random_range(0..3)]),
                right_colour: rng.random_bool(0.3).then(|| rng.random()),
                renewed: rng.random_bool(0.2),
            };
            let mut seen: Vec<_> = (0..5).map(|_| draw()).collect();
            let expected = record(&seen);
            seen.shuffle(&mut rng);
            assert_eq!(record(&seen), expected);
            assert_eq!(record(&expected.observations()), expected);
        }
    }
}
