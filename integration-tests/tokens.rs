//! JSON web tokens and API keys, from issue to withdrawal.

use std::sync::{Arc, Mutex};

use aerorel_contracts::fleet::v1::fleet_service_client::FleetServiceClient;
use aerorel_contracts::fleet::v1::{DeleteFleetRequest, ListFleetsRequest};
use aerorel_contracts::lighting::v1::lighting_service_client::LightingServiceClient;
use aerorel_contracts::runtime::v1::StreamEventsRequest;
use aerorel_contracts::runtime::v1::event_service_client::EventServiceClient;
use serde_json::{Value, json};
use tonic::Code;

use crate::support::instances::make_certificates;
use crate::support::issuer::Signer;
use crate::support::{Cluster, Process, eventually, free_port, in_time, succeeds};

/// An editor gets NOT_FOUND.
async fn delete(server: &Process, token: &str) -> Code {
    let request = DeleteFleetRequest {
        name: "none".into(),
        ..Default::default()
    };
    FleetServiceClient::new(server.channel_as(Some(token), None))
        .delete_fleet(request)
        .await
        .unwrap_err()
        .code()
}

#[tokio::test]
async fn tokens_are_checked_and_follow_a_rotation() {
    let (old, new) = (Signer::new("old", "RS256"), Signer::new("new", "ES256"));
    let (key_set, listener) = (
        Arc::new(Mutex::new(old.key_set())),
        tokio::net::TcpListener::bind("127.0.0.1:0").await.unwrap(),
    );
    let (jwks, served) = (
        format!("http://{}/", listener.local_addr().unwrap()),
        key_set.clone(),
    );
    let issuer = axum::Router::new().route(
        "/",
        axum::routing::get(async move || served.lock().unwrap().clone()),
    );
    tokio::spawn(axum::serve(listener, issuer).into_future());
    let cluster = Cluster::new().await;
    let server = cluster
        .serve(&format!(
            "fleet --jwks {jwks} --jwt-issuer idp --jwt-audience aerorel"
        ))
        .await;

    let now = chrono::Utc::now().timestamp();
    for (changes, code) in [
        (json!({}), Code::NotFound),
        (json!({"roles": "admin"}), Code::NotFound),
        (json!({"roles": ["reader"]}), Code::PermissionDenied),
        (json!({"roles": null}), Code::PermissionDenied),
        (json!({"tenant": null}), Code::PermissionDenied),
        (json!({"tenant": "*"}), Code::PermissionDenied),
        (json!({"exp": now - 600}), Code::Unauthenticated),
        (json!({"exp": null}), Code::Unauthenticated),
        (json!({"nbf": now + 1800}), Code::Unauthenticated),
        (json!({"iss": "other"}), Code::Unauthenticated),
        (json!({"iss": null}), Code::Unauthenticated),
        (json!({"aud": "other"}), Code::Unauthenticated),
        (json!({"aud": null}), Code::Unauthenticated),
    ] {
        assert_eq!(
            delete(&server, &old.token(changes.clone())).await,
            code,
            "{changes}"
        );
    }
    for (what, token) in [
        ("an unknown key", new.token(json!({}))),
        ("a known ID", Signer::new("old", "RS256").token(json!({}))),
        ("a shared secret", old.token_with_shared_secret()),
    ] {
        assert_eq!(
            delete(&server, &token).await,
            Code::Unauthenticated,
            "{what}"
        );
    }

    *key_set.lock().unwrap() = new.key_set();
    eventually("the new key", async || {
        (delete(&server, &new.token(json!({}))).await == Code::NotFound).then_some(())
    })
    .await;
    assert_eq!(
        delete(&server, &old.token(json!({}))).await,
        Code::Unauthenticated
    );
}

#[tokio::test]
async fn every_public_key_algorithm_is_verified() {
    let algorithms = [
        "RS256", "RS384", "RS512", "PS256", "PS384", "PS512", "ES256", "ES384", "EdDSA",
    ];
    let signers = algorithms.map(|algorithm| Signer::new(algorithm, algorithm));
    let key_of = |signer: &Signer| {
        let set: Value = serde_json::from_str(&signer.key_set()).unwrap();
        set["keys"][1].clone()
    };
    let cluster = Cluster::new().await;
    let file = cluster.path("keys.json");
    let keys: Vec<_> = signers.iter().map(key_of).collect();
    std::fs::write(&file, json!({"keys": keys}).to_string()).unwrap();
    let server = cluster
        .serve(&format!(
            "fleet --jwks {file} --jwt-issuer idp --jwt-audience aerorel"
        ))
        .await;

    for (algorithm, signer) in algorithms.iter().zip(&signers) {
        let good = signer.token(json!({}));
        assert_eq!(delete(&server, &good).await, Code::NotFound, "{algorithm}");

        let other = signer.token(json!({"sub": "someone else"}));
        let (message, _) = other.rsplit_once('.').unwrap();
        let (_, signature) = good.rsplit_once('.').unwrap();
        let altered = format!("{message}.{signature}");
        assert_eq!(
            delete(&server, &altered).await,
            Code::Unauthenticated,
            "{algorithm}"
        );
    }
}

