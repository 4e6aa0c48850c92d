//! Synthetic catalogues.

use super::*;

fn run(parts: Vec<PartHistory>, holdout_months: u32) -> CatalogueForecast {
    let input = CatalogueInput {
        parts,
        method: Method::Mean,
        holdout_months,
        fill_rate: None,
        lead_time_months: Some(1.0),
        order_cost: None,
        holding_rate: None,
    };
    forecast(&input, &AtomicBool::new(false)).unwrap()
}

fn codes(findings: &[Finding]) -> Vec<&str> {
    findings
        .iter()
        .map(|finding| finding.code.as_str())
        .collect()
}

#[test]
fn a_missing_month_is_not_zero_and_keeps_its_part_out_of_the_backtest() {
    let whole = PartHistory {
        demand: &[2.0, 2.0, 2.0, 2.0, 2.0, 2.0, 9.0],
        ..PartHistory::default()
    };
    let result = run(
        vec![
            whole,
            PartHistory {
                missing: &[6],
                ..whole
            },
        ],
        1,
    );
    let [whole, gapped] = result.parts[..] else {
        panic!("two parts")
    };
    assert_eq!(
        (whole.demand_per_month, whole.holdout_forecast),
        (Some(3.0), Some(2.0))
    );
    assert_eq!(
        (gapped.demand_per_month, gapped.holdout_forecast),
        (Some(2.0), None)
    );
    assert_eq!(result.backtest.unwrap().accuracy.rmse, 7.0);
    assert_eq!(
        codes(&result.findings),
        ["last_month_missing", "fill_rate_missed"]
    );
}

#[test]
fn a_replay_whose_tables_would_be_outsize_is_left_out_with_a_finding() {
    // Each part's two Poisson tables have about 250,000 entries.
    let part = PartHistory {
        demand: &[3e7; 7],
        ..PartHistory::default()
    };
    let result = run(vec![part; 60], 1);
    assert!(result.backtest.unwrap().replay.is_none());
    assert_eq!(codes(&result.findings), ["no_replay"]);
}

#[test]
fn findings_past_the_limit_are_counted_by_kind() {
    let mut findings = PartFindings::default();
    for _ in 0..250_002 {
        findings.add(Finding::warning("short_history", ""));
    }
    let list = findings.into_list();
    assert_eq!(list.len(), 250_001);
    assert!(list[250_000].message.starts_with("2 more parts"));
}
