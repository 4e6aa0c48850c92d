//! What the browser tests cannot arrange or see.

use serde_json::json;

use super::access::with_keys;
use super::*;

#[tokio::test]
async fn a_service_that_does_not_answer_is_never_all_clear() {
    let behind = Site::embedded(Config::default()).await;
    // The HTTP port of the same server is no gRPC service.
    let peer = vec![
        format!("fleet={}", behind.grpc),
        format!("spares={}", behind.http),
    ];
    let site = Site::start(
        Config {
            peer,
            ..Config::default()
        },
        &[],
    )
    .await;
    let overview = site.get("/").await.text;
    assert_eq!(
        overview.matches("Its findings are missing").count(),
        1,
        "{overview}"
    );
    assert!(overview.contains("href=\"/fleet\""));
    assert!(!overview.contains("href=\"/maintenance\""));
    site.get("/nowhere")
        .await
        .assert_refused(404, "Go to the overview");
}

#[tokio::test]
async fn sign_in_stays_on_this_site_and_its_cookie_opens_only_the_console() {
    let folder = TempDir::new().unwrap();
    let (config, [editor, _]) = with_keys(&folder);
    let site = Site::embedded(config).await;
    let token = editor.trim_start_matches("Bearer ");
    let https = [
        ("origin", "https://aerorel.example"),
        ("sec-fetch-site", "same-origin"),
    ];
    for (next, expected) in [
        ("/fleet", "/fleet"),
        ("//site.example", "/"),
        ("/%5Csite.example", "/"),
        ("/%09/site.example", "/"),
        ("https://site.example", "/"),
    ] {
        let answer = site
            .send(
                "POST",
                "/sign-in",
                &https,
                &format!("token={token}&next={next}"),
            )
            .await;
        assert_eq!(answer.headers["location"], expected);
        assert!(
            answer.headers["set-cookie"]
                .to_str()
                .unwrap()
                .ends_with("HttpOnly; SameSite=Lax; Secure")
        );
    }
    let cookie = format!("other=1; aerorel=:{token}");
    let cookie = ("cookie", cookie.as_str());
    assert_eq!(site.send("GET", "/fleet", &[cookie], "").await.status, 200);
    assert_eq!(
        site.send("GET", &format!("{FLEET}/ListFleets"), &[cookie], "")
            .await
            .status,
        401
    );
    let foreign = [cookie, ("origin", "https://site.example")];
    assert_eq!(site.send("POST", "/spares", &foreign, "").await.status, 403);
}

#[tokio::test]
async fn the_drill_down_finds_the_defects_that_the_figures_count() {
    let site = Site::embedded(Config::default()).await;
    let log = "id,date,ata,part_name\nD1,2024-01-05,3241,Pump\nD2,2024-02-05,32-10,pump\nD3,2024-02-06,32,\nD4,2024-02-07,23-32,\n";
    site.post("/api/files/defects?name=a", log).await.json();
    for (query, expected) in [
        ("ata=32", "123"),
        ("ata=32-40", "1"),
        ("part=PUMP", "12"),
        ("month=2024-02&ata=32", "23"),
        ("ata=20", ""),
    ] {
        let page = site.get(&format!("/fleet/defects?{query}")).await.text;
        let found: String = ('1'..='4')
            .filter(|number| page.contains(&format!(">D{number}</td>")))
            .collect();
        assert_eq!(found, expected, "{query}");
    }
}

#[tokio::test]
async fn settings_that_came_by_event_are_shown_and_outlast_an_edit_of_the_costs() {
    let site = Site::embedded(Config::default()).await;
    let log = "date,ata\n2024-01-13,32\n2024-06-14,32\n";
    site.post("/api/files/defects?name=a", log).await.json();
    let cost = json!({"item": "32", "preventiveCost": 4321, "correctiveCost": 9000});
    let data = json!({
        "fleet": "a", "time": "2025-01-01T00:00:00Z", "settings": {"costs": [cost], "stockDays": 33}
    });
    let event = json!({
        "id": "1", "type": "aerorel.events.v1.PlanSettingsChanged", "json": data.to_string()
    });
    site.post(&format!("{EVENTS}/SubmitEvent"), event)
        .await
        .json();
    let page = site.get("/maintenance/costs?fleet=a").await;
    assert!(page.text.contains("value=\"4321\""), "{}", page.text);
    let row = "item=32&preventive_cost=1&corrective_cost=2&current_interval_hours=&limit_hours=";
    let saved = site
        .post("/maintenance/costs", format!("fleet=a&{row}"))
        .await;
    assert!(saved.status.is_redirection(), "{}", saved.text);
    let read = "/api/aerorel.maintenance.v1.MaintenanceService/GetPlanSettings?fleet=a";
    let settings = &site.get(read).await.json()["settings"];
    assert_eq!(settings["stockDays"], 33.0);
    assert_eq!(settings["costs"][0]["preventiveCost"], 1.0);
}
