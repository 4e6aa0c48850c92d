//! Whether a failure rate is rising or falling.

use aerorel_stats::inference::two_sided_p;

/// The Laplace test of a constant rate.
///
/// For n failures at the times t_i within `0..T`, all in one unit, U = (mean(t_i) / T - 1/2) sqrt(12 n). This is
/// elementary: at a constant rate each t_i / T is uniform, with mean 1/2 and variance 1/12.
///
/// Failures that come in bursts would pass for a trend, so U is divided by the gaps' coefficient of variation when
/// that is above 1 (the correction of Lewis and Robinson).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Laplace {
    /// Standard normal under a constant rate; positive when failures crowd towards the end.
    pub statistic: f64,
    /// Two-sided.
    pub p_value: f64,
}

/// Where a failure rate is heading.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Direction {
    Falling,
    Steady,
    Rising,
}

impl Laplace {
    /// Tests at least five failure times, in order, observed over `0..hours`.
    pub fn test(times: &[f64], hours: f64) -> Option<Self> {
        let n = times.len() as f64;
        if n < 5.0 {
            return None;
        }
        let mean_gap = (times[times.len() - 1] - times[0]) / (n - 1.0);
        let squares: f64 = times
            .windows(2)
            .map(|pair| (pair[1] - pair[0] - mean_gap).powi(2))
            .sum();
        // `max` also turns the 0 / 0 of equal times into 1.
        let variation = ((squares / (n - 2.0)).sqrt() / mean_gap).max(1.0);
        let statistic =
            (times.iter().sum::<f64>() / n / hours - 0.5) * (12.0 * n).sqrt() / variation;
        Some(Self {
            statistic,
            p_value: two_sided_p(statistic),
        })
    }

    /// Judged at 0.01, since a plan tests dozens of systems at once.
    pub fn is_significant(&self) -> bool {
        self.p_value < 0.01
    }

    /// Steady unless the test [is significant](Self::is_significant).
    pub fn direction(&self) -> Direction {
        if !self.is_significant() {
            Direction::Steady
        } else if self.statistic > 0.0 {
            Direction::Rising
        } else {
            Direction::Falling
        }
    }
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;

    #[test]
    fn twelve_failures_at_three_quarters_are_three_deviations_late() {
        let test = Laplace::test(&[75.0; 12], 100.0).unwrap();
        assert!((test.statistic - 3.0).abs() < 1e-12);
        assert!((test.p_value - 0.0026998).abs() < 1e-7);
    }

    #[test]
    fn bursts_are_seldom_a_trend_and_a_growing_rate_nearly_always() {
        let mut rng = aerorel_stats::rng::seeded(6);
        let mut alarms = |burst: usize, power: f64| {
            let mut history = || {
                (0..200 / burst)
                    .flat_map(|_| vec![rng.random::<f64>().powf(power); burst])
                    .collect::<Vec<_>>()
            };
            (0..300)
                .filter(|_| {
                    Laplace::test(&crate::sorted(&history()), 1.0)
                        .unwrap()
                        .is_significant()
                })
                .count()
        };
        // The plain test would flag a quarter of the bursty histories.
        assert!(alarms(5, 1.0) <= 9);
        assert!(alarms(1, 1.0 / 1.6) >= 280);
    }
}
