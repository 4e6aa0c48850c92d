//! Work to be done, and signing it off.

use std::collections::HashSet;

use aerorel_contracts::maintenance::v1::*;
use aerorel_contracts::time::{from_timestamp, to_timestamp};
use axum::response::Redirect;
use chrono::{NaiveDate, NaiveTime, TimeDelta, Utc};
use maud::{Markup, html};

use super::paths;
use crate::clients::{Clients, list};
use crate::console::inputs::{self, Input};
use crate::console::page::Page;
use crate::console::status::Concern;
use crate::console::widgets::{self, Tone, badge, day, figure, minute, row, table};
use crate::failure::{Failure, Result};
use crate::form::Form;
use crate::user::SignedInUser;

/// An order due later than this is left out of the overview.
const OVERVIEW_HORIZON: TimeDelta = TimeDelta::days(30);

const STATE: &[Input] = &[Input::choice(
    "state",
    "State",
    &[
        ("WORK_ORDER_STATE_OPEN", "Open"),
        ("WORK_ORDER_STATE_COMPLETED", "Completed"),
        ("WORK_ORDER_STATE_CANCELLED", "Cancelled"),
        ("", "All"),
    ],
)];
const ORDER: &[Input] = &[
    Input::text("title", "Work", "").hint("What is to be done, in a sentence."),
    Input::choice(
        "service",
        "On",
        &[
            ("fleet", "A fleet"),
            ("lighting", "An aerodrome's lights"),
            ("power", "A supply network"),
            ("protection", "Switchgear"),
        ],
    ),
    Input::text("resource", "Its name", ""),
];
const ITEM: &[Input] = &[
    Input::text("asset", "Chapter, light or cell", ""),
    Input::text("part", "Part to reserve, if any", ""),
    Input::number("quantity", "Units", ""),
];
const DUE: Input = Input::text("due", "Due, as 2030-01-31", "");

pub async fn list(user: SignedInUser, form: Form) -> Result<Page> {
    orders(&user, &form, None).await
}

async fn orders(user: &SignedInUser, form: &Form, refusal: Option<Failure>) -> Result<Page> {
    let request = ListWorkOrdersRequest {
        page_token: form.text("from").into(),
        ..inputs::message(&[STATE], form)?
    };
    let listed = list!(
        user.clients.work_orders()?,
        list_work_orders,
        request,
        work_orders
    );
    let rows = listed.items.iter().map(|it| {
        row![
            html! { a.name href=(paths::work_order(&it.name)) { (it.name) } },
            state(it),
            day(&it.due_time),
            &it.service,
            &it.resource,
            &it.title
        ]
    });
    let otherwise = "There is none in this state. Fleet alerts, lighting faults and protection tests open them, and you can open one below.";
    Ok(Page::new(
        "Work orders",
        html! {
            @if let Some(refusal) = &refusal { (widgets::failure(refusal)) }
            (inputs::filter(STATE, form, &[]))
            (widgets::more(&listed.next, paths::WORK_ORDERS, form))
            (table(["Order", "State", "Due", "Service", "On", "Work"], rows, otherwise))
            details open[refusal.is_some()] {
                summary { "Open a work order" }
                form.panel method="post" action=(paths::WORK_ORDERS) {
                    (inputs::fields(&[ORDER, ITEM, &[DUE]].concat(), form))
                    button.primary { "Open it" }
                }
            }
        },
    ))
}

pub async fn open(user: SignedInUser, form: Form) -> Result<Result<Redirect, Page>> {
    match create(&user.clients, &form).await {
        Ok(order) => Ok(Ok(Redirect::to(&paths::work_order(&order.name)))),
        Err(failure) => {
            let refusal = inputs::relabel(&[ORDER, ITEM, &[DUE]], failure);
            Ok(Err(orders(&user, &form, Some(refusal)).await?))
        }
    }
}

async fn create(clients: &Clients, form: &Form) -> Result<WorkOrder> {
    let due_time = match DUE.value(form) {
        "" => None,
        text => match text.parse::<NaiveDate>() {
            Ok(day) => Some(to_timestamp(day.and_time(NaiveTime::MIN).and_utc())),
            Err(_) => return Err(Failure::invalid(DUE.name, "is not a date")),
        },
    };
    let request = CreateWorkOrderRequest {
        items: vec![inputs::message(&[ITEM], form)?],
        due_time,
        ..inputs::message(&[ORDER], form)?
    };
    let response = clients.work_orders()?.create_work_order(request).await?;
    Ok(response.into_inner().work_order.unwrap_or_default())
}

