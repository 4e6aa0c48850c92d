//! From the demand histories of named parts to their forecasts and reorder rules.

mod backtest;
mod findings;
#[cfg(test)]
mod tests;

use std::sync::atomic::AtomicBool;

use aerorel_checks::{CalculationError, Finding, Probability, stop_if_cancelled};

pub use self::backtest::Backtest;
use self::findings::PartFindings;
use crate::forecast::{Forecast, History, Method, auto};
use crate::reorder::{FILL_RATES, Ordering, Rule, Shortages, Supply};
use crate::sizes::check_list;
use crate::{Invalid, invalid_part, within};

#[derive(Clone, Debug)]
pub struct CatalogueInput<'a> {
    /// All over the same months.
    pub parts: Vec<PartHistory<'a>>,
    pub method: Method,
    /// The last months to keep back for a backtest; 0 for none.
    pub holdout_months: u32,
    /// The share of units to supply from the shelf; by default 0.95.
    pub fill_rate: Option<f64>,
    /// For parts without their own; by default 1.
    pub lead_time_months: Option<f64>,
    /// Without it, a month's demand is ordered at a time.
    pub order_cost: Option<f64>,
    /// The yearly cost of holding stock, as a share of its price; by default 0.25.
    pub holding_rate: Option<f64>,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct PartHistory<'a> {
    pub name: &'a str,
    /// Units, oldest month first.
    pub demand: &'a [f64],
    /// The places in `demand` whose value is unknown.
    pub missing: &'a [u32],
    pub lead_time_months: Option<f64>,
    pub price: Option<f64>,
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct CatalogueForecast {
    /// From the whole history, in the order of the input.
    pub parts: Vec<PartForecast>,
    pub backtest: Option<Backtest>,
    /// The target of the reorder rules.
    pub fill_rate: Probability,
    /// Only for [`Method::Auto`].
    pub weights: Option<[auto::Weights; 2]>,
    /// The known months of all parts.
    pub observations: u32,
    pub findings: Vec<Finding>,
}

#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct PartForecast {
    /// In units; `None` when no month is known.
    pub demand_per_month: Option<f64>,
    /// Of one month's demand.
    pub standard_deviation: f64,
    pub observed_months: u32,
    pub lead_time_months: u32,
    /// `None` for a part with no demand, or with one too large to tabulate.
    pub reorder: Option<Reorder>,
    /// The forecast for the held-out months; `None` outside the backtest.
    pub holdout_forecast: Option<f64>,
}

#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Reorder {
    pub rule: Rule,
    /// The 50th, 90th and 99th percentiles of the demand over the lead time and one month.
    pub demand_percentiles: [u32; 3],
}

/// A checked input.
struct Catalogue {
    histories: Vec<History>,
    supplies: Vec<Supply>,
    months: usize,
    ordering: Option<Ordering>,
    fill_rate: f64,
}

const MAX_PARTS: usize = 100_000;
const DEFAULT_FILL_RATE: f64 = 0.95;
const DEFAULT_LEAD_TIME_MONTHS: f64 = 1.0;
const DEFAULT_HOLDING_RATE: f64 = 0.25;

/// Refuses a catalogue that is too large. A caller can use it before it builds a [`CatalogueInput`].
pub fn check_sizes(parts: usize, name_bytes: usize) -> Result<(), Invalid> {
    check_list("parts", parts, MAX_PARTS, name_bytes)
}

/// Forecasts every part, gives it a reorder rule, and runs the backtest if one is asked for.
pub fn forecast(
    input: &CatalogueInput,
    cancel: &AtomicBool,
) -> Result<CatalogueForecast, CalculationError> {
    let catalogue = Catalogue::new(input)?;
    let histories: Vec<&[f64]> = catalogue.histories.iter().map(History::months).collect();
    let forecasts = input.method.forecast(&histories);
    let (mut parts, mut of_parts) = (Vec::new(), PartFindings::default());
    findings::of_supplies(input, &mut of_parts);
    for (index, part) in input.parts.iter().enumerate() {
        stop_if_cancelled(cancel)?;
        findings::of_history(part, histories[index], &mut of_parts);
        parts.push(catalogue.part_forecast(
            index,
            part.name,
            &forecasts.parts[index],
            &mut of_parts,
        ));
    }
    let mut findings = of_parts.into_list();
    findings.extend(findings::of_lumpy_demand(&histories, catalogue.fill_rate));
    let backtest = match input.holdout_months {
        0 => None,
        _ => Some(backtest::run(
            input,
            &catalogue,
            &mut parts,
            &mut findings,
            cancel,
        )?),
    };
    Ok(CatalogueForecast {
        observations: parts.iter().map(|part| part.observed_months).sum(),
        parts,
        backtest,
        fill_rate: Probability::new("fill_rate", catalogue.fill_rate)?,
        weights: forecasts.weights,
        findings,
    })
}

