use aerorel_checks::Severity;

use super::*;

const CELLS: &str = "cell,element,kind,prior_failure,condition,in_service,consequence,last_test,scheme\n\
                     Bay 1,a,ct,0.003,0.2,2011-03-01,40,2025-01-20,\"or(a, r)\"\n\
                     Bay 1,r,relay,0.01,0.7,2015-06-01,40,2025-01-20,\n";

fn source(text: &str) -> Source {
    Source {
        name: "t.csv".into(),
        bytes: text.into(),
    }
}

fn read_cells(text: &str) -> Result<Vec<Cell>, String> {
    let read = cells(source(text), &Options::default());
    read.map(|it| it.value).map_err(|error| error.reason)
}

fn relay_readings(text: &str) -> Result<Vec<f64>, String> {
    let mut cells = read_cells(CELLS)?;
    measure(&mut cells, source(text), &Options::default()).map_err(|error| error.reason)?;
    Ok(cells[0].elements[1]
        .measurements
        .values()
        .copied()
        .collect())
}

#[test]
fn a_reworded_heading_is_read_or_refused_by_name_or_opens_the_answer() {
    let tidy = read_cells(CELLS).unwrap();
    for (usual, other) in [
        ("last_test", "Date of last proof test"),
        ("in_service", "In service since"),
        ("consequence", "Damage (EUR)"),
        ("kind", "Sort"),
        ("scheme", "Logic"),
        ("cell", "Bay name"),
    ] {
        assert_eq!(
            read_cells(&CELLS.replacen(usual, other, 1)),
            Ok(tidy.clone()),
            "{other}"
        );
    }
    for (usual, other) in [
        ("last_test", "Inspected"),
        ("consequence", "Criticality"),
        ("condition", "Health"),
        ("prior_failure", "PFD"),
    ] {
        let refusal = read_cells(&CELLS.replacen(usual, other, 1)).unwrap_err();
        assert!(refusal.contains(other), "{refusal}");
        assert!(refusal.contains(usual), "{refusal}");
    }
    for usual in [
        "prior_failure",
        "condition",
        "in_service",
        "consequence",
        "last_test",
    ] {
        let options = Options::default();
        cells(source(&CELLS.replacen(usual, "Xyz", 1)), &options).unwrap();
        let findings = options.trail.readings().remove(0).findings;
        let opens = |it: &Finding| it.subject == usual && it.severity == Severity::Assumption;
        assert!(findings.iter().any(opens), "{usual}: {findings:?}");
    }
}

#[test]
fn columns_that_cannot_matter_change_nothing() {
    let plain = "cell,element,prior_failure\nA,relay,0.01\nA,ct,0.02\n";
    let more = "Row,Site,cell,element,prior_failure,Remarks,Next test due,Price (EUR)\n\
                1,North,A,relay,0.01,tested,2026-03-01,900\n2,North,A,ct,0.02,,2026-03-01,200\n";
    assert_eq!(read_cells(more), Ok(read_cells(plain).unwrap()));
}

#[test]
fn two_spellings_of_one_name_are_refused() {
    let read = |rows: &str| read_cells(&format!("cell,element,prior_failure\n{rows}"));
    let refusal = read("Bay 1,ct_a,0.01\nBAY-1,relay,0.02\n").unwrap_err();
    assert!(refusal.contains("\"Bay 1\" and \"BAY-1\""), "{refusal}");
    assert!(
        read("A,ct_a,0.01\nA,CT A,0.01\n")
            .unwrap_err()
            .contains("given twice")
    );
    assert_eq!(read("1-11,ct,0.01\n11-1,relay,0.02\n").unwrap().len(), 2);
    assert_eq!(read("a,relay,0.01\nA,relay,0.02\n").unwrap().len(), 2);
}

#[test]
fn a_row_that_strays_into_a_cell_of_its_own_is_refused() {
    let read = |name: &str, stray: &str, more: &str| {
        read_cells(&format!(
            "cell,element,prior_failure\n{name},ct_a,0.01\n{name},breaker,0.01\n{stray},relay,0.02\n{more}"
        ))
    };
    for (name, stray) in [
        ("Bay 1", "Bay l"),
        ("F10", "F1O"),
        ("Feeder 2", "Feedr 2"),
        ("Feeder 2", "Feeedr 2"),
        ("Runway", "Runwey"),
    ] {
        let refusal = read(name, stray, "").unwrap_err();
        assert!(refusal.contains("nearly the same name"), "{refusal}");
    }
    for (name, other) in [("Bay 1", "Bay 7"), ("Bay A", "Bay B"), ("A", "B")] {
        assert_eq!(read(name, other, "").unwrap().len(), 2);
    }
    let whole = "Bay 2,ct_a,0.01\nBay 2,breaker,0.01\nBay 2,relay,0.02\n";
    let refusal = read("Bay 1", "Bay 7", whole).unwrap_err();
    assert!(refusal.contains("\"Bay 1\" and \"Bay 7\""), "{refusal}");
}

