//! `aerorel protection`

use super::server::Server;
use super::*;

const CELLS: &str = "examples/published/switchgear-cells.csv";
const SUBSTATION: &str = "examples/protection/substation.toml";
const MEASURED: &str = "examples/protection/synthetic-measurements.csv";
const SUPPLY: &str = "examples/protection/standby-supply.toml";

#[test]
fn the_nine_published_cells() {
    let expected = [
        0.01522824, 0.01522343, 0.01522326, 0.01523045, 0.01523889, 0.01658791, 0.01672474,
        0.01668713, 0.01658690,
    ];
    let response = json(&format!("protection cells {CELLS}"));
    assert_eq!(list(&response["cells"]).len(), expected.len());
    for (cell, expected) in list(&response["cells"]).iter().zip(expected) {
        assert!(
            (cell["probability"].as_f64().unwrap() - expected).abs() < 5e-9,
            "{cell}"
        );
    }
}

#[test]
fn the_printed_method_reads_back_and_can_be_replaced() {
    let folder = TempDir::new().unwrap();
    let assess = |more: &str| {
        json(&format!(
            "protection schedule {SUBSTATION} --start 2026-01-01 --measurements {MEASURED} {more}"
        ))
    };
    let printed = write(
        &folder,
        "method.toml",
        &String::from_utf8(run("protection method").stdout).unwrap(),
    );
    let default = assess("");
    assert_eq!(
        assess(&format!("--method {printed}"))["cells"],
        default["cells"]
    );
    // The later drift of -3.8 % is 52 % of the way from 2.5 to 5.
    let relay = &default["cells"][0]["elements"][2];
    assert_close(
        &find(
            &relay["firedRules"],
            "when",
            "setting_drift_percent is poor",
        )["strength"],
        0.52,
        1e-12,
    );
    let figure = |name: &str| default["schedule"][name].as_f64().unwrap();
    assert!(figure("lowestPossibleMeanRisk") <= figure("meanRisk"));
    assert!(figure("meanRisk") < 0.8 * figure("fixedPeriodMeanRisk"));

    let blind = write(
        &folder,
        "blind.toml",
        "likelihoods = [{ condition = 0, if_failing = 0.5, if_sound = 0.5 }]",
    );
    let relay = &assess(&format!("--method {blind}"))["cells"][0]["elements"][2];
    // 14 failures in 120 x 43,800 h, over 2,190 h, at 28 degrees.
    assert_close(
        &relay["failureProbability"],
        1.0 - (-1.2 * 14.0 / 2400.0_f64).exp(),
        1e-12,
    );
}

#[test]
fn a_misspelt_cell_is_warned_of_by_name() {
    let folder = TempDir::new().unwrap();
    let warned = |name: &str| {
        let table = format!("cell,element,prior_failure\nBay 1,ct_a,0.01\n{name},relay,0.02\n");
        let file = write(&folder, "cells.csv", &table);
        let found = json(&format!("protection cells {file}"));
        let warnings = found["explanation"]["warnings"].to_string();
        warnings.contains("misspelt: 2, such as Bay 1, Bay 7.")
    };
    assert!(warned("Bay 7"));
    assert!(!warned("Bay 1"));
    let table = "cell,element,prior_failure\nBay 1,ct_a,0.01\nBay l,relay,0.02\n";
    let file = write(&folder, "cells.csv", table);
    assert_refused(&format!("protection cells {file}"), "nearly the same name");
    let table = "cell,element,prior_failure\nBay 1,ct_a,0.01\nBay  1,relay,0.02\n";
    let file = write(&folder, "cells.csv", table);
    assert_eq!(
        list(&json(&format!("protection cells {file}"))["cells"]).len(),
        1
    );
}

#[test]
fn bad_input_names_its_place() {
    let folder = TempDir::new().unwrap();
    let empty = write(&folder, "empty.xml", "\n");
    assert_refused(
        &format!("protection tree {empty}"),
        "empty.xml: the file is empty",
    );
    let cells = |rows: &str| {
        format!(
            "protection cells {}",
            write(
                &folder,
                "cells.csv",
                &format!("cell,element,prior_failure,consequence\n{rows}")
            )
        )
    };
    assert_refused(
        &cells("A,relay,1.2,\n"),
        "prior_failure: \"1.2\" must be in 0..1",
    );
    assert_refused(&cells("A,relay,0.1,\nA,relay,0.1,\n"), "is given twice");
    assert_refused(
        &cells("A,relay,0.1,2\nA,ct,0.1,3\n"),
        "differs from an earlier row",
    );
    assert_refused(
        &cells("A,relay,,\n"),
        "cells.csv: cell A, element relay: prior_failure",
    );
    assert_refused(&cells("A,fuse,0.1,\n"), "cell A, element fuse: kind");
    let gear = write(
        &folder,
        "gear.toml",
        "[[cells]]\nname = 'A'\n\n[[cells.elements]]\nname = 'relay'\nprior_failure = 7\n",
    );
    assert_refused(&format!("protection cells {gear}"), "gear.toml: line 6");
    let tree = write(
        &folder,
        "tree.toml",
        "[gates]\ntop = 'or(a, b)'\n[events]\na = 0.1",
    );
    assert_refused(
        &format!("protection tree {tree}"),
        "tree.toml, line 2: top uses the event b, which is not defined",
    );
    assert_refused(
        &format!("protection tree {SUPPLY} --mission-time NaN"),
        "mission_time_hours",
    );
    assert_refused(
        &format!("protection tree {SUPPLY} --gate none"),
        "no gate none",
    );
}

