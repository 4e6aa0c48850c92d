//! Life data, logs and registrations as people keep them. The fits' right values are scipy's.

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::server::Server;
use crate::{assert_close, assert_refused, find, list, write};

fn case(name: &str) -> Value {
    super::json("files", name)
}

fn codes(explanation: &Value) -> Vec<&str> {
    let findings = list(&explanation["findings"]).iter();
    findings.map(|it| it["code"].as_str().unwrap()).collect()
}

/// The key and the defects of each system.
fn systems(systems: &Value) -> Value {
    let systems = list(systems).iter();
    systems
        .map(|it| json!([it["ata"], it["failures"]]))
        .collect()
}

/// Twelve corrective orders, of which eight are on pumps, and twelve preventive ones.
fn work_orders(folder: &TempDir) -> String {
    let mut rows =
        "WO Number,Asset ID,Type,System,Date Raised,Due Date,Completed,Labour Cost,Part No\n"
            .to_owned();
    for month in 1..=12 {
        let system = if month % 3 == 0 { "Doors" } else { "Pumps" };
        for (kind, day) in [("Corrective", 3 + month), ("Preventive", 20)] {
            let [raised, due] = [day, 28].map(|day| format!("2024-{month:02}-{day:02}"));
            rows += &format!(
                "W{month}{day},A{},{kind},{system},{raised},{due},{due},120,P-{system}\n",
                month % 2
            );
        }
    }
    write(folder, "orders.csv", &rows)
}

#[test]
fn life_tables_give_their_maximum_likelihood_fits() {
    for (name, counts, shape, scale) in [
        ("censor-unread", [7, 55], 1.14686, 17798.66),
        ("count-unread", [8, 140], 1.34999, 16991.1),
        ("interval-sheet", [26, 14], 0.95569, 3606.40),
        ("mode-suspended", [6, 6], 1.41923, 381.015),
        ("status-decimal", [4, 3], 1.57117, 778.573),
        ("status-words", [9, 99], 4.00366, 9.78473),
        ("one-column", [6, 0], 2.68257, 1074.89),
    ] {
        let found = case(name);
        assert_eq!(
            json!([found["failures"], found["survivors"]]),
            json!(counts),
            "{name}"
        );
        assert_close(&found["fits"][0]["parameters"]["shape"], shape, 1e-4);
        assert_close(&found["fits"][0]["parameters"]["scale"], scale, 1e-4);
        let explanation = &found["explanation"];
        assert_eq!(
            codes(explanation).len(),
            list(&explanation["warnings"]).len()
        );
    }
}

#[test]
fn delay_unread() {
    let march = &case("delay-unread")["months"][2];
    assert_eq!(
        json!([march["delays"], march["cancellations"]]),
        json!([4, 1])
    );
    assert_close(&march["dispatchReliability"], 1.0 - 5.0 / 101.0, 1e-12);
}

#[test]
fn dispatch_reliability_needs_both_columns_and_the_unit_of_the_delays() {
    let folder = TempDir::new().unwrap();
    let command = |headings: &str, [one, other]: [&str; 2]| {
        let rows =
            format!("date,tail,ata,{headings}\n2024-03-13,T1,32,{one}\n2024-03-16,T1,21,{other}\n");
        let log = write(&folder, "log.csv", &rows);
        format!(
            "fleet report {log} --utilisation {}/files/delay-unread-util.csv",
            super::CASES
        )
    };
    let march = |headings, cells| crate::json(&command(headings, cells))["months"][0].take();
    for (headings, cells) in [
        ("Delay (h),Flight Cancelled", ["0.5,N", "0.2,N"]),
        ("Tech Delay,Cancelled", ["0:30,", "0:12,"]),
        ("Delay Duration (min),Cancelled (Y/N)", ["20,N", "3,N"]),
    ] {
        assert_close(&march(headings, cells)["dispatchReliability"], 0.99, 1e-12);
    }
    let (delays, cancellations) = (
        march("delay_minutes", ["30", "0"]),
        march("cancelled", ["Y", "N"]),
    );
    assert_eq!(delays["delays"], 1);
    assert!(delays["cancellations"].is_null());
    assert_eq!(cancellations["cancellations"], 1);
    assert!(cancellations["delays"].is_null());
    assert!(delays["dispatchReliability"].is_null());
    assert!(cancellations["dispatchReliability"].is_null());

    let unclear = command("Delay,Cancelled", ["2,N", "1,N"]);
    assert_refused(&unclear, "--column delay_minutes=Delay");
    assert_eq!(
        crate::json(&unclear.replace("fleet report", "fleet summary"))["failures"],
        2
    );
}

#[test]
fn no_ata() {
    let trend = case("no-ata");
    assert_eq!(json!([trend["units"], trend["events"]]), json!([1, 12]));
}

#[test]
fn ata_with_title() {
    assert_eq!(
        systems(&case("ata-with-title")["chapters"]),
        json!([["32", 2], ["21", 1]])
    );
}

#[test]
fn n_prefix() {
    let summary = case("n-prefix");
    assert_eq!(summary["exposure"]["aircraft"], 2);
    assert_eq!(codes(&summary["explanation"]), ["registrations_joined"]);
}

#[test]
fn faa_stages() {
    let summary = case("faa-stages");
    assert_eq!(summary["total"]["inFlight"]["failures"], 7);
    assert!(find(&summary["chapters"], "ata", "27")["inFlight"].is_null());
    assert_eq!(
        find(&summary["chapters"], "ata", "85")["title"],
        "Reciprocating engine"
    );
}

