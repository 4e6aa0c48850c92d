//! What must hold of every network, on seeded random ones.

use aerorel_checks::Severity;
use aerorel_stats::rng::{self, Rng};
use rand::RngExt;

use super::*;
use crate::assert_close;

const BUSES: usize = 7;

/// A tree from one source, with lights on every bus. Each line has a switch with the probability given.
fn random_radial(rng: &mut Rng, switches: f64) -> Network {
    let mut elements = vec![failing(source(0), 0.5, 2.0)];
    for bus in 1..BUSES {
        let (rate, hours) = (rng.random_range(0.05..0.5), rng.random_range(3.0..12.0));
        let mut element = link(rng.random_range(0..bus), bus, rate, hours);
        element.one_way = rng.random_bool(0.4);
        element.switching_hours = [0.02, 0.5, 1.0, 2.0][rng.random_range(0..4)];
        if rng.random_bool(switches) {
            element.switch =
                Some([Switch::Protective, Switch::Disconnector][rng.random_range(0..2)]);
        }
        elements.push(element);
    }
    let mut network = network(elements, 0..BUSES);
    for load in &mut network.loads {
        load.lighting = Some(Lighting {
            limit_seconds: Some(15.0),
            restart_seconds: 0.5,
        });
    }
    network
}

/// Adds a second source, and rings and ties.
fn add_redundancy(network: &mut Network, rng: &mut Rng) {
    network.elements.push(failing(source(BUSES), 0.5, 2.0));
    for _ in 0..2 {
        let to = rng.random_range(1..BUSES);
        let from = [rng.random_range(0..to), BUSES][rng.random_range(0..2)];
        let mut element = match rng.random_range(0..3) {
            0 => link(from, to, 0.2, 6.0),
            1 => tie(from, to, 0.001),
            _ => tie(from, to, 1.5),
        };
        element.one_way = rng.random_bool(0.5);
        network.elements.push(element);
    }
}

/// The buses that power can reach from one, by any element.
fn reachable(network: &Network, start: usize) -> Vec<usize> {
    let mut buses = vec![start];
    for _ in &network.elements {
        for element in &network.elements {
            let Some(from) = element.from else { continue };
            if buses.contains(&from) && !buses.contains(&element.to) {
                buses.push(element.to);
            } else if !element.one_way && buses.contains(&element.to) && !buses.contains(&from) {
                buses.push(from);
            }
        }
    }
    buses
}

#[test]
fn a_standby_source_that_cannot_reach_a_load_changes_none_of_its_figures() {
    let mut compared = 0;
    for seed in 0..60 {
        let mut rng = rng::seeded(seed);
        let mut network = random_radial(&mut rng, [0.0, 0.7, 0.7][seed as usize % 3]);
        if rng.random_bool(0.6) {
            add_redundancy(&mut network, &mut rng);
        }
        let before = assess(&network).loads;
        let (bus, own_bus) = (rng.random_range(1..BUSES), BUSES + 1);
        let seconds = [12.0, 900.0][rng.random_range(0..2)];
        let standby = |bus| failing(generator(bus, seconds, 0.05), 1.0, 24.0);
        let (added, start) = match rng.random_range(0..3) {
            0 => (vec![standby(bus)], bus),
            1 => {
                let breaker =
                    Element::new("Q", Kind::Switch(Switch::Protective), Some(own_bus), bus);
                (vec![standby(own_bus), breaker], bus)
            }
            _ => (
                vec![failing(ups(bus, own_bus, 0.25), 0.1, 8.0), standby(own_bus)],
                own_bus,
            ),
        };
        network.elements.extend(added);
        let reached = reachable(&network, start);
        let after = assess(&network).loads;
        for bus in (0..BUSES).filter(|bus| !reached.contains(bus)) {
            let figures = |load: &LoadSupply| {
                let Supply {
                    unavailability,
                    outages_per_year,
                    survival,
                } = load.supply;
                let tree = load
                    .loss_of_mains
                    .as_ref()
                    .map_or(0.0, |tree| tree.per_year);
                [
                    unavailability,
                    outages_per_year,
                    survival,
                    load.interruptions_per_year,
                    load.cut_set_count,
                    tree,
                ]
            };
            for (found, expected) in figures(&after[bus]).into_iter().zip(figures(&before[bus])) {
                assert_close(found, expected, 1e-9);
            }
            assert_eq!(
                after[bus].switch_over, before[bus].switch_over,
                "seed {seed}"
            );
            compared += 1;
        }
    }
    assert!(compared > 150, "{compared}");
}

