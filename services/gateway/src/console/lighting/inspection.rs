//! The findings of a round of the lights, from a file.

use aerorel_checks::Remedy;
use aerorel_contracts::lighting::v1::ReportStatesRequest;
use aerorel_contracts::time::to_timestamp;
use aerorel_lighting_client::{read, report};
use aerorel_tables::{Options, Source};
use chrono::Utc;
use maud::{Markup, html};

use super::runway::{INSPECTION, LIVE, Runway, none_yet};
use crate::clients::Clients;
use crate::console::page::Page;
use crate::console::widgets::{self};
use crate::console::{columns, wording};
use crate::failure::Result;
use crate::form::Form;
use crate::import::Uploads;
use crate::links::url;
use crate::user::SignedInUser;

const JUST_NOW: &str = "Whatever has no time of its own was seen just now";

fn remedy(remedy: &Remedy) -> String {
    match remedy {
        Remedy::SetOption { name, .. } if name == "observed_at" => {
            format!("Add the times, or tick \"{JUST_NOW}\".")
        }
        other => wording::remedy(other),
    }
}

pub async fn page(user: SignedInUser, mut form: Form) -> Result<Page> {
    let clients = &user.clients;
    let Some(runway) = Runway::chosen(clients, &form, INSPECTION).await? else {
        return Ok(none_yet());
    };
    let mut uploads = Uploads::default();
    let outcome = match form.take_files("file").pop() {
        Some(file) => record(clients, &runway, file, &form, &mut uploads).await,
        None => Ok(html! {}),
    };
    let result = outcome.unwrap_or_else(|failure| columns::refusal(&uploads, &failure));
    Ok(runway.page(html! {
        p { "Records an inspection sheet, a photometric survey or a monitoring log." }
        form.panel id=(columns::FORM) method="post" action=(url(INSPECTION, &runway.query())) enctype="multipart/form-data" {
            .fields { label.wide { "Findings" input type="file" name="file" required; small { "id, time, and state, candela or percent" } } }
            label.check { input type="checkbox" name="others-working" value="true"; "Every other light of this runway was seen working" }
            label.check { input type="checkbox" name="just-now" value="true"; (JUST_NOW) }
            label.check { input type="checkbox" name="one-way" value="true"; "Only the beams towards " (runway.name) " were observed" }
            (columns::settings())
            .row { button.primary { "Record" } (columns::skip_bad_rows()) }
        }
        (widgets::result(Ok(result)))
    }))
}

/// Leaves the account of the file in `uploads`, for a refusal to show.
async fn record(
    clients: &Clients,
    runway: &Runway,
    file: Source,
    form: &Form,
    uploads: &mut Uploads,
) -> Result<Markup> {
    *uploads = Uploads::new(form, remedy)?;
    let inventory = runway.inventory(clients).await?;
    let mut inspection = read::Inspection {
        time: None,
        others_working: form.flag("others-working")?,
        runway: runway.name.clone(),
    };
    if form.flag("just-now")? {
        inspection.time = Some(to_timestamp(Utc::now()));
    }
    let is_one_way = form.flag("one-way")?;
    let reader = move |file, options: &Options| {
        let mut found = read::states(file, options, &inventory, &inspection)?;
        if is_one_way {
            read::towards(&mut found.value, &inventory, &inspection.runway);
        }
        Ok(found)
    };
    let observations = uploads.read(file, reader).await?;
    uploads.check()?;
    let request = ReportStatesRequest {
        aerodrome: runway.aerodrome.clone(),
        observations: Some(observations),
        ..Default::default()
    };
    let response = clients.lighting()?.report_states(request).await?;
    Ok(html! {
        (widgets::report(&uploads.account().add_to_report(report::reported(response.get_ref()))))
        (columns::mapping_to_save(uploads))
        p { a.button.primary href=(url(LIVE, &runway.query())) { "Open the runway" } }
    })
}
