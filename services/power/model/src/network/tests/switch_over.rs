//! The switch-over check.

use super::*;

/// With lights of a 1 s limit on bus 1.
fn lit(elements: Vec<Element>) -> Network {
    let mut network = network(elements, [1]);
    network.loads[0].lighting = Some(Lighting {
        limit_seconds: Some(1.0),
        restart_seconds: 0.0,
    });
    network
}

fn longest_break(network: &Network) -> (Option<f64>, String) {
    let mut found = assess(network);
    (
        found.loads[0].switch_over.unwrap().seconds,
        found.switch_over_failures.remove(0).unwrap_or_default(),
    )
}

fn assess_declared(network: &Network, declarations: &Declarations) -> NetworkAssessment {
    let found = network.assess_by(
        AssessmentMethod::Combined,
        0,
        declarations,
        &Limits::default(),
    );
    found.unwrap()
}

/// The finding that the limit is missed, with its remedy.
fn miss(found: &NetworkAssessment) -> String {
    let mut findings = found.findings.iter();
    findings
        .find(|it| it.code == "switch_over_missed")
        .unwrap()
        .to_string()
}

#[test]
fn every_single_failure_counts() {
    let feeds = || vec![source(0), source(0)];
    let with = |more: &[Element]| lit([&feeds()[..], more].concat());
    let transformer = one_way(switched(Switch::Protective, link(0, 1, 0.05, 72.0)));
    let spare = [one_way(link(0, 2, 0.0, 1.0)), tie(2, 1, 0.025)];
    let covered = [&[transformer.clone()][..], &spare].concat();
    assert_eq!(longest_break(&with(&covered)), (Some(90.0), "0-1".into()));
    assert_eq!(
        longest_break(&with(std::slice::from_ref(&transformer))),
        (None, "0-1".into())
    );

    let doubled = Element {
        units: 2,
        ..transformer
    };
    assert_eq!(
        longest_break(&with(std::slice::from_ref(&doubled))),
        (Some(0.0), String::new())
    );
    // A fault on a spur darkens the lights until its disconnector is opened. A fuse spares them.
    for (switch, expected) in [(Switch::Disconnector, 3600.0), (Switch::Protective, 0.0)] {
        let spur = switched(switch, link(1, 3, 0.1, 5.0));
        assert_eq!(
            longest_break(&with(&[doubled.clone(), spur])).0,
            Some(expected)
        );
    }
    let mut flooded = with(&[doubled]);
    flooded.common_causes.push(CommonCause {
        name: "flood".into(),
        elements: vec![2],
        onset: Onset::Random {
            per_hour: 1e-6,
            repair_hours: 9.0,
        },
    });
    assert_eq!(longest_break(&flooded), (None, "flood".into()));
}

#[test]
fn a_load_misses_its_limit_on_its_own_busbar_unless_that_is_accepted() {
    let board = failing(Element::new("board", Kind::Busbar, None, 1), 0.01, 8.0);
    let network = lit(vec![source(1), source(1), board]);
    assert_eq!(longest_break(&network), (None, "board".into()));
    assert!(miss(&assess(&network)).contains("own_busbar_accepted"));

    let accepted = Declarations {
        own_busbar_accepted: [0].into(),
        ..Declarations::default()
    };
    let found = assess_declared(&network, &accepted);
    assert_eq!(found.loads[0].switch_over.unwrap().met(), Some(true));
    assert!(has_finding(&found, "own_busbar_uncovered"));

    // Acceptance covers the load's own busbar, and no other.
    let upstream = failing(Element::new("main", Kind::Busbar, None, 0), 0.01, 8.0);
    let network = lit(vec![source(0), source(0), link(0, 1, 0.0, 1.0), upstream]);
    let found = assess_declared(&network, &accepted);
    assert_eq!(found.loads[0].switch_over.unwrap().met(), Some(false));
}

#[test]
fn only_a_stated_rate_of_zero_keeps_a_line_out_of_the_verdict() {
    let network = lit(vec![source(0), source(0), link(0, 1, 0.0, 1.0)]);
    let with = |failure_rate| {
        let line = StatedFigures {
            is_plant: true,
            failure_rate,
            ..StatedFigures::default()
        };
        let elements = vec![StatedFigures::default(), StatedFigures::default(), line];
        assess_declared(
            &network,
            &Declarations {
                elements,
                ..Declarations::default()
            },
        )
    };
    assert_eq!(with(true).loads[0].switch_over.unwrap().met(), Some(true));
    assert!(has_finding(&with(true), "switch_over_trusts_element"));
    assert_eq!(with(false).loads[0].switch_over.unwrap().met(), Some(false));
    assert!(miss(&with(false)).contains("failures_per_year"));
}

#[test]
fn switch_over_is_the_worst_break_on_losing_a_source() {
    let judge = |elements: Vec<Element>| {
        let mut network = network(elements, [1]);
        network.loads[0].lighting = Some(Lighting {
            limit_seconds: Some(1.0),
            restart_seconds: 0.25,
        });
        let result = network
            .assess_by(
                AssessmentMethod::Combined,
                0,
                &Declarations::default(),
                &Limits::default(),
            )
            .unwrap()
            .loads[0]
            .switch_over
            .unwrap();
        (result.seconds, result.met().unwrap(), result.battery_only)
    };
    assert_eq!(judge(vec![source(1)]), (None, false, false));
    assert_eq!(judge(vec![source(1), source(1)]), (Some(0.0), true, false));
    assert_eq!(
        judge(vec![source(1), generator(1, 0.75, 0.1)]),
        (Some(1.0), true, false)
    );
    assert_eq!(
        judge(vec![source(1), source(1), generator(1, 12.0, 0.1)]),
        (Some(12.25), false, false)
    );
    assert_eq!(
        judge(vec![source(0), generator(0, 12.0, 0.1), ups(0, 1, 0.25)]),
        (Some(0.0), true, false)
    );
    assert_eq!(
        judge(vec![source(0), generator(0, 12.0, 0.1), ups(0, 1, 0.001)]),
        (Some(12.25), false, false)
    );
    assert_eq!(
        judge(vec![source(0), ups(0, 1, 0.25)]),
        (Some(0.0), true, true)
    );
}

