//! A request to assess a network, checked and answered.

use aerorel_contracts::common::v1::{Exactness, Explanation};
use aerorel_contracts::power::v1::*;
use aerorel_power_model::network as model;
use aerorel_runtime::{Cancel, Result};
use aerorel_stats::rng::DEFAULT_SEED;

use crate::input::{Subject, limits};
use crate::{network, omissions};

/// Cut sets over all loads, so that the response fits in a message.
const MAX_LISTED_IN_ALL: usize = 500_000;

pub fn assess(request: &AssessNetworkRequest, cancel: &Cancel) -> Result<AssessNetworkResponse> {
    let given = network::required(request.network.as_ref())?;
    let (network, wanted) = network::convert(given)?;
    let (root, limits) = (Subject::at(""), limits(cancel));
    let listed = root.or(
        "listed",
        request.listed.map(|listed| listed as usize),
        5,
        0..=100.min(MAX_LISTED_IN_ALL / network.loads.len()),
    )?;
    let assessment = network
        .assess(wanted, listed, &limits)
        .map_err(|error| network::subject().locate(error))?;
    let seed = (request.simulated_years > 0).then(|| request.seed.unwrap_or(DEFAULT_SEED));
    let simulation = seed
        .map(|seed| network.simulate(wanted, request.simulated_years, seed, &limits))
        .transpose()
        .map_err(|error| root.locate(error))?;

    let mut findings = assessment.findings;
    findings.extend(omissions::find(given, &network)?);
    if let Some((simulated, _)) = &simulation {
        findings.extend(network.thin_simulations(&assessment.loads, simulated));
    }

    let mut loads: Vec<_> = network
        .loads
        .iter()
        .zip(assessment.loads)
        .map(load)
        .collect();
    for (load, simulated) in loads
        .iter_mut()
        .zip(simulation.iter().flat_map(|(loads, _)| loads))
    {
        load.simulated = Some(SimulatedSupply {
            outages: simulated.outages,
            outages_per_year: simulated.outages_per_year.mean,
            outages_per_year_error: simulated.outages_per_year.standard_error,
            outage_hours_per_year: simulated.hours_per_year.mean,
            outage_hours_per_year_error: simulated.hours_per_year.standard_error,
        });
    }
    let (method, words) = match assessment.method {
        model::Method::Combined => (
            Method::Combined,
            "Combined method: a fault trips the breakers and fuses around it, switching and standby supplies restore what they can, and failures may overlap. Every path can carry the load.",
        ),
        model::Method::Exact => (
            Method::Exact,
            "Exact method: decision diagrams over all combinations of failures. Each fault takes out its own element only, and every path can carry the load.",
        ),
        model::Method::Feeder => (
            Method::Feeder,
            "Feeder method: one fault at a time trips the nearest breaker or fuse, and switching restores what it can. Every tie can carry the load.",
        ),
    };
    let timers = if assessment.has_timers {
        " A battery or manual switch is timed from the start of one cut set, which leaves out an outage that passes from one set to another."
    } else {
        ""
    };
    Ok(AssessNetworkResponse {
        method: method.into(),
        loads,
        indices: Some(indices(assessment.indices)),
        mission_hours: network.mission_hours,
        simulated_indices: simulation.map(|(_, simulated)| indices(simulated)),
        simulated_years: request.simulated_years,
        explanation: Some(
            Explanation {
                method: format!(
                    "{words}{timers} A switch-over within {} s is not an outage.",
                    network.momentary_seconds
                ),
                exactness: if assessment.is_bound {
                    Exactness::Bound
                } else if assessment.has_timers {
                    Exactness::Estimate
                } else {
                    Exactness::Exact
                }
                .into(),
                seed,
                ..Explanation::default()
            }
            .with_findings(findings),
        ),
    })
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

fn load((load, found): (&model::Load, model::LoadSupply)) -> LoadAssessment {
    let supply = found.supply;
    let cut_set = |set: model::CutSet| CutSet {
        failures: set.failures,
        per_year: set.per_year,
        hours_per_year: set.hours_per_year,
    };
    LoadAssessment {
        name: load.name.clone(),
        availability: 1.0 - supply.unavailability,
        unavailability: supply.unavailability,
        outages_per_year: supply.outages_per_year,
        outage_hours_per_year: supply.hours_per_year(),
        mean_outage_hours: supply.mean_outage_hours(),
        interruptions_per_year: found.interruptions_per_year,
        survival: supply.survival,
        survival_with_repair: found.survival_with_repair,
        energy_not_supplied_mwh: load.average_kw * supply.hours_per_year() / 1000.0,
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
        switch_over_failure: found.switch_over_failure.unwrap_or_default(),
        loss_of_mains: found.loss_of_mains.map(event_tree),
        simulated: None,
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
            works: sequence.works,
            outcome: outcome.into(),
            seconds,
            probability: sequence.per_year / tree.per_year,
            per_year: sequence.per_year,
        }
    };
    EventTree {
        per_year: tree.per_year,
        defences: tree.defences,
        sequences: tree.sequences.into_iter().map(sequence).collect(),
    }
}
