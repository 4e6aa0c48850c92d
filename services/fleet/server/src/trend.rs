//! The trend of repairable units, or of a fleet's defects.

use aerorel_contracts::fleet::v1::analyse_trend_response::PowerLaw;
use aerorel_contracts::fleet::v1::*;
use aerorel_fleet_model::repairable::{self, Histories, Phase, Segment, TrendAnalysis};
use aerorel_runtime::{Cancel, Result};

use crate::input::Input;
use crate::wire::{self, estimated, interval, missing, thinned, timestamp};

const MAX_MCF_POINTS: usize = 2000;
const METHOD: &str = "The Laplace test, the Crow-AMSAA power law, Nelson's mean cumulative function, and change points by binary segmentation.";

pub fn add_histories(histories: &mut Histories, units: Vec<RepairHistory>) -> Result<()> {
    for unit in units {
        histories.add(&unit.name, unit.start_age, unit.repair_ages, unit.end_age)?;
    }
    Ok(())
}

pub fn analyse(
    input: Input,
    histories: Histories,
    ata: &str,
    cancel: &Cancel,
) -> Result<AnalyseTrendResponse> {
    let options = input.analysis_options()?;
    let confidence = options.confidence;
    let TrendAnalysis {
        trend,
        units,
        exposure,
        findings,
        ..
    } = repairable::analyse_trend(input.log.settle(), ata, histories, options, cancel.flag())?;
    let segment = |segment: &Segment| RateSegment {
        start_age: segment.start,
        end_age: segment.end,
        events: segment.events as u32,
        rate: segment.rate,
        rate_bounds: interval(segment.bounds, confidence),
        change_p_value: segment.p_value,
        start_time: exposure
            .as_ref()
            .and_then(|exposure| timestamp(exposure.time_at(segment.start))),
    };
    let point = |point: &repairable::McfPoint| McfPoint {
        time: point.age,
        mcf: point.mean,
        standard_error: point.standard_error,
        bounds: interval(point.bounds, confidence),
        at_risk: point.at_risk,
    };
    let mut explanation = estimated(METHOD, trend.events, findings);
    if exposure.is_some() {
        explanation.seed = Some(options.seed);
    }
    Ok(AnalyseTrendResponse {
        units: units as u32,
        events: trend.events as u32,
        laplace: trend.laplace.map(|test| LaplaceTest {
            u: test.statistic,
            p_value: test.p_value,
        }),
        power_law: Some(match &trend.power_law {
            Ok(fit) => PowerLaw::CrowAmsaa(CrowAmsaa {
                beta: fit.beta,
                beta_bounds: interval(fit.beta_bounds, confidence),
                lambda: fit.lambda,
                log_likelihood: fit.log_likelihood,
                current_mtbf: fit.current_mtbf,
                current_mtbf_bounds: interval(fit.current_mtbf_bounds, confidence),
            }),
            Err(why) => PowerLaw::CrowAmsaaMissing(missing(why)),
        }),
        mcf: thinned(&trend.mcf, MAX_MCF_POINTS).map(point).collect(),
        segments: trend.segments.iter().map(segment).collect(),
        phase: match trend.phase {
            None => BathtubPhase::Unspecified,
            Some(Phase::EarlyLife) => BathtubPhase::EarlyLife,
            Some(Phase::UsefulLife) => BathtubPhase::UsefulLife,
            Some(Phase::WearOut) => BathtubPhase::WearOut,
        }
        .into(),
        finding: trend.finding.into(),
        exposure: exposure
            .as_ref()
            .map(|exposure| wire::exposure(exposure, 0)),
        explanation: Some(explanation),
    })
}
