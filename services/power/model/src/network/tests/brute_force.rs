//! The combined method against a sum over all states, written from the manual's rules with none of the method's code.

use aerorel_stats::rng;
use rand::RngExt;

use super::*;
use crate::assert_close;

const BUSES: usize = 6;
/// Every switch takes 1 h and every manual tie 2 h, so a failure is in its first hour, its second, or older.
const AGES: [u8; 3] = [0, 1, 2];

/// Two sources and a mesh with switches of each kind, one-way elements, and manual and automatic ties. Five elements fail.
fn random_mesh(seed: u64) -> Network {
    let mut rng = rng::seeded(seed);
    let mut elements = vec![source(0), source(1)];
    for index in 2..BUSES + 2 {
        let to = if index < BUSES {
            index
        } else {
            rng.random_range(2..BUSES)
        };
        let mut element = link(rng.random_range(0..to), to, 0.0, 1.0);
        element.switch =
            [None, Some(Switch::Protective), Some(Switch::Disconnector)][rng.random_range(0..3)];
        element.one_way = rng.random_bool(0.25);
        if index >= BUSES && rng.random_bool(0.7) {
            element = tie(
                element.from.unwrap(),
                to,
                [0.001, 2.0][rng.random_range(0..2)],
            );
        }
        elements.push(element);
    }
    elements[2].switch = Some(Switch::Protective);
    while elements
        .iter()
        .filter(|it| it.failures_per_hour > 0.0)
        .count()
        < 5
    {
        let index = rng.random_range(0..elements.len());
        let (rate, hours) = (rng.random_range(20.0..60.0), rng.random_range(2.5..30.0));
        elements[index] = failing(elements[index].clone(), rate, hours);
    }
    network(elements, 0..BUSES)
}

/// The buses as bits. Grows them along every (from, to) until nothing changes.
fn grow(mut buses: u8, ways: &[(usize, usize)], barred: u8) -> u8 {
    buses &= !barred;
    loop {
        let before = buses;
        for (from, to) in ways {
            buses |= ((buses >> from & 1) << to) & !barred;
        }
        if buses == before {
            return buses;
        }
    }
}

/// The ways that power flows through the chosen elements.
fn ways(mesh: &Network, chosen: impl Fn(usize, &Element) -> bool) -> Vec<(usize, usize)> {
    let mut ways = Vec::new();
    for (index, element) in mesh.elements.iter().enumerate() {
        if let (Some(from), true) = (element.from, chosen(index, element)) {
            ways.push((from, element.to));
            ways.extend((!element.one_way).then_some((element.to, from)));
        }
    }
    ways
}

/// A fault's section; its whole zone; and the zone with what a crew may not yet feed through a tie.
fn taken_out(mesh: &Network, faulty: usize) -> [u8; 3] {
    let element = &mesh.elements[faulty];
    let (Kind::Link, Some(from)) = (element.kind, element.from) else {
        return [0; 3];
    };
    let spread = |passes: &dyn Fn(Option<Switch>) -> bool| {
        let mut against_the_flow = ways(mesh, |_, it| it.kind == Kind::Link && passes(it.switch));
        against_the_flow
            .iter_mut()
            .for_each(|way| *way = (way.1, way.0));
        let ends =
            u8::from(passes(element.switch)) << from | u8::from(!element.one_way) << element.to;
        grow(ends, &against_the_flow, 0)
    };
    let section = spread(&|switch| switch.is_none());
    let zone = spread(&|switch| switch != Some(Switch::Protective));
    let closed = ways(mesh, |index, it| it.kind == Kind::Link && index != faulty);
    let fed = grow(0b11, &closed, section);
    let backwards: Vec<_> = closed.iter().map(|way| (way.1, way.0)).collect();
    let cut_off = grow(section | 1 << from, &backwards, fed);
    [section, zone, zone | cut_off]
}

