//! The monthly reliability report.

use aerorel_charts::{Block, Cell, Chart, Link, Report, Series, cell};
use aerorel_contracts::fleet::v1::*;
use aerorel_reports::{DAY, MONTH, bounds_cell, explained, time_cell};

use super::{level, month, unit};

/// Longer tables continue in the page, folded away.
const SHOWN_ROWS: usize = 15;
const MAX_ALERT_CHARTS: usize = 12;
const PER_THOUSAND_HOURS: &str = "per 1,000 h";
const MEASURES: [(&str, &str); 5] = [
    ("defects", "Defects"),
    ("pilot-reports", "Pilot reports"),
    ("maintenance-reports", "Maintenance reports"),
    ("delays", "Delays and cancellations"),
    ("removals", "Unscheduled removals"),
];

/// The report of `fleet report`.
pub fn monthly(report: &ReportReliabilityResponse) -> Report {
    let mut blocks: Vec<Block> = basis(report).map(Block::Paragraph).into();
    blocks.extend([Block::Heading("Alerts".into()), alert_list(&report.alerts)]);
    let on_alert = report
        .series
        .iter()
        .filter(|series| series.months.last().is_some_and(|rates| rates.alert));
    blocks.extend(
        on_alert
            .take(MAX_ALERT_CHARTS)
            .map(|series| history_chart(report, series)),
    );

    let of_fleet: Vec<&RateSeries> = report
        .series
        .iter()
        .filter(|series| series.scope() == Scope::Fleet)
        .collect();
    let rolling: Vec<Series> = of_fleet
        .iter()
        .map(|series| {
            line(measure(series), series, |rates| {
                per_thousand(rates.three_months)
            })
        })
        .collect();
    blocks.extend([
        Block::Heading("The fleet".into()),
        utilisation(report),
        rates("Measure", &of_fleet),
        chart(report, "Three-month rates", &rolling),
    ]);
    for (scope, heading, column) in [
        (Scope::Chapter, "Chapters", "Chapter"),
        (Scope::Tail, "Aircraft", "Tail"),
        (Scope::Part, "Parts", "Part"),
    ] {
        blocks.extend(breakdown(report, scope, heading, column));
    }
    blocks.extend(components(&report.components));
    blocks.extend(rogues(&report.rogue_units));
    blocks.extend(repeats(&report.repeat_defects));
    explained(title(report), blocks, &report.explanation)
}

pub(crate) fn title(report: &ReportReliabilityResponse) -> String {
    let fleet = if report.fleet.is_empty() {
        String::new()
    } else {
        format!(" of {}", report.fleet)
    };
    format!(
        "Reliability report{fleet} for {}",
        month(report.months.last().and_then(|last| last.start_time))
    )
}

/// What the rates and the alerts rest on.
pub(crate) fn basis(report: &ReportReliabilityResponse) -> [String; 2] {
    [
        format!(
            "Rates are per 1,000 {} unless marked.",
            unit(report.clock())
        ),
        report
            .alert_policy
            .as_ref()
            .map(policy_text)
            .unwrap_or_default(),
    ]
}

pub(super) fn policy_text(policy: &AlertPolicy) -> String {
    let level = match policy.method() {
        AlertMethod::Unspecified | AlertMethod::Poisson => format!(
            "the exact Poisson limit at a risk of {}",
            policy.threshold()
        ),
        AlertMethod::Deviations => format!(
            "the mean monthly rate plus {} standard deviations",
            policy.threshold()
        ),
        AlertMethod::Multiple => format!("{} times the mean rate", policy.threshold()),
    };
    let baseline = policy.baseline_start.map_or("before it".into(), |start| {
        format!("from {}", month(Some(start)))
    });
    format!(
        "An alert is raised when a {}-month rate passes {level}, on a baseline of the {} months {baseline}. Watched: each chapter's {}, and each part.",
        policy.window_months,
        policy.baseline_months,
        policy.measures.join(", ")
    )
}

pub(super) fn alert_list(alerts: &[Alert]) -> Block {
    if alerts.is_empty() {
        return Block::Paragraph("No alert is raised.".into());
    }
    Block::Actions(
        alerts
            .iter()
            .map(|alert| format!("{} Raised in {}.", alert.summary, month(alert.since_month)))
            .collect(),
    )
}

