//! A runway as it is now.

use aerorel_contracts::events::v1::{LightState, Serviceability};
use aerorel_contracts::lighting::v1::*;
use aerorel_contracts::time::to_timestamp;
use aerorel_lighting_client::plan;
use axum::response::Redirect;
use chrono::Utc;
use maud::{Markup, html};

use super::doubts;
use super::runway::{FORECAST, INSPECTION, LIVE, Runway, none_yet, operation_name};
use crate::clients::Clients;
use crate::console::inputs::{self, Input};
use crate::console::page::Page;
use crate::console::widgets::{self, Tone, badge, count, figure, link, row, table};
use crate::failure::{Failure, Result};
use crate::form::Form;
use crate::links::url;
use crate::user::SignedInUser;

const SIGHTING: [Input; 2] = [
    Input::text("light", "Light", ""),
    Input::choice(
        "state",
        "Seen just now as",
        &[
            ("failed", "Failed"),
            ("working", "Working"),
            ("renewed", "Replaced, and working"),
        ],
    ),
];

pub async fn page(user: SignedInUser, form: Form) -> Result<Page> {
    live(&user.clients, &form, None).await
}

pub async fn report_light(user: SignedInUser, form: Form) -> Result<Result<Redirect, Page>> {
    let [light, state] = SIGHTING.map(|input| input.value(&form));
    let sighting = LightState {
        light: light.into(),
        observe_time: Some(to_timestamp(Utc::now())),
        working: Some(matches!(state, "working" | "renewed")),
        renewed: state == "renewed",
        ..Default::default()
    };
    let observations = Some(Observations {
        lights: vec![sighting],
        ..Default::default()
    });
    let request = ReportStatesRequest {
        aerodrome: form.text("aerodrome").into(),
        observations,
        ..Default::default()
    };
    let Err(status) = user.clients.lighting()?.report_states(request).await else {
        let query = ["aerodrome", "runway"].map(|key| (key, form.text(key)));
        return Ok(Ok(Redirect::to(&url(LIVE, &query))));
    };
    let refusal = inputs::relabel(&[&SIGHTING], status.into());
    Ok(Err(live(&user.clients, &form, Some(refusal)).await?))
}

async fn live(clients: &Clients, form: &Form, refusal: Option<Failure>) -> Result<Page> {
    let Some(runway) = Runway::chosen(clients, form, LIVE).await? else {
        return Ok(none_yet());
    };
    let request = EvaluateServiceabilityRequest {
        subject: runway.subject(),
    };
    let found = clients
        .lighting()?
        .evaluate_serviceability(request)
        .await?
        .into_inner();
    let inventory = runway.inventory(clients).await?;
    let now = html! {
        (widgets::doubts(&found.explanation))
        @for status in &found.runways {
            .cards { @for operation in &status.operations { (verdict(operation)) } }
            @if let Some(plan) = plan::runway(&inventory, &status.runway, Some(status), "The lights now") { (widgets::chart(&plan)) } @else { p { "There is no plan, since the inventory gives the lights no latitude and longitude." } }
            (findings(status, &runway))
            (doubts::listed(status, &runway))
        }
        (widgets::explained(&found.explanation))
    };
    Ok(runway.page(html! {
        @if let Some(refusal) = &refusal { (widgets::failure(refusal)) }
        (widgets::live(true, now))
        h2 { "Report a light" }
        form.panel method="post" action=(url(LIVE, &runway.query())) { (inputs::fields(&SIGHTING, form)) button.primary { "Report" } }
    }))
}

fn verdict(operation: &OperationStatus) -> Markup {
    let (tone, word) = match operation.serviceability() {
        Serviceability::Met => (Tone::Good, "Objectives met"),
        Serviceability::Missed => (Tone::Bad, "Objectives missed"),
        Serviceability::Unknown | Serviceability::Unspecified => (Tone::Watch, "Not known"),
    };
    html! { .card {
        span { "Operation" }
        strong { (operation_name(&operation.operation)) }
        (badge(tone, word))
        @if let (Tone::Good, Some(lights)) = (tone, operation.failures_to_miss) { small { (count(lights as usize, "more failure")) " could lose it" } }
    } }
}

fn findings(status: &RunwayStatus, runway: &Runway) -> Markup {
    let repairs = status.repairs.clone().unwrap_or_default();
    let (mut work, mut not_essential) = (Vec::new(), Vec::new());
    for id in &status.failed_circuits {
        work.push((id, "Regulator", true));
    }
    for id in &status.failed_sources {
        work.push((id, "Power source", true));
    }
    for id in &status.failed_lights {
        if repairs.lights.contains(id) {
            work.push((id, "Light", true));
        } else {
            not_essential.push((id, "Light", false));
        }
    }
    work.append(&mut not_essential);
    let work = work.into_iter().map(|(id, kind, is_needed)| {
        row![
            id,
            kind,
            if is_needed {
                badge(Tone::Bad, "Repair tonight")
            } else {
                badge(Tone::Plain, "Not essential")
            }
        ]
    });
    let margins = status.operations.iter().flat_map(|operation| {
        operation.objectives.iter().map(|it| {
            let [lights, allowed, failed, unknown] = [it.lights, it.allowed, it.failed, it.unknown]
                .map(|count| figure(f64::from(count)));
            row![
                operation_name(&operation.operation),
                &it.group,
                lights,
                allowed,
                failed,
                unknown
            ]
        })
    });
    html! {
        @for operation in status.operations.iter().filter(|it| !it.reasons.is_empty()) {
            p.notice.bad[operation.serviceability() == Serviceability::Missed] { strong { (operation_name(&operation.operation)) ": " } (operation.reasons.join(" ")) }
        }
        @if !status.unknown_lights.is_empty() {
            p { "No fresh report for " (count(status.unknown_lights.len(), "light")) ". " (link("Upload an inspection", INSPECTION, &runway.query())) "." }
        }
        h2 { "Tonight's repairs" }
        (table(["Failed", "Kind", "Priority"], work, "Nothing is reported failed."))
        p.method {
            @if !repairs.lights.is_empty() {
                "Those marked restore every operation" @if repairs.smallest { ", and no fewer lights will" } ". "
            }
            "Which others to renew, to keep the risk down until the next repairs, is in " (link("the forecast", FORECAST, &runway.query())) "."
        }
        details { summary { "Allowances, in lights" } (table(["Operation", "Group", "Lights", "Allowed", "Failed", "Unknown"], margins, "It has no objectives.")) }
    }
}
