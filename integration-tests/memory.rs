//! Small requests that would be huge once parsed, and a large one that is valid.

use aerorel_contracts::fleet::v1::ImportRecordsResponse;
use prost::Message;
use tempfile::TempDir;
use tonic::Code;

use crate::support::http::exchange;
use crate::support::{Process, succeeds};

const MAX_MEMORY: usize = 500_000_000;

/// An `ImportRecordsRequest` that has nothing but empty defects.
#[derive(Clone, PartialEq, Message)]
struct EmptyDefects {
    #[prost(message, repeated, tag = "2")]
    defects: Vec<()>,
}

async fn serve(folder: &TempDir, arguments: &str) -> Process {
    let arguments = format!(
        "fleet gateway --data-dir {} {arguments}",
        folder.path().display()
    );
    Process::spawn(&arguments).ready().await
}

async fn post(server: &Process, path: &str, kind: &str, body: &[u8]) -> Option<(u16, String)> {
    let head = format!(
        "POST {path} HTTP/1.0\r\nHost: localhost\r\nContent-Type: {kind}\r\nContent-Length: {}\r\n\r\n",
        body.len()
    );
    exchange(server.http, &[head.as_bytes(), body].concat()).await
}

#[track_caller]
fn assert_lean(server: &Process) {
    let peak = server.peak_memory();
    println!("The server took {} MB", peak / 1_000_000);
    assert!(peak < MAX_MEMORY, "{peak} bytes");
}

#[tokio::test]
async fn a_huge_sign_in_form_is_not_read() {
    let folder = TempDir::new().unwrap();
    let keys = folder.path().join("keys.toml").display().to_string();
    succeeds(&format!("new-key admin --role admin --api-keys {keys}")).await;
    let server = serve(&folder, &format!("--api-keys {keys}")).await;
    let form = "application/x-www-form-urlencoded";
    post(&server, "/sign-in", form, &b"a&".repeat(35_000_000)).await;
    assert_lean(&server);
    assert_eq!(
        post(&server, "/sign-in", form, b"token=wrong")
            .await
            .unwrap()
            .0,
        401
    );
}

#[tokio::test]
async fn ten_million_empty_defects_are_refused_as_grpc_and_as_json() {
    const PATH: &str = "/aerorel.fleet.v1.FleetService/ImportRecords";
    let folder = TempDir::new().unwrap();
    let server = serve(&folder, "").await;
    let request = tonic::Request::new(EmptyDefects {
        defects: vec![(); 10_000_000],
    });
    let codec = aerorel_contracts::decoded::Codec::<EmptyDefects, ImportRecordsResponse>::default();
    let mut client = tonic::client::Grpc::new(server.channel());
    let refusal = client
        .unary(request, PATH.parse().unwrap(), codec)
        .await
        .unwrap_err();
    assert_eq!(refusal.code(), Code::OutOfRange, "{refusal}");

    let json = format!(
        r#"{{"fleet": "a320", "defects": [{}{{}}]}}"#,
        "{},".repeat(10_000_000)
    );
    let (status, why) = post(
        &server,
        &format!("/api{PATH}"),
        "application/json",
        json.as_bytes(),
    )
    .await
    .unwrap();
    assert!(status >= 400, "{status} {why}");
    assert!(why.contains("too many items"), "{status} {why}");
    assert_lean(&server);
}

#[tokio::test]
async fn the_preview_of_a_large_log_takes_little_more_than_two_copies_of_it() {
    let folder = TempDir::new().unwrap();
    let server = serve(&folder, "").await;
    let row = format!("2024-01-01,32-41,N1,{}\n", "worn ".repeat(22));
    let rows = 133_000_000 / row.len();
    let part = format!(
        "--edge\r\nContent-Disposition: form-data; name=file; filename=log.csv\r\n\r\ndate,ata,tail,description\n{}\r\n--edge--\r\n",
        row.repeat(rows)
    );
    let kind = "multipart/form-data; boundary=edge";
    let (_, answer) = post(
        &server,
        "/api/files/defects?preview=true",
        kind,
        part.as_bytes(),
    )
    .await
    .unwrap();
    assert_eq!(
        answer.parse::<serde_json::Value>().unwrap()["rows"],
        rows,
        "{answer}"
    );
    assert_lean(&server);
}

/// The xls file has one far cell on each of five sheets. The 100,000 cells of the xlsx file share one long text.
#[tokio::test]
async fn small_workbooks_that_stand_for_gigabytes_are_refused() {
    let folder = TempDir::new().unwrap();
    let server = serve(&folder, "").await;
    for (name, limit) in [
        ("synthetic-far-cells.xls", "farthest cell"),
        ("synthetic-shared-text.xlsx", "256 MiB of text"),
    ] {
        let workbook = std::fs::read(format!("../../shared/tables/fixtures/{name}")).unwrap();
        assert!(workbook.len() < 10_000, "{name}");
        let path = "/api/files/defects?preview=true";
        let (_, answer) = post(&server, path, "application/octet-stream", &workbook)
            .await
            .unwrap();
        assert!(answer.contains(limit), "{name}: {answer}");
        assert_lean(&server);
    }
}