#[test]
fn work_orders_are_one_system_or_grouped_in_every_command() {
    let folder = TempDir::new().unwrap();
    let orders = work_orders(&folder);
    let run = |command: &str, flags: &str| crate::json(&format!("{command} {orders} {flags}"));
    let (by_system, grouped) = (
        "--column group_by=System",
        json!([["PUMPS", 8], ["DOORS", 4]]),
    );

    let plan = &run("plan", "")["plan"];
    assert_eq!(
        systems(&plan["analysis"]["systems"]),
        json!([["uncoded", 12]])
    );
    assert_eq!(plan["analysis"]["exposure"]["aircraft"], 2);
    assert_eq!(list(&plan["stock"]["items"]).len(), 2);
    let plan = &run("plan", by_system)["plan"];
    assert_eq!(systems(&plan["analysis"]["systems"]), grouped);
    assert!(plan["actions"].to_string().contains("Review PUMPS:"));

    assert_eq!(
        systems(&run("fleet summary", "--column ata=System")["chapters"]),
        grouped
    );
    assert_eq!(
        run("fleet trend", &format!("{by_system} --ata doors"))["events"],
        4
    );
    let report = run("fleet report", by_system);
    assert_eq!(
        find(&report["series"], "key", "DOORS")["months"][11]["twelveMonths"]["count"],
        4
    );
    assert_eq!(list(&run("fleet lives", "")["parts"]).len(), 2);

    let twice = format!("{orders} --flight-hours 100,200 {by_system}");
    assert_close(
        &find(&run("fleet compare", &twice)["comparisons"], "ata", "PUMPS")["ratio"],
        0.5,
        1e-12,
    );
    let with_codes = run(
        "fleet compare",
        "examples/published/s76-failures.csv --flight-hours 100,200",
    );
    assert_eq!(list(&with_codes["comparisons"]).len(), 1);
    assert!(codes(&with_codes["explanation"]).contains(&"fleets_classed_differently"));
}

#[test]
fn a_stored_fleet_is_regrouped_and_respelt_without_counting_twice() {
    let folder = TempDir::new().unwrap();
    let (server, orders) = (Server::start(&folder), work_orders(&folder));
    let stored = |command: &str, fleet: &str| {
        crate::json(&format!(
            "fleet {command} --fleet {fleet} --server {}",
            server.url
        ))
    };
    stored(&format!("import {orders}"), "ground");
    assert_eq!(
        systems(&stored("summary", "ground")["chapters"]),
        json!([["uncoded", 12]])
    );
    stored(
        &format!("import {orders} --column group_by=System"),
        "ground",
    );
    assert_eq!(
        systems(&stored("summary", "ground")["chapters"]),
        json!([["PUMPS", 8], ["DOORS", 4]])
    );

    for [one, other] in [["N12AB", "G-ABCD"], ["12AB", "GABCD"]] {
        let rows = format!("id,date,ata,tail\nD1,2024-01-15,32,{one}\nD2,2024-02-15,32,{other}\n");
        stored(
            &format!("import {}", write(&folder, "log.csv", &rows)),
            "air",
        );
    }
    let summary = stored("summary", "air");
    assert_eq!(
        json!([summary["failures"], summary["exposure"]["aircraft"]]),
        json!([2, 2])
    );
    assert_eq!(
        list(&stored("records --tail n12ab", "air")["records"]).len(),
        2
    );
}

#[test]
fn a_file_of_another_kind_does_not_pass_for_a_log_or_a_history() {
    let folder = TempDir::new().unwrap();
    for (command, rows, cause) in [
        (
            "summary",
            "date,tail,flight_hours\n2024-01-13,A,5\n2024-01-14,A,7\n",
            "seems to be utilisation",
        ),
        (
            "trend",
            "Date,Hours\n2024-01-13,4\n2024-02-14,1\n2024-03-15,2\n",
            "--ignore-column Hours",
        ),
        (
            "predict",
            "date,tbf\n2024-03-13,40\n2024-02-14,10\n2024-01-15,20\n",
            "not oldest first",
        ),
        ("predict", "unit,tbf\nA,40\nA,10\nB,20\n", "--where unit=A"),
    ] {
        assert_refused(
            &format!("fleet {command} {}", write(&folder, "file.csv", rows)),
            cause,
        );
    }
}

#[test]
fn the_columns_of_parts_and_removals_are_found_by_their_words_and_values() {
    let folder = TempDir::new().unwrap();
    let removals = "Removal Date,Part No,Hours Since Overhaul,Reason,Outcome\n\
                    2024-01-15,P,100,Unscheduled,Confirmed\n2024-02-15,P,200,Scheduled,\n2024-03-15,P,300,Unscheduled,NFF\n";
    let parts = "P/N,Current TSO (FH),Qty Installed\nP,50,8\n";
    let [removals, parts] = [("removals.csv", removals), ("parts.csv", parts)]
        .map(|(name, rows)| write(&folder, name, rows));
    let lives = crate::json(&format!(
        "fleet lives --removals {removals} --parts {parts} --part P --distribution exponential"
    ));
    // One failure in 100 + 200 + 300 + 8 x 50 hours.
    assert_close(
        &lives["parts"][0]["life"]["fits"][0]["parameters"]["mean"],
        1000.0,
        1e-9,
    );
}

#[test]
fn a_summary_says_which_rates_are_not_constant() {
    let summary = crate::json(&format!("fleet summary {}", crate::SYNTHETIC));
    let findings = list(&summary["explanation"]["findings"]).iter();
    let moving: Vec<_> = findings
        .filter(|it| it["code"] == "rate_not_constant")
        .map(|it| &it["subject"])
        .collect();
    assert!(moving.contains(&&json!("21")), "{moving:?}");
    assert!(!moving.contains(&&json!("25")), "{moving:?}");
}
