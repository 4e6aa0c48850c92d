//! A constant-current series circuit and its regulator.

mod loads;
#[cfg(test)]
mod tests;

use std::f64::consts::{PI, TAU};

use aerorel_checks::{Finding, Remedy, WithFindings};

use crate::conductor::{self, Material};
#[allow(deprecated)]
pub use crate::deprecated::least_efficiency;
pub use loads::{LoadKind, LoadRating, default_transformers};

/// The currents of the brightness steps of a 6.6 A regulator (UFC 3-535-01). Others are in proportion.
pub const FIVE_STEPS: &[f64] = &[2.8, 3.4, 4.1, 5.2, STANDARD_CURRENT];
pub const THREE_STEPS: &[f64] = &[4.8, 5.5, STANDARD_CURRENT];
pub const STANDARD_CURRENT: f64 = 6.6;
/// IEC 61822; unverified.
pub const IEC_RATINGS_KVA: &[f64] = &[1.0, 2.5, 4.0, 5.0, 7.5, 10.0, 15.0, 20.0, 25.0, 30.0];
/// A regulator should carry this share of its rating or tap (UFC 3-535-01).
const MIN_LOADING: f64 = 0.8;
/// Above this a circuit is of the 20 A kind, whose transformers step down to 6.6 A.
const HIGH_CURRENT: f64 = 10.0;
const MAX_CIRCUITS: u32 = 100;

#[derive(Clone, Debug)]
pub struct Circuit {
    pub loads: Vec<Group>,
    pub cable: Primary,
    pub current_a: f64,
    pub frequency_hz: f64,
    pub margin: f64,
    pub ratings_kva: Vec<f64>,
    pub regulator_efficiency: f64,
    /// [`FIVE_STEPS`] or [`THREE_STEPS`].
    pub steps: &'static [f64],
    /// Hours at each step, or none.
    pub annual_hours: Vec<f64>,
}

/// The primary loop.
#[derive(Clone, Debug)]
pub struct Primary {
    pub length_m: f64,
    pub section_mm2: f64,
    /// At 20 C.
    pub ohm_per_km: f64,
    pub temperature_c: f64,
    /// `None` for that of a straight conductor.
    pub mh_per_km: Option<f64>,
    pub rating_v: f64,
}

/// Equal loads, each on its own transformer.
#[derive(Clone, Debug)]
pub struct Group {
    pub count: u32,
    pub power_w: f64,
    pub efficiency: f64,
    pub power_factor: f64,
    /// One way.
    pub lead_length_m: f64,
    pub lead_section_mm2: f64,
    /// Power varies as the current to this power.
    pub dimming_exponent: f64,
}

#[derive(Clone, Debug)]
pub struct Sizing {
    /// The primary voltage of one transformer of each group, at the top step.
    pub primary_voltages: Vec<f64>,
    pub resistance_ohm: f64,
    pub inductance_h: f64,
    pub top: Step,
    pub steps: Vec<Step>,
    pub required_va: f64,
    pub regulator: Option<Regulator>,
    pub cable_voltage_ok: bool,
    pub split: Option<Split>,
    pub annual_energy_kwh: Option<f64>,
    /// The findings as plain sentences.
    pub warnings: Vec<String>,
}

#[derive(Clone, Copy, Debug)]
pub struct Step {
    pub current_a: f64,
    pub resistive_drop_v: f64,
    pub inductive_drop_v: f64,
    pub voltage_v: f64,
    pub power_va: f64,
    pub power_w: f64,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Regulator {
    pub kva: f64,
    pub voltage_v: f64,
}

/// Interleaved circuits, each with the whole length of cable and at most `counts` loads.
#[derive(Clone, Debug)]
pub struct Split {
    pub circuits: u32,
    pub counts: Vec<u32>,
    pub required_va: f64,
    pub regulator: Regulator,
}

/// The FAA L-828 sizes made for a current; unverified.
pub fn faa_ratings_kva(current_a: f64) -> &'static [f64] {
    if current_a > HIGH_CURRENT {
        &[15.0, 20.0, 30.0, 50.0, 70.0]
    } else {
        &[4.0, 7.5, 10.0, 15.0, 20.0, 30.0]
    }
}

/// The least efficiency allowed of an isolating transformer for a load; unverified.
pub fn min_efficiency(power_w: f64) -> f64 {
    match power_w {
        ..=25.0 => 0.7,
        ..=65.0 => 0.8,
        ..=150.0 => 0.85,
        _ => 0.9,
    }
}

