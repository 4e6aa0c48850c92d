//! What the reader of a plan should know about its costs and its advice.

use std::collections::BTreeSet;

use aerorel_checks::{Finding, Remedy};

use super::{Advice, Fleet, Origin, Settings, Trend, Verdict};

/// The plan's own findings, with those of each life and interval under the name of its item.
pub fn findings(fleet: &Fleet, all: &[Advice], settings: &Settings) -> Vec<Finding> {
    let mut findings = of_cost_rows(fleet, settings);
    findings.extend(of_limits_without_lives(fleet, settings));
    let provisional = all.iter().filter(|advice| advice.is_provisional()).count();
    if provisional > 0 {
        let message = format!(
            "{provisional} part lives have no suspensions (survivors). Failures alone understate a life and can mimic wear-out, so their intervals are provisional without the installed units' ages."
        );
        findings.push(
            Finding::warning("provisional_intervals", message).remedy(Remedy::input("parts")),
        );
    }
    for advice in all {
        let mut own = advice.life.findings.clone();
        if let Some(optimum) = &advice.optimum {
            own.extend_from_slice(&optimum.findings);
        }
        own.extend(of_advice(fleet, advice));
        for mut finding in own {
            finding.message = format!("{}: {}", advice.item.title(), finding.message);
            findings.push(finding.about(advice.item.key()));
        }
    }
    findings
}

fn of_cost_rows(fleet: &Fleet, settings: &Settings) -> Vec<Finding> {
    let parts = fleet.parts.iter().map(|part| &part.item);
    let systems = fleet.systems.iter().map(|system| &system.item);
    let mut matched = BTreeSet::new();
    for label in parts.chain(systems).flat_map(|item| item.cost_labels()) {
        if settings.costs.contains_key(&label) {
            matched.insert(label);
        }
    }
    let mut findings = Vec::new();
    for (item, cost) in &settings.costs {
        if !matched.contains(item) {
            let message = format!(
                "The costs of {item} name no part or system of the log, so they and any limit beside them are not used."
            );
            findings.push(Finding::warning("unmatched_cost", message).about(item));
        } else if let (Some(months), Some(hours)) = (cost.limiting_months, cost.terms.limit) {
            let message = format!(
                "The limit of {months} months on {item} is taken as {:.0} flight hours; a unit that flies less reaches it sooner.",
                hours.floor()
            );
            findings.push(Finding::assumption("limit_converted", message).about(item));
        }
    }
    findings
}

fn of_limits_without_lives(fleet: &Fleet, settings: &Settings) -> Option<Finding> {
    let mut limited = Vec::new();
    for part in &fleet.parts {
        if part.life.is_none()
            && let Some(cost) = settings.cost_of(&part.item)
            && let Some(hours) = cost.terms.limit
        {
            limited.push((part.item.key(), hours));
        }
    }
    let (part, hours) = *limited.first()?;
    let message = format!(
        "{} parts with a mandatory limit, such as {part} at {hours} h, have no fitted life. Their limits still hold, but they have no interval here, and the stock leaves out their planned replacements.",
        limited.len()
    );
    Some(Finding::warning("limit_without_life", message).about(part))
}

fn of_advice(fleet: &Fleet, advice: &Advice) -> Vec<Finding> {
    let mut findings = Vec::new();
    match advice.verdict {
        None => findings.push(Finding::doubt("no_interval", &advice.reason)),
        Some(Verdict::NeedsCosts) => {
            findings.push(Finding::note("no_costs", &advice.reason).remedy(Remedy::input("costs")));
        }
        Some(Verdict::Replace | Verdict::RunToFailure) => {}
    }
    let oldest = advice.life.oldest.get();
    if let Some(limit) = advice.limit()
        && advice.item.part.is_some()
        && oldest > limit
    {
        let message = format!(
            "The records have a unit of {oldest:.0} h, which is past the mandatory limit of {limit} h."
        );
        findings.push(Finding::warning("age_past_limit", message));
    }
    if let Some(interval) = advice.interval()
        && interval.get() > oldest
        && Some(interval.get()) != advice.limit()
    {
        let message = format!(
            "The interval is past the oldest age seen, {oldest:.0} h, so it is an extrapolation."
        );
        findings.push(Finding::warning("interval_extrapolated", message));
    }
    if let Origin::System(index) = advice.origin
        && fleet.systems[index].trend != Trend::Steady
    {
        let message = "Its defect rate has a trend, so repairs do not leave it as good as new, as its life and interval assume.";
        findings.push(Finding::warning("not_renewed", message));
    }
    findings
}
