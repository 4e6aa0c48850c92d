//! Low-voltage cables, by the method of IEC 60364-5-52.

mod catalogue;
mod duty;
#[cfg(test)]
mod tests;

pub use catalogue::{Catalogue, DEFAULT_REACTANCE_OHM_PER_KM, Family, Insulation, Rating};
pub use duty::{Demand, FaultDuty, Phases, unlikely_phases};

use aerorel_checks::{Finding, Invalid, Remedy};

use crate::{Result, conductor};

pub const DEFAULT_FREQUENCY_HZ: f64 = 50.0;
/// The first row of the ambient table. Anything colder takes its factor.
const FIRST_TABLED_AMBIENT_C: f64 = 10.0;
/// Colder than this is taken for a slip.
const MIN_AMBIENT_C: f64 = -90.0;
const DEVICE_RATINGS_A: &[f64] = &[
    6.0, 10.0, 16.0, 20.0, 25.0, 32.0, 40.0, 50.0, 63.0, 80.0, 100.0, 125.0, 160.0, 200.0, 250.0,
    315.0, 400.0, 500.0, 630.0, 800.0, 1000.0, 1250.0, 1600.0, 2000.0, 2500.0,
];
/// Grouping factors for 1, 2, ... circuits. Bunching is the worst of the arrangements in air.
const BUNCHED: &[f64] = &[1.0, 0.8, 0.7, 0.65, 0.6, 0.57, 0.54, 0.52, 0.5];
const TOUCHING_DUCTS: &[f64] = &[1.0, 0.85, 0.75, 0.7, 0.65, 0.6];
const MAX_RUNS_TRIED: u32 = 4;
/// A cable bears this multiple of its rating for as long as the device takes to act.
const TOLERATED_OVERLOAD: f64 = 1.45;

#[derive(Clone, Debug)]
pub struct Cable {
    pub family: Family,
    pub current_a: f64,
    pub voltage_v: f64,
    pub power_factor: f64,
    pub length_m: f64,
    pub ambient_c: f64,
    /// This circuit counts once.
    pub grouped_circuits: u32,
    pub grouping_factor: Option<f64>,
    pub derating_factor: f64,
    pub device: Device,
    pub device_rating_a: Option<f64>,
    pub max_drop_percent: f64,
    /// The energy of the worst fault, in A2 s.
    pub let_through: Option<f64>,
    pub parallel_runs: Option<u32>,
    pub section_mm2: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Device {
    Breaker,
    /// Of class gG.
    Fuse,
}

/// The cable chosen or, when none passes, the last one tried.
#[derive(Clone, Debug)]
pub struct Sizing {
    pub section_mm2: f64,
    pub parallel_runs: u32,
    pub device_rating_a: f64,
    pub ambient_factor: f64,
    pub grouping_factor: f64,
    pub checks: Vec<Check>,
    pub governing: CheckKind,
}

#[derive(Clone, Copy, Debug)]
pub struct Check {
    pub kind: CheckKind,
    pub demand: f64,
    pub limit: f64,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CheckKind {
    Ampacity,
    Overload,
    VoltageDrop,
    ShortCircuit,
}

impl Check {
    /// 1 - demand / limit, which is negative when the check fails. A demand that equals the limit but for rounding passes.
    pub fn margin(&self) -> f64 {
        let margin = 1.0 - self.demand / self.limit;
        if margin.abs() < 1e-12 { 0.0 } else { margin }
    }
}

impl Sizing {
    pub fn passes(&self) -> bool {
        self.checks.iter().all(|check| check.margin() >= 0.0)
    }
}

impl Cable {
    /// [`Cable::size_at`] 50 Hz.
    pub fn size(&self, catalogue: &Catalogue) -> Result<Sizing> {
        self.size_at(DEFAULT_FREQUENCY_HZ, catalogue)
    }

