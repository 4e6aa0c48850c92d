//! Which bus hangs from which, in a one-line diagram.

use std::collections::{HashMap, VecDeque};

use aerorel_contracts::power::v1::{Element, ElementKind, Network, Switch};

/// An element, with what its type adds.
#[derive(Clone, Copy)]
pub struct Part<'a> {
    pub name: &'a str,
    pub kind: ElementKind,
    pub switch: Switch,
    pub units: u32,
    pub standby: bool,
    pub from: &'a str,
    pub to: &'a str,
}

/// What leaves a bus to the right.
#[derive(Clone, Copy)]
pub enum Branch<'a> {
    /// To a bus further out.
    Onward(Part<'a>, &'a str),
    /// To a bus that is drawn elsewhere.
    Across(Part<'a>, &'a str),
    Source(Part<'a>),
    Load(&'a str),
}

/// The network as trees, each under a source.
#[derive(Default)]
pub struct Layout<'a> {
    pub roots: Vec<Part<'a>>,
    /// By bus.
    pub branches: HashMap<&'a str, Vec<Branch<'a>>>,
    /// The column of each bus, from 1.
    pub depths: HashMap<&'a str, usize>,
    pub busbars: Vec<Part<'a>>,
}

impl<'a> Layout<'a> {
    pub fn new(network: &'a Network) -> Self {
        let mut layout = Self::default();
        let (mut sources, mut links) = (Vec::new(), Vec::new());
        for element in &network.elements {
            let part = Part::new(element, network);
            if part.kind == ElementKind::Busbar {
                layout.busbars.push(part);
            } else if part.from.is_empty() {
                sources.push(part);
            } else {
                links.push(part);
            }
        }
        links.sort_by_key(|link| link.standby);
        // Buses on the normal supply are placed first, so that a tie never becomes a trunk.
        for standby in [false, true] {
            let mut open = layout.place_sources(&sources, standby);
            if standby {
                let ends = links.iter().flat_map(|link| [link.from, link.to]);
                open.extend(ends.filter(|bus| layout.depths.contains_key(bus)));
            }
            layout.grow(open, &mut links, standby);
        }
        for link in links {
            layout.add(link.from, Branch::Across(link, link.to));
        }
        for load in &network.loads {
            let bus = if load.bus.is_empty() {
                &load.name
            } else {
                &load.bus
            };
            layout.add(bus, Branch::Load(&load.name));
        }
        layout
    }

    /// Places the running or the standby sources, and returns the buses that they reach first.
    fn place_sources(&mut self, sources: &[Part<'a>], standby: bool) -> VecDeque<&'a str> {
        let mut reached = VecDeque::new();
        for &source in sources.iter().filter(|source| source.standby == standby) {
            if self.depths.contains_key(source.to) {
                self.add(source.to, Branch::Source(source));
            } else {
                self.depths.insert(source.to, 1);
                self.roots.push(source);
                reached.push_back(source.to);
            }
        }
        reached
    }

    /// Places every bus that the open ones lead to, breadth first, and takes the links that it uses out of `links`.
    fn grow(&mut self, mut open: VecDeque<&'a str>, links: &mut Vec<Part<'a>>, with_standby: bool) {
        while let Some(bus) = open.pop_front() {
            for link in std::mem::take(links) {
                let far = if link.from == bus { link.to } else { link.from };
                let touches = link.from == bus || link.to == bus;
                let is_usable = with_standby || !link.standby;
                if touches && is_usable && !self.depths.contains_key(far) {
                    self.depths.insert(far, self.depths[bus] + 1);
                    self.add(bus, Branch::Onward(link, far));
                    open.push_back(far);
                } else {
                    links.push(link);
                }
            }
        }
    }

    fn add(&mut self, bus: &'a str, branch: Branch<'a>) {
        self.branches.entry(bus).or_default().push(branch);
    }
}

impl<'a> Part<'a> {
    fn new(own: &'a Element, network: &'a Network) -> Self {
        let shared = network.types.get(&own.r#type).unwrap_or(own);
        let bus = |own: &'a String, shared: &'a String| if own.is_empty() { shared } else { own };
        Self {
            name: &own.name,
            kind: if own.kind() == ElementKind::Unspecified {
                shared.kind()
            } else {
                own.kind()
            },
            switch: if own.switch() == Switch::Unspecified {
                shared.switch()
            } else {
                own.switch()
            },
            units: own.units.or(shared.units).unwrap_or(1),
            standby: own.transfer_seconds.or(shared.transfer_seconds).is_some(),
            from: bus(&own.from_bus, &shared.from_bus),
            to: bus(&own.to_bus, &shared.to_bus),
        }
    }
}
