//! Cases of lighting.

use rand::RngExt;
use rand::seq::SliceRandom;
use serde_json::Value;
use tempfile::TempDir;

use super::{CASES, arguments};
use crate::server::Server;
use crate::{assert_refused, find, json, list, run, write};

fn case(name: &str) -> Value {
    super::json("airport", name)
}

fn operation<'a>(status: &'a Value, runway: &str, name: &str) -> &'a Value {
    let runway = find(&status["runways"], "runway", runway);
    find(&runway["operations"], "operation", name)
}

fn verdict<'a>(status: &'a Value, runway: &str, name: &str) -> &'a str {
    let verdict = operation(status, runway, name)["serviceability"].as_str();
    verdict.unwrap().trim_start_matches("SERVICEABILITY_")
}

fn codes(found: &Value) -> Vec<&str> {
    let findings = list(&found["explanation"]["findings"]).iter();
    findings
        .map(|finding| finding["code"].as_str().unwrap())
        .collect()
}

fn lights(name: &str) -> String {
    format!("{CASES}/airport/{name}-lights.csv")
}

#[test]
fn two_faces() {
    let found = case("two-faces");
    assert_eq!(
        ["09", "27"].map(|runway| verdict(&found, runway, "take-off")),
        ["MISSED", "MET"]
    );
    assert_eq!(
        list(&operation(&found, "09", "take-off")["lightsAtFault"]),
        ["EL4", "EL5"]
    );
}

#[test]
fn two_colours() {
    let found = case("two-colours");
    let places = &find(&found["aerodrome"]["lights"], "id", "C5")["places"];
    for (runway, colour, candela) in [("09", "COLOUR_RED", 750.0), ("27", "COLOUR_WHITE", 5000.0)] {
        let beam = find(places, "runway", runway);
        assert!(beam["colour"] == colour, "{beam}");
        assert!(beam["specifiedCandela"] == candela, "{beam}");
    }
}

#[test]
fn outboard_threshold() {
    let found = case("outboard-threshold");
    let threshold = find(
        &operation(&found, "03", "cat-i")["objectives"],
        "group",
        "threshold",
    );
    assert!(threshold["lights"] == 8, "{threshold}");
    assert!(threshold["failed"] == 6, "{threshold}");
    assert_eq!(verdict(&found, "03", "cat-i"), "MISSED");
}

#[test]
fn an_inventory_that_contradicts_itself_is_missed_by_its_likelier_reading() {
    for (name, runway, operation, doubt) in [
        ("doubled-point", "01", "take-off", "doubled_point"),
        ("sequence-column", "04", "take-off", "numbering"),
        ("stray-row", "09", "take-off", "stray_row"),
        (
            "reciprocal-centre-line",
            "27",
            "take-off-below-550",
            "one_direction",
        ),
        ("stop-bar-sides", "B2", "stop-bar-below-350", "split_bar"),
    ] {
        let found = case(name);
        assert_eq!(
            (verdict(&found, runway, operation), codes(&found)),
            ("MISSED", vec![doubt]),
            "{name}"
        );
    }
}

#[test]
fn taxi_junction() {
    let found = case("taxi-junction");
    assert_eq!(verdict(&found, "A", "taxi-below-350"), "MISSED");
    assert_eq!(
        list(&operation(&found, "A", "taxi-below-350")["lightsAtFault"]),
        ["M3", "M4"]
    );
}

#[test]
fn unknown_after_ok() {
    assert_eq!(
        verdict(&case("unknown-after-ok"), "09", "take-off"),
        "UNKNOWN"
    );
}

#[test]
fn unread_intensity() {
    let found = case("unread-intensity");
    let edge = find(
        &operation(&found, "09", "take-off")["objectives"],
        "group",
        "edge",
    );
    assert!(verdict(&found, "09", "take-off") == "MISSED", "{edge}");
    assert!(edge["failed"] == 16, "{edge}");
}

