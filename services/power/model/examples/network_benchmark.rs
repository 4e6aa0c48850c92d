//! Times the assessment of synthetic networks.

use std::time::Instant;

use aerorel_power_model::network::{
    AssessmentMethod, Declarations, Element, Kind, Load, Network, Switch,
};
use aerorel_power_model::{HOURS_PER_YEAR, Limits, Result};

fn main() -> Result<()> {
    let cases = [
        (
            "10,000 sections in 100 feeders",
            feeders(100, 50),
            AssessmentMethod::Combined,
        ),
        (
            "10,000 sections in 2 feeders",
            feeders(2, 2500),
            AssessmentMethod::Combined,
        ),
        (
            "100,000 sections in 1,000 feeders",
            feeders(1000, 50),
            AssessmentMethod::Combined,
        ),
        (
            "200 sections in 4 feeders",
            feeders(4, 25),
            AssessmentMethod::Combined,
        ),
        (
            "ladder of 2 x 100 buses",
            grid(2, 100),
            AssessmentMethod::Combined,
        ),
        (
            "grid of 5 x 5 buses",
            grid(5, 5),
            AssessmentMethod::Combined,
        ),
        (
            "grid of 6 x 6 buses",
            grid(6, 6),
            AssessmentMethod::Combined,
        ),
    ];
    for (name, network, method) in cases {
        let mut seconds = Vec::new();
        for _ in 0..3 {
            let start = Instant::now();
            std::hint::black_box(network.assess_by(
                method,
                5,
                &Declarations::default(),
                &Limits::default(),
            )?);
            seconds.push(start.elapsed().as_secs_f64());
        }
        seconds.sort_by(f64::total_cmp);
        println!("{name}: {} loads, {:.3} s", network.loads.len(), seconds[1]);
    }
    Ok(())
}

fn line(from: usize, to: usize, switch: Option<Switch>) -> Element {
    let failures_per_hour = (0.01 + 0.001 * (to % 37) as f64) / HOURS_PER_YEAR;
    Element {
        failures_per_hour,
        repair_hours: 5.0,
        switch,
        ..Element::new(format!("{from}-{to}"), Kind::Link, Some(from), to)
    }
}

/// Each main section has a disconnector and a fused lateral with a load. Feeders are tied in pairs at every tenth bus.
fn feeders(count: usize, mains: usize) -> Network {
    let bus = |feeder: usize, main: usize| 1 + 2 * (feeder * mains + main);
    let (mut elements, mut loads) = (Vec::new(), Vec::new());
    for (feeder, main) in (0..count).flat_map(|feeder| (0..mains).map(move |main| (feeder, main))) {
        let here = bus(feeder, main);
        elements.push(if main == 0 {
            line(0, here, Some(Switch::Protective))
        } else {
            line(here - 2, here, Some(Switch::Disconnector))
        });
        elements.push(line(here, here + 1, Some(Switch::Protective)));
        loads.push(here + 1);
        if feeder % 2 == 1 && main % 10 == 9 {
            elements.push(Element {
                transfer_seconds: Some(3600.0),
                ..Element::new("tie", Kind::Tie, Some(bus(feeder - 1, main)), here)
            });
        }
    }
    network(bus(count, 0), elements, loads)
}

/// Fed at one corner, with a load at the opposite one.
fn grid(width: usize, length: usize) -> Network {
    let buses = width * length;
    let across = (1..buses)
        .filter(|bus| bus % width > 0)
        .map(|bus| line(bus - 1, bus, None));
    let along = (width..buses).map(|bus| line(bus - width, bus, None));
    network(buses, across.chain(along).collect(), vec![buses - 1])
}

fn network(buses: usize, mut elements: Vec<Element>, loads: Vec<usize>) -> Network {
    elements.push(Element::new("source", Kind::Source, None, 0));
    let load = |bus: usize| Load {
        name: bus.to_string(),
        bus,
        customers: 10,
        average_kw: 50.0,
        lighting: None,
    };
    Network {
        buses: (0..buses).map(|bus| bus.to_string()).collect(),
        elements,
        loads: loads.into_iter().map(load).collect(),
        common_causes: Vec::new(),
        mission_hours: HOURS_PER_YEAR,
        momentary_seconds: 180.0,
    }
}
