use rand::rngs::StdRng;
use rand::{RngExt, SeedableRng};

use crate::*;

const EVENTS: usize = 7;

/// Random logic with its truth table, one bit for each state of the events.
fn random_logic(rng: &mut StdRng, negation: bool) -> (Graph, Lit, u128) {
    let table = |holds: &dyn Fn(usize) -> bool| {
        (0..128)
            .filter(|&state| holds(state))
            .fold(0_u128, |bits, state| bits | 1 << state)
    };
    let mut graph = Graph::new();
    let mut made: Vec<_> = (0..EVENTS)
        .map(|event| (graph.event(event), table(&|state| state >> event & 1 == 1)))
        .collect();
    for _ in 0..rng.random_range(0..14) {
        let args: Vec<_> = (0..rng.random_range(2..5))
            .map(|_| {
                let (lit, bits) = made[rng.random_range(0..made.len())];
                if negation && rng.random_bool(0.3) {
                    (!lit, !bits)
                } else {
                    (lit, bits)
                }
            })
            .collect();
        let count = rng.random_range(1..=args.len());
        let bits =
            table(&|state| args.iter().filter(|arg| arg.1 >> state & 1 == 1).count() >= count);
        made.push((graph.at_least(count, args.iter().map(|arg| arg.0)), bits));
    }
    let (top, bits) = made[made.len() - 1];
    (graph, top, bits)
}

fn brute_force(bits: u128, p: &[f64]) -> f64 {
    let chance = |state: usize| {
        (0..EVENTS)
            .map(|e| {
                if state >> e & 1 == 1 {
                    p[e]
                } else {
                    1.0 - p[e]
                }
            })
            .product::<f64>()
    };
    (0..128)
        .filter(|state| bits >> state & 1 == 1)
        .map(chance)
        .sum()
}

#[test]
fn random_logic_agrees_with_its_truth_table() {
    let (mut rng, limits) = (StdRng::seed_from_u64(1), Limits::default());
    for case in 0..3000 {
        let (graph, top, bits) = random_logic(&mut rng, case % 2 == 1);
        let p: Vec<f64> = (0..EVENTS).map(|_| rng.random_range(0.01..0.99)).collect();
        let diagram = Diagram::compile(&graph, top, &limits).unwrap();
        let exact = brute_force(bits, &p);
        assert!(
            (diagram.probability(&p).unwrap() - exact).abs() < 1e-12,
            "case {case}"
        );
        for importance in diagram.importances(&p).unwrap() {
            let [p0, p1] = [0.0, 1.0].map(|state| {
                let mut p = p.clone();
                p[importance.event] = state;
                brute_force(bits, &p)
            });
            assert!(
                (importance.birnbaum - (p1 - p0)).abs() < 1e-12,
                "case {case}"
            );
            if exact > 0.0 {
                assert!((importance.achievement_worth.unwrap() * exact - p1).abs() < 1e-12);
                assert_eq!(importance.reduction_worth.unwrap().is_infinite(), p0 == 0.0);
            }
        }
        let solutions: Vec<usize> = (0..128).filter(|state| bits >> state & 1 == 1).collect();
        let minimal: Vec<usize> = solutions
            .iter()
            .copied()
            .filter(|&s| solutions.iter().all(|&t| t == s || t & s != t))
            .collect();
        let cut_sets = diagram.cut_sets(&limits).unwrap();
        assert_eq!(cut_sets.count(), Some(minimal.len() as u128), "case {case}");
        let max_order = 2 + case % 6;
        let listed = cut_sets
            .most_probable(
                &p,
                CutOffs {
                    max_order,
                    ..CutOffs::first(200)
                },
                &limits,
            )
            .unwrap();
        assert!(listed.is_sorted_by(|a, b| a.probability >= b.probability * (1.0 - 1e-12)));
        let mut states: Vec<usize> = listed
            .iter()
            .map(|set| set.events.iter().map(|e| 1 << e).sum())
            .collect();
        states.sort_unstable();
        assert_eq!(
            states,
            Vec::from_iter(
                minimal
                    .into_iter()
                    .filter(|s| s.count_ones() as usize <= max_order)
            )
        );
    }
}

#[test]
fn parallel_pair_has_the_textbook_frequency_and_keeps_rare_digits() {
    let mut graph = Graph::new();
    let events = [graph.event(0), graph.event(1)];
    let (both, either) = (graph.and(events), graph.or(events));
    let compile = |top| Diagram::compile(&graph, top, &Limits::default()).unwrap();
    assert!((compile(both).frequency(&[0.1, 0.2], &[3.0, 5.0]).unwrap() - 1.1).abs() < 1e-12);
    assert_eq!(
        compile(!both).frequency(&[0.1, 0.2], &[3.0, 5.0]),
        Err(Error::NotCoherent)
    );
    assert!((compile(either).probability(&[1e-20, 2e-20]).unwrap() / 3e-20 - 1.0).abs() < 1e-12);
    assert_eq!(
        compile(both).probability(&[0.1, f64::NAN]),
        Err(Error::Probability(1))
    );
    assert_eq!(
        compile(both).probability(&[0.1]),
        Err(Error::Probability(1))
    );
}

