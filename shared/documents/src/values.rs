//! TOML values as the fields of a message.

use std::collections::{BTreeSet, HashMap};

use aerorel_checks::Finding;
use prost_reflect::{
    DynamicMessage, EnumDescriptor, FieldDescriptor, Kind, MapKey, MessageDescriptor, Value,
};
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::units::Quantity;

pub struct Reader {
    line_starts: Vec<usize>,
    pub lines: HashMap<String, usize>,
    /// The numbers, texts and choices that were read.
    values: usize,
    /// Each key that gave a quantity under another name or unit, and its field.
    conversions: BTreeSet<(String, String)>,
}

/// A field, and the key that the file gave it under.
#[derive(Clone, Copy)]
struct KeyedField<'a> {
    key: &'a str,
    field: &'a str,
}

impl Reader {
    pub fn new(text: &str) -> Self {
        Self {
            line_starts: text
                .match_indices('\n')
                .map(|(offset, _)| offset + 1)
                .collect(),
            lines: HashMap::new(),
            values: 0,
            conversions: BTreeSet::new(),
        }
    }

    /// What the account says of the file.
    pub fn notes(&self) -> Vec<Finding> {
        let message = format!("every key is read (values: {})", self.values);
        let mut notes = vec![Finding::note("model_read", message)];
        for (key, field) in &self.conversions {
            let message = format!("{key} is converted to {field}");
            notes.push(Finding::note("unit_converted", message).about(key));
        }
        notes
    }

    pub fn line(&self, offset: usize) -> usize {
        self.line_starts.partition_point(|&start| start <= offset) + 1
    }

    pub fn message(
        &mut self,
        descriptor: MessageDescriptor,
        table: &DeTable,
        path: &str,
    ) -> Result<DynamicMessage, String> {
        let mut message = DynamicMessage::new(descriptor.clone());
        for (key, value) in table {
            let (line, key) = (self.line(key.span().start), key.get_ref().as_ref());
            let field = field_for(&descriptor, key).ok_or_else(|| {
                let known: Vec<String> = descriptor
                    .fields()
                    .map(|field| field.name().into())
                    .collect();
                format!(
                    "line {line}: {key:?} is not a field here; the fields are {}",
                    known.join(", ")
                )
            })?;
            let path = if path.is_empty() {
                field.name().into()
            } else {
                format!("{path}.{}", field.name())
            };
            if let Some(other) = self.lines.insert(path.clone(), line) {
                return Err(format!(
                    "line {line}: {key} says what line {other} says; keep one"
                ));
            }
            let keyed = KeyedField {
                key,
                field: field.name(),
            };
            let value = match (field.kind(), value.get_ref()) {
                (Kind::Message(entry), DeValue::Table(entries)) if field.is_map() => {
                    let kind = entry.map_entry_value_field().kind();
                    let entry = |(name, value): (&Spanned<toml::de::DeString>, _)| {
                        let name = name.get_ref().to_string();
                        let value = self.value(&kind, value, keyed, format!("{path}.{name}"))?;
                        Ok((MapKey::String(name), value))
                    };
                    Value::Map(entries.iter().map(entry).collect::<Result<_, String>>()?)
                }
                (kind, DeValue::Array(items)) if field.is_list() => {
                    let item =
                        |(index, item)| self.value(&kind, item, keyed, format!("{path}[{index}]"));
                    Value::List(
                        items
                            .iter()
                            .enumerate()
                            .map(item)
                            .collect::<Result<_, _>>()?,
                    )
                }
                _ if field.is_map() => return Err(format!("line {line}: {key} must be a table")),
                _ if field.is_list() => {
                    return Err(format!(
                        "line {line}: {key} must be a list, as in [[{key}]] or {key} = [...]"
                    ));
                }
                (kind, _) => self.value(&kind, value, keyed, path)?,
            };
            message
                .try_set_field(&field, value)
                .map_err(|_| format!("line {line}: {key} cannot be given in a file"))?;
        }
        Ok(message)
    }

    fn value(
        &mut self,
        kind: &Kind,
        value: &Spanned<DeValue>,
        keyed: KeyedField,
        path: String,
    ) -> Result<Value, String> {
        let line = self.line(value.span().start);
        let value = match (kind, value.get_ref()) {
            (Kind::Message(descriptor), DeValue::Table(table)) => {
                Value::Message(self.message(descriptor.clone(), table, &path)?)
            }
            (_, value) => {
                self.values += 1;
                if *kind == Kind::Double && keyed.key != keyed.field {
                    self.conversions
                        .insert((keyed.key.into(), keyed.field.into()));
                }
                scalar(kind, value, keyed).map_err(|wanted| {
                    format!(
                        "line {line}: {} is {}, but must be {wanted}",
                        keyed.key,
                        shown(value)
                    )
                })?
            }
        };
        self.lines.entry(path).or_insert(line);
        Ok(value)
    }
}

/// A value as a refusal quotes it.
fn shown(value: &DeValue) -> String {
    if let DeValue::String(text) = value {
        return format!("{:?}", text.chars().take(60).collect::<String>());
    }
    match number(value) {
        Some(number) => number.to_string(),
        None => format!("a TOML {}", value.type_str()),
    }
}

