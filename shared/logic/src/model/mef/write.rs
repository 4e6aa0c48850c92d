//! Definitions into MEF text.

use std::collections::BTreeMap;

use quick_xml::escape::escape;

use crate::model::*;

/// The model as one MEF file.
pub fn write(model: &Model) -> String {
    let mut root = Scope::default();
    for definition in &model.definitions {
        // MEF has no place for a gate outside a fault tree.
        let homeless = definition.scope.is_empty() && matches!(definition.body, Body::Gate(_));
        let scope = if homeless { "gates" } else { &definition.scope };
        let steps = scope
            .splitn(MAX_NESTING, '.')
            .filter(|step| !step.is_empty());
        steps
            .fold(&mut root, |outer, step| {
                outer.inner.entry(step).or_default()
            })
            .definitions
            .push(definition);
    }
    let is_data = |definition: &&Definition| {
        matches!(
            definition.body,
            Body::BasicEvent(_) | Body::HouseEvent(_) | Body::Parameter { .. }
        )
    };
    let (data, others): (Vec<_>, Vec<_>) = root.definitions.iter().copied().partition(is_data);
    let trees = root
        .inner
        .iter()
        .map(|(name, scope)| scope.tag("define-fault-tree", name));
    let data = Tag::new("model-data").holding(data.into_iter().map(definition));
    let mut text = String::from("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n");
    Tag::new("opsa-mef")
        .holding(others.into_iter().map(definition))
        .holding(trees)
        .holding([data])
        .write(0, &mut text);
    text
}

#[derive(Default)]
struct Scope<'a> {
    definitions: Vec<&'a Definition>,
    inner: BTreeMap<&'a str, Scope<'a>>,
}

impl Scope<'_> {
    fn tag(&self, tag: &'static str, name: &str) -> Tag {
        let components = self
            .inner
            .iter()
            .map(|(name, scope)| scope.tag("define-component", name));
        Tag::named(tag, name)
            .holding(self.definitions.iter().copied().map(definition))
            .holding(components)
    }
}

#[derive(Default)]
struct Tag {
    name: &'static str,
    attributes: String,
    label: String,
    children: Vec<Tag>,
}

impl Tag {
    fn new(name: &'static str) -> Self {
        Self {
            name,
            ..Self::default()
        }
    }

    fn named(tag: &'static str, name: &str) -> Self {
        Self::new(tag).with("name", name)
    }

    /// Adds an attribute, unless its value is empty.
    fn with(mut self, key: &str, value: impl ToString) -> Self {
        let value = value.to_string();
        if !value.is_empty() {
            self.attributes += &format!(" {key}=\"{}\"", escape(value));
        }
        self
    }

    fn holding(mut self, children: impl IntoIterator<Item = Self>) -> Self {
        self.children.extend(children);
        self
    }

    fn write(&self, depth: usize, out: &mut String) {
        // Deeper indentation would make a deep model many times longer.
        const MAX_INDENT: usize = 32;
        let (indent, name) = ("  ".repeat(depth.min(MAX_INDENT)), self.name);
        if self.children.is_empty() && self.label.is_empty() {
            return out.push_str(&format!("{indent}<{name}{}/>\n", self.attributes));
        }
        out.push_str(&format!("{indent}<{name}{}>\n", self.attributes));
        if !self.label.is_empty() {
            out.push_str(&format!(
                "{indent}  <label>{}</label>\n",
                escape(self.label.replace(char::is_control, " "))
            ));
        }
        self.children
            .iter()
            .for_each(|child| child.write(depth + 1, out));
        out.push_str(&format!("{indent}</{name}>\n"));
    }
}

