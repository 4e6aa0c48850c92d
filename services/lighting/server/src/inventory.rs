//! A checked aerodrome, in its wire and domain forms.

use std::collections::{BTreeMap, BTreeSet};

use aerorel_checks::{Finding, Invalid, Probability, within};
use aerorel_contracts::events::v1::SupplyAssessed;
use aerorel_contracts::lighting::v1 as api;
use aerorel_contracts::time::to_timestamp;
use aerorel_lighting_model::aerodrome::{Aerodrome, Outage, Runway, SizeLimits, Source};
use aerorel_lighting_model::assumptions;
use aerorel_lighting_model::condition::Freshness;
use aerorel_lighting_model::junction::Junctions;
use aerorel_lighting_model::lamps::{self, Intensities};
use aerorel_lighting_model::pattern::Pattern;
use aerorel_lighting_model::power::{self, LoadEffects, PowerLoad};
use aerorel_lighting_model::review::{Judgement, Review, review, unused_keys};
use aerorel_lighting_model::rules::Operation;
use aerorel_lighting_model::status::Snapshot;
use chrono::{DateTime, Utc};
use prost::Message;

use crate::equipment::{Equipment, Index, MAX_CIRCUITS};
use crate::wire::{self, Checked, at_most, each};
use crate::{places, rules};

const MAX_SETTLED_DOUBTS: usize = 10_000;
/// Storing and evaluating an aerodrome holds several copies of it.
const MAX_BYTES: usize = 16 << 20;

pub struct Inventory {
    /// With every place worked out.
    pub wire: api::Aerodrome,
    pub model: Aerodrome,
    pub lights: Index,
    pub circuits: Index,
    pub sources: Index,
    /// For each light, the index of its kind of lamp.
    lamps: Vec<Option<usize>>,
    pub loads: LoadEffects,
    /// One for each runway of the model.
    reviews: Vec<Review>,
    /// Those of the reviews are apart, as a result tells only of the runways that it is about.
    pub findings: Vec<Finding>,
}

impl Inventory {
    /// `now` is the age time of an aerodrome that gives none.
    pub fn new(mut wire: api::Aerodrome, now: DateTime<Utc>, limits: SizeLimits) -> Checked<Self> {
        check_counts(&wire)?;
        if limits == SizeLimits::Enforced {
            check_sizes(&wire)?;
        }
        let rules = rules::choose(&wire.rule_set, &wire.rules)?;
        let age_time = wire.age_time.get_or_insert(to_timestamp(now));
        let age_time = wire::time(Some(age_time), "age_time")?;
        let mut findings = Vec::new();
        let placed = places::complete(&mut wire.lights, &mut findings)?;
        let equipment = Equipment::new(&wire, age_time)?;
        let circuits = equipment.circuit_index;
        let causes = each("common_causes", &wire.common_causes, |cause| {
            let outage = Outage::new(cause.mtbf_hours, cause.repair_hours)?;
            Ok((circuits_named(&circuits, &cause.circuits)?, outage))
        })?;
        let mut source_index = Index::default();
        let sources = each("sources", &wire.sources, |source| {
            source_index.add(&source.id, "id")?;
            Ok(Source {
                id: source.id.clone(),
                circuits: circuits_named(&circuits, &source.circuits)?,
            })
        })?;
        let mut model = Aerodrome {
            runways: Runway::all(placed, &equipment.lights, &rules, limits)?,
            lights: equipment.lights,
            circuits: equipment.circuits,
            causes: Vec::new(),
            sources,
            rules,
            freshness: freshness(&wire)?,
            burning_share: within(
                "burning_share",
                wire.burning_share.unwrap_or(1.0),
                0.001..=1.0,
            )?,
        };
        model.add_common_causes(&causes, limits)?;
        let locations = each("lights", &wire.lights, |light| {
            Ok(light.location.as_ref().map(wire::location).transpose()?)
        })?;
        let junctions = Junctions::find(&model.runways, &locations);
        junctions.link(&mut model.runways);
        let settled = wire.settled_doubts.iter().map(String::as_str).collect();
        let reviews = review(&mut model, &locations, &junctions, &settled, limits)?;
        findings.extend(assumptions::of_inventory(&model));
        findings.extend(unused_keys(settled, &reviews));
        Ok(Self {
            wire,
            model,
            lights: equipment.light_index,
            circuits,
            sources: source_index,
            lamps: equipment.lamps,
            loads: LoadEffects::default(),
            reviews,
            findings,
        })
    }

    /// `runway` is one of the model's, which are in name order.
    pub fn review(&self, runway: &Runway) -> &Review {
        let runways = &self.model.runways;
        &self.reviews[runways.partition_point(|other| other.name < runway.name)]
    }

