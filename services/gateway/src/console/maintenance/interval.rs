//! The cost curve of one life, with its costs open to change.

use aerorel_contracts::common::v1::Life;
use aerorel_contracts::maintenance::v1::{OptimiseIntervalRequest, ProposeRecommendationRequest};
use aerorel_maintenance_client::{read, report};
use axum::response::Redirect;
use maud::{Markup, html};

use super::paths;
use crate::console::inputs::{self, Input};
use crate::console::page::Page;
use crate::console::widgets::{self};
use crate::failure::{Failure, Result};
use crate::form::Form;
use crate::links::url;
use crate::user::SignedInUser;

const LIFE: Input = Input::text("life", "Life, in hours", "weibull:shape=2.5,scale=1000")
    .hint("Or such as erlang:k=2,rate=0.0005 or lognormal:mu=7,sigma=0.4.");
const BOUNDS: Input = Input::text("parameter_bounds", "Bounds of its parameters", "")
    .hint("Such as shape=2..3,scale=900..1100, for the uncertainty.");
const DELAY: Input = Input::text("delay", "Time from a defect to its failure", "")
    .hint("For inspections, such as exponential:mean=200.");

const MAIN: &[Input] = &[
    Input::number("preventive_cost", "Cost of a planned replacement", "200")
        .hint("In any one currency."),
    Input::number("corrective_cost", "Cost after a failure", "1000"),
    Input::choice(
        "policy",
        "Policy",
        &[
            ("POLICY_AGE", "Replace at an age"),
            ("POLICY_BLOCK", "Replace at fixed times"),
            ("POLICY_MINIMAL_REPAIR", "Overhaul; minimal repair"),
            ("POLICY_IMPERFECT_REPAIR", "Overhaul; imperfect repair"),
            ("POLICY_FAILURE_FINDING", "Test for a hidden failure"),
            ("POLICY_DELAY_TIME", "Inspect for a defect"),
        ],
    ),
    Input::number("current_interval_hours", "Interval in use, h", ""),
    Input::number("limit_hours", "Mandatory limit, h", ""),
];
const FURTHER: &[Input] = &[
    Input::choice(
        "objective",
        "Aim",
        &[
            ("OBJECTIVE_COST", "Least cost"),
            ("OBJECTIVE_AVAILABILITY", "Greatest availability"),
        ],
    ),
    Input::number("min_reliability", "Least reliability, 0 to 1", ""),
    Input::number("preventive_hours", "Planned downtime, h", ""),
    Input::number("corrective_hours", "Downtime after a failure, h", ""),
    Input::number("inspection_cost", "Cost of a test", ""),
    Input::number("inspection_hours", "Downtime of a test, h", ""),
    Input::number("failed_cost_per_hour", "Cost of an hour failed unseen", ""),
    Input::number("restoration", "Ageing undone by a repair, 0 to 1", ""),
];
const ALL: &[&[Input]] = &[MAIN, FURTHER, &[LIFE, BOUNDS, DELAY]];

pub async fn page(user: SignedInUser, form: Form) -> Page {
    let outcome = calculate(&user, &form)
        .await
        .map_err(|failure| inputs::relabel(ALL, failure));
    Page::new(
        "Interval calculator",
        html! {
            form.panel {
                (inputs::fields(&[&[LIFE, BOUNDS][..], MAIN].concat(), &form))
                (inputs::folded("Downtime, tests and repairs", &[FURTHER, &[DELAY]].concat(), &form))
                .row { button.primary { "Calculate" } }
            }
            (widgets::result(outcome))
        },
    )
}

pub async fn propose(user: SignedInUser, form: Form) -> Result<Redirect> {
    let request = ProposeRecommendationRequest {
        subject: form.text("subject").trim().into(),
        inputs: Some(request(&form)?),
        ..Default::default()
    };
    let response = user
        .clients
        .recommendations()?
        .propose_recommendation(request)
        .await?
        .into_inner();
    Ok(Redirect::to(&paths::recommendation(
        &response.recommendation.unwrap_or_default().name,
    )))
}

/// The calculator, filled in to give this request again.
pub fn page_of(request: &OptimiseIntervalRequest) -> String {
    let life = |life: &Option<Life>| {
        life.as_ref().map_or(String::new(), |life| {
            let parameters = Vec::from_iter(
                life.parameters
                    .iter()
                    .map(|(name, value)| format!("{name}={value}")),
            );
            format!("{}:{}", life.distribution, parameters.join(","))
        })
    };
    let bounds = request
        .parameter_bounds
        .iter()
        .filter_map(|(name, it)| Some(format!("{name}={}..{}", it.lower, it.upper?)));
    let mut values = vec![
        (LIFE.name, life(&request.life)),
        (DELAY.name, life(&request.delay)),
        (BOUNDS.name, Vec::from_iter(bounds).join(",")),
    ];
    values.extend(inputs::values_of(&[MAIN, FURTHER], request));
    url(
        paths::INTERVAL,
        &Vec::from_iter(values.iter().map(|(name, value)| (*name, value.as_str()))),
    )
}

async fn calculate(user: &SignedInUser, form: &Form) -> Result<Markup> {
    let optimum = user
        .clients
        .maintenance()?
        .optimise_interval(request(form)?)
        .await?
        .into_inner();
    Ok(html! {
        (widgets::report_of(&optimum, report::interval))
        form.row method="post" action=(paths::INTERVAL) {
            (inputs::hidden(ALL, form))
            label { "Part or task that this is for" input name="subject" required; }
            button { "Propose it for a decision" }
        }
    })
}

fn request(form: &Form) -> Result<OptimiseIntervalRequest> {
    fn parse<T>(
        input: Input,
        form: &Form,
        reader: fn(&str) -> Result<T, &'static str>,
    ) -> Result<Option<T>> {
        match input.value(form) {
            "" => Ok(None),
            text => reader(text)
                .map(Some)
                .map_err(|why| Failure::invalid(input.name, why)),
        }
    }
    Ok(OptimiseIntervalRequest {
        life: parse(LIFE, form, read::life)?,
        delay: parse(DELAY, form, read::life)?,
        parameter_bounds: parse(BOUNDS, form, read::parameter_bounds)?.unwrap_or_default(),
        ..inputs::message(&[MAIN, FURTHER], form)?
    })
}
