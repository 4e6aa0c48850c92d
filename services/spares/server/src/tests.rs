//! The inventory, through its events and RPCs.

use aerorel_contracts::events::v1::*;
use aerorel_contracts::fleet::v1::{Exposure, FleetAnalysis, PartAnalysis};
use aerorel_contracts::spares::v1::spares_service_client::SparesServiceClient;
use aerorel_contracts::spares::v1::stock_service_client::StockServiceClient;
use aerorel_contracts::spares::v1::*;
use aerorel_runtime::Host;
use aerorel_runtime::testing::{App, on_both_databases, on_sqlite};
use tonic::Code;

use crate::service;

async fn position(app: &App, part: &str) -> StockPosition {
    let request = GetStockPositionRequest { part: part.into() };
    StockServiceClient::new(app.channel())
        .get_stock_position(request)
        .await
        .unwrap()
        .into_inner()
        .position
        .unwrap()
}

async fn last_reorder(app: &App) -> u32 {
    app.settle().await;
    app.published::<ReorderRecommended>()
        .await
        .last()
        .unwrap()
        .quantity
}

fn lamps(quantity: u32) -> Vec<WorkPart> {
    vec![WorkPart {
        part: "lamp".into(),
        quantity,
    }]
}

fn opened(name: &str, version: u32, quantity: u32) -> WorkOrderOpened {
    WorkOrderOpened {
        work_order: name.into(),
        version,
        parts: lamps(quantity),
        ..Default::default()
    }
}

fn moved(id: &str, quantity: i32, on_order: i32) -> StockMoved {
    StockMoved {
        part: "Lamp".into(),
        quantity,
        id: id.into(),
        on_order,
    }
}

#[tokio::test]
async fn work_orders_reserve_then_consume_or_free_their_parts_in_any_order() {
    on_both_databases(vec![service()], |app| async move {
        app.inject(&moved("opening", 5, 0)).await.unwrap();
        for order in [opened("A", 2, 3), opened("A", 1, 9), opened("B", 1, 4)] {
            app.inject(&order).await.unwrap();
        }
        let stock = position(&app, "lamp").await;
        assert_eq!(
            (
                stock.on_hand,
                stock.reserved,
                stock.position,
                stock.reservations["A"]
            ),
            (5, 7, -2, 3)
        );
        assert_eq!(last_reorder(&app).await, 2);

        app.inject(&WorkOrderCancelled {
            work_order: "B".into(),
            version: 2,
        })
        .await
        .unwrap();
        app.inject(&WorkOrderCompleted {
            work_order: "A".into(),
            version: 4,
            parts: lamps(2),
            ..Default::default()
        })
        .await
        .unwrap();
        // A late change to the order, and the stores system's own report of the issue, change nothing.
        app.inject(&opened("A", 3, 8)).await.unwrap();
        app.inject(&moved("A", -2, 0)).await.unwrap();
        let stock = position(&app, "LAMP").await;
        assert_eq!((stock.on_hand, stock.reserved), (3, 0));
        assert_eq!(last_reorder(&app).await, 0);
    })
    .await;
}

