//! The runway that a page is about, and the addresses of its pages.

use aerorel_contracts::lighting::v1::*;
use maud::{Markup, html};

use crate::clients::{Clients, list};
use crate::console::page::Page;
use crate::console::widgets::{self, import_link};
use crate::failure::Result;
use crate::form::Form;
use crate::links::url;

pub const LIVE: &str = "/lighting";
pub const FORECAST: &str = "/lighting/forecast";
pub const INSPECTION: &str = "/lighting/inspection";
pub const SETTLE: &str = "/lighting/settle";

/// The runway that a page is about.
pub struct Runway {
    pub aerodrome: String,
    pub name: String,
    /// Links to the others.
    chooser: Markup,
}

pub async fn aerodromes(clients: &Clients) -> Result<Vec<AerodromeSummary>> {
    Ok(list!(
        clients.lighting()?,
        list_aerodromes,
        ListAerodromesRequest::default(),
        aerodromes
    )
    .items)
}

impl Runway {
    /// The query's runway, or else the first. `None` while no aerodrome is stored.
    pub async fn chosen(clients: &Clients, form: &Form, path: &str) -> Result<Option<Self>> {
        let all = aerodromes(clients).await?;
        let names = Vec::from_iter(all.iter().map(|it| it.name.clone()));
        let Some((aerodrome, chooser)) = widgets::choose(form, "aerodrome", "Aerodrome", &names)
        else {
            return Ok(None);
        };
        let runways = Vec::from_iter(
            all.iter()
                .filter(|it| it.name == aerodrome)
                .flat_map(|it| &it.runways)
                .map(|it| it.runway.as_str()),
        );
        let name = form
            .get("runway")
            .or(runways.first().copied())
            .unwrap_or_default()
            .to_owned();
        let chooser = html! {
            (chooser)
            @if runways.len() > 1 {
                nav.row aria-label="Runways" { @for runway in runways {
                    a.button.primary[runway == name] aria-current=[(runway == name).then_some("true")]
                        href=(url(path, &[("aerodrome", &aerodrome), ("runway", runway)])) { (runway) }
                } }
            }
        };
        Ok(Some(Self {
            aerodrome,
            name,
            chooser,
        }))
    }

    pub fn query(&self) -> [(&str, &str); 2] {
        [("aerodrome", &self.aerodrome), ("runway", &self.name)]
    }

    pub fn subject(&self) -> Option<Subject> {
        Some(Subject {
            name: self.aerodrome.clone(),
            runway: self.name.clone(),
            ..Default::default()
        })
    }

    pub async fn inventory(&self, clients: &Clients) -> Result<Aerodrome> {
        let stored = clients
            .lighting()?
            .get_aerodrome(GetAerodromeRequest {
                name: self.aerodrome.clone(),
            })
            .await?;
        Ok(stored.into_inner().aerodrome.unwrap_or_default())
    }

    pub fn page(&self, content: Markup) -> Page {
        Page::new(
            format!("{}, runway {}", self.aerodrome, self.name),
            html! { (self.chooser) (content) },
        )
    }
}

pub fn none_yet() -> Page {
    let advice = html! { "There is no aerodrome yet. " (import_link("Import its lights", "aerodrome")) ", as a table or AIXM, with their settings in TOML." };
    Page::new("Lighting", widgets::empty(advice))
}

/// "CAT II/III" for `cat-ii-iii`. A user's own names stay as they are.
pub fn operation_name(name: &str) -> String {
    match name {
        "cat-i" => "CAT I",
        "cat-ii-iii" => "CAT II/III",
        "take-off" => "Take-off",
        "take-off-below-550" => "Take-off below 550 m",
        other => other,
    }
    .into()
}
