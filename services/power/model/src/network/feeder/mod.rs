//! Radial feeders: one fault at a time, cleared by the nearest breaker or fuse, then isolated and back-fed.

mod effects;
mod restoration;
mod simulate;
#[cfg(test)]
mod tests;

use std::collections::VecDeque;

use aerorel_checks::Invalid;

use super::{Element, Kind, Network, SECONDS_PER_HOUR, Switch};

/// A network as a forest of sections, the parts that no switch divides. A parent precedes its children.
pub struct Feeders<'a> {
    network: &'a Network,
    sections: Vec<Section>,
    /// `None` for a bus that the normal supply does not reach.
    places: Vec<Option<Place>>,
    /// Whether a tie may feed backwards through a transformer or other one-way element.
    allows_reverse_flow: bool,
}

#[derive(Default)]
struct Section {
    /// `None` for the section of a source.
    entry: Option<Entry>,
    depth: usize,
    children: Vec<usize>,
    /// Its elements that can fail.
    faults: Vec<usize>,
}

/// The switch between a section and its parent.
#[derive(Clone, Copy)]
struct Entry {
    parent: usize,
    element: usize,
    protective: bool,
    switching_hours: f64,
    /// The one-way elements between the source and this switch.
    one_ways: usize,
}

#[derive(Clone, Copy)]
struct Place {
    section: usize,
    /// The one-way elements between the source and here.
    one_ways: usize,
}

/// One direction of a tie.
#[derive(Clone, Copy)]
struct Backfeed<'a> {
    tie: &'a Element,
    from: Place,
    to: Place,
}

impl<'a> Feeders<'a> {
    /// Fails, naming the obstacle, when the method does not apply.
    pub fn new(network: &'a Network) -> Result<Self, Invalid> {
        let refuse = |index: usize, why: &str| {
            let why = format!(
                "{:?} {why}, which the feeder method does not allow",
                network.elements[index].name
            );
            Err(Invalid::new(format!("elements[{index}]"), why))
        };
        if !network.common_causes.is_empty() {
            return Err(Invalid::new(
                "common_causes",
                "the feeder method does not allow common causes",
            ));
        }
        let mut feeders = Self {
            network,
            sections: Vec::new(),
            places: vec![None; network.buses.len()],
            allows_reverse_flow: true,
        };
        let mut open = VecDeque::new();
        for (index, element) in network.elements.iter().enumerate() {
            if element.kind == Kind::Ups
                || (element.transfer_seconds.is_some() && element.kind != Kind::Tie)
            {
                return refuse(index, "is a UPS, or a standby element other than a tie");
            } else if element.units > 1 {
                return refuse(index, "has several units");
            } else if element.is_source() {
                if feeders.places[element.to]
                    .replace(Place {
                        section: feeders.sections.len(),
                        one_ways: 0,
                    })
                    .is_some()
                {
                    return refuse(index, "runs in parallel with another source");
                }
                feeders.sections.push(Section::default());
                open.push_back(element.to);
            }
        }
        let neighbours = network.neighbours();
        let mut passed = vec![false; network.elements.len()];
        while let Some(bus) = open.pop_front() {
            let Some(here) = feeders.places[bus] else {
                continue;
            };
            for &(index, next) in &neighbours[bus] {
                let element = &network.elements[index];
                let forward = element.from == Some(bus);
                if element.kind == Kind::Tie
                    || (element.one_way && !forward)
                    || std::mem::replace(&mut passed[index], true)
                {
                    continue;
                } else if feeders.places[next].is_some() {
                    return refuse(index, "closes a loop or joins two sources");
                }
                let switch_first = element.switch.is_some() && forward;
                let mut place = if switch_first {
                    feeders.open_section(here, index)
                } else {
                    here
                };
                feeders.add_fault(place, index);
                place.one_ways += usize::from(element.one_way);
                if element.device().is_some() && !switch_first {
                    place = feeders.open_section(place, index);
                }
                feeders.places[next] = Some(place);
                open.push_back(next);
            }
        }
        for (index, element) in network.elements.iter().enumerate() {
            if let (None, Some(place)) = (element.from, feeders.places[element.to]) {
                feeders.add_fault(place, index);
            }
        }
        Ok(feeders)
    }

    pub fn without_reverse_flow(mut self) -> Self {
        self.allows_reverse_flow = false;
        self
    }

    /// Whether a one-way element lies between the head of `branch` and the tie that is to feed it.
    fn reverses(&self, backfeed: &Backfeed, branch: usize) -> bool {
        (self.sections[branch].entry).is_some_and(|entry| entry.one_ways < backfeed.to.one_ways)
    }

    fn open_section(&mut self, above: Place, element: usize) -> Place {
        let switch = &self.network.elements[element];
        let entry = Entry {
            parent: above.section,
            element,
            protective: switch.device() == Some(Switch::Protective),
            switching_hours: switch.switching_hours,
            one_ways: above.one_ways,
        };
        let (section, depth) = (self.sections.len(), self.sections[above.section].depth + 1);
        self.sections[above.section].children.push(section);
        self.sections.push(Section {
            entry: Some(entry),
            depth,
            ..Section::default()
        });
        Place { section, ..above }
    }

    fn add_fault(&mut self, place: Place, element: usize) {
        if self.network.elements[element].failures_per_hour > 0.0 {
            self.sections[place.section].faults.push(element);
        }
    }

    fn backfeeds(&self) -> impl Iterator<Item = Backfeed<'a>> {
        let ties = self
            .network
            .elements
            .iter()
            .filter(|element| element.kind == Kind::Tie);
        ties.flat_map(move |tie| {
            tie.directions().filter_map(move |(from, to)| {
                Some(Backfeed {
                    tie,
                    from: self.places[from]?,
                    to: self.places[to]?,
                })
            })
        })
    }

    /// The section of each load. A checked network has none without supply.
    fn load_sections(&self) -> impl Iterator<Item = usize> {
        self.network
            .loads
            .iter()
            .filter_map(|load| Some(self.places[load.bus]?.section))
    }

    fn is_sustained(&self, switching_hours: f64) -> bool {
        switching_hours > self.network.momentary_seconds / SECONDS_PER_HOUR
    }
}

impl Section {
    /// The time until a fault in it is parted from the supply. A breaker or fuse does that at once.
    fn isolation_hours(&self) -> f64 {
        self.entry
            .filter(|entry| !entry.protective)
            .map_or(0.0, |entry| entry.switching_hours)
    }

    /// The time until it is parted from a faulty parent.
    fn switching_hours(&self) -> f64 {
        self.entry.map_or(0.0, |entry| entry.switching_hours)
    }
}

impl Backfeed<'_> {
    fn hours(&self) -> f64 {
        self.tie.delay_seconds() / SECONDS_PER_HOUR
    }
}
