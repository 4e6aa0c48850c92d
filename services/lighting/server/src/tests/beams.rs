//! Fittings that serve two directions, and states that become unknown.

use aerorel_contracts::events::v1::Serviceability::{self, Met, Missed, Unknown};
use aerorel_runtime::testing::{App, on_sqlite};
use prost::Message;

use super::*;
use crate::service;

/// Every light of the strip serves 27 too, where L4 shows red at 750 cd.
fn two_way() -> Aerodrome {
    let mut aerodrome = strip();
    for light in &mut aerodrome.lights {
        light.places.push(Place {
            runway: "27".into(),
            specified_candela: (light.id == "L4").then_some(750.0),
            ..light.places[0].clone()
        });
    }
    aerodrome
}

fn measured(light: &str, runway: &str, candela: f64, minutes: i64) -> LightState {
    LightState {
        runway: runway.into(),
        intensity_candela: Some(candela),
        working: None,
        ..seen(light, true, minutes)
    }
}

struct Stored(Client);

impl Stored {
    async fn start(app: &App, aerodrome: Aerodrome) -> Self {
        let mut stored = Self(Client::new(app.channel()));
        stored.save(aerodrome).await;
        stored.report(all_lit(60)).await.unwrap();
        stored
    }

    async fn save(&mut self, aerodrome: Aerodrome) {
        let request = UpdateAerodromeRequest {
            aerodrome: Some(aerodrome),
            allow_missing: true,
            ..Default::default()
        };
        self.0.update_aerodrome(request).await.unwrap();
    }

    async fn report(
        &mut self,
        observations: Option<Observations>,
    ) -> tonic::Result<ReportStatesResponse> {
        let request = ReportStatesRequest {
            aerodrome: "TEST".into(),
            observations,
            ..Default::default()
        };
        Ok(self.0.report_states(request).await?.into_inner())
    }

    /// Each runway's verdict for its operation of that index, from the states as they are read back.
    async fn verdicts(&mut self, operation: usize) -> Vec<Serviceability> {
        let subject = Some(Subject {
            name: "TEST".into(),
            ..Default::default()
        });
        let found = self
            .0
            .evaluate_serviceability(EvaluateServiceabilityRequest { subject })
            .await;
        let runways = found.unwrap().into_inner().runways;
        runways
            .iter()
            .map(|runway| runway.operations[operation].serviceability())
            .collect()
    }
}

#[tokio::test]
async fn each_run_of_a_survey_is_kept_and_judged_by_its_own_beam() {
    on_sqlite(vec![service()], |app| async move {
        let mut stored = Stored::start(&app, two_way()).await;
        for (runway, minutes) in [("09", 50), ("27", 40)] {
            let run = ["L4", "L5"].map(|light| measured(light, runway, 700.0, minutes));
            stored.report(of_lights(run)).await.unwrap();
        }
        // Towards 27 only L5 is dim, as 700 cd is enough for red.
        assert_eq!(stored.verdicts(0).await, [Missed, Met]);
        for (state, field) in [
            (measured("L4", "", 700.0, 30), "lights[0].runway: is needed"),
            (
                measured("L4", "18", 700.0, 30),
                "lights[0].runway: must be one",
            ),
        ] {
            assert_invalid(stored.report(of_lights([state])).await, field);
        }

        let mut renamed = two_way();
        for light in &mut renamed.lights {
            light.places[0].runway = "08".into();
        }
        stored.save(renamed).await;
        assert_eq!(stored.verdicts(0).await[0], Missed);
        let renewed = LightState {
            renewed: true,
            ..seen("L5", true, 10)
        };
        stored.report(of_lights([renewed])).await.unwrap();
        assert_eq!(stored.verdicts(0).await, [Met, Met]);
    })
    .await;
}

#[tokio::test]
async fn a_measurement_without_a_direction_holds_for_both_unless_it_may_be_a_second_run() {
    on_sqlite(vec![service()], |app| async move {
        let mut stored = Stored::start(&app, two_way()).await;
        let run =
            |candela, minutes| ["L7", "L8"].map(|light| measured(light, "", candela, minutes));
        stored.report(of_lights(run(2000.0, 50))).await.unwrap();
        assert_eq!(stored.verdicts(0).await, [Missed, Missed]);
        stored.report(of_lights(run(9000.0, 40))).await.unwrap();
        assert_eq!(stored.verdicts(0).await, [Met, Met]);
        let both = [run(2000.0, 30), run(9000.0, 20)].concat();
        let findings = stored.report(of_lights(both)).await.unwrap().findings;
        assert_eq!(findings[0].code, "beam_not_named");
        assert_eq!(stored.verdicts(0).await, [Unknown, Unknown]);
    })
    .await;
}

#[tokio::test]
async fn a_later_unknown_replaces_working_for_lights_and_sources() {
    on_sqlite(vec![service()], |app| async move {
        let source = |id: &str| PowerSource {
            id: id.into(),
            circuits: Vec::new(),
        };
        let sources = vec![source("mains"), source("diesel")];
        let mut stored = Stored::start(&app, Aerodrome { sources, ..strip() }).await;
        for (id, working, minutes, expected) in [
            ("mains", Some(true), 50, Unknown),
            ("diesel", Some(true), 50, Met),
            ("diesel", None, 40, Unknown),
            ("diesel", Some(true), 45, Unknown),
            ("diesel", Some(true), 30, Met),
        ] {
            let sources = vec![EquipmentState {
                id: id.into(),
                working,
                observe_time: minutes_ago(minutes),
                unknown: working.is_none(),
            }];
            stored
                .report(Some(Observations {
                    sources,
                    ..Default::default()
                }))
                .await
                .unwrap();
            assert_eq!(stored.verdicts(1).await, [expected], "{id} {minutes}");
        }
        let unknown = ["L7", "L8"].map(|light| LightState {
            working: None,
            unknown: true,
            ..seen(light, true, 20)
        });
        let changes = stored.report(of_lights(unknown)).await.unwrap().changes;
        assert_eq!(changes[0].operations[0].serviceability(), Unknown);
        assert_eq!(stored.verdicts(0).await, [Unknown]);
    })
    .await;
}

#[test]
fn states_without_a_direction_are_stored_as_they_came() {
    let inventory = crate::inventory::Inventory::new(
        two_way(),
        chrono::DateTime::UNIX_EPOCH,
        aerorel_lighting_model::aerodrome::SizeLimits::Enforced,
    )
    .unwrap();
    let mut states = all_lit(60).unwrap();
    states.lights[7].intensity_percent = Some(20.0);
    let reports = crate::observations::replay(&inventory, states.clone()).unwrap();
    assert_eq!(
        crate::observations::latest(&inventory, &reports).encode_to_vec(),
        states.encode_to_vec()
    );
}
