//! Reorders, kits, rotables and forecasts.

use aerorel_charts::cell;
use aerorel_charts::format::{number, percent};
use aerorel_charts::{Chart, Series};
use aerorel_contracts::spares::v1::*;
use aerorel_spares_client::{read, report};
use axum::Router;
use axum::response::Redirect;
use axum::routing::get;
use maud::{Markup, html};

use super::handler::boxed;
use super::inputs::{self, Input};
use super::page::Page;
use super::section::Section;
use super::sorting::sorted;
use super::status::{Concern, ServiceStatus};
use super::widgets::{self, Tone, badge, count, figure, import_link, row, table};
use super::worksheet::{self, FileInput, Submission, Worksheet};
use crate::clients::{Clients, Listed, list};
use crate::examples;
use crate::failure::{Failure, Result};
use crate::form::Form;
use crate::links::url;
use crate::state::Gateway;
use crate::user::SignedInUser;

const STOCK: &str = "/spares";

pub const SECTION: Section = Section {
    title: "Spares",
    service: Some("spares"),
    tabs: &[
        (STOCK, "Reorders"),
        (ROTABLES.path, "Cost and availability"),
        (KIT.path, "Kit"),
        (FORECAST.path, "Forecasts"),
    ],
};

const KIT: Worksheet = Worksheet {
    title: "A kit of spares",
    path: "/spares/kit",
    purpose: "The cheapest kit of parts that are not repaired, and what each further sum buys.",
    files: &[
        FileInput {
            name: "parts",
            label: "Parts",
            hint: "part, price, and mtbf, or failures with unit_hours, or a Weibull life",
            example: examples::KIT,
        },
        FileInput {
            name: "ages",
            label: "Ages of installed units (optional)",
            hint: "part, age, quantity",
            example: examples::KIT_AGES,
        },
    ],
    inputs: &[
        Input::number("hours", "Hours that each aircraft flies", "750"),
        Input::number("period_days", "Days that the kit must last", "90"),
        Input::number("aircraft", "Aircraft", "4"),
        Input::number("confidence", "Chance that nothing runs out", "0.95")
            .hint("From 0.01 to 0.999999."),
        Input::number("budget", "Or a budget", "").hint("Empty the chance to use it."),
    ],
};

const ROTABLES: Worksheet = Worksheet {
    title: "Cost against availability",
    path: "/spares/rotables",
    purpose: "Shares a budget for repairable spares among parts, a depot and its bases.",
    files: &[FileInput {
        name: "parts",
        label: "Rotables, a row for each part and base",
        hint: "part, base, price, demand_per_year, depot_repair_days, order_ship_days",
        example: examples::ROTABLES,
    }],
    inputs: &[
        Input::number("budget", "Budget", "400000").hint("In the currency of the prices."),
        Input::number("aircraft", "Aircraft", "20"),
    ],
};
/// The budgets at which the availability curve is worked out.
const CURVE_POINTS: usize = 12;

const FORECAST: Worksheet = Worksheet {
    title: "Demand forecasts",
    path: "/spares/forecast",
    purpose: "Forecasts each part's monthly demand, and gives the reorder rule that meets a fill rate.",
    files: &[FileInput {
        name: "demand",
        label: "Monthly demand",
        hint: "part, then a column for each month, such as 2025-01",
        example: examples::DEMAND,
    }],
    inputs: &[
        Input::choice(
            "method",
            "Method",
            &[
                ("FORECAST_METHOD_AUTO", "Automatic"),
                ("FORECAST_METHOD_CROSTON", "Croston"),
                ("FORECAST_METHOD_SBA", "SBA"),
                ("FORECAST_METHOD_TSB", "TSB"),
            ],
        ),
        Input::number("fill_rate", "Fill rate, 0 to 1", "0.95"),
        Input::number("holdout_months", "Months kept back for a test", "6"),
        Input::number("lead_time_months", "Lead time, months", "")
            .hint("For parts without their own."),
    ],
};

const MOVEMENT: &[Input] = &[
    Input::text("part", "Part", ""),
    Input::text("id", "Document number", ""),
    Input::number("on_order", "Change on order, units", "")
        .hint("Plus when ordered, minus when received."),
    Input::number("quantity", "Change on hand, units", "")
        .hint("Plus when received, minus when issued."),
];

