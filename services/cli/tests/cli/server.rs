//! `aerorel serve`, with its stored fleets, plans and kits.

use std::io::{BufRead, BufReader};
use std::process::{Child, Stdio};

use aerorel_contracts::common::v1::Defect;
use aerorel_contracts::fleet::v1::{fleet_service_client::FleetServiceClient, *};
use aerorel_contracts::maintenance::v1::{maintenance_service_client::MaintenanceServiceClient, *};
use aerorel_contracts::spares::v1::{spares_service_client::SparesServiceClient, *};
use tonic::Code;

use super::*;

/// Killed without warning when dropped.
pub struct Server {
    process: Child,
    pub url: String,
}

impl Server {
    pub fn start(folder: &TempDir) -> Self {
        let mut serve = command("serve --grpc 127.0.0.1:0 --http 127.0.0.1:0 --data-dir");
        let mut process = serve
            .arg(folder.path())
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        let line = BufReader::new(process.stdout.as_mut().unwrap())
            .lines()
            .next()
            .unwrap()
            .unwrap();
        Self {
            process,
            url: line.replace("grpc ", ""),
        }
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        self.process.kill().unwrap();
        self.process.wait().unwrap();
    }
}

#[test]
fn a_stored_fleet_gives_the_plan_of_its_files_after_a_second_import_and_a_restart() {
    let folder = TempDir::new().unwrap();
    let import = |server: &Server| {
        json(&format!(
            "fleet import {SYNTHETIC} --fleet demo --server {}",
            server.url
        ))
    };
    let first = import(&Server::start(&folder));
    let server = Server::start(&folder);
    let second = import(&server);
    assert!(second["defectsAdded"] == 0);
    assert!(second["defectsKnown"] == first["defectsAdded"]);
    assert!(second["fleet"] == first["fleet"]);
    let mut of_files = json(&format!("plan {SYNTHETIC}"));
    of_files["plan"]["explanation"]["readings"] = serde_json::json!([]);
    assert_eq!(
        json(&format!("plan --fleet demo --server {}", server.url)),
        of_files
    );
}

#[test]
fn an_import_is_whole_or_nothing_and_keeps_equal_rows_apart() {
    let folder = TempDir::new().unwrap();
    let server = Server::start(&folder);
    // The bad row comes after a full batch has been sent.
    let log = write(
        &folder,
        "log.csv",
        &format!(
            "date,ata\n{}2024-02-30,32\n",
            "2024-01-05,32\n".repeat(6000)
        ),
    );
    let import = format!("fleet import {log} --fleet demo --server {}", server.url);
    assert_refused(&import, "row 6002: date");
    assert_refused(
        &format!("plan --fleet demo --server {}", server.url),
        "no fleet",
    );
    for added in [6000, 0] {
        assert_eq!(
            json(&format!("{import} --skip-bad-rows"))["defectsAdded"],
            added
        );
    }
}

#[test]
fn defects_of_one_day_without_ids_are_told_apart_by_their_narrative() {
    let folder = TempDir::new().unwrap();
    let server = Server::start(&folder);
    for (narrative, added) in [("Tyre worn", 1), ("Brake leaks", 1), ("Tyre worn", 0)] {
        let log = write(
            &folder,
            "log.csv",
            &format!("date,ata,description\n2024-01-05,32,{narrative}\n"),
        );
        assert_eq!(
            json(&format!(
                "fleet import {log} --fleet demo --server {}",
                server.url
            ))["defectsAdded"],
            added
        );
    }
}

#[tokio::test]
async fn a_saved_plan_follows_its_fleet() {
    let folder = TempDir::new().unwrap();
    let server = Server::start(&folder);
    let mut fleets = FleetServiceClient::connect(server.url.clone())
        .await
        .unwrap();
    let mut plans = MaintenanceServiceClient::connect(server.url.clone())
        .await
        .unwrap();
    let import = |seconds| {
        let defect = Defect {
            time: Some(prost_types::Timestamp { seconds, nanos: 0 }),
            ata: "32".into(),
            ..Defect::default()
        };
        tokio_stream::once(ImportRecordsRequest {
            fleet: "demo".into(),
            defects: vec![defect],
            last: true,
            ..Default::default()
        })
    };
    fleets.import_records(import(1_700_000_000)).await.unwrap();
    plans
        .save_plan(SavePlanRequest {
            fleet: "demo".into(),
            ..Default::default()
        })
        .await
        .unwrap();
    let mut reaches = async |expected: Result<u32, Code>| {
        for _ in 0..600 {
            let plan = plans
                .get_plan(GetPlanRequest {
                    fleet: "demo".into(),
                })
                .await
                .map_err(|status| status.code());
            if plan.map(|plan| {
                plan.into_inner()
                    .plan
                    .unwrap()
                    .analysis
                    .unwrap()
                    .total
                    .unwrap()
                    .failures
            }) == expected
            {
                return true;
            }
            tokio::time::sleep(Duration::from_millis(50)).await;
        }
        false
    };
    fleets.import_records(import(1_710_000_000)).await.unwrap();
    assert!(reaches(Ok(2)).await);
    fleets
        .delete_fleet(DeleteFleetRequest {
            name: "demo".into(),
            ..Default::default()
        })
        .await
        .unwrap();
    assert!(reaches(Err(Code::NotFound)).await);
}

#[tokio::test]
async fn kits_are_stored_paged_and_deleted() {
    let folder = TempDir::new().unwrap();
    let parts = vec![PartDemand {
        part: "pump".into(),
        failure_rate_per_hour: 0.001,
        ..PartDemand::default()
    }];
    let inputs = Some(SizeKitRequest {
        parts,
        hours: 3000.0,
        confidence: 0.95,
        ..Default::default()
    });
    let server = Server::start(&folder);
    let mut spares = SparesServiceClient::connect(server.url.clone())
        .await
        .unwrap();
    for name in ["c", "a'; --", "b", "d", "b"] {
        spares
            .save_kit(SaveKitRequest {
                name: name.into(),
                inputs: inputs.clone(),
                ..Default::default()
            })
            .await
            .unwrap();
    }
    spares
        .delete_kit(DeleteKitRequest {
            name: "d".into(),
            ..Default::default()
        })
        .await
        .unwrap();
    drop(server);

    let server = Server::start(&folder);
    let mut spares = SparesServiceClient::connect(server.url.clone())
        .await
        .unwrap();
    let kit = spares
        .get_kit(GetKitRequest { name: "b".into() })
        .await
        .unwrap()
        .into_inner()
        .kit
        .unwrap();
    assert_eq!(
        (kit.inputs, kit.result.unwrap().total_quantity),
        (inputs, 6)
    );
    let first = spares
        .list_kits(ListKitsRequest {
            page_size: 2,
            page_token: String::new(),
        })
        .await
        .unwrap()
        .into_inner();
    let second = spares
        .list_kits(ListKitsRequest {
            page_size: 2,
            page_token: first.next_page_token,
        })
        .await
        .unwrap()
        .into_inner();
    assert_eq!([first.names, second.names].concat(), ["a'; --", "b", "c"]);
    assert!(second.next_page_token.is_empty());
}

#[test]
fn a_lone_gateway_needs_peers_and_a_demo_keeps_away_from_real_stores() {
    assert_refused("serve gateway", "--peer fleet=");
    assert_refused(
        "serve --demo --database postgres://127.0.0.1:1/none",
        "synthetic",
    );
    assert_refused("serve fleet --demo", "--demo");
}
