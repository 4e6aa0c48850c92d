//! The backups and restores of docs/operating/operations.md.

use std::path::Path;
use std::process::Command;

use aerorel_contracts::events::v1::IntervalRecommended;

use crate::lifecycle::IMPORT;
use crate::support::data::{costs, defects};
use crate::support::{Cluster, Process, eventually, repository, run, succeeds};

#[tokio::test]
async fn a_dump_of_a_running_system_restores_with_the_events_that_were_in_the_broker() {
    let lost = Cluster::new().await;
    let dump = lost.path("aerorel.dump");
    let planning = lost.serve("fleet maintenance spares").await;
    lost.client().publish(&[costs("default")]).await;
    let handled = "SELECT COUNT(*) FROM maintenance.rt_inbox";
    eventually("the costs", async || {
        (lost.count(handled).await == 1).then_some(())
    })
    .await;
    drop(planning);

    // With maintenance away, the fleet's estimates get no further than its queue.
    let fleet = lost.serve("fleet").await;
    lost.client().publish(&defects("default", 120)).await;
    let unfinished =
        "SELECT 120 - (SELECT COUNT(*) FROM fleet.rt_inbox) + (SELECT COUNT(*) FROM fleet.rt_tasks)
                      + (SELECT COUNT(*) FROM fleet.rt_outbox WHERE sent_at IS NULL)";
    eventually("the estimates", async || {
        (lost.count(unfinished).await == 0).then_some(())
    })
    .await;
    lost.dump(Path::new(&dump));
    let audit = async |server: &Process| {
        succeeds(&format!("audit fleet --json --server {}", server.url)).await
    };
    let before = audit(&fleet).await;

    let restored = Cluster::new().await;
    restored.restore(Path::new(&dump));
    let mut outside = restored.client();
    // Declares the exchanges, so that the test can listen before anything is sent.
    drop(restored.serve("spares").await);
    outside.listen("default.IntervalRecommended").await;
    run(Command::new("psql")
        .args(["--set=ON_ERROR_STOP=1", restored.database.url.as_str()])
        .arg("--file")
        .arg(repository("deploy/resend-events.sql")));
    let server = restored.serve("fleet maintenance spares").await;
    outside
        .next(|event: &IntervalRecommended| event.item == "PUMP")
        .await;
    assert_eq!(audit(&server).await, before);

    // Senders repeat from before the backup, and only what is new counts.
    outside.publish(&defects("default", 130)).await;
    eventually("the repeated events", async || {
        (server.metric("aerorel_events_total", "duplicate").await >= 120.0).then_some(())
    })
    .await;
    eventually("the new events", async || {
        (restored.count("SELECT COUNT(*) FROM fleet.records").await == 130).then_some(())
    })
    .await;
}

#[tokio::test]
async fn an_export_of_a_running_embedded_server_restores_into_a_new_folder() {
    let folder = tempfile::TempDir::new().unwrap();
    let at = folder.path().display();
    let serve = |name: &str| Process::spawn(&format!("--data-dir {at}/{name}")).ready();
    let plan = async |server: &Process| {
        succeeds(&format!("plan --fleet a320 --json --server {}", server.url)).await
    };
    let old = serve("old").await;
    succeeds(&format!("{IMPORT} --server {}", old.url)).await;
    succeeds(&format!("export {at}/backup --server {}", old.url)).await;
    succeeds(&format!("import {at}/backup --data-dir {at}/new")).await;
    assert_eq!(plan(&serve("new").await).await, plan(&old).await);
}
