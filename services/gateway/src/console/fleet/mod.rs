//! The pages of a stored fleet.

mod defects;

use aerorel_charts::Link;
use aerorel_charts::format::{number, optional};
use aerorel_contracts::fleet::v1::*;
use aerorel_contracts::maintenance::v1::{ComputePlanRequest, Plan};
use aerorel_fleet_client::report;
use aerorel_reports::with_findings_of;
use axum::Router;
use axum::response::{IntoResponse, Response};
use axum::routing::get;
use futures::future::BoxFuture;
use futures::stream;
use maud::{Markup, html};

use super::inputs::{self, Input};
use super::page::Page;
use super::section::Section;
use super::status::{Concern, ServiceStatus};
use super::widgets::{self, Tone, bounds, card, count, import_link, link};
use crate::clients::{Clients, list};
use crate::failure::{Failure, Result};
use crate::form::Form;
use crate::links::url;
use crate::state::Gateway;
use crate::user::SignedInUser;

pub const SECTION: Section = Section {
    title: "Fleet",
    service: Some("fleet"),
    tabs: &[
        ("/fleet", "Pareto"),
        ("/fleet/rates", "Rates and alerts"),
        (defects::PATH, "Defects"),
        ("/fleet/lives", "Part lives"),
        ("/fleet/plan", "Plan"),
    ],
};

type View = for<'a> fn(&'a Clients, &'a str, &'a Form) -> BoxFuture<'a, Result<Markup>>;

/// A handler that shows `async fn $view(&Clients, fleet, &Form)` for the fleet that the query chooses.
macro_rules! of_fleet {
    ($title:literal, $view:path) => {{
        let handler: $crate::console::handler::Handler = |user, form| {
            Box::pin($crate::console::fleet::show(
                $title,
                |clients, fleet, form| Box::pin($view(clients, fleet, form)),
                user,
                form,
            ))
        };
        handler
    }};
}
pub(super) use of_fleet;

pub fn routes() -> Router<Gateway> {
    Router::new()
        .route("/fleet", get(of_fleet!("Where the defects are", pareto)))
        .route(
            "/fleet/rates",
            get(of_fleet!("Rates against alert levels", rates)),
        )
        .route(defects::PATH, get(of_fleet!("Defects", defects::view)))
        .route("/fleet/lives", get(of_fleet!("Part lives", lives)))
        .route("/fleet/plan", get(of_fleet!("The four-step plan", plan)))
}

/// The page of a view, for [`of_fleet`].
pub async fn show(title: &str, view: View, user: SignedInUser, form: Form) -> Response {
    let names = match names(&user.clients).await {
        Ok(names) => names,
        Err(failure) => return failure.into_response(),
    };
    let Some((fleet, chooser)) = widgets::choose(&form, "fleet", "Fleet", &names) else {
        return none_yet(title).into_response();
    };
    let result = widgets::result(view(&user.clients, &fleet, &form).await);
    Page::new(format!("{title}: {fleet}"), html! { (chooser) (result) }).into_response()
}

pub async fn names(clients: &Clients) -> Result<Vec<String>> {
    Ok(list!(
        clients.fleet()?,
        list_fleets,
        ListFleetsRequest::default(),
        names
    )
    .items)
}

fn none_yet(title: &str) -> Page {
    let advice = html! {
        "There is no fleet yet. " (import_link("Import a defect log", "defects")) ": a date in each row is enough."
    };
    Page::new(title, widgets::empty(advice))
}

pub async fn status(clients: &Clients) -> Result<ServiceStatus> {
    let mut overview = ServiceStatus::default();
    let names = names(clients).await?;
    for fleet in &names {
        let request = ListAlertsRequest {
            fleet: fleet.clone(),
            ..Default::default()
        };
        for alert in list!(clients.fleet()?, list_alerts, request, alerts).items {
            let page = url("/fleet/rates", &[("fleet", fleet)]);
            overview.concerns.push(Concern {
                tone: Tone::Watch,
                subject: fleet.clone(),
                finding: alert.summary,
                page,
            });
        }
        overview.watching = count(names.len(), "fleet");
    }
    Ok(overview)
}

/// Under the settings of the fleet's saved plan, but from its records as they are now.
pub async fn current_plan(clients: &Clients, fleet: &str) -> Result<Plan> {
    let request = ComputePlanRequest {
        input: stored(fleet),
        settings: Some(clients.plan_settings(fleet).await?),
    };
    let response = clients
        .maintenance()?
        .compute_plan(stream::iter([request]))
        .await?;
    Ok(response.into_inner().plan.unwrap_or_default())
}

fn stored(fleet: &str) -> Option<FleetInput> {
    let options = Some(AnalysisOptions {
        fleet: fleet.into(),
        ..Default::default()
    });
    Some(FleetInput {
        options,
        ..Default::default()
    })
}

/// A report's row for a chapter, tail or part, and the defects behind it.
fn drill_down(fleet: &str, link: &Link) -> Option<String> {
    let (field, key) = match link {
        Link::Chapter(key) => ("ata", key),
        Link::Aircraft(key) => ("tail", key),
        Link::Part(key) => ("part", key),
        _ => return None,
    };
    Some(url(defects::PATH, &[("fleet", fleet), (field, key)]))
}

