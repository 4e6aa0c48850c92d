use aerorel_contracts::lighting::v1::{Colour, Light, Observations, System};

use super::*;
use crate::export;

const LIGHTS: &str = "Light ID;RWY;System;Side;Station;Circuit;Lat;Lon\n\
                      A;9;Runway edge;Left;1;C1;-33,9001;-70,7801\n\
                      A;27;EDGE;right;2;;;\n\
                      B;9;CL;;1;C2;;\n";

fn source(name: &str, text: &str) -> Source {
    Source {
        name: name.into(),
        bytes: text.into(),
    }
}

fn lights(name: &str, text: &str) -> Result<Aerodrome, String> {
    aerodrome(vec![source(name, text)], &Options::default())
        .map(|read| read.value.aerodrome)
        .map_err(|error| error.to_string())
}

fn observed(text: &str, inspection: &Inspection) -> Result<Observations, String> {
    let read = states(
        source("s.csv", text),
        &Options::default(),
        &lights("l.csv", LIGHTS).unwrap(),
        inspection,
    );
    read.map(|read| read.value)
        .map_err(|error| error.to_string())
}

#[track_caller]
fn assert_says<T: std::fmt::Debug>(outcome: Result<T, String>, words: &str) {
    let message = outcome.unwrap_err();
    assert!(message.contains(words), "{message}");
}

#[test]
fn a_two_way_light_has_two_rows_and_survives_export() {
    let read = lights("l.csv", LIGHTS).unwrap();
    let Light {
        places,
        circuit,
        location,
        ..
    } = &read.lights[0];
    let places: Vec<_> = places
        .iter()
        .map(|place| (place.runway.as_str(), place.system(), place.row.as_str()))
        .collect();
    assert_eq!(
        places,
        [("09", System::Edge, "left"), ("27", System::Edge, "right")]
    );
    assert_eq!(
        (
            read.lights.len(),
            circuit.as_str(),
            location.unwrap().longitude
        ),
        (2, "C1", -70.7801)
    );
    assert_eq!(
        lights("again.csv", &export::csv(&read).unwrap()).unwrap(),
        read
    );
}

#[test]
fn a_bad_row_of_an_inventory_is_named() {
    for (row, words) in [
        ("B;09;edge;;2;;;", "row 5: Light ID: \"B\" is listed twice"),
        ("B;27;CL;;2;C9;;", "row 5: Circuit: \"C9\" differs"),
        ("C;09;egde;;2;;;", "row 5: System"),
        ("C;09/27;edge;;2;;;", "row 5: RWY"),
        ("C;09;edge;;;;;", "row 5: Station"),
        ("C;09;edge;;2;;91,5;10", "row 5: Lat"),
    ] {
        assert_says(lights("l.csv", &format!("{LIGHTS}{row}\n")), words);
    }
}

#[test]
fn an_unread_column_that_tells_lights_apart_is_named() {
    let text = "light,runway,system,station,lat,lon,Seite\nA,09,edge,1,50,8,links\nB,09,edge,1,50.0004,8,rechts\n";
    assert_says(
        lights("l.csv", text),
        "Not read: \"Seite\". Name it with --column row=",
    );
    let text =
        "light,runway,system,station,Breite,lon\nA,09,edge,1,50.0001,8\nB,09,edge,2,50.0004,8\n";
    assert_says(lights("l.csv", text), "--column latitude=Breite");
}

