//! Walks every path of each initiating event's tree, and gathers the paths by sequence.

mod instructions;

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;

use aerorel_checks::{Finding, Remedy};

use super::forks::{Split, Walk};
use super::link::Linker;
use super::names::Space;
use super::program::{Course, Program, Slot};
use super::slips::listed;
use super::{Failure, Target};
use crate::Lit;
use crate::model::*;

/// The most branches and instructions that all walks may visit.
const MAX_STEPS: usize = 2_000_000;

/// The way from an initiating event to some point of a tree.
#[derive(Clone, Default)]
pub(super) struct Path<'m> {
    pub initiating_event: &'m str,
    /// Functional events, each with the state taken.
    pub states: Vec<(&'m str, &'m str)>,
    logic: Vec<Lit>,
    factors: Vec<Slot>,
    /// The number of the step that collected the last factor. Paths that share it parted later, by
    /// their logic alone. Other paths exclude each other, even where their factors are equal.
    last_collection: usize,
    /// House events set on the way, by definition.
    houses: BTreeMap<usize, bool>,
    /// The tree into which the sequence reached goes on.
    link: Option<&'m str>,
    depth: usize,
}

struct Walker<'m, 'l, 'w> {
    linker: &'w mut Linker<'m, 'l>,
    /// The logic of every definition, for each setting of house events met.
    variants: BTreeMap<BTreeMap<usize, bool>, Rc<[Lit]>>,
    /// The definitions of the trees that any walk has entered.
    entered: BTreeSet<usize>,
    found: Found<'m>,
    steps: usize,
    collections: usize,
}

/// What one walk finds.
#[derive(Default)]
struct Found<'m> {
    /// By tree and sequence.
    reached: BTreeMap<(usize, usize), Vec<Ending>>,
    /// The functional events at which a fork has fewer than two paths.
    one_sided: BTreeSet<&'m str>,
    unopposed_fork: Option<&'m str>,
    timed_condition: Option<Place>,
}

/// A path that has reached its sequence.
struct Ending {
    last_collection: usize,
    factors: Vec<Slot>,
    logic: Lit,
}

impl Linker<'_, '_> {
    /// Walks every event tree, and puts the sequences and `gates` in the order of the results.
    pub fn gather_targets(&mut self, gates: Vec<Target>) -> Result<(), Failure> {
        let definitions = &self.system.model.definitions;
        let variants = BTreeMap::from([(BTreeMap::new(), self.system.lits.as_slice().into())]);
        let mut walker = Walker {
            linker: self,
            variants,
            entered: BTreeSet::new(),
            found: Found::default(),
            steps: 0,
            collections: 0,
        };
        let (mut trees, mut linked) = (Vec::new(), BTreeSet::new());
        for (index, definition) in definitions.iter().enumerate() {
            match &definition.body {
                Body::InitiatingEvent { event_tree, .. } if event_tree.is_empty() => {
                    let what = "has no event tree".into();
                    walker.linker.warn("no_event_tree", definition, what);
                }
                Body::InitiatingEvent {
                    event_tree,
                    frequency,
                } => walker.initiate(definition, event_tree, frequency.as_ref())?,
                Body::EventTree(tree) => {
                    check_names(definition, tree)?;
                    trees.push((index, definition, tree));
                    for (_, instructions) in &tree.sequences {
                        add_links(instructions, &mut linked);
                    }
                }
                Body::Rule(instructions) => add_links(instructions, &mut linked),
                _ => {}
            }
        }
        walker.linker.system.targets.extend(gates);

        // A tree that others link to gets a walk of its own only if none of them gets there.
        trees.sort_by_key(|(_, definition, _)| linked.contains(definition.name.as_str()));
        for (index, definition, tree) in trees {
            if !walker.entered.insert(index) {
                continue;
            }
            walker.walk(index, tree, &tree.initial_state, Path::default())?;
            if linked.contains(definition.name.as_str()) {
                walker.found = Found::default();
                continue;
            }
            walker.finish("", &definition.name, None);
            let message = format!(
                "{}: no initiating event starts the event tree {}. Its sequences are given that it has begun, and have no frequency.",
                definition.place, definition.name
            );
            let finding = Finding::warning("no_initiating_event", message);
            walker.linker.report(finding.about(definition.id()));
        }
        Ok(())
    }
}

fn add_links<'m>(instructions: &'m [Instruction], linked: &mut BTreeSet<&'m str>) {
    for instruction in instructions {
        match instruction {
            Instruction::Link(name) => drop(linked.insert(name)),
            Instruction::If {
                then, otherwise, ..
            } => {
                add_links(then, linked);
                add_links(otherwise, linked);
            }
            _ => {}
        }
    }
}

