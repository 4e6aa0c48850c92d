//! Times the exact forecast for a synthetic aerodrome of two CAT II/III runways and their taxiways.

use std::error::Error;
use std::sync::atomic::AtomicBool;
use std::time::Instant;

use aerorel_lighting_model::aerodrome::{Aerodrome, Cause, Circuit, Light, Outage, Runway};
use aerorel_lighting_model::condition::{Freshness, Observation};
use aerorel_lighting_model::design::specification::{Approach, Scheme, Specification, Taxiway};
use aerorel_lighting_model::forecast::{ForecastInput, Forecaster};
use aerorel_lighting_model::geo::Point;
use aerorel_lighting_model::pattern::Placed;
use aerorel_lighting_model::rules::RuleSet;
use aerorel_lighting_model::status::Snapshot;
use aerorel_lighting_model::wear::Wear;
use aerorel_stats::life::Life;
use rand::RngExt;

type Places = std::collections::BTreeMap<String, Vec<Placed>>;

fn main() -> Result<(), Box<dyn Error>> {
    let (mut aerodrome, places) = inventory()?;
    let mut records = aerodrome.blank_records();
    for (light, record) in records.lights.iter_mut().enumerate() {
        record.observe(&Observation {
            working: Some(light % 211 != 100),
            ..Observation::default()
        });
    }
    println!(
        "{} lights on {} circuits",
        aerodrome.lights.len(),
        aerodrome.circuits.len()
    );
    for (title, risk_limit, runs) in [
        ("forecast", None, 21),
        ("forecast and repair plans", Some(0.01), 3),
    ] {
        let input = ForecastInput {
            horizon: 24.0,
            risk_limit,
            curve_steps: 0,
            simulation_trials: 0,
            seed: 1,
        };
        let (mut times, mut results) = (Vec::new(), Vec::new());
        for _ in 0..runs {
            let start = Instant::now();
            let runway =
                |(name, placed)| Runway::new(name, placed, &aerodrome.lights, &aerodrome.rules);
            aerodrome.runways = places
                .clone()
                .into_iter()
                .map(runway)
                .collect::<Result<_, _>>()?;
            let snapshot = Snapshot::new(&aerodrome, &records, 0);
            let forecaster = Forecaster::new(&snapshot, input)?;
            let operations = aerodrome
                .runways
                .iter()
                .flat_map(|runway| &runway.operations);
            results = operations
                .map(|(operation, pattern)| {
                    forecaster.forecast(operation, pattern, &AtomicBool::new(false))
                })
                .collect::<Result<_, _>>()?;
            times.push(start.elapsed());
        }
        times.sort();
        println!(
            "{title}: {} operations, median {:.1?}, fastest {:.1?}",
            results.len(),
            times[runs / 2],
            times[0]
        );
        let plans = results
            .iter()
            .filter_map(|forecast| forecast.renewal.as_ref()?.repairs.as_ref());
        for plan in plans.filter(|plan| !plan.lights.is_empty()) {
            println!(
                "  {} lamps, {}",
                plan.lights.len(),
                if plan.smallest {
                    "proven fewest"
                } else {
                    "not proven fewest"
                }
            );
        }
    }
    Ok(())
}

/// Every lamp has its own age and Weibull life, and every pair of circuits a common cause.
fn inventory() -> Result<(Aerodrome, Places), Box<dyn Error>> {
    let mut rng = aerorel_stats::rng::seeded(1);
    let [rules, _] = RuleSet::built_in();
    let (mut lights, mut circuits, mut causes, mut places) =
        (Vec::new(), Vec::new(), Vec::new(), Places::new());
    for side in ["L", "R"] {
        let layout = specification(side).generate()?;
        for pair in layout.circuits.chunks(2) {
            let fed = pair
                .iter()
                .flat_map(|circuit| &circuit.lights)
                .map(|light| lights.len() + light);
            causes.push(Cause {
                lights: fed.collect(),
                outage: Outage {
                    rate: 1e-6,
                    repair_hours: 4.0,
                },
            });
        }
        for fitting in layout.lights {
            for (runway, place, _) in fitting.places {
                places
                    .entry(runway)
                    .or_default()
                    .push((lights.len(), place));
            }
            let lamp = Life::weibull(rng.random_range(2.0..3.5), rng.random_range(4000.0..6000.0))?;
            let (wear, age) = (
                Some(Wear {
                    lamp,
                    fitting_rate: 1e-5,
                }),
                Some((0, rng.random_range(0.0..3000.0))),
            );
            lights.push(Light {
                id: fitting.id,
                circuit: Some(circuits.len() + fitting.circuit),
                wear,
                age,
            });
        }
        let outage = Some(Outage {
            rate: 1.0 / 42_000.0,
            repair_hours: 0.5,
        });
        circuits.extend(layout.circuits.into_iter().map(|circuit| Circuit {
            id: circuit.id,
            outage,
        }));
    }
    let freshness = Freshness {
        report: 24.0,
        photometry: None,
    };
    Ok((
        Aerodrome {
            lights,
            runways: Vec::new(),
            circuits,
            causes,
            sources: Vec::new(),
            rules,
            freshness,
            burning_share: 1.0,
        },
        places,
    ))
}

fn specification(side: &str) -> Specification {
    let taxiway = |number: u32| Taxiway {
        name: format!("{side}{number}"),
        path: [0.0, 900.0]
            .map(|y| Point {
                x: 1000.0 * f64::from(number),
                y,
            })
            .into(),
        spacing: 15.0,
        width: 23.0,
        stop_bars: vec![90.0],
    };
    Specification {
        directions: vec![format!("09{side}"), format!("27{side}")],
        length: 3600.0,
        width: 60.0,
        approach: Some(Approach::CatIiIiiBarrette),
        centre_line_spacing: Some(15.0),
        touchdown_zone_spacing: Some(30.0),
        wing_bars: true,
        taxiways: (0..4).map(taxiway).collect(),
        circuits: 2,
        scheme: Scheme::PerDirection,
        feeder: 500.0,
    }
}
