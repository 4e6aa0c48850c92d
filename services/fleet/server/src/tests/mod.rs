//! The service through its API.

mod any_numbers;
mod imports;

use aerorel_contracts::common::v1::{Defect, Finding, Installation, Removal, Utilisation};
use aerorel_contracts::events::v1::{AlertCleared, AlertRaised, EstimateUpdated, PartRemoved};
use aerorel_contracts::fleet::v1::fleet_service_client::FleetServiceClient;
use aerorel_contracts::fleet::v1::record::Body;
use aerorel_contracts::fleet::v1::record_change::Target;
use aerorel_contracts::fleet::v1::*;
use aerorel_runtime::testing::on_both_databases;
use aerorel_runtime::{Channel, Host};
use tonic::Code;

use crate::service;
use crate::wire::timestamp;

type Client = FleetServiceClient<Channel>;

const FLEET: &str = "demo";
const DAY: i64 = 86_400;
/// 1970-01-01 to 1971-07-01: eighteen months.
const DAYS: i64 = 546;

fn defect(id: String, day: i64) -> Defect {
    Defect {
        id,
        time: timestamp(day * DAY),
        tail: "A".into(),
        ata: "32".into(),
        ..Defect::default()
    }
}

/// A defect every 20 days, and twenty more, B0 to B19, in the last month.
fn records() -> ImportRecordsRequest {
    let steady = (0..DAYS)
        .step_by(20)
        .map(|day| defect(format!("D{day}"), day));
    let flying = Utilisation {
        tail: "A".into(),
        start_time: timestamp(0),
        end_time: timestamp(DAYS * DAY),
        flight_hours: 5460.0,
        cycles: None,
    };
    ImportRecordsRequest {
        fleet: FLEET.into(),
        defects: steady
            .chain((0..20).map(|day| defect(format!("B{day}"), DAYS - 25 + day)))
            .collect(),
        utilisation: vec![flying],
        last: true,
        ..Default::default()
    }
}

async fn import(client: &mut Client, records: ImportRecordsRequest) -> ImportRecordsResponse {
    client
        .import_records(tokio_stream::once(records))
        .await
        .unwrap()
        .into_inner()
}

async fn amend(client: &mut Client, changes: Vec<RecordChange>) -> Result<Vec<Amendment>, Code> {
    let request = AmendRecordsRequest {
        fleet: FLEET.into(),
        changes,
        reason: "Entered twice".into(),
        ..Default::default()
    };
    client
        .amend_records(request)
        .await
        .map(|response| response.into_inner().amendments)
        .map_err(|status| status.code())
}

fn change(id: &str, replacement: Option<Defect>) -> RecordChange {
    RecordChange {
        target: (!id.is_empty()).then(|| Target::Id(id.into())),
        replacement: replacement.map(|defect| Record {
            body: Some(Body::Defect(defect)),
            ..Record::default()
        }),
        ..RecordChange::default()
    }
}

async fn alerts(client: &mut Client) -> Vec<Alert> {
    client
        .list_alerts(ListAlertsRequest {
            fleet: FLEET.into(),
            ..Default::default()
        })
        .await
        .unwrap()
        .into_inner()
        .alerts
}

#[tokio::test]
async fn withdrawing_a_burst_clears_its_alert_and_an_old_export_does_not_bring_it_back() {
    on_both_databases(vec![service()], |app| async move {
        let client = &mut Client::new(app.channel());
        import(client, records()).await;
        app.settle().await;
        import(client, records()).await;
        app.settle().await;
        let raised = app.published::<AlertRaised>().await;
        assert_eq!(
            (raised.len(), raised[0].alert.as_str(), raised[0].count),
            (1, "defects:ata:32", 25)
        );
        assert_eq!(alerts(client).await[0].summary, raised[0].summary);

        amend(
            client,
            (0..20)
                .map(|number| change(&format!("b{number}"), None))
                .collect(),
        )
        .await
        .unwrap();
        let again = import(client, records()).await;
        assert_eq!(
            (
                again.records_superseded,
                again.defects_added,
                again.fleet.unwrap().defects
            ),
            (20, 0, 28)
        );
        app.settle().await;
        assert!(alerts(client).await.is_empty());
        assert!(app.published::<AlertCleared>().await[0].version > raised[0].version);
        let estimate = app.published::<EstimateUpdated>().await.pop().unwrap();
        assert_eq!(estimate.analysis.unwrap().systems[0].failures, 28);
    })
    .await;
}

