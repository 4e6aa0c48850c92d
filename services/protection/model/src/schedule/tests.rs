use aerorel_stats::rng::seeded;
use rand::RngExt;

use super::*;
use crate::tests::assert_near;

/// The mean risk of testing cells in this order, when each one's risk is its slope times the time since a test.
fn mean_risk(order: &[usize], cells: &[(f64, f64)], spacing: f64) -> f64 {
    let horizon = spacing * order.len() as f64;
    let integral = |(cell, &(slope, untested)): (usize, &(f64, f64))| {
        let tests = order
            .iter()
            .enumerate()
            .filter(|&(_, &tested)| tested == cell)
            .map(|(slot, _)| (slot as f64 + 0.5) * spacing);
        let times: Vec<f64> = [-untested]
            .into_iter()
            .chain(tests)
            .chain([horizon])
            .collect();
        slope / 2.0
            * (times
                .windows(2)
                .map(|pair| (pair[1] - pair[0]).powi(2))
                .sum::<f64>()
                - untested * untested)
    };
    cells.iter().enumerate().map(integral).sum::<f64>() / horizon
}

fn schedule(cells: &[(f64, f64)], capacity: &Capacity) -> Comparison {
    let risks: Vec<_> = cells
        .iter()
        .map(|&(slope, _)| move |hours| slope * hours)
        .collect();
    let scheduled: Vec<_> = cells
        .iter()
        .zip(&risks)
        .map(|(cell, risk_after)| ScheduledCell {
            untested_hours: cell.1,
            is_overdue: false,
            consequence: 1.0,
            probability_after: risk_after,
            probability_until_repair: None,
        })
        .collect();
    assert_eq!(
        plan_within(&scheduled, capacity, None, &AtomicBool::new(true)),
        Err(CalculationError::Cancelled)
    );
    plan_within(&scheduled, capacity, None, &AtomicBool::new(false))
        .unwrap()
        .comparison
}

#[test]
fn small_schedules_are_close_to_the_best_of_all() {
    let (mut rng, mut optimal) = (seeded(2), 0);
    let capacity = Capacity::new(3, 300.0, None, Some(700.0), Some(1e9)).unwrap();
    for _ in 0..30 {
        let cells = [(); 3].map(|()| {
            (
                10_f64.powf(rng.random_range(0.0..1.5)),
                rng.random_range(0.0..400.0),
            )
        });
        let every = (0..3_usize.pow(7)).map(|code| {
            mean_risk(
                &Vec::from_iter((0..7).map(|slot| code / 3_usize.pow(slot) % 3)),
                &cells,
                100.0,
            )
        });
        let (least, found) = (
            every.fold(f64::INFINITY, f64::min),
            schedule(&cells, &capacity),
        );
        for plan in [&found.best, &found.fixed_period] {
            assert_near(
                plan.mean_risk
                    / mean_risk(
                        &Vec::from_iter(plan.tests.iter().map(|test| test.1)),
                        &cells,
                        100.0,
                    ),
                1.0,
                1e-9,
            );
        }
        assert!(found.lowest_possible_mean_risk <= least * (1.0 + 1e-9));
        assert!(found.best.mean_risk <= found.fixed_period.mean_risk);
        assert!(
            found.best.mean_risk < least * 1.02,
            "{} {least}",
            found.best.mean_risk
        );
        optimal += u32::from(found.best.mean_risk < least * (1.0 + 1e-9));
    }
    assert!(optimal >= 24, "{optimal}");
}

#[test]
fn tests_follow_the_square_root_of_the_risk_within_the_longest_gap() {
    let capacity = Capacity::new(4, 400.0, None, Some(12_000.0), Some(1500.0)).unwrap();
    let found = schedule(
        &[(9.0, 0.0), (4.0, 0.0), (1.0, 0.0), (0.0, 5000.0)],
        &capacity,
    );
    let times = |cell| {
        Vec::from_iter(
            found
                .best
                .tests
                .iter()
                .filter(|test| test.1 == cell)
                .map(|test| test.0),
        )
    };
    // The riskless cell is overdue, and takes 8 of the 120 tests. The rest go about 3 : 2 : 1.
    assert!(times(3)[0] == 50.0);
    assert!(times(3).windows(2).all(|pair| pair[1] - pair[0] <= 1500.0));
    for (cell, share) in [(0, 3.0), (1, 2.0), (2, 1.0)] {
        assert_near(times(cell).len() as f64, 112.0 * share / 6.0, 4.0);
    }
    assert_eq!(
        Capacity::new(4, 400.0, None, None, Some(399.0))
            .unwrap_err()
            .field,
        "longest_gap_hours"
    );
    assert_eq!(
        Capacity::new(4, 400.0, None, Some(f64::NAN), None)
            .unwrap_err()
            .field,
        "horizon_hours"
    );
}

