//! The rendered chart, with authentication and mutual TLS, from its migration to a rolling restart.

use std::cell::Cell;
use std::collections::BTreeMap;
use std::net::SocketAddr;
use std::path::{Path, PathBuf};
use std::time::Duration;

use serde_json::{Value, json};
use tokio::sync::RwLock;

use super::kubelet::{Kubelet, passes, render};
use super::{SERVICES, check_variables, run_workflow, signed};
use crate::support::amqp::Client;
use crate::support::containers::{Engine, each, text};
use crate::support::data::defects;
use crate::support::http::call;
use crate::support::instances::{Postgres, make_certificates, openssl};
use crate::support::{Cluster, Process, eventually};

/// Bounds the load, should the restarts hang.
const MAX_ROUNDS: usize = 5000;

/// A Deployment and its pods, oldest first.
type Workload = (Value, Vec<Process>);

/// The steady work of an outside system, which never retries a call.
struct Load {
    /// The endpoints of the gateway's Service. A call in flight holds up their change.
    gateways: RwLock<Vec<SocketAddr>>,
    key: String,
    user: String,
    is_over: Cell<bool>,
}

#[tokio::test(flavor = "multi_thread")]
async fn the_rendered_chart_runs_and_restarts_under_load_without_losing_a_write() {
    let authority = make_certificates();
    // Thirteen replicas would take most of a shared server's connections.
    let postgres = Postgres::start(authority.path()).await;
    let mut cluster = Cluster::new().await;
    let database = format!("postgres://postgres@localhost:{}/postgres", postgres.port);
    cluster.database.url = database.parse().unwrap();
    let user = url::Url::parse(&cluster.broker).unwrap();
    let user = user.username();
    let mut kubelet = install(&cluster, authority.path(), user).await;
    let key = cluster.key("default", "admin").await;

    migrate(&mut kubelet).await;
    let mut workloads = BTreeMap::<String, Workload>::new();
    for deployment in kubelet.all("Deployment") {
        check_variables(&kubelet.container(&deployment)).await;
        let mut pods = Vec::new();
        for _ in 0..deployment["spec"]["replicas"].as_u64().unwrap() {
            pods.push(kubelet.start(&deployment).await);
        }
        let name = kubelet.container(&deployment).arguments[1].clone();
        workloads.insert(name, (deployment, pods));
    }
    let gateways: Vec<_> = workloads["gateway"].1.iter().map(|pod| pod.http).collect();
    run_workflow(&mut cluster.client(), user, gateways[0], &key).await;

    let load = Load {
        gateways: gateways.into(),
        key: key.clone(),
        user: user.into(),
        is_over: false.into(),
    };
    let restarting = async {
        for workload in workloads.values_mut() {
            restart(&mut kubelet, workload, &load).await;
        }
        load.is_over.set(true);
    };
    let reading = futures::future::join_all(SERVICES.map(|service| load.read(service)));
    let (rounds, ..) = tokio::join!(load.write(cluster.client()), reading, restarting);

    assert!((14..MAX_ROUNDS).contains(&rounds), "{rounds} rounds");
    let fleet = json!({"name": "load"});
    eventually("the last defects", async || {
        let answer = load.call(0, "fleet.v1.FleetService/GetFleet", &fleet).await;
        (answer["fleet"]["defects"] == 2 * rounds).then_some(())
    })
    .await;
    let kits = "SELECT COUNT(*) FROM spares.rt_resources WHERE name LIKE 'load-%'";
    assert_eq!(cluster.count(kits).await, rounds as i64);
    for service in SERVICES {
        let failures = format!("SELECT COUNT(*) FROM {service}.rt_failures");
        assert_eq!(cluster.count(&failures).await, 0, "{service}");
        check_spread(&load, service, &workloads[service].1).await;
    }
    println!("{rounds} rounds of three writes");
}

/// Renders the chart, and makes the Secrets that it names.
async fn install(cluster: &Cluster, authority: &Path, user: &str) -> Kubelet {
    let objects = render(&[
        &format!("broker.prefix={}", cluster.prefix),
        &format!("broker.publishers[0]={user}=default"),
        "database.ca.secret=grpc",
        "tls.secret=grpc,tls.mutual=true,tls.issuerRef.name=test",
        // The hosts file has no cache to outlast.
        "defaults.settings.drain-seconds=4",
    ]);
    let entry = |name: &str, value: &str| {
        std::fs::write(cluster.path(name), value).unwrap();
        PathBuf::from(cluster.path(name))
    };
    let secrets = [
        (
            "aerorel/database-url",
            entry("database", cluster.database.url.as_str()),
        ),
        ("aerorel/broker-url", entry("broker", &cluster.broker)),
        (
            "aerorel/peer-token",
            entry("token", &cluster.key("*", "editor").await),
        ),
        ("aerorel/keys.toml", cluster.path("keys.toml").into()),
        ("grpc/ca.crt", authority.join("ca.pem")),
        ("grpc/tls.crt", authority.join("tls.crt")),
        ("grpc/tls.key", authority.join("tls.key")),
    ];
    let kubelet = Kubelet {
        engine: Engine::new(),
        objects,
        secrets: secrets.into(),
    };
    let certificate = &kubelet.all("Certificate")[0];
    let names: Vec<_> = each(&certificate["spec"]["dnsNames"]).map(text).collect();
    openssl(
        authority,
        &format!(
            "req -x509 -newkey rsa:2048 -noenc -days 2 -subj /CN=aerorel -CA ca.pem -CAkey ca.key \
             -addext basicConstraints=CA:FALSE -addext subjectAltName=DNS:{} -keyout tls.key -out tls.crt",
            names.join(",DNS:")
        ),
    );
    kubelet
}

