//! Everything that has been reported of an aerodrome, with a beam for each direction that a fitting serves.
//!
//! A report that names no direction holds for every beam. Intensity, colour and renewal towards one direction say
//! nothing of the others. Lit or dark does, as the beams may share a lamp, but it never clears a beam's own failure.

use std::collections::{BTreeMap, BTreeSet};

use aerorel_checks::{Finding, Remedy};
use chrono::{DateTime, Utc};

use crate::aerodrome::{Aerodrome, Runway};
use crate::condition::{
    LightRecord, Observation, Records, State, UnixMicros, hours_between, instant,
};
use crate::rules::RuleSet;
use crate::status::Snapshot;

/// A beam seen lit this shortly before another is found dark was checked in the same round, and stays lit.
const SAME_ROUND_HOURS: f64 = 2.0;
/// A survey's runs in the two directions fall within one night.
const SAME_SURVEY_HOURS: f64 = 12.0;

/// What one report says of a light.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum LightReport {
    Seen(Observation),
    /// At this time its state could not be told.
    Unknown(DateTime<Utc>),
}

/// The latest reports of an aerodrome's lights, beams, regulators and sources.
#[derive(Clone, Debug)]
pub struct Reports {
    /// The reports that name no direction.
    pub records: Records,
    /// For a light, the reports towards each direction.
    beams: BTreeMap<usize, BTreeMap<String, LightRecord>>,
    /// For a source, when its state was last reported unknown.
    unknown_sources: BTreeMap<usize, DateTime<Utc>>,
}

impl LightReport {
    fn enter(self, record: &mut LightRecord) -> bool {
        match self {
            Self::Seen(seen) => record.observe(&seen),
            Self::Unknown(time) => record.observe_unknown(time.timestamp_micros()),
        }
    }
}

impl Reports {
    pub fn new(aerodrome: &Aerodrome) -> Self {
        Self {
            records: aerodrome.blank_records(),
            beams: BTreeMap::new(),
            unknown_sources: BTreeMap::new(),
        }
    }

    /// Takes a report of one beam, or with `None` of all. Says whether it is more than a confirmation.
    pub fn observe(&mut self, light: usize, towards: Option<&str>, report: LightReport) -> bool {
        let changes_beam = |runway: &str| report.enter(&mut self.beam(light, runway));
        let Some(runway) = towards else {
            let mut directions = self.beams.get(&light).into_iter().flat_map(BTreeMap::keys);
            let changes_a_beam = directions.any(|runway| changes_beam(runway));
            return report.enter(&mut self.records.lights[light]) || changes_a_beam;
        };
        let is_change = changes_beam(runway);
        let beams = self.beams.entry(light).or_default();
        report.enter(beams.entry(runway.into()).or_default());
        is_change
    }

    /// Takes a report of a source, with `None` when its state could not be told. Says whether it is a change.
    pub fn observe_source(
        &mut self,
        source: usize,
        time: DateTime<Utc>,
        working: Option<bool>,
    ) -> bool {
        let was_unknown = self.unknown_source(source).is_some();
        let mut differs = false;
        if let Some(working) = working {
            differs = self.records.sources[source].observe(time.timestamp_micros(), working);
        } else {
            let latest = self.unknown_sources.entry(source).or_insert(time);
            *latest = time.max(*latest);
        }
        differs || was_unknown != self.unknown_source(source).is_some()
    }

    /// Takes a light as unknown if it was measured dim and then sound in what may be the two runs of one survey.
    ///
    /// `seen` holds a batch's measurements and renewals of a light that serves several directions, none of which names
    /// its direction.
    pub fn doubt_second_run(
        &mut self,
        aerodrome: &Aerodrome,
        light: usize,
        seen: Vec<Observation>,
    ) -> Option<Finding> {
        let time = instant(second_run(seen, &aerodrome.rules)?);
        if !self.observe(light, None, LightReport::Unknown(time)) {
            return None;
        }
        let id = &aerodrome.lights[light].id;
        let message = format!(
            "{id} serves more than one direction, and was measured dim and then sound with no direction named. These may be different beams, so it is unknown."
        );
        let remedy = Remedy::advice(
            "Give each measurement its runway, or report the light as working or renewed since.",
        );
        Some(
            Finding::doubt("beam_not_named", message)
                .about(id)
                .remedy(remedy),
        )
    }

    /// When the source was reported unknown, unless a later report has overtaken that.
    pub fn unknown_source(&self, source: usize) -> Option<DateTime<Utc>> {
        let unknown = *self.unknown_sources.get(&source)?;
        let is_overtaken = self.records.sources[source]
            .0
            .is_some_and(|(time, _)| instant(time) > unknown);
        (!is_overtaken).then_some(unknown)
    }

