//! Measures false alarms, and the delay to detect a doubled rate, on simulated fleets.

use aerorel_fleet_model::programme::alert::{Method, Months, Rule};
use aerorel_stats::life::{Distribution, Life, LifeError};
use aerorel_stats::rng::{Rng, seeded};
use rand::RngExt;

const FLEETS: usize = 4000;
const STEADY_MONTHS: usize = 39;
/// A full baseline and window come first.
const FIRST_JUDGED: usize = 15;
const DOUBLED_MONTHS: usize = 12;

fn main() -> Result<(), LifeError> {
    println!(
        "| Events a month | Method | False alerts a year | Months on false alert | Found in 3 months | In 12 | Median delay, months |"
    );
    println!("|---|---|---|---|---|---|---|");
    // The last case has a rate that varies by 20 % from month to month, besides chance.
    for (mean, variation) in [
        (0.5, 0.0),
        (2.0, 0.0),
        (10.0, 0.0),
        (50.0, 0.0),
        (50.0, 0.2),
    ] {
        for method in [
            Method::Poisson(0.01),
            Method::Deviations(2.0),
            Method::Multiple(1.5),
        ] {
            let rule = Rule {
                method,
                window_months: 3,
                baseline_months: 12,
                baseline_start: None,
            };
            let (mut rng, mut raisings, mut months_raised, mut delays) =
                (seeded(1), 0, 0, Vec::new());
            for _ in 0..FLEETS {
                let raised = simulate(&rule, mean, variation, &mut rng)?;
                for month in FIRST_JUDGED..STEADY_MONTHS {
                    months_raised += u32::from(raised[month]);
                    raisings += u32::from(raised[month] && !raised[month - 1]);
                }
                // A false alert that happens to stand at the change is no detection.
                if !raised[STEADY_MONTHS - 1] {
                    delays.push(
                        raised[STEADY_MONTHS..]
                            .iter()
                            .position(|raised| *raised)
                            .map_or(usize::MAX, |month| month + 1),
                    );
                }
            }
            delays.sort_unstable();
            let found = |months| {
                100.0 * delays.partition_point(|delay| *delay <= months) as f64
                    / delays.len() as f64
            };
            let median = Some(delays[delays.len() / 2]).filter(|delay| *delay <= DOUBLED_MONTHS);
            let judged = (FLEETS * (STEADY_MONTHS - FIRST_JUDGED)) as f64;
            println!(
                "| {mean}{} | {method:?} | {:.2} | {:.1} % | {:.0} % | {:.0} % | {} |",
                if variation > 0.0 { ", uneven" } else { "" },
                12.0 * f64::from(raisings) / judged,
                100.0 * f64::from(months_raised) / judged,
                found(3),
                found(DOUBLED_MONTHS),
                median.map_or("over 12".into(), |delay| delay.to_string()),
            );
        }
    }
    Ok(())
}

/// Whether the alert stood in each month. Flying swings by a fifth with the seasons.
fn simulate(rule: &Rule, mean: f64, variation: f64, rng: &mut Rng) -> Result<Vec<bool>, LifeError> {
    let season = |month: usize| 1.0 + 0.2 * (std::f64::consts::TAU * month as f64 / 12.0).sin();
    let hours: Vec<f64> = (0..STEADY_MONTHS + DOUBLED_MONTHS).map(season).collect();
    let noise = (variation > 0.0)
        .then(|| {
            Life::new(Distribution::Gamma {
                shape: variation.powi(-2),
                scale: variation.powi(2),
            })
        })
        .transpose()?;
    let count = |(month, hours): (usize, &f64)| {
        let factor = if month < STEADY_MONTHS { 1.0 } else { 2.0 };
        let due = mean * hours * factor * noise.map_or(1.0, |noise| noise.sample(rng));
        let arrivals =
            std::iter::successors(Some(0.0), |sum| Some(sum - (-rng.random::<f64>()).ln_1p()));
        arrivals.skip(1).take_while(|sum| *sum < due).count() as u32
    };
    let counts: Vec<u32> = hours.iter().enumerate().map(count).collect();
    let verdicts = rule.watch(Months {
        counts: &counts,
        hours: &hours,
    });
    Ok(verdicts
        .iter()
        .map(|verdict| {
            verdict
                .as_ref()
                .is_some_and(|verdict| verdict.raised_since.is_some())
        })
        .collect())
}
