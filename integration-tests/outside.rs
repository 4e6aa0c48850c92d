//! Agreement with what other people's software sends and expects.

use aerorel_contracts::common::v1::Defect;
use aerorel_contracts::fleet::v1::fleet_service_client::FleetServiceClient;
use aerorel_contracts::fleet::v1::{ImportRecordsRequest, ListRecordsRequest};
use aerorel_contracts::runtime::v1::StreamEventsRequest;
use aerorel_contracts::runtime::v1::event_service_client::EventServiceClient;
use aerorel_runtime::sea_orm::{self, ConnectionTrait};
use lapin::types::{AMQPValue, FieldTable};
use serde_json::{Value, json};
use tonic::Code;
use tonic::codec::CompressionEncoding;

use crate::lifecycle::IMPORT;
use crate::support::amqp::Inbound;
use crate::support::data::defects;
use crate::support::instances::{Bouncer, Postgres};
use crate::support::{Cluster, Process, aerorel, eventually, free_port, http, succeeds};

/// Defects that only their descriptions tell apart.
fn report(description: &str) -> Value {
    json!({"fleet": "a320", "defect": {"time": "2024-01-01T00:00:00Z", "ata": "32", "tail": "A", "description": description}})
}

/// An event with the ID 1 in CloudEvents' binary mode.
fn binary(source: &str, description: &str) -> Inbound {
    let (mut event, mut headers) = (
        Inbound::json("acme", "DefectReported", "1", &report(description)),
        FieldTable::default(),
    );
    headers.insert(
        "cloudEvents_source".into(),
        AMQPValue::LongString(source.into()),
    );
    event.properties = event.properties.with_headers(headers);
    event
}

/// The same in structured mode.
fn structured(source: &str, description: &str) -> Inbound {
    let body = json!({"specversion": "1.0", "id": "1", "source": source, "type": "com.example.defect", "data": report(description)});
    let mut event = Inbound::json("acme", "DefectReported", "", &body);
    event.properties = event
        .properties
        .with_content_type("application/cloudevents+json".into());
    event
}

#[tokio::test]
async fn an_event_is_known_by_its_source_and_id_in_both_modes_and_across_the_upgrade() {
    let cluster = Cluster::new().await;
    let (fleet, mut outside) = (cluster.serve("fleet").await, cluster.client());
    let outcomes = async |handled: f64, duplicate: f64| {
        let count = async |outcome| fleet.metric("aerorel_events_total", outcome).await;
        eventually("the events", async || {
            (count("handled").await + count("duplicate").await + count("failed").await
                == handled + duplicate)
                .then_some(())
        })
        .await;
        assert_eq!(
            (count("handled").await, count("duplicate").await),
            (handled, duplicate)
        );
    };
    let events = [
        binary("/amos", "A"),
        binary("/trax", "B"),
        structured("/line", "C"),
    ];
    outside.publish(&events).await;
    outcomes(3.0, 0.0).await;
    outside
        .publish(&[
            structured("/amos", "A"),
            structured("/trax", "B"),
            binary("/line", "C"),
        ])
        .await;
    outcomes(3.0, 3.0).await;
    assert_eq!(cluster.count("SELECT COUNT(*) FROM fleet.records").await, 3);

    // Release 0.1.0 records an ID under the digest of the sender, the type and the ID, with no source.
    let released = "INSERT INTO fleet.rt_inbox (tenant, digest, created_at) SELECT 'acme',
        left(encode(sha256('amqp:'::bytea || '\\x00' || 'aerorel.events.v1.DefectReported' || '\\x00' || '2' || '\\x00'), 'hex'), 32),
        (extract(epoch FROM now()) * 1000)::bigint RETURNING digest";
    cluster.texts(released).await;
    let mut retry = binary("/amos", "D");
    retry.properties = retry.properties.with_message_id("2".into());
    outside.publish(&[retry]).await;
    outcomes(3.0, 4.0).await;
}

#[tokio::test]
async fn a_message_that_expired_in_the_queue_is_handled_and_is_no_dead_letter() {
    let cluster = Cluster::new().await;
    let (mut fleet, mut outside) = (cluster.serve("fleet").await, cluster.client());
    fleet.kill();
    let (channel, dead) = (
        outside.channel().await.unwrap(),
        format!("{}.fleet.dead", cluster.prefix),
    );
    let mut event = defects("acme", 1).remove(0);
    event.properties = event.properties.with_expiration("1".into());
    outside.publish(&[event]).await;
    eventually("the message to expire", async || {
        let passive = lapin::options::QueueDeclareOptions {
            passive: true,
            ..Default::default()
        };
        let queue = channel
            .queue_declare(dead.as_str().into(), passive, FieldTable::default())
            .await;
        (queue.unwrap().message_count() == 1).then_some(())
    })
    .await;
    fleet.restart();
    let stored =
        "SELECT (SELECT COUNT(*) FROM fleet.records) + (SELECT COUNT(*) FROM fleet.rt_failures)";
    eventually("the message", async || {
        (cluster.count(stored).await == 1).then_some(())
    })
    .await;
    assert_eq!(cluster.count("SELECT COUNT(*) FROM fleet.records").await, 1);
}

