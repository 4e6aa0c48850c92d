//! An aerodrome's inventory. Lights, circuits and sources are known by their index.

use std::collections::{BTreeMap, BTreeSet};

use aerorel_checks::{CalculationError, Invalid};

use crate::System;
use crate::condition::{Freshness, Latest, LightRecord, Records, UnixMicros};
#[allow(deprecated)]
pub use crate::deprecated::MOST_LIGHTS_PER_RUNWAY;
use crate::exact::Supply;
use crate::pattern::{Pattern, Placed};
use crate::rules::{Operation, RuleSet};
use crate::wear::{Wear, mean_time};

/// Bounds the quadratic steps of arranging and evaluating a runway.
pub const MAX_LIGHTS_PER_RUNWAY: usize = 5000;

/// These bound the memory of an aerodrome's patterns: the lights that the operations of every runway count, with a light
/// once for each operation, and the groups that have an allowance of their own. The built-in rules count a light four
/// times at most.
const MAX_COUNTED_LIGHTS: usize = 200_000;
const MAX_QUOTAS: usize = 20_000;
/// Bounds the lights of all common causes, with a light once for each cause.
pub(crate) const MAX_LIGHTS_IN_CAUSES: usize = 2_000_000;
pub(crate) const HOURS_PER_YEAR: f64 = 8760.0;

/// Whether an aerodrome is held to the limits that bound its memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SizeLimits {
    Enforced,
    /// For one that is stored already, perhaps by a release that had no such limits.
    Waived,
}

impl SizeLimits {
    /// Refuses `field` unless it `fits`, or the limits are waived.
    pub fn check(self, fits: bool, field: &str, reason: &str) -> Result<(), Invalid> {
        Invalid::unless(fits || self == Self::Waived, field, reason)
    }
}

#[derive(Clone, Debug)]
pub struct Aerodrome {
    pub lights: Vec<Light>,
    pub runways: Vec<Runway>,
    pub circuits: Vec<Circuit>,
    pub causes: Vec<Cause>,
    pub sources: Vec<Source>,
    pub rules: RuleSet,
    pub freshness: Freshness,
    /// The share of the time in which the lights burn, and so age.
    pub burning_share: f64,
}

#[derive(Clone, Debug)]
pub struct Light {
    pub id: String,
    pub circuit: Option<usize>,
    /// `None` when the inventory gives no life; such a light can be evaluated but not forecast.
    pub wear: Option<Wear>,
    /// An instant, and the lamp's burning hours at that time.
    pub age: Option<(UnixMicros, f64)>,
}

/// A runway direction or a taxi route.
#[derive(Clone, Debug)]
pub struct Runway {
    pub name: String,
    pub lights: Vec<Placed>,
    /// The operations that it is equipped for.
    pub operations: Vec<(Operation, Pattern)>,
}

#[derive(Clone, Debug)]
pub struct Circuit {
    pub id: String,
    pub outage: Option<Outage>,
}

/// Something that darkens several circuits at once, such as a shared duct or a switchboard.
#[derive(Clone, Debug)]
pub struct Cause {
    pub lights: Supply,
    pub outage: Outage,
}

/// A mains feed or a generator.
#[derive(Clone, Debug)]
pub struct Source {
    pub id: String,
    /// Empty when it can feed every light.
    pub circuits: BTreeSet<usize>,
}

/// Failures at a constant rate, each repaired at once.
#[derive(Clone, Copy, Debug)]
pub struct Outage {
    pub rate: f64,
    pub repair_hours: f64,
}

impl Outage {
    /// Refuses an MTBF or a repair time that is not a [`mean_time`].
    pub fn new(mtbf_hours: f64, repair_hours: f64) -> Result<Self, Invalid> {
        Ok(Self {
            rate: mean_time("mtbf_hours", mtbf_hours)?.get().recip(),
            repair_hours: mean_time("repair_hours", repair_hours)?.get(),
        })
    }