#[test]
fn dark_crossbar() {
    assert_eq!(verdict(&case("dark-crossbar"), "09", "cat-i"), "MISSED");
    let folder = TempDir::new().unwrap();
    for (dark, expected) in [("XL2 XL3", "MET"), ("XL2 XL3 XL4", "MISSED")] {
        let rows = dark.replace(' ', ",failed\n");
        let sheet = write(&folder, "sheet.csv", &format!("id,state\n{rows},failed\n"));
        let found = json(&format!(
            "lighting status {} --states {sheet} --others-working --observed-at 2026-03-01T05:00:00Z --at 2026-03-01T06:00:00Z",
            lights("dark-crossbar")
        ));
        assert_eq!(verdict(&found, "09", "cat-i"), expected);
    }
}

#[test]
fn the_inventory_lists_a_doubt_and_marks_it_until_it_is_settled() {
    let folder = TempDir::new().unwrap();
    let path = |name| folder.path().join(name).display().to_string();
    let (svg, page) = (path("plan.svg"), path("page.html"));
    let command = format!(
        "lighting inventory {} --svg {svg} --report {page}",
        lights("stop-bar-sides")
    );
    let doubt = json(&command)["doubts"][0].clone();
    let key = doubt["key"].as_str().unwrap();
    assert_eq!(list(&doubt["lights"]), ["SB4", "SB5"]);
    let marks = |file| {
        std::fs::read_to_string(file)
            .unwrap()
            .matches(&format!("<title>{key}"))
            .count()
    };
    assert_eq!([marks(&svg), marks(&page)], [2, 2]);
    assert!(String::from_utf8_lossy(&run(&command).stdout).contains(key));

    let settings = write(
        &folder,
        "settled.toml",
        &format!("settled_doubts = [\"{key}\"]"),
    );
    for settled in [format!("--settle {key}"), settings] {
        let found = json(&format!("{command} {settled}"));
        assert!(found["doubts"][0]["settled"] == true);
        assert!(marks(&svg) == 0);
        let status = json(&format!(
            "{} {settled}",
            arguments("airport", "stop-bar-sides")
        ));
        assert_eq!(verdict(&status, "B2", "stop-bar-below-350"), "MET");
    }
    assert!(codes(&json(&format!("{command} --settle gap-0"))).contains(&"nothing_to_settle"));
}

#[test]
fn a_stored_aerodrome_s_doubt_is_settled_and_opened_again() {
    let folder = TempDir::new().unwrap();
    let server = Server::start(&folder);
    let stored = format!("--aerodrome X --server {}", server.url);
    let call = |command: &str| json(&format!("lighting {command} {stored}"));
    let saved = call(&format!("save {}", lights("stop-bar-sides")));
    let key = saved["findings"][0]["remedy"]["value"].as_str().unwrap();
    let sheet = write(&folder, "sheet.csv", "id,state\nSB4,failed\nSB5,failed\n");
    let now = chrono::Utc::now().to_rfc3339();
    call(&format!(
        "report {sheet} --others-working --observed-at {now}"
    ));
    let is = |expected| {
        assert_eq!(
            verdict(&call("status"), "B2", "stop-bar-below-350"),
            expected
        )
    };
    is("MISSED");
    call(&format!("settle {key}"));
    is("MET");
    call(&format!("settle {key} --undo"));
    is("MISSED");
    assert_refused(
        &format!("lighting settle gap-0 {stored}"),
        "no doubt with the key gap-0",
    );
}

#[test]
fn a_doubt_does_not_lower_the_forecast() {
    let probability = |name: &str| {
        let command = format!(
            "lighting forecast {name} --assume-working --light-mtbf 4000 --operation take-off"
        );
        json(&command)["operations"][0]["lossProbability"]
            .as_f64()
            .unwrap()
    };
    let folder = TempDir::new().unwrap();
    let text = std::fs::read_to_string(format!("../../{}", lights("stray-row"))).unwrap();
    let tidy = write(&folder, "tidy.csv", &text.replace(",L,", ",left,"));
    assert_eq!(probability(&lights("stray-row")), probability(&tidy));
}

