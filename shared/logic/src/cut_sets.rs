//! Minimal cut sets and prime implicants: counted without enumeration, and listed most probable first.

use std::collections::BTreeMap;

use crate::diagram::{Diagram, Input, probability_of};
use crate::limits::{Error, Limits};
use crate::table::Node;
use crate::zdd::{NONE, UNIT};
use crate::{implicants, zdd};

/// All minimal cut sets, or all prime implicants, of a top event in shared form.
#[derive(Clone, Debug)]
pub struct CutSets {
    /// The families of all modules, children first. The first two stand for the terminals.
    choices: Vec<Choice>,
    root: u32,
}

#[derive(Clone, Debug, PartialEq)]
pub struct CutSet {
    /// Basic events that occur, by rising index.
    pub events: Vec<usize>,
    /// In a prime implicant, the basic events that do not occur.
    pub absent: Vec<usize>,
    /// The product of their probabilities.
    pub probability: f64,
}

/// Which cut sets to list.
#[derive(Clone, Copy, Debug)]
pub struct CutOffs {
    /// List at most this many.
    pub count: usize,
    /// Leave out sets of more events.
    pub max_order: usize,
    /// Leave out less probable sets.
    pub min_probability: f64,
}

/// The sets of the family `without`, and those of `with`, each joined by `part`.
#[derive(Clone, Copy, Debug)]
struct Choice {
    part: Part,
    without: u32,
    with: u32,
}

#[derive(Clone, Copy, Debug)]
enum Part {
    Event(u32),
    Absent(u32),
    /// Any one set of this family.
    Family(u32),
}

/// A cut set begun, and the families that must each still give a set to it.
#[derive(Clone)]
struct Partial {
    set: CutSet,
    open: Vec<u32>,
}

impl CutOffs {
    /// The `count` most probable sets, whatever their order.
    pub fn first(count: usize) -> Self {
        Self {
            count,
            max_order: usize::MAX,
            min_probability: 0.0,
        }
    }
}

impl CutSets {
    pub(crate) fn minimal(diagram: &Diagram, limits: &Limits) -> Result<Self, Error> {
        let mut sets = Self::terminal(diagram.true_at_rest);
        let mut roots = Vec::new();
        for module in diagram.modules.iter().filter(|_| !diagram.true_at_rest) {
            let (nodes, root) =
                zdd::minimal_solutions(module, sets.choices.len() + module.nodes.len(), limits)?;
            [sets.root] = sets.add(&nodes, [root], |level| {
                match module.inputs[level as usize] {
                    Input::Event(event) => Part::Event(event as u32),
                    Input::Module(inner) => Part::Family(roots[inner]),
                }
            });
            roots.push(sets.root);
        }
        Ok(sets)
    }

    pub(crate) fn prime(diagram: &Diagram, limits: &Limits) -> Result<Self, Error> {
        let mut sets = Self::terminal(diagram.true_at_rest);
        // For each module, the implicants of its being true and of its being false.
        let mut roots = Vec::<[u32; 2]>::new();
        for (index, module) in diagram.modules.iter().enumerate() {
            let is_top = index + 1 == diagram.modules.len();
            let wanted = [false, true].map(|side| !is_top || side == diagram.true_at_rest);
            let never = |level: u32| matches!(module.inputs[level as usize], Input::Module(inner) if roots[inner][0] == NONE);
            let (nodes, sides) =
                implicants::prime_implicants(module, never, wanted, sets.choices.len(), limits)?;
            let sides = sets.add(&nodes, sides, |level| {
                match (module.inputs[level as usize / 2], level % 2) {
                    (Input::Event(event), 0) => Part::Event(event as u32),
                    (Input::Event(event), _) => Part::Absent(event as u32),
                    (Input::Module(inner), side) => Part::Family(roots[inner][side as usize]),
                }
            });
            sets.root = sides[usize::from(diagram.true_at_rest)];
            roots.push(sides);
        }
        Ok(sets)
    }