#[tokio::test]
async fn alerts_follow_the_policy_and_end_with_the_fleet() {
    on_both_databases(vec![service()], |app| async move {
        let client = &mut Client::new(app.channel());
        import(client, records()).await;
        let policy = |threshold, etag: &str| UpdateAlertPolicyRequest {
            fleet: FLEET.into(),
            policy: Some(AlertPolicy {
                method: AlertMethod::Multiple.into(),
                threshold: Some(threshold),
                ..Default::default()
            }),
            etag: etag.into(),
            ..Default::default()
        };
        let first = client
            .update_alert_policy(policy(10.0, ""))
            .await
            .unwrap()
            .into_inner()
            .etag;
        app.settle().await;
        assert!(alerts(client).await.is_empty());
        client
            .update_alert_policy(policy(2.0, &first))
            .await
            .unwrap();
        assert_eq!(
            client
                .update_alert_policy(policy(3.0, &first))
                .await
                .unwrap_err()
                .code(),
            Code::Aborted
        );
        assert_eq!(
            client
                .update_alert_policy(policy(f64::NAN, ""))
                .await
                .unwrap_err()
                .code(),
            Code::InvalidArgument
        );
        app.settle().await;
        assert!(alerts(client).await[0].summary.contains("2 times the mean"));
        client
            .delete_fleet(DeleteFleetRequest {
                name: FLEET.into(),
                ..Default::default()
            })
            .await
            .unwrap();
        app.settle().await;
        assert_eq!(
            app.published::<AlertCleared>().await.pop().unwrap().summary,
            "The fleet was deleted."
        );
    })
    .await;
}

#[tokio::test]
async fn a_correction_is_kept_whole_or_not_at_all_and_can_be_undone() {
    on_both_databases(vec![service()], |app| async move {
        let client = &mut Client::new(app.channel());
        import(client, records()).await;
        let moved = || {
            change(
                "D20",
                Some(Defect {
                    ata: "21".into(),
                    ..defect("D20".into(), 20)
                }),
            )
        };
        assert_eq!(
            amend(client, vec![moved(), change("nobody", None)])
                .await
                .unwrap_err(),
            Code::NotFound
        );
        assert_eq!(
            amend(
                client,
                vec![RecordChange {
                    etag: "stale".into(),
                    ..moved()
                }]
            )
            .await
            .unwrap_err(),
            Code::Aborted
        );
        assert_eq!(
            amend(client, vec![change("D20", Some(defect("D40".into(), 40)))])
                .await
                .unwrap_err(),
            Code::AlreadyExists
        );
        let timed = Defect {
            repair_hours: Some(2.0),
            ..defect("D40".into(), 40)
        };
        amend(
            client,
            vec![
                moved(),
                change("D40", Some(timed.clone())),
                change("D60", None),
            ],
        )
        .await
        .unwrap();
        assert_eq!(import(client, records()).await.records_superseded, 3);
        amend(client, vec![change("", Some(defect("D60".into(), 60)))])
            .await
            .unwrap();
        assert_eq!(import(client, records()).await.records_superseded, 2);

        let (mut request, mut bodies) = (
            ListRecordsRequest {
                fleet: FLEET.into(),
                page_size: 16,
                ..Default::default()
            },
            Vec::new(),
        );
        for is_last in [false, false, true] {
            let page = client
                .list_records(request.clone())
                .await
                .unwrap()
                .into_inner();
            assert_eq!(page.next_page_token.is_empty(), is_last);
            bodies.extend(page.records.into_iter().filter_map(|record| record.body));
            request.page_token = page.next_page_token;
        }
        assert_eq!(bodies.len(), 48);
        assert!(bodies.contains(&Body::Defect(timed)));
        assert!(!bodies.contains(&Body::Defect(defect("D20".into(), 20))));
        let history = client
            .list_amendments(ListAmendmentsRequest {
                fleet: FLEET.into(),
                ..Default::default()
            })
            .await
            .unwrap()
            .into_inner()
            .amendments;
        assert_eq!(history.len(), 4);
        assert!(history[2].after.is_none());
        assert!(history[3].before.is_none());
    })
    .await;
}

