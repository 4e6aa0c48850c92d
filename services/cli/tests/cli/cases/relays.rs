//! Cells that are overdue or dead.

use serde_json::Value;

use super::{arguments, json, run};
use crate::{assert_close, find, list};

/// The subjects of the findings with this code, in order.
fn subjects<'a>(response: &'a Value, code: &str) -> Vec<&'a str> {
    let findings = list(&response["explanation"]["findings"]).iter();
    let findings = findings.filter(|finding| finding["code"] == code);
    findings
        .map(|finding| finding["subject"].as_str().unwrap())
        .collect()
}

/// That of the cases' cells so many hours after a test, in closed form.
fn probability_after(hours: f64) -> f64 {
    let sound = |prior: f64| (1.0 - prior).powf(hours / 2190.0);
    1.0 - (1.0 - (1.0 - sound(0.003)).powi(2)) * sound(0.01) * sound(0.002) * sound(0.003)
}

#[test]
fn the_riskiest_overdue_cell_is_tested_first() {
    let found = json("protection", "overdue");
    assert_eq!(found["schedule"]["tests"][0]["cell"], "runway");
    // The least of all 720 orders that test each cell once, integrated apart with numpy.
    assert_close(&found["schedule"]["meanRisk"], 39.4056, 2e-5);
    assert!(found["schedule"]["meanRisk"].as_f64().unwrap() <= 39.406);
    assert_eq!(
        subjects(&found, "cell_overdue"),
        ["runway", "store0", "store1", "store2", "store3", "store4"]
    );
    assert_eq!(subjects(&found, "gap_exceeded").len(), 6);
}

#[test]
fn ten_years_without_a_test_show_in_the_probability() {
    let found = json("protection", "never-flagged");
    let [old, fresh] = ["old", "fresh"].map(|name| find(&found["cells"], "name", name));
    assert_close(&old["probability"], 0.460, 1e-3);
    assert_close(&old["probability"], probability_after(3653.0 * 24.0), 1e-12);
    assert_close(&fresh["probability"], probability_after(2190.0), 1e-12);
    assert_close(&fresh["currentProbability"], probability_after(24.0), 1e-9);
    assert!(old["intolerable"] == true);
    assert!(old["overdue"] == true);
    assert!(fresh["intolerable"] == false);
    assert!(fresh["overdue"] == false);
    assert_eq!(subjects(&found, "cell_overdue"), ["old"]);
    let text = String::from_utf8(run("protection", "never-flagged").stdout).unwrap();
    assert!(text.contains("Attend to old: it is overdue"), "{text}");
    assert!(!text.contains("Attend to fresh"), "{text}");
}

#[test]
fn a_schedule_says_when_a_cell_is_above_the_limit() {
    let found =
        crate::json(&arguments("protection", "never-flagged").replace(" cells ", " schedule "));
    let [only] = list(&found["schedule"]["exceedances"]) else {
        panic!("{}", found["schedule"]["exceedances"])
    };
    assert!(only["cell"] == "old");
    assert!(only["startTime"] == "2026-01-01T00:00:00Z");
    // Two cells share 2,190 h, and the first test is in the middle of its slot.
    assert_close(&only["hours"], 547.5, 1e-9);
    assert_close(
        &only["peakProbability"],
        probability_after(3653.0 * 24.0 + 547.5),
        1e-12,
    );
    assert_eq!(subjects(&found, "limit_exceeded"), ["old"]);
}

#[test]
fn a_relay_without_supply_has_failed() {
    let dated = arguments("protection", "dead-relay") + " --start 2026-01-01";
    for found in [json("protection", "dead-relay"), crate::json(&dated)] {
        let feeder = find(&found["cells"], "name", "feeder");
        assert!(feeder["failed"] == true);
        assert!(feeder["intolerable"] == true);
        assert!(feeder["probability"] == 1.0);
        assert_eq!(
            feeder["elements"][2]["deadQuantities"][0],
            "supply_voltage_percent"
        );
        assert_eq!(subjects(&found, "cell_failed"), ["feeder"]);
    }
    let planned = crate::json(&dated.replace(" cells ", " schedule "));
    assert_eq!(planned["schedule"]["tests"][0]["cell"], "feeder");
    let other = find(&planned["cells"], "name", "other");
    assert!(other["failed"] == false);
    assert!(other["intolerable"] == false);
    assert_close(&other["probability"], 0.01495, 1e-3);
}
