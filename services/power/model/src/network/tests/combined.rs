//! The combined method against closed forms, and against the methods that each know a part of it.

use super::*;
use crate::assert_close;

fn breaker(element: Element) -> Element {
    switched(Switch::Protective, element)
}

#[track_caller]
fn assert_supply(load: &LoadSupply, outages: f64, hours: f64, relative: f64) {
    assert_close(load.supply.outages_per_year, outages, relative);
    assert_close(load.supply.hours_per_year(), hours, relative);
}

/// Feeders of ten fused laterals each, from one source, tied in pairs at their ends. Bus 1 is on the first main.
fn feeders(count: usize) -> Network {
    let (mut elements, mut loads) = (vec![source(0)], Vec::new());
    for main in 0..10 * count {
        let bus = 1 + 2 * main;
        elements.push(match main % 10 {
            0 => breaker(link(0, bus, 0.1, 5.0)),
            _ => switched(Switch::Disconnector, link(bus - 2, bus, 0.1, 5.0)),
        });
        elements.push(breaker(link(bus, bus + 1, 0.05, 8.0)));
        elements.extend((main % 20 == 19).then(|| tie(bus - 20, bus, 1.0)));
        loads.push(bus + 1);
    }
    Network {
        buses: (0..20 * count + 3).map(|bus| bus.to_string()).collect(),
        ..network(elements, loads)
    }
}

#[test]
fn a_closed_ring_is_one_zone_until_it_has_breakers_at_both_ends() {
    let ring = |far_ends: Kind| {
        let end = |from, to| Element::new("end", far_ends, Some(from), to);
        let lines = [
            breaker(link(0, 2, 0.5, 20.0)),
            breaker(link(0, 3, 0.5, 20.0)),
        ];
        let elements = [&lines[..], &[source(0), end(2, 1), end(3, 1)]].concat();
        assess(&network(elements, [1])).loads.remove(0)
    };
    assert_supply(&ring(Kind::Link), 1.0, 20.0, 1e-12);
    let q = down(&link(0, 1, 0.5, 20.0));
    let parted = ring(Kind::Switch(Switch::Protective));
    assert_supply(&parted, 2.0 * 0.5 * (1.0 - q) * q, 8760.0 * q * q, 1e-12);
    // Each fault takes an hour to part, and now and then both lines are down.
    let switched = ring(Kind::Switch(Switch::Disconnector));
    assert_supply(&switched, 1.0, 1.0 + 8760.0 * q * q, 3e-3);
    assert_close(switched.cut_sets[0].hours_per_year, 0.5, 1e-12);
}

#[test]
fn an_automatic_tie_fails_when_both_supplies_are_down() {
    let (first, second) = (failing(source(0), 2.0, 4.0), failing(source(2), 3.0, 6.0));
    let (q1, q2) = (down(&first), down(&second));
    let elements = vec![
        first,
        second,
        breaker(link(0, 1, 0.0, 1.0)),
        tie(2, 1, 0.001),
    ];
    let load = &assess(&network(elements, [1])).loads[0];
    assert_supply(
        load,
        8760.0 * q1 * q2 * (1.0 / 4.0 + 1.0 / 6.0),
        8760.0 * q1 * q2,
        1e-12,
    );
}

#[test]
fn a_generator_covers_faults_above_its_changeover_and_none_below() {
    let elements = vec![
        source(0),
        breaker(link(0, 1, 2.0, 10.0)),
        generator(1, 12.0, 0.1),
        switched(Switch::Disconnector, link(1, 2, 3.0, 10.0)),
    ];
    let network = network(elements, [1, 2]);
    let found = assess(&network);
    assert_supply(&found.loads[0], 0.2 + 3.0, 2.0 + 3.0, 1e-12);
    assert_supply(&found.loads[1], 0.2 + 3.0, 2.0 + 30.0, 1e-12);
    assert!(has_finding(&found, "changeover_assumed"));
    agrees_with_simulation(&network, AssessmentMethod::Combined, 2500);
}

#[test]
fn a_battery_bridges_the_switching_that_it_outlasts() {
    let with_battery = |hours: f64| {
        let elements = vec![
            source(0),
            breaker(link(0, 1, 0.0, 1.0)),
            switched(Switch::Disconnector, link(1, 2, 4.0, 5.0)),
            ups(1, 3, hours),
        ];
        network(elements, [3])
    };
    assert_eq!(
        assess(&with_battery(1.5)).loads[0].supply.unavailability,
        0.0
    );
    // Dark from the battery's end at 0.25 h until the switching at 1 h, unless the repair comes first.
    let surviving = |hours: f64| (-hours / 5.0).exp();
    let hours = 4.0 * 5.0 * (surviving(0.25) - surviving(1.0));
    let short = with_battery(0.25);
    assert_supply(&assess(&short).loads[0], 4.0 * surviving(0.25), hours, 3e-3);
    agrees_with_simulation(&short, AssessmentMethod::Combined, 1500);
}

