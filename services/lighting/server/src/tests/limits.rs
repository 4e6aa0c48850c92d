//! The limits that keep a request within the memory of a replica, and a page within that of a stock client.

use aerorel_contracts::events::v1::LightStateReported;
use aerorel_runtime::testing::on_sqlite;
use aerorel_runtime::{Host, MAX_PAGE_BYTES, Tx};
use prost::Message;

use super::*;
use crate::store::{AERODROMES, REVIEWED, STATES};

fn client() -> Client {
    Client::new(Host::in_memory(vec![crate::service()]).channel())
}

/// `count` lights of one system, each with the runway, row and station that `place` gives its number.
fn lights(count: u32, system: System, place: fn(u32) -> (String, String, u32)) -> Aerodrome {
    let light = |number| {
        let (runway, row, station) = place(number);
        Light {
            id: format!("L{number}"),
            places: vec![Place {
                runway,
                system: system.into(),
                row,
                station: Some(station),
                ..Default::default()
            }],
            ..Default::default()
        }
    };
    Aerodrome {
        name: "TEST".into(),
        lights: (0..count).map(light).collect(),
        ..Default::default()
    }
}

fn in_rows_of_1000(number: u32) -> (String, String, u32) {
    (format!("T{}", number / 1000), String::new(), number % 1000)
}

fn twenty_operations(system: System, per_row: bool) -> Option<RuleSet> {
    let operation = |number| OperationRules {
        name: format!("operation-{number}"),
        objectives: vec![Objective {
            systems: vec![system.into()],
            adjacency: Adjacency::Ignored.into(),
            per_row,
            ..Default::default()
        }],
        ..Default::default()
    };
    Some(RuleSet {
        operations: (0..20).map(operation).collect(),
        ..Default::default()
    })
}