#[test]
fn fail_on_miss_tells_missed_from_unknown() {
    for (name, more, code) in [
        ("two-faces", "", 0),
        ("two-faces", "--fail-on-miss", 3),
        ("two-faces", "--fail-on-miss --runway 27", 0),
        ("unknown-after-ok", "--fail-on-miss", 4),
    ] {
        let output = run(&format!("{} {more} --json", arguments("airport", name)));
        assert_eq!(output.status.code(), Some(code), "{name} {more}");
        assert!(serde_json::from_slice::<Value>(&output.stdout).is_ok());
    }
}

#[test]
fn fail_on_miss_leaves_no_failed_light_uncounted() {
    let folder = TempDir::new().unwrap();
    let mut tidy = String::from("light,runway,system,row,station\n");
    for station in 1..=8 {
        tidy += &format!("L{station},27,edge,left,{station}\nR{station},27,edge,right,{station}\n");
        tidy += &format!("N{station},27,end,,{station}\nT{station},27,threshold,,{station}\n");
    }
    let ends_of_09 = (1..=8).map(|station| format!("M{station},09,end,,{station}\n"));
    let spoiled = tidy.clone() + &String::from_iter(ends_of_09);
    for (inventory, states, more, code) in [
        (&tidy, "T1,ok", "", 0),
        (&tidy, "T1,failed", "", 4),
        (&tidy, "T1,failed", "--operation take-off", 0),
        (&spoiled, "M1,ok", "", 4),
        (&spoiled, "M1,failed\nM2,failed", "", 3),
    ] {
        let output = run(&format!(
            "lighting status {} --states {} --others-working --observed-at 2026-03-01T05:00:00Z --at 2026-03-01T06:00:00Z --fail-on-miss {more}",
            write(&folder, "lights.csv", inventory),
            write(&folder, "sheet.csv", &format!("id,state\n{states}\n"))
        ));
        assert_eq!(output.status.code(), Some(code), "{states} {more}");
    }
}

/// A survey's heading row and its rows, in which two neighbours are dim towards 09.
type Survey = Vec<[String; 6]>;

fn survey() -> Survey {
    let mut rows = vec![["id", "runway", "time", "state", "percent", "remarks"].map(String::from)];
    for (runway, time) in [("09", "2026-03-01 02:00"), ("27", "2026-03-01 02:40")] {
        for id in (1..=8).map(|number| format!("EL{number}")) {
            let is_dim = runway == "09" && ["EL4", "EL5"].contains(&id.as_str());
            rows.push(
                [
                    id.as_str(),
                    runway,
                    time,
                    "lit",
                    if is_dim { "25" } else { "90" },
                    "",
                ]
                .map(String::from),
            );
        }
    }
    rows
}

fn rewrite(survey: &mut Survey, column: usize, change: impl Fn(&str) -> String) {
    for row in &mut survey[1..] {
        row[column] = change(&row[column]);
    }
}

