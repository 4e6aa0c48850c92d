//! Events as an outside system and an operator see them.

use aerorel_contracts::events::v1::{EstimateUpdated, IntervalRecommended, ReorderRecommended};
use lapin::BasicProperties;
use lapin::options::BasicRejectOptions;
use serde_json::{Value, json};

use crate::support::amqp::{Client, Inbound};
use crate::support::data::{costs, defects, movement};
use crate::support::proxy::{GARBLED, Proxy};
use crate::support::{Cluster, Process, aerorel, eventually, succeeds};

#[tokio::test]
async fn defects_as_json_bring_an_interval_and_a_reorder() {
    let cluster = Cluster::new().await;
    let [_fleet, spares, _maintenance] = cluster.serve_planning("").await;
    let mut outside = cluster.client();
    outside.listen("acme.*").await;
    // The plainest of clients sets no property at all.
    let bare = |message: Inbound| Inbound {
        properties: BasicProperties::default(),
        ..message
    };
    outside
        .publish(
            &defects("acme", 400)
                .into_iter()
                .chain([costs("acme")])
                .map(bare)
                .collect::<Vec<_>>(),
        )
        .await;

    let is_final = |it: &IntervalRecommended| {
        it.advice.as_ref().is_some_and(|advice| {
            advice.optimum.is_some() && advice.life.as_ref().unwrap().failures == 100
        })
    };
    let interval = outside
        .next(is_final)
        .await
        .advice
        .unwrap()
        .optimum
        .unwrap()
        .interval_hours
        .unwrap();
    // By numerical minimisation of the age-replacement cost for shape 3, scale 1,000 and a cost ratio of 5.
    assert!((interval / 502.6 - 1.0).abs() < 0.05, "{interval}");

    outside.publish(&[movement("acme", 1, "pump", 40)]).await;
    let reorder = outside
        .next(|it: &ReorderRecommended| it.part == "PUMP" && it.position == 40)
        .await;
    assert!((reorder.failures_per_day - 3.0).abs() < 0.15, "{reorder:?}");
    assert!(reorder.quantity > 200, "{reorder:?}");

    let stream = format!(
        "events stream ReorderRecommended --tenant acme --server {}",
        spares.url
    );
    let lines: Vec<Value> = succeeds(&stream)
        .await
        .lines()
        .map(|line| line.parse().unwrap())
        .collect();
    let resumed = succeeds(&format!(
        "{stream} --cursor {}",
        lines[0]["cursor"].as_str().unwrap()
    ))
    .await;
    assert_eq!(
        resumed.lines().next().unwrap().parse::<Value>().unwrap(),
        lines[1]
    );
}

async fn dead_letters(server: &Process, arguments: &str, count: usize) -> Vec<Value> {
    eventually("dead letters", async || {
        let list: Value = succeeds(&format!(
            "dead-letters list fleet --json --server {} {arguments}",
            server.url
        ))
        .await
        .parse()
        .unwrap();
        list["deadLetters"]
            .as_array()
            .filter(|letters| letters.len() == count)
            .cloned()
    })
    .await
}

fn failures(event: &EstimateUpdated) -> u32 {
    event
        .analysis
        .iter()
        .flat_map(|analysis| &analysis.systems)
        .map(|system| system.failures)
        .sum()
}

#[tokio::test]
async fn poison_is_dead_lettered_and_blocks_nothing() {
    let cluster = Cluster::new().await;
    let fleet = cluster.serve("fleet").await;
    let mut outside = cluster.client();
    outside.listen("#").await;
    let poison = |id: &str, body: Value| Inbound::json("default", "DefectReported", id, &body);
    let poisons = [
        Inbound {
            body: vec![0xff; 9],
            properties: BasicProperties::default(),
            ..poison("", json!({}))
        },
        Inbound {
            body: vec![],
            ..poison("empty", json!({}))
        },
        poison("misspelt", json!({"flet": "a320"})),
        poison(
            "no such chapter",
            json!({"fleet": "a320", "defect": {"time": "2024-01-01T00:00:00Z", "ata": "wing"}}),
        ),
        poison("bell\u{7}", json!({"fleet": "a\0"})),
    ];
    outside
        .publish(&[&poisons[..], &defects("default", 20)].concat())
        .await;
    outside.next(|event| failures(event) == 20).await;

    let reasons: String = dead_letters(&fleet, "", poisons.len())
        .await
        .iter()
        .map(|letter| letter["reason"].to_string())
        .collect();
    assert!(reasons.contains("flet"), "{reasons}");
    assert!(reasons.contains("ATA code"), "{reasons}");
    assert_eq!(fleet.metric("aerorel_dead_letters", "fleet").await, 5.0);
    assert!(
        !aerorel(&format!(
            "dead-letters replay fleet --all --server {}",
            fleet.url
        ))
        .await
        .status
        .success()
    );
    dead_letters(&fleet, "", poisons.len()).await;
    succeeds(&format!(
        "dead-letters delete fleet --all --server {}",
        fleet.url
    ))
    .await;
    dead_letters(&fleet, "", 0).await;
}

