//! What a cable must carry, from the figures that a schedule gives. The reason of a refusal reads on from its name.

use aerorel_checks::{Finding, Invalid, Remedy};

const MAX_SINGLE_PHASE_V: f64 = 277.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Phases {
    One,
    Three,
}

/// A cable's load. If it is given in several ways, the greatest counts.
#[derive(Clone, Copy, Debug, Default)]
pub struct Demand {
    pub current_a: Option<f64>,
    pub power_kw: Option<f64>,
    pub power_kva: Option<f64>,
}

/// What is known of the worst fault on a cable.
#[derive(Clone, Copy, Debug, Default)]
pub struct FaultDuty {
    pub fault_ka: Option<f64>,
    pub clearing_seconds: Option<f64>,
    pub let_through_a2s: Option<f64>,
}

impl Phases {
    pub fn loaded_conductors(self) -> u32 {
        match self {
            Self::One => 2,
            Self::Three => 3,
        }
    }

    pub fn usual_voltage_v(self) -> f64 {
        match self {
            Self::One => 230.0,
            Self::Three => 400.0,
        }
    }
}

impl Demand {
    /// The design current in amperes, by definition: I = S / U for one phase, and S / (√3 U) for three. U is in volts,
    /// and S in VA is the real power over the power factor.
    pub fn current_a(
        &self,
        phases: Phases,
        voltage_v: f64,
        power_factor: f64,
    ) -> Result<f64, Invalid> {
        let phase_factor = match phases {
            Phases::One => 1.0,
            Phases::Three => 3.0_f64.sqrt(),
        };
        let amperes = |kva: f64| 1000.0 * kva / (phase_factor * voltage_v);
        let currents = [
            self.current_a,
            self.power_kw.map(|kw| amperes(kw / power_factor)),
            self.power_kva.map(amperes),
        ];
        let greatest = currents.into_iter().flatten().reduce(f64::max);
        greatest.ok_or_else(|| Invalid::new("current_a", "needs current_a, power_kw or power_kva"))
    }
}

impl FaultDuty {
    /// The let-through energy in A² s: as given, or else I² t, with the fault current I in amperes and the clearing
    /// time t in seconds. That product holds only from 0.1 to 5 s. `None` when no fault is given.
    pub fn energy_a2s(&self) -> Result<Option<f64>, Invalid> {
        if self.let_through_a2s.is_some() {
            return Ok(self.let_through_a2s);
        }
        match (self.fault_ka, self.clearing_seconds) {
            (Some(ka), Some(seconds @ 0.1..=5.0)) => Ok(Some((1000.0 * ka).powi(2) * seconds)),
            (Some(_), _) => Err(Invalid::new(
                "clearing_seconds",
                "needs a clearing time of 0.1 to 5 s; for a quicker device give let_through_a2s",
            )),
            (None, Some(_)) => Err(Invalid::new(
                "fault_ka",
                "has a clearing time, but no fault current",
            )),
            (None, None) => Ok(None),
        }
    }
}

/// For a cable whose phases are not given. The default of three gives too low a current and drop for a circuit of one.
pub fn unlikely_phases(name: &str, voltage_v: f64) -> Option<Finding> {
    if voltage_v > MAX_SINGLE_PHASE_V {
        return None;
    }
    let message =
        format!("{name:?} is taken to have three phases, though {voltage_v} V is usual for one");
    let finding = Finding::assumption("phases_assumed", message).about(name);
    Some(finding.remedy(Remedy::advice("Give its number of phases.")))
}
