//! A request to assess a network, checked and answered.

use aerorel_contracts::common::v1::{Exactness, Explanation};
use aerorel_contracts::power::v1::*;
use aerorel_power_model::network as model;
use aerorel_runtime::{Cancel, Result};
use aerorel_stats::rng::DEFAULT_SEED;

use crate::input::{Fields, limits};
use crate::network::{self, Converted};

const MAX_LISTED: usize = 100;
/// Cut sets over all loads, so that the response fits in a message.
const MAX_LISTED_IN_ALL: usize = 500_000;
/// The cut sets for each load, times the elements. Each section of a radial network keeps a list as long as a load's.
const MAX_LISTED_BY_ELEMENTS: usize = 2_000_000;

pub fn assess(request: &AssessNetworkRequest, cancel: &Cancel) -> Result<AssessNetworkResponse> {
    let given = network::required(request.network.as_ref())?;
    let Converted {
        network,
        method,
        declarations,
    } = network::convert(given)?;
    let (root, limits) = (Fields::at(""), limits(cancel));
    let max_listed = MAX_LISTED
        .min(MAX_LISTED_IN_ALL / network.loads.len())
        .min(MAX_LISTED_BY_ELEMENTS / network.elements.len());
    let listed = request.listed.map(|listed| listed as usize);
    let listed = root.or("listed", listed, 5, 0..=max_listed)?;
    let assessment = network
        .assess_by(method, listed, &declarations, &limits)
        .map_err(|error| network::fields().locate(error))?;

    let mut explanation = explanation(&network, method, &assessment);
    let mut findings = assessment.findings;
    let (mut simulated_loads, mut simulated_indices) = (Vec::new(), None);
    if request.simulated_years > 0 {
        let seed = request.seed.unwrap_or(DEFAULT_SEED);
        let (loads, found) = network
            .simulate_by(method, request.simulated_years, seed, &limits)
            .map_err(|error| root.locate(error))?;
        findings.extend(network.thin_simulations(&assessment.loads, &loads));
        explanation.seed = Some(seed);
        (simulated_loads, simulated_indices) = (loads, Some(indices(found)));
    }

    let mut loads = Vec::with_capacity(network.loads.len());
    let found = assessment
        .loads
        .into_iter()
        .zip(assessment.switch_over_failures);
    for (index, (supply, failure)) in found.enumerate() {
        loads.push(LoadAssessment {
            switch_over_failure: failure.unwrap_or_default(),
            simulated: simulated_loads.get(index).map(simulated),
            ..load(&network.loads[index], supply)
        });
    }
    let method = match method {
        model::AssessmentMethod::Combined => Method::Combined,
        model::AssessmentMethod::Exact => Method::Exact,
        model::AssessmentMethod::Feeder => Method::Feeder,
    };
    Ok(AssessNetworkResponse {
        method: method.into(),
        loads,
        indices: Some(indices(assessment.indices)),
        mission_hours: network.mission_hours,
        simulated_indices,
        simulated_years: request.simulated_years,
        explanation: Some(explanation.with_findings(findings)),
    })
}

fn explanation(
    network: &model::Network,
    method: model::AssessmentMethod,
    assessment: &model::NetworkAssessment,
) -> Explanation {
    let words = match method {
        model::AssessmentMethod::Combined => {
            "Combined method: a fault trips the breakers and fuses around it, switching and standby supplies restore what they can, and failures may overlap. Every path can carry the load."
        }
        model::AssessmentMethod::Exact => {
            "Exact method: decision diagrams over all combinations of failures. Each fault takes out its own element only, and every path can carry the load."
        }
        model::AssessmentMethod::Feeder => {
            "Feeder method: one fault at a time trips the nearest breaker or fuse, and switching restores what it can. Every tie can carry the load."
        }
    };
    let timers = if assessment.has_timers {
        " A battery or manual switch is timed from the start of one cut set, which leaves out an outage that passes from one set to another."
    } else {
        ""
    };
    let exactness = if assessment.is_bound {
        Exactness::Bound
    } else if assessment.has_timers {
        Exactness::Estimate
    } else {
        Exactness::Exact
    };
    let seconds = network.momentary_seconds;
    Explanation {
        method: format!("{words}{timers} A switch-over within {seconds} s is not an outage."),
        exactness: exactness.into(),
        ..Explanation::default()
    }
}

fn simulated(found: &model::SimulatedLoad) -> SimulatedSupply {
    SimulatedSupply {
        outages: found.outages,
        outages_per_year: found.outages_per_year.mean,
        outages_per_year_error: found.outages_per_year.standard_error,
        outage_hours_per_year: found.hours_per_year.mean,
        outage_hours_per_year_error: found.hours_per_year.standard_error,
    }
}

fn indices(indices: model::Indices) -> SystemIndices {
    SystemIndices {
        saifi: indices.saifi,
        saidi_hours: indices.saidi_hours,
        caidi_hours: indices.caidi_hours(),
        asai: indices.asai(),
        energy_not_supplied_mwh: indices.energy_not_supplied_mwh,
    }
}

fn load(load: &model::Load, found: model::LoadSupply) -> LoadAssessment {
    let supply = found.supply;
    let cut_set = |set: model::CutSet| CutSet {
        failures: set.failures,
        per_year: set.per_year,
        hours_per_year: set.hours_per_year,
    };
    LoadAssessment {
        name: load.name.clone(),
        availability: supply.availability(),
        unavailability: supply.unavailability,
        outages_per_year: supply.outages_per_year,
        outage_hours_per_year: supply.hours_per_year(),
        mean_outage_hours: supply.mean_outage_hours(),
        interruptions_per_year: found.interruptions_per_year,
        survival: supply.survival,
        survival_with_repair: found.survival_with_repair,
        energy_not_supplied_mwh: supply.energy_not_supplied_mwh(load.average_kw),
        cut_set_count: found.cut_set_count,
        cut_sets: found.cut_sets.into_iter().map(cut_set).collect(),
        weakest: found
            .weakest
            .into_iter()
            .map(|weak| Weakness {
                name: weak.name,
                share: weak.share,
            })
            .collect(),
        switch_over: found.switch_over.map(|found| SwitchOver {
            seconds: found.seconds,
            limit_seconds: found.limit_seconds,
            met: found.met(),
            battery_only: found.battery_only,
        }),
        loss_of_mains: found.loss_of_mains.map(event_tree),
        ..LoadAssessment::default()
    }
}

fn event_tree(tree: model::EventTree) -> EventTree {
    let sequence = |sequence: model::Sequence| {
        let (outcome, seconds) = match sequence.outcome {
            model::Outcome::NoBreak => (Outcome::NoBreak, 0.0),
            model::Outcome::SwitchOver { seconds } => (Outcome::SwitchOver, seconds),
            model::Outcome::BatteryOnly { seconds } => (Outcome::BatteryOnly, seconds),
            model::Outcome::Outage => (Outcome::Outage, 0.0),
        };
        Sequence {
            probability: sequence.probability(tree.per_year),
            works: sequence.works,
            outcome: outcome.into(),
            seconds,
            per_year: sequence.per_year,
        }
    };
    EventTree {
        per_year: tree.per_year,
        defences: tree.defences,
        sequences: tree.sequences.into_iter().map(sequence).collect(),
    }
}
