//! The published cases through each command, and its refusals.

use super::*;

#[test]
fn fleet_summary_ranks_and_simulates() {
    let summary = json(
        "fleet summary examples/published/md83-failures.csv --flight-hours 16006 --simulate 10000",
    );
    let cabin = &summary["chapters"][0];
    assert!(summary["failures"] == 7143);
    assert!(cabin["ata"] == "25");
    assert!(cabin["failures"] == 1869);
    assert_close(&summary["mtbfHours"], 2.240795, 1e-6);
    assert_close(&cabin["rates"]["mtbfBounds"]["lower"], 8.184287, 1e-6);
    assert_close(&cabin["inFlight"]["mtbfHours"], 16006.0 / 1752.0, 1e-12);
    assert_close(&cabin["simulated"]["rates"]["mtbfHours"], 8.563938, 0.08);
    assert_close(&cabin["simulated"]["gapsTest"]["threshold"], 19.675, 1e-4);
    assert!(
        json("fleet summary examples/synthetic-fleet/defects.csv")
            .get("mtbfHours")
            .is_none()
    );
}

#[test]
fn fleet_predict_and_small_sample() {
    let prediction = json("fleet predict examples/published/time-between-failures.csv");
    assert_close(
        &prediction["regressions"][0]["fittedHours"][69],
        2069.628,
        1e-6,
    );
    assert!(
        prediction["nextFailure"]["backtestErrorHours"]
            .as_f64()
            .unwrap()
            < 9.85
    );
    assert_close(
        &json("fleet small-sample examples/published/small-sample.csv")["fit"]["beta1"],
        5.1226,
        1e-4,
    );
    assert_close(
        &json("fleet small-sample examples/published/small-sample.csv --as-printed")["fit"]["beta1"],
        2.118774,
        1e-6,
    );
}

#[test]
fn maintenance_interval() {
    let interval = |life: &str| {
        json(&format!(
            "maintenance interval --policy block --preventive-cost 200 --corrective-cost 1000 --life {life}"
        ))
    };
    let erlang = interval("erlang:k=2,rate=0.0005");
    assert_close(&erlang["intervalHours"], 2994.308347, 1e-9);
    assert_close(&erlang["shortcut"]["y"], 0.308373, 1e-5);
    let random = interval("exponential:rate=0.0005");
    assert!(random.get("intervalHours").is_none());
    assert!(random["costPerHour"] == 0.5);
}

#[test]
fn spares_stock_keeps_file_order_and_shows_zeros() {
    let quantities = |arguments: &str| -> Vec<u64> {
        let kit = json(&format!("spares stock {arguments} --confidence 0.95"));
        list(&kit["items"])
            .iter()
            .map(|item| item["quantity"].as_u64().unwrap())
            .collect()
    };
    let published = "examples/published/navigation-parts.csv --hours 3140";
    assert_eq!(
        quantities(published),
        [4, 7, 8, 4, 27, 4, 55, 10, 7, 7, 4, 7, 7, 4, 4]
    );
    assert_eq!(
        quantities(&format!("{published} --allocation equal"))
            .iter()
            .sum::<u64>(),
        170
    );
    // A mean of 2 x 3 x 500 / 1000 = 3 needs 6 units: F(5) = 0.916 and F(6) = 0.966.
    let folder = TempDir::new().unwrap();
    let parts = write(
        &folder,
        "parts.csv",
        "part,mtbf,qpa\nRare,1e12,1\nPump,1000,2\n",
    );
    assert_eq!(
        quantities(&format!("{parts} --hours 500 --aircraft 3")),
        [0, 6]
    );
}

#[test]
fn bad_input_exits_with_2_and_names_its_cause() {
    let folder = TempDir::new().unwrap();
    let log = write(
        &folder,
        "log.csv",
        "date,ata\n2024-01-05,32\n2024-01-06,gear\n",
    );
    let monthly = write(
        &folder,
        "monthly.csv",
        "date,flight_hours\n2024-01-01,300\n2024-02-01,300\n",
    );
    let twice = write(
        &folder,
        "twice.csv",
        "month,flight_hours\n2024-01,300\nJan 2024,300\n",
    );
    let costs = "--preventive-cost 1 --corrective-cost";
    for (arguments, cause) in [
        (format!("plan {log}"), "row 3: ata: \"gear\""),
        (
            format!("plan {log} --skip-bad-rows --flight-hours NaN"),
            "flight_hours",
        ),
        (
            format!("plan {log} --skip-bad-rows --utilisation {monthly}"),
            "totals of periods",
        ),
        (
            format!("plan {log} --skip-bad-rows --utilisation {twice}"),
            "given twice",
        ),
        (
            format!("plan {log} --skip-bad-rows --column part_age=Typo"),
            "Typo",
        ),
        (
            format!("plan {log} --skip-bad-rows --column typo=ata"),
            "typo",
        ),
        (format!("plan {log} --report {log}"), ".html"),
        ("plan absent.csv".into(), "absent.csv"),
        (
            format!("maintenance interval --life weibull:shape=2 {costs} 5"),
            "scale",
        ),
        (
            format!("maintenance interval --life weibull:shape=2,scale=1 {costs} inf"),
            "corrective_cost",
        ),
        (
            "spares stock examples/published/navigation-parts.csv --hours 10 --confidence 95"
                .into(),
            "confidence",
        ),
        ("serve --grpc 0.0.0.0:0".into(), "loopback"),
    ] {
        assert_refused(&arguments, cause);
    }
}
