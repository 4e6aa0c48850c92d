//! Synthetic kits.

use super::*;

fn kit(parts: Vec<PartRow>, goal: Goal) -> KitInput {
    let hours = checked_hours(50.0).unwrap();
    KitInput {
        parts,
        hours,
        aircraft: 2,
        period_days: None,
        goal,
        seed: None,
    }
}

fn size(input: &KitInput) -> Result<KitResult, CalculationError> {
    size_kit(input, &AtomicBool::new(false))
}

/// No failure in two hours: the demand is very uncertain, and has a table of 2,300 entries.
fn scattered(parts: usize, goal: Goal) -> KitInput<'static> {
    let exposure = Hours::new("hours", 2.0).unwrap();
    let part = PartRow {
        observed: Some(Observed {
            failures: 0,
            exposure,
        }),
        ..PartRow::default()
    };
    kit(vec![part; parts], goal)
}

#[test]
fn a_rate_is_multiplied_by_units_aircraft_and_hours() {
    let pump = PartRow {
        name: "pump",
        failure_rate_per_hour: 0.01,
        units_per_aircraft: Some(3),
        ..PartRow::default()
    };
    let result = size(&kit(vec![pump.clone()], Goal::Confidence(0.95))).unwrap();
    // scipy.stats.poisson.cdf(6, 3)
    assert_eq!(result.total_quantity, 6);
    assert!((result.confidence.get() - 0.966_491).abs() < 1e-6);
    assert_eq!(result.findings, []);

    let again = PartRow {
        name: "PUMP",
        ..pump.clone()
    };
    let findings = size(&kit(vec![pump, again], Goal::Budget(4.0)))
        .unwrap()
        .findings;
    let codes = Vec::from_iter(findings.iter().map(|finding| finding.code.as_str()));
    assert_eq!(codes, ["budget_too_small", "part_repeated"]);
}

#[test]
fn a_refusal_names_its_part_and_a_cancelled_kit_gives_nothing() {
    let parts = vec![
        PartRow {
            price: Some(1.0),
            ..PartRow::default()
        },
        PartRow {
            name: "seal",
            ..PartRow::default()
        },
    ];
    let input = kit(parts, Goal::Confidence(0.9));
    assert_eq!(
        size(&input).unwrap_err().to_string(),
        "parts[1].price: is needed, since other parts have one (part \"seal\")"
    );
    assert_eq!(
        size_kit(&input, &AtomicBool::new(true)).unwrap_err(),
        CalculationError::Cancelled
    );
}

#[test]
fn the_highest_confidence_is_reached_although_the_running_total_drifts() {
    let result = size(&scattered(1000, Goal::Confidence(0.999_999))).unwrap();
    assert!(result.confidence.get() >= 0.999_999);
    // scipy.stats.nbinom.isf(1e-9, 0.5, 1 / 51) is 942. By its sf, 325 of the parts can do with 941.
    assert_eq!(result.total_quantity, 941_675);
}

#[test]
fn a_kit_whose_search_would_be_outsize_is_refused() {
    let refusal = size(&scattered(4000, Goal::Budget(1e6)))
        .unwrap_err()
        .to_string();
    assert!(refusal.contains("8000000 stock levels"), "{refusal}");
    assert_eq!(check_sizes(50_000, 0, 1_000_000), Ok(()));
    assert!(check_sizes(1, 0, 1_000_001).is_err());
}