fn measure(series: &RateSeries) -> &str {
    MEASURES
        .iter()
        .find(|(name, _)| *name == series.measure)
        .map_or(&series.measure, |(_, title)| title)
}

fn name(series: &RateSeries) -> String {
    match series.scope() {
        Scope::Fleet => measure(series).into(),
        _ => format!("{} {}", series.key, series.title).trim_end().into(),
    }
}

fn per_thousand(rate: Option<Rate>) -> Option<f64> {
    rate?.per_thousand_hours
}

fn latest(series: &RateSeries) -> MonthlyRates {
    series.months.last().copied().unwrap_or_default()
}

fn line(name: &str, series: &RateSeries, value: impl Fn(&MonthlyRates) -> Option<f64>) -> Series {
    Series::line(
        name,
        (0..)
            .zip(&series.months)
            .filter_map(|(index, rates)| Some((f64::from(index), value(rates)?))),
    )
}

fn chart(report: &ReportReliabilityResponse, title: &str, series: &[Series]) -> Block {
    let tick = |index: f64| match report.months.get(index as usize) {
        Some(period) if index.fract() == 0.0 => month(period.start_time),
        _ => String::new(),
    };
    Block::Chart(Chart::labelled_lines(
        title,
        "Month",
        "Per 1,000 h",
        series,
        tick,
    ))
}

fn history_chart(report: &ReportReliabilityResponse, series: &RateSeries) -> Block {
    let lines = [
        line("Three months", series, |rates| {
            per_thousand(rates.three_months)
        }),
        line("Alert level", series, |rates| rates.alert_level),
        line("Month", series, |rates| per_thousand(rates.month)),
        line("Twelve months", series, |rates| {
            per_thousand(rates.twelve_months)
        }),
    ];
    chart(
        report,
        &format!("{}: {}", name(series), measure(series).to_lowercase()),
        &lines,
    )
}

fn utilisation(report: &ReportReliabilityResponse) -> Block {
    let count = |count: Option<u32>| cell::optional(count.map(f64::from));
    let rows = report.months.iter().map(|period| {
        [
            time_cell(period.start_time, MONTH),
            cell::hours(period.hours),
            cell::optional(period.cycles),
            count(period.delays),
            count(period.cancellations),
            cell::fixed_percent(period.dispatch_reliability, 2),
        ]
    });
    Block::cells(
        [
            "Month",
            "Hours",
            "Cycles",
            "Delays",
            "Cancellations",
            "Dispatch reliability",
        ],
        rows,
    )
}

fn rates(column: &str, series: &[&RateSeries]) -> Block {
    let rows = series.iter().map(|series| rates_row(series));
    Block::cells(
        [
            column,
            "Count",
            "Month",
            "3 months",
            "12 months",
            "3 months, per 100 cycles",
            "Alert level",
        ],
        rows,
    )
}

fn rates_row(series: &RateSeries) -> [Cell; 7] {
    let name = cell::text(name(series));
    let key = series.key.clone();
    let name = match series.scope() {
        Scope::Chapter => name.linked(Link::Chapter(key)),
        Scope::Tail => name.linked(Link::Aircraft(key)),
        Scope::Part => name.linked(Link::Part(key)),
        Scope::Fleet | Scope::Unspecified => name,
    };
    let rates = latest(series);
    let mut alert_level = cell::optional(rates.alert_level);
    if rates.alert {
        let text = format!("{} ALERT", alert_level.text());
        alert_level = alert_level.with_note("ALERT").shown(text);
    }
    [
        name,
        cell::optional(rates.month.map(|rate| rate.count.into())),
        cell::optional(per_thousand(rates.month)).unit(PER_THOUSAND_HOURS),
        cell::optional(per_thousand(rates.three_months)).unit(PER_THOUSAND_HOURS),
        cell::optional(per_thousand(rates.twelve_months)).unit(PER_THOUSAND_HOURS),
        cell::optional(rates.three_months.and_then(|rate| rate.per_hundred_cycles)),
        alert_level.unit(PER_THOUSAND_HOURS),
    ]
}

