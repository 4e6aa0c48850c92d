//! An operation's objectives applied to one runway's lights.

use std::collections::{BTreeMap, BTreeSet};

use crate::rules::{Adjacency, Operation};
use crate::{Place, System};

/// A light, known by its index in the aerodrome, and its place on this runway.
pub type Placed = (usize, Place);

/// The limits that failed lights must stay within.
#[derive(Clone, Debug)]
pub struct Pattern {
    /// They share no light, and list theirs so that neighbours lie close together.
    pub quotas: Vec<Quota>,
    /// Neighbours that must not all have failed.
    pub neighbours: Vec<Limit>,
}

/// At most `allowed` of `lights` may have failed.
#[derive(Clone, Debug)]
pub struct Limit {
    pub lights: Vec<usize>,
    pub allowed: usize,
}

/// The lights that an objective counts together.
#[derive(Clone, Debug)]
pub struct Quota {
    /// Such as "inner approach and side row".
    pub name: String,
    pub limit: Limit,
}

impl Limit {
    pub fn count(&self, failed: impl Fn(usize) -> bool) -> usize {
        self.lights.iter().filter(|&&light| failed(light)).count()
    }

    pub fn is_broken(&self, failed: impl Fn(usize) -> bool) -> bool {
        self.count(failed) > self.allowed
    }
}

impl Pattern {
    /// `None` when the runway is not equipped for the operation. No two lights may share a place.
    pub fn new(lights: &[Placed], operation: &Operation) -> Option<Self> {
        let fitted: BTreeSet<System> = lights.iter().map(|(_, place)| place.system).collect();
        if !operation.needs.iter().all(|system| fitted.contains(system)) {
            return None;
        }
        let objective_of = |place: &Place| {
            operation
                .objectives
                .iter()
                .position(|objective| objective.systems.contains(&place.system))
        };
        let mut ordered: Vec<&Placed> = lights.iter().collect();
        ordered.sort_by_key(|(_, place)| (place.row_key(), place.station, place.position));
        let mut rows: Vec<&[&Placed]> = ordered
            .chunk_by(|a, b| a.1.row_key() == b.1.row_key())
            .collect();
        // A row that runs on into the next quota goes last in its first, so that a sweep remembers it briefly.
        rows.sort_by_cached_key(|row| {
            let objectives = || row.iter().filter_map(|(_, place)| objective_of(place));
            (objectives().min(), objectives().max())
        });

        let mut counted: BTreeMap<_, Vec<usize>> = BTreeMap::new();
        for (light, place) in rows.iter().copied().flatten() {
            if let Some(index) = objective_of(place) {
                let row = operation.objectives[index]
                    .per_row
                    .then_some(place.row.as_str());
                counted.entry((index, row)).or_default().push(*light);
            }
        }
        let quota = |((index, row), lights): ((usize, Option<&str>), Vec<usize>)| {
            let objective = &operation.objectives[index];
            let systems: Vec<_> = objective
                .systems
                .iter()
                .filter(|s| fitted.contains(s))
                .map(System::to_string)
                .collect();
            let name = format!("{} {}", systems.join(" and "), row.unwrap_or(""))
                .trim_end()
                .to_owned();
            Quota {
                name,
                limit: Limit {
                    allowed: objective.allowed(lights.len()),
                    lights,
                },
            }
        };
        let quotas: Vec<Quota> = counted.into_iter().map(quota).collect();
        let adjacency =
            |place: &Place| objective_of(place).map(|index| operation.objectives[index].adjacency);
        let neighbours = rows
            .iter()
            .flat_map(|row| neighbours(row, adjacency))
            .collect();
        if quotas.is_empty() {
            return None;
        }
        Some(Self { quotas, neighbours })
    }

    pub fn limits(&self) -> impl Iterator<Item = &Limit> {
        self.quotas
            .iter()
            .map(|quota| &quota.limit)
            .chain(&self.neighbours)
    }

    /// Each light that the operation relies on, once.
    pub fn lights(&self) -> impl Iterator<Item = usize> {
        self.quotas
            .iter()
            .flat_map(|quota| quota.limit.lights.iter().copied())
    }

    pub fn is_met(&self, failed: impl Fn(usize) -> bool) -> bool {
        !self.limits().any(|limit| limit.is_broken(&failed))
    }

    /// The same limits over the failed lights alone. Patterns of directions in which different beams have failed
    /// can then be restored together.
    pub fn among(&self, failed: impl Fn(usize) -> bool) -> Self {
        let narrowed = |limit: &Limit| Limit {
            lights: limit
                .lights
                .iter()
                .copied()
                .filter(|&light| failed(light))
                .collect(),
            allowed: limit.allowed,
        };
        let quota = |quota: &Quota| Quota {
            name: quota.name.clone(),
            limit: narrowed(&quota.limit),
        };
        let broken = self.neighbours.iter().filter(|set| set.is_broken(&failed));
        Self {
            quotas: self.quotas.iter().map(quota).collect(),
            neighbours: broken.map(narrowed).collect(),
        }
    }

    /// The failed lights that take part in breaking a limit.
    pub fn at_fault(&self, failed: impl Fn(usize) -> bool) -> BTreeSet<usize> {
        let broken = self.limits().filter(|limit| limit.is_broken(&failed));
        broken
            .flat_map(|limit| limit.lights.iter().copied())
            .filter(|&light| failed(light))
            .collect()
    }
}

