//! `aerorel fleet`, on the synthetic records whose truth `examples/fleet/synthesise.py` holds.

use calamine::{Data, Reader, Xlsx};

use super::server::Server;
use super::*;

const COMPONENTS: &str = "--utilisation examples/fleet/utilisation.csv \
                          --installations examples/fleet/components.csv --removals examples/fleet/components.csv";

#[track_caller]
fn assert_covers(bounds: &Value, truth: f64) {
    let [lower, upper] = ["lower", "upper"].map(|end| bounds[end].as_f64().unwrap());
    assert!(lower < truth, "{bounds} misses {truth}");
    assert!(truth < upper, "{bounds} misses {truth}");
}

fn fit(rows: &str, flags: &str) -> Value {
    let folder = TempDir::new().unwrap();
    json(&format!(
        "fleet fit {} {flags}",
        write(&folder, "lives.csv", rows)
    ))
}

#[test]
fn fits_find_the_true_modes_and_the_life_behind_inspections() {
    let modes = &json(
        "fleet fit examples/fleet/lives.csv --bounds likelihood-ratio --confidence 0.99",
    )["modes"]["modes"];
    for (mode, shape) in [("seal", 0.8), ("bearing", 3.5)] {
        assert_covers(&find(modes, "mode", mode)["fit"]["bounds"]["shape"], shape);
    }
    let inspected = json("fleet fit examples/fleet/inspections.csv --distribution weibull");
    assert_covers(&inspected["fits"][0]["bounds"]["scale"], 9000.0);
    // Every unit is inspected at the same ages, so Turnbull's estimate is the plain share.
    assert_close(
        &inspected["empirical"]["steps"][3]["failed"],
        inspected["failures"].as_f64().unwrap() / 200.0,
        1e-6,
    );
}

#[test]
fn late_entry_and_the_horizon_have_their_closed_forms() {
    // Two failures in 300 hours watched. Only the running unit can fail next.
    let rows = "time,status,entry\n100,failed,\n250,failed,200\n400,censored,300\n50,retired,0\n";
    let found = &fit(rows, "--distribution exponential --horizon 150")["fits"][0];
    assert_close(&found["parameters"]["mean"], 150.0, 1e-9);
    assert_close(
        &found["expectedFailures"]["failures"],
        1.0 - (-1.0_f64).exp(),
        1e-9,
    );
}

#[test]
fn data_without_an_estimate_are_offered_weibayes() {
    for rows in [
        "time,status\n300,censored\n400,failed\n",
        "time,count\n500,4\n",
    ] {
        let found = fit(rows, "--distribution weibull");
        let reason = found["missing"]["reason"].as_str().unwrap();
        assert!(list(&found["fits"]).is_empty());
        assert!(reason.contains("no finite estimate"));
        assert!(reason.contains("Weibayes"));
        assert_close(&fit(rows, "--shape 2")["weibayes"][0]["scale"], 500.0, 1e-9);
    }
}

#[test]
fn bad_input_names_its_row_or_flag() {
    let folder = TempDir::new().unwrap();
    for (command, rows, cause) in [
        ("fit", "lower,upper\n5,9\n9,5\n", "row 3: upper"),
        (
            "fit",
            "lower,upper,status\n5,,failed\n",
            "needed for a failure",
        ),
        ("fit", "time,entry\n5,0\n5,7\n", "row 3: entry"),
        ("fit --distribution cauchy", "time\n5\n", "one of weibull"),
        (
            "trend",
            "unit,time,status\nA,9,failed\nA,5,censored\n",
            "\"A\"",
        ),
        (
            "lives --removals",
            "date,pn,ata,finding\n2025-01-05,P,32,broken\n",
            "row 2: finding",
        ),
        (
            "report --month 2020-01",
            "date,ata\n2025-01-05,32\n",
            "outside the records",
        ),
        (
            "report --alert-threshold 2",
            "date,ata\n2025-01-05,32\n",
            "threshold",
        ),
    ] {
        assert_refused(
            &format!("fleet {command} {}", write(&folder, "bad.csv", rows)),
            cause,
        );
    }
}

