use std::collections::BTreeMap;

use aerorel_stats::rng::seeded;
use rand::RngExt;

use crate::Kind::{self, *};
use crate::cell::{Basis, Cell, Element};
use crate::dead::{DeadLimit, DeadLimits};
use crate::intensity::{Intensities, Record};
use crate::likelihood::Likelihoods;
use crate::method::Method;
use crate::review;

fn basis() -> Basis {
    Basis {
        interval_hours: 2190.0,
        flows: Intensities::default(),
        method: Method::defaults().unwrap(),
    }
}

fn element(name: &str, kind: Kind, prior: f64) -> Element {
    Element {
        name: name.into(),
        kind,
        prior: Some(prior),
        age_hours: None,
        measurements: BTreeMap::new(),
        condition: None,
        likelihoods: None,
    }
}

fn cell(elements: Vec<Element>) -> Cell {
    Cell {
        elements,
        consequence: 1.0,
        scheme: String::new(),
        environment: BTreeMap::new(),
    }
}

fn values(pairs: &[(&str, f64)]) -> BTreeMap<String, f64> {
    pairs
        .iter()
        .map(|&(name, value)| (name.into(), value))
        .collect()
}

#[track_caller]
pub(crate) fn assert_near(found: f64, expected: f64, within: f64) {
    assert!(
        (found - expected).abs() <= within,
        "{found} is not {expected}"
    );
}

#[test]
fn the_published_cell_ges2_2() {
    let given = |name, kind, prior, if_failing, if_sound| Element {
        likelihoods: Some(Likelihoods {
            if_failing,
            if_sound,
        }),
        ..element(name, kind, prior)
    };
    let elements = vec![
        given("a", CurrentTransformer, 0.0058, 0.5092, 0.4939),
        given("c", CurrentTransformer, 0.0058, 0.4617, 0.5155),
        given("r", Relay, 0.0185, 0.4682, 0.5198),
    ];
    let assessment = cell(elements).assess(&basis()).unwrap();
    assert_near(assessment.probability, 0.01672474, 5e-9);
    assert_near(assessment.risk_after(2190.0), assessment.probability, 1e-15);
    assert_eq!(
        Vec::from_iter(assessment.cut_sets.iter().map(|set| set.events.clone())),
        [vec![2], vec![0, 1]]
    );
}

#[test]
fn schemes_and_surroundings_follow_their_closed_forms() {
    let mut cell = cell(vec![
        element("a", CurrentTransformer, 0.1),
        element("b", CurrentTransformer, 0.1),
        element("c", CurrentTransformer, 0.1),
        element("coil", TripCoil, 0.2),
        element("q", Breaker, 0.3),
    ]);
    assert_near(
        cell.assess(&basis()).unwrap().probability,
        1.0 - 0.999 * 0.8 * 0.7,
        1e-15,
    );
    cell.scheme = "or(atleast(2, a, b, c), and(coil, q))".into();
    assert_near(
        cell.assess(&basis()).unwrap().probability,
        1.0 - 0.972 * 0.94,
        1e-15,
    );
    cell.environment = values(&[("temperature_celsius", 40.0), ("humidity_percent", 80.0)]);
    assert_near(
        cell.assess(&basis()).unwrap().elements[0].probability,
        1.0 - 0.9_f64.powi(3),
        1e-15,
    );
    for (scheme, cause) in [
        ("or(a, b, c, coil)", "leaves out the element q"),
        ("or(a, z)", "names z"),
        ("not(a)", "only and, or"),
        ("atleast(3, a, b)", "3 of 2"),
        ("atleast(2, a, a, b)", "twice"),
    ] {
        cell.scheme = scheme.into();
        assert!(
            cell.assess(&basis()).unwrap_err().reason.contains(cause),
            "{scheme}"
        );
    }
}

#[test]
fn the_flow_is_integrated_across_age_bands() {
    let record = |failures, age_hours| Record {
        kind: Relay,
        units: 100,
        failures,
        period_hours: 10_000.0,
        age_hours,
    };
    let flows = Intensities::new(&[record(8, 10_000.0), record(1, 0.0), record(3, 0.0)]).unwrap();
    let exact = |integral: f64| 1.0 - (-integral).exp();
    assert_near(
        flows.prior(Relay, Some(9000.0), 3000.0).unwrap(),
        exact(2e-6 * 1000.0 + 8e-6 * 2000.0),
        1e-15,
    );
    assert_near(
        flows.prior(Relay, None, 3000.0).unwrap(),
        exact(4e-6 * 3000.0),
        1e-15,
    );
    assert_eq!(flows.prior(Breaker, None, 3000.0), None);
    assert_near(
        Intensities::new(&[record(0, 0.0)])
            .unwrap()
            .prior(Relay, None, 1000.0)
            .unwrap(),
        exact(5e-4),
        1e-15,
    );
    assert_eq!(
        Intensities::new(&[Record {
            period_hours: f64::NAN,
            ..record(1, 0.0)
        }])
        .unwrap_err()
        .field,
        "failures[0].period_hours"
    );
}

