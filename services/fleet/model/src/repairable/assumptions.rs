//! Holds repair histories against what the trend's methods assume of them.

use aerorel_checks::{Finding, Remedy};
use aerorel_stats::inference::{chi_square_survival, two_sided_p};

use super::{History, PowerLaw, Segment, Trend};
use crate::SIGNIFICANCE;

pub(super) fn check(units: &[History], trend: &Trend) -> Vec<Finding> {
    let mut findings = Vec::new();
    let open_ended = units.iter().filter(|unit| unit.ends_with_repair).count();
    if open_ended > 0 && units.len() > 1 {
        let message = format!(
            "{open_ended} units end with a repair. If they ran on afterwards, the rate at high ages is overstated."
        );
        let remedy = Remedy::advice("Give the last age of each.");
        findings.push(Finding::warning("histories_end_with_repair", message).remedy(remedy));
    }
    let Ok(fit) = &trend.power_law else {
        return findings;
    };
    if are_unlike(units, fit) {
        let message = "Some units need far more repairs than others. The tests and the Crow-AMSAA bounds take the units to be alike, so are too sure; a trend may only reflect which units are oldest.";
        findings.push(Finding::warning("units_unlike", message));
    } else if turns(&trend.segments) {
        let message = "The rate both rises and falls, which no power law does. Use the stretches, not the Crow-AMSAA MTBF.";
        findings.push(Finding::warning("power_law_refuted", message));
    } else if let Some(what) = irregularity(units, fit) {
        let message = format!(
            "The repairs come {what}. The Laplace test and the Crow-AMSAA bounds assume neither."
        );
        findings.push(Finding::warning("repairs_not_poisson", message));
    }
    findings
}

/// The repairs that the fit expects of a unit between two ages: lambda (to^beta - from^beta).
fn expected(fit: &PowerLaw, from: f64, to: f64) -> f64 {
    let by = |age: f64| (fit.lambda.ln() + fit.beta * age.ln()).exp();
    by(to) - by(from)
}

/// Pearson's test of the units' counts: over the m units that expect a repair or more, the sum of
/// (count - expected)^2 / expected is chi-square on m - 1 degrees of freedom.
fn are_unlike(units: &[History], fit: &PowerLaw) -> bool {
    let (mut statistic, mut counted) = (0.0, 0.0);
    for unit in units {
        let expected = expected(fit, unit.start, unit.end);
        if expected >= 1.0 {
            statistic += (unit.repairs.len() as f64 - expected).powi(2) / expected;
            counted += 1.0;
        }
    }
    counted >= 2.0 && chi_square_survival(counted - 1.0, statistic) < SIGNIFICANCE
}

fn turns(segments: &[Segment]) -> bool {
    let rises = |pair: &[Segment]| pair[1].rate > pair[0].rate;
    segments.windows(2).any(rises) && !segments.windows(2).all(rises)
}

/// On the clock of the expected repairs, a Poisson process has exponential gaps. Their squared coefficient of
/// variation is then 1, with a variance of 4 / n for n gaps.
fn irregularity(units: &[History], fit: &PowerLaw) -> Option<&'static str> {
    // A short history leaves out its long gaps.
    const MIN_REPAIRS: usize = 10;
    const MIN_GAPS: f64 = 30.0;
    let (mut count, mut sum, mut squares) = (0.0, 0.0, 0.0);
    for unit in units
        .iter()
        .filter(|unit| unit.repairs.len() >= MIN_REPAIRS)
    {
        for pair in unit.repairs.windows(2) {
            let gap = expected(fit, pair[0], pair[1]);
            (count, sum, squares) = (count + 1.0, sum + gap, squares + gap * gap);
        }
    }
    let variation: f64 = count * squares / (sum * sum) - 1.0;
    let is_evident = count >= MIN_GAPS
        && variation.is_finite()
        && two_sided_p((variation - 1.0) * (count / 4.0).sqrt()) < SIGNIFICANCE;
    if is_evident && variation < 0.5 {
        Some("at more even gaps than chance gives, as when a repair renews the unit or is planned")
    } else if is_evident && variation > 2.0 {
        Some("in bursts, as when one fault takes several repairs")
    } else {
        None
    }
}

#[cfg(test)]
mod tests {
    use aerorel_stats::inference::Confidence;
    use aerorel_stats::life::Life;

    use super::super::analyse;
    use super::*;

    /// Of 40 fleets, those with the finding. Each unit's gaps are Weibull, with the scale that its number and age give.
    fn fleets_with(code: &str, shape: f64, scale: fn(u32, f64) -> f64) -> usize {
        let mut rng = aerorel_stats::rng::seeded(15);
        let standard = Life::weibull(shape, 1.0).unwrap();
        let mut unit = |number| {
            let (mut age, mut repairs) = (0.0, Vec::new());
            while age < 1500.0 {
                age += scale(number, age) * standard.sample(&mut rng);
                repairs.push(age);
            }
            repairs.pop();
            History::checked(0.0, repairs, Some(1500.0)).unwrap()
        };
        let has_finding = |_: &u32| {
            let units: Vec<History> = (0..8).map(&mut unit).collect();
            let findings = analyse(&units, Confidence::default()).findings(&units);
            findings.iter().any(|it| code.is_empty() || it.code == code)
        };
        (0..40).filter(has_finding).count()
    }

    #[test]
    fn each_broken_assumption_is_found_and_like_units_seldom_have_one() {
        assert!(fleets_with("", 1.0, |_, _| 60.0) <= 1);
        assert!(
            fleets_with("units_unlike", 1.0, |number, _| if number < 2 {
                20.0
            } else {
                80.0
            }) >= 39
        );
        assert!(fleets_with("repairs_not_poisson", 3.0, |_, _| 60.0) >= 39);
        let bathtub = |_, age| {
            if (400.0..1100.0).contains(&age) {
                80.0
            } else {
                15.0
            }
        };
        assert!(fleets_with("power_law_refuted", 1.0, bathtub) >= 37);
    }
}
