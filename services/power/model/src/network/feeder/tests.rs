use aerorel_stats::rng;
use rand::RngExt;

use super::Feeders;
use super::simulate::FaultEffect;
use crate::network::tests::{
    agrees_with_simulation, failing, link, network, source, switched, tie,
};
use crate::network::{AssessmentMethod, Declarations, Element, Kind, Network, Switch};
use crate::{Limits, assert_close};

/// Two sources, and trees with switches of every kind, at either end, and ties anywhere.
fn random_feeders(seed: u64) -> Network {
    let mut rng = rng::seeded(seed);
    let buses = rng.random_range(4..25);
    let mut elements = vec![failing(source(0), 0.3, 2.0), source(1)];
    for bus in 2..buses {
        let mut element = link(
            rng.random_range(0..bus),
            bus,
            rng.random_range(0.1..1.0),
            rng.random_range(0.5..8.0),
        );
        element.switching_hours = [0.01, 0.5, 1.0, 2.0][rng.random_range(0..4)];
        let switch = if rng.random_bool(0.3) {
            Switch::Protective
        } else {
            Switch::Disconnector
        };
        match rng.random_range(0..5) {
            0 => {}
            1 => element.kind = Kind::Switch(switch),
            2 => {
                element = Element {
                    from: Some(bus),
                    to: element.from.unwrap(),
                    ..switched(switch, element)
                }
            }
            _ => element.switch = Some(switch),
        }
        elements.push(element);
    }
    for _ in 0..rng.random_range(0..8) {
        let from = rng.random_range(0..buses);
        let to = (from + rng.random_range(1..buses)) % buses;
        elements.push(Element {
            one_way: rng.random_bool(0.2),
            ..tie(from, to, [0.01, 1.5, 3.0][rng.random_range(0..3)])
        });
    }
    network(elements, 0..buses)
}

#[test]
fn the_two_passes_equal_following_each_fault() {
    for seed in 0..300 {
        let network = random_feeders(seed);
        let feeders = Feeders::new(&network).unwrap();
        let loads = feeders
            .assess(3, &Limits::default(), &mut Vec::new())
            .unwrap();
        for (load, section) in loads.iter().zip(feeders.load_sections()) {
            let mut causes = Vec::new();
            for (faulty, element) in
                feeders
                    .sections
                    .iter()
                    .enumerate()
                    .flat_map(|(index, section)| {
                        section.faults.iter().map(move |&element| (index, element))
                    })
            {
                let Element {
                    failures_per_hour,
                    repair_hours,
                    ..
                } = network.elements[element];
                match feeders.effects(faulty, repair_hours, &mut rng::seeded(0))[section] {
                    FaultEffect::Switched { hours } if hours > 0.05 => {
                        causes.push((8760.0 * failures_per_hour, hours))
                    }
                    FaultEffect::AwaitsRepair => {
                        causes.push((8760.0 * failures_per_hour, repair_hours))
                    }
                    _ => {}
                }
            }
            let mut hours: Vec<f64> = causes.iter().map(|(rate, hours)| rate * hours).collect();
            hours.sort_by(|a, b| b.total_cmp(a));
            assert_close(
                load.supply.outages_per_year,
                causes.iter().map(|cause| cause.0).sum(),
                1e-12,
            );
            assert_close(load.supply.hours_per_year(), hours.iter().sum(), 1e-12);
            assert_eq!(
                (load.cut_set_count, load.cut_sets.len()),
                (hours.len() as f64, hours.len().min(3))
            );
            load.cut_sets
                .iter()
                .zip(hours)
                .for_each(|(set, hours)| assert_close(set.hours_per_year, hours, 1e-12));
        }
    }
}

#[test]
fn a_fuse_or_tie_that_may_fail() {
    let elements = vec![
        source(0),
        switched(Switch::Protective, link(0, 1, 0.2, 4.0)),
        switched(Switch::Disconnector, link(1, 2, 0.1, 4.0)),
        Element {
            protection_failure: 0.1,
            switching_hours: 0.5,
            ..switched(Switch::Protective, link(1, 3, 0.6, 2.0))
        },
        source(4),
        Element {
            start_failure: 0.4,
            ..tie(4, 2, 2.0)
        },
    ];
    let network = network(elements, [2]);
    let assessment = network
        .assess_by(
            AssessmentMethod::Feeder,
            5,
            &Declarations::default(),
            &Limits::default(),
        )
        .unwrap();
    let supply = assessment.loads[0].supply;
    assert_close(supply.outages_per_year, 0.2 + 0.1 + 0.06, 1e-12);
    assert_close(
        supply.hours_per_year(),
        0.2 * (0.6 * 2.0 + 0.4 * 4.0) + 0.1 * 4.0 + 0.06 * 0.5,
        1e-12,
    );
    assert_eq!(assessment.loads[0].weakest[2].name, "protection of 1-3");
    agrees_with_simulation(&network, AssessmentMethod::Feeder, 50_000);
}

#[test]
fn a_loop_is_named_and_left_to_the_combined_method() {
    let network = network(
        vec![
            source(0),
            switched(Switch::Protective, link(0, 1, 1.0, 1.0)),
            link(1, 2, 1.0, 1.0),
            link(2, 0, 1.0, 1.0),
        ],
        [2],
    );
    assert!(
        network
            .check_for(AssessmentMethod::Feeder)
            .unwrap_err()
            .to_string()
            .contains("\"1-2\" closes a loop")
    );
    assert_eq!(network.check_for(AssessmentMethod::Combined), Ok(()));
}

#[test]
fn feeding_back_through_a_transformer_is_pointed_out() {
    let transformer = Element {
        one_way: true,
        ..switched(Switch::Protective, link(1, 2, 0.1, 9.0))
    };
    let network = network(
        vec![
            source(0),
            link(0, 1, 1.0, 4.0),
            transformer,
            source(3),
            tie(3, 2, 1.0),
        ],
        [2],
    );
    let findings = network
        .assess_by(
            AssessmentMethod::Feeder,
            0,
            &Declarations::default(),
            &Limits::default(),
        )
        .unwrap()
        .findings;
    assert!(findings.iter().any(|it| it.code == "tie_feeds_backwards"));
}
