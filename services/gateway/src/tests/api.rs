use std::time::Duration;

use aerorel_contracts::json::pool;
use serde_json::json;

use super::*;

fn defect(day: u32) -> Value {
    json!({"id": format!("D{day}"), "time": format!("2024-01-{day:02}T00:00:00Z"), "ata": "32"})
}

fn import(fleet: &str) -> Value {
    json!([{"fleet": fleet, "defects": [defect(1), defect(5)]}, {"defects": [defect(20)], "last": true}])
}

#[tokio::test]
async fn calls_reach_local_and_remote_services_alike() {
    let behind = Site::embedded(Config::default()).await;
    let front = Site::in_front_of(&behind, Config::default()).await;
    let stored = front
        .post(&format!("{FLEET}/ImportRecords"), import("a"))
        .await;
    assert_eq!(stored.json()["defectsAdded"], 3);
    let lines = format!("{}\r\n\n{}\n", import("b")[0], import("b")[1]);
    let kind = [("content-type", "application/x-ndjson")];
    let stored = behind
        .send("POST", &format!("{FLEET}/ImportRecords"), &kind, &lines)
        .await;
    assert_eq!(stored.json()["defectsAdded"], 3);
    for site in [&behind, &front] {
        let page = site
            .get(&format!("{FLEET}/ListFleets?pageSize=1"))
            .await
            .json();
        assert_eq!(page["names"], json!(["a"]));
        let all = site.post(&format!("{FLEET}/ListFleets"), "").await.json();
        assert_eq!(all, json!({"names": ["a", "b"], "nextPageToken": ""}));
        let summary =
            format!("{FLEET}/SummariseFleet?input.options.fleet=a&input.options.flight_hours=300");
        assert_eq!(site.get(&summary).await.json()["mtbfHours"], 100.0);
        site.get(&format!("{FLEET}/GetFleet?name=c"))
            .await
            .assert_refused(404, "NOT_FOUND");
    }
}