#[test]
fn inference_matches_a_worked_case_and_tolerates_gaps() {
    let method = basis().method;
    let model = &method.models[&Relay];
    // Drift is halfway from worn to poor, and the supply halfway to worn, on the low side.
    let inference = model
        .infer(&values(&[
            ("setting_drift_percent", -3.75),
            ("supply_voltage_percent", 94.0),
        ]))
        .unwrap();
    let (periodic, online) = (1.0 - 0.65 * 0.6, 0.175);
    assert_near(
        inference.condition.unwrap(),
        1.0 - (1.0 - periodic) * (1.0 - 0.9 * online),
        1e-12,
    );
    assert_eq!((inference.fired.len(), inference.missing.len()), (5, 3));
    assert_eq!(inference.fired[1].when, "setting_drift_percent is poor");
    assert_eq!(model.infer(&BTreeMap::new()).unwrap().condition, None);
    for bad in [
        ("insulation_megohm", -1.0),
        ("insulation_megohm", f64::NAN),
        ("burden_percent", 1.0),
    ] {
        assert_eq!(model.infer(&values(&[bad])).unwrap_err().field, bad.0);
    }
}

#[test]
fn a_worse_measurement_never_lowers_the_probability() {
    let (method, mut rng) = (basis().method, seeded(1));
    for (model, _) in method.models.values().cycle().zip(0..2000) {
        let mut before = BTreeMap::new();
        for quantity in model.quantities() {
            if rng.random_bool(0.7) {
                before.insert(quantity.name.clone(), rng.random::<f64>().powi(2) * 130.0);
            }
        }
        let Some((name, &value)) = before.iter().nth(rng.random_range(0..3)) else {
            continue;
        };
        let worse =
            if name == "insulation_megohm" || (name == "supply_voltage_percent" && value < 100.0) {
                value * 0.8
            } else {
                value * 1.2
            };
        let mut after = before.clone();
        after.insert(name.clone(), worse);
        let [before, after] = [&before, &after].map(|values| {
            method
                .likelihoods
                .at(model.infer(values).unwrap().condition.unwrap())
                .update(0.01)
                .unwrap()
        });
        assert!(after >= before - 1e-15, "{name}");
    }
}

#[test]
fn the_default_relation_is_near_the_published_points() {
    // Worked out apart, with numpy's interp.
    let fit = basis().method.likelihoods.fit();
    assert_near(fit.rms_error, 0.003812, 1e-6);
    assert_near(fit.largest_error, 0.017897, 1e-6);
}

fn measured(name: &str, kind: Kind, readings: &[(&str, f64)]) -> Element {
    Element {
        measurements: values(readings),
        ..element(name, kind, 0.01)
    }
}

fn whole_cell() -> Cell {
    cell(vec![
        element("a", CurrentTransformer, 0.01),
        element("c", CurrentTransformer, 0.01),
        element("relay", Relay, 0.01),
        element("coil", TripCoil, 0.01),
        element("q", Breaker, 0.01),
    ])
}

#[test]
fn a_dead_reading_outweighs_every_other_verdict_until_the_repair() {
    let mut cell = whole_cell();
    let sound = cell.assess(&basis()).unwrap();
    cell.elements[0] = measured("a", CurrentTransformer, &[("ratio_error_percent", -100.0)]);
    cell.elements[0].condition = Some(0.0);
    let found = cell.assess(&basis()).unwrap();
    assert!(found.has_dead_element());
    assert!(!found.is_failed());
    assert_near(found.probability, 1.0 - 0.99_f64.powi(4), 1e-15);
    assert_near(
        found.probability_after(4380.0),
        1.0 - 0.99_f64.powi(8),
        1e-15,
    );

    for (position, dead) in [
        (
            1,
            measured(
                "c",
                CurrentTransformer,
                &[("core_current_difference_percent", 100.0)],
            ),
        ),
        (
            2,
            measured(
                "relay",
                Relay,
                &[
                    ("supply_voltage_percent", 50.0),
                    ("insulation_megohm", 900.0),
                ],
            ),
        ),
        (
            3,
            measured("coil", TripCoil, &[("supply_voltage_percent", 0.0)]),
        ),
    ] {
        let mut cell = cell.clone();
        cell.elements[position] = dead;
        let found = cell.assess(&basis()).unwrap();
        assert!(found.is_failed());
        assert!(found.probability == 1.0);
        assert!(found.probability_after(0.0) == 1.0);
        assert_near(
            found.probability_after_repair(500.0),
            sound.probability_after(500.0),
            1e-15,
        );
    }
    cell.elements[2] = measured("relay", Relay, &[("supply_voltage_percent", 50.1)]);
    assert!(!cell.assess(&basis()).unwrap().is_failed());
}