fn check_names(owner: &Definition, tree: &EventTree) -> Result<(), ModelError> {
    let sequences = tree.sequences.iter().map(|(name, _)| name).collect();
    let branches = tree.branches.iter().map(|(name, _)| name).collect();
    [sequences, branches]
        .into_iter()
        .try_for_each(|mut names: Vec<&String>| {
            names.sort_unstable();
            let repeated = names.windows(2).find(|pair| pair[0] == pair[1]);
            repeated.map_or(Ok(()), |pair| {
                Err(owner.place.error(format!(
                    "the event tree {} defines {} twice",
                    owner.name, pair[0]
                )))
            })
        })
}

impl<'m> Walker<'m, '_, '_> {
    fn initiate(
        &mut self,
        initiator: &'m Definition,
        tree: &str,
        frequency: Option<&Expression>,
    ) -> Result<(), Failure> {
        let written = frequency;
        let frequency = written
            .map(|value| self.linker.expression(initiator, value, None))
            .transpose()?;
        let frequency = frequency.map(|slot| self.linker.system.program.values()[slot]);
        if frequency.is_some_and(|frequency| frequency.is_nan() || frequency < 0.0) {
            return Err(initiator
                .place
                .error(format!(
                    "the frequency of {} is not a number of zero or more",
                    initiator.name
                ))
                .into());
        }
        let start = Path {
            initiating_event: &initiator.name,
            ..Path::default()
        };
        self.enter(initiator, tree, start)?;
        if let Some(Expression::Value(reference)) = written {
            self.check_independence(initiator, reference)?;
        }
        self.finish(&initiator.name, tree, frequency);
        Ok(())
    }

    /// The basic event that gives an initiating event its frequency has occurred when the tree
    /// begins. If the paths use it too, they take it at its probability, and may be far too low.
    fn check_independence(
        &mut self,
        initiator: &Definition,
        reference: &Reference,
    ) -> Result<(), ModelError> {
        let system = &self.linker.system;
        let named = system.names.resolve(initiator, reference)?;
        let endings = self.found.reached.values().flatten();
        let logic: Vec<Lit> = endings.map(|ending| ending.logic).collect();
        let own = system.lits[named.definition];
        if own != Lit::FALSE
            && system
                .graph
                .beneath(&logic, |_| false)
                .contains(&own.index())
        {
            let message = format!(
                "{}: {} gives {} its frequency, and is also in the logic of its sequences. There it is taken as an independent event, not as one that has occurred.",
                initiator.place, reference.name, initiator.name
            );
            let advice = Remedy::advice("If it has occurred, put a house event in its place.");
            let finding = Finding::assumption("initiator_in_logic", message).remedy(advice);
            self.linker.report(finding.about(&initiator.name));
        }
        Ok(())
    }

    /// Makes a target of each sequence that the walk has reached.
    fn finish(&mut self, initiating_event: &str, event_tree: &str, frequency: Option<f64>) {
        let found = std::mem::take(&mut self.found);
        let is_complete = found.one_sided.is_empty();
        // Trees that list only the paths of interest give each its own sequence.
        if !is_complete && found.reached.values().any(|endings| endings.len() > 1) {
            let forks = Vec::from_iter(found.one_sided.iter().map(ToString::to_string));
            let message = format!(
                "In the event tree {event_tree}, forks on {} lack a second path. What is left out is taken to lead to none of its sequences.",
                listed(&forks)
            );
            let advice = Remedy::advice("Give each fork a path for every outcome.");
            let finding = Finding::assumption("paths_left_out", message).remedy(advice);
            self.linker.report(finding.about(event_tree));
        }
        let first = self.linker.system.targets.len();
        for ((tree, sequence), endings) in found.reached {
            let Body::EventTree(tree) = &self.linker.system.model.definitions[tree].body else {
                continue;
            };
            let target = Target {
                name: format!("sequence:{}", tree.sequences[sequence].0),
                label: String::new(),
                initiating_event: initiating_event.into(),
                event_tree: event_tree.into(),
                initiating_frequency: frequency,
                terms: self.terms(endings),
                gate: None,
                timed_condition: found.timed_condition.clone(),
            };
            self.linker.system.targets.push(target);
        }
        let system = &mut self.linker.system;
        system.walks.push(Walk {
            initiating_event: initiating_event.into(),
            event_tree: event_tree.into(),
            is_complete,
            unopposed_fork: found.unopposed_fork.map(String::from),
            targets: first..system.targets.len(),
        });
    }

