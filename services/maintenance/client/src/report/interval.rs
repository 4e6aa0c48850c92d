//! An interval, for reading.

use aerorel_charts::format::{number, percent, range};
use aerorel_charts::{Block, Cell, Chart, Report, Series, Table, cell};
use aerorel_contracts::common::v1::Bounds;
use aerorel_contracts::maintenance::v1::{
    Binding, IntervalUncertainty, Objective, OptimiseIntervalResponse, Policy,
};

use super::explained;

/// The report of `maintenance interval`.
pub fn interval(optimum: &OptimiseIntervalResponse) -> Report {
    explained(
        "Maintenance interval",
        interval_blocks(optimum),
        &optimum.explanation,
    )
}

pub(super) fn interval_blocks(optimum: &OptimiseIntervalResponse) -> Vec<Block> {
    let mut sentences = vec![answer(optimum)];
    if let Some(near) = optimum.near_optimal_hours {
        sentences.push(format!(
            "Any interval of {} h is within 1 % of it.",
            near_range(near).text()
        ));
    }
    sentences.extend(optimum.uncertainty.map(uncertainty));
    vec![
        Block::Paragraph(sentences.join(" ")),
        policies(optimum),
        cost_curve("The effect of the interval", "hours", optimum),
    ]
}

/// The recommended interval beside its alternatives.
fn policies(optimum: &OptimiseIntervalResponse) -> Block {
    let is_costed = optimum.cost_per_hour > 0.0;
    let mut rows = Vec::new();
    let mut add = |name: Cell, hours: Option<f64>, cost: f64, reliability, availability| {
        rows.push(vec![
            name,
            interval_cell(hours, optimum.binding()),
            if is_costed {
                cell::number(cost)
            } else {
                cell::absent()
            },
            fine_percent(reliability),
            fine_percent(availability),
        ]);
    };
    let best = optimum.interval_hours;
    if best.is_some() {
        add(
            cell::text("Recommended"),
            best,
            optimum.cost_per_hour,
            optimum.reliability,
            optimum.availability,
        );
    }
    if let Some(cost) = optimum.simulated_cost_per_hour {
        let error = cell::optional(optimum.simulated_standard_error);
        let name = cell::text(format!("  by simulation, standard error {}", error.text()));
        add(name.with("standard error", error), best, cost, None, None);
    }
    if let Some(now) = optimum.current {
        add(
            cell::text("Current"),
            Some(now.interval_hours),
            now.cost_per_hour,
            Some(now.reliability),
            now.availability,
        );
    }
    if let Some(cost) = optimum.run_to_failure_cost_per_hour {
        if best.is_none() {
            add(
                cell::text("Run to failure"),
                None,
                cost,
                None,
                optimum.availability,
            );
        } else if cost > 0.0 {
            add(cell::text("Run to failure"), None, cost, None, None);
        }
    }
    if let Some(point) = optimum.shortcut {
        let name = "The published shortcut (not recommended)";
        add(cell::text(name), Some(point.x), point.y, None, None);
    }
    let mut headings =
        Vec::from(["Policy", "Interval, h", "Cost per hour", "Reliability"].map(String::from));
    if optimum.availability.is_some() {
        headings.push("Availability".into());
    }
    Block::Cells(Table::new(headings, rows))
}

pub(super) fn cost_curve(title: &str, hours: &str, optimum: &OptimiseIntervalResponse) -> Block {
    let is_cost = optimum.objective() != Objective::Availability;
    let loss = |cost: f64, availability: Option<f64>| {
        if is_cost {
            cost
        } else {
            1.0 - availability.unwrap_or(1.0)
        }
    };
    let level = |cost: f64| optimum.curve.iter().map(move |point| (point.x, cost));
    let mut series = vec![Series::line(
        "Scheduled maintenance",
        optimum.curve.iter().map(|point| (point.x, point.y)),
    )];
    // A hidden failure left for ever costs so much that it would flatten the curve.
    if let Some(cost) = optimum.run_to_failure_cost_per_hour
        && is_cost
        && optimum.policy() != Policy::FailureFinding
    {
        series.push(Series::line("Run to failure", level(cost)));
    }
    if let Some(best) = optimum.interval_hours {
        let name = format!("Recommended, {} h", interval_text(best, optimum.binding()));
        let loss = loss(optimum.cost_per_hour, optimum.availability);
        series.push(Series::points(name, [(best, loss)]));
    }
    if let Some(now) = optimum.current {
        let name = format!("Current, {} h", number(now.interval_hours));
        let loss = loss(now.cost_per_hour, now.availability);
        series.push(Series::points(name, [(now.interval_hours, loss)]));
    }
    Block::Chart(Chart::lines(
        title,
        &format!("Interval, {hours}"),
        if is_cost {
            "Cost per hour"
        } else {
            "Unavailability"
        },
        &series,
    ))
}

