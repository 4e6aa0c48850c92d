//! The chi-square test of the exponential distribution.

use aerorel_stats::inference::{chi_square_quantile, chi_square_survival};

/// From this many failures on, the chi-square test replaces the small-sample method.
pub const LARGE_SAMPLE: usize = 35;

/// The outcome of the test.
#[derive(Clone, Debug, PartialEq)]
pub struct ChiSquare {
    pub statistic: f64,
    pub degrees_of_freedom: u32,
    /// The statistic above which the distribution is rejected at the 0.05 level.
    pub threshold: f64,
    pub p_value: f64,
    /// The lower edge and count of each class. The distribution expects equal counts.
    pub histogram: Vec<(f64, u32)>,
}

impl ChiSquare {
    /// Whether the exponential distribution is rejected at the 0.05 level.
    pub fn rejects(&self) -> bool {
        self.p_value < 0.05
    }
}

/// Tests at least 25 gaps, not all zero, in up to 13 equally likely classes of five or more.
///
/// With k classes and n gaps of mean m, class j (from 0) starts at m ln(k / (k - j)), in the unit of the gaps. Pearson's
/// statistic is the sum of (count - n / k)^2 / (n / k), on k - 2 degrees of freedom (Okoro 2023).
pub fn test_exponential(gaps: &[f64]) -> Option<ChiSquare> {
    let classes = (gaps.len() / 5).min(13);
    let mean = gaps.iter().sum::<f64>() / gaps.len() as f64;
    if classes < 5 || mean <= 0.0 {
        return None;
    }
    let edge = |class: usize| mean * (classes as f64 / (classes - class) as f64).ln();
    let mut histogram: Vec<(f64, u32)> = (0..classes).map(|class| (edge(class), 0)).collect();
    for gap in gaps {
        let class = histogram.partition_point(|(edge, _)| edge <= gap);
        histogram[class.saturating_sub(1)].1 += 1;
    }
    let expected = gaps.len() as f64 / classes as f64;
    let statistic: f64 = histogram
        .iter()
        .map(|(_, count)| (f64::from(*count) - expected).powi(2) / expected)
        .sum();
    // One degree goes to the total and one to the estimated mean.
    let degrees_of_freedom = classes as u32 - 2;
    Some(ChiSquare {
        statistic,
        degrees_of_freedom,
        threshold: chi_square_quantile(degrees_of_freedom.into(), 0.95),
        p_value: chi_square_survival(degrees_of_freedom.into(), statistic),
        histogram,
    })
}

#[cfg(test)]
mod tests {
    use aerorel_stats::life::Life;

    use super::*;

    #[test]
    fn it_rejects_wear_out_and_seldom_the_exponential_distribution() {
        let mut rng = aerorel_stats::rng::seeded(4);
        let mut test = |shape| {
            let life = Life::weibull(shape, 10.0).unwrap();
            test_exponential(&(0..200).map(|_| life.sample(&mut rng)).collect::<Vec<_>>()).unwrap()
        };
        let worn = test(2.0);
        assert_eq!(worn.degrees_of_freedom, 11);
        assert!((worn.threshold - 19.675).abs() < 1e-3);
        assert!(worn.p_value < 1e-6);
        let rejected = (0..400).filter(|_| test(1.0).p_value < 0.05).count();
        assert!((8..=36).contains(&rejected), "{rejected} of 400");
    }
}
