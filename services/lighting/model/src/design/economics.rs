//! A layout's bill of materials and life-cycle cost, and the choice among layouts. Money is in any one currency.

use std::collections::BTreeMap;

use aerorel_checks::{Hours, Invalid, within};

use super::cost::annuity;
use super::criterion::OperationRisk;
use super::layout::{Circuit, Layout};
use super::specification::Specification;
use crate::aerodrome::{Aerodrome, HOURS_PER_YEAR};

const MAX_PRICE: f64 = 1e12;
const BRIGHTNESS_STEPS: usize = 5;

/// Prices, and the terms on which later payments are discounted.
#[derive(Clone, Debug, Default)]
pub struct Economics {
    pub years: u32,
    /// Per year, such as 0.05.
    pub discount_rate: f64,
    pub regulator_price: f64,
    pub regulator_price_per_kva: f64,
    pub selector_price: f64,
    pub cable_price_per_m: f64,
    pub connector_pair_price: f64,
    pub replacement_labour: f64,
    pub inspection_price: f64,
    pub price_per_kwh: f64,
    /// The hours in a year at each brightness step.
    pub annual_step_hours: Vec<f64>,
}

/// A layout whose circuits have been sized.
#[derive(Clone, Debug)]
pub struct SizedLayout<'a> {
    pub specification: &'a Specification,
    pub layout: &'a Layout,
    /// Its lights are the layout's, in order.
    pub aerodrome: &'a Aerodrome,
    /// One for each light.
    pub prices: Vec<LightPrices>,
    /// One for each circuit.
    pub ratings: Vec<CircuitRating>,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct LightPrices {
    pub lamp: f64,
    /// With its isolating transformer.
    pub fitting: f64,
}

#[derive(Clone, Copy, Debug)]
pub struct CircuitRating {
    pub regulator_kva: f64,
    /// `None` when no hours were given for the brightness steps.
    pub annual_energy_kwh: Option<f64>,
}

/// A line of a bill of materials.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Material {
    pub item: String,
    pub quantity: f64,
    /// `None` without prices, and for an item whose price is part of another's.
    pub cost: Option<f64>,
}

#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct LifeCycleCost {
    pub capital: f64,
    pub annual_replacements: f64,
    pub annual_energy: f64,
    pub annual_inspections: f64,
    pub present_value: f64,
}

/// What one layout offers.
#[derive(Clone, Debug)]
pub struct Alternative {
    /// One for each operation that it is equipped for.
    pub risks: Vec<OperationRisk>,
    pub cost: Option<LifeCycleCost>,
}

/// The index of the alternative to choose; `None` when each misses the target level of safety for some operation.
///
/// Of those that meet it for all their operations, the ones with the most operations are compared. The cheapest wins,
/// or without costs the one with the least sum of risks.
pub fn recommend(alternatives: &[Alternative]) -> Option<usize> {
    let is_safe = |alternative: &Alternative| {
        let risks = &alternative.risks;
        !risks.is_empty() && risks.iter().all(|it| it.risk.meets_target())
    };
    let burden = |alternative: &Alternative| match alternative.cost {
        Some(cost) => cost.present_value,
        None => alternative
            .risks
            .iter()
            .map(|it| it.risk.per_landing.get())
            .sum(),
    };
    let safe = alternatives
        .iter()
        .enumerate()
        .filter(|(_, it)| is_safe(it));
    let best = safe.min_by(|(_, a), (_, b)| {
        let by_operations = b.risks.len().cmp(&a.risks.len());
        by_operations.then(burden(a).total_cmp(&burden(b)))
    });
    best.map(|(index, _)| index)
}

impl Economics {
    pub fn check(&self) -> Result<(), Invalid> {
        Invalid::unless((1..=100).contains(&self.years), "years", "must be 1 to 100")?;
        within("discount_rate", self.discount_rate, 0.0..=1.0)?;
        for (field, price) in [
            ("regulator_price", self.regulator_price),
            ("regulator_price_per_kva", self.regulator_price_per_kva),
            ("selector_price", self.selector_price),
            ("cable_price_per_m", self.cable_price_per_m),
            ("connector_pair_price", self.connector_pair_price),
            ("replacement_labour", self.replacement_labour),
            ("inspection_price", self.inspection_price),
            ("price_per_kwh", self.price_per_kwh),
        ] {
            within(field, price, 0.0..=MAX_PRICE)?;
        }
        let hours = &self.annual_step_hours;
        let fits_a_year = hours.len() == BRIGHTNESS_STEPS
            && hours.iter().all(|hours| *hours >= 0.0)
            && hours.iter().sum::<f64>() <= HOURS_PER_YEAR;
        let is_unneeded = hours.is_empty() && self.price_per_kwh == 0.0;
        Invalid::unless(
            fits_a_year || is_unneeded,
            "annual_step_hours",
            "must be five figures that add up to 8,760 at most, for energy to be priced",
        )
    }

