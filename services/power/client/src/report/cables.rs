//! Sized low-voltage cables.

use aerorel_charts::format::number;
use aerorel_charts::{Bar, Block, Cell, Chart, Report, cell};
use aerorel_contracts::power::v1::{CableCheck, CableCheckKind, CableSizing, SizeCablesResponse};

const MAX_BARS: usize = 25;

/// The report of `power cable` and `power cables`.
pub fn cables(response: &SizeCablesResponse) -> Report {
    let mut blocks = vec![
        Block::cells(
            [
                "Cable",
                "Load, A",
                "Device, A",
                "mm2",
                "Governed by",
                "Ampacity",
                "Overload",
                "Drop",
                "Fault",
            ],
            response.cables.iter().map(row),
        ),
        Block::Paragraph("The last four columns are the margins of the checks.".into()),
    ];
    if let [cable] = &response.cables[..] {
        let check = |check: &CableCheck| {
            let (name, unit) = words(check.kind());
            [
                cell::text(format!("{name}, {unit}")),
                cell::number(check.demand).unit(unit),
                cell::number(check.limit).unit(unit),
                margin(check),
            ]
        };
        blocks.push(Block::cells(
            ["Check", "Demand", "Limit", "Margin"],
            cable.checks.iter().map(check),
        ));
        blocks.push(Block::Paragraph(format!(
            "The factors are {} for ambient and {} for grouping.",
            number(cable.ambient_factor),
            number(cable.grouping_factor)
        )));
    }
    let mut tightest: Vec<Bar> = response.cables.iter().filter_map(tightest).collect();
    tightest.sort_by(|a, b| b.value.total_cmp(&a.value));
    tightest.truncate(MAX_BARS);
    blocks.push(Block::Chart(Chart::bars(
        "The tightest check of each cable",
        "Demand as a share of the limit, %",
        &tightest,
    )));
    super::explained("Low-voltage cables", blocks, &response.explanation)
}

fn row(cable: &CableSizing) -> [Cell; 9] {
    let margin_of = |kind| match cable.checks.iter().find(|check| check.kind() == kind) {
        Some(check) => margin(check),
        None => cell::absent(),
    };
    let mut section = cell::formatted(cable.section_mm2, |mm2| mm2.to_string()).unit("mm2");
    if cable.parallel_runs > 1 {
        section = section
            .with("parallel runs", cell::count(cable.parallel_runs))
            .shown(format!("{} x {}", cable.parallel_runs, cable.section_mm2));
    }
    let mark = if cable.passes { "" } else { "FAILS: " };
    [
        cell::text(&cable.name),
        cell::number(cable.current_a).unit("A"),
        cell::number(cable.device_rating_a).unit("A"),
        section,
        cell::text(format!("{mark}{}", words(cable.governing()).0)),
        margin_of(CableCheckKind::Ampacity),
        margin_of(CableCheckKind::Overload),
        margin_of(CableCheckKind::VoltageDrop),
        margin_of(CableCheckKind::ShortCircuit),
    ]
}

fn tightest(cable: &CableSizing) -> Option<Bar> {
    let check = cable
        .checks
        .iter()
        .min_by(|a, b| a.margin.total_cmp(&b.margin))?;
    Some(Bar {
        label: cable.name.clone(),
        value: 100.0 * (1.0 - check.margin),
        range: None,
        note: words(check.kind()).0.into(),
    })
}

fn margin(check: &CableCheck) -> Cell {
    cell::fixed_percent(check.margin, 1)
}

/// A check's name and unit.
fn words(kind: CableCheckKind) -> (&'static str, &'static str) {
    match kind {
        CableCheckKind::Ampacity | CableCheckKind::Unspecified => ("ampacity", "A"),
        CableCheckKind::Overload => ("overload", "A"),
        CableCheckKind::VoltageDrop => ("voltage drop", "%"),
        CableCheckKind::ShortCircuit => ("short circuit", "mm2"),
    }
}
