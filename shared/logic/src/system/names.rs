//! Which definition a name means, and an order in which each follows those it uses.

use rustc_hash::FxHashMap;

use crate::model::*;

/// Kinds of thing that may share a name with each other.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Space {
    Event,
    Parameter,
    Group,
    InitiatingEvent,
    EventTree,
    Rule,
}

pub(super) struct Names<'m> {
    definitions: &'m [Definition],
    public: FxHashMap<(Space, &'m str), Named>,
    scoped: FxHashMap<(Space, &'m str, &'m str), Named>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Named {
    pub definition: usize,
    /// Its position among the members, when the definition is a common-cause group.
    pub member: usize,
}

impl<'m> Names<'m> {
    pub fn new(model: &'m Model) -> Result<Self, ModelError> {
        let mut names = Self {
            definitions: &model.definitions,
            public: FxHashMap::default(),
            scoped: FxHashMap::default(),
        };
        for (index, definition) in model.definitions.iter().enumerate() {
            let space = match &definition.body {
                Body::Gate(_) | Body::BasicEvent(_) | Body::HouseEvent(_) => Space::Event,
                Body::Parameter { .. } => Space::Parameter,
                Body::InitiatingEvent { .. } => Space::InitiatingEvent,
                Body::EventTree(_) => Space::EventTree,
                Body::Rule(_) => Space::Rule,
                Body::CommonCause(group) => {
                    for (member, name) in group.members.iter().enumerate() {
                        names.add(
                            Space::Event,
                            name,
                            Named {
                                definition: index,
                                member,
                            },
                        )?;
                    }
                    Space::Group
                }
            };
            names.add(
                space,
                &definition.name,
                Named {
                    definition: index,
                    member: 0,
                },
            )?;
        }
        Ok(names)
    }

    fn add(&mut self, space: Space, name: &'m str, named: Named) -> Result<(), ModelError> {
        let definition = &self.definitions[named.definition];
        if name.is_empty() || name.contains(|c: char| c == '.' || c.is_control()) {
            return Err(definition.place.error(format!(
                "{name:?} is not a name: it is empty, or holds a dot or a control character"
            )));
        }
        let in_scope = self.scoped.insert((space, &definition.scope, name), named);
        let in_model = if definition.private {
            None
        } else {
            self.public.insert((space, name), named)
        };
        let Some(earlier) = in_scope.or(in_model) else {
            return Ok(());
        };
        let first = &self.definitions[earlier.definition];
        let grouped = space == Space::Event
            && [first, definition]
                .iter()
                .any(|either| matches!(either.body, Body::CommonCause(_)));
        let hint = if grouped {
            "; a common-cause group defines its own members"
        } else {
            ""
        };
        Err(definition.place.error(format!(
            "{name} is already defined at {}{hint}",
            first.place
        )))
    }

    /// Looks in `scope`, then among public names and full paths, then in the scopes around it.
    pub fn find(&self, space: Space, mut scope: &str, name: &str) -> Option<Named> {
        let within = |scope: &str| match name.rsplit_once('.') {
            Some((inner, last)) => self
                .scoped
                .get(&(space, &path(scope, inner), last))
                .copied(),
            None => self.scoped.get(&(space, scope, name)).copied(),
        };
        let mut found = within(scope)
            .or_else(|| self.public.get(&(space, name)).copied())
            .or_else(|| within(""));
        while let (None, Some((outer, _))) = (found, scope.rsplit_once('.')) {
            (found, scope) = (within(outer), outer);
        }
        found
    }

    pub fn gate(&self, name: &str) -> Option<usize> {
        let index = self.find(Space::Event, "", name)?.definition;
        matches!(self.definitions[index].body, Body::Gate(_)).then_some(index)
    }

    /// What `reference` names when `user` holds it.
    pub fn resolve(&self, user: &Definition, reference: &Reference) -> Result<Named, ModelError> {
        let Reference { name, kind, line } = reference;
        let model_error = |problem: &str| {
            user.place.at(*line).error(format!(
                "{} uses the {} {name}, which {problem}",
                user.name,
                kind.name().replace('-', " ")
            ))
        };
        let space = if *kind == Kind::Parameter {
            Space::Parameter
        } else {
            Space::Event
        };
        let named = self
            .find(space, &user.scope, name)
            .ok_or_else(|| model_error("is not defined"))?;
        match (kind, &self.definitions[named.definition].body) {
            (Kind::Event | Kind::Parameter, _)
            | (Kind::Gate, Body::Gate(_))
            | (Kind::BasicEvent, Body::BasicEvent(_) | Body::CommonCause(_))
            | (Kind::HouseEvent, Body::HouseEvent(_)) => Ok(named),
            _ => Err(model_error("is defined as another kind of event")),
        }
    }

    /// For each definition, those that its formula or expressions name.
    pub fn uses(&self) -> Result<Vec<Vec<usize>>, ModelError> {
        let of = |user: &Definition| {
            let mut references = Vec::new();
            match &user.body {
                Body::Gate(formula) => in_formula(formula, &mut references),
                Body::BasicEvent(Some(value)) | Body::Parameter { value, .. } => {
                    in_expression(value, &mut references)
                }
                Body::CommonCause(group) => group
                    .factors
                    .iter()
                    .chain([&group.probability])
                    .for_each(|value| in_expression(value, &mut references)),
                _ => {}
            }
            references
                .into_iter()
                .map(|reference| Ok(self.resolve(user, reference)?.definition))
                .collect()
        };
        self.definitions.iter().map(of).collect()
    }

    /// Every definition, after those it uses. Iterative, since a chain of gates may be very long.
    pub fn order(&self, uses: &[Vec<usize>]) -> Result<Vec<usize>, ModelError> {
        let (mut begun, mut done) = (vec![false; uses.len()], vec![false; uses.len()]);
        let (mut order, mut trail) = (Vec::new(), Vec::new());
        for start in 0..uses.len() {
            if !std::mem::replace(&mut begun[start], true) {
                trail.push((start, uses[start].iter()));
            }
            while let Some((current, remaining)) = trail.last_mut() {
                match remaining.next() {
                    None => {
                        done[*current] = true;
                        order.push(*current);
                        trail.pop();
                    }
                    Some(&next) if done[next] => {}
                    Some(&next) if begun[next] => {
                        return Err(self.cycle(next, trail.iter().map(|step| step.0)));
                    }
                    Some(&next) => {
                        begun[next] = true;
                        trail.push((next, uses[next].iter()));
                    }
                }
            }
        }
        Ok(order)
    }

    fn cycle(&self, start: usize, trail: impl Iterator<Item = usize>) -> ModelError {
        const SHOWN: usize = 12;
        let mut names: Vec<&str> = trail
            .skip_while(|&step| step != start)
            .map(|step| self.definitions[step].name.as_str())
            .collect();
        if names.len() > SHOWN {
            names.splice(SHOWN - 1..names.len() - 1, ["..."]);
        }
        let first = &self.definitions[start];
        first.place.error(format!(
            "there is a cycle: {} -> {}",
            names.join(" -> "),
            first.name
        ))
    }
}

fn in_formula<'a>(formula: &'a Formula, found: &mut Vec<&'a Reference>) {
    match formula {
        Formula::Constant(_) => {}
        Formula::Event(reference) => found.push(reference),
        Formula::Apply(_, args) => args.iter().for_each(|arg| in_formula(arg, found)),
    }
}

fn in_expression<'a>(expression: &'a Expression, found: &mut Vec<&'a Reference>) {
    match expression {
        Expression::Value(reference) => found.push(reference),
        Expression::Call(_, args) => args.iter().for_each(|arg| in_expression(arg, found)),
        _ => {}
    }
}
