//! What a network's description shows of slips, and of assumptions that do not hold.

use std::collections::HashMap;

use aerorel_checks::{Finding, Invalid, Remedy, Severity};

use super::flow::Flow;
use super::{AssessmentMethod, Element, Kind, LoadSupply, Network, SimulatedLoad};

/// Past this unavailability, overlapping outages make a sum over single faults about 0.5 % too high.
const OVERLAP_MATTERS: f64 = 0.01;
/// A simulated figure from fewer outages has a standard error of over 20 %, and that error is itself unsure.
const MIN_SIMULATED_OUTAGES: u32 = 25;

impl Network {
    /// What is allowed, but looks like a slip or strains an assumption of every method.
    pub(super) fn doubts(&self) -> Vec<Finding> {
        let flow = Flow::new(self);
        let delays = flow.delays(|_| true, &[], |_| false);
        let on_battery = flow.downstream(self.batteries().map(|it| it.1.to), |_| true, |_| false);
        let mut mentions = vec![0; self.buses.len()];
        let ends = (self.elements.iter())
            .filter(|element| element.kind != Kind::Busbar)
            .flat_map(Element::ends);
        for bus in ends.chain(self.loads.iter().map(|load| load.bus)) {
            mentions[bus] += 1;
        }
        let (mut findings, mut twins) = (Vec::new(), HashMap::new());
        for element in &self.elements {
            let mut add = |severity, code: &str, what: &str| {
                findings.push(
                    Finding::new(severity, code, format!("{:?} {what}", element.name))
                        .about(&element.name),
                );
            };
            if (element.ends()).any(|bus| mentions[bus] < 2 || delays[bus].is_infinite()) {
                let what = "leads nowhere or has no supply, so a bus name may be misspelt";
                add(Severity::Warning, "loose_element", what);
            }
            if element.failures_per_hour * element.repair_hours > 1.0 / 9.0 {
                let what = "is under repair for over a tenth of the time, so a unit may be wrong";
                add(Severity::Warning, "mostly_under_repair", what);
            }
            if element.is_source() && element.failures_per_hour + element.start_failure == 0.0 {
                add(
                    Severity::Warning,
                    "source_never_fails",
                    "is a source that never fails",
                );
            }
            if element.kind == Kind::Link && !element.is_standby() {
                let figures = [element.failures_per_hour, element.repair_hours].map(f64::to_bits);
                if let Some(twin) = twins.insert((element.from, element.to, figures), &element.name)
                {
                    let what = format!(
                        "has the buses and figures of {twin:?}, and counts as a second path beside it"
                    );
                    add(Severity::Warning, "repeated_element", &what);
                }
            }
            let waits = |bus: usize| delays[bus] > 0.0 && delays[bus].is_finite();
            if element.is_standby() && element.from.is_some() && element.ends().any(waits) {
                add(
                    Severity::Assumption,
                    "transfers_overlap",
                    "transfers in series with another standby element, and only the longer time counts; each must run from the loss of supply",
                );
            }
            if element.kind == Kind::Ups && element.from.is_some_and(|it| on_battery[it].is_some())
            {
                add(
                    Severity::Note,
                    "batteries_in_series",
                    "is fed by another UPS, whose autonomy is not added to its own",
                );
            }
        }
        findings
    }

    /// What a method that was asked for leaves out of this network.
    pub fn left_out_by(&self, method: AssessmentMethod) -> Vec<Finding> {
        let finding = match method {
            AssessmentMethod::Exact if self.has_spreading_faults() => Finding::assumption(
                "faults_trip_nothing",
                "the exact method takes each fault to put out its own element only, so it leaves out the outages of all that shares its breaker or waits for a disconnector",
            ),
            AssessmentMethod::Feeder if self.has_ties() => Finding::warning(
                "overlaps_left_out",
                "the feeder method takes one fault at a time, so it leaves out the outages in which a tie's own supply is down too",
            ),
            _ => return Vec::new(),
        };
        vec![finding.remedy(Remedy::advice("The combined method counts them."))]
    }

    fn has_spreading_faults(&self) -> bool {
        (0..self.elements.len()).any(|index| {
            let element = &self.elements[index];
            let conducts = matches!(element.kind, Kind::Link | Kind::Busbar | Kind::Switch(_));
            conducts && !element.is_standby() && self.can_fail(index)
        })
    }

    /// Warns when a sum over single faults is noticeably too high, and refuses one that passes the whole year.
    pub(super) fn overcounts(&self, loads: &[LoadSupply]) -> Result<Option<Finding>, Invalid> {
        let unavailability = |load: &usize| loads[*load].supply.unavailability;
        let worst = (0..loads.len()).max_by(|a, b| unavailability(a).total_cmp(&unavailability(b)));
        let Some(worst) = worst.filter(|load| unavailability(load) > OVERLAP_MATTERS) else {
            return Ok(None);
        };
        let name = &self.loads[worst].name;
        let why = format!(
            "{name:?} is out for {:.0} h a year, and a sum over single faults counts overlapping outages twice",
            loads[worst].supply.hours_per_year()
        );
        if unavailability(&worst) >= 1.0 {
            return Err(Invalid::new(
                format!("loads[{worst}]"),
                format!("{why}; check the units of the rates"),
            ));
        }
        Ok(Some(
            Finding::warning("overlaps_counted_twice", why).about(name),
        ))
    }

    /// The loads whose simulated figures rest on too few outages to check the calculated ones.
    pub fn thin_simulations(
        &self,
        loads: &[LoadSupply],
        simulated: &[SimulatedLoad],
    ) -> Vec<Finding> {
        let mut findings = Vec::new();
        for ((load, calculated), simulated) in self.loads.iter().zip(loads).zip(simulated) {
            if calculated.supply.outages_per_year > 0.0 && simulated.outages < MIN_SIMULATED_OUTAGES
            {
                let message = format!(
                    "the simulation saw only {} outages of {:?}, so its figures and errors are unreliable",
                    simulated.outages, load.name
                );
                findings.push(
                    Finding::warning("few_simulated_outages", message)
                        .about(&load.name)
                        .remedy(Remedy::advice("Simulate more years.")),
                );
            }
        }
        crate::abridged(findings)
    }
}
