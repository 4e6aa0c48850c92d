//! Which buses a fault takes out, and for how long.
//!
//! A fault spreads to every bus that could feed it, until it meets a breaker or fuse. Its own section, which no switch
//! divides, is dead until the repair. The rest of the zone returns as the switches around that section are opened.

use std::collections::{BTreeMap, BTreeSet, BinaryHeap};

use aerorel_checks::{Finding, Remedy};

use super::changeover::Changeover;
use super::flow::{Flow, Hold};
use super::region::NormalSupply;
use super::{Element, Kind, Network, Switch};
use crate::{Limits, Result};

/// Once so many breakers in a row have failed, every further one that can fail is taken to.
const MAX_STUCK_BREAKERS: usize = 3;
const UNTIL_REPAIR: f64 = f64::INFINITY;

pub struct Zones<'a> {
    network: &'a Network,
    pub flow: Flow<'a>,
    pub normal: NormalSupply<'a>,
    /// By element: whether it is taken to have a breaker at each end, though none is drawn.
    self_parting: Vec<bool>,
    changeovers: Vec<Changeover>,
}

/// What a fault takes out if all of the breakers in `stuck` fail to clear it.
pub struct Zone {
    pub stuck: Vec<usize>,
    pub holds: Vec<Hold>,
}

/// The zones have grown past the room that was given for them. Their number is cubic in the breakers that can fail.
pub struct NoRoom;

/// A fault's way through an element to a bus.
#[derive(Clone, Copy)]
struct Step {
    element: usize,
    bus: usize,
    switch: Option<Switch>,
}

/// Dead buses, each with the seconds until it may be fed again.
type Dead = BTreeMap<usize, f64>;

/// How far a search for dead buses goes.
#[derive(Clone, Copy)]
enum Extent<'a> {
    UpToBreakers,
    /// Through every switch, but not back into this faulty section.
    IslandsAround(&'a Dead),
}

impl<'a> Zones<'a> {
    pub fn new(network: &'a Network, limits: &Limits) -> Result<Self> {
        let flow = Flow::new(network);
        let self_parting = if network.is_block_diagram() {
            network.looped_elements()
        } else {
            vec![false; network.elements.len()]
        };
        let mut changeovers = Vec::new();
        for (source, lead) in network.standby_leads() {
            limits.stop_if_spent()?;
            if let Some(&bus) = lead.last() {
                changeovers.extend(Changeover::new(network, &flow, source, bus));
            }
        }
        Ok(Self {
            network,
            normal: NormalSupply::new(network, &flow),
            flow,
            self_parting,
            changeovers,
        })
    }

    /// The zones of a fault in an element. The first holds when all protection works. Their buses are taken from `room`.
    pub fn of(&self, faulty: usize, room: &mut usize) -> Result<Vec<Zone>, NoRoom> {
        let starts = self.starts(faulty);
        let dead = self.tripped(&starts);
        let first = Zone {
            stuck: Vec::new(),
            holds: holds(&dead, &self.awaiting_isolation(faulty, &starts, &dead)),
        };
        let mut zones = vec![first.fit_into(room)?];
        let breakers = self.boundary(&starts, &dead);
        zones.extend(self.back_up_zones(faulty, breakers, &dead, &[], room)?);
        Ok(zones)
    }

    /// What a fault in an element takes out when all protection works.
    pub fn when_cleared(&self, faulty: usize) -> Vec<Hold> {
        let starts = self.starts(faulty);
        let dead = self.tripped(&starts);
        holds(&dead, &self.awaiting_isolation(faulty, &starts, &dead))
    }

    /// The switches that are taken to be there, though the network does not show them.
    pub fn assumptions(&self) -> Vec<Finding> {
        let elements = &self.network.elements;
        let mut findings = Vec::new();
        let parted = (0..elements.len()).filter(|&index| {
            let element = &elements[index];
            self.self_parting[index]
                && element.kind == Kind::Link
                && !element.is_standby()
                && self.network.can_fail(index)
        });
        for index in parted {
            let name = &elements[index].name;
            let message = format!(
                "no switch is drawn, so {name:?}, which has a path beside it, is taken to have a breaker at each end"
            );
            let remedy = Remedy::advice("Draw the breakers, fuses and disconnectors.");
            findings.push(
                Finding::assumption("protection_assumed", message)
                    .about(name)
                    .remedy(remedy),
            );
        }
        if !self.network.is_block_diagram() {
            let has_spare_units = |element: &&Element| {
                element.kind == Kind::Link
                    && element.units > element.units_needed
                    && !element.is_standby()
            };
            for Element { name, .. } in elements.iter().filter(has_spare_units) {
                let message =
                    format!("each unit of {name:?} is taken to have a breaker at each end");
                let remedy =
                    Remedy::advice("If they have none, draw the units as elements of their own.");
                findings.push(
                    Finding::assumption("unit_protection_assumed", message)
                        .about(name)
                        .remedy(remedy),
                );
            }
        }
        for changeover in &self.changeovers {
            let lets_faults_in = |&&index: &&usize| {
                let incomer = &elements[index];
                let has_breaker_here = incomer.kind == Kind::Switch(Switch::Protective)
                    || (incomer.switch == Some(Switch::Protective)
                        && incomer.from == Some(changeover.bus));
                !incomer.one_way && !has_breaker_here && !self.self_parting[index]
            };
            if let Some(&incomer) = changeover.incomers.iter().find(lets_faults_in) {
                let name = &elements[changeover.source].name;
                let message = format!(
                    "{name:?} is taken to have a changeover that parts the bus {:?} from a fault in or beyond {:?}",
                    self.network.buses[changeover.bus], elements[incomer].name
                );
                let remedy = Remedy::advice("If it has, set one_way on that element.");
                findings.push(
                    Finding::assumption("changeover_assumed", message)
                        .about(name)
                        .remedy(remedy),
                );
            }
        }
        findings
    }

