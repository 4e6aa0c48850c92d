//! Ways to improve one load's supply.

use aerorel_checks::Finding;

use super::diagrams::{self, Compiled};
use super::zones::Zones;
use super::{Element, Kind, MAX_UNITS, Method, Network, SHORTEST_TRANSFER_SECONDS, Supply};
use crate::{Error, Limits, Result, keep_going};

/// Where the search stops and returns the best that it has.
const MAX_EVALUATIONS: usize = 100_000;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scheme {
    AsBuilt,
    WeakestElement,
    SeveralElements,
    SecondChain,
    Cheapest,
}

#[derive(Clone, Debug)]
pub struct Variant {
    pub scheme: Scheme,
    pub standby: bool,
    /// Elements, each with the units added to it.
    pub added: Vec<(usize, u32)>,
    pub cost: Option<f64>,
    pub supply: Supply,
}

#[derive(Clone, Debug)]
pub struct Cheapest {
    /// With all that may be added, if the target is out of reach.
    pub variant: Variant,
    pub target_met: bool,
    /// Whether the search ran to its end.
    pub proved: bool,
}

impl Network {
    /// [`Network::compare_redundancy_by`] the exact method.
    pub fn compare_redundancy(
        &self,
        load: usize,
        several: usize,
        start_failure: f64,
        limits: &Limits,
    ) -> Result<Vec<Variant>> {
        self.compare_redundancy_by(Method::Exact, load, several, start_failure, limits)
    }

    /// [`Network::cheapest_additions_by`] the exact method.
    pub fn cheapest_additions(
        &self,
        load: usize,
        target: f64,
        most: u32,
        limits: &Limits,
    ) -> Result<Cheapest> {
        self.cheapest_additions_by(Method::Exact, load, target, most, limits)
    }

    /// What a comparison of redundancy by this method assumes or leaves out.
    pub fn redundancy_findings(&self, method: Method, limits: &Limits) -> Result<Vec<Finding>> {
        let mut findings = self.doubts();
        if method == Method::Exact {
            findings.extend(self.left_out_by(method));
        } else {
            findings.extend(Zones::new(self, limits)?.assumptions());
        }
        Ok(crate::abridged(findings))
    }

    /// The network as built, then each scheme, permanent and standby. The feeder method knows no spare units, so the
    /// combined one stands in for it.
    pub fn compare_redundancy_by(
        &self,
        method: Method,
        load: usize,
        several: usize,
        start_failure: f64,
        limits: &Limits,
    ) -> Result<Vec<Variant>> {
        self.validate()?;
        diagrams::check_size(self, 1)?;
        let bus = self.loads[load].bus;
        let supply = |network: &Self, bus| Compiled::new(network, method, bus, limits)?.supply();
        let mut variants =
            vec![self.variant(Scheme::AsBuilt, false, Vec::new(), supply(self, bus)?)];

        // Doubling one element changes which is the weakest, so they are chosen one by one.
        let mut weakest: Vec<(usize, u32)> = Vec::new();
        while weakest.len() < several {
            let improved = self.with_units(&weakest, None);
            let compiled = Compiled::new(&improved, method, bus, limits)?;
            let mut elements = compiled.weakest_elements(limits)?.into_iter();
            let Some(next) = elements.find(|&element| !weakest.contains(&(element, 1))) else {
                break;
            };
            weakest.push((next, 1));
        }
        let first = &weakest[..weakest.len().min(1)];
        for (scheme, added) in [
            (Scheme::WeakestElement, first),
            (Scheme::SeveralElements, &weakest),
        ] {
            for standby in [false, true] {
                let improved = self.with_units(added, standby.then_some(start_failure));
                variants.push(self.variant(
                    scheme,
                    standby,
                    added.to_vec(),
                    supply(&improved, bus)?,
                ));
            }
        }
        let chain = diagrams::supplying(self, bus, limits)?;
        for standby in [false, true] {
            let (doubled, joint) =
                self.with_second_chain(&chain, bus, standby.then_some(start_failure));
            let added = chain
                .iter()
                .map(|&element| (element, self.elements[element].units))
                .collect();
            variants.push(self.variant(
                Scheme::SecondChain,
                standby,
                added,
                supply(&doubled, joint)?,
            ));
        }
        Ok(variants)
    }

