use aerorel_contracts::events::v1::Serviceability;
use aerorel_runtime::Host;

use super::*;

fn client() -> Client {
    Client::new(Host::in_memory(vec![crate::service()]).channel())
}

fn inline(aerodrome: Aerodrome, observations: Option<Observations>) -> Subject {
    Subject {
        aerodrome: Some(aerodrome),
        observations,
        ..Default::default()
    }
}

#[tokio::test]
async fn a_bad_inventory_is_refused_by_its_field() {
    type Spoil = fn(&mut Aerodrome);
    let cases: [(Spoil, &str); 11] = [
        (|a| a.lights.clear(), "lights"),
        (|a| a.lights[3].id = "L0".into(), "lights[3].id"),
        (
            |a| a.lights[3].places[0].system = 99,
            "lights[3].places[0].system",
        ),
        (
            |a| a.lights[3].places[0].runway = "09/27".into(),
            "lights[3].places[0].runway",
        ),
        (
            |a| a.lights[3].places[0].station = Some(2),
            "runway 09: L2 and L3 share",
        ),
        (
            |a| a.lights[3].places[0].station = None,
            "light L3: has no station",
        ),
        (
            |a| a.lights[3].age_hours = Some(f64::INFINITY),
            "lights[3].age_hours",
        ),
        (|a| a.lamps[0].life = exponential(-1.0), "lamps[0].life"),
        (
            |a| {
                a.sources.push(PowerSource {
                    id: "G".into(),
                    circuits: vec!["C".into()],
                })
            },
            "sources[0].circuits",
        ),
        (|a| a.burning_share = Some(f64::NAN), "burning_share"),
        (|a| a.rule_set = "faa".into(), "rule_set"),
    ];
    for (spoil, field) in cases {
        let mut aerodrome = strip();
        spoil(&mut aerodrome);
        let request = DescribeAerodromeRequest {
            subject: Some(inline(aerodrome, None)),
        };
        assert_invalid(
            client().describe_aerodrome(request).await,
            &format!("subject.aerodrome.{field}"),
        );
    }
}

#[tokio::test]
async fn a_built_in_rule_set_can_be_changed_and_given_back() {
    let mut rules = client()
        .list_rule_sets(ListRuleSetsRequest {})
        .await
        .unwrap()
        .into_inner()
        .rule_sets
        .remove(1);
    let evaluate = async |aerodrome| {
        let mut observations = all_lit(60).unwrap();
        observations
            .lights
            .extend([seen("L1", false, 5), seen("L2", false, 5)]);
        let subject = Some(inline(aerodrome, Some(observations)));
        client()
            .evaluate_serviceability(EvaluateServiceabilityRequest { subject })
            .await
            .unwrap()
            .into_inner()
            .runways
    };
    let built_in = evaluate(Aerodrome {
        rule_set: "eu".into(),
        ..strip()
    })
    .await;
    assert_eq!(
        evaluate(Aerodrome {
            rules: Some(rules.clone()),
            ..strip()
        })
        .await,
        built_in
    );
    rules.operations[2].objectives[0].set_adjacency(Adjacency::Ignored);
    let lenient = evaluate(Aerodrome {
        rules: Some(rules),
        ..strip()
    })
    .await;
    assert_eq!(
        [built_in, lenient].map(|runways| runways[0].operations[0].serviceability()),
        [Serviceability::Missed, Serviceability::Met]
    );
}

#[tokio::test]
async fn a_past_evaluation_leaves_later_reports_out() {
    let mut observations = all_lit(60).unwrap();
    observations.lights.push(seen("L1", false, 5));
    for (minutes, failed, unknown) in [(90, 0, 48), (30, 0, 0), (1, 1, 0)] {
        let subject = Some(Subject {
            evaluate_time: minutes_ago(minutes),
            ..inline(strip(), Some(observations.clone()))
        });
        let runway = client()
            .evaluate_serviceability(EvaluateServiceabilityRequest { subject })
            .await
            .unwrap()
            .into_inner()
            .runways
            .remove(0);
        assert_eq!(
            (runway.failed_lights.len(), runway.unknown_lights.len()),
            (failed, unknown)
        );
    }
}

#[tokio::test]
async fn a_mistyped_lamp_borrows_no_life() {
    let mut aerodrome = strip();
    aerodrome.lights[5].lamp = "P150".into();
    let request = ForecastServiceabilityRequest {
        subject: Some(inline(aerodrome, None)),
        horizon_hours: 24.0,
        ..Default::default()
    };
    assert_invalid(
        client().forecast_serviceability(request).await,
        "light L5: has no life",
    );
}

