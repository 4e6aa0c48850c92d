use aerorel_contracts::common::v1::Bounds;
use aerorel_contracts::events::v1::{EstimateUpdated, IntervalRecommended, PlanSettingsChanged};
use aerorel_contracts::fleet::v1::{
    Clock, Exposure, FleetAnalysis, LifeEstimate, PartAnalysis, part_analysis::PartLife,
};
use aerorel_contracts::maintenance::v1::RecommendationState::{
    Accepted, Proposed, Rejected, Superseded,
};
use aerorel_contracts::maintenance::v1::recommendation_service_client::RecommendationServiceClient;
use aerorel_contracts::maintenance::v1::*;
use aerorel_runtime::testing::{App, on_both_databases, on_sqlite};
use aerorel_stats::life::Life;
use prost_types::Timestamp;
use tonic::Code;

use crate::{interval, service};

/// Ten pumps that each run ten hours a day.
async fn estimate(app: &App, version: u64, lowest_shape: f64, scale: f64) {
    let life = LifeEstimate {
        life: Some(Life::weibull(2.5, scale).unwrap().into()),
        shape_bounds: Some(Bounds {
            lower: lowest_shape,
            upper: Some(3.0),
            confidence: 0.95,
        }),
        survivors: 10,
        oldest_hours: 5000.0,
        ..Default::default()
    };
    let parts = vec![PartAnalysis {
        part: "PUMP".into(),
        installed_units: 10,
        part_life: Some(PartLife::Life(life)),
        ..Default::default()
    }];
    let exposure = Some(Exposure {
        clock: Clock::FlightHours.into(),
        aircraft: 5,
        hours_per_day: 50.0,
        ..Default::default()
    });
    let analysis = Some(FleetAnalysis {
        exposure,
        parts,
        ..Default::default()
    });
    app.inject(&EstimateUpdated {
        fleet: "f".into(),
        version,
        analysis,
        ..Default::default()
    })
    .await
    .unwrap();
    app.settle().await;
}

fn pump_costs() -> ReplacementCost {
    ReplacementCost {
        item: "pump".into(),
        preventive_cost: 1.0,
        corrective_cost: 5.0,
        ..Default::default()
    }
}

async fn set_costs(app: &App, cost: ReplacementCost) {
    let costs = vec![cost];
    let settings = Some(PlanSettings {
        costs,
        ..Default::default()
    });
    app.inject(&PlanSettingsChanged {
        fleet: "f".into(),
        time: Some(Timestamp {
            seconds: 1,
            nanos: 0,
        }),
        settings,
    })
    .await
    .unwrap();
}

async fn all(app: &App) -> Vec<Recommendation> {
    let listed = RecommendationServiceClient::new(app.channel())
        .list_recommendations(ListRecommendationsRequest::default())
        .await;
    listed.unwrap().into_inner().recommendations
}

async fn states(app: &App) -> Vec<RecommendationState> {
    all(app).await.iter().map(Recommendation::state).collect()
}

async fn decide(app: &App, name: &str, state: RecommendationState) -> Result<(), Code> {
    let request = DecideRecommendationRequest {
        name: name.into(),
        state: state.into(),
        note: "Board of 3 May".into(),
        ..Default::default()
    };
    let outcome = RecommendationServiceClient::new(app.channel())
        .decide_recommendation(request)
        .await;
    app.settle().await;
    outcome.map(drop).map_err(|status| status.code())
}

async fn planned_per_day(app: &App) -> Option<f64> {
    app.published::<IntervalRecommended>()
        .await
        .last()
        .unwrap()
        .planned_per_day
}

