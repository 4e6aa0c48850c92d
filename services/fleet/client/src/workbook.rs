//! The monthly reliability report as an Excel workbook. Figures are numbers, and text is never a formula.

use aerorel_charts::Cell;
use aerorel_charts::cell::{Value, count, number, optional, text};
use aerorel_contracts::fleet::v1::{Rate, ReportReliabilityResponse, Scope};
pub use rust_xlsxwriter::XlsxError;
use rust_xlsxwriter::{Format, Workbook};

use crate::report::monthly::{basis, title};
use crate::report::{day, month};

const RATE_SHEETS: [(&str, Scope); 4] = [
    ("Fleet", Scope::Fleet),
    ("Chapters", Scope::Chapter),
    ("Tails", Scope::Tail),
    ("Parts", Scope::Part),
];
const RATE_HEADINGS: [&str; 15] = [
    "Key",
    "Title",
    "Measure",
    "Month",
    "Count",
    "Per 1,000 h",
    "Per 100 cycles",
    "3-month count",
    "3-month per 1,000 h",
    "3-month per 100 cycles",
    "12-month count",
    "12-month per 1,000 h",
    "12-month per 100 cycles",
    "Alert level per 1,000 h",
    "Alert",
];

/// The bytes of an .xlsx file, with `warnings` from reading files ahead of the report's own.
pub fn monthly(
    report: &ReportReliabilityResponse,
    warnings: &[String],
) -> Result<Vec<u8>, XlsxError> {
    let book = &mut Workbook::new();
    notes(book, report, warnings)?;
    alerts(book, report)?;
    utilisation(book, report)?;
    for (name, scope) in RATE_SHEETS {
        sheet(book, name, RATE_HEADINGS, rates(report, scope).into_iter())?;
    }
    components(book, report)?;
    repeat_defects(book, report)?;
    rogue_units(book, report)?;
    book.save_to_buffer()
}

fn notes(
    book: &mut Workbook,
    report: &ReportReliabilityResponse,
    warnings: &[String],
) -> Result<(), XlsxError> {
    let mut notes = Vec::from(basis(report));
    let mut warnings = warnings.to_vec();
    if let Some(explanation) = &report.explanation {
        notes.push(explanation.method.clone());
        warnings.extend_from_slice(&explanation.warnings);
    }
    notes.extend(warnings.iter().map(|warning| format!("Warning: {warning}")));
    let rows = notes.into_iter().map(|note| [text(note)]);
    sheet(book, "Notes", [&title(report)], rows)
}

fn alerts(book: &mut Workbook, report: &ReportReliabilityResponse) -> Result<(), XlsxError> {
    let alerts = report.alerts.iter().map(|alert| {
        [
            text(&alert.measure),
            text(&alert.ata),
            text(&alert.part),
            text(month(alert.since_month)),
            count(alert.count),
            number(alert.rate),
            number(alert.level),
            number(alert.baseline_rate),
            text(&alert.summary),
        ]
    });
    sheet(
        book,
        "Alerts",
        [
            "Measure",
            "ATA",
            "Part",
            "Since",
            "Count",
            "Per 1,000 h",
            "Level",
            "Baseline",
            "Finding",
        ],
        alerts,
    )
}

fn utilisation(book: &mut Workbook, report: &ReportReliabilityResponse) -> Result<(), XlsxError> {
    let months = report.months.iter().map(|period| {
        [
            text(month(period.start_time)),
            number(period.hours),
            optional(period.cycles),
            optional(period.delays.map(f64::from)),
            optional(period.cancellations.map(f64::from)),
            percent(period.dispatch_reliability),
        ]
    });
    sheet(
        book,
        "Flying",
        [
            "Month",
            "Hours",
            "Cycles",
            "Delays",
            "Cancellations",
            "Dispatch reliability, %",
        ],
        months,
    )
}

/// A row for every month of every series in the scope.
fn rates(report: &ReportReliabilityResponse, scope: Scope) -> Vec<[Cell; 15]> {
    let mut rows = Vec::new();
    for series in report.series.iter().filter(|it| it.scope() == scope) {
        for (rates, period) in series.months.iter().zip(&report.months) {
            let [count_1, hourly_1, cyclic_1] = rate(rates.month);
            let [count_3, hourly_3, cyclic_3] = rate(rates.three_months);
            let [count_12, hourly_12, cyclic_12] = rate(rates.twelve_months);
            rows.push([
                text(&series.key),
                text(&series.title),
                text(&series.measure),
                text(month(period.start_time)),
                count_1,
                hourly_1,
                cyclic_1,
                count_3,
                hourly_3,
                cyclic_3,
                count_12,
                hourly_12,
                cyclic_12,
                optional(rates.alert_level),
                text(if rates.alert { "yes" } else { "" }),
            ]);
        }
    }
    rows
}

