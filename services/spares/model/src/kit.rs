//! A kit of parts that are not repaired: it is enough if no part runs out (Okoro 2023).

use std::ops::RangeInclusive;

use aerorel_stats::rng;

use crate::demand::Demand;
use crate::frontier::{self, Item};
use crate::{Invalid, MONEY, within};

/// The confidences that a kit may be asked for.
pub const CONFIDENCES: RangeInclusive<f64> = 0.01..=0.999_999;

/// A part's demand and the price of one unit.
#[derive(Clone, Debug)]
pub struct Part {
    pub demand: Demand,
    price: f64,
}

/// What a kit must achieve.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Goal {
    /// The least cost at which no part runs out with this probability.
    Confidence(f64),
    /// Each of n parts to the n-th root of this probability, whatever its price.
    EqualShares(f64),
    /// The greatest such probability for this money.
    Budget(f64),
}

/// A sized kit.
#[derive(Clone, Debug)]
pub struct Kit {
    /// In the order of the parts.
    pub stock: Vec<u32>,
    pub cost: f64,
    /// The probability that no part runs out, demands being independent.
    pub confidence: f64,
    /// The most money that another kit could save at this confidence; zero when this one is proven best.
    /// `None` for equal shares, which do not try.
    pub gap: Option<f64>,
    /// The best confidence against cost.
    pub curve: Vec<(f64, f64)>,
}

/// The Monte Carlo check draws about this many numbers, and is left out if they make too few periods.
const SIMULATED_DRAWS: f64 = 1e6;
const SIMULATED_PERIODS: RangeInclusive<u32> = 200..=20_000;

impl Part {
    pub fn new(demand: Demand, price: f64) -> Result<Self, Invalid> {
        Ok(Self {
            demand,
            price: within("price", price, MONEY)?,
        })
    }

    /// What holding `stock` units costs over the period.
    pub fn cost(&self, stock: u32) -> f64 {
        self.price * f64::from(self.demand.lots()) * f64::from(stock)
    }
}

/// The stock of each part that meets the goal.
///
/// A kit with s_i units of part i is enough with the probability P = the product of F_i(s_i), where F_i is the
/// distribution function of that part's demand (Okoro 2023). Its cost is the sum of price x lots x s_i. Since ln P adds over
/// the parts, marginal analysis and a search of what it leaves find the least cost for P, or the greatest P for a cost.
pub fn size(parts: &[Part], goal: Goal) -> Result<Kit, Invalid> {
    let (wanted, floor) = match goal {
        Goal::Confidence(confidence) | Goal::EqualShares(confidence) => {
            let ln = within("confidence", confidence, CONFIDENCES)?.ln();
            // No kit reaches a confidence unless each of its parts does.
            (frontier::Goal::Value(ln), ln.min(0.5f64.ln()))
        }
        Goal::Budget(budget) => {
            let budget = within("budget", budget, 0.0..=*MONEY.end())?;
            (
                frontier::Goal::Budget {
                    budget,
                    ample: CONFIDENCES.end().ln(),
                },
                f64::MIN,
            )
        }
    };
    let items: Vec<Item> = parts
        .iter()
        .map(|part| {
            let first = part.demand.least_stock(floor);
            Item {
                price: part.cost(1),
                first,
                values: &part.demand.ln_confidence[(first - part.demand.first) as usize..],
            }
        })
        .collect();
    frontier::check_levels(frontier::levels(&items))?;
    let choice = frontier::optimise(&items, wanted, 0.999f64.ln()).ok_or_else(|| {
        let least: f64 = items
            .iter()
            .map(|item| item.price * f64::from(item.first))
            .sum();
        Invalid::new(
            "budget",
            format!("is too small: a kit of under {least} is certain to run out"),
        )
    })?;
    let (stock, gap) = match goal {
        Goal::EqualShares(confidence) => {
            let share = confidence.ln() / parts.len() as f64;
            (
                parts
                    .iter()
                    .map(|part| part.demand.least_stock(share))
                    .collect(),
                None,
            )
        }
        _ => (choice.stock, Some(choice.gap)),
    };
    let held = || parts.iter().zip(&stock);
    let ln: f64 = held()
        .map(|(part, stock)| part.demand.ln_confidence(*stock))
        .sum();
    let curve = frontier::thinned(&choice.frontier, ln.min(0.5f64.ln()), 0.0);
    Ok(Kit {
        cost: held().map(|(part, stock)| part.cost(*stock)).sum(),
        confidence: ln.exp(),
        gap,
        curve: curve.map(|(cost, ln)| (cost, ln.exp().min(1.0))).collect(),
        stock,
    })
}

