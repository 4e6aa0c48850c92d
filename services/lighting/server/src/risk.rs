//! Exposure, the risk per landing, and `AssessRisk`.

use aerorel_checks::{CalculationError, Finding, Hours, Probability};
use aerorel_contracts::common::v1::{Bounds, Exactness, Explanation};
use aerorel_contracts::lighting::v1 as api;
use aerorel_lighting_model::assumptions;
use aerorel_lighting_model::design::criterion::{
    LandingRisk, OperationRisk, RiskCriterion, inspection_interval, target_level_of_safety,
};
use aerorel_lighting_model::design::landing::{CONFIDENCE, Exposure, Share};
use aerorel_runtime::{Cancel, Result};

use crate::subject::Case;
use crate::wire::{self, Checked};

pub const METHOD: &str = "Risk per landing just before an inspection, exact over every combination of failed lights and circuits. \
                          Circuits are repaired at once, and lights at the inspection.";

/// The criterion of a request, and the number of landings behind its exposure.
#[derive(Clone, Copy)]
pub struct RiskTerms {
    pub criterion: RiskCriterion,
    /// 0 when the exposure was given as shares.
    landings: u32,
}

impl RiskTerms {
    pub fn new(interval: f64, given: &Option<api::Exposure>, target: Option<f64>) -> Checked<Self> {
        let target = target_level_of_safety(target)?;
        let interval = inspection_interval(interval)?;
        let exposure = wire::nested("exposure", given, exposure)?;
        let landings = given
            .as_ref()
            .and_then(|it| it.landings.or(it.poor_weather_landings));
        Ok(Self {
            criterion: RiskCriterion::new(interval, exposure, target),
            landings: landings.unwrap_or(0),
        })
    }

    pub fn shares(&self) -> Option<api::Shares> {
        let Exposure {
            poor_weather,
            critical,
            ..
        } = self.criterion.exposure;
        Some(api::Shares {
            poor_weather: poor_weather.value,
            poor_weather_bounds: bounds(poor_weather.bounds, CONFIDENCE),
            critical: critical.value,
            critical_bounds: bounds(critical.bounds, CONFIDENCE),
        })
    }

    pub fn explanation(&self, method: &str, mut findings: Vec<Finding>) -> Option<Explanation> {
        findings.extend(self.criterion.findings());
        let exactness = if self.landings > 0 {
            Exactness::Estimate
        } else {
            Exactness::Exact
        };
        wire::explanation(method, exactness, self.landings, findings)
    }

    pub fn landing_risk(&self, risk: &LandingRisk) -> api::LandingRisk {
        api::LandingRisk {
            availability: 1.0 - risk.unavailability.total(),
            forced_outage: risk.unavailability.forced_outage,
            undetected_failure: risk.unavailability.undetected_failure,
            risk_per_landing: risk.per_landing.get(),
            risk_bounds: bounds(risk.bounds, self.criterion.exposure.confidence()),
            norm: risk.target.get(),
            meets_norm: risk.meets_target(),
            longest_interval_hours: risk.longest_interval.map(Hours::get),
            curve: wire::points(risk.curve.iter().copied()),
        }
    }

    pub fn operation_risk(
        &self,
        runway: &str,
        operation: &str,
        found: &OperationRisk,
    ) -> api::OperationRisk {
        api::OperationRisk {
            runway: runway.into(),
            operation: operation.into(),
            loss_probability: found.loss.get(),
            risk: Some(self.landing_risk(&found.risk)),
        }
    }
}

pub fn assess(
    case: &Case,
    request: &api::AssessRiskRequest,
    cancel: &Cancel,
) -> Result<api::AssessRiskResponse> {
    let terms = RiskTerms::new(
        request.inspection_interval_hours,
        &request.exposure,
        request.system_risk_norm,
    )?;
    let (criterion, aerodrome) = (&terms.criterion, &case.inventory.model);
    let mut findings = case.reliability_findings()?;
    findings.extend(assumptions::of_risk(&case.snapshot(), criterion.interval));
    let mut operations = Vec::new();
    for runway in case.runways() {
        let review = case.inventory.review(runway);
        for equipped @ (operation, _) in case.operations(runway) {
            let found = review.risk(aerodrome, equipped, criterion, cancel.flag())?;
            findings.extend(
                found
                    .risk
                    .unproven(&format!("{} {}", runway.name, operation.name)),
            );
            operations.push(terms.operation_risk(&runway.name, &operation.name, &found));
        }
    }
    Ok(api::AssessRiskResponse {
        operations,
        inspection_interval_hours: criterion.interval.get(),
        shares: terms.shares(),
        explanation: terms.explanation(METHOD, findings),
    })
}

fn exposure(given: &api::Exposure) -> Checked<Exposure> {
    let poor_weather = match (
        given.poor_weather_share,
        given.poor_weather_landings,
        given.landings,
    ) {
        (Some(share), _, None) => Share::given(share, "poor_weather_share")?,
        (None, Some(events), Some(trials)) => {
            Share::counted(events, trials, "poor_weather_landings")?
        }
        _ => {
            return Err(CalculationError::invalid(
                "poor_weather_share",
                "give either it, or landings and poor_weather_landings",
            ));
        }
    };
    let critical = match (
        given.critical_share,
        given.critical_landings,
        given.poor_weather_landings,
    ) {
        (Some(share), None, _) => Share::given(share, "critical_share")?,
        (None, Some(events), Some(trials)) => Share::counted(events, trials, "critical_landings")?,
        _ => {
            return Err(CalculationError::invalid(
                "critical_share",
                "give either it, or poor_weather_landings and critical_landings",
            ));
        }
    };
    Ok(Exposure {
        poor_weather,
        critical,
        monitoring_failure: Probability::new(
            "monitoring_failure",
            given.monitoring_failure.unwrap_or(1.0),
        )?
        .get(),
        visual_flight_failure: Probability::new(
            "visual_flight_failure",
            given.visual_flight_failure,
        )?
        .get(),
    })
}

fn bounds(ends: Option<(f64, f64)>, confidence: f64) -> Option<Bounds> {
    ends.map(|(lower, upper)| Bounds {
        lower,
        upper: Some(upper),
        confidence,
    })
}