/// The buses without supply, given the age of each element's failure.
fn dark(mesh: &Network, effects: &[[u8; 3]], ages: &[Option<u8>]) -> u8 {
    let lit = |manual: bool, least_age: u8| {
        let age = |index: usize| ages[index].filter(|age| *age >= least_age);
        let mut barred = 0;
        for (index, effect) in effects.iter().enumerate() {
            barred |= match age(index) {
                None => 0,
                Some(0) => effect[1 + usize::from(manual)],
                Some(_) => effect[0],
            };
        }
        let usable = ways(mesh, |index, it| {
            age(index).is_none() && (manual || it.transfer_seconds != Some(7200.0))
        });
        grow(
            u8::from(age(0).is_none()) | u8::from(age(1).is_none()) << 1,
            &usable,
            barred,
        )
    };
    let waited = !lit(false, 2);
    !(lit(false, 0) | (lit(true, 0) & waited))
}

#[test]
fn random_meshes_equal_the_sum_over_all_states() {
    for seed in 0..40 {
        let mesh = random_mesh(seed);
        let elements = &mesh.elements;
        let effects: Vec<_> = (0..elements.len()).map(|it| taken_out(&mesh, it)).collect();
        let mut states = vec![(Vec::new(), 1.0)];
        for element in elements {
            let (q, hours) = (down(element), element.repair_hours);
            let mut choices = vec![(None, 1.0 - q)];
            if q > 0.0 {
                let shares = [1.0, 1.0, hours - 2.0].map(|length| q * length / hours);
                choices.extend(AGES.map(Some).into_iter().zip(shares));
            }
            let extend = |(ages, chance): &(Vec<Option<u8>>, f64)| -> Vec<_> {
                (choices.iter())
                    .map(|(age, p)| ([&ages[..], &[*age]].concat(), chance * p))
                    .collect()
            };
            states = states.iter().flat_map(extend).collect();
        }

        // For each bus: the share of time and the rate per hour, exactly and as sums over single failures.
        let (mut exact, mut summed) = ([[0.0; 2]; BUSES], [[0.0; 2]; BUSES]);
        let add = |sums: &mut [[f64; 2]; BUSES], figure: usize, buses: u8, amount: f64| {
            (0..BUSES).for_each(|bus| sums[bus][figure] += f64::from(buses >> bus & 1) * amount);
        };
        for (ages, chance) in &states {
            let now = dark(&mesh, &effects, ages);
            add(&mut exact, 0, now, *chance);
            for (index, element) in elements.iter().enumerate() {
                let rate = element.failures_per_hour;
                let mut changed = ages.clone();
                if ages[index].is_some() || rate == 0.0 {
                    continue;
                }
                changed[index] = Some(0);
                let begun = dark(&mesh, &effects, &changed) & !now;
                add(&mut exact, 1, begun, chance * rate);
                if ages.iter().all(Option::is_none) {
                    add(&mut summed, 1, begun, rate);
                    for (age, hours) in AGES.into_iter().zip([1.0, 1.0, element.repair_hours - 2.0])
                    {
                        changed[index] = Some(age);
                        add(
                            &mut summed,
                            0,
                            dark(&mesh, &effects, &changed),
                            rate * hours,
                        );
                    }
                }
            }
        }
        for (bus, load) in assess(&mesh).loads.iter().enumerate() {
            let found = [
                load.supply.unavailability,
                load.supply.outages_per_year / 8760.0,
            ];
            for (figure, found) in found.into_iter().enumerate() {
                let (exact, summed) = (exact[bus][figure], summed[bus][figure]);
                assert_close(found, exact.max(summed.min(1.01 * exact)), 1e-9);
            }
        }
    }
}

#[test]
fn the_simulation_follows_the_same_rules() {
    for seed in 0..4 {
        let mut mesh = random_mesh(seed);
        let found = assess(&mesh).loads;
        mesh.loads
            .retain(|load| found[load.bus].supply.outages_per_year > 15.0);
        agrees_with_simulation(&mesh, AssessmentMethod::Combined, 100);
    }
}
