//! A synthetic fleet of five aircraft, with ten pumps that each run ten hours a day.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;

use aerorel_checks::{CalculationError, Finding, Hours, Probability};
use aerorel_stats::inference::Interval;

use super::*;
use crate::interval::NamedLife;

/// The optimal age of a Weibull life of shape 2.5 and scale 1,000 h, when a failure costs five planned changes.
const OPTIMUM: f64 = 493.04696;
const COSTS: CostRow = CostRow {
    item: "pump",
    preventive: 1.0,
    corrective: 5.0,
    limit_hours: None,
    limit_months: None,
    hours_per_day: None,
    current_interval_hours: None,
};

fn hours(hours: f64) -> Hours {
    Hours::new("hours", hours).unwrap()
}

fn fleet(lowest_shape: f64) -> Fleet {
    let parameters = [("shape".to_owned(), 2.5), ("scale".to_owned(), 1000.0)];
    let life = FittedLife {
        distribution: NamedLife::new("life", "weibull", &parameters.into()),
        is_calendar_hours: false,
        suspensions: 10,
        shape_bounds: Some(Interval {
            lower: lowest_shape,
            upper: 3.0,
        }),
        scale_bounds: None,
        oldest: hours(700.0),
        findings: Vec::new(),
    };
    let pump = Part {
        item: Item {
            part: Some("PUMP".into()),
            name: String::new(),
            ata: "29-10".into(),
        },
        installed_units: Some(10),
        logged_failures_per_hour: 0.002,
        life: Some(Arc::new(life)),
    };
    Fleet {
        exposure: Exposure {
            total: hours(10_000.0),
            daily: hours(50.0),
            is_flight_hours: true,
            aircraft: 5,
        },
        systems: Vec::new(),
        parts: vec![pump],
    }
}

fn settings(costs: &[CostRow]) -> Settings {
    Settings::new(None, None, costs).unwrap()
}

fn advice(fleet: &Fleet, costs: &[CostRow]) -> Vec<Advice> {
    let decisions = DecisionState::default();
    advise(
        fleet,
        &settings(costs),
        &decisions,
        None,
        &AtomicBool::new(false),
    )
    .unwrap()
}

fn codes(findings: &[Finding]) -> Vec<&str> {
    findings
        .iter()
        .map(|finding| finding.code.as_str())
        .collect()
}

#[test]
fn the_verdict_follows_wear_out_costs_and_limits() {
    let limited = |limit| CostRow {
        limit_hours: Some(limit),
        ..COSTS
    };
    let cheap_failure = CostRow {
        corrective: 1.2,
        ..COSTS
    };
    for (lowest_shape, costs, verdict, interval) in [
        (1.0, vec![COSTS], Verdict::RunToFailure, None),
        (1.0, vec![limited(800.0)], Verdict::Replace, Some(800.0)),
        (1.1, vec![], Verdict::NeedsCosts, None),
        (1.1, vec![COSTS], Verdict::Replace, Some(493.0)),
        (1.1, vec![limited(300.0)], Verdict::Replace, Some(300.0)),
        (1.1, vec![cheap_failure], Verdict::RunToFailure, None),
    ] {
        let advice = advice(&fleet(lowest_shape), &costs).remove(0);
        assert_eq!(advice.verdict, Some(verdict), "{lowest_shape} {costs:?}");
        assert_eq!(
            advice.interval().map(|it| it.get().round()),
            interval,
            "{costs:?}"
        );
    }
}

#[test]
fn the_most_exact_costs_apply_and_unused_ones_are_reported() {
    let chapter = CostRow {
        item: "29",
        limit_hours: Some(100.0),
        ..COSTS
    };
    let costs = [
        chapter,
        CostRow {
            item: "Pump assy",
            ..COSTS
        },
        CostRow {
            item: "32",
            ..COSTS
        },
    ];
    let fleet = fleet(2.0);
    assert_eq!(
        advice(&fleet, &costs[..1])[0].interval(),
        Some(hours(100.0))
    );
    let all = advice(&fleet, &costs);
    assert!((all[0].interval().unwrap().get() - OPTIMUM).abs() < 1e-4);
    assert_eq!(
        codes(&findings(&fleet, &all, &settings(&costs))),
        ["unmatched_cost"]
    );
}

#[test]
fn a_limit_in_months_holds_if_it_is_the_shorter() {
    let fleet = fleet(1.0);
    // Three months can be as few as 89 days, which is 890 h.
    for (limit_hours, interval, is_reported) in [
        (None, 890.0, true),
        (Some(900.0), 890.0, true),
        (Some(890.0), 890.0, false),
        (Some(800.0), 800.0, false),
    ] {
        let costs = [CostRow {
            limit_hours,
            limit_months: Some(3.0),
            hours_per_day: Some(10.0),
            ..COSTS
        }];
        let all = advice(&fleet, &costs);
        assert_eq!(all[0].interval(), Some(hours(interval)));
        let findings = findings(&fleet, &all, &settings(&costs));
        assert_eq!(codes(&findings).contains(&"limit_converted"), is_reported);
    }
    for (limit_months, hours_per_day, field) in [
        (3.0, None, "costs[0].hours_per_day"),
        (3.0, Some(25.0), "costs[0].hours_per_day"),
        (0.0, Some(10.0), "costs[0].limit_months"),
        (f64::NAN, Some(10.0), "costs[0].limit_months"),
    ] {
        let row = CostRow {
            limit_months: Some(limit_months),
            hours_per_day,
            ..COSTS
        };
        assert_eq!(Settings::new(None, None, &[row]).unwrap_err().field, field);
    }
}

