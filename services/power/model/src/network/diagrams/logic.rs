//! The loss of supply at a bus, as logic over basic events.
//!
//! Batteries and manual switching depend on how long supply has been lost. That is asked of the cut sets:
//! a bus has been dead for a time if all the failures of some cut set have lasted that long.

use std::collections::HashMap;

use aerorel_logic::{Graph, Lit};

use super::events::{Event, Events, Failure, INSTANT_SECONDS};
use super::faults::Faults;
use super::{autonomies, connect, distinct, manual_times, transfer_times};
use crate::Result;
use crate::network::{Kind, Network, Onset, SECONDS_PER_HOUR};

/// The memory that one network's logic may take, before any diagram is built from it.
const MAX_GRAPH_BYTES: usize = 150 << 20;

pub struct Logic<'a, 'f> {
    pub network: &'a Network,
    pub graph: Graph,
    pub events: Events<'a>,
    faults: &'f Faults<'a>,
    ages: Ages,
    transfer_times: Vec<f64>,
    manual_times: Vec<f64>,
    solved: HashMap<(usize, bool, [u64; 3], Batteries), Vec<Lit>>,
}

/// Which ages of a failure the logic tells apart.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Ages {
    /// None: a fault is as it is when it happens, with nothing switched by hand.
    Ignored,
    /// Those at which something is switched.
    Switching,
    /// Those, and the first instant.
    SwitchingAndOnset,
}

/// A question about the supply. Times are in seconds.
#[derive(Clone, Copy)]
pub struct Stage {
    /// The standby elements that take over within this time may be used.
    pub transfers: f64,
    /// The switches that open within this time are open, however young the fault.
    pub switching: f64,
    /// Younger failures do not count.
    pub older_than: f64,
    /// Only the failures that outlast a battery of this autonomy count.
    pub outlasting: f64,
    pub batteries: Batteries,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Batteries {
    Ignored,
    Full,
    /// Each is flat once its input has been dead for its autonomy.
    Draining,
}

impl Stage {
    /// With everything done that takes no longer than `seconds`.
    pub fn within(seconds: f64, batteries: Batteries) -> Self {
        Self {
            transfers: seconds,
            switching: seconds,
            older_than: 0.0,
            outlasting: 0.0,
            batteries,
        }
    }
}

impl<'a, 'f> Logic<'a, 'f> {
    pub fn new(faults: &'f Faults<'a>, ages: Ages) -> Self {
        let network = faults.network;
        Self {
            network,
            graph: Graph::new(),
            events: Events::new(network, autonomies(network)),
            faults,
            ages,
            transfer_times: transfer_times(network),
            manual_times: manual_times(network),
            solved: HashMap::new(),
        }
    }

    /// A break of any length.
    pub fn interruption(&mut self, bus: usize) -> Result<Lit> {
        self.dead(bus, Stage::within(0.0, Batteries::Draining))
    }

    /// Nothing takes over within the momentary limit.
    pub fn outage(&mut self, bus: usize) -> Result<Lit> {
        self.dead(bus, self.automatic())
    }

    /// No path is left, however slow.
    pub fn blackout(&mut self, bus: usize) -> Result<Lit> {
        self.dead(bus, Stage::within(f64::INFINITY, Batteries::Draining))
    }

    /// An outage that manual switching has not yet ended.
    pub fn dark(&mut self, bus: usize) -> Result<Lit> {
        let automatic = self.automatic();
        let mut conditions = vec![self.outage(bus)?];
        for seconds in self.manual_times.clone() {
            let (mut manual, mut earlier) = (automatic, automatic);
            (manual.transfers, earlier.older_than) = (seconds, seconds);
            let (no_path, waited) = (self.dead(bus, manual)?, self.dead(bus, earlier)?);
            conditions.push(self.graph.or([no_path, !waited]));
        }
        Ok(self.graph.and(conditions))
    }

    /// The failures that count at this stage cut the bus off from every supply that it allows.
    pub fn dead(&mut self, bus: usize, stage: Stage) -> Result<Lit> {
        let transfers = (self.transfer_times).partition_point(|&it| it <= stage.transfers);
        let switching = if self.faults.spread {
            stage.switching
        } else {
            0.0
        };
        let times = [switching, stage.older_than, stage.outlasting].map(f64::to_bits);
        let key = (transfers, self.is_manual(stage), times, stage.batteries);
        if !self.solved.contains_key(&key) {
            let live = self.solve(stage)?;
            self.solved.insert(key, live);
        }
        Ok(!self.solved[&key][bus])
    }