    fn terminal(holds: bool) -> Self {
        Self {
            choices: vec![
                Choice {
                    part: Part::Family(NONE),
                    without: NONE,
                    with: NONE
                };
                2
            ],
            root: if holds { UNIT } else { NONE },
        }
    }

    /// Takes in the nodes beneath `roots`, and says where those now are.
    fn add<const N: usize>(
        &mut self,
        nodes: &[Node],
        roots: [u32; N],
        part: impl Fn(u32) -> Part,
    ) -> [u32; N] {
        let mut needed = vec![false; nodes.len()];
        roots.iter().for_each(|&root| needed[root as usize] = true);
        for (index, node) in nodes.iter().enumerate().rev() {
            if needed[index] {
                needed[node.low as usize] = true;
                needed[node.high as usize] = true;
            }
        }
        let mut moved = vec![NONE; nodes.len()];
        moved[UNIT as usize] = UNIT;
        for (index, node) in nodes
            .iter()
            .enumerate()
            .skip(2)
            .filter(|&(index, _)| needed[index])
        {
            moved[index] = self.choices.len() as u32;
            self.choices.push(Choice {
                part: part(node.level),
                without: moved[node.low as usize],
                with: moved[node.high as usize],
            });
        }
        roots.map(|root| moved[root as usize])
    }

    /// How many there are; `None` when that does not fit in 128 bits.
    pub fn count(&self) -> Option<u128> {
        let counts = self.fold([0, 1], |_, _| 1, u128::saturating_add, u128::saturating_mul);
        Some(counts[self.root as usize]).filter(|&count| count < u128::MAX)
    }

    /// How many there are of each order from 0 up to `max_order`, as far as there are any.
    /// A count that does not fit in 128 bits is `u128::MAX`.
    pub fn count_by_order(&self, max_order: usize, limits: &Limits) -> Result<Vec<u128>, Error> {
        // For each family, its lowest order and the counts from there on.
        let mut counts: Vec<(usize, Vec<u128>)> = vec![(0, Vec::new()), (0, vec![1])];
        let (single, mut held) = ((1, vec![1]), 0);
        for (index, choice) in self.choices.iter().enumerate().skip(2) {
            let part = match choice.part {
                Part::Family(inner) => &counts[inner as usize],
                _ => &single,
            };
            let (with, without) = (
                &counts[choice.with as usize],
                &counts[choice.without as usize],
            );
            let shifted = part
                .1
                .iter()
                .zip(part.0..)
                .filter(|_| !with.1.is_empty())
                .map(|(&times, order)| (order + with.0, times, &with.1));
            let rows = shifted.chain((!without.1.is_empty()).then_some((without.0, 1, &without.1)));
            let lowest = rows.clone().map(|(order, ..)| order).min().unwrap_or(0);
            let end = rows
                .clone()
                .map(|(order, _, row)| order + row.len())
                .max()
                .unwrap_or(0)
                .min(max_order.saturating_add(1));
            let mut sums = vec![0_u128; end.saturating_sub(lowest)];
            for (order, times, row) in rows {
                sums.iter_mut()
                    .skip(order - lowest)
                    .zip(row)
                    .for_each(|(sum, count)| {
                        *sum = sum.saturating_add(count.saturating_mul(times))
                    });
            }
            held += 1 + sums.len() / 2;
            if index % 1024 == 0 || sums.len() > 256 {
                limits.check(held)?;
            }
            counts.push((lowest, sums));
        }
        let (lowest, counts) = counts.swap_remove(self.root as usize);
        Ok(
            std::iter::repeat_n(0, if counts.is_empty() { 0 } else { lowest })
                .chain(counts)
                .collect(),
        )
    }

