use aerorel_contracts::events::v1::*;
use aerorel_contracts::maintenance::v1::WorkOrderState::{Cancelled, Completed, Open};
use aerorel_contracts::maintenance::v1::work_order_service_client::WorkOrderServiceClient;
use aerorel_contracts::maintenance::v1::*;
use aerorel_runtime::testing::{App, on_both_databases, on_sqlite};
use prost_types::Timestamp;
use tonic::Code;

use crate::{now, service};

async fn all(app: &App) -> Vec<WorkOrder> {
    let listed = WorkOrderServiceClient::new(app.channel())
        .list_work_orders(ListWorkOrdersRequest::default())
        .await;
    listed.unwrap().into_inner().work_orders
}

async fn complete(app: &App, request: CompleteWorkOrderRequest) -> Result<(), Code> {
    WorkOrderServiceClient::new(app.channel())
        .complete_work_order(request)
        .await
        .map(drop)
        .map_err(|status| status.code())
}

fn as_planned(order: &WorkOrder) -> CompleteWorkOrderRequest {
    CompleteWorkOrderRequest {
        name: order.name.clone(),
        etag: order.etag.clone(),
        ..Default::default()
    }
}

fn dark(runway: &str, version: u64, lights: &[&str]) -> ServiceabilityChanged {
    let light = |light: &&str| LightAtFault {
        light: (*light).into(),
        lamp_part_number: "lamp".into(),
        essential: true,
    };
    ServiceabilityChanged {
        aerodrome: "UKLR".into(),
        runway: runway.into(),
        version,
        lights_at_fault: lights.iter().map(light).collect(),
        evaluate_time: Some(now()),
        ..Default::default()
    }
}

fn assets(order: &WorkOrder) -> Vec<&str> {
    order.items.iter().map(|item| item.asset.as_str()).collect()
}

#[tokio::test]
async fn an_alert_has_one_investigation_whatever_the_order_of_its_events() {
    on_both_databases(vec![service()], |app| async move {
        let raised = |version| AlertRaised {
            fleet: "f".into(),
            alert: "defects:ata:32".into(),
            version,
            ata: "32".into(),
            ..Default::default()
        };
        for version in [1, 3, 1] {
            app.inject(&raised(version)).await.unwrap();
        }
        app.inject(&AlertCleared {
            fleet: "f".into(),
            alert: "defects:ata:32".into(),
            version: 5,
            summary: String::new(),
        })
        .await
        .unwrap();
        app.inject(&raised(4)).await.unwrap();
        let [order] = &all(&app).await[..] else {
            panic!("one order")
        };
        assert_eq!(
            (order.state(), order.cause_cleared, order.version),
            (Open, true, 2)
        );

        assert_eq!(complete(&app, as_planned(order)).await, Ok(()));
        assert_eq!(
            complete(&app, as_planned(order)).await,
            Err(Code::FailedPrecondition)
        );
        app.inject(&raised(6)).await.unwrap();
        assert_eq!(
            all(&app)
                .await
                .iter()
                .map(WorkOrder::state)
                .collect::<Vec<_>>(),
            [Completed, Open]
        );
    })
    .await;
}

