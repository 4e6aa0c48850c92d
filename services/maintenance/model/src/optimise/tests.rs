//! Optima against closed forms, fine scans and simulation.

use super::*;
use crate::Objective;

fn weibull(shape: f64, scale: f64) -> Life {
    Life::weibull(shape, scale).unwrap()
}

fn decide(life: Life, policy: Policy, terms: Terms) -> Decision {
    Problem::new(&Analysis::new(life, policy).unwrap(), terms)
        .unwrap()
        .decide()
}

#[track_caller]
fn assert_close(found: f64, expected: f64, tolerance: f64) {
    assert!(
        (found / expected - 1.0).abs() < tolerance,
        "{found} against {expected}"
    );
}

/// Terms that give each policy an optimum.
fn terms_for(policy: Policy, mean: f64) -> Terms {
    let costs = |preventive, inspection| Weights {
        preventive,
        corrective: 8.0,
        inspection,
    };
    match policy {
        Policy::FailureFinding => Terms {
            costs: costs(0.0, 0.2),
            failed_cost_per_hour: 90.0 / mean,
            ..Terms::default()
        },
        Policy::DelayTime { .. } => Terms {
            costs: costs(1.0, 0.1),
            ..Terms::default()
        },
        _ => Terms::costing(1.0, 8.0),
    }
}

fn policies(mean: f64) -> [Policy; 6] {
    let delay = weibull(1.5, 0.3 * mean);
    [
        Policy::Age,
        Policy::Block,
        Policy::MinimalRepair,
        Policy::ImperfectRepair { restoration: 0.6 },
        Policy::FailureFinding,
        Policy::DelayTime { delay },
    ]
}

#[test]
fn the_worked_cases() {
    let terms = Terms::costing(1.0, 5.0);
    let age = decide(weibull(2.5, 1000.0), Policy::Age, terms);
    assert_close(age.hours.unwrap(), 493.04696, 1e-8);
    assert_close(terms.cost_per_hour(&age.rates), 0.00346204, 1e-6);

    let (erlang, terms) = (
        Life::new(Distribution::Gamma {
            shape: 2.0,
            scale: 2000.0,
        })
        .unwrap(),
        Terms::costing(200.0, 1000.0),
    );
    let analysis = Analysis::new(erlang, Policy::Block).unwrap();
    let problem = Problem::new(&analysis, terms).unwrap();
    assert_close(problem.decide().hours.unwrap(), 2994.308347, 1e-9);
    assert_close(problem.scan(analysis.horizon, 0.25), 2994.308347, 1e-5);
    assert_close(
        terms.cost_per_hour(&problem.decide().rates),
        0.237482188,
        2e-8,
    );
    assert_eq!(
        decide(erlang, Policy::Block, Terms::costing(250.0, 1000.0)).hours,
        None
    );
}

#[test]
fn minimal_repair_has_barlow_and_hunters_optimum() {
    for replacement in [0.2, 5000.0] {
        let found = decide(
            weibull(2.5, 1000.0),
            Policy::MinimalRepair,
            Terms::costing(replacement, 1.0),
        );
        assert_close(
            found.hours.unwrap(),
            1000.0 * (replacement / 1.5_f64).powf(0.4),
            1e-6,
        );
    }
}

#[test]
fn a_hidden_failure_is_sought_at_twice_the_mtbf_times_the_unavailability() {
    let terms = Terms {
        costs: Weights {
            inspection: 1.0,
            ..Weights::default()
        },
        min_reliability: Some(0.9999),
        ..Terms::default()
    };
    let found = decide(
        Life::new(Distribution::Exponential { mean: 1e6 }).unwrap(),
        Policy::FailureFinding,
        terms,
    );
    assert_close(found.hours.unwrap(), 200.0, 1e-4);
    assert_eq!(found.binding, Some(Binding::Reliability));
    assert!(found.rates.reliability >= 0.9999);
}

#[test]
fn availability_is_cost_with_downtime_for_money() {
    let terms = Terms {
        objective: Objective::Availability,
        downtimes: Terms::costing(1.0, 5.0).costs,
        ..Terms::default()
    };
    let found = decide(weibull(2.5, 1000.0), Policy::Age, terms);
    assert_close(found.hours.unwrap(), 493.04696, 1e-8);
    assert_close(
        terms.unavailability(&found.rates),
        0.00346204 / 1.00346204,
        1e-6,
    );
}

