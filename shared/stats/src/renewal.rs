//! The renewal function H(t): the expected number of failures by t, each one followed by a new unit.

use crate::life::Life;
use crate::rng::Rng;

/// H on `0..=horizon`, for a life with no probability below zero.
///
/// The renewal equation H(t) = F(t) + integral of H(t - x) dF(x) is solved on an even grid, with H
/// linear within a step and F integrated exactly. Two grids are combined by Richardson
/// extrapolation, which removes the error of order step squared. F is the distribution function of the life, t is in
/// its unit of time, and H is a count. The equation is elementary, and this way of solving it is our own.
#[derive(Clone, Debug)]
pub struct Renewal {
    life: Life,
    step: f64,
    /// H - F at each grid point. F is added exactly, since it dominates where H is small.
    later_failures: Vec<f64>,
}

/// The outcome of a Monte Carlo estimate.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Simulated {
    pub mean: f64,
    pub standard_error: f64,
}

impl Renewal {
    /// Solves on `steps` steps (at least 4), in time proportional to their square. A step should be
    /// small beside the standard deviation of the life.
    pub fn solve(life: Life, horizon: f64, steps: usize) -> Self {
        let steps = steps.max(4);
        let step = horizon / steps as f64;
        let coarse = on_grid(&life, step, steps);
        let fine = on_grid(&life, step / 2.0, 2 * steps);
        let later_failures = (0..=steps)
            .map(|i| (4.0 * fine[2 * i] - coarse[i]) / 3.0 - life.cdf(i as f64 * step))
            .collect();
        Self {
            life,
            step,
            later_failures,
        }
    }

    /// H(t), by cubic interpolation, for `t` within the horizon.
    pub fn at(&self, t: f64) -> f64 {
        let position = t / self.step;
        let first = (position as usize)
            .saturating_sub(1)
            .min(self.later_failures.len() - 4);
        let x = position - first as f64;
        let weights = [
            -(x - 1.0) * (x - 2.0) * (x - 3.0) / 6.0,
            x * (x - 2.0) * (x - 3.0) / 2.0,
            -x * (x - 1.0) * (x - 3.0) / 2.0,
            x * (x - 1.0) * (x - 2.0) / 6.0,
        ];
        let later: f64 = weights
            .iter()
            .zip(&self.later_failures[first..])
            .map(|(w, h)| w * h)
            .sum();
        self.life.cdf(t) + later.max(0.0)
    }
}

/// Estimates H(t) from `runs` simulated histories, at least two.
pub fn simulate(life: &Life, t: f64, runs: u32, rng: &mut Rng) -> Simulated {
    let (mut sum, mut squares) = (0.0, 0.0);
    for _ in 0..runs {
        let (mut clock, mut failures) = (life.sample(rng), 0.0);
        while clock <= t {
            failures += 1.0;
            clock += life.sample(rng);
        }
        sum += failures;
        squares += failures * failures;
    }
    let runs = f64::from(runs);
    let mean = sum / runs;
    Simulated {
        mean,
        standard_error: ((squares / runs - mean * mean).max(0.0) / (runs - 1.0)).sqrt(),
    }
}

fn on_grid(life: &Life, step: f64, steps: usize) -> Vec<f64> {
    // The mean of the survival function over each step. Its differences are the weights that a
    // piecewise linear H gets from dF.
    let service: Vec<f64> = (0..=steps + 1)
        .map(|i| life.restricted_mean(i as f64 * step))
        .collect();
    let survival: Vec<f64> = service
        .windows(2)
        .map(|pair| (pair[1] - pair[0]) / step)
        .collect();
    let weights: Vec<f64> = survival.windows(2).map(|pair| pair[0] - pair[1]).collect();
    let mut renewals = vec![0.0];
    for i in 1..=steps {
        let earlier: f64 = renewals
            .iter()
            .rev()
            .zip(&weights)
            .map(|(h, w)| h * w)
            .sum();
        renewals.push((life.cdf(i as f64 * step) + earlier) / survival[0]);
    }
    renewals
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::life::Distribution;
    use crate::rng::seeded;

    #[test]
    fn exponential_gaps_give_a_straight_line() {
        let renewal = Renewal::solve(
            Life::new(Distribution::Exponential { mean: 50.0 }).unwrap(),
            500.0,
            500,
        );
        for t in [0.0, 0.3, 77.7, 500.0] {
            assert!((renewal.at(t) - t / 50.0).abs() < 1e-7, "{t}");
        }
    }

    #[test]
    fn erlang_gaps_give_the_closed_form() {
        let rate = 0.0005;
        let life = Life::new(Distribution::Gamma {
            shape: 2.0,
            scale: 1.0 / rate,
        })
        .unwrap();
        let renewal = Renewal::solve(life, 20_000.0, 500);
        for t in [100.0, 2994.3, 20_000.0] {
            let exact = rate * t / 2.0 + (-2.0 * rate * t).exp_m1() / 4.0;
            assert!((renewal.at(t) - exact).abs() < 1e-8, "{t}");
        }
    }

    #[test]
    fn simulation_confirms_other_distributions() {
        let mut rng = seeded(3);
        for distribution in [
            Distribution::Weibull {
                shape: 0.6,
                scale: 700.0,
                location: 0.0,
            },
            Distribution::Weibull {
                shape: 1.2,
                scale: 500.0,
                location: 300.0,
            },
            Distribution::Lognormal {
                mu: 6.5,
                sigma: 0.4,
            },
            Distribution::LogLogistic {
                shape: 3.0,
                scale: 800.0,
            },
        ] {
            let life = Life::new(distribution).unwrap();
            let simulated = simulate(&life, 2500.0, 40_000, &mut rng);
            let solved = Renewal::solve(life, 2500.0, 500).at(2500.0);
            assert!(
                (solved - simulated.mean).abs() < 4.0 * simulated.standard_error,
                "{distribution:?}"
            );
        }
    }
}
