//! A request to improve a load's supply, checked and answered.

use aerorel_checks::Probability;
use aerorel_contracts::common::v1::{Exactness, Explanation};
use aerorel_contracts::power::v1::*;
use aerorel_power_model::network as model;
use aerorel_runtime::{Cancel, Error, Result};

use crate::input::{Fields, PROBABILITY, limits};
use crate::network::{self, Converted};

pub fn plan(request: &PlanRedundancyRequest, cancel: &Cancel) -> Result<PlanRedundancyResponse> {
    let given = network::required(request.network.as_ref())?;
    let Converted {
        network,
        method,
        declarations,
    } = network::convert(given)?;
    let goal = goal(request, &network)?;
    let plan = network
        .plan_redundancy(method, goal, &declarations, &limits(cancel))
        .map_err(|error| network::fields().locate(error))?;
    let explanation = explanation(&network, &plan).with_findings(plan.findings);
    Ok(PlanRedundancyResponse {
        load: network.loads[goal.load].name.clone(),
        options: plan
            .variants
            .iter()
            .map(|it| option(&network, it))
            .collect(),
        cheapest: plan
            .cheapest
            .as_ref()
            .map(|it| option(&network, &it.variant)),
        target_met: plan.cheapest.is_some_and(|it| it.target_met),
        mission_hours: network.mission_hours,
        explanation: Some(explanation),
    })
}

fn goal(
    request: &PlanRedundancyRequest,
    network: &model::Network,
) -> Result<model::RedundancyGoal> {
    let root = Fields::at("");
    let probability = |field: &str, value: f64, range| -> Result<Probability> {
        Ok(Probability::new(field, root.within(field, value, range)?)?)
    };
    let target = |value| probability("target_availability", value, 0.01..=0.999_999_999_999);
    Ok(model::RedundancyGoal {
        several: root.or("several", request.several, 3, 1..=50)? as usize,
        start_failure: probability(
            "start_failure_probability",
            request.start_failure_probability,
            PROBABILITY,
        )?,
        target_availability: request.target_availability.map(target).transpose()?,
        max_added_units: root.or("max_added_units", request.max_added_units, 2, 1..=4)?,
        load: load_named(&request.load, &network.loads)?,
    })
}

/// A network's only load needs no name.
fn load_named(name: &str, loads: &[model::Load]) -> Result<usize> {
    if name.is_empty() && loads.len() == 1 {
        return Ok(0);
    }
    if let Some(index) = loads.iter().position(|load| load.name == name) {
        return Ok(index);
    }
    let names: Vec<&str> = loads.iter().take(20).map(|it| it.name.as_str()).collect();
    let reason = format!(
        "must name one of the network's loads, such as {}",
        names.join(", ")
    );
    Err(Error::invalid("load", reason))
}

fn explanation(network: &model::Network, plan: &model::RedundancyPlan) -> Explanation {
    let exactness = if plan.cheapest.as_ref().is_some_and(|it| !it.proved) {
        Exactness::Bound
    } else if network.has_timers() {
        Exactness::Estimate
    } else {
        Exactness::Exact
    };
    let words = match plan.method {
        model::AssessmentMethod::Exact => "exact",
        _ => "combined",
    };
    Explanation {
        method: format!(
            "Each variant is assessed by the {words} method, and common causes strike the additions too. An added unit is taken to part its own faults. A standby unit is a cold spare; a standby chain is kept energised."
        ),
        exactness: exactness.into(),
        ..Explanation::default()
    }
}

fn option(network: &model::Network, variant: &model::Variant) -> RedundancyOption {
    RedundancyOption {
        scheme: match variant.scheme {
            model::Scheme::AsBuilt => Scheme::AsBuilt,
            model::Scheme::WeakestElement => Scheme::WeakestElement,
            model::Scheme::SeveralElements => Scheme::SeveralElements,
            model::Scheme::SecondChain => Scheme::SecondChain,
            model::Scheme::Cheapest => Scheme::Cheapest,
        }
        .into(),
        standby: variant.standby,
        added_units: variant
            .added
            .iter()
            .map(|&(element, units)| (network.elements[element].name.clone(), units))
            .collect(),
        cost: variant.cost,
        availability: variant.supply.availability(),
        outage_hours_per_year: variant.supply.hours_per_year(),
        outages_per_year: variant.supply.outages_per_year,
        survival: variant.supply.survival,
    }
}
