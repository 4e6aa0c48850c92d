//! What each element's faults do under a method, for the diagrams and the simulation alike.

use crate::network::flow::Flow;
use crate::network::zones::{NoRoom, Zone, Zones};
use crate::network::{AssessmentMethod, Network};
use crate::{Limits, Result};

/// The buses in all the zones of all faults together. Each takes 24 bytes.
const MAX_HOLDS: usize = 5_000_000;

pub struct Faults<'a> {
    pub network: &'a Network,
    /// False for the exact method, in which a fault takes out its own element only.
    pub spread: bool,
    /// By element.
    pub zones: Vec<Vec<Zone>>,
    /// By bus.
    repairs: Vec<Repairs>,
}

/// The distribution of repair times. It matters only against a timer: a switching time or a battery.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Repairs {
    /// Each takes its stated time, as in published feeder studies.
    Fixed,
    /// For a block diagram; and behind a battery, which only the long repairs run down.
    Exponential,
}

impl<'a> Faults<'a> {
    pub fn new(network: &'a Network, method: AssessmentMethod, limits: &Limits) -> Result<Self> {
        let mut faults = Self {
            network,
            spread: method != AssessmentMethod::Exact,
            zones: network.elements.iter().map(|_| Vec::new()).collect(),
            repairs: vec![Repairs::Exponential; network.buses.len()],
        };
        if !faults.spread {
            return Ok(faults);
        }
        let zones = Zones::new(network, limits)?;
        let mut room = MAX_HOLDS;
        for index in (0..network.elements.len()).filter(|&index| network.can_fail(index)) {
            limits.stop_if_spent()?;
            let found = zones.of(index, &mut room);
            faults.zones[index] =
                found.map_err(|NoRoom| aerorel_logic::Error::TooLarge(MAX_HOLDS))?;
        }
        if !network.is_block_diagram() {
            let batteries = network.batteries().map(|(_, ups)| ups.to);
            let backed = Flow::new(network).downstream(batteries, |_| true, |_| false);
            for bus in (0..backed.len()).filter(|&bus| backed[bus].is_none()) {
                faults.repairs[bus] = Repairs::Fixed;
            }
        }
        Ok(faults)
    }

    pub fn repairs(&self, bus: usize) -> Repairs {
        self.repairs[bus]
    }

    /// The seconds after a fault in the element at which some bus is freed.
    pub fn switching_times(&self, element: usize) -> impl Iterator<Item = f64> {
        (self.zones[element].iter())
            .flat_map(|zone| &zone.holds)
            .flat_map(|hold| [hold.seconds, hold.manual_seconds])
            .filter(|seconds| *seconds > 0.0 && seconds.is_finite())
    }
}