pub fn routes() -> Router<Gateway> {
    Router::new()
        .route(STOCK, get(boxed!(reorders)).post(boxed!(record)))
        .route(KIT.path, worksheet::handler!(KIT, kit))
        .route(ROTABLES.path, worksheet::handler!(ROTABLES, rotables))
        .route(FORECAST.path, worksheet::handler!(FORECAST, forecast))
}

pub async fn status(clients: &Clients) -> Result<ServiceStatus> {
    let concern = |it: &StockPosition| {
        let finding = match it.reorder_quantity {
            0 if it.problem.is_empty() => return None,
            0 => it.problem.clone(),
            units => format!(
                "Order {}: {} on hand and {} on order, against a level of {}.",
                count(units as usize, "unit"),
                it.on_hand,
                it.on_order,
                it.stock_level
            ),
        };
        Some(Concern {
            tone: urgency(it),
            subject: it.part.clone(),
            finding,
            page: url(STOCK, &[("filter1", &it.part)]),
        })
    };
    let mut parts = 0;
    let mut pick = |it: StockPosition| {
        parts += 1;
        concern(&it)
    };
    let concerns = list!(
        clients.stock()?,
        list_stock_positions,
        ListStockPositionsRequest::default(),
        positions,
        &mut pick
    )
    .items;
    Ok(ServiceStatus {
        watching: if parts > 0 {
            count(parts, "part")
        } else {
            String::new()
        },
        concerns,
    })
}

/// Work that waits for a part is what cannot wait.
fn urgency(position: &StockPosition) -> Tone {
    if i64::from(position.on_hand) < i64::from(position.reserved) {
        Tone::Bad
    } else {
        Tone::Watch
    }
}

async fn reorders(user: SignedInUser, form: Form) -> Result<Page> {
    stock(&user, &form, None).await
}

async fn stock(user: &SignedInUser, form: &Form, refusal: Option<Failure>) -> Result<Page> {
    let request = ListStockPositionsRequest {
        page_token: form.text("from").into(),
        ..Default::default()
    };
    let Listed { items, next } = list!(
        user.clients.stock()?,
        list_stock_positions,
        request,
        positions
    );
    // The parts to order come first.
    let items = sorted(&items, |it| f64::from(it.reorder_quantity == 0));
    let rows = items.iter().map(|it| {
        let advice = match it.reorder_quantity {
            0 if it.problem.is_empty() => badge(Tone::Good, "Enough"),
            0 => badge(Tone::Plain, "No level"),
            _ => badge(
                urgency(it),
                if urgency(it) == Tone::Bad {
                    "Short; order"
                } else {
                    "Order"
                },
            ),
        };
        let policy = it.policy.clone().unwrap_or_default();
        let cover = format!(
            "{} days at {}",
            number(policy.cover_days()),
            percent(policy.confidence())
        );
        let cover = cell::text(cover)
            .with("days", cell::number(policy.cover_days()))
            .with("confidence", cell::percent(policy.confidence()));
        let units = |units: u32| figure(f64::from(units));
        row![
            &it.part,
            advice,
            units(it.reorder_quantity),
            figure(f64::from(it.on_hand)),
            units(it.on_order),
            units(it.reserved),
            units(it.stock_level),
            figure(it.failures_per_day + it.planned_per_day),
            widgets::valued(cover)
        ]
    });
    let headings = [
        "Part",
        "Advice",
        "To order",
        "On hand",
        "On order",
        "Reserved",
        "Level",
        "Demand a day",
        "The level lasts",
    ];
    let otherwise = html! { "No part is stocked yet. Import " (import_link("a defect log that names parts", "defects")) " and " (import_link("opening balances", "stock")) "." };
    let problems = items
        .iter()
        .filter(|it| !it.problem.is_empty())
        .map(|it| format!("{}: {}", it.part, it.problem));
    Ok(Page::new(
        "Stock and reorders",
        html! {
            @if let Some(refusal) = &refusal { (widgets::failure(refusal)) }
            (widgets::more(&next, STOCK, form))
            (table(headings, rows, otherwise))
            (widgets::warnings(&Vec::from_iter(problems)))
            p.method {
                "Figures are in units. Method: the level is the least stock that meets the fleets' estimated failures and planned "
                "replacements for the days shown, with the probability shown, or one above the part's reorder point if that is more."
            }
            details open[refusal.is_some()] {
                summary { "Record an order, a receipt or an issue" }
                form.panel method="post" action=(STOCK) { (inputs::fields(MOVEMENT, form)) button.primary { "Record" } }
            }
        },
    ))
}

