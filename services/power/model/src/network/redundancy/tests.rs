use aerorel_stats::rng;
use rand::RngExt;

use super::*;
use crate::assert_close;
use crate::network::tests::{down, failing, link, network, source};
use crate::network::{CommonCause, Onset};

#[test]
fn the_three_schemes_match_their_closed_forms() {
    let spur = link(1, 3, 5.0, 10.0);
    let mut chain = network(
        vec![
            failing(source(0), 0.1, 10.0),
            link(0, 1, 0.5, 10.0),
            link(1, 2, 0.2, 10.0),
            spur,
        ],
        [2],
    );
    let [a, b, c] = [0.1, 0.5, 0.2].map(|rate: f64| (-rate).exp());
    let pair = |p: f64| 1.0 - (1.0 - p).powi(2);
    let cold = |p: f64| p * (1.0 - 0.9 * p.ln());
    let all = a * b * c;
    let expected = [
        all,
        a * pair(b) * c,
        a * cold(b) * c,
        a * pair(b) * pair(c),
        a * cold(b) * cold(c),
        pair(all),
        all + (1.0 - all) * 0.9 * all,
    ];
    let variants = chain
        .compare_redundancy_by(AssessmentMethod::Exact, 0, 2, 0.1, &Limits::default())
        .unwrap();
    assert_eq!(variants.len(), expected.len());
    variants
        .iter()
        .zip(expected)
        .for_each(|(variant, survival)| assert_close(variant.supply.survival, survival, 1e-10));
    assert_eq!(
        variants[5].added,
        [(0, 1), (1, 1), (2, 1)],
        "the spur is no part of the chain"
    );

    chain.common_causes.push(CommonCause {
        name: "ice".into(),
        elements: vec![1],
        onset: Onset::Random {
            per_hour: 0.3 / 8760.0,
            repair_hours: 9.0,
        },
    });
    let iced = chain
        .compare_redundancy_by(AssessmentMethod::Exact, 0, 2, 0.1, &Limits::default())
        .unwrap();
    assert_close(iced[5].supply.survival, pair(all) * (-0.3_f64).exp(), 1e-10);
}

#[test]
fn the_search_equals_trying_everything() {
    for seed in 0..20 {
        let mut rng = rng::seeded(seed);
        let costly = |bus| Element {
            cost: Some(rng.random_range(1.0..20.0)),
            ..link(bus, bus + 1, rng.random_range(0.1..5.0), 50.0)
        };
        let chain = network((0..5).map(costly).chain([source(0)]).collect(), [5]);
        let target = 1.0 - 10.0_f64.powf(rng.random_range(-5.5..-1.0));
        let choice = |code: u32| {
            let added =
                (0..5).map(|place| (&chain.elements[place], code / 3_u32.pow(place as u32) % 3));
            let availability: f64 = added
                .clone()
                .map(|(element, units)| 1.0 - down(element).powi(units as i32 + 1))
                .product();
            (availability >= target).then(|| {
                added
                    .map(|(element, units)| element.cost.unwrap() * f64::from(units))
                    .sum::<f64>()
            })
        };
        let least = (0..243).filter_map(choice).reduce(f64::min);
        let found = chain
            .cheapest_additions_by(AssessmentMethod::Exact, 0, target, 2, &Limits::default())
            .unwrap();
        assert_eq!((found.target_met, found.proved), (least.is_some(), true));
        least
            .into_iter()
            .for_each(|least| assert_close(found.variant.cost.unwrap(), least, 1e-12));
    }
}
