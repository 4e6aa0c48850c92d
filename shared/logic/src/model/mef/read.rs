//! MEF elements into definitions.

use super::xml::{self, Element};
use crate::model::*;

/// Each definition keeps a copy of its scope. Together the copies may be this many times as long as the file.
const MAX_SCOPE_GROWTH: usize = 8;

/// The definitions of one MEF file.
pub fn read(file: &str, text: &str) -> Result<Vec<Definition>, ModelError> {
    let root = xml::parse(file, text)?;
    if root.tag != "opsa-mef" {
        return Err(root.error("is not <opsa-mef>, with which an Open-PSA model opens"));
    }
    let mut definitions = Vec::new();
    let mut room = MAX_SCOPE_GROWTH * text.len();
    container(&root, "", false, &mut definitions, &mut room)?;
    Ok(definitions)
}

fn container(
    parent: &Element,
    scope: &str,
    private: bool,
    definitions: &mut Vec<Definition>,
    room: &mut usize,
) -> Result<(), ModelError> {
    for element in &parent.children {
        *room = room.checked_sub(scope.len()).ok_or_else(|| {
            element
                .error("lies in a fault tree or components whose names are too long; shorten them")
        })?;
        let private = match element.attribute("role") {
            None => private,
            Some("private") => true,
            Some("public") => false,
            Some(role) => {
                return Err(element.error(format!(
                    "has the role {role:?}, which is neither public nor private"
                )));
            }
        };
        match element.tag.as_str() {
            "model-data" => container(element, scope, private, definitions, room)?,
            "define-fault-tree" | "define-component" => container(
                element,
                &path(scope, element.need("name")?),
                private,
                definitions,
                room,
            )?,
            _ => definitions.push(Definition {
                body: body(element)?,
                name: element.name()?,
                scope: scope.into(),
                private,
                label: element.label.clone(),
                place: element.place.clone(),
            }),
        }
    }
    Ok(())
}

fn body(element: &Element) -> Result<Body, ModelError> {
    Ok(match element.tag.as_str() {
        "define-gate" => Body::Gate(formula(element.only_child()?)?),
        "define-basic-event" => {
            Body::BasicEvent(element.optional_child()?.map(expression).transpose()?)
        }
        "define-house-event" => {
            Body::HouseEvent(element.optional_child()?.map_or(Ok(false), truth)?)
        }
        "define-parameter" => Body::Parameter {
            value: expression(element.only_child()?)?,
            unit: element.attribute("unit").unwrap_or("").into(),
        },
        "define-CCF-group" => Body::CommonCause(common_cause(element)?),
        "define-initiating-event" => Body::InitiatingEvent {
            event_tree: element.attribute("event-tree").unwrap_or("").into(),
            frequency: element.optional_child()?.map(frequency).transpose()?,
        },
        "define-event-tree" => Body::EventTree(event_tree(element)?),
        "define-rule" => Body::Rule(instructions(&element.children)?),
        "include" => {
            return Err(element.error("is not followed; remove it and give all the files together"));
        }
        _ => return Err(element.error("is not a supported definition")),
    })
}

/// OpenPRA wraps the frequency of an initiating event in an element that MEF does not have.
fn frequency(element: &Element) -> Result<Expression, ModelError> {
    if element.tag != "frequency" {
        return expression(element);
    }
    if element.attribute("value").is_none() {
        return expression(element.only_child()?);
    }
    leaf(element)?;
    element.parsed("value", "a number").map(Expression::Number)
}

fn truth(element: &Element) -> Result<bool, ModelError> {
    match element.need("value")? {
        "true" | "1" => Ok(true),
        "false" | "0" => Ok(false),
        other => Err(element.error(format!(
            "has value={other:?}, which is neither true nor false"
        ))),
    }
}

fn leaf(element: &Element) -> Result<(), ModelError> {
    element.children.first().map_or(Ok(()), |child| {
        Err(child.error(format!("cannot stand inside <{}>", element.tag)))
    })
}

fn reference(element: &Element, kind: Kind) -> Result<Reference, ModelError> {
    leaf(element)?;
    Ok(Reference {
        name: element.name()?,
        kind,
        line: element.place.line,
    })
}

fn formula(element: &Element) -> Result<Formula, ModelError> {
    let count = |name| element.parsed(name, "a whole number");
    let tag = element.tag.as_str();
    let connective = match tag {
        "constant" => return leaf(element).and(truth(element)).map(Formula::Constant),
        "event" | "gate" | "basic-event" | "house-event" => {
            let kind = Kind::named(element.attribute("type").unwrap_or(tag))
                .filter(|&kind| kind != Kind::Parameter);
            return reference(
                element,
                kind.ok_or_else(|| element.error("has a type that is no kind of event"))?,
            )
            .map(Formula::Event);
        }
        "atleast" => Connective::AtLeast(count("min")?),
        "cardinality" => Connective::Cardinality(count("min")?, count("max")?),
        _ => Connective::named(tag, 0, 0)
            .ok_or_else(|| element.error("is not a connective or an event"))?,
    };
    Ok(Formula::Apply(
        connective,
        element
            .children
            .iter()
            .map(formula)
            .collect::<Result<_, _>>()?,
    ))
}

fn expression(element: &Element) -> Result<Expression, ModelError> {
    let simple = match element.tag.as_str() {
        "float" | "int" => Expression::Number(element.parsed("value", "a number")?),
        "bool" => Expression::Number(truth(element)?.into()),
        "parameter" => Expression::Value(reference(element, Kind::Parameter)?),
        "basic-event" => Expression::Value(reference(element, Kind::BasicEvent)?),
        "system-mission-time"
            if element
                .attribute("unit")
                .is_some_and(|unit| unit != "hours") =>
        {
            return Err(element.error("must be in hours"));
        }
        "system-mission-time" => Expression::MissionTime,
        "test-initiating-event" => Expression::TestInitiatingEvent(element.name()?),
        "test-functional-event" => Expression::TestFunctionalEvent {
            name: element.name()?,
            state: element.need("state")?.into(),
        },
        _ => return call(element),
    };
    leaf(element).map(|()| simple)
}

