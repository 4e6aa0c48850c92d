//! Task lists, as planning documents and operators keep them.

use std::collections::HashSet;

use aerorel_checks::{Finding, Remedy};
use aerorel_contracts::maintenance::v1::Task;
use aerorel_tables::{
    BadCell, Column, Error, Holds, Likeness, Options, Read, Row, Source, Table, Unit,
};

use super::limits::{
    self, Clocks, LimitColumns, LimitField, counter_likeness, limit_likeness, months_likeness,
    unit_likeness,
};
use super::programme::{COST, SETUP, TASK, cost_or_labour, distinct};

/// The words of columns that hold no limit in months or years, and any others.
macro_rules! no_long_limit {
    ($($word:literal),*) => {
        &[
            "man", "manhour", "men", "mh", "mhr", "mhrs", "labour", "labor", "crew", "downtime", "est hours", "est hrs",
            "estimated hours", "last", "next", "remaining", "tolerance", "window", "grace", "ata", "chapter", "zone",
            "panel", "access", "skill", "rev", "revision", "quantity", "title", "applicability", $($word),*
        ]
    };
}
/// On the shorter clocks, a duration is how long the task takes.
macro_rules! no_limit {
    ($($word:literal),*) => {
        no_long_limit!["duration", "elapsed" $(, $word)*]
    };
}

#[rustfmt::skip]
const INTERVAL_WORDS: &[&str] = &[
    "interval", "int", "limit", "repeat", "frequency", "every", "per", "max", "maximum", "100 percent",
];
/// "Task hours" are labour, but "task cycles" can only be a limit.
#[rustfmt::skip]
const CLOCK_WORDS: &[&str] = &[
    "interval", "int", "limit", "repeat", "frequency", "every", "per", "max", "maximum", "100 percent", "task", "inspection",
    "calendar", "cal", "elapsed",
];
const THRESHOLD_WORDS: &[&str] = &[
    "100 percent",
    "inspection",
    "interval",
    "limit",
    "calendar",
    "cal",
];
const NO_OTHER: &str = "the tasks have no such limit";
#[rustfmt::skip]
const UNITS: Holds = Holds::Words(&[
    "fh", "hr", "hrs", "hours", "fc", "cy", "cycles", "dy", "days", "wk", "weeks", "mo", "months", "ye", "yr", "years",
]);

