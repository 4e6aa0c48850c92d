//! Cases worked by hand from the tables.

use super::*;
use crate::assert_close;
use crate::conductor::Material;

/// Three phases, PVC, on a wall: 41 A at 6 mm2, 57 A at 10 and 76 A at 16.
fn cable(current_a: f64) -> Cable {
    Cable {
        family: Family {
            method: "C".into(),
            insulation: Insulation::Pvc,
            material: Material::Copper,
            loaded_conductors: 3,
        },
        current_a,
        voltage_v: 400.0,
        power_factor: 0.8,
        length_m: 10.0,
        ambient_c: 30.0,
        grouped_circuits: 1,
        grouping_factor: None,
        derating_factor: 1.0,
        device: Device::Breaker,
        device_rating_a: None,
        max_drop_percent: 3.0,
        let_through: None,
        parallel_runs: None,
        section_mm2: None,
    }
}

fn size(cable: Cable) -> Sizing {
    cable.size(&Catalogue::standard()).unwrap()
}

#[test]
fn each_check_can_govern() {
    use CheckKind::*;
    let cases = [
        (cable(40.0), 6.0, Ampacity),
        (cable(32.0), 4.0, Ampacity),
        (cable(51.0), 16.0, Overload),
        // 40 A x 1.6 / 1.45 = 44.1 A.
        (
            Cable {
                device: Device::Fuse,
                ..cable(40.0)
            },
            10.0,
            Overload,
        ),
        // 57 A x 0.866 x 0.7 = 34.6 A.
        (
            Cable {
                ambient_c: 40.0,
                grouped_circuits: 3,
                ..cable(40.0)
            },
            16.0,
            Ampacity,
        ),
        (
            Cable {
                length_m: 200.0,
                ..cable(40.0)
            },
            25.0,
            VoltageDrop,
        ),
        // 10 kA for 0.2 s needs 38.9 mm2.
        (
            Cable {
                let_through: Some(2e7),
                ..cable(40.0)
            },
            50.0,
            ShortCircuit,
        ),
    ];
    for (cable, section, governing) in cases {
        let sizing = size(cable.clone());
        assert_eq!(
            (sizing.passes(), sizing.section_mm2, sizing.governing),
            (true, section, governing),
            "{cable:?}"
        );
    }
}

#[test]
fn voltage_drop_and_ambient_factors() {
    let mut long = Cable {
        length_m: 200.0,
        section_mm2: Some(25.0),
        ..cable(40.0)
    };
    // Skin and proximity add under 0.1 % at this section.
    let volts_per_conductor = 40.0 * 0.2 * (0.727 * 1.1965 * 0.8 + 0.08 * 0.6);
    assert_close(
        size(long.clone()).checks[2].demand,
        1.7320508 * volts_per_conductor / 4.0,
        1e-3,
    );
    (long.family.loaded_conductors, long.voltage_v) = (2, 230.0);
    assert_close(
        size(long.clone()).checks[2].demand,
        2.0 * volts_per_conductor / 2.3,
        1e-3,
    );
    assert!(!size(long).passes());

    let mut warm = Cable {
        ambient_c: 40.0,
        ..cable(10.0)
    };
    assert_close(size(warm.clone()).ambient_factor, 0.87, 0.006);
    warm.family.insulation = Insulation::Xlpe;
    assert_close(size(warm).ambient_factor, 0.91, 0.006);
}

#[test]
fn a_colder_ambient_takes_the_first_row() {
    for ambient_c in [10.0, 9.9, -40.0] {
        let cold = size(Cable {
            ambient_c,
            ..cable(10.0)
        });
        // The table's 1.22 for PVC in air at 10 C.
        assert_close(cold.ambient_factor, 1.5_f64.sqrt(), 1e-12);
    }
}

/// The resistive drops in mV per ampere and metre of BS 7671, Table 4D2B, from second-hand copies. The table rounds to 0.005.
#[test]
fn the_drop_of_large_sections_has_their_ac_resistance() {
    for (loaded_conductors, section, printed) in [
        (3, 150.0, 0.26),
        (3, 185.0, 0.21),
        (3, 240.0, 0.165),
        (3, 300.0, 0.135),
        (2, 240.0, 0.190),
        (2, 300.0, 0.155),
    ] {
        let mut large = Cable {
            power_factor: 1.0,
            section_mm2: Some(section),
            ..cable(100.0)
        };
        large.family.loaded_conductors = loaded_conductors;
        let millivolts = |hertz| {
            let sizing = large.size_at(hertz, &Catalogue::standard()).unwrap();
            sizing.checks[2].demand / 100.0 * 400_000.0 / (100.0 * 10.0)
        };
        assert!(
            (millivolts(50.0) - printed).abs() < 0.003,
            "{section}: {}",
            millivolts(50.0)
        );
        assert!(millivolts(0.0) < millivolts(50.0));
        assert!(millivolts(50.0) < millivolts(60.0));
    }
}

#[test]
fn parallel_runs_derate_each_other() {
    // 2 x 0.8 x 403 A = 644.8 A carries a 630 A breaker; 185 mm2 gives 545.6 A.
    let sizing = size(cable(600.0));
    assert_eq!(
        (
            sizing.parallel_runs,
            sizing.section_mm2,
            sizing.grouping_factor
        ),
        (2, 240.0, 0.8)
    );
    let hopeless = size(cable(2400.0));
    assert_eq!(
        (
            hopeless.passes(),
            hopeless.parallel_runs,
            hopeless.section_mm2
        ),
        (false, 4, 300.0)
    );
}

#[test]
fn it_refuses_what_the_tables_lack() {
    let laid = |method: &str| Family {
        method: method.into(),
        ..cable(1.0).family
    };
    let cases = [
        (
            Cable {
                ambient_c: 60.1,
                ..cable(10.0)
            },
            "ambient_c",
        ),
        (
            Cable {
                ambient_c: -273.0,
                ..cable(10.0)
            },
            "ambient_c",
        ),
        (
            Cable {
                grouped_circuits: 10,
                ..cable(10.0)
            },
            "grouped_circuits",
        ),
        (
            Cable {
                family: laid("D2"),
                grouped_circuits: 2,
                ..cable(10.0)
            },
            "grouped_circuits",
        ),
        (
            Cable {
                family: laid("F"),
                ..cable(10.0)
            },
            "method",
        ),
        (
            Cable {
                family: Family {
                    material: Material::Aluminium,
                    ..laid("C")
                },
                ..cable(10.0)
            },
            "material",
        ),
        (
            Cable {
                section_mm2: Some(400.0),
                ..cable(10.0)
            },
            "section_mm2",
        ),
        (
            Cable {
                device_rating_a: Some(6.0),
                ..cable(10.0)
            },
            "device_rating_a",
        ),
    ];
    for (cable, field) in cases {
        let error = cable.size(&Catalogue::standard()).unwrap_err().to_string();
        assert!(error.starts_with(field), "{error}");
    }
    assert!(
        size(Cable {
            ambient_c: 60.0,
            grouped_circuits: 9,
            ..cable(10.0)
        })
        .passes()
    );
}
