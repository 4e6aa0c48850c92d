//! What a layout takes to build and to own.

use std::collections::{BTreeMap, BTreeSet};

use super::layout::Layout;
use super::subsystem::{CircuitParts, in_series};
use crate::aerodrome::Outage;

/// What a layout's circuits need.
#[derive(Clone, Debug, PartialEq)]
pub struct Supplies {
    /// For each set, its working regulators and their one spare.
    pub regulators: BTreeMap<String, usize>,
    /// One for each regulator that is switched between two circuits.
    pub selectors: usize,
    pub cable: f64,
    /// A pair on each of a circuit's N + 1 segments.
    pub connector_pairs: usize,
}

impl Layout {
    pub fn supplies(&self) -> Supplies {
        let regulators: BTreeSet<_> = self
            .circuits
            .iter()
            .map(|circuit| (&circuit.set, circuit.regulator))
            .collect();
        let mut sets = BTreeMap::new();
        for &(set, _) in &regulators {
            *sets.entry(set.clone()).or_insert(1) += 1;
        }
        Supplies {
            regulators: sets,
            selectors: self.circuits.len() - regulators.len(),
            cable: self.circuits.iter().map(|circuit| circuit.cable).sum(),
            connector_pairs: self.lights.len() + self.circuits.len(),
        }
    }

    /// How a circuit fails: its regulator, its selector if it is switched, and its cable, in series. `selector_rate` is
    /// per hour, and a selector is repaired as quickly as a regulator.
    pub fn outage(&self, circuit: usize, parts: &CircuitParts, selector_rate: f64) -> Outage {
        let mut switchgear_rate = parts.regulator.rate;
        if self.is_switched(circuit) {
            switchgear_rate += selector_rate;
        }
        let cable_rate = parts.cable.rate(self.circuits[circuit].lights.len() as u32);
        in_series(&[
            (switchgear_rate, parts.regulator.repair_hours),
            (cable_rate, parts.cable_repair_hours),
        ])
    }

    /// Whether a circuit shares its regulator with the other direction's.
    pub fn is_switched(&self, circuit: usize) -> bool {
        let own = &self.circuits[circuit];
        self.circuits.iter().any(|other| {
            other.id != own.id && (&other.set, other.regulator) == (&own.set, own.regulator)
        })
    }
}

/// The present value of 1 paid at the end of each of `years`: the elementary a = Σ (1 + i)^−k over k = 1 to
/// `years`, where i is the discount rate per year.
pub fn annuity(years: u32, discount_rate: f64) -> f64 {
    (1..=years)
        .map(|year| (1.0 + discount_rate).powf(-f64::from(year)))
        .sum()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::design::layout::tests::runway;
    use crate::design::specification::{Approach, Scheme, Specification};

    #[test]
    fn matches_the_annuity_tables() {
        assert!((annuity(20, 0.05) - 12.4622).abs() < 5e-5);
        assert_eq!(annuity(20, 0.0), 20.0);
    }

    #[test]
    fn switching_saves_one_set_of_approach_regulators() {
        // The edge has two and a spare; so has each approach, or both together.
        for (scheme, expected) in [(Scheme::PerDirection, (9, 0)), (Scheme::Switched, (6, 2))] {
            let found = Specification {
                scheme,
                ..runway(Approach::Calvert)
            }
            .generate()
            .unwrap()
            .supplies();
            assert_eq!(
                (found.regulators.values().sum::<usize>(), found.selectors),
                expected
            );
        }
    }
}
