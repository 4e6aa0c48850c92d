use aerorel_stats::inference::Confidence;
use aerorel_stats::rng::seeded;

use super::*;

fn settings(families: &[Family]) -> Settings {
    Settings {
        families: families.into(),
        rank_regression: false,
        bounds: BoundsMethod::Fisher,
        confidence: Confidence::default(),
        shares: vec![0.1],
        known_shape: None,
        horizon: Some(100.0),
    }
}

fn unit(observation: Observation, mode: &str) -> Unit<'_> {
    Unit {
        observation,
        mode,
        in_service: true,
    }
}

fn run(units: &[Unit], families: &[Family]) -> LifeAnalysis {
    analyse(units, &settings(families), &AtomicBool::new(false))
        .unwrap()
        .value
}

#[test]
fn a_constant_rate_has_its_closed_form_forecast() {
    let retired = Unit {
        in_service: false,
        ..unit(Observation::survived(600.0), "")
    };
    let units = [
        unit(Observation::failed(100.0).times(4), ""),
        unit(Observation::survived(300.0).times(10), ""),
        retired,
    ];
    let expected = run(&units, &[Family::Exponential]).fits[0]
        .expected
        .unwrap();
    // 4 failures in 4,000 hours, and ten units that each run 100 more.
    assert_eq!(expected.units, 10.0);
    assert!((expected.failures - 10.0 * (1.0 - (-0.1f64).exp())).abs() < 1e-12);
    assert!(expected.bounds.unwrap().contains(expected.failures));
}

#[test]
fn competing_constant_rates_add_up() {
    let units = [
        unit(Observation::failed(100.0).times(3), "a"),
        unit(Observation::failed(700.0), "b"),
        unit(Observation::survived(300.0).times(10), ""),
    ];
    let expected = run(&units, &[Family::Exponential])
        .expected_of_modes
        .unwrap();
    assert!((expected.failures - 10.0 * (1.0 - (-0.1f64).exp())).abs() < 1e-12);
}

#[test]
fn the_true_family_ranks_first() {
    let (life, mut rng) = (
        Life::named(
            "lognormal",
            &[("mu".into(), 5.0), ("sigma".into(), 1.0)].into(),
        )
        .unwrap(),
        seeded(1),
    );
    let units: Vec<_> = (0..1500)
        .map(|_| unit(Observation::failed(life.sample(&mut rng)), ""))
        .collect();
    let fits = run(&units, &Family::ALL).fits;
    assert_eq!(fits[0].family, Family::Lognormal);
    assert!(fits[0].weight.unwrap() > 0.95);
    assert!(fits[0].p_value.unwrap() > 0.01);
    assert!(fits.last().unwrap().p_value.unwrap() < 1e-6);
    assert!(
        (fits[0].aicc.unwrap() - (4.0 - 2.0 * fits[0].log_likelihood + 12.0 / 1497.0)).abs() < 1e-9
    );
}

#[test]
fn data_without_an_estimate_get_weibayes() {
    let units = [
        unit(Observation::survived(300.0), ""),
        unit(Observation::failed(400.0), ""),
    ];
    let analysis = run(&units, &[Family::Weibull]);
    assert_eq!(
        analysis.not_fitted,
        [(Family::Weibull, FitError::NoScatter)]
    );
    assert!((analysis.weibayes[1].scale.scale.unwrap() - 500.0).abs() < 1e-9);
    let none = run(&units[..1], &Family::ALL);
    assert!(none.fits.is_empty());
    assert_eq!(none.weibayes.len(), 3);
    assert!(none.weibayes[0].scale.scale.is_none());
    assert!(run(&[], &Family::ALL).weibayes.is_empty());
}

#[test]
fn a_known_shape_is_held_against_the_data() {
    let (life, mut rng) = (Life::weibull(3.0, 1000.0).unwrap(), seeded(3));
    let units: Vec<_> = (0..60)
        .map(|_| unit(Observation::failed(life.sample(&mut rng)), ""))
        .collect();
    for (shape, is_refuted) in [(3.0, false), (1.0, true)] {
        let settings = Settings {
            known_shape: Some(shape),
            ..settings(&[Family::Exponential])
        };
        let findings = analyse(&units, &settings, &false.into()).unwrap().findings;
        let has_finding = findings.iter().any(|it| it.code == "shape_refuted");
        assert_eq!(has_finding, is_refuted, "{findings:?}");
    }
}

#[test]
fn competing_modes_are_told_apart() {
    let (early, wear) = (
        Life::weibull(0.7, 3000.0).unwrap(),
        Life::weibull(4.0, 1000.0).unwrap(),
    );
    let mut rng = seeded(2);
    let first = |_| match (early.sample(&mut rng), wear.sample(&mut rng)) {
        (a, b) if a < b => unit(Observation::failed(a), "early"),
        (_, b) => unit(Observation::failed(b), "wear"),
    };
    let analysis = run(
        &(0..4000).map(first).collect::<Vec<_>>(),
        &[Family::Weibull],
    );
    for (mode, (name, shape)) in analysis.modes.iter().zip([("wear", 4.0), ("early", 0.7)]) {
        assert_eq!(mode.name, name);
        assert!((mode.fit.as_ref().unwrap().life.parameters()["shape"] / shape - 1.0).abs() < 0.06);
    }
    let b10 = analysis.b_lives_of_modes[0].age;
    assert!((early.survival(b10) * wear.survival(b10) - 0.9).abs() < 0.012);
    assert!(
        analysis
            .warnings
            .iter()
            .any(|warning| warning.contains("refutes"))
    );
}

#[test]
fn a_cancelled_analysis_is_an_error() {
    let units = [100.0, 250.0].map(|age| unit(Observation::failed(age), ""));
    let outcome = analyse(&units, &settings(&Family::ALL), &true.into());
    assert_eq!(outcome.err(), Some(CalculationError::Cancelled));
}
