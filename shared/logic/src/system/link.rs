//! Turns definitions into logic and a program of numbers.

use std::collections::BTreeMap;

use aerorel_checks::Finding;
use rustc_hash::{FxHashMap, FxHashSet};

use super::event_trees::Path;
use super::names::{Named, Names};
use super::program::{Program, Slot};
use super::{BasicEvent, Failure, Options, System};
use crate::model::*;
use crate::{Graph, Limits, Lit};

/// Past this many findings of one kind, they are only counted.
const MAX_LIKE_FINDINGS: usize = 100;

pub(super) struct Linker<'m, 'l> {
    pub system: System<'m>,
    pub limits: &'l Limits,
    pub options: Options,
    /// Every definition, after those it uses.
    pub order: Vec<usize>,
    /// The logic of each member of a common-cause group.
    pub members: FxHashMap<Named, Lit>,
    /// For each definition, whether a formula or an expression has named it.
    pub is_named: Vec<bool>,
    /// Roughly the memory of the events that common-cause groups have expanded into.
    pub expanded_bytes: f64,
    /// The messages of the findings so far, by code.
    reported: BTreeMap<String, FxHashSet<String>>,
}

impl<'m> System<'m> {
    /// Checks `model`, and evaluates it at a mission time of `hours`.
    pub fn link(model: &'m Model, hours: f64, limits: &Limits) -> Result<Self, Failure> {
        Self::link_with(model, hours, Options::default(), limits)
    }

    /// [`System::link`], with a say in how the model is read.
    pub fn link_with(
        model: &'m Model,
        hours: f64,
        options: Options,
        limits: &Limits,
    ) -> Result<Self, Failure> {
        let names = Names::new(model)?;
        let uses = names.uses()?;
        let order = names.order(&uses)?;
        let count = model.definitions.len();
        let system = Self {
            events: Vec::new(),
            targets: Vec::new(),
            warnings: Vec::new(),
            findings: Vec::new(),
            model,
            names,
            graph: Graph::new(),
            program: Program::new(hours),
            lits: Vec::new(),
            slots: vec![None; count],
            walks: Vec::new(),
        };
        let mut linker = Linker {
            system,
            limits,
            order,
            members: FxHashMap::default(),
            options,
            is_named: vec![false; count],
            expanded_bytes: 0.0,
            reported: BTreeMap::new(),
        };
        let mut used = vec![false; count];
        uses.iter().flatten().for_each(|&index| used[index] = true);
        let mut lits = vec![Lit::FALSE; count];
        for step in 0..count {
            let index = linker.order[step];
            lits[index] = linker.define(index, &lits)?;
        }
        linker.system.lits = lits;
        let mut gates = Vec::new();
        for (index, definition) in model.definitions.iter().enumerate() {
            if matches!(definition.body, Body::Gate(_)) && !used[index] {
                gates.push(linker.system.gate_target(index));
            }
        }
        linker.gather_targets(gates)?;
        linker.check_unused_events();
        linker.check_like_names();

        let mut system = linker.system;
        for (code, messages) in linker.reported {
            if messages.len() > MAX_LIKE_FINDINGS {
                let more = messages.len() - MAX_LIKE_FINDINGS;
                let message = format!("The model has {more} more findings of the kind {code}.");
                let finding = Finding::warning("more_findings", message);
                system.findings.push(finding.about(code));
            }
        }
        system.warnings = system.findings.iter().map(Finding::to_string).collect();
        let probabilities = system.probabilities(system.program.values(), hours)?;
        system
            .events
            .iter_mut()
            .zip(probabilities)
            .for_each(|(event, probability)| event.probability = probability);
        Ok(system)
    }
}