#[tokio::test]
async fn a_norm_that_few_landings_cannot_prove_is_pointed_out() {
    // The estimate is the same, but 1 landing in 100 has an upper bound of 5.4 %, and 1,000 in 100,000 one of 1.06 %.
    for (poor, landings, is_unproven) in [(1, 100, true), (1000, 100_000, false)] {
        let request = |target| AssessRiskRequest {
            subject: Some(Subject {
                operation: "take-off".into(),
                ..inline(strip(), None)
            }),
            inspection_interval_hours: 24.0,
            exposure: Some(Exposure {
                poor_weather_landings: Some(poor),
                landings: Some(landings),
                critical_share: Some(0.05),
                ..Default::default()
            }),
            system_risk_norm: target,
        };
        let mut found = client()
            .assess_risk(request(None))
            .await
            .unwrap()
            .into_inner();
        let risk = found.operations.remove(0).risk.unwrap().risk_per_landing;
        let found = client()
            .assess_risk(request(Some(2.0 * risk)))
            .await
            .unwrap()
            .into_inner();
        let findings = found.explanation.unwrap().findings;
        assert_eq!(
            findings
                .iter()
                .any(|finding| finding.code == "norm_within_bounds"),
            is_unproven
        );
    }
}

#[tokio::test]
async fn extreme_numbers_give_a_refusal_or_finite_figures() {
    let extremes = [
        f64::NAN,
        f64::INFINITY,
        -1.0,
        0.0,
        1e-300,
        1e-6,
        1e-3,
        1.0,
        1e5,
        1e18,
        1e300,
    ];
    let mut answered = 0;
    let mut check = |outcome: tonic::Result<String>| match outcome {
        Ok(text) => {
            assert!(!text.contains("NaN"), "{text}");
            assert!(!text.contains("inf"), "{text}");
            answered += 1;
        }
        Err(status) => assert_eq!(status.code(), tonic::Code::InvalidArgument, "{status:?}"),
    };
    let mut client = client();
    for (a, b) in extremes.into_iter().flat_map(|a| extremes.map(|b| (a, b))) {
        let subsystem = Subsystem {
            lights: 30,
            serviceable_percent: Some(85.0),
            no_failed_neighbours: true,
            light: Some(LightReliability {
                mtbf_hours: Some(b),
                ..Default::default()
            }),
            circuits: 2,
            circuit: Some(CircuitReliability {
                mtbf_hours: Some(b),
                repair_hours: a,
                ..Default::default()
            }),
            ..Default::default()
        };
        let exposure = Some(Exposure {
            poor_weather_share: Some(a.min(1.0)),
            critical_share: Some(1.0),
            ..Default::default()
        });
        let request = AssessSubsystemsRequest {
            subsystems: vec![subsystem],
            inspection_interval_hours: a,
            exposure,
            ..Default::default()
        };
        check(
            client
                .assess_subsystems(request)
                .await
                .map(|response| format!("{:?}", response.get_ref().subsystems)),
        );

        for (distribution, first, second) in [
            ("weibull", "shape", "scale"),
            ("lognormal", "sigma", "mu"),
            ("gamma", "shape", "scale"),
        ] {
            let mut aerodrome = strip();
            aerodrome.lamps[0].life = Some(Life {
                distribution: distribution.into(),
                parameters: [(first.into(), a), (second.into(), b)].into(),
            });
            aerodrome.lights[0].age_hours = Some(1e7);
            aerodrome.lights[1].age_hours = Some(1.0);
            let subject = Some(inline(aerodrome, None));
            let request = ForecastServiceabilityRequest {
                subject,
                horizon_hours: 24.0,
                risk_limit: Some(0.5),
                curve_steps: 1,
                ..Default::default()
            };
            check(
                client
                    .forecast_serviceability(request)
                    .await
                    .map(|response| format!("{:?}", response.get_ref().operations)),
            );
        }
    }
    assert!(answered > 30, "{answered}");
}

#[tokio::test]
async fn a_light_missing_from_the_inventory_does_not_lower_a_probability() {
    let mut figures = Vec::new();
    for missing in ["", "L7"] {
        let mut aerodrome = strip();
        aerodrome.lights.retain(|light| light.id != missing);
        let subject = Some(Subject {
            operation: "take-off".into(),
            assume_working: true,
            ..inline(aerodrome, None)
        });
        let request = ForecastServiceabilityRequest {
            subject: subject.clone(),
            horizon_hours: 24.0,
            risk_limit: Some(0.5),
            ..Default::default()
        };
        let forecast = client().forecast_serviceability(request).await.unwrap();
        let request = AssessRiskRequest {
            subject,
            inspection_interval_hours: 24.0,
            exposure: Some(Exposure {
                poor_weather_share: Some(0.01),
                critical_share: Some(0.05),
                ..Default::default()
            }),
            system_risk_norm: None,
        };
        let risk = client().assess_risk(request).await.unwrap();
        figures.push([
            forecast.get_ref().operations[0].loss_probability,
            risk.get_ref().operations[0].loss_probability,
        ]);
    }
    for (whole, with_gap) in figures[0].iter().zip(figures[1]) {
        assert!((with_gap / whole - 1.0).abs() < 1e-9, "{figures:?}");
    }
}
