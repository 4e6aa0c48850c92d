//! From a list of named rotables to their stock, with its findings.

use std::sync::atomic::AtomicBool;

use aerorel_checks::{CalculationError, Finding, Probability, Remedy, stop_if_cancelled};

use crate::frontier::check_levels;
use crate::rotables::{Allocation, Goal, Holding, Method, Pool, Rotable, allocate};
use crate::sizes::check_list;
use crate::{Invalid, Work, invalid_part};

#[derive(Clone, Debug)]
pub struct RotablesInput<'a> {
    /// Each with its name.
    pub parts: Vec<(&'a str, Rotable)>,
    pub goal: Goal,
    pub method: Method,
    /// 0 when unknown.
    pub aircraft: u32,
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct RotablesResult {
    pub allocation: Allocation,
    /// What each part's holding costs.
    pub costs: Vec<f64>,
    /// See [`Allocation::availability`]. `None` when the number of aircraft is unknown.
    pub availability: Option<Probability>,
    pub findings: Vec<Finding>,
}

const MAX_PARTS: usize = 20_000;
/// Pairs of a part and a base.
const MAX_SITES: usize = 1_000_000;
/// Up to this many expected backorders at the depot, the bases' pipelines are all but Poisson.
const MAX_POISSON_BACKORDERS: f64 = 0.01;
/// Up to this share of the aircraft may wait for parts before the fleet's removals fall noticeably.
const MAX_GROUNDED_SHARE: f64 = 0.1;

/// Refuses a list that is too large. A caller can use it before it builds a [`RotablesInput`].
pub fn check_sizes(parts: usize, name_bytes: usize, sites: usize) -> Result<(), Invalid> {
    check_list("parts", parts, MAX_PARTS, name_bytes)?;
    let reason = format!("have {sites} sites in all, and a request may have {MAX_SITES}");
    Invalid::unless(sites <= MAX_SITES, "parts", &reason)
}

/// Shares the stock among the parts, the depot and the bases, as [`allocate`] does.
pub fn size_rotables(
    input: &RotablesInput,
    cancel: &AtomicBool,
) -> Result<RotablesResult, CalculationError> {
    let name_bytes = input.parts.iter().map(|(name, _)| name.len()).sum();
    let sites = input.parts.iter().map(|(_, part)| part.sites.len()).sum();
    check_sizes(input.parts.len(), name_bytes, sites)?;
    let (mut pools, mut levels, mut work) = (Vec::new(), 0, Work::default());
    for (index, (name, part)) in input.parts.iter().enumerate() {
        stop_if_cancelled(cancel)?;
        let pool = Pool::new(part.clone(), input.method, &mut work)
            .map_err(|error| invalid_part(index, name, error))?;
        levels += pool.levels();
        check_levels(levels)?;
        pools.push(pool);
    }
    let allocation = allocate(&pools, input.goal, &mut work)?;
    let availability = match input.aircraft {
        0 => None,
        aircraft => Some(Probability::new(
            "aircraft",
            allocation.availability(aircraft),
        )?),
    };
    let held = input.parts.iter().zip(&allocation.holdings);
    Ok(RotablesResult {
        costs: held
            .map(|((_, part), holding)| part.price * f64::from(holding.quantity()))
            .collect(),
        availability,
        findings: findings(input, &allocation),
        allocation,
    })
}

fn findings(input: &RotablesInput, allocation: &Allocation) -> Vec<Finding> {
    let mut findings = Vec::new();
    for ((name, _), holding) in input.parts.iter().zip(&allocation.holdings) {
        if input.method == Method::Metric && !has_poisson_pipelines(holding) {
            let message = format!(
                "The depot runs short of {name}, so the bases' pipelines are not Poisson, and METRIC understates their backorders."
            );
            let remedy = Remedy::option_to("method", "vari-metric");
            findings.push(
                Finding::warning("metric_understates", message)
                    .about(*name)
                    .remedy(remedy),
            );
        }
    }
    let (backorders, aircraft) = (allocation.backorders, input.aircraft);
    if aircraft > 0 && backorders > MAX_GROUNDED_SHARE * f64::from(aircraft) {
        let message = format!(
            "On average {backorders:.1} removals wait for a spare among {aircraft} aircraft. Removals are taken to go on at the full rate, though a grounded aircraft has none, so the backorders are overstated."
        );
        findings.push(Finding::warning("many_aircraft_grounded", message));
    }
    findings
}

/// Without stock at the depot its backorders are its whole pipeline, which is Poisson.
fn has_poisson_pipelines(holding: &Holding) -> bool {
    holding.depot_stock == 0 || holding.depot_backorders <= MAX_POISSON_BACKORDERS
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rotables::Site;

    /// Parts that one base repairs in a year.
    fn size(parts: usize, demand: f64, aircraft: u32) -> Result<RotablesResult, CalculationError> {
        let site = Site {
            demand,
            local_share: 1.0,
            local_repair: 1.0,
            order_ship: 0.0,
        };
        let part = Rotable {
            price: 10.0,
            depot_repair: 0.0,
            scrap: 0.0,
            purchase: 0.0,
            sites: vec![site],
        };
        let input = RotablesInput {
            parts: vec![("pump", part); parts],
            goal: Goal::Budget(25.0),
            method: Method::VariMetric,
            aircraft,
        };
        size_rotables(&input, &AtomicBool::new(false))
    }

    #[test]
    fn backorders_above_a_tenth_of_the_fleet_are_reported() {
        // Two units against a Poisson pipeline of 2 leave 4 / e^2 = 0.54 backorders.
        let result = size(1, 2.0, 5).unwrap();
        assert_eq!(result.costs, [20.0]);
        assert_eq!(result.findings[0].code, "many_aircraft_grounded");
        assert_eq!(size(1, 2.0, 6).unwrap().findings, []);
        assert_eq!(size(1, 2.0, 0).unwrap().availability, None);
    }

    #[test]
    fn a_list_whose_search_would_be_outsize_is_refused() {
        let refusal = size(20_000, 1999.0, 0).unwrap_err().to_string();
        assert!(refusal.contains("8000000 stock levels"), "{refusal}");
        assert_eq!(check_sizes(20_000, 0, 1_000_000), Ok(()));
        assert!(check_sizes(20_000, 0, 1_000_001).is_err());
    }
}
