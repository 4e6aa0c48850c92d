//! What a kit assumes, and where its input says otherwise.

use std::collections::HashSet;

use aerorel_checks::{Finding, Remedy};

use super::{KitInput, PartRow};
use crate::kit::Goal;

pub fn of_kit(input: &KitInput, confidence: f64) -> Vec<Finding> {
    let mut findings = Vec::new();
    if confidence < 0.5 && matches!(input.goal, Goal::Budget(_)) {
        findings.push(Finding::warning(
            "budget_too_small",
            "With this budget, some part is more likely than not to run out.",
        ));
    }
    if let Some(days) = input.period_days
        && input.hours.get() > 24.0 * days
    {
        let message = format!(
            "{} hours for each aircraft do not fit in {days} days. If they are the whole fleet's, the kit is too large.",
            input.hours.get()
        );
        findings
            .push(Finding::warning("hours_exceed_period", message).remedy(Remedy::option("hours")));
    }
    let mut seen = HashSet::new();
    for part in &input.parts {
        let name = part.name;
        if !name.is_empty() && !seen.insert(name.to_uppercase()) {
            let message = format!(
                "{name} is listed more than once. Each listing has its own stock, though one shared stock could be smaller."
            );
            findings.push(Finding::warning("part_repeated", message).about(name));
        }
        let Some(ageing) = &part.ageing else { continue };
        let listed = ageing.listed_units();
        if listed < input.aircraft.into() {
            let message = format!(
                "{name} has {listed} installed units for {} aircraft. The kit covers those units alone.",
                input.aircraft
            );
            findings.push(
                Finding::assumption("few_installed_units", message)
                    .about(name)
                    .remedy(Remedy::input("installed")),
            );
        }
        if let Some(limit) = ageing.replace_at_hours
            && ageing.installed.iter().any(|(age, _)| *age > limit)
        {
            let message = format!(
                "{name} has units past its replacement age of {limit} h. They are taken to be replaced at once."
            );
            findings.push(Finding::warning("units_past_replacement_age", message).about(name));
        }
    }
    findings
}

pub fn method(input: &KitInput) -> String {
    let any = |has: fn(&PartRow) -> bool| input.parts.iter().any(has);
    let mut effects = Vec::new();
    for (applies, effect) in [
        (
            any(|part| part.observed.is_none() && part.ageing.is_none()),
            "Poisson at known rates",
        ),
        (
            any(|part| part.observed.is_some()),
            "gamma-Poisson at estimated rates",
        ),
        (
            any(|part| part.ageing.is_some()),
            "from the installed units' ages",
        ),
        (
            any(|part| part.planned_replacements > 0),
            "with planned replacements",
        ),
        (any(|part| part.deferral_days.is_some()), "with deferrals"),
        (
            any(|part| part.shelf_life_days.or(part.storage_life_days).is_some()),
            "with losses in storage",
        ),
    ] {
        if applies {
            effects.push(effect);
        }
    }
    let sharing = match input.goal {
        Goal::EqualShares(_) => "each of n parts to the n-th root of the confidence",
        Goal::Confidence(_) if input.is_priced() => "the least cost that reaches the confidence",
        Goal::Confidence(_) => "the fewest units that reach the confidence",
        Goal::Budget(_) => "the greatest confidence within the budget",
    };
    format!(
        "Demand is {}; nothing is repaired. The kit is {sharing}.",
        effects.join(", ")
    )
}
