//! A fleet's analysis, as the model takes it.

use std::collections::HashMap;
use std::sync::Arc;

use aerorel_checks::{Finding, Hours, Invalid};
use aerorel_contracts::common::v1::{Bounds, Explanation};
use aerorel_contracts::fleet::v1::{
    Clock, FleetAnalysis, LifeEstimate, PartAnalysis, SystemAnalysis, TrendDirection,
    part_analysis::PartLife, system_analysis::UnitHistory,
};
use aerorel_maintenance_model::plan::{
    Exposure, FittedLife, Fleet, Item, Origin, Part, System, Trend,
};
use aerorel_spares_model::evidence::{Observed, demand_evidence};
use aerorel_stats::inference::Interval;

use crate::interval::named_life;

/// The fleet, and the failures that the stock of each of its parts is sized from.
pub fn fleet(analysis: &FleetAnalysis) -> Result<(Fleet, Vec<Observed>), Invalid> {
    let sent = analysis.exposure.clone().unwrap_or_default();
    let exposure = Exposure {
        total: Hours::new("exposure.hours", sent.hours)?,
        daily: Hours::new("exposure.hours_per_day", sent.hours_per_day)?,
        is_flight_hours: sent.clock() == Clock::FlightHours,
        aircraft: sent.aircraft,
    };
    let systems: Vec<System> = analysis
        .systems
        .iter()
        .map(system)
        .collect::<Result<_, _>>()?;
    let mut trends = HashMap::new();
    for system in &systems {
        trends.entry(&system.item.ata).or_insert(system.trend);
    }
    let (mut parts, mut evidence) = (Vec::new(), Vec::new());
    for sent in &analysis.parts {
        let whole_log = Observed {
            failures: sent.failures,
            exposure: exposure.total,
        };
        let while_worsening = match trends.get(&sent.ata) {
            Some(Trend::Worsening { recent, .. }) => Some(Observed {
                failures: sent.recent_failures,
                exposure: *recent,
            }),
            _ => None,
        };
        let observed = demand_evidence(whole_log, while_worsening);
        parts.push(part(sent, observed)?);
        evidence.push(observed);
    }
    Ok((
        Fleet {
            exposure,
            systems,
            parts,
        },
        evidence,
    ))
}

/// The life that advice was given on, as the fleet service sent it.
pub fn life_at(analysis: &FleetAnalysis, origin: Origin) -> Option<&LifeEstimate> {
    match origin {
        Origin::Part(index) => part_life(&analysis.parts[index]),
        Origin::System(index) => system_life(&analysis.systems[index]),
    }
}

/// The findings of another service's answer. A service of an earlier release sends plain warnings alone.
pub fn findings_of(explanation: Option<&Explanation>) -> Vec<Finding> {
    let Some(explanation) = explanation else {
        return Vec::new();
    };
    if explanation.findings.is_empty() {
        let untyped = |warning| Finding::warning("untyped_warning", warning);
        return explanation.warnings.iter().map(untyped).collect();
    }
    explanation
        .findings
        .iter()
        .cloned()
        .map(Into::into)
        .collect()
}

fn system(sent: &SystemAnalysis) -> Result<System, Invalid> {
    Ok(System {
        item: Item {
            part: None,
            name: sent.title.clone(),
            ata: sent.ata.clone(),
        },
        failures: sent.failures,
        share: sent.share,
        trend: trend(sent)?,
        life: system_life(sent).map(fitted_life).transpose()?,
    })
}

fn trend(system: &SystemAnalysis) -> Result<Trend, Invalid> {
    let Some(trend) = &system.trend else {
        return Ok(Trend::Steady);
    };
    Ok(match trend.direction() {
        TrendDirection::Steady | TrendDirection::Unspecified => Trend::Steady,
        TrendDirection::Improving => Trend::Improving,
        TrendDirection::Worsening => Trend::Worsening {
            recent_failures: trend.recent_failures,
            recent: Hours::new("trend.recent_hours", trend.recent_hours)?,
        },
    })
}

fn part(sent: &PartAnalysis, observed: Observed) -> Result<Part, Invalid> {
    Ok(Part {
        item: Item {
            part: Some(sent.part.clone()),
            name: sent.name.clone(),
            ata: sent.ata.clone(),
        },
        installed_units: match sent.installed_units {
            0 => None,
            units => Some(units),
        },
        logged_failures_per_hour: observed.per_hour(),
        life: part_life(sent).map(fitted_life).transpose()?,
    })
}

fn part_life(part: &PartAnalysis) -> Option<&LifeEstimate> {
    match &part.part_life {
        Some(PartLife::Life(life)) => Some(life),
        _ => None,
    }
}

fn system_life(system: &SystemAnalysis) -> Option<&LifeEstimate> {
    match &system.unit_history {
        Some(UnitHistory::Life(life)) => Some(life),
        _ => None,
    }
}

fn fitted_life(estimate: &LifeEstimate) -> Result<Arc<FittedLife>, Invalid> {
    let interval = |bounds: Bounds| Interval {
        lower: bounds.lower,
        upper: bounds.upper.unwrap_or(f64::INFINITY),
    };
    Ok(Arc::new(FittedLife {
        distribution: named_life("life", estimate.life.as_ref()),
        is_calendar_hours: estimate.clock() == Clock::CalendarHours,
        suspensions: estimate.survivors,
        shape_bounds: estimate.shape_bounds.map(interval),
        scale_bounds: estimate.scale_bounds.map(interval),
        oldest: Hours::new("life.oldest_hours", estimate.oldest_hours)?,
        findings: findings_of(estimate.explanation.as_ref()),
    }))
}
