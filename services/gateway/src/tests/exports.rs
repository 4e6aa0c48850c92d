//! A page's table, exported, against the API's answer to the same question. The data is synthetic.

use calamine::{Data, Reader, Xlsx};
use serde_json::json;

use super::*;

const LOG: &str = "date,ata,part_number,part_name,part_age\n\
                   2024-01-13,32,00123,=1+1,1234.56789\n2024-02-14,32,1E5,Pump,\n2024-03-15,21,,,\n";

/// One table in both formats, the headings first.
struct Exported {
    csv: Vec<csv::StringRecord>,
    xlsx: calamine::Range<Data>,
}

impl Site {
    /// Exports the first table of a page.
    async fn export(&self, page: &Answer) -> Exported {
        assert_eq!(page.status, 200, "{}", page.text);
        let body = first_table(&page.text).to_string();
        let file = async |path: &str| {
            let response = self.open("POST", path, &[], &body).await;
            assert_eq!(response.status(), 200, "{body}");
            response.into_body().collect().await.unwrap().to_bytes()
        };
        let csv = file("/export/csv").await;
        let mut reader = csv::ReaderBuilder::new()
            .has_headers(false)
            .from_reader(&csv[..]);
        let mut workbook = Xlsx::new(std::io::Cursor::new(file("/export/xlsx").await)).unwrap();
        Exported {
            csv: reader.records().map(Result::unwrap).collect(),
            xlsx: workbook.worksheet_range("Sheet1").unwrap(),
        }
    }
}

impl Exported {
    /// By its heading in the CSV file.
    #[track_caller]
    fn column(&self, heading: &str) -> usize {
        let place = self.csv[0].iter().position(|it| it == heading);
        place.unwrap_or_else(|| panic!("{heading} is not in {:?}", self.csv[0]))
    }

    #[track_caller]
    fn assert_number(&self, row: usize, heading: &str, expected: &Value) {
        let (column, expected) = (self.column(heading), expected.as_f64().unwrap());
        assert_eq!(self.csv[row][column].parse(), Ok(expected), "{heading}");
        assert_eq!(self.xlsx[(row, column)], Data::Float(expected), "{heading}");
    }

    #[track_caller]
    fn assert_text(&self, row: usize, heading: &str, in_csv: &str, in_xlsx: &str) {
        let column = self.column(heading);
        assert_eq!(&self.csv[row][column], in_csv);
        assert_eq!(self.xlsx[(row, column)], Data::String(in_xlsx.into()));
    }
}

/// What `tables.js` sends: each cell's `data-value`, or else its text.
fn first_table(page: &str) -> Value {
    let table = between(page, "<table>", "</table>").unwrap();
    let mut rows = Vec::new();
    for row in table.split("<tr>").skip(1) {
        let row = row.split("</tr>").next().unwrap().replace("</th>", "</td>");
        rows.push(Value::from_iter(
            row.split_terminator("</td>").map(cell_value),
        ));
    }
    rows.into()
}

fn cell_value(cell: &str) -> Value {
    if let Some(value) = between(cell, "data-value=\"", "\"") {
        return serde_json::from_str(&value.replace("&quot;", "\"")).unwrap();
    }
    let after_tags = cell
        .split('<')
        .filter_map(|tag| Some(tag.split_once('>')?.1));
    String::from_iter(after_tags).into()
}

fn between<'a>(text: &'a str, start: &str, end: &str) -> Option<&'a str> {
    Some(text.split_once(start)?.1.split_once(end)?.0)
}