#[rustfmt::skip]
const LIMITS: &[LimitField] = &[
    LimitField::new(
        Column::optional("limit_hours", &[
            "interval hours", "interval fh", "limit fh", "flight hours", "fh", "interval hrs", "interval hr",
            "interval h", "limit hrs", "frequency hours", "frequency hrs", "frequency fh", "repeat hours", "repeat fh", "per fh",
        ])
        .qualified_by(INTERVAL_WORDS).known_by(counter_likeness).never(no_limit!["threshold", "thr"]).decisive(NO_OTHER),
    ).unit(Unit::FlightHours),
    LimitField::new(
        Column::optional("limit_cycles", &[
            "interval cycles", "interval fc", "limit fc", "flight cycles", "cycles", "landings", "fc", "cy", "ldgs", "flights",
            "sectors",
        ])
        .qualified_by(CLOCK_WORDS).known_by(counter_likeness).never(no_limit!["threshold", "thr"]).decisive(NO_OTHER),
    ).unit(Unit::Cycles),
    LimitField::new(
        Column::optional("limit_days", &["interval days", "calendar days", "days", "weeks"])
            .qualified_by(CLOCK_WORDS)
            .never(no_limit!["threshold", "thr", "hour", "hrs", "hr", "h", "min", "minute", "month", "mo", "mos", "mon", "mth", "year", "yr", "yrs", "y"])
            .decisive(NO_OTHER),
    ).unit(Unit::Days).calendar(),
    LimitField::new(
        Column::optional("limit_months", &["interval months", "calendar months", "months"])
            .qualified_by(CLOCK_WORDS)
            .known_by(months_likeness)
            .never(no_long_limit!["threshold", "thr", "hour", "hrs", "hr", "h", "min", "minute", "day", "dy", "d", "week", "wk", "wks", "year", "yr", "yrs", "y"])
            .decisive(NO_OTHER),
    ).unit(Unit::Months).calendar(),
    LimitField::new(
        Column::optional("limit_years", &["interval years", "calendar years", "years", "ye"])
            .qualified_by(CLOCK_WORDS)
            .never(no_long_limit!["threshold", "thr", "hour", "hrs", "hr", "h", "min", "minute", "day", "dy", "d", "week", "wk", "wks", "month", "mo", "mos", "mon", "mth"])
            .decisive(NO_OTHER),
    ).unit(Unit::Years).calendar(),
    LimitField::new(
        Column::optional("limit_calendar", &["calendar", "cal", "per calend", "calendar interval", "calendar time"])
            .qualified_by(INTERVAL_WORDS).never(no_limit!["threshold", "thr"]).decisive(NO_OTHER),
    ).units_in(&["limit_unit"]).calendar(),
    LimitField::new(
        Column::optional("limit_value", &[
            "interval value", "repeat interval", "task interval", "inspection interval", "maintenance interval",
            "100% interval", "interval 1", "limit 1",
        ])
        .or_lastly(&["interval", "limit", "frequency", "periodicity", "repeat", "every", "value"])
        .never(no_limit!["threshold", "thr"]).decisive(NO_OTHER),
    ).units_in(&["limit_unit"]),
    LimitField::new(
        Column::optional("second_limit", &["interval 2", "limit 2", "interval value 2", "second interval"])
            .known_by(limit_likeness)
            .never(no_limit!["threshold", "thr", "first", "initial", "sample", "due", "remark", "comment", "note", "description"])
            .decisive(NO_OTHER),
    ).units_in(&["second_limit_unit"]),
    LimitField::new(
        Column::optional("threshold_hours", &["threshold fh", "threshold hrs", "threshold h", "thr fh", "initial hours", "first hours"])
            .qualified_by(THRESHOLD_WORDS).never(no_limit![]).decisive(NO_OTHER),
    ).unit(Unit::FlightHours).threshold(),
    LimitField::new(
        Column::optional("threshold_cycles", &["threshold fc", "thr fc", "initial cycles", "first cycles"])
            .qualified_by(THRESHOLD_WORDS).never(no_limit![]).decisive(NO_OTHER),
    ).unit(Unit::Cycles).threshold(),
    LimitField::new(
        Column::optional("threshold_calendar", &[
            "threshold cal", "threshold days", "threshold months", "threshold years", "threshold dy", "threshold mo",
            "threshold ye", "threshold yr", "thr cal", "initial months", "first months",
        ])
        .never(no_limit![]).decisive(NO_OTHER),
    ).units_in(&["threshold_unit", "limit_unit"]).threshold().calendar(),
    LimitField::new(
        Column::optional("threshold_value", &["100% threshold", "initial interval", "initial inspection", "first inspection"])
            .or_lastly(&["threshold", "thr", "initial", "first"])
            .never(no_limit![]).decisive(NO_OTHER),
    ).units_in(&["threshold_unit", "limit_unit"]).threshold(),
];
#[rustfmt::skip]
const COLUMNS: &[Column] = &[
    TASK,
    COST.decisive("every task costs 1"),
    Column::optional("limit_unit", &[
        "interval unit", "interval units", "interval uom", "calendar unit", "cal unit", "frequency unit", "unit", "units", "uom",
        "unit 1", "interval unit 1",
    ])
    .holding(UNITS).known_by(unit_likeness).never(&["threshold", "thr", "initial", "first", "tolerance", "2"]).incidental(),
    Column::optional("second_limit_unit", &["unit 2", "interval unit 2", "interval 2 unit", "uom 2"]).holding(UNITS).incidental(),
    Column::optional("threshold_unit", &["threshold units", "threshold uom", "thr unit", "initial unit"])
        .holding(UNITS)
        .known_by(|values| unit_likeness(values).min(Likeness::Possible))
        .never(&["tolerance"])
        .decisive("a threshold without a unit has that of the row's limit"),
];

/// Reads tasks with their limits and thresholds, their costs, and the set-ups that they need.
pub fn tasks(source: Source, options: &Options) -> Result<Read<Vec<Task>>, Error> {
    read(source, options, SETUP.decisive("no task needs a set-up"))
}

/// [`tasks`], for a programme that has no list of set-ups. Columns of access panels are then left unread.
pub fn tasks_without_setups(source: Source, options: &Options) -> Result<Read<Vec<Task>>, Error> {
    read(
        source,
        options,
        Column::optional("setup", &[])
            .holding(Holds::Text)
            .incidental(),
    )
}

