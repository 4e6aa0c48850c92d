//! Forecasts of intermittent demand, month by month.

pub mod auto;
mod methods;
pub mod patterns;

use crate::counts::Counts;
use crate::{Invalid, Work, within};

pub const MAX_MONTHS: usize = 1800;

/// A level forecast of the units demanded in a month. S(x) is the series x smoothed exponentially: S starts at the first
/// value, and each later one makes it S + 0.1 (x - S).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// A learned combination; see [`auto`].
    Auto,
    /// S(sizes of the demands) / S(months between them) (Croston 1972).
    Croston,
    /// (1 - 0.1 / 2) times Croston's (Syntetos and Boylan 2005).
    Sba,
    /// S(sizes) x S(1 in a month with a demand, else 0) (Teunter, Syntetos and Babai 2011).
    Tsb,
    /// S(each month's demand).
    Ses,
    /// The average of the months.
    Mean,
    /// S(totals of k months) / k, where k is the mean of the months between demands, rounded.
    Adida,
    /// The average of that over every length from 1 to k.
    Imapa,
}

/// One part's demand in the months for which it is known, oldest first.
#[derive(Clone, Debug, PartialEq)]
pub struct History(Vec<f64>);

/// The distribution of a part's future demand: negative binomial over any number of months.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Forecast {
    /// Units a month.
    pub mean: f64,
    /// A month's variance over its mean; at least 1.
    dispersion: f64,
    /// The mean is as uncertain as an average of this many months.
    evidence: f64,
}

/// A forecast for each history.
#[derive(Clone, Debug)]
pub struct Forecasts {
    pub parts: Vec<Forecast>,
    /// Only for [`Method::Auto`].
    pub weights: Option<[auto::Weights; 2]>,
}

/// Forecast minus actual, pooled over all parts and held-out months.
#[derive(Clone, Copy, Debug)]
pub struct Accuracy {
    pub rmse: f64,
    pub mae: f64,
    pub mean_error: f64,
}

/// Histories, cut before their last months.
#[derive(Clone, Debug)]
pub struct Holdout<'a> {
    pub past: Vec<&'a [f64]>,
    pub actual: Vec<&'a [f64]>,
}

/// Levels drift, so no history counts for more than the months that smoothing remembers.
const MAX_EVIDENCE: f64 = (2.0 - methods::SMOOTHING) / methods::SMOOTHING;

impl Method {
    pub const ALL: [Self; 8] = [
        Self::Auto,
        Self::Croston,
        Self::Sba,
        Self::Tsb,
        Self::Ses,
        Self::Mean,
        Self::Adida,
        Self::Imapa,
    ];

    /// Forecasts every history. Under `Auto` they learn from each other.
    pub fn forecast(self, histories: &[&[f64]]) -> Forecasts {
        let each = |mean: &dyn Fn(&[f64]) -> f64| {
            histories
                .iter()
                .map(|history| Forecast::new(mean(history), history))
                .collect()
        };
        let method = match self {
            Self::Auto => {
                let weights = auto::learn(histories);
                return Forecasts {
                    parts: each(&|history| auto::forecast(history, &weights)),
                    weights: Some(weights),
                };
            }
            Self::Croston => methods::croston,
            Self::Sba => methods::sba,
            Self::Tsb => methods::tsb,
            Self::Ses => methods::ses,
            Self::Mean => methods::mean,
            Self::Adida => methods::adida,
            Self::Imapa => methods::imapa,
        };
        Forecasts {
            parts: each(&method),
            weights: None,
        }
    }
}

impl History {
    pub fn new(demand: Vec<f64>) -> Result<Self, Invalid> {
        within("demand", demand.len() as f64, 0.0..=MAX_MONTHS as f64)?;
        for units in demand.iter().filter(|units| **units != 0.0) {
            within("demand", *units, 1e-9..=1e9)?;
        }
        Ok(Self(demand))
    }

    pub fn months(&self) -> &[f64] {
        &self.0
    }
}

impl Forecast {
    fn new(mean: f64, history: &[f64]) -> Self {
        // Without any demand the ratio is NaN, which `max` passes over.
        let dispersion = (variance(history) / methods::mean(history)).max(1.0);
        Self {
            mean,
            dispersion,
            evidence: (history.len() as f64).clamp(1.0, MAX_EVIDENCE),
        }
    }