    /// Joins paths by `or` where only logic parts them, and else adds them.
    fn terms(&mut self, mut endings: Vec<Ending>) -> Vec<(Slot, Lit)> {
        let system = &mut self.linker.system;
        endings.sort_by_key(|ending| ending.last_collection);
        let mut products: BTreeMap<Lit, Vec<Slot>> = BTreeMap::new();
        for group in endings.chunk_by(|a, b| a.last_collection == b.last_collection) {
            let logic = system.graph.or(group.iter().map(|ending| ending.logic));
            let factors = [&group[0].factors[..], &[Program::ONE]].concat();
            let product = system.program.call(Function::Mul, factors);
            products.entry(logic).or_default().push(product);
        }
        let term = |(logic, products)| (system.program.call(Function::Add, products), logic);
        products.into_iter().map(term).collect()
    }

    fn find(
        &self,
        user: &Definition,
        space: Space,
        what: &str,
        name: &str,
    ) -> Result<(usize, &'m Definition), ModelError> {
        let system = &self.linker.system;
        let named = system
            .names
            .find(space, &user.scope, name)
            .ok_or_else(|| undefined(user, what, name))?;
        Ok((
            named.definition,
            &system.model.definitions[named.definition],
        ))
    }

    fn enter(&mut self, user: &Definition, name: &str, path: Path<'m>) -> Result<(), Failure> {
        match self.find(user, Space::EventTree, "event tree", name)? {
            (
                index,
                Definition {
                    body: Body::EventTree(tree),
                    ..
                },
            ) => {
                self.entered.insert(index);
                self.walk(index, tree, &tree.initial_state, path).map(drop)
            }
            _ => Err(undefined(user, "event tree", name).into()),
        }
    }

    /// Gives what the branch itself collects, or else the named branch that it leads to.
    fn walk(
        &mut self,
        index: usize,
        tree: &'m EventTree,
        branch: &'m Branch,
        mut path: Path<'m>,
    ) -> Result<Split<'m>, Failure> {
        let owner = &self.linker.system.model.definitions[index];
        path.depth += 1;
        let (formulas, factors) = (path.logic.len(), path.factors.len());
        self.run(owner, &branch.instructions, &mut path)?;
        let split = Split {
            state: path.states.last().map_or("", |&(_, state)| state),
            logic: path.logic[formulas..].to_vec(),
            factors: path.factors[factors..].to_vec(),
        };
        if path.link.is_some() {
            return Err(owner
                .place
                .error(format!(
                    "in {}, only a sequence may link to another event tree",
                    owner.name
                ))
                .into());
        }
        match &branch.end {
            End::Branch(name) => {
                let (_, shared) = tree
                    .branches
                    .iter()
                    .find(|(known, _)| known == name)
                    .ok_or_else(|| undefined(owner, "branch", name))?;
                let later = self.walk(index, tree, shared, path)?;
                if split.logic.is_empty() && split.factors.is_empty() {
                    return Ok(later);
                }
            }
            End::Fork {
                functional_event, ..
            } if !tree.functional_events.contains(functional_event) => {
                return Err(undefined(owner, "functional event", functional_event).into());
            }
            End::Fork {
                functional_event,
                paths,
            } => {
                let mut splits = Vec::new();
                for (state, next) in paths {
                    let mut path = path.clone();
                    path.states.retain(|(name, _)| name != functional_event);
                    path.states.push((functional_event, state));
                    splits.push(self.walk(index, tree, next, path)?);
                }
                if paths.len() < 2 {
                    self.found.one_sided.insert(functional_event);
                }
                if !self.linker.check_fork(owner, functional_event, &splits)? {
                    self.found.unopposed_fork = Some(functional_event);
                }
            }
            End::Sequence(name) => {
                let sequence = tree
                    .sequences
                    .iter()
                    .position(|(known, _)| known == name)
                    .ok_or_else(|| undefined(owner, "sequence", name))?;
                self.run(owner, &tree.sequences[sequence].1, &mut path)?;
                if let Some(next) = path.link.take() {
                    self.enter(owner, next, path)?;
                    return Ok(split);
                }
                let endings = self.found.reached.entry((index, sequence)).or_default();
                endings.push(Ending {
                    last_collection: path.last_collection,
                    factors: path.factors,
                    logic: self.linker.system.graph.and(path.logic),
                });
            }
        }
        Ok(split)
    }
}

fn undefined(user: &Definition, what: &str, name: &str) -> ModelError {
    user.place.error(format!(
        "{} uses the {what} {name}, which is not defined",
        user.name
    ))
}
