//! AIXM files with updates, future baselines, comments and an inherited reference system.

use serde_json::Value;
use tempfile::TempDir;

use super::{CASES, arguments, json};
use crate::{assert_refused, find, list, write};

/// The lights of a system, such as "EDGE".
fn lights<'a>(inventory: &'a Value, system: &str) -> Vec<&'a Value> {
    let is_in_system = |light: &&Value| {
        light["places"][0]["system"]
            .as_str()
            .unwrap()
            .ends_with(system)
    };
    list(&inventory["aerodrome"]["lights"])
        .iter()
        .filter(is_in_system)
        .collect()
}

fn at(case: &str, time: &str) -> Value {
    crate::json(&format!("{} --at {time}", arguments("airport", case)))
}

fn take_off(response: &Value) -> &Value {
    find(
        &response["runways"][0]["operations"],
        "operation",
        "take-off",
    )
}

#[test]
fn an_update_replaces_the_baseline_of_another_file() {
    let found = json("airport", "aixm-update");
    let edge = find(&take_off(&found)["objectives"], "group", "edge");
    assert!(edge["lights"] == 16, "{edge}");
    assert!(edge["allowed"] == 2, "{edge}");
    let first_longitude =
        |inventory: &Value| lights(inventory, "EDGE")[0]["location"]["longitude"].clone();
    assert_eq!(first_longitude(&found), 5.0000728);
    assert_eq!(
        first_longitude(&at("aixm-update", "2025-06-11T23:59:59Z")),
        5.0
    );
}

#[test]
fn a_future_baseline_waits_for_its_day() {
    let count = |time| lights(&at("aixm-validity", time), "EDGE").len();
    assert_eq!(
        ["2034-12-31T23:59:59Z", "2035-01-01T00:00:00Z"].map(count),
        [16, 30]
    );
    let early = format!(
        "{} --at 2019-01-01T00:00:00Z",
        arguments("airport", "aixm-validity")
    );
    assert_refused(&early, "no light system is in force at 2019");
}

#[test]
fn a_comment_makes_no_flashers() {
    let found = json("airport", "aixm-comment");
    assert_eq!(
        ["APPROACH", "FLASHER"].map(|system| lights(&found, system).len()),
        [14, 0]
    );
}

#[test]
fn points_take_the_reference_system_of_the_envelope() {
    let found = json("airport", "aixm-inherited-crs");
    assert_eq!(
        ["INNER_APPROACH", "OUTER_APPROACH"].map(|system| lights(&found, system).len()),
        [15, 5]
    );
    for light in lights(&found, "") {
        let degrees =
            ["latitude", "longitude"].map(|name| light["location"][name].as_f64().unwrap().round());
        assert_eq!(degrees, [52.0, 5.0]);
    }
}

#[test]
fn lights_that_a_digital_notam_puts_out_of_service_have_failed() {
    let folder = TempDir::new().unwrap();
    let notam = write(
        &folder,
        "notam.xml",
        "<message><RunwayDirectionLightSystem><identifier>00000000-0000-4000-8000-000000000001</identifier>
         <timeSlice><Slice><validTime><TimePeriod><beginPosition>2026-03-01T00:00:00Z</beginPosition>
         <endPosition>2026-03-02T00:00:00Z</endPosition></TimePeriod></validTime><interpretation>TEMPDELTA</interpretation>
         <availability><GroundLightingAvailability><operationalStatus>UNSERVICEABLE</operationalStatus>
         </GroundLightingAvailability></availability></Slice></timeSlice></RunwayDirectionLightSystem></message>",
    );
    for (day, verdict) in [("01", "MISSED"), ("02", "MET")] {
        let status = crate::json(&format!(
            "lighting status {CASES}/airport/aixm-update-base.xml {notam} --assume-working --at 2026-03-{day}T06:00:00Z"
        ));
        let found = take_off(&status)["serviceability"].as_str().unwrap();
        assert!(found.ends_with(verdict), "{found}");
    }
}
