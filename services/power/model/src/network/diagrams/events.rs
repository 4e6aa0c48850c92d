//! The independent basic events of a network, and their probabilities.
//!
//! What a failure does depends on its age, so it is split into phases at the ages that matter. The phases are
//! independent events, of which the first that holds gives the age. With q the probability of the failure and G the
//! distribution of its age, the phase from a to b has the probability q (G(b) - G(a)) / (1 - q G(a)). The phases up to
//! b then hold with the probability q G(b), exactly.

use std::collections::HashMap;

use super::faults::Repairs;
use super::protected_zones::protected_zones;
use super::spares;
use crate::network::{Network, Onset, SECONDS_PER_HOUR};

/// So short that no two failures fall within it. The probability of "has just happened" over this is a frequency.
pub const INSTANT_SECONDS: f64 = 1e-9;

/// Something that happens at a rate, and is repaired.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Failure {
    Unit {
        element: usize,
        unit: u32,
    },
    /// An element with cold spares has too few units.
    Exhausted {
        element: usize,
    },
    Common {
        cause: usize,
    },
    /// For the exact method: a fault beyond the element's breaker or fuse was not cleared, and the bus before it is dead.
    Uncleared {
        element: usize,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Event {
    /// The failure's age lies between its breaks `interval - 1` and `interval`.
    Phase { failure: Failure, interval: usize },
    /// The failure, having outlasted the autonomies before `interval`, has outlasted that one too. Repair times behind a
    /// battery are exponential, so this is independent of the rest, and the phases then count from the battery's end.
    Lasts { failure: Failure, interval: usize },
    /// One standby unit would not start.
    NoStart { element: usize, unit: u32 },
    /// A common cause that shows on demand is present.
    Hidden { cause: usize },
    /// The element's breaker or fuse would not clear a fault.
    Stuck { element: usize },
}

/// What a failure is charged to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Owner {
    Element(usize),
    Common(usize),
    Protection(usize),
}

#[derive(Clone)]
pub struct Events<'a> {
    network: &'a Network,
    list: Vec<Event>,
    indices: HashMap<Event, usize>,
    /// For each failure, the ages in seconds at which its phases meet, rising.
    pub breaks: HashMap<Failure, Vec<f64>>,
    /// In seconds, rising.
    pub autonomies: Vec<f64>,
    /// For each element whose protection can fail, the elements whose faults it must clear.
    zones: HashMap<usize, Vec<usize>>,
}

/// An event's probability, and the weights that turn its Birnbaum importance into figures. Rates are per hour.
#[derive(Clone, Copy, Default)]
pub struct EventFigures {
    pub probability: f64,
    /// Gives its part in how often the onset of a failure brings the top event about.
    pub onset: f64,
    /// Gives its part in the probability that would go if its failure never happened.
    pub removal: f64,
    /// Its probability while nothing is under repair.
    pub at_rest: f64,
    /// Rate times duration, and rate, if no other failure could overlap it.
    pub time_alone: f64,
    pub rate_alone: f64,
}

/// The long-run figures of a failure.
struct Outages {
    probability: f64,
    per_hour: f64,
    mean_hours: f64,
}

impl Owner {
    pub fn element(self) -> Option<usize> {
        if let Self::Element(element) = self {
            Some(element)
        } else {
            None
        }
    }
}

impl Event {
    /// The same for all the phases of one failure.
    pub fn whole(self) -> Self {
        match self {
            Self::Phase { failure, .. } => Self::Phase {
                failure,
                interval: 0,
            },
            other => other,
        }
    }

    pub fn drains_battery(&self) -> bool {
        matches!(self, Self::Lasts { .. })
    }

    pub fn is_on_demand(self) -> bool {
        !matches!(self, Self::Phase { .. } | Self::Lasts { .. })
    }

    pub fn owner(self) -> Option<Owner> {
        Some(match self {
            Self::Phase { failure, .. } => match failure {
                Failure::Unit { element, .. } | Failure::Exhausted { element } => {
                    Owner::Element(element)
                }
                Failure::Common { cause } => Owner::Common(cause),
                Failure::Uncleared { element } => Owner::Protection(element),
            },
            Self::NoStart { element, .. } => Owner::Element(element),
            Self::Hidden { cause } => Owner::Common(cause),
            Self::Stuck { element } => Owner::Protection(element),
            Self::Lasts { .. } => return None,
        })
    }
}

