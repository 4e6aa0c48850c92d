//! Ways to improve a load's supply.

use aerorel_charts::format::{number, optional};
use aerorel_charts::{Bar, Block, Chart, Report, cell};
use aerorel_contracts::power::v1::{PlanRedundancyResponse, RedundancyOption, Scheme};

use super::{near_one, near_one_cell};

/// The report of `power redundancy`.
pub fn redundancy(response: &PlanRedundancyResponse) -> Report {
    let options = || response.options.iter().chain(&response.cheapest);
    let label = |option: &RedundancyOption| label(option, response.target_met);
    let row = |option: &RedundancyOption| {
        [
            cell::text(label(option)),
            cell::optional(option.cost),
            near_one_cell(option.availability),
            cell::number(option.outages_per_year),
            cell::number(option.outage_hours_per_year),
            near_one_cell(option.survival),
        ]
    };
    let mut blocks = Vec::new();
    if let Some(cheapest) = &response.cheapest {
        blocks.push(Block::Paragraph(answer(cheapest, response.target_met)));
    }
    let survival = format!("Survival, {} h", number(response.mission_hours));
    blocks.push(Block::cells(
        [
            "Variant",
            "Cost",
            "Availability",
            "Outages a year",
            "Hours a year",
            &survival,
        ],
        options().map(row),
    ));
    for option in response.options.iter().filter(|option| !option.standby) {
        let scheme = match option.scheme() {
            Scheme::WeakestElement => "At the weakest element",
            Scheme::SeveralElements => "At several elements",
            Scheme::SecondChain => "The second chain",
            _ => continue,
        };
        blocks.push(Block::Paragraph(format!(
            "{scheme}: {}.",
            additions(option)
        )));
    }
    let bar = |option: &RedundancyOption| Bar {
        label: label(option),
        value: option.outage_hours_per_year,
        range: None,
        note: number(option.outage_hours_per_year),
    };
    blocks.push(Block::Chart(Chart::bars(
        "Time without supply",
        "Hours a year",
        &options().map(bar).collect::<Vec<_>>(),
    )));
    super::explained(
        format!("Redundancy for {}", response.load),
        blocks,
        &response.explanation,
    )
}

fn answer(cheapest: &RedundancyOption, target_met: bool) -> String {
    let availability = near_one(cheapest.availability);
    if !target_met {
        format!("The target is out of reach: all that may be added gives {availability}.")
    } else if cheapest.added_units.is_empty() {
        format!("The network meets the target as it is, at {availability}.")
    } else {
        format!(
            "Add {} at a cost of {}, for an availability of {availability}.",
            additions(cheapest),
            optional(cheapest.cost)
        )
    }
}

fn label(option: &RedundancyOption, target_met: bool) -> String {
    let mode = if option.standby {
        "standby"
    } else {
        "permanent"
    };
    match option.scheme() {
        Scheme::AsBuilt | Scheme::Unspecified => "as built".into(),
        Scheme::WeakestElement => format!("weakest element, {mode}"),
        Scheme::SeveralElements => format!("several elements, {mode}"),
        Scheme::SecondChain => format!("second chain, {mode}"),
        Scheme::Cheapest if target_met => "cheapest for the target".into(),
        Scheme::Cheapest => "all that may be added".into(),
    }
}

fn additions(option: &RedundancyOption) -> String {
    let additions: Vec<String> = option
        .added_units
        .iter()
        .map(|(name, units)| format!("{units} x {name}"))
        .collect();
    if additions.is_empty() {
        "nothing".into()
    } else {
        additions.join(", ")
    }
}
