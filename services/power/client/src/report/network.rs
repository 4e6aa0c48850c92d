//! An assessed network, and the list of stored ones.

use aerorel_charts::format::{number, optional, percent};
use aerorel_charts::{Bar, Block, Chart, Report};
use aerorel_contracts::power::v1::*;

use super::{near_one, one_line};

/// Of a larger network only the worst loads are shown; the JSON has them all.
const MAX_LOADS: usize = 100;
const CHARTED: usize = 25;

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
    let row = |load: &&LoadAssessment| {
        [
            load.name.clone(),
            near_one(load.availability),
            number(load.outages_per_year),
            optional(load.mean_outage_hours),
            number(load.outage_hours_per_year),
            load.weakest.first().map_or("-".into(), |weakest| {
                format!("{}, {}", weakest.name, percent(weakest.share))
            }),
        ]
    };
    blocks.push(Block::table(
        [
            "Load",
            "Availability",
            "Outages a year",
            "Hours each",
            "Hours a year",
            "Weakest",
        ],
        shown.iter().map(row),
    ));
    let bar = |load: &&LoadAssessment| Bar {
        label: load.name.clone(),
        value: load.outage_hours_per_year,
        range: None,
        note: number(load.outage_hours_per_year),
    };
    blocks.push(Block::Chart(Chart::bars(
        "The loads longest without supply",
        "Hours a year",
        &worst.iter().take(CHARTED).map(bar).collect::<Vec<_>>(),
    )));

    let switch_overs: Vec<_> = (response.loads.iter())
        .filter_map(|load| switch_over(load, response))
        .collect();
    if !switch_overs.is_empty() {
        blocks.extend([
            Block::Heading("Switch-over".into()),
            Block::table(
                ["Load", "Break, s", "On the loss of", "Limit, s", "Verdict"],
                switch_overs,
            ),
        ]);
    }
    if response.simulated_years > 0 {
        let seed = response
            .explanation
            .as_ref()
            .and_then(|explanation| explanation.seed)
            .unwrap_or_default();
        blocks.extend([
            Block::Heading("Simulation".into()),
            Block::Paragraph(format!(
                "{} years from seed {seed}, each figure with its standard error.",
                number(response.simulated_years.into())
            )),
            Block::table(
                [
                    "Load",
                    "Outages seen",
                    "Outages a year",
                    "Calculated",
                    "Hours a year",
                    "Calculated",
                ],
                shown.iter().filter_map(|load| simulated(load)),
            ),
        ]);
    }
    let lighting = worst.iter().find(|load| load.switch_over.is_some());
    let featured = [
        ("load", worst.first()),
        (
            "lighting load",
            lighting.filter(|load| load.name != worst[0].name),
        ),
    ];
    for (kind, load) in featured {
        if let Some(load) = load {
            blocks.push(Block::Heading(format!("The worst {kind}: {}", load.name)));
            blocks.extend(details(load, response.mission_hours));
        }
    }
    let each = worst
        .iter()
        .map(|load| Block::Details(load.name.clone(), details(load, response.mission_hours)));
    blocks.extend((worst.len() > 1).then(|| Block::Details("Each load".into(), each.collect())));
    let title = if network.name.is_empty() {
        "Supply reliability".into()
    } else {
        format!("Supply reliability: {}", network.name)
    };
    super::explained(title, blocks, &response.explanation)
}

/// The report of `power list`.
pub fn networks(networks: &[NetworkSummary]) -> Report {
    let row = |network: &NetworkSummary| {
        [
            network.name.clone(),
            network.aerodrome_id.clone(),
            network.elements.to_string(),
            network.loads.to_string(),
            network.cells.len().to_string(),
        ]
    };
    Report::new(
        "Stored networks",
        vec![Block::table(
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
            name.into(),
            number(saifi),
            number(saidi_hours),
            optional(caidi_hours),
            near_one(asai),
            number(energy_not_supplied_mwh),
        ])
    };
    let rows = [
        ("Calculated", response.indices),
        ("Simulated", response.simulated_indices),
    ];
    Block::table(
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

fn switch_over(load: &LoadAssessment, response: &AssessNetworkResponse) -> Option<[String; 5]> {
    let found = load.switch_over?;
    let mut findings = response.explanation.iter().flat_map(|it| &it.findings);
    let leaves_out_busbar =
        findings.any(|it| it.code == "own_busbar_uncovered" && it.subject == load.name);
    let verdict = match (found.met, found.seconds) {
        (None, _) => "no limit applies",
        (Some(false), None) => "MISSED: no secondary supply",
        (Some(false), Some(_)) => "MISSED",
        (Some(true), _) if found.battery_only => "met, on the battery alone",
        (Some(true), _) if leaves_out_busbar => "met, but for its own busbar",
        (Some(true), _) => "met",
    };
    Some([
        load.name.clone(),
        optional(found.seconds),
        match load.switch_over_failure.as_str() {
            "" => "-".into(),
            failure => failure.into(),
        },
        optional(found.limit_seconds),
        verdict.into(),
    ])
}

fn simulated(load: &LoadAssessment) -> Option<[String; 6]> {
    let found = load.simulated?;
    Some([
        load.name.clone(),
        found.outages.to_string(),
        format!(
            "{} ± {}",
            number(found.outages_per_year),
            number(found.outages_per_year_error)
        ),
        number(load.outages_per_year),
        format!(
            "{} ± {}",
            number(found.outage_hours_per_year),
            number(found.outage_hours_per_year_error)
        ),
        number(load.outage_hours_per_year),
    ])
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
                set.failures.join(" + "),
                number(set.per_year),
                number(set.hours_per_year),
            ]
        };
        let bar = |weak: &Weakness| Bar {
            label: weak.name.clone(),
            value: 100.0 * weak.share,
            range: None,
            note: percent(weak.share),
        };
        blocks.push(Block::table(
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
    let header = tree
        .defences
        .iter()
        .cloned()
        .chain(["Outcome", "Probability", "Times a year"].map(String::from));
    let row = |sequence: &Sequence| {
        let branches = (0..tree.defences.len()).map(|defence| {
            sequence
                .works
                .get(defence)
                .map_or("", |&works| if works { "works" } else { "fails" })
                .into()
        });
        let outcome = match sequence.outcome() {
            Outcome::NoBreak => "no break".into(),
            Outcome::SwitchOver => format!("break of {} s", number(sequence.seconds)),
            Outcome::BatteryOnly => format!("{} min of battery", number(sequence.seconds / 60.0)),
            Outcome::Outage | Outcome::Unspecified => "outage".into(),
        };
        branches
            .chain([
                outcome,
                number(sequence.probability),
                number(sequence.per_year),
            ])
            .collect()
    };
    Block::Table(
        [header.collect()]
            .into_iter()
            .chain(tree.sequences.iter().map(row))
            .collect(),
    )
}
