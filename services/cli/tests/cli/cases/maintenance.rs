//! Task lists and mandatory limits, as people keep them.

use serde_json::Value;
use tempfile::TempDir;

use crate::{assert_refused, cases, find, json, list, write};

const UTILISATION: &str = "--check-cost 10 --hours-per-day 10 --cycles-per-day 4";

#[test]
fn task_limits_unread() {
    let programme = cases::json("files", "task-limits-unread");
    for (name, days) in [("T-01", 730.0), ("T-02", 750.0), ("T-03", 100.0)] {
        let task = find(&programme["tasks"], "task", name);
        assert!(task["allowedDays"] == days, "{task}");
        assert!(task["intervalDays"].as_f64().unwrap() <= days, "{task}");
    }
    let unrated = cases::arguments("files", "task-limits-unread").replace("--cycles-per-day 4", "");
    assert_refused(
        &unrated,
        "row 3: limit_cycles: needs the cycles flown in a day",
    );
}

#[test]
fn tbo_unread() {
    let plan = &cases::json("files", "tbo-unread")["plan"];
    assert_eq!(
        find(&plan["intervals"], "part", "GEN-1")["optimum"]["intervalHours"],
        2000.0
    );
    let explanation = &plan["explanation"];
    assert_eq!(
        find(&explanation["findings"], "code", "age_past_limit")["subject"],
        "GEN-1"
    );
    assert_eq!(
        list(&explanation["findings"]).len(),
        list(&explanation["warnings"]).len()
    );
}

#[test]
fn no_task_passes_a_limit_however_its_row_words_it() {
    // Each limit, with its days at 10 hours and 4 cycles a day.
    const LIMITS: [(&str, f64); 7] = [
        ("750 FH", 75.0),
        ("12000 FH", 1200.0),
        ("2000 C", 500.0),
        ("360 FC", 90.0),
        ("24 MO", 730.0),
        ("6 YE", 2190.0),
        ("20 WK", 140.0),
    ];
    let mut table = "Task,Threshold,Interval,CAL,CODE\n".to_owned();
    let mut allowed = Vec::new();
    for code in 0..7 * 7 * 7 * 2 {
        let [threshold, one, other] = [1, 7, 49].map(|place| LIMITS[code / place % 7]);
        let (calendar, days) = [(",", f64::INFINITY), ("4,MO", 120.0)][code / 343];
        table += &format!(
            "T{code},{},{} or {},{calendar}\n",
            threshold.0, one.0, other.0
        );
        allowed.push(threshold.1.min(one.1).min(other.1).min(days));
    }
    let folder = TempDir::new().unwrap();
    let programme = json(&format!(
        "maintenance package {} {UTILISATION}",
        write(&folder, "tasks.csv", &table)
    ));
    assert_eq!(list(&programme["tasks"]).len(), allowed.len());
    for (task, days) in list(&programme["tasks"]).iter().zip(allowed) {
        assert!(task["allowedDays"] == days, "{task}");
        assert!(task["intervalDays"].as_f64().unwrap() <= days, "{task}");
    }
}

#[test]
fn a_task_never_done_is_due_at_its_threshold() {
    let folder = TempDir::new().unwrap();
    let tasks = write(
        &folder,
        "tasks.csv",
        "Task,Threshold,Interval\nEarly,1200 FH,5000 FH\nLate,4 YR,1 YR\nDone,500 FH,2000 FH\n",
    );
    let tails = write(
        &folder,
        "tails.csv",
        "tail,date,hours,in_service\nA,2026-03-01,1000,2025-01-01\nB,2026-03-01,1300,\n",
    );
    let done = write(
        &folder,
        "done.csv",
        "tail,task,date,hours\nA,Done,2026-01-05,450\n",
    );
    let programme = json(&format!(
        "maintenance package {tasks} {UTILISATION} --tails {tails} --done {done}"
    ));
    let due =
        |tail: usize, task| -> &Value { find(&programme["dueLists"][tail]["tasks"], "task", task) };
    assert!(due(0, "Early")["dueTime"] == "2026-03-21T00:00:00Z");
    assert!(due(0, "Early")["dueHours"] == 1200.0);
    assert!(due(0, "Early")["plannedTime"].as_str() <= due(0, "Early")["dueTime"].as_str());
    assert_eq!(due(0, "Late")["dueTime"], "2028-12-31T00:00:00Z");
    assert_eq!(due(0, "Done")["dueHours"], 2450.0);
    assert!(due(1, "Early")["overdue"] == true);
    assert!(due(1, "Late")["dueTime"].is_null());
}

#[test]
fn a_tail_whose_records_outrun_its_stated_utilisation_is_named() {
    let folder = TempDir::new().unwrap();
    let tasks = write(&folder, "tasks.csv", "task,limit_hours,cost\nOil,2000,1\n");
    let tails = write(
        &folder,
        "tails.csv",
        "tail,date,hours,hours_per_day\nA,2026-04-11,1500,5\nB,2026-04-11,1000,5\n",
    );
    let done = write(
        &folder,
        "done.csv",
        "tail,task,date,hours\nA,Oil,2026-01-01,500\nB,Oil,2026-01-01,500\n",
    );
    let programme = json(&format!(
        "maintenance package {tasks} --check-cost 5 --tails {tails} --done {done}"
    ));
    let [finding] = list(&programme["explanation"]["findings"]) else {
        panic!("{programme}")
    };
    assert!(finding["code"] == "utilisation_understated");
    assert!(finding["subject"] == "A");
}

#[test]
fn a_plan_carries_the_findings_of_its_parts() {
    let folder = TempDir::new().unwrap();
    let costs = "part_number,preventive_cost,corrective_cost,limit_hours,current_interval_hours\nSYN-3241,1,4,900,1000\nX-1,1,2,,\n";
    let costs = write(&folder, "costs.csv", costs);
    let plan = &json(&format!(
        "plan examples/synthetic-fleet/defects.csv --costs {costs}"
    ))["plan"];
    let findings = &plan["explanation"]["findings"];
    assert_eq!(
        find(findings, "code", "current_interval_past_limit")["subject"],
        "SYN-3241"
    );
    assert_eq!(find(findings, "code", "unmatched_cost")["subject"], "X-1");
    assert_eq!(
        find(findings, "code", "planned_replacements_left_out")["remedy"]["target"],
        "parts"
    );
    let warnings = list(&plan["explanation"]["warnings"]);
    for step in ["analysis", "stock"] {
        let own = list(&plan[step]["explanation"]["warnings"]);
        assert!(!own.is_empty(), "{step}");
        assert!(own.iter().all(|it| warnings.contains(it)), "{step}");
    }
}
