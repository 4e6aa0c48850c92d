use super::*;
use crate::inference::Confidence;
use crate::life::Distribution;
use crate::rng::{Rng, seeded};
use BoundsMethod::{Fisher, LikelihoodRatio};

fn sample(failures: &[f64], suspensions: &[f64]) -> Sample {
    let failed = failures.iter().map(|age| Observation::failed(*age));
    Sample::new(failed.chain(suspensions.iter().map(|age| Observation::survived(*age)))).unwrap()
}

pub(super) fn censored(life: &Life, units: usize, end: f64, rng: &mut Rng) -> Vec<Observation> {
    let observe = |age: f64| {
        if age < end {
            Observation::failed(age)
        } else {
            Observation::survived(end)
        }
    };
    (0..units).map(|_| observe(life.sample(rng))).collect()
}

fn parameter(sample: &Sample, family: Family, name: &str) -> f64 {
    maximum_likelihood(sample, family)
        .unwrap()
        .life
        .parameters()[name]
}

#[track_caller]
pub(super) fn close(found: f64, expected: f64, tolerance: f64) {
    assert!(
        (found / expected - 1.0).abs() < tolerance,
        "{found} is not {expected}"
    );
}

const AGES: [f64; 8] = [16.0, 34.0, 53.0, 53.0, 75.0, 93.0, 120.0, 191.0];

#[test]
fn complete_samples_have_their_closed_forms() {
    let data = sample(&AGES, &[]);
    let mean = AGES.iter().sum::<f64>() / 8.0;
    let deviation = (AGES.iter().map(|age| (age - mean).powi(2)).sum::<f64>() / 8.0).sqrt();
    close(parameter(&data, Family::Exponential, "mean"), mean, 1e-12);
    close(parameter(&data, Family::Normal, "mu"), mean, 1e-6);
    close(parameter(&data, Family::Normal, "sigma"), deviation, 1e-6);
    // The profile deviance of a normal mean is n ln(1 + (shift / deviation)^2).
    let fit = maximum_likelihood(&data, Family::Normal).unwrap();
    let bounds = fit
        .parameter_bounds("mu", LikelihoodRatio, Confidence::default())
        .unwrap();
    close(
        bounds.upper - mean,
        deviation * (3.841_458_82_f64 / 8.0).exp_m1().sqrt(),
        1e-5,
    );
}

#[test]
fn every_fit_is_a_maximum_of_the_likelihood_written_out_plainly() {
    let mut rng = seeded(3);
    let mut rows = censored(&Life::weibull(2.0, 100.0).unwrap(), 40, 120.0, &mut rng);
    rows.extend([
        Observation::between(0.0, 30.0),
        Observation::between(50.0, 90.0).times(3),
        Observation::failed(140.0).entered_at(60.0),
    ]);
    let plain = |life: &Life| -> f64 {
        let beyond = |age: f64| if age > 0.0 { life.survival(age) } else { 1.0 };
        let term = |row: &Observation| match row.upper {
            upper if upper == row.lower => life.ln_pdf(upper),
            f64::INFINITY => beyond(row.lower).ln(),
            upper => (beyond(row.lower) - beyond(upper)).ln(),
        };
        rows.iter()
            .map(|row| f64::from(row.count) * (term(row) - beyond(row.entry).ln()))
            .sum()
    };
    let data = Sample::new(rows.clone()).unwrap();
    for family in Family::ALL
        .into_iter()
        .filter(|family| *family != Family::Weibull3)
    {
        let fit = maximum_likelihood(&data, family).unwrap();
        close(fit.log_likelihood, plain(&fit.life), 1e-10);
        for name in fit.life.parameters().into_keys() {
            for factor in [0.9999, 1.0001] {
                let mut nearby = fit.life.parameters();
                *nearby.get_mut(&name).unwrap() *= factor;
                assert!(
                    plain(&Life::named(fit.life.name(), &nearby).unwrap()) < fit.log_likelihood,
                    "{family:?} {name}"
                );
            }
        }
    }
}

