//! The fewest repairs that bring failed lights back within their limits.

use std::collections::{BTreeMap, BTreeSet};

use crate::pattern::{Limit, Pattern};

/// Past this many states at a time, the search keeps only the most promising.
const MAX_STATES: usize = 4096;
/// It keeps fewer when they would hold more counts than this between them.
const MAX_COUNTS: usize = 16_000_000;
/// At this many links, those that no state leads to are dropped. If most remain, only the best state is kept.
const MAX_LINKS: usize = 2_000_000;

/// Lights to repair or replace.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Repairs {
    /// In ascending order.
    pub lights: Vec<usize>,
    /// Whether it is proven that fewer will not do.
    pub smallest: bool,
}

/// For each limit that has lights both behind and ahead, how many of those behind stay failed.
type Counts = Vec<u16>;
/// The number of repairs, and the link to the last of them.
type Path = (usize, Option<usize>);
/// A repaired light, and the link to the repair before it.
type Link = (usize, Option<usize>);

impl Repairs {
    /// The lights of both.
    pub(crate) fn and(self, other: Self) -> Self {
        let lights: BTreeSet<usize> = self.lights.iter().chain(&other.lights).copied().collect();
        let is_proven = |plan: &Self| plan.smallest && plan.lights.len() == lights.len();
        Self {
            smallest: is_proven(&self) || is_proven(&other),
            lights: lights.into_iter().collect(),
        }
    }
}

/// Restores all of `patterns` at once, by dynamic programming over the failed lights.
pub fn fewest_repairs(patterns: &[&Pattern], failed: impl Fn(usize) -> bool) -> Repairs {
    let (lights, limits) = broken_limits(patterns, failed);
    let mut starting = vec![Vec::new(); lights.len()];
    for (members, allowed) in &limits {
        starting[members[0]].push((members.as_slice(), *allowed));
    }
    // Repairs are linked lists, so a state is cheap to copy.
    let mut links: Vec<Link> = Vec::new();
    let mut states = BTreeMap::<Counts, Path>::from([(Vec::new(), (0, None))]);
    let mut open: Vec<(&[usize], usize)> = Vec::new();
    let mut smallest = true;
    for (rank, &light) in lights.iter().enumerate() {
        open.extend(&starting[rank]);
        let max_states = MAX_STATES.min(MAX_COUNTS / open.len().max(1)).max(2);
        if states.len() > max_states {
            keep_the_best(&mut states, max_states / 2);
            smallest = false;
        }
        let holds: Vec<bool> = open
            .iter()
            .map(|(members, _)| members.binary_search(&rank).is_ok())
            .collect();
        let goes_on = |members: &[usize]| members.last() != Some(&rank);
        let advance = |counts: &Counts, stays_failed: bool| {
            let mut next = Counts::new();
            for (slot, (members, allowed)) in open.iter().enumerate() {
                let count =
                    counts.get(slot).copied().unwrap_or(0) + u16::from(stays_failed && holds[slot]);
                if usize::from(count) > *allowed {
                    return None;
                } else if goes_on(members) {
                    next.push(count);
                }
            }
            Some(next)
        };
        for (counts, (repairs, last)) in std::mem::take(&mut states) {
            offer(&mut states, advance(&counts, true), (repairs, last));
            if offer(
                &mut states,
                advance(&counts, false),
                (repairs + 1, Some(links.len())),
            ) {
                links.push((light, last));
            }
        }
        open.retain(|(members, _)| goes_on(members));
        if links.len() > MAX_LINKS {
            drop_unused_links(&mut links, &mut states);
            if links.len() > MAX_LINKS / 2 {
                keep_the_best(&mut states, 1);
                drop_unused_links(&mut links, &mut states);
                smallest = false;
            }
        }
    }
    let last = states.into_values().min().and_then(|(_, last)| last);
    let mut lights: Vec<usize> = std::iter::successors(last, |&link| links[link].1)
        .map(|link| links[link].0)
        .collect();
    lights.sort_unstable();
    Repairs { lights, smallest }
}

