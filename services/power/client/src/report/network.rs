//! An assessed network, and the list of stored ones.

use aerorel_charts::format::{number, percent};
use aerorel_charts::{Bar, Block, Cell, Chart, Report, Table, cell};
use aerorel_contracts::power::v1::*;

use super::{near_one, near_one_cell, one_line};

/// Of a larger network only the worst loads are shown; the JSON has them all.
const MAX_LOADS: usize = 100;
const MAX_BARS: usize = 25;

/// The report of `power network` and `power show`.
pub fn network(network: &Network, response: &AssessNetworkResponse) -> Report {
    let mut worst: Vec<&LoadAssessment> = response.loads.iter().collect();
    worst.sort_by(|a, b| b.unavailability.total_cmp(&a.unavailability));
    worst.truncate(MAX_LOADS);
    let shown = if response.loads.len() > MAX_LOADS {
        worst.clone()
    } else {
        response.loads.iter().collect()
    };

    let mut blocks = vec![indices(response)];
    blocks.extend(one_line(network, &response.loads).map(Block::Chart));
    blocks.push(Block::Heading("Loads".into()));
    if shown.len() < response.loads.len() {
        blocks.push(Block::Paragraph(format!(
            "The {MAX_LOADS} worst of {} loads. The JSON has them all.",
            response.loads.len()
        )));
    }
    let header = [
        "Load",
        "Availability",
        "Outages a year",
        "Hours each",
        "Hours a year",
        "Weakest",
    ];
    blocks.push(Block::cells(header, shown.iter().copied().map(load_row)));
    blocks.push(outage_chart(&worst));
    blocks.extend(switch_overs(response));
    if response.simulated_years > 0 {
        blocks.extend(simulation(response, &shown));
    }
    blocks.extend(worst_loads(&worst, response.mission_hours));
    let title = if network.name.is_empty() {
        "Supply reliability".into()
    } else {
        format!("Supply reliability: {}", network.name)
    };
    super::explained(title, blocks, &response.explanation)
}

fn load_row(load: &LoadAssessment) -> [Cell; 6] {
    let weakest = match load.weakest.first() {
        Some(weakest) => cell::text(&weakest.name)
            .with("share", cell::percent(weakest.share))
            .shown(format!("{}, {}", weakest.name, percent(weakest.share))),
        None => cell::absent(),
    };
    [
        cell::text(&load.name),
        near_one_cell(load.availability),
        cell::number(load.outages_per_year),
        cell::hours(load.mean_outage_hours),
        cell::number(load.outage_hours_per_year),
        weakest,
    ]
}

fn outage_chart(worst: &[&LoadAssessment]) -> Block {
    let bar = |load: &&LoadAssessment| Bar {
        label: load.name.clone(),
        value: load.outage_hours_per_year,
        range: None,
        note: number(load.outage_hours_per_year),
    };
    let bars: Vec<Bar> = worst.iter().take(MAX_BARS).map(bar).collect();
    Block::Chart(Chart::bars(
        "The loads longest without supply",
        "Hours a year",
        &bars,
    ))
}

fn switch_overs(response: &AssessNetworkResponse) -> Vec<Block> {
    let rows: Vec<_> = response
        .loads
        .iter()
        .filter_map(|load| switch_over(load, response))
        .collect();
    if rows.is_empty() {
        return Vec::new();
    }
    let header = ["Load", "Break, s", "On the loss of", "Limit, s", "Verdict"];
    vec![
        Block::Heading("Switch-over".into()),
        Block::cells(header, rows),
    ]
}

fn simulation(response: &AssessNetworkResponse, loads: &[&LoadAssessment]) -> [Block; 3] {
    let seed = response.explanation.as_ref().map_or(0, |it| it.seed());
    let years = number(response.simulated_years.into());
    let header = [
        "Load",
        "Outages seen",
        "Outages a year",
        "Calculated",
        "Hours a year",
        "Calculated",
    ];
    [
        Block::Heading("Simulation".into()),
        Block::Paragraph(format!(
            "{years} years from seed {seed}, each figure with its standard error."
        )),
        Block::cells(header, loads.iter().copied().filter_map(simulated)),
    ]
}

/// The details of the worst load and of the worst lighting load, and those of every load folded away.
fn worst_loads(worst: &[&LoadAssessment], mission_hours: f64) -> Vec<Block> {
    let Some(first) = worst.first() else {
        return Vec::new();
    };
    let mut blocks = vec![Block::Heading(format!("The worst load: {}", first.name))];
    blocks.extend(details(first, mission_hours));
    if let Some(load) = worst.iter().find(|load| load.switch_over.is_some())
        && load.name != first.name
    {
        blocks.push(Block::Heading(format!(
            "The worst lighting load: {}",
            load.name
        )));
        blocks.extend(details(load, mission_hours));
    }
    if worst.len() > 1 {
        let each = worst
            .iter()
            .map(|load| Block::Details(load.name.clone(), details(load, mission_hours)));
        blocks.push(Block::Details("Each load".into(), each.collect()));
    }
    blocks
}

/// The report of `power list`.
pub fn networks(networks: &[NetworkSummary]) -> Report {
    let row = |network: &NetworkSummary| {
        [
            cell::text(&network.name),
            cell::text(&network.aerodrome_id),
            cell::count(network.elements),
            cell::count(network.loads),
            cell::count(network.cells.len()),
        ]
    };
    Report::new(
        "Stored networks",
        vec![Block::cells(
            [
                "Network",
                "Aerodrome",
                "Elements",
                "Loads",
                "Protection cells",
            ],
            networks.iter().map(row),
        )],
        Vec::new(),
    )
}

