//! The monthly reliability report.

use aerorel_charts::format::{number, optional, percent};
use aerorel_charts::{Block, Chart, Report, Series};
use aerorel_contracts::fleet::v1::*;
use aerorel_reports::explained;

use super::{bounds, day, level, month, unit};

/// Longer tables continue in the page, folded away.
const SHOWN_ROWS: usize = 15;
const MAX_ALERT_CHARTS: usize = 12;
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
            .map(|series| course(report, series)),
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
        flying(report),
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
    let tick = |index: f64| {
        report
            .months
            .get(index as usize)
            .filter(|_| index.fract() == 0.0)
            .map_or(String::new(), |flown| month(flown.start_time))
    };
    Block::Chart(Chart::labelled_lines(
        title,
        "Month",
        "Per 1,000 h",
        series,
        tick,
    ))
}

fn course(report: &ReportReliabilityResponse, series: &RateSeries) -> Block {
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

fn flying(report: &ReportReliabilityResponse) -> Block {
    let count = |count: Option<u32>| optional(count.map(f64::from));
    let rows = report.months.iter().map(|flown| {
        let dispatch = flown
            .dispatch_reliability
            .map_or("-".into(), |share| format!("{:.2} %", 100.0 * share));
        [
            month(flown.start_time),
            number(flown.hours),
            optional(flown.cycles),
            count(flown.delays),
            count(flown.cancellations),
            dispatch,
        ]
    });
    Block::table(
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
    let rows = series.iter().map(|series| {
        let rates = latest(series);
        let [one, three, twelve] = [rates.month, rates.three_months, rates.twelve_months]
            .map(|rate| optional(per_thousand(rate)));
        let (count, per_cycle) = (
            rates.month.map(|rate| rate.count.into()),
            rates.three_months.and_then(|rate| rate.per_hundred_cycles),
        );
        [
            name(series),
            optional(count),
            one,
            three,
            twelve,
            optional(per_cycle),
            optional(rates.alert_level) + if rates.alert { " ALERT" } else { "" },
        ]
    });
    Block::table(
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
            [
                format!("{} {}", part.part, part.name),
                part.units_per_aircraft.map_or("1, assumed".into(), number),
                part.scheduled_removals.to_string(),
                part.unscheduled_removals.to_string(),
                part.no_fault_found_rate.map_or("-".into(), percent),
                optional(part.mtbur_hours),
                bounds(part.mtbur_bounds),
                optional(part.mtbf_hours),
            ]
        });
        let level = level(parts.first().and_then(|part| part.mtbur_bounds));
        Block::table(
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
            [
                unit.part.clone(),
                unit.serial_number.clone(),
                counts,
                optional(unit.mean_hours),
                optional(unit.part_mean_hours),
                day(unit.last_time),
            ]
        });
        Block::table(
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
                each.tail.clone(),
                each.ata.clone(),
                each.defects.to_string(),
                day(each.first_time),
                day(each.last_time),
            ]
        });
        Block::table(["Tail", "ATA", "Defects", "First", "Last"], rows)
    })
}
