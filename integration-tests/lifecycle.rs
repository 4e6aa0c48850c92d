//! Starting, probing, overloading, stopping and moving a server.

use std::time::Duration;

use aerorel_contracts::fleet::v1::fleet_service_client::FleetServiceClient;
use aerorel_contracts::fleet::v1::{ImportRecordsRequest, ListFleetsRequest};
use aerorel_contracts::maintenance::v1::maintenance_service_client::MaintenanceServiceClient;
use aerorel_contracts::maintenance::v1::{ComputePlanResponse, StartPlanRequest};
use aerorel_contracts::runtime::v1::Operation;
use aerorel_runtime::{Channel, operations};
use tokio::sync::mpsc;
use tokio_stream::wrappers::ReceiverStream;
use tonic::{Code, Request};

use crate::support::proxy::Proxy;
use crate::support::{Cluster, Process, aerorel, eventually, succeeds};

pub const IMPORT: &str = "fleet import examples/synthetic-fleet/defects.csv --utilisation examples/synthetic-fleet/utilisation.csv \
                      --parts examples/synthetic-fleet/parts.csv --fleet a320";

#[tokio::test]
async fn bad_settings_are_refused_without_showing_a_secret() {
    let cluster = Cluster::new().await;
    let (file, database) = (
        cluster.path("settings.toml"),
        format!("--database {}", cluster.database.url),
    );
    for (arguments, text, reason) in [
        ("--grpc 0.0.0.0:0", "", "--allow-unauthenticated"),
        ("", "http = '0.0.0.0:0'", "--allow-unauthenticated"),
        (
            "--max-calls 0",
            "max-calls = 5",
            "max-calls: must be from 1",
        ),
        (
            "",
            "\nbrokr = 'amqp://a:hunter2@b'",
            "line 2: unknown field `brokr`",
        ),
        ("", "broker = 'amqp://a:hunter2@b", "line 1"),
        ("", "max-calls = 'hunter2'", "line 1: expected u32"),
        (
            "--broker http://a:hunter2@127.0.0.1",
            "",
            "broker: must be a URL",
        ),
        (
            "--database mysql://a:hunter2@127.0.0.1/c",
            "",
            "database: must be a URL",
        ),
        (
            "--database postgres://a:hunter2@127.0.0.1:1/c?sslmod=require",
            "",
            "sslmod",
        ),
        ("--jwks keys.json", "", "go together"),
        (
            "--tls-cert Cargo.toml --tls-key Cargo.toml",
            "",
            "not a PEM file",
        ),
        ("--api-keys Cargo.toml", "", "unknown field"),
        ("--log-format xml", "", "text or json"),
        ("maintenance", "", "--peer fleet=URL"),
        (&format!("fleet {database}"), "", "broker: is needed"),
        (&format!("--no-migrate {database}"), "", "aerorel migrate"),
    ] {
        std::fs::write(&file, text).unwrap();
        let output = aerorel(&format!("serve --config {file} {arguments}")).await;
        let error = String::from_utf8_lossy(&output.stderr);
        assert!(!output.status.success(), "{arguments} {text}");
        assert!(output.stdout.is_empty(), "{arguments} {text}");
        assert!(error.contains(reason), "{arguments} {text}: {error}");
        assert!(!error.contains("hunter2"), "{arguments} {text}: {error}");
    }
    let migrate = format!("migrate {database}");
    futures::future::join_all([(); 4].map(|()| succeeds(&migrate))).await;
    cluster.serve("fleet --no-migrate").await;
}

