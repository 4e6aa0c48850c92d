//! Which operations the lights support now.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use crate::aerodrome::{Aerodrome, Runway};
use crate::condition::{Latest, LightRecord, Records, State, UnixMicros, expiry};
use crate::exact::Supply;
use crate::pattern::{Limit, Pattern, Quota};
use crate::rules::Operation;

/// From best to worst.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verdict {
    /// Met even if everything without a fresh report has failed.
    Met,
    Unknown,
    Missed,
}

/// The state of everything at one time.
#[derive(Clone, Debug)]
pub struct Snapshot<'a> {
    pub aerodrome: &'a Aerodrome,
    pub records: &'a Records,
    pub now: UnixMicros,
    /// Each light's own state, whatever its supply does.
    pub lights: Vec<State>,
    pub circuits: Vec<State>,
    pub sources: Vec<State>,
    /// Whether each light's regulator, or every one of its sources, has failed.
    unfed: Vec<bool>,
    /// The records that differ from `records` in the direction of this snapshot.
    beams: BTreeMap<usize, LightRecord>,
    /// Whether each light is taken as seen working now.
    assumed: Vec<bool>,
    /// When a regulator that is still failed was last reported so.
    regulator_failure: Option<UnixMicros>,
}

#[derive(Clone, Debug)]
pub struct OperationStatus {
    pub verdict: Verdict,
    /// Each objective that is missed, in a sentence.
    pub reasons: Vec<String>,
    /// The failed lights that would break an objective even with every supply working.
    pub at_fault: BTreeSet<usize>,
    pub margins: Vec<Margin>,
    /// The fewest further lights whose failure breaks an objective; `None` if none can.
    pub failures_to_miss: Option<usize>,
    /// The lights whose failure alone would.
    pub critical: BTreeSet<usize>,
}

/// How much of an objective's allowance is used. Lights without supply count as failed.
#[derive(Clone, Debug)]
pub struct Margin {
    pub name: String,
    pub lights: usize,
    pub allowed: usize,
    pub failed: usize,
    pub unknown: usize,
}

/// A power load that stays dark for longer than its limit while its supply switches over.
#[derive(Clone, Debug)]
pub struct SlowLoad {
    pub name: String,
    pub lights: Arc<Supply>,
}

impl OperationStatus {
    /// Standby power that comes too late does not show that an operation which needs it is met. The limit that the
    /// load misses may be stricter than the operation's, so it does not show a miss either.
    pub fn hold_for(&mut self, loads: &[SlowLoad], operation: &Operation, pattern: &Pattern) {
        if !operation.standby_power {
            return;
        }
        for load in loads {
            if pattern.lights().any(|light| load.lights.contains(&light)) {
                self.verdict = self.verdict.max(Verdict::Unknown);
                self.reasons.push(format!(
                    "The power load {} misses its switch-over time.",
                    load.name
                ));
            }
        }
    }
}

impl<'a> Snapshot<'a> {
    pub fn new(aerodrome: &'a Aerodrome, records: &'a Records, now: UnixMicros) -> Self {
        let states = |all: &[Latest<bool>]| -> Vec<State> {
            all.iter()
                .map(|one| one.state(aerodrome.freshness.report, now))
                .collect()
        };
        let (circuits, sources) = (states(&records.circuits), states(&records.sources));
        let unfed = |circuit: Option<usize>| {
            let mut feeding = aerodrome
                .sources
                .iter()
                .zip(&sources)
                .filter(|(source, _)| source.feeds(circuit))
                .peekable();
            let powerless =
                feeding.peek().is_some() && feeding.all(|(_, state)| *state == State::Failed);
            powerless || circuit.is_some_and(|circuit| circuits[circuit] == State::Failed)
        };
        let unfed = aerodrome
            .lights
            .iter()
            .map(|light| unfed(light.circuit))
            .collect();
        let failures = records.circuits.iter().filter_map(|record| record.0);
        let failures = failures.filter(|(_, working)| !working);
        let mut snapshot = Self {
            aerodrome,
            records,
            now,
            lights: Vec::new(),
            circuits,
            sources,
            unfed,
            beams: BTreeMap::new(),
            assumed: vec![false; records.lights.len()],
            regulator_failure: failures.map(|(time, _)| time).max(),
        };
        snapshot.lights = (0..records.lights.len())
            .map(|light| snapshot.state(light))
            .collect();
        snapshot
    }

