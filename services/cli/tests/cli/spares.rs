//! `aerorel spares`

use super::*;

const KIT: &str = "spares stock examples/spares/kit.csv --installed examples/spares/installed.csv --hours 700 --aircraft 4";

#[test]
fn the_example_kit_agrees_with_its_simulation_and_with_its_own_budget() {
    let kit = json(&format!("{KIT} --period-days 90 --confidence 0.95"));
    assert!(kit["kitConfidence"].as_f64().unwrap() >= 0.95);
    assert_eq!(kit["costGap"], 0.0);
    assert_close(
        &kit["simulatedConfidence"],
        kit["kitConfidence"].clone(),
        0.007,
    );
    // Category D allows 120 days, and the sealant lasts 45.
    assert_eq!(
        find(&kit["items"], "part", "SYN coffee maker")["quantity"],
        0
    );
    assert_eq!(find(&kit["items"], "part", "SYN sealant pack")["lots"], 2);
    let bought = json(&format!(
        "{KIT} --period-days 90 --budget {}",
        kit["totalCost"]
    ));
    assert!(bought["kitConfidence"].as_f64() >= kit["kitConfidence"].as_f64());
    assert!(bought["totalCost"].as_f64() <= kit["totalCost"].as_f64());
    assert_refused(&format!("{KIT} --confidence 0.95"), "period_days");
}

#[test]
fn wide_and_long_tables_agree_and_an_empty_cell_is_not_zero() {
    let folder = TempDir::new().unwrap();
    let wide = write(
        &folder,
        "wide.csv",
        "part,Jan-24,Feb-24,Mar-24,Apr-24\nA,0,5,0,1\nB,,,4,0\nC,0,0,0,0\nD,,,,\n",
    );
    let long = write(
        &folder,
        "long.csv",
        "part,date,qty\nA,2024-02-03,2\nA,2024-04-30,1\nA,2024-02-20,3\nB,2024-01-01,\nB,2024-02-01,\nB,2024-03-09,4\nC,2024-01-01,0\n",
    );
    let [wide, long] = [wide, long]
        .map(|file| json(&format!("spares forecast {file} --method mean"))["items"].take());
    assert_eq!(list(&wide)[..3], *list(&long));
    let means: Vec<_> = list(&wide)
        .iter()
        .map(|item| item["demandPerMonth"].as_f64())
        .collect();
    assert_eq!(means, [Some(1.5), Some(2.0), Some(0.0), None]);
    assert!(wide[0]["reorder"]["fillRate"].as_f64().unwrap() >= 0.95);
    assert!(wide[2]["reorder"].is_null());
    for (table, cause) in [
        ("part,2024-01,2024-04\nA,1,2\n", "not consecutive months"),
        ("part,2024-01,2024-02\nA,1,x\n", "row 2: 2024-02"),
    ] {
        assert_refused(
            &format!("spares forecast {}", write(&folder, "bad.csv", table)),
            cause,
        );
    }
}

#[test]
fn held_out_months_have_no_effect_on_their_forecast() {
    let folder = TempDir::new().unwrap();
    let forecasts = |last: u32| {
        let mut table = (1..=30).fold("part".to_owned(), |header, month| {
            format!("{header},M{month}")
        });
        for part in 0..150 {
            table += &format!("\nP{part}");
            table.extend((1..=30).map(|month| {
                format!(
                    ",{}",
                    if month > 27 {
                        last
                    } else {
                        (part * month % 11u32).saturating_sub(7)
                    }
                )
            }));
        }
        let forecast = json(&format!(
            "spares forecast {} --holdout 3",
            write(&folder, "demand.csv", &table)
        ));
        list(&forecast["items"])
            .iter()
            .map(|item| item["holdoutForecast"].as_f64().unwrap())
            .collect::<Vec<_>>()
    };
    assert_eq!(forecasts(0), forecasts(50));
}

#[test]
fn a_pool_without_a_depot_has_a_poisson_pipeline() {
    let folder = TempDir::new().unwrap();
    let pool = write(
        &folder,
        "pool.csv",
        "part,removals per year,turnaround days,price\nPump,20,36.5,10\n",
    );
    assert_close(
        &json(&format!("spares rotables {pool} --budget 25"))["expectedBackorders"],
        4.0 * (-2f64).exp(),
        1e-9,
    );
    let untimed = write(
        &folder,
        "untimed.csv",
        "part,demand_per_year,order_ship_days\nPump,20,3\n",
    );
    assert_refused(
        &format!("spares rotables {untimed} --budget 25"),
        "row 2: depot_repair_days",
    );
}

#[test]
fn conformance_of_the_demand_files_as_they_are() {
    let (folder, expected) = conformance::folder("demand");
    for file in ["carparts.csv", "raf_spares.csv"] {
        let backtest = json(&format!(
            "spares forecast {folder}/{file} --method tsb --holdout 12"
        ))["backtest"]
            .take();
        assert_eq!(backtest["parts"], expected[file]["complete_series"]);
        assert_close(
            &backtest["rmse"],
            expected[file]["holdout"]["tsb"]["rmse"].clone(),
            1e-8,
        );
        assert_eq!(backtest["methods"][0]["method"], "FORECAST_METHOD_AUTO");
    }
    let file = "sherbrooke_five_bases.csv";
    let best = &expected[file]["best_allocation"]["vari_metric"][7];
    assert_close(
        &json(&format!("spares rotables {folder}/{file} --budget 7"))["expectedBackorders"],
        best["total_base_backorders"].clone(),
        1e-8,
    );
}