    /// The reports that rebuild a light's records, each with its direction.
    pub fn light_reports(&self, light: usize) -> Vec<(Option<&str>, LightReport)> {
        let mut records = vec![(None, &self.records.lights[light])];
        for (runway, record) in self.beams.get(&light).into_iter().flatten() {
            records.push((Some(runway.as_str()), record));
        }
        let mut all = Vec::new();
        for (towards, record) in records {
            all.extend(light_reports(record).map(|report| (towards, report)));
        }
        all
    }

    /// The number of lights that have any report.
    pub fn reported_lights(&self) -> usize {
        let is_reported = |light: &usize| {
            self.records.lights[*light] != LightRecord::default() || self.beams.contains_key(light)
        };
        (0..self.records.lights.len()).filter(is_reported).count()
    }

    /// The state of everything by the reports that name no direction. Go on to [`Reports::towards`].
    pub fn snapshot<'a>(&'a self, aerodrome: &'a Aerodrome, now: DateTime<Utc>) -> Snapshot<'a> {
        let mut snapshot = Snapshot::new(aerodrome, &self.records, now.timestamp_micros());
        for (source, state) in snapshot.sources.iter_mut().enumerate() {
            if *state == State::Serviceable && self.unknown_source(source).is_some() {
                *state = State::Unknown;
            }
        }
        snapshot
    }

    /// The snapshot as it looks from one runway direction.
    pub fn towards<'a>(&self, snapshot: &Snapshot<'a>, runway: &Runway) -> Snapshot<'a> {
        let mut snapshot = snapshot.clone();
        for light in self.lights_with_beams(runway) {
            snapshot.set_beam(light, self.beam(light, &runway.name));
        }
        snapshot
    }

    /// The next time at which a fresh report of a light, beam or source goes stale.
    pub fn next_expiry(&self, snapshot: &Snapshot) -> Option<DateTime<Utc>> {
        let aerodrome = snapshot.aerodrome;
        let mut times = Vec::from_iter(snapshot.next_expiry());
        for runway in &aerodrome.runways {
            for light in self.lights_with_beams(runway) {
                let beam = self.beam(light, &runway.name);
                times.extend(beam.fresh_until(aerodrome.freshness));
            }
        }
        times.retain(|&time| time > snapshot.now);
        times.into_iter().min().map(instant)
    }

    fn lights_with_beams(&self, runway: &Runway) -> BTreeSet<usize> {
        let own = runway.lights.iter().map(|(light, _)| *light);
        let relied_on = runway
            .operations
            .iter()
            .flat_map(|(_, pattern)| pattern.lights());
        own.chain(relied_on)
            .filter(|light| self.beams.contains_key(light))
            .collect()
    }

    /// All that is known of a light's beam towards `runway`.
    fn beam(&self, light: usize, runway: &str) -> LightRecord {
        let mut beam = self.records.lights[light];
        let Some(beams) = self.beams.get(&light) else {
            return beam;
        };
        let own = beams.get(runway).copied().unwrap_or_default();
        for report in light_reports(&own) {
            report.enter(&mut beam);
        }
        if matches!(beam.working(), Some((_, false))) {
            return beam;
        }
        for (_, other) in beams.iter().filter(|(name, _)| *name != runway) {
            let Some((time, lit)) = other.lamp() else {
                continue;
            };
            let in_one_round = |seen| hours_between(seen, time) <= SAME_ROUND_HOURS;
            if lit || !own.last_lit().is_some_and(in_one_round) {
                beam.observe(&Observation {
                    time,
                    working: Some(lit),
                    ..Observation::default()
                });
            }
        }
        beam
    }
}

/// The time of a sound measurement that may be of another beam than the dim one before it.
fn second_run(mut seen: Vec<Observation>, rules: &RuleSet) -> Option<UnixMicros> {
    seen.sort_by_key(|seen| seen.time);
    let (mut last_dim, mut second) = (None, None);
    for seen in seen {
        if seen.renewed {
            (last_dim, second) = (None, None);
        }
        let is_same_survey = |dim| hours_between(dim, seen.time) <= SAME_SURVEY_HOURS;
        match seen.intensity_percent {
            Some(percent) if rules.is_dim(percent) => (last_dim, second) = (Some(seen.time), None),
            Some(_) => second = last_dim.is_some_and(is_same_survey).then_some(seen.time),
            None => {}
        }
    }
    second
}