#[test]
fn states_are_sorted_by_what_their_id_names() {
    let text =
        "id,time,status,Intensity %\nA,2026-01-05 06:00,,45%\nC1,2026-01-05T07:00+01:00,U/S,\n";
    let found = observed(
        text,
        &Inspection {
            others_working: true,
            ..Default::default()
        },
    )
    .unwrap();
    let lights: Vec<_> = found
        .lights
        .iter()
        .map(|state| (state.light.as_str(), state.working, state.intensity_percent))
        .collect();
    assert_eq!(lights, [("A", None, Some(45.0)), ("B", Some(true), None)]);
    assert_eq!(
        (
            found.regulators[0].working,
            found.regulators[0].observe_time
        ),
        (Some(false), found.lights[1].observe_time)
    );
    // A light that the sheet calls unknown is no exception to be overruled.
    let found = observed(
        "id,time,state\nA,2026-01-05,failed\nB,2026-01-05,unknown\n",
        &Inspection {
            others_working: true,
            ..Default::default()
        },
    );
    let states = found.unwrap().lights;
    let states = Vec::from_iter(states.iter().map(|state| (state.working, state.unknown)));
    assert_eq!(states, [(Some(false), false), (None, true)]);
}

#[test]
fn an_intensity_is_found_by_its_words_and_unit() {
    for (heading, cell, candela, percent) in [
        ("Main beam average (cd)", "1500", Some(1500.0), None),
        ("Measured intensity [kcd]", "1.5", Some(1500.0), None),
        ("AvgCandela", "1500", Some(1500.0), None),
        ("% of required", "15", None, Some(15.0)),
        ("Light output (%)", "15", None, Some(15.0)),
        ("Humidity (%)", "15", None, None),
        ("Required (cd)", "5000", None, None),
    ] {
        let text =
            format!("Fitting,Date,Status,{heading},Remarks\nB,2026-01-05,lit,{cell},dusty\n");
        let state = observed(&text, &Inspection::default())
            .unwrap()
            .lights
            .remove(0);
        assert_eq!(
            (state.intensity_candela, state.intensity_percent),
            (candela, percent),
            "{heading}"
        );
    }
}

#[test]
fn a_row_names_its_beam() {
    let beams = |heading: &str, first: &str, second: &str| {
        let text = format!(
            "id,time,percent,{heading}\nA,2026-01-05,20,{first}\nA,2026-01-05,90,{second}\nB,2026-01-05,90,{first}\n"
        );
        let found = observed(&text, &Inspection::default())?;
        Ok::<_, String>(Vec::from_iter(
            found.lights.into_iter().map(|state| state.runway),
        ))
    };
    for heading in ["runway", "Beam direction", "Richtung"] {
        assert_eq!(beams(heading, "RWY 9", "27").unwrap(), ["09", "27", ""]);
    }
    assert_eq!(beams("runway", "09/27", "both").unwrap(), [""; 3]);
    assert_says(
        beams("Direction", "east", "west"),
        "a direction that A serves (09, 27)",
    );
    assert_says(beams("Face", "A", "B"), "--ignore-column Face");
}

#[test]
fn the_beams_of_a_light_keep_their_intensities_through_export() {
    let text = "light,runway,system,station,colour,specified_candela,design_candela\n\
                C,09,cl,1,white,5000,6000\nC,27,cl,1,red,750,\n";
    let read = lights("l.csv", text).unwrap();
    let beams = read.lights[0].places.iter();
    assert_eq!(
        Vec::from_iter(beams.map(|place| (place.specified_candela, place.design_candela))),
        [(Some(5000.0), Some(6000.0)), (Some(750.0), None)]
    );
    assert_eq!(
        lights("again.csv", &export::csv(&read).unwrap()).unwrap(),
        read
    );
}

