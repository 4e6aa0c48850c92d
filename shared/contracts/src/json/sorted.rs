//! Proto3 JSON with sorted keys, written in one pass.
//!
//! prost-reflect writes a map in an order that changes from run to run, and sorting its output needs a copy of the whole.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use prost_reflect::{DynamicMessage, Kind, MapKey, ReflectMessage, Value};
use serde::ser::{Serialize, SerializeMap, Serializer};

pub(super) struct SortedMessage<'a>(pub &'a DynamicMessage);

struct SortedValue<'a> {
    value: &'a Value,
    /// Of the field, or of each item of a list.
    kind: &'a Kind,
}

impl Serialize for SortedMessage<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let descriptor = self.0.descriptor();
        // A timestamp and its like are not objects in JSON.
        if descriptor.package_name() == "google.protobuf" {
            return self.0.serialize(serializer);
        }
        let mut fields: Vec<_> = descriptor.fields().collect();
        fields.retain(|field| !field.supports_presence() || self.0.has_field(field));
        fields.sort_unstable_by(|one, other| one.json_name().cmp(other.json_name()));

        let mut object = serializer.serialize_map(Some(fields.len()))?;
        for field in &fields {
            let (value, kind) = (&*self.0.get_field(field), &field.kind());
            object.serialize_entry(field.json_name(), &SortedValue { value, kind })?;
        }
        object.end()
    }
}

impl Serialize for SortedValue<'_> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let kind = self.kind;
        match self.value {
            Value::Bool(flag) => flag.serialize(serializer),
            Value::I32(number) => number.serialize(serializer),
            Value::U32(number) => number.serialize(serializer),
            Value::I64(number) => number.to_string().serialize(serializer),
            Value::U64(number) => number.to_string().serialize(serializer),
            Value::F32(number) => serialize_float(f64::from(*number), serializer),
            Value::F64(number) => serialize_float(*number, serializer),
            Value::String(text) => text.serialize(serializer),
            Value::Bytes(bytes) => STANDARD.encode(bytes).serialize(serializer),
            Value::EnumNumber(number) => {
                match kind.as_enum().and_then(|it| it.get_value(*number)) {
                    Some(known) => known.name().serialize(serializer),
                    None => number.serialize(serializer),
                }
            }
            Value::Message(message) => SortedMessage(message).serialize(serializer),
            Value::List(items) => {
                serializer.collect_seq(items.iter().map(|value| SortedValue { value, kind }))
            }
            Value::Map(map) => {
                let kind = &match kind {
                    Kind::Message(entry) => entry.map_entry_value_field().kind(),
                    other => other.clone(),
                };
                let mut entries = Vec::new();
                for (key, value) in map {
                    entries.push((key_text(key), SortedValue { value, kind }));
                }
                entries.sort_unstable_by(|(one, _), (other, _)| one.cmp(other));
                serializer.collect_map(entries)
            }
        }
    }
}

fn serialize_float<S: Serializer>(number: f64, serializer: S) -> Result<S::Ok, S::Error> {
    match number {
        f64::INFINITY => "Infinity".serialize(serializer),
        f64::NEG_INFINITY => "-Infinity".serialize(serializer),
        _ if number.is_nan() => "NaN".serialize(serializer),
        _ => number.serialize(serializer),
    }
}

fn key_text(key: &MapKey) -> String {
    match key {
        MapKey::Bool(flag) => flag.to_string(),
        MapKey::I32(number) => number.to_string(),
        MapKey::I64(number) => number.to_string(),
        MapKey::U32(number) => number.to_string(),
        MapKey::U64(number) => number.to_string(),
        MapKey::String(text) => text.clone(),
    }
}

#[cfg(test)]
mod tests {
    use prost_reflect::{MessageDescriptor, SerializeOptions};

    use super::*;
    use crate::json::bare_pool;

    const FLOATS: [f64; 5] = [0.1, -3.0, f64::NAN, f64::INFINITY, f64::NEG_INFINITY];

    fn sample(kind: &Kind, turn: usize, depth: usize) -> Value {
        match kind {
            Kind::Message(inner) => Value::Message(filled(inner, turn, depth - 1)),
            Kind::Double => Value::F64(FLOATS[turn % FLOATS.len()]),
            Kind::String => Value::String(format!("é\"\n{turn}")),
            Kind::Bytes => Value::Bytes(vec![251, 255, turn as u8, 0].into()),
            Kind::Bool => Value::Bool(true),
            Kind::Enum(_) => Value::EnumNumber([1, 999][turn % 2]),
            Kind::Int32 => Value::I32(7),
            Kind::Uint32 => Value::U32(u32::MAX),
            Kind::Int64 => Value::I64(1_700_000_000),
            Kind::Uint64 => Value::U64(u64::MAX),
            other => Value::default_value(other),
        }
    }

    /// Every field is set, down to `depth`.
    fn filled(descriptor: &MessageDescriptor, turn: usize, depth: usize) -> DynamicMessage {
        let mut message = DynamicMessage::new(descriptor.clone());
        for field in descriptor.fields().filter(|_| depth > 0) {
            let value = match field.kind() {
                Kind::Message(entry) if field.is_map() => {
                    let value = sample(&entry.map_entry_value_field().kind(), turn, depth);
                    let keys = ["b", "c", "a"].map(|key| MapKey::String(key.into()));
                    Value::Map(keys.map(|key| (key, value.clone())).into())
                }
                kind if field.is_list() => {
                    Value::List([turn, turn + 1].map(|it| sample(&kind, it, depth)).into())
                }
                kind => sample(&kind, turn, depth),
            };
            message.set_field(&field, value);
        }
        message
    }

    #[test]
    fn every_message_has_the_json_of_prost_reflect_in_sorted_order() {
        let options = SerializeOptions::new().skip_default_fields(false);
        let messages = bare_pool().all_messages().filter(|it| !it.is_map_entry());
        let mut count = 0;
        for (turn, descriptor) in messages.enumerate() {
            for depth in [0, 2] {
                let message = filled(&descriptor, turn, depth);
                let peer = message.serialize_with_options(serde_json::value::Serializer, &options);
                let mut peer = peer.unwrap();
                peer.sort_all_objects();
                let ours = serde_json::to_string(&SortedMessage(&message)).unwrap();
                assert_eq!(ours, peer.to_string(), "{}", descriptor.full_name());
                count += 1;
            }
        }
        assert!(count > 600, "{count}");
    }
}
