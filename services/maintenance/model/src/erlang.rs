//! Closed forms for block replacement with Erlang-2 gaps, of density rate^2 t e^(-rate t) (Okoro 2023).

use aerorel_stats::life::{Distribution, Life};
use aerorel_stats::solve::bisect;

use crate::Weights;

/// An Erlang distribution of order two.
#[derive(Clone, Copy, Debug)]
pub struct Erlang2 {
    rate: f64,
}

impl Erlang2 {
    /// `None` for any other distribution.
    pub fn of(life: &Life) -> Option<Self> {
        match life.distribution() {
            Distribution::Gamma { shape: 2.0, scale } => Some(Self { rate: 1.0 / scale }),
            _ => None,
        }
    }

    /// T = (-1 - W_-1((4 Cm/Cr - 1) / e)) / (2 rate), which exists only for Cm < Cr / 4.
    pub(crate) fn optimum(&self, costs: Weights) -> Option<f64> {
        let share = 4.0 * costs.preventive / costs.corrective;
        if share.is_nan() || share >= 1.0 {
            return None;
        }
        // With x = 2 rate T, Lambert's equation reads x - ln(1 + x) = -ln(1 - share).
        Some(bisect(0.0, 100.0, |x| x - x.ln_1p() >= -(-share).ln_1p()) / (2.0 * self.rate))
    }

    /// The shortcut interval of Okoro (2023) in hours, and its true cost per hour.
    ///
    /// T = sqrt(Cm / (rate^2 Cr)) costs (Cm + Cr H(T)) / T, with H(T) = rate T / 2 + (e^(-2 rate T) - 1) / 4. Cm and Cr are
    /// the preventive and corrective costs, and the rate is per hour. That can exceed the cost of doing nothing, so it is for
    /// comparison, never a recommendation.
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
        assert!((hours - 894.427).abs() < 1e-3);
        assert!((cost - 0.308373).abs() < 1e-6);
    }
}
