//! A chi-square test of fit that allows for suspensions and late entry.

use super::sample::Age;
use super::{Family, Fit};
use crate::inference::chi_square_survival;

/// The outcome of the test.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ChiSquare {
    pub statistic: f64,
    pub degrees_of_freedom: u32,
    pub p_value: f64,
}

const FAILURES_PER_CLASS: f64 = 5.0;
const CLASSES: std::ops::RangeInclusive<usize> = 4..=10;

/// Compares the failures in each class of age with the hazard that the units ran up in it.
///
/// The statistic is the Poisson deviance, 2 sum(O ln(O / E) - O + E). A class has O failures, and E is the rise of the
/// cumulative hazard -ln S(t) within the class, summed over the units. This form of the test is our own choice.
///
/// `None` with intervals, or with too few distinct failures for four classes.
pub fn chi_square(fit: &Fit) -> Option<ChiSquare> {
    let sample = fit.sample;
    let classes = ((sample.failures() / FAILURES_PER_CLASS) as usize).min(*CLASSES.end());
    if sample.has_intervals() || !CLASSES.contains(&classes) {
        return None;
    }
    let mut failures = sample.exact.clone();
    failures.sort_unstable_by(|a, b| a.t.total_cmp(&b.t));
    // Each class's end, and the failures by then. Ends lie between failures, never within a tie.
    let (mut ends, mut failed) = (Vec::new(), 0.0);
    for pair in failures.windows(2) {
        failed += pair[0].count;
        let before = ends.last().map_or(0.0, |(_, failed)| *failed);
        let is_full = failed - before >= (sample.failures() / classes as f64).floor();
        if pair[0].t < pair[1].t && is_full && sample.failures() - failed >= FAILURES_PER_CLASS {
            ends.push((pair[0].t.midpoint(pair[1].t), failed));
        }
    }
    ends.push((f64::INFINITY, sample.failures()));

    let hazard = |age: f64| -fit.life.survival(age).ln();
    let hazards = |ages: &mut dyn Iterator<Item = &Age>| -> Vec<(f64, f64)> {
        ages.map(|age| (hazard(age.t), age.count)).collect()
    };
    let (exits, entries) = (
        hazards(&mut sample.ends()),
        hazards(&mut sample.entries.iter()),
    );
    let (mut statistic, mut before) = (0.0, (0.0, 0.0));
    for &(end, failed) in &ends {
        let most = if end.is_finite() { hazard(end) } else { end };
        let total = |units: &[(f64, f64)]| {
            units
                .iter()
                .map(|(hazard, count)| count * hazard.min(most))
                .sum::<f64>()
        };
        let due = total(&exits) - total(&entries);
        let (observed, expected) = (failed - before.0, due - before.1);
        statistic += 2.0 * (observed * (observed / expected).ln() - observed + expected);
        before = (failed, due);
    }
    // Parameters fitted to the ages themselves cost less than a degree each (Chernoff and Lehmann).
    let spent = if fit.family == Family::Weibull3 { 2 } else { 1 };
    let degrees_of_freedom = (ends.len() as u32).saturating_sub(spent);
    if ends.len() < *CLASSES.start() || !statistic.is_finite() {
        return None;
    }
    Some(ChiSquare {
        statistic,
        degrees_of_freedom,
        p_value: chi_square_survival(degrees_of_freedom.into(), statistic.max(0.0)),
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fit::tests::censored;
    use crate::fit::{Sample, maximum_likelihood};
    use crate::life::Life;

    #[test]
    fn it_seldom_rejects_the_true_family_and_nearly_always_a_wrong_one() {
        let (life, mut rng) = (Life::weibull(2.0, 100.0).unwrap(), crate::rng::seeded(8));
        let mut rejections = |family| {
            let mut rejects = || {
                let data = Sample::new(censored(&life, 150, 110.0, &mut rng)).unwrap();
                chi_square(&maximum_likelihood(&data, family).unwrap())
                    .unwrap()
                    .p_value
                    < 0.05
            };
            (0..400).filter(|_| rejects()).count()
        };
        let (right, wrong) = (rejections(Family::Weibull), rejections(Family::Exponential));
        assert!((4..=28).contains(&right), "{right} and {wrong} of 400");
        assert!(wrong > 390, "{right} and {wrong} of 400");
    }
}
