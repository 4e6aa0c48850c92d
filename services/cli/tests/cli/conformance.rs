//! Third-party data with known answers, read from `AEROREL_REFERENCE_DATA`.

use serde_json::Map;

use super::*;

pub fn folder(name: &str) -> (String, Value) {
    let root = std::env::var("AEROREL_REFERENCE_DATA")
        .expect("set AEROREL_REFERENCE_DATA, or pass --skip conformance");
    let expected = std::fs::read(format!("{root}/{name}/expected.json")).unwrap();
    (
        format!("{root}/{name}"),
        serde_json::from_slice(&expected).unwrap(),
    )
}

#[test]
fn the_faa_reports_give_their_counts() {
    let (folder, files) = folder("fleet");
    for file in [
        "sdr_b737_ata32_export.xls",
        "sdr_b737_ata32.csv",
        "sdr_pt6a34.csv",
    ] {
        let (summary, plan) = (
            json(&format!("fleet summary {folder}/{file}")),
            json(&format!("plan {folder}/{file}")),
        );
        let analysis = &plan["plan"]["analysis"];
        let pairs = |items: &Value, key: &str, length: usize| -> Map<_, _> {
            let counted = list(items).iter().filter(|item| item["failures"] != 0);
            counted
                .map(|item| {
                    (
                        item[key].as_str().unwrap()[..length].to_owned(),
                        item["failures"].clone(),
                    )
                })
                .collect()
        };
        let renamed = |field: &str, rename: fn(&str) -> String| -> Map<_, _> {
            analysis[field]
                .as_object()
                .unwrap()
                .iter()
                .map(|(key, count)| (rename(key), count.clone()))
                .collect()
        };
        let time = |field: &str| {
            analysis["exposure"][field].as_str().unwrap()[..10]
                .parse::<chrono::NaiveDate>()
                .unwrap()
        };
        let found = serde_json::json!({
            "rows": summary["failures"],
            "first_date": time("startTime").to_string(),
            "last_date": time("endTime").pred_opt().unwrap().to_string(),
            "distinct_registrations": analysis["exposure"]["aircraft"],
            "rows_without_registration": analysis["failuresWithoutTail"],
            "per_ata_chapter": pairs(&summary["chapters"], "ata", 2),
            "per_jasc_code": renamed("failuresByCode", |code| code.replace('-', "")),
            "per_month": pairs(&analysis["total"]["trend"]["periods"], "startTime", 7),
            "per_operator": renamed("failuresByOperator", |name| if name.is_empty() { "(blank)" } else { name }.into()),
        });
        assert_eq!(found, files[file], "{file}");
    }
}

#[test]
fn the_faa_export_plans_like_its_csv() {
    let (folder, _) = folder("fleet");
    let [plan, of_csv] = ["sdr_b737_ata32_export.xls", "sdr_b737_ata32.csv"].map(|file| {
        let mut plan = json(&format!("plan {folder}/{file}"));
        plan["plan"]["explanation"]["readings"].take();
        plan
    });
    assert_eq!(plan, of_csv);
    assert_eq!(plan["plan"]["analysis"]["systems"][0]["ata"], "32-40");
    assert_eq!(
        find(&plan["plan"]["intervals"], "part", "BRAKE")["provisional"],
        true
    );
}

#[test]
fn life_fits() {
    let (folder, expected) = folder("life");
    let files = expected["fits"].as_object().unwrap();
    assert_eq!(files.len(), 8);
    for (file, expected) in files {
        let found = json(&format!("fleet fit {folder}/{file}"));
        assert_eq!(found["failures"], expected["failures"]);
        assert!(list(&found["fits"]).is_sorted_by_key(|fit| fit["aicc"].as_f64().unwrap()));
        for family in ["weibull", "lognormal", "exponential", "gamma"] {
            let (fit, expected) = (
                find(&found["fits"], "distribution", family),
                &expected[family],
            );
            assert_close(
                &fit["logLikelihood"],
                expected["log_likelihood"].clone(),
                1e-8,
            );
            for (name, pair) in expected["bounds_95"].as_object().unwrap() {
                let (value, bounds) = match name.as_str() {
                    "b10" => (&fit["bLives"][1]["age"], &fit["bLives"][1]["bounds"]),
                    _ => (&fit["parameters"][name], &fit["bounds"][name]),
                };
                assert_close(value, expected[name].clone(), 2e-5);
                assert_close(&bounds["lower"], pair[0].clone(), 2e-4);
                assert_close(&bounds["upper"], pair[1].clone(), 2e-4);
            }
        }
    }
    assert_refused(&format!("fleet fit {folder}/valve_seats.csv"), "not lives");
    assert_refused(
        &format!("fleet trend {folder}/generator_fan.csv"),
        "use fleet fit",
    );
}

#[test]
fn repairable_systems() {
    let (folder, expected) = folder("life");
    let files = expected["repairable"].as_object().unwrap();
    assert_eq!(files.len(), 3);
    for (file, expected) in files {
        let found = json(&format!("fleet trend {folder}/{file}"));
        assert!(found["units"] == expected["units"]);
        assert!(found["events"] == expected["events"]);
        for (ours, theirs) in [
            ("/crowAmsaa/beta", "/crow_amsaa/beta"),
            ("/crowAmsaa/lambda", "/crow_amsaa/lambda"),
            ("/crowAmsaa/logLikelihood", "/crow_amsaa/log_likelihood"),
            ("/laplace/u", "/laplace/u"),
            ("/laplace/pValue", "/laplace/p_two_sided"),
        ] {
            assert_close(
                found.pointer(ours).unwrap(),
                expected.pointer(theirs).unwrap().clone(),
                1e-7,
            );
        }
        for point in expected["mcf"].as_array().into_iter().flatten() {
            let by_then = |ours: &&Value| ours["time"].as_f64() <= point["time"].as_f64();
            let ours = list(&found["mcf"]).iter().rfind(by_then).unwrap();
            assert_close(&ours["mcf"], point["mcf"].clone(), 1e-7);
            assert_close(
                &ours["standardError"],
                point["standard_error"].clone(),
                1e-7,
            );
        }
    }
}

#[test]
fn every_sequence_of_the_plant_model_is_exact_and_matches() {
    let folder = std::env::var("AEROREL_REFERENCE_DATA")
        .expect("set AEROREL_REFERENCE_DATA, or pass --skip conformance")
        + "/fault-trees/pwr";
    let table = std::fs::read_to_string(format!("{folder}/expected.csv")).unwrap();
    let rows = table.lines().skip(1).map(|line| line.split(',').collect());
    let rows: Vec<Vec<&str>> = rows.collect();
    assert_eq!(rows.len(), 53);
    for rows in rows.chunk_by(|a, b| a[0] == b[0]) {
        // Without folding, this much memory gives only bounds.
        let response = json(&format!(
            "protection tree {folder}/{} --memory-limit 64",
            rows[0][0]
        ));
        assert_eq!(response["explanation"]["exactness"], "EXACTNESS_EXACT");
        assert_eq!(response["explanation"]["warnings"], serde_json::json!([]));
        for row in rows {
            let result = find(
                &response["results"],
                "name",
                &format!("sequence:{}", row[1]),
            );
            let expected: f64 = row[2].parse().unwrap();
            let found = result["probability"].as_f64().unwrap();
            assert!(
                (found - expected).abs() <= 5e-6 * expected,
                "{row:?}: {found}"
            );
        }
    }
}