    /// The fewest runs, and then the smallest section, that pass every check of IEC 60364-5-52's method:
    ///
    /// - Ampacity: Ib ≤ Iz. Ib is the design current, and Iz the rating times the runs and all factors, in amperes.
    /// - Overload: I2 ≤ 1.45 Iz, where I2 is the current at which the device is sure to act.
    /// - Voltage drop: b Ib l (R cos φ + X sin φ) volts is within the limit. b is 2 for one phase and √3 for three, l is
    ///   the length in km, and R and X are the resistance and reactance of all runs together in ohm/km.
    /// - Short circuit: S ≥ sqrt(I² t) / k. S is the section in mm2, I² t the fault's energy in A² s, and k the
    ///   constant of the conductor and its insulation.
    pub fn size_at(&self, frequency_hz: f64, catalogue: &Catalogue) -> Result<Sizing> {
        let ratings = self.candidates(catalogue)?;
        let (ambient_factor, device_rating_a) = (self.ambient_factor()?, self.device_rating()?);
        let runs = match (self.parallel_runs, self.section_mm2) {
            (Some(runs), _) => runs..=runs,
            (None, Some(_)) => 1..=1,
            // A factor given for one arrangement says nothing of a group with more runs in it.
            (None, None) if self.grouping_factor.is_some() => 1..=1,
            (None, None) => 1..=MAX_RUNS_TRIED,
        };
        let mut last: Option<Sizing> = None;
        for parallel_runs in runs {
            let Some(grouping_factor) = self.grouping_factor(parallel_runs) else {
                break;
            };
            for rating in ratings {
                let checks = self.checks(
                    rating,
                    parallel_runs,
                    ambient_factor * grouping_factor,
                    device_rating_a,
                    frequency_hz,
                );
                let tightest = checks
                    .iter()
                    .min_by(|a, b| a.margin().total_cmp(&b.margin()));
                let governing = tightest.map_or(CheckKind::Ampacity, |check| check.kind);
                let section_mm2 = rating.section_mm2;
                let sizing = Sizing {
                    section_mm2,
                    parallel_runs,
                    device_rating_a,
                    ambient_factor,
                    grouping_factor,
                    checks,
                    governing,
                };
                if sizing.passes() {
                    return Ok(Sizing {
                        governing: last.map_or(governing, |smaller| smaller.governing),
                        ..sizing
                    });
                }
                last = Some(sizing);
            }
        }
        last.ok_or_else(|| {
            let why = format!(
                "is past the grouping table of method {}, which ends at {} circuits and runs; give grouping_factor",
                self.family.method,
                self.grouping_table().len()
            );
            Invalid::new("grouped_circuits", why).into()
        })
    }

    /// What the reader of this cable's result should know.
    pub fn findings(&self, name: &str, sizing: &Sizing) -> Vec<Finding> {
        let mut findings = Vec::new();
        if !sizing.passes() {
            let message = format!("{name:?} fails a check; do not use the section shown for it");
            findings.push(Finding::warning("cable_fails", message));
        }
        if self.let_through.is_none() {
            let message = format!("{name:?} was not checked for short circuit");
            let remedy = Remedy::advice(
                "Give the fault current with its clearing time, or the let-through energy.",
            );
            findings.push(Finding::warning("short_circuit_unchecked", message).remedy(remedy));
        }
        if self.ambient_c < FIRST_TABLED_AMBIENT_C {
            let message = format!(
                "{name:?} is at {} C, and takes the factor of the table's first row, {FIRST_TABLED_AMBIENT_C} C",
                self.ambient_c
            );
            findings.push(Finding::note("ambient_below_table", message));
        }
        // Past its end, the table's last factor is the most that it could give.
        let table = self.grouping_table();
        let circuits = (self.grouped_circuits - 1 + sizing.parallel_runs) as usize;
        let tabled = table[circuits.min(table.len()) - 1];
        if sizing.grouping_factor > tabled || self.derating_factor > 1.0 {
            let message = format!(
                "{name:?} has a grouping or derating factor that allows more current than the tables do"
            );
            findings.push(Finding::warning("factor_above_table", message));
        }
        findings.into_iter().map(|it| it.about(name)).collect()
    }

    fn candidates<'a>(&self, catalogue: &'a Catalogue) -> Result<&'a [Rating], Invalid> {
        let Family {
            method,
            insulation,
            material,
            loaded_conductors,
        } = &self.family;
        let ratings = catalogue.ratings(&self.family);
        if !catalogue.methods().contains(&method.as_str()) {
            let why = format!(
                "has method {method:?}, but the tables hold {}",
                catalogue.methods().join(", ")
            );
            return Err(Invalid::new("method", why));
        } else if ratings.is_empty() {
            let kind = format!("{material:?} with {insulation:?}").to_lowercase();
            let why = format!(
                "needs {kind}, {loaded_conductors} loaded conductors and method {method}, which the tables lack; give a catalogue"
            );
            return Err(Invalid::new("material", why));
        }
        let Some(section) = self.section_mm2 else {
            return Ok(ratings);
        };
        let rating = ratings.iter().find(|rating| rating.section_mm2 == section);
        rating.map(std::slice::from_ref).ok_or_else(|| {
            Invalid::new(
                "section_mm2",
                format!("has {section} mm2, which the tables lack"),
            )
        })
    }