#[tokio::test]
async fn a_stock_client_may_send_gzip_and_can_read_every_page() {
    let cluster = Cluster::new().await;
    let fleet = cluster.serve("fleet").await;
    let mut client =
        FleetServiceClient::new(fleet.channel()).send_compressed(CompressionEncoding::Gzip);
    let defect = |n: usize| Defect {
        id: n.to_string(),
        time: Some(prost_types::Timestamp {
            seconds: 1_700_000_000,
            nanos: 0,
        }),
        ata: "32".into(),
        description: "worn ".repeat(1000),
        ..Defect::default()
    };
    let import = ImportRecordsRequest {
        fleet: "a320".into(),
        defects: (0..1000).map(defect).collect(),
        last: true,
        ..Default::default()
    };
    client
        .import_records(futures::stream::iter([import]))
        .await
        .unwrap();
    let mut request = ListRecordsRequest {
        fleet: "a320".into(),
        page_size: 1000,
        ..Default::default()
    };
    request.set_kind(aerorel_contracts::fleet::v1::RecordKind::Defect);
    let first = client
        .list_records(request.clone())
        .await
        .unwrap()
        .into_inner();
    request.page_token = first.next_page_token;
    let second = client.list_records(request).await.unwrap().into_inner();
    assert_eq!(
        (
            first.records.len() + second.records.len(),
            second.next_page_token.as_str()
        ),
        (1000, "")
    );
}

#[tokio::test]
async fn one_tenants_event_streams_leave_room_for_anothers() {
    let cluster = Cluster::new().await;
    let fleet = cluster.serve("fleet").await;
    let (mut greedy, mut streams) = (
        EventServiceClient::new(fleet.channel_as(None, Some("greedy"))),
        Vec::new(),
    );
    let refusal = loop {
        assert!(streams.len() < 2000, "there is no limit");
        // One connection carries 200 streams.
        if streams.len() % 100 == 99 {
            greedy = EventServiceClient::new(fleet.channel_as(None, Some("greedy")));
        }
        match greedy.stream_events(StreamEventsRequest::default()).await {
            Ok(stream) => streams.push((stream, greedy.clone())),
            Err(refusal) => break refusal,
        }
    };
    assert_eq!(refusal.code(), Code::ResourceExhausted);
    let mut other = EventServiceClient::new(fleet.channel_as(None, Some("other")));
    other
        .stream_events(StreamEventsRequest::default())
        .await
        .unwrap();
}

#[tokio::test]
async fn pgbouncer_works_in_session_mode_and_is_refused_in_transaction_mode() {
    let cluster = Cluster::new().await;
    let session = Bouncer::start(&cluster.database.url, "session").await;
    let url = format!(
        "{}?connect_timeout=10&target_session_attrs=read-write",
        session.url
    );
    // All six services with their default settings, which the cluster would change.
    let (broker, prefix) = (&cluster.broker, &cluster.prefix);
    let arguments = format!("--database {url} --broker {broker} --broker-prefix {prefix}");
    let server = Process::spawn(&arguments).ready().await;
    succeeds(&format!("{IMPORT} --server {}", server.url)).await;
    succeeds(&format!("plan --fleet a320 --server {}", server.url)).await;
    eventually("the estimate to reach maintenance", async || {
        let handled = cluster
            .count("SELECT COUNT(*) FROM maintenance.rt_inbox")
            .await;
        (handled > 0).then_some(())
    })
    .await;

    let transaction = Bouncer::start(&cluster.database.url, "transaction").await;
    let refused = aerorel(&format!("migrate --database {}", transaction.url)).await;
    assert!(
        String::from_utf8_lossy(&refused.stderr).contains("pool_mode"),
        "{refused:?}"
    );
}

#[tokio::test]
async fn a_database_that_is_not_utf8_is_refused_at_the_start() {
    let postgres = Postgres::plain().await;
    let db = sea_orm::Database::connect(postgres.url()).await.unwrap();
    db.execute_unprepared("CREATE DATABASE postgres_latin ENCODING 'LATIN1' TEMPLATE template0")
        .await
        .unwrap();
    let refused = aerorel(&format!("migrate --database {}_latin", postgres.url())).await;
    assert_eq!(refused.status.code(), Some(2));
    assert!(
        String::from_utf8_lossy(&refused.stderr).contains("LATIN1"),
        "{refused:?}"
    );
}

#[tokio::test]
async fn an_event_source_is_told_to_try_again_and_sees_the_source_that_the_broker_gives() {
    let stream = async |server: &Process, headers: &str| {
        let request = format!(
            "GET /api/events?service=fleet&stopAtEnd=true HTTP/1.0\r\nHost: localhost\r\n{headers}\r\n"
        );
        http::exchange(server.http, request.as_bytes())
            .await
            .unwrap()
    };
    let lonely = Process::spawn(&format!(
        "gateway --peer fleet=http://127.0.0.1:{}",
        free_port()
    ))
    .ready()
    .await;
    let (status, body) = stream(&lonely, "Accept: text/event-stream\r\n").await;
    assert!(status == 200, "{status} {body}");
    assert!(body.contains("event: failure"), "{status} {body}");
    assert_eq!(stream(&lonely, "").await.0, 503);

    let cluster = Cluster::new().await;
    let (server, mut outside) = (cluster.serve("fleet gateway").await, cluster.client());
    outside.listen("default.*").await;
    outside.publish(&defects("default", 1)).await;
    let delivery = eventually("an event", async || outside.take().await).await;
    let headers = delivery.properties.headers().clone().unwrap();
    let source = headers.inner()["cloudEvents_source"]
        .as_long_string()
        .unwrap();
    let (_, body) = stream(&server, "").await;
    assert!(body.contains(&format!(r#""source":"{source}""#)), "{body}");
}
