//! Sized series circuits.

use aerorel_charts::format::number;
use aerorel_charts::{Block, Cell, Chart, Report, Series, cell};
use aerorel_checks::Finding;
use aerorel_contracts::power::v1::{
    CircuitLoadSizing, CircuitSizing, SizeCircuitsResponse, StepLoading,
};

/// More circuits than this have their details folded away, and only the first few hundred have any.
const SHOWN_IN_FULL: usize = 4;
const MAX_DETAILED: usize = 200;

/// The report of `power circuit`.
pub fn circuits(response: &SizeCircuitsResponse) -> Report {
    let named = || {
        let name = |index: usize, name: &str| {
            if name.is_empty() {
                format!("Circuit {}", index + 1)
            } else {
                name.into()
            }
        };
        response
            .circuits
            .iter()
            .enumerate()
            .map(move |(index, circuit)| (name(index, &circuit.name), circuit))
    };
    let mut blocks = vec![Block::cells(
        [
            "Circuit",
            "Volts",
            "Load, kVA",
            "Needed, kVA",
            "Regulator",
            "kWh a year",
        ],
        named().map(|(name, circuit)| row(name, circuit)),
    )];
    for (name, circuit) in named().take(MAX_DETAILED) {
        if response.circuits.len() <= SHOWN_IN_FULL {
            blocks.push(Block::Heading(name));
            blocks.extend(details(circuit));
        } else {
            blocks.push(Block::Details(name, details(circuit)));
        }
    }
    let mut explanation = response.explanation.clone().unwrap_or_default();
    for (name, circuit) in named() {
        // An older server sends the plain warnings alone.
        let plain = circuit.warnings.iter().skip(circuit.findings.len());
        let findings = (circuit.findings.iter().cloned().map(Finding::from))
            .chain(plain.map(|warning| Finding::warning("circuit_warning", warning)));
        for mut finding in findings {
            finding.message = format!("{name}: {}", finding.message);
            explanation.add_finding(finding.about(&name));
        }
    }
    super::explained("Series circuits", blocks, &Some(explanation))
}

fn row(name: String, circuit: &CircuitSizing) -> [Cell; 6] {
    let regulator = match (&circuit.split, circuit.regulator_kva) {
        (Some(split), _) => cell::number(split.regulator_kva)
            .unit("kVA")
            .with("split into", cell::count(split.circuits))
            .shown(format!(
                "{} x {} kVA, split",
                split.circuits, split.regulator_kva
            )),
        (None, Some(kva)) if circuit.cable_voltage_ok => {
            cell::number(kva).unit("kVA").shown(format!("{kva} kVA"))
        }
        (None, _) => cell::text("none fits"),
    };
    [
        cell::text(name),
        cell::number(circuit.voltage_v).unit("V"),
        cell::fixed(circuit.power_va / 1000.0, 2).unit("kVA"),
        cell::fixed(circuit.required_va / 1000.0, 2).unit("kVA"),
        regulator,
        cell::optional(circuit.annual_energy_kwh).unit("kWh"),
    ]
}

fn details(circuit: &CircuitSizing) -> Vec<Block> {
    let load = |load: &CircuitLoadSizing| {
        [
            cell::text(&load.name),
            cell::count(load.count),
            cell::number(load.primary_voltage_v).unit("V"),
            cell::number(load.power_va).unit("VA"),
        ]
    };
    let step = |(step, index): (&StepLoading, u32)| {
        [
            cell::count(index),
            cell::number(step.current_a).unit("A"),
            cell::number(step.voltage_v).unit("V"),
            cell::number(step.power_va).unit("VA"),
            cell::number(step.power_w).unit("W"),
            cell::percent(step.loading),
        ]
    };
    let mut series = vec![Series::line(
        "Load",
        circuit
            .steps
            .iter()
            .map(|step| (step.current_a, step.power_va / 1000.0)),
    )];
    if let Some(kva) = circuit.regulator_kva {
        let rating = circuit.steps.iter().map(|step| (step.current_a, kva));
        series.push(Series::line("Regulator's rating", rating));
    }
    vec![
        Block::cells(
            ["Load", "Count", "Volts each", "VA in all"],
            circuit.loads.iter().map(load),
        ),
        Block::Paragraph(cable_text(circuit)),
        Block::cells(
            ["Step", "Amperes", "Volts", "VA", "Watts", "Loading"],
            circuit.steps.iter().zip(1..).map(step),
        ),
        Block::Chart(Chart::lines(
            "Load at each brightness step",
            "Current, A",
            "kVA",
            &series,
        )),
    ]
}

fn cable_text(circuit: &CircuitSizing) -> String {
    let mut cable = format!(
        "The cable's {} ohm and {} mH drop {} V and {} V.",
        number(circuit.cable_resistance_ohm),
        number(1000.0 * circuit.cable_inductance_h),
        number(circuit.resistive_drop_v),
        number(circuit.inductive_drop_v),
    );
    if let Some(volts) = circuit.regulator_voltage_v {
        let verdict = if circuit.cable_voltage_ok {
            "within"
        } else {
            "above"
        };
        cable += &format!(
            " The regulator gives up to {} V, {verdict} the cable's rating.",
            number(volts)
        );
    }
    if let Some(split) = &circuit.split {
        let counts: Vec<String> = split.counts.iter().map(u32::to_string).collect();
        cable += &format!(
            " Split in {}, a circuit has up to {} loads and needs {} VA.",
            split.circuits,
            counts.join(" + "),
            number(split.required_va)
        );
    }
    cable
}