#[test]
fn doubtful_states_are_refused() {
    for (text, words) in [
        (
            "id,time,state\nZ,2026-01-05,ok\n",
            "row 2: id: \"Z\" is not a light",
        ),
        ("id,time,state\nA,2026-01-05,off\n", "row 2: state"),
        ("id,time,state\nA,2026-01-05,✗\n", "row 2: state"),
        ("id,state\nA,ok\n", "--observed-at"),
        ("id,time,intensity\nA,2026-01-05,80\n", "has no unit"),
        ("id,time,percent\nA,2026-01-05,0.85\n", "look like shares"),
        (
            "id,time,state,Peak (cd)\nA,2026-01-05,ok,80\n",
            "--ignore-column 'Peak (cd)'",
        ),
        (
            "id,time,state,Brightness\nA,2026-01-05,ok,80\n",
            "--column candela=Brightness",
        ),
        (
            "id,time,percent,Befund\nA,2026-01-05,80,dark\n",
            "--column state=Befund",
        ),
        ("id,Zeit,state\nA,2026-01-05,ok\n", "--column time=Zeit"),
        (
            "id,time,state,Iavg\nA,2026-01-05,ok,800\n",
            "--column candela=Iavg",
        ),
        (
            "id,time,candela,candela 2\nA,2026-01-05,9000,800\n",
            "--ignore-column 'candela 2'",
        ),
        ("id,time,Defect\nA,2026-01-05,blown\n", "neither yes nor no"),
        ("id,time,remark\nA,2026-01-05,dark\n", "no column for state"),
    ] {
        assert_says(observed(text, &Inspection::default()), words);
    }
}

#[test]
fn a_skipped_failure_cannot_pass_for_working() {
    let options = Options {
        skip_bad_rows: true,
        ..Default::default()
    };
    let sheet = source(
        "s.csv",
        "id,time,state\nA,2026-01-05,failed\nBB,2026-01-05,failed\n",
    );
    let inspection = Inspection {
        others_working: true,
        ..Default::default()
    };
    let read = states(
        sheet,
        &options,
        &lights("l.csv", LIGHTS).unwrap(),
        &inspection,
    );
    assert_says(read.map_err(|error| error.reason), "would count as working");
    let findings = &options.trail.readings()[0].findings;
    let finding = findings.iter().find(|it| it.code == "exceptions_left_out");
    assert!(!finding.unwrap().to_string().contains("--"));
}

/// The states of a table as (light, working, unknown), and the codes of what is said before the answer.
type Told = (Vec<(String, Option<bool>, bool)>, Vec<String>);

fn told(text: &str, options: &Options) -> Result<Told, String> {
    let aerodrome = lights("l.csv", LIGHTS).unwrap();
    let read = states(
        source("s.csv", text),
        options,
        &aerodrome,
        &Inspection::default(),
    );
    let found = read.map_err(|error| error.reason)?.value.lights;
    let mut findings = options.trail.readings().remove(0).findings;
    findings.retain(|it| it.severity >= aerorel_checks::Severity::Assumption);
    Ok((
        found
            .into_iter()
            .map(|it| (it.light, it.working, it.unknown))
            .collect(),
        findings.into_iter().map(|it| it.code).collect(),
    ))
}

#[test]
fn a_skipped_row_that_may_be_a_failure_is_not_forgotten() {
    let skipping = |row: &str| {
        let options = Options {
            skip_bad_rows: true,
            ..Default::default()
        };
        let text = format!("id,time,state,percent\nA,2026-01-05,ok,\nB,2026-01-05,ok,\n{row}\n");
        told(&text, &options).map(|(states, _)| states[2..].to_vec())
    };
    for row in [
        "BB,2026-01-06,failed,",
        "BB,2026-01-06,unknown,",
        "BB,2026-01-06,,20",
        "B,soon,failed,",
    ] {
        assert_says(skipping(row), "row 4 cannot be skipped");
    }
    assert_eq!(skipping("BB,2026-01-06,ok,"), Ok(vec![]));
    assert_eq!(
        skipping("B,2026-01-06,kaput,"),
        Ok(vec![("B".into(), None, true)])
    );
}