/// The field with this name, or else the only one that the key may stand for.
fn field_for(message: &MessageDescriptor, key: &str) -> Option<FieldDescriptor> {
    if let Some(field) = message.get_field_by_name(key) {
        return Some(field);
    }
    let mut fitting = message.fields().filter(|field| may_stand_for(key, field));
    match (fitting.next(), fitting.next()) {
        (Some(field), None) => Some(field),
        _ => None,
    }
}

/// Whether the key is the name of a quantity with another unit or none, or that of a text without its last word.
fn may_stand_for(key: &str, field: &FieldDescriptor) -> bool {
    match field.kind() {
        Kind::Double => Quantity::of(field.name()).is_some_and(|own| {
            own.stem == key || Quantity::of(key).is_some_and(|given| own.measures_the_same(&given))
        }),
        Kind::String => field
            .name()
            .rsplit_once('_')
            .is_some_and(|(stem, _)| stem == key),
        _ => false,
    }
}

/// A TOML date, or one in quotes, with or without a time of day. It is UTC unless it gives an offset.
fn time(value: &DeValue) -> Option<Value> {
    use prost_reflect::ReflectMessage;
    let text = value
        .as_datetime()
        .map(ToString::to_string)
        .or(value.as_str().map(String::from))?;
    let stamp: prost_reflect::prost_types::Timestamp = text.parse().ok()?;
    Some(Value::Message(stamp.transcode_to_dynamic()))
}

/// Fails with what was wanted.
fn scalar(kind: &Kind, value: &DeValue, keyed: KeyedField) -> Result<Value, String> {
    let whole = || {
        value
            .as_integer()
            .and_then(|integer| i128::from_str_radix(integer.as_str(), integer.radix()).ok())
    };
    let (found, wanted) = match kind {
        Kind::Double => return quantity(value, keyed).map(Value::F64),
        Kind::Message(message) if message.full_name() == "google.protobuf.Timestamp" => {
            (time(value), "a date, such as 2025-11-04")
        }
        Kind::Enum(descriptor) => return choice(descriptor, value),
        Kind::String => (
            value.as_str().map(|text| Value::String(text.trim().into())),
            "a text in quotes",
        ),
        Kind::Bool => (value.as_bool().map(Value::Bool), "true or false"),
        Kind::Uint32 => (
            whole()
                .and_then(|whole| whole.try_into().ok())
                .map(Value::U32),
            "a whole number from 0 to 4294967295",
        ),
        Kind::Uint64 => (
            whole()
                .and_then(|whole| whole.try_into().ok())
                .map(Value::U64),
            "a whole number of zero or more",
        ),
        Kind::Int32 => (
            whole()
                .and_then(|whole| whole.try_into().ok())
                .map(Value::I32),
            "a whole number",
        ),
        Kind::Message(_) => (None, "a table"),
        _ => (None, "left out, as a file cannot give it"),
    };
    found.ok_or_else(|| wanted.into())
}

fn number(value: &DeValue) -> Option<f64> {
    match value {
        DeValue::Float(float) => float.as_str().parse().ok(),
        DeValue::Integer(integer) => i128::from_str_radix(integer.as_str(), integer.radix())
            .ok()
            .map(|whole| whole as f64),
        _ => None,
    }
}

fn quantity(value: &DeValue, keyed: KeyedField) -> Result<f64, String> {
    let Some(own) = Quantity::of(keyed.field) else {
        return number(value)
            .filter(|number| number.is_finite())
            .ok_or_else(|| "a finite number".into());
    };
    let found = match value.as_str() {
        Some(text) => own.parse(text),
        None => number(value)
            .zip(Quantity::of(keyed.key).filter(|given| own.measures_the_same(given)))
            .map(|(number, given)| own.convert(number, &given)),
    };
    found.filter(|number| number.is_finite()).ok_or_else(|| {
        format!(
            "a number under the key {}, or a number and a unit in quotes, one of {}",
            keyed.field,
            own.symbols()
        )
    })
}

fn choice(descriptor: &EnumDescriptor, value: &DeValue) -> Result<Value, String> {
    let default = descriptor.default_value();
    let prefix = default
        .name()
        .strip_suffix("UNSPECIFIED")
        .unwrap_or_default();
    let plain = |name: &str| {
        name.trim()
            .strip_prefix(prefix)
            .unwrap_or(name.trim())
            .to_lowercase()
            .replace(['_', ' '], "-")
    };
    let choices = || descriptor.values().filter(|choice| choice.number() != 0);
    let chosen = value
        .as_str()
        .and_then(|text| choices().find(|choice| plain(choice.name()) == plain(text)));
    chosen
        .map(|choice| Value::EnumNumber(choice.number()))
        .ok_or_else(|| {
            format!(
                "one of {}",
                choices()
                    .map(|choice| plain(choice.name()))
                    .collect::<Vec<_>>()
                    .join(", ")
            )
        })
}
