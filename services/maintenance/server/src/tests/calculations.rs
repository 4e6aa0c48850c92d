use aerorel_contracts::common::v1::{Bounds, Life};
use aerorel_contracts::maintenance::v1::*;
use aerorel_runtime::Cancel;
use tonic::Code;

use crate::interval::optimise;
use crate::packaging::package;

fn life(distribution: &str, parameters: [(&str, f64); 2]) -> Option<Life> {
    Some(Life {
        distribution: distribution.into(),
        parameters: parameters.map(|(name, value)| (name.into(), value)).into(),
    })
}

/// Each number is set in turn to values that make no sense, under every policy.
#[test]
fn no_number_gives_a_panic_or_nan_or_passes_the_limit() {
    let policies = [
        Policy::Age,
        Policy::Block,
        Policy::MinimalRepair,
        Policy::ImperfectRepair,
        Policy::FailureFinding,
        Policy::DelayTime,
    ];
    for (policy, place) in policies
        .into_iter()
        .flat_map(|policy| (0..9).map(move |place| (policy, place)))
    {
        for odd in [
            f64::NAN,
            f64::INFINITY,
            -1.0,
            0.0,
            1e-300,
            1e-9,
            0.3,
            1e3,
            1e14,
        ] {
            let at = |own: usize, usual: f64| if own == place { odd } else { usual };
            let only = |users: &[Policy], value: f64| users.contains(&policy).then_some(value);
            let mut request = OptimiseIntervalRequest {
                life: life("weibull", [("shape", at(0, 2.5)), ("scale", at(1, 1000.0))]),
                policy: policy.into(),
                preventive_cost: if policy == Policy::FailureFinding {
                    0.0
                } else {
                    at(2, 1.0)
                },
                corrective_cost: at(3, 5.0),
                inspection_cost: only(&policies[4..], at(2, 0.1)).unwrap_or(0.0),
                failed_cost_per_hour: only(&[Policy::FailureFinding], at(4, 0.1)).unwrap_or(0.0),
                restoration: only(&[Policy::ImperfectRepair], at(4, 0.5)),
                delay: only(&[Policy::DelayTime], at(4, 90.0))
                    .and_then(|scale| life("weibull", [("shape", 1.0), ("scale", scale)])),
                ..Default::default()
            };
            match place {
                5 => request.limit_hours = Some(odd),
                6 => request.min_reliability = Some(odd),
                7 => request.current_interval_hours = Some(odd),
                8 => {
                    let bounds = Bounds {
                        lower: odd,
                        upper: Some(3.0),
                        confidence: 0.95,
                    };
                    request.parameter_bounds.insert("shape".into(), bounds);
                }
                _ => {}
            }
            match optimise(&request) {
                Ok(answer) => {
                    let text = format!("{answer:?}");
                    assert!(
                        !text.contains("NaN"),
                        "{policy:?}, {odd} at {place}: {text}"
                    );
                    assert!(
                        !text.contains("inf"),
                        "{policy:?}, {odd} at {place}: {text}"
                    );
                    assert!(
                        request
                            .limit_hours
                            .is_none_or(|limit| answer.interval_hours.unwrap() <= limit)
                    );
                }
                Err(error) => assert_eq!(error.code(), Code::InvalidArgument),
            }
        }
    }
}

#[test]
fn a_task_may_give_its_limit_and_its_threshold_in_months() {
    let task = |name: &str, limit_months, threshold_months| Task {
        task: name.into(),
        limit_months,
        threshold_months,
        ..Default::default()
    };
    let request = PackageTasksRequest {
        tasks: vec![
            task("raft", Some(6.0), None),
            task("slide", Some(6.0), Some(1.0)),
        ],
        ..Default::default()
    };
    let tasks = package(&request, &Cancel::default()).unwrap().tasks;
    assert_eq!(
        [tasks[0].allowed_days, tasks[1].allowed_days],
        [181.0, 28.0]
    );
}
