//! The distribution of a count, as a table.

use crate::{Invalid, Work};

/// Probabilities below this are left out of a table. The rarest event that any result depends on, one part's
/// share of a large kit's risk, is about 1e-12.
const NEGLIGIBLE: f64 = 1e-20;
const MAX_LENGTH: usize = 2_000_000;
const MAX_MEAN: f64 = 1e8;
/// What one entry costs to build and keep, in units of [`Work`].
const ENTRY_WORK: usize = 160;

/// `pmf[i]` is the probability of the count `first + i`.
#[derive(Clone, Debug)]
pub struct Counts {
    pub first: u32,
    pub pmf: Vec<f64>,
}

/// The expected excess of a count over a stock.
#[derive(Clone, Debug)]
pub struct Loss {
    first: u32,
    /// E(X - s)+ for s from `first`.
    excess: Vec<f64>,
    /// The sum of `excess` over all greater stocks.
    beyond: Vec<f64>,
}

impl Counts {
    pub fn certain(count: u32) -> Self {
        Self {
            first: count,
            pmf: vec![1.0],
        }
    }

    /// Negative binomial, or Poisson where the variance is not above the mean. The terms are built outwards
    /// from the mode by their ratios, which keeps the digits of both tails.
    pub fn with_moments(mean: f64, variance: f64, work: &mut Work) -> Result<Self, Invalid> {
        if mean < NEGLIGIBLE {
            return Ok(Self::certain(0));
        }
        let too_large = || {
            Invalid::new(
                "demand",
                format!(
                    "is too large or too scattered to tabulate (mean {mean:.3e}, variance {variance:.3e})"
                ),
            )
        };
        let success = (mean / variance).min(1.0);
        if !(mean <= MAX_MEAN
            && variance.is_finite()
            && 20.0 * variance.sqrt() + 50.0 / success <= MAX_LENGTH as f64)
        {
            return Err(too_large());
        }
        let ratio = |count: u32| {
            (mean * success + (1.0 - success) * f64::from(count)) / f64::from(count + 1)
        };
        let mode = (mean - (1.0 - success) / success).max(0.0) as u32;
        let (mut first, mut term, mut pmf) = (mode, 1.0, vec![1.0]);
        while first > 0 && term > NEGLIGIBLE {
            first -= 1;
            term /= ratio(first);
            pmf.push(term);
        }
        pmf.reverse();
        let (mut count, mut term) = (mode, 1.0);
        while term > NEGLIGIBLE * success {
            term *= ratio(count);
            count += 1;
            pmf.push(term);
        }
        work.spend(pmf.len() * ENTRY_WORK)?;
        let total: f64 = pmf.iter().sum();
        pmf.iter_mut().for_each(|p| *p /= total);
        Ok(Self { first, pmf })
    }

    pub fn mean(&self) -> f64 {
        self.terms().map(|(count, p)| f64::from(count) * p).sum()
    }

    /// Each count with its probability.
    pub fn terms(&self) -> impl Iterator<Item = (u32, f64)> {
        (self.first..).zip(self.pmf.iter().copied())
    }

    /// The least count that is not exceeded with probability `p`.
    pub fn quantile(&self, p: f64) -> u32 {
        self.first + self.above().partition_point(|above| *above > 1.0 - p) as u32
    }

    /// The probability of exceeding each count of the table.
    pub fn above(&self) -> Vec<f64> {
        sums_after(&self.pmf)
    }

    /// ln P(X <= count) for each count of the table, precise at both ends.
    pub fn ln_cdf(&self) -> Vec<f64> {
        let mut below = 0.0;
        let ln = |(above, p): (f64, &f64)| {
            below += p;
            if above < 0.5 {
                (-above).ln_1p()
            } else {
                f64::ln(below)
            }
        };
        self.above().into_iter().zip(&self.pmf).map(ln).collect()
    }

    pub fn loss(&self) -> Loss {
        let above = self.above();
        let excess: Vec<f64> = sums_after(&above)
            .iter()
            .zip(&above)
            .map(|(later, own)| later + own)
            .collect();
        Loss {
            first: self.first,
            beyond: sums_after(&excess),
            excess,
        }
    }

    /// The sum of two independent counts.
    pub fn plus(&self, other: &Self, work: &mut Work) -> Result<Self, Invalid> {
        work.spend(self.pmf.len() * other.pmf.len())?;
        let pmf = convolve(&other.pmf, &self.pmf);
        Ok(Self {
            first: self.first + other.first,
            pmf,
        }
        .trimmed())
    }

    /// The sum of `copies` independent counts like this one, by doubling.
    pub fn times(&self, copies: u32, work: &mut Work) -> Result<Self, Invalid> {
        if copies == 0 {
            return Ok(Self::certain(0));
        }
        let half = self.times(copies / 2, work)?;
        let even = half.plus(&half, work)?;
        if copies % 2 == 1 {
            even.plus(self, work)
        } else {
            Ok(even)
        }
    }