/// The forbidden sets of one sorted row. `adjacency` is `None` for a light that no objective counts.
fn neighbours(row: &[&Placed], adjacency: impl Fn(&Place) -> Option<Adjacency>) -> Vec<Limit> {
    let mut limits = Vec::new();
    let mut forbid = |set: &[&Placed], applies: fn(Adjacency) -> bool| {
        let rules: Option<Vec<Adjacency>> = set.iter().map(|(_, place)| adjacency(place)).collect();
        if rules.is_some_and(|rules| rules.into_iter().any(applies)) {
            limits.push(Limit {
                lights: set.iter().map(|(light, _)| *light).collect(),
                allowed: set.len() - 1,
            });
        }
    };
    let stations: Vec<&[&Placed]> = row.chunk_by(|a, b| a.1.station == b.1.station).collect();
    for station in &stations {
        for pair in station.windows(2) {
            forbid(pair, |rule| rule == Adjacency::NoPair);
        }
        for three in station.windows(3) {
            forbid(three, |rule| rule == Adjacency::PairInBarTolerated);
        }
    }
    for pair in stations.windows(2) {
        // Stations of different widths are centred on each other; a light's neighbours are those
        // in line with it, or half a spacing to either side.
        let (near, far) = (pair[0], pair[1]);
        for (i, a) in near.iter().enumerate() {
            for (j, b) in far.iter().enumerate() {
                if (2 * i + far.len()).abs_diff(2 * j + near.len()) <= 1 {
                    forbid(&[a, b], |rule| rule != Adjacency::Ignored);
                }
            }
        }
    }
    limits
}

#[cfg(test)]
pub(crate) mod samples {
    use rand::RngExt;

    use super::*;
    use crate::rules::objective;

    /// One row of barrettes of the given widths; the first `inner` have a quota of their own.
    pub fn bars(widths: &[u32], inner: u32, percent: f64, adjacency: Adjacency) -> Pattern {
        let systems = [System::InnerApproach, System::OuterApproach];
        let place = |station: u32, position| Place {
            system: systems[usize::from(station >= inner)],
            row: String::new(),
            station: 30 * station,
            position,
        };
        let places = (0..)
            .zip(widths)
            .flat_map(|(station, &width)| (0..width).map(move |position| place(station, position)));
        let objectives = systems
            .map(|system| objective(&[system], percent, adjacency))
            .into();
        let operation = Operation {
            name: "test".into(),
            needs: Vec::new(),
            objectives,
            standby_power: false,
        };
        Pattern::new(&places.enumerate().collect::<Vec<_>>(), &operation).unwrap()
    }

    /// Ten lights, few enough for brute force.
    pub fn random(rng: &mut aerorel_stats::rng::Rng) -> Pattern {
        let (mut widths, mut left) = (Vec::new(), 10);
        while left > 0 {
            widths.push(rng.random_range(1..=left.min(4)));
            left -= widths[widths.len() - 1];
        }
        let rules = [
            Adjacency::Ignored,
            Adjacency::Lengthwise,
            Adjacency::PairInBarTolerated,
            Adjacency::NoPair,
        ];
        let percent = [0.0, 30.0, 50.0, 60.0, 75.0][rng.random_range(0..5)];
        bars(
            &widths,
            rng.random_range(0..4),
            percent,
            rules[rng.random_range(0..4)],
        )
    }
}

#[cfg(test)]
mod tests {
    use super::samples::bars;
    use super::*;

    fn meets(pattern: &Pattern, failed: &[usize]) -> bool {
        pattern.is_met(|light| failed.contains(&light))
    }

    #[test]
    fn each_adjacency_rule_forbids_what_it_says() {
        // Lights 0 to 3 are the first barrette, and 4 to 7 the second, in another quota.
        let failures: [&[usize]; 5] = [&[0, 5], &[3, 4], &[1, 5], &[1, 2], &[0, 1, 2]];
        for (rule, expected) in [
            (Adjacency::Ignored, [true, true, true, true, true]),
            (Adjacency::Lengthwise, [true, true, false, true, true]),
            (
                Adjacency::PairInBarTolerated,
                [true, true, false, true, false],
            ),
            (Adjacency::NoPair, [true, true, false, false, false]),
        ] {
            let pattern = bars(&[4, 4], 1, 0.0, rule);
            assert_eq!(
                failures.map(|failed| meets(&pattern, failed)),
                expected,
                "{rule:?}"
            );
        }
    }

    #[test]
    fn stations_of_different_widths_are_centred() {
        let pattern = bars(&[1, 2, 3, 1], 9, 0.0, Adjacency::Lengthwise);
        let pairs: Vec<_> = pattern
            .neighbours
            .iter()
            .map(|limit| limit.lights.clone())
            .collect();
        assert_eq!(
            pairs,
            [[0, 1], [0, 2], [1, 3], [1, 4], [2, 4], [2, 5], [4, 6]]
        );
    }

    #[test]
    fn a_harmless_failure_is_not_at_fault() {
        let pattern = bars(&[1; 30], 30, 85.0, Adjacency::NoPair);
        assert_eq!(
            pattern.at_fault(|light| [3, 4, 20].contains(&light)),
            [3, 4].into()
        );
        assert!(meets(&pattern, &[0, 2, 4, 6]));
        assert!(!meets(&pattern, &[0, 2, 4, 6, 8]));
    }
}
