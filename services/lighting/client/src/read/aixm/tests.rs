use aerorel_contracts::lighting::v1::Place;

use super::*;

/// A time slice from the start of one year to that of another, where 0 leaves it open.
fn slice(
    interpretation: &str,
    [sequence, correction]: [u32; 2],
    years: [u32; 2],
    content: &str,
) -> String {
    format!(
        r#"<timeSlice><Slice id="S{sequence}.{correction}">{}<interpretation>{interpretation}</interpretation>
        <sequenceNumber>{sequence}</sequenceNumber><correctionNumber>{correction}</correctionNumber>{content}</Slice></timeSlice>"#,
        period("validTime", years)
    )
}

fn baseline(numbers: [u32; 2], years: [u32; 2], content: &str) -> String {
    slice("BASELINE", numbers, years, content)
}

fn period(property: &str, years: [u32; 2]) -> String {
    let inner = match years {
        [0, 0] => return format!(r#"<{property} nilReason="inapplicable"/>"#),
        [_, 0] => r#"<endPosition indeterminatePosition="unknown"/>"#.into(),
        [_, end] => format!("<endPosition>{end}-01-01T00:00:00Z</endPosition>"),
    };
    let begin = years[0];
    format!(
        "<{property}><TimePeriod><beginPosition>{begin}-01-01T00:00:00Z</beginPosition>{inner}</TimePeriod></{property}>"
    )
}

/// A light so many metres north and east of 0 N 10 E.
fn light(north: f64, east: f64) -> String {
    let (latitude, longitude) = (north / 111_200.0, 10.0 + east / 111_200.0);
    format!(
        r#"<element><LightElement><type>FLOOD</type><location><Point srsName="EPSG:4326"><pos>{latitude} {longitude}</pos></Point></location></LightElement></element>"#
    )
}

fn row(lights: u32, north: f64) -> String {
    (0..lights)
        .map(|station| light(north, 30.0 * f64::from(station)))
        .collect()
}

fn on_runway(position: &str, lights: u32) -> String {
    format!(
        r#"{}<position>{position}</position><associatedRunwayDirection href="urn:uuid:99" title="RWY 09"/>"#,
        row(lights, f64::from(lights))
    )
}

/// Edge lights. Rows of different counts stand in different places.
fn edge(lights: u32) -> String {
    on_runway("EDGE", lights)
}

fn feature(kind: &str, uuid: &str, slices: &str) -> String {
    format!("<{kind}><identifier>{uuid}</identifier>{slices}</{kind}>")
}

fn system(uuid: &str, slices: &str) -> String {
    feature("RunwayDirectionLightSystem", uuid, slices)
}

struct Outcome {
    lights: Vec<Light>,
    codes: Vec<String>,
    unserviceable: usize,
}

impl Outcome {
    fn count(&self, system: System) -> usize {
        let places = self.lights.iter().flat_map(|light| &light.places);
        places.filter(|place| place.system() == system).count()
    }
}

/// Reads each text as a file, as things stand at the start of the year.
fn read(files: &[String], year: i64) -> Result<Outcome, String> {
    let row_index = RowIndex::default();
    let mut features = Features::at(Timestamp::date(year, 1, 1).unwrap(), row_index.clone());
    for (index, text) in files.iter().enumerate() {
        let source = Source {
            name: format!("{index}.xml"),
            bytes: format!("<message>{text}</message>").into(),
        };
        features.add(source).map_err(|error| error.to_string())?;
    }
    let lights = features.lights().map_err(|error| error.to_string())?.value;
    let findings = row_index.readings().into_iter().flat_map(|it| it.findings);
    Ok(Outcome {
        lights,
        codes: findings.map(|it| it.code).collect(),
        unserviceable: features.unserviceable_lights().unwrap().len(),
    })
}

/// The slices of one feature, a file each, beside end lights that are always there.
fn history(slices: &[String], year: i64) -> Result<Outcome, String> {
    let mut files: Vec<String> = slices.iter().map(|slice| system("ab", slice)).collect();
    files.push(system(
        "cd",
        &baseline([1, 0], [2000, 0], &on_runway("END", 1)),
    ));
    read(&files, year)
}

fn edge_lights<const N: usize>(slices: &[String], years: [i64; N]) -> [usize; N] {
    years.map(|year| history(slices, year).unwrap().count(System::Edge))
}

#[track_caller]
fn assert_refused(outcome: Result<Outcome, String>, words: &str) {
    let message = outcome.err().unwrap();
    assert!(message.contains(words), "{message}");
}

#[test]
fn a_feature_is_followed_through_its_life_in_any_order_of_files() {
    let withdrawn = period("featureLifetime", [2020, 2030]) + &edge(5);
    let mut slices = vec![
        baseline([1, 0], [2020, 0], &edge(2)),
        baseline([1, 1], [2020, 2024], &edge(2)),
        baseline([2, 0], [2024, 0], &edge(3)),
        baseline([2, 1], [2024, 0], &edge(4)),
        baseline([3, 0], [2026, 0], &edge(9)),
        baseline([3, 1], [0, 0], ""),
        baseline([4, 0], [2028, 0], &edge(5)),
        baseline([4, 1], [2028, 2030], &withdrawn),
        slice("TEMPDELTA", [1, 0], [2022, 2023], &row(1, 0.0)),
    ];
    slices.push(slices[3].clone());
    let years = [2019, 2020, 2022, 2023, 2024, 2027, 2029, 2030];
    for turn in 0..2 * slices.len() {
        assert_eq!(
            edge_lights(&slices, years),
            [0, 2, 1, 2, 4, 4, 5, 0],
            "{turn}"
        );
        slices.rotate_left(1);
        let (last, other) = (slices.len() - 1, turn * 7 % slices.len());
        slices.swap(last, other);
    }
    assert!(
        history(&slices, 2030)
            .unwrap()
            .codes
            .contains(&"aixm_withdrawn".into())
    );
    assert!(
        history(&slices, 2019)
            .unwrap()
            .codes
            .contains(&"aixm_not_begun".into())
    );
}

#[test]
fn an_old_baseline_does_not_come_back_when_its_successor_ends() {
    let slices = [
        baseline([1, 0], [2020, 0], &edge(2)),
        baseline([2, 0], [2024, 2026], &edge(3)),
    ];
    assert_eq!(edge_lights(&slices, [2023, 2025, 2026]), [2, 3, 0]);
    assert_eq!(history(&slices, 2026).unwrap().codes, ["aixm_ended"]);
}

#[test]
fn sparse_corrections_deltas_and_snapshots_keep_what_they_do_not_mention() {
    let first = baseline([1, 0], [2020, 0], &edge(2));
    let ended = baseline([1, 1], [2020, 2024], "");
    let delta = slice("PERMDELTA", [2, 0], [2024, 0], &row(6, 0.0));
    let gone = slice(
        "PERMDELTA",
        [3, 0],
        [2026, 0],
        &period("featureLifetime", [2020, 2026]),
    );
    assert_eq!(
        edge_lights(&[first.clone(), ended, delta, gone], [2023, 2025, 2026]),
        [2, 6, 0]
    );
    let instant = "<validTime><TimeInstant><timePosition>2023-12-31T24:00:00Z</timePosition></TimeInstant></validTime>";
    let snapshot = format!(
        "<timeSlice><Slice>{instant}<interpretation>SNAPSHOT</interpretation>{}</Slice></timeSlice>",
        edge(7)
    );
    assert_eq!(edge_lights(&[first, snapshot], [2023, 2024]), [2, 7]);
}

#[test]
fn slices_that_leave_the_state_in_doubt_are_refused() {
    let first = baseline([1, 0], [2020, 0], &edge(2));
    let living = period("featureLifetime", [2010, 0]) + &edge(2);
    for (slices, words) in [
        (
            vec![
                baseline([1, 1], [2020, 2024], &edge(2)),
                baseline([2, 1], [0, 0], ""),
            ],
            "the feature lives on",
        ),
        (
            vec![first.clone(), baseline([1, 0], [2020, 0], &edge(3))],
            "the same sequence and correction numbers",
        ),
        (
            vec![
                baseline([1, 0], [2022, 0], &edge(2)),
                baseline([2, 0], [2021, 0], &edge(3)),
            ],
            "both hold at 2025",
        ),
        (
            vec![baseline([1, 1], [2020, 2024], &living)],
            "the feature lives on",
        ),
        (
            vec![baseline([1, 0], [2026, 0], &living)],
            "described only from 2026",
        ),
        (
            vec![baseline([2, 0], [2026, 0], &edge(2))],
            "described only from 2026",
        ),
        (
            vec![slice("PERMDELTA", [2, 0], [2024, 0], &row(1, 0.0))],
            "add the file with its baseline",
        ),
        (
            vec![first.replace("2020-01-01T00:00:00Z", "01/02/2020")],
            "0.xml: line 1: S1.0: validTime",
        ),
        (
            vec![baseline([1, 0], [2020, 2019], &edge(2))],
            "ends before it begins",
        ),
        (
            vec![first.replace("<sequenceNumber>1", "<sequenceNumber>one")],
            "sequenceNumber must be",
        ),
    ] {
        assert_refused(history(&slices, 2025), words);
    }
    assert_refused(
        read(&[system("ab", &first)], 2019),
        "no light system is in force at 2019",
    );
    let update = baseline([2, 0], [2024, 0], &edge(3));
    assert_refused(
        read(&[system("", &first), system("", &update)], 2025),
        "gml:identifier",
    );
}

#[test]
fn a_fault_in_a_slice_that_is_not_in_force_does_not_matter() {
    let projected = baseline([1, 0], [2020, 0], &edge(2).replace("4326", "24326"));
    let slices = [projected, baseline([2, 0], [2024, 0], &edge(3))];
    assert_eq!(edge_lights(&slices, [2025]), [3]);
    assert_refused(history(&slices, 2021), "S1.0, element 1: EPSG:24326");
}

#[test]
fn a_uuid_is_known_in_each_spelling_and_a_runway_keeps_up_with_its_designator() {
    let update = baseline([2, 0], [2024, 0], &edge(3));
    let designator = |numbers, year, name: &str| {
        baseline(
            numbers,
            [year, 0],
            &format!("<designator>{name}</designator>"),
        )
    };
    let files = [
        system("AB", &baseline([1, 0], [2020, 0], &edge(2))),
        system("urn:uuid:ab", &update),
        format!(
            r#"<RunwayDirectionLightSystem id="uuid.ab">{update}</RunwayDirectionLightSystem>"#
        ),
        feature(
            "RunwayDirection",
            "99",
            &(designator([1, 0], 2020, "08") + &designator([2, 0], 2026, "07")),
        ),
    ];
    for (year, last) in [(2025, "08-EDGE-003"), (2026, "07-EDGE-003")] {
        assert_eq!(read(&files, year).unwrap().lights.last().unwrap().id, last);
    }
}

#[test]
fn a_point_takes_the_reference_system_of_the_nearest_envelope() {
    let envelope = |name: &str| format!(r#"<boundedBy><Envelope srsName="{name}"/></boundedBy>"#);
    let (crs84, epsg) = (
        envelope("urn:ogc:def:crs:OGC:1.3:CRS84"),
        envelope("urn:ogc:def:crs:EPSG::4326"),
    );
    let stated = baseline([1, 0], [2020, 0], &edge(1));
    let bare = stated.replace(r#" srsName="EPSG:4326""#, "");
    for (text, is_swapped, is_assumed) in [
        (format!("{crs84}{}", system("ab", &bare)), true, false),
        (format!("{crs84}{}", system("ab", &stated)), false, false),
        (
            format!("{crs84}{}", system("ab", &format!("{epsg}{bare}"))),
            false,
            false,
        ),
        (
            format!("{epsg}{}", system("ab", &format!("{crs84}{bare}"))),
            true,
            false,
        ),
        (
            format!("<Other>{crs84}</Other>{}", system("ab", &bare)),
            false,
            true,
        ),
    ] {
        let found = read(std::slice::from_ref(&text), 2025).unwrap();
        assert_eq!(
            found.lights[0].location.unwrap().latitude == 10.0,
            is_swapped,
            "{text}"
        );
        assert_eq!(
            found.codes == ["aixm_no_reference_system"],
            is_assumed,
            "{text}"
        );
    }
    let projected = envelope("EPSG:32631") + &system("ab", &bare);
    assert_refused(read(&[projected], 2025), "EPSG:32631 is not");
}

#[test]
fn a_comment_makes_flashers_only_where_the_data_bear_it_out() {
    let (beside, apart) = (row(4, 0.5), row(4, 5.0));
    let barrettes = beside.clone() + &row(4, -0.5);
    let typed = |name: &str| apart.replace("FLOOD", name);
    for (declared, comment, lights, flashers) in [
        ("YES", "Supplementary flashing lights", &beside, 4),
        ("NO", "Supplementary flashing lights", &beside, 0),
        ("YES", "no flashers fitted", &beside, 0),
        ("YES", "Flashers", &apart, 0),
        ("YES", "Flashers", &barrettes, 0),
        ("NO", "", &typed("STROBE"), 4),
        ("NO", "", &typed("OTHER:FLASHING"), 4),
        ("YES", "", &typed("OTHER:NON_FLASHING"), 0),
    ] {
        let content = format!(
            r#"{}<!-- {comment} -->{lights}<sequencedFlashing>{declared}</sequencedFlashing><servedRunwayDirection href="99" title="09"/>"#,
            row(4, 0.0)
        );
        let file = feature(
            "ApproachLightingSystem",
            "ab",
            &baseline([1, 0], [2020, 0], &content),
        );
        assert_eq!(
            read(&[file], 2025).unwrap().count(System::Flasher),
            flashers,
            "{declared} {comment}"
        );
    }
}

#[test]
fn wing_bars_need_a_plain_note_and_a_threshold_beside_them() {
    let threshold = system("ab", &baseline([1, 0], [2020, 0], &on_runway("THR", 2)));
    let noted = |note: &str| {
        let note = format!(
            "<annotation><Note><translatedNote><Text><note>{note}</note></Text></translatedNote></Note></annotation>"
        );
        system(
            "cd",
            &baseline([1, 0], [2020, 0], &(on_runway("THR", 3) + &note)),
        )
    };
    for (note, wing_bars) in [
        ("Wingbar lights", 3),
        ("RWY 09L threshold wing bars", 3),
        ("Threshold lights and wing bars", 0),
        ("No wing bars", 0),
        ("", 0),
    ] {
        let found = read(&[threshold.clone(), noted(note)], 2025).unwrap();
        assert_eq!(
            (found.count(System::WingBar), found.lights[4].id.as_str()),
            (wing_bars, "09-THRESHOLD-005"),
            "{note}"
        );
    }
    assert_eq!(
        read(&[noted("Wingbar lights")], 2025)
            .unwrap()
            .count(System::Threshold),
        3
    );
}

#[test]
fn an_outage_lasts_as_long_as_its_delta() {
    let status = |word: &str| {
        format!("<availability><A><operationalStatus>{word}</operationalStatus></A></availability>")
    };
    let slices = [
        baseline([1, 0], [2020, 0], &(edge(2) + &status("NORMAL"))),
        slice(
            "TEMPDELTA",
            [1, 0],
            [2022, 2024],
            &(status("NORMAL") + &status("UNSERVICEABLE")),
        ),
        slice("TEMPDELTA", [2, 0], [2023, 2026], &status("NORMAL")),
    ];
    let out = [2021, 2022, 2023, 2024].map(|year| history(&slices, year).unwrap().unserviceable);
    assert_eq!(out, [0, 2, 2, 0]);
}

#[test]
fn a_light_that_both_directions_list_is_one_fitting_with_two_colours() {
    let listed = |uuid, runway, colour: &str| {
        let content = format!(
            "<colour>{colour}</colour>{}",
            edge(1).replace("RWY 09", runway)
        );
        system(uuid, &baseline([1, 0], [2020, 0], &content))
    };
    let found = read(
        &[
            listed("ab", "RWY 09", "WHITE"),
            listed("cd", "RWY 27", "RED"),
        ],
        2025,
    )
    .unwrap();
    let [light] = &found.lights[..] else {
        panic!("{:?}", found.lights)
    };
    let shown = |place: &Place| format!("{} {:?}", place.runway, place.colour());
    assert_eq!(
        Vec::from_iter(light.places.iter().map(shown)),
        ["09 White", "27 Red"]
    );
}

#[test]
fn conformance_of_donlon_s_flashers_and_wing_bars() {
    let folder =
        std::env::var("AEROREL_REFERENCE_DATA").expect("AEROREL_REFERENCE_DATA must be set");
    let mut features = Features::at(Timestamp::date(2026, 1, 1).unwrap(), RowIndex::default());
    for name in [
        "ApproachLightingSystem.xml",
        "RunwayDirectionLightSystem.xml.gz",
    ] {
        let path = format!("{folder}/lighting/Donlon_EADD_{name}");
        features.add(Source::open(path.as_ref()).unwrap()).unwrap();
    }
    let lights = features.lights().unwrap().value;
    let count = |system| {
        lights
            .iter()
            .filter(|it| it.places[0].system() == system)
            .count()
    };
    // Three of the four wing bars list one of their twelve lights twice.
    assert_eq!(
        [System::Flasher, System::Threshold, System::WingBar].map(count),
        [42, 64, 48]
    );
}
