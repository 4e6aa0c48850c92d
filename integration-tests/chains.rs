//! The chains of events that join the services, each followed from an outside message to its end.

use aerorel_contracts::events::v1::{
    IntervalRecommended, ReorderRecommended, Serviceability, ServiceabilityChanged, SupplyAssessed,
};
use chrono::{Duration, Utc};
use serde_json::{Value, json};

use crate::support::amqp::Inbound;
use crate::support::data::movement;
use crate::support::{Cluster, Process, eventually, succeeds};

const TENANT: &str = "acme";

fn inbound(kind: &str, id: &str, body: Value) -> Inbound {
    Inbound::json(TENANT, kind, id, &body)
}

async fn call(server: &Process, arguments: &str) -> Value {
    succeeds(&format!(
        "{arguments} --json --tenant {TENANT} --server {}",
        server.url
    ))
    .await
    .parse()
    .unwrap()
}

/// Waits until a command's `list` has an entry that is `wanted`.
async fn await_entry(
    server: &Process,
    arguments: &str,
    list: &str,
    wanted: impl Fn(&Value) -> bool,
) -> Value {
    eventually(arguments, async || {
        call(server, arguments).await[list]
            .as_array()
            .unwrap()
            .iter()
            .find(|entry| wanted(entry))
            .cloned()
    })
    .await
}

async fn await_order(maintenance: &Process, wanted: impl Fn(&Value) -> bool) -> Value {
    await_entry(
        maintenance,
        "maintenance work-orders list --state open",
        "workOrders",
        wanted,
    )
    .await
}

async fn complete(maintenance: &Process, order: &Value) {
    call(
        maintenance,
        &format!(
            "maintenance work-orders complete {}",
            order["name"].as_str().unwrap()
        ),
    )
    .await;
}

#[tokio::test]
async fn defects_bring_an_alert_an_investigation_an_interval_and_a_reorder() {
    const BRAKE: &str = "SYN-3241";
    let cluster = Cluster::new().await;
    let [fleet, _spares, maintenance] = cluster.serve_planning("").await;
    let mut outside = cluster.client();
    outside.listen("acme.*").await;
    let folder = "examples/synthetic-fleet";
    call(&fleet, &format!("fleet import {folder}/defects.csv --utilisation {folder}/utilisation.csv --parts {folder}/parts.csv --fleet demo")).await;
    let costs = json!([{"item": BRAKE, "preventiveCost": 4000, "correctiveCost": 15000}]);
    let settings =
        json!({"fleet": "demo", "time": "2026-01-01T00:00:00Z", "settings": {"costs": costs}});
    outside
        .publish(&[
            inbound("PlanSettingsChanged", "costs", settings),
            movement(TENANT, 1, BRAKE, 10),
        ])
        .await;
    let is_planned =
        |it: &ReorderRecommended| it.part == BRAKE && it.position == 10 && it.planned_per_day > 0.0;
    let before = outside.next(is_planned).await;
    let proposals = "maintenance recommendations list --state proposed";
    let first = await_entry(&maintenance, proposals, "recommendations", |it| {
        it["subject"] == "demo/SYN-3241"
    })
    .await;

    // A batch of brakes fails young in the log's last month.
    let defect = |n: u32| {
        let defect = json!({"time": format!("2025-12-{:02}T12:00:00Z", n % 28 + 1), "tail": format!("SYN-{:02}", n % 12 + 1), "ata": "32-41", "partNumber": BRAKE, "partAgeHours": 500 + 10 * n});
        inbound(
            "DefectReported",
            &format!("young-{n}"),
            json!({"fleet": "demo", "defect": defect}),
        )
    };
    outside
        .publish(&(0..60).map(defect).collect::<Vec<_>>())
        .await;

    let is_investigation =
        |order: &Value| order["service"] == "fleet" && order["items"][0]["asset"] == BRAKE;
    await_order(&maintenance, is_investigation).await;
    let failures = |it: &IntervalRecommended| Some(it.advice.as_ref()?.life.as_ref()?.failures);
    let interval = outside.next(|it| failures(it) == Some(140 + 60)).await;
    let hours = interval
        .advice
        .as_ref()
        .unwrap()
        .optimum
        .as_ref()
        .unwrap()
        .interval_hours();
    assert!(
        hours < 0.9 * first["result"]["intervalHours"].as_f64().unwrap(),
        "{hours}"
    );
    let after = outside
        .next(|it| {
            is_planned(it)
                && it.failures_per_day > 2.0 * before.failures_per_day
                && it.planned_per_day == interval.planned_per_day()
        })
        .await;
    assert!(after.quantity > before.quantity, "{before:?} {after:?}");
    assert!(
        after.quantity == after.stock_level - 10,
        "{before:?} {after:?}"
    );
    let orders = call(&maintenance, "maintenance work-orders list").await;
    assert_eq!(
        orders["workOrders"]
            .as_array()
            .unwrap()
            .iter()
            .filter(|order| is_investigation(order))
            .count(),
        1
    );
}

