//! Intervals, decisions and work.

mod costs;
mod interval;
mod paths;
mod recommendations;
mod work_orders;

use aerorel_contracts::maintenance::v1::PackageTasksRequest;
use aerorel_maintenance_client::{read, report};
use axum::Router;
use axum::routing::get;
use maud::Markup;

use super::fleet::of_fleet;
use super::handler::boxed;
use super::inputs::{self, Input};
use super::section::Section;
use super::status::ServiceStatus;
use super::widgets;
use super::worksheet::{self, FileInput, Submission, Worksheet};
use crate::clients::Clients;
use crate::examples;
use crate::failure::Result;
use crate::state::Gateway;

pub const SECTION: Section = Section {
    title: "Maintenance",
    service: Some("maintenance"),
    tabs: &[
        (paths::RECOMMENDATIONS, "Recommendations"),
        (paths::COSTS, "Fleet costs"),
        (paths::INTERVAL, "Interval calculator"),
        (DUE.path, "Due lists"),
        (paths::WORK_ORDERS, "Work orders"),
    ],
};

const DUE_FILES: [FileInput; 4] = [
    FileInput {
        name: "tasks",
        label: "Tasks",
        hint: "task, cost, limit_hours, limit_cycles or limit_days, setup",
        example: examples::TASKS,
    },
    FileInput {
        name: "setups",
        label: "Set-ups (optional)",
        hint: "setup, cost, parent",
        example: examples::SETUPS,
    },
    FileInput {
        name: "tails",
        label: "Aircraft",
        hint: "tail, date, hours, cycles, hours_per_day, cycles_per_day",
        example: examples::TAILS,
    },
    FileInput {
        name: "done",
        label: "Last done",
        hint: "tail, task, date, hours, cycles",
        example: examples::DONE,
    },
];

const DUE: Worksheet = Worksheet {
    title: "Checks and due lists",
    path: paths::DUE_LISTS,
    purpose: "Packages recurring tasks into the cheapest checks that keep every limit, and lists what each aircraft needs next.",
    files: &DUE_FILES,
    inputs: &[
        Input::number("check_cost", "Cost of taking an aircraft in", "40")
            .hint("In the unit of the tasks' costs."),
        Input::number("check_days", "Days between checks", "").hint("Empty to find the cheapest."),
    ],
};

pub fn routes() -> Router<Gateway> {
    Router::new()
        .route(paths::RECOMMENDATIONS, get(boxed!(recommendations::list)))
        .route(
            paths::RECOMMENDATION,
            get(boxed!(recommendations::show)).post(boxed!(recommendations::decide)),
        )
        .route(
            paths::COSTS,
            get(of_fleet!("Costs and their curves", costs::view)).post(boxed!(costs::save)),
        )
        .route(
            paths::INTERVAL,
            get(boxed!(interval::page)).post(boxed!(interval::propose)),
        )
        .route(DUE.path, worksheet::handler!(DUE, due_lists))
        .route(
            paths::WORK_ORDERS,
            get(boxed!(work_orders::list)).post(boxed!(work_orders::open)),
        )
        .route(
            paths::WORK_ORDER,
            get(boxed!(work_orders::show)).post(boxed!(work_orders::close)),
        )
}

pub async fn status(clients: &Clients) -> Result<ServiceStatus> {
    let (orders, proposals) = futures::try_join!(
        work_orders::concerns(clients),
        recommendations::concerns(clients)
    )?;
    let watching = format!("{} open, {} to decide", orders.len(), proposals.len());
    let concerns = Vec::from_iter(orders.into_iter().chain(proposals));
    Ok(ServiceStatus {
        watching: if concerns.is_empty() {
            String::new()
        } else {
            watching
        },
        concerns,
    })
}

async fn due_lists(clients: &Clients, submission: &mut Submission) -> Result<Markup> {
    let [tasks, setups, tails, done] = &DUE_FILES;
    let setups = submission.optional(setups, read::setups).await?;
    let read_tasks = match setups {
        Some(_) => read::tasks,
        None => read::tasks_without_setups,
    };
    let request = PackageTasksRequest {
        tasks: submission.required(tasks, read_tasks).await?,
        setups: setups.unwrap_or_default(),
        tails: submission.required(tails, read::tails).await?,
        accomplishments: submission
            .optional(done, read::accomplishments)
            .await?
            .unwrap_or_default(),
        ..inputs::message(&[DUE.inputs], &submission.form)?
    };
    let programme = clients
        .maintenance()?
        .package_tasks(request)
        .await?
        .into_inner();
    Ok(widgets::report(
        &submission.report(&programme, report::packaging)?,
    ))
}
