//! The risk of a switchgear's cells.

use std::sync::atomic::AtomicBool;

use aerorel_checks::{Hours, Probability};
use aerorel_contracts::common::v1::{Bounds, Exactness, Explanation};
use aerorel_contracts::protection::v1::*;
use aerorel_contracts::time::{from_timestamp, to_timestamp};
use aerorel_protection_model::Within;
use aerorel_protection_model::cell::{self, Assessment};
use aerorel_protection_model::intensity::Band;
use aerorel_protection_model::likelihood::Fit;
use aerorel_protection_model::switchgear::{CellRisk, InstalledCell};
use aerorel_runtime::{Error, Result};
use aerorel_stats::inference::Confidence;
use chrono::{DateTime, Datelike, NaiveTime, Utc};
use prost_types::Timestamp;

use crate::switchgear::{self, wire_kind};
use crate::{required, schedule};

const METHOD: &str = "Prior probabilities from the failure intensity and the surroundings, updated by Bayes' rule from each element's condition, through the exact fault tree of each cell's scheme.";

/// Why a switchgear is assessed, which decides the limits on its size.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Purpose {
    Answer,
    /// To see that it can be stored. Any of its elements may be measured later.
    Admit,
    /// It is stored already, perhaps by a release that had no such limits.
    FollowStored,
}

pub fn assess(request: &AssessCellsRequest, cancel: &AtomicBool) -> Result<AssessCellsResponse> {
    assess_for(Purpose::Answer, request, cancel)
}

pub fn assess_for(
    purpose: Purpose,
    request: &AssessCellsRequest,
    cancel: &AtomicBool,
) -> Result<AssessCellsResponse> {
    let given = required("switchgear", request.switchgear.as_ref())?;
    let start = checked_time("start_time", request.start_time)?;
    let start = start.unwrap_or_else(|| start_of_day(Utc::now()));
    let time = checked_time("assess_time", request.assess_time)?.unwrap_or(start);
    let assumed_test = checked_time("assumed_test_time", request.assumed_test_time)?;
    if let Some(method) = &given.method
        && purpose != Purpose::FollowStored
    {
        crate::method::check_size(method).within("switchgear.method")?;
    }
    let gear = switchgear::read(given, time, assumed_test).within("switchgear")?;
    match purpose {
        Purpose::Answer => gear.check_size().within("switchgear")?,
        Purpose::Admit => gear.check_size_when_all_measured().within("switchgear")?,
        Purpose::FollowStored => {}
    }
    let assessments = gear.assess(Hours::default(), cancel).within("switchgear")?;
    let mut cells = Vec::new();
    for (index, found) in assessments.iter().enumerate() {
        cells.push(wire_cell(
            &gear.cells[index],
            found,
            gear.risk(index, found)?,
        ));
    }
    let mut findings = gear.findings(&assessments, request.schedule);
    let mut schedule = None;
    if request.schedule {
        let at_start = switchgear::read(given, start, assumed_test).within("switchgear")?;
        let capacity = switchgear::capacity(given).within("switchgear")?;
        let planned = at_start.plan(&capacity, cancel).within("switchgear")?;
        findings.extend(planned.findings);
        findings.extend(at_start.missed_tests(&planned.value, time));
        let planned = schedule::wire_schedule(given, planned.value, &capacity, start);
        for cell in &mut cells {
            let first = planned.tests.iter().find(|test| test.cell == cell.name);
            cell.next_test_time = first.and_then(|test| test.test_time);
        }
        schedule = Some(planned);
    }
    let Fit {
        rms_error,
        largest_error,
        largest_ratio_error,
    } = gear.basis.method.likelihoods.fit();
    let explanation = Explanation {
        method: METHOD.into(),
        exactness: if gear.is_as_given(&assessments) {
            Exactness::Exact
        } else {
            Exactness::Estimate
        }
        .into(),
        observations: given
            .failures
            .iter()
            .fold(0, |sum: u32, record| sum.saturating_add(record.failures)),
        ..Explanation::default()
    };
    Ok(AssessCellsResponse {
        total_risk: cells.iter().map(|cell| cell.risk).sum(),
        cells,
        interval_hours: gear.basis.interval_hours,
        flows: gear.basis.flows.bands().iter().map(intensity).collect(),
        likelihood_fit: Some(LikelihoodFit {
            rms_error,
            largest_error,
            largest_ratio_error,
        }),
        schedule,
        explanation: Some(explanation.with_findings(findings)),
        assess_time: Some(to_timestamp(time)),
    })
}

fn checked_time(field: &str, stamp: Option<Timestamp>) -> Result<Option<DateTime<Utc>>> {
    let Some(stamp) = stamp else {
        return Ok(None);
    };
    match from_timestamp(&stamp) {
        Some(time) if time.year() < 9000 => Ok(Some(time)),
        _ => Err(Error::invalid(field, "is not a time before the year 9000")),
    }
}

pub fn start_of_day(time: DateTime<Utc>) -> DateTime<Utc> {
    time.date_naive().and_time(NaiveTime::MIN).and_utc()
}

fn wire_cell(given: &InstalledCell, found: &Assessment, risk: CellRisk) -> CellAssessment {
    let cell = &given.cell;
    let cut_set = |set: &aerorel_logic::CutSet| CutSet {
        events: set
            .events
            .iter()
            .map(|&element| cell.elements[element].name.clone())
            .collect(),
        absent_events: Vec::new(),
        probability: set.probability,
    };
    CellAssessment {
        name: given.name.clone(),
        probability: risk.probability.get(),
        prior_probability: risk.prior_probability.get(),
        consequence: found.consequence,
        risk: risk.risk,
        intolerable: risk.is_intolerable,
        untested_hours: risk.untested.map(Hours::get),
        current_probability: risk.current_probability.map(Probability::get),
        interval_probability: found.probability,
        overdue: risk.is_overdue,
        failed: found.is_failed(),
        environment_factor: found.environment_factor,
        elements: cell
            .elements
            .iter()
            .enumerate()
            .map(|(index, element)| {
                wire_element(
                    element,
                    &found.elements[index],
                    found.dead_quantities(index),
                )
            })
            .collect(),
        cut_sets: found.cut_sets.iter().map(cut_set).collect(),
        next_test_time: None,
    }
}

fn wire_element(
    element: &cell::Element,
    found: &cell::ElementAssessment,
    dead_quantities: &[String],
) -> ElementAssessment {
    let inference = found.inference.clone().unwrap_or_default();
    ElementAssessment {
        name: element.name.clone(),
        kind: wire_kind(element.kind),
        prior_failure: found.prior,
        condition: found.condition,
        likelihood_if_failing: found.likelihoods.map(|both| both.if_failing),
        likelihood_if_sound: found.likelihoods.map(|both| both.if_sound),
        failure_probability: found.probability,
        criticality: found.criticality,
        blocks: inference.blocks,
        fired_rules: inference
            .fired
            .into_iter()
            .map(|rule| FiredRule {
                block: rule.block,
                when: rule.when,
                strength: rule.strength,
                severity: rule.severity,
            })
            .collect(),
        missing_quantities: inference.missing,
        dead_quantities: dead_quantities.to_vec(),
    }
}

fn intensity(band: &Band) -> FailureFlow {
    let confidence = Confidence::default();
    let per_hour = band.per_hour_bounds(confidence);
    let bounds = Bounds {
        lower: per_hour.lower,
        upper: Some(per_hour.upper),
        confidence: confidence.level(),
    };
    FailureFlow {
        kind: wire_kind(band.kind),
        age_hours: band.age_hours,
        per_hour: band.per_hour(),
        bounds: Some(bounds),
    }
}
