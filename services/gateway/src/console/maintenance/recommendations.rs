//! Intervals that await a person's decision.

use aerorel_charts::format::percent;
use aerorel_contracts::maintenance::v1::*;
use aerorel_maintenance_client::report;
use aerorel_reports::with_findings_of;
use axum::response::Redirect;
use maud::html;

use super::{interval, paths};
use crate::clients::{Clients, list};
use crate::console::inputs::{self, Input};
use crate::console::page::Page;
use crate::console::status::Concern;
use crate::console::widgets::{self, Tone, link};
use crate::failure::Result;
use crate::form::Form;
use crate::query;
use crate::user::SignedInUser;

const STATE: &[Input] = &[Input::choice(
    "state",
    "State",
    &[
        ("RECOMMENDATION_STATE_PROPOSED", "Awaiting a decision"),
        ("RECOMMENDATION_STATE_ACCEPTED", "Accepted"),
        ("RECOMMENDATION_STATE_REJECTED", "Rejected"),
        ("", "All, with the superseded"),
    ],
)];

pub async fn list(user: SignedInUser, form: Form) -> Result<Page> {
    let request = ListRecommendationsRequest {
        page_token: form.text("from").into(),
        ..inputs::message(&[STATE], &form)?
    };
    let listed = list!(
        user.clients.recommendations()?,
        list_recommendations,
        request,
        recommendations
    );
    let url_of = |link: &aerorel_charts::Link| match link {
        aerorel_charts::Link::Recommendation(name) => Some(paths::recommendation(name)),
        _ => None,
    };
    Ok(Page::new(
        "Recommendations",
        html! {
            p { "Intervals weigh cost alone. They never override an airworthiness limit or an approved programme." }
            (inputs::filter(STATE, &form, &[]))
            (widgets::more(&listed.next, paths::RECOMMENDATIONS, &form))
            @if listed.items.is_empty() {
                (widgets::empty(html! {
                    "There is none in this state. One is proposed for each part that wears out, once you "
                    (link("give its costs", paths::COSTS, &[])) "; or make your own with " (link("the calculator", paths::INTERVAL, &[])) "."
                }))
            } @else {
                (widgets::linked(&report::recommendations(&listed.items), &url_of))
                p.method { "Open one for its cost curve, uncertainty and method, and to decide on it." }
            }
        },
    ))
}

pub async fn show(user: SignedInUser, form: Form) -> Result<Page> {
    let request = GetRecommendationRequest {
        name: form.text("name").into(),
    };
    let response = user
        .clients
        .recommendations()?
        .get_recommendation(request)
        .await?;
    let recommendation = response.into_inner().recommendation.unwrap_or_default();
    let report = with_findings_of(report::recommendation(&recommendation), &recommendation);
    Ok(Page::new(
        report.title(),
        html! {
            (widgets::report(&report))
            @if let Some(inputs) = &recommendation.inputs { p { a href=(interval::page_of(inputs)) { "See its inputs, and try other costs" } } }
            @if recommendation.state() == RecommendationState::Proposed {
                form.panel method="post" action=(paths::RECOMMENDATION) {
                    input type="hidden" name="name" value=(recommendation.name);
                    input type="hidden" name="etag" value=(recommendation.etag);
                    // Enter presses a form's first button, and must not decide.
                    button disabled hidden {}
                    .fields { label.wide { "Reason, for the record" input name="note" maxlength="1000"; } }
                    .row {
                        button.primary name="state" value="RECOMMENDATION_STATE_ACCEPTED" { "Accept" }
                        button name="state" value="RECOMMENDATION_STATE_REJECTED" { "Reject" }
                    }
                }
            }
        },
    ))
}

pub async fn decide(user: SignedInUser, form: Form) -> Result<Redirect> {
    let request: DecideRecommendationRequest = query::typed(&form.pairs())?;
    user.clients
        .recommendations()?
        .decide_recommendation(request)
        .await?;
    Ok(Redirect::to(&paths::recommendation(form.text("name"))))
}

pub async fn concerns(clients: &Clients) -> Result<Vec<Concern>> {
    let request = ListRecommendationsRequest {
        state: RecommendationState::Proposed.into(),
        ..Default::default()
    };
    let concern = |it: Recommendation| {
        let result = it.result.unwrap_or_default();
        let (saving, other) = match result.current {
            Some(current) => (Some(current.saving), "the current interval"),
            None => (result.saving_against_run_to_failure, "running to failure"),
        };
        let mut finding = format!("{} awaits a decision.", it.name);
        if let Some(share) = saving
            && share > 0.0
        {
            finding += &format!(" It saves {} against {other}.", percent(share));
        }
        Some(Concern {
            tone: Tone::Plain,
            subject: it.subject,
            finding,
            page: paths::recommendation(&it.name),
        })
    };
    Ok(list!(
        clients.recommendations()?,
        list_recommendations,
        request,
        recommendations,
        concern
    )
    .items)
}