    /// The sets within `cut_offs`, by falling probability. A longer list extends a shorter one.
    pub fn most_probable(
        &self,
        probabilities: &[f64],
        cut_offs: CutOffs,
        limits: &Limits,
    ) -> Result<Vec<CutSet>, Error> {
        for choice in &self.choices {
            if let Part::Event(event) | Part::Absent(event) = choice.part {
                probability_of(event as usize, probabilities)?;
            }
        }
        let of_state = |event: u32, occurs: bool| {
            if occurs {
                probabilities[event as usize]
            } else {
                1.0 - probabilities[event as usize]
            }
        };
        let best = self.fold([0.0, 1.0], of_state, f64::max, |a, b| a * b);
        let fewest = self.fold([usize::MAX, 0], |_, _| 1, usize::min, usize::saturating_add);
        // The best that a partial set can become. Its last bits are dropped so that rounding
        // does not separate equals, which are then finished newest first instead of all at once.
        let rank = |Partial { set, open }: &Partial| {
            let order = open
                .iter()
                .fold(set.events.len() + set.absent.len(), |sum, &open| {
                    sum.saturating_add(fewest[open as usize])
                });
            let bound = open.iter().fold(set.probability, |product, &open| {
                product * best[open as usize]
            });
            let wanted = order < usize::MAX
                && order <= cut_offs.max_order
                && bound >= cut_offs.min_probability * (1.0 - 1e-12);
            wanted.then_some((bound.abs().to_bits() + (1 << 9)) >> 10)
        };
        let start = Partial {
            set: CutSet {
                events: Vec::new(),
                absent: Vec::new(),
                probability: 1.0,
            },
            open: vec![self.root],
        };
        let mut queue = BTreeMap::from_iter(rank(&start).map(|rank| ((rank, 0), start)));
        let (mut listed, mut serial, mut held) = (Vec::new(), 0_usize, 0);
        while listed.len() < cut_offs.count
            && let Some((_, mut partial)) = queue.pop_last()
        {
            // A partial set takes about as much memory as eight nodes, plus its lists.
            held = held.max(
                8 + (partial.set.events.len() + partial.set.absent.len() + partial.open.len()) / 4,
            );
            limits.check((queue.len() + listed.len()) * held)?;
            partial.open.retain(|&open| open != UNIT);
            let Some(open) = partial.open.pop() else {
                partial.set.events.sort_unstable();
                partial.set.absent.sort_unstable();
                listed.push(partial.set);
                continue;
            };
            let choice = self.choices[open as usize];
            let without = (choice.without != NONE).then(|| {
                let mut without = partial.clone();
                without.open.push(choice.without);
                without
            });
            partial.open.push(choice.with);
            match choice.part {
                Part::Family(inner) => partial.open.push(inner),
                Part::Event(event) => {
                    partial.set.events.push(event as usize);
                    partial.set.probability *= of_state(event, true);
                }
                Part::Absent(event) => {
                    partial.set.absent.push(event as usize);
                    partial.set.probability *= of_state(event, false);
                }
            }
            for next in without.into_iter().chain([partial]) {
                serial += 1;
                queue.extend(rank(&next).map(|rank| ((rank, serial), next)));
            }
        }
        Ok(listed)
    }

    /// A value for every family, from those of the two terminals and of an event occurring or not.
    fn fold<T: Copy>(
        &self,
        terminals: [T; 2],
        event: impl Fn(u32, bool) -> T,
        either: impl Fn(T, T) -> T,
        both: impl Fn(T, T) -> T,
    ) -> Vec<T> {
        let mut values = Vec::with_capacity(self.choices.len());
        values.extend(terminals);
        for choice in &self.choices[2..] {
            let part = match choice.part {
                Part::Event(index) => event(index, true),
                Part::Absent(index) => event(index, false),
                Part::Family(inner) => values[inner as usize],
            };
            values.push(either(
                values[choice.without as usize],
                both(part, values[choice.with as usize]),
            ));
        }
        values
    }
}
