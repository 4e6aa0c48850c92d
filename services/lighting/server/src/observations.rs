//! Observations into reports, and reports back into the observations that are stored.

use std::collections::BTreeMap;

use aerorel_checks::{Finding, Invalid, within};
use aerorel_contracts::events::v1::LightState;
use aerorel_contracts::lighting::v1::{EquipmentState, Observations};
use aerorel_contracts::time::to_timestamp;
use aerorel_lighting_model::assumptions::abridged_list;
use aerorel_lighting_model::beams::{LightReport, Reports};
use aerorel_lighting_model::condition::{Latest, Observation, TimePolicy, instant};
use chrono::{DateTime, Utc};

use crate::equipment::Index;
use crate::inventory::Inventory;
use crate::wire::{self, Checked, each};

/// Why observations are taken into the reports.
#[derive(Clone, Copy)]
pub enum Purpose {
    /// To rebuild the stored reports, of which the inventory may since have lost a light or a direction.
    Replay,
    /// For one calculation.
    Calculate(TimePolicy),
    /// To be stored at this time, with those that change the reports kept for the history.
    Record(DateTime<Utc>),
}

/// What came of some observations.
#[derive(Default)]
pub struct Applied {
    /// When they are recorded, those that did more than confirm the reports.
    pub changed: Observations,
    pub findings: Vec<Finding>,
}

/// Observations on their way into the reports.
struct Batch<'a> {
    inventory: &'a Inventory,
    reports: &'a mut Reports,
    purpose: Purpose,
    applied: Applied,
    /// How many were later than the time taken as now.
    left_out: usize,
    /// Of each light that serves several directions, the measurements and renewals that name none.
    undirected: BTreeMap<usize, Vec<Observation>>,
}

pub fn count(observations: &Observations) -> usize {
    observations.lights.len() + observations.regulators.len() + observations.sources.len()
}

/// Takes observations into the reports.
pub fn apply(
    inventory: &Inventory,
    reports: &mut Reports,
    given: &Observations,
    purpose: Purpose,
) -> Checked<Applied> {
    let mut batch = Batch {
        inventory,
        reports,
        purpose,
        applied: Applied::default(),
        left_out: 0,
        undirected: BTreeMap::new(),
    };
    each("lights", &given.lights, |state| batch.take_light(state))?;
    each("regulators", &given.regulators, |state| {
        batch.take_regulator(state)
    })?;
    each("sources", &given.sources, |state| batch.take_source(state))?;
    Ok(batch.finish())
}

/// The reports that stored observations make. Those of things no longer in the inventory are dropped.
pub fn replay(inventory: &Inventory, mut stored: Observations) -> Checked<Reports> {
    keep_known(inventory, &mut stored);
    let mut reports = Reports::new(&inventory.model);
    apply(inventory, &mut reports, &stored, Purpose::Replay)?;
    Ok(reports)
}

pub fn keep_known(inventory: &Inventory, observations: &mut Observations) {
    observations
        .lights
        .retain(|state| inventory.lights.get(&state.light).is_some());
    observations
        .regulators
        .retain(|state| inventory.circuits.get(&state.id).is_some());
    observations
        .sources
        .retain(|state| inventory.sources.get(&state.id).is_some());
}

/// The fewest observations from which [`replay`] rebuilds the reports.
pub fn latest(inventory: &Inventory, reports: &Reports) -> Observations {
    let model = &inventory.model;
    let mut stored = Observations::default();
    for (index, light) in model.lights.iter().enumerate() {
        for (towards, report) in reports.light_reports(index) {
            stored.lights.push(LightState {
                light: light.id.clone(),
                runway: towards.unwrap_or_default().into(),
                ..light_state(report)
            });
        }
    }
    let state = |id: &str, time, working: Option<bool>| EquipmentState {
        id: id.into(),
        working,
        observe_time: Some(to_timestamp(time)),
        unknown: working.is_none(),
    };
    let known = |id: &str, record: &Latest<bool>| {
        record
            .0
            .map(|(time, working)| state(id, instant(time), Some(working)))
    };
    for (circuit, record) in model.circuits.iter().zip(&reports.records.circuits) {
        stored.regulators.extend(known(&circuit.id, record));
    }
    for (index, source) in model.sources.iter().enumerate() {
        stored
            .sources
            .extend(known(&source.id, &reports.records.sources[index]));
        let unknown = reports.unknown_source(index);
        stored
            .sources
            .extend(unknown.map(|time| state(&source.id, time, None)));
    }
    stored
}