#[test]
fn the_unit_of_time_changes_only_the_scale() {
    for family in Family::ALL
        .into_iter()
        .filter(|family| *family != Family::Weibull3)
    {
        let b10 = |unit: f64| {
            let data = sample(&AGES.map(|age| age * unit), &[200.0 * unit]);
            let fit = maximum_likelihood(&data, family).unwrap();
            fit.quantile_bounds(0.1, LikelihoodRatio, Confidence::default())
                .unwrap()
                .upper
                / unit
        };
        close(b10(1e6), b10(1.0), 1e-5);
        close(b10(1e-6), b10(1.0), 1e-5);
    }
}

#[test]
fn one_failure_among_later_suspensions_has_an_estimate() {
    // With k suspensions at e times the failure's age, the score equation is
    // shape = 1 + exp(-shape) / k.
    let data = sample(&[100.0], &[100.0 * std::f64::consts::E; 4]);
    let shape = parameter(&data, Family::Weibull, "shape");
    close(shape, 1.0 + (-shape).exp() / 4.0, 1e-10);
    for family in [
        Family::Lognormal,
        Family::Normal,
        Family::Gamma,
        Family::LogLogistic,
    ] {
        assert!(maximum_likelihood(&data, family).is_ok(), "{family:?}");
    }
}

#[test]
fn a_suspension_of_age_zero_and_grouping_of_ties_change_nothing() {
    let grouped = [16.0, 34.0, 75.0, 93.0, 120.0, 191.0].map(Observation::failed);
    let grouped = Sample::new(grouped.into_iter().chain([
        Observation::failed(53.0).times(2),
        Observation::survived(0.0),
    ]))
    .unwrap();
    for (family, name) in [
        (Family::Weibull, "shape"),
        (Family::Lognormal, "sigma"),
        (Family::Normal, "mu"),
    ] {
        close(
            parameter(&grouped, family, name),
            parameter(&sample(&AGES, &[]), family, name),
            1e-7,
        );
    }
}

#[test]
fn inspections_may_span_orders_of_magnitude() {
    let life = Life::weibull(0.3, 1e3).unwrap();
    let edges = [0.0, 1e-4, 1e-2, 1.0, 1e2, 1e4, 1e6, f64::INFINITY];
    let rows = edges.windows(2).map(|pair| {
        let share = life.survival(pair[0]) - life.survival(pair[1]);
        Observation::between(pair[0], pair[1]).times((share * 1e7).round() as u32)
    });
    let data = Sample::new(rows).unwrap();
    close(parameter(&data, Family::Weibull, "shape"), 0.3, 1e-4);
    close(parameter(&data, Family::Weibull, "scale"), 1e3, 1e-4);
    for family in [
        Family::Exponential,
        Family::Lognormal,
        Family::Gamma,
        Family::LogLogistic,
    ] {
        assert!(maximum_likelihood(&data, family).is_ok(), "{family:?}");
    }
}

#[test]
fn no_estimate_is_invented() {
    let error = |data: &Sample| maximum_likelihood(data, Family::Weibull).unwrap_err();
    assert_eq!(error(&sample(&[], &[5.0])), FitError::NoFailures);
    assert_eq!(error(&sample(&[5.0, 5.0, 5.0], &[])), FitError::NoScatter);
    assert_eq!(error(&sample(&[9.0], &[3.0, 9.0])), FitError::NoScatter);
    // The share found cracked falls with age, which no distribution can follow.
    let falling = [
        Observation::between(0.0, 10.0).times(5),
        Observation::survived(10.0),
        Observation::between(0.0, 20.0),
        Observation::survived(20.0).times(5),
    ];
    let falling = Sample::new(falling).unwrap();
    for family in [
        Family::Weibull,
        Family::Lognormal,
        Family::Normal,
        Family::Gamma,
        Family::LogLogistic,
    ] {
        assert_eq!(
            maximum_likelihood(&falling, family).unwrap_err(),
            FitError::NoMaximum,
            "{family:?}"
        );
    }
    let all_early = Sample::new([Observation::between(0.0, 10.0).times(5)]).unwrap();
    assert!(maximum_likelihood(&all_early, Family::Exponential).is_err());
    assert_eq!(
        Sample::new([Observation::failed(1.0), Observation::failed(0.0)])
            .unwrap_err()
            .index,
        1
    );
}

