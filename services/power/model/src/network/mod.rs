//! Supply networks, and the reliability of their loads.

mod assessment;
mod changeover;
mod combined;
mod contingencies;
mod declarations;
mod diagrams;
mod feeder;
mod findings;
mod flow;
mod layout;
mod redundancy;
mod region;
mod switch_over;
mod tally;
#[cfg(test)]
pub(crate) mod tests;
mod validate;
mod verdict;
mod zones;

#[allow(deprecated)]
pub use crate::deprecated::{Assessment, MOST_UNITS, Method, SHORTEST_TRANSFER_SECONDS};
pub use assessment::{
    AssessmentMethod, CutSet, EventTree, Indices, LoadSupply, NetworkAssessment, Outcome, Sequence,
    Supply, Weakness,
};
pub use declarations::{Declarations, StatedFigures};
pub use redundancy::{Cheapest, RedundancyGoal, RedundancyPlan, Scheme, Variant};
pub use switch_over::{Aid, Category, Lighting, SwitchOver};
pub use tally::{Estimate, SimulatedLoad};

/// A delay of zero marks the normal supply, so every transfer takes at least this long.
pub const MIN_TRANSFER_SECONDS: f64 = 0.001;
pub const MAX_UNITS: u32 = 20;
const SECONDS_PER_HOUR: f64 = 3600.0;

/// Buses and elements are known by their indices.
#[derive(Clone, Debug)]
pub struct Network {
    pub buses: Vec<String>,
    pub elements: Vec<Element>,
    pub loads: Vec<Load>,
    pub common_causes: Vec<CommonCause>,
    pub mission_hours: f64,
    /// A switch-over up to this long is not an outage.
    pub momentary_seconds: f64,
}

#[derive(Clone, Debug)]
pub struct Element {
    pub name: String,
    pub kind: Kind,
    /// `None` for a source, generator or busbar.
    pub from: Option<usize>,
    pub to: usize,
    /// Of one unit in service.
    pub failures_per_hour: f64,
    pub repair_hours: f64,
    /// A switch that never fails, at the `from` end.
    pub switch: Option<Switch>,
    pub switching_hours: f64,
    /// The probability that its breaker or fuse fails to clear a fault.
    pub protection_failure: f64,
    /// `None` unless it waits in standby.
    pub transfer_seconds: Option<f64>,
    /// The probability that a standby unit or cold spare fails to take over.
    pub start_failure: f64,
    /// Of a UPS's battery.
    pub autonomy_hours: f64,
    pub units: u32,
    pub units_needed: u32,
    pub cold_spares: bool,
    pub one_way: bool,
    /// Of one more unit.
    pub cost: Option<f64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// A feed or, with a transfer time, a standby feed.
    Source,
    Generator,
    Busbar,
    /// Anything that only carries power: a line, a transformer, switchgear.
    Link,
    /// A switch that can itself fail. Its own faults lie on its supply side.
    Switch(Switch),
    Tie,
    Ups,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Switch {
    /// A breaker or fuse.
    Protective,
    Disconnector,
}

#[derive(Clone, Debug)]
pub struct Load {
    pub name: String,
    pub bus: usize,
    pub customers: u32,
    pub average_kw: f64,
    /// `None` when its switch-over time is of no interest.
    pub lighting: Option<Lighting>,
}

#[derive(Clone, Debug)]
pub struct CommonCause {
    pub name: String,
    pub elements: Vec<usize>,
    pub onset: Onset,
}

#[derive(Clone, Copy, Debug)]
pub enum Onset {
    Random {
        per_hour: f64,
        repair_hours: f64,
    },
    /// Present with this probability when the standby elements are called on.
    OnDemand(f64),
}

impl Element {
    /// One unit that never fails.
    pub fn new(name: impl Into<String>, kind: Kind, from: Option<usize>, to: usize) -> Self {
        Self {
            name: name.into(),
            kind,
            from,
            to,
            failures_per_hour: 0.0,
            repair_hours: 1.0,
            switch: None,
            switching_hours: 1.0,
            protection_failure: 0.0,
            transfer_seconds: None,
            start_failure: 0.0,
            autonomy_hours: 0.0,
            units: 1,
            units_needed: 1,
            cold_spares: false,
            one_way: kind == Kind::Ups,
            cost: None,
        }
    }

    /// The switch that it is or has.
    pub fn device(&self) -> Option<Switch> {
        match self.kind {
            Kind::Switch(switch) => Some(switch),
            _ => self.switch,
        }
    }

    fn is_source(&self) -> bool {
        matches!(self.kind, Kind::Source | Kind::Generator)
    }

    fn is_standby(&self) -> bool {
        self.transfer_seconds.is_some()
    }

    fn ends(&self) -> impl Iterator<Item = usize> + use<> {
        self.from.into_iter().chain([self.to])
    }

    fn switching_seconds(&self) -> f64 {
        self.switching_hours * SECONDS_PER_HOUR
    }

    fn delay_seconds(&self) -> f64 {
        self.transfer_seconds.unwrap_or(0.0)
    }

    /// The ways that power can pass it, as (from, to).
    fn directions(&self) -> impl Iterator<Item = (usize, usize)> + use<> {
        let forward = self.from.map(|from| (from, self.to));
        forward.into_iter().chain(
            forward
                .filter(|_| !self.one_way)
                .map(|(from, to)| (to, from)),
        )
    }
}

impl CommonCause {
    fn is_random(&self) -> bool {
        matches!(self.onset, Onset::Random { per_hour, .. } if per_hour > 0.0)
    }
}

impl Network {
    fn batteries(&self) -> impl Iterator<Item = (usize, &Element)> {
        self.elements
            .iter()
            .enumerate()
            .filter(|(_, element)| element.kind == Kind::Ups)
    }

    fn running_sources(&self) -> impl Iterator<Item = (usize, &Element)> {
        let elements = self.elements.iter().enumerate();
        elements.filter(|(_, element)| element.is_source() && !element.is_standby())
    }

    fn standby_sources(&self) -> impl Iterator<Item = (usize, &Element)> {
        let elements = self.elements.iter().enumerate();
        elements.filter(|(_, element)| element.is_source() && element.is_standby())
    }

    /// Whether the element has a failure rate, or a common cause that has one strikes it.
    fn can_fail(&self, element: usize) -> bool {
        let strikes = |cause: &CommonCause| cause.is_random() && cause.elements.contains(&element);
        self.elements[element].failures_per_hour > 0.0 || self.common_causes.iter().any(strikes)
    }

    /// For each bus, the elements that join it to another, with that other bus.
    fn neighbours(&self) -> Vec<Vec<(usize, usize)>> {
        let mut neighbours = vec![Vec::new(); self.buses.len()];
        for (index, element) in self.elements.iter().enumerate() {
            if let Some(from) = element.from {
                neighbours[from].push((index, element.to));
                neighbours[element.to].push((index, from));
            }
        }
        neighbours
    }
}