fn indices(response: &AssessNetworkResponse) -> Block {
    let row = |(name, indices): (&str, Option<SystemIndices>)| {
        let SystemIndices {
            saifi,
            saidi_hours,
            caidi_hours,
            asai,
            energy_not_supplied_mwh,
        } = indices?;
        Some([
            cell::text(name),
            cell::number(saifi),
            cell::hours(saidi_hours),
            cell::hours(caidi_hours),
            near_one_cell(asai),
            cell::number(energy_not_supplied_mwh).unit("MWh"),
        ])
    };
    let rows = [
        ("Calculated", response.indices),
        ("Simulated", response.simulated_indices),
    ];
    Block::cells(
        [
            "A year",
            "SAIFI",
            "SAIDI, h",
            "CAIDI, h",
            "ASAI",
            "Not supplied, MWh",
        ],
        rows.into_iter().filter_map(row),
    )
}

fn switch_over(load: &LoadAssessment, response: &AssessNetworkResponse) -> Option<[Cell; 5]> {
    let found = load.switch_over?;
    let mut findings = response.explanation.iter().flat_map(|it| &it.findings);
    let leaves_out_busbar =
        findings.any(|it| it.code == "own_busbar_uncovered" && it.subject == load.name);
    let verdict = match (found.met, found.seconds) {
        (None, _) => "no limit applies",
        (Some(false), None) => "MISSED: no switch-over covers it",
        (Some(false), Some(_)) => "MISSED",
        (Some(true), _) if found.battery_only => "met, on the battery alone",
        (Some(true), _) if leaves_out_busbar => "met, but for its own busbar",
        (Some(true), _) => "met",
    };
    let failure = match load.switch_over_failure.as_str() {
        "" => cell::absent(),
        failure => cell::text(failure),
    };
    Some([
        cell::text(&load.name),
        cell::optional(found.seconds).unit("s"),
        failure,
        cell::optional(found.limit_seconds).unit("s"),
        cell::text(verdict),
    ])
}

fn simulated(load: &LoadAssessment) -> Option<[Cell; 6]> {
    let found = load.simulated?;
    Some([
        cell::text(&load.name),
        cell::count(found.outages),
        with_error(found.outages_per_year, found.outages_per_year_error),
        cell::number(load.outages_per_year),
        with_error(
            found.outage_hours_per_year,
            found.outage_hours_per_year_error,
        ),
        cell::number(load.outage_hours_per_year),
    ])
}

fn with_error(value: f64, standard_error: f64) -> Cell {
    cell::number(value)
        .with("standard error", cell::number(standard_error))
        .shown(format!("{} ± {}", number(value), number(standard_error)))
}

fn details(load: &LoadAssessment, mission_hours: f64) -> Vec<Block> {
    let mut blocks = vec![Block::Paragraph(format!(
        "It gets through {} h without an outage with probability {}, or {} if nothing is repaired. It has {} breaks a year, switch-overs included, and {} minimal cut sets.",
        number(mission_hours),
        near_one(load.survival_with_repair),
        near_one(load.survival),
        number(load.interruptions_per_year),
        number(load.cut_set_count),
    ))];
    if !load.cut_sets.is_empty() {
        let row = |set: &CutSet| {
            [
                cell::text(set.failures.join(" + ")),
                cell::number(set.per_year),
                cell::number(set.hours_per_year),
            ]
        };
        let bar = |weak: &Weakness| Bar {
            label: weak.name.clone(),
            value: 100.0 * weak.share,
            range: None,
            note: percent(weak.share),
        };
        blocks.push(Block::cells(
            ["Cut set", "Times a year", "Hours a year"],
            load.cut_sets.iter().map(row),
        ));
        blocks.push(Block::Chart(Chart::bars(
            "The weakest elements",
            "Outage time that would go if it never failed, %",
            &load.weakest.iter().map(bar).collect::<Vec<_>>(),
        )));
    }
    if let Some(tree) = &load.loss_of_mains {
        blocks.push(Block::Paragraph(format!(
            "It loses its normal supply {} times a year. The event tree from there:",
            number(tree.per_year)
        )));
        blocks.push(event_tree(tree));
    }
    blocks
}

fn event_tree(tree: &EventTree) -> Block {
    let mut headings = tree.defences.clone();
    headings.extend(["Outcome", "Probability", "Times a year"].map(String::from));
    let mut rows = Vec::new();
    for sequence in &tree.sequences {
        let mut row = Vec::new();
        for defence in 0..tree.defences.len() {
            row.push(cell::text(match sequence.works.get(defence) {
                Some(true) => "works",
                Some(false) => "fails",
                None => "",
            }));
        }
        row.extend([
            outcome(sequence),
            cell::number(sequence.probability),
            cell::number(sequence.per_year),
        ]);
        rows.push(row);
    }
    Block::Cells(Table::new(headings, rows))
}

fn outcome(sequence: &Sequence) -> Cell {
    let words = match sequence.outcome() {
        Outcome::NoBreak => return cell::text("no break"),
        Outcome::Outage | Outcome::Unspecified => return cell::text("outage"),
        Outcome::SwitchOver => format!("break of {} s", number(sequence.seconds)),
        Outcome::BatteryOnly => format!("{} min of battery", number(sequence.seconds / 60.0)),
    };
    cell::text(words).with("duration", cell::number(sequence.seconds).unit("s"))
}