impl EventFigures {
    fn constant(probability: f64) -> Self {
        Self {
            probability,
            removal: probability,
            at_rest: probability,
            ..Self::default()
        }
    }
}

impl Outages {
    fn of(per_hour: f64, mean_hours: f64) -> Self {
        let working = 1.0 / (1.0 + per_hour * mean_hours);
        Self {
            probability: per_hour * mean_hours * working,
            per_hour: per_hour * working,
            mean_hours,
        }
    }

    /// The probability that a failure under repair is between `from` and `to` seconds old.
    fn aged(&self, from: f64, to: f64, repairs: Repairs) -> f64 {
        let [from, to] = [from, to].map(|seconds| seconds / SECONDS_PER_HOUR / self.mean_hours);
        match repairs {
            Repairs::Fixed => to.min(1.0) - from.min(1.0),
            Repairs::Exponential => (-from).exp() * -(from - to).exp_m1(),
        }
    }

    fn phase(&self, from: f64, to: f64, repairs: Repairs) -> EventFigures {
        let down = self.probability;
        if down >= 1.0 {
            return EventFigures::constant(if to.is_infinite() { 1.0 } else { 0.0 });
        }
        let share = self.aged(from, to, repairs);
        let not_younger = 1.0 - down * self.aged(0.0, from, repairs);
        let probability = (down * share / not_younger).min(1.0);
        let removal = probability / not_younger;
        let is_first = from == 0.0;
        EventFigures {
            probability,
            onset: self.per_hour * if is_first { 1.0 } else { removal },
            removal,
            at_rest: 0.0,
            time_alone: share * down / (1.0 - down),
            rate_alone: if is_first {
                self.per_hour / (1.0 - down)
            } else {
                0.0
            },
        }
    }
}

impl<'a> Events<'a> {
    pub fn new(network: &'a Network, autonomies: Vec<f64>) -> Self {
        Self {
            network,
            list: Vec::new(),
            indices: HashMap::new(),
            breaks: HashMap::new(),
            autonomies,
            zones: protected_zones(network),
        }
    }

    pub fn all(&self) -> &[Event] {
        &self.list
    }

    pub fn index(&mut self, event: Event) -> usize {
        *self.indices.entry(event).or_insert_with(|| {
            self.list.push(event);
            self.list.len() - 1
        })
    }

    pub fn protection_can_fail(&self, element: usize) -> bool {
        self.zones.contains_key(&element)
    }

    pub fn name(&self, owner: Owner) -> String {
        match owner {
            Owner::Element(element) => self.network.elements[element].name.clone(),
            Owner::Common(cause) => self.network.common_causes[cause].name.clone(),
            Owner::Protection(element) => {
                format!("protection of {}", self.network.elements[element].name)
            }
        }
    }

    /// A failure in words.
    pub fn describe(&self, event: Event) -> Option<String> {
        let name = self.name(event.owner()?);
        let of_unit = |element: usize, unit: u32| match self.network.elements[element].units {
            1 => name.clone(),
            _ => format!("{name} unit {}", unit + 1),
        };
        Some(match event {
            Event::Phase {
                failure: Failure::Unit { element, unit },
                ..
            } => of_unit(element, unit),
            Event::NoStart { element, unit } => {
                format!("{} fails to take over", of_unit(element, unit))
            }
            _ => name,
        })
    }

    /// The long-run figures, by event.
    pub fn as_built(&self, repairs: Repairs) -> Vec<EventFigures> {
        let elements = &self.network.elements;
        let units: Vec<u32> = elements.iter().map(|element| element.units).collect();
        self.with_units(&units, &units, repairs)
    }

    /// The long-run figures if each element had only `units`. An absent unit is down for good.
    pub fn with_units(
        &self,
        units: &[u32],
        exposed: &[u32],
        repairs: Repairs,
    ) -> Vec<EventFigures> {
        let event_figures = |&event: &Event| match event {
            Event::Phase { failure, interval } => {
                let (from, to) = span(&self.breaks[&failure], interval);
                self.outages(failure, units, exposed)
                    .phase(from, to, repairs)
            }
            Event::Lasts { failure, interval } => {
                let (from, to) = span(&self.autonomies, interval);
                let outages = self.outages(failure, units, exposed);
                let hours = (to - from) / SECONDS_PER_HOUR;
                EventFigures::constant((-hours / outages.mean_hours).exp())
            }
            Event::NoStart { element, unit } if unit >= units[element] => {
                EventFigures::constant(1.0)
            }
            _ => EventFigures::constant(self.on_demand(event)),
        };
        self.list.iter().map(event_figures).collect()
    }