    fn automatic(&self) -> Stage {
        Stage::within(self.network.momentary_seconds, Batteries::Draining)
    }

    fn is_manual(&self, stage: Stage) -> bool {
        (self.manual_times.first()).is_some_and(|&seconds| seconds <= stage.transfers)
    }

    fn solve(&mut self, stage: Stage) -> Result<Vec<Lit>> {
        let network = self.network;
        let sound = self.sound_buses(stage)?;
        let mut fed = vec![Lit::FALSE; network.buses.len()];
        let mut links = Vec::new();
        for (index, element) in network.elements.iter().enumerate() {
            if element.delay_seconds() > stage.transfers {
                continue;
            }
            let works = !self.down(index, stage);
            for (from, to) in element.directions() {
                links.push((from, to, self.graph.and([works, sound[to]])));
            }
            let has_energy = match (element.kind, element.from, stage.batteries) {
                (Kind::Source | Kind::Generator, ..) | (Kind::Ups, _, Batteries::Full) => Lit::TRUE,
                (Kind::Ups, Some(input), Batteries::Draining) => {
                    !self.flat(input, element.autonomy_hours * SECONDS_PER_HOUR, stage)?
                }
                _ => continue,
            };
            let feeds = self.graph.and([has_energy, works, sound[element.to]]);
            fed[element.to] = self.graph.or([fed[element.to], feeds]);
        }
        Ok(connect::live(&mut self.graph, fed, &links)?)
    }

    /// Neither automatic nor manual transfers restore a battery's input within its autonomy.
    fn flat(&mut self, input: usize, autonomy: f64, stage: Stage) -> Result<Lit> {
        let any = Stage {
            older_than: stage.older_than,
            outlasting: autonomy,
            ..Stage::within(autonomy, Batteries::Ignored)
        };
        let mut dead = vec![self.dead(input, any)?];
        if self.faults.spread && self.is_manual(any) {
            let transfers = self.network.momentary_seconds;
            dead.push(self.dead(input, Stage { transfers, ..any })?);
        }
        Ok(self.graph.and(dead))
    }

    /// For each bus, that no fault holds it dead.
    fn sound_buses(&mut self, stage: Stage) -> Result<Vec<Lit>> {
        let (network, faults) = (self.network, self.faults);
        let is_manual = self.is_manual(stage);
        let mut causes = vec![Vec::new(); network.buses.len()];
        for (index, element) in network.elements.iter().enumerate() {
            self.graph.check_memory(MAX_GRAPH_BYTES)?;
            if element.kind == Kind::Busbar {
                causes[element.to].push(self.down(index, stage));
            } else if let Some(from) = element.from
                && !faults.spread
                && self.events.protection_can_fail(index)
            {
                causes[from].push(self.present(Failure::Uncleared { element: index }, stage));
            }
            for zone in &faults.zones[index] {
                let mut by_time = HashMap::new();
                for hold in &zone.holds {
                    let seconds = if is_manual {
                        hold.manual_seconds
                    } else {
                        hold.seconds
                    };
                    if seconds > stage.switching {
                        let cause = by_time
                            .entry(seconds.to_bits())
                            .or_insert_with(|| self.holds(index, &zone.stuck, seconds, stage));
                        causes[hold.bus].push(*cause);
                    }
                }
            }
        }
        let sound = |causes: Vec<Lit>| !self.graph.or(causes);
        Ok(causes.into_iter().map(sound).collect())
    }

    /// The element has a fault that is less than `seconds` old, and the breakers in `stuck` have failed.
    fn holds(&mut self, element: usize, stuck: &[usize], seconds: f64, stage: Stage) -> Lit {
        let mut conditions: Vec<Lit> = (stuck.iter())
            .map(|&element| self.event(Event::Stuck { element }))
            .collect();
        let own = &self.network.elements[element];
        if seconds.is_infinite() || own.units > own.units_needed {
            conditions.push(self.down(element, stage));
        }
        if seconds.is_finite() {
            let mut recent = Vec::new();
            for failure in self.failures(element) {
                let young = self.younger(failure, seconds - stage.outlasting);
                let counts = self.old_enough(failure, stage);
                recent.push(self.graph.and([young, counts]));
            }
            conditions.push(self.graph.or(recent));
        }
        self.graph.and(conditions)
    }

