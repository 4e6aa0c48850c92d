//! Where power can go in one state of the network.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use super::{Element, Kind, Network};

/// The directed links of a network, to be searched many times.
pub struct Flow<'a> {
    network: &'a Network,
    /// For each bus, (element, bus) for every way out and every way in.
    out: Vec<Vec<(usize, usize)>>,
    into: Vec<Vec<(usize, usize)>>,
    /// Whether some transfer takes long enough to be an outage.
    pub has_manual_transfers: bool,
}

/// A bus that a fault keeps dead. The times run from the fault, and are infinite if only the repair ends them.
#[derive(Clone, Copy, Debug)]
pub struct Hold {
    pub bus: usize,
    pub seconds: f64,
    /// Until a manual transfer may use the bus; never less than `seconds`.
    pub manual_seconds: f64,
}

impl<'a> Flow<'a> {
    pub fn new(network: &'a Network) -> Self {
        let mut out = vec![Vec::new(); network.buses.len()];
        let mut into = out.clone();
        for (index, element) in network.elements.iter().enumerate() {
            for (from, to) in element.directions() {
                out[from].push((index, to));
                into[to].push((index, from));
            }
        }
        let has_manual_transfers = (network.elements.iter())
            .any(|element| element.delay_seconds() > network.momentary_seconds);
        Self {
            network,
            out,
            into,
            has_manual_transfers,
        }
    }

    /// Each element that can bring power to the bus, with the bus at its other end.
    pub fn ways_in(&self, bus: usize) -> &[(usize, usize)] {
        &self.into[bus]
    }

    /// Each element that can take power from the bus, with the bus at its other end.
    pub fn ways_out(&self, bus: usize) -> &[(usize, usize)] {
        &self.out[bus]
    }

    /// The seconds until each bus has supply: 0 on the normal supply or a battery, and infinite without any.
    /// A bus in `held` passes nothing until its time. Waits on one path run at the same time, so the longest counts.
    pub fn delays(
        &self,
        works: impl Fn(usize) -> bool,
        held: &[(usize, f64)],
        charged: impl Fn(usize) -> bool,
    ) -> Vec<f64> {
        let elements = &self.network.elements;
        let mut earliest = vec![0.0_f64; self.out.len()];
        for &(bus, seconds) in held {
            earliest[bus] = earliest[bus].max(seconds);
        }
        let mut supplies = Vec::new();
        for (index, element) in elements.iter().enumerate() {
            if element.kind == Kind::Busbar && !works(index) {
                earliest[element.to] = f64::INFINITY;
            } else if (element.is_source() || (element.kind == Kind::Ups && charged(index)))
                && works(index)
            {
                supplies.push((index, element.to));
            }
        }
        supply_delays(elements, &self.out, &earliest, &supplies, &works)
    }

    /// [`Flow::downstream`] of the running sources, with nothing in standby called on.
    pub fn fed(
        &self,
        works: impl Fn(usize) -> bool,
        is_dead: impl Fn(usize) -> bool,
    ) -> Vec<Option<usize>> {
        self.downstream(
            self.network.running_sources().map(|(_, source)| source.to),
            |index| !self.network.elements[index].is_standby() && works(index),
            is_dead,
        )
    }

    /// For each bus that power reaches from `starts`, the bus that it comes from. A start comes from itself.
    pub fn downstream(
        &self,
        starts: impl IntoIterator<Item = usize>,
        passes: impl Fn(usize) -> bool,
        is_dead: impl Fn(usize) -> bool,
    ) -> Vec<Option<usize>> {
        let mut reached = vec![None; self.out.len()];
        let mut open: VecDeque<_> = starts.into_iter().map(|bus| (bus, bus)).collect();
        while let Some((from, bus)) = open.pop_front() {
            if reached[bus].is_some() || is_dead(bus) {
                continue;
            }
            reached[bus] = Some(from);
            for &(index, next) in &self.out[bus] {
                if reached[next].is_none() && passes(index) {
                    open.push_back((bus, next));
                }
            }
        }
        reached
    }

    /// Marks the buses from which power can flow to `bus`.
    pub fn upstream(&self, bus: usize) -> Vec<bool> {
        let mut marked = vec![false; self.into.len()];
        let mut open = vec![bus];
        while let Some(bus) = open.pop() {
            if !std::mem::replace(&mut marked[bus], true) {
                open.extend(self.into[bus].iter().map(|&(_, from)| from));
            }
        }
        marked
    }
}

/// The seconds until each bus has supply; infinite without any. By bus, `links` gives (element, bus) for each way out,
/// and `earliest` the time until which the bus is held dead. `supplies` gives (element, bus) for each working way in.
pub(super) fn supply_delays(
    elements: &[Element],
    links: &[Vec<(usize, usize)>],
    earliest: &[f64],
    supplies: &[(usize, usize)],
    works: &impl Fn(usize) -> bool,
) -> Vec<f64> {
    // Numbers of zero or more sort as their bits do.
    let entry = |seconds: f64, &(element, bus): &(usize, usize)| {
        let wait = elements[element].delay_seconds().max(earliest[bus]);
        Reverse((seconds.max(wait).to_bits(), bus))
    };
    let mut queue: BinaryHeap<_> = supplies.iter().map(|supply| entry(0.0, supply)).collect();
    let mut delays = vec![f64::INFINITY; links.len()];
    while let Some(Reverse((bits, bus))) = queue.pop() {
        let seconds = f64::from_bits(bits);
        if seconds >= delays[bus] {
            continue;
        }
        delays[bus] = seconds;
        for link @ &(element, next) in &links[bus] {
            if delays[next].is_infinite() && works(element) {
                queue.push(entry(seconds, link));
            }
        }
    }
    delays
}

impl Network {
    /// The delays after faults: the quicker of the automatic transfers alone, and all transfers. `search` gives the
    /// delays through the elements that it is allowed, with some buses held.
    pub(super) fn delays_after(
        &self,
        works: impl Fn(usize) -> bool,
        holds: &[Hold],
        search: impl Fn(&dyn Fn(usize) -> bool, &[(usize, f64)]) -> Vec<f64>,
    ) -> Vec<f64> {
        let manual: Vec<_> = holds.iter().map(|it| (it.bus, it.manual_seconds)).collect();
        let mut delays = search(&works, &manual);
        if holds.iter().any(|it| it.seconds < it.manual_seconds) {
            let held: Vec<_> = holds.iter().map(|it| (it.bus, it.seconds)).collect();
            let is_automatic = |index: usize| {
                works(index) && self.elements[index].delay_seconds() <= self.momentary_seconds
            };
            for (delay, automatic) in delays.iter_mut().zip(search(&is_automatic, &held)) {
                *delay = delay.min(automatic);
            }
        }
        delays
    }
}
