//! Closed forms for block replacement with Erlang-2 gaps, of density rate^2 t e^(-rate t) (Okoro 2023).

use aerorel_stats::life::{Distribution, Life};
use aerorel_stats::solve::bisect;

use crate::Weights;

/// An Erlang law of order two.
#[derive(Clone, Copy, Debug)]
pub struct Erlang2 {
    rate: f64,
}

impl Erlang2 {
    /// `None` for any other law.
    pub fn of(life: &Life) -> Option<Self> {
        match life.distribution() {
            Distribution::Gamma { shape: 2.0, scale } => Some(Self { rate: 1.0 / scale }),
            _ => None,
        }
    }

    /// T = (-1 - W_-1((4 Cm/Cr - 1) / e)) / (2 rate), which exists only for Cm < Cr / 4.
    pub(crate) fn optimum(&self, costs: Weights) -> Option<f64> {
        let share = 4.0 * costs.preventive / costs.corrective;
        // With x = 2 rate T, Lambert's equation reads x - ln(1 + x) = -ln(1 - share).
        (share < 1.0)
            .then(|| bisect(0.0, 100.0, |x| x - x.ln_1p() >= -(-share).ln_1p()) / (2.0 * self.rate))
    }

    /// The study's shortcut sqrt(Cm / (rate^2 Cr)) with its true cost per hour, which can exceed that of doing
    /// nothing. It is for comparison, never a recommendation.
    pub fn shortcut(&self, costs: Weights) -> (f64, f64) {
        let hours = (costs.preventive / costs.corrective).sqrt() / self.rate;
        let renewals = self.rate * hours / 2.0 + (-2.0 * self.rate * hours).exp_m1() / 4.0;
        (
            hours,
            (costs.preventive + costs.corrective * renewals) / hours,
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Terms;

    #[test]
    fn the_shortcut_of_the_worked_case() {
        let (hours, cost) = Erlang2 { rate: 0.0005 }.shortcut(Terms::costing(200.0, 1000.0).costs);
        assert!((hours - 894.427).abs() < 1e-3 && (cost - 0.308373).abs() < 1e-6);
    }
}