    /// The ways out of the faulty element. A source, a UPS or an element in standby just stops, and trips nothing.
    fn starts(&self, faulty: usize) -> Vec<Step> {
        let element = &self.network.elements[faulty];
        let step = |bus, switch| Step {
            element: faulty,
            bus,
            switch,
        };
        if element.is_standby() || self.self_parting[faulty] {
            return Vec::new();
        }
        let (supply_side, load_side) = match (element.kind, element.from) {
            (Kind::Busbar, _) => return vec![step(element.to, None)],
            (Kind::Link, Some(from)) => (step(from, element.switch), step(element.to, None)),
            (Kind::Switch(switch), Some(from)) => {
                let is_fed = self
                    .normal
                    .remaining(&self.flow, faulty, std::iter::empty());
                if !is_fed(from) && is_fed(element.to) && !element.one_way {
                    (step(element.to, None), step(from, Some(switch)))
                } else {
                    (step(from, None), step(element.to, Some(switch)))
                }
            }
            _ => return Vec::new(),
        };
        if element.one_way {
            vec![supply_side]
        } else {
            vec![supply_side, load_side]
        }
    }

    fn tripped(&self, starts: &[Step]) -> Dead {
        let seeds: Vec<(Step, f64)> = (starts.iter())
            .filter_map(|&step| Some((step, self.beyond(step, UNTIL_REPAIR)?)))
            .collect();
        self.spread(&seeds, Extent::UpToBreakers)
    }

    /// The ways from a dead bus to the buses that would feed the fault through it.
    fn steps(&self, bus: usize) -> impl Iterator<Item = Step> {
        let elements = &self.network.elements;
        (self.flow.ways_in(bus).iter())
            .filter(|&&(element, _)| !elements[element].is_standby() && !self.self_parting[element])
            .map(|&(element, bus)| Step {
                element,
                bus,
                switch: elements[element].device(),
            })
    }

    /// How long the bus past a step is dead, given the time before it; `None` past a breaker or fuse.
    fn beyond(&self, step: Step, seconds: f64) -> Option<f64> {
        match step.switch {
            Some(Switch::Protective) => None,
            Some(Switch::Disconnector) if seconds == UNTIL_REPAIR => Some(self.opening(step)),
            _ => Some(seconds),
        }
    }

    fn opening(&self, step: Step) -> f64 {
        self.network.elements[step.element].switching_seconds()
    }

    /// The dead buses. A changeover frees only its own island, so it changes nothing that its source cannot feed.
    fn spread(&self, seeds: &[(Step, f64)], extent: Extent) -> Dead {
        let mut dead = self.search(seeds, extent, None);
        for changeover in &self.changeovers {
            if dead.contains_key(&changeover.bus) {
                for (bus, seconds) in self.search(seeds, extent, Some(changeover)) {
                    if changeover.island.contains(&bus) {
                        dead.entry(bus).and_modify(|it| *it = it.min(seconds));
                    }
                }
            }
        }
        dead
    }

    /// Each bus takes the longest time of any way to it.
    fn search(&self, seeds: &[(Step, f64)], extent: Extent, opens: Option<&Changeover>) -> Dead {
        // Numbers of zero or more sort as their bits do.
        let entry = |step: Step, seconds: f64| match opens {
            Some(it) if it.bus == step.bus && it.incomers.contains(&step.element) => {
                (seconds.min(it.seconds).to_bits(), step.bus)
            }
            _ => (seconds.to_bits(), step.bus),
        };
        let mut queue: BinaryHeap<_> = (seeds.iter())
            .map(|&(step, seconds)| entry(step, seconds))
            .collect();
        let mut dead = Dead::new();
        while let Some((bits, bus)) = queue.pop() {
            if dead.contains_key(&bus) {
                continue;
            }
            let seconds = f64::from_bits(bits);
            dead.insert(bus, seconds);
            for step in self.steps(bus) {
                let onward = match extent {
                    Extent::UpToBreakers => self.beyond(step, seconds),
                    Extent::IslandsAround(section) if section.contains_key(&step.bus) => None,
                    Extent::IslandsAround(_) => Some(seconds),
                };
                queue.extend(onward.map(|seconds| entry(step, seconds)));
            }
        }
        dead
    }

