//! What the two simulations share: the count of outages, and its errors by batch means.

use aerorel_checks::Invalid;
use aerorel_stats::rng::Rng;
use rand::RngExt;

use crate::HOURS_PER_YEAR;

const BATCHES: usize = 50;
/// Failures times the size of the network; about a minute of work.
const MAX_WORK: f64 = 5e8;

#[derive(Clone, Copy, Debug)]
pub struct SimulatedLoad {
    pub outages: u32,
    pub outages_per_year: Estimate,
    pub hours_per_year: Estimate,
}

#[derive(Clone, Copy, Debug)]
pub struct Estimate {
    pub mean: f64,
    pub standard_error: f64,
}

pub(super) struct Tally {
    pub horizon_hours: f64,
    /// For each load and batch, the outages and their hours.
    sums: Vec<[(f64, f64); BATCHES]>,
}

impl Tally {
    /// Refuses a run that would take too long, given the work that an hour of it takes.
    pub fn new(loads: usize, years: u32, work_per_hour: f64) -> Result<Self, Invalid> {
        let max_years = (MAX_WORK / (work_per_hour * HOURS_PER_YEAR)).floor();
        if f64::from(years) > max_years {
            return Err(Invalid::new(
                "simulated_years",
                format!("must be at most {max_years} for a network of this size"),
            ));
        }
        Ok(Self {
            horizon_hours: f64::from(years) * HOURS_PER_YEAR,
            sums: vec![[(0.0, 0.0); BATCHES]; loads],
        })
    }

    /// Adds outage time from `now`, and says whether it begins an outage.
    pub fn add(&mut self, load: usize, now: f64, begins: bool, hours: f64) {
        let batch = ((now / self.horizon_hours * BATCHES as f64) as usize).min(BATCHES - 1);
        let sum = &mut self.sums[load][batch];
        *sum = (sum.0 + f64::from(u8::from(begins)), sum.1 + hours);
    }

    pub fn finish(self) -> Vec<SimulatedLoad> {
        let count = BATCHES as f64;
        let batch_years = self.horizon_hours / HOURS_PER_YEAR / count;
        let estimate = |sums: [f64; BATCHES]| {
            let mean = sums.iter().sum::<f64>() / count;
            let variance = sums.iter().map(|sum| (sum - mean).powi(2)).sum::<f64>() / (count - 1.0);
            Estimate {
                mean: mean / batch_years,
                standard_error: (variance / count).sqrt() / batch_years,
            }
        };
        let load = |sums: &[(f64, f64); BATCHES]| SimulatedLoad {
            outages: sums.iter().map(|sum| sum.0).sum::<f64>() as u32,
            outages_per_year: estimate(sums.map(|sum| sum.0)),
            hours_per_year: estimate(sums.map(|sum| sum.1)),
        };
        self.sums.iter().map(load).collect()
    }
}

/// The time to the next event of a Poisson process.
pub(super) fn waiting_time(rng: &mut Rng, rate: f64) -> f64 {
    if rate > 0.0 {
        -(-rng.random::<f64>()).ln_1p() / rate
    } else {
        f64::INFINITY
    }
}

/// An index drawn in proportion to its rate. Some rate must be above zero.
pub(super) fn draw(rng: &mut Rng, rates: &[f64]) -> usize {
    let mut left = rng.random::<f64>() * rates.iter().sum::<f64>();
    let mut chosen = 0;
    for (index, rate) in rates.iter().enumerate().filter(|(_, rate)| **rate > 0.0) {
        (chosen, left) = (index, left - rate);
        if left < 0.0 {
            break;
        }
    }
    chosen
}