#[test]
fn lives_are_built_from_the_component_history() {
    let brake = |unit: &str| {
        json(&format!(
            "fleet lives {COMPONENTS} --part syn-3241 --distribution weibull --unit {unit}"
        ))["parts"][0]
            .clone()
    };
    let life = &brake("hours")["life"];
    assert_covers(&life["fits"][0]["bounds"]["shape"], 3.0);
    assert_covers(&life["fits"][0]["bounds"]["scale"], 2400.0);
    // Every aircraft flies five cycles a day.
    let scale = |unit| brake(unit)["life"]["fits"][0]["parameters"]["scale"].clone();
    assert_close(
        &scale("cycles"),
        5.0 * scale("days").as_f64().unwrap(),
        1e-6,
    );
    let plan = json(&format!("plan examples/fleet/defects.csv {COMPONENTS}"));
    let part = find(&plan["plan"]["analysis"]["parts"], "part", "SYN-3241");
    assert_eq!(part["installedUnits"], 32);
    assert_close(
        &part["life"]["life"]["parameters"]["scale"],
        scale("hours"),
        1e-9,
    );
}

#[test]
fn a_defect_log_with_part_ages_gives_the_plans_life() {
    let lives = json(&format!(
        "fleet lives {SYNTHETIC} --part SYN-3241 --distribution weibull"
    ));
    let plan = json(&format!("plan {SYNTHETIC}"));
    let planned = &find(&plan["plan"]["analysis"]["parts"], "part", "SYN-3241")["life"]["life"];
    for name in ["shape", "scale"] {
        assert_close(
            &lives["parts"][0]["life"]["fits"][0]["parameters"][name],
            planned["parameters"][name].clone(),
            1e-6,
        );
    }
}

#[test]
fn trends_are_found_in_histories_logs_and_gaps() {
    let engines = json("fleet trend examples/fleet/repairs.csv");
    assert_covers(&engines["crowAmsaa"]["betaBounds"], 1.6);
    assert_eq!(engines["phase"], "BATHTUB_PHASE_WEAR_OUT");
    let chapter = |ata| {
        json(&format!(
            "fleet trend examples/fleet/defects.csv --utilisation examples/fleet/utilisation.csv --ata {ata}"
        ))
    };
    let change = chapter(52)["segments"][1]["startTime"]
        .as_str()
        .unwrap()
        .to_owned();
    assert!(
        ("2025-08".."2025-10").contains(&change.as_str()),
        "{change}"
    );
    assert_eq!(list(&chapter(25)["segments"]).len(), 1);
    assert_eq!(
        json("fleet trend examples/published/time-between-failures.csv")["events"],
        69
    );
}

#[test]
fn the_monthly_report_finds_what_was_planted_and_keeps_text_as_text() {
    let folder = TempDir::new().unwrap();
    let history = std::fs::read_to_string("../../examples/fleet/components.csv").unwrap();
    let history = write(
        &folder,
        "components.csv",
        &history.replace("Brake unit", "=1+1<img src=x>"),
    );
    let (page, book) = (
        write(&folder, "report.html", ""),
        write(&folder, "report.xlsx", ""),
    );
    let files = COMPONENTS.replace("examples/fleet/components.csv", &history);
    let report = json(&format!(
        "fleet report examples/fleet/defects.csv {files} --report {page} --xlsx {book}"
    ));

    assert_eq!(
        find(&report["alerts"], "name", "defects:ata:52")["month"],
        "2025-12-01T00:00:00Z"
    );
    assert_eq!(report["rogueUnits"][0]["serialNumber"], "R-1");
    assert_eq!(
        find(&report["repeatDefects"], "ata", "21-50")["tail"],
        "SYN-05"
    );
    let brake = find(&report["components"], "part", "SYN-3241");
    assert_close(&brake["unitHours"], 4.0 * 68.0 * 365.0, 1e-9);
    let log = std::fs::read_to_string("../../examples/fleet/defects.csv").unwrap();
    let rate = 1000.0 * log.matches(",2025-12-").count() as f64 / (68.0 * 31.0);
    assert_close(
        &report["series"][0]["months"][11]["month"]["perThousandHours"],
        rate,
        1e-9,
    );

    let page = std::fs::read_to_string(page).unwrap();
    assert!(page.contains("&lt;IMG SRC=X&gt;"));
    assert!(!page.contains("<IMG"));
    let mut book: Xlsx<_> = calamine::open_workbook(book).unwrap();
    assert_eq!(
        book.worksheet_range("Components").unwrap()[(1, 1)],
        Data::String("=1+1<IMG SRC=X>".into())
    );
    let Data::Float(cell) = book.worksheet_range("Fleet").unwrap()[(12, 5)] else {
        panic!("the rate is no number")
    };
    assert_close(&cell.into(), rate, 1e-9);
}

