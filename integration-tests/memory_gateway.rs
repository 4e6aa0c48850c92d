//! Uploads and forms that would take a gateway past the chart's 2 GiB if it parsed them. Each is refused by the name of
//! its limit, and cheaply.

use crate::support::Process;
use crate::support::http::exchange;

const MAX_MEMORY: usize = 500_000_000;
const MIB: usize = 1 << 20;

/// A gateway in a process of its own. No request here gets as far as its peer.
async fn gateway() -> Process {
    let peer = format!("spares=http://127.0.0.1:{}", crate::support::free_port());
    Process::spawn(&format!("gateway --peer {peer}"))
        .ready()
        .await
}

/// Posts a multipart form. Each part has the end of its `Content-Disposition`, and its content.
async fn post(gateway: &Process, path: &str, parts: &[(String, &[u8])]) -> String {
    let mut body = Vec::new();
    for (disposition, content) in parts {
        let head = format!("--edge\r\nContent-Disposition: form-data; {disposition}\r\n\r\n");
        for bytes in [head.as_bytes(), content, b"\r\n"] {
            body.extend_from_slice(bytes);
        }
    }
    body.extend_from_slice(b"--edge--\r\n");
    let head = format!(
        "POST {path} HTTP/1.0\r\nHost: localhost\r\nContent-Type: multipart/form-data; boundary=edge\r\nContent-Length: {}\r\n\r\n",
        body.len()
    );
    let answer = exchange(gateway.http, &[head.as_bytes(), &body].concat()).await;
    answer.expect("the gateway gave no answer").1
}

fn file<'a>(name: &str, content: &'a (impl AsRef<[u8]> + ?Sized)) -> (String, &'a [u8]) {
    (format!("name=file; filename={name}"), content.as_ref())
}

async fn assert_refused(path: &str, parts: &[(String, &[u8])], limit: &str) {
    let gateway = gateway().await;
    let answer = post(&gateway, path, parts).await;
    assert!(answer.contains(limit), "{limit} is not in {answer:.2000}");
    let peak = gateway.peak_memory();
    assert!(peak < MAX_MEMORY, "{limit}: {peak} bytes");
}

#[tokio::test]
async fn toml_of_many_tables_or_tokens_is_not_parsed() {
    let tables = format!("a=[{}]", "{a.a.a.a.a.a.a.a=1},".repeat(300_000));
    let marks = "1000000 of the characters";
    assert_refused("/api/files/network", &[file("any.txt", &tables)], marks).await;
    assert_refused("/api/files/switchgear", &[file("a.toml", &tables)], marks).await;
    let lines = "\n".repeat(5 * MIB);
    let two = [file("a.toml", &lines), file("b.toml", &lines)];
    assert_refused("/api/files/aerodrome", &two, "8 MiB of TOML").await;
}

#[tokio::test]
async fn a_file_that_is_too_large_for_its_kind_is_not_parsed() {
    let rows = format!("part,on_hand\n{}", "a,1\n".repeat(16 * MIB));
    let limit = "64 MiB for this kind of file";
    assert_refused("/api/files/stock", &[file("a.csv", &rows)], limit).await;
    let kit = ("name=parts; filename=a.csv".into(), rows.as_bytes());
    assert_refused("/spares/kit", &[kit], limit).await;
    let xls = [b"\xD0\xCF\x11\xE0", rows.as_bytes()].concat();
    assert_refused(
        "/api/files/defects",
        &[file("a.xls", &xls)],
        "64 MiB for an .xls",
    )
    .await;
    let gzipped = vec![file("a.gz", b"\x1F\x8B"); 2];
    assert_refused("/api/files/aerodrome", &gzipped, "one gzipped file").await;
    let many = vec![file("a.csv", "light"); 21];
    assert_refused("/api/files/aerodrome", &many, "20 files").await;
}

#[tokio::test]
async fn a_form_is_not_shown_again_at_any_size() {
    let value = |content| ("name=hours".to_owned(), content);
    let quotes = vec![b'"'; 65 << 10];
    assert_refused("/spares/kit", &[value(&quotes[..])], "over 64 KiB").await;
    let many = vec![value(&quotes[..64 << 10]); 256];
    assert_refused("/spares/kit", &many, "over 16 MiB of values").await;
    let long_name = file(&"a".repeat(513), "");
    assert_refused("/import", &[long_name], "over 512 bytes").await;
    assert_refused("/import", &vec![file("a", ""); 1001], "1000 files").await;
}

#[tokio::test]
async fn a_finding_for_each_row_is_not_turned_into_an_answer() {
    let log = format!("date,ata\n2024-01-01,32\n{}", "sum\n".repeat(100_000));
    assert_refused(
        "/api/files/defects?preview",
        &[file("a.csv", &log)],
        "50000",
    )
    .await;
}

#[tokio::test]
async fn a_huge_heading_is_not_offered_for_every_field() {
    let gateway = gateway().await;
    let log = format!("date,ata,{}\n2024-01-01,32,1\n", "a\"".repeat(400_000));
    let parts = [("name=kind".into(), &b"defects"[..]), file("a.csv", &log)];
    let page = post(&gateway, "/import", &parts).await;
    assert!(page.contains("1 row ready to import"), "{page:.2000}");
    assert!(page.len() < 10 * MIB, "{} bytes", page.len());
}

#[tokio::test]
async fn a_table_is_read_no_further_than_its_limits() {
    let row = |rest: &str| format!("date,ata\n2024-01-01,32{rest}\n");
    let limit = "row 2 is past the limit of 16384 cells or 1 MiB";
    let cells = "<td colspan=100>".repeat(MIB);
    for wide in [
        row(&",".repeat(40 * MIB)),
        row(&"2".repeat(2 * MIB)),
        format!("<table><tr><td>date<td>ata<tr>{cells}</table>"),
    ] {
        assert_refused("/api/files/defects", &[file("a.csv", &wide)], limit).await;
    }
    let narrow = format!("part_number,part_age\n{}", "a,1\n".repeat(5_000_000));
    assert_refused(
        "/api/files/parts",
        &[file("a.csv", &narrow)],
        "1000000 rows",
    )
    .await;
    let totals = row(&"\nsum".repeat(5_000_000));
    assert_refused(
        "/api/files/defects",
        &[file("a.csv", &totals)],
        "50000 rows of totals",
    )
    .await;
}

#[tokio::test]
async fn an_aixm_feature_is_not_made_a_tree_at_any_size() {
    let notes = format!("<a>{}</a>", "x".repeat(1000)).repeat(13_000);
    let feature = format!("<m><RunwayDirection>{notes}</RunwayDirection></m>");
    assert_refused("/api/files/aerodrome", &[file("a.xml", &feature)], "12 MiB").await;
}