    /// The switches between `dead` and the other buses.
    fn boundary(&self, starts: &[Step], dead: &Dead) -> Vec<Step> {
        let onward = dead.keys().flat_map(|&bus| self.steps(bus));
        let mut steps: Vec<Step> = (starts.iter().copied().chain(onward))
            .filter(|step| step.switch.is_some() && !dead.contains_key(&step.bus))
            .collect();
        steps.sort_by_key(|step| (step.element, step.bus));
        steps.dedup_by_key(|step| (step.element, step.bus));
        steps
    }

    /// The buses that a fault cuts off from their supply. A crew feeds them from elsewhere only once it has opened
    /// their switch, though that be a breaker, and the disconnectors on the fault's supply side.
    fn awaiting_isolation(&self, faulty: usize, starts: &[Step], dead: &Dead) -> Dead {
        if !self.flow.has_manual_transfers || starts.is_empty() {
            return Dead::new();
        }
        let mut section = dead.clone();
        section.retain(|_, seconds| *seconds == UNTIL_REPAIR);
        let is_fed = (self.normal).remaining(&self.flow, faulty, section.keys().copied());
        let (supply_side, cut_off): (Vec<Step>, Vec<Step>) = (self.boundary(starts, &section))
            .into_iter()
            .partition(|step| is_fed(step.bus));
        let isolation = (supply_side.into_iter())
            .filter_map(|step| self.beyond(step, UNTIL_REPAIR))
            .fold(0.0, f64::max);
        let seeds: Vec<(Step, f64)> = (cut_off.into_iter())
            .map(|step| (step, self.opening(step).max(isolation)))
            .collect();
        self.spread(&seeds, Extent::IslandsAround(&section))
    }

    /// A breaker that carries the fault current and fails lets the fault into the next zone, until it is opened by hand.
    fn back_up_zones(
        &self,
        faulty: usize,
        mut fallible: Vec<Step>,
        dead: &Dead,
        stuck: &[usize],
        room: &mut usize,
    ) -> Result<Vec<Zone>, NoRoom> {
        let mut zones = Vec::new();
        fallible.retain(|step| self.network.elements[step.element].protection_failure > 0.0);
        if fallible.is_empty() {
            return Ok(zones);
        }
        let is_fed = (self.normal).remaining(&self.flow, faulty, dead.keys().copied());
        fallible.retain(|step| is_fed(step.bus));
        let is_past_limit = stuck.len() == MAX_STUCK_BREAKERS;
        let together = if is_past_limit { fallible.len() } else { 1 };
        for failing in fallible.chunks(together.max(1)) {
            let mut stuck = stuck.to_vec();
            if !is_past_limit {
                stuck.push(failing[0].element);
            }
            let seeds: Vec<(Step, f64)> = (failing.iter())
                .map(|&step| (step, self.opening(step)))
                .collect();
            let mut further = self.spread(&seeds, Extent::UpToBreakers);
            let zone = Zone {
                stuck: stuck.clone(),
                holds: holds(&further, &Dead::new()),
            };
            zones.push(zone.fit_into(room)?);
            let breakers = self.boundary(&[], &further);
            further.extend(dead);
            zones.extend(self.back_up_zones(faulty, breakers, &further, &stuck, room)?);
        }
        Ok(zones)
    }
}

impl Zone {
    fn fit_into(self, room: &mut usize) -> Result<Self, NoRoom> {
        // An empty zone takes the memory of about this many buses.
        const OVERHEAD: usize = 6;
        *room = room
            .checked_sub(OVERHEAD + self.holds.len())
            .ok_or(NoRoom)?;
        Ok(self)
    }
}

fn holds(dead: &Dead, awaiting_isolation: &Dead) -> Vec<Hold> {
    let buses: BTreeSet<&usize> = dead.keys().chain(awaiting_isolation.keys()).collect();
    let hold = |&bus: &usize| {
        let [seconds, isolation] =
            [dead, awaiting_isolation].map(|times| times.get(&bus).copied().unwrap_or(0.0));
        Hold {
            bus,
            seconds,
            manual_seconds: seconds.max(isolation),
        }
    };
    buses.into_iter().map(hold).collect()
}
