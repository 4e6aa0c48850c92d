use aerorel_stats::rng;
use rand::RngExt;

use crate::network::flow::Flow;
use crate::network::tests::{
    agrees_with_simulation, down, failing, generator, link, network, source, ups,
};
use crate::network::{
    AssessmentMethod, CommonCause, Declarations, Element, Kind, LoadSupply, Network, Onset,
    Outcome, Switch,
};
use crate::{Limits, assert_close};

fn assess(network: &Network) -> Vec<LoadSupply> {
    network
        .assess_by(
            AssessmentMethod::Exact,
            10,
            &Declarations::default(),
            &Limits::default(),
        )
        .unwrap()
        .loads
}

fn cut_sets(load: &LoadSupply) -> Vec<String> {
    load.cut_sets
        .iter()
        .map(|set| set.failures.join(" + "))
        .collect()
}

#[test]
fn a_bridge_matches_its_closed_form() {
    let arms =
        [(0, 1), (0, 2), (1, 2), (1, 3), (2, 3)].map(|(from, to)| link(from, to, 0.5, 100.0));
    let bridge = |p: f64| 2.0 * p.powi(2) + 2.0 * p.powi(3) - 5.0 * p.powi(4) + 2.0 * p.powi(5);
    let q = down(&arms[0]);
    let load = &assess(&network(arms.into_iter().chain([source(0)]).collect(), [3]))[0];
    // The bridge is its own dual, so one polynomial gives both survival and unavailability.
    assert_close(load.supply.survival, bridge((-0.5_f64).exp()), 1e-13);
    assert_close(load.supply.unavailability, bridge(q), 1e-13);
    let slope = 4.0 * q + 6.0 * q.powi(2) - 20.0 * q.powi(3) + 10.0 * q.powi(4);
    assert_close(load.supply.outages_per_year, slope * 0.5 * (1.0 - q), 1e-12);
    let mut sets = cut_sets(load);
    sets.sort();
    assert_eq!(
        sets,
        [
            "0-1 + 0-2",
            "0-1 + 1-2 + 2-3",
            "0-2 + 1-2 + 1-3",
            "1-3 + 2-3"
        ]
    );
    assert_eq!(
        (load.cut_set_count, load.weakest[4].name.as_str()),
        (4.0, "1-2")
    );
}

#[test]
fn random_meshes_equal_the_sum_over_all_states() {
    for seed in 0..25 {
        let mut rng = rng::seeded(seed);
        let mut elements = vec![
            source(0),
            source(rng.random_range(0..6)),
            Element::new("bar", Kind::Busbar, None, rng.random_range(0..6)),
        ];
        for index in 1..9 {
            let to = index % 6;
            let from = if index < 6 {
                rng.random_range(0..to)
            } else {
                (to + rng.random_range(1..6)) % 6
            };
            elements.push(Element {
                one_way: rng.random_bool(0.3),
                ..link(from, to, 0.0, 1.0)
            });
        }
        let mesh = network(
            elements
                .into_iter()
                .map(|element| {
                    failing(
                        element,
                        rng.random_range(1.0..20.0),
                        rng.random_range(10.0..200.0),
                    )
                })
                .collect(),
            0..6,
        );
        let flow = Flow::new(&mesh);
        let states: Vec<Vec<f64>> = (0..1_usize << 11)
            .map(|state| flow.delays(|element| state >> element & 1 == 0, &[], |_| false))
            .collect();
        for (bus, load) in assess(&mesh).iter().enumerate() {
            let (mut unavailability, mut per_hour) = (0.0, 0.0);
            for state in (0..states.len()).filter(|&state| states[state][bus].is_infinite()) {
                let elements = || mesh.elements.iter().enumerate();
                let chance: f64 = elements()
                    .map(|(index, element)| {
                        if state >> index & 1 == 1 {
                            down(element)
                        } else {
                            1.0 - down(element)
                        }
                    })
                    .product();
                let curing =
                    elements().filter(|(index, _)| states[state & !(1 << index)][bus].is_finite());
                unavailability += chance;
                per_hour += chance
                    * curing
                        .map(|(_, element)| 1.0 / element.repair_hours)
                        .sum::<f64>();
            }
            assert_close(load.supply.unavailability, unavailability, 1e-11);
            assert_close(load.supply.outages_per_year, per_hour * 8760.0, 1e-11);
        }
    }
}

