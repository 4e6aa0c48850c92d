use super::*;
use crate::testing::defect;

#[test]
fn a_defect_takes_64_bytes() {
    assert_eq!(size_of::<Defect>(), 64);
}

#[test]
fn the_first_of_equal_reports_is_kept_and_a_group_hides_no_difference_of_code() {
    let mut log = Log::default();
    for (id, ata, repair_hours) in [
        ("", "21", 1.0),
        ("D1", "32", 2.0),
        ("", "21", 3.0),
        ("D1", "32", 4.0),
        ("D1", "29", 5.0),
        ("", "21", 6.0),
    ] {
        let report = Report {
            id,
            repair_hours: Some(repair_hours),
            ..defect(1, "A", ata)
        };
        log.add_grouped_defect(&report, "Pumps").unwrap();
    }
    let log = log.settle();
    let kept = log.defects.iter().map(|it| it.repair_hours.get().unwrap());
    assert_eq!(Vec::from_iter(kept), [1.0, 2.0, 3.0, 5.0, 6.0]);
    let codes = log.findings.iter().map(|it| it.code.as_str());
    assert_eq!(Vec::from_iter(codes), ["repeated_reports", "reused_ids"]);
    assert_eq!(log.records(), 6);
}

#[test]
fn distinct_texts_count_against_the_budget_and_repeated_ones_do_not() {
    let log_of = |distinct: usize| {
        let mut log = Log::default();
        for number in 0..2000 {
            log.add_defect(Report {
                part_number: &format!("P{:09}", number % distinct),
                ..defect(1, "", "32")
            });
        }
        log
    };
    // A part number of ten bytes counts as 1,500 + 9 x 10 bytes, so 659 fit in 1 MiB.
    assert_eq!(log_of(659).check_size_within(2000, 1 << 20), Ok(()));
    let refusal = log_of(660).check_size_within(2000, 1 << 20).unwrap_err();
    assert!(refusal.reason.starts_with("has 660 distinct"), "{refusal}");
    let mut stored = log_of(660);
    stored.fit_text_limit_to(8 << 30);
    assert!(stored.check_size_within(2000, 1 << 20).is_err());
    stored.fit_text_limit_to(u64::MAX);
    assert_eq!(stored.check_size_within(2000, 1 << 20), Ok(()));
    let refusal = log_of(1).check_size_within(1999, 1 << 20).unwrap_err();
    assert_eq!(refusal.reason, "is past the limit of 1999 records");
}