#[tokio::test]
async fn readiness_follows_the_database_and_writes_go_on_without_the_broker() {
    let cluster = Cluster::new().await;
    let (database, broker) = (
        Proxy::to(cluster.database.url.as_str()).await,
        Proxy::to(&cluster.broker).await,
    );
    let mut fleet = cluster
        .spawn("fleet", &database.url, &broker.url)
        .ready()
        .await;
    database.cut(false);
    eventually("unreadiness", async || {
        let answer = fleet.get("/readyz").await;
        answer.filter(|(status, why)| *status == 503 && why.contains("database"))
    })
    .await;
    assert_eq!(fleet.get("/healthz").await.unwrap().0, 200);
    database.cut(true);
    fleet.until_ready().await;

    broker.cut(false);
    fleet.restart();
    fleet.until_ready().await;
    assert!(
        fleet
            .get("/metrics")
            .await
            .unwrap()
            .1
            .contains("aerorel_broker_connected{service=\"fleet\"} 0")
    );
    succeeds(&format!("{IMPORT} --server {}", fleet.url)).await;
    eventually("outbox lag", async || {
        (fleet.metric("aerorel_outbox_lag_seconds", "").await > 0.5).then_some(())
    })
    .await;
    assert_eq!(fleet.get("/healthz").await.unwrap().0, 200);
    broker.cut(true);
    eventually("an empty outbox", async || {
        (fleet.metric("aerorel_outbox_pending", "").await == 0.0).then_some(())
    })
    .await;
}

/// Begins an import, which ends when the sender sends a message marked `last`.
async fn open_import(
    server: &Process,
    timeout: Duration,
) -> (
    mpsc::Sender<ImportRecordsRequest>,
    tokio::task::JoinHandle<Code>,
) {
    let (sender, receiver) = mpsc::channel(1);
    let (mut client, mut request) = (
        FleetServiceClient::new(server.channel()),
        Request::new(ReceiverStream::new(receiver)),
    );
    request.set_timeout(timeout);
    sender
        .send(ImportRecordsRequest {
            fleet: "slow".into(),
            ..Default::default()
        })
        .await
        .unwrap();
    (
        sender,
        tokio::spawn(async move {
            client
                .import_records(request)
                .await
                .err()
                .map_or(Code::Ok, |status| status.code())
        }),
    )
}

#[tokio::test]
async fn overload_is_refused_deadlines_hold_and_sigterm_lets_a_call_finish() {
    let cluster = Cluster::new().await;
    let mut fleet = cluster.serve("fleet --max-calls 1 --drain-seconds 1").await;
    let mut client = FleetServiceClient::new(fleet.channel());
    let (_sender, late) = open_import(&fleet, Duration::from_millis(300)).await;
    assert_eq!(late.await.unwrap(), Code::DeadlineExceeded);

    let (sender, call) = eventually("a call that holds the only place", async || {
        let (sender, call) = open_import(&fleet, Duration::from_secs(600)).await;
        tokio::time::sleep(Duration::from_millis(300)).await;
        let refusal = client
            .list_fleets(ListFleetsRequest::default())
            .await
            .err()?;
        assert_eq!(refusal.code(), Code::ResourceExhausted);
        (!call.is_finished()).then_some((sender, call))
    })
    .await;
    fleet.signal("TERM");
    eventually("the ports to close", async || {
        fleet.get("/healthz").await.is_none().then_some(())
    })
    .await;
    sender
        .send(ImportRecordsRequest {
            last: true,
            ..Default::default()
        })
        .await
        .unwrap();
    drop(sender);
    assert_eq!(call.await.unwrap(), Code::Ok);
    assert!(fleet.ended().await.success());
}

#[tokio::test]
async fn a_caller_past_its_rate_is_refused_and_then_served_again() {
    let cluster = Cluster::new().await;
    let fleet = cluster.serve("fleet --max-rate 1").await;
    let call = async || {
        FleetServiceClient::new(fleet.channel())
            .list_fleets(ListFleetsRequest::default())
            .await
    };
    let answers = futures::future::join_all((0..100).map(|_| call())).await;
    let refusals = Vec::from_iter(answers.into_iter().filter_map(Result::err));
    assert!((1..=90).contains(&refusals.len()));
    for refusal in refusals {
        assert_eq!(refusal.code(), Code::ResourceExhausted);
        assert!(refusal.message().contains("limit of 1 calls a second"));
    }
    eventually("a call to be admitted", async || call().await.ok()).await;
}

