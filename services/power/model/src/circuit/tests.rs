use super::*;
use crate::assert_close;

fn lamps(count: u32, power_w: f64, efficiency: f64, power_factor: f64) -> Group {
    Group {
        count,
        power_w,
        efficiency,
        power_factor,
        lead_length_m: 0.0,
        lead_section_mm2: 2.5,
        dimming_exponent: 2.8,
    }
}

fn rivne(power_factor: f64) -> Circuit {
    Circuit {
        loads: vec![lamps(45, 150.0, 0.8, power_factor)],
        cable: Primary {
            length_m: 9000.0,
            section_mm2: 6.0,
            ohm_per_km: 3.08,
            temperature_c: 20.0,
            mh_per_km: None,
            rating_v: 5000.0,
        },
        current_a: 6.6,
        frequency_hz: 50.0,
        margin: 0.1,
        ratings_kva: IEC_RATINGS_KVA.into(),
        regulator_efficiency: 0.9,
        steps: FIVE_STEPS,
        annual_hours: Vec::new(),
    }
}

#[test]
fn the_rivne_circuit_at_both_power_factors() {
    for (power_factor, expected) in [
        (0.97, [29.287723, 1501.9971, 9913.181, 10904.499]),
        (0.9, [31.565657, 1604.4340, 10589.264, 11648.191]),
    ] {
        let sizing = rivne(power_factor).size();
        let found = [
            sizing.primary_voltages[0],
            sizing.top.voltage_v,
            sizing.top.power_va,
            sizing.required_va,
        ];
        found
            .into_iter()
            .zip(expected)
            .for_each(|(found, expected)| assert_close(found, expected, 1e-7));
        assert_close(sizing.top.resistive_drop_v, 182.952, 1e-12);
        assert_close(sizing.inductance_h, 0.0276883, 2e-6);
        assert_close(sizing.top.inductive_drop_v, 57.4103, 1e-6);
        assert_eq!(sizing.regulator.unwrap().kva, 15.0);
        assert!(sizing.cable_voltage_ok);
        assert!(sizing.warnings[0].contains("underloaded"));
    }
}

#[test]
fn leads_heat_and_energy_by_hand() {
    let mut circuit = rivne(1.0);
    circuit.loads = vec![Group {
        lead_length_m: 50.0,
        dimming_exponent: 2.0,
        ..lamps(10, 100.0, 1.0, 1.0)
    }];
    circuit.cable = Primary {
        length_m: 1000.0,
        temperature_c: 70.0,
        mh_per_km: Some(0.0),
        ..circuit.cable
    };
    circuit.annual_hours = vec![1000.0, 0.0, 0.0, 0.0, 100.0];
    let watts = 1000.0 + 6.6 * 6.6 * (10.0 * 0.741 + 3.08) * 1.1965;
    let sizing = circuit.size();
    assert_close(sizing.top.power_va, watts, 1e-12);
    assert_close(
        sizing.annual_energy_kwh.unwrap(),
        watts * (0.1 + (2.8_f64 / 6.6).powi(2)) / 0.9,
        1e-12,
    );
}

#[test]
fn signs_set_the_rating_at_the_dimmest_step() {
    let mut circuit = rivne(1.0);
    circuit.loads = vec![Group {
        dimming_exponent: 0.0,
        ..lamps(28, 100.0, 1.0, 1.0)
    }];
    circuit.cable = Primary {
        length_m: 1000.0,
        mh_per_km: Some(0.0),
        ..circuit.cable
    };
    assert_close(
        circuit.size().required_va,
        (1000.0 + 2.8 * 3.08) * 6.6 * 1.1,
        1e-12,
    );
}

#[test]
fn a_split_cures_too_much_load_or_voltage() {
    let mut circuit = rivne(0.97);
    circuit.loads[0].count = 301;
    let sizing = circuit.size();
    let split = sizing.split.unwrap();
    assert_eq!(
        (
            sizing.regulator,
            split.circuits,
            split.counts,
            split.regulator.kva
        ),
        (None, 3, vec![101], 25.0)
    );

    circuit = rivne(0.97);
    circuit.cable.rating_v = 2000.0;
    let sizing = circuit.size();
    assert!(!sizing.cable_voltage_ok);
    assert_eq!(sizing.split.unwrap().regulator.kva, 7.5);

    circuit.ratings_kva = vec![1.0];
    assert!(
        circuit.size().split.is_none(),
        "the cable alone takes more than 1 kVA"
    );
}