#[test]
fn no_spoiling_of_a_survey_turns_missed_into_met_unannounced() {
    let spoilings: [fn(&mut Survey, usize); 10] = [
        |survey, pick| survey[0][4] = ["Output (%)", "Photometry", "Messwert"][pick].into(),
        |survey, pick| survey[0][1] = ["Direction", "Run", "Richtung"][pick].into(),
        |survey, pick| survey[0][2] = ["Survey date", "When", "Zeit"][pick].into(),
        |survey, _| survey.iter_mut().for_each(|row| row[1].clear()),
        |survey, pick| {
            rewrite(survey, 1, |cell| {
                [format!("RWY {cell}"), cell.replace('0', ""), "09/27".into()][pick].clone()
            })
        },
        |survey, _| rewrite(survey, 2, |cell| cell.chars().take(10).collect()),
        |survey, _| rewrite(survey, 4, |cell| format!("0.{cell}")),
        |survey, pick| rewrite(survey, 3, |_| ["", "unknown", "Pass"][pick].into()),
        |survey, pick| survey[4][0] = ["el4", "EL04", "EL4 "][pick].into(),
        |survey, pick| survey[4][4] = ["", "n/a", "25 %"][pick].into(),
    ];
    let (folder, mut rng) = (TempDir::new().unwrap(), aerorel_stats::rng::seeded(12));
    let mut missed = 0;
    for trial in 0..30 {
        let mut survey = survey();
        let chosen = [trial % 10, rng.random_range(0..9)];
        for spoiling in chosen {
            spoilings[spoiling](&mut survey, rng.random_range(0..3));
        }
        survey[1..].shuffle(&mut rng);
        let text: String = survey.iter().map(|row| row.join(",") + "\n").collect();
        let output = run(&format!(
            "lighting status {} --states {} --others-working --at 2026-03-01T06:00:00Z --runway 09 --operation take-off --fail-on-miss",
            lights("two-faces"),
            write(&folder, "survey.csv", &text)
        ));
        let said = String::from_utf8_lossy(&output.stderr);
        let is_announced =
            said.contains("taken as bright enough") || said.contains("has no reading");
        match output.status.code() {
            Some(3) => missed += 1,
            Some(2 | 4) => {}
            code => {
                assert_eq!(code, Some(0), "{text}{said}");
                assert!(is_announced, "{text}{said}");
            }
        }
    }
    assert!(missed >= 8, "{missed}");
}

#[test]
fn a_light_left_out_of_the_example_holds_the_verdict_that_it_could_change() {
    let folder = TempDir::new().unwrap();
    let tidy = std::fs::read_to_string("../../examples/lighting/lights.csv").unwrap();
    assert!(list(&json("lighting inventory examples/lighting/lights.csv")["doubts"]).is_empty());
    for (left_out, failed) in [
        ("END-09-5", "END-09-4"),
        ("THR-16", "THR-15"),
        ("APP-30", "APP-29"),
        ("BAR-300-L5", "BAR-300-L4 BAR-300-L3"),
    ] {
        let kept = tidy
            .lines()
            .filter(|row| !row.starts_with(&format!("{left_out},")));
        let inventory = write(&folder, "lights.csv", &Vec::from_iter(kept).join("\n"));
        let rows = failed.replace(' ', ",failed\n");
        let sheet = write(&folder, "sheet.csv", &format!("id,state\n{rows},failed\n"));
        let command = format!(
            "lighting status {inventory} --states {sheet} --others-working --observed-at 2026-03-01T05:00:00Z --at 2026-03-01T06:00:00Z"
        );
        let found = json(&command);
        assert_eq!(verdict(&found, "09", "cat-i"), "UNKNOWN", "{left_out}");
        let key = operation(&found, "09", "cat-i")["decidingDoubts"][0].as_str();
        let settled = json(&format!("{command} --settle {}", key.unwrap()));
        assert_eq!(verdict(&settled, "09", "cat-i"), "MET", "{left_out}");
    }
}

#[test]
fn a_spectrum_that_is_cut_off_gets_no_verdict_that_the_rest_could_change() {
    // Flat from 500 to 540 nm is green, and flat over the whole range is white.
    let folder = TempDir::new().unwrap();
    let rows: String = (500..=540).map(|nm| format!("{nm},1\n")).collect();
    let conforms = |ends: &str| {
        let file = write(&folder, "spectrum.csv", &format!("nm,power\n{ends}{rows}"));
        json(&format!("lighting colour {file} --expect green"))["conforms"].clone()
    };
    assert_eq!(
        [conforms(""), conforms("499,0\n541,0\n")],
        [Value::Null, true.into()]
    );
}
