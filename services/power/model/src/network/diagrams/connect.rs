//! Which buses have supply, as Boolean logic without cycles.

use std::collections::{BTreeMap, BTreeSet};

use aerorel_checks::Invalid;
use aerorel_logic::{Graph, Lit};

const MAX_NEW_LINKS: usize = 500_000;

/// Solves "a bus is live if it is fed, or if a working link comes to it from a live bus" by Gaussian elimination
/// in Boolean algebra. Taking the bus with the fewest links first keeps the logic of a sparse network small.
pub fn live(
    graph: &mut Graph,
    mut fed: Vec<Lit>,
    links: &[(usize, usize, Lit)],
) -> Result<Vec<Lit>, Invalid> {
    let mut into = vec![BTreeMap::new(); fed.len()];
    let mut out = vec![BTreeSet::new(); fed.len()];
    for &(from, to, works) in links {
        join(graph, (&mut into[to], &mut out[from]), (from, to), works);
    }
    let mut left: Vec<usize> = (0..fed.len()).collect();
    let (mut order, mut new_links) = (Vec::new(), 0);
    while let Some(place) =
        (0..left.len()).min_by_key(|&place| into[left[place]].len() * out[left[place]].len())
    {
        let bus = left.remove(place);
        let (inputs, outputs) = (
            std::mem::take(&mut into[bus]),
            std::mem::take(&mut out[bus]),
        );
        new_links += inputs.len() * outputs.len();
        if new_links > MAX_NEW_LINKS {
            return Err(Invalid::new(
                "elements",
                "the network is too densely meshed for decision diagrams",
            ));
        }
        for to in outputs {
            let Some(onward) = into[to].remove(&bus) else {
                continue;
            };
            let through = graph.and([fed[bus], onward]);
            fed[to] = graph.or([fed[to], through]);
            // A path that returns to where it began adds nothing.
            for (&from, &inward) in inputs.iter().filter(|(from, _)| **from != to) {
                let works = graph.and([inward, onward]);
                join(graph, (&mut into[to], &mut out[from]), (from, to), works);
            }
        }
        for &from in inputs.keys() {
            out[from].remove(&bus);
        }
        order.push((bus, inputs));
    }
    for (bus, inputs) in order.into_iter().rev() {
        let paths: Vec<Lit> = inputs
            .into_iter()
            .map(|(from, works)| graph.and([fed[from], works]))
            .collect();
        fed[bus] = graph.or(paths.into_iter().chain([fed[bus]]));
    }
    Ok(fed)
}

/// Adds a link in parallel with any that joins the same buses.
fn join(
    graph: &mut Graph,
    (into, out): (&mut BTreeMap<usize, Lit>, &mut BTreeSet<usize>),
    (from, to): (usize, usize),
    works: Lit,
) {
    let link = into.entry(from).or_insert(Lit::FALSE);
    *link = graph.or([*link, works]);
    out.insert(to);
}
