//! Columns as the bytes of a file.

use aerorel_charts::cell::{FRACTION, Value};
use chrono::{DateTime, NaiveTime, SecondsFormat, Utc};
use rust_xlsxwriter::{Format, Workbook, Worksheet, XlsxError};

use super::layout::Column;

/// Excel counts days from 1899-12-30, so this is 1970-01-01.
const UNIX_EPOCH_DAY: f64 = 25_569.0;
/// 1900-03-01. Excel's earlier dates are a day out, or missing.
const MIN_EXCEL_DAY: f64 = 61.0;

/// Text is always quoted, and numbers and times never are.
pub fn csv(columns: &[Column]) -> Vec<u8> {
    let heading = |column: &Column| csv_text(&column.heading_with_unit());
    let headings: Vec<String> = columns.iter().map(heading).collect();
    // Excel takes a file for UTF-8 only with the byte order mark.
    let mut out = format!("\u{feff}{}\n", headings.join(","));
    let whole_days: Vec<bool> = columns.iter().map(has_whole_days).collect();
    for row in 0..columns.first().map_or(0, |column| column.cells.len()) {
        let mut fields = Vec::new();
        for (column, &whole_days) in columns.iter().zip(&whole_days) {
            fields.push(match &column.cells[row].value {
                Value::Absent => String::new(),
                Value::Number(number) => number.to_string(),
                Value::Time(time) => time_text(time, whole_days),
                Value::Text(text) => csv_text(text),
            });
        }
        out.extend([&fields.join(","), "\n"]);
    }
    out.into_bytes()
}

/// A string cell is never evaluated, so text needs no mark.
pub fn xlsx(columns: &[Column]) -> Result<Vec<u8>, XlsxError> {
    let mut workbook = Workbook::new();
    let sheet = workbook.add_worksheet();
    for (place, column) in (0..).zip(columns) {
        write_column(sheet, place, column)?;
    }
    sheet
        .set_row_format(0, &Format::new().set_bold())?
        .set_freeze_panes(1, 0)?
        .autofit();
    workbook.save_to_buffer()
}

fn write_column(sheet: &mut Worksheet, place: u16, column: &Column) -> Result<(), XlsxError> {
    // The format says that a share is one.
    let mut number_format = Format::new();
    if column.unit() == Some(FRACTION) {
        number_format = number_format.set_num_format("0.0#######%");
        sheet.write_string(0, place, &column.heading)?;
    } else {
        sheet.write_string(0, place, column.heading_with_unit())?;
    }
    let whole_days = has_whole_days(column);
    let time_format = Format::new().set_num_format(if whole_days {
        "yyyy-mm-dd"
    } else {
        "yyyy-mm-dd hh:mm:ss \"UTC\""
    });
    for (row, cell) in (1..).zip(&column.cells) {
        match &cell.value {
            Value::Absent => continue,
            Value::Number(number) => {
                sheet.write_number_with_format(row, place, *number, &number_format)?
            }
            Value::Text(text) => sheet.write_string(row, place, text)?,
            Value::Time(time) if excel_day(time) < MIN_EXCEL_DAY => {
                sheet.write_string(row, place, time_text(time, whole_days))?
            }
            Value::Time(time) => {
                // Fitting a column to its content takes no account of formats.
                sheet.set_column_width(place, if whole_days { 11 } else { 23 })?;
                sheet.write_number_with_format(row, place, excel_day(time), &time_format)?
            }
        };
    }
    Ok(())
}

fn csv_text(text: &str) -> String {
    if text.is_empty() {
        return String::new();
    }
    let starts_formula = text
        .trim_start()
        .starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠']);
    let mark = if starts_formula || text.starts_with(['\t', '\r']) {
        "'"
    } else {
        ""
    };
    format!("\"{mark}{}\"", text.replace('"', "\"\""))
}

/// Whether every time in the column is a midnight, so that its date says it all.
fn has_whole_days(column: &Column) -> bool {
    column.cells.iter().all(|cell| match &cell.value {
        Value::Time(time) => time.time() == NaiveTime::MIN,
        _ => true,
    })
}

fn time_text(time: &DateTime<Utc>, is_whole_day: bool) -> String {
    if is_whole_day {
        time.date_naive().to_string()
    } else {
        time.to_rfc3339_opts(SecondsFormat::AutoSi, true)
    }
}

fn excel_day(time: &DateTime<Utc>) -> f64 {
    UNIX_EPOCH_DAY + time.timestamp_millis() as f64 / 86_400_000.0
}