fn components(book: &mut Workbook, report: &ReportReliabilityResponse) -> Result<(), XlsxError> {
    let components = report.components.iter().map(|part| {
        [
            text(&part.part),
            text(&part.name),
            text(&part.ata),
            optional(part.units_per_aircraft),
            optional(part.unit_hours),
            count(part.scheduled_removals),
            count(part.unscheduled_removals),
            count(part.no_fault_found),
            percent(part.no_fault_found_rate),
            optional(part.mtbur_hours),
            optional(part.mtbur_bounds.map(|bounds| bounds.lower)),
            optional(part.mtbur_bounds.and_then(|bounds| bounds.upper)),
            optional(part.mtbf_hours),
        ]
    });
    let headings = [
        "Part",
        "Name",
        "ATA",
        "Units per aircraft",
        "Unit hours",
        "Scheduled",
        "Unscheduled",
        "No fault found",
        "No fault found, %",
        "MTBUR, h",
        "MTBUR lower bound",
        "MTBUR upper bound",
        "MTBF, h",
    ];
    sheet(book, "Components", headings, components)
}

fn repeat_defects(
    book: &mut Workbook,
    report: &ReportReliabilityResponse,
) -> Result<(), XlsxError> {
    let repeats = report.repeat_defects.iter().map(|each| {
        [
            text(&each.tail),
            text(&each.ata),
            count(each.defects),
            text(day(each.first_time)),
            text(day(each.last_time)),
        ]
    });
    sheet(
        book,
        "Repeat defects",
        ["Tail", "ATA", "Defects", "First", "Last"],
        repeats,
    )
}

fn rogue_units(book: &mut Workbook, report: &ReportReliabilityResponse) -> Result<(), XlsxError> {
    let rogues = report.rogue_units.iter().map(|each| {
        [
            text(&each.part),
            text(&each.serial_number),
            count(each.removals),
            count(each.no_fault_found),
            optional(each.mean_hours),
            optional(each.part_mean_hours),
            text(day(each.last_time)),
        ]
    });
    sheet(
        book,
        "Rogue units",
        [
            "Part",
            "Serial number",
            "Removals",
            "No fault found",
            "Mean hours",
            "The part's mean hours",
            "Last removal",
        ],
        rogues,
    )
}

fn sheet<const N: usize>(
    book: &mut Workbook,
    name: &str,
    headings: [&str; N],
    rows: impl Iterator<Item = [Cell; N]>,
) -> Result<(), XlsxError> {
    let sheet = book
        .add_worksheet()
        .set_name(name)?
        .set_freeze_panes(1, 0)?;
    sheet.write_row_with_format(0, 0, headings, &Format::new().set_bold())?;
    let (fraction, mut last) = (Format::new().set_num_format("#,##0.0##"), 0);
    for cells in rows {
        last += 1;
        for (column, cell) in (0..).zip(cells) {
            match &cell.quantity().value {
                Value::Absent => continue,
                Value::Number(value) if value.fract() == 0.0 => {
                    sheet.write_number(last, column, *value)?
                }
                Value::Number(value) => {
                    sheet.write_number_with_format(last, column, *value, &fraction)?
                }
                Value::Text(_) | Value::Time(_) => sheet.write_string(last, column, cell.text())?,
            };
        }
    }
    if N > 1 {
        sheet.autofilter(0, 0, last, N as u16 - 1)?;
    }
    sheet.autofit();
    Ok(())
}

fn rate(rate: Option<Rate>) -> [Cell; 3] {
    [
        rate.map(|rate| rate.count.into()),
        rate.and_then(|rate| rate.per_thousand_hours),
        rate.and_then(|rate| rate.per_hundred_cycles),
    ]
    .map(optional)
}

/// The workbook's percentages run from 0 to 100, under headings that end in "%".
fn percent(share: Option<f64>) -> Cell {
    optional(share.map(|share| 100.0 * share))
}
