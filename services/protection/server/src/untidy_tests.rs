//! Cells that are overdue or dead, and input that people have spoilt.

use std::collections::BTreeSet;

use aerorel_contracts::events::v1::{MeasurementRecorded, WorkOrderCompleted, WorkScope};
use aerorel_contracts::protection::v1::protection_service_client::ProtectionServiceClient;
use aerorel_contracts::time::to_timestamp;
use aerorel_runtime::testing::{App, on_sqlite};
use aerorel_stats::rng::seeded;
use chrono::{TimeDelta, Utc};
use prost_types::Timestamp;
use rand::RngExt;

use super::*;

fn days_ago(days: i64) -> Option<Timestamp> {
    let today = assessment::start_of_day(Utc::now());
    Some(to_timestamp(today - TimeDelta::days(days)))
}

fn whole_cell(name: &str, untested_days: i64) -> Cell {
    let element = |name: &str| Element {
        name: name.into(),
        prior_failure: Some(0.01),
        ..Default::default()
    };
    Cell {
        name: name.into(),
        elements: ["ct_a", "ct_c", "relay", "trip_coil", "breaker"]
            .map(element)
            .into(),
        consequence: Some(10.0),
        last_test_time: days_ago(untested_days),
        ..Default::default()
    }
}

/// That of [`whole_cell`], in closed form.
fn probability_after(days: f64) -> f64 {
    let sound = 0.99_f64.powf(24.0 * days / 2190.0);
    1.0 - (1.0 - (1.0 - sound).powi(2)) * sound.powi(3)
}

fn gear(cells: Vec<Cell>) -> Switchgear {
    Switchgear {
        name: "main".into(),
        cells,
        tolerable_probability: Some(0.05),
        ..Default::default()
    }
}

fn request(gear: &Switchgear) -> AssessCellsRequest {
    AssessCellsRequest {
        switchgear: Some(gear.clone()),
        start_time: days_ago(0),
        ..Default::default()
    }
}

fn assess(request: &AssessCellsRequest) -> Result<AssessCellsResponse> {
    assessment::assess(request, &false.into())
}

/// Each finding as "code subject".
fn findings(response: &AssessCellsResponse) -> Vec<String> {
    let explanation = response.explanation.as_ref().unwrap();
    assert_eq!(explanation.findings.len(), explanation.warnings.len());
    let findings = explanation.findings.iter();
    findings
        .map(|it| format!("{} {}", it.code, it.subject))
        .collect()
}

#[test]
fn a_cell_is_overdue_after_its_interval_or_the_owners_longest_gap() {
    let mut gear = gear(vec![
        whole_cell("A", 91),
        whole_cell("B", 92),
        whole_cell("C", 400),
    ]);
    let found = assess(&request(&gear)).unwrap();
    assert_eq!(findings(&found), ["cell_overdue C", "cell_overdue B"]);
    for (cell, (days, now)) in found
        .cells
        .iter()
        .zip([(91.25, 91.0), (92.0, 92.0), (400.0, 400.0)])
    {
        assert!((cell.probability - probability_after(days)).abs() < 1e-14);
        assert!((cell.current_probability() - probability_after(now)).abs() < 1e-14);
        assert!((cell.interval_probability - probability_after(91.25)).abs() < 1e-14);
        assert_eq!(cell.intolerable, cell.name == "C");
    }
    gear.crew.get_or_insert_default().longest_gap_hours = Some(8760.0);
    let ruled = assess(&request(&gear)).unwrap();
    assert_eq!(findings(&ruled), ["cell_overdue C", "cell_past_interval B"]);
    assert_eq!(ruled.total_risk, found.total_risk);
}

#[test]
fn a_reading_from_after_the_day_assessed_opens_the_answer() {
    let mut gear = gear(vec![whole_cell("A", 60)]);
    let (relay, quantity) = (&mut gear.cells[0].elements[2], "supply_voltage_percent");
    relay.measurements.insert(quantity.into(), 100.0);
    let measured = days_ago(1).unwrap();
    relay.measure_times.insert(quantity.into(), measured);
    let earlier = AssessCellsRequest {
        start_time: days_ago(30),
        ..request(&gear)
    };
    let found = assess(&earlier).unwrap().explanation.unwrap().findings;
    let finding = aerorel_checks::Finding::from(found[0].clone());
    assert_eq!(finding.code, "reading_out_of_time");
    assert_eq!(finding.severity, aerorel_checks::Severity::Assumption);
}

#[test]
fn a_schedule_says_what_the_crew_cannot_do() {
    let mut gear = gear(vec![whole_cell("A", 0), whole_cell("B", 0)]);
    let mut schedule = |tests_per_year, days_later: i64| {
        gear.crew.get_or_insert_default().tests_per_year = Some(tests_per_year);
        let request = AssessCellsRequest {
            schedule: true,
            assess_time: days_ago(-days_later),
            ..request(&gear)
        };
        findings(&assess(&request).unwrap())
    };
    // The limit comes 154 days after a test, so two cells need 4.7 tests a year.
    assert_eq!(schedule(5.0, 0), [""; 0]);
    assert_eq!(schedule(4.0, 0).last().unwrap(), "crew_too_small ");
    assert!(schedule(4.0, 0)[0].starts_with("limit_exceeded"));
    assert!(matches!(&schedule(5.0, 40)[..], [only] if only.starts_with("test_missed")));
}