#[test]
fn a_limit_may_be_set_for_a_quantity_that_no_model_has() {
    let mut cell = whole_cell();
    cell.elements[3] = measured("coil", TripCoil, &[("resistance_ohm", 1e9)]);
    let refusal = cell.assess(&basis()).unwrap_err();
    assert_eq!(refusal.field, "elements[3].measurements.resistance_ohm");
    let mut limits = DeadLimits::default();
    let between = |low, high| DeadLimit {
        at_most: Some(low),
        at_least: Some(high),
    };
    assert!(
        limits
            .set(TripCoil, "resistance_ohm", between(1e3, 1.0))
            .is_err()
    );
    limits
        .set(TripCoil, "resistance_ohm", between(1.0, 1e3))
        .unwrap();
    assert!(cell.assess_with(&basis(), &limits).unwrap().is_failed());
}

/// Relays fail at 4, 1 and 9 in a million hours from the ages of 0, 10,000 and 20,000 h.
fn bathtub() -> Basis {
    let record = |failures, age_hours| Record {
        kind: Relay,
        units: 100,
        failures,
        period_hours: 10_000.0,
        age_hours,
    };
    Basis {
        flows: Intensities::new(&[record(4, 0.0), record(1, 10_000.0), record(9, 20_000.0)])
            .unwrap(),
        ..basis()
    }
}

#[test]
fn a_long_time_is_judged_by_its_highest_flow() {
    let mut cell = cell(vec![element("relay", Relay, 0.0)]);
    (cell.elements[0].prior, cell.elements[0].age_hours) = (None, Some(15_000.0));
    for (back, ahead, per_hour) in [
        (4000.0, 4000.0, 1e-6),
        (9000.0, 0.0, 4e-6),
        (0.0, 6000.0, 9e-6),
    ] {
        let found = cell
            .at_highest_intensity(&bathtub(), back, ahead)
            .assess(&bathtub());
        assert_near(
            found.unwrap().probability,
            1.0 - f64::exp(-per_hour * 2190.0),
            1e-15,
        );
    }
}

#[test]
fn each_broken_assumption_has_its_finding_and_a_tidy_cell_has_none() {
    type Change = fn(&mut Cell);
    let changes: [(&[&str], Change); 14] = [
        (&[], |cell| {
            cell.environment = values(&[("temperature_celsius", 5.0), ("humidity_percent", 40.0)]);
            cell.elements[2].measurements = values(&[
                ("insulation_megohm", 5000.0),
                ("supply_voltage_percent", 85.0),
            ]);
        }),
        (&["cell_failed"], |cell| {
            cell.elements[2].measurements = values(&[("supply_voltage_percent", 0.0)])
        }),
        (&["element_dead"], |cell| {
            cell.elements[0].measurements = values(&[("ratio_error_percent", 99.0)])
        }),
        (&["cell_incomplete"], |cell| cell.elements.truncate(4)),
        (&["many_transformers"], |cell| {
            cell.elements
                .extend(["x", "y"].map(|name| element(name, CurrentTransformer, 0.01)))
        }),
        (&["scheme_spares_element"], |cell| {
            cell.scheme = "or(and(a, c), and(relay, coil), q)".into()
        }),
        (&["common_cause"], |cell| {
            (cell.elements[0].condition, cell.elements[1].condition) = (Some(0.6), Some(0.7))
        }),
        (&["element_cannot_fail"], |cell| {
            cell.elements[4].prior = Some(0.0)
        }),
        (&["measurements_unused"], |cell| {
            cell.elements[2].measurements = values(&[("insulation_megohm", 2.0)]);
            cell.elements[2].condition = Some(0.1);
        }),
        (&["likelihoods_reassuring"], |cell| {
            cell.elements[2].likelihoods = Some(Likelihoods {
                if_failing: 0.1,
                if_sound: 0.9,
            })
        }),
        (&["reading_beyond_scale"], |cell| {
            cell.elements[2].measurements = values(&[("supply_voltage_percent", 60.0)])
        }),
        (&["surroundings_beyond_scale"], |cell| {
            cell.environment = values(&[("temperature_celsius", 85.0)])
        }),
        (&["age_unknown"], |cell| cell.elements[2].prior = None),
        (&["age_beyond_records"], |cell| {
            (cell.elements[2].prior, cell.elements[2].age_hours) = (None, Some(30_001.0))
        }),
    ];
    for (expected, change) in changes {
        let mut cell = whole_cell();
        change(&mut cell);
        let found = cell.assess(&bathtub()).unwrap();
        let findings = review::findings("A", &cell, &found, &bathtub());
        assert_eq!(
            Vec::from_iter(findings.iter().map(|it| it.code.as_str())),
            expected
        );
        assert!(findings.iter().all(|it| it.subject == "A"));
    }
}
