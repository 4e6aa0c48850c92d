//! A Monte Carlo check of the cost per hour, from drawn lives alone.

use aerorel_stats::renewal::Simulated;
use aerorel_stats::rng::{self, Rng};

use crate::{Policy, Problem};

/// A block of more mean lives than this takes too many draws.
const MAX_BLOCK_LIVES: f64 = 50.0;

impl Problem<'_> {
    /// The cost per hour at `hours`, from `runs` cycles. `None` for the repair policies, which reach ages that
    /// cannot be drawn from most distributions.
    ///
    /// The estimate is C = sum(c) / sum(t), over cycles of cost c and of t hours. By the delta method its standard error is
    /// sqrt(sum((c - C t)^2)) / sum(t).
    pub fn simulate(&self, hours: f64, runs: u32, seed: u64) -> Option<Simulated> {
        let mut rng = rng::seeded(seed);
        let cycles: Vec<(f64, f64)> = (0..runs)
            .map(|_| self.cycle(hours, &mut rng))
            .collect::<Option<_>>()?;
        let time: f64 = cycles.iter().map(|(_, length)| length).sum();
        let mean = cycles.iter().map(|(cost, _)| cost).sum::<f64>() / time;
        // The delta method for a ratio of sums.
        let scatter: f64 = cycles
            .iter()
            .map(|(cost, length)| (cost - mean * length).powi(2))
            .sum();
        Some(Simulated {
            mean,
            standard_error: scatter.sqrt() / time,
        })
    }

    /// The cost and length of the time from one renewal to the next.
    fn cycle(&self, hours: f64, rng: &mut Rng) -> Option<(f64, f64)> {
        let (costs, distribution) = (self.terms.costs, self.analysis.life);
        let life = distribution.sample(rng).max(0.0);
        let inspections = (life / hours).ceil().max(1.0);
        let found = inspections * hours;
        Some(match self.analysis.policy {
            Policy::Age if life < hours => (costs.corrective, life),
            Policy::Age => (costs.preventive, hours),
            Policy::Block if hours <= MAX_BLOCK_LIVES * distribution.mean() => {
                let failures = std::iter::successors(Some(life), |clock| {
                    Some(clock + distribution.sample(rng))
                });
                (
                    costs.preventive
                        + costs.corrective
                            * failures.take_while(|clock| *clock <= hours).count() as f64,
                    hours,
                )
            }
            Policy::FailureFinding => (
                inspections * costs.inspection
                    + costs.corrective
                    + (found - life) * self.terms.failed_cost_per_hour,
                found,
            ),
            Policy::DelayTime { delay } => match life + delay.sample(rng).max(0.0) {
                failure if failure < found => (
                    (inspections - 1.0) * costs.inspection + costs.corrective,
                    failure,
                ),
                _ => (inspections * costs.inspection + costs.preventive, found),
            },
            Policy::Block | Policy::MinimalRepair | Policy::ImperfectRepair { .. } => return None,
        })
    }
}
