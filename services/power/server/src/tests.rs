use std::fmt::Debug;

use aerorel_contracts::events::v1::ProtectionRiskChanged;
use aerorel_contracts::power::v1::power_service_client::PowerServiceClient;
use aerorel_runtime::sea_orm::ConnectionTrait;
use aerorel_runtime::testing::on_both_databases;
use aerorel_runtime::{Error, Role};
use tonic::Code;

use super::*;

fn element(name: &str, kind: ElementKind, from: &str, to: &str) -> Element {
    let (from_bus, to_bus) = (from.into(), to.into());
    Element {
        name: name.into(),
        kind: kind.into(),
        from_bus,
        to_bus,
        failures_per_year: Some(1.0),
        repair_hours: Some(4.0),
        ..Element::default()
    }
}

/// The lights feel a fault on the apron's cable only if its breaker fails.
fn feeder() -> Network {
    let cable = Element {
        switch: Switch::Breaker.into(),
        switchgear: "main".into(),
        cell: "4".into(),
        ..element("cable", ElementKind::Line, "A", "apron")
    };
    let lights = Load {
        name: "lights".into(),
        bus: "A".into(),
        runway: "09".into(),
        aid: Aid::RunwayEdge.into(),
        category: Category::CatI.into(),
        ..Load::default()
    };
    Network {
        name: "north".into(),
        aerodrome_id: "UKLR".into(),
        elements: vec![element("grid", ElementKind::Source, "", "A"), cable],
        loads: vec![
            lights,
            Load {
                name: "apron".into(),
                ..Load::default()
            },
        ],
        ..Network::default()
    }
}

#[tokio::test]
async fn a_stored_network_follows_its_protection_and_announces_each_change() {
    on_both_databases(vec![service()], |app| async move {
        let mut client = PowerServiceClient::new(app.channel());
        let risk = |version, failure_probability| ProtectionRiskChanged {
            switchgear: "main".into(),
            cell: "4".into(),
            version,
            failure_probability,
            ..Default::default()
        };
        let announced = async || {
            app.settle().await;
            let mut events = app.published::<SupplyAssessed>().await;
            events.sort_by_key(|event| event.version);
            events
        };
        let outages = |event: &SupplyAssessed| (event.outages_per_year * 1e9).round() / 1e9;

        app.inject(&risk(1, 0.25)).await.unwrap();
        let create = CreateNetworkRequest {
            network: Some(feeder()),
            request_id: "once".into(),
        };
        let etag = client
            .create_network(create.clone())
            .await
            .unwrap()
            .into_inner()
            .etag;
        assert_eq!(
            client
                .create_network(create)
                .await
                .unwrap()
                .into_inner()
                .etag,
            etag
        );
        let events = announced().await;
        let lights = events.iter().find(|event| event.lighting).unwrap();
        assert_eq!(
            (events.len(), outages(lights), lights.switch_over_met),
            (2, 1.25, Some(false))
        );
        assert_eq!(
            [&lights.aerodrome_id, &lights.runway, &lights.load],
            ["UKLR", "09", "lights"]
        );

        // Only the load that changed is announced, and a late event changes nothing.
        app.inject(&risk(3, 0.5)).await.unwrap();
        app.inject(&risk(2, 0.9)).await.unwrap();
        assert!(app.inject(&risk(4, f64::NAN)).await.is_err());
        let events = announced().await;
        assert_eq!((events.len(), outages(&events[2])), (3, 1.5));
        let name = || "north".to_owned();
        let record = client
            .get_assessment(GetAssessmentRequest { name: name() })
            .await
            .unwrap()
            .into_inner();
        assert_eq!(
            (record.version, &record.network_etag),
            (events[2].version, &etag)
        );
        assert_eq!(
            record.network.unwrap().elements[1].protection_failure_probability,
            Some(0.5)
        );
        assert_eq!(
            client
                .get_network(GetNetworkRequest { name: name() })
                .await
                .unwrap()
                .into_inner()
                .network,
            Some(feeder())
        );

        app.inject(&ProtectionRiskChanged {
            removed: true,
            ..risk(5, 0.0)
        })
        .await
        .unwrap();
        assert_eq!(outages(&announced().await[3]), 1.0);

        let mut smaller = feeder();
        smaller.loads.pop();
        let update = |etag: &str, network: &Network| UpdateNetworkRequest {
            network: Some(network.clone()),
            etag: etag.into(),
            ..Default::default()
        };
        client
            .update_network(update(&etag, &smaller))
            .await
            .unwrap();
        assert_eq!(
            client
                .update_network(update(&etag, &feeder()))
                .await
                .unwrap_err()
                .code(),
            Code::Aborted
        );
        smaller.loads[0].bus = "nowhere".into();
        assert_eq!(
            client
                .update_network(update("", &smaller))
                .await
                .unwrap_err()
                .code(),
            Code::InvalidArgument
        );
        let events = announced().await;
        assert_eq!(
            (events.len(), events[4].load.as_str(), events[4].withdrawn),
            (5, "apron", true)
        );

        let listed = client
            .list_networks(ListNetworksRequest::default())
            .await
            .unwrap()
            .into_inner()
            .networks;
        assert_eq!(
            (listed[0].loads, &listed[0].cells[..]),
            (1, &["main/4".to_owned()][..])
        );
        let mut stranger = PowerServiceClient::new(app.channel_as("other", Role::Reader));
        assert_eq!(
            stranger
                .get_assessment(GetAssessmentRequest { name: name() })
                .await
                .unwrap_err()
                .code(),
            Code::NotFound
        );

        client
            .delete_network(DeleteNetworkRequest {
                name: name(),
                ..Default::default()
            })
            .await
            .unwrap();
        let events = announced().await;
        assert_eq!(
            (events.len(), events[5].load.as_str(), events[5].withdrawn),
            (6, "lights", true)
        );
        assert_eq!(
            client
                .get_assessment(GetAssessmentRequest { name: name() })
                .await
                .unwrap_err()
                .code(),
            Code::NotFound
        );
    })
    .await;
}

