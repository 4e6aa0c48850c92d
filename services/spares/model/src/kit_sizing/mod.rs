//! From a list of named parts to their kit, with its tables, its Monte Carlo check and its findings.

mod findings;
#[cfg(test)]
mod tests;

use std::sync::atomic::AtomicBool;

use aerorel_checks::{CalculationError, Finding, Hours, Probability, stop_if_cancelled};
use aerorel_stats::life::Life;
use aerorel_stats::rng::DEFAULT_SEED;

use crate::ageing::Installed;
use crate::demand::{Calendar, Demand, Source};
use crate::evidence::Observed;
use crate::kit::{self, Goal, Part};
use crate::sizes::check_list;
use crate::{Invalid, Work, invalid_part, within};

#[derive(Clone, Debug)]
pub struct KitInput<'a> {
    pub parts: Vec<PartRow<'a>>,
    /// What each aircraft operates in the stocking period.
    pub hours: Hours,
    /// 0 means 1.
    pub aircraft: u32,
    /// Needed for a deferral, a shelf life or a storage life.
    pub period_days: Option<f64>,
    pub goal: Goal,
    /// Of the Monte Carlo check.
    pub seed: Option<u64>,
}

/// A part, with one source of failures: a known rate, an observed count, or ageing units.
#[derive(Clone, Debug, Default)]
pub struct PartRow<'a> {
    pub name: &'a str,
    /// Of one unit; 0 with another source.
    pub failure_rate_per_hour: f64,
    pub observed: Option<Observed>,
    pub ageing: Option<Ageing>,
    /// By default 1, except for ageing units, whose list then says how many there are.
    pub units_per_aircraft: Option<u32>,
    /// Either every part has one, or none has and each counts as 1.
    pub price: Option<f64>,
    pub planned_replacements: u32,
    /// See [`Calendar`].
    pub deferral_days: Option<f64>,
    pub shelf_life_days: Option<f64>,
    pub storage_life_days: Option<f64>,
}

/// The units of a part that are in service, over all aircraft.
#[derive(Clone, Debug)]
pub struct Ageing {
    pub life: Life,
    /// Ages in hours, each with its number of units.
    pub installed: Vec<(f64, u32)>,
    /// The age at which a sound unit is replaced.
    pub replace_at_hours: Option<f64>,
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct KitResult {
    /// In the order of the parts.
    pub items: Vec<StockItem>,
    pub total_quantity: u32,
    pub total_cost: f64,
    /// See [`kit::Kit::gap`].
    pub cost_gap: Option<f64>,
    pub is_priced: bool,
    /// The probability that no part runs out.
    pub confidence: Probability,
    /// The best confidence against cost.
    pub curve: Vec<(f64, f64)>,
    /// `None` for a kit too large to simulate quickly.
    pub simulated: Option<SimulatedKit>,
    /// The failures behind the estimated rates.
    pub observations: u32,
    /// How the kit was found, in sentences.
    pub method: String,
    pub findings: Vec<Finding>,
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct StockItem {
    pub quantity: u32,
    pub mean_demand: f64,
    /// The probability that this part does not run out.
    pub confidence: Probability,
    /// That probability against the stock. Empty in a kit of over 500 parts.
    pub table: Vec<(u32, f64)>,
    pub cost: f64,
    pub lots: u32,
}

#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct SimulatedKit {
    /// The share of the periods in which no part ran out.
    pub confidence: Probability,
    pub periods: u32,
    pub seed: u64,
}

const MAX_PARTS: usize = 50_000;
/// Entries in the lists of installed units, over all parts.
const MAX_AGES: usize = 1_000_000;
const MAX_TOTAL_DEMAND: f64 = 1e7;
const MAX_TABLES: usize = 500;

/// Refuses a kit that is too large. A caller can use it before it builds a [`KitInput`].
pub fn check_sizes(parts: usize, name_bytes: usize, ages: usize) -> Result<(), Invalid> {
    check_list("parts", parts, MAX_PARTS, name_bytes)?;
    let reason = format!("list {ages} ages of installed units, and a kit may have {MAX_AGES}");
    Invalid::unless(ages <= MAX_AGES, "parts", &reason)
}

/// The hours of a stocking period, as a user gave them.
pub fn checked_hours(hours: f64) -> Result<Hours, Invalid> {
    Invalid::unless(
        hours > 0.0 && hours <= 1e12,
        "hours",
        "must be above zero and at most 1e12",
    )?;
    Hours::new("hours", hours)
}

/// Sizes the kit as [`kit::size`] does. A part with a known rate has the mean demand rate x units per aircraft x aircraft x
/// hours (Okoro 2023).
pub fn size_kit(input: &KitInput, cancel: &AtomicBool) -> Result<KitResult, CalculationError> {
    let parts = input.tabulated_parts(cancel)?;
    let kit = kit::size(&parts, input.goal)?;
    stop_if_cancelled(cancel)?;
    let mut items = Vec::new();
    for (part, quantity) in parts.iter().zip(&kit.stock) {
        items.push(stock_item(part, *quantity, parts.len() <= MAX_TABLES)?);
    }
    let observed = input.parts.iter().filter_map(|part| part.observed);
    Ok(KitResult {
        items,
        total_quantity: kit.stock.iter().sum(),
        total_cost: kit.cost,
        cost_gap: kit.gap,
        is_priced: input.is_priced(),
        confidence: Probability::new("confidence", kit.confidence)?,
        simulated: simulate(&parts, &kit.stock, input.seed.unwrap_or(DEFAULT_SEED))?,
        observations: observed.fold(0, |sum, observed| observed.failures.saturating_add(sum)),
        method: findings::method(input),
        findings: findings::of_kit(input, kit.confidence),
        curve: kit.curve,
    })
}

fn stock_item(part: &Part, quantity: u32, has_table: bool) -> Result<StockItem, Invalid> {
    let demand = &part.demand;
    Ok(StockItem {
        quantity,
        mean_demand: demand.mean(),
        confidence: Probability::new("confidence", demand.confidence(quantity))?,
        table: if has_table {
            demand.table(quantity)
        } else {
            Vec::new()
        },
        cost: part.cost(quantity),
        lots: demand.lots(),
    })
}

fn simulate(parts: &[Part], stock: &[u32], seed: u64) -> Result<Option<SimulatedKit>, Invalid> {
    let Some((share, periods)) = kit::simulate(parts, stock, seed) else {
        return Ok(None);
    };
    let confidence = Probability::new("confidence", share)?;
    Ok(Some(SimulatedKit {
        confidence,
        periods,
        seed,
    }))
}

impl KitInput<'_> {
    fn is_priced(&self) -> bool {
        self.parts.iter().any(|part| part.price.is_some())
    }