#[test]
fn a_column_that_could_show_a_cell_overdue_or_dead_is_refused_until_it_is_ignored() {
    for heading in ["Days since test", "Untested (h)", "Supply voltage percent"] {
        let text = format!("cell,element,prior_failure,{heading}\nA,relay,0.01,0\n");
        let refusal = read_cells(&text).unwrap_err();
        assert!(refusal.contains(heading), "{refusal}");
        assert!(refusal.contains("--ignore-column"), "{refusal}");
        let options = Options {
            mapping: vec![aerorel_tables::Mapping::ignoring(heading)],
            ..Options::default()
        };
        assert_eq!(cells(source(&text), &options).unwrap().value.len(), 1);
    }
    let both = "cell,element,prior_failure,last_test,Days since test\nA,relay,0.01,2025-01-20,9\n";
    assert_eq!(read_cells(both).unwrap().len(), 1);
}

#[test]
fn a_unit_is_known_however_it_is_spelt() {
    let read = |quantity: &str, unit: &str| {
        relay_readings(&format!(
            "cell,element,quantity,value,unit\nBay 1,r,{quantity},500,{unit}\n"
        ))
    };
    for unit in ["kilohm", "Kilo-ohms", "k Ohm", "кОм", "k"] {
        assert_eq!(read("insulation_megohm", unit), Ok(vec![0.5]), "{unit}");
    }
    for unit in ["Megaohms", "МОм", "", "G2"] {
        assert_eq!(read("insulation_megohm", unit), Ok(vec![500.0]), "{unit}");
    }
    for unit in ["Volts", "V d.c.", "VAC"] {
        let refusal = read("supply_voltage_percent", unit).unwrap_err();
        assert!(refusal.contains("does not convert"), "{refusal}");
    }
}

#[test]
fn a_reading_is_converted_from_its_unit_and_needs_a_time_to_replace_another() {
    let read =
        |rows: &str| relay_readings(&format!("cell,element,quantity,value,unit,time\n{rows}"));
    let both = "Bay 1,r,insulation_megohm,500,kΩ,\nBay 1,r,supply_voltage_percent,0.5,pu,\n";
    assert_eq!(read(both), Ok(vec![0.5, 50.0]));
    assert_eq!(
        read("Bay 1,r,supply_voltage_percent,98,%,\n"),
        Ok(vec![98.0])
    );
    let volts = read("Bay 1,r,supply_voltage_percent,100,V,\n").unwrap_err();
    assert!(
        volts.contains("row 2: unit: \"V\" does not convert to percent"),
        "{volts}"
    );
    let (dead, old) = (
        "Bay 1,r,supply_voltage_percent,0,,\n",
        "Bay 1,r,supply_voltage_percent,99,,2020-01-01\n",
    );
    for rows in [[dead, old], [old, dead]] {
        assert!(read(&rows.concat()).unwrap_err().contains("row 3: time"));
    }
}

#[test]
fn periods_and_ages_are_converted_to_hours() {
    let text = "Element type,Number of units,Failures,Period (years),Age at start (years)\nrelay,60,17,5,10\n";
    let record = failures(source(text), &Options::default()).unwrap().value[0];
    assert_eq!(
        (record.units, record.period_hours, record.age_hours),
        (60, 43_800.0, 87_600.0)
    );
}

#[test]
fn an_element_that_a_column_calls_failed_never_gets_a_healthy_figure() {
    let text = |heading: &str, sound: &str, failed: &str| {
        format!("cell,element,prior_failure,{heading}\nA,ct,0.01,{sound}\nA,relay,0.01,{failed}\n")
    };
    let skipping = Options {
        skip_bad_rows: true,
        ..Options::default()
    };
    for (heading, sound, failed) in [
        ("Status", "OK", "FAILED"),
        ("Result", "Pass", "Fail"),
        ("Condition", "0.2", "defective"),
        ("Remarks", "", "relay is dead; to be replaced"),
        ("Healthy", "yes", "no"),
        ("Faulty", "0", "1"),
    ] {
        let refusal = cells(source(&text(heading, sound, failed)), &skipping)
            .unwrap_err()
            .reason;
        assert!(
            refusal.contains(&format!("{heading:?} has {failed:?}")),
            "{refusal}"
        );
    }
    for (heading, value) in [
        ("Status", "OK"),
        ("Remarks", "failed in 2019 and replaced"),
        ("Failure mode", "fail to trip"),
    ] {
        assert_eq!(read_cells(&text(heading, value, value)).unwrap().len(), 1);
    }
    let readings = "cell,element,quantity,value,Result\nBay 1,r,insulation_megohm,500,FAILED\n";
    assert!(
        relay_readings(readings)
            .unwrap_err()
            .contains("\"Result\" has \"FAILED\"")
    );
}