/// A cell whose probability is its slope times the hours since a test.
#[derive(Clone, Copy, Debug)]
struct Linear {
    slope: f64,
    untested: f64,
    consequence: f64,
}

/// A cell is overdue after one fixed period.
fn within(cells: &[Linear], capacity: &Capacity, limit: Option<f64>) -> Outcome {
    let lines: Vec<_> = cells
        .iter()
        .map(|cell| move |hours| cell.slope * hours)
        .collect();
    let scheduled: Vec<_> = cells
        .iter()
        .zip(&lines)
        .map(|(cell, probability_after)| ScheduledCell {
            untested_hours: cell.untested,
            is_overdue: cell.untested > capacity.fixed_period_hours,
            consequence: cell.consequence,
            probability_after,
            probability_until_repair: None,
        })
        .collect();
    let limit = limit.map(|limit| Probability::new("limit", limit).unwrap());
    plan_within(&scheduled, capacity, limit, &AtomicBool::new(false)).unwrap()
}

fn order_of(outcome: &Outcome) -> Vec<usize> {
    outcome
        .comparison
        .best
        .tests
        .iter()
        .map(|test| test.1)
        .collect()
}

/// One cell's highest probability and its hours above the limit, when tests are 100 h apart.
fn peak_and_hours(order: &[usize], index: usize, cell: Linear, limit: f64) -> (f64, f64) {
    let tests = (0..order.len()).filter(|&slot| order[slot] == index);
    let mut times = vec![-cell.untested];
    times.extend(tests.map(|slot| 100.0 * slot as f64 + 50.0));
    times.push(100.0 * order.len() as f64);
    let (mut peak, mut hours) = (0.0_f64, 0.0);
    for pair in times.windows(2) {
        peak = peak.max(cell.slope * (pair[1] - pair[0]));
        hours += (pair[1] - (pair[0] + limit / cell.slope).max(0.0)).max(0.0);
    }
    (peak, hours)
}

#[test]
fn the_limit_is_kept_whenever_some_order_keeps_it_and_otherwise_reported() {
    const LIMIT: f64 = 0.01;
    let (mut rng, mut keepable, mut saved) = (seeded(3), 0, 0);
    let capacity = Capacity::new(3, 300.0, None, Some(700.0), Some(1e9)).unwrap();
    let orders: Vec<Vec<usize>> = (0..3_usize.pow(7))
        .map(|code| (0..7).map(|slot| code / 3_usize.pow(slot) % 3).collect())
        .collect();
    for _ in 0..60 {
        let cells = [(); 3].map(|()| {
            let hours_to_limit = rng.random_range(120.0..750.0);
            Linear {
                slope: LIMIT / hours_to_limit,
                untested: hours_to_limit * rng.random_range(0.0..0.8),
                consequence: [0.0, 1.0, 30.0, 1000.0][rng.random_range(0..4)],
            }
        });
        let keeps = |order: &Vec<usize>| {
            (0..3).all(|cell| peak_and_hours(order, cell, cells[cell], LIMIT).0 <= LIMIT)
        };
        let outcome = within(&cells, &capacity, Some(LIMIT));
        let (order, can_keep) = (order_of(&outcome), orders.iter().any(keeps));
        assert_eq!(keeps(&order), can_keep, "{cells:?}");
        for (index, &cell) in cells.iter().enumerate() {
            let (peak, hours) = peak_and_hours(&order, index, cell, LIMIT);
            let reported = outcome.exceedances.iter().find(|it| it.cell == index);
            assert_eq!(reported.is_some(), peak > LIMIT, "{cells:?}");
            if let Some(reported) = reported {
                assert_near(reported.peak_probability, peak, 1e-12);
                assert_near(reported.hours, hours, 1e-6);
            }
        }
        keepable += u32::from(can_keep);
        saved += u32::from(can_keep && !keeps(&order_of(&within(&cells, &capacity, None))));
    }
    assert!((20..57).contains(&keepable), "{keepable} {saved}");
    assert!(saved >= 10, "{keepable} {saved}");
}

