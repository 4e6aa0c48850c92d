//! What a plan says, and what it declines to say.

use super::*;

#[test]
fn the_plan_finds_the_synthetic_fleets_true_lives() {
    let plan = &json(&format!(
        "plan {SYNTHETIC} --costs examples/synthetic-fleet/costs.csv"
    ))["plan"];
    for (part, shape, verdict) in [
        ("SYN-3241", 3.2, "VERDICT_REPLACE"),
        ("SYN-2421", 2.4, "VERDICT_REPLACE"),
        ("SYN-2911", 2.0, "VERDICT_NEEDS_COSTS"),
        ("SYN-3342", 1.0, "VERDICT_RUN_TO_FAILURE"),
        ("SYN-3443", 0.8, "VERDICT_RUN_TO_FAILURE"),
    ] {
        let advice = find(&plan["intervals"], "part", part);
        assert_eq!(advice["verdict"], verdict, "{advice}");
        assert_eq!(advice["provisional"], false, "{advice}");
        assert_close(&advice["life"]["life"]["parameters"]["shape"], shape, 0.25);
    }
    let systems = &plan["analysis"]["systems"];
    assert_eq!(
        find(systems, "ata", "21")["trend"]["direction"],
        "TREND_DIRECTION_WORSENING"
    );
    assert_eq!(
        find(systems, "ata", "25")["trend"]["direction"],
        "TREND_DIRECTION_STEADY"
    );
    assert_close(
        &find(systems, "ata", "25")["failuresPerThousandHours"],
        3.0,
        0.2,
    );
    assert_eq!(
        find(systems, "ata", "28")["sampleCheck"]["method"],
        "small-sample"
    );

    let flying = std::fs::read_to_string("../../examples/synthetic-fleet/utilisation.csv").unwrap();
    let hours: f64 = flying
        .lines()
        .skip(1)
        .map(|row| row.rsplit(',').next().unwrap().parse::<f64>().unwrap())
        .sum();
    assert_close(&plan["analysis"]["exposure"]["hours"], hours, 1e-9);
    // Each aircraft flies the same hours every day, so 90 days see 90 / 1096 of the failures, and of the prior's half.
    let lamps = find(&plan["analysis"]["parts"], "part", "SYN-3342")["failures"]
        .as_f64()
        .unwrap();
    assert_close(
        &find(&plan["stock"]["items"], "part", "SYN-3342")["meanDemand"],
        (lamps + 0.5) * 90.0 / 1096.0,
        1e-9,
    );
    // The 48 brakes add their planned replacements, each position flying a twelfth of the fleet's hours.
    let brake = |items: &Value| find(items, "part", "SYN-3241").clone();
    let planned = brake(&plan["intervals"])["optimum"]["plannedPerHour"]
        .as_f64()
        .unwrap()
        * 4.0
        * hours
        * 90.0
        / 1096.0;
    let failures = (brake(&plan["analysis"]["parts"])["failures"]
        .as_f64()
        .unwrap()
        + 0.5)
        * 90.0
        / 1096.0;
    assert_close(
        &brake(&plan["stock"]["items"])["meanDemand"],
        failures + planned.ceil(),
        1e-9,
    );
}

#[test]
fn without_suspensions_or_hours_it_says_so() {
    let plan = &json("plan examples/synthetic-fleet/defects.csv")["plan"];
    assert_eq!(
        plan["analysis"]["exposure"]["clock"],
        "CLOCK_CALENDAR_HOURS"
    );
    assert!(
        list(&plan["intervals"])
            .iter()
            .all(|advice| advice["provisional"] == true)
    );
    assert_eq!(
        list(&find(&plan["intervals"], "part", "SYN-3241")["byCostRatio"]).len(),
        6
    );
    let warnings = plan["explanation"]["warnings"].to_string();
    assert!(warnings.contains("no suspensions"));
    assert!(warnings.contains("calendar time"));
}

