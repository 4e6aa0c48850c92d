//! The changeover that a standby source is taken to have.

use std::collections::BTreeSet;

use super::Network;
use super::flow::Flow;

/// The switch with which a standby source parts a bus from its normal supply.
pub struct Changeover {
    pub source: usize,
    pub bus: usize,
    pub seconds: f64,
    pub incomers: Vec<usize>,
    /// The buses whose normal supply all passes through `bus`, with `bus` itself.
    pub island: BTreeSet<usize>,
}

impl Changeover {
    /// `None` when the source cannot reach the bus, or nothing else feeds it.
    pub fn new(network: &Network, flow: &Flow, source: usize, bus: usize) -> Option<Self> {
        let elements = &network.elements;
        let alone = |index: usize| index == source || !elements[index].is_source();
        let seconds = flow.delays(alone, &[], |_| false)[bus];
        let fed_otherwise = flow.fed(|_| true, |other| other == bus);
        let incomers: Vec<usize> = (flow.ways_in(bus).iter())
            .filter(|&&(index, from)| {
                !elements[index].is_standby() && fed_otherwise[from].is_some()
            })
            .map(|&(index, _)| index)
            .collect();
        if seconds.is_infinite() || incomers.is_empty() {
            return None;
        }
        let is_closed = |index: usize| !elements[index].is_standby();
        let reached = flow.downstream([bus], is_closed, |other| fed_otherwise[other].is_some());
        Some(Self {
            source,
            bus,
            seconds,
            incomers,
            island: (0..reached.len())
                .filter(|&other| reached[other].is_some())
                .collect(),
        })
    }
}