    /// The sum of this many independent counts like `each`.
    pub fn compound(&self, each: &Self, work: &mut Work) -> Result<Self, Invalid> {
        let mut sum = each.times(self.first, work)?;
        let first = sum.first;
        let mut pmf = Vec::new();
        for weight in &self.pmf {
            let offset = sum.first.saturating_sub(first) as usize;
            pmf.resize(pmf.len().max(offset + sum.pmf.len()), 0.0);
            pmf[offset..]
                .iter_mut()
                .zip(&sum.pmf)
                .for_each(|(total, p)| *total += weight * p);
            sum = sum.plus(each, work)?;
        }
        Ok(Self { first, pmf }.trimmed())
    }

    /// Drops the negligible ends.
    pub fn trimmed(mut self) -> Self {
        let matters = |p: &f64| *p > NEGLIGIBLE;
        self.pmf.truncate(
            self.pmf
                .iter()
                .rposition(matters)
                .map_or(1, |last| last + 1),
        );
        let skipped = self.pmf.iter().position(matters).unwrap_or(0);
        self.pmf.drain(..skipped);
        self.first += skipped as u32;
        self
    }
}

impl Loss {
    /// E(X - stock)+.
    pub fn at(&self, stock: u32) -> f64 {
        match stock.checked_sub(self.first) {
            Some(place) => self.excess.get(place as usize).copied().unwrap_or(0.0),
            None => self.excess[0] + f64::from(self.first - stock),
        }
    }

    /// The sum of [`Loss::at`] over every stock above `stock`.
    pub fn beyond(&self, stock: u32) -> f64 {
        match stock.checked_sub(self.first) {
            Some(place) => self.beyond.get(place as usize).copied().unwrap_or(0.0),
            None => {
                let short = f64::from(self.first - stock);
                self.beyond[0] + short * (self.excess[0] + (short - 1.0) / 2.0)
            }
        }
    }

    pub fn entries(&self) -> usize {
        self.excess.len()
    }

    /// A stock that is never exceeded.
    pub fn ample(&self) -> u32 {
        self.first + self.excess.len() as u32
    }
}

/// Quickest with the shorter on the left.
pub fn convolve(left: &[f64], right: &[f64]) -> Vec<f64> {
    let mut sum = vec![0.0; left.len() + right.len() - 1];
    for (offset, weight) in left.iter().enumerate() {
        sum[offset..]
            .iter_mut()
            .zip(right)
            .for_each(|(total, p)| *total += weight * p);
    }
    sum
}

/// For each place, the sum of the later values, added from the small end.
fn sums_after(values: &[f64]) -> Vec<f64> {
    let mut sums = vec![0.0; values.len()];
    for place in (1..values.len()).rev() {
        sums[place - 1] = sums[place] + values[place];
    }
    sums
}

#[cfg(test)]
mod tests {
    use statrs::distribution::{DiscreteCDF, NegativeBinomial, Poisson};

    use super::*;

    fn counts(mean: f64, variance: f64) -> Counts {
        Counts::with_moments(mean, variance, &mut Work::default()).unwrap()
    }

    fn assert_tails(table: &Counts, tail: impl Fn(u64) -> f64) {
        for (count, above) in (u64::from(table.first)..)
            .zip(table.above())
            .filter(|(_, above)| *above > 1e-10)
        {
            assert!(
                (above / tail(count) - 1.0).abs() < 1e-6,
                "{count}: {above} against {}",
                tail(count)
            );
        }
    }

    #[test]
    fn tails_are_those_of_the_incomplete_gamma_and_beta_functions() {
        for mean in [1e-6, 0.02, 1.0, 40.0, 6000.0] {
            assert_tails(&counts(mean, mean), |count| {
                Poisson::new(mean).unwrap().sf(count)
            });
        }
        for (shape, success) in [(0.05, 0.01), (0.5, 0.3), (40.0, 0.2)] {
            let mean = shape * (1.0 - success) / success;
            assert_tails(&counts(mean, mean / success), |count| {
                NegativeBinomial::new(shape, success).unwrap().sf(count)
            });
        }
    }

    #[test]
    fn poisson_counts_add_up_to_a_poisson_count() {
        let sum = counts(1.5, 1.5).times(101, &mut Work::default()).unwrap();
        assert_tails(&sum, |count| Poisson::new(151.5).unwrap().sf(count));
    }

    #[test]
    fn losses_are_the_plain_sums_on_both_sides_of_the_table() {
        let table = counts(300.0, 330.0);
        let loss = table.loss();
        assert!(table.first > 50);
        for stock in [0, 50, 290, 340, 2000] {
            let plain: f64 = table
                .terms()
                .map(|(count, p)| f64::from(count.saturating_sub(stock)) * p)
                .sum();
            assert!((loss.at(stock) - plain).abs() < 1e-9);
            let beyond: f64 = (stock + 1..3000).map(|more| loss.at(more)).sum();
            assert!((loss.beyond(stock) - beyond).abs() < 1e-7);
        }
    }

    #[test]
    fn outsize_tables_are_refused() {
        for (mean, variance) in [(f64::NAN, 1.0), (1e9, 1e9), (1.0, 1e9), (1.0, f64::NAN)] {
            assert!(Counts::with_moments(mean, variance, &mut Work::default()).is_err());
        }
        assert!(Counts::with_moments(1e4, 1e4, &mut Work(100)).is_err());
    }
}
