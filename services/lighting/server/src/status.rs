//! Descriptions, verdicts and events.

use std::collections::{BTreeMap, BTreeSet};

use aerorel_contracts::common::v1::Exactness;
use aerorel_contracts::events::v1::{LightAtFault, OperationVerdict, ServiceabilityChanged};
use aerorel_contracts::lighting::v1::*;
use aerorel_contracts::time::to_timestamp;
use aerorel_lighting_model::aerodrome::Runway;
use aerorel_lighting_model::assumptions;
use aerorel_lighting_model::beams::Reports;
use aerorel_lighting_model::condition::State;
use aerorel_lighting_model::pattern::{Pattern, Quota};
use aerorel_lighting_model::restore;
use aerorel_lighting_model::review::Judgement;
use aerorel_lighting_model::rules::Operation;
use aerorel_lighting_model::status::{self, Snapshot};

use crate::inventory::Inventory;
use crate::subject::Case;
use crate::{doubts, wire};

const METHOD: &str = "An objective is met only if it holds with everything that lacks a fresh report taken as failed.";

/// A runway, those of its operations that are wanted, and the state of the beams that serve it.
struct RunwaySelection<'a> {
    runway: &'a Runway,
    operations: Vec<&'a (Operation, Pattern)>,
    snapshot: Snapshot<'a>,
}

pub fn describe(case: Case) -> DescribeAerodromeResponse {
    let allowance = |Quota { name, limit }: &Quota| Margin {
        group: name.clone(),
        lights: limit.lights.len() as u32,
        allowed: limit.allowed as u32,
        ..Margin::default()
    };
    let operation = |(operation, pattern): &(Operation, Pattern)| OperationAllowance {
        operation: operation.name.clone(),
        objectives: pattern.quotas.iter().map(allowance).collect(),
    };
    let runway = |runway: &Runway| {
        let mut counts = BTreeMap::new();
        for (_, place) in &runway.lights {
            *counts.entry(wire::system_number(place.system)).or_insert(0) += 1;
        }
        RunwayDescription {
            runway: runway.name.clone(),
            systems: counts
                .into_iter()
                .map(|(system, lights)| SystemCount { system, lights })
                .collect(),
            operations: case.operations(runway).map(operation).collect(),
        }
    };
    let method = format!(
        "Failures allowed by the rule set {}, rounded down.",
        case.inventory.model.rules.name
    );
    let mut found = Vec::new();
    for runway in case.runways() {
        let all = &case.inventory.review(runway).doubts;
        found.extend(
            all.iter()
                .map(|doubt| doubts::to_wire(&case.inventory, runway, doubt)),
        );
    }
    DescribeAerodromeResponse {
        runways: case.runways().map(runway).collect(),
        doubts: found,
        explanation: wire::explanation(
            &method,
            Exactness::Exact,
            0,
            case.inventory_findings(|_| true),
        ),
        aerodrome: Some(case.inventory.wire),
    }
}

pub fn evaluate(case: &Case) -> EvaluateServiceabilityResponse {
    let snapshot = case.snapshot();
    let asked = |runway| RunwaySelection {
        runway,
        operations: case.operations(runway).collect(),
        snapshot: case.towards(&snapshot, runway),
    };
    let selections = Vec::from_iter(case.runways().map(asked));
    let states = Vec::from_iter(selections.iter().map(|it| (it.runway, &it.snapshot)));
    let uncounted = assumptions::of_uncounted(&states);
    let runways = statuses(&case.inventory, selections);
    let operations = runways.iter().flat_map(|runway| &runway.operations);
    let deciding: BTreeSet<&String> = operations
        .flat_map(|operation| &operation.deciding_doubts)
        .collect();
    let mut findings = case.inventory_findings(|doubt| deciding.contains(&doubt.key));
    findings.extend(case.state_findings(&snapshot));
    if case.is_about_every_operation() {
        findings.extend(uncounted);
    }
    let mut method = METHOD.to_owned();
    if case.needs_standby() && snapshot.sources.is_empty() {
        method += " Standby power is not judged, as the inventory lists no sources.";
    }
    EvaluateServiceabilityResponse {
        runways,
        evaluate_time: Some(to_timestamp(case.now)),
        rule_set: case.inventory.model.rules.name.clone(),
        explanation: wire::explanation(&method, Exactness::Exact, case.reported, findings),
    }
}