    /// The element has too few units, or a common cause has taken it out.
    fn down(&mut self, element: usize, stage: Stage) -> Lit {
        let network = self.network;
        let own = &network.elements[element];
        let mut causes = Vec::new();
        let mut units = vec![Lit::FALSE; own.units as usize];
        for failure in self.failures(element) {
            let present = self.present(failure, stage);
            match failure {
                Failure::Unit { unit, .. } => units[unit as usize] = present,
                _ => causes.push(present),
            }
        }
        if own.start_failure > 0.0 && !own.cold_spares {
            for (unit, broken) in (0..).zip(&mut units) {
                let fails_on_demand = self.event(Event::NoStart { element, unit });
                *broken = self.graph.or([*broken, fails_on_demand]);
            }
        }
        let too_many = (own.units - own.units_needed + 1) as usize;
        causes.push(self.graph.at_least(too_many, units));
        for (cause, common) in network.common_causes.iter().enumerate() {
            if matches!(common.onset, Onset::OnDemand(_)) && common.elements.contains(&element) {
                causes.push(self.event(Event::Hidden { cause }));
            }
        }
        self.graph.or(causes)
    }

    /// All that can befall the element at a rate.
    fn failures(&self, element: usize) -> Vec<Failure> {
        let own = &self.network.elements[element];
        let mut failures = Vec::new();
        if own.failures_per_hour > 0.0 && own.cold_spares {
            failures.push(Failure::Exhausted { element });
        } else if own.failures_per_hour > 0.0 {
            failures.extend((0..own.units).map(|unit| Failure::Unit { element, unit }));
        }
        for (cause, common) in self.network.common_causes.iter().enumerate() {
            if matches!(common.onset, Onset::Random { .. }) && common.elements.contains(&element) {
                failures.push(Failure::Common { cause });
            }
        }
        failures
    }

    /// The failure is under repair, and counts at this stage.
    fn present(&mut self, failure: Failure, stage: Stage) -> Lit {
        let under_repair = self.younger(failure, f64::INFINITY);
        let counts = self.old_enough(failure, stage);
        self.graph.and([under_repair, counts])
    }

    fn old_enough(&mut self, failure: Failure, stage: Stage) -> Lit {
        let mut conditions = vec![!self.younger(failure, stage.older_than)];
        let outlasted = (self.events.autonomies).partition_point(|&it| it <= stage.outlasting);
        for interval in 0..outlasted {
            conditions.push(self.event(Event::Lasts { failure, interval }));
        }
        self.graph.and(conditions)
    }

    /// The failure is in a phase that begins before `seconds`.
    fn younger(&mut self, failure: Failure, seconds: f64) -> Lit {
        if seconds <= 0.0 {
            return Lit::FALSE;
        }
        if !self.events.breaks.contains_key(&failure) {
            let breaks = self.breaks(failure);
            self.events.breaks.insert(failure, breaks);
        }
        let breaks = &self.events.breaks[&failure];
        let (asked, last) = (breaks.partition_point(|&age| age < seconds), breaks.len());
        let phases: Vec<Lit> = (0..=last)
            .map(|interval| self.event(Event::Phase { failure, interval }))
            .collect();
        let any = self.graph.or(phases.iter().copied());
        if asked == last {
            return any;
        }
        // This equals `young`. Naming the other phases too keeps them together in a depth-first order of the
        // variables; apart, they make the diagram exponential in the length of a feeder.
        let young = self.graph.or(phases[..=asked].iter().copied());
        self.graph.at_least(2, [young, young, any])
    }

    /// Every age that the logic may ask about.
    fn breaks(&self, failure: Failure) -> Vec<f64> {
        if self.ages == Ages::Ignored {
            return Vec::new();
        }
        let struck: &[usize] = match &failure {
            Failure::Unit { element, .. } | Failure::Exhausted { element } => {
                std::slice::from_ref(element)
            }
            Failure::Common { cause } => &self.network.common_causes[*cause].elements,
            Failure::Uncleared { .. } => &[],
        };
        let switching = distinct(
            struck
                .iter()
                .flat_map(|&it| self.faults.switching_times(it)),
        );
        let mut ages = self.manual_times.clone();
        for autonomy in self.events.autonomies.iter().chain([&0.0]) {
            ages.extend(switching.iter().map(|seconds| seconds - autonomy));
        }
        if self.ages == Ages::SwitchingAndOnset {
            ages.push(INSTANT_SECONDS);
        }
        distinct(ages.into_iter().filter(|&age| age > 0.0))
    }

    fn event(&mut self, event: Event) -> Lit {
        self.graph.event(self.events.index(event))
    }
}
