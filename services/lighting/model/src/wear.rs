//! How likely a light is to fail.

use aerorel_checks::{Hours, Invalid};
use aerorel_stats::life::{Distribution, Life};
use aerorel_stats::solve::gauss;

/// A lamp that ages, in series with a fitting that does not.
#[derive(Clone, Copy, Debug)]
pub struct Wear {
    pub lamp: Life,
    /// The failures per burning hour of the optics and transformer.
    pub fitting_rate: f64,
}

/// Refuses an MTBF or a repair time outside the range that keeps every rate, and every product of a rate and a time,
/// finite and above zero.
pub fn mean_time(field: &str, hours: f64) -> Result<Hours, Invalid> {
    let reason = "must be given, and lie between 1e-6 and 1e18 hours";
    Invalid::unless((1e-6..=1e18).contains(&hours), field, reason)?;
    Hours::new(field, hours)
}

impl Wear {
    /// The probability that a light working at `age` fails within the next `span` burning hours.
    ///
    /// It is the elementary 1 − R(age + span) / R(age) × exp(−λ span), where R is the lamp's survival function and λ the
    /// fitting's failure rate per burning hour.
    pub fn failure(&self, age: f64, span: f64) -> f64 {
        self.with_fitting(lamp_failure(&self.lamp, age, span), span)
    }

    /// The same for a light of unknown age in a stock whose lamps have long been replaced as they fail.
    ///
    /// The lamp fails with probability (1 / m) ∫ R(u) du over 0 ≤ u ≤ span, where m is its mean life in burning hours.
    /// That is the elementary equilibrium distribution of a renewal process.
    pub fn steady_failure(&self, span: f64) -> f64 {
        let lamp = self.lamp.restricted_mean(span) / self.lamp.mean();
        self.with_fitting(lamp.clamp(0.0, 1.0), span)
    }

    /// Whether the lamp's failure rate changes with its age.
    pub fn ages(&self) -> bool {
        !matches!(self.lamp.distribution(), Distribution::Exponential { .. })
    }

    fn with_fitting(&self, lamp: f64, span: f64) -> f64 {
        either(lamp, -(-self.fitting_rate * span).exp_m1())
    }
}

/// The probability of at least one of two independent events, precise when it is tiny.
pub(crate) fn either(a: f64, b: f64) -> f64 {
    (a + (1.0 - a) * b).min(1.0)
}

fn lamp_failure(life: &Life, age: f64, span: f64) -> f64 {
    if let Distribution::Exponential { mean } = life.distribution() {
        return -(-span / mean).exp_m1();
    }
    let (alive, dead) = (life.survival(age), life.cdf(age));
    if alive < f64::MIN_POSITIVE {
        return 1.0;
    }
    // Subtract in whichever tail is small, and integrate the density when even that would cancel.
    let difference = if alive > 0.5 {
        life.cdf(age + span) - dead
    } else {
        alive - life.survival(age + span)
    };
    let cancels = difference < 1e-4 * alive.min(dead) && span < age;
    let failing = if cancels {
        span * gauss(0.0, 1.0, |u| life.ln_pdf(age + u * span).exp())
    } else {
        difference
    };
    (failing / alive).clamp(0.0, 1.0)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_weibull_lamp_keeps_its_digits_at_any_span() {
        let wear = Wear {
            lamp: Life::weibull(2.0, 1000.0).unwrap(),
            fitting_rate: 0.0,
        };
        for (age, span) in [(0.0, 1e-5), (800.0, 24.0), (800.0, 1e-9), (5000.0, 1e-3)] {
            let expected = -(-(2.0 * age * span + span * span) / 1e6_f64).exp_m1();
            assert!(
                (wear.failure(age, span) / expected - 1.0).abs() < 1e-10,
                "{age} {span}"
            );
        }
        assert_eq!(wear.failure(1e6, 1.0), 1.0);
    }

    #[test]
    fn rates_add_for_a_lamp_that_does_not_age() {
        let wear = Wear {
            lamp: Life::new(Distribution::Exponential { mean: 5000.0 }).unwrap(),
            fitting_rate: 1.0 / 20_000.0,
        };
        let expected = 1.0 - (-12.0 / 4000.0_f64).exp();
        assert!((wear.failure(777.0, 12.0) - expected).abs() < 1e-15);
        assert!((wear.steady_failure(12.0) - expected).abs() < 1e-15);
    }
}