    /// The cheapest extra units, up to `most` on each element that has a cost, that reach an availability.
    pub fn cheapest_additions_by(
        &self,
        method: Method,
        load: usize,
        target: f64,
        most: u32,
        limits: &Limits,
    ) -> Result<Cheapest> {
        self.validate()?;
        diagrams::check_size(self, 1)?;
        let bus = self.loads[load].bus;
        let candidate = |element: usize| {
            let Element { cost, units, .. } = self.elements[element];
            Some(Candidate {
                element,
                cost: cost?,
                most: most.min(MAX_UNITS - units),
            })
        };
        let mut candidates: Vec<Candidate> = diagrams::supplying(self, bus, limits)?
            .into_iter()
            .filter_map(candidate)
            .collect();
        if candidates.is_empty() {
            return Err(Error::invalid(
                "elements",
                format!(
                    "nothing that supplies {:?} has a cost; give one to each element that may be added to",
                    self.loads[load].name
                ),
            ));
        }
        // Deciding the dear ones first lets the cost prune early.
        candidates.sort_by(|a, b| b.cost.total_cmp(&a.cost));
        let everything: Vec<(usize, u32)> = candidates
            .iter()
            .map(|candidate| (candidate.element, candidate.most))
            .collect();
        let fullest = self.with_units(&everything, None);
        let built: Vec<u32> = self.elements.iter().map(|element| element.units).collect();
        let mut search = Search {
            compiled: Compiled::new(&fullest, method, bus, limits)?,
            candidates: &candidates,
            allowed: 1.0 - target,
            decided: built.clone(),
            hoped: fullest
                .elements
                .iter()
                .map(|element| element.units)
                .collect(),
            best: None,
            evaluations: 0,
            limits,
        };
        search.start_greedily()?;
        search.branch(0, 0.0)?;
        let mut added = match &search.best {
            Some((_, units)) => (0..built.len())
                .map(|element| (element, units[element] - built[element]))
                .collect(),
            None => everything,
        };
        added.retain(|&(_, units)| units > 0);
        let improved = self.with_units(&added, None);
        let supply = Compiled::new(&improved, method, bus, limits)?.supply()?;
        Ok(Cheapest {
            variant: self.variant(Scheme::Cheapest, false, added, supply),
            target_met: search.best.is_some(),
            proved: search.evaluations < MAX_EVALUATIONS,
        })
    }

    fn variant(
        &self,
        scheme: Scheme,
        standby: bool,
        added: Vec<(usize, u32)>,
        supply: Supply,
    ) -> Variant {
        let cost = added.iter().try_fold(0.0, |sum, &(element, units)| {
            Some(sum + self.elements[element].cost? * f64::from(units))
        });
        Variant {
            scheme,
            standby,
            added,
            cost,
            supply,
        }
    }

    /// With `cold`, a start failure probability, the new units are cold spares. An element that has spares
    /// already, or waits in standby, gains units like those that it has.
    fn with_units(&self, added: &[(usize, u32)], cold: Option<f64>) -> Self {
        let mut network = self.clone();
        for &(element, units) in added {
            let element = &mut network.elements[element];
            if let Some(start_failure) = cold.filter(|_| {
                element.units == element.units_needed && element.transfer_seconds.is_none()
            }) {
                (element.cold_spares, element.start_failure) = (true, start_failure);
            }
            element.units += units;
        }
        network
    }

    /// The network with a copy of `chain`, and the new bus where the two meet. Common causes strike the copies too.
    /// A standby chain is kept energised, behind a changeover that fails with the probability given.
    fn with_second_chain(
        &self,
        chain: &[usize],
        bus: usize,
        standby: Option<f64>,
    ) -> (Self, usize) {
        let mut network = self.clone();
        let offset = self.buses.len();
        let joint = 2 * offset;
        network.buses.resize(joint + 1, String::new());
        for &original in chain {
            let element = &self.elements[original];
            for cause in network
                .common_causes
                .iter_mut()
                .filter(|cause| cause.elements.contains(&original))
            {
                cause.elements.push(network.elements.len());
            }
            network.elements.push(Element {
                from: element.from.map(|from| from + offset),
                to: element.to + offset,
                ..element.clone()
            });
        }
        let joining = |from| Element {
            one_way: true,
            ..Element::new("changeover", Kind::Link, Some(from), joint)
        };
        let second = Element {
            transfer_seconds: standby.map(|_| SHORTEST_TRANSFER_SECONDS),
            start_failure: standby.unwrap_or(0.0),
            ..joining(bus + offset)
        };
        network.elements.extend([joining(bus), second]);
        (network, joint)
    }
}

struct Candidate {
    element: usize,
    cost: f64,
    most: u32,
}

/// Branch and bound over the number of units of each candidate.
struct Search<'a> {
    compiled: Compiled<'a>,
    candidates: &'a [Candidate],
    allowed: f64,
    /// Units by element, with the undecided candidates as built and at their most.
    decided: Vec<u32>,
    hoped: Vec<u32>,
    best: Option<(f64, Vec<u32>)>,
    evaluations: usize,
    limits: &'a Limits,
}

