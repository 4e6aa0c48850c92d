//! Released items that have been replaced.
#![allow(deprecated)]

use aerorel_checks::Finding;

use crate::network::{
    AssessmentMethod, Cheapest, Declarations, Indices, LoadSupply, Network, SimulatedLoad, Variant,
};
use crate::{Limits, Result};

#[deprecated(note = "use `MAX_UNITS`")]
pub const MOST_UNITS: u32 = crate::network::MAX_UNITS;

#[deprecated(note = "use `MIN_TRANSFER_SECONDS`")]
pub const SHORTEST_TRANSFER_SECONDS: f64 = crate::network::MIN_TRANSFER_SECONDS;

#[deprecated(note = "use `min_efficiency`")]
pub fn least_efficiency(power_w: f64) -> f64 {
    crate::circuit::min_efficiency(power_w)
}

/// The two methods that each leave out some outages. Where neither is asked for, the combined method is used.
#[deprecated(note = "use `AssessmentMethod`, which has the combined method")]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    Exact,
    Feeder,
}

#[deprecated(note = "use `NetworkAssessment`")]
#[derive(Clone, Debug)]
pub struct Assessment {
    /// As [`Network::check`] gives it.
    pub method: Method,
    pub loads: Vec<LoadSupply>,
    pub indices: Indices,
    pub has_timers: bool,
    pub warnings: Vec<String>,
}

fn method_for(wanted: Option<Method>) -> AssessmentMethod {
    match wanted {
        Some(Method::Exact) => AssessmentMethod::Exact,
        Some(Method::Feeder) => AssessmentMethod::Feeder,
        None => AssessmentMethod::Combined,
    }
}

impl Network {
    /// [`Method`] cannot name the combined method. So when none is wanted, this gives the nearer of the two: the feeder
    /// method for a radial network with switches. Pass `None` on to [`Network::assess`], and not this result.
    #[deprecated(note = "use `check_for`")]
    pub fn check(&self, wanted: Option<Method>) -> Result<Method> {
        self.check_for(method_for(wanted))?;
        if let Some(method) = wanted {
            return Ok(method);
        }
        let has_switches = self.elements.iter().any(|it| it.device().is_some());
        if has_switches && self.check_for(AssessmentMethod::Feeder).is_ok() {
            Ok(Method::Feeder)
        } else {
            Ok(Method::Exact)
        }
    }

    /// By the combined method, unless another is wanted. The warnings then say what that one leaves out.
    #[deprecated(note = "use `assess_by`")]
    pub fn assess(
        &self,
        wanted: Option<Method>,
        listed: usize,
        limits: &Limits,
    ) -> Result<Assessment> {
        let found = self.assess_by(method_for(wanted), listed, &Declarations::default(), limits)?;
        Ok(Assessment {
            method: self.check(wanted)?,
            loads: found.loads,
            indices: found.indices,
            has_timers: found.has_timers,
            warnings: found.findings.iter().map(Finding::to_string).collect(),
        })
    }

    /// By the combined method, unless another is wanted.
    #[deprecated(note = "use `simulate_by`")]
    pub fn simulate(
        &self,
        wanted: Option<Method>,
        years: u32,
        seed: u64,
        limits: &Limits,
    ) -> Result<(Vec<SimulatedLoad>, Indices)> {
        self.simulate_by(method_for(wanted), years, seed, limits)
    }

    /// By the combined method.
    #[deprecated(note = "use `compare_redundancy_by`")]
    pub fn compare_redundancy(
        &self,
        load: usize,
        several: usize,
        start_failure: f64,
        limits: &Limits,
    ) -> Result<Vec<Variant>> {
        self.compare_redundancy_by(
            AssessmentMethod::Combined,
            load,
            several,
            start_failure,
            limits,
        )
    }

    /// By the combined method.
    #[deprecated(note = "use `cheapest_additions_by`")]
    pub fn cheapest_additions(
        &self,
        load: usize,
        target: f64,
        most: u32,
        limits: &Limits,
    ) -> Result<Cheapest> {
        self.cheapest_additions_by(AssessmentMethod::Combined, load, target, most, limits)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::assert_close;
    use crate::network::Switch;
    use crate::network::tests::{generator, link, network, one_way, source, switched};

    #[test]
    fn no_released_function_hides_the_faults_behind_a_breaker() {
        let elements = vec![
            source(0),
            switched(Switch::Protective, link(0, 1, 0.05, 8.0)),
            link(1, 2, 0.3, 8.0),
            one_way(link(2, 3, 0.0, 1.0)),
            generator(3, 12.0, 0.0),
        ];
        let (network, limits) = (network(elements, [1, 3]), Limits::default());
        let found = network.assess(None, 0, &limits).unwrap();
        assert_close(found.loads[0].supply.hours_per_year(), 0.35 * 8.0, 1e-12);
        let variants = network.compare_redundancy(0, 1, 0.0, &limits).unwrap();
        assert_close(variants[0].supply.hours_per_year(), 0.35 * 8.0, 1e-12);
        let asked = network.assess(Some(Method::Exact), 0, &limits).unwrap();
        assert!(asked.warnings[0].contains("leaves out the outages"));
    }
}