fn read(source: Source, options: &Options, setup: Column) -> Result<Read<Vec<Task>>, Error> {
    let fields = limits::with_extra_fields(LIMITS, no_limit![], options);
    let layout = limits::layout(&[COLUMNS, &[setup]].concat(), &fields);
    let table = Table::read(source, &[&layout], options)?.giving("tasks");
    let columns = LimitColumns::new(&table, &fields, options);
    if columns.is_empty() {
        let message = format!(
            "no column gives a limit; the unread headings are {}",
            table.unread_headings().join(", ")
        );
        let remedy = Remedy::MapColumn {
            field: "limit_hours".into(),
            heading: String::new(),
        };
        return Err(table.refuse(
            Finding::doubt("missing_column", message)
                .about("limit_hours")
                .remedy(remedy),
        ));
    }
    if columns.interval_count() > 1 {
        check_hours_are_flown(&table)?;
    }
    let (usual_cost, mut seen) = (
        median(&table, |row| cost_or_labour(row, "cost")),
        HashSet::new(),
    );
    let mut read = table.collect(|row| {
        let name = row.need_name("task")?;
        let limits = columns.read(&row, &name)?;
        for unit_field in ["limit_unit", "second_limit_unit", "threshold_unit"] {
            columns.check_unit_is_used(&row, unit_field, &limits)?;
        }
        let (interval, threshold) = (limits.interval, limits.threshold);
        if interval == Clocks::default() && threshold == Clocks::default() {
            return Err(row.bad(
                "task",
                "needs a limit in hours, cycles or calendar time, above zero",
            ));
        }
        Ok(Task {
            cost: cost(&table, &row, usual_cost)?,
            task: distinct(&row, "task", &mut seen)?,
            limit_hours: interval.hours,
            limit_cycles: interval.cycles,
            limit_days: interval.days,
            limit_months: interval.months,
            threshold_hours: threshold.hours,
            threshold_cycles: threshold.cycles,
            threshold_days: threshold.days,
            threshold_months: threshold.months,
            setup: row.name("setup"),
        })
    })?;
    if let Some(task) = repeated_task(&table) {
        let message =
            format!("{task} stands in several rows, and leaving one out could lose a limit");
        let remedy = Remedy::advice("Put all its limits in one row.");
        return Err(table.refuse(
            Finding::doubt("task_repeated", message)
                .about(task)
                .remedy(remedy),
        ));
    }
    if usual_cost.is_none() {
        let message =
            "the tasks have no costs, so every cost, that of a check too, is counted in tasks";
        table.note(Finding::assumption("costs_in_tasks", message));
        read.warnings = table.warnings();
    }
    Ok(read)
}

/// Beside other limits, a few plain "Hours" are more likely the labour.
fn check_hours_are_flown(table: &Table) -> Result<(), Error> {
    const MAX_LABOUR_HOURS: f64 = 20.0;
    let heading = table.heading("limit_hours").unwrap_or("");
    let are_few = |hours: f64| hours > 0.0 && hours <= MAX_LABOUR_HOURS;
    if !["hours", "hrs"].contains(&heading.to_lowercase().as_str())
        || table.is_mapped("limit_hours")
        || !median(table, |row| row.hours("limit_hours")).is_some_and(are_few)
    {
        return Ok(());
    }
    let message = format!(
        "the column \"{heading}\" has so few hours that they may be labour; read it as cost, or as limit_hours if they are flown"
    );
    let remedy = Remedy::MapColumn {
        field: "cost".into(),
        heading: heading.into(),
    };
    let finding = Finding::doubt("hours_unclear", message).about(heading);
    Err(table.refuse(finding.remedy(remedy)))
}

/// A repeat is a bad row, but one that must not be skipped.
fn repeated_task(table: &Table) -> Option<String> {
    let mut seen = HashSet::new();
    let mut names = table.rows().map(|row| row.name("task"));
    names.find(|name| !name.is_empty() && !seen.insert(name.clone()))
}

fn median(table: &Table, read: fn(&Row) -> Result<Option<f64>, BadCell>) -> Option<f64> {
    let mut values: Vec<f64> = table.rows().filter_map(|row| read(&row).ok()?).collect();
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied()
}

fn cost(table: &Table, row: &Row, usual: Option<f64>) -> Result<f64, BadCell> {
    match (cost_or_labour(row, "cost")?, usual) {
        (Some(cost), _) => Ok(cost),
        (None, Some(usual)) => {
            let task = row.name("task");
            let message =
                format!("{task} has no cost, and is given the median of the others, {usual}");
            table.note(Finding::assumption("cost_assumed", message).about(task));
            Ok(usual)
        }
        (None, None) if row.text("cost").is_empty() => Ok(1.0),
        (None, None) => row.need("cost", cost_or_labour),
    }
}