fn answer(optimum: &OptimiseIntervalResponse) -> String {
    let action = match optimum.policy() {
        Policy::Age | Policy::Unspecified => "Replace at",
        Policy::Block | Policy::MinimalRepair | Policy::ImperfectRepair => "Replace every",
        Policy::FailureFinding => "Test every",
        Policy::DelayTime => "Inspect every",
    };
    let binding = match optimum.binding() {
        Binding::Limit => ", the mandatory limit",
        Binding::Reliability => ", the longest that meets the reliability floor",
        Binding::Horizon | Binding::Unspecified => "",
    };
    let mut answer = match optimum.interval_hours {
        Some(hours) => format!(
            "{action} {} h{binding}.",
            interval_text(hours, optimum.binding())
        ),
        None => "Run to failure: no interval is better.".into(),
    };
    let measure = if optimum.objective() == Objective::Availability {
        "downtime"
    } else {
        "cost"
    };
    let mut savings = Vec::new();
    if let Some(now) = optimum.current {
        savings.push((now.saving, "at the current interval"));
    }
    if let Some(saving) = optimum.saving_against_run_to_failure
        && optimum.interval_hours.is_some()
    {
        savings.push((saving, "running to failure"));
    }
    for (saving, other) in savings {
        answer += &format!(
            " That is {} {} {measure} than {other}.",
            percent(saving.abs()),
            if saving < 0.0 { "more" } else { "less" }
        );
    }
    answer
}

/// An interval at a constraint is rounded down, since the nearest round figure may break it.
pub(super) fn interval_text(hours: f64, binding: Binding) -> String {
    let unit = 10f64.powf((hours.log10().floor() - 3.0).min(0.0));
    number(if binding == Binding::Unspecified {
        hours
    } else {
        (hours / unit * (1.0 + 1e-12)).floor() * unit
    })
}

/// Shown as [`interval_text`]. The value is not rounded.
pub(super) fn interval_cell(hours: Option<f64>, binding: Binding) -> Cell {
    cell::formatted(hours, |hours| interval_text(hours, binding)).unit("h")
}

/// Its upper end may be a constraint.
pub(super) fn near_range(near: Bounds) -> Cell {
    let ends = cell::range(near.lower, near.upper).unit("h");
    let Some(upper) = near.upper else {
        return ends;
    };
    ends.shown(format!(
        "{} to {}",
        number(near.lower),
        interval_text(upper, Binding::Limit)
    ))
}

fn uncertainty(uncertainty: IntervalUncertainty) -> String {
    let best = match (uncertainty.shortest_hours, uncertainty.longest_hours) {
        (None, _) => "is always to run to failure".into(),
        (Some(shortest), None) => format!("goes from {} h to running to failure", number(shortest)),
        (Some(shortest), longest) => format!("is {} h", range(shortest, longest)),
    };
    format!(
        "Within the bounds of the fit the best choice {best}, and would save at most {} more.",
        percent(uncertainty.regret)
    )
}

/// Keeps two digits of the shortfall from certainty, which is what a floor of 0.9999 is about.
fn fine_percent(share: Option<f64>) -> Cell {
    let Some(share) = share else {
        return cell::absent();
    };
    let decimals = (-(1.0 - share).log10().floor() - 1.0).clamp(1.0, 8.0) as usize;
    cell::fixed_percent(share, decimals)
}