    /// The probability that each event has happened by the end of the mission, if nothing is repaired.
    /// The failures must have one phase each.
    pub fn without_repair(&self) -> Vec<f64> {
        let Network {
            elements,
            mission_hours,
            ..
        } = self.network;
        let by_the_end = |rate: f64| -(-rate * mission_hours).exp_m1();
        let probability = |event: &Event| match *event {
            Event::Phase { failure, .. } => match failure {
                Failure::Unit { element, .. } => by_the_end(elements[element].failures_per_hour),
                Failure::Exhausted { element } => {
                    spares::exhaustion(&elements[element], *mission_hours)
                }
                Failure::Common { cause } => by_the_end(self.common(cause).0),
                Failure::Uncleared { element } => {
                    by_the_end(self.uncleared_rate(element, |index| elements[index].units))
                }
            },
            Event::Lasts { .. } => 1.0,
            _ => self.on_demand(*event),
        };
        self.list.iter().map(probability).collect()
    }

    /// Faults per hour that the element's breaker or fuse fails to clear.
    pub fn uncleared_rate(&self, element: usize, units: impl Fn(usize) -> u32) -> f64 {
        let faults = |&index: &usize| {
            let faulty = &self.network.elements[index];
            faulty.failures_per_hour
                * f64::from(if faulty.cold_spares {
                    faulty.units_needed
                } else {
                    units(index)
                })
        };
        let zone = self.zones.get(&element).into_iter().flatten();
        self.network.elements[element].protection_failure * zone.map(faults).sum::<f64>()
    }

    fn outages(&self, failure: Failure, units: &[u32], exposed: &[u32]) -> Outages {
        let elements = &self.network.elements;
        match failure {
            Failure::Unit { element, unit } if unit >= units[element] => Outages {
                probability: 1.0,
                per_hour: 0.0,
                mean_hours: f64::INFINITY,
            },
            Failure::Unit { element, .. } => Outages::of(
                elements[element].failures_per_hour,
                elements[element].repair_hours,
            ),
            Failure::Exhausted { element } => {
                let (probability, per_hour) =
                    spares::steady_state(&elements[element], units[element]);
                let is_possible = probability > 0.0 && per_hour > 0.0;
                Outages {
                    probability,
                    per_hour,
                    mean_hours: if is_possible {
                        probability / per_hour
                    } else {
                        elements[element].repair_hours
                    },
                }
            }
            Failure::Common { cause } => {
                let (per_hour, repair_hours) = self.common(cause);
                Outages::of(per_hour, repair_hours)
            }
            Failure::Uncleared { element } => Outages::of(
                self.uncleared_rate(element, |index| exposed[index]),
                elements[element].switching_hours,
            ),
        }
    }

    /// A common cause's rate per hour, and its repair hours.
    fn common(&self, cause: usize) -> (f64, f64) {
        match self.network.common_causes[cause].onset {
            Onset::Random {
                per_hour,
                repair_hours,
            } => (per_hour, repair_hours),
            Onset::OnDemand(_) => (0.0, 1.0),
        }
    }

    fn on_demand(&self, event: Event) -> f64 {
        match event {
            Event::NoStart { element, .. } => self.network.elements[element].start_failure,
            Event::Stuck { element } => self.network.elements[element].protection_failure,
            Event::Hidden { cause } => match self.network.common_causes[cause].onset {
                Onset::OnDemand(probability) => probability,
                Onset::Random { .. } => 0.0,
            },
            Event::Phase { .. } | Event::Lasts { .. } => 0.0,
        }
    }
}

/// The times before and at the end of an interval, starting from 0 and ending without limit.
fn span(times: &[f64], interval: usize) -> (f64, f64) {
    let from = interval.checked_sub(1).map_or(0.0, |below| times[below]);
    (from, times.get(interval).copied().unwrap_or(f64::INFINITY))
}
