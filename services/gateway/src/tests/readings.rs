//! The account of an upload, its findings, filters and saved mappings. The data is synthetic.

use serde_json::json;

use super::*;

const LOG: &str = "Zd,Ze,ata,Zo\n2024-01-13,2024-01-14,32,North\n2024-02-14,2024-02-15,32,South\n\
                   2024-03-15,2024-03-16,21,North\nTotal,,3,\n";
const PARTS: &str = "part,mtbf,qpa,Zo\nPump,1000,2,North\nValve,2000,1,South\n";

impl Site {
    /// Sends a form as a browser does. A value whose name has a slash is a file, as in `part/file name`.
    pub(super) async fn submit(&self, path: &str, values: &[(&str, &str)]) -> Answer {
        let mut body = String::new();
        for (name, value) in values {
            let name = name.replace('/', "\"; filename=\"");
            body += &format!(
                "--b\r\ncontent-disposition: form-data; name=\"{name}\"\r\n\r\n{value}\r\n"
            );
        }
        let kind = [("content-type", "multipart/form-data; boundary=b")];
        self.send("POST", path, &kind, &(body + "--b--\r\n")).await
    }
}

#[track_caller]
fn assert_shows(page: &Answer, phrases: &[&str]) {
    let result = page.text.split_once("id=\"result\"").unwrap().1;
    let mut rest = result;
    for phrase in phrases {
        let found = rest.split_once(phrase);
        rest = found
            .unwrap_or_else(|| panic!("{phrase} is not in its place in {result}"))
            .1;
    }
    assert!(!result.contains(" --"), "{result}");
}

#[tokio::test]
async fn an_upload_is_accounted_for_filtered_and_mapped_again_by_what_it_returned() {
    let site = Site::embedded(Config::default()).await;
    let path = "/api/files/defects?name=a&column.date=Zd&where=Zo%3DNorth&ignore-column=Ze";
    let first = site.post(path, LOG).await.json();
    let reading = &first["readings"][0];
    assert_eq!(reading["rowsRead"], 2);
    assert_eq!(reading["unreadColumns"], json!(["Ze", "Zo"]));
    assert_eq!(reading["rowsLeftOut"][0]["firstRows"], json!([3]));
    assert_eq!(first["findings"][0]["code"], "total_left_out");
    assert_eq!(
        first["warnings"],
        json!([
            "upload: row 5 is a total, and was left out",
            "upload: the column \"Ze\" (2024-01-14, 2024-03-16) is ignored, and taken not to matter"
        ])
    );

    let mapping = ("mapping/ours.toml", first["mapping"].as_str().unwrap());
    let next = async |log: &str| {
        let parts = [("file/log.csv", log), mapping];
        site.submit("/api/files/defects?name=b", &parts).await
    };
    let renamed = next(&LOG.replace("Zo", "Zp")).await;
    renamed.assert_refused(400, "ours.toml: it keeps the rows");
    let fleets = site.get(&format!("{FLEET}/ListFleets")).await.json();
    assert_eq!(fleets["names"], json!(["a"]));
    let summary = &next(LOG).await.json()["summary"];
    assert_eq!(summary, "b now has 2 defects. Of this file: 2 new.");
}

#[tokio::test]
async fn a_refusal_names_the_uploads_own_settings() {
    let site = Site::embedded(Config::default()).await;
    let upload = async |query: &str| {
        let path = format!("/api/files/defects?name=a&{query}");
        site.post(&path, LOG).await
    };
    let refused = upload("").await;
    refused.assert_refused(400, "column.date=");
    let error = &serde_json::from_str::<Value>(&refused.text).unwrap()["error"];
    assert!(!error["message"].as_str().unwrap().contains("--"));
    assert_eq!(error["findings"][0]["remedy"]["target"], "date");
    for (query, cause) in [
        ("where=Zz%3DNorth", "where: no file has the column"),
        ("where=Zo", "COLUMN=VALUE"),
        ("ignore-column=Zz", "ignore-column: no file has the column"),
        ("column.tial=", "column.tial"),
        ("mapping=colums%3D1", "colums: is no key"),
    ] {
        let answer = upload(&format!("column.date=Zd&{query}")).await;
        answer.assert_refused(400, cause);
    }
}

#[tokio::test]
async fn the_preview_shows_the_account_and_an_untouched_control_says_nothing() {
    let site = Site::embedded(Config::default()).await;
    let preview = async |more: &[(&str, &str)]| {
        let values = [("kind", "defects"), ("file/log.csv", LOG), ("where", "")];
        site.submit("/import", &[&values, more].concat()).await
    };
    let refused = preview(&[]).await;
    assert_shows(&refused, &["no column for date", "Columns", "Found: ata"]);
    assert!(!refused.text.contains("name=\"column."));

    let choices = [
        ("choice.0.date", "column.date=Zd"),
        ("choice.0.ata", ""),
        ("where", "Zo=North\r\n"),
        ("choice.settle", "ignore-column=Ze"),
    ];
    assert_shows(
        &preview(&choices).await,
        &[
            "2 rows ready",
            "row 5 is a total",
            "date from &quot;Zd&quot;",
            "1 row left out (Zo is not &quot;North&quot;): 3",
            "value=\"column.date=Zd\" selected",
            "value=\"Ze\" checked",
            "date = &quot;Zd&quot;",
        ],
    );
}

#[tokio::test]
async fn a_worksheet_opens_with_its_assumptions_and_ends_with_its_files() {
    let site = Site::embedded(Config::default()).await;
    let kit = async |more: &[(&str, &str)]| {
        let values = [("parts/parts.csv", PARTS)];
        site.submit("/spares/kit", &[&values, more].concat()).await
    };
    let mapping = "ignore = 'Gone'\nwhere.Zo = 'South'";
    let page = kit(&[("mapping/ours.toml", mapping)]).await;
    assert_shows(
        &page,
        &[
            "Doubts and assumptions",
            "it ignores &quot;Gone&quot;",
            "<table",
            "Valve",
            "parts.csv: 1 row read",
            "Found: mtbf",
        ],
    );
    assert!(!page.text.contains("Pump"));
    let mistyped = kit(&[("where", "Zz=South")]).await;
    assert_shows(&mistyped, &["no file has the column", "Found: mtbf"]);
    assert!(!mistyped.text.contains("Valve"));
}

#[tokio::test]
async fn a_bad_row_is_listed_without_the_command_lines_advice() {
    let site = Site::embedded(Config::default()).await;
    let log = "date,ata\n01/02/2024,32\n";
    let preview = site.post("/api/files/defects?preview", log).await.json();
    let problem = preview["badRows"][0]["problem"].as_str().unwrap();
    assert!(
        problem.ends_with("could be day-first or month-first"),
        "{problem}"
    );
}
