//! Measures how often 95 % bounds hold the true value, in seeded simulations.

use std::collections::BTreeMap;
use std::error::Error;

use aerorel_stats::fit::{BoundsMethod, Family, Observation, Sample, maximum_likelihood};
use aerorel_stats::inference::Confidence;
use aerorel_stats::life::{Distribution, Life};
use aerorel_stats::rng::{Rng, seeded};

const RUNS: u32 = 2000;

/// How a simulated sample is observed.
#[derive(Clone, Copy, Debug)]
enum Design {
    /// 50 units, watched until 70 % are due to have failed.
    Censored,
    /// 100 units, watched until 8 % are due to have failed.
    FewFailures,
    /// 100 units, inspected five times.
    Inspected,
    /// 100 units, of which half enter at the age by which 30 % fail.
    Truncated,
}

fn main() -> Result<(), Box<dyn Error>> {
    let weibull = Distribution::Weibull {
        shape: 2.0,
        scale: 100.0,
        location: 0.0,
    };
    let cases = [
        (Family::Weibull, weibull, Design::Censored),
        (Family::Weibull, weibull, Design::Inspected),
        (Family::Weibull, weibull, Design::Truncated),
        (Family::Weibull, weibull, Design::FewFailures),
        (
            Family::Exponential,
            Distribution::Exponential { mean: 100.0 },
            Design::Censored,
        ),
        (
            Family::Lognormal,
            Distribution::Lognormal {
                mu: 4.4,
                sigma: 0.6,
            },
            Design::Censored,
        ),
        (
            Family::Normal,
            Distribution::Normal {
                mu: 100.0,
                sigma: 15.0,
            },
            Design::Censored,
        ),
        (
            Family::Gamma,
            Distribution::Gamma {
                shape: 3.0,
                scale: 30.0,
            },
            Design::Censored,
        ),
        (
            Family::LogLogistic,
            Distribution::LogLogistic {
                shape: 3.0,
                scale: 100.0,
            },
            Design::Censored,
        ),
    ];
    let (mut rng, confidence) = (seeded(1), Confidence::default());
    for (family, distribution, design) in cases {
        let life = Life::new(distribution)?;
        let (mut hits, mut fitted) = (BTreeMap::<String, u32>::new(), 0);
        for _ in 0..RUNS {
            let sample = Sample::new(observe(&life, design, &mut rng))?;
            let Ok(fit) = maximum_likelihood(&sample, family) else {
                continue;
            };
            fitted += 1;
            for method in [BoundsMethod::Fisher, BoundsMethod::LikelihoodRatio] {
                let of = |(name, truth): (String, f64)| {
                    (fit.parameter_bounds(&name, method, confidence), name, truth)
                };
                let b10 = (
                    fit.quantile_bounds(0.1, method, confidence),
                    "B10".into(),
                    life.quantile(0.1),
                );
                for (bounds, name, truth) in life.parameters().into_iter().map(of).chain([b10]) {
                    let covers = bounds.is_some_and(|bounds| bounds.contains(truth));
                    *hits.entry(format!("{method:?} {name}")).or_default() += u32::from(covers);
                }
            }
        }
        println!("{family:?}, {design:?}: {fitted} of {RUNS} samples have an estimate");
        for (name, hits) in hits {
            println!(
                "  {name}: {:.1} %",
                100.0 * f64::from(hits) / f64::from(fitted)
            );
        }
    }
    Ok(())
}

fn observe(life: &Life, design: Design, rng: &mut Rng) -> Vec<Observation> {
    let (units, share) = match design {
        Design::Censored => (50, 0.7),
        Design::FewFailures => (100, 0.08),
        Design::Inspected | Design::Truncated => (100, 0.7),
    };
    let end = life.quantile(share);
    let unit = |index: u32| {
        let is_late = matches!(design, Design::Truncated) && index.is_multiple_of(2);
        let entry = if is_late { life.quantile(0.3) } else { 0.0 };
        let age = std::iter::repeat_with(|| life.sample(rng))
            .find(|age| *age > entry)
            .unwrap_or(end);
        let step = end / 5.0;
        match design {
            _ if age >= end => Observation::survived(end),
            Design::Inspected => {
                Observation::between((age / step).floor() * step, (age / step).ceil() * step)
            }
            _ => Observation::failed(age),
        }
        .entered_at(entry)
    };
    (0..units).map(unit).collect()
}
