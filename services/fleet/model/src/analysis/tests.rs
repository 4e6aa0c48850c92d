use rand::RngExt;

use super::*;
use crate::log::Report;
use crate::testing::defect;

fn run(depth: Depth, is_cancelled: bool) -> Result<FleetAnalysis, CalculationError> {
    let (mut log, mut rng) = (Log::default(), rng::seeded(3));
    for number in 0..300 {
        log.add_defect(Report {
            in_flight: (number % 5 > 0).then(|| rng.random()),
            part_name: ["", "Pump", "Valve"][number % 3],
            ..defect(rng.random_range(0..90), "A", ["21", "32-41"][number % 2])
        });
    }
    let options = Options {
        flight_hours: Some(Hours::new("hours", 900.0).unwrap()),
        confidence: Confidence::default(),
        seed: 1,
    };
    analyse_fleet(log.settle(), options, depth, &is_cancelled.into())
}

#[test]
fn the_indices_alone_are_those_of_the_whole_analysis() {
    let [whole, brief] = [Depth::Whole, Depth::Indices].map(|depth| run(depth, false).unwrap());
    let figures = |analysis: &FleetAnalysis| {
        let systems = analysis
            .systems
            .iter()
            .map(|(_, system)| system)
            .chain([&analysis.total]);
        let figures = systems.map(|it| {
            (
                it.indices,
                it.in_flight_failures,
                it.trend,
                &it.check,
                &it.months,
            )
        });
        format!("{:?}", Vec::from_iter(figures))
    };
    assert_eq!(figures(&brief), figures(&whole));
    assert_eq!(brief.findings, whole.findings);
    let mut messages = brief.findings.iter().map(|it| &it.message);
    assert!(messages.any(|it| it.starts_with("100 defects name no part")));
    assert_eq!((brief.parts.len(), whole.parts.len()), (0, 2));
}

#[test]
fn a_cancelled_analysis_is_an_error() {
    for depth in [Depth::Whole, Depth::Indices] {
        assert_eq!(run(depth, true).err(), Some(CalculationError::Cancelled));
    }
}