async fn record(user: SignedInUser, form: Form) -> Result<Result<Redirect, Page>> {
    let Err(failure) = move_stock(&user.clients, &form).await else {
        return Ok(Ok(Redirect::to(STOCK)));
    };
    let refusal = inputs::relabel(&[MOVEMENT], failure);
    Ok(Err(stock(&user, &form, Some(refusal)).await?))
}

async fn move_stock(clients: &Clients, form: &Form) -> Result<()> {
    let request = MoveStockRequest {
        movements: vec![inputs::message(&[MOVEMENT], form)?],
        ..Default::default()
    };
    let response = clients.stock()?.move_stock(request).await?.into_inner();
    if response.recorded == 0 {
        let why = "has been recorded for this part already, so nothing changed";
        return Err(Failure::invalid("id", why));
    }
    Ok(())
}

async fn kit(clients: &Clients, submission: &mut Submission) -> Result<Markup> {
    let ages = submission
        .optional(&KIT.files[1], read::installed)
        .await?
        .unwrap_or_default();
    let parts = submission
        .required(&KIT.files[0], move |file, options| {
            read::parts(file, options, &ages)
        })
        .await?;
    let request = SizeKitRequest {
        parts,
        ..inputs::message(&[KIT.inputs], &submission.form)?
    };
    let kit = clients.spares()?.size_kit(request).await?.into_inner();
    Ok(widgets::report(&submission.report(&kit, report::kit)?))
}

async fn rotables(clients: &Clients, submission: &mut Submission) -> Result<Markup> {
    let parts = submission
        .required(&ROTABLES.files[0], read::rotables)
        .await?;
    let request = SizeRotablesRequest {
        parts,
        ..inputs::message(&[ROTABLES.inputs], &submission.form)?
    };
    let mut client = clients.spares()?;
    let chosen = client.size_rotables(request.clone()).await?.into_inner();
    let report = submission.report(&chosen, report::rotables)?;
    let point =
        |stock: &SizeRotablesResponse| Some((stock.total_cost, 100.0 * stock.availability?));
    let Some(here) = point(&chosen) else {
        return Ok(widgets::report(&report));
    };
    // Availability depends on which parts are short, so it cannot be read off the curve of backorders.
    let mut curve = vec![here];
    let max_budget = chosen
        .curve
        .last()
        .map_or(0.0, |it| it.x)
        .min(2.0 * chosen.total_cost);
    for step in 1..=CURVE_POINTS {
        let goal = Some(size_rotables_request::Goal::Budget(
            max_budget * step as f64 / CURVE_POINTS as f64,
        ));
        curve.extend(point(
            client
                .size_rotables(SizeRotablesRequest {
                    goal,
                    ..request.clone()
                })
                .await?
                .get_ref(),
        ));
    }
    let curve = Vec::from_iter(sorted(&curve, |(cost, _)| *cost).into_iter().copied());
    let series = [
        Series::line("Best stock at that cost", curve),
        Series::points("This stock", [here]),
    ];
    let chart = Chart::lines(
        "Availability against cost",
        "Cost",
        "Aircraft lacking no part, %",
        &series,
    );
    Ok(html! { (widgets::opening(&report)) (widgets::chart(&chart)) (widgets::answer(&report)) })
}

async fn forecast(clients: &Clients, submission: &mut Submission) -> Result<Markup> {
    let parts = submission
        .required(&FORECAST.files[0], read::demand)
        .await?;
    let request = ForecastDemandRequest {
        parts,
        ..inputs::message(&[FORECAST.inputs], &submission.form)?
    };
    let forecast = clients
        .spares()?
        .forecast_demand(request)
        .await?
        .into_inner();
    Ok(widgets::report(
        &submission.report(&forecast, report::forecast)?,
    ))
}