#[test]
fn two_out_of_three_and_cold_spares() {
    let unit = failing(source(0), 2.0, 438.0);
    let (q, p) = (down(&unit), (-2.0_f64).exp());
    let voted = assess(&network(
        vec![Element {
            units: 3,
            units_needed: 2,
            ..unit.clone()
        }],
        [0],
    ))[0]
        .supply;
    assert_close(voted.unavailability, 3.0 * q * q - 2.0 * q.powi(3), 1e-13);
    assert_close(voted.survival, 3.0 * p * p - 2.0 * p.powi(3), 1e-12);

    // With a load of 0.1 erlang, the states weigh 1, 0.1 and 0.005.
    let cold = Element {
        units: 2,
        cold_spares: true,
        ..unit
    };
    let spared = assess(&network(vec![cold.clone()], [0]))[0].supply;
    assert_close(spared.unavailability, 0.005 / 1.105, 1e-13);
    assert_close(spared.mean_outage_hours().unwrap(), 219.0, 1e-13);
    assert_close(spared.survival, 3.0 * p, 1e-10);
    agrees_with_simulation(
        &network(
            vec![Element {
                units: 4,
                units_needed: 2,
                start_failure: 0.3,
                ..cold
            }],
            [0],
        ),
        AssessmentMethod::Exact,
        5000,
    );
}

#[test]
fn a_generator_and_a_battery_behind_one_feed() {
    let mains = failing(source(0), 3.0, 2.0);
    let (q, losses) = (down(&mains), 3.0 * (1.0 - down(&mains)));
    let loads = assess(&network(
        vec![mains, generator(0, 12.0, 0.02), ups(0, 1, 0.5)],
        [0, 1],
    ));
    let outlasts = (-0.25_f64).exp();
    assert_close(loads[0].supply.unavailability, 0.02 * q, 1e-13);
    assert_close(loads[0].supply.outages_per_year, 0.02 * losses, 1e-13);
    assert_close(loads[0].interruptions_per_year, losses, 1e-13);
    assert_close(loads[1].supply.unavailability, 0.02 * q * outlasts, 1e-13);
    assert_close(
        loads[1].interruptions_per_year,
        0.02 * losses * outlasts,
        1e-13,
    );
    assert_eq!(
        cut_sets(&loads[1]),
        ["G fails to take over + S0 + battery runs down"]
    );

    let outcomes = [
        [Outcome::SwitchOver { seconds: 12.0 }, Outcome::Outage],
        [Outcome::NoBreak, Outcome::BatteryOnly { seconds: 1800.0 }],
    ];
    for (load, outcomes) in loads.iter().zip(outcomes) {
        let tree = load.loss_of_mains.as_ref().unwrap();
        assert_eq!(
            tree.sequences
                .iter()
                .map(|sequence| sequence.outcome)
                .collect::<Vec<_>>(),
            outcomes
        );
        assert_close(tree.per_year, losses, 1e-9);
        assert_close(tree.sequences[1].per_year, 0.02 * losses, 1e-9);
    }
}

#[test]
fn a_manual_tie_cuts_an_outage_short() {
    let mains = failing(source(0), 3.0, 4.0);
    let q = down(&mains);
    let tie = Element {
        transfer_seconds: Some(3600.0),
        ..Element::new("tie", Kind::Tie, Some(1), 0)
    };
    let supply = assess(&network(vec![mains, source(1), tie], [0]))[0].supply;
    assert_close(supply.unavailability, q * -(-0.25_f64).exp_m1(), 1e-13);
    assert_close(supply.outages_per_year, 3.0 * (1.0 - q), 1e-13);
}

