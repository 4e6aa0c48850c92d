//! The spread of a target's probability when the model's random deviates are drawn.

use std::ops::RangeInclusive;

use aerorel_checks::Finding;
use rand::Rng;

use super::Solved;
use crate::{Error, Limits};

#[derive(Clone, Debug, PartialEq)]
pub struct Uncertainty {
    pub mean: f64,
    pub standard_deviation: f64,
    /// The probability at 1 %, 2 %, ... 99 % of the trials.
    pub percentiles: Vec<f64>,
    /// Trials in which a drawn probability fell outside 0..1 and was moved to the nearer end.
    pub clamped: u32,
    /// Trials left out because a draw fell outside a function's domain, as a negative rate does.
    pub discarded: u32,
}

impl Uncertainty {
    /// m ± z s / √n, kept within 0..1: the usual normal interval for the mean m of n `trials` with the standard deviation
    /// s. `z` is the normal quantile of the confidence wanted.
    pub fn mean_bounds(&self, trials: u32, z: f64) -> RangeInclusive<f64> {
        let margin = z * self.standard_deviation / f64::from(trials).sqrt();
        (self.mean - margin).max(0.0)..=(self.mean + margin).min(1.0)
    }

    /// The trials of the target `name` that were clamped or left out.
    pub fn findings(&self, name: &str) -> Vec<Finding> {
        let Self {
            clamped, discarded, ..
        } = *self;
        let mut findings = Vec::new();
        if clamped > 0 {
            let message = format!(
                "In {clamped} trials of {name}, a drawn probability fell outside 0..1 and was moved to the nearer end."
            );
            findings.push(Finding::warning("trials_clamped", message).about(name));
        }
        if discarded > 0 {
            let message = format!(
                "{discarded} trials of {name} were left out, because a draw fell outside a function's domain."
            );
            findings.push(Finding::warning("trials_left_out", message).about(name));
        }
        findings
    }
}

impl Solved<'_> {
    /// A parameter is drawn once in each trial, so the events that share it vary together.
    pub fn uncertainty(
        &self,
        trials: u32,
        rng: &mut impl Rng,
        limits: &Limits,
    ) -> Result<Uncertainty, Error> {
        // An event without a probability is an error here too.
        self.probability()?;
        let solved = self.unfold(|slot| self.system.program.is_random(slot), limits)?;
        let (mut results, mut clamped) = (Vec::new(), 0);
        let slots: Vec<usize> = self.system.events.iter().map(|event| event.slot).collect();
        for _ in 0..trials {
            limits.stop_if_spent()?;
            let mut values = self.system.program.sample(rng);
            let drawn = || slots.iter().copied().chain(self.factors());
            if drawn().any(|slot| values[slot].is_nan()) {
                continue;
            }
            clamped += u32::from(drawn().any(|slot| !(0.0..=1.0).contains(&values[slot])));
            drawn().for_each(|slot| values[slot] = values[slot].clamp(0.0, 1.0));
            let probabilities: Vec<f64> = slots.iter().map(|&slot| values[slot]).collect();
            results.push(solved.probability_with(&values, &probabilities)?);
        }
        if results.len() < 2 {
            return Err(Error::NoTrials);
        }
        results.sort_by(f64::total_cmp);
        let count = results.len() as f64;
        let mean = results.iter().sum::<f64>() / count;
        let percentile = |percent: u32| {
            let place = f64::from(percent) / 100.0 * (count - 1.0);
            let (below, above) = (results[place as usize], results[place.ceil() as usize]);
            below + (above - below) * place.fract()
        };
        Ok(Uncertainty {
            mean,
            standard_deviation: (results
                .iter()
                .map(|result| (result - mean).powi(2))
                .sum::<f64>()
                / (count - 1.0))
                .sqrt(),
            percentiles: (1..100).map(percentile).collect(),
            clamped,
            discarded: trials - results.len() as u32,
        })
    }
}
