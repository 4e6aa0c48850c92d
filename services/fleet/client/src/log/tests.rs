//! Synthetic exports of work orders.

use aerorel_tables::{Mapping, Options, Source};

use super::work_orders::Kind;

/// The number of defects in a log with one row of each value, and the warnings.
fn read(heading: &str, values: &[&str]) -> Result<(usize, String), String> {
    read_with(heading, values, Vec::new())
}

fn read_with(
    heading: &str,
    values: &[&str],
    mapping: Vec<Mapping>,
) -> Result<(usize, String), String> {
    let options = Options {
        mapping,
        ..Options::default()
    };
    let rows = values.iter().map(|value| format!("2024-01-15,{value}\n"));
    let source = Source {
        name: "orders.csv".into(),
        bytes: format!("Date,{heading}\n{}", rows.collect::<String>()).into(),
    };
    let read = crate::log::defects(source, &options).map_err(|it| it.reason)?;
    Ok((read.value.len(), read.warnings.join(" ")))
}

#[test]
fn a_kind_is_planned_only_if_all_its_words_say_so() {
    for name in [
        "Preventive - Monthly",
        "Scheduled Inspection",
        "PM (annual)",
    ] {
        assert_eq!(Kind::of(name), Kind::Planned, "{name}");
    }
    for name in ["Planned repair", "Non-Routine", "Breakdown maintenance"] {
        assert_eq!(Kind::of(name), Kind::Corrective, "{name}");
    }
    for name in ["Inspection finding", "PM follow-up", "Not planned", "Work"] {
        assert_eq!(Kind::of(name), Kind::Unknown, "{name}");
    }
}

#[test]
fn rows_that_may_be_no_defects_are_refused_with_a_way_out_that_works() {
    let notes = [
        "Leak fixed",
        "Inspected and passed",
        "Found cracked at inspection",
    ];
    for (heading, values, way_out) in [
        ("Notes", notes, Mapping::dropping("Notes", notes[1])),
        (
            "Description",
            notes,
            Mapping::dropping("Description", notes[1]),
        ),
        (
            "Action",
            ["inspect", "repair", "replace"],
            Mapping::new("order_type", "Action"),
        ),
        (
            "Cancelled",
            ["N", "Y", "N"],
            Mapping::dropping("Cancelled", "Y"),
        ),
    ] {
        let refusal = read(heading, &values).unwrap_err();
        assert!(refusal.contains(&way_out.to_string()), "{refusal}");
        assert_eq!(
            read_with(heading, &values, vec![way_out]).unwrap().0,
            2,
            "{heading}"
        );
    }
    for all_count in [Mapping::ignoring("Notes"), Mapping::new("order_type", "")] {
        let (defects, warnings) = read_with("Notes", &notes, vec![all_count]).unwrap();
        assert_eq!(defects, 3);
        assert!(warnings.contains("\"Notes\""), "{warnings}");
    }
}

#[test]
fn with_codes_only_an_inspection_that_found_nothing_is_refused() {
    let read = |text| read("ATA,Description", &["32,Tyre worn", text]);
    assert_eq!(read("32,Inspection of the brake").unwrap().0, 2);
    assert_eq!(read("32,Inspected and found no grease").unwrap().0, 2);
    let refusal = read("32,Routine inspection - no defects").unwrap_err();
    assert!(
        refusal.contains("--where 'Description!=Routine"),
        "{refusal}"
    );
}

#[test]
fn an_inspection_is_noticed_far_down_a_column_of_notes() {
    let notes: Vec<String> = (0..300).map(|it| format!("Seal {it} leaks")).collect();
    let mut notes: Vec<&str> = notes.iter().map(String::as_str).collect();
    assert_eq!(read("Notes", &notes).unwrap().0, 300);
    notes.push("Routine inspection");
    assert!(
        read("Notes", &notes)
            .unwrap_err()
            .contains("Routine inspection")
    );
}

