use super::*;
use crate::log::ShopFinding;
use crate::testing::{fly, install, remove};

fn ages(log: &Log, unit: AgeUnit, since: Option<i64>) -> Result<Ages, Missing> {
    let selection = Selection {
        part: Some("pump".into()),
        unit,
        since: since.map(crate::time::instant),
    };
    build(log.clone().settle(), &selection)
        .unwrap()
        .remove(0)
        .ages
}

/// Each life's entry, final age, whether it failed, and whether it is in service.
fn lives(log: &Log, unit: AgeUnit, since: Option<i64>) -> Vec<(f64, f64, bool, bool)> {
    let round = |age: f64| (age * 1e6).round() / 1e6;
    let brief = |unit: &Unit| {
        (
            round(unit.observation.entry),
            round(unit.observation.lower),
            unit.observation.is_failure(),
            unit.in_service,
        )
    };
    ages(log, unit, since)
        .unwrap()
        .units
        .iter()
        .map(brief)
        .collect()
}

/// A flies 10 hours and 4 cycles a day, and B 5 and 2, for 100 days.
fn two_aircraft() -> Log {
    let mut log = Log::default();
    fly(&mut log, "A", 0..100, 1000.0, Some(400));
    fly(&mut log, "B", 0..100, 500.0, Some(200));
    log
}

#[test]
fn a_unit_keeps_its_age_only_when_no_fault_was_found() {
    let mut log = two_aircraft();
    install(&mut log, 0, "A", "S1", "");
    remove(&mut log, 20, "A", "S1", "", Some(ShopFinding::NoFault));
    install(&mut log, 30, "B", "S1", "");
    remove(&mut log, 50, "B", "S1", "", Some(ShopFinding::Confirmed));
    install(&mut log, 60, "A", "S1", "");
    assert_eq!(
        lives(&log, AgeUnit::Hours, None),
        [
            (0.0, 200.0, false, false),
            (200.0, 300.0, true, false),
            (0.0, 400.0, false, true)
        ]
    );
    assert_eq!(
        lives(&log, AgeUnit::Cycles, None)[1],
        (80.0, 120.0, true, false)
    );
    assert_eq!(
        lives(&log, AgeUnit::Days, None)[1],
        (20.0, 40.0, true, false)
    );
    assert_eq!(
        lives(&log, AgeUnit::Hours, Some(40 * DAY))[0],
        (250.0, 300.0, true, false)
    );
}

#[test]
fn positions_tell_units_apart_and_a_change_takes_one_day() {
    let mut log = two_aircraft();
    install(&mut log, 0, "A", "", "LH");
    install(&mut log, 10, "A", "", "RH");
    install(&mut log, 40, "A", "", "RH");
    remove(&mut log, 40, "A", "", "RH", None);
    // After the last utilisation, so its age is not known yet.
    remove(&mut log, 120, "A", "", "LH", None);
    assert_eq!(
        lives(&log, AgeUnit::Hours, None),
        [
            (0.0, 1000.0, false, false),
            (0.0, 300.0, true, false),
            (0.0, 600.0, false, true)
        ]
    );
    remove(&mut log, 50, "A", "", "", None);
    assert_eq!(
        ages(&log, AgeUnit::Hours, None).unwrap_err().columns[0],
        "serial_number"
    );
}

#[test]
fn removals_with_ages_are_watched_from_their_own_first_month() {
    let mut log = two_aircraft();
    remove(&mut log, 69, "A", "S1", "", None);
    log.removals[0].age_hours = Some(500.0);
    log.add_suspensions("B", "Pump", "", 900.0, 1);
    // March began on day 59.
    assert_eq!(
        lives(&log, AgeUnit::Hours, None),
        [(390.0, 500.0, true, false), (695.0, 900.0, false, true)]
    );
}

#[test]
fn records_that_cannot_be_used_are_counted() {
    let mut log = two_aircraft();
    install(&mut log, -5, "A", "OLD", "");
    install(&mut log, 5, "B", "DOA", "");
    remove(&mut log, 5, "B", "DOA", "", None);
    install(&mut log, 6, "B", "S2", "");
    remove(&mut log, 9, "B", "UNLISTED", "", None);
    let warnings = crate::plain(&ages(&log, AgeUnit::Hours, None).unwrap().findings);
    for (warning, start) in warnings.iter().zip([
        "1 installations were left out",
        "1 units failed before",
        "1 failures match no",
    ]) {
        assert!(warning.starts_with(start), "{warnings:?}");
    }
    assert_eq!(warnings.len(), 3);
    assert_eq!(
        lives(&log, AgeUnit::Days, None)[0],
        (5.0, 105.0, false, true)
    );
}