impl<'m> Linker<'m, '_> {
    /// Gives the definition's logic, which is false for what is no event.
    fn define(&mut self, index: usize, lits: &[Lit]) -> Result<Lit, Failure> {
        let definition = &self.system.model.definitions[index];
        match &definition.body {
            Body::Gate(formula) => return Ok(self.formula(definition, formula, lits)?),
            Body::HouseEvent(state) => return Ok(Lit::constant(*state)),
            Body::BasicEvent(Some(value)) => {
                let slot = self.expression(definition, value, None)?;
                self.system.slots[index] = Some(slot);
                if !self.is_frequency(index) {
                    return Ok(self.event(definition.id(), slot, &definition.place));
                }
            }
            Body::BasicEvent(None) if self.options.allow_missing_probabilities => {
                let lit = self.event(definition.id(), Program::ONE, &definition.place);
                if let Some(event) = self.system.events.last_mut() {
                    event.probability = f64::NAN;
                }
                return Ok(lit);
            }
            Body::Parameter { value, .. } => {
                self.system.slots[index] = Some(self.expression(definition, value, None)?);
            }
            Body::CommonCause(group) => self.expand(index, group)?,
            _ => {}
        }
        Ok(Lit::FALSE)
    }

    /// Whether a basic event's value is above 1 and serves as the frequency of an initiating event.
    fn is_frequency(&self, index: usize) -> bool {
        let System {
            model,
            names,
            program,
            slots,
            ..
        } = &self.system;
        let names_it = |user: &Definition| match &user.body {
            Body::InitiatingEvent {
                frequency: Some(Expression::Value(reference)),
                ..
            } => names
                .resolve(user, reference)
                .is_ok_and(|named| named.definition == index),
            _ => false,
        };
        slots[index].is_some_and(|slot| program.values()[slot] > 1.0)
            && model.definitions.iter().any(names_it)
    }

    pub fn event(&mut self, name: String, slot: Slot, place: &Place) -> Lit {
        self.system.events.push(BasicEvent {
            name,
            probability: 0.0,
            slot,
            place: place.clone(),
        });
        self.system.graph.event(self.system.events.len() - 1)
    }

    /// `what` reads on from the definition's name.
    pub fn warn(&mut self, code: &str, about: &Definition, what: String) {
        let message = format!("{}: {} {what}.", about.place, about.name);
        self.report(Finding::warning(code, message).about(about.id()));
    }

    /// Keeps a finding, unless the same was made before.
    pub fn report(&mut self, finding: Finding) {
        let like = self.reported.entry(finding.code.clone()).or_default();
        if like.insert(finding.message.clone()) && like.len() <= MAX_LIKE_FINDINGS {
            self.system.findings.push(finding);
        }
    }

    /// `lits` holds the logic of the definitions that the formula may name.
    pub fn formula(
        &mut self,
        user: &Definition,
        formula: &Formula,
        lits: &[Lit],
    ) -> Result<Lit, ModelError> {
        let (connective, args) = match formula {
            Formula::Constant(state) => return Ok(Lit::constant(*state)),
            Formula::Event(reference) => return self.named_event(user, reference, lits),
            Formula::Apply(connective, args) => (*connective, args),
        };
        self.check_repeats(user, connective, args)?;
        let args = args
            .iter()
            .map(|arg| self.formula(user, arg, lits))
            .collect::<Result<Vec<_>, _>>()?;
        let (graph, count) = (&mut self.system.graph, args.len());
        Ok(match (connective, &args[..]) {
            (Connective::Not, &[only]) => !only,
            (Connective::Iff, &[a, b]) => !graph.xor(a, b),
            (Connective::Imply, &[a, b]) => graph.or([!a, b]),
            (Connective::And, [_, ..]) => graph.and(args),
            (Connective::Or, [_, ..]) => graph.or(args),
            (Connective::Nand, [_, ..]) => !graph.and(args),
            (Connective::Nor, [_, ..]) => !graph.or(args),
            (Connective::Xor, [_, ..]) => args
                .iter()
                .fold(Lit::FALSE, |odd, &arg| graph.xor(odd, arg)),
            (Connective::AtLeast(min), _) if (1..=count).contains(&(min as usize)) => {
                graph.at_least(min as usize, args)
            }
            (Connective::Cardinality(min, max), _) if min <= max && min as usize <= count => {
                let limits = [
                    graph.at_least(min as usize, args.clone()),
                    !graph.at_least(max as usize + 1, args),
                ];
                graph.and(limits)
            }
            _ => {
                let asked = match connective {
                    Connective::AtLeast(min) => format!("atleast {min}"),
                    Connective::Cardinality(min, max) => format!("cardinality {min} to {max}"),
                    other => other.name().into(),
                };
                return Err(user.place.error(format!(
                    "in {}, {asked} cannot take {count} arguments",
                    user.name
                )));
            }
        })
    }

    fn named_event(
        &mut self,
        user: &Definition,
        reference: &Reference,
        lits: &[Lit],
    ) -> Result<Lit, ModelError> {
        let named = self.system.names.resolve(user, reference)?;
        self.is_named[named.definition] = true;
        let definition = &self.system.model.definitions[named.definition];
        match definition.body {
            Body::BasicEvent(None) if lits[named.definition] == Lit::FALSE => {
                Err(definition.place.error(format!(
                    "the basic event {} has no probability in 0..1, and {} uses it; only cut sets can be found without one",
                    definition.name, user.name
                )))
            }
            Body::BasicEvent(_) if lits[named.definition] == Lit::FALSE => {
                Err(definition.place.error(format!(
                    "the basic event {} has no probability in 0..1, and {} uses it",
                    definition.name, user.name
                )))
            }
            Body::Parameter { .. } => Err(user.place.error(format!(
                "{} uses the parameter {} as an event",
                user.name, definition.name
            ))),
            _ => Ok(self
                .members
                .get(&named)
                .copied()
                .unwrap_or(lits[named.definition])),
        }
    }

    /// A repeat cannot change an and or an or. Where arguments are counted, it would.
    fn check_repeats(
        &mut self,
        user: &Definition,
        connective: Connective,
        args: &[Formula],
    ) -> Result<(), ModelError> {
        let mut seen = FxHashSet::default();
        for arg in args {
            if let Formula::Event(reference) = arg
                && !seen.insert(self.system.names.resolve(user, reference)?)
            {
                let name = &reference.name;
                if matches!(
                    connective,
                    Connective::AtLeast(_) | Connective::Cardinality(..) | Connective::Xor
                ) {
                    return Err(user.place.at(reference.line).error(format!(
                        "{} names {name} twice, which {} would count twice",
                        user.name,
                        connective.name()
                    )));
                }
                let what = format!("names {name} more than once");
                self.warn("repeated_argument", user, what);
            }
        }
        Ok(())
    }

    /// `path` is the way through an event tree, when the expression stands in one.
    pub fn expression(
        &mut self,
        user: &Definition,
        expression: &Expression,
        path: Option<&Path>,
    ) -> Result<Slot, ModelError> {
        let model_error = |reason: String| user.place.error(format!("in {}, {reason}", user.name));
        let in_tree = || {
            path.ok_or_else(|| {
                model_error("a test of an event stands outside an event tree".into())
            })
        };
        let number = match expression {
            Expression::Number(number) if number.is_finite() => *number,
            Expression::Number(number) => {
                return Err(model_error(format!("{number} is not a finite number")));
            }
            Expression::MissionTime => return Ok(self.system.program.time()),
            Expression::Value(reference) => {
                self.check_unit(user, expression);
                return self.value(user, reference);
            }
            Expression::Call(function, args) if !function.takes(args.len()) => {
                return Err(model_error(format!(
                    "{} cannot take {} arguments",
                    function.name(),
                    args.len()
                )));
            }
            Expression::Call(function, args) => return self.call(user, *function, args, path),
            Expression::TestInitiatingEvent(name) => {
                self.system
                    .names
                    .find(super::names::Space::InitiatingEvent, "", name)
                    .ok_or_else(|| {
                        model_error(format!("the initiating event {name} is not defined"))
                    })?;
                (in_tree()?.initiating_event == name).into()
            }
            Expression::TestFunctionalEvent { name, state } => {
                in_tree()?.states.contains(&(name, state)).into()
            }
        };
        Ok(self.system.program.number(number))
    }

    /// The value of a parameter or a basic event, as it is written.
    pub fn value(&mut self, user: &Definition, reference: &Reference) -> Result<Slot, ModelError> {
        let named = self.system.names.resolve(user, reference)?;
        self.is_named[named.definition] = true;
        self.system.slots[named.definition].ok_or_else(|| {
            let reason = format!("in {}, {} has no value", user.name, reference.name);
            user.place.error(reason)
        })
    }

    fn call(
        &mut self,
        user: &Definition,
        function: Function,
        args: &[Expression],
        path: Option<&Path>,
    ) -> Result<Slot, ModelError> {
        let is_in_hours = function.is_failure_model() && self.is_in_hours(user, args);
        let mut slots = Vec::new();
        for arg in args {
            if function.is_failure_model()
                && let Some(slot) = self.converted(user, arg, is_in_hours)
            {
                slots.push(slot);
            } else {
                slots.push(self.expression(user, arg, path)?);
            }
        }
        if function == Function::Histogram {
            return self.histogram(user, slots);
        }
        Ok(self.system.program.call(function, slots))
    }
}