#[test]
fn a_fault_that_only_the_remarks_tell_of_is_not_missed() {
    let read = |heading: &str, remark: &str, options: Options| {
        let text = format!("id,time,state,{heading}\nB,2026-01-05,ok,{remark}\n");
        let (states, codes) = told(&text, &options).unwrap();
        (states[0].2, codes.concat())
    };
    for (heading, remark, is_unknown, code) in [
        ("Remarks", "U/S", true, "fault_in_remarks"),
        ("Comments", "lamp out", true, "fault_in_remarks"),
        ("Defect", "glass broken", true, "fault_in_remarks"),
        ("Remarks", "no fault found", false, ""),
        ("Remarks", "OTS", true, "fault_in_remarks"),
        ("Remarks", "needs new lamp", true, "fault_in_remarks"),
        ("Remarks", "hit by mower", false, "remark_not_understood"),
        ("Defect", "kaputt", false, "remark_not_understood"),
        ("Bemerkung", "lamp broken", false, "fault_in_unread_column"),
    ] {
        assert_eq!(
            read(heading, remark, Options::default()),
            (is_unknown, code.into()),
            "{heading} {remark}"
        );
    }
    let ignoring = Options {
        mapping: vec![aerorel_tables::Mapping::ignoring("Remarks")],
        ..Default::default()
    };
    assert_eq!(
        read("Remarks", "U/S", ignoring),
        (false, "column_ignored".into())
    );
    let of_regulator = "id,time,state,Remarks\nC1,2026-01-05,ok,U/S\n";
    assert_says(told(of_regulator, &Options::default()), "tells of a fault");
}

#[test]
fn a_date_and_a_time_of_day_may_have_a_column_each() {
    for (headings, cells, expected) in [
        ("Date,Time", "2026-01-05,05:30", "2026-01-05T05:30:00Z"),
        ("Time (UTC),Date", "0530,25/01/2026", "2026-01-25T05:30:00Z"),
        (
            "Inspection date,Inspection time",
            "2026-01-05,5:30:15 PM",
            "2026-01-05T17:30:15Z",
        ),
        (
            "Date,Time of day",
            "2026-01-05,00:30+01:00",
            "2026-01-04T23:30:00Z",
        ),
        ("Date,Time", "2026-01-05,", "2026-01-05T00:00:00Z"),
        (
            "Date,Time",
            "2026-01-04,2026-01-05 01:10",
            "2026-01-05T01:10:00Z",
        ),
    ] {
        let text = format!("id,state,{headings}\nB,ok,{cells}\n");
        let found = observed(&text, &Inspection::default()).unwrap();
        assert_eq!(
            found.lights[0].observe_time,
            expected.parse().ok(),
            "{text}"
        );
    }
    assert_says(
        observed("id,state,time\nB,ok,05:30\n", &Inspection::default()),
        "without a date",
    );
}

#[test]
fn a_reading_of_an_unlisted_beam_does_not_erase_the_listed_one() {
    let read = |second: &str| {
        let text = format!(
            "id,runway,time,percent\nB,09,2026-01-05 02:00,22\nB,27,2026-01-05 02:40,{second}\n"
        );
        let states = observed(&text, &Inspection::default()).unwrap().lights;
        Vec::from_iter(states.iter().map(|it| (it.working, it.intensity_percent)))
    };
    assert_eq!(read("88"), [(None, Some(22.0))]);
    assert_eq!(read("0"), [(None, Some(22.0)), (Some(false), None)]);
}

#[test]
fn a_failure_in_a_second_column_counts() {
    for (headings, cells, working) in [
        ("Status,Result", "lit,FAIL", false),
        ("Status,Result", "failed,PASS", false),
        ("Status,Result", "lit,0", true),
        ("Status,Result", "replaced,FAIL", true),
        ("Result", "pass", true),
        ("state,Defect", "ok,x", false),
        ("state,Defect", "ok,scratched", true),
        ("Failed", "1", false),
        ("Lamp out", "N", true),
    ] {
        let text = format!("id,time,{headings}\nB,2026-01-05,{cells}\n");
        let state = observed(&text, &Inspection::default())
            .unwrap()
            .lights
            .remove(0);
        assert_eq!(state.working.unwrap_or(state.renewed), working, "{text}");
    }
}

fn aixm_file(slices: &str) -> String {
    format!(
        r#"<m xmlns:a="http://www.aixm.aero/schema/5.1"><a:RunwayDirectionLightSystem>{slices}</a:RunwayDirectionLightSystem></m>"#
    )
}

