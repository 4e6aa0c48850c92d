//! How much each basic event matters to a top event.

use crate::diagram::{Diagram, Input, along};
use crate::limits::{Error, Limits};

/// How much one basic event matters. P is the top probability and p the event's; P1 and P0 are
/// the top probability with the event certain and impossible. Ratios are `None` when P is 0.
#[derive(Clone, Debug, PartialEq)]
pub struct Importance {
    pub event: usize,
    /// P1 - P0.
    pub birnbaum: f64,
    /// p (P1 - P0) / P, which equals Fussell-Vesely in the form (P - P0) / P.
    pub criticality: Option<f64>,
    /// p P1 / P: the probability that the event has occurred, given the top event.
    pub diagnosis: Option<f64>,
    /// Risk achievement worth, P1 / P.
    pub achievement_worth: Option<f64>,
    /// Risk reduction worth, P / P0: infinite when P0 is 0.
    pub reduction_worth: Option<f64>,
}

/// The top probability as a function of one event's.
pub(crate) struct Conditional {
    pub event: usize,
    pub slope: f64,
    /// P0 and P1.
    pub given: [f64; 2],
}

impl Conditional {
    pub fn zero(event: usize) -> Self {
        Self {
            event,
            slope: 0.0,
            given: [0.0; 2],
        }
    }

    /// Adds `factor` times another function of the same event.
    pub fn add(&mut self, factor: f64, slope: f64, given: [f64; 2]) {
        self.slope += factor * slope;
        self.given = [0, 1].map(|state| self.given[state] + factor * given[state]);
    }

    pub fn importance(&self, probability: f64, top: f64) -> Importance {
        let over_top = |value: f64| (top > 0.0).then(|| value / top);
        Importance {
            event: self.event,
            birnbaum: self.slope,
            criticality: over_top(probability * self.slope),
            diagnosis: over_top(probability * self.given[1]),
            achievement_worth: over_top(self.given[1]),
            reduction_worth: (top > 0.0).then(|| top / self.given[0]),
        }
    }
}

impl Diagram {
    /// The importance of each basic event in the logic, by rising event index.
    pub fn importances(&self, probabilities: &[f64]) -> Result<Vec<Importance>, Error> {
        let top = self.probability(probabilities)?;
        Ok(self
            .conditionals(probabilities, &Limits::default())?
            .iter()
            .map(|given| given.importance(probabilities[given.event], top))
            .collect())
    }

    pub(crate) fn conditionals(
        &self,
        probabilities: &[f64],
        limits: &Limits,
    ) -> Result<Vec<Conditional>, Error> {
        let top = self.probability(probabilities)?;
        let mut changed = probabilities.to_vec();
        let conditional = |(event, slope): (usize, f64)| {
            limits.stop_if_spent()?;
            let p = probabilities[event];
            let given = [0.0, 1.0].map(|state| {
                let shifted = top + (state - p) * slope;
                if shifted >= 1e-4 * top {
                    return shifted;
                }
                // The difference has lost its digits, and an exact zero matters.
                changed[event] = state;
                let exact = self.top(&self.evaluate(&changed));
                changed[event] = p;
                exact
            });
            Ok(Conditional {
                event,
                slope,
                given,
            })
        };
        self.birnbaum(probabilities)
            .into_iter()
            .map(conditional)
            .collect()
    }

    /// All partial derivatives of the top probability, in one pass from the root down.
    pub(crate) fn birnbaum(&self, probabilities: &[f64]) -> Vec<(usize, f64)> {
        let sign = |edge: u32| if edge & 1 == 1 { -1.0 } else { 1.0 };
        let roots = self.evaluate(probabilities);
        // Every module but the last is overwritten by its one user before it is read.
        let mut by_module = vec![sign(u32::from(self.true_at_rest)); self.modules.len()];
        let mut by_event = Vec::new();
        for (index, module) in self.modules.iter().enumerate().rev() {
            let levels = module.levels(probabilities, &roots);
            let values = module.values(&levels);
            let mut by_level = vec![0.0; levels.len()];
            let mut by_node = vec![0.0; values.len()];
            by_node[(module.root >> 1) as usize] = by_module[index] * sign(module.root);
            for (at, node) in module.nodes.iter().enumerate().skip(1).rev() {
                let (weight, [p, q]) = (by_node[at], levels[node.level as usize]);
                let (high, low) = (along(node.high, &values), along(node.low, &values));
                let rise = if high[0] + low[0] < 1.0 {
                    high[0] - low[0]
                } else {
                    low[1] - high[1]
                };
                by_level[node.level as usize] += weight * rise;
                by_node[(node.high >> 1) as usize] += weight * p;
                by_node[(node.low >> 1) as usize] += weight * q * sign(node.low);
            }
            for (input, slope) in module.inputs.iter().zip(by_level) {
                match *input {
                    Input::Event(event) => by_event.push((event, slope)),
                    Input::Module(inner) => by_module[inner] = slope,
                }
            }
        }
        by_event.sort_by_key(|&(event, _)| event);
        by_event
    }
}