fn call(element: &Element) -> Result<Expression, ModelError> {
    let function = Function::named(&element.tag)
        .ok_or_else(|| element.error("is not a supported expression"))?;
    let mut args = Vec::new();
    for child in &element.children {
        match (function, child.tag.as_str(), &child.children[..]) {
            (Function::Switch, "case", [first, second])
            | (Function::Histogram, "bin", [first, second]) => {
                args.extend([expression(first)?, expression(second)?]);
            }
            _ => args.push(expression(child)?),
        }
    }
    Ok(Expression::Call(function, args))
}

fn common_cause(group: &Element) -> Result<CommonCause, ModelError> {
    let model = CommonCauseModel::named(group.need("model")?)
        .map_err(|reason| group.place.error(reason))?;
    let (mut members, mut probability, mut given) = (Vec::new(), None, Vec::new());
    for part in &group.children {
        match part.tag.as_str() {
            "members" => members.extend(
                part.children
                    .iter()
                    .map(Element::name)
                    .collect::<Result<Vec<_>, _>>()?,
            ),
            "distribution" if probability.is_none() => {
                probability = Some(expression(part.only_child()?)?)
            }
            "factors" => given.extend(&part.children),
            "factor" => given.push(part),
            _ => return Err(part.error("is out of place in a common-cause group")),
        }
    }
    // A factor without a level follows the one before it.
    let first = model.first_level(members.len());
    let (mut next, mut factors) = (first, Vec::new());
    for factor in given {
        let level: usize = factor
            .attribute("level")
            .map_or(Ok(next), |_| factor.parsed("level", "a whole number"))?;
        factors.push((level, expression(factor.only_child()?)?));
        next = level.saturating_add(1);
    }
    factors.sort_by_key(|&(level, _)| level);
    if !factors
        .iter()
        .map(|&(level, _)| level)
        .eq(first..first + factors.len())
    {
        return Err(group.error(format!(
            "needs one factor for each level from {first} up, without gaps"
        )));
    }
    Ok(CommonCause {
        model,
        members,
        probability: probability.ok_or_else(|| group.error("needs a <distribution>"))?,
        factors: factors.into_iter().map(|(_, factor)| factor).collect(),
    })
}

fn event_tree(tree: &Element) -> Result<EventTree, ModelError> {
    let (mut functional_events, mut sequences, mut branches, mut initial_state) =
        (Vec::new(), Vec::new(), Vec::new(), None);
    for part in &tree.children {
        match part.tag.as_str() {
            "define-functional-event" => functional_events.push(part.name()?),
            "define-sequence" => sequences.push((part.name()?, instructions(&part.children)?)),
            "define-branch" => branches.push((part.name()?, branch(part)?)),
            "initial-state" if initial_state.is_none() => initial_state = Some(branch(part)?),
            _ => return Err(part.error("is out of place in an event tree")),
        }
    }
    let initial_state = initial_state.ok_or_else(|| tree.error("needs an <initial-state>"))?;
    Ok(EventTree {
        functional_events,
        sequences,
        branches,
        initial_state,
    })
}

fn branch(element: &Element) -> Result<Branch, ModelError> {
    let unfinished = || element.error("must end in a <fork>, a <sequence> or a <branch>");
    let (last, before) = element.children.split_last().ok_or_else(unfinished)?;
    let path = |path: &Element| Ok((path.need("state")?.to_owned(), branch(path)?));
    let end = match last.tag.as_str() {
        "sequence" => End::Sequence(last.name()?),
        "branch" => End::Branch(last.name()?),
        "fork" => End::Fork {
            functional_event: last.need("functional-event")?.into(),
            paths: last
                .children
                .iter()
                .map(path)
                .collect::<Result<_, ModelError>>()?,
        },
        _ => return Err(unfinished()),
    };
    Ok(Branch {
        instructions: instructions(before)?,
        end,
    })
}

fn instructions(elements: &[Element]) -> Result<Vec<Instruction>, ModelError> {
    let mut all = Vec::new();
    for element in elements {
        match (element.tag.as_str(), &element.children[..]) {
            ("block", inner) => all.extend(instructions(inner)?),
            ("collect-formula", _) => {
                all.push(Instruction::CollectFormula(formula(element.only_child()?)?))
            }
            ("collect-expression", _) => all.push(Instruction::CollectExpression(expression(
                element.only_child()?,
            )?)),
            ("set-house-event", _)
                if element
                    .attribute("direction")
                    .is_some_and(|direction| direction != "forward") =>
            {
                return Err(element.error("is supported only in the forward direction"));
            }
            ("set-house-event", _) => all.push(Instruction::SetHouseEvent(
                element.name()?,
                truth(element.only_child()?)?,
            )),
            ("if", [condition, cases @ ..]) if matches!(cases.len(), 1 | 2) => {
                all.push(Instruction::If {
                    condition: expression(condition)?,
                    then: instructions(&cases[..1])?,
                    otherwise: instructions(&cases[1..])?,
                })
            }
            ("rule", []) => all.push(Instruction::Rule(element.name()?)),
            ("event-tree", []) => all.push(Instruction::Link(element.name()?)),
            _ => return Err(element.error("is not a well-formed instruction")),
        }
    }
    Ok(all)
}
