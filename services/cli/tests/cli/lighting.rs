//! `aerorel lighting`

use super::server::Server;
use super::*;

const DEMO: &str = "examples/lighting/aerodrome.toml examples/lighting/lights.csv";
const INSPECTED: &str =
    "--states examples/lighting/inspection.csv --others-working --at 2026-01-05T06:00:00Z";

fn example(name: &str) -> String {
    std::fs::read_to_string(format!("../../examples/lighting/{name}")).unwrap()
}

fn texts(values: &Value) -> Vec<&str> {
    list(values)
        .iter()
        .map(|value| value.as_str().unwrap())
        .collect()
}

fn operation<'a>(status: &'a Value, runway: &str, name: &str) -> &'a Value {
    find(
        &find(&status["runways"], "runway", runway)["operations"],
        "operation",
        name,
    )
}

#[test]
fn the_rivne_example_gives_the_right_figures() {
    let found = json("lighting assess examples/lighting/rivne.toml");
    for (index, [lights, availability, survival, risk]) in [
        [0.999740547, 0.999716745, 0.999169430, 2.606368e-6],
        [1.0, 0.999976191, 0.999428735, 1.190455e-8],
    ]
    .into_iter()
    .enumerate()
    {
        let subsystem = &found["subsystems"][index];
        assert_close(&subsystem["lightsSurvival"], lights, 1e-9);
        assert_close(&subsystem["supplyAvailability"], 0.999976191, 1e-9);
        assert_close(&subsystem["survival"], survival, 1e-9);
        assert_close(&subsystem["risk"]["availability"], availability, 1e-9);
        assert_close(&subsystem["risk"]["riskPerLanding"], risk, 5e-7);
        assert_close(&subsystem["risk"]["norm"], 1.0002e-4, 1e-6);
    }
    assert_close(
        &found["subsystems"][0]["longestIntervalByAvailabilityHours"],
        75.3595,
        1e-6,
    );

    let folder = TempDir::new().unwrap();
    let bad = write(
        &folder,
        "bad.toml",
        &example("rivne.toml").replace("lights = 60", "lights = 0"),
    );
    assert_refused(
        &format!("lighting assess {bad}"),
        "bad.toml: line 24: subsystems[1].lights",
    );
}

#[test]
fn layouts_are_sized_by_power_and_compared() {
    let found = json("lighting design examples/lighting/cat-i-layouts.toml");
    let layout = |name| find(&found["layouts"], "name", name);
    let quantity = |name, item| {
        find(&layout(name)["materials"], "item", item)["quantity"]
            .as_f64()
            .unwrap()
    };
    let approach =
        |name| quantity(name, "Lights: inner approach") + quantity(name, "Lights: outer approach");
    assert_eq!(
        ["calvert", "barrette", "simplified"].map(approach),
        [240.0, 320.0, 180.0]
    );
    assert_eq!(
        (
            found["recommended"].as_str(),
            quantity("simplified-switched", "Circuit selectors")
        ),
        (Some("simplified-switched"), 2.0)
    );
    assert_eq!(
        layout("calvert")["minima"]["nonPrecision"][1],
        serde_json::json!({"fromHeightFt": 450, "rvrM": [1000, 1200, 1200, 1600]})
    );

    // 180 approach lights burn half the year and 130 others all of it; a lamp lasts 4,000 h and takes 15 + 25.
    let cost = &layout("simplified")["cost"];
    assert_close(
        &cost["annualReplacements"],
        (90.0 + 130.0) * 8760.0 / 4000.0 * 40.0,
        1e-12,
    );
    let figure = |name: &str| cost[name].as_f64().unwrap();
    let annual = figure("annualReplacements") + figure("annualEnergy") + 730.0 * 30.0;
    assert_close(
        &cost["presentValue"],
        figure("capital") + 12.462_210 * annual,
        1e-7,
    );
    for circuit in list(&layout("barrette")["circuits"]) {
        let [lights, load, rating] =
            ["lights", "loadVa", "regulatorKva"].map(|name| circuit[name].as_f64().unwrap());
        assert!(150.0 * lights < load, "{circuit}");
        assert!(load < 1000.0 * rating, "{circuit}");
    }
}