/// Runs the job, which must not trust a database of another authority.
async fn migrate(kubelet: &mut Kubelet) {
    let job = kubelet.container(&kubelet.all("Job")[0]);
    check_variables(&job).await;
    let (foreign, mut doubting) = (make_certificates(), job.clone());
    doubting.files[0].1 = foreign.path().join("ca.pem");
    let refused = kubelet.engine.command(&doubting).0.output().unwrap();
    let error = String::from_utf8_lossy(&refused.stderr);
    assert!(!refused.status.success(), "{error}");
    assert!(error.contains("certificate"), "{error}");
    kubelet.engine.run(&job);
}

/// Replaces each pod by one at a new address, as a rolling update does.
async fn restart(kubelet: &mut Kubelet, (deployment, pods): &mut Workload, load: &Load) {
    for _ in 0..pods.len() {
        pods.push(kubelet.start(deployment).await);
        let (mut old, new) = (pods.remove(0), pods.last().unwrap().http);
        kubelet.engine.withdraw(&old);
        for endpoint in load.gateways.write().await.iter_mut() {
            if *endpoint == old.http {
                *endpoint = new;
            }
        }
        old.signal("TERM");
        eventually("an unready pod", async || {
            (!passes(deployment, "readinessProbe", &old).await).then_some(())
        })
        .await;
        let grace = &deployment["spec"]["template"]["spec"]["terminationGracePeriodSeconds"];
        let grace = Duration::from_secs(grace.as_u64().unwrap());
        let ended = tokio::time::timeout(grace, old.ended()).await;
        assert!(ended.expect("an end within the grace period").success());
    }
}

/// One gateway's calls reach the replicas, which it found by their name, in equal shares.
async fn check_spread(load: &Load, service: &str, pods: &[Process]) {
    let request = json!({"service": service});
    for _ in 0..20 * pods.len() {
        load.call(0, "runtime.v1.AdminService/ListAuditEntries", &request)
            .await;
    }
    for pod in pods {
        let calls = pod.metric("aerorel_grpc_calls_total", "ListAuditEntries");
        let calls = calls.await;
        assert!((15.0..=25.0).contains(&calls), "{service}: {calls} calls");
    }
}

impl Load {
    /// Each round stores a kit and a defect over HTTP, and a defect through the broker. Gives their number.
    async fn write(&self, mut outside: Client) -> usize {
        let mut events = defects("default", 1000 + 2 * MAX_ROUNDS).split_off(1000);
        for event in &mut events {
            let body = String::from_utf8_lossy(&event.body).replace("a320", "load");
            event.body = body.into();
        }
        let parts = [json!({"part": "pump", "failureRatePerHour": 0.001})];
        let inputs = json!({"parts": parts, "hours": 100, "confidence": 0.9});
        for (round, pair) in events.chunks(2).enumerate() {
            if self.is_over.get() {
                return round;
            }
            let name = format!("load-{round}");
            let kit = json!({"name": name, "inputs": inputs});
            self.call(round, "spares.v1.SparesService/SaveKit", &kit)
                .await;
            let body = String::from_utf8_lossy(&pair[0].body);
            let event = json!({"type": "DefectReported", "id": name, "json": body});
            self.call(round, "runtime.v1.EventService/SubmitEvent", &event)
                .await;
            outside
                .publish(&[signed(pair[1].clone(), &self.user)])
                .await;
            tokio::time::sleep(Duration::from_millis(50)).await;
        }
        MAX_ROUNDS
    }

    async fn read(&self, service: &str) {
        let request = json!({"service": service});
        for round in (0..MAX_ROUNDS).take_while(|_| !self.is_over.get()) {
            self.call(round, "runtime.v1.AdminService/ListDeadLetters", &request)
                .await;
            tokio::time::sleep(Duration::from_millis(100)).await;
        }
    }

    async fn call(&self, turn: usize, method: &str, request: &Value) -> Value {
        let gateways = self.gateways.read().await;
        let gateway = gateways[turn % gateways.len()];
        call(gateway, Some(&self.key), method, request).await
    }
}