/// Each runway's state as an event, still without its version, time and previous verdicts.
pub fn events(
    inventory: &Inventory,
    reports: &Reports,
    snapshot: &Snapshot,
) -> Vec<ServiceabilityChanged> {
    let mut all = Vec::new();
    for runway in &inventory.model.runways {
        all.push(RunwaySelection {
            runway,
            operations: runway.operations.iter().collect(),
            snapshot: reports.towards(snapshot, runway),
        });
    }
    statuses(inventory, all)
        .into_iter()
        .map(|status| event(inventory, status))
        .collect()
}

fn event(inventory: &Inventory, status: RunwayStatus) -> ServiceabilityChanged {
    let essential: BTreeSet<String> = status
        .repairs
        .unwrap_or_default()
        .lights
        .into_iter()
        .collect();
    let at_fault: BTreeSet<&String> = status
        .operations
        .iter()
        .flat_map(|operation| &operation.lights_at_fault)
        .collect();
    let light = |id: &String| LightAtFault {
        light: id.clone(),
        lamp_part_number: inventory
            .lights
            .get(id)
            .map_or("", |light| inventory.part_number(light))
            .into(),
        essential: essential.contains(id),
    };
    let verdict = |OperationStatus {
                       operation,
                       serviceability,
                       reasons,
                       ..
                   }| OperationVerdict {
        operation,
        serviceability,
        reasons,
        previous: 0,
    };
    ServiceabilityChanged {
        aerodrome: inventory.wire.name.clone(),
        runway: status.runway,
        lights_at_fault: at_fault.into_iter().map(light).collect(),
        operations: status.operations.into_iter().map(verdict).collect(),
        circuits_at_fault: status.failed_circuits,
        sources_at_fault: status.failed_sources,
        ..Default::default()
    }
}

/// Repairs are chosen for all runways together, as the two directions of one share their lights.
fn statuses(inventory: &Inventory, all: Vec<RunwaySelection>) -> Vec<RunwayStatus> {
    let mut patterns = Vec::new();
    for asked in &all {
        let review = inventory.review(asked.runway);
        for equipped in &asked.operations {
            patterns.extend(review.to_restore(&asked.snapshot, equipped));
        }
    }
    let fewest = restore::fewest_repairs(&Vec::from_iter(&patterns), |_| true);
    all.iter()
        .map(|asked| runway_status(inventory, asked, &fewest))
        .collect()
}

fn runway_status(
    inventory: &Inventory,
    asked: &RunwaySelection,
    fewest: &restore::Repairs,
) -> RunwayStatus {
    let RunwaySelection {
        runway,
        operations,
        snapshot,
    } = asked;
    let review = inventory.review(runway);
    let margin = |margin: status::Margin| Margin {
        group: margin.name,
        lights: margin.lights as u32,
        allowed: margin.allowed as u32,
        failed: margin.failed as u32,
        unknown: margin.unknown as u32,
    };
    let mut at_fault = BTreeSet::new();
    let operation = |operation: &(Operation, Pattern)| {
        let Judgement { status, doubts } = inventory.judge(snapshot, runway, operation);
        at_fault.extend(status.at_fault.iter().copied());
        OperationStatus {
            operation: operation.0.name.clone(),
            deciding_doubts: doubts.iter().map(|doubt| doubt.key.clone()).collect(),
            serviceability: wire::serviceability(status.verdict),
            reasons: status.reasons,
            lights_at_fault: inventory.ids(status.at_fault),
            objectives: status.margins.into_iter().map(margin).collect(),
            failures_to_miss: status.failures_to_miss.map(|count| count as u32),
            critical_lights: inventory.ids(status.critical),
        }
    };
    let in_state = |state| {
        inventory.ids(
            runway
                .lights
                .iter()
                .map(|(light, _)| *light)
                .filter(|&light| snapshot.lights[light] == state),
        )
    };
    let (circuits, sources) = snapshot.failed_supplies(runway);
    let operations = operations.iter().copied().map(operation).collect();
    let open = review.doubts.iter().filter(|doubt| !doubt.settled);
    let own = fewest
        .lights
        .iter()
        .copied()
        .filter(|light| at_fault.contains(light));
    RunwayStatus {
        runway: runway.name.clone(),
        repairs: Some(Repairs {
            lights: inventory.ids(own),
            smallest: fewest.smallest,
        }),
        operations,
        doubts: open
            .map(|doubt| doubts::to_wire(inventory, runway, doubt))
            .collect(),
        failed_lights: in_state(State::Failed),
        unknown_lights: in_state(State::Unknown),
        failed_circuits: circuits
            .into_iter()
            .map(|circuit| inventory.model.circuits[circuit].id.clone())
            .collect(),
        failed_sources: sources
            .into_iter()
            .map(|source| inventory.model.sources[source].id.clone())
            .collect(),
    }
}