#[tokio::test]
async fn keys_reach_peers_are_audited_can_be_withdrawn_and_stay_out_of_logs() {
    let cluster = Cluster::new().await;
    let (peer, admin, file) = (
        cluster.key("*", "editor").await,
        cluster.key("acme", "admin").await,
        cluster.path("keys.toml"),
    );
    let before = std::fs::read_to_string(&file).unwrap();
    let editor = cluster.key("acme", "editor").await;
    let servers = cluster
        .serve_planning(&format!(
            "--api-keys {file} --peer-token {peer} --log-level debug"
        ))
        .await;
    let [fleet, _, maintenance] = &servers;

    succeeds(&format!("fleet import examples/synthetic-fleet/defects.csv --fleet a320 --token {editor} --server {}", fleet.url)).await;
    succeeds(&format!(
        "plan --fleet a320 --token {editor} --server {}",
        maintenance.url
    ))
    .await;
    crate::lifecycle::planned(
        maintenance.channel_as(Some(&editor), None),
        &crate::lifecycle::start_plan(maintenance.channel_as(Some(&editor), None)).await,
    )
    .await;
    let audit = succeeds(&format!(
        "audit fleet --token {admin} --server {}",
        fleet.url
    ))
    .await;
    for expected in ["editor-key", "ImportRecords", "put fleet a320"] {
        assert!(audit.contains(expected), "{expected} is not in {audit}");
    }

    std::fs::write(&file, &before).unwrap();
    let mut withdrawn = FleetServiceClient::new(fleet.channel_as(Some(&editor), None));
    let refusal = eventually("the key's end", async || {
        withdrawn
            .list_fleets(ListFleetsRequest::default())
            .await
            .err()
    })
    .await;
    assert_eq!(refusal.code(), Code::Unauthenticated);

    let logs: String = servers.iter().map(Process::log).collect();
    assert!(logs.lines().count() > 6, "{logs}");
    for line in logs.lines() {
        let entry: Value = line.parse().expect(line);
        assert!(entry["level"].is_string(), "{line}");
    }
    for secret in [&peer, &admin, &editor, &cluster.broker] {
        assert!(!logs.contains(secret), "a log holds a secret");
        assert!(!before.contains(secret), "the keys file holds a secret");
    }
}

#[tokio::test]
async fn keycloaks_tokens_work_once_an_issuer_with_a_private_authority_is_up() {
    let (signer, certificates, port) =
        (Signer::new("k", "RS256"), make_certificates(), free_port());
    let folder = certificates.path();
    std::fs::write(folder.join("certs"), signer.key_set()).unwrap();
    let cluster = Cluster::new().await;
    let server = cluster
        .serve(&format!(
            "fleet --jwks https://127.0.0.1:{port}/certs --jwks-ca {}/ca.pem --jwt-issuer idp --jwt-audience account \
             --jwt-roles-claim realm_access.roles --jwt-role planners=editor,staff=reader --jwt-default-tenant acme",
            folder.display()
        ))
        .await;
    let token = |roles: Value| {
        signer.token(json!({"aud": "account", "tenant": null, "roles": null, "realm_access": {"roles": roles}}))
    };
    let planner = token(json!(["offline_access", "planners"]));
    assert_eq!(delete(&server, &planner).await, Code::Unavailable);

    let _issuer = tokio::process::Command::new("openssl")
        .args([
            "s_server", "-quiet", "-WWW", "-cert", "cert.pem", "-key", "key.pem", "-accept",
        ])
        .arg(format!("127.0.0.1:{port}"))
        .current_dir(folder)
        .stderr(std::process::Stdio::null())
        .kill_on_drop(true)
        .spawn()
        .unwrap();
    eventually("the issuer's keys", async || {
        (delete(&server, &planner).await == Code::NotFound).then_some(())
    })
    .await;
    // The realm's own administrators are not ours.
    for roles in [json!(["staff"]), json!(["admin"])] {
        assert_eq!(delete(&server, &token(roles)).await, Code::PermissionDenied);
    }
}

#[tokio::test]
async fn streams_in_both_directions_end_when_their_key_is_withdrawn() {
    let cluster = Cluster::new().await;
    let (key, file) = (
        cluster.key("acme", "editor").await,
        cluster.path("keys.toml"),
    );
    let server = cluster
        .serve(&format!("fleet lighting power --api-keys {file}"))
        .await;
    let channel = server.channel_as(Some(&key), None);
    let events = EventServiceClient::new(channel.clone())
        .stream_events(StreamEventsRequest::default())
        .await;
    let mut events = events.unwrap().into_inner();
    let (mut fleet, mut lighting) = (
        FleetServiceClient::new(channel.clone()),
        LightingServiceClient::new(channel),
    );
    let import = tokio::spawn(async move {
        fleet
            .import_records(futures::stream::pending())
            .await
            .map(drop)
    });
    let states = tokio::spawn(async move {
        lighting
            .stream_states(futures::stream::pending())
            .await
            .map(drop)
    });
    tokio::time::sleep(std::time::Duration::from_secs(2)).await;
    assert!(!import.is_finished());
    assert!(!states.is_finished());

    std::fs::write(&file, "").unwrap();
    let ends = [
        in_time("the import's end", import).await.unwrap(),
        in_time("the reports' end", states).await.unwrap(),
        in_time("the events' end", events.message()).await.map(drop),
    ];
    assert_eq!(
        ends.map(|end| end.unwrap_err().code()),
        [Code::Unauthenticated; 3]
    );
}
