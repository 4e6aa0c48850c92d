//! The part of a network that a failure disturbs, so that a search after it need not cover the rest.

use std::collections::{HashMap, VecDeque};

use super::flow::{Flow, supply_delays};
use super::{Kind, Network};

/// One path of normal supply to each bus that has any.
pub struct NormalSupply<'a> {
    network: &'a Network,
    /// By bus: the element that ends its path.
    feeders: Vec<Option<usize>>,
    /// By bus: the buses whose paths come straight from it.
    children: Vec<Vec<usize>>,
    /// By bus: the sources and generators on it.
    sources: Vec<Vec<usize>>,
}

/// The buses whose path a failure cuts, with the idle buses that could feed them. All other buses are as before.
pub struct Region<'a> {
    network: &'a Network,
    buses: Vec<usize>,
    /// Each bus's place in `buses`.
    places: HashMap<usize, usize>,
    /// (element, place) for each source within the region, and each way in from an undisturbed bus.
    entries: Vec<(usize, usize)>,
    /// By place: (element, place) for each way out to another bus of the region.
    links: Vec<Vec<(usize, usize)>>,
}

impl<'a> NormalSupply<'a> {
    pub fn new(network: &'a Network, flow: &Flow) -> Self {
        let count = network.buses.len();
        let mut supply = Self {
            network,
            feeders: vec![None; count],
            children: vec![Vec::new(); count],
            sources: vec![Vec::new(); count],
        };
        for (index, element) in network.elements.iter().enumerate() {
            if element.is_source() {
                supply.sources[element.to].push(index);
            }
        }
        let mut open: VecDeque<_> = (network.running_sources())
            .map(|(index, source)| (None, index, source.to))
            .collect();
        while let Some((parent, element, bus)) = open.pop_front() {
            if supply.feeders[bus].is_some() || network.elements[element].is_standby() {
                continue;
            }
            supply.feeders[bus] = Some(element);
            if let Some(parent) = parent {
                let siblings: &mut Vec<usize> = &mut supply.children[parent];
                siblings.push(bus);
            }
            let onward = flow.ways_out(bus).iter();
            open.extend(onward.map(|&(element, next)| (Some(bus), element, next)));
        }
        supply
    }

    /// What the loss of some elements and buses disturbs.
    pub fn region(
        &self,
        flow: &Flow,
        lost: &[usize],
        dead: impl Iterator<Item = usize>,
    ) -> Region<'a> {
        let mut region = Region {
            network: self.network,
            buses: Vec::new(),
            places: HashMap::new(),
            entries: Vec::new(),
            links: Vec::new(),
        };
        let mut open: Vec<usize> = dead.collect();
        for &element in lost {
            let ends = self.network.elements[element].ends();
            open.extend(ends.filter(|&bus| self.feeders[bus] == Some(element)));
        }
        while let Some(bus) = open.pop() {
            if !region.places.contains_key(&bus) {
                region.add(bus);
                open.extend(&self.children[bus]);
            }
        }
        let mut place = 0;
        while let Some(&bus) = region.buses.get(place) {
            let sources = self.sources[bus].iter();
            region.entries.extend(sources.map(|&it| (it, place)));
            for &(element, from) in flow.ways_in(bus) {
                let origin = match region.places.get(&from) {
                    Some(&origin) => origin,
                    None if self.feeders[from].is_none() => region.add(from),
                    None => {
                        region.entries.push((element, place));
                        continue;
                    }
                };
                region.links[origin].push((element, place));
            }
            place += 1;
        }
        region
    }

    /// Tells whether a bus keeps its normal supply once an element and some buses are lost.
    pub fn remaining(
        &self,
        flow: &Flow,
        faulty: usize,
        dead: impl Iterator<Item = usize>,
    ) -> impl Fn(usize) -> bool {
        let held: Vec<(usize, f64)> = dead.map(|bus| (bus, f64::INFINITY)).collect();
        let region = self.region(flow, &[faulty], held.iter().map(|it| it.0));
        let works =
            |element: usize| element != faulty && !self.network.elements[element].is_standby();
        let delays = region.delays(works, &held, |_| false);
        move |bus| match region.place(bus) {
            Some(place) => delays[place].is_finite(),
            None => self.feeders[bus].is_some(),
        }
    }
}

impl Region<'_> {
    pub fn buses(&self) -> &[usize] {
        &self.buses
    }

    pub fn place(&self, bus: usize) -> Option<usize> {
        self.places.get(&bus).copied()
    }

    /// [`Flow::delays`], by place. A busbar that has failed must be among the `held`.
    pub fn delays(
        &self,
        works: impl Fn(usize) -> bool,
        held: &[(usize, f64)],
        charged: impl Fn(usize) -> bool,
    ) -> Vec<f64> {
        let elements = &self.network.elements;
        let mut earliest = vec![0.0_f64; self.buses.len()];
        for &(bus, seconds) in held {
            if let Some(place) = self.place(bus) {
                earliest[place] = earliest[place].max(seconds);
            }
        }
        let batteries = (self.links.iter().flatten())
            .filter(|link| elements[link.0].kind == Kind::Ups && charged(link.0));
        let mut supplies: Vec<_> = self.entries.iter().chain(batteries).copied().collect();
        supplies.retain(|supply| works(supply.0));
        supply_delays(elements, &self.links, &earliest, &supplies, &works)
    }

    fn add(&mut self, bus: usize) -> usize {
        self.places.insert(bus, self.buses.len());
        self.buses.push(bus);
        self.links.push(Vec::new());
        self.buses.len() - 1
    }
}
