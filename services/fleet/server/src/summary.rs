//! The ranking of chapters, as it goes on the wire.

use aerorel_contracts::fleet::v1::*;
use aerorel_fleet_model::analysis::Options;
use aerorel_fleet_model::goodness::ChiSquare;
use aerorel_fleet_model::indices::Indices;
use aerorel_fleet_model::summary::{self as model, Basis, Counts, RankedSystem, Summary};
use aerorel_runtime::{Cancel, Result};
use aerorel_stats::inference::Confidence;

use crate::input::Input;
use crate::wire::{explain_indices, exposure, mtbf_bounds};

pub fn summarise(
    input: Input,
    counts: Counts,
    draws: u32,
    cancel: &Cancel,
) -> Result<SummariseFleetResponse> {
    let options = input.analysis_options()?;
    let summary = model::summarise(input.log.settle(), counts, options, draws, cancel.flag())?;
    Ok(describe(summary, options))
}

pub fn describe(summary: Summary, options: Options) -> SummariseFleetResponse {
    let (failures, confidence) = (summary.total.failures, options.confidence);
    SummariseFleetResponse {
        failures,
        mtbf_hours: summary.mtbf_flight_hours(),
        explanation: Some(explain_indices(failures, options.seed, summary.findings)),
        total: Some(chapter(summary.total, confidence)),
        chapters: summary
            .chapters
            .into_iter()
            .map(|each| chapter(each, confidence))
            .collect(),
        exposure: summary.basis.map(basis),
    }
}

fn basis(basis: Basis) -> Exposure {
    match basis {
        Basis::Log {
            exposure: of_log,
            aircraft,
        } => exposure(&of_log, aircraft),
        Basis::FlightHours(hours) => Exposure {
            clock: Clock::FlightHours.into(),
            hours: hours.get(),
            ..Exposure::default()
        },
    }
}

fn chapter(system: RankedSystem, confidence: Confidence) -> ChapterSummary {
    let rates = |indices: Indices| Rates {
        failures: indices.failures,
        mtbf_hours: indices.mtbf(),
        mtbf_bounds: Some(mtbf_bounds(indices, confidence)),
        failures_per_thousand_hours: indices.per_thousand_hours(),
    };
    ChapterSummary {
        ata: system.key,
        title: system.title.into(),
        failures: system.failures,
        share: system.share,
        rates: system.indices.map(rates),
        in_flight: system.in_flight.map(rates),
        gaps_test: system.gaps_test.as_ref().map(chi_square),
        simulated: system.simulated.map(|simulated| SimulatedChapter {
            rates: Some(rates(simulated.indices)),
            gaps_test: simulated.gaps_test.as_ref().map(chi_square),
        }),
    }
}

fn chi_square(test: &ChiSquare) -> ChiSquareTest {
    ChiSquareTest {
        statistic: test.statistic,
        degrees_of_freedom: test.degrees_of_freedom,
        threshold: test.threshold,
        p_value: test.p_value,
        histogram: test
            .histogram
            .iter()
            .map(|(edge, count)| (*edge, f64::from(*count)).into())
            .collect(),
    }
}