/// Stores the network with an assessment that shows no outage, as release 0.1.0 could have.
async fn store_flattered(tx: &aerorel_runtime::Tx, name: &str) -> Result<()> {
    let network = Network {
        name: name.into(),
        ..feeder()
    };
    let assessment = AssessNetworkResponse {
        loads: vec![LoadAssessment::default(); 2],
        ..Default::default()
    };
    let record = GetAssessmentResponse {
        network_etag: tx.put(stored::NETWORKS, name, &network).await?,
        network: Some(network),
        assessment: Some(assessment),
        ..Default::default()
    };
    tx.put(stored::SUMMARIES, name, &NetworkSummary::default())
        .await?;
    tx.put(stored::ASSESSMENTS, name, &record).await.map(drop)
}

#[tokio::test]
async fn an_assessment_by_an_earlier_release_is_renewed_by_a_read_or_by_the_migration() {
    on_both_databases(vec![service()], |app| async move {
        let store = app.store("power");
        let is_out_of_date = async |name: &str| {
            let request = GetAssessmentRequest { name: name.into() };
            let mut client = PowerServiceClient::new(app.channel());
            let record = client.get_assessment(request).await.unwrap().into_inner();
            let findings = record.assessment.unwrap().explanation.unwrap().findings;
            findings
                .iter()
                .any(|it| it.code == "assessment_out_of_date")
        };
        let is_announced = async |name: &str| {
            app.settle().await;
            let events = app.published::<SupplyAssessed>().await;
            (events.iter()).any(|it| it.network == name && it.switch_over_met == Some(false))
        };

        let put = store.transaction(|tx| async move { store_flattered(&tx, "read").await });
        put.await.unwrap();
        assert!(!is_announced("read").await);
        assert!(is_out_of_date("read").await);
        assert!(is_announced("read").await);
        assert!(!is_out_of_date("read").await);

        let migrate = store.transaction(|tx| async move {
            store_flattered(&tx, "unread").await?;
            let connection = tx.connection().await?;
            connection.execute_unprepared(stored::REASSESS_ALL).await?;
            Ok(())
        });
        migrate.await.unwrap();
        assert!(is_announced("unread").await);
    })
    .await;
}