    /// Takes every light and source without a fresh report as seen working now.
    pub fn assume_working(&mut self) {
        for (light, state) in self.lights.iter_mut().enumerate() {
            if *state == State::Unknown {
                *state = State::Serviceable;
                self.assumed[light] = true;
            }
        }
        for state in &mut self.sources {
            if *state == State::Unknown {
                *state = State::Serviceable;
            }
        }
    }

    /// The same states in an aerodrome that has further lights after these, which nobody has reported.
    pub(crate) fn extended<'b>(
        &self,
        aerodrome: &'b Aerodrome,
        records: &'b Records,
    ) -> Snapshot<'b> {
        let mut snapshot = Snapshot::new(aerodrome, records, self.now);
        snapshot.lights[..self.lights.len()].copy_from_slice(&self.lights);
        snapshot.sources.clone_from(&self.sources);
        snapshot.beams.clone_from(&self.beams);
        snapshot.assumed[..self.assumed.len()].copy_from_slice(&self.assumed);
        snapshot
    }

    pub fn is_assumed(&self, light: usize) -> bool {
        self.assumed[light]
    }

    /// Whether the light is on no known circuit, and was last seen lit no later than some regulator failed.
    pub fn may_be_unfed(&self, light: usize) -> bool {
        let times = self.record(light).last_lit().zip(self.regulator_failure);
        self.aerodrome.lights[light].circuit.is_none()
            && times.is_some_and(|(lit, failure)| lit <= failure)
    }

    /// What has been reported of a light, in the direction of this snapshot.
    pub fn record(&self, light: usize) -> &LightRecord {
        self.beams
            .get(&light)
            .unwrap_or(&self.records.lights[light])
    }

    pub(crate) fn set_beam(&mut self, light: usize, record: LightRecord) {
        self.beams.insert(light, record);
        self.assumed[light] = false;
        self.lights[light] = self.state(light);
    }

    fn state(&self, light: usize) -> State {
        let Aerodrome {
            rules, freshness, ..
        } = self.aerodrome;
        match self.record(light).state(rules, *freshness, self.now) {
            State::Serviceable if self.may_be_unfed(light) => State::Unknown,
            state => state,
        }
    }

    pub fn has_failed(&self, light: usize) -> bool {
        self.lights[light] == State::Failed
    }

    pub(crate) fn is_dark(&self, light: usize) -> bool {
        self.has_failed(light) || self.unfed[light]
    }

    pub(crate) fn is_unknown(&self, light: usize) -> bool {
        self.lights[light] == State::Unknown && !self.unfed[light]
    }

    pub fn verdict(&self, operation: &Operation, pattern: &Pattern) -> Verdict {
        let lights = if !pattern.is_met(|light| self.is_dark(light)) {
            Verdict::Missed
        } else if pattern.is_met(|light| self.is_dark(light) || self.is_unknown(light)) {
            Verdict::Met
        } else {
            Verdict::Unknown
        };
        lights.max(self.standby(operation, pattern))
    }

    pub fn status(&self, operation: &Operation, pattern: &Pattern) -> OperationStatus {
        let dark = |light| self.is_dark(light);
        let margin = |Quota { name, limit }: &Quota| Margin {
            name: name.clone(),
            lights: limit.lights.len(),
            allowed: limit.allowed,
            failed: limit.count(dark),
            unknown: limit.count(|light| self.is_unknown(light)),
        };
        let margins: Vec<Margin> = pattern.quotas.iter().map(margin).collect();
        let to_break = |limit: &Limit| (limit.allowed + 1).saturating_sub(limit.count(dark));
        let breakable = || {
            pattern
                .limits()
                .filter(|limit| limit.allowed < limit.lights.len())
        };
        let on_the_edge = breakable()
            .filter(|limit| to_break(limit) == 1)
            .flat_map(|limit| limit.lights.iter().copied());
        OperationStatus {
            verdict: self.verdict(operation, pattern),
            reasons: self.reasons(operation, pattern, &margins),
            at_fault: pattern.at_fault(|light| self.has_failed(light)),
            margins,
            failures_to_miss: breakable().map(to_break).min(),
            critical: on_the_edge.filter(|&light| !dark(light)).collect(),
        }
    }

    /// The failed circuits, and the failed sources, that feed the runway.
    pub fn failed_supplies(&self, runway: &Runway) -> (Vec<usize>, Vec<usize>) {
        let used = self.circuits_of(runway.lights.iter().map(|(light, _)| *light));
        let circuits = used
            .iter()
            .flatten()
            .copied()
            .filter(|&circuit| self.circuits[circuit] == State::Failed);
        let feeds = |source: usize| {
            used.iter()
                .any(|&circuit| self.aerodrome.sources[source].feeds(circuit))
        };
        let sources = (0..self.sources.len())
            .filter(|&source| self.sources[source] == State::Failed && feeds(source));
        (circuits.collect(), sources.collect())
    }

    /// The next time at which a fresh report goes stale.
    pub fn next_expiry(&self) -> Option<UnixMicros> {
        let freshness = self.aerodrome.freshness;
        let lights = self
            .records
            .lights
            .iter()
            .filter_map(|record| record.fresh_until(freshness));
        let sources = self
            .records
            .sources
            .iter()
            .filter_map(|source| Some(expiry(source.0?.0, freshness.report)));
        lights.chain(sources).filter(|&time| time > self.now).min()
    }

    fn circuits_of(&self, lights: impl Iterator<Item = usize>) -> BTreeSet<Option<usize>> {
        lights
            .map(|light| self.aerodrome.lights[light].circuit)
            .collect()
    }

    /// Whether every circuit has two working sources. An inventory without sources is not judged.
    fn standby(&self, operation: &Operation, pattern: &Pattern) -> Verdict {
        if !operation.standby_power || self.sources.is_empty() {
            return Verdict::Met;
        }
        let of_circuit = |circuit| {
            let feeding = || {
                self.aerodrome
                    .sources
                    .iter()
                    .zip(&self.sources)
                    .filter(|(source, _)| source.feeds(circuit))
            };
            let count = |wanted| feeding().filter(|(_, state)| **state == wanted).count();
            match (count(State::Serviceable), count(State::Unknown)) {
                (2.., _) => Verdict::Met,
                (working, unknown) if working + unknown >= 2 => Verdict::Unknown,
                _ => Verdict::Missed,
            }
        };
        self.circuits_of(pattern.lights())
            .into_iter()
            .map(of_circuit)
            .max()
            .unwrap_or(Verdict::Met)
    }

    fn reasons(&self, operation: &Operation, pattern: &Pattern, margins: &[Margin]) -> Vec<String> {
        const SETS_NAMED: usize = 5;
        let mut reasons = Vec::new();
        let unfed = pattern.lights().filter(|&light| self.unfed[light]).count();
        if unfed > 0 && !pattern.is_met(|light| self.is_dark(light)) {
            reasons.push(format!("{unfed} lights have no supply."));
        }
        for Margin {
            name,
            lights,
            allowed,
            failed,
            ..
        } in margins
            .iter()
            .filter(|margin| margin.failed > margin.allowed)
        {
            reasons.push(format!(
                "{failed} of {lights} {name} lights are out; the limit is {allowed}."
            ));
        }
        // Neighbours that have merely lost their circuit together would be noise.
        let mut sets = pattern.neighbours.iter().filter(|set| {
            set.is_broken(|light| self.is_dark(light))
                && set.count(|light| self.has_failed(light)) > 0
        });
        for set in sets.by_ref().take(SETS_NAMED) {
            let ids: Vec<&str> = set
                .lights
                .iter()
                .map(|&light| self.aerodrome.lights[light].id.as_str())
                .collect();
            reasons.push(format!("The neighbours {} are out.", ids.join(" and ")));
        }
        let more = sets.count();
        if more > 0 {
            reasons.push(format!("{more} more sets of neighbours are out."));
        }
        if self.standby(operation, pattern) == Verdict::Missed {
            reasons.push("There is no standby power: fewer than two sources work.".into());
        }
        reasons
    }
}

#[cfg(test)]
mod tests;
