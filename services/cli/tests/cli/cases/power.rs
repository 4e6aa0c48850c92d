//! Cases of power.

use serde_json::Value;
use tempfile::TempDir;

use super::{arguments, json};
use crate::{assert_close, assert_refused, find, write};

/// The schedule of `cable-unread-size`, with every other field that could hide a failure.
const SCHEDULE: [(&str, &str); 9] = [
    ("Cable", "CCR-1"),
    ("Method", "C"),
    ("Length", "30"),
    ("Load (kW)", "33"),
    ("Voltage", "400"),
    ("Ambient", "30"),
    ("Circuits", "1"),
    ("Derating", "1"),
    ("Size", "16"),
];

fn assert_supply(found: &Value, load: &str, outages: f64, hours: f64) {
    let load = find(&found["loads"], "name", load);
    assert_close(&load["outagesPerYear"], outages, 1e-12);
    assert_close(&load["outageHoursPerYear"], hours, 1e-12);
}

/// The command for that schedule with one column replaced. Unchanged, its 16 mm2 pass.
fn schedule_with(folder: &TempDir, replaced: &str, heading: &str, value: &str) -> String {
    let columns = SCHEDULE.map(|column| {
        if column.0 == replaced {
            (heading, value)
        } else {
            column
        }
    });
    let [headings, values] =
        [columns.map(|it| it.0), columns.map(|it| it.1)].map(|row| row.join(","));
    let file = write(folder, "schedule.csv", &format!("{headings}\n{values}\n"));
    format!("power cables {file}")
}

#[test]
fn generator_hides_faults() {
    let found = json("airport", "generator-hides-faults");
    assert_supply(&found, "Vault", 0.75, 3.2);
    assert_supply(&found, "Hangar", 0.75, 3.2);
    assert_eq!(
        find(&found["loads"], "name", "Radar UPS")["availability"],
        1.0
    );

    let command = arguments("airport", "generator-hides-faults");
    let simulated = crate::json(&format!("{command} --simulate 10000"));
    assert_close(
        &simulated["loads"][0]["simulated"]["outageHoursPerYear"],
        3.2,
        0.06,
    );
    let asked = crate::json(&format!("{command} --method exact"));
    find(
        &asked["explanation"]["findings"],
        "code",
        "faults_trip_nothing",
    );
}

#[test]
fn closed_ring() {
    let found = json("airport", "closed-ring");
    assert_supply(&found, "A", 0.28, 5.6);
    assert_supply(&found, "B", 0.28, 5.6);
}

#[test]
fn switch_over_transformer() {
    let load = &json("airport", "switch-over-transformer")["loads"][0];
    assert_eq!(load["switchOver"]["seconds"], 90.0);
    assert_eq!(load["switchOver"]["met"], false);
    assert_eq!(load["switchOverFailure"], "T1");
}

#[test]
fn a_load_on_a_busbar_that_can_fail_misses_its_limit_unless_that_is_accepted() {
    let folder = TempDir::new().unwrap();
    let edge = |load: &str| {
        let text = format!(
            "elements = [
              {{ name = 'Grid', kind = 'source', to = 'Vault', failures_per_year = 1, repair_hours = 2 }},
              {{ name = 'Diesel', kind = 'generator', to = 'Vault', transfer = '12 s' }},
              {{ name = 'Board', kind = 'busbar', to = 'Vault', failures_per_year = 0.002, repair_hours = 8 }},
            ]
            loads = [{{ name = 'Edge', bus = 'Vault', aid = 'runway-edge', category = 'cat-i'{load} }}]"
        );
        crate::json(&format!(
            "power network {}",
            write(&folder, "vault.toml", &text)
        ))
    };
    let found = edge("");
    assert_eq!(found["loads"][0]["switchOver"]["met"], false);
    assert_eq!(found["loads"][0]["switchOverFailure"], "Board");
    let miss = find(
        &found["explanation"]["findings"],
        "code",
        "switch_over_missed",
    );
    assert!(miss.to_string().contains("own_busbar_accepted"), "{miss}");

    let found = edge(", own_busbar_accepted = true");
    assert_eq!(found["loads"][0]["switchOver"]["met"], true);
    assert_eq!(found["loads"][0]["switchOver"]["seconds"], 12.0);
    find(
        &found["explanation"]["findings"],
        "code",
        "own_busbar_uncovered",
    );
}