#[test]
fn a_disconnector_without_a_time_among_slower_ones_is_named() {
    for (hours, expected) in [(3.0, 1), (0.5, 0)] {
        let mut network = feeder();
        for (name, switching_hours) in [("timed", Some(hours)), ("untimed", None)] {
            network.elements.push(Element {
                switching_hours,
                ..element(name, ElementKind::Disconnector, "A", name)
            });
        }
        let request = AssessNetworkRequest {
            network: Some(network),
            ..Default::default()
        };
        let response = assessment::assess(&request, &Cancel::default()).unwrap();
        let findings = response.explanation.unwrap().findings;
        let named = findings.iter().filter(|it| it.code == "no_switching_time");
        assert_eq!(named.count(), expected);
    }
}

/// Puts each odd number in each field of a good request. The answer must be a refusal, or hold only finite numbers.
#[track_caller]
fn withstands<Q: Clone + Debug, R: Debug>(
    work: fn(&Q, &Cancel) -> Result<R>,
    good: Q,
    fields: &[fn(&mut Q, f64)],
) {
    work(&good, &Cancel::default()).unwrap();
    for set in fields {
        for number in [
            f64::NAN,
            f64::INFINITY,
            f64::NEG_INFINITY,
            -1.0,
            -0.0,
            0.0,
            5e-324,
            1e-300,
            1e-3,
            1.0,
            1000.0,
            1e300,
        ] {
            let mut request = good.clone();
            set(&mut request, number);
            match work(&request, &Cancel::default()) {
                Ok(response) => {
                    let text = format!("{response:?}");
                    assert!(number.is_finite(), "{request:?} gave {text}");
                    assert!(!text.contains("NaN"), "{request:?} gave {text}");
                    assert!(!text.contains("inf"), "{request:?} gave {text}");
                }
                Err(error) => assert!(
                    matches!(error, Error::Invalid(_)),
                    "{request:?} gave {error}"
                ),
            }
        }
    }
}

#[test]
fn odd_numbers_in_circuits_cables_and_records() {
    let loads = vec![CircuitLoad {
        count: 10,
        power_w: Some(45.0),
        ..Default::default()
    }];
    let circuits = vec![SeriesCircuit {
        loads,
        cable_length_m: 2000.0,
        ..Default::default()
    }];
    withstands(
        circuits::size,
        SizeCircuitsRequest { circuits },
        &[
            |q, x| q.circuits[0].cable_length_m = x,
            |q, x| q.circuits[0].cable_section_mm2 = Some(x),
            |q, x| q.circuits[0].current_a = Some(x),
            |q, x| q.circuits[0].regulator_ratings_kva = vec![x],
            |q, x| q.circuits[0].annual_hours = vec![x; 5],
            |q, x| q.circuits[0].loads[0].power_w = Some(x),
            |q, x| q.circuits[0].loads[0].power_factor = Some(x),
            |q, x| q.circuits[0].loads[0].loss_share = Some(x),
            |q, x| q.circuits[0].loads[0].dimming_exponent = Some(x),
        ],
    );
    let cables = vec![Cable {
        power_kw: Some(5.0),
        length_m: 20.0,
        method: "c".into(),
        ..Default::default()
    }];
    withstands(
        cables::size,
        SizeCablesRequest {
            cables,
            catalogue: Vec::new(),
        },
        &[
            |q, x| q.cables[0].power_kw = Some(x),
            |q, x| q.cables[0].voltage_v = Some(x),
            |q, x| q.cables[0].ambient_c = Some(x),
            |q, x| q.cables[0].section_mm2 = Some(x),
            |q, x| q.cables[0].grouping_factor = Some(x),
            |q, x| (q.cables[0].fault_ka, q.cables[0].clearing_seconds) = (Some(1.0), Some(x)),
            |q, x| {
                q.catalogue = vec![CatalogueEntry {
                    method: "C".into(),
                    loaded_conductors: 3,
                    section_mm2: 6.0,
                    ampacity_a: x,
                    ..Default::default()
                }]
            },
        ],
    );
    let records = vec![ServiceRecord {
        period_hours: 1000.0,
        failures: 2,
        ..Default::default()
    }];
    let intervals = vec![FailureInterval {
        end_hours: 10.0,
        failures: 1,
    }];
    withstands(
        records::estimate,
        EstimateIndicatorsRequest {
            intervals,
            units: 3,
            records,
        },
        &[
            |q, x| q.intervals[0].end_hours = x,
            |q, x| q.records[0].period_hours = x,
            |q, x| q.records[0].downtime_hours = x,
        ],
    );
}