impl Circuit {
    /// [`Circuit::size_with_findings`], with the findings as plain sentences only.
    pub fn size(&self) -> Sizing {
        self.size_with_findings().value
    }

    /// The smallest regulator for the circuit. At each step, with the current I in amperes:
    ///
    /// - Ui = (P + Pl) / (I η cos φ) is the primary voltage of one transformer. P is its load and Pl the loss in its
    ///   lead, both in watts; η is its efficiency and cos φ its power factor.
    /// - U = sqrt((Σ n Ui + I R)² + (2π f L I)²) is the circuit's voltage. n is the count of a group, R the cable's
    ///   resistance in ohms, L its inductance in henries, and f the frequency in hertz.
    ///
    /// The rating needed, in VA, is the highest U of any step, times the top current, times 1 plus the margin. This is
    /// the method of the study of Rivne's lighting, and it reproduces Figure 15-4 of UFC 3-535-01.
    pub fn size_with_findings(&self) -> WithFindings<Sizing> {
        let top = self.step(STANDARD_CURRENT);
        let steps: Vec<Step> = self.steps.iter().map(|&step| self.step(step)).collect();
        let required_va = self.required_va();
        let regulator = self.regulator(required_va);
        let cable_voltage_ok = self.cable_stress_v(regulator, required_va) <= self.cable.rating_v;
        let fits = regulator.is_some() && cable_voltage_ok;
        let split = if fits { None } else { self.split() };

        let mut sizing = Sizing {
            annual_energy_kwh: self.annual_energy_kwh(&steps),
            primary_voltages: self
                .loads
                .iter()
                .map(|group| self.unit_va(group, 1.0) / self.current_a)
                .collect(),
            resistance_ohm: self.cable.resistance_ohm(),
            inductance_h: self.cable.inductance_h(),
            top,
            steps,
            required_va,
            regulator,
            cable_voltage_ok,
            split,
            warnings: Vec::new(),
        };
        let findings = self.findings(&sizing);
        sizing.warnings = findings.iter().map(Finding::to_string).collect();
        WithFindings {
            value: sizing,
            findings,
        }
    }

    /// S = n Ui I, in VA: what a group of n transformers takes at the top step, when each has Ui volts at I amperes.
    pub fn group_va(&self, group: &Group) -> f64 {
        f64::from(group.count) * (self.unit_va(group, 1.0) / self.current_a) * self.current_a
    }

    /// With one earth fault, the cable sees all that the regulator can give.
    fn cable_stress_v(&self, regulator: Option<Regulator>, required_va: f64) -> f64 {
        match regulator {
            Some(regulator) => regulator.voltage_v,
            None => required_va / self.current_a,
        }
    }

    fn annual_energy_kwh(&self, steps: &[Step]) -> Option<f64> {
        if self.annual_hours.is_empty() {
            return None;
        }
        let by_step = steps.iter().zip(&self.annual_hours);
        let watt_hours: f64 = by_step.map(|(step, hours)| step.power_w * hours).sum();
        Some(watt_hours / self.regulator_efficiency / 1000.0)
    }

    fn findings(&self, sizing: &Sizing) -> Vec<Finding> {
        let Sizing {
            regulator,
            required_va,
            cable_voltage_ok,
            top,
            ..
        } = *sizing;
        let mut findings = Vec::new();
        if regulator.is_none() {
            let message = format!(
                "no regulator rating reaches the {:.2} kVA needed",
                required_va / 1000.0
            );
            findings.push(Finding::warning("no_regulator_fits", message));
        }
        if !cable_voltage_ok {
            let stress_v = self.cable_stress_v(regulator, required_va);
            let message = format!(
                "the cable is rated for {} V but may see {stress_v:.0} V",
                self.cable.rating_v
            );
            findings.push(Finding::warning("cable_voltage_exceeded", message));
        }
        if let Some(split) = &sizing.split {
            let message = format!(
                "split it into {} interleaved circuits of {} kVA",
                split.circuits, split.regulator.kva
            );
            findings.push(Finding::warning("split_needed", message));
        } else if regulator.is_none() || !cable_voltage_ok {
            let message = format!("no split into {MAX_CIRCUITS} circuits or fewer helps");
            let remedy = Remedy::advice("Shorten the cable or choose other ratings.");
            findings.push(Finding::warning("no_split_helps", message).remedy(remedy));
        }
        let peak_va = required_va / (1.0 + self.margin);
        if peak_va > top.power_va * (1.0 + 1e-9) {
            let message = "the voltage is highest at a dim step, as signs take constant power; that step sets the rating";
            findings.push(Finding::note("dim_step_governs", message));
        }
        if let Some(Regulator { kva, .. }) = regulator
            && peak_va < MIN_LOADING * 1000.0 * kva
        {
            let message = format!(
                "the {kva} kVA regulator is underloaded, at {:.0} %",
                peak_va / (10.0 * kva)
            );
            let remedy = format!(
                "Set its tap so that it carries {:.0} % or more.",
                100.0 * MIN_LOADING
            );
            findings.push(
                Finding::warning("regulator_underloaded", message).remedy(Remedy::advice(remedy)),
            );
        }
        findings
    }