#[test]
fn cold_ground() {
    let cable = &json("airport", "cold-ground")["cables"][0];
    assert!(cable["passes"] == true);
    assert!(cable["sectionMm2"] == 16.0);
    // 64 A at 20 C, times the table's 1.10 for ground at 10 C.
    assert_close(&cable["checks"][0]["limit"], 64.0 * 1.10, 5e-3);
}

#[test]
fn cable_unread_size() {
    let cable = &json("airport", "cable-unread-size")["cables"][0];
    assert!(cable["passes"] == false);
    assert!(cable["sectionMm2"] == 4.0);
    assert!(cable["checks"][0]["demand"] == 60.0);
    assert!(cable["checks"][0]["limit"] == 32.0);
}

#[test]
fn a_reworded_column_still_fails_its_cable() {
    let folder = TempDir::new().unwrap();
    let passes = |replaced, heading, value| {
        crate::json(&schedule_with(&folder, replaced, heading, value))["cables"][0]["passes"]
            == true
    };
    assert!(passes("Size", "Existing CSA", "16"));
    assert!(passes("Load (kW)", "Load (W)", "33000"));
    for (replaced, heading, value) in [
        ("Size", "Existing CSA", "4"),
        ("Size", "Conductor cross-section [mm²]", "4"),
        ("Length", "Route length (km)", "0.3"),
        ("Load (kW)", "Design load (MW)", "0.06"),
        ("Voltage", "Supply voltage (kV)", "0.208"),
        ("Ambient", "Max ambient temp (°C)", "55"),
        ("Circuits", "No. of circuits", "4"),
        ("Derating", "Overall derating factor", "0.6"),
    ] {
        assert!(!passes(replaced, heading, value), "{heading}");
    }
}

#[test]
fn a_column_that_could_fail_a_cable_is_not_passed_over() {
    let folder = TempDir::new().unwrap();
    for (replaced, heading, value) in [
        ("Size", "Gauge", "4"),
        ("Size", "Make-up", "4 x 4"),
        ("Derating", "Correction", "0.6"),
        ("Ambient", "Temp", "55"),
        ("Circuits", "Soil factor", "0.6"),
        ("Size", "Querschnitt", "2.5"),
        ("Circuits", "Construction", "Al/PVC/SWA"),
    ] {
        let command = schedule_with(&folder, replaced, heading, value);
        assert_refused(&command, heading);
        assert_refused(&command, "--ignore-column");
    }
    let two_sizes = schedule_with(&folder, "Circuits", "Installed_CSA", "4");
    assert_refused(&two_sizes, "--column section_mm2=Installed_CSA");
    let settled = crate::json(&format!("{two_sizes} --column section_mm2=Installed_CSA"));
    assert_eq!(settled["cables"][0]["passes"], false);
    for (heading, value) in [
        ("Remarks", "laid 2019"),
        ("Year installed", "2019"),
        ("CPC size (mm2)", "6"),
        ("Voltage drop (%)", "1.2"),
    ] {
        for replaced in ["Size", "Voltage"] {
            let found = crate::json(&schedule_with(&folder, replaced, heading, value));
            assert_eq!(found["cables"][0]["sectionMm2"], 16.0);
        }
    }
}

#[test]
fn an_empty_size_among_installed_ones_is_announced() {
    let folder = TempDir::new().unwrap();
    let file = write(
        &folder,
        "gap.csv",
        "Cable,Method,Length,Current,Size\nA,C,30,60,16\nB,C,30,60,n/a\n",
    );
    let output = crate::run(&format!("power cables {file}"));
    let told = String::from_utf8([output.stdout, output.stderr].concat()).unwrap();
    assert!(told.contains("\"Size\" is empty in row 3"), "{told}");
}

#[test]
fn a_model_file_is_in_the_account() {
    let file = "examples/power/rbts-bus2.toml";
    let answer = crate::json(&format!("power network {file}"));
    let reading = crate::find(&answer["explanation"]["readings"], "file", file);
    assert_eq!(reading["findings"][0]["code"], "model_read");
}