#[test]
fn a_design_is_exported_and_read_back() {
    let folder = TempDir::new().unwrap();
    let path = |name| folder.path().join(name).display().to_string();
    let (svg, geojson, csv) = (path("plan.svg"), path("plan.geojson"), path("lights.csv"));
    let design = format!(
        "lighting design examples/lighting/cat-iii-layouts.toml --alternative led --svg {svg} --geojson {geojson} --csv {csv}"
    );
    let designed = json(&design);
    let layout = find(&designed["layouts"], "name", "led");
    let lights = list(&layout["aerodrome"]["lights"]).len();
    assert_eq!(
        std::fs::read_to_string(svg)
            .unwrap()
            .matches("<circle")
            .count(),
        lights
    );
    let points: Value = serde_json::from_slice(&std::fs::read(geojson).unwrap()).unwrap();
    let position = &points["features"][0]["geometry"]["coordinates"];
    assert_close(&position[0], -30.0, 1e-3);
    assert_eq!(
        (
            list(&points["features"]).len(),
            position[1].as_f64().unwrap().round()
        ),
        (lights, 45.0)
    );

    let read = json(&format!("lighting inventory {csv} --rules eu"));
    assert_eq!(
        operation(&read, "A", "stop-bar-below-550")["objectives"][0]["allowed"],
        2
    );
    assert_eq!(
        read["aerodrome"]["lights"][300]["places"],
        layout["aerodrome"]["lights"][300]["places"]
    );
    assert_refused(&design, "lights.csv exists");
}

#[test]
fn a_dim_light_next_to_a_dark_one_loses_the_runway() {
    let before = json(&format!("lighting status {DEMO} {INSPECTED}"));
    assert_eq!(
        operation(&before, "09", "cat-i")["serviceability"],
        "SERVICEABILITY_MET"
    );
    assert_eq!(
        texts(&operation(&before, "27", "take-off")["criticalLights"]),
        ["EDGE-L06", "EDGE-L08"]
    );
    let after = json(&format!(
        "lighting status {DEMO} {INSPECTED} --states examples/lighting/survey.csv"
    ));
    for (runway, name) in [("09", "cat-i"), ("27", "take-off")] {
        assert_eq!(
            texts(&operation(&after, runway, name)["lightsAtFault"]),
            ["EDGE-L07", "EDGE-L08"]
        );
    }
    let [one_way, other_way] =
        [0, 1].map(|runway| texts(&after["runways"][runway]["repairs"]["lights"]));
    assert!(one_way.len() == 1, "one repair serves both directions");
    assert!(one_way == other_way, "one repair serves both directions");
    let stale = json(&format!(
        "lighting status {DEMO} {}",
        INSPECTED.replace("05T06", "06T06")
    ));
    assert_eq!(
        operation(&stale, "09", "cat-i")["serviceability"],
        "SERVICEABILITY_UNKNOWN"
    );
    let strict = json(&format!(
        "lighting status {DEMO} examples/lighting/own-rules.toml {INSPECTED}"
    ));
    assert!(texts(&strict["runways"][0]["failedLights"]).contains(&"EDGE-R21"));
}

#[test]
fn the_forecast_is_confirmed_by_simulation_and_its_plan_works() {
    let forecast = |more: &str| {
        json(&format!(
            "lighting forecast {DEMO} {INSPECTED} --operation cat-i --hours 72 {more}"
        ))["operations"][0]
            .clone()
    };
    let found = forecast("--risk-limit 0.02 --simulate 40000");
    let p = found["lossProbability"].as_f64().unwrap();
    assert_close(
        &found["simulatedLossProbability"],
        p,
        4.0 * ((1.0 - p) / (p * 40_000.0)).sqrt(),
    );

    let renewals = texts(&found["renewals"]["lights"]);
    let folder = TempDir::new().unwrap();
    let after = |lights: &[&str]| {
        let rows: String = lights
            .iter()
            .map(|light| format!("{light},2026-01-05 06:00,renewed\n"))
            .collect();
        forecast(&format!(
            "--states {}",
            write(&folder, "done.csv", &format!("id,time,state\n{rows}"))
        ))["lossProbability"]
            .as_f64()
            .unwrap()
    };
    assert!(p > 0.02, "{found}");
    assert!(after(&renewals) <= 0.02, "{found}");
    assert!(after(&renewals[1..]) > 0.02, "{found}");
}