#[test]
fn weibayes_has_its_closed_form() {
    let none = weibayes(
        &sample(&[], &[300.0, 400.0]),
        2.0,
        Confidence::new(0.8).unwrap(),
    )
    .unwrap();
    close(none.bounds.lower, 500.0 / 10f64.ln().sqrt(), 1e-9);
    assert_eq!((none.scale, none.bounds.upper), (None, f64::INFINITY));
    let one = weibayes(&sample(&[400.0], &[300.0]), 2.0, Confidence::default()).unwrap();
    close(one.scale.unwrap(), 500.0, 1e-12);
}

#[test]
fn truncation_and_location_are_recovered() {
    let mut rng = seeded(5);
    let life = Life::weibull(2.0, 100.0).unwrap();
    let late = (0..6000)
        .map(|_| life.sample(&mut rng))
        .filter(|age| *age > 70.0);
    let data = Sample::new(late.map(|age| Observation::failed(age).entered_at(70.0))).unwrap();
    close(parameter(&data, Family::Weibull, "shape"), 2.0, 0.1);
    let life = Life::new(Distribution::Weibull {
        shape: 2.5,
        scale: 100.0,
        location: 300.0,
    })
    .unwrap();
    let data = Sample::new(censored(&life, 1500, 430.0, &mut rng)).unwrap();
    close(parameter(&data, Family::Weibull3, "location"), 300.0, 0.02);
    close(parameter(&data, Family::Weibull3, "shape"), 2.5, 0.1);
}

#[test]
fn a_large_sample_solves_its_score_equation() {
    let data = Sample::new(censored(
        &Life::weibull(1.7, 900.0).unwrap(),
        80_000,
        1000.0,
        &mut seeded(2),
    ))
    .unwrap();
    let fit = maximum_likelihood(&data, Family::Weibull).unwrap();
    let slow = maximise(
        |theta| Family::Weibull.log_likelihood(&data, theta),
        fit.theta,
        fit.axes.clone(),
    );
    close(slow.theta[1], fit.theta[1], 1e-7);
    close(slow.value, fit.log_likelihood, 1e-10);
}

#[test]
fn bounds_cover_95_percent() {
    const RUNS: u32 = 1000;
    let distributions = [
        (
            Family::Weibull,
            Distribution::Weibull {
                shape: 2.0,
                scale: 100.0,
                location: 0.0,
            },
        ),
        (
            Family::Lognormal,
            Distribution::Lognormal {
                mu: 4.4,
                sigma: 0.6,
            },
        ),
        (
            Family::Exponential,
            Distribution::Exponential { mean: 100.0 },
        ),
    ];
    let (mut rng, confidence) = (seeded(11), Confidence::default());
    for (family, distribution) in distributions {
        let life = Life::new(distribution).unwrap();
        let mut hits = std::collections::BTreeMap::<String, u32>::new();
        for _ in 0..RUNS {
            let data = Sample::new(censored(&life, 50, 110.0, &mut rng)).unwrap();
            let fit = maximum_likelihood(&data, family).unwrap();
            for method in [Fisher, LikelihoodRatio] {
                let of = |(name, truth): (String, f64)| {
                    (fit.parameter_bounds(&name, method, confidence), name, truth)
                };
                let b10 = (
                    fit.quantile_bounds(0.1, method, confidence),
                    "b10".to_owned(),
                    life.quantile(0.1),
                );
                for (bounds, name, truth) in life.parameters().into_iter().map(of).chain([b10]) {
                    *hits.entry(format!("{name} {method:?}")).or_default() +=
                        u32::from(bounds.unwrap().contains(truth));
                }
            }
        }
        // The standard error of each count is 7.
        assert!(
            hits.values().all(|hits| (925..=972).contains(hits)),
            "{family:?}: {hits:?}"
        );
    }
}

