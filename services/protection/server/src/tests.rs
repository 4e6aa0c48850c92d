use std::sync::Arc;

use aerorel_contracts::events::v1::{MeasurementRecorded, WorkOrderCompleted, WorkScope};
use aerorel_contracts::protection::v1::protection_service_client::ProtectionServiceClient;
use aerorel_contracts::time::to_timestamp;
use aerorel_runtime::testing::{App, on_both_databases, on_sqlite};
use aerorel_runtime::{Role, operations};
use chrono::{TimeDelta, Utc};
use prost_types::Timestamp;
use tonic::Code;

use super::*;

fn days_ago(days: i64) -> Option<Timestamp> {
    Some(to_timestamp(
        assessment::start_of_day(Utc::now()) - TimeDelta::days(days),
    ))
}

fn gear() -> Switchgear {
    let element = |name: &str, prior| Element {
        name: name.into(),
        prior_failure: Some(prior),
        ..Default::default()
    };
    let cell = |name: &str| Cell {
        name: name.into(),
        elements: vec![
            element("ct_a", 0.1),
            element("CT-C", 0.1),
            element("relay", 0.02),
        ],
        consequence: Some(10.0),
        last_test_time: days_ago(30),
        ..Default::default()
    };
    Switchgear {
        name: "main".into(),
        cells: vec![cell("A"), cell("B"), cell("C")],
        tolerable_probability: Some(0.05),
        ..Default::default()
    }
}

fn insulation(megohm: f64, days: i64) -> MeasurementRecorded {
    MeasurementRecorded {
        switchgear: "main".into(),
        cell: "B".into(),
        element: "relay".into(),
        values: [("insulation_megohm".into(), megohm)].into(),
        measure_time: days_ago(days),
    }
}

fn completed(service: &str, asset: &str, days: i64) -> WorkOrderCompleted {
    let scope = WorkScope {
        service: service.into(),
        resource: "main".into(),
        assets: vec![asset.into()],
    };
    WorkOrderCompleted {
        work_order: "WO-1".into(),
        scope: Some(scope),
        complete_time: days_ago(days),
        ..Default::default()
    }
}

async fn latest(app: &App, cell: &str) -> ProtectionRiskChanged {
    app.settle().await;
    app.published::<ProtectionRiskChanged>()
        .await
        .into_iter()
        .filter(|event| event.cell == cell)
        .max_by_key(|event| event.version)
        .unwrap()
}

const AT_PRIOR: f64 = 1.0 - 0.99 * 0.98;

#[tokio::test]
async fn measurements_raise_the_risk_and_finished_work_lowers_it() {
    on_both_databases(vec![service()], |app| async move {
        let mut client = ProtectionServiceClient::new(app.channel());
        client
            .create_switchgear(CreateSwitchgearRequest {
                switchgear: Some(gear()),
                ..Default::default()
            })
            .await
            .unwrap();
        let first = latest(&app, "B").await;
        assert!((first.failure_probability - AT_PRIOR).abs() < 1e-15);
        assert!((first.risk - 10.0 * AT_PRIOR).abs() < 1e-14);

        app.inject(&insulation(1.0, 5)).await.unwrap();
        app.inject(&insulation(500.0, 6)).await.unwrap();
        let raised = latest(&app, "B").await;
        // Both rules fire fully, so the condition is 0.87; the relation is straight from 0.518 to 1.
        let share = (0.87 - 0.518) / 0.482;
        let (a, b) = (0.509 + 0.441 * share, 0.494 - 0.444 * share);
        assert!(
            (raised.failure_probability - (1.0 - 0.99 * (1.0 - 0.02 * a / (0.02 * a + 0.98 * b))))
                .abs()
                < 1e-12
        );
        assert!(raised.version > first.version);
        assert!(raised.tolerable_probability == Some(0.05));
        assert!(
            raised.next_test_time.unwrap().seconds
                < latest(&app, "A").await.next_test_time.unwrap().seconds
        );

        let saved = client
            .get_assessment(GetAssessmentRequest {
                name: "main".into(),
            })
            .await
            .unwrap()
            .into_inner();
        assert!(saved.assessment.as_ref().unwrap().cells[1].intolerable);
        assert_eq!(
            client
                .assess_cells(saved.inputs.unwrap())
                .await
                .unwrap()
                .into_inner(),
            saved.assessment.unwrap()
        );

        app.inject(&completed("lighting", "B", 4)).await.unwrap();
        assert_eq!(latest(&app, "B").await, raised);
        app.inject(&completed("protection", "B", 4)).await.unwrap();
        app.inject(&insulation(0.5, 5)).await.unwrap();
        assert_eq!(
            latest(&app, "B").await.failure_probability,
            first.failure_probability
        );
        app.inject(&insulation(1.0, 2)).await.unwrap();
        app.inject(&completed("protection", "B/relay", 3))
            .await
            .unwrap();
        assert_eq!(
            latest(&app, "B").await.failure_probability,
            raised.failure_probability
        );
        let stored = client
            .get_switchgear(GetSwitchgearRequest {
                name: "main".into(),
            })
            .await
            .unwrap()
            .into_inner()
            .switchgear
            .unwrap();
        assert_eq!(
            (
                stored.cells[1].last_test_time,
                stored.cells[1].elements[2].in_service_time
            ),
            (days_ago(4), days_ago(3))
        );
    })
    .await;
}

