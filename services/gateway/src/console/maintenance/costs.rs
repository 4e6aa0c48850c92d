//! A fleet's replacement costs, and the cost curves that follow from them.

use aerorel_contracts::maintenance::v1::{IntervalAdvice, ReplacementCost, SavePlanRequest};
use aerorel_maintenance_client::report;
use axum::response::Redirect;
use maud::{Markup, html};

use super::{interval, paths};
use crate::clients::Clients;
use crate::console::fleet::current_plan;
use crate::console::widgets::{self, import_link};
use crate::failure::{Failure, Result};
use crate::form::Form;
use crate::links::url;
use crate::query;
use crate::user::SignedInUser;

/// The fields of `ReplacementCost`, after its item.
const COLUMNS: [(&str, &str); 6] = [
    ("preventive_cost", "Planned replacement"),
    ("corrective_cost", "After a failure"),
    ("current_interval_hours", "Interval in use, h"),
    ("limit_hours", "Mandatory limit, h"),
    ("limit_months", "Mandatory limit, months"),
    ("hours_per_day", "Hours flown a day"),
];
/// The curves of further parts are a click away.
const UNFOLDED_CURVES: usize = 3;

pub async fn view(clients: &Clients, fleet: &str, _: &Form) -> Result<Markup> {
    let plan = current_plan(clients, fleet).await?;
    let costs = plan.settings.iter().flat_map(|settings| &settings.costs);
    let mut rows = Vec::from_iter(costs.map(|it| {
        (
            it.item.as_str(),
            [
                Some(it.preventive_cost),
                Some(it.corrective_cost),
                it.current_interval_hours,
                it.limit_hours,
                it.limit_months,
                it.hours_per_day,
            ],
        )
    }));
    for advice in &plan.intervals {
        if !rows
            .iter()
            .any(|(given, _)| given.eq_ignore_ascii_case(item(advice)))
        {
            rows.push((item(advice), [None; COLUMNS.len()]));
        }
    }
    rows.push(("", [None; COLUMNS.len()]));
    let name = |given: &str| {
        plan.intervals
            .iter()
            .find(|it| item(it) == given)
            .map(|it| &it.name)
    };
    Ok(html! {
        form.panel method="post" action=(paths::COSTS) {
            input type="hidden" name="fleet" value=(fleet);
            p { "Whole costs, in any one currency. An ATA code covers everything in it. Empty a row's figures to remove it, or " (import_link("import a file of costs", "costs")) "." }
            .sheet { table {
                thead { tr { th { "Part or ATA code" } th { "Name" } @for (_, label) in COLUMNS { th { (label) } } } }
                tbody { @for (given, values) in &rows {
                    @let subject = if given.is_empty() { "new row" } else { given };
                    tr {
                        td { input name="item" value=(given) aria-label={ "Item: " (subject) }; }
                        td { @if let Some(name) = name(given) { (name) } }
                        @for ((field, label), value) in COLUMNS.iter().zip(values) {
                            td { input type="number" step="any" min="0" name=(field) value=[value] aria-label={ (label) ": " (subject) }; }
                        }
                    }
                } }
            } }
            button.primary { "Save and recalculate" }
        }
        @if let Some(missing) = &plan.intervals_missing { (widgets::empty(&missing.reason)) }
        @for (place, advice) in plan.intervals.iter().enumerate() {
            h2 { (item(advice)) " " (advice.name) }
            p { (advice.reason) }
            @if let (Some(optimum), Some(inputs)) = (&advice.optimum, &advice.inputs) {
                details open[place < UNFOLDED_CURVES] {
                    summary { "Cost curve of " (item(advice)) }
                    (widgets::report_of(optimum, report::interval))
                    p { a href=(interval::page_of(inputs)) { "Try other costs without saving" } }
                }
            }
        }
    })
}

pub async fn save(user: SignedInUser, form: Form) -> Result<Redirect> {
    let fleet = form.text("fleet");
    let mut settings = user.clients.plan_settings(fleet).await?;
    settings.costs.clear();
    let cells = Vec::from_iter(form.values().filter(|(key, _)| *key != "fleet"));
    for row in cells.chunks(1 + COLUMNS.len()) {
        let filled = Vec::from_iter(
            row.iter()
                .map(|(key, value)| (*key, value.trim()))
                .filter(|(_, value)| !value.is_empty()),
        );
        let has = |wanted: &str| filled.iter().any(|(key, _)| *key == wanted);
        if filled.iter().all(|(key, _)| *key == "item") {
            continue;
        } else if !["item", "preventive_cost", "corrective_cost"]
            .into_iter()
            .all(has)
        {
            return Err(Failure::invalid(
                format!("the row \"{}\"", row[0].1),
                "needs an item and both costs; go back to give them",
            ));
        }
        settings
            .costs
            .push(query::typed::<ReplacementCost>(&filled)?);
    }
    let request = SavePlanRequest {
        fleet: fleet.into(),
        settings: Some(settings),
        ..Default::default()
    };
    user.clients.maintenance()?.save_plan(request).await?;
    Ok(Redirect::to(&url(paths::COSTS, &[("fleet", fleet)])))
}

fn item(advice: &IntervalAdvice) -> &str {
    if advice.part.is_empty() {
        &advice.ata
    } else {
        &advice.part
    }
}
