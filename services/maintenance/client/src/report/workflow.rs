//! Recommendations and work orders, for reading.

use aerorel_charts::{Block, Link, Report, cell};
use aerorel_contracts::maintenance::v1::{Recommendation, WorkOrder};
use aerorel_reports::{DAY, MINUTE, time, time_cell};

use super::interval::{interval_blocks, interval_cell};
use super::{explained, word};

/// One recommendation, with its figures and history.
pub fn recommendation(recommendation: &Recommendation) -> Report {
    let result = recommendation.result.clone().unwrap_or_default();
    let history = recommendation.history.iter().map(|change| {
        [
            time_cell(change.time, MINUTE),
            cell::text(word(change.state().as_str_name())),
            cell::text(&change.actor),
            cell::text(&change.note),
        ]
    });
    let mut blocks = interval_blocks(&result);
    blocks.push(Block::cells(["Time, UTC", "State", "By", "Note"], history));
    let title = format!(
        "{} for {}: {}",
        recommendation.name,
        recommendation.subject,
        word(recommendation.state().as_str_name())
    );
    explained(title, blocks, &result.explanation)
}

/// A list of recommendations.
pub fn recommendations(recommendations: &[Recommendation]) -> Report {
    let row = |recommendation: &Recommendation| {
        let result = recommendation.result.clone().unwrap_or_default();
        let link = Link::Recommendation(recommendation.name.clone());
        [
            cell::text(&recommendation.name).linked(link),
            cell::text(&recommendation.subject),
            cell::text(word(recommendation.state().as_str_name())),
            interval_cell(result.interval_hours, result.binding()),
            cell::percent(result.current.map(|now| now.saving)),
            cell::percent(result.saving_against_run_to_failure),
        ]
    };
    let header = [
        "Name",
        "Subject",
        "State",
        "Interval, h",
        "Saves on current",
        "On run to failure",
    ];
    Report::new(
        "Recommendations",
        vec![Block::cells(header, recommendations.iter().map(row))],
        Vec::new(),
    )
}

/// One work order, with its items and history.
pub fn work_order(order: &WorkOrder) -> Report {
    let items = order.items.iter().map(|item| {
        [
            cell::text(&item.asset),
            cell::text(&item.part),
            if item.part.is_empty() {
                cell::absent()
            } else {
                cell::count(item.quantity.max(1))
            },
        ]
    });
    let history = order.history.iter().map(|change| {
        [
            time_cell(change.time, MINUTE),
            cell::text(&change.actor),
            cell::text(&change.note),
        ]
    });
    let due = match order.due_time {
        Some(_) => format!(" Due on {}.", time(order.due_time, DAY)),
        None => String::new(),
    };
    let blocks = vec![
        Block::Paragraph(order.title.clone()),
        Block::Paragraph(format!(
            "For {} {}.{due} Etag {}.",
            order.service, order.resource, order.etag
        )),
        Block::cells(["Asset", "Part", "Units"], items),
        Block::cells(["Time, UTC", "By", "Change"], history),
    ];
    Report::new(
        format!("{}: {}", order.name, state(order)),
        blocks,
        Vec::new(),
    )
}

/// A list of work orders.
pub fn work_orders(orders: &[WorkOrder]) -> Report {
    let row = |order: &WorkOrder| {
        [
            cell::text(&order.name),
            cell::text(state(order)),
            time_cell(order.due_time, DAY),
            cell::count(order.items.len()),
            cell::text(&order.title),
        ]
    };
    Report::new(
        "Work orders",
        vec![Block::cells(
            ["Name", "State", "Due", "Items", "Work"],
            orders.iter().map(row),
        )],
        Vec::new(),
    )
}

fn state(order: &WorkOrder) -> String {
    let mut state = word(order.state().as_str_name());
    if order.cause_cleared {
        state += ", cause gone";
    }
    state
}
