//! A checked aerodrome, in its wire and domain forms.

use std::collections::{BTreeSet, HashMap};

use aerorel_checks::{Finding, Remedy};
use aerorel_contracts::events::v1::SupplyAssessed;
use aerorel_contracts::lighting::v1 as api;
use aerorel_lighting_model::aerodrome::{Aerodrome, Cause, Circuit, Light, Outage, Runway, Source};
use aerorel_lighting_model::check::{between, hours, require};
use aerorel_lighting_model::condition::{Freshness, Time};
use aerorel_lighting_model::exact::Supply;
use aerorel_lighting_model::junction::Junctions;
use aerorel_lighting_model::pattern::Pattern;
use aerorel_lighting_model::premises::some_of;
use aerorel_lighting_model::review::{Judgement, Review, review};
use aerorel_lighting_model::rules::Operation;
use aerorel_lighting_model::status::{SlowLoad, Snapshot};
use aerorel_lighting_model::wear::Wear;
use aerorel_lighting_model::{Error, System};
use aerorel_stats::life::Life;

use crate::wire::{self, Checked, HOURS_PER_YEAR, at_most, each};
use crate::{places, rules};

const MAX_CIRCUITS: usize = 1000;
const MAX_SETTLED_DOUBTS: usize = 10_000;

pub struct Inventory {
    /// With every place worked out.
    pub wire: api::Aerodrome,
    pub model: Aerodrome,
    pub lights: Index,
    pub circuits: Index,
    pub sources: Index,
    /// For each light, the index of its kind of lamp.
    lamps: Vec<Option<usize>>,
    /// Whether two of the assessed loads are of one network, and so may fail together.
    pub loads_share_a_network: bool,
    slow_loads: Vec<SlowLoad>,
    /// One for each runway of the model.
    reviews: Vec<Review>,
    /// Those of the reviews are apart, as a result tells only of the runways that it is about.
    pub findings: Vec<Finding>,
}

/// Finds things of one kind by their ID.
#[derive(Default)]
pub struct Index(HashMap<String, usize>);

struct Lamp<'a> {
    wire: &'a api::Lamp,
    systems: Vec<System>,
    life: Option<Life>,
    fitting_rate: f64,
}

impl Index {
    pub fn get(&self, id: &str) -> Option<usize> {
        self.0.get(id).copied()
    }

    pub fn find(&self, id: &str, field: &str) -> Checked<usize> {
        self.get(id).ok_or_else(|| {
            Error::invalid(
                field,
                format!(
                    "{:?} is not in the inventory",
                    id.chars().take(200).collect::<String>()
                ),
            )
        })
    }

    fn add(&mut self, id: &str, field: &str) -> Checked<usize> {
        wire::identifier(id, field)?;
        let index = self.0.len();
        require(
            self.0.insert(id.into(), index).is_none(),
            field,
            &format!("{id:?} is listed twice"),
        )?;
        Ok(index)
    }
}