    /// The formula behind the standard's tables: sqrt((Tmax - T) / (Tmax - Tref)), with T no lower than their first row.
    fn ambient_factor(&self) -> Result<f64, Invalid> {
        let working_c = self.family.working_c();
        let highest = working_c - 10.0;
        if !(MIN_AMBIENT_C..=highest).contains(&self.ambient_c) {
            let why = format!(
                "is at {} C, outside {MIN_AMBIENT_C} to {highest} C",
                self.ambient_c
            );
            return Err(Invalid::new("ambient_c", why));
        }
        let ambient_c = self.ambient_c.max(FIRST_TABLED_AMBIENT_C);
        Ok(((working_c - ambient_c) / (working_c - self.family.reference_c())).sqrt())
    }

    fn grouping_table(&self) -> &'static [f64] {
        match self.family.method.as_str() {
            "D1" => TOUCHING_DUCTS,
            _ if self.family.is_buried() => &[1.0],
            _ => BUNCHED,
        }
    }

    /// Each parallel run heats the others as a circuit of its own would.
    fn grouping_factor(&self, runs: u32) -> Option<f64> {
        let others = (self.grouped_circuits - 1 + runs - 1) as usize;
        self.grouping_factor
            .or_else(|| self.grouping_table().get(others).copied())
    }

    fn device_rating(&self) -> Result<f64, Invalid> {
        let carries = |rating: &f64| *rating >= self.current_a * (1.0 - 1e-12);
        let rating = self
            .device_rating_a
            .or_else(|| DEVICE_RATINGS_A.iter().copied().find(carries));
        rating.filter(carries).ok_or_else(|| {
            Invalid::new(
                "device_rating_a",
                format!(
                    "needs a device rated for its design current of {:.1} A",
                    self.current_a
                ),
            )
        })
    }

    fn checks(
        &self,
        rating: &Rating,
        runs: u32,
        factor: f64,
        device_a: f64,
        frequency_hz: f64,
    ) -> Vec<Check> {
        let runs = f64::from(runs);
        let ampacity_a = runs * rating.ampacity_a * factor * self.derating_factor;
        let sure_to_act = match (self.device, device_a) {
            (Device::Breaker, _) => TOLERATED_OVERLOAD,
            (Device::Fuse, ..=4.0) => 2.1,
            (Device::Fuse, ..16.0) => 1.9,
            (Device::Fuse, _) => 1.6,
        };
        let hot_ohm = self
            .family
            .material
            .resistance_at(rating.ohm_per_km, self.family.working_c());
        let ac_ohm =
            hot_ohm * conductor::ac_factor(hot_ohm, frequency_hz, self.family.loaded_conductors);
        let sine = (1.0 - self.power_factor.powi(2)).sqrt();
        let ohm = (ac_ohm * self.power_factor + rating.reactance_ohm_per_km * sine) * self.length_m
            / 1000.0
            / runs;
        let circuit_factor = if self.family.loaded_conductors == 2 {
            2.0
        } else {
            3.0_f64.sqrt()
        };
        let drop_percent = 100.0 * circuit_factor * self.current_a * ohm / self.voltage_v;
        let mut checks = vec![
            Check {
                kind: CheckKind::Ampacity,
                demand: self.current_a,
                limit: ampacity_a,
            },
            Check {
                kind: CheckKind::Overload,
                demand: device_a * (sure_to_act / TOLERATED_OVERLOAD),
                limit: ampacity_a,
            },
            Check {
                kind: CheckKind::VoltageDrop,
                demand: drop_percent,
                limit: self.max_drop_percent,
            },
        ];
        // A fault within one run sends nearly all the current through that run.
        if let Some(energy) = self.let_through {
            checks.push(Check {
                kind: CheckKind::ShortCircuit,
                demand: energy.sqrt() / self.family.adiabatic_k(rating.section_mm2),
                limit: rating.section_mm2,
            });
        }
        checks
    }
}
