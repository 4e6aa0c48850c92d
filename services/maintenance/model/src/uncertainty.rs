//! How far the uncertainty of a fitted life moves a decision.

use std::collections::BTreeMap;

use aerorel_stats::life::Life;

use crate::sizes::quoted;
use crate::{Analysis, Decision, Invalid, Policy, Problem, Terms};

/// A decision under each plausible life.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Spread {
    /// `None` if every life runs to failure.
    pub shortest: Option<f64>,
    /// `None` if any life runs to failure.
    pub longest: Option<f64>,
    /// The most by which the decision's loss exceeds the best under the same life, as a share of its own: 0 to 1.
    pub regret: f64,
    /// The lowest reliability of the decision.
    pub reliability: f64,
}

/// The lives at every combination of the parameters' bounds. Estimates are correlated, so some of these corners lie
/// outside the joint confidence region, and the spread errs on the wide side.
pub fn corners(
    distribution: &str,
    parameters: &BTreeMap<String, f64>,
    bounds: &BTreeMap<String, (f64, f64)>,
) -> Result<Vec<Life>, Invalid> {
    let mut corners = vec![parameters.clone()];
    for (name, (lower, upper)) in bounds {
        if !parameters
            .get(name)
            .is_some_and(|value| (lower..=upper).contains(&value))
        {
            return Err(Invalid::new(
                "parameter_bounds",
                format!(
                    "of {} must enclose a parameter of that name in the life",
                    quoted(name)
                ),
            ));
        }
        let with = |corner: &BTreeMap<String, f64>, value: &f64| {
            corner
                .clone()
                .into_iter()
                .chain([(name.clone(), *value)])
                .collect()
        };
        corners = corners
            .iter()
            .flat_map(|corner| [with(corner, lower), with(corner, upper)])
            .collect();
    }
    corners
        .iter()
        .map(|corner| Life::named(distribution, corner).map_err(unusable))
        .collect()
}

/// Judges the decision under each of `lives`. Its regret under one is 1 - L' / L, where L is the loss of keeping it and L' the
/// least loss under that life.
pub fn spread(
    decision: &Decision,
    lives: &[Life],
    policy: Policy,
    terms: Terms,
) -> Result<Spread, Invalid> {
    let mut spread = Spread {
        shortest: decision.hours,
        longest: decision.hours,
        regret: 0.0,
        reliability: decision.rates.reliability,
    };
    for life in lives {
        let analysis = Analysis::new(*life, policy).map_err(unusable)?;
        let best = Problem::new(&analysis, terms).map_err(unusable)?.decide();
        let kept = decision
            .hours
            .map_or(analysis.run_to_failure(), |hours| analysis.rates(hours));
        spread = Spread {
            shortest: spread
                .shortest
                .into_iter()
                .chain(best.hours)
                .reduce(f64::min),
            longest: spread.longest.zip(best.hours).map(|(a, b)| a.max(b)),
            // Where both losses are zero the ratio is NaN, which `max` passes over.
            regret: spread
                .regret
                .max(1.0 - terms.loss(&best.rates) / terms.loss(&kept)),
            reliability: spread.reliability.min(kept.reliability),
        };
    }
    Ok(spread)
}

fn unusable(why: impl std::fmt::Display) -> Invalid {
    Invalid::new(
        "parameter_bounds",
        format!("reach a life that cannot be used: {why}"),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_interval_scales_with_the_scale_and_vanishes_without_wear_out() {
        let (life, terms) = (
            Life::weibull(2.5, 1000.0).unwrap(),
            Terms::costing(1.0, 5.0),
        );
        let decision = Problem::new(&Analysis::new(life, Policy::Age).unwrap(), terms)
            .unwrap()
            .decide();
        let over = |name: &str, bounds| {
            let lives = corners(
                "weibull",
                &life.parameters(),
                &[(name.to_owned(), bounds)].into(),
            )?;
            spread(&decision, &lives, Policy::Age, terms)
        };
        let scaled = over("scale", (800.0, 1300.0)).unwrap();
        assert!((scaled.shortest.unwrap() - 0.8 * 493.04696).abs() < 1e-4);
        assert!((scaled.longest.unwrap() - 1.3 * 493.04696).abs() < 1e-4);
        assert!((scaled.reliability - (-(493.04696f64 / 800.0).powf(2.5)).exp()).abs() < 1e-7);
        assert!(scaled.regret > 0.02);
        assert!(scaled.regret < 0.06);
        assert_eq!(over("shape", (0.9, 4.0)).unwrap().longest, None);
        assert!(over("shape", (3.0, 4.0)).is_err());
        assert!(over("mu", (0.0, 1.0)).is_err());
    }
}
