//! Logic models to the wire.

use aerorel_contracts::protection::v1 as wire;
use aerorel_logic::model::*;

use super::{Action, Logic, Value, WireBody, WireEnd};

pub fn to_wire(model: &Model) -> wire::LogicModel {
    wire::LogicModel {
        definitions: model.definitions.iter().map(wire_definition).collect(),
    }
}

fn wire_definition(definition: &Definition) -> wire::Definition {
    let Definition {
        name,
        scope,
        private,
        label,
        body,
        ..
    } = definition;
    let unit = if let Body::Parameter { unit, .. } = body {
        unit.clone()
    } else {
        String::new()
    };
    let body = match body {
        Body::Gate(logic) => WireBody::Gate(wire_formula(logic)),
        Body::BasicEvent(value) => {
            WireBody::BasicEvent(value.as_ref().map(wire_expression).unwrap_or_default())
        }
        Body::HouseEvent(state) => WireBody::HouseEvent(*state),
        Body::Parameter { value, .. } => WireBody::Parameter(wire_expression(value)),
        Body::CommonCause(group) => WireBody::CommonCause(wire::CommonCauseGroup {
            model: group.model.name().into(),
            members: group.members.clone(),
            probability: Some(wire_expression(&group.probability)),
            factors: group.factors.iter().map(wire_expression).collect(),
        }),
        Body::InitiatingEvent {
            event_tree,
            frequency,
        } => WireBody::InitiatingEvent(wire::InitiatingEvent {
            event_tree: event_tree.clone(),
            frequency: frequency.as_ref().map(wire_expression),
        }),
        Body::EventTree(tree) => WireBody::EventTree(wire::EventTree {
            functional_events: tree.functional_events.clone(),
            sequences: tree
                .sequences
                .iter()
                .map(|(name, steps)| wire::Sequence {
                    name: name.clone(),
                    instructions: wire_instructions(steps),
                })
                .collect(),
            branches: tree
                .branches
                .iter()
                .map(|(name, shared)| wire_branch(name, shared))
                .collect(),
            initial_state: Some(wire_branch("", &tree.initial_state)),
        }),
        Body::Rule(steps) => WireBody::Rule(wire::Instructions {
            instructions: wire_instructions(steps),
        }),
    };
    wire::Definition {
        name: name.clone(),
        scope: scope.clone(),
        private: *private,
        label: label.clone(),
        unit,
        body: Some(body),
    }
}

/// The fewest and most arguments that must hold, where the connective says.
pub fn counts(connective: Connective) -> (u32, u32) {
    match connective {
        Connective::AtLeast(min) => (min, 0),
        Connective::Cardinality(min, max) => (min, max),
        _ => (0, 0),
    }
}

fn wire_formula(logic: &Formula) -> wire::Formula {
    let plain = |form| wire::Formula {
        form: Some(form),
        ..Default::default()
    };
    match logic {
        Formula::Constant(state) => plain(Logic::Constant(*state)),
        Formula::Event(reference) => plain(Logic::Event(reference.name.clone())),
        Formula::Apply(connective, args) => {
            let (min, max) = counts(*connective);
            wire::Formula {
                form: Some(Logic::Connective(connective.name().into())),
                arguments: args.iter().map(wire_formula).collect(),
                min,
                max,
            }
        }
    }
}

fn wire_expression(value: &Expression) -> wire::Expression {
    let plain = |form| wire::Expression {
        form: Some(form),
        ..Default::default()
    };
    match value {
        Expression::Number(number) => plain(Value::Number(*number)),
        Expression::MissionTime => plain(Value::MissionTime(true)),
        Expression::Value(Reference {
            name,
            kind: Kind::Parameter,
            ..
        }) => plain(Value::Parameter(name.clone())),
        Expression::Value(Reference { name, .. }) => plain(Value::BasicEvent(name.clone())),
        Expression::Call(function, args) => wire::Expression {
            arguments: args.iter().map(wire_expression).collect(),
            ..plain(Value::Function(function.name().into()))
        },
        Expression::TestInitiatingEvent(name) => plain(Value::TestInitiatingEvent(name.clone())),
        Expression::TestFunctionalEvent { name, state } => wire::Expression {
            state: state.clone(),
            ..plain(Value::TestFunctionalEvent(name.clone()))
        },
    }
}

fn wire_branch(name: &str, branch: &Branch) -> wire::Branch {
    let (end, paths) = match &branch.end {
        End::Sequence(name) => (WireEnd::Sequence(name.clone()), Vec::new()),
        End::Branch(name) => (WireEnd::Branch(name.clone()), Vec::new()),
        End::Fork {
            functional_event,
            paths,
        } => (
            WireEnd::Fork(functional_event.clone()),
            paths
                .iter()
                .map(|(state, path)| wire_branch(state, path))
                .collect(),
        ),
    };
    wire::Branch {
        name: name.into(),
        instructions: wire_instructions(&branch.instructions),
        end: Some(end),
        paths,
    }
}

fn wire_instructions(steps: &[Instruction]) -> Vec<wire::Instruction> {
    let plain = |action| wire::Instruction {
        action: Some(action),
        ..Default::default()
    };
    let convert = |step: &Instruction| match step {
        Instruction::CollectFormula(logic) => plain(Action::CollectFormula(wire_formula(logic))),
        Instruction::CollectExpression(value) => {
            plain(Action::CollectExpression(wire_expression(value)))
        }
        Instruction::SetHouseEvent(name, state) => wire::Instruction {
            state: *state,
            ..plain(Action::SetHouseEvent(name.clone()))
        },
        Instruction::If {
            condition,
            then,
            otherwise,
        } => wire::Instruction {
            then: wire_instructions(then),
            otherwise: wire_instructions(otherwise),
            ..plain(Action::Condition(wire_expression(condition)))
        },
        Instruction::Rule(name) => plain(Action::Rule(name.clone())),
        Instruction::Link(name) => plain(Action::EventTree(name.clone())),
    };
    steps.iter().map(convert).collect()
}