#[test]
fn kaplan_meier_matches_the_6mp_trial() {
    // Freireich's remission times, as worked in Klein and Moeschberger, table 4.1.
    let data = sample(
        &[6.0, 6.0, 6.0, 7.0, 10.0, 13.0, 16.0, 22.0, 23.0],
        &[
            6.0, 9.0, 10.0, 11.0, 17.0, 19.0, 20.0, 25.0, 32.0, 32.0, 34.0, 35.0,
        ],
    );
    let steps = Empirical::of(&data, Confidence::default()).unwrap().steps;
    close(1.0 - steps[0].failed, 18.0 / 21.0, 1e-12);
    close(1.0 - steps[6].failed, 0.448_179, 1e-5);
    close(1.0 - steps[6].bounds.unwrap().upper, 0.188_052, 1e-4);
}

#[test]
fn turnbull_pools_adjacent_violators() {
    // Once-inspected units: the estimate is the isotonic regression of 2/10, 6/10, 4/10, 9/10.
    let found = [(1.0, 2), (2.0, 6), (3.0, 4), (4.0, 9)];
    let rows = found.into_iter().flat_map(|(age, failed)| {
        [
            Observation::between(0.0, age).times(failed),
            Observation::survived(age).times(10 - failed),
        ]
    });
    let steps = Empirical::of(&Sample::new(rows).unwrap(), Confidence::default())
        .unwrap()
        .steps;
    for (age, share) in [(1.0, 0.2), (2.0, 0.5), (3.0, 0.5), (4.0, 0.9)] {
        close(
            steps.iter().rfind(|step| step.age <= age).unwrap().failed,
            share,
            1e-5,
        );
    }
}

#[test]
fn ranks_are_adjusted_for_suspensions() {
    // Johnson's ranks by hand: 1, then 1 + 5/4, then 2.25 + 3.75/2.
    let data = sample(&[10.0, 30.0, 50.0], &[20.0, 40.0]);
    let points = plot_points(&data, None);
    for (point, rank) in points.iter().zip([1.0, 2.25, 4.125]) {
        close(point.failed, (rank - 0.3) / 5.4, 1e-12);
    }
    let life = Life::weibull(1.8, 70.0).unwrap();
    let on_line: Vec<f64> = (1..=6)
        .map(|rank| life.quantile((f64::from(rank) - 0.3) / 6.4))
        .collect();
    let data = sample(&on_line, &[]);
    let points = plot_points(&data, None);
    let fit = rank_regression(&data, &points, Family::Weibull).unwrap();
    close(fit.life.parameters()["shape"], 1.8, 1e-10);
    close(plot_correlation(&fit, &points).unwrap(), 1.0, 1e-10);
}

#[test]
fn a_huge_sample_takes_no_more_steps_and_gives_the_closed_form() {
    let mean = AGES.iter().sum::<f64>() / 8.0;
    let deviation = (AGES.iter().map(|age| (age - mean).powi(2)).sum::<f64>() / 8.0).sqrt();
    let listed = AGES
        .iter()
        .flat_map(|age| std::iter::repeat_n(Observation::failed(*age), 125_000));
    let grouped = AGES.map(|age| Observation::failed(age).times(500_000_000));
    for data in [Sample::new(listed), Sample::new(grouped)].map(Result::unwrap) {
        let passes = std::cell::Cell::new(0);
        let likelihood = |theta| {
            passes.set(passes.get() + 1);
            Family::Normal.log_likelihood(&data, theta)
        };
        let (theta, error) = (
            start(&data, Family::Normal).unwrap(),
            data.failures().sqrt().recip(),
        );
        let axes = vec![[theta[1].exp() * error, 0.0, 0.0], [0.0, error, 0.0]];
        let optimum = maximise(likelihood, theta, axes);
        assert!(optimum.axes.is_some(), "{passes:?}");
        assert!(passes.get() < 80, "{passes:?}");
        let found = Family::Normal.life(optimum.theta).unwrap().parameters();
        close(found["mu"], mean, 1e-7);
        close(found["sigma"], deviation, 1e-7);
    }
}
