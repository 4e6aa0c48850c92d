//! The chance of losing an operation before the next repairs, and the renewals that lower it.

use aerorel_contracts::lighting::v1::ForecastServiceabilityRequest;
use aerorel_lighting_client::report;
use maud::html;

use super::runway::{FORECAST, Runway, none_yet};
use crate::console::inputs::{self, Input};
use crate::console::page::Page;
use crate::console::widgets;
use crate::failure::Result;
use crate::form::Form;
use crate::user::SignedInUser;

const HORIZON: &[Input] = &[
    Input::number("horizon_hours", "Hours until the next repairs", "24"),
    Input::number("risk_limit", "Tolerable probability of loss", "0.01"),
];
const CURVE_STEPS: u32 = 12;

pub async fn page(user: SignedInUser, form: Form) -> Result<Page> {
    let Some(runway) = Runway::chosen(&user.clients, &form, FORECAST).await? else {
        return Ok(none_yet());
    };
    let outcome = async {
        let request = ForecastServiceabilityRequest {
            subject: runway.subject(),
            curve_steps: CURVE_STEPS,
            ..inputs::message(&[HORIZON], &form)?
        };
        let response = user
            .clients
            .lighting()?
            .forecast_serviceability(request)
            .await?;
        Ok(widgets::report(&report::forecast(response.get_ref())))
    };
    let outcome = outcome
        .await
        .map_err(|failure| inputs::relabel(&[HORIZON], failure));
    Ok(runway.page(
        html! { (inputs::filter(HORIZON, &form, &runway.query())) (widgets::result(outcome)) },
    ))
}
