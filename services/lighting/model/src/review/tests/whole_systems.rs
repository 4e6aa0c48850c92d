//! A whole system that is listed wrongly, and a taxiway whose spacing changes.

use super::*;

fn cat_iii_without(is_lost: impl Fn(&Entry) -> bool) -> Vec<Entry> {
    let mut entries = table(Specification {
        length: 1200.0,
        ..runway(Approach::CatIiIiiBarrette)
    });
    entries.retain(|entry| !is_lost(entry));
    entries
}

fn lights_of(entries: &[Entry], system: System) -> Vec<usize> {
    let of_system = entries.iter().filter(|it| it.place.system == system);
    of_system.map(|entry| entry.light).collect()
}

fn verdict(read: &Read, runway: &str, operation: &str, failed: &[usize]) -> Option<Verdict> {
    read.verdicts(failed)
        .remove(&(runway.into(), operation.into()))
}

#[test]
fn an_operation_that_lacks_a_system_stays_in_the_answer_until_that_is_settled() {
    use System::*;
    for (lost, operation, dark, code) in [
        (Edge, "cat-i", Threshold, "one_direction"),
        (Edge, "cat-ii-iii", TouchdownZone, "one_direction"),
        (Edge, "take-off", End, "one_direction"),
        (CentreLine, "cat-ii-iii", TouchdownZone, "one_direction"),
        (Threshold, "cat-i", InnerApproach, "missing_system"),
        (End, "cat-i", InnerApproach, "missing_system"),
        (TouchdownZone, "cat-ii-iii", SideRow, "missing_system"),
    ] {
        let entries = cat_iii_without(|it| it.runway == "09" && it.place.system == lost);
        for form in FORMS {
            let case = format!("{lost} {operation} {form:?}");
            let open = read(&entries, form, &[]).unwrap();
            let of_09 = |failed: &[usize]| verdict(&open, "09", operation, failed);
            assert_eq!(of_09(&[]), Some(Verdict::Unknown), "{case}");
            let failed = lights_of(&entries, dark);
            assert_eq!(of_09(&failed), Some(Verdict::Missed), "{case}");
            let doubt = open.doubts().into_iter().find(|it| it.code == code);
            let settled = read(&entries, form, &[&doubt.unwrap().key]).unwrap();
            assert_eq!(verdict(&settled, "09", operation, &[]), None, "{case}");
        }
    }
}

#[test]
fn a_touchdown_zone_without_side_rows_is_no_sign_of_cat_ii() {
    let entries = cat_iii_without(|it| it.place.system == System::SideRow);
    let read = read(&entries, Form::Both, &[]).unwrap();
    assert_eq!(verdict(&read, "09", "cat-i", &[]), Some(Verdict::Met));
    assert_eq!(verdict(&read, "09", "cat-ii-iii", &[]), None);
}

#[test]
fn stop_bars_in_one_row_are_told_apart_or_doubted() {
    let mut entries = tidy();
    let lights = lights_of(&entries, System::StopBar);
    let of_bars = entries.iter_mut().filter(|it| lights.contains(&it.light));
    for (position, entry) in (0..).zip(of_bars) {
        (entry.place.row, entry.place.station) = (String::new(), 0);
        entry.place.position = position;
    }
    let located = read(&entries, Form::Coordinates, &[]).unwrap();
    assert!(located.doubts().is_empty(), "{:?}", located.doubts());
    let with_third = |third| {
        let failed = [lights[0], lights[2], third];
        verdict(&located, "A", "stop-bar-below-350", &failed)
    };
    assert_eq!(with_third(lights[lights.len() - 2]), Some(Verdict::Met));
    assert_eq!(with_third(lights[4]), Some(Verdict::Missed));
    let numbered = read(&entries, Form::Both, &[]).unwrap();
    assert!(numbered.doubts().iter().any(|it| it.code == "merged_bars"));
}

#[test]
fn a_taxiway_s_numbers_tell_a_change_of_spacing_from_a_missing_light() {
    let steps = [
        &[30.0; 6][..],
        &[15.0; 4],
        &[7.5; 8],
        &[15.0; 4],
        &[30.0; 5],
    ]
    .concat();
    let mut rng = seeded(13);
    for _ in 0..4 {
        let (mut entries, mut x) = (Vec::new(), 0.0);
        for (light, step) in steps.iter().enumerate() {
            entries.push(Entry {
                light,
                runway: "A".into(),
                place: Place {
                    system: System::TaxiwayCentreLine,
                    row: String::new(),
                    station: light as u32 + 1,
                    position: 0,
                },
                point: Point { x, y: 0.0 },
            });
            x += step + rng.random_range(-0.05..0.05);
        }
        let whole = read(&entries, Form::Both, &[]).unwrap();
        assert!(whole.doubts().is_empty(), "{:?}", whole.doubts());
        for lost in 1..steps.len() - 1 {
            let mut entries = entries.clone();
            entries.remove(lost);
            let read = read(&entries, Form::Both, &[]).unwrap();
            let found = verdict(&read, "A", "taxi-below-350", &[lost - 1]);
            assert_eq!(found, Some(Verdict::Unknown), "{lost}");
        }
    }
}
