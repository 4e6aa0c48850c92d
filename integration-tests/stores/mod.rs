//! The stores of each release, kept in compatibility/, which every later build must open whole.

mod contents;

use std::fs::File;
use std::path::Path;
use std::process::Command;
use std::time::Duration;

use aerorel_runtime::{Config, Host};
use flate2::read::GzDecoder;
use flate2::write::GzEncoder;
use serde_json::json;

use self::contents::Contents;
use crate::support::containers::{each, text};
use crate::support::http::call;
use crate::support::{Cluster, Process, eventually, repository, run, succeeds};

const SQLITE: &str = "sqlite.tar.gz";
const POSTGRESQL: &str = "postgresql.dump";
const EXPORT: &str = "export.gz";
const CONTENTS: &str = "contents.json.gz";

#[tokio::test]
async fn every_release_opens_whole_from_sqlite_postgresql_and_an_export() {
    let all = repository("compatibility/stores");
    if let Some(commit) = std::env::var_os("AEROREL_FREEZE_STORES") {
        freeze(&all.join(commit)).await;
    }
    assert!(all.join("d02760b").join(EXPORT).exists());

    for release in all.read_dir().unwrap().map(|entry| entry.unwrap().path()) {
        let file = GzDecoder::new(File::open(release.join(CONTENTS)).unwrap());
        let contents: Contents = serde_json::from_reader(std::io::BufReader::new(file)).unwrap();
        let cluster = Cluster::new().await;

        let folder = cluster.path("data");
        unpack(&release.join(SQLITE), &folder);
        check(&contents, in_folder(&folder)).await;
        plan_each_fleet(Process::spawn(&format!("--data-dir {folder}"))).await;

        cluster.restore(&release.join(POSTGRESQL));
        let database = Config {
            database: Some(cluster.database.url.to_string()),
            ..Config::default()
        };
        check(&contents, database).await;
        plan_each_fleet(cluster.serve("").await).await;

        // The oldest set has no export.
        let export = release.join(EXPORT);
        if export.exists() {
            let imported = cluster.path("imported");
            succeeds(&format!(
                "import {} --data-dir {imported}",
                export.display()
            ))
            .await;
            check(&contents, in_folder(&imported)).await;
        }
    }
}

fn pack(folder: &str, archive: &Path) {
    run(Command::new("tar")
        .args(["-C", folder, "--owner=0", "--group=0", "--exclude=lock"])
        .arg("-czf")
        .args([archive, Path::new(".")]));
}

fn unpack(archive: &Path, folder: &str) {
    std::fs::create_dir(folder).unwrap();
    run(Command::new("tar")
        .args(["-C", folder, "-xzf"])
        .arg(archive));
}

async fn check(contents: &Contents, store: Config) {
    let host = open(store).await;
    contents.check(&host.channel()).await;
    host.stop().await;
}

/// Shows that a real server starts on the store, and reads all the records that one page does not show.
async fn plan_each_fleet(server: Process) {
    let server = server.ready().await;
    let list = "fleet.v1.FleetService/ListFleets";
    let fleets = call(server.http, None, list, &json!({})).await;
    assert_ne!(each(&fleets["names"]).count(), 0);
    for fleet in each(&fleets["names"]).map(text) {
        let request = json!({"input": {"options": {"fleet": fleet}}});
        let plan = "maintenance.v1.MaintenanceService/ComputePlan";
        call(server.http, None, plan, &request).await;
    }
}

/// Stores the demo's data, and what this build reads from it, as the present release's.
async fn freeze(release: &Path) {
    let cluster = Cluster::new().await;
    let (folder, export) = (cluster.path("data"), cluster.path("export"));
    let demo = Process::spawn(&format!("--demo --data-dir {folder}"));
    let mut demo = demo.ready().await;
    eventually("the demo to settle", async || {
        let work = async || demo.metric("aerorel_task_runs_total", "").await;
        let before = work().await;
        tokio::time::sleep(Duration::from_secs(10)).await;
        let is_sent = demo.metric("aerorel_outbox_pending", "").await == 0.0;
        (is_sent && work().await == before).then_some(())
    })
    .await;
    demo.signal("TERM");
    assert!(demo.ended().await.success());

    std::fs::create_dir(release).expect("a release's stores are made only once");
    pack(&folder, &release.join(SQLITE));
    succeeds(&format!("export {export} --data-dir {folder}")).await;
    std::fs::copy(&export, release.join(EXPORT)).unwrap();
    let database = &cluster.database.url;
    succeeds(&format!("import {export} --database {database}")).await;
    cluster.dump(&release.join(POSTGRESQL));

    let contents = Contents::read(&open(in_folder(&folder)).await).await;
    let file = File::create(release.join(CONTENTS)).unwrap();
    let mut file = GzEncoder::new(file, flate2::Compression::best());
    std::io::copy(&mut json!(contents).to_string().as_bytes(), &mut file).unwrap();
    file.finish().unwrap();
}

/// Migrates a store, but starts no background work, which would change what it holds.
async fn open(store: Config) -> Host {
    let services = vec![
        aerorel_fleet_server::service(),
        aerorel_lighting_server::service(),
        aerorel_maintenance_server::service(),
        aerorel_power_server::service(),
        aerorel_protection_server::service(),
        aerorel_spares_server::service(),
    ];
    Host::offline(store, services).await.unwrap()
}

fn in_folder(folder: &str) -> Config {
    Config {
        data_dir: Some(folder.into()),
        ..Config::default()
    }
}