#[tokio::test]
async fn a_message_that_the_broker_gives_up_on_can_be_replayed() {
    let cluster = Cluster::new().await;
    // Any service declares every queue.
    let _spares = cluster.serve("spares").await;
    let mut outside = cluster.client();
    outside.listen("#").await;
    outside.publish(&defects("default", 1)).await;
    let channel = outside.channel().await.unwrap();
    for _ in 0..=50 {
        let get = async || {
            channel
                .basic_get(
                    format!("{}.fleet", cluster.prefix).into(),
                    Default::default(),
                )
                .await
                .unwrap()
        };
        eventually("a redelivery", get)
            .await
            .delivery
            .reject(BasicRejectOptions { requeue: true })
            .await
            .unwrap();
    }
    let fleet = cluster.serve("fleet").await;
    let letter = &dead_letters(&fleet, "", 1).await[0];
    assert!(
        letter["reason"].to_string().contains("the broker gave up"),
        "{letter}"
    );
    succeeds(&format!(
        "dead-letters replay fleet {} --server {}",
        letter["id"].as_str().unwrap(),
        fleet.url
    ))
    .await;
    outside.next(|event| failures(event) == 1).await;
}

#[tokio::test]
async fn a_message_that_breaks_the_connection_holds_up_no_other() {
    let cluster = Cluster::new().await;
    let _fleet = cluster.serve("fleet").await;
    let garbling = Proxy::garbling(&cluster.broker).await;
    let mut outside = Client::new(&garbling.url, &cluster.prefix);
    outside.listen("#").await;
    let mut messages = defects("default", 120);
    messages.insert(
        10,
        Inbound::json("default", "DefectReported", GARBLED, &json!({})),
    );
    outside.publish(&messages).await;
    outside.next(|event| failures(event) == 120).await;
}

#[tokio::test]
async fn a_publisher_writes_only_to_its_own_tenants() {
    let cluster = Cluster::new().await;
    let user = cluster
        .broker
        .parse::<url::Url>()
        .unwrap()
        .username()
        .to_owned();
    let operator = format!(
        "--tenant _refused --token {}",
        cluster.key("*", "admin").await
    );
    let serve = async |tenant: &str| {
        cluster
            .serve(&format!(
                "fleet --api-keys {} --publisher {user}={tenant}",
                cluster.path("keys.toml")
            ))
            .await
    };
    let fleet = serve("acme").await;
    let mut outside = cluster.client();
    let signed = |message: Inbound| Inbound {
        properties: message.properties.with_user_id(user.as_str().into()),
        ..message
    };
    let unsigned = defects("acme", 2).remove(1);
    outside
        .publish(&[
            signed(defects("acme", 1).remove(0)),
            signed(defects("rival", 1).remove(0)),
            unsigned,
        ])
        .await;
    dead_letters(&fleet, &operator, 2).await;
    let stored = async |tenant: &str| {
        cluster
            .count(&format!(
                "SELECT COUNT(*) FROM fleet.records WHERE tenant = '{tenant}'"
            ))
            .await
    };
    eventually("the admitted defect", async || {
        (stored("acme").await == 1).then_some(())
    })
    .await;
    aerorel(&format!(
        "dead-letters replay fleet --all {operator} --server {}",
        fleet.url
    ))
    .await;
    assert_eq!(stored("rival").await, 0);

    let fleet = serve("*").await;
    aerorel(&format!(
        "dead-letters replay fleet --all {operator} --server {}",
        fleet.url
    ))
    .await;
    dead_letters(&fleet, &operator, 1).await;
    assert_eq!((stored("acme").await, stored("rival").await), (1, 1));
}

#[tokio::test]
async fn the_asyncapi_document_is_the_codes_own_and_covers_every_subscription() {
    let document = succeeds("events asyncapi").await;
    let committed = std::fs::read_to_string("../../docs/asyncapi.json").unwrap();
    assert!(
        document == committed,
        "run `aerorel events asyncapi > docs/asyncapi.json`"
    );
    let document: Value = document.parse().unwrap();
    let operations = document["operations"].as_object().unwrap();
    for (name, channel) in document["channels"].as_object().unwrap() {
        let is_inbound = channel["bindings"]["amqp"]["exchange"]["name"] == "aerorel.inbound";
        assert_ne!(
            is_inbound,
            operations
                .keys()
                .any(|key| key.ends_with(&format!(".send{name}"))),
            "{name} needs one origin"
        );
    }
}
