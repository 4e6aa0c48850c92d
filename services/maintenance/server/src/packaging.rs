//! A request to package tasks and its answer, to and from the model.

use aerorel_checks::{Hours, Invalid, Within};
use aerorel_contracts::common::v1::{Exactness, Explanation};
use aerorel_contracts::maintenance::v1::{
    self as wire, LimitClock, PackageTasksRequest, PackageTasksResponse,
};
use aerorel_contracts::time::{from_timestamp, to_timestamp};
use aerorel_maintenance_model::packaging::{Clock, Clocks};
use aerorel_maintenance_model::schedule::{
    Accomplishment, DueTask, Package, Schedule, ScheduleInput, SetupRow, TIME_OUT_OF_RANGE, Tail,
    TaskRow, check_counts, schedule,
};
use aerorel_runtime::{Cancel, Result};
use chrono::{DateTime, Utc};
use prost_types::Timestamp;

const METHOD: &str = "The cheapest programme in whole days in which each task and set-up comes round at a multiple of the interval above it.";

pub fn package(request: &PackageTasksRequest, cancel: &Cancel) -> Result<PackageTasksResponse> {
    let schedule = schedule(&input(request)?, cancel.flag())?;
    Ok(response(request, schedule))
}

fn input(request: &PackageTasksRequest) -> Result<ScheduleInput<'_>, Invalid> {
    let records = request.accomplishments.len();
    check_counts(
        request.tasks.len(),
        request.setups.len(),
        request.tails.len(),
        records,
    )?;
    let mut input = ScheduleInput {
        tasks: request.tasks.iter().map(task).collect(),
        setups: request.setups.iter().map(setup).collect(),
        tails: Vec::new(),
        accomplishments: Vec::with_capacity(records),
        check_cost: request.check_cost,
        check_days: request.check_days,
        hours_per_day: request.hours_per_day,
        cycles_per_day: request.cycles_per_day,
    };
    for (index, sent) in request.tails.iter().enumerate() {
        input
            .tails
            .push(tail(sent).within(format_args!("tails[{index}]"))?);
    }
    for (index, sent) in request.accomplishments.iter().enumerate() {
        let done = accomplishment(sent).within(format_args!("accomplishments[{index}]"))?;
        input.accomplishments.push(done);
    }
    Ok(input)
}

fn task(task: &wire::Task) -> TaskRow<'_> {
    TaskRow {
        name: &task.task,
        interval: Clocks {
            hours: task.limit_hours,
            cycles: task.limit_cycles,
            days: task.limit_days,
        },
        interval_months: task.limit_months,
        threshold: Clocks {
            hours: task.threshold_hours,
            cycles: task.threshold_cycles,
            days: task.threshold_days,
        },
        threshold_months: task.threshold_months,
        cost: task.cost,
        setup: optional_name(&task.setup),
    }
}

fn setup(setup: &wire::Setup) -> SetupRow<'_> {
    SetupRow {
        name: &setup.setup,
        cost: setup.cost,
        parent: optional_name(&setup.parent),
    }
}

fn tail(tail: &wire::Tail) -> Result<Tail<'_>, Invalid> {
    Ok(Tail {
        name: &tail.tail,
        time: time("time", tail.time)?.ok_or_else(|| Invalid::new("time", TIME_OUT_OF_RANGE))?,
        in_service: time("in_service_time", tail.in_service_time)?,
        hours: hours(tail.hours)?,
        cycles: tail.cycles,
        hours_per_day: tail.hours_per_day,
        cycles_per_day: tail.cycles_per_day,
    })
}

fn accomplishment(done: &wire::Accomplishment) -> Result<Accomplishment<'_>, Invalid> {
    Ok(Accomplishment {
        tail: &done.tail,
        task: &done.task,
        time: time("time", done.time)?,
        hours: hours(done.hours)?,
        cycles: done.cycles,
    })
}

fn optional_name(name: &str) -> Option<&str> {
    if name.is_empty() { None } else { Some(name) }
}

fn hours(hours: Option<f64>) -> Result<Option<Hours>, Invalid> {
    hours.map(|hours| Hours::new("hours", hours)).transpose()
}

fn time(field: &str, stamp: Option<Timestamp>) -> Result<Option<DateTime<Utc>>, Invalid> {
    let checked =
        |stamp| from_timestamp(&stamp).ok_or_else(|| Invalid::new(field, TIME_OUT_OF_RANGE));
    stamp.map(checked).transpose()
}

fn response(request: &PackageTasksRequest, schedule: Schedule) -> PackageTasksResponse {
    let explanation = Explanation {
        method: METHOD.into(),
        exactness: Exactness::Exact.into(),
        ..Explanation::default()
    };
    let mut response = PackageTasksResponse {
        check_days: schedule.check_days,
        cost_per_year: schedule.cost_per_year,
        lower_bound_per_year: schedule.lower_bound_per_year,
        gap: schedule.gap,
        separate_cost_per_year: schedule.separate_cost_per_year,
        packages: schedule.packages.iter().map(wire_package).collect(),
        explanation: Some(explanation.with_findings(schedule.findings)),
        ..PackageTasksResponse::default()
    };
    for (sent, task) in request.tasks.iter().zip(schedule.tasks) {
        response.tasks.push(wire::PackagedTask {
            task: sent.task.clone(),
            interval_days: task.interval_days,
            allowed_days: task.allowed_days,
            clock: limit_clock(task.clock).into(),
        });
    }
    for (sent, days) in request.setups.iter().zip(schedule.setup_days) {
        if let Some(interval_days) = days {
            let setup = sent.setup.clone();
            response.setups.push(wire::PackagedSetup {
                setup,
                interval_days,
            });
        }
    }
    for (sent, list) in request.tails.iter().zip(schedule.due_lists) {
        response.due_lists.push(wire::DueList {
            tail: sent.tail.clone(),
            tasks: list.iter().map(|task| due_task(request, task)).collect(),
        });
    }
    response
}

fn wire_package(package: &Package) -> wire::Package {
    wire::Package {
        multiple: package.multiple,
        interval_days: package.interval_days,
        interval_hours: package.interval_hours,
        interval_cycles: package.interval_cycles,
        tasks: package.tasks,
        cost: package.cost,
    }
}

fn due_task(request: &PackageTasksRequest, task: &DueTask) -> wire::DueTask {
    let (due_time, clock) = task.due.unzip();
    wire::DueTask {
        task: request.tasks[task.task].task.clone(),
        planned_time: Some(to_timestamp(task.planned)),
        due_time: due_time.map(to_timestamp),
        clock: clock.map_or(LimitClock::Unspecified, limit_clock).into(),
        overdue: task.is_overdue,
        due_hours: task.due_hours,
        due_cycles: task.due_cycles,
    }
}

fn limit_clock(clock: Clock) -> LimitClock {
    match clock {
        Clock::Hours => LimitClock::Hours,
        Clock::Cycles => LimitClock::Cycles,
        Clock::Days => LimitClock::Days,
    }
}