#[tokio::test]
async fn dark_lamps_bring_a_work_order_whose_completion_uses_its_parts_and_restores_the_category() {
    let cluster = Cluster::new().await;
    let [_fleet, spares, maintenance] = cluster.serve_planning("").await;
    let lighting = cluster.serve("lighting power").await;
    let mut monitor = cluster.client();
    monitor.listen("acme.ServiceabilityChanged").await;
    let cat_i = |wanted| {
        move |it: &ServiceabilityChanged| {
            it.runway == "09" && it.operations[0].serviceability() == wanted
        }
    };
    let minutes_ago = |minutes| (Utc::now() - Duration::minutes(minutes)).to_rfc3339();
    call(
        &lighting,
        "lighting save examples/lighting/aerodrome.toml examples/lighting/lights.csv",
    )
    .await;
    let sheet = cluster.path("sheet.csv");
    std::fs::write(
        &sheet,
        format!("id,time,state\nEDGE-L07,{},ok\n", minutes_ago(30)),
    )
    .unwrap();
    call(
        &lighting,
        &format!("lighting report {sheet} --aerodrome demo --others-working"),
    )
    .await;
    monitor.next(cat_i(Serviceability::Met)).await;

    let dark = ["EDGE-L07", "EDGE-L08"]
        .map(|light| json!({"light": light, "working": false, "observeTime": minutes_ago(1)}));
    let report = |id| {
        inbound(
            "LightStateReported",
            id,
            json!({"aerodrome": "demo", "lights": dark}),
        )
    };
    monitor
        .publish(&[
            movement(TENANT, 1, "HAL-150", 5),
            report("first"),
            report("again"),
        ])
        .await;
    monitor.next(cat_i(Serviceability::Missed)).await;
    let order = await_order(&maintenance, |order| order["service"] == "lighting").await;
    assert_eq!(
        order["items"],
        json!(
            ["EDGE-L07", "EDGE-L08"]
                .map(|light| json!({"asset": light, "part": "HAL-150", "quantity": 1}))
        )
    );
    let lamps = |on_hand: u32, reserved: u32| {
        move |it: &Value| {
            it["part"] == "HAL-150" && it["onHand"] == on_hand && it["reserved"] == reserved
        }
    };
    await_entry(&spares, "spares positions", "positions", lamps(5, 2)).await;

    complete(&maintenance, &order).await;
    assert_eq!(
        monitor
            .next(cat_i(Serviceability::Met))
            .await
            .lights_at_fault,
        []
    );
    await_entry(&spares, "spares positions", "positions", lamps(3, 0)).await;
    assert_eq!(
        call(&maintenance, "maintenance work-orders list").await["workOrders"]
            .as_array()
            .unwrap()
            .len(),
        1
    );
}

#[tokio::test]
async fn a_bad_relay_brings_an_earlier_test_and_a_worse_supply_until_the_test_is_done() {
    let cluster = Cluster::new().await;
    let [_fleet, _spares, maintenance] = cluster.serve_planning("").await;
    let (protection, power) = (
        cluster.serve("protection").await,
        cluster.serve("power").await,
    );
    let mut outside = cluster.client();
    outside.listen("acme.SupplyAssessed").await;
    let is_lighting = |it: &SupplyAssessed| it.load == "Runway edge";
    call(&power, "power save examples/power/airport.toml").await;
    let unlinked = outside.next(is_lighting).await;
    // The network follows the cell main/terminal. Its consequence is the least, so the crew comes to it late.
    let cell = |name: &str, consequence: u32| {
        let elements = r#"[{ name = "relay", prior_failure = 0.01 }, { name = "breaker", prior_failure = 0.01 }]"#;
        format!(
            "[[cells]]\nname = \"{name}\"\nconsequence = {consequence}\nelements = {elements}\n"
        )
    };
    let switchgear = cluster.path("main.toml");
    let cells = [
        cell("apron", 130),
        cell("tower", 120),
        cell("hangar", 110),
        cell("terminal", 70),
    ]
    .concat();
    std::fs::write(
        &switchgear,
        format!("name = \"main\"\ninterval_hours = 2190\ncrew = {{ tests_per_year = 8 }}\n{cells}"),
    )
    .unwrap();
    call(&protection, &format!("protection save {switchgear}")).await;
    let before = outside
        .next(|it| is_lighting(it) && it.outages_per_year != unlinked.outages_per_year)
        .await;
    let test = await_order(&maintenance, |order| {
        order["items"][0]["asset"] == "terminal"
    })
    .await;

    let measurement = json!({"switchgear": "main", "cell": "terminal", "element": "relay", "values": {"insulation_megohm": 0.8}, "measureTime": Utc::now().to_rfc3339()});
    outside
        .publish(&[inbound("MeasurementRecorded", "m-1", measurement)])
        .await;
    await_order(&maintenance, |order| {
        order["name"] == test["name"] && order["dueTime"].as_str() < test["dueTime"].as_str()
    })
    .await;
    let worse = outside
        .next(|it| is_lighting(it) && it.outages_per_year > before.outages_per_year)
        .await;

    complete(&maintenance, &test).await;
    outside
        .next(|it| is_lighting(it) && it.outages_per_year < worse.outages_per_year)
        .await;
    await_order(&maintenance, |order| {
        order["items"][0]["asset"] == "terminal" && order["name"] != test["name"]
    })
    .await;
}
