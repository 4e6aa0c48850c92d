//! A distribution from fewer than 35 observations (Okoro 2023).

use aerorel_checks::{Finding, Invalid, WithFindings};
use aerorel_stats::solve::bisect;
use statrs::function::erf::erfc;

use crate::goodness::LARGE_SAMPLE;
use crate::{Missing, quantile, records, sorted};

/// How to fit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Settings {
    /// How many of the lowest and of the highest points set the two tails.
    pub tail_points: usize,
    /// Where the piecewise blend reaches each tail's value, as a normal quantile above zero.
    pub switch: f64,
    /// Leave out the constant -1.5774 as the study does, which makes its probabilities wrong.
    pub as_printed: bool,
}

/// The fitted quantile curves.
#[derive(Clone, Debug, PartialEq)]
pub struct SmallSample {
    /// Sorted, without the outliers.
    pub kept: Vec<f64>,
    /// Removed by Chauvenet's criterion.
    pub outliers: Vec<f64>,
    pub median: f64,
    /// Population deviation over mean.
    pub variation: f64,
    pub beta1: f64,
    pub beta2: f64,
    settings: Settings,
}

const MAX_PERIODS: usize = 1000;

/// Checks the failures of each period, fits them, and says what makes the fit less sure than it looks.
pub fn analyse(
    failures: &[f64],
    settings: Settings,
) -> Result<WithFindings<Result<SmallSample, Missing>>, Invalid> {
    records::check_series("failures", failures)?;
    if failures.len() > MAX_PERIODS {
        return Err(Invalid::new(
            "failures",
            format!("are past the limit of {MAX_PERIODS} periods"),
        ));
    }
    let mut findings = Vec::new();
    if settings.as_printed {
        let message = "The printed formula omits a constant, so these probabilities are wrong. Use it only to reproduce the study.";
        findings.push(Finding::warning("formula_as_printed", message));
    }
    if failures.len() >= LARGE_SAMPLE {
        let message = format!("The method is meant for fewer than {LARGE_SAMPLE} values.");
        findings.push(Finding::warning("sample_not_small", message));
    }
    let fit = SmallSample::fit(failures, settings);
    if let Ok(fit) = &fit {
        findings.extend(fit.findings());
    }
    Ok(WithFindings {
        value: fit,
        findings,
    })
}

impl Default for Settings {
    fn default() -> Self {
        Self {
            tail_points: 2,
            switch: 1.0,
            as_printed: false,
        }
    }
}

impl SmallSample {
    /// Fits finite values of zero or more (Okoro 2023).
    ///
    /// Chauvenet's criterion first removes each x for which n erfc(|x - mean| / (s sqrt 2)) < 1/2, where s is the sample
    /// deviation of the n values. The rest have the median M and the variation V. Then, over the lowest points x_i,
    /// beta1 = exp(sum ln(x_i / M) / (V sum K_i)), where K_i is the [score](Self::score) of the point's
    /// [position](Self::position). The highest points give beta2 likewise.
    pub fn fit(values: &[f64], settings: Settings) -> Result<Self, Missing> {
        let (mean, deviation) = moments(values);
        let n = values.len() as f64;
        let sample_deviation = deviation * (n / (n - 1.0)).sqrt();
        let is_outlier =
            |x: &f64| n * erfc((x - mean).abs() / sample_deviation / 2f64.sqrt()) < 0.5;
        let (outliers, kept): (Vec<f64>, Vec<f64>) = sorted(values)
            .into_iter()
            .partition(|x| deviation > 0.0 && is_outlier(x));
        let (n, tail) = (kept.len(), settings.tail_points.max(1));
        if n <= 2 * tail {
            return Err(Missing::new(
                &[],
                format!("The method needs {} values or more.", 2 * tail + 1),
            ));
        } else if kept[0] <= 0.0 {
            return Err(Missing::new(
                &[],
                "The method takes logarithms, so no period may be without failures: use longer periods.",
            ));
        } else if kept[0] == kept[n - 1] {
            return Err(Missing::new(
                &[],
                "All the values are equal, so they show no distribution.",
            ));
        }
        let (mean, deviation) = moments(&kept);
        let (median, variation) = (quantile(&kept, 0.5), deviation / mean);
        let beta = |from: usize| {
            let logs: f64 = kept[from..from + tail]
                .iter()
                .map(|x| (x / median).ln())
                .sum();
            let scores: f64 = (from..from + tail)
                .map(|i| score((i + 1) as f64 / (n + 1) as f64, settings.as_printed))
                .sum();
            (logs / (variation * scores)).exp()
        };
        let (beta1, beta2) = (beta(0), beta(n - tail));
        if !(beta1 < 1e50 && beta2 < 1e50) {
            return Err(Missing::new(
                &[],
                "The values are too unevenly spread for the method.",
            ));
        }
        Ok(Self {
            kept,
            outliers,
            median,
            variation,
            beta1,
            beta2,
            settings,
        })
    }

    /// The plotting position of the kept value at `index`: (index + 1) / (n + 1), for n kept values.
    pub fn position(&self, index: usize) -> f64 {
        (index + 1) as f64 / (self.kept.len() + 1) as f64
    }