#[tokio::test]
async fn changes_are_guarded_and_removals_announced() {
    on_both_databases(vec![service()], |app| async move {
        let mut client = ProtectionServiceClient::new(app.channel());
        let create = CreateSwitchgearRequest {
            switchgear: Some(gear()),
            request_id: "once".into(),
        };
        let etag = client
            .create_switchgear(create.clone())
            .await
            .unwrap()
            .into_inner()
            .etag;
        assert_eq!(
            client
                .create_switchgear(create)
                .await
                .unwrap()
                .into_inner()
                .etag,
            etag
        );
        let mut stranger = ProtectionServiceClient::new(app.channel_as("other", Role::Reader));
        assert!(
            stranger
                .list_switchgears(ListSwitchgearsRequest::default())
                .await
                .unwrap()
                .into_inner()
                .names
                .is_empty()
        );

        for bad in [
            insulation(f64::NAN, 1),
            insulation(-1.0, 1),
            insulation(5.0, -3),
            MeasurementRecorded {
                cell: "Z".into(),
                ..insulation(5.0, 1)
            },
        ] {
            let request = RecordMeasurementsRequest {
                measurements: vec![insulation(1.0, 1), bad],
                ..Default::default()
            };
            assert!(
                client
                    .record_measurements(request)
                    .await
                    .unwrap_err()
                    .message()
                    .starts_with("measurements[1].")
            );
        }
        assert!((latest(&app, "B").await.failure_probability - AT_PRIOR).abs() < 1e-15);

        let mut smaller = gear();
        smaller.cells.pop();
        let update = UpdateSwitchgearRequest {
            switchgear: Some(smaller),
            etag,
            ..Default::default()
        };
        client.update_switchgear(update.clone()).await.unwrap();
        assert_eq!(
            client.update_switchgear(update).await.unwrap_err().code(),
            Code::Aborted
        );
        assert!(latest(&app, "C").await.removed);
        assert!(!latest(&app, "A").await.removed);
        client
            .delete_switchgear(DeleteSwitchgearRequest {
                name: "main".into(),
                ..Default::default()
            })
            .await
            .unwrap();
        assert!(latest(&app, "A").await.removed);
        assert_eq!(
            client
                .get_assessment(GetAssessmentRequest {
                    name: "main".into()
                })
                .await
                .unwrap_err()
                .code(),
            Code::NotFound
        );
    })
    .await;
}

