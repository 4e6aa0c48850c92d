//! A fleet's analysis, as it goes on the wire.

use aerorel_contracts::common::v1::MissingData;
use aerorel_contracts::fleet::v1::*;
use aerorel_contracts::time::to_timestamp;
use aerorel_fleet_model::analysis::{self as model, Check, Depth, Options};
use aerorel_fleet_model::groups::Groups;
use aerorel_fleet_model::summary::ALL_SYSTEMS;
use aerorel_fleet_model::trend::{Direction, Laplace};
use aerorel_fleet_model::{Missing, plan_estimates};
use aerorel_runtime::{Cancel, Result};
use aerorel_stats::inference::Confidence;

use crate::input::Input;
use crate::wire::{
    clock, estimated, explain_indices, exposure, interval, missing, mtbf_bounds, next_failure,
};

pub fn analyse(input: Input, cancel: &Cancel) -> Result<FleetAnalysis> {
    let options = input.analysis_options()?;
    let analysis = model::analyse_fleet(input.log.settle(), options, Depth::Whole, cancel.flag())?;
    Ok(describe(analysis, options))
}

pub fn describe(analysis: model::FleetAnalysis, options: Options) -> FleetAnalysis {
    let (groups, confidence) = (&analysis.groups, options.confidence);
    let mut systems = Vec::new();
    for (ata, each) in analysis.systems {
        systems.push(system(groups.key(ata), ata.title(), &each, confidence));
    }
    let mut parts_missing = None;
    if analysis.parts.is_empty() {
        parts_missing = Some(MissingData {
            columns: vec!["part_number".into(), "part_name".into()],
            reason: "The log names no parts. Add a part_number or part_name column.".into(),
        });
    }
    let (parts, by_code) = (
        analysis.parts.into_iter(),
        analysis.failures_by_code.into_iter(),
    );
    FleetAnalysis {
        exposure: Some(exposure(&analysis.exposure, analysis.aircraft)),
        total: Some(system(
            String::new(),
            ALL_SYSTEMS,
            &analysis.total,
            confidence,
        )),
        systems,
        parts: parts.map(|each| part(each, groups, confidence)).collect(),
        parts_missing,
        failures_by_code: by_code
            .map(|(ata, count)| (groups.key(ata), count))
            .collect(),
        failures_by_operator: analysis.failures_by_operator,
        failures_without_tail: analysis.without_tail,
        explanation: Some(explain_indices(
            analysis.total.indices.failures,
            options.seed,
            analysis.findings,
        )),
    }
}

fn system(
    key: String,
    title: &str,
    system: &model::SystemAnalysis,
    confidence: Confidence,
) -> SystemAnalysis {
    use system_analysis::{Next, UnitHistory};
    let indices = system.indices;
    SystemAnalysis {
        ata: key,
        title: title.into(),
        failures: indices.failures,
        share: system.share,
        mtbf_hours: indices.mtbf().unwrap_or_default(),
        mtbf_bounds: Some(mtbf_bounds(indices, confidence)),
        failures_per_thousand_hours: indices.per_thousand_hours(),
        in_flight_failures: system.in_flight_failures,
        availability: system.availability,
        sample_check: Some(sample_check(&system.check)),
        trend: Some(trend(system)),
        next: Some(match &system.next_failure {
            Ok(forecast) => {
                let gaps = indices.failures as usize - 1;
                Next::NextFailure(next_failure(forecast, gaps, confidence, Vec::new()))
            }
            Err(why) => Next::NextFailureMissing(missing(why)),
        }),
        unit_history: Some(match &system.life {
            Ok(estimate) => UnitHistory::Life(life(estimate, confidence)),
            Err(why) => UnitHistory::LifeMissing(missing(why)),
        }),
    }
}

fn trend(system: &model::SystemAnalysis) -> SystemTrend {
    let direction = match system.trend.as_ref().map(Laplace::direction) {
        None => TrendDirection::Unspecified,
        Some(Direction::Steady) => TrendDirection::Steady,
        Some(Direction::Rising) => TrendDirection::Worsening,
        Some(Direction::Falling) => TrendDirection::Improving,
    };
    let periods = system.months.iter().map(|(start, month)| PeriodRate {
        start_time: Some(to_timestamp(*start)),
        failures: month.failures,
        hours: month.hours,
    });
    SystemTrend {
        direction: direction.into(),
        p_value: system.trend.map(|test| test.p_value),
        periods: periods.collect(),
        recent_failures: system.recent.failures,
        recent_hours: system.recent.hours,
    }
}

fn sample_check(check: &std::result::Result<Check, Missing>) -> SampleCheck {
    let check = match check {
        Ok(check) => check,
        Err(why) => {
            return SampleCheck {
                finding: why.reason.clone(),
                ..SampleCheck::default()
            };
        }
    };
    let (method, p_value, period_months) = match check {
        Check::ChiSquare(test) => ("chi-square", Some(test.p_value), 0),
        Check::SmallSample { months, .. } => ("small-sample", None, *months),
    };
    SampleCheck {
        method: method.into(),
        finding: check.conclusion(),
        period_failures_p90: check.period_failures_p90(),
        period_months,
        p_value,
    }
}

fn part(
    part: plan_estimates::PartAnalysis,
    groups: &Groups,
    confidence: Confidence,
) -> PartAnalysis {
    PartAnalysis {
        part: part.key,
        name: part.name,
        ata: groups.key(part.ata),
        failures: part.failures,
        recent_failures: part.recent_failures,
        installed_units: part.installed_units,
        part_life: Some(match &part.life {
            Ok(estimate) => part_analysis::PartLife::Life(life(estimate, confidence)),
            Err(why) => part_analysis::PartLife::LifeMissing(missing(why)),
        }),
    }
}

fn life(estimate: &plan_estimates::LifeEstimate, confidence: Confidence) -> LifeEstimate {
    let truncation = if estimate.is_truncated {
        "Left-truncated and right-censored"
    } else {
        "Right-censored"
    };
    let method =
        format!("{truncation} Weibull maximum likelihood, with Wald bounds on the logarithms.");
    let units = estimate.failures as usize + estimate.suspensions as usize;
    LifeEstimate {
        life: Some(estimate.life.into()),
        clock: clock(estimate.in_flight_hours),
        failures: estimate.failures,
        survivors: estimate.suspensions,
        shape_bounds: interval(estimate.shape_bounds, confidence),
        scale_bounds: interval(estimate.scale_bounds, confidence),
        oldest_hours: estimate.oldest_hours,
        explanation: Some(estimated(&method, units, estimate.findings.clone())),
    }
}