#[test]
fn odd_numbers_in_networks() {
    let mut radial = feeder();
    radial.elements[1].protection_failure_probability = Some(0.1);
    radial.elements[0].cost = Some(1.0);
    let mut backed = radial.clone();
    backed.elements.extend([
        Element {
            transfer_seconds: Some(10.0),
            ..element("diesel", ElementKind::Generator, "", "A")
        },
        Element {
            autonomy_minutes: Some(10.0),
            units: Some(2),
            cold_spares: Some(true),
            ..element("ups", ElementKind::Ups, "A", "tower")
        },
    ]);
    backed.loads.push(Load {
        name: "tower".into(),
        ..Load::default()
    });
    let fields: &[fn(&mut Network, f64)] = &[
        |n, x| {
            n.elements
                .iter_mut()
                .for_each(|element| element.failures_per_year = Some(x))
        },
        |n, x| {
            n.elements
                .iter_mut()
                .for_each(|element| element.repair_hours = Some(x))
        },
        |n, x| n.elements[1].switching_hours = Some(x),
        |n, x| n.elements[1].protection_failure_probability = Some(x),
        |n, x| n.elements[0].cost = Some(x),
        |n, x| {
            n.elements
                .iter_mut()
                .rev()
                .take(2)
                .for_each(|element| element.start_failure_probability = Some(x))
        },
        |n, x| {
            n.elements
                .iter_mut()
                .rev()
                .take(1)
                .for_each(|element| element.autonomy_minutes = Some(x))
        },
        |n, x| n.mission_hours = Some(x),
        |n, x| n.momentary_seconds = Some(x),
        |n, x| n.loads[0].average_kw = x,
    ];
    let both = |network: &Network, cancel: &Cancel| {
        let network = Some(network.clone());
        let assess = AssessNetworkRequest {
            network: network.clone(),
            simulated_years: 1,
            ..Default::default()
        };
        let plan = PlanRedundancyRequest {
            network,
            load: "lights".into(),
            target_availability: Some(0.99999),
            ..Default::default()
        };
        Ok((
            assessment::assess(&assess, cancel)?,
            redundancy::plan(&plan, cancel)?,
        ))
    };
    withstands(both, radial, fields);
    withstands(both, backed, fields);
}

#[test]
fn lists_and_names_that_would_fill_the_memory_are_refused() {
    let refusal = |network, listed| {
        let request = AssessNetworkRequest {
            network: Some(network),
            listed,
            ..Default::default()
        };
        assessment::assess(&request, &Cancel::default())
            .unwrap_err()
            .to_string()
    };
    let mut wide = feeder();
    let spur = |index: usize| {
        element(
            &index.to_string(),
            ElementKind::Line,
            "A",
            &index.to_string(),
        )
    };
    wide.elements.extend((0..39_998).map(spur));
    let message = refusal(wide, Some(100));
    assert!(message.contains("has 100, outside 0 to 50"), "{message}");

    let mut long = feeder();
    long.elements[1].to_bus = "x".repeat(201);
    let message = refusal(long, None);
    assert!(message.contains("elements[1].to_bus"), "{message}");
}