#[test]
fn odd_numbers_are_refused_or_give_finite_results() {
    let setters: [fn(&mut Switchgear, f64); 13] = [
        |gear, x| {
            gear.method.get_or_insert_default().dead_limits = vec![DeadLimit {
                kind: ElementKind::Relay.into(),
                quantity: "output_volt".into(),
                at_most: Some(x),
                at_least: None,
            }]
        },
        |gear, x| gear.interval_hours = Some(x),
        |gear, x| gear.tolerable_probability = Some(x),
        |gear, x| gear.cells[0].consequence = Some(x),
        |gear, x| gear.cells[0].elements[2].prior_failure = Some(x),
        |gear, x| gear.cells[0].elements[2].condition = Some(x),
        |gear, x| {
            (
                gear.cells[0].elements[2].likelihood_if_failing,
                gear.cells[0].elements[2].likelihood_if_sound,
            ) = (Some(x), Some(x))
        },
        |gear, x| {
            gear.cells[0].elements[2].measurements = [("setting_drift_percent".into(), x)].into()
        },
        |gear, x| gear.environment = [("temperature_celsius".into(), x)].into(),
        |gear, x| {
            gear.failures = vec![FailureRecord {
                kind: ElementKind::Relay.into(),
                units: 1,
                failures: u32::MAX,
                period_hours: x,
                age_hours: 0.0,
            }]
        },
        |gear, x| {
            gear.crew = Some(Crew {
                tests_per_year: Some(x),
                ..Default::default()
            })
        },
        |gear, x| {
            gear.crew = Some(Crew {
                horizon_hours: Some(x),
                ..Default::default()
            })
        },
        |gear, x| {
            gear.crew = Some(Crew {
                longest_gap_hours: Some(x),
                ..Default::default()
            })
        },
    ];
    for (index, set) in setters.iter().enumerate() {
        for odd in [
            f64::NAN,
            f64::INFINITY,
            f64::NEG_INFINITY,
            -1.0,
            0.0,
            1e-310,
            1.0,
            f64::MAX,
        ] {
            let mut given = gear();
            set(&mut given, odd);
            match assessment::assess(
                &AssessCellsRequest {
                    switchgear: Some(given),
                    schedule: true,
                    ..Default::default()
                },
                &false.into(),
            ) {
                Ok(response) => assert!(
                    !["NaN", ": inf", "(inf"]
                        .iter()
                        .any(|bad| format!("{response:?}").contains(bad))
                        && odd.is_finite(),
                    "{index} {odd}"
                ),
                Err(error) => assert_eq!(error.code(), Code::InvalidArgument, "{index} {odd}"),
            }
        }
    }
}

#[test]
fn the_default_method_survives_the_wire() {
    let defaults = Method::defaults().unwrap();
    let mut sent = method::to_wire(&defaults, &DeadLimits::default());
    assert_eq!(
        method::dead_limits(Some(&sent)).unwrap(),
        DeadLimits::default()
    );
    assert_eq!(method::read(Some(&sent)).unwrap(), defaults);
    sent.models[1].blocks[0].rules[0]
        .when
        .insert("online".into(), "poor".into());
    assert_eq!(
        method::read(Some(&sent)).unwrap_err().field,
        "models[1].blocks[0].rules[0]"
    );
}

fn files(text: &str) -> Vec<ModelFile> {
    vec![ModelFile {
        name: "model.toml".into(),
        text: text.into(),
    }]
}

#[test]
fn the_three_forms_of_a_model_give_one_result() {
    let (running, files) = (
        Arc::default(),
        files(include_str!(
            "../../../../examples/protection/standby-supply.toml"
        )),
    );
    let converted = trees::convert(
        &ConvertModelRequest {
            files: files.clone(),
            model: None,
        },
        &running,
    )
    .unwrap();
    let figures = |request: AnalyseTreeRequest| {
        let results = trees::analyse(
            &AnalyseTreeRequest {
                cut_sets: Some(CutSetOptions::default()),
                ..request
            },
            &running,
        )
        .unwrap()
        .results;
        Vec::from_iter(results.iter().map(|result| {
            format!(
                "{} {:.9e} {:?} {:?}",
                result.name,
                result.probability.unwrap(),
                result.cut_set_count,
                result.sequence_frequency.is_some()
            )
        }))
    };
    let expected = figures(AnalyseTreeRequest {
        files,
        ..Default::default()
    });
    assert!(expected.len() > 3);
    assert_eq!(
        figures(AnalyseTreeRequest {
            files: self::files(&converted.mef),
            ..Default::default()
        }),
        expected
    );
    assert_eq!(
        figures(AnalyseTreeRequest {
            model: converted.model,
            ..Default::default()
        }),
        expected
    );
}

