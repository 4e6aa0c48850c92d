//! Fleet against fleet, as it goes on the wire.

use aerorel_checks::{Invalid, Within};
use aerorel_contracts::fleet::v1::*;
use aerorel_fleet_model::compare::{self as model, ComparedFleet, Comparison};
use aerorel_fleet_model::indices::Indices;
use aerorel_fleet_model::records;
use aerorel_fleet_model::summary::Counts;
use aerorel_runtime::{Cancel, Result};
use aerorel_stats::inference::Confidence;

use crate::input;
use crate::wire::{estimated, interval};

const METHOD: &str = "Exact tests and bounds for the ratio of two Poisson rates, with Holm's correction for their number.";

pub fn fleets(request: &CompareFleetsRequest, cancel: &Cancel) -> Result<CompareFleetsResponse> {
    let confidence = records::confidence(request.confidence)?;
    model::check_number_of_fleets(request.fleets.len())?;
    let mut fleets = Vec::new();
    for (index, given) in request.fleets.iter().enumerate() {
        fleets.push(fleet(given).within(format_args!("fleets[{index}]"))?);
    }
    let compared = model::compare_fleets(&fleets, confidence, cancel.flag())?;
    let defects = fleets.iter().map(|it| it.counts.failures() as usize).sum();
    Ok(CompareFleetsResponse {
        reference: fleets[0].name.clone(),
        comparisons: compared
            .value
            .into_iter()
            .map(|each| comparison(each, confidence))
            .collect(),
        explanation: Some(estimated(METHOD, defects, compared.findings)),
    })
}

fn fleet(given: &FleetCounts) -> std::result::Result<ComparedFleet, Invalid> {
    records::check_label("name", &given.name)?;
    let flight_hours = records::flight_hours(given.flight_hours)?;
    let mut counts = Counts::default();
    input::add_counts(&mut counts, &given.counts)?;
    Ok(ComparedFleet {
        name: given.name.clone(),
        flight_hours,
        counts,
    })
}

fn comparison(comparison: Comparison, confidence: Confidence) -> RateComparison {
    let rate = |of: Indices| Rate {
        count: of.failures,
        per_thousand_hours: Some(of.per_thousand_hours()),
        per_hundred_cycles: None,
    };
    RateComparison {
        fleet: comparison.fleet,
        ata: comparison.key,
        title: comparison.title.into(),
        rate: Some(rate(comparison.own)),
        reference_rate: Some(rate(comparison.reference)),
        ratio: comparison.ratio.ratio,
        ratio_bounds: interval(comparison.ratio.bounds, confidence),
        p_value: comparison.ratio.p_value,
        significant: comparison.is_significant,
    }
}