#[tokio::test]
async fn estimates_intervals_policies_and_purchases_set_the_reorder() {
    on_both_databases(vec![service()], |app| async move {
        let exposure = Some(Exposure {
            hours: 1800.0,
            hours_per_day: 10.0,
            ..Default::default()
        });
        let parts = vec![PartAnalysis {
            part: "LAMP".into(),
            failures: 7,
            ..Default::default()
        }];
        let analysis = Some(FleetAnalysis {
            exposure,
            parts,
            ..Default::default()
        });
        app.inject(&EstimateUpdated {
            fleet: "f".into(),
            version: 1,
            analysis,
            ..Default::default()
        })
        .await
        .unwrap();
        // scipy.stats.nbinom.ppf(0.95, 7.5, 2 / 3) is 8; at a known rate it would be 7.
        assert_eq!(last_reorder(&app).await, 8);
        let interval = IntervalRecommended {
            fleet: "f".into(),
            item: "LAMP".into(),
            version: 1,
            advice: None,
            planned_per_day: Some(0.05),
        };
        app.inject(&interval).await.unwrap();
        app.inject(&moved("purchase", 0, 6)).await.unwrap();
        assert_eq!(last_reorder(&app).await, 8 + 5 - 6);

        let mut client = StockServiceClient::new(app.channel());
        let policy = StockPolicy {
            part: "lamp".into(),
            reorder_point: Some(20),
            order_quantity: 12,
            ..Default::default()
        };
        client
            .set_stock_policies(SetStockPoliciesRequest {
                policies: vec![policy],
                ..Default::default()
            })
            .await
            .unwrap();
        assert_eq!(last_reorder(&app).await, 24);

        // A batch with one bad movement stores none of them.
        let movement = |part: &str, id: &str| StockMovement {
            part: part.into(),
            id: id.into(),
            quantity: 1,
            on_order: 0,
        };
        let batch = |movements| MoveStockRequest {
            movements,
            ..Default::default()
        };
        let refused = client
            .move_stock(batch(vec![
                movement("fuse", "1"),
                movement("lamp", "purchase"),
            ]))
            .await
            .unwrap_err();
        assert_eq!(refused.code(), Code::InvalidArgument);
        assert_eq!(
            client
                .move_stock(batch(vec![movement("fuse", "1"), movement("fuse", "1")]))
                .await
                .unwrap()
                .into_inner()
                .recorded,
            1
        );
        let page = |page_token| ListStockPositionsRequest {
            page_size: 1,
            page_token,
        };
        let first = client
            .list_stock_positions(page(String::new()))
            .await
            .unwrap()
            .into_inner();
        let second = client
            .list_stock_positions(page(first.next_page_token))
            .await
            .unwrap()
            .into_inner();
        assert_eq!(
            [
                &first.positions[0].part,
                &second.positions[0].part,
                &second.next_page_token
            ],
            ["FUSE", "LAMP", ""]
        );
    })
    .await;
}

#[tokio::test]
async fn pages_of_positions_end_by_their_size_and_leave_no_part_out() {
    on_sqlite(vec![service()], |app| async move {
        // This client accepts 4 MiB, and a position names its part twice.
        let mut client = StockServiceClient::new(app.channel());
        let parts = Vec::from_iter((0..1100).map(|number| format!("{number:02000}")));
        let policy = |part: &String| StockPolicy {
            part: part.clone(),
            ..Default::default()
        };
        let request = SetStockPoliciesRequest {
            policies: parts.iter().map(policy).collect(),
            ..Default::default()
        };
        client.set_stock_policies(request).await.unwrap();
        let (mut listed, mut page_token) = (Vec::new(), String::new());
        for _ in 0..2 {
            let request = ListStockPositionsRequest {
                page_size: 1000,
                page_token,
            };
            let page = client
                .list_stock_positions(request)
                .await
                .unwrap()
                .into_inner();
            assert!(page.positions.len() * 4000 <= aerorel_runtime::MAX_PAGE_BYTES);
            listed.extend(page.positions.into_iter().map(|position| position.part));
            page_token = page.next_page_token;
        }
        assert_eq!(page_token, "");
        assert!(listed == parts, "{} parts were listed", listed.len());
    })
    .await;
}