#[test]
fn pages_of_cut_sets_join_up() {
    let files = files(
        "gates.top = 'atleast(2, a, b, c, d)'\nevents = { a = 0.1, b = 0.2, c = 0.3, d = 0.5 }",
    );
    let (mut options, mut listed) = (
        CutSetOptions {
            page_size: 2,
            min_probability: 0.03,
            ..Default::default()
        },
        Vec::new(),
    );
    loop {
        let request = AnalyseTreeRequest {
            files: files.clone(),
            cut_sets: Some(options.clone()),
            ..Default::default()
        };
        let result = trees::analyse(&request, &Arc::default())
            .unwrap()
            .results
            .remove(0);
        assert_eq!(
            (result.cut_set_count, &result.cut_set_count_by_order[..]),
            (Some(6.0), &[0.0, 0.0, 6.0][..])
        );
        listed.extend(result.cut_sets.iter().map(|set| set.events.concat()));
        options.page_token = result.next_page_token;
        if options.page_token.is_empty() {
            break;
        }
    }
    assert_eq!(listed, ["cd", "bd", "bc", "ad", "ac"]);
}

#[tokio::test]
async fn an_analysis_runs_as_an_operation() {
    on_sqlite(vec![service()], |app| async move {
        let analysis = AnalyseTreeRequest {
            files: files("gates.top = 'and(a, b)'\nevents = { a = 0.5, b = 0.25 }"),
            ..Default::default()
        };
        let request = StartTreeAnalysisRequest {
            analysis: Some(analysis),
            ..Default::default()
        };
        let operation = ProtectionServiceClient::new(app.channel())
            .start_tree_analysis(request)
            .await
            .unwrap()
            .into_inner()
            .operation
            .unwrap();
        let response: AnalyseTreeResponse =
            operations::wait(app.channel(), &operation.name, |_| {})
                .await
                .unwrap();
        assert_eq!(response.results[0].probability, Some(0.125));
    })
    .await;
}

#[tokio::test]
async fn an_outsize_switchgear_is_refused_unless_it_is_stored_already() {
    on_sqlite(vec![service()], |app| async move {
        // The limit counts this name once for each rule of each relay, though few rules fire.
        let defaults = aerorel_protection_model::method::Method::defaults().unwrap();
        let mut method = method::to_wire(&defaults, &Default::default());
        for model in &mut method.models {
            let block = model.blocks.last_mut().unwrap();
            block.name = "x".repeat((256 << 20) / (100 * block.rules.len()));
        }
        let mut outsize = gear();
        outsize.method = Some(method);
        let cell = |index: usize| Cell {
            name: index.to_string(),
            ..gear().cells.remove(0)
        };
        outsize.cells = (0..100).map(cell).collect();
        let mut client = ProtectionServiceClient::new(app.channel());
        let create = CreateSwitchgearRequest {
            switchgear: Some(outsize.clone()),
            ..Default::default()
        };
        let refusal = client.create_switchgear(create).await.unwrap_err();
        assert!(refusal.message().contains("too many rules"), "{refusal}");

        for cell in &mut outsize.cells {
            cell.elements[2].measurements = [("setting_drift_percent".into(), 3.0)].into();
        }
        let method = outsize.method.as_mut().unwrap();
        let mut factor = method.environment[0].clone();
        for number in 0..257 {
            factor.name = format!("factor_{number}");
            method.environment.push(factor.clone());
        }
        assert!(method::check_size(method).is_err());
        let (store, outsize) = (app.store(NAME), &outsize);
        let as_released = |tx: aerorel_runtime::Tx| async move {
            tx.put(stored::SWITCHGEARS, "main", outsize).await
        };
        store.transaction(as_released).await.unwrap();
        let current = stored::current(&store, "main").await.unwrap();
        assert_eq!(current.assessment.unwrap().cells.len(), 100);
        let measured = MeasurementRecorded {
            cell: "0".into(),
            ..insulation(100.0, 1)
        };
        app.inject(&measured).await.unwrap();
    })
    .await;
}