#[test]
fn a_radial_network_has_the_figures_of_the_feeder_method() {
    for seed in 0..40 {
        let mut network = random_radial(&mut rng::seeded(seed), 0.7);
        network.elements[1].switch = Some(Switch::Protective);
        let feeder = network
            .assess_by(
                AssessmentMethod::Feeder,
                5,
                &Declarations::default(),
                &Limits::default(),
            )
            .unwrap();
        for (found, expected) in assess(&network).loads.iter().zip(feeder.loads) {
            assert_close(
                found.supply.unavailability,
                expected.supply.unavailability,
                1e-12,
            );
            assert_close(
                found.supply.outages_per_year,
                expected.supply.outages_per_year,
                1e-12,
            );
            assert_close(found.supply.survival, expected.supply.survival, 1e-12);
            assert_close(
                found.cut_sets[0].hours_per_year,
                expected.cut_sets[0].hours_per_year,
                1e-12,
            );
            assert_eq!(found.cut_set_count, expected.cut_set_count);
        }
    }
}

#[test]
fn no_network_is_shown_as_better_than_if_its_faults_tripped_nothing() {
    for seed in 0..30 {
        let mut rng = rng::seeded(seed);
        let mut network = random_radial(&mut rng, [0.0, 0.7][seed as usize % 2]);
        add_redundancy(&mut network, &mut rng);
        network
            .elements
            .push(generator(rng.random_range(1..BUSES), 12.0, 0.05));
        let exact = network
            .assess_by(
                AssessmentMethod::Exact,
                0,
                &Declarations::default(),
                &Limits::default(),
            )
            .unwrap();
        for (found, least) in assess(&network).loads.iter().zip(exact.loads) {
            let least = least.supply.unavailability * (1.0 - 1e-9);
            assert!(found.supply.unavailability >= least, "seed {seed}");
        }
    }
}

/// The slips of someone who types a network in. The method is chosen afresh each time.
fn spoil(network: &mut Network, rng: &mut Rng) {
    let index = rng.random_range(1..BUSES);
    let (bus, spare_bus) = (network.elements[index].to, BUSES + 1);
    match rng.random_range(0..8) {
        0 => network.elements[index].switch = None,
        1 => network.elements.iter_mut().for_each(|it| it.switch = None),
        // A row is pasted twice.
        2 => network.elements.push(network.elements[index].clone()),
        // A bus name is misspelt.
        3 => network.elements[index].to = spare_bus,
        4 => network.elements[index].from = Some(spare_bus),
        // A standby supply is left out, and an unrelated one added.
        5 => drop(network.elements.pop()),
        6 => network.elements.push(ups(bus, spare_bus, 0.25)),
        // Minutes are given as hours.
        _ => network.elements[index].repair_hours *= 60.0,
    }
}

#[test]
fn no_slip_turns_a_miss_into_a_pass_or_lowers_an_unavailability_unannounced() {
    let mut assessed = 0;
    for seed in 0..80 {
        let mut rng = rng::seeded(seed);
        let mut network = random_radial(&mut rng, 1.0);
        add_redundancy(&mut network, &mut rng);
        network
            .elements
            .push(generator(rng.random_range(1..BUSES), 12.0, 0.05));
        // Where switches differ, one that is left out may be the slow one.
        network
            .elements
            .iter_mut()
            .for_each(|it| it.switching_hours = 1.0);
        let tidy = assess(&network);
        spoil(&mut network, &mut rng);
        let Ok(spoilt) = network.assess_by(
            AssessmentMethod::Combined,
            0,
            &Declarations::default(),
            &Limits::default(),
        ) else {
            continue;
        };
        assessed += 1;
        let announces = |it: &aerorel_checks::Finding| {
            it.severity > Severity::Note
                && it.code != "switch_over_missed"
                && !tidy.findings.contains(it)
        };
        if spoilt.findings.iter().any(announces) {
            continue;
        }
        for (spoilt, tidy) in spoilt.loads.iter().zip(&tidy.loads) {
            // An element has no new faults while it is under repair.
            let under_repair = network.elements.iter().map(down).fold(0.0, f64::max);
            let least = tidy.supply.unavailability * (1.0 - under_repair);
            assert!(spoilt.supply.unavailability >= least, "seed {seed}");
            let is_met = |load: &LoadSupply| load.switch_over.unwrap().met() == Some(true);
            assert!(!is_met(spoilt) || is_met(tidy), "seed {seed}");
        }
    }
    assert!(assessed > 50, "{assessed}");
}

