//! A table as CSV or xlsx, in which no text can run as a formula.

use aerorel_charts::format::number;
use aerorel_contracts::{MAX_MESSAGE_BYTES, decoded};
use axum::extract::{Path, Request, State};
use axum::response::IntoResponse;
use http::header::{CONTENT_DISPOSITION, CONTENT_TYPE};
use rust_xlsxwriter::{Format, Workbook, XlsxError};

use super::sign_in;
use crate::blocking::blocking;
use crate::failure::{Failure, Result};
use crate::state::Gateway;

const XLSX: &str = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet";
const MAX_COLUMNS: usize = 1000;

#[derive(Debug, PartialEq)]
enum Cell<'a> {
    Text(&'a str),
    Number(f64),
}

/// The body is a JSON array of rows of text, the headings first.
pub async fn table(
    State(gateway): State<Gateway>,
    Path(format): Path<String>,
    request: Request,
) -> Result<impl IntoResponse> {
    let user = sign_in::identify(&gateway, request.headers()).await?;
    let (body, _share) = gateway
        .bodies
        .read(request, user.caller.tenant(), MAX_MESSAGE_BYTES)
        .await?;
    let (kind, bytes) = blocking(move || {
        let refuse = |why: String| Failure::invalid("table", why);
        decoded::check_json(&body, false)?;
        let rows: Vec<Vec<String>> =
            serde_json::from_slice(&body).map_err(|error| refuse(error.to_string()))?;
        if rows
            .iter()
            .any(|row| row.len() != rows[0].len() || row.len() > MAX_COLUMNS)
        {
            return Err(refuse(format!(
                "its rows must have the same number of cells, and at most {MAX_COLUMNS}"
            )));
        }
        match format.as_str() {
            "csv" => Ok((
                "text/csv; charset=utf-8",
                csv(&typed(&rows)).map_err(Failure::internal)?,
            )),
            "xlsx" => Ok((
                XLSX,
                xlsx(&typed(&rows)).map_err(|error| refuse(error.to_string()))?,
            )),
            _ => Err(Failure::invalid("format", "must be csv or xlsx")),
        }
    })
    .await?;
    Ok((
        [(CONTENT_TYPE, kind), (CONTENT_DISPOSITION, "attachment")],
        bytes,
    ))
}

/// A column holds numbers only if each cell is a figure as the pages write them, so that a part
/// number such as 0012 or 1E5 stays text.
fn typed(rows: &[Vec<String>]) -> Vec<Vec<Cell<'_>>> {
    let figure = |text: &str| {
        let value = text
            .replace(',', "")
            .parse()
            .ok()
            .filter(|it: &f64| it.is_finite())?;
        let is_fraction = text.contains('.') && (value.abs() < 1.0 || !text.starts_with('0'));
        (is_fraction || number(value) == text || value.to_string() == text).then_some(value)
    };
    let is_absent = |text: &str| matches!(text, "" | "-");
    let is_numeric = |column: usize| {
        rows[1..]
            .iter()
            .all(|row| is_absent(&row[column]) || figure(&row[column]).is_some())
    };
    let numeric: Vec<_> = (0..rows.first().map_or(0, Vec::len))
        .map(is_numeric)
        .collect();
    let mut cells = Vec::new();
    for row in rows {
        cells.push(Vec::from_iter(row.iter().zip(&numeric).map(
            |(text, numeric)| match figure(text) {
                Some(value) if *numeric => Cell::Number(value),
                _ if is_absent(text) => Cell::Text(""),
                _ => Cell::Text(text),
            },
        )));
    }
    cells
}

fn csv(rows: &[Vec<Cell>]) -> csv::Result<Vec<u8>> {
    let is_formula = |text: &str| {
        text.trim_start()
            .starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠'])
            || text.starts_with(['\t', '\r'])
    };
    // Excel takes a file for UTF-8 only with the byte order mark.
    let mut bytes = Vec::from("\u{feff}");
    let mut writer = csv::WriterBuilder::new()
        .quote_style(csv::QuoteStyle::NonNumeric)
        .from_writer(&mut bytes);
    for row in rows {
        writer.write_record(row.iter().map(|cell| match cell {
            Cell::Number(value) => value.to_string(),
            Cell::Text(text) if is_formula(text) => format!("'{text}"),
            Cell::Text(text) => (*text).into(),
        }))?;
    }
    writer.flush()?;
    drop(writer);
    Ok(bytes)
}

/// A string cell is never evaluated, so the text needs no mark.
fn xlsx(rows: &[Vec<Cell>]) -> Result<Vec<u8>, XlsxError> {
    let mut workbook = Workbook::new();
    let sheet = workbook.add_worksheet();
    for (row, cells) in (0..).zip(rows) {
        for (column, cell) in (0..).zip(cells) {
            match cell {
                Cell::Number(value) => sheet.write_number(row, column, *value)?,
                Cell::Text(text) => sheet.write_string(row, column, *text)?,
            };
        }
    }
    sheet
        .set_row_format(0, &Format::new().set_bold())?
        .set_freeze_panes(1, 0)?
        .autofit();
    workbook.save_to_buffer()
}

#[cfg(test)]
mod tests {
    use calamine::{Data, Reader, Xlsx};

    use super::*;

    fn rows() -> Vec<Vec<String>> {
        let rows = [
            ["Part", "Hours"],
            ["=1+1", "1,234"],
            [" @SUM(A1)", "-2.5"],
            ["0012", "-"],
            ["-A1", "2.000e-9"],
        ];
        rows.map(|row| row.map(String::from).into()).into()
    }

    #[test]
    fn csv_marks_formulas_and_keeps_figures() {
        let expected = "\u{feff}\"Part\",\"Hours\"\n\"'=1+1\",1234\n\"' @SUM(A1)\",-2.5\n0012,\"\"\n\"'-A1\",0.000000002\n";
        assert_eq!(
            String::from_utf8(csv(&typed(&rows())).unwrap()).unwrap(),
            expected
        );
    }

    #[test]
    fn xlsx_holds_text_and_numbers_but_no_formula() {
        let mut workbook = Xlsx::new(std::io::Cursor::new(xlsx(&typed(&rows())).unwrap())).unwrap();
        assert!(workbook.worksheet_formula("Sheet1").unwrap().is_empty());
        let sheet = workbook.worksheet_range("Sheet1").unwrap();
        assert_eq!(sheet[1], [Data::String("=1+1".into()), Data::Float(1234.0)]);
        assert_eq!(sheet[3], [Data::String("0012".into()), Data::Empty]);
    }
}
