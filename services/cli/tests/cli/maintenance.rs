//! `aerorel maintenance`

use super::server::Server;
use super::*;

const WEIBULL: &str = "maintenance interval --life weibull:shape=2.5,scale=1000";
const CHECKS: &str = "maintenance package examples/checks/tasks.csv --setups examples/checks/setups.csv --check-cost 40";

#[test]
fn an_interval_is_compared_with_the_current_one_and_kept_within_its_limit() {
    let age = format!("{WEIBULL} --preventive-cost 1 --corrective-cost 5");
    let free = json(&format!(
        "{age} --current-interval-hours 1000 --bounds scale=800..1300"
    ));
    // At 1,000 h: (R + 5 F) over the integral of R, by scipy's quad.
    assert_close(&free["current"]["costPerHour"], 0.004_516_41, 1e-5);
    assert_close(
        &free["savingAgainstRunToFailure"],
        1.0 - 0.003_462_04 / 0.005_635_3,
        1e-5,
    );
    assert_close(&free["uncertainty"]["longestHours"], 1.3 * 493.046_96, 1e-7);
    let limited = json(&format!("{age} --limit-hours 300"));
    assert_eq!(limited["intervalHours"], 300.0);
    assert_eq!(limited["nearOptimalHours"]["upper"], 300.0);
    let floored = json(&format!("{age} --min-reliability 0.99"));
    assert_close(
        &floored["intervalHours"],
        1000.0 * (-0.99f64.ln()).powf(0.4),
        1e-9,
    );
    assert_refused(&format!("{age} --policy delay-time"), "delay: is needed");
    assert_refused(
        &format!("{age} --inspection-cost 2"),
        "inspection_cost: has no part",
    );
}

#[test]
fn a_constrained_interval_is_never_printed_rounded_up() {
    let output = run(&format!(
        "{WEIBULL} --preventive-cost 1 --corrective-cost 5 --limit-hours 299.99"
    ));
    let text = String::from_utf8(output.stdout).unwrap();
    assert!(text.contains("Replace at 299.9 h"), "{text}");
    assert!(!text.contains("300"), "{text}");
}

#[test]
fn the_example_programme_keeps_every_limit_on_every_tail() {
    let programme = json(&format!(
        "{CHECKS} --tails examples/checks/tails.csv --done examples/checks/done.csv"
    ));
    let number = |value: &Value| value.as_f64().unwrap();
    assert!(number(&programme["lowerBoundPerYear"]) < number(&programme["costPerYear"]));
    assert!(number(&programme["costPerYear"]) < number(&programme["separateCostPerYear"]));
    assert_eq!(list(&programme["tasks"]).len(), 200);
    for task in list(&programme["tasks"]) {
        assert!(number(&task["intervalDays"]) <= number(&task["allowedDays"]));
        assert_eq!(
            number(&task["intervalDays"]) % number(&programme["checkDays"]),
            0.0
        );
    }
    let due: Vec<&Value> = list(&programme["dueLists"])
        .iter()
        .flat_map(|tail| list(&tail["tasks"]))
        .collect();
    assert_eq!(due.len(), 600);
    assert!(
        due.iter()
            .all(|task| task["plannedTime"].as_str().unwrap() <= task["dueTime"].as_str().unwrap())
    );
    assert_refused(CHECKS, "flown in a day");
}

#[test]
fn a_due_list_names_what_is_overdue_and_what_is_unrecorded() {
    let folder = TempDir::new().unwrap();
    let tasks = write(
        &folder,
        "tasks.csv",
        "task,limit_hours,limit_months,cost\nOil,500,,1\nRaft,,12,1\nBolt,900,,1\n",
    );
    let tails = write(
        &folder,
        "tails.csv",
        "tail,date,hours,hours_per_day\nA,2026-03-01,10000,10\n",
    );
    let done = write(
        &folder,
        "done.csv",
        "tail,task,date,hours\nA,Oil,2026-02-09,9800\nA,Oil,2025-12-01,9300\nA,Raft,2025-02-20,\n",
    );
    let programme = json(&format!(
        "maintenance package {tasks} --check-cost 5 --tails {tails} --done {done}"
    ));
    let task = |name| find(&programme["dueLists"][0]["tasks"], "task", name);
    assert_eq!(task("Oil")["dueTime"], "2026-03-31T00:00:00Z");
    assert_eq!(task("Oil")["dueHours"], 10_300.0);
    assert_eq!(task("Raft")["dueTime"], "2026-02-20T00:00:00Z");
    assert_eq!(task("Raft")["overdue"], true);
    assert!(task("Bolt")["dueTime"].is_null());
    assert_eq!(task("Bolt")["plannedTime"], "2026-03-01T00:00:00Z");
}

#[test]
fn proposals_and_work_orders_are_decided_on_a_server_and_move_its_stock() {
    let folder = TempDir::new().unwrap();
    let server = Server::start(&folder);
    let call = |arguments: &str| json(&format!("{arguments} --server {}", server.url));
    let propose = |corrective: u32| {
        call(&format!(
            "{WEIBULL} --preventive-cost 1 --corrective-cost {corrective} --propose pump"
        ))
    };
    let first = propose(5)["recommendation"].take();
    call(&format!(
        "maintenance recommendations accept {} --note agreed",
        first["name"].as_str().unwrap()
    ));
    assert_eq!(
        propose(20)["recommendation"]["result"]["current"]["intervalHours"],
        first["result"]["intervalHours"]
    );
    assert_eq!(
        list(&call("maintenance recommendations list --state proposed")["recommendations"]).len(),
        1
    );

    call(&format!(
        "spares balances {}",
        write(&folder, "stock.csv", "part,on hand\nPump,5\nSeal,0\n")
    ));
    call(&format!(
        "spares policies {}",
        write(
            &folder,
            "policies.csv",
            "part,reorder point,order quantity\nPump,3,4\n"
        )
    ));
    let order = call(
        "maintenance work-orders open Overhaul --service fleet --resource demo --item 29=pump:2",
    );
    let await_position = |field: &str, units: i32| {
        let deadline = Instant::now() + Duration::from_secs(60);
        while call("spares positions pump")["position"][field] != units {
            assert!(Instant::now() < deadline, "{field} never became {units}");
        }
    };
    await_position("reserved", 2);
    call(&format!(
        "maintenance work-orders complete {} --item 29=pump:3",
        order["workOrder"]["name"].as_str().unwrap()
    ));
    await_position("onHand", 2);
    await_position("reorderQuantity", 4);
    call("spares move pump --id PO-1 --on-order 4");
    assert_eq!(
        call("spares positions")["positions"][0]["reorderQuantity"],
        0
    );
    assert!(list(&call("maintenance work-orders list --state open")["workOrders"]).is_empty());
    assert_refused("maintenance work-orders list", "--server");
}

#[test]
fn a_limit_under_an_unknown_heading_is_not_dropped_in_silence() {
    let folder = TempDir::new().unwrap();
    let tasks = write(
        &folder,
        "tasks.csv",
        "task,limit_days,Limit (APU starts),cost\nOil,90,200,1\n",
    );
    assert_refused(
        &format!("maintenance package {tasks} --check-cost 5"),
        "--ignore-column 'Limit (APU starts)'",
    );
}