    /// K, the normal quantile of `p` by Kazakevicius' approximation (Okoro 2023). With q = min(p, 1 - p),
    /// |K| = 2.0637 (-ln q - 0.16)^0.4274 - 1.5774, and K has the sign of p - 1/2.
    pub fn score(&self, p: f64) -> f64 {
        score(p, self.settings.as_printed)
    }

    /// Q1(p) = M F^(K V), in the unit of the values, with the tails blended exponentially:
    /// F = beta1 + (beta2 - beta1) (1 + tanh K) / 2 (Okoro 2023). [`Self::fit`] defines the symbols.
    pub fn smooth_quantile(&self, p: f64) -> f64 {
        let k = self.score(p);
        self.blended(k, (1.0 + k.tanh()) / 2.0)
    }

    /// Q2(p), which is Q1 with the tails blended linearly: F runs from beta1 at K = -`switch` to beta2 at K = `switch`
    /// (Okoro 2023).
    pub fn piecewise_quantile(&self, p: f64) -> f64 {
        let k = self.score(p);
        self.blended(k, (1.0 + (k / self.settings.switch).clamp(-1.0, 1.0)) / 2.0)
    }

    /// The probability of at most `x`, by inverting Q1. `None` when very unequal tails make Q1 fall
    /// somewhere, so that it is no quantile function.
    pub fn probability_at_most(&self, x: f64) -> Option<f64> {
        let rises = (1..200)
            .map(|step| self.smooth_quantile(f64::from(step) / 200.0))
            .is_sorted();
        if !rises {
            return None;
        }
        Some(bisect(1e-9, 1.0 - 1e-9, |p| self.smooth_quantile(p) >= x))
    }

    /// What makes its probabilities less sure than they look.
    pub fn findings(&self) -> Vec<Finding> {
        let mut findings = Vec::new();
        if let Some(worst) = self.outliers.last()
            && *worst > self.median
        {
            let message = format!(
                "A period with {worst} failures was removed as an outlier. If it was real, such periods are likelier than the fit says."
            );
            findings.push(Finding::warning("high_outlier_removed", message));
        }
        if self.probability_at_most(self.median).is_none() {
            let message = "The tails are so unequal that the fitted curve is no distribution, so its probabilities are withheld.";
            findings.push(Finding::doubt("quantiles_not_rising", message));
        }
        findings
    }

    fn blended(&self, k: f64, upper_share: f64) -> f64 {
        self.median
            * (self.beta1 + (self.beta2 - self.beta1) * upper_share).powf(k * self.variation)
    }
}

fn score(p: f64, as_printed: bool) -> f64 {
    if p == 0.5 {
        return 0.0;
    }
    let size =
        2.0637 * (-p.min(1.0 - p).ln() - 0.16).powf(0.4274) - if as_printed { 0.0 } else { 1.5774 };
    size.copysign(p - 0.5)
}

fn moments(values: &[f64]) -> (f64, f64) {
    let n = values.len() as f64;
    let mean = values.iter().sum::<f64>() / n;
    (
        mean,
        (values.iter().map(|x| (x - mean).powi(2)).sum::<f64>() / n).sqrt(),
    )
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_worked_case_right_and_as_printed() {
        for (as_printed, k, betas, tolerance, quantiles) in [
            (
                false,
                1.534,
                (5.1226, 2.7668),
                5e-5,
                [0.84, 4.0, 6.61, 11.13],
            ),
            (
                true,
                3.111,
                (2.118774, 1.596389),
                1e-6,
                [0.91, 4.0, 7.83, 10.05],
            ),
        ] {
            let fit = SmallSample::fit(
                &crate::testing::published("small-sample.csv"),
                Settings {
                    as_printed,
                    ..Settings::default()
                },
            )
            .unwrap();
            assert_eq!(fit.median, 4.0);
            assert!((fit.variation - 0.632526).abs() < 1e-6);
            assert!((fit.score(15.0 / 16.0) - k).abs() < 1e-3);
            assert!((fit.beta1 - betas.0).abs() < tolerance, "{fit:?}");
            assert!((fit.beta2 - betas.1).abs() < tolerance, "{fit:?}");
            for (rank, expected) in [1.0, 8.0, 12.0, 15.0].iter().zip(quantiles) {
                assert!((fit.smooth_quantile(rank / 16.0) - expected).abs() < 0.0051);
            }
            assert!((fit.probability_at_most(quantiles[2]).unwrap() - 0.75).abs() < 0.002);
            let upper_tail = 4.0 * betas.1.powf(k * 0.632526);
            assert!((fit.piecewise_quantile(15.0 / 16.0) - upper_tail).abs() < 0.01);
        }
    }

    #[test]
    fn outliers_go_and_unusable_samples_are_refused() {
        let fit = |values: &[f64]| SmallSample::fit(values, Settings::default());
        assert_eq!(
            fit(&[3.0, 4.0, 5.0, 4.0, 3.0, 6.0, 90.0]).unwrap().outliers,
            [90.0]
        );
        assert!(fit(&[]).is_err());
        assert!(fit(&[2.0; 8]).is_err());
        assert!(fit(&[0.0, 1.0, 2.0, 3.0, 2.0, 1.0]).is_err());
    }
}