    /// The load of one transformer at a share of the top current.
    fn unit_va(&self, group: &Group, share: f64) -> f64 {
        let secondary_a = share
            * if self.current_a > HIGH_CURRENT {
                STANDARD_CURRENT
            } else {
                self.current_a
            };
        let lead_ohm = 2.0 * group.lead_length_m / 1000.0
            * Material::Copper.resistance_at(
                conductor::copper(group.lead_section_mm2),
                self.cable.temperature_c,
            );
        (group.power_w * share.powf(group.dimming_exponent) + secondary_a.powi(2) * lead_ohm)
            / (group.efficiency * group.power_factor)
    }

    /// The transformers' voltages add arithmetically, as in the published methods, which errs high.
    fn step(&self, standard_step: f64) -> Step {
        let share = standard_step / STANDARD_CURRENT;
        let current_a = self.current_a * share;
        let group_va = |group: &Group| f64::from(group.count) * self.unit_va(group, share);
        let loads_va: f64 = self.loads.iter().map(group_va).sum();
        let loads_w: f64 = self
            .loads
            .iter()
            .map(|group| group_va(group) * group.power_factor)
            .sum();
        let resistive_drop_v = current_a * self.cable.resistance_ohm();
        let inductive_drop_v = current_a * TAU * self.frequency_hz * self.cable.inductance_h();
        let voltage_v = (loads_va / current_a + resistive_drop_v).hypot(inductive_drop_v);
        Step {
            current_a,
            resistive_drop_v,
            inductive_drop_v,
            voltage_v,
            power_va: voltage_v * current_a,
            power_w: loads_w + resistive_drop_v * current_a,
        }
    }

    /// A regulator's voltage is limited to its rating over its top current, at every step.
    fn required_va(&self) -> f64 {
        let highest_v = self
            .steps
            .iter()
            .map(|&step| self.step(step).voltage_v)
            .fold(0.0, f64::max);
        highest_v * self.current_a * (1.0 + self.margin)
    }

    fn regulator(&self, required_va: f64) -> Option<Regulator> {
        let enough = self
            .ratings_kva
            .iter()
            .copied()
            .filter(|kva| 1000.0 * kva >= required_va);
        enough.min_by(f64::total_cmp).map(|kva| Regulator {
            kva,
            voltage_v: 1000.0 * kva / self.current_a,
        })
    }

    fn split(&self) -> Option<Split> {
        let mut part = self.clone();
        (2..=MAX_CIRCUITS).find_map(|circuits| {
            for (share, whole) in part.loads.iter_mut().zip(&self.loads) {
                share.count = whole.count.div_ceil(circuits);
            }
            let required_va = part.required_va();
            let regulator = part
                .regulator(required_va)
                .filter(|regulator| regulator.voltage_v <= self.cable.rating_v)?;
            Some(Split {
                circuits,
                counts: part.loads.iter().map(|group| group.count).collect(),
                required_va,
                regulator,
            })
        })
    }
}

impl Regulator {
    /// The share of its rating that it gives at a step: the step's VA over the rated VA.
    pub fn loading(&self, step: &Step) -> f64 {
        step.power_va / (1000.0 * self.kva)
    }
}

impl Primary {
    fn resistance_ohm(&self) -> f64 {
        Material::Copper.resistance_at(self.ohm_per_km, self.temperature_c) * self.length_m / 1000.0
    }

    /// L = 2e-7 l (ln(2 l / r) - 1) henries, for a straight conductor of length l and radius r, both in metres.
    fn inductance_h(&self) -> f64 {
        let radius_m = (self.section_mm2 / PI).sqrt() / 1000.0;
        let straight = 2e-7 * self.length_m * ((2.0 * self.length_m / radius_m).ln() - 1.0);
        self.mh_per_km
            .map_or(straight, |mh_per_km| mh_per_km * self.length_m / 1e6)
    }
}