pub async fn show(user: SignedInUser, form: Form) -> Result<Page> {
    let order = get(&user, &form).await?;
    let items = order.items.iter().map(|it| {
        row![
            &it.asset,
            &it.part,
            figure((!it.part.is_empty()).then(|| f64::from(it.quantity.max(1))))
        ]
    });
    let history = order
        .history
        .iter()
        .map(|it| row![minute(&it.time), &it.actor, &it.note]);
    Ok(Page::new(
        format!("Work order {}", order.name),
        html! {
            p { (state(&order)) " For " (order.service) ", " (order.resource) "." @if order.due_time.is_some() { " Due on " (day(&order.due_time)) "." } }
            p { strong { (order.title) } }
            (table(["Asset", "Part", "Units"], items, "It names no asset."))
            @if order.state() == WorkOrderState::Open {
                form.panel method="post" action=(paths::WORK_ORDER) {
                    input type="hidden" name="name" value=(order.name);
                    input type="hidden" name="etag" value=(order.etag);
                    // Enter presses a form's first button, and must not sign off.
                    button disabled hidden {}
                    p { "Untick whatever was not done." }
                    .fields { @for (place, it) in order.items.iter().enumerate() {
                        label.check { input type="checkbox" name="done" value=(place) checked; (it.asset) " " (it.part) }
                    } }
                    .fields { label.wide { "What was found, or why it is cancelled" input name="note" maxlength="1000"; } }
                    .row { button.primary name="complete" { "Complete" } button name="cancel" { "Cancel the order" } }
                }
            }
            h2 { "History" }
            (table(["Time", "By", "Change"], history, ""))
        },
    ))
}

pub async fn close(user: SignedInUser, form: Form) -> Result<Redirect> {
    let [name, etag, note] = ["name", "etag", "note"].map(|key| form.text(key).to_owned());
    let mut client = user.clients.work_orders()?;
    if form.get("cancel").is_some() {
        client
            .cancel_work_order(CancelWorkOrderRequest {
                name,
                etag,
                note,
                ..Default::default()
            })
            .await?;
    } else {
        let items = ticked_items(get(&user, &form).await?, &form)?;
        client
            .complete_work_order(CompleteWorkOrderRequest {
                name,
                etag,
                note,
                items,
                ..Default::default()
            })
            .await?;
    }
    Ok(Redirect::to(&paths::work_order(form.text("name"))))
}

/// The form names items by their places. Its etag makes sure that these are the places of the list that was shown.
fn ticked_items(order: WorkOrder, form: &Form) -> Result<Vec<WorkItem>> {
    let mut ticked = HashSet::new();
    for (key, value) in form.values() {
        if key == "done"
            && let Ok(place) = value.parse::<usize>()
        {
            ticked.insert(place);
        }
    }
    if ticked.is_empty() && !order.items.is_empty() {
        return Err(Failure::invalid(
            "items",
            "tick what was done, or else cancel the order",
        ));
    }
    let mut items = Vec::new();
    for (place, item) in order.items.into_iter().enumerate() {
        if ticked.contains(&place) {
            items.push(item);
        }
    }
    Ok(items)
}

pub async fn concerns(clients: &Clients) -> Result<Vec<Concern>> {
    let request = ListWorkOrdersRequest {
        state: WorkOrderState::Open.into(),
        ..Default::default()
    };
    let concern = |it: WorkOrder| {
        let due = it.due_time.as_ref().and_then(from_timestamp);
        let day = aerorel_reports::time(it.due_time, "%Y-%m-%d");
        let (tone, when) = match due {
            Some(due) if due > Utc::now() + OVERVIEW_HORIZON => return None,
            Some(_) if is_overdue(&it) => (Tone::Bad, format!(" It was due on {day}.")),
            Some(_) => (Tone::Plain, format!(" Due on {day}.")),
            None => (Tone::Plain, String::new()),
        };
        let finding = format!("{}.{when}", it.title.trim_end_matches('.'));
        Some(Concern {
            tone,
            page: paths::work_order(&it.name),
            subject: it.name,
            finding,
        })
    };
    Ok(list!(
        clients.work_orders()?,
        list_work_orders,
        request,
        work_orders,
        concern
    )
    .items)
}

async fn get(user: &SignedInUser, form: &Form) -> Result<WorkOrder> {
    let request = GetWorkOrderRequest {
        name: form.text("name").into(),
    };
    Ok(user
        .clients
        .work_orders()?
        .get_work_order(request)
        .await?
        .into_inner()
        .work_order
        .unwrap_or_default())
}

/// The day on which it is due is not yet late.
fn is_overdue(order: &WorkOrder) -> bool {
    order
        .due_time
        .as_ref()
        .and_then(from_timestamp)
        .is_some_and(|due| due.date_naive() < Utc::now().date_naive())
}

fn state(order: &WorkOrder) -> Markup {
    match order.state() {
        WorkOrderState::Open if order.cause_cleared => badge(Tone::Plain, "Open; cause gone"),
        WorkOrderState::Open if is_overdue(order) => badge(Tone::Bad, "Overdue"),
        WorkOrderState::Open | WorkOrderState::Unspecified => badge(Tone::Watch, "Open"),
        WorkOrderState::Completed => badge(Tone::Good, "Completed"),
        WorkOrderState::Cancelled => badge(Tone::Plain, "Cancelled"),
    }
}
