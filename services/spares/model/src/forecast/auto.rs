//! A combination of forecasts, weighted by how well each would have done on the catalogue's own past.
//!
//! One part has too few demands to choose a method by, but a catalogue has enough. So the weights are shared: they
//! are the non-negative least-squares fit of later demand to the forecasts made 12, 9 and 6 months before the end.

use super::methods::{SMOOTHING, discounted, mean, sizes, tsb, typical};
use super::variance;

/// What is combined. The constant draws every part that has had a demand towards the rest of the catalogue.
pub const COMPONENTS: [&str; COUNT] = [
    "mean",
    "slow smoothing",
    "fast smoothing",
    "tsb",
    "typical size",
    "constant",
];
const COUNT: usize = 6;
type Vector = [f64; COUNT];

/// For a class with too few parts to learn from: the average of the mean, slow smoothing and TSB.
const DEFAULT_WEIGHTS: Vector = [1.0 / 3.0, 1.0 / 3.0, 0.0, 1.0 / 3.0, 0.0, 0.0];
const MIN_PARTS: u32 = 100;
const MONTHS_BACK: [usize; 3] = [12, 9, 6];
const MIN_MONTHS: usize = 6;
/// Syntetos, Boylan and Croston's (2005) border between regular and intermittent demand, in months between demands.
const INTERMITTENT_INTERVAL: f64 = 1.32;

/// The weights of one class of parts.
#[derive(Clone, Debug, PartialEq)]
pub struct Weights {
    pub class: &'static str,
    /// How many parts they were learned from; zero for the default weights.
    pub parts: u32,
    /// In the order of [`COMPONENTS`].
    pub weights: Vector,
}

/// The normal equations of one class.
#[derive(Default)]
struct Evidence {
    parts: u32,
    products: [Vector; COUNT],
    with_demand: Vector,
}

/// The weights of regular and of intermittent parts. They are kept apart, since the shrinkage that suits lumpy
/// demand would bias a steady one.
///
/// They are the w >= 0 with the least sum of b (y - w . x)² / sqrt(1 + v), over parts and cuts b months before the end. x holds
/// the [`COMPONENTS`] and v the variance of the months before the cut, and y is the mean demand after it. The method is this
/// project's own.
pub fn learn(histories: &[&[f64]]) -> [Weights; 2] {
    let mut evidence = [Evidence::default(), Evidence::default()];
    for history in histories {
        let mut counted = [false; 2];
        for back in MONTHS_BACK
            .into_iter()
            .filter(|back| history.len() >= back + MIN_MONTHS)
        {
            let (past, later) = history.split_at(history.len() - back);
            if let Some(class) = class(past) {
                // Unweighted, a few erratic parts would decide; by inverse variance, the quietest would.
                let weight = back as f64 / (1.0 + variance(past)).sqrt();
                evidence[class].add(components(past), mean(later), weight);
                evidence[class].parts += u32::from(!std::mem::replace(&mut counted[class], true));
            }
        }
    }
    [
        evidence[0].weights("regular"),
        evidence[1].weights("intermittent"),
    ]
}

/// In units a month: the sum of the [`COMPONENTS`], each times its weight in the part's class. Zero without any demand.
pub fn forecast(history: &[f64], weights: &[Weights; 2]) -> f64 {
    class(history).map_or(0.0, |class| {
        dot(&components(history), &weights[class].weights)
    })
}

/// `None` for a part that has had no demand.
fn class(history: &[f64]) -> Option<usize> {
    let demands = sizes(history).count() as f64;
    if demands == 0.0 {
        return None;
    }
    Some(usize::from(
        history.len() as f64 / demands >= INTERMITTENT_INTERVAL,
    ))
}

fn components(history: &[f64]) -> Vector {
    [
        mean(history),
        discounted(history, SMOOTHING),
        discounted(history, 0.3),
        tsb(history),
        typical(history),
        1.0,
    ]
}

fn dot(a: &Vector, b: &Vector) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

impl Evidence {
    fn add(&mut self, forecasts: Vector, demand: f64, weight: f64) {
        for ((row, with_demand), own) in self
            .products
            .iter_mut()
            .zip(&mut self.with_demand)
            .zip(forecasts)
        {
            *with_demand += weight * own * demand;
            row.iter_mut()
                .zip(forecasts)
                .for_each(|(product, other)| *product += weight * own * other);
        }
    }

    /// Coordinate descent, which converges on a convex quadratic and keeps each weight from going negative.
    fn weights(&self, class: &'static str) -> Weights {
        let mut weights = DEFAULT_WEIGHTS;
        if self.parts < MIN_PARTS {
            return Weights {
                class,
                parts: 0,
                weights,
            };
        }
        for index in (0..COUNT).cycle().take(20_000 * COUNT) {
            let row = &self.products[index];
            weights[index] = (weights[index]
                + (self.with_demand[index] - dot(row, &weights)) / row[index])
                .max(0.0);
        }
        Weights {
            class,
            parts: self.parts,
            weights,
        }
    }
}

#[cfg(test)]
mod tests {
    use aerorel_stats::rng::seeded;
    use rand::RngExt;

    use super::*;

    #[test]
    fn steady_parts_are_not_shrunk_with_lumpy_ones() {
        let mut rng = seeded(4);
        let mut lumpy = || {
            (0..48)
                .map(|_| {
                    if rng.random_bool(0.1) {
                        rng.random_range(1.0..40.0)
                    } else {
                        0.0
                    }
                })
                .collect()
        };
        let mut catalogue: Vec<Vec<f64>> = (0..300).map(|_| lumpy()).collect();
        catalogue.push(vec![10.0; 48]);
        let weights = learn(&catalogue.iter().map(Vec::as_slice).collect::<Vec<_>>());
        assert!(weights[1].parts > 250);
        assert!((forecast(&catalogue[300], &weights) - 10.0).abs() < 1e-9);
        // Every lumpy part has the same true mean of 2.05, which pooling should find better than its own mean does.
        let error = |of: &dyn Fn(&[f64]) -> f64| {
            catalogue[..300]
                .iter()
                .map(|history| (of(history) - 2.05).powi(2))
                .sum::<f64>()
        };
        assert!(error(&|history| forecast(history, &weights)) < 0.2 * error(&mean));
    }
}