#[test]
fn without_wear_out_the_answer_is_run_to_failure_or_the_limit() {
    let terms = Terms::costing(1.0, 50.0);
    for policy in &policies(100.0)[..4] {
        let random = decide(
            Life::new(Distribution::Exponential { mean: 100.0 }).unwrap(),
            *policy,
            terms,
        );
        assert_eq!(
            (random.hours, terms.cost_per_hour(&random.rates)),
            (None, 0.5)
        );
        assert_eq!(decide(weibull(0.8, 100.0), *policy, terms).hours, None);
        let limited = decide(
            weibull(0.8, 100.0),
            *policy,
            Terms {
                limit: Some(5000.0),
                ..terms
            },
        );
        assert_eq!(
            (limited.hours, limited.binding),
            (Some(5000.0), Some(Binding::Limit))
        );
    }
}

#[test]
fn optima_beat_a_fine_scan_keep_their_constraints_and_agree_with_simulation() {
    let others = [
        Distribution::Lognormal {
            mu: 6.0,
            sigma: 0.4,
        },
        Distribution::Normal {
            mu: 900.0,
            sigma: 150.0,
        },
        Distribution::Gamma {
            shape: 4.0,
            scale: 9.0,
        },
    ];
    for life in others
        .map(|distribution| Life::new(distribution).unwrap())
        .into_iter()
        .chain([weibull(1.6, 3e-3), weibull(40.0, 5e6)])
    {
        for policy in policies(life.mean()) {
            let (analysis, terms) = (
                Analysis::new(life, policy).unwrap(),
                terms_for(policy, life.mean()),
            );
            let problem = Problem::new(&analysis, terms).unwrap();
            let (best, case) = (problem.decide(), format!("{life:?} {policy:?}"));
            let (hours, least) = (best.hours.unwrap(), terms.loss(&best.rates));
            for step in 1..=150 {
                assert!(
                    problem.loss(1.4 * life.mean() * f64::from(step) / 150.0)
                        >= least * (1.0 - 1e-9),
                    "{case}"
                );
            }
            if let Some(check) = problem.simulate(hours, 20_000, 5) {
                assert!(
                    (check.mean - least).abs() < 4.0 * check.standard_error,
                    "{case}: {check:?} {least}"
                );
            }
            let (lower, upper) = problem.near(hours, 0.01);
            assert_close(problem.loss(lower), 1.01 * least, 1e-6);
            assert_close(problem.loss(upper.unwrap()), 1.01 * least, 1e-6);

            let limited = Problem::new(
                &analysis,
                Terms {
                    limit: Some(0.8 * hours),
                    ..terms
                },
            )
            .unwrap();
            let chosen = limited.decide().hours.unwrap();
            assert!(chosen <= 0.8 * hours, "{case}");
            assert!(
                limited.near(chosen, 0.01).1.unwrap() <= 0.8 * hours,
                "{case}"
            );
            let floor = f64::midpoint(best.rates.reliability, 1.0);
            let safer = Problem::new(
                &analysis,
                Terms {
                    min_reliability: Some(floor),
                    ..terms
                },
            )
            .unwrap()
            .decide();
            assert!(safer.rates.reliability >= floor, "{case}");
            assert!(terms.loss(&safer.rates) > least, "{case}");
        }
    }
}

#[test]
fn senseless_input_is_refused() {
    let field = |terms: Terms, policy| terms.check(&policy).unwrap_err().field;
    assert_eq!(
        field(Terms::costing(0.0, 1.0), Policy::Age),
        "preventive_cost"
    );
    assert_eq!(
        field(Terms::costing(1.0, f64::NAN), Policy::Age),
        "corrective_cost"
    );
    assert_eq!(
        field(
            Terms {
                failed_cost_per_hour: 0.0,
                ..terms_for(Policy::FailureFinding, 1.0)
            },
            Policy::FailureFinding
        ),
        "failed_cost_per_hour"
    );
    for distribution in [
        Distribution::Normal {
            mu: 1.0,
            sigma: 1.0,
        },
        Distribution::LogLogistic {
            shape: 0.9,
            scale: 1.0,
        },
        Distribution::Lognormal {
            mu: 1.0,
            sigma: 1e-12,
        },
    ] {
        assert!(Analysis::new(Life::new(distribution).unwrap(), Policy::Age).is_err());
    }
}
