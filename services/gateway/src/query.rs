//! A request message from a URL's query, such as `pageSize=10&life.weibull.shape=2`.

use bytes::Bytes;
use prost::{Message, Name};
use prost_reflect::{FieldDescriptor, Kind, MessageDescriptor};
use serde_json::{Value, json};

use crate::failure::{Failure, Result};
use crate::messages::{self, BadJson};

const MAX_PATH_DEPTH: usize = 8;

/// The message whose fields, by their paths, have these values.
pub fn typed<M: Message + Name + Default>(values: &[(&str, &str)]) -> Result<M> {
    let encoded = encoded(&messages::descriptor(&M::full_name())?, values)?;
    M::decode(&encoded[..]).map_err(Failure::internal)
}

pub fn encoded(descriptor: &MessageDescriptor, values: &[(&str, &str)]) -> Result<Bytes> {
    let mut object = json!({});
    for &(path, text) in values {
        let names: Vec<_> = path.splitn(MAX_PATH_DEPTH, '.').collect();
        set(&mut object, descriptor, &names, text).map_err(|why| Failure::invalid(path, why))?;
    }
    match messages::from_json(descriptor, object.to_string().as_bytes(), false) {
        Ok(mut messages) => Ok(messages.pop().unwrap_or_default()),
        Err(BadJson { path, error }) => {
            // The sender wrote no JSON, so a place in it would mean nothing.
            let place = format!(" at line {} column {}", error.line(), error.column());
            Err(Failure::invalid(
                path,
                error.to_string().trim_end_matches(&place),
            ))
        }
    }
}

/// Whether JSON writes the field's values as plain text, numbers or truth values.
pub fn is_plain(field: &FieldDescriptor) -> bool {
    field
        .kind()
        .as_message()
        .is_none_or(|message| message.package_name() == "google.protobuf")
}

fn set(
    object: &mut Value,
    descriptor: &MessageDescriptor,
    names: &[&str],
    text: &str,
) -> Result<(), &'static str> {
    let unknown = "is no field of the request";
    let (name, rest) = names.split_first().ok_or(unknown)?;
    let by_json_name = descriptor.get_field_by_json_name(name);
    let Some(field) = by_json_name.or_else(|| descriptor.get_field_by_name(name)) else {
        return Err(unknown);
    };
    let slot = &mut object[field.json_name()];
    // Proto3 JSON takes any number in quotes.
    let value = match field.kind() {
        Kind::Message(inner) if !is_plain(&field) => {
            if rest.is_empty() || field.is_list() || field.is_map() {
                return Err("does not fit in a URL; use POST");
            }
            return set(slot, &inner, rest, text);
        }
        _ if !rest.is_empty() => return Err(unknown),
        Kind::Bool => Value::Bool(text.parse().map_err(|_| "must be true or false")?),
        _ => text.into(),
    };
    match slot {
        Value::Array(values) => values.push(value),
        Value::Null if field.is_list() => *slot = json!([value]),
        Value::Null => *slot = value,
        _ => return Err("is given twice"),
    }
    Ok(())
}