fn light_reports(record: &LightRecord) -> impl Iterator<Item = LightReport> {
    let seen = record.observations().into_iter().map(LightReport::Seen);
    seen.chain(
        record
            .unknown_since()
            .map(instant)
            .map(LightReport::Unknown),
    )
}

#[cfg(test)]
mod tests {
    use rand::RngExt;
    use rand::seq::SliceRandom;

    use super::*;
    use crate::aerodrome::samples::strip;
    use crate::condition::State::{Failed, Serviceable, Unknown};
    use crate::condition::expiry;

    type Entry = (Option<&'static str>, LightReport);
    const EAST: Option<&str> = Some("09");
    const WEST: Option<&str> = Some("27");

    fn seen(hour: f64, working: Option<bool>, intensity_percent: Option<f64>) -> LightReport {
        LightReport::Seen(Observation {
            time: expiry(0, hour),
            working,
            intensity_percent,
            ..Observation::default()
        })
    }

    fn reports(aerodrome: &Aerodrome, entries: &[(Option<&str>, LightReport)]) -> Reports {
        let mut reports = Reports::new(aerodrome);
        for &(towards, report) in entries {
            reports.observe(0, towards, report);
        }
        reports
    }

    #[test]
    fn each_beam_keeps_its_own_result() {
        let lit = |hour| seen(hour, Some(true), None);
        let dark = |hour| seen(hour, Some(false), None);
        let measured = |hour, percent| seen(hour, None, Some(percent));
        let failed_survey = |hour| seen(hour, Some(false), Some(20.0));
        let unknown = |hour| LightReport::Unknown(instant(expiry(0, hour)));
        let cases: [(&[Entry], [State; 2]); 13] = [
            (
                &[(EAST, measured(1.0, 22.0)), (WEST, measured(2.0, 88.0))],
                [Failed, Serviceable],
            ),
            (
                &[(None, measured(1.0, 22.0)), (WEST, measured(2.0, 88.0))],
                [Failed, Serviceable],
            ),
            (
                &[(EAST, measured(1.0, 22.0)), (None, measured(2.0, 88.0))],
                [Serviceable; 2],
            ),
            (
                &[(EAST, measured(1.0, 22.0)), (None, lit(2.0))],
                [Failed, Serviceable],
            ),
            (&[(EAST, lit(1.0))], [Serviceable; 2]),
            (&[(None, lit(1.0)), (EAST, dark(2.0))], [Failed; 2]),
            (
                &[(EAST, dark(1.0)), (WEST, lit(2.0))],
                [Failed, Serviceable],
            ),
            (
                &[(WEST, lit(1.0)), (EAST, dark(2.0))],
                [Failed, Serviceable],
            ),
            (&[(WEST, lit(1.0)), (EAST, dark(9.0))], [Failed; 2]),
            (
                &[(WEST, lit(1.0)), (EAST, failed_survey(9.0))],
                [Failed, Serviceable],
            ),
            (&[(EAST, lit(1.0)), (None, unknown(2.0))], [Unknown; 2]),
            (&[(None, dark(1.0)), (None, unknown(2.0))], [Failed; 2]),
            (&[(None, unknown(1.0)), (None, lit(2.0))], [Serviceable; 2]),
        ];
        let strip = strip();
        for (entries, expected) in cases {
            let reports = reports(&strip, entries);
            let state = |runway| {
                let beam = reports.beam(0, runway);
                beam.state(&strip.rules, strip.freshness, expiry(0, 10.0))
            };
            assert_eq!(["09", "27"].map(state), expected, "{entries:?}");
        }
    }

    #[test]
    fn order_does_not_matter_and_beams_survive_storage() {
        let (strip, mut rng) = (strip(), aerorel_stats::rng::seeded(8));
        let beams = |reports: &Reports| ["09", "27"].map(|runway| reports.beam(0, runway));
        for _ in 0..1000 {
            let mut draw = || {
                let hour = f64::from(rng.random_range(0..5_u8));
                let report = match rng.random_range(0..3) {
                    0 => LightReport::Unknown(instant(expiry(0, hour))),
                    1 => seen(hour, Some(rng.random()), None),
                    _ => seen(hour, None, Some([0.0, 40.0, 90.0][rng.random_range(0..3)])),
                };
                ([None, EAST, WEST][rng.random_range(0..3)], report)
            };
            let mut entries: Vec<Entry> = (0..6).map(|_| draw()).collect();
            let expected = reports(&strip, &entries);
            entries.shuffle(&mut rng);
            assert_eq!(beams(&reports(&strip, &entries)), beams(&expected));
            assert_eq!(
                beams(&reports(&strip, &expected.light_reports(0))),
                beams(&expected)
            );
        }
    }
}
