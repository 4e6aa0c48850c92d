use aerorel_stats::rng::{Rng, seeded};

use super::*;
use crate::pattern::samples::{bars, random};
use crate::rules::Adjacency;

static GO_ON: AtomicBool = AtomicBool::new(false);

/// Sums over every state of ten lights and of the supplies.
fn brute_force(
    pattern: &Pattern,
    supplies: &[Supply],
    probabilities: FailureProbabilities,
) -> Loss {
    let all = [probabilities.lights, probabilities.supplies].concat();
    let mut loss = Loss {
        by_supply: 0.0,
        by_lights: 0.0,
    };
    for state in 0..1_u32 << all.len() {
        let failed = |i: usize| state >> i & 1 == 1;
        let weight: f64 = all
            .iter()
            .enumerate()
            .map(|(i, &q)| if failed(i) { q } else { 1.0 - q })
            .product();
        let unfed = |light| {
            (0..supplies.len())
                .any(|supply| failed(10 + supply) && supplies[supply].contains(&light))
        };
        if !pattern.is_met(unfed) {
            loss.by_supply += weight;
        } else if !pattern.is_met(|light| failed(light) || unfed(light)) {
            loss.by_lights += weight;
        }
    }
    loss
}

/// Two interleaved circuits over some of the lights, and a cause common to both.
fn random_supplies(rng: &mut Rng) -> Vec<Supply> {
    let fed: Vec<usize> = (0..10).filter(|_| rng.random_bool(0.4)).collect();
    let circuit = |first| fed.iter().copied().skip(first).step_by(2).collect();
    vec![circuit(0), circuit(1), fed.iter().copied().collect()]
}

#[track_caller]
fn assert_close(found: f64, expected: f64) {
    assert!(
        (found - expected).abs() <= 1e-12 * expected,
        "{found} is not {expected}"
    );
}

#[test]
fn agrees_with_brute_force_at_every_scale() {
    let mut rng = seeded(1);
    for case in 0..120 {
        let scale = [1.0, 1e-2, 1e-8][case % 3];
        let (pattern, supplies) = (random(&mut rng), random_supplies(&mut rng));
        let lights: Vec<f64> = (0..10)
            .map(|_| {
                if rng.random_bool(0.05) {
                    1.0
                } else {
                    scale * rng.random::<f64>()
                }
            })
            .collect();
        let causes = [0.3, 0.2, 0.01].map(|probability| probability * scale);
        let probabilities = FailureProbabilities {
            lights: &lights,
            supplies: &causes,
        };
        let (found, expected) = (
            Exact::new(&pattern, &supplies).unwrap().loss(probabilities),
            brute_force(&pattern, &supplies, probabilities),
        );
        assert_close(found.by_supply, expected.by_supply);
        assert_close(found.by_lights, expected.by_lights);
    }
}

#[test]
fn keeps_its_digits_near_1e_minus_15() {
    // With q = 2e-9, the 214 pairs of neighbours give 214 q^2; the next term is q times smaller.
    let pattern = bars(&[1; 215], 215, 95.0, Adjacency::NoPair);
    let loss = Exact::new(&pattern, &[])
        .unwrap()
        .loss(FailureProbabilities {
            lights: &[2e-9; 215],
            supplies: &[],
        });
    assert!((loss.total() / 8.56e-16 - 1.0).abs() < 3e-9, "{loss:?}");
}

#[test]
fn reproduces_the_rivne_centre_line() {
    let pattern = bars(&[1; 30], 30, 85.0, Adjacency::NoPair);
    let circuits = [0, 1].map(|first| (first..30).step_by(2).collect());
    let lights = [-(-12.0 / 4000.0_f64).exp_m1(); 30];
    let supplies = [-(-12.0 / 42_000.0_f64).exp_m1(); 2];
    let loss = Exact::new(&pattern, &circuits)
        .unwrap()
        .loss(FailureProbabilities {
            lights: &lights,
            supplies: &supplies,
        });
    assert!((1.0 - loss.total() - 0.999169430).abs() < 5e-10);
}

#[test]
fn simulation_confirms_a_full_approach_of_unequal_lights() {
    let mut rng = seeded(2);
    let pattern = bars(&[5; 30], 15, 90.0, Adjacency::PairInBarTolerated);
    let lights: Vec<f64> = (0..150).map(|_| rng.random_range(0.0..0.08)).collect();
    let supplies = [(0..150).step_by(2).collect(), [7, 90].into()];
    let probabilities = FailureProbabilities {
        lights: &lights,
        supplies: &[0.02, 0.3],
    };
    let exact = Exact::new(&pattern, &supplies).unwrap();
    let (p, trials) = (exact.loss(probabilities).total(), 20_000);
    let simulated =
        f64::from(exact.simulate(probabilities, trials, 7, &GO_ON).unwrap()) / f64::from(trials);
    assert!(p > 0.1, "{simulated} {p}");
    assert!(
        (simulated - p).abs() < 4.0 * (p * (1.0 - p) / f64::from(trials)).sqrt(),
        "{simulated} {p}"
    );
    assert_eq!(
        exact.simulate(probabilities, trials, 7, &AtomicBool::new(true)),
        Err(CalculationError::Cancelled)
    );
}

#[test]
fn renews_as_few_lights_as_brute_force_needs() {
    let mut rng = seeded(4);
    let mut sizes = BTreeSet::new();
    for _ in 0..150 {
        let (pattern, supplies) = (random(&mut rng), random_supplies(&mut rng));
        let lights: Vec<f64> = (0..10)
            .map(|_| {
                if rng.random_bool(0.2) {
                    1.0
                } else {
                    rng.random_range(0.01..0.3)
                }
            })
            .collect();
        let now = FailureProbabilities {
            lights: &lights,
            supplies: &[0.01, 0.005, 0.001],
        };
        let exact = Exact::new(&pattern, &supplies).unwrap();
        let loss_after = |set: u32| {
            let lights: Vec<f64> = (0..10)
                .map(|i| if set >> i & 1 == 1 { 0.01 } else { lights[i] })
                .collect();
            exact
                .loss(FailureProbabilities {
                    lights: &lights,
                    ..now
                })
                .total()
        };
        let limit = rng.random_range(0.005..0.15);
        let fewest = (0..1 << 10)
            .filter(|&set| loss_after(set) <= limit)
            .map(u32::count_ones)
            .min();
        let found = exact.renewal(now, &[0.01; 10], limit, &GO_ON).unwrap();
        assert_eq!(
            found
                .repairs
                .as_ref()
                .map(|repairs| repairs.lights.len() as u32),
            fewest
        );
        if let Some(repairs) = found.repairs {
            assert!(repairs.smallest);
            assert!(found.loss <= limit);
            assert_close(
                found.loss,
                loss_after(repairs.lights.iter().map(|i| 1 << i).sum()),
            );
        }
        sizes.insert(fewest);
    }
    assert!(sizes.len() > 6, "{sizes:?}");
    assert!(sizes.contains(&None), "{sizes:?}");
}

#[test]
fn what_is_too_large_is_refused() {
    let wide = bars(&[40, 40], 2, 50.0, Adjacency::Lengthwise);
    assert!(Exact::new(&wide, &[]).is_err());
    let lax = bars(&[1; 40], 40, 10.0, Adjacency::Ignored);
    let supplies: Vec<Supply> = (0..40).map(|light| [light].into()).collect();
    assert!(Exact::new(&lax, &supplies).is_err());
}