fn slice(interpretation: &str, sequence: u32, srs: &str, pos: &str) -> String {
    format!(
        r#"<a:timeSlice><a:Slice id="S"><a:interpretation>{interpretation}</a:interpretation><a:sequenceNumber>{sequence}</a:sequenceNumber>
        <a:colour>RED</a:colour><a:element><a:LightElement><a:location><a:ElevatedPoint srsName="{srs}"><pos>{pos}</pos></a:ElevatedPoint>
        </a:location></a:LightElement></a:element><a:position>END</a:position>
        <a:associatedRunwayDirection href="urn:uuid:1" title="RWY 27R"/></a:Slice></a:timeSlice>"#
    )
}

#[test]
fn aixm_takes_the_latest_baseline_in_its_axis_order() {
    let slices = [
        slice("BASELINE", 2, "urn:ogc:def:crs:OGC:1.3:CRS84", "20 10"),
        slice("BASELINE", 1, "EPSG:4326", "1 2"),
        slice("TEMPDELTA", 3, "EPSG:4326", "3 4"),
    ];
    let read = lights("a.xml", &aixm_file(&slices.concat()))
        .unwrap()
        .lights;
    assert_eq!(
        (
            read.len(),
            read[0].id.as_str(),
            read[0].location.unwrap().latitude
        ),
        (1, "27R-END-001", 10.0)
    );
    assert_eq!(read[0].places[0].colour(), Colour::Red);
}

#[test]
fn broken_aixm_is_refused() {
    let whole = aixm_file(&slice("BASELINE", 1, "EPSG:4326", "1 2"));
    assert_says(lights("a.xml", whole.trim_end_matches("</m>")), "cut short");
    assert_says(
        lights("a.xml", &whole.replace("EPSG:4326", "EPSG:32633")),
        "line 1: S, element 1: EPSG:32633",
    );
    assert_says(
        lights("a.xml", &whole.replace("1 2", "NaN 2")),
        "no latitude",
    );
    assert_says(
        lights("a.xml", &whole.replace("RWY 27R", "")),
        "RunwayDirection",
    );
    assert_says(
        lights("a.xml", &whole.replace("BASELINE", "BASE")),
        "interpretation",
    );
    assert_says(lights("a.xml", &"<a>".repeat(100)), "nested");
}

#[test]
fn conformance_of_donlon_s_light_elements() {
    let folder = std::path::PathBuf::from(
        std::env::var("AEROREL_REFERENCE_DATA").expect("AEROREL_REFERENCE_DATA must be set"),
    )
    .join("lighting");
    let mut features = aixm::Features::default();
    for name in [
        "ApproachLightingSystem.xml",
        "RunwayDirectionLightSystem.xml.gz",
        "TaxiHoldingPositionLightSystem.xml",
    ] {
        features
            .add(Source::open(&folder.join(format!("Donlon_EADD_{name}"))).unwrap())
            .unwrap();
    }
    let counts = |system: &aixm::LightSystem| {
        let of = |colour| {
            system
                .elements
                .iter()
                .filter(|element| element.colour == colour)
                .count()
        };
        let [white, red, green, yellow] =
            [Colour::White, Colour::Red, Colour::Green, Colour::Yellow].map(of);
        format!(
            "{},{},{white},{red},{green},{yellow}",
            system.id,
            system.elements.len()
        )
    };
    let expected = std::fs::read_to_string(folder.join("donlon_expected_counts.csv")).unwrap();
    let row = |line: &str| {
        let cells: Vec<&str> = line.split(',').collect();
        [&cells[1..2], &cells[3..]].concat().join(",")
    };
    assert_eq!(
        features.systems.iter().map(counts).collect::<Vec<_>>(),
        expected.lines().skip(1).map(row).collect::<Vec<_>>()
    );
    assert_eq!(
        features
            .systems
            .iter()
            .map(|system| system.elements.len())
            .sum::<usize>(),
        2979
    );
}
