//! The short form: TOML tables whose values are calls, such as `top = "or(a, and(b, c))"`.

use std::collections::BTreeMap;
use std::sync::Arc;

use serde::Deserialize;
use toml::{Spanned, Value};

use crate::model::*;

/// In place of the probability of an event that has none.
const UNKNOWN: &str = "?";

type Table<T> = BTreeMap<Spanned<String>, T>;

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct File {
    gates: Table<String>,
    events: Table<Value>,
    house_events: Table<bool>,
    parameters: Table<Value>,
    common_cause: Table<Group>,
    event_trees: Table<Tree>,
    labels: Table<String>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Group {
    model: String,
    members: Vec<String>,
    probability: Value,
    factors: Vec<Value>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Tree {
    frequency: Option<Value>,
    sequences: Table<String>,
}

/// The definitions of one file in the short form.
pub fn read(name: &str, text: &str) -> Result<Vec<Definition>, ModelError> {
    let (name, lines) = (Arc::<str>::from(name), Lines::new(text));
    let place = |offset: usize| Place {
        file: name.clone(),
        line: lines.at(offset),
    };
    let file: File = toml::from_str(text)
        .map_err(|error| place(error.span().map_or(0, |span| span.start)).error(error.message()))?;
    let mut definitions = Vec::new();
    let mut define = |key: &Spanned<String>, body: Result<Body, String>| {
        let (name, place) = (key.get_ref().clone(), place(key.span().start));
        let body = body.map_err(|reason| place.error(format!("{name}: {reason}")))?;
        let label = file.labels.get(key).cloned().unwrap_or_default();
        definitions.push(Definition {
            name,
            scope: String::new(),
            private: false,
            label,
            place,
            body,
        });
        Ok::<_, ModelError>(())
    };
    for (key, text) in &file.gates {
        define(key, formula(text).map(Body::Gate))?;
    }
    for (key, given) in &file.events {
        let is_known = given.as_str() != Some(UNKNOWN);
        let probability = is_known.then(|| value(given)).transpose();
        define(key, probability.map(Body::BasicEvent))?;
    }
    for (key, &state) in &file.house_events {
        define(key, Ok(Body::HouseEvent(state)))?;
    }
    for (key, given) in &file.parameters {
        define(
            key,
            value(given).map(|value| Body::Parameter {
                value,
                unit: String::new(),
            }),
        )?;
    }
    for (key, group) in &file.common_cause {
        define(key, common_cause(group))?;
    }
    for (key, tree) in &file.event_trees {
        let frequency = tree.frequency.as_ref().map(value).transpose();
        define(
            key,
            frequency.map(|frequency| Body::InitiatingEvent {
                event_tree: key.get_ref().clone(),
                frequency,
            }),
        )?;
        define(key, event_tree(tree))?;
    }
    definitions.sort_by_key(|definition| definition.place.line);
    Ok(definitions)
}

fn common_cause(group: &Group) -> Result<Body, String> {
    Ok(Body::CommonCause(CommonCause {
        model: CommonCauseModel::named(&group.model)?,
        members: group.members.clone(),
        probability: value(&group.probability)?,
        factors: group.factors.iter().map(value).collect::<Result<_, _>>()?,
    }))
}

/// A tree of one fork, with a path for each sequence.
fn event_tree(tree: &Tree) -> Result<Body, String> {
    const OUTCOME: &str = "outcome";
    let mut sequences: Vec<_> = tree.sequences.iter().collect();
    sequences.sort_by_key(|(key, _)| key.span().start);
    let mut paths = Vec::new();
    for (key, text) in sequences {
        let name = key.get_ref();
        let collect = Instruction::CollectFormula(
            formula(text).map_err(|reason| format!("{name}: {reason}"))?,
        );
        paths.push((
            name.clone(),
            Branch {
                instructions: vec![collect],
                end: End::Sequence(name.clone()),
            },
        ));
    }
    Ok(Body::EventTree(EventTree {
        functional_events: vec![OUTCOME.into()],
        sequences: paths
            .iter()
            .map(|(name, _)| (name.clone(), Vec::new()))
            .collect(),
        branches: Vec::new(),
        initial_state: Branch {
            instructions: Vec::new(),
            end: End::Fork {
                functional_event: OUTCOME.into(),
                paths,
            },
        },
    }))
}

/// One formula, such as `or(a, and(b, c))`.
pub fn formula(text: &str) -> Result<Formula, String> {
    Term::parse(text)?.formula()
}

fn value(given: &Value) -> Result<Expression, String> {
    match given {
        Value::Float(number) => Ok(Expression::Number(*number)),
        Value::Integer(number) => Ok(Expression::Number(*number as f64)),
        Value::String(text) => Term::parse(text)?.expression(),
        _ => Err("needs a number, or an expression in quotes".into()),
    }
}

/// A word, with arguments if brackets follow it.
struct Term<'a> {
    word: &'a str,
    args: Option<Vec<Term<'a>>>,
}

impl<'a> Term<'a> {
    fn parse(mut text: &'a str) -> Result<Self, String> {
        let term = Self::take(&mut text, 0)?;
        if text.is_empty() {
            Ok(term)
        } else {
            Err(unexpected(text, "the end"))
        }
    }

    fn take(text: &mut &'a str, depth: usize) -> Result<Self, String> {
        if depth >= MAX_NESTING {
            return Err(format!("brackets nest more than {MAX_NESTING} deep"));
        }
        let start = text.trim_start();
        let (word, rest) = start.split_at(
            start
                .find(|c: char| c.is_whitespace() || "(),".contains(c))
                .unwrap_or(start.len()),
        );
        *text = rest.trim_start();
        if word.is_empty() {
            return Err(unexpected(text, "a name or a number"));
        } else if !Self::skip(text, '(') {
            return Ok(Self { word, args: None });
        }
        let mut args = Vec::new();
        while !Self::skip(text, ')') {
            args.push(Self::take(text, depth + 1)?);
            if !Self::skip(text, ',') && !text.starts_with(')') {
                return Err(unexpected(text, "a comma or a closing bracket"));
            }
        }
        Ok(Self {
            word,
            args: Some(args),
        })
    }

    fn skip(text: &mut &str, mark: char) -> bool {
        text.strip_prefix(mark)
            .map(|rest| *text = rest.trim_start())
            .is_some()
    }

    fn reference(&self, kind: Kind) -> Reference {
        Reference {
            name: self.word.into(),
            kind,
            line: 0,
        }
    }

    fn formula(&self) -> Result<Formula, String> {
        let Some(args) = &self.args else {
            return Ok(self.word.parse().map_or_else(
                |_| Formula::Event(self.reference(Kind::Event)),
                Formula::Constant,
            ));
        };
        let count = |at: usize| {
            args.get(at)
                .and_then(|arg| arg.word.parse().ok())
                .ok_or(format!(
                    "argument {} of {} must be a whole number",
                    at + 1,
                    self.word
                ))
        };
        let (connective, counts) = match self.word {
            "atleast" => (Connective::AtLeast(count(0)?), 1),
            "cardinality" => (Connective::Cardinality(count(0)?, count(1)?), 2),
            word => (
                Connective::named(word, 0, 0).ok_or(format!(
                    "{word:?} is not a connective, such as and, or, atleast"
                ))?,
                0,
            ),
        };
        Ok(Formula::Apply(
            connective,
            args[counts..]
                .iter()
                .map(Self::formula)
                .collect::<Result<_, _>>()?,
        ))
    }

    fn expression(&self) -> Result<Expression, String> {
        let Some(args) = &self.args else {
            return Ok(match self.word {
                "time" => Expression::MissionTime,
                "true" | "false" => Expression::Number((self.word == "true").into()),
                word => word.parse().map_or_else(
                    |_| Expression::Value(self.reference(Kind::Parameter)),
                    Expression::Number,
                ),
            });
        };
        let function = Function::named(self.word).ok_or(format!(
            "{:?} is not a function, such as exponential or mul",
            self.word
        ))?;
        Ok(Expression::Call(
            function,
            args.iter()
                .map(Self::expression)
                .collect::<Result<_, _>>()?,
        ))
    }
}

fn unexpected(rest: &str, wanted: &str) -> String {
    match rest.chars().take(20).collect::<String>() {
        shown if shown.is_empty() => format!("the text ends where {wanted} should follow"),
        shown => format!("expected {wanted} at {shown:?}; write calls, such as or(a, and(b, c))"),
    }
}