    /// The probability of at least one failure in `t` hours: the elementary 1 − exp(−λ t), with λ the rate per hour.
    pub fn failure(&self, t: f64) -> f64 {
        -(-self.rate * t).exp_m1()
    }

    /// The probability of being down `t` hours after working: λ / (λ + μ) × (1 − exp(−(λ + μ) t)).
    ///
    /// λ is the failure rate and μ = 1 / `repair_hours` the repair rate, both per hour. This is the complement of a
    /// circuit's availability in Ilyenko (2013).
    pub fn unavailability(&self, t: f64) -> f64 {
        let both = self.rate + self.repair_hours.recip();
        self.rate / both * -(-both * t).exp_m1()
    }
}

impl Source {
    pub fn feeds(&self, circuit: Option<usize>) -> bool {
        self.circuits.is_empty() || circuit.is_some_and(|circuit| self.circuits.contains(&circuit))
    }
}

impl Runway {
    /// Refuses a light that stands twice on the runway, and two lights in one place.
    pub fn new(
        name: String,
        placed: Vec<Placed>,
        lights: &[Light],
        rules: &RuleSet,
    ) -> Result<Self, CalculationError> {
        let field = format!("runway {name}");
        Invalid::unless(
            placed.len() <= MAX_LIGHTS_PER_RUNWAY,
            &field,
            "may have 5,000 lights at most",
        )?;
        let (mut holders, mut places) = (BTreeMap::new(), BTreeMap::new());
        for (light, place) in &placed {
            let id = &lights[*light].id;
            if places.insert(light, place).is_some() {
                return Err(CalculationError::invalid(
                    field,
                    format!("lists the light {id} twice"),
                ));
            }
            if let Some(other) =
                holders.insert((place.row_key(), place.station, place.position), id)
            {
                let problem = format!(
                    "{other} and {id} share {} row {:?}, station {}, position {}; give them different rows, stations or positions",
                    place.system, place.row, place.station, place.position
                );
                return Err(CalculationError::invalid(field, problem));
            }
        }
        let equipped =
            |operation: &Operation| Some((operation.clone(), Pattern::new(&placed, operation)?));
        let operations = rules.operations.iter().filter_map(equipped).collect();
        Ok(Self {
            name,
            lights: placed,
            operations,
        })
    }

    /// [`Runway::new`] for each name. It refuses more than can be held in memory.
    pub fn all(
        placed: BTreeMap<String, Vec<Placed>>,
        lights: &[Light],
        rules: &RuleSet,
        limits: SizeLimits,
    ) -> Result<Vec<Self>, CalculationError> {
        let (mut runways, mut counted_lights, mut quotas) = (Vec::new(), 0, 0);
        for (name, placed) in placed {
            let runway = Self::new(name, placed, lights, rules)?;
            for (_, pattern) in &runway.operations {
                counted_lights += pattern.lights().count();
                quotas += pattern.quotas.len();
            }
            limits.check(
                counted_lights <= MAX_COUNTED_LIGHTS,
                "lights",
                "may be counted 200,000 times at most, once for each operation of each runway that relies on them",
            )?;
            limits.check(
                quotas <= MAX_QUOTAS,
                "lights",
                "may form 20,000 groups with an allowance of their own at most, over all operations",
            )?;
            runways.push(runway);
        }
        Ok(runways)
    }

    pub(crate) fn lights_of(&self, system: System) -> Vec<usize> {
        let placed = self.lights.iter();
        let of_system = placed.filter(|(_, place)| place.system == system);
        of_system.map(|(light, _)| *light).collect()
    }
}

impl Aerodrome {
    /// Records with nothing observed.
    pub fn blank_records(&self) -> Records {
        Records {
            lights: vec![LightRecord::default(); self.lights.len()],
            circuits: vec![Latest::default(); self.circuits.len()],
            sources: vec![Latest::default(); self.sources.len()],
        }
    }