    /// Poisson demand at the history's average, taken as known: the usual practice, for comparison.
    pub fn poisson(history: &[f64]) -> Self {
        Self {
            mean: methods::mean(history),
            dispersion: 1.0,
            evidence: f64::INFINITY,
        }
    }

    /// The variance of the total over h `months`: h m d (1 + h / n), in units squared.
    ///
    /// m is the monthly mean, and d the history's ratio of variance to mean, at least 1. The last factor adds the variance of a
    /// mean of n months, where n is the months observed and at most 19. The formula is this project's own.
    pub fn variance(&self, months: u32) -> f64 {
        let months = f64::from(months);
        months * self.mean * self.dispersion * (1.0 + months / self.evidence)
    }

    /// For each probability, the total over `months` that is not exceeded with it.
    pub fn quantiles<const N: usize>(
        &self,
        months: u32,
        probabilities: [f64; N],
    ) -> Result<[u32; N], Invalid> {
        let total = self.total(months)?;
        Ok(probabilities.map(|p| total.quantile(p)))
    }

    pub(crate) fn total(&self, months: u32) -> Result<Counts, Invalid> {
        Counts::with_moments(
            self.mean * f64::from(months),
            self.variance(months),
            &mut Work::default(),
        )
    }
}

impl<'a> Holdout<'a> {
    /// Keeps back the last `months` of each history, which must leave at least one.
    pub fn new(histories: &[&'a [f64]], months: usize) -> Result<Self, Invalid> {
        let Some(shortest) = histories.iter().map(|history| history.len()).min() else {
            return Err(Invalid::new(
                "holdout_months",
                "needs a part with no missing month",
            ));
        };
        if !(1..shortest).contains(&months) {
            return Err(Invalid::new(
                "holdout_months",
                format!("must be at least 1, and fewer than the {shortest} months of history"),
            ));
        }
        let (past, actual) = histories
            .iter()
            .map(|history| history.split_at(history.len() - months))
            .unzip();
        Ok(Self { past, actual })
    }

    /// With e the forecast less a month's demand, in units: the root of the mean of e², the mean of |e|, and the mean of e.
    pub fn accuracy(&self, forecasts: &[Forecast]) -> Accuracy {
        let errors = || {
            forecasts
                .iter()
                .zip(&self.actual)
                .flat_map(|(forecast, actual)| actual.iter().map(|units| forecast.mean - units))
        };
        let count = errors().count() as f64;
        Accuracy {
            rmse: (errors().map(|error| error * error).sum::<f64>() / count).sqrt(),
            mae: errors().map(f64::abs).sum::<f64>() / count,
            mean_error: errors().sum::<f64>() / count,
        }
    }
}

/// The sample variance; zero for a single month.
fn variance(history: &[f64]) -> f64 {
    let mean = methods::mean(history);
    history
        .iter()
        .map(|units| (units - mean).powi(2))
        .sum::<f64>()
        / (history.len().max(2) - 1) as f64
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn no_demand_and_one_demand_work_under_every_method() {
        for method in Method::ALL {
            let parts = method
                .forecast(&[&[], &[0.0; 24], &[3.0], &[0.0, 0.0, 6.0, 0.0]])
                .parts;
            assert_eq!((parts[0].mean, parts[1].mean), (0.0, 0.0));
            assert_eq!(parts[1].quantiles(12, [0.99]), Ok([0]));
            assert!((2.8..3.0001).contains(&parts[2].mean), "{method:?}");
            assert!((0.5..=2.0).contains(&parts[3].mean), "{method:?}");
            assert!(parts[3].quantiles(12, [0.99]).unwrap()[0] >= 6);
        }
    }

    #[test]
    fn senseless_input_is_refused() {
        assert!(
            [-1.0, f64::NAN, f64::INFINITY]
                .iter()
                .all(|units| History::new(vec![*units]).is_err())
        );
        assert!(Holdout::new(&[&[1.0, 2.0]], 2).is_err());
        assert!(Holdout::new(&[], 1).is_err());
    }
}