impl Catalogue {
    fn new(input: &CatalogueInput) -> Result<Self, Invalid> {
        check_sizes(
            input.parts.len(),
            input.parts.iter().map(|part| part.name.len()).sum(),
        )?;
        let lead_months = input.lead_time_months.unwrap_or(DEFAULT_LEAD_TIME_MONTHS);
        Supply::new(lead_months, None)?;
        let holding_rate = input.holding_rate.unwrap_or(DEFAULT_HOLDING_RATE);
        let ordering = Ordering::new(input.order_cost.unwrap_or(0.0), holding_rate)?;
        let months = input.parts[0].demand.len();
        let (mut histories, mut supplies) = (Vec::new(), Vec::new());
        for (index, part) in input.parts.iter().enumerate() {
            let refuse = |error| invalid_part(index, part.name, error);
            histories.push(known_history(part, months).map_err(refuse)?);
            let lead_months = part.lead_time_months.unwrap_or(lead_months);
            supplies.push(Supply::new(lead_months, part.price).map_err(refuse)?);
        }
        Ok(Self {
            histories,
            supplies,
            months,
            ordering: input.order_cost.and(Some(ordering)),
            fill_rate: within(
                "fill_rate",
                input.fill_rate.unwrap_or(DEFAULT_FILL_RATE),
                FILL_RATES,
            )?,
        })
    }

    fn part_forecast(
        &self,
        index: usize,
        name: &str,
        forecast: &Forecast,
        findings: &mut PartFindings,
    ) -> PartForecast {
        let (known, supply) = (self.histories[index].months(), self.supplies[index]);
        let mut part = PartForecast {
            demand_per_month: if known.is_empty() {
                None
            } else {
                Some(forecast.mean)
            },
            standard_deviation: forecast.variance(1).sqrt(),
            observed_months: known.len() as u32,
            lead_time_months: supply.lead_months,
            reorder: None,
            holdout_forecast: None,
        };
        match self.reorder(forecast, supply) {
            Ok(reorder) => part.reorder = reorder,
            Err(_) => {
                let message =
                    format!("{name} has a demand too large or scattered for a reorder rule.");
                findings.add(Finding::warning("no_reorder_rule", message).about(name));
            }
        }
        part
    }

    fn reorder(&self, forecast: &Forecast, supply: Supply) -> Result<Option<Reorder>, Invalid> {
        let quantity = supply.quantity(forecast.mean, self.ordering);
        let Some(shortages) = Shortages::new(forecast, supply, quantity)? else {
            return Ok(None);
        };
        Ok(Some(Reorder {
            rule: shortages.rule(1.0 - self.fill_rate),
            demand_percentiles: forecast.quantiles(supply.lead_months + 1, [0.5, 0.9, 0.99])?,
        }))
    }
}

/// The part's demand without its missing months.
fn known_history(part: &PartHistory, months: usize) -> Result<History, Invalid> {
    Invalid::unless(
        months > 0 && part.demand.len() == months,
        "demand",
        "must cover at least one month, and the same months for every part",
    )?;
    let mut known: Vec<Option<f64>> = part.demand.iter().copied().map(Some).collect();
    for month in part.missing {
        let Some(units) = known.get_mut(*month as usize) else {
            return Err(Invalid::new(
                "missing",
                "names a month past the end of the demand",
            ));
        };
        *units = None;
    }
    History::new(known.iter().flatten().copied().collect())
}