fn definition(definition: &Definition) -> Tag {
    let open = |tag| {
        Tag {
            label: definition.label.clone(),
            ..Tag::named(tag, &definition.name)
        }
        .with("role", if definition.private { "private" } else { "" })
    };
    match &definition.body {
        Body::Gate(logic) => open("define-gate").holding([formula(logic)]),
        Body::BasicEvent(value) => open("define-basic-event").holding(value.iter().map(expression)),
        Body::HouseEvent(state) => open("define-house-event").holding([constant(*state)]),
        Body::Parameter { value, unit } => open("define-parameter")
            .with("unit", unit)
            .holding([expression(value)]),
        Body::CommonCause(group) => {
            let levels = group
                .factors
                .iter()
                .zip(group.model.first_level(group.members.len())..);
            open("define-CCF-group")
                .with("model", group.model.name())
                .holding([
                    Tag::new("members").holding(
                        group
                            .members
                            .iter()
                            .map(|member| Tag::named("basic-event", member)),
                    ),
                    Tag::new("distribution").holding([expression(&group.probability)]),
                    Tag::new("factors").holding(levels.map(|(factor, level)| {
                        Tag::new("factor")
                            .with("level", level)
                            .holding([expression(factor)])
                    })),
                ])
        }
        Body::InitiatingEvent {
            event_tree,
            frequency,
        } => open("define-initiating-event")
            .with("event-tree", event_tree)
            .holding(frequency.iter().map(expression)),
        Body::EventTree(tree) => open("define-event-tree")
            .holding(
                tree.functional_events
                    .iter()
                    .map(|name| Tag::named("define-functional-event", name)),
            )
            .holding(tree.sequences.iter().map(|(name, steps)| {
                Tag::named("define-sequence", name).holding(steps.iter().map(instruction))
            }))
            .holding(
                tree.branches
                    .iter()
                    .map(|(name, shared)| branch(Tag::named("define-branch", name), shared)),
            )
            .holding([branch(Tag::new("initial-state"), &tree.initial_state)]),
        Body::Rule(steps) => open("define-rule").holding(steps.iter().map(instruction)),
    }
}

fn constant(state: bool) -> Tag {
    Tag::new("constant").with("value", state)
}

fn formula(logic: &Formula) -> Tag {
    match logic {
        Formula::Constant(state) => constant(*state),
        Formula::Event(reference) => Tag::named(reference.kind.name(), &reference.name),
        Formula::Apply(connective, args) => {
            let tag = Tag::new(connective.name()).holding(args.iter().map(formula));
            match connective {
                Connective::AtLeast(min) => tag.with("min", min),
                Connective::Cardinality(min, max) => tag.with("min", min).with("max", max),
                _ => tag,
            }
        }
    }
}

fn expression(value: &Expression) -> Tag {
    let pairs = |tag, args: &[Expression]| -> Vec<Tag> {
        args.chunks(2)
            .map(|pair| Tag::new(tag).holding(pair.iter().map(expression)))
            .collect()
    };
    match value {
        Expression::Number(number) => Tag::new("float").with("value", format!("{number:?}")),
        Expression::MissionTime => Tag::new("system-mission-time"),
        Expression::Value(reference) => Tag::named(reference.kind.name(), &reference.name),
        Expression::TestInitiatingEvent(name) => Tag::named("test-initiating-event", name),
        Expression::TestFunctionalEvent { name, state } => {
            Tag::named("test-functional-event", name).with("state", state)
        }
        Expression::Call(function, args) => {
            let tag = Tag::new(function.name());
            match (function, &args[..]) {
                (Function::Switch, [cases @ .., default]) => tag
                    .holding(pairs("case", cases))
                    .holding([expression(default)]),
                (Function::Histogram, [lower, bins @ ..]) => {
                    tag.holding([expression(lower)]).holding(pairs("bin", bins))
                }
                _ => tag.holding(args.iter().map(expression)),
            }
        }
    }
}

fn branch(tag: Tag, content: &Branch) -> Tag {
    let end = match &content.end {
        End::Sequence(name) => Tag::named("sequence", name),
        End::Branch(name) => Tag::named("branch", name),
        End::Fork {
            functional_event,
            paths,
        } => Tag::new("fork")
            .with("functional-event", functional_event)
            .holding(
                paths
                    .iter()
                    .map(|(state, path)| branch(Tag::new("path").with("state", state), path)),
            ),
    };
    tag.holding(content.instructions.iter().map(instruction))
        .holding([end])
}

fn instruction(step: &Instruction) -> Tag {
    let block = |steps: &[Instruction]| Tag::new("block").holding(steps.iter().map(instruction));
    match step {
        Instruction::CollectFormula(logic) => Tag::new("collect-formula").holding([formula(logic)]),
        Instruction::CollectExpression(value) => {
            Tag::new("collect-expression").holding([expression(value)])
        }
        Instruction::SetHouseEvent(name, state) => {
            Tag::named("set-house-event", name).holding([constant(*state)])
        }
        Instruction::If {
            condition,
            then,
            otherwise,
        } => Tag::new("if").holding([expression(condition), block(then), block(otherwise)]),
        Instruction::Rule(name) => Tag::named("rule", name),
        Instruction::Link(name) => Tag::named("event-tree", name),
    }
}
