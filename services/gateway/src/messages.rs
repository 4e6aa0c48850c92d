//! Between proto3 JSON and the encoded messages of any type, by their descriptors.

use aerorel_contracts::json::{pool, to_line};
use bytes::Bytes;
use prost::Message;
use prost::encoding::{DecodeContext, WireType, decode_key, decode_varint, skip_field};
use prost_reflect::{DynamicMessage, Kind, MessageDescriptor};
use serde::de::{Deserializer, SeqAccess, Visitor};
use tonic::Status;

use crate::failure::{Failure, Result};

/// The most memory that a response may take while it is turned into JSON.
const MAX_UNPACKED_BYTES: usize = 1 << 30;
/// What a [`DynamicMessage`] takes for itself, and for each of its values.
const MESSAGE_BYTES: usize = 600;
const VALUE_BYTES: usize = 72;

/// Why some JSON is not the message that was wanted.
pub struct BadJson {
    /// The field at fault, such as `defects[3].time`. Empty if the fault is in no field.
    pub path: String,
    pub error: serde_json::Error,
}

pub fn descriptor(name: &str) -> Result<MessageDescriptor> {
    let found = pool().get_message_by_name(name);
    found.ok_or_else(|| Failure::internal(format!("no descriptor for {name}")))
}

/// Encodes one message or, with `is_array`, each message of an array.
pub fn from_json(
    descriptor: &MessageDescriptor,
    text: &[u8],
    is_array: bool,
) -> Result<Vec<Bytes>, BadJson> {
    let mut reader = serde_json::Deserializer::from_slice(text);
    let mut track = serde_path_to_error::Track::new();
    let tracked = serde_path_to_error::Deserializer::new(&mut reader, &mut track);
    let messages = if is_array {
        tracked.deserialize_seq(ArrayEncoder(descriptor))
    } else {
        let message = DynamicMessage::deserialize(descriptor.clone(), tracked);
        message.map(|it| vec![it.encode_to_vec().into()])
    };
    let error = match (messages, reader.end()) {
        (Ok(messages), Ok(())) => return Ok(messages),
        (Err(error), _) | (_, Err(error)) => error,
    };
    let path = track.path().to_string().trim_matches(['.', '?']).into();
    Err(BadJson { path, error })
}

/// The same JSON as the command line's `--json`, on one line.
pub fn to_json(descriptor: &MessageDescriptor, encoded: &[u8]) -> Result<String> {
    check_size(descriptor, encoded, MAX_UNPACKED_BYTES)?;
    let message = DynamicMessage::decode(descriptor.clone(), encoded).map_err(Failure::internal)?;
    to_line(&message).map_err(Failure::internal)
}

/// The memory that a service's response would take once it is unpacked. More than `limit` is refused.
pub fn check_size(descriptor: &MessageDescriptor, encoded: &[u8], limit: usize) -> Result<usize> {
    let bytes = unpacked_bytes(descriptor, encoded);
    if bytes <= limit {
        return Ok(bytes);
    }
    let why = format!(
        "the answer holds too many items, and would take over {} MiB of memory here; ask for fewer, or use gRPC",
        limit >> 20
    );
    Err(Status::out_of_range(why).into())
}

/// A malformed message is counted as far as it can be, and left for the decoder to refuse.
fn unpacked_bytes(descriptor: &MessageDescriptor, mut encoded: &[u8]) -> usize {
    let mut bytes = MESSAGE_BYTES;
    while let Ok((number, wire_type)) = decode_key(&mut encoded) {
        let start = encoded;
        if skip_field(wire_type, number, &mut encoded, DecodeContext::default()).is_err() {
            break;
        }
        bytes += VALUE_BYTES;
        let mut content = &start[..start.len() - encoded.len()];
        if wire_type != WireType::LengthDelimited || decode_varint(&mut content).is_err() {
            continue;
        }
        bytes += match descriptor.get_field(number).map(|field| field.kind()) {
            Some(Kind::Message(inner)) => unpacked_bytes(&inner, content),
            Some(Kind::String | Kind::Bytes) | None => content.len(),
            Some(Kind::Double) => content.len() / size_of::<f64>() * VALUE_BYTES,
            // A packed integer may have a single byte.
            Some(_) => content.len() * VALUE_BYTES,
        };
    }
    bytes
}

/// Encodes an array's messages as it goes, so that only one is ever held unpacked.
struct ArrayEncoder<'a>(&'a MessageDescriptor);

impl<'de> Visitor<'de> for ArrayEncoder<'_> {
    type Value = Vec<Bytes>;

    fn expecting(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str("an array of messages")
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut array: A) -> Result<Self::Value, A::Error> {
        let mut messages = Vec::new();
        while let Some(message) = array.next_element_seed(self.0.clone())? {
            messages.push(message.encode_to_vec().into());
        }
        Ok(messages)
    }
}

#[cfg(test)]
mod tests {
    use aerorel_contracts::common::v1::Defect;
    use aerorel_contracts::fleet::v1::ImportRecordsRequest;
    use prost::Name;
    use serde_json::Value;

    use super::*;

    fn json_of_defects(count: usize) -> Result<String> {
        let defect = Defect {
            id: "a".into(),
            ..Defect::default()
        };
        let one = ImportRecordsRequest {
            defects: vec![defect],
            ..Default::default()
        };
        let descriptor = descriptor(&ImportRecordsRequest::full_name())?;
        to_json(&descriptor, &one.encode_to_vec().repeat(count))
    }

    #[test]
    fn a_huge_message_is_refused() {
        let small: Value = json_of_defects(1).unwrap().parse().unwrap();
        assert_eq!(small["defects"][0]["id"], "a");
        let refusal = json_of_defects(MAX_UNPACKED_BYTES / MESSAGE_BYTES).unwrap_err();
        assert_eq!(refusal.0.code(), tonic::Code::OutOfRange);
    }
}