/// An aerodrome past each limit that release 0.1.0 did not have, with the start of its refusal.
fn outsize_aerodromes() -> [(Aerodrome, &'static str); 7] {
    let often_counted = Aerodrome {
        rules: twenty_operations(System::Other, false),
        ..lights(10_001, System::Other, in_rows_of_1000)
    };
    let in_many_groups = Aerodrome {
        rules: twenty_operations(System::Other, true),
        ..lights(1001, System::Other, |it| ("T".into(), it.to_string(), 0))
    };
    let cause = CommonCause {
        mtbf_hours: 1e5,
        repair_hours: 1.0,
        ..Default::default()
    };
    let with_wide_causes = Aerodrome {
        common_causes: vec![cause; 200],
        ..lights(10_001, System::Other, in_rows_of_1000)
    };
    // Each of 101 spellings of one route doubts the 100 others.
    let spelling = |it: u32| (format!("A{}", "-".repeat(it as usize)), String::new(), 0);
    let in_doubt = lights(101, System::TaxiwayCentreLine, spelling);
    let mut large = strip();
    large.circuits.push(Circuit {
        id: "A".into(),
        supply_load: "x".repeat(16 << 20),
        ..Default::default()
    });
    let mut long_named = strip();
    long_named.rules = twenty_operations(System::Edge, false);
    long_named.rules.as_mut().unwrap().name = "x".repeat(201);
    let mut repetitive = strip();
    repetitive.common_causes.push(CommonCause {
        circuits: vec!["A".into(); 1001],
        ..with_wide_causes.common_causes[0].clone()
    });
    [
        (long_named, "rules.name: must be 200 bytes"),
        (repetitive, "common_causes[0].circuits: may number 1000"),
        (large, "lights: may take 16 MiB"),
        (often_counted, "lights: may be counted 200,000 times"),
        (in_many_groups, "lights: may form 20,000 groups"),
        (with_wide_causes, "common_causes: may darken 2,000,000"),
        (in_doubt, "lights: contradict each other"),
    ]
}

#[tokio::test]
async fn an_aerodrome_that_would_fill_the_memory_is_refused() {
    for (aerodrome, refusal) in outsize_aerodromes() {
        let request = CreateAerodromeRequest {
            aerodrome: Some(aerodrome),
            ..Default::default()
        };
        let outcome = client().create_aerodrome(request).await;
        assert_invalid(outcome, &format!("aerodrome.{refusal}"));
    }
}

#[tokio::test]
async fn an_outsize_aerodrome_that_is_stored_already_stays_in_use() {
    on_sqlite(vec![crate::service()], |app| async move {
        let mut client = Client::new(app.channel());
        for (aerodrome, limit) in outsize_aerodromes() {
            let create = CreateAerodromeRequest {
                aerodrome: Some(strip()),
                ..Default::default()
            };
            client.create_aerodrome(create).await.unwrap();
            let (light, stored) = (aerodrome.lights[0].id.clone(), &aerodrome);
            let as_released = |tx: Tx| async move {
                tx.put(AERODROMES, "TEST", stored).await?;
                tx.delete(REVIEWED, "TEST", "").await
            };
            app.store("lighting")
                .transaction(as_released)
                .await
                .unwrap();

            let listed = client.list_aerodromes(ListAerodromesRequest::default());
            assert_eq!(listed.await.expect(limit).get_ref().aerodromes.len(), 1);
            let event = LightStateReported {
                aerodrome: "TEST".into(),
                lights: vec![seen(&light, false, 1)],
            };
            app.inject(&event).await.expect(limit);
            let states = app.store("lighting").get(STATES, "TEST").await.unwrap();
            assert_eq!(states.value.lights[0].light, light);
            let request = EvaluateServiceabilityRequest {
                subject: Some(Subject {
                    name: "TEST".into(),
                    runway: aerodrome.lights[0].places[0].runway.clone(),
                    ..Default::default()
                }),
            };
            client.evaluate_serviceability(request).await.expect(limit);
            let delete = DeleteAerodromeRequest {
                name: "TEST".into(),
                ..Default::default()
            };
            client.delete_aerodrome(delete).await.expect(limit);
        }
    })
    .await;
}

#[tokio::test]
async fn a_design_that_would_fill_the_memory_is_refused() {
    let alternative = |number| Alternative {
        name: format!("layout-{number}"),
        approach: Approach::None.into(),
        ..Default::default()
    };
    let taxiway = |number: u32| Taxiway {
        name: format!("T{number}"),
        path: wire::points([0.0, 6000.0].map(|x| (x, 200.0 * f64::from(number + 1)))),
        spacing_m: Some(7.5),
        ..Default::default()
    };
    let many_lights = DesignLayoutsRequest {
        runway: Some(RunwayGeometry {
            designator: "09".into(),
            length_m: 1000.0,
            width_m: 45.0,
            ..Default::default()
        }),
        taxiways: (0..6).map(taxiway).collect(),
        alternatives: (0..11).map(alternative).collect(),
        lamps: vec![Lamp {
            life: exponential(4000.0),
            power_w: Some(10.0),
            ..Default::default()
        }],
        circuit: Some(CircuitReliability {
            mtbf_hours: Some(40_000.0),
            repair_hours: 1.0,
            ..Default::default()
        }),
        exposure: Some(Exposure {
            poor_weather_share: Some(0.01),
            critical_share: Some(0.05),
            ..Default::default()
        }),
        inspection_interval_hours: 12.0,
        ..Default::default()
    };
    let many_bytes = DesignLayoutsRequest {
        operations: vec!["take-off".into(); 110_000],
        ..many_lights.clone()
    };
    assert_invalid(
        client().design_layouts(many_bytes).await,
        "request: may be 1 MiB",
    );
    assert_invalid(
        client().design_layouts(many_lights).await,
        "alternatives: may have 50,000 lights",
    );
}

#[tokio::test]
async fn pages_of_aerodromes_and_of_history_end_by_their_size() {
    // Every light is dark and has an ID of 200 bytes, so a summary takes 0.4 MB and its entry in the history 0.8 MB.
    let mut aerodrome = lights(2000, System::Other, in_rows_of_1000);
    aerodrome.rules = twenty_operations(System::Other, false);
    let rules = aerodrome.rules.as_mut().unwrap();
    rules.operations.truncate(1);
    rules.operations[0].objectives[0].serviceable_percent = 100.0;
    for light in &mut aerodrome.lights {
        light.id = format!("{:x<200}", light.id);
    }
    let mut client = client();
    for number in 0..9 {
        aerodrome.name = format!("A{number}");
        let request = CreateAerodromeRequest {
            aerodrome: Some(aerodrome.clone()),
            ..Default::default()
        };
        client.create_aerodrome(request).await.unwrap();
        let rounds = if number == 0 { 7 } else { 1 };
        for round in 0..rounds {
            let states = aerodrome
                .lights
                .iter()
                .map(|it| seen(&it.id, round % 2 == 1, 60 - round));
            let request = ReportStatesRequest {
                aerodrome: aerodrome.name.clone(),
                observations: of_lights(states),
                ..Default::default()
            };
            client.report_states(request).await.unwrap();
        }
    }
    let page = client
        .list_aerodromes(ListAerodromesRequest::default())
        .await;
    let page = page.unwrap().into_inner();
    assert!(
        page.encoded_len() <= MAX_PAGE_BYTES,
        "{}",
        page.encoded_len()
    );
    assert_ne!(page.next_page_token, "");
    let request = ListHistoryRequest {
        aerodrome: "A0".into(),
        ..Default::default()
    };
    let page = client.list_history(request).await.unwrap().into_inner();
    assert!(
        page.encoded_len() <= MAX_PAGE_BYTES,
        "{}",
        page.encoded_len()
    );
    assert_ne!(page.next_page_token, "");
}
