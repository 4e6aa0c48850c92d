//! Replays held-out demand against reorder rules that were set without it.

use std::collections::VecDeque;
use std::sync::atomic::AtomicBool;

use aerorel_checks::{CalculationError, stop_if_cancelled};

#[allow(deprecated)]
pub use crate::deprecated::replay;
use crate::forecast::{Forecast, Holdout};
use crate::reorder::{FILL_RATES, Ordering, Rule, Shortages, Supply};
use crate::within;

/// What a set of rules achieved in the held-out months.
#[derive(Clone, Copy, Debug)]
pub struct Outcome {
    /// The share of all units demanded that came from the shelf at once.
    pub fill_rate: f64,
    /// The mean value on the shelf at a month's end. A part without a price counts 1 a unit.
    pub stock_value: f64,
}

/// The forecasts' rules beside plain Poisson stocking with the same order quantities.
#[derive(Clone, Copy, Debug)]
pub struct Replay {
    pub forecast: Outcome,
    /// Poisson stocking for the same target.
    pub poisson: Outcome,
    /// Poisson stocking with its target moved until it achieves the forecasts' fill rate, or else as high as it goes.
    pub poisson_matched: Outcome,
}

/// The strictest Poisson target that is tried leaves this share of units late.
const MIN_SHORTFALL: f64 = 1e-15;
/// The Poisson tables of all parts are kept while their target is moved, at 16 bytes an entry.
const MAX_TABLE_ENTRIES: usize = 12_000_000;

/// `None` if nothing was demanded in the held-out months.
pub fn replay_until_cancelled(
    holdout: &Holdout,
    forecasts: &[Forecast],
    supplies: &[Supply],
    ordering: Option<Ordering>,
    fill_rate: f64,
    cancel: &AtomicBool,
) -> Result<Option<Replay>, CalculationError> {
    let shortfall = 1.0 - within("fill_rate", fill_rate, FILL_RATES)?;
    let demanded: f64 = holdout.actual.iter().copied().flatten().sum();
    if demanded == 0.0 {
        return Ok(None);
    }
    let (mut rules, mut plain, mut entries) = (Vec::new(), Vec::new(), 0);
    for ((forecast, supply), past) in forecasts.iter().zip(supplies).zip(&holdout.past) {
        stop_if_cancelled(cancel)?;
        let quantity = supply.quantity(forecast.mean, ordering);
        rules.push(
            Shortages::new(forecast, *supply, quantity)?.map(|shortages| shortages.rule(shortfall)),
        );
        let shortages = Shortages::new(&Forecast::poisson(past), *supply, quantity)?;
        entries += shortages.as_ref().map_or(0, Shortages::entries);
        if entries > MAX_TABLE_ENTRIES {
            return Err(CalculationError::invalid(
                "demand",
                "is too large to replay; split the list",
            ));
        }
        plain.push(shortages);
    }
    let outcome = |rule: &dyn Fn(usize) -> Option<Rule>| {
        let mut total = Outcome {
            fill_rate: 0.0,
            stock_value: 0.0,
        };
        for (part, supply) in supplies.iter().enumerate() {
            let (filled, shelf) = rule(part).map_or((0.0, 0.0), |rule| {
                run(
                    rule,
                    supply.lead_months,
                    holdout.past[part],
                    holdout.actual[part],
                )
            });
            total.fill_rate += filled;
            total.stock_value += shelf * supply.price.unwrap_or(1.0);
        }
        Outcome {
            fill_rate: total.fill_rate / demanded,
            ..total
        }
    };
    let poisson = |shortfall: f64| {
        outcome(&|part| {
            plain[part]
                .as_ref()
                .map(|shortages| shortages.rule(shortfall))
        })
    };
    let forecast = outcome(&|part| rules[part]);
    let (mut strict, mut lax) = (MIN_SHORTFALL.ln(), 0.0);
    for _ in 0..16 {
        stop_if_cancelled(cancel)?;
        let middle = f64::midpoint(strict, lax);
        if poisson(middle.exp()).fill_rate >= forecast.fill_rate {
            strict = middle
        } else {
            lax = middle
        }
    }
    Ok(Some(Replay {
        forecast,
        poisson: poisson(shortfall),
        poisson_matched: poisson(strict.exp()),
    }))
}

/// The units filled from the shelf in the `scored` months, and the mean shelf stock. The `past` is run first, so
/// that scoring starts with orders in transit and not with a full shelf.
fn run(rule: Rule, lead_months: u32, past: &[f64], scored: &[f64]) -> (f64, f64) {
    let (point, quantity) = (f64::from(rule.point), f64::from(rule.quantity));
    let mut in_transit = VecDeque::from(vec![0.0; lead_months as usize]);
    let (mut position, mut net) = (point + quantity, point + quantity);
    let (mut filled, mut shelf) = (0.0, 0.0);
    for (month, demand) in past.iter().chain(scored).enumerate() {
        let order = if position <= point {
            (((point - position) / quantity).floor() + 1.0) * quantity
        } else {
            0.0
        };
        in_transit.push_back(order);
        net += in_transit.pop_front().unwrap_or(0.0);
        if month >= past.len() {
            filled += demand.min(net.max(0.0));
            shelf += (net - demand).max(0.0);
        }
        net -= demand;
        position += order - demand;
    }
    (filled, shelf / scored.len() as f64)
}

#[cfg(test)]
mod tests {
    use aerorel_stats::rng::seeded;
    use rand_distr::{Distribution, Poisson};

    use super::*;

    #[test]
    fn a_case_followed_month_by_month() {
        // 3 on the shelf. A demand of 4 fills 3; 4 are ordered and come a month later, so the next 1 is late too.
        let rule = Rule {
            point: 1,
            quantity: 2,
            fill_rate: 0.0,
        };
        assert_eq!(run(rule, 1, &[], &[4.0, 1.0, 1.0, 0.0]), (4.0, 0.5));
    }

    #[test]
    fn the_fill_rate_formula_holds_in_a_long_run() {
        let demand: Vec<f64> = Poisson::new(2.5)
            .unwrap()
            .sample_iter(seeded(8))
            .take(200_000)
            .collect();
        for (lead, quantity) in [(0, 1), (3, 4), (7, 12)] {
            let supply = Supply::new(lead.into(), None).unwrap();
            let rule = Shortages::new(&Forecast::poisson(&[2.5]), supply, quantity)
                .unwrap()
                .unwrap()
                .rule(0.1);
            let achieved = run(rule, lead, &[], &demand).0 / demand.iter().sum::<f64>();
            assert!(rule.fill_rate >= 0.9, "{achieved} {rule:?}");
            assert!(
                (achieved - rule.fill_rate).abs() < 0.004,
                "{achieved} {rule:?}"
            );
        }
    }
}