impl Search<'_> {
    /// Adds whichever unit gains most for its cost, until the target is met: a first answer to prune with.
    fn start_greedily(&mut self) -> Result<()> {
        let (mut units, mut cost) = (self.decided.clone(), 0.0);
        loop {
            let present = self.compiled.unavailability(&units, &units)?;
            if present <= self.allowed {
                self.best = Some((cost, units));
                return Ok(());
            }
            let mut choice: Option<(f64, &Candidate)> = None;
            for candidate in self.candidates {
                keep_going(self.limits)?;
                if units[candidate.element] < self.hoped[candidate.element] {
                    units[candidate.element] += 1;
                    let worth =
                        (present - self.compiled.unavailability(&units, &units)?) / candidate.cost;
                    units[candidate.element] -= 1;
                    if worth > choice.map_or(0.0, |(best, _)| best) {
                        choice = Some((worth, candidate));
                    }
                }
            }
            let Some((_, candidate)) = choice else {
                return Ok(());
            };
            units[candidate.element] += 1;
            cost += candidate.cost;
        }
    }

    fn branch(&mut self, depth: usize, cost: f64) -> Result<()> {
        keep_going(self.limits)?;
        if self.evaluations >= MAX_EVALUATIONS
            || self.best.as_ref().is_some_and(|(best, _)| cost >= *best)
        {
            return Ok(());
        }
        self.evaluations += 1;
        if self.compiled.unavailability(&self.hoped, &self.decided)? > self.allowed {
            return Ok(());
        }
        let Some(&Candidate {
            element,
            cost: each,
            most,
        }) = self.candidates.get(depth)
        else {
            self.best = Some((cost, self.decided.clone()));
            return Ok(());
        };
        let built = self.decided[element];
        for added in 0..=most {
            (self.decided[element], self.hoped[element]) = (built + added, built + added);
            self.branch(depth + 1, cost + each * f64::from(added))?;
        }
        self.decided[element] = built;
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use aerorel_stats::rng;
    use rand::RngExt;

    use super::*;
    use crate::assert_close;
    use crate::network::tests::{down, failing, link, network, source};
    use crate::network::{CommonCause, Onset};

    #[test]
    fn the_three_schemes_match_their_closed_forms() {
        let spur = link(1, 3, 5.0, 10.0);
        let mut chain = network(
            vec![
                failing(source(0), 0.1, 10.0),
                link(0, 1, 0.5, 10.0),
                link(1, 2, 0.2, 10.0),
                spur,
            ],
            [2],
        );
        let [a, b, c] = [0.1, 0.5, 0.2].map(|rate: f64| (-rate).exp());
        let pair = |p: f64| 1.0 - (1.0 - p).powi(2);
        let cold = |p: f64| p * (1.0 - 0.9 * p.ln());
        let all = a * b * c;
        let expected = [
            all,
            a * pair(b) * c,
            a * cold(b) * c,
            a * pair(b) * pair(c),
            a * cold(b) * cold(c),
            pair(all),
            all + (1.0 - all) * 0.9 * all,
        ];
        let variants = chain
            .compare_redundancy(0, 2, 0.1, &Limits::default())
            .unwrap();
        assert_eq!(variants.len(), expected.len());
        variants
            .iter()
            .zip(expected)
            .for_each(|(variant, survival)| assert_close(variant.supply.survival, survival, 1e-10));
        assert_eq!(
            variants[5].added,
            [(0, 1), (1, 1), (2, 1)],
            "the spur is no part of the chain"
        );

        chain.common_causes.push(CommonCause {
            name: "ice".into(),
            elements: vec![1],
            onset: Onset::Random {
                per_hour: 0.3 / 8760.0,
                repair_hours: 9.0,
            },
        });
        let iced = chain
            .compare_redundancy(0, 2, 0.1, &Limits::default())
            .unwrap();
        assert_close(iced[5].supply.survival, pair(all) * (-0.3_f64).exp(), 1e-10);
    }

    #[test]
    fn the_search_equals_trying_everything() {
        for seed in 0..20 {
            let mut rng = rng::seeded(seed);
            let costly = |bus| Element {
                cost: Some(rng.random_range(1.0..20.0)),
                ..link(bus, bus + 1, rng.random_range(0.1..5.0), 50.0)
            };
            let chain = network((0..5).map(costly).chain([source(0)]).collect(), [5]);
            let target = 1.0 - 10.0_f64.powf(rng.random_range(-5.5..-1.0));
            let choice = |code: u32| {
                let added = (0..5)
                    .map(|place| (&chain.elements[place], code / 3_u32.pow(place as u32) % 3));
                let availability: f64 = added
                    .clone()
                    .map(|(element, units)| 1.0 - down(element).powi(units as i32 + 1))
                    .product();
                (availability >= target).then(|| {
                    added
                        .map(|(element, units)| element.cost.unwrap() * f64::from(units))
                        .sum::<f64>()
                })
            };
            let least = (0..243).filter_map(choice).reduce(f64::min);
            let found = chain
                .cheapest_additions(0, target, 2, &Limits::default())
                .unwrap();
            assert_eq!((found.target_met, found.proved), (least.is_some(), true));
            least
                .into_iter()
                .for_each(|least| assert_close(found.variant.cost.unwrap(), least, 1e-12));
        }
    }
}
