//! The choice of method, and the figures that each gives.

use aerorel_checks::{Finding, Invalid};

use super::combined::Plan;
use super::feeder::Feeders;
use super::zones::Zones;
use super::{Declarations, Network, SimulatedLoad, SwitchOver, diagrams};
use crate::{HOURS_PER_YEAR, Limits, Result, abridged};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum AssessmentMethod {
    /// Any topology and any number of failures at once, but a fault takes out its own element only.
    Exact,
    /// Protection zones and switching in a radial network, one fault at a time.
    Feeder,
    /// Protection zones, switching, standby sources, meshes and overlapping failures together.
    #[default]
    Combined,
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct NetworkAssessment {
    pub loads: Vec<LoadSupply>,
    /// For each load, the failure that gives its longest break; `None` without a break or a switch-over check.
    pub switch_over_failures: Vec<Option<String>>,
    pub indices: Indices,
    /// Whether outages that pass from one cut set to another while a timer runs are left out.
    pub has_timers: bool,
    /// Whether the figures are upper bounds on the outages, as they are for a large radial network with ties.
    pub is_bound: bool,

    pub findings: Vec<Finding>,
}

#[derive(Clone, Debug)]
pub struct LoadSupply {
    pub supply: Supply,
    /// Breaks of any length.
    pub interruptions_per_year: f64,
    pub survival_with_repair: f64,
    pub cut_set_count: f64,
    pub cut_sets: Vec<CutSet>,
    pub weakest: Vec<Weakness>,
    pub loss_of_mains: Option<EventTree>,
    pub switch_over: Option<SwitchOver>,
}

#[derive(Clone, Copy, Debug)]
pub struct Supply {
    pub unavailability: f64,
    pub outages_per_year: f64,
    /// Over the mission, without repair.
    pub survival: f64,
}

#[derive(Clone, Debug)]
pub struct CutSet {
    pub failures: Vec<String>,
    pub per_year: f64,
    pub hours_per_year: f64,
}

#[derive(Clone, Debug)]
pub struct Weakness {
    pub name: String,
    /// The share of the outage time that would go if it never failed.
    pub share: f64,
}

#[derive(Clone, Debug)]
pub struct EventTree {
    pub per_year: f64,
    pub defences: Vec<String>,
    pub sequences: Vec<Sequence>,
}

#[derive(Clone, Debug)]
pub struct Sequence {
    pub works: Vec<bool>,
    pub outcome: Outcome,
    pub per_year: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Outcome {
    NoBreak,
    SwitchOver { seconds: f64 },
    BatteryOnly { seconds: f64 },
    Outage,
}

#[derive(Clone, Copy, Debug)]
pub struct Indices {
    /// SAIFI = Σ N f / Σ N, in outages a year. N is a load's customers, and f its outages a year.
    pub saifi: f64,
    /// SAIDI = Σ N h / Σ N, in hours a year. h is a load's hours without supply in a year.
    pub saidi_hours: f64,
    /// ENS = Σ P h / 1,000, in MWh a year. P is a load's average power in kW.
    pub energy_not_supplied_mwh: f64,
}

impl Supply {
    /// A = 1 - U, by definition, where U is the long-run share of time without supply.
    pub fn availability(&self) -> f64 {
        1.0 - self.unavailability
    }

    /// 8,760 U, in hours a year.
    pub fn hours_per_year(&self) -> f64 {
        self.unavailability * HOURS_PER_YEAR
    }

    /// r = 8,760 U / f, in hours, where f is the outages a year. `None` without outages.
    pub fn mean_outage_hours(&self) -> Option<f64> {
        Some(self.hours_per_year() / self.outages_per_year).filter(|hours| hours.is_finite())
    }

    /// ENS = P × 8,760 U / 1,000, in MWh a year, where P is the load's average power in kW.
    pub fn energy_not_supplied_mwh(&self, average_kw: f64) -> f64 {
        average_kw * self.hours_per_year() / 1000.0
    }
}

impl Sequence {
    /// Its probability once the normal supply is lost: its frequency over that of the loss, which is the tree's.
    pub fn probability(&self, losses_per_year: f64) -> f64 {
        self.per_year / losses_per_year
    }
}

impl Indices {
    /// CAIDI = SAIDI / SAIFI, by definition: the mean length of a customer's outage, in hours. `None` without outages.
    pub fn caidi_hours(&self) -> Option<f64> {
        Some(self.saidi_hours / self.saifi).filter(|hours| hours.is_finite())
    }

    /// ASAI = 1 - SAIDI / 8,760, by definition: the share of time that the average customer has supply.
    pub fn asai(&self) -> f64 {
        1.0 - self.saidi_hours / HOURS_PER_YEAR
    }
}

impl Network {
    /// Checks how the parts fit together, and that the method can take the network. It is quick.
    pub fn check_for(&self, method: AssessmentMethod) -> Result<(), Invalid> {
        self.validate()?;
        match method {
            AssessmentMethod::Exact => diagrams::check_size(self, self.loads.len()),
            AssessmentMethod::Feeder => Feeders::new(self).map(drop),
            AssessmentMethod::Combined => Plan::new(self).map(drop),
        }
    }

    /// The reliability of each load, with up to `listed` cut sets and weak elements, and its switch-over verdict.
    pub fn assess_by(
        &self,
        method: AssessmentMethod,
        listed: usize,
        declarations: &Declarations,
        limits: &Limits,
    ) -> Result<NetworkAssessment> {
        self.validate()?;
        let mut findings = self.left_out_by(method);
        findings.extend(self.doubts());
        let mut is_bound = false;
        let mut loads = match method {
            AssessmentMethod::Exact => {
                diagrams::check_size(self, self.loads.len())?;
                let buses = self.loads.iter().map(|load| load.bus);
                diagrams::assess(self, method, buses, listed, limits)?
            }
            AssessmentMethod::Feeder => {
                let loads = Feeders::new(self)?.assess(listed, limits, &mut findings)?;
                findings.extend(self.overcounts(&loads)?);
                loads
            }
            AssessmentMethod::Combined => {
                let mut plan = Plan::quickest(self, limits)?;
                let loads = plan.assess(self, listed, limits, &mut findings)?;
                is_bound = plan.is_bound();
                loads
            }
        };
        // Whatever the method, a verdict on the switch-over rests on the protection zones.
        let mut switch_over_failures = vec![None; loads.len()];
        let has_lighting = self.loads.iter().any(|load| load.lighting.is_some());
        if has_lighting || method == AssessmentMethod::Combined {
            let zones = Zones::new(self, limits)?;
            findings.extend(zones.assumptions());
            for verdict in self.check_switch_overs(&zones, declarations, limits)? {
                loads[verdict.load].switch_over = Some(verdict.switch_over);
                switch_over_failures[verdict.load] = verdict.failure;
                findings.extend(verdict.findings);
            }
        }
        if has_lighting {
            findings.extend(self.undependable_plant());
        }
        findings.extend(self.omissions(declarations));
        let supplies = loads.iter().map(|load| load.supply);
        let indices = self.indices(supplies.map(|it| (it.outages_per_year, it.hours_per_year())));
        Ok(NetworkAssessment {
            loads,
            switch_over_failures,
            indices,
            has_timers: method != AssessmentMethod::Feeder && self.has_timers(),
            is_bound,
            findings: abridged(findings),
        })
    }

    /// Follows the network through `years` of random failures and repairs.
    pub fn simulate_by(
        &self,
        method: AssessmentMethod,
        years: u32,
        seed: u64,
        limits: &Limits,
    ) -> Result<(Vec<SimulatedLoad>, Indices)> {
        self.check_for(method)?;
        let loads = match method {
            AssessmentMethod::Exact => diagrams::simulate(self, method, years, seed, limits)?,
            AssessmentMethod::Combined => Plan::new(self)?.simulate(self, years, seed, limits)?,
            AssessmentMethod::Feeder => Feeders::new(self)?.simulate(years, seed, limits)?,
        };
        let figures = loads
            .iter()
            .map(|load| (load.outages_per_year.mean, load.hours_per_year.mean));
        let indices = self.indices(figures);
        Ok((loads, indices))
    }

    /// From each load's outages and outage hours a year.
    fn indices(&self, figures: impl Iterator<Item = (f64, f64)>) -> Indices {
        let customers: f64 = self
            .loads
            .iter()
            .map(|load| f64::from(load.customers))
            .sum();
        let mut indices = Indices {
            saifi: 0.0,
            saidi_hours: 0.0,
            energy_not_supplied_mwh: 0.0,
        };
        for (load, (outages, hours)) in self.loads.iter().zip(figures) {
            let weight = f64::from(load.customers) / customers;
            indices.saifi += weight * outages;
            indices.saidi_hours += weight * hours;
            indices.energy_not_supplied_mwh += load.average_kw * hours / 1000.0;
        }
        indices
    }
}