#[tokio::test]
async fn lights_shared_by_two_directions_are_ordered_once_and_what_is_left_follows() {
    on_both_databases(vec![service()], |app| async move {
        app.inject(&dark("12", 1, &["E1", "E2"])).await.unwrap();
        let first_seen = all(&app).await.remove(0);
        app.inject(&dark("30", 1, &["E2", "E3"])).await.unwrap();
        let [order] = &all(&app).await[..] else {
            panic!("one order")
        };
        assert_eq!(assets(order), ["E1", "E2", "E3"]);
        assert_eq!(
            complete(&app, as_planned(&first_seen)).await,
            Err(Code::Aborted)
        );

        complete(
            &app,
            CompleteWorkOrderRequest {
                items: order.items[..2].to_vec(),
                ..as_planned(order)
            },
        )
        .await
        .unwrap();
        // Runway 30 has not been evaluated since the work, and must not bring E2 back.
        app.inject(&dark("12", 2, &[])).await.unwrap();
        assert_eq!(assets(&all(&app).await[1]), ["E3"]);
        app.inject(&dark("12", 3, &["E1"])).await.unwrap();
        assert_eq!(assets(&all(&app).await[1]), ["E3", "E1"]);

        app.settle().await;
        let [done] = &app.published::<WorkOrderCompleted>().await[..] else {
            panic!("one completion")
        };
        assert_eq!(
            done.parts,
            [WorkPart {
                part: "LAMP".into(),
                quantity: 2
            }]
        );
        assert_eq!(
            done.scope,
            Some(WorkScope {
                service: "lighting".into(),
                resource: "UKLR".into(),
                assets: vec!["E1".into(), "E2".into()]
            })
        );
    })
    .await;
}

#[tokio::test]
async fn a_cells_test_is_moved_and_goes_with_the_cell() {
    on_both_databases(vec![service()], |app| async move {
        let risk = |version, seconds: Option<i64>| ProtectionRiskChanged {
            switchgear: "main".into(),
            cell: "7".into(),
            version,
            next_test_time: seconds.map(|seconds| Timestamp { seconds, nanos: 0 }),
            ..Default::default()
        };
        for event in [
            risk(1, Some(9000)),
            risk(3, Some(2000)),
            risk(2, Some(5000)),
        ] {
            app.inject(&event).await.unwrap();
        }
        let [order] = &all(&app).await[..] else {
            panic!("one order")
        };
        assert_eq!(
            (
                order.due_time.unwrap().seconds,
                order.history[1].note.as_str()
            ),
            (2000, "Rescheduled.")
        );
        app.inject(&ProtectionRiskChanged {
            removed: true,
            ..risk(4, None)
        })
        .await
        .unwrap();
        app.inject(&ProtectionRiskChanged {
            failure_probability: 0.2,
            tolerable_probability: Some(0.1),
            ..risk(5, None)
        })
        .await
        .unwrap();
        let orders = all(&app).await;
        assert_eq!([orders[0].state(), orders[1].state()], [Cancelled, Open]);
        assert!(orders[1].due_time.unwrap().seconds <= now().seconds);
    })
    .await;
}

#[tokio::test]
async fn a_failed_cells_test_is_due_at_once_whatever_its_schedule() {
    on_both_databases(vec![service()], |app| async move {
        let scheduled = Timestamp {
            seconds: now().seconds + 1_000_000,
            nanos: 0,
        };
        let mut due_times = Vec::new();
        for (version, failed) in [(1, false), (2, true), (3, true), (4, false)] {
            let risk = ProtectionRiskChanged {
                switchgear: "main".into(),
                cell: "7".into(),
                version,
                next_test_time: Some(scheduled),
                failed,
                ..Default::default()
            };
            app.inject(&risk).await.unwrap();
            let [order] = &all(&app).await[..] else {
                panic!("one order")
            };
            due_times.push(order.due_time.unwrap());
        }
        let at_once = due_times[1];
        assert!(at_once.seconds <= now().seconds);
        assert_eq!(due_times, [scheduled, at_once, at_once, scheduled]);
    })
    .await;
}

#[tokio::test]
async fn a_page_of_large_orders_ends_by_its_size() {
    on_sqlite(vec![service()], |app| async move {
        let mut client = WorkOrderServiceClient::new(app.channel());
        let item = WorkItem {
            asset: "x".repeat(200),
            ..Default::default()
        };
        // Each order takes 1.2 MB, so all four would pass the 4 MiB that this client accepts.
        for _ in 0..4 {
            let request = CreateWorkOrderRequest {
                title: "Inspect".into(),
                service: "fleet".into(),
                resource: "f".into(),
                items: vec![item.clone(); 6000],
                ..Default::default()
            };
            client.create_work_order(request).await.unwrap();
        }
        assert_eq!(all(&app).await.len(), 2);
    })
    .await;
}
