//! What the overview says of each runway.

use aerorel_contracts::events::v1::Serviceability;
use aerorel_contracts::lighting::v1::*;

use super::runway::{LIVE, aerodromes, operation_name};
use crate::clients::Clients;
use crate::console::status::{Concern, ServiceStatus};
use crate::console::widgets::{Tone, count};
use crate::failure::Result;
use crate::links::url;

pub async fn status(clients: &Clients) -> Result<ServiceStatus> {
    let mut overview = ServiceStatus::default();
    let aerodromes = aerodromes(clients).await?;
    for AerodromeSummary { name, .. } in &aerodromes {
        overview.watching = count(aerodromes.len(), "aerodrome");
        let subject = Some(Subject {
            name: name.clone(),
            ..Default::default()
        });
        let request = EvaluateServiceabilityRequest { subject };
        let response = clients.lighting()?.evaluate_serviceability(request).await?;
        for status in response.into_inner().runways {
            if let Some((tone, finding)) = worst_finding(&status) {
                overview.concerns.push(Concern {
                    tone,
                    subject: format!("{name}, runway {}", status.runway),
                    finding,
                    page: url(LIVE, &[("aerodrome", name), ("runway", &status.runway)]),
                });
            }
        }
    }
    Ok(overview)
}

/// Words the worst of the service's verdicts on a runway. `None` when all are met and nothing has failed.
fn worst_finding(status: &RunwayStatus) -> Option<(Tone, String)> {
    let supplies = [&status.failed_circuits[..], &status.failed_sources[..]].concat();
    let mut failed = format!("Failed: {}", count(status.failed_lights.len(), "light"));
    for supply in &supplies {
        failed += &format!(", {supply}");
    }
    if let Some(names) = operations(status, |it| it.serviceability() == Serviceability::Missed) {
        return Some((
            Tone::Bad,
            format!("Objectives missed for {names}. {failed}."),
        ));
    }
    if let Some(names) = operations(status, |it| !it.deciding_doubts.is_empty()) {
        return Some((
            Tone::Watch,
            format!("Not known for {names}, as the inventory is in doubt."),
        ));
    }
    if let Some(names) = operations(status, |it| it.serviceability() != Serviceability::Met) {
        return Some((
            Tone::Watch,
            format!("Not known for {names}, for want of fresh reports."),
        ));
    }
    if status.failed_lights.is_empty() && supplies.is_empty() {
        return None;
    }
    if let Some(names) = operations(status, |it| it.failures_to_miss == Some(1)) {
        return Some((
            Tone::Watch,
            format!("{failed}. One more light could lose {names}."),
        ));
    }
    Some((
        Tone::Plain,
        format!("{failed}. Every objective is still met."),
    ))
}

/// The names of the runway's operations for which the condition holds, if there are any.
fn operations(status: &RunwayStatus, condition: fn(&OperationStatus) -> bool) -> Option<String> {
    let mut names = Vec::new();
    for operation in &status.operations {
        if condition(operation) {
            names.push(operation_name(&operation.operation));
        }
    }
    if names.is_empty() {
        return None;
    }
    Some(names.join(", "))
}
