//! `aerorel power`, on the examples.

use super::*;
use crate::server::Server;

const AIRPORT: &str = "examples/power/airport.toml";

fn example(name: &str) -> String {
    std::fs::read_to_string(format!("../../examples/power/{name}")).unwrap()
}

#[test]
fn the_published_circuits() {
    let rivne = &json("power circuit examples/power/rivne-circuit.toml")["circuits"][0];
    assert_close(&rivne["voltageV"], 1501.9971, 1e-7);
    assert_close(&rivne["powerVa"], 9913.181, 1e-7);
    assert_close(&rivne["requiredVa"], 10904.499, 1e-7);
    assert_eq!(rivne["regulatorKva"], 15.0);
    let ufc = &json("power circuit examples/power/ufc-circuit.toml")["circuits"][0];
    assert_close(&ufc["powerVa"], 17886.6, 5e-6);
    assert_close(&ufc["regulatorVoltageV"], 4545.0, 2e-4);
}

/// The example is case E. The others lack some of its equipment, and repair their transformers.
fn rbts(case: &str, method: &str) -> Value {
    let folder = TempDir::new().unwrap();
    let mut text = example("rbts-bus2.toml");
    for (cases, from, to) in [
        ("BC", "switch = \"disconnector\",", ""),
        ("BDF", "switch = \"fuse\",", ""),
        ("BCF", "{ name = \"BS", "# "),
        ("ABCDF", "repair_hours = 10", "repair_hours = 200"),
    ] {
        if cases.contains(case) {
            text = text.replace(from, to);
        }
    }
    json(&format!(
        "power network {} --method {method}",
        write(&folder, "case.toml", &text)
    ))
}

#[test]
fn rbts_bus_2_gives_its_system_indices() {
    for (case, expected) in [
        ("A", [0.2482, 3.6126, 37.746]),
        ("B", [0.6024, 22.4964, 231.263]),
        ("C", [0.2482, 4.1630, 43.824]),
        ("D", [0.6024, 6.7498, 67.286]),
        ("E", [0.2482, 0.7656, 8.844]),
        ("F", [0.6024, 9.9341, 149.188]),
    ] {
        let [feeder, combined] = ["feeder", "combined"].map(|method| rbts(case, method));
        for (index, expected) in ["saifi", "saidiHours", "energyNotSuppliedMwh"]
            .into_iter()
            .zip(expected)
        {
            assert_close(&feeder["indices"][index], expected, 1e-4);
            assert_with_overlaps(&combined["indices"][index], &feeder["indices"][index]);
        }
    }
}

/// The published figures leave out the failures that overlap a back-feed, which add up to 1.1 % at a load of case D.
#[track_caller]
fn assert_with_overlaps(found: &Value, published: &Value) {
    let ratio = found.as_f64().unwrap() / published.as_f64().unwrap();
    assert!(
        (1.0 - 1e-12..1.012).contains(&ratio),
        "{found} against {published}"
    );
}

#[test]
fn conformance_of_rbts_bus_2_at_every_load_point() {
    let rows = |name: &str| -> Vec<Vec<String>> {
        let root = std::env::var("AEROREL_REFERENCE_DATA")
            .expect("set AEROREL_REFERENCE_DATA, or pass --skip conformance");
        let text =
            std::fs::read_to_string(format!("{root}/power/rbts_bus2_expected_{name}.csv")).unwrap();
        text.lines()
            .skip(1)
            .map(|line| line.split(',').map(String::from).collect())
            .collect()
    };
    let number = |text: &String| text.parse::<f64>().unwrap();
    let (points, mut checked) = (rows("load_points"), 0);
    for system in rows("system") {
        let [found, combined] = ["feeder", "combined"].map(|method| rbts(&system[0], method));
        assert_close(&found["indices"]["caidiHours"], number(&system[7]), 2e-5);
        assert_close(&found["indices"]["asai"], number(&system[8]), 1e-7);
        for point in points.iter().filter(|point| point[0] == system[0]) {
            let load = find(&found["loads"], "name", &point[1]);
            assert_close(&load["outagesPerYear"], number(&point[2]), 1e-12);
            assert_close(&load["outageHoursPerYear"], number(&point[3]), 1e-12);
            let overlapped = find(&combined["loads"], "name", &point[1]);
            for figure in ["outagesPerYear", "outageHoursPerYear"] {
                assert_with_overlaps(&overlapped[figure], &load[figure]);
            }
            checked += 1;
        }
    }
    assert_eq!(checked, 6 * 22);
}

