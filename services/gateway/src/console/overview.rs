//! What needs attention today, across the services.

use std::time::Duration;

use futures::FutureExt;
use futures::future::BoxFuture;
use maud::{Markup, html};
use tonic::Status;

use super::page::Page;
use super::section::Section;
use super::sorting::sorted;
use super::status::{Concern, ServiceStatus};
use super::widgets::{Tone, badge, count, import_link, row, table};
use super::{fleet, lighting, maintenance, power, protection, spares};
use crate::failure::Result;
use crate::form::Form;
use crate::user::SignedInUser;

/// One slow service must not hold back the status of the others.
const STATUS_TIMEOUT: Duration = Duration::from_secs(8);

pub async fn page(user: SignedInUser, _: Form) -> Page {
    let clients = &user.clients;
    let sources = [
        (&fleet::SECTION, fleet::status(clients).boxed()),
        (&maintenance::SECTION, maintenance::status(clients).boxed()),
        (&spares::SECTION, spares::status(clients).boxed()),
        (&lighting::SECTION, lighting::status(clients).boxed()),
        (&power::SECTION, power::status(clients).boxed()),
        (&protection::SECTION, protection::status(clients).boxed()),
    ];
    let mut asked = Vec::new();
    for (section, status) in sources {
        if section.is_offered(&user) {
            asked.push(async move { (section, await_status(section, status).await) });
        }
    }
    let all = futures::future::join_all(asked).await;
    let mut concerns = Vec::new();
    for (section, status) in &all {
        for concern in &status.concerns {
            concerns.push((section.title, concern));
        }
    }
    let concerns = sorted(&concerns, |(_, concern)| f64::from(concern.tone as u8));
    let rows = concerns.iter().map(|(service, it)| {
        let urgency = match it.tone {
            Tone::Bad => "Act now",
            Tone::Watch => "Review",
            Tone::Plain | Tone::Good => "To do",
        };
        row![
            badge(it.tone, urgency),
            service,
            html! { a href=(it.page) { (it.subject) } },
            &it.finding
        ]
    });
    let otherwise = html! {
        @if all.iter().all(|(_, status)| status.watching.is_empty()) {
            "There are no records yet. " (import_link("Import a defect log", "defects")) " or another file to begin, or run "
            code { "aerorel serve --demo" } " to look around."
        } @else { "Nothing needs attention." }
    };
    Page::new(
        "What needs attention",
        html! {
            .cards { @for (section, status) in &all { (card(section, status)) } }
            (table(["Urgency", "Service", "Subject", "Finding"], rows, otherwise))
        },
    )
}

/// A service that does not answer is itself a concern, and never "all clear".
async fn await_status(
    section: &Section,
    status: BoxFuture<'_, Result<ServiceStatus>>,
) -> ServiceStatus {
    let failure = match tokio::time::timeout(STATUS_TIMEOUT, status).await {
        Ok(Ok(status)) => return status,
        Ok(Err(failure)) => failure,
        Err(_) => Status::deadline_exceeded("it took too long").into(),
    };
    ServiceStatus {
        watching: "No answer".into(),
        concerns: vec![Concern {
            tone: Tone::Bad,
            subject: "The service".into(),
            finding: format!(
                "Its findings are missing from this list: {}. Reload, or tell whoever runs this server.",
                failure.0.message()
            ),
            page: section.path().into(),
        }],
    }
}

fn card(section: &Section, status: &ServiceStatus) -> Markup {
    let state = match status.concerns.iter().map(|it| it.tone).min() {
        None if status.watching.is_empty() => badge(Tone::Plain, "Nothing tracked"),
        None => badge(Tone::Good, "All clear"),
        Some(Tone::Bad) => badge(Tone::Bad, "Act now"),
        Some(Tone::Watch) => badge(Tone::Watch, "Review"),
        Some(_) => badge(Tone::Plain, "To do"),
    };
    html! { a.card href=(section.path()) { span { (section.title) } strong { (count(status.concerns.len(), "item")) } (state) small { (status.watching) } } }
}
