//! Alternative layouts.

use aerorel_charts::format::number;
use aerorel_charts::{Bar, Block, Cell, Chart, Report, Table, cell};
use aerorel_contracts::lighting::v1::{
    Aerodrome, CircuitDesign, DesignLayoutsResponse, LayoutDesign, Material, Minima,
};

use super::risk::{operation_blocks, shares};
use super::{explained, probability_cell, yes_or_no};
use crate::plan;

/// The report of `lighting design`. The alternative named `featured` is shown in full, and the others folded away.
pub fn design(found: &DesignLayoutsResponse, featured: &str) -> Report {
    let advice = match found.recommended.as_str() {
        "" => "No alternative meets the target level of safety for all its operations. Inspect more often, add monitoring, or take longer-lived lamps.".into(),
        name => format!("Recommended: {name}."),
    };
    let header = [
        "Alternative",
        "Lights",
        "Highest risk",
        "Meets target",
        "Capital",
        "A year",
        "Life-cycle cost",
    ];
    let mut blocks = vec![
        Block::Paragraph(format!("{advice} {}", shares(found.shares))),
        Block::cells(header, found.layouts.iter().map(summary)),
    ];
    let bar = |layout: &LayoutDesign| {
        let value = layout.cost?.present_value;
        Some(Bar {
            label: layout.name.clone(),
            value,
            range: None,
            note: number(value),
        })
    };
    let bars: Vec<Bar> = found.layouts.iter().filter_map(bar).collect();
    if !bars.is_empty() {
        blocks.push(Block::Chart(Chart::bars(
            "Life-cycle cost",
            "Present value",
            &bars,
        )));
    }
    let (shown, folded): (Vec<_>, Vec<_>) = found
        .layouts
        .iter()
        .partition(|layout| layout.name == featured);
    for layout in &shown {
        blocks.push(Block::Heading(layout.name.clone()));
        blocks.extend(details(layout));
    }
    blocks.extend(
        folded
            .iter()
            .map(|layout| Block::Details(layout.name.clone(), details(layout))),
    );
    explained("Lighting layouts", blocks, &found.explanation)
}

fn summary(layout: &LayoutDesign) -> [Cell; 7] {
    let risks = || layout.operations.iter().filter_map(|it| it.risk.as_ref());
    let highest_risk = risks().map(|risk| risk.risk_per_landing).reduce(f64::max);
    let meets_target = if layout.operations.is_empty() {
        cell::text("not equipped")
    } else {
        yes_or_no(risks().all(|risk| risk.meets_norm))
    };
    let annual = layout
        .cost
        .map(|cost| cost.annual_replacements + cost.annual_energy + cost.annual_inspections);
    [
        cell::text(&layout.name),
        cell::count(layout.aerodrome.as_ref().map_or(0, |it| it.lights.len())),
        probability_cell(highest_risk),
        meets_target,
        cell::optional(layout.cost.map(|cost| cost.capital)),
        cell::optional(annual),
        cell::optional(layout.cost.map(|cost| cost.present_value)),
    ]
}

fn details(layout: &LayoutDesign) -> Vec<Block> {
    let mut blocks = Vec::new();
    if let Some(plan) = layout.aerodrome.as_ref().and_then(first_runway) {
        blocks.push(Block::Chart(plan));
    }
    blocks.push(Block::Paragraph(format!(
        "Inspected every {} h.",
        number(layout.inspection_interval_hours)
    )));
    blocks.extend(operation_blocks(&layout.operations));
    blocks.push(Block::cells(
        ["Material", "Quantity", "Cost"],
        layout.materials.iter().map(material_row),
    ));
    let header = [
        "Circuit",
        "Lights",
        "Cable, m",
        "Load, kVA",
        "Volts",
        "Regulator, kVA",
        "kWh a year",
    ];
    blocks.push(Block::cells(
        header,
        layout.circuits.iter().map(circuit_row),
    ));
    let mut remarks = Vec::new();
    for circuit in &layout.circuits {
        for warning in &circuit.warnings {
            remarks.push([cell::text(&circuit.id), cell::text(warning)]);
        }
    }
    if !remarks.is_empty() {
        blocks.push(Block::cells(["Circuit", "Warning"], remarks));
    }
    blocks.extend(layout.minima.iter().flat_map(minima));
    blocks
}

fn first_runway(aerodrome: &Aerodrome) -> Option<Chart> {
    let runway = &aerodrome.lights.first()?.places.first()?.runway;
    let title = format!("The lights of runway {runway}");
    plan::runway(aerodrome, runway, None, &title)
}

fn material_row(material: &Material) -> [Cell; 3] {
    [
        cell::text(&material.item),
        cell::number(material.quantity),
        cell::optional(material.cost),
    ]
}

fn circuit_row(circuit: &CircuitDesign) -> [Cell; 7] {
    [
        cell::text(&circuit.id),
        cell::number(circuit.lights.into()),
        cell::formatted(circuit.cable_m, |metres| number(metres.round())).unit("m"),
        cell::number(circuit.load_va / 1e3).unit("kVA"),
        cell::number(circuit.voltage_v).unit("V"),
        cell::number(circuit.regulator_kva).unit("kVA"),
        cell::optional(circuit.annual_energy_kwh).unit("kWh"),
    ]
}

fn minima(minima: &Minima) -> [Block; 2] {
    let Minima {
        cat_i_decision_height_m: height,
        cat_i_rvr_m: rvr,
        non_precision: bands,
    } = minima;
    let header = ["Minimum descent height, ft", "A", "B", "C", "D"]
        .map(String::from)
        .into();
    let mut rows = Vec::new();
    for band in bands {
        let from = format!("from {}", band.from_height_ft);
        let mut row = vec![cell::count(band.from_height_ft).unit("ft").shown(from)];
        row.extend(band.rvr_m.iter().map(|&rvr| cell::count(rvr).unit("m")));
        rows.push(row);
    }
    [
        Block::Paragraph(format!(
            "Minima: CAT I needs a decision height of {height} m and an RVR of {rvr} m. A non-precision approach needs this RVR in metres, by aircraft category."
        )),
        Block::Cells(Table::new(header, rows)),
    ]
}