#[test]
fn a_conversion_opens_with_its_doubts() {
    let folder = TempDir::new().unwrap();
    let model = write(&folder, "model.toml", "gates.top = 'a'\nevents.a = '?'");
    let output = run(&format!("protection convert {model} --output {model}.xml"));
    let text = String::from_utf8(output.stdout).unwrap();
    assert!(text.starts_with("Doubt: top has cut sets"), "{text}");
}

#[test]
fn a_model_over_two_files_converts_and_reports() {
    let folder = TempDir::new().unwrap();
    let gates = write(
        &folder,
        "gates.toml",
        "gates.top = 'and(a, or(b, not(c)))'\nlabels.top = '<script>'",
    );
    let events = write(
        &folder,
        "events.toml",
        "events = { a = 0.5, b = 0.2, c = 0.75 }",
    );
    let path = |name: &str| folder.path().join(name).display().to_string();
    for converted in [path("model.xml"), path("model.binpb")] {
        json(&format!(
            "protection convert {gates} {events} --output {converted}"
        ));
        let result = &json(&format!(
            "protection tree {converted} --importance --prime-implicants list --report {}",
            path("tree.html")
        ))["results"][0];
        assert_close(&result["probability"], 0.2, 1e-14);
        assert_eq!(result["cutSets"][0]["absentEvents"][0], "c");
        assert_eq!(
            find(&result["importance"], "event", "a")["riskReductionWorth"],
            "Infinity"
        );
        let page = std::fs::read_to_string(path("tree.html")).unwrap();
        assert!(page.contains("The fault tree"));
        assert!(page.contains("infinite"));
        assert!(!page.contains("<script"));
    }
}

#[test]
fn a_stored_switchgear_follows_its_measurements() {
    let folder = TempDir::new().unwrap();
    let server = Server::start(&folder);
    let remote = format!("--server {}", server.url);
    json(&format!("protection save {SUBSTATION} {remote}"));
    assert_refused(
        &format!("protection save {SUBSTATION} {remote}"),
        "--replace",
    );
    let etag = json(&format!("protection record main {MEASURED} {remote}"))["etag"].clone();
    let shown = (0..300).find_map(|_| {
        std::thread::sleep(Duration::from_millis(100));
        serde_json::from_slice::<Value>(
            &run(&format!("protection show main --json {remote}")).stdout,
        )
        .ok()
        .filter(|shown| shown["etag"] == etag)
    });
    let local = json(&format!(
        "protection cells {SUBSTATION} --measurements {MEASURED}"
    ));
    assert_eq!(
        shown.unwrap()["assessment"]["cells"][3]["elements"],
        local["cells"][3]["elements"]
    );
}

fn reference_trees() -> String {
    std::env::var("AEROREL_REFERENCE_DATA")
        .expect("set AEROREL_REFERENCE_DATA, or pass --skip conformance")
        + "/fault-trees"
}

#[test]
fn conformance_of_every_tree_with_a_known_answer() {
    let folder = reference_trees();
    let table = std::fs::read_to_string(format!("{folder}/expected.csv")).unwrap();
    let rows: Vec<Vec<&str>> = table
        .lines()
        .skip(1)
        .map(|line| line.split(',').collect())
        .filter(|row: &Vec<&str>| !row[2].is_empty())
        .collect();
    assert_eq!(rows.len(), 51);
    for rows in rows.chunk_by(|a, b| a[0] == b[0]) {
        let mission = if rows[0][4].is_empty() {
            String::new()
        } else {
            format!("--mission-time {}", rows[0][4])
        };
        let response = json(&format!(
            "protection tree {folder}/{} --cut-sets count --time-limit 600 {mission}",
            rows[0][0]
        ));
        assert_eq!(list(&response["results"]).len(), rows.len());
        for row in rows {
            let result = find(&response["results"], "name", row[1]);
            // The Aralia rows have ten digits, and the others six.
            assert_close(
                &result["probability"],
                row[2].parse::<f64>().unwrap(),
                if row[0].starts_with("aralia") {
                    1e-9
                } else {
                    5e-6
                },
            );
            assert_eq!(
                (&result["cutSetCountDigits"], result["cutSetCount"].as_f64()),
                (&row[3].into(), row[3].parse().ok()),
                "{}",
                row[0]
            );
        }
    }
}

#[test]
fn conformance_of_bounds_and_uncertainty() {
    let folder = reference_trees();
    let response = json(&format!(
        "protection tree {folder}/aralia/edfpa14o.xml --memory-limit 8"
    ));
    let result = &response["results"][0];
    assert!(result["probability"].is_null());
    assert!(response["explanation"]["exactness"] == "EXACTNESS_BOUND");
    let [lower, upper] =
        ["lower", "upper"].map(|end| result["probabilityBounds"][end].as_f64().unwrap());
    assert!(lower < 0.2970571108, "{result}");
    assert!(0.2970571108 < upper, "{result}");
    assert!(upper < 1.01 * lower, "{result}");

    let sample = || {
        json(&format!(
            "protection tree {folder}/mef/SmallTree.xml --uncertainty 200000"
        ))
    };
    let first = sample();
    assert_close(&first["results"][0]["uncertainty"]["mean"], 0.02508, 0.008);
    assert_close(
        &first["results"][0]["uncertainty"]["standardDeviation"],
        0.0214,
        0.02,
    );
    assert_eq!(first, sample());
}
