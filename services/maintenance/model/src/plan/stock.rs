//! Step 4 of the plan: the demand that the advice adds to a fleet's failures.

use aerorel_checks::{Finding, Hours, Remedy};

use super::{Advice, Fleet, Origin, Part, Settings};
use crate::{Analysis, Invalid, Policy};

/// What the stock must cover, beside the logged failures.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct StockDemand {
    /// The whole fleet's exposure in the stocking period.
    pub exposure: Hours,
    /// In that period, for each of the fleet's parts.
    pub planned_replacements: Vec<u32>,
    /// Where a stock for this demand may fall short.
    pub findings: Vec<Finding>,
}

/// A long-run failure rate may be this multiple of the logged one without remark.
const MAX_DEMAND_RATIO: f64 = 1.5;

/// A part's planned replacements are [`planned_per_day`] times the days that the stock must last, rounded up.
pub fn stock_demand(
    fleet: &Fleet,
    all: &[Advice],
    settings: &Settings,
) -> Result<StockDemand, Invalid> {
    let days = settings.stock_days();
    let (mut planned_replacements, mut findings) = (vec![0; fleet.parts.len()], Vec::new());
    for advice in all {
        let (Origin::Part(index), Some(interval)) = (advice.origin, advice.interval()) else {
            continue;
        };
        match planned_per_day(fleet, advice, interval) {
            Some(daily) => planned_replacements[index] = (daily * days).ceil() as u32,
            None => findings.push(replacements_left_out(&fleet.parts[index])),
        }
    }
    for advice in all {
        if let Some(ratio) = long_run_over_logged_rate(fleet, advice)
            && ratio.is_finite()
            && ratio > MAX_DEMAND_RATIO
        {
            findings.push(demand_will_rise(advice.item.key(), ratio));
        }
    }
    Ok(StockDemand {
        exposure: Hours::new("stock_days", fleet.exposure.daily.get() * days)?,
        planned_replacements,
        findings,
    })
}

/// The planned replacements a day, in the long run, if all the installed units of a part are replaced at the age T.
///
/// It is (n u / a) R(T) / M(T), for n installed units on a aircraft that fly u hours a day in all. R is the life's
/// survival function, and M(T) its integral from 0 to T, in hours. The second factor is [`crate::Rates::planned`] under age
/// replacement. `None` for a system, or if n, a or the flight hours are unknown.
pub fn planned_per_day(fleet: &Fleet, advice: &Advice, interval: Hours) -> Option<f64> {
    let unit_hours = unit_hours_per_day(fleet, part_of(fleet, advice)?)?;
    Some(unit_hours * age_replacement(advice)?.rates(interval.get()).planned)
}

/// The stock takes failures at their logged rate, which young units that wear out will exceed.
fn long_run_over_logged_rate(fleet: &Fleet, advice: &Advice) -> Option<f64> {
    if !advice.life.wears_out() {
        return None;
    }
    let (part, analysis) = (part_of(fleet, advice)?, age_replacement(advice)?);
    let rates = match advice.interval() {
        Some(interval) => analysis.rates(interval.get()),
        None => analysis.run_to_failure(),
    };
    let long_run = unit_hours_per_day(fleet, part)? * rates.failures;
    let logged = part.logged_failures_per_hour * fleet.exposure.daily.get();
    Some(long_run / logged)
}

fn part_of<'a>(fleet: &'a Fleet, advice: &Advice) -> Option<&'a Part> {
    match advice.origin {
        Origin::Part(index) => fleet.parts.get(index),
        Origin::System(_) => None,
    }
}

fn age_replacement(advice: &Advice) -> Option<Analysis> {
    let life = advice.life.distribution.as_ref().ok()?.life();
    Analysis::new(life, Policy::Age).ok()
}

/// The flight hours that all the installed units of a part add in a day.
fn unit_hours_per_day(fleet: &Fleet, part: &Part) -> Option<f64> {
    let exposure = &fleet.exposure;
    if !exposure.is_flight_hours || exposure.aircraft == 0 {
        return None;
    }
    Some(f64::from(part.installed_units?) * exposure.daily.get() / f64::from(exposure.aircraft))
}

fn replacements_left_out(part: &Part) -> Finding {
    let name = part.item.key();
    let message = format!(
        "The stock leaves out the planned replacements of {name}: they need its installed units, and flight hours by tail."
    );
    let missing = match part.installed_units {
        None => "parts",
        Some(_) => "utilisation",
    };
    let finding = Finding::warning("planned_replacements_left_out", message);
    finding.about(name).remedy(Remedy::input(missing))
}

fn demand_will_rise(name: &str, ratio: f64) -> Finding {
    let message = format!(
        "{name} wears out: as its units age they will fail {ratio:.1} times as often as in the log, whose rate the stock assumes."
    );
    let remedy =
        Remedy::advice("Size its stock as a kit, from its life and the installed units' ages.");
    Finding::warning("demand_will_rise", message)
        .about(name)
        .remedy(remedy)
}