    /// Adds causes that each darken some circuits, or with none every light. It refuses more than can be held in memory.
    pub fn add_common_causes(
        &mut self,
        causes: &[(BTreeSet<usize>, Outage)],
        limits: SizeLimits,
    ) -> Result<(), Invalid> {
        let mut lights_in_causes: usize = self.causes.iter().map(|it| it.lights.len()).sum();
        for (circuits, outage) in causes {
            let lights = self.lights_on(circuits);
            lights_in_causes += lights.len();
            limits.check(
                lights_in_causes <= MAX_LIGHTS_IN_CAUSES,
                "common_causes",
                "may darken 2,000,000 lights at most, with a light once for each cause",
            )?;
            self.causes.push(Cause {
                lights,
                outage: *outage,
            });
        }
        Ok(())
    }

    /// The lights of `circuits`, or every light if there are none.
    pub(crate) fn lights_on(&self, circuits: &BTreeSet<usize>) -> Supply {
        let is_fed = |light: &usize| match self.lights[*light].circuit {
            Some(circuit) if circuits.contains(&circuit) => true,
            _ => circuits.is_empty(),
        };
        (0..self.lights.len()).filter(is_fed).collect()
    }

    /// The lights of each circuit and common cause that can fail, and how it does.
    pub(crate) fn supplies(&self) -> (Vec<Supply>, Vec<Outage>) {
        let mut fed = vec![Supply::new(); self.circuits.len()];
        for (index, light) in self.lights.iter().enumerate() {
            if let Some(circuit) = light.circuit {
                fed[circuit].insert(index);
            }
        }
        let causes = self
            .causes
            .iter()
            .map(|cause| (cause.lights.clone(), cause.outage));
        let circuits = self
            .circuits
            .iter()
            .zip(&fed)
            .filter_map(|(circuit, lights)| Some((lights.clone(), circuit.outage?)));
        causes.chain(circuits).unzip()
    }

    pub(crate) fn wear(&self, light: usize) -> Result<Wear, CalculationError> {
        let Light { id, wear, .. } = &self.lights[light];
        wear.ok_or_else(|| {
            CalculationError::invalid(
                format!("light {id}"),
                "has no life distribution; give one for it or for its lamp",
            )
        })
    }
}

#[cfg(test)]
pub(crate) mod samples {
    use aerorel_stats::life::{Distribution, Life};

    use super::*;
    use crate::Place;
    use crate::condition::Observation;

    /// A runway for take-off: lights 0 to 39 are one edge row, on alternate circuits, and 40 to 47 its end.
    pub fn strip() -> Aerodrome {
        let wear = Some(Wear {
            lamp: Life::new(Distribution::Exponential { mean: 4000.0 }).unwrap(),
            fitting_rate: 0.0,
        });
        let lights: Vec<_> = (0..48)
            .map(|i| Light {
                id: format!("L{i}"),
                circuit: Some(i % 2),
                wear,
                age: None,
            })
            .collect();
        let system = |i| if i < 40 { System::Edge } else { System::End };
        let placed = (0..48).map(|i| {
            (
                i as usize,
                Place {
                    system: system(i),
                    row: String::new(),
                    station: i,
                    position: 0,
                },
            )
        });
        let [rules, _] = RuleSet::built_in();
        Aerodrome {
            runways: vec![Runway::new("09".into(), placed.collect(), &lights, &rules).unwrap()],
            lights,
            circuits: ["A", "B"]
                .map(|id| Circuit {
                    id: id.into(),
                    outage: None,
                })
                .into(),
            causes: Vec::new(),
            sources: Vec::new(),
            rules,
            freshness: Freshness {
                report: 24.0,
                photometry: None,
            },
            burning_share: 1.0,
        }
    }

    /// Every light seen at time 0, with those of `failed` dark.
    pub fn inspected(aerodrome: &Aerodrome, failed: &[usize]) -> Records {
        let mut records = aerodrome.blank_records();
        for (light, record) in records.lights.iter_mut().enumerate() {
            record.observe(&Observation {
                working: Some(!failed.contains(&light)),
                ..Observation::default()
            });
        }
        records
    }
}
