//! Cases of fault trees and event trees.

use serde_json::{Value, json};

use super::arguments;
use crate::{assert_close, assert_refused, find, list};

fn case(name: &str, more: &str) -> Value {
    crate::json(&format!("{} {more}", arguments("protection", name)))
}

fn result<'a>(response: &'a Value, name: &str) -> &'a Value {
    find(&response["results"], "name", name)
}

fn finding<'a>(response: &'a Value, code: &str) -> &'a Value {
    find(&response["explanation"]["findings"], "code", code)
}

#[test]
fn equal_split() {
    let response = case("equal-split", "");
    assert_close(
        &result(&response, "sequence:safe")["probability"],
        0.99,
        1e-14,
    );
    assert_close(
        &result(&response, "sequence:loss")["probability"],
        0.01,
        1e-14,
    );
    assert_close(&response["sequenceSums"][0]["probability"], 1, 1e-14);
    assert_eq!(response["explanation"]["findings"], json!([]));
}

#[test]
fn impossible_event() {
    assert_close(
        &case("impossible-event", "")["results"][0]["probability"],
        2e-4,
        1e-14,
    );

    // The quake's importance and its cut sets need the hard logic, and only they are lost.
    let response = case(
        "impossible-event",
        "--importance --cut-sets list --memory-limit 2",
    );
    let top = result(&response, "top");
    assert_close(
        &find(&top["importance"], "event", "pump_a")["birnbaum"],
        0.02,
        1e-14,
    );
    assert_close(
        &find(&top["importance"], "event", "s0")["riskAchievementWorth"],
        1,
        1e-14,
    );
    assert!(
        list(&top["importance"])
            .iter()
            .all(|it| it["event"] != "quake")
    );
    assert_eq!(
        finding(&response, "no_event_importance")["subject"],
        "quake"
    );
    assert_eq!(top["cutSets"][0]["events"], json!(["pump_a", "pump_b"]));
    assert!(top["cutSetsFolded"] == true);
    assert!(finding(&response, "cut_sets_folded")["subject"] == "top");
}

#[test]
fn an_impossible_event_has_its_exact_importance_where_the_unfolded_diagram_can_be_built() {
    // The first 70 of the 260 terms of `damage` are too many to unfold at the first try, but few enough to solve.
    let whole = include_str!("../../cases/protection/impossible-event.toml");
    let damage = whole.lines().find(|it| it.starts_with("damage=")).unwrap();
    let terms: String = damage.split_inclusive(')').take(70).collect();
    let folder = tempfile::TempDir::new().unwrap();
    let file = crate::write(
        &folder,
        "part.toml",
        &whole.replace(damage, &format!("{terms})\"")),
    );
    let alone = crate::json(&format!("protection tree {file} --gate damage"));
    let damage = alone["results"][0]["probability"].as_f64().unwrap();

    // With the quake the top has 1 - (1 - pumps) (1 - damage), and without it that of the pumps.
    let response = crate::json(&format!("protection tree {file} --importance"));
    let quake = find(&result(&response, "top")["importance"], "event", "quake");
    assert_close(&quake["birnbaum"], (1.0 - 2e-4) * damage, 1e-12);
}

#[test]
fn cut_sets_give_up_on_the_unfolded_logic_by_its_size_and_not_by_the_clock() {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cases/protection");
    let response = crate::json(&format!(
        "protection tree {folder}/impossible-event.toml --cut-sets count"
    ));
    let message = finding(&response, "cut_sets_folded")["message"].to_string();
    assert!(message.contains("more than 2000000 nodes"), "{message}");
}

#[test]
fn an_importance_that_is_too_hard_has_bounds() {
    let folder = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cases/protection");
    let response = crate::json(&format!(
        "protection tree {folder}/impossible-event.toml --importance --memory-limit 16"
    ));
    // With the quake, a million trials in NumPy give the top event a probability of 0.213.
    let message = finding(&response, "no_event_importance")["message"].to_string();
    let words = message.split("Birnbaum importance is ").nth(1).unwrap();
    let words = Vec::from_iter(words.split([' ', ',']));
    let [lower, upper] = [words[0], words[2]].map(|word| word.parse::<f64>().unwrap());
    assert!(0.0 < lower, "{message}");
    assert!(lower < 0.213, "{message}");
    assert!(0.213 < upper, "{message}");
}

#[test]
fn starved_gate() {
    let response = case("starved-gate", "");
    assert_close(&result(&response, "zone_lamp")["probability"], 0.02, 1e-14);
    // The areas share one pair of bounds on the hazard, and their doors are alike.
    let bounds = &result(&response, "area00")["probabilityBounds"];
    assert!(bounds["lower"].as_f64().unwrap() > 0.0);
    assert_eq!(bounds, &result(&response, "area23")["probabilityBounds"]);
}

#[test]
fn short_outage() {
    let over = &case("short-outage", "")["results"][0]["overTime"];
    assert_close(&over["average"], 0.002783496200668805, 1e-7);
    assert!(over["peak"] == 1.0, "{over}");
    assert!(over["sil"] == 2, "{over}");
}

#[test]
fn flight_sawtooth() {
    let over = &case("flight-sawtooth", "")["results"][0]["overTime"];
    assert_close(&over["average"], 0.00024995833854124516, 1e-7);
}

#[test]
fn test_breaks_it() {
    let over = &case("test-breaks-it", "")["results"][0]["overTime"];
    assert_close(&over["averageFrequencyPerHour"], 1.375e-6, 2e-4);
    assert_eq!(over["silHighDemand"], 1);
}

#[test]
fn no_numbers() {
    let response = case("no-numbers", "");
    let top = result(&response, "top");
    let sorted = |set: &Value| {
        let mut events = Vec::from_iter(list(&set["events"]).iter().flat_map(Value::as_str));
        events.sort_unstable();
        events.join(" ")
    };
    let mut sets = Vec::from_iter(list(&top["cutSets"]).iter().map(sorted));
    sets.sort_unstable();
    assert_eq!(sets, ["pump reserve", "reserve valve"]);
    assert!(top["probability"].is_null());
    assert!(top["probabilitiesMissing"] == true);
    assert_refused(
        &arguments("protection", "no-numbers").replace("--cut-sets list", ""),
        "only cut sets can be found without one",
    );
}

#[test]
fn wrapped_frequency() {
    let response = case("wrapped-frequency", "");
    let loss = result(&response, "sequence:loss");
    assert_close(&loss["probability"], 0.02, 1e-14);
    assert_close(&loss["sequenceFrequency"], 0.006, 1e-14);
}

#[test]
fn histogram() {
    for (more, probability, reading) in [
        ("", 0.014888, "as the MEF text has it"),
        (
            "--histogram-reading mef",
            0.014888,
            "as the MEF text has it",
        ),
        ("--histogram-reading scram", 1.0, "as SCRAM has it"),
    ] {
        let response = case("histogram", more);
        assert_close(&response["results"][0]["probability"], probability, 1e-5);
        let message = &finding(&response, "histogram_reading")["message"];
        assert!(message.as_str().unwrap().contains(reading), "{message}");
    }
}