#[test]
fn the_limits_are_those_of_table_8_1() {
    use Aid::*;
    // Non-precision, CAT I, CAT II/III and take-off; then the same over hazardous terrain and without a centre line.
    let table = [
        (ApproachInner, [15, 15, 1, 0], [15, 15, 1, 0]),
        (ApproachOuter, [15, 15, 15, 0], [15, 15, 15, 0]),
        (SlopeIndicator, [15, 15, 0, 0], [1, 1, 0, 0]),
        (RunwayEdge, [15, 15, 15, 15], [1, 1, 15, 1]),
        (Threshold, [15, 15, 1, 0], [1, 1, 1, 0]),
        (RunwayEnd, [15, 15, 1, 1], [15, 15, 1, 1]),
        (CentreLine, [0, 0, 1, 1], [0, 0, 1, 1]),
        (TouchdownZone, [0, 0, 1, 0], [0, 0, 1, 0]),
        (StopBar, [0, 0, 1, 1], [0, 0, 1, 1]),
        (Taxiway, [0, 15, 15, 15], [0, 15, 15, 15]),
        (Obstacle, [15; 4], [15; 4]),
    ];
    let categories = [
        Category::NonPrecision,
        Category::CatI,
        Category::CatIiOrIii,
        Category::TakeOff,
    ];
    for (aid, usual, strict) in table {
        let row = |strict| {
            categories.map(|category| aid.limit(category, strict, strict).unwrap_or(0.0) as u32)
        };
        assert_eq!((row(false), row(true)), (usual, strict), "{aid:?}");
    }
}

#[test]
fn a_cold_spare_that_starts_in_no_stated_time_does_not_meet_the_limit() {
    let with = |cold_spares| {
        let feeds = Element {
            units: 2,
            cold_spares,
            ..failing(source(1), 1.0, 2.0)
        };
        assess(&lit(vec![feeds]))
    };
    assert_eq!(with(false).loads[0].switch_over.unwrap().met(), Some(true));
    assert_eq!(with(true).loads[0].switch_over.unwrap().met(), Some(false));
    assert!(miss(&with(true)).contains("transfer_seconds"));
}

#[test]
fn a_pass_that_needs_a_changeover_beside_a_disconnector_says_so() {
    let with = |switch| {
        assess(&lit(vec![
            source(0),
            link(0, 2, 0.1, 5.0),
            Element::new("Q", Kind::Switch(switch), Some(2), 1),
            generator(1, 0.5, 0.1),
        ]))
    };
    let found = with(Switch::Disconnector);
    assert_eq!(found.loads[0].switch_over.unwrap().met(), Some(true));
    assert!(has_finding(&found, "changeover_assumed"));
    assert!(!has_finding(
        &with(Switch::Protective),
        "changeover_assumed"
    ));
}

#[test]
fn standby_that_fails_to_start_more_often_than_not_is_no_supply() {
    // Both of two units fail with 0.7^2 = 0.49. A common cause leaves 0.9 x (1 - 0.5) = 0.45 to start.
    for (start_failure, units, common, is_met) in [
        (0.5, 1, 0.0, true),
        (0.6, 1, 0.0, false),
        (1.0, 1, 0.0, false),
        (0.7, 2, 0.0, true),
        (0.8, 2, 0.0, false),
        (0.1, 1, 0.5, false),
    ] {
        let diesel = Element {
            units,
            ..generator(1, 0.5, start_failure)
        };
        let mut network = lit(vec![source(1), diesel]);
        network.common_causes.push(CommonCause {
            name: "fuel".into(),
            elements: vec![1],
            onset: Onset::OnDemand(common),
        });
        let (found, case) = (assess(&network), (start_failure, units, common));
        let met = found.loads[0].switch_over.unwrap().met();
        assert_eq!(met, Some(is_met), "{case:?}");
        assert_eq!(has_finding(&found, "standby_not_dependable"), !is_met);
    }
}

#[test]
fn a_breaker_that_seldom_opens_is_pointed_out() {
    for (protection_failure, is_told) in [(0.1, false), (1.0, true)] {
        let spur = Element {
            protection_failure,
            ..switched(Switch::Protective, link(1, 3, 0.1, 5.0))
        };
        let found = assess(&lit(vec![source(1), source(1), spur]));
        assert_eq!(has_finding(&found, "protection_not_dependable"), is_told);
    }
}

#[test]
fn a_pass_without_a_busbar_says_that_the_bus_never_fails() {
    let is_told = |elements| has_finding(&assess(&lit(elements)), "own_bus_never_fails");
    let board = Element::new("board", Kind::Busbar, None, 1);
    assert!(is_told(vec![source(1), source(1)]));
    assert!(!is_told(vec![source(1), source(1), board]));
    assert!(!is_told(vec![source(1)]));
}
