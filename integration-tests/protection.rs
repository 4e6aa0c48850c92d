//! Relay protection over the broker.

use aerorel_contracts::events::v1::ProtectionRiskChanged;
use serde_json::json;

use crate::support::amqp::Inbound;
use crate::support::{Cluster, succeeds};

#[tokio::test]
async fn a_measurement_as_json_changes_the_risk() {
    let cluster = Cluster::new().await;
    let protection = cluster.serve("protection").await;
    let mut outside = cluster.client();
    outside.listen("acme.*").await;
    let cells = concat!(
        env!("CARGO_MANIFEST_DIR"),
        "/../../examples/published/switchgear-cells.csv"
    );
    succeeds(&format!(
        "protection save {cells} --name dnipro --tenant acme --server {}",
        protection.url
    ))
    .await;
    let before = outside
        .next(|it: &ProtectionRiskChanged| it.cell == "D-1")
        .await;
    assert!((before.failure_probability - 0.01522824).abs() < 5e-9);

    let body = json!({"switchgear": "dnipro", "cell": "D-1", "element": "relay", "values": {"insulation_megohm": 0.8}, "measureTime": "2025-01-10T08:00:00Z"});
    outside
        .publish(&[Inbound::json("acme", "MeasurementRecorded", "m-1", &body)])
        .await;
    let after = outside
        .next(|it: &ProtectionRiskChanged| it.cell == "D-1" && it.version > before.version)
        .await;
    assert!(after.failure_probability > 4.0 * before.failure_probability);
    assert!(after.next_test_time.is_some());
}
