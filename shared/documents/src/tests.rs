use aerorel_contracts::power::v1::{Category, Network};

use super::*;

fn network(bytes: impl Into<Vec<u8>>) -> Result<Document<Network>, Error> {
    read(&Source {
        name: "n.toml".into(),
        bytes: bytes.into(),
    })
    .map(|read| read.value)
}

const SAMPLE: &str = "mission = '2 days'
types.line = { repair_minutes = 90 }
[[elements]]
from = 'A'
length = '750 m'
[[loads]]
category = 'CAT II'
average_mw = 0.5
customers = 1_000
";

#[test]
fn units_short_names_and_choices() {
    let found = network(SAMPLE).unwrap().message;
    let (element, load) = (&found.elements[0], &found.loads[0]);
    assert_eq!(
        (found.mission_hours, found.types["line"].repair_hours),
        (Some(48.0), Some(1.5))
    );
    assert_eq!(
        (element.from_bus.as_str(), element.length_km),
        ("A", Some(0.75))
    );
    assert_eq!(
        (load.category(), load.average_kw, load.customers),
        (Category::CatIi, 500.0, Some(1000))
    );

    let notepad = format!("\u{feff}{}", SAMPLE.replace('\n', "\r\n"));
    let utf16: Vec<u8> = notepad.encode_utf16().flat_map(u16::to_le_bytes).collect();
    assert_eq!(network(utf16).unwrap().message, found);
}

#[test]
fn a_slip_is_refused_with_its_line() {
    let cases = [
        ("length = '5 kW'", "length is \"5 kW\", but must be"),
        ("length = 5", "one of m, km, ft"),
        ("length_hours = 5", "\"length_hours\" is not a field"),
        ("repair_hours = nan", "repair_hours is NaN"),
        ("failures_per_km_days = 1", "is not a field"),
        ("units = 1.5", "a whole number"),
        ("kind = 'pylon'", "one of source, generator"),
        ("name = 'a", "not valid TOML"),
    ];
    for (line, cause) in cases {
        let error = network(format!("[[elements]]\n{line}"))
            .unwrap_err()
            .to_string();
        assert!(error.starts_with("n.toml: line 2: "), "{error}");
        assert!(error.contains(cause), "{error}");
    }
    assert!(
        network("mission_hours = 1\nmission_days = 1")
            .unwrap_err()
            .reason
            .contains("keep one")
    );
}

#[test]
fn a_complaint_gets_its_line() {
    let places = network(SAMPLE).unwrap().places;
    let locate = |complaint| {
        places
            .locate("network.", complaint)
            .map(|error| error.reason)
    };
    assert_eq!(
        locate("network.loads[0].average_kw: is odd").unwrap(),
        "line 8: loads[0].average_kw: is odd"
    );
    assert_eq!(
        locate("network.elements[0].kind: is needed").unwrap(),
        "line 3: elements[0].kind: is needed"
    );
    assert_eq!(locate("listed: is odd"), None);
}

#[test]
fn the_account_counts_the_values_and_names_each_conversion() {
    let reading = network(SAMPLE).unwrap().places.reading();
    let notes = Vec::from_iter(reading.findings.iter().map(|it| it.message.as_str()));
    assert_eq!(
        notes,
        [
            "every key is read (values: 7)",
            "average_mw is converted to average_kw",
            "length is converted to length_km",
            "mission is converted to mission_hours",
            "repair_minutes is converted to repair_hours",
        ]
    );
}