#[test]
fn published_fleets_are_compared() {
    let files = "examples/published/md83-failures.csv examples/published/atr42-failures.csv";
    let total =
        &json(&format!("fleet compare {files} --flight-hours 16006,4755"))["comparisons"][0];
    assert_close(&total["ratio"], 2.240795 / 13.245125, 1e-6);
    assert!(total["significant"] == true);
    assert_eq!(total["fleet"], "atr42-failures");
    assert_refused(
        &format!("fleet compare {files} --flight-hours 16006"),
        "for each fleet",
    );
    assert_refused(&format!("fleet compare {files}"), "no flight hours");
}

#[test]
fn a_stored_fleet_reports_as_its_files_do_and_follows_corrections() {
    let folder = TempDir::new().unwrap();
    let server = Server::start(&folder);
    let stored = |command: &str| {
        json(&format!(
            "fleet {command} --fleet demo --server {}",
            server.url
        ))
    };
    stored(&format!("import examples/fleet/defects.csv {COMPONENTS}"));
    let mut of_files = json(&format!(
        "fleet report examples/fleet/defects.csv {COMPONENTS}"
    ));
    of_files["fleet"] = "demo".into();
    of_files["explanation"]["readings"] = serde_json::json!([]);
    assert_eq!(stored("report"), of_files);

    let before = stored("summary")["failures"].as_u64().unwrap();
    let corrected = write(
        &folder,
        "corrected.csv",
        "id,date,tail,ata\nD0002,2024-01-05,SYN-01,79\n",
    );
    stored(&format!("correct {corrected} --reason miscoded"));
    stored("withdraw D0003 --reason duplicate");
    assert_eq!(
        stored("import examples/fleet/defects.csv")["recordsSuperseded"],
        2
    );
    let after = stored("summary");
    assert_eq!(after["failures"], before - 1);
    assert_eq!(find(&after["chapters"], "ata", "79")["failures"], 1);
    assert_eq!(
        stored("records --id d0002")["records"][0]["defect"]["ata"],
        "79"
    );
    assert_eq!(stored("amendments")["amendments"][1]["reason"], "duplicate");
    stored("alert-policy --alert-method multiple");
    assert_eq!(stored("report")["alertPolicy"]["threshold"], 1.5);
}

#[test]
fn stored_fleets_are_listed_and_deleted() {
    let folder = TempDir::new().unwrap();
    let server = Server::start(&folder);
    let on_server = |command: &str| format!("fleet {command} --server {}", server.url);
    let names = || json(&on_server("list"))["names"].clone();
    assert_eq!(names(), serde_json::json!([]));
    let log = write(&folder, "log.csv", "date,ata\n2025-01-05,32\n");
    for fleet in ["west", "east"] {
        json(&on_server(&format!("import {log} --fleet {fleet}")));
    }
    assert_eq!(names(), serde_json::json!(["east", "west"]));
    let table = String::from_utf8(run(&on_server("list")).stdout).unwrap();
    assert!(table.contains("west"), "{table}");

    json(&on_server("delete west"));
    assert_eq!(names(), serde_json::json!(["east"]));
    assert_refused(&on_server("records --fleet west"), "no fleet");
    assert_refused(&on_server("delete west"), "no fleet");
    for command in ["fleet list", "fleet delete east"] {
        assert_refused(command, "give --server");
    }
}

#[test]
fn a_log_imported_again_with_its_ids_read_is_stored_once_and_says_so() {
    let folder = TempDir::new().unwrap();
    let server = Server::start(&folder);
    let import = |rows: &str| {
        let log = write(&folder, "log.csv", rows);
        json(&format!(
            "fleet import {log} --fleet demo --server {}",
            server.url
        ))
    };
    import("date,ata\n2025-01-05,32\n2025-01-05,32\n");
    let again = import("id,date,ata\nD1,2025-01-05,32\nD2,2025-01-05,32\n");
    assert_eq!(again["fleet"]["defects"], 2);
    let finding = find(
        &again["explanation"]["findings"],
        "code",
        "records_completed",
    );
    assert!(finding["message"].as_str().unwrap().starts_with("2 rows"));
}
