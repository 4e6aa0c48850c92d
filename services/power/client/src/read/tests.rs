//! Schedules spoilt as people spoil them.

use super::*;

/// For each column its tidy heading and value, then other ways to write the same.
#[rustfmt::skip]
const COLUMNS: &[&[(&str, &str)]] = &[
    &[("name", "CCR"), ("Cable Ref.", "CCR")],
    &[("method", "C"), ("Ref. method", "C")],
    &[("length_m", "250"), ("Cable length (km)", "0.25"), ("Distance", "250")],
    &[("power_kw", "30"), ("Load (W)", "30000"), ("Demand", "30")],
    &[("phases", "1"), ("No. of phases", "1"), ("Ph", "1")],
    &[("voltage_v", "250"), ("Supply voltage (kV)", "0.25"), ("U", "250")],
    &[("material", "al"), ("Cu/Al", "al"), ("Made of", "al")],
    &[("device", "fuse"), ("Protected by", "fuse")],
    &[("ambient_c", "45"), ("Temp. (deg C)", "45"), ("Heat", "45")],
    &[("grouped_circuits", "3"), ("Circuits laid together", "3"), ("Group", "3")],
    &[("derating_factor", "0.7"), ("Overall derating", "0.7"), ("k3", "0.7")],
    &[("section_mm2", "4"), ("Installed size (sq mm)", "4"), ("Querschnitt", "4")],
];

/// Two equal rows, but that the second may have one cell empty.
fn read(columns: &[(&str, &str)], emptied: Option<usize>) -> Result<Read<Vec<Cable>>, Error> {
    let headings: Vec<&str> = columns.iter().map(|column| column.0).collect();
    let first: Vec<&str> = columns.iter().map(|column| column.1).collect();
    let mut second = first.clone();
    if let Some(place) = emptied {
        second[place] = "";
    }
    let text = [headings, first, second]
        .map(|row| row.join(","))
        .join("\n");
    let source = Source {
        name: "schedule.csv".into(),
        bytes: text.into_bytes(),
    };
    schedule(source, &Options::default())
}

#[test]
fn a_spoilt_schedule_gives_the_same_cables_or_a_refusal_or_says_what_it_assumed() {
    let tidy: Vec<_> = COLUMNS.iter().map(|ways| ways[0]).collect();
    let expected = read(&tidy, None).unwrap();
    assert_eq!(expected.warnings, [""; 0]);
    // The minimal standard generator of Park and Miller.
    let mut state = 1_usize;
    let mut draw = |choices: usize| {
        state = state * 48_271 % 2_147_483_647;
        state % choices
    };
    let mut unaided = 0;
    for _ in 0..60 {
        let mut columns = tidy.clone();
        for _ in 0..2 {
            let place = draw(COLUMNS.len());
            columns[place] = COLUMNS[place][draw(COLUMNS[place].len())];
        }
        columns.push([("Remarks", "as built"), ("Site", "North")][draw(2)]);
        columns.rotate_left(draw(COLUMNS.len()));
        let emptied = if draw(3) == 0 {
            Some(draw(columns.len()))
        } else {
            None
        };
        let Ok(found) = read(&columns, emptied) else {
            continue;
        };
        let is_same = found.value == expected.value;
        assert!(
            is_same || !found.warnings.is_empty(),
            "{columns:?}, {emptied:?}"
        );
        unaided += usize::from(is_same);
    }
    assert!(unaided > 15, "{unaided}");
}

fn source(text: &str) -> Source {
    Source {
        name: "table.csv".into(),
        bytes: text.into(),
    }
}

#[test]
fn a_unit_that_nothing_converts_is_refused_even_in_a_column_that_the_user_names() {
    let named = |field: &str, heading: &str| Options {
        mapping: vec![aerorel_tables::Mapping::new(field, heading)],
        ..Options::default()
    };
    let mut errors = Vec::new();
    for (field, heading) in [
        ("length_m", "Route (mi)"),
        ("section_mm2", "Size (AWG)"),
        ("power_kw", "Load (hp)"),
        ("power_kw", "Load (kWh)"),
        ("ambient_c", "Ambient (°F)"),
        ("let_through_a2s", "I2t (kA²s)"),
    ] {
        let text = format!("name,method,length,current,{heading}\nA,C,30,60,10");
        let options = named(field, heading);
        errors.push(schedule(source(&text), &options).err());
    }
    let text = "method,conductors,size,amps,R (ohm/kft)\nC,3,16,76,0.35";
    errors.push(catalogue(source(text), &named("ohm_per_km", "R (ohm/kft)")).err());
    let text = "equipment,units,period,failures,MTTR\nT,10,500,4,12";
    errors.push(records(source(text), &named("downtime", "MTTR")).err());
    for (case, error) in errors.into_iter().enumerate() {
        let error = error.map(|it| it.to_string()).unwrap_or_default();
        assert!(error.contains("Convert the column"), "{case}: {error}");
    }
}

#[test]
fn a_prefix_that_stands_apart_is_not_lost() {
    let text = "name,method,length,load_k_w\nA,C,30,16.5";
    let read = schedule(source(text), &Options::default()).unwrap();
    assert_eq!(read.value[0].power_kw, Some(16.5));
}

#[test]
fn what_a_column_shows_of_the_device_the_supply_or_the_ground_is_not_passed_over() {
    let with = |heading: &str, value: &str| {
        let text = format!("name,method,length,current,{heading}\nA,C,30,60,{value}");
        schedule(source(&text), &Options::default())
    };
    assert_eq!(with("Fuse (A)", "63").unwrap().value[0].device, "fuse");
    assert_eq!(with("Breaker (A)", "63").unwrap().value[0].device, "");
    let soil = with("Soil resistivity (K.m/W)", "3").unwrap().warnings;
    assert!(
        soil.iter().any(|it| it.contains("no allowance")),
        "{soil:?}"
    );
    for (heading, value) in [("Supply", "1ph 230V"), ("Make", "NYY-J 5G4"), ("k1", "0.6")] {
        let error = with(heading, value).err().map(|it| it.to_string());
        assert!(error.is_some_and(|it| it.contains(heading)), "{heading}");
    }
    assert!(with("Supply", "3ph 400V").is_ok());
}