/// The share of simulated periods in which no part ran out, and their number. `None` for a kit too large for it.
pub fn simulate(parts: &[Part], stock: &[u32], seed: u64) -> Option<(f64, u32)> {
    let draws: f64 = parts.iter().map(|part| part.demand.draws()).sum();
    let periods = ((SIMULATED_DRAWS / draws) as u32).min(*SIMULATED_PERIODS.end());
    if !SIMULATED_PERIODS.contains(&periods) {
        return None;
    }
    let (mut rng, mut enough) = (rng::seeded(seed), 0);
    for _ in 0..periods {
        let mut held = parts.iter().zip(stock);
        if held.all(|(part, stock)| part.demand.is_enough(*stock, &mut rng)) {
            enough += 1;
        }
    }
    Some((f64::from(enough) / f64::from(periods), periods))
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::Work;
    use crate::demand::{Calendar, Source};

    fn part(source: Source, price: f64) -> Part {
        Part::new(
            Demand::new(source, 0, Calendar::default(), &mut Work::default()).unwrap(),
            price,
        )
        .unwrap()
    }

    #[test]
    fn the_worked_case() {
        let rows = include_str!("../../../../examples/published/navigation-parts.csv")
            .lines()
            .skip(1);
        let rates = rows.map(|row| row.split_once(',').unwrap().1.parse::<f64>().unwrap());
        let parts: Vec<Part> = rates
            .map(|rate| part(Source::Known(rate * 3140.0), 1.0))
            .collect();
        let equal = size(&parts, Goal::EqualShares(0.95)).unwrap();
        assert_eq!(
            equal.stock,
            [5, 7, 9, 5, 28, 5, 58, 10, 7, 7, 5, 7, 7, 5, 5]
        );
        assert!((equal.confidence - 0.982051).abs() < 1e-6);
        let optimal = size(&parts, Goal::Confidence(0.95)).unwrap();
        assert_eq!(
            optimal.stock,
            [4, 7, 8, 4, 27, 4, 55, 10, 7, 7, 4, 7, 7, 4, 4]
        );
        assert!((optimal.confidence - 0.953109).abs() < 1e-6);
        assert!((simulate(&parts, &optimal.stock, 1).unwrap().0 - 0.953109).abs() < 0.006);
        assert!(
            optimal
                .curve
                .iter()
                .any(|(cost, p)| *cost == 159.0 && (p - 0.953109).abs() < 1e-6)
        );
        assert_eq!(
            size(&parts, Goal::Budget(159.5)).unwrap().stock,
            optimal.stock
        );

        let each = || {
            parts
                .iter()
                .map(|part| (part, part.demand.least_stock(0.95f64.ln())))
        };
        assert_eq!(each().map(|(_, stock)| stock).sum::<u32>(), 131);
        assert!(
            (each()
                .map(|(part, stock)| part.demand.confidence(stock))
                .product::<f64>()
                - 0.717977)
                .abs()
                < 1e-6
        );
    }

    #[test]
    fn priced_kits_are_those_of_brute_force() {
        let mut rng = rng::seeded(11);
        for wanted in [0.3, 0.8, 0.95].repeat(4) {
            let sources = [
                Source::Known(rng.random_range(0.0..4.0)),
                Source::Known(rng.random()),
                Source::Estimated {
                    failures: 0,
                    ratio: rng.random(),
                },
            ];
            let parts = sources.map(|source| part(source, rng.random_range(1.0..50.0)));
            let outcome = |code: u32| {
                let held = parts.iter().zip([code % 16, code / 16 % 16, code / 256]);
                held.fold((0.0, 1.0), |(cost, p), (part, stock)| {
                    (cost + part.cost(stock), p * part.demand.confidence(stock))
                })
            };
            let all = || (0..16 * 16 * 16).map(outcome);
            let least = all()
                .filter(|(_, p)| *p >= wanted)
                .map(|(cost, _)| cost)
                .fold(f64::INFINITY, f64::min);
            let kit = size(&parts, Goal::Confidence(wanted)).unwrap();
            assert!((kit.cost - least).abs() < 1e-9);
            assert!(kit.confidence >= wanted);
            assert_eq!(kit.gap, Some(0.0));
            let best = all()
                .filter(|(cost, _)| *cost <= 0.7 * least)
                .map(|(_, p)| p)
                .fold(0.0, f64::max);
            assert!(
                (size(&parts, Goal::Budget(0.7 * least)).unwrap().confidence - best).abs() < 1e-9
            );
        }
    }

    #[test]
    fn budgets_at_the_extremes() {
        let parts = [part(Source::Known(1000.0), 2.0)];
        assert_eq!(
            size(&parts, Goal::Budget(10.0)).unwrap_err().field,
            "budget"
        );
        let rich = size(&parts, Goal::Budget(1e12)).unwrap();
        assert!(rich.confidence >= 0.999_999);
        assert!(rich.cost < 2400.0);
        assert_eq!(
            size(&[part(Source::Known(0.0), 1.0)], Goal::Confidence(0.99))
                .unwrap()
                .stock,
            [0]
        );
    }
}