async fn pareto(clients: &Clients, fleet: &str, _: &Form) -> Result<Markup> {
    let request = SummariseFleetRequest {
        input: stored(fleet),
        ..Default::default()
    };
    let summary = clients
        .fleet()?
        .summarise_fleet(stream::iter([request]))
        .await?
        .into_inner();
    let exposure = summary.exposure.clone().unwrap_or_default();
    let (unit, rates) = (
        report::unit(exposure.clock()),
        summary
            .total
            .as_ref()
            .and_then(|it| it.rates)
            .unwrap_or_default(),
    );
    let report = with_findings_of(report::summary(&summary), &summary);
    Ok(html! {
        (widgets::opening(&report))
        .cards {
            (card("Defects", number(summary.failures.into()), format!("in {}", count(summary.chapters.len(), "chapter"))))
            (card("Exposure", number(exposure.hours), unit))
            (card("Mean time between defects", optional(rates.mtbf_hours), format!("{unit}; {}", bounds(&rates.mtbf_bounds))))
        }
        (widgets::linked_answer(&report, &|link| drill_down(fleet, link)))
    })
}

const MONTH: Input = Input::text("month", "Month, as 2025-03", "");

async fn rates(clients: &Clients, fleet: &str, form: &Form) -> Result<Markup> {
    let month = match MONTH.value(form) {
        "" => None,
        text => match format!("{text}-01T00:00:00Z").parse() {
            Ok(start) => Some(start),
            Err(_) => return Err(Failure::invalid("month", "write it as 2025-03")),
        },
    };
    let options = Some(ReportOptions {
        month,
        ..Default::default()
    });
    let request = ReportReliabilityRequest {
        input: stored(fleet),
        options,
    };
    let monthly = clients
        .fleet()?
        .report_reliability(stream::iter([request]))
        .await?
        .into_inner();
    let report = with_findings_of(report::monthly(&monthly), &monthly);
    Ok(html! {
        p { strong { (report.title()) } }
        (widgets::linked(&report, &|link| drill_down(fleet, link)))
        (inputs::filter(&[MONTH], form, &[("fleet", fleet)]))
    })
}

const LIFE_INPUTS: &[Input] = &[
    Input::choice(
        "unit",
        "Age in",
        &[
            ("AGE_UNIT_HOURS", "Flight hours"),
            ("AGE_UNIT_CYCLES", "Cycles"),
            ("AGE_UNIT_DAYS", "Days"),
        ],
    ),
    Input::choice(
        "fit.distributions",
        "Distribution",
        &[
            ("weibull", "Weibull"),
            ("", "The best of all"),
            ("lognormal", "Lognormal"),
            ("exponential", "Exponential"),
            ("gamma", "Gamma"),
            ("loglogistic", "Log-logistic"),
            ("normal", "Normal"),
            ("weibull3", "Weibull with a location"),
        ],
    ),
    Input::choice(
        "fit.bounds",
        "Bounds",
        &[
            ("BOUNDS_METHOD_FISHER", "Fisher"),
            ("BOUNDS_METHOD_LIKELIHOOD_RATIO", "Likelihood ratio"),
        ],
    ),
    Input::number("fit.known_shape", "Known shape, for Weibayes", ""),
];

/// Every part in brief, and the probability plot of one.
async fn lives(clients: &Clients, fleet: &str, form: &Form) -> Result<Markup> {
    let options: PartLifeOptions = inputs::message(&[LIFE_INPUTS], form)?;
    let mut client = clients.fleet()?;
    let request = |options| {
        stream::iter([FitPartLivesRequest {
            input: stored(fleet),
            options: Some(options),
        }])
    };
    let all = client.fit_part_lives(request(options.clone())).await;
    // A refusal of the records, and not of an option, means that they name no part.
    if let Err(status) = &all
        && status.message().starts_with("input: ")
    {
        return Ok(widgets::empty(html! {
            "No life can be fitted: " (status.message().trim_start_matches("input: ")) ". Import "
            (import_link("a defect log with part numbers and ages", "defects")) ", or "
            (import_link("installations", "installations")) " and " (import_link("removals", "removals")) "."
        }));
    }
    let all = all?.into_inner();
    let first = all.parts.first().map_or("", |it| it.part.as_str());
    let part = form.get("part").unwrap_or(first);
    let of_part = request(PartLifeOptions {
        part: part.into(),
        ..options
    });
    let one = client.fit_part_lives(of_part).await?.into_inner();
    let one = with_findings_of(report::part_lives(&one), &one);
    let life_of = |link: &Link| {
        let Link::Part(part) = link else {
            return None;
        };
        let mut query = vec![("fleet", fleet), ("part", part)];
        for input in LIFE_INPUTS {
            query.push((input.name, input.value(form)));
        }
        Some(url("/fleet/lives", &query))
    };
    Ok(html! {
        form.panel {
            input type="hidden" name="fleet" value=(fleet);
            input type="hidden" name="part" value=(part);
            (inputs::fields(LIFE_INPUTS, form))
            button.primary { "Fit" }
        }
        @if all.parts.len() > 1 { (widgets::linked(&with_findings_of(report::part_lives(&all), &all), &life_of)) }
        h2 { (one.title()) }
        (widgets::report(&one))
    })
}

async fn plan(clients: &Clients, fleet: &str, _: &Form) -> Result<Markup> {
    let plan = current_plan(clients, fleet).await?;
    let report = with_findings_of(aerorel_maintenance_client::report::plan(&plan), &plan);
    Ok(html! {
        p {
            "To sharpen it, " (link("edit the costs", "/maintenance/costs", &[("fleet", fleet)])) ", or import "
            (import_link("flight hours", "utilisation")) " and " (import_link("the ages of installed parts", "parts")) "."
        }
        (widgets::linked(&report, &|link| drill_down(fleet, link)))
    })
}