#[test]
fn each_cut_set_has_only_its_own_hours() {
    let (line, unit) = (
        breaker(link(0, 1, 1.0, 8.0)),
        failing(ups(1, 2, 2.0), 0.5, 4.0),
    );
    let (q_line, q_unit) = (down(&line), down(&unit));
    let bypass = one_way(tie(1, 2, 1e-5));
    let load = &assess(&network(vec![source(0), line, unit, bypass], [2])).loads[0];
    let expected = [q_line * (-0.25_f64).exp(), q_line * q_unit];
    assert_eq!(load.cut_sets.len(), 2);
    for (set, share) in load.cut_sets.iter().zip(expected) {
        assert_close(set.hours_per_year, 8760.0 * share, 1e-12);
    }
}

#[test]
fn a_breaker_that_fails_passes_the_fault_to_the_next() {
    let fallible = |element| Element {
        protection_failure: 0.3,
        switching_hours: 0.5,
        ..breaker(element)
    };
    let elements = vec![
        source(0),
        fallible(link(0, 1, 1.0, 4.0)),
        fallible(link(1, 2, 5.0, 4.0)),
    ];
    let network = network(elements, [0, 1, 2]);
    let loads = assess(&network).loads;
    assert_supply(&loads[0], 0.3 + 0.45, 0.5 * 0.75, 1e-12);
    assert_supply(&loads[1], 1.0 + 1.5, 4.0 + 0.75, 1e-12);
    assert_supply(&loads[2], 6.0, 24.0, 1e-12);
    agrees_with_simulation(&network, AssessmentMethod::Combined, 1500);
}

#[test]
fn a_block_diagram_keeps_its_parallel_paths_and_feels_its_spurs() {
    let line = link(0, 1, 1.0, 10.0);
    let q = down(&line);
    let mut elements = vec![source(0), line.clone(), line];
    let found = assess(&network(elements.clone(), [1]));
    assert_close(found.loads[0].supply.unavailability, q * q, 1e-12);
    assert!(has_finding(&found, "protection_assumed"));

    elements.push(link(1, 2, 1.0, 10.0));
    let spurred = network(elements, [1, 2]);
    assert_close(
        assess(&spurred).loads[0].supply.unavailability,
        q + (1.0 - q) * q * q,
        1e-12,
    );
    let asked = spurred
        .assess_by(
            AssessmentMethod::Exact,
            0,
            &Declarations::default(),
            &Limits::default(),
        )
        .unwrap();
    assert_close(asked.loads[0].supply.unavailability, q * q, 1e-12);
    assert!(has_finding(&asked, "faults_trip_nothing"));
}

#[test]
fn the_passes_over_a_large_network_bound_the_diagrams_closely() {
    let (small, mut large) = (assess(&feeders(2)), feeders(60));
    let bounded = assess(&large);
    assert!(bounded.is_bound);
    assert!(!small.is_bound);
    let single = large
        .assess_by(
            AssessmentMethod::Feeder,
            0,
            &Declarations::default(),
            &Limits::default(),
        )
        .unwrap();
    assert!(has_finding(&single, "overlaps_left_out"));
    for ((exact, bound), single) in small.loads.iter().zip(&bounded.loads).zip(&single.loads) {
        for figure in [Supply::hours_per_year, |supply: &Supply| {
            supply.outages_per_year
        }] {
            let [single, exact, bound] = [single, exact, bound].map(|it| figure(&it.supply));
            let is_between = single <= exact * (1.0 + 1e-12) && exact <= bound * (1.0 + 1e-12);
            assert!(is_between, "{single}, {exact}, {bound}");
            assert!(bound < 1.01 * single, "{single}, {exact}, {bound}");
        }
    }

    // A generator behind a one-way element changes nothing else, and is past what the diagrams can credit.
    let vault = large.buses.len() - 1;
    large.elements.extend([
        one_way(link(1, vault, 0.0, 1.0)),
        generator(vault, 12.0, 0.1),
    ]);
    large.loads.push(Load {
        bus: vault,
        ..large.loads[0].clone()
    });
    let backed = assess(&large);
    assert!(has_finding(&backed, "standby_not_credited"));
    for (before, after) in bounded.loads.iter().zip(&backed.loads) {
        assert_eq!(before.supply.unavailability, after.supply.unavailability);
    }
}

