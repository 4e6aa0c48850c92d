//! The open doubts about a runway's inventory, and settling one.

use aerorel_contracts::lighting::v1::{GetAerodromeRequest, RunwayStatus, UpdateAerodromeRequest};
use axum::response::Redirect;
use maud::{Markup, html};

use super::runway::{LIVE, Runway, SETTLE};
use crate::console::widgets::import_link;
use crate::failure::Result;
use crate::form::Form;
use crate::links::url;
use crate::user::SignedInUser;

pub fn listed(status: &RunwayStatus, runway: &Runway) -> Markup {
    html! {
        @if !status.doubts.is_empty() {
            h2 { "Doubts about the inventory" }
            p { "No verdict that one of these could change is given as met. " (import_link("Import a mended inventory", "aerodrome")) ", or settle each that is right." }
            @for doubt in &status.doubts {
                form.panel method="post" action=(url(SETTLE, &runway.query())) {
                    p { (doubt.message) " " code { (doubt.key) } }
                    input type="hidden" name="key" value=(doubt.key);
                    button { "The inventory is right" }
                }
            }
        }
    }
}

pub async fn settle(user: SignedInUser, form: Form) -> Result<Redirect> {
    let mut lighting = user.clients.lighting()?;
    let name = form.text("aerodrome").into();
    let stored = lighting
        .get_aerodrome(GetAerodromeRequest { name })
        .await?
        .into_inner();
    let mut aerodrome = stored.aerodrome.unwrap_or_default();
    let key = form.text("key").to_owned();
    if !aerodrome.settled_doubts.contains(&key) {
        aerodrome.settled_doubts.push(key);
        let request = UpdateAerodromeRequest {
            aerodrome: Some(aerodrome),
            etag: stored.etag,
            ..Default::default()
        };
        lighting.update_aerodrome(request).await?;
    }
    let query = ["aerodrome", "runway"].map(|key| (key, form.text(key)));
    Ok(Redirect::to(&url(LIVE, &query)))
}