#[test]
fn a_search_of_the_disturbed_region_agrees_with_one_of_the_whole_network() {
    for seed in 0..60 {
        let mut rng = rng::seeded(seed);
        let mut network = random_radial(&mut rng, 0.7);
        add_redundancy(&mut network, &mut rng);
        let [backed, battery, board] = [(); 3].map(|()| rng.random_range(1..BUSES));
        network.elements.extend([
            generator(BUSES + 1, 12.0, 0.05),
            one_way(link(BUSES + 1, backed, 0.1, 5.0)),
            ups(battery, BUSES + 2, 0.25),
            Element::new("board", Kind::Busbar, None, board),
        ]);
        let zones = zones::Zones::new(&network, &Limits::default()).unwrap();
        let (flow, normal) = (&zones.flow, &zones.normal);
        for lost in 0..network.elements.len() {
            let (holds, works) = (zones.when_cleared(lost), |index| index != lost);
            let dead = || holds.iter().map(|hold| hold.bus);
            let region = normal.region(flow, &[lost], dead());
            for charged in [false, true] {
                let whole = network.delays_after(works, &holds, |allows, held| {
                    flow.delays(allows, held, |_| charged)
                });
                let part = network.delays_after(works, &holds, |allows, held| {
                    region.delays(allows, held, |_| charged)
                });
                for bus in (0..BUSES).chain([BUSES + 2]) {
                    let found = region.place(bus).map_or(0.0, |place| part[place]);
                    assert_eq!(found, whole[bus], "seed {seed}, {lost}, {bus}");
                }
            }
            // The search of the whole network takes every running source to work.
            if network.elements[lost].is_source() {
                continue;
            }
            let is_fed = normal.remaining(flow, lost, dead());
            let fed = flow.fed(works, |bus| dead().any(|it| it == bus));
            assert!((0..fed.len()).all(|bus| is_fed(bus) == fed[bus].is_some()));
        }
    }
}

#[test]
fn a_fault_on_one_of_many_feeders_disturbs_that_feeder_alone() {
    let mut elements = vec![source(0), source(1)];
    for bus in 2..40 {
        let line = switched(Switch::Protective, link(0, bus, 0.1, 5.0));
        elements.extend([line, tie(1, bus, 0.001)]);
    }
    let network = network(elements, 2..40);
    let zones = zones::Zones::new(&network, &Limits::default()).unwrap();
    let dead = zones.when_cleared(2).into_iter().map(|hold| hold.bus);
    assert_eq!(zones.normal.region(&zones.flow, &[2], dead).buses(), [2]);
}

#[test]
fn standby_plant_leaves_the_rest_of_a_block_diagram_as_it_was() {
    let hours = |elements: &[Element]| {
        assess(&network(elements.to_vec(), [0, 1, 2])).loads[0]
            .supply
            .hours_per_year()
    };
    let vault = |bus| one_way(link(0, bus, 0.1, 5.0));
    let vaults = [source(0), vault(1), vault(2)];
    let breaker = |bus| Element::new("Q", Kind::Switch(Switch::Protective), Some(3), bus);
    for outlets in [
        [1, 2].map(|bus| tie(3, bus, 0.001)),
        [1, 2].map(|bus| one_way(breaker(bus))),
    ] {
        let backed = [&vaults[..], &[generator(3, 12.0, 0.1)], &outlets].concat();
        assert_close(hours(&backed), hours(&vaults), 1e-9);
    }

    let line = link(4, 0, 1.0, 10.0);
    let doubled = [source(4), line.clone(), line, vault(1), vault(2)];
    let fused_ups = [switched(Switch::Protective, ups(1, 3, 0.25))];
    assert_close(
        hours(&[&doubled[..], &fused_ups].concat()),
        hours(&doubled),
        1e-9,
    );
}
