//! A request to improve a load's supply, checked and answered.

use aerorel_checks::{Finding, Remedy};
use aerorel_contracts::common::v1::{Exactness, Explanation};
use aerorel_contracts::power::v1::*;
use aerorel_power_model::network as model;
use aerorel_runtime::{Cancel, Error, Result};

use crate::input::{PROBABILITY, Subject, limits};
use crate::{network, omissions};

pub fn plan(request: &PlanRedundancyRequest, cancel: &Cancel) -> Result<PlanRedundancyResponse> {
    let given = network::required(request.network.as_ref())?;
    let (network, wanted) = network::convert(given)?;
    let (root, limits) = (Subject::at(""), limits(cancel));
    let several = root.or("several", request.several, 3, 1..=50)? as usize;
    let start_failure = root.within(
        "start_failure_probability",
        request.start_failure_probability,
        PROBABILITY,
    )?;
    let target = root.optional(
        "target_availability",
        request.target_availability,
        0.01..=0.999_999_999_999,
    )?;
    let most = root.or("max_added_units", request.max_added_units, 2, 1..=4)?;
    let only = (request.load.is_empty() && network.loads.len() == 1).then_some(0);
    let load = only
        .or_else(|| {
            network
                .loads
                .iter()
                .position(|load| load.name == request.load)
        })
        .ok_or_else(|| {
            let names: Vec<&str> = network
                .loads
                .iter()
                .take(20)
                .map(|load| load.name.as_str())
                .collect();
            Error::invalid(
                "load",
                format!(
                    "must name one of the network's loads, such as {}",
                    names.join(", ")
                ),
            )
        })?;

    let locate = |error| network::subject().locate(error);
    // The feeder method knows no spare units.
    let (method, words) = match wanted {
        Some(model::Method::Exact) => (model::Method::Exact, "exact"),
        _ => (model::Method::Combined, "combined"),
    };
    let variants = network
        .compare_redundancy_by(method, load, several, start_failure, &limits)
        .map_err(locate)?;
    let cheapest = target
        .map(|target| network.cheapest_additions_by(method, load, target, most, &limits))
        .transpose()
        .map_err(locate)?;
    let target_met = cheapest
        .as_ref()
        .is_some_and(|cheapest| cheapest.target_met);
    let proved = cheapest.as_ref().is_none_or(|cheapest| cheapest.proved);
    let mut findings = network
        .redundancy_findings(method, &limits)
        .map_err(locate)?;
    findings.extend(omissions::find(given, &network)?);
    if !proved {
        let message = "the search stopped at its limit, so a cheaper set of additions may exist";
        findings.push(Finding::warning("search_stopped", message));
    } else if target.is_some() && !target_met {
        let message = format!("{most} more units of everything that has a cost miss the target");
        let advice =
            "Look to common causes, to faults on other branches, and to elements without a cost.";
        let finding = Finding::warning("target_out_of_reach", message);
        findings.push(
            finding
                .about(&network.loads[load].name)
                .remedy(Remedy::advice(advice)),
        );
    }
    let exactness = match (proved, network.has_timers()) {
        (false, _) => Exactness::Bound,
        (true, true) => Exactness::Estimate,
        (true, false) => Exactness::Exact,
    };
    let explanation = Explanation {
        method: format!(
            "Each variant is assessed by the {words} method, and common causes strike the additions too. An added unit is taken to part its own faults. A standby unit is a cold spare; a standby chain is kept energised."
        ),
        exactness: exactness.into(),
        ..Explanation::default()
    };
    let option = |variant: model::Variant| RedundancyOption {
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
        availability: 1.0 - variant.supply.unavailability,
        outage_hours_per_year: variant.supply.hours_per_year(),
        outages_per_year: variant.supply.outages_per_year,
        survival: variant.supply.survival,
    };
    Ok(PlanRedundancyResponse {
        load: network.loads[load].name.clone(),
        options: variants.into_iter().map(option).collect(),
        cheapest: cheapest.map(|cheapest| option(cheapest.variant)),
        target_met,
        mission_hours: network.mission_hours,
        explanation: Some(explanation.with_findings(findings)),
    })
}