impl Batch<'_> {
    fn take_light(&mut self, state: &LightState) -> Checked<()> {
        let inventory = self.inventory;
        let light = inventory.lights.find(&state.light, "light")?;
        let (towards, seen) = match direction(inventory, light, state) {
            Ok(towards) => (towards, observation(inventory, light, towards, state)?),
            // A runway may be renamed. The failures of a stored beam that the light has lost pass to every beam.
            Err(_) if matches!(self.purpose, Purpose::Replay) => {
                let seen = observation(inventory, light, None, state)?;
                (None, seen.failures_only(&inventory.model.rules))
            }
            Err(invalid) => return Err(invalid.into()),
        };
        let time = instant(seen.time);
        if !self.admits(time)? {
            return Ok(());
        }
        let mut is_change = self
            .reports
            .observe(light, towards, LightReport::Seen(seen));
        if state.unknown {
            is_change |= self
                .reports
                .observe(light, towards, LightReport::Unknown(time));
        }
        if is_change && self.is_recorded() {
            self.applied.changed.lights.push(state.clone());
        }
        let is_measured_or_new = seen.intensity_percent.is_some() || seen.renewed;
        let has_beams = inventory.wire.lights[light].places.len() > 1;
        if towards.is_none() && is_measured_or_new && has_beams {
            self.undirected.entry(light).or_default().push(seen);
        }
        Ok(())
    }

    fn take_regulator(&mut self, state: &EquipmentState) -> Checked<()> {
        let (circuit, time) = equipment(&self.inventory.circuits, state)?;
        // A regulator counts only once it has failed, so "unknown" changes nothing.
        if self.admits(time)?
            && let Some(working) = state.working
        {
            let record = &mut self.reports.records.circuits[circuit];
            if record.observe(time.timestamp_micros(), working) && self.is_recorded() {
                self.applied.changed.regulators.push(state.clone());
            }
        }
        Ok(())
    }

    fn take_source(&mut self, state: &EquipmentState) -> Checked<()> {
        let (source, time) = equipment(&self.inventory.sources, state)?;
        if !self.admits(time)? {
            return Ok(());
        }
        if self.reports.observe_source(source, time, state.working) && self.is_recorded() {
            self.applied.changed.sources.push(state.clone());
        }
        Ok(())
    }

    fn finish(self) -> Applied {
        let mut applied = self.applied;
        for (light, seen) in self.undirected {
            let doubt = self
                .reports
                .doubt_second_run(&self.inventory.model, light, seen);
            applied.findings.extend(doubt);
        }
        if self.left_out > 0 {
            let message = format!(
                "{} observations are later than the time taken as now, and were left out.",
                self.left_out
            );
            applied
                .findings
                .push(Finding::note("later_observations", message));
        }
        applied
    }

    fn admits(&mut self, time: DateTime<Utc>) -> Result<bool, Invalid> {
        let is_admitted = match self.purpose {
            Purpose::Replay => true,
            Purpose::Calculate(policy) => policy.admits(time)?,
            Purpose::Record(now) => TimePolicy::RefuseAfter(now).admits(time)?,
        };
        self.left_out += usize::from(!is_admitted);
        Ok(is_admitted)
    }

    fn is_recorded(&self) -> bool {
        matches!(self.purpose, Purpose::Record(_))
    }
}

fn light_state(report: LightReport) -> LightState {
    match report {
        LightReport::Seen(seen) => LightState {
            observe_time: Some(to_timestamp(instant(seen.time))),
            working: seen.working,
            intensity_percent: seen.intensity_percent,
            wrong_colour: seen.right_colour.map(|right| !right),
            renewed: seen.renewed,
            ..Default::default()
        },
        LightReport::Unknown(time) => LightState {
            observe_time: Some(to_timestamp(time)),
            unknown: true,
            ..Default::default()
        },
    }
}

/// The index of a regulator or source, and the time of its state.
fn equipment(index: &Index, state: &EquipmentState) -> Result<(usize, DateTime<Utc>), Invalid> {
    let found = index.find(&state.id, "id")?;
    Invalid::unless(
        state.working.is_some() != state.unknown,
        "working",
        "is required, unless unknown is set in its place",
    )?;
    let time = wire::time(state.observe_time.as_ref(), "observe_time")?;
    Ok((found, time))
}

/// The beam that was observed; `None` for all, and for a light that has only one.
fn direction<'a>(
    inventory: &Inventory,
    light: usize,
    state: &'a LightState,
) -> Result<Option<&'a str>, Invalid> {
    if state.runway.is_empty() {
        return Ok(None);
    }
    let places = &inventory.wire.lights[light].places;
    if places.iter().all(|place| place.runway != state.runway) {
        let served = abridged_list(places.iter().map(|place| place.runway.as_str()));
        let problem = format!(
            "must be one that {} serves: {}",
            state.light,
            served.unwrap_or_default()
        );
        return Err(Invalid::new("runway", problem));
    }
    Ok((places.len() > 1).then_some(&state.runway))
}

fn observation(
    inventory: &Inventory,
    light: usize,
    towards: Option<&str>,
    state: &LightState,
) -> Result<Observation, Invalid> {
    let mut percentages = Vec::new();
    if let Some(candela) = state.intensity_candela {
        let required = inventory.required_candela(light, towards)?;
        percentages.push(100.0 * (within("intensity_candela", candela, 0.0..=1e7)? / required));
    }
    if let Some(percent) = state.intensity_percent {
        percentages.push(within("intensity_percent", percent, 0.0..=1e11)?);
    }
    let seen = Observation {
        time: wire::time(state.observe_time.as_ref(), "observe_time")?.timestamp_micros(),
        working: state.working,
        intensity_percent: percentages.into_iter().reduce(f64::min),
        right_colour: state.wrong_colour.map(|wrong| !wrong),
        renewed: state.renewed,
    };
    let nothing = Observation {
        time: seen.time,
        ..Observation::default()
    };
    Invalid::unless(
        state.unknown || seen != nothing,
        "working",
        "is required, unless something else is reported",
    )?;
    Invalid::unless(
        !state.unknown || state.working.is_none(),
        "unknown",
        "cannot go with working",
    )?;
    Ok(seen)
}