#[test]
fn limits_stop_the_analysis() {
    let mut graph = Graph::new();
    let events: Vec<Lit> = (0..400).map(|event| graph.event(event)).collect();
    let top = graph.at_least(200, events);
    let stopped = |limits| Diagram::compile(&graph, top, &limits).unwrap_err();
    assert_eq!(
        stopped(Limits {
            nodes: 1000,
            ..Limits::default()
        }),
        Error::TooLarge(1000)
    );
    assert_eq!(
        stopped(Limits {
            deadline: Some(std::time::Instant::now()),
            ..Limits::default()
        }),
        Error::OutOfTime
    );
    assert_eq!(
        stopped(Limits {
            cancelled: std::sync::Arc::new(true.into()),
            ..Limits::default()
        }),
        Error::Cancelled
    );
}

#[test]
fn prime_implicants_and_orders_agree_with_the_truth_table() {
    let (mut rng, limits) = (StdRng::seed_from_u64(2), Limits::default());
    for case in 0..300 {
        let (graph, top, bits) = random_logic(&mut rng, true);
        let implies = |present: usize, absent: usize| {
            (0..128)
                .filter(|state| state & present == present && state & absent == 0)
                .all(|state| bits >> state & 1 == 1)
        };
        let needs = |present: usize, absent: usize, bit: usize| {
            (present | absent) & bit == 0 || !implies(present & !bit, absent & !bit)
        };
        let cubes = (0..128)
            .flat_map(|present| (0..128).map(move |absent| (present, absent)))
            .filter(|(present, absent)| present & absent == 0);
        let primes: Vec<(usize, usize)> = cubes
            .filter(|&(present, absent)| {
                implies(present, absent)
                    && (0..EVENTS).all(|event| needs(present, absent, 1 << event))
            })
            .collect();
        let found = Diagram::compile(&graph, top, &limits)
            .unwrap()
            .prime_implicants(&limits)
            .unwrap();
        let listed = found
            .most_probable(&[0.3; EVENTS], CutOffs::first(usize::MAX), &limits)
            .unwrap();
        let mask = |events: &[usize]| events.iter().map(|event| 1 << event).sum::<usize>();
        let mut masks: Vec<_> = listed
            .iter()
            .map(|set| (mask(&set.events), mask(&set.absent)))
            .collect();
        masks.sort_unstable();
        assert_eq!(masks, primes, "case {case}");
        let mut by_order = found.count_by_order(3, &limits).unwrap();
        by_order.resize(5, 0);
        let of_order = |order| {
            primes
                .iter()
                .filter(|(present, absent)| (present | absent).count_ones() == order)
                .count() as u128
        };
        assert_eq!(
            by_order,
            [of_order(0), of_order(1), of_order(2), of_order(3), 0],
            "case {case}"
        );
    }
}

/// Layers of gates that share their arguments at random, so that no order is good.
fn tangle(rng: &mut StdRng, events: usize, negation: bool) -> (Graph, Lit) {
    let mut graph = Graph::new();
    let mut layer: Vec<Lit> = (0..events).map(|event| graph.event(event)).collect();
    for needed in [2, 1, 2] {
        let mut arg = |layer: &[Lit]| {
            layer[rng.random_range(0..layer.len())].negate_if(negation && rng.random_bool(0.1))
        };
        layer = (0..layer.len() * 2 / 3)
            .map(|_| graph.at_least(needed, [(); 3].map(|()| arg(&layer))))
            .collect();
    }
    let top = graph.at_least(2, layer);
    (graph, top)
}

#[test]
fn bounds_enclose_the_exact_probability_and_close_in_on_it() {
    let (mut rng, mut informative) = (StdRng::seed_from_u64(3), 0);
    for case in 0..40 {
        let (graph, top) = tangle(&mut rng, 30, case % 2 == 1);
        let p: Vec<f64> = (0..30)
            .map(|_| 10_f64.powf(rng.random_range(-3.0..-0.5)))
            .collect();
        let exact = Diagram::compile(&graph, top, &Limits::default())
            .unwrap()
            .probability(&p)
            .unwrap();
        let within = |nodes| {
            Bounds::of(
                &graph,
                top,
                &p,
                &Limits {
                    nodes,
                    ..Limits::default()
                },
            )
            .unwrap()
        };
        let all = [0, 300, 1000, 3000, usize::MAX].map(within);
        assert!(
            all.iter()
                .all(|bounds| bounds.lower <= exact && exact <= bounds.upper),
            "case {case}: {exact} {all:?}"
        );
        assert!(all[4].upper - all[4].lower <= 3e-9 * exact, "case {case}");
        informative += all
            .iter()
            .filter(|bounds| (1e-7..0.5).contains(&(1.0 - bounds.lower / bounds.upper)))
            .count();
    }
    assert!(informative >= 20, "{informative}");
}