    /// The hours in a year for which one circuit burns at each brightness step.
    pub fn step_hours_of(&self, specification: &Specification, circuit: &Circuit) -> Vec<f64> {
        let duty = specification.duty(circuit);
        self.annual_step_hours
            .iter()
            .map(|hours| hours * duty)
            .collect()
    }
}

impl Specification {
    /// The share of the runway's lit hours in which the circuit is lit. The directions are taken as used equally.
    fn duty(&self, circuit: &Circuit) -> f64 {
        if circuit.one_direction {
            1.0 / self.directions.len() as f64
        } else {
            1.0
        }
    }
}

impl SizedLayout<'_> {
    /// Without `economics` it has quantities only.
    pub fn materials(&self, economics: Option<&Economics>) -> Vec<Material> {
        let prices = economics.cloned().unwrap_or_default();
        let line = |item: String, quantity: f64, cost: f64| Material {
            item,
            quantity,
            cost: economics.map(|_| cost),
        };
        let mut systems: BTreeMap<_, (f64, f64)> = BTreeMap::new();
        for (fitting, prices) in self.layout.lights.iter().zip(&self.prices) {
            let (count, cost) = systems.entry(fitting.places[0].1.system).or_default();
            *count += 1.0;
            *cost += prices.fitting;
        }
        let mut materials = Vec::new();
        for (system, (count, cost)) in systems {
            materials.push(line(format!("Lights: {system}"), count, cost));
        }
        materials.push(Material {
            item: "Isolating transformers".into(),
            quantity: self.layout.lights.len() as f64,
            cost: None,
        });
        let supplies = self.layout.supplies();
        for (set, &count) in &supplies.regulators {
            let (kva, count) = (self.rating_of_set(set), count as f64);
            let price = prices.regulator_price + kva * prices.regulator_price_per_kva;
            let item = format!("Regulators of {kva} kVA: {set}, with one spare");
            materials.push(line(item, count, count * price));
        }
        for (item, quantity, price) in [
            (
                "Circuit selectors",
                supplies.selectors as f64,
                prices.selector_price,
            ),
            (
                "Primary cable, m",
                supplies.cable.round(),
                prices.cable_price_per_m,
            ),
            (
                "Connector pairs",
                supplies.connector_pairs as f64,
                prices.connector_pair_price,
            ),
        ] {
            if quantity > 0.0 {
                materials.push(line(item.into(), quantity, quantity * price));
            }
        }
        materials
    }

    /// The elementary present value PV = C + (R + E + I) a, with a the [`annuity`] factor.
    ///
    /// C is the sum of the [`materials`](Self::materials). The yearly payments are R for replacements, E for energy, and
    /// I = inspection price × 8760 / `inspection_interval`.
    pub fn life_cycle_cost(
        &self,
        economics: &Economics,
        inspection_interval: Hours,
    ) -> LifeCycleCost {
        let materials = self.materials(Some(economics));
        let capital: f64 = materials.iter().filter_map(|material| material.cost).sum();
        let annual_replacements = self.annual_replacements(economics.replacement_labour);
        let energies = self
            .ratings
            .iter()
            .map(|it| it.annual_energy_kwh.unwrap_or(0.0));
        let annual_energy = economics.price_per_kwh * energies.sum::<f64>();
        let annual_inspections =
            economics.inspection_price * HOURS_PER_YEAR / inspection_interval.get();
        let annual = annual_replacements + annual_energy + annual_inspections;
        LifeCycleCost {
            capital,
            annual_replacements,
            annual_energy,
            annual_inspections,
            present_value: capital + annual * annuity(economics.years, economics.discount_rate),
        }
    }

    /// R = Σ h [(lamp price + labour) / mean lamp life + (fitting price + labour) × fitting's failure rate], over the
    /// lights, where h is a light's burning hours in a year.
    fn annual_replacements(&self, labour: f64) -> f64 {
        let mut total = 0.0;
        for (light, fitting) in self.layout.lights.iter().enumerate() {
            let (Some(wear), prices) = (self.aerodrome.lights[light].wear, self.prices[light])
            else {
                continue;
            };
            let duty = self
                .specification
                .duty(&self.layout.circuits[fitting.circuit]);
            let burning_hours = HOURS_PER_YEAR * self.aerodrome.burning_share * duty;
            let for_lamps = (prices.lamp + labour) / wear.lamp.mean();
            let for_fittings = (prices.fitting + labour) * wear.fitting_rate;
            total += burning_hours * (for_lamps + for_fittings);
        }
        total
    }

    /// In kVA. The spare must be able to take any circuit of its set, so a set has one rating.
    fn rating_of_set(&self, set: &str) -> f64 {
        let rated = self.layout.circuits.iter().zip(&self.ratings);
        let of_set = rated.filter(|(circuit, _)| circuit.set == set);
        of_set
            .map(|(_, rating)| rating.regulator_kva)
            .fold(0.0, f64::max)
    }
}
