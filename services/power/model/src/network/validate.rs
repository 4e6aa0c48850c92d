//! Whether the parts of a network fit together.

use aerorel_checks::Invalid;

use super::flow::Flow;
use super::{Element, Kind, Network, Onset, Switch};

/// Each takes a search of the whole network to check.
const MAX_BATTERIES: usize = 200;
/// The standby sources times the buses. The buses that each can feed are kept in memory.
const MAX_STANDBY_REACH: usize = 5_000_000;

impl Network {
    pub(super) fn validate(&self) -> Result<(), Invalid> {
        self.check_elements()?;
        self.check_common_causes()?;
        self.check_counts()?;
        self.check_connections()
    }

    fn check_elements(&self) -> Result<(), Invalid> {
        for (index, element) in self.elements.iter().enumerate() {
            if let Some((field, why)) = contradiction(element) {
                return Err(Invalid::new(
                    format!("elements[{index}].{field}"),
                    format!("{:?} {why}", element.name),
                ));
            }
        }
        Ok(())
    }

    fn check_common_causes(&self) -> Result<(), Invalid> {
        for (index, cause) in self.common_causes.iter().enumerate() {
            let running = cause
                .elements
                .iter()
                .map(|&element| &self.elements[element])
                .find(|element| element.transfer_seconds.is_none());
            if let (Onset::OnDemand(_), Some(element)) = (cause.onset, running) {
                let why = format!(
                    "{:?} strikes on demand, but {:?} is not a standby element; give a rate instead",
                    cause.name, element.name
                );
                return Err(Invalid::new(
                    format!("common_causes[{index}].probability"),
                    why,
                ));
            }
        }
        Ok(())
    }

    fn check_counts(&self) -> Result<(), Invalid> {
        if self.loads.iter().all(|load| load.customers == 0) {
            return Err(Invalid::new(
                "loads",
                "at least one load with a customer is needed",
            ));
        } else if self.batteries().count() > MAX_BATTERIES {
            return Err(Invalid::new(
                "elements",
                format!("there are more than {MAX_BATTERIES} UPS units"),
            ));
        }

        let (sources, buses) = (self.standby_sources().count(), self.buses.len());
        if sources * buses > MAX_STANDBY_REACH {
            let reason = format!(
                "{sources} standby sources are too many for {buses} buses; their product may be at most {MAX_STANDBY_REACH}"
            );
            return Err(Invalid::new("elements", reason));
        }
        Ok(())
    }

    fn check_connections(&self) -> Result<(), Invalid> {
        let flow = Flow::new(self);
        let delays = flow.delays(|_| true, &[], |_| false);
        for (index, load) in self.loads.iter().enumerate() {
            let why = match delays[load.bus] {
                0.0 => continue,
                f64::INFINITY => {
                    "is not connected to any source; check the bus names, and which way each one-way element faces"
                }
                _ => "has only standby supply; give it a source that runs all the time",
            };
            return Err(Invalid::new(
                format!("loads[{index}].bus"),
                format!(
                    "the load {:?} at bus {:?} {why}",
                    load.name, self.buses[load.bus]
                ),
            ));
        }
        for (index, ups) in self.batteries() {
            if ups.from.is_some_and(|input| flow.upstream(input)[ups.to]) {
                let why = format!(
                    "the battery of {:?} could feed its own input; set one_way on its bypass",
                    ups.name
                );
                return Err(Invalid::new(format!("elements[{index}].to_bus"), why));
            }
        }
        Ok(())
    }
}

/// The first field that is at odds with the rest of the element, and why.
fn contradiction(element: &Element) -> Option<(&'static str, &'static str)> {
    let Element { kind, from, .. } = *element;
    let has_one_bus = element.is_source() || kind == Kind::Busbar;
    let standby = element.transfer_seconds.is_some();
    let rules = [
        (
            has_one_bus && from.is_some(),
            "from_bus",
            "is a source, generator or busbar, which has only to_bus",
        ),
        (
            !has_one_bus && from.is_none(),
            "from_bus",
            "needs the bus on its supply side",
        ),
        (
            from == Some(element.to),
            "to_bus",
            "has the same bus at both ends",
        ),
        (
            element.units_needed > element.units,
            "units_needed",
            "needs more units than it has",
        ),
        (
            element.failures_per_hour * element.repair_hours > 1.0,
            "repair_hours",
            "would be under repair for longer than it works; check the units of its rate and repair time",
        ),
        (
            matches!(kind, Kind::Generator | Kind::Tie) && !standby,
            "transfer_seconds",
            "needs its transfer time",
        ),
        (
            matches!(kind, Kind::Busbar | Kind::Ups) && standby,
            "transfer_seconds",
            "is a busbar or UPS, which cannot wait in standby",
        ),
        (
            standby && element.cold_spares,
            "cold_spares",
            "waits in standby, so all its units start together",
        ),
        (
            element.start_failure > 0.0 && !standby && !element.cold_spares,
            "start_failure_probability",
            "has nothing to start; give transfer_seconds or cold_spares",
        ),
        (
            kind == Kind::Ups && element.autonomy_hours == 0.0,
            "autonomy_minutes",
            "needs its battery's autonomy",
        ),
        (
            kind != Kind::Ups && element.autonomy_hours > 0.0,
            "autonomy_minutes",
            "is not a UPS",
        ),
        (
            kind == Kind::Ups && !element.one_way,
            "one_way",
            "is a UPS, which cannot feed backwards",
        ),
        (
            element.switch.is_some() && !matches!(kind, Kind::Link | Kind::Ups),
            "switch",
            "cannot have a switch of its own; add one as an element",
        ),
        (
            element.protection_failure > 0.0 && element.device() != Some(Switch::Protective),
            "protection_failure_probability",
            "has no breaker or fuse",
        ),
    ];
    rules
        .into_iter()
        .find(|rule| rule.0)
        .map(|(_, field, why)| (field, why))
}