impl Inventory {
    /// `now` is the age time of an aerodrome that gives none.
    pub fn new(mut wire: api::Aerodrome, now: Time) -> Checked<Self> {
        require(
            (1..=50_000).contains(&wire.lights.len()),
            "lights",
            "must number 1 to 50,000",
        )?;
        at_most(1000, &wire.lamps, "lamps")?;
        at_most(MAX_CIRCUITS, &wire.circuits, "circuits")?;
        at_most(200, &wire.common_causes, "common_causes")?;
        at_most(50, &wire.sources, "sources")?;
        at_most(MAX_SETTLED_DOUBTS, &wire.settled_doubts, "settled_doubts")?;
        for key in &wire.settled_doubts {
            wire::identifier(key, "settled_doubts")?;
        }
        let rules = rules::choose(&wire.rule_set, &wire.rules)?;
        let age_time = wire::time(
            Some(wire.age_time.get_or_insert(wire::stamp(now))),
            "age_time",
        )?;
        let mut findings = Vec::new();
        let placed = places::complete(&mut wire.lights, &mut findings)?;

        let (mut light_index, mut circuit_index, mut source_index) =
            <(Index, Index, Index)>::default();
        let mut circuits = each("circuits", &wire.circuits, |given| {
            circuit_index
                .add(&given.id, "id")
                .and_then(|_| circuit(given))
        })?;
        let mut part_numbers = Index::default();
        let kinds = each("lamps", &wire.lamps, |given| {
            if !given.part_number.is_empty() {
                part_numbers.add(&given.part_number, "part_number")?;
            }
            lamp(given)
        })?;
        let lamps: Vec<Option<usize>> = wire
            .lights
            .iter()
            .map(|light| lamp_of(&kinds, light))
            .collect();
        let lights = each("lights", &wire.lights, |given| {
            let index = light_index.add(&given.id, "id")?;
            if !given.circuit.is_empty() && circuit_index.get(&given.circuit).is_none() {
                require(
                    circuit_index.add(&given.circuit, "circuit")? < MAX_CIRCUITS,
                    "circuit",
                    "there may be 1,000 circuits at most",
                )?;
                circuits.push(Circuit {
                    id: given.circuit.clone(),
                    outage: None,
                });
            }
            light(
                given,
                lamps[index].map(|lamp| &kinds[lamp]),
                circuit_index.get(&given.circuit),
                age_time,
            )
        })?;

        let circuits_named = |ids: &[String]| {
            ids.iter()
                .map(|id| circuit_index.find(id, "circuits"))
                .collect::<Checked<BTreeSet<usize>>>()
        };
        let causes = each("common_causes", &wire.common_causes, |cause| {
            let outage = outage(cause.mtbf_hours, cause.repair_hours)?;
            Ok(Cause {
                lights: fed_by(&lights, &circuits_named(&cause.circuits)?),
                outage,
            })
        })?;
        let sources = each("sources", &wire.sources, |source| {
            source_index.add(&source.id, "id")?;
            Ok(Source {
                id: source.id.clone(),
                circuits: circuits_named(&source.circuits)?,
            })
        })?;
        let fresh = |hours: f64, field| between(hours, 1e-4, 1e6, field);
        let mut model = Aerodrome {
            runways: placed
                .into_iter()
                .map(|(name, placed)| Runway::new(name, placed, &lights, &rules))
                .collect::<Checked<_>>()?,
            lights,
            circuits,
            causes,
            sources,
            rules,
            freshness: Freshness {
                report: fresh(wire.stale_after_hours.unwrap_or(24.0), "stale_after_hours")?,
                photometry: wire
                    .photometry_stale_after_hours
                    .map(|hours| fresh(hours, "photometry_stale_after_hours"))
                    .transpose()?,
            },
            burning_share: between(
                wire.burning_share.unwrap_or(1.0),
                0.001,
                1.0,
                "burning_share",
            )?,
        };
        let location = |light: &api::Light| light.location.as_ref().map(wire::location).transpose();
        let locations = each("lights", &wire.lights, location)?;
        let junctions = Junctions::find(&model.runways, &locations);
        junctions.link(&mut model.runways);
        let settled = wire.settled_doubts.iter().map(String::as_str).collect();
        let reviews = review(&model, &locations, &junctions, &settled);
        findings.extend(oddities(&model));
        findings.extend(idle_keys(settled, &reviews));
        Ok(Self {
            wire,
            model,
            lights: light_index,
            circuits: circuit_index,
            sources: source_index,
            lamps,
            loads_share_a_network: false,
            slow_loads: Vec::new(),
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
        let mut judgement = self.review(runway).judge(snapshot, runway, equipped);
        judgement
            .status
            .hold_for(&self.slow_loads, &equipped.0, &equipped.1);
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

    /// The specified intensity of one beam or of all, or the design intensity where that is higher.
    pub fn required_candela(&self, light: usize, towards: Option<&str>) -> Checked<f64> {
        let (own, lamp) = (&self.wire.lights[light], self.lamp(light));
        let of_fitting = [
            own.specified_candela
                .or(lamp.and_then(|lamp| lamp.specified_candela)),
            own.design_candela
                .or(lamp.and_then(|lamp| lamp.design_candela)),
        ];
        let of_beam = |place: &api::Place| {
            let figures = match [place.specified_candela, place.design_candela] {
                [None, None] => of_fitting,
                [None, design] => [of_fitting[0], design],
                own => own,
            };
            figures.into_iter().flatten().reduce(f64::max)
        };
        let beams = own
            .places
            .iter()
            .filter(|place| towards.is_none_or(|runway| place.runway == runway));
        let mut figures = beams.map(of_beam);
        let required = figures.next().flatten();
        if figures.any(|other| other != required) {
            let problem = format!(
                "is needed to judge candela, as the beams of {} must reach different intensities",
                own.id
            );
            return Err(Error::invalid("runway", problem));
        }
        required.ok_or_else(|| {
            let problem = format!(
                "cannot be judged, as {} has no specified_candela in the inventory",
                own.id
            );
            Error::invalid("intensity_candela", problem)
        })
    }

    pub fn ids(&self, lights: impl IntoIterator<Item = usize>) -> Vec<String> {
        lights
            .into_iter()
            .map(|light| self.model.lights[light].id.clone())
            .collect()
    }

    /// Makes the loss of each assessed load a cause common to the lights that it feeds.
    pub fn add_supplies(&mut self, supplies: &[SupplyAssessed]) {
        for supply in supplies {
            let declared = self.wire.circuits.iter().enumerate();
            let named: BTreeSet<usize> = declared
                .filter(|(_, circuit)| circuit.supply_load == supply.load)
                .map(|(index, _)| index)
                .collect();
            let runway = self
                .model
                .runways
                .iter()
                .find(|runway| runway.name == supply.runway);
            let lights: Supply = match runway {
                Some(runway) if named.is_empty() => {
                    runway.lights.iter().map(|(light, _)| *light).collect()
                }
                _ => fed_by(&self.model.lights, &named),
            };
            if named.is_empty() && runway.is_none() && !supply.runway.is_empty() {
                let message = format!(
                    "The power load {} names the unknown runway {}; it is taken to feed every light.",
                    supply.load, supply.runway
                );
                self.findings.push(
                    Finding::assumption("supply_runway_unknown", message).about(&supply.load),
                );
            }
            if supply.switch_over_met == Some(false) {
                let message = format!(
                    "The power load {} misses its switch-over time, so no operation that needs its standby power is met. The verdicts of the others do not cover switch-over.",
                    supply.load
                );
                self.slow_loads.push(SlowLoad {
                    name: supply.load.clone(),
                    lights: lights.clone(),
                });
                self.findings
                    .push(Finding::warning("switch_over_missed", message).about(&supply.load));
            }
            if supply.outages_per_year > 0.0 {
                // The repair time that gives the assessed long-run unavailability.
                let (rate, down) = (
                    supply.outages_per_year / HOURS_PER_YEAR,
                    supply.unavailability.min(1.0 - 1e-9),
                );
                let outage = Outage {
                    rate,
                    repair_hours: (down / (1.0 - down) / rate).clamp(1e-9, 1e18),
                };
                self.model.causes.push(Cause { lights, outage });
            } else if supply.unavailability > 0.0 {
                let message = format!(
                    "The power load {} is unavailable without a rate of outages, and was left out.",
                    supply.load
                );
                self.findings
                    .push(Finding::warning("supply_left_out", message).about(&supply.load));
            }
        }
        let networks: BTreeSet<&String> = supplies.iter().map(|supply| &supply.network).collect();
        self.loads_share_a_network = networks.len() < supplies.len();
    }
}

/// The lights of `circuits`, or every light if there are none.
fn fed_by(lights: &[Light], circuits: &BTreeSet<usize>) -> Supply {
    let fed = |light: &Light| {
        circuits.is_empty()
            || light
                .circuit
                .is_some_and(|circuit| circuits.contains(&circuit))
    };
    (0..lights.len())
        .filter(|&index| fed(&lights[index]))
        .collect()
}

fn outage(mtbf: f64, repair: f64) -> Checked<Outage> {
    Ok(Outage {
        rate: hours(mtbf, "mtbf_hours")?.recip(),
        repair_hours: hours(repair, "repair_hours")?,
    })
}

fn circuit(given: &api::Circuit) -> Checked<Circuit> {
    let outage = given
        .mtbf_hours
        .map(|mtbf| outage(mtbf, given.repair_hours.unwrap_or(0.0)))
        .transpose()?;
    Ok(Circuit {
        id: given.id.clone(),
        outage,
    })
}

fn intensities(specified: Option<f64>, design: Option<f64>) -> Checked<()> {
    let check =
        |candela: Option<f64>, field| between(candela.unwrap_or(1.0), 0.1, 1e7, field).map(drop);
    check(specified, "specified_candela").and(check(design, "design_candela"))
}

fn lamp(given: &api::Lamp) -> Checked<Lamp<'_>> {
    intensities(given.specified_candela, given.design_candela)?;
    between(given.power_w.unwrap_or(1.0), 0.1, 1000.0, "power_w")?;
    between(given.lamp_price.unwrap_or(0.0), 0.0, 1e12, "lamp_price")?;
    between(
        given.fitting_price.unwrap_or(0.0),
        0.0,
        1e12,
        "fitting_price",
    )?;
    Ok(Lamp {
        wire: given,
        systems: wire::systems(&given.systems, "systems")?,
        life: given.life.as_ref().map(wire::life).transpose()?,
        fitting_rate: wire::rate(given.fitting_mtbf_hours, "fitting_mtbf_hours")?,
    })
}

fn lamp_of(lamps: &[Lamp], light: &api::Light) -> Option<usize> {
    let named = lamps
        .iter()
        .position(|lamp| !light.lamp.is_empty() && lamp.wire.part_number == light.lamp);
    // A mistyped part number must not borrow another part's life.
    let may_stand_in = |lamp: &Lamp| light.lamp.is_empty() || lamp.wire.part_number.is_empty();
    let listed = |lamp: &Lamp| {
        lamp.systems
            .iter()
            .any(|&system| wire::system_number(system) == light.places[0].system)
    };
    named
        .or_else(|| {
            lamps
                .iter()
                .position(|lamp| may_stand_in(lamp) && listed(lamp))
        })
        .or_else(|| {
            lamps
                .iter()
                .position(|lamp| may_stand_in(lamp) && lamp.systems.is_empty())
        })
}

fn light(
    given: &api::Light,
    lamp: Option<&Lamp>,
    circuit: Option<usize>,
    age_time: Time,
) -> Checked<Light> {
    intensities(given.specified_candela, given.design_candela)?;
    each("places", &given.places, |place| {
        intensities(place.specified_candela, place.design_candela)
    })?;
    require(given.lamp.len() <= 200, "lamp", "must be 200 bytes at most")?;
    let life = given
        .life
        .as_ref()
        .map(wire::life)
        .transpose()?
        .or(lamp.and_then(|lamp| lamp.life));
    let age = match (given.age_hours, &given.install_time) {
        (Some(age), _) => Some((age_time, between(age, 0.0, 1e7, "age_hours")?)),
        (None, Some(installed)) => Some((wire::time(Some(installed), "install_time")?, 0.0)),
        (None, None) => None,
    };
    let wear = life.map(|life| Wear {
        lamp: life,
        fitting_rate: lamp.map_or(0.0, |lamp| lamp.fitting_rate),
    });
    Ok(Light {
        id: given.id.clone(),
        circuit,
        wear,
        age,
    })
}

/// What is allowed, but more likely a slip.
fn oddities(aerodrome: &Aerodrome) -> Vec<Finding> {
    let used: BTreeSet<usize> = aerodrome
        .lights
        .iter()
        .filter_map(|light| light.circuit)
        .collect();
    let mut findings = Vec::new();
    for (index, Circuit { id, .. }) in aerodrome.circuits.iter().enumerate() {
        if !used.contains(&index) {
            let message = format!("No light is on the circuit {id}.");
            findings.push(Finding::warning("circuit_without_lights", message).about(id));
        }
    }
    let bare = aerodrome
        .runways
        .iter()
        .filter(|runway| runway.operations.is_empty());
    for Runway { name, .. } in bare {
        let message =
            format!("No operation of the rule set has all the systems that it needs on {name}.");
        findings.push(Finding::warning("runway_not_equipped", message).about(name));
    }
    findings
}

fn idle_keys(mut settled: BTreeSet<&str>, reviews: &[Review]) -> Option<Finding> {
    for doubt in reviews.iter().flat_map(|review| &review.doubts) {
        settled.remove(doubt.key.as_str());
    }
    let message = format!(
        "The inventory has no doubt with the key {}, so that settles nothing.",
        some_of(settled)?
    );
    let remedy = Remedy::advice("Check the key, or remove it if the inventory has been mended.");
    Some(Finding::warning("nothing_to_settle", message).remedy(remedy))
}