/// The first measure's worst rows, with the rest folded away.
fn breakdown(
    report: &ReportReliabilityResponse,
    scope: Scope,
    heading: &str,
    column: &str,
) -> Vec<Block> {
    let mut blocks = Vec::new();
    for (measure, title) in MEASURES {
        let mut series: Vec<&RateSeries> = report
            .series
            .iter()
            .filter(|series| series.scope() == scope && series.measure == measure)
            .collect();
        let weight = |series: &RateSeries| {
            let rates = latest(series);
            let rate = rates.three_months.or(rates.month).unwrap_or_default();
            (
                rates.alert,
                rate.per_thousand_hours.unwrap_or(0.0),
                rate.count,
            )
        };
        series.sort_by(|a, b| {
            weight(b)
                .partial_cmp(&weight(a))
                .unwrap_or(std::cmp::Ordering::Equal)
        });
        if blocks.is_empty() {
            blocks = section(
                &format!("{heading}: {}", title.to_lowercase()),
                &series,
                |series| rates(column, series),
            );
        } else if !series.is_empty() {
            blocks.push(Block::Details(title.into(), vec![rates(column, &series)]));
        }
    }
    blocks
}

fn section<T>(heading: &str, items: &[T], table: impl Fn(&[T]) -> Block) -> Vec<Block> {
    match items {
        [] => Vec::new(),
        _ => vec![
            Block::Heading(heading.into()),
            table(items).folded(SHOWN_ROWS),
        ],
    }
}

fn components(parts: &[ComponentReliability]) -> Vec<Block> {
    section("Components over twelve months", parts, |parts| {
        let rows = parts.iter().map(|part| {
            let per_aircraft = match part.units_per_aircraft {
                Some(units) => cell::number(units),
                None => cell::count(1).with_note("assumed").shown("1, assumed"),
            };
            [
                cell::text(format!("{} {}", part.part, part.name))
                    .linked(Link::Part(part.part.clone())),
                per_aircraft,
                cell::count(part.scheduled_removals),
                cell::count(part.unscheduled_removals),
                cell::percent(part.no_fault_found_rate),
                cell::hours(part.mtbur_hours),
                bounds_cell(part.mtbur_bounds).unit("h"),
                cell::hours(part.mtbf_hours),
            ]
        });
        let level = level(parts.first().and_then(|part| part.mtbur_bounds));
        Block::cells(
            [
                "Part",
                "Per aircraft",
                "Scheduled",
                "Unscheduled",
                "No fault found",
                "MTBUR, h",
                &level,
                "MTBF, h",
            ],
            rows,
        )
    })
}

fn rogues(units: &[RogueUnit]) -> Vec<Block> {
    section("Rogue units", units, |units| {
        let rows = units.iter().map(|unit| {
            let counts = format!("{} ({} no fault found)", unit.removals, unit.no_fault_found);
            let removals = cell::count(unit.removals)
                .with("no fault found", cell::count(unit.no_fault_found))
                .shown(counts);
            [
                cell::text(&unit.part).linked(Link::Part(unit.part.clone())),
                cell::text(&unit.serial_number),
                removals,
                cell::hours(unit.mean_hours),
                cell::hours(unit.part_mean_hours),
                time_cell(unit.last_time, DAY),
            ]
        });
        Block::cells(
            [
                "Part",
                "Serial number",
                "Removals in a row",
                "Mean hours",
                "The part's mean",
                "Last",
            ],
            rows,
        )
    })
}

fn repeats(repeats: &[RepeatDefect]) -> Vec<Block> {
    section("Repeat defects", repeats, |repeats| {
        let rows = repeats.iter().map(|each| {
            [
                cell::text(&each.tail).linked(Link::Aircraft(each.tail.clone())),
                cell::text(&each.ata),
                cell::count(each.defects),
                time_cell(each.first_time, DAY),
                time_cell(each.last_time, DAY),
            ]
        });
        Block::cells(["Tail", "ATA", "Defects", "First", "Last"], rows)
    })
}
