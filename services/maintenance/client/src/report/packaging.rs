//! A programme of checks and its due lists, for reading.

use aerorel_charts::format::{number, percent};
use aerorel_charts::{Bar, Block, Cell, Chart, Report, cell};
use aerorel_contracts::maintenance::v1::{DueTask, Package, PackageTasksResponse, PackagedTask};
use aerorel_reports::{DAY, time_cell};

use super::{explained, word};

const SHOWN_ROWS: usize = 20;
const SHOWN_DUE: usize = 10;

/// The report of `maintenance package`.
pub fn packaging(programme: &PackageTasksResponse) -> Report {
    let mut blocks = vec![Block::Paragraph(format!(
        "A check every {} days costs {} a year for each aircraft. That is {} above a bound that no schedule can beat, and doing each task alone would cost {}.",
        programme.check_days,
        number(programme.cost_per_year),
        percent(programme.gap),
        number(programme.separate_cost_per_year),
    ))];
    let bar = |(label, value): (&str, f64)| Bar {
        label: label.into(),
        value,
        range: None,
        note: number(value),
    };
    let costs = [
        ("Each task alone", programme.separate_cost_per_year),
        ("This programme", programme.cost_per_year),
        ("Lower bound", programme.lower_bound_per_year),
    ];
    blocks.push(Block::Chart(Chart::bars(
        "Cost of a year",
        "Cost",
        &costs.map(bar),
    )));
    let package = |it: &Package| {
        [
            cell::count(it.multiple),
            cell::count(it.interval_days),
            cell::hours(it.interval_hours),
            cell::optional(it.interval_cycles),
            cell::count(it.tasks),
            cell::number(it.cost),
        ]
    };
    blocks.push(
        Block::cells(
            [
                "Every n checks",
                "Days",
                "Hours",
                "Cycles",
                "Tasks",
                "Their cost",
            ],
            programme.packages.iter().map(package),
        )
        .folded(SHOWN_ROWS),
    );
    let task = |task: &PackagedTask| {
        let used = cell::percent(f64::from(task.interval_days) / task.allowed_days);
        [
            cell::text(&task.task),
            cell::count(task.interval_days),
            cell::number(task.allowed_days),
            used,
            cell::text(word(task.clock().as_str_name())),
        ]
    };
    blocks.push(
        Block::cells(
            [
                "Task",
                "Every, days",
                "Allowed, days",
                "Limit used",
                "First limit",
            ],
            programme.tasks.iter().map(task),
        )
        .folded(SHOWN_ROWS),
    );
    if !programme.setups.is_empty() {
        let rows = programme
            .setups
            .iter()
            .map(|setup| [cell::text(&setup.setup), cell::count(setup.interval_days)]);
        blocks.push(Block::cells(["Set-up", "Every, days"], rows).folded(SHOWN_ROWS));
    }
    for list in &programme.due_lists {
        blocks.push(Block::Heading(format!("Due on {}", list.tail)));
        let pressing = list.tasks.iter().filter(|task| task.overdue).count();
        blocks.push(
            Block::cells(
                ["Task", "Planned", "Due", "At hours", "At cycles", "Why"],
                list.tasks.iter().map(due),
            )
            .folded(SHOWN_DUE + pressing),
        );
    }
    explained("Checks", blocks, &programme.explanation)
}

fn due(task: &DueTask) -> [Cell; 6] {
    let clock = word(task.clock().as_str_name());
    let why = match task.due_time {
        None => "no record".into(),
        Some(_) if task.overdue => format!("OVERDUE by {clock}"),
        Some(_) => clock,
    };
    let counter = |due: Option<f64>| cell::formatted(due, |due| number(due.floor()));
    [
        cell::text(&task.task),
        time_cell(task.planned_time, DAY),
        time_cell(task.due_time, DAY),
        counter(task.due_hours).unit("h"),
        counter(task.due_cycles),
        cell::text(why),
    ]
}
