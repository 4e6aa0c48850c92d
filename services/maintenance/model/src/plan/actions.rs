//! The sentences that open a plan.

use aerorel_checks::{Hours, Probability};

use super::{Advice, Fleet, Settings, System, Trend, Verdict};
use crate::Binding;
use crate::interval::IntervalResult;

/// What came of step 4.
#[derive(Clone, Debug)]
pub enum StockOutcome {
    /// The units to hold of each part, and the probability that none runs out.
    Kit {
        quantities: Vec<u32>,
        confidence: Probability,
    },
    /// Why there is no stock, in a sentence.
    Missing(String),
}

/// Why a plan has no advice, when no item has a fitted life.
pub const NO_INTERVAL_REASON: &str = "No interval is given: gaps between a fleet's defects are not part lives. It takes five failures of a part with the columns part_number and part_age, or six of one system in the log of a single tail, at a rate without a trend.";
/// The columns that would give it some.
pub const NO_INTERVAL_COLUMNS: [&str; 2] = ["part_number", "part_age"];

/// Of each kind of action, this many are spelt out; the plan's tables hold the rest.
const MAX_LISTED: usize = 5;
const MAX_LEADING_PARTS: usize = 3;
/// A smaller rise in a defect rate would be printed as 1.0 times.
const MIN_QUOTED_RISE: f64 = 1.05;
/// Without costs, the interval is quoted at the first cost ratio from this one that has an interval.
const MIN_QUOTED_COST_RATIO: f64 = 5.0;

/// What to act on, most pressing first.
pub fn actions(
    fleet: &Fleet,
    all: &[Advice],
    stock: &StockOutcome,
    settings: &Settings,
) -> Vec<String> {
    let investigations = fleet
        .systems
        .iter()
        .filter_map(|system| investigate(system, fleet.exposure.total));
    let mut actions = Vec::from_iter(investigations.take(MAX_LISTED));
    actions.extend(all.iter().filter_map(set_interval).take(MAX_LISTED));
    if fleet.systems.len() > 1 {
        actions.push(review(fleet, &fleet.systems[0]));
    }
    actions.push(hold_stock(stock, settings));
    if all.is_empty() {
        actions.push(NO_INTERVAL_REASON.into());
    }
    actions
}

/// `None` unless the system is worsening.
fn investigate(system: &System, exposure: Hours) -> Option<String> {
    let Trend::Worsening {
        recent_failures,
        recent,
    } = system.trend
    else {
        return None;
    };
    let earlier_failures = f64::from(system.failures.saturating_sub(recent_failures));
    let earlier_hours = exposure.get() - recent.get();
    let rise = f64::from(recent_failures) / recent.get() * earlier_hours / earlier_failures;
    let mut action = format!(
        "Investigate {}: its defect rate is rising",
        system.item.title()
    );
    if rise.is_finite() && rise >= MIN_QUOTED_RISE {
        action += &format!(", and is lately {rise:.1} times the earlier one");
    }
    Some(action + ".")
}

/// `None` if the advice has no interval to quote.
fn set_interval(advice: &Advice) -> Option<String> {
    let renewal = match advice.verdict? {
        Verdict::Replace => renew_at_optimum(advice, advice.optimum.as_ref()?)?,
        Verdict::NeedsCosts => renew_at_cost_ratio(advice)?,
        Verdict::RunToFailure => return None,
    };
    if advice.is_provisional() {
        return Some(format!(
            "Get the ages of the {} units in service before setting an interval. Failures alone suggest: {renewal}.",
            advice.item.title()
        ));
    }
    Some(format!("{}{}.", renewal[..1].to_uppercase(), &renewal[1..]))
}

fn renew_at_optimum(advice: &Advice, optimum: &IntervalResult) -> Option<String> {
    let hours = optimum.interval?.get();
    if optimum.binding == Some(Binding::Limit) {
        return Some(format!(
            "{}, its mandatory limit",
            renew(advice, hours.floor())
        ));
    }
    let percent = 100.0 * optimum.saving_against_run_to_failure?;
    Some(format!(
        "{}, for {percent:.0} % less than running to failure",
        renew(advice, hours)
    ))
}

fn renew_at_cost_ratio(advice: &Advice) -> Option<String> {
    for row in &advice.by_cost_ratio {
        if let Some(interval) = row.interval
            && row.cost_ratio >= MIN_QUOTED_COST_RATIO
        {
            let (ratio, renewal) = (row.cost_ratio, renew(advice, interval.get()));
            return Some(format!(
                "if a failure costs {ratio} times a planned change, {renewal}"
            ));
        }
    }
    None
}

fn renew(advice: &Advice, hours: f64) -> String {
    let when = if advice.item.part.is_some() {
        "at"
    } else {
        "every"
    };
    let clock = if advice.life.is_calendar_hours {
        "calendar"
    } else {
        "flight"
    };
    format!(
        "renew {} {when} {hours:.0} {clock} hours",
        advice.item.title()
    )
}

fn review(fleet: &Fleet, worst: &System) -> String {
    let mut leading = Vec::new();
    for item in fleet.parts.iter().map(|part| &part.item) {
        if !item.ata.is_empty() && item.ata == worst.item.ata && leading.len() < MAX_LEADING_PARTS {
            leading.push(if item.name.is_empty() {
                item.key()
            } else {
                &item.name
            });
        }
    }
    let mut action = format!(
        "Review {}: it has the most defects, {} or {:.0} %",
        worst.item.title(),
        worst.failures,
        100.0 * worst.share
    );
    if !leading.is_empty() {
        action += &format!(", led by {}", leading.join(", "));
    }
    action + "."
}

fn hold_stock(stock: &StockOutcome, settings: &Settings) -> String {
    match stock {
        StockOutcome::Missing(reason) => reason.clone(),
        StockOutcome::Kit {
            quantities,
            confidence,
        } => format!(
            "Hold {} spares of {} parts: none runs out in {} days with probability {:.1} %, allowing for the uncertainty of the logged rates and for planned replacements.",
            quantities.iter().sum::<u32>(),
            quantities.iter().filter(|units| **units > 0).count(),
            settings.stock_days(),
            (1000.0 * confidence.get()).floor() / 10.0,
        ),
    }
}