/// The lights at fault in sweep order, and each broken limit as their ranks with the number allowed.
fn broken_limits(
    patterns: &[&Pattern],
    failed: impl Fn(usize) -> bool,
) -> (Vec<usize>, BTreeMap<Vec<usize>, usize>) {
    let broken: Vec<&Limit> = patterns
        .iter()
        .flat_map(|p| p.limits())
        .filter(|limit| limit.is_broken(&failed))
        .collect();
    let mut ranks: BTreeMap<usize, Option<usize>> = broken
        .iter()
        .flat_map(|limit| &limit.lights)
        .filter(|&&light| failed(light))
        .map(|&light| (light, None))
        .collect();
    let mut lights = Vec::new();
    for light in patterns.iter().flat_map(|pattern| pattern.lights()) {
        if let Some(rank @ None) = ranks.get_mut(&light) {
            *rank = Some(lights.len());
            lights.push(light);
        }
    }
    let mut limits = BTreeMap::new();
    for limit in broken {
        let mut members: Vec<usize> = limit
            .lights
            .iter()
            .filter_map(|light| *ranks.get(light)?)
            .collect();
        members.sort_unstable();
        let allowed = limits.entry(members).or_insert(limit.allowed);
        *allowed = limit.allowed.min(*allowed);
    }
    (lights, limits)
}

/// Keeps the path if it is the shortest so far to a state within the limits, and says whether it did.
fn offer(states: &mut BTreeMap<Counts, Path>, counts: Option<Counts>, path: Path) -> bool {
    let Some(counts) = counts else {
        return false;
    };
    let is_better = states.get(&counts).is_none_or(|best| path.0 < best.0);
    if is_better {
        states.insert(counts, path);
    }
    is_better
}

/// Keeps the `count` states with the fewest repairs.
fn keep_the_best(states: &mut BTreeMap<Counts, Path>, count: usize) {
    let mut ranked = Vec::from_iter(std::mem::take(states));
    ranked.sort_by_key(|(_, (repairs, _))| *repairs);
    states.extend(ranked.into_iter().take(count));
}

fn drop_unused_links(links: &mut Vec<Link>, states: &mut BTreeMap<Counts, Path>) {
    let mut is_used = vec![false; links.len()];
    for (_, last) in states.values() {
        let mut next = *last;
        while let Some(link) = next.filter(|&link| !is_used[link]) {
            is_used[link] = true;
            next = links[link].1;
        }
    }
    // A link leads only to an earlier one, whose new index is then known.
    let (mut new_index, mut kept) = (vec![0; links.len()], Vec::new());
    for (index, &(light, earlier)) in links.iter().enumerate() {
        if is_used[index] {
            new_index[index] = kept.len();
            kept.push((light, earlier.map(|link| new_index[link])));
        }
    }
    for (_, last) in states.values_mut() {
        *last = last.map(|link| new_index[link]);
    }
    *links = kept;
}

#[cfg(test)]
mod tests {
    use rand::RngExt;

    use super::*;
    use crate::pattern::samples;
    use crate::rules::Adjacency;

    #[test]
    fn two_operations_are_restored_with_as_few_repairs_as_brute_force_needs() {
        let mut rng = aerorel_stats::rng::seeded(3);
        for _ in 0..200 {
            let patterns = [samples::random(&mut rng), samples::random(&mut rng)];
            let failed: Vec<bool> = (0..10).map(|_| rng.random_bool(0.6)).collect();
            let restores = |fixed: &u32| {
                patterns
                    .iter()
                    .all(|p| p.is_met(|i| failed[i] && fixed >> i & 1 == 0))
            };
            let fewest = (0..1 << 10).filter(restores).map(u32::count_ones).min();
            let found = fewest_repairs(&[&patterns[0], &patterns[1]], |i| failed[i]);
            assert_eq!(
                (Some(found.lights.len() as u32), found.smallest),
                (fewest, true)
            );
            assert!(restores(&found.lights.iter().map(|i| 1 << i).sum()));
        }
    }

    #[test]
    fn a_search_that_is_cut_short_still_restores_and_says_so() {
        let pattern = samples::bars(&[13, 13], 2, 0.0, Adjacency::Lengthwise);
        let found = fewest_repairs(&[&pattern], |_| true);
        assert!(!found.smallest);
        assert!(pattern.is_met(|i| !found.lights.contains(&i)));
    }

    #[test]
    fn a_long_dark_row_is_restored_with_the_fewest_repairs_though_its_links_are_dropped() {
        // 30 % of 5,000 may stay dark, and need not be neighbours. The search makes over 4,000,000 links.
        let pattern = samples::bars(&[1; 5000], 5000, 70.0, Adjacency::NoPair);
        let found = fewest_repairs(&[&pattern], |_| true);
        assert_eq!(found.lights.len(), 3500);
        assert!(pattern.is_met(|i| found.lights.binary_search(&i).is_err()));
    }
}