#[tokio::test]
async fn a_fleets_summary_is_exported_to_the_last_digit() {
    let site = Site::embedded(Config::default()).await;
    site.post("/api/files/defects?name=a", LOG).await.json();
    let call = format!("{FLEET}/SummariseFleet?input.options.fleet=a");
    let chapter = &site.get(&call).await.json()["chapters"][0];
    let rates = &chapter["rates"];

    let page = site.get("/fleet").await;
    let exported = site.export(&page).await;
    exported.assert_number(1, "Share, fraction", &chapter["share"]);
    exported.assert_number(1, "MTBF, h", &rates["mtbfHours"]);
    exported.assert_number(1, "95 % bounds, lower, h", &rates["mtbfBounds"]["lower"]);
    exported.assert_number(1, "95 % bounds, upper, h", &rates["mtbfBounds"]["upper"]);
    exported.assert_number(1, "Per 1,000 h", &rates["failuresPerThousandHours"]);
    assert!(page.text.contains(">66.7 %</td>"), "{}", page.text);
}

#[tokio::test]
async fn a_chapters_cell_leads_to_its_defects() {
    let site = Site::embedded(Config::default()).await;
    site.post("/api/files/defects?name=a", LOG).await.json();
    for path in ["/fleet", "/fleet/rates"] {
        let page = site.get(path).await.text;
        let link = "<td><a href=\"/fleet/defects?fleet=a&amp;ata=32\">32 ";
        assert!(page.contains(link), "{page}");
    }
}

#[tokio::test]
async fn the_text_of_a_log_stays_text_and_its_ages_and_dates_keep_their_values() {
    let site = Site::embedded(Config::default()).await;
    site.post("/api/files/defects?name=a", LOG).await.json();
    // The newest defect comes first.
    let exported = site.export(&site.get("/fleet/defects").await).await;
    exported.assert_text(2, "Part number", "1E5", "1E5");
    exported.assert_text(3, "Part number", "00123", "00123");
    exported.assert_text(3, "Part", "'=1+1", "=1+1");
    exported.assert_text(3, "ATA", "32", "32");
    exported.assert_number(3, "Part age, h", &json!(1234.56789));
    assert_eq!(&exported.csv[3][0], "2024-01-13");
    let Data::DateTime(date) = &exported.xlsx[(3, 0)] else {
        panic!("{:?} is no date", exported.xlsx[(3, 0)]);
    };
    assert_eq!(
        date.as_datetime().unwrap().to_string(),
        "2024-01-13 00:00:00"
    );
}

#[tokio::test]
async fn an_interval_is_exported_to_the_last_digit() {
    let site = Site::embedded(Config::default()).await;
    let request = json!({
        "life": {"distribution": "weibull", "parameters": {"shape": 2.5, "scale": 1000}},
        "preventiveCost": 200, "correctiveCost": 1000
    });
    let call = "/api/aerorel.maintenance.v1.MaintenanceService/OptimiseInterval";
    let optimum = site.post(call, request).await.json();

    let query = "life=weibull:shape=2.5,scale=1000&preventive_cost=200&corrective_cost=1000";
    let page = site.get(&format!("/maintenance/interval?{query}")).await;
    let exported = site.export(&page).await;
    exported.assert_number(1, "Interval, h", &optimum["intervalHours"]);
    exported.assert_number(1, "Cost per hour", &optimum["costPerHour"]);
    exported.assert_number(1, "Reliability, fraction", &optimum["reliability"]);
}

#[tokio::test]
async fn a_kit_is_exported_to_the_last_digit() {
    let site = Site::embedded(Config::default()).await;
    let request = json!({
        "parts": [{"part": "00123", "failureRatePerHour": 0.0007}],
        "hours": 750, "aircraft": 4, "periodDays": 90, "confidence": 0.95
    });
    let call = "/api/aerorel.spares.v1.SparesService/SizeKit";
    let item = &site.post(call, request).await.json()["items"][0];

    let form = [
        (
            "parts/parts.csv",
            "part,failure_rate_per_hour\n00123,0.0007\n",
        ),
        ("hours", "750"),
        ("aircraft", "4"),
        ("period_days", "90"),
        ("confidence", "0.95"),
    ];
    let exported = site.export(&site.submit("/spares/kit", &form).await).await;
    exported.assert_text(1, "Part", "00123", "00123");
    exported.assert_number(1, "Mean demand", &item["meanDemand"]);
    exported.assert_number(1, "Enough with, fraction", &item["confidence"]);
}