#[tokio::test]
async fn bad_requests_name_their_field_and_store_nothing() {
    let site = Site::embedded(Config::default()).await;
    let path = format!("{FLEET}/ImportRecords");
    let broken = json!([{"fleet": "a", "defects": [defect(1)], "last": true}, {"defects": [{"time": "May"}]}]);
    site.post(&path, broken)
        .await
        .assert_refused(400, r#""field":"[1].defects[0].time""#);
    site.post(&path, r#"{"flet": "a"}"#)
        .await
        .assert_refused(400, "flet");
    site.post(&path, r#"{"fleet": "a"} x"#)
        .await
        .assert_refused(400, "trailing");
    site.get(&path).await.assert_refused(405, "needs POST");
    for (query, cause) in [
        ("pageSize=-1", "pageSize"),
        ("size=1", "no field"),
        ("pageSize=1&page_size=2", "twice"),
    ] {
        site.get(&format!("{FLEET}/ListFleets?{query}"))
            .await
            .assert_refused(400, cause);
    }
    site.get(&format!("{FLEET}/Nothing"))
        .await
        .assert_refused(404, "openapi.json");
    assert_eq!(
        site.get(&format!("{FLEET}/ListFleets")).await.json()["names"],
        json!([])
    );
}

#[tokio::test]
async fn the_runtimes_calls_go_to_the_service_that_they_name() {
    let behind = Site::embedded(Config::default()).await;
    let site = Site::in_front_of(&behind, Config::default()).await;
    let body = json!({"fleet": "a", "defect": defect(1)}).to_string();
    let event = json!({"type": "DefectReported", "id": "1", "json": body});
    site.post(&format!("{EVENTS}/SubmitEvent"), event)
        .await
        .json();
    site.post(
        &format!("{EVENTS}/SubmitEvent"),
        json!({"type": "FleetChanged"}),
    )
    .await
    .assert_refused(400, "no inbound event");

    let admin = "/api/aerorel.runtime.v1.AdminService";
    let services = site.get(&format!("{admin}/ListServices")).await.json();
    assert_eq!(
        services["services"],
        json!(["fleet", "maintenance", "spares"])
    );
    site.get(&format!("{admin}/ListAuditEntries"))
        .await
        .assert_refused(400, "one of the services");
    let export = site
        .get(&format!("{admin}/ExportTenant?service=fleet"))
        .await
        .text;
    let headers = [
        ("content-type", "application/x-ndjson"),
        ("aerorel-tenant", "copy"),
    ];
    site.send("POST", &format!("{admin}/ImportTenant"), &headers, &export)
        .await
        .json();
    let copy = site
        .send("GET", &format!("{FLEET}/GetFleet?name=a"), &headers, "")
        .await;
    assert_eq!(copy.json()["fleet"]["defects"], 1);
}

#[tokio::test]
async fn an_operations_result_is_json() {
    let site = Site::embedded(Config::default()).await;
    site.post(&format!("{FLEET}/ImportRecords"), import("a"))
        .await
        .json();
    let start = "/api/aerorel.maintenance.v1.MaintenanceService/StartPlan";
    let started = site.post(start, json!({"fleet": "a"})).await.json();
    let name = started["operation"]["name"].as_str().unwrap();
    let path = format!("/api/aerorel.runtime.v1.OperationService/GetOperation?name={name}");
    let polled = loop {
        let polled = site.get(&path).await.json();
        if polled["operation"].get("endTime").is_some() {
            break polled;
        }
        tokio::time::sleep(Duration::from_millis(20)).await;
    };
    assert!(polled["result"]["plan"].is_object(), "{polled}");
}

#[tokio::test]
async fn events_arrive_live_and_resume_after_the_last_id() {
    let behind = Site::embedded(Config::default()).await;
    let site = Site::in_front_of(&behind, Config::default()).await;
    let path = "/api/events?types=EstimateUpdated";
    let mut live = site.open("GET", path, &[], "").await.into_body();
    site.post(&format!("{FLEET}/ImportRecords"), import("first"))
        .await
        .json();
    let mut text = String::new();
    while !(text.contains("data:") && text.ends_with("\n\n")) {
        let frame = tokio::time::timeout(Duration::from_secs(60), live.frame()).await;
        text += str::from_utf8(frame.unwrap().unwrap().unwrap().data_ref().unwrap()).unwrap();
    }
    let field = |name| {
        text.lines()
            .find_map(|line| line.strip_prefix(name))
            .unwrap()
    };
    let event: Value = serde_json::from_str(field("data: ")).unwrap();
    assert_eq!(event["type"], "aerorel.events.v1.EstimateUpdated");
    assert_eq!(event["data"]["fleet"], "first");

    let (kept, id) = (
        format!("{path}&stopAtEnd=true"),
        event["id"].as_str().unwrap(),
    );
    assert!(site.get(&kept).await.text.contains(id));
    let resumed = site
        .send("GET", &kept, &[("last-event-id", field("id: "))], "")
        .await;
    assert_eq!(resumed.status, 200);
    assert!(!resumed.text.contains(id));
    let lost = site.get("/api/events?cursor=fleet:999").await.text;
    assert!(lost.contains("event: failure"), "{lost}");
    assert!(lost.contains("OUT_OF_RANGE"), "{lost}");
    site.get("/api/events?types=Nothing")
        .await
        .assert_refused(400, "no service here publishes");
}

#[tokio::test]
async fn openapi_has_every_rpc_and_no_loose_reference() {
    let site = Site::embedded(Config::default()).await;
    let answer = site.get("/api/openapi.json").await;
    let document = answer.json();
    for method in pool()
        .services()
        .flat_map(|service| service.methods().collect::<Vec<_>>())
    {
        let path = format!(
            "/api/{}/{}",
            method.parent_service().full_name(),
            method.name()
        );
        assert!(document["paths"][&path]["post"].is_object(), "{path}");
    }
    for reference in answer.text.split("\"$ref\":\"#").skip(1) {
        let pointer = reference.split('"').next().unwrap();
        assert!(
            document.pointer(pointer).is_some_and(Value::is_object),
            "{pointer}"
        );
    }
}
