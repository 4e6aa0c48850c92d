//! Logic models from the wire.

mod to_wire;

use aerorel_contracts::protection::v1 as wire;
use aerorel_logic::model::*;
use aerorel_runtime::{Error, MAX_MESSAGE_BYTES, Result};
use wire::branch::End as WireEnd;
use wire::definition::Body as WireBody;
use wire::expression::Form as Value;
use wire::formula::Form as Logic;
use wire::instruction::Action;

pub use self::to_wire::{counts, to_wire};

/// What is wrong within one definition.
type Parsed<T> = std::result::Result<T, String>;

/// A definition that came as a message has its field's path in place of a file and line.
const TYPED: &str = "model.definitions";

/// A byte of the short form says as much as several of MEF, and takes as much more memory.
const SHORT_FORM_WEIGHT: usize = 4;

pub fn read(files: &[wire::ModelFile], typed: Option<&wire::LogicModel>) -> Result<Model> {
    check_size(files)?;
    let mut model = Model::default();
    for (index, file) in files.iter().enumerate() {
        let name = if file.name.is_empty() {
            format!("file {}", index + 1)
        } else {
            file.name.clone()
        };
        model.read(&name, &file.text).map_err(refusal)?;
    }
    for (index, given) in typed
        .iter()
        .flat_map(|typed| &typed.definitions)
        .enumerate()
    {
        let place = Place {
            file: format!("{TYPED}[{index}]").into(),
            line: 0,
        };
        let body = body(given).map_err(|reason| refusal(place.error(reason)))?;
        model.definitions.push(Definition {
            name: given.name.clone(),
            scope: given.scope.clone(),
            private: given.private,
            label: given.label.clone(),
            place,
            body,
        });
    }
    Ok(model)
}

fn check_size(files: &[wire::ModelFile]) -> Result<()> {
    let mut bytes = 0;
    for file in files {
        let weight = if is_mef(&file.text) {
            1
        } else {
            SHORT_FORM_WEIGHT
        };
        bytes += weight * file.text.len();
    }
    if bytes > MAX_MESSAGE_BYTES {
        let mib = MAX_MESSAGE_BYTES >> 20;
        let reason = format!(
            "may hold at most {mib} MiB of MEF, or {} MiB of the short form",
            mib / SHORT_FORM_WEIGHT
        );
        return Err(Error::invalid("files", reason));
    }
    Ok(())
}

pub fn refusal(model_error: ModelError) -> Error {
    match model_error.place.line {
        0 => Error::invalid(&*model_error.place.file, model_error.reason),
        _ => Error::invalid("files", model_error),
    }
}

fn need<'a, T>(what: &str, value: &'a Option<T>) -> Parsed<&'a T> {
    value.as_ref().ok_or_else(|| format!("{what} is missing"))
}

fn all<A, B>(items: &[A], convert: impl Fn(&A) -> Parsed<B>) -> Parsed<Vec<B>> {
    items.iter().map(convert).collect()
}

fn body(definition: &wire::Definition) -> Parsed<Body> {
    let named_branch = |shared: &wire::Branch| Ok((shared.name.clone(), branch(shared)?));
    Ok(match need("the body", &definition.body)? {
        WireBody::Gate(logic) => Body::Gate(formula(logic)?),
        WireBody::BasicEvent(value) => {
            Body::BasicEvent(value.form.as_ref().map(|_| expression(value)).transpose()?)
        }
        WireBody::HouseEvent(state) => Body::HouseEvent(*state),
        WireBody::Parameter(value) => Body::Parameter {
            value: expression(value)?,
            unit: definition.unit.clone(),
        },
        WireBody::CommonCause(group) => Body::CommonCause(CommonCause {
            model: CommonCauseModel::named(&group.model)?,
            members: group.members.clone(),
            probability: expression(need("the group's probability", &group.probability)?)?,
            factors: all(&group.factors, expression)?,
        }),
        WireBody::InitiatingEvent(event) => Body::InitiatingEvent {
            event_tree: event.event_tree.clone(),
            frequency: event.frequency.as_ref().map(expression).transpose()?,
        },
        WireBody::EventTree(tree) => Body::EventTree(EventTree {
            functional_events: tree.functional_events.clone(),
            sequences: all(&tree.sequences, |sequence| {
                Ok((
                    sequence.name.clone(),
                    all(&sequence.instructions, instruction)?,
                ))
            })?,
            branches: all(&tree.branches, named_branch)?,
            initial_state: branch(need("the initial state", &tree.initial_state)?)?,
        }),
        WireBody::Rule(rule) => Body::Rule(all(&rule.instructions, instruction)?),
    })
}

fn reference(name: &str, kind: Kind) -> Reference {
    Reference {
        name: name.into(),
        kind,
        line: 0,
    }
}

fn formula(logic: &wire::Formula) -> Parsed<Formula> {
    Ok(match need("a formula's form", &logic.form)? {
        Logic::Connective(name) => {
            let connective = Connective::named(name, logic.min, logic.max)
                .ok_or(format!("{name:?} is not a connective"))?;
            Formula::Apply(connective, all(&logic.arguments, formula)?)
        }
        _ if !logic.arguments.is_empty() => return Err("only a connective takes arguments".into()),
        Logic::Event(name) => Formula::Event(reference(name, Kind::Event)),
        Logic::Constant(state) => Formula::Constant(*state),
    })
}

fn expression(value: &wire::Expression) -> Parsed<Expression> {
    Ok(match need("an expression's form", &value.form)? {
        Value::Function(name) => Expression::Call(
            Function::named(name).ok_or(format!("{name:?} is not a function"))?,
            all(&value.arguments, expression)?,
        ),
        _ if !value.arguments.is_empty() => return Err("only a function takes arguments".into()),
        Value::Number(number) => Expression::Number(*number),
        Value::MissionTime(_) => Expression::MissionTime,
        Value::Parameter(name) => Expression::Value(reference(name, Kind::Parameter)),
        Value::BasicEvent(name) => Expression::Value(reference(name, Kind::BasicEvent)),
        Value::TestInitiatingEvent(name) => Expression::TestInitiatingEvent(name.clone()),
        Value::TestFunctionalEvent(name) => Expression::TestFunctionalEvent {
            name: name.clone(),
            state: value.state.clone(),
        },
    })
}

fn branch(given: &wire::Branch) -> Parsed<Branch> {
    let end = match need("a branch's end", &given.end)? {
        WireEnd::Fork(event) => End::Fork {
            functional_event: event.clone(),
            paths: all(&given.paths, |path| Ok((path.name.clone(), branch(path)?)))?,
        },
        _ if !given.paths.is_empty() => return Err("only a fork has paths".into()),
        WireEnd::Sequence(name) => End::Sequence(name.clone()),
        WireEnd::Branch(name) => End::Branch(name.clone()),
    };
    Ok(Branch {
        instructions: all(&given.instructions, instruction)?,
        end,
    })
}

fn instruction(step: &wire::Instruction) -> Parsed<Instruction> {
    Ok(match need("an instruction's action", &step.action)? {
        Action::CollectFormula(logic) => Instruction::CollectFormula(formula(logic)?),
        Action::CollectExpression(value) => Instruction::CollectExpression(expression(value)?),
        Action::SetHouseEvent(name) => Instruction::SetHouseEvent(name.clone(), step.state),
        Action::Condition(value) => Instruction::If {
            condition: expression(value)?,
            then: all(&step.then, instruction)?,
            otherwise: all(&step.otherwise, instruction)?,
        },
        Action::Rule(name) => Instruction::Rule(name.clone()),
        Action::EventTree(name) => Instruction::Link(name.clone()),
    })
}
