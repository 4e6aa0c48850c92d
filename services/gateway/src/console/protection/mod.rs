//! Switchgear cells by risk, their tests, and fault trees.

pub mod trees;

use aerorel_contracts::protection::v1::*;
use aerorel_protection_client::report;
use axum::Router;
use axum::routing::get;
use maud::html;

use super::handler::boxed;
use super::page::Page;
use super::section::Section;
use super::sorting::sorted;
use super::status::{Concern, ServiceStatus};
use super::widgets::{self, Tone, count, import_link};
use crate::clients::{Clients, found, list};
use crate::failure::Result;
use crate::form::Form;
use crate::links::url;
use crate::state::Gateway;
use crate::user::SignedInUser;

const CELLS: &str = "/protection";

pub const SECTION: Section = Section {
    title: "Protection",
    service: Some("protection"),
    tabs: &[
        (CELLS, "Cells and test schedule"),
        (trees::LIST, "Fault trees"),
    ],
};

pub fn routes() -> Router<Gateway> {
    let trees = boxed!(trees::list);
    Router::new()
        .route(CELLS, get(boxed!(cells)))
        .route(trees::LIST, get(trees).post(trees))
        .route(
            trees::ONE,
            get(boxed!(trees::show)).post(boxed!(trees::cancel)),
        )
}

pub async fn status(clients: &Clients) -> Result<ServiceStatus> {
    let mut overview = ServiceStatus::default();
    let names = names(clients).await?;
    for name in &names {
        overview.watching = count(names.len(), "switchgear");
        let page = url(CELLS, &[("switchgear", name)]);
        let Some(assessment) = assessment(clients, name)
            .await?
            .and_then(|record| record.assessment)
        else {
            overview.concerns.push(Concern {
                tone: Tone::Plain,
                subject: name.clone(),
                finding: "It has not been assessed yet.".into(),
                page,
            });
            continue;
        };
        for cell in sorted(&assessment.cells, |cell| -cell.risk) {
            let Some(concern) = report::concern(cell) else {
                continue;
            };
            let finding = format!("Its protection needs attention: {concern}");
            let is_unsafe = cell.failed || cell.intolerable;
            overview.concerns.push(Concern {
                tone: if is_unsafe { Tone::Bad } else { Tone::Watch },
                subject: format!("{name}, {}", cell.name),
                finding,
                page: page.clone(),
            });
        }
    }
    Ok(overview)
}

async fn names(clients: &Clients) -> Result<Vec<String>> {
    Ok(list!(
        clients.protection()?,
        list_switchgears,
        ListSwitchgearsRequest::default(),
        names
    )
    .items)
}

async fn assessment(clients: &Clients, name: &str) -> Result<Option<GetAssessmentResponse>> {
    found(
        clients
            .protection()?
            .get_assessment(GetAssessmentRequest { name: name.into() })
            .await,
    )
}

async fn cells(user: SignedInUser, form: Form) -> Result<Page> {
    let clients = &user.clients;
    let Some((name, chooser)) =
        widgets::choose(&form, "switchgear", "Switchgear", &names(clients).await?)
    else {
        let advice = html! { "There is no switchgear yet. " (import_link("Import its cells", "switchgear")) ", as TOML or as a table with a row for each element." };
        return Ok(Page::new("Cells by risk", widgets::empty(advice)));
    };
    let request = GetAssessmentRequest { name: name.clone() };
    let record = clients.protection()?.get_assessment(request).await?;
    let mut assessment = record.into_inner().assessment.unwrap_or_default();
    let riskiest_first = sorted(&assessment.cells, |cell| -cell.risk);
    assessment.cells = riskiest_first.into_iter().cloned().collect();
    let view = widgets::live(false, widgets::report_of(&assessment, report::cells));
    Ok(Page::new(
        format!("Cells by risk: {name}"),
        html! { (chooser) (view) },
    ))
}
