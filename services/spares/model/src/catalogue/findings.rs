//! What the forecasts of a catalogue assume, and where its histories say otherwise.

use std::collections::BTreeMap;

use aerorel_checks::{Finding, Remedy, Severity};

use super::{CatalogueInput, PartHistory};
use crate::forecast::patterns::{self, Trend};
use crate::replay::Replay;

/// The findings about single parts. Past [`MAX_LISTED`], they are only counted.
#[derive(Default)]
pub struct PartFindings {
    listed: Vec<Finding>,
    /// By code and severity.
    unlisted: BTreeMap<(String, Severity), usize>,
}

/// So many nearly fill the largest message that a client accepts.
const MAX_LISTED: usize = 250_000;
/// Fewer known months say little of a demand's level or variance.
const MIN_MONTHS: usize = 6;
/// From this target on, lumpy demand falls short of its fill rate.
const HIGH_FILL_RATE: f64 = 0.95;
/// A replay may miss its target by this much without remark.
const MAX_FILL_RATE_MISS: f64 = 0.02;

impl PartFindings {
    pub fn add(&mut self, finding: Finding) {
        if self.listed.len() < MAX_LISTED {
            self.listed.push(finding);
        } else {
            *self
                .unlisted
                .entry((finding.code, finding.severity))
                .or_default() += 1;
        }
    }

    pub fn into_list(mut self) -> Vec<Finding> {
        for ((code, severity), count) in self.unlisted {
            let message =
                format!("{count} more parts have the finding {code}, and are not listed.");
            let remedy = Remedy::advice("Forecast fewer parts at a time to see them.");
            self.listed
                .push(Finding::new(severity, &code, message).remedy(remedy));
        }
        self.listed
    }
}

/// The lead times and prices that are assumed.
pub fn of_supplies(input: &CatalogueInput, findings: &mut PartFindings) {
    if input.lead_time_months.is_none() {
        for (subject, name) in lacking(input, |part| part.lead_time_months) {
            let message = format!("There is no lead time for {name}; one month is assumed.");
            let remedy = Remedy::option("lead_time_months");
            findings.add(
                Finding::assumption("lead_time_assumed", message)
                    .about(subject)
                    .remedy(remedy),
            );
        }
    }
    let has_prices = input.parts.iter().any(|part| part.price.is_some());
    if input.order_cost.is_some() || (input.holdout_months > 0 && has_prices) {
        for (subject, name) in lacking(input, |part| part.price) {
            let message = format!(
                "There is no price for {name}, so a month's demand is ordered at a time, and a unit is valued at 1."
            );
            findings.add(Finding::assumption("price_assumed", message).about(subject));
        }
    }
}

/// The subject and the name of each part that lacks a value; one for them all if none has it.
fn lacking<'a>(
    input: &CatalogueInput<'a>,
    value: fn(&PartHistory) -> Option<f64>,
) -> Vec<(&'a str, &'a str)> {
    let parts = input.parts.iter().filter(|part| value(part).is_none());
    let lacking: Vec<_> = parts.map(|part| (part.name, part.name)).collect();
    if lacking.len() == input.parts.len() {
        vec![("", "any part")]
    } else {
        lacking
    }
}

/// `known` is the part's demand without its missing months.
pub fn of_history(part: &PartHistory, known: &[f64], findings: &mut PartFindings) {
    let name = part.name;
    let mut warn =
        |code, message: String| findings.add(Finding::warning(code, message).about(name));
    let missing = part.demand.len() - known.len();
    if part.missing.contains(&(part.demand.len() as u32 - 1)) {
        let message = format!(
            "{name} has {missing} missing months, which are left out. The last month is one, so its forecast may be out of date."
        );
        warn("last_month_missing", message);
    } else if missing > 0 {
        let message = format!(
            "{name} has {missing} missing months, which are left out and not taken as zero."
        );
        warn("months_missing", message);
    }
    if known.len() < MIN_MONTHS {
        let message = format!(
            "{name} has only {} known months, which say little of how its demand varies.",
            known.len()
        );
        warn("short_history", message);
    }
    match patterns::trend(known) {
        Some(Trend::Rising) => {
            let message = format!(
                "The demand for {name} is rising. The forecast is level, so it may be too low, and the fill rate missed."
            );
            warn("demand_rising", message);
        }
        Some(Trend::Falling) => {
            let message = format!(
                "The demand for {name} is falling. The forecast is level, so it may be too high."
            );
            warn("demand_falling", message);
        }
        None => {}
    }
    if missing == 0 && patterns::is_seasonal(known) {
        let message = format!(
            "The demand for {name} is seasonal. The forecast is level, so the fill rate may be missed in the high season."
        );
        warn("demand_seasonal", message);
    }
}

pub fn of_lumpy_demand(histories: &[&[f64]], fill_rate: f64) -> Option<Finding> {
    let lumpy = histories
        .iter()
        .filter(|history| patterns::is_lumpy(history))
        .count();
    if lumpy == 0 || fill_rate < HIGH_FILL_RATE {
        return None;
    }
    let message = format!(
        "{lumpy} of {} parts have lumpy demand, which brings orders larger than any seen, so their fill rates may fall a few points short.",
        histories.len()
    );
    Some(Finding::warning("demand_lumpy", message))
}

pub fn of_replay(replay: &Replay, target: f64) -> Option<Finding> {
    let achieved = replay.forecast.fill_rate;
    if achieved >= target - MAX_FILL_RATE_MISS {
        return None;
    }
    let message = format!(
        "In the held-out months such rules supplied {:.1} % from the shelf, against the target of {:.1} %.",
        100.0 * achieved,
        100.0 * target
    );
    Some(
        Finding::warning("fill_rate_missed", message)
            .remedy(Remedy::advice("Ask for a higher fill rate than you need.")),
    )
}
