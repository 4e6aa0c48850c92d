use serde_json::json;

use super::*;

/// Neither heading says which date is the defect's.
const LOG: &str =
    "Zd;Ze;ATA\n28.01.2024;29.01.2024;32\n30.02.2024;01.03.2024;32\n01.03.2024;02.03.2024;21\n";

#[tokio::test]
async fn a_file_is_previewed_refused_whole_or_stored() {
    let behind = Site::embedded(Config::default()).await;
    let site = Site::in_front_of(&behind, Config::default()).await;
    let upload = async |query: &str| {
        site.post(&format!("/api/files/defects?name=a&{query}"), LOG)
            .await
    };
    upload("").await.assert_refused(400, "no column for date");
    upload("column.date=Zd").await.assert_refused(400, "row 3");
    upload("column.date=Zd&skip_bad_rows")
        .await
        .assert_refused(400, "no setting");
    upload("column.date=Zd&column.tail=Reg&skip-bad-rows")
        .await
        .assert_refused(400, "column.tail");
    site.post("/api/files/logs", LOG)
        .await
        .assert_refused(400, "one of defects");
    site.post("/api/files/defects?name=a", "")
        .await
        .assert_refused(400, "file");

    let preview = upload("column.date=Zd&preview").await.json();
    assert_eq!(preview["columns"], json!({"date": "Zd", "ata": "ATA"}));
    assert_eq!(
        (&preview["rows"], &preview["badRows"][0]["row"]),
        (&json!(3), &json!(3))
    );
    upload("column.date=Zd&preview&skip-bad-rows").await.json();
    assert_eq!(
        site.get(&format!("{FLEET}/ListFleets")).await.json()["names"],
        json!([])
    );

    upload("column.date=Zd&skip-bad-rows").await.json();
    let body = format!(
        "--b\r\ncontent-disposition: form-data; name=\"file\"; filename=\"log.csv\"\r\n\r\n{LOG}\r\n--b--\r\n"
    );
    let path = "/api/files/defects?name=a&column.date=Zd&skip-bad-rows";
    let again = site
        .send(
            "POST",
            path,
            &[("content-type", "multipart/form-data; boundary=b")],
            &body,
        )
        .await
        .json();
    assert_eq!(
        again["summary"],
        "a now has 2 defects. Of this file: 2 stored already."
    );
}

#[tokio::test]
async fn a_services_refusal_of_an_upload_names_the_row() {
    let site = Site::embedded(Config::default()).await;
    let log = "date,ata,repair_hours\n2024-01-13,32,1\n\n2024-01-14,32,1e12\n";
    let answer = site.post("/api/files/defects?name=a", log).await;
    answer.assert_refused(400, "upload: row 4: repair_hours: must be");
}

/// These files have several batches, of which the first are sent before the last are read.
#[tokio::test]
async fn a_long_file_is_stored_whole_or_not_at_all() {
    let site = Site::embedded(Config::default()).await;
    let good = "2024-01-13,32,1\n".repeat(30_000);
    let upload = async |first: &str, last: &str| {
        let log = format!("date,ata,repair_hours\n{first}\n{good}{last}\n");
        site.post("/api/files/defects?name=a", log).await
    };
    upload("2024-01-13,32,1e12", "")
        .await
        .assert_refused(400, "row 2: repair_hours: must be");
    upload("", "never,32,1")
        .await
        .assert_refused(400, "row 30003");
    let fleets = site.get(&format!("{FLEET}/ListFleets")).await.json();
    assert_eq!(fleets["names"], json!([]));

    let ages = format!("part_number,part_age\n{}", "P,1\n".repeat(11_000));
    let refused = site
        .post("/api/files/parts?name=a", format!("{ages}P,1e12\n"))
        .await;
    refused.assert_refused(400, "row 11002");
    let stored = site.post("/api/files/parts?name=a", ages).await.json();
    assert_eq!(
        stored["summary"],
        "a now has 11,000 rows of installed parts."
    );
}