#[test]
fn void_orders_and_named_inspections_are_left_out_but_repairs_are_not() {
    let statuses = [
        "Closed",
        "Cancelled",
        "Void",
        "Duplicate",
        "Rejected",
        "Open",
    ];
    assert_eq!(read("Status", &statuses).unwrap().0, 2);
    assert_eq!(
        read("Task type", &["inspect", "repair", "replace"])
            .unwrap()
            .0,
        2
    );
    assert_eq!(
        read("Action", &["Repaired", "Replaced", "Adjusted"])
            .unwrap()
            .0,
        3
    );
}

#[test]
fn priorities_leave_no_defect_out() {
    let values = ["Routine", "Urgent", "Emergency"];
    assert_eq!(read("Priority", &values).unwrap().0, 3);
    assert!(read("Class", &values).unwrap_err().contains("Class"));
}

#[test]
fn orders_that_may_be_no_defects_are_named_or_refused() {
    let (defects, warnings) = read("Work Type", &["CM", "PM weekly", "Project"]).unwrap();
    assert!(defects == 2);
    assert!(warnings.contains("counted: Project"));
    let (defects, warnings) = read("Work Type", &["PM", "Inspection"]).unwrap();
    assert!(defects == 2);
    assert!(warnings.contains("No other row remains"));
    let refusal = read("PMType", &["PM01", "PM02"]).unwrap_err();
    assert!(refusal.contains("--where 'PMType=PM01'"), "{refusal}");
    let refusal = read("Category", &["Preventive", "Electrical"]).unwrap_err();
    assert!(refusal.contains("order_type=Category"), "{refusal}");
}

#[test]
fn work_that_was_due_is_refused_beside_codes_too() {
    for text in [
        "Scheduled service",
        "Scheduled oil change",
        "A-check carried out",
        "Annual inspection completed satisfactory",
        "Lubricated per schedule",
        "500 hour inspection",
        "Weekly PM",
    ] {
        for heading in ["Action", "Description"] {
            let (headings, row) = (format!("ATA,{heading}"), format!("32,{text}"));
            let (rows, way_out) = (["32,Replaced", &row], Mapping::dropping(heading, text));
            let refusal = read(&headings, &rows).unwrap_err();
            assert!(refusal.contains(&way_out.to_string()), "{refusal}");
            assert_eq!(read_with(&headings, &rows, vec![way_out]).unwrap().0, 1);
        }
    }
}

#[test]
fn an_inspection_that_answers_a_complaint_is_of_a_defect() {
    let rows = [
        "32,Brake noise,\"Inspected, no fault found\"",
        "32,Shimmy,Inspected and no defects seen",
    ];
    assert_eq!(read("ATA,Description,Action", &rows).unwrap().0, 2);
}

#[test]
fn a_state_is_void_whatever_reason_follows_it() {
    let states = [
        "Closed",
        "Cancelled - duplicate",
        "Void (wrong tail)",
        "Open",
    ];
    assert_eq!(read("Status", &states).unwrap().0, 2);
    let refusal = read("Status", &["Closed", "Closed as duplicate"]).unwrap_err();
    assert!(refusal.contains("Status!=Closed as duplicate"), "{refusal}");
    let states = ["Closed", "Awaiting duplicate inspection"];
    assert_eq!(read("Status", &states).unwrap().0, 2);
}

#[test]
fn a_record_is_never_taken_for_the_header() {
    let rows = [
        "2024-02-01,Closed",
        "2024-02-02,Cancelled",
        "2024-02-03,Created",
    ];
    let text: String = rows.map(|row| format!("2024-01-15,{row}\n")).concat();
    let source = Source {
        name: "orders.csv".into(),
        bytes: format!("Begun,Ended,Outcome\n{text}").into(),
    };
    let refusal = crate::log::defects(source, &Options::default())
        .unwrap_err()
        .reason;
    assert!(refusal.contains("\"Begun\" or \"Ended\""), "{refusal}");
}