/// Each number of each calculation is set in turn to values that make no sense.
#[tokio::test]
async fn no_number_gives_a_panic_or_nan() {
    let mut client = SparesServiceClient::new(Host::in_memory(vec![service()]).channel());
    for odd in [f64::NAN, f64::INFINITY, -1.0, 0.0, 1e-300, 1e-9, 1e9, 1e300] {
        for place in 0..9 {
            let at = |own: usize, usual: f64| if own == place { odd } else { usual };
            let life = aerorel_stats::life::Life::weibull(2.0, 900.0)
                .unwrap()
                .into();
            let mut ageing = Ageing {
                life: Some(life),
                installed: vec![InstalledUnits {
                    age_hours: at(7, 50.0),
                    quantity: 2,
                }],
                replace_at_hours: Some(at(8, 700.0)),
            };
            ageing
                .life
                .as_mut()
                .unwrap()
                .parameters
                .insert("shape".into(), at(2, 2.0));
            let common = PartDemand {
                price: Some(at(0, 3.0)),
                deferral_days: Some(at(1, 3.0)),
                storage_life_days: Some(at(3, 900.0)),
                ..Default::default()
            };
            let parts = vec![
                PartDemand {
                    failure_rate_per_hour: at(2, 0.01),
                    shelf_life_days: Some(at(4, 40.0)),
                    ..common.clone()
                },
                PartDemand {
                    observed: Some(ObservedFailures {
                        failures: 0,
                        unit_hours: at(4, 500.0),
                    }),
                    ..common.clone()
                },
                PartDemand {
                    ageing: Some(ageing),
                    ..common
                },
            ];
            let kit = client
                .size_kit(SizeKitRequest {
                    parts,
                    hours: at(5, 300.0),
                    budget: Some(at(6, 40.0)),
                    period_days: Some(90.0),
                    ..Default::default()
                })
                .await;

            let site = RotableSite {
                base: "b".into(),
                demand_per_year: at(0, 20.0),
                base_repair_probability: at(1, 0.2),
                base_repair_years: at(2, 0.01),
                order_ship_years: at(3, 0.01),
            };
            let part = Rotable {
                part: "p".into(),
                price: at(4, 2.0),
                depot_repair_years: at(5, 0.1),
                scrap_probability: at(6, 0.1),
                purchase_years: at(7, 0.3),
                sites: vec![site],
            };
            let goal = Some(size_rotables_request::Goal::Budget(at(8, 9.0)));
            let rotables = client
                .size_rotables(SizeRotablesRequest {
                    parts: vec![part],
                    goal,
                    method: 0,
                    aircraft: 3,
                })
                .await;

            let history = DemandHistory {
                demand: vec![0.0, at(0, 2.0), 0.0, at(1, 1.0)],
                lead_time_months: Some(at(2, 2.0)),
                price: Some(at(3, 5.0)),
                ..Default::default()
            };
            let request = ForecastDemandRequest {
                parts: vec![history],
                holdout_months: 1,
                fill_rate: Some(at(4, 0.9)),
                order_cost: Some(at(5, 9.0)),
                holding_rate: Some(at(6, 0.2)),
                ..Default::default()
            };
            let forecast = client.forecast_demand(request).await;

            for outcome in [
                kit.map(|it| format!("{it:?}")),
                rotables.map(|it| format!("{it:?}")),
                forecast.map(|it| format!("{it:?}")),
            ] {
                match outcome {
                    Ok(text) => {
                        assert!(!text.contains("NaN"), "{odd} at {place}: {text}");
                        assert!(!text.contains("inf"), "{odd} at {place}: {text}");
                    }
                    Err(status) => {
                        assert_eq!(status.code(), Code::InvalidArgument, "{odd} at {place}")
                    }
                }
            }
        }
    }
}

#[tokio::test]
async fn a_part_that_is_stored_under_an_outsize_name_is_still_found_and_moved() {
    on_sqlite(vec![service()], |app| async move {
        let receipt = &StockMoved {
            part: "X".repeat(2001),
            ..moved("receipt", 5, 0)
        };
        assert!(app.inject(receipt).await.is_err());
        let as_released = |tx: aerorel_runtime::Tx| async move {
            let name = aerorel_runtime::name_for(&receipt.part);
            tx.put(crate::ledger::BALANCES, &name, receipt).await
        };
        app.store("spares").transaction(as_released).await.unwrap();
        app.inject(receipt).await.unwrap();
        assert_eq!(position(&app, &receipt.part).await.on_hand, 10);
    })
    .await;
}