#[tokio::test]
async fn estimates_are_proposed_once_and_people_decide() {
    on_both_databases(vec![service()], |app| async move {
        set_costs(&app, pump_costs()).await;
        estimate(&app, 1, 2.0, 1000.0).await;
        estimate(&app, 2, 2.0, 1020.0).await;
        let [first] = &all(&app).await[..] else {
            panic!("a small move is no new proposal")
        };
        assert_eq!(
            (first.subject.as_str(), first.state()),
            ("f/PUMP", Proposed)
        );
        assert_eq!(
            first.result,
            interval::optimise(first.inputs.as_ref().unwrap()).ok()
        );
        assert!((first.result.as_ref().unwrap().interval_hours() - 493.04696).abs() < 1e-4);
        assert_eq!(decide(&app, &first.name, Accepted).await, Ok(()));
        assert_eq!(
            decide(&app, &first.name, Rejected).await,
            Err(Code::FailedPrecondition)
        );

        estimate(&app, 3, 2.0, 2000.0).await;
        let second = all(&app).await.remove(1);
        let current = second.result.unwrap().current.unwrap();
        assert!((current.interval_hours - 493.04696).abs() < 1e-4);
        assert!(current.saving > 0.2);
        let at_the_optimum = planned_per_day(&app).await.unwrap();
        // Rejected, so spares plans for the accepted interval: 100 h a day x R(493) / its mean service of 488.83 h.
        decide(&app, &second.name, Rejected).await.unwrap();
        assert!((planned_per_day(&app).await.unwrap() - 0.198_48).abs() < 1e-4);
        assert!(at_the_optimum < 0.1);
        assert_eq!(states(&app).await, [Accepted, Rejected]);

        estimate(&app, 4, 2.0, 3000.0).await;
        decide(&app, "R-00000003", Accepted).await.unwrap();
        estimate(&app, 5, 2.0, 500.0).await;
        estimate(&app, 6, 0.9, 500.0).await;
        assert_eq!(
            states(&app).await,
            [Superseded, Rejected, Accepted, Superseded]
        );
        let history = all(&app).await.remove(0).history;
        assert_eq!(
            history
                .iter()
                .map(RecommendationChange::state)
                .collect::<Vec<_>>(),
            [Proposed, Accepted, Superseded]
        );
        assert_eq!(history[1].note, "Board of 3 May");
    })
    .await;
}

#[tokio::test]
async fn a_limit_holds_without_wear_out_and_after_a_rejection() {
    on_sqlite(vec![service()], |app| async move {
        set_costs(
            &app,
            ReplacementCost {
                limit_hours: Some(800.0),
                ..pump_costs()
            },
        )
        .await;
        estimate(&app, 1, 0.9, 1000.0).await;
        let proposal = all(&app).await.remove(0);
        assert_eq!(proposal.result.unwrap().interval_hours, Some(800.0));
        let planned = planned_per_day(&app).await;
        decide(&app, &proposal.name, Rejected).await.unwrap();
        assert!(planned.is_some());
        assert_eq!(planned_per_day(&app).await, planned);
    })
    .await;
}

#[tokio::test]
async fn a_stored_limit_in_months_holds() {
    on_sqlite(vec![service()], |app| async move {
        let cost = ReplacementCost {
            limit_months: Some(3.0),
            hours_per_day: Some(4.0),
            ..pump_costs()
        };
        set_costs(&app, cost).await;
        estimate(&app, 1, 2.0, 1000.0).await;
        let proposal = all(&app).await.remove(0);
        // February to April has 89 days.
        assert_eq!(proposal.inputs.unwrap().limit_hours, Some(356.0));
        assert_eq!(proposal.result.unwrap().interval_hours, Some(356.0));
    })
    .await;
}

#[tokio::test]
async fn outsize_settings_that_are_stored_already_still_give_recommendations() {
    on_sqlite(vec![service()], |app| async move {
        let long_named = ReplacementCost {
            item: "x".repeat(8 << 20),
            ..pump_costs()
        };
        let settings = &PlanSettings {
            costs: vec![pump_costs(), long_named],
            ..Default::default()
        };
        let refusal = crate::settings::checked(Some(settings)).err().unwrap();
        assert_eq!(refusal.field, "settings.costs");
        let as_released = |tx: aerorel_runtime::Tx| async move {
            tx.put(crate::recommend::SETTINGS, "f", settings).await
        };
        app.store("maintenance")
            .transaction(as_released)
            .await
            .unwrap();
        estimate(&app, 1, 2.0, 1000.0).await;
        assert_eq!(states(&app).await, [Proposed]);
    })
    .await;
}
