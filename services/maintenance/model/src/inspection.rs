//! Inspections at fixed intervals from each renewal. They miss nothing, and leave a sound unit as it is.

use aerorel_stats::life::Life;
use aerorel_stats::solve::gauss;

use crate::Rates;

/// A sum over inspections takes this many terms singly, and the rest by the Euler-Maclaurin formula.
const TERMS: u32 = 40;
const CELLS: u32 = 32;

/// Barlow, Hunter and Proschan (1963): a cycle ends at the first test after the failure.
pub fn failure_finding(life: &Life, hours: f64) -> Rates {
    let wait = wait_for_inspection(life, 0.0, hours);
    let cycle = life.mean() + wait;
    Rates {
        planned: 0.0,
        failures: 1.0 / cycle,
        inspections: 1.0 / hours,
        hidden: wait / cycle,
        reliability: life.mean() / cycle,
    }
}

/// Christer's (1984) model of one component: a cycle ends when the defect is found, or when it fails first.
pub fn delay_time(life: &Life, delay: &Life, hours: f64) -> Rates {
    let wait = wait_for_inspection(life, 0.0, hours);
    // The probability that the next inspection comes over `more` hours after the defect.
    let waits_over = |more: f64| {
        ((wait - wait_for_inspection(life, hours - more, hours)) / hours).clamp(0.0, 1.0)
    };
    // A wait past the longest delay is a certain failure, so the cells go no further. They crowd towards zero,
    // where a skewed delay has its detail.
    let end = hours.min(delay.quantile(1.0 - 1e-10));
    let (mut failing, mut extra_life) = (0.0, 0.0);
    let (mut from, mut over_from) = (0.0, 1.0);
    for cell in 1..=CELLS {
        let to = end * (f64::from(cell) / f64::from(CELLS)).powi(2);
        let (over_middle, over_to) = (waits_over(f64::midpoint(from, to)), waits_over(to));
        // Within a cell that probability is taken as a parabola; x runs from 0 to 1.
        let (linear, square) = (
            4.0 * over_middle - 3.0 * over_from - over_to,
            2.0 * (over_from + over_to) - 4.0 * over_middle,
        );
        let x = |wait: f64| (wait - from) / (to - from);
        failing -= gauss(from, to, |wait| {
            delay.cdf(wait) * (linear + 2.0 * square * x(wait))
        }) / (to - from);
        extra_life += gauss(from, to, |wait| {
            delay.survival(wait) * (over_from + x(wait) * (linear + square * x(wait)))
        });
        (from, over_from) = (to, over_to);
    }
    let failing = (failing + over_from * delay.cdf(end)).clamp(0.0, 1.0);
    let cycle = life.mean() + extra_life;
    let inspections = ((life.mean() + wait) / hours - failing).max(0.0);
    Rates {
        planned: (1.0 - failing) / cycle,
        failures: failing / cycle,
        inspections: inspections / cycle,
        hidden: 0.0,
        reliability: 1.0 - failing,
    }
}

/// `hours` x the sum of R(offset + k hours) over k from 0, less the mean life. With no offset it is the mean time
/// from the end of the life to the next inspection. The mean is taken out term by term, to keep the digits.
fn wait_for_inspection(life: &Life, offset: f64, hours: f64) -> f64 {
    let mut sum = 0.0;
    for term in 0..TERMS {
        match life.survival(offset + f64::from(term) * hours) {
            survival if survival < 1e-14 => return hours * sum - life.mean(),
            survival => sum += survival,
        }
    }
    let rest = offset + f64::from(TERMS) * hours;
    // The last correction holds only where the density is smooth over an interval, so it is taken as a difference.
    let fall = (life.survival(rest - hours / 2.0) - life.survival(rest + hours / 2.0)) / 12.0;
    hours * (sum + life.survival(rest) / 2.0 + fall) - life.restricted_mean(rest)
}

#[cfg(test)]
mod tests {
    use aerorel_stats::life::Distribution;

    use super::*;

    fn exponential(mean: f64) -> Life {
        Life::new(Distribution::Exponential { mean }).unwrap()
    }

    #[test]
    fn a_constant_rate_gives_the_textbook_unavailability() {
        for x in [1e-7, 0.002, 0.1, 3.0_f64] {
            let exact = if x < 1e-4 {
                x / 2.0
            } else {
                1.0 + (-x).exp_m1() / x
            };
            let found = failure_finding(&exponential(5000.0), 5000.0 * x).hidden;
            assert!((found / exact - 1.0).abs() < 1e-6, "{x}: {found}");
        }
    }

    #[test]
    fn exponential_defects_and_delays_give_the_closed_form() {
        let (a, b) = (1.0 / 900.0, 1.0 / 150.0_f64);
        for hours in [0.5, 40.0, 600.0, 5000.0_f64] {
            // Each interval starts afresh: a defect arises in it, and is or is not still latent at its end.
            let latent = a * ((-a * hours).exp() - (-b * hours).exp()) / (b - a);
            let failing = 1.0 - latent / -(-a * hours).exp_m1();
            let rates = delay_time(&exponential(900.0), &exponential(150.0), hours);
            assert!(
                ((1.0 - rates.reliability) / failing - 1.0).abs() < 1e-5,
                "{hours}: {rates:?}"
            );
            assert!(
                (rates.failures * (900.0 + 150.0 * failing) / failing - 1.0).abs() < 1e-5,
                "{hours}"
            );
        }
    }
}