#[test]
fn the_airport_meets_its_limits_and_the_simulation_agrees() {
    let folder = TempDir::new().unwrap();
    let page = folder.path().join("airport.html");
    let found = json(&format!(
        "power network {AIRPORT} --simulate 10000 --report {}",
        page.display()
    ));
    assert_eq!(found["method"], "METHOD_COMBINED");
    for (name, seconds, limit) in [("Centre line", 0.51, 1.0), ("Runway edge", 12.5, 15.0)] {
        let load = find(&found["loads"], "name", name);
        let switch_over = &load["switchOver"];
        assert!(switch_over["seconds"] == seconds);
        assert!(switch_over["limitSeconds"] == limit);
        assert!(switch_over["met"] == true);
        assert_close(
            &load["simulated"]["outagesPerYear"],
            load["outagesPerYear"].clone(),
            0.5,
        );
    }
    // Every loss of the normal supply is a break, and those that nothing covers are the outages.
    let edge = find(&found["loads"], "name", "Runway edge");
    assert_close(
        &edge["lossOfMains"]["perYear"],
        edge["interruptionsPerYear"].clone(),
        2e-3,
    );
    let uncovered = find(
        &edge["lossOfMains"]["sequences"],
        "outcome",
        "OUTCOME_OUTAGE",
    );
    assert_close(&uncovered["perYear"], edge["outagesPerYear"].clone(), 0.1);
    assert!(
        std::fs::read_to_string(page)
            .unwrap()
            .contains("One-line diagram")
    );

    let unbacked = example("airport.toml").replace("bus = \"No-break\"", "bus = \"Airfield\"");
    let found = json(&format!(
        "power network {}",
        write(&folder, "unbacked.toml", &unbacked)
    ));
    assert_eq!(
        find(&found["loads"], "name", "Centre line")["switchOver"]["met"],
        false
    );
}

#[test]
fn names_stay_text_in_the_diagram() {
    let folder = TempDir::new().unwrap();
    let file = write(
        &folder,
        "odd.toml",
        &example("chain.toml")
            .replace("Consumer", "<b>")
            .replace("HV line", "</svg><i>"),
    );
    json(&format!("power network {file} --report {file}.html"));
    let page = std::fs::read_to_string(format!("{file}.html")).unwrap();
    assert!(page.contains("&lt;b&gt;"));
    assert!(!page.contains("<b>"));
    assert!(!page.contains("<i>"));
}

#[test]
fn a_chain_survives_as_the_product_and_is_improved_at_least_cost() {
    let found = json("power redundancy examples/power/chain.toml --target 0.9999");
    assert_close(&found["options"][0]["survival"], (-0.785_f64).exp(), 1e-12);
    // Of 5.34 h a year, 0.876 h may stay. That takes the line and the substation, then the distribution.
    assert_eq!(
        found["cheapest"]["addedUnits"],
        serde_json::json!({"HV line": 1, "Substation": 1, "Distribution": 1})
    );
    assert!(found["targetMet"] == true);
    assert!(found["cheapest"]["cost"] == 131_000.0);
}

#[test]
fn cables_from_a_schedule_and_from_a_catalogue() {
    let found = json("power cables examples/power/cables.csv");
    // 16 kA for 0.4 s needs 70.8 mm2 of XLPE.
    let station = find(&found["cables"], "name", "Fire station");
    assert!(station["sectionMm2"] == 95.0);
    assert!(station["governing"] == "CABLE_CHECK_KIND_SHORT_CIRCUIT");
    assert_close(
        &station["currentA"],
        55_000.0 / (3.0_f64.sqrt() * 400.0 * 0.85),
        1e-12,
    );

    let buried =
        "power cable --current 120 --length 50 --method D1 --insulation xlpe --material aluminium";
    assert_refused(buried, "give a catalogue");
    assert_eq!(
        json(&format!(
            "{buried} --catalogue examples/power/catalogue.csv"
        ))["cables"][0]["sectionMm2"],
        70.0
    );
}

#[test]
fn field_records_of_both_kinds() {
    let found = json("power records examples/power/service-records.csv");
    let diesel = find(&found["equipment"], "equipment", "Diesel generator");
    assert_close(&diesel["mtbfHours"], (157_680.0 - 192.0) / 9.0, 1e-12);
    assert!(find(&found["equipment"], "equipment", "UPS")["mtbfHours"].is_null());
    assert_close(
        &json("power records examples/power/life-test.csv --units 100")["meanLifeHours"],
        8880.0,
        1e-12,
    );
    assert_refused("power records examples/power/life-test.csv", "units");
}