    /// An operation's status, with the doubts about the inventory and its supply. `snapshot` is that towards `runway`.
    pub fn judge(
        &self,
        snapshot: &Snapshot,
        runway: &Runway,
        equipped: &(Operation, Pattern),
    ) -> Judgement<'_> {
        let (operation, pattern) = equipped;
        let mut judgement = self.review(runway).judge(snapshot, runway, equipped);
        judgement
            .status
            .hold_for(&self.loads.slow_loads, operation, pattern);
        judgement
    }

    pub fn lamp(&self, light: usize) -> Option<&api::Lamp> {
        self.lamps[light].map(|lamp| &self.wire.lamps[lamp])
    }

    pub fn part_number(&self, light: usize) -> &str {
        match self.wire.lights[light].lamp.as_str() {
            "" => self.lamp(light).map_or("", |lamp| &lamp.part_number),
            own => own,
        }
    }

    /// The intensity that one beam is judged against, or that every beam is.
    pub fn required_candela(&self, light: usize, towards: Option<&str>) -> Result<f64, Invalid> {
        let own = &self.wire.lights[light];
        let intensities = |specified, design| Intensities { specified, design };
        let fitting = intensities(own.specified_candela, own.design_candela);
        let lamp = self
            .lamp(light)
            .map(|it| intensities(it.specified_candela, it.design_candela));
        let mut figures = Vec::new();
        for place in &own.places {
            if towards.is_none_or(|runway| place.runway == runway) {
                let beam = intensities(place.specified_candela, place.design_candela);
                figures.push(lamps::required_candela(
                    beam,
                    fitting,
                    lamp.unwrap_or_default(),
                ));
            }
        }
        figures.dedup();
        let id = &own.id;
        match figures[..] {
            [Some(required)] => Ok(required),
            [] | [None] => {
                let reason =
                    format!("cannot be judged, as {id} has no specified_candela in the inventory");
                Err(Invalid::new("intensity_candela", reason))
            }
            _ => {
                let reason = format!(
                    "is needed to judge candela, as the beams of {id} must reach different intensities"
                );
                Err(Invalid::new("runway", reason))
            }
        }
    }

    pub fn ids(&self, lights: impl IntoIterator<Item = usize>) -> Vec<String> {
        let id = |light: usize| self.model.lights[light].id.clone();
        lights.into_iter().map(id).collect()
    }

    /// Connects the assessed loads to the lights that they feed.
    pub fn add_supplies(&mut self, supplies: &[SupplyAssessed]) -> Result<(), Invalid> {
        let mut circuits_of: BTreeMap<&String, BTreeSet<usize>> = BTreeMap::new();
        for (index, circuit) in self.wire.circuits.iter().enumerate() {
            circuits_of
                .entry(&circuit.supply_load)
                .or_default()
                .insert(index);
        }
        let mut loads = Vec::new();
        for supply in supplies {
            loads.push(PowerLoad {
                name: &supply.load,
                network: &supply.network,
                circuits: circuits_of.get(&supply.load).cloned().unwrap_or_default(),
                runway: &supply.runway,
                outages_per_year: supply.outages_per_year,
                unavailability: Probability::new("unavailability", supply.unavailability)?,
                misses_switch_over: supply.switch_over_met == Some(false),
            });
        }
        self.loads = power::connect(&mut self.model, &loads);
        self.findings.append(&mut self.loads.findings);
        Ok(())
    }
}

/// Every release has held to these, so a stored aerodrome is within them too.
fn check_counts(given: &api::Aerodrome) -> Result<(), Invalid> {
    let has_lights = (1..=50_000).contains(&given.lights.len());
    Invalid::unless(has_lights, "lights", "must number 1 to 50,000")?;
    at_most(1000, &given.lamps, "lamps")?;
    at_most(MAX_CIRCUITS, &given.circuits, "circuits")?;
    at_most(200, &given.common_causes, "common_causes")?;
    at_most(50, &given.sources, "sources")?;
    at_most(MAX_SETTLED_DOUBTS, &given.settled_doubts, "settled_doubts")?;
    for key in &given.settled_doubts {
        wire::identifier(key, "settled_doubts")?;
    }
    Ok(())
}

/// An aerodrome that release 0.1.0 stored may be past these.
fn check_sizes(given: &api::Aerodrome) -> Checked<()> {
    let fits = given.encoded_len() <= MAX_BYTES;
    Invalid::unless(fits, "lights", "may take 16 MiB at most, with the settings")?;
    if let Some(rules) = &given.rules {
        Invalid::unless(
            rules.name.len() <= 200,
            "rules.name",
            "must be 200 bytes at most",
        )?;
    }
    each("common_causes", &given.common_causes, |cause| {
        Ok(at_most(MAX_CIRCUITS, &cause.circuits, "circuits")?)
    })?;
    each("sources", &given.sources, |source| {
        Ok(at_most(MAX_CIRCUITS, &source.circuits, "circuits")?)
    })?;
    Ok(())
}

fn circuits_named(circuits: &Index, ids: &[String]) -> Result<BTreeSet<usize>, Invalid> {
    ids.iter().map(|id| circuits.find(id, "circuits")).collect()
}

fn freshness(given: &api::Aerodrome) -> Result<Freshness, Invalid> {
    let check = |field: &str, hours: f64| within(field, hours, 1e-4..=1e6);
    let photometry = given.photometry_stale_after_hours;
    let photometry = photometry.map(|hours| check("photometry_stale_after_hours", hours));
    Ok(Freshness {
        report: check("stale_after_hours", given.stale_after_hours.unwrap_or(24.0))?,
        photometry: photometry.transpose()?,
    })
}