#[test]
fn the_stock_covers_planned_replacements_or_says_that_it_does_not() {
    let (mut fleet, settings) = (fleet(2.0), settings(&[COSTS]));
    let all = advice(&fleet, &[COSTS]);
    // 100 unit hours a day give 0.1793 replacements, by scipy's quad.
    let demand = stock_demand(&fleet, &all, &settings).unwrap();
    assert_eq!(
        (demand.exposure, demand.planned_replacements),
        (hours(4500.0), vec![17])
    );
    assert_eq!(demand.findings, []);

    // The long-run rate is 0.033 failures a day.
    fleet.parts[0].logged_failures_per_hour = 0.0004;
    let demand = stock_demand(&fleet, &all, &settings).unwrap();
    assert_eq!(codes(&demand.findings), ["demand_will_rise"]);

    fleet.parts[0].installed_units = None;
    let demand = stock_demand(&fleet, &all, &settings).unwrap();
    assert_eq!(demand.planned_replacements, [0]);
    assert_eq!(codes(&demand.findings), ["planned_replacements_left_out"]);
}

#[test]
fn people_are_asked_again_only_when_the_optimum_has_moved_or_gone() {
    use RecommendationState::{Proposed, Rejected, Superseded};
    let decided = |state, interval| {
        let mut decisions = DecisionState::default();
        let latest = LatestRecommendation {
            state,
            interval: Some(hours(interval)),
        };
        decisions.latest.insert("PUMP".into(), latest);
        decisions
    };
    let wearing = advice(
        &fleet(2.0),
        &[CostRow {
            limit_hours: Some(900.0),
            ..COSTS
        }],
    );
    assert_eq!(decided(Rejected, 500.0).changes(&wearing), []);
    for decisions in [decided(Rejected, 800.0), decided(Superseded, 500.0)] {
        assert!(matches!(
            decisions.changes(&wearing)[..],
            [Change::Propose { .. }]
        ));
    }
    let random = advice(&fleet(0.9), &[COSTS]);
    assert!(matches!(
        decided(Proposed, 500.0).changes(&random)[..],
        [Change::Withdraw { .. }]
    ));

    let planned = |decisions: &DecisionState| decisions.interval_to_plan_for(&wearing[0]);
    assert_eq!(planned(&decided(Proposed, 500.0)), wearing[0].interval());
    let mut rejected = decided(Rejected, 500.0);
    assert_eq!(planned(&rejected), Some(hours(900.0)));
    for (in_use, expected) in [(700.0, 700.0), (1000.0, 900.0)] {
        rejected.accepted.insert("PUMP".into(), Some(hours(in_use)));
        assert_eq!(planned(&rejected), Some(hours(expected)));
    }
}

#[test]
fn actions_never_round_a_limit_or_a_confidence_up() {
    let mut fleet = fleet(2.0);
    fleet.systems.push(System {
        item: Item {
            part: None,
            name: "Hydraulics".into(),
            ata: "29".into(),
        },
        failures: 30,
        share: 1.0,
        trend: Trend::Worsening {
            recent_failures: 15,
            recent: hours(2500.0),
        },
        life: None,
    });
    let costs = [CostRow {
        limit_hours: Some(299.9),
        ..COSTS
    }];
    let stock = StockOutcome::Kit {
        quantities: vec![7, 0],
        confidence: Probability::new("confidence", 0.9599).unwrap(),
    };
    let actions = actions(&fleet, &advice(&fleet, &costs), &stock, &settings(&costs));
    assert_eq!(
        actions[..2],
        [
            "Investigate ATA 29 Hydraulics: its defect rate is rising, and is lately 3.0 times the earlier one.",
            "Renew PUMP at 299 flight hours, its mandatory limit."
        ]
    );
    assert!(
        actions[2].starts_with(
            "Hold 7 spares of 1 parts: none runs out in 90 days with probability 95.9 %"
        )
    );
}

#[test]
fn an_outsize_plan_is_refused_and_a_cancelled_one_gives_nothing() {
    let mut fleet = fleet(1.0);
    let run = |fleet: &Fleet, is_cancelled| {
        let decisions = DecisionState::default();
        advise(
            fleet,
            &settings(&[]),
            &decisions,
            None,
            &AtomicBool::new(is_cancelled),
        )
    };
    assert_eq!(run(&fleet, true).unwrap_err(), CalculationError::Cancelled);
    fleet.parts.resize(MAX_LIVES, fleet.parts[0].clone());
    assert_eq!(check_advice_size(&fleet), Ok(()));
    fleet.parts.push(fleet.parts[0].clone());
    assert_eq!(run(&fleet, false).unwrap().len(), MAX_LIVES + 1);
    assert!(
        check_advice_size(&fleet)
            .unwrap_err()
            .to_string()
            .contains("split the log")
    );
    assert_eq!(check_part_count(250_000), Ok(()));
    assert!(check_part_count(250_001).is_err());
    assert_eq!(check_cost_sizes(100_000, 8 << 20), Ok(()));
    assert!(check_cost_sizes(100_001, 0).is_err());
    assert!(check_cost_sizes(1, (8 << 20) + 1).is_err());
}
