//! TLS on every link: clients, peers, the database and the broker.

use crate::support::instances::{Postgres, Rabbit, make_certificates};
use crate::support::{Process, aerorel, eventually, http, succeeds};

#[tokio::test]
async fn every_link_is_encrypted_and_verified() {
    let (trusted, foreign) = (make_certificates(), make_certificates());
    let (good, bad) = (trusted.path().display(), foreign.path().display());
    let (rabbit, postgres) = tokio::join!(
        Rabbit::start(Some(trusted.path())),
        Postgres::start(trusted.path())
    );
    let database = |ca| {
        format!(
            "--database postgres://postgres@localhost:{}/postgres?sslmode=verify-full&sslrootcert={ca}/ca.pem",
            postgres.port
        )
    };
    let broker = |ca| {
        format!(
            "--broker amqps://guest:guest@127.0.0.1:{} --broker-ca {ca}/ca.pem",
            rabbit.tls_port
        )
    };
    let tls = format!(
        "{} {} --tls-cert {good}/cert.pem --tls-key {good}/key.pem --tls-client-ca {good}/ca.pem",
        database(&good),
        broker(&good)
    );
    let back = Process::spawn(&format!("fleet spares {tls}")).ready().await;
    let back_url = back.url.replace("http:", "https:");
    let front = Process::spawn(&format!(
        "maintenance {tls} --peer fleet={back_url},spares={back_url} --peer-ca {good}/ca.pem"
    ))
    .ready()
    .await;
    let front_url = front.url.replace("http:", "https:");

    let client = |ca, own| {
        format!("--ca {ca}/ca.pem --client-cert {own}/cert.pem --client-key {own}/key.pem")
    };
    let rightful = client(&good, &good);
    succeeds(&format!("fleet import examples/synthetic-fleet/defects.csv --fleet a320 --server {back_url} {rightful}")).await;
    succeeds(&format!(
        "plan --fleet a320 --server {front_url} {rightful}"
    ))
    .await;
    let intervals = format!("events stream IntervalRecommended --server {front_url} {rightful}");
    eventually("an event over TLS", async || {
        succeeds(&intervals).await.lines().next().map(drop)
    })
    .await;

    for wrong in [
        format!("{front_url} --ca {good}/ca.pem"),
        format!("{front_url} {}", client(&good, &bad)),
        format!("{front_url} {}", client(&bad, &good)),
        front.url.clone(),
    ] {
        assert_eq!(
            aerorel(&format!("audit maintenance --server {wrong}"))
                .await
                .status
                .code(),
            Some(1),
            "{wrong}"
        );
    }
    let refused = aerorel(&format!("migrate {}", database(&bad))).await;
    assert!(!refused.status.success(), "{refused:?}");
    assert!(
        String::from_utf8_lossy(&refused.stderr).contains("certificate"),
        "{refused:?}"
    );
    let doubting = Process::spawn(&format!("spares {} {}", database(&good), broker(&bad)));
    eventually("the broker's certificate to be refused", async || {
        doubting.log().contains("certificate").then_some(())
    })
    .await;
    assert_eq!(
        eventually("the probe", async || doubting.get("/readyz").await)
            .await
            .0,
        503
    );
}

#[tokio::test]
async fn a_server_and_its_peer_follow_renewed_certificates_without_a_restart() {
    let (live, renewed) = (make_certificates(), make_certificates());
    let at = live.path().display();
    let tls =
        format!("--tls-cert {at}/cert.pem --tls-key {at}/key.pem --tls-client-ca {at}/ca.pem");
    let mut back = Process::spawn(&format!("fleet {tls} --data-dir {at}/data"))
        .ready()
        .await;
    let url = back.url.replace("http:", "https:");
    let gateway = Process::spawn(&format!(
        "gateway {tls} --peer fleet={url} --peer-ca {at}/ca.pem"
    ))
    .ready()
    .await;
    let lists = async || {
        let path = "/api/aerorel.fleet.v1.FleetService/ListFleets";
        let answer = http::fetch(gateway.http, path, None, Some(&serde_json::json!({}))).await;
        answer.filter(|(status, _)| *status == 200)
    };
    assert!(lists().await.is_some());
    assert_eq!(
        gateway
            .metric("aerorel_grpc_calls_total", "ListFleets")
            .await,
        1.0
    );
    let expiry = back
        .metric("aerorel_certificate_expiry_timestamp_seconds", "tls-cert")
        .await;
    let days = (expiry - chrono::Utc::now().timestamp() as f64) / 86_400.0;
    assert!(
        (1.9..=2.0).contains(&days),
        "the certificate is made for two days, not {days}"
    );

    for file in ["ca.pem", "cert.pem", "key.pem"] {
        std::fs::copy(renewed.path().join(file), live.path().join(file)).unwrap();
    }
    let audit = format!(
        "audit fleet --server {url} --ca {at}/ca.pem --client-cert {at}/cert.pem --client-key {at}/key.pem"
    );
    eventually("the new certificate", async || {
        aerorel(&audit).await.status.success().then_some(())
    })
    .await;
    // This ends the gateway's connection, so that it must make one with its own new certificate.
    back.restart();
    eventually("the gateway's new certificate", lists).await;
}
