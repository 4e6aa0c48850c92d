use super::Verdict::*;
use super::*;
use crate::aerodrome::Source;
use crate::aerodrome::samples::{inspected, strip};

/// Of take-off, and of take-off below 550 m.
fn statuses(aerodrome: &Aerodrome, records: &Records, now: UnixMicros) -> [OperationStatus; 2] {
    let snapshot = Snapshot::new(aerodrome, records, now);
    let operations = &aerodrome.runways[0].operations;
    [&operations[0], &operations[1]].map(|(operation, pattern)| snapshot.status(operation, pattern))
}

fn verdicts(aerodrome: &Aerodrome, records: &Records, now: UnixMicros) -> [Verdict; 2] {
    statuses(aerodrome, records, now).map(|status| status.verdict)
}

#[test]
fn categories_do_not_nest() {
    let strip = strip();
    assert_eq!(
        verdicts(&strip, &inspected(&strip, &[1, 3, 5]), 0),
        [Met, Missed]
    );
    assert_eq!(
        verdicts(&strip, &inspected(&strip, &[41, 43]), 0),
        [Missed, Met]
    );
}

#[test]
fn the_margin_names_the_lights_that_must_not_fail() {
    let strip = strip();
    let [take_off, _] = statuses(&strip, &inspected(&strip, &[7]), 0);
    assert_eq!(
        (take_off.failures_to_miss, take_off.critical),
        (Some(1), [6, 8].into())
    );
    let [take_off, _] = statuses(&strip, &inspected(&strip, &[7, 8, 30]), 0);
    assert_eq!(
        (take_off.failures_to_miss, take_off.at_fault),
        (Some(0), [7, 8].into())
    );
    assert_eq!(take_off.reasons, ["The neighbours L7 and L8 are out."]);
}

#[test]
fn stale_is_unknown_only_where_it_matters() {
    let strip = strip();
    let mut records = inspected(&strip, &[7]);
    let end = Snapshot::new(&strip, &records, 0).next_expiry().unwrap();
    assert_eq!(
        [end - 1, end].map(|now| verdicts(&strip, &records, now)[0]),
        [Met, Unknown]
    );
    records.lights[20] = Default::default();
    assert_eq!(verdicts(&strip, &records, 0)[0], Met);
    records.lights[8] = Default::default();
    assert_eq!(verdicts(&strip, &records, 0)[0], Unknown);
}

#[test]
fn a_failed_regulator_darkens_its_lights_without_blaming_them() {
    let strip = strip();
    let mut records = inspected(&strip, &[]);
    records.circuits[1].observe(0, false);
    let [take_off, _] = statuses(&strip, &records, 0);
    assert_eq!(
        (
            take_off.verdict,
            take_off.margins[0].failed,
            take_off.at_fault.len()
        ),
        (Missed, 20, 0)
    );
    assert_eq!(
        Snapshot::new(&strip, &records, 0).failed_supplies(&strip.runways[0]),
        (vec![1], vec![])
    );
}

#[test]
fn low_visibility_needs_two_sources() {
    let sources = ["mains", "generator"]
        .map(|id| Source {
            id: id.into(),
            circuits: BTreeSet::new(),
        })
        .into();
    let strip = Aerodrome { sources, ..strip() };
    for (working, expected) in [
        ([Some(true), Some(true)], [Met, Met]),
        ([Some(true), None], [Met, Unknown]),
        ([Some(false), Some(true)], [Met, Missed]),
        ([Some(false), Some(false)], [Missed, Missed]),
    ] {
        let mut records = inspected(&strip, &[]);
        records.sources = working
            .map(|working| Latest(working.map(|working| (0, working))))
            .into();
        assert_eq!(verdicts(&strip, &records, 0), expected, "{working:?}");
    }
}