    fn tabulated_parts(&self, cancel: &AtomicBool) -> Result<Vec<Part>, CalculationError> {
        let name_bytes = self.parts.iter().map(|part| part.name.len()).sum();
        let ageing = self.parts.iter().filter_map(|part| part.ageing.as_ref());
        check_sizes(
            self.parts.len(),
            name_bytes,
            ageing.map(|it| it.installed.len()).sum(),
        )?;
        checked_hours(self.hours.get())?;
        let (mut parts, mut work) = (Vec::new(), Work::default());
        let (mut total_demand, is_priced) = (0.0, self.is_priced());
        for (index, row) in self.parts.iter().enumerate() {
            stop_if_cancelled(cancel)?;
            let part = match self.tabulated(row, is_priced, &mut work) {
                Ok(part) => part,
                // The period belongs to the kit, not to the part that needs it.
                Err(error) if error.field == "period_days" => return Err(error.into()),
                Err(error) => return Err(invalid_part(index, row.name, error).into()),
            };
            total_demand += part.demand.mean();
            if total_demand > MAX_TOTAL_DEMAND {
                let reason =
                    format!("the mean demand of the kit is past the limit of {MAX_TOTAL_DEMAND}");
                return Err(CalculationError::invalid("parts", reason));
            }
            parts.push(part);
        }
        Ok(parts)
    }

    fn tabulated(&self, row: &PartRow, is_priced: bool, work: &mut Work) -> Result<Part, Invalid> {
        let source = self.source(row)?;
        if is_priced && row.price.is_none() {
            return Err(Invalid::new(
                "price",
                "is needed, since other parts have one",
            ));
        }
        let calendar = Calendar {
            period: self.period_days,
            deferral: row.deferral_days,
            shelf_life: row.shelf_life_days,
            storage_life: row.storage_life_days,
        };
        let demand = Demand::new(source, row.planned_replacements, calendar, work)?;
        Part::new(demand, row.price.unwrap_or(1.0))
    }

    fn source(&self, row: &PartRow) -> Result<Source, Invalid> {
        let (hours, aircraft) = (self.hours.get(), self.aircraft.max(1));
        let unit_hours =
            hours * f64::from(aircraft) * f64::from(row.units_per_aircraft.unwrap_or(1));
        let rate = within(
            "failure_rate_per_hour",
            row.failure_rate_per_hour,
            0.0..=1e12,
        )?;
        match (row.observed, &row.ageing) {
            (None, None) => Ok(Source::Known(rate * unit_hours)),
            (Some(observed), None) if rate == 0.0 => {
                let exposure = within("observed.unit_hours", observed.exposure.get(), 1e-6..=1e15)?;
                Ok(Source::Estimated {
                    failures: observed.failures,
                    ratio: unit_hours / exposure,
                })
            }
            (None, Some(ageing)) if rate == 0.0 => {
                let fitted = u64::from(aircraft) * u64::from(row.units_per_aircraft.unwrap_or(0));
                let listed = ageing.listed_units();
                if listed < fitted {
                    let reason = format!(
                        "makes {fitted} units in the fleet, but only {listed} have an age; list them all"
                    );
                    return Err(Invalid::new("units_per_aircraft", reason));
                }
                Installed::new(
                    ageing.life,
                    ageing.installed.clone(),
                    ageing.replace_at_hours,
                    hours,
                )
                .map(Source::Ageing)
            }
            _ => Err(Invalid::new(
                "failure_rate_per_hour",
                "is one of three sources of demand, of which a part takes one: a rate, observed failures, or ageing",
            )),
        }
    }
}

impl Ageing {
    fn listed_units(&self) -> u64 {
        self.installed
            .iter()
            .map(|(_, units)| u64::from(*units))
            .sum()
    }
}
