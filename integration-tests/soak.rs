//! Many events through a seeded mix of kills, freezes, silences and a failover. docs/reference/performance.md has the command.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use aerorel_runtime::sea_orm::{self, ConnectionTrait, DbBackend, Statement};
use rand::RngExt;
use rand::seq::SliceRandom;

use crate::support::data::defects;
use crate::support::instances::Postgres;
use crate::support::proxy::Proxy;
use crate::support::{Cluster, eventually, in_time};

const TENANTS: usize = 200;
const EVENTS_PER_TENANT: usize = 1000;

#[derive(Clone, Copy, Debug)]
enum Fault {
    Kill,
    Freeze,
    Silence,
    Failover,
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "takes a quarter of an hour, and wants an optimised build"]
async fn two_hundred_thousand_events_count_exactly_once() {
    use Fault::*;
    let mut random = aerorel_stats::rng::seeded(1);
    let mut faults = [
        Kill, Kill, Kill, Kill, Freeze, Freeze, Freeze, Silence, Silence, Failover,
    ];
    faults.shuffle(&mut random);
    let (cluster, primary) = (Cluster::new().await, Postgres::plain().await);
    let standby = primary.standby().await;
    let (name, direct) = (
        Proxy::to(&primary.url()).await,
        Arc::new(Mutex::new(primary.url())),
    );
    let mut replicas =
        [(); 2].map(|()| cluster.spawn("fleet --coalesce-ms 5000", &name.url, &cluster.broker));
    for replica in &mut replicas {
        replica.until_ready().await;
    }
    let count = async |sql: &str| {
        let url = direct.lock().unwrap().clone();
        let db = in_time("PostgreSQL", sea_orm::Database::connect(url))
            .await
            .unwrap();
        let row = in_time(
            sql,
            db.query_one_raw(Statement::from_string(DbBackend::Postgres, sql)),
        )
        .await;
        db.close().await.unwrap();
        row.unwrap().unwrap().try_get_by_index::<i64>(0).unwrap() as usize
    };
    let handled = async || count("SELECT COUNT(*) FROM fleet.rt_audit").await;

    let (mut outside, mut longest, per_round) =
        (cluster.client(), Duration::ZERO, TENANTS / faults.len());
    for (round, fault) in faults.into_iter().enumerate() {
        let tenants = round * per_round..(round + 1) * per_round;
        let before = tenants.start * EVENTS_PER_TENANT;
        let expected = tenants.end * EVENTS_PER_TENANT;
        for tenant in tenants {
            let events = defects(&format!("t{tenant}"), EVENTS_PER_TENANT);
            outside
                .publish(&[&events[..], &events[..10]].concat())
                .await;
        }
        let mut seen = eventually("work in progress", async || {
            Some(handled().await).filter(|it| *it > before)
        })
        .await;
        assert!(seen < expected, "the work ended before the fault");
        let (victim, mut progressed) = (random.random_range(0..replicas.len()), Instant::now());
        match fault {
            Kill => replicas[victim].restart(),
            Freeze => replicas[victim].signal("STOP"),
            Silence => name.silence(),
            Failover => {
                primary.stop();
                name.lead_to(&standby.url());
                *direct.lock().unwrap() = standby.url();
                tokio::time::sleep(Duration::from_secs(5)).await;
                standby.promote();
            }
        }
        let mut stall = Duration::ZERO;
        eventually("the round's events", async || {
            tokio::time::sleep(Duration::from_millis(900)).await;
            let now = handled().await;
            if now > seen {
                (seen, stall, progressed) = (now, stall.max(progressed.elapsed()), Instant::now());
            }
            (now >= expected).then_some(())
        })
        .await;
        println!("{fault:?}: the longest stall was {stall:.0?}");
        longest = longest.max(stall);
        replicas[victim].signal("CONT");
        // The other replica, so that no process lives as long as the whole test.
        replicas[1 - victim].restart();
        replicas[1 - victim].until_ready().await;
    }
    let left = "SELECT (SELECT COUNT(*) FROM fleet.rt_failures) + (SELECT COUNT(*) FROM fleet.rt_tasks WHERE task = 'estimate')
                     + (SELECT COUNT(*) FROM fleet.rt_outbox WHERE sent_at IS NULL)";
    eventually("the services to settle", async || {
        (count(left).await == 0).then_some(())
    })
    .await;
    for sql in [
        "SELECT COUNT(*) FROM fleet.rt_audit",
        "SELECT COUNT(DISTINCT (tenant, request_id)) FROM fleet.rt_audit",
        "SELECT COUNT(*) FROM fleet.records",
    ] {
        assert_eq!(count(sql).await, TENANTS * EVENTS_PER_TENANT, "{sql}");
    }
    println!("The longest stall of all was {longest:.0?}");
}