#[test]
fn colour_comes_from_a_spectrum_or_a_measurement() {
    let found = json("lighting colour examples/lighting/red-filter.csv --expect red");
    // The same 5 nm sum by NumPy.
    assert_close(&found["x"], 0.7038626, 1e-6);
    assert_eq!(
        (texts(&found["colours"]), &found["conforms"]),
        (vec!["COLOUR_RED"], &Value::Bool(true))
    );
    let led = json("lighting colour --x 0.45 --y 0.41 --led --expect white");
    assert!(led["conforms"] == false);
    assert!(led["boundariesVerified"] == false);
    assert_refused(
        "lighting colour --x 0.7 --y 0.6",
        "not the chromaticity of any light",
    );
}

#[test]
fn a_stored_aerodrome_takes_an_inspection_and_keeps_its_history() {
    let folder = TempDir::new().unwrap();
    let server = Server::start(&folder);
    let call = |command: &str| json(&format!("lighting {command} --server {}", server.url));
    call(&format!("save {DEMO}"));
    let sheet = write(
        &folder,
        "sheet.csv",
        "light,status\nTHR-03,u/s\nTHR-04,u/s\n",
    );
    let reported = call(&format!(
        "report {sheet} --aerodrome demo --others-working --observed-at {}",
        chrono::Utc::now().to_rfc3339()
    ));
    assert_eq!(
        reported["changes"][0]["lightsAtFault"][1]["lampPartNumber"],
        "HAL-150"
    );
    call(&format!("save {DEMO}"));
    let status = call("status --aerodrome demo");
    assert_eq!(
        texts(&operation(&status, "09", "cat-i")["lightsAtFault"]),
        ["THR-03", "THR-04"]
    );
    assert_eq!(
        operation(&status, "09", "take-off")["serviceability"],
        "SERVICEABILITY_MET"
    );
    call("delete demo");
    assert_eq!(
        (
            list(&call("list")["aerodromes"]).len(),
            list(&call("history demo --limit 3")["entries"]).len()
        ),
        (0, 3)
    );
    assert_refused("lighting list", "--server");
}

#[test]
fn conformance_of_donlon_s_runway_09l() {
    let root = std::env::var("AEROREL_REFERENCE_DATA")
        .expect("set AEROREL_REFERENCE_DATA, or pass --skip conformance");
    let files = [
        "ApproachLightingSystem.xml",
        "RunwayDirectionLightSystem.xml.gz",
        "TaxiHoldingPositionLightSystem.xml",
        "RunwayDirection.xml",
    ];
    let found = json(&format!(
        "lighting inventory {}",
        files
            .map(|name| format!("{root}/lighting/Donlon_EADD_{name}"))
            .join(" ")
    ));
    let objectives = &operation(&found, "09L", "cat-ii-iii")["objectives"];
    for (group, lights, allowed) in [
        ("edge", 112, 5),
        ("centre line", 215, 10),
        ("touchdown zone", 180, 18),
        ("threshold", 16, 0),
        ("end", 10, 2),
    ] {
        let objective = find(objectives, "group", group);
        assert!(objective["lights"] == lights, "{objective}");
        assert!(objective["allowed"] == allowed, "{objective}");
    }
    // Donlon has no gaps or stray rows, though it lists wing bars as threshold lights and has a doubled point.
    for doubt in list(&found["doubts"]) {
        assert!(
            doubt["code"] == "wing_bars" || doubt["code"] == "doubled_point",
            "{doubt}"
        );
    }
    let lights = list(&found["aerodrome"]["lights"]);
    let count = |runway: &str, system: &str, row: &str| {
        let is = |place: &&Value| {
            place["runway"] == runway && place["system"].as_str().unwrap().ends_with(system)
        };
        lights
            .iter()
            .flat_map(|light| list(&light["places"]))
            .filter(is)
            .filter(|place| place["row"].as_str().unwrap().starts_with(row))
            .count()
    };
    let approach = |runway| {
        [
            ("APPROACH", "centre"),
            ("APPROACH", "crossbar"),
            ("SIDE_ROW", ""),
            ("FLASHER", ""),
        ]
        .map(|(system, row)| count(runway, system, row))
    };
    assert_eq!(
        ["09L", "27R", "09R", "27L"].map(approach),
        [
            [120, 16, 54, 21],
            [120, 16, 54, 21],
            [70, 60, 0, 0],
            [70, 60, 0, 0]
        ]
    );
    // Three wing bars list one light twice, and the two directions of each runway share their edge and centre line.
    assert_eq!(lights.len(), 2979 - 3 - (112 + 215) - (94 + 182));
    assert!(
        list(&find(&found["runways"], "runway", "09R")["operations"])
            .iter()
            .all(|one| one["operation"] != "cat-ii-iii")
    );
}