#[test]
fn a_horizon_that_ends_before_the_limit_does_not_hide_a_small_crew() {
    let mut gear = gear(vec![whole_cell("A", 0)]);
    // One test after 130 days, and the end 130 days later. The limit comes after 154.
    gear.crew.get_or_insert_default().tests_per_year = Some(1.4);
    let request = AssessCellsRequest {
        schedule: true,
        ..request(&gear)
    };
    assert_eq!(findings(&assess(&request).unwrap()), ["crew_too_small "]);
}

/// Each takes a switchgear whose first cell has readings, and whose relay has its prior from the records.
const SPOILINGS: [fn(&mut Switchgear, usize); 16] = [
    |gear, row| drop(gear.cells[0].elements.remove(row)),
    |gear, row| {
        let mut stray = gear.cells[0].clone();
        stray.name = "Bay l".into();
        stray.elements = vec![gear.cells[0].elements.remove(row)];
        gear.cells.push(stray);
    },
    |gear, row| {
        let mut again = gear.cells[0].elements[row].clone();
        again.name = again.name.to_uppercase().replace('_', " ");
        gear.cells[0].elements.push(again);
    },
    |gear, row| gear.cells[0].elements[row].kind = ElementKind::CurrentTransformer.into(),
    |gear, row| gear.cells[0].elements[row].prior_failure = Some(0.0),
    |gear, _| gear.cells[0].last_test_time = None,
    |gear, _| gear.cells[0].last_test_time = days_ago(-365),
    |gear, _| gear.cells[0].consequence = None,
    |gear, _| gear.cells[0].scheme = "and(or(ct_a, ct_c), relay, trip_coil, breaker)".into(),
    |gear, _| gear.cells[0].elements[2].in_service_time = None,
    |gear, _| gear.cells[0].elements[2].condition = Some(0.0),
    |gear, row| {
        let element = &mut gear.cells[0].elements[row];
        (element.likelihood_if_failing, element.likelihood_if_sound) = (Some(0.2), Some(0.8));
    },
    |gear, row| {
        gear.cells[0].elements[2]
            .measurements
            .retain(|name, _| name != RELAY_READINGS[row].0)
    },
    |gear, _| {
        let readings = &mut gear.cells[0].elements[2].measurements;
        let value = readings.remove("supply_voltage_percent").unwrap();
        readings.insert("supply_volts".into(), value);
    },
    |gear, _| *gear.environment.get_mut("humidity_percent").unwrap() /= 100.0,
    |gear, _| gear.failures[1].failures = 0,
];

/// Each quantity, and the range from which its reading is drawn.
const RELAY_READINGS: [(&str, f64, f64); 5] = [
    ("setting_drift_percent", 0.0, 5.0),
    ("insulation_megohm", 1.0, 100.0),
    ("supply_voltage_percent", 20.0, 110.0),
    ("supply_imbalance_percent", 0.0, 50.0),
    ("supply_ripple_percent", 0.0, 15.0),
];

#[test]
fn no_spoiling_lowers_a_probability_or_a_risk_unannounced() {
    let (mut rng, mut harmful) = (seeded(15), BTreeSet::new());
    let record = |failures, age_hours| FailureRecord {
        kind: ElementKind::Relay.into(),
        units: 100,
        failures,
        period_hours: 87_600.0,
        age_hours,
    };
    for _ in 0..25 {
        let mut tidy = gear(vec![
            whole_cell("Bay 1", rng.random_range(0..700)),
            whole_cell("Bay 2", 5),
        ]);
        tidy.failures = vec![record(10, 0.0), record(60, 87_600.0)];
        tidy.environment = [("humidity_percent".into(), rng.random_range(40.0..100.0))].into();
        let relay = &mut tidy.cells[0].elements[2];
        (relay.prior_failure, relay.in_service_time) =
            (None, days_ago(rng.random_range(800..7000)));
        for (quantity, low, high) in RELAY_READINGS {
            relay
                .measurements
                .insert(quantity.into(), rng.random_range(low..high));
        }
        let before = assess(&request(&tidy)).unwrap();
        for (kind, spoil) in SPOILINGS.iter().enumerate() {
            let mut spoilt = tidy.clone();
            spoil(&mut spoilt, rng.random_range(0..5));
            let after = match assess(&request(&spoilt)) {
                Ok(after) => after,
                Err(refusal) => {
                    assert_eq!(refusal.code(), tonic::Code::InvalidArgument);
                    harmful.insert(kind);
                    continue;
                }
            };
            let (was, is) = (&before.cells[0], &after.cells[0]);
            if is.probability < was.probability || is.risk < was.risk {
                let known = findings(&before);
                let is_announced = findings(&after).iter().any(|it| !known.contains(it));
                assert!(is_announced, "spoiling {kind}: {:?}", spoilt.cells[0]);
                harmful.insert(kind);
            }
        }
    }
    assert_eq!(harmful.len(), SPOILINGS.len(), "{harmful:?}");
}

