//! JSON Schema for the proto3 JSON form of messages, as AsyncAPI and OpenAPI need it.

use prost_reflect::{FieldDescriptor, FileDescriptor, Kind, MessageDescriptor};
use serde_json::{Map, Value, json};

/// The `components/schemas` of a document.
#[derive(Default)]
pub struct Schemas(pub Map<String, Value>);

impl Schemas {
    /// Adds the message and all that it refers to, and returns a reference to it.
    pub fn add(&mut self, message: &MessageDescriptor) -> Value {
        let name = message.full_name();
        match name {
            "google.protobuf.Timestamp" => return json!({"type": "string", "format": "date-time"}),
            "google.protobuf.Duration" => {
                return json!({"type": "string", "pattern": "^-?[0-9.]+s$"});
            }
            _ => {}
        }
        if !self.0.contains_key(name) {
            // Taking the name first ends the recursion of a message that holds itself.
            self.0.insert(name.into(), Value::Null);
            let properties: Map<_, _> = message
                .fields()
                .map(|field| (field.json_name().into(), self.field(&field)))
                .collect();
            let schema = json!({"type": "object", "properties": properties});
            self.0.insert(
                name.into(),
                described(schema, &message.parent_file(), message.path()),
            );
        }
        json!({"$ref": format!("#/components/schemas/{name}")})
    }

    fn field(&mut self, field: &FieldDescriptor) -> Value {
        let schema = match field.kind() {
            Kind::Message(entry) if field.is_map() => {
                json!({"type": "object", "additionalProperties": self.kind(&entry.map_entry_value_field().kind())})
            }
            kind if field.is_list() => json!({"type": "array", "items": self.kind(&kind)}),
            kind => self.kind(&kind),
        };
        described(schema, &field.parent_file(), field.path())
    }

    fn kind(&mut self, kind: &Kind) -> Value {
        match kind {
            Kind::Message(message) => self.add(message),
            Kind::Enum(options) => {
                json!({"type": "string", "enum": options.values().map(|value| value.name().to_owned()).collect::<Vec<_>>()})
            }
            Kind::Double | Kind::Float => json!({"type": "number"}),
            Kind::Int32 | Kind::Sint32 | Kind::Sfixed32 => json!({"type": "integer"}),
            Kind::Uint32 | Kind::Fixed32 => json!({"type": "integer", "minimum": 0}),
            Kind::Int64 | Kind::Sint64 | Kind::Sfixed64 | Kind::Uint64 | Kind::Fixed64 => {
                json!({"type": ["string", "integer"]})
            }
            Kind::Bool => json!({"type": "boolean"}),
            Kind::String => json!({"type": "string"}),
            Kind::Bytes => json!({"type": "string", "contentEncoding": "base64"}),
        }
    }
}

/// The comment above a declaration, on one line. `path` is its descriptor's.
pub fn comment(file: &FileDescriptor, path: &[i32]) -> String {
    let locations = file
        .file_descriptor_proto()
        .source_code_info
        .iter()
        .flat_map(|info| &info.location);
    let words = locations
        .filter(|location| location.path == path)
        .flat_map(|location| location.leading_comments().split_whitespace());
    words.collect::<Vec<_>>().join(" ")
}

fn described(mut schema: Value, file: &FileDescriptor, path: &[i32]) -> Value {
    let comment = comment(file, path);
    if !comment.is_empty() {
        schema["description"] = comment.into();
    }
    schema
}