#[tokio::test]
async fn removals_that_arrive_as_events_make_lives_in_any_order() {
    on_both_databases(vec![service()], |app| async move {
        let client = &mut Client::new(app.channel());
        let on = |day: i64| Installation {
            time: timestamp(day * DAY),
            tail: "A".into(),
            part_number: "P".into(),
            ..Default::default()
        };
        import(
            client,
            ImportRecordsRequest {
                installations: vec![on(0), on(100), on(400)],
                ..records()
            },
        )
        .await;
        for (day, finding) in [
            (400, Finding::NoFault),
            (400, Finding::Unspecified),
            (100, Finding::Unspecified),
        ] {
            let removal = Removal {
                id: day.to_string(),
                time: timestamp(day * DAY),
                tail: "A".into(),
                part_number: "P".into(),
                ata: "29".into(),
                finding: finding.into(),
                ..Default::default()
            };
            app.inject(&PartRemoved {
                fleet: FLEET.into(),
                removal: Some(removal),
            })
            .await
            .unwrap();
        }
        assert!(
            app.inject(&PartRemoved {
                fleet: FLEET.into(),
                removal: Some(Removal::default())
            })
            .await
            .is_err()
        );
        let request = FitPartLivesRequest {
            input: Some(FleetInput {
                options: Some(AnalysisOptions {
                    fleet: FLEET.into(),
                    ..Default::default()
                }),
                ..Default::default()
            }),
            options: Some(PartLifeOptions {
                part: "p".into(),
                ..Default::default()
            }),
        };
        let part = client
            .fit_part_lives(tokio_stream::once(request))
            .await
            .unwrap()
            .into_inner()
            .parts
            .remove(0);
        let lives: Vec<_> = part
            .observations
            .iter()
            .map(|life| (life.time.round(), life.censored, life.retired))
            .collect();
        assert_eq!(
            lives,
            [
                (1000.0, false, false),
                (3000.0, true, true),
                (1460.0, true, false)
            ]
        );
        app.settle().await;
        let parts = app
            .published::<EstimateUpdated>()
            .await
            .pop()
            .unwrap()
            .analysis
            .unwrap()
            .parts;
        assert_eq!(
            (
                parts[0].part.as_str(),
                parts[0].failures,
                parts[0].installed_units
            ),
            ("P", 2, 1)
        );
    })
    .await;
}

#[tokio::test]
async fn a_cached_summary_equals_a_fresh_one_and_is_never_out_of_date() {
    on_both_databases(vec![service()], |app| async move {
        let client = &mut Client::new(app.channel());
        let summary = async |seed| {
            let options = Some(AnalysisOptions {
                fleet: FLEET.into(),
                seed,
                ..Default::default()
            });
            let request = SummariseFleetRequest {
                input: Some(FleetInput {
                    options,
                    ..Default::default()
                }),
                ..Default::default()
            };
            Client::new(app.channel())
                .summarise_fleet(tokio_stream::once(request))
                .await
                .unwrap()
                .into_inner()
        };
        import(client, records()).await;
        app.settle().await;
        let mut input = crate::input::Input::default();
        input.options.fleet = FLEET.into();
        let cached = crate::summary_cache::find(&app.store("fleet"), &input)
            .await
            .unwrap();
        // Naming the default seed has the summary computed afresh.
        assert_eq!(cached, Some(summary(Some(1)).await));
        amend(client, vec![change("B0", None)]).await.unwrap();
        assert_eq!(summary(None).await.failures, 47);
    })
    .await;
}
