//! MTBF, failure rate and availability (Okoro 2023).

use aerorel_stats::inference::gamma_quantile;

/// n `failures` counted in T `hours`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Indices {
    pub failures: u32,
    pub hours: f64,
}

impl Indices {
    /// The mean time between failures, T / n, in hours (Okoro 2023). `None` without a failure.
    pub fn mtbf(&self) -> Option<f64> {
        if self.failures == 0 {
            return None;
        }
        Some(self.hours / f64::from(self.failures))
    }

    /// The failure rate, 1000 n / T, per 1,000 hours (Okoro 2023).
    pub fn per_thousand_hours(&self) -> f64 {
        1000.0 * f64::from(self.failures) / self.hours
    }

    /// Two-sided bounds on the MTBF of a time-terminated observation, in hours: from 2T / chi2(1 - a, 2n + 2) to
    /// 2T / chi2(a, 2n). Here a = (1 - `confidence`) / 2, and chi2(p, v) is the p quantile on v degrees of freedom. They
    /// are T over Garwood's exact bounds on a Poisson count. Without a failure there is no upper bound.
    pub fn mtbf_bounds(&self, confidence: f64) -> (f64, Option<f64>) {
        let (n, tail) = (f64::from(self.failures), (1.0 - confidence) / 2.0);
        let lower = self.hours / gamma_quantile(n + 1.0, 1.0 - tail);
        if self.failures == 0 {
            return (lower, None);
        }
        (lower, Some(self.hours / gamma_quantile(n, tail)))
    }

    /// The share of time in working order, MTBF / (MTBF + MTTR), where MTTR is the mean time to repair in hours
    /// (Okoro 2023).
    pub fn availability(&self, mean_repair_hours: f64) -> f64 {
        self.hours / (self.hours + f64::from(self.failures) * mean_repair_hours)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_published_fleets() {
        for (file, hours, mtbf, rate) in [
            ("md83-failures.csv", 16006.0, 2.240795, 446.270),
            ("s76-failures.csv", 29116.0, 17.372315, 57.563),
            ("atr42-failures.csv", 4755.0, 13.245125, 75.499),
        ] {
            let fleet = Indices {
                failures: crate::testing::published(file).iter().sum::<f64>() as u32,
                hours,
            };
            assert!((fleet.mtbf().unwrap() - mtbf).abs() < 1e-6);
            assert!((fleet.per_thousand_hours() - rate).abs() < 1e-3);
        }
        let cabin = Indices {
            failures: 1869,
            hours: 16006.0,
        };
        let (lower, upper) = cabin.mtbf_bounds(0.95);
        assert!((cabin.mtbf().unwrap() - 8.563938).abs() < 1e-6);
        assert!((lower - 8.184287).abs() < 1e-6);
        assert!((upper.unwrap() - 8.965851).abs() < 1e-6);
        assert!((cabin.availability(2.0) - 8.563938 / 10.563938).abs() < 1e-7);
    }

    #[test]
    fn without_a_failure_there_is_only_a_lower_bound() {
        let (lower, upper) = Indices {
            failures: 0,
            hours: 100.0,
        }
        .mtbf_bounds(0.95);
        assert!((lower + 100.0 / 0.025f64.ln()).abs() < 1e-9);
        assert!(upper.is_none());
    }
}