#[test]
fn the_same_gaps_give_an_interval_for_one_aircraft_but_not_for_a_fleet() {
    let folder = TempDir::new().unwrap();
    let costs = write(
        &folder,
        "costs.csv",
        "ata,preventive_cost,corrective_cost\n32,1,10\n",
    );
    let plan = |tails: u32| {
        let rows: String = (1..=12)
            .map(|month| {
                format!(
                    "2024-{month:02}-{},32,T{}\n",
                    10 + month * 7 % 10,
                    month % tails
                )
            })
            .collect();
        json(&format!(
            "plan {} --costs {costs}",
            write(&folder, "log.csv", &format!("date,ata,tail\n{rows}"))
        ))["plan"]
            .take()
    };
    let (one, fleet) = (plan(1), plan(3));
    assert!(
        one["explanation"]["warnings"]
            .to_string()
            .contains("names the tail T0")
    );
    assert_eq!(one["intervals"][0]["verdict"], "VERDICT_REPLACE");
    assert_eq!(one["intervals"][0]["life"]["clock"], "CLOCK_CALENDAR_HOURS");
    assert!(list(&fleet["intervals"]).is_empty());
    assert_eq!(fleet["intervalsMissing"]["columns"][1], "part_age");
    assert_eq!(fleet["stockMissing"]["columns"][0], "part_number");
    assert!(
        fleet["analysis"]["systems"][0]["nextFailure"]["hours"]
            .as_f64()
            .unwrap()
            > 0.0
    );
}

#[test]
fn the_report_opens_with_actions_and_keeps_markup_as_text() {
    let folder = TempDir::new().unwrap();
    let log = std::fs::read_to_string("../../examples/synthetic-fleet/defects.csv")
        .unwrap()
        .replace("Brake unit", "<img src=x>");
    let report = write(&folder, "plan.html", "");
    json(&format!(
        "plan {} --report {report}",
        write(&folder, "log.csv", &log)
    ));
    let page = std::fs::read_to_string(report).unwrap();
    let places = [
        "What to act on",
        "Pareto:",
        "Trend:",
        "Forecast:",
        "Cost curve:",
        "Stock:",
    ]
    .map(|title| page.find(title).unwrap());
    assert!(places.is_sorted());
    assert!(page.contains("&lt;IMG"));
    assert!(!page.contains("<IMG"));
}

#[test]
fn a_log_far_larger_than_a_flow_control_window_passes_through_both_services() {
    let folder = TempDir::new().unwrap();
    let row = format!("2024-01-05,32,{}\n", "x".repeat(2000));
    let log = write(
        &folder,
        "log.csv",
        &format!("date,ata,description\n{}", row.repeat(15_000)),
    );
    assert_eq!(
        json(&format!("plan {log}"))["plan"]["analysis"]["total"]["failures"],
        15_000
    );
}

#[test]
fn a_log_younger_than_its_parts_is_left_truncated() {
    let folder = TempDir::new().unwrap();
    let whole = std::fs::read_to_string("../../examples/synthetic-fleet/defects.csv").unwrap();
    let lately: Vec<&str> = whole
        .lines()
        .filter(|row| row.starts_with("id,") || row.contains(",2025-1"))
        .collect();
    let short = SYNTHETIC.replace(
        "examples/synthetic-fleet/defects.csv",
        &write(&folder, "log.csv", &lately.join("\n")),
    );
    let brake = |files: &str| {
        find(
            &json(&format!("plan {files}"))["plan"]["analysis"]["parts"],
            "part",
            "SYN-3241",
        )["life"]
            .clone()
    };
    let is_truncated = |life: &Value| {
        life["explanation"]["method"]
            .as_str()
            .unwrap()
            .starts_with("Left-truncated")
    };
    assert!(is_truncated(&brake(&short)));
    assert!(!is_truncated(&brake(SYNTHETIC)));
    assert_close(&brake(&short)["life"]["parameters"]["scale"], 2600.0, 0.15);
    let without_flying =
        brake(&short.replace("--utilisation examples/synthetic-fleet/utilisation.csv", ""));
    assert!(
        without_flying["explanation"]["warnings"]
            .to_string()
            .contains("older than the log")
    );
}

#[test]
fn a_limit_on_a_part_without_a_life_is_not_passed_over_in_silence() {
    let folder = TempDir::new().unwrap();
    let rows = "date,ata,part_number,part_age\n2024-01-13,32,P-1,900\n2024-06-14,32,P-2,700\n";
    let log = write(&folder, "log.csv", rows);
    let rows = "part_number,preventive_cost,corrective_cost,limit_hours\nP-1,1,5,1200\nP-2,1,5,\n";
    let costs = write(&folder, "costs.csv", rows);
    let plan = json(&format!("plan {log} --costs {costs}"));
    let warnings = plan["plan"]["explanation"]["warnings"].to_string();
    assert!(
        warnings.contains("1 parts with a mandatory limit, such as P-1 at 1200 h"),
        "{warnings}"
    );
}