#[test]
fn a_crew_that_is_just_large_enough_keeps_many_cells_within_the_limit() {
    // Periods of 16, 32 and 64 slots for 8, 8 and 16 cells take every slot.
    let mut cells = Vec::new();
    for (count, period, consequence) in [(8, 16.0, 1.0), (8, 32.0, 10.0), (16, 64.0, 1000.0)] {
        let slope = 0.01 / (100.0 * period + 1.0);
        cells.extend(vec![
            Linear {
                slope,
                untested: 0.0,
                consequence
            };
            count
        ]);
    }
    let capacity = Capacity::new(32, 3200.0, None, Some(19_200.0), None).unwrap();
    let outcome = within(&cells, &capacity, Some(0.01));
    assert_eq!(outcome.exceedances, []);
    assert_near(outcome.min_tests_per_year, 87.6, 0.1);
}

#[test]
fn a_cell_that_no_order_can_hold_does_not_starve_the_others() {
    let cells =
        [(130.0, 1.0), (450.0, 0.01), (5000.0, 1000.0)].map(|(hours_to_limit, consequence)| {
            Linear {
                slope: 0.01 / hours_to_limit,
                untested: 0.0,
                consequence,
            }
        });
    let capacity = Capacity::new(3, 300.0, None, Some(2400.0), None).unwrap();
    let outcome = within(&cells, &capacity, Some(0.01));
    assert_eq!(outcome.exceedances.len(), 1);
    assert_eq!(outcome.exceedances[0].cell, 0);
    assert!(outcome.exceedances[0].is_beyond_reach);
    assert!(outcome.comparison.best.mean_risk < outcome.comparison.fixed_period.mean_risk);
}

#[test]
fn the_riskiest_overdue_cell_goes_first_however_long_the_others_have_waited() {
    let mut rng = seeded(4);
    let capacity = Capacity::new(6, 600.0, None, Some(1800.0), None).unwrap();
    for _ in 0..20 {
        let cells = [(); 6].map(|()| Linear {
            slope: 1e-5,
            untested: rng.random_range(601.0..3000.0),
            consequence: 10_f64.powf(rng.random_range(0.0..3.0)),
        });
        let risk = |&cell: &usize| cells[cell].untested * cells[cell].consequence;
        let outcome = within(&cells, &capacity, None);
        let order = order_of(&outcome);
        assert_eq!(
            Some(order[0]),
            (0..6).max_by(|a, b| risk(a).total_cmp(&risk(b)))
        );
        let first_test = |cell| order.iter().position(|&tested| tested == cell).unwrap();
        for late in (0..6).filter(|&cell| cells[cell].untested > capacity.longest_gap_hours) {
            assert!(first_test(late) < 6);
            assert!(outcome.late.iter().any(|it| it.0 == late));
            for riskier in (0..6).filter(|cell| risk(cell) > risk(&late)) {
                assert!(first_test(riskier) < first_test(late), "{cells:?}");
            }
        }
    }
}

#[test]
fn a_failed_cell_counts_in_full_until_its_repair() {
    let (line, certain) = (|hours| 1e-5 * hours, |_| 1.0);
    let cell = |probability_until_repair| ScheduledCell {
        untested_hours: 0.0,
        is_overdue: false,
        consequence: 1.0,
        probability_after: &line,
        probability_until_repair,
    };
    let capacity = Capacity::new(2, 200.0, None, Some(200.0), None).unwrap();
    let cells = [cell(None), cell(Some(&certain))];
    let outcome = plan_within(
        &cells,
        &capacity,
        Probability::new("limit", 0.1).ok(),
        &AtomicBool::new(false),
    )
    .unwrap();
    assert_eq!(order_of(&outcome), [1, 0]);
    let integral = 50.0 + 0.5e-5 * (2.0 * 150.0 * 150.0 + 50.0 * 50.0);
    assert_near(outcome.comparison.best.mean_risk, integral / 200.0, 1e-9);
    let [found] = outcome.exceedances[..] else {
        panic!("{outcome:?}")
    };
    assert_eq!(
        (
            found.cell,
            found.start_hours,
            found.hours,
            found.peak_probability
        ),
        (1, 0.0, 50.0, 1.0)
    );
}