#[test]
fn a_common_cause_defeats_redundancy_and_the_standby_path() {
    let line = link(0, 1, 1.0, 8.0);
    let q = down(&line);
    let mut iced = network(
        vec![
            source(0),
            line.clone(),
            Element {
                transfer_seconds: Some(1.0),
                ..line
            },
        ],
        [1],
    );
    iced.common_causes.push(CommonCause {
        name: "ice".into(),
        elements: vec![1, 2],
        onset: Onset::Random {
            per_hour: 1e-5,
            repair_hours: 100.0,
        },
    });
    let ice = 0.001 / 1.001;
    let load = &assess(&iced)[0];
    assert_close(load.supply.unavailability, ice + (1.0 - ice) * q * q, 1e-12);
    assert_eq!(load.weakest[0].name, "ice");
    let unsaved = &load.loss_of_mains.as_ref().unwrap().sequences[1];
    assert_close(
        unsaved.per_year,
        (1.0 - ice) * (1.0 - q) * (0.0876 + q),
        1e-9,
    );
}

#[test]
fn an_uncleared_fault_takes_out_the_bus_above() {
    let guarded = Element {
        switch: Some(Switch::Protective),
        protection_failure: 0.1,
        switching_hours: 0.5,
        ..link(0, 1, 2.0, 5.0)
    };
    let beyond_a_fuse = Element {
        switch: Some(Switch::Protective),
        ..link(2, 3, 9.0, 5.0)
    };
    let load = &assess(&network(
        vec![source(0), guarded, link(1, 2, 1.0, 5.0), beyond_a_fuse],
        [0],
    ))[0];
    assert_close(load.supply.hours_per_year(), 0.3 * 0.5, 1e-4);
    assert_eq!(cut_sets(load), ["protection of 0-1"]);
}

#[test]
fn the_simulation_confirms_everything_at_once() {
    let tie = Element {
        transfer_seconds: Some(5400.0),
        start_failure: 0.2,
        one_way: true,
        ..Element::new("tie", Kind::Tie, Some(4), 1)
    };
    let bypass = Element {
        transfer_seconds: Some(0.01),
        start_failure: 0.3,
        one_way: true,
        ..link(1, 2, 0.0, 1.0)
    };
    let elements = vec![
        failing(source(0), 6.0, 3.0),
        link(0, 1, 2.0, 10.0),
        Element {
            units: 2,
            ..failing(generator(1, 12.0, 0.4), 2.0, 100.0)
        },
        failing(ups(1, 2, 1.0), 1.0, 8.0),
        bypass,
        failing(source(4), 3.0, 20.0),
        tie,
        Element {
            switch: Some(Switch::Protective),
            protection_failure: 0.2,
            ..link(1, 3, 2.0, 2.0)
        },
    ];
    let mut airport = network(elements, [1, 2, 3]);
    airport.common_causes = vec![
        CommonCause {
            name: "ice".into(),
            elements: vec![1, 5],
            onset: Onset::Random {
                per_hour: 1e-4,
                repair_hours: 12.0,
            },
        },
        CommonCause {
            name: "left in manual".into(),
            elements: vec![2],
            onset: Onset::OnDemand(0.1),
        },
    ];
    agrees_with_simulation(&airport, AssessmentMethod::Exact, 1500);
    agrees_with_simulation(&airport, AssessmentMethod::Combined, 1000);
}

#[test]
fn cut_sets_whose_names_would_not_fit_in_a_message_are_refused() {
    let cable = Element {
        name: "x".repeat(super::MAX_LISTED_BYTES / 16 + 1),
        ..link(0, 1, 0.5, 10.0)
    };
    let network = network(vec![source(0), cable], [1]);
    let assess = |loads| {
        let method = AssessmentMethod::Exact;
        super::assess(&network, method, vec![1; loads], 1, &Limits::default()).map(drop)
    };
    assess(15).unwrap();
    let refusal = assess(16).unwrap_err().to_string();
    assert!(refusal.contains("too long to list"), "{refusal}");
}

#[test]
fn logic_that_would_fill_the_memory_is_refused() {
    let network = network(vec![source(0), link(0, 1, 0.5, 10.0)], [1]);
    let faults = super::Faults::new(&network, AssessmentMethod::Exact, &Limits::default()).unwrap();
    let outage_after = |gates| {
        let mut logic = super::Logic::new(&faults, super::Ages::Switching);
        for index in 0..gates {
            logic.graph.event(index);
        }
        logic.outage(1).map(drop)
    };
    outage_after(1000).unwrap();
    // At 160 bytes each, these are just past 150 MiB.
    let refusal = outage_after(983_041).unwrap_err().to_string();
    assert!(refusal.contains("needs more than"), "{refusal}");
}
