//! A form's fields, declared once. Each bears the name of a request's field, so the request follows
//! from the descriptors and the service does the checking.

use maud::{Markup, html};
use prost::{Message, Name};
use prost_reflect::{DynamicMessage, SerializeOptions};
use serde_json::Value;
use tonic::Status;
use tonic_types::StatusExt;

use crate::failure::{Failure, Result};
use crate::form::Form;
use crate::{messages, query};

#[derive(Clone, Copy)]
pub struct Input {
    pub name: &'static str,
    /// With its unit.
    label: &'static str,
    hint: &'static str,
    /// Shown until the form is sent. A field that is then empty is left out of the request.
    preset: &'static str,
    control: Control,
}

#[derive(Clone, Copy)]
enum Control {
    Number,
    Text,
    /// Values and their labels.
    Choice(&'static [(&'static str, &'static str)]),
}

impl Input {
    pub const fn number(name: &'static str, label: &'static str, preset: &'static str) -> Self {
        Self {
            name,
            label,
            hint: "",
            preset,
            control: Control::Number,
        }
    }

    pub const fn text(name: &'static str, label: &'static str, preset: &'static str) -> Self {
        Self {
            control: Control::Text,
            ..Self::number(name, label, preset)
        }
    }

    /// The first option is the preset.
    pub const fn choice(
        name: &'static str,
        label: &'static str,
        options: &'static [(&'static str, &'static str)],
    ) -> Self {
        Self {
            control: Control::Choice(options),
            ..Self::number(name, label, options[0].0)
        }
    }

    pub const fn hint(self, hint: &'static str) -> Self {
        Self { hint, ..self }
    }

    pub fn value<'a>(&self, form: &'a Form) -> &'a str {
        form.get(self.name).unwrap_or(self.preset).trim()
    }

    fn show(&self, form: &Form) -> Markup {
        let value = self.value(form);
        html! {
            label.wide[matches!(self.control, Control::Text) && !self.hint.is_empty()] {
                (self.label)
                @match self.control {
                    Control::Number => { input type="number" step="any" name=(self.name) value=(value); }
                    Control::Text => { input name=(self.name) value=(value); }
                    Control::Choice(options) => select name=(self.name) {
                        @for (option, label) in options { option value=(option) selected[*option == value] { (label) } }
                    },
                }
                @if !self.hint.is_empty() { small { (self.hint) } }
            }
        }
    }
}

pub fn fields(inputs: &[Input], form: &Form) -> Markup {
    html! { .fields { @for input in inputs { (input.show(form)) } } }
}

/// Fields that few need. They unfold once one has been changed.
pub fn folded(summary: &str, inputs: &[Input], form: &Form) -> Markup {
    let is_changed = inputs.iter().any(|input| input.value(form) != input.preset);
    html! { details open[is_changed] { summary { (summary) } (fields(inputs, form)) } }
}

/// The request that the form's fields make.
pub fn message<M: Message + Name + Default>(groups: &[&[Input]], form: &Form) -> Result<M> {
    query::typed(&filled_values(groups, form))
}

fn filled_values<'a>(groups: &[&[Input]], form: &'a Form) -> Vec<(&'a str, &'a str)> {
    let mut values = Vec::new();
    for input in groups.concat() {
        let value = input.value(form);
        if !value.is_empty() {
            values.push((input.name, value));
        }
    }
    values
}

/// Names the fields of a refusal by their labels.
pub fn relabel(groups: &[&[Input]], failure: Failure) -> Failure {
    let Some(details) = failure.0.get_details_bad_request() else {
        return failure;
    };
    let mut lines = Vec::new();
    for violation in &details.field_violations {
        let label = label_of(groups, &violation.field).unwrap_or(&violation.field);
        lines.push(format!("{label}: {}", violation.description));
    }
    Failure(Status::invalid_argument(lines.join("\n")))
}

/// The label of the input that a step of the path names, in snake case or camel case.
fn label_of(groups: &[&[Input]], path: &str) -> Option<&'static str> {
    let simple = |name: &str| name.replace('_', "").to_lowercase();
    for input in groups.concat() {
        if path
            .split('.')
            .any(|step| simple(step) == simple(input.name))
        {
            return Some(input.label);
        }
    }
    None
}

/// A form of one line, which narrows a view. `kept` is the rest of its query.
pub fn filter(inputs: &[Input], form: &Form, kept: &[(&str, &str)]) -> Markup {
    html! {
        form.row {
            @for (name, value) in kept { input type="hidden" name=(name) value=(value); }
            @for input in inputs { (input.show(form)) }
            button { "Show" }
        }
    }
}

/// The fields as they were sent, for a second form that acts on the same values.
pub fn hidden(groups: &[&[Input]], form: &Form) -> Markup {
    html! { @for input in groups.concat() { input type="hidden" name=(input.name) value=(input.value(form)); } }
}

/// The reverse of [`message`], for numbers and choices: what to fill in to get this message.
pub fn values_of<M: Message + Name>(
    groups: &[&[Input]],
    message: &M,
) -> Vec<(&'static str, String)> {
    let json = fields_that_are_set(&M::full_name(), &message.encode_to_vec()).unwrap_or_default();
    let mut values = Vec::new();
    for input in groups.concat() {
        let value = match (&json[input.name], input.control) {
            (Value::Null, Control::Choice(_)) => input.preset.into(),
            (Value::String(text), _) => text.clone(),
            (other, _) => other
                .as_f64()
                .map_or(String::new(), |number| number.to_string()),
        };
        values.push((input.name, value));
    }
    values
}

/// By their names in the proto file.
fn fields_that_are_set(name: &str, encoded: &[u8]) -> Option<Value> {
    let message = DynamicMessage::decode(messages::descriptor(name).ok()?, encoded).ok()?;
    let options = SerializeOptions::new().use_proto_field_name(true);
    message
        .serialize_with_options(serde_json::value::Serializer, &options)
        .ok()
}
