//! Builders for the tests of every method, and the tests of what they share.

mod brute_force;
mod combined;
mod properties;
mod switch_over;

use super::*;
use crate::{HOURS_PER_YEAR, Limits};

pub fn network(elements: Vec<Element>, load_buses: impl IntoIterator<Item = usize>) -> Network {
    let load = |bus| Load {
        name: format!("L{bus}"),
        bus,
        customers: 1,
        average_kw: 1.0,
        lighting: None,
    };
    Network {
        buses: (0..40).map(|bus| format!("B{bus}")).collect(),
        elements,
        loads: load_buses.into_iter().map(load).collect(),
        common_causes: Vec::new(),
        mission_hours: HOURS_PER_YEAR,
        momentary_seconds: 180.0,
    }
}

pub fn source(bus: usize) -> Element {
    Element::new(format!("S{bus}"), Kind::Source, None, bus)
}

pub fn failing(element: Element, per_year: f64, repair_hours: f64) -> Element {
    Element {
        failures_per_hour: per_year / HOURS_PER_YEAR,
        repair_hours,
        ..element
    }
}

pub fn link(from: usize, to: usize, per_year: f64, repair_hours: f64) -> Element {
    failing(
        Element::new(format!("{from}-{to}"), Kind::Link, Some(from), to),
        per_year,
        repair_hours,
    )
}

pub fn switched(switch: Switch, element: Element) -> Element {
    Element {
        switch: Some(switch),
        ..element
    }
}

pub fn one_way(element: Element) -> Element {
    Element {
        one_way: true,
        ..element
    }
}

pub fn tie(from: usize, to: usize, hours: f64) -> Element {
    Element {
        transfer_seconds: Some(3600.0 * hours),
        ..Element::new("tie", Kind::Tie, Some(from), to)
    }
}

/// By the method that the product picks.
pub fn assess(network: &Network) -> NetworkAssessment {
    network
        .assess_by(
            AssessmentMethod::Combined,
            5,
            &Declarations::default(),
            &Limits::default(),
        )
        .unwrap()
}

pub fn has_finding(assessment: &NetworkAssessment, code: &str) -> bool {
    assessment.findings.iter().any(|it| it.code == code)
}

pub fn generator(bus: usize, seconds: f64, start_failure: f64) -> Element {
    Element {
        transfer_seconds: Some(seconds),
        start_failure,
        ..Element::new("G", Kind::Generator, None, bus)
    }
}

pub fn ups(from: usize, to: usize, autonomy_hours: f64) -> Element {
    Element {
        autonomy_hours,
        ..Element::new("UPS", Kind::Ups, Some(from), to)
    }
}

/// The long-run probability that one unit is under repair.
pub fn down(element: &Element) -> f64 {
    element.failures_per_hour / (element.failures_per_hour + 1.0 / element.repair_hours)
}

/// Within four standard errors, which must be small enough to mean something.
#[track_caller]
pub fn agrees_with_simulation(network: &Network, method: AssessmentMethod, years: u32) {
    let assessment = network
        .assess_by(method, 0, &Declarations::default(), &Limits::default())
        .unwrap();
    let (simulated, _) = network
        .simulate_by(method, years, 7, &Limits::default())
        .unwrap();
    for (load, simulated) in assessment.loads.iter().zip(simulated) {
        for (figure, estimate) in [
            (load.supply.outages_per_year, simulated.outages_per_year),
            (load.supply.hours_per_year(), simulated.hours_per_year),
        ] {
            assert!(
                (figure - estimate.mean).abs() < 4.0 * estimate.standard_error,
                "{figure} is not {estimate:?}"
            );
            assert!(
                estimate.standard_error < 0.05 * figure,
                "{figure} is not {estimate:?}"
            );
        }
    }
}

#[test]
fn a_network_that_makes_no_sense_is_refused_by_name() {
    let backwards = Element {
        one_way: true,
        ..link(1, 0, 1.0, 1.0)
    };
    let cases = [
        (
            vec![source(0), link(2, 1, 1.0, 1.0)],
            "\"L1\" at bus \"B1\" is not connected",
        ),
        (
            vec![source(0), backwards],
            "\"L1\" at bus \"B1\" is not connected",
        ),
        (vec![generator(1, 10.0, 0.0)], "only standby supply"),
        (
            vec![source(0), link(0, 1, 9000.0, 1.0)],
            "\"0-1\" would be under repair",
        ),
        (
            vec![Element {
                units_needed: 2,
                ..source(1)
            }],
            "\"S1\" needs more units",
        ),
        (
            vec![source(0), ups(0, 1, 1.0), link(0, 1, 1.0, 1.0)],
            "\"UPS\" could feed its own input",
        ),
    ];
    for (elements, cause) in cases {
        let error = network(elements, [1])
            .check_for(AssessmentMethod::Combined)
            .unwrap_err()
            .to_string();
        assert!(error.contains(cause), "{error}");
    }
}
