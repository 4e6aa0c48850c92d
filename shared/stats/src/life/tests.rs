use super::*;
use crate::rng::seeded;

fn named(name: &str, parameters: &[(&str, f64)]) -> Result<Life, LifeError> {
    Life::named(
        name,
        &parameters
            .iter()
            .map(|(k, v)| ((*k).to_owned(), *v))
            .collect(),
    )
}

fn every_distribution() -> Vec<Life> {
    [
        Distribution::Weibull {
            shape: 2.5,
            scale: 1000.0,
            location: 0.0,
        },
        Distribution::Weibull {
            shape: 3.0,
            scale: 1000.0,
            location: 200.0,
        },
        Distribution::Exponential { mean: 800.0 },
        Distribution::Gamma {
            shape: 3.5,
            scale: 300.0,
        },
        Distribution::Lognormal {
            mu: 6.5,
            sigma: 0.5,
        },
        Distribution::Normal {
            mu: 1000.0,
            sigma: 200.0,
        },
        Distribution::LogLogistic {
            shape: 4.0,
            scale: 900.0,
        },
    ]
    .map(|distribution| Life::new(distribution).unwrap())
    .to_vec()
}

fn integral(to: f64, f: impl Fn(f64) -> f64 + Copy) -> f64 {
    (0..4000)
        .map(|i| {
            gauss(
                to * f64::from(i) / 4000.0,
                to * f64::from(i + 1) / 4000.0,
                f,
            )
        })
        .sum()
}

#[test]
fn closed_forms_agree_with_quadrature() {
    for life in every_distribution() {
        for p in [1e-3, 0.3, 0.9, 0.9999] {
            let t = life.quantile(p);
            assert!((life.cdf(t) / p - 1.0).abs() < 1e-8, "{life:?} {p}");
            assert!((life.cdf(t) + life.survival(t) - 1.0).abs() < 1e-12);
            let mass = integral(t, |x| life.ln_pdf(x).exp());
            assert!((mass + life.cdf(0.0) - p).abs() < 1e-8, "{life:?} {p}");
            let service = integral(t, |x| life.survival(x));
            assert!(
                (life.restricted_mean(t) / service - 1.0).abs() < 1e-8,
                "{life:?} {p}"
            );
        }
        assert!(
            (life.restricted_mean(1e9) / life.mean() - 1.0).abs() < 1e-6,
            "{life:?}"
        );
    }
}

#[test]
fn samples_have_the_mean_of_their_distribution() {
    let mut rng = seeded(7);
    for life in every_distribution() {
        let mean = (0..20_000).map(|_| life.sample(&mut rng)).sum::<f64>() / 20_000.0;
        assert!((mean / life.mean() - 1.0).abs() < 0.03, "{life:?}");
    }
}

#[test]
fn tiny_probabilities_keep_their_digits() {
    assert!((Life::weibull(2.0, 1e9).unwrap().cdf(1.0) / 1e-18 - 1.0).abs() < 1e-12);
    // P(1/2, x) = erf(sqrt x), which is 2 sqrt(x / pi) near zero.
    let gamma = Life::new(Distribution::Gamma {
        shape: 0.5,
        scale: 1.0,
    })
    .unwrap();
    assert!((gamma.cdf(1e-20) / (2e-10 / PI.sqrt()) - 1.0).abs() < 1e-12);
}

#[test]
fn names_round_trip() {
    for life in every_distribution() {
        assert_eq!(Life::named(life.name(), &life.parameters()), Ok(life));
    }
    let erlang = named("Erlang", &[("k", 2.0), ("rate", 0.0005)]).unwrap();
    assert_eq!(
        erlang.distribution(),
        Distribution::Gamma {
            shape: 2.0,
            scale: 2000.0
        }
    );
}

#[test]
fn bad_parameters_are_named() {
    let message = |name, parameters| named(name, parameters).unwrap_err().to_string();
    assert!(message("weibull", &[("shape", 2.0)]).contains("shape, scale"));
    assert!(message("weibull", &[("shape", f64::NAN), ("scale", 1.0)]).starts_with("shape"));
    assert!(message("erlang", &[("k", 2.5), ("rate", 1.0)]).contains("whole"));
    assert!(message("exponential", &[("rate", 0.0)]).starts_with("rate"));
    assert!(message("cauchy", &[]).contains("unknown distribution"));
}