#[test]
fn records_that_break_a_constant_rate_say_so() {
    let folder = TempDir::new().unwrap();
    let worn = json("power records examples/power/life-test.csv --units 200");
    assert!(worn["meanLifeHours"].is_null());
    find(&worn["explanation"]["findings"], "code", "hazard_rises");

    let rows = "equipment,units,Period (years),failures,downtime\nA,1,1,30,0\nA,1,1,2,0";
    let found = json(&format!(
        "power records {}",
        write(&folder, "unlike.csv", rows)
    ));
    assert_close(&found["equipment"][0]["failuresPerYear"], 16.0, 1e-12);
    for code in ["rates_differ", "no_downtime"] {
        find(&found["explanation"]["findings"], "code", code);
    }
    let withdrawn = write(
        &folder,
        "withdrawn.csv",
        "end,failures,Units withdrawn\n100,1,0\n200,2,5",
    );
    assert_refused(
        &format!("power records {withdrawn} --units 20"),
        "suspensions",
    );
}

#[test]
fn what_a_network_leaves_out_is_announced() {
    let folder = TempDir::new().unwrap();
    for (from, to, code) in [
        (
            ", failures_per_year = 0.2, repair_hours = 6",
            "",
            "no_failure_rate",
        ),
        (
            " start_failure_probability = 0.015,",
            "",
            "no_start_failure",
        ),
        (
            "aid = \"centre-line\",",
            "aid = \"centre-line\", max_switch_over_seconds = 15,",
            "limit_looser_than_category",
        ),
        (
            "aerodrome = ",
            "method = \"exact\"\naerodrome = ",
            "faults_trip_nothing",
        ),
    ] {
        let file = write(
            &folder,
            "spoilt.toml",
            &example("airport.toml").replace(from, to),
        );
        let explanation = &json(&format!("power network {file}"))["explanation"];
        find(&explanation["findings"], "code", code);
        assert_eq!(
            list(&explanation["findings"]).len(),
            list(&explanation["warnings"]).len()
        );
    }
}

#[test]
fn a_slip_is_refused_by_file_line_and_name() {
    let folder = TempDir::new().unwrap();
    for (from, to, cause) in [
        (
            "{ name = \"Consumer\",",
            "{ name = \"Consumer\", bus = \"F\",",
            "line 14: loads[0].bus: the load \"Consumer\" at bus \"F\" is not connected",
        ),
        (
            "length_km = 8",
            "length = \"8 kW\"",
            "line 7: length is \"8 kW\"",
        ),
        (
            "repair_hours = 100",
            "repair_hours = -1",
            "line 9: elements[3].repair_hours: \"Substation\" has -1",
        ),
        (
            "failures_per_year = 0.015",
            "failures_per_year = 150",
            "line 9: elements[3].repair_hours: \"Substation\" would be under repair",
        ),
        (
            "[\"HV line\"]",
            "[\"HV lime\"]",
            "line 16: common_causes[0].elements: \"Ice\" names \"HV lime\"",
        ),
    ] {
        let file = write(
            &folder,
            "slip.toml",
            &example("chain.toml").replace(from, to),
        );
        assert_refused(
            &format!("power network {file}"),
            &format!("slip.toml: {cause}"),
        );
    }
    let hot = write(
        &folder,
        "hot.csv",
        &example("cables.csv").replace("copper,40", "copper,104"),
    );
    assert_refused(
        &format!("power cables {hot}"),
        "hot.csv: row 7: ambient_c: \"Main board\" is at 104 C",
    );
}

#[test]
fn a_saved_network_gives_the_assessment_of_its_file() {
    let folder = TempDir::new().unwrap();
    let server = Server::start(&folder);
    let remote = |command: &str| format!("power {command} --server {}", server.url);
    json(&remote(&format!("save {AIRPORT}")));
    json(&remote(&format!("save {AIRPORT}")));
    assert_eq!(
        json(&remote("list"))["networks"][0]["cells"][0],
        "main/terminal"
    );
    let deadline = Instant::now() + Duration::from_secs(60);
    while !run(&remote("show airport")).status.success() {
        assert!(Instant::now() < deadline);
    }
    assert_eq!(
        json(&remote("show airport"))["assessment"]["loads"],
        json(&format!("power network {AIRPORT}"))["loads"]
    );
    json(&remote("delete airport"));
    assert_refused(&remote("show airport"), "no network");
    assert_refused("power list", "--server");
}