/// Top events that each combine some of three independent tangles with events of their own.
fn sharing_tops(rng: &mut StdRng) -> (Graph, Vec<Lit>) {
    let mut graph = Graph::new();
    let mut pool = Vec::new();
    for part in 0..3 {
        let (inner, top, _) = random_logic(rng, true);
        let shifted = |gate: usize| match inner.gates[gate] {
            graph::Gate::Event(event) => Some(graph::Substitute::Event {
                index: part * EVENTS + event,
                negated: false,
            }),
            _ => None,
        };
        pool.extend(graph.copy(&inner, &[top], shifted));
    }
    // The first of these is also in a tangle, which is then no independent part.
    pool.extend([0, 3 * EVENTS, 3 * EVENTS + 1].map(|event| graph.event(event)));
    for _ in 0..5 {
        let args =
            [(); 3].map(|()| pool[rng.random_range(0..pool.len())].negate_if(rng.random_bool(0.3)));
        pool.push(graph.at_least(rng.random_range(1..=3), args));
    }
    (graph, pool)
}

#[test]
fn top_events_solved_together_agree_with_each_alone() {
    let (mut rng, limits) = (StdRng::seed_from_u64(5), Limits::default());
    let (mut shared, mut bounded) = (0, 0);
    for case in 0..300 {
        let (graph, tops) = sharing_tops(&mut rng);
        let p = [(); 3 * EVENTS + 2].map(|()| rng.random_range(0.01..0.99));
        let batch = batch::Batch::compile(&graph, &tops, 1.0, &limits).unwrap();
        let tight = Limits {
            nodes: 4,
            ..Limits::default()
        };
        let starved = batch::Batch::compile(&graph, &tops, 1.0, &tight).unwrap();
        let bounds = starved.bounds(&tops, &p, &limits).unwrap();
        for (&top, bounds) in tops.iter().zip(bounds) {
            let together = batch.diagram(top).unwrap();
            let alone = Diagram::compile(&graph, top, &limits).unwrap();
            let exact = alone.probability(&p).unwrap();
            assert!((together.probability(&p).unwrap() - exact).abs() < 1e-12);
            let counts = |diagram: &Diagram| {
                [Diagram::cut_sets, Diagram::prime_implicants]
                    .map(|find| find(diagram, &limits).unwrap().count())
            };
            assert_eq!(counts(&together), counts(&alone), "case {case}");
            let mut slopes = [0.0; 3 * EVENTS + 2];
            for (diagram, sign) in [(&together, 1.0), (&alone, -1.0)] {
                for (event, slope) in diagram.birnbaum(&p) {
                    slopes[event] += sign * slope;
                }
            }
            assert!(slopes.iter().all(|gap| gap.abs() < 1e-12), "case {case}");
            assert!(bounds.lower <= exact);
            assert!(exact <= bounds.upper);
            assert!(bounds.upper - bounds.lower < 1e-8);
            bounded += usize::from(starved.diagram(top).is_err());
        }
        let outermost = |top: Lit| batch.diagram(top).unwrap().modules;
        if let Some(first) = outermost(tops[1]).last() {
            let mut later = tops[6..].iter().flat_map(|&top| outermost(top));
            shared += usize::from(later.any(|it| std::sync::Arc::ptr_eq(&it.nodes, &first.nodes)));
        }
    }
    assert!(shared > 100, "{shared} {bounded}");
    assert!(bounded > 300, "{shared} {bounded}");
}

#[test]
fn diagrams_that_together_hold_too_many_variables_are_refused() {
    use crate::batch::Batch;
    // Each top event is the union of its own 100 events.
    let mut graph = Graph::new();
    let mut tops = Vec::new();
    for top in 0..11 {
        let events = Vec::from_iter((0..100).map(|event| graph.event(100 * top + event)));
        tops.push(graph.or(events));
    }
    let refusal =
        |tops: &[Lit]| Batch::compile_within(1000, &graph, tops, 1.0, &Limits::default()).err();
    assert_eq!(refusal(&tops[..5]), None);
    assert_eq!(refusal(&tops), Some(Error::TooLarge(1000)));
}