async fn latest(app: &App, cell: &str) -> ProtectionRiskChanged {
    app.settle().await;
    let events = app.published::<ProtectionRiskChanged>().await;
    let own = events.into_iter().filter(|event| event.cell == cell);
    own.max_by_key(|event| event.version).unwrap()
}

#[tokio::test]
async fn a_stored_cell_is_announced_as_overdue_or_failed_until_its_work_is_done() {
    on_sqlite(vec![service()], |app| async move {
        let create = CreateSwitchgearRequest {
            switchgear: Some(gear(vec![whole_cell("A", 400), whole_cell("B", 10)])),
            ..Default::default()
        };
        let mut client = ProtectionServiceClient::new(app.channel());
        client.create_switchgear(create).await.unwrap();
        let overdue = latest(&app, "A").await;
        assert!(overdue.overdue);
        assert!((overdue.failure_probability - probability_after(400.0)).abs() < 1e-3);

        let no_supply = MeasurementRecorded {
            switchgear: "main".into(),
            cell: "B".into(),
            element: "trip_coil".into(),
            values: [("supply_voltage_percent".into(), 0.0)].into(),
            measure_time: days_ago(2),
        };
        app.inject(&no_supply).await.unwrap();
        let failed = latest(&app, "B").await;
        assert!(failed.failed);
        assert!(failed.failure_probability == 1.0);
        let seconds = |event: &ProtectionRiskChanged| event.next_test_time.unwrap().seconds;
        assert!(seconds(&failed) < seconds(&latest(&app, "A").await));

        let done = WorkOrderCompleted {
            scope: Some(WorkScope {
                service: NAME.into(),
                resource: "main".into(),
                assets: vec!["A".into(), "B".into()],
            }),
            complete_time: days_ago(1),
            ..Default::default()
        };
        app.inject(&done).await.unwrap();
        for cell in ["A", "B"] {
            let event = latest(&app, cell).await;
            assert!(!event.overdue);
            assert!(!event.failed);
            assert!((event.failure_probability - probability_after(91.25)).abs() < 1e-14);
        }
    })
    .await;
}

#[tokio::test]
async fn an_assessment_from_an_earlier_day_says_so_and_is_renewed_with_its_schedule() {
    on_sqlite(vec![service()], |app| async move {
        let gear = gear(vec![whole_cell("A", 200)]);
        let create = CreateSwitchgearRequest {
            switchgear: Some(gear.clone()),
            ..Default::default()
        };
        let mut client = ProtectionServiceClient::new(app.channel());
        let etag = client
            .create_switchgear(create)
            .await
            .unwrap()
            .into_inner()
            .etag;
        app.settle().await;
        let inputs = AssessCellsRequest {
            schedule: true,
            start_time: days_ago(190),
            ..request(&gear)
        };
        let old = GetAssessmentResponse {
            assessment: Some(assess(&inputs).unwrap()),
            inputs: Some(inputs),
            etag,
        };
        let planned = old.assessment.as_ref().unwrap().cells[0].next_test_time;
        let store = app.store(NAME);
        let put = store.transaction(|tx| async move {
            stored::replace_assessment(&tx, "main", Some(&old)).await
        });
        put.await.unwrap();
        assert!(!latest(&app, "A").await.overdue);

        let mut shown = async || {
            let request = GetAssessmentRequest {
                name: "main".into(),
            };
            findings(
                &client
                    .get_assessment(request)
                    .await
                    .unwrap()
                    .into_inner()
                    .assessment
                    .unwrap(),
            )
        };
        assert_eq!(shown().await, ["assessment_out_of_date "]);
        let renewed = latest(&app, "A").await;
        assert!(renewed.overdue);
        assert!(renewed.next_test_time == planned);
        assert_eq!(shown().await, ["cell_overdue A", "test_missed A"]);
    })
    .await;
}

#[test]
fn a_method_whose_fired_rules_would_fill_the_memory_is_refused() {
    let mut method = method::to_wire(&Method::defaults().unwrap(), &DeadLimits::default());
    for model in &mut method.models {
        model.blocks.last_mut().unwrap().name = "x".repeat(100_000);
    }
    let cell = |index: usize| Cell {
        name: index.to_string(),
        elements: vec![Element {
            name: "relay".into(),
            prior_failure: Some(0.01),
            measurements: [("setting_drift_percent".into(), 3.0)].into(),
            ..Default::default()
        }],
        ..Default::default()
    };
    let request = AssessCellsRequest {
        switchgear: Some(Switchgear {
            cells: (0..1000).map(cell).collect(),
            method: Some(method),
            ..Default::default()
        }),
        ..Default::default()
    };
    let refusal = assessment::assess(&request, &Default::default())
        .unwrap_err()
        .to_string();
    assert!(refusal.contains("switchgear.method.models"), "{refusal}");
}