#[test]
fn diagrams_that_grow_too_large_give_way_to_the_passes() {
    let network = feeders(2);
    let limits = Limits {
        nodes: 10,
        ..Limits::default()
    };
    let found = network
        .assess_by(
            AssessmentMethod::Combined,
            0,
            &Declarations::default(),
            &limits,
        )
        .unwrap();
    assert!(found.is_bound);
    assert!(has_finding(&found, "overlaps_bounded"));
}

#[test]
fn redundancy_counts_the_faults_of_other_branches() {
    let line = Element {
        cost: Some(1.0),
        ..breaker(link(0, 1, 0.05, 8.0))
    };
    let network = network(vec![source(0), line, link(1, 2, 0.3, 8.0)], [1, 2]);
    let limits = Limits::default();
    let variants = network
        .compare_redundancy_by(AssessmentMethod::Combined, 0, 1, 0.0, &limits)
        .unwrap();
    assert_close(variants[0].supply.hours_per_year(), 0.35 * 8.0, 1e-12);
    // The spur alone costs 2.4 h a year, which no second line cures.
    let target = 1.0 - 1.0 / 8760.0;
    let cheapest = network
        .cheapest_additions_by(AssessmentMethod::Combined, 0, target, 2, &limits)
        .unwrap();
    assert!(!cheapest.target_met);
    let target = 1.0 - 2.5 / 8760.0;
    let cheapest = network
        .cheapest_additions_by(AssessmentMethod::Combined, 0, target, 2, &limits)
        .unwrap();
    assert_eq!(
        (cheapest.target_met, cheapest.variant.added),
        (true, vec![(1, 1)])
    );
}

#[test]
fn strained_assumptions_are_named() {
    let cases = [
        (
            vec![generator(2, 10.0, 0.1), tie(2, 1, 0.002)],
            "transfers_overlap",
        ),
        (vec![ups(1, 2, 1.0), ups(2, 3, 1.0)], "batteries_in_series"),
        (vec![link(1, 2, 0.1, 1.0)], "loose_element"),
        (
            vec![Element {
                units: 2,
                ..link(1, 2, 0.1, 1.0)
            }],
            "unit_protection_assumed",
        ),
        (vec![failing(source(1), 10.0, 200.0)], "mostly_under_repair"),
    ];
    let tidy = vec![failing(source(0), 1.0, 2.0), breaker(link(0, 1, 1.0, 4.0))];
    assert_eq!(assess(&network(tidy.clone(), [1])).findings, []);
    for (more, code) in cases {
        assert!(
            has_finding(&assess(&network([&tidy[..], &more].concat(), [1])), code),
            "{code}"
        );
    }
}

#[test]
fn a_middling_radial_network_gets_the_passes_only_where_they_are_within_one_per_cent() {
    let network = feeders(6);
    let found = assess(&network);
    assert!(found.is_bound);
    let buses = network.loads.iter().map(|load| load.bus);
    let by_diagrams = diagrams::assess(
        &network,
        AssessmentMethod::Combined,
        buses,
        0,
        &Limits::default(),
    )
    .unwrap();
    for (bound, exact) in found.loads.iter().zip(by_diagrams) {
        let ratios = [
            bound.supply.unavailability / exact.supply.unavailability,
            bound.supply.outages_per_year / exact.supply.outages_per_year,
        ];
        for ratio in ratios {
            assert!((1.0 - 1e-12..1.01).contains(&ratio), "{ratio}");
        }
    }

    // A back-feed lasts as long as the repair, so with long repairs the overlaps matter.
    let mut slow = network;
    for element in &mut slow.elements {
        element.repair_hours *= 20.0;
    }
    assert!(!assess(&slow).is_bound);
}

#[test]
fn a_network_that_would_fill_the_memory_is_refused() {
    let mut standby = feeders(150);
    standby
        .elements
        .extend((0..2000).map(|bus| generator(bus, 12.0, 0.1)));
    let refusal = standby.check_for(AssessmentMethod::Combined).unwrap_err();
    assert!(
        refusal.reason.contains("2000 standby sources are too many"),
        "{refusal}"
    );

    // Any three breakers of a full mesh can fail in a row, and each way has its own zone.
    let mut elements = vec![source(0)];
    for (from, to) in (0..12).flat_map(|to| (0..to).map(move |from| (from, to))) {
        elements.push(Element {
            protection_failure: 0.01,
            ..breaker(link(from, to, 0.1, 5.0))
        });
    }
    let mesh = network(elements, [1]);
    let zones = zones::Zones::new(&mesh, &Limits::default()).unwrap();
    assert!(zones.of(1, &mut 1000).is_err());
}