pub async fn start_plan(channel: Channel) -> String {
    let request = StartPlanRequest {
        fleet: "a320".into(),
        ..Default::default()
    };
    MaintenanceServiceClient::new(channel)
        .start_plan(request)
        .await
        .unwrap()
        .into_inner()
        .operation
        .unwrap()
        .name
}

/// Waits for the operation's plan, and gives its last state.
pub async fn planned(channel: Channel, name: &str) -> Operation {
    let mut last = Operation::default();
    let waiting =
        operations::wait::<ComputePlanResponse>(channel, name, |state| last = state.clone());
    let response = tokio::time::timeout(Duration::from_secs(300), waiting)
        .await
        .unwrap()
        .unwrap();
    assert!(!response.plan.unwrap().intervals.is_empty());
    last
}

#[tokio::test]
async fn another_replica_takes_an_operation_over_after_sigkill() {
    let cluster = Cluster::new().await;
    let [fleet, spares, mut doomed] = cluster.serve_planning("--lease-seconds 3").await;
    succeeds(&format!("{IMPORT} --server {}", fleet.url)).await;
    // A frozen peer keeps the operations running for as long as the test likes.
    fleet.signal("STOP");
    let (name, unwanted) = (
        start_plan(doomed.channel()).await,
        start_plan(doomed.channel()).await,
    );
    let list = format!("operations list maintenance --server {}", doomed.url);
    eventually("progress", async || {
        (succeeds(&list).await.matches("analysing the fleet").count() == 2).then_some(())
    })
    .await;
    succeeds(&format!(
        "operations cancel {unwanted} --server {}",
        doomed.url
    ))
    .await;
    doomed.kill();
    fleet.signal("CONT");

    let heir = cluster
        .serve(&format!(
            "maintenance --peer fleet={},spares={}",
            fleet.url, spares.url
        ))
        .await;
    assert_eq!(planned(heir.channel(), &name).await.attempts, 2);
    let cancelled =
        operations::wait::<ComputePlanResponse>(heir.channel(), &unwanted, |_| {}).await;
    assert_eq!(cancelled.unwrap_err().code(), Code::Cancelled);
}

#[tokio::test]
async fn a_laptops_data_moves_to_postgresql_whole() {
    let cluster = Cluster::new().await;
    let (folder, file, cut) = (
        cluster.path("laptop"),
        cluster.path("export"),
        cluster.path("cut"),
    );
    let laptop = Process::spawn(&format!("--data-dir {folder}"))
        .ready()
        .await;
    succeeds(&format!("{IMPORT} --server {}", laptop.url)).await;
    let views = async |server: &Process, tenant: &str| {
        let at = format!("--json --tenant {tenant} --server {}", server.url);
        (
            succeeds(&format!("plan --fleet a320 {at}")).await,
            succeeds(&format!("audit fleet {at}")).await,
        )
    };
    let (plan, audit) = views(&laptop, "default").await;
    assert!(
        !aerorel(&format!("export {file} --data-dir {folder}"))
            .await
            .status
            .success(),
        "the folder is in use"
    );
    drop(laptop);
    succeeds(&format!("export {file} --data-dir {folder}")).await;

    let bytes = std::fs::read(&file).unwrap();
    std::fs::write(&cut, &bytes[..bytes.len() - 4]).unwrap();
    let target = format!("--tenant acme --database {}", cluster.database.url);
    assert_eq!(
        aerorel(&format!("import {cut} {target}"))
            .await
            .status
            .code(),
        Some(2)
    );
    for _ in 0..2 {
        succeeds(&format!("import {file} {target}")).await;
    }
    let (moved_plan, moved_audit) =
        views(&cluster.serve("fleet maintenance spares").await, "acme").await;
    let first_entry =
        |audit: &str| audit.parse::<serde_json::Value>().unwrap()["entries"][0].clone();
    assert_eq!(
        (moved_plan, first_entry(&moved_audit)),
        (plan, first_entry(&audit))
    );
}
