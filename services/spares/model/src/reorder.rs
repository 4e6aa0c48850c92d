//! Reorder points for a fill rate, under monthly review with backorders.
//!
//! At the start of a month, if the stock position is at or below the reorder point, enough batches are ordered to
//! lift it above. They arrive at the start of the month that is the lead time later.

use std::ops::RangeInclusive;

use crate::counts::Loss;
use crate::forecast::Forecast;
use crate::{Invalid, within};

/// The fill rates that may be asked for.
pub const FILL_RATES: RangeInclusive<f64> = 0.01..=0.9999;
const MAX_QUANTITY: f64 = 1e9;

/// How a part is bought.
#[derive(Clone, Copy, Debug)]
pub struct Supply {
    pub lead_months: u32,
    pub(crate) price: Option<f64>,
}

/// What sets the economic order quantity.
#[derive(Clone, Copy, Debug)]
pub struct Ordering {
    order_cost: f64,
    /// The yearly cost of holding stock, as a share of its price.
    holding_rate: f64,
}

/// When to order, and how many.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Rule {
    pub point: u32,
    pub quantity: u32,
    /// The expected share of units that are supplied from the shelf.
    pub fill_rate: f64,
}

/// A part's shortages under any reorder point.
#[derive(Clone, Debug)]
pub struct Shortages {
    mean: f64,
    quantity: u32,
    /// Of the demand over the lead time, and over one month more.
    before: Loss,
    after: Loss,
}

impl Supply {
    /// A lead time is rounded up to whole months.
    pub fn new(lead_months: f64, price: Option<f64>) -> Result<Self, Invalid> {
        Ok(Self {
            lead_months: within("lead_time_months", lead_months, 0.0..=120.0)?.ceil() as u32,
            price: price
                .map(|price| within("price", price, 0.0..=1e15))
                .transpose()?,
        })
    }

    /// The economic order quantity where costs are known, and otherwise a month's demand.
    ///
    /// That is the textbook Q = sqrt(2 D K / (h p)), for a demand of D = 12 x `monthly` units a year, an order cost K, a yearly
    /// holding rate h and a price p. It is rounded to a whole number, at least 1.
    pub fn quantity(&self, monthly: f64, ordering: Option<Ordering>) -> u32 {
        let units = match (ordering, self.price) {
            (Some(costs), Some(price)) if price > 0.0 => {
                (24.0 * monthly * costs.order_cost / (costs.holding_rate * price)).sqrt()
            }
            _ => monthly,
        };
        units.round().clamp(1.0, MAX_QUANTITY) as u32
    }
}

impl Ordering {
    pub fn new(order_cost: f64, holding_rate: f64) -> Result<Self, Invalid> {
        Ok(Self {
            order_cost: within("order_cost", order_cost, 0.0..=1e15)?,
            holding_rate: within("holding_rate", holding_rate, 0.001..=10.0)?,
        })
    }
}

impl Shortages {
    /// `None` for a part with no demand, which needs no stock.
    pub fn new(
        forecast: &Forecast,
        supply: Supply,
        quantity: u32,
    ) -> Result<Option<Self>, Invalid> {
        let (before, after) = (
            forecast.total(supply.lead_months)?.loss(),
            forecast.total(supply.lead_months + 1)?.loss(),
        );
        if forecast.mean <= 0.0 {
            return Ok(None);
        }
        Ok(Some(Self {
            mean: forecast.mean,
            quantity,
            before,
            after,
        }))
    }

    /// The length of its two tables together.
    pub(crate) fn entries(&self) -> usize {
        self.before.entries() + self.after.entries()
    }

    /// The least reorder point at which no more than the share `shortfall` of units is late.
    ///
    /// With the point s and batches of Q, that share is the mean of (E(max(D' - y, 0)) - E(max(D - y, 0))) / m over the
    /// positions y from s + 1 to s + Q. D is the demand in the lead time, D' that in one month more, and m a month's mean, all in
    /// units. It follows directly from the rule at the top of this module.
    pub fn rule(&self, shortfall: f64) -> Rule {
        let (mut low, mut high) = (0, self.after.ample());
        while low < high {
            let middle = low + (high - low) / 2;
            if self.shortfall(middle) <= shortfall {
                high = middle
            } else {
                low = middle + 1
            }
        }
        Rule {
            point: low,
            quantity: self.quantity,
            fill_rate: 1.0 - self.shortfall(low),
        }
    }

    /// After ordering, the position is uniform on the `quantity` values above the point. A month's shortage is the
    /// backorders at its end less those at its start.
    fn shortfall(&self, point: u32) -> f64 {
        let backorders = |loss: &Loss| loss.beyond(point) - loss.beyond(point + self.quantity);
        ((backorders(&self.after) - backorders(&self.before))
            / (f64::from(self.quantity) * self.mean))
            .clamp(0.0, 1.0)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_order_quantity_is_wilsons() {
        // sqrt(2 x 1200 x 50 / (0.25 x 12)) = 200
        let (priced, ordering) = (
            Supply::new(1.0, Some(12.0)).unwrap(),
            Ordering::new(50.0, 0.25).ok(),
        );
        assert_eq!(priced.quantity(100.0, ordering), 200);
        assert_eq!(
            Supply::new(1.0, Some(0.0))
                .unwrap()
                .quantity(100.0, ordering),
            100
        );
        assert_eq!(priced.quantity(0.01, None), 1);
    }

    #[test]
    fn one_unit_without_a_lead_time_has_the_closed_form() {
        let shortages = Shortages::new(
            &Forecast::poisson(&[0.2]),
            Supply::new(0.0, None).unwrap(),
            1,
        )
        .unwrap()
        .unwrap();
        let rule = shortages.rule(0.1);
        assert_eq!(rule.point, 0);
        assert!((rule.fill_rate - (1.0 - (-0.2f64).exp()) / 0.2).abs() < 1e-12);
        assert_eq!(shortages.rule(0.09).point, 1);
    }
}
