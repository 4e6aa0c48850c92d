//! For the exact method: the faults that each breaker or fuse must clear.

use std::collections::HashMap;

use crate::network::{Kind, Network, Switch};

/// The zone of each breaker or fuse that can fail, if anything in that zone can fail too.
pub fn protected_zones(network: &Network) -> HashMap<usize, Vec<usize>> {
    let elements = &network.elements;
    let mut zones = HashMap::new();
    for (index, element) in elements.iter().enumerate() {
        if element.protection_failure > 0.0 {
            let zone = zone_of(network, index);
            if zone.iter().any(|&it| elements[it].failures_per_hour > 0.0) {
                zones.insert(index, zone);
            }
        }
    }
    zones
}

/// The elements beyond a breaker or fuse, going from `from` to `to`, up to the next one.
fn zone_of(network: &Network, protector: usize) -> Vec<usize> {
    let own = &network.elements[protector];
    let mut inside = Vec::new();
    if own.switch.is_some() {
        inside.push(protector);
    }
    let mut seen = vec![false; network.buses.len()];
    if let Some(from) = own.from {
        seen[from] = true;
    }
    let mut open = vec![own.to];
    while let Some(bus) = open.pop() {
        if std::mem::replace(&mut seen[bus], true) {
            continue;
        }
        for (index, element) in network.elements.iter().enumerate() {
            if element.kind == Kind::Busbar && element.to == bus {
                inside.push(index);
            } else if element.from == Some(bus)
                && !element.is_standby()
                && element.switch != Some(Switch::Protective)
            {
                inside.push(index);
                if element.device() != Some(Switch::Protective) {
                    open.push(element.to);
                }
            }
        }
    }
    inside
}
