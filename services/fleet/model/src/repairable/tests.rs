use aerorel_stats::rng::{Rng, seeded};
use rand::RngExt;

use super::*;

/// A Poisson process over `start..end`, from its cumulative mean and that function's inverse.
fn simulate(
    start: f64,
    end: f64,
    mean: impl Fn(f64) -> f64,
    inverse: impl Fn(f64) -> f64,
    rng: &mut Rng,
) -> History {
    let arrivals = std::iter::successors(Some(mean(start)), |sum| {
        Some(sum - (-rng.random::<f64>()).ln_1p())
    });
    History::checked(
        start,
        arrivals
            .skip(1)
            .take_while(|sum| *sum < mean(end))
            .map(inverse)
            .collect(),
        Some(end),
    )
    .unwrap()
}

fn run(units: &[History]) -> Trend {
    analyse(units, Confidence::default())
}

#[test]
fn one_unit_has_the_closed_form() {
    let trend = run(&[History::checked(0.0, vec![40.0, 10.0, 90.0], Some(100.0)).unwrap()]);
    let (fit, beta) = (trend.power_law.unwrap(), -3.0 / (0.1_f64 * 0.4 * 0.9).ln());
    assert!((fit.beta - beta).abs() < 1e-12);
    assert!((fit.lambda - 3.0 / 100f64.powf(beta)).abs() < 1e-12);
    assert!((fit.current_mtbf - 100.0 / (3.0 * beta)).abs() < 1e-9);
    assert!((trend.laplace.unwrap().statistic + 0.2).abs() < 1e-12);
    assert_eq!(
        (trend.mcf[2].mean, trend.mcf[2].standard_error, trend.phase),
        (3.0, 0.0, None)
    );
}

#[test]
fn histories_without_an_answer_say_so() {
    let at_the_end = History::checked(0.0, vec![5.0; 20], None).unwrap();
    for units in [
        vec![],
        vec![History::checked(0.0, vec![], None).unwrap()],
        vec![at_the_end],
    ] {
        let trend = run(&units);
        assert!(trend.power_law.is_err());
        assert!(trend.phase.is_none());
        assert!(
            trend
                .segments
                .iter()
                .all(|segment| segment.rate.is_finite())
        );
    }
    assert!(History::checked(0.0, vec![0.0], None).is_err());
    assert!(History::checked(0.0, vec![5.0], Some(4.0)).is_err());
    assert!(History::checked(0.0, vec![f64::NAN], None).is_err());
}

#[test]
fn bounds_cover_95_percent_with_late_entry() {
    let (mut rng, mut hits) = (seeded(3), [0; 3]);
    for _ in 0..600 {
        let unit = |index: u32| {
            let start = if index.is_multiple_of(3) { 2.0 } else { 0.0 };
            simulate(
                start,
                3.0 + f64::from(index % 4),
                |age| age.powf(1.5),
                |sum| sum.powf(1.0 / 1.5),
                &mut rng,
            )
        };
        let trend = run(&(0..40).map(unit).collect::<Vec<_>>());
        let fit = trend.power_law.unwrap();
        let at_four = trend.mcf.iter().rfind(|point| point.age <= 4.0).unwrap();
        hits[0] += u32::from(fit.beta_bounds.contains(1.5));
        hits[1] += u32::from(fit.current_mtbf_bounds.contains(1.0 / (1.5 * 6f64.sqrt())));
        hits[2] += u32::from(at_four.bounds.contains(8.0));
    }
    // 570 are due, with a standard error of 5.3.
    assert!(
        hits.iter().all(|hits| (550..=586).contains(hits)),
        "{hits:?} of 600"
    );
}

#[test]
fn a_tripled_rate_is_found_and_a_steady_one_left_alone() {
    let mut rng = seeded(4);
    let (mut found, mut invented) = (0, 0);
    for _ in 0..300 {
        let (mean, inverse) = (
            |age: f64| age.max(3.0 * age - 120.0),
            |sum: f64| sum.min((sum + 120.0) / 3.0),
        );
        let trend = run(&[simulate(0.0, 100.0, mean, inverse, &mut rng)]);
        found +=
            u32::from(trend.segments.len() == 2 && (trend.segments[1].start - 60.0).abs() < 10.0);
        invented += run(&[simulate(0.0, 180.0, |age| age, |sum| sum, &mut rng)])
            .segments
            .len()
            - 1;
    }
    assert!(found >= 275, "{found} and {invented} of 300");
    assert!(invented <= 6, "{found} and {invented} of 300");
}

#[test]
fn each_stretch_of_the_bathtub_is_named() {
    // Evenly spaced repairs, so that only the design decides.
    let phase = |gaps: Vec<f64>| {
        let ages = gaps.iter().scan(0.0, |age, gap| {
            Some(*age + gap).inspect(|next| *age = *next)
        });
        run(&[History::checked(0.0, ages.collect(), None).unwrap()]).phase
    };
    let steps = |gaps: &[f64]| gaps.iter().flat_map(|gap| [*gap; 60]).collect();
    assert_eq!(phase(steps(&[5.0])), Some(Phase::UsefulLife));
    assert_eq!(phase(steps(&[1.0, 5.0])), Some(Phase::UsefulLife));
    assert_eq!(phase(steps(&[1.0, 5.0, 1.0])), Some(Phase::WearOut));
    assert_eq!(
        phase((1..=24).map(f64::from).collect()),
        Some(Phase::EarlyLife)
    );
}
