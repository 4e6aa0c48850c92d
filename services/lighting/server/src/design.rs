//! `DesignLayouts`: generates each alternative, has power size its circuits, and compares them.

use aerorel_checks::{Finding, Invalid};
use aerorel_contracts::common::v1::Explanation;
use aerorel_contracts::lighting::v1::{
    self as api, DesignLayoutsRequest, DesignLayoutsResponse, LayoutDesign,
};
use aerorel_contracts::power::v1::power_service_client::PowerServiceClient;
use aerorel_contracts::power::v1::{CircuitSizing, SizeCircuitsRequest, SizeCircuitsResponse};
use aerorel_lighting_model::design::economics::{
    Alternative, CircuitRating, Economics, SizedLayout, recommend,
};
use aerorel_lighting_model::design::layout::Circuit;
use aerorel_lighting_model::design::minima;
use aerorel_runtime::{Caller, Cancel, Context, Error, Result, sized};

use crate::draft::{Draft, Drafts};
use crate::{costing, risk};

/// One alternative, for the response and for the comparison.
struct Assessed {
    design: LayoutDesign,
    alternative: Alternative,
    findings: Vec<Finding>,
}

pub async fn compare(
    context: &Context,
    caller: &Caller,
    request: DesignLayoutsRequest,
) -> Result<DesignLayoutsResponse> {
    let (drafts, request) = context
        .compute(move |cancel| Ok((Drafts::new(&request, cancel)?, request)))
        .await?;
    let circuits = drafts.series_circuits();
    let asked = circuits.len();
    let mut power = sized!(PowerServiceClient::new(context.peer("power", caller)?));
    let sizing = Box::pin(power.size_circuits(SizeCircuitsRequest { circuits }));
    let sized = sizing.await?.into_inner();
    if sized.circuits.len() != asked {
        return Err(Error::internal("power did not size every circuit"));
    }
    context
        .compute(move |cancel| respond(drafts, sized, &request, cancel))
        .await
}

fn respond(
    drafts: Drafts,
    sized: SizeCircuitsResponse,
    request: &DesignLayoutsRequest,
    cancel: &Cancel,
) -> Result<DesignLayoutsResponse> {
    let mut findings = findings_of_power(sized.explanation.unwrap_or_default());
    if request
        .runway
        .as_ref()
        .is_some_and(|runway| runway.threshold.is_none())
    {
        let message = "The runway has no threshold position, so the lights are placed at latitude 0, longitude 0.";
        findings.push(Finding::note("no_threshold_position", message));
    }
    let terms = drafts.all[0].terms;
    let mut sizings = sized.circuits.into_iter();
    let (mut layouts, mut alternatives) = (Vec::new(), Vec::new());
    for draft in drafts.all {
        let own = draft.layout.circuits.iter().zip(sizings.by_ref());
        let circuits = own.map(circuit_design).collect::<Result<_, Invalid>>()?;
        let economics = drafts.economics.as_ref();
        let assessed = assess(draft, circuits, economics, &request.operations, cancel)?;
        layouts.push(assessed.design);
        alternatives.push(assessed.alternative);
        findings.extend(assessed.findings);
    }
    let recommended = recommend(&alternatives).map(|index| layouts[index].name.clone());
    Ok(DesignLayoutsResponse {
        recommended: recommended.unwrap_or_default(),
        layouts,
        shares: terms.shares(),
        explanation: terms.explanation(risk::METHOD, findings),
    })
}

/// `wanted` names the operations to assess, or is empty for all.
fn assess(
    draft: Draft,
    circuits: Vec<api::CircuitDesign>,
    economics: Option<&Economics>,
    wanted: &[String],
    cancel: &Cancel,
) -> Result<Assessed> {
    let (aerodrome, terms) = (&draft.inventory.model, draft.terms);
    let (mut operations, mut risks, mut findings) = (Vec::new(), Vec::new(), Vec::new());
    for runway in &aerodrome.runways {
        for (operation, pattern) in &runway.operations {
            if !wanted.is_empty() && !wanted.contains(&operation.name) {
                continue;
            }
            let found = terms.criterion.assess(aerodrome, pattern, cancel.flag())?;
            let subject = format!("{}: {} {}", draft.name, runway.name, operation.name);
            findings.extend(found.risk.unproven(&subject));
            operations.push(terms.operation_risk(&runway.name, &operation.name, &found));
            risks.push(found);
        }
    }
    let rating = |circuit: &api::CircuitDesign| CircuitRating {
        regulator_kva: circuit.regulator_kva,
        annual_energy_kwh: circuit.annual_energy_kwh,
    };
    let layout = SizedLayout {
        specification: &draft.spec,
        layout: &draft.layout,
        aerodrome,
        prices: draft.prices,
        ratings: circuits.iter().map(rating).collect(),
    };
    let interval = terms.criterion.interval;
    let cost = economics.map(|economics| layout.life_cycle_cost(economics, interval));
    let materials = layout.materials(economics);
    let design = LayoutDesign {
        cost: cost.map(costing::life_cycle_cost),
        materials: materials.into_iter().map(costing::material).collect(),
        circuits,
        operations,
        minima: draft.spec.approach.map(|_| full_approach_minima()),
        inspection_interval_hours: interval.get(),
        name: draft.name,
        aerodrome: Some(draft.inventory.wire),
    };
    Ok(Assessed {
        design,
        alternative: Alternative { risks, cost },
        findings,
    })
}

fn circuit_design(
    (circuit, sizing): (&Circuit, CircuitSizing),
) -> Result<api::CircuitDesign, Invalid> {
    let Some(regulator_kva) = sizing.regulator_kva else {
        let reason = format!(
            "the circuit {} needs {:.1} kVA, more than any regulator gives; raise circuits_per_system",
            sizing.name,
            sizing.required_va / 1e3
        );
        return Err(Invalid::new("alternatives", reason));
    };
    let mut findings = sizing.findings;
    if findings.is_empty() {
        for warning in &sizing.warnings {
            findings.push(plain_warning(warning.clone()).about(&circuit.id).into());
        }
    }
    Ok(api::CircuitDesign {
        findings,
        id: circuit.id.clone(),
        regulator_set: circuit.set.clone(),
        lights: circuit.lights.len() as u32,
        cable_m: circuit.cable,
        load_va: sizing.power_va,
        voltage_v: sizing.voltage_v,
        regulator_kva,
        annual_energy_kwh: sizing.annual_energy_kwh,
        warnings: sizing.warnings,
    })
}

fn findings_of_power(explanation: Explanation) -> Vec<Finding> {
    if explanation.findings.is_empty() {
        return explanation
            .warnings
            .into_iter()
            .map(plain_warning)
            .collect();
    }
    explanation.findings.into_iter().map(Into::into).collect()
}

/// A power service of an earlier release sends only plain warnings.
fn plain_warning(warning: String) -> Finding {
    Finding::warning("circuit_sizing", warning)
}

fn full_approach_minima() -> api::Minima {
    let band = |(from_height_ft, rvr): (u32, [u32; 4])| api::NonPrecisionMinimum {
        from_height_ft,
        rvr_m: rvr.into(),
    };
    api::Minima {
        cat_i_decision_height_m: minima::CAT_I_DECISION_HEIGHT_METRES,
        cat_i_rvr_m: minima::CAT_I_RVR_METRES,
        non_precision: minima::NON_PRECISION.map(band).into(),
    }
}
