//! A table as CSV or xlsx, with its values at full precision. No text can run as a formula.

mod files;
mod layout;

use aerorel_charts::Cell;
use aerorel_contracts::{MAX_MESSAGE_BYTES, decoded};
use axum::extract::{Path, Request, State};
use axum::response::IntoResponse;
use http::header::{CONTENT_DISPOSITION, CONTENT_TYPE};
use serde_json::Value;

use super::sign_in;
use crate::blocking::blocking;
use crate::failure::{Failure, Result};
use crate::state::Gateway;

const XLSX: &str = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet";

/// The body is a JSON array of rows, the headings first. Each cell is as [`Cell::to_json`] wrote it into the page.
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
    let (kind, bytes) = blocking(move || file(&body, &format)).await?;
    Ok((
        [(CONTENT_TYPE, kind), (CONTENT_DISPOSITION, "attachment")],
        bytes,
    ))
}

/// The media type and the content.
fn file(body: &[u8], format: &str) -> Result<(&'static str, Vec<u8>)> {
    decoded::check_json(body, false)?;
    let rows: Vec<Vec<Value>> = serde_json::from_slice(body).map_err(refusal)?;
    let columns = columns(rows)?;
    match format {
        "csv" => Ok(("text/csv; charset=utf-8", files::csv(&columns))),
        "xlsx" => Ok((XLSX, files::xlsx(&columns).map_err(refusal)?)),
        _ => Err(Failure::invalid("format", "must be csv or xlsx")),
    }
}

fn columns(rows: Vec<Vec<Value>>) -> Result<Vec<layout::Column>> {
    let mut rows = rows.into_iter();
    let headings = Value::Array(rows.next().unwrap_or_default());
    let headings: Vec<String> = serde_json::from_value(headings).map_err(refusal)?;
    let mut sheet = layout::Sheet::new(headings, rows.len()).map_err(refusal)?;
    for (index, row) in rows.enumerate() {
        let cells: Result<Vec<Cell>, _> = row.into_iter().map(Cell::from_json).collect();
        cells
            .and_then(|cells| sheet.set_row(index, &cells))
            .map_err(|invalid| refusal(format!("row {}: {invalid}", index + 1)))?;
    }
    Ok(sheet.into_columns())
}

fn refusal(why: impl ToString) -> Failure {
    Failure::invalid("table", why.to_string())
}

#[cfg(test)]
mod tests {
    use aerorel_charts::cell;
    use calamine::{Data, Reader, Xlsx};
    use chrono::DateTime;

    use super::*;

    fn export(format: &str, headings: &[&str], rows: &[Vec<Cell>]) -> Vec<u8> {
        let mut body = vec![serde_json::to_string(headings).unwrap()];
        for row in rows {
            let cells: Vec<String> = row.iter().map(Cell::to_json).collect();
            body.push(format!("[{}]", cells.join(",")));
        }
        let body = format!("[{}]", body.join(","));
        file(body.as_bytes(), format).map_err(|it| it.0).unwrap().1
    }

    fn csv(headings: &[&str], rows: &[Vec<Cell>]) -> String {
        let text = String::from_utf8(export("csv", headings, rows)).unwrap();
        text.strip_prefix('\u{feff}').unwrap().into()
    }

    fn parts() -> Vec<Vec<Cell>> {
        vec![
            vec![cell::text("=1+1"), cell::number(1234.567890123)],
            vec![cell::text(" @SUM(\"A1\")"), cell::number(-2.5)],
            vec![cell::text("00123"), cell::absent()],
            vec![cell::text("1E5"), cell::number(2e-9)],
        ]
    }

    #[test]
    fn csv_quotes_text_marks_formulas_and_keeps_every_digit() {
        let expected = r#""Part","Hours"
"'=1+1",1234.567890123
"' @SUM(""A1"")",-2.5
"00123",
"1E5",0.000000002
"#;
        assert_eq!(csv(&["Part", "Hours"], &parts()), expected);
    }

    #[test]
    fn xlsx_holds_text_and_numbers_but_no_formula() {
        let bytes = export("xlsx", &["Part", "Hours"], &parts());
        let mut workbook = Xlsx::new(std::io::Cursor::new(bytes)).unwrap();
        assert!(workbook.worksheet_formula("Sheet1").unwrap().is_empty());
        let sheet = workbook.worksheet_range("Sheet1").unwrap();
        assert_eq!(
            sheet[1],
            [Data::String("=1+1".into()), Data::Float(1234.567890123)]
        );
        assert_eq!(sheet[3], [Data::String("00123".into()), Data::Empty]);
        assert_eq!(sheet[4], [Data::String("1E5".into()), Data::Float(2e-9)]);
    }

    #[test]
    fn an_interval_keeps_its_ends_and_every_unit_is_named_once() {
        let rows = [
            vec![
                cell::hours(5.0),
                cell::absent(),
                cell::percent(0.25),
                cell::hours(2.0),
            ],
            vec![
                cell::hours(6.0),
                cell::range(3.0, Some(9.0)).unit("h"),
                cell::absent(),
                cell::count(4),
            ],
        ];
        let expected = r#""MTBF, h","Bounds, lower, h","Bounds, upper, h","Share, fraction","Mixed","Mixed, unit"
5,,,0.25,2,"h"
6,3,9,,4,
"#;
        assert_eq!(
            csv(&["MTBF, h", "Bounds", "Share", "Mixed"], &rows),
            expected
        );
    }

    #[test]
    fn times_are_dates_unless_one_of_the_column_has_a_time_of_day() {
        let time = |seconds| cell::time(DateTime::from_timestamp(seconds, 0), "%Y");
        let rows = [
            vec![time(0), time(0)],
            vec![time(-3_000_067_200), time(43_200)],
        ];
        let expected =
            "\"Day\",\"Time\"\n1970-01-01,1970-01-01T00:00:00Z\n1874-12-07,1970-01-01T12:00:00Z\n";
        assert_eq!(csv(&["Day", "Time"], &rows), expected);

        let bytes = export("xlsx", &["Day", "Time"], &rows);
        let mut workbook = Xlsx::new(std::io::Cursor::new(bytes)).unwrap();
        let sheet = workbook.worksheet_range("Sheet1").unwrap();
        let [Data::String(before_excel), Data::DateTime(noon)] = &sheet[2] else {
            panic!("{:?}", &sheet[2]);
        };
        assert_eq!(before_excel, "1874-12-07");
        assert_eq!(noon.as_f64(), 25_569.5);
    }

    #[test]
    fn a_table_that_is_ragged_malformed_or_too_large_is_refused() {
        let parts = Vec::from_iter((0..600).map(|part| format!(r#"["{part}",1,""]"#))).join(",");
        let wide = format!(r#"[["A","B"],[[{parts}],[{parts}]]]"#);
        let sparse = format!(r#"[["A"],[[{parts}]]{}]"#, ",[null]".repeat(10_000));
        for (body, reason) in [
            (
                r#"[["A"],[1,2]]"#,
                "row 1: cells: must be as many as the headings",
            ),
            (r#"[["A"],[1],[true]]"#, "row 2: cell: must be text"),
            (&wide, "at most 1000 columns"),
            (&sparse, "2000000 cells"),
        ] {
            let Err(failure) = file(body.as_bytes(), "csv") else {
                panic!("exported, despite: {reason}");
            };
            assert!(failure.0.message().contains(reason), "{}", failure.0);
        }
    }
}
